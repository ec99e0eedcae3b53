//! Inversion on hyperbolas, for a transform whose singularities are known to lie in a sector.
//!
//! The midpoint rule runs on two hyperbolas of different accuracy. The coarser checks the finer.

use crate::error::{Error, Failure};
use crate::evaluator::Evaluator;
use first_passage_numerics::{Estimate, Piecewise};
use first_passage_toolkit::tolerance;
use laplace_rules::contour::{Rule, error_of_pair};
use num_complex::Complex64 as C;

/// The ratio of the greatest time that one pair of contours serves to the least.
pub(crate) const RATIO: f64 = 16.0;
/// The two rules have errors near e^−40 and e^−35: one below rounding, and one just above.
const ERROR_EXPONENTS: [f64; 2] = [40.0, 35.0];
/// From this many times on one pair of contours, a table is quicker than summing for each.
const TABLE_THRESHOLD: usize = 400;

/// Two contours, sampled once for start ≤ t ≤ ratio·start.
pub(crate) struct ContourPair {
    start: f64,
    ratio: f64,
    abscissa: f64,
    components: usize,
    rules: [Rule; 2],
    /// sF(s) at the nodes of one rule and then of the other.
    values: Vec<C>,
    /// The relative noise of the transform, beyond a few roundings.
    noise: f64,
}

impl ContourPair {
    /// `None` if the budget does not allow it.
    pub(crate) fn new(
        evaluator: &mut Evaluator,
        half_angle: f64,
        abscissa: f64,
        start: f64,
        ratio: f64,
    ) -> Result<Option<Self>, Failure> {
        let rules = ERROR_EXPONENTS.map(|exponent| Rule::for_sector(half_angle, ratio, exponent));
        let offsets = || rules.iter().flat_map(|rule| &rule.nodes).map(|node| node / start);
        let points: Vec<C> = offsets().map(|offset| abscissa + offset).collect();
        if !evaluator.can_afford(points.len()) {
            return Ok(None);
        }
        let (mut values, components) = (evaluator.at(&points)?, evaluator.components);
        if let Some(position) = values.iter().position(|value| !value.is_finite()) {
            return Err(Error::NonFinite { s: points[position / components] });
        }
        for (values, offset) in values.chunks_mut(components).zip(offsets()) {
            values.iter_mut().for_each(|value| *value *= offset);
        }
        Ok(Some(Self { start, ratio, abscissa, components, rules, values, noise: 0.0 }))
    }

    pub(crate) fn with_noise(self, noise: f64) -> Self {
        Self { noise, ..self }
    }

    /// The inverse without its factor e^(abscissa·t).
    fn damped(&self, component: usize, t: f64) -> Estimate {
        let mut values = self.values.iter().skip(component).step_by(self.components).copied();
        let [(fine, size), (coarse, other_size)] = self
            .rules
            .each_ref()
            .map(|rule| rule.sum_and_size(values.by_ref().take(rule.nodes.len()), t / self.start));
        let (gap, size) = ((fine.value - coarse.value).abs(), size + other_size);
        Estimate::new(fine.value, error_of_pair(gap, fine.error + coarse.error, size, self.noise * size))
    }

    /// One component at each of the times.
    pub(crate) fn at(&self, component: usize, times: &[f64]) -> Vec<Estimate> {
        let exact = tolerance(0.0, 0.0);
        let table = (times.len() >= TABLE_THRESHOLD).then(|| {
            Piecewise::new(|t| self.damped(component, t), self.start, self.ratio * self.start, exact)
        });
        let at = |&t: &f64| {
            let damped = table.as_ref().map_or_else(|| self.damped(component, t), |table| table.at(t));
            if self.abscissa == 0.0 { damped } else { undamped(damped, self.abscissa * t) }
        };
        times.iter().map(at).collect()
    }
}

/// `estimate` times e^`exponent`.
pub(crate) fn undamped(estimate: Estimate, exponent: f64) -> Estimate {
    estimate * Estimate::new(exponent.exp(), f64::EPSILON * exponent.abs() * exponent.exp())
}
