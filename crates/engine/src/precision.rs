//! What doubles can hold, and what the parts of a result are asked for.

use first_passage_numerics::Tolerance;
use first_passage_toolkit::tolerance;

/// A share of a sum that its rounding would lose many times over.
pub const BELOW_ROUNDING: f64 = f64::EPSILON / 16.0;
/// The logarithm of such a share, with room for the e⁷ terms or more that each add one.
pub const LOG_BELOW_ROUNDING: f64 = -45.0;
/// Below this a number has terms that underflow, and so has begun to lose digits.
pub const LEAST_NORMAL: f64 = f64::MIN_POSITIVE / f64::EPSILON;
/// Sums leave out a mass below this: subnormal numbers are slow, and carry nothing.
pub const LEAST_MASS: f64 = 512.0 * f64::MIN_POSITIVE;
/// e to this power is 0, with room for the factors that go with it.
pub const LOG_UNDERFLOW: f64 = -800.0;
/// What tables and the integrals over them are asked for: about the best that lines give.
pub const TABLE_ACCURACY: f64 = 1e-12;
/// What they are asked for where the tolerance leaves room. Beside kinks, lines pay dearly for the last two digits.
pub const ROUGH_TABLE_ACCURACY: f64 = 100.0 * TABLE_ACCURACY;
/// What the terms of a difference are asked for.
pub const UTMOST: Tolerance = tolerance(0.1 * TABLE_ACCURACY, 0.0);
/// At this relative error a slower route gains too little to be worth its cost.
pub const GOOD_ENOUGH: f64 = 10.0 * TABLE_ACCURACY;
/// The points of a lattice of rounded sizes, which take about half a second.
pub const ROUNDED_POINTS: f64 = 2e6;
/// The bracket from such a lattice is no narrower than this, so a better result does not need it.
pub const ROUNDED_ACCURACY: f64 = 1.0 / ROUNDED_POINTS;
