//! Seeded cases, each held against a closed form or an independent method.

mod crossing;
mod davies_martin;
mod draw;
pub mod fits;
mod formulas;
mod hard_models;
mod jump_models;
pub mod samplers;
mod smooth_models;
mod tally;
mod transforms;

use crate::{Draws, Outcome, root, write};
use draw::{Case, Draw};
use tally::Tally;

/// A kind of case: its name, its share of the draws, and how to draw one.
type Kind = (&'static str, u64, fn(&mut Draw) -> Outcome<Case>);

fn model_kinds() -> Vec<Kind> {
    // The hard cases cost far more each, so their shares count a fifth.
    let plain = smooth_models::KINDS
        .iter()
        .chain(&jump_models::KINDS)
        .map(|&(name, share, draw)| (name, 5 * share, draw));
    plain.chain(hard_models::KINDS).collect()
}

fn chosen(draws: &Draws, kinds: &[Kind]) -> Outcome<Vec<Kind>> {
    let kinds: Vec<Kind> =
        kinds.iter().copied().filter(|kind| kind.0.contains(draws.only.as_deref().unwrap_or(""))).collect();
    if kinds.is_empty() { Err("no row has that text in its name".into()) } else { Ok(kinds) }
}

fn publish(draws: &Draws, tally: &Tally, name: &str, page: String) -> Outcome {
    println!("{page}");
    if draws.only.is_some() {
        print!("{}", tally.misses());
    }
    // The page stands whatever the verdict, or it would show only lucky seeds.
    if draws.cases.or(draws.seed).is_none() && draws.only.is_none() {
        write(&root().join("docs/evidence").join(name), page)?;
    }
    tally.verdict()
}

pub fn models(draws: &Draws) -> Outcome {
    let tally = Tally::run(
        &chosen(draws, &model_kinds())?,
        draws.cases.unwrap_or(100_000),
        draws.seed.unwrap_or(7000),
    )?;
    let page = format!(
        "# Accuracy\n\n`cargo xtask audit` writes this page. It draws seeded cases over the families, their sums, the quantities and the\n\
         tolerances 1e-6, 1e-8, 1e-10 and 1e-12, and holds each against a closed form or an independent method.\n\
         Many cases are hard on purpose: times within 1e-9 of a kink, tails down to 1e-40, parameters decades apart.\n\n{}\n{}",
        tally.summary(),
        tally::LEGEND
    );
    publish(draws, &tally, "accuracy.md", page)
}

pub fn crossing(draws: &Draws) -> Outcome {
    let tally = Tally::run(&crossing::KINDS, draws.cases.unwrap_or(1150), draws.seed.unwrap_or(7000))?;
    let page = format!(
        "# Accuracy of overshoots, relaxation, counts and propagators\n\n`cargo xtask audit-crossing` writes this page. Each case has a tolerance of 1e-6, 1e-8, 1e-10 or 1e-12 and no absolute\n\
         tolerance, so that a tail of 1e-200 must have that many digits. Levels run from 1e-30 to 1e30 for the stable law, and up to\n\
         300 mean jumps for the others. [One page](misses.md) explains the misses.\n\n{}\n{}",
        tally.summary(),
        tally::LEGEND
    );
    publish(draws, &tally, "crossing-accuracy.md", page)
}

pub fn inversion(draws: &Draws) -> Outcome {
    let tally = Tally::run(
        &chosen(draws, &transforms::KINDS)?,
        draws.cases.unwrap_or(13_700),
        draws.seed.unwrap_or(3000),
    )?;
    let page = format!(
        "# Accuracy of Laplace inversion\n\n`cargo xtask audit-inversion` writes this page.\n\n## Random transforms, as closures\n\n\
         Each has a known inverse, a time scale from 1e-9 to 1e9, and tol = atol of 1e-6, 1e-8 or 1e-10. A case is counted\n\
         under a [blind spot](inversion-methods.md#what-sampling-cannot-see) by what was drawn, whatever its result.\n\n{}\n{}\n{}",
        tally.summary(),
        tally::LEGEND,
        davies_martin::section()
    );
    publish(draws, &tally, "inversion-accuracy.md", page)
}

pub fn formulas(draws: &Draws) -> Outcome {
    let tally = Tally::run(
        &chosen(draws, &formulas::KINDS)?,
        draws.cases.unwrap_or(13_900),
        draws.seed.unwrap_or(8100),
    )?;
    let page = format!(
        "# Accuracy of inverted formulas\n\n`cargo xtask audit-formulas` writes this page. Each case is the text of up to three terms with known inverses,\n\
         given with no hints, on a time scale from 1e-9 to 1e9, with tol = atol of 1e-6, 1e-8 or 1e-10. A term may grow by e^300,\n\
         turn through 1e4 radians, be 1e-40 of the others and begin after a delay, all at once.\n\n{}\n{}",
        tally.summary(),
        tally::LEGEND
    );
    publish(draws, &tally, "formula-accuracy.md", page)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quick_share_of_the_models_is_covered_and_mostly_met() {
        let tally = Tally::run(&model_kinds(), 2500, 1).unwrap();
        tally.verdict().unwrap();
        assert!(tally.share_met() > 0.85, "{}", tally.summary());
    }

    #[test]
    fn a_quick_share_of_the_transforms_is_covered_and_mostly_met() {
        let tally = Tally::run(&transforms::KINDS, 455, 1).unwrap();
        tally.verdict().unwrap();
        assert!(tally.share_met() > 0.85, "{}", tally.summary());
    }

    #[test]
    fn a_quick_share_of_the_formulas_is_covered_and_mostly_met() {
        let tally = Tally::run(&formulas::KINDS, 330, 1).unwrap();
        tally.verdict().unwrap();
        assert!(tally.share_met() > 0.97, "{}", tally.summary());
    }

    #[test]
    fn a_quick_share_of_the_crossings_is_covered_and_mostly_met() {
        let tally = Tally::run(&crossing::KINDS, 69, 1).unwrap();
        tally.verdict().unwrap();
        assert!(tally.share_met() > 0.75, "{}", tally.summary());
    }

    #[test]
    fn a_wrong_value_fails_the_audit() {
        let wrong: Kind = ("wrong", 1, |draw| {
            draw.case(
                "one",
                Ok::<_, first_passage::Error>(vec![first_passage::Estimate::exact(1.0)]),
                crate::exact::ulps(1.001, 1.0),
            )
        });
        assert!(Tally::run(&[wrong], 1, 0).unwrap().verdict().is_err());

        let declared = Tally::run(&[("blind spot: wrong", 1, wrong.2)], 3, 0).unwrap();
        assert!(
            declared.verdict().is_ok() && declared.summary().contains("| blind spot: wrong | 3 | 0 | 3 |")
        );
    }
}
