//! Weighted points that average over the likelihood, with a flat prior on the link of each parameter.

use super::held::jacobian;
use super::likelihood::RegularMaximum;
use nalgebra::{DMatrix, DVector};

/// With two parameters, so many put a probability within about 1e-3.
const DRAWS: usize = 2048;
/// The points follow a logistic law along each axis, whose tails outlast those of the likelihood of a few failures. This
/// is its scale, in standard errors.
const SCALE: f64 = 0.7;
/// Weights that are worth fewer equal ones than this show a likelihood that the points have not found all of.
const FEWEST_EFFECTIVE: f64 = 50.0;
/// On a plateau that runs to infinity the weights grow without bound, so none counts for more than so many mean ones.
const HEAVIEST: f64 = 20.0;
/// The points that are left out for their small weight have less than this of the whole.
const DROPPED: f64 = 1e-5;

impl RegularMaximum {
    /// All coordinates of each point, and weights that add up to 1.
    pub(crate) fn draws(&self) -> Option<Vec<(Vec<f64>, f64)>> {
        let size = self.at.len();
        if size == 0 {
            return Some(vec![(self.likelihood.all_coordinates(&[]), 1.0)]);
        }
        // A first round finds the mean and the covariance, which in a skewed region are not those of the maximum.
        let first = self.weighted(&self.at, &self.axes, DRAWS / 4);
        let mean = first.iter().fold(DVector::zeros(size), |sum, (at, weight)| sum + at * *weight);
        let square = |(at, weight): &(DVector<f64>, f64)| (at - &mean) * (at - &mean).transpose() * *weight;
        let covariance = first.iter().map(square).fold(DMatrix::zeros(size, size), |sum, term| sum + term);
        let draws = self.weighted(&mean, &covariance.cholesky()?.l(), DRAWS);
        let effective = draws.iter().map(|draw| draw.1 * draw.1).sum::<f64>().recip();
        let kept = draws.into_iter().filter(|draw| draw.1 > DROPPED / DRAWS as f64);
        let whole =
            |(at, weight): (DVector<f64>, f64)| (self.likelihood.all_coordinates(at.as_slice()), weight);
        (effective >= FEWEST_EFFECTIVE).then(|| kept.map(whole).collect())
    }

    /// Importance sampling on a Kronecker sequence, whose steps are the powers of the root of x^(d+1) = x + 1.
    fn weighted(&self, centre: &DVector<f64>, axes: &DMatrix<f64>, count: usize) -> Vec<(DVector<f64>, f64)> {
        let (size, limits) = (centre.len(), self.likelihood.limits());
        let all: Vec<usize> = (0..size).collect();
        let root = (0..60).fold(2.0, |x: f64, _| (1.0 + x).powf(1.0 / (size + 1) as f64));
        let height = self.likelihood.at(self.at.as_slice()).value;
        let draw = |n: usize| {
            let uniform = DVector::from_fn(size, |k, _| (0.5 + n as f64 / root.powi(k as i32 + 1)).fract());
            let at = centre + axes * uniform.map(|u| SCALE * xsf::logit(u));
            let density: f64 = uniform.iter().map(|u| 4.0 * u * (1.0 - u)).product();
            let is_inside = at.iter().zip(&limits).all(|(u, (low, high))| low <= u && u <= high);
            let prior = jacobian(&*self.likelihood, at.as_slice(), &all).lu().determinant().abs();
            let weight = (self.likelihood.at(at.as_slice()).value - height).exp() * prior / density;
            (is_inside && weight.is_finite()).then_some((at, weight))
        };
        let mut draws: Vec<_> = (0..count).filter_map(draw).collect();
        let total: f64 = draws.iter().map(|draw| draw.1).sum();
        draws.iter_mut().for_each(|draw| draw.1 = (draw.1 / total).min(HEAVIEST / count as f64));
        let total: f64 = draws.iter().map(|draw| draw.1).sum();
        draws.iter_mut().for_each(|draw| draw.1 /= total);
        draws
    }
}
