//! Extreme but legal input gives a right answer or an honest error.

use first_passage::*;
use first_passage_tests::{best, every_model, model};

/// U(t)·φ(1/t) lies between two constants, whatever the model.
#[test]
fn the_mean_keeps_within_its_bounds_at_any_time() {
    let extreme = [
        model("stable", &[1e-3]),
        model("stable", &[1.0 - 1e-9]),
        model("gamma", &[1e-6, 1e6]),
        model("gig", &[1e-6, 1e6, -3000.0]),
        model("gig", &[1e6, 1e-6, 0.0]),
        model("pareto_jumps", &[1e-3]),
        model("pareto_jumps", &[1e6]),
        model("poisson_with_drift", &[1e6, 1e-6]),
        model("poisson_with_drift", &[1e-6, 1e6]),
        model("observed_jumps", &[1e-6, 1e6]),
        model("weibull_jumps", &[0.05, 1.0]),
        model("lognormal_jumps", &[0.0, 10.0]),
    ];
    let extreme = extreme.into_iter().enumerate().map(|(i, model)| (format!("extreme {i}"), model));
    for (name, model) in every_model().into_iter().chain(extreme) {
        let e = InverseSubordinator::new(model.clone());
        for t in [1e-300, 1e-100, 1e-12, 1e12, 1e100, 1e300] {
            let (found, scale) = (best(e.mean_many(&[t]))[0], 1.0 / model.exponent((1.0 / t).into()).re);
            assert!(
                found.value + found.error >= 0.1 * scale.min(1e308)
                    && found.value - found.error <= 2.72 * scale,
                "{name} at {t:e}: {found} against {scale:e}"
            );
            assert!(
                found.error <= 1e-10 * found.value || name.starts_with("extreme"),
                "{name} at {t:e}: {found}"
            );
        }
    }
}

#[test]
fn no_quantity_panics_or_hides_a_nan() {
    for (name, model) in every_model() {
        let e = InverseSubordinator::new(model);
        for t in [0.0, 5e-324, 1e-300, 1e300, f64::MAX] {
            let results = [
                e.renewal_density_many(&[t]),
                e.variance_many(&[t]),
                e.moment_many(&[t], 7.5),
                e.covariance_many(t, &[t, 0.5 * t]),
                e.pdf_many(t, &[0.0, 1.0, 1e300]),
                e.cdf_many(t, &[1e-300, 1.0]),
                e.quantile_many(t, &[0.0, 1.0]),
            ];
            for (which, result) in results.into_iter().enumerate() {
                assert!(
                    best(result).iter().all(|found| !found.value.is_nan() && found.error >= 0.0),
                    "{name} at {t:e}, quantity {which}"
                );
            }
        }
    }
}

#[test]
fn empty_lists_and_a_tolerance_of_zero() {
    for (name, model) in every_model() {
        let e = InverseSubordinator::new(model);
        assert!(
            e.mean_many(&[]).unwrap().is_empty()
                && e.covariance_many(1.0, &[]).unwrap().is_empty()
                && e.pdf_many(1.0, &[]).unwrap().is_empty()
        );
        assert!(
            e.correlation_matrix(&[]).unwrap().values().is_empty()
                && e.joint_moment(&[], &[]).unwrap().value == 1.0
        );
        let Err(Error::ToleranceMissed(missed)) =
            e.with_tolerance(Tolerance::new(0.0, 0.0).unwrap()).mean(1.4)
        else {
            panic!("{name}")
        };
        assert!(missed.estimates()[0].error < 1e-11, "{name}");
    }
}

#[test]
fn requests_past_a_limit_are_refused() {
    let e = InverseSubordinator::new(model("gamma", &[1.0, 1.0]));
    let times: Vec<f64> = (1..=5001).map(f64::from).collect();
    let refusals = [
        e.covariance_matrix(&times).map(drop),
        e.joint_moment(&times[..13], &[1; 13]).map(drop),
        e.joint_moment(&[1.0, 2.0], &[u32::MAX, 1]).map(drop),
        e.moment(1.0, 101.0).map(drop),
        e.mean(f64::NAN).map(drop),
        e.mean(-1.0).map(drop),
        e.quantile(1.0, 1.5).map(drop),
        InverseSubordinator::new(model("poisson", &[1.0])).passage_paths(&[1e12]).map(drop),
    ];
    assert!(refusals.iter().all(|refusal| matches!(refusal, Err(Error::OutOfRange(_)))), "{refusals:?}");
    assert_eq!(
        InverseSubordinator::new(Sum::new()).mean(1.0),
        Err(Error::Quantity(QuantityError::ZeroSubordinator))
    );
}
