//! The survival curve that the records show by themselves, to hold a fit against.

use super::records::Ages;
use crate::sample::Point;
use first_passage_numerics::Monitor;
use first_passage_toolkit::sort_by;

/// Kaplan and Meier's curve: at each age at which d of the n units at risk fail, it is multiplied by 1 − d/n.
pub(super) fn curve(ages: &Ages) -> Vec<(f64, f64)> {
    /// What rounding leaves of the units at risk, where the failures of intervals are fractions.
    const NO_UNIT: f64 = 1e-7;
    // Each change of the number at risk, and whether it is a failure. At a tie, entries come last.
    let leaving = |has_failed| move |point: &Point| (point.x, -point.weight, has_failed);
    let shared_out = share_out(ages);
    let failures = ages.failures[0].iter().chain(&shared_out).map(leaving(true));
    let exits = failures.chain(ages.survivals.iter().map(leaving(false)));
    let mut changes: Vec<_> =
        exits.chain(ages.entries.iter().map(|point| (point.x, point.weight, false))).collect();
    sort_by(&mut changes, |change| change.0);
    let (mut curve, mut survival, mut at_risk) = (Vec::new(), 0.0, ages.new_units);
    if at_risk > 0.0 {
        (curve, survival) = (vec![(0.0, 1.0)], 1.0);
    }
    for tied in changes.chunk_by(|a, b| a.0 == b.0) {
        let (age, failures) =
            (tied[0].0, -tied.iter().filter(|change| change.2).map(|change| change.1).sum::<f64>());
        if failures > NO_UNIT && at_risk > NO_UNIT {
            survival *= if at_risk - failures > NO_UNIT { 1.0 - failures / at_risk } else { 0.0 };
            curve.push((age, survival));
        }
        at_risk += tied.iter().map(|change| change.1).sum::<f64>();
        if survival == 0.0 && at_risk > NO_UNIT {
            (curve, survival) = (vec![(age, 1.0)], 1.0);
        }
    }
    curve.extend(changes.last().map(|last| (last.0, survival)));
    curve.dedup();
    curve
}

/// Turnbull's self-consistent estimate: the failures of each interval are shared out among the ages in it by the curve
/// that they help to make. Only an age at which an interval ends, with none ending since the last began, can have any.
fn share_out(ages: &Ages) -> Vec<Point> {
    /// The iteration ends once no age gains more than this share of all failures, or after so many rounds.
    const SETTLED: f64 = 1e-7;
    const ROUNDS: usize = 5000;
    if ages.intervals.is_empty() {
        return Vec::new();
    }
    // Each end, and its turn at a tie: an exact failure opens just before its age, and what opens at that age comes last.
    let exact = ages.failures[0].iter().flat_map(|age| [(age.x, 0), (age.x, 1)]);
    let spans = ages.intervals.iter().flat_map(|span| [(span.lower.x, 2), (span.upper.x, 1)]);
    let late = ages.survivals.iter().map(|age| (age.x, 2)).chain(ages.entries.iter().map(|age| (age.x, 1)));
    let mut ends: Vec<(f64, u8)> = exact.chain(spans).chain(late).collect();
    ends.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let atoms: Vec<f64> =
        ends.windows(2).filter(|pair| pair[0].1 != 1 && pair[1].1 == 1).map(|pair| pair[1].0).collect();
    let after = |age: f64| atoms.partition_point(|&atom| atom <= age);

    // The known failures at each atom, and the known change of the number at risk before it.
    let (mut known, mut changes) = (vec![0.0; atoms.len()], vec![0.0; atoms.len() + 1]);
    ages.failures[0].iter().for_each(|age| known[after(age.x) - 1] += age.weight);
    ages.survivals.iter().for_each(|age| changes[after(age.x)] -= age.weight);
    ages.entries.iter().for_each(|age| changes[after(age.x)] += age.weight);
    let spans: Vec<_> = ages
        .intervals
        .iter()
        .map(|span| (after(span.lower.x), after(span.upper.x), span.upper.weight))
        .collect();
    let (mut masses, mut shared) = (vec![1.0; atoms.len()], vec![0.0; atoms.len()]);
    for _ in 0..ROUNDS {
        Monitor::checkpoint();
        let mut tails = vec![0.0; atoms.len() + 1];
        (0..atoms.len()).rev().for_each(|k| tails[k] = tails[k + 1] + masses[k]);
        let mut claims = vec![0.0; atoms.len() + 1];
        for &(first, end, units) in &spans {
            let claim = units / (tails[first] - tails[end]);
            (claims[first], claims[end]) = (claims[first] + claim, claims[end] - claim);
        }
        let (mut claim, mut at_risk, mut survival, mut change) = (0.0, ages.new_units, 1.0, 0.0f64);
        for k in 0..atoms.len() {
            (claim, at_risk) = (claim + claims[k], at_risk + changes[k]);
            let share = (claim * masses[k]).max(0.0);
            change = change.max((share - std::mem::replace(&mut shared[k], share)).abs());
            // A few survive, so that those who enter later have a curve to go by.
            let hazard = ((known[k] + share) / at_risk.max(f64::MIN_POSITIVE)).min(1.0 - 1e-6);
            (masses[k], survival) = (survival * hazard, survival * (1.0 - hazard));
            at_risk -= known[k] + share;
        }
        if change < SETTLED * ages.failure_count() {
            break;
        }
    }
    atoms.into_iter().zip(shared).map(|(age, weight)| Point::new(age, weight)).collect()
}
