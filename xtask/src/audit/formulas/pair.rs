//! A formula with its inverse.

use crate::exact::ulps;
use first_passage::Estimate;

/// A transform as text, in which `X` stands for the variable, and its inverse for times of order 1.
pub struct Pair(pub String, pub Box<dyn Fn(f64) -> Estimate>);

pub fn pair(text: String, inverse: impl Fn(f64) -> Estimate + 'static) -> Pair {
    Pair(text, Box::new(inverse))
}

/// A value of a wave with this height, after it has turned or grown by `phase`.
pub fn wave(value: f64, height: f64, phase: f64) -> Estimate {
    Estimate::new(value, height.abs() * f64::EPSILON * (8.0 + 3.0 * phase.abs()))
}

pub fn exp_of_sum(terms: &[f64]) -> Estimate {
    ulps(terms.iter().sum::<f64>().exp(), 8.0 + 2.0 * terms.iter().map(|term| term.abs()).sum::<f64>())
}
