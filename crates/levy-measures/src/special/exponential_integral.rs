//! The generalised exponential integral E_p(z) = ∫₁^∞ e^(−zx)x^(−p)dx.

use super::{harmonic_slope, ln_gamma_slope};
use crate::doubles::{LAST_TERM, UNDERFLOW_DEPTH};
use std::f64::consts::FRAC_2_SQRT_PI;
use std::sync::LazyLock;

use first_passage_toolkit::complex::{abs, exprel, ln, powf, recip};
use first_passage_toolkit::vector::{Exp, WIDTH, apply, evaluate_one};
use num_complex::Complex64 as C;

/// The series is used where |z| + Re z and |z| are below these. Its terms then exceed its sum by less than e^2.5.
const SERIES_REACH: [f64; 2] = [2.5, 5.0];
/// 5⁴⁰/40! is 1e-20.
const SERIES_TERMS: usize = 40;
/// A term this small ends the series early, even if it is the one that a logarithm multiplies.
const LAST_POWER: f64 = LAST_TERM / UNDERFLOW_DEPTH;
/// After n levels the continued fraction is off by about exp(−√(8n(|z| + Re z))). That is e^−39 at n(|z| + Re z) = 190,
/// and a few more levels cover large z, where this law has not set in.
const DEPTH_TIMES_DISTANCE: f64 = 190.0;
const LEAST_DEPTH: f64 = 8.0;
/// In the right half-plane no more than 84 levels and the order are needed. This binds near the negative axis, which only
/// the head of a table reaches, and there the panels above it outweigh it by e^|z|.
const MAX_DEPTH: f64 = 500.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ExponentialIntegral {
    order: f64,
    /// p − 1 = n + ε with |ε| ≤ ½. Term n of the series and Γ(1 − p)z^(p−1) have poles in ε that cancel.
    n: f64,
    epsilon: f64,
    /// [ln Γ(1 − ε) − Σ ln(1 + ε/i)]/ε.
    pair_slope: f64,
}

impl ExponentialIntegral {
    /// The order is `real + integer`, kept apart so that a tiny `real` is not rounded.
    pub(crate) fn new(real: f64, integer: f64) -> Self {
        let (epsilon, n) = (real - real.round(), real.round() + integer - 1.0);
        let paired = (0.0..SERIES_TERMS as f64).contains(&n);
        let pair_slope =
            if paired { -ln_gamma_slope(-epsilon) - harmonic_slope(epsilon, n as usize) } else { 0.0 };
        Self { order: real + integer, n, epsilon, pair_slope }
    }

    fn prefers_series(z: C) -> bool {
        let modulus = abs(z);
        modulus + z.re < SERIES_REACH[0] && modulus < SERIES_REACH[1]
    }

    /// e^z·E_p(z).
    pub(crate) fn scaled(&self, z: C) -> C {
        if Self::prefers_series(z) { z.exp() * self.series(z) } else { self.continued_fraction(z) }
    }

    pub(crate) fn at(&self, z: C) -> C {
        if Self::prefers_series(z) {
            self.series(z)
        } else {
            evaluate_one(&Exp, -z) * self.continued_fraction(z)
        }
    }

    /// Which points take the series, and the continued fractions of the others.
    fn fractions(&self, points: &[C; WIDTH]) -> ([bool; WIDTH], [C; WIDTH]) {
        let is_near = points.map(Self::prefers_series);
        let depths = std::array::from_fn(|lane| if is_near[lane] { 0.0 } else { self.depth(points[lane]) });
        (is_near, continued_fractions(self.order, points, &depths))
    }

    /// [`scaled`](Self::scaled) at several points.
    pub(super) fn scaled_each(&self, points: &[C; WIDTH]) -> [C; WIDTH] {
        let (is_near, fractions) = self.fractions(points);
        std::array::from_fn(|lane| if is_near[lane] { self.scaled(points[lane]) } else { fractions[lane] })
    }

    /// [`at`](Self::at) at several points.
    pub(super) fn at_each(&self, points: &[C; WIDTH]) -> [C; WIDTH] {
        let ((is_near, fractions), mut factors) = (self.fractions(points), points.map(|z| -z));
        apply(&Exp, &mut factors);
        std::array::from_fn(|lane| {
            if is_near[lane] { self.series(points[lane]) } else { factors[lane] * fractions[lane] }
        })
    }

    /// DLMF 8.19.10.
    fn series(&self, z: C) -> C {
        let (mut sum, mut power) = (C::ZERO, C::ONE);
        for k in (0..SERIES_TERMS).map(|k| k as f64) {
            if k == self.n {
                let slope = ln(z) + self.pair_slope;
                sum -= power * slope * exprel(self.epsilon * slope);
            } else {
                sum += power / (self.n - k + self.epsilon);
            }
            power *= -z / (k + 1.0);
            if power.l1_norm() < LAST_POWER * sum.l1_norm() && (k >= self.n || k >= 2.0) {
                break;
            }
        }
        if self.n < 0.0 { sum + xsf::gamma(1.0 - self.order) * powf(z, self.order) * recip(z) } else { sum }
    }

    fn depth(&self, z: C) -> f64 {
        let excess = (-self.order).max(0.0);
        (LEAST_DEPTH + (DEPTH_TIMES_DISTANCE + 4.0 * excess) / (abs(z) + z.re) + excess)
            .min(MAX_DEPTH)
            .floor()
    }

    fn continued_fraction(&self, z: C) -> C {
        sum_fractions(self.order, &[z], &[self.depth(z)])[0]
    }
}

/// e^z·E_p(z) by DLMF 8.19.17, contracted, summed backward with no division; a scale keeps it in range.
#[inline(always)]
fn sum_fractions<const N: usize>(p: f64, points: &[C; N], depths: &[f64; N]) -> [C; N] {
    let (re, im) = (points.map(|z| z.re), points.map(|z| z.im));
    let scales: [f64; N] =
        std::array::from_fn(|lane| 1.0 / (points[lane].l1_norm() + p.abs() + depths[lane]));
    let (mut above, mut below) = ([[0.0; N]; 2], [[1.0; N], [0.0; N]]);
    for k in
        (1..=depths.iter().fold(0.0, |deepest, depth| depth.max(deepest)) as usize).rev().map(|k| k as f64)
    {
        for lane in 0..N {
            // A lane that has not begun stays at 0 over 1. A branch would keep the loop out of vectors.
            let has_begun = f64::from(u8::from(k <= depths[lane]));
            let scale = has_begun * scales[lane];
            let (upper, lower) =
                (C::new(above[0][lane], above[1][lane]), C::new(below[0][lane], below[1][lane]));
            let next_upper = (k * scale) * ((p + k - 1.0) * scale) * lower;
            let next_lower = C::new(re[lane] + (p + 2.0 * k), im[lane]) * scale * lower - upper;
            C { re: above[0][lane], im: above[1][lane] } = next_upper;
            C { re: below[0][lane], im: below[1][lane] } = next_lower + (1.0 - has_begun);
        }
    }
    let mut fractions = [C::ZERO; N];
    for (lane, fraction) in fractions.iter_mut().enumerate() {
        let (upper, lower) = (C::new(above[0][lane], above[1][lane]), C::new(below[0][lane], below[1][lane]));
        *fraction = scales[lane] * lower * recip((points[lane] + p) * scales[lane] * lower - upper);
    }
    fractions
}

#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn continued_fractions(p: f64, points: &[C; WIDTH], depths: &[f64; WIDTH]) -> [C; WIDTH] {
    sum_fractions(p, points, depths)
}

/// −erfcx′(y) = 2/√π − 2y·erfcx(y). That difference cancels for large y, where it is e^(y²)E_(3/2)(y²)/√π.
pub(crate) fn erfcx_descent(y: f64) -> f64 {
    if y < 1.5 {
        FRAC_2_SQRT_PI - 2.0 * y * xsf::erfcx(y)
    } else if (y * y).is_infinite() {
        0.0
    } else {
        static THREE_HALVES: LazyLock<ExponentialIntegral> =
            LazyLock::new(|| ExponentialIntegral::new(0.5, 1.0));
        0.5 * FRAC_2_SQRT_PI * THREE_HALVES.scaled((y * y).into()).re
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_one_half_is_the_error_function() {
        for z in
            [C::new(1e-9, 2e-9), C::new(0.1, 2.3), C::new(0.1, 2.6), C::new(1.3, 0.0), C::new(3.0, 400.0)]
        {
            let truth = (std::f64::consts::PI / z).sqrt() * xsf::erfcx(z.sqrt());
            assert!((ExponentialIntegral::new(0.5, 0.0).scaled(z) / truth - 1.0).norm() < 3e-14, "{z}");
        }
    }

    #[test]
    fn neighbouring_orders_obey_the_recurrence() {
        for p in [1e-3, 0.7, 1.0, 1.000001, 2.0, 2.5, 12.0, 300.0] {
            for z in [C::new(1e-6, 1e-6), C::new(0.2, 2.0), C::new(0.2, 2.6), C::new(40.0, -7.0)] {
                let sum = p * ExponentialIntegral::new(p, 1.0).scaled(z)
                    + z * ExponentialIntegral::new(p, 0.0).scaled(z);
                assert!((sum - 1.0).norm() < 1e-14, "{p} {z} {sum}");
            }
        }
    }
}
