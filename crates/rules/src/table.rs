//! Many times from few transform values.
//!
//! Scaled by a power of two, one hyperbola serves sixteenfold of time, and the map from its transform values to
//! polynomial coefficients is one fixed matrix. A time finds its piece from its exponent and two mantissa bits.

use crate::ROUNDING;
use crate::contour::{Rule, STIELTJES_ERROR, error_of_pair};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::chebyshev;
use first_passage_toolkit::complex::exp_m1;
use first_passage_toolkit::kernels::{Column, ROWS, dot, look_up_many, multiply};
use first_passage_toolkit::pieces::{Piece, TERMS, look_up};
use num_complex::Complex64 as C;
use std::sync::LazyLock;

const PIECES_PER_OCTAVE: usize = ROWS / TERMS;
const OCTAVES_PER_BLOCK: usize = 4;
/// The terms that weigh most have |s| near this share of 1/t at the start of a block, the geometric middle of it.
const TYPICAL_NODE: f64 = 0.25;
/// The last power's coefficient is 2¹⁰ times the last Chebyshev coefficient. The first one left out is at most a
/// quarter of that, since a piece is nine radii from the singularity at t = 0.
const LAST_POWER_TO_ERROR: f64 = 1.0 / 4096.0;
/// The error of the second contour is about e^−40, which is below rounding.
const SECOND_EXPONENT: f64 = 40.0;
/// Two tables are compared at so many equal steps of a piece. Twice the greatest gap covers what lies between.
const COMPARED_STEPS: usize = 8;

/// The inverse of a transform on whole octaves of time, as polynomials.
#[derive(Clone, Debug)]
pub struct Table {
    first_piece: u64,
    pieces: Vec<Piece>,
}

/// A rule for 1 ≤ t ≤ 16, with what it makes of each transform value.
struct Map {
    nodes: Vec<C>,
    /// For each octave, a column for the real and one for the imaginary part of each value.
    columns: [Vec<Column>; OCTAVES_PER_BLOCK],
    /// For each piece, the greatest size of each term per unit of its value.
    sizes: Vec<Vec<f64>>,
    /// The same for the error of interpolating each term. It is empty where the last coefficient tells that error.
    remainders: Vec<Vec<f64>>,
}

static TUNED: LazyLock<Map> = LazyLock::new(|| Map::new(Rule::sixteenfold()));
static SECOND: LazyLock<Map> = LazyLock::new(|| {
    Map::new(Rule::for_sector(0.0, f64::from(1 << OCTAVES_PER_BLOCK), SECOND_EXPONENT)).with_remainders()
});

/// Takes values at the Chebyshev points to the coefficients of powers. The detour through the Chebyshev
/// coefficients keeps rounding consistent between the powers.
fn powers_from_values(values: [C; TERMS], weights: &[Vec<f64>; TERMS]) -> [C; TERMS] {
    let mut powers = [C::ZERO; TERMS];
    let (mut earlier, mut current) = ([0.0; TERMS], [0.0; TERMS]);
    (earlier[1], current[0]) = (1.0, 1.0);
    for row in weights {
        let coefficient: C = values.iter().zip(row).map(|(y, weight)| y * weight).sum();
        powers.iter_mut().zip(current).for_each(|(power, integer)| *power += coefficient * integer);
        (earlier, current) =
            (current, std::array::from_fn(|j| if j > 0 { 2.0 * current[j - 1] } else { 0.0 } - earlier[j]));
    }
    powers
}

/// Half the width of the pieces in an octave of a block.
fn radius_in(octave: usize) -> f64 {
    (1 << octave) as f64 / (2 * PIECES_PER_OCTAVE) as f64
}

impl Map {
    fn new(Rule { nodes, weights }: Rule) -> Self {
        let points = chebyshev::points(TERMS);
        let to_coefficients = std::array::from_fn(|degree| chebyshev::coefficient_weights(degree, TERMS));
        let mut sizes = Vec::new();
        let columns = std::array::from_fn(|octave| {
            let radius = radius_in(octave);
            let shape = |z: &C| {
                // Without the constant, the interpolation's rounding is as small as the variation.
                let mut powers = powers_from_values(
                    std::array::from_fn(|k| exp_m1(z * radius * points[k])),
                    &to_coefficients,
                );
                powers[0] += 1.0;
                powers
            };
            let shapes: Vec<_> = nodes.iter().map(shape).collect();
            let mut columns = vec![Column([0.0; ROWS]); 2 * nodes.len()];
            for piece in 0..PIECES_PER_OCTAVE {
                let centre = radius * (2 * (PIECES_PER_OCTAVE + piece) + 1) as f64;
                let mut size = Vec::new();
                for (k, (z, weight)) in nodes.iter().zip(&weights).enumerate() {
                    let at_centre = weight * (z * centre).exp();
                    size.push(at_centre.norm() * (z.re.abs() * radius).exp());
                    for (j, power) in shapes[k].iter().enumerate() {
                        columns[2 * k].0[piece * TERMS + j] = (at_centre * power).re;
                        columns[2 * k + 1].0[piece * TERMS + j] = -(at_centre * power).im;
                    }
                }
                sizes.push(size);
            }
            columns
        });
        Self { nodes, columns, remainders: vec![Vec::new(); sizes.len()], sizes }
    }

    /// Bounds the interpolation term by term, for inverses that may rise steeply. At n Chebyshev points within the
    /// radius r, the error of e^(zt) is at most 2(|z|r/2)ⁿ/n! of its greatest size.
    fn with_remainders(mut self) -> Self {
        let factorial: f64 = (1..=TERMS).map(|k| k as f64).product();
        for (piece, (remainders, sizes)) in self.remainders.iter_mut().zip(&self.sizes).enumerate() {
            let radius = radius_in(piece / PIECES_PER_OCTAVE);
            let share = |z: &C| 2.0 * (0.5 * z.norm() * radius).powi(TERMS as i32) / factorial;
            *remainders = self.nodes.iter().zip(sizes).map(|(z, size)| size * share(z)).collect();
        }
        self
    }

    /// The pieces of every octave from `first` to `last`, which are exponent fields of doubles.
    fn pieces(
        &self,
        sample: &mut dyn FnMut(&mut [C]),
        accuracy: &dyn Fn(f64) -> f64,
        first: u64,
        last: u64,
    ) -> Vec<Piece> {
        let mut pieces = Vec::with_capacity((last + 1 - first) as usize * PIECES_PER_OCTAVE);
        let (mut parts, mut moduli) = (vec![0.0; 2 * self.nodes.len()], vec![0.0; self.nodes.len()]);
        let mut relative_error = 0.0;
        for exponent in first..=last {
            // Blocks begin at the powers of 16, whatever the range, so a value does not depend on the range.
            let octave = (exponent as usize + 1) % OCTAVES_PER_BLOCK;
            if octave == 0 || exponent == first {
                let rate = f64::from(1 << octave) / f64::from_bits(exponent << 52);
                let mut values: Vec<C> = self.nodes.iter().map(|node| node * rate).collect();
                sample(&mut values);
                for (k, value) in values.into_iter().enumerate() {
                    (parts[2 * k], parts[2 * k + 1], moduli[k]) = (value.re, value.im, value.l1_norm());
                }
                relative_error = accuracy(TYPICAL_NODE * rate) + STIELTJES_ERROR;
            }
            let all = multiply(&self.columns[octave], &parts);
            for (piece, &coefficients) in (octave * PIECES_PER_OCTAVE..).zip(all.as_chunks::<TERMS>().0) {
                let (sizes, remainders) = (&self.sizes[piece], &self.remainders[piece]);
                let remainder = if remainders.is_empty() { 0.0 } else { dot(remainders, &moduli) };
                let cut_off = sizes[sizes.len() - 1] * moduli[sizes.len() - 1];
                let interpolation =
                    coefficients[TERMS - 1].abs() * LAST_POWER_TO_ERROR + ROUNDING * coefficients[0].abs();
                let error = relative_error * dot(sizes, &moduli) + cut_off + interpolation + remainder;
                pieces.push(if error.is_finite() {
                    Piece { coefficients, error }
                } else {
                    Piece { coefficients: [0.0; TERMS], error: f64::INFINITY }
                });
            }
        }
        pieces
    }

    /// The same, each with the size of its terms and with what the noise of `transform` adds.
    fn weighed_pieces(&self, transform: Noisy, first: u64, last: u64) -> Vec<(Piece, [f64; 2])> {
        let mut blocks: Vec<[Vec<f64>; 2]> = Vec::new();
        let mut sample = |points: &mut [C]| {
            let (values, noises): (Vec<C>, Vec<f64>) = points.iter().map(|&s| transform(s)).unzip();
            points.copy_from_slice(&values);
            blocks.push([values.iter().map(C::l1_norm).collect(), noises]);
        };
        let pieces = self.pieces(&mut sample, &|_| ROUNDING, first, last);
        let (skipped, count) =
            ((first as usize + 1) % OCTAVES_PER_BLOCK * PIECES_PER_OCTAVE, self.sizes.len());
        let weighed =
            |k: usize| blocks[k / count].each_ref().map(|of_nodes| dot(&self.sizes[k % count], of_nodes));
        pieces.into_iter().zip((skipped..).map(weighed)).collect()
    }
}

/// A transform that gives its value, and a bound on the error of that beyond a few roundings.
pub type Noisy<'a> = &'a mut dyn FnMut(C) -> (C, f64);

fn exponent_field(t: f64) -> u64 {
    (t.to_bits() >> 52).clamp(1, 2046)
}

/// A table from one contour, for the class of [`invert_stieltjes`](crate::contour::invert_stieltjes).
/// `accuracy(|s|)` is the relative error of `transform`, and 0 < `first` ≤ `last`.
pub fn stieltjes_table(
    mut transform: impl FnMut(C) -> C,
    accuracy: impl Fn(f64) -> f64,
    first: f64,
    last: f64,
) -> Table {
    let sample = |points: &mut [C]| points.iter_mut().for_each(|point| *point = transform(*point));
    stieltjes_table_in_batches(sample, accuracy, first, last)
}

/// [`stieltjes_table`], where `sample` replaces the nodes of one contour by G there.
pub fn stieltjes_table_in_batches(
    mut sample: impl FnMut(&mut [C]),
    accuracy: impl Fn(f64) -> f64,
    first: f64,
    last: f64,
) -> Table {
    let (first, last) = (exponent_field(first), exponent_field(last));
    Table {
        first_piece: first * PIECES_PER_OCTAVE as u64,
        pieces: TUNED.pieces(&mut sample, &accuracy, first, last),
    }
}

/// A table from two contours, which check each other, for any transform that is analytic off the negative axis.
pub fn checked_table(transform: Noisy, first: f64, last: f64) -> Table {
    let (first, last) = (exponent_field(first), exponent_field(last));
    let [own, others] = [&TUNED, &SECOND].map(|map| map.weighed_pieces(transform, first, last));
    let checked = |((piece, own), (other, others)): ((Piece, [f64; 2]), (Piece, [f64; 2]))| {
        let places = (0..=COMPARED_STEPS).map(|j| 2.0 * j as f64 / COMPARED_STEPS as f64 - 1.0);
        let gap = places.map(|x| (piece.at(x) - other.at(x)).abs()).fold(0.0, f64::max);
        let [size, noise] = [0, 1].map(|k| own[k] + others[k]);
        Piece { error: error_of_pair(gap, piece.error + other.error, size, noise), ..piece }
    };
    Table {
        first_piece: first * PIECES_PER_OCTAVE as u64,
        pieces: own.into_iter().zip(others).map(checked).collect(),
    }
}

impl Table {
    /// The inverse at `t`. The table covers whole octaves; outside them the error is infinite.
    #[inline]
    pub fn at(&self, t: f64) -> Estimate {
        look_up(&self.pieces, self.first_piece, t)
    }

    /// Writes the inverse at each time, as far as both slices go, and says whether all meet the tolerance.
    pub fn fill(&self, times: &[f64], results: &mut [Estimate], tolerance: Tolerance) -> bool {
        look_up_many(&self.pieces, self.first_piece, times, results, tolerance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_contours_cover_a_transform_outside_the_tuned_class() {
        // e^(−√s)/s is no mixture of simple poles with positive weights.
        let table = checked_table(&mut |s| ((-s.sqrt()).exp(), 0.0), 0.01, 100.0);
        for t in (0..97).map(|k| 0.01 * 1.1f64.powi(k)) {
            let found = table.at(t);
            assert!(found.covers(xsf::erfc(0.5 / t.sqrt())) && found.error < 1e-12, "{t}: {found}");
        }
        assert_eq!((table.at(0.007).error, table.at(128.0).error), (f64::INFINITY, f64::INFINITY));
    }

    #[test]
    fn the_interpolation_of_a_steep_front_is_covered() {
        let front = |s: C| (-s.sqrt() * (0.015625 * s.sqrt()).tanh()).exp();
        let (table, rule) =
            (checked_table(&mut |s| (front(s), 0.0), 0.02, 0.03), Rule::for_sector(0.0, 1.0, 60.0));
        for t in (0..40).map(|k| 0.016 + 0.0003 * f64::from(k)) {
            let direct = rule.sum(rule.nodes.iter().map(|z| front(z / t)), 1.0);
            assert!(
                (table.at(t).value - direct.value).abs() <= table.at(t).error + direct.error,
                "{t}: {}",
                table.at(t)
            );
        }
    }

    #[test]
    fn a_value_does_not_depend_on_the_range() {
        let table = |first, last| stieltjes_table(|s| 1.0 / s.sqrt(), |_| f64::EPSILON, first, last);
        assert_eq!(table(5.0, 6.0).at(5.5), table(1e-3, 1e3).at(5.5));
    }
}
