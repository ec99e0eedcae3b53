//! Readings of a level that only grows, such as wear or the length of a crack.

mod checks;
mod likelihood;
pub(crate) mod processes;

use crate::family::Kind;
use crate::fit::{Fit, Subject};
use crate::sample::Point;
use crate::search::maximise;
use crate::{Error, Family};
use first_passage_toolkit::check;
use likelihood::{Group, IncrementLikelihood, Step};
use std::sync::Arc;

/// Increments that differ by less than this share of the readings differ only by rounding.
const READING_ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Readings of a growing level, on one unit or many, at any times and in any order. A fit gives the subordinator that
/// the level follows.
///
/// Only the increments between a unit's readings are used, so its first reading may have any time and level. If a unit
/// is known to have been at 0 at time 0, give that as a reading.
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
}

impl Inspections {
    /// The readings of one unit: a time that is not negative, and a level, for each.
    pub fn new(times: impl Into<Vec<f64>>, levels: impl Into<Vec<f64>>) -> Self {
        Self { times: times.into(), levels: levels.into(), units: None, resolution: None, has_power: false }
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

    /// Fits a family by maximum likelihood. [`Fit::status`] says whether the maximum is regular.
    ///
    /// # Errors
    ///
    /// If a reading is invalid, falls, or repeats a time; if two are equal and there is no resolution; if the family
    /// cannot be fitted to inspections; or if there is no maximum, because nothing rises or everything rises at one rate.
    pub fn fit(&self, family: &Family) -> Result<Fit, Error> {
        if family.depends_on_unit() || matches!(family.kind(), Kind::UniformJumps) {
            return Err(family.refuse("the edges of its jumps leave the increments no smooth likelihood"));
        }
        self.resolution.map(|resolution| check::positive("resolution", resolution)).transpose()?;
        let order = self.order()?;
        let steps = self.steps(&order)?;
        if let Some(tie) = steps.iter().find(|step| step.rise == 0.0)
            && self.resolution.is_none()
            && !family.can_stand_still()
        {
            return Err(Error::EqualReadings { row: tie.row, level: self.levels[tie.row] });
        }
        let subject = Subject::inspections(family, self.has_power, self.initial_level());
        self.require_scatter(&steps, family)?;
        let likelihood =
            IncrementLikelihood::new(family, self.groups(&steps), self.resolution, self.has_power);
        let maximum = maximise(Arc::new(likelihood), &subject.parameters)?;
        let power = maximum.links.last().filter(|_| self.has_power).map_or(1.0, |link| link.exp());
        let coarse = self.resolution.and_then(|_| checks::coarse_readings(&steps));
        let warnings = checks::units_differ(&steps, power).into_iter().chain(coarse).collect();
        Ok(Fit::new(subject, maximum, steps.len(), warnings))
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

    /// The mean of the readings at time 0, or 0 if there are none.
    fn initial_level(&self) -> f64 {
        let at_zero = self.times.iter().zip(&self.levels).filter(|reading| *reading.0 == 0.0);
        // A running mean is exact where the readings agree.
        at_zero.zip(1..).fold(0.0, |mean, ((_, level), count)| mean + (level - mean) / f64::from(count))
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

    fn steps(&self, order: &[usize]) -> Result<Vec<Step>, Error> {
        let mut steps = Vec::new();
        for pair in order.windows(2).filter(|pair| self.unit(pair[0]) == self.unit(pair[1])) {
            let (before, row) = (pair[0], pair[1]);
            let (start, end) = (self.times[before], self.times[row]);
            let (from, to) = (self.levels[before], self.levels[row]);
            if start == end {
                return Err(Error::row(row, format!("this is a second reading of one unit at time {end}")));
            }
            if to < from {
                let cause = format!(
                    "the level falls from {from} at time {start} to {to} at time {end}, and these models only grow"
                );
                return Err(Error::row(row, cause));
            }
            let rise = check::finite("increment", to - from).map_err(|cause| Error::row(row, cause))?;
            steps.push(Step { unit: self.unit(row), row, start, end, rise });
        }
        Ok(steps)
    }

    /// Without scatter, the likelihood of a family that can be as narrow as it likes grows without end.
    fn require_scatter(&self, steps: &[Step], family: &Family) -> Result<(), Error> {
        let rate = |step: &Step| step.rise / (step.end - step.start);
        let rounding = |step: &Step| {
            READING_ROUNDING * (self.levels[step.row].abs() + step.rise + rate(step) * step.end)
                / (step.end - step.start)
        };
        let cause = match steps.first() {
            None => "no unit has two readings, so there is no increment",
            Some(_) if steps.iter().all(|step| step.rise == 0.0) => "no reading rises",
            Some(first)
                if family.process_parameters().len() > 1
                    && steps
                        .iter()
                        .all(|step| (rate(step) - rate(first)).abs() <= rounding(step) + rounding(first)) =>
            {
                "the rates of growth have one distinct value"
            }
            Some(_) => return Ok(()),
        };
        Err(Error::NoMaximum { cause })
    }

    fn groups(&self, steps: &[Step]) -> Vec<Group> {
        let key = |step: &Step| match self.has_power {
            true => [step.start, step.end, step.rise],
            false => [0.0, step.end - step.start, step.rise],
        };
        let mut keys: Vec<[f64; 3]> = steps.iter().map(key).collect();
        // Numbers that are not negative have the order of their bits.
        keys.sort_unstable_by_key(|key| key.map(|number| number.abs().to_bits()));
        let group = |keys: &[[f64; 3]]| {
            let distinct =
                keys.chunk_by(|a, b| a == b).map(|equal| Point::new(equal[0][2], equal.len() as f64));
            let (rises, ties): (Vec<_>, Vec<_>) = distinct.partition(|point| point.x > 0.0);
            Group { start: keys[0][0], end: keys[0][1], rises, ties: crate::sample::count(&ties) }
        };
        keys.chunk_by(|a, b| a[..2] == b[..2]).map(group).collect()
    }
}
