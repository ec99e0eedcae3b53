use super::common::delegate_to_jumps;
use crate::entry::{Entry, Range, between, shared};
use crate::special::ExponentialIntegral;
use crate::tabulated::{NearZero, TabulatedLaw, Unimodal};
use crate::{Error, JumpLaw};

/// Jumps at rate 1 with a Gompertz law, whose hazard grows exponentially.
///
/// # Parameters
///
/// The shape, from 1e-100 to 1e100, and a positive scale. The hazard at 0 is shape/scale.
///
/// # Formula
///
/// A jump exceeds x with probability exp(−shape·(e^(x/scale) − 1)).
///
/// # Example
///
/// ```
/// use levy_measures::{GompertzJumps, Subordinator};
/// // The mean of the standard law is Gompertz's constant.
/// assert!((GompertzJumps::new(1.0, 1.0)?.mean().unwrap() - 0.596347362323194).abs() < 1e-15);
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent comes from a table of the density, and is good to 13 or 14 digits.
///
/// # Source
///
/// A jump is SciPy's `gompertz(shape, scale=scale)`.
#[derive(Clone, Debug)]
pub struct GompertzJumps {
    jumps: TabulatedLaw<Gompertz>,
}

impl GompertzJumps {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "gompertz_jumps",
        description: "jumps with tail exp(-shape*(exp(x/scale) - 1))",
        parameters: &[("shape", between!(1e-100, 1e100), 0.3), ("scale", Range::POSITIVE, 0.8)],
        aliases: &[],
        build: |p| shared(Self::new(p[0], p[1])),
    };

    /// Gompertz jumps of this `shape` and `scale`. The hazard at 0 is shape/scale.
    ///
    /// # Errors
    ///
    /// Unless 1e-100 ≤ `shape` ≤ 1e100, and `scale` is finite and positive.
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        let [shape, scale] = Self::ENTRY.check([shape, scale])?;
        Ok(Self { jumps: TabulatedLaw::new(Gompertz { shape }, scale)? })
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
struct Gompertz {
    shape: f64,
}

impl JumpLaw for Gompertz {
    fn pdf(&self, u: f64) -> f64 {
        (self.shape * u.exp()).min(f64::MAX) * self.sf(u)
    }

    fn ln_pdf(&self, u: f64) -> f64 {
        self.shape.ln() + u + self.ln_sf(u)
    }

    fn ln_sf(&self, u: f64) -> f64 {
        -self.shape * u.exp_m1()
    }
}

impl Unimodal for Gompertz {
    fn mean(&self) -> f64 {
        ExponentialIntegral::new(0.0, 1.0).scaled(self.shape.into()).re
    }

    fn near_zero(&self) -> NearZero {
        NearZero::Smooth
    }

    fn typical(&self) -> f64 {
        self.shape.recip().ln_1p()
    }
}

delegate_to_jumps!(GompertzJumps);
