//! The Laurent coefficients of a function, from its values on a circle.

use crate::wide::Wide;
use num_complex::Complex64 as C;
use std::f64::consts::TAU;

/// The `count` roots of unity, from 1 on.
pub fn roots_of_unity(count: usize) -> Vec<C> {
    (0..count).map(|j| C::cis(TAU * j as f64 / count as f64)).collect()
}

/// A function of w at the roots of unity, whose count is a power of two.
pub struct Circle<'a> {
    roots: &'a [C],
    values: Vec<C>,
    /// The mean error of the values, which bounds what they add to that of a coefficient.
    pub noise: f64,
}

impl<'a> Circle<'a> {
    pub fn new(roots: &'a [C], values: &[Wide]) -> Self {
        let noise = values.iter().map(|value| value.noise()).sum::<f64>() / roots.len() as f64;
        Self { roots, values: values.iter().map(|value| value.value()).collect(), noise }
    }

    /// That of w^`power`, plus those that differ from it by multiples of the count.
    pub fn coefficient(&self, power: isize) -> C {
        let last = self.roots.len() as isize - 1;
        let terms =
            self.values.iter().zip(0..).map(|(value, j)| value * self.roots[((-j * power) & last) as usize]);
        terms.sum::<C>() / self.roots.len() as f64
    }
}
