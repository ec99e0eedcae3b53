//! The midpoint rule on a vertical line, under a smooth window.
//!
//! With the nodes sₖ = c + i(k + ½)h and the period P = 2π/h, the sum (h/π) Re Σ F(sₖ)e^(sₖt) is
//! Σⱼ (−1)ʲe^(−jcP)f(t + jP) by Poisson's formula: the inverse f, and its *aliases*.
//!
//! A *level* takes the first N = 192·2^level nodes, with the weights ½ erfc(13.75(k/N − 0.6)). That convolves f with a
//! kernel whose tails are Gaussian, so it does not disturb times far from a kink. The difference from a second window,
//! centred at 0.4, is the *top band*, whose size at t measures the error. The band is kept complex: its modulus is an
//! envelope, which cannot vanish by accident as a difference of two real sums can.

use crate::contour::Rule;
use crate::gridded::{Fft, Gridded};
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::kernels::{LANES, SeriesBlock, norms, series_on_circle, windowed_terms};
use first_passage_toolkit::once;
use num_complex::Complex64 as C;
use std::array::from_fn;
use std::borrow::Cow;
use std::f64::consts::{FRAC_2_SQRT_PI, TAU};
use std::ops::{Range, RangeInclusive};
use std::sync::OnceLock;

/// The nodes of level 0: the fewest that serve a time at the top of its octave.
const BASE_COUNT: usize = 192;
/// The highest frequency times the distance to a kink, for the kink to leave no trace.
const CLEARANCE: f64 = 160.0;
/// The share of the highest frequency up to which an oscillation is either summed or shows in the band.
const SEEN_SHARE: f64 = 0.6;
/// The share of the highest frequency at which the top band begins.
const BAND_SHARE: f64 = 0.4;
/// The steepness of the windows. They are within 1e-14 of 1 at the first node, and of 0 at the last.
const STEEPNESS: f64 = 13.75;
/// The levels whose windows are kept, in 1.5 MB.
const KEPT_LEVELS: usize = 9;
/// The nodes between checkpoints.
const BATCH: usize = 1 << 14;
/// A line with gaps is put on a grid if it has at least one node in so many.
const SPARSEST: usize = 8;
/// The period over the greatest time. Rounding then grows by e^(37/7.25), which is 165.
const PERIOD_RATIO: f64 = 7.25;
/// Independent errors add up to less than this many times the root of the sum of their squares.
const SCATTER: f64 = 3.0;
/// An error of a model above this is no rounding, but a fault that changes smoothly from node to node.
const GREATEST_ROUNDING: f64 = 1e-12;
/// A band that grows by this factor from one level to the next belongs to a spike, and not to a jump.
const SPIKE_GROWTH: f64 = 1.25;
/// The most that is allowed for a band whose parts cancel: a complex sum is that much too small about once in 16 times.
const CHANCE_FALL: f64 = 4.0;
/// At a jump the band is 0.13 of it and the error is half of it.
const BAND_TO_ERROR: f64 = 8.0;
/// A line that has not converged has several features in its band, which may cancel on the last two levels alike.
const UNCONVERGED: f64 = 2.0;
/// Aliasing is damped by e^−37.
pub const ALIASING_EXPONENT: f64 = 37.0;
/// A level is tried from this share of that distance after the start. Its top band shows whether that was too early.
const START_CLEARANCE: f64 = 0.9;

/// The points damping + i(k + ½)·2π/period.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// The real part of the line.
    pub damping: f64,
    /// The distance between times that alias onto each other.
    pub period: f64,
}

impl Grid {
    /// For times in [top/2, top], and a function that grows no faster than e^(abscissa·t).
    pub fn for_octave(top: f64, abscissa: f64) -> Self {
        let period = PERIOD_RATIO * top;
        Self { damping: abscissa + ALIASING_EXPONENT / period, period }
    }

    /// The number of points at a level.
    pub fn count(level: usize) -> usize {
        BASE_COUNT << level
    }

    /// The distance between nodes.
    pub fn step(self) -> f64 {
        TAU / self.period
    }

    /// Point k.
    pub fn node(self, k: usize) -> C {
        C::new(self.damping, (k as f64 + 0.5) * self.step())
    }

    /// The highest frequency that a level takes into account.
    pub fn reach(self, level: usize) -> f64 {
        SEEN_SHARE * Self::count(level) as f64 * self.step()
    }

    /// The nodes that make up the top band of a level.
    pub fn band(level: usize) -> Range<usize> {
        let node = |share: f64| (share * Self::count(level) as f64) as usize;
        node(BAND_SHARE)..node(SEEN_SHARE)
    }

    /// The distance beyond which a level does not feel a kink.
    pub fn clearance(self, level: usize) -> f64 {
        CLEARANCE / (Self::count(level) as f64 * self.step())
    }

    /// The least level that does not feel the start of the function at `t`.
    pub fn first_level(self, t: f64) -> usize {
        let shortfall = (START_CLEARANCE * self.clearance(0) / t).ceil().clamp(1.0, 1e12) as u64;
        shortfall.next_power_of_two().trailing_zeros() as usize
    }
}

/// The weights of the nodes from `first` on, in the sum and in its top band.
fn windows(level: usize, first: usize) -> [[f64; LANES]; 2] {
    let step = STEEPNESS / Grid::count(level) as f64;
    let [outer, inner]: [[f64; LANES]; 2] = [SEEN_SHARE, BAND_SHARE].map(|centre| {
        let place = |node: f64| ((first as f64 + node) / Grid::count(level) as f64 - centre) * STEEPNESS;
        if level < KEPT_LEVELS {
            return from_fn(|lane| 0.5 * xsf::erfc(place(lane as f64 + 0.5)));
        }
        // The block is then so narrow that Taylor's series from its middle is within 1e-18.
        let x = place(0.5 * LANES as f64);
        let (middle, slope, square) = (0.5 * xsf::erfc(x), 0.5 * FRAC_2_SQRT_PI * (-x * x).exp(), x * x);
        let series = [
            1.0,
            -x,
            (2.0 * square - 1.0) / 3.0,
            x * (3.0 - 2.0 * square) / 6.0,
            (4.0 * square * (square - 3.0) + 3.0) / 30.0,
        ];
        from_fn(|lane| {
            let offset = (lane as f64 + 0.5 - 0.5 * LANES as f64) * step;
            middle - slope * series.iter().rev().fold(0.0, |sum, term| (sum + term) * offset)
        })
    });
    [outer, from_fn(|lane| outer[lane] - inner[lane])]
}

/// The weights of all nodes, for the levels that are short enough to keep them.
fn kept_windows(level: usize) -> Option<&'static [[[f64; LANES]; 2]]> {
    static KEPT: [OnceLock<Vec<[[f64; LANES]; 2]>>; KEPT_LEVELS] = [const { OnceLock::new() }; KEPT_LEVELS];
    let all = || (0..Grid::count(level)).step_by(LANES).map(|first| windows(level, first)).collect();
    Some(once::<Vec<_>>(KEPT.get(level)?, all))
}

impl Rule {
    /// The windowed rule for t ≤ 1 that takes the frequencies up to `reach` into account, and at least those that ½ ≤ t needs. It
    /// lies right of the usual line by `shift` times the distance of its nodes.
    pub fn on_line(reach: f64, shift: f64) -> Self {
        let grid = Grid::for_octave(1.0, shift * TAU / PERIOD_RATIO);
        let count = Grid::count(1).max((reach / (SEEN_SHARE * grid.step())).ceil() as usize);
        let point = |k: usize| {
            let window = 0.5 * xsf::erfc(((k as f64 + 0.5) / count as f64 - SEEN_SHARE) * STEEPNESS);
            (grid.node(k), 2.0 * window / grid.period / grid.node(k))
        };
        let (nodes, weights) = (0..count).map(point).unzip();
        Self { nodes, weights }
    }
}

/// An inverse, and the part of its error that a higher level would reduce.
#[derive(Clone, Copy, Debug)]
pub struct Partial {
    /// The inverse.
    pub value: f64,
    /// The error that a higher level would reduce.
    pub truncation: f64,
    /// The error that it would not.
    pub rounding: f64,
}

impl Partial {
    /// The value with both errors.
    pub fn estimate(self) -> Estimate {
        let error = self.truncation + self.rounding;
        if self.value.is_finite() && !error.is_nan() {
            Estimate::new(self.value, error)
        } else {
            Estimate::new(0.0, f64::INFINITY)
        }
    }

    /// Whether more points would not help.
    pub fn is_final(self) -> bool {
        !(self.truncation > 2.0 * self.rounding)
    }

    /// The truncation, given the level below. A band that has fallen by more than half may be small by chance.
    pub fn unless_by_chance(self, lower: Self) -> f64 {
        (0.5 * lower.truncation).max(self.truncation).min(CHANCE_FALL * self.truncation)
    }

    /// This level, unconverged, with none below to tell that its band is not small by chance.
    pub fn alone(self) -> Estimate {
        self.after(Self { truncation: f64::INFINITY, ..self })
    }

    /// This level as the last that the budget allows, after the one below. A band that grows means a spike nearby, of unknown height.
    pub fn after(self, lower: Self) -> Estimate {
        let truncation = match self.truncation {
            own if self.is_final() => own,
            own if own > SPIKE_GROWTH * lower.truncation => f64::INFINITY,
            _ => UNCONVERGED * self.unless_by_chance(lower),
        };
        Self { truncation, ..self }.estimate()
    }
}

/// Goes up the `levels` until the tolerance is met, and says whether higher ones would be useless.
///
/// `unseen` bounds the error that the top band does not show. It is asked only where the band alone would end the work.
pub fn refine(
    levels: RangeInclusive<usize>,
    wanted: Tolerance,
    mut at: impl FnMut(usize) -> Option<Partial>,
    mut unseen: impl FnMut(usize, Partial) -> f64,
) -> (Estimate, bool) {
    let widened = |found: Estimate, more: f64| {
        Estimate::new(found.value, if more.is_nan() { f64::INFINITY } else { found.error + more })
    };
    let (mut last, mut lower) = (None, None);
    for level in levels {
        let Some(partial) = at(level) else { break };
        if wanted.is_met_by(partial.estimate()) || partial.is_final() {
            let more = unseen(level, partial);
            let is_final = partial.is_final() && more <= 2.0 * partial.rounding;
            if is_final || wanted.is_met_by(widened(partial.estimate(), more)) {
                return (widened(partial.estimate(), more), is_final);
            }
        }
        lower = last.replace((level, partial));
    }
    let Some((level, partial)) = last else { return (Estimate::UNKNOWN, false) };
    let found = lower.map_or(partial.alone(), |(_, lower)| partial.after(lower));
    (widened(found, unseen(level, partial)), false)
}

/// The windowed samples of one transform at one level, ready for any time that the grid serves.
#[derive(Clone, Debug)]
pub struct WindowedSum {
    grid: Grid,
    /// For each run of nodes, the first of them and how many blocks it fills.
    runs: Vec<(usize, usize)>,
    blocks: Vec<SeriesBlock>,
    accuracy: f64,
    /// How the errors of the terms add up, and how their sizes times their index do.
    noise: f64,
    phase_scatter: f64,
}

impl WindowedSum {
    /// `sample(k)` is G at node k, with relative error `accuracy`.
    pub fn new(grid: Grid, level: usize, accuracy: f64, sample: impl FnMut(usize) -> C) -> Self {
        let all = 0..Grid::count(level);
        let values: Vec<C> = all.clone().map(sample).collect();
        Self::of_runs(grid, level, &[all], [accuracy, 0.0], &values, &vec![accuracy; values.len()])
    }

    /// The sum over some `runs` of nodes, which ascend and whose ends are multiples of 16. `values` holds G at those
    /// nodes, and `errors` its relative errors. `accuracy` is the part of them which all nodes may share, and
    /// `of_model` the relative error of the model that they come from.
    pub fn of_runs(
        grid: Grid,
        level: usize,
        runs: &[Range<usize>],
        [accuracy, of_model]: [f64; 2],
        values: &[C],
        errors: &[f64],
    ) -> Self {
        let (kept, damping) = (kept_windows(level), grid.damping / grid.step());
        let (mut blocks, mut sizes) =
            (vec![SeriesBlock::default(); values.len() / LANES], vec![0.0; 2 * values.len()]);
        let ((noises, moments), mut done) = (sizes.split_at_mut(values.len()), 0);
        let batches = |run: &Range<usize>| {
            let end = run.end;
            run.clone().step_by(BATCH).map(move |first| first..end.min(first + BATCH))
        };
        for nodes in runs.iter().flat_map(batches) {
            Monitor::checkpoint();
            let weights = match kept {
                Some(kept) => Cow::Borrowed(&kept[nodes.start / LANES..nodes.end / LANES]),
                None => nodes.clone().step_by(LANES).map(|first| windows(level, first)).collect(),
            };
            let (blocks, sizes) = (&mut blocks[done / LANES..], [&mut noises[done..], &mut moments[done..]]);
            windowed_terms(
                &values[done..],
                &errors[done..],
                &weights,
                damping,
                nodes.start as f64,
                blocks,
                sizes,
            );
            done += nodes.len();
        }
        let [(sum, noise), (_, phase_scatter)] = [norms(noises), norms(moments)];
        Self {
            grid,
            runs: runs.iter().map(|run| (run.start, run.len() / LANES)).collect(),
            blocks,
            accuracy,
            noise: if of_model > GREATEST_ROUNDING { sum } else { sum.min(SCATTER * noise) },
            phase_scatter,
        }
    }

    /// The memory that it holds, in bytes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.blocks[..])
    }

    /// Makes the rounding error that of the larger of two components computed together.
    pub fn share_rounding(sums: &mut [Self]) {
        let noise = sums.iter().fold(0.0, |most, sum| sum.noise.max(most));
        sums.iter_mut().for_each(|sum| sum.noise = noise);
    }

    /// The sum on a grid that covers these `times`, if its nodes are dense enough for that to pay.
    pub fn gridded(&self, level: usize, times: Range<f64>, fft: Fft) -> Option<Gridded> {
        let count = Grid::count(level);
        (count <= SPARSEST * LANES * self.blocks.len()).then_some(())?;
        let firsts = self.runs.iter().flat_map(|&(first, length)| (first..).step_by(LANES).take(length));
        let terms = firsts.zip(&self.blocks).flat_map(|(first, block)| {
            (0..LANES).map(move |k| (first + k, [0, 1].map(|row| C::new(block.re[row][k], block.im[row][k]))))
        });
        Some(Gridded::new(terms, count, self.grid.step() * times.start..self.grid.step() * times.end, fft))
    }

    /// The inverse at `t`, times e^`log_scale`.
    pub fn at(&self, t: f64, log_scale: f64) -> Partial {
        self.at_with(None, t, log_scale)
    }

    /// The same, from the [`gridded`](Self::gridded) sum where that serves.
    pub fn at_with(&self, gridded: Option<&Gridded>, t: f64, log_scale: f64) -> Partial {
        let theta = self.grid.step() * t;
        let (mut sum, mut band, mut of_grid, mut rest) = (C::ZERO, C::ZERO, 0.0, &self.blocks[..]);
        if let Some((both, rounding)) = gridded.and_then(|gridded| gridded.at(theta)) {
            (sum, band, of_grid) = (both[0] * C::cis(0.5 * theta), both[1], rounding);
        } else {
            for &(first, length) in &self.runs {
                let blocks = rest.split_at(length);
                let both = series_on_circle(blocks.0, theta, first as f64 + 0.5);
                (sum, band, rest) = (sum + both[0], band + both[1], blocks.1);
            }
        }
        let growth = (self.grid.damping * t + log_scale).exp();
        let value = growth * sum.re;
        let noise = self.noise + of_grid + 2.0 * f64::EPSILON * theta.abs() * self.phase_scatter;
        let scale_error =
            self.accuracy + f64::EPSILON * (1.0 + (self.grid.damping * t).abs() + log_scale.abs());
        Partial {
            value,
            truncation: BAND_TO_ERROR * growth * abs(band),
            rounding: growth * noise + scale_error * value.abs(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The inverse of e^(−s)/(s(s + 1)), which has a kink at 1.
    fn delayed(t: f64, levels: RangeInclusive<usize>, unseen: f64) -> Estimate {
        let grid = Grid::for_octave(2.0, 0.0);
        let sample = |k| (-grid.node(k)).exp() / (grid.node(k) + 1.0);
        let at = |level| Some(WindowedSum::new(grid, level, f64::EPSILON, sample).at(t, 0.0));
        refine(levels, Tolerance::default(), at, |_, _| unseen).0
    }

    #[test]
    fn the_error_covers_near_a_kink_and_under_a_starved_budget() {
        for t in [1.001f64, 1.1, 1.9] {
            let truth = -(1.0 - t).exp_m1();
            assert!(delayed(t, 1..=1, 0.0).covers(truth) && delayed(t, 1..=8, 0.0).covers(truth), "{t}");
        }
        assert!(delayed(1.1, 1..=1, 0.0).error > 1e-6 && delayed(1.1, 1..=8, 0.0).error < 1e-11);
    }

    #[test]
    fn the_windows_of_a_long_line_are_those_of_a_short_one() {
        for first in (0..Grid::count(KEPT_LEVELS)).step_by(61 * LANES) {
            for (lane, found) in windows(KEPT_LEVELS, first)[0].into_iter().enumerate() {
                let share = ((first + lane) as f64 + 0.5) / Grid::count(KEPT_LEVELS) as f64;
                assert!(
                    (found - 0.5 * xsf::erfc((share - SEEN_SHARE) * STEEPNESS)).abs() < 1.5e-15,
                    "{first}"
                );
            }
        }
    }

    #[test]
    fn what_is_unseen_enters_the_error() {
        assert!(delayed(1.9, 1..=3, 0.01).error >= 0.01);
    }
}
