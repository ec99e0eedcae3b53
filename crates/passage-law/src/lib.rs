#![doc = include_str!("../README.md")]

mod distribution;
mod law;
mod paths;
mod quantile;

pub use law::PassageLaw;
pub use levy_measures;
pub use moments::{Error, Estimate, Missed, OutOfRange, Tolerance};
pub use paths::Paths;
