//! The transform on one vertical line, with no expansion in its delays.
//!
//! Among other jumps of finite rate, atoms leave jumps in the inverse for as long as D may have made no other jump. Those
//! are the inverse of G at the exponent of the atoms alone, killed by the other jumps. That part is summed exactly, and the
//! line gets the difference, which has no jumps.

use super::delay_sums::Term;
use super::delays::least_delay;
use super::placement::{Placement, SPIKES};
use super::ripples::{Beyond, Setting};
use super::{gaps, may_have_spikes, nodes};
use crate::fft::fft_of_rows;
use crate::memo::Lazy;
use crate::{Engine, Point, Transform};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::at_most;
use first_passage_toolkit::routes::Evidence;
use first_passage_toolkit::vector::{self, Exp, ExpM1};
use laplace_rules::gridded::Gridded;
use laplace_rules::line::{Grid, Partial, WindowedSum, refine};
use levy_measures::Complex64 as C;
use std::cell::OnceCell;
use std::ops::Range;

/// With gaps, a line can reach ω·t of 1e14, beyond which doubles do not resolve a period.
const LEVELS: usize = 40;
/// The share of the tolerance below which the ripples beyond a line need no better bound.
const RIPPLE_SHARE: f64 = 0.01;
/// A level that misses the tolerance so many times over at both these shares of an octave is not tried at each time.
const TOO_SHORT: f64 = 3.0;
const PROBES: [f64; 2] = [0.37, 0.93];
/// Outside a table, only the lowest levels are skipped so. Two must be left in the budget, whose comparison reveals a spike.
const SKIPPED_LEVELS: usize = 2;
/// Where nothing tells whether the top band is in phase, a line so many levels longer must agree. It holds a harmonic at
/// which any one size that was far out of phase is nearly in phase.
const CONFIRMING_LEVELS: usize = 2;

/// The radians from one kink to the next, at a line's highest frequency, for which its top band may feel two kinks at once.
const UNRESOLVED_KINKS: Range<f64> = 1.0..160.0;
/// The radians of that frequency by which the band is read later. Its two edges then turn against each other by ⅔.
const SECOND_LOOK: f64 = 2.0;
/// Within so many radians, a kink has most of its strength in the band.
const NEAR_KINK: f64 = 20.0;
/// A band has stalled if it keeps this share from level to level, and that share changes by less than the second.
const STALLED: f64 = 0.8;
const STEADY: f64 = 0.02;
/// From this level on, a line that most times of a crowd need is summed from a grid.
const GRIDDED_LEVEL: usize = 5;
/// The level of the longest line without gaps.
const LONGEST_LEVEL: usize = 12;

pub(super) struct UnexpandedLine {
    placement: Placement,
    first: f64,
    last: f64,
    is_less_damped: bool,
    /// The rate of the other jumps, if the atoms' part is taken out.
    killing: Option<f64>,
    least_delay: Option<f64>,
    levels: [Lazy<Option<Box<Level>>>; LEVELS],
}

/// What is known of the inverse at one time without the line.
#[derive(Clone, Copy)]
pub(super) struct Known<'a> {
    /// The steps that were taken out of the transform.
    pub(super) steps: Estimate,
    /// The [spikes](super::spikes) that are too narrow for a frequency.
    pub(super) spike: &'a dyn Fn(f64) -> Estimate,
    /// The sums of the delays, ascending, as far as they are listed.
    pub(super) terms: &'a [Term],
}

/// How long a line may be.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub(super) max_nodes: usize,
    /// Whether so many times follow that a longer line than this one needs is not wasted.
    pub(super) is_for_table: bool,
}

/// What a line has found, and whether more nodes would be useless.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub(super) found: Estimate,
    pub(super) rounding_dominates: bool,
    /// The highest frequency that it has taken into account.
    pub(super) reach: f64,
}

struct Level {
    alive: Vec<Range<usize>>,
    segments: Vec<Range<usize>>,
    /// The sum, and the least depth of φ in its top band.
    sum: Lazy<(WindowedSum, f64)>,
    gridded: Lazy<Option<Gridded>>,
    beyond: Lazy<Beyond>,
    probes: Lazy<[Partial; 2]>,
}

impl UnexpandedLine {
    /// A line for the times from `first` to `last`, so many octaves below the usual damping.
    pub(super) fn new(
        engine: &Engine,
        transform: &dyn Transform,
        first: f64,
        last: f64,
        without_steps: bool,
        octaves_below: i32,
    ) -> Self {
        let atoms = || engine.atoms().iter().map(|atom| Estimate::exact(atom.rate())).sum::<Estimate>().value;
        Self {
            placement: Placement::below_usual(engine, transform, first, last, octaves_below),
            first,
            last,
            is_less_damped: octaves_below > 0,
            killing: without_steps.then(|| engine.mass() - atoms()),
            least_delay: engine.has_delays().then(|| least_delay(engine)),
            levels: std::array::from_fn(|_| Lazy::default()),
        }
    }

    pub(super) fn is_tilted(&self) -> bool {
        self.placement.is_tilted
    }

    /// Chernoff's bound on an inverse that is no density, with room for one that is not monotone.
    pub(super) fn bound(&self, t: f64) -> Estimate {
        at_most((self.placement.log_bound(t) + SPIKES).exp())
    }

    /// The inverse at `t`, with the `steps` that were taken out put back.
    pub(super) fn at(
        &self,
        engine: &Engine,
        transform: &dyn Transform,
        t: f64,
        Known { steps, spike, terms }: Known,
        wanted: Tolerance,
        Budget { max_nodes, is_for_table }: Budget,
    ) -> Outcome {
        let (placement, grid) = (&self.placement, self.placement.grid);
        if placement.underflows(t) {
            return Outcome {
                found: at_most(placement.log_bound(t).exp()),
                rounding_dominates: true,
                reach: 0.0,
            };
        }
        let setting = Setting { engine, transform, placement, first: self.first, last: self.last };
        let aliasing = at_most(placement.aliasing(t)).error;
        let affordable = |index: usize| {
            self.level(setting, index)
                .filter(|level| level.segments.iter().map(Range::len).sum::<usize>() <= max_nodes)
        };
        let is_too_short = |&index: &usize| {
            let Some(level) = self.level(setting, index).filter(|_| self.first < self.last) else {
                return false;
            };
            let sum = || level.sum.get(|| self.sum(setting, index, &level.segments));
            let times = PROBES.map(|share| self.first + share * (self.last - self.first));
            let probes = level.probes.get(|| times.map(|t| sum().0.at(t, placement.log_scale)));
            let is_far_off = |(&t, &probe): (&f64, &Partial)| {
                let far = TOO_SHORT * wanted.allowed(probe.value.abs() + steps.value);
                if !probe.is_final() && probe.truncation > far {
                    return true;
                }
                let far = far.max(TOO_SHORT * probe.rounding);
                level.beyond.get(|| Beyond::new(setting, index, sum().1)).error(setting, t, probe, far) > far
            };
            times.iter().zip(probes).rev().all(is_far_off)
        };
        let shortfalls: [OnceCell<bool>; LONGEST_LEVEL] = Default::default();
        let sum_at = |level: &Level, index: usize, t: f64| {
            let sum = &level.sum.get(|| self.sum(setting, index, &level.segments)).0;
            let grid_pays = is_for_table
                && (GRIDDED_LEVEL..=LONGEST_LEVEL).contains(&index)
                && *shortfalls[index - 1].get_or_init(|| is_too_short(&(index - 1)));
            let on_grid = || {
                sum.gridded(index, self.first..self.last, fft_of_rows)
                    .inspect(|all| engine.charge(all.bytes()))
            };
            sum.at_with(
                grid_pays.then(|| level.gridded.get(on_grid).as_ref()).flatten(),
                t,
                placement.log_scale,
            )
        };
        let at_level = |index: usize| {
            let partial = sum_at(affordable(index)?, index, t);
            Some(Partial {
                value: partial.value + steps.value,
                rounding: partial.rounding + aliasing + steps.error + f64::EPSILON * steps.value,
                ..partial
            })
        };
        let (may_hide_large_jumps, kink_spacing) =
            (setting.may_hide_large_jumps(), self.least_delay.filter(|&delay| delay < t));
        let has_kink_within = |radians: f64, index: usize| {
            let begun = |side: f64| terms.partition_point(|term| term.delay() < t + side / grid.reach(index));
            begun(radians) > begun(-radians)
        };
        let unseen = |index: usize, partial: Partial| {
            let Some(level) = self.level(setting, index) else { return f64::INFINITY };
            let band_depth = level.sum.get(|| self.sum(setting, index, &level.segments)).1;
            let enough = (RIPPLE_SHARE * wanted.allowed(partial.value)).max(partial.rounding);
            let confirmed = (1..=CONFIRMING_LEVELS)
                .rev()
                .filter(|_| may_hide_large_jumps)
                .find_map(|more| at_level(index + more));
            let change = |higher: Partial| (higher.value - partial.value).abs() + higher.truncation;
            let spike = spike(grid.reach(index));
            // Where a band cannot tell one kink from the next, their parts in it may cancel by chance. They do not a little later.
            let is_crowded =
                kink_spacing.is_some_and(|spacing| UNRESOLVED_KINKS.contains(&(spacing * grid.reach(index))));
            let later = || sum_at(level, index, t + SECOND_LOOK / grid.reach(index)).truncation;
            let hidden = if is_crowded { (later() - partial.truncation).max(0.0) } else { 0.0 };
            // A near kink may cancel against another, or a ripple, at all nearby times, but not on the level below too.
            let lower = (index > 0 && !partial.is_final() && has_kink_within(NEAR_KINK, index))
                .then(|| at_level(index - 1));
            let hidden = lower
                .flatten()
                .map_or(hidden, |lower| hidden.max(partial.unless_by_chance(lower) - partial.truncation));
            // An absolute tolerance may end a line that has not found one digit.
            let has_no_digit = !partial.is_final() && 2.0 * partial.truncation > partial.value.abs();
            let hidden =
                if has_no_digit { hidden.max(partial.alone().error - partial.truncation) } else { hidden };
            let partial = Partial { truncation: partial.truncation + hidden, ..partial };
            hidden
                + confirmed.map_or(0.0, change)
                + (spike.value.abs() + spike.error)
                + level
                    .beyond
                    .get(|| Beyond::new(setting, index, band_depth))
                    .error(setting, t, partial, enough)
        };
        // Level 0 would serve only the top of an octave.
        let first = grid.first_level(t).max(usize::from(self.first < self.last));
        let can_skip =
            |&index: &usize| index < SKIPPED_LEVELS || is_for_table && affordable(index + 2).is_some();
        let first = first + (first..).take_while(|index| can_skip(index) && is_too_short(index)).count();
        let mut last = None;
        // On a step, or a pole, the band follows a power of the frequency, and no line is long enough to leave it.
        let is_on_step = |index: usize| {
            // Several narrow jumps only look like one.
            let is_edge = || {
                transform.is_density()
                    && engine.model().delays().iter().any(|edge| t < edge + 1.0 / grid.reach(index))
            };
            has_kink_within(1.0, index)
                && (!engine.atoms().is_empty() || may_have_spikes(engine) || is_edge())
        };
        let mut bands = [f64::NAN; 3];
        let noted = |index: usize| {
            let [first, second] = [bands[1] / bands[0], bands[2] / bands[1]];
            let has_stalled = second > STALLED && (second / first - 1.0).abs() < STEADY;
            let partial =
                (!(has_stalled && is_on_step(index.max(LONGEST_LEVEL)))).then(|| at_level(index))??;
            (last, bands) = (Some((index, partial.rounding)), [bands[1], bands[2], partial.truncation]);
            Some(partial)
        };
        let (found, rounding_dominates) = refine(first..=LEVELS - 1, wanted, noted, unseen);
        // Beside a pole of a density, the band understates the error of a line that has not found one digit.
        let is_blind =
            !rounding_dominates && !wanted.is_met_by(found) && 2.0 * found.error > found.value.abs();
        let found = if is_blind && transform.is_density() && may_have_spikes(engine) {
            Estimate::new(found.value, f64::INFINITY)
        } else {
            found
        };
        let reach = last.map_or(0.0, |(index, _)| grid.reach(index));
        // A line ends at a few times its rounding. For the last resort, that factor is worth twice the nodes.
        let is_worth_more = |&(_, rounding): &(usize, f64)| {
            self.is_less_damped
                && rounding_dominates
                && !wanted.is_met_by(found)
                && found.error > 2.0 * rounding
        };
        let Some((index, _)) = last.filter(is_worth_more) else {
            return Outcome { found, rounding_dominates, reach };
        };
        let mut both = Evidence::new("levels of a line");
        both.add("last", found);
        both.add("next", refine(index + 1..=index + 1, wanted, at_level, unseen).0);
        Outcome { found: both.result(), rounding_dominates, reach }
    }

    fn level(&self, setting: Setting, index: usize) -> Option<&Level> {
        let build = || {
            let lower: Vec<&Level> =
                (0..index).map(|lower| self.level(setting, lower)).collect::<Option<_>>()?;
            let alive = gaps::alive(setting, index)?;
            let all = lower.iter().flat_map(|level| &level.alive).chain(&alive).cloned();
            let segments = gaps::segments(all, index, gaps::edge(setting));
            Some(Box::new(Level {
                alive,
                segments,
                sum: Lazy::default(),
                gridded: Lazy::default(),
                beyond: Lazy::default(),
                probes: Lazy::default(),
            }))
        };
        self.levels.get(index)?.get(build).as_deref()
    }

    fn sum(&self, setting: Setting, level: usize, segments: &[Range<usize>]) -> (WindowedSum, f64) {
        let (Setting { engine, transform, .. }, edge) = (setting, gaps::edge(setting));
        let (grid, log_scale) = (self.placement.grid, self.placement.log_scale);
        let (exponent_error, tilt_error) =
            (engine.error_on_line(transform.input(), grid.damping), self.placement.tilt_error(self.last));
        let (envelope, band, mut band_depth) = (transform.envelope(), Grid::band(level), f64::INFINITY);
        let count = segments.iter().map(Range::len).sum();
        let (mut values, mut errors) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for segment in segments {
            for chunk in nodes::chunks(engine, transform.input(), grid, segment.clone()) {
                let first = segment.start.max(chunk.first);
                let points =
                    &chunk.points[first - chunk.first..chunk.points.len().min(segment.end - chunk.first)];
                let in_band = |node: usize| node.clamp(first, first + points.len()) - first;
                let depths = points[in_band(band.start)..in_band(band.end)].iter();
                band_depth = depths.map(|point| envelope.depth(point)).fold(band_depth, f64::min);
                let start = values.len();
                values.extend(transform.scaled_values(points, log_scale));
                errors.extend(
                    transform.accuracies(points, exponent_error).into_iter().map(|own| own + tilt_error),
                );
                let Some(killing) = self.killing else { continue };
                let steps = transform.scaled_values(&killed_atoms(engine, killing, points), log_scale);
                for ((steps, value), error) in
                    steps.into_iter().zip(&mut values[start..]).zip(&mut errors[start..])
                {
                    let size = value.l1_norm() + steps.l1_norm();
                    (*value, *error) = with_relative_error(*value - steps, size * (*error + f64::EPSILON));
                }
            }
            if segment.len() < Grid::count(level) {
                let start = values.len() - segment.len();
                let nodes = values[start..].iter_mut().zip(segment.clone());
                nodes.for_each(|(value, node)| *value *= gaps::mask(segment, level, edge, node));
            }
        }
        let shared = transform.accuracy(&engine.real_point(transform.input(), grid.damping), exponent_error)
            + tilt_error;
        let sum = WindowedSum::of_runs(grid, level, segments, [shared, exponent_error], &values, &errors);
        // A line for one time is not kept.
        engine.charge(if self.first < self.last { sum.bytes() } else { 0 });
        (sum, band_depth)
    }
}

/// A sum with this absolute `error`, and its relative one.
pub(super) fn with_relative_error(sum: C, error: f64) -> (C, f64) {
    // A sum that has cancelled wholly is put at its error, which would otherwise be lost.
    let sum = if sum.l1_norm() < 1e-3 * error { (1e-3 * error).into() } else { sum };
    (sum, if error > 0.0 { error / sum.l1_norm() } else { 0.0 })
}

/// The model at the same `points` if its jumps other than the atoms, which come at the rate `killing`, were infinite.
fn killed_atoms(engine: &Engine, killing: f64, points: &[Point]) -> Vec<Point> {
    let mut killed = Vec::from_iter(points.iter().map(|&Point { s, .. }| Point {
        s,
        exponent: killing.into(),
        input: C::ZERO,
    }));
    for atom in engine.atoms() {
        let delays = || points.iter().map(|point| -atom.size() * point.s);
        let both = vector::mapped(&ExpM1, delays()).into_iter().zip(vector::mapped(&Exp, delays()));
        for (point, (excess, factor)) in killed.iter_mut().zip(both) {
            point.exponent -= atom.rate() * excess;
            point.input += atom.rate() * factor;
        }
    }
    killed
}
