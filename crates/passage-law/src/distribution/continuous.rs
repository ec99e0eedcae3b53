//! The law for the part of a model that is neither drift nor atoms.

use super::transform::Law;
use super::{Function, saddle};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{UNKNOWN, better, tolerance, within};
use passage_engine::{Engine, Goal};

/// The share of the relative tolerance that is asked, as an absolute error, of a tail whose complement is wanted.
const COMPLEMENT_SHARE: f64 = 1e-3;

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
        let found = ln_at_zero(engine, drift, function, x);
        return if found.error.is_finite() {
            within(found.value.exp(), found.error + f64::EPSILON)
        } else {
            UNKNOWN
        };
    }
    let run = |function: Function, goal: Goal| match engine.is_smooth() {
        true => better(UNKNOWN, saddle::invert(engine, function, level, x, drift)),
        false => engine.invert(&Law::new(engine, function, level, x, drift), level, goal),
    };
    let of_complement = |asked: Tolerance| {
        let error = COMPLEMENT_SHARE * asked.relative();
        tolerance(error, error.max(asked.absolute()))
    };
    let complement = |other| Estimate::exact(1.0) - run(other, goal.map(of_complement));
    let is_enough = |found: Estimate| {
        wanted.is_met_by(found) && (!engine.is_smooth() || found.error < 1e-12 * found.value)
    };
    // The survival function comes first in either case: its line need not lie left of 0.
    match (function, function.complement()) {
        (_, None) => run(function, goal),
        (Function::Distribution, Some(other)) => match complement(other) {
            found if is_enough(found) => found,
            found => better(found, run(function, goal)),
        },
        (_, Some(other)) => match run(function, goal) {
            found if wanted.is_met_by(found) || found.value + found.error < 0.5 => found,
            found => better(found, complement(other)),
        },
    }
}

/// The logarithm of the law at level 0, where only the chance of no jump at all counts.
pub(super) fn ln_at_zero(engine: &Engine, drift: f64, function: Function, x: f64) -> Estimate {
    let rate = engine.exponent_limit();
    let error = engine.model().exponent_error(f64::INFINITY) * (2.0 + x * rate) + f64::EPSILON;
    let rounded = |value: f64| Estimate::new(value, error + f64::EPSILON * value.abs());
    match function {
        _ if function == Function::LevelDensity
            || engine.model().exponent_error(f64::INFINITY).is_infinite() =>
        {
            UNKNOWN
        }
        _ if rate.is_infinite() => Estimate::exact(function.when_sure(false).value.ln()),
        Function::Survival | Function::AtOrBelow => rounded(-x * rate),
        Function::Distribution => rounded((-(-x * rate).exp_m1()).ln()),
        Function::Density if drift == 0.0 => rounded(rate.ln() - x * rate),
        Function::Density | Function::LevelDensity => UNKNOWN,
    }
}
