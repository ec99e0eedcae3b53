use first_passage_numerics::OutOfRange;

/// Why a model could not be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is outside its range.
    #[error(transparent)]
    OutOfRange(#[from] OutOfRange),
    /// A density or weight is negative or not finite somewhere.
    #[error("the density is {value:?} at {at:?}: it must be finite and not negative")]
    #[non_exhaustive]
    InvalidDensity {
        /// Where it was sampled.
        at: f64,
        /// What it gave.
        value: f64,
    },
    /// ∫min(1, x)Π(dx) is infinite, or converges too slowly to tell.
    #[error("the integral of min(1, x) times the density diverges near x = {near}")]
    #[non_exhaustive]
    Divergent {
        /// The end of the support at fault.
        near: f64,
    },
    /// A density is too rough to tabulate.
    #[error(
        "the density cannot be resolved near {near:?}: it is too rough, or its formula loses its digits there"
    )]
    #[non_exhaustive]
    Unresolved {
        /// Where tabulation gave up.
        near: f64,
    },
    /// No jump of positive size was found.
    #[error("the measure has no mass at positive sizes; if it is a narrow peak, state where it lies")]
    NoMass,
    /// Censored or late-entering lives do not determine a law.
    #[error("there is no Kaplan-Meier law: at age {at:?} {cause}")]
    #[non_exhaustive]
    NoEstimate {
        /// What is wrong.
        cause: &'static str,
        /// The age at which the estimate ends.
        at: f64,
    },
    /// A function is not the exponent of a subordinator.
    #[error("this is not the exponent of a subordinator: {cause} at s = {at:?}")]
    #[non_exhaustive]
    NotAnExponent {
        /// The property that fails.
        cause: &'static str,
        /// Where it fails.
        at: f64,
    },
    /// A function is not the tail of a Lévy measure.
    #[error("this is not the tail of a Lévy measure: {cause} near x = {at:.6e}")]
    #[non_exhaustive]
    NotATail {
        /// The property that fails.
        cause: &'static str,
        /// Where it fails.
        at: f64,
    },
    /// A model that must be the law of a life is none.
    #[error("a life is one jump of a law such as weibull_jumps, but {cause}")]
    #[non_exhaustive]
    NotALife {
        /// What is wrong.
        cause: &'static str,
    },
    /// A density and its distribution function disagree.
    #[error(
        "above {above:?} the density of the distribution has the mass {found:?}, but its cdf says {stated:?}"
    )]
    #[non_exhaustive]
    WrongMass {
        /// The size from which the mass is counted.
        above: f64,
        /// The integral of the density, with the point masses.
        found: f64,
        /// The value of the survival function.
        stated: f64,
    },
}
