use crate::Estimate;

/// A real function of x ≥ 0 under an integral, with what is known of it beyond its values.
///
/// ```
/// use first_passage_numerics::{Estimate, Integrand};
///
/// struct Excess([f64; 1]);
/// impl Integrand for Excess {
///     fn at(&self, x: f64) -> Estimate {
///         Estimate::exact((x - self.0[0]).max(0.0))
///     }
///     fn landmarks(&self) -> Option<&[f64]> {
///         Some(&self.0)
///     }
/// }
/// assert_eq!(Excess([2.0]).ln_size(3.0), 0.0);
/// ```
pub trait Integrand {
    /// The value with its error. It is NaN where there is no real one.
    fn at(&self, x: f64) -> Estimate;

    /// The logarithm of its modulus. An override keeps it finite where the value overflows.
    fn ln_size(&self, x: f64) -> f64 {
        self.at(x).value.abs().ln()
    }

    /// All its kinks, steps, poles and narrow peaks; `None` if they are not known, and must be sought by sampling.
    fn landmarks(&self) -> Option<&[f64]> {
        None
    }
}
