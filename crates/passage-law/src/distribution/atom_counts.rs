//! The law for jumps of a few sizes aⱼ, however many are made. D(x) = Σ aⱼNⱼ, where the counts Nⱼ are independent and Poisson.
//!
//! Given that D(x) is near the level t, they have the *tilted* means x·rⱼ·e^(−θaⱼ), where θ makes those add up to t. Each count
//! is summed over a window around that mean. What the windows omit is at most Chernoff's bound e^(θt − xφ(θ)) on the smaller
//! tail, times the tilted chance to leave a window.

use super::Function;
use first_passage_numerics::{Estimate, Monitor};
use first_passage_toolkit::at_most;
use first_passage_toolkit::{search, within};
use passage_engine::atoms::{AtomSums, poisson_probability};
use passage_engine::precision::LEAST_NORMAL;

/// By Bernstein's inequality, each end of a window omits at most e^−50.
const RARITY: f64 = 50.0;
/// A recurrence with fewer multiplications than this is as quick, and rounds less.
const LEAST_RECURRENCE: f64 = 1e5;
/// The terms of one value, which take about 0.1 s.
const MAX_TERMS: f64 = 3e7;

/// The probabilities of one count, from `first` on.
struct Window {
    size: u128,
    first: u128,
    probabilities: Vec<f64>,
    relative_error: f64,
}

/// The least and the greatest count that matter beside this mean.
fn window_ends(tilted: f64) -> [f64; 2] {
    let reach = (2.0 * RARITY * tilted).sqrt();
    [(tilted - reach).floor().max(0.0), (tilted + reach + 2.0 * RARITY / 3.0).ceil()]
}

impl Window {
    fn new(size: u128, mean: f64, tilted: f64) -> Option<Self> {
        let ([first, last], centre) = (window_ends(tilted), tilted.floor());
        let start = Some(poisson_probability(centre, mean)).filter(|found| found.value > LEAST_NORMAL)?;
        let (mut probabilities, middle) =
            (vec![start.value; (last - first) as usize + 1], (centre - first) as usize);
        for k in middle + 1..probabilities.len() {
            probabilities[k] = probabilities[k - 1] * (mean / (first + k as f64));
        }
        for k in (0..middle).rev() {
            probabilities[k] = probabilities[k + 1] * ((first + 1.0 + k as f64) / mean);
        }
        // Each step rounds, and so does each addition of a sum over the window.
        let relative_error = start.error / start.value + 2.0 * f64::EPSILON * probabilities.len() as f64;
        Some(Self { size, first: first as u128, probabilities, relative_error })
    }

    /// Σ P(N = n)·term(`left` − n·size).
    fn sum(&self, left: i128, mut term: impl FnMut(i128) -> f64) -> f64 {
        let rests = std::iter::successors(Some(left - (self.first * self.size) as i128), |rest| {
            Some(rest - self.size as i128)
        });
        self.probabilities.iter().zip(rests).map(|(probability, rest)| probability * term(rest)).sum()
    }
}

/// The sum over the counts of all `windows`, of which there is at least one. `term` gets how many counts of the window
/// `largest` fit into what they leave of the level, and the room after the last of those.
fn nested_sum(windows: &[Window], largest: &Window, left: i128, term: &impl Fn(usize, i128) -> f64) -> f64 {
    let [window, others @ ..] = windows else { return 0.0 };
    if !others.is_empty() {
        return window.sum(left, |rest| (Monitor::checkpoint(), nested_sum(others, largest, rest, term)).1);
    }
    let (size, mut fitting) = (largest.size as i128, largest.probabilities.len());
    let mut used = (largest.first as i128 + fitting as i128 - 1) * size;
    window.sum(left, |rest| {
        while fitting > 0 && used > rest {
            (fitting, used) = (fitting - 1, used - size);
        }
        term(fitting, rest - used)
    })
}

/// θ, for `means` of the counts of each size.
fn tilt(means: &[(f64, f64)], level: f64) -> f64 {
    let excess = |theta: f64| {
        (level / means.iter().map(|(size, mean)| size * mean * (-theta * size).exp()).sum::<f64>()).ln()
    };
    let (far, resolution) = (excess(0.0) / -means[0].0, 0.01 / (level * means[means.len() - 1].0).sqrt());
    let [low, high] = [far.min(0.0), far.max(0.0)].map(|theta| (theta, excess(theta)));
    let (low, high) = search::crossing(excess, low, high, resolution);
    0.5 * (low + high)
}

/// The law where D(`x`) may reach the position `end` of `sums`, if this is the quicker way to it.
pub(super) fn at(sums: &AtomSums, function: Function, end: u128, x: f64) -> Option<Estimate> {
    let (jumps, level) = (sums.jumps(), end as f64);
    let simplex: f64 = (1..).zip(jumps).map(|(k, jump)| level / jump.0 as f64 / f64::from(k)).product();
    let recurrence = jumps.len() as f64 * if sums.span().is_some() { level.min(simplex) } else { simplex };
    if jumps.len() < 2 || !(recurrence > LEAST_RECURRENCE) || level > AtomSums::LAST_POSITION {
        return None;
    }
    let means: Vec<(f64, f64)> = jumps.iter().map(|&(size, rate)| (size as f64, x * rate)).collect();
    let theta = tilt(&means, level);
    let tilted = || means.iter().map(|(size, mean)| mean * (-theta * size).exp());
    let lengths = || tilted().map(window_ends).map(|[first, last]| last - first + 1.0);
    let terms = lengths().take(jumps.len() - 1).product::<f64>() + lengths().sum::<f64>();
    let farthest: f64 = tilted().zip(&means).map(|(tilted, jump)| window_ends(tilted)[1] * jump.0).sum();
    if !(terms <= MAX_TERMS.min(recurrence) && farthest <= AtomSums::LAST_POSITION) {
        return None;
    }

    let exponent: f64 = means.iter().map(|(size, mean)| -mean * (-theta * size).exp_m1()).sum();
    let is_density = function == Function::Density;
    // The density is the rate of a jump over the level, from as far below it as the largest.
    let (scale, reach) = if is_density { (sums.rate(), means[means.len() - 1].0) } else { (1.0, 0.0) };
    let chernoff = scale * (theta * level - exponent - theta.min(0.0) * reach).exp();
    let is_lower = theta >= 0.0;
    let smaller = if chernoff < LEAST_NORMAL * scale {
        at_most(2.0 * chernoff)
    } else {
        let windows =
            jumps.iter().zip(tilted()).map(|(jump, tilted)| Window::new(jump.0, x * jump.1, tilted));
        let windows: Vec<Window> = windows.collect::<Option<_>>()?;
        let (largest, others) = windows.split_last()?;
        let sum = if is_density {
            let leaving =
                |room: i128| jumps.iter().filter(|jump| jump.0 as i128 > room).map(|j| j.1).sum::<f64>();
            let term = |fitting: usize, room| {
                fitting.checked_sub(1).map_or(0.0, |last| largest.probabilities[last] * leaving(room))
            };
            nested_sum(others, largest, end as i128, &term)
        } else {
            let tails = tails(&largest.probabilities, is_lower);
            nested_sum(others, largest, end as i128, &|fitting, _| tails[fitting])
        };
        let omitted =
            2.0 * jumps.len() as f64 * (-RARITY).exp() * chernoff + scale * terms * f64::MIN_POSITIVE;
        within(sum, windows.iter().map(|window| window.relative_error).sum()) + Estimate::new(0.0, omitted)
    };
    let is_wanted = is_density || is_lower != (function == Function::Distribution);
    Some(if is_wanted { smaller } else { Estimate::exact(1.0) - smaller })
}

/// For each number of the first `probabilities`, their sum if `is_lower`, and else that of the others.
fn tails(probabilities: &[f64], is_lower: bool) -> Vec<f64> {
    let mut tails = vec![0.0; probabilities.len() + 1];
    if is_lower {
        (0..probabilities.len()).for_each(|k| tails[k + 1] = tails[k] + probabilities[k]);
    } else {
        (0..probabilities.len()).rev().for_each(|k| tails[k] = tails[k + 1] + probabilities[k]);
    }
    tails
}
