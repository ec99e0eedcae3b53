//! The inverse as a table from two hyperbolas, around each narrow sector of singularities.

use super::value::{Part, Value};
use crate::reading::Program;
use crate::wide::Wide;
use first_passage_numerics::Estimate;
use laplace_rules::octave_start;
use laplace_rules::table::{Table, checked_table};
use num_complex::Complex64 as C;

/// The octaves of time that one pair of contours serves.
pub(super) const OCTAVES: usize = 4;
/// A bound on the mean weight of a node of the two contours.
const WEIGHT: f64 = 0.04;
/// Up to this share of the size of its terms, the error of a table is rounding and interpolation.
const RESOLVED: f64 = 2e-13;

/// A real function whose transform is singular near the negative axis only.
struct Damped {
    table: Table,
    start: f64,
    /// In each octave, the size of the terms and what the formula's own rounding adds.
    terms: [(f64, f64); OCTAVES],
}

impl Damped {
    fn new(transform: impl Fn(C) -> Wide, start: f64) -> Self {
        let mut terms = [(0.0, 0.0); OCTAVES];
        let times_s = |z: C| {
            let value = transform(z) * Wide::from(z);
            // In each octave e^(zt) is greatest at one end.
            let mut growth = (z.re * if z.re > 0.0 { 2.0 * start } else { start }).exp();
            for (size, noise) in &mut terms {
                *size += WEIGHT * growth * value.value().l1_norm();
                *noise += WEIGHT * growth * value.noise();
                growth *= growth;
            }
            value.value()
        };
        let table = checked_table(times_s, start, 8.0 * start);
        Self { table, start, terms }
    }

    #[inline]
    fn at(&self, t: f64) -> Estimate {
        let octave = (octave_start(t).to_bits() - self.start.to_bits()) >> 52;
        let found = self.table.at(t);
        let (size, noise) = self.terms[octave as usize];
        // Two rules that have not converged may agree by chance, so only half the digits of their agreement count.
        let gap = found.error - RESOLVED * size - 4.0 * noise;
        let error = found.error + noise + if gap > 0.0 { gap.sqrt() * size.sqrt() } else { 0.0 };
        if error.is_finite() { Estimate::new(found.value, error) } else { Estimate::UNKNOWN }
    }
}

/// One sector adds e^(tip·t) times the inverse of F(tip + z) about it.
struct Sector {
    tip: C,
    real: Damped,
    imaginary: Option<Damped>,
}

pub(super) struct Contours {
    sectors: Vec<Sector>,
    is_real: bool,
}

impl Contours {
    /// For times from `start`, a power of 16, to sixteen times that.
    pub(super) fn new(transform: &Program, is_real: bool, tips: &[C], start: f64) -> Self {
        let sector = |&tip: &C| {
            let damped = |part: Part| Damped::new(|z| part.of(|z| transform.near(tip + z), z), start);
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
