//! The atoms of D(x), drift apart: the sums of the model's atoms, where no other jump has come.

use super::atoms::probabilities;
use crate::variable::Atoms;
use first_passage_numerics::Estimate;
use first_passage_toolkit::{at_most, within};
use passage_engine::Engine;
use passage_engine::atoms::{AtomSums, poisson_probability};
use passage_engine::precision::LEAST_MASS;
use std::sync::Arc;

/// The multiplications that one list of probabilities may take, and one for each of its points together.
const MAX_WORK: f64 = 3e9;

pub(crate) struct Sums {
    /// With the last position that counts. `None` if the model has no atoms.
    sums: Option<(Arc<AtomSums>, u128)>,
    /// The rate of the other jumps, and the error of the mass.
    others: Estimate,
}

impl Sums {
    /// Those up to a `level`; `None` if they are too many.
    pub(crate) fn new(engine: &Engine, level: f64) -> Option<Self> {
        let own: Estimate = engine.atoms().iter().map(|atom| Estimate::exact(atom.rate())).sum();
        let mass = within(engine.mass(), engine.model().exponent_error(f64::INFINITY));
        let others = if engine.has_only_atoms() { Estimate::exact(0.0) } else { mass - own };
        if engine.atoms().is_empty() || engine.mass().is_infinite() {
            return Some(Self { sums: None, others });
        }
        let sums = AtomSums::of(engine, level);
        let end = sums.position_of(level);
        (end <= sums.reach() && sums.direct_work(end) <= MAX_WORK)
            .then_some(Self { sums: Some((sums, end)), others })
    }

    fn no_other_jump(&self, x: f64) -> Estimate {
        let jumps = x * self.others.value;
        if jumps == 0.0 {
            Estimate::exact(1.0)
        } else {
            within((-jumps).exp(), x * self.others.error + f64::EPSILON * (1.0 + jumps))
        }
    }

    /// The sums, from 0 on. On a lattice some of them cannot be reached.
    pub(crate) fn points(&self) -> Vec<f64> {
        match &self.sums {
            _ if self.others.value.is_infinite() => Vec::new(),
            None => vec![0.0],
            Some((sums, end)) => {
                (0..=sums.index_at(*end)).map(|index| sums.position(index) as f64 * sums.unit()).collect()
            }
        }
    }

    /// Each sum that D(`x`) can reach, with its probability.
    pub(crate) fn probabilities(&self, x: f64) -> Option<Atoms> {
        let none = self.no_other_jump(x);
        let Some((sums, end)) = &self.sums else {
            return Some(self.points().into_iter().map(|y| (y, none)).collect());
        };
        let (masses, error) = probabilities(sums, *end, x);
        let reached = self.points().into_iter().zip(masses).filter(|(y, mass)| *mass > 0.0 || *y == 0.0);
        Some(reached.map(|(y, mass)| (y, (within(mass, error) + at_most(LEAST_MASS)) * none)).collect())
    }

    /// The probability of the one sum `y`; `None` if that for every sum would take too long.
    pub(crate) fn probability(&self, x: f64, y: f64) -> Option<Estimate> {
        let Some((sums, end)) = &self.sums else { return Some(self.no_other_jump(x)) };
        let position = sums.position_of(y);
        let own = if let [(size, rate)] = *sums.jumps() {
            poisson_probability((position / size) as f64, x * rate)
        } else {
            (sums.direct_work(*end) * sums.index_at(*end) as f64 <= MAX_WORK).then_some(())?;
            let (masses, error) = probabilities(sums, position, x);
            within(masses[masses.len() - 1], error)
        };
        Some(own * self.no_other_jump(x))
    }
}
