//! A hyperbola through the real saddle point of st − xφ(s), for a complete Bernstein function φ.
//!
//! For such a φ the real part of that exponent falls along every ray from the saddle that leans left by up to 45°.
//! The contour leans by half that, so no term is much larger than the result, however small that is.

use super::{Function, Level};
use crate::start::Head;
use first_passage_numerics::Estimate;
use first_passage_toolkit::at_most;
use first_passage_toolkit::complex::{abs, exp_m1, recip};
use first_passage_toolkit::within;
use first_passage_toolkit::{UNKNOWN, search, vector};
use laplace_rules::saddle::{MAX_POINTS, integrate_through_saddle};
use levy_measures::{Complex64 as C, Subordinator};
use passage_engine::Engine;
use passage_engine::precision::LOG_UNDERFLOW;

/// The scale of the hyperbola in standard deviations of the saddle, and at most in its distances from the singularity.
const WIDTHS: f64 = 5.0;
const DISTANCES: f64 = 2.2;
/// The vertex stays this far from 0, times t, where the factor 1/s of a tail is 0/0.
const LEAST_VERTEX: f64 = 1e-3;

/// The logarithm of a unit, and a value in that unit.
type Scaled = (f64, Estimate);

struct Problem<'a> {
    model: &'a dyn Subordinator,
    /// A drift inside the model, which is taken out of both the exponent and the level.
    own_drift: f64,
    t: f64,
    x: f64,
    /// The logarithm of a value that counts as 0.
    underflow: f64,
    /// The transform h of a start.
    head: Option<&'a Head>,
    /// The drift that has been taken out of both already.
    drift: f64,
}

impl Problem<'_> {
    fn exponent(&self, s: C) -> C {
        self.model.exponent(s) - self.own_drift * s
    }

    /// xφ′ at `distance` from the singularity at `edge`, by a complex step.
    fn slope(&self, edge: f64, distance: f64) -> f64 {
        let step = 1e-5 * distance;
        self.x * (self.exponent(C::new(edge + distance, step)).im / step)
    }

    /// The distance from `edge` at which t = xφ′ + 2/distance, the last term keeping it off the singularity.
    /// `None` if the result underflows on the way there.
    fn saddle(&self, edge: f64) -> Option<f64> {
        let excess = |v: f64| -((self.slope(edge, v.exp()) + 2.0 / v.exp()) / self.t).ln();
        let first = (2.0 / self.t).max(-1e-13 * edge).ln();
        let (mut low, mut step) = ((first, excess(first)), 1.0);
        while low.1 < 0.0 {
            let high = (low.0 + step, excess(low.0 + step));
            if !(high.1 < 0.0) {
                let resolution = 0.2 / (self.t * high.0.exp()).sqrt();
                let (below, above) = search::crossing(excess, low, high, resolution);
                return Some((0.5 * (below + above)).exp());
            }
            let s = edge + high.0.exp();
            if !s.is_finite() || s > 0.0 && s * self.t - self.x * self.exponent(s.into()).re < self.underflow
            {
                return None;
            }
            (low, step) = (high, (2.0 * step).min(4.0));
        }
        Some(low.0.exp())
    }

    /// The inverse of `factor(s, φ, h)`·e^(st − weight·φ), on a contour with vertex `vertex`. The factor is linear in h.
    fn integrate(&self, vertex: f64, scale: f64, weight: f64, factor: impl Fn(C, C, C) -> C) -> Scaled {
        let peak = vertex * self.t - weight * self.exponent(vertex.into()).re;
        if peak < self.underflow {
            return (0.0, at_most(0.0));
        }
        let accuracy = self.model.exponent_error(vertex.abs().max(0.2 * scale)) + f64::EPSILON;
        let mut exponents = [C::ZERO; MAX_POINTS];
        let integrand = |points: &[C], values: &mut [C], errors: &mut [f64]| {
            let exponents = &mut exponents[..points.len()];
            self.model.exponents(points, exponents);
            for (((&s, exponent), value), error) in
                points.iter().zip(&mut *exponents).zip(&mut *values).zip(&mut *errors)
            {
                *exponent -= self.own_drift * s;
                *value = s * self.t - weight * *exponent - peak;
                let modulus = abs(s);
                let sensitivity = 2.0 + self.x * (abs(*exponent) + self.own_drift * modulus);
                *error = accuracy * sensitivity + 2.0 * f64::EPSILON * (2.0 + modulus * self.t);
            }
            vector::exp(values);
            for (((&s, &exponent), value), error) in points.iter().zip(&*exponents).zip(values).zip(errors) {
                let whole = exponent + (self.drift + self.own_drift) * s;
                let (head, of_head) = self.head.map_or((C::ONE, 0.0), |head| head.at(s, whole, accuracy));
                let own = factor(s, exponent, head);
                *value *= own;
                // The factor may be a small difference, in which the errors of h and of the drift's share are absolute.
                if of_head > 0.0 {
                    *error +=
                        of_head * abs(factor(s, exponent, C::ONE) - factor(s, exponent, C::ZERO)) / abs(own);
                }
                if self.own_drift > 0.0 {
                    *error += abs(factor(s, exponent + accuracy * self.own_drift * s, head) - own) / abs(own);
                }
            }
        };
        (peak, integrate_through_saddle(vertex, scale, integrand))
    }
}

/// `drift` has been taken off the level `t` already.
pub(super) fn invert(engine: &Engine, function: Function, t: f64, x: f64, drift: f64) -> Estimate {
    from_unit(invert_scaled(engine, function, t, x, drift, LOG_UNDERFLOW))
}

/// A tail or the density of the clock after a start.
pub(crate) fn after_start(level: Level, head: &Head, function: Function, x: f64) -> Estimate {
    match (level.remaining(function, x), &level.parts.jumps) {
        (Ok((left, _)), Some(jumps)) => {
            from_unit(solve(jumps, Some(head), function, [left, x, level.parts.drift], LOG_UNDERFLOW))
        }
        _ => UNKNOWN,
    }
}

fn from_unit((log_unit, scaled): Scaled) -> Estimate {
    let half = (0.5 * log_unit).exp();
    if log_unit == 0.0 { scaled } else { scaled * within(half, 0.0) * within(half, 0.0) }
}

/// The same in a unit that keeps it in range, unless it is below e^`underflow`.
pub(super) fn invert_scaled(
    engine: &Engine,
    function: Function,
    t: f64,
    x: f64,
    drift: f64,
    underflow: f64,
) -> Scaled {
    solve(engine, None, function, [t, x, drift], underflow)
}

fn solve(
    engine: &Engine,
    head: Option<&Head>,
    function: Function,
    [t, x, drift]: [f64; 3],
    underflow: f64,
) -> Scaled {
    let model = &**engine.model();
    let own_drift = engine.drift();
    let problem = Problem { model, own_drift, t: (-own_drift).mul_add(x, t), x, underflow, head, drift };
    if !(problem.t > 0.0) {
        return (0.0, function.when_sure(false));
    }
    // Only the transform of the survival function has a pole at 0.
    let has_pole = function == Function::Survival;
    let edge = if has_pole { 0.0 } else { -model.tail_decay().min(1e15 / problem.t) };
    let Some(distance) = problem.saddle(edge) else { return (0.0, function.when_sure(false) + at_most(0.0)) };
    let vertex = if (edge + distance).abs() < LEAST_VERTEX / problem.t {
        LEAST_VERTEX / problem.t
    } else {
        edge + distance
    };
    // The second derivative of the exponent, times the distance squared.
    let curvature =
        (problem.slope(edge, distance) - problem.slope(edge, 1.05 * distance)).max(0.0) * distance / 0.05
            + 2.0;
    let scale = distance * (WIDTHS / curvature.sqrt()).min(DISTANCES);
    // Where e^(−xφ) is near 1, that constant adds nothing to a density but rounding.
    let is_early = || x * abs(problem.exponent(vertex.into())) < 1.0 && scale * problem.t < 20.0;
    match function {
        Function::Density if drift + own_drift > 0.0 && head.is_none() && is_early() => {
            problem.integrate(vertex, scale, 0.0, |s, exponent, _| {
                (-x * exponent).exp() * exponent * recip(s) + (drift + own_drift) * exp_m1(-x * exponent)
            })
        }
        Function::Survival => problem.integrate(vertex, scale, x, |s, _, h| h * recip(s)),
        Function::Density => problem
            .integrate(vertex, scale, x, |s, exponent, h| h * (exponent * recip(s) + drift + own_drift)),
        Function::LevelDensity if is_early() => {
            problem.integrate(vertex, scale, 0.0, |_, exponent, _| exp_m1(-x * exponent))
        }
        Function::LevelDensity => problem.integrate(vertex, scale, x, |_, _, _| C::ONE),
        // Left of 0 the term 1/s adds nothing, and where it is the smaller it is best left out.
        Function::Distribution if vertex < 0.0 && -x * problem.exponent(vertex.into()).re > 2.0 => {
            problem.integrate(vertex, scale.min(-DISTANCES * vertex), x, |s, _, h| -h * recip(s))
        }
        Function::Distribution if vertex * problem.t < 10.0 => {
            problem.integrate(vertex, scale.min(12.0 / problem.t), 0.0, |s, exponent, h| {
                (1.0 - h - h * exp_m1(-x * exponent)) * recip(s)
            })
        }
        Function::Distribution => (0.0, UNKNOWN),
    }
}
