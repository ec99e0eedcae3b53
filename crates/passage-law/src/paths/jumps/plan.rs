//! Chooses the cuts, and builds the tables that paths need.

use super::sizes::JumpSizes;
use super::small_jumps::SmallJumps;
use super::tail::LEAST_SIZE;
use super::tail::{Tail, Unresolved};
use super::{Goal, JumpScheme, Leg, Source};
use crate::Error;
use first_passage_numerics::{Monitor, OutOfRange};
use first_passage_toolkit::{check, search};
use laplace_rules::octave_start;
use passage_engine::{Model, has_only_atoms, unresolved_tail};
use std::ops::RangeInclusive;

/// A path of so many jumps takes some seconds.
const MAX_JUMPS: f64 = 1e8;
/// The levels for which the square of a cut stays in the range of doubles.
const LEVELS: RangeInclusive<f64> = 1e-100..=1e100;
/// The logarithms between which a typical level is sought, beyond [`LEVELS`] on both sides, and how finely.
const LOG_LEVELS: f64 = 600.0;
const LOG_RESOLUTION: f64 = 0.5;
/// Jumps below [`LEAST_SIZE`] get that size. Even [`MAX_JUMPS`] of them are lost in the rounding of a level this many times higher.
const CLEAR_OF_THE_LEAST: f64 = 1e24;

/// Why no plan was made.
enum Obstacle {
    Refused(OutOfRange),
    /// The tail of the term with this index.
    Tail(usize, Unresolved),
}

impl From<OutOfRange> for Obstacle {
    fn from(error: OutOfRange) -> Self {
        Self::Refused(error)
    }
}

/// What is asked for.
struct Request<'a> {
    /// The whole model, which sets the scales even where some of its terms are drawn by other methods.
    model: &'a Model,
    /// The terms to draw, and the tails of those that have jumps other than atoms.
    terms: Vec<(f64, Model)>,
    tails: Vec<(f64, Tail)>,
    goal: Goal,
    points: &'a [f64],
}

impl JumpScheme {
    /// For the sum of `terms`, which are some or all of the model's, at ascending `points`.
    pub(in crate::paths) fn new(
        model: &Model,
        terms: Vec<(f64, Model)>,
        goal: Goal,
        points: &[f64],
        bias: f64,
    ) -> Result<Self, Error> {
        let mut request = Request { model, terms, tails: Vec::new(), goal, points };
        let duration = points.last().filter(|&&last| last > 0.0).map_or(0.0, |&last| request.duration(last));
        for (weight, term) in &request.terms {
            if term.total_mass() > 0.0 && !has_only_atoms(&**term) {
                request.tails.push((*weight, Tail::new(term.clone(), bias, weight * duration)));
            }
        }
        // Each round finds more atoms, of which a tail takes only so many.
        loop {
            match request.plan() {
                Ok(scheme) => return Ok(scheme),
                Err(Obstacle::Refused(error)) => return Err(error.into()),
                Err(Obstacle::Tail(index, Unresolved(size))) => {
                    let tail = &mut request.tails[index].1;
                    *tail = tail.without_atoms_near(size).ok_or(unresolved_tail(size))?;
                }
            }
        }
    }
}

impl Request<'_> {
    /// The time in which D typically reaches a level. It is within a factor of 3 of U.
    fn typical_time(&self, level: f64) -> f64 {
        1.0 / self.model.exponent((1.0 / level).min(f64::MAX).into()).re
    }

    /// About how long D runs until a path reaches this point.
    fn duration(&self, point: f64) -> f64 {
        if self.goal == Goal::Values { point } else { self.typical_time(point) }
    }

    /// The level that D has typically reached at x, if it has left 0.
    fn typical_level(&self, x: f64) -> f64 {
        let excess = |log_level: f64| (self.typical_time(log_level.exp()) / x).ln();
        search::crossing(excess, (-LOG_LEVELS, -1.0), (LOG_LEVELS, 1.0), LOG_RESOLUTION).0.exp()
    }

    /// The sizes of the atoms, with the running sum of their rates.
    fn atoms(&self) -> Vec<(f64, f64)> {
        let stated = self.terms.iter().map(|(weight, term)| (weight, term.atoms()));
        let found = self.tails.iter().map(|(weight, tail)| (weight, tail.found_atoms().to_vec()));
        let (mut atoms, mut rate) = (Vec::new(), 0.0);
        for (weight, own) in stated.chain(found) {
            for atom in own {
                rate += weight * atom.rate();
                atoms.push((atom.size(), rate));
            }
        }
        atoms
    }

    /// The leg toward the points from `first` on. It lowers each tail's least cut, and raises its greatest, to its own.
    fn leg(&self, first: f64, atom_rate: f64, cuts: &mut [[f64; 2]]) -> Result<Leg, Obstacle> {
        let drift = self.terms.iter().map(|(weight, term)| weight * term.drift()).sum();
        let mut leg = Leg { first, drift, rates: vec![atom_rate], small_means: Vec::new() };
        for (index, ((weight, tail), [least, greatest])) in self.tails.iter().zip(cuts).enumerate() {
            let (cut, [mean, rate]) = if tail.mass().is_finite() {
                (0.0, [0.0, tail.mass()])
            } else {
                let (name, level) = match self.goal {
                    Goal::Values => ("the typical size of D", self.typical_level(first)),
                    _ => ("the level", first),
                };
                check::that(
                    LEVELS.contains(&level),
                    name,
                    level,
                    "between 1e-100 and 1e100 for this sampler",
                )?;
                let deepened = |cut: f64| tail.deepened(cut, level, weight * self.duration(first));
                match tail.cut_for(octave_start(level)).map(deepened) {
                    Some(cut) => (cut, tail.split_at(cut).map_err(|cause| Obstacle::Tail(index, cause))?),
                    None => (0.0, [0.0, f64::INFINITY]),
                }
            };
            (*least, *greatest) = (least.min(cut), greatest.max(cut));
            leg.drift += weight * mean;
            leg.small_means.push(weight * mean);
            leg.rates.push(leg.rate() + weight * rate);
        }
        Ok(leg)
    }

    fn plan(&self) -> Result<JumpScheme, Obstacle> {
        let (atoms, mut cuts) = (self.atoms(), vec![[f64::INFINITY, 0.0]; self.tails.len()]);
        let atom_rate = atoms.last().map_or(0.0, |atom| atom.1);
        let is_finite = self.tails.iter().all(|(_, tail)| tail.mass().is_finite());
        let positive = &self.points[self.points.partition_point(|&point| point == 0.0)..];
        let (mut legs, mut jumps, mut elapsed) = (Vec::new(), 0.0, 0.0);
        // At level 0 only a finite measure without drift waits at all, and then for any jump.
        if self.goal != Goal::Values
            && self.points.first() == Some(&0.0)
            && is_finite
            && self.model.drift() == 0.0
        {
            legs.push(self.leg(0.0, atom_rate, &mut cuts)?);
        }
        // Points within an octave share their cuts, so that a wide range of times costs no more than its parts.
        for octave in positive.chunk_by(|a, b| octave_start(*a) == octave_start(*b)) {
            Monitor::checkpoint();
            let (leg, last) = (self.leg(octave[0], atom_rate, &mut cuts)?, octave[octave.len() - 1]);
            let duration = self.duration(last);
            if leg.rate() > 0.0 && duration != elapsed {
                jumps += leg.rate() * (duration - std::mem::replace(&mut elapsed, duration));
            }
            let allowed = "at most 1e8: ask for earlier times, or allow more bias";
            check::that(jumps <= MAX_JUMPS, "the number of jumps a path", jumps.round(), allowed)?;
            legs.push(leg);
        }

        let top = if self.goal == Goal::Times { self.points.last().copied() } else { None };
        let mut sources = Vec::new();
        let needed = if legs.is_empty() { &[] } else { &self.tails[..] };
        for (index, ((weight, tail), [least, greatest])) in needed.iter().zip(cuts).enumerate() {
            let sizes =
                JumpSizes::new(tail.clone(), least, top).map_err(|cause| Obstacle::Tail(index, cause))?;
            if let Some(&first) = positive.first().filter(|_| sizes.rounds_up() && self.goal != Goal::Values)
            {
                let allowed = "at least 1e-266, as some jumps of this model underflow";
                check::that(first >= CLEAR_OF_THE_LEAST * LEAST_SIZE, "the level", first, allowed)?;
            }
            let small =
                (self.goal == Goal::Events && least > 0.0).then(|| SmallJumps::new(tail, least, greatest));
            let small = small.transpose().map_err(|cause| Obstacle::Tail(index, cause))?;
            sources.push(Source { weight: *weight, sizes, small });
        }
        let is_exact = is_finite
            && self.tails.iter().all(|(_, tail)| tail.found_atoms().is_empty())
            && sources.iter().all(|source| source.sizes.is_described());
        Ok(JumpScheme { atoms, sources, legs, is_exact })
    }
}
