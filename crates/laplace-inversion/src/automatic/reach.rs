//! How far the automatic inversion looks. A *scaled* frequency or distance is one multiplied by the top of the octave.

/// Oscillations are sought up to this scaled frequency, whatever it costs: ωt = 10⁴ throughout the octave.
pub(super) const PROMISED_REACH: f64 = 2e4;
/// They are sought up to this one where it is cheap. Beyond, the rounding of ω alone moves the phase ωt by 10⁻³.
pub(super) const FURTHEST_REACH: f64 = 1e13;
/// The sum of a smooth inverse ends below this one. A formula that overflows only beyond it still gives an answer.
pub(super) const LEAST_REACH: f64 = 256.0;
/// A singularity beyond this scaled distance makes e^(st) overflow throughout the octave: ln(f64::MAX) is 710.
pub(super) const MAX_SHIFT: f64 = 1500.0;
/// Below this a value is about to lose digits to underflow.
pub(super) const LEAST_VALUE: f64 = f64::MIN_POSITIVE / f64::EPSILON;
/// The scaled distance from the abscissa to the first line. It is near 1 but not round, so that neither this line
/// nor one a whole shift away lands on a pole at a round number.
pub(super) const FIRST_DISTANCE: f64 = 1.013_7;
