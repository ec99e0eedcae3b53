//! Tests for singularities right of a line, from samples on the line alone.

use super::probe::{POINTS, Probe};
use super::samples::Samples;
use crate::sampler::largest;
use first_passage_numerics::internal::gauss_legendre;
use num_complex::Complex64 as C;

/// The least share of an integral's size that counts as a residue.
const SENSITIVITY: f64 = 1e-12;

/// Along the line, F(s)g(s) integrates to the residues on its right. Each g = (4Rz/(R + z)²)⁴, with z measured
/// from the line, looks at distances near R, so a ladder of R covers the half-plane.
pub(super) fn cauchy_integrals_vanish(probe: &Probe) -> bool {
    let Some(last) = probe.panels.last() else { return true };
    let components = last.values.len() / POINTS;
    let test_function = |ratio: f64| {
        let inverse = C::new(1.0, -ratio) / (1.0 + ratio * ratio);
        (C::new(0.0, 4.0 * ratio) * inverse * inverse).powi(4)
    };
    let vanishes = |distance: f64| {
        let (mut integrals, mut doubt) = (vec![0.0; components], 0.0);
        for panel in &probe.panels {
            let radius = 0.5 * (panel.high - panel.low);
            let nearest = distance.clamp(panel.low, panel.high);
            let most = 2.0 * radius * test_function(nearest / distance).l1_norm();
            if !(1e-5..1e5).contains(&(nearest / distance)) {
                doubt += most * panel.peak;
                continue;
            }
            doubt += most * (SENSITIVITY * panel.peak + 20.0 * panel.misfit);
            for (values, (u, weight)) in panel.values.chunks(components).zip(gauss_legendre(POINTS)) {
                let factor = radius * weight * test_function((panel.low + radius * (1.0 + u)) / distance);
                integrals.iter_mut().zip(values).for_each(|(sum, value)| *sum += (factor * value).re);
            }
        }
        let end_peak = probe
            .panels
            .iter()
            .filter(|panel| panel.high > 0.5 * last.high)
            .fold(0.0, |most, panel| largest(&panel.values).max(most));
        doubt += 4.0 * end_peak * last.high * test_function(last.high / distance).l1_norm();
        integrals.iter().all(|integral| !(integral.abs() > doubt))
    };
    (0..).map(|k| 2.0 * 4f64.powi(k)).take_while(|distance| 8.0 * distance < last.high).all(vanishes)
}

/// A pole p right of the line shows in the inverse at negative times, as −e^(pt).
pub(super) fn vanishes_at_negative_times(samples: &mut Samples, level: usize, probe: &Probe) -> bool {
    let grid = samples.grid;
    let noise = probe.noise_below(2.0 * grid.reach(level));
    // Half a period back, the last repeat of the function is still far enough off to be damped.
    let times = (0..).map(|k| grid.clearance(level) * 1.7f64.powi(k)).take_while(|&t| t < 0.1 * probe.top);
    let times: Vec<f64> = times.collect();
    (0..samples.components).all(|component| {
        let sum = samples.sum(level, component);
        times.iter().all(|&t| {
            let found = sum.at(-t, 0.0);
            !(found.value.abs() > 4.0 * found.truncation + 100.0 * found.rounding + 4.0 * noise)
        })
    })
}
