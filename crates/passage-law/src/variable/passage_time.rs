//! E(t).

use super::{Atoms, CrossingLaw, Variable, merged, sorted};
use crate::distribution::{Function, Level, Sums};
use crate::{Error, PassageLaw, quantile};
use first_passage_numerics::{Estimate, Tolerance};
use passage_engine::SNAP;
use passage_engine::renewal::Power;

pub(super) struct PassageTime {
    law: PassageLaw,
    t: f64,
}

impl PassageLaw {
    /// The law of the passage time E(t).
    pub fn law(&self, t: f64) -> Result<CrossingLaw, Error> {
        Ok(CrossingLaw::new(self, self.passage_time(self.level(t)?.t)))
    }

    pub(crate) fn passage_time(&self, t: f64) -> impl Variable + use<> {
        PassageTime { law: self.clone(), t }
    }
}

impl PassageTime {
    fn level(&self) -> Level<'_> {
        self.law.level_at(self.t)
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
        let (engine, greatest) = (&self.law.engine, self.support().1);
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
        let engine = &self.law.engine;
        if engine.drift() == 0.0 {
            return Vec::new();
        }
        sorted(engine.kinks(self.t).unwrap_or_default().iter().map(|kink| (self.t - kink) / engine.drift()))
    }

    fn has_density(&self) -> bool {
        self.law.engine.mass() > 0.0
    }

    fn offset(&self) -> f64 {
        // Beside its atoms and kinks the law is a function of t − μx.
        let greatest = self.support().1;
        if greatest.is_finite() && !self.law.engine.atoms().is_empty() { greatest } else { 0.0 }
    }

    fn many(&self, function: Function, xs: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        self.level().many(function, xs, wanted)
    }

    fn ln_at(&self, function: Function, x: f64, relative: f64) -> Estimate {
        self.level().ln_at(function, x, relative)
    }

    fn quantiles(&self, probabilities: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        quantile::quantiles(self.level(), probabilities, wanted)
    }

    fn mean(&self, wanted: Tolerance) -> Result<Estimate, Error> {
        Ok(self.law.engine.invert_kept(Power::MEAN, self.t, wanted))
    }

    fn atom_of_drift(&self) -> Estimate {
        self.level().without_jumps()
    }
}
