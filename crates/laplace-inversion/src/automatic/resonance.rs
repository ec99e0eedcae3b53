//! Oscillations of high frequency in a transform with delays.
//!
//! Delays scramble the phase of F, but a pole near the line still raises its modulus, as 1/|s − p|. In each octave of
//! frequency, the search climbs from the highest of a grid of values of ω|F|. A peak well above the modulus at
//! lower frequencies is a resonance. This finds amplitudes down to about a hundredth of the jumps of the inverse.

use super::line::Line;
use super::reach::{FURTHEST_REACH, PROMISED_REACH};
use crate::error::Failure;
use crate::evaluator::{Evaluator, largest};
use num_complex::Complex64 as C;

/// The grid in each octave. Next to it a pole of residue r has ω|F| ≥ 700r.
const GRID: u32 = 256;
/// Each step of the climb tries so many points on either side, and divides the spacing by as many.
const ZOOM: i32 = 4;
/// How far a peak must stand above its surroundings.
const RESONANCE_FACTOR: f64 = 4.0;
/// The background is the least of the suprema over so many octaves below the promised reach, as one may hold a pole.
const BACKGROUND_OCTAVES: i32 = 3;

/// A scaled frequency, and the size of the transform there.
#[derive(Clone, Copy)]
struct Peak {
    frequency: f64,
    size: f64,
}

/// The scaled frequencies of the resonances; `None` if the budget does not allow the search. The line has been
/// sampled up to the promised reach.
pub(super) fn above_promised_reach(
    evaluator: &mut Evaluator,
    line: &Line,
) -> Result<Option<Vec<f64>>, Failure> {
    // The best in each group of frequencies.
    let mut best_of = |frequencies: Vec<f64>, group: usize| {
        if !evaluator.can_afford(frequencies.len()) {
            return Ok(None);
        }
        let points: Vec<C> =
            frequencies.iter().map(|w| C::new(line.samples.grid.damping, w / line.top)).collect();
        let values = evaluator.at(&points)?;
        let sizes = values
            .chunks(evaluator.components)
            .map(largest)
            .map(|size| if size.is_finite() { size } else { 0.0 });
        let all: Vec<Peak> =
            frequencies.iter().zip(sizes).map(|(&frequency, size)| Peak { frequency, size }).collect();
        let higher = |a: Peak, b: Peak| if b.size * b.frequency > a.size * a.frequency { b } else { a };
        Ok::<_, Failure>(Some(
            all.chunks(group).filter_map(|group| group.iter().copied().reduce(higher)).collect::<Vec<_>>(),
        ))
    };
    let octaves = (FURTHEST_REACH / PROMISED_REACH).log2().ceil() as u32;
    let grid =
        (0..octaves * GRID).map(|k| PROMISED_REACH * (f64::from(k) / f64::from(GRID)).exp2()).collect();
    let Some(coarse) = best_of(grid, GRID as usize)? else { return Ok(None) };

    let (mut peaks, mut spacing) = (coarse.clone(), 1.0 / f64::from(GRID));
    // A peak is at least 5 wide, its distance from the line.
    while let Some(first) = peaks.iter().position(|peak| peak.frequency * spacing > 1.0) {
        spacing /= f64::from(ZOOM);
        let around = |peak: &Peak| {
            let centre = peak.frequency;
            (-ZOOM..=ZOOM).map(move |k| centre * (1.0 + f64::from(k) * spacing))
        };
        let Some(higher) = best_of(peaks[first..].iter().flat_map(around).collect(), 2 * ZOOM as usize + 1)?
        else {
            return Ok(None);
        };
        peaks[first..].copy_from_slice(&higher);
    }

    let supremum = |k: i32| {
        let high = PROMISED_REACH * 0.5f64.powi(k) / line.top;
        line.samples.largest_between(evaluator.components, 0.5 * high, high)
    };
    let background = (0..BACKGROUND_OCTAVES).map(supremum).fold(f64::INFINITY, f64::min);
    // A transform that grows with the frequency is higher still two octaves on.
    let prominent = peaks
        .iter()
        .zip(&coarse[2..])
        .filter(|(peak, later)| peak.size > RESONANCE_FACTOR * background.max(later.size));
    Ok(Some(prominent.map(|(peak, _)| peak.frequency).collect()))
}
