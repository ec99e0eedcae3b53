//! Polynomial tables of an inverse that has kinks. They break at the kinks and at the powers of two.
//!
//! Between two kinks the inverse is analytic, so Chebyshev pieces converge geometrically. Within an octave it keeps its order
//! of magnitude, so they have relative accuracy. The inverse is right-continuous, and a time on a kink belongs after it.

use crate::SNAP;
use crate::memo::Lazy;
use first_passage_numerics::{Estimate, Piecewise};
use laplace_rules::octave_start;
use std::sync::Arc;

/// A power of two this close to a kink is no break: the sliver between them would be too short to tabulate.
const SLIVER: f64 = 1e-6;

/// Each interval is filled when first needed.
pub(crate) struct KinkedTable {
    breaks: Vec<f64>,
    intervals: Vec<Lazy<Arc<Piecewise>>>,
}

impl KinkedTable {
    /// Covers 0 to the power of two `top`, with relative accuracy from `first` on. It also breaks at the `cuts`.
    pub(crate) fn new(kinks: &[f64], cuts: impl Iterator<Item = f64>, first: f64, top: f64) -> Self {
        let is_clear = |t: &f64| {
            let next = kinks.partition_point(|&kink| kink < t * (1.0 - SLIVER));
            kinks.get(next).is_none_or(|&kink| kink > t * (1.0 + SLIVER))
        };
        let powers = std::iter::successors(Some(octave_start(first)), |t| Some(2.0 * t))
            .take_while(|&t| t <= top && t.is_finite())
            .chain(cuts)
            .filter(is_clear);
        let mut breaks: Vec<f64> = [0.0].into_iter().chain(powers).chain(kinks.iter().copied()).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        Self { intervals: breaks[1..].iter().map(|_| Lazy::default()).collect(), breaks }
    }

    /// The ends of all pieces strictly between two times.
    pub(crate) fn breaks(
        &self,
        from: f64,
        to: f64,
        tabulate: impl Fn(f64, f64) -> Arc<Piecewise>,
    ) -> Vec<f64> {
        let first = self.breaks.partition_point(|&start| start <= from * (1.0 + SNAP)).saturating_sub(1);
        let mut all = Vec::new();
        for (ends, interval) in self
            .breaks
            .windows(2)
            .zip(&self.intervals)
            .skip(first)
            .take_while(|pair| pair.0[0] * (1.0 + SNAP) < to)
        {
            all.push(ends[0]);
            all.extend(interval.get(|| tabulate(ends[0], ends[1])).breaks());
        }
        all.retain(|&end| end > from && end < to);
        all
    }

    pub(crate) fn is_beside_break(&self, t: f64) -> bool {
        let next = self.breaks.get(self.breaks.partition_point(|&other| other < t * (1.0 - SNAP)));
        next.is_some_and(|&other| other <= t * (1.0 + SNAP))
    }

    /// `None` from the last break on.
    pub(crate) fn at(&self, t: f64, tabulate: impl FnOnce(f64, f64) -> Arc<Piecewise>) -> Option<Estimate> {
        let index = self.breaks.partition_point(|&start| start <= t * (1.0 + SNAP)).checked_sub(1)?;
        let interval = self.intervals.get(index)?;
        let (start, end) = (self.breaks[index], self.breaks[index + 1]);
        Some(interval.get(|| tabulate(start, end)).at(if t <= start * (1.0 + SNAP) { start } else { t }))
    }
}
