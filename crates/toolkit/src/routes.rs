//! The one way to choose among routes to a number, and to combine what they find.
//!
//! Each route is valid by itself, so all their estimates hold the truth and the tightest stands. Two that do not overlap are a
//! *conflict*: one of them is wrong, nothing tells which, and the result covers both.

use crate::examination::{self, Conflict, Examined, count, within_time};
use first_passage_numerics::{Estimate, Tolerance};

/// A name, and the estimate if the route applies.
pub type Route<'a> = (&'static str, &'a dyn Fn(Turn) -> Option<Estimate>);

/// What a route knows when it is asked.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    /// The result of the routes before it.
    pub best: Estimate,
    is_forced: bool,
}

impl Turn {
    const FORCED: Self = Self { best: Estimate::UNKNOWN, is_forced: true };

    /// Whether to take a route that is valid here, and worth its time only if it is `promising`.
    pub fn pays(self, promising: bool) -> bool {
        promising || self.is_forced
    }
}

/// What ends a choice: a tolerance, or any test of the result.
pub trait Enough {
    /// Whether no further route is needed.
    fn is_reached_by(&self, found: Estimate) -> bool;
}

impl Enough for Tolerance {
    #[inline]
    fn is_reached_by(&self, found: Estimate) -> bool {
        self.is_met_by(found)
    }
}

impl<F: Fn(Estimate) -> bool> Enough for F {
    #[inline]
    fn is_reached_by(&self, found: Estimate) -> bool {
        self(found)
    }
}

/// The [`Enough`] of a choice in which the first route that knows anything is the best.
pub fn is_known(found: Estimate) -> bool {
    found.error < f64::INFINITY
}

/// Takes the `routes` in turn, until their result is `enough`. The name of the `choice` is for tests and audits.
pub fn choose(choice: &'static str, enough: &dyn Enough, routes: &[Route]) -> Estimate {
    let mut evidence = Evidence::new(choice);
    let examined = examination::begin(choice, &mut routes.iter().map(|route| route.0));
    for (name, route) in routes {
        let turn = Turn { best: evidence.result(), is_forced: false };
        let Some(found) = (examined.without != Some(name)).then(|| route(turn)).flatten() else { continue };
        evidence.add(name, found);
        if evidence.is_in_conflict || enough.is_reached_by(evidence.result()) {
            break;
        }
    }
    if examined.is_running { with_forced_routes(examined, evidence, routes) } else { evidence.result() }
}

/// Takes the routes that an examination adds to the usual ones, and gives the result of the choice.
#[cold]
fn with_forced_routes(examined: Examined, mut evidence: Evidence, routes: &[Route]) -> Estimate {
    let (choice, usual, taken) = (evidence.choice, evidence.result(), evidence.names);
    taken
        .into_iter()
        .filter(|name| !name.is_empty())
        .for_each(|name| count(choice, name, |uses| &mut uses.usual));
    for &(name, route) in routes {
        let found = match examined.patience {
            _ if examined.only == Some(name) => Ok(route(Turn::FORCED)),
            Some(patience) if !taken.contains(&name) => within_time(patience, || route(Turn::FORCED)),
            _ => continue,
        };
        let Ok(Some(found)) = found.inspect_err(|_| count(choice, name, |uses| &mut uses.abandoned)) else {
            continue;
        };
        evidence.add(name, found);
        if is_known(found) {
            count(choice, name, |uses| &mut uses.forced);
        }
        if examined.only.is_some() {
            return found;
        }
    }
    usual
}

/// Whether two estimates can both hold, allowing for the rounding of the truth.
pub fn overlap(a: Estimate, b: Estimate) -> bool {
    let reach = a.error + b.error + f64::EPSILON * a.value.abs().min(b.value.abs());
    a.value == b.value || !((a.value - b.value).abs() > reach)
}

/// The estimates of one number.
#[derive(Clone, Debug)]
pub struct Evidence {
    choice: &'static str,
    result: Option<Estimate>,
    /// Those that begin highest and end lowest. If these two overlap, all do.
    extremes: [(&'static str, Estimate); 2],
    is_in_conflict: bool,
    /// The first routes that have given an estimate.
    names: [&'static str; 8],
}

impl Evidence {
    /// None yet.
    pub fn new(choice: &'static str) -> Self {
        let extremes = [("", Estimate::UNKNOWN); 2];
        Self { choice, result: None, extremes, is_in_conflict: false, names: [""; 8] }
    }

    /// The tightest estimate, or after a conflict one that covers both sides.
    pub fn result(&self) -> Estimate {
        self.result.unwrap_or(Estimate::UNKNOWN)
    }

    /// Takes in what a `route` has found.
    pub fn add(&mut self, route: &'static str, found: Estimate) {
        let found = crate::without_nan(found);
        self.names.iter_mut().find(|name| name.is_empty()).into_iter().for_each(|name| *name = route);
        let Some(result) = self.result else {
            (self.result, self.extremes) = (Some(found), [(route, found); 2]);
            return;
        };
        if let Some(&other) = self.extremes.iter().find(|other| !overlap(other.1, found)) {
            examination::report(Conflict { choice: self.choice, sides: [other, (route, found)] });
            self.result = Some(covering(covering(result, other.1), found));
            self.is_in_conflict = true;
        } else if found.error < result.error && !self.is_in_conflict {
            self.result = Some(found);
        }
        for (extreme, sign) in self.extremes.iter_mut().zip([1.0, -1.0]) {
            if sign * (found.value - extreme.1.value) > found.error - extreme.1.error {
                *extreme = (route, found);
            }
        }
    }
}

/// The same rule for two estimates at hand, whose conflict is named by the caller's file. A NaN error loses.
#[track_caller]
pub fn better(a: Estimate, b: Estimate) -> Estimate {
    if overlap(a, b) {
        return if b.error < a.error || a.error.is_nan() { b } else { a };
    }
    let choice = std::panic::Location::caller().file();
    examination::report(Conflict { choice, sides: [("the first", a), ("the second", b)] });
    covering(a, b)
}

fn covering(a: Estimate, b: Estimate) -> Estimate {
    Some(crate::between(a, b)).filter(|both| both.value.is_finite()).unwrap_or(Estimate::UNKNOWN)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::examination::{Plan, examine};

    fn among(found: [(f64, f64); 3], enough: f64) -> Estimate {
        let [a, b, c] = found.map(|(value, error)| move |_| Some(Estimate::new(value, error)));
        choose(
            "test",
            &crate::tolerance(0.0, enough),
            &[("a", &a), ("none", &|_| None), ("b", &b), ("c", &c)],
        )
    }

    #[test]
    fn the_first_that_is_enough_ends_the_choice_and_otherwise_the_tightest_stands() {
        let found = [(f64::NAN, 0.0), (1.0, 0.1), (1.05, 0.01)];
        assert_eq!(among(found, 0.2), Estimate::new(1.0, 0.1));
        assert_eq!(among(found, 0.0), Estimate::new(1.05, 0.01));
    }

    #[test]
    fn a_conflict_covers_both_sides_and_names_them() {
        // The last overlaps the tightest, and misses the first.
        let (found, record) = examine(Plan::Usual, || among([(0.0, 1.0), (1.2, 0.3), (1.9, 0.5)], 0.0));
        assert!(found.covers(-1.0) && found.covers(2.4));
        assert_eq!(record.conflicts[0].to_string(), "test: a gives 0 ± 1.0e0, but c gives 1.9 ± 5.0e-1");
    }

    #[test]
    fn an_examination_can_force_leave_out_or_add_routes() {
        let found = || among([(1.0, 0.1), (1.05, 0.01), (7.0, 1.0)], 0.2);
        assert_eq!(examine(Plan::Without("test", "a"), found).0.value, 1.05);
        assert_eq!(examine(Plan::Only("test", "c"), found).0.value, 7.0);
        let (usual, record) = examine(Plan::Every(std::time::Duration::MAX), found);
        assert_eq!((usual.value, record.conflicts.len()), (1.0, 1));
    }

    #[test]
    #[cfg(feature = "conflicts-panic")]
    #[should_panic(expected = "a gives 0 ± 1.0e0, but b gives 3 ± 1.0e0")]
    fn under_test_a_conflict_is_a_failure() {
        among([(0.0, 1.0), (3.0, 1.0), (0.0, 1.0)], 0.0);
    }
}
