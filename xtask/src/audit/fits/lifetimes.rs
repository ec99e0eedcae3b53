//! Simulated failure records. The lives are drawn by formulas that share nothing with the likelihoods.

use super::{OBSERVATIONS, Scenario, Trial, any_unit};
use crate::{Outcome, best};
use first_passage::{
    Family, GammaJumps, GompertzJumps, InverseGaussianJumps, InverseSubordinator, Lifetimes,
    LogLogisticJumps, LognormalJumps, LomaxJumps, NormalJumps, ParetoJumps, Subordinator, Tolerance,
    WeibullJumps,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Exp1, StandardNormal};
use std::sync::Arc;

#[derive(Clone)]
struct Truth {
    family: Family,
    /// The model, and one life drawn from it, in the unit 1.
    model: Arc<dyn Subordinator>,
    draw: fn(&mut ChaCha8Rng) -> f64,
    /// The parameters when every time is multiplied by a factor.
    parameters: fn(factor: f64) -> Vec<f64>,
}

fn exponential(rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(Exp1)
}

fn normal(rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(StandardNormal)
}

fn truths() -> Outcome<Vec<Truth>> {
    let truth = |family, model, draw, parameters| Truth { family, model, draw, parameters };
    Ok(vec![
        truth(Family::EXPONENTIAL_JUMPS, Arc::new(GammaJumps::exponential(1.0)?), exponential, |c| vec![c]),
        truth(
            Family::WEIBULL_JUMPS,
            Arc::new(WeibullJumps::new(2.0, 1.0)?),
            |rng| exponential(rng).sqrt(),
            |c| vec![2.0, c],
        ),
        truth(
            Family::GAMMA_JUMPS,
            Arc::new(GammaJumps::new(3.0, 1.0)?),
            |rng| (0..3).map(|_| exponential(rng)).sum(),
            |c| vec![3.0, c],
        ),
        truth(
            Family::LOGNORMAL_JUMPS,
            Arc::new(LognormalJumps::new(0.0, 0.8)?),
            |rng| (0.8 * normal(rng)).exp(),
            |c| vec![c.ln(), 0.8],
        ),
        truth(
            Family::LOG_LOGISTIC_JUMPS,
            Arc::new(LogLogisticJumps::new(3.0, 1.0)?),
            |rng| (exponential(rng) / exponential(rng)).cbrt(),
            |c| vec![3.0, c],
        ),
        truth(
            Family::GOMPERTZ_JUMPS,
            Arc::new(GompertzJumps::new(0.02, 1.0)?),
            |rng| (exponential(rng) / 0.02).ln_1p(),
            |c| vec![0.02, c],
        ),
        truth(
            Family::INVERSE_GAUSSIAN_JUMPS,
            Arc::new(InverseGaussianJumps::new(1.0, 4.0)?),
            |rng| super::inspections::inverse_gaussian(rng, 1.0, 4.0),
            |c| vec![c, 4.0 * c],
        ),
        truth(
            Family::NORMAL_JUMPS,
            Arc::new(NormalJumps::new(2.5, 1.0)?),
            |rng| std::iter::repeat_with(|| 2.5 + normal(rng)).find(|&life| life > 0.0).unwrap_or(f64::NAN),
            |c| vec![2.5 * c, c],
        ),
        truth(
            Family::LOMAX_JUMPS,
            Arc::new(LomaxJumps::new(0.3, 1.0)?),
            |rng| (exponential(rng) / 0.3).exp_m1(),
            |c| vec![0.3, c],
        ),
        truth(
            Family::PARETO_JUMPS,
            Arc::new(ParetoJumps::new(0.7)?),
            |rng| (exponential(rng) / 0.7).exp(),
            |_| vec![0.7],
        ),
    ])
}

#[derive(Clone, Copy, PartialEq)]
enum Watch {
    Complete,
    Censored,
    LateEntry,
    MostlyCensored,
}

/// `age` is the median life, or the age at which watching ends if most units are censored.
fn simulate(rng: &mut ChaCha8Rng, truth: &Truth, watch: Watch, age: f64, unit: f64) -> Lifetimes {
    let (mut times, mut failed, mut entries, mut failures) = (Vec::new(), Vec::new(), Vec::new(), 0);
    while failures < OBSERVATIONS {
        let entry = if watch == Watch::LateEntry { age * rng.random::<f64>() } else { 0.0 };
        let end = match watch {
            Watch::Complete => f64::INFINITY,
            Watch::Censored | Watch::LateEntry => entry + 2.0 * age * rng.random::<f64>(),
            Watch::MostlyCensored => age,
        };
        let life = (truth.draw)(rng);
        if life > entry {
            times.push(life.min(end) * unit);
            failed.push(life <= end);
            entries.push(entry * unit);
            failures += usize::from(life <= end);
        }
    }
    Lifetimes::new(times).with_failed(failed).with_entries(entries)
}

fn scenario(truth: Truth, watch: Watch, label: &str) -> Outcome<Scenario> {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut lives: Vec<f64> = (0..10_000).map(|_| (truth.draw)(&mut rng)).collect();
    lives.sort_by(f64::total_cmp);
    let age = lives[if watch == Watch::MostlyCensored { 1000 } else { 5000 }];
    // No Pareto life is below 1, and there the renewals are 0 whatever the fit.
    let is_pareto = truth.family.name() == "pareto_jumps";
    let skipped = usize::from(is_pareto && 0.5 * age < 1.0);
    let (names, times) = (&["M(½)", "M(3)"][skipped..], [0.5 * age, 3.0 * age][skipped..].to_vec());
    let renewals = best(InverseSubordinator::new(Arc::clone(&truth.model)).renewals_many(&times))?;
    let renewals: Vec<f64> = renewals.iter().map(|found| found.value).collect();
    let (name, tolerance) = (format!("{}, {label}", truth.family.name()), Tolerance::new(1e-7, 0.0)?);
    let run = move |rng: &mut ChaCha8Rng| {
        let unit = if is_pareto { 1.0 } else { any_unit(rng) };
        let fit = simulate(rng, &truth, watch, age, unit).fit(&truth.family)?.with_tolerance(tolerance);
        let mut trial = Trial::of_parameters(&fit, &(truth.parameters)(unit));
        if trial.is_regular() {
            let times: Vec<f64> = times.iter().map(|time| time * unit).collect();
            trial.record_all(names, fit.renewals(&times), &renewals)?;
        }
        Ok(trial)
    };
    Ok(Scenario::new(&name, 0.5, run))
}

pub(super) fn scenarios() -> Outcome<Vec<Scenario>> {
    let watches = [
        (Watch::Complete, "complete"),
        (Watch::Censored, "censored"),
        (Watch::LateEntry, "late entry"),
        (Watch::MostlyCensored, "90% censored"),
    ];
    let all = truths()?
        .into_iter()
        .flat_map(|truth| watches.map(|(watch, label)| scenario(truth.clone(), watch, label)));
    all.collect()
}
