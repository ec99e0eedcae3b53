use super::method::{Method, guarded};
use crate::Error;
use crate::evaluator::with_evaluator;
use crate::hinted::ContourPair;
use first_passage_numerics::Estimate;
use first_passage_toolkit::UNKNOWN;
use num_complex::Complex64 as C;

/// The midpoint rule on a hyperbola (Weideman and Trefethen 2007), checked by a second hyperbola.
///
/// It gives about thirteen digits from 45 evaluations for a transform that is analytic off the negative axis. It
/// fails silently on singularities outside both contours, such as those of an oscillation, and blows up before a delay.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Hyperbola;

impl Hyperbola {
    /// The method.
    pub fn new() -> Self {
        Self
    }
}

impl Method for Hyperbola {
    fn estimate(&self, transform: &mut dyn FnMut(C) -> C, t: f64) -> Result<Estimate, Error> {
        guarded(transform, t, |f| {
            let pair = with_evaluator(f, |evaluator| ContourPair::new(evaluator, 0.0, 0.0, t, 1.0))?;
            Ok(pair.map_or(UNKNOWN, |pair| pair.at(0, &[t])[0]))
        })
    }
}
