use super::common::{ELEMENTARY, Phi, Transform, coefficients, exponent_by_formula, transform_by_formula};
use crate::entry::{Entry, Range, shared};
use crate::jump_law::measure_by_law;
use crate::special::{exp_remainder, exp_series_from};
use crate::{Atom, Complex64, Error, Estimate, JumpLaw, Subordinator};
use first_passage_toolkit::check;
use first_passage_toolkit::complex::{exp_m1, exprel, recip};
use first_passage_toolkit::vector::{Careful, Formula, Functions};

/// The roundings of the incomplete gamma function, and for each unit of its order those of logarithms that cancel in it.
const GAMMA_ROUNDINGS: [f64; 2] = [16.0, 4.0];

/// Jumps at rate 1, uniform on an interval.
///
/// # Parameters
///
/// The ends 0 ≤ low < high.
///
/// # Formula
///
/// φ(s) = 1 − (e^(−low·s) − e^(−high·s))/((high − low)s).
///
/// # Example
///
/// ```
/// use levy_measures::{UniformJumps, Subordinator};
/// assert_eq!(UniformJumps::new(1.0, 3.0)?.tail(2.5), Some(0.25));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent is good to a few units in the last place.
///
/// # Source
///
/// A jump is SciPy's `uniform(low, high − low)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UniformJumps {
    low: f64,
    high: f64,
}

impl UniformJumps {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "uniform_jumps",
        description: "jumps uniform between low and high",
        parameters: &[("low", Range::NON_NEGATIVE, 0.0), ("high", Range::POSITIVE, 1.5)],
        aliases: &[],
        build: |p| shared(Self::new(p[0], p[1])),
    };

    /// Jumps uniform between `low` and `high`.
    ///
    /// # Errors
    ///
    /// Unless 0 ≤ `low` < `high` < ∞.
    pub fn new(low: f64, high: f64) -> Result<Self, Error> {
        let [low, high] = Self::ENTRY.check([low, high])?;
        Ok(Self { low, high: check::that(high > low, "high", high, "finite and greater than low")? })
    }

    /// The least size.
    pub fn low(&self) -> f64 {
        self.low
    }

    /// The greatest size.
    pub fn high(&self) -> f64 {
        self.high
    }

    /// The exponent of the same law moved to start at 0: 1 − (1 − e^−z)/z = z/2! − z²/3! + …
    #[inline(always)]
    fn exponent_from_zero<F: Functions>(&self, s: Complex64) -> Complex64 {
        let z = self.width() * s;
        if z.l1_norm() >= 1.0 {
            1.0 + F::exp_m1(-z) * F::recip(z)
        } else if F::IS_QUICK {
            f64::NAN.into()
        } else {
            0.5 * z * exp_series_from(2, -z)
        }
    }

    fn width(&self) -> f64 {
        self.high - self.low
    }
}

impl Formula for Phi<'_, UniformJumps> {
    #[inline(always)]
    fn at<F: Functions>(&self, s: Complex64) -> Complex64 {
        let delay = -self.0.low * s;
        F::exp(delay) * self.0.exponent_from_zero::<F>(s) - F::exp_m1(delay)
    }
}

impl Formula for Transform<'_, UniformJumps> {
    #[inline(always)]
    fn at<F: Functions>(&self, s: Complex64) -> Complex64 {
        let z = -self.0.width() * s;
        F::exp(-self.0.low * s) * if F::IS_QUICK { F::exp_m1(z) * F::recip(z) } else { exprel(z) }
    }
}

impl JumpLaw for UniformJumps {
    fn pdf(&self, x: f64) -> f64 {
        f64::from((self.low..self.high).contains(&x)) / self.width()
    }

    fn sf(&self, x: f64) -> f64 {
        ((self.high - x) / self.width()).clamp(0.0, 1.0)
    }

    fn ln_pdf(&self, x: f64) -> f64 {
        self.pdf(x).ln()
    }

    fn ln_sf(&self, x: f64) -> f64 {
        self.sf(x).ln()
    }

    fn support(&self) -> (f64, f64) {
        (self.low, self.high)
    }
}

impl Subordinator for UniformJumps {
    measure_by_law!();
    exponent_by_formula!();

    fn compensated_exponent(&self, s: Complex64) -> Option<Complex64> {
        let (delay, z) = (-self.low * s, self.width() * s);
        // z/2 − 1 + (1 − e^−z)/z = z²/3! − z³/4! + …
        let from_zero = if z.norm_sqr() < 4.0 {
            z * z / 6.0 * exp_series_from(3, -z)
        } else {
            0.5 * z - 1.0 + exprel(-z)
        };
        Some(from_zero + exp_remainder(delay) - exp_m1(delay) * self.exponent_from_zero::<Careful>(s))
    }

    fn exponent_error(&self, _modulus: f64) -> f64 {
        2.0 * ELEMENTARY
    }

    fn tail_decay(&self) -> f64 {
        f64::INFINITY
    }

    fn mean(&self) -> Option<f64> {
        Some(0.5 * (self.low + self.high))
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        let (low, high, width) = (lambda * self.low, lambda * self.high, lambda * self.width());
        let mut series = coefficients(self, lambda, count.min(1), |_| 0.0);
        series.extend((1..count).map(|j| {
            let order = j as f64 + 1.0;
            let (more, less) = if low > order {
                (xsf::gammaincc(order, low), xsf::gammaincc(order, high))
            } else {
                (xsf::gammainc(order, high), xsf::gammainc(order, low))
            };
            Estimate::new(
                (more - less) / width,
                f64::EPSILON
                    * (GAMMA_ROUNDINGS[0] + GAMMA_ROUNDINGS[1] * order - 2.0 * more.max(1e-300).ln())
                    * more
                    / width,
            )
        }));
        series
    }

    transform_by_formula!();

    fn delays(&self) -> Vec<f64> {
        if self.low > 0.0 { vec![self.high, self.low] } else { vec![self.high] }
    }

    fn split_exponent(&self, s: Complex64, delayed: &mut [Complex64]) -> Complex64 {
        let edge = recip(self.width() * s);
        for (part, sign) in delayed.iter_mut().zip([-1.0, 1.0]) {
            *part = sign * edge;
        }
        if self.low > 0.0 { Complex64::ONE } else { 1.0 - edge }
    }

    fn detail(&self, frequency: f64) -> Option<Vec<Atom>> {
        let edge = 1.0 / (self.width() * frequency);
        Some(if edge < 0.5 {
            [self.low, self.high].map(|size| Atom::new(size + 1.0 / frequency, edge)).to_vec()
        } else {
            vec![Atom::new(self.high, 1.0)]
        })
    }

    fn damping(&self, frequency: f64) -> f64 {
        (1.0 - 2.0 / (self.width() * frequency)).max(0.0)
    }
}
