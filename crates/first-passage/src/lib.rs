#![doc = include_str!("../README.md")]

mod error;
mod inverse_subordinator;

pub use error::Error;
pub use first_passage_numerics::{Integrand, Interrupted, Monitor};
pub use inverse_subordinator::InverseSubordinator;
pub use laplace_formula;
pub use laplace_inversion;
pub use levy_measures::{Error as ModelError, *};
pub use moments::{
    Asymptote, Error as QuantityError, Estimate, EstimateMatrix, MeanTable, Method, Missed, Moments, OrBest,
    OutOfRange, RenewalMeasure, Tolerance, default_tolerance,
};
pub use passage_fit::{
    Covariate, Error as FitError, Family, Fit, FittedModel, Forecast, Inspections, Lifetimes, Parameter,
    Prediction, ProbabilityPlot, Range, Status as FitStatus, Warning as FitWarning,
};
pub use passage_law::{
    Clock, Counts, CrossingLaw, Fleet, Optimum, PassageEvent, PassageEvents, PassageLaw, Paths, Policy,
    Replacement,
};
