//! The law of a count at one time: of renewals, or of a Poisson process on the clock E.

mod copies;
mod on_atoms;
mod transform;
mod unit;
mod unlike;
mod variable;

pub(crate) use transform::{Count, Events, Part};
pub(crate) use unit::Unit;
pub(crate) use unlike::Unlike;

use crate::distribution::Function;
use crate::quantile::{self, Tail};
use crate::start::{CountTail, Demand};
use crate::variable::{Sampled, Variable, expectation, variance};
use crate::{Clock, Error, PassageLaw};
use copies::Copies;
use first_passage_numerics::{Estimate, Integrand, Tolerance};
use first_passage_toolkit::{UNKNOWN, between, check, tolerance};
use passage_engine::{Engine, Lazy, finish, parallel};
use std::fmt;
use std::sync::Arc;
use variable::Likely;

/// Doubles hold every count up to this, and the next.
const MAX_COUNT: u64 = 1_000_000_000_000_000;
/// A distribution function is this close to a given probability about once in a hundred times.
const ROUGH: Tolerance = tolerance(1e-3, 1e-8);
const MAX_UNITS: u64 = 1_000_000_000;

/// The law of a count N(t), for one unit or a fleet.
///
/// It comes from [`PassageLaw::renewal_counts`], [`PassageLaw::poisson_counts`], a [`Fleet`](crate::Fleet) or a
/// [`Clock`](crate::Clock), and has their tolerance. Small
/// probabilities have relative accuracy.
///
/// # Errors
///
/// Every method fails with [`Error::OutOfRange`] if an argument is outside its range, which for a count ends at 10¹⁵, and with
/// [`Error::ToleranceMissed`], which holds the best estimates, if an error exceeds the tolerance.
///
/// ```
/// use passage_law::{PassageLaw, levy_measures::WeibullJumps};
///
/// let failures = PassageLaw::new(WeibullJumps::new(2.0, 3.0)?).renewal_counts(5.0)?;
/// assert!(failures.pmf(0)?.covers((-25.0f64 / 9.0).exp()));
/// assert_eq!(failures.with_units(1000)?.quantile(0.95)?.value, 1560.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Counts {
    law: PassageLaw,
    t: f64,
    events: Events,
    source: Source,
    /// The copies of the source in one unit, and the units.
    copies: u64,
    units: u64,
    total: Arc<Lazy<Option<Copies>>>,
    /// Parts of the law of the source, by their count and tolerance.
    known: Engine,
    /// The same law to fewer digits, which mostly tell a quantile.
    rough: Arc<Lazy<Option<Counts>>>,
    likely: Arc<Lazy<Likely>>,
}

/// What is counted.
#[derive(Clone)]
pub(crate) enum Source {
    New,
    /// One process whose first jump has this law.
    Started(Arc<dyn Variable>),
    Aged(Clock),
    Unlike(Arc<Unlike>),
}

/// P(N = `n`) for n > 0, from the smaller of the two kinds of `tail`.
pub(crate) fn exactly(n: f64, tail: impl Fn(Part, f64) -> Estimate) -> Estimate {
    match tail(Part::MoreThan, n - 1.0) {
        above if above.value < 0.5 => above - tail(Part::MoreThan, n),
        _ => tail(Part::AtMost, n) - tail(Part::AtMost, n - 1.0),
    }
}

/// The least count for which a condition holds that then goes on holding.
fn least_with(holds: impl Fn(u64) -> bool) -> Option<u64> {
    let doubling = std::iter::successors(Some(0), |n| Some(2 * n + 1));
    let mut high = doubling.take_while(|&n| n <= 2 * MAX_COUNT).find(|&n| holds(n))?;
    let mut low = high.div_ceil(2);
    while low < high {
        let middle = low + (high - low) / 2;
        if holds(middle) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    Some(high)
}

impl PassageLaw {
    /// The law of the number of jumps that end by `t`: the failures of a part that is replaced whenever it fails.
    ///
    /// # Errors
    ///
    /// [`Error::NotCompoundPoisson`] if the model has a drift or infinitely many jumps.
    pub fn renewal_counts(&self, t: f64) -> Result<Counts, Error> {
        let counts = self.counts(t, Events::Renewals(self.engine.model().jump_rate()))?;
        if self.engine.exponent_limit().is_finite() { Ok(counts) } else { Err(Error::NotCompoundPoisson) }
    }

    /// The law of a Poisson process of this `rate` > 0 at the time E(t). For the stable law it is the fractional Poisson process.
    pub fn poisson_counts(&self, t: f64, rate: f64) -> Result<Counts, Error> {
        self.counts(t, Events::Poisson(check::positive("rate", rate)?))
    }

    fn counts(&self, t: f64, events: Events) -> Result<Counts, Error> {
        Ok(Counts::new(self, self.level(t)?.t, events, Source::New, 1))
    }
}

impl Counts {
    pub(crate) fn new(law: &PassageLaw, t: f64, events: Events, source: Source, copies: u64) -> Self {
        Self {
            law: law.clone(),
            t,
            events,
            source,
            copies,
            units: 1,
            total: Arc::default(),
            known: law.engine.store(),
            rough: Arc::default(),
            likely: Arc::default(),
        }
    }

    /// The total count of so many independent `units`, from 1 to 10⁹. Beyond a million, rounding may exceed the tolerance.
    /// One unit of a [`Fleet`](crate::Fleet) is the whole of it.
    pub fn with_units(&self, units: u64) -> Result<Self, Error> {
        let all = units.saturating_mul(self.copies);
        check::that((1..=MAX_UNITS).contains(&all), "units", all as f64, "between 1 and 1,000,000,000")?;
        let source = match &self.source {
            Source::Unlike(parts) => Source::Unlike(Arc::new(parts.with_units(units))),
            same => same.clone(),
        };
        Ok(Self { units, ..Self::new(&self.law, self.t, self.events, source, self.copies) })
    }

    /// P(N = n).
    pub fn pmf(&self, n: u64) -> Result<Estimate, Error> {
        Ok(self.pmf_many(&[n])?[0])
    }

    /// [`pmf`](Self::pmf) at many counts.
    pub fn pmf_many(&self, counts: &[u64]) -> Result<Vec<Estimate>, Error> {
        self.many(Part::Exactly, counts)
    }

    /// P(N ≤ n).
    pub fn cdf(&self, n: u64) -> Result<Estimate, Error> {
        Ok(self.cdf_many(&[n])?[0])
    }

    /// [`cdf`](Self::cdf) at many counts.
    pub fn cdf_many(&self, counts: &[u64]) -> Result<Vec<Estimate>, Error> {
        self.many(Part::AtMost, counts)
    }

    /// P(N > n).
    pub fn sf(&self, n: u64) -> Result<Estimate, Error> {
        Ok(self.sf_many(&[n])?[0])
    }

    /// [`sf`](Self::sf) at many counts.
    pub fn sf_many(&self, counts: &[u64]) -> Result<Vec<Estimate>, Error> {
        self.many(Part::MoreThan, counts)
    }

    /// The least n with P(N ≤ n) ≥ `p`, for 0 ≤ p < 1: the spares that suffice with that probability.
    ///
    /// Its error is 0 unless some P(N ≤ n) is within its own error of `p`.
    pub fn quantile(&self, p: f64) -> Result<Estimate, Error> {
        Ok(self.quantile_many(&[p])?[0])
    }

    /// [`quantile`](Self::quantile) at many probabilities.
    pub fn quantile_many(&self, probabilities: &[f64]) -> Result<Vec<Estimate>, Error> {
        for &p in probabilities {
            check::that((0.0..1.0).contains(&p), "p", p, "at least 0 and less than 1")?;
        }
        let found = quantile::monotone(probabilities, &|p| self.least_count(Tail::below(p)));
        Ok(finish(found, self.law.tolerance())?)
    }

    /// For each of the `probabilities` in (0, 1], the least n with P(N > n) at most that. A tiny one keeps its digits.
    pub fn upper_quantile_many(&self, probabilities: &[f64]) -> Result<Vec<Estimate>, Error> {
        for &p in probabilities {
            check::that(0.0 < p && p <= 1.0, "p", p, "more than 0 and at most 1")?;
        }
        let one = |p: f64| self.least_count(if p < 0.5 { Tail::above(p) } else { Tail::below(1.0 - p) });
        Ok(finish(quantile::monotone(probabilities, &one), self.law.tolerance())?)
    }

    fn least_count(&self, tail: Tail) -> Estimate {
        let rough = || {
            let law = (self.law.tolerance().relative() < ROUGH.relative())
                .then(|| self.law.clone().with_tolerance(ROUGH))?;
            let source = match &self.source {
                Source::Unlike(parts) => Source::Unlike(Arc::new(parts.with_tolerance(ROUGH))),
                same => same.clone(),
            };
            Some(Self { units: self.units, ..Self::new(&law, self.t, self.events, source, self.copies) })
        };
        let rough =
            self.rough.get(rough).as_ref().filter(|_| tail.probability > ROUGH.absolute() / ROUGH.relative());
        rough
            .map(|rough| rough.search(tail))
            .filter(|found| found.error == 0.0)
            .unwrap_or_else(|| self.search(tail))
    }

    fn search(&self, tail: Tail) -> Estimate {
        let part = if tail.function == Function::Survival { Part::MoreThan } else { Part::AtMost };
        // Only the side of the probability counts, so a far smaller tail needs no digits of its own.
        let own = self.law.tolerance();
        let wanted = tolerance(own.relative(), own.relative() * tail.probability);
        let reaches = |n: u64, is_sure: bool| {
            tail.probability == 0.0 || {
                let found = self.part(part, n, wanted);
                tail.is_reached_by(Estimate {
                    error: if is_sure { found.error } else { -found.error },
                    ..found
                })
            }
        };
        let found = least_with(|n| reaches(n, false)).and_then(|low| {
            let high = low + least_with(|more| reaches(low + more, true))?;
            let [low, high] = [low, high].map(|n| Estimate::exact(n as f64));
            Some(if low == high { low } else { between(low, high) })
        });
        found.unwrap_or(UNKNOWN)
    }

    /// The mean.
    pub fn mean(&self) -> Result<Estimate, Error> {
        self.finish(self.likely().mean(self.law.tolerance())?)
    }

    /// The variance.
    pub fn variance(&self) -> Result<Estimate, Error> {
        self.finish(variance(self.likely(), self.law.tolerance())?)
    }

    /// 𝔼g(N). The counts whose probability together is below the absolute tolerance are left out.
    ///
    /// # Errors
    ///
    /// As for [`CrossingLaw::expect`](crate::CrossingLaw::expect).
    pub fn expect(&self, g: impl Fn(f64) -> f64) -> Result<Estimate, Error> {
        self.expect_of(&Sampled(g))
    }

    /// [`expect`](Self::expect) for a function that gives its own error, as a formula does.
    pub fn expect_of(&self, g: &dyn Integrand) -> Result<Estimate, Error> {
        self.finish(expectation(self.likely(), g, self.law.tolerance())?)
    }

    fn likely(&self) -> &Likely {
        self.likely.get(|| Likely::of(self))
    }

    fn finish(&self, found: Estimate) -> Result<Estimate, Error> {
        Ok(finish(vec![found], self.law.tolerance())?[0])
    }

    /// One part of the law of the source.
    fn of_source(&self, part: Part, n: u64, wanted: Tolerance) -> Estimate {
        let Self { law, t, events, .. } = self;
        let at = |part, n: f64, wanted| match &self.source {
            Source::New => Unit { level: law.level_at(*t), events: *events }.at(part, n, wanted),
            Source::Started(start) => {
                CountTail::new(law, *events, part, n, Demand::once(*t, wanted)).after(&**start, *t, wanted)
            }
            Source::Aged(clock) => clock.count(*events, (part, n), *t, wanted),
            Source::Unlike(parts) => parts.at(part, n as u64, wanted),
        };
        if matches!(self.source, Source::New | Source::Unlike(_)) {
            return at(part, n as f64, wanted);
        }
        let key = [f64::from(part as u8), n as f64, wanted.relative(), wanted.absolute()];
        let kept = |part, n: f64, wanted| self.of_source(part, n as u64, wanted);
        *self.known.keep(&key, || CountTail::once((part, n as f64), wanted, &at, &kept))
    }

    pub(crate) fn part(&self, part: Part, n: u64, wanted: Tolerance) -> Estimate {
        let all = self.units * self.copies;
        if all == 1 || matches!(self.source, Source::Unlike(_)) {
            return self.of_source(part, n, wanted);
        }
        let unit = |part, n, wanted| self.of_source(part, n, wanted);
        let total = self.total.get(|| Copies::new(&self.law.engine, &unit, all as f64, self.law.tolerance()));
        total.as_ref().map_or(Estimate::new(0.0, 1.0), |total| total.at(part, n as f64))
    }

    fn many(&self, part: Part, counts: &[u64]) -> Result<Vec<Estimate>, Error> {
        let (length, greatest) = (counts.len(), counts.iter().copied().max().unwrap_or(0));
        check::that(
            length <= check::MAX_POINTS,
            "the number of points",
            length as f64,
            "at most 50,000,000",
        )?;
        check::that(greatest <= MAX_COUNT, "n", greatest as f64, "at most 1e15")?;
        let wanted = self.law.tolerance();
        // The first value builds what the others share, and so may use all threads for it.
        let first = counts.first().map(|&n| self.part(part, n, wanted));
        let others = parallel::map(counts.get(1..).unwrap_or_default(), 4, |&n| self.part(part, n, wanted));
        Ok(finish(first.into_iter().chain(others).collect(), wanted)?)
    }
}

impl fmt::Debug for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { t, events, units, .. } = self;
        f.debug_struct("Counts")
            .field("t", t)
            .field("events", events)
            .field("units", units)
            .finish_non_exhaustive()
    }
}
