//! `laplace-inversion` as its own users meet it.

use first_passage::laplace_inversion::*;

type C = Complex64;

fn outcome(result: Result<Inversion, Error>) -> Vec<Estimate> {
    first_passage_tests::best(result.map(Inversion::into_estimates).map_err(Into::into))
}

#[test]
fn what_other_libraries_get_wrong() {
    type Case = (fn(C) -> C, f64, f64);
    let cases: [Case; 9] = [
        (|s| 1.0 / (s * s + 1.0), 1e4, 1e4f64.sin()),
        (|s| 1.0 / (s * s - 9.0), 10.0, 30f64.sinh() / 3.0),
        (|s| (-5.0 * s).exp() / s, 2.0, 0.0),
        (|s| 1.0 / (s * s + 1.0).sqrt(), 300.0, xsf::bessel_j0(300.0)),
        (|s| 1.0 / (s + 1.0) + 1e-6 / (s * s + 1e4), 30.0, (-30f64).exp() + 1e-8 * 3000f64.sin()),
        (|s| (1.0 + 1.0 / s).ln(), 2.0, (1.0 - (-2f64).exp()) / 2.0),
        (|s| (-s).exp() / (s - 80.0), 1.05, (80.0 * (1.05f64 - 1.0)).exp()),
        (|s| 1.0 / (s * (1.0 + (-s).exp())), 40.5, 1.0),
        (|s| 1.0 / (s * s * (s + 1e9)), 1e-9, (-1f64).exp() * 1e-18),
    ];
    for (index, (transform, t, truth)) in cases.into_iter().enumerate() {
        let found = outcome(Inverter::new().invert(transform, &[t]))[0];
        assert!(
            found.covers(truth) && found.error < 1e-8 * truth.abs().max(1.0),
            "case {index}: {found} against {truth}"
        );
    }
}

#[test]
fn at_a_jump_and_beyond_reach_the_error_covers_the_truth() {
    let step = outcome(Inverter::new().invert(|s| (-s).exp() / s, &[1.0, 1.0 + 1e-12, 1.0 - 1e-12]));
    assert!(step[0].covers(1.0) && step[1].covers(1.0) && step[2].covers(0.0));
    assert!(outcome(Inverter::new().invert(|s| 1.0 / (s * s + 1.0), &[1e8]))[0].covers(1e8f64.sin()));
    assert!(matches!(invert(|s| 1.0 / (s - 1.0), 1e6), Err(Error::Overflow { .. })));
}

#[test]
fn a_starved_budget_is_kept_and_shows_in_the_error() {
    for budget in [0, 30, 500, 1500, 2500, 4000] {
        let mut calls = 0;
        let counted = |s: C| {
            calls += 1;
            1.0 / (s * s + 1.0)
        };
        let found = outcome(Inverter::new().with_budget(budget).invert(counted, &[1000.0]))[0];
        assert!(calls <= budget && found.covers(1000f64.sin()), "{budget}: {calls} calls, {found}");
    }
}

#[test]
fn many_times_share_evaluations_and_give_the_bits_of_one() {
    let (transform, times) =
        (|s: C| 1.0 / (s * s + 4.0), (0..500).map(|i| 4.0 + f64::from(i) / 125.0).collect::<Vec<_>>());
    let (many, one) = (
        Inverter::new().invert(transform, &times).unwrap(),
        Inverter::new().invert(transform, &times[77..78]).unwrap(),
    );
    assert_eq!(many.estimates()[77], one.estimates()[0]);
    assert!(many.evaluations() < 2 * one.evaluations());
}

#[test]
fn hints_are_obeyed_and_buy_evaluations() {
    let spiral = |s: C| 1.0 / ((s + 1.0) * (s + 1.0) + 1.0);
    let in_sector = Inverter::new().with_singularities_in_sector(0.8).invert(spiral, &[3.0]).unwrap();
    assert!(in_sector.estimates()[0].covers((-3f64).exp() * 3f64.sin()) && in_sector.evaluations() < 300);

    let right_of_two = |s: C| if s.re > 2.0 { Ok(1.0 / (s - 2.0)) } else { Err(s) };
    assert!(
        Inverter::new().with_abscissa(2.0).try_invert(right_of_two, &[3.0]).unwrap().estimates()[0]
            .covers(6f64.exp())
    );

    let delayed = Inverter::new()
        .with_delay(2.0)
        .invert(|s| 1.0 / (s + 1.0), &[1.0, 2.0, 2.5])
        .unwrap()
        .into_estimates();
    assert!(
        delayed[0] == Estimate::exact(0.0) && delayed[1].covers(1.0) && delayed[2].covers((-0.5f64).exp())
    );
}

#[test]
fn the_initial_value_survives_formulas_that_overflow_or_cancel() {
    assert!(invert(|s| (s + 1.0).powi(5) / (s + 1e3).powi(6), 0.0).unwrap().covers(1.0));
    assert!(invert(|s| (-s.sqrt()).exp(), 0.0).unwrap().covers(0.0));
    assert!(outcome(Inverter::new().invert(|s| (1.0 + 2.0 / s).ln(), &[0.0]))[0].covers(2.0));
    assert_eq!(invert(|s| 1.0 / s.sqrt(), 0.0), Err(Error::NoInitialValue));
    assert_eq!(invert(|s| s.ln() / s, 0.0), Err(Error::NoInitialValue));
}

#[test]
fn a_non_finite_sample_is_an_error_unless_the_transform_has_died() {
    let broken = |s: C| if s.im > 3.0 { f64::NAN.into() } else { 1.0 / s };
    assert!(matches!(invert(broken, 1.0), Err(Error::NonFinite { s, .. }) if s.im > 3.0));
    assert!(matches!(Bromwich::cosine().estimate(&mut { broken }, 1.0), Err(Error::NonFinite { .. })));
    // cosh overflows only where the quotient is far below rounding. This is the heat at the far side of a slab.
    let series: f64 = (0..20)
        .map(|n| f64::from(2 * n + 1) * std::f64::consts::FRAC_PI_2)
        .map(|root| 2.0 * root.sin() / root * (-root * root * 0.1).exp())
        .sum();
    assert!((invert(|s| 1.0 / (s * s.sqrt().cosh()), 0.1).unwrap().value - (1.0 - series)).abs() < 1e-12);
}

#[test]
fn every_named_method_covers_a_smooth_function_tightly() {
    let methods: [(&dyn Method, f64); 8] = [
        (&Bromwich::cosine(), 1e-12),
        (&Bromwich::sine(), 1e-12),
        (&Euler::new(), 1e-9),
        (&DeHoog::new(), 1e-10),
        (&Talbot::new(), 1e-10),
        (&Hyperbola::new(), 1e-12),
        (&PostWidder::new(), 1e-8),
        (&GaverStehfest::new(), 1e-3),
    ];
    for (index, (method, accuracy)) in methods.into_iter().enumerate() {
        let found = method.estimate(&mut |s| 1.0 / (s.sqrt() * (s.sqrt() + 1.0)), 1.5).unwrap();
        assert!(found.covers(xsf::erfcx(1.5f64.sqrt())) && found.error < accuracy, "method {index}: {found}");
    }
}
