use crate::distribution::{Decomposition, Function, Level};
use crate::paths::{DEFAULT_BIAS, PassageEvents, Paths};
use crate::{Error, default_tolerance};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{check, search, tolerance};
use levy_measures::Subordinator;
use passage_engine::{Engine, Lazy, finish, parallel};
use std::fmt;
use std::sync::Arc;

/// The law of the first-passage time of one subordinator.
///
/// The default tolerance is [`default_tolerance::LAW`]. It keeps what it has computed, in bounded memory that its clones share,
/// and gives the same bits with or without that.
///
/// # Errors
///
/// Every method fails with [`Error::OutOfRange`] if an argument is not finite or outside its range, with
/// [`Error::ZeroSubordinator`] or [`Error::BeyondHorizon`] if the model says nothing of that level, and with
/// [`Error::ToleranceMissed`], which holds the best estimates, if an error exceeds the tolerance.
///
/// # Atoms
///
/// With a drift μ, E(t) ≤ t/μ. If the Lévy measure is also finite, E(t) has an atom there, and one at (t − y)/μ for
/// each sum y of the measure's own atoms. E(0) is 0 unless the model is compound Poisson without drift.
/// [`cdf`](Self::cdf) is right-continuous and includes atoms; [`pdf`](Self::pdf) is the density of the rest.
///
/// ```
/// use passage_law::{PassageLaw, levy_measures::{Drift, Poisson, Sum}};
///
/// let law = PassageLaw::new(Sum::new().plus(1.0, Poisson::new(1.0)?)?.plus(1.0, Drift::new(1.0)?)?);
/// assert!(law.sf(0.5, 0.4)?.covers((-0.4f64).exp()) && law.sf(0.5, 0.5)?.value == 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct PassageLaw {
    pub(crate) engine: Engine,
    parts: Arc<Lazy<Decomposition>>,
    tolerance: Option<Tolerance>,
    bias: f64,
}

impl PassageLaw {
    /// The law of the inverse of `model`.
    pub fn new(model: impl Subordinator + 'static) -> Self {
        Self::on_engine(Engine::new(Arc::new(model)))
    }

    /// The same on an engine that other statistics share. It carries no promise.
    #[doc(hidden)]
    pub fn on_engine(engine: Engine) -> Self {
        Self { engine, parts: Arc::default(), tolerance: None, bias: DEFAULT_BIAS }
    }

    /// The accuracy to reach.
    pub fn with_tolerance(self, tolerance: Tolerance) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The bound on the bias of paths that are not exact, between 0 and 1; 0.001 by default. See [`Paths`].
    pub fn with_bias(self, bias: f64) -> Self {
        Self { bias, ..self }
    }

    /// The density of E(t) at `x`, atoms apart.
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::Poisson};
    /// assert!(PassageLaw::new(Poisson::new(1.0)?).pdf(1.5, 2.0)?.covers(2.0 * (-2f64).exp()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn pdf(&self, t: f64, x: f64) -> Result<Estimate, Error> {
        Ok(self.pdf_many(t, &[x])?[0])
    }

    /// [`pdf`](Self::pdf) at many `x`, which share their work.
    pub fn pdf_many(&self, t: f64, xs: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.law(t)?.pdf_many(xs)
    }

    /// P(E(t) ≤ x), with relative accuracy where it is small.
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::Poisson};
    /// assert!(PassageLaw::new(Poisson::new(1.0)?).cdf(1.5, 1e-20)?.covers(0.5e-40));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cdf(&self, t: f64, x: f64) -> Result<Estimate, Error> {
        Ok(self.cdf_many(t, &[x])?[0])
    }

    /// [`cdf`](Self::cdf) at many `x`, which share their work.
    pub fn cdf_many(&self, t: f64, xs: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.law(t)?.cdf_many(xs)
    }

    /// P(E(t) > x), with relative accuracy where it is small. The crate's front page has an example.
    pub fn sf(&self, t: f64, x: f64) -> Result<Estimate, Error> {
        Ok(self.sf_many(t, &[x])?[0])
    }

    /// [`sf`](Self::sf) at many `x`, which share their work.
    pub fn sf_many(&self, t: f64, xs: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.law(t)?.sf_many(xs)
    }

    /// The least x with P(E(t) ≤ x) ≥ `p`, for 0 ≤ p ≤ 1. At p = 1 it is t/μ, which is infinite without drift.
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::Poisson};
    /// assert!(PassageLaw::new(Poisson::new(1.0)?).quantile(0.5, 0.5)?.covers(2f64.ln()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn quantile(&self, t: f64, p: f64) -> Result<Estimate, Error> {
        Ok(self.quantile_many(t, &[p])?[0])
    }

    /// [`quantile`](Self::quantile) at many probabilities.
    pub fn quantile_many(&self, t: f64, probabilities: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.law(t)?.quantile_many(probabilities)
    }

    /// P(D(x) ≤ `level`), for `x` ≥ 0.
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::Gamma};
    /// let law = PassageLaw::new(Gamma::new(1.0, 1.0)?);
    /// assert!(law.subordinator_cdf(1.0, 2.0)?.covers(1.0 - (-2f64).exp()));
    /// assert!(law.subordinator_pdf(1.0, 2.0)?.covers((-2f64).exp()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn subordinator_cdf(&self, x: f64, level: f64) -> Result<Estimate, Error> {
        Ok(self.subordinator_cdf_many(x, &[level])?[0])
    }

    /// [`subordinator_cdf`](Self::subordinator_cdf) at many levels.
    pub fn subordinator_cdf_many(&self, x: f64, levels: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.at_levels(x, levels, self.tolerance(), |level, x| {
            level.closed().at(Function::Survival, x, self.tolerance())
        })
    }

    /// The density of D(x) at `level`, atoms apart, for `x` ≥ 0.
    pub fn subordinator_pdf(&self, x: f64, level: f64) -> Result<Estimate, Error> {
        Ok(self.subordinator_pdf_many(x, &[level])?[0])
    }

    /// [`subordinator_pdf`](Self::subordinator_pdf) at many levels.
    pub fn subordinator_pdf_many(&self, x: f64, levels: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.at_levels(x, levels, self.tolerance(), |level, x| {
            level.at(Function::LevelDensity, x, self.tolerance())
        })
    }

    /// The logarithm of that density, also where the density underflows. It meets the tolerance if its error is at most
    /// tol·max(1, |value|).
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::Gamma};
    /// let found = PassageLaw::new(Gamma::new(1.0, 1.0)?).subordinator_ln_pdf_many(1.0, &[5000.0])?;
    /// assert!(found[0].covers(-5000.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn subordinator_ln_pdf_many(&self, x: f64, levels: &[f64]) -> Result<Vec<Estimate>, Error> {
        let relative = self.tolerance().relative();
        self.at_levels(x, levels, tolerance(relative, relative), |level, x| {
            level.ln_at(Function::LevelDensity, x, relative)
        })
    }

    fn at_levels(
        &self,
        x: f64,
        levels: &[f64],
        wanted: Tolerance,
        at: impl Fn(Level, f64) -> Estimate + Sync,
    ) -> Result<Vec<Estimate>, Error> {
        let greatest = self.level(check::points("level", levels)?.1)?;
        let x = check::non_negative("x", x)?;
        Ok(finish(parallel::map(levels, 16, |&t| at(Level { t: t.abs(), ..greatest }, x)), wanted)?)
    }

    /// A sampler of E at these times, jointly. [`Paths`] has an example.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] also if a path would take more than 1e8 jumps, and [`Error::UnresolvedTail`] if the model gives only
    /// an exponent from which its jumps cannot be read.
    pub fn passage_paths(&self, times: &[f64]) -> Result<Paths, Error> {
        Paths::of_passage(&self.engine, times, self.bias)
    }

    /// A sampler of E with the undershoot and the overshoot, at up to 10,000,000 times, jointly. [`PassageEvents`] has an example.
    ///
    /// # Errors
    ///
    /// As for [`passage_paths`](Self::passage_paths), and [`Error::UnknownJumps`] if the model has a horizon.
    pub fn passage_events(&self, times: &[f64]) -> Result<PassageEvents, Error> {
        PassageEvents::new(&self.engine, times, self.bias)
    }

    /// A sampler of a Brownian motion on the clock E at these times, jointly. Given E, its variance is 2·`diffusivity`·E(t).
    ///
    /// # Errors
    ///
    /// As for [`passage_paths`](Self::passage_paths), or unless the diffusivity is finite and positive.
    pub fn brownian_paths(&self, times: &[f64], diffusivity: f64) -> Result<Paths, Error> {
        Paths::of_brownian_motion(&self.engine, times, diffusivity, self.bias)
    }

    /// A sampler of D at these arguments, jointly.
    ///
    /// # Errors
    ///
    /// As for [`passage_events`](Self::passage_events).
    pub fn subordinator_paths(&self, xs: &[f64]) -> Result<Paths, Error> {
        Paths::of_subordinator(&self.engine, xs, self.bias)
    }

    pub(crate) fn tolerance_or(&self, default: Tolerance) -> Tolerance {
        self.tolerance.unwrap_or(default)
    }

    pub(crate) fn tolerance(&self) -> Tolerance {
        self.tolerance_or(default_tolerance::LAW)
    }

    pub(crate) fn level(&self, t: f64) -> Result<Level<'_>, Error> {
        Ok(self.level_at(self.engine.span(&[t])?.1))
    }

    /// [`level`](Self::level) for a `t` that is known to be sound.
    pub(crate) fn level_at(&self, t: f64) -> Level<'_> {
        Level {
            parts: self.parts.get(|| Decomposition::new(&self.engine)),
            t,
            is_one_of_many: false,
            is_closed: false,
        }
    }

    /// The same under an integral over the level.
    pub(crate) fn level_among_others(&self, t: f64) -> Level<'_> {
        Level { is_one_of_many: true, ..self.level_at(t) }
    }

    /// A level within the bulk of D(`x`): the y at which xφ(1/y) is 1, or half of what it can be.
    pub(crate) fn typical_level(&self, x: f64) -> f64 {
        /// The logarithm of the greatest such level, and of one over the least.
        const LOG_RANGE: f64 = 690.0;
        let target = (1.0 / x).min(0.5 * self.engine.exponent_limit()).min(f64::MAX);
        let excess = |v: f64| (target / self.engine.model().exponent((-v).exp().into()).re).ln();
        search::crossing(excess, (-LOG_RANGE, -1.0), (LOG_RANGE, 1.0), 1e-9).1.exp()
    }
}

impl fmt::Debug for PassageLaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PassageLaw")
            .field("tolerance", &self.tolerance())
            .field("bias", &self.bias)
            .finish_non_exhaustive()
    }
}
