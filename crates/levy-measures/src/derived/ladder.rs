//! The model whose Lévy density is the tail Π̄ of another, and whose exponent is m − φ(s)/s for the mean m.
//!
//! Its jumps are the overshoots of a far level, and the heights by which D exceeds a rising line anew.

use super::{Model, has_only_atoms, summands};
use crate::subordinator::delegate;
use crate::{Atom, Complex64 as C, Error, Estimate, Subordinator, Sum};
use first_passage_toolkit::complex::recip;
use first_passage_toolkit::within;

/// How many times the error of φ that of the compensated exponent may be.
const COMPENSATED_ERROR: f64 = 16.0;
/// While φ/s is below this share of the mean, their difference loses no more than a bit.
const SAFE_SHARE: f64 = 0.5;
/// The greatest ratio of |φ(iω)| to φ(ω), drift apart: 2/(1 − e^−2), rounded up.
const SWING: f64 = 2.32;

/// That model, term by term. `mean_of` gives 𝔼D(1) of a term that does not state it, and each must be finite.
///
/// # Errors
///
/// If a weight leaves the range of doubles.
pub fn ladder(model: &Model, mean_of: &dyn Fn(&dyn Subordinator) -> Estimate) -> Result<Sum, Error> {
    let mut jumping = summands(model).into_iter().filter(|(_, term)| term.total_mass() > 0.0);
    jumping.try_fold(Sum::new(), |sum, (weight, model)| {
        let stated = model.mean().map(|mean| within(mean, model.exponent_error(f64::INFINITY)));
        let mean = stated.unwrap_or_else(|| mean_of(&*model));
        let is_compensated = stated.and(model.compensated_exponent(C::ONE)).is_some();
        let atoms = has_only_atoms(&*model).then(|| model.atoms());
        sum.plus(weight, Ladder { drift: model.drift(), model, mean, is_compensated, atoms })
    })
}

struct Ladder {
    model: Model,
    drift: f64,
    mean: Estimate,
    is_compensated: bool,
    /// The model's jumps, if all are atoms.
    atoms: Option<Vec<Atom>>,
}

impl Ladder {
    /// The exponent, given the model's.
    fn with_exponent(&self, s: C, exponent: C) -> C {
        if s == C::ZERO {
            return s;
        }
        let slope = exponent * recip(s);
        let cancels = self.is_compensated && slope.l1_norm() > SAFE_SHARE * self.mean.value;
        let compensated = cancels.then(|| self.model.compensated_exponent(s)).flatten();
        compensated.map_or(self.mean.value - slope, |compensated| compensated * recip(s))
    }
}

impl Subordinator for Ladder {
    delegate!(this => this.model;
        analyticity() -> crate::Analyticity,
        tail_decay() -> f64,
        delays() -> Vec<f64>,
        modulation() -> f64);

    fn exponent(&self, s: C) -> C {
        self.with_exponent(s, self.model.exponent(s))
    }

    fn exponents(&self, points: &[C], values: &mut [C]) {
        self.model.exponents(points, values);
        values.iter_mut().zip(points).for_each(|(value, &s)| *value = self.with_exponent(s, *value));
    }

    fn exponent_error(&self, modulus: f64) -> f64 {
        let (own, mean) = (self.model.exponent_error(modulus) + f64::EPSILON, self.mean);
        if modulus == f64::INFINITY {
            return (mean.error + own * self.drift) / self.total_mass() + f64::EPSILON;
        }
        let exponent = self.exponent(modulus.into()).re.abs();
        let of_difference = own + (own * (mean.value - exponent).abs() + mean.error) / exponent;
        if self.is_compensated { of_difference.min(COMPENSATED_ERROR * own) } else { of_difference }
    }

    fn drift(&self) -> f64 {
        0.0
    }

    fn total_mass(&self) -> f64 {
        self.mean.value - self.drift
    }

    fn levy_density(&self, x: f64) -> Option<f64> {
        self.model.tail(x)
    }

    fn ln_levy_density(&self, x: f64) -> Option<f64> {
        self.model.ln_tail(x)
    }

    fn tail(&self, x: f64) -> Option<f64> {
        Some(self.atoms.as_ref()?.iter().map(|atom| atom.rate() * (atom.size() - x).max(0.0)).sum())
    }

    fn jump_transform(&self, s: C) -> Option<C> {
        (self.drift == 0.0)
            .then(|| if s == C::ZERO { self.mean.value.into() } else { self.model.exponent(s) * recip(s) })
    }

    fn split_exponent(&self, s: C, delayed: &mut [C]) -> C {
        if delayed.is_empty() {
            return self.exponent(s);
        }
        let (undelayed, inverse) = (self.model.split_exponent(s, delayed), recip(s));
        delayed.iter_mut().for_each(|part| *part *= -inverse);
        self.mean.value - undelayed * inverse
    }

    fn damping(&self, frequency: f64) -> f64 {
        if self.analyticity() == crate::Analyticity::OffNegativeAxis {
            return self.exponent(C::new(0.0, frequency)).re;
        }
        let of_jumps = self.model.exponent(frequency.into()).re / frequency - self.drift;
        (self.total_mass() - SWING * of_jumps).max(0.0)
    }

    /// An atom of the model becomes a flat density from 0 to its size.
    fn detail(&self, frequency: f64) -> Option<Vec<Atom>> {
        let spread = |atom: Atom| Atom::new(atom.size(), atom.rate() * atom.size().min(2.0 / frequency));
        let mut atoms: Vec<Atom> = self.model.detail(frequency)?.into_iter().map(spread).collect();
        // The step of the density at 0 is not damped, however far from 0 the model's jumps begin.
        let step = atoms.iter().map(|atom| atom.rate()).sum();
        atoms.extend((step > 0.0).then(|| Atom::new(1.0 / frequency, step)));
        Some(atoms)
    }
}
