use first_passage_numerics::{Missed, OutOfRange};
use num_complex::Complex64;
use std::convert::Infallible;

/// Why an inversion failed. `E` is the error of a transform that can fail.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error<E = Infallible> {
    /// A time or an option is outside its range.
    #[error(transparent)]
    OutOfRange(#[from] OutOfRange),
    /// Some error exceeds the tolerance. All the best estimates are inside.
    #[error(transparent)]
    ToleranceMissed(#[from] Missed),
    /// The transform gave NaN or infinity where its value matters.
    #[error("the transform is not finite at s = {:e}{:+e}i", .s.re, .s.im)]
    #[non_exhaustive]
    NonFinite {
        /// Where it was sampled.
        s: Complex64,
    },
    /// The transform is singular so far to the right that the inverse leaves the range of doubles.
    #[error(
        "the inverse overflows at t = {t:?}, or there is none: the transform has a singularity or a branch cut far to the right"
    )]
    #[non_exhaustive]
    Overflow {
        /// The time asked for.
        t: f64,
    },
    /// sF(s) has no limit as s → ∞, so the inverse has none at t = 0.
    #[error("the inverse has no finite value at t = 0: s·F(s) has no limit")]
    NoInitialValue,
    /// The transform's own error, passed through.
    #[error("the transform failed: {0}")]
    Transform(E),
}
