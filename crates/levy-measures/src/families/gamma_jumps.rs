use super::common::{
    ELEMENTARY, Phi, Transform, exponent_by_formula, mixed_poisson_coefficients, rounded_up_law,
    transform_by_formula,
};
use crate::entry::{Alias, Entry, Range, shared};
use crate::jump_law::measure_by_law;
use crate::special::{exp_remainder, ln_gamma_kernel, ln_gamma_tail, ln_remainder};
use crate::{Analyticity, Atom, Complex64, Error, Estimate, JumpLaw, Subordinator};
use first_passage_toolkit::complex::ln_1p;
use first_passage_toolkit::vector::{Formula, Functions};

/// Jumps at rate 1 with a gamma law.
///
/// # Parameters
///
/// The shape and the scale, both positive.
///
/// # Formula
///
/// The density is proportional to x^(shape−1)e^(−x/scale), and φ(s) = 1 − (1 + scale·s)^−shape.
///
/// # Example
///
/// ```
/// use levy_measures::{GammaJumps, Subordinator};
/// assert_eq!(GammaJumps::exponential(2.0)?.mean(), Some(2.0));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent is good to a few units in the last place. Up to the shape 1 the density is completely monotone, which
/// gives solvers their quickest method.
///
/// # Source
///
/// A jump is SciPy's `gamma(shape, scale=scale)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GammaJumps {
    shape: f64,
    scale: f64,
}

impl GammaJumps {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "gamma_jumps",
        description: "gamma jumps with mean shape*scale",
        parameters: &[("shape", Range::POSITIVE, 5.0), ("scale", Range::POSITIVE, 0.2)],
        aliases: &[Alias::reciprocal("rate", "scale")],
        build: |p| shared(Self::new(p[0], p[1])),
    };

    #[doc(hidden)]
    pub const EXPONENTIAL: Entry = Entry {
        name: "exponential_jumps",
        description: "exponential jumps",
        parameters: &[("mean", Range::POSITIVE, 0.8)],
        aliases: &[Alias::reciprocal("rate", "mean"), Alias::same("scale", "mean")],
        build: |p| shared(Self::exponential(p[0])),
    };

    /// Gamma jumps of this `shape` and `scale`.
    ///
    /// # Errors
    ///
    /// Unless both are finite and positive.
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        let [shape, scale] = Self::ENTRY.check([shape, scale])?;
        Ok(Self { shape, scale })
    }

    /// Exponential jumps of this `mean`.
    ///
    /// # Errors
    ///
    /// Unless the mean is finite and positive.
    pub fn exponential(mean: f64) -> Result<Self, Error> {
        let [mean] = Self::EXPONENTIAL.check([mean])?;
        Self::new(1.0, mean)
    }

    /// The shape.
    pub fn shape(&self) -> f64 {
        self.shape
    }

    /// The scale.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    fn log_transform(&self, s: Complex64) -> Complex64 {
        -self.shape * ln_1p(self.scale * s)
    }
}

impl Formula for Phi<'_, GammaJumps> {
    #[inline(always)]
    fn at<F: Functions>(&self, s: Complex64) -> Complex64 {
        -F::exp_m1(-self.0.shape * F::ln_1p(self.0.scale * s))
    }
}

impl Formula for Transform<'_, GammaJumps> {
    #[inline(always)]
    fn at<F: Functions>(&self, s: Complex64) -> Complex64 {
        let GammaJumps { shape, scale } = *self.0;
        if shape <= 1.0 { F::powf(1.0 + scale * s, -shape) } else { F::exp(-shape * F::ln_1p(scale * s)) }
    }
}

impl JumpLaw for GammaJumps {
    fn pdf(&self, x: f64) -> f64 {
        let kernel = ln_gamma_kernel(self.shape, x / self.scale).exp();
        if kernel.is_normal() { kernel / x } else { self.ln_pdf(x).exp() }
    }

    fn sf(&self, x: f64) -> f64 {
        xsf::gammaincc(self.shape, x / self.scale)
    }

    fn ln_pdf(&self, x: f64) -> f64 {
        ln_gamma_kernel(self.shape, x / self.scale) - x.ln()
    }

    fn ln_sf(&self, x: f64) -> f64 {
        ln_gamma_tail(self.shape, x / self.scale)
    }
}

impl Subordinator for GammaJumps {
    measure_by_law!();
    exponent_by_formula!();

    fn compensated_exponent(&self, s: Complex64) -> Option<Complex64> {
        let (z, logarithm) = (self.scale * s, self.log_transform(s));
        Some(exp_remainder(logarithm) + self.shape * ln_remainder(z))
    }

    fn exponent_error(&self, _modulus: f64) -> f64 {
        2.0 * ELEMENTARY
    }

    fn analyticity(&self) -> Analyticity {
        if self.shape <= 1.0 { Analyticity::OffNegativeAxis } else { Analyticity::RightHalfPlane }
    }

    fn tail_decay(&self) -> f64 {
        1.0 / self.scale
    }

    fn mean(&self) -> Option<f64> {
        Some(self.shape * self.scale)
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        // The probabilities are negative binomial.
        let (start, share) =
            (self.log_transform(lambda.into()).re, 1.0 / (1.0 + 1.0 / (self.scale * lambda)));
        mixed_poisson_coefficients(self, lambda, count, start, |j| share * (self.shape + (j - 1.0)) / j)
    }

    transform_by_formula!();

    fn detail(&self, frequency: f64) -> Option<Vec<Atom>> {
        let modulus = self.log_transform(Complex64::new(0.0, frequency)).re.exp();
        // The logarithmic derivative of the transform is at most shape/ω, whatever the real part.
        if self.scale * frequency >= 0.5 {
            return Some(vec![Atom::new(self.shape / frequency, modulus)]);
        }
        rounded_up_law(self, self.scale * self.shape.sqrt(), modulus)
    }

    fn damping(&self, frequency: f64) -> f64 {
        -self.log_transform(Complex64::new(0.0, frequency)).re.exp_m1()
    }
}
