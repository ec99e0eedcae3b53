//! Parts of unlike ages.

use super::counts::moment_of_renewals;
use super::{CountTail, Demand, Fresh};
use crate::counts::{Events, Part, Source};
use crate::integral::{Curve, for_samples, many};
use crate::variable::{Life, sorted};
use crate::{Counts, Error, PassageLaw, default_tolerance};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{check, share_of, sort, tolerance};
use passage_engine::precision::UTMOST;
use passage_engine::{finish, parallel};
use std::fmt;
use std::sync::Arc;

/// Parts that are in service, each at an age of its own. Each is replaced by a new one whenever it fails.
///
/// It comes from [`PassageLaw::fleet`], and has its tolerance and its errors. All results are totals over the fleet.
///
/// ```
/// use passage_law::{PassageLaw, levy_measures::DiscreteJumps};
///
/// let fleet = PassageLaw::new(DiscreteJumps::fixed(10.0)?).fleet(&[1.0, 6.0, 8.0])?;
/// assert!(fleet.renewals(5.0)?.covers(2.0) && fleet.counts(5.0)?.pmf(2)?.covers(1.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Fleet {
    pub(crate) law: PassageLaw,
    /// That of a new part.
    pub(crate) life: Life,
    /// Ascending.
    pub(crate) ages: Arc<[f64]>,
    /// Each distinct age, and the number of parts that have it.
    groups: Arc<(Vec<f64>, Vec<f64>)>,
}

impl PassageLaw {
    /// A fleet with a part of each of these `ages`. The age 0 is that of a new part.
    ///
    /// # Errors
    ///
    /// As for [`life`](Self::life), and if there is no age.
    pub fn fleet(&self, ages: &[f64]) -> Result<Fleet, Error> {
        let (life, oldest) = (Life::new(&self.engine)?, check::points("age", ages)?.1);
        check::that(!ages.is_empty(), "the number of ages", 0.0, "at least 1")?;
        life.checked_at(oldest)?;
        let mut ages: Vec<f64> = ages.iter().map(|age| age.abs()).collect();
        sort(&mut ages);
        let groups = ages.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as f64)).unzip();
        Ok(Fleet { law: self.clone(), life, ages: ages.into(), groups: Arc::new(groups) })
    }
}

impl Fleet {
    /// The same fleet with another accuracy to reach.
    pub fn with_tolerance(self, tolerance: Tolerance) -> Self {
        Self { law: self.law.with_tolerance(tolerance), ..self }
    }
    /// The mean number of replacements by the time `t`.
    pub fn renewals(&self, t: f64) -> Result<Estimate, Error> {
        Ok(self.renewals_many(&[t])?[0])
    }

    /// [`renewals`](Self::renewals) at many times.
    pub fn renewals_many(&self, times: &[f64]) -> Result<Vec<Estimate>, Error> {
        let wanted = self.law.tolerance_or(default_tolerance::RENEWALS);
        let mean = moment_of_renewals(&self.law, 1, self.demand(times, self.per_part(wanted))?);
        let total = |t: f64, wanted| self.total(self.by_age(&mean, t, self.per_part(wanted)));
        let kinks = |_| {
            let breaks = &self.life.jumps().breaks;
            let own = self.groups.0.iter().flat_map(|age| breaks.iter().map(move |size| size - age));
            mean.sums_with(&sorted(own.take(super::MAX_KINKS)), 1.0)
        };
        Ok(finish(many(times, kinks, wanted, &total), wanted)?)
    }

    /// The variance of that number, at many times.
    pub fn renewal_variance_many(&self, times: &[f64]) -> Result<Vec<Estimate>, Error> {
        let wanted = self.law.tolerance_or(default_tolerance::RENEWAL_VARIANCE);
        let (each, demand) = (super::clock::FOR_VARIANCE, self.demand(times, UTMOST)?);
        let moments = [1, 2].map(|power| moment_of_renewals(&self.law, power, demand));
        let variance = |&t: &f64| {
            let [means, squares] = moments.each_ref().map(|moment| self.by_age(moment, t, each));
            self.total(means.into_iter().zip(squares).map(|(mean, square)| square - mean * mean))
        };
        Ok(finish(parallel::map(times, 1, variance), wanted)?)
    }

    /// The law of that number.
    pub fn counts(&self, t: f64) -> Result<Counts, Error> {
        let (t, events) =
            (self.demand(&[t], UTMOST)?.span.1, Events::Renewals(self.law.engine.model().jump_rate()));
        let (source, units) = match self.groups.0[..] {
            [0.0] => (Source::New, self.ages.len()),
            [age] => (Source::Started(Arc::new(self.life.at_age(age))), self.ages.len()),
            _ => (Source::Unlike(Arc::new(crate::counts::Unlike::new(self.clone(), t, 1))), 1),
        };
        Ok(Counts::new(&self.law, t, events, source, units as u64))
    }

    fn demand(&self, times: &[f64], wanted: Tolerance) -> Result<Demand, Error> {
        let span = self.law.engine.span(times)?;
        self.law.engine.span(&[span.1 + self.ages[self.ages.len() - 1]])?;
        Ok(Demand { span, integrals: times.len().saturating_mul(self.groups.0.len()), wanted })
    }

    fn per_part(&self, wanted: Tolerance) -> Tolerance {
        share_of(tolerance(wanted.relative(), wanted.absolute() / self.ages.len() as f64), 0.5)
    }

    fn total(&self, by_age: impl IntoIterator<Item = Estimate>) -> Estimate {
        let total: Estimate =
            by_age.into_iter().zip(&self.groups.1).map(|(found, &count)| found * count).sum();
        Estimate::new(total.value.max(0.0), total.error)
    }

    /// The ages at which a statistic at `t` has kinks: those from which an edge of the life meets a kink of G.
    fn kinks_in_age(&self, fresh: &Fresh, t: f64) -> Option<Vec<f64>> {
        let breaks = &self.life.jumps().breaks;
        let rests: Vec<f64> = fresh.sums_with(&[t], -1.0)?.into_iter().chain([0.0]).collect();
        (breaks.len() * rests.len() <= super::MAX_KINKS)
            .then(|| sorted(breaks.iter().flat_map(|size| rests.iter().map(move |rest| size - rest))))
    }

    fn by_age(&self, fresh: &Fresh, t: f64, wanted: Tolerance) -> Vec<Estimate> {
        let at = |age: f64, wanted| fresh.after(&self.life.at_age(age), t, wanted);
        many(&self.groups.0, |_| self.kinks_in_age(fresh, t), wanted, &at)
    }

    /// The cells in which the ages crowd, for the statistics at `t`.
    pub(crate) fn cells(&self, t: f64, wanted: Tolerance) -> Option<Curve> {
        let kinks = |_| self.kinks_in_age(&moment_of_renewals(&self.law, 1, Demand::once(t, wanted)), t);
        Curve::for_crowd(&self.groups.0, kinks, wanted)
    }

    /// One tail of the count by `t`, as a function of the age.
    pub(crate) fn tail(
        &self,
        cells: Option<&Curve>,
        part: Part,
        n: f64,
        t: f64,
        wanted: Tolerance,
    ) -> impl Fn(f64) -> Estimate + Send + Sync + use<> {
        let events = Events::Renewals(self.law.engine.model().jump_rate());
        let each = if cells.is_some() { for_samples(wanted) } else { wanted };
        let demand = Demand { span: (t, t), integrals: self.groups.0.len(), wanted: each };
        let (tail, curve, life) =
            (CountTail::new(&self.law, events, part, n, demand), cells.map(Curve::blank), self.life.clone());
        move |age| {
            Curve::to_tolerance(curve.as_ref(), age, wanted, &|age, wanted| {
                tail.after(&life.at_age(age), t, wanted)
            })
        }
    }
}

impl fmt::Debug for Fleet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fleet").field("parts", &self.ages.len()).finish_non_exhaustive()
    }
}
