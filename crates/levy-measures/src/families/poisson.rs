use super::DiscreteJumps;
use crate::entry::{Entry, Range, shared};
use crate::subordinator::delegate;
use crate::{Atom, Error, Subordinator};

/// The Poisson process: jumps of size 1.
///
/// # Parameters
///
/// The rate, which is positive.
///
/// # Formula
///
/// φ(s) = rate·(1 − e^−s).
///
/// # Example
///
/// ```
/// use levy_measures::{Poisson, Subordinator};
/// assert_eq!(Poisson::new(2.0)?.tail(0.5), Some(2.0));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent is good to a few units in the last place.
///
/// # Source
///
/// Veillette and Taqqu (arXiv:0904.4232), section 4.1.
#[derive(Clone, Debug, PartialEq)]
pub struct Poisson(DiscreteJumps);

impl Poisson {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "poisson",
        description: "rate*(1 - exp(-s))",
        parameters: &[("rate", Range::POSITIVE, 2.0)],
        aliases: &[],
        build: |p| shared(Self::new(p[0])),
    };

    /// The Poisson process of this `rate`.
    ///
    /// # Errors
    ///
    /// Unless the rate is finite and positive.
    pub fn new(rate: f64) -> Result<Self, Error> {
        let [rate] = Self::ENTRY.check([rate])?;
        DiscreteJumps::new([Atom::new(1.0, rate)]).map(Self)
    }

    /// The rate.
    pub fn rate(&self) -> f64 {
        self.0.total_mass()
    }
}

impl Subordinator for Poisson {
    delegate!(this => this.0);
}
