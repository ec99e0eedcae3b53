//! The transforms of a count. If the wait for one event has the transform r, P(N > n) has G = r^(n+1).

use crate::composed::pole_distance;
use first_passage_numerics::Estimate;
use first_passage_toolkit::complex::{abs, exp_m1, recip};
use first_passage_toolkit::vector::{self, Exp, Ln, Ln1p, real};
use first_passage_toolkit::within;
use levy_measures::Complex64 as C;
use passage_engine::LEAST_TRANSFORM;
use passage_engine::renewal::JumpsError;
use passage_engine::{Engine, Envelope, Expansion, Input, Parts, Point, Products, Transform};
use std::f64::consts::{LN_2, PI};

/// Stands for the logarithm of 0, so that its multiple by 0 is 0.
const LOG_ZERO: f64 = -1e100;

/// A bound on |1 − r| for a Poisson process. A line left of 0 keeps 1/257 of the pole's distance from it, and φ is concave.
const LARGEST_COMPLEMENT: f64 = 258.0;

/// What is counted, and at which rate.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Events {
    /// The jumps, those of size 0 included: r = 1 − φ/rate.
    Renewals(f64),
    /// A Poisson process on the clock E: r = rate/(rate + φ).
    Poisson(f64),
}

impl Events {
    pub(crate) fn rate(self) -> f64 {
        let (Self::Renewals(rate) | Self::Poisson(rate)) = self;
        rate
    }

    /// What a count of `n` leaves for after a start, which ends with a renewal.
    pub(crate) fn after_start(self, n: f64) -> f64 {
        if matches!(self, Self::Renewals(_)) { n - 1.0 } else { n }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Part {
    /// P(N = n).
    Exactly,
    /// P(N ≤ n).
    AtMost,
    /// P(N > n).
    MoreThan,
}

pub(crate) struct Count {
    events: Events,
    part: Part,
    n: f64,
    jumps: Option<JumpsError>,
    pole_distance: f64,
}

impl Count {
    pub(crate) fn new(engine: &Engine, events: Events, part: Part, n: f64) -> Self {
        let part = if n == 0.0 && part == Part::AtMost { Part::Exactly } else { part };
        let (jumps, pole_distance) = match events {
            Events::Renewals(_) => (JumpsError::of(engine), f64::INFINITY),
            Events::Poisson(rate) => (None, pole_distance(engine, rate)),
        };
        Self { events, part, n, jumps, pole_distance }
    }

    /// The power of r in G.
    fn power(&self) -> f64 {
        if self.part == Part::Exactly { self.n } else { self.n + 1.0 }
    }

    /// 1 − r.
    #[inline]
    fn complement(&self, point: &Point) -> C {
        match self.events {
            Events::Renewals(rate) => point.exponent / rate,
            Events::Poisson(rate) => point.exponent * recip(rate + point.exponent),
        }
    }

    /// The rate of the jumps of size 0.
    fn zeros(&self, rate: f64) -> f64 {
        rate - self.jumps.map_or(rate, |jumps| jumps.mass)
    }

    /// r for renewals.
    fn of_jump(&self, point: &Point, rate: f64) -> C {
        (point.input + self.zeros(rate)) / rate
    }

    /// ln r at each point.
    fn log_waits<'a>(&self, points: impl Iterator<Item = &'a Point> + Clone) -> Vec<C> {
        let rate = self.events.rate();
        if matches!(self.events, Events::Poisson(_)) {
            return vector::mapped(&Ln1p, points.map(|point| point.exponent / rate))
                .iter()
                .map(|log| -log)
                .collect();
        }
        let is_near_one = |point: &&Point| point.exponent.l1_norm() < 0.5 * rate;
        let mut near =
            vector::mapped(&Ln1p, points.clone().filter(is_near_one).map(|point| -point.exponent / rate))
                .into_iter();
        let far = points.clone().filter(|point| !is_near_one(point)).map(|point| self.of_jump(point, rate));
        let mut far = vector::mapped(&Ln, far).into_iter();
        let logs = points.filter_map(|point| if is_near_one(&point) { near.next() } else { far.next() });
        logs.map(|log| if log.re == f64::NEG_INFINITY { LOG_ZERO.into() } else { log }).collect()
    }
}

impl Transform for Count {
    fn parameters(&self) -> [f64; 4] {
        let rate = self.events.rate();
        [f64::from(self.jumps.is_some()), rate, f64::from(self.part as u8), self.n]
    }

    fn input(&self) -> Input {
        if self.jumps.is_some() { Input::Jumps } else { Input::Exponent }
    }

    #[inline]
    fn value(&self, point: &Point) -> C {
        if self.power() == 0.0 { self.complement(point) } else { self.scaled_values(&[*point], 0.0)[0] }
    }

    fn scaled_values(&self, points: &[Point], log_scale: f64) -> Vec<C> {
        let (power, unit) = (self.power(), (-log_scale).exp());
        if power == 0.0 {
            return points.iter().map(|point| self.complement(point) * unit).collect();
        }
        let logs = self.log_waits(points.iter());
        let mut values = vector::mapped(&Exp, logs.iter().map(|log| power * log - log_scale));
        for ((value, point), log) in values.iter_mut().zip(points).zip(logs) {
            match self.part {
                Part::Exactly => *value *= self.complement(point),
                Part::MoreThan => {}
                Part::AtMost if power * log.l1_norm() < 1.0 => *value = -exp_m1(power * log) * unit,
                Part::AtMost => *value = unit - *value,
            }
        }
        values
    }

    #[inline]
    fn accuracy(&self, point: &Point, exponent_error: f64) -> f64 {
        let (error, size) = (exponent_error + 2.0 * f64::EPSILON, point.exponent.l1_norm());
        let (of_wait, of_complement) = match (self.events, self.jumps) {
            (Events::Poisson(rate), _) => {
                let inverse = 1.0 / abs(rate + point.exponent);
                (error * size * inverse, error * (rate * inverse).max(1.0))
            }
            (Events::Renewals(rate), Some(jumps)) if size >= 0.5 * rate => (jumps.at(point, error), error),
            (Events::Renewals(rate), _) => (2.0 * error * size / rate, error),
        };
        if self.power() == 0.0 {
            return of_complement;
        }
        let rate = self.events.rate();
        let ln = |x: f64| real::ln_with_excess(x.clamp(LEAST_TRANSFORM, 1.0 / LEAST_TRANSFORM), x - 1.0);
        let log_modulus = || match self.events {
            Events::Renewals(_) => ln(abs(self.of_jump(point, rate))),
            Events::Poisson(_) => -ln(abs(rate + point.exponent) / rate),
        };
        // The size of ln r, and how much of 1 − r^(n+1) has an error.
        let (log, share) = match self.part {
            _ if size < 0.5 * rate && self.part != Part::AtMost => (2.0 * size / rate, 1.0),
            Part::AtMost => {
                let log = log_modulus();
                (
                    log.abs() + (2.0 * size / rate).min(PI),
                    real::decay_bound((-2.0 - self.power() * log).max(0.0)),
                )
            }
            _ => (log_modulus().abs() + PI, 1.0),
        };
        let of_power = self.power() * (of_wait + 2.0 * f64::EPSILON * log);
        of_complement + of_power * share
    }

    /// P(N = n) is at most P(N ≥ n), which rises with t, and P(N ≤ n), which falls.
    fn log_size(&self, point: &Point) -> f64 {
        let log = self.log_waits([point].into_iter())[0].re;
        // Left of 0, r exceeds 1 until the model overflows or the pole is passed.
        if log.is_nan() || point.s.re < 0.0 && !(log >= 0.0 && self.complement(point).re <= 0.0) {
            return f64::NAN;
        }
        let log = if self.jumps.is_some() {
            log.max((LEAST_TRANSFORM / self.events.rate().min(1.0)).ln())
        } else {
            log
        };
        let all = (self.n + 1.0) * log;
        let at_most = all.max(0.0) + all.abs().min(1.0).ln() + LN_2;
        match self.part {
            Part::MoreThan => all,
            Part::Exactly if point.s.re > 0.0 && self.n > 0.0 => at_most.min(self.n * log),
            _ => at_most,
        }
    }

    fn envelope(&self) -> Envelope {
        let order = self.power().max(1.0);
        let log_factor =
            if order <= self.n && self.pole_distance > 0.0 { LARGEST_COMPLEMENT.ln() } else { LN_2 };
        match self.events {
            Events::Renewals(rate) => {
                Envelope::Convolution { rate, zeros: self.zeros(rate), count: order, most: self.n + 1.0 }
            }
            Events::Poisson(shift) => {
                Envelope::Pole { log_weight: log_factor + order * shift.ln(), shift, frequency: 0.0, order }
            }
        }
    }

    fn at_zero(&self, engine: &Engine) -> Estimate {
        let limit = engine.exponent_limit();
        if limit.is_infinite() || matches!(self.events, Events::Renewals(rate) if self.zeros(rate) == 0.0) {
            // Nothing has been counted yet.
            return Estimate::exact(f64::from(self.part == Part::AtMost || self.power() == 0.0));
        }
        let point = Point { s: C::ONE, exponent: limit.into(), input: C::ZERO };
        let value = self.value(&point).re;
        let error =
            (engine.model().exponent_error(1.0) + 4.0 * f64::EPSILON) * (2.0 - value.max(1e-308).ln());
        within(value, error)
    }

    fn range(&self) -> (f64, f64) {
        (0.0, 1.0)
    }

    fn is_stieltjes(&self) -> bool {
        self.power() == 0.0
    }

    fn is_entire(&self) -> bool {
        self.part != Part::MoreThan
    }

    fn pole_distance(&self) -> f64 {
        self.pole_distance
    }

    fn expansion(&self) -> Option<&dyn Expansion> {
        Some(self)
    }
}

/// The coefficient is that of r^(n+1). P(N = n) has the difference of the terms for rⁿ and r^(n+1).
impl Expansion for Count {
    fn multiply(&self, jumps: f64, parts: &[Parts], terms: &mut Products) {
        let (k, points) = (self.n + 1.0, || parts.iter().map(|parts| &parts.undelayed));
        let (power, whole) = match (self.events, self.part) {
            (Events::Poisson(_), Part::Exactly) => (self.n + jumps, Some(self.n + jumps)),
            (Events::Poisson(_), _) => (k + jumps, None),
            (Events::Renewals(_), Part::Exactly) if jumps < k => (self.n - jumps, Some(k)),
            (Events::Renewals(_), _) => (k - jumps, None),
        };
        terms.times_exp(self.log_waits(points()).into_iter().map(|log| power * log));
        match (whole, self.events) {
            (None, _) if self.part == Part::MoreThan => {}
            (None, _) => terms.times(points().map(|_| -C::ONE)),
            // 1 − r less 1 would lose a small r.
            (Some(whole), Events::Poisson(rate)) if whole == jumps => {
                terms.times(points().map(|point| -rate * recip(rate + point.exponent)))
            }
            (Some(whole), _) => {
                terms.times_difference(points().map(|point| self.complement(point)), jumps / whole)
            }
        }
    }

    fn degree(&self) -> f64 {
        if matches!(self.events, Events::Renewals(_)) { self.n + 1.0 } else { f64::INFINITY }
    }

    fn log_coefficient(&self, jumps: f64) -> f64 {
        let (k, steps) = (self.n + 1.0, (0..jumps as u32).map(f64::from));
        match self.events {
            Events::Poisson(rate) => steps.map(|step| ((k + step) / rate).ln()).sum(),
            Events::Renewals(rate) => steps.map(|step| ((k - step).max(1.0) / rate).ln()).sum(),
        }
    }
}
