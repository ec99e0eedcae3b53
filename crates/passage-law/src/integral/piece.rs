//! One piece of an integral of g against a density h.

use super::{Factor, SLACK_SHARE, Weight};
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::quadrature::by_polynomial;
use first_passage_toolkit::routes::{choose, is_known, overlap};
use first_passage_toolkit::{at_most, between, sort_by, tolerance, without_nan};
use passage_engine::SNAP;
use passage_engine::precision::LEAST_MASS;
use std::cell::Cell;

/// Nodes keep this share of its size from a cut, which has been rounded, and so stay on their side of it.
pub(super) const CLEARANCE: f64 = 4.0 * SNAP;
/// A rule that is off by this share may not have found the peak of the integrand.
const UNRESOLVED: f64 = 0.1;
/// A density that is below this share of its value at the next node vanishes at the end of a piece.
const VANISHING: f64 = 0.1;

/// The `error` of a rule whose terms have this `size`. Where one factor rises as the other falls, their product may peak between
/// two nodes, far above both. The `samples` are the spacing and both factors at each node, in order.
pub(super) fn with_hidden_peak(
    error: f64,
    size: f64,
    samples: impl Iterator<Item = [f64; 3]> + Clone,
) -> f64 {
    let between = |(a, b): ([f64; 3], [f64; 3])| a[0].min(b[0]) * a[1].abs().max(b[1].abs()) * a[2].max(b[2]);
    if error > UNRESOLVED * size {
        error.max(samples.clone().zip(samples.skip(1)).map(between).sum())
    } else {
        error
    }
}

#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) mass: Estimate,
    /// A monotone g at both ends.
    pub(super) ends: Option<[Estimate; 2]>,
    pub(super) depth: u32,
    /// The integral with the error that more work cannot reduce, and the error that it can.
    pub(super) found: Estimate,
    pub(super) open: f64,
    /// Where to split it, once the rule has been tried.
    pub(super) split: Option<f64>,
}

impl Piece {
    /// With the bound that the ends of a monotone g give, or with none.
    pub(super) fn bounded(factor: Factor, weight: Weight, low: f64, high: f64) -> Self {
        let mass = without_nan((weight.mass)(low, high));
        let mut piece = Self {
            low,
            high,
            mass,
            ends: None,
            depth: 0,
            found: Estimate::default(),
            open: f64::INFINITY,
            split: None,
        };
        if mass == Estimate::exact(0.0) {
            piece.open = 0.0;
        } else if factor.is_monotone {
            let ends = [(0.0, high - low), (high - low, 0.0)]
                .map(|place| (factor.at)(piece.argument(factor, weight, place).0, 0.0));
            let bracket = without_nan(mass * between(ends[0], ends[1]));
            piece.ends = Some(ends);
            if ends == [Estimate::exact(0.0); 2] {
                piece.open = 0.0;
            } else if bracket.error.is_finite() {
                (piece.found, piece.open) = (Estimate::exact(bracket.value), bracket.error);
            }
        }
        piece
    }

    /// Its mass times g in its middle, however poorly that is known.
    pub(super) fn likely_size(&self, factor: Factor, weight: Weight) -> f64 {
        let half = 0.5 * (self.high - self.low);
        (self.mass.value * (factor.at)(self.argument(factor, weight, (half, half)).0, f64::MAX).value).abs()
    }

    /// The distances of a node from both ends, kept clear of them.
    pub(super) fn clear(
        &self,
        scale: f64,
        (from_low, to_high): (f64, f64),
        is_high_exact: bool,
    ) -> (f64, f64) {
        let width = self.high - self.low;
        let [below, above] = [self.low, self.high].map(|end| (CLEARANCE * (scale + end)).min(0.25 * width));
        match (if self.low > 0.0 { below } else { 0.0 }, if is_high_exact { 0.0 } else { above }) {
            (below, _) if from_low < below => (below, width - below),
            (_, above) if to_high < above => (width - above, above),
            _ => (from_low, to_high),
        }
    }

    pub(super) fn place(&self, (from_low, to_high): (f64, f64)) -> f64 {
        if from_low < to_high { self.low + from_low } else { self.high - to_high }
    }

    /// The argument of g at a node, and its rounding.
    pub(super) fn argument(&self, factor: Factor, weight: Weight, node: (f64, f64)) -> (f64, f64) {
        let Some(t) = factor.mirror else {
            let y = self.place(self.clear(0.0, node, false));
            return (y, f64::EPSILON * y);
        };
        let (scale, is_last) = (t + weight.offset, self.high == t);
        // A kink of g may lie within rounding of y = 0 too.
        let node = if node.0 == 0.0 && self.low == 0.0 {
            (0.0, node.1 * (1.0 - CLEARANCE))
        } else {
            self.clear(scale, node, is_last)
        };
        let rest = (t - self.high) + node.1;
        (rest, f64::EPSILON * if is_last { rest } else { t })
    }

    /// Its two parts, if the rule has failed on the whole.
    pub(super) fn halves(&self, factor: Factor, weight: Weight) -> Option<[Self; 2]> {
        let split = self.split?;
        let part = |(low, high)| Self { depth: self.depth + 1, ..Self::bounded(factor, weight, low, high) };
        Some([(self.low, split), (split, self.high)].map(part))
    }

    /// The same piece after a rule, which stops at the `goal`.
    pub(super) fn integrated(self, factor: Factor, weight: Weight, goal: Tolerance) -> Self {
        Monitor::checkpoint();
        let refined = Cell::new(None);
        let by_tanh_sinh = |_| {
            let piece = self.by_tanh_sinh(factor, weight, goal);
            refined.set(Some(piece));
            Some(piece.found + Estimate::new(0.0, piece.open))
        };
        let by_polynomial = |_| self.by_polynomial(factor, weight, goal);
        let found = choose(
            "piece of a mean",
            &is_known,
            &[("polynomial", &by_polynomial), ("tanh-sinh", &by_tanh_sinh)],
        );
        let is_taken = |piece: &Self| piece.found.value == found.value || !is_known(found);
        refined.get().filter(is_taken).unwrap_or(Self { found, open: 0.0, ..self })
    }

    /// The integral, if polynomials follow both gh and h, and the second has all the mass.
    fn by_polynomial(&self, factor: Factor, weight: Weight, goal: Tolerance) -> Option<Estimate> {
        (!(weight.may_hide_peaks)(self.low, self.high)).then_some(())?;
        let (width, mut samples, mut size) = (self.high - self.low, Vec::new(), 0f64);
        let density = |node, size: f64| {
            let slack = (SLACK_SHARE * goal.allowed(size) / (width * factor.size)).min(f64::MAX);
            (weight.density)(self.place(self.clear(weight.offset, node, false)), slack)
        };
        let mut product = |from_low: f64, to_high: f64| {
            let own = density((from_low, to_high), size);
            let slack = SLACK_SHARE * goal.allowed(size) / (width * (own.value + own.error));
            let argument = self.argument(factor, weight, (from_low, to_high)).0;
            let is_needed = own != Estimate::exact(0.0) && own.value.is_finite();
            let other =
                if is_needed { (factor.at)(argument, slack.min(f64::MAX)) } else { Estimate::exact(0.0) };
            size = size.max(width * (own.value * other.value).abs());
            samples.push((from_low, own, other));
            own * other
        };
        let found = by_polynomial(&mut product, width, goal)?;
        sort_by(&mut samples, |sample| sample.0);
        let factors =
            samples.iter().map(|sample| [2.0 * width / samples.len() as f64, sample.2.value, sample.1.value]);
        let error = with_hidden_peak(found.error, found.value.abs(), factors);
        let found = Some(Estimate::new(found.value, error))
            .filter(|wide| error == found.error || goal.is_met_by(*wide))?;
        // Where h vanishes at an end, the product does not show a layer of g there.
        let last = samples.len() - 1;
        let beside_zero = [(0, 1), (last, last - 1)].map(|(end, next)| {
            let ((place, own, _), (other, density, g)) = (samples[end], samples[next]);
            let counts =
                ((place - other) * density.value * g.value).abs() > SLACK_SHARE * goal.allowed(found.value);
            if counts && own.value < VANISHING * density.value { density.value } else { 0.0 }
        });
        if let height @ f64::MIN_POSITIVE.. = beside_zero[0].max(beside_zero[1]) {
            let allowed = goal.allowed(found.value).max(found.error) / height;
            let mut alone = |from_low: f64, to_high: f64| {
                let known = samples[1..last].binary_search_by(|sample| sample.0.total_cmp(&from_low));
                let argument = self.argument(factor, weight, (from_low, to_high)).0;
                known.map_or_else(
                    |_| (factor.at)(argument, SLACK_SHARE * allowed / width),
                    |place| samples[place + 1].2,
                )
            };
            by_polynomial(&mut alone, width, tolerance(0.0, allowed))?;
        }
        if is_known(self.mass) {
            let mut again = |from_low: f64, to_high: f64| {
                let known = samples.binary_search_by(|sample| sample.0.total_cmp(&from_low));
                known.map_or_else(|_| density((from_low, to_high), size), |place| samples[place].1)
            };
            let largest = samples.iter().fold(0.0, |most, sample| sample.2.value.abs().max(most));
            let wanted = tolerance(goal.relative(), (goal.absolute() / largest).min(self.mass.error));
            overlap(by_polynomial(&mut again, width, wanted)?, self.mass).then_some(())?;
        }
        // Rounding moves both ends, and each factor against the other.
        let change = |pair: &[(f64, Estimate, Estimate)]| {
            let ((_, h, g), (_, next_h, next_g)) = (pair[0], pair[1]);
            (h.value * (next_g.value - g.value)).abs() + (g.value * (next_h.value - h.value)).abs()
        };
        let variation = 2.0 * size / width + samples.windows(2).map(change).sum::<f64>();
        let rounding = f64::EPSILON * (weight.offset + factor.mirror.unwrap_or(0.0) + self.high) * variation;
        let is_exact = samples.iter().all(|sample| sample.2 == Estimate::exact(0.0));
        Some(if is_exact { found } else { found + at_most(rounding + LEAST_MASS) })
    }
}
