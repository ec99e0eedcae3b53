//! U and U₂ less their leading growth, for a model with a finite mean m.
//!
//! With δ = (ms − φ)/φ, 1/φ = (1 + δ)/ms. The model gives ms − φ without cancellation, so these keep the digits that variances,
//! covariances and overshoots would lose in proportion to t.

use super::Power;
use crate::{Engine, Envelope, Expansion, Input, Parts, Point, Products, Transform};
use first_passage_numerics::Estimate;
use first_passage_toolkit::complex::recip;
use first_passage_toolkit::within;
use levy_measures::Complex64 as C;

/// G = (linear·δ + square·δ²)/(ms)^order, times s for a density.
#[derive(Clone, Copy, Debug)]
pub struct Centred {
    mean: f64,
    order: f64,
    linear: f64,
    is_density: bool,
}

impl Centred {
    /// V = U − t/m, if the model gives its compensated exponent.
    pub fn mean(engine: &Engine) -> Option<Self> {
        let mean = engine.model().mean().filter(|_| engine.provides(Input::Compensated))?;
        Some(Self { mean, order: 1.0, linear: 1.0, is_density: false })
    }

    /// V′ = U′ − 1/m, atoms apart.
    pub fn density(self) -> Self {
        Self { is_density: true, ..self }
    }

    /// U₂ − t²/2m² + `integrals`·∫V/m, with the integral from 0 to t.
    pub fn square(self, integrals: f64) -> Self {
        Self { order: 2.0, linear: 2.0 + integrals, ..self }
    }

    /// m = 𝔼D(1).
    pub fn speed(self) -> f64 {
        self.mean
    }

    /// t/m, which V lacks of U.
    pub fn line(self, engine: &Engine, t: f64) -> Estimate {
        within(1.0 / self.mean, engine.model().exponent_error(1.0 / t.max(f64::MIN_POSITIVE))) * t
    }
}

impl Transform for Centred {
    fn parameters(&self) -> [f64; 4] {
        [self.order, self.linear, f64::from(self.is_density), 0.0]
    }

    fn input(&self) -> Input {
        Input::Compensated
    }

    fn value(&self, point: &Point) -> C {
        let (excess, line) = (point.input * recip(point.exponent), recip(self.mean * point.s));
        match self.order {
            _ if self.is_density => excess / self.mean,
            1.0 => excess * line,
            _ => (excess * line) * ((self.linear + excess) * line),
        }
    }

    fn accuracy(&self, _: &Point, exponent_error: f64) -> f64 {
        2.0 * self.order * (exponent_error + f64::EPSILON)
    }

    fn envelope(&self) -> Envelope {
        Envelope::Pole { log_weight: self.linear.ln(), shift: 0.0, frequency: 0.0, order: self.order }
    }

    fn at_zero(&self, engine: &Engine) -> Estimate {
        if self.is_density {
            return super::Density::of(engine).at_zero(engine)
                - Estimate::exact(1.0) / Estimate::exact(self.mean);
        }
        Power(self.order).at_zero(engine)
    }

    fn range(&self) -> (f64, f64) {
        (if self.is_density { f64::NEG_INFINITY } else { 0.0 }, f64::INFINITY)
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

/// What is taken off has no delay, so the later terms are those of the powers.
impl Expansion for Centred {
    fn multiply(&self, jumps: f64, parts: &[Parts], terms: &mut Products) {
        Power::MEAN.multiply(jumps, parts, terms);
        terms.times(parts.iter().map(
            |Parts { undelayed: Point { s, exponent, .. }, .. }| match self.order {
                _ if self.is_density => *s,
                1.0 => C::ONE,
                _ => (jumps + 1.0) * recip(*exponent) + (self.linear - 2.0) * recip(self.mean * s),
            },
        ));
    }

    fn log_coefficient(&self, jumps: f64) -> f64 {
        Power::MEAN.log_coefficient(jumps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use first_passage_numerics::Tolerance;
    use levy_measures::GammaJumps;

    #[test]
    fn the_leading_growth_is_gone_however_late_the_time() {
        // For exponential jumps U = 1 + t and U₂ = 1 + 2t + t²/2.
        let engine = Engine::new(std::sync::Arc::new(GammaJumps::exponential(1.0).unwrap()));
        let (mean, t) = (Centred::mean(&engine).unwrap(), 1e12);
        for (transform, truth) in
            [(mean, 1.0), (mean.square(0.0), 1.0 + 2.0 * t), (mean.square(1.0), 1.0 + 3.0 * t)]
        {
            let found = engine.invert(&transform, t, Tolerance::default());
            assert!(found.covers(truth) && found.error < 1e-12 * truth, "{found}");
        }
    }
}
