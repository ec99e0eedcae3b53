#![doc = include_str!("../README.md")]

mod chebyshev;
mod error;
mod estimate;
#[doc(hidden)]
pub mod internal;
mod piecewise;
mod tanh_sinh;
mod tolerance;

pub use error::{Missed, OutOfRange};
pub use estimate::Estimate;
pub use piecewise::Piecewise;
pub use tanh_sinh::{Point, integrate};
pub use tolerance::Tolerance;
