use crate::default_tolerance::DERIVED;
use crate::{Error, Method};
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use levy_measures::Subordinator;
use passage_engine::{Engine, finish};
use std::cell::OnceCell;
use std::fmt;
use std::sync::Arc;

type Report = Arc<dyn Fn(usize, usize) + Send + Sync>;

/// The moments of the first-passage time of one subordinator.
///
/// It keeps what it has computed, in at most about 300 MB that its clones share, and gives the same bits with or without that.
/// Each quantity has its own [default tolerance](crate::default_tolerance).
///
/// # Errors
///
/// Every method fails with [`Error::OutOfRange`] if a time is negative or not finite, with [`Error::ZeroSubordinator`] or
/// [`Error::BeyondHorizon`] if the model says nothing of that time, and with [`Error::ToleranceMissed`], which holds the best
/// estimates, if an error exceeds the tolerance. A method lists only its other errors.
///
/// ```
/// use moments::{Moments, Tolerance, levy_measures::Poisson};
///
/// let e = Moments::new(Poisson::new(2.0)?).with_tolerance(Tolerance::new(1e-14, 0.0)?);
/// assert_eq!(e.mean(10.1)?.value, 5.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Moments {
    pub(crate) engine: Engine,
    pub(crate) method: Method,
    tolerance: Option<Tolerance>,
    report: Option<Report>,
}

impl Moments {
    /// The moments of the inverse of `model`.
    pub fn new(model: impl Subordinator + 'static) -> Self {
        Self::on_engine(Engine::new(Arc::new(model)))
    }

    /// The same on an engine that other statistics share. It carries no promise.
    #[doc(hidden)]
    pub fn on_engine(engine: Engine) -> Self {
        Self { engine, method: Method::Auto, tolerance: None, report: None }
    }

    /// One tolerance for every quantity, in place of the defaults.
    pub fn with_tolerance(self, tolerance: Tolerance) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The method for [`mean`](Self::mean) and [`renewal_density`](Self::renewal_density).
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Calls `report(done, total)`, from any thread, as matrices, joint moments and covariances advance. A [`Monitor`] does that
    /// for all work, and can also cancel it.
    pub fn with_progress(self, report: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { report: Some(Arc::new(report)), ..self }
    }

    /// The subordinator.
    pub fn model(&self) -> &dyn Subordinator {
        &**self.engine.model()
    }

    pub(crate) fn tolerance_or(&self, default: Tolerance) -> Tolerance {
        self.tolerance.unwrap_or(default)
    }

    pub(crate) fn finish(
        &self,
        estimates: Vec<Estimate>,
        default: Tolerance,
    ) -> Result<Vec<Estimate>, Error> {
        Ok(finish(estimates, self.tolerance_or(default))?)
    }

    /// So many numbers that `work` finds together [from tables](Engine::on_tables), with the default tolerance [`DERIVED`].
    pub(crate) fn on_tables(
        &self,
        count: usize,
        share: f64,
        work: impl Fn(&Self) -> Vec<Estimate>,
    ) -> Result<Vec<Estimate>, Error> {
        let (found, wanted) = (<[OnceCell<_>; 2]>::default(), self.tolerance_or(DERIVED));
        let all = |engine: &Engine| {
            found[usize::from(engine.has_rough_tables())]
                .get_or_init(|| work(&Self { engine: engine.clone(), ..self.clone() }))
        };
        let one = |row: usize| self.engine.on_tables(wanted, share, &|engine| Some(all(engine)[row]));
        self.finish((0..count).map(one).collect(), DERIVED)
    }

    /// Runs `work` so that its progress reaches [`with_progress`](Self::with_progress).
    pub(crate) fn reporting<T>(&self, work: impl FnOnce() -> T) -> T {
        let Some(report) = self.report.clone() else { return work() };
        let monitor =
            Monitor::current().unwrap_or_default().with_progress(move |done, total| report(done, total));
        monitor.run(work).unwrap_or_else(|interrupted| interrupted.resume())
    }
}

impl fmt::Debug for Moments {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Moments")
            .field("method", &self.method)
            .field("tolerance", &self.tolerance)
            .finish_non_exhaustive()
    }
}
