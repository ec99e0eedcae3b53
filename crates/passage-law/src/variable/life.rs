//! One jump X of a compound Poisson model, or X − a given X > a.

use super::{Atoms, CrossingLaw, Plain, Variable, expectation, speed};
use crate::crossing::JumpMeasure;
use crate::distribution::Function;
use crate::tails::{ln_of_complement, logarithm};
use crate::{Error, PassageLaw};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{between, check, rounding_of_sum, search, tolerance, within};
use passage_engine::{Engine, SNAP, beyond_horizon, beyond_longest_life, is_wholly_delayed};
use std::sync::Arc;

/// Values whose logarithm is below this get a unit of their own.
const LOG_RANGE: f64 = -200.0;
/// The logarithms of the least and the greatest typical life.
const LOG_SIZES: f64 = 690.0;
/// A known rounding is multiplied by a slope that is read beside it, and so may be this much too small.
const SLOPE_MARGIN: f64 = 1.25;

#[derive(Clone)]
pub(crate) struct Life {
    jumps: Arc<JumpMeasure>,
    age: f64,
    /// The rate of the jumps of size 0.
    zeros: f64,
    /// The rate of the jumps that exceed the age, in the unit e^`log_unit`.
    rate: Estimate,
    log_unit: f64,
    /// The least and the greatest size of a jump.
    sizes: (f64, f64),
}

impl PassageLaw {
    /// The law of the life of a part: one jump of the model. With an `age` above 0 it is what is left of a jump that is
    /// known to exceed that age.
    ///
    /// # Errors
    ///
    /// [`Error::NoLife`] if the model has a drift or infinitely many jumps, and [`Error::BeyondLongestLife`] if no jump
    /// exceeds the age.
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::WeibullJumps};
    /// let left = PassageLaw::new(WeibullJumps::new(2.0, 1.0)?).life(30.0)?;
    /// assert!(left.sf(1.0)?.covers((-61f64).exp()) && left.hazard(1.0)?.covers(62.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn life(&self, age: f64) -> Result<CrossingLaw, Error> {
        Ok(CrossingLaw::new(self, Life::new(&self.engine)?.checked_at(age)?))
    }
}

/// The size y at which a falling `function` of it reaches 0, roughly.
fn size_where(function: impl Fn(f64) -> f64) -> f64 {
    search::crossing(|v| -function(v.exp()), (-LOG_SIZES, -1.0), (LOG_SIZES, 1.0), 0.01).1.exp()
}

impl Life {
    /// That of a new part.
    pub(crate) fn new(engine: &Engine) -> Result<Self, Error> {
        engine.span(&[])?;
        if engine.exponent_limit().is_infinite() {
            return Err(Error::NoLife);
        }
        Self::with_zeros(engine, (engine.model().jump_rate() - engine.mass()).max(0.0))
    }

    pub(super) fn with_zeros(engine: &Engine, zeros: f64) -> Result<Self, Error> {
        let model = engine.model();
        let typical = || size_where(|size| model.exponent((1.0 / size).into()).re / engine.mass() - 0.5);
        let is_described =
            model.tail(model.horizon().min(1.0)).and(model.levy_density(model.horizon().min(1.0))).is_some();
        let jumps = JumpMeasure::new(engine, if is_described { 1.0 } else { typical() });
        if jumps.is_inverted() && jumps.has_hidden_atoms() {
            return Err(Error::UnknownTail);
        }
        let is_least = |_: &&f64| engine.is_staircase() || is_wholly_delayed(&**model);
        let is_greatest = |last: &&f64| {
            let log = model.ln_tail(**last).or_else(|| model.ln_levy_density(**last));
            log == Some(f64::NEG_INFINITY) && model.horizon().is_infinite()
        };
        let sizes = (
            *jumps.breaks.first().filter(|_| zeros == 0.0).filter(is_least).unwrap_or(&0.0),
            *jumps.breaks.last().filter(is_greatest).unwrap_or(&f64::INFINITY),
        );
        let rate = within(engine.mass() + zeros, model.exponent_error(f64::INFINITY).min(jumps.mass_error()));
        Ok(Self { jumps: Arc::new(jumps), age: 0.0, zeros, rate, log_unit: 0.0, sizes })
    }

    pub(crate) fn checked_at(&self, age: f64) -> Result<Self, Error> {
        let age = self.engine().span(&[check::non_negative("age", age)?])?.1;
        Some(self.at_age(age))
            .filter(|life| life.rate != Estimate::exact(0.0))
            .ok_or_else(|| beyond_longest_life(age))
    }

    /// The same part, which must be new, at an `age`.
    pub(crate) fn at_age(&self, age: f64) -> Self {
        if age == 0.0 {
            return self.clone();
        }
        let log = self.jumps.log_tail(self.size(age));
        let log_unit = if log < LOG_RANGE && log.is_finite() { log } else { 0.0 };
        Self { age, zeros: 0.0, rate: self.tail(age, log_unit), log_unit, ..self.clone() }
    }

    pub(crate) fn engine(&self) -> &Engine {
        self.jumps.engine()
    }

    pub(crate) fn jumps(&self) -> &JumpMeasure {
        &self.jumps
    }

    /// A size that has rounded to beside an atom is on it.
    fn size(&self, x: f64) -> f64 {
        self.jumps.on_atom(self.age + x, SNAP * (self.age + x))
    }

    /// What the rounding of age + `x`, and of that over the model's scale, may move it by.
    fn doubt(&self, x: f64) -> f64 {
        SLOPE_MARGIN * rounding_of_sum(self.age, x).abs() + self.jumps.rounding_of_scale(self.age + x)
    }

    /// Π(age + `x`, ∞).
    fn tail(&self, x: f64, log_unit: f64) -> Estimate {
        let (size, doubt) = (self.size(x), self.doubt(x));
        let moved =
            if doubt > 0.0 { doubt * self.jumps.density(size.next_up(), log_unit).value } else { 0.0 };
        let of_edge = self
            .jumps
            .rounding_of_tail(size, doubt, log_unit)
            .max(self.jumps.rounding_of_tail(size, -doubt, log_unit));
        self.jumps.tail(size, log_unit)
            + Estimate::new(0.0, moved.max(if self.age > 0.0 && x > 0.0 { of_edge } else { 0.0 }))
    }

    /// The function times the rate, in a unit.
    fn unscaled(&self, function: Function, x: f64, log_unit: f64) -> Estimate {
        let (size, doubt) = (self.size(x), self.doubt(x));
        match function {
            Function::Survival => self.tail(x, log_unit),
            Function::Density if doubt == 0.0 => self.jumps.density(size, log_unit),
            Function::Density => {
                let found = self.jumps.density(size, log_unit);
                let step = 64.0 * doubt.max(f64::EPSILON * size);
                let is_clear = self.jumps.break_within(size, 2.0 * step).is_none();
                let beside =
                    self.jumps.density(if is_clear { size + step } else { size.next_up() }, log_unit);
                let change = (beside.value - found.value).abs() * if is_clear { doubt / step } else { 1.0 };
                if found.value.is_finite() { found + Estimate::new(0.0, change) } else { found }
            }
            _ if x == 0.0 => Estimate::exact(self.zeros),
            _ => Estimate::exact(self.zeros) + self.jumps.mass((self.size(0.0), size), x, log_unit),
        }
    }
}

impl Variable for Life {
    fn at(&self, function: Function, x: f64, _: Tolerance) -> Estimate {
        let (least, greatest) = self.support();
        let slack = if self.engine().atoms().is_empty() { 0.0 } else { SNAP * (self.age + x) };
        if x + slack < least * (1.0 - f64::EPSILON) || self.size(x) > self.sizes.1 || greatest == 0.0 {
            return function.when_sure(x < least);
        }
        match self.unscaled(function, x, self.log_unit) {
            pole if pole.value == f64::INFINITY => pole,
            found if function == Function::Density => found / self.rate,
            found => Some(found / self.rate)
                .map(|found| Estimate::new(found.value.clamp(0.0, 1.0), found.error.min(1.0)))
                .unwrap_or(found),
        }
    }

    fn under_integral(&self, function: Function, x: f64, _: Tolerance) -> Estimate {
        match function {
            Function::Density => self.jumps.density(self.age + x, self.log_unit) / self.rate,
            Function::Survival => self.jumps.tail(self.size(x), self.log_unit) / self.rate,
            _ => Estimate::exact(1.0) - self.jumps.tail(self.size(x), self.log_unit) / self.rate,
        }
    }

    fn many(&self, function: Function, xs: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        passage_engine::parallel::map(xs, 1024, |&x| self.at(function, x, wanted))
    }

    fn ln_at(&self, function: Function, x: f64, relative: f64) -> Estimate {
        let wanted = tolerance(relative, 0.0);
        let found = self.at(function, x, wanted);
        if let Some(other) = function.complement().filter(|_| found.value > 0.5) {
            return ln_of_complement(self.at(other, x, wanted));
        }
        let size = self.size(x.max(0.0));
        let log = if function == Function::Survival {
            self.jumps.log_tail(size)
        } else {
            self.jumps.log_density(size)
        };
        if found == Estimate::exact(0.0)
            || found.value.ln() > LOG_RANGE
            || !(log < LOG_RANGE && log.is_finite())
        {
            return logarithm(found);
        }
        let scaled = logarithm(self.unscaled(function, x, log) / self.rate);
        let unit = Estimate::new(log - self.log_unit, f64::EPSILON * log.abs());
        // So far out that the logarithm itself rounds by more than 1, it is all that there is to know.
        if scaled.error < 1.0 || function == Function::Distribution {
            scaled + unit
        } else {
            between(unit * (1.0 - relative.min(1e-13)), unit * (1.0 + relative.min(1e-13)))
        }
    }

    fn support(&self) -> (f64, f64) {
        ((self.sizes.0 - self.age).max(0.0), (self.sizes.1 - self.age).max(0.0))
    }

    /// About the median of the positive lives.
    fn typical(&self) -> f64 {
        let (above, known) =
            (self.jumps.tail(self.size(0.0), self.log_unit).value, self.horizon() - self.age);
        size_where(|x| {
            if x > known { -1.0 } else { self.jumps.tail(self.size(x), self.log_unit).value / above - 0.5 }
        })
    }

    fn atoms(&self, x: f64) -> Option<Atoms> {
        let unit = (-self.log_unit).exp();
        let own = self.jumps.atoms_between(self.size(0.0), (self.age + x) * (1.0 + SNAP)).iter();
        let own = own.map(|atom| (atom.size() - self.age, Estimate::exact(atom.rate() * unit) / self.rate));
        Some(
            (self.zeros > 0.0)
                .then(|| (0.0, Estimate::exact(self.zeros) / self.rate))
                .into_iter()
                .chain(own)
                .collect(),
        )
    }

    fn kinks(&self, x: f64) -> Vec<f64> {
        let breaks = &self.jumps.breaks[self.jumps.breaks.partition_point(|&edge| edge <= self.size(0.0))..];
        breaks.iter().map(|edge| edge - self.age).take_while(|&kink| kink <= x).collect()
    }

    fn has_density(&self) -> bool {
        !self.engine().is_staircase()
    }

    fn offset(&self) -> f64 {
        self.age
    }

    fn horizon(&self) -> f64 {
        self.engine().model().horizon()
    }

    fn mean(&self, wanted: Tolerance) -> Result<Estimate, Error> {
        if self.horizon().is_finite() {
            return Err(beyond_horizon(f64::INFINITY, self.horizon()));
        }
        match speed(&**self.engine().model()) {
            speed if speed.value == f64::INFINITY => Ok(speed),
            speed if self.age == 0.0 && wanted.is_met_by(speed / self.rate) => Ok(speed / self.rate),
            _ => expectation(self, &Plain(|x| x), wanted),
        }
    }
}
