//! What the families share.

use crate::doubles::RESCALED_FROM;
use crate::{Atom, Subordinator};
use first_passage_numerics::Estimate;
use first_passage_toolkit::within;

/// The relative error of an exponent made of a few elementary functions.
pub(super) const ELEMENTARY: f64 = 2.0 * f64::EPSILON;

/// A law is rounded up as far as this many of its spreads, or of the lengths over which its tail falls by e.
const ROUNDED_SPREADS: f64 = 64.0;

/// A family's exponent as a formula for the vector kernels.
pub(super) struct Phi<'a, T>(pub(super) &'a T);

/// A jump law's transform as such a formula.
pub(super) struct Transform<'a, T>(pub(super) &'a T);

/// Implements the transform of the jumps, at one point and at many, from the formula of [`Transform`].
macro_rules! transform_by_formula {
    () => {
        fn jump_transform(&self, s: Complex64) -> Option<Complex64> {
            Some(first_passage_toolkit::vector::evaluate_one(&Transform(self), s))
        }

        fn jump_transforms(&self, points: &[Complex64], values: &mut [Complex64]) {
            first_passage_toolkit::vector::evaluate(&Transform(self), points, values);
        }
    };
}
pub(super) use transform_by_formula;

/// Implements the exponent, at one point and at many, from the formula of [`Phi`].
macro_rules! exponent_by_formula {
    () => {
        fn exponent(&self, s: Complex64) -> Complex64 {
            first_passage_toolkit::vector::evaluate_one(&Phi(self), s)
        }

        fn exponents(&self, points: &[Complex64], values: &mut [Complex64]) {
            first_passage_toolkit::vector::evaluate(&Phi(self), points, values);
        }
    };
}
pub(super) use exponent_by_formula;

/// Makes a law and a subordinator of a family whose field `jumps` is both, as a [`Jumps`](crate::Jumps) is.
macro_rules! delegate_to_jumps {
    ($family:ty) => {
        impl $crate::JumpLaw for $family {
            $crate::subordinator::delegate!(this => this.jumps;
                ln_pdf(x: f64) -> f64,
                ln_sf(x: f64) -> f64,
                ln_cdf(x: f64) -> f64,
                pdf(x: f64) -> f64,
                sf(x: f64) -> f64,
                support() -> (f64, f64),
                edges() -> Vec<f64>,
                peaks() -> Vec<f64>,
                point_masses() -> Vec<$crate::Atom>,
                quantile(p: f64) -> $crate::Estimate);
        }

        impl $crate::Subordinator for $family {
            $crate::subordinator::delegate!(this => this.jumps);
        }
    };
}
pub(super) use delegate_to_jumps;

/// Describes a model with no drift, whose Lévy density is completely monotone and has an infinite mass.
macro_rules! completely_monotone {
    () => {
        fn analyticity(&self) -> $crate::Analyticity {
            $crate::Analyticity::OffNegativeAxis
        }

        fn drift(&self) -> f64 {
            0.0
        }

        fn total_mass(&self) -> f64 {
            f64::INFINITY
        }
    };
}
pub(super) use completely_monotone;

/// Taylor coefficients from φ(λ) and `next(j)` for j = 1, 2, …, each a product of about j factors.
pub(super) fn coefficients(
    model: &impl Subordinator,
    lambda: f64,
    count: usize,
    mut next: impl FnMut(f64) -> f64,
) -> Vec<Estimate> {
    let accuracy = model.exponent_error(lambda);
    let coefficient = |j: usize| match j as f64 {
        0.0 => within(model.exponent(lambda.into()).re, accuracy),
        j => within(next(j), accuracy + j * f64::EPSILON),
    };
    (0..count).map(coefficient).collect()
}

/// The Taylor coefficients of a jump law: the probabilities of a Poisson count whose mean is λ times a jump. That of 0
/// is e^`start`, and `ratio(j)` leads from that of j − 1 to that of j.
pub(super) fn mixed_poisson_coefficients(
    model: &impl Subordinator,
    lambda: f64,
    count: usize,
    start: f64,
    mut ratio: impl FnMut(f64) -> f64,
) -> Vec<Estimate> {
    // The scale is kept apart while the first probabilities would underflow.
    let (mut term, mut log_scale) = (1.0, start);
    let mut series = coefficients(model, lambda, count, |j| {
        term *= ratio(j);
        if term > RESCALED_FROM {
            log_scale += std::mem::replace(&mut term, 1.0).ln();
        }
        term * log_scale.exp()
    });
    for coefficient in series.iter_mut().skip(1) {
        *coefficient = *coefficient * within(1.0, ELEMENTARY * start.abs());
    }
    series
}

/// The [`detail`](Subordinator::detail) of an infinitely divisible jump law whose transform has this `modulus`: the law
/// itself, rounded up to its mean and to 1, 2, 4, … times its `spread` above that, until e^−64 of it is left.
pub(super) fn rounded_up_law(model: &impl Subordinator, spread: f64, modulus: f64) -> Option<Vec<Atom>> {
    let (mean, reach) = (model.mean()?, ROUNDED_SPREADS * spread.max(1.0 / model.tail_decay()));
    let (mut atoms, mut above, mut excess) = (Vec::new(), 1.0, 0.0);
    while excess <= reach && excess.is_finite() {
        let beyond = model.tail(mean + excess)?;
        atoms.push(Atom::new(mean + excess, modulus * (above - beyond)));
        (above, excess) = (beyond, (2.0 * excess).max(spread.min(mean)).max(f64::MIN_POSITIVE));
    }
    Some(atoms)
}
