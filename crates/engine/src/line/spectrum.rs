//! What a model's description says of φ(c + iω) for all ω beyond some frequency Ω.
//!
//! Re φ is a sum of terms, one for each summand, so each gives a floor from its own scale:
//! - a complete Bernstein function rises with ω, in its real part and in modulus;
//! - any other has Re φ(c + iω) ≥ φ(c), and is at least its [`damping`](levy_measures::Subordinator::damping);
//! - a finite measure of mass m keeps φ within m − φ(c) of m;
//! - the jumps of an infinite one add at most [`SWING`]·φ(|s|) to |Im φ|, which a drift outgrows.
//!
//! Its [`detail`](levy_measures::Subordinator::detail) bounds how fast φ changes, along the line and left of it. A summand that
//! gives none is [surveyed](super::survey).

use super::delays::{Scope, is_wholly_delayed};
use super::survey::Survey;
use crate::Point;
use crate::{Engine, Envelope, Input, Model, is_smooth, summands};
use first_passage_toolkit::kernels::dot;
use first_passage_toolkit::sort_by;
use levy_measures::{Atom, Complex64 as C, Subordinator};
use std::sync::Arc;

/// The slope φ(c)/c understates how a hidden atom of size a moves φ over a shift σ, by (e^(σa) − 1)/σa. Up to this factor
/// is allowed for. Beyond it, either the ripple is dead or t is so few times a that every top band holds a harmonic.
const HIDDEN_CURVATURE: f64 = 2.5;

/// 2/(1 − e^−2), the greatest ratio of |1 − e^−z| ≤ min(2, |z|) to 1 − e^−|z| in the right half-plane.
const SWING: f64 = 2.3131;

/// The greatest tilt of a path, times t, and the halvings that find it to 0.25/t. Beyond it the path is too rare to count,
/// unless it is so nearly sure that its jumps are many and small.
const MAX_TILT: f64 = 512.0;
const TILT_HALVINGS: usize = 11;

/// What the mass less φ may lose, per unit of both.
const SUBTRACTION: f64 = 16.0 * f64::EPSILON;

#[derive(Clone, Default)]
pub(super) struct Spectrum {
    damping: f64,
    pub(super) frequency: f64,
    real_floor: f64,
    /// What the drift leaves of Im φ. Once it is positive, it grows with ω.
    imaginary_floor: f64,
    /// φ(c + iω) lies within `radius` of a point that is no nearer to the negative axis than `centre`.
    centre: C,
    radius: f64,
    /// A bound on the transform of the jumps, if their rate is finite.
    jumps: f64,
    has_drift: bool,
    detail: Vec<Atom>,
    /// Bounds on |φ′| for the complete Bernstein summands and the drift, and for those that give no detail.
    smooth_slope: f64,
    hidden_slope: f64,
    /// The frequency up to which the Lévy density itself may oscillate.
    pub(super) modulation: f64,
    /// Whether φ can dip at all.
    pub(super) can_dip: bool,
}

/// What a summand says of the imaginary axis.
struct OnAxis {
    damping: f64,
    detail: Option<Vec<Atom>>,
}

struct Modulation(f64);

impl Spectrum {
    pub(super) fn of(engine: &Engine, scope: Scope, damping: f64, frequency: f64) -> Arc<Self> {
        // Rounded down to two bits, so that lines share what the summands say.
        let frequency = f64::from_bits(frequency.to_bits() >> 50 << 50);
        engine.keep(&[f64::from(scope as u8), damping, frequency], || {
            let mut spectrum =
                Self { damping, frequency, has_drift: engine.drift() > 0.0, ..Self::default() };
            for (index, (weight, model)) in summands(engine.model()).iter().enumerate() {
                spectrum.add(engine, scope, index, *weight, model);
            }
            engine.charge(size_of_val(&spectrum.detail[..]));
            spectrum
        })
    }

    fn add(&mut self, engine: &Engine, scope: Scope, index: usize, weight: f64, model: &Model) {
        let (damping, frequency) = (self.damping, self.frequency);
        let s = C::new(damping, frequency);
        let (mass, drift) = (model.total_mass(), model.drift());
        // A bound on the transform of the jumps at s, from one on Re φ there: the difference cancels where it is small.
        let jumps_within = |floor: f64, s: C| {
            let own = (mass.is_finite() && drift == 0.0).then(|| model.jump_transform(s)).flatten();
            own.map_or(f64::INFINITY, |jumps| jumps.norm())
                .min(mass - floor + SUBTRACTION * (mass + floor.abs()))
        };
        self.imaginary_floor += weight * model.drift() * frequency;
        if is_smooth(&**model) {
            let exponent = weight * model.exponent(s);
            self.real_floor += exponent.re;
            self.centre += exponent;
            self.jumps += weight * jumps_within((exponent.re - exponent.im.abs()) / weight, s);
            self.smooth_slope += exponent.im / frequency;
            return;
        }
        self.centre += weight * drift * s;
        self.smooth_slope += weight * drift;
        self.modulation =
            self.modulation.max(engine.keep(&[index as f64], || Modulation(model.modulation())).0);
        if scope == Scope::Undelayed && is_wholly_delayed(&**model) {
            self.real_floor += weight * (mass + drift * damping);
            self.centre += weight * mass;
            return;
        }

        self.can_dip = true;
        let is_whole_model = engine.model().summands().is_empty();
        let on_real_axis = if is_whole_model {
            engine.real_point(Input::Exponent, damping).exponent
        } else {
            model.exponent(damping.into())
        }
        .re;
        let axis = engine.keep(&[index as f64, frequency, damping.min(0.0)], || {
            let mut detail = if damping < 0.0 {
                model.detail_left_of_axis(frequency, damping)
            } else {
                model.detail(frequency)
            };
            detail.iter_mut().for_each(|atoms| sort_by(atoms, |atom| atom.size()));
            engine.charge(detail.as_deref().map_or(0, size_of_val));
            OnAxis { damping: model.damping(frequency), detail }
        });
        // Right of the axis, Re φ is a mean of its values on the axis, with at most c/Ω of the weight below Ω.
        let from_axis = match &axis.detail {
            Some(detail) if damping > 0.0 && mass.is_finite() && drift == 0.0 => {
                // On the line each part of the detail is damped at least as its least size is.
                let least_sizes = [0.0].into_iter().chain(detail.iter().map(|atom| atom.size()));
                let damped: f64 = detail
                    .iter()
                    .zip(least_sizes)
                    .map(|(atom, least)| atom.rate() * (-damping * least).exp())
                    .sum();
                let unlisted = mass - axis.damping - detail.iter().map(|atom| atom.rate()).sum::<f64>();
                (axis.damping * (1.0 - damping / frequency)).max(mass - damped - unlisted.max(0.0))
            }
            _ if damping > 0.0 => axis.damping * (1.0 - damping / frequency),
            Some(detail) => {
                axis.damping + drift * damping
                    - detail.iter().map(|atom| atom.rate() * (-damping * atom.size()).exp_m1()).sum::<f64>()
            }
            None => f64::NEG_INFINITY,
        };
        let mut floor = on_real_axis.max(from_axis);
        match &axis.detail {
            Some(detail) => {
                let tilted = |atom: &Atom| weight * atom.rate() * (-damping.min(0.0) * atom.size()).exp();
                self.detail.extend(detail.iter().map(|atom| Atom::new(atom.size(), tilted(atom))));
            }
            None => {
                let survey = Survey::of(engine, scope, index, model, damping);
                floor = floor.max(survey.floor(frequency));
                self.modulation = self.modulation.max(survey.modulation);
                self.hidden_slope +=
                    if damping > 0.0 { weight * on_real_axis / damping } else { f64::INFINITY };
            }
        }
        self.real_floor += weight * floor;
        self.jumps += weight * jumps_within(floor, damping.into());
        self.centre += if mass.is_finite() { weight * mass } else { 0.0 };
        let radius = mass - (on_real_axis - drift * damping);
        self.radius += weight * radius;
        let swing = || SWING * (model.exponent(s.norm().into()).re - drift * s.norm());
        let is_outgrown = mass.is_infinite() && damping >= 0.0 && engine.model().drift() > 0.0;
        self.imaginary_floor -= weight * if is_outgrown { swing() } else { radius };
    }

    /// Whether the description alone bounds φ left of the line.
    pub(super) fn is_described(&self) -> bool {
        self.hidden_slope == 0.0
    }

    /// The least depth of φ on the line beyond the frequency.
    pub(super) fn floor(&self, envelope: Envelope) -> f64 {
        let by_parts = match envelope {
            // A centre that moves may pass a pole off the real axis at any frequency, until a drift has carried it beyond.
            Envelope::Pole { shift, frequency, .. } if frequency > 0.0 && self.smooth_slope != 0.0 => {
                let real = self.real_floor + shift;
                return match frequency - self.jumps {
                    // Without one, Im φ is that of the transform of the jumps.
                    short if short > 0.0 && !self.has_drift => short.hypot(real.max(0.0)),
                    _ => (self.imaginary_floor - frequency).max(real),
                };
            }
            Envelope::Pole { shift, .. } if self.imaginary_floor > 0.0 => {
                self.imaginary_floor.max(self.real_floor + shift)
            }
            Envelope::Pole { shift, .. } => self.real_floor + shift,
            Envelope::Exponential { .. } => self.real_floor,
            Envelope::Convolution { zeros, .. } => return -(self.jumps + zeros),
        };
        by_parts.max(envelope.depth(&Point { exponent: self.centre, ..Point::default() }) - self.radius)
    }

    /// The same without as many of the largest sizes of its detail as have this `rate` together.
    pub(super) fn without_largest(&self, mut rate: f64) -> Self {
        let mut rest = self.clone();
        sort_by(&mut rest.detail, |atom| atom.size());
        while let Some(atom) = rest.detail.pop_if(|atom| atom.rate() <= rate) {
            rate -= atom.rate();
        }
        rest
    }

    /// The rate of the jumps that can still be in phase beyond the frequency, as the line weighs them.
    pub(super) fn rate_in_phase(&self) -> f64 {
        self.detail.iter().map(|atom| atom.rate() * (-self.damping.max(0.0) * atom.size()).exp()).sum()
    }

    /// For each gap in depth, the most that it weighs on the paths that reach `t` in the time `x`. If that is sooner than is typical,
    /// they have e^(σa) times the usual number of jumps of each size a, and the gap may be due to the largest. The tilt σ
    /// stops where such paths become e^−`rarest` as likely.
    pub(super) fn gap_under_tilt(&self, x: f64, t: f64, rarest: f64) -> impl Fn(f64) -> f64 {
        let on_line =
            |atom: &Atom| (atom.size().min(t), atom.rate() * (-self.damping.max(0.0) * atom.size()).exp());
        let mut jumps: Vec<(f64, f64)> = self.detail.iter().map(on_line).collect();
        let tilt = self.tilt(&jumps, x, t, rarest);
        jumps.truncate(if tilt.is_some() { jumps.len() } else { 0 });
        sort_by(&mut jumps, |jump| -jump.0);
        let growths: Vec<(f64, f64)> =
            jumps.into_iter().map(|(size, rate)| (rate, (tilt.unwrap_or(0.0) * size).exp_m1())).collect();
        // Of jumps that are not described, only the number is known.
        let hidden_slope = (tilt.is_some() && !self.is_described()).then(|| self.slope());
        move |gap: f64| {
            let (mut left, mut more) = (gap, 0.0);
            for &(rate, growth) in &growths {
                if left == 0.0 {
                    break;
                }
                let own = left.min(2.0 * rate);
                (left, more) = (left - own, more + own * growth);
            }
            hidden_slope.map_or(gap + more, |slope| (gap + more).max(gap * t / (x * slope)))
        }
    }

    /// That tilt for `jumps` of these sizes and rates, unless the paths are typical.
    fn tilt(&self, jumps: &[(f64, f64)], x: f64, t: f64, rarest: f64) -> Option<f64> {
        // `growths` are e^(σa) − 1 for each size.
        let is_too_little = |tilt: f64, growths: &[f64]| {
            let (mut speed, mut gain) = (self.smooth_slope + self.hidden_slope, 0.0);
            for (&(size, rate), growth) in jumps.iter().zip(growths) {
                (speed, gain) = (speed + size * rate * (1.0 + growth), gain + rate * growth);
            }
            x * speed < t && tilt * (t - x * self.smooth_slope) - x * gain < rarest
        };
        let mut at_low = vec![0.0; jumps.len()];
        if !is_too_little(0.0, &at_low) {
            return None;
        }
        let (mut low, mut width) = (0.0, MAX_TILT / t);
        let mut over_width: Vec<f64> = jumps.iter().map(|jump| (width * jump.0).exp_m1()).collect();
        let mut at_middle = at_low.clone();
        for _ in 0..TILT_HALVINGS {
            // A square root halves the tilt, and is cheaper than an exponential.
            width *= 0.5;
            for ((middle, step), low) in at_middle.iter_mut().zip(&mut over_width).zip(&at_low) {
                *step /= 1.0 + (1.0 + *step).sqrt();
                *middle = low + *step * (1.0 + low);
            }
            if is_too_little(low + width, &at_middle) {
                low += width;
                std::mem::swap(&mut at_low, &mut at_middle);
            }
        }
        Some(low + width)
    }

    /// A bound on |φ′| on the line beyond the frequency. For c > 0, e^(−cy)·y is at most 1/ec.
    pub(super) fn slope(&self) -> f64 {
        let longest =
            if self.damping > 0.0 { 1.0 / (std::f64::consts::E * self.damping) } else { f64::INFINITY };
        let of_detail: f64 = self.detail.iter().map(|atom| atom.rate() * atom.size().min(longest)).sum();
        of_detail + self.smooth_slope + self.hidden_slope
    }

    /// How much depth φ can lose over the shifts σ = 0, `step`, 2·`step`, … to the left. Jumps beyond `t` only kill the
    /// process, whatever their size, so they count as of size `t`.
    pub(super) fn depth_lost(&self, step: f64, count: usize, t: f64) -> Vec<f64> {
        let is_unbounded = !self.is_described() && self.modulation > self.frequency;
        let linear = |shift: f64| match 1.0 - shift / self.frequency {
            _ if shift == 0.0 => 0.0,
            room if room > 0.0 && !is_unbounded => {
                shift * (self.smooth_slope / room + HIDDEN_CURVATURE * self.hidden_slope)
            }
            _ => f64::INFINITY,
        };
        let rates: Vec<f64> = self.detail.iter().map(|atom| atom.rate()).collect();
        let gains: Vec<f64> = self.detail.iter().map(|atom| (step * atom.size().min(t)).exp_m1()).collect();
        let mut grown = vec![0.0; gains.len()];
        let next = move |k: usize| {
            grown.iter_mut().zip(&gains).for_each(|(grown, gain)| *grown += gain * (1.0 + *grown));
            linear(k as f64 * step) + dot(&rates, &grown)
        };
        [0.0].into_iter().chain((1..count).map(next)).collect()
    }
}
