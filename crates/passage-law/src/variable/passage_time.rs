//! E(t).

use super::{Atoms, CrossingLaw, Variable, expectation, merged, sorted};
use crate::distribution::{Decomposition, Function, Level, Sums};
use crate::integral::for_samples;
use crate::{Error, PassageLaw, quantile};
use first_passage_numerics::{Estimate, Integrand, Tolerance};
use first_passage_toolkit::{share_of, tolerance, within};
use passage_engine::precision::{LEAST_NORMAL, TABLE_ACCURACY, UTMOST};
use passage_engine::renewal::Power;
use passage_engine::{Goal, SNAP};

/// Toward 0 each node of an integral has an octave to itself, from this far below the typical value on.
const BULK: f64 = 16.0;

struct PassageTime {
    parts: Decomposition,
    t: f64,
}

/// A function k ≥ 0 with one peak, by its logarithm.
pub(crate) struct Kernel<F> {
    pub(crate) log: F,
    /// Where k is greatest, or begins to fall.
    pub(crate) mode: [f64; 1],
    /// How many times ε its logarithm rounds beyond that of its value.
    pub(crate) rounding: f64,
}

impl<F: Fn(f64) -> f64> Integrand for Kernel<F> {
    fn at(&self, x: f64) -> Estimate {
        let log = (self.log)(x);
        within(log.exp(), f64::EPSILON * (4.0 + self.rounding + 2.0 * log.abs().min(800.0)))
    }

    fn ln_size(&self, x: f64) -> f64 {
        (self.log)(x)
    }

    fn landmarks(&self) -> Option<&[f64]> {
        Some(&self.mode)
    }
}

/// The least gain in accuracy that is worth an integral over the law.
const GAIN: f64 = 10.0;

impl Level<'_> {
    pub(crate) fn passage_time(self) -> impl Variable + use<> {
        PassageTime { parts: self.parts.clone(), t: self.t }
    }

    /// An integral over the law takes hundreds of inversions, and is no more accurate than the density up to a `place`. This says
    /// whether that is better than what is `known`.
    pub(crate) fn integral_may_gain(self, place: f64, wanted: Tolerance, known: Estimate) -> bool {
        let likely = self.typical_passage().min(0.5 * self.support().1);
        let place = place.clamp(f64::EPSILON * likely, likely);
        let density = self.passage_time().under_integral(Function::Density, place, for_samples(wanted));
        // On lines, some samples are no better than they are asked to be.
        let least = if self.parts.whole.is_smooth() { UTMOST.relative() } else { TABLE_ACCURACY };
        !(GAIN * (density.error / density.value).max(least) * known.value.abs() > known.error)
    }

    /// 𝔼k(E(t)), if that may improve on what is `known`.
    pub(crate) fn mean_of(
        self,
        kernel: &Kernel<impl Fn(f64) -> f64>,
        wanted: Tolerance,
        known: Estimate,
    ) -> Option<Estimate> {
        self.integral_may_gain(kernel.mode[0], wanted, known).then_some(())?;
        let found = expectation(&self.passage_time(), kernel, share_of(wanted, 0.5)).ok()?;
        Some(found + Estimate::new(0.0, LEAST_NORMAL))
    }
}

impl PassageLaw {
    /// The law of the passage time E(t).
    pub fn law(&self, t: f64) -> Result<CrossingLaw, Error> {
        Ok(CrossingLaw::new(self, self.passage_time(self.level(t)?.t)))
    }

    pub(crate) fn passage_time(&self, t: f64) -> impl Variable + use<> {
        self.level_at(t).passage_time()
    }
}

impl PassageTime {
    fn level(&self) -> Level<'_> {
        Level { parts: &self.parts, t: self.t, is_one_of_many: false, is_closed: false }
    }
}

impl Variable for PassageTime {
    fn at(&self, function: Function, x: f64, wanted: Tolerance) -> Estimate {
        self.level().at(function, x, wanted)
    }

    fn support(&self) -> (f64, f64) {
        self.level().support()
    }

    fn typical(&self) -> f64 {
        Some(self.level().typical_passage()).filter(|&typical| typical > 0.0).unwrap_or(1.0)
    }

    /// The drift carries D over the level from a sum of atoms, if no other jump has come.
    fn atoms(&self, _: f64) -> Option<Atoms> {
        let (engine, greatest) = (&self.parts.whole, self.support().1);
        if greatest == 0.0 {
            return Some(vec![(0.0, Estimate::exact(1.0))]);
        }
        if engine.drift() == 0.0 {
            return Some(Vec::new());
        }
        let sums = Sums::new(engine, self.t)?;
        let atom = |y: f64| {
            let x = (self.t - y) / engine.drift();
            Some((x, sums.probability(x, y)?))
        };
        let points = sums.points().into_iter().filter(|y| self.t - y > SNAP * self.t);
        Some(merged(points.map(atom).collect::<Option<_>>()?, greatest))
    }

    fn kinks(&self, _: f64) -> Vec<f64> {
        let engine = &self.parts.whole;
        if engine.drift() == 0.0 {
            return Vec::new();
        }
        sorted(engine.kinks(self.t).unwrap_or_default().iter().map(|kink| (self.t - kink) / engine.drift()))
    }

    fn has_density(&self) -> bool {
        self.parts.whole.mass() > 0.0
    }

    fn offset(&self) -> f64 {
        // Beside its atoms and kinks the law is a function of t − μx.
        let greatest = self.support().1;
        if greatest.is_finite() && !self.parts.whole.atoms().is_empty() { greatest } else { 0.0 }
    }

    fn many(&self, function: Function, xs: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        self.level().many(function, xs, wanted)
    }

    /// The nodes of an integral crowd, so a table pays where there is one.
    fn under_integral(&self, function: Function, x: f64, accuracy: Tolerance) -> Estimate {
        let level = self.level();
        // The saddle point is as good as the slow methods, but for nearly a drift. Hundreds of those would take minutes.
        if self.parts.whole.is_smooth() {
            return level.at(function, x, Goal::quick(accuracy));
        }
        let is_bulk = function == Function::Density && x * BULK > self.typical();
        let tabulated = level
            .tables()
            .filter(|_| is_bulk)
            .and_then(|tables| tables.at(function, x, tolerance(100.0 * accuracy.relative(), 0.0)));
        tabulated
            .filter(|&found| accuracy.is_met_by(found))
            .unwrap_or_else(|| level.at(function, x, accuracy))
    }

    fn ln_at(&self, function: Function, x: f64, relative: f64) -> Estimate {
        self.level().ln_at(function, x, relative)
    }

    fn quantiles(&self, probabilities: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        quantile::quantiles(self.level(), probabilities, wanted)
    }

    fn mean(&self, wanted: Tolerance) -> Result<Estimate, Error> {
        Ok(self.parts.whole.invert_kept(Power::MEAN, self.t, wanted))
    }

    fn atom_of_drift(&self) -> Estimate {
        self.level().without_jumps()
    }
}
