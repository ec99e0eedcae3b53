use super::common::{ELEMENTARY, Phi, coefficients, completely_monotone, exponent_by_formula};
use crate::entry::{Alias, Entry, Range, shared};
use crate::special::{ln_remainder, scaled_exp1};
use crate::{ClosedForm, Complex64, Error, Estimate, Growth, Subordinator};
use first_passage_toolkit::vector::{Formula, Functions};

/// The gamma process.
///
/// # Parameters
///
/// The shape and the rate of D(1), both positive.
///
/// # Formula
///
/// φ(s) = shape·ln(1 + s/rate), with the Lévy density shape·e^(−rate·x)/x.
///
/// # Example
///
/// ```
/// use levy_measures::{Gamma, Subordinator};
/// assert_eq!(Gamma::new(1.0, 0.5)?.mean(), Some(2.0));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent is good to a few units in the last place.
///
/// # Source
///
/// Veillette and Taqqu (arXiv:0904.4232), section 4.4. D(1) is SciPy's `gamma(shape, scale=1/rate)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gamma {
    shape: f64,
    rate: f64,
}

impl Gamma {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "gamma",
        description: "shape*ln(1 + s/rate)",
        parameters: &[("shape", Range::POSITIVE, 2.0), ("rate", Range::POSITIVE, 1.5)],
        aliases: &[Alias::reciprocal("scale", "rate")],
        build: |p| shared(Self::new(p[0], p[1])),
    };

    /// The process whose value at 1 has the gamma law of this `shape` and `rate`.
    ///
    /// # Errors
    ///
    /// Unless both are finite and positive.
    pub fn new(shape: f64, rate: f64) -> Result<Self, Error> {
        let [shape, rate] = Self::ENTRY.check([shape, rate])?;
        Ok(Self { shape, rate })
    }

    /// The shape of D(1).
    pub fn shape(&self) -> f64 {
        self.shape
    }

    /// The rate of D(1).
    pub fn rate(&self) -> f64 {
        self.rate
    }
}

impl Formula for Phi<'_, Gamma> {
    #[inline(always)]
    fn at<F: Functions>(&self, s: Complex64) -> Complex64 {
        let Gamma { shape, rate } = *self.0;
        let ratio = s * (1.0 / rate);
        shape * if F::IS_QUICK || ratio.l1_norm() < 1e300 { F::ln_1p(ratio) } else { F::ln(s) - rate.ln() }
    }
}

impl Subordinator for Gamma {
    completely_monotone!();
    exponent_by_formula!();

    fn compensated_exponent(&self, s: Complex64) -> Option<Complex64> {
        let ratio = s / self.rate;
        Some(if ratio.is_finite() {
            self.shape * ln_remainder(ratio)
        } else {
            self.mean()? * s - self.exponent(s)
        })
    }

    fn exponent_error(&self, _modulus: f64) -> f64 {
        ELEMENTARY
    }

    fn tail_decay(&self) -> f64 {
        self.rate
    }

    fn mean(&self) -> Option<f64> {
        Some(self.shape / self.rate)
    }

    fn levy_density(&self, x: f64) -> Option<f64> {
        Some(self.shape * (-self.rate * x).exp() / x)
    }

    fn tail(&self, x: f64) -> Option<f64> {
        Some(self.shape * xsf::exp1(self.rate * x))
    }

    fn ln_levy_density(&self, x: f64) -> Option<f64> {
        Some(self.shape.ln() - self.rate * x - x.ln())
    }

    fn ln_tail(&self, x: f64) -> Option<f64> {
        Some(self.shape.ln() + scaled_exp1(self.rate * x).ln() - self.rate * x)
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        let (ratio, mut power) = (lambda / (lambda + self.rate), self.shape);
        coefficients(self, lambda, count, |j| {
            power *= ratio;
            power / j
        })
    }

    fn growth_near_infinity(&self) -> Option<Growth> {
        Some(Growth::power(self.shape, 0.0).with_logarithm(1.0, -self.rate.ln()))
    }

    fn closed_form(&self) -> Option<ClosedForm> {
        Some(ClosedForm::Gamma { shape: self.shape, rate: self.rate })
    }
}
