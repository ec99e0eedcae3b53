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
}
