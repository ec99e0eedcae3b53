use crate::inspections::processes::{self, Closed, ProcessFamily};
use crate::lifetimes::laws::{self, Law, LawFamily, OneJump, Support};
use crate::model::values_of;
use crate::search::WIDE;
use crate::{Error, Range};
use levy_measures::entry::{Built, Entry, shared};
use levy_measures::{Subordinator, Sum, UniformJumps};
use std::fmt;
use std::sync::Arc;

/// The name of the factor before a family that has no parameter of its own for the speed of its clock.
pub(crate) const MULTIPLE: &str = "multiple";

/// A family of models to fit. Its parameters have the names that the model's constructor gives them.
///
/// A family of jumps is fitted to [`Lifetimes`](crate::Lifetimes). Any family but the uniform and Pareto jumps can be
/// fitted to [`Inspections`](crate::Inspections): all but the gamma and inverse Gaussian processes then gain a first
/// parameter, `multiple`, the factor before their exponent.
#[derive(Clone)]
pub struct Family(Kind);

#[derive(Clone)]
pub(crate) enum Kind {
    Jumps(&'static LawFamily),
    UniformJumps,
    Process(&'static ProcessFamily),
    Custom(Arc<Custom>),
}

type Builder = dyn Fn(&[f64]) -> Built + Send + Sync;

pub(crate) struct Custom {
    name: String,
    parameters: Vec<(String, Range)>,
    first_values: Vec<f64>,
    first_model: Arc<dyn Subordinator>,
    build: Box<Builder>,
}

impl Custom {
    /// The link of the multiple c at which D(1) is near the unit, which is where cφ(1/unit) = 1.
    pub(crate) fn ln_multiple(&self, ln_unit: f64) -> f64 {
        let ln_multiple = -self.first_model.exponent((-ln_unit).exp().into()).re.ln();
        if ln_multiple.is_finite() { ln_multiple } else { 0.0 }
    }
}

impl Family {
    /// Exponential jumps: `mean`.
    pub const EXPONENTIAL_JUMPS: Self = Self(Kind::Jumps(&laws::EXPONENTIAL));
    /// Weibull jumps: `shape` and `scale`.
    pub const WEIBULL_JUMPS: Self = Self(Kind::Jumps(&laws::WEIBULL));
    /// Gamma jumps: `shape` and `scale`.
    pub const GAMMA_JUMPS: Self = Self(Kind::Jumps(&laws::GAMMA));
    /// Lognormal jumps: `mu` and `sigma`.
    pub const LOGNORMAL_JUMPS: Self = Self(Kind::Jumps(&laws::LOGNORMAL));
    /// Log-logistic jumps: `shape` and `scale`.
    pub const LOG_LOGISTIC_JUMPS: Self = Self(Kind::Jumps(&laws::LOG_LOGISTIC));
    /// Gompertz jumps: `shape` and `scale`.
    pub const GOMPERTZ_JUMPS: Self = Self(Kind::Jumps(&laws::GOMPERTZ));
    /// Inverse Gaussian jumps: `mean` and `shape`.
    pub const INVERSE_GAUSSIAN_JUMPS: Self = Self(Kind::Jumps(&laws::INVERSE_GAUSSIAN));
    /// Normal jumps, cut at 0: `mu` and `sigma`.
    pub const NORMAL_JUMPS: Self = Self(Kind::Jumps(&laws::NORMAL));
    /// Lomax jumps: `alpha` and `scale`.
    pub const LOMAX_JUMPS: Self = Self(Kind::Jumps(&laws::LOMAX));
    /// Mittag-Leffler jumps: `alpha` and `scale`. Their density costs so much that `fit_all` leaves them out.
    pub const MITTAG_LEFFLER_JUMPS: Self = Self(Kind::Jumps(&laws::MITTAG_LEFFLER));
    /// Pareto jumps: `alpha`. They are at least 1, so the fit depends on the unit of the data.
    pub const PARETO_JUMPS: Self = Self(Kind::Jumps(&laws::PARETO));
    /// Uniform jumps: `low` and `high`. The maximum is always on a boundary, so there are no bounds.
    pub const UNIFORM_JUMPS: Self = Self(Kind::UniformJumps);
    /// The gamma process: `shape` and `rate`.
    pub const GAMMA: Self = Self(Kind::Process(&processes::GAMMA));
    /// The inverse Gaussian process: `delta` and `gamma`.
    pub const INVERSE_GAUSSIAN: Self = Self(Kind::Process(&processes::INVERSE_GAUSSIAN));
    /// A stable process: `multiple` and `alpha`.
    pub const STABLE: Self = Self(Kind::Process(&processes::STABLE));
    /// A tempered stable process: `multiple`, `alpha` and `theta`.
    pub const TEMPERED_STABLE: Self = Self(Kind::Process(&processes::TEMPERED_STABLE));
    /// A generalised inverse Gaussian process: `multiple`, `delta`, `gamma` and `kappa`.
    pub const GIG: Self = Self(Kind::Process(&processes::GIG));
    /// The uniform mixture of stable processes: `multiple`.
    pub const UNIFORM_MIXTURE: Self = Self(Kind::Process(&processes::UNIFORM_MIXTURE));

    pub(crate) const FOR_LIFETIMES: [Self; 10] = [
        Self::EXPONENTIAL_JUMPS,
        Self::WEIBULL_JUMPS,
        Self::GAMMA_JUMPS,
        Self::LOGNORMAL_JUMPS,
        Self::LOG_LOGISTIC_JUMPS,
        Self::GOMPERTZ_JUMPS,
        Self::INVERSE_GAUSSIAN_JUMPS,
        Self::NORMAL_JUMPS,
        Self::LOMAX_JUMPS,
        Self::UNIFORM_JUMPS,
    ];
    pub(crate) const FOR_INSPECTIONS: [Self; 5] =
        [Self::GAMMA, Self::INVERSE_GAUSSIAN, Self::STABLE, Self::TEMPERED_STABLE, Self::GIG];

    /// Every built-in family.
    pub fn all() -> impl Iterator<Item = Self> {
        let lives = Self::FOR_LIFETIMES.into_iter().chain([Self::MITTAG_LEFFLER_JUMPS, Self::PARETO_JUMPS]);
        lives.chain(Self::FOR_INSPECTIONS).chain([Self::UNIFORM_MIXTURE])
    }

    /// The built-in family that the command line calls `name`, such as `weibull_jumps`.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|family| family.name() == name)
    }

    /// A family of your own. Each parameter has a name, a range and a first guess, and `build` makes the model from their
    /// values.
    ///
    /// For lifetimes the model is compound Poisson, and a life is one jump of it. For inspections a multiple is fitted too,
    /// so no parameter should be a plain factor of the exponent.
    ///
    /// ```
    /// use passage_fit::{Family, Range, levy_measures::{Gamma, Stable, Sum}};
    ///
    /// let mixed = Family::custom("mixed", &[("rate", Range::Positive, 2.0)], |values| {
    ///     Sum::new().plus(1.0, Gamma::new(1.0, values[0])?)?.plus(0.1, Stable::new(0.5)?)
    /// })?;
    /// # Ok::<(), passage_fit::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a first guess is not inside its range, or the model cannot be built from the first guesses.
    pub fn custom<S: Subordinator + 'static>(
        name: &str,
        parameters: &[(&str, Range, f64)],
        build: impl Fn(&[f64]) -> Result<S, levy_measures::Error> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        if parameters.iter().any(|&(_, range, value)| !range.link(value).is_finite()) {
            return Err(Error::Family {
                name: name.to_owned(),
                cause: "a first guess is not inside its range",
            });
        }
        let first_values: Vec<f64> = parameters.iter().map(|parameter| parameter.2).collect();
        Ok(Self(Kind::Custom(Arc::new(Custom {
            name: name.to_owned(),
            parameters: parameters.iter().map(|&(name, range, _)| (name.to_owned(), range)).collect(),
            first_model: shared(build(&first_values))?,
            first_values,
            build: Box::new(move |values| shared(build(values))),
        }))))
    }

    /// The family's name on the command line.
    pub fn name(&self) -> &str {
        self.entry().map_or_else(|custom| custom.name.as_str(), |entry| entry.name)
    }

    /// Whether its fit, and so its rank, changes with the unit of time, as that of a law that begins at 1 does.
    pub fn depends_on_unit(&self) -> bool {
        matches!(self.0, Kind::Jumps(law) if law.support == Support::FromOne)
    }

    /// Its row in the table of families, unless it is a user's.
    fn entry(&self) -> Result<&'static Entry, &Custom> {
        match &self.0 {
            Kind::Jumps(law) => Ok(law.entry),
            Kind::UniformJumps => Ok(&UniformJumps::ENTRY),
            Kind::Process(process) => Ok(process.entry),
            Kind::Custom(custom) => Err(custom),
        }
    }

    pub(crate) fn kind(&self) -> &Kind {
        &self.0
    }

    pub(crate) fn refuse(&self, cause: &'static str) -> Error {
        Error::Family { name: self.name().to_owned(), cause }
    }

    /// Whether an increment of exactly 0 has a positive probability.
    pub(crate) fn can_stand_still(&self) -> bool {
        match &self.0 {
            Kind::Jumps(_) | Kind::UniformJumps => true,
            Kind::Process(_) => false,
            Kind::Custom(custom) => {
                custom.first_model.total_mass().is_finite() && custom.first_model.drift() == 0.0
            }
        }
    }

    /// The parameters that the family lists for itself.
    pub(crate) fn parameters(&self) -> Vec<(String, Range)> {
        // A uniform fit makes no search, and keeps its ends as they are.
        let range =
            |range| if matches!(self.0, Kind::UniformJumps) { Range::Real } else { Range::around(range) };
        match self.entry() {
            Ok(entry) => {
                entry.parameters.iter().map(|&(name, own, _)| (name.to_owned(), range(own))).collect()
            }
            Err(custom) => custom.parameters.clone(),
        }
    }

    /// Whether its law of jumps can be stated in any unit of time.
    pub(crate) fn has_any_unit(&self) -> bool {
        matches!(self.0, Kind::Jumps(_)) && !self.depends_on_unit()
    }

    /// The law of its jumps at these coordinates.
    pub(crate) fn law(&self, coordinates: &[f64]) -> Box<dyn Law> {
        if let Kind::Jumps(family) = self.0 {
            return (family.law)(coordinates);
        }
        let values = values_of(self.parameters().iter().map(|parameter| parameter.1), coordinates);
        Box::new(OneJump { model: self.build(&values).ok(), links: coordinates.to_vec() })
    }

    /// The links of the first guesses, which only a user's family has.
    pub(crate) fn first_links(&self) -> Vec<f64> {
        let Kind::Custom(custom) = &self.0 else { return Vec::new() };
        custom
            .parameters
            .iter()
            .zip(&custom.first_values)
            .map(|((_, range), &value)| range.link(value))
            .collect()
    }

    /// Those of the coordinates of its law of jumps, or of a user's parameters.
    pub(crate) fn limits(&self) -> Vec<(f64, f64)> {
        let around = |(link, (_, range)): (f64, (String, Range))| {
            let reach = WIDE.1 * if range == Range::Real { link.abs().max(1.0) } else { 1.0 };
            (link - reach, link + reach)
        };
        match self.0 {
            Kind::Jumps(family) => family.limits.to_vec(),
            _ => self.first_links().into_iter().zip(self.parameters()).map(around).collect(),
        }
    }

    pub(crate) fn build(&self, values: &[f64]) -> Built {
        self.entry().map_or_else(|custom| (custom.build)(values), |entry| (entry.build)(values))
    }

    pub(crate) fn closed(&self) -> Option<Closed> {
        if let Kind::Process(process) = self.0 { process.closed } else { None }
    }

    fn has_multiple(&self) -> bool {
        !matches!(self.0, Kind::Process(process) if !process.has_multiple)
    }

    /// The parameters in a fit to inspections, of which the first sets the speed of the clock.
    pub(crate) fn process_parameters(&self) -> Vec<(String, Range)> {
        let multiple = self.has_multiple().then(|| (MULTIPLE.to_owned(), Range::Positive));
        multiple.into_iter().chain(self.parameters()).collect()
    }

    pub(crate) fn build_process(&self, values: &[f64]) -> Built {
        match self.has_multiple() {
            true => shared(Sum::new().plus(values[0], self.build(&values[1..])?)),
            false => self.build(values),
        }
    }
}

impl fmt::Debug for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Family").field(&self.name()).finish()
    }
}
