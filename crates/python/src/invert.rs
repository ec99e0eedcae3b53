//! Laplace inversion of formulas and of users' functions.

use crate::callback;
use crate::found::{Accuracy, Found};
use crate::watch::{holding_gil, refused, watched};
use first_passage::laplace_inversion::{
    self, Bromwich, DeHoog, Error, Euler, GaverStehfest, Hyperbola, Inversion, Method, PostWidder, Talbot,
};
use first_passage::{Complex64 as C, Estimate, Tolerance};
use first_passage_formula::{Formula, InvertError, InvertOptions};
use first_passage_numerics::Progress;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

/// The options of one call of `invert`.
#[pyclass(frozen, module = "first_passage._core")]
pub struct Inverter {
    tolerance: Tolerance,
    abscissa: Option<f64>,
    sector: Option<f64>,
    budget: Option<usize>,
    method: Option<Box<dyn Method + Send + Sync>>,
    shows_progress: bool,
}

fn named(method: &str) -> PyResult<Option<Box<dyn Method + Send + Sync>>> {
    Ok(Some(match method {
        "auto" => return Ok(None),
        "bromwich" => Box::new(Bromwich::cosine()),
        "de_hoog" => Box::new(DeHoog::new()),
        "euler" => Box::new(Euler::new()),
        "gaver_stehfest" => Box::new(GaverStehfest::new()),
        "hyperbola" => Box::new(Hyperbola::new()),
        "post_widder" => Box::new(PostWidder::new()),
        "talbot" => Box::new(Talbot::new()),
        _ => {
            let known = "auto, bromwich, de_hoog, euler, gaver_stehfest, hyperbola, post_widder or talbot";
            return Err(refused(format!("method must be {known}, not '{method}'")));
        }
    }))
}

/// `None` if the inverse is not real.
fn unless_complex(result: Result<Inversion, Error>) -> PyResult<Option<Found>> {
    match result {
        Err(Error::NotReal { .. }) => Ok(None),
        Err(error @ Error::NotAnalytic) => {
            Err(refused(format!("{error}; if it holds only for real s, use method=\"gaver_stehfest\"")))
        }
        other => Found::of(other.map(Inversion::into_estimates)).map(Some),
    }
}

impl Inverter {
    fn of_closures(&self) -> laplace_inversion::Inverter {
        use laplace_inversion::Inverter;
        let inverter = Inverter::new().with_tolerance(self.tolerance);
        let inverter = self.abscissa.into_iter().fold(inverter, Inverter::with_abscissa);
        let inverter = self.sector.into_iter().fold(inverter, Inverter::with_singularities_in_sector);
        self.budget.into_iter().fold(inverter, Inverter::with_budget)
    }
}

#[pymethods]
impl Inverter {
    #[new]
    fn new(
        rtol: Option<f64>,
        atol: Option<f64>,
        abscissa: Option<f64>,
        sector: Option<f64>,
        budget: Option<usize>,
        method: &str,
        shows_progress: bool,
    ) -> PyResult<Self> {
        let tolerance = Accuracy::new(rtol, atol)?.or(laplace_inversion::Inverter::DEFAULT_TOLERANCE);
        Ok(Self { tolerance, abscissa, sector, budget, method: named(method)?, shows_progress })
    }

    /// Whether a function of batches keeps the Cauchy-Riemann equations near s = `scale`.
    #[staticmethod]
    fn is_analytic(py: Python<'_>, function: Py<PyAny>, components: usize, scale: f64) -> PyResult<bool> {
        let at = |points: &[C]| {
            let mut values = vec![C::ZERO; components * points.len()];
            callback::batch(&function, points, &mut values);
            Ok(values)
        };
        watched(py, false, || laplace_rules::is_analytic_near(0.0, scale, at))
    }

    /// The inverse, and whether it is complex. If so, each time has two estimates.
    fn formula(
        &self,
        py: Python<'_>,
        text: &str,
        parameters: Vec<(String, C)>,
        times: PyReadonlyArray1<f64>,
    ) -> PyResult<(Found, bool)> {
        let times = times.as_slice()?;
        watched(py, self.shows_progress, || {
            let options = InvertOptions::new().with_tolerance(self.tolerance);
            let options = self.abscissa.into_iter().fold(options, InvertOptions::with_abscissa);
            let options = self.sector.into_iter().fold(options, InvertOptions::with_singularities_in_sector);
            let options = self.method.iter().fold(options, |options, method| options.with_method(&**method));
            let formula = Formula::transform(text, &parameters).map_err(refused)?;
            let inverse = formula.invert(times, &options).or_else(InvertError::into_best).map_err(refused)?;
            let is_complex = inverse.imaginary().is_some();
            let rows: Vec<usize> =
                inverse.missed().map(|row| if is_complex { 2 * row } else { row }).collect();
            let estimates = match inverse.into_parts() {
                (real, None) => real,
                (real, Some(imaginary)) => real.into_iter().zip(imaginary).flat_map(<[_; 2]>::from).collect(),
            };
            Ok((Found { estimates, miss: (!rows.is_empty()).then_some((rows, self.tolerance)) }, is_complex))
        })
    }

    /// The automatic inverse of a sum of delayed terms, each a function of batches.
    fn batches(
        &self,
        py: Python<'_>,
        terms: Vec<Py<PyAny>>,
        delays: Vec<f64>,
        components: usize,
        times: PyReadonlyArray1<f64>,
    ) -> PyResult<Option<Found>> {
        let times = times.as_slice()?;
        let term = |k: usize, points: &[C], values: &mut [C]| {
            callback::batch(&terms[k], points, values);
            Ok(())
        };
        watched(py, self.shows_progress, || {
            unless_complex(match delays[..] {
                [delay] => {
                    let only = |points: &[C], values: &mut [C]| term(0, points, values);
                    self.of_closures().with_delay(delay).try_invert_batch(only, components, times)
                }
                _ => self.of_closures().try_invert_delayed_batch(term, &delays, components, times),
            })
        })
    }

    /// The inverse of a scalar function by the named method, checked against the automatic one.
    fn by_method(
        &self,
        py: Python<'_>,
        transform: Py<PyAny>,
        delay: f64,
        times: PyReadonlyArray1<f64>,
    ) -> PyResult<Option<Found>> {
        let (times, inverter) = (times.as_slice()?, self.of_closures().with_delay(delay));
        let method = self.method.as_deref().ok_or_else(|| refused("no method was named"))?;
        let invert = || inverter.invert_by(method, |s| callback::complex(&transform, s), times);
        watched(py, self.shows_progress, || unless_complex(holding_gil(invert)))
    }

    /// The Gaver-Stehfest inverse of a function on the real axis, which nothing else can check.
    fn on_real_axis(
        &self,
        py: Python<'_>,
        transform: Py<PyAny>,
        times: PyReadonlyArray1<f64>,
    ) -> PyResult<Found> {
        let times = times.as_slice()?;
        watched(py, self.shows_progress, || {
            let progress = Progress::new(times.len());
            let at = |&t: &f64| {
                progress.advance(1);
                GaverStehfest::new().estimate_from_real(|s| callback::real(&transform, s), t)
            };
            let estimates: Result<Vec<Estimate>, Error> = holding_gil(|| times.iter().map(at).collect());
            Found::of(estimates.and_then(|estimates| Ok(self.tolerance.require(estimates)?)))
        })
    }
}
