//! What the search asks of a likelihood, and what the bounds need of its maximum.

use first_passage_numerics::Estimate;
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// The limits of a coordinate that is a logarithm: a factor of 1e13 either way from the scale of the data.
pub(crate) const WIDE: (f64, f64) = (-30.0, 30.0);

/// The log-likelihood of one family for one set of data.
pub(crate) trait Likelihood: Send + Sync {
    /// Its value and numerical error.
    fn at(&self, coordinates: &[f64]) -> Estimate;

    /// The parameters, each through the link function of its range.
    fn links(&self, coordinates: &[f64]) -> Vec<f64>;

    /// The coordinates with those that known parameters determine.
    fn all_coordinates(&self, coordinates: &[f64]) -> Vec<f64> {
        coordinates.to_vec()
    }

    /// Where to start searching.
    fn starts(&self) -> Vec<Vec<f64>>;

    /// The least and the greatest value of each coordinate. A search that ends there has found a boundary.
    fn limits(&self) -> Vec<(f64, f64)>;

    /// A close approximation that costs much less, if there is one.
    fn condensed(&self) -> Option<Arc<dyn Likelihood>>;
}

/// A regular maximum.
#[derive(Clone)]
pub(crate) struct RegularMaximum {
    /// The likelihood, condensed where that changes nothing.
    pub(crate) likelihood: Arc<dyn Likelihood>,
    pub(crate) at: DVector<f64>,
    /// The principal axes of the inverse of the observed information, as columns one standard error long.
    pub(crate) axes: DMatrix<f64>,
}
