//! The quantiles of a fitted law of lifetimes.

use first_passage::{Error, Estimate, Fit, Prediction, Range};

/// The relative error allowed for in a closed-form survival function, of which the incomplete gamma loses most.
const TAIL_ERROR: f64 = 1e-12;

/// For each share, the age by which so many new units have failed.
pub fn quantiles(fit: &Fit, shares: &[f64]) -> Result<Vec<Prediction>, Error> {
    fit.predict(Range::Positive, |model| {
        let law = model.subordinator();
        let age = |survivors: f64| crossing(|age| law.tail(age).unwrap_or(f64::NAN), survivors);
        let quantile = |share: &f64| {
            let [early, late] = [TAIL_ERROR, -TAIL_ERROR].map(|error| age((1.0 - share) * (1.0 + error)));
            let value = age(1.0 - share);
            let error = (late - value).max(value - early) + f64::EPSILON * value;
            if (early + value + late).is_finite() { Estimate::new(value, error) } else { Estimate::UNKNOWN }
        };
        Ok(shares.iter().map(quantile).collect())
    })
}

/// The age at which a falling `tail` reaches `level`, by bisection. It is not finite if there is none to be found.
///
/// The toolkit's search has a budget of steps. This one ends on adjacent doubles, even 300 decades below its start.
fn crossing(tail: impl Fn(f64) -> f64, level: f64) -> f64 {
    if level >= 1.0 {
        return 0.0;
    }
    let (mut low, mut high) = (0.0, 1.0_f64);
    while high.is_finite() && tail(high) > level {
        (low, high) = (high, 2.0 * high);
    }
    loop {
        let middle = f64::midpoint(low, high);
        if middle <= low || middle >= high {
            return high;
        }
        match tail(middle) {
            share if share.is_nan() => return share,
            share if share > level => low = middle,
            _ => high = middle,
        }
    }
}
