//! Random sums of transforms with known inverses, given to the inverter as closures.

mod inexact;
mod pairs;

use super::Kind;
use super::draw::{Case, Draw};
use crate::Outcome;
use crate::exact::ulps;
use first_passage::laplace_inversion::{Inversion, Inverter};
use first_passage::{Complex64 as C, Tolerance};
use pairs::{Pair, branch, fast_pole, stable_pole, steep, unstable_pole};

type Source = fn(&mut Draw) -> Pair;

const ALL: &[Source] = &[unstable_pole, stable_pole, branch];

pub const KINDS: [Kind; 13] = [
    ("no hints: poles on the left, ωt up to 1e4, faint ones too", 5, |draw| {
        PLAIN.case(draw, &[stable_pole])
    }),
    ("no hints: poles on both sides", 5, |draw| PLAIN.case(draw, &[unstable_pole, stable_pole])),
    ("no hints: branch points", 5, |draw| PLAIN.case(draw, &[branch])),
    ("no hints: all of these", 3, |draw| PLAIN.case(draw, ALL)),
    ("no hints: all of these with delays, near the jumps too", 2, |draw| DELAYED.case(draw, ALL)),
    ("no hints: all of these with weights down to 1e-20", 1, |draw| {
        Mixture { faintest: 1e-20, ..PLAIN }.case(draw, ALL)
    }),
    ("no hints: poles of order 4 to 40, essential singularities", 2, |draw| {
        PLAIN.case(draw, &[steep, stable_pole])
    }),
    ("no hints: ωt from 1e4 to 1e8, with delays or without", 1, |draw| {
        DELAYED.case(draw, &[stable_pole, fast_pole])
    }),
    ("abscissa stated: poles of any order, essential singularities, branch points", 2, |draw| {
        Mixture { states_abscissa: true, ..PLAIN }.case(draw, &[steep, unstable_pole, stable_pole, branch])
    }),
    ("abscissa stated: poles and branch points with delays", 1, |draw| {
        Mixture { states_abscissa: true, ..DELAYED }.case(draw, ALL)
    }),
    ("delays stated: poles and branch points", 2, |draw| {
        Mixture { states_delays: true, ..DELAYED }.case(draw, ALL)
    }),
    ("no hints: an iteration, a series or few digits", 2, |draw| inexact::case(draw, false)),
    ("sector stated: an iteration, a series or few digits", 2, |draw| inexact::case(draw, true)),
];

/// Cases are moved to these rows by what was drawn, before the result is known.
const HIDDEN_GROWTH: &str =
    "blind spot: a growing term whose singularity is lost in the rounding of the others";
const HIDDEN_OSCILLATION: &str =
    "blind spot: an oscillation that starts smoothly, or is faint and beyond ωt = 1e4 beside delays";

struct Term {
    weight: f64,
    delay: f64,
    pair: Pair,
}

impl Term {
    fn at(&self, s: C) -> C {
        self.weight
            * (self.pair.transform)(s)
            * if self.delay > 0.0 { (-s * self.delay).exp() } else { C::ONE }
    }
}

#[derive(Clone, Copy)]
struct Mixture {
    faintest: f64,
    has_delays: bool,
    states_abscissa: bool,
    states_delays: bool,
}

const PLAIN: Mixture =
    Mixture { faintest: 1e-8, has_delays: false, states_abscissa: false, states_delays: false };
const DELAYED: Mixture = Mixture { has_delays: true, ..PLAIN };

impl Mixture {
    /// The first term comes from the first source, and is never faint.
    fn term(self, draw: &mut Draw, index: usize, sources: &[Source]) -> Term {
        let weight = if index > 0 && draw.choice("faint", 3) == 0 {
            draw.scale("weight", self.faintest, 0.01)
        } else {
            draw.uniform("weight", -2.0, 2.0)
        };
        let delay = match self.has_delays.then(|| draw.choice("delayed", if index == 0 { 3 } else { 5 })) {
            Some(0) => 1.0 + draw.scale("gap", 1e-5, 0.1) * (2.0 * draw.choice("side", 2) as f64 - 1.0),
            Some(1 | 2) => draw.scale("delay", 0.01, 5.0),
            _ => 0.0,
        };
        Term {
            weight,
            delay,
            pair: sources[if index == 0 { 0 } else { draw.choice("source", sources.len()) }](draw),
        }
    }

    /// The limits that the crate's page states.
    fn blind_spot(self, terms: &[Term]) -> Option<&'static str> {
        let others = |index: usize, s: C| -> f64 {
            terms
                .iter()
                .enumerate()
                .filter(|other| other.0 != index)
                .map(|(_, other)| other.at(s).norm())
                .sum()
        };
        let is_hidden_growth = |(index, term): (usize, &Term)| {
            // The term at the distance of the axis, but with its delay's factor at the singularity.
            let p = term.pair.singularity;
            let size =
                (term.weight * (term.pair.transform)(p + p.re)).norm() * (-p.re * term.delay).exp() * p.re;
            let is_in_discs =
                term.pair.is_low_pole && p.im <= p.re * if self.has_delays { 16.0 } else { 0.0 };
            let near = others(index, p + 1.0) * p.norm();
            let on_line = terms.iter().map(|term| others(index, C::new(1.0, term.pair.singularity.im)));
            p.re > 1.0
                && size
                    < if is_in_discs {
                        1e-15 * near
                    } else {
                        (1e-10 * near).max(1e-18 * on_line.fold(0.0, f64::max))
                    }
        };
        let total: f64 = terms.iter().map(|term| term.weight.abs()).sum();
        let is_hidden_oscillation = |(index, term): (usize, &Term)| {
            let p = term.pair.singularity;
            let height = term.weight.abs() * (-6.0 * term.delay).exp() / (1.0 - p.re / 6.0);
            // The samples of an octave of frequency lie within this distance of any point.
            let between = p + C::new(1.0, p.im / 16.0);
            let is_narrow = p.im > 100.0
                && !term.pair.is_low_pole
                && term.at(between).norm() < 1e-13 * others(index, between);
            is_narrow || self.has_delays && p.im > 1e4 && height < 0.01 * total
        };
        if self.states_delays {
            None
        } else if !self.states_abscissa && terms.iter().enumerate().any(is_hidden_growth) {
            Some(HIDDEN_GROWTH)
        } else {
            terms.iter().enumerate().any(is_hidden_oscillation).then_some(HIDDEN_OSCILLATION)
        }
    }

    fn case(self, draw: &mut Draw, sources: &[Source]) -> Outcome<Case> {
        let tol = draw.tolerance.relative().max(1e-10);
        draw.tolerance = Tolerance::new(tol, tol)?;
        let scale = draw.scale("scale", 1e-9, 1e9);
        let count = 1 + draw.choice("terms", 4);
        let terms: Vec<Term> = (0..count).map(|index| self.term(draw, index, sources)).collect();
        // The rounding of a delay moves the time since it, and with that the phase.
        let begun = terms.iter().filter(|term| term.delay < 1.0).map(|Term { weight, delay, pair }| {
            let sensitivity = 3.0 / (1.0 - delay) + pair.singularity.re.abs();
            (pair.inverse)(1.0 - delay) * ulps(*weight, 1.0 + delay * sensitivity)
        });

        let mut inverter = Inverter::new().with_tolerance(draw.tolerance);
        if self.states_abscissa {
            let abscissa = terms.iter().fold(0.0, |most, term| term.pair.singularity.re.max(most));
            inverter = inverter.with_abscissa(abscissa / scale);
        }
        let mut evaluations = 0;
        let found = if self.states_delays {
            let delays: Vec<f64> = terms.iter().map(|term| term.delay * scale).collect();
            let term = |k: usize, s: C| {
                evaluations += 1;
                scale * terms[k].weight * (terms[k].pair.transform)(s * scale)
            };
            inverter.invert_delayed(term, &delays, &[scale])
        } else {
            let transform = |s: C| {
                evaluations += 1;
                terms.iter().map(|term| scale * term.at(s * scale)).sum()
            };
            inverter.invert(transform, &[scale])
        };
        let case = draw.case("f", found.map(Inversion::into_estimates), begun.sum())?;
        Ok(Case { evaluations: Some(evaluations), row: self.blind_spot(&terms), ..case })
    }
}
