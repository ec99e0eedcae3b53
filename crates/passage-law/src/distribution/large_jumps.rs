//! The right tail of D, which is the left tail of E, under jumps with a tail heavier than exponential.
//!
//! That tail needs a line left of 0, which such jumps do not allow. So those above some *cap* are set apart. They come at a
//! rate r and have the transform g. The paths without one have the probability e^(−xr), and allow the line. The others add
//! e^(−xφ)(1 − e^(−xg)) to G, which is small from the start, and 0 if the cap is above the level.

use super::transform::Law;
use super::{Function, continuous};
use first_passage_numerics::Estimate;
use first_passage_toolkit::complex::exp_m1;
use first_passage_toolkit::routes::{Evidence, choose};
use first_passage_toolkit::{share_of, tolerance, within};
use levy_measures::{Complex64 as C, LevyDensity, Subordinator};
use passage_engine::is_wholly_delayed;
use passage_engine::precision::LOG_BELOW_ROUNDING;
use passage_engine::{Engine, Envelope, Goal, Input, LOG_FLOOR, Point, Transform};
use std::sync::Arc;

/// The first cap over the level. Its kink must lie clear of the level.
pub(crate) const CAP: f64 = 1.1;
/// The second cap over the jump that alone would carry D from its mean to the level.
const SECOND_CAP: f64 = 0.9;
/// Each further cap is this much lower.
const CAP_RATIO: f64 = 0.7;
/// Down to a millionth of the second. The best result so far keeps its own error.
const MAX_CAPS: usize = 40;
/// A relative error that shows a line near its saddle point.
const GOOD: f64 = 1e-8;
/// A line right of 0 loses less than this by cancellation. A greater error of a value that has a few digits is not lessened by a cap.
const CANCELLATION: f64 = 1e-10;
const FEW_DIGITS: f64 = 1e-3;
/// A result under a cap has the error of a tail several times over.
const LEAST_GAIN: f64 = 5.0;
/// The relative error of a model's tail, and about the least of an inversion.
pub(crate) const TAIL_ERROR: f64 = 1e-13;
/// A table of the density with a greater error than this has more than rounding. A slope is read over this relative step.
const FIT_ROUNDING: f64 = 128.0 * f64::EPSILON;
const STEP: f64 = 1e-6;
/// Fewer small jumps than this share would underflow on a tilted line.
const LEAST_SHARE: f64 = 1e-100;
/// The memory of a tabulated density, which is from 100 to 750 kB for the usual laws.
const DENSITY_BYTES: usize = 1 << 19;

/// The model's jumps below a cap and above it.
pub(crate) struct Capped {
    pub(crate) small: Engine,
    /// `None` for a cap above the level.
    large: Option<Arc<LevyDensity>>,
    rate: f64,
}

impl Capped {
    /// A cap rounded up to four bits, so that nearby requests share it.
    pub(crate) fn rounded(cap: f64) -> f64 {
        f64::from_bits(((cap.to_bits() >> 48) + 1) << 48)
    }

    pub(crate) fn new(engine: &Engine, cap: f64, needs_large: bool) -> Option<Self> {
        let model = engine.model();
        let rate = model
            .tail(cap)
            .filter(|&rate| rate > 0.0 && engine.atoms().is_empty() && engine.drift() == 0.0)?;
        // A table drops a density that is about to underflow, and with it the jumps between the level and the cap.
        let is_faint = |value: f64| value > 0.0 && value < LOG_FLOOR.exp();
        (!is_faint(rate) && !model.levy_density(cap).is_some_and(is_faint)).then_some(())?;
        let least = model
            .delays()
            .into_iter()
            .reduce(f64::min)
            .filter(|_| is_wholly_delayed(&**model))
            .unwrap_or(0.0);
        let cut = |low, high| {
            LevyDensity::with_support(|y| model.levy_density(y).unwrap_or(f64::NAN), low, high).ok()
        };
        let small = cut(least, cap)?;
        let large = if needs_large { Some(Arc::new(cut(cap, f64::INFINITY)?)) } else { None };
        // The cut densities must have kept all their mass, narrow peaks included. Far enough right, a jump above the cap adds
        // just its rate to φ.
        let s = -LOG_BELOW_ROUNDING / cap;
        let [whole, own] = [&**model, &small as &dyn Subordinator].map(|part| part.exponent(s.into()).re);
        let (mass, allowed) = (small.total_mass(), 0.5 * small.exponent_error(f64::INFINITY));
        let has_its_mass = mass > LEAST_SHARE * rate.min(1.0)
            && !((mass + rate - engine.mass()).abs() > (TAIL_ERROR * engine.mass()).max(allowed * mass));
        let is_complete = (whole - own - rate).abs() <= (TAIL_ERROR + small.exponent_error(s)) * whole
            && has_its_mass
            && allowed <= GOOD
            && large.as_ref().is_none_or(|large| (large.total_mass() - rate).abs() <= TAIL_ERROR * rate);
        engine.charge(DENSITY_BYTES * usize::from(is_complete) * (1 + usize::from(needs_large)));
        is_complete.then(|| Self { small: engine.derived(Arc::new(small)), large, rate })
    }
}

/// What the paths with a large jump add to the survival function or to a density.
struct WithLargeJump {
    law: Law,
    survival: Law,
    large: Arc<LevyDensity>,
    is_density_of_passage: bool,
    x: f64,
}

impl WithLargeJump {
    fn transform(&self, s: C) -> C {
        self.large.jump_transform(s).unwrap_or(f64::NAN.into())
    }

    /// G, from the transform of the large `jumps` and the values of both laws in one unit.
    fn combined(&self, point: &Point, jumps: C, [law, survival]: [C; 2]) -> C {
        let some = -exp_m1(-self.x * jumps);
        match self.is_density_of_passage {
            true => law * some - survival * jumps * (1.0 - some),
            false if self.law.is_density() => point.s * survival * some,
            false => survival * some,
        }
    }
}

impl Transform for WithLargeJump {
    fn parameters(&self) -> [f64; 4] {
        let [function, x, drift, _] = self.law.parameters();
        [function, x, drift, self.large.total_mass()]
    }

    fn input(&self) -> Input {
        self.law.input()
    }

    fn value(&self, point: &Point) -> C {
        self.combined(point, self.transform(point.s), [&self.law, &self.survival].map(|law| law.value(point)))
    }

    /// After many jumps e^(−xφ) alone underflows on the line.
    fn scaled_values(&self, points: &[Point], log_scale: f64) -> Vec<C> {
        let (nodes, mut jumps) =
            (Vec::from_iter(points.iter().map(|point| point.s)), vec![C::ZERO; points.len()]);
        self.large.jump_transforms(&nodes, &mut jumps);
        let [law, survival] = [&self.law, &self.survival].map(|law| law.scaled_values(points, log_scale));
        (0..points.len()).map(|k| self.combined(&points[k], jumps[k], [law[k], survival[k]])).collect()
    }

    fn log_size(&self, point: &Point) -> f64 {
        let jumps = self.transform(point.s).re.max(f64::MIN_POSITIVE);
        let own = self.law.log_size(point) + (self.x * jumps).ln();
        if self.is_density_of_passage {
            own.max(self.survival.log_size(point) + jumps.ln()) + 2f64.ln()
        } else {
            own
        }
    }

    fn accuracy(&self, point: &Point, exponent_error: f64) -> f64 {
        self.survival.accuracy(point, exponent_error) + TAIL_ERROR
    }

    fn envelope(&self) -> Envelope {
        match self.law.envelope() {
            Envelope::Exponential { log_weight, x, growth } => Envelope::Exponential {
                log_weight: log_weight + (2.0 * x * self.large.total_mass()).ln(),
                x,
                growth,
            },
            other => other,
        }
    }

    fn at_zero(&self, _: &Engine) -> Estimate {
        Estimate::exact(0.0)
    }

    fn range(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn is_density(&self) -> bool {
        self.law.is_density()
    }

    /// The large jumps begin at the cap.
    fn has_own_delay(&self) -> bool {
        true
    }
}

/// The law for a model that is neither drift nor atoms. `drift` has been taken off the level already.
pub(super) fn at(
    engine: &Engine,
    drift: f64,
    function: Function,
    level: f64,
    x: f64,
    goal: Goal,
) -> Estimate {
    let has_left_line = level > 0.0 && function != Function::Survival;
    choose(
        "law without atoms",
        &goal.enough,
        &[
            ("all jumps", &|_| Some(continuous::invert(engine, drift, function, level, x, goal))),
            ("capped", &|turn| {
                let (Estimate { value, error }, width) = (
                    turn.best,
                    match function {
                        Function::Density => x,
                        Function::LevelDensity => level,
                        _ => 1.0,
                    },
                );
                let has_other_cause = error * width > CANCELLATION && error < FEW_DIGITS * value;
                let is_at_best = error < LEAST_GAIN * TAIL_ERROR * value;
                (has_left_line && turn.pays(!has_other_cause && !is_at_best))
                    .then(|| below_caps(engine, drift, function, level, x, goal, turn.best))
            }),
        ],
    )
}

/// The best result of the caps, for as long as they promise to improve on what is `known`.
fn below_caps(
    engine: &Engine,
    drift: f64,
    function: Function,
    level: f64,
    x: f64,
    goal: Goal,
    known: Estimate,
) -> Estimate {
    let (mut of_caps, mut best) = (Evidence::new("caps"), known);
    let excess = level * (1.0 - x * engine.real_point(Input::Exponent, 1.0 / level).exponent.re);
    let lower = std::iter::successors(Some(SECOND_CAP * excess), |cap| Some(CAP_RATIO * cap));
    for cap in
        [CAP * level].into_iter().chain(lower).take_while(|&cap| cap > 0.0 && cap.is_normal()).take(MAX_CAPS)
    {
        let cap = Capped::rounded(cap);
        let needs_large = cap < level;
        let Some(capped) =
            &*engine.keep(&[cap, f64::from(needs_large)], || Capped::new(engine, cap, needs_large))
        else {
            if needs_large && engine.model().tail(cap) != Some(0.0)
                || engine.model().tail(0.1 * level) == Some(0.0)
            {
                break;
            }
            continue;
        };
        let some_large = within(-(-x * capped.rate).exp_m1(), TAIL_ERROR);
        if needs_large && (some_large.value > 0.1 || TAIL_ERROR * some_large.value > best.error * x.max(1.0))
        {
            break;
        }
        let fit_error = capped.small.model().exponent_error(1.0 / level);
        let of_small = |function| {
            let at = |x| {
                continuous::invert(
                    &capped.small,
                    drift,
                    function,
                    level,
                    x,
                    goal.map(|all| share_of(all, 0.5)),
                )
            };
            let found = at(x);
            // The error of a fitted power is the same at all nodes, and so acts as a change of x.
            let slope = || (at(x * (1.0 + STEP)).value - found.value).abs() / STEP;
            found + Estimate::new(0.0, if fit_error > FIT_ROUNDING { fit_error * slope() } else { 0.0 })
        };
        let none_large = within((-x * capped.rate).exp(), TAIL_ERROR * (1.0 + x * capped.rate));
        let without = match function {
            Function::Distribution => some_large + none_large * of_small(function),
            Function::Density => {
                none_large
                    * (within(capped.rate, TAIL_ERROR) * of_small(Function::Survival) + of_small(function))
            }
            _ => none_large * of_small(function),
        };
        let with = capped.large.clone().filter(|_| without.error < best.error).map(|large| {
            let own = if function == Function::Distribution { Function::Survival } else { function };
            let [law, survival] =
                [own, Function::Survival].map(|function| Law::new(engine, function, level, x, drift));
            let transform =
                WithLargeJump { law, survival, large, is_density_of_passage: own == Function::Density, x };
            let found = engine.invert(&transform, level, tolerance(0.0, 0.0));
            if function == Function::Distribution { -found } else { found }
        });
        let found =
            without + with.unwrap_or(if needs_large { Estimate::UNKNOWN } else { Estimate::exact(0.0) });
        // Bounded jumps allow the line already, so what still limits a good result is no matter of the cap.
        let is_stuck = best.error < found.error
            && best.error < GOOD * best.value
            && engine.model().tail(level) == Some(0.0);
        of_caps.add("a cap", found);
        best = if found.error < best.error { found } else { best };
        if is_stuck || goal.enough.is_met_by(best) {
            break;
        }
    }
    of_caps.result()
}
