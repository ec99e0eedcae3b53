//! Whether a transform is that of a real function.
//!
//! It is if and only if F(s̄) is the conjugate of F(s). The rules rely on that, and sample the upper half-plane alone.

use crate::error::{Error, Failure};
use crate::evaluator::{Evaluator, largest};
use num_complex::Complex64 as C;

/// The scaled distances from the abscissa at which the real axis is tried. They are not round, to miss poles.
const DISTANCES: [f64; 3] = [1.37, 41.3, 1237.0];
/// They span a thousandfold of |s|, so one test serves this ratio of times.
pub(crate) const SYMMETRY_RATIO: f64 = 256.0;
/// An asymmetry below this share of |sF| is rounding.
const ROUNDED_ASYMMETRY: f64 = 16.0 * f64::EPSILON;
/// One above this share is no noise of a formula. A smaller one enters the error.
const REFUSED: f64 = 1e-6;

/// About the size of the inverse's imaginary part, and a point at which it shows.
#[derive(Clone, Copy, Default)]
pub(crate) struct Asymmetry {
    pub(crate) size: f64,
    pub(crate) at: Option<C>,
}

/// How far sF(s) is from symmetry where the times from `t`/256 to `t` feel it. It is infinite if
/// the budget does not allow the test.
///
/// # Errors
///
/// If the transform is clearly not symmetric.
pub(crate) fn asymmetry(evaluator: &mut Evaluator, abscissa: f64, t: f64) -> Result<Asymmetry, Failure> {
    if !evaluator.can_afford(3 * DISTANCES.len()) {
        return Ok(Asymmetry { size: f64::INFINITY, at: None });
    }
    let components = evaluator.components;
    // The greatest gap between one list and the conjugate of another, its place, and the size of the values.
    let compare = |upper: &[C], lower: &[C]| {
        let (mut size, mut worst) = (f64::MIN_POSITIVE, (0.0, 0));
        for (k, (upper, lower)) in upper.chunks(components).zip(lower.chunks(components)).enumerate() {
            if upper.iter().chain(lower).all(|value| value.is_finite()) {
                let gap = upper.iter().zip(lower).fold(0.0, |gap, (a, b)| (a - b.conj()).l1_norm().max(gap));
                size = size.max(largest(upper) * DISTANCES[k]);
                worst = if gap * DISTANCES[k] > worst.0 { (gap * DISTANCES[k], k) } else { worst };
            }
        }
        (worst.0, worst.1, size)
    };
    let on_axis = evaluator.at(&DISTANCES.map(|distance| C::from(abscissa + distance / t)))?;
    let (gap, _, size) = compare(&on_axis, &on_axis);
    if gap <= ROUNDED_ASYMMETRY * size {
        return Ok(Asymmetry::default());
    }
    // A cut along the axis also makes the values there complex, but leaves those beside it symmetric.
    let points = DISTANCES.map(|distance| abscissa + C::new(1.0, 0.5) * (distance / t));
    let (gap, k, size) = compare(&evaluator.at(&points)?, &evaluator.at(&points.map(|s| s.conj()))?);
    if gap > REFUSED * size {
        return Err(Error::NotReal { s: points[k] });
    }
    Ok(Asymmetry { size: gap / t, at: (gap > ROUNDED_ASYMMETRY * size).then_some(points[k]) })
}
