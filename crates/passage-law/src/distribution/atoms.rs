//! Conditioning on A(x), the sum of the jumps that come from atoms, whose law Panjer's recurrence gives exactly.

use super::{Decomposition, Function, atom_counts, continuous, large_jumps};
use crate::tails::{First, tail};
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::quadrature::POLE_SPAN;
use first_passage_toolkit::routes::{choose, is_known};
use first_passage_toolkit::{UNKNOWN, between, share_of, tolerance, within};
use first_passage_toolkit::{at_most, sort_by};
use passage_engine::SNAP;
use passage_engine::atoms::Steps;
use passage_engine::atoms::{AtomSums, Recurrence, incomplete_gamma, poisson_probability};
use passage_engine::precision::{BELOW_ROUNDING, GOOD_ENOUGH, LEAST_MASS, ROUNDED_ACCURACY, ROUNDED_POINTS};
use passage_engine::{Engine, Goal};
use std::cell::{Cell, OnceCell};

/// The most inversions for one value, and the number of sums beyond which one line for all jumps is tried first.
const MAX_INVERSIONS: usize = 20_000;
const MANY_SUMS: usize = 2000;
/// The same for a short line, where each sum would need a line of its own, and where many levels share it.
const SEVERAL_SUMS: [usize; 2] = [12, 4];
/// The multiplications of a recurrence that are quicker than an FFT over the lattice, and the most that are spent.
const CHEAP_WORK: f64 = 2e7;
const MAX_WORK: f64 = 3e9;
/// The multiplications on a rounded lattice.
const ROUNDED_WORK: f64 = 5e8;

/// The roundings of the incomplete gamma function, and of its argument, which it magnifies by |mean − n| + √n.
const GAMMA_ROUNDINGS: f64 = 16.0;
const ARGUMENT_ROUNDINGS: f64 = 4.0;
/// The far tail is summed over so many of the largest jump, until its remainder is about the rounding of the recurrence.
const TAIL_LENGTHS: [f64; 5] = [3.0, 12.0, 48.0, 200.0, 1000.0];
const TAIL_REMAINDER: f64 = 1e-13;

/// A level that is in doubt by more than this share moves the law by more than the error of an inversion.
const FELT_ROUNDING: f64 = 1e-13;
/// A density that grows by this factor over a [`POLE_SPAN`], within rounding of a sum, has a pole there.
const LEAST_POLE: f64 = 1.001;

pub(super) struct Mixture<'a> {
    pub(super) parts: &'a Decomposition,
    pub(super) atoms: &'a Engine,
    pub(super) function: Function,
    /// The level that the drift leaves, and how far past it a sum may lie and still count as below.
    pub(super) left: f64,
    pub(super) slack: f64,
    pub(super) x: f64,
}

/// P(A(x) = y) at each point up to the position `end`, and their relative error.
pub(super) fn probabilities(sums: &AtomSums, end: u128, x: f64) -> (Vec<f64>, f64) {
    const LARGE: f64 = 1e150;
    let (mean_count, mut rescalings, mut first_alive) = (x * sums.rate(), 0.0, 0);
    let rescale = |index: usize, masses: &mut [f64]| {
        if masses[index] > LARGE {
            let end = masses.len().min(sums.filled_ahead(index));
            masses[first_alive..end]
                .iter_mut()
                .for_each(|mass| *mass = if *mass < 1e-150 { 0.0 } else { *mass / LARGE });
            first_alive += masses[first_alive..].iter().take_while(|&&mass| mass == 0.0).count();
            rescalings += 1.0;
        }
        true
    };
    let mut masses =
        Recurrence { constant: 0.0, linear: x }.masses(sums, sums.index_at(end) + 1, false, rescale);
    let half_scale = (0.5 * (rescalings * LARGE.ln() - mean_count)).exp();
    masses.iter_mut().for_each(|mass| *mass = *mass * half_scale * half_scale);
    (masses, sums.rounding(end, sums.mean_jump()) + 4.0 * f64::EPSILON * mean_count)
}

/// The time to give the sums of the atoms, which add a slack of their own.
fn horizon(left: f64, slack: f64) -> f64 {
    ((left + slack) / (1.0 + SNAP)).max(0.0)
}

impl Mixture<'_> {
    fn horizon(&self) -> f64 {
        horizon(self.left, self.slack)
    }

    pub(super) fn at(&self, goal: Goal) -> Estimate {
        let has_rest = self.parts.rest.is_some();
        if !has_rest && self.function == Function::LevelDensity {
            return Estimate::exact(0.0);
        }
        if let Some(size) = self.atoms.only_size().filter(|_| !has_rest) {
            return self.of_one_size(size);
        }
        let sizes = AtomSums::of(self.atoms, 0.0);
        let end = sizes.position_of(self.horizon());
        let (exact, widest) = (OnceCell::new(), horizon(self.left, self.slack.abs()));
        let exact = || exact.get_or_init(|| AtomSums::of(self.atoms, widest));
        let work = || if end <= exact().reach() { exact().direct_work(end) } else { f64::INFINITY };
        let are_many = || work() > CHEAP_WORK || (has_rest && exact().index_at(end) > MANY_SUMS);
        let are_several = || {
            let is_costly = |rest: &Engine| goal.shares_lines || !rest.is_smooth();
            self.parts.rest.as_ref().is_some_and(is_costly)
                && exact().index_at(end) > SEVERAL_SUMS[usize::from(goal.shares_lines)]
        };
        let quick = Goal { shares_lines: goal.shares_lines, ..Goal::quick(goal.aim) };
        let recurrence = |goal| {
            (work() <= MAX_WORK).then(|| self.on_sums(exact(), &|| self.far_tail(), self.function, goal))
        };
        choose(
            "law with atoms",
            &goal.enough,
            &[
                ("counts of each size", &|_| {
                    (!has_rest).then(|| atom_counts::at(&sizes, self.function, end, self.x))?
                }),
                ("one transform", &|_| match are_many() {
                    true => Some(self.without_conditioning(goal)),
                    false => are_several().then(|| self.without_conditioning(quick)),
                }),
                ("recurrence", &|_| recurrence(quick)),
                // The slow routes of a term are worth their time only if it counts in the sum.
                ("recurrence", &|turn| {
                    let least = (turn.best.value - turn.best.error).max(0.0);
                    let enough = tolerance(goal.enough.relative(), goal.enough.allowed(least));
                    has_rest.then(|| recurrence(Goal { enough, ..goal }))?
                }),
                ("one transform", &|turn| {
                    (!are_many() && turn.pays(has_rest)).then(|| self.without_conditioning(goal))
                }),
                ("rounded sizes", &|turn| {
                    let is_poor = !(turn.best.error < ROUNDED_ACCURACY * turn.best.value);
                    turn.pays(work() > MAX_WORK && is_poor).then(|| self.on_rounded_sums(goal))
                }),
            ],
        )
    }

    /// The level to give the engine. That would put one within rounding of a sum after it, but a drift has passed it before.
    pub(super) fn level_for_all_jumps(&self) -> f64 {
        if self.parts.rest.is_none() {
            return self.horizon();
        }
        let widest = horizon(self.left, self.slack.abs());
        let sums = AtomSums::of(self.atoms, widest);
        let [end, last] = [self.horizon(), widest].map(|level| sums.position_of(level));
        let is_on_sum = last <= sums.reach() && sums.index_at(last) > sums.index_at(end);
        if is_on_sum { self.horizon() * (1.0 - SNAP) } else { self.left }
    }

    /// All jumps in one transform: on a line, or on the circle of a lattice.
    fn without_conditioning(&self, goal: Goal) -> Estimate {
        let level = self.level_for_all_jumps();
        match (&self.parts.jumps, &self.parts.rest) {
            (Some(jumps), Some(_)) if level > 0.0 => {
                continuous::invert(jumps, self.parts.drift, self.function, level, self.x, goal)
            }
            (_, None) => continuous::invert(self.atoms, 0.0, self.function, level, self.x, goal),
            _ => UNKNOWN,
        }
    }

    fn on_rounded_sums(&self, goal: Goal) -> Estimate {
        let points = ROUNDED_POINTS.min(ROUNDED_WORK / self.atoms.atoms().len() as f64);
        let lattices = AtomSums::rounded(self.atoms.atoms(), self.horizon(), points);
        // The far tail of the true sizes is not that of the rounded ones.
        let both = |function| lattices.each_ref().map(|sums| self.on_sums(sums, &|| UNKNOWN, function, goal));
        match self.function {
            // The density is the rate times P(A ≤ t) − P(A + a jump ≤ t), and each of those is monotone in the sizes.
            Function::Density if self.parts.rest.is_none() => {
                let rate = self.atoms.mass();
                let (below, density) =
                    (both(Function::Survival).map(|found| found * rate), both(Function::Density));
                between(below[0], below[1]) - between(below[0] - density[0], below[1] - density[1])
            }
            Function::Density | Function::LevelDensity => UNKNOWN,
            function => {
                let [smaller, larger] = both(function);
                between(smaller, larger)
            }
        }
    }

    /// E(t) is then gamma distributed, between the atoms that a drift makes.
    fn of_one_size(&self, size: f64) -> Estimate {
        let rate = self.atoms.mass();
        let (jumps, mean) = (Steps::jumps_by(size, self.horizon()).value, rate * self.x);
        if self.function == Function::Density {
            return poisson_probability(jumps, mean) * rate;
        }
        let cancelling = jumps.min(super::LARGE_ORDER) * (2.0 + mean.ln().abs());
        let of_argument = ARGUMENT_ROUNDINGS * ((mean - jumps).abs() + jumps.sqrt());
        let roundings = GAMMA_ROUNDINGS + of_argument + 2.0 * cancelling;
        incomplete_gamma(jumps + 1.0, mean, self.function == Function::Distribution, roundings)
    }

    fn on_sums(
        &self,
        sums: &AtomSums,
        far_tail: &dyn Fn() -> Estimate,
        function: Function,
        goal: Goal,
    ) -> Estimate {
        let end = sums.position_of(self.horizon());
        if end > sums.reach() || sums.jumps().is_empty() {
            return UNKNOWN;
        }
        let (masses, error) = probabilities(sums, end, self.x);
        let below = &masses[..];
        let total = |weight: &dyn Fn(u128) -> f64| {
            let terms = below
                .iter()
                .enumerate()
                .map(|(index, mass)| Estimate::exact(mass * weight(sums.position(index))));
            terms.sum::<Estimate>() * within(1.0, error) + at_most(LEAST_MASS * below.len() as f64)
        };
        let beyond = || {
            let is_enough = |found: Estimate| found.error < GOOD_ENOUGH * found.value;
            tail("tail of the atoms", First::Complement, &is_enough, far_tail, &|| total(&|_| 1.0))
        };
        let Some(rest) = &self.parts.rest else {
            let mut tails: Vec<f64> = sums
                .jumps()
                .iter()
                .rev()
                .scan(0.0, |sum, jump| Some(*sum + jump.1).inspect(|next| *sum = *next))
                .collect();
            tails.reverse();
            return match function {
                Function::Survival => total(&|_| 1.0),
                Function::Distribution => beyond(),
                Function::Density => total(&|y| {
                    tails
                        .get(sums.jumps().partition_point(|jump| y + jump.0 <= end))
                        .map_or(0.0, |&rate| rate)
                }),
                Function::LevelDensity => Estimate::exact(0.0),
            };
        };

        // A term needs no digits below those of the sum so far.
        let (share, weight, so_far) = (goal.map(|all| share_of(all, 0.1)), Cell::new(1.0), Cell::new(0.0));
        let at_level = |own: Function, level: f64| {
            let weight = weight.get() * if own == function { 1.0 } else { sums.rate() };
            let slack = |all: Tolerance| (all.allowed(so_far.get()) / weight).min(f64::MAX);
            let goal = share.map(|all| tolerance(all.relative(), slack(all)));
            large_jumps::at(rest, self.parts.drift, own, level, self.x, goal)
        };
        let of_rest = |function: Function, y: u128| match sums.distance(self.left, y) {
            _ if y > end => function.when_sure(false),
            Estimate { value, .. } if value <= self.slack.abs() => at_level(function, 0.0),
            Estimate { value, error } if error <= FELT_ROUNDING * value => at_level(function, value),
            Estimate { value, error } => {
                between(at_level(function, value - error), at_level(function, value + error))
            }
        };
        // The density gains the rate at which an atom carries D over the level.
        let carried_over = |y: u128| {
            let here = of_rest(Function::Survival, y);
            let (function, here, sign) = if here.value < 0.5 {
                (Function::Survival, here, 1.0)
            } else {
                (Function::Distribution, of_rest(Function::Distribution, y), -1.0)
            };
            sums.jumps()
                .iter()
                .map(|&(size, rate)| (here - of_rest(function, y + size)) * (sign * rate))
                .sum::<Estimate>()
        };
        let mut likeliest: Vec<usize> = (0..below.len()).filter(|&index| below[index] > 0.0).collect();
        // However unlikely the last sum is, the density of the rest may have a pole just after it.
        let nearest = likeliest.last().copied().filter(|_| function == Function::LevelDensity);
        let of_nearest = nearest.map(|index| of_rest(function, sums.position(index))).unwrap_or_default();
        let without_pole = || {
            let [near, far] =
                [POLE_SPAN.recip(), 1.0].map(|share| at_level(function, share * self.slack.abs()));
            (near.value - near.error <= LEAST_POLE * (far.value + far.error)).then_some(far)
        };
        let peak = if is_known(of_nearest) { of_nearest } else { without_pole().unwrap_or(of_nearest) };
        if !(peak.value + peak.error).is_finite() {
            return peak;
        }
        sort_by(&mut likeliest, |&place| -below[place]);
        let cost = if function == Function::Density { 3 + sums.jumps().len() } else { 1 };
        let mut sum = if function == Function::Distribution { beyond() } else { Estimate::exact(0.0) };
        sum += at_most(LEAST_MASS * (below.len() - likeliest.len()) as f64);
        let mut largest: f64 = if function == Function::Density { sums.rate() } else { peak.value.max(1.0) };
        for (done, &index) in likeliest.iter().enumerate() {
            Monitor::checkpoint();
            let remainder = largest * below[index] * (likeliest.len() - done) as f64;
            if remainder < BELOW_ROUNDING * sum.value {
                return sum + Estimate::new(0.0, remainder);
            }
            if done * cost > MAX_INVERSIONS {
                // A density has no bound on the terms that are left.
                return sum
                    + Estimate::new(
                        0.0,
                        if function.complement().is_some() { remainder } else { f64::INFINITY },
                    );
            }
            let y = sums.position(index);
            weight.set(below[index] * likeliest.len() as f64);
            so_far.set((sum.value - sum.error).max(0.0));
            let given = if function == Function::Density {
                of_rest(function, y) + carried_over(y)
            } else if nearest == Some(index) {
                of_nearest
            } else {
                of_rest(function, y)
            };
            largest = largest.max(given.value);
            sum += given * within(below[index], error);
        }
        sum
    }

    /// P(A(x) > level), summed term by term where it is too small to get by subtraction.
    fn far_tail(&self) -> Estimate {
        let largest = self.atoms.atoms().iter().fold(0.0, |most, atom| atom.size().max(most));
        let mean: f64 = self.atoms.atoms().iter().map(|atom| self.x * atom.rate() * atom.size()).sum();
        let mut best = UNKNOWN;
        for extension in TAIL_LENGTHS {
            let horizon = self.horizon() + extension * largest;
            let sums = AtomSums::of(self.atoms, horizon);
            let end = sums.position_of(horizon);
            if end > sums.reach() || sums.direct_work(end) > MAX_WORK {
                break;
            }
            let (masses, error) = probabilities(&sums, end, self.x);
            let from = |position: u128| {
                masses[sums.index_at(position) + 1..]
                    .iter()
                    .map(|&mass| Estimate::exact(mass))
                    .sum::<Estimate>()
                    .value
            };
            // Beyond the mean, each stretch of the largest size holds at most mean/horizon of the one before.
            let ratio = mean / horizon;
            let stretch = sums.jumps().last().map_or(0, |jump| jump.0);
            let remainder = from(end.saturating_sub(stretch)) * ratio / (1.0 - ratio).max(0.0);
            best = within(from(sums.position_of(self.horizon())), error)
                + at_most(remainder + LEAST_MASS * masses.len() as f64);
            if remainder <= TAIL_REMAINDER * best.value {
                break;
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_recurrence_keeps_its_digits_where_its_first_term_underflows() {
        let engine = Engine::new(std::sync::Arc::new(levy_measures::Poisson::new(1.0).unwrap()));
        let (masses, error) = probabilities(&AtomSums::of(&engine, 2000.0), 2000, 2000.0);
        // e^−n·nⁿ/n!, by Stirling's series.
        let truth = (-1.0 / 24e3 + 1.0 / 2.88e12f64).exp() / (4000.0 * std::f64::consts::PI).sqrt();
        assert!(within(masses[2000], error).covers(truth) && error < 1e-11);
    }
}
