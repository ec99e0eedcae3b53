//! Holds a fit against its readings.
//!
//! Each step has a *score*, which under the model has mean 0 and variance 1 and is uncorrelated with the others. The scores
//! are tested for a trend in time and, where they come from the whole law of a step, for that law.

use super::likelihood::WearLikelihood;
use super::readings::{Step, Unit};
use super::wear::Wear;
use crate::Warning;
use crate::diagnosis::{SIGNIFICANCE, rounded};
use first_passage_numerics::OrBest;
use first_passage_toolkit::{legendre, sort_by, tolerance};
use nalgebra::{DVector, Matrix2, Vector2};
use passage_engine::parallel;
use passage_law::PassageLaw;

const FEWEST_STEPS: usize = 12;
/// A sample of so many steps shows any departure that matters.
const MOST_STEPS: usize = 5000;
/// The shares of the significance that go to a steady trend, to any other, and to the law.
const SHARES: [f64; 3] = [0.4, 0.3, 0.3];

pub(super) fn warning(likelihood: &WearLikelihood, wear: &Wear) -> Option<Warning> {
    let readings = &likelihood.readings;
    let is_plain = wear.spread.is_none() && wear.noise.is_none();
    let mut scores: Vec<(Step, f64)> = match is_plain {
        true => normal_scores(likelihood, wear)?,
        false => readings.units.iter().flat_map(|unit| innovations(wear, unit)).collect(),
    };
    if scores.len() < FEWEST_STEPS {
        return None;
    }
    sort_by(&mut scores, |score| score.0.start + score.0.end);
    let [steady, any] = trends(&scores);
    let p_value = (steady / SHARES[0]).min(any / SHARES[1]);
    if p_value < SIGNIFICANCE {
        let advice = match readings.has_power {
            false => "--power-time",
            true => "another scale for the level, such as its logarithm, or a fit to a part of the time",
        };
        return Some(Warning::DoesNotFit {
            departure: worst_period(&scores),
            advice: advice.to_owned(),
            p_value,
        });
    }
    let shares: Vec<f64> = scores.iter().map(|score| xsf::ndtr(score.1)).collect();
    let p_value = uniformity(&shares) / SHARES[2];
    (is_plain && readings.first_tie.is_none() && p_value < SIGNIFICANCE).then(|| Warning::DoesNotFit {
        departure: worst_tenth(&shares),
        advice: "another family, --random-rate if the units differ, or --noise if the gauge has some"
            .to_owned(),
        p_value,
    })
}

/// Φ⁻¹ of the chance of a smaller rise. A tie takes half the chance of a tie.
fn normal_scores(likelihood: &WearLikelihood, wear: &Wear) -> Option<Vec<(Step, f64)>> {
    /// One wild step must not make a trend.
    const WILDEST: f64 = 4.0;
    let readings = &likelihood.readings;
    let readings_per_pick = readings.step_count() as f64 / MOST_STEPS as f64;
    // Multiples of the golden ratio pick steps in no pattern that a schedule could share.
    let is_picked = |k: usize| (k as f64 * 0.618_033_988_749_895).fract() * readings_per_pick < 1.0;
    let steps: Vec<(&Unit, Step)> =
        readings.steps().enumerate().filter(|step| is_picked(step.0)).map(|step| step.1).collect();
    let model = likelihood.subordinator(wear).map(|model| (model.total_mass(), PassageLaw::new(model)));
    let model = model.map(|(jump_rate, law)| (jump_rate, law.with_tolerance(tolerance(1e-3, 1e-6))));
    let score = |&(unit, step): &(&Unit, Step)| {
        let (ln_span, is_tie) = (wear.ln_span(step, &unit.stress), step.rise == 0.0);
        let level = if is_tie { wear.resolution } else { Some(step.rise) };
        let below = match (likelihood.family.closed(), level) {
            (Some(closed), Some(level)) => {
                1.0 - wear.increment(closed, ln_span).survivals()(level / wear.unit)
            }
            (_, Some(level)) => {
                model.as_ref()?.1.subordinator_cdf_many(ln_span.exp(), &[level]).or_best().ok()?[0].value
            }
            (_, None) => (-ln_span.exp() * model.as_ref()?.0).exp(),
        };
        let score = xsf::ndtri((if is_tie { 0.5 * below } else { below }).clamp(0.0, 1.0));
        (!score.is_nan()).then(|| (step, score.clamp(-WILDEST, WILDEST)))
    };
    parallel::map(&steps, 256, score).into_iter().collect()
}

/// The standardised errors of the best linear forecast of each reading, by Kalman's filter for the level and the rate.
fn innovations(wear: &Wear, unit: &Unit) -> Vec<(Step, f64)> {
    /// 1/Z has no variance unless the shape of Z is above 2.
    const LEAST_SHAPE: f64 = 3.0;
    let (mean, noise) = (wear.own[0].exp(), wear.noise.map_or(0.0, |noise| noise * noise));
    let shape = wear.spread.map_or(f64::INFINITY, |spread| spread.powi(-2).max(LEAST_SHAPE));
    let rate = mean / (1.0 - shape.recip());
    let rate_variance = rate * rate / (shape - 2.0);
    let per_span = (rate * rate + rate_variance) / wear.own[1].exp();
    // The level is counted from the last reading.
    let mut state = Vector2::new(0.0, rate);
    let mut covariance = Matrix2::new(if unit.starts_exactly { 0.0 } else { noise }, 0.0, 0.0, rate_variance);
    let score = |step: Step| {
        let span = wear.ln_span(step, &unit.stress).exp();
        let advance = Matrix2::new(1.0, span, 0.0, 1.0);
        (state, covariance) = (advance * state, advance * covariance * advance.transpose());
        covariance[(0, 0)] += per_span * span;
        state[0] -= step.rise / wear.unit;
        let (error, variance) = (-state[0], covariance[(0, 0)] + noise);
        let gain = covariance.column(0) / variance;
        (state, covariance) = (state + gain * error, covariance - gain * gain.transpose() * variance);
        (step, error / variance.sqrt())
    };
    unit.steps().map(score).collect()
}

/// The chances of so great a slope of the scores in the rank of their time, and of so great a cubic.
fn trends(scores: &[(Step, f64)]) -> [f64; 2] {
    let mut ranks = Vec::new();
    for tied in scores.chunk_by(|a, b| a.0.start + a.0.end == b.0.start + b.0.end) {
        let rank = (2 * ranks.len() + tied.len()) as f64 / scores.len() as f64 - 1.0;
        ranks.resize(ranks.len() + tied.len(), rank);
    }
    let (ranks, scores) =
        (DVector::from_vec(ranks), DVector::from_iterator(scores.len(), scores.iter().map(|score| score.1)));
    let (mut basis, mut squares) = (Vec::<DVector<f64>>::new(), Vec::new());
    for degree in 0..4 {
        let power = ranks.map(|rank| rank.powi(degree));
        let Some(next) =
            basis.iter().fold(power, |rest, unit| &rest - unit * unit.dot(&rest)).try_normalize(1e-6)
        else {
            break;
        };
        squares.push(next.dot(&scores).powi(2) / scores.norm_squared() * scores.len() as f64);
        basis.push(next);
    }
    [chi_square(squares.get(1..2).unwrap_or(&[0.0])), chi_square(&squares)]
}

/// Neyman's smooth test of the shares, by their first four Legendre polynomials.
fn uniformity(shares: &[f64]) -> f64 {
    let sum = |degree: usize| {
        shares.iter().map(|share| legendre::polynomials::<5>(2.0 * share - 1.0)[degree]).sum::<f64>()
    };
    chi_square(
        &[1, 2, 3, 4].map(|degree| sum(degree).powi(2) * (2 * degree + 1) as f64 / shares.len() as f64),
    )
}

fn chi_square(squares: &[f64]) -> f64 {
    xsf::gammaincc(0.5 * squares.len() as f64, 0.5 * squares.iter().sum::<f64>())
}

fn worst_period(scores: &[(Step, f64)]) -> String {
    let sum = |part: &[(Step, f64)]| part.iter().map(|score| score.1).sum::<f64>();
    let worst = scores
        .chunks(scores.len().div_ceil(4))
        .max_by(|a, b| sum(a).abs().total_cmp(&sum(b).abs()))
        .unwrap_or(scores);
    let (start, end) = (rounded(worst[0].0.start, 3), rounded(worst[worst.len() - 1].0.end, 3));
    format!(
        "between the times {start} and {end}, the units grow {} than it says",
        if sum(worst) > 0.0 { "faster" } else { "more slowly" }
    )
}

fn worst_tenth(shares: &[f64]) -> String {
    let mut counts = [0usize; 10];
    shares.iter().for_each(|share| counts[((10.0 * share) as usize).min(9)] += 1);
    let tenth = (0..10).max_by_key(|&tenth| (10 * counts[tenth]).abs_diff(shares.len())).unwrap_or(0);
    let share = 100.0 * counts[tenth] as f64 / shares.len() as f64;
    format!("{share:.0}% of the increments lie between its {}% and {}% points", 10 * tenth, 10 * tenth + 10)
}
