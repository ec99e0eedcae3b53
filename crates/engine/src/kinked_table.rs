//! Polynomial tables of an inverse that has kinks. They break at the kinks and at the powers of two.
//!
//! Between two kinks the inverse is analytic, so Chebyshev pieces converge geometrically. Within an octave it keeps its order
//! of magnitude, so they have relative accuracy. The inverse is right-continuous, and a time on a kink belongs after it.

use crate::memo::Lazy;
use crate::precision::TABLE_ACCURACY;
use crate::{Engine, Input, SNAP, line};
use first_passage_numerics::{Estimate, Piecewise};
use first_passage_toolkit::sort;
use laplace_rules::octave_start;
use levy_measures::Complex64 as C;
use std::f64::consts::TAU;
use std::sync::Arc;

/// A power of two this close to a kink is no break: the sliver between them would be too short to tabulate.
const SLIVER: f64 = 1e-6;
/// The interval from 0 holds at most so many mean jumps: each may be a ripple, and one table has room for few.
const FIRST_RIPPLES: f64 = 64.0;
/// While ripples last, an interval holds at most so many. Beyond so many such intervals, an octave is one.
const RIPPLES_APART: f64 = 12.0;
const MAX_RIPPLE_CUTS: u32 = 256;
/// The share of an interval that may lie before its first node.
const FIRST_NODE: f64 = 0.002;

/// Each interval is filled when first needed.
pub(crate) struct KinkedTable {
    kinks: Vec<f64>,
    breaks: Vec<f64>,
    /// `None` for one that is left out.
    intervals: Vec<Option<Lazy<Arc<Piecewise>>>>,
}

fn mean_jump(engine: &Engine) -> Option<f64> {
    Some((engine.model().mean()? - engine.drift()) / engine.mass()).filter(|size| size.is_normal())
}

pub(crate) fn longest_first_interval(engine: &Engine) -> f64 {
    mean_jump(engine).map_or(f64::INFINITY, |size| FIRST_RIPPLES * size)
}

/// Times below `top` that part the ripples of U into small groups, for as long as those last.
fn ripple_cuts(engine: &Engine, top: f64) -> impl Iterator<Item = f64> {
    let cuts = mean_jump(engine).map(|size| {
        // Each jump takes this share off the first harmonic.
        let loss =
            engine.point(Input::Exponent, C::new(f64::EPSILON, TAU) / size).exponent.re / engine.mass();
        let width = octave_start(RIPPLES_APART * size);
        (width, (-TABLE_ACCURACY.ln() * size / loss).min(top) / width)
    });
    let (width, count) = cuts.unwrap_or_default();
    (1..(count as u32).min(MAX_RIPPLE_CUTS)).map(move |k| f64::from(k) * width)
}

impl KinkedTable {
    /// Covers 0 to the end of the octave of `horizon`, with relative accuracy from `first` on.
    pub(crate) fn new(engine: &Engine, first: f64, horizon: f64) -> Self {
        let (kinks, top) = (line::kinks(engine, horizon), 2.0 * octave_start(horizon));
        let is_clear = |t: &f64| {
            let next = kinks.partition_point(|&kink| kink < t * (1.0 - SLIVER));
            kinks.get(next).is_none_or(|&kink| kink > t * (1.0 + SLIVER))
        };
        let powers = std::iter::successors(Some(octave_start(first)), |t| Some(2.0 * t))
            .take_while(|&t| t <= top && t.is_finite())
            .chain(ripple_cuts(engine, top))
            .filter(is_clear);
        let mut breaks: Vec<f64> = [0.0].into_iter().chain(powers).chain(kinks.iter().copied()).collect();
        sort(&mut breaks);
        breaks.dedup();
        Self { intervals: breaks[1..].iter().map(|_| Some(Lazy::default())).collect(), breaks, kinks }
    }

    /// Keeps only the intervals that hold so many of the `times`.
    pub(crate) fn leave_out_sparse(&mut self, times: &[f64], least: usize) {
        let mut counts = vec![0; self.breaks.len()];
        times.iter().filter_map(|&t| self.interval_of(t)).for_each(|index| counts[index] += 1);
        self.intervals
            .iter_mut()
            .zip(counts)
            .filter(|(_, count)| *count < least)
            .for_each(|(interval, _)| *interval = None);
    }

    fn interval_of(&self, t: f64) -> Option<usize> {
        self.breaks.partition_point(|&start| start <= t * (1.0 + SNAP)).checked_sub(1)
    }

    /// The ends of all pieces strictly between two times.
    pub(crate) fn breaks(
        &self,
        from: f64,
        to: f64,
        tabulate: impl Fn(f64, f64) -> Arc<Piecewise>,
    ) -> Vec<f64> {
        let first = self.interval_of(from).unwrap_or(0);
        let mut all = Vec::new();
        for (ends, interval) in self
            .breaks
            .windows(2)
            .zip(&self.intervals)
            .skip(first)
            .take_while(|pair| pair.0[0] * (1.0 + SNAP) < to)
        {
            all.push(ends[0]);
            all.extend(
                interval.iter().flat_map(|interval| interval.get(|| tabulate(ends[0], ends[1])).breaks()),
            );
        }
        all.retain(|&end| end > from && end < to);
        all
    }

    /// Whether `t` is within rounding of a kink, or so soon after it that a density may have a bump there which no node has seen.
    pub(crate) fn is_beside_kink(&self, t: f64, is_density: bool) -> bool {
        self.interval_of(t).is_some_and(|index| {
            let (start, end) = (self.breaks[index], self.breaks.get(index + 1).unwrap_or(&t));
            let unseen = if is_density { FIRST_NODE * (end - start) } else { 0.0 };
            t - start <= unseen.max(SNAP * t)
                && self.kinks.binary_search_by(|kink| kink.total_cmp(&start)).is_ok()
        })
    }

    /// `None` from the last break on.
    pub(crate) fn at(&self, t: f64, tabulate: impl FnOnce(f64, f64) -> Arc<Piecewise>) -> Option<Estimate> {
        let index = self.interval_of(t)?;
        let interval = self.intervals.get(index)?.as_ref()?;
        let (start, end) = (self.breaks[index], self.breaks[index + 1]);
        Some(interval.get(|| tabulate(start, end)).at(if t <= start * (1.0 + SNAP) { start } else { t }))
    }
}
