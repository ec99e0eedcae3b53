use super::common::ELEMENTARY;
use crate::doubles::{BELOW_ROUNDING, NEAR_UNDERFLOW};
use crate::entry::{Entry, Range, between, shared};
use crate::jump_law::measure_by_law;
use crate::tabulated::OctaveTable;
use crate::{Analyticity, Complex64, Error, Estimate, Growth, JumpLaw, Subordinator};
use first_passage_numerics::{Point, integrate};
use first_passage_toolkit::complex::{powf, recip};
use first_passage_toolkit::{once, tolerance};
use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

/// Up to this u^α the power series cancels by less than two bits, and its terms halve.
const SERIES_REACH: f64 = 0.5;
/// Either series has ended by this many terms, unless the one at ∞ is of no use.
const MAX_TERMS: u32 = 64;

/// Jumps at rate 1 with a Mittag-Leffler law: the waits of the fractional Poisson process.
///
/// # Parameters
///
/// The index α, from 0.05 to 1, and a positive scale. At α = 1 the law is exponential.
///
/// # Formula
///
/// A jump has the transform 1/(1 + (scale·s)^α), and exceeds x with probability E_α(−(x/scale)^α).
///
/// # Example
///
/// ```
/// use levy_measures::{MittagLefflerJumps, Subordinator};
/// // e·erfc(1).
/// assert!((MittagLefflerJumps::new(0.5, 1.0)?.tail(1.0).unwrap() - 0.427583576155807).abs() < 1e-14);
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The density and the tail are good to about 1e-14. The mean is infinite for α < 1.
///
/// # Source
///
/// Pillai (1990). The mixture of exponential laws is Kozubowski's (1998).
#[derive(Clone, Debug)]
pub struct MittagLefflerJumps {
    alpha: f64,
    scale: f64,
    /// Of the tail, and of u times the density.
    tables: Arc<[OctaveTable; 2]>,
    series: Arc<[OnceLock<Series>; 2]>,
}

/// For each k from 1 on: 1/Γ in the series at 0, and Γ and the sine in the one at ∞.
type Series = Vec<[f64; 3]>;

impl MittagLefflerJumps {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "mittag_leffler_jumps",
        description: "jumps with transform 1/(1 + (scale*s)^alpha)",
        parameters: &[("alpha", between!(0.05, 1), 0.75), ("scale", Range::POSITIVE, 1.0)],
        aliases: &[],
        build: |p| shared(Self::new(p[0], p[1])),
    };

    /// Mittag-Leffler jumps of index `alpha` and this `scale`.
    ///
    /// # Errors
    ///
    /// Unless 0.05 ≤ `alpha` ≤ 1, and `scale` is finite and positive.
    pub fn new(alpha: f64, scale: f64) -> Result<Self, Error> {
        let [alpha, scale] = Self::ENTRY.check([alpha, scale])?;
        Ok(Self { alpha, scale, tables: Arc::default(), series: Arc::default() })
    }

    /// The index α.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// The scale.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The logarithm of the tail at `x`, or of x times the density.
    fn ln_function(&self, x: f64, is_density: bool) -> f64 {
        let (alpha, u) = (self.alpha, x / self.scale);
        let ln_u = if u.is_normal() { u.ln() } else { x.ln() - self.scale.ln() };
        if alpha == 1.0 {
            return if is_density { ln_u - u } else { -u };
        }
        let power = if u.is_normal() { u.powf(alpha) } else { (alpha * ln_u).exp() };
        if power <= SERIES_REACH {
            let sum = self.near_zero(power, is_density);
            return if is_density { alpha * ln_u + sum.ln() } else { (-power * sum).ln_1p() };
        }
        if let Some(sum) = self.near_infinity(power, is_density) {
            return sum.ln() - alpha * ln_u;
        }
        let mixed = |u: f64| self.mixture(u, is_density);
        self.tables[usize::from(is_density)].look_up(u, 1.0, mixed).unwrap_or_else(|| mixed(u)).ln()
    }

    fn series(&self, is_density: bool) -> &Series {
        let term = |k: f64| {
            // The signs alternate with those of sin παk, which leaves the sine of the supplement.
            let sine = if k == 1.0 { self.sine(1.0, 0.0) } else { (PI * k * (1.0 - self.alpha)).sin() };
            let order = self.alpha * k;
            [xsf::rgamma(order + f64::from(!is_density)), xsf::gamma(order + f64::from(is_density)), sine]
        };
        once(&self.series[usize::from(is_density)], || (1..=MAX_TERMS).map(f64::from).map(term).collect())
    }

    /// The distribution function, or u times the density, over `power` = u^α.
    fn near_zero(&self, power: f64, is_density: bool) -> f64 {
        let (mut sum, mut factor) = (0.0, 1.0);
        for [coefficient, ..] in self.series(is_density) {
            let term = factor * coefficient;
            (sum, factor) = (sum + term, -power * factor);
            if term.abs() < BELOW_ROUNDING * sum {
                break;
            }
        }
        sum
    }

    /// sin(πα·share), from its supplement where that keeps more digits.
    fn sine(&self, share: f64, rest: f64) -> f64 {
        (PI * (self.alpha * share).min((1.0 - self.alpha) + self.alpha * rest)).sin()
    }

    /// The function times `power`, if the asymptotic series reaches rounding.
    fn near_infinity(&self, power: f64, is_density: bool) -> Option<f64> {
        let (mut sum, mut factor) = (0.0, 1.0 / PI);
        for [_, gamma, sine] in self.series(is_density) {
            let size = factor * gamma;
            if size < BELOW_ROUNDING * sum {
                return Some(sum);
            }
            sum += size * sine;
            factor /= power;
        }
        None
    }

    /// The function as a mean over exponential laws, whose rates have these quantiles.
    fn mixture(&self, u: f64, is_density: bool) -> f64 {
        let integrand = |Point { from_start, to_end, .. }: Point| {
            let ratio = self.sine(from_start, to_end) / self.sine(to_end, from_start);
            let hazard = (u * ratio.powf(1.0 / self.alpha)).min(1.0 / NEAR_UNDERFLOW);
            Estimate::exact((-hazard).exp() * if is_density { hazard } else { 1.0 })
        };
        integrate(integrand, 0.0, 1.0, tolerance(16.0 * f64::EPSILON, 0.0)).value
    }

    fn power(&self, s: Complex64) -> Complex64 {
        if s == Complex64::ZERO { s } else { self.scale.powf(self.alpha) * powf(s, self.alpha) }
    }
}

impl JumpLaw for MittagLefflerJumps {
    fn ln_pdf(&self, x: f64) -> f64 {
        if x > 0.0 && x.is_finite() { self.ln_function(x, true) - x.ln() } else { f64::NEG_INFINITY }
    }

    fn ln_sf(&self, x: f64) -> f64 {
        if x > 0.0 { self.ln_function(x, false) } else { 0.0 }
    }
}

impl Subordinator for MittagLefflerJumps {
    measure_by_law!();

    fn exponent(&self, s: Complex64) -> Complex64 {
        let power = self.power(s);
        if power.l1_norm() < 1.0 { power * recip(1.0 + power) } else { 1.0 - recip(1.0 + power) }
    }

    fn jump_transform(&self, s: Complex64) -> Option<Complex64> {
        Some(recip(1.0 + self.power(s)))
    }

    fn exponent_error(&self, _modulus: f64) -> f64 {
        3.0 * ELEMENTARY
    }

    fn analyticity(&self) -> Analyticity {
        Analyticity::OffNegativeAxis
    }

    fn mean(&self) -> Option<f64> {
        Some(if self.alpha == 1.0 { self.scale } else { f64::INFINITY })
    }

    fn growth_near_zero(&self) -> Option<Growth> {
        Some(Growth::power(self.scale.powf(self.alpha), self.alpha))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn index_one_half_has_its_closed_form_on_every_route() {
        let law = MittagLefflerJumps::new(0.5, 2.0).unwrap();
        for u in [1e-30, 0.01, 0.24, 0.26, 1.0, 7.0, 30.0, 100.0, 1e9_f64] {
            let density = 0.25 / u.sqrt() * crate::special::erfcx_descent(u.sqrt());
            assert!((law.sf(2.0 * u) / xsf::erfcx(u.sqrt()) - 1.0).abs() < 3e-14, "{u}");
            assert!((law.pdf(2.0 * u) / density - 1.0).abs() < 3e-14, "{u}");
        }
    }
}
