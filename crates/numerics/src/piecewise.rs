//! Adaptive Chebyshev tables, graded toward a singular left end.

use crate::chebyshev::Chebyshev;
use crate::{Estimate, Monitor, Tolerance};
use std::collections::{BTreeMap, VecDeque};

/// The most interpolants tried for one table.
const MAX_FITS: usize = 400;
/// The share of the interval, at its left end, that is tabulated in the logarithm of the distance if need be.
const GRADED_SHARE: f64 = 1.0 / 8.0;
/// Closer to a singular end than this share, accuracy is given up in proportion: integrals do not feel it.
const RELAXED_SHARE: f64 = 1.0 / 256.0;
/// The pieces come this close to the left end, per unit of width. Nearer to it, a bounded function adds nothing.
const CLOSEST_SHARE: f64 = 1e-18;
/// They keep this relative distance from an end, so that the rounding of x moves a sample by a few percent of it.
const END_CLEARANCE: f64 = 64.0 * f64::EPSILON;
/// A piece this narrow, per unit of its distance, is not split again: it holds a jump, or the rounding of x shows.
const NARROWEST_SHARE: f64 = 1e-9;
/// The innermost graded piece is split at this share of its logarithm, since a power varies most at the outer end.
const GRADED_SPLIT: f64 = 0.65;

/// A piece that is off by this share, and is excused only by its poor samples, may not have resolved the function either.
const POOR_FIT: f64 = 1e-4;
/// A piece that misses its tolerance by more than this factor does not owe that to rounding.
const FAR_OFF: f64 = 10.0;
/// A layer may end where the polynomial would, as that of the gamma process after two atoms does. It shows at this share of a piece.
const LAYER_SHARE: f64 = 1e-5;

/// A function on an interval, tabulated by Chebyshev pieces.
///
/// The function may be singular at the left end. Each value comes with the error of its piece, so the caller
/// sees where the tolerance was not reached: very near a singularity, or once 400 pieces have been tried.
///
/// ```
/// # use first_passage_numerics::{Estimate, Piecewise, Tolerance};
/// let root = Piecewise::new(|x| Estimate::exact(x.sqrt()), 0.0, 4.0, Tolerance::default());
/// assert!(root.at(0.25).covers(0.5) && root.at(0.25).error < 1e-9);
/// ```
#[derive(Clone, Debug)]
pub struct Piecewise {
    start: f64,
    end: f64,
    first: Estimate,
    /// The least distance from `start` that the pieces reach.
    closest: f64,
    pieces: Vec<Piece>,
}

#[derive(Clone, Debug)]
struct Piece {
    low: f64,
    logarithmic: bool,
    fit: Chebyshev,
}

impl Piecewise {
    /// Tabulates `f` on `[start, end)`. The tolerance is relative to the largest value on each piece.
    pub fn new(mut f: impl FnMut(f64) -> Estimate, start: f64, end: f64, tolerance: Tolerance) -> Self {
        Self::from_pieces(&mut f, start, end, tolerance, &[])
    }

    /// Tabulates `f` on the same interval, on pieces no wider than these.
    ///
    /// Samples can step over a narrow peak, but not over the step that it makes in an integral. So a table of the integral
    /// tells where to look.
    pub fn on_same_pieces(&self, mut f: impl FnMut(f64) -> Estimate, tolerance: Tolerance) -> Self {
        Self::from_pieces(&mut f, self.start, self.end, tolerance, &self.pieces)
    }

    /// The points at which one piece ends and the next begins, ascending.
    pub fn breaks(&self) -> impl Iterator<Item = f64> + '_ {
        self.pieces.iter().skip(1).map(|piece| self.start + piece.low)
    }

    fn from_pieces(
        f: &mut dyn FnMut(f64) -> Estimate,
        start: f64,
        end: f64,
        tolerance: Tolerance,
        guide: &[Piece],
    ) -> Self {
        let width = end - start;
        let closest = (width * CLOSEST_SHARE).max(END_CLEARANCE * start.abs()).max(f64::MIN_POSITIVE);
        let farthest = width - END_CLEARANCE * end.abs();
        let mut table = Self { start, end, first: f(start), closest, pieces: Vec::new() };
        if !(GRADED_SHARE * farthest > closest && width.is_finite()) {
            return table;
        }
        let highs = guide.iter().skip(1).map(|piece| piece.low).chain([width]);
        let mut pending: VecDeque<_> =
            guide.iter().zip(highs).map(|(piece, high)| (piece.low, high, piece.logarithmic)).collect();
        pending.extend(guide.is_empty().then_some((0.0, width, false)));
        let mut ends = BTreeMap::new();
        let mut fits = 0;
        while let Some((low, high, logarithmic)) = pending.pop_front() {
            Monitor::checkpoint();
            let variable = |distance: f64| if logarithmic { (distance / width).ln() } else { distance };
            let distance = |v: f64| if logarithmic { width * v.exp() } else { v };
            let rounded = |distance: f64| variable(start + distance - start);
            let sample = |f: &mut dyn FnMut(f64) -> Estimate, v: f64| {
                (
                    f(start + distance(v)),
                    if start == 0.0 { 0.0 } else { rounded(distance(v)) - variable(distance(v)) },
                )
            };
            let mut fit = Chebyshev::fit(|v| sample(f, v), variable(low), variable(high));
            // No node lies at an end of a piece, where a boundary layer or a step could hide.
            for distance in [low.max(closest), high.min(farthest)] {
                fit.confirm(
                    rounded(distance),
                    *ends.entry(distance.to_bits()).or_insert_with(|| f(start + distance)),
                );
            }
            fits += 1;
            let relaxation = if logarithmic { (RELAXED_SHARE * width / high).max(1.0) } else { 1.0 };
            // Poor samples next to a singularity must not excuse a poor fit far from it.
            let noise = if logarithmic || low == 0.0 { fit.noise_at_high_end() } else { fit.noise };
            // Nor must its height, which an integral feels only in proportion to the distance.
            let size = if logarithmic {
                fit.at(variable(high)).value.abs().max(fit.largest * low / high)
            } else {
                fit.largest
            };
            let allowed = (tolerance.allowed(size) * relaxation).max(noise);
            let is_last =
                high - low < NARROWEST_SHARE * high || fits + pending.len() >= MAX_FITS + guide.len();
            if fit.truncation <= allowed || is_last {
                fit.confirm_inside(|v| sample(f, v));
                if low == 0.0 && LAYER_SHARE * high > closest && start > 0.0 {
                    fit.confirm(rounded(LAYER_SHARE * high), f(start + LAYER_SHARE * high));
                }
            }
            if fit.truncation <= allowed || is_last {
                if fit.truncation > noise.min(POOR_FIT * fit.largest).max(tolerance.allowed(fit.largest)) {
                    fit.abandon();
                }
                if fit.truncation > FAR_OFF * tolerance.allowed(fit.largest) * relaxation {
                    fit.allow_for_kink();
                }
                table.pieces.push(Piece { low, logarithmic, fit });
            } else if low == 0.0 && high > GRADED_SHARE * width {
                let graded = GRADED_SHARE * width;
                let inner = if high == width { 0.5 * width } else { graded };
                pending.extend([(0.0, inner, false), (inner, high, false)]);
            } else if low == 0.0 {
                pending.push_back((closest, high, true));
            } else {
                let share = if logarithmic && low == closest { GRADED_SPLIT } else { 0.5 };
                let middle = distance(variable(low) + share * (variable(high) - variable(low)));
                pending.extend([(low, middle, logarithmic), (middle, high, logarithmic)]);
            }
        }
        table.pieces.sort_by(|a, b| a.low.total_cmp(&b.low));
        table
    }

    /// The tabulated value. Outside the interval the error is infinite.
    #[inline]
    pub fn at(&self, x: f64) -> Estimate {
        if !(x >= self.start && x <= self.end) {
            return Estimate::UNKNOWN;
        }
        let distance = x - self.start;
        if distance == 0.0 || self.pieces.is_empty() {
            let spread = if distance == 0.0 { 0.0 } else { self.first.value.abs() };
            return Estimate::new(self.first.value, self.first.error + spread);
        }
        let piece = &self.pieces[self.pieces.partition_point(|p| p.low <= distance).saturating_sub(1)];
        if !piece.logarithmic {
            return piece.fit.at(distance);
        }
        let logarithm = (distance.max(self.closest) / (self.end - self.start)).ln();
        let found = piece.fit.at(logarithm);
        if distance >= self.closest {
            return found;
        }
        if self.first.value.is_finite() && self.first.error.is_finite() {
            return found + Estimate::new(0.0, (found.value - self.first.value).abs());
        }
        // A pole goes on as the power that it has been, which is integrable.
        let growth = found.value / piece.fit.at(logarithm + 1.0).value;
        let order = if growth > 1.0 { growth.ln().min(1.0) } else { 0.0 };
        let beyond = found * (self.closest / distance).powf(order);
        beyond + Estimate::new(0.0, beyond.value.abs())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_beside_a_break_is_found_and_so_is_its_peak() {
        let place = |x: f64| (x - 0.5002) / 1e-5;
        let integral = |x: f64| (20.0 * x).sin() + 3.0 + place(x).tanh();
        let slope = |x: f64| 20.0 * (20.0 * x).cos() + 1e5 / place(x).cosh().powi(2);
        let guide = Piecewise::new(|x| Estimate::exact(integral(x)), 0.0, 1.0, Tolerance::default());
        let table = guide.on_same_pieces(|x| Estimate::exact(slope(x)), Tolerance::default());
        for x in [0.5001, 0.5002, 0.7] {
            assert!(
                guide.at(x).covers(integral(x)) && table.at(x).covers(slope(x)) && table.at(x).error < 1e-4,
                "{x}"
            );
        }
    }

    #[test]
    fn tables_cover_singular_ends_layers_and_ripples() {
        let functions: [fn(f64) -> f64; 4] = [
            |x| x.powf(0.1),
            |x| 2.0 - (-1e7 * x).exp(),
            |x| 2.0 + (40.0 * x).sin(),
            |x| 1.0 + (x - 0.4).abs(),
        ];
        for f in functions {
            let table = Piecewise::new(|x| Estimate::exact(f(x)), 0.0, 1.0, Tolerance::default());
            for x in (0..400).map(|i| 0.9f64.powi(i)) {
                let found = table.at(x);
                assert!(found.covers(f(x)), "{found} against {} at {x}", f(x));
                assert!(x < 0.01 || found.error < 1e-9, "{found} at {x}");
            }
        }
    }

    #[test]
    fn a_pole_is_covered_nearer_to_it_than_any_piece() {
        let table = Piecewise::new(|x| Estimate::exact(x.powf(-0.9)), 0.0, 1.0, Tolerance::default());
        for x in [1e-19f64, 1e-30, 1e-200] {
            assert!(table.at(x).covers(x.powf(-0.9)) && table.at(x).error < 2.0 * x.powf(-0.9), "{x}");
        }
    }

    #[test]
    fn poor_samples_at_the_left_end_do_not_hide_a_layer_there() {
        let f = |x: f64| 2.0 - (-1e5 * x).exp();
        let sample =
            |x: f64| if (5e-4..2e-3).contains(&x) { Estimate::new(1.7, 0.5) } else { Estimate::exact(f(x)) };
        let table = Piecewise::new(sample, 0.0, 1.0, Tolerance::default());
        assert!(table.at(1e-8).covers(f(1e-8)) && table.breaks().next().unwrap() < 1e-3);
    }

    #[test]
    fn poor_samples_beside_a_kink_do_not_hide_it() {
        for kink in (20..120).map(|k| 1e-3 * f64::from(k)) {
            let f = |x: f64| 1.0 + x + 1e-3 * (x - kink).max(0.0).powi(2);
            let sample = |x: f64| Estimate::new(f(x), if x < kink + 0.01 { 1e-8 } else { 0.0 });
            let table = Piecewise::new(sample, 0.0, 1.0, Tolerance::new(1e-12, 0.0).unwrap());
            assert!((1..1000).map(|k| 1e-3 * f64::from(k)).all(|x| table.at(x).covers(f(x))), "{kink}");
        }
    }

    #[test]
    fn a_function_beyond_the_budget_is_still_covered() {
        for frequency in [2e4, 3.3e5, 1e7] {
            let f = |x: f64| (frequency * x).sin();
            let table = Piecewise::new(|x| Estimate::exact(f(x)), 0.0, 1.0, Tolerance::default());
            for x in (1..5000).map(|i| f64::from(i) / 5000.0) {
                assert!(table.at(x).covers(f(x)), "{} against {} at {x}", table.at(x), f(x));
            }
        }
    }
}
