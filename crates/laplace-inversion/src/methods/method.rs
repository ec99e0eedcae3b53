//! What the named methods share.

use crate::Error;
use first_passage_numerics::{Estimate, Monitor};
use first_passage_toolkit::{UNKNOWN, check};
use num_complex::Complex64;

/// A method of inversion, run as it stands.
///
/// Every method here takes the singularities to have no positive real part, and none looks at the transform first.
/// Its error compares two of its own results, so it fails where both are wrong alike; each type says where that is.
/// [`Inverter::invert_by`](crate::Inverter::invert_by) adds an abscissa, a tolerance and an independent check.
///
/// ```
/// use laplace_inversion::{Method, Talbot};
///
/// let decay = Talbot::new().estimate(&mut |s| 1.0 / (s + 1.0), 2.0)?;
/// assert!(decay.covers((-2f64).exp()));
/// # Ok::<(), laplace_inversion::Error>(())
/// ```
pub trait Method {
    /// The inverse of `transform` at `t` > 0, with the method's own error.
    ///
    /// # Errors
    ///
    /// If `t` or an option is out of range, or the transform is not finite at a node.
    fn estimate(&self, transform: &mut dyn FnMut(Complex64) -> Complex64, t: f64) -> Result<Estimate, Error>;
}

/// Runs `method` on a transform whose first non-finite value becomes the error.
pub(super) fn guarded(
    transform: &mut dyn FnMut(Complex64) -> Complex64,
    t: f64,
    method: impl FnOnce(&mut dyn FnMut(Complex64) -> Complex64) -> Result<Estimate, Error>,
) -> Result<Estimate, Error> {
    check::positive("t", t)?;
    Monitor::checkpoint();
    let mut failure = None;
    let found = method(&mut |s| {
        let value = if failure.is_none() { transform(s) } else { Complex64::ZERO };
        if value.is_finite() {
            return value;
        }
        failure = Some(s);
        Complex64::ZERO
    });
    match (failure, found?) {
        (Some(s), _) => Err(Error::NonFinite { s }),
        (None, found) if found.value.is_finite() && !found.error.is_nan() => Ok(found),
        (None, _) => Ok(UNKNOWN),
    }
}

/// The first result, with its rounding error and twice its distance from the furthest of the others.
pub(super) fn compared(found: Estimate, others: &[f64]) -> Estimate {
    let gap = others.iter().fold(0.0, |gap, other| (other - found.value).abs().min(f64::INFINITY).max(gap));
    Estimate::new(found.value, found.error + 2.0 * gap)
}

/// A sum of terms, each good to `ulps` units in the last place of its size.
pub(super) fn rounded_sum(terms: impl Iterator<Item = Complex64>, ulps: f64) -> Estimate {
    terms.map(|term| Estimate::new(term.re, ulps * f64::EPSILON * term.l1_norm())).sum()
}
