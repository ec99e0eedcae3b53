use super::common::delegate_to_jumps;
use crate::entry::{Alias, Entry, Range, between, shared};
use crate::tabulated::{NearZero, POINTS, TabulatedLaw, Unimodal};
use crate::{Error, JumpLaw};
use first_passage_toolkit::vector::real;

/// The error of the vector power grows with the shape, and the exponential magnifies it by the hazard. Within these
/// limits of both, it stays below the noise that the fitter allows.
const QUICK_SHAPE: f64 = 4.0;
const QUICK_HAZARD: f64 = 100.0;

/// Jumps at rate 1 with a Weibull law.
///
/// # Parameters
///
/// The shape, from 0.05 to 1000, and a positive scale.
///
/// # Formula
///
/// A jump exceeds x with probability exp(−(x/scale)^shape).
///
/// # Example
///
/// ```
/// use levy_measures::{WeibullJumps, Subordinator};
/// let model = WeibullJumps::new(2.0, 3.0)?;
/// assert_eq!(model.tail(3.0), Some((-1f64).exp()));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent comes from a table of the density, and is good to 13 or 14 digits.
///
/// # Source
///
/// A jump is SciPy's `weibull_min(shape, scale=scale)`.
#[derive(Clone, Debug)]
pub struct WeibullJumps {
    jumps: TabulatedLaw<Weibull>,
}

impl WeibullJumps {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "weibull_jumps",
        description: "jumps with tail exp(-(x/scale)^shape)",
        parameters: &[("shape", between!(0.05, 1000), 2.0), ("scale", Range::POSITIVE, 1.0)],
        aliases: &[
            Alias::same("beta", "shape"),
            Alias::same("eta", "scale"),
            Alias::reciprocal("rate", "scale"),
        ],
        build: |p| shared(Self::new(p[0], p[1])),
    };

    /// Weibull jumps of this `shape` and `scale`.
    ///
    /// # Errors
    ///
    /// Unless 0.05 ≤ `shape` ≤ 1000, and `scale` is finite and positive.
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        let [shape, scale] = Self::ENTRY.check([shape, scale])?;
        Ok(Self { jumps: TabulatedLaw::new(Weibull { shape }, scale)? })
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
struct Weibull {
    shape: f64,
}

#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn quick_densities(shape: f64, sizes: &[f64; POINTS]) -> Option<[f64; POINTS]> {
    let (mut densities, mut are_accurate) = ([0.0; POINTS], true);
    for k in 0..POINTS {
        let hazard = real::powf(sizes[k], shape);
        densities[k] = hazard * real::exp(-hazard) * shape / sizes[k];
        are_accurate &= hazard <= QUICK_HAZARD;
    }
    are_accurate.then_some(densities)
}

impl JumpLaw for Weibull {
    fn pdf(&self, u: f64) -> f64 {
        let hazard = u.powf(self.shape).min(f64::MAX);
        if hazard.is_normal() { hazard * (-hazard).exp() * self.shape / u } else { self.ln_pdf(u).exp() }
    }

    fn ln_pdf(&self, u: f64) -> f64 {
        self.shape.ln() + (self.shape - 1.0) * u.ln() + self.ln_sf(u)
    }

    fn ln_sf(&self, u: f64) -> f64 {
        -u.powf(self.shape)
    }
}

impl Unimodal for Weibull {
    fn densities(&self, sizes: &[f64; POINTS]) -> [f64; POINTS] {
        let quick = (self.shape <= QUICK_SHAPE).then(|| quick_densities(self.shape, sizes));
        quick.flatten().unwrap_or_else(|| sizes.map(|u| self.pdf(u)))
    }

    fn mean(&self) -> f64 {
        xsf::gamma(1.0 + 1.0 / self.shape)
    }

    fn near_zero(&self) -> NearZero {
        NearZero::Series { index: self.shape, ratio: |j| -1.0 / j }
    }
}

delegate_to_jumps!(WeibullJumps);
