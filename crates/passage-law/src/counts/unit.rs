//! The count of one unit, by the cheapest rule that meets the tolerance.
//!
//! A small count at a large time needs a line left of 0, which heavy tails do not allow. But all jumps above a cap beyond the
//! level pass it alike. If p is the chance that a wait holds none of them, r = p·r′, where r′ belongs to the capped model.

use super::{Count, Events, Part, on_atoms};
use crate::composed::Outer;
use crate::distribution::tail_error;
use crate::distribution::{CAP, Capped, Function, LARGE_ORDER, Level, TAIL_ERROR};
use crate::tails::{First, for_complement, tail};
use crate::variable::Kernel;
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::quadrature::by_polynomial;
use first_passage_toolkit::routes::{Turn, choose};
use first_passage_toolkit::{at_most, sort};
use first_passage_toolkit::{share_of, tolerance, within};
use levy_measures::Sum;
use passage_engine::atoms::{Steps, poisson_probability};
use passage_engine::is_wholly_delayed;
use passage_engine::{Engine, Goal, Model, SNAP, Transform, summands};
use std::sync::Arc;

/// An error of this share is as small as the slower rules would give.
const GOOD_ENOUGH: f64 = 3e-11;
/// A value under an integral takes the slowest rules only if it misses its tolerance so many times over.
const SAMPLE_SLACK: f64 = 1000.0;

/// The roundings of a Poisson tail: for each √n those of its argument, some deviations out, and for each n its own.
const KERNEL_ROUNDINGS: [f64; 2] = [64.0, 8.0];

/// The most renewals that are summed over. After more, the kinks have smoothed.
const MAX_RENEWALS: f64 = 128.0;

#[derive(Clone, Copy)]
pub(crate) struct Unit<'a> {
    pub(crate) level: Level<'a>,
    pub(crate) events: Events,
}

/// The model without the heavy-tailed jumps above a cap, and their rate.
struct Light(Option<(Engine, f64)>);

impl Light {
    fn new(engine: &Engine, cap: f64) -> Self {
        let add = |(sum, removed): (Sum, f64), (weight, part): (f64, Model)| {
            let rate = part.tail(cap).filter(|&rate| rate > 0.0 && part.atoms().is_empty());
            match rate.and_then(|_| Capped::new(&engine.derived(Arc::clone(&part)), cap, false)) {
                Some(capped) => {
                    Some((sum.plus(weight, Arc::clone(capped.small.model())).ok()?, removed + weight * rate?))
                }
                None => Some((sum.plus(weight, part).ok()?, removed)),
            }
        };
        let light = summands(engine.model()).into_iter().try_fold((Sum::new(), 0.0), add);
        Self(
            light
                .filter(|light| light.1 > 0.0)
                .map(|(sum, removed)| (engine.derived(Arc::new(sum)), removed)),
        )
    }
}

/// The least and the greatest size of a jump.
struct Sizes(f64, f64);

impl Sizes {
    fn of(engine: &Engine) -> Self {
        let (model, mut edges) = (engine.model(), engine.model().delays());
        sort(&mut edges);
        let is_least = |_: &&f64| engine.is_staircase() || is_wholly_delayed(&**model);
        let is_greatest = |edge: &&f64| model.ln_tail(**edge) == Some(f64::NEG_INFINITY);
        Self(
            *edges.first().filter(is_least).unwrap_or(&0.0),
            *edges.last().filter(is_greatest).unwrap_or(&f64::INFINITY),
        )
    }
}

/// The chance of `n` events at this `rate` during so many exponential `waits`, whose own rate is `wait_rate`.
fn events_in_waits(n: f64, rate: f64, waits: f64, wait_rate: f64) -> Estimate {
    if n == 0.0 {
        let log = -waits * (rate / wait_rate).ln_1p();
        return within(log.exp(), 4.0 * f64::EPSILON * (1.0 - log.max(-800.0)));
    }
    // The negative binomial law, from Poisson probabilities, which keep their digits at large arguments.
    let all = waits + n;
    let [of_events, of_waits] = [rate, wait_rate].map(|own| all * (own / (rate + wait_rate)));
    let both = poisson_probability(n, of_events) * poisson_probability(waits, of_waits);
    both / poisson_probability(all, all) * within(waits / all, 4.0 * f64::EPSILON)
}

/// Inverts one transform, and for a tail if need be its complement.
pub(super) fn invert(
    engine: &Engine,
    events: Events,
    part: Part,
    n: f64,
    t: f64,
    goal: impl Into<Goal>,
) -> Estimate {
    let wanted: Goal = goal.into();
    let run = |part, wanted| engine.invert(&Count::new(engine, events, part, n), t, wanted);
    let other = match part {
        Part::Exactly => return run(part, wanted),
        Part::AtMost => Part::MoreThan,
        Part::MoreThan => Part::AtMost,
    };
    tail("tail of a count", First::Direct, &wanted.aim, &|| run(part, wanted), &|| {
        run(other, wanted.map(for_complement))
    })
}

impl Unit<'_> {
    pub(crate) fn at(self, part: Part, n: f64, goal: impl Into<Goal>) -> Estimate {
        let (engine, t, goal) = (&self.level.parts.whole, self.level.t, self.level.goal(goal));
        let wanted = goal.aim;
        let on_atoms = match self.events {
            Events::Renewals(rate) if engine.is_staircase() => Some(rate),
            _ => None,
        };
        let is_poor = |turn: Turn| !(turn.best.error < GOOD_ENOUGH * turn.best.value);
        let is_far_off = |turn: Turn| {
            is_poor(turn)
                && !(self.level.is_one_of_many && share_of(wanted, SAMPLE_SLACK).is_met_by(turn.best))
        };
        let best = choose(
            "count",
            &goal.enough,
            &[
                ("bounded sizes", &|_| self.by_sizes(part, n)),
                ("closed form", &|_| self.in_closed_form(part, n)),
                ("saddle", &|_| engine.is_smooth().then(|| self.through_saddle(part, n, wanted))),
                ("on atoms", &|_| on_atoms.map(|rate| on_atoms::at(engine, rate, part, n, t, wanted))),
                ("transform", &|_| on_atoms.is_none().then(|| invert(engine, self.events, part, n, t, goal))),
                ("capped", &|turn| is_poor(turn).then(|| self.capped(part, n, wanted))?),
                ("difference of tails", &|turn| {
                    is_far_off(turn).then(|| self.as_difference(part, n, wanted))?
                }),
                ("over the renewals", &|turn| {
                    is_poor(turn).then(|| self.over_renewals(part, n, wanted, turn.best))?
                }),
                ("over the passage time", &|turn| {
                    is_far_off(turn).then(|| self.over_passage_time(part, n, wanted, turn.best))?
                }),
            ],
        );
        Estimate::new(best.value.clamp(0.0, 1.0), best.error.min(1.0))
    }

    /// The counts of renewals that bounded sizes rule out.
    fn by_sizes(self, part: Part, n: f64) -> Option<Estimate> {
        let (engine, t) = (&self.level.parts.whole, self.level.t);
        let Events::Renewals(rate) = self.events else { return None };
        let Sizes(least, greatest) = *engine.keep(&[], || Sizes::of(engine));
        let slack = if engine.atoms().is_empty() { 0.0 } else { 2.0 * SNAP * t };
        let needed = if part == Part::MoreThan { n + 1.0 } else { n };
        if rate == engine.mass() && needed * least > 0.0 && needed.mul_add(least, -t) >= slack {
            return Some(Estimate::exact(f64::from(part == Part::AtMost)));
        }
        ((n + 1.0).mul_add(greatest, -t) <= 0.0).then(|| Estimate::exact(f64::from(part == Part::MoreThan)))
    }

    fn in_closed_form(self, part: Part, n: f64) -> Option<Estimate> {
        let (engine, t) = (&self.level.parts.whole, self.level.t);
        let only_size = engine.only_size().filter(|_| engine.is_staircase());
        let jumps = only_size.map(|size| Steps::jumps_by(size, t)).filter(|jumps| jumps.error == 0.0);
        match (self.events, jumps) {
            _ if t == 0.0 => Some(Count::new(engine, self.events, part, n).at_zero(engine)),
            (Events::Renewals(rate), Some(jumps)) if rate == engine.mass() => {
                Some(Estimate::exact(f64::from(match part {
                    Part::Exactly => jumps.value == n,
                    Part::AtMost => jumps.value <= n,
                    Part::MoreThan => jumps.value > n,
                })))
            }
            (Events::Poisson(rate), Some(jumps))
                if part == Part::Exactly || (part == Part::AtMost && n == 0.0) =>
            {
                Some(events_in_waits(n, rate, jumps.value + 1.0, engine.mass()))
            }
            _ if n > 0.0 => None,
            (_, _) if part == Part::MoreThan => {
                Some(Estimate::exact(1.0) - self.in_closed_form(Part::AtMost, n)?)
            }
            (Events::Poisson(rate), None) if engine.is_staircase() => on_atoms::no_event(engine, rate, t),
            (Events::Renewals(rate), _) if !engine.is_staircase() => {
                Some(self.level.passing_rate()? / within(rate, engine.model().exponent_error(f64::INFINITY)))
            }
            _ => None,
        }
    }

    /// N + 1 is the passage time for the exponent −ln r, rounded up.
    fn through_saddle(self, part: Part, n: f64, wanted: Tolerance) -> Estimate {
        let outer = match self.events {
            Events::Renewals(rate) => Outer::Jump(rate),
            Events::Poisson(rate) => Outer::PoissonWait(rate),
        };
        let level = Level { parts: &outer.of(&self.level.parts.whole), ..self.level };
        let at = |function, x: f64| level.at(function, x, tolerance(1e-13, 0.0));
        let above = match part {
            Part::MoreThan => return at(Function::Survival, n + 1.0),
            Part::Exactly if n > 0.0 => at(Function::Survival, n),
            _ => return at(Function::Distribution, n + 1.0),
        };
        let difference = || match above.value {
            ..0.5 => above - at(Function::Survival, n + 1.0),
            _ => at(Function::Distribution, n + 1.0) - at(Function::Distribution, n),
        };
        // Where the difference cancels, the density is nearly flat between n and n + 1.
        let flat = || by_polynomial(&mut |beyond, _| at(Function::Density, n + beyond), 1.0, wanted);
        choose(
            "count through the saddle",
            &wanted,
            &[("difference", &|_| Some(difference())), ("density", &|_| flat())],
        )
    }

    fn capped(self, part: Part, n: f64, wanted: Tolerance) -> Option<Estimate> {
        let (engine, t) = (&self.level.parts.whole, self.level.t);
        (part != Part::MoreThan && t.is_normal()).then_some(())?;
        let cap = Capped::rounded(CAP * t);
        let kept = engine.keep(&[cap], || Light::new(engine, cap));
        let (light, removed) = kept.0.as_ref()?;
        let (events, log_chance, of_kept) = match self.events {
            Events::Renewals(rate) => match light.mass() + (rate - engine.mass()) {
                kept if kept < *removed => (Events::Renewals(kept), (kept / rate).ln(), TAIL_ERROR),
                kept => (Events::Renewals(kept), (-removed / rate).ln_1p(), 0.0),
            },
            Events::Poisson(rate) => (Events::Poisson(rate + removed), -(removed / rate).ln_1p(), 0.0),
        };
        let error = tail_error(*removed) + of_kept;
        let none_in =
            |waits: f64| within((waits * log_chance).exp(), f64::EPSILON - error * waits * log_chance);
        let some_in = |waits: f64| within(-(waits * log_chance).exp_m1(), error);
        let sure = if part == Part::Exactly && n > 0.0 {
            none_in(n)
                * some_in(1.0)
                * invert(light, events, Part::MoreThan, n - 1.0, t, share_of(wanted, 0.25))
        } else {
            some_in(n + 1.0)
        };
        let enough = tolerance(0.25 * wanted.relative(), 0.25 * wanted.allowed(sure.value));
        Some(sure + none_in(n + 1.0) * invert(light, events, part, n, t, enough))
    }

    /// P(N = n) from two tails, whose transforms may suit the engine better.
    fn as_difference(self, part: Part, n: f64, wanted: Tolerance) -> Option<Estimate> {
        let (engine, t) = (&self.level.parts.whole, self.level.t);
        (part == Part::Exactly && n > 0.0 && !engine.is_staircase()).then(|| {
            let above = |n| {
                engine.invert(&Count::new(engine, self.events, Part::MoreThan, n), t, share_of(wanted, 0.01))
            };
            above(n - 1.0) - above(n)
        })
    }

    /// After k renewals E(t) is the sum of k + 1 exponential waits. No term is negative, so the sum keeps its digits beside a kink,
    /// where the terms of the transform cancel.
    fn over_renewals(self, part: Part, n: f64, wanted: Tolerance, known: Estimate) -> Option<Estimate> {
        let (engine, Events::Poisson(rate)) = (&self.level.parts.whole, self.events) else { return None };
        let (mass, jump_rate) = (engine.exponent_limit(), engine.model().jump_rate());
        (part == Part::Exactly
            && jump_rate * self.level.typical_passage() < 0.5 * MAX_RENEWALS
            && mass.is_finite())
        .then_some(())?;
        let (renewals, mut sum) =
            (Self { events: Events::Renewals(jump_rate), ..self }, Estimate::exact(0.0));
        for k in (0..MAX_RENEWALS as u32).map(f64::from) {
            let kernel = events_in_waits(n, rate, k + 1.0, jump_rate);
            let allowed = wanted.allowed(sum.value.max(known.value - known.error)) / MAX_RENEWALS;
            sum += renewals.at(Part::Exactly, k, tolerance(0.25 * wanted.relative(), allowed / kernel.value))
                * kernel;
            (!(sum.error > known.error)).then_some(())?;
            // As a function of the waits, the kernel falls once it has begun to.
            let next = events_in_waits(n, rate, k + 2.0, jump_rate).value;
            let highest =
                if (k + 1.0 + n) * jump_rate <= (k + 1.0) * (rate + jump_rate) { next } else { 1.0 };
            let rest = renewals.at(Part::MoreThan, k, tolerance(0.1, allowed / highest));
            let remainder = highest * (rest.value + rest.error);
            if remainder <= allowed.max(f64::EPSILON * sum.value) || k + 1.0 == MAX_RENEWALS {
                return Some(sum + at_most(remainder));
            }
        }
        None
    }

    /// Given E(t) = u, the count is a Poisson variate of mean rate·u.
    fn over_passage_time(self, part: Part, n: f64, wanted: Tolerance, known: Estimate) -> Option<Estimate> {
        let Events::Poisson(rate) = self.events else { return None };
        let log_kernel = |u: f64| {
            let (mean, far) = (rate * u, xsf::xlogy(n, rate * u) - rate * u - xsf::gammaln(n + 1.0));
            let value = match part {
                Part::Exactly => poisson_probability(n, mean).value,
                Part::AtMost => xsf::gammaincc(n + 1.0, mean),
                Part::MoreThan => xsf::gammainc(n + 1.0, mean),
            };
            if value > 0.0 { value.ln() } else { far.min(-745.0) }
        };
        let rounding = KERNEL_ROUNDINGS[0] * n.sqrt() + KERNEL_ROUNDINGS[1] * n.min(LARGE_ORDER);
        self.level.mean_of(&Kernel { log: log_kernel, mode: [n.max(1.0) / rate], rounding }, wanted, known)
    }
}
