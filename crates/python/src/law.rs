//! The distributions of one variable, and of counts.

use crate::columns::{Column, Columns, Estimates, Fixed};
use crate::found::Found;
use crate::integrand::Bounded;
use crate::kept::Kept;
use crate::model::Function;
use crate::process::{Process, Subject};
use crate::watch::{refused, watched};
use first_passage::default_tolerance::LAW;
use first_passage::{Counts, CrossingLaw, Error, Estimate, OrBest, OutOfRange, QuantityError, Tolerance};
use pyo3::prelude::*;

/// Doubles hold every whole number up to this.
const GREATEST_COUNT: f64 = (1u64 << 53) as f64;

#[pyclass(frozen, module = "first_passage._core")]
pub struct Law {
    process: Py<Process>,
    of: String,
    /// With single parameters it is built once, and keeps what it computes.
    single: Option<Fixed>,
    kept: Kept<Variable>,
}

#[derive(Clone)]
enum Variable {
    Crossing(CrossingLaw),
    Count(Counts),
}

fn whole(name: &'static str, value: f64) -> Result<u64, OutOfRange> {
    let is_count = (0.0..=GREATEST_COUNT).contains(&value) && value.fract() == 0.0;
    if is_count { Ok(value as u64) } else { Err(OutOfRange::new(name, value, "a whole number up to 2^53")) }
}

impl Variable {
    fn new(subject: &Subject, of: &str, [t, units, rate]: Fixed) -> Result<Self, Error> {
        let count = |counts: Counts| Ok(Self::Count(counts.with_units(whole("units", units)?)?));
        Ok(Self::Crossing(match (subject, of) {
            (Subject::New(e), "law") => e.law(t)?,
            (Subject::New(e), "overshoot") => e.overshoot(t)?,
            (Subject::New(e), "undershoot") => e.undershoot(t)?,
            (Subject::New(e), "life") => e.life(t)?,
            (Subject::New(e), "subordinator_law") => e.subordinator_law(t)?,
            (Subject::New(e), "renewal_counts") => return count(e.renewal_counts(t)?),
            (Subject::New(e), "poisson_counts") => return count(e.poisson_counts(t, rate)?),
            (Subject::Clock(clock), "law") => clock.law(t)?,
            (Subject::Clock(clock), "renewal_counts") => return count(clock.renewal_counts(t)?),
            (Subject::Clock(clock), "poisson_counts") => return count(clock.poisson_counts(t, rate)?),
            (Subject::Fleet(fleet), "renewal_counts") => return count(fleet.counts(t)?),
            _ => unreachable!("the package asks for no {of} of this process"),
        }))
    }

    fn at(&self, function: &str, points: &[f64], tolerance: Tolerance) -> Estimates {
        let counts = || points.iter().map(|&n| whole("n", n)).collect::<Result<Vec<_>, _>>();
        let same = |found: Result<Estimate, QuantityError>| {
            Ok(tolerance.require(vec![found.or_best()?; points.len()])?)
        };
        let root = |variance: Result<Estimate, QuantityError>| {
            same(variance.or_best().map(|found| if found.value.is_finite() { found.sqrt() } else { found }))
        };
        Ok(match (self, function) {
            (Self::Crossing(law), "pdf") => law.pdf_many(points),
            (Self::Crossing(law), "cdf") => law.cdf_many(points),
            (Self::Crossing(law), "sf") => law.sf_many(points),
            (Self::Crossing(law), "hazard") => law.hazard_many(points),
            (Self::Crossing(law), "logpdf") => law.ln_pdf_many(points),
            (Self::Crossing(law), "logcdf") => law.ln_cdf_many(points),
            (Self::Crossing(law), "logsf") => law.ln_sf_many(points),
            (Self::Crossing(law), "ppf") => law.quantile_many(points),
            (Self::Crossing(law), "isf") => law.upper_quantile_many(points),
            (Self::Crossing(law), "mean") => same(law.mean()),
            (Self::Crossing(law), "var") => same(law.variance()),
            (Self::Crossing(law), "std") => root(law.variance()),
            (Self::Crossing(law), "atom") => same(law.atom()),
            (Self::Crossing(law), "least") => same(Ok(Estimate::exact(law.support().0))),
            (Self::Crossing(law), "greatest") => same(Ok(Estimate::exact(law.support().1))),
            (Self::Count(law), "pmf") => law.pmf_many(&counts()?),
            (Self::Count(law), "cdf") => law.cdf_many(&counts()?),
            (Self::Count(law), "sf") => law.sf_many(&counts()?),
            (Self::Count(law), "ppf") => law.quantile_many(points),
            (Self::Count(law), "isf") => law.upper_quantile_many(points),
            (Self::Count(law), "mean") => same(law.mean()),
            (Self::Count(law), "var") => same(law.variance()),
            (Self::Count(law), "std") => root(law.variance()),
            (Self::Count(_), "least") => same(Ok(Estimate::exact(0.0))),
            (Self::Count(_), "greatest") => same(Ok(Estimate::exact(f64::INFINITY))),
            _ => unreachable!("the package asks for no {function} of this law"),
        }?)
    }

    fn expect(&self, g: &Bounded) -> Result<Estimate, QuantityError> {
        match self {
            Self::Crossing(law) => law.expect_of(g),
            Self::Count(law) => law.expect_of(g),
        }
        .or_best()
    }
}

impl Law {
    /// Runs `work` with the law for each value of the parameters.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&dyn Fn(Fixed) -> Result<Variable, Error>, Tolerance) -> PyResult<T> + Send,
    ) -> PyResult<T> {
        let process = self.process.get();
        let subject = process.subject(py, LAW)?;
        let build = |fixed| Variable::new(&subject, &self.of, fixed);
        let kept = self
            .single
            .map(|fixed| self.kept.get(py, || watched(py, false, || build(fixed).map_err(refused))))
            .transpose()?;
        watched(py, process.shows_progress, || {
            work(&|fixed| kept.clone().map_or_else(|| build(fixed), Ok), process.accuracy.or(LAW))
        })
    }
}

#[pymethods]
impl Law {
    #[new]
    fn new(py: Python<'_>, process: Py<Process>, of: String, single: Option<Vec<f64>>) -> PyResult<Self> {
        let single = single.map(|given| std::array::from_fn(|k| given.get(k).copied().unwrap_or(0.0)));
        let law = Self { process, of, single, kept: Kept::default() };
        // Bad parameters are refused at once.
        law.with(py, |_, _| Ok(()))?;
        Ok(law)
    }

    #[pyo3(signature = (name, points, *fixed))]
    fn evaluate(&self, py: Python<'_>, name: &str, points: Column, fixed: Vec<Column>) -> PyResult<Found> {
        let columns = Columns::new(&points, &fixed)?;
        self.with(py, |law, tolerance| {
            columns.evaluate(1, |points, fixed| law(fixed)?.at(name, points, tolerance))
        })
    }

    /// The mean of a function between `bounds`, given that the variable lies there if it `is_conditional`.
    #[pyo3(signature = (function, bounds, is_conditional, points, *fixed))]
    fn expect(
        &self,
        py: Python<'_>,
        function: Function,
        bounds: (f64, f64),
        is_conditional: bool,
        points: Column,
        fixed: Vec<Column>,
    ) -> PyResult<Found> {
        let (columns, range) = (Columns::new(&points, &fixed)?, bounds.0..=bounds.1);
        let (g, one) =
            (Bounded::new(function, range.clone())?, Bounded::new(Function::Formula("1".into()), range)?);
        self.with(py, |law, tolerance| {
            columns.evaluate(1, |points, fixed| {
                let law = law(fixed)?;
                let found =
                    if is_conditional { law.expect(&g)? / law.expect(&one)? } else { law.expect(&g)? };
                Ok(tolerance.require(vec![found; points.len()])?)
            })
        })
    }

    fn atoms(&self, py: Python<'_>, high: f64) -> PyResult<(Vec<f64>, Found)> {
        let fixed = self
            .single
            .ok_or_else(|| refused("atoms are listed for one law, but its parameters are arrays"))?;
        self.with(py, |law, _| {
            let Variable::Crossing(law) = law(fixed).map_err(refused)? else {
                unreachable!("a count lists no atoms")
            };
            let (places, estimates) = law.atoms(high).map_err(refused)?.into_iter().unzip();
            Ok((places, Found { estimates, miss: None }))
        })
    }
}
