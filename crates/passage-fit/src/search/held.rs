//! A likelihood of which some parameters are known. Each of them determines one coordinate, and the search moves the rest.

use super::Likelihood;
use first_passage_numerics::Estimate;
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// Links are smooth in the coordinates, so a step this short leaves an error near rounding.
const LAST_STEP: f64 = 1e-8;
const MAX_STEPS: usize = 100;

#[derive(Clone)]
pub(super) struct Held {
    whole: Arc<dyn Likelihood>,
    /// The place and the link of each known parameter.
    known: Vec<(usize, f64)>,
    /// The coordinates that they determine, and the others.
    solved: Vec<usize>,
    free: Vec<usize>,
    origin: Vec<f64>,
}

impl Held {
    pub(super) fn new(whole: Arc<dyn Likelihood>, known: Vec<(usize, f64)>) -> Option<Self> {
        let origin = whole.starts().into_iter().next()?;
        let all: Vec<usize> = (0..origin.len()).collect();
        let mut slopes = jacobian(&*whole, &origin, &all);
        // A coordinate that alone sets another parameter, such as the power of time, is left to that one.
        let sets_alone = |row: usize, k: usize| (0..all.len()).all(|i| (slopes[(row, i)] != 0.0) == (i == k));
        let owners: Vec<_> =
            all.iter().map(|&k| all.iter().copied().find(|&row| sets_alone(row, k))).collect();
        let mut solved = Vec::new();
        for &(row, _) in &known {
            let merit =
                |k: usize| (owners[k].is_none_or(|owner| owner == row), slopes[(row, k)].abs().to_bits());
            let usable = |k: &usize| !solved.contains(k) && slopes[(row, *k)] != 0.0;
            let pivot = all.iter().copied().filter(usable).max_by_key(|&k| merit(k))?;
            let normal = slopes.row(row) / slopes[(row, pivot)];
            slopes -= slopes.column(pivot) * normal;
            solved.push(pivot);
        }
        let free = all.into_iter().filter(|k| !solved.contains(k)).collect();
        Some(Self { whole, known, solved, free, origin })
    }

    fn free_part<T: Copy>(&self, all: &[T]) -> Vec<T> {
        self.free.iter().map(|&k| all[k]).collect()
    }

    /// All coordinates, by Newton's method.
    fn solve(&self, free: &[f64]) -> Option<Vec<f64>> {
        let mut at = self.origin.clone();
        self.free.iter().zip(free).for_each(|(&k, &value)| at[k] = value);
        for _ in 0..MAX_STEPS {
            let links = self.whole.links(&at);
            let misses = self.known.iter().map(|&(row, link)| link - links[row]);
            let slopes = jacobian(&*self.whole, &at, &self.solved)
                .select_rows(self.known.iter().map(|known| &known.0));
            let step = slopes.lu().solve(&DVector::from_iterator(self.known.len(), misses))?;
            for (&k, &step) in self.solved.iter().zip(&step) {
                let longest = 2.0 + at[k].abs();
                at[k] += step.clamp(-longest, longest);
            }
            if step.iter().all(|step| step.abs() < LAST_STEP) {
                return Some(at);
            }
        }
        None
    }
}

/// The derivative of each link, by rows, along each of these coordinates.
pub(super) fn jacobian(likelihood: &dyn Likelihood, at: &[f64], coordinates: &[usize]) -> DMatrix<f64> {
    const DIFFERENCE: f64 = 1e-5;
    let column = |&k: &usize| {
        let [ahead, behind] = [DIFFERENCE, -DIFFERENCE].map(|step| {
            let mut moved = at.to_vec();
            moved[k] += step;
            likelihood.links(&moved)
        });
        ahead.into_iter().zip(behind).map(|(ahead, behind)| (ahead - behind) / (2.0 * DIFFERENCE))
    };
    DMatrix::from_iterator(at.len(), coordinates.len(), coordinates.iter().flat_map(column))
}

impl Likelihood for Held {
    fn at(&self, coordinates: &[f64]) -> Estimate {
        self.solve(coordinates).map_or(Estimate::UNKNOWN, |all| self.whole.at(&all))
    }

    fn links(&self, coordinates: &[f64]) -> Vec<f64> {
        let links = self.whole.links(&self.all_coordinates(coordinates)).into_iter().enumerate();
        links.filter(|link| self.known.iter().all(|known| known.0 != link.0)).map(|link| link.1).collect()
    }

    fn all_coordinates(&self, coordinates: &[f64]) -> Vec<f64> {
        self.solve(coordinates).unwrap_or_else(|| vec![f64::NAN; self.origin.len()])
    }

    fn starts(&self) -> Vec<Vec<f64>> {
        let mut starts: Vec<_> = self.whole.starts().iter().map(|start| self.free_part(start)).collect();
        starts.dedup();
        starts
    }

    fn limits(&self) -> Vec<(f64, f64)> {
        self.free_part(&self.whole.limits())
    }

    fn condensed(&self) -> Option<Arc<dyn Likelihood>> {
        Some(Arc::new(Self { whole: self.whole.condensed()?, ..self.clone() }))
    }
}
