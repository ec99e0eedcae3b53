//! The inverse as a table from two hyperbolas, around each narrow sector of singularities.

use super::value::{Part, Value};
use crate::reading::Program;
use crate::wide::Wide;
use first_passage_numerics::Estimate;
use laplace_rules::table::{Table, checked_table};
use num_complex::Complex64 as C;

/// The octaves of time that one pair of contours serves.
pub(super) const OCTAVES: usize = 4;

/// One sector adds e^(tip·t) times the inverse of F(tip + z) about it.
struct Sector {
    tip: C,
    real: Table,
    imaginary: Option<Table>,
}

pub(super) struct Contours {
    sectors: Vec<Sector>,
    is_real: bool,
}

impl Contours {
    /// For times from `start`, a power of 16, to sixteen times that.
    pub(super) fn new(transform: &Program, is_real: bool, tips: &[C], start: f64) -> Self {
        let sector = |&tip: &C| {
            let damped = |part: Part| {
                let times_s = |z: C| part.of(|z| transform.near(tip + z), z) * Wide::from(z);
                checked_table(&mut |z| times_s(z).with_noise(), start, 8.0 * start)
            };
            if is_real && tip.im == 0.0 {
                Sector { tip, real: damped(Part::OnlyReal), imaginary: None }
            } else {
                Sector { tip, real: damped(Part::Real), imaginary: Some(damped(Part::Imaginary)) }
            }
        };
        // The sectors of a real function come in conjugate pairs.
        Self { sectors: tips.iter().filter(|tip| !is_real || tip.im >= 0.0).map(sector).collect(), is_real }
    }

    #[inline]
    pub(super) fn at(&self, t: f64) -> Value {
        let term = |sector: &Sector| {
            let imaginary = sector.imaginary.as_ref().map_or(Estimate::exact(0.0), |part| part.at(t));
            let (damped, exponent) = (Value([sector.real.at(t), imaginary]), sector.tip * t);
            if exponent == C::ZERO {
                return damped;
            }
            let growth = exponent.re.exp() * if self.is_real && sector.tip.im != 0.0 { 2.0 } else { 1.0 };
            let factor = if exponent.im == 0.0 { growth.into() } else { C::from_polar(growth, exponent.im) };
            damped.times_within(factor, f64::EPSILON * (1.0 + exponent.l1_norm()) * growth)
        };
        let plus = |a: Value, b: Value| Value([a.0[0] + b.0[0], a.0[1] + b.0[1]]);
        let sum = self.sectors.iter().map(term).reduce(plus).unwrap_or(Value::ZERO);
        match sum.0.map(|part| if part.value.is_finite() { part } else { Estimate::UNKNOWN }) {
            [real, _] if self.is_real => Value::real(real),
            both => Value(both),
        }
    }
}
