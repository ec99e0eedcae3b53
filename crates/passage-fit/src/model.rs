use crate::Range;
use levy_measures::Subordinator;
use std::fmt;
use std::sync::Arc;

/// The parameters that have these links.
pub(crate) fn values_of(ranges: impl Iterator<Item = Range>, links: &[f64]) -> Vec<f64> {
    ranges.zip(links).map(|(range, &link)| range.value(link)).collect()
}

/// One member of a fitted family: the best one, or one on the rim of the confidence region, at which [`Fit::predict`](crate::Fit::predict) asks for a
/// quantity.
#[derive(Clone)]
pub struct FittedModel {
    pub(crate) subordinator: Arc<dyn Subordinator>,
    pub(crate) values: Vec<f64>,
    pub(crate) power: f64,
    pub(crate) coordinates: Vec<f64>,
}

impl FittedModel {
    /// The subordinator D, under the stress at which the answers hold. With a random rate, a unit's level is D/Z.
    pub fn subordinator(&self) -> Arc<dyn Subordinator> {
        Arc::clone(&self.subordinator)
    }

    /// The exponent b of the level D(t^b). It is 1 unless it was fitted.
    pub fn power(&self) -> f64 {
        self.power
    }

    /// The values of the parameters, in the order of [`Fit::parameters`](crate::Fit::parameters).
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

impl fmt::Debug for FittedModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FittedModel").field("values", &self.values).finish_non_exhaustive()
    }
}
