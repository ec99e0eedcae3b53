use crate::Prediction;
use first_passage_numerics::{Missed, OutOfRange};

/// Why a fit or a prediction could not be made. Rows are counted from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option or an argument is outside its range.
    #[error(transparent)]
    OutOfRange(#[from] OutOfRange),
    /// Two columns of the data differ in length.
    #[error("{times} times were given, but {found} {name}")]
    #[non_exhaustive]
    LengthMismatch {
        /// The number of times.
        times: usize,
        /// What the other column holds.
        name: &'static str,
        /// Its length.
        found: usize,
    },
    /// One row of the data cannot be right, or cannot come from the family.
    #[error("at index {row}: {cause}")]
    #[non_exhaustive]
    Row {
        /// The position of the row.
        row: usize,
        /// What is wrong with it.
        cause: String,
    },
    /// A reading equals the one before it, and no resolution was given.
    #[error(
        "at index {row}: the reading {level} equals the one before it, so the resolution of the instrument is needed"
    )]
    #[non_exhaustive]
    EqualReadings {
        /// The position of the later reading.
        row: usize,
        /// Its level.
        level: f64,
    },
    /// The likelihood of these data has no maximum.
    #[error("the likelihood has no maximum: {cause}")]
    #[non_exhaustive]
    NoMaximum {
        /// What the data lack.
        cause: &'static str,
    },
    /// The likelihood could not be computed at any starting point.
    #[error("the likelihood of these data is 0 in this family, or cannot be computed")]
    NoLikelihood,
    /// A prediction was asked of a fit to the other kind of data.
    #[error("this prediction needs a fit to {needed}")]
    #[non_exhaustive]
    OtherData {
        /// Lifetimes or inspections.
        needed: &'static str,
    },
    /// The family is ill defined, or does not describe this kind of data.
    #[error("{name} cannot be fitted: {cause}")]
    #[non_exhaustive]
    Family {
        /// The name of the family.
        name: String,
        /// Why not.
        cause: &'static str,
    },
    /// Options do not go together, or name what the fit does not have.
    #[error("{cause}")]
    #[non_exhaustive]
    Option {
        /// What is wrong.
        cause: String,
    },
    /// The fitted parameters are outside the range for which the family's model can be built.
    #[error("the fitted model cannot be built: {0}")]
    Model(#[from] levy_measures::Error),
    /// A quantity is not defined for the fitted model.
    #[error(transparent)]
    Quantity(#[from] moments::Error),
    /// The numerical error of some prediction exceeds the tolerance.
    #[error("{missed}")]
    #[non_exhaustive]
    ToleranceMissed {
        /// Every prediction that was asked for, with its bounds.
        predictions: Vec<Prediction>,
        /// Which of them missed.
        missed: Missed,
    },
}

impl Error {
    pub(crate) fn row(row: usize, cause: impl ToString) -> Self {
        Self::Row { row, cause: cause.to_string() }
    }

    pub(crate) fn option(cause: impl ToString) -> Self {
        Self::Option { cause: cause.to_string() }
    }

    /// Checks that a column is as long as the times.
    pub(crate) fn unless_as_long(times: usize, name: &'static str, found: usize) -> Result<(), Self> {
        if found == times { Ok(()) } else { Err(Self::LengthMismatch { times, name, found }) }
    }
}
