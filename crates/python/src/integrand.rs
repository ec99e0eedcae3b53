//! A user's function under a law, between SciPy's bounds `lb` and `ub`.

use crate::callback;
use crate::model::{Function, formula};
use crate::watch::refused;
use first_passage::{Estimate, Integrand};
use first_passage_formula::RealFunction;
use pyo3::prelude::*;
use std::ops::RangeInclusive;

pub struct Bounded {
    function: Result<RealFunction, Py<PyAny>>,
    range: RangeInclusive<f64>,
    landmarks: Option<Vec<f64>>,
}

impl Bounded {
    pub fn new(function: Function, range: RangeInclusive<f64>) -> PyResult<Self> {
        let function = match function {
            Function::Formula(text) => Ok(RealFunction::new(formula(&text, "x")?).map_err(refused)?),
            Function::Python(function) => Err(function),
        };
        let own = function.as_ref().ok().and_then(Integrand::landmarks);
        let ends = [*range.start(), *range.end()].into_iter().filter(|end| end.is_finite() && *end > 0.0);
        Ok(Self { landmarks: own.map(|own| own.iter().copied().chain(ends).collect()), function, range })
    }
}

impl Integrand for Bounded {
    fn at(&self, x: f64) -> Estimate {
        match &self.function {
            _ if !self.range.contains(&x) => Estimate::exact(0.0),
            Ok(formula) => formula.at(x),
            Err(function) => Estimate::exact(callback::real(function, x)) * 1.0,
        }
    }

    fn ln_size(&self, x: f64) -> f64 {
        match &self.function {
            Ok(formula) if self.range.contains(&x) => formula.ln_size(x),
            _ => self.at(x).value.abs().ln(),
        }
    }

    fn landmarks(&self) -> Option<&[f64]> {
        self.landmarks.as_deref()
    }
}
