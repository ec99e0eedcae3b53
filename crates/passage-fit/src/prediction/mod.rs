//! Quantities of the fitted model, with likelihood-ratio bounds.

mod compass;
mod extremes;
mod forecast;
mod lives;
pub(crate) mod outline;
mod passages;
mod replacement;
mod stock;
mod value;

pub(crate) use extremes::Region;
pub use forecast::Forecast;
pub use value::Prediction;

use crate::fit::Rim;
use crate::model::FittedModel;
use crate::{Error, Fit, Range};
use compass::Compass;
use first_passage_numerics::{Estimate, OrBest, Progress, Tolerance};
use outline::RimExtremes;
use passage_engine::parallel;

/// The accuracy that bounds need of a model on the rim, even those of a million observations.
const ON_RIM: Tolerance = first_passage_toolkit::tolerance(1e-7, 1e-100);

impl Fit {
    /// Any quantities of the fitted model, with bounds that stay inside their `range`.
    ///
    /// The bounds are the extremes of each quantity over the likelihood-ratio region of the parameters. `quantities` is
    /// called on this thread: at the fitted parameters, and then at 2d² points on the rim of that region, for d parameters,
    /// or at 64 if the data determine two parameters only roughly. A probability that comes near 0 or 1 takes more calls,
    /// and so does a region that reaches far along some parameter.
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
        let mut at = |model: &FittedModel| -> Result<Vec<Estimate>, E> {
            let found = quantities(model)?;
            if found.len() != centres.len() {
                let (name, allowed) = ("the number of quantities", "the same in every call");
                return Err(Error::from(crate::OutOfRange::new(name, found.len() as f64, allowed)).into());
            }
            progress.advance(1);
            Ok(found)
        };
        let mut bounds: Vec<_> = match rim {
            None => vec![None; centres.len()],
            Some(Rim { models, region: Some(region), .. }) => {
                /// So many quantities take about a millisecond.
                const QUANTITIES_PER_TASK: usize = 256;
                let on_rim = models.iter().map(&mut at).collect::<Result<Vec<_>, E>>()?;
                let interpolated = |&k: &usize| {
                    let values: Vec<_> = on_rim.iter().map(|found| found[k]).collect();
                    let is_sound = range != Range::Probability || region.can_interpolate(centres[k], &values);
                    is_sound.then(|| region.bounds(range, centres[k], &values))
                };
                let (places, mut compass) = (Vec::from_iter(0..centres.len()), None);
                let mut toward = |direction| self.model_toward(direction).map(|model| at(&model)).transpose();
                let settled = |(k, bounds): (usize, Option<_>)| match bounds {
                    Some(bounds) => Ok(bounds),
                    None => {
                        let compass =
                            compass.get_or_insert_with(|| Compass::new(&region.directions, &on_rim));
                        compass.bounds(k, centres[k].value, &mut toward)
                    }
                };
                let found = parallel::map(&places, QUANTITIES_PER_TASK, interpolated);
                found.into_iter().enumerate().map(settled).collect::<Result<_, E>>()?
            }
            Some(Rim { models, region: None, .. }) => {
                let mut extremes: Vec<RimExtremes> =
                    centres.iter().map(|&centre| RimExtremes::new(range, centre)).collect();
                for found in models.iter().map(&mut at) {
                    extremes.iter_mut().zip(found?).for_each(|(seen, found)| seen.visit(found));
                }
                extremes.into_iter().map(RimExtremes::bounds).collect()
            }
        };
        for (end, section) in rim.iter().flat_map(|rim| &rim.arms) {
            let around = section
                .iter()
                .flat_map(|section| &section.models)
                .map(&mut at)
                .collect::<Result<Vec<_>, E>>()?;
            let region = section.as_ref().and_then(|section| section.region.as_ref());
            for (k, (bounds, end)) in bounds.iter_mut().zip(at(end)?).enumerate() {
                let values = Vec::from_iter(around.iter().map(|found| found[k]));
                let is_sound =
                    |region: &&Region| range != Range::Probability || region.can_interpolate(end, &values);
                let across = region.filter(is_sound).and_then(|region| region.bounds(range, end, &values));
                let known = values
                    .iter()
                    .chain([&end])
                    .filter(|found| found.error.is_finite())
                    .map(|found| found.value);
                for value in known.chain(across.into_iter().flat_map(<[f64; 2]>::from)) {
                    *bounds = bounds.map(|(lower, upper): (f64, f64)| (lower.min(value), upper.max(value)));
                }
            }
        }
        Ok(centres
            .into_iter()
            .zip(bounds)
            .map(|(estimate, bounds)| Prediction { estimate, bounds })
            .collect())
    }

    /// The model at which a direction along the principal axes meets the rim.
    fn model_toward(&self, direction: nalgebra::DVector<f64>) -> Option<FittedModel> {
        let point = self.maximum.peak.as_ref()?.rim(self.normal_quantile(), &[direction])?.pop()?;
        self.subject.model(&point.0).ok()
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
    result.or_best().map_err(named)
}

fn named(error: moments::Error) -> Error {
    match error {
        moments::Error::OutOfRange(error) => error.into(),
        other => other.into(),
    }
}
