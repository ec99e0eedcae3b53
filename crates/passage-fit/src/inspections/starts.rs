//! Where the search for a model of wear begins.

use super::readings::Readings;
use super::wear::Wear;
use crate::family::{Family, Kind};
use crate::sample::Point;
use first_passage_toolkit::sort_by;
use std::f64::consts::TAU;

/// Estimates by the method of moments, on a plain clock and in the unit of the levels.
pub(super) struct Moments {
    /// Of an increment over the typical span.
    pub(super) ln_mean: f64,
    pub(super) ln_shape: f64,
    pub(super) ln_spread: f64,
    pub(super) ln_noise: f64,
}

impl Moments {
    pub(super) fn new(readings: &Readings, wear: &Wear) -> Self {
        let scaled = |step| (wear.ln_span(step, &[]).exp(), step.rise / wear.unit);
        let count = readings.step_count() as f64;
        let wholes = || readings.moving().map(|unit| scaled(unit.whole()));
        let mean = wholes().map(|whole| whole.1).sum::<f64>() / count;
        let (mut variance, mut covariance) = (0.0, 0.0);
        for unit in readings.moving() {
            let mut before = 0.0;
            for (span, rise) in unit.steps().map(scaled) {
                let residual = rise - mean * span;
                (variance, covariance) =
                    (variance + residual * residual / count, covariance + residual * before / count);
                before = residual;
            }
        }
        // An error adds to one increment what it takes from the next. The search must not begin with either part near 0.
        let noise =
            if readings.has_noise { (-covariance).clamp(0.1 * variance, 0.4 * variance) } else { 0.0 };
        let spread =
            wholes().map(|(span, rise)| span * (rise / span / mean - 1.0).powi(2)).sum::<f64>() / count;
        Self {
            ln_mean: mean.ln(),
            ln_shape: (mean * mean / (variance - 2.0 * noise)).ln(),
            ln_spread: 0.5 * spread.clamp(0.01, 1.0).ln(),
            ln_noise: 0.5 * noise.ln(),
        }
    }
}

/// Shocks of nearly equal size put a peak of the likelihood at each size that divides the increments. Those sizes show as
/// peaks of the mean of cos(2π·rise/size). Returns the coordinates of a narrow law of jumps at the highest.
pub(super) fn of_shocks(family: &Family, rises: &[Point], ln_unit: f64) -> Vec<Vec<f64>> {
    /// The scan reaches sizes of which a mean rise holds so many, and a scan this long resolves its peaks.
    const MOST_SHOCKS: f64 = 30.0;
    const STEPS: usize = 2000;
    const MOST_RISES: usize = 500;
    /// A peak counts if it is so many standard errors high, and so many of them are tried.
    const SIGNIFICANT: f64 = 3.3;
    const PEAKS: usize = 2;
    let Kind::Jumps(law) = family.kind() else { return Vec::new() };
    let rises: Vec<f64> = rises.iter().map(|rise| rise.x).filter(|&rise| rise > 0.0).collect();
    let rises: Vec<f64> = rises.iter().copied().step_by(rises.len().div_ceil(MOST_RISES)).collect();
    let (count, mean) = (rises.len() as f64, rises.iter().sum::<f64>() / rises.len() as f64);
    let wave = |step: usize| {
        let shocks = 0.7 + MOST_SHOCKS * step as f64 / STEPS as f64;
        (shocks, rises.iter().map(|rise| (TAU * shocks * rise / mean).cos()).sum::<f64>() / count)
    };
    let scan: Vec<(f64, f64)> = (0..STEPS).map(wave).collect();
    let is_peak = |three: &&[(f64, f64)]| {
        three[1].1 > three[0].1.max(three[2].1).max(SIGNIFICANT / (2.0 * count).sqrt())
    };
    let mut peaks: Vec<(f64, f64)> = scan.windows(3).filter(is_peak).map(|three| three[1]).collect();
    sort_by(&mut peaks, |peak| -peak.1);
    let start = |&(shocks, height): &(f64, f64)| {
        // The sum of n sizes of variation v damps the wave by exp(−2π²nv²). Sizes that are all equal have no density.
        let variation = (-2.0 * height.ln() / shocks).sqrt() / TAU;
        (variation > 1e-4).then(|| [vec![ln_unit - (mean / shocks).ln()], (law.start)(variation)].concat())
    };
    peaks.iter().filter(|_| law.limits.len() > 1).filter_map(start).take(PEAKS).collect()
}
