//! The greatest modulus of a transform on a vertical line, which bounds the inverse at all later times.
//!
//! Beside an essential singularity it lies off the singularity's own height: e^(−1/s⁴) is least on the real axis, and
//! greatest 36° from it.

use crate::reading::{Kind, Region};
use first_passage_toolkit::{sort, sort_by};
use num_complex::Complex64 as C;

/// Rays leave a singularity with the slopes 2^(k/3), from 1/32 to 16. The first lobe of e^(−1/sⁿ) has the slope
/// π/(n + 1), and is twice as wide.
const SLOPES: std::ops::RangeInclusive<i32> = -15..=12;
const SLOPES_PER_DOUBLING: f64 = 3.0;
const STEEPEST: f64 = 16.0;
/// Where singularities are only counted, the line is scanned in steps of this share of its distance from them.
const EVEN_STEP: f64 = 0.125;
/// That scan takes no more samples than a line of level 4.
const MAX_EVEN_STEPS: f64 = 3072.0;
/// So many of the highest lobes are climbed, since a sample may lie on the flank of the highest.
const LOBES: usize = 3;
/// Each halving of the step quarters what is left to climb.
const HALVINGS: usize = 6;

/// A peak moves along a ray from its singularity as the line moves.
#[derive(Clone, Copy)]
pub(super) struct Ray {
    origin: C,
    slope: f64,
}

impl Ray {
    pub(super) fn height(self, abscissa: f64) -> f64 {
        (self.origin.im + self.slope * (abscissa - self.origin.re)).abs()
    }
}

/// The greatest `ln_size` among the heights of the line for the octave below `top`, and a ray through it.
pub(super) fn highest_peak(
    ln_size: impl Fn(f64) -> f64,
    region: &Region,
    abscissa: f64,
    top: f64,
) -> (f64, Ray) {
    let essential = region.points.iter().filter(|point| point.kind == Kind::Essential);
    let origins: Vec<C> = essential
        .map(|point| C::new(point.at.re, point.at.im.abs()))
        .chain([region.abscissa.into()])
        .collect();
    let slopes =
        SLOPES.map(|k| (f64::from(k) / SLOPES_PER_DOUBLING).exp2()).flat_map(|slope| [slope, -slope]);
    let fan = |&origin: &C| slopes.clone().map(move |slope| Ray { origin, slope }.height(abscissa));
    let mut heights: Vec<f64> = origins.iter().flat_map(fan).collect();
    if region.has_unplaced_essentials {
        let highest = region.highest_frequency(0.5 * top, |_| 0.0).min(f64::MAX);
        let count = (highest / (EVEN_STEP * (abscissa - region.abscissa))).ceil().min(MAX_EVEN_STEPS);
        heights.extend((1..=count as usize).map(|k| highest / count * k as f64));
    }
    sort(&mut heights);
    heights.dedup();

    let samples: Vec<(f64, f64)> = heights.into_iter().map(|y| (y, ln_size(y))).collect();
    let higher = |a: (f64, f64), b: (f64, f64)| if b.1 > a.1 { b } else { a };
    let mut lobes: Vec<_> = samples.windows(3).filter(|w| w[1].1 > w[0].1 && w[1].1 >= w[2].1).collect();
    sort_by(&mut lobes, |lobe| -lobe[1].1);
    let climb = |lobe: &[(f64, f64)]| {
        let (mut best, mut step) = (lobe[1], (lobe[1].0 - lobe[0].0).max(lobe[2].0 - lobe[1].0));
        for _ in 0..HALVINGS {
            step *= 0.5;
            best = [best.0 - step, best.0 + step].map(|y| (y, ln_size(y))).into_iter().fold(best, higher);
        }
        best
    };
    let climbed = lobes.into_iter().take(LOBES).map(climb);
    let (height, ln_peak) = climbed.chain(samples.iter().copied()).fold((0.0, f64::NEG_INFINITY), higher);

    let through = |&origin: &C| Ray { origin, slope: (height - origin.im) / (abscissa - origin.re) };
    let distance = |ray: &Ray| (C::new(abscissa, height) - ray.origin).norm();
    let rays = origins.iter().map(through).filter(|ray| ray.slope.abs() <= STEEPEST);
    let level = Ray { origin: C::new(abscissa, height), slope: 0.0 };
    (ln_peak, rays.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(level))
}
