//! Paths of the passage time, the undershoot and the overshoot.

use super::{Clock, Goal, PassageEvent, Points};
use crate::Error;
use first_passage_toolkit::check;
use passage_engine::Engine;
use rand::Rng;
use rand::distr::Distribution;
use std::fmt;

/// A path of so many events takes 240 MB.
const MAX_LEVELS: usize = 10_000_000;

/// A `rand` distribution of paths: each sample holds the [`PassageEvent`] at each of the levels given, in their order.
///
/// It is exact for the same models as [`Paths`](super::Paths) of E. Otherwise the jumps below some cut, which the bias
/// sets, are replaced by their mean. Where that mean carries D over a level, the undershoot and the overshoot are drawn
/// from the law of a small jump that passes a level. They are then below the cut, and independent of the rest of the
/// path: two levels that are closer than the cut need not agree on the jump that passes both.
///
/// ```
/// use passage_law::{PassageLaw, levy_measures::Poisson};
/// use rand::{SeedableRng, distr::Distribution};
///
/// let events = PassageLaw::new(Poisson::new(2.0)?).passage_events(&[2.25])?;
/// let event = events.sample(&mut rand_chacha::ChaCha8Rng::seed_from_u64(1))[0];
/// assert_eq!((event.undershoot(), event.overshoot()), (0.25, 0.75));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct PassageEvents {
    levels: Points,
    clock: Clock,
}

impl PassageEvents {
    pub(crate) fn new(engine: &Engine, times: &[f64], bias: f64) -> Result<Self, Error> {
        let count = times.len();
        check::that(
            count <= MAX_LEVELS,
            "the number of times",
            count as f64,
            "at most 10,000,000 for overshoots",
        )?;
        let (levels, clock) = Clock::new(engine, Goal::Events, times, bias)?;
        Ok(Self { levels, clock })
    }

    /// Whether the samples have exactly the right law.
    pub fn is_exact(&self) -> bool {
        self.clock.is_exact()
    }
}

impl Distribution<Vec<PassageEvent>> for PassageEvents {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<PassageEvent> {
        let mut path = self.clock.start_path();
        self.levels.map(|t| path.pass(t, rng))
    }
}

impl fmt::Debug for PassageEvents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PassageEvents").field("levels", &self.levels.ascending()).finish_non_exhaustive()
    }
}
