//! The replacements of a fleet that is in service, and the stock that covers them.

use super::stock::{self, Count};
use super::{ON_RIM, named};
use crate::lifetimes::Life;
use crate::{Error, Fit, Prediction, Range};
use first_passage_numerics::{Estimate, OrBest};
use first_passage_toolkit::check;
use passage_engine::parallel;
use passage_law::{PassageLaw, default_tolerance};

/// What a fleet needs by one time, if each unit that fails is replaced by a new one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forecast {
    replacements: Prediction,
    is_met: bool,
    spares: Option<u64>,
}

impl Forecast {
    /// The expected number of replacements.
    pub fn replacements(&self) -> Prediction {
        self.replacements
    }

    /// Whether its numerical error is within the tolerance.
    pub fn is_met(&self) -> bool {
        self.is_met
    }

    /// The least stock that suffices with the chance asked for. That chance is averaged over the likelihood, with a flat
    /// prior on each real parameter and on the logarithm of each positive one. With few failures, and a time that reaches far
    /// beyond the ages in the records, it suffices less often than that.
    ///
    /// It is `None` if the fit is not regular, if the likelihood reaches too far to be averaged over, or if the time may
    /// span many hundreds of lives.
    pub fn spares(&self) -> Option<u64> {
        self.spares
    }
}

/// Ages, each with its number of units.
type Fleet = Vec<(f64, f64)>;

impl Fit {
    /// The forecast, by each of the `times` from now, for the units of the records that are in service. `service` is the chance
    /// with which the spares are to suffice.
    ///
    /// With covariates, the units go on under the stress at which the answers hold, as worn as their own has left them.
    ///
    /// # Errors
    ///
    /// As for [`forecast_for`](Self::forecast_for); if no unit is in service; and with covariates, unless each has its
    /// [`at`](crate::Covariate::at) and there is one cause.
    pub fn forecast(&self, times: &[f64], service: f64) -> Result<Vec<Forecast>, Error> {
        let records = &self.subject.lifetimes()?.records;
        if let Some(name) = records.stresses.without_reference() {
            return Err(Error::option(format!(
                "a forecast needs the value of {name} under which the units go on (--at)"
            )));
        }
        if records.stresses.len() > 0 && records.cause_count() > 1 {
            return Err(Error::option(
                "with both causes and covariates, a forecast needs the ages of its fleet (--age)",
            ));
        }
        if records.in_service().next().is_none() {
            return Err(Error::option(
                "no unit of the records is in service, so a forecast needs the ages of its fleet (--age)",
            ));
        }
        let fleet = |life: Life| {
            records.in_service().map(|(age, stress)| (life.equivalent(age, stress).x, age.weight)).collect()
        };
        self.forecast_of(&fleet, records.stresses.len() > 0, times, service)
    }

    /// The same for another `fleet`: pairs of an age and the whole number of units that have it.
    ///
    /// # Errors
    ///
    /// If the fit is to inspections, an argument is out of range, or the model cannot be built.
    pub fn forecast_for(
        &self,
        fleet: &[(f64, f64)],
        times: &[f64],
        service: f64,
    ) -> Result<Vec<Forecast>, Error> {
        for &(age, units) in fleet {
            check::non_negative("age", age)?;
            check::that(
                (0.0..=1e15).contains(&units) && units.fract() == 0.0,
                "units",
                units,
                "a whole number from 0 to 1e15",
            )?;
        }
        let fleet: Fleet = fleet.iter().copied().filter(|group| group.1 > 0.0).collect();
        if fleet.is_empty() {
            return Err(Error::option("no unit is in service, so there is nothing to forecast"));
        }
        self.forecast_of(&|_| fleet.clone(), false, times, service)
    }

    /// `ages_move` says whether the fleet depends on the model.
    fn forecast_of(
        &self,
        fleet: &(dyn Fn(Life) -> Fleet + Sync),
        ages_move: bool,
        times: &[f64],
        service: f64,
    ) -> Result<Vec<Forecast>, Error> {
        /// So many models take about a millisecond.
        const DRAWS_PER_TASK: usize = 16;
        let likelihood = self.subject.lifetimes()?;
        check::inside_unit_interval("service", service)?;
        times.iter().try_for_each(|&time| check::non_negative("t", time).map(drop))?;
        let wanted = self.tolerance.unwrap_or(default_tolerance::RENEWALS);
        let mut tolerance = wanted;
        let predictions = self.predict(Range::Positive, |model| {
            let law = PassageLaw::new(model.subordinator())
                .with_tolerance(std::mem::replace(&mut tolerance, ON_RIM));
            replacements(&law, &fleet(Life(&likelihood.causes(&model.coordinates))), times)
        })?;
        let draws = self.maximum.peak.as_ref().and_then(|peak| peak.draws());
        let spares = |time: f64| {
            let draws = draws.as_ref()?;
            if time == 0.0 {
                return Some(0);
            }
            let fitted = stock::gathered(&fleet(Life(&likelihood.causes(&self.maximum.coordinates))), time);
            let law = |(coordinates, weight): &(Vec<f64>, f64)| {
                let causes = likelihood.causes(coordinates);
                let own = ages_move.then(|| stock::gathered(&fleet(Life(&causes)), time));
                (Count::new(Life(&causes), own.as_ref().unwrap_or(&fitted), time), *weight)
            };
            stock::spares(&parallel::map(draws, DRAWS_PER_TASK, law), service)
        };
        let forecast = |(replacements, &time): (Prediction, &f64)| Forecast {
            replacements,
            is_met: wanted.is_met_by(replacements.estimate),
            spares: spares(time),
        };
        Ok(predictions.into_iter().zip(times).map(forecast).collect())
    }
}

/// The expected replacements of a fleet. Each binary digit of the numbers of units has a fleet of its own, with one unit at each age.
fn replacements(law: &PassageLaw, fleet: &Fleet, times: &[f64]) -> Result<Vec<Estimate>, Error> {
    let mut totals = vec![Estimate::exact(0.0); times.len()];
    for digit in (0..u64::BITS).map(|place| 1u64 << place) {
        let ages: Vec<f64> =
            fleet.iter().filter(|group| group.1 as u64 & digit > 0).map(|group| group.0).collect();
        if !ages.is_empty() {
            let found =
                law.fleet(&ages).and_then(|fleet| fleet.renewals_many(times)).or_best().map_err(named)?;
            totals.iter_mut().zip(found).for_each(|(total, found)| *total += found * digit as f64);
        }
    }
    Ok(totals)
}
