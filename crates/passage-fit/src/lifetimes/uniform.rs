//! The uniform law, whose likelihood has no regular maximum: it is greatest where the support just holds the data.

use super::records::Ages;
use crate::Status;
use crate::sample::weighted_sum;
use crate::search::{Maximum, WIDE};
use first_passage_numerics::Estimate;
use first_passage_toolkit::search;

pub(super) fn maximum(ages: &Ages) -> Maximum {
    let low = ages.failures[0].iter().map(|point| point.x).fold(f64::INFINITY, f64::min);
    let last = ages.failures[0].iter().chain(&ages.survivals).map(|point| point.x).fold(0.0, f64::max);
    let log_likelihood = |high: f64| -> Estimate {
        let ln_survival = |x: f64| ((high - x.max(low)) / (high - low)).ln();
        weighted_sum(&ages.failures[0], |_| -(high - low).ln())
            + weighted_sum(&ages.survivals, |point| ln_survival(point.x))
            - weighted_sum(&ages.entries, |point| ln_survival(point.x))
    };
    // Censored units can push the upper end beyond the last age.
    let beyond = |ln_margin: f64| last + (last - low) * ln_margin.exp();
    let best = search::minimum(|v| -log_likelihood(beyond(v)).value, WIDE.0, WIDE.1, 1e-9);
    let is_last_best = log_likelihood(last).value >= log_likelihood(beyond(best)).value;
    let high = if is_last_best { last } else { beyond(best) };
    let status = Status::Boundary("low is the first failure, as in every fit of a uniform law".to_owned());
    Maximum { coordinates: vec![low, high], height: log_likelihood(high), status, peak: None }
}
