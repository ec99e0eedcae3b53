use crate::{Analyticity, Complex64, Error, Subordinator};
use std::fmt;
use std::sync::Arc;

/// A subordinator given by its exponent and nothing else.
///
/// The formula's rounding noise is measured and enters every error, so one that cancels near 0, such as
/// `(1.0 + s).ln()`, gives honest but wide errors at very large times.
///
/// ```
/// use levy_measures::{Exponent, Subordinator};
/// let model = Exponent::new(|s| s.sqrt() + 2.0 * s)?.analytic_off_negative_axis();
/// assert_eq!(model.drift(), 2.0);
/// assert!(Exponent::new(|s| s * s).is_err());
/// # Ok::<(), levy_measures::Error>(())
/// ```
#[derive(Clone)]
pub struct Exponent {
    phi: Arc<dyn Fn(Complex64) -> Complex64 + Send + Sync>,
    analyticity: Analyticity,
}

/// Arguments from 1e-9 to 1e9.
fn ladder() -> impl Iterator<Item = f64> {
    // The checks begin near 1, where a message is easiest to read.
    (0..=30).flat_map(|k| [k, -k - 1]).map(|k| 1.25 * 2f64.powi(k))
}

impl Exponent {
    /// The subordinator with exponent `phi`, which must hold for Re s > 0.
    ///
    /// It is refused unless φ(0) = 0 and, from s = 1e-9 to 1e9, φ is real, increasing and concave, with
    /// derivatives that alternate in sign up to the eighth.
    pub fn new(phi: impl Fn(Complex64) -> Complex64 + Send + Sync + 'static) -> Result<Self, Error> {
        let model = Self { phi: Arc::new(phi), analyticity: Analyticity::RightHalfPlane };
        let refuse = |cause, at| Err(Error::NotAnExponent { cause, at });
        let [at_zero, nearest, near, typical] = [0.0, 1e-300, 1e-150, 1.25].map(|s| model.exponent(s.into()));
        if !typical.is_finite() {
            return refuse("it is not finite", 1.25);
        }
        let limit =
            if at_zero.is_nan() && (near - nearest).norm() < 1e-9 * near.norm() { near } else { at_zero };
        if limit.norm() > 1e-14 * typical.norm() {
            return refuse("it is not 0", 0.0);
        }
        for s in ladder() {
            let value = model.exponent(s.into());
            if value.im.abs() > 1e-9 * value.re.abs().max(typical.norm()) {
                return refuse("it is not real", s);
            }
            // The formula may lose all its digits, or overflow, where φ is fine; then nothing is negative for sure.
            let series = model.taylor_coefficients(s, 9);
            match series.iter().position(|a| a.value < -100.0 * a.error) {
                Some(0) => return refuse("it is negative", s),
                Some(1) => return refuse("it is not increasing", s),
                Some(2) => return refuse("it is not concave", s),
                Some(_) => return refuse("its derivatives do not alternate in sign", s),
                None => {}
            }
        }
        Ok(model)
    }

    /// Declares that the formula also holds, and is analytic, off the negative real axis. That buys the fast path.
    ///
    /// Contours also need φ to have no zeros there. If samples show Im φ < 0 above the axis, so that it may, the
    /// general path stays.
    pub fn analytic_off_negative_axis(mut self) -> Self {
        let keeps_sector = |s: Complex64| {
            let (turn, slack) = (self.exponent(s).arg(), 1e-9 + 100.0 * self.exponent_error(s.norm()));
            turn >= -slack && turn <= s.arg() + slack
        };
        let rays = [1.0, 1.6, 2.2, 2.7, 3.0];
        if ladder()
            .all(|modulus| rays.iter().all(|&angle| keeps_sector(Complex64::from_polar(modulus, angle))))
        {
            self.analyticity = Analyticity::OffNegativeAxis;
        }
        self
    }
}

impl fmt::Debug for Exponent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Exponent").field("analyticity", &self.analyticity).finish_non_exhaustive()
    }
}

impl Subordinator for Exponent {
    fn exponent(&self, s: Complex64) -> Complex64 {
        (self.phi)(s)
    }

    fn analyticity(&self) -> Analyticity {
        self.analyticity
    }
}
