#![doc = include_str!("../README.md")]

mod chebyshev;
mod compensated;
mod error;
mod estimate;
mod integrand;
mod monitor;
mod or_best;
mod piecewise;
mod tanh_sinh;
mod tolerance;

pub use compensated::Compensated;
pub use error::OutOfRange;
pub use estimate::Estimate;
pub use integrand::Integrand;
pub use monitor::{Interrupted, Monitor, Progress};
pub use or_best::OrBest;
pub use piecewise::Piecewise;
pub use tanh_sinh::{Point, integrate};
#[doc(hidden)]
pub use tanh_sinh::{tanh_sinh_error, tanh_sinh_nodes};
pub use tolerance::{Missed, Tolerance};
