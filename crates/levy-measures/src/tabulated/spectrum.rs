//! What the pieces of a tabulated density say of its transform at high frequencies.
//!
//! After k integrations by parts, a panel adds at most ∫|g⁽ᵏ⁾|/ωᵏ to the transform at ω, and the terms at its ends
//! cancel against those of its neighbours as far as the density is smooth there.

use super::ends::Head;
use super::panel::Panel;
use super::transform::Table;
use crate::Atom;
use std::f64::consts::PI;

/// Integrations by parts. The higher derivatives of a fitted polynomial are mostly its noise.
const MAX_ORDER: usize = 8;
/// Panels whose sizes lie within this ratio are one atom, which keeps the list short and its bound within 5%.
const MERGED_RATIO: f64 = 1.05;
/// The samples of a panel stop short of its ends and of its crests, and miss about this share of its variation.
const VARIATION_MARGIN: f64 = 1.2;
/// Sign changes of the fourth derivative that make an oscillation. A lone peak has four, and two peaks have eight.
const HALF_CYCLES: usize = 10;
/// Points at which each panel is searched for them: more than two for each half cycle that it can hold.
const STEPS: usize = 24;

/// Panels whose centres are less than this many times their radii apart have no gap between them.
const TOUCHING: f64 = 1.01;

/// Where the fourth derivative of a function changes sign.
#[derive(Default)]
struct SignChanges {
    places: Vec<f64>,
    sign: f64,
}

impl SignChanges {
    /// Takes five equally spaced values around `place`. Their fourth difference magnifies `noise` by up to 16.
    fn add(&mut self, place: f64, y: &[f64], noise: f64) {
        let difference = y[0] - 4.0 * y[1] + 6.0 * y[2] - 4.0 * y[3] + y[4];
        if difference.abs() > 16.0 * noise && difference.signum() != self.sign {
            self.sign = difference.signum();
            self.places.push(place);
        }
    }
}

impl Table {
    /// For each panel, a bound on what it adds to the transform at `frequency` and above.
    fn amplitudes(&self, frequency: f64) -> impl Iterator<Item = (&Panel, f64)> {
        let is_wide = move |panel: &&Panel| panel.radius * frequency >= 1.0;
        let amplitude = move |index: usize, panel: &Panel| {
            if !is_wide(&panel) {
                return panel.mass;
            }
            let (bounds, phase) = (panel.derivative_bounds(), panel.radius * frequency);
            let inside =
                (1..=MAX_ORDER).map(|k| bounds[k] / phase.powi(k as i32)).fold(f64::INFINITY, f64::min);
            let at_end = |side: f64, neighbour: Option<&Panel>| {
                let touches = |other: &&Panel| {
                    (other.centre - panel.centre).abs() < TOUCHING * (other.radius + panel.radius)
                };
                let other = neighbour.filter(is_wide).filter(touches);
                let is_smooth = |head: &&Head| head.leading.smooth_from(frequency) < head.leading.edge;
                let head = self.head.as_ref().filter(|_| index == 0 && side < 0.0).filter(is_smooth);
                let step = |order| {
                    let beyond = other.map(|other| other.derivative(-side, order));
                    panel.derivative(side, order)
                        - beyond.or(head.map(|head| head.at_edge()[order])).unwrap_or(0.0)
                };
                (step(0).abs() + step(1).abs() / frequency) / frequency
            };
            let ends = at_end(-1.0, self.panels.get(index.wrapping_sub(1)))
                + at_end(1.0, self.panels.get(index + 1));
            2.0 * panel.radius * inside + ends
        };
        self.panels.iter().enumerate().map(move |(index, panel)| (panel, amplitude(index, panel)))
    }

    /// See [`Subordinator::detail`](crate::Subordinator::detail).
    pub(super) fn detail(&self, frequency: f64) -> Vec<Atom> {
        let mut atoms = Vec::new();
        atoms.extend(self.head().map(|law| {
            let size = law.edge.min(law.smooth_from(frequency));
            Atom::new(size, law.moment_below(1.0) * (size / law.edge).powf(law.power + 1.0))
        }));
        let mut start = 0.0;
        for (panel, amplitude) in self.amplitudes(frequency) {
            let merged = if panel.high() <= MERGED_RATIO * start { atoms.pop() } else { None };
            start = if merged.is_some() { start } else { panel.high() };
            atoms.push(Atom::new(panel.high(), amplitude + merged.map_or(0.0, Atom::rate)));
        }
        if let Some((law, shape)) = self.tail.as_ref().filter(|(law, _)| law.edge * frequency < 1.0) {
            let mass = self.above[self.panels.len()];
            let stretched = |atom: Atom| Atom::new(law.edge * atom.size(), mass * atom.rate());
            atoms.extend(shape.detail(law.edge * frequency).into_iter().map(stretched));
        }
        atoms
    }

    /// A lower bound on ∫(1 − cos ωu) times the density, for ω ≥ `frequency`.
    pub(super) fn damping(&self, frequency: f64) -> f64 {
        // The jumps above any size give a bound: their mass, less the variation of their density over ω.
        let (mut best, mut variation, mut next) = (0.0f64, 0.0, 0.0);
        for (panel, mass) in self.panels.iter().zip(&self.above).rev() {
            let [low, high] = [-1.0, 1.0].map(|side| panel.derivative(side, 0).abs());
            variation += VARIATION_MARGIN * panel.variation + (high - next).abs();
            next = low;
            best = best.max(mass - (variation + low) / frequency);
        }
        // A narrow peak has a large variation, and must not hide the damping by the rest.
        let of_panels =
            best.max(self.amplitudes(frequency).map(|(panel, amplitude)| panel.mass - amplitude).sum());
        // A falling density keeps less than twice its mass within half a period of 0, and a rising one twice its top over ω.
        let of_head = self.head().filter(|law| law.power > -1.0).map_or(0.0, |law| {
            let (index, phase) = (law.power + 1.0, law.edge * frequency);
            let kept = 2.0 * (PI / phase).powf(index).max(index / phase);
            self.head.as_ref().map_or(0.0, |head| head.moment(0.0)) * (1.0 - kept).max(0.0)
        });
        of_panels + of_head
    }

    /// The highest frequency that the density keeps up for several cycles. Its fourth derivative shows a fast one,
    /// and that of its logarithm shows one that is too faint and slow to outweigh the density's own decay.
    pub(super) fn modulation(&self) -> f64 {
        let mut searches = [SignChanges::default(), SignChanges::default()];
        for panel in &self.panels {
            let place = |k: usize| panel.low() + 2.0 * panel.radius * k as f64 / STEPS as f64;
            let values: [f64; STEPS + 1] = std::array::from_fn(|k| panel.density(place(k)) / panel.peak);
            let logarithms = values.map(f64::ln);
            for (k, (values, logarithms)) in values.windows(5).zip(logarithms.windows(5)).enumerate() {
                let least = values.iter().copied().fold(f64::INFINITY, f64::min);
                searches[0].add(place(k + 2), values, panel.noise);
                searches[1].add(place(k + 2), logarithms, panel.noise / least);
            }
        }
        let frequency = |run: &[f64]| PI * HALF_CYCLES as f64 / (run[HALF_CYCLES] - run[0]);
        searches
            .iter()
            .flat_map(|search| search.places.windows(HALF_CYCLES + 1))
            .map(frequency)
            .fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use crate::{LevyDensity, Subordinator};

    fn modulated(depth: f64, frequency: f64) -> LevyDensity {
        LevyDensity::new(|x| (-x).exp() * (1.0 + depth * (frequency * x).cos())).unwrap()
    }

    #[test]
    fn a_modulation_is_found_however_faint_and_a_peak_is_none() {
        for (depth, frequency) in [(0.5, 50.0), (1e-3, 30.0), (1e-6, 100.0)] {
            let found = modulated(depth, frequency).modulation();
            assert!((frequency..2.0 * frequency).contains(&found), "{found} for {frequency}");
        }
        let plain: [fn(f64) -> f64; 5] = [
            |x| (-x).exp(),
            |x| x.powf(-1.5) * (-x).exp(),
            |x| (1.0 + x).powf(-2.5),
            |x| (-x.ln().powi(2)).exp(),
            |x| x * (-x * x).exp(),
        ];
        assert_eq!(plain.map(|density| LevyDensity::new(density).unwrap().modulation()), [0.0; 5]);
        let peaked = LevyDensity::new(|x| (-x).exp() + (-1e3 * (x - 2.0) * (x - 2.0)).exp()).unwrap();
        assert!(peaked.modulation() < 50.0, "{}", peaked.modulation());
    }
}
