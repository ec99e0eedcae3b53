//! Counts after a start. The start ends with a renewal, and no Poisson event comes before it.

use super::{Demand, Fresh, Shape};
use crate::PassageLaw;
use crate::counts::{Events, Part, Unit};
use crate::distribution::Function;
use crate::variable::Variable;
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{share_of, within};
use passage_engine::renewal::Power;

/// The share of the tolerance for two tails whose difference is wanted.
const DIFFERENCE_SHARE: f64 = 0.02;

/// P(N ≤ n) or P(N > n), for any start.
pub(crate) struct CountTail {
    part: Part,
    /// `None` if the start alone decides it.
    fresh: Option<Fresh<'static>>,
}

impl CountTail {
    pub(crate) fn new(law: &PassageLaw, events: Events, part: Part, n: f64, demand: Demand) -> Self {
        let later = if matches!(events, Events::Renewals(_)) { n - 1.0 } else { n };
        let idle = f64::from(part == Part::AtMost || part == Part::Exactly && n == 0.0);
        let peak = (part == Part::Exactly).then(|| {
            let (Events::Renewals(rate) | Events::Poisson(rate)) = events;
            law.typical_level((later + 0.5) / rate)
        });
        let (own, shape) = (law.clone(), Shape { idle, delay: 0.0, peak });
        let at = move |t, wanted| Unit { level: own.level_among_others(t), events }.at(part, later, wanted);
        Self { part, fresh: (later >= 0.0).then(|| Fresh::new(&law.engine, shape, demand, at)) }
    }

    pub(crate) fn after(&self, start: &dyn Variable, t: f64, wanted: Tolerance) -> Estimate {
        let found = match (&self.fresh, self.part) {
            (Some(fresh), _) => fresh.after(start, t, wanted),
            (None, Part::MoreThan) => start.at(Function::Distribution, t, wanted),
            (None, _) => start.at(Function::Survival, t, wanted),
        };
        Estimate::new(found.value.clamp(0.0, 1.0), found.error.min(1.0))
    }

    /// Any part of the law of one unit. A tail is monotone in time, and so hides nothing from the quadrature. `kept` gives a
    /// tail that may have been computed for a neighbour.
    pub(crate) fn once(
        law: &PassageLaw,
        start: &dyn Variable,
        events: Events,
        (part, n): (Part, f64),
        (t, wanted): (f64, Tolerance),
        kept: &dyn Fn(Part, f64, Tolerance) -> Estimate,
    ) -> Estimate {
        let at = |part, n: f64, wanted| {
            Self::new(law, events, part, n, Demand::once(t, wanted)).after(start, t, wanted)
        };
        if part != Part::Exactly || n == 0.0 {
            return at(if part == Part::Exactly { Part::AtMost } else { part }, n, wanted);
        }
        let difference = |_| {
            let tail = |part, n: f64| kept(part, n, share_of(wanted, DIFFERENCE_SHARE));
            let found = match tail(Part::MoreThan, n - 1.0) {
                above if above.value < 0.5 => above - tail(Part::MoreThan, n),
                _ => tail(Part::AtMost, n) - tail(Part::AtMost, n - 1.0),
            };
            Some(Estimate::new(found.value.max(0.0), found.error))
        };
        choose(
            "count after a start",
            &wanted,
            &[("difference of tails", &difference), ("integral", &|_| Some(at(part, n, wanted)))],
        )
    }
}

/// The mean of (1 + N(t))^`power` for a new part, with the power 1 or 2. E(t) is the sum of 1 + N(t) exponential waits.
pub(super) fn moment_of_renewals(law: &PassageLaw, power: u32, demand: Demand) -> Fresh<'static> {
    let (engine, last) = (&law.engine, demand.span.1);
    let rate = within(engine.model().jump_rate(), f64::EPSILON);
    let [first, second] = [1.0, 2.0].map(|order| engine.inverse(Power(order), last * (1.0 + 1e-12)));
    let at = move |t: f64, wanted: Tolerance| match rate * first.to_tolerance(t, wanted) {
        mean if power == 1 => mean,
        mean => rate * rate * second.to_tolerance(t, wanted) * 2.0 - mean,
    };
    Fresh::new(engine, Shape::monotone(0.0), demand, at)
}
