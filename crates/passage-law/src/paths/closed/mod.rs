//! Exact methods for the models with a closed form.
//!
//! After a passage D starts afresh, so a path is a chain of independent passages, each over the distance that is left.

mod gamma;
mod inverse_gaussian;
mod stable;
mod tempered;
mod variates;

use super::PassageEvent;
use inverse_gaussian::RunningMaximum;
use levy_measures::ClosedForm;
use rand::Rng;
use stable::Stable;
use std::f64::consts::SQRT_2;
use std::ops::RangeInclusive;
use tempered::Tempered;

/// The temperings θ in whose units a size neither overflows nor underflows, unless it is itself extreme.
const TEMPERINGS: RangeInclusive<f64> = 1e-100..=1e100;
/// A tempered passage takes up to 200/α proposals. Below this index they cost milliseconds, and the jumps are few.
const LEAST_TEMPERED_INDEX: f64 = 0.01;

/// A standard process, with the units that scale it.
pub(super) struct Closed {
    standard: Standard,
    /// The standard process's time in one unit of ours, and likewise its size.
    speed: f64,
    rate: f64,
}

enum Standard {
    /// φ(s) = s^α.
    Stable(Stable),
    /// φ(s) = (1 + s)^α − 1.
    Tempered(Tempered),
    /// φ(s) = ln(1 + s).
    Gamma,
    /// φ(s) = √(γ² + 2s) − γ, with this γ.
    InverseGaussian(f64),
}

impl Closed {
    pub(super) fn new(form: ClosedForm) -> Option<Self> {
        Self::weighted(form, 1.0)
    }

    /// For `factor` times the exponent.
    pub(super) fn weighted(form: ClosedForm, factor: f64) -> Option<Self> {
        let (standard, speed, rate) = match form {
            ClosedForm::Stable { alpha, weight } => (Standard::Stable(Stable::new(alpha)?), weight, 1.0),
            ClosedForm::TemperedStable { alpha, theta, weight } if TEMPERINGS.contains(&theta) => {
                (Standard::Tempered(Tempered::new(alpha)?), weight * theta.powf(alpha), theta)
            }
            ClosedForm::Gamma { shape, rate } => (Standard::Gamma, shape, rate),
            ClosedForm::InverseGaussian { delta, gamma } => (Standard::InverseGaussian(gamma), delta, 1.0),
            _ => return None,
        };
        let speed = factor * speed;
        (speed > 0.0 && rate > 0.0 && speed.is_finite()).then_some(Self { standard, speed, rate })
    }

    /// A method that also gives undershoots and overshoots. The inverse Gaussian process is tempered stable of index ½.
    pub(super) fn with_events(form: ClosedForm) -> Option<Self> {
        Self::new(match form {
            ClosedForm::InverseGaussian { delta, gamma: 0.0 } => {
                ClosedForm::Stable { alpha: 0.5, weight: SQRT_2 * delta }
            }
            ClosedForm::InverseGaussian { delta, gamma } => {
                ClosedForm::TemperedStable { alpha: 0.5, theta: 0.5 * gamma * gamma, weight: SQRT_2 * delta }
            }
            other => other,
        })
    }

    /// Whether it serves for the positive levels from `least` to `greatest`.
    pub(super) fn passes(&self, least: f64, greatest: f64) -> bool {
        let is_slow = matches!(&self.standard, Standard::Tempered(law) if law.alpha() < LEAST_TEMPERED_INDEX);
        !is_slow && (greatest == 0.0 || (least * self.rate > 0.0 && (greatest * self.rate).is_finite()))
    }

    pub(super) fn start_path(&self) -> ClosedPath<'_> {
        ClosedPath {
            closed: self,
            level: 0.0,
            event: PassageEvent::default(),
            maximum: RunningMaximum::default(),
        }
    }

    /// The rise of D over a time `length` > 0.
    pub(super) fn increment<R: Rng + ?Sized>(&self, length: f64, rng: &mut R) -> f64 {
        let length = self.speed * length;
        let rise = match &self.standard {
            _ if length == 0.0 || length == f64::INFINITY => length,
            Standard::Stable(law) => law.increment(length, rng),
            Standard::Tempered(law) => law.increment(length, rng),
            Standard::Gamma => return (variates::log_gamma(length, rng) - self.rate.ln()).exp(),
            Standard::InverseGaussian(gamma) => inverse_gaussian::increment(length, *gamma, rng),
        };
        rise / self.rate
    }
}

/// One path, with its latest passage and the level for which that was drawn.
pub(super) struct ClosedPath<'a> {
    closed: &'a Closed,
    level: f64,
    event: PassageEvent,
    maximum: RunningMaximum,
}

impl ClosedPath<'_> {
    pub(super) fn pass<R: Rng + ?Sized>(&mut self, level: f64, rng: &mut R) -> PassageEvent {
        let &Closed { ref standard, speed, rate } = self.closed;
        let seen = self.event.raised(level - self.level);
        let distance = -seen.overshoot * rate;
        let step = match standard {
            Standard::InverseGaussian(gamma) => {
                return PassageEvent { time: self.maximum.at(level, *gamma, rng) / speed, ..self.event };
            }
            _ if !(distance > 0.0) => return PassageEvent { overshoot: seen.overshoot.max(0.0), ..seen },
            Standard::Stable(law) => law.passage(distance, rng),
            Standard::Tempered(law) => law.passage(distance, rng),
            Standard::Gamma => gamma::passage(distance, rng),
        };
        self.level = level;
        self.event = PassageEvent {
            time: seen.time + step.time / speed,
            undershoot: (step.undershoot / rate).min(level),
            overshoot: step.overshoot / rate,
        };
        self.event
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    const DRAWS: usize = 20_000;

    /// Asserts a mean within 5 standard errors, which chance exceeds once in 1.7 million times.
    #[track_caller]
    pub(super) fn assert_mean(truth: f64, mut draw: impl FnMut(&mut ChaCha8Rng) -> f64) {
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        let offsets: Vec<f64> = (0..DRAWS).map(|_| draw(&mut rng) - truth).collect();
        let score =
            offsets.iter().sum::<f64>() / offsets.iter().map(|offset| offset * offset).sum::<f64>().sqrt();
        assert!(score.abs() < 5.0, "{score} standard errors from {truth}");
    }

    #[test]
    fn one_jump_is_seen_from_every_level_within_it() {
        let closed = Closed::new(ClosedForm::Gamma { shape: 2.0, rate: 0.5 }).unwrap();
        let (mut path, rng) = (closed.start_path(), &mut ChaCha8Rng::seed_from_u64(1));
        let first = path.pass(1.0, rng);
        let second = path.pass(1.0 + 0.5 * first.overshoot, rng);
        assert_eq!(first.time, second.time);
        assert!((second.undershoot - first.undershoot - second.overshoot).abs() < 1e-14);
        assert!(path.pass(1.0 + 1.5 * first.overshoot, rng).time > first.time);
    }
}
