//! Models and arguments, drawn where faults live.

use crate::Outcome;
use first_passage::{Complex64, Subordinator};
use first_passage_formula::build_model;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;

/// A change of units multiplies lengths and rates by these. Neither is a power of two, which would change no digit.
pub const LENGTH: f64 = 9.0;
pub const SPEED: f64 = 3.0;
/// The last bits of a binary number are 0, so that the change is exact.
const SPARE_BITS: u32 = 8;

pub struct Draw {
    pub rng: ChaCha8Rng,
    /// Whether numbers have three decimal digits, as people type them. Their units cannot be changed exactly.
    pub is_decimal: bool,
    /// Whether parameters keep to their usual ranges, and sums to two terms of like size.
    is_everyday: bool,
}

/// A family with its weight and its arguments. Each comes with its power of the unit of length.
struct Term {
    family: &'static str,
    weight: (f64, f64),
    arguments: Vec<(f64, f64)>,
    formula: Option<String>,
    shift: f64,
    /// Another way to fail.
    rival: Option<Box<Term>>,
    /// The size of its jumps.
    scale: f64,
    has_unit: bool,
}

pub struct Model {
    terms: Vec<Term>,
    pub subordinator: Arc<dyn Subordinator>,
    /// Whether its lengths can be multiplied exactly.
    pub has_unit: bool,
}

/// Which models a statistic is defined for.
#[derive(Clone, Copy, PartialEq)]
pub enum Models {
    All,
    CompoundPoisson,
}

/// The shares of the models that are no sums of arbitrary families.
const ATOMS_SHARE: f64 = 0.04;
const FORMULAS_SHARE: f64 = 0.04;
/// The share of the laws of jumps that fail in the first of two ways.
const FIRST_OF_SHARE: f64 = 0.06;
const LAWS_OF_JUMPS: usize = 17;
const OTHER_FAMILIES: usize = 9;

impl Draw {
    pub fn new(seed: u64, index: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(index);
        Self { is_decimal: rng.random_bool(0.5), is_everyday: false, rng }
    }

    pub fn everyday(seed: u64, index: u64) -> Self {
        Self { is_decimal: true, is_everyday: true, ..Self::new(seed, index) }
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    pub fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.random_range(0..items.len())]
    }

    /// Uniform in the logarithm.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        let value = (low.ln() + (high.ln() - low.ln()) * self.rng.random::<f64>()).exp();
        self.rounded(value)
    }

    fn rounded(&self, value: f64) -> f64 {
        if self.is_decimal { format!("{value:.2e}").parse().unwrap_or(value) } else { self.shortened(value) }
    }

    /// The same number, with all the digits that a change of units keeps.
    pub fn shortened(&self, value: f64) -> f64 {
        if self.is_decimal { value } else { f64::from_bits(value.to_bits() >> SPARE_BITS << SPARE_BITS) }
    }

    /// A parameter in its `usual` range, or now and then at one of its `ends` or on the way there.
    fn parameter(&mut self, usual: [f64; 2], ends: [f64; 2]) -> f64 {
        let side = usize::from(self.chance(0.5));
        match self.rng.random::<f64>() {
            share if share < 0.85 || self.is_everyday => self.between(usual[0], usual[1]),
            ..0.95 => self.between(usual[side], ends[side]),
            // Inside the range, and with the digits of any other.
            _ => self.rounded(ends[side] * if side == 0 { 1.0 + 1e-13 } else { 1.0 }),
        }
    }

    fn index_of_stability(&mut self) -> f64 {
        let near = self.parameter([0.1, 0.5], [1e-5, 0.5]);
        if self.chance(0.5) { near } else { 1.0 - near }
    }

    /// Within 1e-12 to 0.1 of a `place`, or on it.
    pub fn beside(&mut self, place: f64) -> f64 {
        let offset =
            self.between(1e-12, 0.1) * self.one_of(&[1.0, 1.0, 1.0, 1.0, 1.0, 1.0, -1.0, -1.0, -1.0, 0.0]);
        self.shortened(place * (1.0 + offset))
    }

    fn term(&mut self, models: Models, scale: f64) -> Term {
        let (plain, length) = (|value: f64| (value, 0.0), (scale, 1.0));
        let (rate, root) = (LENGTH * self.rounded(1.0 / (LENGTH * scale)), self.rounded(scale.sqrt()));
        let (mut weight_power, mut has_unit) = (0.0, true);
        let count = LAWS_OF_JUMPS + if models == Models::All { OTHER_FAMILIES } else { 0 };
        let kind = self.rng.random_range(0..count);
        let (family, arguments) = match kind {
            0 | 1 => ("fixed_jumps", vec![length]),
            2 | 3 => ("exponential_jumps", vec![length]),
            4 | 5 => {
                let share = self.parameter([0.1, 0.9], [1e-6, 0.999]) * f64::from(self.chance(0.9));
                (
                    "uniform_jumps",
                    vec![(self.rounded(share * scale).min(self.shortened(0.999 * scale)), 1.0), length],
                )
            }
            6 | 7 => {
                let shape = self.parameter([0.3, 15.0], [0.01, 1e4]);
                ("gamma_jumps", vec![plain(shape), (self.rounded(scale / shape.max(1.0)), 1.0)])
            }
            8 | 9 => ("weibull_jumps", vec![plain(self.parameter([0.4, 15.0], [0.05, 1000.0])), length]),
            10 if self.chance(0.5) => {
                ("pareto_jumps", vec![plain(self.parameter([0.3, 10.0], [0.01, 1000.0])), length])
            }
            10 => {
                has_unit = false;
                let spread = self.parameter([0.1, 2.0], [0.001, 10.0]);
                ("lognormal_jumps", vec![plain(self.rounded(scale.ln())), plain(spread)])
            }
            11 => ("loglogistic_jumps", vec![plain(self.parameter([0.5, 10.0], [0.1, 1000.0])), length]),
            12 => ("gompertz_jumps", vec![plain(self.parameter([1e-4, 3.0], [1e-100, 1e6])), length]),
            13 => {
                let shape = self.parameter([0.1, 100.0], [1e-6, 1e6]) * scale;
                ("inverse_gaussian_jumps", vec![length, (self.rounded(shape), 1.0)])
            }
            14 => {
                let spread = self.parameter([0.08, 2.0], [1e-5, 1e3]) * scale;
                ("normal_jumps", vec![length, (self.rounded(spread), 1.0)])
            }
            15 => ("lomax_jumps", vec![plain(self.parameter([0.3, 10.0], [0.01, 1000.0])), length]),
            16 => ("mittag_leffler_jumps", vec![plain(self.parameter([0.3, 0.95], [0.05, 1.0])), length]),
            17 | 18 => ("drift", vec![length]),
            19 | 20 => {
                weight_power = self.index_of_stability();
                ("stable", vec![plain(weight_power)])
            }
            21 => {
                weight_power = self.index_of_stability();
                ("tempered_stable", vec![plain(weight_power), (rate, -1.0)])
            }
            22 => ("gamma", vec![plain(self.parameter([0.2, 10.0], [1e-4, 1e4])), (rate, -1.0)]),
            23 | 24 => {
                let gamma = self.parameter([0.2, 5.0], [1e-4, 100.0]) / root;
                let both = vec![(root, 0.5), (3.0 * self.rounded(gamma / 3.0), -0.5)];
                let kappa = self.parameter([0.1, 3.0], [1e-3, 30.0]) * self.one_of(&[1.0, -1.0]);
                if kind == 23 {
                    ("inverse_gaussian", both)
                } else {
                    ("gig", [both, vec![plain(kappa)]].concat())
                }
            }
            _ => {
                has_unit = false;
                ("uniform_mixture", Vec::new())
            }
        };
        let is_shifted = (2..LAWS_OF_JUMPS).contains(&kind) && self.chance(0.3);
        let shift = if is_shifted { self.between(0.03 * scale, 10.0 * scale) } else { 0.0 };
        let weight = if self.chance(0.3) { 1.0 } else { self.parameter([0.03, 3.0], [1e-9, 1e6]) };
        let scale = if family == "uniform_mixture" { 1.0 } else { scale };
        let rival = (kind < LAWS_OF_JUMPS && self.chance(FIRST_OF_SHARE)).then(|| {
            let scale = self.between(0.3 * scale, 3.0 * scale);
            Box::new(self.term(Models::CompoundPoisson, scale))
        });
        let has_unit = has_unit && rival.as_ref().is_none_or(|rival| rival.has_unit);
        Term {
            family,
            weight: (weight, weight_power),
            arguments,
            formula: None,
            shift,
            rival,
            scale,
            has_unit,
        }
    }

    /// A model of one family.
    pub fn single(&mut self, models: Models, scale: f64) -> Outcome<Model> {
        let scale = self.rounded(scale);
        let term = self.term(models, scale);
        let has_unit = !self.is_decimal && term.has_unit;
        Model::new(vec![term], has_unit)
    }

    pub fn model(&mut self, models: Models) -> Outcome<Model> {
        if self.chance(ATOMS_SHARE) {
            return self.atoms();
        }
        if self.chance(FORMULAS_SHARE) {
            return self.formula(models);
        }
        let (base, count) =
            (self.parameter([0.1, 1000.0], [1e-6, 1e9]), self.one_of(&[1, 1, 1, 1, 2, 2, 2, 2, 3]));
        let mut terms = vec![self.term(models, base)];
        for _ in 1..if self.is_everyday { count.min(2) } else { count } {
            let apart = if self.is_everyday { 5.0 } else { self.one_of(&[5.0, 5.0, 1e4, 1e9]) };
            let scale = self.between(base / apart, base * apart);
            terms.push(self.term(models, scale));
        }
        let has_unit = !self.is_decimal && terms.iter().all(|term| term.has_unit);
        Model::new(terms, has_unit)
    }

    /// Jumps of a few sizes, as in a file of data: on a lattice if they are decimal, and otherwise on none.
    fn atoms(&mut self) -> Outcome<Model> {
        let (base, count) = (self.between(0.1, 100.0), self.one_of(&[2, 2, 3, 5, 12]));
        let mut atom = || {
            let (scale, weight) = (self.between(base, 8.0 * base), (self.between(0.1, 1.0), 0.0));
            Term {
                family: "fixed_jumps",
                weight,
                arguments: vec![(scale, 1.0)],
                formula: None,
                shift: 0.0,
                rival: None,
                scale,
                has_unit: true,
            }
        };
        Model::new((0..count).map(|_| atom()).collect(), !self.is_decimal)
    }

    /// A user's own density or exponent.
    fn formula(&mut self, models: Models) -> Outcome<Model> {
        let (scale, power) = (self.between(0.01, 100.0), self.between(0.3, 6.0));
        let (family, formula) = match self.rng.random_range(0..if models == Models::All { 8 } else { 5 }) {
            0 => ("levy_density", format!("\"(x/{scale})^({power}-1)*exp(-(x/{scale})^2)/{scale}\"")),
            1 => {
                ("levy_density", format!("\"(x/{scale})^-{power}/{scale}\",low={scale},high={}", 3.0 * scale))
            }
            2 => ("levy_density", format!("\"(x/{scale}-1)^{power}*exp(-x/{scale})/{scale}\",low={scale}")),
            3 => ("exponent", format!("\"1-(1+{scale}*s)^-{power}\"")),
            4 => (
                "levy_tail",
                format!(
                    "\"{}^-{power}\"",
                    self.one_of(&["log(x/S+e)", "(1+x/S)", "cosh(x/S)"]).replace('S', &scale.to_string())
                ),
            ),
            5 => ("levy_tail", format!("\"(x/{scale})^(-{power}/7)*exp(-x/{scale})\"")),
            6 => ("levy_density", format!("\"(x/{scale})^(-1-{power}/7)*exp(-x/{scale})/{scale}\"")),
            _ => ("stable_mixture", format!("\"b^{power}\"")),
        };
        let term = Term {
            family,
            weight: (1.0, 0.0),
            arguments: Vec::new(),
            formula: Some(formula),
            shift: 0.0,
            rival: None,
            scale,
            has_unit: false,
        };
        Model::new(vec![term], false)
    }

    /// The size of some of the model's jumps.
    pub fn scale(&mut self, model: &Model) -> f64 {
        let term = &model.terms[self.rng.random_range(0..model.terms.len())];
        if self.chance(0.5) { term.scale } else { term.scale + term.shift }
    }

    /// A sum of the model's delays, if it has any.
    pub fn kink(&mut self, model: &Model) -> Option<f64> {
        let delays = Some(model.subordinator.delays()).filter(|delays| !delays.is_empty())?;
        let first = self.one_of(&[1.0, 1.0, 1.0, 1.0, 2.0, 2.0, 3.0, 4.0, 9.0, 30.0]) * self.one_of(&delays);
        Some(first + self.one_of(&[0.0, 0.0, 0.0, 1.0, 2.0]) * self.one_of(&delays))
    }

    /// A level for D to pass.
    pub fn level(&mut self, model: &Model) -> f64 {
        match self.kink(model) {
            _ if self.chance(0.02) => 0.0,
            Some(kink) if self.chance(0.6) => self.beside(kink),
            _ => {
                let level = self.scale(model) * self.parameter([1e-3, 30.0], [1e-12, 1e7]);
                self.rounded(level)
            }
        }
    }

    /// A factor near 1, or one that leads far into either tail.
    pub fn spread(&mut self) -> f64 {
        let [low, high] =
            self.one_of(&[[0.3, 3.0], [0.3, 3.0], [1e-3, 0.3], [1e-15, 1e-3], [3.0, 30.0], [30.0, 3000.0]]);
        self.between(low, high)
    }

    /// A value of E(`t`), which with a drift may lie beside one of its atoms.
    pub fn passage_time(&mut self, model: &Model, t: f64) -> f64 {
        let drift = model.subordinator.drift();
        let x = if drift > 0.0 && self.chance(0.4) {
            let kink = self.kink(model).filter(|&kink| kink < t).unwrap_or(0.0);
            self.beside((t - kink) / drift)
        } else {
            let x = model.typical_passage(t) * self.spread() * f64::from(self.chance(0.97));
            self.rounded(x)
        };
        // A multiple of the change of speed, by which it will be divided.
        SPEED * self.shortened(x / SPEED)
    }

    /// A value of the overshoot or the undershoot at `t`.
    pub fn distance(&mut self, model: &Model, t: f64) -> f64 {
        let (kink, scale) = (self.kink(model).unwrap_or(t), self.scale(model));
        let x = match self.rng.random_range(0..10) {
            0 => self.beside(t),
            1 => self.beside(kink),
            2 | 3 => (self.beside(kink) - t).abs(),
            4 | 5 => t * self.between(1e-3, 1.0),
            _ => scale * self.spread() * f64::from(self.chance(0.97)),
        };
        self.shortened(x)
    }
}

fn text(terms: &[Term], length: f64, speed: f64) -> String {
    let scaled = |&(value, power): &(f64, f64)| match length.powf(power.abs()) {
        factor if power < 0.0 => value / factor,
        factor => value * factor,
    };
    let alone = |term: &Term| {
        let mut arguments: Vec<String> =
            term.arguments.iter().map(|argument| format!("{:?}", scaled(argument))).collect();
        arguments.extend(term.formula.clone());
        arguments.extend((term.shift > 0.0).then(|| format!("shift={:?}", term.shift * length)));
        format!("{}({})", term.family, arguments.join(","))
    };
    let term = |term: &Term| {
        let ways: Vec<String> =
            std::iter::successors(Some(term), |term| term.rival.as_deref()).map(alone).collect();
        let law = if ways.len() > 1 { format!("first_of({})", ways.join(",")) } else { ways.concat() };
        format!("{:?}*{law}", speed * scaled(&term.weight))
    };
    terms.iter().map(term).collect::<Vec<_>>().join("+")
}

fn build(text: &str) -> Outcome<Arc<dyn Subordinator>> {
    Ok(Arc::new(build_model(text).map_err(|problem| format!("{text}: {problem}"))?.subordinator))
}

impl Model {
    fn new(terms: Vec<Term>, has_unit: bool) -> Outcome<Self> {
        Ok(Self { subordinator: build(&text(&terms, 1.0, 1.0))?, terms, has_unit })
    }
    /// As the program takes it.
    pub fn text(&self) -> String {
        text(&self.terms, 1.0, 1.0)
    }

    /// The model with its jumps `length` times as long, and `speed` times as frequent.
    pub fn in_units(&self, length: f64, speed: f64) -> Outcome<Arc<dyn Subordinator>> {
        build(&text(&self.terms, length, speed))
    }

    /// Within a small factor of 𝔼E(`t`).
    pub fn typical_passage(&self, t: f64) -> f64 {
        let rate = if t > 0.0 {
            self.subordinator.exponent(Complex64::from(1.0 / t)).re
        } else {
            self.subordinator.total_mass()
        };
        Some(1.0 / rate).filter(|x| x.is_normal()).unwrap_or(1.0)
    }
}
