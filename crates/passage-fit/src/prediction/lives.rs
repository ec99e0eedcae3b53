//! What a fit to lifetimes says of a new unit.

use super::noting_a_miss;
use crate::lifetimes::Life;
use crate::sample::Point;
use crate::{Error, Fit, Prediction};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::check;
use levy_measures::{JumpLaw, Shifted};
use moments::{Moments, default_tolerance};
use passage_engine::parallel;

impl Fit {
    /// The expected number of renewals M(t) by each time: the replacements of a unit that starts new, and is replaced by
    /// a new one whenever it fails.
    ///
    /// # Errors
    ///
    /// If the fit is to inspections, a time is negative, the model cannot be built, or the tolerance is missed.
    pub fn renewals(&self, times: &[f64]) -> Result<Vec<Prediction>, Error> {
        self.subject.lifetimes()?;
        self.predict_within_tolerance(|model, missed| {
            let moments = Moments::new(model.subordinator());
            noting_a_miss(
                self.tolerance.into_iter().fold(moments, Moments::with_tolerance).renewals_many(times),
                missed,
            )
        })
    }

    /// For each probability p, the age by which a share p of new units have failed.
    ///
    /// # Errors
    ///
    /// If the fit is to inspections, a probability is not strictly between 0 and 1, the model cannot be built, or the
    /// tolerance is missed.
    pub fn quantile(&self, probabilities: &[f64]) -> Result<Vec<Prediction>, Error> {
        self.subject.lifetimes()?;
        probabilities.iter().try_for_each(|&p| check::inside_unit_interval("p", p).map(drop))?;
        // With no shift, this is the law of one jump of the model.
        let law = Shifted::new(self.model()?.subordinator(), 0.0)?;
        let predictions = parallel::map(probabilities, 1, |&p| {
            let bounds = self.profile(&|life| life.age_at(-(-p).ln_1p()).ln());
            Prediction::new(law.quantile(p), bounds.map(|bounds| bounds.map(f64::exp)))
        });
        self.require_tolerance(predictions, default_tolerance::LAW)
    }

    /// The share of new units that outlive each age.
    ///
    /// # Errors
    ///
    /// If the fit is to inspections, an age is negative, the model cannot be built, or the tolerance is missed.
    pub fn survival(&self, ages: &[f64]) -> Result<Vec<Prediction>, Error> {
        self.survival_from(0.0, ages)
    }

    /// The share that outlive each age, of the units that reach the age `first`.
    ///
    /// # Errors
    ///
    /// As for [`survival`](Self::survival), and if no unit reaches that age.
    pub fn survival_from(&self, first: f64, ages: &[f64]) -> Result<Vec<Prediction>, Error> {
        /// That of the logarithm of a tail in closed form.
        const ROUNDING: f64 = 64.0 * f64::EPSILON;
        let causes = self.subject.lifetimes()?.causes(&self.maximum.coordinates);
        ages.iter().chain([&first]).try_for_each(|&age| check::non_negative("age", age).map(drop))?;
        let model = self.model()?.subordinator();
        let ln_tail = |age: f64| {
            if age > 0.0 { model.ln_tail(age).unwrap_or(f64::NAN) } else { model.total_mass().ln() }
        };
        check::that(ln_tail(first).is_finite(), "the first age", first, "one that some units reach")?;
        let predictions = parallel::map(ages, 1, |&age| {
            if age <= first {
                return Prediction::new(Estimate::exact(1.0), self.maximum.peak.as_ref().map(|_| [1.0; 2]));
            }
            let hazard = |life: Life| match first {
                0.0 => life.hazard(age),
                _ => life.exposure(Point::new(age, 1.0)) - life.exposure(Point::new(first, 1.0)),
            };
            // The model and the likelihood state the law apart, so that their difference shows the rounding of both.
            let (value, other) = ((ln_tail(age) - ln_tail(first)).exp(), (-hazard(Life(&causes))).exp());
            let rounding = if value > 0.0 { ROUNDING * value * (1.0 - ln_tail(age).min(0.0)) } else { 0.0 };
            let estimate = Estimate::new(value, (value - other).abs() + rounding + f64::MIN_POSITIVE);
            let bounds = self.profile(&|life| hazard(life).ln());
            Prediction::new(estimate, bounds.map(|[low, high]| [high, low].map(|ln| (-ln.exp()).exp())))
        });
        self.require_tolerance(predictions, default_tolerance::LAW)
    }

    /// The bounds of a quantity that costs little, from its own profile likelihood. Where it is infinite at the maximum, as
    /// the logarithm of a hazard of 0 is, they are its extremes on the rim of the region.
    fn profile(&self, quantity: &(dyn Fn(Life) -> f64 + Sync)) -> Option<[f64; 2]> {
        let (peak, likelihood) = (self.maximum.peak.as_ref()?, self.subject.lifetimes().ok()?);
        let at = |coordinates: &[f64]| quantity(Life(&likelihood.causes(coordinates)));
        let found = peak.profile(self.normal_quantile(), self.profiles()?, &at);
        if !found[0].is_nan() {
            return Some(found);
        }
        let on_rim: Vec<f64> = self.rim()?.models.iter().map(|model| at(&model.coordinates)).collect();
        let is_known = on_rim.iter().all(|value| !value.is_nan());
        is_known.then(|| {
            [f64::min, f64::max]
                .map(|extreme| on_rim.iter().copied().fold(at(&self.maximum.coordinates), extreme))
        })
    }

    pub(super) fn require_tolerance(
        &self,
        predictions: Vec<Prediction>,
        default: Tolerance,
    ) -> Result<Vec<Prediction>, Error> {
        let estimates = predictions.iter().map(|prediction| prediction.estimate).collect();
        match self.tolerance.unwrap_or(default).require(estimates) {
            Err(missed) => Err(Error::ToleranceMissed { predictions, missed }),
            Ok(_) => Ok(predictions),
        }
    }
}
