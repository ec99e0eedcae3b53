//! Fits, and their predictions with bounds.

use crate::found::{Accuracy, Found};
use crate::model::Model;
use crate::watch::{refused, watched};
use first_passage::default_tolerance::{LAW, RENEWALS};
use first_passage::{
    Estimate, Family, FitError, FitStatus, FittedModel, Inspections, Lifetimes, Prediction, Range,
};
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use std::sync::Arc;

#[pyclass(frozen, module = "first_passage._core")]
pub struct Fit {
    fit: first_passage::Fit,
    accuracy: Accuracy,
    shows_progress: bool,
}

/// The confidence, `rtol`, `atol`, and whether to show progress.
#[derive(FromPyObject)]
struct Options(f64, Option<f64>, Option<f64>, bool);

/// A built-in family by name, or the multiples of one model.
#[derive(FromPyObject)]
enum Subject {
    Named(String),
    Multiples(Py<Model>),
}

/// The estimates, and a flat array of lower and upper bounds in turn, which are NaN where there are none.
type Predicted<'py> = (Found, Bound<'py, PyArray1<f64>>);
/// The name, the value, the standard error and the bounds.
type Parameter = (String, f64, Option<f64>, Option<(f64, f64)>);

impl Subject {
    fn family(&self) -> PyResult<Family> {
        match self {
            Self::Named(name) => Family::named(name).ok_or_else(|| {
                let names: Vec<String> = Family::all().map(|family| family.name().to_owned()).collect();
                refused(format!("{name} cannot be fitted; the families that can are {}", names.join(", ")))
            }),
            Self::Multiples(model) => {
                let model = Arc::clone(&model.get().0);
                Family::custom("the model", &[], move |_| Ok(Arc::clone(&model))).map_err(refused)
            }
        }
    }
}

/// An error of the fit, or an exception of the user's quantity.
struct Raised(PyErr);

impl From<FitError> for Raised {
    fn from(error: FitError) -> Self {
        Self(refused(error))
    }
}

impl Fit {
    fn new(
        py: Python<'_>,
        subject: &Subject,
        Options(confidence, rtol, atol, shows_progress): Options,
        default: first_passage::Tolerance,
        fit: impl FnOnce(&Family) -> Result<first_passage::Fit, FitError> + Send,
    ) -> PyResult<Self> {
        let accuracy = Accuracy::new(rtol, atol)?;
        watched(py, shows_progress, || {
            let fit =
                fit(&subject.family()?).and_then(|fit| fit.with_confidence(confidence)).map_err(refused)?;
            Ok(Self { fit: fit.with_tolerance(accuracy.or(default)), accuracy, shows_progress })
        })
    }

    fn predicted<'py>(
        &self,
        py: Python<'py>,
        work: impl FnOnce() -> PyResult<Result<Vec<Prediction>, FitError>> + Send,
    ) -> PyResult<Predicted<'py>> {
        let (predictions, miss) = match watched(py, self.shows_progress, work)? {
            Ok(predictions) => (predictions, None),
            Err(FitError::ToleranceMissed { predictions, missed, .. }) => {
                (predictions, Found::from(missed).miss)
            }
            Err(other) => return Err(refused(other)),
        };
        let estimates = predictions.iter().map(|prediction| prediction.estimate()).collect();
        let bounds =
            predictions.iter().flat_map(|prediction| prediction.bounds().map_or([f64::NAN; 2], Into::into));
        Ok((Found { estimates, miss }, bounds.collect::<Vec<f64>>().into_pyarray(py)))
    }
}

#[pymethods]
impl Fit {
    #[staticmethod]
    fn lifetimes(
        py: Python<'_>,
        family: Subject,
        times: PyReadonlyArray1<f64>,
        failed: Option<PyReadonlyArray1<bool>>,
        entries: Option<PyReadonlyArray1<f64>>,
        counts: Option<PyReadonlyArray1<f64>>,
        options: Options,
    ) -> PyResult<Self> {
        let data = Lifetimes::new(times.as_slice()?);
        let data =
            failed.map(|column| column.to_vec()).transpose()?.into_iter().fold(data, Lifetimes::with_failed);
        let data = entries
            .map(|column| column.to_vec())
            .transpose()?
            .into_iter()
            .fold(data, Lifetimes::with_entries);
        let data =
            counts.map(|column| column.to_vec()).transpose()?.into_iter().fold(data, Lifetimes::with_counts);
        Self::new(py, &family, options, RENEWALS, |family| data.fit(family))
    }

    #[staticmethod]
    fn inspections(
        py: Python<'_>,
        family: Subject,
        readings: (PyReadonlyArray1<f64>, PyReadonlyArray1<f64>),
        units: Option<PyReadonlyArray1<usize>>,
        resolution: Option<f64>,
        has_power: bool,
        options: Options,
    ) -> PyResult<Self> {
        let data =
            Inspections::new(readings.0.as_slice()?, readings.1.as_slice()?).with_power_time(has_power);
        let data =
            units.map(|column| column.to_vec()).transpose()?.into_iter().fold(data, Inspections::with_units);
        let data = resolution.into_iter().fold(data, Inspections::with_resolution);
        Self::new(py, &family, options, LAW, |family| data.fit(family))
    }

    /// The status, the log-likelihood with its error, the AIC, and the number of observations.
    fn summary(&self) -> (&'static str, f64, f64, f64, usize) {
        let Estimate { value, error } = self.fit.log_likelihood();
        (self.fit.status().name(), value, error, self.fit.aic(), self.fit.observations())
    }

    fn warnings(&self) -> Vec<String> {
        let status = Some(self.fit.status()).filter(|status| **status != FitStatus::Regular);
        let warnings = self.fit.warnings().iter().map(ToString::to_string);
        status.map(ToString::to_string).into_iter().chain(warnings).collect()
    }

    /// The values of the parameters, which cost less than their bounds.
    fn values(&self, py: Python<'_>) -> PyResult<Vec<f64>> {
        watched(py, false, || Ok(self.fit.model().map_err(refused)?.values().to_vec()))
    }

    fn parameters(&self, py: Python<'_>) -> PyResult<Vec<Parameter>> {
        let row = |found: &first_passage::Parameter| {
            (found.name().to_owned(), found.value(), found.standard_error(), found.bounds())
        };
        watched(py, self.shows_progress, || Ok(self.fit.parameters().iter().map(row).collect()))
    }

    fn renewals<'py>(&self, py: Python<'py>, times: PyReadonlyArray1<f64>) -> PyResult<Predicted<'py>> {
        let times = times.as_slice()?;
        self.predicted(py, || Ok(self.fit.renewals(times)))
    }

    fn quantile<'py>(&self, py: Python<'py>, probabilities: Vec<f64>) -> PyResult<Predicted<'py>> {
        self.predicted(py, || {
            Ok(self.fit.clone().with_tolerance(self.accuracy.or(LAW)).quantile(&probabilities))
        })
    }

    fn life<'py>(
        &self,
        py: Python<'py>,
        threshold: f64,
        probabilities: Vec<f64>,
    ) -> PyResult<Predicted<'py>> {
        self.predicted(py, || Ok(self.fit.life(threshold, &probabilities)))
    }

    fn remaining_life<'py>(
        &self,
        py: Python<'py>,
        time: f64,
        level: f64,
        threshold: f64,
        probabilities: Vec<f64>,
    ) -> PyResult<Predicted<'py>> {
        self.predicted(py, || Ok(self.fit.remaining_life(time, level, threshold, &probabilities)))
    }

    /// `quantity` takes the values of the parameters, and gives a flat array of values and errors in turn.
    fn predict<'py>(&self, py: Python<'py>, quantity: Py<PyAny>, range: &str) -> PyResult<Predicted<'py>> {
        let range = match range {
            "real" => Range::Real,
            "positive" => Range::Positive,
            "probability" => Range::Probability,
            _ => return Err(refused(format!("range must be real, positive or probability, not '{range}'"))),
        };
        let at = |model: &FittedModel| {
            let call = |py: Python<'_>| -> PyResult<Vec<Estimate>> {
                let pairs: PyReadonlyArray1<f64> = quantity.bind(py).call1((model.values(),))?.extract()?;
                Ok(pairs.as_slice()?.chunks_exact(2).map(|pair| Estimate::new(pair[0], pair[1])).collect())
            };
            Python::attach(call).map_err(Raised)
        };
        self.predicted(py, || self.fit.predict(range, at).map(Ok).map_err(|raised| raised.0))
    }
}
