//! Counts for jumps of finitely many sizes.
//!
//! Where the sums of the sizes are few, the law of each partial sum is carried forward exactly. A long lattice gets the
//! engine's FFT. Off a lattice, the tails lie between those for the sizes rounded down and rounded up.

use super::unit::invert;
use super::{Events, Part, exactly};
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::at_most;
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{UNKNOWN, between, within};
use levy_measures::{Atom, DiscreteJumps};
use passage_engine::Engine;
use passage_engine::atoms::{AtomSums, Staircase};
use passage_engine::precision::{LEAST_MASS, ROUNDED_ACCURACY};
use std::sync::Arc;

/// The additions that are quicker than an FFT for each count, and the most that are spent off a lattice.
const CHEAP_WORK: usize = 30_000_000;
const MAX_WORK: usize = 100_000_000;
/// The steps of a rounded lattice up to the level.
const ROUNDED_STEPS: f64 = 262_144.0;

/// P(N = n) for each n that can occur.
struct WholeLaw(Option<Vec<Estimate>>);

/// The model with its sizes rounded down, and rounded up.
struct Rounded([Option<Engine>; 2]);

impl WholeLaw {
    fn probabilities(engine: &Engine, rate: f64, t: f64) -> Option<Vec<Estimate>> {
        let sums = AtomSums::of(engine, t);
        let end = Some(sums.position_of(t)).filter(|&end| end <= sums.reach())?;
        let (points, jumps) = (sums.index_at(end) + 1, sums.jumps());
        let mut beyond = vec![0.0; jumps.len() + 1];
        (0..jumps.len()).rev().for_each(|index| beyond[index] = beyond[index + 1] + jumps[index].1 / rate);
        let (mut masses, mut law, mut work) = (vec![0.0; points], Vec::new(), 0);
        let (stays, each) = (1.0 - engine.mass() / rate, f64::EPSILON * (2.0 + (jumps.len() as f64).sqrt()));
        masses[0] = 1.0;
        while masses.iter().any(|&mass| mass > LEAST_MASS) {
            Monitor::checkpoint();
            let (mut next, mut passed) = (vec![0.0; points], Estimate::exact(0.0));
            for (index, &mass) in masses.iter().enumerate().filter(|point| *point.1 > LEAST_MASS) {
                let position = sums.position(index);
                let fitting = sums.jumps_up_to(end - position);
                fitting
                    .iter()
                    .for_each(|jump| next[sums.index_at(position + jump.0)] += mass * jump.1 / rate);
                next[index] += mass * stays;
                passed += Estimate::exact(mass * beyond[fitting.len()]);
                work += fitting.len() + 4;
                (work <= if sums.span().is_some() { CHEAP_WORK } else { MAX_WORK }).then_some(())?;
            }
            law.push(passed * within(1.0, each * (2 + law.len()) as f64));
            (masses, work) = (next, work + points / 4);
        }
        engine.charge(size_of_val(&law[..]));
        Some(law)
    }
}

impl Rounded {
    fn new(engine: &Engine, unit: f64) -> Self {
        Self([f64::floor, f64::ceil].map(|round| {
            let rounded = |atom: &Atom| {
                Atom::new(unit * round((atom.size() / unit).min(4.0 * ROUNDED_STEPS)), atom.rate())
            };
            let atoms: Vec<Atom> =
                engine.atoms().iter().map(rounded).filter(|atom| atom.size() > 0.0).collect();
            DiscreteJumps::new(atoms).ok().map(|model| engine.derived(Arc::new(model)))
        }))
    }
}

/// The chance of no event at this `rate`: D, killed at that rate, reaches a point and leaves it over the level.
pub(super) fn no_event(engine: &Engine, rate: f64, t: f64) -> Option<Estimate> {
    // An FFT leaves small masses no relative accuracy.
    (!AtomSums::of(engine, t).is_worth_fft()).then_some(())?;
    let staircase = Staircase::of(engine, 1.0, rate, t, false);
    let (sums, end) = (staircase.sums(), staircase.sums().position_of(t));
    let passing = |position: u128, _: &dyn Fn(u128) -> f64| {
        sums.jumps()[sums.jumps_up_to(end - position).len()..].iter().map(|jump| jump.1).sum()
    };
    let chance = staircase.sum(end.checked_sub(sums.jumps().last()?.0), end, passing)?;
    // The paths that survive have fewer jumps than the mean, and a sum over the sizes rounds.
    Some(within(chance, staircase.rounding(end) + f64::EPSILON * sums.jumps().len() as f64))
}

pub(super) fn at(engine: &Engine, rate: f64, part: Part, n: f64, t: f64, wanted: Tolerance) -> Estimate {
    choose(
        "count on atoms",
        &|found| wanted.is_met_by(found) || found.error < ROUNDED_ACCURACY * found.value,
        &[
            ("partial sums", &|_| from_whole_law(engine, rate, part, n, t)),
            ("transform", &|_| Some(invert(engine, Events::Renewals(rate), part, n, t, wanted))),
            ("rounded sizes", &|_| Some(between_rounded_sizes(engine, rate, part, n, t, wanted))),
        ],
    )
}

fn from_whole_law(engine: &Engine, rate: f64, part: Part, n: f64, t: f64) -> Option<Estimate> {
    let kept = engine.keep(&[t], || WholeLaw(WholeLaw::probabilities(engine, rate, t)));
    let law = kept.0.as_ref()?;
    let [from, after] = [n, n + 1.0].map(|n| (n as usize).min(law.len()));
    let range = match part {
        Part::Exactly => from..after,
        Part::AtMost => 0..after,
        Part::MoreThan => after..law.len(),
    };
    // A partial sum that was dropped would have had more jumps, unless those cannot fit.
    let (sums, fewest) = (AtomSums::of(engine, t), if part == Part::MoreThan { n + 1.0 } else { n });
    let is_possible = rate > engine.mass() || fewest * sums.jumps()[0].0 as f64 <= sums.position_of(t) as f64;
    let found: Estimate = law[range].iter().copied().sum();
    Some(if is_possible { found + at_most(LEAST_MASS * (sums.points() * law.len()) as f64) } else { found })
}

fn between_rounded_sizes(
    engine: &Engine,
    rate: f64,
    part: Part,
    n: f64,
    t: f64,
    wanted: Tolerance,
) -> Estimate {
    let unit = laplace_rules::octave_start(t / ROUNDED_STEPS);
    let rounded = engine.keep(&[unit], || Rounded::new(engine, unit));
    let tail = |part: Part, n: f64| {
        // Sizes that rounded to 0 still count as jumps. Without any, the two rates must not differ by the rounding of their sums.
        let has_zeros = rate > engine.mass() || engine.atoms().iter().any(|atom| atom.size() < unit);
        let of = |rounded: &Engine| {
            let rate = if has_zeros { rate.max(rounded.mass()) } else { rounded.mass() };
            invert(rounded, Events::Renewals(rate), part, n, t, wanted)
        };
        let [smaller, larger] = rounded.0.each_ref().map(|engine| engine.as_ref().map_or(UNKNOWN, of));
        between(smaller, larger)
    };
    match part {
        Part::Exactly if n == 0.0 => tail(Part::AtMost, n),
        Part::Exactly => exactly(n, tail),
        _ => tail(part, n),
    }
}
