//! Expectations, the aged clock, complex relaxation, the law of D, and ruin.

use first_passage::*;
use first_passage_formula::{Formula, RealFunction};
use first_passage_tests::{assert_agree, every_model, formula, integral, model, sum};
use rayon::prelude::*;
use std::f64::consts::PI;

const ONE: Estimate = Estimate::exact(1.0);

fn of(family: &str, parameters: &[f64]) -> InverseSubordinator {
    InverseSubordinator::new(model(family, parameters))
}

fn read(text: &str) -> RealFunction {
    RealFunction::new(Formula::parse(text, "x").unwrap()).unwrap()
}

#[test]
fn expectations_and_the_aged_clock_agree_with_transforms_for_every_model() {
    every_model().into_par_iter().for_each(|(name, model)| {
        let (e, t) = (InverseSubordinator::new(model.clone()), 1.3);
        let known = |result: Result<Estimate, QuantityError>| {
            result.or_best().unwrap_or_else(|error| panic!("{name}: {error}"))
        };
        let law = e.law(t).unwrap();
        assert_agree(known(law.expect_of(&read("x"))), e.mean(t).unwrap(), 1e-8, &name);
        let wave = e
            .complex_relaxation_many(&[t], Complex64::new(0.5, 1.0))
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_agree(known(law.expect_of(&read("1 + exp(-x/2)*sin(x)"))), ONE - wave[1], 1e-8, &name);
        let aged = e.since(0.6).unwrap();
        assert_agree(known(aged.mean(t)), e.mean(1.9).unwrap() - e.mean(0.6).unwrap(), 1e-8, &name);
        let (rests, relaxation) = (known(aged.law(t).unwrap().cdf(0.0)), known(aged.relaxation(t, 0.5)));
        assert_agree(rests + ONE, known(e.overshoot(0.6).unwrap().sf(t)) + ONE, 1e-8, &name);
        let least = (-0.5 * known(aged.mean(t)).value).exp();
        assert!(
            least.max(e.relaxation(t, 0.5).unwrap().value) <= relaxation.value + 1e-9
                && relaxation.value < 1.0,
            "{name}"
        );
    });
}

#[test]
fn means_that_exist_and_means_that_do_not() {
    // For α = ½, E(1) is half-normal with the variance 2.
    let law = of("stable", &[0.5]).law(1.0).unwrap();
    let moment = |power: f64| formula(2f64.powf(power) * xsf::gamma(0.5 + 0.5 * power) / PI.sqrt());
    assert_agree(law.expect_of(&read("x^-0.7")).unwrap(), moment(-0.7), 1e-8, "a negative moment");
    assert_agree(law.expect(|x| x.powf(2.5)).unwrap(), moment(2.5), 1e-8, "a fractional one");
    let peak = formula(1e-6 * (-0.25f64).exp()) * Estimate::new(1.0, 1e-12);
    assert_agree(law.expect_of(&read("exp(-((x-1)/1e-6)^2)")).unwrap(), peak, 1e-8, "a narrow peak");
    let window = formula(xsf::erfc(1.5) - xsf::erfc(1.7));
    assert_agree(
        law.expect(|x| f64::from(3.0 < x && x < 3.4)).unwrap(),
        window,
        1e-8,
        "a window between the probes",
    );
    // The integral of |x − 1|^−½ over (0, 2) is 4.
    let pole = of("uniform_jumps", &[0.0, 2.0])
        .life(0.0)
        .unwrap()
        .expect_of(&read("abs(x-1)^-0.5"))
        .or_best()
        .unwrap();
    assert!(pole.covers(2.0) && pole.error < 1e-6, "{pole}");
    for text in ["1/x", "exp(x^2)", "1/(x-1)^2", "sqrt(x-1)"] {
        assert!(matches!(law.expect_of(&read(text)), Err(QuantityError::NoExpectation { .. })), "{text}");
    }
}

#[test]
fn the_law_of_d_has_its_atom_its_far_tail_and_its_stop_loss_premium() {
    let total = of("poisson", &[2.0]).subordinator_law(1.0).unwrap();
    assert_agree(
        total.expect_of(&read("max(x - 1.5, 0)")).unwrap(),
        formula(0.5 + 2.5 * (-2f64).exp()),
        1e-8,
        "",
    );
    assert_eq!(
        total.quantile_many(&[0.1, 0.5]).unwrap().iter().map(|x| x.value).collect::<Vec<_>>(),
        [0.0, 2.0]
    );
    // Lévy's law.
    let stable = of("stable", &[0.5]).subordinator_law(2.0).unwrap();
    assert_agree(stable.sf(1e12).unwrap(), formula(xsf::erf(1e-6)), 1e-8, "a heavy tail");
    assert_agree(
        stable.cdf(0.01).unwrap(),
        formula(xsf::erfc(10.0)) * Estimate::new(1.0, 1e-13),
        1e-8,
        "a light one",
    );
    assert_eq!(stable.mean().unwrap().value, f64::INFINITY);
    let variance =
        |family, parameters| of(family, parameters).subordinator_law(3.0).unwrap().variance().unwrap();
    assert_agree(variance("lognormal_jumps", &[0.0, 1.5]), formula(3.0 * 4.5f64.exp()), 1e-8, "the variance");
    assert_eq!(variance("pareto_jumps", &[1.5]).value, f64::INFINITY);
}

#[test]
fn the_aged_stable_clock_has_the_arcsine_law_and_the_stationary_one_has_no_age() {
    let aged = of("stable", &[0.5]).since(3.0).unwrap();
    assert_agree(aged.law(1.0).unwrap().cdf(0.0).unwrap(), formula(2.0 / 3.0), 1e-8, "the chance of rest");
    // Without memory, the aged clock is the new one after a first wait.
    let stationary = of("exponential_jumps", &[2.0]).since(f64::INFINITY).unwrap();
    assert_agree(
        stationary.renewal_counts(3.0).unwrap().pmf(2).unwrap(),
        formula(1.125 * (-1.5f64).exp()),
        1e-8,
        "",
    );
    assert_agree(stationary.relaxation(3.0, 1.0).unwrap(), formula((-0.75f64).exp()), 1e-9, "");
    assert!(matches!(
        of("stable", &[0.5]).since(f64::INFINITY),
        Err(Error::Quantity(QuantityError::NoStationaryLimit))
    ));
}

#[test]
fn relaxation_keeps_the_poles_beside_its_contour() {
    // For α = ½ it is Faddeeva's function at iq√t, which grows or oscillates where Re q < |Im q|.
    let e = of("stable", &[0.5]);
    for q in [
        Complex64::new(-1.0, 0.0),
        Complex64::new(-1.0, 1.0),
        Complex64::new(0.0, 2.0),
        Complex64::new(-0.6, 1.0),
    ] {
        for t in [0.01f64, 1.0, 64.0] {
            let (found, truth) =
                (e.complex_relaxation_many(&[t], q).unwrap(), xsf::wofz(Complex64::I * q * t.sqrt()));
            for (found, part) in found.into_iter().zip([truth.re, truth.im]) {
                assert!(
                    (found + Estimate::new(0.0, 1e-13 * truth.norm())).covers(part),
                    "{q} at {t}: {found} for {part}"
                );
            }
        }
    }
    assert_eq!(of("exponential_jumps", &[1.0]).relaxation(1.0, -1.0).unwrap().value, f64::INFINITY);
}

#[test]
fn ruin_has_its_closed_forms() {
    let e = of("exponential_jumps", &[1.0]);
    let ever = e.ruin(1.25, &[0.0, 500.0], f64::INFINITY).unwrap();
    assert_agree(ever[0], formula(0.8), 1e-10, "no capital");
    assert_agree(ever[1], formula(0.8 * (-100f64).exp()) * Estimate::new(1.0, 1e-13), 1e-10, "much");
    // Asmussen and Albrecher, Ruin Probabilities (2010), V.1.3, in the time of a unit premium.
    let (rate, u, horizon) = (0.8f64, 2.0, 12.5);
    let root = rate.sqrt();
    let later = |angle: f64| {
        let size = rate
            * (2.0 * root * horizon * angle.cos() - (1.0 + rate) * horizon + u * (root * angle.cos() - 1.0))
                .exp();
        let phase = u * root * angle.sin();
        Estimate::new(
            size * (phase.cos() - (phase + 2.0 * angle).cos()) / (1.0 + rate - 2.0 * root * angle.cos()),
            1e-14,
        )
    };
    let truth = formula(rate * (-(1.0 - rate) * u).exp()) - integral(later, 0.0, PI) * (1.0 / PI);
    assert_agree(e.ruin(1.25, &[u], horizon / 1.25).unwrap()[0], truth, 1e-8, "by a horizon");
    assert_eq!(e.ruin(0.9, &[3.0], f64::INFINITY).unwrap()[0], ONE);
    assert!(e.ruin(-1.0, &[3.0], 1.0).unwrap_err().to_string().contains("premium"));
}

#[test]
fn waiting_times_as_physicists_give_them() {
    let mean = of("mittag_leffler_jumps", &[0.7, 2.0]).renewals(50.0).unwrap();
    assert_agree(mean, formula(25f64.powf(0.7) / xsf::gamma(1.7)), 1e-10, "the fractional Poisson process");
    let by_tail = InverseSubordinator::new(LevyTail::new(|x| (1.0 + 0.5 * x).powf(-0.6)).unwrap());
    assert_agree(
        by_tail.mean(1000.0).unwrap(),
        of("lomax_jumps", &[0.6, 2.0]).mean(1000.0).unwrap(),
        1e-10,
        "Lomax",
    );
    let scaled = InverseSubordinator::new(ParetoJumps::new(1.5).unwrap().with_scale(4.0).unwrap());
    assert_agree(scaled.renewals(6.0).unwrap(), formula(1.0 - 1.5f64.powf(-1.5)), 1e-10, "Pareto");
    // φ(s) falls as 1.5·Γ(1.5)/ln^1.5(1/s).
    let ultraslow = InverseSubordinator::new(StableMixture::new(|b| 1.5 * b.sqrt()).unwrap());
    let leading = 1e100f64.ln().powf(1.5) / (1.5 * xsf::gamma(1.5));
    let (asymptote, mean) =
        (ultraslow.asymptote_at_infinity().unwrap().at(1e100), ultraslow.mean(1e100).unwrap().value);
    // The next term is 1.5γ/ln t, or 0.4%.
    assert!((asymptote / leading - 1.0).abs() < 5e-3 && (asymptote / mean - 1.0).abs() < 5e-3, "{asymptote}");
}

#[test]
fn the_error_of_an_aged_density_holds_the_pole_of_a_drift() {
    let sum = first_passage_formula::build_model("gamma(2, 1) + drift(1) + 0.1*weibull_jumps(2, 1)").unwrap();
    let law = InverseSubordinator::new(sum.subordinator).since(3.0).unwrap().law(1.0).unwrap();
    let slope = (law.cdf(0.05001).unwrap() - law.cdf(0.04999).unwrap()).value / 2e-5;
    let found = law.pdf_many(&[0.05]).or_best().unwrap()[0];
    assert!(found.covers(slope) && found.error < 0.05, "{found}, {slope}");
}

#[test]
fn a_mean_counts_what_lies_below_the_doubles() {
    let total = of("gamma", &[1.0, 1.0]).subordinator_law(0.01).unwrap();
    let found = total.expect(|x: f64| x.powf(0.1)).unwrap();
    assert_agree(found, formula(xsf::gamma(0.11) / xsf::gamma(0.01)), 1e-8, "a gamma variate");
}

#[test]
fn a_density_is_known_just_after_a_shift_among_jumps_with_a_pole() {
    // The true value sums the series of the Weibull transform in powers of 1/s, in mpmath.
    let shifted = Shifted::new(GammaJumps::exponential(1.0).unwrap(), 0.703).unwrap();
    let both = sum(&[(0.652, model("weibull_jumps", &[0.479, 0.11])), (0.174, std::sync::Arc::new(shifted))]);
    let found = InverseSubordinator::new(both).subordinator_law(0.8116).unwrap().pdf(0.703_011_44).unwrap();
    assert_agree(found, formula(0.139_837_710_960_406_36), 1e-10, "");
}
