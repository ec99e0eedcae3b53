//! The inverse from one vertical line, with every part of its error.
//!
//! The rule reports its own truncation and rounding. The probe adds what the rule cannot see: aliasing, the noise of
//! the formula, and oscillations above the last node.

use super::bias::Bias;
use super::probe::{Ending, NARROW_PANEL, Probe, Stretch};
use super::reach::PROMISED_REACH;
use super::samples::{MAX_LEVEL, Samples};
use crate::error::Failure;
use crate::evaluator::Evaluator;
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::better;
use laplace_rules::line::{Grid, refine};
use std::cell::OnceCell;

/// Independent errors of the samples add like a random walk. This many standard deviations bound it.
const NOISE_DEVIATIONS: f64 = 4.0;
/// An error that is smooth between jumps adds about itself over πt at each. So many of them count in full.
const BIAS_PIECES: f64 = 4.0;
/// A leak is measured at a few times only, and may be this much larger between them.
const LEAK_MARGIN: f64 = 4.0;
/// Up to this scaled frequency, ∫|F| bounds the later values of the inverse. Higher up only oscillations count.
const SLOW: f64 = NARROW_PANEL / 8.0;
/// The share of an oscillation's bound that is its amplitude, with no margin.
const AMPLITUDE_SHARE: f64 = 0.1;
/// A singularity below this share of the inverse is not worth a test of its side of the line.
const FAINT: f64 = 1e-10;
/// A level's window lets nothing through above this many times its reach.
const WINDOW_END: f64 = 2.0;
/// From this level on, one sum takes long enough to be worth a checkpoint.
const SLOW_LEVEL: usize = 4;

/// An inverse beyond the range of doubles.
pub(crate) const OVERFLOW: Estimate = Estimate::new(f64::INFINITY, f64::INFINITY);

/// One component at one time, and the place of its estimate.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub(crate) t: f64,
    pub(crate) component: usize,
    pub(crate) position: usize,
}

/// The inverse at one time.
#[derive(Clone, Copy)]
pub(super) struct Sum {
    /// Its value is not finite if the sum overflowed.
    pub(super) estimate: Estimate,
    /// The part of the error that only another line could reduce.
    pub(super) rounding: f64,
    /// The part of that which comes from the probe.
    pub(super) inherited: f64,
}

impl Sum {
    const OVERFLOW: Self = Self { estimate: OVERFLOW, rounding: f64::INFINITY, inherited: f64::INFINITY };

    /// The better of this and the sum on a line further left. If they disagree, a singularity lies between them.
    pub(super) fn or(self, earlier: Self) -> Self {
        let (own, other) = (self.estimate, earlier.estimate);
        let agree = (own.value - other.value).abs() <= own.error + other.error;
        if agree || !own.value.is_finite() { Self { estimate: better(other, own), ..self } } else { self }
    }
}

/// What the probe adds to the error at one level.
#[derive(Clone, Copy)]
struct Unseen {
    /// Per unit of e^(damping·t).
    noise: f64,
    /// Oscillations that a higher level would sum, and those that none would, per unit of e^(probed·t).
    within_reach: f64,
    out_of_reach: f64,
}

pub(super) struct Line {
    pub(super) top: f64,
    /// No singularity lies right of this, nor right of `probed`.
    pub(super) abscissa: f64,
    probed: f64,
    pub(super) samples: Samples,
    /// The frequency at which the transform has most weight.
    pub(super) peak_frequency: f64,
    /// A bound on the inverse at later times, per unit of e^(probed·t).
    later_values: f64,
    /// A bound on what later values add to the inverse, per unit of e^(probed·t).
    aliasing: f64,
    /// In frequencies scaled for this octave.
    pub(super) oscillations: Vec<Stretch>,
    noise: Vec<Stretch>,
    jumps: Vec<Stretch>,
    /// The function's own error, and the greatest that it is on the line.
    pub(super) bias: Bias,
    greatest_bias: f64,
    unseen: [OnceCell<Unseen>; MAX_LEVEL + 1],
    /// No level below this has been shown to pass every oscillation.
    pub(super) least_level: usize,
    /// False if the budget ran out before the line was known to be safe.
    pub(super) is_verified: bool,
    /// What the damped inverse shows where it should be 0.
    pub(super) leak: f64,
}

impl Line {
    /// The line for the octave below `top`. It may lie right of the probe's, if that serves a longer time.
    pub(super) fn new(probe: &Probe, top: f64, abscissa: f64) -> Self {
        let ratio = top / probe.extent.top;
        let rescaled = |stretches: &[Stretch], keep: fn(&Stretch) -> bool| -> Vec<Stretch> {
            let rescale = |s: &Stretch| Stretch { low: s.low * ratio, width: s.width * ratio, size: s.size };
            stretches.iter().map(rescale).filter(keep).collect()
        };
        let oscillations = rescaled(&probe.features, |feature| feature.width <= NARROW_PANEL);
        // The line of this octave is too far from the origin to meet what a shared probe finds close to it.
        let is_met: fn(&Stretch) -> bool = if ratio < 1.0 { |noise| noise.high() > 1.0 } else { |_| true };
        let grid = Grid::for_octave(top, abscissa);
        let weights = probe.panels.iter().map(|panel| (panel.peak * panel.width(), panel));
        let slow: f64 =
            weights.clone().filter(|(_, panel)| panel.high * ratio <= SLOW).map(|pair| pair.0).sum();
        let later_values = slow / probe.extent.top
            + AMPLITUDE_SHARE * oscillations.iter().map(|feature| feature.size).sum::<f64>();
        let heaviest = weights
            .filter(|(_, panel)| panel.high * ratio <= PROMISED_REACH)
            .max_by(|a, b| a.0.total_cmp(&b.0));
        let mut line = Self {
            top,
            abscissa,
            probed: probe.extent.line,
            samples: Samples::new(grid, top),
            peak_frequency: heaviest.map_or(0.0, |(_, panel)| panel.low / probe.extent.top),
            aliasing: ((probe.extent.line - grid.damping) * grid.period).exp() * later_values,
            later_values,
            oscillations,
            noise: rescaled(&probe.noise, is_met),
            jumps: rescaled(&probe.jumps, |_| true),
            bias: probe.bias,
            greatest_bias: probe
                .panels
                .iter()
                .filter(|panel| panel.high * ratio >= 1.0)
                .fold(0.0, |most, panel| probe.bias.at(panel.peak).max(most)),
            unseen: Default::default(),
            least_level: 0,
            is_verified: probe.ending != Ending::OutOfBudget,
            leak: 0.0,
        };
        if probe.ending == Ending::Unresolved {
            line.least_level = line.level_reaching(PROMISED_REACH);
        }
        line
    }

    /// The highest scaled frequency, up to the promised reach, at which the probe saw a singularity near the line.
    /// Beside a steep singularity the probe overstates the inverse, and the `rounding` of the sum tells what is faint.
    pub(super) fn highest_oscillation(&self, rounding: f64) -> f64 {
        let faint = FAINT * self.later_values.min(rounding / f64::EPSILON);
        let strong = self.oscillations.iter().filter(|feature| feature.size > faint);
        strong.map(Stretch::high).filter(|&high| high <= PROMISED_REACH).fold(0.0, f64::max)
    }

    /// Whether the probe ran out of panels.
    pub(super) fn has_delays(&self) -> bool {
        self.least_level > 0
    }

    /// The least level that reaches a scaled frequency, or else the last.
    pub(super) fn level_reaching(&self, frequency: f64) -> usize {
        (0..MAX_LEVEL)
            .find(|&level| self.samples.grid.reach(level) * self.top >= frequency)
            .unwrap_or(MAX_LEVEL)
    }

    /// A bound on what later values add to the inverse at `t`, times e^`log_scale`.
    pub(super) fn aliasing(&self, t: f64, log_scale: f64) -> f64 {
        self.aliasing * (self.probed * t + log_scale).exp()
    }

    /// What the formula's own errors add to the damped inverse at a level.
    pub(super) fn noise(&self, level: usize) -> f64 {
        let end = WINDOW_END * self.samples.grid.reach(level) * self.top;
        let is_summed = |stretch: &&Stretch| stretch.low < end;
        let random: f64 =
            self.noise.iter().filter(is_summed).map(|noise| noise.size * noise.width.min(end).sqrt()).sum();
        let of_jumps: f64 = self.jumps.iter().filter(is_summed).map(|jump| jump.size).sum();
        (NOISE_DEVIATIONS * random + of_jumps + BIAS_PIECES * self.greatest_bias) / self.top
    }

    /// The bound on the oscillations that a level does not reach, and that the last does or does not.
    fn oscillation(&self, level: usize, within_reach: bool) -> f64 {
        let [reach, last] = [level, MAX_LEVEL].map(|level| self.samples.grid.reach(level) * self.top);
        let counts = |feature: &&Stretch| feature.high() > reach && (feature.high() <= last) == within_reach;
        self.oscillations.iter().filter(counts).map(|feature| feature.size).sum()
    }

    fn unseen(&self, level: usize) -> Unseen {
        *self.unseen[level].get_or_init(|| Unseen {
            noise: self.noise(level) + LEAK_MARGIN * self.leak,
            within_reach: self.oscillation(level, true),
            out_of_reach: if self.is_verified { self.oscillation(level, false) } else { f64::INFINITY },
        })
    }

    /// Doubles the nodes until the tolerance is met, or more would not help.
    pub(super) fn at(
        &self,
        evaluator: &mut Evaluator,
        Request { t, component, .. }: Request,
        tolerance: Tolerance,
    ) -> Result<Sum, Failure> {
        let (grid, growth) = (self.samples.grid, (self.probed * t).exp());
        let grown = |size: f64| if size > 0.0 { size * growth } else { 0.0 };
        let (mut failure, mut overflowed, mut rounding, mut inherited) = (None, false, 0.0, 0.0);
        let at = |level: usize| {
            if level >= SLOW_LEVEL {
                Monitor::checkpoint();
            }
            let sum = self.samples.sum(evaluator, level, component).map_err(|error| failure = Some(error));
            let mut partial = sum.ok()??.at(t, 0.0);
            overflowed = !partial.value.is_finite();
            let unseen = self.unseen(level);
            let noise = if unseen.noise > 0.0 { unseen.noise * (grid.damping * t).exp() } else { 0.0 };
            inherited = grown(self.aliasing) + noise;
            rounding = partial.rounding + inherited;
            partial.rounding = rounding + grown(unseen.out_of_reach);
            (!overflowed).then_some(partial)
        };
        let levels = grid.first_level(t).max(self.least_level)..=MAX_LEVEL;
        let (estimate, _) = refine(levels, tolerance, at, |level, _| grown(self.unseen(level).within_reach));
        failure
            .map_or(Ok(if overflowed { Sum::OVERFLOW } else { Sum { estimate, rounding, inherited } }), Err)
    }
}
