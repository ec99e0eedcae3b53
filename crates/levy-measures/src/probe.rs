//! What can be learnt of an exponent from its values alone.

/// The relative rounding noise of `f` near `at`, from sixth differences, in which a smooth part cancels.
pub(crate) fn noise(f: impl Fn(f64) -> f64, at: f64) -> f64 {
    // Neither dyadic nor tiny, so that the steps of a cancelling formula show.
    const STEP: f64 = 0.001_414_213_562;
    const SIXTH_DIFFERENCE: [f64; 7] = [1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0];
    let samples: [f64; 14] = std::array::from_fn(|k| f(at * (1.0 + STEP * k as f64)));
    let difference =
        |window: &[f64]| window.iter().zip(SIXTH_DIFFERENCE).map(|(y, c)| y / samples[0] * c).sum::<f64>();
    let scatter = (samples.windows(7).map(|w| difference(w).powi(2)).sum::<f64>() / (8.0 * 924.0)).sqrt();
    // A step too coarse to show in the window still shows as a wrong slope: φ(s)/s falls, and φ rises.
    let (below, here, above) = (f(0.75 * at), samples[0], f(1.5 * at));
    let is_stuck = samples[0] == samples[13] && below != above;
    let coarse = if is_stuck { ((above - below) / here).abs() } else { 0.0 };
    let total = 4.0 * f64::EPSILON + 6.0 * scatter + coarse;
    if total.is_nan() { f64::INFINITY } else { total }
}

/// The positive limit of `f` at ∞, if it has reached one or approaches one like a power.
pub(crate) fn limit(f: impl Fn(f64) -> f64) -> Option<f64> {
    let rungs: Vec<f64> =
        (1..=6).map(|k| f(2f64.powi(60 * k))).take_while(|y| y.is_finite() && *y > 0.0).collect();
    let aitken = |a: f64, b: f64, c: f64| {
        ((c - b).abs() < (b - a).abs()).then(|| c - (c - b).powi(2) / (c - b - (b - a)))
    };
    match rungs[..] {
        [.., c, d] if (d - c).abs() <= 1e-13 * d => Some(d),
        [.., a, b, c, d] => {
            let (earlier, later) = (aitken(a, b, c)?, aitken(b, c, d)?);
            ((later - earlier).abs() <= 1e-9 * later && later > 1e-6 * d).then_some(later)
        }
        _ => None,
    }
}
