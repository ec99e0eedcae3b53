//! Quantiles, by a search in ln x on the logarithm of the smaller tail.

use crate::distribution::{Function, Level};
use crate::integral::{Curve, for_samples};
use crate::variable::{Variable, sorted};
use first_passage_numerics::{Estimate, OutOfRange, Tolerance};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{UNKNOWN, between, check, search, sort_by, tolerance, within};
use passage_engine::{SNAP, parallel};
use std::cell::Cell;

/// From this many probabilities on, the tails are tabulated.
pub(crate) const CROWD: usize = 24;

/// The search steps away from the typical value by its relative spread, but by no more than this, and doubles each step.
const LONGEST_FIRST_STEP: f64 = 0.5;

/// The shares of the tolerance for the tail, at first and if that was not enough.
const TAIL_SHARES: [f64; 2] = [0.05, 0.001];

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

/// A `quantile` at each of the `probabilities`. Between two that are equal, as on an atom, none is computed.
pub(crate) fn monotone(probabilities: &[f64], quantile: &(dyn Fn(f64) -> Estimate + Sync)) -> Vec<Estimate> {
    let mut order = Vec::from_iter(0..probabilities.len());
    sort_by(&mut order, |&place| probabilities[place]);
    let Some(last) = order.len().checked_sub(1) else { return Vec::new() };
    let mut found = vec![quantile(probabilities[order[0]]); order.len()];
    if last > 0 {
        found[order[last]] = quantile(probabilities[order[last]]);
    }
    let mut open = vec![(0, last)];
    while !open.is_empty() {
        open.retain(|&(low, high)| {
            let first = found[order[low]];
            let is_level = first == found[order[high]] && first.error.is_finite();
            order[low..high].iter().filter(|_| is_level).for_each(|&row| found[row] = first);
            !is_level && high - low > 1
        });
        let middles: Vec<usize> = open.iter().map(|&(low, high)| order[low.midpoint(high)]).collect();
        let values = parallel::map(&middles, 1 + middles.len() / 64, |&row| quantile(probabilities[row]));
        middles.iter().zip(values).for_each(|(&row, value)| found[row] = value);
        open = open
            .iter()
            .flat_map(|&(low, high)| [(low, low.midpoint(high)), (low.midpoint(high), high)])
            .collect();
    }
    found
}

/// The quantiles of any law. For a crowd of them, its tails are tabulated between the outermost two.
pub(crate) fn of_law<V: Variable + ?Sized>(
    law: &V,
    probabilities: &[f64],
    wanted: Tolerance,
) -> Vec<Estimate> {
    let single = |p: f64| law.quantile(Tail::below(p), wanted);
    let tables = || {
        let inside = || probabilities.iter().copied().filter(|&p| 0.0 < p && p < 1.0);
        let [first, last] = [inside().reduce(f64::min)?, inside().reduce(f64::max)?].map(|p| single(p).value);
        let last = Some((2.0 * last).min(law.support().1).min(law.horizon() - law.offset()))
            .filter(|x| x.is_normal())?;
        let kinks =
            sorted(law.kinks(last).into_iter().chain(law.atoms(last)?.into_iter().map(|atom| atom.0)));
        let first = if first > 0.0 { first } else { law.typical() };
        let lower =
            Curve::new(&kinks, 0.5 * first, last, for_samples(tolerance(0.1 * wanted.relative(), 0.0)));
        Some([lower.blank(), lower])
    };
    let tables = (probabilities.len() >= CROWD && law.has_density()).then(tables).flatten();
    let from_table = |tables: &[Curve; 2], tail: Tail| {
        let table = &tables[usize::from(tail.function == Function::Survival)];
        of_tails(
            law,
            |function, x, _| table.at(x, &|x, accuracy| law.at(function, x, accuracy)),
            tail,
            wanted,
        )
    };
    monotone(probabilities, &|p| {
        choose(
            "quantile",
            &wanted,
            &[
                ("table", &|_| tables.as_ref().map(|tables| from_table(tables, Tail::below(p)))),
                ("single values", &|_| Some(single(p))),
            ],
        )
    })
}

/// The least x at which a `tail` of a `law` has reached its probability.
pub(crate) fn of_tails<V: Variable + ?Sized>(
    law: &V,
    tails: impl Fn(Function, f64, Tolerance) -> Estimate,
    tail: Tail,
    wanted: Tolerance,
) -> Estimate {
    let ((least, greatest), known) = (law.support(), law.horizon() - law.offset());
    let at = |function, x: f64, accuracy| if x > known { UNKNOWN } else { tails(function, x, accuracy) };
    let end = |x: f64| {
        Estimate::new(x, if x.is_finite() && x > 0.0 { f64::EPSILON * (x + law.offset()) } else { 0.0 })
    };
    if tail.probability == 0.0 && tail.function == Function::Survival {
        return if greatest > known { UNKNOWN } else { end(greatest) };
    }
    if tail.probability == 0.0 || tail.is_reached_by(at(tail.function, least, wanted)) {
        return end(least);
    }
    let found = search(at, tail, law.typical().min(0.5 * known), 1.0, greatest, wanted);
    // A value within rounding of an atom is on it, so the search ends that much before the atom.
    let reach = found.error + 2.0 * SNAP * (law.offset() + found.value);
    let atoms = Some(found).filter(|_| wanted.is_met_by(found)).and_then(|_| law.atoms(found.value + reach));
    match atoms.unwrap_or_default().iter().rev().find(|atom| (atom.0 - found.value).abs() <= reach) {
        Some(atom) if !law.has_density() => end(atom.0),
        Some(atom) => Estimate::new(atom.0, 2.0 * reach),
        None => found,
    }
}

/// The quantiles of E(t). In a crowd, each search begins where the three before it point.
pub(crate) fn quantiles(level: Level, probabilities: &[f64], wanted: Tolerance) -> Vec<Estimate> {
    let tables = (probabilities.len() >= CROWD).then(|| level.tables()).flatten();
    let (waits, (least, greatest)) = (tables.and_then(|_| level.waits(wanted)), level.support());
    let usual = (level.typical_passage(), level.relative_spread());
    let one = |p: f64, (typical, spread): (f64, f64)| {
        if p == 0.0 || p == 1.0 || least == greatest {
            let end = if p == 0.0 { least } else { greatest };
            return if end.is_finite() && end > 0.0 {
                within(end, f64::EPSILON)
            } else {
                Estimate::exact(end)
            };
        }
        let with = |quick: &dyn Fn(Function, f64) -> Option<Estimate>| {
            let tail = |function, x: f64, accuracy| {
                quick(function, x).unwrap_or_else(|| level.at(function, x, accuracy))
            };
            search(tail, Tail::below(p), typical, spread, greatest, wanted)
        };
        choose(
            "quantile",
            &wanted,
            &[
                ("waits", &|_| waits.as_ref().map(|waits| with(&|function, x| waits.at(function, x)))),
                ("table", &|_| tables.map(|tables| with(&|function, x| tables.at(function, x, wanted)))),
                ("single values", &|_| Some(with(&|_, _| None))),
            ],
        )
    };
    let run = |probabilities: &&[f64]| {
        let mut found: Vec<Estimate> = Vec::new();
        for &p in *probabilities {
            let guess = |[a, b, c]: &[Estimate; 3]| {
                let (step, bend) = (c.value / b.value, (c.value / b.value) / (b.value / a.value));
                (c.value * step * bend, 0.5 * bend.ln().abs())
            };
            let step = found.last_chunk().map(guess);
            found.push(one(
                p,
                step.filter(|step| step.0.is_normal() && step.1.is_normal() && step.1 < usual.1)
                    .unwrap_or(usual),
            ));
        }
        found
    };
    parallel::map(&Vec::from_iter(probabilities.chunks(if tables.is_some() { CROWD } else { 1 })), 1, run)
        .concat()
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
    // The last digits of a tail may take a far slower route, and count only where the law is flat.
    let with = |share: f64| {
        let accuracy = tolerance(0.01 * wanted.relative(), share * wanted.relative() * goal.probability);
        search_with(
            &|function, x| tails(function, x, accuracy),
            goal,
            typical,
            relative_spread,
            greatest,
            wanted,
        )
    };
    match with(TAIL_SHARES[0]) {
        found if wanted.is_met_by(found) || !(found.error < found.value) => found,
        _ => with(TAIL_SHARES[1]),
    }
}

fn search_with(
    tails: &dyn Fn(Function, f64) -> Estimate,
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
        let found = if useless.get() < 3 { tails(function, x) } else { UNKNOWN };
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
