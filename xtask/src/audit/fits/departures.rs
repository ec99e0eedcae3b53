//! Data that the fitted family did not make, to count how often a fit says so.

use super::records::weibull;
use super::wear::{Design, INTERVALS, PLAIN};
use super::{Scenario, Trial};
use first_passage::{Covariate, Family, Inspections, Lifetimes};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// Lives that are watched up to the age 3, and perhaps inspected ten times in it.
fn lives(name: &str, units: usize, is_inspected: bool, draw: fn(&mut ChaCha8Rng) -> f64) -> Scenario {
    Scenario::new(name, 0.25, move |rng: &mut ChaCha8Rng| {
        let bounds = |life: f64| match life {
            3.0.. => (3.0, f64::INFINITY),
            _ if is_inspected => (0.3 * (life / 0.3).floor(), 0.3 * ((life / 0.3).floor() + 1.0)),
            _ => (life, life),
        };
        let (lower, upper): (Vec<f64>, Vec<f64>) = (0..units).map(|_| bounds(draw(rng))).unzip();
        Ok(Trial::of_parameters(&Lifetimes::between(lower, upper).fit(&Family::WEIBULL_JUMPS)?, &[]))
    })
}

/// Wear on a clock t^b, fitted with b = 1.
fn curved(name: &str, design: Design) -> Scenario {
    Scenario::new(name, if design.noise.is_some() { 0.1 } else { 0.25 }, move |rng: &mut ChaCha8Rng| {
        Ok(Trial::of_parameters(
            &design.simulate(rng, (1.0, 1.0)).with_power_time(false).fit(&Family::GAMMA)?,
            &[],
        ))
    })
}

pub(super) fn scenarios() -> Vec<Scenario> {
    let weak_share =
        |rng: &mut ChaCha8Rng| if rng.random_bool(0.2) { weibull(rng, 1.5, 0.5) } else { f64::INFINITY };
    let bathtub = |rng: &mut ChaCha8Rng| weibull(rng, 0.6, 8.0).min(weibull(rng, 5.0, 2.0));
    let lognormal = |rng: &mut ChaCha8Rng| (0.5 * rng.sample::<f64, _>(StandardNormal)).exp();
    let bent = |rng: &mut ChaCha8Rng| {
        let stresses: Vec<f64> = (0..120).map(|row| f64::from(row % 3)).collect();
        let lives: Vec<f64> = stresses
            .iter()
            .map(|stress| weibull(rng, 2.0, (-stress).exp() * if *stress == 1.0 { 1.7 } else { 1.0 }))
            .collect();
        let fit = Lifetimes::new(lives)
            .with_covariate(Covariate::new("β", stresses))
            .fit(&Family::WEIBULL_JUMPS)?;
        Ok(Trial::of_parameters(&fit, &[]))
    };
    let heavy = |rng: &mut ChaCha8Rng| {
        let count = PLAIN.units * INTERVALS;
        let rises = (0..count).map(|_| rng.sample::<f64, _>(StandardNormal).exp());
        let levels: Vec<f64> =
            rises.scan(0.0, |level, rise| Some(std::mem::replace(level, *level + rise))).collect();
        let fit = Inspections::new((0..count).map(|time| time as f64).collect::<Vec<_>>(), levels)
            .fit(&Family::GAMMA)?;
        Ok(Trial::of_parameters(&fit, &[]))
    };
    let power = |power| Design { power: Some(power), ..PLAIN };
    vec![
        lives("a fifth of 500 units are weak, and the rest never fail", 500, false, weak_share),
        lives("the same, at ten inspections", 500, true, weak_share),
        lives("a bathtub hazard, 100 units", 100, false, bathtub),
        lives("lognormal lives, 100 units", 100, false, lognormal).blind_spot(),
        lives("lognormal lives, 500 units", 500, false, lognormal),
        Scenario::new("lives at the middle of three stresses are 1.7 times too long, 120 units", 0.25, bent),
        curved("wear with the power 1.2", power(1.2)).blind_spot(),
        curved("wear with the power 1.5", power(1.5)),
        curved("wear with the power 1.5 and a random rate", Design { spread: Some(0.3), ..power(1.5) }),
        curved("wear with the power 1.5 and noise", Design { noise: Some(1.0), ..power(1.5) }),
        Scenario::new("lognormal increments", 0.25, heavy).blind_spot(),
    ]
}
