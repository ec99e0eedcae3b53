#![doc = include_str!("../README.md")]

mod asymptote;
mod covariance;
mod curve;
mod error;
#[doc(hidden)]
pub mod internal;
mod joint;
mod mean;
mod measure;
mod method;
mod powers;
mod renewals;
mod solver;

pub use asymptote::Asymptote;
pub use covariance::EstimateMatrix;
pub use error::Error;
pub use first_passage_numerics::{Estimate, Missed, OutOfRange, Tolerance};
pub use levy_measures;
pub use mean::MeanTable;
pub use measure::RenewalMeasure;
pub use method::Method;
pub use solver::Moments;
