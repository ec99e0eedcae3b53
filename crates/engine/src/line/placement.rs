//! Where a line lies, and how far apart its nodes are.
//!
//! The inverse is at most e^(L(s) + st) for every real s, where L is [`Transform::log_size`]. The terms on the line
//! Re s = c have that size too, so the line is put where the bound is least: at the saddle point, if the inverse is steep.
//! The same bound from another point s′ limits the aliases e^(∓cP)f(t ± P), and so gives the period P.
//!
//! Dampings and periods are taken from fixed geometric sequences, so that transforms share their values of φ.

use crate::precision::LOG_UNDERFLOW;
use crate::{Engine, LOG_FLOOR, Transform};
use laplace_rules::line::Grid;

/// The usual damping times the greatest time. Less would lengthen the period, and more would magnify rounding.
const USUAL_DAMPING: f64 = 5.1;
/// The dampings in an octave. Half a step from the saddle, a result of 1e-50 loses less than one digit.
const DAMPINGS_PER_OCTAVE: i32 = 4;
/// The periods in an octave, and one of them: the least that the usual damping allows for U.
const PERIODS_PER_OCTAVE: f64 = 8.0;
const PERIOD_BASE: f64 = 7.4;
/// Aliasing is kept e^−35 below the size of the terms.
const ALIASING: f64 = 35.0;
/// A density may have spikes e^6 times as high as its bound, which holds for local means.
pub(super) const SPIKES: f64 = 6.0;
/// A period of at least this many times t leaves the aliases before t in negative time, and clear of the origin.
const LONG_PERIOD: f64 = 2.5;
/// The octaves over which the saddle is sought. Beyond them a line is merely less accurate.
const MAX_OCTAVES: i32 = 80;
/// What the bound may lose to a higher damping, if that at least quarters the period.
const SHORTCUT: f64 = 1.5;
/// The most that the dampings of a line left of 0 approach the singularity there: within 1/256 of its distance from 0. An inverse
/// that is about to underflow then loses one digit.
const CLOSEST: f64 = 256.0;
/// What a line left of 0 must gain, where the singularity is close enough to lengthen its period, and where it is not.
const LEFT_GAINS: [f64; 2] = [8.0, 2.0];
/// The singularity is that close if its distance from 0, times t, is below this.
const NEAR_SINGULARITY: f64 = 10.0;
/// The products of three numbers whose logarithms are below this are doubles.
const LOG_SAFE: f64 = 200.0;

pub(crate) struct Placement {
    pub(super) grid: Grid,
    /// Whether the line has left its usual place.
    pub(super) is_tilted: bool,
    /// L on the line.
    pub(super) log_size: f64,
    /// The logarithm of a factor to take out of G, if its squares or e^(ct) would leave the range of doubles.
    pub(super) log_scale: f64,
    /// Each alias at t is at most e^(rate·t + level).
    aliases: [(f64, f64); 2],
}

/// The dampings that a line may have on one side of 0.
#[derive(Clone, Copy)]
struct Dampings<'a> {
    engine: &'a Engine,
    transform: &'a dyn Transform,
    /// For the left side, the distance of the singularity from 0.
    left_edge: Option<f64>,
    t: f64,
}

impl Dampings<'_> {
    fn distance(index: i32) -> f64 {
        USUAL_DAMPING * (f64::from(index) / f64::from(DAMPINGS_PER_OCTAVE)).exp2()
    }

    fn point(self, index: i32) -> f64 {
        let distance = Self::distance(index);
        self.left_edge.map_or(distance, |edge| -distance / (1.0 + distance / edge))
    }

    fn log_size(self, index: i32) -> f64 {
        self.transform.log_size(&self.engine.real_point(self.transform.input(), self.point(index)))
    }

    /// The logarithm of the bound on the inverse, or ∞ where no line can lie.
    fn bound(self, index: i32) -> f64 {
        let is_too_far =
            Self::distance(index) > self.left_edge.map_or(1e305, |edge| (CLOSEST * edge).min(1e305));
        let log_size = if is_too_far { f64::NAN } else { self.log_size(index) };
        if log_size.is_finite() && log_size != LOG_FLOOR {
            log_size + self.point(index) * self.t
        } else {
            f64::INFINITY
        }
    }

    /// The index from `first` on at which the bound, which is convex, is least.
    fn saddle(self, first: i32) -> (i32, f64) {
        let mut best = (first, self.bound(first));
        let improves = |index: i32, best: &mut (i32, f64)| {
            let bound = if index < first { f64::INFINITY } else { self.bound(index) };
            (bound < best.1).then(|| *best = (index, bound)).is_some()
        };
        for _ in 0..MAX_OCTAVES {
            if best.1 < LOG_UNDERFLOW || !improves(best.0 + DAMPINGS_PER_OCTAVE, &mut best) {
                break;
            }
        }
        for step in [2, 1] {
            let _ = improves(best.0 + step, &mut best) || improves(best.0 - step, &mut best);
        }
        best
    }

    /// The least period that some index at one of these `offsets` proves enough, with that index's point and size.
    fn period(self, index: i32, offsets: &[i32], t: f64, margin: f64) -> (f64, f64, f64) {
        let (damping, log_size) = (self.point(index), self.log_size(index));
        let candidate = |offset: &i32| {
            let (other, other_size) = (self.point(index + offset), self.log_size(index + offset));
            let period = (margin + other_size - log_size + (other - damping) * t) / (other - damping).abs();
            (period, other, other_size)
        };
        let shorter =
            |a: (f64, f64, f64), b: (f64, f64, f64)| if b.0 < a.0 && b.2.is_finite() { b } else { a };
        offsets.iter().map(candidate).fold((f64::INFINITY, 0.0, 0.0), shorter)
    }
}

impl Placement {
    /// For the times from `first` to `last`.
    pub(crate) fn new(engine: &Engine, transform: &dyn Transform, first: f64, last: f64) -> Self {
        Self::below_usual(engine, transform, first, last, 0)
    }

    /// The same, from a damping so many `octaves` below the usual one. The line is longer, and magnifies rounding less.
    pub(super) fn below_usual(
        engine: &Engine,
        transform: &dyn Transform,
        first: f64,
        last: f64,
        octaves: i32,
    ) -> Self {
        let right = Dampings { engine, transform, left_edge: None, t: 0.5 * (first + last) };
        let usual =
            (-last.log2() * f64::from(DAMPINGS_PER_OCTAVE)).floor() as i32 - octaves * DAMPINGS_PER_OCTAVE;
        let (mut side, (mut index, least)) = (right, right.saddle(usual));
        let edge = if transform.is_entire() {
            engine.model().tail_decay().min(transform.pole_distance())
        } else {
            0.0
        };
        if index == usual && edge * last > USUAL_DAMPING {
            let left = Dampings { left_edge: Some(edge), ..right };
            let (saddle, bound) = left.saddle(usual - DAMPINGS_PER_OCTAVE);
            if bound < least - LEFT_GAINS[usize::from(edge * last > NEAR_SINGULARITY)] {
                (side, index) = (left, saddle);
            }
        }
        if side.left_edge.is_none() && least > LOG_UNDERFLOW {
            let is_affordable = |higher: &i32| right.bound(*higher) < least + SHORTCUT;
            index = (2 + octaves..MAX_OCTAVES)
                .map(|k| index + k * DAMPINGS_PER_OCTAVE)
                .take_while(is_affordable)
                .last()
                .unwrap_or(index);
        }

        // Toward 0 the offsets reach 2% of the damping, and away from it sixteen times the damping.
        let (inward, outward) = ([-23, -13, -5, -1], [1, 3, 8, 16]);
        let (leftward, rightward) =
            if side.left_edge.is_some() { (outward, inward) } else { (inward, outward) };
        let margin = ALIASING + if transform.is_density() { SPIKES } else { 0.0 };
        let later = side.period(index, &leftward, first, margin);
        let earlier = (later.0 < last).then(|| side.period(index, &rightward, last, margin));
        let earlier = earlier.filter(|earlier| earlier.0 < last);
        let period = later.0.max(earlier.map_or(LONG_PERIOD * last, |earlier| earlier.0));
        let period = PERIOD_BASE
            * (((period / PERIOD_BASE).log2() * PERIODS_PER_OCTAVE).ceil() / PERIODS_PER_OCTAVE).exp2();
        let (damping, log_size) = (side.point(index), side.log_size(index));
        let alias = |(_, other, log_size): (f64, f64, f64)| {
            (other, log_size - (other - damping).abs() * period + margin - ALIASING)
        };
        Self {
            grid: Grid { damping, period },
            is_tilted: damping != right.point(usual),
            log_size,
            log_scale: if log_size.abs().max((damping * last).abs()) > LOG_SAFE { log_size } else { 0.0 },
            aliases: [alias(later), earlier.map_or((0.0, f64::NEG_INFINITY), alias)],
        }
    }

    /// The bound on the inverse at `t`, as a logarithm.
    pub(crate) fn log_bound(&self, t: f64) -> f64 {
        self.log_size + self.grid.damping * t
    }

    /// Whether nothing but that bound can be had.
    pub(super) fn underflows(&self, t: f64) -> bool {
        self.log_size == LOG_FLOOR || self.log_bound(t) < LOG_UNDERFLOW
    }

    /// The relative error that the model's values have on a tilted line beyond their usual one, as exponentials of
    /// numbers of the size of c·t.
    pub(super) fn tilt_error(&self, t: f64) -> f64 {
        if self.is_tilted { 4.0 * f64::EPSILON * (self.grid.damping * t).abs() } else { 0.0 }
    }

    /// A bound on the sum of all aliases at `t`.
    pub(super) fn aliasing(&self, t: f64) -> f64 {
        let is_felt = |alias: &&(f64, f64)| alias.1 > f64::NEG_INFINITY;
        2.0 * self.aliases.iter().filter(is_felt).map(|(rate, level)| (rate * t + level).exp()).sum::<f64>()
    }
}
