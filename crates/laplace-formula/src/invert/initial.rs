//! The limit of an inverse as t → 0, which is that of sF(s) as s → ∞.

use super::value::Value;
use crate::reading::{Graph, Id, S, SAME_ORDER};
use crate::wide::Wide;
use first_passage_numerics::Estimate;
use laplace_rules::{InitialValue, initial_value};
use num_complex::Complex64 as C;

/// The limit where the inverse has an impulse, or no limit.
pub(super) const UNDEFINED: Estimate = Estimate::exact(f64::NAN);
/// A part of a unit direction below this is rounding, and has no sign.
const NO_DIRECTION: f64 = 1e-9;
/// A value with more relative noise than this has cancelled too far to show a limit.
const GREATEST_NOISE: f64 = 1e-6;

pub(super) fn initial(graph: &mut Graph, id: Id) -> Value {
    // The real axis says nothing of such a start.
    if graph.has_endless_chirp(id) {
        return if graph.is_real_far_right(id) { Value::real(Estimate::UNKNOWN) } else { Value::UNKNOWN };
    }
    if graph.vanishes_at_infinity(id) {
        return Value::ZERO;
    }
    let times_s = graph.times(S, id);
    let parts = |z: C| [z.re, z.im];
    match graph.asymptote(times_s).filter(|far| far.is_remote) {
        Some(far) if far.order < -SAME_ORDER => Value::ZERO,
        Some(far) if far.order <= SAME_ORDER => {
            let error = |part: f64| if part == 0.0 { 0.0 } else { far.lead.noise() };
            Value(parts(far.lead.value()).map(|part| Estimate::new(part, error(part))))
        }
        Some(far) if far.order < 1.0 - SAME_ORDER => {
            Value(parts(far.lead.direction()).map(|part| match part {
                0.0 if graph.program(id).is_real() => Estimate::exact(0.0),
                _ if part.abs() < NO_DIRECTION => UNDEFINED,
                _ => Estimate::exact(f64::INFINITY.copysign(part)),
            }))
        }
        Some(_) => Value([UNDEFINED; 2]),
        None => {
            let program = graph.program(times_s);
            let with_digits = |value: Wide| {
                if value.relative_noise() < GREATEST_NOISE {
                    value.value()
                } else {
                    C::new(f64::NAN, f64::NAN)
                }
            };
            Value([0, 1].map(|k| match initial_value(|s| parts(with_digits(program.at(s.into())))[k]) {
                InitialValue::Finite(limit) => limit,
                InitialValue::Unbounded => UNDEFINED,
                InitialValue::Unknown => Estimate::UNKNOWN,
            }))
        }
    }
}
