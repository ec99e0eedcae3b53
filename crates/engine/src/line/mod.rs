//! Inversion on vertical lines, where the inverse may have jumps, kinks and ripples.
//!
//! Near the start the delays are expanded, and each term is inverted from its own beginning. Further out the kinks have
//! smoothed, and one line serves for the whole transform. It is taken far enough to pass every ripple that is still alive.

mod arcs;
mod delay_expansion;
mod delay_sums;
mod delays;
mod gaps;
mod lattice;
mod nodes;
mod placement;
mod ripples;
mod spectrum;
mod spikes;
mod split_line;
mod splits;
mod stretch;
mod survey;
mod term_start;
mod unexpanded;

pub(crate) use delays::kinks;
pub(crate) use lattice::invert_on_lattice;
pub(crate) use placement::Placement;
pub(crate) use ripples::bandwidth;
pub(crate) use spikes::may_have_spikes;

use crate::atoms::Steps;
use crate::memo::{ByOctave, Lazy};
use crate::{Engine, Goal, Input, Transform};
use delay_expansion::{KEPT_TERMS, TermLines};
use delay_sums::DelaySums;
use first_passage_numerics::Estimate;
use first_passage_toolkit::{UNKNOWN, better, tolerance};
use std::sync::Arc;
use unexpanded::{Known, UnexpandedLine};

/// The most nodes of one line, for a model that costs as much as a closed form. They take about 0.1 s and 60 MB.
const MAX_NODES: usize = 786_432;
/// The nodes up to which a line is cheaper than an expansion with many terms.
const CHEAP_NODES: usize = 24_576;
/// The nodes that any model may have, and that a steep function gets on the line of its octave.
const FEW_NODES: usize = 1536;
/// Up to this many terms, the expansion comes first.
const FEW_TERMS: usize = 8;
/// The usual line does no better, so a stricter tolerance only wastes time there.
const BEST_ACCURACY: f64 = 5e-13;
/// Below this relative error a longer line gains too little to be worth its cost.
const GOOD_ENOUGH: f64 = 1e-11;
/// A quarter of the damping gains one or two digits, for four times the nodes.
const GENTLE_OCTAVES: i32 = 2;
/// The times whose nodes stay in the range of doubles.
const TIMES: std::ops::RangeInclusive<f64> = 1e-300..=1e301;

/// How much work one time is worth.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// No long lines, and only those that other times share unless the inverse is steep: for tables.
    Shared,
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
    /// A longer line with less damping, for when rounding spoils the first.
    gentle: Lazy<Box<UnexpandedLine>>,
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

impl Octave {
    fn new(engine: &Engine, transform: &dyn Transform, first: f64, last: f64) -> Self {
        let sums = transform.expansion().and_then(|_| DelaySums::for_octave_of(engine, first));
        Self { first, last, sums, line: Lazy::default(), gentle: Lazy::default() }
    }

    /// Tries the methods from the cheapest on, until one meets the tolerance.
    fn at(
        &self,
        engine: &Engine,
        transform: &dyn Transform,
        term_lines: &TermLines,
        t: f64,
        goal: Goal,
        effort: Effort,
    ) -> Estimate {
        // A caller who asks for the utmost takes what the usual line gives. A centred transform is its last resort.
        let is_worth_more = goal.aim.relative() >= BEST_ACCURACY || transform.input() == Input::Compensated;
        let Goal { aim: wanted, enough } =
            goal.map(|asked| tolerance(asked.relative().max(BEST_ACCURACY), asked.absolute()));
        let utmost = goal.aim;
        let terms = self.sums.as_ref().and_then(|sums| sums.up_to(t)).unwrap_or_default();
        let expanded = |best: Estimate, counts: std::ops::RangeInclusive<usize>| {
            if wanted.is_met_by(best) || !counts.contains(&terms.len()) {
                return best;
            }
            better(best, term_lines.sum(engine, transform, terms, 0, t, wanted))
        };
        let mut best = expanded(UNKNOWN, 1..=FEW_TERMS);
        if wanted.is_met_by(best) {
            return best;
        }

        let has_spikes = transform.is_density() && may_have_spikes(engine);
        let spike = |frequency: f64| {
            let first = if has_spikes { spikes::first_young(terms, t, frequency) } else { terms.len() };
            let found =
                (first < terms.len()).then(|| term_lines.sum(engine, transform, terms, first, t, wanted));
            found.unwrap_or_default()
        };
        if has_spikes && spike(f64::MAX) == Estimate::exact(f64::INFINITY) {
            return Estimate::exact(f64::INFINITY);
        }

        let (line, steps) = self.line.get(|| {
            let steps = Steps::among_other_jumps(engine, transform, self.first, self.last);
            (UnexpandedLine::new(engine, transform, self.first, self.last, steps.is_some(), 0), steps)
        });
        let steps_at_t = steps.as_ref().filter(|_| !transform.is_density()).map(|steps| steps.at(t));
        let known = Known { steps: steps_at_t.unwrap_or_default(), spike: &spike };
        let most = (MAX_NODES / engine.cost()).max(FEW_NODES);
        let is_spoilt = std::cell::Cell::new(false);
        let on_line = |nodes: usize| {
            let (found, is_final) = line.at(engine, transform, t, known, wanted, nodes.min(most));
            is_spoilt.set(is_final);
            (found, is_final || wanted.is_met_by(found))
        };
        let may_move = effort == Effort::Full && self.first < self.last;
        let (found, is_final) = on_line(if may_move && line.is_tilted() { FEW_NODES } else { CHEAP_NODES });
        best = better(best, found);
        if !is_final {
            best = expanded(best, FEW_TERMS + 1..=KEPT_TERMS);
        }
        // A steep function spans too many decades in one octave to keep its relative accuracy there.
        if (may_move || line.is_tilted() && self.first < self.last) && !wanted.is_met_by(best) {
            let own = UnexpandedLine::new(engine, transform, t, t, steps.is_some(), 0);
            if own.is_tilted() || line.is_tilted() {
                best = better(best, own.at(engine, transform, t, known, wanted, CHEAP_NODES.min(most)).0);
            }
        }
        let is_open =
            |best: Estimate| !enough.is_met_by(best) && !(best.error <= GOOD_ENOUGH * best.value.abs());
        if !is_final && is_open(best) && (effort == Effort::Full || terms.len() > KEPT_TERMS) {
            best = better(best, on_line(MAX_NODES).0);
        }
        if !is_final && is_open(best) {
            best = expanded(best, KEPT_TERMS + 1..=usize::MAX);
        }
        if effort == Effort::Full
            && is_worth_more
            && is_spoilt.get()
            && !utmost.is_met_by(best)
            && !line.is_tilted()
        {
            let gentle = || {
                UnexpandedLine::new(engine, transform, self.first, self.last, steps.is_some(), GENTLE_OCTAVES)
            };
            best = better(
                best,
                self.gentle.get(|| gentle().into()).at(engine, transform, t, known, utmost, most).0,
            );
        }
        best
    }
}
