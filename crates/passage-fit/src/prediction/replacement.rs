//! The best interval at which to replace a unit that still works.

use crate::lifetimes::Life;
use crate::{Error, Fit, FittedModel, Prediction, Range};
use first_passage_numerics::Estimate;
use passage_law::{PassageLaw, Policy};

impl Fit {
    /// The interval with the least cost per unit time, and then that cost. The arguments are those of
    /// [`PassageLaw::replacement`]. An interval, or its upper bound, is infinite where it never pays to replace a unit that works.
    ///
    /// The bounds of the cost are those of the least cost, whatever interval gives it.
    ///
    /// # Errors
    ///
    /// If the fit is to inspections, a cost or the discount is out of range, the model cannot be built, or the cost misses
    /// the tolerance.
    pub fn replacement(
        &self,
        policy: Policy,
        planned_cost: f64,
        failure_cost: f64,
        discount: f64,
    ) -> Result<[Prediction; 2], Error> {
        let causes = self.subject.lifetimes()?.causes(&self.maximum.coordinates);
        let (mut fitted, mut miss) = (None, None);
        let mut best = |model: &FittedModel, is_fitted: bool| -> Result<[Estimate; 2], Error> {
            let law = PassageLaw::new(model.subordinator());
            let law = (if is_fitted { self.tolerance } else { Some(super::ON_RIM) })
                .into_iter()
                .fold(law, PassageLaw::with_tolerance);
            match law.replacement(policy, planned_cost, failure_cost, discount).and_then(|costs| costs.best())
            {
                Ok(best) => Ok([best.interval, best.cost_rate]),
                Err(moments::Error::ToleranceMissed(missed)) => {
                    miss = miss.or(is_fitted.then(|| missed.tolerance()));
                    Ok([1, 0].map(|k| missed.estimates().get(k).copied().unwrap_or(Estimate::UNKNOWN)))
                }
                Err(error) => Err(super::named(error)),
            }
        };
        // As shares x/(x + scale) both are bounded, and an infinite interval is one that saturates.
        let median = Life(&causes).age_at(2f64.ln());
        let scales = [median, (planned_cost + failure_cost).max(f64::MIN_POSITIVE) / median];
        let share = |found: Estimate, scale: f64| match found.value {
            f64::INFINITY => Estimate::exact(1.0),
            value => Estimate::new(
                value / (value + scale),
                (found.error * scale / (value + scale).powi(2)).min(1.0),
            ),
        };
        let shares = self.predict(Range::Probability, |model| {
            let found = best(model, fitted.is_none())?;
            fitted.get_or_insert(found);
            Ok::<_, Error>(vec![share(found[0], scales[0]), share(found[1], scales[1])])
        })?;
        let fitted = fitted.unwrap_or([Estimate::UNKNOWN; 2]);
        let predictions = [0, 1].map(|k| {
            let bounds = shares[k]
                .bounds
                .map(|bounds| <[f64; 2]>::from(bounds).map(|share| scales[k] * share / (1.0 - share)));
            Prediction::new(fitted[k], bounds)
        });
        match miss.map(|tolerance| tolerance.require(fitted.to_vec())) {
            Some(Err(missed)) => Err(Error::ToleranceMissed { predictions: predictions.to_vec(), missed }),
            _ => Ok(predictions),
        }
    }
}
