//! Complex estimates.

use crate::wide::Wide;
use first_passage_numerics::{Compensated, Estimate, Tolerance};
use first_passage_toolkit::{better, between};
use num_complex::Complex64 as C;

/// A real and an imaginary part.
#[derive(Clone, Copy, Debug)]
pub(super) struct Value(pub(super) [Estimate; 2]);

/// e to this is far below the least double.
pub(super) const LN_UNDERFLOW: f64 = -760.0;
const NOTHING: Estimate = Estimate::exact(0.0);

/// The estimate with the smaller error. Where neither has a finite one, an overflow says more than ignorance.
#[track_caller]
fn keep_better(a: Estimate, b: Estimate) -> Estimate {
    if a == Estimate::UNKNOWN && !b.value.is_finite() { b } else { better(a, b) }
}

fn disagree(a: Estimate, b: Estimate) -> bool {
    (a.value - b.value).abs() > a.error + b.error
}

/// Below the normal doubles a value loses its digits, and its error would round to nothing.
pub(super) fn allowing_underflow(part: Estimate) -> Estimate {
    if part.value.abs() < f64::MIN_POSITIVE / f64::EPSILON {
        Estimate::new(part.value, part.error + f64::MIN_POSITIVE)
    } else {
        part
    }
}

impl Value {
    pub(super) const ZERO: Self = Self([NOTHING; 2]);
    pub(super) const UNKNOWN: Self = Self([Estimate::UNKNOWN; 2]);

    pub(super) fn real(value: Estimate) -> Self {
        Self([value, NOTHING])
    }

    pub(super) fn meets(self, goal: Tolerance) -> bool {
        self.0.iter().all(|&part| goal.is_met_by(part))
    }

    pub(super) fn agrees_with(self, other: Self) -> bool {
        self.0.iter().zip(other.0).all(|(&a, b)| !disagree(a, b))
    }

    pub(super) fn or_better(self, other: Self) -> Self {
        Self([0, 1].map(|k| keep_better(self.0[k], other.0[k])))
    }

    /// The better of two ways to one value. Where they disagree either may be wrong, and the error covers both.
    pub(super) fn reconciled(self, other: Self) -> Self {
        Self([0, 1].map(|k| {
            let (a, b) = (self.0[k], other.0[k]);
            if disagree(a, b) { between(a, b) } else { keep_better(a, b) }
        }))
    }

    pub(super) fn widened(self, errors: [f64; 2]) -> Self {
        let part = |k: usize| {
            Estimate::new(
                self.0[k].value,
                if errors[k].is_nan() { f64::INFINITY } else { self.0[k].error + errors[k] },
            )
        };
        Self([part(0), part(1)])
    }

    /// Makes each part that has left the doubles an infinity with an infinite error, and says whether one has.
    pub(super) fn settle_overflow(&mut self, is_complex: bool) -> bool {
        let mut has_overflowed = false;
        for part in self.0[..=usize::from(is_complex)]
            .iter_mut()
            .filter(|part| !part.value.is_finite() && part.error != 0.0)
        {
            let value = if part.value < 0.0 { f64::NEG_INFINITY } else { f64::INFINITY };
            (*part, has_overflowed) = (Estimate::new(value, f64::INFINITY), true);
        }
        has_overflowed
    }

    pub(super) fn times(self, weight: Wide) -> Self {
        if weight.is_one() { self } else { self.times_within(weight.value(), weight.noise()) }
    }

    /// Times a factor with this error.
    pub(super) fn times_within(self, factor: C, noise: f64) -> Self {
        let term = |part: Estimate, factor: f64| {
            if factor == 0.0 && noise == 0.0 && part.error.is_finite() || part == NOTHING {
                NOTHING
            } else {
                allowing_underflow(part * Estimate::new(factor, noise))
            }
        };
        let [re, im] = self.0;
        if factor.im == 0.0 {
            return Self([term(re, factor.re), term(im, factor.re)]);
        }
        Self([term(re, factor.re) - term(im, factor.im), term(re, factor.im) + term(im, factor.re)])
    }
}

/// A running sum whose rounding does not grow with the number of its terms.
#[derive(Default)]
pub(super) struct Total([(Compensated, f64, f64); 2]);

impl Total {
    pub(super) fn add(&mut self, term: Value) {
        for (sum, part) in self.0.iter_mut().zip(term.0) {
            // An infinity would make the compensation NaN, and lose its sign.
            if part.value.is_finite() {
                sum.0.add(part.value)
            } else {
                sum.2 += part.value
            }
            sum.1 += part.error;
        }
    }

    pub(super) fn value(&self) -> Value {
        Value([0, 1].map(|k| Estimate::new(self.0[k].0.value() + self.0[k].2, self.0[k].1) + NOTHING))
    }
}

/// One of the two real functions that make up an inverse, by its transform.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Part {
    /// The inverse is real.
    OnlyReal,
    Real,
    Imaginary,
}

impl Part {
    pub(super) fn all(is_real: bool) -> &'static [Self] {
        if is_real { &[Self::OnlyReal] } else { &[Self::Real, Self::Imaginary] }
    }

    pub(super) fn of(self, transform: impl Fn(C) -> Wide, s: C) -> Wide {
        match self {
            Self::OnlyReal => transform(s),
            Self::Real => (transform(s) + transform(s.conj()).conj()) * 0.5,
            Self::Imaginary => (transform(s.conj()).conj() - transform(s)) * Wide::I * 0.5,
        }
    }
}
