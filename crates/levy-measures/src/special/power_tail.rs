//! The transform of a Pareto law, which also continues a table toward ∞.

use super::{ExponentialIntegral, exp_remainder};
use crate::Atom;
use first_passage_toolkit::complex::exp_m1;
use first_passage_toolkit::vector::{ExpM1, WIDTH, apply, evaluate_one};
use num_complex::Complex64 as C;

/// The jump law αx^(−α−1) on x ≥ 1.
#[derive(Clone, Debug)]
pub(crate) struct PowerTail {
    pub(crate) alpha: f64,
    /// E_(α−1), E_α and E_(α+1).
    lowest_order: ExponentialIntegral,
    lower_order: ExponentialIntegral,
    upper_order: ExponentialIntegral,
}

impl PowerTail {
    pub(crate) fn new(alpha: f64) -> Self {
        Self {
            alpha,
            lowest_order: ExponentialIntegral::new(alpha, -1.0),
            lower_order: ExponentialIntegral::new(alpha, 0.0),
            upper_order: ExponentialIntegral::new(alpha, 1.0),
        }
    }

    /// 1 − αE_(1+α)(z), after an integration by parts that removes the subtraction.
    pub(crate) fn exponent(&self, z: C) -> C {
        z * self.lower_order.at(z) - evaluate_one(&ExpM1, -z)
    }

    pub(crate) fn exponents(&self, points: &[C; WIDTH]) -> [C; WIDTH] {
        let (integrals, mut excesses) = (self.lower_order.at_each(points), points.map(|z| -z));
        apply(&ExpM1, &mut excesses);
        std::array::from_fn(|lane| points[lane] * integrals[lane] - excesses[lane])
    }

    /// αz/(α − 1) less the exponent, after one more integration by parts; `None` if the mean is infinite.
    pub(crate) fn compensated_exponent(&self, z: C) -> Option<C> {
        if z == C::ZERO {
            return (self.alpha > 1.0).then_some(z);
        }
        let beyond_one = || z * (z * self.lowest_order.at(z) - exp_m1(-z)) / (self.alpha - 1.0);
        (self.alpha > 1.0).then(|| exp_remainder(-z) + beyond_one())
    }

    pub(crate) fn transform(&self, z: C) -> C {
        self.alpha * self.upper_order.at(z)
    }

    pub(crate) fn transforms(&self, points: &[C; WIDTH]) -> [C; WIDTH] {
        self.upper_order.at_each(points).map(|integral| self.alpha * integral)
    }

    /// The law, rounded up to sizes that at most halve its tail. Beyond a wavelength it is smooth, and counts as there.
    pub(crate) fn detail(&self, frequency: f64) -> Vec<Atom> {
        let ratio = (1.0 / self.alpha.max(1.0)).exp2();
        let (mut atoms, mut size, mut above) = (Vec::new(), ratio, 1.0);
        while (size - 1.0) * frequency < 2.0 && above > f64::MIN_POSITIVE && ratio > 1.0 {
            let beyond = size.powf(-self.alpha);
            atoms.push(Atom::new(size, above - beyond));
            (size, above) = (ratio * size, beyond);
        }
        atoms.push(Atom::new(size, above));
        atoms
    }

    /// The transform times e^z.
    pub(crate) fn undelayed_transform(&self, z: C) -> C {
        self.alpha * self.upper_order.scaled(z)
    }

    pub(crate) fn undelayed_transforms(&self, points: &[C; WIDTH]) -> [C; WIDTH] {
        self.upper_order.scaled_each(points).map(|integral| self.alpha * integral)
    }
}
