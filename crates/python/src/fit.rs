//! Fits, and their predictions with bounds.

mod data;

pub use data::FitData;

use crate::found::{Accuracy, Found};
use crate::watch::watched;
use data::{Subject, in_python, range_named, unfit};
use first_passage::default_tolerance::{DERIVED, LAW, RENEWALS};
use first_passage::{Estimate, FitError, FitStatus, FittedModel, Policy, Prediction, Tolerance};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

#[pyclass(frozen, module = "first_passage._core")]
pub struct Fit {
    fit: first_passage::Fit,
    /// Without one, each quantity has its default.
    accuracy: Option<Accuracy>,
    shows_progress: bool,
}

/// The confidence, `rtol`, `atol`, and whether to show progress.
#[derive(Clone, Copy, FromPyObject)]
struct Options(f64, Option<f64>, Option<f64>, bool);

/// The estimates, and a flat array of lower and upper bounds in turn, which are NaN where there are none.
type Predicted<'py> = (Found, Bound<'py, PyArray1<f64>>);
/// The name, the value, the standard error, the bounds, and whether it is fixed.
type Parameter = (String, f64, Option<f64>, Option<(f64, f64)>, bool);
/// A family's name, and its fit or why it has none.
type Ranked = (String, Option<Fit>, String);
type Curve = Vec<(f64, f64)>;

/// An error of the fit, or an exception of the user's quantity.
struct Raised(PyErr);

impl From<FitError> for Raised {
    fn from(error: FitError) -> Self {
        Self(unfit(error))
    }
}

fn predicted<'py>(py: Python<'py>, found: Result<Vec<Prediction>, FitError>) -> PyResult<Predicted<'py>> {
    let (predictions, miss) = match found {
        Ok(predictions) => (predictions, None),
        Err(FitError::ToleranceMissed { predictions, missed, .. }) => (predictions, Found::from(missed).miss),
        Err(other) => return Err(unfit(other)),
    };
    let estimates = predictions.iter().map(|prediction| prediction.estimate()).collect();
    let bounds =
        predictions.iter().flat_map(|prediction| prediction.bounds().map_or([f64::NAN; 2], Into::into));
    Ok((Found { estimates, miss }, bounds.collect::<Vec<f64>>().into_pyarray(py)))
}

impl Fit {
    fn with(
        fit: first_passage::Fit,
        Options(confidence, rtol, atol, shows_progress): Options,
    ) -> PyResult<Self> {
        let accuracy = rtol.or(atol).map(|_| Accuracy::new(rtol, atol)).transpose()?;
        Ok(Self { fit: fit.with_confidence(confidence).map_err(unfit)?, accuracy, shows_progress })
    }

    /// Asks a question of the fit. Where only one of the tolerances was given, the other is that of `default`.
    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        default: Tolerance,
        question: impl FnOnce(&first_passage::Fit) -> T + Send,
    ) -> PyResult<T> {
        let own = self.accuracy.map(|accuracy| self.fit.clone().with_tolerance(accuracy.or(default)));
        watched(py, self.shows_progress, || Ok(question(own.as_ref().unwrap_or(&self.fit))))
    }
}

#[pymethods]
impl Fit {
    #[new]
    fn new(py: Python<'_>, data: &FitData, family: Subject, options: Options) -> PyResult<Self> {
        watched(py, options.3, || Self::with(data.fit(&family.family()?).map_err(unfit)?, options))
    }

    /// The best fit, and the ranking.
    #[staticmethod]
    fn all(py: Python<'_>, data: &FitData, options: Options) -> PyResult<(Self, Vec<Ranked>)> {
        let ranking = watched(py, options.3, || Ok(data.fit_all()))?;
        let best = Self::with(first_passage::Fit::best(&ranking).map_err(unfit)?, options)?;
        let ranked = ranking.into_iter().map(|(family, fit)| match fit {
            Ok(fit) => Ok((family.name().to_owned(), Some(Self::with(fit, options)?), String::new())),
            Err(error) => Ok((family.name().to_owned(), None, in_python(error))),
        });
        Ok((best, ranked.collect::<PyResult<_>>()?))
    }

    /// The family, the status, the log-likelihood with its error, the AIC, and the number of observations.
    fn summary(&self) -> (&str, &'static str, f64, f64, f64, usize) {
        let (fit, Estimate { value, error }) = (&self.fit, self.fit.log_likelihood());
        (fit.family().name(), fit.status().name(), value, error, fit.aic(), fit.observations())
    }

    fn warnings(&self) -> Vec<String> {
        let status = Some(self.fit.status()).filter(|status| **status != FitStatus::Regular);
        status.map(in_python).into_iter().chain(self.fit.warnings().iter().map(in_python)).collect()
    }

    /// The values of the parameters, which cost less than their bounds.
    fn values(&self, py: Python<'_>) -> PyResult<Vec<f64>> {
        watched(py, false, || Ok(self.fit.model().map_err(unfit)?.values().to_vec()))
    }

    fn parameters(&self, py: Python<'_>) -> PyResult<Vec<Parameter>> {
        let row = |found: &first_passage::Parameter| {
            (found.name().to_owned(), found.value(), found.standard_error(), found.bounds(), found.is_fixed())
        };
        watched(py, self.shows_progress, || Ok(self.fit.parameters().iter().map(row).collect()))
    }

    fn renewals<'py>(&self, py: Python<'py>, times: PyReadonlyArray1<f64>) -> PyResult<Predicted<'py>> {
        let times = times.as_slice()?;
        predicted(py, self.ask(py, RENEWALS, |fit| fit.renewals(times))?)
    }

    fn quantile<'py>(&self, py: Python<'py>, probabilities: Vec<f64>) -> PyResult<Predicted<'py>> {
        predicted(py, self.ask(py, LAW, |fit| fit.quantile(&probabilities))?)
    }

    fn survival<'py>(
        &self,
        py: Python<'py>,
        ages: Vec<f64>,
        first: f64,
        threshold: Option<f64>,
    ) -> PyResult<Predicted<'py>> {
        let survival = |fit: &first_passage::Fit| match threshold {
            Some(threshold) => fit.survival_below(threshold, &ages),
            None => fit.survival_from(first, &ages),
        };
        predicted(py, self.ask(py, LAW, survival)?)
    }

    /// The replacements, and the spares.
    fn forecast<'py>(
        &self,
        py: Python<'py>,
        times: Vec<f64>,
        service: f64,
        fleet: Option<Vec<(f64, f64)>>,
    ) -> PyResult<(Predicted<'py>, Vec<bool>, Vec<Option<u64>>)> {
        let forecast = |fit: &first_passage::Fit| match &fleet {
            Some(fleet) => fit.forecast_for(fleet, &times, service),
            None => fit.forecast(&times, service),
        };
        let found = self.ask(py, RENEWALS, forecast)?.map_err(unfit)?;
        let (replacements, (are_met, spares)) =
            found.iter().map(|found| (found.replacements(), (found.is_met(), found.spares()))).unzip();
        Ok((predicted(py, Ok(replacements))?, are_met, spares))
    }

    /// The best interval and its cost rate. The costs are the planned one, that of a failure, and the discount.
    fn replacement<'py>(
        &self,
        py: Python<'py>,
        is_by_age: bool,
        costs: (f64, f64, f64),
    ) -> PyResult<Predicted<'py>> {
        let policy = if is_by_age { Policy::Age } else { Policy::Block };
        predicted(
            py,
            self.ask(py, DERIVED, |fit| fit.replacement(policy, costs.0, costs.1, costs.2).map(Vec::from))?,
        )
    }

    fn observed_survival(&self, py: Python<'_>) -> PyResult<Curve> {
        self.ask(py, LAW, |fit| fit.observed_survival())?.map_err(unfit)
    }

    /// The paper, and the age, the share and the height of each point.
    fn probability_plot(&self, py: Python<'_>) -> PyResult<(&'static str, Vec<[f64; 3]>)> {
        let plot = self.ask(py, LAW, |fit| fit.probability_plot())?.map_err(unfit)?;
        Ok((
            plot.paper(),
            plot.points().iter().map(|&(age, share)| [age, share, plot.height(share)]).collect(),
        ))
    }

    fn life<'py>(
        &self,
        py: Python<'py>,
        threshold: f64,
        probabilities: Vec<f64>,
    ) -> PyResult<Predicted<'py>> {
        predicted(py, self.ask(py, LAW, |fit| fit.life(threshold, &probabilities))?)
    }

    /// Of the units of the data, unless others are given by a time and a level.
    fn remaining_lives<'py>(
        &self,
        py: Python<'py>,
        readings: Option<Vec<(f64, f64)>>,
        threshold: f64,
        probabilities: Vec<f64>,
    ) -> PyResult<Predicted<'py>> {
        let lives = |fit: &first_passage::Fit| match &readings {
            Some(readings) => fit.remaining_life_many(readings, threshold, &probabilities),
            None => fit.remaining_lives(threshold, &probabilities),
        };
        predicted(py, self.ask(py, LAW, lives)?)
    }

    fn growth(
        &self,
        py: Python<'_>,
        unit: Option<usize>,
        top: f64,
        probabilities: Vec<f64>,
    ) -> PyResult<Vec<Curve>> {
        self.ask(py, LAW, |fit| fit.growth(unit, top, &probabilities))?.map_err(unfit)
    }

    /// `quantity` takes the values of the parameters, and gives a flat array of values and errors in turn.
    fn predict<'py>(&self, py: Python<'py>, quantity: Py<PyAny>, range: &str) -> PyResult<Predicted<'py>> {
        let range = range_named(range)?;
        let at = |model: &FittedModel| {
            let call = |py: Python<'_>| -> PyResult<Vec<Estimate>> {
                let pairs: PyReadonlyArray1<f64> = quantity.bind(py).call1((model.values(),))?.extract()?;
                Ok(pairs.as_slice()?.chunks_exact(2).map(|pair| Estimate::new(pair[0], pair[1])).collect())
            };
            Python::attach(call).map_err(Raised)
        };
        let found =
            watched(py, self.shows_progress, || self.fit.predict(range, at).map_err(|raised| raised.0))?;
        predicted(py, Ok(found))
    }
}
