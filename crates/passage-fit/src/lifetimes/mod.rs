//! Failure records: the ages at which units failed, or were last seen working.

mod lack_of_fit;
mod late_entry;
pub(crate) mod laws;
mod life;
mod likelihood;
mod paper;
mod product_limit;
mod records;
mod uniform;

pub(crate) use life::Life;
pub(crate) use likelihood::LifetimeLikelihood;
pub use paper::ProbabilityPlot;

use crate::family::Kind;
use crate::subject::{Data, Subject};
use crate::{Covariate, Error, Family, Fit};
use laws::Support;
use records::Records;
use std::sync::Arc;

/// Lifetimes, with censoring, late entry, counts, causes and covariates. A fit gives the law of the jumps of a compound
/// Poisson model.
///
/// ```
/// use passage_fit::{Family, Lifetimes};
///
/// // Made-up data: three failures in 100 hours of service.
/// let records = Lifetimes::new([10.0, 20.0, 30.0, 40.0]).with_failed([true, true, true, false]);
/// let fit = records.fit(&Family::EXPONENTIAL_JUMPS)?;
/// assert!((fit.parameters()[0].value() - 100.0 / 3.0).abs() < 1e-5);
/// # Ok::<(), passage_fit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Lifetimes {
    /// The ages, or their lower bounds.
    times: Vec<f64>,
    uppers: Option<Vec<f64>>,
    failed: Option<Vec<bool>>,
    entries: Option<Vec<f64>>,
    counts: Option<Vec<f64>>,
    causes: Option<Vec<String>>,
    in_service: Option<Vec<bool>>,
    covariates: Vec<Covariate>,
    fixed: Vec<(String, f64)>,
}

impl Lifetimes {
    /// One unit for each time, which was watched from new and failed at that age.
    pub fn new(times: impl Into<Vec<f64>>) -> Self {
        let (uppers, failed, entries, counts, causes, in_service, covariates, fixed) = Default::default();
        Self { times: times.into(), uppers, failed, entries, counts, causes, in_service, covariates, fixed }
    }

    /// One unit for each row, whose life ended after the age `lower` and by the age `upper`.
    ///
    /// An infinite upper bound is a life that goes on, a lower bound of 0 is a failure found at the first inspection, and
    /// equal bounds are a failure at that age.
    pub fn between(lower: impl Into<Vec<f64>>, upper: impl Into<Vec<f64>>) -> Self {
        Self { uppers: Some(upper.into()), ..Self::new(lower) }
    }

    /// For each row, whether the unit failed. If not, it is *censored*: it still worked at its time, or its lower bound.
    pub fn with_failed(self, failed: impl Into<Vec<bool>>) -> Self {
        Self { failed: Some(failed.into()), ..self }
    }

    /// For each row, the age from which the unit was watched. One that failed earlier would not be in the data.
    pub fn with_entries(self, entries: impl Into<Vec<f64>>) -> Self {
        Self { entries: Some(entries.into()), ..self }
    }

    /// For each row, the whole number of units that it stands for.
    pub fn with_counts(self, counts: impl Into<Vec<f64>>) -> Self {
        Self { counts: Some(counts.into()), ..self }
    }

    /// For each row, the name of what the unit failed by, which is empty if it has not failed.
    ///
    /// Each cause gets a law of its own, whose parameters are named `CAUSE.NAME`. The life is the least of theirs.
    pub fn with_causes(self, causes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { causes: Some(causes.into_iter().map(Into::into).collect()), ..self }
    }

    /// For each row, whether its units are still in service, and so in the fleet of [`Fit::forecast`]. Without this, all that
    /// have not failed are. A unit that was removed while it worked is censored, but not in service.
    pub fn with_in_service(self, in_service: impl Into<Vec<bool>>) -> Self {
        Self { in_service: Some(in_service.into()), ..self }
    }

    /// Adds a stress that stretches the lives.
    pub fn with_covariate(mut self, covariate: Covariate) -> Self {
        self.covariates.push(covariate);
        self
    }

    /// Holds a parameter at a known value. With causes, a name without its cause stands for that parameter of each.
    pub fn with_fixed(mut self, name: &str, value: f64) -> Self {
        self.fixed.push((name.to_owned(), value));
        self
    }

    /// Fits a family of jumps by maximum likelihood. [`Fit::status`] says whether the maximum is regular, and
    /// [`Fit::warnings`] whether the data refute the fit.
    ///
    /// # Errors
    ///
    /// If a row is invalid or impossible in the family, if the family is no law of jumps or has no parameter that is
    /// fixed, or if there is no maximum: no unit failed, or two parameters are asked of one distinct value.
    pub fn fit(&self, family: &Family) -> Result<Fit, Error> {
        self.fit_records(&Arc::new(Records::new(self)?), family)
    }

    /// Fits the families of jumps, and ranks them by AIC, the best first. Those that could not be fitted come last. The Pareto
    /// law is left out, since its rank would depend on the unit of time, and the Mittag-Leffler law for its cost.
    pub fn fit_all(&self) -> Vec<(Family, Result<Fit, Error>)> {
        let records = Records::new(self).map(Arc::new);
        crate::ranking::rank(&Family::FOR_LIFETIMES, |family| self.fit_records(&records.clone()?, family))
    }

    /// The Kaplan-Meier curve, which assumes no family: pairs of an age and the share of units that outlive it. With
    /// intervals it is Turnbull's, with each step at the latest age that the records allow. Covariates play no part.
    ///
    /// The shares are of the units that reach the first age. That is the first entry, or, if all units at risk fail before
    /// others enter, the entry of those others. The last age is the last in the records.
    ///
    /// # Errors
    ///
    /// If a row is invalid.
    pub fn kaplan_meier(&self) -> Result<Vec<(f64, f64)>, Error> {
        Ok(product_limit::curve(&life::pooled(&Records::new(self)?.groups, None, |age, _| age)))
    }

    fn fit_records(&self, records: &Arc<Records>, family: &Family) -> Result<Fit, Error> {
        self.require_support(records, family)?;
        let likelihood = Arc::new(LifetimeLikelihood::new(family, records));
        let subject = Subject::new(family, Data::Lifetimes(Arc::clone(&likelihood)), &self.fixed)?;
        let (own, width) = (likelihood.own, likelihood.width());
        require_scatter(records, |cause| subject.free_among(cause * width..cause * width + own))?;
        let maximum = match family.kind() {
            Kind::UniformJumps => uniform::maximum(&records.groups[0].ages),
            _ => subject.maximise()?,
        };
        let causes = likelihood.causes(&maximum.coordinates);
        let is_fitted = |cause: usize| {
            let first = cause * width;
            [first..first + own, first + own..first + width].map(|places| subject.free_among(places) > 0)
        };
        let warnings =
            [lack_of_fit::warning(records, &causes, is_fitted), late_entry::warning(records, Life(&causes))];
        Ok(Fit::new(
            subject,
            maximum,
            records.failure_count() as usize,
            warnings.into_iter().flatten().collect(),
        ))
    }

    /// Refuses a family that cannot describe these records.
    fn require_support(&self, records: &Records, family: &Family) -> Result<(), Error> {
        let name = family.name();
        let is_plain = self.causes.is_none() && self.covariates.is_empty() && self.fixed.is_empty();
        match (family.kind(), records.earliest) {
            _ if !family.can_stand_still() => {
                Err(family.refuse("it is a process for inspections, and no law of a lifetime"))
            }
            (Kind::UniformJumps, _) if !is_plain || records.has_intervals() => {
                Err(family.refuse("it takes no intervals, causes, covariates or fixed parameters"))
            }
            _ if family.depends_on_unit() && !self.covariates.is_empty() => {
                Err(family.refuse("its least life of 1 cannot be stretched by a covariate"))
            }
            (Kind::Jumps(law), Some((row, 0.0))) if law.support == Support::AboveZero => {
                let advice = "if it failed by some small age, give that as its upper bound (--upper)";
                Err(Error::row(
                    row,
                    format!("a failure at time 0 has no finite likelihood in {name}; {advice}"),
                ))
            }
            (_, Some((row, age))) if family.depends_on_unit() && age < 1.0 => {
                Err(Error::row(row, format!("{name} allows no failure before 1, such as {age}")))
            }
            _ => Ok(()),
        }
    }
}

/// A law that can be as narrow as it likes needs two distinct ages. `free` counts the fitted parameters of a cause's law.
fn require_scatter(records: &Records, free: impl Fn(usize) -> usize) -> Result<(), Error> {
    if records.failure_count() == 0.0 && free(0) > 0 {
        return Err(Error::NoMaximum { cause: "no unit has failed" });
    }
    let all = || records.groups.iter().map(|group| &group.ages);
    for cause in (0..records.cause_count()).filter(|&cause| free(cause) > 1 && !records.has_intervals()) {
        let mut failures = all().flat_map(|ages| &ages.failures[cause]).map(|age| age.x);
        let first = failures.next().unwrap_or(0.0);
        if failures.all(|age| age == first) && all().flat_map(|ages| ages.exits()).all(|age| age.x <= first) {
            return Err(Error::NoMaximum {
                cause: match records.cause_count() {
                    1 => "the failures have one distinct value, and no unit outlived it",
                    _ => "the failures by one of the causes have one distinct value, and no unit outlived it",
                },
            });
        }
    }
    Ok(())
}
