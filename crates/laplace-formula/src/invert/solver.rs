//! Takes a node apart until its pieces can be inverted to the tolerance.
//!
//! Delays are split off first, and sums are inverted term by term, so that each piece has few singularities and none
//! is faint beside another. Where the pieces cancel, the node is inverted whole as well, and the better result stands.

use super::initial::initial;
use super::line::Effort;
use super::piece::Piece;
use super::value::{Total, Value};
use crate::reading::{Delay, Graph, Hints, Id, LastCount, Node, ONE, Scaled, Series, Verdict};
use crate::wide::Wide;
use first_passage_numerics::{Estimate, Monitor, Progress, Tolerance};
use first_passage_toolkit::{between, tolerance};
use laplace_rules::octave_start;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

/// How many times over a product may be multiplied out.
const MAX_DISTRIBUTIONS: usize = 3;
/// From this many delays on, a node is tried whole first.
const MANY_TERMS: usize = 12;
/// From this many on, it is so at every time.
const DEAR_TERMS: usize = 100;
/// The share of the relative tolerance that each term gets at first.
const TERM_SHARE: f64 = 0.25;
/// The relative step of the difference that gives the slope of a term.
const SLOPE_STEP: f64 = 1e-6;
/// A value from a table costs less than a report of progress, so those are counted in batches.
const ROWS_PER_REPORT: usize = 64;

#[derive(Clone, Copy)]
enum Route {
    /// Whole, with little effort. After many delays the inverse is mostly smooth again, while the terms are dear and cancel.
    AcrossDelays,
    /// Each delayed term from its own start.
    ByDelays,
    /// A sum, term by term.
    ByTerms,
    /// As one piece.
    Whole,
    /// With its exponentials merged, or multiplied out.
    Rewritten,
    /// Like a closure.
    Sampled,
}

/// Those that apply to a node are tried in this order, until the goal is met.
const ROUTES: [Route; 6] =
    [Route::AcrossDelays, Route::ByDelays, Route::ByTerms, Route::Whole, Route::Rewritten, Route::Sampled];

/// The ways to invert one node, each worked out when it is first needed.
#[derive(Default)]
struct Ways {
    terms: Option<Rc<[Scaled]>>,
    series: Option<Option<Rc<Series>>>,
    piece: Option<Option<Box<Piece>>>,
    /// The same function, written otherwise.
    rewritten: Option<Option<Id>>,
    initial: Option<Value>,
    /// The last octave of time in which it was tried whole before its delays, in vain.
    failed_octave: f64,
}

pub(super) struct Solver {
    pub(super) graph: Graph,
    last_count: LastCount,
    horizon: f64,
    ways: Vec<Ways>,
    /// The times at which nodes that cannot be read are wanted. The caller samples them, and asks again.
    pub(super) unread: BTreeMap<Id, Vec<f64>>,
    pub(super) sampled: HashMap<(Id, u64), Value>,
    /// Set once no other way can improve the value at hand: it waits for samples, or lies at a jump.
    is_settled: bool,
}

impl Solver {
    /// For times up to `horizon`.
    pub(super) fn new(graph: Graph, horizon: f64) -> Self {
        let (last_count, ways, unread, sampled) = Default::default();
        Self { graph, last_count, horizon, ways, unread, sampled, is_settled: false }
    }

    pub(super) fn solve(&mut self, root: Id, t: f64, goal: Tolerance) -> Value {
        self.is_settled = false;
        if t > 0.0 {
            return self.at(root, t, goal, 0);
        }
        match self.series(root) {
            Some(series) if series.terms.first().is_some_and(|first| first.0.time < 0.0) => {
                self.by_delays(&series, 0.0, goal, 0)
            }
            Some(series) if series.terms.first().is_none_or(|first| first.0.time > 0.0) => Value::ZERO,
            Some(series) => {
                let first = self.graph.scaled(series.terms[0].1.0, series.terms[0].1.1);
                initial(&mut self.graph, first)
            }
            None => initial(&mut self.graph, root),
        }
    }

    /// Fills in the `values` of those `rows` at which a root that is one piece meets the goal, and keeps the others.
    /// It spares the commonest formulas the walk through their parts at every time.
    pub(super) fn solve_directly(
        &mut self,
        root: Id,
        times: &[f64],
        goal: Tolerance,
        rows: &mut Vec<usize>,
        values: &mut [Value],
    ) {
        let (weight, id) = self.graph.unscaled(root);
        if weight.twos_if_extreme() != 0.0
            || matches!(self.graph[id], Node::Sum(_))
            || self.graph.has_delay(id)
        {
            return;
        }
        let Some(piece) = self.piece(id) else { return };
        let own = tolerance(goal.relative(), goal.absolute() / (weight.value().l1_norm() + weight.noise()));
        let (progress, mut begun) = (Progress::new(rows.len()), 0usize);
        rows.retain(|&row| {
            begun += 1;
            if begun.is_multiple_of(ROWS_PER_REPORT) {
                progress.advance(ROWS_PER_REPORT);
            }
            let tabulated = piece.in_latest_table(times[row]).filter(|found| found.meets(own));
            values[row] = tabulated.unwrap_or_else(|| piece.at(times[row], own, Effort::Full)).times(weight);
            times[row] == 0.0 || !values[row].meets(goal)
        });
    }

    pub(super) fn judge(&mut self, root: Id, hints: Hints) -> Verdict {
        let id = self.graph.unscaled(root).1;
        let horizon = self.horizon;
        let are_in_doubt =
            !self.piece(id).is_some_and(|piece| piece.region.counts_no_zero_against(hints, horizon));
        self.graph.judge(id, hints, horizon, are_in_doubt)
    }

    fn ways(&mut self, id: Id) -> &mut Ways {
        if id >= self.ways.len() {
            self.ways.resize_with(self.graph.len(), Ways::default);
        }
        &mut self.ways[id]
    }

    fn series(&mut self, id: Id) -> Option<Rc<Series>> {
        if self.ways(id).series.is_none() {
            // A term that begins at the last time still matters there.
            let horizon = self.horizon * (1.0 + 1e-9);
            self.ways[id].series =
                Some(self.graph.has_delay(id).then(|| self.graph.delay_series(id, horizon)).flatten());
        }
        self.ways[id].series.clone().flatten()
    }

    pub(super) fn piece(&mut self, id: Id) -> Option<&mut Piece> {
        if self.ways(id).piece.is_none() {
            Monitor::checkpoint();
            self.ways[id].piece =
                Some(Piece::new(&mut self.graph, &mut self.last_count, id, self.horizon).map(Box::new));
        }
        self.ways[id].piece.as_mut()?.as_deref_mut()
    }

    /// With its exponentials merged if it cannot be read as it is, or else multiplied out over a sum of fractions.
    fn rewritten(&mut self, id: Id) -> Option<Id> {
        if self.ways(id).rewritten.is_none() {
            let merged = self.piece(id).is_none().then(|| self.graph.factored(id));
            let merged = merged.filter(|&merged| merged != id && self.piece(merged).is_some());
            let has_fractions = |graph: &Graph, sum: Id, power| power == 1 && graph.as_linear(sum).is_none();
            self.ways[id].rewritten = Some(merged.or_else(|| self.graph.distributed(id, has_fractions)));
        }
        self.ways[id].rewritten.flatten()
    }

    fn at(&mut self, id: Id, t: f64, goal: Tolerance, depth: usize) -> Value {
        let is_multiple = matches!(&self.graph[id], Node::Sum(terms) if terms.len() <= 1);
        let mut best: Option<Value> = None;
        for route in ROUTES {
            let found = match route {
                Route::AcrossDelays => self.across_delays(id, t, goal),
                Route::ByDelays => {
                    self.series_at(id, t).map(|series| self.by_delays(&series, t, goal, depth))
                }
                Route::ByTerms => self.by_terms(id, t, goal, depth),
                _ if is_multiple => None,
                Route::Whole => self.piece(id).map(|piece| piece.at(t, goal, Effort::Full)),
                Route::Rewritten if depth >= MAX_DISTRIBUTIONS || self.is_too_wide(id) => None,
                Route::Rewritten => self.rewritten(id).map(|other| self.at(other, t, goal, depth + 1)),
                Route::Sampled => match best {
                    None => Some(self.sample(id, t)),
                    // Samples do not feel a removable singularity, and the reading confirms them.
                    Some(read) => {
                        self.is_too_wide(id).then(|| self.sample(id, t)).filter(|&own| read.agrees_with(own))
                    }
                },
            };
            let Some(found) = found else { continue };
            let both = best.map_or(found, |best| best.reconciled(found));
            best = Some(both);
            if self.is_settled || both.meets(goal) {
                break;
            }
        }
        best.unwrap_or(Value::UNKNOWN)
    }

    fn is_too_wide(&mut self, id: Id) -> bool {
        self.piece(id).is_some_and(|piece| piece.region.is_too_wide)
    }

    fn series_at(&mut self, id: Id, t: f64) -> Option<Rc<Series>> {
        self.series(id).filter(|series| t < series.complete_below * (1.0 - 1e-12))
    }

    fn across_delays(&mut self, id: Id, t: f64, goal: Tolerance) -> Option<Value> {
        let series = self.series_at(id, t)?;
        let begun = series.terms.partition_point(|term| term.0.time < t);
        if begun <= MANY_TERMS || !series.is_varied() || self.ways[id].failed_octave == octave_start(t) {
            return None;
        }
        let found = Some(self.piece(id)?.at(t, goal, Effort::Trial(begun))).filter(|found| found.meets(goal));
        if found.is_none() {
            self.ways[id].failed_octave = if begun < DEAR_TERMS { octave_start(t) } else { 0.0 };
        }
        found
    }

    fn by_terms(&mut self, id: Id, t: f64, goal: Tolerance, depth: usize) -> Option<Value> {
        let Node::Sum(terms) = &self.graph[id] else { return None };
        let terms = self.ways[id].terms.get_or_insert_with(|| terms[..].into()).clone();
        Some(self.total(terms.len(), goal, |solver, k, goal| solver.scaled_at(terms[k], t, goal, depth)))
    }

    fn sample(&mut self, id: Id, t: f64) -> Value {
        self.sampled.get(&(id, t.to_bits())).copied().unwrap_or_else(|| {
            self.unread.entry(id).or_default().push(t);
            self.is_settled = true;
            Value::UNKNOWN
        })
    }

    fn scaled_at(&mut self, (weight, id): Scaled, t: f64, goal: Tolerance, depth: usize) -> Value {
        if id == ONE {
            return Value::ZERO;
        }
        // In e^5000·e^(−5000√(1 + s)) neither factor is a double.
        if weight.twos_if_extreme() != 0.0 {
            let scaled = self.graph.scaled(weight, id);
            if let Some(piece) = self.piece(scaled) {
                return piece.at(t, goal, Effort::Full);
            }
        }
        let goal = tolerance(goal.relative(), goal.absolute() / (weight.value().l1_norm() + weight.noise()));
        self.at(id, t, goal, depth).times(weight)
    }

    /// The sum of `count` terms. If they cancel, they are asked for again, each to its share of the error allowed.
    fn total(
        &mut self,
        count: usize,
        goal: Tolerance,
        mut term: impl FnMut(&mut Self, usize, Tolerance) -> Value,
    ) -> Value {
        if count == 1 {
            return term(self, 0, goal);
        }
        let mut is_settled = self.is_settled;
        let mut sum = |solver: &mut Self, goal: Tolerance| {
            let mut total = Total::default();
            for k in 0..count {
                if k % 256 == 255 {
                    Monitor::checkpoint();
                }
                solver.is_settled = false;
                total.add(term(solver, k, goal));
                is_settled |= solver.is_settled;
            }
            solver.is_settled = is_settled;
            total.value()
        };
        let first = sum(self, tolerance(TERM_SHARE * goal.relative(), goal.absolute() / count as f64));
        if self.is_settled || first.meets(goal) || first.0.iter().any(|part| !part.error.is_finite()) {
            return first;
        }
        let missed = first.0.iter().filter(|part| !goal.is_met_by(**part));
        let allowed = missed
            .map(|part| goal.allowed((part.value.abs() - part.error).max(0.0)))
            .fold(f64::INFINITY, f64::min);
        first.or_better(sum(self, tolerance(0.0, allowed / count as f64)))
    }

    fn by_delays(&mut self, series: &Series, t: f64, goal: Tolerance, depth: usize) -> Value {
        let begun = series.terms.partition_point(|(delay, _)| delay.until(t) >= -doubt(*delay, t));
        self.total(begun, goal, |solver, k, goal| solver.delayed_at(series.terms[k], t, goal, depth))
    }

    fn delayed_at(&mut self, (delay, term): (Delay, Scaled), t: f64, goal: Tolerance, depth: usize) -> Value {
        let (elapsed, doubt) = (delay.until(t), doubt(delay, t));
        if elapsed <= doubt {
            return self.at_its_start(term, doubt, goal, depth);
        }
        let found = self.scaled_at(term, elapsed, goal, depth);
        // Every rule allows for a rounding or two of its own time.
        if delay.error <= f64::EPSILON * elapsed {
            return found;
        }
        let step = delay.error.max(SLOPE_STEP * elapsed);
        let later = self.scaled_at(term, elapsed + step, goal, depth);
        found.widened([0, 1].map(|k| {
            let (here, there) = (found.0[k], later.0[k]);
            2.0 * delay.error / step * ((there.value - here.value).abs() + there.error)
        }))
    }

    /// Within `doubt` of its start a term may be 0, or have jumped already.
    fn at_its_start(&mut self, (weight, id): (Wide, Id), doubt: f64, goal: Tolerance, depth: usize) -> Value {
        if self.ways(id).initial.is_none() {
            self.ways[id].initial = Some(initial(&mut self.graph, id));
        }
        let limit = self.ways[id].initial.unwrap_or(Value::UNKNOWN);
        self.is_settled |= limit.0.iter().any(|part| part.value != 0.0);
        if limit.0.iter().any(|part| !part.value.is_finite()) {
            return if self.graph.program(id).is_real() && weight.is_real() {
                Value::real(Estimate::UNKNOWN)
            } else {
                Value::UNKNOWN
            };
        }
        let soon = if doubt > 0.0 {
            self.scaled_at((weight, id), 2.0 * doubt, goal, depth)
        } else {
            limit.times(weight)
        };
        let limit = limit.times(weight);
        let middle = Value(limit.0.map(|part| between(Estimate::exact(0.0), part)));
        middle.widened([0, 1].map(|k| (soon.0[k].value - limit.0[k].value).abs() + soon.0[k].error))
    }
}

/// How close to a delay a time cannot be told from it. A decimal time is off by a rounding too.
fn doubt(delay: Delay, t: f64) -> f64 {
    if delay.error == 0.0 { 0.0 } else { delay.error + f64::EPSILON * t }
}
