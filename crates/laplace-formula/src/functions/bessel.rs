//! Bessel functions of any real order and any complex argument, however far they leave the range of doubles.
//!
//! All come from I and K with ν ≥ 0 and Re z ≥ 0. Those are `xsf`'s, or an expansion where it overflows or gives up.

use super::special::gamma;
use crate::wide::Wide;
use first_passage_toolkit::complex::{abs, ln, recip, sqrt};
use num_complex::Complex64 as C;
use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, PI, TAU};
use std::sync::LazyLock;

/// From this order on, so many terms of Debye's expansion reach rounding wherever `xsf` leaves the doubles.
const DEBYE_ORDER: f64 = 15.0;
const DEBYE_TERMS: usize = 16;
/// Beyond e to this power, or below its reciprocal, `xsf` is about to overflow or to lose digits.
const LN_RANGE: f64 = 600.0;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    I,
    K,
}

/// e^(iπx), exact at the multiples of ½.
fn half_turns(x: f64) -> Wide {
    let quarters = (2.0 * x).round();
    let (exact, rest) = (C::I.powi(quarters.rem_euclid(4.0) as i32), x - 0.5 * quarters);
    // The order may be a rounded decimal.
    Wide::within(
        exact * C::cis(PI * rest),
        if rest == 0.0 { 0.0 } else { f64::EPSILON * (1.0 + 2.0 * x.abs()) },
    )
}

/// Hankel's expansion, whose first three terms are exact where `xsf` loses its digits. `None` for a smaller z.
fn hankel(kind: Kind, order: f64, z: Wide) -> Option<Wide> {
    let mu = 4.0 * order * order;
    (z.ln_size() > (1e6 * (1.0 + mu)).ln()).then(|| {
        let series = |z: Wide| {
            let step = z.recip().value() / 8.0;
            Wide::from(1.0 + (mu - 1.0) * step * (1.0 + 0.5 * (mu - 9.0) * step)).blurred(f64::EPSILON)
        };
        if kind == Kind::K {
            return series(z) * (z.recip() * FRAC_PI_2).sqrt();
        }
        // DLMF 10.40.5.
        let wave = || half_turns(z.arg().signum() * (order + 0.5)) * (z * -2.0).exp() * series(z);
        (if z.value().re > 20.0 { series(-z) } else { series(-z) + wave() }) / (z * TAU).sqrt()
    })
}

/// The leading terms for a z below 1e-15 (DLMF 10.30).
fn near_zero(kind: Kind, order: f64, z: Wide) -> Wide {
    let (half, nu) = (z * 0.5, Wide::written(order));
    let found = match kind {
        Kind::I => half.powf(order) / gamma(nu + Wide::ONE),
        Kind::K if order == 0.0 => -half.ln() - Wide::written(0.577_215_664_901_532_9),
        Kind::K if order < 0.5 => (gamma(nu) * half.powf(-order) + gamma(-nu) * half.powf(order)) * 0.5,
        Kind::K => gamma(nu) * half.powf(-order) * 0.5,
    };
    found.blurred(2.0 * z.ln_size().exp())
}

/// The coefficients of the polynomials uₖ(p) (DLMF 10.41.9).
static DEBYE: LazyLock<Vec<Vec<f64>>> = LazyLock::new(|| {
    let next = |u: &Vec<f64>| {
        let mut next = vec![0.0; u.len() + 3];
        for (j, (coefficient, power)) in u.iter().zip((0..).map(f64::from)).enumerate() {
            next[j + 1] += coefficient * (0.5 * power + 0.125 / (power + 1.0));
            next[j + 3] -= coefficient * (0.5 * power + 0.625 / (power + 3.0));
        }
        Some(next)
    };
    std::iter::successors(Some(vec![1.0]), next).take(DEBYE_TERMS).collect()
});

/// Debye's expansion for a large order, away from the turning points z = ±iν (DLMF 10.41.3 and 10.41.4).
fn debye(kind: Kind, order: f64, z: Wide) -> Wide {
    let (nu, sign) = (Wide::written(order), if kind == Kind::I { 1.0 } else { -1.0 });
    let root = (nu * nu + z * z).sqrt();
    // νη − z, with no cancellation for a large z.
    let excess = nu * nu / (root + z);
    let exponent = excess - nu * ((nu + excess) / z).ln_1p();
    let p = (nu / root).value();
    let term = |(u, k): (&Vec<f64>, i32)| {
        u.iter().rev().fold(C::ZERO, |sum, c| sum * p + c) * (sign / order).powi(k)
    };
    let (sum, last) =
        DEBYE.iter().zip(0..).map(term).fold((C::ZERO, C::ZERO), |(sum, _), term| (sum + term, term));
    let factor = if kind == Kind::I { TAU.recip() } else { FRAC_PI_2 };
    (exponent * sign).exp()
        * (root.recip() * factor).sqrt()
        * Wide::within(sum, 4.0 * (abs(last) + f64::EPSILON))
}

/// The relative error of `xsf`, which `tests/reference/special.py` measures. It takes logarithms of
/// large and small values, rounds a phase of the size of z below |z| = ν², and sums a series that cancels for K of a fractional order within |z| = 2.
fn library_error(kind: Kind, order: f64, z: C, ln_size: f64) -> f64 {
    let cancels = kind == Kind::K && (2.0 * order).fract() != 0.0 && abs(z) <= 2.0;
    let of_series = if cancels { 200.0 * (z.re + 0.5 * abs(z)).exp_m1() / 3.0 } else { 0.0 };
    let of_phase = if abs(z) < order * order { 2.0 * abs(z) } else { 0.0 };
    f64::EPSILON * (16.0 + 4.0 * order + 2.0 * ln_size.abs() + of_series + of_phase)
}

/// e^−z·I(z) or e^z·K(z), for `order` ≥ 0 and Re z ≥ 0.
fn in_right_half(kind: Kind, order: f64, z: Wide) -> Wide {
    if let Some(far) = hankel(kind, order, z) {
        return far;
    }
    let x = z.value();
    let value = if kind == Kind::I { xsf::bessel_ie(order, x) } else { xsf::bessel_ke(order, x) };
    let ln_size = abs(value).ln();
    if !(ln_size.abs() < LN_RANGE && z.ln_size() > -LN_RANGE) {
        return if order >= DEBYE_ORDER && z.ln_size().is_finite() {
            debye(kind, order, z)
        } else {
            near_zero(kind, order, z)
        };
    }
    let relative = library_error(kind, order, x, ln_size) + (1.0 + order) * z.relative_noise();
    if kind == Kind::K {
        return Wide::from(value).blurred(relative);
    }
    // Near the imaginary axis I oscillates, and its error is that of the wave's height.
    let wave = if abs(x) > 1.0 && x.re < 20.0 + order {
        let root = sqrt(order * order + x * x);
        let growth = (root + order * ln(x * recip(order + root))).re;
        (-growth.abs() - x.re).exp() / abs(root).sqrt().max(order.cbrt())
    } else {
        0.0
    };
    let noise = relative * abs(value) + wave * (relative + 2.0 * z.noise());
    Wide::within(value * C::cis(-x.im), noise)
}

/// ±1, for the half-plane in which z lies. The negative axis belongs to the upper one.
fn side(z: Wide) -> f64 {
    if z.arg() < 0.0 { -1.0 } else { 1.0 }
}

fn is_left(z: Wide) -> bool {
    z.direction().re < 0.0
}

/// e^z·K(z) (DLMF 10.34.2).
pub(super) fn scaled_k(order: f64, z: Wide) -> Wide {
    let order = order.abs();
    if !is_left(z) {
        return in_right_half(Kind::K, order, z);
    }
    half_turns(-side(z) * order) * (z * 2.0).exp() * in_right_half(Kind::K, order, -z)
        - Wide::within(C::new(0.0, side(z) * PI), f64::EPSILON) * in_right_half(Kind::I, order, -z)
}

/// e^−z·I(z) (DLMF 10.34.1 and 10.27.2).
pub(super) fn scaled_i(order: f64, z: Wide) -> Wide {
    if is_left(z) {
        return half_turns(side(z) * order) * (z * -2.0).exp() * scaled_i(order, -z);
    }
    let rising = in_right_half(Kind::I, order.abs(), z);
    if order >= 0.0 || order.fract() == 0.0 {
        return rising;
    }
    let sine = (half_turns(-order) * -Wide::I).real_part();
    rising + sine * FRAC_2_PI * (z * -2.0).exp() * in_right_half(Kind::K, -order, z)
}

/// Rounding leaves an imaginary part on the values at real points.
fn real_where(is_real: bool, value: Wide) -> Wide {
    if is_real { value.real_part() } else { value }
}

pub(super) fn i(order: f64, z: Wide) -> Wide {
    if is_left(z) { half_turns(side(z) * order) * i(order, -z) } else { z.exp() * scaled_i(order, z) }
}

pub(super) fn k(order: f64, z: Wide) -> Wide {
    (-z).exp() * scaled_k(order, z)
}

/// DLMF 10.27.6.
pub(super) fn j(order: f64, z: Wide) -> Wide {
    let value = half_turns(0.5 * side(z) * order) * i(order, z.turned(-side(z)));
    real_where(z.arg() == 0.0, value)
}

/// DLMF 10.27.11.
pub(super) fn y(order: f64, z: Wide) -> Wide {
    let (side, turned) = (side(z), z.turned(-side(z)));
    // For a negative order the two multiples of K would cancel (DLMF 10.4.7).
    if order < 0.0 {
        let turn = half_turns(-order);
        return turn.real_part() * y(-order, z) + (turn * -Wide::I).real_part() * j(-order, z);
    }
    let rising = half_turns(0.5 * side * (order + 1.0)) * i(order, turned);
    real_where(z.arg() == 0.0, rising - half_turns(-0.5 * side * order) * k(order, turned) * FRAC_2_PI)
}
