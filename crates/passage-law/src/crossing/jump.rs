//! The jump that passes the level t. It leaves from t − a and has the size y > a with probability dU(t − a)Π(dy).
//!
//! The undershoot is a, and the overshoot y − a. With the probability μU′(t−) that is left, the drift creeps over the level.

use super::ages::{Ages, Integral};
use super::jump_measure::JumpMeasure;
use super::kernel::Kernel;
use crate::distribution::Function;
use crate::tails::{First, ln_of_complement, logarithm, tail};
use crate::{Error, quantile};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{UNKNOWN, between, share_of, tolerance, within};
use first_passage_toolkit::{
    routes::{choose, is_known},
    without_nan,
};

use passage_engine::atoms::{Staircase, Steps};
use passage_engine::renewal::{Centred, Measure};
use passage_engine::{Engine, SNAP, beyond_horizon};

/// What U, U′ and V are asked for at single times.
const UTMOST: Tolerance = tolerance(1e-12, 0.0);
/// A complement that meets this share of the tolerance spares the direct integral.
const COMPLEMENT_SHARE: f64 = 0.25;
/// Values whose logarithm is beyond this get a unit of their own.
const LOG_RANGE: f64 = 200.0;
/// A logarithm below this rounds by so much that its exponential cannot be integrated.
const UNRESOLVED_LOG: f64 = -1e13;
/// A tail from the exponent must give the probability 1 within its error, and that must be below this.
const TOTAL_ACCURACY: f64 = 1e-3;
/// The relative error of such a logarithm, which is a power of the size: the exponent magnifies the rounding of that.
const FAR_LOG_ERROR: f64 = 16.0 * f64::EPSILON;

/// A tail that falls by this share within the error of a quantile has an atom there.
const ATOM_SHARE: f64 = 1e-6;
/// Within this share of a kink, the rounding of a time may move U′ by more than its error.
const BESIDE_KINK: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Over,
    Under,
}

impl Side {
    /// The value, if it is not random.
    pub(super) fn sure_value(self, engine: &Engine, t: f64) -> Option<Estimate> {
        if engine.mass() == 0.0
            || (t == 0.0 && (self == Self::Under || engine.exponent_limit().is_infinite()))
        {
            return Some(Estimate::exact(0.0));
        }
        let size =
            engine.only_size().filter(|_| engine.is_staircase() && engine.model().horizon().is_infinite())?;
        let jumps = Steps::jumps_by(size, t);
        let age = Some((-jumps.value).mul_add(size, t)).filter(|&age| age > SNAP * t).unwrap_or(0.0);
        let age = Estimate::new(age, (jumps.error * size).min(size));
        Some(if self == Self::Under { age } else { Estimate::exact(size) - age })
    }
}

pub(super) struct CrossingJump {
    pub(super) engine: Engine,
    pub(super) t: f64,
    /// The error of a level that has been moved back by whole steps of a lattice.
    level_error: f64,
    pub(super) jumps: JumpMeasure,
    pub(super) renewals: Measure,
}

/// Once the masses of dU on a lattice are constant, the law repeats with the lattice. This is the earliest such level.
fn equivalent_level(engine: &Engine, t: f64) -> Option<f64> {
    engine.is_staircase().then_some(())?;
    let staircase = Staircase::of(engine, 1.0, 0.0, t, true);
    let (sums, largest) = (staircase.sums(), staircase.sums().jumps().last()?.0);
    let early = sums.position_of(staircase.settled_from()?) + 2 * largest;
    let position = Some(sums.position_of(t)).filter(|&position| {
        position > early && SNAP * (position as f64) < passage_engine::MAX_SNAPPED_SHARE
    })?;
    let within_step = Some((-(position as f64)).mul_add(sums.unit(), t)).filter(|&rest| rest > SNAP * t);
    Some(early as f64 * sums.unit() + within_step.unwrap_or(0.0))
}

fn from_unit((log_unit, scaled): (f64, Estimate)) -> Estimate {
    let half = within((0.5 * log_unit).exp(), 0.0);
    if log_unit == 0.0 { scaled } else { scaled * half * half * within(1.0, f64::EPSILON * log_unit.abs()) }
}

impl CrossingJump {
    pub(super) fn new(engine: &Engine, t: f64) -> Result<Self, Error> {
        let (t, level_error) =
            equivalent_level(engine, t).map_or((t, 0.0), |early| (early, f64::EPSILON * t));
        let jumps = JumpMeasure::new(engine, if t > 0.0 { t } else { 1.0 });
        let this =
            Self { engine: engine.clone(), t, level_error, jumps, renewals: Measure::new(engine, t, t) };
        if this.jumps.is_inverted() {
            let total = || this.creeping() + this.integral(Kernel::Tail(0.0), 0.0).over(this.all_ages());
            let is_whole = |total: Estimate| total.covers(1.0) && total.error < TOTAL_ACCURACY;
            if this.jumps.has_hidden_atoms() || !is_whole(total()) {
                return Err(Error::UnknownTail);
            }
        }
        Ok(this)
    }

    fn integral(&self, kernel: Kernel, log_unit: f64) -> Integral<'_> {
        let Self { engine, jumps, renewals, t, .. } = self;
        Integral { engine, jumps, renewals, t: *t, kernel, log_unit }
    }

    fn all_ages(&self) -> Ages {
        Ages { after: None, last: self.t }
    }

    /// U′ at `time` + `step`; on a kink, from the left if `is_before`. Beside a kink the rounding of that sum counts.
    fn density_at(&self, time: f64, step: f64, is_before: bool) -> Estimate {
        let (sum, at) = (time + step, |time: f64| self.renewals.density.to_tolerance(time, UTMOST));
        let kinks = &self.renewals.kinks[1..];
        let is_within = |share: f64| {
            kinks
                .get(kinks.partition_point(|&kink| kink < sum * (1.0 - share)))
                .is_some_and(|&kink| kink <= sum * (1.0 + share))
        };
        match sum - time == step {
            _ if is_within(2.0 * SNAP) => at(if is_before { sum * (1.0 - 2.0 * SNAP) } else { sum }),
            false if is_within(BESIDE_KINK) => between(at(sum.next_down()), at(sum.next_up())),
            _ => at(sum),
        }
    }

    pub(super) fn creeping(&self) -> Estimate {
        let drift = self.engine.drift();
        if drift == 0.0 {
            return Estimate::exact(0.0);
        }
        let found = self.density_at(self.t, 0.0, true) * drift;
        Estimate::new(found.value.min(1.0), found.error.min(1.0))
    }

    /// A unit for the jumps above `x`: their tail if that is extreme, or the density at t + x on the rise to a far peak.
    fn log_unit(&self, side: Side, function: Function, x: f64) -> f64 {
        let extreme = |log: f64| Some(log).filter(|log| log.is_finite() && log.abs() > LOG_RANGE);
        let is_rising = side == Side::Over
            && function != Function::Survival
            && self.engine.exponent_limit().is_finite()
            && self.engine.atoms().is_empty()
            && self.jumps.tail(self.t + x, 0.0).covers(self.engine.mass());
        match function {
            _ if x == 0.0 && !is_rising && side == Side::Under => None,
            _ if is_rising => extreme(self.jumps.log_density(self.t + x)),
            Function::Distribution => None,
            _ => extreme(self.jumps.log_tail(x)),
        }
        .unwrap_or(0.0)
    }

    /// The logarithm of a unit, and the function at `x` ≥ 0 in that unit, each by its own positive integral.
    fn scaled(&self, side: Side, function: Function, x: f64) -> (f64, Estimate) {
        let (t, log_unit) = (self.t, self.log_unit(side, function, x));
        let over = |kernel: Kernel, ages: Ages| self.integral(kernel, log_unit).over(ages);
        let found = match (side, function) {
            (Side::Under, _) if x >= t => return (0.0, function.when_sure(false)),
            (_, Function::Density) if self.engine.is_staircase() => Estimate::exact(0.0),
            (_, Function::Density) if x == 0.0 && self.engine.mass().is_infinite() => {
                return (0.0, Estimate::exact(f64::INFINITY));
            }
            (Side::Under, Function::Density) => self.jumps.tail(x, log_unit) * self.density_at(t, -x, true),
            (Side::Under, Function::Distribution) => {
                self.creeping() + over(Kernel::Tail(0.0), Ages { after: None, last: x })
            }
            (Side::Under, _) => over(Kernel::Tail(0.0), Ages { after: Some(x), last: t }),
            (Side::Over, Function::Density) => match over(Kernel::Density(x), self.all_ages()) {
                found if found.value == f64::INFINITY => found,
                found => found + self.density_from_atoms(x, log_unit),
            },
            (Side::Over, Function::Distribution) if x == 0.0 => self.creeping(),
            (Side::Over, Function::Distribution) => {
                self.creeping() + over(Kernel::Within(x), self.all_ages()) + self.rounding_at_atoms(x)
            }
            (Side::Over, _) => over(Kernel::Tail(x), self.all_ages()),
        };
        (log_unit, without_nan(found))
    }

    /// What the atoms of Π add to the density of the overshoot, as they leave from the density of dU.
    fn density_from_atoms(&self, x: f64, log_unit: f64) -> Estimate {
        let end = self.jumps.snapped(self.t + x, SNAP * (self.t + x));
        let term = |atom: &levy_measures::Atom| {
            // The nearer of the two is taken off the size first, which is exact where it matters.
            let (near, far) = (self.t.max(x), self.t.min(x));
            let rest = if end == atom.size() { -far } else { near - atom.size() };
            self.density_at(far, rest, false) * (atom.rate() * (-log_unit).exp())
        };
        self.jumps.atoms_between(x, end).iter().map(term).sum()
    }

    /// An atom of Π overshoots by at most x from a range of ages whose ends round, however short it is.
    fn rounding_at_atoms(&self, x: f64) -> Estimate {
        let atoms = if self.engine.is_staircase() { &[] } else { self.jumps.atoms_between(0.0, self.t + x) };
        let lost = |atom: &levy_measures::Atom| {
            let density = self.renewals.density.at(self.t + x - atom.size());
            2.0 * f64::EPSILON * atom.size() * atom.rate() * density.value.abs()
        };
        Estimate::new(0.0, atoms.iter().map(lost).sum())
    }

    /// A tail of a staircase whose points cannot be listed. Each size y adds its rate times the mass of dU on the ages below y.
    fn tail_from_mean(&self, side: Side, x: f64) -> Estimate {
        let mean = |time: f64| if time < 0.0 { Estimate::exact(0.0) } else { self.renewals.mean.at(time) };
        let (end, shift) = if side == Side::Over { (self.t, x) } else { (self.t - x, 0.0) };
        // An age within rounding of an end may count or not. U itself takes a time just before an atom as on it.
        let slack = 2.0 * SNAP * (self.t + x);
        let around = |time: f64| between(mean(time - 2.0 * slack), mean((time + slack).min(self.t)));
        let top = if side == Side::Over { mean(end) } else { around(end) };
        let term = |atom: &levy_measures::Atom| (top - around(self.t + shift - atom.size())) * atom.rate();
        self.jumps.atoms_between(x, f64::INFINITY).iter().map(term).sum()
    }

    pub(super) fn at(&self, side: Side, function: Function, x: f64, wanted: Tolerance) -> Estimate {
        if x < 0.0 {
            return function.when_sure(true);
        }
        let direct = |function| {
            let has_steps = function == Function::Survival && self.engine.is_staircase();
            choose(
                "crossing jump",
                &is_known,
                &[
                    ("integral over the age", &|_| Some(from_unit(self.scaled(side, function, x)))),
                    ("from the mean", &|_| has_steps.then(|| self.tail_from_mean(side, x))),
                ],
            )
        };
        // At 0 the distribution function is the chance to creep. Elsewhere it has the costlier kernel.
        let first =
            if (function == Function::Distribution) == (x > 0.0) { First::Complement } else { First::Direct };
        let found = match function.complement() {
            None => direct(function),
            Some(other) => tail(
                "tail of the crossing jump",
                first,
                &share_of(wanted, COMPLEMENT_SHARE),
                &|| direct(function),
                &|| direct(other),
            ),
        };
        let most = if function == Function::Density { f64::INFINITY } else { 1.0 };

        Estimate::new(found.value.clamp(0.0, most), found.error.min(most))
    }

    pub(super) fn ln_at(&self, side: Side, function: Function, x: f64, relative: f64) -> Estimate {
        let wanted = tolerance(relative, 0.0);
        if x < 0.0 || (side == Side::Under && x >= self.t) {
            return logarithm(self.at(side, function, x, wanted));
        }
        let (log_unit, scaled) = match self.log_unit(side, function, x) {
            0.0 => (0.0, self.at(side, function, x, wanted)),
            ..UNRESOLVED_LOG if side == Side::Over => return self.ln_far_out(function, x),
            _ => self.scaled(side, function, x),
        };
        if let Some(other) = function.complement().filter(|_| log_unit == 0.0 && scaled.value > 0.5) {
            return choose(
                "logarithm of the crossing jump",
                &|_| false,
                &[
                    ("value", &|_| Some(logarithm(scaled))),
                    ("complement", &|_| Some(ln_of_complement(self.at(side, other, x, wanted)))),
                ],
            );
        }

        match logarithm(scaled) {
            found if found.value.is_finite() => {
                found + Estimate::new(log_unit, f64::EPSILON * log_unit.abs())
            }
            found => found,
        }
    }

    /// So far out the kernel is monotone, and the integral lies between its values at the two ends times U(t).
    fn ln_far_out(&self, function: Function, x: f64) -> Estimate {
        let log = |size: f64| match function {
            Function::Survival => within(self.jumps.log_tail(size), FAR_LOG_ERROR),
            Function::Density => within(self.jumps.log_density(size), FAR_LOG_ERROR),
            _ => UNKNOWN,
        };
        between(log(x), log(self.t + x)) + logarithm(self.renewals.mean.at(self.t))
    }

    /// A bound on the overshoot or the undershoot.
    pub(super) fn greatest(&self, side: Side) -> f64 {
        let bounded =
            self.jumps.breaks.last().filter(|&&last| self.jumps.tail(last, 0.0) == Estimate::exact(0.0));
        let greatest = bounded.map_or(f64::INFINITY, |&last| last);
        if side == Side::Under { greatest.min(self.t) } else { greatest }
    }

    pub(super) fn typical(&self) -> f64 {
        Some(self.mean_undershoot().value).filter(|&age| age > 0.0).unwrap_or(1.0)
    }

    pub(super) fn quantile(&self, side: Side, p: f64, wanted: Tolerance) -> Estimate {
        let at_zero = self.at(side, Function::Distribution, 0.0, wanted);
        if p == 0.0 || p <= at_zero.value - at_zero.error {
            return Estimate::exact(0.0);
        }
        let known = if side == Side::Over { self.engine.model().horizon() - self.t } else { f64::INFINITY };
        let tail = |function, x: f64, accuracy| {
            if x > known { UNKNOWN } else { self.at(side, function, x, accuracy) }
        };
        let greatest = self.greatest(side);
        let found = match p {
            1.0 if greatest.is_infinite() && known.is_finite() => UNKNOWN,
            1.0 if greatest.is_infinite() || self.engine.exponent_limit().is_infinite() => {
                Estimate::exact(greatest)
            }
            1.0 if side == Side::Under && greatest == self.t && self.jumps.tail(self.t, 0.0).value > 0.0 => {
                Estimate::exact(greatest)
            }
            1.0 => quantile::end_of_support(|x| tail(Function::Survival, x, tolerance(0.5, 0.0)), greatest),
            _ => quantile::search(
                tail,
                quantile::Tail::below(p),
                self.typical().min(0.5 * known),
                1.0,
                greatest,
                wanted,
            ),
        };
        // A value within rounding of an atom is on it, so the search ends that much before the atom.
        let slack = 2.0 * SNAP * (self.t + found.value);
        let rise = || {
            let [below, above] = [-2.0, 2.0].map(|sides| {
                self.at(side, Function::Distribution, found.value + sides * found.error, wanted)
            });
            (above - below).value
        };
        let is_on_atom =
            !self.jumps.atoms.is_empty() && slack > 0.1 * found.error && rise() > ATOM_SHARE * p.min(1.0 - p);
        Estimate::new(
            found.value,
            found.error + self.level_error + if is_on_atom && p < 1.0 { slack } else { 0.0 },
        )
    }

    /// By Wald's identity it is m·U(t) − t, which is m·V(t) without the cancellation.
    pub(super) fn mean_overshoot(&self) -> Result<Estimate, Error> {
        let (engine, model) = (&self.engine, self.engine.model());
        if model.horizon().is_finite() {
            return Err(beyond_horizon(f64::INFINITY, model.horizon()));
        }
        let speed = crate::variable::speed(&**model);
        if speed.value == f64::INFINITY {
            return Ok(speed);
        }
        let centred = || Centred::mean(engine).filter(|_| !engine.is_staircase());
        let found = choose(
            "mean overshoot",
            &UTMOST,
            &[
                ("mean", &|_| {
                    Some(speed * self.renewals.mean.to_tolerance(self.t, UTMOST) - Estimate::exact(self.t))
                }),
                ("centred", &|_| Some(speed * engine.invert_kept(centred()?, self.t, UTMOST))),
            ],
        );
        Ok(Estimate::new(found.value.max(0.0), found.error + self.level_error))
    }

    pub(super) fn mean_undershoot(&self) -> Estimate {
        let found = self.integral(Kernel::Moment, 0.0).over(self.all_ages());
        Estimate::new(found.value.clamp(0.0, self.t), (found.error + self.level_error).min(self.t))
    }
}
