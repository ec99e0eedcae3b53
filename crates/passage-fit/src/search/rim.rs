//! Points on the rim of the confidence region, where the log-likelihood lies z²/2 below its maximum.

use super::likelihood::RegularMaximum;
use super::newton::confine;
use super::profile::FIRST_STRIDE;
use nalgebra::DVector;
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// Once the root √(2(ℓ̂ − ℓ)) is this close to z, as a share of it, one more secant step ends the search.
const RELATIVE_ROOT_TOLERANCE: f64 = 0.005;
/// Enough for bisection, where the likelihood falls like a cliff.
const MAX_STEPS: usize = 60;
/// Secants need no more steps than this where they suit the likelihood.
const QUICK_STEPS: usize = 5;
/// A ray of this length in coordinates has crossed all limits.
const LONGEST_RAY: f64 = 200.0;
/// The signs of the four diagonals between two axes.
pub(crate) const DIAGONALS: [(f64, f64); 4] = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];

/// Each pair of axes.
pub(crate) fn pairs(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|i| (0..i).map(move |j| (i, j)))
}

/// 2·size² unit vectors: plus and minus each axis, and then the diagonals of each pair.
pub(crate) fn directions(size: usize) -> Vec<DVector<f64>> {
    let axis = |i: usize| DVector::from_fn(size, |k, _| f64::from(k == i));
    let diagonals = |(i, j)| DIAGONALS.map(|(a, b)| (axis(i) * a + axis(j) * b) * FRAC_1_SQRT_2);
    (0..size).flat_map(|i| [axis(i), -axis(i)]).chain(pairs(size).flat_map(diagonals)).collect()
}

/// Unit vectors at equal angles in a plane, in order.
pub(crate) fn circle(count: usize) -> Vec<DVector<f64>> {
    let angles = (0..count).map(|k| TAU * k as f64 / count as f64);
    angles.map(|angle| DVector::from_column_slice(&[angle.cos(), angle.sin()])).collect()
}

impl RegularMaximum {
    pub(crate) fn coordinates(&self) -> Vec<f64> {
        self.likelihood.all_coordinates(self.at.as_slice())
    }

    /// Where each of the `directions`, taken along the principal axes, meets the rim: all its coordinates, and
    /// the distance as a share of that for a quadratic log-likelihood. Returns `None` if the likelihood cannot be followed
    /// that far.
    pub(crate) fn rim(&self, quantile: f64, directions: &[DVector<f64>]) -> Option<Vec<(Vec<f64>, f64)>> {
        let (height, limits) = (self.likelihood.at(self.at.as_slice()).value, self.likelihood.limits());
        let meet = |direction: &DVector<f64>| {
            let ray = &self.axes * direction;
            // A ray that reaches a limit slides along it, and if it never leaves the region it ends on the family's edge.
            let point = |distance: f64| confine(&self.at + &ray * distance, &limits);
            let root = |distance: f64| {
                let fall = height - self.likelihood.at(point(distance).as_slice()).value;
                if fall.is_nan() { f64::INFINITY } else { (2.0 * fall.max(0.0)).sqrt() }
            };
            let distance = distance_to(quantile, root, ray.norm())?;
            Some((self.likelihood.all_coordinates(point(distance).as_slice()), distance / quantile))
        };
        directions.iter().map(meet).collect()
    }
}

/// The number of standard errors, each `length` long in coordinates, after which `root` reaches `goal`.
fn distance_to(goal: f64, root: impl Fn(f64) -> f64, length: f64) -> Option<f64> {
    let mut stride = FIRST_STRIDE / length;
    let (mut inside, mut outside, mut last) = (0.0, f64::INFINITY, (0.0, 0.0));
    let mut distance = goal.min(stride);
    for step in 0..MAX_STEPS {
        let root = root(distance);
        let secant = distance + (goal - root) * (distance - last.0) / (root - last.1);
        *(if root < goal { &mut inside } else { &mut outside }) = distance;
        let is_bracketed = inside < secant && secant < outside;
        if (root - goal).abs() <= RELATIVE_ROOT_TOLERANCE * goal {
            let is_near = (secant - distance).abs() < 10.0 * RELATIVE_ROOT_TOLERANCE * distance;
            return Some(if is_near { secant } else { distance });
        }
        if inside * length > LONGEST_RAY {
            return Some(inside);
        }
        if root.is_finite() {
            last = (distance, root);
        }
        stride *= 2.0;
        let fallback = 0.5 * (inside + outside);
        // Secants creep along the foot of a cliff, so bisection takes every other step of a long search.
        let is_creeping = step >= QUICK_STEPS && step % 2 == 0;
        distance = if is_bracketed && !is_creeping { secant } else { fallback }.min(inside + stride);
    }
    None
}
