#![doc = include_str!("../README.md")]

mod composed;
mod counts;
mod crossing;
mod distribution;
mod law;
mod mixture;
mod paths;
mod propagator;
mod quantile;
mod relaxation;
mod tails;

pub use counts::Counts;
pub use crossing::CrossingLaw;
pub use first_passage_numerics::{Estimate, Interrupted, Missed, Monitor, OrBest, OutOfRange, Tolerance};
pub use law::PassageLaw;
pub use levy_measures;
#[doc(inline)]
pub use passage_engine::{Error, default_tolerance};
pub use paths::{PassageEvent, PassageEvents, Paths};
