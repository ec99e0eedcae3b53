//! Tricomi's function U(a, b, z) with complex parameters, and the functions that are cases of it.

use super::hypergeometric::{confluent, is_far_out, is_non_positive_integer};
use super::large_parameter;
use super::series::{Equation, GOOD, is_good, more_accurate, series};
use super::special::{gamma, reciprocal_gamma};
use crate::wide::Wide;
use first_passage_toolkit::complex::{abs, recip, sqrt};
use num_complex::Complex64 as C;
use std::f64::consts::{PI, SQRT_2};

/// The continued fraction takes at most so many terms.
const MAX_DEPTH: f64 = 1e5;
/// Between the terms 0 and n it gains e^(−4 Re(√((a + n)z) − √(az))), so the roots are to differ by this much.
const ROOT_GAIN: f64 = 10.5;
/// Nearer to 0 it is slow, and the differential equation carries U inward from this modulus.
const LEAST_MODULUS: f64 = 2.0;

/// Γ(a)U and its derivative for Re z ≥ 0. The recurrence in a gives U′/U, and the Wronskian with ₁F₁ the size
/// (DLMF 13.3.7, 13.3.22 and 13.2.34).
fn by_wronskian(a: Wide, b: Wide, z: C) -> [Wide; 2] {
    let (first, second, root) = (a.value(), b.value(), sqrt(z));
    let reach = (ROOT_GAIN + abs(sqrt(first) * root)) / root.re;
    let has_converged = |n: f64| (root * (sqrt(first + n) - sqrt(first))).re > ROOT_GAIN;
    let mut depths = std::iter::successors(Some(8.0), |n| Some(1.25 * n)).take_while(|&n| n < MAX_DEPTH);
    let least = abs(second) - first.re;
    let Some(depth) = depths.find(|&n| n > least && (has_converged(n) || n > reach * reach)) else {
        return [Wide::NAN; 2];
    };
    // U(a + n)/U(a + n − 1) with its error, which grows over any terms where U is not the least solution.
    let steps = (1..=(depth + abs(second) + 10.0) as i32).rev().map(|n| first + f64::from(n));
    let (ratio, error) = steps.fold((C::ZERO, depth.recip()), |(ratio, error), a| {
        let (diagonal, weight) = (2.0 * a + z - second, a * (a - second + 1.0));
        let next = recip(diagonal - weight * ratio);
        let rounding = f64::EPSILON * (abs(diagonal) + abs(weight * ratio));
        (next, next.norm_sqr() * (abs(weight) * error + rounding))
    });
    let (ratio, z) = (Wide::within(ratio, error), Wide::from(z));
    let slope = a * ((a - b + Wide::ONE) * ratio - Wide::ONE) / z;
    let (regular, regular_slope) = (confluent(a, b, z), a / b * confluent(a + Wide::ONE, b + Wide::ONE, z));
    let value = gamma(b) * z.pow(-b) * z.exp() / (regular_slope - regular * slope);
    [value, value * slope]
}

/// Γ(a)U(a, b, z), which varies slowly with a. U grows along the way to 0 and to the left, so that way is stable.
pub(super) fn scaled_u(a: Wide, b: Wide, z: Wide) -> Wide {
    if let Some(found) = large_parameter::scaled_u(a, b, z).filter(|found| found.is_finite()) {
        return found;
    }
    // Kummer's transformation keeps b off the poles of ₁F₁.
    if b.value().re < 0.25 {
        let raised = a - b + Wide::ONE;
        return z.pow(Wide::ONE - b)
            * gamma(a)
            * reciprocal_gamma(raised)
            * scaled_u(raised, Wide::from(2.0) - b, z);
    }
    let x = z.value();
    let direction = if x.re < 0.0 { C::new(0.0, if x.im < 0.0 { -1.0 } else { 1.0 }) } else { z.direction() };
    let least = LEAST_MODULUS / (1.0 + abs(a.value()) / 8.0).sqrt();
    if x.re >= 0.0 && abs(x) >= least {
        let [value, slope] = by_wronskian(a, b, x);
        return value.blurred(abs((slope / value).value()) * z.noise());
    }
    let point = direction * abs(x).max(least);
    let start = (point, by_wronskian(a, b, point));
    if !(start.1[0].is_finite() && abs(x).is_normal()) {
        return Wide::NAN;
    }
    Equation::confluent(a, b).solution(&|_| start, &[direction * abs(x), x][usize::from(x.re >= 0.0)..], z)
}

/// U(a, b, z), with its cut along z < 0.
pub(super) fn u(a: Wide, b: Wide, z: Wide) -> Wide {
    let (raised, rest) = (a - b + Wide::ONE, Wide::ONE - b);
    let is_polynomial = is_non_positive_integer(a) || is_non_positive_integer(raised);
    if z.is_zero() {
        return if rest.value().re > 0.0 { gamma(rest) * reciprocal_gamma(raised) } else { Wide::NAN };
    }
    let (size, parameters) = (z.ln_size().exp(), abs(a.value()) + abs(raised.value()));
    // DLMF 13.7.3 and 13.2.42.
    let far_out = || z.pow(-a) * series(&[a, raised], &[], -z.recip());
    let from_two_series = || {
        gamma(rest) * reciprocal_gamma(raised) * confluent(a, b, z)
            + gamma(-rest) * reciprocal_gamma(a) * z.pow(rest) * confluent(raised, rest + Wide::ONE, z)
    };
    let is_whole = b.value().im == 0.0 && b.value().re.fract() == 0.0;
    let is_near = z.value().re < 3.0 || size < parameters;
    let routes: [(bool, &dyn Fn() -> Wide); 3] = [
        (is_polynomial || is_far_out([a, raised], z), &far_out),
        (!is_whole && is_near, &from_two_series),
        (!is_polynomial, &|| match b.value().re < 0.25 {
            true => z.pow(rest) * reciprocal_gamma(raised) * scaled_u(raised, rest + Wide::ONE, z),
            false => reciprocal_gamma(a) * scaled_u(a, b, z),
        }),
    ];
    let mut best = Wide::NAN;
    for (applies, route) in routes {
        // Every route takes gamma functions of the parameters, which lose digits in proportion.
        if applies && !(best.is_finite() && best.relative_noise() <= GOOD * (0.1 * parameters).max(1.0)) {
            best = more_accurate(best, route());
        }
    }
    best
}

/// e^(z²/4)·D_ν(z), the parabolic cylinder function without its Gaussian (DLMF 12.7.14 and 12.4.1).
pub(super) fn scaled_d(order: Wide, z: Wide) -> Wide {
    let (a, half, x) = (order * -0.5, Wide::from(0.5), z * z * 0.5);
    let factor = Wide::from(2.0).pow(-a);
    if z.direction().re > 0.0 {
        return factor * u(a, half, x);
    }
    let even = reciprocal_gamma(a + half) * confluent(a, half, x);
    let odd = reciprocal_gamma(a) * confluent(a + half, 1.5.into(), x) * z * Wide::written(SQRT_2);
    factor * Wide::written(PI.sqrt()) * (even - odd)
}

/// γ(a, z), from its series or as Γ(a) − Γ(a, z) (DLMF 8.5.1 and 8.5.3).
pub(super) fn lower_gamma(a: Wide, z: Wide) -> Wide {
    let by_complement = || gamma(a) - (-z).exp() * u(Wide::ONE - a, Wide::ONE - a, z);
    let by_series = || z.pow(a) / a * (-z).exp() * confluent(Wide::ONE, a + Wide::ONE, z);
    let is_far = z.ln_size() > (30.0 + 2.0 * abs(a.value())).ln();
    let first = if is_far { by_complement() } else { by_series() };
    if is_good(first) {
        first
    } else {
        more_accurate(first, if is_far { by_series() } else { by_complement() })
    }
}
