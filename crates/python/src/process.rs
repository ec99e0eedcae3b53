//! The inverse subordinator, new or with a start.

use crate::callback;
use crate::columns::{Column, Columns};
use crate::draw::draw;
use crate::found::{Accuracy, Found};
use crate::kept::Kept;
use crate::model::Model;
use crate::statistic::Statistic;
use crate::watch::{refused, watched};
use first_passage::default_tolerance::{DERIVED, MEAN, RENEWALS};
use first_passage::{
    Clock, Error, Estimate, Fleet, InverseSubordinator, Method, Policy, QuantityError, Subordinator,
    Tolerance,
};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rand::distr::Distribution;
use std::sync::Arc;

#[pyclass(frozen, module = "first_passage._core")]
pub struct Process {
    model: Arc<dyn Subordinator>,
    origin: Origin,
    kept: Kept<Subject>,
    pub accuracy: Accuracy,
    pub shows_progress: bool,
}

/// What makes a process again.
enum Origin {
    New(Method, Option<f64>),
    Ages(Py<Process>, Vec<f64>),
    Since(Py<Process>, f64),
}

#[derive(Clone)]
pub enum Subject {
    New(InverseSubordinator),
    Fleet(Fleet),
    Clock(Clock),
}

impl Process {
    /// Clones share what they have computed.
    fn shared(&self, py: Python<'_>) -> PyResult<Subject> {
        self.kept.get(py, || match &self.origin {
            Origin::New(method, bias) => {
                let e = InverseSubordinator::new(Arc::clone(&self.model)).with_method(*method);
                Ok(Subject::New(bias.iter().copied().fold(e, InverseSubordinator::with_bias)))
            }
            Origin::Ages(new, ages) => {
                new.get().with_new(py, |e| Ok(Subject::Fleet(e.fleet(ages).map_err(refused)?)))
            }
            Origin::Since(new, s) => {
                new.get().with_new(py, |e| Ok(Subject::Clock(e.since(*s).map_err(refused)?)))
            }
        })
    }

    pub fn subject(&self, py: Python<'_>, default: Tolerance) -> PyResult<Subject> {
        let tolerance = self.accuracy.or(default);
        Ok(match self.shared(py)? {
            Subject::New(e) => Subject::New(e.with_tolerance(tolerance)),
            Subject::Fleet(fleet) => Subject::Fleet(fleet.with_tolerance(tolerance)),
            Subject::Clock(clock) => Subject::Clock(clock.with_tolerance(tolerance)),
        })
    }

    fn with_new<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(InverseSubordinator) -> PyResult<T> + Send,
    ) -> PyResult<T> {
        let Subject::New(e) = self.shared(py)? else {
            unreachable!("the package asks this of a new process")
        };
        watched(py, self.shows_progress, || work(e))
    }

    fn many(
        &self,
        py: Python<'_>,
        default: Tolerance,
        work: impl FnOnce(InverseSubordinator) -> Result<Vec<Estimate>, Error> + Send,
    ) -> PyResult<Found> {
        self.with_new(py, |e| Found::of(work(e.with_tolerance(self.accuracy.or(default)))))
    }

    fn one(
        &self,
        py: Python<'_>,
        work: impl FnOnce(InverseSubordinator) -> Result<Estimate, Error> + Send,
    ) -> PyResult<Found> {
        self.many(py, DERIVED, |e| Ok(vec![work(e)?]))
    }

    fn started(&self, py: Python<'_>, origin: Origin) -> PyResult<Self> {
        let started = Self { model: Arc::clone(&self.model), origin, kept: Kept::default(), ..*self };
        started.shared(py)?;
        Ok(started)
    }
}

#[pymethods]
impl Process {
    #[new]
    fn new(
        model: &Model,
        rtol: Option<f64>,
        atol: Option<f64>,
        method: &str,
        bias: Option<f64>,
        shows_progress: bool,
    ) -> PyResult<Self> {
        let method = match method {
            "auto" => Method::Auto,
            "contour" => Method::Contour,
            "bromwich" => Method::Bromwich,
            "post_widder" => Method::PostWidder,
            _ => {
                return Err(refused(format!(
                    "method must be auto, contour, bromwich or post_widder, not '{method}'"
                )));
            }
        };
        let (model, accuracy) = (Arc::clone(&model.0), Accuracy::new(rtol, atol)?);
        Ok(Self { model, origin: Origin::New(method, bias), kept: Kept::default(), accuracy, shows_progress })
    }

    fn fleet(this: Bound<'_, Self>, ages: PyReadonlyArray1<f64>) -> PyResult<Self> {
        this.get().started(this.py(), Origin::Ages(this.clone().unbind(), ages.as_slice()?.to_vec()))
    }

    fn since(this: Bound<'_, Self>, s: f64) -> PyResult<Self> {
        this.get().started(this.py(), Origin::Since(this.clone().unbind(), s))
    }

    #[pyo3(signature = (name, points, *fixed))]
    fn evaluate(&self, py: Python<'_>, name: &str, points: Column, fixed: Vec<Column>) -> PyResult<Found> {
        let (statistic, columns) = (Statistic::named(name)?, Columns::new(&points, &fixed)?);
        let subject = self.subject(py, (statistic.default_tolerance)(&*self.model))?;
        let width = if name == "complex_relaxation" { 2 } else { 1 };
        watched(py, self.shows_progress, || {
            columns.evaluate(width, |points, fixed| statistic.compute(name, &subject, points, fixed))
        })
    }

    fn availability(&self, py: Python<'_>, repair: &Model, times: PyReadonlyArray1<f64>) -> PyResult<Found> {
        let times = times.as_slice()?;
        self.many(py, RENEWALS, |e| e.availability(Arc::clone(&repair.0), times))
    }

    /// The cost rates at the `intervals`, or else the least one and the interval at which it lies. `costs` are those of a planned
    /// replacement and of a failure, and the discount.
    fn replacement(
        &self,
        py: Python<'_>,
        policy: &str,
        costs: [f64; 3],
        intervals: Option<PyReadonlyArray1<f64>>,
    ) -> PyResult<(Found, Option<(f64, f64)>)> {
        let policy = match policy {
            "age" => Policy::Age,
            "block" => Policy::Block,
            _ => return Err(refused(format!("policy must be age or block, not '{policy}'"))),
        };
        let intervals = intervals.as_ref().map(PyReadonlyArray1::as_slice).transpose()?;
        let tolerance = self.accuracy.or(if intervals.is_some() { MEAN } else { DERIVED });
        self.with_new(py, |e| {
            let costs = e
                .with_tolerance(tolerance)
                .replacement(policy, costs[0], costs[1], costs[2])
                .map_err(refused)?;
            let [cost_rate, interval] = match intervals
                .map(|intervals| costs.cost_rate_many(intervals))
                .ok_or_else(|| costs.best())
            {
                Ok(rates) => return Ok((Found::of(rates)?, None)),
                Err(Ok(best)) => [best.cost_rate, best.interval],
                Err(Err(QuantityError::ToleranceMissed(missed))) => [0, 1].map(|k| missed.estimates()[k]),
                Err(Err(error)) => return Err(refused(error)),
            };
            Ok((Found::of(tolerance.require(vec![cost_rate]))?, Some((interval.value, interval.error))))
        })
    }

    fn joint_moment(&self, py: Python<'_>, times: Vec<f64>, powers: Vec<u32>) -> PyResult<Found> {
        self.one(py, |e| e.joint_moment(&times, &powers))
    }

    fn renewal_integral(&self, py: Python<'_>, function: Py<PyAny>, low: f64, high: f64) -> PyResult<Found> {
        self.one(py, |e| {
            Ok(e.renewal_measure(high)?.integrate(|y| callback::real(&function, y), low..=high)?)
        })
    }

    fn renewal_atoms<'py>(&self, py: Python<'py>, high: f64) -> PyResult<(Bound<'py, PyArray1<f64>>, Found)> {
        let list =
            |e: InverseSubordinator| e.renewal_measure(high).map_err(refused)?.atoms(..).map_err(refused);
        let (places, estimates): (Vec<_>, _) = self.with_new(py, list)?.into_iter().unzip();
        Ok((places.into_pyarray(py), Found { estimates, miss: None }))
    }

    /// The asymptote of U at these times, if the model describes it.
    fn asymptote<'py>(
        &self,
        py: Python<'py>,
        times: PyReadonlyArray1<f64>,
        is_at_zero: bool,
    ) -> PyResult<Option<Bound<'py, PyArray1<f64>>>> {
        let times = times.as_slice()?;
        let values: Option<Vec<f64>> = self.with_new(py, |e| {
            let asymptote = if is_at_zero { e.asymptote_at_zero() } else { e.asymptote_at_infinity() };
            Ok(asymptote.map(|asymptote| times.iter().map(|&t| asymptote.at(t)).collect()))
        })?;
        Ok(values.map(|values| values.into_pyarray(py)))
    }

    /// `count` paths, one after another. An event is three numbers: the time, the undershoot and the overshoot.
    fn sample<'py>(
        &self,
        py: Python<'py>,
        of: &str,
        points: PyReadonlyArray1<f64>,
        count: usize,
        seed: [u8; 32],
        diffusivity: f64,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let points = points.as_slice()?;
        let values = self.with_new(py, |e| {
            let paths = match of {
                "events" => {
                    let events = e.passage_events(points).map_err(refused)?;
                    return Ok(draw(count, 3 * points.len(), seed, |rng, row| {
                        for (cells, event) in row.chunks_mut(3).zip(events.sample(rng)) {
                            cells.copy_from_slice(&[event.time(), event.undershoot(), event.overshoot()]);
                        }
                    }));
                }
                "subordinator" => e.subordinator_paths(points),
                "brownian" => e.brownian_paths(points, diffusivity),
                _ => e.passage_paths(points),
            };
            let paths = paths.map_err(refused)?;
            Ok(draw(count, points.len(), seed, |rng, row| row.copy_from_slice(&paths.sample(rng))))
        })?;
        Ok(values.into_pyarray(py))
    }

    fn samples_exactly(&self, py: Python<'_>, times: PyReadonlyArray1<f64>) -> PyResult<bool> {
        let times = times.as_slice()?;
        self.with_new(py, |e| Ok(e.passage_paths(times).map_err(refused)?.is_exact()))
    }
}
