//! The law for the part of a model that is neither drift nor atoms.

use super::transform::{Law, ln_at_zero};
use super::{Function, saddle};
use crate::tails::exponential;
use crate::tails::{First, for_complement, tail};
use first_passage_numerics::Estimate;
use first_passage_toolkit::routes::choose;
use passage_engine::{Engine, Goal};

/// Inverts a density, or a tail and if need be its complement. `drift` has been taken off the level already.
pub(super) fn invert(
    engine: &Engine,
    drift: f64,
    function: Function,
    level: f64,
    x: f64,
    goal: Goal,
) -> Estimate {
    let wanted = goal.aim;
    if level <= 0.0 && !engine.is_staircase() {
        return exponential(ln_at_zero(engine, drift, function, x));
    }
    let run = |function: Function, goal: Goal| {
        choose(
            "transform of the law",
            &|_| true,
            &[
                ("saddle", &|_| {
                    engine.is_smooth().then(|| saddle::invert(engine, function, level, x, drift))
                }),
                ("engine", &|_| {
                    Some(engine.invert(&Law::new(engine, function, level, x, drift), level, goal))
                }),
            ],
        )
    };
    let Some(other) = function.complement() else { return run(function, goal) };
    // The survival function comes first in either case: its line need not lie left of 0.
    let first = if function == Function::Distribution { First::Complement } else { First::Direct };
    // A second saddle is so cheap that a complement must keep all its digits.
    let is_cheap = engine.is_smooth() && first == First::Complement;
    let is_enough =
        |found: Estimate| wanted.is_met_by(found) && (!is_cheap || found.error < 1e-12 * found.value);
    tail("tail of the law", first, &is_enough, &|| run(function, goal), &|| {
        run(other, goal.map(for_complement))
    })
}
