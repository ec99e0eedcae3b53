//! Spikes at the sums of the delays, in an inverse that is not monotone.
//!
//! Where the Lévy density is unbounded, a term of the [expansion](super::delay_expansion) may start as (t − y)^(α−1). However
//! faint it is, it outgrows the rest just after y. Jumps on a much smaller scale leave as short a pulse. A line
//! that reaches the frequency Ω sees it only as it is at the distance 1/Ω, so
//! the terms that are much younger than that are computed, and count as errors.

use super::delay_sums::Term;
use super::delays::Delays;
use crate::{Engine, SNAP, Transform};
use levy_measures::Complex64 as C;

/// At this share of 1/Ω after its start, a pole exceeds what the line sees by less than the top band allows for.
const YOUNG: f64 = 0.5;
/// The values of s, per unit of the least delay, at which the parts of φ are compared. A bounded density gives 1/s there.
const PROBES: [f64; 2] = [1e6, 1e12];
/// s times a part grows by at least this factor between them if the density is unbounded.
const GROWTH: f64 = 1.01;
/// What is left of a part below this share of its atom is rounding.
const ATOM_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Whether the terms of an inverse may rise and fall again, and so hide a peak. Those of a plain power of φ do not.
pub(super) fn may_fall(transform: &dyn Transform) -> bool {
    transform.is_density() || transform.power_form().is_none()
}

/// Whether the densities of a model with delays may have poles there.
pub(crate) fn may_have_spikes(engine: &Engine) -> bool {
    struct MayHaveSpikes(bool);
    let find = || {
        let delays = Delays::of(engine);
        let (atoms, probes) = (delays.atoms(engine), PROBES.map(|s| C::from(s / delays.sizes[0])));
        let mut heights: Vec<Vec<f64>> = Vec::new();
        delays.for_parts(engine, &probes, |s, exponent, delayed| {
            let undelayed = engine.model().jump_transform(s).unwrap_or(engine.mass() - exponent);
            let rests =
                delayed.iter().zip(&atoms).map(|(part, atom)| (part - atom).l1_norm() - ATOM_ROUNDING * atom);
            heights.push(rests.chain([undelayed.l1_norm()]).map(|part| s.re * part.max(0.0)).collect());
        });
        engine.mass().is_infinite()
            || heights[0].iter().zip(&heights[1]).any(|(near, far)| *far > GROWTH * near)
    };
    engine.has_delays() && engine.drift() == 0.0 && engine.keep(&[], || MayHaveSpikes(find())).0
}

/// The first of the `terms` that a line which reaches this `frequency` does not see at `t`.
pub(super) fn first_young(terms: &[Term], t: f64, frequency: f64) -> usize {
    terms.partition_point(|term| t - term.delay() > (YOUNG / frequency).max(SNAP * t))
}
