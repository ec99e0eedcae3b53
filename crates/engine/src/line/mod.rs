//! Inversion on vertical lines, where the inverse may have jumps, kinks and ripples.
//!
//! Near the start the delays are expanded, and each term is inverted from its own beginning. Further out the kinks have
//! smoothed, and one line serves for the whole transform. It is taken far enough to pass every ripple that is still alive.

mod arcs;
mod circle;
mod columns;
mod delay_expansion;
mod delay_sums;
mod delays;
mod gaps;
mod kinks;
mod lattice;
mod nodes;
mod placement;
mod ripples;
mod spectrum;
mod spikes;
mod split_line;
mod splits;
mod stretch;
mod summand;
mod survey;
mod term_start;
mod unexpanded;

pub use delays::is_wholly_delayed;
pub use kinks::at_difference;
pub(crate) use kinks::{kinks, lists_all_kinks};
pub(crate) use lattice::invert_on_lattice;
pub(crate) use placement::Placement;
pub(crate) use ripples::bandwidth;
pub(crate) use spikes::may_have_spikes;

use crate::atoms::Steps;
use crate::memo::{ByOctave, Lazy};
use crate::precision::GOOD_ENOUGH;
use crate::{Engine, Goal, Input, Transform};
use delay_expansion::{Demand, TermLines};
use delay_sums::{DelaySums, Term};
use first_passage_numerics::Estimate;
use first_passage_numerics::Tolerance;
use first_passage_toolkit::routes::{Turn, choose, is_known};
use first_passage_toolkit::{UNKNOWN, tolerance};
use split_line::LEVELS;
use std::cell::OnceCell;
use std::ops::RangeInclusive;
use std::sync::Arc;
use unexpanded::{Budget, Known, UnexpandedLine};

/// The most nodes of one line, for a model that costs as much as a closed form. They take about 0.1 s and 60 MB.
const MAX_NODES: usize = 786_432;
/// The nodes up to which a line is cheaper than an expansion with many terms.
const CHEAP_NODES: usize = 24_576;
/// The nodes that any model may have, and that a steep function gets on the line of its octave.
const FEW_NODES: usize = 1536;
/// Up to this many terms, the expansion comes first, on lines of so many levels.
const FEW_TERMS: usize = 8;
const FEW_LEVELS: usize = 4;
/// With more terms, it comes after a line that has cost as much. The levels of that add up to twice its nodes.
const NODES_PER_TERM: usize = 256;
/// Beyond this many terms it comes after a long line, unless other times share its lines.
const MANY_TERMS: usize = 512;
/// The usual line does no better, so a stricter tolerance only wastes time there.
const BEST_ACCURACY: f64 = 5e-13;
/// A quarter of the damping gains one or two digits, for four times the nodes.
const LESS_DAMPING_OCTAVES: i32 = 2;
/// The lines in an octave that samples share. Each loses about a digit at its ends where the spread of D is 1%.
const NARROW_LINES: usize = 16;
/// What the error beside a kink may fall to, on a line for one time whose nodes reach some ten times as far.
const FINER_LINE: f64 = 1e-4;
/// A sample with this relative error is not worth that line.
const SAMPLE_DIGITS: f64 = 1e-8;
/// A spike only counts as an error, so its size is enough.
const SPIKE_ACCURACY: f64 = 0.01;
/// The times whose nodes stay in the range of doubles.
const TIMES: std::ops::RangeInclusive<f64> = 1e-300..=1e301;

/// How much work one time is worth.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// No long lines, and only those that other times share unless the inverse is steep: for tables.
    Shared,
    /// Whatever it takes, for one of many times.
    Crowd,
    Full,
}

/// What one transform keeps.
#[derive(Default)]
pub(crate) struct Lines {
    octaves: ByOctave<Octave>,
    terms: TermLines,
}

/// What serves the times from `first` to `last`.
struct Octave {
    first: f64,
    last: f64,
    sums: Option<Arc<DelaySums>>,
    /// The line, and the steps that have been taken out of its transform.
    line: Lazy<(UnexpandedLine, Option<Arc<Steps>>)>,
    /// A longer line with less damping, for when rounding dominates the first.
    less_damped: Lazy<Box<UnexpandedLine>>,
    /// For the samples of a steep inverse.
    narrow: Lazy<Box<[Lazy<Arc<UnexpandedLine>>; NARROW_LINES]>>,
}

impl Lines {
    /// The inverse at `t` > 0.
    pub(crate) fn at(
        &self,
        engine: &Engine,
        transform: &dyn Transform,
        t: f64,
        goal: Goal,
        effort: Effort,
    ) -> Estimate {
        if !TIMES.contains(&t) {
            return UNKNOWN;
        }
        let octave = self.octaves.get(t, |top| Octave::new(engine, transform, 0.5 * top, top));
        octave.at(engine, transform, &self.terms, t, goal, effort)
    }
}

pub(crate) fn invert_once(engine: &Engine, transform: &dyn Transform, t: f64, goal: Goal) -> Estimate {
    if !TIMES.contains(&t) {
        return UNKNOWN;
    }
    Octave::new(engine, transform, t, t).at(engine, transform, &TermLines::transient(), t, goal, Effort::Full)
}

impl Engine {
    /// The frequency up to which a line must go for U(`t`) to meet a tolerance or its rounding, if a short one does, and its relative error then.
    pub fn needed_frequency(&self, t: f64, wanted: Tolerance) -> Option<[f64; 2]> {
        let (mean, known) = (
            &crate::power::Power::MEAN,
            Known { steps: Estimate::default(), spike: &|_| Estimate::default(), terms: &[] },
        );
        let line = TIMES.contains(&t).then(|| UnexpandedLine::new(self, mean, t, t, false, 0))?;
        let outcome =
            line.at(self, mean, t, known, wanted, Budget { max_nodes: 4 * CHEAP_NODES, is_for_table: false });
        ((wanted.is_met_by(outcome.found) || outcome.rounding_dominates) && !line.is_tilted())
            .then_some([outcome.reach, outcome.found.error / outcome.found.value])
    }
}

impl Octave {
    fn new(engine: &Engine, transform: &dyn Transform, first: f64, last: f64) -> Self {
        let sums = transform.expansion().and_then(|_| DelaySums::for_octave_of(engine, first));
        Self {
            first,
            last,
            sums,
            line: Lazy::default(),
            less_damped: Lazy::default(),
            narrow: Lazy::default(),
        }
    }

    /// The line of the octave, and the steps that have been taken out of its transform.
    fn line(&self, engine: &Engine, transform: &dyn Transform) -> &(UnexpandedLine, Option<Arc<Steps>>) {
        self.line.get(|| {
            let steps = Steps::among_other_jumps(engine, transform, self.first, self.last);
            (UnexpandedLine::new(engine, transform, self.first, self.last, steps.is_some(), 0), steps)
        })
    }

    /// Takes the routes from the cheapest on. The expansion costs as much as it has terms, and so has several places.
    fn at(
        &self,
        engine: &Engine,
        transform: &dyn Transform,
        term_lines: &TermLines,
        t: f64,
        goal: Goal,
        effort: Effort,
    ) -> Estimate {
        let Goal { aim: wanted, enough, .. } =
            goal.map(|asked| tolerance(asked.relative().max(BEST_ACCURACY), asked.absolute()));
        let (is_shared, is_full) = (self.first < self.last, effort != Effort::Shared);
        let is_sample = !is_full || goal.shares_lines;
        let terms = self.sums.as_ref().and_then(|sums| sums.up_to(t)).unwrap_or_default();
        let from = |first: usize, levels: usize, to_beat: f64| {
            term_lines.sum(
                engine,
                transform,
                (terms, first),
                t,
                Demand { wanted, to_beat, levels, is_sample },
            )
        };
        let expansion = |counts: RangeInclusive<usize>, levels, turn: Turn| {
            counts.contains(&terms.len()).then(|| from(0, levels, turn.best.error))
        };
        let is_close = terms.len() > FEW_TERMS && terms.len() * NODES_PER_TERM < CHEAP_NODES;
        let spike = |frequency: f64| {
            let first = spikes::first_young(terms, t, frequency);
            if first == terms.len() || !spikes::may_fall(transform) {
                return Estimate::default();
            }
            let wanted = tolerance(SPIKE_ACCURACY, wanted.absolute());
            let demand = Demand { wanted, to_beat: f64::INFINITY, levels: FEW_LEVELS, is_sample };
            term_lines.sum(engine, transform, (terms, first), t, demand)
        };
        let (line, steps) = (|| &self.line(engine, transform).0, || self.line(engine, transform).1.as_ref());
        let place = |first, last, octaves| {
            UnexpandedLine::new(engine, transform, first, last, steps().is_some(), octaves)
        };
        let on = |line: &UnexpandedLine, wanted: Tolerance, nodes: usize| {
            // The terms decide whether a time within rounding of a step is on it.
            let begun = terms.last().map_or(t, Term::delay);
            let steps =
                steps().filter(|_| !transform.is_density()).map(|steps| steps.at(begun)).unwrap_or_default();
            line.at(
                engine,
                transform,
                t,
                Known { steps, spike: &spike, terms: self.sums.as_ref().map_or(&[], |sums| &sums.terms) },
                wanted,
                Budget {
                    max_nodes: nodes.min((MAX_NODES / engine.cost()).max(FEW_NODES)),
                    is_for_table: effort != Effort::Full,
                },
            )
        };
        let (short, long) = (OnceCell::new(), OnceCell::new());
        let short = || {
            *short.get_or_init(|| {
                on(
                    line(),
                    wanted,
                    if is_full && is_shared && line().is_tilted() { FEW_NODES } else { CHEAP_NODES },
                )
            })
        };
        let long = || {
            *long.get_or_init(|| {
                if short().rounding_dominates { short() } else { on(line(), wanted, MAX_NODES) }
            })
        };
        let is_good = |turn: Turn| turn.best.error <= GOOD_ENOUGH * turn.best.value.abs();
        let is_poor = |turn: Turn| !enough.is_met_by(turn.best) && !is_good(turn);
        let is_content = |turn: Turn| is_sample && is_good(turn);
        let is_cut_short = |turn: Turn| {
            turn.pays(!is_content(turn) && !short().rounding_dominates && !wanted.is_met_by(turn.best))
        };
        // Many terms have a digit less than a long line, and those of a steep function cancel.
        let shares_terms = || {
            is_shared
                && effort != Effort::Crowd
                && (is_sample || wanted.relative() >= GOOD_ENOUGH)
                && !line().is_tilted()
        };
        let is_open = |turn: Turn| is_cut_short(turn) && is_poor(turn);
        let narrow = || {
            let width = (self.last - self.first) / NARROW_LINES as f64;
            let index = (((t - self.first) / width) as usize).min(NARROW_LINES - 1);
            let [first, last] = [index, index + 1].map(|end| self.first + end as f64 * width);
            Arc::clone(self.narrow.get(Box::default)[index].get(|| Arc::new(place(first, last, 0))))
        };
        // A steep function spans too many decades in one octave to keep its relative accuracy there.
        let for_one_time = |turn: Turn| {
            // A spike that leaves the first line nothing does so on any other.
            let is_hopeless = || is_known(turn.best) && !is_known(short().found) && transform.is_density();
            let own = (is_shared
                && turn.pays((is_full || line().is_tilted()) && !is_content(turn) && !is_hopeless()))
            .then(|| if is_sample { narrow() } else { Arc::new(place(t, t, 0)) })?;
            // Beside a kink its error falls with its terms, and hardly more.
            let gain = (own.bound(t).error / line().bound(t).error).min(1.0) * FINER_LINE;
            let is_outdone = is_sample
                && !terms.is_empty()
                && !short().rounding_dominates
                && turn.best.error < (gain * short().found.error).min(SAMPLE_DIGITS * turn.best.value.abs());
            turn.pays((own.is_tilted() || line().is_tilted()) && !is_outdone)
                .then(|| on(&own, wanted, CHEAP_NODES).found)
        };
        // A caller who asks for the utmost takes what the usual line gives, but a centred transform is its last resort.
        let utmost = if transform.input() == Input::Compensated { goal.aim } else { wanted };
        let with_less_damping = |turn: Turn| {
            let is_rounding = || if is_open(turn) { long() } else { short() }.rounding_dominates;
            let is_promising =
                || is_full && !is_content(turn) && utmost.relative() <= goal.aim.relative() && is_rounding();
            let line = (!line().is_tilted() && (turn.pays(false) || is_promising())).then(|| {
                self.less_damped.get(|| place(self.first, self.last, LESS_DAMPING_OCTAVES).into())
            })?;
            Some(on(line, utmost, MAX_NODES).found)
        };
        choose(
            "lines",
            &utmost,
            &[
                ("Chernoff's bound", &|turn| {
                    let is_valid = !transform.is_density() && transform.range().0 == 0.0;
                    (is_valid && turn.pays(goal.shares_lines)).then(|| line().bound(t))
                }),
                ("delay expansion", &|turn| expansion(1..=FEW_TERMS, FEW_LEVELS, turn)),
                ("pole", &|_| {
                    transform
                        .is_density()
                        .then(|| spike(f64::MAX))
                        .filter(|&found| found == Estimate::exact(f64::INFINITY))
                }),
                ("short line", &|_| is_close.then(|| on(line(), wanted, terms.len() * NODES_PER_TERM).found)),
                ("delay expansion", &|turn| is_close.then(|| from(0, FEW_LEVELS, turn.best.error))),
                ("short line", &|turn| {
                    // A sample that is good enough already is not worth many nodes.
                    let is_worth = turn.pays(!is_content(turn));
                    Some(if is_worth { short().found } else { on(line(), wanted, FEW_NODES).found })
                }),
                ("delay expansion", &|turn| {
                    let least = if is_poor(turn) { 1 } else { FEW_TERMS + 1 };
                    let most = if shares_terms() && is_cut_short(turn) { usize::MAX } else { MANY_TERMS };
                    (is_cut_short(turn) || is_poor(turn)).then(|| expansion(least..=most, LEVELS, turn))?
                }),
                ("line for one time", &for_one_time),
                ("long line", &|turn| {
                    // Without kinks, what a short line lacks is ripples, which end at some frequency.
                    let is_rippled = !engine.has_delays() && !engine.may_hide_atoms();
                    let is_last_resort = is_full || is_rippled || transform.expansion().is_none();
                    (is_open(turn) && turn.pays(is_last_resort || terms.len() > MANY_TERMS))
                        .then(|| long().found)
                }),
                ("delay expansion", &|turn| {
                    (!shares_terms() && is_open(turn))
                        .then(|| expansion(MANY_TERMS + 1..=usize::MAX, LEVELS, turn))?
                }),
                ("less damping", &with_less_damping),
            ],
        )
    }
}
