//! E(S + t) − E(S), as a variable.

use super::{Clock, Demand, Fresh, Shape};
use crate::Error;
use crate::distribution::{Function, Sums, Waits, after_start};
use crate::integral::{SAME_CUT, for_samples};
use crate::tails::{First, for_complement, tail};
use crate::variable::{Atoms, Variable, merged, sorted, tabulated};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{UNKNOWN, tolerance, without_nan};
use passage_engine::parallel;
use passage_engine::precision::TABLE_ACCURACY;

/// From this many values on, the law of the count takes fewer integrals than they do.
const WAITS_PAY: usize = 16;

pub(super) struct AgedTime {
    pub(super) clock: Clock,
    pub(super) t: f64,
}

impl AgedTime {
    fn drift(&self) -> f64 {
        self.clock.law.engine.drift()
    }

    /// A function of the law of the new clock at `x`, by its level.
    fn fresh(&self, function: Function, x: f64, demand: Demand) -> Fresh<'static> {
        let law = &self.clock.law;
        let peak = (function == Function::Density).then(|| law.typical_level(x));
        let shape =
            Shape { idle: f64::from(function == Function::Distribution), delay: self.drift() * x, peak };
        let own = law.clone();
        Fresh::new(&law.engine, shape, demand, move |t, wanted| {
            own.level_among_others(t).at(function, x, wanted)
        })
    }

    /// The kernel of a tail is the density, which would lack the atoms that a drift makes.
    fn over_renewals(&self, function: Function, x: f64, wanted: Tolerance) -> Option<Estimate> {
        let (clock, other) = (&self.clock, function.complement().filter(|_| self.drift() == 0.0)?);
        let at = |function, wanted| {
            let lower = |level, wanted| clock.law.level_at(level).at(Function::Distribution, x, wanted);
            let kernel = |demand| self.fresh(Function::Density, x, demand);
            clock
                .tail_over_renewals((self.t, function == Function::Survival), &kernel, &lower, wanted)
                .unwrap_or(UNKNOWN)
        };
        // The renewals up to S meet the kernel only at levels from t on, which takes fewer lines.
        let first = if function == Function::Survival { First::Complement } else { First::Direct };
        Some(tail("tail of the law", first, &wanted, &|| at(function, wanted), &|| {
            at(other, for_complement(wanted))
        }))
    }

    fn over_start(&self, function: Function, x: f64, wanted: Tolerance) -> Estimate {
        let found = self.fresh(function, x, Demand::once(self.t, wanted)).after(
            &**self.clock.start(),
            self.t,
            wanted,
        );
        if function == Function::Density {
            found + self.density_from_atoms(x, for_samples(wanted))
        } else {
            found
        }
    }

    /// A drift gives the new E atoms, which the density of the start spreads out. Paths whose jumps add up to less than the
    /// rounding of the level make a peak that no node can find, and count as an error.
    fn density_from_atoms(&self, x: f64, accuracy: Tolerance) -> Estimate {
        let (law, left) = (&self.clock.law, self.t - self.drift() * x);
        if self.drift() == 0.0 || left <= 0.0 || !self.clock.start().has_density() {
            return Estimate::exact(0.0);
        }
        let Some(atoms) = Sums::new(&law.engine, left).and_then(|sums| sums.probabilities(x)) else {
            return UNKNOWN;
        };
        let spread =
            |(y, mass): (f64, Estimate)| mass * self.clock.start().at(Function::Density, left - y, accuracy);
        let hidden =
            law.level_at(self.drift() * x + SAME_CUT * self.t).closed().at(Function::Survival, x, accuracy)
                - atoms.iter().filter(|atom| atom.0 == 0.0).map(|atom| atom.1).sum::<Estimate>();
        let lost = spread((0.0, Estimate::new(0.0, (hidden.value - hidden.error).max(0.0))));
        (lost + atoms.into_iter().filter(|atom| atom.0 < left).map(spread).sum::<Estimate>()) * self.drift()
    }
}

impl Variable for AgedTime {
    fn at(&self, function: Function, x: f64, wanted: Tolerance) -> Estimate {
        let (clock, t) = (&self.clock, self.t);
        if x < 0.0 || x >= self.support().1 {
            return function.when_sure(x < 0.0);
        }
        if let Some(other) = function.complement().filter(|_| x == 0.0) {
            return clock.start().at(other, t, wanted);
        }
        let by_transform = |_| {
            let head = clock.head.as_deref().filter(|_| x > 0.0)?;
            let at = |function| without_nan(after_start(clock.law.level_at(t), head, function, x));
            let either =
                |other| tail("tail of the law", First::Direct, &wanted, &|| at(function), &|| at(other));
            Some(function.complement().map_or_else(|| at(function), either))
        };
        let found = choose(
            "aged clock",
            &wanted,
            &[
                ("transform", &by_transform),
                ("over the renewals", &|_| self.over_renewals(function, x, wanted)),
                ("over the start", &|_| Some(self.over_start(function, x, wanted))),
            ],
        );
        let most = if function == Function::Density { f64::INFINITY } else { 1.0 };
        Estimate::new(found.value.clamp(0.0, most), found.error.min(most))
    }

    /// The clock is as many waits as it has renewals.
    fn many(&self, function: Function, xs: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        let counts =
            (xs.len() >= WAITS_PAY && self.t > 0.0).then(|| self.clock.renewal_counts(self.t).ok()).flatten();
        let waits = counts.and_then(|counts| {
            let law = move |part, waits: f64, wanted| counts.part(part, waits as u64, wanted);
            Waits::new(&self.clock.law.engine, self.typical(), wanted, law)
        });
        let Some(waits) = waits else { return tabulated(self, function, xs, wanted) };
        parallel::map(xs, (xs.len() / 64).clamp(4, 4096), |&x| {
            let one = |_| Some(self.at(function, x, wanted));
            choose("many values", &wanted, &[("waits", &|_| waits.at(function, x)), ("one value", &one)])
        })
    }

    fn support(&self) -> (f64, f64) {
        if self.t == 0.0 { (0.0, 0.0) } else { self.clock.law.level_at(self.t).support() }
    }

    fn typical(&self) -> f64 {
        self.clock.law.passage_time(self.t).typical()
    }

    fn atoms(&self, x: f64) -> Option<Atoms> {
        let (law, start) = (&self.clock.law, self.clock.start());
        let mut atoms = vec![(0.0, self.at(Function::Distribution, 0.0, tolerance(TABLE_ACCURACY, 0.0)))];
        // With a drift the start has no other atom than the one at 0.
        if self.drift() > 0.0 && self.t > 0.0 {
            let at_once = start.at(Function::Distribution, 0.0, tolerance(TABLE_ACCURACY, 0.0));
            atoms.extend(law.passage_time(self.t).atoms(x)?.into_iter().map(|(x, mass)| (x, mass * at_once)));
        }
        Some(merged(atoms, 0.0))
    }

    fn kinks(&self, _: f64) -> Vec<f64> {
        if self.drift() == 0.0 {
            return Vec::new();
        }
        let (own, later) =
            (self.clock.start().kinks(self.t), self.clock.law.engine.kinks(self.t).unwrap_or_default());
        let sums =
            [0.0].iter().chain(&own).flat_map(|y| [0.0].iter().chain(&later).map(move |kink| y + kink));
        sorted(sums.take(super::MAX_KINKS).map(|sum| (self.t - sum) / self.drift()))
    }

    fn has_density(&self) -> bool {
        self.clock.law.engine.mass() > 0.0
    }

    fn offset(&self) -> f64 {
        self.clock.law.passage_time(self.t).offset()
    }

    fn mean(&self, wanted: Tolerance) -> Result<Estimate, Error> {
        Ok(self.clock.means(&[self.t], Demand::once(self.t, wanted))[0])
    }

    fn atom_of_drift(&self) -> Estimate {
        let at_once = self.clock.start().at(Function::Distribution, 0.0, tolerance(TABLE_ACCURACY, 0.0));
        at_once * self.clock.law.level_at(self.t).without_jumps()
    }
}
