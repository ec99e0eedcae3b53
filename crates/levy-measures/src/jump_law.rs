use crate::{Atom, Estimate};
use first_passage_toolkit::search;
use std::cell::Cell;

/// The relative error allowed for in a law's survival function. Of our formulas the incomplete gamma loses most.
pub(crate) const TAIL_ERROR: f64 = 1e-12;

/// The law of one positive jump X: a life, a wait or a claim. [`Jumps`](crate::Jumps) makes a subordinator of it.
///
/// Only the logarithms of the density and of the survival function are required. They should keep twelve digits of
/// both, also where those underflow. The families of jumps that have a density implement it, and
/// [`Shifted`](crate::Shifted) does for any compound Poisson model, so a law may be made from others.
///
/// ```
/// use levy_measures::{GammaJumps, JumpLaw, Jumps, Subordinator};
///
/// /// What is left of a life at some age.
/// struct Left(GammaJumps, f64);
/// impl JumpLaw for Left {
///     fn ln_pdf(&self, x: f64) -> f64 {
///         self.0.ln_pdf(self.1 + x) - self.0.ln_sf(self.1)
///     }
///     fn ln_sf(&self, x: f64) -> f64 {
///         self.0.ln_sf(self.1 + x) - self.0.ln_sf(self.1)
///     }
/// }
/// let model = Jumps::new(Left(GammaJumps::new(2.0, 1.0)?, 3.0))?;
/// assert!((model.mean().unwrap() - 1.25).abs() < 1e-14);
/// # Ok::<(), levy_measures::Error>(())
/// ```
pub trait JumpLaw: Send + Sync {
    /// The logarithm of the density at `x` > 0, point masses apart.
    fn ln_pdf(&self, x: f64) -> f64;

    /// ln P(X > x), for `x` > 0.
    fn ln_sf(&self, x: f64) -> f64;

    /// ln P(X ≤ x). The default has the digits that [`ln_sf`](Self::ln_sf) has near 0.
    fn ln_cdf(&self, x: f64) -> f64 {
        xsf::log1mexp(self.ln_sf(x))
    }

    /// The density. An override saves the digits that the exponential of a large logarithm loses.
    fn pdf(&self, x: f64) -> f64 {
        self.ln_pdf(x).exp()
    }

    /// P(X > x), which may be overridden for the same reason.
    fn sf(&self, x: f64) -> f64 {
        self.ln_sf(x).exp()
    }

    /// Sizes between which all jumps lie. [`Jumps`](crate::Jumps) asks for no value outside them.
    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    /// Further sizes at which the density has a step, a kink or a pole. Stating them keeps U accurate at its kinks.
    fn edges(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Where the density has narrow peaks, each to within its own width.
    fn peaks(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The sizes that have a probability of their own, which is their rate.
    fn point_masses(&self) -> Vec<Atom> {
        Vec::new()
    }

    /// The least x with P(X ≤ x) ≥ `p`. It is unknown unless 0 < `p` < 1, and beyond the range of doubles.
    fn quantile(&self, p: f64) -> Estimate {
        if !(0.0 < p && p < 1.0) {
            return Estimate::UNKNOWN;
        }
        let size = |error: f64| size_at(&|x| self.sf(x), self.support(), (1.0 - p) * (1.0 + error));
        let [early, value, late] = [TAIL_ERROR, 0.0, -TAIL_ERROR].map(size);
        // The search ends within two roundings, and goes no lower than the least normal double.
        let error = (late - value).max(value - early) + 2.0 * f64::EPSILON * value + f64::MIN_POSITIVE;
        if (early + value + late).is_nan() { Estimate::UNKNOWN } else { Estimate::new(value, error) }
    }
}

/// The size at which a survival function falls to `level`; NaN if none is found.
fn size_at(sf: &dyn Fn(f64) -> f64, (least, greatest): (f64, f64), level: f64) -> f64 {
    let is_known = Cell::new(least <= greatest);
    let at = |x: f64| {
        let excess = level - sf(x);
        is_known.set(is_known.get() && !excess.is_nan());
        (x, excess)
    };
    let (floor, ceiling) = (least.max(f64::MIN_POSITIVE), greatest.min(f64::MAX));
    let [mut low, mut high] = [at(1f64.max(floor).min(ceiling)); 2];
    while high.1 < 0.0 && high.0 < ceiling {
        (low, high) = (high, at(ceiling.min(2.0 * high.0)));
    }
    while low.1 >= 0.0 && low.0 > floor {
        (low, high) = (at(floor.max(0.5 * low.0)), low);
    }
    let size = if low.1 >= 0.0 { least } else { search::crossing(|x| at(x).1, low, high, 0.0).1 };
    if is_known.get() && high.1 >= 0.0 { size } else { f64::NAN }
}

/// What a [`Subordinator`](crate::Subordinator) that is a [`JumpLaw`] says of its measure.
macro_rules! measure_by_law {
    () => {
        fn drift(&self) -> f64 {
            0.0
        }

        fn total_mass(&self) -> f64 {
            1.0
        }

        fn levy_density(&self, x: f64) -> Option<f64> {
            Some(self.pdf(x))
        }

        fn tail(&self, x: f64) -> Option<f64> {
            Some(self.sf(x))
        }

        fn ln_levy_density(&self, x: f64) -> Option<f64> {
            Some(self.ln_pdf(x))
        }

        fn ln_tail(&self, x: f64) -> Option<f64> {
            Some(self.ln_sf(x))
        }
    };
}
pub(crate) use measure_by_law;
