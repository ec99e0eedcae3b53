//! U′, atoms apart, whose transform is 1/φ less its limit at ∞.

use super::Power;
use crate::{Engine, Envelope, Expansion, Input, Parts, Point, PowerForm, Products, Transform};
use first_passage_numerics::Estimate;
use first_passage_toolkit::complex::recip;
use first_passage_toolkit::{UNKNOWN, within};
use laplace_rules::{InitialValue, initial_value};
use levy_measures::Complex64 as C;

/// G = s/φ, or s·f/(mφ) for a compound Poisson process of rate m whose jumps have the transform f.
#[derive(Clone, Copy, Debug)]
pub struct Density {
    jumps: Option<JumpsError>,
}

/// The relative error of f/φ for a compound Poisson process.
#[derive(Clone, Copy, Debug)]
pub struct JumpsError {
    /// The rate of the jumps.
    pub mass: f64,
    is_provided: bool,
}

impl JumpsError {
    /// `None` unless the model is compound Poisson without drift.
    pub fn of(engine: &Engine) -> Option<Self> {
        let mass = engine.exponent_limit();
        mass.is_finite().then(|| Self { mass, is_provided: engine.provides(Input::Jumps) })
    }

    /// The error at a point, given that of φ.
    #[inline]
    pub fn at(self, point: &Point, exponent_error: f64) -> f64 {
        let share = (point.input.l1_norm() / self.mass).max(f64::MIN_POSITIVE);
        if self.is_provided {
            // A small transform is the exponential of a large number, and its parts may have underflowed.
            let of_underflow = crate::LEAST_TRANSFORM / point.input.l1_norm().max(f64::MIN_POSITIVE);
            exponent_error + f64::EPSILON * (2.0 * crate::transform::log_magnitude(share) + of_underflow)
        } else {
            (exponent_error + f64::EPSILON) * (1.0 + point.exponent.l1_norm() / (self.mass * share))
        }
    }
}

impl Density {
    /// The density of this model's renewal measure.
    pub fn of(engine: &Engine) -> Self {
        Self { jumps: JumpsError::of(engine) }
    }
}

impl Transform for Density {
    fn parameters(&self) -> [f64; 4] {
        [0.0; 4]
    }

    fn input(&self) -> Input {
        if self.jumps.is_some() { Input::Jumps } else { Input::Exponent }
    }

    #[inline]
    fn value(&self, point: &Point) -> C {
        let mean = recip(point.exponent);
        point.s * self.jumps.map_or(mean, |jumps| point.input * mean / jumps.mass)
    }

    #[inline]
    fn accuracy(&self, point: &Point, exponent_error: f64) -> f64 {
        self.jumps.map_or(exponent_error, |jumps| jumps.at(point, exponent_error))
    }

    fn envelope(&self) -> Envelope {
        Power::MEAN.envelope()
    }

    fn at_zero(&self, engine: &Engine) -> Estimate {
        let accuracy = engine.exponent_error(1.0);
        if engine.drift() > 0.0 {
            return within(1.0 / engine.drift(), engine.exponent_error(f64::INFINITY));
        }
        let Some(jumps) = self.jumps else {
            let is_settled = engine.exponent_error(f64::INFINITY).is_finite();
            return if is_settled { Estimate::exact(f64::INFINITY) } else { UNKNOWN };
        };
        // Where a subtraction has lost half the digits, no greater s is tried.
        let value = |s: f64| match engine.point(Input::Jumps, s.into()) {
            point if jumps.at(&point, accuracy) > f64::EPSILON.sqrt() => f64::NAN,
            point => self.value(&point).re,
        };
        match initial_value(value) {
            InitialValue::Finite(found) => found * within(1.0, 4.0 * accuracy),
            InitialValue::Unbounded => Estimate::exact(f64::INFINITY),
            InitialValue::Unknown => UNKNOWN,
        }
    }

    fn is_density(&self) -> bool {
        true
    }

    fn is_stieltjes(&self) -> bool {
        true
    }

    fn expansion(&self) -> Option<&dyn Expansion> {
        Some(self)
    }

    fn power_form(&self) -> Option<PowerForm> {
        Power::MEAN.power_form()
    }
}

impl Expansion for Density {
    fn multiply(&self, jumps: f64, parts: &[Parts], terms: &mut Products) {
        Power::MEAN.multiply(jumps, parts, terms);
        terms.times(parts.iter().map(|parts| parts.undelayed.s));
    }

    fn log_coefficient(&self, jumps: f64) -> f64 {
        Power::MEAN.log_coefficient(jumps)
    }
}
