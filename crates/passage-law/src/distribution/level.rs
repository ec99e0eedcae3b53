//! The law at one level, by whichever of its parts the model has.

use super::atoms::Mixture;
use super::transform::{Law, jumps_to_pass};
use super::{Decomposition, Function, large_jumps, saddle};
use super::{LOGARITHM_ERROR, TAIL_ERROR};
use crate::tails::{ln_of_complement, logarithm};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{routes::choose, without_nan};
use first_passage_toolkit::{tolerance, within};
use passage_engine::{Engine, Goal, SNAP};

/// A value above this has not begun to underflow, and neither have the terms that it was summed from.
const LEAST_SUMMED: f64 = 1e-250;
/// Each round of the search for a unit gains at least a factor e^800, and mostly doubles the logarithm.
const MAX_RESCALINGS: usize = 64;

/// Further than this share after a kink, the rounding of a level moves a value by no more than its other errors.
const AFTER_KINK: f64 = 1e-3;

/// A value that misses even this gets the slow methods in any case.
const ROUGH: Tolerance = tolerance(1e-3, 0.0);

#[derive(Clone, Copy)]
pub(crate) struct Level<'a> {
    pub(crate) parts: &'a Decomposition,
    pub(crate) t: f64,
    /// Whether the same statistic is wanted at many levels nearby.
    pub(crate) is_one_of_many: bool,
    /// Whether D(x) = t counts as below it. The survival function is then P(D(x) ≤ t), which differs at the atoms that a drift makes.
    pub(crate) is_closed: bool,
}

/// The relative error of a model's tail that has this value.
pub(crate) fn tail_error(value: f64) -> f64 {
    TAIL_ERROR + LOGARITHM_ERROR * value.max(f64::MIN_POSITIVE).ln().abs()
}

impl Level<'_> {
    /// The same level for the law of D.
    pub(crate) fn closed(self) -> Self {
        Self { is_closed: true, ..self }
    }

    pub(crate) fn goal(self, wanted: impl Into<Goal>) -> Goal {
        Goal { shares_lines: self.is_one_of_many, ..wanted.into() }
    }

    /// The least and the greatest value of E(t).
    pub(crate) fn support(self) -> (f64, f64) {
        let engine = &self.parts.whole;
        let greatest = if self.t == 0.0 && engine.exponent_limit().is_infinite() {
            0.0
        } else if engine.drift() > 0.0 {
            self.t / engine.drift()
        } else {
            f64::INFINITY
        };
        (if engine.mass() == 0.0 { greatest } else { 0.0 }, greatest)
    }

    /// P(E(t) = t/μ): no jump comes while the drift reaches the level.
    pub(crate) fn without_jumps(self) -> Estimate {
        let engine = &self.parts.whole;
        if engine.drift() == 0.0 || self.t == 0.0 {
            return Estimate::exact(f64::from(engine.drift() > 0.0));
        }
        if engine.mass().is_infinite() {
            return Estimate::exact(0.0);
        }
        let jumps = engine.mass() * self.t / engine.drift();
        let error = engine.model().exponent_error(f64::INFINITY) + 2.0 * f64::EPSILON;
        within((-jumps).exp(), f64::EPSILON + error * jumps.min(800.0))
    }

    /// Π(t, ∞): the rate of the jumps that pass the level by themselves, if the model gives it.
    pub(crate) fn passing_rate(self) -> Option<Estimate> {
        let (engine, t) = (&self.parts.whole, self.t);
        let is_on_atom = engine.atoms().iter().any(|atom| (atom.size() - t).abs() <= 2.0 * SNAP * t);
        let (model, tail) = (engine.model(), (t > 0.0 && !is_on_atom).then(|| engine.model().tail(t))??);
        if model.ln_tail(t) == Some(f64::NEG_INFINITY) {
            return Some(Estimate::exact(0.0));
        }
        // A steep tail magnifies the rounding of t over its scale. The distance from a near edge is exact.
        let distance =
            model.delays().iter().filter(|&&edge| edge <= t).fold(t, |least, edge| (t - edge).min(least));
        let of_scale =
            if distance > 0.0 { f64::EPSILON * distance * model.levy_density(t).unwrap_or(0.0) } else { 0.0 };
        Some(within(tail, tail_error(tail)) + Estimate::new(0.0, of_scale))
    }

    /// Within a small factor of the mean.
    pub(crate) fn typical_passage(self) -> f64 {
        let engine = &self.parts.whole;
        1.0 / if self.t == 0.0 {
            engine.mass()
        } else {
            engine.real_point(passage_engine::Input::Exponent, 1.0 / self.t).exponent.re
        }
    }

    /// About the standard deviation over the mean, and at most 1.
    pub(crate) fn relative_spread(self) -> f64 {
        jumps_to_pass(&self.parts.whole, self.t).sqrt().recip().min(1.0)
    }

    /// The level that the drift leaves and the slack of a jump on it, or the value if that is sure without them.
    pub(super) fn remaining(self, function: Function, x: f64) -> Result<(f64, f64), Estimate> {
        let left = (-self.parts.drift).mul_add(x, self.t) - self.parts.drift_residual * x;
        // A drift passes a level the moment that it reaches it.
        let is_strict = self.parts.drift > 0.0 && !self.is_closed;
        let slack = if is_strict { -SNAP * self.t } else { SNAP * self.t };
        if x < 0.0 || (x == 0.0 && function != Function::Density) {
            return Err(function.when_sure(x < 0.0 || self.is_closed || self.support().1 > 0.0));
        }
        if left + slack < 0.0 || (is_strict && left == 0.0) {
            return Err(function.when_sure(false));
        }
        if self.parts.jumps.is_none() { Err(function.when_sure(true)) } else { Ok((left, slack)) }
    }

    /// How far the level that a drift has `left` lies after a kink, as a share of it.
    fn after_kink(self, left: f64) -> Option<f64> {
        let has_kinks = |jumps: &&Engine| self.parts.rest.is_some() && left > 0.0 && !jumps.is_smooth();
        Some(1.0 - self.parts.jumps.as_ref().filter(has_kinks)?.kink_before(left * (1.0 + SNAP))? / left)
    }

    /// The least x whose products do not underflow stands for smaller ones. The density at 0 is a limit.
    fn positive(self, x: f64) -> f64 {
        if x > 1e-200 { x } else { x.max(1e-200 * self.typical_passage().min(1.0)).max(f64::MIN_POSITIVE) }
    }

    pub(crate) fn at(self, function: Function, x: f64, wanted: impl Into<Goal>) -> Estimate {
        let (left, slack) = match self.remaining(function, x) {
            Ok(remaining) => remaining,
            Err(sure) => return sure,
        };
        let (parts, wanted) = (self.parts, self.goal(wanted));
        if x == 0.0
            && parts.whole.drift() == 0.0
            && let Some(rate) = self.passing_rate()
        {
            return rate;
        }
        if self.positive(x) > x {
            let [near, far] = [1.0, 2.0].map(|factor| self.at(function, factor * self.positive(x), wanted));
            return near + Estimate::new(0.0, 2.0 * (far.value - near.value).abs());
        }
        let at = |left: f64| match (&parts.atoms, &parts.rest) {
            (Some(atoms), _) => Mixture { parts, atoms, function, left, slack, x }.at(wanted),
            (None, Some(rest)) => large_jumps::at(rest, parts.drift, function, left, x, wanted),
            (None, None) => function.when_sure(true),
        };
        let mut found = at(left);
        if parts.drift > 0.0 && self.after_kink(left).is_some_and(|share| (0.0..AFTER_KINK).contains(&share))
        {
            let moved = |other: Estimate| ((other.value - found.value).abs() - other.error).max(0.0);
            found.error += moved(at(left.next_down())).max(moved(at(left.next_up())));
        }
        // A pole stays one, however small the chance of its kink.
        if function == Function::LevelDensity
            && found.value < LEAST_SUMMED
            && self.after_kink(left).is_some_and(|share| share <= SNAP)
            && self.ln_rescaled(function, x, wanted.aim) == Some(Estimate::exact(f64::INFINITY))
        {
            return Estimate::exact(f64::INFINITY);
        }
        // No density of E exceeds the rate of the jumps, unless a drift carries D over the level.
        let most = match function {
            Function::Density => parts.whole.exponent_limit(),
            Function::LevelDensity => f64::INFINITY,
            _ => 1.0,
        };
        let found = without_nan(found);
        Estimate::new(found.value.max(0.0).min(most), found.error.min(most))
    }

    /// The values at some `probes`, and the goal for many values near them. That spares the slow methods if they were tried there,
    /// and gained nothing.
    pub(crate) fn trial<const N: usize>(
        self,
        function: Function,
        probes: [f64; N],
        aim: Tolerance,
    ) -> ([Estimate; N], Goal) {
        let (quick, mut were_tried, mut have_gained) = (Goal { enough: ROUGH, ..aim.into() }, false, false);
        let values = probes.map(|x| match self.at(function, x, quick) {
            found if aim.is_met_by(found) => found,
            found => {
                let slow = self.at(function, x, aim);
                (were_tried, have_gained) = (true, have_gained || slow.error < found.error);
                slow
            }
        });
        (values, if were_tried && !have_gained { quick } else { aim.into() })
    }

    /// The logarithm, also where the value underflows. `relative` is the relative error wanted of the value.
    pub(crate) fn ln_at(self, function: Function, x: f64, relative: f64) -> Estimate {
        let wanted = tolerance(relative, 0.0);
        let found = self.at(function, x, wanted);
        let other = function.complement().filter(|_| found.value > 0.5);
        choose(
            "logarithm of the law",
            &|log: Estimate| log.error == 0.0,
            &[
                ("value", &|_| Some(logarithm(found))),
                ("complement", &|_| other.map(|other| ln_of_complement(self.at(other, x, wanted)))),
                ("rescaled", &|turn| {
                    turn.pays(!(found.value > LEAST_SUMMED)).then(|| self.ln_rescaled(function, x, wanted))?
                }),
            ],
        )
    }

    /// The logarithm, from the transform in a unit that keeps it in range.
    fn ln_rescaled(self, function: Function, x: f64, wanted: Tolerance) -> Option<Estimate> {
        let (parts, (left, slack)) = (self.parts, self.remaining(function, x).ok()?);
        let jumps = parts
            .jumps
            .as_ref()
            .filter(|jumps| function != Function::LevelDensity || !jumps.is_staircase())?;
        if self.positive(x) > x {
            // The density at 0 is the rate of the jumps that pass the level.
            let log = self
                .passing_rate()
                .filter(|_| x == 0.0 && parts.whole.drift() == 0.0)
                .and(parts.whole.model().ln_tail(self.t))?;
            return Some(
                within(log, 2.0 * LOGARITHM_ERROR * log.abs().ln().max(1.0)) + Estimate::new(0.0, TAIL_ERROR),
            )
            .filter(|_| log < LEAST_SUMMED.ln() && log.is_finite());
        }
        let level = match &parts.atoms {
            Some(atoms) => Mixture { parts, atoms, function, left, slack, x }.level_for_all_jumps(),
            None => left,
        };
        if level <= 0.0 {
            return Some(super::transform::ln_at_zero(jumps, parts.drift, function, x));
        }
        let (log_unit, scaled) = if jumps.is_smooth() {
            saddle::invert_scaled(jumps, function, level, x, parts.drift, f64::NEG_INFINITY)
        } else {
            let mut law = Law::new(jumps, function, level, x, parts.drift);
            for _ in 0..MAX_RESCALINGS {
                let bound = jumps.log_bound(&law, level);
                if !(bound < -1.0) {
                    break;
                }
                law.log_unit += bound;
            }
            (law.log_unit, jumps.invert(&law, level, wanted))
        };
        let far = logarithm(scaled);
        Some(if far.value.is_finite() { far + Estimate::exact(log_unit) } else { far })
    }
}
