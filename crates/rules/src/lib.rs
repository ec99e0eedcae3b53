#![doc = include_str!("../README.md")]

mod analyticity;
pub mod contour;
pub mod gridded;
mod initial_value;
pub mod line;
pub mod saddle;
pub mod table;

pub use analyticity::{ANALYTICITY_POINTS, is_analytic_near};
pub use initial_value::{InitialValue, initial_value, initial_value_points};
pub use table::stieltjes_table;

/// The relative error of a transform whose accuracy is not stated, or of a term of a sum: a few operations.
pub const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The greatest power of two not above the normal number `t`.
pub fn octave_start(t: f64) -> f64 {
    f64::from_bits(t.to_bits() & f64::INFINITY.to_bits())
}
