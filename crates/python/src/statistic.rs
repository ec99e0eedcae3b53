//! The statistics of E by name. Each is a function of many points, and of a few numbers that are held fixed.

use crate::columns::{Estimates, Fixed};
use crate::process::Subject;
use crate::watch::refused;
use first_passage::{Complex64, InverseSubordinator, Subordinator, Tolerance, default_tolerance};
use pyo3::PyResult;

pub struct Statistic {
    pub default_tolerance: fn(&dyn Subordinator) -> Tolerance,
    of_new: fn(&InverseSubordinator, &[f64], Fixed) -> Estimates,
}

impl Statistic {
    /// The statistic, which has this `name`, for a process that need not be new.
    pub fn compute(
        &self,
        name: &str,
        subject: &Subject,
        points: &[f64],
        fixed @ [a, b, _]: Fixed,
    ) -> Estimates {
        Ok(match (subject, name) {
            (Subject::New(e), _) => return (self.of_new)(e, points, fixed),
            (Subject::Fleet(fleet), "renewals") => fleet.renewals_many(points),
            (Subject::Fleet(fleet), "renewal_variance") => fleet.renewal_variance_many(points),
            (Subject::Clock(clock), "mean") => clock.mean_many(points),
            (Subject::Clock(clock), "renewals") => clock.renewals_many(points),
            (Subject::Clock(clock), "renewal_variance") => clock.renewal_variance_many(points),
            (Subject::Clock(clock), "relaxation") => clock.relaxation_many(points, a),
            (Subject::Clock(clock), "complex_relaxation") => {
                clock.complex_relaxation_many(points, Complex64::new(a, b))
            }
            (Subject::Clock(clock), "propagator") => clock.propagator_many(a, points, b),
            _ => unreachable!("the package asks for no {name} of this process"),
        }?)
    }

    pub fn named(name: &str) -> PyResult<Self> {
        use default_tolerance::{
            COMPLEX_RELAXATION, DERIVED, LAW, MEAN, RELAXATION, RENEWAL_VARIANCE, RENEWALS, renewal_density,
        };
        let new = |default_tolerance, of_new| Ok(Self { default_tolerance, of_new });
        match name {
            "mean" => new(|_| MEAN, |e, t, _| e.mean_many(t)),
            "renewal_density" => new(renewal_density, |e, t, _| e.renewal_density_many(t)),
            "renewals" => new(|_| RENEWALS, |e, t, _| e.renewals_many(t)),
            "renewal_variance" => new(|_| RENEWAL_VARIANCE, |e, t, _| e.renewal_variance_many(t)),
            "variance" => new(|_| DERIVED, |e, t, _| e.variance_many(t)),
            "moment" => new(|_| MEAN, |e, t, [power, ..]| e.moment_many(t, power)),
            "increment_moment" => {
                new(|_| DERIVED, |e, t, [s, power, _]| e.increment_moment_many(s, t, power))
            }
            "covariance" => new(|_| DERIVED, |e, t, [s, ..]| e.covariance_many(s, t)),
            "correlation" => new(|_| DERIVED, |e, t, [s, ..]| e.correlation_many(s, t)),
            "covariance_matrix" => {
                new(|_| DERIVED, |e, t, _| Ok(e.covariance_matrix(t)?.estimates().collect()))
            }
            "correlation_matrix" => {
                new(|_| DERIVED, |e, t, _| Ok(e.correlation_matrix(t)?.estimates().collect()))
            }
            "relaxation" => new(|_| RELAXATION, |e, t, [q, ..]| e.relaxation_many(t, q)),
            "complex_relaxation" => new(
                |_| COMPLEX_RELAXATION,
                |e, t, [re, im, _]| e.complex_relaxation_many(t, Complex64::new(re, im)),
            ),
            "ruin" => new(|_| RELAXATION, |e, levels, [premium, ..]| e.ruin(premium, levels, f64::INFINITY)),
            "ruin_by" => new(|_| LAW, |e, levels, [premium, horizon, _]| e.ruin(premium, levels, horizon)),
            "propagator" => new(|_| LAW, |e, x, [t, diffusivity, _]| e.propagator_many(t, x, diffusivity)),
            "subordinator_cdf" => new(|_| LAW, |e, levels, [x, ..]| e.subordinator_cdf_many(x, levels)),
            "subordinator_pdf" => new(|_| LAW, |e, levels, [x, ..]| e.subordinator_pdf_many(x, levels)),
            _ => Err(refused(format!("there is no statistic {name}"))),
        }
    }
}
