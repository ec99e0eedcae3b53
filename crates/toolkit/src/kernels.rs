//! Inner loops, compiled once per vector width and chosen at run time.
//!
//! None fuses a multiplication with an addition or reorders a sum, so every width gives the same bits.

use super::pieces::{Piece, look_up, piece_number, place_in_piece};
use crate::vector::real;
use first_passage_numerics::{Estimate, Tolerance};
use num_complex::Complex64 as C;

/// Defines `$name` for each vector width, and `portable::$name` for the baseline alone.
macro_rules! kernels {
    ($($(#[$doc:meta])* fn $name:ident($($arg:ident: $type:ty),*) $(-> $output:ty)? $body:block)*) => {
        $($(#[$doc])*
        #[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
        pub fn $name($($arg: $type),*) $(-> $output)? {
            portable::$name($($arg),*)
        })*

        mod portable {
            use super::*;
            $(#[inline(always)]
            pub(super) fn $name($($arg: $type),*) $(-> $output)? $body)*
        }
    };
}

/// The lanes of every blocked loop.
pub const LANES: usize = 16;

/// Consecutive complex coefficients of two power series.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct SeriesBlock {
    /// The real parts, series by series.
    pub re: [[f64; LANES]; 2],
    /// The imaginary parts.
    pub im: [[f64; LANES]; 2],
}

/// Rows of a matrix that [`multiply`] sums together.
pub const ROWS: usize = 48;

/// A column of such a matrix.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Column(pub [f64; ROWS]);

#[inline(always)]
fn fold(lanes: [f64; LANES]) -> f64 {
    let half: [f64; 8] = std::array::from_fn(|i| lanes[i] + lanes[i + 8]);
    let quarter: [f64; 4] = std::array::from_fn(|i| half[i] + half[i + 4]);
    (quarter[0] + quarter[2]) + (quarter[1] + quarter[3])
}

/// For each lane i, Σⱼ terms[j]·series[n + i − j], where `terms` has n entries, a multiple of four.
#[inline(always)]
fn convolve(terms: &[f64], series: &[f64]) -> [f64; LANES] {
    let mut sums = [[0.0; LANES]; 4];
    for (index, four) in terms.as_chunks::<4>().0.iter().enumerate() {
        let Some(window) = series[terms.len() - 4 * index - 3..].first_chunk::<{ LANES + 3 }>() else {
            break;
        };
        for (j, sum) in sums.iter_mut().enumerate() {
            let shifted: [f64; LANES] = std::array::from_fn(|i| window[3 - j + i]);
            *sum = std::array::from_fn(|i| sum[i] + four[j] * shifted[i]);
        }
    }
    std::array::from_fn(|i| (sums[0][i] + sums[1][i]) + (sums[2][i] + sums[3][i]))
}

/// sum·leap + (re + i·im) in each lane, with the real and imaginary parts apart.
#[inline(always)]
fn horner_step(
    [x, y]: [[f64; LANES]; 2],
    leap: C,
    re: &[f64; LANES],
    im: &[f64; LANES],
) -> [[f64; LANES]; 2] {
    let mut next = [[0.0; LANES]; 2];
    for i in 0..LANES {
        next[0][i] = (re[i] + x[i] * leap.re) - y[i] * leap.im;
    }
    for i in 0..LANES {
        next[1][i] = (im[i] + x[i] * leap.im) + y[i] * leap.re;
    }
    next
}

/// For both series, the sum of lane k times zᵏ, given z, z², z⁴ and z⁸. Inlined, it keeps the loop that feeds it from being
/// vectorised.
#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
#[inline(never)]
fn power_sums(series: [&[[f64; LANES]; 2]; 2], powers: &[C; 4]) -> [C; 2] {
    #[inline(always)]
    fn halved<const N: usize, const HALF: usize>([re, im]: &[[f64; N]; 2], power: C) -> [[f64; HALF]; 2] {
        let mut sums = [[0.0; HALF]; 2];
        for i in 0..HALF {
            sums[0][i] = re[i] + (re[HALF + i] * power.re - im[HALF + i] * power.im);
            sums[1][i] = im[i] + (re[HALF + i] * power.im + im[HALF + i] * power.re);
        }
        sums
    }
    let mut totals = [C::ZERO; 2];
    for (total, lanes) in totals.iter_mut().zip(series) {
        let four = halved::<8, 4>(&halved::<LANES, 8>(lanes, powers[3]), powers[2]);
        let [[re], [im]] = halved::<2, 1>(&halved::<4, 2>(&four, powers[1]), powers[0]);
        *total = C::new(re, im);
    }
    totals
}

kernels! {
    /// The least non-zero and the greatest bit pattern. Doubles that are not negative order as their bits do.
    fn bit_range(values: &[f64]) -> (u64, u64) {
        let (mut least, mut greatest) = (u64::MAX, 0);
        for value in values {
            least = least.min(value.to_bits().wrapping_sub(1));
            greatest = greatest.max(value.to_bits());
        }
        (least.wrapping_add(1), greatest)
    }

    /// The scalar product.
    fn dot(a: &[f64], b: &[f64]) -> f64 {
        let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
        let mut lanes = [0.0; LANES];
        for (a, b) in a_blocks.iter().zip(b_blocks) {
            for i in 0..LANES {
                lanes[i] += a[i] * b[i];
            }
        }
        a_rest.iter().zip(b_rest).fold(fold(lanes), |sum, (a, b)| sum + a * b)
    }

    /// Looks up each time, and says whether all meet the tolerance. Runs within one piece go side by side.
    fn look_up_many(pieces: &[Piece], first: u64, times: &[f64], results: &mut [Estimate], tolerance: Tolerance) -> bool {
        let is_met = |found: Estimate| found.error <= tolerance.allowed(found.value);
        let mut met = true;
        for (times, results) in times.chunks(4 * LANES).zip(results.chunks_mut(4 * LANES)) {
            let number = piece_number(times[0]);
            let strays = times.iter().fold(0, |strays, &t| strays | (piece_number(t) ^ number));
            let pairs = times.iter().zip(results);
            if let Some(&piece) = pieces.get(number.wrapping_sub(first) as usize).filter(|_| strays == 0) {
                for (&t, result) in pairs {
                    *result = Estimate::new(piece.at(place_in_piece(t)), piece.error);
                    met &= is_met(*result);
                }
            } else {
                for (&t, result) in pairs {
                    *result = look_up(pieces, first, t);
                    met &= is_met(*result);
                }
            }
        }
        met
    }

    /// The matrix with these columns, times `vector`.
    fn multiply(columns: &[Column], vector: &[f64]) -> [f64; ROWS] {
        let mut product = [0.0; ROWS];
        for (column, factor) in columns.iter().zip(vector) {
            for (sum, entry) in product.iter_mut().zip(&column.0) {
                *sum += entry * factor;
            }
        }
        product
    }

    /// Both series at z = e^(iθ), by Horner's rule in z^LANES, times z^`first`.
    fn series_on_circle(blocks: &[SeriesBlock], theta: f64, first: f64) -> [C; 2] {
        let (multiples, mut turns) = ([1.0, 2.0, 4.0, 8.0, LANES as f64, first, 0.0, 0.0], [[0.0; 8]; 2]);
        for i in 0..8 {
            let turn = real::turn(multiples[i] * theta);
            (turns[0][i], turns[1][i]) = (turn.cos, turn.sin);
        }
        let turn = |i: usize| {
            if turns[0][i].is_nan() { C::cis(multiples[i] * theta) } else { C::new(turns[0][i], turns[1][i]) }
        };
        let (leap, mut sum, mut band) = (turn(4), [[0.0; LANES]; 2], [[0.0; LANES]; 2]);
        for block in blocks.iter().rev() {
            sum = horner_step(sum, leap, &block.re[0], &block.im[0]);
            band = horner_step(band, leap, &block.re[1], &block.im[1]);
        }
        let [sum, band] = power_sums([&sum, &band], &[turn(0), turn(1), turn(2), turn(3)]);
        [sum * turn(5), band * turn(5)]
    }

    /// Each value over π(`damping` + i(k + ½)), for k from `first` on, under both `weights`. The `sizes` are those under the first
    /// weight, times their relative `errors` and times k.
    fn windowed_terms(
        values: &[C], errors: &[f64], weights: &[[[f64; LANES]; 2]], damping: f64, first: f64,
        blocks: &mut [SeriesBlock], sizes: [&mut [f64]; 2]
    ) {
        let [noises, moments] = sizes.map(|sizes| sizes.as_chunks_mut::<LANES>().0);
        let inputs = values.as_chunks::<LANES>().0.iter().zip(errors.as_chunks::<LANES>().0).zip(weights);
        let outputs = blocks.iter_mut().zip(noises).zip(moments);
        for (index, (((values, errors), weights), ((block, noises), moments))) in inputs.zip(outputs).enumerate() {
            let first = first + (index * LANES) as f64;
            for i in 0..LANES {
                let node = C::new(damping, first + (i as f64 + 0.5));
                let term = values[i] * (node.conj() * (std::f64::consts::FRAC_1_PI / node.norm_sqr()));
                (block.re[0][i], block.im[0][i]) = (weights[0][i] * term.re, weights[0][i] * term.im);
                (block.re[1][i], block.im[1][i]) = (weights[1][i] * term.re, weights[1][i] * term.im);
                let size = weights[0][i] * term.l1_norm();
                (noises[i], moments[i]) = (size * (errors[i] + 2.0 * f64::EPSILON), size * (first + i as f64));
            }
        }
    }

    /// The sum, and the root of the sum of squares, of sizes whose number is a multiple of [`LANES`].
    fn norms(sizes: &[f64]) -> (f64, f64) {
        let (blocks, mut sums, mut squares) = (sizes.as_chunks::<LANES>().0, [0.0; LANES], [0.0; LANES]);
        for block in blocks {
            for i in 0..LANES {
                sums[i] += block[i];
            }
        }
        // In this unit no square that counts leaves the range of doubles.
        let unit = fold(sums).max(f64::MIN_POSITIVE);
        for block in blocks {
            for i in 0..LANES {
                let size = block[i] * (1.0 / unit);
                squares[i] += size * size;
            }
        }
        (fold(sums), unit * fold(squares).sqrt())
    }

    /// The power series b = 1/(a₀ − a₁z − a₂z² − …), to as many terms as `a` has.
    fn reciprocal_series(a: &[f64]) -> Vec<f64> {
        let count = a.len().next_multiple_of(LANES);
        let mut ratios = vec![0.0; count + LANES];
        let Some(leading) = a.first() else { return Vec::new() };
        for (ratio, term) in ratios.iter_mut().zip(a).skip(1) {
            *ratio = term / leading;
        }
        // The first block, after a block of zeros, also solves each later block's dependence on itself.
        let mut first = [0.0; 2 * LANES];
        first[LANES] = 1.0;
        for n in 1..LANES {
            first[LANES + n] = (1..=n).map(|j| ratios[j] * first[LANES + n - j]).sum();
        }
        let mut b = Vec::with_capacity(count);
        b.extend(first[LANES..].iter().map(|term| term / leading));
        while b.len() < count {
            let from_earlier = convolve(&b, &ratios[..b.len() + LANES]);
            b.extend(convolve(&from_earlier, &first));
        }
        b.truncate(a.len());
        b
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(count: usize) -> Vec<f64> {
        (0..count).map(|i| 1.0 / (1.0 + (i * i) as f64)).collect()
    }

    #[test]
    fn every_width_gives_the_portable_bits() {
        let a = numbers(101);
        assert_eq!(dot(&a, &a), portable::dot(&a, &a));
        assert_eq!(bit_range(&a), portable::bit_range(&a));
        assert_eq!(reciprocal_series(&a), portable::reciprocal_series(&a));
        let columns: Vec<_> = (0..40).map(|j| Column(std::array::from_fn(|i| a[i + j]))).collect();
        assert_eq!(multiply(&columns, &a), portable::multiply(&columns, &a));
        let pieces = [Piece { coefficients: std::array::from_fn(|i| a[i]), error: 1e-12 }; 4];
        let times: Vec<f64> = (0..1000).map(|i| 1.0 + f64::from(i) / 1000.0).collect();
        let mut results = vec![Estimate::default(); 1000];
        assert!(look_up_many(&pieces, piece_number(1.0), &times, &mut results, Tolerance::default()));
        assert!(times.iter().zip(results).all(|(&t, found)| found == look_up(&pieces, piece_number(1.0), t)));
        let lanes = |j: usize| [std::array::from_fn(|i| a[i + j]); 2];
        let blocks: Vec<_> = (0..9).map(|j| SeriesBlock { re: lanes(j), im: lanes(2 * j) }).collect();
        assert_eq!(series_on_circle(&blocks, 0.3, 0.5), portable::series_on_circle(&blocks, 0.3, 0.5));
        assert_eq!(norms(&a[..96]), portable::norms(&a[..96]));
    }

    #[test]
    fn the_reciprocal_series_undoes_its_input() {
        let a = numbers(70);
        let b = reciprocal_series(&a);
        for n in 1..70 {
            let convolution: f64 = (1..=n).map(|j| a[j] * b[n - j]).sum();
            assert!((a[0] * b[n] - convolution).abs() < 1e-14 * convolution);
        }
    }
}
