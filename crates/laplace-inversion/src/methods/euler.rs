use super::{Method, compared, guarded, rounded_sum};
use crate::Error;
use first_passage_numerics::Estimate;
use num_complex::Complex64 as C;
use std::f64::consts::PI;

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
fn euler(transform: &mut dyn FnMut(C) -> C, t: f64, damping: f64, plain: usize) -> Estimate {
    const AVERAGED: usize = 20;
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
    rounded_sum((0..=plain + AVERAGED).map(term), 2.0)
}

impl Method for Euler {
    fn estimate(&self, transform: &mut dyn FnMut(C) -> C, t: f64) -> Result<Estimate, Error> {
        guarded(transform, t, |f| {
            let others = [euler(f, t, 12.0, 19).value, euler(f, t, 12.0, 26).value];
            Ok(compared(euler(f, t, 12.5, 34), &others))
        })
    }
}
