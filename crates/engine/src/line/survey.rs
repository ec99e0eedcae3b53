//! What samples say of a summand that describes nothing but its exponent.
//!
//! On each octave of frequency, Re φ is compared with a polynomial. What the polynomial cannot follow is an oscillation.
//! - An atom or a kink of the Lévy measure oscillates on all octaves, with an amplitude that falls slowly if at all. The least
//!   samples then give a floor for Re φ.
//! - A modulated Lévy density has a pole of φ near the line. Its amplitude rises, and soon falls again.
//!
//! Samples miss the rare frequencies at which many atoms come into phase, as those of a fine lattice do.

use super::delays::Scope;
use crate::{Engine, Model};
use first_passage_numerics::Monitor;
use first_passage_toolkit::chebyshev;
use first_passage_toolkit::kernels::dot;
use laplace_rules::octave_start;
use levy_measures::Complex64 as C;
use std::sync::{Arc, LazyLock};

/// Up to ω·t of about 1e14, beyond which doubles do not resolve a period.
const OCTAVES: usize = 44;
/// For a complete Bernstein function, the coefficients on an octave fall 5.8-fold each, so the last six of 28 are rounding.
const POINTS: usize = 28;
const LAST: usize = 6;
/// The share of its amplitude by which the least sample of an oscillation is taken to miss its least value.
const MISSED_DIP: f64 = 0.25;
/// An amplitude this many times the model's error is real.
const ABOVE_NOISE: f64 = 30.0;
/// A pole's amplitude has risen so many times over the two octaves before it, and falls so many times over the two after.
/// Amplitudes from six coefficients scatter by a factor of 2, and a kink's falls by 4.
const RISE: f64 = 3.0;
const FALL: f64 = 30.0;

static LAST_COEFFICIENTS: LazyLock<Vec<Vec<f64>>> = LazyLock::new(|| {
    (POINTS - LAST..POINTS).map(|degree| chebyshev::coefficient_weights(degree, POINTS)).collect()
});

pub(super) struct Survey {
    first: f64,
    /// For each octave from `first` on, the least Re φ there and beyond.
    floors: Vec<f64>,
    pub(super) modulation: f64,
}

impl Survey {
    pub(super) fn of(engine: &Engine, scope: Scope, index: usize, model: &Model, damping: f64) -> Arc<Self> {
        let damping = if damping > 0.0 { octave_start(damping) } else { damping };
        let scope = if model.delays().is_empty() { Scope::Whole } else { scope };
        engine.keep(&[f64::from(scope as u8), index as f64, damping], || Self::new(scope, model, damping))
    }

    fn new(scope: Scope, model: &Model, damping: f64) -> Self {
        let (first, places) = (damping.abs(), chebyshev::points(POINTS));
        let starts: Vec<f64> = std::iter::successors(Some(first), |start| Some(2.0 * start))
            .take(OCTAVES)
            .take_while(|&start| start < 1e306)
            .collect();
        let nodes: Vec<C> = starts
            .iter()
            .flat_map(|start| places.iter().map(move |u| C::new(damping, 0.5 * start * (3.0 + u))))
            .collect();
        let mut values = vec![C::ZERO; nodes.len()];
        Monitor::checkpoint();
        if scope == Scope::Whole {
            model.exponents(&nodes, &mut values);
        } else {
            let mut delayed = vec![C::ZERO; model.delays().len()];
            values
                .iter_mut()
                .zip(&nodes)
                .for_each(|(value, &s)| *value = model.split_exponent(s, &mut delayed));
        }
        let error = ABOVE_NOISE * (model.exponent_error(first) + f64::EPSILON);
        let (mut floors, mut amplitudes, mut noises) = (Vec::new(), Vec::new(), Vec::new());
        // A formula may overflow far up, where the exponent itself is tame.
        for values in values.chunks(POINTS).take_while(|values| values.iter().all(|value| value.is_finite()))
        {
            let real: Vec<f64> = values.iter().map(|value| value.re).collect();
            // Each coefficient of an unresolved cosine of amplitude a has the mean square a²/POINTS.
            let power: f64 = LAST_COEFFICIENTS.iter().map(|weights| dot(weights, &real).powi(2)).sum();
            let amplitude = (power * POINTS as f64 / LAST as f64).sqrt();
            floors.push(real.iter().copied().fold(f64::INFINITY, f64::min) - MISSED_DIP * amplitude);
            amplitudes.push(amplitude);
            noises.push(error * values.iter().map(|value| value.l1_norm()).fold(0.0, f64::max));
        }
        for octave in (1..floors.len()).rev() {
            floors[octave - 1] = floors[octave - 1].min(floors[octave]);
        }
        let is_pole = |&octave: &usize| {
            let [before, after] =
                [octave.wrapping_sub(2), octave + 2].map(|at| amplitudes.get(at).copied().unwrap_or(0.0));
            let here = amplitudes[octave];
            here > noises[octave]
                && here > RISE * before
                && (here > FALL * after || after < noises[octave + 2])
        };
        let last_pole = (0..amplitudes.len().saturating_sub(2)).rfind(is_pole);
        Self { first, floors, modulation: last_pole.map_or(0.0, |octave| 2.0 * starts[octave]) }
    }

    /// The least Re φ beyond `frequency`.
    pub(super) fn floor(&self, frequency: f64) -> f64 {
        let octave = (frequency / self.first).log2();
        self.floors.get(octave as usize).filter(|_| octave >= 0.0).copied().unwrap_or(f64::NEG_INFINITY)
    }
}
