//! The extremes of quantities over a region of two parameters, from a walk round its rim in small steps.

use super::extremes::is_above_noise;
use crate::Range;
use first_passage_numerics::Estimate;

/// With three failures, so many points put the bounds of renewals within 0.1% of those of a scan of the rim.
pub(crate) const POINTS: usize = 64;

/// What a walk has seen of one quantity. Memory does not grow with the walk.
pub(super) struct RimExtremes {
    range: Range,
    centre: Estimate,
    /// The first two values and the last two, once there are so many.
    first: [f64; 2],
    last: [f64; 2],
    steps: usize,
    extremes: (f64, f64),
    noise: f64,
}

impl RimExtremes {
    pub(super) fn new(range: Range, centre: Estimate) -> Self {
        let (first, last, extremes) = ([f64::NAN; 2], [f64::NAN; 2], (centre.value, centre.value));
        Self { range, centre, first, last, steps: 0, extremes, noise: noise_of(centre) }
    }

    pub(super) fn visit(&mut self, found: Estimate) {
        self.noise = self.noise.max(noise_of(found));
        self.step_to(found.value);
    }

    fn step_to(&mut self, value: f64) {
        match self.first.get_mut(self.steps) {
            Some(first) => *first = value,
            None => {
                let turn = turning_value(self.range, [self.last[0], self.last[1], value]);
                self.extremes = (self.extremes.0.min(turn), self.extremes.1.max(turn));
            }
        }
        (self.last, self.steps) = ([self.last[1], value], self.steps + 1);
    }

    /// Closes the walk.
    pub(super) fn bounds(mut self) -> Option<(f64, f64)> {
        for value in self.first {
            self.step_to(value);
        }
        let lower = self.extremes.0.max(self.range.value(f64::NEG_INFINITY)).min(self.centre.value);
        let upper = self.extremes.1.min(self.range.value(f64::INFINITY)).max(self.centre.value);
        (self.noise.is_finite() && is_above_noise((lower, upper), self.centre.value, self.noise))
            .then_some((lower, upper))
    }
}

fn noise_of(found: Estimate) -> f64 {
    if found.value.is_finite() && found.error.is_finite() { found.error } else { f64::INFINITY }
}

/// The middle of three values, or if they turn there, the vertex of their parabola. Beside a cliff a parabola
/// overshoots, so it is drawn both through the values and through their links, and the nearer vertex counts.
fn turning_value(range: Range, values: [f64; 3]) -> f64 {
    let [before, middle, after] = values;
    if (before < middle) == (middle < after) && (before > middle) == (middle > after) {
        return middle;
    }
    let vertex = |[a, b, c]: [f64; 3]| b - 0.125 * (c - a) * ((c - a) / (a - 2.0 * b + c));
    let (plain, linked) = (vertex(values), range.value(vertex(values.map(|value| range.link(value)))));
    if (linked - middle).abs() < (plain - middle).abs() { linked } else { plain }
}
