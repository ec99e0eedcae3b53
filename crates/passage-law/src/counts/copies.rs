//! The sum S of the counts of K independent units.
//!
//! The law of one unit is tilted by e^(θn), so that the value asked for lies in the bulk of the sum. There an FFT has relative
//! accuracy, and the tilt is undone exactly. An error δ of P(N = j) changes the result by K·δ times its dependence on j,
//! which one unit's being j shows. That is about √K times less than K·δ, since the probabilities sum to 1.

use super::{Part, least_with};
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::at_most;
use first_passage_toolkit::complex::{abs, exp_m1, ln, ln_1p};
use first_passage_toolkit::{UNKNOWN, tolerance, within};
use levy_measures::Complex64 as C;
use passage_engine::fft;
use passage_engine::{Engine, parallel};
use std::f64::consts::TAU;

/// The most counts of one unit that are tabulated, and the longest FFT, which takes about 400 MB.
const MAX_COUNTS: u64 = 200_000;
const MAX_LENGTH: f64 = (1 << 24) as f64;
/// The tilted sum lies outside its FFT with a probability below e^−45.
const ALIASING: f64 = 45.0;
/// A tilt serves the values within so many standard deviations of its mean.
const REACH: f64 = 1.5;
/// A tilt this steep puts all the mass on one end, whatever the probabilities.
const STEEPEST: f64 = 2048.0;
/// The error of an FFT, per unit of the sum of its inputs. Its power magnifies that, so beyond so many units the frequencies
/// that count are summed again, with errors that vanish at 0.
const FFT_ERROR: f64 = 4.0 * f64::EPSILON;
const FEW_UNITS: f64 = 100.0;
/// The share of the absolute tolerance for the counts that are left out, and the least probability that is kept.
const OUTSIDE_SHARE: f64 = 1e-3;
const LEAST: f64 = 1e-280;
/// The share of the tolerance for one unit's probabilities, whose errors the sum magnifies.
const MASS_SHARE: f64 = 0.003;
/// Weights below this add nothing to such a sum, even with the most counts and units.
const LEAST_WEIGHT: f64 = 1e-30;
/// Each of the two tails outside the FFT is missing from its place, and is aliased into another.
const ALIASED_TAILS: f64 = 4.0;

pub(super) struct Copies {
    units: f64,
    /// The least count that is kept, and from it on the probabilities with their logarithms.
    first: u64,
    masses: Vec<Estimate>,
    logs: Vec<f64>,
    /// A bound on the probability that some unit has a count that is left out.
    outside: f64,
    /// Keeps the sums for each tilt.
    store: Engine,
}

/// One unit's law under a tilt.
struct Tilted {
    tilt: f64,
    weights: Vec<f64>,
    mean: f64,
    variance: f64,
    /// The count nearest to the mean, and ln 𝔼e^(θ(N − centre)).
    centre: f64,
    log_total: f64,
}

/// The tilted law of all units but one, or its tail with the tilt undone, at the values from `first` on.
struct Others {
    first: f64,
    values: Vec<f64>,
    noise: f64,
    peak: f64,
}

impl Copies {
    /// `unit` gives any part of the law of one.
    pub(super) fn new(
        engine: &Engine,
        unit: &(dyn Fn(Part, u64, Tolerance) -> Estimate + Sync),
        units: f64,
        wanted: Tolerance,
    ) -> Option<Self> {
        let floor = (OUTSIDE_SHARE * wanted.absolute() / units).max(LEAST);
        let bound = |part: Part, n: u64| {
            let found = unit(part, n, tolerance(0.1, 0.1 * floor));
            found.value + found.error
        };
        let last = least_with(|n| bound(Part::MoreThan, n) <= floor)?;
        let first = least_with(|n| n >= last || bound(Part::AtMost, n) > floor)?;
        (last - first < MAX_COUNTS).then_some(())?;
        let accuracy = tolerance(MASS_SHARE * wanted.relative() / units.sqrt(), floor);
        let counts: Vec<u64> = (first..=last).collect();
        let mut masses = parallel::map(&counts, 4, |&n| unit(Part::Exactly, n, accuracy));
        let (start, end) = (
            masses.iter().position(|mass| mass.value > 0.0)?,
            masses.iter().rposition(|mass| mass.value > 0.0)?,
        );
        let trimmed: f64 = masses[..start].iter().chain(&masses[end + 1..]).map(|mass| mass.error).sum();
        let below = first.checked_sub(1).map_or(0.0, |n| bound(Part::AtMost, n));
        masses = masses[start..=end].to_vec();
        let total = masses.iter().copied().sum::<Estimate>().value;
        masses.iter_mut().for_each(|mass| *mass = *mass * (1.0 / total));
        Some(Self {
            units,
            first: first + start as u64,
            logs: masses.iter().map(|mass| mass.value.ln()).collect(),
            masses,
            outside: 2.0 * units * (below + trimmed + bound(Part::MoreThan, last)),
            store: engine.store(),
        })
    }

    pub(super) fn at(&self, part: Part, n: f64) -> Estimate {
        let (target, one) = (n - self.units * self.first as f64, Estimate::exact(1.0));
        let is_low = target + 0.5 < self.units * self.tilted(0.0).mean;
        let found = match part {
            Part::Exactly => self.direct(part, target),
            Part::AtMost if is_low => self.direct(part, target),
            Part::AtMost => one - self.direct(Part::MoreThan, target + 1.0),
            Part::MoreThan if is_low => one - self.direct(Part::AtMost, target),
            Part::MoreThan => self.direct(part, target + 1.0),
        };
        Estimate::new(found.value.clamp(0.0, 1.0), (found.error + self.outside).min(1.0))
    }

    fn tilted(&self, tilt: f64) -> Tilted {
        let logs = || self.logs.iter().enumerate().map(|(j, log)| (j as f64, log));
        let (mode, top) = logs().fold((0.0, f64::NEG_INFINITY), |best, (j, &log)| {
            if log + tilt * (j - best.0) > best.1 { (j, log) } else { best }
        });
        let mut weights: Vec<f64> = logs().map(|(j, log)| (log - top + tilt * (j - mode)).exp()).collect();
        let total = weights.iter().map(|&weight| Estimate::exact(weight)).sum::<Estimate>().value;
        weights.iter_mut().for_each(|weight| *weight /= total);
        let moment =
            |of: &dyn Fn(f64) -> f64| weights.iter().enumerate().map(|(j, w)| w * of(j as f64)).sum::<f64>();
        let mean = mode + moment(&|j| j - mode);
        let (variance, centre) = (moment(&|j| (j - mean).powi(2)), mean.round());
        Tilted { tilt, weights, mean, variance, centre, log_total: top + total.ln() + tilt * (mode - centre) }
    }

    /// The first tilt of a fixed bisection that serves `target`, so that nearby values share it.
    fn tilted_to(&self, target: f64) -> Tilted {
        let (mut tilted, mut low, mut high) = (self.tilted(0.0), f64::NEG_INFINITY, f64::INFINITY);
        let step = 1.0 / (1.0 + self.units * tilted.variance).sqrt();
        for _ in 0..200 {
            let excess = self.units * tilted.mean - target;
            if excess.abs() <= 0.5 + REACH * (self.units * tilted.variance).sqrt()
                || tilted.tilt.abs() > STEEPEST
            {
                break;
            }
            *(if excess < 0.0 { &mut low } else { &mut high }) = tilted.tilt;
            let outward = 2.0 * tilted.tilt - step.copysign(excess);
            tilted = self.tilted(if (high - low).is_finite() { 0.5 * (low + high) } else { outward });
        }
        tilted
    }

    /// P(S = target), P(S ≤ target) or P(S ≥ target), with the counts measured from the first.
    fn direct(&self, part: Part, target: f64) -> Estimate {
        let units = self.units;
        if !(0.0..=units * (self.masses.len() - 1) as f64).contains(&target) {
            return Estimate::exact(0.0);
        }
        let tilted = self.tilted_to(target);
        let Tilted { tilt, centre, log_total, .. } = tilted;
        let log_scale = units * log_total - tilt * (target - units * centre);
        // That is Chernoff's bound.
        if log_scale.exp() < self.outside.max(1e-305) {
            return at_most(log_scale.exp());
        }
        let kept = self.store.keep(&[tilt, f64::from(part as u8)], || self.others(&tilted, part));
        let Some(others) = &*kept else { return UNKNOWN };
        let given = |j: usize| {
            let (index, last) = (target - j as f64 - others.first, (others.values.len() - 1) as f64);
            let gap = index - index.clamp(0.0, last);
            let is_summed = gap == 0.0 || part == if gap > 0.0 { Part::AtMost } else { Part::MoreThan };
            if is_summed { others.values[(index - gap) as usize] * (-(tilt * gap).abs()).exp() } else { 0.0 }
        };
        let value: f64 = tilted.weights.iter().enumerate().map(|(j, weight)| weight * given(j)).sum();
        let (mut first_order, mut total_error) = (0.0, 0.0);
        for (j, mass) in self.masses.iter().enumerate() {
            let error = (mass.error.ln() + tilt * (j as f64 - centre) - log_total).exp();
            first_order += (error * given(j) - mass.error * value).abs() + error * others.noise;
            total_error += units * (error + mass.error);
        }
        let height = if units > FEW_UNITS { 2.0 * others.peak } else { 1.0 };
        let error = units * first_order + height * total_error * total_error.exp_m1() + others.noise;
        let logs: f64 =
            tilted.weights.iter().zip(&self.logs).filter(|pair| *pair.0 > 0.0).map(|(w, log)| -w * log).sum();
        let rounding = f64::EPSILON * (units * (2.0 + logs + log_total.abs()) + 2.0 * log_scale.abs() + 8.0);
        Estimate::new(value, error) * within(log_scale.exp(), rounding)
    }

    fn others(&self, tilted: &Tilted, part: Part) -> Option<Others> {
        let (power, Tilted { weights, mean, centre, .. }) = (self.units - 1.0, tilted);
        // By Chernoff's bound, how far the sum reaches on one side.
        let reach = |sign: f64| {
            let rates =
                std::iter::successors(Some(1e-8), |rate| Some(2.0 * rate)).take_while(|&rate| rate < 100.0);
            let with_rate = |rate: f64| {
                let moved = self.tilted(tilted.tilt + sign * rate);
                let log_ratio = moved.log_total - tilted.log_total + tilted.tilt * (moved.centre - centre);
                (ALIASING + power * (log_ratio + sign * rate * (moved.centre - mean))) / rate
            };
            rates.map(with_rate).fold(f64::INFINITY, f64::min)
        };
        let first = (power * mean - reach(-1.0)).floor().max(0.0);
        let length = Some(power * mean + reach(1.0) + 2.0 - first).filter(|&length| length <= MAX_LENGTH)?;
        let length = (length as usize).next_power_of_two();
        let place = |offset: f64| offset.rem_euclid(length as f64) as usize;
        let mut spectrum = vec![C::ZERO; length];
        weights.iter().enumerate().for_each(|(j, weight)| spectrum[place(j as f64 - centre)] += weight);
        fft(&mut spectrum);
        let mut noise = 0.0;
        for (k, value) in spectrum.iter_mut().enumerate() {
            if k % 4096 == 0 {
                Monitor::checkpoint();
            }
            let modulus = abs(*value) + FFT_ERROR;
            let (mut log, mut error) = (ln(*value), FFT_ERROR);
            if power > FEW_UNITS && power * modulus.ln() > -ALIASING {
                let angle =
                    TAU * (k as f64 - if 2 * k > length { length as f64 } else { 0.0 }) / length as f64;
                let (mut sum, mut size) = (C::ZERO, 0.0);
                for (j, weight) in weights.iter().enumerate().filter(|pair| *pair.1 > LEAST_WEIGHT) {
                    let turn = angle * (centre - j as f64);
                    (sum, size) = (sum + weight * exp_m1(C::new(0.0, turn)), size + weight * turn.abs());
                }
                (log, error) = (ln_1p(sum), FFT_ERROR * size);
            }
            let is_alive = *value != C::ZERO && power * log.re > -700.0;
            *value = if is_alive { (power * log).exp() } else { C::ZERO };
            let of_power = if is_alive {
                abs(*value) * (2.0 * FFT_ERROR + f64::EPSILON * power * log.l1_norm())
            } else {
                0.0
            };
            noise += (power * error * modulus.powf(power - 1.0) + of_power) / length as f64;
        }
        // The inverse transform is the same one, of the frequencies in reverse.
        spectrum[1..].reverse();
        fft(&mut spectrum);
        let start = place(first - power * centre);
        let mut values: Vec<f64> =
            (0..length).map(|i| spectrum[(start + i) % length].re / length as f64).collect();
        let (ratio, mut sum) = ((-tilted.tilt.abs()).exp(), 0.0);
        let accumulate = |value: &mut f64| {
            sum = ratio * sum + *value;
            *value = sum;
        };
        match part {
            Part::Exactly => {}
            Part::AtMost => values.iter_mut().for_each(accumulate),
            Part::MoreThan => values.iter_mut().rev().for_each(accumulate),
        }
        let terms = if part == Part::Exactly { 1.0 } else { (length as f64).min(1.0 / (1.0 - ratio)) };
        let peak = values.iter().fold(0.0, |peak, value| value.max(peak));
        self.store.charge(size_of_val(&values[..]));
        let noise = terms * (noise + f64::EPSILON * peak) + ALIASED_TAILS * (-ALIASING).exp();
        Some(Others { first, values, noise, peak })
    }
}
