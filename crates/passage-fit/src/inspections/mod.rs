//! Readings of a level that only grows, such as wear or the length of a crack.

mod checks;
mod graded;
mod groups;
mod lack_of_fit;
mod likelihood;
mod noise;
mod peak;
pub(crate) mod processes;
mod rate;
mod readings;
mod remaining;
mod starts;
mod wear;

pub(crate) use likelihood::WearLikelihood;
pub(crate) use readings::{Reading, Unit};
pub(crate) use remaining::Remaining;

use crate::family::Kind;
use crate::search::{Likelihood, Maximum};
use crate::subject::{Data, Subject};
use crate::{Covariate, Error, Family, Fit};
use first_passage_toolkit::check;
use readings::Readings;
use std::sync::Arc;

/// Readings of a growing level, on one unit or many, at any times and in any order. A fit gives the subordinator that
/// the level follows.
///
/// Only the increments between a unit's readings are used, so its first reading may have any time and level. For units that
/// are known to have been at 0 at time 0, there is [`with_start_at_zero`](Self::with_start_at_zero).
///
/// ```
/// use passage_fit::{Family, Inspections};
///
/// // Made-up data: two units that wear by 12 in 6 years between them.
/// let readings = Inspections::new([0.0, 1.0, 3.0, 0.0, 2.0, 3.0], [0.0, 1.5, 7.0, 0.0, 2.5, 5.0]);
/// let fit = readings.with_units([1, 1, 1, 2, 2, 2]).fit(&Family::GAMMA)?;
/// assert!((fit.model()?.subordinator().mean().unwrap() - 2.0).abs() < 1e-6);
/// # Ok::<(), passage_fit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Inspections {
    times: Vec<f64>,
    levels: Vec<f64>,
    units: Option<Vec<usize>>,
    resolution: Option<f64>,
    has_power: bool,
    has_random_rate: bool,
    has_noise: bool,
    starts_at_zero: bool,
    covariates: Vec<Covariate>,
    fixed: Vec<(String, f64)>,
}

impl Inspections {
    /// The readings of one unit: a time that is not negative, and a level, for each.
    pub fn new(times: impl Into<Vec<f64>>, levels: impl Into<Vec<f64>>) -> Self {
        let (times, levels) = (times.into(), levels.into());
        let (units, resolution, has_power, has_random_rate, has_noise, starts_at_zero, covariates, fixed) =
            Default::default();
        Self {
            times,
            levels,
            units,
            resolution,
            has_power,
            has_random_rate,
            has_noise,
            starts_at_zero,
            covariates,
            fixed,
        }
    }

    /// For each reading, any number that identifies its unit.
    pub fn with_units(self, units: impl Into<Vec<usize>>) -> Self {
        Self { units: Some(units.into()), ..self }
    }

    /// The least rise that the instrument shows. Two equal readings then mean a rise between 0 and `resolution`.
    pub fn with_resolution(self, resolution: f64) -> Self {
        Self { resolution: Some(resolution), ..self }
    }

    /// Whether the level follows D(t^b), with the exponent b fitted as the parameter `power`. Otherwise b is 1.
    pub fn with_power_time(self, has_power: bool) -> Self {
        Self { has_power, ..self }
    }

    /// Whether each unit wears at a rate of its own. Its level is then D/Z, where Z has a gamma law of mean 1, whose
    /// coefficient of variation is fitted as the parameter `spread`.
    pub fn with_random_rate(self, has_random_rate: bool) -> Self {
        Self { has_random_rate, ..self }
    }

    /// Whether a reading is the level plus a normal error, whose standard deviation is fitted as the parameter `noise`.
    /// Readings may then fall.
    pub fn with_noise(self, has_noise: bool) -> Self {
        Self { has_noise, ..self }
    }

    /// Whether a unit with no reading at time 0 was at level 0 then. With noise, every unit was at exactly 0.
    pub fn with_start_at_zero(self, starts_at_zero: bool) -> Self {
        Self { starts_at_zero, ..self }
    }

    /// Adds a stress that stretches time. It has one value for all the readings of a unit.
    pub fn with_covariate(mut self, covariate: Covariate) -> Self {
        self.covariates.push(covariate);
        self
    }

    /// Holds a parameter at a known value.
    pub fn with_fixed(mut self, name: &str, value: f64) -> Self {
        self.fixed.push((name.to_owned(), value));
        self
    }

    /// Fits a family by maximum likelihood. [`Fit::status`] says whether the maximum is regular, and [`Fit::warnings`]
    /// whether the data refute the fit.
    ///
    /// # Errors
    ///
    /// If a reading is invalid, repeats a time, or falls where there is no noise; if two are equal and there is neither
    /// noise nor a resolution; if the family cannot be fitted to inspections, or has no parameter that is fixed; if a random
    /// rate or noise is asked of another process than the gamma and the inverse Gaussian; or if there is no maximum, because
    /// nothing rises or everything rises at one rate.
    pub fn fit(&self, family: &Family) -> Result<Fit, Error> {
        if family.depends_on_unit() || matches!(family.kind(), Kind::UniformJumps) {
            return Err(family.refuse("the edges of its jumps leave the increments no smooth likelihood"));
        }
        if family.closed().is_none() && (self.has_random_rate || self.has_noise) {
            return Err(family.refuse(match self.has_noise {
                true => "--noise is supported for gamma and inverse_gaussian only",
                false => "--random-rate is supported for gamma and inverse_gaussian only",
            }));
        }
        let readings = Arc::new(Readings::new(self)?);
        if let Some((row, level)) =
            readings.first_tie.filter(|_| self.resolution.is_none() && !family.can_stand_still())
        {
            return Err(Error::EqualReadings { row, level });
        }
        readings.require_scatter(family.process_parameters().len() > 1 && self.fixed.is_empty())?;
        let (subject, maximum) = self.maximise(WearLikelihood::new(family, &readings))?;
        let likelihood = subject.inspections()?;
        let wear = likelihood.wear(&maximum.coordinates);
        let warnings = [
            lack_of_fit::warning(likelihood, &wear),
            if self.has_random_rate { None } else { checks::units_differ(&readings, &wear) },
            self.resolution.and_then(|_| checks::coarse_readings(&readings)),
        ];
        Ok(Fit::new(subject, maximum, readings.step_count(), warnings.into_iter().flatten().collect()))
    }

    /// With noise, a lattice that is twice as fine shows the error of the likelihood, and takes over if that is large.
    fn maximise(&self, likelihood: WearLikelihood) -> Result<(Subject, Maximum), Error> {
        /// An error below this for each step moves no estimate by a noticeable share of its standard error.
        const ALLOWED: f64 = 2e-5;
        const FINEST: f64 = 4.0;
        let finer = likelihood.finer();
        let subject = Subject::new(&finer.family, Data::Inspections(Arc::new(likelihood)), &self.fixed)?;
        let mut maximum = subject.maximise()?;
        if self.has_noise {
            let change = (finer.at(&maximum.coordinates).value - maximum.height.value).abs();
            if change > ALLOWED * finer.readings.step_count() as f64 && finer.fineness <= FINEST {
                return self.maximise(finer);
            }
            maximum.height.error += 2.0 * change;
        }
        Ok((subject, maximum))
    }

    /// Fits the gamma, inverse Gaussian, stable, tempered stable and GIG families, and ranks them by AIC, the best first.
    /// Those that could not be fitted come last.
    pub fn fit_all(&self) -> Vec<(Family, Result<Fit, Error>)> {
        crate::ranking::rank(&Family::FOR_INSPECTIONS, |family| self.fit(family))
    }

    /// The row of each unit's last reading, in the order of the units' numbers.
    ///
    /// # Errors
    ///
    /// If the columns differ in length, or a time or level is out of range.
    pub fn last_rows(&self) -> Result<Vec<usize>, Error> {
        let order = self.order()?;
        Ok(order.chunk_by(|&a, &b| self.unit(a) == self.unit(b)).map(|rows| rows[rows.len() - 1]).collect())
    }

    fn unit(&self, row: usize) -> usize {
        self.units.as_ref().map_or(0, |units| units[row])
    }

    /// The rows by unit and then by time.
    fn order(&self) -> Result<Vec<usize>, Error> {
        let rows = self.times.len();
        Error::unless_as_long(rows, "levels", self.levels.len())?;
        Error::unless_as_long(rows, "units", self.units.as_ref().map_or(rows, Vec::len))?;
        for row in 0..rows {
            let checked =
                check::non_negative("time", self.times[row]).and(check::finite("level", self.levels[row]));
            checked.map_err(|cause| Error::row(row, cause))?;
        }
        let mut order: Vec<usize> = (0..rows).collect();
        order.sort_by(|&a, &b| self.unit(a).cmp(&self.unit(b)).then(self.times[a].total_cmp(&self.times[b])));
        Ok(order)
    }
}
