use crate::entry::{Alias, Entry, Range, between, shared};
use crate::jump_law::measure_by_law;
use crate::special::{EULER_GAMMA, ExponentialIntegral};
use crate::{Analyticity, Complex64, Error, Growth, JumpLaw, Subordinator};

/// Jumps at rate 1 with Lomax's law: a power tail that begins at 0.
///
/// # Parameters
///
/// The index α, from 0.01 to 1000, and a positive scale.
///
/// # Formula
///
/// A jump exceeds x with probability (1 + x/scale)^−α, and φ(s) = z·eᶻ·E_α(z) with z = scale·s.
///
/// # Example
///
/// ```
/// use levy_measures::{LomaxJumps, Subordinator};
/// assert_eq!(LomaxJumps::new(3.0, 4.0)?.mean(), Some(2.0));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent is good to about 1e-14. The mean is infinite for α ≤ 1.
///
/// # Source
///
/// A jump is SciPy's `lomax(α, scale=scale)`.
#[derive(Clone, Debug)]
pub struct LomaxJumps {
    alpha: f64,
    scale: f64,
    /// E_(α−1), E_α and E_(α+1).
    integrals: [ExponentialIntegral; 3],
}

impl LomaxJumps {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "lomax_jumps",
        description: "jumps with tail (1 + x/scale)^-alpha",
        parameters: &[("alpha", between!(0.01, 1000), 2.5), ("scale", Range::POSITIVE, 1.0)],
        aliases: &[Alias::same("shape", "alpha")],
        build: |p| shared(Self::new(p[0], p[1])),
    };

    /// Lomax jumps of index `alpha` and this `scale`.
    ///
    /// # Errors
    ///
    /// Unless 0.01 ≤ `alpha` ≤ 1000, and `scale` is finite and positive.
    pub fn new(alpha: f64, scale: f64) -> Result<Self, Error> {
        let [alpha, scale] = Self::ENTRY.check([alpha, scale])?;
        Ok(Self {
            alpha,
            scale,
            integrals: [-1.0, 0.0, 1.0].map(|more| ExponentialIntegral::new(alpha, more)),
        })
    }

    /// The index α.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// The scale.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// ln(1 + x/scale), also where the ratio overflows.
    fn ln_size(&self, x: f64) -> f64 {
        let ratio = x.max(0.0) / self.scale;
        if ratio.is_finite() { ratio.ln_1p() } else { x.ln() - self.scale.ln() }
    }
}

impl JumpLaw for LomaxJumps {
    fn ln_pdf(&self, x: f64) -> f64 {
        self.alpha.ln() - self.scale.ln() - (self.alpha + 1.0) * self.ln_size(x)
    }

    fn ln_sf(&self, x: f64) -> f64 {
        -self.alpha * self.ln_size(x)
    }
}

impl Subordinator for LomaxJumps {
    measure_by_law!();

    fn exponent(&self, s: Complex64) -> Complex64 {
        let z = self.scale * s;
        if z == Complex64::ZERO { z } else { z * self.integrals[1].scaled(z) }
    }

    fn compensated_exponent(&self, s: Complex64) -> Option<Complex64> {
        let z = self.scale * s;
        let beyond_zero = || z * (z * self.integrals[0].scaled(z)) / (self.alpha - 1.0);
        (self.alpha > 1.0).then(|| if z == Complex64::ZERO { z } else { beyond_zero() })
    }

    fn jump_transform(&self, s: Complex64) -> Option<Complex64> {
        Some(if s == Complex64::ZERO {
            Complex64::ONE
        } else {
            self.alpha * self.integrals[2].scaled(self.scale * s)
        })
    }

    fn exponent_error(&self, modulus: f64) -> f64 {
        // The series loses four bits, and near 0 the rounding of ln z enters the power.
        f64::EPSILON * (16.0 - 0.5 * (modulus * self.scale).ln().min(0.0))
    }

    fn analyticity(&self) -> Analyticity {
        Analyticity::OffNegativeAxis
    }

    fn mean(&self) -> Option<f64> {
        Some(self.scale / (self.alpha - 1.0).max(0.0))
    }

    fn growth_near_zero(&self) -> Option<Growth> {
        match self.alpha {
            1.0 => Some(Growth::power(self.scale, 1.0).with_logarithm(1.0, -EULER_GAMMA - self.scale.ln())),
            alpha if alpha < 1.0 => {
                Some(Growth::power(xsf::gamma(1.0 - alpha) * self.scale.powf(alpha), alpha))
            }
            _ => Growth::linear(self.mean()?),
        }
    }
}
