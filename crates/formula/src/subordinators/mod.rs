//! Subordinators given by a formula, which is read as well as sampled.

mod error;
mod exponent;
mod origin;

pub use error::Error;

use crate::landmarks;
use laplace_formula::Formula;
use laplace_formula::formula::expression;
use levy_measures::{LevyDensity, LevyTail, StableMixture, Sum};
use origin::WithSeries;

/// The subordinator with this Lévy density on (`low`, `high`). Its narrow peaks are found and resolved.
///
/// # Errors
///
/// If the density is negative somewhere, its integral diverges, or it has a peak too narrow for doubles.
pub fn levy_density(density: Formula, low: f64, high: f64) -> Result<LevyDensity, Error> {
    let peaks = landmarks::peaks(expression(&density), low, high)?;
    let density = WithSeries::new(expression(&density));
    Ok(LevyDensity::with_peaks(|x| density.at(x), low, high, &peaks)?)
}

/// The subordinator whose Lévy measure has this tail.
///
/// # Errors
///
/// If the tail is negative somewhere, rises or does not fall to 0, or its integral diverges at 0.
pub fn levy_tail(tail: Formula) -> Result<LevyTail, Error> {
    // Samples may step over a narrow bump.
    let (places, tail) = (landmarks::of_function(expression(&tail))?, WithSeries::new(expression(&tail)));
    let model = LevyTail::new(|x| tail.at(x))?;
    match places
        .into_iter()
        .find(|&x| tail.at(x) > tail.at(x * (1.0 - landmarks::NARROW_PEAK)) * (1.0 + 1e-9))
    {
        Some(at) => Err(Error::Rising { at }),
        None => Ok(model),
    }
}

/// The mixture of stable subordinators with this weight. Its narrow peaks are found and resolved.
///
/// # Errors
///
/// If the weight is negative somewhere, its integral diverges, or it has a peak too narrow for doubles.
pub fn stable_mixture(weight: Formula) -> Result<StableMixture, Error> {
    let peaks = landmarks::peaks(expression(&weight), 0.0, 1.0)?;
    let weight = WithSeries::new(expression(&weight));
    Ok(StableMixture::with_peaks(|b| weight.at(b), &peaks)?)
}

/// The subordinator with exponent `phi`, as the sum of the drift, the atoms and the rest that the formula shows.
///
/// `is_analytic` declares it analytic off the negative axis, for a formula from which that cannot be read.
///
/// # Errors
///
/// If it is plainly no Bernstein function.
pub fn exponent(phi: Formula, is_analytic: bool) -> Result<Sum, Error> {
    exponent::read(expression(&phi), is_analytic)
}
