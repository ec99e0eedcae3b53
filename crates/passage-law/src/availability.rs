//! The probability that a part works, where lives and repairs alternate.
//!
//! A life and its repair make one cycle. The part works at t if a cycle began at some y ≤ t, and its life exceeds t − y.

use crate::crossing::in_service;
use crate::start::MAX_KINKS;
use crate::variable::{Life, sorted};
use crate::{Error, OutOfRange, PassageLaw, default_tolerance, integral};
use first_passage_numerics::Estimate;
use first_passage_toolkit::within;
use levy_measures::Subordinator;
use passage_engine::renewal::Measure;
use passage_engine::{Model, finish};
use std::sync::Arc;

impl PassageLaw {
    /// At each of the `times`, the probability that a part which was new at 0 works. One jump of this model is a life, and
    /// one of `repair` is the time until the part is as new again. The default tolerance is [`default_tolerance::RENEWALS`].
    ///
    /// # Errors
    ///
    /// [`Error::NoLife`] if either model has a drift or infinitely many jumps.
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::GammaJumps};
    /// let part = PassageLaw::new(GammaJumps::exponential(1.0)?);
    /// assert!(part.availability(GammaJumps::exponential(1.0)?, &[1.0])?[0].covers(0.5 + 0.5 * (-2f64).exp()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn availability(
        &self,
        repair: impl Subordinator + 'static,
        times: &[f64],
    ) -> Result<Vec<Estimate>, Error> {
        let (life, repair) = (Life::new(&self.engine)?, self.engine.derived(Arc::new(repair) as Model));
        let ((first, last), _) = (self.engine.span(times)?, repair.span(times)?);
        if repair.exponent_limit().is_infinite() {
            return Err(Error::NoLife);
        }
        let cycle = levy_measures::derived::cycle(self.engine.model(), repair.model());
        let cycle = cycle.map_err(|_| OutOfRange::new("a life with its repair", f64::INFINITY, "finite"))?;
        let (cycle, wanted) =
            (self.engine.derived(Arc::new(cycle)), self.tolerance_or(default_tolerance::RENEWALS));
        let cycles = Measure::new(&cycle, first, last);
        let rates = within(cycle.model().jump_rate() / self.engine.model().jump_rate(), 4.0 * f64::EPSILON);
        let at = |t: f64, _| {
            let found = in_service(&cycle, &cycles, life.jumps(), t) * rates;
            Estimate::new(found.value.clamp(0.0, 1.0), found.error.min(1.0))
        };
        // A kink lies an edge of the life after one of dU.
        let edges = || [0.0].iter().chain(&life.jumps().breaks);
        let kinks = |_| {
            (edges().count() * cycles.kinks.len() < MAX_KINKS)
                .then(|| sorted(cycles.kinks.iter().flat_map(|kink| edges().map(move |edge| kink + edge))))
        };
        Ok(finish(integral::many(times, kinks, wanted, &at), wanted)?)
    }
}
