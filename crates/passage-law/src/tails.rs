//! A probability from its own formula or from its complement, and its logarithm.

use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::routes::{Enough, Route, choose};
use first_passage_toolkit::tolerance;
use first_passage_toolkit::within;

/// The share of the relative tolerance that is asked, as an absolute error, of a tail whose complement is wanted.
const COMPLEMENT_SHARE: f64 = 1e-3;

/// Which of the two tails is the cheaper.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum First {
    Direct,
    Complement,
}

/// A probability from its `direct` formula, or as 1 less the `other` tail.
pub(crate) fn tail(
    choice: &'static str,
    first: First,
    enough: &dyn Enough,
    direct: &dyn Fn() -> Estimate,
    other: &dyn Fn() -> Estimate,
) -> Estimate {
    let direct: Route = ("direct", &|_| Some(direct()));
    // A tail that is known to be the smaller one gains nothing from the other.
    let complement: Route = ("complement", &|turn| {
        (turn.best.value + turn.best.error >= 0.5).then(|| Estimate::exact(1.0) - other())
    });
    choose(choice, enough, &if first == First::Direct { [direct, complement] } else { [complement, direct] })
}

/// What to ask of the other tail.
pub(crate) fn for_complement(asked: Tolerance) -> Tolerance {
    let error = COMPLEMENT_SHARE * asked.relative();
    tolerance(error, error.max(asked.absolute()))
}

/// The logarithm of an estimate of a positive number.
pub(crate) fn logarithm(found: Estimate) -> Estimate {
    if found == Estimate::exact(0.0) || found == Estimate::exact(f64::INFINITY) {
        return Estimate::exact(found.value.ln());
    }
    ln_with_error(found.value.ln(), found.error / found.value)
}

/// The number whose logarithm this is.
pub(crate) fn exponential(log: Estimate) -> Estimate {
    match log.error {
        0.0 if log.value == 0.0 || log.value.is_infinite() => Estimate::exact(log.value.exp()),
        f64::INFINITY => Estimate::UNKNOWN,
        error => within(log.value.exp(), error.exp_m1() + f64::EPSILON),
    }
}

/// ln(1 − `other`).
pub(crate) fn ln_of_complement(other: Estimate) -> Estimate {
    ln_with_error((-other.value).ln_1p(), other.error / (1.0 - other.value))
}

fn ln_with_error(log: f64, relative_error: f64) -> Estimate {
    let error = -(-relative_error).ln_1p();
    if error >= 0.0 { Estimate::new(log, error + f64::EPSILON * log.abs()) } else { Estimate::UNKNOWN }
}
