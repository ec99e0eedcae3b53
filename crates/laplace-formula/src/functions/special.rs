//! Special functions from `xsf`, scaled against overflow and carried on where it gives up.

use super::series::series;
use crate::wide::Wide;
use first_passage_toolkit::complex::{abs, recip};
use num_complex::Complex64 as C;
use std::f64::consts::{FRAC_2_SQRT_PI, PI, TAU};

/// The relative error allowed for `xsf`'s gamma function and kin.
const LIBRARY: f64 = 16.0 * f64::EPSILON;
/// The same for its error functions of a complex argument, which rest on the Faddeeva package.
const FADDEEVA: f64 = 200.0 * f64::EPSILON;
/// After n steps the continued fraction of E₁ is off by about exp(−2√(2n(|z| + Re z))), which is e^−56 at this product.
const DEPTH_TIMES_DISTANCE: f64 = 400.0;
/// From this |z| on, so many steps reach rounding in any direction: they match 40 terms of the asymptotic series.
const FAR: f64 = 60.0;
const LEAST_DEPTH: i32 = 20;

/// A value of a function that varies like a first power of z, or more slowly.
fn slowly_varying(value: C, z: Wide) -> Wide {
    Wide::from(value).blurred(LIBRARY + z.relative_noise())
}

/// As an exponent, it needs all three roundings of a complex product.
fn square(z: Wide) -> Wide {
    (z * z).blurred(f64::EPSILON)
}

pub(super) fn erfcx(z: Wide) -> Wide {
    if z.value().re < 0.0 {
        return square(z).exp() * 2.0 - erfcx(-z);
    }
    if z.ln_size() > 20.0 {
        return (z * Wide::written(PI.sqrt())).recip();
    }
    slowly_varying(xsf::erfcx(z.value()), z).blurred(if z.value().im == 0.0 { 0.0 } else { FADDEEVA })
}

pub(super) fn erfc(z: Wide) -> Wide {
    if z.value().re < 0.0 { Wide::from(2.0) - erfc(-z) } else { (-square(z)).exp() * erfcx(z) }
}

pub(super) fn erf(z: Wide) -> Wide {
    if z.value().l1_norm() < 1.0 {
        // `xsf` loses 500ε near |z| = 0.005.
        z * series(&[0.5.into()], &[1.5.into()], -square(z)) * Wide::written(FRAC_2_SQRT_PI)
    } else {
        Wide::ONE - erfc(z)
    }
}

/// e^z·E₁(z).
pub(crate) fn scaled_e1(z: Wide) -> Wide {
    let x = z.value();
    if z.ln_size() > 40.0 {
        return z.recip();
    }
    // The power series loses e^(|z| + Re z). Elsewhere the continued fraction converges, and fast.
    if abs(x) + x.re < 2.0 && abs(x) < FAR {
        let (mut sum, mut power) = (-Wide::written(0.577_215_664_901_532_9) - z.ln(), Wide::ONE);
        for k in (1..30 + 3 * abs(x) as i32).map(f64::from) {
            power = -(power * z) / Wide::from(k);
            sum = sum - power / Wide::from(k);
        }
        return z.exp() * sum;
    }
    let depth = if abs(x) < FAR {
        LEAST_DEPTH + (DEPTH_TIMES_DISTANCE / (abs(x) + x.re)) as i32
    } else {
        LEAST_DEPTH
    };
    let tail =
        (1..=depth).rev().map(f64::from).fold(C::ZERO, |tail, k| k * k * recip(x + 2.0 * k + 1.0 - tail));
    slowly_varying(recip(x + 1.0 - tail), z)
}

pub(super) fn gamma(z: Wide) -> Wide {
    match z.value() {
        C { re, im: 0.0 } if re.abs() < 170.0 => {
            Wide::from(xsf::gamma(re)).blurred(0.25 * LIBRARY + xsf::digamma(re).abs() * z.noise())
        }
        _ => log_gamma(z).exp(),
    }
}

pub(super) fn log_gamma(z: Wide) -> Wide {
    let x = z.value();
    let slope = abs(x).ln().abs() + distance_to_poles(x).recip();
    Wide::within(xsf::loggamma(x), 2.0 * LIBRARY + slope * z.noise()).blurred(0.25 * LIBRARY)
}

pub(super) fn digamma(z: Wide) -> Wide {
    let x = z.value();
    let slope = distance_to_poles(x).powi(-2) + 2.0 / (1.0 + abs(x));
    let reflection = if x.re < 0.0 { f64::EPSILON * abs(x) } else { 0.0 };
    Wide::within(xsf::digamma(x), 1.5 * LIBRARY + slope * (z.noise() + reflection)).blurred(0.25 * LIBRARY)
}

fn distance_to_poles(z: C) -> f64 {
    abs(z - z.re.round().min(0.0))
}

/// ln Γ(w + b) − w(ln w − 1): what is left when the part that grows like w is taken out.
pub(crate) fn gamma_remainder(b: Wide, w: Wide) -> Wide {
    /// B₂ₖ/(2k(2k − 1)) of Stirling's series, which these make exact to rounding from |z| = 12 on.
    const STIRLING: [f64; 7] = [
        1.0 / 12.0,
        -1.0 / 360.0,
        1.0 / 1260.0,
        -1.0 / 1680.0,
        1.0 / 1188.0,
        -691.0 / 360_360.0,
        1.0 / 156.0,
    ];
    let z = w + b;
    let is_far = abs(z.value()) > 12.0 && (z.value().re > 0.0 || z.value().im.abs() > 12.0);
    if !is_far || abs(w.value()) < 2.0 * abs(b.value()) {
        return log_gamma(z) - w * (w.ln() - Wide::ONE);
    }
    let (step, half) = (z.recip().value(), Wide::from(0.5));
    let series = step * STIRLING.iter().rev().fold(C::ZERO, |sum, term| sum * step * step + term);
    (z - half) * (b / w).ln_1p() - b + (b - half) * w.ln() + Wide::from(series + 0.5 * TAU.ln())
}

/// ln|Γ(z)| for a real z, and ln Γ(z) for any other.
pub(super) fn log_abs_gamma(z: Wide) -> Wide {
    match z.value() {
        C { re, im: 0.0 } if re < 0.0 => log_gamma(z).real_part(),
        _ => log_gamma(z),
    }
}

/// 1/Γ(z), which is 0 at the poles.
pub(crate) fn reciprocal_gamma(z: Wide) -> Wide {
    match z.value() {
        C { re, im: 0.0 } if re <= 0.0 && re.fract() == 0.0 => {
            gamma((1.0 - re).into()) * Wide::within(C::ZERO, z.noise())
        }
        _ => gamma(z).recip(),
    }
}

/// The principal branch of the w with w·e^w = z.
pub(super) fn lambert_w(z: Wide) -> Wide {
    if z.ln_bound() < f64::EPSILON.ln() {
        return z.blurred(f64::EPSILON);
    }
    // Beyond the doubles, each round of w = ln z − ln w gains the factor |w| > 500.
    let w = if z.ln_size() > 500.0 {
        (0..6).fold(z.ln(), |w, _| z.ln() - w.ln()).value()
    } else {
        xsf::lambertw(z.value(), 0, 1e-8)
    };
    // At the branch point, where w = −1, an error of z counts by its root.
    let of_argument = z.relative_noise() + 2.0 * f64::EPSILON;
    Wide::from(w).blurred(0.5 * LIBRARY + of_argument / abs(1.0 + w).max(0.5 * of_argument.sqrt()))
}
