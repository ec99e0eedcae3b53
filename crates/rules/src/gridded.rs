//! A long sum on a line at many times, from its values on a grid.
//!
//! One FFT gives Σ cₖe^(ikθ) over k < N at 2N even angles. Between them, Shannon's series under a Gaussian converges geometrically
//! (Qian 2003), so each angle then takes a hundred terms and not N.

use num_complex::Complex64 as C;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};
use std::ops::Range;
use std::sync::LazyLock;

/// The points on each side. Those beyond add e^(−πm/4), which is below rounding.
const SIDE: usize = 48;
/// The Gaussian is e^(−x²) at this many times x², which balances its two errors.
const NARROWNESS: f64 = FRAC_PI_4 / SIDE as f64;
/// The roundings of the FFT, per unit of the root of the sum of the squared terms, and of the series per unit of its value.
const ROUNDINGS: f64 = 4.0;

/// Replaces each run of so many values by Σⱼ valueⱼ·e^(−2πijk/n) for each k.
pub type Fft = fn(&mut [C], usize);

/// Two series, for a range of angles.
#[derive(Clone, Debug)]
pub struct Gridded {
    /// The points in a unit of the angle.
    density: f64,
    first: usize,
    /// Both series at each point j, times iʲ.
    values: Vec<[C; 2]>,
    norm: f64,
}

fn times_power_of_i(value: C, power: usize) -> C {
    [value, C::new(-value.im, value.re), -value, C::new(value.im, -value.re)][power % 4]
}

impl Gridded {
    /// From their `terms`, whose indices are below `count`.
    pub(crate) fn new(
        terms: impl Iterator<Item = (usize, [C; 2])>,
        count: usize,
        angles: Range<f64>,
        fft: Fft,
    ) -> Self {
        let (points, mut largest) = (2 * count, f64::MIN_POSITIVE);
        let mut both = vec![C::ZERO; 2 * points];
        for (k, [first, second]) in terms {
            (both[k], both[points + k], largest) = (first, second, largest.max(first.l1_norm()));
        }
        let norm = largest * both[..count].iter().map(|term| (term / largest).norm_sqr()).sum::<f64>().sqrt();
        fft(&mut both, points);
        let density = points as f64 / TAU;
        // A whole turn is added, so that no place is negative.
        let [first, last] = [angles.start, angles.end].map(|angle| (angle * density) as usize + points);
        let value =
            |j: usize| [0, points].map(|row| times_power_of_i(both[row + (points - j % points) % points], j));
        let values = (first - SIDE..=last + SIDE + 1).map(value).collect();
        Self { density, first: first - points, values, norm }
    }

    /// The memory that it holds, in bytes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..])
    }

    /// Both series at an `angle` in the range, and the rounding of the first.
    pub(crate) fn at(&self, angle: f64) -> Option<([C; 2], f64)> {
        static GAUSSIAN: LazyLock<[f64; SIDE + 1]> =
            LazyLock::new(|| std::array::from_fn(|d| (-NARROWNESS * (d * d) as f64).exp()));
        let place = angle * self.density;
        let (nearest, gaussian) = (place.round(), &*GAUSSIAN);
        let values = self.values.get((nearest as usize).checked_sub(self.first)?..)?.get(..=2 * SIDE)?;
        // On a point the series is 0/0.
        let offset = if place == nearest { f64::EPSILON * f64::EPSILON } else { place - nearest };
        let (ratios, mut powers) = ([2.0, -2.0].map(|side| (side * NARROWNESS * offset).exp()), [1.0; 2]);
        let mut sums = [C::ZERO; 2];
        for d in 1..=SIDE {
            powers = [powers[0] * ratios[0], powers[1] * ratios[1]];
            let (after, before) = (powers[0] / (offset - d as f64), powers[1] / (offset + d as f64));
            for (row, sum) in sums.iter_mut().enumerate() {
                *sum += (values[SIDE + d][row] * after + values[SIDE - d][row] * before) * gaussian[d];
            }
        }
        let scale = (PI * offset).sin() / PI * (-NARROWNESS * offset * offset).exp();
        let turn = times_power_of_i(C::cis(FRAC_PI_2 * offset), 3 * nearest as usize);
        let found = [0, 1].map(|row| (sums[row] * scale + values[SIDE][row] * (scale / offset)) * turn);
        Some((found, ROUNDINGS * f64::EPSILON * (self.norm + found[0].l1_norm())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain_transform(values: &mut [C], length: usize) {
        for row in values.chunks_mut(length) {
            let term = |j: usize, k: usize| row[j] * C::cis(-TAU * (j * k % length) as f64 / length as f64);
            let sums = Vec::from_iter((0..length).map(|k| (0..length).rev().map(|j| term(j, k)).sum::<C>()));
            row.copy_from_slice(&sums);
        }
    }

    #[test]
    fn geometric_series_are_found_on_the_grid_and_between_its_points() {
        let ratios = [C::new(0.5, 0.3), C::new(-0.6, 0.2)];
        // The second series falls from the highest index.
        let terms = (0..192).map(|k| (k, [ratios[0].powu(k as u32), ratios[1].powu(191 - k as u32)]));
        let gridded = Gridded::new(terms, 192, 0.4..0.9, plain_transform);
        for angle in [0.4, 0.5, 0.625, 40.0 * TAU / 384.0, 0.9] {
            let (([first, second], rounding), turn) = (gridded.at(angle).unwrap(), C::cis(angle));
            assert!(
                (first - 1.0 / (1.0 - ratios[0] * turn)).norm() < rounding && rounding < 1e-14,
                "{angle}"
            );
            assert!((second - C::cis(191.0 * angle) / (1.0 - ratios[1] / turn)).norm() < 1e-13, "{angle}");
        }
        assert!(gridded.at(1.5).is_none() && gridded.at(0.1).is_none());
    }
}
