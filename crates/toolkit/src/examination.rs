//! Steers the [choices](crate::routes::choose) of one thread, for tests and audits, and records what their routes found.
//!
//! An object keeps what it has computed under one plan, so each examination needs a new one.

use first_passage_numerics::{Estimate, Interrupted, Monitor};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt;
use std::time::{Duration, Instant};

/// A table makes one choice thousands of times. So every route is taken the first time, and then at the powers of this.
const THINNING: u64 = 8;

/// Which routes to take.
#[derive(Clone, Copy, Debug)]
pub enum Plan {
    /// Those that are taken anyway.
    Usual,
    /// In this choice this route alone, wherever it applies.
    Only(&'static str, &'static str),
    /// All but this one.
    Without(&'static str, &'static str),
    /// The usual ones give the result, and all others that apply are held against it. Each of those gets so much time.
    Every(Duration),
}

/// Two estimates of one number that do not overlap.
#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    /// The choice.
    pub choice: &'static str,
    /// Each route, and what it found.
    pub sides: [(&'static str, Estimate); 2],
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [(first, a), (second, b)] = self.sides;
        write!(f, "{}: {first} gives {a}, but {second} gives {b}", self.choice)
    }
}

/// How often a route gave an estimate.
#[derive(Clone, Copy, Debug, Default)]
pub struct Uses {
    /// In the usual course.
    pub usual: u64,
    /// Because the plan forced it.
    pub forced: u64,
    /// How often it was forced, and ran out of time.
    pub abandoned: u64,
}

/// What an examination has seen.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// The conflicts, in their order.
    pub conflicts: Vec<Conflict>,
    /// Every route that was on offer, under its choice and its name.
    pub routes: BTreeMap<(&'static str, &'static str), Uses>,
    calls: BTreeMap<&'static str, u64>,
}

thread_local! {
    static PLAN: Cell<Option<Plan>> = const { Cell::new(None) };
    static RECORD: RefCell<Record> = RefCell::default();
}

/// Runs `work` under a plan. It must not unwind.
pub fn examine<T>(plan: Plan, work: impl FnOnce() -> T) -> (T, Record) {
    let outer = (PLAN.replace(Some(plan)), RECORD.take());
    let result = work();
    PLAN.set(outer.0);
    (result, RECORD.replace(outer.1))
}

/// Whether this thread is under examination. Its work must then stay on it, and skip no choice.
#[inline]
pub fn is_running() -> bool {
    PLAN.get().is_some()
}

/// What the plan asks of one choice.
#[derive(Default)]
pub(crate) struct Examined {
    pub(crate) is_running: bool,
    pub(crate) without: Option<&'static str>,
    pub(crate) only: Option<&'static str>,
    pub(crate) patience: Option<Duration>,
}

#[inline]
pub(crate) fn begin(choice: &'static str, routes: &mut dyn Iterator<Item = &'static str>) -> Examined {
    PLAN.get().map_or_else(Examined::default, |plan| under(plan, choice, routes))
}

#[cold]
fn under(plan: Plan, choice: &'static str, routes: &mut dyn Iterator<Item = &'static str>) -> Examined {
    let calls = RECORD.with_borrow_mut(|record| {
        let calls = *record.calls.entry(choice).and_modify(|calls| *calls += 1).or_insert(1);
        routes
            .take_while(|_| calls == 1)
            .for_each(|route| _ = record.routes.entry((choice, route)).or_default());
        calls
    });
    let usual = Examined { is_running: true, ..Examined::default() };
    match plan {
        Plan::Only(of, name) if of == choice => Examined { only: Some(name), ..usual },
        Plan::Without(of, name) if of == choice => Examined { without: Some(name), ..usual },
        Plan::Every(patience) if THINNING.pow(calls.ilog(THINNING)) == calls => {
            Examined { patience: Some(patience), ..usual }
        }
        _ => usual,
    }
}

/// Counts one use of a route.
pub(crate) fn count(choice: &'static str, route: &'static str, kind: fn(&mut Uses) -> &mut u64) {
    RECORD.with_borrow_mut(|record| *kind(record.routes.entry((choice, route)).or_default()) += 1);
}

/// Runs `work`, or gives it up after so much time.
///
/// # Errors
///
/// If it was given up, here or by an enclosing call.
pub fn within_time<T>(time: Duration, work: impl FnOnce() -> T) -> Result<T, Interrupted> {
    let start = Instant::now();
    let poll = move || {
        if start.elapsed() > time {
            Interrupted::Cancelled.resume();
        }
    };
    Monitor::current().unwrap_or_default().with_poll(poll).run(work)
}

pub(crate) fn report(conflict: Conflict) {
    if is_running() {
        RECORD.with_borrow_mut(|record| record.conflicts.push(conflict));
    } else if cfg!(feature = "conflicts-panic") {
        panic!("two routes conflict. {conflict}");
    }
}
