//! Quantities of the fitted model, with likelihood-ratio bounds.

mod extremes;
pub(crate) mod outline;
mod value;

pub(crate) use extremes::Region;
pub use value::Prediction;

use crate::fit::Rim;
use crate::model::FittedModel;
use crate::{Error, Fit, Range};
use first_passage_numerics::{Estimate, OrBest, Progress, Tolerance};
use first_passage_toolkit::{check, within};
use levy_measures::{JumpLaw, Shifted};
use moments::{Moments, default_tolerance};
use outline::RimExtremes;
use passage_engine::parallel;
use passage_law::PassageLaw;

impl Fit {
    /// Any quantities of the fitted model, with bounds that stay inside their `range`.
    ///
    /// The bounds are the extremes of each quantity over the likelihood-ratio region of the parameters. `quantities` is
    /// called on this thread: at the fitted parameters, and then at 2d² points on the rim of that region, for d parameters,
    /// or at 64 if the data determine two parameters only roughly.
    /// It must give the same quantities in the same order each time, and they should be smooth in the parameters.
    ///
    /// ```
    /// use passage_fit::{Error, Estimate, Family, Lifetimes, Range};
    ///
    /// let fit = Lifetimes::new([3.0, 5.0, 6.0, 9.0, 12.0]).fit(&Family::WEIBULL_JUMPS)?; // made-up data
    /// let survives_four = fit.predict(Range::Probability, |model| {
    ///     Ok::<_, Error>(vec![Estimate::exact(model.subordinator().tail(4.0).unwrap())])
    /// })?;
    /// let (lower, upper) = survives_four[0].bounds().unwrap();
    /// assert!(0.0 < lower && upper < 1.0);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the model cannot be built, if `quantities` fails, or if it changes their number.
    pub fn predict<E: From<Error>>(
        &self,
        range: Range,
        mut quantities: impl FnMut(&FittedModel) -> Result<Vec<Estimate>, E>,
    ) -> Result<Vec<Prediction>, E> {
        let (best, rim) = (self.model()?, self.rim());
        let progress = Progress::new(1 + rim.map_or(0, |rim| rim.models.len()));
        let centres = quantities(&best)?;
        centres.iter().try_for_each(|&centre| range.check(centre)).map_err(Error::from)?;
        progress.advance(1);
        let at = |model: &FittedModel| -> Result<Vec<Estimate>, E> {
            let found = quantities(model)?;
            if found.len() != centres.len() {
                let (name, allowed) = ("the number of quantities", "the same in every call");
                return Err(Error::from(crate::OutOfRange::new(name, found.len() as f64, allowed)).into());
            }
            progress.advance(1);
            Ok(found)
        };
        let bounds: Vec<_> = match rim {
            None => vec![None; centres.len()],
            Some(Rim { models, region: Some(region) }) => {
                let on_rim = models.iter().map(at).collect::<Result<Vec<_>, E>>()?;
                let bounds = |(k, &centre): (usize, &Estimate)| {
                    region.bounds(range, centre, &on_rim.iter().map(|found| found[k]).collect::<Vec<_>>())
                };
                centres.iter().enumerate().map(bounds).collect()
            }
            Some(Rim { models, region: None }) => {
                let mut extremes: Vec<RimExtremes> =
                    centres.iter().map(|&centre| RimExtremes::new(range, centre)).collect();
                for found in models.iter().map(at) {
                    extremes.iter_mut().zip(found?).for_each(|(seen, found)| seen.visit(found));
                }
                extremes.into_iter().map(RimExtremes::bounds).collect()
            }
        };
        Ok(centres
            .into_iter()
            .zip(bounds)
            .map(|(estimate, bounds)| Prediction { estimate, bounds })
            .collect())
    }

    /// The expected number of renewals M(t) by each time: the replacements of a unit that starts new, and is replaced by
    /// a new one whenever it fails.
    ///
    /// # Errors
    ///
    /// If the fit is to inspections, a time is negative, the model cannot be built, or the tolerance is missed.
    pub fn renewals(&self, times: &[f64]) -> Result<Vec<Prediction>, Error> {
        self.require_lifetimes()?;
        self.predict_within_tolerance(|model, missed| {
            let moments = Moments::new(model.subordinator());
            let moments = match self.tolerance {
                Some(tolerance) => moments.with_tolerance(tolerance),
                None => moments,
            };
            noting_a_miss(moments.renewals_many(times), missed)
        })
    }

    /// For each probability p, the age by which a share p of new units have failed.
    ///
    /// # Errors
    ///
    /// If the fit is to inspections, a probability is not strictly between 0 and 1, the model cannot be built, or the
    /// tolerance is missed.
    pub fn quantile(&self, probabilities: &[f64]) -> Result<Vec<Prediction>, Error> {
        self.require_lifetimes()?;
        probabilities.iter().try_for_each(|&p| check::inside_unit_interval("p", p).map(drop))?;
        self.predict_within_tolerance(|model, tolerance| {
            *tolerance = self.tolerance.or(Some(default_tolerance::LAW));
            // With no shift, this is the law of one jump of the model.
            let life = Shifted::new(model.subordinator(), 0.0)?;
            Ok(probabilities.iter().map(|&p| life.quantile(p)).collect())
        })
    }

    fn require_lifetimes(&self) -> Result<(), Error> {
        self.subject.initial_level.map_or(Ok(()), |_| Err(Error::OtherData { needed: "lifetimes" }))
    }

    /// The level of a new unit: the mean of the readings at time 0, or 0 if there are none. `None` in a fit to lifetimes.
    pub fn initial_level(&self) -> Option<f64> {
        self.subject.initial_level
    }

    /// For each probability p, the age by which a share p of new units have grown from the
    /// [initial level](Self::initial_level) past `threshold`.
    ///
    /// # Errors
    ///
    /// As for [`remaining_life`](Self::remaining_life), and if the threshold is not above the initial level.
    pub fn life(&self, threshold: f64, probabilities: &[f64]) -> Result<Vec<Prediction>, Error> {
        let level = self.initial_level().unwrap_or(0.0);
        check::that(threshold > level, "threshold", threshold, "greater than the level at time 0")?;
        self.remaining_life(0.0, level, threshold, probabilities)
    }

    /// The quantiles of the time that a unit at `level` at `time` has left until it passes `threshold`. They are 0 if it
    /// has reached it.
    ///
    /// # Errors
    ///
    /// If the fit is to lifetimes, an argument is out of range, the model cannot be built, or the tolerance is missed.
    pub fn remaining_life(
        &self,
        time: f64,
        level: f64,
        threshold: f64,
        probabilities: &[f64],
    ) -> Result<Vec<Prediction>, Error> {
        self.remaining_life_many(&[(time, level)], threshold, probabilities)
    }

    /// The same for many units, each given by its time and level. The quantiles of one unit are next to each other.
    ///
    /// # Errors
    ///
    /// As for [`remaining_life`](Self::remaining_life).
    pub fn remaining_life_many(
        &self,
        readings: &[(f64, f64)],
        threshold: f64,
        probabilities: &[f64],
    ) -> Result<Vec<Prediction>, Error> {
        if self.subject.initial_level.is_none() {
            return Err(Error::OtherData { needed: "inspections" });
        }
        check::finite("threshold", threshold)?;
        for &(time, level) in readings {
            check::non_negative("time", time).and(check::finite("level", level))?;
        }
        probabilities.iter().try_for_each(|&p| check::inside_unit_interval("p", p).map(drop))?;
        self.predict_within_tolerance(|model, missed| {
            let law = PassageLaw::new(model.subordinator());
            let law = match self.tolerance {
                Some(tolerance) => law.with_tolerance(tolerance),
                None => law,
            };
            let spans = parallel::map(readings, 1, |&(_, level)| match level < threshold {
                true => law.quantile_many(threshold - level, probabilities),
                false => Ok(vec![Estimate::exact(0.0); probabilities.len()]),
            });
            let mut lives = Vec::new();
            for (&(time, _), spans) in readings.iter().zip(spans) {
                lives.extend(
                    noting_a_miss(spans, missed)?
                        .into_iter()
                        .map(|span| time_to_run(time, span, model.power())),
                );
            }
            Ok(lives)
        })
    }

    /// `quantities` leaves behind a tolerance that it may have missed. Only a miss at the fitted parameters
    /// counts, since the rim serves for the bounds alone.
    fn predict_within_tolerance(
        &self,
        quantities: impl Fn(&FittedModel, &mut Option<Tolerance>) -> Result<Vec<Estimate>, Error>,
    ) -> Result<Vec<Prediction>, Error> {
        let mut misses = Vec::new();
        let predictions = self.predict(Range::Positive, |model| {
            let mut missed = None;
            let found = quantities(model, &mut missed);
            misses.push(missed);
            found
        })?;
        let estimates = predictions.iter().map(|prediction| prediction.estimate).collect();
        match misses[0].or(self.tolerance).map(|tolerance| tolerance.require(estimates)) {
            Some(Err(missed)) => Err(Error::ToleranceMissed { predictions, missed }),
            _ => Ok(predictions),
        }
    }
}

/// The best estimates. If they missed their tolerance, it is left in `missed`.
fn noting_a_miss(
    result: Result<Vec<Estimate>, moments::Error>,
    missed: &mut Option<Tolerance>,
) -> Result<Vec<Estimate>, Error> {
    if let Err(moments::Error::ToleranceMissed(miss)) = &result {
        *missed = Some(miss.tolerance());
    }
    result.or_best().map_err(|error| match error {
        moments::Error::OutOfRange(error) => error.into(),
        other => other.into(),
    })
}

/// (t^b + span)^(1/b) − t: how long the clock t^b takes, from `time`, to advance by `span`.
fn time_to_run(time: f64, span: Estimate, power: f64) -> Estimate {
    if power == 1.0 || span == Estimate::exact(0.0) {
        return span;
    }
    let clock = time.powf(power);
    let run = |span: f64| match span < clock {
        true => time * ((span / clock).ln_1p() / power).exp_m1(),
        false => (clock + span).powf(power.recip()) - time,
    };
    let value = run(span.value);
    let error = (run(span.value + span.error) - value).max(value - run((span.value - span.error).max(0.0)));
    // The rounding of 1/b is multiplied by the logarithm of the result.
    within(value, f64::EPSILON * (4.0 + 2.0 / power + (time + value).ln().abs())) + Estimate::new(0.0, error)
}
