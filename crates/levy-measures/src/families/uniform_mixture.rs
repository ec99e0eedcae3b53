use super::common::{ELEMENTARY, Phi, completely_monotone, exponent_by_formula};
use super::stable_mixture::{MixedMeasure, mixed_coefficients, steepness};
use crate::entry::{Entry, shared};
use crate::tabulated::gauss_nodes;
use crate::{Complex64, Estimate, Growth, Subordinator};
use first_passage_toolkit::vector::{Formula, Functions};

static MEASURE: MixedMeasure = MixedMeasure::new();

/// The uniform mixture of stable subordinators, whose U grows like ln t.
///
/// # Parameters
///
/// None.
///
/// # Formula
///
/// φ(s) = ∫₀¹ s^β dβ = (s − 1)/ln s.
///
/// # Example
///
/// ```
/// use levy_measures::{UniformMixture, Subordinator};
/// assert_eq!(UniformMixture::new().exponent(1.0.into()).re, 1.0);
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent is good to a few units in the last place. The mean is infinite.
///
/// # Source
///
/// Veillette and Taqqu (arXiv:0904.4232), section 4.3.3.
#[derive(Clone, Copy, Debug, PartialEq, Default)]
#[non_exhaustive]
pub struct UniformMixture;

impl UniformMixture {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "uniform_mixture",
        description: "(s - 1)/ln(s)",
        parameters: &[],
        aliases: &[],
        build: |_| shared(Ok(Self)),
    };

    /// The uniform mixture, which has no parameters.
    pub fn new() -> Self {
        Self
    }
}

impl Formula for Phi<'_, UniformMixture> {
    #[inline(always)]
    fn at<F: Functions>(&self, s: Complex64) -> Complex64 {
        let excess = s - 1.0;
        let phi = excess * F::recip(if excess.l1_norm() < 0.5 { F::ln_1p(excess) } else { F::ln(s) });
        if excess.l1_norm() < 1e-9 { 1.0 + 0.5 * excess } else { phi }
    }
}

impl Subordinator for UniformMixture {
    completely_monotone!();
    exponent_by_formula!();

    fn exponent_error(&self, _modulus: f64) -> f64 {
        ELEMENTARY
    }

    fn mean(&self) -> Option<f64> {
        Some(f64::INFINITY)
    }

    fn levy_density(&self, x: f64) -> Option<f64> {
        Some(MEASURE.density_times_size(x, uniform_nodes) / x)
    }

    fn tail(&self, x: f64) -> Option<f64> {
        Some(MEASURE.tail(x, uniform_nodes))
    }

    fn ln_levy_density(&self, x: f64) -> Option<f64> {
        Some(MEASURE.density_times_size(x, uniform_nodes).ln() - x.ln())
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        mixed_coefficients(self, uniform_nodes(lambda), lambda, count)
    }

    fn growth_near_zero(&self) -> Option<Growth> {
        Some(Growth::power(1.0, 0.0).with_logarithm(-1.0, 0.0))
    }

    fn growth_near_infinity(&self) -> Option<Growth> {
        Some(Growth::power(1.0, 1.0).with_logarithm(-1.0, 0.0))
    }
}

fn uniform_nodes(scale: f64) -> impl Iterator<Item = (f64, f64)> {
    gauss_nodes(0.0, 1.0, steepness(scale))
}
