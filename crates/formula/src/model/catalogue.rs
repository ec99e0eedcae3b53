//! The families that a model may name: those of `levy-measures`, and those that take a text, models or an optional number.

use super::family::{Built, Family, Given, MORE};
use super::observed;
use crate::subordinators;
use levy_measures::{CATALOGUE, FirstOf, ParetoJumps, Subordinator};
use std::sync::{Arc, LazyLock};

/// Every family, with the laws of jumps last.
pub static FAMILIES: LazyLock<Vec<Family>> = LazyLock::new(|| {
    let of_text = [
        Family::of_text(
            "stable_mixture",
            &["p"],
            "the integral of p*s^b over 0 < b < 1; p is a quoted formula in b",
            stable_mixture,
        ),
        Family::of_text(
            "levy_density",
            &["g", "low", "high"],
            "the Lévy density g, a quoted formula in x, on low < x < high",
            levy_density,
        ),
        Family::of_text(
            "levy_tail",
            &["tail"],
            "the rate of the jumps above x, a quoted formula in x; for waits, their survival function",
            |given| of_formula(given, subordinators::levy_tail(given.formula(0, "x")?)),
        ),
        Family::of_text(
            "first_of",
            &["life", MORE],
            "jumps that are the least of independent lives: a part with several ways to fail",
            |given| Ok(Arc::new(FirstOf::new(given.models()?)?)),
        ),
        Family::of_text(
            "pareto_jumps",
            &["alpha", "scale"],
            "jumps with tail (x/scale)^-alpha on x >= scale, by default 1",
            |given| {
                let scale = given.optional(1, Given::number)?;
                Ok(Arc::new(ParetoJumps::new(given.number(0)?)?.with_scale(scale.unwrap_or(1.0))?))
            },
        ),
        Family::of_text(
            "exponent",
            &["phi", "analytic"],
            "phi, a quoted formula in s; analytic=true if it is so off the negative axis",
            exponent,
        ),
        Family::of_text(
            "observed_jumps",
            observed::PARAMETERS,
            "the empirical or Kaplan-Meier law of a column of a file; all in quotes",
            |given| Ok(Arc::new(observed::jumps(given)?)),
        ),
    ];
    let plain = CATALOGUE.iter().filter(|entry| of_text.iter().all(|family| family.name != entry.name));
    let mut families: Vec<Family> = plain.map(Family::of_numbers).chain(of_text.clone()).collect();
    first_passage_toolkit::sort_by(&mut families, |family| family.is_jump_law().into());
    families
});

/// A model from the formula that is the first argument, or the fault that reading it has shown.
fn of_formula(given: &Given, model: Result<impl Subordinator + 'static, subordinators::Error>) -> Built {
    match (model, given.text(0)?) {
        (Ok(model), _) => Ok(Arc::new(model)),
        (Err(subordinators::Error::Model(error)), _) => Err(error.into()),
        (Err(fault), text) => Err(crate::Mistake::new(fault.to_string(), text, 0..text.len()).into()),
    }
}

fn stable_mixture(given: &Given) -> Built {
    match (subordinators::stable_mixture(given.formula(0, "b")?), given.text(0)?) {
        // The model's own message speaks of a Lévy density in x.
        (Err(subordinators::Error::Model(levy_measures::Error::Divergent { near, .. })), text) => {
            let message =
                format!("the integral of the weight diverges near b = {near}, or converges too slowly");
            Err(crate::Mistake::new(message, text, 0..text.len()).into())
        }
        (model, _) => of_formula(given, model),
    }
}

fn levy_density(given: &Given) -> Built {
    let density = given.formula(0, "x")?;
    let (low, high) = (given.optional(1, Given::number)?, given.optional(2, Given::number)?);
    of_formula(given, subordinators::levy_density(density, low.unwrap_or(0.0), high.unwrap_or(f64::INFINITY)))
}

fn exponent(given: &Given) -> Built {
    of_formula(
        given,
        subordinators::exponent(given.formula(0, "s")?, given.optional(1, Given::flag)? == Some(true)),
    )
}
