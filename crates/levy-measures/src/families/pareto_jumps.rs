use super::common::coefficients;
use crate::entry::{Entry, Range, shared};
use crate::jump_law::measure_by_law;
use crate::special::{EULER_GAMMA, ExponentialIntegral, PowerTail, poisson_probabilities};
use crate::{Atom, Complex64, Error, Estimate, Growth, JumpLaw, Subordinator};
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::vector::WIDTH;
use first_passage_toolkit::{check, within};

/// Jumps at rate 1 with a Pareto law.
///
/// # Parameters
///
/// The index α > 0, and a scale, which is 1 unless it is given.
///
/// # Formula
///
/// A jump exceeds x ≥ scale with probability (x/scale)^−α, and φ(s) = 1 − αE_(1+α)(scale·s).
///
/// # Example
///
/// ```
/// use levy_measures::{ParetoJumps, Subordinator};
/// assert_eq!(ParetoJumps::new(2.0)?.mean(), Some(2.0));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent is good to about 1e-14, also for whole and nearly whole α. The mean is infinite for α ≤ 1.
///
/// # Source
///
/// Veillette and Taqqu (arXiv:0904.4232), section 4.2. A jump is SciPy's `pareto(α, scale=scale)`.
#[derive(Clone, Debug)]
pub struct ParetoJumps {
    law: PowerTail,
    scale: f64,
}

impl ParetoJumps {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "pareto_jumps",
        description: "jumps with density alpha*x^(-alpha - 1) on x >= 1",
        parameters: &[("alpha", Range::POSITIVE, 2.5)],
        aliases: &[],
        build: |p| shared(Self::new(p[0])),
    };

    /// Pareto jumps of index `alpha`.
    ///
    /// # Errors
    ///
    /// Unless `alpha` is finite and positive.
    pub fn new(alpha: f64) -> Result<Self, Error> {
        let [alpha] = Self::ENTRY.check([alpha])?;
        Ok(Self { law: PowerTail::new(alpha), scale: 1.0 })
    }

    /// The same with this least size.
    ///
    /// # Errors
    ///
    /// Unless `scale` is finite and positive.
    pub fn with_scale(self, scale: f64) -> Result<Self, Error> {
        Ok(Self { scale: check::positive("scale", scale)?, ..self })
    }

    /// The least size of a jump.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    fn in_blocks(
        &self,
        points: &[Complex64],
        values: &mut [Complex64],
        function: impl Fn(&[Complex64; WIDTH]) -> [Complex64; WIDTH],
    ) {
        for (points, values) in points.chunks(WIDTH).zip(values.chunks_mut(WIDTH)) {
            let found =
                function(&std::array::from_fn(|lane| self.scale * points[lane.min(points.len() - 1)]));
            values.iter_mut().zip(&found[..points.len()]).for_each(|(value, found)| *value = *found);
        }
    }

    /// ln(x/scale), from the least size on. Beside that, the difference keeps its digits.
    fn ln_size(&self, x: f64) -> f64 {
        let excess = (x - self.scale).max(0.0) / self.scale;
        if excess.is_finite() { excess.ln_1p() } else { x.ln() - self.scale.ln() }
    }

    /// The index α.
    pub fn alpha(&self) -> f64 {
        self.law.alpha
    }
}

impl JumpLaw for ParetoJumps {
    fn pdf(&self, x: f64) -> f64 {
        if x < self.scale { 0.0 } else { self.law.alpha * self.sf(x) / x }
    }

    fn sf(&self, x: f64) -> f64 {
        if self.scale == 1.0 { x.max(1.0).powf(-self.law.alpha) } else { self.ln_sf(x).exp() }
    }

    fn ln_pdf(&self, x: f64) -> f64 {
        if x < self.scale { f64::NEG_INFINITY } else { self.law.alpha.ln() - x.ln() + self.ln_sf(x) }
    }

    fn ln_sf(&self, x: f64) -> f64 {
        -self.law.alpha * self.ln_size(x)
    }

    fn support(&self) -> (f64, f64) {
        (self.scale, f64::INFINITY)
    }
}

impl Subordinator for ParetoJumps {
    measure_by_law!();

    fn exponent(&self, s: Complex64) -> Complex64 {
        self.law.exponent(self.scale * s)
    }

    fn exponents(&self, points: &[Complex64], values: &mut [Complex64]) {
        self.in_blocks(points, values, |block| self.law.exponents(block));
    }

    fn compensated_exponent(&self, s: Complex64) -> Option<Complex64> {
        self.law.compensated_exponent(self.scale * s)
    }

    fn exponent_error(&self, modulus: f64) -> f64 {
        // The series loses three bits, and near 0 the rounding of ln s enters the power.
        f64::EPSILON * (8.0 - 0.5 * (self.scale * modulus).ln().min(0.0))
    }

    fn mean(&self) -> Option<f64> {
        Some(self.scale * self.law.alpha / (self.law.alpha - 1.0).max(0.0))
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        let alpha = self.law.alpha;
        let (probabilities, error) = poisson_probabilities(self.scale * lambda, count);
        let mut term = 0.0;
        // a_j = αλ^j E_(1+α−j)(λ)/j!, whose recurrence is stable once the order is below 1.
        let series = coefficients(self, lambda, count, |j| {
            term = if j <= alpha + 1.0 {
                alpha
                    * probabilities[j as usize]
                    * ExponentialIntegral::new(alpha, 1.0 - j).scaled((self.scale * lambda).into()).re
            } else {
                ((j - 1.0 - alpha) * term + alpha * probabilities[j as usize - 1]) / j
            };
            term
        });
        series.into_iter().enumerate().map(|(j, a)| if j == 0 { a } else { a * within(1.0, error) }).collect()
    }

    fn jump_transform(&self, s: Complex64) -> Option<Complex64> {
        Some(self.law.transform(self.scale * s))
    }

    fn jump_transforms(&self, points: &[Complex64], values: &mut [Complex64]) {
        self.in_blocks(points, values, |block| self.law.transforms(block));
    }

    fn delays(&self) -> Vec<f64> {
        vec![self.scale]
    }

    fn split_exponent(&self, s: Complex64, delayed: &mut [Complex64]) -> Complex64 {
        delayed.fill(self.law.undelayed_transform(self.scale * s));
        Complex64::ONE
    }

    fn split_exponents(&self, points: &[Complex64], undelayed: &mut [Complex64], delayed: &mut [Complex64]) {
        undelayed.iter_mut().take(points.len()).for_each(|value| *value = Complex64::ONE);
        self.in_blocks(points, delayed, |block| self.law.undelayed_transforms(block));
    }

    fn damping(&self, frequency: f64) -> f64 {
        1.0 - abs(self.law.undelayed_transform(Complex64::new(0.0, self.scale * frequency)))
    }

    fn detail(&self, frequency: f64) -> Option<Vec<Atom>> {
        let (alpha, frequency) = (self.law.alpha, self.scale * frequency);
        let atoms = if frequency >= alpha.max(1.0) {
            vec![Atom::new(1.0 + 2.0 / frequency, alpha / frequency)]
        } else {
            self.law.detail(frequency)
        };
        Some(atoms.into_iter().map(|atom| Atom::new(self.scale * atom.size(), atom.rate())).collect())
    }

    fn growth_near_zero(&self) -> Option<Growth> {
        match self.law.alpha {
            1.0 => {
                Some(Growth::power(self.scale, 1.0).with_logarithm(1.0, 1.0 - EULER_GAMMA - self.scale.ln()))
            }
            alpha if alpha < 1.0 => {
                Some(Growth::power(xsf::gamma(1.0 - alpha) * self.scale.powf(alpha), alpha))
            }
            _ => Growth::linear(self.mean()?),
        }
    }
}
