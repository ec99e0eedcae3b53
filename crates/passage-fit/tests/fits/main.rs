//! Fits held against closed forms and identities. All data are simulated or made up.

mod inspections;
mod lifetimes;
mod records;
mod wear;

use passage_fit::{Fit, Warning};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// The 97.5% point of the standard normal law.
const Z: f64 = 1.959_963_984_540_054;

fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

#[track_caller]
fn assert_close(found: f64, truth: f64, tolerance: f64) {
    assert!((found - truth).abs() <= tolerance * truth.abs(), "{found:e}, not {truth:e}");
}

fn values(fit: &Fit) -> Vec<f64> {
    fit.parameters().iter().map(|parameter| parameter.value()).collect()
}

/// The warning that it does not fit.
fn departure(fit: &Fit) -> Option<String> {
    fit.warnings()
        .iter()
        .find(|warning| matches!(warning, Warning::DoesNotFit { .. }))
        .map(ToString::to_string)
}

#[track_caller]
fn assert_unbounded(fit: &Fit) {
    assert!(fit.parameters().iter().all(|p| p.bounds().is_none() && p.standard_error().is_none()), "{fit:?}");
}
