use crate::{
    Asymptote, Clock, Complex64, Counts, CrossingLaw, Error, Estimate, EstimateMatrix, Fleet, MeanTable,
    Method, Moments, PassageEvents, PassageLaw, Paths, Policy, RenewalMeasure, Replacement, Subordinator,
    Tolerance,
};
use passage_engine::Engine;
use std::sync::Arc;

/// The first-passage time E of a subordinator.
///
/// Each method passes on to [`Moments`] or [`PassageLaw`], whose method of the same name states the defaults and
/// has an example.
///
/// ```
/// use first_passage::{InverseSubordinator, Poisson};
///
/// let e = InverseSubordinator::new(Poisson::new(2.0)?);
/// assert!(e.covariance(1.0, 2.0)?.covers(0.5));
/// # Ok::<(), first_passage::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct InverseSubordinator {
    moments: Moments,
    law: PassageLaw,
}

macro_rules! delegate {
    ($part:ident: $owner:ident; $($doc:literal $name:ident($($arg:ident: $type:ty),*) -> $output:ty;)*) => {
        $(#[doc = concat!($doc, " See [`", stringify!($owner), "::", stringify!($name), "`].")]
        ///
        /// # Errors
        ///
        #[doc = concat!("Those that [`", stringify!($owner), "`] lists for all its methods, and any that this one adds.")]
        pub fn $name(&self, $($arg: $type),*) -> Result<$output, Error> {
            Ok(self.$part.$name($($arg),*)?)
        })*
    };
}

impl InverseSubordinator {
    /// The inverse of `model`.
    pub fn new(model: impl Subordinator + 'static) -> Self {
        let engine = Engine::new(Arc::new(model));
        Self { moments: Moments::on_engine(engine.clone()), law: PassageLaw::on_engine(engine) }
    }

    /// One tolerance for every quantity, in place of the defaults.
    pub fn with_tolerance(self, tolerance: Tolerance) -> Self {
        Self { moments: self.moments.with_tolerance(tolerance), law: self.law.with_tolerance(tolerance) }
    }

    /// The method for the mean and the renewal density.
    pub fn with_method(self, method: Method) -> Self {
        Self { moments: self.moments.with_method(method), ..self }
    }

    /// The bound on the bias of paths that are not exact. See [`Paths`].
    pub fn with_bias(self, bias: f64) -> Self {
        Self { law: self.law.with_bias(bias), ..self }
    }

    /// Calls `report(done, total)` as matrices, joint moments and covariances advance. A [`Monitor`](crate::Monitor) does that
    /// for all work.
    pub fn with_progress(self, report: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { moments: self.moments.with_progress(report), ..self }
    }

    /// The subordinator.
    pub fn model(&self) -> &dyn Subordinator {
        self.moments.model()
    }

    /// The leading behaviour of U as t → 0, if the model describes it.
    pub fn asymptote_at_zero(&self) -> Option<Asymptote> {
        self.moments.asymptote_at_zero()
    }

    /// The leading behaviour of U as t → ∞, if the model describes it.
    pub fn asymptote_at_infinity(&self) -> Option<Asymptote> {
        self.moments.asymptote_at_infinity()
    }

    delegate! { moments: Moments;
        "U(t) = 𝔼E(t)." mean(t: f64) -> Estimate;
        "U at many times." mean_many(times: &[f64]) -> Vec<Estimate>;
        "U, prepared for repeated use." mean_table(first: f64, last: f64) -> MeanTable;
        "U′(t), atoms apart." renewal_density(t: f64) -> Estimate;
        "U′ at many times." renewal_density_many(times: &[f64]) -> Vec<Estimate>;
        "The measure dU." renewal_measure(horizon: f64) -> RenewalMeasure;
        "The classical renewal function M(t)." renewals(t: f64) -> Estimate;
        "M at many times." renewals_many(times: &[f64]) -> Vec<Estimate>;
        "The variance of the number of renewals." renewal_variance(t: f64) -> Estimate;
        "That variance at many times." renewal_variance_many(times: &[f64]) -> Vec<Estimate>;
        "𝔼E(t)^power." moment(t: f64, power: f64) -> Estimate;
        "That moment at many times." moment_many(times: &[f64], power: f64) -> Vec<Estimate>;
        "Var E(t)." variance(t: f64) -> Estimate;
        "The variance at many times." variance_many(times: &[f64]) -> Vec<Estimate>;
        "𝔼[E(t₁)^m₁ ⋯ E(tₙ)^mₙ]." joint_moment(times: &[f64], powers: &[u32]) -> Estimate;
        "𝔼(E(t) − E(s))^power." increment_moment(s: f64, t: f64, power: f64) -> Estimate;
        "That moment from one time to many." increment_moment_many(s: f64, times: &[f64], power: f64) -> Vec<Estimate>;
        "Cov(E(s), E(t))." covariance(s: f64, t: f64) -> Estimate;
        "The covariance of one time with many." covariance_many(s: f64, times: &[f64]) -> Vec<Estimate>;
        "The covariance of every pair of times." covariance_matrix(times: &[f64]) -> EstimateMatrix;
        "Corr(E(s), E(t))." correlation(s: f64, t: f64) -> Estimate;
        "The correlation of one time with many." correlation_many(s: f64, times: &[f64]) -> Vec<Estimate>;
        "The correlation of every pair of times." correlation_matrix(times: &[f64]) -> EstimateMatrix;
    }

    delegate! { law: PassageLaw;
        "The density of E(t) at x." pdf(t: f64, x: f64) -> Estimate;
        "The density at many x." pdf_many(t: f64, xs: &[f64]) -> Vec<Estimate>;
        "P(E(t) ≤ x)." cdf(t: f64, x: f64) -> Estimate;
        "The distribution function at many x." cdf_many(t: f64, xs: &[f64]) -> Vec<Estimate>;
        "P(E(t) > x)." sf(t: f64, x: f64) -> Estimate;
        "The survival function at many x." sf_many(t: f64, xs: &[f64]) -> Vec<Estimate>;
        "The p-quantile of E(t)." quantile(t: f64, p: f64) -> Estimate;
        "Many quantiles." quantile_many(t: f64, probabilities: &[f64]) -> Vec<Estimate>;
        "The law of E(t), to keep and ask many times." law(t: f64) -> CrossingLaw;
        "The law of the overshoot D(E(t)) − t: the residual life." overshoot(t: f64) -> CrossingLaw;
        "The law of the undershoot t − D(E(t)−): the age." undershoot(t: f64) -> CrossingLaw;
        "𝔼exp(−q·E(t))." relaxation(t: f64, q: f64) -> Estimate;
        "The relaxation function at many times." relaxation_many(times: &[f64], q: f64) -> Vec<Estimate>;
                "The same for a complex q: real and imaginary parts in turn." complex_relaxation_many(times: &[f64], q: Complex64) -> Vec<Estimate>;
        "The law of one jump, or of what is left of it at an age." life(age: f64) -> CrossingLaw;
        "Parts in service, at these ages." fleet(ages: &[f64]) -> Fleet;
        "The probability that a part works, with a law of repair." availability(repair: impl Subordinator + 'static, times: &[f64]) -> Vec<Estimate>;
        "The costs of replacing a part before it fails." replacement(policy: Policy, planned_cost: f64, failure_cost: f64, discount: f64) -> Replacement;
        "The clock E(s + t) − E(s)." since(s: f64) -> Clock;
        "The law of D(x)." subordinator_law(x: f64) -> CrossingLaw;
        "The probability that D passes a rising line." ruin(premium: f64, levels: &[f64], horizon: f64) -> Vec<Estimate>;
        "The law of the number of renewals by t." renewal_counts(t: f64) -> Counts;
        "The law of a Poisson process on the clock E." poisson_counts(t: f64, rate: f64) -> Counts;
        "The density of a Brownian motion on the clock E." propagator(t: f64, x: f64, diffusivity: f64) -> Estimate;
        "The propagator at many x." propagator_many(t: f64, xs: &[f64], diffusivity: f64) -> Vec<Estimate>;
        "P(D(x) ≤ level)." subordinator_cdf(x: f64, level: f64) -> Estimate;
        "The density of D(x) at a level." subordinator_pdf(x: f64, level: f64) -> Estimate;
        "That probability at many levels." subordinator_cdf_many(x: f64, levels: &[f64]) -> Vec<Estimate>;
        "That density at many levels." subordinator_pdf_many(x: f64, levels: &[f64]) -> Vec<Estimate>;
        "Its logarithm." subordinator_ln_pdf_many(x: f64, levels: &[f64]) -> Vec<Estimate>;
        "A sampler of E at these times." passage_paths(times: &[f64]) -> Paths;
        "A sampler of E with its undershoot and overshoot." passage_events(times: &[f64]) -> PassageEvents;
        "A sampler of a Brownian motion on the clock E." brownian_paths(times: &[f64], diffusivity: f64) -> Paths;
        "A sampler of D at these arguments." subordinator_paths(xs: &[f64]) -> Paths;
    }
}
