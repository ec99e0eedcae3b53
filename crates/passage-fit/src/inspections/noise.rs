//! Readings with noise: the law of a unit's true level is carried from each reading to the next.
//!
//! The level lives on a lattice, in a window around each reading. The masses at its points need not be the density there,
//! and may be negative: they are such that they integrate any function that is smooth on the scale of the lattice. That is
//! all that later readings ask of them, and it lets an increment have a pole at 0, or be narrower than the lattice.

use super::graded::{Graded, Node, STENCIL, stencil};
use super::peak::Peak;
use super::processes::Closed;
use super::rate::{Prior, step_for};
use super::readings::Unit;
use super::wear::Wear;
use crate::special::LN_SQRT_TAU;
use first_passage_toolkit::vector::{WIDTH, real::exp};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// A window reaches so many standard deviations of the noise beyond the likely levels.
const REACH: f64 = 6.5;
/// The points in a standard deviation of a level that is known as well as the readings allow, at a fineness of 1.
const POINTS_PER_DEVIATION: f64 = 2.5;
/// Only a noise that is far too small for the falls of the readings needs wider windows.
const WIDEST: f64 = 4096.0;

/// Masses at the points `first`, `first` + 1, … of a lattice.
pub(super) struct Masses {
    pub(super) first: i64,
    pub(super) values: Vec<f64>,
}

impl Masses {
    fn last(&self) -> i64 {
        self.first + self.values.len() as i64 - 1
    }

    /// The density at a place between the points, per spacing.
    pub(super) fn density(&self, place: f64) -> f64 {
        let (first, weights) = stencil(place);
        let mass = |point: i64| usize::try_from(point - self.first).ok().and_then(|k| self.values.get(k));
        (first..).zip(weights).filter_map(|(point, weight)| Some(mass(point)? * weight)).sum()
    }
}

/// The law of a rise, in spacings, on the points from `low` to `high`. With it comes the logarithm of its scale.
fn rise(closed: Closed, ln_mean: f64, ln_shape: f64, low: i64, high: i64) -> Option<(Masses, f64)> {
    /// Rises that are this much less likely than the likeliest in the range are left out.
    const DEPTH: f64 = 40.0;
    /// Below this share of the spacing and of its own scale, the gamma density is a power.
    const TINY: f64 = 1e-8;
    let (law, mean, shape) = (closed.increment(ln_mean, ln_shape), ln_mean.exp(), ln_shape.exp());
    let (rule, margin) = (Graded::for_shape(shape), STENCIL as f64 / 2.0);
    let (least, greatest) = (low as f64 - margin, high as f64 + margin);
    let tiny = if closed == Closed::Gamma { TINY * (mean / shape).min(1.0) } else { f64::MIN_POSITIVE };
    let range = rule.number(least.max(tiny))..=rule.number(greatest.max(tiny));
    let ln_density = law.ln_densities();
    let peak = Peak::new(rule.number(mean), range.clone(), DEPTH, |n| {
        let Node { y, ln_y, ln_weight, .. } = rule.node(n);
        ln_density(y, ln_y) + ln_weight
    })?;
    let numbers = || peak.nodes.iter().map(|node| node.0);
    let [first, last] = [numbers().min()?, numbers().max()?].map(|n| rule.node(n).first);
    let mut values = vec![0.0; (last - first) as usize + STENCIL];
    for (n, mut weight) in peak.nodes {
        if n == *range.start() && least < tiny && closed == Closed::Gamma {
            // The nodes that are smaller still have the weights of a geometric series.
            weight /= -(-shape * rule.step).exp_m1();
        }
        let Node { first: start, shares, .. } = rule.node(n);
        values[(start - first) as usize..]
            .iter_mut()
            .zip(shares)
            .for_each(|(mass, share)| *mass += weight * share);
    }
    Some((Masses { first, values }, peak.ln_scale))
}

/// The law of a unit's level at its last reading, for one value of Z.
pub(super) struct Level {
    pub(super) ln_z: f64,
    /// The point 0 is the unit's first reading, and the spacing is in the unit of the levels.
    pub(super) spacing: f64,
    /// They add up to 1.
    pub(super) masses: Masses,
}

/// A lattice for D, which is Z times the level. The law of a rise on it is the same for all Z.
struct Lattice {
    ln_spacing: f64,
    /// For each step, the points on which that law is known so far, the law, and the logarithm of its scale.
    rises: Vec<Option<(RangeInclusive<i64>, Masses, f64)>>,
}

pub(super) struct Filter<'a> {
    wear: &'a Wear<'a>,
    closed: Closed,
    noise: f64,
    starts_exactly: bool,
    /// Each reading from the first one, and the nearest level on a path that never falls.
    levels: Vec<(f64, f64)>,
    ln_spans: Vec<f64>,
    fineness: f64,
}

impl<'a> Filter<'a> {
    pub(super) fn new(wear: &'a Wear<'a>, closed: Closed, noise: f64, unit: &Unit, fineness: f64) -> Self {
        let seen: Vec<f64> = unit
            .readings
            .iter()
            .map(|reading| (reading.level - unit.readings[0].level) / wear.unit)
            .collect();
        let floor = if unit.starts_exactly { 0.0 } else { f64::NEG_INFINITY };
        let levels = seen.iter().zip(isotonic(&seen)).map(|(&seen, path)| (seen, path.max(floor))).collect();
        let ln_spans = unit.steps().map(|step| wear.ln_span(step, &unit.stress)).collect();
        Self { wear, closed, noise, starts_exactly: unit.starts_exactly, levels, ln_spans, fineness }
    }

    /// Where the level hardly moves between readings, several of them pin it down more closely than the noise.
    fn lattice(&self, ln_z: f64) -> Lattice {
        let steps = self.ln_spans.len() as f64;
        let span = self.ln_spans.iter().map(|ln_span| ln_span.exp()).sum::<f64>() / steps;
        let (mean, shape) = (span * (self.wear.own[0] - ln_z).exp(), span * self.wear.own[1].exp());
        let at_one_level = self.noise * shape.sqrt() / mean + 0.5 / shape;
        let others = if steps > 0.0 { (steps.recip() + at_one_level.recip()).recip() } else { 0.0 };
        let spacing = self.noise / (POINTS_PER_DEVIATION * self.fineness * (1.0 + others).sqrt());
        Lattice { ln_spacing: spacing.ln() + ln_z, rises: self.ln_spans.iter().map(|_| None).collect() }
    }

    /// The log-likelihood of the readings at one Z, and the level after them. A first reading with noise counts only as
    /// what is known of the start.
    fn at(&self, ln_z: f64, lattice: &mut Lattice) -> Option<(f64, Level)> {
        let spacing = (lattice.ln_spacing - ln_z).exp();
        let window = |&(seen, path): &(f64, f64)| {
            let (low, high) = (seen.min(path) - REACH * self.noise, seen.max(path) + REACH * self.noise);
            let count = (high - low) / spacing + 2.0;
            let is_usable = count < WIDEST * self.fineness && (high / spacing).abs() < f64::EPSILON.recip();
            is_usable
                .then(|| Masses { first: (low / spacing).floor() as i64, values: vec![0.0; count as usize] })
        };
        // Weighs the masses by a reading, and scales them to a sum of 1.
        let read = |masses: &mut Masses, seen: f64| {
            let start = (masses.first as f64 * spacing - seen) / self.noise;
            let total = weigh(&mut masses.values, start, spacing / self.noise);
            (total > 0.0).then(|| total.ln() - self.noise.ln() - LN_SQRT_TAU)
        };
        let (mut masses, mut height) = (Masses { first: 0, values: vec![1.0] }, 0.0);
        if !self.starts_exactly {
            masses = window(&self.levels[0])?;
            masses.values.fill(1.0);
            read(&mut masses, 0.0)?;
        }
        for ((level, ln_span), known) in self.levels[1..].iter().zip(&self.ln_spans).zip(&mut lattice.rises) {
            let mut next = window(level)?;
            let (low, high) = (next.first - masses.last(), next.last() - masses.first);
            if !known.as_ref().is_some_and(|known| known.0.contains(&low) && known.0.contains(&high)) {
                // Other values of Z need other points.
                let margin = if self.wear.spread.is_some() { (high - low) / 4 } else { 0 };
                let (ln_mean, ln_shape) =
                    (self.wear.own[0] + ln_span - lattice.ln_spacing, self.wear.own[1] + ln_span);
                let (law, ln_scale) = rise(self.closed, ln_mean, ln_shape, low - margin, high + margin)?;
                *known = Some((low - margin..=high + margin, law, ln_scale));
            }
            let (_, law, ln_scale) = known.as_ref()?;
            convolve(&masses, law, &mut next);
            height += ln_scale + read(&mut next, level.0)?;
            masses = next;
        }
        Some((height, Level { ln_z, spacing, masses }))
    }

    /// The log-likelihood of the readings, and the levels after them with weights that add up to 1. `sharpness` is the
    /// curvature in ln Z of what the levels are to integrate.
    pub(super) fn over_rates(&self, sharpness: f64) -> Option<(f64, Vec<(f64, Level)>)> {
        /// The nodes end where the integrand is 1e-7 of its peak, at a fineness of 1.
        const DEPTH: f64 = 16.0;
        /// They lie further apart than for a likelihood with no noise, since this one has fewer digits to keep.
        const STRIDE: f64 = 1.15;
        /// So many nodes share a lattice.
        const SHARING: i64 = 5;
        let Some(prior) = self.wear.spread.map(Prior::new) else {
            return self.at(0.0, &mut self.lattice(0.0)).map(|(height, level)| (height, vec![(1.0, level)]));
        };
        let (centre, curvature) = self.likely_rate(prior);
        let (step, mut levels) =
            (STRIDE * step_for(curvature + sharpness) / self.fineness.sqrt(), Vec::new());
        let mut lattices = BTreeMap::new();
        let peak = Peak::new(0, i64::MIN..=i64::MAX, DEPTH * self.fineness.sqrt(), |n| {
            let ln_z = centre + step * n as f64;
            let nearest = (n + SHARING / 2).div_euclid(SHARING) * SHARING;
            let lattice =
                lattices.entry(nearest).or_insert_with(|| self.lattice(centre + step * nearest as f64));
            self.at(ln_z, lattice).map_or(f64::NEG_INFINITY, |(height, level)| {
                levels.push((n, level));
                height + prior.ln_density(ln_z)
            })
        })?;
        let (total, mut levels) = (peak.total(), levels.into_iter());
        let weighted = peak
            .nodes
            .iter()
            .map(|&(n, weight)| Some((weight / total, levels.find(|level| level.0 == n)?.1)));
        Some((peak.ln_scale + (step * total).ln(), weighted.collect::<Option<_>>()?))
    }

    /// About the most likely ln Z, and the curvature there or more. The rate is the slope of a line through the readings,
    /// whose variance is at least the sum of what the process and the noise give it alone.
    fn likely_rate(&self, prior: Prior) -> (f64, f64) {
        let advance = |clock: &mut f64, ln_span: &f64| {
            *clock += ln_span.exp();
            Some(*clock)
        };
        let clocks: Vec<f64> = std::iter::once(0.0).chain(self.ln_spans.iter().scan(0.0, advance)).collect();
        let (span, rise) = (clocks[clocks.len() - 1], self.levels[clocks.len() - 1].1 - self.levels[0].1);
        let pivot = if self.starts_exactly { 0.0 } else { clocks.iter().sum::<f64>() / clocks.len() as f64 };
        let expected = self.wear.own[0].exp() * span;
        let leverage: f64 = clocks.iter().map(|clock| ((clock - pivot) / span).powi(2)).sum();
        let (process, gauge) = ((self.wear.own[1].exp() * span).recip(), self.noise.powi(2) / leverage);
        let information = (process + gauge / (rise + self.noise).powi(2)).recip();
        if !(information > 0.0) {
            return (0.0, prior.shape);
        }
        (
            ((prior.shape + information) / (prior.shape + information * rise / expected)).ln(),
            prior.shape + information,
        )
    }
}

/// Multiplies the masses by exp(−z²/2), for z in steps of `stride` from `start`, and divides them by their sum, which it returns.
#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn weigh(masses: &mut [f64], start: f64, stride: f64) -> f64 {
    for (k, mass) in masses.iter_mut().enumerate() {
        *mass *= exp(-0.5 * (start + f64::from(k as i32) * stride).powi(2));
    }
    let (blocks, rest) = masses.as_chunks::<WIDTH>();
    let lanes =
        blocks.iter().fold([0.0; WIDTH], |sums, block| std::array::from_fn(|lane| sums[lane] + block[lane]));
    let total = lanes.iter().sum::<f64>() + rest.iter().sum::<f64>();
    let factor = total.recip();
    masses.iter_mut().for_each(|mass| *mass *= factor);
    total
}

/// Writes the law of the sum of a level and a rise, at the points of `sum`.
#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn convolve(level: &Masses, rise: &Masses, sum: &mut Masses) {
    /// The sums that are formed at once.
    const BLOCK: usize = 2 * WIDTH;
    // Point k of the sum takes the rise k + last − j from the mass j of the level, and `rises` begins with the least of those.
    let (last, least) = (level.values.len() - 1, sum.first - level.last());
    let mut rises = vec![0.0; last + sum.values.len().next_multiple_of(BLOCK)];
    let sources = rise.values.get((least - rise.first).max(0) as usize..).unwrap_or_default();
    let offset = ((rise.first - least).max(0) as usize).min(rises.len());
    let reach = offset..rises.len().min(offset + sources.len());
    rises[reach.clone()].copy_from_slice(&sources[..reach.len()]);
    for (number, targets) in sum.values.chunks_mut(BLOCK).enumerate() {
        let (start, mut block) = (number * BLOCK, [0.0; BLOCK]);
        for shift in reach.start.saturating_sub(start + BLOCK)..reach.end.saturating_sub(start).min(last + 1)
        {
            let (mass, Some(window)) =
                (level.values[last - shift], rises[start + shift..].first_chunk::<BLOCK>())
            else {
                break;
            };
            for lane in 0..BLOCK {
                block[lane] += mass * window[lane];
            }
        }
        targets.copy_from_slice(&block[..targets.len()]);
    }
}

/// The sequence that never falls and is nearest by least squares, by pooling adjacent violators.
fn isotonic(values: &[f64]) -> impl Iterator<Item = f64> + use<> {
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for &value in values {
        let (mut mean, mut count) = (value, 1);
        while let Some((before, others)) = pools.pop_if(|pool| pool.0 > mean) {
            count += others;
            mean += (before - mean) * others as f64 / count as f64;
        }
        pools.push((mean, count));
    }
    pools.into_iter().flat_map(|(mean, count)| std::iter::repeat_n(mean, count))
}
