//! What a caller may ask of an inversion, and what comes back.

use crate::reading::Hints;
use first_passage_numerics::{Estimate, Tolerance};
use laplace_inversion::{Inverter, Method};
use num_complex::Complex64;
use std::fmt;

/// The tolerance, hints and method of [`Formula::invert`](crate::Formula::invert).
#[derive(Clone, Copy)]
pub struct InvertOptions<'a> {
    pub(super) tolerance: Tolerance,
    pub(super) abscissa: Option<f64>,
    pub(super) half_angle: Option<f64>,
    pub(super) method: Option<&'a dyn Method>,
}

impl Default for InvertOptions<'_> {
    fn default() -> Self {
        Self { tolerance: Inverter::DEFAULT_TOLERANCE, abscissa: None, half_angle: None, method: None }
    }
}

impl<'a> InvertOptions<'a> {
    /// No hints, the automatic method, and both tolerances 1e-10.
    pub fn new() -> Self {
        Self::default()
    }

    /// The accuracy to reach. Each part of a complex inverse must meet it.
    pub fn with_tolerance(self, tolerance: Tolerance) -> Self {
        Self { tolerance, ..self }
    }

    /// No singularity has a real part above `abscissa`. Hints are trusted where the reading of the formula falls short,
    /// and dropped if it [disproves](Inverse::singularity_beyond_hints) them.
    pub fn with_abscissa(self, abscissa: f64) -> Self {
        Self { abscissa: Some(abscissa), ..self }
    }

    /// All singularities lie within `half_angle` ≤ 1.5 radians of the real axis left of the abscissa, 0 by default.
    pub fn with_singularities_in_sector(self, half_angle: f64) -> Self {
        Self { half_angle: Some(half_angle), ..self }
    }

    /// Gives the values of a named method, with errors widened to reach the automatic inversion.
    pub fn with_method(self, method: &'a dyn Method) -> Self {
        Self { method: Some(method), ..self }
    }

    pub(super) fn hints(&self) -> Option<Hints> {
        let abscissa = self.abscissa.or(self.half_angle.map(|_| 0.0))?;
        Some(Hints { abscissa, half_angle: self.half_angle })
    }

    /// The inverter of closures, with the same tolerance and hints.
    pub(super) fn inverter(&self) -> Inverter {
        let inverter = Inverter::new().with_tolerance(self.tolerance);
        let inverter = self.abscissa.into_iter().fold(inverter, Inverter::with_abscissa);
        self.half_angle.into_iter().fold(inverter, Inverter::with_singularities_in_sector)
    }
}

impl fmt::Debug for InvertOptions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("InvertOptions")
            .field("tolerance", &self.tolerance)
            .field("abscissa", &self.abscissa)
            .field("half_angle", &self.half_angle)
            .finish_non_exhaustive()
    }
}

/// The inverse of a formula, at each time in the order asked.
///
/// Where it has no finite limit at t = 0, that row is an exact infinity, or an exact NaN if it is undefined. Neither
/// is a miss. A value that overflows is an infinity with an infinite error, and is one.
#[derive(Clone, Debug, PartialEq)]
pub struct Inverse {
    pub(super) real: Vec<Estimate>,
    pub(super) imaginary: Option<Vec<Estimate>>,
    pub(super) tolerance: Tolerance,
    pub(super) beyond_hints: Option<Complex64>,
}

impl Inverse {
    /// The values, or their real parts.
    pub fn real(&self) -> &[Estimate] {
        &self.real
    }

    /// The imaginary parts, if the inverse is not real.
    pub fn imaginary(&self) -> Option<&[Estimate]> {
        self.imaginary.as_deref()
    }

    /// Takes the real and the imaginary parts.
    pub fn into_parts(self) -> (Vec<Estimate>, Option<Vec<Estimate>>) {
        (self.real, self.imaginary)
    }

    /// A singularity of the formula where the hints said that there is none. The values were then found without them.
    pub fn singularity_beyond_hints(&self) -> Option<Complex64> {
        self.beyond_hints
    }

    /// The rows that missed the tolerance.
    pub fn missed(&self) -> impl Iterator<Item = usize> + '_ {
        let misses = |found: &Estimate| {
            !(self.tolerance.is_met_by(*found) || found.value.is_nan() && found.error == 0.0)
        };
        (0..self.real.len()).filter(move |&row| {
            misses(&self.real[row]) || self.imaginary.as_ref().is_some_and(|parts| misses(&parts[row]))
        })
    }
}

/// Why a formula was not inverted to the tolerance.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum InvertError {
    /// Some error exceeds the tolerance. All the best estimates are inside.
    #[error("{} of {} values missed the tolerance", .0.missed().count(), .0.real.len())]
    ToleranceMissed(Inverse),
    /// The inverse leaves the range of doubles at every time. At only some, that is a missed tolerance.
    #[error("the inverse overflows at t = {t:?}")]
    #[non_exhaustive]
    Overflow {
        /// The first time asked for.
        t: f64,
        /// The infinities.
        inverse: Inverse,
    },
    /// A time or a hint is out of range, or the formula is no transform.
    #[error(transparent)]
    Refused(#[from] laplace_inversion::Error),
}

impl InvertError {
    /// The best estimates of a missed tolerance or an overflow, as in `formula.invert(…).or_else(InvertError::into_best)`.
    ///
    /// # Errors
    ///
    /// Any other error is passed on.
    pub fn into_best(self) -> Result<Inverse, Self> {
        match self {
            Self::ToleranceMissed(inverse) | Self::Overflow { inverse, .. } => Ok(inverse),
            other => Err(other),
        }
    }
}
