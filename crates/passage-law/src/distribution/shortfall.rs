//! 𝔼(t − D(x))₊, the integral of P(D(x) ≤ y) up to the level t. It has G = e^(−xφ)/s.

use super::transform::Law;
use super::{Function, Level, Sums};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::complex::recip;
use first_passage_toolkit::{UNKNOWN, within};
use levy_measures::Complex64 as C;
use passage_engine::{Engine, Envelope, Expansion, Parts, Point, Products, Transform};

/// In units of the `level`.
struct Shortfall {
    law: Law,
    level: f64,
}

impl Transform for Shortfall {
    fn parameters(&self) -> [f64; 4] {
        let [function, x, ..] = self.law.parameters();
        [function, x, self.level, 0.0]
    }

    fn value(&self, point: &Point) -> C {
        self.law.value(point) * recip(point.s * self.level)
    }

    fn scaled_values(&self, points: &[Point], log_scale: f64) -> Vec<C> {
        let values = self.law.scaled_values(points, log_scale).into_iter();
        values.zip(points).map(|(value, point)| value * recip(point.s * self.level)).collect()
    }

    fn accuracy(&self, point: &Point, exponent_error: f64) -> f64 {
        self.law.accuracy(point, exponent_error) + f64::EPSILON
    }

    fn log_size(&self, point: &Point) -> f64 {
        self.law.log_size(point) - (point.s.re * self.level).ln()
    }

    /// Wherever a ripple can lie, |s| is above one over the level.
    fn envelope(&self) -> Envelope {
        self.law.envelope()
    }

    fn at_zero(&self, _: &Engine) -> Estimate {
        Estimate::exact(0.0)
    }

    fn is_integral(&self) -> bool {
        true
    }

    fn expansion(&self) -> Option<&dyn Expansion> {
        Some(self)
    }
}

impl Expansion for Shortfall {
    fn multiply(&self, jumps: f64, parts: &[Parts], terms: &mut Products) {
        self.law.multiply(jumps, parts, terms);
        terms.times(parts.iter().map(|parts| recip(parts.undelayed.s * self.level)));
    }

    fn log_coefficient(&self, jumps: f64) -> f64 {
        self.law.log_coefficient(jumps)
    }
}

impl Level<'_> {
    /// For `x` > 0, and a model with jumps.
    pub(crate) fn shortfall(self, x: f64, wanted: Tolerance) -> Estimate {
        let (Some(jumps), left) = (&self.parts.jumps, (-self.parts.drift).mul_add(x, self.t)) else {
            return UNKNOWN;
        };
        let rounding = within(1.0, 2.0 * f64::EPSILON * self.t / left);
        if !jumps.is_staircase() {
            let law = Law::new(jumps, Function::Survival, left, x, 0.0);
            return jumps.invert(&Shortfall { law, level: left }, left, wanted) * left * rounding;
        }
        let Some(atoms) = Sums::new(jumps, left).and_then(|sums| sums.probabilities(x)) else {
            return UNKNOWN;
        };
        atoms
            .into_iter()
            .map(|(y, mass)| mass * Estimate::new((left - y).max(0.0), f64::EPSILON * y))
            .sum::<Estimate>()
            * rounding
    }
}
