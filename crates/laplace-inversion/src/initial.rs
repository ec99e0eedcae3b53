//! The inverse at t = 0, as the limit of sF(s) along the real axis.

use crate::error::Failure;
use crate::evaluator::Evaluator;
use first_passage_numerics::Estimate;
use first_passage_toolkit::UNKNOWN;
use laplace_rules::{InitialValue, initial_value, initial_value_points};
use num_complex::Complex64 as C;

/// The points in one batch. Their sequence ends where a formula breaks down, and little is evaluated beyond.
const BATCH: usize = 32;

/// Every component at t = 0. One that has no limit is infinite or unknown.
pub(crate) struct InitialValues {
    pub(crate) estimates: Vec<Estimate>,
    pub(crate) all_exist: bool,
}

impl InitialValues {
    pub(crate) fn new(evaluator: &mut Evaluator) -> Result<Self, Failure> {
        let points: Vec<C> = initial_value_points().map(C::from).collect();
        let components = evaluator.components;
        let mut found = Self { estimates: vec![UNKNOWN; components], all_exist: true };
        if !evaluator.can_afford(points.len()) {
            return Ok(found);
        }
        let mut values: Vec<C> = Vec::new();
        for (component, estimate) in found.estimates.iter_mut().enumerate() {
            let (mut failure, mut asked, mut sign) = (None, 0, 1.0);
            let limit = initial_value(|s| {
                if values.len() == asked * components && failure.is_none() {
                    match evaluator.at(&points[asked..points.len().min(asked + BATCH)]) {
                        Ok(more) => values.extend(more),
                        Err(error) => failure = Some(error),
                    }
                }
                let value = values.get(asked * components + component).filter(|value| value.is_finite());
                sign = value.filter(|value| value.re != 0.0).map_or(sign, |value| value.re.signum());
                asked += 1;
                value.map_or(f64::NAN, |value| s * value.re)
            });
            failure.map_or(Ok(()), Err)?;
            found.all_exist &= matches!(limit, InitialValue::Finite(_));
            *estimate = match limit {
                InitialValue::Finite(estimate) => estimate,
                InitialValue::Unbounded => Estimate::new(sign * f64::INFINITY, f64::INFINITY),
                InitialValue::Unknown => UNKNOWN,
            };
        }
        Ok(found)
    }
}
