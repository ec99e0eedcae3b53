//! Records that are more than an age and a mark: inspections, causes, a stress and a known shape. And the decisions from them.

use super::{OBSERVATIONS, Scenario, Trial, any_unit};
use crate::Outcome;
use first_passage::{Covariate, Family, Fit, Lifetimes, Policy, Tolerance};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Exp1, StandardNormal};

pub(super) fn weibull(rng: &mut ChaCha8Rng, shape: f64, scale: f64) -> f64 {
    scale * rng.sample::<f64, _>(Exp1).powf(shape.recip())
}

/// The bounds of a life, as they are known at its end or at the end of the watch.
type Watch = fn(&mut ChaCha8Rng, life: f64) -> (f64, f64);

/// For a time that is uniform up to 2.
const WATCHED: Watch = |rng, life| {
    let end = 2.0 * rng.random::<f64>();
    if life <= end { (life, life) } else { (end, f64::INFINITY) }
};
/// At five inspections that all units share.
const SCHEDULED: Watch = |_, life| inspected(life, 0.3, 1.5);
/// At a period of its own.
const OWN_PERIOD: Watch = |rng, life| inspected(life, rng.random_range(0.1..0.5), 2.0);
const ONCE: Watch = |rng, life| {
    let age = 2.0 * rng.random::<f64>();
    inspected(life, age, age)
};

fn inspected(life: f64, period: f64, end: f64) -> (f64, f64) {
    let (before, last) = ((life / period).floor(), (end / period + 1e-9).floor());
    if before < last { (before * period, (before + 1.0) * period) } else { (last * period, f64::INFINITY) }
}

/// One unit: its life, its cause, and its stress.
type Draw = fn(&mut ChaCha8Rng) -> (f64, &'static str, f64);

const WEIBULL: Draw = |rng| (weibull(rng, 2.0, 1.0), "", 0.0);
const TWO_CAUSES: Draw = |rng| match (weibull(rng, 0.8, 2.5), weibull(rng, 3.0, 1.0)) {
    (early, late) if early < late => (early, "a", 0.0),
    (_, late) => (late, "b", 0.0),
};

#[derive(Clone)]
struct Design {
    family: Family,
    draw: Draw,
    watch: Watch,
    /// The parameters in a unit of time.
    parameters: fn(unit: f64) -> Vec<f64>,
    /// The cumulative hazard at the stress 0, which lies outside those of the data.
    hazard: fn(age: f64) -> f64,
    fixed_shape: Option<f64>,
}

fn simulate(rng: &mut ChaCha8Rng, design: &Design, unit: f64) -> Lifetimes {
    let (mut lower, mut upper, mut causes, mut stresses) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut failures = 0;
    while failures < OBSERVATIONS {
        let (life, cause, stress) = (design.draw)(rng);
        let bounds = (design.watch)(rng, life);
        failures += usize::from(bounds.1.is_finite());
        lower.push(bounds.0 * unit);
        upper.push(bounds.1 * unit);
        causes.push(if bounds.1.is_finite() { cause } else { "" });
        stresses.push(stress);
    }
    let records = Lifetimes::between(lower, upper);
    match design.fixed_shape {
        Some(shape) => records.with_fixed("shape", shape),
        None if stresses[0] != 0.0 => records.with_covariate(Covariate::new("β", stresses)),
        None if causes.iter().any(|cause| !cause.is_empty()) => records.with_causes(causes),
        None => records,
    }
}

/// The age at which a rising function reaches a value, by bisection.
fn age_at(rising: impl Fn(f64) -> f64, value: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| match 0.5 * (low + high) {
        middle if rising(middle) < value => (middle, high),
        middle => (low, middle),
    };
    (0..70).fold((0.0, 1000.0), halve).0
}

fn scenario(name: &str, share: f64, design: Design) -> Scenario {
    let [early, far] = [0.9f64, 1e-6].map(|survival| age_at(design.hazard, -survival.ln()));
    let run = move |rng: &mut ChaCha8Rng| {
        let unit = any_unit(rng);
        let fit = simulate(rng, &design, unit).fit(&design.family)?;
        let mut trial = Trial::of_parameters(&fit, &(design.parameters)(unit));
        if trial.is_regular() {
            trial.record_all(&["B10"], fit.quantile(&[0.1]), &[early * unit])?;
            trial.record_all(&["far S"], fit.survival(&[far * unit]), &[1e-6])?;
        }
        Ok(trial)
    };
    Scenario::new(name, share, run)
}

pub(super) fn scenarios() -> Vec<Scenario> {
    let plain = Design {
        family: Family::WEIBULL_JUMPS,
        draw: WEIBULL,
        watch: WATCHED,
        parameters: |unit| vec![2.0, unit],
        hazard: |age| age * age,
        fixed_shape: None,
    };
    let lognormal = Design {
        family: Family::LOGNORMAL_JUMPS,
        draw: |rng| ((0.6 * rng.sample::<f64, _>(StandardNormal)).exp(), "", 0.0),
        parameters: |unit| vec![unit.ln(), 0.6],
        hazard: |age| -xsf::log_ndtr(-age.ln() / 0.6),
        ..plain.clone()
    };
    let causes = Design {
        draw: TWO_CAUSES,
        parameters: |unit| vec![0.8, 2.5 * unit, 3.0, unit],
        hazard: |age| (age / 2.5).powf(0.8) + age.powi(3),
        ..plain.clone()
    };
    let stressed = |draw| Design {
        draw,
        parameters: |unit| vec![2.0, 3.0 * unit, -0.7],
        hazard: |age| age * age / 9.0,
        ..plain.clone()
    };
    fn under(stress: f64, rng: &mut ChaCha8Rng) -> (f64, &'static str, f64) {
        (weibull(rng, 2.0, 3.0 * (-0.7 * stress).exp()), "", stress)
    }
    let levels = stressed(|rng| under(f64::from(rng.random_range(1..=3)), rng));
    let any_stress = stressed(|rng| under(rng.random_range(1.0..3.0), rng));
    vec![
        scenario("Weibull, watched", 1.0, plain.clone()),
        scenario("Weibull, five inspections", 1.0, Design { watch: SCHEDULED, ..plain.clone() }),
        scenario("Weibull, periods of their own", 1.0, Design { watch: OWN_PERIOD, ..plain.clone() }),
        scenario("Weibull, inspected once", 1.0, Design { watch: ONCE, ..plain.clone() }),
        scenario("lognormal, five inspections", 1.0, Design { watch: SCHEDULED, ..lognormal }),
        scenario("Weibull, known shape", 1.0, Design { fixed_shape: Some(2.0), ..plain.clone() }),
        scenario("two causes, watched", 1.0, causes.clone()),
        scenario("two causes, five inspections", 0.25, Design { watch: SCHEDULED, ..causes }),
        scenario("three stresses, watched", 1.0, levels.clone()),
        scenario("three stresses, five inspections", 1.0, Design { watch: SCHEDULED, ..levels }),
        scenario("a stress for each unit, watched", 1.0, any_stress),
    ]
}

/// A fleet of Weibull lives of shape 2 and scale 1, installed evenly over the time `span`, and the ages of those that work.
fn fleet(rng: &mut ChaCha8Rng, units: usize, span: f64) -> Outcome<(Fit, Vec<f64>)> {
    let unit = |_| {
        let (life, age) = (weibull(rng, 2.0, 1.0), span * rng.random::<f64>());
        (life.min(age), life < age)
    };
    let (times, failed): (Vec<f64>, Vec<bool>) = (0..units).map(unit).unzip();
    let working = times.iter().zip(&failed).filter(|row| !row.1).map(|row| *row.0).collect();
    let fit = Lifetimes::new(times).with_failed(failed).fit(&Family::WEIBULL_JUMPS)?;
    Ok((fit.with_tolerance(Tolerance::new(1e-7, 0.0)?), working))
}

/// Whether the stock for 95% covers what the fleet then needs in truth.
pub(super) fn stocks() -> Vec<Scenario> {
    /// So many futures are drawn for each set of records.
    const FUTURES: usize = 200;
    let stock = |(name, units, span, time): (&str, usize, f64, f64)| {
        let run = move |rng: &mut ChaCha8Rng| {
            let (fit, ages) = fleet(rng, units, span)?;
            let mut needed = |age: &f64| {
                let first = (age * age + rng.sample::<f64, _>(Exp1)).sqrt() - age;
                let failures = std::iter::successors(Some(first), |last| Some(last + weibull(rng, 2.0, 1.0)));
                failures.take_while(|&failure| failure <= time).count() as u64
            };
            let futures: Vec<u64> = (0..FUTURES).map(|_| ages.iter().map(&mut needed).sum()).collect();
            let suffices =
                |stock: u64| futures.iter().filter(|&&needed| needed < stock).count() as f64 / FUTURES as f64;
            let stock =
                fit.forecast(&[time], 0.95)?[0].spares().map(|spares| [spares + 1, spares].map(suffices));
            Ok(Trial { stock, ..Trial::default() })
        };
        Scenario::new(name, 0.1, run)
    };
    let designs = [
        ("stock: 1,000 units, about 95 failures, for 0.2", 1000, 0.56, 0.2),
        ("stock: 500 units, about 15 failures, for 0.5", 500, 0.3, 0.5),
        ("stock: 60 units, about 20 failures, for 3", 60, 1.2, 3.0),
    ];
    let [many, few, long] = designs.map(stock);
    vec![many, few.blind_spot(), long]
}

/// Replacement by age at the costs 1 and 5. The best age T has h(T)∫S − F(T) = 1/4, and then the cost rate is 4h(T).
pub(super) fn replacement() -> Scenario {
    let best = age_at(|age| age * std::f64::consts::PI.sqrt() * xsf::erf(age) + (-age * age).exp_m1(), 0.25);
    Scenario::new("Weibull, replacement by age", 0.25, move |rng: &mut ChaCha8Rng| {
        let (fit, _) = fleet(rng, 300, 1.2)?;
        let mut trial = Trial::of_parameters(&fit, &[2.0, 1.0]);
        let found = fit.replacement(Policy::Age, 1.0, 5.0, 0.0).map(Vec::from);
        trial.record_all(&["interval", "cost"], found, &[best, 8.0 * best])?;
        Ok(trial)
    })
}
