use super::common::{ELEMENTARY, coefficients};
use crate::entry::{Entry, Range, shared};
use crate::{Analyticity, Complex64, Error, Estimate, Subordinator};

/// The deterministic subordinator D(x) = μx.
///
/// # Parameters
///
/// The drift μ ≥ 0.
///
/// # Formula
///
/// φ(s) = μs.
///
/// # Example
///
/// ```
/// use levy_measures::{Drift, Subordinator};
/// assert_eq!(Drift::new(2.0)?.mean(), Some(2.0));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// A drift of 0 is of use only in a sum.
///
/// # Source
///
/// Veillette and Taqqu (arXiv:0904.4232), section 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drift {
    mu: f64,
}

impl Drift {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "drift",
        description: "mu*s",
        parameters: &[("mu", Range::NON_NEGATIVE, 0.5)],
        aliases: &[],
        build: |p| shared(Self::new(p[0])),
    };

    /// The drift `mu`. A drift of 0 is of use only in a sum.
    ///
    /// # Errors
    ///
    /// Unless `mu` is finite and at least 0.
    pub fn new(mu: f64) -> Result<Self, Error> {
        let [mu] = Self::ENTRY.check([mu])?;
        Ok(Self { mu })
    }

    /// The drift μ.
    pub fn mu(&self) -> f64 {
        self.mu
    }
}

impl Subordinator for Drift {
    fn exponent(&self, s: Complex64) -> Complex64 {
        self.mu * s
    }

    fn compensated_exponent(&self, _s: Complex64) -> Option<Complex64> {
        Some(Complex64::ZERO)
    }

    fn exponent_error(&self, _modulus: f64) -> f64 {
        ELEMENTARY
    }

    fn analyticity(&self) -> Analyticity {
        Analyticity::OffNegativeAxis
    }

    fn tail_decay(&self) -> f64 {
        f64::INFINITY
    }

    fn drift(&self) -> f64 {
        self.mu
    }

    fn total_mass(&self) -> f64 {
        0.0
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mu)
    }

    fn levy_density(&self, _x: f64) -> Option<f64> {
        Some(0.0)
    }

    fn tail(&self, _x: f64) -> Option<f64> {
        Some(0.0)
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        coefficients(self, lambda, count, |j| if j == 1.0 { self.mu * lambda } else { 0.0 })
    }

    fn jump_transform(&self, _s: Complex64) -> Option<Complex64> {
        Some(Complex64::ZERO)
    }
}
