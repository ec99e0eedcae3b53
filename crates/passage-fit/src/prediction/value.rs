use first_passage_numerics::Estimate;

/// A quantity of the fitted model, with its numerical error and its statistical bounds apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prediction {
    pub(super) estimate: Estimate,
    pub(super) bounds: Option<(f64, f64)>,
}

impl Prediction {
    /// The bounds are widened to hold the value, which they may miss by rounding.
    pub(super) fn new(estimate: Estimate, bounds: Option<[f64; 2]>) -> Self {
        Self {
            estimate,
            bounds: bounds.map(|[lower, upper]| (lower.min(estimate.value), upper.max(estimate.value))),
        }
    }

    /// The value at the fitted parameters, with the numerical error of computing it.
    pub fn estimate(self) -> Estimate {
        self.estimate
    }

    /// The lower and upper confidence bounds. `None` if the fit is not regular, or if the quantity cannot be computed
    /// well enough over the whole confidence region.
    pub fn bounds(self) -> Option<(f64, f64)> {
        self.bounds
    }
}
