//! Shared by the First Passage crates, which pin each other's version. Not public API.
//!
//! Transforms here are in Carson's form G(s) = s·F(s), which stays in range for times from 1e-300 to 1e300.

pub mod contour;
mod initial_value;
pub mod line;

pub use crate::table::stieltjes_table;
pub use initial_value::{InitialValue, initial_value};

/// The greatest power of two not above the normal number `t`.
pub fn octave_start(t: f64) -> f64 {
    f64::from_bits(t.to_bits() & f64::INFINITY.to_bits())
}
