//! Logarithms of the density and the tail of the gamma law of scale 1.

use crate::doubles::NEAR_UNDERFLOW;
use std::f64::consts::TAU;

/// The terms of Stirling's series for ln Γ, in powers of 1/shape² (DLMF 5.11.1).
const STIRLING: [f64; 7] =
    [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0, -691.0 / 360_360.0, 1.0 / 156.0];
/// From this shape on they reach rounding.
const LEAST_STIRLING_SHAPE: f64 = 10.0;
/// A tail near underflow lies over 36 deviations out, where a continued fraction of this depth has converged.
const FRACTION_DEPTH: u32 = 30;

/// ln(y^shape·e^−y/Γ(shape)). For a large shape its three terms would cancel.
pub(crate) fn ln_gamma_kernel(shape: f64, y: f64) -> f64 {
    if y == f64::INFINITY {
        return f64::NEG_INFINITY;
    }
    if shape < LEAST_STIRLING_SHAPE {
        return shape * y.ln() - y - xsf::gammaln(shape);
    }
    let excess = (y - shape) / shape;
    let deviance = if excess > -0.5 { xsf::log1pmx(excess) } else { (y / shape).ln() - excess };
    let correction = STIRLING.iter().rev().fold(0.0, |sum, term| term + sum / (shape * shape)) / shape;
    shape * deviance + 0.5 * (shape / TAU).ln() - correction
}

/// ln(Γ(shape, y)/Γ(shape)).
pub(crate) fn ln_gamma_tail(shape: f64, y: f64) -> f64 {
    let tail = xsf::gammaincc(shape, y);
    if tail > 0.5 {
        return (-xsf::gammainc(shape, y)).ln_1p();
    }
    if tail > NEAR_UNDERFLOW || y < shape + f64::from(FRACTION_DEPTH) {
        return tail.ln();
    }
    // Legendre's continued fraction.
    let level = |below: f64, k: f64| (y - shape) + (2.0 * k - 1.0) + k * (shape - k) / below;
    ln_gamma_kernel(shape, y) - (1..=FRACTION_DEPTH).rev().map(f64::from).fold(y, level).ln()
}
