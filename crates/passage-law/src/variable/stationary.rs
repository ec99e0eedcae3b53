//! The overshoot of a level that lies far out. It has the density Π̄(y)/m and the atom μ/m at 0, for the mean m = 𝔼D(1).

use super::{Atoms, Life, Plain, Variable, expectation};
use crate::Error;
use crate::distribution::Function;
use crate::integral::{Factor, Weight, add_density, cuts};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{UNKNOWN, at_most, within};
use laplace_rules::{InitialValue, initial_value};
use levy_measures::Subordinator;
use passage_engine::{Engine, beyond_horizon};
use std::sync::Arc;

/// A light tail is integrated over pieces that grow by this ratio, and no further than so many of them.
const GROWTH: f64 = 4.0;
const MAX_PIECES: usize = 24;

/// 𝔼D(1), from the model or from the slope of its exponent at 0.
pub(crate) fn speed(model: &dyn Subordinator) -> Estimate {
    let slope = |time: f64| time * model.exponent((1.0 / time).into()).re;
    match model.mean().ok_or_else(|| initial_value(slope)) {
        Ok(f64::INFINITY) | Err(InitialValue::Unbounded) => Estimate::exact(f64::INFINITY),
        Ok(mean) => within(mean, model.exponent_error(1.0 / mean).min(f64::MAX) + f64::EPSILON),
        Err(InitialValue::Finite(mean)) => mean,
        Err(InitialValue::Unknown) => UNKNOWN,
    }
}

/// The engine of the model whose Lévy density is the tail of this one's.
pub(crate) fn ladder(engine: &Engine) -> Result<Engine, Error> {
    struct Ladder(Option<Engine>);
    let model = engine.model();
    if model.horizon().is_finite() {
        return Err(beyond_horizon(f64::INFINITY, model.horizon()));
    }
    let build = || {
        let speed = speed(&**model);
        let sum = (speed.value + speed.error)
            .is_finite()
            .then(|| levy_measures::derived::ladder(model, &self::speed));
        Ladder(sum.and_then(Result::ok).map(|sum| engine.derived(Arc::new(sum))))
    };
    engine.keep(&[], build).0.clone().ok_or(Error::NoStationaryLimit)
}

/// That law, for a model with jumps.
pub(crate) fn stationary(engine: &Engine) -> Result<impl Variable + use<>, Error> {
    Ok(Stationary(Life::with_zeros(&ladder(engine)?, engine.drift())?))
}

struct Stationary(Life);

impl Stationary {
    /// The integral of the density from `x` on. The density falls, so its values further out bound the rest.
    fn light_tail(&self, x: f64, wanted: Tolerance) -> Option<Estimate> {
        let density = |y: f64| self.under_integral(Function::Density, y, wanted);
        let sizes = std::iter::successors(Some(x), |y| Some(GROWTH * y)).take_while(|y| y.is_finite());
        let bounds = sizes.map(|y| (y, density(y))).take_while(|(_, found)| found.value > 0.0);
        let bounds: Vec<f64> = bounds.map(|(y, found)| GROWTH * y * (found.value + found.error)).collect();
        let rest = |count: usize| bounds[count..].iter().sum::<f64>();
        let least = x * density(x).value * f64::EPSILON * f64::EPSILON.sqrt();
        let count = (0..=bounds.len().min(MAX_PIECES)).find(|&count| rest(count) <= least)?;
        let ends: Vec<f64> = (0..=count).map(|k| x * GROWTH.powi(k as i32)).collect();
        let one = Factor { at: &|_, _| Estimate::exact(1.0), size: 1.0, mirror: None, is_monotone: false };
        let weight = Weight {
            density: &|y, _| density(y),
            mass: &|_, _| UNKNOWN,
            may_hide_peaks: &|_, _| false,
            offset: 0.0,
        };
        let cuts = cuts(x, ends[count], 0.0, &self.kinks(ends[count]), ends.iter().copied());
        let unseen = at_most(rest(count) + ends[count] * density(ends[count]).error);
        Some(add_density(unseen, one, weight, &cuts, wanted))
    }
}

impl Variable for Stationary {
    fn at(&self, function: Function, x: f64, wanted: Tolerance) -> Estimate {
        let found = self.0.at(function, x, wanted);
        if function != Function::Survival || !self.0.jumps().is_inverted() || !(x > 0.0) {
            return found;
        }
        choose(
            "stationary tail",
            &wanted,
            &[("transform", &|_| Some(found)), ("density", &|_| self.light_tail(x, wanted))],
        )
    }

    fn under_integral(&self, function: Function, x: f64, accuracy: Tolerance) -> Estimate {
        self.0.under_integral(function, x, accuracy)
    }

    fn support(&self) -> (f64, f64) {
        (0.0, self.0.support().1)
    }

    fn typical(&self) -> f64 {
        self.0.typical()
    }

    fn atoms(&self, x: f64) -> Option<Atoms> {
        self.0.atoms(x)
    }

    fn kinks(&self, x: f64) -> Vec<f64> {
        self.0.kinks(x)
    }

    fn has_density(&self) -> bool {
        true
    }

    fn mean(&self, wanted: Tolerance) -> Result<Estimate, Error> {
        expectation(self, &Plain(|x| x), wanted)
    }
}
