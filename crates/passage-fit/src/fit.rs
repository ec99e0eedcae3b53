use crate::model::FittedModel;
use crate::prediction::{Region, outline};
use crate::search::{Maximum, Profiles, rim};
use crate::subject::Subject;
use crate::{Error, Family, Range, Status, Warning};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{check, once};
use std::fmt;
use std::sync::OnceLock;

/// With fewer failures or increments than this, bounds that rest on large samples cover noticeably less than they say.
const FEW_OBSERVATIONS: usize = 30;

/// A region is too far from an ellipse to be interpolated if its radii differ by a greater factor than this. Those of
/// 30 failures watched from new differ by about 1.3.
const LOPSIDED: f64 = 1.5;

/// A family fitted by maximum likelihood. The same data always give the same fit, so the data are all that needs saving.
///
/// *Bounds* are statistical: they say how well the data determine a number, if the family is the right one. The `error`
/// of an [`Estimate`] stays the numerical error of computing that number.
#[derive(Clone)]
pub struct Fit {
    pub(crate) subject: Subject,
    pub(crate) maximum: Maximum,
    pub(crate) tolerance: Option<Tolerance>,
    confidence: f64,
    observations: usize,
    pub(crate) warnings: Vec<Warning>,
    parameters: OnceLock<Vec<Parameter>>,
    profiles: OnceLock<Option<Profiles>>,
    rim: OnceLock<Option<Rim>>,
}

/// Models on the rim of the confidence region.
#[derive(Clone)]
pub(crate) struct Rim {
    pub(crate) models: Vec<FittedModel>,
    /// How to interpolate between them. Without it, they follow each other closely round a region of two parameters.
    pub(crate) region: Option<Region>,
    /// For each arm of the region, the model at its end. Where that is wide, also the rim of its section.
    pub(crate) arms: Vec<(FittedModel, Option<Rim>)>,
}

/// A fitted parameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    name: String,
    value: f64,
    is_fixed: bool,
    standard_error: Option<f64>,
    bounds: Option<(f64, f64)>,
}

impl Parameter {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The maximum likelihood estimate.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Whether its value was given. It then has no standard error and no bounds.
    pub fn is_fixed(&self) -> bool {
        self.is_fixed
    }

    /// The standard error, from the observed information. `None` unless the fit is regular.
    pub fn standard_error(&self) -> Option<f64> {
        self.standard_error
    }

    /// The lower and upper likelihood-ratio bounds. `None` unless the fit is regular.
    ///
    /// Where the data set no limit on one side, that bound is the end of the parameter's range, such as 0 or ∞.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        self.bounds
    }
}

impl Fit {
    pub(crate) fn new(
        subject: Subject,
        maximum: Maximum,
        observations: usize,
        mut warnings: Vec<Warning>,
    ) -> Self {
        if observations < FEW_OBSERVATIONS && maximum.peak.as_ref().is_some_and(|peak| !peak.at.is_empty()) {
            warnings.push(Warning::FewObservations { count: observations });
        }
        let (parameters, profiles, rim) = Default::default();
        Self {
            subject,
            maximum,
            tolerance: None,
            confidence: 0.95,
            observations,
            warnings,
            parameters,
            profiles,
            rim,
        }
    }

    /// The confidence of all bounds, which are two-sided. It is 0.95 by default.
    ///
    /// # Errors
    ///
    /// Unless it is strictly between 0 and 1.
    pub fn with_confidence(self, confidence: f64) -> Result<Self, Error> {
        let confidence = check::inside_unit_interval("confidence", confidence)?;
        let (parameters, profiles, rim) = Default::default();
        Ok(Self { confidence, parameters, profiles, rim, ..self })
    }

    /// The numerical accuracy of renewals and lives, in place of the default of each quantity.
    pub fn with_tolerance(self, tolerance: Tolerance) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The confidence of the bounds.
    pub fn confidence(&self) -> f64 {
        self.confidence
    }

    /// The family that was fitted.
    pub fn family(&self) -> &Family {
        &self.subject.family
    }

    /// Whether the maximum is regular. If not, nothing has bounds.
    pub fn status(&self) -> &Status {
        &self.maximum.status
    }

    /// Reasons to trust the bounds less than their confidence says.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The number of failures, or of increments.
    pub fn observations(&self) -> usize {
        self.observations
    }

    /// The greatest log-likelihood found, with the numerical error of computing it.
    pub fn log_likelihood(&self) -> Estimate {
        self.maximum.height
    }

    /// Akaike's information criterion, 2·(number of fitted parameters − log-likelihood). Of two families, the lower is better.
    pub fn aic(&self) -> f64 {
        2.0 * (self.subject.free_among(0..self.subject.parameters.len()) as f64 - self.maximum.height.value)
    }

    /// The parameters. The first call finds their bounds, which can cost more than the fit did.
    pub fn parameters(&self) -> &[Parameter] {
        once(&self.parameters, || self.find_parameters()).as_slice()
    }

    /// The parameter of this name.
    pub fn parameter(&self, name: &str) -> Option<&Parameter> {
        self.parameters().iter().find(|parameter| parameter.name == name)
    }

    /// The fitted model.
    ///
    /// # Errors
    ///
    /// If the parameters are outside the range that the family's constructor takes, as they may be on a boundary.
    pub fn model(&self) -> Result<FittedModel, Error> {
        self.subject.model(&self.maximum.coordinates)
    }

    /// The fitted subordinator in the language of the command line, with every digit. A power of time, a spread, a noise and
    /// the coefficients of covariates are not part of it.
    pub fn model_text(&self) -> String {
        self.subject.text(&self.maximum.coordinates)
    }

    /// The number of standard deviations within which a normal variable lies with the chosen confidence.
    pub(crate) fn normal_quantile(&self) -> f64 {
        -xsf::ndtri(0.5 * (1.0 - self.confidence))
    }

    /// The models on the rim of the confidence region, if the fit is regular and they can all be found and built.
    pub(crate) fn rim(&self) -> Option<&Rim> {
        /// An arm that ends on the rim leaves a root below this, by the tolerance of its profile.
        const NARROW_ARM: f64 = 0.3;
        let find = || {
            let peak = self.maximum.peak.as_ref()?;
            let size = peak.at.len();
            let mut points = peak.rim(self.normal_quantile(), &rim::directions(size))?;
            let radii: Vec<f64> = points.iter().map(|point| point.1).collect();
            let is_lopsided = radii.iter().any(|long| radii.iter().any(|short| *long > LOPSIDED * short));
            let is_walked = size == 2 && (is_lopsided || self.observations < FEW_OBSERVATIONS);
            if is_walked {
                points = peak.rim(self.normal_quantile(), &rim::circle(outline::POINTS))?;
            }
            let models = |points: &[(Vec<f64>, f64)]| -> Option<Vec<_>> {
                points.iter().map(|point| self.subject.model(&point.0).ok()).collect()
            };
            let profiles = (size > 2).then(|| self.profiles()).flatten();
            let arms = profiles.into_iter().flat_map(|known| peak.arms(self.normal_quantile(), known));
            let arms = arms.filter_map(|(end, left)| {
                let section = || {
                    let points = end.rim(left, &rim::directions(size - 1))?;
                    let region = Region::new(&Vec::from_iter(points.iter().map(|point| point.1)), size - 1);
                    Some(Rim { models: models(&points)?, region: Some(region), arms: Vec::new() })
                };
                Some((
                    self.subject.model(&end.coordinates()).ok()?,
                    (left > NARROW_ARM).then(section).flatten(),
                ))
            });
            let region = (!is_walked).then(|| Region::new(&radii, size));
            Some(Rim { models: models(&points)?, region, arms: arms.collect() })
        };
        once(&self.rim, find).as_ref()
    }

    pub(crate) fn profiles(&self) -> Option<&Profiles> {
        once(&self.profiles, || Some(self.maximum.peak.as_ref()?.profiles(self.normal_quantile()))).as_ref()
    }

    fn find_parameters(&self) -> Vec<Parameter> {
        let mut profiles = self.profiles().into_iter().flat_map(|profiles| &profiles.parameters);
        let values = self.subject.values(&self.maximum.coordinates);
        let parameter = |(j, (name, range)): (usize, &(String, Range))| {
            let is_fixed = self.subject.fixed[j].is_some();
            let profile = if is_fixed { None } else { profiles.next() };
            Parameter {
                name: name.clone(),
                value: values[j],
                is_fixed,
                standard_error: profile.map(|profile| profile.0 * range.slope(values[j])),
                bounds: profile.map(|profile| profile.1.map(|link| range.value(link)).into()),
            }
        };
        self.subject.parameters.iter().enumerate().map(parameter).collect()
    }
}

impl fmt::Debug for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fit")
            .field("model", &self.model_text())
            .field("log_likelihood", &self.maximum.height.value)
            .field("status", self.status())
            .finish_non_exhaustive()
    }
}
