//! One member of a family of wear, as the coordinates of the search state it.

use super::processes::{Closed, Increment};
use super::readings::Step;
use crate::covariate::ln_stretch;

/// The *clock* of a unit is (t/stretch)^b, scaled so that a typical step spans 1.
#[derive(Clone, Copy)]
pub(crate) struct Wear<'a> {
    /// The coordinates of the family.
    pub(super) own: &'a [f64],
    pub(crate) power: f64,
    pub(super) spread: Option<f64>,
    /// In the unit of the levels.
    pub(super) noise: Option<f64>,
    pub(crate) slopes: &'a [f64],
    /// The span of a typical step before the scaling.
    pub(super) ln_typical_span: f64,
    /// The unit of the levels, which is a typical rise.
    pub(super) unit: f64,
    pub(super) resolution: Option<f64>,
}

/// ln(end^b − start^b).
pub(super) fn ln_span(start: f64, end: f64, power: f64) -> f64 {
    if power == 1.0 {
        return (end - start).ln();
    }
    power * end.ln() + (-(power * ((start - end) / end).ln_1p()).exp_m1()).ln()
}

impl Wear<'_> {
    /// The standard deviation of a reading, as the user measures it.
    pub(crate) fn noise_of_level(&self) -> Option<f64> {
        Some(self.noise? * self.unit)
    }

    /// The logarithm of the advance of t^b while the clock of a unit under this stress advances by 1.
    pub(crate) fn ln_tick(&self, stress: &[f64]) -> f64 {
        self.ln_typical_span + self.power * ln_stretch(self.slopes, stress)
    }

    /// The logarithm of the advance of the clock during a step.
    pub(super) fn ln_span(&self, step: Step, stress: &[f64]) -> f64 {
        ln_span(step.start, step.end, self.power) - self.ln_tick(stress)
    }

    /// The law of the rise over a span, of a unit whose Z is 1.
    pub(super) fn increment(&self, closed: Closed, ln_span: f64) -> Increment {
        closed.increment(self.own[0] + ln_span, self.own[1] + ln_span)
    }
}
