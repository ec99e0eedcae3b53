//! What a statistic tells the engine.
//!
//! A statistic f(t) has the Laplace transform G(s)/s, where G depends on the model only through φ(s). It states G, how
//! G magnifies an error of φ, and where G is large. That is enough for every model. The rest buys speed or accuracy.

use crate::{Engine, Input, LEAST_TRANSFORM, Point};
use first_passage_numerics::Estimate;
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::vector;
use levy_measures::Complex64 as C;
use std::any::Any;

/// The logarithm of a size of G below which its values along a line begin to underflow.
pub const LOG_FLOOR: f64 = -640.0;

/// A bound on |G| in terms of φ; for a density, on |G/s|. It tells where φ makes the inverse ripple.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Envelope {
    /// weight·|φ + shift ± i·frequency|^−order, for whichever sign makes that greater.
    Pole {
        /// The logarithm of the weight.
        log_weight: f64,
        /// How far left of φ = 0 the pole lies.
        shift: f64,
        /// How far from the real axis it lies.
        frequency: f64,
        /// Its order.
        order: f64,
    },
    /// weight·|e^(−xφ)|, where a weight that stands for φ grows as φ does left of 0.
    Exponential {
        /// The logarithm of the weight.
        log_weight: f64,
        /// The argument of D.
        x: f64,
        /// The share of itself that the weight gains for each unit of negative depth.
        growth: f64,
    },
    /// 2|f|^k for the transform f of a jump, and whichever k from `count` to `most` makes that greater. It needs [`Input::Jumps`].
    Convolution {
        /// The rate of all jumps.
        rate: f64,
        /// The rate of those of size 0.
        zeros: f64,
        /// The number of jumps.
        count: f64,
        /// The number that decides left of 0, where |f| may exceed 1.
        most: f64,
    },
}

impl Envelope {
    /// How far φ is from where G is greatest, up to a constant. It changes no faster than φ. For a convolution it is −rate·|f|: on a
    /// tilted line f is far below the rounding of φ.
    pub(crate) fn depth(self, point: &Point) -> f64 {
        match self {
            Self::Pole { shift, frequency, .. } => {
                abs(C::new(point.exponent.re + shift, point.exponent.im.abs() - frequency))
            }
            Self::Exponential { .. } => point.exponent.re,
            Self::Convolution { zeros, .. } => -abs(point.input + zeros),
        }
    }

    /// What [`depth`](Self::depth) needs of the model.
    pub(crate) fn input(self) -> Input {
        if matches!(self, Self::Convolution { .. }) { Input::Jumps } else { Input::Exponent }
    }

    /// The logarithm of the bound at a depth.
    pub(crate) fn log_bound(self, depth: f64) -> f64 {
        match self {
            Self::Pole { log_weight, order, .. } => log_weight - order * depth.max(0.0).ln(),
            Self::Exponential { log_weight, x, growth } => {
                log_weight - x * depth + (growth * (-depth).clamp(0.0, f64::MAX)).ln_1p()
            }
            Self::Convolution { rate, count, most, .. } => {
                let modulus = (-depth).max(LEAST_TRANSFORM) / rate;
                2f64.ln() + (if modulus > 1.0 { most } else { count }) * modulus.ln()
            }
        }
    }
}

/// G = (φ + shift)^−order, whose inverse on atoms follows from a recurrence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerForm {
    /// The order.
    pub order: f64,
    /// The rate at which D is killed.
    pub shift: f64,
    /// Whether G is instead that over its limit at ∞, less 1: for order 1, a count of jumps.
    pub is_count: bool,
}

/// A function G of φ, to be inverted as G(s)/s.
pub trait Transform: Any + Send + Sync {
    /// The numbers that, with the type and the model, determine G. The engine keeps its work under them.
    fn parameters(&self) -> [f64; 4];

    /// G at a point.
    fn value(&self, point: &Point) -> C;

    /// The relative error of G at a point, given that of φ.
    fn accuracy(&self, point: &Point, exponent_error: f64) -> f64;

    /// Where G is large.
    fn envelope(&self) -> Envelope;

    /// The inverse at t = 0, from the right.
    fn at_zero(&self, engine: &Engine) -> Estimate;

    /// What [`Point::input`] must hold.
    fn input(&self) -> Input {
        Input::Exponent
    }

    /// G·e^−`log_scale` at each point. A transform that can leave the range of doubles overrides this.
    fn scaled_values(&self, points: &[Point], log_scale: f64) -> Vec<C> {
        let scale = (-log_scale).exp();
        points.iter().map(|point| self.value(point) * scale).collect()
    }

    /// The [`accuracy`](Self::accuracy) at each point. It is here so that each transform gets a loop of its own.
    fn accuracies(&self, points: &[Point], exponent_error: f64) -> Vec<f64> {
        points.iter().map(|point| self.accuracy(point, exponent_error)).collect()
    }

    /// For a real point, a number L such that the inverse is at most about e^(L + st) at every t. For a monotone inverse
    /// that is Chernoff's bound, with L = ln G.
    fn log_size(&self, point: &Point) -> f64 {
        abs(self.value(point)).ln().max(LOG_FLOOR)
    }

    /// The least and the greatest value of the inverse.
    fn range(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    /// Whether G has a factor s, so that the inverse is the density of a measure whose atoms are left out.
    fn is_density(&self) -> bool {
        false
    }

    /// Whether, for a completely monotone Lévy density, G/s is a mixture of terms 1/(s + x), or an integral or a square of
    /// one. Contours then apply.
    fn is_stieltjes(&self) -> bool {
        false
    }

    /// Whether G/s is analytic at 0 and wherever else φ is, so that a line may lie left of 0.
    fn is_entire(&self) -> bool {
        false
    }

    /// For an [entire](Self::is_entire) transform, how far left of 0 its own first pole lies.
    fn pole_distance(&self) -> f64 {
        f64::INFINITY
    }

    /// Whether G has a factor 1/s, so that the inverse has no steps, and rises also where no jump can end.
    fn is_integral(&self) -> bool {
        false
    }

    /// Whether G holds a delay that φ lacks. The model then does not tell which nodes of a line may be left out.
    fn has_own_delay(&self) -> bool {
        false
    }

    /// G as a series in the delayed jumps. Without it, times next to a kink of the inverse miss their tolerance.
    fn expansion(&self) -> Option<&dyn Expansion> {
        None
    }

    /// G as a power of φ, if it is one; for a density, G/s.
    fn power_form(&self) -> Option<PowerForm> {
        None
    }
}

/// The parts of φ = φ₀ − Δ at one point, where Δ = Σ e^(−aⱼs)Gⱼ(s) holds the delayed jumps.
#[derive(Clone, Copy, Debug)]
pub struct Parts {
    /// The point, with φ₀ for φ. Its input, if that is [`Input::Jumps`], is Π(0, ∞) − φ₀.
    pub undelayed: Point,
    /// ln φ₀.
    pub log_undelayed: C,
}

/// Numbers factor·e^log, whose exponentials are taken together at the end.
pub struct Products<'a> {
    pub(crate) logs: &'a mut [C],
    pub(crate) factors: Vec<C>,
    /// How many times the rounding of its parts each difference has, if one is a factor.
    pub(crate) cancellation: Vec<f64>,
}

impl Products<'_> {
    /// Multiplies each by the exponential of its own of these `logs`.
    pub fn times_exp(&mut self, logs: impl IntoIterator<Item = C>) {
        self.logs.iter_mut().zip(logs).for_each(|(log, more)| *log += more);
    }

    /// Multiplies each by its own of these `factors`.
    pub fn times(&mut self, factors: impl IntoIterator<Item = C>) {
        self.factors.iter_mut().zip(factors).for_each(|(factor, more)| *factor *= more);
    }

    /// Multiplies each by its own of these `parts` less a `constant`, which may cancel.
    pub fn times_difference(&mut self, parts: impl IntoIterator<Item = C>, constant: f64) {
        // One that has cancelled wholly is put at its rounding, so that its error is not lost.
        let least = 0.5 * f64::EPSILON * constant.abs();
        for (factor, part) in self.factors.iter_mut().zip(parts) {
            let difference = if (part - constant).l1_norm() < least { least.into() } else { part - constant };
            *factor *= difference;
            self.cancellation.push(constant.abs() / difference.l1_norm().max(f64::MIN_POSITIVE));
        }
    }

    /// Leaves the numbers in place of their `logs`, and returns their cancellation.
    pub(crate) fn evaluate(self) -> Vec<f64> {
        vector::exp(self.logs);
        for (value, factor) in self.logs.iter_mut().zip(self.factors) {
            *value = if factor == C::ZERO { factor } else { *value * factor };
        }
        self.cancellation
    }
}

/// Taylor's series G(φ₀ − Δ) = G(φ₀) + Σ cₙΔⁿ/n!, where cₙ is the n-th derivative of G in −φ.
pub trait Expansion {
    /// Multiplies each of the `terms` by cₙ at its point, for n = `jumps` from 1 to the degree, without the constant that
    /// [`log_coefficient`](Self::log_coefficient) gives.
    fn multiply(&self, jumps: f64, parts: &[Parts], terms: &mut Products);

    /// The greatest n for which cₙ is not 0.
    fn degree(&self) -> f64 {
        f64::INFINITY
    }

    /// The logarithm of a constant factor of cₙ. The engine adds it.
    fn log_coefficient(&self, _jumps: f64) -> f64 {
        0.0
    }
}

/// An upper bound on |ln x| that costs no logarithm.
pub(crate) fn log_magnitude(x: f64) -> f64 {
    std::f64::consts::LN_2 * (((x.abs().to_bits() >> 52) as f64 - 1023.0).abs() + 1.0)
}
