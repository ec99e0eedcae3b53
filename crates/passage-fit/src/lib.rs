#![doc = include_str!("../README.md")]

mod covariate;
mod diagnosis;
mod error;
mod family;
mod fit;
mod inspections;
mod lifetimes;
mod model;
mod prediction;
mod range;
mod ranking;
mod sample;
mod search;
mod special;
mod subject;
mod thinning;

pub use covariate::Covariate;
pub use diagnosis::{Status, Warning};
pub use error::Error;
pub use family::Family;
pub use first_passage_numerics::{Estimate, Missed, OutOfRange, Tolerance};
pub use fit::{Fit, Parameter};
pub use inspections::Inspections;
pub use levy_measures;
pub use lifetimes::{Lifetimes, ProbabilityPlot};
pub use model::FittedModel;
pub use passage_law::Policy;
pub use prediction::{Forecast, Prediction};
pub use range::Range;
