//! A variable that is not random.

use super::{Atoms, Variable};
use crate::Error;
use crate::distribution::Function;
use crate::quantile::Tail;
use first_passage_numerics::{Estimate, Tolerance};
use passage_engine::SNAP;

pub(crate) struct Sure {
    pub(crate) value: Estimate,
    /// The level from which the value was found.
    pub(crate) offset: f64,
    pub(crate) has_drift: bool,
}

impl Sure {
    fn slack(&self) -> f64 {
        if self.value.value > 0.0 { SNAP * (self.offset + self.value.value) } else { 0.0 }
    }

    fn is_sharp(&self) -> bool {
        self.value.error <= 4.0 * self.slack()
    }
}

impl Variable for Sure {
    fn at(&self, function: Function, x: f64, _: Tolerance) -> Estimate {
        if !self.is_sharp() && (x - self.value.value).abs() < self.value.error {
            return Estimate::UNKNOWN;
        }
        function.when_sure(x + self.slack() < self.value.value)
    }

    fn support(&self) -> (f64, f64) {
        (self.value.value, self.value.value)
    }

    fn typical(&self) -> f64 {
        if self.value.value > 0.0 { self.value.value } else { 1.0 }
    }

    fn atoms(&self, _: f64) -> Option<Atoms> {
        self.is_sharp().then(|| vec![(self.value.value, Estimate::exact(1.0))])
    }

    fn kinks(&self, _: f64) -> Vec<f64> {
        Vec::new()
    }

    fn has_density(&self) -> bool {
        false
    }

    fn offset(&self) -> f64 {
        self.offset
    }

    fn quantile(&self, _: Tail, _: Tolerance) -> Estimate {
        self.value
    }

    fn mean(&self, _: Tolerance) -> Result<Estimate, Error> {
        Ok(self.value)
    }

    fn atom_of_drift(&self) -> Estimate {
        Estimate::exact(f64::from(self.has_drift))
    }
}
