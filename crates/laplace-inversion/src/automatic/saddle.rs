//! The line on which rounding does least harm.
//!
//! The terms of the sum on Re s = γ have the size e^(γt)·∫|F|, whose logarithm is convex in γ. Next to a pole of high
//! order or an essential singularity it is far above the inverse, which then comes out of cancellation. It is
//! least at the saddle point of e^(st)F(s), where nothing cancels. A sequence of lines is sampled to find that.

use super::line::{Line, Sum};
use super::reach::LEAST_VALUE;
use crate::error::Failure;
use crate::evaluator::{Evaluator, largest};
use first_passage_numerics::Tolerance;
use laplace_rules::line::ALIASING_EXPONENT;
use num_complex::Complex64 as C;

/// Line k has the shift 6(2^(k/4) − 1), which multiplies the distance of the sum, about 6, by 2^(k/4). The nearest
/// line then loses at most a factor 15 to a saddle at γt = 700, and the last lies beyond that.
const SUM_DISTANCE: f64 = 6.0;
const LINES_PER_DOUBLING: f64 = 4.0;
const LINES: usize = 32;
/// |F| is taken at so many points of each line, since it may vanish at one.
const POINTS: usize = 3;
/// Another line is worth its cost if it promises to divide the error by this.
const LEAST_GAIN: f64 = 4.0;
/// A peak must stand so far above an earlier line and a later one. Three points only estimate ∫|F|.
const PEAK_FACTOR: f64 = 1e4;

/// An error of the form e^(size + rate·t).
#[derive(Clone, Copy)]
struct Exponential {
    size: f64,
    rate: f64,
}

/// For each line, the errors to be expected from aliasing and from rounding.
pub(super) struct Shifts(Vec<[Exponential; 2]>);

impl Shifts {
    pub(super) fn new(evaluator: &mut Evaluator, line: &Line) -> Result<Self, Failure> {
        if !evaluator.can_afford(2 * POINTS * LINES) {
            return Ok(Self(Vec::new()));
        }
        // Aliasing depends on the transform at the abscissa, and rounding on that at the line of the sum.
        let kinds =
            [(0.0, -ALIASING_EXPONENT), (line.samples.grid.damping - line.abscissa, f64::EPSILON.ln())];
        let lines = (0..LINES)
            .flat_map(|index| kinds.map(|(offset, size)| (Self::shift(index) / line.top + offset, size)));
        let width = |offset: f64| offset + 1.0 / line.top;
        let on_line = |(offset, _): (f64, f64)| -> [C; POINTS] {
            [0.0, line.peak_frequency, line.peak_frequency + 0.5 * width(offset)]
                .map(|w| C::new(line.abscissa + offset, w))
        };
        let values = evaluator.at(&lines.clone().flat_map(on_line).collect::<Vec<_>>())?;
        let error = |((offset, size), values): ((f64, f64), &[C])| {
            let is_usable = values.iter().all(|value| value.is_finite()) && largest(values) > LEAST_VALUE;
            let mass = if is_usable { largest(values).ln() + width(offset).ln() } else { f64::INFINITY };
            Exponential { size: size + mass, rate: line.abscissa + offset }
        };
        let errors: Vec<Exponential> =
            lines.zip(values.chunks(POINTS * evaluator.components)).map(error).collect();
        Ok(Self(errors.as_chunks().0.to_vec()))
    }

    /// By how much a line is shifted from the first.
    pub(super) fn shift(index: usize) -> f64 {
        SUM_DISTANCE * ((index as f64 / LINES_PER_DOUBLING).exp2() - 1.0)
    }

    /// The first line that is near the best or good enough, if it promises to improve on `sum`, which is from line 0.
    pub(super) fn better_line(&self, t: f64, sum: Sum, tolerance: Tolerance) -> Option<usize> {
        let at = |error: Exponential| error.size + error.rate * t;
        let rounding = at(self.0.first()?[1]);
        // The samples show how rounding changes from line to line, and the sum knows its size.
        let correction =
            Some((sum.rounding - sum.inherited).ln() - rounding).filter(|x| x.is_finite()).unwrap_or(0.0);
        let expected = |index: &[Exponential; 2]| at(index[0]).max(at(index[1]) + correction.max(0.0));
        let (first, worthwhile) = match self.last_peak() {
            Some(peak) => (peak + 1, f64::INFINITY),
            None => (1, (sum.rounding.min(f64::MAX) / LEAST_GAIN).ln()),
        };
        let best = self.0[first..].iter().map(expected).fold(f64::INFINITY, f64::min);
        let enough = (best + 0.5 * LEAST_GAIN.ln()).max((tolerance.absolute() / LEAST_GAIN.powi(2)).ln());
        (first..LINES).find(|&index| expected(&self.0[index]) <= enough.min(worthwhile))
    }

    /// Right of all singularities ln|F| is convex, and has no peak. One among the lines marks a singularity that the
    /// rounding on the first line hid.
    pub(super) fn last_peak(&self) -> Option<usize> {
        let size = |index: usize| self.0[index][1].size;
        let is_peak = |&index: &usize| {
            let is_lower = |other: usize| size(other) < size(index) - PEAK_FACTOR.ln();
            size(index) >= size(index - 1) && (0..index).any(is_lower) && (index..LINES).any(is_lower)
        };
        (1..self.0.len()).rev().find(is_peak)
    }
}
