//! The renewal measure dU, for integrals of a user's own.

use crate::default_tolerance::DERIVED;
use crate::{Error, Moments};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::check;
use passage_engine::finish;
use passage_engine::renewal::{Measure, Window};
use std::fmt;
use std::ops::{Bound, RangeBounds};

/// The panels of a user's integral. The nodes of each are at most 1/5 of it apart.
const PANELS: u32 = 1024;

/// The renewal measure dU up to a horizon: the mean time that D spends in each set.
///
/// A compound Poisson process without drift has an atom at 0, and one at every sum of its own atoms.
///
/// # Errors
///
/// Each method fails if its range does not lie between 0 and the horizon, or if it misses the tolerance.
///
/// ```
/// # use moments::{Estimate, Moments, levy_measures::GammaJumps};
/// let measure = Moments::new(GammaJumps::exponential(2.0)?).renewal_measure(10.0)?;
/// assert_eq!(measure.atoms(..)?.len(), 1);
/// assert!(measure.mass(0.0..=4.0)?.covers(3.0) && measure.density(4.0)?.covers(0.5));
/// assert!(measure.integrate(|y| y + 1.0, ..=4.0)?.covers(7.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct RenewalMeasure {
    measure: Measure,
    horizon: f64,
    tolerance: Tolerance,
    density_tolerance: Tolerance,
}

impl RenewalMeasure {
    /// The positions and masses of the atoms in a range. An unbounded range ends at 0 or at the horizon.
    ///
    /// It is refused beyond where they can be listed: some millions of them.
    pub fn atoms(&self, range: impl RangeBounds<f64>) -> Result<Vec<(f64, Estimate)>, Error> {
        let window = self.window(range)?;
        check::that(
            window.end <= self.measure.atoms_reach(),
            "the end of the range",
            window.end,
            "early enough to list the atoms",
        )?;
        Ok(self.measure.atoms_in(window).to_vec())
    }

    /// The density U′ at `t`, atoms apart.
    pub fn density(&self, t: f64) -> Result<Estimate, Error> {
        let t = self.window(t..=t)?.end;
        Ok(finish(
            vec![self.measure.density.to_tolerance(t, self.density_tolerance)],
            self.density_tolerance,
        )?[0])
    }

    /// The mass of a range. A short range keeps its relative accuracy.
    pub fn mass(&self, range: impl RangeBounds<f64>) -> Result<Estimate, Error> {
        Ok(finish(vec![self.measure.mass(self.window(range)?)], self.tolerance)?[0])
    }

    /// The integral of `f` over a range. It should be continuous, and bounded where the density is not.
    ///
    /// `f` is sampled at least every 1/5,000 of the range, and more finely where it is seen to vary. A narrower peak can go unseen: give
    /// it a range of its own.
    pub fn integrate(
        &self,
        mut f: impl FnMut(f64) -> f64,
        range: impl RangeBounds<f64>,
    ) -> Result<Estimate, Error> {
        let window = self.window(range)?;
        let cuts: Vec<f64> =
            (1..PANELS).map(|panel| window.length * f64::from(panel) / f64::from(PANELS)).collect();
        let found = self.measure.integrate(|_, y| Estimate::exact(f(y)), window, &cuts);
        Ok(finish(vec![found], self.tolerance)?[0])
    }

    fn window(&self, range: impl RangeBounds<f64>) -> Result<Window, Error> {
        let resolve = |bound: Bound<&f64>, unbounded: f64| match bound {
            Bound::Included(&t) => (t, true),
            Bound::Excluded(&t) => (t, false),
            Bound::Unbounded => (unbounded, true),
        };
        let (start, end) = (resolve(range.start_bound(), 0.0), resolve(range.end_bound(), self.horizon));
        check::non_negative("the start of the range", start.0)?;
        check::that(
            (start.0..=self.horizon).contains(&end.0),
            "the end of the range",
            end.0,
            "between its start and the horizon",
        )?;
        Ok(Window::between(start.0, end.0, [start.1, end.1]))
    }
}

impl fmt::Debug for RenewalMeasure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RenewalMeasure").field("horizon", &self.horizon).finish_non_exhaustive()
    }
}

impl Moments {
    /// The [`RenewalMeasure`] on [0, `horizon`]. Its masses and integrals have the default tolerance 1e-8.
    pub fn renewal_measure(&self, horizon: f64) -> Result<RenewalMeasure, Error> {
        let horizon = self.engine.span(&[horizon])?.1;
        let measure = Measure::new(&self.engine, 1e-6 * horizon, horizon);
        Ok(RenewalMeasure {
            measure,
            horizon,
            tolerance: self.tolerance_or(DERIVED),
            density_tolerance: self.density_tolerance(),
        })
    }
}
