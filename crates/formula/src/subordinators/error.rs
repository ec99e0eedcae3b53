use num_complex::Complex64 as C;

/// Why a formula gives no subordinator.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model refused the formula's values, or a parameter.
    #[error(transparent)]
    Model(#[from] levy_measures::Error),
    /// A density dips below 0.
    #[error("the density is {value:.2e} at {at:?}: it must not be negative")]
    #[non_exhaustive]
    Negative {
        /// Where.
        at: f64,
        /// Its value there.
        value: f64,
    },
    /// A density has a pole that cannot be integrated.
    #[error("the density has a pole at {at:?}, where its integral diverges")]
    #[non_exhaustive]
    Pole {
        /// Where.
        at: f64,
    },
    /// A tail has a narrow peak.
    #[error("this is not the tail of a Lévy measure: it rises near x = {at:?}")]
    #[non_exhaustive]
    Rising {
        /// Where.
        at: f64,
    },
    /// An exponent has a pole with Re s > 0.
    #[error("this is not the exponent of a subordinator: it has a pole at s = {:.6}{:+.6}i", .at.re, .at.im)]
    #[non_exhaustive]
    Singular {
        /// Where.
        at: C,
    },
    /// An exponent's delays show a measure that is negative, or lies on negative sizes.
    #[error("this is not the exponent of a subordinator: its Lévy measure {cause} at the size {size:?}")]
    #[non_exhaustive]
    NotAMeasure {
        /// What is wrong.
        cause: &'static str,
        /// The size of the jumps at fault.
        size: f64,
    },
}
