//! What every law of a variable X ≥ 0 says of itself. Its tails and density are enough for the rest.

mod expectation;
mod law;
mod life;
mod passage_time;
mod sampling;
mod stationary;
mod subordinator;
mod sure;

pub(crate) use expectation::{Plain, Sampled, expectation};
pub use law::CrossingLaw;
pub(crate) use law::variance;
pub(crate) use life::Life;
pub(crate) use passage_time::Kernel;
pub(crate) use stationary::{ladder, speed, stationary};
pub(crate) use sure::Sure;

use crate::distribution::Function;
use crate::tails::logarithm;
use crate::{Error, integral, quantile};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{sort, sort_by, tolerance};
use passage_engine::SNAP;

/// Places and their probabilities, ascending.
pub(crate) type Atoms = Vec<(f64, Estimate)>;

pub(crate) trait Variable: Send + Sync {
    /// The density, atoms apart, or a tail at `x`.
    fn at(&self, function: Function, x: f64, wanted: Tolerance) -> Estimate;

    /// Bounds on X.
    fn support(&self) -> (f64, f64);

    /// A positive value within the bulk.
    fn typical(&self) -> f64;

    /// The atoms, at least up to `x`; `None` if they are too many to list.
    fn atoms(&self, x: f64) -> Option<Atoms>;

    /// Where the density is not smooth, at least up to `x`, ascending.
    fn kinks(&self, x: f64) -> Vec<f64>;

    fn has_density(&self) -> bool;

    /// A number that is added to x on the way to the model, and so sets the rounding of x.
    fn offset(&self) -> f64 {
        0.0
    }

    /// The model's horizon. The law is known while the [`offset`](Self::offset) and x together stay within it.
    fn horizon(&self) -> f64 {
        f64::INFINITY
    }

    /// [`at`](Self::at), as quickly as an integral needs it.
    fn under_integral(&self, function: Function, x: f64, accuracy: Tolerance) -> Estimate {
        self.at(function, x, accuracy)
    }

    fn many(&self, function: Function, xs: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        tabulated(self, function, xs, wanted)
    }

    /// The logarithm. `relative` is the relative error wanted of the value.
    fn ln_at(&self, function: Function, x: f64, relative: f64) -> Estimate {
        logarithm(self.at(function, x, tolerance(relative, 0.0)))
    }

    fn quantiles(&self, probabilities: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        quantile::of_law(self, probabilities, wanted)
    }

    /// The least x at which a tail has reached its probability.
    fn quantile(&self, tail: quantile::Tail, wanted: Tolerance) -> Estimate {
        quantile::of_tails(self, |function, x, accuracy| self.at(function, x, accuracy), tail, wanted)
    }

    fn mean(&self, wanted: Tolerance) -> Result<Estimate, Error>;

    /// The variance, if the law has a formula for it.
    fn variance(&self) -> Option<Estimate> {
        None
    }

    /// The atom that a drift gives.
    fn atom_of_drift(&self) -> Estimate {
        Estimate::exact(0.0)
    }
}

/// A function of a law at many `xs`, from tables where they crowd.
pub(crate) fn tabulated<V: Variable + ?Sized>(
    law: &V,
    function: Function,
    xs: &[f64],
    wanted: Tolerance,
) -> Vec<Estimate> {
    let kinks = |last: f64| {
        let atoms = law.atoms(last)?.into_iter().map(|atom| atom.0);
        law.has_density().then(|| sorted(law.kinks(last).into_iter().chain(atoms)))
    };
    integral::many(xs, kinks, wanted, &|x, wanted| law.at(function, x, wanted))
}

/// The positive ones among some places, ascending, each once.
pub(crate) fn sorted(places: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut all: Vec<f64> = places.into_iter().filter(|&x| x > 0.0).collect();
    sort(&mut all);
    all.dedup_by(|later, earlier| *later <= *earlier * (1.0 + SNAP));
    all
}

/// The `atoms` in order, with those added that lie within the rounding of `scale` of each other.
pub(crate) fn merged(mut atoms: Atoms, scale: f64) -> Atoms {
    atoms.retain(|atom| atom.1 != Estimate::exact(0.0));
    sort_by(&mut atoms, |atom| atom.0);
    atoms.dedup_by(|later, earlier| {
        let is_same = later.0 - earlier.0 <= SNAP * (scale + later.0) && (earlier.0 > 0.0 || later.0 == 0.0);
        earlier.1 = if is_same { earlier.1 + later.1 } else { earlier.1 };
        is_same
    });
    atoms
}
