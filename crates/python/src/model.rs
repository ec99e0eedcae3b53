//! Subordinators: from the catalogue, from data, and from users' functions.

use crate::callback;
use crate::watch::{holding_gil, refused, watched};
use first_passage::{
    Analyticity, Atom, Complex64 as C, DiscreteJumps, Exponent, FirstOf, LevyDensity, LevyTail, ModelError,
    Monitor, Shifted, StableMixture, Subordinator, Sum, check_mass,
};
use first_passage_data::Note;
use first_passage_formula::{FAMILIES, Formula, Value, build_model, parse_model, subordinators};
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use std::fmt::Display;
use std::sync::Arc;

/// So many points of a tabulated model take some milliseconds.
const POINTS_PER_CHECKPOINT: usize = 1024;
/// A greater loss of mass would show in results at their default tolerance.
const MASS_TOLERANCE: f64 = 1e-11;
/// Where SciPy has no formula for a cdf it integrates the density, to about 1e-8.
const CDF_TOLERANCE: f64 = 1e-7;

#[pyclass(frozen, module = "first_passage._core")]
pub struct Model(pub Arc<dyn Subordinator>);

#[derive(FromPyObject)]
pub enum Function {
    Formula(String),
    Python(Py<PyAny>),
}

fn shared(model: Result<impl Subordinator + 'static, impl Display>) -> PyResult<Model> {
    Ok(Model(Arc::new(model.map_err(refused)?)))
}

pub fn formula(text: &str, variable: &str) -> PyResult<Formula> {
    Formula::parse(text, variable).map_err(refused)
}

#[pymethods]
impl Model {
    /// The model that a text describes, and the doubts about any files that it read.
    #[staticmethod]
    fn from_text(py: Python<'_>, text: &str) -> PyResult<(Self, Vec<String>)> {
        let model = watched(py, false, || build_model(text).map_err(refused))?;
        let doubts = model.notes.iter().filter(|note| matches!(note, Note::Warning(_)));
        Ok((Self(Arc::new(model.subordinator)), doubts.map(Note::to_string).collect()))
    }

    #[staticmethod]
    fn sum(py: Python<'_>, terms: Vec<(f64, Py<Self>)>) -> PyResult<Self> {
        let add = |sum: Sum, (weight, term): &(f64, Py<Self>)| sum.plus(*weight, Arc::clone(&term.get().0));
        watched(py, false, || shared(terms.iter().try_fold(Sum::new(), add)))
    }

    #[staticmethod]
    fn first_of(py: Python<'_>, lives: Vec<Py<Self>>) -> PyResult<Self> {
        watched(py, false, || shared(FirstOf::new(lives.iter().map(|life| Arc::clone(&life.get().0)))))
    }

    #[staticmethod]
    fn from_tail(py: Python<'_>, tail: Function) -> PyResult<Self> {
        watched(py, false, || match tail {
            Function::Formula(text) => shared(subordinators::levy_tail(formula(&text, "x")?)),
            Function::Python(tail) => holding_gil(|| shared(LevyTail::new(|x| callback::real(&tail, x)))),
        })
    }

    fn shifted(&self, py: Python<'_>, shift: f64) -> PyResult<Self> {
        watched(py, false, || shared(Shifted::new(Arc::clone(&self.0), shift)))
    }

    #[staticmethod]
    fn discrete(
        py: Python<'_>,
        sizes: PyReadonlyArray1<f64>,
        rates: PyReadonlyArray1<f64>,
    ) -> PyResult<Self> {
        let atoms =
            sizes.as_slice()?.iter().zip(rates.as_slice()?).map(|(&size, &rate)| Atom::new(size, rate));
        watched(py, false, || shared(DiscreteJumps::new(atoms)))
    }

    #[staticmethod]
    fn observed(
        py: Python<'_>,
        times: PyReadonlyArray1<f64>,
        failed: Option<PyReadonlyArray1<bool>>,
        entries: Option<PyReadonlyArray1<f64>>,
        counts: Option<PyReadonlyArray1<f64>>,
    ) -> PyResult<Self> {
        let times = times.as_slice()?;
        let failed = failed.map(|column| column.to_vec()).transpose()?;
        let entries = entries.map(|column| column.to_vec()).transpose()?;
        let counts = counts.map(|column| column.to_vec()).transpose()?;
        watched(py, false, || {
            shared(match (failed, entries) {
                (None, None) if counts.is_none() => DiscreteJumps::observed(times),
                (failed, entries) => {
                    let failed = failed.unwrap_or_else(|| vec![true; times.len()]);
                    DiscreteJumps::kaplan_meier_with_counts(
                        times,
                        &failed,
                        entries.as_deref(),
                        counts.as_deref(),
                    )
                }
            })
        })
    }

    #[staticmethod]
    fn from_density(
        py: Python<'_>,
        density: Function,
        low: f64,
        high: f64,
        peaks: Vec<f64>,
    ) -> PyResult<Self> {
        watched(py, false, || match density {
            Function::Formula(text) => shared(subordinators::levy_density(formula(&text, "x")?, low, high)),
            Function::Python(density) => holding_gil(|| {
                shared(LevyDensity::with_peaks(|x| callback::real(&density, x), low, high, &peaks))
            }),
        })
    }

    /// A probability density, resolved around `sizes` and held against the `tails` that its cdf gives there.
    #[staticmethod]
    fn from_law(
        py: Python<'_>,
        density: Py<PyAny>,
        low: f64,
        high: f64,
        sizes: Vec<f64>,
        tails: Vec<f64>,
    ) -> PyResult<Self> {
        let checked = || -> Result<LevyDensity, ModelError> {
            let model = LevyDensity::with_peaks(|x| callback::real(&density, x), low, high, &sizes)?;
            check_mass(&model, 0.0, 1.0, MASS_TOLERANCE)?;
            sizes
                .iter()
                .zip(&tails)
                .try_for_each(|(&x, &tail)| check_mass(&model, x, tail, CDF_TOLERANCE))?;
            Ok(model)
        };
        watched(py, false, || shared(holding_gil(checked)))
    }

    #[staticmethod]
    fn from_weight(py: Python<'_>, weight: Function, peaks: Vec<f64>) -> PyResult<Self> {
        watched(py, false, || match weight {
            Function::Formula(text) => shared(subordinators::stable_mixture(formula(&text, "b")?)),
            Function::Python(weight) => {
                holding_gil(|| shared(StableMixture::with_peaks(|b| callback::real(&weight, b), &peaks)))
            }
        })
    }

    #[staticmethod]
    fn from_exponent(py: Python<'_>, phi: Function, is_analytic: bool) -> PyResult<Self> {
        watched(py, false, || match phi {
            Function::Formula(text) => shared(subordinators::exponent(formula(&text, "s")?, is_analytic)),
            Function::Python(phi) => shared(holding_gil(|| PythonExponent::new(phi, is_analytic))),
        })
    }

    fn exponent<'py>(&self, py: Python<'py>, s: PyReadonlyArray1<C>) -> PyResult<Bound<'py, PyArray1<C>>> {
        let points = s.as_slice()?;
        let mut values = vec![C::ZERO; points.len()];
        watched(py, false, || {
            let batches = points.chunks(POINTS_PER_CHECKPOINT).zip(values.chunks_mut(POINTS_PER_CHECKPOINT));
            for (points, values) in batches {
                Monitor::checkpoint();
                self.0.exponents(points, values);
            }
            Ok(())
        })?;
        Ok(values.into_pyarray(py))
    }

    /// The tail of the Lévy measure, or its density, if the model knows it.
    fn measure<'py>(
        &self,
        py: Python<'py>,
        x: PyReadonlyArray1<f64>,
        is_tail: bool,
    ) -> PyResult<Option<Bound<'py, PyArray1<f64>>>> {
        let at = |&x: &f64| {
            Monitor::checkpoint();
            if is_tail { self.0.tail(x) } else { self.0.levy_density(x) }
        };
        let sizes = x.as_slice()?;
        let values: Option<Vec<f64>> = watched(py, false, || Ok(sizes.iter().map(at).collect()))?;
        Ok(values.map(|values| values.into_pyarray(py)))
    }

    fn mean(&self, py: Python<'_>) -> PyResult<Option<f64>> {
        watched(py, false, || Ok(self.0.mean()))
    }

    fn horizon(&self) -> f64 {
        self.0.horizon()
    }
}

/// An [`Exponent`] that hands whole batches of points to Python.
struct PythonExponent {
    phi: Arc<Py<PyAny>>,
    checked: Exponent,
}

impl PythonExponent {
    fn new(phi: Py<PyAny>, is_analytic: bool) -> Result<Self, ModelError> {
        let phi = Arc::new(phi);
        let function = Arc::clone(&phi);
        let checked = Exponent::new(move |s| {
            let mut value = [C::ZERO];
            callback::batch(&function, &[s], &mut value);
            value[0]
        })?;
        Ok(Self { phi, checked: if is_analytic { checked.analytic_off_negative_axis() } else { checked } })
    }
}

impl Subordinator for PythonExponent {
    fn exponent(&self, s: C) -> C {
        self.checked.exponent(s)
    }

    fn exponents(&self, points: &[C], values: &mut [C]) {
        let count = points.len().min(values.len());
        if count > 0 {
            callback::batch(&self.phi, &points[..count], &mut values[..count]);
        }
    }

    fn analyticity(&self) -> Analyticity {
        self.checked.analyticity()
    }
}

/// The name and the parameters of each family in the catalogue.
#[pyfunction]
pub fn families() -> Vec<(&'static str, Vec<&'static str>)> {
    FAMILIES.iter().map(|family| (family.name, family.parameters.clone())).collect()
}

/// The data files that the text of a model reads.
#[pyfunction]
pub fn files_named(text: &str) -> PyResult<Vec<String>> {
    let terms =
        parse_model(text, &|name| FAMILIES.iter().any(|family| family.name == name)).map_err(refused)?;
    let mut files = Vec::new();
    for term in &terms {
        for (place, argument) in term.arguments.iter().enumerate() {
            match (place, argument.name, argument.value) {
                (0, None, Value::Text(file)) | (_, Some("file"), Value::Text(file))
                    if term.family == "observed_jumps" =>
                {
                    files.push(file.to_owned())
                }
                (.., Value::Model(inner)) => files.extend(files_named(inner)?),
                _ => {}
            }
        }
    }
    Ok(files)
}
