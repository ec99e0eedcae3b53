//! Confluent hypergeometric functions for a large a, as series of Bessel functions of 2√(κz), with κ = a − b/2.
//!
//! The first-passage times of the Ornstein-Uhlenbeck and square-root processes have a in proportion to s.

use super::bessel::{scaled_i, scaled_k};
use super::special::gamma;
use crate::wide::Wide;
use num_complex::Complex64 as C;

const MAX_TERMS: usize = 48;
/// From this |κ| on, and from this distance to the poles of Γ(a), the series of U reaches rounding.
const LEAST_SIZE: f64 = 30.0;
const LEAST_DISTANCE: f64 = 8.0;
/// The terms are like those of the exponential of z^1.5/(12√κ), so with this bound on z³/κ few cancel.
const GREATEST_CUBE: f64 = 400.0;

/// κ and b, where the series serve.
fn parameters(a: Wide, b: Wide, z: Wide) -> Option<(Wide, f64)> {
    let (kappa, b) = (a - b * 0.5, b.sharp_real()?);
    let (ln_kappa, ln_z) = (kappa.ln_size(), z.ln_size());
    let is_large = ln_kappa > (LEAST_SIZE + 2.0 * b.abs()).ln() && 3.0 * ln_z < ln_kappa + GREATEST_CUBE.ln();
    (is_large && ln_z.is_finite()).then_some((kappa, b))
}

/// The sum of the terms up to three in a row that are below rounding. NaN if there are none such.
fn sum(terms: impl Iterator<Item = Wide>) -> Wide {
    let (mut sum, mut small) = (Wide::ZERO, 0);
    for term in terms.take(MAX_TERMS) {
        sum = sum + term;
        small = if term.ln_size() < sum.ln_size() + (0.125 * f64::EPSILON).ln() { small + 1 } else { 0 };
        if small == 3 {
            return sum;
        }
    }
    Wide::NAN
}

/// ₁F₁(a; b; z) by Tricomi's expansion (Abramowitz and Stegun 13.3.7).
pub(super) fn confluent(a: Wide, b: Wide, z: Wide) -> Option<Wide> {
    let (kappa, order) = parameters(a, b, z)?;
    // Below this the power series is short, and does not cancel.
    let root = Some((kappa * z).sqrt()).filter(|root| root.ln_size() > 1.0)?;
    let (ratio, mut last, mut power) = (z * 0.5 / root, [Wide::ZERO, Wide::ZERO, Wide::ONE], Wide::ONE);
    let term = |n: f64| {
        let term = last[2] * power * scaled_i(order - 1.0 + n, root * 2.0);
        let next = (last[1] * (n + order - 1.0) + last[0] * kappa * 2.0) / Wide::from(n + 1.0);
        (last, power) = ([last[1], last[2], next], power * ratio);
        term
    };
    Some(
        gamma(b)
            * (z * 0.5 + root * 2.0).exp()
            * root.powf(1.0 - order)
            * sum((0..).map(f64::from).map(term)),
    )
}

/// Γ(a)U(a, b, z) = e^(z/2)∫e^(−κw − z/w)w^−b·g(w)dw, term by term in the powers of
/// g = exp(z/w − ½z coth ½w)·(½w/sinh ½w)^b.
pub(super) fn scaled_u(a: Wide, b: Wide, z: Wide) -> Option<Wide> {
    let (kappa, order) = parameters(a, b, z)?;
    let is_clear = kappa.direction().re > 0.0 || kappa.value().im.abs() > LEAST_DISTANCE;
    let (root, ratio) = is_clear.then(|| (kappa.sqrt() * z.sqrt(), z.sqrt() / kappa.sqrt()))?;
    // The saddle point is w = ratio, and must lie on the path's own side of the poles at 2πik.
    if !(ratio.direction().re > 0.0) {
        return None;
    }
    // The coefficients of ½w coth ½w, which satisfies wc′ = c − c² + w²/4; those of wg′/g; and those of g.
    let (mut c, mut slopes, mut g) = (vec![1.0, 0.0], vec![C::ZERO], vec![C::ONE]);
    let (mut bessel, mut power) = ([1.0, 2.0].map(|n| scaled_k(n - order, root * 2.0)), Wide::ONE);
    let term = |n: usize| {
        let term = Wide::from(g[n]).blurred(n as f64 * f64::EPSILON) * power * bessel[0];
        let (k, products) = (n + 1, (1..n + 2).map(|j| c[j] * c[n + 2 - j]).sum::<f64>());
        c.push((if n == 0 { 0.25 } else { 0.0 } - products) / (n + 3) as f64);
        slopes.push(-z.value() * k as f64 * c[k + 1] - order * c[k]);
        g.push((1..=k).map(|j| slopes[j] * g[k - j]).sum::<C>() / k as f64);
        (bessel, power) =
            ([bessel[1], bessel[0] + bessel[1] * (n as f64 + 2.0 - order) / root], power * ratio);
        term
    };
    Some((z * 0.5 - root * 2.0).exp() * ratio.powf(1.0 - order) * sum((0..).map(term)) * 2.0)
}
