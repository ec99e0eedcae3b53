//! The errors that all statistics share.

use first_passage_numerics::{Missed, OutOfRange};

/// Why a quantity could not be computed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A time, power or size is outside its range.
    #[error(transparent)]
    OutOfRange(#[from] OutOfRange),
    /// Some error exceeds the tolerance. All the best estimates are inside.
    #[error(transparent)]
    ToleranceMissed(#[from] Missed),
    /// The model has neither drift nor jumps.
    #[error("the zero subordinator never passes a level: give it a drift or jumps")]
    ZeroSubordinator,
    /// E(t) is not random, so it has no correlation with anything.
    #[error("the correlation is undefined: E({t:?}) has no variance, because {cause}")]
    #[non_exhaustive]
    UndefinedCorrelation {
        /// The time at fault.
        t: f64,
        /// Why E(t) is constant.
        cause: &'static str,
    },
    /// The classical renewal function was asked of a model that does not count jumps.
    #[error("renewals are counted only for a compound Poisson process without drift")]
    NotCompoundPoisson,
    /// The overshoot or undershoot was asked of a bare exponent that does not reveal the tail of its Lévy measure.
    #[error(
        "the overshoot and undershoot need the tail of the Lévy measure, which cannot be found from this exponent: give the jumps as a family or a density"
    )]
    UnknownTail,
    /// The model describes its measure only up to some size, as censored data do.
    #[error("t = {t:?} is beyond {horizon:?}, the greatest time of which the model's data tell")]
    #[non_exhaustive]
    BeyondHorizon {
        /// The time asked for.
        t: f64,
        /// The model's [`horizon`](levy_measures::Subordinator::horizon).
        horizon: f64,
    },
    /// Two lists that go together differ in length.
    #[error("{times} times were given, but {found} {name}")]
    #[non_exhaustive]
    LengthMismatch {
        /// The number of times.
        times: usize,
        /// What the other list holds.
        name: &'static str,
        /// Its length.
        found: usize,
    },
    /// A sample depends on how large the jumps beyond the model's horizon are.
    #[error("{what} needs the sizes of all jumps, but the model's data tell of none beyond {horizon:?}")]
    #[non_exhaustive]
    UnknownJumps {
        /// What was to be drawn.
        what: &'static str,
        /// The model's [`horizon`](levy_measures::Subordinator::horizon).
        horizon: f64,
    },
    /// Jumps cannot be drawn, because the model gives only its exponent, and that does not show its tail sharply enough.
    #[error(
        "the exponent does not show the tail of the Lévy measure near the size {size:.4e} to within the bias: \
         give its atoms and its density as terms of a sum, or allow more bias"
    )]
    #[non_exhaustive]
    UnresolvedTail {
        /// Where.
        size: f64,
    },
    /// A life, an age or a repair was asked of a model that does not count jumps.
    #[error(
        "a life or a repair is one jump of a compound Poisson model, but this model has a drift or infinitely many jumps"
    )]
    NoLife,
    /// No part lives to the age that was given.
    #[error(
        "age = {age:?} is beyond the longest life: no jump of the model exceeds it; a part that is overdue is replaced at once, so give it the age 0"
    )]
    #[non_exhaustive]
    BeyondLongestLife {
        /// That age.
        age: f64,
    },
    /// The clock ages for ever.
    #[error("there is no stationary limit without a finite mean of the jumps: give a finite time")]
    NoStationaryLimit,
    /// A function has no mean under a law.
    #[error("the mean does not exist: {cause} x = {x:?}")]
    #[non_exhaustive]
    NoExpectation {
        /// What is wrong.
        cause: &'static str,
        /// Where.
        x: f64,
    },
}

/// [`Error::BeyondLongestLife`], which other crates cannot build because it may gain fields.
pub fn beyond_longest_life(age: f64) -> Error {
    Error::BeyondLongestLife { age }
}

/// [`Error::NoExpectation`], likewise.
pub fn no_expectation(cause: &'static str, x: f64) -> Error {
    Error::NoExpectation { cause, x }
}

/// [`Error::UnknownJumps`], likewise.
pub fn unknown_jumps(what: &'static str, horizon: f64) -> Error {
    Error::UnknownJumps { what, horizon }
}

/// [`Error::UnresolvedTail`], likewise.
pub fn unresolved_tail(size: f64) -> Error {
    Error::UnresolvedTail { size }
}

/// [`Error::UndefinedCorrelation`], likewise.
pub fn undefined_correlation(t: f64, cause: &'static str) -> Error {
    Error::UndefinedCorrelation { t, cause }
}

/// [`Error::BeyondHorizon`], likewise.
pub fn beyond_horizon(t: f64, horizon: f64) -> Error {
    Error::BeyondHorizon { t, horizon }
}

/// [`Error::LengthMismatch`], likewise.
pub fn length_mismatch(times: usize, name: &'static str, found: usize) -> Error {
    Error::LengthMismatch { times, name, found }
}

impl TryFrom<Error> for Missed {
    type Error = Error;

    fn try_from(error: Error) -> Result<Self, Error> {
        if let Error::ToleranceMissed(missed) = error { Ok(missed) } else { Err(error) }
    }
}
