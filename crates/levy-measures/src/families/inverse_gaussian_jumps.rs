use super::common::{
    ELEMENTARY, Phi, Transform, exponent_by_formula, mixed_poisson_coefficients, rounded_up_law,
    transform_by_formula,
};
use crate::entry::{Entry, Range, between, shared};
use crate::jump_law::measure_by_law;
use crate::special::{erfcx_descent, exp_remainder};
use crate::{Atom, Complex64, Error, Estimate, JumpLaw, Subordinator};
use first_passage_toolkit::complex::{recip, sqrt};
use first_passage_toolkit::gauss_legendre;
use first_passage_toolkit::vector::{Careful, Formula, Functions};
use std::f64::consts::{SQRT_2, TAU};

/// Two values of erfcx closer than this share of their scale would lose four bits: their difference is integrated.
const INTEGRATED_GAP: f64 = 0.125;
/// Gauss nodes that reach rounding on so short an interval.
const GAP_NODES: usize = 6;

/// Jumps at rate 1 with an inverse Gaussian law: the lives of parts that wear like a Brownian motion with drift.
///
/// # Parameters
///
/// The mean m and the shape λ, both from 1e-70 to 1e70. The variance is m³/λ.
///
/// # Formula
///
/// The density is √(λ/2πx³)·exp(−λ(x − m)²/2m²x), and φ(s) = 1 − exp((λ/m)(1 − √(1 + 2m²s/λ))).
///
/// # Example
///
/// ```
/// use levy_measures::{InverseGaussianJumps, Subordinator};
/// let model = InverseGaussianJumps::new(1.0, 2.0)?;
/// assert!((model.exponent(3.0.into()).re - (1.0 - (-2f64).exp())).abs() < 1e-15);
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent is good to a few units in the last place.
///
/// # Source
///
/// A jump is SciPy's `invgauss(m/λ, scale=λ)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InverseGaussianJumps {
    mean: f64,
    shape: f64,
}

impl InverseGaussianJumps {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "inverse_gaussian_jumps",
        description: "inverse Gaussian jumps with variance mean^3/shape",
        parameters: &[("mean", between!(1e-70, 1e70), 1.0), ("shape", between!(1e-70, 1e70), 3.0)],
        aliases: &[],
        build: |p| shared(Self::new(p[0], p[1])),
    };

    /// Inverse Gaussian jumps of this `mean` and `shape`.
    ///
    /// # Errors
    ///
    /// Unless both are between 1e-70 and 1e70.
    pub fn new(mean: f64, shape: f64) -> Result<Self, Error> {
        let [mean, shape] = Self::ENTRY.check([mean, shape])?;
        Ok(Self { mean, shape })
    }

    /// The mean m of a jump.
    pub fn mean_size(&self) -> f64 {
        self.mean
    }

    /// The shape λ.
    pub fn shape(&self) -> f64 {
        self.shape
    }

    /// √(1 + s/θ), where θ = λ/2m² is the rate at which the tail decays.
    fn root(&self, s: Complex64) -> Complex64 {
        sqrt(s + self.tail_decay()) / self.tail_decay().sqrt()
    }

    fn log_transform(&self, s: Complex64) -> Complex64 {
        self.log_transform_by::<Careful>(s)
    }

    #[inline(always)]
    fn log_transform_by<F: Functions>(&self, s: Complex64) -> Complex64 {
        let root = F::sqrt(s + self.tail_decay()) * (1.0 / self.tail_decay().sqrt());
        -2.0 * self.mean * (s * F::recip(1.0 + root))
    }

    /// √(λ/2x)·(x ∓ m)/m, the arguments of the two error functions in the tail.
    fn deviations(&self, x: f64) -> [f64; 2] {
        [x - self.mean, x + self.mean].map(|distance| distance / x.sqrt() * self.tail_decay().sqrt())
    }

    /// The tail as factor·e^exponent, where the factor does not underflow.
    fn tail_parts(&self, x: f64) -> (f64, f64) {
        let [near, far] = self.deviations(x.clamp(0.0, f64::MAX));
        let (exponent, radius) = (-near * near, (0.5 * self.shape / x).sqrt());
        if 2.0 * radius < INTEGRATED_GAP * far.max(1.0) && near > -1.0 {
            let descent = |&(u, weight): &(f64, f64)| weight * erfcx_descent(near + radius * (1.0 + u));
            (0.5 * radius * gauss_legendre(GAP_NODES).iter().map(descent).sum::<f64>(), exponent)
        } else if near > 0.0 {
            (0.5 * (xsf::erfcx(near) - xsf::erfcx(far)), exponent)
        } else {
            (0.5 * (xsf::erfc(near) - exponent.exp() * xsf::erfcx(far)), 0.0)
        }
    }
}

impl Formula for Phi<'_, InverseGaussianJumps> {
    #[inline(always)]
    fn at<F: Functions>(&self, s: Complex64) -> Complex64 {
        -F::exp_m1(self.0.log_transform_by::<F>(s))
    }
}

impl Formula for Transform<'_, InverseGaussianJumps> {
    #[inline(always)]
    fn at<F: Functions>(&self, s: Complex64) -> Complex64 {
        F::exp(self.0.log_transform_by::<F>(s))
    }
}

impl JumpLaw for InverseGaussianJumps {
    fn pdf(&self, x: f64) -> f64 {
        let bell = (-self.deviations(x)[0].powi(2)).exp();
        if bell > 0.0 { (self.shape / TAU / x).sqrt() / x * bell } else { 0.0 }
    }

    fn sf(&self, x: f64) -> f64 {
        let (factor, exponent) = self.tail_parts(x);
        factor * exponent.exp()
    }

    fn ln_pdf(&self, x: f64) -> f64 {
        0.5 * (self.shape / TAU).ln() - 1.5 * x.ln() - self.deviations(x)[0].powi(2)
    }

    fn ln_sf(&self, x: f64) -> f64 {
        if self.deviations(x)[0] < -1.0 {
            return xsf::log1mexp(self.ln_cdf(x));
        }
        let (factor, exponent) = self.tail_parts(x);
        factor.ln() + exponent
    }

    /// Φ(a) + e^(2λ/m)Φ(−b), whose second term is e^(−a²/2)·erfcx(b/√2)/2.
    fn ln_cdf(&self, x: f64) -> f64 {
        let [near, far] = self.deviations(x.clamp(0.0, f64::MAX));
        xsf::logaddexp(xsf::log_ndtr(SQRT_2 * near), (0.5 * xsf::erfcx(far)).ln() - near * near)
    }
}

impl Subordinator for InverseGaussianJumps {
    measure_by_law!();
    exponent_by_formula!();

    fn compensated_exponent(&self, s: Complex64) -> Option<Complex64> {
        let (logarithm, share) = (self.log_transform(s), recip(1.0 + self.root(s)));
        // The second term is m·s plus the logarithm.
        Some(exp_remainder(logarithm) + self.mean * s * (s * share * share / self.tail_decay()))
    }

    fn exponent_error(&self, _modulus: f64) -> f64 {
        2.0 * ELEMENTARY
    }

    fn tail_decay(&self) -> f64 {
        0.5 * self.shape / (self.mean * self.mean)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        // The probabilities are Bessel functions of half-integer order, and obey their recurrence.
        let first = lambda * self.mean / self.root(lambda.into()).re;
        let (share, mut ratio) = (lambda / (lambda + self.tail_decay()), first);
        mixed_poisson_coefficients(self, lambda, count, self.log_transform(lambda.into()).re, |j| {
            if j > 1.0 && first > 0.0 {
                ratio = share * (1.0 - 1.5 / j) + first / ratio * first / (j * (j - 1.0));
            }
            ratio
        })
    }

    transform_by_formula!();

    fn detail(&self, frequency: f64) -> Option<Vec<Atom>> {
        let (modulus, decay) = (1.0 - self.damping(frequency), self.tail_decay());
        // The logarithmic derivative of the transform is at most m√(θ/ω), whatever the real part.
        if frequency >= 0.5 * decay {
            let modulus = self.log_transform(Complex64::new(0.0, frequency)).re.exp();
            return Some(vec![Atom::new(self.mean * (decay / frequency).sqrt(), modulus)]);
        }
        rounded_up_law(self, self.mean * (self.mean / self.shape).sqrt(), modulus + f64::EPSILON)
    }

    fn damping(&self, frequency: f64) -> f64 {
        -self.log_transform(Complex64::new(0.0, frequency)).re.exp_m1()
    }
}
