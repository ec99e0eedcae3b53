//! The least cost rate over all intervals, by branch and bound.
//!
//! With C the least rate so far, an interval does better where D = cost − C·time is negative. Failures only raise D, so it falls
//! by at most (C + R·P) for each unit of time. That rules out most ranges. Near a dip, D is bounded by how far the marginal
//! cost at the ends of a range lies from its mean there.
//!
//! The search ends at the age that hardly any part reaches. By the renewal equation, a longer block does better than running
//! to failure only if a shorter one does.

use super::{Cycle, Cycles, Optimum, Replacement};
use crate::distribution::Function;
use crate::variable::{Variable, sorted};
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::{search, tolerance};
use passage_engine::JUST_BELOW;

/// The share of the tolerance by which an interval that is not looked at may do better.
const SHARE: f64 = 0.1;
/// A range is judged by its ends only if it holds fewer failures than this, per failure before it if there are more than one.
const FEW_FAILURES: f64 = 1.0 / 16.0;
/// The range from 0 is cut at this share.
const FIRST_CUT: f64 = 1.0 / 16.0;
/// Enough to close in on some dozens of dips of nearly the same depth.
const MAX_CYCLES: usize = 4000;
/// The longest interval that is tried.
const LONGEST: f64 = 1e300;

pub(super) fn best(costs: &Replacement, never: Estimate, wanted: Tolerance) -> Optimum {
    let mut best = Optimum { interval: Estimate::exact(f64::INFINITY), cost_rate: never };
    if costs.failure_cost <= costs.planned_cost || never == Estimate::exact(0.0) {
        return best;
    }
    let (life, share) =
        (&costs.life, (SHARE * wanted.relative()).max(passage_engine::precision::GOOD_ENOUGH));
    let is_reached = |t: &f64| {
        *t < LONGEST
            && (costs.worth(*t) * life.at(Function::Survival, *t, wanted)).value > share * FEW_FAILURES
    };
    let typical = life.typical().min(1.0 / costs.discount);
    let mut ends: Vec<f64> =
        std::iter::successors(Some(0.5 * typical), |t| is_reached(t).then_some(2.0 * t)).collect();
    let last = ends[ends.len() - 1].min(life.support().1);
    let cycles = costs.cycles((FIRST_CUT * typical.min(last), last), tolerance(share, 0.0));
    let steps = if cycles.renewals.is_some() {
        costs.law.engine.kinks(last).unwrap_or_default()
    } else {
        life.kinks(last)
    };
    ends.extend(steps.into_iter().flat_map(|step| [step * JUST_BELOW, step]));
    let ends = sorted(ends.into_iter().filter(|&t| t < last).chain([last]));

    let first = cycles.extended(None, 0.0);
    let mut known = vec![first];
    ends.iter().for_each(|&t| known.push(cycles.extended(known.last(), t)));
    let mut open: Vec<[Cycle; 2]> = known.windows(2).map(|pair| [pair[0], pair[1]]).collect();
    // With nothing to pay for a planned replacement, the best may be to make one all the time.
    if first.cost == Estimate::exact(0.0) && cycles.marginal_cost(0.0).value < never.value {
        best = Optimum { interval: Estimate::exact(0.0), cost_rate: cycles.marginal_cost(0.0) };
    }
    let is_better = |cycle: &&Cycle| {
        cycle.t > 0.0
            && cycle.cost_rate().value < best.cost_rate.value * (1.0 - share) - cycle.cost_rate().error
    };
    let lowest = |known: &[Cycle]| {
        known
            .iter()
            .filter(is_better)
            .min_by(|a, b| a.cost_rate().value.total_cmp(&b.cost_rate().value))
            .copied()
    };
    let mut doubt = 0.0;
    while !open.is_empty() {
        Monitor::checkpoint();
        let rate = lowest(&known).map_or(best.cost_rate, |cycle| cycle.cost_rate()).value;
        let mut next = Vec::new();
        for [a, b] in open {
            let gain = possible_gain(&cycles, &a, &b, rate);
            let middle = if a.t > 0.0 { a.t.sqrt() * b.t.sqrt() } else { FIRST_CUT * b.t };
            if gain <= share * rate
                || known.len() > MAX_CYCLES + ends.len()
                || !(a.t < middle * JUST_BELOW && middle.is_normal())
            {
                doubt = gain.min(rate).max(doubt);
                continue;
            }
            let middle = cycles.extended(Some(&a), middle);
            known.push(middle);
            next.extend([[a, middle], [middle, b]]);
        }
        open = next;
    }
    let found = lowest(&known).map_or(best, |cycle| polished(&cycles, &known, cycle));
    let unproved = known
        .iter()
        .skip(1)
        .map(|cycle| found.cost_rate.value - cycle.cost_rate().value + cycle.cost_rate().error)
        .fold(0.0, f64::max);
    Optimum {
        cost_rate: Estimate::new(found.cost_rate.value, found.cost_rate.error.max(unproved) + doubt),
        ..found
    }
}

/// How far below `rate` the cost rate may lie between two cycles.
fn possible_gain(cycles: &Cycles, a: &Cycle, b: &Cycle, rate: f64) -> f64 {
    let (costs, time) = (cycles.costs, (b.time.value - a.time.value).max(0.0));
    let excess = |cycle: &Cycle| cycle.cost.value - rate * cycle.time.value;
    let mut least = excess(a) - (rate + costs.discount * costs.planned_cost) * time;
    let failures = (b.failures.value - a.failures.value) / costs.worth(a.t).value;
    if least < 0.0 && failures <= FEW_FAILURES * a.failures.value.max(1.0) {
        let mean = (b.cost.value - a.cost.value) / time;
        let ends = [a.t / JUST_BELOW.sqrt(), b.t * JUST_BELOW.sqrt()]
            .map(|t| (cycles.marginal_cost(t).value - mean).abs());
        // `max` passes over a NaN, which bounds nothing.
        least = least.max(excess(a).min(excess(b)) - (ends[0] + ends[1]) * time);
    }
    (-least / if a.t > 0.0 { a.time.value } else { b.time.value }).max(0.0)
}

/// Finds where the marginal cost crosses the cost rate, beside the `lowest` of the `known` cycles.
fn polished(cycles: &Cycles, known: &[Cycle], lowest: Cycle) -> Optimum {
    let before = known
        .iter()
        .filter(|cycle| cycle.t < lowest.t)
        .max_by(|a, b| a.t.total_cmp(&b.t))
        .unwrap_or(&known[0]);
    let after = known.iter().map(|cycle| cycle.t).filter(|&t| t > lowest.t).fold(f64::INFINITY, f64::min);
    let (low, high) = (before.t.max(FIRST_CUT * lowest.t), if after.is_finite() { after } else { lowest.t });
    // The cost rate is flat at its least, so one value of it serves the whole search.
    let slope = |t: f64, rate: Estimate| cycles.marginal_cost(t) - rate;
    let [falling, rising] = [low, high].map(|t| (t, slope(t, lowest.cost_rate()).value));
    if high * JUST_BELOW * JUST_BELOW <= lowest.t || !(falling.1 < 0.0 && rising.1 >= 0.0) {
        let reach = if high * JUST_BELOW * JUST_BELOW <= lowest.t {
            high - lowest.t
        } else {
            (high - lowest.t).max(lowest.t - low)
        };
        return Optimum { interval: Estimate::new(lowest.t, reach), cost_rate: lowest.cost_rate() };
    }
    let mut found = lowest;
    for _ in 0..2 {
        let rate = found.cost_rate();
        found =
            cycles.extended(Some(before), search::crossing(|t| slope(t, rate).value, falling, rising, 0.0).0);
    }
    let is_bracket = |share: &f64| {
        let [below, above] = [-share, *share].map(|shift| slope(found.t * (1.0 + shift), found.cost_rate()));
        below.value < -below.error && above.value > above.error
    };
    let share = std::iter::successors(Some(4.0 * f64::EPSILON), |share| Some(4.0 * share))
        .take_while(|&share| share < 1.0)
        .find(is_bracket);
    Optimum {
        interval: Estimate::new(found.t, share.map_or(f64::INFINITY, |share| share * found.t)),
        cost_rate: found.cost_rate(),
    }
}
