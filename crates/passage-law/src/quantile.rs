//! Quantiles, by a search in ln x on the logarithm of the smaller tail.

use crate::distribution::{Function, Level, Tables};
use first_passage_numerics::{Estimate, OutOfRange, Tolerance};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{UNKNOWN, between, check, search, tolerance, within};
use std::cell::Cell;

/// From this many probabilities on, the tails are tabulated.
const CROWD: usize = 24;

/// The search steps away from the typical value by its relative spread, but by no more than this, and doubles each step.
const LONGEST_FIRST_STEP: f64 = 0.5;

/// The least and the greatest logarithm that are tried.
const LOG_RANGE: [f64; 2] = [-708.0, 709.0];

pub(crate) fn check(probabilities: &[f64]) -> Result<f64, OutOfRange> {
    let greatest = check::points("p", probabilities)?.1;
    check::that(greatest <= 1.0, "p", greatest, "between 0 and 1")
}

/// The probability that a quantile leaves on one side. The smaller of the two keeps its digits.
#[derive(Clone, Copy)]
pub(crate) struct Tail {
    pub(crate) function: Function,
    pub(crate) probability: f64,
}

impl Tail {
    pub(crate) fn below(p: f64) -> Self {
        if p <= 0.5 {
            Self { function: Function::Distribution, probability: p }
        } else {
            Self::above(1.0 - p)
        }
    }

    pub(crate) fn above(probability: f64) -> Self {
        Self { function: Function::Survival, probability }
    }

    fn sign(self) -> f64 {
        if self.function == Function::Distribution { 1.0 } else { -1.0 }
    }

    /// Whether the quantile is surely at or below a place with this value of the function.
    pub(crate) fn is_reached_by(self, found: Estimate) -> bool {
        self.sign() * (found.value - self.probability) >= found.error
    }
}

/// The greatest value of a variable that is at most `greatest`, from its survival function.
pub(crate) fn end_of_support(survival: impl Fn(f64) -> Estimate, greatest: f64) -> Estimate {
    let first_with = |holds: &dyn Fn(Estimate) -> bool| {
        let sign = |x: f64| if holds(survival(x)) { 1.0 } else { -1.0 };
        search::crossing(sign, (0.0, -1.0), (greatest, 1.0), 1e-12 * greatest)
    };
    let low = first_with(&|tail| !(tail.value > tail.error)).0;
    let high = first_with(&|tail| tail == Estimate::exact(0.0)).1;
    between(Estimate::exact(low), Estimate::exact(high))
}

/// The quantiles of E(t).
pub(crate) fn quantiles(level: Level, probabilities: &[f64], wanted: Tolerance) -> Vec<Estimate> {
    let tables = (probabilities.len() >= CROWD).then(|| level.tables()).flatten();
    let one = |&p: &f64| {
        choose(
            "quantile",
            &wanted,
            &[
                ("table", &|_| tables.map(|tables| quantile(level, p, wanted, Some(tables)))),
                ("single values", &|_| Some(quantile(level, p, wanted, None))),
            ],
        )
    };
    passage_engine::parallel::map(probabilities, if tables.is_some() { 16 } else { 1 }, one)
}

fn quantile(level: Level, p: f64, wanted: Tolerance, tables: Option<Tables>) -> Estimate {
    let (least, greatest) = level.support();
    if p == 0.0 || p == 1.0 || least == greatest {
        let end = if p == 0.0 { least } else { greatest };
        return if end.is_finite() && end > 0.0 { within(end, f64::EPSILON) } else { Estimate::exact(end) };
    }
    let tail = |function, x: f64, accuracy| {
        let tabulated = tables.and_then(|tables| tables.at(function, x, wanted));
        tabulated.unwrap_or_else(|| level.at(function, x, accuracy))
    };
    search(tail, Tail::below(p), level.typical_passage(), level.relative_spread(), greatest, wanted)
}

/// A quantile of a positive variable with these `tails`, for 0 < p < 1. Its error is a bracket at whose ends the
/// distribution function is known, within its own error, to lie on either side of p.
pub(crate) fn search(
    tails: impl Fn(Function, f64, Tolerance) -> Estimate,
    goal: Tail,
    typical: f64,
    relative_spread: f64,
    greatest: f64,
    wanted: Tolerance,
) -> Estimate {
    let (function, target, sign) = (goal.function, goal.probability, goal.sign());
    // Values that say nothing cost the most, so after a few of them the search gives up.
    let useless = Cell::new(0);
    let tail = |x: f64| {
        let accuracy = tolerance(0.01 * wanted.relative(), 0.001 * wanted.relative() * target);
        let found = if useless.get() < 3 { tails(function, x, accuracy) } else { UNKNOWN };
        useless.set(useless.get() + u32::from(!(found.error < 0.5 * found.value.max(target))));
        found
    };
    let excess = |v: f64| sign * (tail(v.exp()).value.max(0.0) / target).ln();
    let start = typical.ln();
    let mut near = (start, excess(start));
    let mut step = relative_spread.min(LONGEST_FIRST_STEP) * if near.1 < 0.0 { 1.0 } else { -1.0 };
    let far = loop {
        let v = (near.0 + step).clamp(LOG_RANGE[0], LOG_RANGE[1]);
        let next = (v, excess(v));
        if (next.1 < 0.0) != (near.1 < 0.0) {
            break next;
        }
        if v == near.0 || v.is_nan() {
            let found = tail(v.exp());
            let is_below = step < 0.0 && goal.is_reached_by(found);
            return if is_below { Estimate::new(0.0, v.exp()) } else { UNKNOWN };
        }
        (near, step) = (next, 2.0 * step);
    };
    let (low, high) = if step > 0.0 { (near, far) } else { (far, near) };
    let resolution = (0.001 * wanted.relative()).clamp(1e-15, 1e-4);
    let x = search::crossing(excess, low, high, resolution).1.exp().min(greatest);
    let brackets = |share: &f64| {
        let [below, above] = [-share, *share].map(|shift| tail(x * (1.0 + shift)));
        sign * (below.value - target) <= -below.error && goal.is_reached_by(above)
    };
    let shares = std::iter::successors(Some(2.0 * resolution + 4.0 * f64::EPSILON * x.ln().abs()), |share| {
        Some(8.0 * share)
    });
    Estimate::new(
        x,
        shares.take_while(|&share| share < 1.0).find(brackets).map_or(f64::INFINITY, |share| share * x),
    )
}
