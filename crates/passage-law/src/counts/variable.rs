//! A count as a variable, for its moments and expectations.

use super::{Counts, Part, least_with};
use crate::Error;
use crate::distribution::Function;
use crate::variable::{Atoms, Plain, Variable, expectation};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{share_of, tolerance};
use passage_engine::parallel;

/// The most counts that are summed over.
const MAX_COUNTS: u64 = 1_000_000;
/// The share of the tolerance for each probability.
const MASS_SHARE: f64 = 0.1;
/// The counts in a tail below this are not summed.
const LEAST_TAIL: f64 = 1e-250;

impl Counts {
    fn bound(&self, part: Part, n: u64, floor: f64) -> f64 {
        let found = self.part(part, n, tolerance(0.1, 0.1 * floor));
        found.value + found.error
    }
}

impl Variable for Counts {
    fn at(&self, function: Function, x: f64, wanted: Tolerance) -> Estimate {
        match function {
            Function::Density => Estimate::exact(0.0),
            _ if x < 0.0 => function.when_sure(true),
            Function::Survival => self.part(Part::MoreThan, (x as u64).min(super::MAX_COUNT), wanted),
            _ => self.part(Part::AtMost, (x as u64).min(super::MAX_COUNT), wanted),
        }
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn typical(&self) -> f64 {
        least_with(|n| self.bound(Part::MoreThan, n, 0.1) < 0.5).unwrap_or(0) as f64 + 0.5
    }

    fn atoms(&self, x: f64) -> Option<Atoms> {
        let floor = self.law.tolerance().absolute().max(LEAST_TAIL);
        let last = least_with(|n| (n + 1) as f64 > x || self.bound(Part::MoreThan, n, floor) <= floor)?;
        let first = least_with(|n| n >= last || self.bound(Part::AtMost, n, floor) > floor)?;
        let counts: Vec<u64> = (last - first < MAX_COUNTS).then(|| (first..=last).collect())?;
        let wanted = share_of(tolerance(self.law.tolerance().relative(), floor), MASS_SHARE);
        Some(parallel::map(&counts, 4, |&n| {
            (
                n as f64,
                self.kept_mass(n, wanted)
                    + Estimate::new(0.0, if n == first || n == last { floor } else { 0.0 }),
            )
        }))
    }

    fn kinks(&self, _: f64) -> Vec<f64> {
        Vec::new()
    }

    fn has_density(&self) -> bool {
        false
    }

    fn mean(&self, wanted: Tolerance) -> Result<Estimate, Error> {
        expectation(self, &Plain(|n| n), wanted)
    }
}
