//! Samplers against the law.
//!
//! Each comparison is the mean of n independent numbers in [0, 1], whose true mean p the library computes by inversion. By
//! Hoeffding's inequality, n times the relative entropy of the sample mean from p exceeds c with a probability of at most
//! 2e^−c. That also holds for the pooled samples of a whole row, which show a fault too small for any one case.

use super::draw::Draw;
use crate::{Draws, Outcome, best, markdown_table, root, write};
use first_passage::{Error, Estimate, Exponent, InverseSubordinator, PassageEvent, Subordinator};
use first_passage_toolkit::between;
use rand::{SeedableRng, distr::Distribution};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The most that a right sampler raises an alarm, in one comparison.
const FALSE_ALARM: f64 = 1e-9;
const PATHS: usize = 4000;
const CASES: u64 = 160;
/// Seeds below this are for work on the code, and the published page uses this one.
const PUBLISHED_SEED: u64 = 100;
/// Ten times the default, for speed.
const BIAS: f64 = 0.01;
/// The error of D is about the bias times the level. So many times that is the detail that an undershoot or overshoot may lose.
const BLUR: f64 = 3.0;
/// A law is compared at these ranks among so many samples, which are not used again.
const PILOT: usize = 200;
const RANKS: [usize; 5] = [4, 40, 100, 160, 196];
/// A point of comparison lies this share above its sample, and so clear of an atom.
const NUDGE: f64 = 1e-6;
/// A true mean with a greater error judges nothing, and is counted apart.
const LOOSE: f64 = 1e-4;

type Model = Arc<dyn Subordinator>;
/// A model to sample, and the same with all that can be said of it.
type Pair = (Model, Model);
type Class = (&'static str, fn(&mut Draw) -> Outcome<Pair>);

const CLASSES: [Class; 8] = [
    ("stable, gamma, inverse Gaussian", |draw| closed_form(draw).and_then(|text| both(draw, &text))),
    ("tempered stable", |draw| tempered(draw).and_then(|text| both(draw, &text))),
    ("jump laws", |draw| jump_law(draw).and_then(|text| both(draw, &text))),
    ("other infinite measures", |draw| infinite(draw).and_then(|text| both(draw, &text))),
    ("sums", |draw| {
        let text = format!("{} + {}", any_term(draw)?, any_term(draw)?);
        both(draw, &text)
    }),
    ("bare exponents", |draw| any_term(draw).and_then(|text| hidden(draw, &text))),
    ("bare exponents with hidden atoms", |draw| {
        let [rate, size] = [draw.scale("rate", 0.01, 10.0), draw.scale("size", 0.1, 3.0)];
        let text = format!("{} + {rate}*fixed_jumps({size})", any_term(draw)?);
        hidden(draw, &text)
    }),
    ("bare exponents with hidden kinks", |draw| {
        let low = draw.scale("low", 0.1, 2.0);
        let text =
            format!("{} + uniform_jumps({low}, {})", any_term(draw)?, low + draw.scale("width", 0.1, 2.0));
        hidden(draw, &text)
    }),
];

fn closed_form(draw: &mut Draw) -> Outcome<String> {
    let [a, b] = [draw.scale("a", 0.01, 100.0), draw.scale("b", 0.01, 100.0)];
    Ok(match draw.choice("family", 3) {
        0 => format!("{a}*stable({})", draw.uniform("alpha", 0.02, 0.98)),
        1 => format!("gamma({a}, {b})"),
        _ => format!("inverse_gaussian({a}, {})", b.sqrt()),
    })
}

fn tempered(draw: &mut Draw) -> Outcome<String> {
    Ok(format!("tempered_stable({}, {})", draw.uniform("alpha", 0.02, 0.98), draw.scale("theta", 1e-3, 1e4)))
}

fn jump_law(draw: &mut Draw) -> Outcome<String> {
    let [shape, scale] = [draw.scale("shape", 0.2, 10.0), draw.scale("scale", 0.2, 5.0)];
    Ok(match draw.choice("law", 8) {
        0 => format!("gamma_jumps({shape}, {scale})"),
        1 => format!("weibull_jumps({shape}, {scale})"),
        2 => format!("lognormal_jumps({}, {})", scale.ln(), 1.0 / shape),
        3 => format!("pareto_jumps({shape})"),
        4 => format!("uniform_jumps({scale}, {})", scale + shape),
        5 => format!("loglogistic_jumps({shape}, {scale})"),
        6 => format!("inverse_gaussian_jumps({scale}, {shape})"),
        _ => format!("fixed_jumps({scale})"),
    })
}

fn infinite(draw: &mut Draw) -> Outcome<String> {
    let [a, b] = [draw.scale("a", 0.2, 5.0), draw.scale("b", 0.2, 5.0)];
    Ok(match draw.choice("family", 4) {
        0 => format!("gig({a}, {b}, {})", draw.uniform("kappa", -3.0, 3.0)),
        1 => format!("{a}*uniform_mixture()"),
        2 => format!("stable_mixture(\"b^{a}*(1-b)^{b}\")"),
        _ => format!("levy_density(\"x^-{}*exp(-(x/{a})^2)\")", draw.uniform("power", 1.0, 1.9)),
    })
}

/// One term with jumps of order 1.
fn any_term(draw: &mut Draw) -> Outcome<String> {
    let weight = draw.scale("weight", 0.1, 3.0);
    let term = match draw.choice("term", 6) {
        0 => format!("stable({})", draw.uniform("alpha", 0.1, 0.9)),
        1 => format!("gamma(1, {})", draw.scale("rate", 0.2, 5.0)),
        2 => format!("tempered_stable({}, 1)", draw.uniform("alpha", 0.1, 0.9)),
        3 => "drift(1)".to_owned(),
        _ => jump_law(draw)?,
    };
    Ok(format!("{weight}*{term}"))
}

fn both(draw: &mut Draw, text: &str) -> Outcome<Pair> {
    draw.record = text.to_owned();
    let model = first_passage_formula::build_model(text).map_err(|problem| problem.to_string())?;
    let model: Model = Arc::new(model.subordinator);
    Ok((model.clone(), model))
}

fn hidden(draw: &mut Draw, text: &str) -> Outcome<Pair> {
    let (model, described) = both(draw, text)?;
    Ok((Arc::new(Exponent::new(move |s| model.exponent(s))?), described))
}

/// A sample mean beside the true one, or the sums of several of each.
#[derive(Clone, Copy, Default)]
struct Comparison {
    cases: f64,
    found: f64,
    truth: Estimate,
    /// The true means that the bias allows.
    allowed: Estimate,
}

impl Comparison {
    fn new(values: impl Iterator<Item = f64>, truth: Estimate) -> Self {
        Self { cases: 1.0, found: values.sum::<f64>() / PATHS as f64, truth, allowed: truth }
    }

    /// The exponent c, for the allowed mean that is nearest to the sample's.
    fn surprise(self) -> f64 {
        let (found, Estimate { value, error }) = (self.found / self.cases, self.allowed * (1.0 / self.cases));
        let truth = found.clamp(value - error, value + error).clamp(0.0, 1.0);
        self.cases * PATHS as f64 * (xsf::rel_entr(found, truth) + xsf::rel_entr(1.0 - found, 1.0 - truth))
    }

    /// Whether only the bias keeps it from being an alarm.
    fn is_blurred(self) -> bool {
        !self.is_alarm() && Self { allowed: self.truth, ..self }.is_alarm()
    }

    fn is_alarm(self) -> bool {
        !(self.surprise() <= (2.0 / FALSE_ALARM).ln())
    }
}

/// What is compared, and at which of its points.
type Label = (&'static str, usize);

/// The comparisons at the level `t`, which the path reaches through an earlier one.
fn compare(
    (sampled, described): &Pair,
    t: f64,
    rng: &mut ChaCha8Rng,
) -> Result<Vec<(Label, Comparison)>, Error> {
    let (e, law) = (
        InverseSubordinator::new(sampled.clone()).with_bias(BIAS),
        InverseSubordinator::new(described.clone()),
    );
    let (levels, rate) = ([t, 0.4 * t], described.exponent((1.0 / t).into()).re);
    let mut first_of = |paths: first_passage::Paths, count| -> Vec<f64> {
        paths.sample_iter(&mut *rng).take(count).map(|path| path[0]).collect()
    };
    let times = first_of(e.passage_paths(&levels)?, PILOT + PATHS);
    let motion = first_of(e.brownian_paths(&levels, rate)?, PATHS);
    let values = first_of(e.subordinator_paths(&[1.0 / rate, 0.4 / rate])?, PATHS);
    let events = e.passage_events(&levels)?;
    let blur = if events.is_exact() { 0.0 } else { BLUR * BIAS * t };
    let events: Vec<PassageEvent> = events.sample_iter(rng).take(PILOT + PATHS).map(|path| path[0]).collect();
    let part = |of: fn(PassageEvent) -> f64| events.iter().copied().map(of).collect();

    let mut comparisons = Vec::new();
    let laws = [
        ("E", times, law.law(t)?, 0.0),
        ("the time of an event", part(PassageEvent::time), law.law(t)?, 0.0),
        ("the undershoot", part(PassageEvent::undershoot), law.undershoot(t)?, blur),
        ("the overshoot", part(PassageEvent::overshoot), law.overshoot(t)?, blur),
    ];
    for (name, mut samples, law, blur) in laws {
        let (pilot, samples) = samples.split_at_mut(PILOT);
        pilot.sort_by(f64::total_cmp);
        let points = RANKS.map(|rank| (pilot[rank] * (1.0 + NUDGE)).clamp(1e-100, 1e100));
        for (index, truth) in best(law.cdf_many(&points))?.into_iter().enumerate() {
            let is_below = samples.iter().map(|&sample| f64::from(sample <= points[index]));
            let (mut comparison, x) = (Comparison::new(is_below, truth), points[index]);
            if blur > 0.0 && x > blur {
                let ends = best(law.cdf_many(&[x - blur, x + blur]))?;
                comparison.allowed = between(ends[0], ends[1]);
            }
            comparisons.push(((name, index), comparison));
        }
    }
    let truth = (best(law.relaxation_many(&[t], rate))?[0] + Estimate::exact(1.0)) * 0.5;
    comparisons
        .push((("Brownian motion", 0), Comparison::new(motion.iter().map(|x| 0.5 + 0.5 * x.cos()), truth)));
    for (index, s) in [0.2 / t, 2.0 / t].into_iter().enumerate() {
        let truth = Estimate::new((-described.exponent(s.into()).re / rate).exp(), 1e-12);
        comparisons
            .push((("D", index), Comparison::new(values.iter().map(|value| (-s * value).exp()), truth)));
    }
    Ok(comparisons)
}

/// A case's description, and its comparisons or the reason why it was refused.
type Case = (String, Result<Vec<(Label, Comparison)>, Error>);

fn case(class: &Class, seed: u64, index: u64) -> Outcome<Case> {
    let mut draw = Draw::new(seed, index)?;
    let pair = class.1(&mut draw).map_err(|error| format!("{}: {error}", draw.record))?;
    let t = draw.scale("t", 0.05, 20.0);
    Ok((draw.record.clone(), compare(&pair, t, &mut ChaCha8Rng::seed_from_u64(draw.share().to_bits()))))
}

/// The row of one class. Its alarms are added to `alarms`.
fn row(name: &str, cases: &[Case], alarms: &mut Vec<String>) -> Vec<String> {
    let (mut pooled, mut judged, mut loose) = (BTreeMap::<Label, Comparison>::new(), Vec::new(), 0);
    for (description, outcome) in cases {
        outcome.as_ref().err().inspect(|error| eprintln!("refused: {description}: {error}"));
        for &(label, comparison) in outcome.iter().flatten() {
            if !(comparison.truth.error <= LOOSE && comparison.allowed.error < 1.0) {
                loose += 1;
                continue;
            }
            let sum = pooled.entry(label).or_default();
            (sum.cases, sum.found) = (sum.cases + 1.0, sum.found + comparison.found);
            sum.truth += comparison.truth;
            sum.allowed += comparison.allowed;
            judged.push((&description[..], label, comparison));
        }
    }
    judged.extend(pooled.into_iter().map(|(label, sum)| ("pooled", label, sum)));
    let before = alarms.len();
    for (description, (what, point), comparison) in judged.iter().filter(|entry| entry.2.is_alarm()) {
        alarms.push(format!(
            "{name}, {description}: {what}, point {point}: {} against {}",
            comparison.found, comparison.truth
        ));
    }
    let refused = cases.iter().filter(|case| case.1.is_err()).count();
    let blurred = judged.iter().filter(|entry| entry.2.is_blurred()).count();
    let worst = judged.iter().map(|entry| entry.2.surprise()).fold(0.0, f64::max);
    let counts = [cases.len(), refused, judged.len(), loose, blurred, alarms.len() - before]
        .map(|count| count.to_string());
    [name.to_owned()].into_iter().chain(counts).chain([format!("{worst:.1}")]).collect()
}

pub fn run(draws: &Draws) -> Outcome {
    let only = draws.only.as_deref();
    let (count, seed) = (draws.cases.unwrap_or(CASES), draws.seed.unwrap_or(PUBLISHED_SEED));
    let (mut rows, mut alarms) = (Vec::new(), Vec::new());
    for (first, class) in (0..).zip(&CLASSES).filter(|(_, class)| class.0.contains(only.unwrap_or(""))) {
        let indices: Vec<u64> = (first..count).step_by(CLASSES.len()).collect();
        let cases: Vec<Case> =
            indices.par_iter().map(|&index| case(class, seed, index)).collect::<Outcome<_>>()?;
        rows.push(row(class.0, &cases, &mut alarms));
    }
    let limit = (2.0 / FALSE_ALARM).ln();
    let page = format!(
        "# Samplers against the law\n\n`cargo xtask audit-samplers` writes this page. Each case draws a model, a level, and {PATHS} paths of each\n\
         kind with the bias {BIAS}. The passage time, the undershoot and the overshoot are compared with their distribution functions at five\n\
         points, and a Brownian motion on the clock and D with their transforms. The samples of a row are also pooled.\n\n{}\n\
         The *surprise* is the number of samples times the relative entropy of their mean from the true one. Above {limit:.1} it is an\n\
         *alarm*, which a right sampler raises with a probability of at most {FALSE_ALARM:e} in each comparison. A comparison is *loose*, and\n\
         not judged, if the error of its true value exceeds {LOOSE:e}.\n\n\
         Where a sampler is not exact, an undershoot or overshoot above {BLUR} times the bias times the level may be off by that much.\n\
         A comparison is *blurred* if it would be an alarm without this allowance.\n",
        markdown_table(
            &["models", "cases", "refused", "comparisons", "loose", "blurred", "alarms", "greatest surprise"],
            &rows
        )
    );
    println!("{page}");
    if !alarms.is_empty() {
        return Err(format!("{} samples do not fit the law:\n{}", alarms.len(), alarms.join("\n")).into());
    }
    let is_whole = draws.cases.or(draws.seed).is_none() && only.is_none();
    if is_whole { write(&root().join("docs/evidence/sampling-accuracy.md"), page) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_case_of_each_described_class_raises_no_alarm() {
        let mut alarms = Vec::new();
        for (index, class) in (0..).zip(&CLASSES[..5]) {
            let case = case(class, 1, index).unwrap();
            assert!(case.1.is_ok(), "{}", case.0);
            row(class.0, &[case], &mut alarms);
        }
        assert!(alarms.is_empty(), "{alarms:?}");
    }

    #[test]
    fn a_rate_that_is_off_by_a_quarter_raises_one() {
        let gamma = |shape| -> Model { Arc::new(first_passage::Gamma::new(shape, 1.0).unwrap()) };
        let comparisons = compare(&(gamma(1.25), gamma(1.0)), 1.0, &mut ChaCha8Rng::seed_from_u64(1));
        let mut alarms = Vec::new();
        row("wrong", &[(String::new(), comparisons)], &mut alarms);
        assert!(!alarms.is_empty());
    }
}
