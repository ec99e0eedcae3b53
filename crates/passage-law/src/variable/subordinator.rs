//! D(x), as a variable whose values are levels.

use super::{Atoms, CrossingLaw, Sure, Variable, sorted, speed};
use crate::crossing::JumpMeasure;
use crate::distribution::{Function, Level, Sums};
use crate::tails::{exponential, logarithm};
use crate::{Error, PassageLaw};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::routes::overlap;
use first_passage_toolkit::{between, check, tolerance, within};
use passage_engine::{SNAP, beyond_horizon};

/// The limit of the density at its lower end is read at these shares of a typical level.
const NEAR_ZERO: [f64; 2] = [1e-200, 1e-100];
/// A density whose logarithm is this far below 0 there has the limit 0.
const LOG_RANGE: f64 = 690.0;

/// The second derivative of φ is read at these arguments, times a typical level. A bounded one grows between them by
/// a factor of 2 at most.
const TINY_ARGUMENTS: [f64; 2] = [1e-80, 1e-40];
const UNBOUNDED: f64 = 2.5;

struct Subordinator {
    law: PassageLaw,
    x: f64,
}

impl PassageLaw {
    /// The law of D(`x`), for `x` ≥ 0. For a compound Poisson model it is the total of the claims up to the time `x`.
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::Gamma};
    /// let total = PassageLaw::new(Gamma::new(0.5, 1.0)?).subordinator_law(2.0)?;
    /// assert!(total.sf(100.0)?.covers((-100f64).exp()) && total.quantile(0.5)?.covers(2f64.ln()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn subordinator_law(&self, x: f64) -> Result<CrossingLaw, Error> {
        let (x, engine) = (check::non_negative("x", x)?, &self.engine);
        engine.span(&[])?;
        if x == 0.0 || engine.mass() == 0.0 {
            let value = Estimate::exact(engine.drift()) * x;
            return Ok(CrossingLaw::new(self, Sure { value, offset: 0.0, has_drift: engine.drift() > 0.0 }));
        }
        Ok(CrossingLaw::new(self, Subordinator { law: self.clone(), x }))
    }
}

impl Subordinator {
    fn least(&self) -> f64 {
        self.law.engine.drift() * self.x
    }

    /// The level and the function of E that give the same number.
    fn of_passage(&self, function: Function, level: f64) -> (Level<'_>, Function) {
        let level = self.law.level_at(level);
        function.complement().map_or((level, Function::LevelDensity), |other| (level.closed(), other))
    }

    /// The limit of the density where there has hardly been a jump.
    fn density_at_least(&self, relative: f64) -> Estimate {
        let engine = &self.law.engine;
        if engine.mass().is_finite() {
            let (jumps, none) = (JumpMeasure::new(engine, self.typical()), self.x * engine.mass());
            return match jumps.density(0.0, 0.0) {
                pole if pole.value == f64::INFINITY => pole,
                density => {
                    density * within(self.x * (-none).exp(), 4.0 * f64::EPSILON * (1.0 + none.min(800.0)))
                }
            };
        }
        let log = |share: f64| {
            self.law.level_at(share * self.typical()).ln_at(Function::LevelDensity, self.x, relative)
        };
        match NEAR_ZERO.map(log) {
            _ if engine.drift() > 0.0 => Estimate::UNKNOWN,
            [near, _] if near.value + near.error < -LOG_RANGE => Estimate::exact(0.0),
            [near, far] if overlap(near, far) => exponential(near),
            [near, far] => Estimate::exact(if near.value > far.value { f64::INFINITY } else { 0.0 }),
        }
    }
}

impl Variable for Subordinator {
    fn at(&self, function: Function, level: f64, wanted: Tolerance) -> Estimate {
        if level < self.least() * (1.0 - SNAP) {
            return function.when_sure(true);
        }
        if function == Function::Density && level <= self.least() {
            return self.density_at_least(wanted.relative());
        }
        let (level, function) = self.of_passage(function, level);
        level.at(function, self.x, wanted)
    }

    fn under_integral(&self, function: Function, level: f64, accuracy: Tolerance) -> Estimate {
        if function != Function::Density || level <= self.least() {
            return self.at(function, level, accuracy);
        }
        self.law.level_among_others(level).at(Function::LevelDensity, self.x, accuracy)
    }

    fn ln_at(&self, function: Function, level: f64, relative: f64) -> Estimate {
        if level <= self.least() {
            return logarithm(self.at(function, level, tolerance(relative, 0.0)));
        }
        let (level, function) = self.of_passage(function, level);
        level.ln_at(function, self.x, relative)
    }

    fn support(&self) -> (f64, f64) {
        (self.least(), f64::INFINITY)
    }

    fn typical(&self) -> f64 {
        self.law.typical_level(self.x)
    }

    fn atoms(&self, level: f64) -> Option<Atoms> {
        let atoms = Sums::new(&self.law.engine, (level - self.least()).max(0.0))?.probabilities(self.x)?;
        Some(atoms.into_iter().map(|(y, mass)| (self.least() + y, mass)).collect())
    }

    fn kinks(&self, level: f64) -> Vec<f64> {
        let kinks = self.law.engine.kinks((level - self.least()).max(0.0)).unwrap_or_default();
        sorted([0.0].into_iter().chain(kinks).map(|kink| self.least() + kink))
    }

    fn has_density(&self) -> bool {
        !self.law.engine.has_only_atoms()
    }

    fn horizon(&self) -> f64 {
        self.law.engine.model().horizon()
    }

    fn mean(&self, _: Tolerance) -> Result<Estimate, Error> {
        if self.horizon().is_finite() {
            return Err(beyond_horizon(f64::INFINITY, self.horizon()));
        }
        let speed = speed(&**self.law.engine.model());
        Ok(if speed.value == f64::INFINITY { speed } else { speed * self.x })
    }

    /// x times −φ″ at 0, if that has settled there or grows as a power.
    fn variance(&self) -> Option<Estimate> {
        // After a short time D is nearly always far smaller than the jumps that make its variance.
        let speed = super::speed(&**self.law.engine.model()).value;
        let [near, far] = TINY_ARGUMENTS.map(|share| {
            let lambda = share / self.typical().max(speed * self.x);
            let [_, first, second] = self.law.engine.model().taylor_coefficients(lambda, 3)[..] else {
                return None;
            };
            (second.value.is_normal() && first.value > 0.5 * speed * lambda)
                .then(|| second / Estimate::exact(lambda) / Estimate::exact(lambda))
        });
        match [near?, far?] {
            [near, far] if overlap(near, far) => Some(between(near, far) * (2.0 * self.x)),
            [near, far] => (near.value - near.error > UNBOUNDED * (far.value + far.error))
                .then_some(Estimate::exact(f64::INFINITY)),
        }
    }

    fn atom_of_drift(&self) -> Estimate {
        self.law.level_at(self.least()).without_jumps()
    }
}
