//! The tail and the density of a Lévy measure, from its exponent. Π̄ has the transform (φ − μs)/s.

use first_passage_numerics::Estimate;
use levy_measures::Complex64 as C;
use passage_engine::{Engine, Envelope, Expansion, Parts, Point, Products, Transform};

/// The drift's share of φ grows along a contour, by up to this factor while the terms matter.
const DRIFT_GROWTH: f64 = 4.0;

/// G = φ − μs for the tail, and s(Π(0, ∞) − φ + μs) for the density. An infinite mass is left out: it only acts at 0.
#[derive(Clone, Copy)]
pub(super) struct FromExponent {
    is_density: bool,
    drift: f64,
    mass: f64,
}

impl FromExponent {
    pub(super) fn new(engine: &Engine, is_density: bool) -> Self {
        let mass = if is_density && engine.mass().is_finite() { engine.mass() } else { 0.0 };
        Self { is_density, drift: engine.drift(), mass }
    }

    /// A difference that has cancelled wholly is put at its rounding, so that its error is not lost.
    fn difference(&self, point: &Point) -> C {
        let (found, least) = (
            point.exponent - self.drift * point.s - self.mass,
            0.5 * f64::EPSILON * point.exponent.l1_norm(),
        );
        if found.l1_norm() < least { least.into() } else { found }
    }
}

impl Transform for FromExponent {
    fn parameters(&self) -> [f64; 4] {
        [f64::from(self.is_density), 0.0, 0.0, 0.0]
    }

    fn value(&self, point: &Point) -> C {
        if self.is_density { -point.s * self.difference(point) } else { self.difference(point) }
    }

    fn accuracy(&self, point: &Point, exponent_error: f64) -> f64 {
        let size = point.exponent.l1_norm() + self.mass + DRIFT_GROWTH * self.drift * point.s.l1_norm();
        (exponent_error + f64::EPSILON) * size / self.difference(point).l1_norm()
    }

    /// G is the limit of (1 − e^(−xφ))/x as x → 0. Only single jumps count, so nothing ripples.
    fn envelope(&self) -> Envelope {
        Envelope::Exponential { log_weight: f64::INFINITY, x: 0.0, growth: 0.0 }
    }

    fn at_zero(&self, engine: &Engine) -> Estimate {
        if self.is_density { Estimate::UNKNOWN } else { Estimate::exact(engine.mass()) }
    }

    fn is_density(&self) -> bool {
        self.is_density
    }

    fn is_stieltjes(&self) -> bool {
        true
    }

    fn expansion(&self) -> Option<&dyn Expansion> {
        Some(self)
    }
}

impl Expansion for FromExponent {
    fn multiply(&self, _: f64, parts: &[Parts], terms: &mut Products) {
        terms.times(parts.iter().map(|parts| if self.is_density { parts.undelayed.s } else { -C::ONE }));
    }

    fn degree(&self) -> f64 {
        1.0
    }
}
