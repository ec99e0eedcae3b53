//! Exact paths of the stable, gamma and inverse Gaussian processes. Points are ascending.

use levy_measures::ClosedForm;
use rand::{Rng, RngExt};
use rand_distr::{Exp1, Gamma, Open01, StandardNormal};
use std::f64::consts::PI;

pub(super) fn is_known(form: &ClosedForm) -> bool {
    matches!(form, ClosedForm::Stable { .. } | ClosedForm::Gamma { .. } | ClosedForm::InverseGaussian { .. })
}

fn uniform<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    rng.sample(Open01)
}

/// The logarithm of a gamma variate, which for a small shape would itself underflow.
fn log_gamma_variate<R: Rng + ?Sized>(shape: f64, rng: &mut R) -> f64 {
    let boost = if shape < 1.0 { -rng.sample::<f64, _>(Exp1) / shape.max(1e-300) } else { 0.0 };
    let shape = if shape < 1.0 { shape + 1.0 } else { shape };
    boost + Gamma::new(shape, 1.0).map_or(shape, |law| rng.sample(law)).ln()
}

/// A beta variate B, and 1 − B, as logarithms.
fn log_beta_variate<R: Rng + ?Sized>(a: f64, b: f64, rng: &mut R) -> [f64; 2] {
    let odds = log_gamma_variate(a, rng) - log_gamma_variate(b, rng);
    let shared = (-odds.abs()).exp().ln_1p();
    [odds.min(0.0) - shared, (-odds).min(0.0) - shared]
}

/// Zolotarev's function, in the form for which S^−α = it times an exponential variate to the power 1 − α.
fn zolotarev(alpha: f64, angle: f64) -> f64 {
    angle.sin() / ((alpha * angle).sin().powf(alpha) * ((1.0 - alpha) * angle).sin().powf(1.0 - alpha))
}

pub(super) fn passage_times<R: Rng + ?Sized>(form: ClosedForm, levels: &[f64], rng: &mut R) -> Vec<f64> {
    match form {
        ClosedForm::Stable { alpha, weight } => stable_passages(alpha, weight, levels, rng),
        ClosedForm::Gamma { shape, rate } => gamma_passages(shape, rate, levels, rng),
        ClosedForm::InverseGaussian { delta, gamma } => running_maxima(delta, gamma, levels, rng),
        _ => Vec::new(),
    }
}

/// The undershoot is a beta share of the distance and the jump is Pareto beyond it. Given the undershoot y, the
/// time is y^α times a size-biased Mittag-Leffler variate.
fn stable_passages<R: Rng + ?Sized>(alpha: f64, weight: f64, levels: &[f64], rng: &mut R) -> Vec<f64> {
    let peak = 1.0 / (alpha.powf(alpha) * (1.0 - alpha).powf(1.0 - alpha));
    let (mut time, mut position) = (0.0, 0.0);
    let pass = |&level: &f64| {
        if level > position {
            let [below, above] =
                log_beta_variate(alpha, 1.0 - alpha, rng).map(|share| share + (level - position).ln());
            let factor = loop {
                let candidate = zolotarev(alpha, PI * uniform(rng));
                if uniform(rng) * peak <= candidate {
                    break candidate;
                }
            };
            time +=
                factor * (alpha * below + (1.0 - alpha) * log_gamma_variate(2.0 - alpha, rng)).exp() / weight;
            let stretch = rng.sample::<f64, _>(Exp1) / alpha;
            position = level + (above + stretch).exp() * -(-stretch).exp_m1();
        }
        time
    };
    levels.iter().map(pass).collect()
}

/// Bisects the bridge, whose midpoint is a beta share of its rise, until the time is known to the last digit.
fn gamma_passages<R: Rng + ?Sized>(shape: f64, rate: f64, levels: &[f64], rng: &mut R) -> Vec<f64> {
    // Time is in units of 1/shape and position in units of 1/rate. Points of the path ahead wait on a stack.
    let (mut behind, mut ahead): ((f64, f64), Vec<(f64, f64)>) = ((0.0, 0.0), Vec::new());
    let pass = |&level: &f64| loop {
        let level = level * rate;
        if level == 0.0 || level == f64::INFINITY {
            return level;
        }
        match ahead.last().copied() {
            None => {
                let step = 1.0 + (level - behind.1) + 1e-9 * behind.0;
                ahead.push((behind.0 + step, behind.1 + log_gamma_variate(step, rng).exp()));
            }
            Some(next) if next.1 <= level => behind = ahead.pop().unwrap_or(next),
            Some(next) if next.0 - behind.0 <= 2.0 * f64::EPSILON * next.0 => return next.0 / shape,
            Some(next) => {
                let half = 0.5 * (next.0 - behind.0);
                let share = log_beta_variate(half, half, rng)[0].exp();
                ahead.push((behind.0 + half, (behind.1 + share * (next.1 - behind.1)).min(next.1)));
            }
        }
    };
    levels.iter().map(pass).collect()
}

/// E is the running maximum of a Brownian motion with drift γ, over δ; a bridge's maximum has a closed form.
fn running_maxima<R: Rng + ?Sized>(delta: f64, gamma: f64, levels: &[f64], rng: &mut R) -> Vec<f64> {
    let (mut now, mut position, mut highest) = (0.0, 0.0, 0.0f64);
    let advance = |&level: &f64| {
        let elapsed = level - std::mem::replace(&mut now, level);
        let rise = gamma * elapsed + elapsed.sqrt() * rng.sample::<f64, _>(StandardNormal);
        let spread = (2.0 * elapsed * rng.sample::<f64, _>(Exp1)).sqrt();
        highest = highest.max(position + 0.5 * (rise + rise.hypot(spread)));
        position += rise;
        highest / delta
    };
    levels.iter().map(advance).collect()
}

pub(super) fn values<R: Rng + ?Sized>(form: ClosedForm, xs: &[f64], rng: &mut R) -> Vec<f64> {
    let mut increment = |length: f64| match form {
        ClosedForm::Stable { alpha, weight } => {
            let inverse = zolotarev(alpha, PI * uniform(rng)) * rng.sample::<f64, _>(Exp1).powf(1.0 - alpha);
            (weight * length / inverse).powf(1.0 / alpha)
        }
        ClosedForm::Gamma { shape, rate } => log_gamma_variate(shape * length, rng).exp() / rate,
        // Michael, Schucany and Haas, with the smaller root in a form that holds for γ = 0 too.
        ClosedForm::InverseGaussian { delta, gamma } => {
            let (distance, normal) = (delta * length, rng.sample::<f64, _>(StandardNormal).abs());
            let root =
                (2.0 * distance / (normal + (normal * normal + 4.0 * distance * gamma).sqrt())).powi(2);
            let ratio = root * gamma / distance;
            if uniform(rng) * (1.0 + ratio) <= 1.0 || ratio == 0.0 { root } else { root / (ratio * ratio) }
        }
        _ => 0.0,
    };
    let (mut now, mut position) = (0.0, 0.0);
    let advance = |&x: &f64| {
        if x > now {
            position += increment(x - std::mem::replace(&mut now, x));
        }
        position
    };
    xs.iter().map(advance).collect()
}
