//! Finds the bumps and kinks of a function of which only values can be had.

use first_passage_toolkit::sort_by;
/// The equal steps of one range. Their number is stated to users.
const STEPS: usize = 2048;
const KNOWN_STRIDE: usize = STEPS / 16;
/// The most places of one range. Each costs a piece of the integral.
const MAX_PLACES: usize = 32;
/// A fourth difference below this share of its values is their rounding.
const ROUNDING: f64 = 1e-13;

/// The end of step `k` from `low` to `high`. From a positive `low` the steps are equal in ln x.
fn step(low: f64, high: f64, k: usize) -> f64 {
    match k as f64 / STEPS as f64 {
        share if low > 0.0 => low * (high / low).powf(share),
        share => share * high,
    }
}

/// The ends of the steps, of which only every so many if the function is known to have no narrow feature.
pub(super) fn places(low: f64, high: f64, is_known: bool) -> impl Iterator<Item = f64> {
    (0..=STEPS).step_by(if is_known { KNOWN_STRIDE } else { 1 }).map(move |k| step(low, high, k))
}

/// The places between `low` and `high` at which the function is roughest.
pub(super) fn rough_places(function: impl Fn(f64) -> f64, low: f64, high: f64) -> Vec<f64> {
    let place = |k: usize| step(low, high, k);
    let values: Vec<f64> = (1..STEPS).map(|k| function(place(k))).collect();
    let roughness = |y: &[f64]| {
        let difference = (y[0] - 4.0 * y[1] + 6.0 * y[2] - 4.0 * y[3] + y[4]).abs();
        if difference > ROUNDING * y.iter().map(|y| y.abs()).sum::<f64>() { difference } else { 0.0 }
    };
    let differences: Vec<f64> = values.windows(5).map(roughness).collect();
    let is_peak = |run: &[f64]| {
        run[..3].iter().all(|&other| other < run[3]) && run[4..].iter().all(|&other| other <= run[3])
    };
    // Window k of the differences is centred on step k + 6.
    let mut peaks: Vec<(f64, f64)> = differences
        .windows(7)
        .enumerate()
        .filter(|run| is_peak(run.1))
        .map(|(k, run)| (run[3], place(k + 6)))
        .collect();
    sort_by(&mut peaks, |peak| -peak.0);
    peaks.into_iter().take(MAX_PLACES).map(|peak| peak.1).collect()
}
