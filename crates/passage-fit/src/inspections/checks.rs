//! Signs in the increments that the bounds of a fit are too narrow.

use super::readings::{Readings, Step, Unit};
use super::wear::Wear;
use crate::Warning;
use crate::diagnosis::SIGNIFICANCE;

/// With more equal readings than this share, rounding moves an estimate by a good part of its standard error.
const FEW_TIES: f64 = 0.05;

/// A one-way analysis of variance of the rates of growth. For any subordinator of finite variance, an increment's mean
/// and variance are both proportional to its span, so each rate is weighted by its span.
pub(super) fn units_differ(readings: &Readings, wear: &Wear) -> Option<Warning> {
    let scaled = |unit: &Unit, step: Step| (wear.ln_span(step, &unit.stress).exp(), step.rise / wear.unit);
    let wholes = readings.moving().map(|unit| scaled(unit, unit.whole()));
    let (span, rise) = wholes.clone().fold((0.0, 0.0), |sums, whole| (sums.0 + whole.0, sums.1 + whole.1));
    let (common_rate, mut between, mut within, mut units) = (rise / span, 0.0, 0.0, 0.0);
    for (unit, (span, rise)) in readings.moving().zip(wholes) {
        let own_rate = rise / span;
        between += span * (own_rate - common_rate).powi(2);
        for (span, rise) in unit.steps().map(|step| scaled(unit, step)) {
            within += span * (rise / span - own_rate).powi(2);
        }
        units += 1.0;
    }
    let (freedom_between, freedom_within) = (units - 1.0, readings.step_count() as f64 - units);
    if freedom_between < 1.0 || freedom_within < 1.0 {
        return None;
    }
    let variance_ratio = (between / freedom_between) / (within / freedom_within);
    let p_value = xsf::fdtrc(freedom_between, freedom_within, variance_ratio);
    (p_value < SIGNIFICANCE).then_some(Warning::UnitsDiffer { variance_ratio, p_value })
}

pub(super) fn coarse_readings(readings: &Readings) -> Option<Warning> {
    let share_of_zeros =
        readings.steps().filter(|(_, step)| step.rise == 0.0).count() as f64 / readings.step_count() as f64;
    (share_of_zeros > FEW_TIES).then_some(Warning::CoarseReadings { share_of_zeros })
}
