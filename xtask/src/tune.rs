//! Derives the constants of the two tuned hyperbolas.
//!
//! A hyperbola's *cost* is the worst error that its rule reports on a class of transforms with known inverses, and is
//! infinite unless each of those errors covers the true one with a margin. A grid and then a pattern search find the least
//! cost, with no knowledge of the constants in use. The minimum is flat and rounding roughens it, so another mathematics
//! library may give other digits. `--check` therefore compares costs.

use crate::{Outcome, markdown_table};
use first_passage::Complex64 as C;
use laplace_rules::contour::{Hyperbola, Rule, STIELTJES_ERROR};
use rayon::prelude::*;

/// Constants are stale if their errors do not cover, or are this many times the least.
const STALE_RATIO: f64 = 1.5;
/// The most of its reported error that a rule may use, since a transform between those tried may use more. A sixteenfold is
/// tried at nine times, and its rounding alone uses over 0.7.
const SINGLE_MARGIN: f64 = 0.5;
const SIXTEENFOLD_MARGIN: f64 = 0.9;
/// The constants have six decimals.
const DECIMALS: f64 = 1e6;
/// Each hyperbola is tried with so many roundings, by nudging its step, or the search would pick a lucky one.
const ROUNDINGS: u32 = 12;
const NUDGE: f64 = 1e-7;
/// The search works in logarithms. Its steps shrink from the first to the last.
const FIRST_STEP: f64 = 0.16;
const LAST_STEP: f64 = 1e-3;

/// G(s) = sF(s), and for each time the inverse and the size against which its error counts.
struct Sample {
    transform: Box<dyn Fn(C) -> C + Sync>,
    inverse: Vec<(f64, f64)>,
}

struct Class {
    name: &'static str,
    in_use: Hyperbola,
    margin: f64,
    times: Vec<f64>,
    samples: Vec<Sample>,
}

/// ∫u·e^(−yu) over 0 ≤ u ≤ 1, to an ulp or two, which a general incomplete gamma function does not reach.
fn ramp_integral(y: f64) -> f64 {
    if y > 2.0 {
        return (1.0 - (1.0 + y) * (-y).exp()) / (y * y);
    }
    0.5 * (-y).exp() * (3..30).rev().fold(1.0, |tail, k| 1.0 + tail * y / f64::from(k))
}

/// The transforms that a rule must serve at some `times`: 1/(s + x), its integral and the integral of its square, of
/// which all others are positive mixtures, and the mixtures s^(−1−α) for 0 < α ≤ 2. A decayed exponential counts
/// against its mean over [0, t], since no contour keeps its relative accuracy.
fn class(name: &'static str, in_use: Hyperbola, margin: f64, times: Vec<f64>) -> Class {
    let inverse = |pair: &dyn Fn(f64) -> (f64, f64)| times.iter().map(|&t| pair(t)).collect();
    let kernels = |x: f64| {
        let (once, twice) = (|t: f64| -(-x * t).exp_m1() / x, |t: f64| t * t * ramp_integral(x * t));
        [
            Sample {
                transform: Box::new(move |s| s / (s + x)),
                inverse: inverse(&|t| ((-x * t).exp(), once(t) / t)),
            },
            Sample { transform: Box::new(move |s| 1.0 / (s + x)), inverse: inverse(&|t| (once(t), once(t))) },
            Sample {
                transform: Box::new(move |s| (s + x).powi(-2)),
                inverse: inverse(&|t| (twice(t), twice(t))),
            },
        ]
    };
    let power = |alpha: f64| {
        let truth = |t: f64| t.powf(alpha) / xsf::gamma(1.0 + alpha);
        Sample { transform: Box::new(move |s| s.powf(-alpha)), inverse: inverse(&|t| (truth(t), truth(t))) }
    };
    let powers = (1..=8).map(|k| power(0.25 * f64::from(k)));
    let samples = (-8..=8).flat_map(|k| kernels(3f64.powi(k))).chain(powers).collect();
    Class { name, in_use, margin, times, samples }
}

fn classes() -> [Class; 2] {
    let sixteenfold = (0..=8).map(|k| (0.5 * f64::from(k)).exp2()).collect();
    [
        class("SINGLE", Hyperbola::SINGLE, SINGLE_MARGIN, vec![1.0]),
        class("SIXTEENFOLD", Hyperbola::SIXTEENFOLD, SIXTEENFOLD_MARGIN, sixteenfold),
    ]
}

/// The worst over a class.
#[derive(Clone, Copy, Default)]
struct Errors {
    reported: f64,
    /// The true error over the reported one.
    share_used: f64,
}

impl Errors {
    fn cost(self, margin: f64) -> f64 {
        if self.share_used <= margin { self.reported } else { f64::INFINITY }
    }
}

impl Class {
    fn errors(&self, hyperbola: Hyperbola) -> Errors {
        let nudged = |k: u32| Hyperbola { step: hyperbola.step * (1.0 + NUDGE * f64::from(k)), ..hyperbola };
        (0..ROUNDINGS).fold(Errors::default(), |worst, k| self.worse(worst, nudged(k)))
    }

    fn worse(&self, mut worst: Errors, hyperbola: Hyperbola) -> Errors {
        if worst.share_used > 1.0 {
            return worst;
        }
        let Rule { nodes, weights } = Rule::new(hyperbola);
        let at_time = |&t: &f64| nodes.iter().zip(&weights).map(|(z, w)| w * (z * t).exp()).collect();
        let factors: Vec<Vec<C>> = self.times.iter().map(at_time).collect();
        for sample in &self.samples {
            let values: Vec<C> = nodes.iter().map(|&z| (sample.transform)(z)).collect();
            for (factors, (truth, size)) in factors.iter().zip(&sample.inverse) {
                let (mut sum, mut sizes, mut last) = (0.0, 0.0, 0.0);
                for term in factors.iter().zip(&values).map(|(factor, value)| factor * value) {
                    last = term.l1_norm();
                    (sum, sizes) = (sum + term.re, sizes + last);
                }
                let (reported, off) = (STIELTJES_ERROR * sizes + last, (sum - truth).abs());
                // A NaN becomes infinite.
                worst.reported = worst.reported.max(reported / size);
                worst.share_used = worst.share_used.max((off / reported).min(f64::INFINITY));
            }
        }
        worst
    }

    fn derive(&self) -> Hyperbola {
        let (count, last) = (self.in_use.count, self.times[self.times.len() - 1]);
        // The valley of the cost lies along these: the angle, the vertex, and how far left the last node is.
        let hyperbola = |place: [f64; 3]| {
            let [angle, vertex, depth] = place.map(f64::exp);
            let scale = vertex / (last * (1.0 - angle.sin()));
            let step = ((1.0 + depth / scale) / angle.sin()).acosh() / count as f64;
            let [angle, scale, step] = [angle, scale, step].map(|x| (x * DECIMALS).round() / DECIMALS);
            Hyperbola { angle, scale, step, count }
        };
        let cheapest = |places: &mut dyn Iterator<Item = [f64; 3]>| {
            let costs = places.map(|place| (self.errors(hyperbola(place)).cost(self.margin), place));
            costs.fold((f64::INFINITY, [0.0; 3]), |best, next| if next.0 < best.0 { next } else { best })
        };
        let cube = |side: i32| {
            (0..side.pow(3)).map(move |k| [k % side, k / side % side, k / side / side].map(f64::from))
        };
        let descend = |mut best: (f64, [f64; 3])| {
            let mut step = FIRST_STEP;
            while step >= LAST_STEP && best.0.is_finite() {
                let around =
                    |offsets: [f64; 3]| std::array::from_fn(|i| best.1[i] + 0.5 * step * (offsets[i] - 2.0));
                match cheapest(&mut cube(5).map(around)) {
                    next if next.0 < best.0 => best = next,
                    _ => step *= 0.5,
                }
            }
            best.1
        };
        // The valley is long in the angle, so the search starts from each of several.
        let grid: Vec<[f64; 3]> =
            cube(8).map(|[i, j, k]| [0.5 + 0.1 * k, 1.0 + j, 25.0 + 5.0 * i].map(f64::ln)).collect();
        let ends: Vec<[f64; 3]> =
            grid.par_chunks(128).map(|places| descend(cheapest(&mut places.iter().copied()))).collect();
        hyperbola(cheapest(&mut ends.into_iter()).1)
    }

    fn is_stale(&self, hyperbola: Hyperbola, derived: Hyperbola) -> bool {
        !(self.errors(hyperbola).cost(1.0) / self.errors(derived).cost(1.0) <= STALE_RATIO)
    }
}

pub fn run(check: bool) -> Outcome {
    let (mut rows, mut stale) = (Vec::new(), Vec::new());
    for class in classes() {
        let derived = class.derive();
        for (source, hyperbola) in [("in use", class.in_use), ("derived", derived)] {
            let (Hyperbola { angle, scale, step, count }, errors) = (hyperbola, class.errors(hyperbola));
            let constants = [angle, scale, step].map(|constant| format!("{constant:.6}"));
            let figures = [format!("{:.2e}", errors.reported), format!("{:.2}", errors.share_used)];
            rows.push(
                [format!("{}, {source}", class.name), count.to_string()]
                    .into_iter()
                    .chain(constants)
                    .chain(figures)
                    .collect(),
            );
        }
        stale.extend(class.is_stale(class.in_use, derived).then_some(class.name));
    }
    let header = ["hyperbola", "nodes", "angle", "scale", "step", "reported error", "true / reported"];
    println!("{}", markdown_table(&header, &rows));
    if check && !stale.is_empty() {
        return Err(format!(
            "the constants of {} in crates/rules/src/contour.rs are stale",
            stale.join(" and ")
        )
        .into());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_constants_in_use_are_current_and_a_changed_one_is_stale() {
        for class in classes() {
            let (in_use, derived) = (class.in_use, class.derive());
            assert!(class.errors(derived).cost(class.margin).is_finite(), "{}", class.name);
            assert!(!class.is_stale(in_use, derived), "{}", class.name);
            assert!(
                class.is_stale(Hyperbola { step: 1.15 * in_use.step, ..in_use }, derived),
                "{}",
                class.name
            );
        }
    }
}
