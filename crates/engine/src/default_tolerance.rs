//! The tolerance that each quantity must meet unless another is set.

use first_passage_numerics::Tolerance;
use first_passage_toolkit::tolerance;
use levy_measures::Subordinator;

/// For U and the moments of E at one time: tol 1e-10.
pub const MEAN: Tolerance = tolerance(1e-10, 0.0);

/// For relaxation: tol 1e-10, atol 1e-300, below which doubles begin to lose digits.
pub const RELAXATION: Tolerance = tolerance(1e-10, 1e-300);

/// For each part of the relaxation at a complex q, which may pass through 0: tol 1e-10, atol 1e-10.
pub const COMPLEX_RELAXATION: Tolerance = tolerance(1e-10, 1e-10);

/// For differences and integrals of those, such as variances, covariances, increments and joint moments: tol 1e-8.
pub const DERIVED: Tolerance = tolerance(1e-8, 0.0);

/// For densities, probabilities and quantiles: tol 1e-8, atol 1e-50.
pub const LAW: Tolerance = tolerance(1e-8, 1e-50);

/// For the mean number of renewals: tol 1e-10, atol 1e-100. That is far below any count that matters, and far above
/// where its transform underflows.
pub const RENEWALS: Tolerance = tolerance(1e-10, 1e-100);

/// For their variance, which is close to 0 between the steps of a nearly periodic law: tol 1e-8, atol 1e-9.
pub const RENEWAL_VARIANCE: Tolerance = tolerance(1e-8, 1e-9);

/// For U′: that of [`MEAN`] if the Lévy density is completely monotone. Otherwise U′ may vanish between the steps of U,
/// and it is tol 1e-8, atol 1e-11.
pub fn renewal_density(model: &dyn Subordinator) -> Tolerance {
    if crate::is_smooth(model) { MEAN } else { tolerance(1e-8, 1e-11) }
}
