use super::common::delegate_to_jumps;
use crate::entry::{Alias, Entry, Range, between, shared};
use crate::tabulated::{NearZero, TabulatedLaw, Unimodal};
use crate::{Error, JumpLaw};
use std::f64::consts::{SQRT_2, TAU};

/// Jumps at rate 1 with a lognormal law.
///
/// # Parameters
///
/// |μ| ≤ 600 and 0.001 ≤ σ ≤ 10.
///
/// # Formula
///
/// The logarithm of a jump is normal with mean μ and standard deviation σ.
///
/// # Example
///
/// ```
/// use levy_measures::{LognormalJumps, Subordinator};
/// assert_eq!(LognormalJumps::new(0.0, 1.0)?.mean(), Some(0.5f64.exp()));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent comes from a table of the density, and is good to 13 or 14 digits.
///
/// # Source
///
/// A jump is SciPy's `lognorm(σ, scale=exp(μ))`.
#[derive(Clone, Debug)]
pub struct LognormalJumps {
    mu: f64,
    jumps: TabulatedLaw<Lognormal>,
}

impl LognormalJumps {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "lognormal_jumps",
        description: "jumps whose logarithm is normal(mu, sigma)",
        parameters: &[("mu", between!(-600, 600), 0.0), ("sigma", between!(0.001, 10), 0.5)],
        aliases: &[Alias::same("meanlog", "mu"), Alias::same("sdlog", "sigma")],
        build: |p| shared(Self::new(p[0], p[1])),
    };

    /// Lognormal jumps whose logarithm has mean `mu` and standard deviation `sigma`.
    ///
    /// # Errors
    ///
    /// Unless |`mu`| ≤ 600 and 0.001 ≤ `sigma` ≤ 10.
    pub fn new(mu: f64, sigma: f64) -> Result<Self, Error> {
        let [mu, sigma] = Self::ENTRY.check([mu, sigma])?;
        Ok(Self { mu, jumps: TabulatedLaw::new(Lognormal { sigma }, mu.exp())? })
    }

    /// The mean μ of the logarithm.
    pub fn mu(&self) -> f64 {
        self.mu
    }

    /// The standard deviation σ of the logarithm.
    pub fn sigma(&self) -> f64 {
        self.jumps.law.sigma
    }
}

#[derive(Clone, Debug)]
struct Lognormal {
    sigma: f64,
}

impl JumpLaw for Lognormal {
    fn pdf(&self, u: f64) -> f64 {
        (-0.5 * (u.ln() / self.sigma).powi(2)).exp() / u / (self.sigma * TAU.sqrt())
    }

    fn sf(&self, u: f64) -> f64 {
        0.5 * xsf::erfc(u.ln() / (SQRT_2 * self.sigma))
    }

    fn ln_pdf(&self, u: f64) -> f64 {
        -0.5 * (u.ln() / self.sigma).powi(2) - u.ln() - (self.sigma * TAU.sqrt()).ln()
    }

    fn ln_sf(&self, u: f64) -> f64 {
        xsf::log_ndtr(-u.ln() / self.sigma)
    }
}

impl Unimodal for Lognormal {
    fn mean(&self) -> f64 {
        (0.5 * self.sigma * self.sigma).exp()
    }

    fn near_zero(&self) -> NearZero {
        NearZero::Vanishing
    }
}

delegate_to_jumps!(LognormalJumps);
