//! The limits of double precision, from which series and tables take their cut-offs.

use std::f64::consts::LN_2;

/// A part this many bits below a sum is lost in its rounding, with three to spare.
pub(crate) const ROUNDING_BITS: f64 = (f64::MANTISSA_DIGITS + 3) as f64;
/// The same as a share, 2⁻⁵⁶,
pub(crate) const BELOW_ROUNDING: f64 = f64::EPSILON / 16.0;
/// and as minus its logarithm.
pub(crate) const ROUNDING_DEPTH: f64 = ROUNDING_BITS * LN_2;
/// A term below this share of its sum ends a series. The terms that follow may add up to sixteen such.
pub(crate) const LAST_TERM: f64 = BELOW_ROUNDING / 16.0;

/// e^−depth rounds to 0 from here on.
pub(crate) const UNDERFLOW_DEPTH: f64 = (f64::MANTISSA_DIGITS as i32 - f64::MIN_EXP + 1) as f64 * LN_2;
/// A smaller density or tail is too near underflow to keep its digits.
pub(crate) const NEAR_UNDERFLOW: f64 = 1e-290;
/// A product is moved into its logarithm once it passes this, far from overflow.
pub(crate) const RESCALED_FROM: f64 = 1e100;
