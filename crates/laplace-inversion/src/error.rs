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
    /// The transform gave NaN or infinity where its value matters, for every time. Among other times, such a row has
    /// an infinite error.
    #[error("the transform is not finite at s = {:e}{:+e}i", .s.re, .s.im)]
    #[non_exhaustive]
    NonFinite {
        /// Where it was sampled.
        s: Complex64,
    },
    /// The transform is singular so far to the right that the inverse leaves the range of doubles at every time. Among
    /// other times, such a row is an infinity with an infinite error.
    #[error(
        "the inverse overflows at t = {t:?}, or there is none: the transform has a singularity or a branch cut far to the right"
    )]
    #[non_exhaustive]
    Overflow {
        /// The time asked for.
        t: f64,
    },
    /// The transform jumps across every vertical line, so it is not the continuation of its values at large real s.
    #[error(
        "a branch cut crosses every vertical line, one of them at s = {:.6e}{:+.6e}i: take a root or logarithm of each factor, not of their product",
        .s.re, .s.im
    )]
    #[non_exhaustive]
    BranchCut {
        /// A point on the cut.
        s: Complex64,
    },
    /// The inverse is complex, which [`Inverter::invert_complex`](crate::Inverter::invert_complex) allows.
    #[error(
        "the inverse is not real, and must be asked for as complex: the transform's values at s = {:.3e} ± {:.3e}i are not conjugates",
        .s.re, .s.im
    )]
    #[non_exhaustive]
    NotReal {
        /// A point at which F(s̄) is not the conjugate of F(s).
        s: Complex64,
    },
    /// sF(s) has no limit as s → ∞, so the inverse has none at t = 0, and no other time was asked for. Among other
    /// times, that row has an infinite error instead, and an infinite value if the inverse is unbounded.
    #[error("the inverse has no finite value at t = 0: s·F(s) has no limit")]
    NoInitialValue,
    /// The transform's own error, passed through.
    #[error("the transform failed: {0}")]
    Transform(E),
    /// The function breaks the Cauchy-Riemann equations, so it is no transform.
    #[error("the transform is not analytic: a part of it takes only the real part or the modulus of s")]
    NotAnalytic,
}

/// An error within the crate. The transform's own is kept aside, so that no algorithm is compiled for its type.
pub(crate) type Failure = Error<()>;

impl Failure {
    /// The same error, with the transform's `own` in its place.
    pub(crate) fn with<E>(self, own: Option<E>) -> Error<E> {
        match self {
            Self::OutOfRange(error) => error.into(),
            Self::ToleranceMissed(missed) => missed.into(),
            Self::NonFinite { s } => Error::NonFinite { s },
            Self::Overflow { t } => Error::Overflow { t },
            Self::BranchCut { s } => Error::BranchCut { s },
            Self::NotReal { s } => Error::NotReal { s },
            Self::NoInitialValue => Error::NoInitialValue,
            Self::NotAnalytic => Error::NotAnalytic,
            Self::Transform(()) => Error::Transform(own.expect("a transform fails with an error")),
        }
    }
}

/// The estimates of a missed tolerance, so that [`OrBest`](crate::OrBest) applies. Any other error comes back.
impl<E> TryFrom<Error<E>> for Missed {
    type Error = Error<E>;

    fn try_from(error: Error<E>) -> Result<Self, Error<E>> {
        if let Error::ToleranceMissed(missed) = error { Ok(missed) } else { Err(error) }
    }
}
