use super::common::{ELEMENTARY, Phi, coefficients, completely_monotone, exponent_by_formula};
use super::stable::binomial_series;
use crate::entry::{Entry, Range, shared};
use crate::special::{ExponentialIntegral, power_remainder};
use crate::{ClosedForm, Complex64, Error, Estimate, Growth, Subordinator};
use first_passage_toolkit::vector::{Formula, Functions};

/// The tempered stable subordinator: a stable one whose large jumps are thinned out.
///
/// # Parameters
///
/// The index 0 < α < 1 and the tempering θ ≥ 0.
///
/// # Formula
///
/// φ(s) = (s + θ)^α − θ^α, with the Lévy density αx^(−α−1)e^(−θx)/Γ(1 − α).
///
/// # Example
///
/// ```
/// use levy_measures::{TemperedStable, Subordinator};
/// assert_eq!(TemperedStable::new(0.5, 4.0)?.mean(), Some(0.25));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent is good to a few units in the last place. The mean is infinite if θ = 0.
///
/// # Source
///
/// The measure is that of [`Stable`](crate::Stable) times e^(−θx).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TemperedStable {
    alpha: f64,
    theta: f64,
    theta_power: f64,
    /// 1/Γ(1 − α).
    unit_tail: f64,
    /// E_(1+α), of which the tail is made.
    integral: ExponentialIntegral,
}

impl TemperedStable {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "tempered_stable",
        description: "(s + theta)^alpha - theta^alpha",
        parameters: &[("alpha", Range::INDEX, 0.4), ("theta", Range::NON_NEGATIVE, 2.0)],
        aliases: &[],
        build: |p| shared(Self::new(p[0], p[1])),
    };

    /// The subordinator of index `alpha` and tempering `theta`.
    ///
    /// # Errors
    ///
    /// Unless 0 < `alpha` < 1, and `theta` is finite and at least 0.
    pub fn new(alpha: f64, theta: f64) -> Result<Self, Error> {
        let [alpha, theta] = Self::ENTRY.check([alpha, theta])?;
        Ok(Self {
            alpha,
            theta,
            theta_power: theta.powf(alpha),
            unit_tail: xsf::rgamma(1.0 - alpha),
            integral: ExponentialIntegral::new(alpha, 1.0),
        })
    }

    /// The index α.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// The tempering θ.
    pub fn theta(&self) -> f64 {
        self.theta
    }

    /// The tail times e^(θx), as a share of the stable tail.
    fn tempering(&self, x: f64) -> f64 {
        match self.theta * x {
            z if z > 0.0 && z.is_finite() => self.alpha * self.integral.scaled(z.into()).re,
            _ => 1.0,
        }
    }
}

impl Formula for Phi<'_, TemperedStable> {
    #[inline(always)]
    fn at<F: Functions>(&self, s: Complex64) -> Complex64 {
        let TemperedStable { alpha, theta, theta_power, .. } = *self.0;
        // Near 0 the two powers would cancel. Far out, the exponential would magnify the rounding of the logarithm.
        let logarithm = alpha * F::ln_1p(s * (1.0 / theta));
        if logarithm.re < 2.0 {
            theta_power * F::exp_m1(logarithm)
        } else {
            F::powf(s + theta, alpha) - theta_power
        }
    }
}

impl Subordinator for TemperedStable {
    completely_monotone!();
    exponent_by_formula!();

    fn compensated_exponent(&self, s: Complex64) -> Option<Complex64> {
        (self.theta > 0.0).then(|| self.theta_power * power_remainder(s / self.theta, self.alpha))
    }

    fn exponent_error(&self, _modulus: f64) -> f64 {
        2.0 * ELEMENTARY
    }

    fn tail_decay(&self) -> f64 {
        self.theta
    }

    fn mean(&self) -> Option<f64> {
        Some(self.alpha * self.theta.powf(self.alpha - 1.0))
    }

    fn levy_density(&self, x: f64) -> Option<f64> {
        Some(self.alpha * x.powf(-self.alpha) / x * (-self.theta * x).exp() * self.unit_tail)
    }

    fn tail(&self, x: f64) -> Option<f64> {
        Some(self.tempering(x) * x.powf(-self.alpha) * self.unit_tail * (-self.theta * x).exp())
    }

    fn ln_levy_density(&self, x: f64) -> Option<f64> {
        Some((self.alpha * self.unit_tail).ln() - (1.0 + self.alpha) * x.ln() - self.theta * x)
    }

    fn ln_tail(&self, x: f64) -> Option<f64> {
        Some((self.tempering(x) * self.unit_tail).ln() - self.alpha * x.ln() - self.theta * x)
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        let shifted = lambda + self.theta;
        coefficients(
            self,
            lambda,
            count,
            binomial_series(self.alpha, shifted.powf(self.alpha), lambda / shifted),
        )
    }

    fn growth_near_zero(&self) -> Option<Growth> {
        Growth::linear(self.mean()?).or(self.growth_near_infinity())
    }

    fn growth_near_infinity(&self) -> Option<Growth> {
        Some(Growth::power(1.0, self.alpha))
    }

    fn closed_form(&self) -> Option<ClosedForm> {
        match (self.theta, self.alpha) {
            (0.0, alpha) => Some(ClosedForm::Stable { alpha, weight: 1.0 }),
            (theta, 0.5) => {
                Some(ClosedForm::InverseGaussian { delta: 0.5f64.sqrt(), gamma: (2.0 * theta).sqrt() })
            }
            (theta, alpha) => Some(ClosedForm::TemperedStable { alpha, theta, weight: 1.0 }),
        }
    }
}
