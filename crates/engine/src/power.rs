//! U_p, whose transform is 1/(sφ^p). U₁ is U, and 𝔼E(t)^p = Γ(1 + p)U_p(t).

use crate::transform::log_magnitude;
use crate::{Engine, Envelope, Expansion, Parts, Point, PowerForm, Products, Transform};
use first_passage_numerics::Estimate;
use first_passage_toolkit::complex::{ln, powf, recip};
use first_passage_toolkit::within;
use levy_measures::Complex64 as C;

/// A point far out, whose square a formula can still take.
const FAR: f64 = 1e150;

/// G = φ^−p.
#[derive(Clone, Copy, Debug)]
pub struct Power(pub f64);

impl Power {
    /// U.
    pub const MEAN: Self = Self(1.0);
}

impl Transform for Power {
    fn parameters(&self) -> [f64; 4] {
        [self.0, 0.0, 0.0, 0.0]
    }

    #[inline]
    fn value(&self, point: &Point) -> C {
        match self.0 {
            1.0 => recip(point.exponent),
            2.0 => recip(point.exponent).powu(2),
            p => powf(point.exponent, -p),
        }
    }

    fn scaled_values(&self, points: &[Point], log_scale: f64) -> Vec<C> {
        let scaled = |point: &Point| (-self.0 * ln(point.exponent) - log_scale).exp();
        points.iter().map(|point| if log_scale == 0.0 { self.value(point) } else { scaled(point) }).collect()
    }

    fn log_size(&self, point: &Point) -> f64 {
        -self.0 * point.exponent.re.ln()
    }

    #[inline]
    fn accuracy(&self, point: &Point, exponent_error: f64) -> f64 {
        let rounding = match self.0 {
            1.0 | 2.0 => 0.0,
            ..2.0 => 2.0,
            _ => 2.0 + 2.0 * log_magnitude(point.exponent.l1_norm()),
        };
        self.0.max(1.0) * exponent_error + self.0 * rounding * f64::EPSILON
    }

    fn envelope(&self) -> Envelope {
        Envelope::Pole { log_weight: 0.0, shift: 0.0, frequency: 0.0, order: self.0 }
    }

    fn at_zero(&self, engine: &Engine) -> Estimate {
        let error = engine.exponent_error(f64::INFINITY);
        if error.is_infinite() {
            // The limit of φ did not settle. Any value of φ is less, and so bounds the inverse.
            let bound = engine.model().exponent(FAR.into()).re.powf(-self.0);
            return Estimate::new(0.0, if bound >= 0.0 { bound } else { f64::INFINITY });
        }
        match engine.exponent_limit() {
            f64::INFINITY => Estimate::exact(0.0),
            limit => within(limit.powf(-self.0), f64::EPSILON + self.0 * error),
        }
    }

    fn is_stieltjes(&self) -> bool {
        self.0 <= 2.0
    }

    fn expansion(&self) -> Option<&dyn Expansion> {
        Some(self)
    }

    fn power_form(&self) -> Option<PowerForm> {
        Some(PowerForm { order: self.0, shift: 0.0, is_count: false })
    }
}

/// The binomial series: cₙ = (p)ₙφ₀^(−p−n).
impl Expansion for Power {
    fn multiply(&self, jumps: f64, parts: &[Parts], terms: &mut Products) {
        terms.times_exp(parts.iter().map(|parts| -(self.0 + jumps) * parts.log_undelayed));
    }

    fn log_coefficient(&self, jumps: f64) -> f64 {
        xsf::gammaln(self.0 + jumps) - xsf::gammaln(self.0)
    }
}
