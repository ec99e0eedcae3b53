use super::method::{Method, compared, guarded, rounded_sum};
use crate::Error;
use first_passage_numerics::Estimate;
use num_complex::Complex64 as C;
use std::f64::consts::PI;

/// Re(st) on the line, and the terms before averaging. Aliasing e^−25 then balances rounding ε·e^12.5.
const MAIN: (f64, usize) = (12.5, 34);
/// The checks have more aliasing and fewer terms, of both parities, so that they are worse in each way.
const CHECKS: [(f64, usize); 2] = [(12.0, 19), (12.0, 26)];
/// Averaging so many partial sums of a smooth alternating series leaves less than rounding.
const AVERAGED: usize = 20;
/// The rounding of the transform and of the weight.
const TERM_ULPS: f64 = 2.0;

/// The Fourier series on a vertical line with Euler summation (Abate and Whitt), checked on a second line.
///
/// It stays in the right half-plane and gives about ten digits on smooth functions. It is slow near jumps, and
/// fails silently on oscillation beyond ωt ≈ 130.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Euler;

impl Euler {
    /// The method.
    pub fn new() -> Self {
        Self
    }
}

/// `plain` terms, and then the binomial average of the next `AVERAGED` partial sums. Aliasing is e^(−2·damping).
fn euler(transform: &mut dyn FnMut(C) -> C, t: f64, (damping, plain): (f64, usize)) -> Estimate {
    let (mut weight, mut binomial) = (1.0, 0.5f64.powi(AVERAGED as i32));
    let term = |k: usize| {
        if let Some(j) = k.checked_sub(plain + 1) {
            weight -= binomial;
            binomial *= (AVERAGED - j) as f64 / (j + 1) as f64;
        }
        let sign = if k == 0 {
            0.5
        } else if k.is_multiple_of(2) {
            1.0
        } else {
            -1.0
        };
        damping.exp() / t * sign * weight * transform(C::new(damping, PI * k as f64) / t)
    };
    rounded_sum((0..=plain + AVERAGED).map(term), TERM_ULPS)
}

impl Method for Euler {
    fn estimate(&self, transform: &mut dyn FnMut(C) -> C, t: f64) -> Result<Estimate, Error> {
        guarded(transform, t, |f| {
            let others = CHECKS.map(|check| euler(f, t, check).value);
            Ok(compared(euler(f, t, MAIN), &others))
        })
    }
}
