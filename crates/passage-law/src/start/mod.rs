//! A start: a first jump Y with a law of its own, after which the process is new.
//!
//! A statistic that is G(t) for a new process becomes 𝔼[G(t − Y); Y ≤ t], and keeps its idle value while Y > t. No term is
//! negative, so far tails keep their digits. The age of a part and the ageing of the clock differ only in the law of Y.

mod aged_time;
mod clock;
mod counts;
mod fleet;
mod renewals;
mod transform;

pub use clock::Clock;
pub(crate) use counts::CountTail;
pub use fleet::Fleet;
pub(crate) use transform::Head;

use crate::distribution::Function;
use crate::integral::{Curve, Factor, add_mean, for_samples, many};
use crate::variable::{Variable, sorted};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{UNKNOWN, tolerance};
use passage_engine::precision::GOOD_ENOUGH;
use passage_engine::{Engine, Goal};

/// From this many integrals on, a table of G takes fewer values than their nodes do.
const TABLE_PAYS: usize = 3;
/// The most kinks of a result that are worth listing for its table.
pub(crate) const MAX_KINKS: usize = 10_000;

type Statistic<'a> = Box<dyn Fn(f64, Goal) -> Estimate + Send + Sync + 'a>;

/// The times at which G is asked for, how often, and how well.
#[derive(Clone, Copy)]
pub(crate) struct Demand {
    /// The least positive time and the greatest.
    pub(crate) span: (f64, f64),
    pub(crate) integrals: usize,
    pub(crate) wanted: Tolerance,
}

impl Demand {
    pub(crate) fn once(t: f64, wanted: Tolerance) -> Self {
        Self { span: (t, t), integrals: 1, wanted }
    }
}

/// A statistic G of the new process.
pub(crate) struct Fresh<'a> {
    at: Statistic<'a>,
    /// Its value before the start.
    idle: f64,
    is_monotone: bool,
    /// `None` if they are steps, and too many to list.
    kinks: Option<Vec<f64>>,
    /// From the quick methods alone, and from all.
    tables: Option<[Curve; 2]>,
}

/// How G depends on the time.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) idle: f64,
    /// What the drift adds to the sums of the jumps, where G has its kinks.
    pub(crate) delay: f64,
    /// Where G is greatest, roughly, unless it is monotone.
    pub(crate) peak: Option<f64>,
}

impl Shape {
    pub(crate) fn monotone(idle: f64) -> Self {
        Self { idle, delay: 0.0, peak: None }
    }
}

impl<'a> Fresh<'a> {
    pub(crate) fn new(
        engine: &Engine,
        Shape { idle, delay, peak }: Shape,
        Demand { span: (first, last), integrals, wanted }: Demand,
        at: impl Fn(f64, Goal) -> Estimate + Send + Sync + 'a,
    ) -> Self {
        let has_steps = engine.is_staircase();
        let is_monotone = has_steps || peak.is_none();
        // A narrow peak of G lies where D is likely to, and so shows in dU.
        let ripples =
            (!is_monotone && !engine.is_smooth() && last > 0.0).then(|| engine.ripples(last).cuts(0.0, last));
        let kinks = engine.kinks(last).map(|kinks| {
            let delayed = kinks.into_iter().chain([0.0]).map(|kink| delay + kink);
            sorted(delayed.chain(peak.filter(|_| !is_monotone)).chain(ripples.unwrap_or_default()))
        });
        let table = kinks.as_ref().filter(|_| integrals >= TABLE_PAYS && last > 0.0);
        let table = table.map(|kinks| {
            Curve::new(kinks, 0.5 * first, last, for_samples(wanted)).with_shape(has_steps, is_monotone)
        });
        Self { at: Box::new(at), idle, is_monotone, kinks, tables: table.map(|table| [table.blank(), table]) }
    }

    /// The statistic at `t` after this `start`.
    pub(crate) fn after(&self, start: &dyn Variable, t: f64, wanted: Tolerance) -> Estimate {
        let accuracy = for_samples(wanted);
        let idle = if self.idle == 0.0 {
            Estimate::exact(0.0)
        } else {
            // A second route to this tail would cost more than the integral, and gain a digit at most.
            let enough = tolerance(accuracy.relative().max(4.0 * GOOD_ENOUGH), accuracy.absolute());
            start.at(Function::Survival, t, enough) * self.idle
        };
        self.add(idle, start, (None, t), t, wanted)
    }

    /// `known`, and the integral of G(`t` − y) against a `start` over a `range` of y.
    fn add(
        &self,
        known: Estimate,
        start: &dyn Variable,
        range: (Option<f64>, f64),
        t: f64,
        wanted: Tolerance,
    ) -> Estimate {
        let accuracy = for_samples(wanted);
        let Some(kinks) = self.kinks.as_deref().or((!start.has_density()).then_some(&[])) else {
            return UNKNOWN;
        };
        let with = |at: &dyn Fn(f64, f64) -> Estimate| {
            // A statistic that is 1 while it idles is a probability.
            let size = if self.idle == 0.0 { f64::INFINITY } else { self.idle };
            let factor = Factor { at, size, mirror: Some(t), is_monotone: self.is_monotone };
            add_mean(known, factor, start, range, kinks, wanted)
        };
        let on_table = |table: &Curve, goal: fn(Tolerance) -> Goal| {
            with(&|time, _| table.at(time, &|time, wanted| (self.at)(time, goal(wanted))))
        };
        let on_values = |goal: fn(Tolerance) -> Goal| {
            with(&|time, slack| {
                (self.at)(time, goal(tolerance(accuracy.relative(), accuracy.absolute().max(slack))))
            })
        };
        let tables = self.tables.as_ref();
        choose(
            "after a start",
            &wanted,
            &[
                ("table", &|_| tables.map(|tables| on_table(&tables[0], Goal::quick))),
                ("single values", &|_| tables.is_none().then(|| on_values(Goal::quick))),
                ("table", &|_| tables.map(|tables| on_table(&tables[1], Goal::from))),
                ("single values", &|_| Some(on_values(Goal::from))),
            ],
        )
    }

    /// [`after`](Self::after) at many times.
    pub(crate) fn after_many(&self, start: &dyn Variable, times: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        many(times, |last| self.kinks_after(start, last), wanted, &|t, wanted| self.after(start, t, wanted))
    }

    fn kinks_after(&self, start: &dyn Variable, last: f64) -> Option<Vec<f64>> {
        let atoms = start.atoms(last)?.into_iter().map(|atom| atom.0);
        self.sums_with(&sorted(start.kinks(last).into_iter().chain(atoms)), 1.0)
    }

    /// The `places`, and each moved by every kink of G in this `direction`, unless those are too many.
    fn sums_with(&self, places: &[f64], direction: f64) -> Option<Vec<f64>> {
        let kinks =
            self.kinks.as_ref().filter(|kinks| (1 + kinks.len()) * (1 + places.len()) <= MAX_KINKS)?;
        let moved = |place: f64| [0.0].iter().chain(kinks).map(move |kink| place + direction * kink);
        Some(sorted([0.0].iter().chain(places).copied().flat_map(moved)))
    }
}
