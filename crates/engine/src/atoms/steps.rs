//! A power of φ for jumps of finitely many sizes, as a function of time.
//!
//! It is exact where the sums of the sizes can be listed. Beyond, it lies between its values for the sizes rounded down and
//! rounded up, and U also within Lorden's bounds (1970): the mean overshoot is between 0 and 𝔼X²/𝔼X.

use super::{AtomSums, Staircase, rising_factorial};
use crate::memo::Lazy;
use crate::precision::{ROUNDED_ACCURACY, ROUNDED_POINTS};
use crate::{Engine, PowerForm, SNAP, Transform};
use first_passage_numerics::Estimate;
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{between, within};
use levy_measures::Atom;
use std::sync::Arc;

/// After so many of the largest jump, U has mostly settled on its line.
const SETTLING_JUMPS: f64 = 40.0;
/// Steps this far below the first are left among the other jumps.
const FAINTEST_STEP: f64 = 1e-20;

/// The inverse of a [`PowerForm`] on the model's atoms.
pub struct Steps {
    form: PowerForm,
    /// The rate of everything that is no atom, the shift included.
    killing: f64,
    horizon: f64,
    /// The size and rate of the jumps, if all have one size and nothing kills them.
    only: Option<Atom>,
    exact: Option<Arc<Staircase>>,
    atoms: Vec<Atom>,
    rounded: Lazy<[Staircase; 2]>,
}

fn total(atoms: &[Atom], of: impl Fn(f64) -> f64) -> f64 {
    atoms.iter().map(|atom| Estimate::exact(atom.rate() * of(atom.size()))).sum::<Estimate>().value
}

/// The time by which other jumps have thinned out the atoms of dU to nothing, for a compound Poisson process.
pub(crate) fn extent(engine: &Engine) -> f64 {
    let share = total(engine.atoms(), |_| 1.0) / engine.mass();
    let largest = engine.atoms().iter().map(|atom| atom.size()).fold(0.0, f64::max);
    largest * (1.0 + FAINTEST_STEP.ln() / share.ln().min(-1e-300))
}

impl Steps {
    /// For a staircase, and a transform that is a power.
    pub(crate) fn of(engine: &Engine, transform: &dyn Transform, horizon: f64) -> Option<Arc<Self>> {
        let form = transform.power_form().filter(|_| !transform.is_density())?;
        Some(Self::kept(engine, form, 0.0, horizon))
    }

    /// The jumps that a compound Poisson process with other jumps too leaves in the inverse from `first` to `last`, if they
    /// count and can be listed.
    pub(crate) fn among_other_jumps(
        engine: &Engine,
        transform: &dyn Transform,
        first: f64,
        last: f64,
    ) -> Option<Arc<Self>> {
        let form = transform.power_form()?;
        if engine.atoms().is_empty()
            || engine.exponent_limit().is_infinite()
            || first > form.order.max(1.0) * extent(engine)
        {
            return None;
        }
        let sums = AtomSums::of(engine, last);
        let killing = engine.mass() - total(engine.atoms(), |_| 1.0);
        (sums.position_of(last) <= sums.reach()).then(|| Self::kept(engine, form, killing, last))
    }

    fn kept(engine: &Engine, form: PowerForm, others: f64, horizon: f64) -> Arc<Self> {
        let (atoms, killing) = (engine.atoms(), others + form.shift);
        let horizon =
            if horizon > 0.0 { f64::from_bits((((horizon.to_bits() >> 50) + 1) << 50) - 1) } else { 0.0 };
        engine.keep(&[form.order, f64::from(form.is_count), killing, horizon], || {
            let only = engine
                .only_size()
                .filter(|_| killing == 0.0)
                .map(|size| Atom::new(size, total(atoms, |_| 1.0)));
            let exact = only.is_none().then(|| Staircase::of(engine, form.order, killing, horizon, true));
            engine.charge(size_of_val(atoms));
            Self { form, killing, horizon, only, exact, atoms: atoms.to_vec(), rounded: Lazy::default() }
        })
    }

    /// The number of jumps of one `size` that end by `t`.
    pub fn jumps_by(size: f64, t: f64) -> Estimate {
        let count = (t / size * (1.0 + SNAP)).floor();
        Estimate::new(count, if SNAP * count < crate::MAX_SNAPPED_SHARE { 0.0 } else { 2.0 * SNAP * count })
    }

    /// The mean on the lattices of the sizes rounded down and up.
    pub fn rounded_means(atoms: &[Atom], horizon: f64) -> [Staircase; 2] {
        AtomSums::rounded(atoms, horizon, ROUNDED_POINTS)
            .map(|sums| Staircase::new(Arc::new(sums), 1.0, 0.0, false))
    }

    pub(crate) fn at(&self, t: f64) -> Estimate {
        let PowerForm { order, is_count, .. } = self.form;
        let Some(exact) = &self.exact else {
            return self.only.map_or(Estimate::UNKNOWN, |atom| self.of_one_size(atom, t));
        };
        let is_mean = order == 1.0 && self.killing == 0.0;
        // A size that rounds to 0 is left out, which is right for U but lowers a count. So bounds are on U.
        let counted = |found: Estimate| match is_count {
            true => found * (total(&self.atoms, |_| 1.0) + self.killing).powf(order) - Estimate::exact(1.0),
            false => found,
        };
        choose(
            "steps",
            &|found: Estimate| found.error <= ROUNDED_ACCURACY * found.value,
            &[
                ("recurrence", &|_| Some(if is_count { exact.later_at(t) } else { exact.at(t) })),
                ("rounded sizes", &|_| Some(counted(self.between_rounded_sizes(t, is_mean)))),
                ("Lorden's bounds", &|_| is_mean.then(|| counted(self.within_lordens_bounds(t)))),
            ],
        )
    }

    fn between_rounded_sizes(&self, t: f64, is_mean: bool) -> Estimate {
        let [smaller, larger] = self.rounded.get(|| {
            let largest = self.atoms.iter().map(|atom| atom.size()).fold(0.0, f64::max);
            let horizon = if is_mean { self.horizon.min(SETTLING_JUMPS * largest) } else { self.horizon };
            AtomSums::rounded(&self.atoms, horizon, ROUNDED_POINTS)
                .map(|sums| Staircase::new(Arc::new(sums), self.form.order, self.killing, true))
        });
        between(smaller.at(t), larger.at(t))
    }

    fn within_lordens_bounds(&self, t: f64) -> Estimate {
        let speed = total(&self.atoms, |size| size);
        let least = within(t / speed, 4.0 * f64::EPSILON);
        between(least, least + Estimate::exact(total(&self.atoms, |size| (size / speed).powi(2))))
    }

    /// E(t) is then gamma distributed.
    fn of_one_size(&self, atom: Atom, t: f64) -> Estimate {
        let (PowerForm { order, is_count, .. }, one) = (self.form, Estimate::exact(1.0));
        let jumps = Self::jumps_by(atom.size(), t);
        if order == 1.0 {
            return if is_count { jumps } else { (jumps + one) / Estimate::exact(atom.rate()) };
        }
        let error = 4.0 * f64::EPSILON + order * jumps.error / (jumps.value + 1.0);
        let scaled = rising_factorial(jumps.value + 1.0, order) * within(xsf::rgamma(1.0 + order), error);
        if is_count { scaled - one } else { scaled * atom.rate().powf(-order) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_within_rounding_of_a_jump_is_on_it() {
        assert_eq!([0.3, 0.2999999].map(|t| Steps::jumps_by(0.1, t)), [3.0, 2.0].map(Estimate::exact));
        assert!(Steps::jumps_by(1.0, 1e17).error >= 1.0);
    }
}
