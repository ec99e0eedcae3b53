//! A model as the sum of a drift, atoms and the rest.

use first_passage_toolkit::rounding_of_sum;
use levy_measures::{Atom, DiscreteJumps, Subordinator, Sum};
use passage_engine::{Engine, Model, has_only_atoms, summands};
use std::sync::Arc;

/// Each part has an engine of its own.
#[derive(Clone)]
pub(crate) struct Decomposition {
    pub(crate) whole: Engine,
    /// The drift of the summands that have no other jumps than atoms.
    pub(super) drift: f64,
    /// What its products and its sum have rounded away. That counts where the drift leaves little of the level.
    pub(super) drift_residual: f64,
    pub(super) atoms: Option<Engine>,
    pub(super) rest: Option<Engine>,
    /// The atoms and the rest together.
    pub(super) jumps: Option<Engine>,
}

impl Decomposition {
    pub(crate) fn new(whole: &Engine) -> Self {
        let (mut drift, mut residual, mut atoms, mut rest) = (0.0, 0.0, Vec::new(), Sum::new());
        for (weight, part) in summands(whole.model()) {
            if part.total_mass() == 0.0 || has_only_atoms(&*part) {
                let own = weight * part.drift();
                residual += weight.mul_add(part.drift(), -own) + rounding_of_sum(own, drift);
                drift += own;
                atoms.extend(part.atoms().iter().map(|atom| Atom::new(atom.size(), weight * atom.rate())));
            } else {
                rest = rest.clone().plus(weight, part).unwrap_or(rest);
            }
        }
        let atoms = DiscreteJumps::new(atoms).ok().map(|atoms| Arc::new(atoms) as Model);
        let rest = (!rest.summands().is_empty()).then_some(rest);
        let jumps = match (&atoms, &rest) {
            (None, None) => None,
            _ if drift == 0.0 => Some(whole.clone()),
            (Some(atoms), None) => Some(whole.derived(Arc::clone(atoms))),
            (None, Some(rest)) => Some(whole.derived(Arc::new(rest.clone()))),
            (Some(atoms), Some(rest)) => {
                rest.clone().plus(1.0, Arc::clone(atoms)).ok().map(|sum| whole.derived(Arc::new(sum)))
            }
        };
        let (atoms, rest) = match (atoms, rest) {
            (Some(atoms), Some(rest)) => (Some(whole.derived(atoms)), Some(whole.derived(Arc::new(rest)))),
            (atoms, rest) => (atoms.and(jumps.clone()), rest.and(jumps.clone())),
        };
        Self { whole: whole.clone(), drift, drift_residual: residual, atoms, rest, jumps }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use levy_measures::{Drift, Gamma, Poisson};

    #[test]
    fn the_parts_add_up_to_the_model() {
        let sum = Sum::new()
            .plus(2.0, Poisson::new(1.5).unwrap())
            .unwrap()
            .plus(3.0, Drift::new(1.0).unwrap())
            .unwrap();
        let parts =
            Decomposition::new(&Engine::new(Arc::new(sum.plus(4.0, Gamma::new(1.0, 1.0).unwrap()).unwrap())));
        let (atoms, rest) = (-3.0 * (-1f64).exp_m1(), 4.0 * 2f64.ln());
        for (part, truth) in [(parts.atoms, atoms), (parts.rest, rest), (parts.jumps, atoms + rest)] {
            assert!((part.unwrap().model().exponent(1.0.into()).re - truth).abs() < 1e-14);
        }
        assert_eq!(parts.drift, 3.0);
    }
}
