//! A smooth function at many nodes of a line, from a few values.
//!
//! Where the singularities are as far from a stretch of the line as the stretch is long, the function is the polynomial
//! through 24 Chebyshev points. The last coefficients of that polynomial show whether it is.

use first_passage_toolkit::chebyshev;
use first_passage_toolkit::kernels::{Column, ROWS, dot, multiply};
use laplace_rules::line::Grid;
use levy_measures::Complex64 as C;
use std::ops::Range;
use std::sync::LazyLock;

const POINTS: usize = 24;
/// A transform this far below its value on the real axis needs no digits of its own.
pub(super) const FAINT: f64 = 0.01;
/// The lengths of stretches. None is longer than its distance from the real axis, and a shorter one would save nothing.
const LENGTHS: [usize; 4] = [ROWS, 2 * ROWS, 4 * ROWS, 8 * ROWS];

struct Interpolation {
    points: Vec<f64>,
    /// What each point adds to the last three coefficients.
    last_coefficients: [Vec<f64>; 3],
    /// For each length and each block of its nodes, what each point adds to each node.
    matrices: [Vec<[Column; POINTS]>; 4],
}

static INTERPOLATION: LazyLock<Interpolation> = LazyLock::new(|| {
    let (points, weights) = (chebyshev::points(POINTS), chebyshev::barycentric_weights(POINTS));
    let row = |x: f64| {
        let terms: [f64; POINTS] = std::array::from_fn(|k| weights[k] / (x - points[k]));
        let sum: f64 = terms.iter().sum();
        terms.map(|term| term / sum)
    };
    let matrix = |length: usize| {
        let rows: Vec<_> = (0..length).map(|k| row((2 * k + 1) as f64 / length as f64 - 1.0)).collect();
        let block =
            |rows: &[[f64; POINTS]]| std::array::from_fn(|k| Column(std::array::from_fn(|i| rows[i][k])));
        rows.chunks(ROWS).map(block).collect()
    };
    Interpolation {
        last_coefficients: [1, 2, 3].map(|back| chebyshev::coefficient_weights(POINTS - back, POINTS)),
        matrices: LENGTHS.map(matrix),
        points,
    }
});

/// Consecutive nodes.
pub(super) struct Stretch {
    grid: Grid,
    nodes: Range<usize>,
}

impl Stretch {
    /// The stretches that make up the nodes of a level or of a chunk.
    pub(super) fn all(grid: Grid, nodes: Range<usize>) -> impl Iterator<Item = Self> {
        let from = |start: usize| start..start + start.clamp(LENGTHS[0], LENGTHS[3]);
        std::iter::successors(Some(from(nodes.start)), move |stretch| Some(from(stretch.end)))
            .take_while(move |stretch| stretch.start < nodes.end)
            .map(move |nodes| Self { grid, nodes })
    }

    pub(super) fn damping(&self) -> f64 {
        self.grid.damping
    }

    pub(super) fn start(&self) -> usize {
        self.nodes.start
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = C> {
        self.nodes.clone().map(|k| self.grid.node(k))
    }

    /// Where to sample. The first stretch is too close to the real axis for that.
    pub(super) fn places(&self) -> Option<[C; POINTS]> {
        let (start, radius) = (self.nodes.start as f64, 0.5 * self.nodes.len() as f64);
        let place = |k: usize| (start + radius * (1.0 + INTERPOLATION.points[k])) * self.grid.step();
        (start > 0.0).then(|| std::array::from_fn(|k| C::new(self.grid.damping, place(k))))
    }

    /// The function at the nodes, from its `sample` at each place, if the polynomial is off by less than `allowed`.
    pub(super) fn spread(&self, sample: impl Fn(usize) -> C, allowed: f64) -> Option<Vec<C>> {
        let (rule, samples): (_, [C; POINTS]) = (&*INTERPOLATION, std::array::from_fn(sample));
        if samples.iter().all(|&value| value == samples[0]) {
            return Some(vec![samples[0]; self.nodes.len()]);
        }
        let parts = [samples.map(|value| value.re), samples.map(|value| value.im)];
        let is_small = |last: &Vec<f64>| parts.iter().all(|part| dot(last, part).abs() <= allowed);
        rule.last_coefficients.iter().all(is_small).then_some(())?;
        let mut values = Vec::with_capacity(self.nodes.len());
        for block in &rule.matrices[LENGTHS.iter().position(|&length| length == self.nodes.len())?] {
            let (re, im) = (multiply(block, &parts[0]), multiply(block, &parts[1]));
            values.extend(re.iter().zip(&im).map(|(&re, &im)| C::new(re, im)));
        }
        Some(values)
    }
}

/// The least and the greatest size of some values.
pub(super) fn sizes(values: impl Iterator<Item = C>) -> (f64, f64) {
    let sizes = values.map(|value| value.l1_norm());
    sizes.fold((f64::INFINITY, 0.0), |(least, greatest), size| (least.min(size), greatest.max(size)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_smooth_function_is_spread_and_a_delayed_one_is_not() {
        let stretches: Vec<_> = Stretch::all(Grid::for_octave(1.0, 0.0), 0..1536).collect();
        assert_eq!(stretches.iter().map(|stretch| stretch.nodes.len()).sum::<usize>(), 1536);
        assert!(stretches[0].places().is_none());
        for stretch in &stretches[1..] {
            let places = stretch.places().unwrap();
            let found = stretch.spread(|k| places[k].ln(), 1e-14).unwrap();
            assert!(stretch.nodes().zip(found).all(|(s, found)| (found - s.ln()).norm() < 1e-14));
            assert!(stretch.spread(|k| places[k].ln() + 1e-9 * (-places[k]).exp(), 1e-14).is_none());
        }
    }
}
