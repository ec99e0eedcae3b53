//! A function of a complete Bernstein function φ that is one again. Counts and the propagator are then the law of a first
//! passage for that exponent, which the contour through the saddle point gives with relative accuracy.

use crate::distribution::Decomposition;
use first_passage_toolkit::complex::{abs, ln, ln_1p, sqrt};
use levy_measures::{Analyticity, Complex64 as C, Subordinator};
use passage_engine::{Engine, Model};
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(crate) enum Outer {
    /// ln(1 + φ/rate): the wait for the next event of a Poisson process on the clock E.
    PoissonWait(f64),
    /// −ln(1 − φ/rate): one jump.
    Jump(f64),
    /// √(φ/diffusivity): the time in which a Brownian motion on the clock E passes a distance.
    Root(f64),
}

struct Composed {
    inner: Model,
    outer: Outer,
    limit: f64,
    edge: f64,
}

struct PoleDistance(f64);

/// How far left of 0 the function 1/(`rate` + φ) is analytic: to the real zero of its denominator, or the edge of φ's domain.
pub(crate) fn pole_distance(engine: &Engine, rate: f64) -> f64 {
    let (model, edge) = (engine.model(), engine.model().tail_decay());
    if !(edge > 0.0) {
        return 0.0;
    }
    let find = || {
        // Positive doubles are ordered as their bits are.
        let (mut low, mut high) = (0, edge.min(1e300).to_bits());
        while high - low > 1 {
            let middle = low + (high - low) / 2;
            let exponent = model.exponent((-f64::from_bits(middle)).into()).re;
            *(if rate + exponent > 0.0 && exponent <= 0.0 { &mut low } else { &mut high }) = middle;
        }
        PoleDistance(f64::from_bits(low))
    };
    engine.keep(&[rate], find).0
}

impl Outer {
    /// The parts of the composed model, for a smooth one.
    pub(crate) fn of(self, engine: &Engine) -> Arc<Decomposition> {
        let (key, edge) = match self {
            Self::PoissonWait(rate) => ([0.0, rate], pole_distance(engine, rate)),
            Self::Jump(rate) => ([1.0, rate], engine.model().tail_decay()),
            Self::Root(diffusivity) => ([2.0, diffusivity], 0.0),
        };
        let limit = match self {
            Self::PoissonWait(rate) => (engine.exponent_limit() / rate).ln_1p(),
            Self::Jump(rate) => -(-engine.mass() / rate).ln_1p(),
            Self::Root(diffusivity) => (engine.exponent_limit() / diffusivity).sqrt(),
        };
        let composed = || Composed { inner: Arc::clone(engine.model()), outer: self, limit, edge };
        engine.keep(&key, || Decomposition::new(&engine.derived(Arc::new(composed()))))
    }
}

impl Composed {
    /// The transform of one jump, where the model gives it and subtracting φ would lose it.
    fn small_transform(&self, s: C, exponent: C, rate: f64) -> Option<C> {
        (abs(rate - exponent) < 0.5 * rate && self.limit.is_infinite())
            .then(|| self.inner.jump_transform(s))?
    }

    fn apply(&self, s: C, exponent: C) -> C {
        match self.outer {
            Outer::PoissonWait(rate) => ln_1p(exponent / rate),
            Outer::Jump(rate) => -self
                .small_transform(s, exponent, rate)
                .map_or_else(|| ln_1p(-exponent / rate), |jumps| ln(jumps / rate)),
            Outer::Root(diffusivity) => sqrt(exponent / diffusivity),
        }
    }

    /// How many times the relative error of φ that of the composition is, at a real point.
    fn condition(&self, s: f64) -> f64 {
        let (s, exponent) = (C::from(s), self.inner.exponent(s.into()));
        let argument = match self.outer {
            Outer::PoissonWait(rate) => rate + exponent,
            Outer::Jump(rate) if self.small_transform(s, exponent, rate).is_none() => rate - exponent,
            _ => return 1.0,
        };
        abs(exponent) / (abs(argument) * abs(self.apply(s, exponent)))
    }
}

impl Subordinator for Composed {
    fn exponent(&self, s: C) -> C {
        self.apply(s, self.inner.exponent(s))
    }

    fn exponents(&self, points: &[C], values: &mut [C]) {
        self.inner.exponents(points, values);
        values.iter_mut().zip(points).for_each(|(value, &s)| *value = self.apply(s, *value));
    }

    fn exponent_error(&self, modulus: f64) -> f64 {
        let side = match self.outer {
            Outer::PoissonWait(_) if modulus < self.edge => self.condition(-modulus),
            Outer::Jump(_) if modulus.is_finite() => 2.0 * self.condition(modulus),
            _ => 1.0,
        };
        (self.inner.exponent_error(modulus) + f64::EPSILON) * side.max(1.0) + f64::EPSILON
    }

    fn analyticity(&self) -> Analyticity {
        Analyticity::OffNegativeAxis
    }

    fn tail_decay(&self) -> f64 {
        self.edge
    }

    fn drift(&self) -> f64 {
        0.0
    }

    fn total_mass(&self) -> f64 {
        self.limit
    }
}
