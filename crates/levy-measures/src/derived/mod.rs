//! Models that statistics make from others. They serve the other First Passage crates, and carry no promise.

mod cycle;
mod ladder;

pub use cycle::cycle;
pub use ladder::ladder;

use crate::{Complex64 as C, Subordinator};
use first_passage_toolkit::complex::abs;
use std::sync::Arc;

type Model = Arc<dyn Subordinator>;

/// The weighted terms of a model, which may be no sum.
pub fn summands(model: &Model) -> Vec<(f64, Model)> {
    if model.summands().is_empty() { vec![(1.0, Arc::clone(model))] } else { model.summands().to_vec() }
}

/// The transform of the jumps that precede the `delays` of a compound Poisson model, those of size 0 left out. It writes the
/// delayed `parts`. `None` if there are no delays and the model gives no transform.
pub fn undelayed_jumps(model: &dyn Subordinator, delays: &[f64], s: C, parts: &mut [C]) -> Option<C> {
    /// Below this share of the mass, the difference from it has lost more than the other way does.
    const CANCELLING: f64 = 0.1;
    if delays.is_empty() {
        return model.jump_transform(s);
    }
    let mass = model.total_mass();
    let difference = mass - model.split_exponent(s, parts);
    let from_whole = || {
        let late = || parts.iter().zip(delays).map(|(part, delay)| part * (-delay * s).exp());
        (late().map(abs).sum::<f64>() < mass).then_some(())?;
        Some(model.jump_transform(s)? - late().sum::<C>())
    };
    Some((abs(difference) < CANCELLING * mass).then(from_whole).flatten().unwrap_or(difference))
}

/// Writes the [`undelayed_jumps`] at each point, or NaN where they are not known.
pub fn undelayed_jumps_at_each(model: &dyn Subordinator, delays: &[f64], points: &[C], values: &mut [C]) {
    if delays.is_empty() {
        return model.jump_transforms(points, values);
    }
    let mut parts = vec![C::ZERO; delays.len()];
    for (value, &s) in values.iter_mut().zip(points) {
        *value = undelayed_jumps(model, delays, s, &mut parts).unwrap_or(f64::NAN.into());
    }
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
