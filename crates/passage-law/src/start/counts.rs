//! Counts after a start. The start ends with a renewal, and no Poisson event comes before it.

use super::{Clock, Demand, Fresh, Shape};
use crate::PassageLaw;
use crate::counts::{Events, Part, Unit, exactly};
use crate::distribution::Function;
use crate::variable::Variable;
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{share_of, tolerance, within};
use passage_engine::Goal;
use passage_engine::renewal::Power;

/// The shares of the tolerance for two tails whose difference is wanted: at first, and if that cancels.
const DIFFERENCE_SHARES: [f64; 2] = [0.2, 0.01];

/// P(N ≤ n) or P(N > n), for any start.
pub(crate) struct CountTail {
    part: Part,
    /// `None` if the start alone decides it.
    fresh: Option<Fresh<'static>>,
}

/// A `factor` times a part of the law of a new count, by its level. Before the start it is 1 if it `is_sure` then.
fn fresh_count(
    law: &PassageLaw,
    events: Events,
    (part, n): (Part, f64),
    factor: f64,
    is_sure: bool,
    demand: Demand,
) -> Fresh<'static> {
    let peak = (part == Part::Exactly).then(|| law.typical_level((n + 0.5) / events.rate()));
    let (own, shape) = (law.clone(), Shape { idle: f64::from(is_sure), delay: 0.0, peak });
    let at = move |t, goal: Goal| {
        let wanted = goal.map(|own| tolerance(own.relative(), (own.absolute() / factor).min(f64::MAX)));
        Unit { level: own.level_among_others(t), events }.at(part, n, wanted) * factor
    };
    Fresh::new(&law.engine, shape, demand, at)
}

impl Clock {
    /// A part of the law of a count by `t`, from one integral. The kernel of both tails is the rate times P(N = n).
    pub(crate) fn count(
        &self,
        events: Events,
        (part, n): (Part, f64),
        t: f64,
        wanted: Tolerance,
    ) -> Estimate {
        let (law, later) = (&self.law, events.after_start(n));
        let lower = |level, wanted| match later < 0.0 {
            true => Estimate::exact(0.0),
            false => Unit { level: law.level_at(level), events }.at(Part::AtMost, later, wanted),
        };
        let kernel = |demand| fresh_count(law, events, (Part::Exactly, n), events.rate(), false, demand);
        let over_renewals = |_| {
            (part == Part::AtMost || part == Part::MoreThan && later >= 0.0)
                .then(|| self.tail_over_renewals((t, part == Part::MoreThan), &kernel, &lower, wanted))?
        };
        let over_start = |_| {
            Some(CountTail::new(law, events, part, n, Demand::once(t, wanted)).after(
                &**self.start(),
                t,
                wanted,
            ))
        };
        let found = choose(
            "aged clock",
            &wanted,
            &[("over the renewals", &over_renewals), ("over the start", &over_start)],
        );
        Estimate::new(found.value.clamp(0.0, 1.0), found.error.min(1.0))
    }
}

impl CountTail {
    pub(crate) fn new(law: &PassageLaw, events: Events, part: Part, n: f64, demand: Demand) -> Self {
        let later = events.after_start(n);
        Self {
            part,
            fresh: (later >= 0.0).then(|| {
                fresh_count(
                    law,
                    events,
                    (part, later),
                    1.0,
                    part == Part::AtMost || part == Part::Exactly && n == 0.0,
                    demand,
                )
            }),
        }
    }

    pub(crate) fn after(&self, start: &dyn Variable, t: f64, wanted: Tolerance) -> Estimate {
        let found = match (&self.fresh, self.part) {
            (Some(fresh), _) => fresh.after(start, t, wanted),
            (None, Part::MoreThan) => start.at(Function::Distribution, t, wanted),
            (None, _) => start.at(Function::Survival, t, wanted),
        };
        Estimate::new(found.value.clamp(0.0, 1.0), found.error.min(1.0))
    }

    /// Any part of the law of one unit, given each `at` one integral. A tail is the safer under a quadrature, and may have been `kept` for
    /// a neighbour.
    pub(crate) fn once(
        (part, n): (Part, f64),
        wanted: Tolerance,
        at: &dyn Fn(Part, f64, Tolerance) -> Estimate,
        kept: &dyn Fn(Part, f64, Tolerance) -> Estimate,
    ) -> Estimate {
        if part != Part::Exactly || n == 0.0 {
            return at(if part == Part::Exactly { Part::AtMost } else { part }, n, wanted);
        }
        let difference = |share: f64| {
            let tail = |part, n: f64| kept(part, n, share_of(wanted, share));
            let found = exactly(n, tail);
            Some(Estimate::new(found.value.max(0.0), found.error))
        };
        choose(
            "count after a start",
            &wanted,
            &[
                ("difference of tails", &|_| difference(DIFFERENCE_SHARES[0])),
                ("difference of tails", &|_| difference(DIFFERENCE_SHARES[1])),
                ("integral", &|_| Some(at(part, n, wanted))),
            ],
        )
    }
}

/// The mean of (1 + N(t))^`power` for a new part, with the power 1 or 2. E(t) is the sum of 1 + N(t) exponential waits.
pub(super) fn moment_of_renewals(law: &PassageLaw, power: u32, demand: Demand) -> Fresh<'static> {
    let (engine, last) = (&law.engine, demand.span.1);
    let rate = within(engine.model().jump_rate(), f64::EPSILON);
    let [first, second] = [1.0, 2.0].map(|order| engine.inverse(Power(order), last * (1.0 + 1e-12)));
    let at = move |t: f64, Goal { aim: wanted, .. }| match rate * first.to_tolerance(t, wanted) {
        mean if power == 1 => mean,
        mean => rate * rate * second.to_tolerance(t, wanted) * 2.0 - mean,
    };
    Fresh::new(engine, Shape::monotone(0.0), demand, at)
}
