//! Holds a fit against its records.
//!
//! The time that units spent at risk is cut into *cells*, by age or by stress. The rival model multiplies the fitted hazard
//! by a factor of its own in each cell, and twice its gain in log-likelihood is held against a χ² law. That allows for
//! censoring, late entry and intervals.

use super::life::{Cause, Life};
use super::records::{Ages, Records};
use crate::Warning;
use crate::covariate::ln_stretch;
use crate::diagnosis::{SIGNIFICANCE, rounded};
use crate::sample::{Point, condense};
use first_passage_toolkit::{sort, sort_by};

/// With fewer failures the χ² law is too rough.
const FEWEST_FAILURES: f64 = 12.0;
const MOST_CELLS: f64 = 16.0;

/// `is_fitted` says of a cause whether a parameter of its law is free, and whether a coefficient of its covariates is.
pub(super) fn warning(
    records: &Records,
    causes: &[Cause],
    is_fitted: impl Fn(usize) -> [bool; 2],
) -> Option<Warning> {
    // An interval does not tell how long its unit was at risk of the other causes, so those are judged together.
    let is_joint = causes.len() == 1 || records.has_intervals();
    let lives: Vec<(Life, Option<usize>)> = match is_joint {
        true => vec![(Life(causes), None)],
        false => causes.chunks(1).enumerate().map(|(place, cause)| (Life(cause), Some(place))).collect(),
    };
    let mut tests = Vec::new();
    for (life, cause) in lives {
        let name = cause.map_or(String::new(), |cause| format!(" by {}", records.causes[cause]));
        let [law, stress] = is_fitted(cause.unwrap_or(0)).map(usize::from);
        let other_way =
            if records.causes.is_empty() { ", --cause if units fail in several ways," } else { "" };
        let advice = format!("another family{other_way} or observed_jumps, which assumes none");
        tests.extend(
            by_age(life, &life.pooled(&records.groups, cause), law).map(|test| (test, name.clone(), advice)),
        );
        let advice = "another function of the stress, or a fit to each stress".to_owned();
        tests.extend(by_stress(life, records, cause, law + stress).map(|test| (test, name, advice)));
    }
    let count = tests.len() as f64;
    let (test, name, advice) = tests.into_iter().min_by(|a, b| a.0.p_value.total_cmp(&b.0.p_value))?;
    let Test { p_value, place, observed, expected } = test;
    let departure =
        format!("{place}, {observed:.0} failed{name} where the fit expects {}", rounded(expected, 3));
    (count * p_value < SIGNIFICANCE).then_some(Warning::DoesNotFit {
        departure,
        advice,
        p_value: count * p_value,
    })
}

/// The chance of so great a departure, and the cell that departs most.
struct Test {
    p_value: f64,
    place: String,
    observed: f64,
    expected: f64,
}

fn cell_count(failures: f64) -> Option<usize> {
    (failures >= FEWEST_FAILURES).then(|| failures.powf(0.4).round().min(MOST_CELLS) as usize)
}

fn by_age(life: Life, ages: &Ages, fitted: usize) -> Option<Test> {
    let edges = edges(life, ages, cell_count(ages.failure_count())?);
    let mut cells = Cells::new(edges.len() + 1);
    cells.add(life, ages, &edges, 0);
    let age = |k: usize| rounded(edges[k], 3);
    cells.test(fitted, |k| match k {
        0 => format!("up to age {}", age(0)),
        _ if k == edges.len() => format!("beyond age {}", age(k - 1)),
        _ => format!("between the ages {} and {}", age(k - 1), age(k)),
    })
}

/// The cells are runs of groups, from the shortest lives to the longest, in which about equally many units failed.
fn by_stress(life: Life, records: &Records, cause: Option<usize>, fitted: usize) -> Option<Test> {
    const MOST_LEVELS: usize = 6;
    if records.groups.len() < 2 {
        return None;
    }
    let mut groups: Vec<_> =
        records.groups.chunks(1).map(|group| (&group[0].stress, life.pooled(group, cause))).collect();
    let stretch = |stress| life.0.iter().map(|cause| ln_stretch(&cause.slopes, stress)).sum::<f64>();
    sort_by(&mut groups, |group| stretch(group.0));
    let failures: f64 = groups.iter().map(|group| group.1.failure_count()).sum();
    let count = cell_count(failures)?.min(MOST_LEVELS).min(groups.len());
    let (mut cells, mut before) = (Cells::new(count), 0.0);
    for (rank, (_, ages)) in groups.iter().enumerate() {
        let cell = if count == groups.len() { rank } else { (before / failures * count as f64) as usize };
        cells.add(life, ages, &[], cell.min(count - 1));
        before += ages.failure_count();
    }
    cells.test(fitted, |k| format!("at level {} of {count} of the stress, counted from the harshest", k + 1))
}

/// Ages between which the fit expects about equally many failures.
fn edges(life: Life, ages: &Ages, count: usize) -> Vec<f64> {
    /// The edges need not be exact, and so many panels resolve the number at risk.
    const PANELS: usize = 64;
    /// The earliest and the latest failures get cells of this share of the others, if those hold so many.
    const OUTER: f64 = 0.2;
    const FEWEST_OUTER: f64 = 4.0;
    let middles =
        ages.intervals.iter().map(|span| Point::new(0.5 * (span.lower.x + span.upper.x), span.upper.weight));
    let leaving = [condense(&ages.failures[0], PANELS), condense(&ages.survivals, PANELS), middles.collect()];
    let mut changes: Vec<Point> =
        leaving.concat().into_iter().map(|age| Point { weight: -age.weight, ..age }).collect();
    changes.extend(condense(&ages.entries, PANELS));
    sort_by(&mut changes, |change| change.x);
    // The failures that are expected by each age.
    let (mut curve, mut at_risk, mut before) =
        (vec![(0.0, 0.0)], ages.new_units, life.exposure(Point::new(0.0, 1.0)));
    for change in changes {
        let exposure = life.exposure(change);
        curve.push((change.x, curve[curve.len() - 1].1 + (at_risk * (exposure - before)).max(0.0)));
        (at_risk, before) = (at_risk + change.weight, exposure);
    }
    let edge = |k: f64| {
        let goal = curve[curve.len() - 1].1 * k / count as f64;
        let next = curve.partition_point(|point| point.1 < goal);
        let (a, b) = (curve.get(next.checked_sub(1)?)?, curve.get(next)?);
        Some(a.0 + (b.0 - a.0) * (goal - a.1) / (b.1 - a.1)).filter(|age| age.is_finite())
    };
    let outer = [OUTER, count as f64 - OUTER]
        .into_iter()
        .filter(|_| OUTER * ages.failure_count() >= FEWEST_OUTER * count as f64);
    let mut edges: Vec<f64> = (1..count).map(|k| k as f64).chain(outer).filter_map(edge).collect();
    move_between_ties(&mut edges, ages);
    sort(&mut edges);
    edges.dedup();
    edges
}

/// Ages that were rounded, or found at inspections, say nothing finer than their steps. So an edge goes halfway between
/// two ages at which several units failed, or to the nearest inspection.
fn move_between_ties(edges: &mut [f64], ages: &Ages) {
    let mut failures: Vec<(u64, bool)> =
        ages.failures[0].iter().map(|age| (age.x.to_bits(), age.weight > 1.0)).collect();
    failures.sort_unstable_by_key(|failure| failure.0);
    let is_tied = |k: usize| {
        let is_same = |other: usize| failures.get(other).is_some_and(|other| other.0 == failures[k].0);
        failures[k].1 || is_same(k.wrapping_sub(1)) || is_same(k + 1)
    };
    let is_inspected =
        2.0 * ages.intervals.iter().map(|span| span.upper.weight).sum::<f64>() > ages.failure_count();
    for edge in edges {
        let next = failures.partition_point(|failure| failure.0 <= edge.to_bits());
        if is_inspected {
            let ends =
                ages.intervals.iter().flat_map(|span| [span.lower.x, span.upper.x]).filter(|&end| end > 0.0);
            *edge = ends.min_by(|a, b| (a - *edge).abs().total_cmp(&(b - *edge).abs())).unwrap_or(*edge);
        } else if 0 < next && next < failures.len() && (is_tied(next - 1) || is_tied(next)) {
            *edge = 0.5 * (f64::from_bits(failures[next - 1].0) + f64::from_bits(failures[next].0));
        }
    }
}

/// For each age, the number of `edges` below it.
#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn cells_of(ages: &[Point], edges: &[f64]) -> Vec<u64> {
    let (ages, mut cells) = (Vec::from_iter(ages.iter().map(|age| age.x)), vec![0; ages.len()]);
    for edge in edges {
        cells.iter_mut().zip(&ages).for_each(|(cell, age)| *cell += u64::from(edge < age));
    }
    cells
}

struct Cells {
    /// Those whose age is known.
    failures: Vec<f64>,
    /// The fitted hazard that units are known to have outlived.
    outlived: Vec<f64>,
    /// For each interval, its number of units, its first cell, and its hazard in that cell and the following.
    intervals: Vec<(f64, usize, Vec<f64>)>,
}

impl Cells {
    fn new(count: usize) -> Self {
        Self { failures: vec![0.0; count], outlived: vec![0.0; count], intervals: Vec::new() }
    }

    /// Shares out the records among the cells from `first` on, which meet at the `edges`.
    fn add(&mut self, life: Life, ages: &Ages, edges: &[f64], first: usize) {
        /// No unit outlives a greater hazard, and an infinite one would give NaN.
        const CERTAIN: f64 = 700.0;
        let cell = |age: f64| edges.iter().filter(|&&edge| edge < age).count();
        let starts: Vec<f64> =
            [0.0].iter().chain(edges).map(|&age| life.exposure(Point::new(age, 1.0))).collect();
        let mut leaving = vec![0.0; starts.len()];
        let lower_ends = Vec::from_iter(ages.intervals.iter().map(|interval| interval.lower));
        for (list, sign, failed) in [
            (&ages.failures[0], 1.0, 1.0),
            (&ages.survivals, 1.0, 0.0),
            (&lower_ends, 1.0, 0.0),
            (&ages.entries, -1.0, 0.0),
        ] {
            for ((age, exposure), k) in list.iter().zip(life.exposures(list)).zip(cells_of(list, edges)) {
                self.outlived[first + k as usize] += sign * age.weight * (exposure - starts[k as usize]);
                leaving[k as usize] += sign * age.weight;
                self.failures[first + k as usize] += failed * age.weight;
            }
        }
        let mut beyond = 0.0;
        for k in (0..edges.len()).rev() {
            beyond += leaving[k + 1];
            self.outlived[first + k] +=
                if beyond == 0.0 { 0.0 } else { beyond * (starts[k + 1] - starts[k]) };
        }
        for interval in &ages.intervals {
            let (from, to) = (cell(interval.lower.x), cell(interval.upper.x));
            let stops =
                [&[life.exposure(interval.lower)], &starts[from + 1..=to], &[life.exposure(interval.upper)]]
                    .concat();
            let hazards = stops.windows(2).map(|pair| (pair[1] - pair[0]).min(CERTAIN)).collect();
            self.intervals.push((interval.upper.weight, first + from, hazards));
        }
    }

    /// The failures and the fitted hazard in each cell, if each interval counts as `share` gives for its whole hazard under
    /// the `factors`. With them comes the log-likelihood.
    fn completed(&self, factors: &[f64], share: fn(f64) -> (f64, f64)) -> (Vec<(f64, f64)>, f64) {
        let mut cells: Vec<(f64, f64)> =
            self.failures.iter().zip(&self.outlived).map(|(&n, &x)| (n, x.max(0.0))).collect();
        let mut height: f64 = cells.iter().zip(factors).map(|(&(n, x), &m)| xsf::xlogy(n, m) - m * x).sum();
        for (units, first, hazards) in &self.intervals {
            let whole: f64 =
                hazards.iter().zip(&factors[*first..]).map(|(hazard, factor)| hazard * factor).sum();
            let (of_failures, of_hazard) = share(whole);
            for ((cell, hazard), factor) in cells[*first..].iter_mut().zip(hazards).zip(&factors[*first..]) {
                *cell = (cell.0 + units * factor * hazard * of_failures, cell.1 + units * hazard * of_hazard);
            }
            height += units * xsf::log1mexp(-whole);
        }
        (cells, height)
    }

    /// The fit is taken to have spent `fitted` degrees of freedom. It has spent more, which makes the test err toward silence.
    fn test(&self, fitted: usize, place: impl Fn(usize) -> String) -> Option<Test> {
        /// The EM iteration ends at this gain, or after so many rounds. One that ends early understates the departure.
        const LAST_GAIN: f64 = 1e-4;
        const ROUNDS: usize = 200;
        // An interval holds at least one event of a Poisson process, whose expected number completes the data.
        let poisson = |whole: f64| (-(-whole).exp_m1().recip(), 1.0);
        let mut factors = vec![1.0; self.failures.len()];
        let (mut cells, null) = self.completed(&factors, poisson);
        let (used, mut height) = (cells.iter().filter(|cell| cell.1 > 0.0).count(), null);
        for _ in 0..ROUNDS {
            factors = cells.iter().map(|&(n, x)| if x > 0.0 { n / x } else { 1.0 }).collect();
            let before = height;
            (cells, height) = self.completed(&factors, poisson);
            if !(height - before > LAST_GAIN) {
                break;
            }
        }
        let freedom = used.checked_sub(fitted).filter(|&freedom| freedom > 0)?;
        let p_value = xsf::gammaincc(0.5 * freedom as f64, (height - null).max(0.0));
        // For the message, a unit fails once, and is at risk until then.
        let (cells, _) =
            self.completed(&factors, |whole| (whole.recip(), whole.recip() - whole.exp_m1().recip()));
        let deviance = |k: usize| xsf::xlogy(cells[k].0, cells[k].0 / cells[k].1) - cells[k].0 + cells[k].1;
        let worst = (0..cells.len())
            .filter(|&k| cells[k].1 > 0.0)
            .max_by(|&a, &b| deviance(a).total_cmp(&deviance(b)))?;
        Some(Test { p_value, place: place(worst), observed: cells[worst].0, expected: cells[worst].1 })
    }
}
