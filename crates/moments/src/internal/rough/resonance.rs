//! Zeros of φ near the imaginary axis: the ripples of a nearly periodic law.
//!
//! A kink or a bump shows in every band of frequencies, so a line finds it by itself. A comb of bumps shows in
//! none below its fundamental, and has to be sought.

use levy_measures::{Complex64 as C, Subordinator};

const MAX_OCTAVES: usize = 40;
const MAX_STEPS: usize = 2048;
/// A ripple that has decayed by e^−50 is gone.
const DEAD: f64 = 50.0;

/// A zero of φ at −decay + i·frequency.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resonance {
    pub(crate) frequency: f64,
    decay: f64,
}

impl Resonance {
    /// The share of the ripple left at `t`, allowing for a rough decay rate.
    pub(crate) fn survival(self, t: f64) -> f64 {
        (-0.8 * self.decay * t).exp()
    }
}

/// The ripples alive in [t/2, t] that no stronger one in the octave below would betray.
pub(crate) fn resonances(model: &dyn Subordinator, t: f64) -> Vec<Resonance> {
    let line = 4.0 / t;
    let (mass, drift) = (model.total_mass(), model.drift());
    let passage_time = 1.0 / model.exponent(C::from(2.0 / t)).re;
    let is_calm_beyond = |frequency: f64| {
        let damping = model.damping(frequency);
        damping * passage_time > DEAD || damping > 0.6 * mass || drift * frequency > 20.0 * mass
    };
    let height = |frequency: f64| model.exponent(C::new(line, frequency)).re;

    // The first fall of Re φ gives the scale of the jumps.
    let (mut frequency, mut crest) = (12.0 / t, (0.0, 0.0));
    for step in 0.. {
        if step >= 3 * MAX_OCTAVES || (step % 3 == 0 && is_calm_beyond(frequency)) {
            return Vec::new();
        }
        match height(frequency) {
            here if here > crest.1 => crest = (frequency, here),
            here if here < 0.95 * crest.1 => break,
            _ => {}
        }
        frequency *= 2f64.cbrt();
    }

    let step = crest.0 / 4.0;
    let (mut all, mut recent): (Vec<Resonance>, _) = (Vec::new(), [crest.1; 2]);
    for k in 5..MAX_STEPS / (1 + model.delays().len() / 64) {
        let here = height(step * k as f64);
        if recent[1] < recent[0] && recent[1] <= here {
            all.extend(
                locate(model, C::new(line, step * (k - 1) as f64), step)
                    .filter(|found| found.decay * t < 2.0 * DEAD),
            );
        }
        recent = [recent[1], here];
        if k % 8 == 0 && is_calm_beyond(step * (k - 1) as f64) {
            break;
        }
    }
    let is_betrayed = |this: &Resonance| {
        all.iter().any(|lower| {
            (0.45..0.999).contains(&(lower.frequency / this.frequency)) && lower.decay <= this.decay + 0.1 / t
        })
    };
    all.iter().filter(|this| !is_betrayed(this)).copied().collect()
}

/// The zero near a trough of Re φ, from the local model φ(s + Δ) = φ + μΔ + B(1 − e^(−aΔ)).
fn locate(model: &dyn Subordinator, mut s: C, step: f64) -> Option<Resonance> {
    let (h, drift) = (C::new(0.0, 0.05 * step), model.drift());
    let mut shift = C::ZERO;
    for _ in 0..4 {
        s.im += shift.im.clamp(-step, step);
        let [below, here, above] = [s - h, s, s + h].map(|s| model.exponent(s));
        let slope = (above - below) / (2.0 * h) - drift;
        let size = -(above - 2.0 * here + below) / (h * h * slope);
        let rate = slope / size;
        shift = C::ZERO;
        for _ in 0..5 {
            let level = rate + here + drift * shift;
            shift -= (size * shift + (level / rate).ln()) / (size + drift / level);
        }
        if !(shift.is_finite() && size.re > 0.0) {
            return None;
        }
    }
    Some(Resonance { frequency: s.im, decay: (-s.re - shift.re).max(0.0) })
}
