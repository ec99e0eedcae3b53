//! Tells a singularity that cancels, as in (√s − 1)/(s − 1), from one that is merely faint.

use super::node::Node;
use super::program::Program;
use crate::circle::{Circle, roots_of_unity};
use crate::wide::Wide;
use first_passage_toolkit::complex::abs;
use num_complex::Complex64 as C;

/// Points on the circle. One more lies halfway to its centre.
const SAMPLES: usize = 32;
/// A singularity that exceeds the rounding by less than this factor can vanish in the next step without cancelling.
const CLEARLY: f64 = 1e3;
/// Values with a greater logarithm, as beside an essential singularity, or with a greater share of noise, prove nothing.
const GREATEST_LOG: f64 = 1e6;
const GREATEST_NOISE: f64 = 0.01;

/// By what factor of their rounding the values are not those of an analytic function: they have a Laurent coefficient
/// of negative degree, or the value inside is not what the others make of it.
fn irregularity(values: &[Wide], turns: &[C]) -> f64 {
    let unit =
        values.iter().max_by(|a, b| a.ln_bound().total_cmp(&b.ln_bound())).filter(|unit| !unit.is_zero());
    let Some(unit) = unit else { return 0.0 };
    let scale = Wide::from(-unit.ln_bound()).exp().sharp();
    let values: Vec<Wide> = values.iter().map(|&value| value * scale).collect();
    let (circle, inside) = (Circle::new(turns, &values[..SAMPLES]), values[SAMPLES]);
    let noise = circle.noise + f64::EPSILON;
    if !(unit.ln_bound().abs() < GREATEST_LOG && noise < GREATEST_NOISE) {
        return f64::INFINITY;
    }
    let coefficient = |k: usize| circle.coefficient(k as isize);
    let misfit = (0..SAMPLES / 2).rev().fold(C::ZERO, |sum, k| 0.5 * sum + coefficient(k)) - inside.value();
    let ratios = (SAMPLES / 2..SAMPLES)
        .map(|k| abs(coefficient(k)) / noise)
        .chain([abs(misfit) / (2.0 * noise + inside.noise())]);
    ratios.map(|ratio| if ratio.is_nan() { f64::INFINITY } else { ratio }).fold(0.0, f64::max)
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Regular,
    /// Singular, though its values hardly show it.
    Faint,
    Singular,
}

impl Program {
    /// Whether it is analytic within a small circle, to within the rounding of the very step at which the
    /// singularity cancels. One that is only drowned by another term stays.
    pub(super) fn is_regular_within(&self, centre: C, radius: f64) -> bool {
        let turns: Vec<C> = roots_of_unity(SAMPLES);
        let steps_at = |offset: C| self.steps_at(Wide::from(centre + radius * offset).blurred(f64::EPSILON));
        let samples: Vec<_> = turns.iter().copied().chain([0.5.into()]).map(steps_at).collect();
        let measure = |value: &dyn Fn(&[Wide]) -> Wide| {
            irregularity(&samples.iter().map(|steps| value(steps)).collect::<Vec<_>>(), &turns)
        };
        let mut states: Vec<State> = Vec::new();
        for (place, node) in self.0.iter().enumerate() {
            let parts = match node {
                Node::Power(branch, _) | Node::Log(branch, _) => vec![branch.base],
                _ => node.parts(),
            };
            let own = measure(&|steps| steps[place]);
            let of_singular_terms = match node {
                Node::Sum(terms) => measure(&|steps| {
                    let singular = terms.iter().filter(|term| states[term.1] != State::Regular);
                    singular.fold(Wide::ZERO, |sum, term| sum + term.0 * steps[term.1])
                }),
                _ => own,
            };
            let is_singular =
                of_singular_terms > 1.0 || parts.iter().any(|&part| states[part] == State::Faint);
            states.push(match is_singular {
                true if own > CLEARLY => State::Singular,
                true => State::Faint,
                false => State::Regular,
            });
        }
        states.last() == Some(&State::Regular)
    }
}
