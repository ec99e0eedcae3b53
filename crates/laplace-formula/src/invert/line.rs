//! The inverse from a vertical line right of all singularities, summed beyond the highest of them.
//!
//! The sum and its refinement are those of `laplace_rules::line`. Only the placing of the line is its own: the engine has
//! Chernoff's bound, and a closure only its samples, whereas here the singularities are known.

use super::chirps::Chirp;
use super::peak::{Ray, highest_peak};
use super::value::LN_UNDERFLOW;
use crate::reading::{Kind, Region};
use crate::wide::Wide;
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::{sort, sort_by};
use laplace_rules::line::{ALIASING_EXPONENT, Grid, WindowedSum, refine};
use laplace_rules::{ROUNDING, octave_start};
use num_complex::Complex64 as C;
use std::f64::consts::LN_2;

/// 1.6 million samples, which reach the frequency 8e5/t.
const MAX_LEVEL: usize = 13;
/// Levels beyond the one that passes the singularities. They resolve a front of width t/2000.
const REFINEMENTS: usize = 8;
/// The least distance from the singularities, times the top of the octave.
const NEAREST: f64 = 0.25;
/// From this distance on, a line multiplies rounding noticeably at the ends of its octave.
const FAR_SHIFT: f64 = 16.0;
/// A line with this many times the usual period multiplies rounding by 4 rather than by 165.
const LONG_PERIOD: f64 = 4.0;
/// What that line can gain.
const LONG_GAIN: f64 = 60.0;
/// The windows leave a band of up to this many times the rounding, which no level reduces.
const WINDOW_FLOOR: f64 = 100.0;
/// The most singularities at whose heights the size of the integrand is taken.
const MAX_HEIGHTS: usize = 16;
/// The saddle point is sought anew if the line has a peak that is e to this power above the heights tried.
const OVERLOOKED: f64 = 1.0;
/// After so many searches the line stays, and its peak counts in the error. One search suffices for e^(−1/sⁿ).
const MAX_SEARCHES: usize = 8;
/// A line on which the transform overflows is left for one further right, up to this shift.
const MAX_BLIND_SHIFT: f64 = 1e6;
/// A line reaches this factor beyond a chirp, whose height is read with a long step.
const CHIRP_MARGIN: f64 = 1.25;
/// The heights, times the top of the octave, at which the transform's size is read: up to where a short line ends.
const HEIGHTS: [f64; 5] = [0.0, 2.0, 8.0, 32.0, 128.0];
const ESSENTIAL_HEIGHTS: [f64; 3] = [512.0, 2048.0, 8192.0];
/// A line reaches this far past the highest singularity, which keeps that clear of the end of its top band.
const FREQUENCY_MARGIN: f64 = 1.1;

/// How far a line is refined.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Effort {
    /// Only so far as to be cheaper than a long series of delays, with this many terms.
    Trial(usize),
    Full,
}

impl Effort {
    fn last_level(self, first: usize) -> usize {
        match self {
            Self::Trial(terms) => (first + 2).min(terms.ilog2() as usize + 2).min(MAX_LEVEL),
            Self::Full => (first + REFINEMENTS).min(MAX_LEVEL),
        }
    }
}

struct Samples {
    grid: Grid,
    /// The level that passes the highest singularity.
    least_level: usize,
    /// sF(s) over 2^twos, with its relative error.
    values: Vec<(C, f64)>,
    sums: [Option<WindowedSum>; MAX_LEVEL + 1],
}

/// Lines for the times from top/2 to top.
pub(super) struct Line {
    /// The usual one, and one that costs more and rounds less.
    samples: [Samples; 2],
    twos: f64,
    /// The inverse is at most e^(ln_bound + abscissa·t), also at the later times that alias onto t.
    ln_bound: f64,
    abscissa: f64,
    /// Its distance from the singularities, times the top of the octave.
    shift: f64,
}

/// The distance from the singularities, times the top of the octave, at which a convex `cost` is least.
fn cheapest_shift(cost: impl Fn(f64) -> f64) -> f64 {
    let (mut shift, mut least) = (NEAREST, cost(NEAREST));
    // Strides double on the way out, and halve again down to the width of the saddle.
    let (mut stride, mut is_bracketed) = (1.0f64, false);
    while least > LN_UNDERFLOW && (!is_bracketed || stride * stride > 0.25 * shift.max(4.0)) {
        let is_blind = least == f64::INFINITY && !is_bracketed && shift < MAX_BLIND_SHIFT;
        let trials = [shift + stride, shift - stride].into_iter().take(1 + usize::from(is_bracketed));
        match trials
            .filter(|trial| *trial >= NEAREST)
            .map(|trial| (trial, cost(trial)))
            .find(|trial| trial.1 < least || is_blind)
        {
            Some(better) => (shift, least) = better,
            None => is_bracketed = true,
        }
        stride *= if is_bracketed { 0.5 } else { 2.0 };
    }
    shift
}

/// The least level that reaches a frequency; one more than the last if none does.
fn level_reaching(grid: Grid, frequency: f64) -> usize {
    (0..=MAX_LEVEL).take_while(|&level| grid.reach(level) < frequency).count()
}

impl Line {
    /// It passes through the saddle point for the time `centre`.
    pub(super) fn new(
        transform: impl Fn(C) -> Wide,
        region: &Region,
        chirps: &[Chirp],
        top: f64,
        centre: f64,
    ) -> Self {
        let mut points: Vec<_> = region.points.iter().map(|point| point.at).collect();
        sort_by(&mut points, |point| -point.re);
        let mut heights: Vec<f64> = points.iter().take(MAX_HEIGHTS).map(|point| point.im.abs()).collect();
        heights.extend(HEIGHTS.map(|height| height / top));
        // Near an essential singularity the saddle points lie off the axis.
        if region.points.iter().any(|point| point.kind == Kind::Essential) {
            heights.extend(ESSENTIAL_HEIGHTS.map(|height| height / top));
        }
        heights.extend(chirps.iter().flat_map(|chirp| chirp.heights));
        sort(&mut heights);
        heights.dedup_by(|next, kept| (*next - *kept) * top < 0.1);
        let ln_size = |abscissa: f64, height: f64| transform(C::new(abscissa, height)).ln_bound();
        // A value that is lost beside a singularity may be of any size.
        let ln_most = |abscissa: f64, height: f64| {
            Some(ln_size(abscissa, height)).filter(|size| !size.is_nan()).unwrap_or(f64::INFINITY)
        };
        let ln_peak = |rays: &[Ray], abscissa: f64| {
            let on_rays = rays.iter().map(|ray| ln_most(abscissa, ray.height(abscissa)));
            heights.iter().map(|&y| ln_size(abscissa, y)).chain(on_rays).fold(f64::NEG_INFINITY, f64::max)
        };

        // A pole of high order, or an essential singularity, moves the saddle point of e^(st)F(s) to the right.
        let mut rays = Vec::new();
        let (shift, abscissa, ln_greatest) = loop {
            let shift = cheapest_shift(|shift| {
                let abscissa = region.abscissa + shift / top;
                let damping = Grid::for_octave(top, abscissa).damping;
                let aliasing = ln_peak(&rays, abscissa) + abscissa * centre - ALIASING_EXPONENT;
                aliasing.max(ln_peak(&rays, damping) + damping * centre + f64::EPSILON.ln())
            });
            let abscissa = region.abscissa + shift / top;
            let (found, ray) = highest_peak(|height| ln_most(abscissa, height), region, abscissa, top);
            let known = ln_peak(&rays, abscissa);
            if found <= known + OVERLOOKED || rays.len() == MAX_SEARCHES {
                break (shift, abscissa, found.max(known));
            }
            rays.push(ray);
        };
        let usual = Grid::for_octave(top, abscissa);
        let central = ln_size(usual.damping, 0.0).max(ln_size(usual.damping, 2.0 / top));
        let prominence =
            |height: f64| ln_size(usual.damping, height) - central + (height.abs() * top).ln_1p();
        let frequency = FREQUENCY_MARGIN * region.highest_frequency(0.5 * top, prominence);
        let samples = |grid: Grid| Samples {
            grid,
            least_level: level_reaching(grid, frequency),
            values: Vec::new(),
            sums: Default::default(),
        };
        Self {
            samples: [usual, Grid::for_octave(LONG_PERIOD * top, abscissa)].map(samples),
            twos: Some((ln_peak(&rays, usual.damping) / LN_2).round())
                .filter(|twos| twos.is_finite() && twos.abs() > 200.0)
                .unwrap_or(0.0),
            ln_bound: ln_greatest + ((heights.len() as f64 * (shift + 4.0)) / top).ln(),
            abscissa,
            shift,
        }
    }

    /// A time near `t` whose saddle point serves `t` better than that of the octave, if there is much to gain. The
    /// loss at a distance δ·t is e^(shift·δ²/2).
    pub(super) fn nearer_centre(&self, t: f64) -> Option<f64> {
        let width = octave_start(t) / octave_start(self.shift.sqrt());
        (self.shift > FAR_SHIFT).then(|| ((t / width).floor() + 0.5) * width)
    }

    pub(super) fn at(
        &mut self,
        transform: impl Fn(C) -> Wide,
        chirps: &[Chirp],
        t: f64,
        goal: Tolerance,
        effort: Effort,
    ) -> Estimate {
        let aliasing = (self.ln_bound + self.abscissa * t - ALIASING_EXPONENT).exp();
        let mut best = Estimate::UNKNOWN;
        for samples in &mut self.samples {
            let (mut first, mut unsummed) = (samples.least_level.max(samples.grid.first_level(t)), aliasing);
            for chirp in chirps.iter().filter(|chirp| chirp.size_at(t) > 0.0) {
                match level_reaching(samples.grid, CHIRP_MARGIN * chirp.heights[1]) {
                    level @ ..=MAX_LEVEL => first = first.max(level),
                    _ => unsummed += chirp.size_at(t),
                }
            }
            let mut overflow = None;
            let at = |level| {
                let mut partial = samples.sum(&transform, level, self.twos)?.at(t, self.twos * LN_2);
                partial.rounding += unsummed;
                if partial.truncation <= WINDOW_FLOOR * partial.rounding && level > first {
                    (partial.truncation, partial.rounding) = (0.0, partial.truncation + partial.rounding);
                }
                overflow = Some(partial.value).filter(|value| value.is_infinite());
                Some(partial)
            };
            let (found, is_rounding) = refine(first..=effort.last_level(first), goal, at, |_, _| 0.0);
            if let Some(infinity) = overflow {
                return Estimate::new(infinity, f64::INFINITY);
            }
            best = first_passage_toolkit::better(best, found);
            if goal.is_met_by(best)
                || !is_rounding
                || best.error > LONG_GAIN * goal.allowed(best.value) && first > 4
            {
                break;
            }
        }
        best
    }
}

impl Samples {
    /// `None` if the transform is not finite at some node.
    fn sum(&mut self, transform: impl Fn(C) -> Wide, level: usize, twos: f64) -> Option<&WindowedSum> {
        while self.values.len() < Grid::count(level) {
            if self.values.len().is_multiple_of(256) {
                Monitor::checkpoint();
            }
            let s = self.grid.node(self.values.len());
            let found = (transform(s) * Wide::from(s)).scaled_by_two_to(-twos);
            // A value that has cancelled to nothing still has its error.
            let value = if found.is_negligible() { found.noise().into() } else { found.value() };
            let error = if found.is_negligible() { 2.0 } else { found.relative_noise() };
            if !(value.is_finite() && error.is_finite()) {
                return None;
            }
            self.values.push((value, error));
        }
        let all = 0..Grid::count(level);
        let sum = || {
            let (values, errors): (Vec<C>, Vec<f64>) = self.values[all.clone()].iter().copied().unzip();
            WindowedSum::of_runs(self.grid, level, &[all], [ROUNDING, 0.0], &values, &errors)
        };
        Some(self.sums[level].get_or_insert_with(sum))
    }
}
