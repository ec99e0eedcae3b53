//! The probability that a part works, where lives and repairs alternate.
//!
//! A life and its repair make one cycle. The part works at t if a cycle began at some y ≤ t, and its life exceeds t − y. The
//! cycles after the first have G = (1 − f)·fg/(1 − fg), with the transforms f of a life and g of a repair.

use crate::crossing::in_service;
use crate::distribution::Function;
use crate::start::MAX_KINKS;
use crate::variable::{Life, Variable, sorted};
use crate::{Error, OutOfRange, PassageLaw, default_tolerance, integral};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::complex::recip;
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{tolerance, within};
use levy_measures::{Complex64 as C, Subordinator};
use passage_engine::renewal::{JumpsError, Measure};
use passage_engine::{Engine, Envelope, Goal, Input, Model, Point, Transform, finish};
use std::sync::Arc;

/// What the cycles after the first add, as a transform of the cycle's model.
struct LaterCycles {
    life: Engine,
    jumps: JumpsError,
    /// The rates of the lives, and of the cycles that take no time.
    rate: f64,
    zeros: f64,
}

impl LaterCycles {
    fn new(life: &Engine, cycle: &Engine) -> Option<Self> {
        let (rate, zeros) = (life.model().jump_rate(), cycle.model().jump_rate() - cycle.mass());
        Some(Self { life: life.clone(), jumps: JumpsError::of(cycle)?, rate, zeros })
    }
}

impl Transform for LaterCycles {
    fn parameters(&self) -> [f64; 4] {
        [0.0; 4]
    }

    fn input(&self) -> Input {
        Input::Jumps
    }

    fn value(&self, point: &Point) -> C {
        self.scaled_values(&[*point], 0.0)[0]
    }

    fn scaled_values(&self, points: &[Point], log_scale: f64) -> Vec<C> {
        let nodes = Vec::from_iter(points.iter().map(|point| point.s));
        let scale = (-log_scale).exp() / self.rate;
        let value = |(life, cycle): (Point, &Point)| {
            life.exponent * recip(cycle.exponent) * ((cycle.input + self.zeros) * scale)
        };
        self.life.points(Input::Exponent, &nodes).into_iter().zip(points).map(value).collect()
    }

    /// The error of the cycle's exponent includes that of the life's.
    fn accuracy(&self, point: &Point, exponent_error: f64) -> f64 {
        exponent_error + self.jumps.at(point, exponent_error)
    }

    fn envelope(&self) -> Envelope {
        Envelope::Pole { log_weight: 2f64.ln(), shift: 0.0, frequency: 0.0, order: 1.0 }
    }

    fn at_zero(&self, _: &Engine) -> Estimate {
        Estimate::UNKNOWN
    }

    fn has_own_delay(&self) -> bool {
        true
    }
}

impl PassageLaw {
    /// At each of the `times`, the probability that a part which was new at 0 works. One jump of this model is a life, and
    /// one of `repair` is the time until the part is as new again. The default tolerance is [`default_tolerance::RENEWALS`].
    ///
    /// # Errors
    ///
    /// [`Error::NoLife`] if either model has a drift or infinitely many jumps.
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::GammaJumps};
    /// let part = PassageLaw::new(GammaJumps::exponential(1.0)?);
    /// assert!(part.availability(GammaJumps::exponential(1.0)?, &[1.0])?[0].covers(0.5 + 0.5 * (-2f64).exp()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn availability(
        &self,
        repair: impl Subordinator + 'static,
        times: &[f64],
    ) -> Result<Vec<Estimate>, Error> {
        let (life, repair) = (Life::new(&self.engine)?, self.engine.derived(Arc::new(repair) as Model));
        let ((first, last), _) = (self.engine.span(times)?, repair.span(times)?);
        if repair.exponent_limit().is_infinite() {
            return Err(Error::NoLife);
        }
        let cycle = levy_measures::derived::cycle(self.engine.model(), repair.model());
        let cycle = cycle.map_err(|_| OutOfRange::new("a life with its repair", f64::INFINITY, "finite"))?;
        let (cycle, wanted) =
            (self.engine.derived(Arc::new(cycle)), self.tolerance_or(default_tolerance::RENEWALS));
        let (cycles, later) = (Measure::new(&cycle, first, last), LaterCycles::new(&self.engine, &cycle));
        let rates = within(cycle.model().jump_rate() / self.engine.model().jump_rate(), 4.0 * f64::EPSILON);
        let at = |t: f64, wanted: Tolerance| {
            let by_transform = |_| {
                let later = later.as_ref().filter(|_| t > 0.0 && !cycle.is_staircase())?;
                let first = life.at(Function::Survival, t, wanted);
                let aim = tolerance(0.5 * wanted.relative(), 0.5 * wanted.allowed(first.value));
                Some(first + cycle.invert(later, t, Goal { shares_lines: true, ..aim.into() }))
            };
            let by_integral = |_| Some(in_service(&cycle, &cycles, life.jumps(), t) * rates);
            let found =
                choose("availability", &wanted, &[("transform", &by_transform), ("integral", &by_integral)]);
            Estimate::new(found.value.clamp(0.0, 1.0), found.error.min(1.0))
        };
        // A kink lies an edge of the life after one of dU.
        let edges = || [0.0].iter().chain(&life.jumps().breaks);
        let kinks = |_| {
            (edges().count() * cycles.kinks.len() < MAX_KINKS)
                .then(|| sorted(cycles.kinks.iter().flat_map(|kink| edges().map(move |edge| kink + edge))))
        };
        Ok(finish(integral::many(times, kinks, wanted, &at), wanted)?)
    }
}
