//! A statistic of the aged clock as one integral against dU, which spares the density of the overshoot.
//!
//! The overshoot at S has the transform φ·R, where R is that of dU after S. So a statistic with the transform K/s for the new clock
//! becomes ∫k(S + t − y)dU(y) over (S, S + t], where the *kernel* k has the transform φK/s. The same integral over [0, S] is what
//! it lacks of the new statistic at S + t.

use super::Fresh;
use crate::Error;
use crate::distribution::Function;
use crate::integral::for_samples;
use crate::variable::{Atoms, Variable};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::tolerance;
use passage_engine::renewal::{Measure, Window};
use passage_engine::{Engine, SNAP};

/// Within this share of a kink, the rounding of a level may move a statistic by more than its error.
const BESIDE_KINK: f64 = 0.01;

/// dU on one side of S. To an integral it is a law of infinite mass.
pub(super) struct Renewals {
    measure: Measure,
    window: Window,
    cuts: Vec<f64>,
    since: f64,
}

impl Renewals {
    /// Those up to `since`, or else those from then to a `later` level. For atoms alone the overshoot is as cheap.
    pub(super) fn new(engine: &Engine, since: f64, later: Option<f64>) -> Option<Self> {
        let window = later
            .map_or(Window::between(0.0, since, [true; 2]), |end| Window::between(since, end, [false, true]));
        (window.end.is_normal() && engine.mass() > 0.0 && !engine.is_staircase()).then_some(())?;
        let measure = Measure::new(engine, if since > 0.0 { since } else { window.end }, window.end);
        let cuts = measure.cuts(window.start, window.end);
        // Without U(0), nothing would show the mass that the nodes miss beside it.
        (window.end <= measure.atoms_reach() && measure.mean.at(0.0).error.is_finite()).then_some(Self {
            measure,
            window,
            cuts,
            since,
        })
    }

    /// A `known` function of the level S + `t`, and the integral of a `kernel`. The sum is `idle` while the clock stands.
    pub(super) fn add(
        &self,
        known: &dyn Fn(f64) -> Estimate,
        kernel: &Fresh,
        idle: f64,
        t: f64,
        wanted: Tolerance,
    ) -> Option<Estimate> {
        let (Window { start, end, closed, .. }, level) = (self.window, self.since + t);
        // The rounding of the level changes the length of the window, and in proportion how far the sum has moved.
        let share =
            Some((level - self.since - t).abs() / t.max(f64::MIN_POSITIVE)).filter(|&share| share < 0.5)?;
        let mut found = kernel.add(known(level), self, ((!closed[0]).then_some(start), end), level, wanted);
        found.error += 2.0 * share * ((found.value - idle).abs().min(found.value.abs()) + found.error);
        if !kernel.kinks.iter().flatten().any(|kink| (kink - level).abs() < BESIDE_KINK * level) {
            return Some(found);
        }
        let of_atoms = |level: f64| {
            let term = |&(y, mass): &(f64, Estimate)| {
                mass * (kernel.at)((level - y).max(0.0), for_samples(wanted).into())
            };
            known(level) + self.measure.atoms_in(self.window).iter().map(term).sum::<Estimate>()
        };
        Some(found + Estimate::new(0.0, (of_atoms(level * (1.0 + 2.0 * SNAP)) - of_atoms(level)).value.abs()))
    }
}

impl Variable for Renewals {
    fn at(&self, function: Function, y: f64, _: Tolerance) -> Estimate {
        match function {
            Function::Density => self.measure.density.at(y),
            Function::Survival => Estimate::exact(f64::INFINITY),
            // Just after a kink the table gives up digits.
            _ => self.measure.mean.to_tolerance(y, tolerance(10.0 * self.measure.accuracy(), 0.0)),
        }
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn typical(&self) -> f64 {
        self.window.end
    }

    fn atoms(&self, y: f64) -> Option<Atoms> {
        Some(self.measure.atoms_in(Window::between(0.0, y, [true; 2])).to_vec())
    }

    fn kinks(&self, _: f64) -> Vec<f64> {
        self.cuts.clone()
    }

    fn has_density(&self) -> bool {
        true
    }

    fn mean(&self, _: Tolerance) -> Result<Estimate, Error> {
        Ok(Estimate::exact(f64::INFINITY))
    }
}
