//! The transforms of the law in the level t. P(D(x) ≤ t) has G = e^(−xφ), and the others follow by differentiation.

use crate::tails::exponential;
use first_passage_numerics::Estimate;
use first_passage_toolkit::vector::real::decay_bound;
use first_passage_toolkit::vector::{self, Exp, ExpM1};
use laplace_rules::octave_start;
use levy_measures::Complex64 as C;
use passage_engine::LEAST_TRANSFORM;
use passage_engine::renewal::JumpsError;
use passage_engine::{Engine, Envelope, Expansion, Input, Parts, Point, Products, Transform};

/// Beyond so many effective jumps, the difference that counts them is rounding.
const MAX_JUMPS: f64 = 1e12;
/// With infinitely many jumps, |φ|e^(−x Re φ) is taken to stay below this many times its size near the real axis.
const MODULUS_MARGIN: f64 = 1e4;

/// A function of the level t and the argument x.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Function {
    /// P(E(t) > x).
    Survival,
    /// P(E(t) ≤ x).
    Distribution,
    /// The density of E(t).
    Density,
    /// The density of D(x).
    LevelDensity,
}

impl Function {
    /// Its value where D(x) is surely below the level, or surely above it.
    pub(crate) fn when_sure(self, is_below: bool) -> Estimate {
        Estimate::exact(match self {
            Self::Survival => f64::from(is_below),
            Self::Distribution => f64::from(!is_below),
            Self::Density | Self::LevelDensity => 0.0,
        })
    }

    /// For a probability, the other tail, away from atoms.
    pub(crate) fn complement(self) -> Option<Self> {
        match self {
            Self::Survival => Some(Self::Distribution),
            Self::Distribution => Some(Self::Survival),
            Self::Density | Self::LevelDensity => None,
        }
    }
}

/// About t𝔼Y/𝔼Y², the number of jumps Y that it takes to pass the `level`. The law is one over its root wide.
pub(super) fn jumps_to_pass(engine: &Engine, level: f64) -> f64 {
    let at = |s: f64| engine.real_point(Input::Exponent, s).exponent.re;
    let s = 1.0 / octave_start(level.max(f64::MIN_POSITIVE));
    (at(s) / (2.0 * at(s) - at(2.0 * s)).max(0.0)).clamp(1.0, MAX_JUMPS)
}

pub(super) struct Law {
    function: Function,
    x: f64,
    /// The drift already taken off the level, which the density of E must account for.
    drift: f64,
    /// The limit of φ at ∞.
    limit: f64,
    /// For the density of a compound Poisson process, which is what its jumps add to the atom at 0.
    jumps: Option<JumpsError>,
    /// One over the spread of D as it passes the level, and φ there. A density is that much higher than its mean up to t.
    frequency: f64,
    rate: f64,
    /// The logarithm of the unit in which the inverse is wanted.
    pub(super) log_unit: f64,
}

impl Law {
    pub(super) fn new(engine: &Engine, function: Function, level: f64, x: f64, drift: f64) -> Self {
        let (mut frequency, mut rate) = (0.0, 0.0);
        if function != Function::Survival {
            frequency = jumps_to_pass(engine, level).sqrt() / octave_start(level.max(f64::MIN_POSITIVE));
            rate = engine.real_point(Input::Exponent, frequency).exponent.re;
        }
        let jumps = JumpsError::of(engine).filter(|_| function == Function::LevelDensity);
        Self { function, x, drift, jumps, limit: engine.exponent_limit(), frequency, rate, log_unit: 0.0 }
    }
}

impl Transform for Law {
    fn parameters(&self) -> [f64; 4] {
        [f64::from(self.function as u8), self.x, self.drift, self.log_unit]
    }

    fn input(&self) -> Input {
        if self.jumps.is_some() { Input::Jumps } else { Input::Exponent }
    }

    fn value(&self, point: &Point) -> C {
        self.scaled_values(&[*point], 0.0)[0]
    }

    fn scaled_values(&self, points: &[Point], log_scale: f64) -> Vec<C> {
        let (x, log_scale) = (self.x, log_scale + self.log_unit);
        let mut values = vector::mapped(&Exp, points.iter().map(|point| -x * point.exponent - log_scale));
        // A constant is taken off: 1, or the atom of D(x) at 0. Where little is left, that is the constant times e^z − 1.
        let mut take_off = |log_constant: f64, z: &dyn Fn(&Point) -> C| {
            let (constant, zs) = ((log_constant - log_scale).exp(), Vec::from_iter(points.iter().map(z)));
            let mut excesses =
                vector::mapped(&ExpM1, zs.iter().copied().filter(|z| z.l1_norm() < 1.0)).into_iter();
            for (value, z) in values.iter_mut().zip(zs) {
                let excess = (z.l1_norm() < 1.0).then(|| excesses.next()).flatten();
                *value = excess.map_or(*value - constant, |excess| excess * constant);
            }
        };
        match self.function {
            Function::Distribution => take_off(0.0, &|point| -x * point.exponent),
            Function::LevelDensity if self.jumps.is_some() => {
                take_off(-x * self.limit, &|point| x * point.input)
            }
            Function::LevelDensity => take_off(-x * self.limit, &|_| C::ONE),
            _ => {}
        }
        for (value, Point { s, exponent, .. }) in values.iter_mut().zip(points) {
            match self.function {
                Function::Survival => {}
                Function::Distribution => *value = -*value,
                Function::Density => *value *= exponent + self.drift * s,
                Function::LevelDensity => *value *= s,
            }
        }
        values
    }

    #[inline]
    fn accuracy(&self, point: &Point, exponent_error: f64) -> f64 {
        let size = self.x * point.exponent.l1_norm();
        // Of 1 − e^(−xφ), only the second term has an error.
        let share = if self.function == Function::Distribution && self.x * point.exponent.re > 2.0 {
            decay_bound(self.x * point.exponent.re - 2.0)
        } else {
            1.0
        };
        let of_jumps = self
            .jumps
            .filter(|_| self.x * point.input.l1_norm() < 1.0)
            .map_or(0.0, |jumps| jumps.at(point, exponent_error));
        (exponent_error + f64::EPSILON) * (1.0 + size * share) + of_jumps + f64::EPSILON * self.log_unit.abs()
    }

    fn log_size(&self, point: &Point) -> f64 {
        let (s, exponent) = (point.s.re, point.exponent.re);
        let (log_survival, rate) = (-self.x * exponent, exponent.abs() + self.rate);
        let log_size = match self.function {
            Function::Survival => log_survival,
            Function::Distribution => log_survival.max(0.0) + (-(-self.x * rate).exp_m1()).ln(),
            Function::Density => log_survival + (rate + self.drift * (s.abs() + self.frequency)).ln(),
            Function::LevelDensity => {
                let jumps =
                    if self.jumps.is_some() { point.input.re.max(LEAST_TRANSFORM) } else { self.limit };
                log_survival
                    + (s.abs() + self.frequency).ln()
                    + (-(-self.x * jumps).exp_m1()).max(f64::MIN_POSITIVE).ln()
            }
        };
        log_size - self.log_unit
    }

    fn envelope(&self) -> Envelope {
        let weight = match self.function {
            Function::Density => {
                (2.0 * self.limit).min(MODULUS_MARGIN * (self.rate + 1.0 / self.x))
                    + self.drift * self.frequency
            }
            _ => 1.0,
        };
        let growth = if self.function == Function::Density { weight.recip() } else { 0.0 };
        // A density's envelope is that of G/s.
        let weight = if self.function == Function::Density && self.is_density() {
            weight / self.frequency
        } else {
            weight
        };
        Envelope::Exponential { log_weight: weight.ln() - self.log_unit, x: self.x, growth }
    }

    fn at_zero(&self, engine: &Engine) -> Estimate {
        let found = ln_at_zero(engine, self.drift, self.function, self.x);
        exponential(if found.value.is_finite() { found - Estimate::exact(self.log_unit) } else { found })
    }

    fn is_density(&self) -> bool {
        self.function == Function::LevelDensity || (self.function == Function::Density && self.drift > 0.0)
    }

    fn is_entire(&self) -> bool {
        self.function != Function::Survival
    }

    fn expansion(&self) -> Option<&dyn Expansion> {
        Some(self)
    }
}

/// cₙ = xⁿe^(−xφ₀) for the survival function.
impl Expansion for Law {
    fn multiply(&self, jumps: f64, parts: &[Parts], terms: &mut Products) {
        terms.times_exp(parts.iter().map(|parts| -self.x * parts.undelayed.exponent));
        let points = parts.iter().map(|parts| &parts.undelayed);
        match self.function {
            Function::Survival => {}
            Function::Distribution => terms.times(points.map(|_| -C::ONE)),
            Function::Density => terms
                .times_difference(points.map(|point| point.exponent + self.drift * point.s), jumps / self.x),
            Function::LevelDensity => terms.times(points.map(|point| point.s)),
        }
    }

    fn log_coefficient(&self, jumps: f64) -> f64 {
        jumps * self.x.ln() - self.log_unit
    }
}

/// The logarithm of the law at level 0, where only the chance of no jump at all counts.
pub(super) fn ln_at_zero(engine: &Engine, drift: f64, function: Function, x: f64) -> Estimate {
    let rate = engine.exponent_limit();
    let error = engine.model().exponent_error(f64::INFINITY) * (2.0 + x * rate) + f64::EPSILON;
    let rounded = |value: f64| Estimate::new(value, error + f64::EPSILON * value.abs());
    match function {
        _ if function == Function::LevelDensity
            || engine.model().exponent_error(f64::INFINITY).is_infinite() =>
        {
            Estimate::UNKNOWN
        }
        _ if rate.is_infinite() => Estimate::exact(function.when_sure(false).value.ln()),
        Function::Survival => rounded(-x * rate),
        Function::Distribution => rounded((-(-x * rate).exp_m1()).ln()),
        Function::Density if drift == 0.0 => rounded(rate.ln() - x * rate),
        Function::Density | Function::LevelDensity => Estimate::UNKNOWN,
    }
}
