//! A count as a variable, for its moments and expectations.

use super::{Counts, Part, least_with};
use crate::Error;
use crate::distribution::Function;
use crate::variable::{Atoms, Plain, Variable, expectation};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{UNKNOWN, at_most, share_of, tolerance};
use passage_engine::parallel;

/// The most counts that are summed over.
const MAX_COUNTS: u64 = 1_000_000;
/// The share of the tolerance for each probability.
const MASS_SHARE: f64 = 0.1;
/// The counts in a tail below this are not summed.
const LEAST_TAIL: f64 = 1e-250;

/// The counts outside the two tails that are below the absolute tolerance. `None` if they are too many.
pub(super) struct Likely(Option<Atoms>);

impl Likely {
    pub(super) fn of(counts: &Counts) -> Self {
        let floor = counts.law.tolerance().absolute().max(LEAST_TAIL);
        let tail = |part, n| counts.part(part, n, tolerance(0.1, 0.1 * floor));
        let is_below_floor = |part, n| {
            let found = tail(part, n);
            found.value + found.error <= floor
        };
        let atoms = || {
            let last = least_with(|n| is_below_floor(Part::MoreThan, n))?;
            let first = least_with(|n| n >= last || !is_below_floor(Part::AtMost, n))?;
            let all: Vec<u64> = (last - first < MAX_COUNTS).then(|| (first..=last).collect())?;
            let wanted = share_of(tolerance(counts.law.tolerance().relative(), floor), MASS_SHARE);
            let mut atoms = parallel::map(&all, 4, |&n| (n as f64, counts.part(Part::Exactly, n, wanted)));
            // Each tail that is left out counts as an error at the next count. The upper one does so twice, for what lies further.
            let mut beyond = |place: usize, part, n: u64, next: f64| {
                let found = tail(part, n);
                atoms.splice(
                    place..place,
                    (found != Estimate::exact(0.0)).then(|| (next, at_most(found.value + found.error))),
                );
            };
            [last + 1, last].into_iter().for_each(|n| beyond(all.len(), Part::MoreThan, n, n as f64 + 1.0));
            first.checked_sub(1).into_iter().for_each(|n| beyond(0, Part::AtMost, n, n as f64));
            Some(atoms)
        };
        Self(atoms())
    }
}

impl Variable for Likely {
    fn at(&self, function: Function, x: f64, _: Tolerance) -> Estimate {
        let Some(atoms) = &self.0 else { return UNKNOWN };
        let (below, above) = atoms.split_at(atoms.partition_point(|atom| atom.0 <= x));
        match function {
            Function::Density => Estimate::exact(0.0),
            Function::Survival => above.iter().map(|atom| atom.1).sum(),
            _ => below.iter().map(|atom| atom.1).sum(),
        }
    }

    fn support(&self) -> (f64, f64) {
        (0.0, self.0.as_ref().and_then(|atoms| atoms.last()).map_or(f64::INFINITY, |atom| atom.0))
    }

    /// The greatest, so that one sum holds them all.
    fn typical(&self) -> f64 {
        self.support().1.clamp(1.0, f64::MAX)
    }

    fn atoms(&self, _: f64) -> Option<Atoms> {
        self.0.clone()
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
