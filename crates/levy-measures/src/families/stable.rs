use super::common::{ELEMENTARY, Phi, coefficients, completely_monotone, exponent_by_formula};
use crate::entry::{Entry, Range, shared};
use crate::{ClosedForm, Complex64, Error, Estimate, Growth, Subordinator};
use first_passage_toolkit::vector::{Formula, Functions};

/// The α-stable subordinator.
///
/// # Parameters
///
/// The index 0 < α < 1.
///
/// # Formula
///
/// φ(s) = s^α, with the Lévy density αx^(−α−1)/Γ(1 − α).
///
/// # Example
///
/// ```
/// use levy_measures::{Stable, Subordinator};
/// assert_eq!(Stable::new(0.5)?.exponent(9.0.into()).re, 3.0);
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent is good to a few units in the last place. The mean is infinite.
///
/// # Source
///
/// Veillette and Taqqu (arXiv:0904.4232), section 4.3.1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stable {
    alpha: f64,
    /// Π(1, ∞).
    unit_tail: f64,
}

impl Stable {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "stable",
        description: "s^alpha",
        parameters: &[("alpha", Range::INDEX, 0.6)],
        aliases: &[],
        build: |p| shared(Self::new(p[0])),
    };

    /// The stable subordinator of index `alpha`.
    ///
    /// # Errors
    ///
    /// Unless 0 < `alpha` < 1.
    pub fn new(alpha: f64) -> Result<Self, Error> {
        let [alpha] = Self::ENTRY.check([alpha])?;
        Ok(Self { alpha, unit_tail: xsf::rgamma(1.0 - alpha) })
    }

    /// The index α.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }
}

impl Formula for Phi<'_, Stable> {
    #[inline(always)]
    fn at<F: Functions>(&self, s: Complex64) -> Complex64 {
        if self.0.alpha == 0.5 { F::sqrt(s) } else { F::powf(s, self.0.alpha) }
    }
}

impl Subordinator for Stable {
    completely_monotone!();
    exponent_by_formula!();

    fn exponent_error(&self, _modulus: f64) -> f64 {
        ELEMENTARY
    }

    fn mean(&self) -> Option<f64> {
        Some(f64::INFINITY)
    }

    fn levy_density(&self, x: f64) -> Option<f64> {
        Some(self.alpha * self.tail(x)? / x)
    }

    fn tail(&self, x: f64) -> Option<f64> {
        Some(x.powf(-self.alpha) * self.unit_tail)
    }

    fn ln_levy_density(&self, x: f64) -> Option<f64> {
        Some(self.alpha.ln() + self.ln_tail(x)? - x.ln())
    }

    fn ln_tail(&self, x: f64) -> Option<f64> {
        Some(-self.alpha * x.ln() - xsf::gammaln(1.0 - self.alpha))
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        coefficients(self, lambda, count, binomial_series(self.alpha, lambda.powf(self.alpha), 1.0))
    }

    fn growth_near_zero(&self) -> Option<Growth> {
        Some(Growth::power(1.0, self.alpha))
    }

    fn growth_near_infinity(&self) -> Option<Growth> {
        self.growth_near_zero()
    }

    fn closed_form(&self) -> Option<ClosedForm> {
        Some(ClosedForm::Stable { alpha: self.alpha, weight: 1.0 })
    }
}

/// The terms, for j = 1, 2, …, of scale·(1 − (1 − ratio)^α).
pub(super) fn binomial_series(alpha: f64, scale: f64, ratio: f64) -> impl FnMut(f64) -> f64 {
    let mut term = -scale;
    move |j| {
        term *= ratio * (j - 1.0 - alpha) / j;
        term
    }
}
