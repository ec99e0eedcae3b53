//! One statistic as a function of time, by the rule that the model's description calls for.
//!
//! If the Lévy density is completely monotone, 1/φ(s) is a positive mixture of terms 1/(s + x). The error of the rule on a
//! hyperbola is known on that class, so one contour gives the value with its error. Other models need sums over their
//! atoms, or vertical lines.

use crate::atoms::{self, Steps};
use crate::kinked_table::{self, KinkedTable};
use crate::line::{self, Effort, Lines};
use crate::power::Power;
use crate::precision::{ROUGH_TABLE_ACCURACY, TABLE_ACCURACY};
use crate::{Engine, Goal, Input, Point, Transform, parallel};
use first_passage_numerics::{Estimate, Monitor, Piecewise, Tolerance};
use first_passage_toolkit::examination;
use first_passage_toolkit::routes::{choose, is_known};
use first_passage_toolkit::tolerance;
use laplace_rules::contour::{SINGLE_NODES, invert_stieltjes_in_batch};
use laplace_rules::octave_start;
use laplace_rules::table::{Table, stieltjes_table_in_batches};
use levy_measures::Complex64 as C;
use std::any::TypeId;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// |s|t at the vertex of a hyperbola, and where its terms have all but died.
const CONTOUR_MODULI: [f64; 2] = [5.0, 200.0];
/// The nodes of a contour for a table.
const TABLE_NODES: usize = 48;
/// A piece that has merely inherited the errors of its samples is off by up to this many times what they were asked for.
const SOUND_PIECE: f64 = 100.0;
/// A piece of U that is off by this share has missed a step.
const UNRESOLVED: f64 = 1e-6;
/// From this many times on, a table is quicker than summing a line for each: in all, and within one interval of the table.
const LINE_TABLE_PAYS: usize = 20_000;
const CROWD: usize = 64;
/// The share of the tolerance for a table that serves only a crowd.
const CROWD_SHARE: f64 = 0.2;
/// A table on contours costs as much as one single time for each octave, and this many more.
const CONTOUR_TABLE_COST: usize = 3;
/// Integrals from 0 need a table on contours down to this share of their length. Tables on lines grade themselves.
const INTEGRAL_DEPTH: f64 = 1e-21;
/// The memory of a typical [`Piecewise`].
const TABLE_BYTES: usize = 4096;

/// The inverse of one transform, at times up to a horizon.
pub struct Inverse<T> {
    engine: Engine,
    transform: T,
    horizon: f64,
    rule: Rule,
    /// The relative accuracy of a table on lines.
    accuracy: f64,
    /// What a time is worth that no table serves.
    effort: Effort,
}

enum Rule {
    Contour(Option<Table>),
    Steps(Option<Arc<Steps>>),
    Line(Arc<Lines>, Option<KinkedTable>),
}

impl Engine {
    /// The inverse of `transform` for times up to `horizon`.
    pub fn inverse<T: Transform>(&self, transform: T, horizon: f64) -> Inverse<T> {
        let rule = if self.is_smooth() && transform.is_stieltjes() {
            Rule::Contour(None)
        } else if self.is_staircase() {
            Rule::Steps(Steps::of(self, &transform, horizon))
        } else {
            Rule::Line(self.keep_for(TypeId::of::<T>(), &transform.parameters(), Lines::default), None)
        };
        Inverse {
            engine: self.clone(),
            transform,
            horizon,
            rule,
            accuracy: self.table_accuracy(),
            effort: Effort::Full,
        }
    }

    /// The inverse at each time, which [`span`](Self::span) has checked, by whatever it takes to meet the tolerance.
    pub fn invert_many(
        &self,
        transform: impl Transform,
        times: &[f64],
        span: (f64, f64),
        wanted: Tolerance,
    ) -> Vec<Estimate> {
        self.inverse(transform, span.1).prepared_at(times, span.0, wanted).many(times, wanted)
    }

    /// [`invert_many`](Self::invert_many) at one time. On a contour it allocates nothing.
    #[inline]
    pub fn invert_kept(&self, transform: impl Transform, t: f64, wanted: Tolerance) -> Estimate {
        if self.is_smooth() && transform.is_stieltjes() {
            return self.invert(&transform, t, wanted);
        }
        self.inverse(transform, t).to_tolerance(t, wanted)
    }

    /// The inverse at one time, of a transform that is not asked for again: its lines are placed for this time alone, unless
    /// the goal [shares them](Goal::shares_lines).
    #[inline]
    pub fn invert<T: Transform>(&self, transform: &T, t: f64, wanted: impl Into<Goal>) -> Estimate {
        let goal: Goal = wanted.into();
        let kept = (goal.shares_lines && !self.is_staircase()).then(|| {
            let key = [&transform.parameters()[..], &[octave_start(t)]].concat();
            Rule::Line(self.keep_for(TypeId::of::<T>(), &key, Lines::default), None)
        });
        let effort = if goal.shares_lines { Effort::Shared } else { Effort::Full };
        self.by_rule(transform, &|| self.on_contour(transform, t), kept.as_ref(), t, goal, effort)
    }

    /// The inverse by the first rule that the model's description allows, with what has been `kept` for that rule. The sum on
    /// the `contour` is given apart, so that it is compiled for its transform.
    fn by_rule(
        &self,
        transform: &dyn Transform,
        contour: &dyn Fn() -> Estimate,
        kept: Option<&Rule>,
        t: f64,
        goal: Goal,
        effort: Effort,
    ) -> Estimate {
        let (has_steps, is_later) = (self.is_staircase(), t > 0.0);
        let steps = || match kept {
            _ if transform.is_density() => Some(Estimate::exact(0.0)),
            Some(Rule::Steps(steps)) => Some(steps.as_ref()?.at(t)),
            _ => Some(Steps::of(self, transform, t)?.at(t)),
        };
        let lines = || match kept {
            Some(Rule::Line(lines, _)) => lines.at(self, transform, t, goal, effort),
            _ => line::invert_once(self, transform, t, goal),
        };
        let found = choose(
            "inverse",
            &is_known,
            &[
                ("contour", &|_| (is_later && self.is_smooth() && transform.is_stieltjes()).then(contour)),
                ("steps", &|_| has_steps.then(steps)?),
                ("limit at 0", &|_| {
                    (!(is_later || has_steps && transform.is_density())).then(|| transform.at_zero(self))
                }),
                ("circle", &|_| {
                    (is_later && has_steps && !transform.is_density())
                        .then(|| line::invert_on_lattice(self, transform, t))
                }),
                ("one size with drift", &|_| {
                    (is_later && !has_steps).then(|| atoms::with_drift(self, transform, t))?
                }),
                ("lines", &|_| (is_later && !has_steps).then(lines)),
            ],
        );
        within_range(transform, found)
    }

    /// The logarithm of Chernoff's bound on the inverse at `t` > 0, or of some bound below the range of doubles.
    pub fn log_bound(&self, transform: &impl Transform, t: f64) -> f64 {
        line::Placement::new(self, transform, t, t).log_bound(t)
    }

    /// A frequency below `most` that a rule must pass to notice the ripples of U at `t`, or 0. It is a hint, and no bound.
    pub fn bandwidth(&self, t: f64, most: f64) -> f64 {
        if self.is_smooth() { 0.0 } else { line::bandwidth(self, t, most) }
    }

    /// Replaces each node by G there, and returns the model at the first.
    #[inline]
    fn sample_contour<const N: usize>(&self, transform: &impl Transform, nodes: &mut [C]) -> Point {
        let mut first = None;
        for nodes in nodes.chunks_mut(N) {
            let mut set = |node: &mut C, point: Point| {
                *node = transform.value(&point);
                first.get_or_insert(point);
            };
            if transform.input() == Input::Exponent {
                let mut exponents = [C::ZERO; N];
                self.model().exponents(nodes, &mut exponents);
                for (node, exponent) in nodes.iter_mut().zip(exponents) {
                    set(node, Point { s: *node, exponent, input: C::ZERO });
                }
            } else {
                let points = self.points(transform.input(), nodes);
                nodes.iter_mut().zip(points).for_each(|(node, point)| set(node, point));
            }
        }
        first.unwrap_or_default()
    }

    /// The relative error of G on a contour with this vertex. An input found by subtraction is worst far out.
    #[inline]
    fn contour_accuracy(&self, transform: &impl Transform, vertex: &Point) -> f64 {
        let error = self.model().exponent_error(vertex.s.re);
        let near = transform.accuracy(vertex, error);
        if transform.input() != Input::Jumps {
            return near;
        }
        let far = self.point(Input::Jumps, (vertex.s.re * CONTOUR_MODULI[1] / CONTOUR_MODULI[0]).into());
        near.max(transform.accuracy(&far, error))
    }

    /// The rule on a hyperbola. Its error holds only for a smooth model and a [Stieltjes](Transform::is_stieltjes) transform.
    #[inline]
    pub fn on_contour(&self, transform: &impl Transform, t: f64) -> Estimate {
        let sample = |nodes: &mut [C; SINGLE_NODES]| {
            self.contour_accuracy(transform, &self.sample_contour::<SINGLE_NODES>(transform, nodes))
        };
        invert_stieltjes_in_batch(sample, t)
    }
}

/// A value outside the range of the inverse is moved to its edge, which brings it closer to the truth.
#[inline]
fn within_range(transform: &(impl Transform + ?Sized), found: Estimate) -> Estimate {
    let (least, greatest) = transform.range();
    Estimate::new(found.value.clamp(least, greatest), found.error.min(greatest - least))
}

impl<T: Transform> Inverse<T> {
    /// The transform.
    pub fn transform(&self) -> &T {
        &self.transform
    }

    /// The same, with a table from `first` to the horizon.
    pub fn tabulated(mut self, first: f64) -> Self {
        let (engine, transform, first) = (&self.engine, &self.transform, first.max(1e-300));
        match &mut self.rule {
            _ if !(first <= self.horizon) => {}
            Rule::Contour(table) => {
                let sample = |nodes: &mut [C]| _ = engine.sample_contour::<TABLE_NODES>(transform, nodes);
                let accuracy =
                    |s: f64| engine.contour_accuracy(transform, &engine.point(transform.input(), s.into()));
                *table = Some(stieltjes_table_in_batches(sample, accuracy, first, self.horizon));
            }
            Rule::Line(_, table) => {
                *table = Some(KinkedTable::new(engine, first, self.horizon));
            }
            Rule::Steps(_) => {}
        }
        self
    }

    /// The same, with a table for integrals from 0 to times from `first` on.
    pub fn tabulated_for_integrals(self, first: f64) -> Self {
        if matches!(self.rule, Rule::Contour(_)) {
            return self.tabulated(INTEGRAL_DEPTH * first);
        }
        let first = 0.5 * first.min(kinked_table::longest_first_interval(&self.engine));
        self.tabulated(first)
    }

    /// The same, tabulated if that pays for `count` times from `first` on.
    pub fn prepared_for(mut self, first: f64, count: usize) -> Self {
        self.effort = if count >= CROWD { Effort::Crowd } else { Effort::Full };
        let octaves = 1 + (self.horizon.to_bits().saturating_sub(first.to_bits()) >> 52) as usize;
        let least = if matches!(self.rule, Rule::Contour(_)) {
            CONTOUR_TABLE_COST + octaves
        } else {
            LINE_TABLE_PAYS
        };
        // A table breaks only at the kinks that polynomials feel, and a fainter one may still hold a pole.
        let has_spikes = || self.transform.is_density() && line::may_have_spikes(&self.engine);
        if count > least && !has_spikes() { self.tabulated(first) } else { self }
    }

    /// The same for these `times`. On lines, the intervals in which they crowd are tabulated, and only as well as is `wanted`.
    pub fn prepared_at(self, times: &[f64], first: f64, wanted: Tolerance) -> Self {
        // Jumps of one size have a closed form, which is as quick as a table.
        let is_plain = matches!(self.rule, Rule::Line(..))
            && !self.transform.is_density()
            && self.engine.only_size().is_none();
        if !(is_plain && (CROWD..LINE_TABLE_PAYS).contains(&times.len())) {
            return self.prepared_for(first, times.len());
        }
        let accuracy = (CROWD_SHARE * wanted.relative()).clamp(TABLE_ACCURACY, ROUGH_TABLE_ACCURACY);
        let mut this = Self { accuracy, effort: Effort::Crowd, ..self }.tabulated(first);
        if let Rule::Line(_, Some(table)) = &mut this.rule {
            table.leave_out_sparse(times, CROWD);
        }
        this
    }

    /// The table, if the inverse is on contours and has one.
    pub fn contour_table(&self) -> Option<&Table> {
        if let Rule::Contour(table) = &self.rule { table.as_ref() } else { None }
    }

    /// The step function, if the model is a staircase.
    pub fn steps(&self) -> Option<&Steps> {
        if let Rule::Steps(steps) = &self.rule { steps.as_deref() } else { None }
    }

    /// The value without the table.
    fn direct(&self, t: f64, goal: Goal, effort: Effort) -> Estimate {
        let (engine, transform) = (&self.engine, &self.transform);
        engine.by_rule(transform, &|| engine.on_contour(transform, t), Some(&self.rule), t, goal, effort)
    }

    /// What a table is asked for up to `t`. An inverse other than a plain power may all but vanish, which integrals do
    /// not feel, so it is measured against its typical size G(1/t).
    fn table_tolerance(&self, t: f64) -> Tolerance {
        let transform = &self.transform;
        let is_plain = transform.power_form().is_some_and(|form| !form.is_count) && !transform.is_density();
        let rate = 1.0 / octave_start(t);
        let typical = || transform.value(&self.engine.real_point(transform.input(), rate)).re.abs();
        let size = if is_plain || !rate.is_finite() { 0.0 } else { typical() };
        tolerance(self.accuracy, if size.is_finite() { self.engine.table_accuracy() * size } else { 0.0 })
    }

    /// The table of one interval between kinks. That of a density takes its pieces from U, so that it misses no peak.
    fn tabulate(&self, start: f64, end: f64) -> Arc<Piecewise> {
        let key =
            [&self.transform.parameters()[..], &[start, end, self.accuracy, self.engine.table_accuracy()]]
                .concat();
        self.engine.keep_for(TypeId::of::<T>(), &key, || {
            let wanted = self.table_tolerance(end);
            let sample = |t| self.direct(t, wanted.into(), Effort::Shared);
            self.engine.charge(TABLE_BYTES);
            if !self.transform.is_density() {
                return Piecewise::new(sample, start, end, wanted);
            }
            let mean = self.engine.inverse(Power::MEAN, end).tabulate(start, end);
            let ends: Vec<f64> = [start].into_iter().chain(mean.breaks()).chain([end]).collect();
            // Where U itself is not resolved, a peak of any height may lie between the samples. Its mass is within the error of U.
            let hidden = |t: f64| {
                let (found, next) =
                    (mean.at(t), ends.partition_point(|&other| other <= t).clamp(1, ends.len() - 1));
                let is_unresolved = found.error > UNRESOLVED * found.value;
                Estimate::new(
                    0.0,
                    if is_unresolved { found.error / (ends[next] - ends[next - 1]) } else { 0.0 },
                )
            };
            mean.on_same_pieces(|t| sample(t) + hidden(t), wanted)
        })
    }

    /// The ends of the table's pieces between two times, ascending. There are none on contours.
    pub(crate) fn breaks(&self, from: f64, to: f64) -> Vec<f64> {
        let Rule::Line(_, Some(table)) = &self.rule else { return Vec::new() };
        table.breaks(from, to, |start, end| self.tabulate(start, end))
    }

    #[inline]
    fn look_up(&self, t: f64) -> Option<Estimate> {
        match &self.rule {
            Rule::Contour(table) => {
                table.as_ref().map(|table| table.at(t)).filter(|found| found.error < f64::INFINITY)
            }
            Rule::Line(_, table) => {
                // A piece that is this poor holds a hidden jump, next to which neither it nor its error can be trusted.
                let is_sound = |found: &Estimate| {
                    found.error <= SOUND_PIECE * self.engine.table_accuracy() * found.value.abs()
                        || self.transform.is_density()
                        || !self.engine.may_hide_atoms()
                };
                table.as_ref()?.at(t, |start, end| self.tabulate(start, end)).filter(is_sound)
            }
            Rule::Steps(_) => None,
        }
    }

    /// The value, as well as the table gives it: for use under an integral.
    #[inline]
    pub fn at(&self, t: f64) -> Estimate {
        self.look_up(t).unwrap_or_else(|| match self.rule {
            Rule::Line(..) => self.direct(t, self.table_tolerance(t).into(), Effort::Shared),
            _ => self.direct(t, tolerance(TABLE_ACCURACY, 0.0).into(), Effort::Shared),
        })
    }

    /// The value, by whatever it takes to meet the tolerance.
    pub fn to_tolerance(&self, t: f64, wanted: Tolerance) -> Estimate {
        self.to_goal(t, wanted.into())
    }

    /// The same for a goal, which may rule out the slow methods.
    pub fn to_goal(&self, t: f64, goal: Goal) -> Estimate {
        let (wanted, direct) = (goal.aim, || self.direct(t, goal, self.effort));
        // A table puts a time that is within rounding of a kink on it, which is right only where an atom makes the kink.
        let is_beside_kink = matches!(&self.rule, Rule::Line(_, Some(table)) if table.is_beside_kink(t, self.transform.is_density()));
        // The error of a piece that has missed its aim holds only under an integral.
        let Some(tabulated) = self.look_up(t).filter(|&found| !is_beside_kink && wanted.is_met_by(found))
        else {
            return direct();
        };
        let tabulated = within_range(&self.transform, tabulated);
        if !examination::is_running() {
            return tabulated;
        }
        choose("many times", &wanted, &[("table", &|_| Some(tabulated)), ("one time", &|_| Some(direct()))])
    }

    /// Writes the value at each time, and says whether all meet the tolerance.
    pub fn fill(&self, times: &[f64], wanted: Tolerance, results: &mut [Estimate]) -> bool {
        let all_met = AtomicBool::new(true);
        let fill_chunk = |(times, results): (&[f64], &mut [Estimate])| {
            if self.contour_table().is_some_and(|table| table.fill(times, results, wanted))
                && !examination::is_running()
            {
                return;
            }
            for (&t, result) in times.iter().zip(results) {
                Monitor::checkpoint();
                *result = self.to_tolerance(t, wanted);
                if !wanted.is_met_by(*result) {
                    all_met.store(false, Ordering::Relaxed);
                }
            }
        };
        // A task is to take tens of microseconds, and sharing them to save more than starting the threads costs.
        let (chunk, least_shared) =
            if self.contour_table().is_some() { (16_384, 100_000) } else { (64, 128) };
        let chunks = times.chunks(chunk).zip(results.chunks_mut(chunk));
        if times.len() < least_shared {
            chunks.for_each(fill_chunk);
        } else {
            parallel::for_each(chunks, fill_chunk);
        }
        all_met.into_inner()
    }

    /// The value at each time.
    pub fn many(&self, times: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        let mut results = vec![Estimate::default(); times.len()];
        self.fill(times, wanted, &mut results);
        results
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Model;
    use levy_measures::{GammaJumps, ParetoJumps, Poisson, Stable};

    #[test]
    fn every_rule_gives_its_closed_form_with_and_without_a_table() {
        type Case = (Model, f64, fn(f64) -> f64);
        let cases: [Case; 4] = [
            (Arc::new(Stable::new(0.5).unwrap()), 1.5, |t| t.powf(0.75) / xsf::gamma(1.75)),
            (Arc::new(Poisson::new(2.0).unwrap()), 2.0, |t| (t.floor() + 1.0) * (t.floor() + 2.0) / 8.0),
            (Arc::new(GammaJumps::new(2.0, 1.0).unwrap()), 1.0, |t| 0.75 + 0.5 * t + 0.25 * (-2.0 * t).exp()),
            // Before t = 2 there is at most one jump.
            (Arc::new(ParetoJumps::new(2.0).unwrap()), 1.0, |t| 2.0 - t.max(1.0).powi(-2)),
        ];
        let (times, wanted) = ([0.0, 0.3, 1.0, 1.01, 1.9], Tolerance::default());
        for (model, order, truth) in cases {
            let engine = Engine::new(model);
            let inverse = || engine.inverse(Power(order), 1.9);
            let once = times.map(|t| engine.invert(&Power(order), t, wanted)).to_vec();
            for all in [once, inverse().many(&times, wanted), inverse().tabulated(0.3).many(&times, wanted)] {
                for (found, t) in all.into_iter().zip(times) {
                    assert!(found.covers(truth(t)) && wanted.is_met_by(found), "{found} at {t}");
                }
            }
        }
    }
}
