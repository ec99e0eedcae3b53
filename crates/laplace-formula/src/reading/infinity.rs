//! How a node behaves as s → +∞, read from its values at numbers far beyond the range of doubles.

use super::graph::Graph;
use super::known::Growth;
use super::node::{Id, Node, S};
use super::program::Program;
use crate::wide::Wide;
use num_complex::Complex64 as C;
use std::f64::consts::{FRAC_PI_2, LN_2};

/// Values are compared at s = 2^k and 2^(2k), for the first of these k at which the node has digits left.
const FAR_TWOS: [f64; 6] = [4096.0, 400.0, 100.0, 24.0, 12.0, 6.0];
/// The relative noise up to which a value shows its size and direction.
const READABLE_NOISE: f64 = 1e-3;
/// Orders that differ by less are equal. A factor ln s adds 2e-4 at the first pair of points.
pub const SAME_ORDER: f64 = 1e-7;
/// Exponents are compared at |s| = 2^k and 2^(2k) with this k. Their fifth powers are still doubles there; higher ones
/// are read at a quarter of it.
const EXPONENT_TWOS: f64 = 100.0;
/// An exponent of a higher order holds no delay. That of ln Γ(s) is 1.01 there.
const LINEAR_ORDER: f64 = 1.001;
/// The rays on each side of the real axis that are searched for growth.
const RAYS: i32 = 8;
/// This far left of the imaginary axis, in radians, a wave that keeps its height along that axis has grown.
const TILT: f64 = 1e-6;
/// At the nearer points a bounded value that is still settling shows a small order, which stays below this.
pub(super) const UNBOUNDED_ORDER: f64 = 0.02;

/// The node is about lead·s^order.
#[derive(Clone, Copy, Debug)]
pub struct Asymptote {
    pub order: f64,
    /// The node over the nearest whole power of s, at the higher point. Its noise includes the change from the lower.
    pub lead: Wide,
    /// Whether it was read so far out that no scale of the formula can matter.
    pub is_remote: bool,
}

fn has_digits(value: Wide) -> bool {
    value.is_finite() && !value.is_negligible() && value.relative_noise() < READABLE_NOISE
}

impl Graph {
    pub fn asymptote(&self, id: Id) -> Option<Asymptote> {
        let program = self.program(id);
        FAR_TWOS.into_iter().find_map(|k| {
            let [low, high] = [k, 2.0 * k].map(|k| program.at(Wide::two_to(k)));
            let order = (high.ln_size() - low.ln_size()) / (k * LN_2);
            (has_digits(low) && has_digits(high)).then(|| {
                let [low, high] =
                    [(low, k), (high, 2.0 * k)].map(|(value, k)| value * Wide::two_to(-k * order.round()));
                let lead = high.blurred(((high - low).ln_size() - high.ln_size()).exp());
                Asymptote { order, lead, is_remote: k >= 100.0 }
            })
        })
    }

    /// Whether it falls faster than any power.
    pub fn vanishes_at_infinity(&self, id: Id) -> bool {
        self.program(id).at(Wide::two_to(256.0 * FAR_TWOS[0])).is_zero()
    }

    /// The power of |s| like which sign·ln|F| grows along a ray; `None` if it does not, beyond its rounding.
    fn exponential_order(program: &Program, angle: f64, sign: f64) -> Option<f64> {
        let size = |k: f64| {
            let value = program.at(Wide::from(C::cis(angle)) * Wide::two_to(k));
            // No power of s that a formula can hold comes near this.
            let least = (k * f64::from(i32::MAX)).max(value.relative_noise() / READABLE_NOISE);
            Some(sign * value.ln_size()).filter(|size| size.is_finite() && *size > least)
        };
        [EXPONENT_TWOS, 0.25 * EXPONENT_TWOS]
            .into_iter()
            .find_map(|k| Some((size(2.0 * k)? / size(k)?).log2() / k))
    }

    /// The order of ln|F|, if F falls faster than any delay along the real axis, or grows so only beside it. No
    /// transform does: it is bounded by an exponential on the right, and then cannot fall faster than one.
    pub fn order_beyond_exponential(&mut self, id: Id) -> Option<f64> {
        let exponents: Vec<Id> =
            self.below(id, |_| false).into_iter().filter_map(|id| self.exponent_of(id)).collect();
        if exponents.into_iter().all(|exponent| !matches!(self.growth(exponent), Growth::Wild)) {
            return None;
        }
        let merged = self.factored(id);
        let program = self.program(merged);
        let order = |angle, sign| {
            Self::exponential_order(&program, angle, sign).filter(|order| *order > LINEAR_ORDER)
        };
        if order(0.0, 1.0).is_some() {
            return None;
        }
        let mut rays = (-RAYS..=RAYS).map(|k| FRAC_PI_2 * f64::from(k) / (f64::from(RAYS) + 0.5));
        let found = order(0.0, -1.0).or_else(|| rays.find_map(|angle| order(angle, 1.0)))?;
        Some((found * 1e3).round() / 1e3)
    }

    /// Whether it holds a wave such as e^(−√(is)), which vanishes along the real axis and not along the imaginary one.
    /// Its inverse oscillates ever faster toward 0.
    pub fn has_endless_chirp(&self, id: Id) -> bool {
        let program = self.program(id);
        let order = |side: f64| Self::exponential_order(&program, side * (FRAC_PI_2 + TILT), 1.0);
        [1.0, -1.0].into_iter().filter_map(order).any(|order| order < LINEAR_ORDER.recip())
    }

    /// Whether its values at large real s are real, as they are exactly when its inverse is.
    pub fn is_real_far_right(&self, id: Id) -> bool {
        let program = self.program(id);
        let values = || {
            (-20..=60)
                .map(|k| program.at(Wide::two_to(f64::from(5 * k)) * 1.37))
                .filter(|value| has_digits(*value))
        };
        program.is_real() && !program.0.iter().any(|node| matches!(node, Node::Call(..)))
            || values().rev().take(3).all(Wide::is_real)
    }

    /// A large real s at which the node has digits, and its value there. Its direction keeps even a faint imaginary part.
    pub(super) fn far_value(&self, id: Id) -> Option<(Wide, Wide)> {
        let program = self.program(id);
        FAR_TWOS[2..]
            .iter()
            .map(|k| Wide::two_to(2.0 * k))
            .map(|s| (s, program.at(s)))
            .find(|far| has_digits(far.1))
    }

    /// The cosine of the angle in which it goes to infinity, or 0 if it stays bounded.
    pub(super) fn heading(&self, id: Id) -> f64 {
        if self.as_constant(id).is_some() {
            return 0.0;
        }
        let unbounded =
            |far: &Asymptote| far.order > if far.is_remote { SAME_ORDER } else { UNBOUNDED_ORDER };
        self.asymptote(id).filter(unbounded).map_or(0.0, |far| far.lead.direction().re)
    }

    /// Whether its real part tends to +∞.
    pub(super) fn tends_right(&self, id: Id) -> bool {
        self.heading(id) > READABLE_NOISE
    }

    pub(super) fn growth(&mut self, exponent: Id) -> Growth {
        if let Some(&growth) = self.known.growths.get(&exponent) {
            return growth;
        }
        // A slope that is written out is known better than its limit shows.
        let (written, rest): (Vec<_>, Vec<_>) =
            self.terms(exponent).into_iter().partition(|term| term.1 == S);
        let rest = self.sum(rest);
        let slope = self
            .slope_at_infinity(rest)
            .map(|slope| written.iter().fold(slope, |slope, term| slope.plus(term.0)));
        let growth = match slope {
            Some(slope) if slope.is_negligible() => Growth::Sublinear,
            Some(slope) if slope.is_real() && slope.value().is_finite() => Growth::Linear(slope.real_part()),
            _ => Growth::Wild,
        };
        self.known.growths.insert(exponent, growth);
        growth
    }

    /// The limit of h/s.
    fn slope_at_infinity(&self, exponent: Id) -> Option<Wide> {
        let program = self.program(exponent);
        let slope = |k: f64| program.at(Wide::two_to(k)).scaled_by_two_to(-k);
        let finite = |k: f64| Some([k, 2.0 * k].map(slope)).filter(|pair| pair.iter().all(|q| q.is_finite()));
        let [low, high] = FAR_TWOS.into_iter().find_map(finite)?;
        if high.is_zero() || high.ln_bound() < low.ln_bound() - 0.1 {
            return Some(Wide::ZERO);
        }
        // Where terms like s·ln s cancel, the noise grows slowly; where s² does, it swamps the slope.
        if !((high - low).is_negligible() && high.ln_bound() < low.ln_bound() + 2.0) {
            return None;
        }
        // Powers and logarithms are rounded less at smaller s.
        let nearer = FAR_TWOS[1..4].iter().map(|k| slope(2.0 * k));
        let is_sharper = |q: &Wide, best: Wide| {
            4.0 * q.noise() < best.noise() && (q.sharp() - best.sharp()).value().norm() <= best.noise()
        };
        Some(nearer.fold(low, |best, q| if is_sharper(&q, best) && !best.is_negligible() { q } else { best }))
    }
}
