//! The inverse of φ^−p/s on the sums of the atoms: masses from Panjer's recurrence, and their running sum.
//!
//! For p = 1 on a lattice, U(y) − y/mean is an average of its values one jump back. So it stays for ever between its extremes
//! over any stretch as long as the largest jump, which gives U beyond the points computed.

use super::{AtomSums, Recurrence};
use crate::{Engine, SNAP};
use first_passage_numerics::Estimate;
use first_passage_toolkit::{Compensated, UNKNOWN, between, within};
use std::sync::Arc;

/// Masses that differ by less than this share have settled on their limit.
const FLAT: f64 = 1e-14;

/// The masses are scaled so that the one at 0 is 1: they are rate^p times the true ones.
pub struct Staircase {
    sums: Arc<AtomSums>,
    masses: Vec<f64>,
    /// The running sum of the masses, without the first.
    later: Vec<f64>,
    rate: f64,
    order: f64,
    mean_jump: f64,
    /// Bounds on the running sum less position/mean, for all positions beyond those computed.
    offsets: Option<(f64, f64)>,
    is_settled: bool,
}

impl Staircase {
    /// The staircase of the model's atoms, killed at the rate `killing`. With `may_settle`, U stops once it is on its line.
    pub fn of(engine: &Engine, order: f64, killing: f64, horizon: f64, may_settle: bool) -> Arc<Self> {
        let sums = AtomSums::of(engine, horizon);
        let key = [order, killing, sums.reach() as f64, sums.points() as f64, f64::from(may_settle)];
        engine.keep(&key, || {
            let staircase = Self::new(sums, order, killing, may_settle);
            engine.charge(2 * size_of_val(&staircase.masses[..]));
            staircase
        })
    }

    /// The same on any points.
    pub fn new(sums: Arc<AtomSums>, order: f64, killing: f64, may_settle: bool) -> Self {
        let (mean_jump, rate) = (sums.mean_jump(), sums.rate() + killing);
        let window = sums.jumps().last().map_or(1, |jump| jump.0.min(1 << 40) as usize);
        let has_line = order == 1.0 && killing == 0.0 && sums.is_dense();
        let (mut is_settled, mut next_check) =
            (false, if has_line && may_settle { 2 * window } else { usize::MAX });
        let is_unsettled = |index: usize, masses: &mut [f64]| {
            if index == next_check {
                next_check += window;
                is_settled = masses[index - window..index]
                    .iter()
                    .all(|mass| (mass / masses[index] - 1.0).abs() < FLAT);
            }
            !is_settled
        };
        let recurrence = Recurrence { constant: 1.0 / rate, linear: (order - 1.0) / rate };
        let masses = recurrence.masses(&sums, sums.points(), true, is_unsettled);
        let mut sum = Compensated::default();
        let running = |(index, &mass): (usize, &f64)| {
            sum.add(if index == 0 { 0.0 } else { mass });
            sum.value()
        };
        let later: Vec<f64> = masses.iter().enumerate().map(running).collect();
        let offsets = (has_line && later.len() > window).then(|| {
            let recent =
                (later.len() - window..later.len()).map(|index| later[index] - index as f64 / mean_jump);
            recent.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), offset| {
                (low.min(offset), high.max(offset))
            })
        });
        Self { sums, masses, later, rate, order, mean_jump, offsets, is_settled }
    }

    /// The points.
    pub fn sums(&self) -> &AtomSums {
        &self.sums
    }

    /// The time from which the masses are constant to rounding, if it has been reached.
    pub fn settled_from(&self) -> Option<f64> {
        self.is_settled.then(|| self.masses.len() as f64 * self.sums.unit())
    }

    /// The last point at or before a position, if it was computed.
    pub fn index_at(&self, position: u128) -> Option<usize> {
        (position <= self.sums.reach())
            .then(|| self.sums.index_at(position))
            .filter(|&index| index < self.masses.len())
    }

    /// The relative error of the running sum at a position.
    pub fn rounding(&self, position: u128) -> f64 {
        self.order.max(1.0) * self.sums.rounding(position, self.mean_jump)
    }

    /// The positions and true masses of the points, for order 1. Those that rounding cannot tell from 0 are left out.
    pub(crate) fn atoms(&self) -> Vec<(f64, Estimate)> {
        let has_noise = self.sums.is_worth_fft();
        let located = |(index, &mass): (usize, &f64)| {
            let position = self.sums.position(index);
            let around = if has_noise && index > 0 { self.later[index] / index as f64 } else { 0.0 };
            let error = self.rounding(position) * (mass.abs() + around);
            (mass > error).then(|| {
                (position as f64 * self.sums.unit(), Estimate::new(mass / self.rate, error / self.rate))
            })
        };
        self.masses.iter().enumerate().filter_map(located).collect()
    }

    /// The sum of the scaled masses after the first, up to `t`.
    pub(crate) fn later_at(&self, t: f64) -> Estimate {
        let position = self.sums.position_of(t);
        match (self.index_at(position), self.offsets) {
            _ if self.sums.jumps().is_empty() => UNKNOWN,
            _ if position < self.sums.jumps()[0].0 => Estimate::exact(0.0),
            (Some(index), _) => within(self.later[index], self.rounding(position)),
            (None, Some((low, high))) => {
                let known = self.later.len() - 1;
                let offset = between(Estimate::exact(low), Estimate::exact(high))
                    + Estimate::new(0.0, self.later[known] * self.rounding(known as u128));
                within((t / self.sums.unit() * (1.0 + SNAP)).floor() / self.mean_jump, 2.0 * SNAP) + offset
            }
            (None, None) => UNKNOWN,
        }
    }

    /// The inverse at `t`.
    pub fn at(&self, t: f64) -> Estimate {
        (self.later_at(t) + Estimate::exact(1.0))
            * within(self.rate.powf(-self.order), f64::EPSILON * self.order)
    }

    /// Σ term(y)·dU(y) over the points in (after, last], or from 0 on, for order 1. `term` is also offered U.
    pub fn sum(
        &self,
        after: Option<u128>,
        last: u128,
        term: impl Fn(u128, &dyn Fn(u128) -> f64) -> f64,
    ) -> Option<f64> {
        let first = after.map_or(Some(0), |after| Some(self.index_at(after)? + 1))?;
        let mean = |position: u128| (1.0 + self.later[self.sums.index_at(position)]) / self.rate;
        let mut sum = Compensated::default();
        (first..=self.index_at(last)?)
            .for_each(|index| sum.add(self.masses[index] * term(self.sums.position(index), &mean)));
        Some(sum.value() / self.rate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use levy_measures::{Atom, DiscreteJumps};

    #[test]
    fn masses_follow_the_renewal_equation_and_settle() {
        // Jumps of 1 or 2 reach n with the chance 2/3 + (−1/2)ⁿ/3.
        let engine =
            Engine::new(Arc::new(DiscreteJumps::new([Atom::new(1.0, 0.5), Atom::new(2.0, 0.5)]).unwrap()));
        let staircase = Staircase::of(&engine, 1.0, 0.0, 1e4, true);
        assert!(staircase.settled_from().is_some_and(|from| from < 100.0));
        for n in [0, 1, 2, 7, 9999] {
            let truth = 2.0 * f64::from(n + 1) / 3.0 + 2.0 * (1.0 - (-0.5f64).powi(n + 1)) / 9.0;
            let found = staircase.at(f64::from(n) + 0.5);
            assert!(found.covers(truth) && found.error < 1e-13 * truth, "{found} at {n}");
        }
        assert_eq!(staircase.sum(Some(0), 2, |position, _| position as f64), Some(0.5 + 2.0 * 0.75));
    }
}
