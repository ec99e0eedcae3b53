use first_passage::*;
use first_passage_tests::{assert_agree, formula, model};

fn mean(model: impl Subordinator + 'static, t: f64) -> Estimate {
    InverseSubordinator::new(model).mean(t).unwrap()
}

#[test]
fn a_density_alone_gives_what_its_family_does() {
    let tempered =
        LevyDensity::new(|x| 0.9 / xsf::gamma::<f64>(0.1) * x.powf(-1.9) * (-2.0 * x).exp()).unwrap();
    let pareto = LevyDensity::with_support(|x| 0.5 * x.powf(-1.5), 1.0, f64::INFINITY).unwrap();
    let uniform = LevyDensity::with_support(|_| 2.0, 0.5, 1.0).unwrap();
    for (own, family) in [
        (tempered, model("tempered_stable", &[0.9, 2.0])),
        (pareto, model("pareto_jumps", &[0.5])),
        (uniform, model("uniform_jumps", &[0.5, 1.0])),
    ] {
        for t in [1e-60, 0.7, 1.0, 1.00001, 2.0, 30.0, 1e60] {
            assert_agree(mean(own.clone(), t), mean(family.clone(), t), 1e-10, &format!("t = {t}"));
        }
    }
}

#[test]
fn an_exponent_alone_shows_its_drift_its_mass_and_its_steps() {
    let exponential = Exponent::new(|s| 3.0 * s / (2.0 + s)).unwrap();
    assert_agree(mean(exponential.clone(), 0.0), formula(1.0 / 3.0), 1e-13, "U(0)");
    assert_agree(InverseSubordinator::new(exponential).renewals(4.0).unwrap(), formula(8.0), 1e-10, "M");
    assert!((Exponent::new(|s| 2.0 * s + s.powf(0.99)).unwrap().drift() - 2.0).abs() < 1e-9);
    // Nothing tells the solver of this lattice.
    assert_agree(mean(Exponent::new(|s| 1.0 - (-s).exp()).unwrap(), 300.25), formula(301.0), 1e-10, "steps");
}

#[test]
fn a_false_claim_of_analyticity_keeps_the_general_path() {
    let claimed = |phi: fn(Complex64) -> Complex64| {
        Exponent::new(phi).unwrap().analytic_off_negative_axis().analyticity()
    };
    assert_eq!(claimed(|s| s.sqrt() + (1.0 + s).ln()), Analyticity::OffNegativeAxis);
    assert_eq!(claimed(|s| 1.0 - (1.0 + s).powi(-9)), Analyticity::RightHalfPlane);
    assert_eq!(claimed(|s| 1.0 - (-s).exp()), Analyticity::RightHalfPlane);
}

#[test]
fn what_is_no_subordinator_is_refused_with_its_cause() {
    let density = |g: fn(f64) -> f64| LevyDensity::new(g).unwrap_err().to_string();
    assert!(density(|x| x.cos() * (-x).exp()).contains("not negative"));
    assert!(density(|x| x.powi(-2)).contains("diverges near x = 0"));
    assert!(density(|x| 1.0 / (1.0 + x)).contains("diverges near x = inf"));
    assert!(density(|_| 0.0).contains("no mass"));
    let exponent = |phi: fn(Complex64) -> Complex64| Exponent::new(phi).unwrap_err().to_string();
    assert!(exponent(|s| 1.0 + s).contains("not 0"));
    assert!(exponent(|s| s * (-s).exp()).contains("not increasing"));
    assert!(exponent(|s| s.powf(1.5)).contains("not concave"));
    assert!(exponent(|s| s.atan()).contains("alternate"));
    assert!(StableMixture::new(|b| b - 0.5).is_err() && StableMixture::new(|b| 1.0 / b).is_err());
}
