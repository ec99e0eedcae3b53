//! Simulated inspections. The increments are drawn by formulas that share nothing with the likelihoods.

use super::{OBSERVATIONS, Scenario, Trial, any_unit};
use crate::Outcome;
use first_passage::{
    Family, Gamma, Gig, Inspections, InverseGaussian, InverseSubordinator, Stable, Subordinator, Sum,
    TemperedStable, Tolerance,
};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::Exp1;
use std::f64::consts::PI;
use std::sync::Arc;

/// Each unit is read at time 0, and then so many times, the last near this time.
const INTERVALS: usize = 10;

#[derive(Clone)]
struct Truth {
    family: Family,
    model: Arc<dyn Subordinator>,
    /// D(span).
    draw: fn(&mut ChaCha8Rng, span: f64) -> f64,
    /// The parameters when the clock's readings and the levels are multiplied by factors.
    parameters: fn(clock: f64, level: f64) -> Vec<f64>,
    /// A typical value of D(10).
    threshold: f64,
}

#[derive(Clone, Copy)]
struct Design {
    is_even: bool,
    /// The exponent of time, if it is fitted.
    power: Option<f64>,
    /// Levels are rounded to multiples of this.
    resolution: Option<f64>,
}

const UNEVEN: Design = Design { is_even: false, power: None, resolution: None };
const EVEN: Design = Design { is_even: true, ..UNEVEN };

pub(super) fn gamma(rng: &mut ChaCha8Rng, shape: f64) -> f64 {
    rand_distr::Gamma::new(shape, 1.0).map_or(f64::NAN, |law| rng.sample(law))
}

pub(super) fn inverse_gaussian(rng: &mut ChaCha8Rng, mean: f64, shape: f64) -> f64 {
    rand_distr::InverseGaussian::new(mean, shape).map_or(f64::NAN, |law| rng.sample(law))
}

/// D(span) for the exponent s^α, by Kanter's formula.
fn stable(rng: &mut ChaCha8Rng, alpha: f64, span: f64) -> f64 {
    let (angle, exponential): (f64, f64) = (PI * rng.random::<f64>(), rng.sample(Exp1));
    (alpha * angle).sin()
        * (span / angle.sin()).powf(1.0 / alpha)
        * (((1.0 - alpha) * angle).sin() / exponential).powf(1.0 / alpha - 1.0)
}

/// D(span) for the exponent (s + 1)^α − 1: stable pieces, each accepted with probability e^(−piece).
pub fn tempered_stable(rng: &mut ChaCha8Rng, alpha: f64, span: f64) -> f64 {
    let pieces = span.ceil();
    let mut piece = || loop {
        let proposal = stable(rng, alpha, span / pieces);
        if proposal < rng.sample(Exp1) {
            return proposal;
        }
    };
    (0..pieces as usize).map(|_| piece()).sum()
}

/// D(1) for GIG(2, 1, −2): a reciprocal gamma variable, accepted with probability e^(−x/2).
fn gig(rng: &mut ChaCha8Rng) -> f64 {
    loop {
        let proposal = 2.0 / gamma(rng, 2.0);
        if 0.5 * proposal < rng.sample(Exp1) {
            return proposal;
        }
    }
}

fn simulate(rng: &mut ChaCha8Rng, truth: &Truth, design: Design, units: (f64, f64)) -> Inspections {
    let (mut times, mut levels, mut names) = (Vec::new(), Vec::new(), Vec::new());
    for name in 0..OBSERVATIONS / INTERVALS {
        let (mut clock, mut level) = (0.0f64, 0.0);
        for _ in 0..=INTERVALS {
            times.push(clock.powf(1.0 / design.power.unwrap_or(1.0)) * units.0);
            levels.push(design.resolution.map_or(level, |step| (level / step).round() * step) * units.1);
            names.push(name);
            let span = if design.is_even { 1.0 } else { rng.random_range(0.5..1.5) };
            (clock, level) = (clock + span, level + (truth.draw)(rng, span));
        }
    }
    let readings = Inspections::new(times, levels).with_units(names).with_power_time(design.power.is_some());
    design.resolution.into_iter().fold(readings, |readings, step| readings.with_resolution(step * units.1))
}

fn scenario(truth: &Truth, design: Design, label: &str, share: f64) -> Outcome<Scenario> {
    let (truth, power) = (truth.clone(), design.power.unwrap_or(1.0));
    let e = InverseSubordinator::new(Arc::clone(&truth.model));
    let time_at = move |clock: f64| clock.powf(1.0 / power);
    let lives =
        [time_at(e.quantile(truth.threshold, 0.1)?.value), time_at(e.quantile(truth.threshold, 0.5)?.value)];
    let now = 0.5 * time_at(INTERVALS as f64);
    let left = time_at(now.powf(power) + e.quantile(0.5 * truth.threshold, 0.5)?.value) - now;
    let (name, tolerance) = (format!("{}{label}", truth.family.name()), Tolerance::new(1e-6, 0.0)?);
    let run = move |rng: &mut ChaCha8Rng| {
        let (time, level) = (any_unit(rng), any_unit(rng));
        let fit = simulate(rng, &truth, design, (time, level)).fit(&truth.family)?.with_tolerance(tolerance);
        let parameters = [(truth.parameters)(time.powf(power), level), vec![power]].concat();
        let mut trial = Trial::of_parameters(&fit, &parameters);
        if trial.is_regular() {
            let threshold = truth.threshold * level;
            trial.record_all(
                &["L10", "L50"],
                fit.life(threshold, &[0.1, 0.5]),
                &lives.map(|life| life * time),
            )?;
            let found = fit.remaining_life(now * time, 0.5 * threshold, threshold, &[0.5]);
            trial.record_all(&["R50"], found, &[left * time])?;
        }
        Ok(trial)
    };
    Ok(Scenario::new(&name, share, run))
}

pub(super) fn scenarios() -> Outcome<Vec<Scenario>> {
    let gamma = Truth {
        family: Family::GAMMA,
        model: Arc::new(Gamma::new(2.0, 1.0)?),
        draw: |rng, span| gamma(rng, 2.0 * span),
        parameters: |clock, level| vec![2.0 / clock, 1.0 / level],
        threshold: 20.0,
    };
    let inverse_gaussian = Truth {
        family: Family::INVERSE_GAUSSIAN,
        model: Arc::new(InverseGaussian::new(2.0, 1.0)?),
        draw: |rng, span| inverse_gaussian(rng, 2.0 * span, 4.0 * span * span),
        parameters: |clock, level| vec![2.0 * level.sqrt() / clock, 1.0 / level.sqrt()],
        threshold: 20.0,
    };
    let stable = Truth {
        family: Family::STABLE,
        model: Arc::new(Stable::new(0.7)?),
        draw: |rng, span| stable(rng, 0.7, span),
        parameters: |clock, level| vec![level.powf(0.7) / clock, 0.7],
        threshold: 25.0,
    };
    let tempered_stable = Truth {
        family: Family::TEMPERED_STABLE,
        model: Arc::new(Sum::new().plus(0.5, TemperedStable::new(0.6, 1.0)?)?),
        draw: |rng, span| tempered_stable(rng, 0.6, 0.5 * span),
        parameters: |clock, level| vec![0.5 * level.powf(0.6) / clock, 0.6, 1.0 / level],
        threshold: 3.0,
    };
    let gig = Truth {
        family: Family::GIG,
        model: Arc::new(Gig::new(2.0, 1.0, -2.0)?),
        draw: |rng, _| gig(rng),
        parameters: |clock, level| vec![1.0 / clock, 2.0 * level.sqrt(), 1.0 / level.sqrt(), -2.0],
        threshold: 11.0,
    };
    let (with_power, rounded) =
        (Design { power: Some(1.5), ..UNEVEN }, |step| Design { resolution: Some(step), ..UNEVEN });
    Ok(vec![
        scenario(&gamma, UNEVEN, "", 1.0)?,
        scenario(&gamma, with_power, ", power 1.5", 1.0)?,
        scenario(&gamma, rounded(0.1), ", rounded to 5% of a mean increment", 1.0)?,
        scenario(&gamma, rounded(1.0), ", rounded to 50% of a mean increment", 0.25)?.blind_spot(),
        scenario(&inverse_gaussian, UNEVEN, "", 1.0)?,
        scenario(&inverse_gaussian, with_power, ", power 1.5", 1.0)?,
        scenario(&stable, EVEN, ", even times", 0.25)?,
        scenario(&tempered_stable, EVEN, ", even times", 0.1)?,
        scenario(&gig, EVEN, ", even times", 0.01)?.blind_spot(),
    ])
}
