//! A test of the Cauchy-Riemann equations, which a function breaks when a part of it takes only Re s or |s|.

use first_passage_toolkit::complex::abs;
use num_complex::Complex64 as C;
use std::f64::consts::TAU;

/// The radii of two circles, over the scale, and their points. The first balances rounding against curvature, at
/// about 1e-10 each. The second is so wide that a real part which rounding has frozen moves on it.
const CIRCLES: [(f64, u32); 2] = [(1e-5, 4), (0.05, 16)];
/// A relative derivative in the conjugate of s counts from here on, if the circles agree on it to the next share.
const LEAST_DEFECT: f64 = 1e-8;
const SAME_DEFECT: f64 = 0.1;

/// The most points that [`is_analytic_near`] asks for. Most functions need four.
pub const ANALYTICITY_POINTS: usize = (CIRCLES[0].1 + CIRCLES[1].1) as usize;

/// False if some component has a derivative in the conjugate of s, at a point about `scale` right of `abscissa`.
///
/// `values` gives all components at each of some points in turn.
///
/// # Errors
///
/// Those of `values`.
pub fn is_analytic_near<E>(
    abscissa: f64,
    scale: f64,
    mut values: impl FnMut(&[C]) -> Result<Vec<C>, E>,
) -> Result<bool, E> {
    // It is not round, so that it is no pole.
    let centre = abscissa + scale * C::new(1.1873, 0.7129);
    let mut defects = |(radius, count): (f64, u32)| -> Result<Vec<C>, E> {
        let turns: Vec<C> = (0..count).map(|k| C::cis(TAU * f64::from(k) / f64::from(count))).collect();
        let found = values(&turns.iter().map(|turn| centre + scale * radius * turn).collect::<Vec<_>>())?;
        let components = found.len() / turns.len();
        let defect = |j: usize| {
            let own = || found[j..].iter().step_by(components);
            let size: f64 = own().map(|&value| abs(value)).sum();
            own().zip(&turns).map(|(value, turn)| value * turn).sum::<C>() / (radius * size)
        };
        Ok((0..components).map(defect).collect())
    };
    let near = defects(CIRCLES[0])?;
    if !near.iter().any(|&defect| abs(defect) > LEAST_DEFECT) {
        return Ok(true);
    }
    // Noise, poles and cuts give another defect on each circle.
    let is_true =
        |(&near, far): (&C, C)| abs(near) > LEAST_DEFECT && abs(far - near) < SAME_DEFECT * abs(far);
    Ok(!near.iter().zip(defects(CIRCLES[1])?).any(is_true))
}
