//! The renewal function U and its density.

use crate::{Error, Method, Moments, default_tolerance};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{check, share_of};
use passage_engine::renewal::{Density, Power};
use passage_engine::{Inverse, Transform, finish, length_mismatch, parallel};
use std::fmt;

impl Moments {
    /// U(t) = 𝔼E(t) for `t` ≥ 0. It is right-continuous, and U(0) = 1/rate for a compound Poisson process.
    ///
    /// ```
    /// # use moments::{Moments, levy_measures::DiscreteJumps};
    /// assert_eq!(Moments::new(DiscreteJumps::fixed(0.1)?).mean(0.3)?.value, 4.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn mean(&self, t: f64) -> Result<Estimate, Error> {
        let wanted = self.tolerance_or(default_tolerance::MEAN);
        if self.method != Method::Auto {
            return Ok(self.mean_many(&[t])?[0]);
        }
        self.engine.span(&[t])?;
        match self.engine.invert_kept(Power::MEAN, t, wanted) {
            found if wanted.is_met_by(found) => Ok(found),
            found => Ok(finish(vec![found], wanted)?[0]),
        }
    }

    /// U at many times, in any order. They share their work through tables.
    ///
    /// ```
    /// # use moments::{Moments, levy_measures::Drift};
    /// let line = Moments::new(Drift::new(2.0)?).mean_many(&[3.0, 0.0])?;
    /// assert!(line[0].covers(1.5) && line[1].value == 0.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn mean_many(&self, times: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.by_method(Power::MEAN, times, self.tolerance_or(default_tolerance::MEAN))
    }

    /// U′(t), atoms apart, from the right. It is infinite where that limit is, as at 0 for a stable process.
    ///
    /// ```
    /// # use moments::{Moments, levy_measures::GammaJumps};
    /// assert!(Moments::new(GammaJumps::exponential(2.0)?).renewal_density(7.0)?.covers(0.5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn renewal_density(&self, t: f64) -> Result<Estimate, Error> {
        Ok(self.renewal_density_many(&[t])?[0])
    }

    /// [`renewal_density`](Self::renewal_density) at many times.
    pub fn renewal_density_many(&self, times: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.by_method(Density::of(&self.engine), times, self.density_tolerance())
    }

    /// U, prepared for repeated use on 0 < `first` ≤ t ≤ `last`, by the automatic method.
    ///
    /// # Errors
    ///
    /// If the range is empty or begins at 0.
    pub fn mean_table(&self, first: f64, last: f64) -> Result<MeanTable, Error> {
        self.engine.span(&[check::positive("first", first)?, last])?;
        check::that(last >= first, "last", last, "at least first")?;
        let mean = self.engine.inverse(Power::MEAN, last).tabulated(first);
        Ok(MeanTable { mean, last, tolerance: self.tolerance_or(default_tolerance::MEAN) })
    }

    pub(crate) fn density_tolerance(&self) -> Tolerance {
        self.tolerance_or(default_tolerance::renewal_density(self.model()))
    }

    fn by_method(
        &self,
        transform: impl Transform,
        times: &[f64],
        wanted: Tolerance,
    ) -> Result<Vec<Estimate>, Error> {
        let (first, last) = self.engine.span(times)?;
        let inverse = self.engine.inverse(transform, last).prepared_at(times, first, wanted);
        if self.method == Method::Auto {
            let mut results = vec![Estimate::default(); times.len()];
            return Ok(if inverse.fill(times, wanted, &mut results) {
                results
            } else {
                finish(results, wanted)?
            });
        }
        let stricter = share_of(wanted, 0.25);
        let named = |&t: &f64| {
            self.method.run(&self.engine, inverse.transform(), t, stricter, inverse.to_tolerance(t, stricter))
        };
        Ok(finish(parallel::map(times, 4, named), wanted)?)
    }
}

/// U on a range of times, prepared once: a few nanoseconds a point for a smooth model.
///
/// ```
/// # use moments::{Estimate, Moments, levy_measures::Drift};
/// let table = Moments::new(Drift::new(2.0)?).mean_table(0.1, 10.0)?;
/// let mut results = [Estimate::default(); 2];
/// table.fill(&[1.0, 8.0], &mut results)?;
/// assert!(results[1].covers(4.0) && table.at(3.0)?.covers(1.5));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct MeanTable {
    mean: Inverse<Power>,
    last: f64,
    tolerance: Tolerance,
}

impl MeanTable {
    /// U at a time from 0 to the table's last. Before its first, the value is computed afresh.
    ///
    /// # Errors
    ///
    /// If the time is outside that range, or the tolerance is missed.
    pub fn at(&self, t: f64) -> Result<Estimate, Error> {
        let mut result = [Estimate::default()];
        self.fill(&[t], &mut result)?;
        Ok(result[0])
    }

    /// Writes U at each time into `results`, which has the same length, and allocates nothing unless it fails.
    ///
    /// # Errors
    ///
    /// As for [`at`](Self::at), and if the lengths differ.
    pub fn fill(&self, times: &[f64], results: &mut [Estimate]) -> Result<(), Error> {
        if results.len() != times.len() {
            return Err(length_mismatch(times.len(), "places for results", results.len()));
        }
        let greatest = check::points("t", times)?.1;
        check::that(greatest <= self.last, "t", greatest, "at most the table's last time")?;
        if !self.mean.fill(times, self.tolerance, results) {
            finish(results.to_vec(), self.tolerance)?;
        }
        Ok(())
    }
}

impl fmt::Debug for MeanTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MeanTable").field("last", &self.last).finish_non_exhaustive()
    }
}
