//! The steps of all units, gathered by the span of the clock that they take, and condensed.

use super::readings::{Readings, Step};
use crate::sample::{self, Point, condense};
use crate::thinning::thin;

/// The increments over intervals that span the same time on the clock, whatever the parameters are.
#[derive(Clone)]
pub(super) struct Group {
    /// One of them.
    pub(super) step: Step,
    /// A unit that has their stress.
    pub(super) unit: usize,
    /// The increments above 0.
    pub(super) rises: Vec<Point>,
    /// The number of increments of 0.
    pub(super) ties: f64,
}

pub(super) fn gather(readings: &Readings) -> Vec<Group> {
    let keyed = |step: Step| {
        if readings.has_power { step } else { Step { start: 0.0, end: step.end - step.start, ..step } }
    };
    let of_unit = |unit: usize| readings.units[unit].steps().map(move |step| (unit, keyed(step)));
    let mut steps: Vec<(usize, Step)> = (0..readings.units.len()).flat_map(of_unit).collect();
    let place = |a: &(usize, Step), b: &(usize, Step)| {
        let stress = |unit: usize| readings.units[unit].stress.iter().map(|x| x.to_bits());
        a.1.end
            .total_cmp(&b.1.end)
            .then(a.1.start.total_cmp(&b.1.start))
            .then_with(|| stress(a.0).cmp(stress(b.0)))
    };
    steps.sort_unstable_by(|a, b| place(a, b).then(a.1.rise.total_cmp(&b.1.rise)));
    let group = |steps: &[(usize, Step)]| {
        let distinct = steps
            .chunk_by(|a, b| a.1.rise == b.1.rise)
            .map(|equal| Point::new(equal[0].1.rise, equal.len() as f64));
        let (rises, ties): (Vec<_>, Vec<_>) = distinct.partition(|point| point.x > 0.0);
        Group { step: steps[0].1, unit: steps[0].0, rises, ties: sample::count(&ties) }
    };
    steps.chunk_by(|a, b| place(a, b).is_eq()).map(group).collect()
}

fn size(groups: &[Group]) -> usize {
    groups.iter().map(|group| group.rises.len()).sum()
}

/// Far fewer increments with nearly the same likelihood, if there are such. Those of one span are condensed, and at uneven
/// times some are chosen to stand for the rest.
pub(super) fn condensed(groups: &[Group], readings: &Readings, is_closed: bool) -> Option<Vec<Group>> {
    /// Fewer increments in closed form cost too little to choose among.
    const FEWEST_CLOSED: usize = 5000;
    // The error of condensing is about increments/panels⁴, so this keeps it small and level.
    let panels = (4.0 * (size(groups) as f64).powf(0.25)) as usize;
    let mut few: Vec<Group> =
        groups.iter().map(|group| Group { rises: condense(&group.rises, panels), ..*group }).collect();
    let place = |group: &Group, rise: &Point| {
        let ln_span = (group.step.end - group.step.start).ln();
        let age = readings.has_power.then(|| group.step.end.ln());
        let stress = readings.units[group.unit].stress.iter().copied();
        ([ln_span, rise.ln_x - ln_span].into_iter().chain(age).chain(stress).collect(), rise.weight)
    };
    let points: Vec<_> =
        few.iter().flat_map(|group| group.rises.iter().map(|rise| place(group, rise))).collect();
    let cells = if is_closed && points.len() < FEWEST_CLOSED { points.len() } else { panels / 3 };
    // The logarithm of a density is steep in the rise, and in span²/rise.
    let mut weights = thin(&points, cells, &[[1.0, 1.0], [1.0, -1.0]]).into_iter();
    for group in &mut few {
        group.rises.iter_mut().zip(&mut weights).for_each(|(rise, weight)| rise.weight = weight);
        group.rises.retain(|rise| rise.weight > 0.0);
    }
    few.retain(|group| group.ties > 0.0 || !group.rises.is_empty());
    (2 * size(&few) < size(groups)).then_some(few)
}
