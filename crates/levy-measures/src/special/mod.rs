//! Special functions that the dependencies lack.

mod bessel_profile;
mod bessel_recurrence;
mod exponential_integral;
mod gamma_law;
mod power_tail;
mod remainders;

pub(crate) use bessel_profile::BesselProfile;
pub(crate) use bessel_recurrence::Recurred;
pub(crate) use exponential_integral::{ExponentialIntegral, erfcx_descent};
pub(crate) use gamma_law::{ln_gamma_kernel, ln_gamma_tail};
pub(crate) use power_tail::PowerTail;
pub(crate) use remainders::{exp_remainder, exp_series_from, ln_remainder, power_remainder};

use num_complex::Complex64 as C;
use std::sync::LazyLock;

pub(crate) const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;
/// A Poisson probability rounds in proportion to its mean. Beyond this the logarithm beside it is larger, or it is 0.
const GREATEST_MEAN: f64 = 1e4;

/// ln Γ(1 + ε)/ε for |ε| ≤ ½, by its series in ζ(k).
fn ln_gamma_slope(epsilon: f64) -> f64 {
    static ZETA_OVER_K: LazyLock<Vec<f64>> =
        LazyLock::new(|| (2..56).map(|k| xsf::riemann_zeta(f64::from(k)) / f64::from(k)).collect());
    epsilon * ZETA_OVER_K.iter().rev().fold(0.0, |sum, term| term - epsilon * sum) - EULER_GAMMA
}

/// Σ ln(1 + ε/i)/ε over i = 1…n, which tends to the harmonic number.
fn harmonic_slope(epsilon: f64, n: usize) -> f64 {
    (1..=n)
        .map(|i| if epsilon == 0.0 { 1.0 / i as f64 } else { (epsilon / i as f64).ln_1p() / epsilon })
        .sum()
}

/// A real polynomial at a complex point, in four interleaved chains to hide their latency. Its length must be a
/// multiple of four.
#[inline]
pub(crate) fn polynomial(coefficients: &[f64], z: C) -> C {
    let square = z * z;
    let fourth = square * square;
    let (mut re, mut im) = ([0.0; 4], [0.0; 4]);
    for chunk in coefficients.as_chunks::<4>().0.iter().rev() {
        for i in 0..4 {
            (re[i], im[i]) =
                (chunk[i] + re[i] * fourth.re - im[i] * fourth.im, re[i] * fourth.im + im[i] * fourth.re);
        }
    }
    let chain = |i: usize| C::new(re[i], im[i]);
    chain(0) + z * chain(1) + square * (chain(2) + z * chain(3))
}

/// eˣE₁(x), for x > 0.
pub(crate) fn scaled_exp1(x: f64) -> f64 {
    if x < 1.0 { x.exp() * xsf::exp1(x) } else { xsf::scaled_exp1(x) / x }
}

/// ln Σ e^term.
pub(crate) fn ln_sum_exp(terms: &[f64]) -> f64 {
    let greatest = terms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let shift = if greatest.is_finite() { greatest } else { 0.0 };
    shift + terms.iter().map(|term| (term - shift).exp()).sum::<f64>().ln()
}

/// The Poisson probabilities of 0…count − 1, and their relative error.
pub(crate) fn poisson_probabilities(mean: f64, count: usize) -> (Vec<f64>, f64) {
    let mut probabilities = vec![0.0; count];
    // e^−mean underflows beyond 700, so start further up.
    let start = if mean < 700.0 { 0 } else { (mean as usize).min(count.saturating_sub(1)) };
    let logarithm = if start == 0 { 0.0 } else { start as f64 * mean.ln() };
    if count > 0 && mean.is_finite() {
        probabilities[start] = (logarithm - mean - xsf::gammaln(start as f64 + 1.0)).exp();
        for j in start + 1..count {
            probabilities[j] = probabilities[j - 1] * mean / j as f64;
        }
        for j in (0..start).rev() {
            probabilities[j] = probabilities[j + 1] * (j + 1) as f64 / mean;
        }
    }
    (probabilities, f64::EPSILON * (4.0 + 2.0 * logarithm + mean.min(GREATEST_MEAN) + (count as f64).sqrt()))
}
