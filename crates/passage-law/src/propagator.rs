//! The density at x of a Brownian motion of variance 2K·E(t). With ψ = √(φ/K) it has G = ψe^(−|x|ψ)/2.

use crate::composed::Outer;
use crate::distribution::{Function, Level};
use crate::variable::Kernel;
use crate::{Error, PassageLaw};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::complex::sqrt;
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::vector::{self, Exp};
use first_passage_toolkit::{check, within};
use levy_measures::Complex64 as C;
use passage_engine::{
    Engine, Envelope, Expansion, Input, Parts, Point, Products, Transform, finish, parallel,
};
use std::f64::consts::{E, LN_2, PI, SQRT_2};

/// With infinitely many jumps, ripples are taken to come only where |φ| is below this many times φ(1/t).
const MODULUS_MARGIN: f64 = 1e4;
/// An error of this share is as small as the quadrature over the law would give.
const GOOD_ENOUGH: f64 = 1e-10;

struct Propagator {
    distance: f64,
    diffusivity: f64,
    /// A bound on |φ| where it matters.
    largest: f64,
    /// The order of the envelope, which grows in the tails because longer passages count there.
    order: f64,
}

impl Propagator {
    fn new(engine: &Engine, t: f64, distance: f64, diffusivity: f64) -> Self {
        let typical =
            engine.real_point(Input::Exponent, 1.0 / laplace_rules::octave_start(t.max(1e-300))).exponent.re;
        let order = 1.0 + (0.25 * distance * distance * typical / diffusivity).min(100.0);
        let largest = (2.0 * engine.exponent_limit()).min(MODULUS_MARGIN * order * typical);
        Self { distance, diffusivity, largest, order }
    }

    fn root(&self, point: &Point) -> C {
        sqrt(point.exponent / self.diffusivity)
    }
}

impl Transform for Propagator {
    fn parameters(&self) -> [f64; 4] {
        [self.distance, self.diffusivity, self.largest, self.order]
    }

    fn value(&self, point: &Point) -> C {
        let root = self.root(point);
        0.5 * root * (-self.distance * root).exp()
    }

    fn scaled_values(&self, points: &[Point], log_scale: f64) -> Vec<C> {
        let roots = Vec::from_iter(points.iter().map(|point| self.root(point)));
        let decays = vector::mapped(&Exp, roots.iter().map(|root| -self.distance * root - log_scale));
        roots.into_iter().zip(decays).map(|(root, decay)| 0.5 * root * decay).collect()
    }

    /// The heat kernel at x is below a multiple of the mass that it has beyond x, which grows with time.
    fn log_size(&self, point: &Point) -> f64 {
        let root = self.root(point).re;
        root.ln() - self.distance * root + LN_2
    }

    fn accuracy(&self, point: &Point, exponent_error: f64) -> f64 {
        (exponent_error + 3.0 * f64::EPSILON) * (1.0 + self.distance * self.root(point).l1_norm())
    }

    /// The weight is the greatest value of |G|·|φ|^order, given that Re ψ ≥ |ψ|/√2.
    fn envelope(&self) -> Envelope {
        let power = 2.0 * self.order + 1.0;
        let root = (SQRT_2 * power / (E * self.distance)).min((self.largest / self.diffusivity).sqrt());
        let log_weight = self.order * self.diffusivity.ln() + power * root.ln();
        Envelope::Pole { log_weight, shift: 0.0, frequency: 0.0, order: self.order }
    }

    fn at_zero(&self, engine: &Engine) -> Estimate {
        let point = Point { exponent: engine.exponent_limit().into(), ..Point::default() };
        if engine.exponent_limit().is_infinite() {
            return Estimate::exact(0.0);
        }
        within(self.value(&point).re, self.accuracy(&point, engine.model().exponent_error(f64::INFINITY)))
    }

    fn expansion(&self) -> Option<&dyn Expansion> {
        Some(self)
    }
}

/// cₙ = G·n!·φ^−n·(bₙ − bₙ₋₁), where the bₙ are Bessel polynomials of z = |x|ψ.
impl Expansion for Propagator {
    fn multiply(&self, jumps: f64, parts: &[Parts], terms: &mut Products) {
        let roots = vector::mapped(&Exp, parts.iter().map(|parts| 0.5 * parts.log_undelayed));
        let roots = || roots.iter().map(|root| root / self.diffusivity.sqrt());
        terms.times_exp(
            roots().zip(parts).map(|(root, parts)| -self.distance * root - jumps * parts.log_undelayed),
        );
        let squares = Vec::from_iter(roots().map(|root| (self.distance * root).powi(2)));
        let mut pairs = Vec::from_iter(roots().map(|root| (C::ONE, 0.5 * (1.0 + self.distance * root))));
        for n in (2..=jumps as u32).map(f64::from) {
            let (own, other) = (1.0 - 0.5 / n, 0.25 / (n * (n - 1.0)));
            for ((earlier, current), square) in pairs.iter_mut().zip(&squares) {
                (*earlier, *current) = (*current, own * *current + square * *earlier * other);
            }
        }
        terms.times(roots().zip(pairs).map(|(root, (earlier, current))| 0.5 * root * (current - earlier)));
    }

    fn log_coefficient(&self, jumps: f64) -> f64 {
        xsf::gammaln(jumps + 1.0)
    }
}

/// The propagator at one distance, which for a smooth model has been found `through_saddle` already.
fn at(
    level: Level,
    distance: f64,
    diffusivity: f64,
    through_saddle: Option<Estimate>,
    wanted: Tolerance,
) -> Estimate {
    let (engine, t) = (&level.parts.whole, level.t);
    // The motion that has not begun is an atom, and is left out.
    let log_kernel = |u: f64| match u {
        0.0 => f64::NEG_INFINITY,
        _ => -0.25 * distance * distance / (diffusivity * u) - 0.5 * (4.0 * PI * diffusivity * u).ln(),
    };
    let kernel = Kernel { log: log_kernel, mode: [0.5 * distance * distance / diffusivity], rounding: 0.0 };
    let is_rough = through_saddle.is_none();
    choose(
        "propagator",
        &|found| wanted.is_met_by(found) || found.error < GOOD_ENOUGH * found.value,
        &[
            ("saddle", &|_| through_saddle),
            ("transform", &|turn| {
                turn.pays(is_rough).then(|| {
                    engine.invert(&Propagator::new(engine, t, distance, diffusivity), t, level.goal(wanted))
                })
            }),
            ("over the passage time", &|turn| {
                turn.pays(is_rough).then(|| level.mean_of(&kernel, wanted, turn.best))?
            }),
        ],
    )
}

impl PassageLaw {
    /// The density at `x` of a Brownian motion on the clock E, whose variance given E(t) is 2·`diffusivity`·E(t).
    ///
    /// Where E(0) = 0 the motion starts with an atom, which is left out.
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::Poisson};
    /// // E(0.5) is exponential, which gives Laplace's law.
    /// assert!(PassageLaw::new(Poisson::new(1.0)?).propagator(0.5, -3.0, 1.0)?.covers(0.5 * (-3f64).exp()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn propagator(&self, t: f64, x: f64, diffusivity: f64) -> Result<Estimate, Error> {
        Ok(self.propagator_many(t, &[x], diffusivity)?[0])
    }

    /// [`propagator`](Self::propagator) at many `x`, which share their work.
    pub fn propagator_many(&self, t: f64, xs: &[f64], diffusivity: f64) -> Result<Vec<Estimate>, Error> {
        let (level, wanted) = (self.level(t)?, self.tolerance());
        Ok(finish(values(level, &distances(xs, diffusivity)?, diffusivity, wanted), wanted)?)
    }
}

/// Checks the arguments, and gives the distance of each position from 0.
pub(crate) fn distances(xs: &[f64], diffusivity: f64) -> Result<Vec<f64>, Error> {
    check::positive("diffusivity", diffusivity)?;
    let distances = xs.iter().map(|&x| check::finite("x", x).map(f64::abs)).collect::<Result<Vec<_>, _>>()?;
    check::points("x", &distances)?;
    Ok(distances)
}

pub(crate) fn values(level: Level, distances: &[f64], diffusivity: f64, wanted: Tolerance) -> Vec<Estimate> {
    let engine = &level.parts.whole;
    if !(engine.is_smooth() && level.t > 0.0) {
        let one = |distance: f64, wanted| at(level, distance, diffusivity, None, wanted);
        return crate::integral::many(distances, |_| Some(Vec::new()), wanted, &one);
    }
    let composed = Level { parts: &Outer::Root(diffusivity).of(engine), ..level };
    let mut found: Vec<Estimate> =
        composed.many(Function::Density, distances, wanted).into_iter().map(|found| found * 0.5).collect();
    parallel::improve(&mut found, wanted, 64, &|row, found| {
        at(level, distances[row], diffusivity, Some(found), wanted)
    });
    found
}
