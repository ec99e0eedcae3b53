//! The cost per unit time of replacing a part before it fails.
//!
//! Over one cycle up to the interval T, let A be the discounted number of failures and B the discounted time. The cost is
//! (P·e^(−RT)·S + F·A)/B, where S is the chance that the cycle ends by plan (Barlow and Proschan; Fox, 1966).

mod search;

use crate::distribution::Function;
use crate::integral::{Factor, add_mean};
use crate::variable::{Life, Variable, speed};
use crate::{Error, PassageLaw, default_tolerance};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{check, gauss_legendre, routes::overlap, share_of, within};
use passage_engine::renewal::{Density, Measure, Power, Window};
use passage_engine::{Input, Inverse, beyond_horizon, finish, parallel};
use std::fmt;

/// The nodes of the coarser rule, for a step up to each ratio of its ends.
const SHORT_STEPS: [(f64, usize); 3] = [(1.01, 2), (1.1, 4), (2.0, 8)];

/// When a part that still works is replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// When it reaches the interval as its age.
    Age,
    /// At every multiple of the interval, whatever its age.
    Block,
}

/// The costs of a policy of replacement. A part is also replaced whenever it fails, and the first is free.
///
/// It comes from [`PassageLaw::replacement`]. A cost rate is per unit of time. With a discount rate R it is R times the present
/// value of all costs. The default tolerance is [`default_tolerance::MEAN`], and for the best cost [`default_tolerance::DERIVED`].
///
/// ```
/// use passage_law::{PassageLaw, Policy, levy_measures::UniformJumps};
///
/// let costs = PassageLaw::new(UniformJumps::new(0.0, 1.0)?).replacement(Policy::Age, 1.0, 5.0, 0.0)?;
/// let best = costs.best()?;
/// assert!(best.interval.covers(0.5) && best.cost_rate.covers(8.0) && costs.cost_rate(f64::INFINITY)?.covers(10.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Replacement {
    law: PassageLaw,
    life: Life,
    policy: Policy,
    planned_cost: f64,
    failure_cost: f64,
    discount: f64,
}

/// The interval with the least cost rate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// It is infinite if no finite one does better than running to failure. If the best is to replace a part just before an
    /// age at which some fail, it lies 1e-12 of itself before that age.
    pub interval: Estimate,
    /// The cost rate there. No interval has one that is lower by more than its error.
    pub cost_rate: Estimate,
}

impl PassageLaw {
    /// A `policy` for a part whose life is one jump of the model. A planned replacement has one cost, and a failure another,
    /// which includes its replacement. `discount` is a continuous rate, or 0.
    ///
    /// # Errors
    ///
    /// As for [`life`](Self::life), and if a cost or the discount is negative or not finite.
    pub fn replacement(
        &self,
        policy: Policy,
        planned_cost: f64,
        failure_cost: f64,
        discount: f64,
    ) -> Result<Replacement, Error> {
        Ok(Replacement {
            planned_cost: check::non_negative("the planned cost", planned_cost)?,
            failure_cost: check::non_negative("the failure cost", failure_cost)?,
            discount: check::non_negative("discount", discount)?,
            life: Life::new(&self.engine)?,
            law: self.clone(),
            policy,
        })
    }
}

/// One cycle that is cut at the interval `t`.
#[derive(Clone, Copy, Default)]
struct Cycle {
    t: f64,
    /// A, and the part of B from the lives that have ended.
    failures: Estimate,
    ended: Estimate,
    cost: Estimate,
    time: Estimate,
}

impl Cycle {
    fn cost_rate(&self) -> Estimate {
        self.cost / self.time
    }
}

/// dU, and U and U′ without its tables, of which a search would fill a piece for each value.
struct Renewals {
    measure: Measure,
    mean: Inverse<Power>,
    density: Inverse<Density>,
}

/// The cycles of one policy, for intervals up to some length.
struct Cycles<'a> {
    costs: &'a Replacement,
    /// For replacement in blocks.
    renewals: Option<Renewals>,
    accuracy: Tolerance,
}

impl Replacement {
    /// The cost rate at an `interval` above 0. An infinite one gives that of running to failure.
    pub fn cost_rate(&self, interval: f64) -> Result<Estimate, Error> {
        Ok(self.cost_rate_many(&[interval])?[0])
    }

    /// [`cost_rate`](Self::cost_rate) at many intervals.
    pub fn cost_rate_many(&self, intervals: &[f64]) -> Result<Vec<Estimate>, Error> {
        intervals
            .iter()
            .try_for_each(|&t| check::that(t > 0.0, "the interval", t, "greater than 0").map(drop))?;
        let finite: Vec<f64> = intervals.iter().copied().filter(|t| t.is_finite()).collect();
        let never = (finite.len() < intervals.len()).then(|| self.running_to_failure()).transpose()?;
        let wanted = self.law.tolerance_or(default_tolerance::MEAN);
        let cycles = self.cycles(self.law.engine.span(&finite)?, wanted);
        let one = |&t: &f64| {
            never.filter(|_| t.is_infinite()).unwrap_or_else(|| cycles.extended(None, t).cost_rate())
        };
        Ok(finish(parallel::map(intervals, 16, one), wanted)?)
    }

    /// The best interval, among all and also where the cost has several dips.
    ///
    /// # Errors
    ///
    /// [`Error::BeyondHorizon`] if the life is known only up to some age. [`Error::ToleranceMissed`] holds the cost rate, and
    /// then the interval.
    pub fn best(&self) -> Result<Optimum, Error> {
        let wanted = self.law.tolerance_or(default_tolerance::DERIVED);
        let found = search::best(self, self.running_to_failure()?, wanted);
        if !wanted.is_met_by(found.cost_rate) {
            finish(vec![found.cost_rate, found.interval], wanted)?;
        }
        Ok(found)
    }

    fn running_to_failure(&self) -> Result<Estimate, Error> {
        let (engine, model) = (&self.law.engine, self.law.engine.model());
        if model.horizon().is_finite() {
            return Err(beyond_horizon(f64::INFINITY, model.horizon()));
        }
        let rate = within(model.jump_rate(), f64::EPSILON);
        if self.discount == 0.0 {
            return Ok(rate / speed(&**model) * self.failure_cost);
        }
        let (point, error) =
            (engine.real_point(Input::Jumps, self.discount), model.exponent_error(self.discount));
        let exponent = within(point.exponent.re, error + f64::EPSILON);
        let own = within(point.input.re, error * (1.0 + (engine.mass() / point.input.re).ln().min(750.0)));
        let jumps = if engine.provides(Input::Jumps) {
            own + Estimate::exact(rate.value - engine.mass())
        } else {
            rate - exponent
        };
        Ok(jumps / exponent * self.discount * self.failure_cost)
    }

    fn cycles(&self, (first, last): (f64, f64), wanted: Tolerance) -> Cycles<'_> {
        let engine = &self.law.engine;
        let renewals = (self.policy == Policy::Block).then(|| Renewals {
            measure: Measure::new(engine, first, last),
            mean: engine.inverse(Power::MEAN, last),
            density: engine.inverse(Density::of(engine), last),
        });
        Cycles {
            costs: self,
            renewals,
            accuracy: share_of(first_passage_toolkit::tolerance(wanted.relative(), 0.0), 0.1),
        }
    }

    /// e^(−Rx).
    fn worth(&self, x: f64) -> Estimate {
        if self.discount == 0.0 {
            Estimate::exact(1.0)
        } else {
            within((-self.discount * x).exp(), f64::EPSILON * (1.0 + self.discount * x))
        }
    }

    /// Its integral from 0.
    fn duration(&self, x: f64) -> Estimate {
        within(x * xsf::exprel(-self.discount * x), 2.0 * f64::EPSILON)
    }
}

impl Cycles<'_> {
    /// The cycle that is cut at `t`, from an `earlier` one.
    fn extended(&self, earlier: Option<&Cycle>, t: f64) -> Cycle {
        let (Replacement { life, law, discount, .. }, costs) = (self.costs, self.costs);
        let (from, earlier) = (earlier.map(|cycle| cycle.t), earlier.copied().unwrap_or_default());
        let (failures, ended, unfailed) = if let Some(renewals) = &self.renewals {
            let rate = law.engine.model().jump_rate();
            let zeros = Estimate::exact((rate - law.engine.mass()) / law.engine.mass());
            let window = Window::between(earlier.t, t, [false, true]);
            let added = |more: Estimate| more * rate + if from.is_some() { earlier.failures } else { zeros };
            // Once the failures add up, U has their digits, which the difference over a short window has not.
            let at_once = || {
                (renewals.mean.to_tolerance(t, share_of(self.accuracy, 0.5)) - renewals.mean.at(0.0)) * rate
                    + zeros
            };
            let failures = if *discount == 0.0 {
                Some(at_once())
                    .filter(|&all| self.accuracy.is_met_by(all))
                    .unwrap_or_else(|| added(renewals.measure.mass(window)))
            } else {
                added(renewals.measure.integrate(|_, y| costs.worth(y), window, &[]))
            };
            (failures, Estimate::exact(0.0), Estimate::exact(1.0))
        } else if let Some([failures, ended, unfailed]) = from.and_then(|from| self.short_step(from, t)) {
            (earlier.failures + failures, earlier.ended + ended, unfailed)
        } else {
            let add = |known, at: &dyn Fn(f64) -> Estimate| {
                add_mean(
                    known,
                    Factor { at: &|x, _| at(x), size: f64::INFINITY, mirror: None, is_monotone: true },
                    life,
                    (from, t),
                    &[],
                    self.accuracy,
                )
            };
            let failures = if *discount == 0.0 {
                life.at(Function::Distribution, t, self.accuracy)
            } else {
                add(earlier.failures, &|x| costs.worth(x))
            };
            (
                failures,
                add(earlier.ended, &|x| costs.duration(x)),
                life.at(Function::Survival, t, self.accuracy),
            )
        };
        let cost = costs.worth(t) * unfailed * costs.planned_cost + failures * costs.failure_cost;
        Cycle { t, failures, ended, cost, time: ended + costs.duration(t) * unfailed }
    }

    /// What the lives that end between two near ages add to A and to B, and the share that is left. Two Gauss rules serve if they
    /// agree, and find all the mass.
    fn short_step(&self, from: f64, to: f64) -> Option<[Estimate; 3]> {
        let (life, costs) = (&self.costs.life, self.costs);
        let &(_, nodes) = SHORT_STEPS.iter().find(|step| from < to && to <= step.0 * from)?;
        life.jumps().break_within(from.midpoint(to), to - from).is_none().then_some(())?;
        let at = |function, x: f64| life.under_integral(function, x, self.accuracy);
        let rule = |nodes: usize| {
            let add = |sums: [Estimate; 3], &(u, weight): &(f64, f64)| {
                let x = from + 0.5 * (to - from) * (1.0 + u);
                let mass = at(Function::Density, x) * (0.5 * (to - from) * weight);
                [sums[0] + mass, sums[1] + mass * costs.worth(x), sums[2] + mass * costs.duration(x)]
            };
            gauss_legendre(nodes).iter().fold([Estimate::default(); 3], add)
        };
        let (coarse, fine, unfailed) = (rule(nodes), rule(2 * nodes), at(Function::Survival, to));
        let [mass, failures, ended] =
            [0, 1, 2].map(|k| fine[k] + Estimate::new(0.0, (fine[k].value - coarse[k].value).abs()));
        let is_whole = overlap(mass, at(Function::Survival, from) - unfailed);
        (is_whole && [failures, ended].into_iter().all(|part| self.accuracy.is_met_by(part)))
            .then_some([failures, ended, unfailed])
    }

    /// What one more failure adds to the cost of a cycle.
    fn loss(&self) -> f64 {
        self.costs.failure_cost - if self.renewals.is_some() { 0.0 } else { self.costs.planned_cost }
    }

    /// The cost per unit of time of going on at `t`. The cost rate falls while this is below it.
    fn marginal_cost(&self, t: f64) -> Estimate {
        let Replacement { life, law, discount, planned_cost, .. } = self.costs;
        let at = |function| life.under_integral(function, t, self.accuracy);
        let rate = match &self.renewals {
            Some(renewals) => renewals.density.at(t) * law.engine.model().jump_rate(),
            None => at(Function::Density) / at(Function::Survival),
        };
        rate * self.loss() - Estimate::exact(discount * planned_cost)
    }
}

impl fmt::Debug for Replacement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Replacement").field("policy", &self.policy).finish_non_exhaustive()
    }
}
