//! Laplace inversion of formulas and of users' functions.

use crate::callback;
use crate::found::{Accuracy, Found};
use crate::watch::{holding_gil, refused, watched, watched_with_advice};
use first_passage::laplace_inversion::{
    self, Bromwich, DeHoog, Error, Euler, GaverStehfest, Hyperbola, Inversion, Method, PostWidder, Talbot,
};
use first_passage::{Complex64 as C, Estimate, Monitor, Tolerance};
use first_passage_formula::{Formula, Inverse, InvertError, InvertOptions};
use first_passage_numerics::Progress;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

const SECTOR_ADVICE: &str =
    "; if all singularities lie on the negative axis, as in diffusion, sector=0 needs far fewer points";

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

/// `None` if the inverse is not real. One that overflows at every time is `count` infinities.
fn unless_complex(
    result: Result<Inversion, Error>,
    count: usize,
    tolerance: Tolerance,
) -> PyResult<Option<Found>> {
    match result {
        Err(Error::Overflow { .. }) => {
            Found::of(tolerance.require(vec![Estimate::new(f64::INFINITY, f64::INFINITY); count])).map(Some)
        }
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

    /// The values of a formula in `variable`, with every function on its principal branch.
    #[staticmethod]
    fn values(text: &str, variable: &str, points: Vec<C>) -> PyResult<Vec<C>> {
        let formula = Formula::parse(text, variable).map_err(refused)?;
        Ok(points.into_iter().map(|z| formula.complex(z)).collect())
    }

    /// The inverses of some formulas at each time in turn; whether any is complex, so that each has two estimates; and
    /// a singularity that disproves the hints.
    fn formulas(
        &self,
        py: Python<'_>,
        texts: Vec<String>,
        parameters: Vec<(String, C)>,
        times: PyReadonlyArray1<f64>,
    ) -> PyResult<(Found, bool, Option<C>)> {
        let times = times.as_slice()?;
        watched(py, self.shows_progress, || {
            let options = InvertOptions::new().with_tolerance(self.tolerance);
            let options = self.abscissa.into_iter().fold(options, InvertOptions::with_abscissa);
            let options = self.sector.into_iter().fold(options, InvertOptions::with_singularities_in_sector);
            let options = self.method.iter().fold(options, |options, method| options.with_method(&**method));
            let invert = |text: &String| {
                let formula = Formula::transform(text, &parameters).map_err(refused)?;
                formula.invert(times, &options).or_else(InvertError::into_best).map_err(refused)
            };
            let all: Vec<Inverse> = texts.iter().map(invert).collect::<PyResult<_>>()?;
            let parts = if all.iter().any(|inverse| inverse.imaginary().is_some()) { 2 } else { 1 };
            let place = |row: usize, component: usize| (row * all.len() + component) * parts;
            let (mut estimates, mut rows) = (vec![Estimate::exact(0.0); place(times.len(), 0)], Vec::new());
            for (component, inverse) in all.iter().enumerate() {
                for (part, column) in [inverse.real()].into_iter().chain(inverse.imaginary()).enumerate() {
                    column
                        .iter()
                        .enumerate()
                        .for_each(|(row, &found)| estimates[place(row, component) + part] = found);
                }
                rows.extend(inverse.missed().map(|row| place(row, component)));
            }
            let found = Found { estimates, miss: (!rows.is_empty()).then_some((rows, self.tolerance)) };
            Ok((found, parts == 2, all.iter().find_map(Inverse::singularity_beyond_hints)))
        })
    }

    /// The automatic inverse of a sum of delayed terms, each a function of batches. A function that works point
    /// by point may be slow, so it gets `batch_length` points between looks at the progress.
    fn batches(
        &self,
        py: Python<'_>,
        terms: Vec<Py<PyAny>>,
        delays: Vec<f64>,
        components: usize,
        batch_length: usize,
        times: PyReadonlyArray1<f64>,
    ) -> PyResult<Option<Found>> {
        let times = times.as_slice()?;
        let term = |k: usize, points: &[C], values: &mut [C]| {
            for (points, values) in
                points.chunks(batch_length).zip(values.chunks_mut(batch_length * components))
            {
                Monitor::checkpoint();
                callback::batch(&terms[k], points, values);
            }
            Ok(())
        };
        let advice = if self.sector.is_none() { SECTOR_ADVICE } else { "" };
        watched_with_advice(py, self.shows_progress, advice, || {
            let found = match delays[..] {
                [delay] => {
                    let only = |points: &[C], values: &mut [C]| term(0, points, values);
                    self.of_closures().with_delay(delay).try_invert_batch(only, components, times)
                }
                _ => self.of_closures().try_invert_delayed_batch(term, &delays, components, times),
            };
            unless_complex(found, components * times.len(), self.tolerance)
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
        watched(py, self.shows_progress, || unless_complex(holding_gil(invert), times.len(), self.tolerance))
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
