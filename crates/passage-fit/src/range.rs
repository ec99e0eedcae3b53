use first_passage_numerics::{Estimate, OutOfRange};
use first_passage_toolkit::check;

/// The values that a parameter or a prediction can take. Its bounds stay among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Range {
    /// Any real number.
    Real,
    /// A number that is not negative. Bounds are found for its logarithm.
    Positive,
    /// A number between 0 and 1. Bounds are found for its logit, ln(p/(1 − p)).
    Probability,
}

impl Range {
    /// The narrowest that holds the range of a built-in family's parameter.
    pub(crate) fn around(range: levy_measures::entry::Range) -> Self {
        match (range.least < 0.0, range.greatest <= 1.0) {
            (true, _) => Self::Real,
            (false, true) => Self::Probability,
            (false, false) => Self::Positive,
        }
    }

    /// Refuses a quantity that lies outside, by more than its error and the rounding of a sum of probabilities.
    pub(crate) fn check(self, found: Estimate) -> Result<(), OutOfRange> {
        const SUM_ROUNDING: f64 = 1e-12;
        let [least, greatest] = [f64::NEG_INFINITY, f64::INFINITY].map(|link| self.value(link));
        let is_outside = found.value + found.error < least - SUM_ROUNDING
            || found.value - found.error > greatest + SUM_ROUNDING;
        check::that(!is_outside, "the quantity", found.value, "inside the range that was stated for it")
            .map(drop)
    }

    /// What a parameter must be.
    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::Real => "finite",
            Self::Positive => "finite and greater than 0",
            Self::Probability => "strictly between 0 and 1",
        }
    }

    /// The link function, which maps the range onto the real line.
    pub(crate) fn link(self, value: f64) -> f64 {
        match self {
            Self::Real => value,
            Self::Positive => value.ln(),
            Self::Probability => xsf::logit(value),
        }
    }

    /// The inverse of the link function.
    pub(crate) fn value(self, link: f64) -> f64 {
        match self {
            Self::Real => link,
            Self::Positive => link.exp(),
            Self::Probability => xsf::expit(link),
        }
    }

    /// The derivative of the value with respect to its link.
    pub(crate) fn slope(self, value: f64) -> f64 {
        match self {
            Self::Real => 1.0,
            Self::Positive => value,
            Self::Probability => value * (1.0 - value),
        }
    }
}
