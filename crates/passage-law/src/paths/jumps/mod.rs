//! Paths as a drift plus jumps, one by one. Of an infinite measure, the jumps below a cut are replaced by their mean.

mod density_part;
mod hidden_atoms;
mod plan;
mod sizes;
mod small_jumps;
mod tail;

use super::PassageEvent;
use super::points::Pulse;
use first_passage_toolkit::Compensated;
use passage_engine::SNAP;
use rand::{Rng, RngExt};
use rand_distr::Exp1;
use sizes::JumpSizes;
use small_jumps::SmallJumps;

/// What a path is drawn for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// Passage times, to which all jumps beyond the last level are alike.
    Times,
    Events,
    /// Values of D.
    Values,
}

/// The process as it runs toward the points from `first` on.
struct Leg {
    first: f64,
    /// The model's own drift and the means of the small jumps, together.
    drift: f64,
    /// The running sum of the rates of the sources, after that of the atoms.
    rates: Vec<f64>,
    /// The mean of each source's small jumps, per unit of time.
    small_means: Vec<f64>,
}

/// The jumps of one term, atoms apart.
struct Source {
    weight: f64,
    sizes: JumpSizes,
    /// For events, the jumps below the cuts.
    small: Option<SmallJumps>,
}

pub(super) struct JumpScheme {
    /// Sizes, with the running sum of their rates.
    atoms: Vec<(f64, f64)>,
    sources: Vec<Source>,
    legs: Vec<Leg>,
    is_exact: bool,
}

impl Leg {
    fn rate(&self) -> f64 {
        self.rates[self.rates.len() - 1]
    }

    fn wait<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        if self.rate() > 0.0 { rng.sample::<f64, _>(Exp1) / self.rate() } else { f64::INFINITY }
    }
}

impl JumpScheme {
    pub(super) fn is_exact(&self) -> bool {
        self.is_exact
    }

    pub(super) fn start_path(&self) -> JumpPath<'_> {
        JumpPath {
            scheme: self,
            time: 0.0,
            position: Compensated::default(),
            before_jump: 0.0,
            latest: (f64::NAN, PassageEvent::default()),
            pulse: Pulse::default(),
        }
    }

    /// The leg that leads to a point. There is none if the process passes it at once.
    fn leg_to(&self, point: f64) -> Option<&Leg> {
        self.legs[..self.legs.partition_point(|leg| leg.first <= point)].last()
    }

    fn jump<R: Rng + ?Sized>(&self, leg: &Leg, rng: &mut R) -> f64 {
        let pick = rng.random::<f64>() * leg.rate();
        match leg.rates.partition_point(|&rate| rate <= pick).min(leg.rates.len() - 1).checked_sub(1) {
            None => self.atoms[self.atoms.partition_point(|atom| atom.1 <= pick).min(self.atoms.len() - 1)].0,
            Some(index) => {
                let source = &self.sources[index];
                source.sizes.size_at((leg.rates[index + 1] - pick) / source.weight)
            }
        }
    }

    /// The undershoot and the overshoot of a passage by the leg's drift. Each part of that drift has its share of such
    /// passages: the model's own creeps over the level, and a small jump holds it at a uniform place.
    fn by_drift<R: Rng + ?Sized>(&self, leg: &Leg, rng: &mut R) -> [f64; 2] {
        let mut pick = None;
        for (source, mean) in self.sources.iter().zip(&leg.small_means) {
            let Some(small) = &source.small else { continue };
            let pick = pick.get_or_insert_with(|| rng.random::<f64>() * leg.drift);
            if *pick < *mean {
                let (size, share) = (small.size_at(*pick / source.weight), rng.random::<f64>());
                return [share * size, (1.0 - share) * size];
            }
            *pick -= mean;
        }
        [0.0; 2]
    }
}

/// One path, on its way through ascending points.
pub(super) struct JumpPath<'a> {
    scheme: &'a JumpScheme,
    time: f64,
    position: Compensated,
    before_jump: f64,
    /// The last level, and its passage.
    latest: (f64, PassageEvent),
    pulse: Pulse,
}

impl JumpPath<'_> {
    pub(super) fn pass<R: Rng + ?Sized>(&mut self, level: f64, rng: &mut R) -> PassageEvent {
        if let Some(leg) = self.scheme.leg_to(level).filter(|_| level != self.latest.0) {
            let [undershoot, overshoot] = self.run_past(leg, level, rng);
            self.latest = (level, PassageEvent { time: self.time, undershoot, overshoot });
        }
        self.latest.1
    }

    /// Returns the undershoot and the overshoot.
    fn run_past<R: Rng + ?Sized>(&mut self, leg: &Leg, level: f64, rng: &mut R) -> [f64; 2] {
        // A jump that ends on the level, within rounding, has passed it only if a drift goes on from there.
        let reach = if leg.drift > 0.0 { level * (1.0 - SNAP) } else { (level * (1.0 + SNAP)).min(f64::MAX) };
        while self.position.value() <= reach {
            self.pulse.step();
            let (wait, distance) = (leg.wait(rng), level - self.position.value());
            // Waits have no memory, so the one that the drift cuts short is simply dropped.
            if leg.drift > 0.0 && leg.drift * wait >= distance {
                self.time += distance / leg.drift;
                self.position.add(distance);
                self.before_jump = level;
                return self.scheme.by_drift(leg, rng);
            }
            self.time += wait;
            let crept = if leg.drift > 0.0 { leg.drift * wait } else { 0.0 };
            self.before_jump = self.position.value() + crept;
            self.position.add(crept + self.scheme.jump(leg, rng));
        }
        let undershoot = level - self.before_jump;
        [if undershoot > SNAP * level { undershoot } else { 0.0 }, (self.position.value() - level).max(0.0)]
    }

    /// D(`x`).
    pub(super) fn value_at<R: Rng + ?Sized>(&mut self, x: f64, rng: &mut R) -> f64 {
        let Some(leg) = self.scheme.leg_to(x) else { return 0.0 };
        let mut left = x - std::mem::replace(&mut self.time, x);
        self.position.add(leg.drift * left);
        loop {
            self.pulse.step();
            left -= leg.wait(rng);
            if !(left > 0.0) {
                return self.position.value();
            }
            self.position.add(self.scheme.jump(leg, rng));
        }
    }
}
