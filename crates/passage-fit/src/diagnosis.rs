//! What a fit says about itself.

use std::fmt;

/// A test warns of data from the model itself about once in a hundred fits.
pub(crate) const SIGNIFICANCE: f64 = 0.01;

/// A number to so many digits, for a message.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    let text = format!("{value:.*e}", digits - 1);
    if (1e-4..1e9).contains(&value.abs()) || value == 0.0 {
        text.parse().unwrap_or(value).to_string()
    } else {
        text
    }
}

/// How the search for the maximum of the likelihood ended. Only a regular fit has standard errors and bounds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The maximum lies inside the range of the parameters, and the likelihood falls on every side of it.
    Regular,
    /// The likelihood is greatest at an edge of the range, or at infinity. The text says which edge.
    Boundary(String),
    /// The data cannot tell some values of the parameters apart. The text names those parameters.
    Flat(String),
    /// The search stopped before it found a maximum.
    NotConverged,
}

impl Status {
    /// One word for programs: `regular`, `boundary`, `flat` or `not_converged`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Regular => "regular",
            Self::Boundary(_) => "boundary",
            Self::Flat(_) => "flat",
            Self::NotConverged => "not_converged",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Regular => return f.write_str("the likelihood has a regular maximum"),
            Self::Boundary(edge) if edge.contains("noise → 0") || edge.contains("spread → 0") => {
                let flag = if edge.contains("noise → 0") { "--noise" } else { "--random-rate" };
                write!(
                    f,
                    "the likelihood is greatest on a boundary ({edge}), so the data do not call for {flag}"
                )?;
            }
            Self::Boundary(edge) => write!(f, "the likelihood is greatest on a boundary ({edge})")?,
            Self::Flat(names) => write!(f, "the likelihood is flat, and the data do not determine {names}")?,
            Self::NotConverged => f.write_str("the search for the maximum did not converge")?,
        }
        f.write_str(": these are the best values found, and they have no bounds")
    }
}

/// A reason to trust the bounds of a fit less than their confidence says.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// There are too few failures or increments for bounds that rest on large samples.
    #[non_exhaustive]
    FewObservations {
        /// How many there are.
        count: usize,
    },
    /// The units grow at rates that differ more than one process allows.
    #[non_exhaustive]
    UnitsDiffer {
        /// The variance between units over the variance within them, which is near 1 for one process.
        variance_ratio: f64,
        /// The chance of so great a ratio if all units followed one process.
        p_value: f64,
    },
    /// The resolution is coarse beside the scatter of the increments, so rounding biases the fit.
    #[non_exhaustive]
    CoarseReadings {
        /// The share of the increments that are 0.
        share_of_zeros: f64,
    },
    /// Much of the fitted law lies at ages before the units entered, where the records cannot check it.
    #[non_exhaustive]
    LateEntry {
        /// An age at entry.
        age: f64,
        /// The share of new units that fail before that age, by the fit.
        share_failed: f64,
        /// Whether the age is the earliest entry. If not, it is the mean one.
        is_first_entry: bool,
    },
    /// The data refute the fitted model.
    #[non_exhaustive]
    DoesNotFit {
        /// Where they depart from it most.
        departure: String,
        /// What to try.
        advice: String,
        /// The chance of so great a departure if the model were right.
        p_value: f64,
    },
    /// [`Fit::best`](crate::Fit::best) did not choose the family with the lowest AIC.
    #[non_exhaustive]
    PassedOver {
        /// That family.
        family: String,
        /// Why not.
        cause: &'static str,
        /// The family that it chose.
        chosen: String,
    },
    /// It chose a family whose rank depends on the unit of time.
    #[non_exhaustive]
    DependsOnUnit {
        /// That family.
        family: String,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::FewObservations { count } => {
                write!(f, "the bounds are rough, since the failures or increments number only {count}")
            }
            Self::UnitsDiffer { variance_ratio, p_value } => write!(
                f,
                "the units differ more than one process allows (variance ratio {variance_ratio:.1}, \
                 p = {p_value:.1e}), so the bounds are too narrow; try --random-rate"
            ),
            Self::CoarseReadings { share_of_zeros } => write!(
                f,
                "{:.0}% of the increments are below the resolution: rounding this coarse biases the fit, \
                 and readings further apart would serve better",
                100.0 * share_of_zeros
            ),
            Self::LateEntry { age, share_failed, is_first_entry } => write!(
                f,
                "by this fit {:.2}% of new units fail before age {}, the {} entry; the records say little of \
                 those ages, so answers for a new unit rest on the family and may be far outside their bounds",
                100.0 * share_failed,
                rounded(age, 4),
                if is_first_entry { "earliest" } else { "mean" }
            ),
            Self::DoesNotFit { ref departure, ref advice, p_value } => write!(
                f,
                "the model does not fit (p {}): {departure}, so answers may be far outside their bounds; try {advice}",
                if p_value < 1e-15 { "< 1e-15".to_owned() } else { format!("= {p_value:.1e}") }
            ),
            Self::PassedOver { ref family, cause, ref chosen } => {
                write!(f, "{family} has a lower AIC, but {cause}, so the results are those of {chosen}")
            }
            Self::DependsOnUnit { ref family } => write!(
                f,
                "{family} takes the least life to be 1, so its rank and its results depend on the unit of time"
            ),
        }
    }
}
