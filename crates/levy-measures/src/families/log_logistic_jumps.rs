use super::common::delegate_to_jumps;
use crate::entry::{Entry, Range, between, shared};
use crate::tabulated::{NearZero, TabulatedLaw, Unimodal};
use crate::{Error, JumpLaw};
use std::f64::consts::PI;

/// Jumps at rate 1 with a log-logistic law, also called Fisk's.
///
/// # Parameters
///
/// The shape, from 0.1 to 1000, and a positive scale, which is the median.
///
/// # Formula
///
/// A jump exceeds x with probability 1/(1 + (x/scale)^shape).
///
/// # Example
///
/// ```
/// use levy_measures::{LogLogisticJumps, Subordinator};
/// assert_eq!(LogLogisticJumps::new(2.0, 3.0)?.tail(9.0), Some(0.1));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent comes from a table of the density, and is good to 13 or 14 digits. The mean is infinite for shapes up to 1.
///
/// # Source
///
/// A jump is SciPy's `fisk(shape, scale=scale)`.
#[derive(Clone, Debug)]
pub struct LogLogisticJumps {
    jumps: TabulatedLaw<LogLogistic>,
}

impl LogLogisticJumps {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "loglogistic_jumps",
        description: "jumps with tail 1/(1 + (x/scale)^shape)",
        parameters: &[("shape", between!(0.1, 1000), 3.0), ("scale", Range::POSITIVE, 1.0)],
        aliases: &[],
        build: |p| shared(Self::new(p[0], p[1])),
    };

    /// Log-logistic jumps of this `shape` and `scale`.
    ///
    /// # Errors
    ///
    /// Unless 0.1 ≤ `shape` ≤ 1000, and `scale` is finite and positive.
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        let [shape, scale] = Self::ENTRY.check([shape, scale])?;
        Ok(Self { jumps: TabulatedLaw::new(LogLogistic { shape }, scale)? })
    }

    /// The shape.
    pub fn shape(&self) -> f64 {
        self.jumps.law.shape
    }

    /// The scale.
    pub fn scale(&self) -> f64 {
        self.jumps.scale
    }
}

#[derive(Clone, Debug)]
struct LogLogistic {
    shape: f64,
}

impl JumpLaw for LogLogistic {
    fn pdf(&self, u: f64) -> f64 {
        // The formula is the same in the odds and in their reciprocal; the lesser cannot overflow.
        let odds = u.powf(if u < 1.0 { self.shape } else { -self.shape });
        if odds.is_normal() { self.shape * odds / (1.0 + odds).powi(2) / u } else { self.ln_pdf(u).exp() }
    }

    fn sf(&self, u: f64) -> f64 {
        1.0 / (1.0 + u.powf(self.shape))
    }

    fn ln_pdf(&self, u: f64) -> f64 {
        self.shape.ln() + (self.shape - 1.0) * u.ln() + 2.0 * self.ln_sf(u)
    }

    fn ln_sf(&self, u: f64) -> f64 {
        if u < 1.0 { -u.powf(self.shape).ln_1p() } else { -self.shape * u.ln() - u.powf(-self.shape).ln_1p() }
    }
}

impl Unimodal for LogLogistic {
    fn mean(&self) -> f64 {
        // The sine of π/shape is that of its supplement, which keeps its digits near shape 1.
        let angle = PI * (self.shape - 1.0).clamp(0.0, 1.0) / self.shape;
        PI / self.shape / angle.sin()
    }

    fn near_zero(&self) -> NearZero {
        NearZero::Series { index: self.shape, ratio: |_| -1.0 }
    }

    fn tail_index(&self) -> Option<f64> {
        Some(self.shape)
    }
}

delegate_to_jumps!(LogLogisticJumps);
