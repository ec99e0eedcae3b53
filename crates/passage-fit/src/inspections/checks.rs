//! Signs in the increments that the bounds of a fit are too narrow.

use super::likelihood::{Step, ln_span};
use crate::Warning;

/// One process gives the warning that units differ about once in a hundred fits.
const SIGNIFICANCE: f64 = 0.01;
/// With more equal readings than this share, rounding moves an estimate by a good part of its standard error.
const FEW_TIES: f64 = 0.05;

/// A one-way analysis of variance of the rates of growth. For any subordinator of finite variance, an increment's mean
/// and variance are both proportional to its span, so each rate is weighted by its span.
///
/// The steps of one unit are next to each other.
pub(super) fn units_differ(steps: &[Step], power: f64) -> Option<Warning> {
    let last = steps.iter().map(|step| step.end).fold(0.0, f64::max);
    let largest = steps.iter().map(|step| step.rise).fold(0.0, f64::max);
    let span = |step: &Step| ln_span(step.start / last, step.end / last, power).exp();
    let rate = |steps: &[Step]| {
        steps.iter().map(|step| step.rise / largest).sum::<f64>() / steps.iter().map(span).sum::<f64>()
    };
    let (common_rate, mut between, mut within, mut units) = (rate(steps), 0.0, 0.0, 0.0);
    for unit in steps.chunk_by(|a, b| a.unit == b.unit) {
        let own_rate = rate(unit);
        for step in unit {
            let span = span(step);
            between += span * (own_rate - common_rate).powi(2);
            within += span * (step.rise / largest / span - own_rate).powi(2);
        }
        units += 1.0;
    }
    let (freedom_between, freedom_within) = (units - 1.0, steps.len() as f64 - units);
    if freedom_between < 1.0 || freedom_within < 1.0 {
        return None;
    }
    let variance_ratio = (between / freedom_between) / (within / freedom_within);
    let p_value = xsf::fdtrc(freedom_between, freedom_within, variance_ratio);
    (p_value < SIGNIFICANCE).then_some(Warning::UnitsDiffer { variance_ratio, p_value })
}

pub(super) fn coarse_readings(steps: &[Step]) -> Option<Warning> {
    let share_of_zeros = steps.iter().filter(|step| step.rise == 0.0).count() as f64 / steps.len() as f64;
    (share_of_zeros > FEW_TIES).then_some(Warning::CoarseReadings { share_of_zeros })
}
