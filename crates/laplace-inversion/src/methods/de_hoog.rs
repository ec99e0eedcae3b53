use super::method::{Method, compared, guarded};
use crate::Error;
use first_passage_numerics::Estimate;
use first_passage_toolkit::complex::{recip, sqrt};
use laplace_rules::ROUNDING;
use num_complex::Complex64 as C;
use std::f64::consts::PI;

/// Half the period in units of t, and the order of the fraction. A longer period needs more terms, a shorter one
/// magnifies rounding, and beyond this order the quotient-difference table loses what more terms would gain.
const MAIN: (f64, usize) = (2.0, 22);
/// The checks differ in both, so that they share no node and no pole of the fraction.
const CHECKS: [(f64, usize); 2] = [(2.3, 20), (1.8, 17)];
/// Aliasing is e^−32, and rounding grows by e^8.
const ALIASING_EXPONENT: f64 = 32.0;

/// The Fourier series on a vertical line, summed as a continued fraction (de Hoog, Knight and Stokes 1982), and
/// checked with two other periods.
///
/// It copes with steps better than [`Euler`](crate::Euler), and gives about eleven digits on smooth functions. It fails silently
/// on oscillation beyond ωt ≈ 60, and gives up with an infinite error if the transform underflows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct DeHoog;

impl DeHoog {
    /// The method.
    pub fn new() -> Self {
        Self
    }
}

/// The coefficients of the continued fraction of a power series with an odd number of terms, by the
/// quotient-difference algorithm.
fn continued_fraction(series: &[C]) -> Vec<C> {
    let mut quotients: Vec<C> = series.windows(2).map(|pair| pair[1] * recip(pair[0])).collect();
    let mut differences = vec![C::ZERO; series.len()];
    let mut coefficients = vec![series[0]];
    while let Some(count @ 1..) = quotients.len().checked_sub(1) {
        for k in 0..count {
            differences[k] = quotients[k + 1] - quotients[k] + differences[k + 1];
        }
        coefficients.extend([-quotients[0], -differences[0]]);
        for k in 0..count - 1 {
            quotients[k] = quotients[k + 1] * differences[k + 1] * recip(differences[k]);
        }
        quotients.truncate(count - 1);
    }
    coefficients
}

fn de_hoog(transform: &mut dyn FnMut(C) -> C, t: f64, (half_period, order): (f64, usize)) -> Estimate {
    let damping = 0.5 * ALIASING_EXPONENT / half_period;
    let mut series: Vec<C> =
        (0..=2 * order).map(|k| transform(C::new(damping, PI * k as f64 / half_period) / t)).collect();
    series[0] *= 0.5;
    let (d, z) = (continued_fraction(&series), C::cis(PI / half_period));
    // The authors' estimate of the remainder of the fraction.
    let h = 0.5 * (1.0 + (d[2 * order - 1] - d[2 * order]) * z);
    let remainder = -h * (1.0 - sqrt(1.0 + d[2 * order] * z * recip(h * h)));
    let denominator =
        d[1..2 * order].iter().rev().fold(1.0 + remainder, |below, d| 1.0 + d * z * recip(below));
    let scale = damping.exp() / (half_period * t);
    let size: f64 = series.iter().map(|term| term.l1_norm()).sum();
    Estimate::new(scale * (d[0] * recip(denominator)).re, ROUNDING * scale * size)
}

impl Method for DeHoog {
    fn estimate(&self, transform: &mut dyn FnMut(C) -> C, t: f64) -> Result<Estimate, Error> {
        guarded(transform, t, |f| {
            let others = CHECKS.map(|check| de_hoog(f, t, check).value);
            Ok(compared(de_hoog(f, t, MAIN), &others))
        })
    }
}
