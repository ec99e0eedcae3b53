use super::common::{ELEMENTARY, Phi, coefficients, completely_monotone, exponent_by_formula};
use super::stable::binomial_series;
use crate::entry::{Entry, Range, shared};
use crate::special::erfcx_descent;
use crate::{ClosedForm, Complex64, Error, Estimate, Growth, Subordinator};
use first_passage_toolkit::vector::{Formula, Functions};
use std::f64::consts::{SQRT_2, TAU};

/// The inverse Gaussian subordinator: D(x) is the time that a Brownian motion with drift γ takes to reach δx.
///
/// # Parameters
///
/// The level δ > 0 and the drift 0 ≤ γ < 1e150.
///
/// # Formula
///
/// φ(s) = δ(√(γ² + 2s) − γ), with the Lévy density δe^(−γ²x/2)/√(2πx³).
///
/// # Example
///
/// ```
/// use levy_measures::{InverseGaussian, Subordinator};
/// assert_eq!(InverseGaussian::new(3.0, 2.0)?.mean(), Some(1.5));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent is good to a few units in the last place. The mean δ/γ is infinite if γ = 0.
///
/// # Source
///
/// Veillette and Taqqu (arXiv:0904.4232), section 4.4. D(1) is SciPy's `invgauss(1/(δγ), scale=δ²)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InverseGaussian {
    delta: f64,
    gamma: f64,
}

impl InverseGaussian {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "inverse_gaussian",
        description: "delta*(sqrt(gamma^2 + 2*s) - gamma)",
        parameters: &[
            ("delta", Range::POSITIVE, 1.5),
            ("gamma", Range::new(0.0, 1e150f64.next_down(), "at least 0 and below 1e150"), 0.7),
        ],
        aliases: &[],
        build: |p| shared(Self::new(p[0], p[1])),
    };

    /// The subordinator with δ = `delta` and γ = `gamma`.
    ///
    /// # Errors
    ///
    /// Unless `delta` is finite and positive, and 0 ≤ `gamma` < 1e150.
    pub fn new(delta: f64, gamma: f64) -> Result<Self, Error> {
        let [delta, gamma] = Self::ENTRY.check([delta, gamma])?;
        Ok(Self { delta, gamma })
    }

    /// The level δ.
    pub fn delta(&self) -> f64 {
        self.delta
    }

    /// The drift γ of the Brownian motion.
    pub fn gamma(&self) -> f64 {
        self.gamma
    }

    /// The tail times e^(γ²x/2).
    fn scaled_tail(&self, x: f64) -> f64 {
        self.delta / (2.0 * x).sqrt() * erfcx_descent((self.tail_decay() * x).sqrt())
    }
}

impl Formula for Phi<'_, InverseGaussian> {
    #[inline(always)]
    fn at<F: Functions>(&self, s: Complex64) -> Complex64 {
        let InverseGaussian { delta, gamma } = *self.0;
        let phi = 2.0 * delta * (s * F::recip(F::sqrt(gamma * gamma + 2.0 * s) + gamma));
        if s.l1_norm() == 0.0 { s } else { phi }
    }
}

impl Subordinator for InverseGaussian {
    completely_monotone!();
    exponent_by_formula!();

    fn compensated_exponent(&self, s: Complex64) -> Option<Complex64> {
        // With r = √(γ² + 2s) − γ, φ = δr and s = γr + r²/2.
        let phi = self.exponent(s);
        (self.gamma > 0.0).then(|| phi * (phi / self.delta / (2.0 * self.gamma)))
    }

    fn exponent_error(&self, _modulus: f64) -> f64 {
        ELEMENTARY
    }

    fn tail_decay(&self) -> f64 {
        0.5 * self.gamma * self.gamma
    }

    fn mean(&self) -> Option<f64> {
        Some(self.delta / self.gamma)
    }

    fn levy_density(&self, x: f64) -> Option<f64> {
        Some(self.delta / TAU.sqrt() * x.powf(-1.5) * (-self.tail_decay() * x).exp())
    }

    fn tail(&self, x: f64) -> Option<f64> {
        Some(self.scaled_tail(x) * (-self.tail_decay() * x).exp())
    }

    fn ln_levy_density(&self, x: f64) -> Option<f64> {
        Some((self.delta / TAU.sqrt()).ln() - 1.5 * x.ln() - self.tail_decay() * x)
    }

    fn ln_tail(&self, x: f64) -> Option<f64> {
        Some(self.scaled_tail(x).ln() - self.tail_decay() * x)
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        let shifted = lambda + self.tail_decay();
        coefficients(
            self,
            lambda,
            count,
            binomial_series(0.5, self.delta * (2.0 * shifted).sqrt(), lambda / shifted),
        )
    }

    fn growth_near_zero(&self) -> Option<Growth> {
        Growth::linear(self.mean()?).or(self.growth_near_infinity())
    }

    fn growth_near_infinity(&self) -> Option<Growth> {
        Some(Growth::power(SQRT_2 * self.delta, 0.5))
    }

    fn closed_form(&self) -> Option<ClosedForm> {
        Some(ClosedForm::InverseGaussian { delta: self.delta, gamma: self.gamma })
    }
}
