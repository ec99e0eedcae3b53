//! Failure records: the ages at which units failed, or were last seen working.

mod late_entry;
pub(crate) mod laws;
mod likelihood;
mod product_limit;
mod uniform;

use crate::family::Kind;
use crate::fit::{Fit, Subject};
use crate::sample::{self, Point};
use crate::search::maximise;
use crate::{Error, Family};
use first_passage_toolkit::check;
use laws::Support;
use likelihood::{Ages, LifetimeLikelihood};
use std::sync::Arc;

/// Lifetimes, with right censoring, late entry and counts. A fit gives the law of the jumps of a compound Poisson model.
///
/// ```
/// use passage_fit::{Family, Lifetimes};
///
/// // Made-up data: three failures in 100 hours of service.
/// let records = Lifetimes::new([10.0, 20.0, 30.0, 40.0]).with_failed([true, true, true, false]);
/// let fit = records.fit(&Family::EXPONENTIAL_JUMPS)?;
/// assert!((fit.parameters()[0].value() - 100.0 / 3.0).abs() < 1e-5);
/// # Ok::<(), passage_fit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Lifetimes {
    times: Vec<f64>,
    failed: Option<Vec<bool>>,
    entries: Option<Vec<f64>>,
    counts: Option<Vec<f64>>,
}

struct Record {
    time: f64,
    failed: bool,
    entry: f64,
    count: f64,
}

impl Lifetimes {
    /// One unit for each time, which was watched from new and failed at that age.
    pub fn new(times: impl Into<Vec<f64>>) -> Self {
        Self { times: times.into(), failed: None, entries: None, counts: None }
    }

    /// For each row, whether the unit failed. If not, it is *censored*: it still worked at its time.
    pub fn with_failed(self, failed: impl Into<Vec<bool>>) -> Self {
        Self { failed: Some(failed.into()), ..self }
    }

    /// For each row, the age from which the unit was watched. One that failed earlier would not be in the data.
    pub fn with_entries(self, entries: impl Into<Vec<f64>>) -> Self {
        Self { entries: Some(entries.into()), ..self }
    }

    /// For each row, the whole number of units that it stands for.
    pub fn with_counts(self, counts: impl Into<Vec<f64>>) -> Self {
        Self { counts: Some(counts.into()), ..self }
    }

    /// Fits a family of jumps by maximum likelihood. [`Fit::status`] says whether the maximum is regular.
    ///
    /// # Errors
    ///
    /// If a row is invalid or impossible in the family, if the family is no law of jumps, or if there is no maximum: no
    /// unit failed, or two parameters are asked of one distinct value.
    pub fn fit(&self, family: &Family) -> Result<Fit, Error> {
        let law = match family.kind() {
            Kind::Jumps(law) => Some(*law),
            Kind::UniformJumps => None,
            _ => return Err(family.refuse("it is a process for inspections, and no law of a lifetime")),
        };
        let ages = self.ages(law.map_or(Support::FromZero, |law| law.support), family.name())?;
        let subject = Subject::lifetimes(family);
        let Some(first) = ages.failures.first().map(|point| point.x) else {
            return Err(Error::NoMaximum { cause: "no unit has failed" });
        };
        let is_one_value = ages.failures.iter().all(|point| point.x == first);
        if is_one_value && subject.parameters.len() > 1 && ages.survivals.iter().all(|point| point.x <= first)
        {
            return Err(Error::NoMaximum {
                cause: "the failures have one distinct value, and no unit outlived it",
            });
        }
        let maximum = match law {
            Some(law) => maximise(Arc::new(LifetimeLikelihood::new(law, &ages)), &subject.parameters)?,
            None => uniform::maximum(&ages),
        };
        let warnings = Vec::from_iter(late_entry::warning(&ages, || subject.model(&maximum.links).ok()));
        Ok(Fit::new(subject, maximum, sample::count(&ages.failures) as usize, warnings))
    }

    /// Fits every family of jumps, and ranks them by AIC, the best first. Those that could not be fitted come last.
    pub fn fit_all(&self) -> Vec<(Family, Result<Fit, Error>)> {
        crate::ranking::rank(&Family::FOR_LIFETIMES, |family| self.fit(family))
    }

    /// The Kaplan-Meier curve, which assumes no family: pairs of an age and the share of units that outlive it.
    ///
    /// The shares are of the units that reach the first age. That is the first entry, or, if all units at risk fail before
    /// others enter, the entry of those others. The last age is the last in the records.
    ///
    /// # Errors
    ///
    /// If a row is invalid.
    pub fn kaplan_meier(&self) -> Result<Vec<(f64, f64)>, Error> {
        let ages = self.ages(Support::FromZero, "")?;
        Ok(product_limit::curve(&ages, ages.new_units()))
    }

    fn records(&self) -> Result<impl Iterator<Item = Record>, Error> {
        let rows = self.times.len();
        Error::unless_as_long(rows, "failure marks", self.failed.as_ref().map_or(rows, Vec::len))?;
        Error::unless_as_long(rows, "entries", self.entries.as_ref().map_or(rows, Vec::len))?;
        Error::unless_as_long(rows, "counts", self.counts.as_ref().map_or(rows, Vec::len))?;
        Ok((0..rows).map(|row| Record {
            time: self.times[row],
            failed: self.failed.as_ref().is_none_or(|failed| failed[row]),
            entry: self.entries.as_ref().map_or(0.0, |entries| entries[row]),
            count: self.counts.as_ref().map_or(1.0, |counts| counts[row]),
        }))
    }

    /// Checks the rows, and leaves out those that say nothing.
    fn ages(&self, support: Support, family: &str) -> Result<Ages, Error> {
        let mut ages = Ages { failures: Vec::new(), survivals: Vec::new(), entries: Vec::new() };
        for (row, record) in self.records()?.enumerate() {
            record.check().map_err(|cause| Error::row(row, cause))?;
            let Record { time, failed, entry, count } = record;
            if count == 0.0 || (!failed && time == entry) {
                continue;
            }
            match support {
                Support::AboveZero if failed && time == 0.0 => {
                    let cause = format!("a failure at time 0 has no finite likelihood in {family}");
                    return Err(Error::row(row, cause));
                }
                Support::FromOne if failed && time < 1.0 => {
                    return Err(Error::row(
                        row,
                        format!("{family} allows no failure before 1, such as {time}"),
                    ));
                }
                _ => {}
            }
            if failed { &mut ages.failures } else { &mut ages.survivals }.push(Point::new(time, count));
            if entry > 0.0 {
                ages.entries.push(Point::new(entry, count));
            }
        }
        Ok(ages)
    }
}

impl Record {
    fn check(&self) -> Result<(), Box<dyn std::error::Error>> {
        /// Doubles hold every whole number up to here.
        const MAX_COUNT: f64 = 1e15;
        let Self { time, entry, count, .. } = *self;
        check::non_negative("time", time)?;
        check::non_negative("entry", entry)?;
        let is_whole = (0.0..=MAX_COUNT).contains(&count) && count == (count as u64) as f64;
        check::that(is_whole, "count", count, "a whole number from 0 to 1e15")?;
        if entry > time {
            return Err(format!("the entry {entry} comes after the time {time}").into());
        }
        Ok(())
    }
}
