#![doc = include_str!("../README.md")]

mod availability;
mod composed;
mod counts;
mod crossing;
mod distribution;
mod integral;
mod law;
mod paths;
mod propagator;
mod quantile;
mod relaxation;
mod replacement;
mod ruin;
mod start;
mod tails;
mod variable;

pub use counts::Counts;
pub use first_passage_numerics::{
    Estimate, Integrand, Interrupted, Missed, Monitor, OrBest, OutOfRange, Tolerance,
};
pub use law::PassageLaw;
pub use levy_measures;
#[doc(inline)]
pub use passage_engine::{Error, default_tolerance};
pub use paths::{PassageEvent, PassageEvents, Paths};
pub use replacement::{Optimum, Policy, Replacement};
pub use start::{Clock, Fleet};
pub use variable::CrossingLaw;
