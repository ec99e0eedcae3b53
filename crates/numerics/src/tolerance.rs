use crate::{Estimate, OutOfRange};
use std::fmt;

/// The accuracy asked for: met when `error <= max(absolute, relative * |value|)`.
///
/// The default is `relative = 1e-10`, `absolute = 0`. Zero for both asks for the best that can be had, which
/// then comes back inside a [`Missed`].
///
/// ```
/// # use first_passage_numerics::{Estimate, Tolerance};
/// let tolerance = Tolerance::new(1e-6, 0.0)?;
/// assert!(tolerance.is_met_by(Estimate::new(100.0, 1e-5)));
/// # Ok::<(), first_passage_numerics::OutOfRange>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerance {
    pub(crate) relative: f64,
    pub(crate) absolute: f64,
}

impl Default for Tolerance {
    fn default() -> Self {
        Self { relative: 1e-10, absolute: 0.0 }
    }
}

impl Tolerance {
    /// A tolerance from two finite numbers that are not negative.
    ///
    /// # Errors
    ///
    /// If either is negative, infinite or NaN.
    #[inline]
    pub const fn new(relative: f64, absolute: f64) -> Result<Self, OutOfRange> {
        const ALLOWED: &str = "finite and at least 0";
        if !(relative >= 0.0 && relative.is_finite()) {
            Err(OutOfRange::new("tol", relative, ALLOWED))
        } else if !(absolute >= 0.0 && absolute.is_finite()) {
            Err(OutOfRange::new("atol", absolute, ALLOWED))
        } else {
            Ok(Self { relative: relative.abs(), absolute: absolute.abs() })
        }
    }

    /// The error allowed per unit of value.
    pub fn relative(self) -> f64 {
        self.relative
    }

    /// The error allowed whatever the value.
    pub fn absolute(self) -> f64 {
        self.absolute
    }

    /// The error allowed at `value`.
    #[inline]
    pub fn allowed(self, value: f64) -> f64 {
        let relative = self.relative * value.abs();
        if relative > self.absolute { relative } else { self.absolute }
    }

    /// Whether `estimate` is accurate enough. A NaN or an infinite error never is.
    #[inline]
    pub fn is_met_by(self, estimate: Estimate) -> bool {
        (estimate.error <= self.allowed(estimate.value))
            & (estimate.error < f64::INFINITY)
            & !estimate.value.is_nan()
    }

    /// Passes `estimates` through if all are accurate enough.
    ///
    /// # Errors
    ///
    /// Otherwise they come back inside a [`Missed`].
    pub fn require(self, estimates: Vec<Estimate>) -> Result<Vec<Estimate>, Missed> {
        if estimates.iter().fold(true, |met, &estimate| met & self.is_met_by(estimate)) {
            Ok(estimates)
        } else {
            Err(Missed { estimates, tolerance: self })
        }
    }
}

/// A missed tolerance, with the best estimates of everything that was asked for.
#[derive(Clone, Debug, PartialEq)]
pub struct Missed {
    pub(crate) estimates: Vec<Estimate>,
    pub(crate) tolerance: Tolerance,
}

impl Missed {
    /// Every estimate, met or not, in the order asked; a matrix comes row by row.
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// Takes the estimates.
    pub fn into_estimates(self) -> Vec<Estimate> {
        self.estimates
    }

    /// The tolerance that applied.
    pub fn tolerance(&self) -> Tolerance {
        self.tolerance
    }

    /// The positions of the estimates that missed.
    pub fn positions(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.estimates.len()).filter(|&i| !self.tolerance.is_met_by(self.estimates[i]))
    }
}

impl fmt::Display for Missed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tolerance { relative, absolute } = self.tolerance;
        let (missed, all) = (self.positions().count(), self.estimates.len());
        write!(f, "{missed} of {all} values missed the tolerance (tol {relative:e}, atol {absolute:e})")?;
        match self.positions().next() {
            Some(first) => write!(f, "; the first is {}", self.estimates[first]),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Missed {}
