//! The logarithm of h(z) = 2(z/2)^ν K_ν(z)/Γ(ν), which falls from h(0) = 1, for Re z > 0.
//!
//! The K of `xsf` will not do: it loses up to six bits for |z| < 2, and gives NaN for huge arguments.

use super::{Recurred, bessel_recurrence, harmonic_slope, ln_gamma_slope, ln_remainder};
use crate::doubles::{LAST_TERM, RESCALED_FROM};
use first_passage_toolkit::complex::{abs, exprel, ln, ln_1p, powf, recip};
use num_complex::Complex64 as C;
use std::f64::consts::{FRAC_PI_2, LN_2, TAU};

/// Beyond this order the non-analytic part of the series is below rounding wherever the series is used.
const MAX_PAIRED_ORDER: usize = 80;
/// The power series in q = z²/4 is used up to this |q|, or half the order if that is more: its terms then fall at once.
const SERIES_REACH: f64 = 0.6;
/// Beyond this |h − 1| the logarithm would magnify the rounding of the series.
const GREATEST_SERIES_SUM: f64 = 0.7;
/// The terms of both power series fall like 1/j!², so within its range neither needs so many.
const MAX_TERMS: u32 = 40;

#[derive(Clone, Debug)]
pub(crate) struct BesselProfile {
    order: f64,
    /// ν = n + ε with |ε| ≤ ½: powers q^(n+j) and q^(ν+j) have poles in ε that cancel.
    n: usize,
    epsilon: f64,
    pair_slope: f64,
    /// The order of Temme's series, and ln Γ(1 ± μ)/(±μ).
    mu: f64,
    gamma_slopes: [f64; 2],
    /// The recurrence climbs from this order: ν itself below ½, else one in [½, 3/2).
    base: f64,
    /// ln(2^(1−base)/Γ(base)); for ν = 0, where h has no limit at 0, any constant serves.
    ln_normalisation: f64,
}

impl BesselProfile {
    pub(crate) fn new(order: f64) -> Self {
        let (n, epsilon) = (order.round() as usize, order - order.round());
        let mu = if n == 0 { -order } else { epsilon };
        let gamma_slopes = [mu, -mu].map(ln_gamma_slope);
        let pair_slope =
            -gamma_slopes[0] - gamma_slopes[1] - harmonic_slope(epsilon, n.min(MAX_PAIRED_ORDER));
        let base = if n == 0 { order } else { 1.0 + epsilon };
        let ln_normalisation = if order == 0.0 { 0.0 } else { (1.0 - base) * LN_2 - xsf::gammaln(base) };
        Self { order, n, epsilon, pair_slope, mu, gamma_slopes, base, ln_normalisation }
    }

    /// ln h(z), with full relative accuracy, where z is small enough for the power series.
    pub(crate) fn near_zero(&self, z: C) -> Option<C> {
        self.series(z, true).filter(|&sum| abs(sum) < GREATEST_SERIES_SUM).map(ln_1p)
    }

    /// ln h(z) + z²/4(ν − 1), the same without its first term, for ν > 1.
    pub(crate) fn remainder_near_zero(&self, z: C) -> Option<C> {
        let sum = self.series(z, true).filter(|&sum| abs(sum) < GREATEST_SERIES_SUM)?;
        Some(self.series(z, false)? - ln_remainder(sum))
    }

    /// h(z) − 1, with or without its term in z².
    fn series(&self, z: C, with_square: bool) -> Option<C> {
        let q = 0.25 * z * z;
        if self.order == 0.0 || abs(q) > (0.5 * self.order).max(SERIES_REACH) {
            return None;
        }
        if z == C::ZERO {
            return Some(z);
        }
        let (n, epsilon) = (self.n, self.epsilon);
        let (mut sum, mut term) = (C::ZERO, C::ONE);
        for k in 1..n.min(MAX_PAIRED_ORDER) {
            term *= q / (k as f64 * (k as f64 - self.order));
            sum += if with_square || k > 1 { term } else { C::ZERO };
        }
        if n <= MAX_PAIRED_ORDER {
            let slope = 2.0 * ln(0.5 * z) + self.pair_slope;
            let mut paired = slope * exprel(epsilon * slope);
            if n == 0 {
                sum = -powf(0.5 * z, 2.0 * epsilon) * (epsilon * self.pair_slope).exp();
                term *= -epsilon;
            } else {
                term *= q / n as f64;
                sum += term * if with_square || n > 1 { paired } else { (epsilon * slope).exp() / epsilon };
            }
            for j in (1..MAX_TERMS).map(f64::from) {
                let upper = n as f64 + j;
                paired = (paired * (1.0 - epsilon / j) - (1.0 / j + 1.0 / upper)) / (1.0 + epsilon / upper);
                term *= q / (upper * (j - epsilon));
                sum += term * paired;
                if term.l1_norm() * (1.0 + paired.l1_norm()) < LAST_TERM * sum.l1_norm() {
                    break;
                }
            }
        }
        Some(sum)
    }

    /// The costly start of [`scaled`](Self::scaled) and [`ratio`](Self::ratio).
    pub(crate) fn recur(&self, z: C) -> Recurred {
        bessel_recurrence::at(self.base, z)
    }

    /// The same at many arguments.
    pub(crate) fn recur_each(&self, points: &[C]) -> Vec<Recurred> {
        bessel_recurrence::at_each(self.base, points)
    }

    /// ln h(z) + z, on the branch that is continuous from the real axis.
    pub(crate) fn scaled(&self, z: C, recurred: Recurred) -> C {
        let (at_base, ratio) = match recurred {
            Some((share, ratio)) => (ln(share) + (self.base - 0.5) * ln(z) + 0.5 * FRAC_PI_2.ln(), ratio),
            None => {
                let (k, ratio) = self.by_temme(z);
                (ln(k * powf(z, self.base)) + z, ratio)
            }
        };
        let mut logarithm = at_base + self.ln_normalisation;
        if self.n > 1 {
            let mut product = C::ONE;
            self.climb(z, ratio, |factor| {
                // Each factor turns by less than a right angle, so a turn past π shows in the signs.
                let next = product * factor;
                if product.re < 0.0 && product.im.is_sign_negative() != next.im.is_sign_negative() {
                    logarithm.im += TAU.copysign(product.im);
                }
                product = next;
                if product.l1_norm() > RESCALED_FROM {
                    logarithm += ln(std::mem::replace(&mut product, C::ONE));
                }
            });
            logarithm += ln(product);
        }
        logarithm
    }

    /// K_(ν−1)(z)/K_ν(z), the derivative of −ln h.
    pub(crate) fn ratio(&self, z: C, recurred: Recurred) -> C {
        let at_base = match recurred {
            Some((_, ratio)) => ratio,
            None => self.by_temme(z).1,
        };
        self.climb(z, at_base, |_| ())
    }

    /// K and that ratio at the base order, by Temme's series for K_μ and K_(μ+1) with |μ| ≤ ½.
    fn by_temme(&self, z: C) -> (C, C) {
        let mu = self.mu;
        let ([rising, falling], power) = (self.gamma_slopes, powf(0.5 * z, mu));
        let (mut p, mut q) = (0.5 * (mu * rising).exp() * recip(power), 0.5 * (-mu * falling).exp() * power);
        let slope = rising + falling - 2.0 * ln(0.5 * z);
        let mut f = if abs(mu * slope) < 1.0 { q * slope * exprel(mu * slope) } else { (p - q) / mu };
        let (mut factor, mut lower, mut upper) = (C::ONE, f, p);
        for k in (1..MAX_TERMS).map(f64::from) {
            (f, p, q) = ((k * f + p + q) / (k * k - mu * mu), p / (k - mu), q / (k + mu));
            factor *= z * z * (0.25 / k);
            let terms = [factor * f, factor * (p - k * f)];
            if (lower + terms[0], upper + terms[1]) == (lower, upper) {
                break;
            }
            (lower, upper) = (lower + terms[0], upper + terms[1]);
        }
        let upper = 2.0 * upper * recip(z);
        if self.n == 0 { (lower, upper * recip(lower)) } else { (upper, lower * recip(upper)) }
    }

    /// The recurrence for that ratio, upward from the base order. `visit` gets each h_(ν+1)/h_ν.
    fn climb(&self, z: C, mut ratio: C, mut visit: impl FnMut(C)) -> C {
        for step in 1..self.n {
            let half = z / (2.0 * (self.base + (step - 1) as f64));
            let factor = 1.0 + half * ratio;
            visit(factor);
            ratio = half * recip(factor);
        }
        ratio
    }
}
