use super::common::delegate_to_jumps;
use crate::entry::{Entry, Range, between, shared};
use crate::special::erfcx_descent;
use crate::tabulated::{NearZero, TabulatedLaw, Unimodal};
use crate::{Error, JumpLaw};
use first_passage_toolkit::check;
use std::f64::consts::{FRAC_2_SQRT_PI, SQRT_2};

/// Jumps at rate 1 with a normal law cut at 0.
///
/// # Parameters
///
/// The mean μ and the standard deviation σ before the cut, with 1e-300 ≤ σ ≤ 1e300 and |μ| ≤ 1e6·σ.
///
/// # Formula
///
/// A jump is that normal variable, conditioned to be positive. Its own mean is therefore above μ.
///
/// # Example
///
/// ```
/// use levy_measures::{NormalJumps, Subordinator};
/// let half_normal = NormalJumps::new(0.0, 1.0)?;
/// assert!((half_normal.mean().unwrap() - std::f64::consts::FRAC_2_PI.sqrt()).abs() < 1e-15);
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent comes from a table of the density, and is good to 13 or 14 digits.
///
/// # Source
///
/// A jump is SciPy's `truncnorm(−μ/σ, inf, loc=μ, scale=σ)`.
#[derive(Clone, Debug)]
pub struct NormalJumps {
    jumps: TabulatedLaw<CutNormal>,
}

impl NormalJumps {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "normal_jumps",
        description: "normal(mu, sigma) jumps, conditioned to be positive",
        parameters: &[("mu", Range::REAL, 1.0), ("sigma", between!(1e-300, 1e300), 0.6)],
        aliases: &[],
        build: |p| shared(Self::new(p[0], p[1])),
    };

    /// Jumps from the normal law with mean `mu` and standard deviation `sigma` before the cut.
    ///
    /// # Errors
    ///
    /// Unless 1e-300 ≤ `sigma` ≤ 1e300, and `mu` is within a million times `sigma` of 0.
    pub fn new(mu: f64, sigma: f64) -> Result<Self, Error> {
        let [mu, sigma] = Self::ENTRY.check([mu, sigma])?;
        check::that(mu.abs() <= 1e6 * sigma, "mu", mu, "within 1e6 times sigma of 0")?;
        // A power of 2 scales sizes without rounding them, which a narrow law would magnify.
        let scale = sigma.log2().round().exp2();
        Ok(Self { jumps: TabulatedLaw::new(CutNormal::new(mu / scale, sigma / scale), scale)? })
    }

    /// The mean μ before the cut.
    pub fn mu(&self) -> f64 {
        self.jumps.scale * self.jumps.law.mu
    }

    /// The standard deviation σ before the cut.
    pub fn sigma(&self) -> f64 {
        self.jumps.scale * self.jumps.law.sigma
    }
}

#[derive(Clone, Debug)]
struct CutNormal {
    mu: f64,
    sigma: f64,
    /// σ√2.
    width: f64,
    /// erfc(−μ/σ√2), twice the mass that the cut keeps. For μ < 0 it is erfcx, which does not underflow.
    kept: f64,
}

impl CutNormal {
    fn new(mu: f64, sigma: f64) -> Self {
        let width = SQRT_2 * sigma;
        let kept = if mu < 0.0 { xsf::erfcx(-mu / width) } else { xsf::erfc(-mu / width) };
        Self { mu, sigma, width, kept }
    }

    /// The logarithm of the density relative to its greatest value on u ≥ 0.
    fn ln_bell(&self, u: f64) -> f64 {
        let square = if self.mu < 0.0 { u * (u - 2.0 * self.mu) } else { (u - self.mu).powi(2) };
        -0.5 * square / (self.sigma * self.sigma)
    }
}

impl JumpLaw for CutNormal {
    fn pdf(&self, u: f64) -> f64 {
        FRAC_2_SQRT_PI / (self.width * self.kept) * self.ln_bell(u).exp()
    }

    fn sf(&self, u: f64) -> f64 {
        let distance = (u - self.mu) / self.width;
        (if distance > 0.0 { self.ln_bell(u).exp() * xsf::erfcx(distance) } else { xsf::erfc(distance) })
            / self.kept
    }

    fn ln_pdf(&self, u: f64) -> f64 {
        (FRAC_2_SQRT_PI / (self.width * self.kept)).ln() + self.ln_bell(u)
    }

    fn ln_sf(&self, u: f64) -> f64 {
        if self.mu < 0.0 {
            self.ln_bell(u) + (xsf::erfcx((u - self.mu) / self.width) / self.kept).ln()
        } else {
            xsf::log_ndtr((self.mu - u) / self.sigma) - xsf::log_ndtr(self.mu / self.sigma)
        }
    }
}

impl Unimodal for CutNormal {
    fn mean(&self) -> f64 {
        if self.mu < 0.0 {
            0.5 * self.width * erfcx_descent(-self.mu / self.width) / self.kept
        } else {
            self.mu + self.sigma * self.sigma * self.pdf(0.0)
        }
    }

    fn near_zero(&self) -> NearZero {
        NearZero::Smooth
    }

    fn typical(&self) -> f64 {
        self.mu.max(self.sigma / (-self.mu / self.sigma).max(1.0))
    }
}

delegate_to_jumps!(NormalJumps);
