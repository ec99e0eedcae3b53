//! The least and the greatest value of a quantity over the confidence region, from its values on the rim.

use crate::Range;
use crate::search::rim::{self, DIAGONALS, pairs};
use first_passage_numerics::Estimate;
use nalgebra::DVector;
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

/// There are no bounds if numerical errors could change their width by more than this share,
const NOISE_SHARE_OF_WIDTH: f64 = 0.1;
/// unless that change is below this share of the value.
const NOISE_SHARE_OF_VALUE: f64 = 1e-4;
/// Values are interpolated through their link function if each link is known this well.
const LINK_ERROR: f64 = 0.01;
/// The turns of the search on the sphere, in radians. The last leaves an error of 1e-5 of the width.
const TURNS: [f64; 6] = [0.25, 0.125, 0.06, 0.03, 0.015, 0.007];

/// A radius further from 1 than this factor belongs to a ray that runs out along a plateau, and says little of its neighbours.
const MOST_STRETCH: f64 = 2.0;

/// The shape of the confidence region. A quantity's change per unit of radius is much smoother in the direction than the
/// change itself, so the radius is interpolated apart.
#[derive(Clone)]
pub(crate) struct Region {
    pub(super) directions: Vec<DVector<f64>>,
    radii: Vec<f64>,
    ln_radius: Interpolant,
}

impl Region {
    /// `radii` has an entry for each of the directions in `size` dimensions.
    pub(crate) fn new(radii: &[f64], size: usize) -> Self {
        let radii: Vec<f64> =
            radii.iter().map(|radius| radius.clamp(1.0 / MOST_STRETCH, MOST_STRETCH)).collect();
        let logarithms: Vec<f64> = radii.iter().map(|radius| radius.ln()).collect();
        Self { directions: rim::directions(size), ln_radius: Interpolant::new(&logarithms, size), radii }
    }

    /// Whether the logit of a probability is known on the whole rim, and is near enough to a line through its centre.
    pub(super) fn can_interpolate(&self, centre: Estimate, rim: &[Estimate]) -> bool {
        /// The slopes in opposite directions may fail to cancel by this share of the steepest.
        const MOST_BEND: f64 = 0.3;
        let slope = |(found, radius): (&Estimate, &f64)| {
            (xsf::logit(found.value) - xsf::logit(centre.value)) / radius
        };
        let slopes: Vec<f64> = rim.iter().zip(&self.radii).map(slope).collect();
        let steepest = slopes.iter().fold(0.0, |steepest, slope| slope.abs().max(steepest));
        let (on_axes, on_diagonals) =
            slopes.split_at(2 * self.directions.first().map_or(0, |direction| direction.len()));
        let opposite = on_diagonals.chunks(4).flat_map(|four| [four[0] + four[3], four[1] + four[2]]);
        let is_straight = on_axes
            .chunks(2)
            .map(|two| two[0] + two[1])
            .chain(opposite)
            .all(|bend| bend.abs() <= MOST_BEND * steepest);
        let is_constant =
            rim.iter().all(|found| (found.value - centre.value).abs() <= found.error + centre.error);
        is_constant || on_axes.len() == 2 || steepest.is_finite() && is_straight
    }

    /// The bounds of a quantity that is `centre` at the maximum, and `rim` in each of the directions.
    pub(super) fn bounds(&self, range: Range, centre: Estimate, rim: &[Estimate]) -> Option<(f64, f64)> {
        let all = || rim.iter().chain([&centre]);
        if all().any(|found| !found.value.is_finite() || !found.error.is_finite()) {
            return None;
        }
        let has_link = |found: &Estimate| {
            range.link(found.value).is_finite() && found.error <= LINK_ERROR * range.slope(found.value)
        };
        let scale = if all().all(has_link) { range } else { Range::Real };
        let middle = scale.link(centre.value);
        let rises: Vec<f64> = rim.iter().map(|found| scale.link(found.value) - middle).collect();
        let [lower, upper] = self.extreme_rises(&rises).map(|rise| scale.value(middle + rise));
        let lower = lower.max(range.value(f64::NEG_INFINITY)).min(centre.value);
        let upper = upper.min(range.value(f64::INFINITY)).max(centre.value);
        let noise = all().map(|found| found.error).fold(0.0, f64::max);
        is_above_noise((lower, upper), centre.value, noise).then_some((lower, upper))
    }

    /// The least and the greatest of a function on the unit sphere that is 0 at its centre.
    ///
    /// Bounds do not depend on the scale of a quantity, but its interpolation does. So the values first pass through
    /// ln(1 + λy), with the λ that makes the extremes equal and opposite. That makes an exponential linear.
    fn extreme_rises(&self, rises: &[f64]) -> [f64; 2] {
        let (least, greatest) = rises.iter().fold((0.0, 0.0), |(low, high), y| (y.min(low), y.max(high)));
        if least == greatest {
            return [0.0; 2];
        }
        let bend = -greatest.recip() - least.recip();
        let is_bent = bend != 0.0 && rises.iter().all(|y| (bend * y).ln_1p().is_finite());
        let straighten = |y: f64| if is_bent { (bend * y).ln_1p() / bend } else { y };
        let restore = |y: f64| if is_bent { (bend * y).exp_m1() / bend } else { y };
        let slopes: Vec<f64> =
            rises.iter().zip(&self.radii).map(|(&y, radius)| straighten(y) / radius).collect();
        let slope = Interpolant::new(&slopes, self.directions[0].len());
        [-1.0, 1.0].map(|sign| {
            let best = (0..rises.len()).max_by(|&a, &b| (sign * rises[a]).total_cmp(&(sign * rises[b])));
            let start = self.directions[best.unwrap_or(0)].clone();
            restore(sign * climb(|v| sign * slope.at(v) * self.ln_radius.at(v).exp(), start).max(0.0))
        })
    }
}

/// Whether numerical errors of size `noise` leave the bounds of a value their meaning.
pub(super) fn is_above_noise((lower, upper): (f64, f64), value: f64, noise: f64) -> bool {
    noise <= (NOISE_SHARE_OF_WIDTH * (upper - lower)).max(NOISE_SHARE_OF_VALUE * value.abs())
}

/// The polynomial in vᵢ, vᵢ², vᵢvⱼ, vᵢvⱼ² and vᵢ²vⱼ² that takes given values in the directions of the rim.
#[derive(Clone)]
struct Interpolant {
    /// The coefficients of vᵢ and vᵢ².
    axes: Vec<[f64; 2]>,
    /// With a = √2·vᵢ and b = √2·vⱼ, the coefficients of ab, ab², a²b and a²b².
    pairs: Vec<[f64; 4]>,
}

impl Interpolant {
    fn new(values: &[f64], size: usize) -> Self {
        let (on_axes, on_diagonals) = values.split_at(2 * size);
        let axes: Vec<_> = on_axes.chunks(2).map(|y| [0.5 * (y[0] - y[1]), 0.5 * (y[0] + y[1])]).collect();
        let along = |i: usize, sign: f64| axes[i][0] * sign * FRAC_1_SQRT_2 + 0.5 * axes[i][1];
        let of_pair = |((i, j), values): ((usize, usize), &[f64])| {
            [|a, b| a * b, |a, _| a, |_, b| b, |_, _| 1.0].map(|term: fn(f64, f64) -> f64| {
                let part = |(&(a, b), y): (&(f64, f64), &f64)| term(a, b) * (y - along(i, a) - along(j, b));
                0.25 * DIAGONALS.iter().zip(values).map(part).sum::<f64>()
            })
        };
        Self { pairs: pairs(size).zip(on_diagonals.chunks(4)).map(of_pair).collect(), axes }
    }

    fn at(&self, v: &DVector<f64>) -> f64 {
        let of_pair = |((i, j), c): ((usize, usize), &[f64; 4])| {
            let (a, b) = (SQRT_2 * v[i], SQRT_2 * v[j]);
            a * b * (c[0] + c[1] * b + c[2] * a + c[3] * a * b)
        };
        self.axes.iter().zip(v).map(|(c, v)| v * (c[0] + c[1] * v)).sum::<f64>()
            + pairs(v.len()).zip(&self.pairs).map(of_pair).sum::<f64>()
    }
}

/// The height of the optimum near `at` on the unit sphere, by ever smaller turns toward each axis.
fn climb(f: impl Fn(&DVector<f64>) -> f64, mut at: DVector<f64>) -> f64 {
    /// So many turns of the first size cross a quarter of the sphere.
    const ROUNDS: usize = 6;
    let (mut height, mut trial) = (f(&at), at.clone());
    for turn in TURNS {
        for _ in 0..ROUNDS {
            let before = height;
            for (i, step) in (0..at.len()).flat_map(|i| [(i, turn), (i, -turn)]) {
                trial.copy_from(&at);
                trial[i] += step;
                trial.normalize_mut();
                let found = f(&trial);
                if found > height {
                    height = found;
                    at.copy_from(&trial);
                }
            }
            if height == before {
                break;
            }
        }
    }
    height
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::rim::directions;

    #[test]
    fn the_extremes_of_a_function_of_one_linear_form_are_found() {
        type Shape = fn(f64) -> f64;
        let shapes: [(Shape, f64); 3] = [(|y| y, 1e-4), (f64::exp, 1e-4), (|y| (y + 3.0).ln(), 0.01)];
        for size in 1..=4 {
            let (normal, directions) =
                (DVector::from_fn(size, |i, _| 1.0 - 0.7 * i as f64).normalize(), directions(size));
            for (shape, tolerance) in shapes {
                let rim: Vec<_> = directions.iter().map(|v| Estimate::exact(shape(normal.dot(v)))).collect();
                let (lower, upper) = Region::new(&vec![1.0; rim.len()], size)
                    .bounds(Range::Real, Estimate::exact(shape(0.0)), &rim)
                    .unwrap();
                assert!((lower - shape(-1.0)).abs() + (upper - shape(1.0)).abs() < 3.0 * tolerance, "{size}");
            }
        }
    }
}
