//! Shared by the First Passage crates, which pin each other's version. Not public API.

mod cauchy;
pub mod check;
pub mod complex;
mod gauss;
pub mod kernels;
pub mod pieces;
pub mod search;

pub use cauchy::taylor_by_cauchy;
pub use gauss::gauss_legendre;

use crate::{Estimate, Tolerance};

/// The estimate that claims nothing.
pub const UNKNOWN: Estimate = Estimate::new(0.0, f64::INFINITY);

/// A tolerance from numbers known to be valid.
pub const fn tolerance(relative: f64, absolute: f64) -> Tolerance {
    Tolerance { relative, absolute }
}

/// A value with a relative error.
#[inline]
pub fn within(value: f64, relative_error: f64) -> Estimate {
    Estimate::new(value, relative_error * value.abs())
}

/// The estimate of a number known to lie between two others.
pub fn between(a: Estimate, b: Estimate) -> Estimate {
    let middle = (a + b) * 0.5;
    Estimate::new(
        middle.value,
        0.5 * (a.value - b.value).abs() + a.error.max(b.error) + f64::EPSILON * middle.value.abs(),
    )
}

/// The estimate with the smaller error; a NaN loses.
#[inline]
pub fn better(a: Estimate, b: Estimate) -> Estimate {
    if b.error < a.error || a.error.is_nan() { b } else { a }
}

/// `found`, with an error that also reaches the independent estimate `check`.
pub fn checked_against(found: Estimate, check: Estimate) -> Estimate {
    let reach = if found.value == check.value { 0.0 } else { (found.value - check.value).abs() };
    Estimate::new(found.value, found.error.max(reach + check.error))
}

/// A sum that keeps what rounding drops (Knuth's two-sum).
#[derive(Clone, Copy, Debug, Default)]
pub struct Compensated {
    sum: f64,
    lost: f64,
}

impl Compensated {
    #[inline]
    pub fn add(&mut self, term: f64) {
        let sum = self.sum + term;
        let kept = sum - self.sum;
        self.lost += (self.sum - (sum - kept)) + (term - kept);
        self.sum = sum;
    }

    #[inline]
    pub fn value(self) -> f64 {
        if self.sum.is_finite() { self.sum + self.lost } else { self.sum }
    }
}
