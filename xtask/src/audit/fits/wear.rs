//! Simulated wear of units that differ, read with noise, or under a stress.

use super::inspections::{gamma, inverse_gaussian};
use super::{Scenario, Trial, any_unit};
use first_passage::{Covariate, Family, Fit, FitError, Inspections, Prediction};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub(super) const INTERVALS: usize = 10;

/// Each unit grows by 2 in a unit of its clock, with a variance of 2, and is read about once in each.
#[derive(Clone, Copy)]
pub(super) struct Design {
    pub(super) is_gamma: bool,
    pub(super) units: usize,
    pub(super) power: Option<f64>,
    pub(super) spread: Option<f64>,
    pub(super) noise: Option<f64>,
    /// The coefficient of a stress that is 1, 2 or 3, and for which answers hold at 1.
    pub(super) stress: Option<f64>,
}

pub(super) const PLAIN: Design =
    Design { is_gamma: true, units: 20, power: None, spread: None, noise: None, stress: None };

impl Design {
    fn family(&self) -> Family {
        if self.is_gamma { Family::GAMMA } else { Family::INVERSE_GAUSSIAN }
    }

    pub(super) fn simulate(&self, rng: &mut ChaCha8Rng, (time_unit, level_unit): (f64, f64)) -> Inspections {
        let (mut times, mut levels, mut names, mut stresses) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for name in 0..self.units {
            let z = self.spread.map_or(1.0, |spread| gamma(rng, spread.powi(-2)) * spread * spread);
            let (stress, mut clock, mut level) = ((name % 3) as f64, 0.0f64, 0.0);
            for _ in 0..INTERVALS {
                let span = rng.random_range(0.5..1.5);
                clock += span;
                level += if self.is_gamma {
                    gamma(rng, 2.0 * span)
                } else {
                    inverse_gaussian(rng, 2.0 * span, 4.0 * span * span)
                } / z;
                times.push(
                    clock.powf(1.0 / self.power.unwrap_or(1.0))
                        * (self.stress.unwrap_or(0.0) * stress).exp()
                        * time_unit,
                );
                levels.push(
                    (level + self.noise.unwrap_or(0.0) * rng.sample::<f64, _>(StandardNormal)) * level_unit,
                );
                names.push(name);
                stresses.push(stress + 1.0);
            }
        }
        let readings = Inspections::new(times, levels).with_units(names).with_start_at_zero(true);
        let readings = readings
            .with_power_time(self.power.is_some())
            .with_random_rate(self.spread.is_some())
            .with_noise(self.noise.is_some());
        if self.stress.is_some() {
            readings.with_covariate(Covariate::new("β", stresses).at(1.0))
        } else {
            readings
        }
    }

    fn parameters(&self, (time_unit, level_unit): (f64, f64)) -> Vec<f64> {
        let (clock, scale) = (
            time_unit.powf(self.power.unwrap_or(1.0)),
            if self.is_gamma { level_unit } else { level_unit.sqrt() },
        );
        let own = [2.0 / clock * if self.is_gamma { 1.0 } else { scale }, scale.recip()];
        let others = [self.power, self.spread, self.noise.map(|noise| noise * level_unit), self.stress];
        own.into_iter().chain(others.into_iter().flatten()).collect()
    }
}

fn scenario(label: &str, share: f64, design: Design) -> Scenario {
    let run = move |rng: &mut ChaCha8Rng| {
        let units = (any_unit(rng), any_unit(rng));
        let (readings, truths, threshold) =
            (design.simulate(rng, units), design.parameters(units), 50.0 * units.1);
        let fit = readings.fit(&design.family())?;
        let mut trial = Trial::of_parameters(&fit, &truths);
        if trial.is_regular() {
            let known = fit
                .parameters()
                .iter()
                .zip(truths)
                .fold(readings, |readings, (found, truth)| readings.with_fixed(found.name(), truth));
            let truth = known.fit(&design.family())?;
            type Lives<'a> = &'a dyn Fn(&Fit) -> Result<Vec<Prediction>, FitError>;
            let questions: [(&[&str], Lives); 2] = [
                (&["L10", "L50"], &|fit| fit.life(threshold, &[0.1, 0.5])),
                (&["R10"], &|fit| fit.remaining_lives(threshold, &[0.1])),
            ];
            for (names, lives) in questions {
                let truths: Vec<f64> =
                    super::best(lives(&truth))?.iter().map(|life| life.estimate().value).collect();
                trial.record_all(names, lives(&fit), &truths)?;
            }
        }
        Ok(trial)
    };
    Scenario::new(&format!("{}, {label}", design.family().name()), share, run)
}

pub(super) fn scenarios() -> Vec<Scenario> {
    let (random, noisy) = (Design { spread: Some(0.3), ..PLAIN }, Design { noise: Some(1.0), ..PLAIN });
    vec![
        scenario("random rate", 1.0, random),
        scenario("random rate", 1.0, Design { is_gamma: false, ..random }),
        scenario("random rate, 100 units", 0.25, Design { units: 100, ..random }),
        scenario(
            "random rate, power 1.5, stress",
            0.5,
            Design { power: Some(1.5), stress: Some(-0.5), ..random },
        ),
        scenario("stress", 1.0, Design { stress: Some(-0.5), ..PLAIN }),
        scenario("noise", 0.2, noisy),
        scenario("noise", 0.2, Design { is_gamma: false, ..noisy }),
        scenario("noise and random rate", 0.15, Design { spread: Some(0.3), ..noisy }),
    ]
}
