//! The data and the family of a fit, from Python.

use crate::model::Model;
use crate::watch::refused;
use first_passage::{
    Covariate, Family, Fit, FitError, Inspections, Lifetimes, ModelError, Monitor, OutOfRange, Range,
};
use numpy::{Element, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use std::sync::Arc;

/// A copy of an array, which can leave the GIL.
struct Column<T>(Vec<T>);

impl<'py, T: Element + Copy> FromPyObject<'_, 'py> for Column<T> {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self(given.extract::<PyReadonlyArray1<T>>()?.to_vec()?))
    }
}

/// Each covariate's name, values and reference value, and each known parameter.
#[derive(FromPyObject)]
pub struct Known(Vec<(String, Column<f64>, Option<f64>)>, Vec<(String, f64)>);

impl Known {
    fn onto<T>(self, data: T, with_covariate: fn(T, Covariate) -> T, with_fixed: fn(T, &str, f64) -> T) -> T {
        let covariate = |(name, values, at): (String, Column<f64>, Option<f64>)| {
            at.into_iter().fold(Covariate::new(&name, values.0), Covariate::at)
        };
        let data = self.0.into_iter().map(covariate).fold(data, with_covariate);
        self.1.iter().fold(data, |data, (name, value)| with_fixed(data, name, *value))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Records {
    lower: Column<f64>,
    upper: Option<Column<f64>>,
    event: Option<Column<bool>>,
    entry: Option<Column<f64>>,
    count: Option<Column<f64>>,
    cause: Option<Vec<String>>,
    in_service: Option<Column<bool>>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Readings {
    time: Column<f64>,
    level: Column<f64>,
    unit: Option<Column<usize>>,
    resolution: Option<f64>,
    power_time: bool,
    random_rate: bool,
    noise: bool,
    from_zero: bool,
}

#[pyclass(frozen, module = "first_passage._core")]
pub struct FitData(Kind);

enum Kind {
    Lifetimes(Lifetimes),
    Inspections(Inspections),
}

#[pymethods]
impl FitData {
    #[staticmethod]
    fn lifetimes(records: Records, known: Known) -> Self {
        let data = match records.upper {
            Some(upper) => Lifetimes::between(records.lower.0, upper.0),
            None => Lifetimes::new(records.lower.0),
        };
        let data = records.event.into_iter().fold(data, |data, column| data.with_failed(column.0));
        let data = records.entry.into_iter().fold(data, |data, column| data.with_entries(column.0));
        let data = records.count.into_iter().fold(data, |data, column| data.with_counts(column.0));
        let data = records.in_service.into_iter().fold(data, |data, column| data.with_in_service(column.0));
        let data = records.cause.into_iter().fold(data, Lifetimes::with_causes);
        Self(Kind::Lifetimes(known.onto(data, Lifetimes::with_covariate, Lifetimes::with_fixed)))
    }

    #[staticmethod]
    fn inspections(readings: Readings, known: Known) -> Self {
        let data = Inspections::new(readings.time.0, readings.level.0)
            .with_power_time(readings.power_time)
            .with_random_rate(readings.random_rate)
            .with_noise(readings.noise)
            .with_start_at_zero(readings.from_zero);
        let data = readings.unit.into_iter().fold(data, |data, column| data.with_units(column.0));
        let data = readings.resolution.into_iter().fold(data, Inspections::with_resolution);
        Self(Kind::Inspections(known.onto(data, Inspections::with_covariate, Inspections::with_fixed)))
    }

    #[staticmethod]
    fn arrhenius(celsius: Column<f64>) -> Vec<f64> {
        celsius.0.into_iter().map(Covariate::arrhenius).collect()
    }
}

impl FitData {
    pub fn fit(&self, family: &Family) -> Result<Fit, FitError> {
        match &self.0 {
            Kind::Lifetimes(data) => data.fit(family),
            Kind::Inspections(data) => data.fit(family),
        }
    }

    pub fn fit_all(&self) -> Vec<(Family, Result<Fit, FitError>)> {
        match &self.0 {
            Kind::Lifetimes(data) => data.fit_all(),
            Kind::Inspections(data) => data.fit_all(),
        }
    }
}

#[derive(FromPyObject)]
pub enum Subject {
    Named(String),
    /// The multiples of one model.
    Multiples(Py<Model>),
    /// The name, range and first guess of each parameter, and a function from their values to a model, or to `None` where
    /// there is none.
    Own(Vec<(String, String, f64)>, Py<PyAny>),
}

impl Subject {
    pub fn family(self) -> PyResult<Family> {
        match self {
            Self::Named(name) => Family::named(&name).ok_or_else(|| {
                let names: Vec<String> = Family::all().map(|family| family.name().to_owned()).collect();
                refused(format!("{name} cannot be fitted; the families that can are {}", names.join(", ")))
            }),
            Self::Multiples(model) => {
                let model = Arc::clone(&model.get().0);
                Family::custom("the model", &[], move |_| Ok(Arc::clone(&model))).map_err(unfit)
            }
            Self::Own(parameters, build) => {
                let parameters =
                    parameters.iter().map(|(name, range, guess)| Ok((&**name, range_named(range)?, *guess)));
                let build = move |values: &[f64]| {
                    let call =
                        |py: Python<'_>| Ok(build.call1(py, (values,))?.extract::<Option<Py<Model>>>(py)?);
                    let model = Python::attach(call).unwrap_or_else(|raised: PyErr| Monitor::fail(raised));
                    let outside =
                        || OutOfRange::new("a parameter", values[0], "such that the family has a model");
                    model.map(|model| Arc::clone(&model.get().0)).ok_or_else(|| ModelError::from(outside()))
                };
                Family::custom("the family", &parameters.collect::<PyResult<Vec<_>>>()?, build).map_err(unfit)
            }
        }
    }
}

pub fn range_named(name: &str) -> PyResult<Range> {
    match name {
        "real" => Ok(Range::Real),
        "positive" => Ok(Range::Positive),
        "probability" => Ok(Range::Probability),
        _ => Err(refused(format!("range must be real, positive or probability, not '{name}'"))),
    }
}

/// A message of the library, with Python's arguments in place of the program's flags.
pub fn in_python(message: impl ToString) -> String {
    const ARGUMENTS: [(&str, &str); 9] = [
        ("--power-time", "power_time=True"),
        ("--random-rate", "random_rate=True"),
        ("--noise", "noise=True"),
        ("--resolution", "resolution="),
        ("--cause", "cause="),
        ("--upper", "lower= and upper="),
        ("--at", "at="),
        ("--age", "age="),
        ("observed_jumps", "ObservedJumps"),
    ];
    ARGUMENTS.iter().fold(message.to_string(), |message, (flag, argument)| message.replace(flag, argument))
}

pub fn unfit(error: FitError) -> PyErr {
    refused(in_python(error))
}
