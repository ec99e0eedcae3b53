//! Models that statistics make from others. They serve the other First Passage crates, and carry no promise.

mod cycle;
mod ladder;

pub use cycle::cycle;
pub use ladder::ladder;

use crate::Subordinator;
use std::sync::Arc;

type Model = Arc<dyn Subordinator>;

/// The weighted terms of a model, which may be no sum.
pub fn summands(model: &Model) -> Vec<(f64, Model)> {
    if model.summands().is_empty() { vec![(1.0, Arc::clone(model))] } else { model.summands().to_vec() }
}

/// Whether the model has atoms, and no other jumps.
pub fn has_only_atoms(model: &dyn Subordinator) -> bool {
    /// Atoms that fall short of the mass by this share are all of it: the rest is the rounding of their sum.
    const MASS_ROUNDING: f64 = 1e-14;
    if !model.summands().is_empty() {
        let jumping = || model.summands().iter().filter(|(_, part)| part.total_mass() > 0.0);
        return jumping().next().is_some() && jumping().all(|(_, part)| has_only_atoms(&**part));
    }
    let mass: crate::Estimate = model.atoms().iter().map(|atom| crate::Estimate::exact(atom.rate())).sum();
    mass.value > 0.0 && mass.value >= model.total_mass() * (1.0 - MASS_ROUNDING)
}
