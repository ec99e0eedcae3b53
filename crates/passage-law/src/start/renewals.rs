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
    /// What its tables are asked for.
    accuracy: f64,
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
            accuracy: engine.table_accuracy(),
        })
    }

    /// A `known` function of the level, and the integral of a `kernel`. The level is S + t, which has been rounded.
    pub(super) fn add(
        &self,
        known: &dyn Fn(f64) -> Estimate,
        kernel: &Fresh,
        level: f64,
        wanted: Tolerance,
    ) -> Estimate {
        let Window { start, end, closed, .. } = self.window;
        let found = kernel.add(known(level), self, ((!closed[0]).then_some(start), end), level, wanted);
        if !kernel.kinks.iter().flatten().any(|kink| (kink - level).abs() < BESIDE_KINK * level) {
            return found;
        }
        let of_atoms = |level: f64| {
            let term =
                |&(y, mass): &(f64, Estimate)| mass * (kernel.at)((level - y).max(0.0), for_samples(wanted));
            known(level) + self.measure.atoms_in(self.window).iter().map(term).sum::<Estimate>()
        };
        found + Estimate::new(0.0, (of_atoms(level * (1.0 + 2.0 * SNAP)) - of_atoms(level)).value.abs())
    }
}

impl Variable for Renewals {
    fn at(&self, function: Function, y: f64, _: Tolerance) -> Estimate {
        match function {
            Function::Density => self.measure.density.at(y),
            Function::Survival => Estimate::exact(f64::INFINITY),
            // Just after a kink the table gives up digits.
            _ => self.measure.mean.to_tolerance(y, tolerance(10.0 * self.accuracy, 0.0)),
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
