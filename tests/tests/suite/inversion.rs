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
fn a_few_times_take_a_bounded_number_of_evaluations() {
    type Pair = (fn(C) -> C, fn(f64) -> f64);
    let pairs: [Pair; 2] = [
        (|s| 1.0 / (s * (s + 1.0).sqrt()), |t| xsf::erf(t.sqrt())),
        // It rises so steeply at first that it aliases as if it were not causal.
        (|s| (-s.sqrt()).exp() / s, |t| xsf::erfc(0.5 / t.sqrt())),
    ];
    let plain = Inverter::new();
    let inverters = [plain, plain.with_abscissa(0.0), plain.with_singularities_on_negative_axis()];
    for (times, bounds) in [
        (&[1.5][..], [3000, 2100, 260]),
        (&[1.1, 1.5, 1.9], [3000, 2100, 260]),
        (&[0.01], [7500, 2150, 650]),
        (&[0.1, 1.0, 10.0], [6700, 3100, 620]),
    ] {
        for (inverter, bound) in inverters.into_iter().zip(bounds) {
            for (transform, truth) in pairs {
                let found = inverter.invert(transform, times).unwrap();
                assert!(found.evaluations() <= bound, "{inverter:?} at {times:?}: {}", found.evaluations());
                assert!(found.estimates().iter().zip(times).all(|(found, &t)| found.covers(truth(t))));
            }
        }
    }
}

#[test]
fn a_singularity_is_not_taken_for_the_aliasing_of_a_steep_rise() {
    let t = 0.01f64;
    for (order, pole) in [1, 3, 8].into_iter().flat_map(|n| [100.0, 300.0, 500.0, 900.0].map(|p| (n, p))) {
        for size in [1e-6, 1e-12, 1e-18] {
            let transform = |s: C| (-s.sqrt()).exp() / s + size / pole * (pole / (s - pole)).powi(order);
            let factorial: f64 = (1..order).map(f64::from).product();
            let growing = size * (pole * t).powi(order - 1) * (pole * t).exp() / factorial;
            let found = outcome(Inverter::new().invert(transform, &[t]))[0];
            assert!(found.covers(xsf::erfc(5.0) + growing), "{size} at {pole}, of order {order}: {found}");
        }
    }
}

#[test]
fn hints_are_obeyed_and_buy_evaluations() {
    let spiral = |s: C| 1.0 / ((s + 1.0) * (s + 1.0) + 1.0);
    let in_sector = Inverter::new().with_singularities_in_sector(0.8).invert(spiral, &[3.0]).unwrap();
    assert!(in_sector.estimates()[0].covers((-3f64).exp() * 3f64.sin()) && in_sector.evaluations() < 500);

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

#[test]
fn poles_of_high_order_and_essential_singularities_are_met_under_every_hint() {
    type Case = (fn(C) -> C, f64, f64, f64);
    let cases: [Case; 8] = [
        (|s| 1.0 / (s - 1.0).powi(2), 1.0, 1.0, 1f64.exp()),
        (|s| 1.0 / (s * s - 4.0 * s + 4.0), 2.0, 1.0, 2f64.exp()),
        (|s| 1.0 / (s - 1.0137).powi(4), 1.0137, 0.75, 0.75f64.powi(3) / 6.0 * (0.75 * 1.0137f64).exp()),
        (|s| 1.0 / s.powi(12), 0.0, 20.0, 20f64.powi(11) / xsf::gamma(12.0)),
        (|s| 1.0 / s.powi(30), 0.0, 20.0, 20f64.powi(29) / xsf::gamma(30.0)),
        (|s| (2.0 / s).exp() / s, 0.0, 25.0, xsf::bessel_i0(200f64.sqrt())),
        (|s| (2.0 / s).exp() / s, 0.0, 100.0, xsf::bessel_i0(800f64.sqrt())),
        (|s| (2.0 / s).exp() / s, 0.0, 1e4, xsf::bessel_i0(8e4f64.sqrt())),
    ];
    for (index, (transform, abscissa, t, truth)) in cases.into_iter().enumerate() {
        let hinted = Inverter::new().with_abscissa(abscissa);
        for inverter in [Inverter::new(), hinted, hinted.with_singularities_on_negative_axis()] {
            let found = inverter.invert(transform, &[t]).map(|found| found.estimates()[0]);
            assert!(
                found.as_ref().is_ok_and(|found| found.covers(truth)),
                "case {index}: {found:?} against {truth}"
            );
        }
    }
}

#[test]
fn faint_and_fast_terms_are_found() {
    type Case = (fn(C) -> C, f64, f64);
    let cases: [Case; 4] = [
        (|s| 1.0 / (s + 1.0) + (-s).exp() / (s - 30.0), 2.0, (-2f64).exp() + 30f64.exp()),
        (|s| 1.0 / s + 1e-15 / (s - 2.0), 25.0, 1.0 + 1e-15 * 50f64.exp()),
        (|s| 1.0 / s + (-s).exp() * 1e4 / ((s + 1.0).powi(2) + 1e8), 2.0, 1.0 + 1e4f64.sin() / 1f64.exp()),
        (|s| 1.0 / s + xsf::gamma(24.0) * (s - 20.0).inv().powi(24), 1.0, 1.0 + 20f64.exp()),
    ];
    for (index, (transform, t, truth)) in cases.into_iter().enumerate() {
        let found = outcome(Inverter::new().invert(transform, &[t]))[0];
        assert!(found.covers(truth) && found.error.is_finite(), "case {index}: {found} against {truth}");
    }
    let hinted = outcome(Inverter::new().with_abscissa(0.0).invert(|s| 1.0 / (s * s + 1.0), &[3e4]))[0];
    assert!(hinted.covers(3e4f64.sin()) && hinted.error < 1e-7, "{hinted}");
}

#[test]
fn a_delay_equation_is_met() {
    // x′(t) = −x(t − 1), by the method of steps.
    let truth: f64 = (0..10).map(|k| f64::from(k - 10).powi(k) / xsf::gamma(f64::from(k + 1))).sum();
    assert!((invert(|s| 1.0 / (s + (-s).exp()), 10.0).unwrap().value - truth).abs() < 1e-12);
}

#[test]
fn a_cut_across_every_line_and_a_complex_inverse_are_refused_by_name() {
    let hinted = Inverter::new().with_abscissa(0.0);
    for inverter in [Inverter::new(), hinted] {
        let refused = inverter.invert(|s| 1.0 / (s.powi(4) + 10.0 * s * s + 9.0).sqrt(), &[2.0]);
        let is_on_cut = |s: C| (s.powi(4) + 10.0 * s * s + 9.0).arg().abs() > 3.1;
        assert!(matches!(refused, Err(Error::BranchCut { s, .. }) if is_on_cut(s)), "{refused:?}");
    }
    let spiral = |s: C| 1.0 / (s + C::new(1.0, 0.3));
    for inverter in [Inverter::new(), hinted, hinted.with_singularities_in_sector(0.4)] {
        assert!(matches!(inverter.invert(spiral, &[1.0]), Err(Error::NotReal { .. })));
        let (found, truth) = (inverter.invert_complex(spiral, &[1.0]).unwrap(), C::new(-1.0, -0.3).exp());
        assert!(found.estimates()[0].covers(truth.re) && found.estimates()[1].covers(truth.im));
    }
    assert!(matches!(Table::new(spiral, 1.0, 2.0), Err(Error::NotReal { .. })));
}

#[test]
fn a_singular_start_costs_only_its_own_row() {
    let found = invert_many(|s| s.ln() / s, &[0.0, 1.0]).or_best().unwrap();
    assert_eq!(found[0], Estimate::new(f64::INFINITY, f64::INFINITY));
    assert!(found[1].covers(-0.577_215_664_901_532_9) && found[1].error < 1e-10);
}

#[test]
fn stated_delays_give_a_square_wave_at_its_jumps_too() {
    let (delays, times): (Vec<f64>, _) =
        ((0..50).map(f64::from).collect(), [0.0, 0.999_999, 1.0, 31.5, 32.0]);
    let found = Inverter::new().invert_delayed(|k, s| [1.0, -1.0][k % 2] / s, &delays, &times).unwrap();
    assert!(
        found.estimates().iter().zip([1.0, 1.0, 0.0, 0.0, 1.0]).all(|(found, truth)| found.covers(truth))
    );
    assert!(matches!(Inverter::new().invert_delayed(|_, s| s, &[-1.0], &times), Err(Error::OutOfRange(_))));
}

#[test]
fn a_thousand_times_take_few_batches_and_give_the_bits_of_single_points() {
    let times: Vec<f64> = (0..1000).map(|i| 0.01 * 1e4f64.powf(f64::from(i) / 999.0)).collect();
    let (transform, mut batches) = (|s: C| 1.0 / (s * (1.0 + s).ln()), 0);
    let batch = |points: &[C], values: &mut [C]| {
        batches += 1;
        values.iter_mut().zip(points).for_each(|(value, &s)| *value = transform(s));
        Ok::<_, ()>(())
    };
    let found = Inverter::new().try_invert_batch(batch, 1, &times).unwrap();
    assert!(batches <= 30 && found.evaluations() < 11_000, "{batches} batches, {}", found.evaluations());
    assert!([0, 400, 999].iter().all(|&i| found.estimates()[i] == invert(transform, times[i]).unwrap()));
}

#[test]
fn an_inversion_reports_progress_and_can_be_cancelled() {
    use first_passage_numerics::{Interrupted, Monitor};
    let (sender, reports) = std::sync::mpsc::channel();
    let monitor = Monitor::new().with_progress(move |done, total| sender.send((done, total)).unwrap());
    monitor.run(|| invert_many(|s| 1.0 / s, &[1.0, 2.0, 4.0])).unwrap().unwrap();
    assert_eq!(reports.try_iter().collect::<Vec<_>>(), [(1, 3), (2, 3), (3, 3)]);

    let mut calls = 0;
    let cancelling = |s: C| {
        calls += 1;
        if calls == 5000 {
            monitor.cancel();
        }
        (-s).exp() / s
    };
    assert!(matches!(monitor.run(|| invert(cancelling, 2.0)), Err(Interrupted::Cancelled)) && calls < 5100);
}

#[test]
fn a_faint_steep_pole_on_the_right_is_found_beside_a_strong_one() {
    let (poles, weights) = ([C::new(18.0, 370.0), C::new(0.0, 28.0)], [0.0015, 1.4]);
    let pair = |s: C, p: C| 0.5 * xsf::gamma(13.0) * ((s - p).inv().powi(13) + (s - p.conj()).inv().powi(13));
    let transform = |s: C| weights[0] * pair(s, poles[0]) + weights[1] * pair(s, poles[1]);
    let truth = weights[0] * poles[0].exp().re + weights[1] * poles[1].exp().re;
    let found = outcome(Inverter::new().invert(transform, &[1.0]))[0];
    assert!(found.covers(truth) && found.error < 1e-8 * truth.abs(), "{found} against {truth}");
}

#[test]
fn a_function_that_is_not_analytic_is_refused_and_rounding_is_no_such_fault() {
    let functions: [fn(C) -> C; 3] =
        [|s| s.norm().recip().into(), |s| (-s.re.sqrt()).exp() / s, |s| 1.0 / (s + 1e-4 * s.conj())];
    for function in functions {
        assert_eq!(invert(function, 2.0), Err(Error::NotAnalytic));
    }
    // Here 1 + 1/s keeps two digits of the real part of 1/s.
    assert_ne!(invert(|s| (1.0 + 1.0 / s).ln(), 1e-14), Err(Error::NotAnalytic));
}

/// The busy period of an M/M/1 queue, by an iteration that stops at a change of `tolerance`.
fn busy_period(s: C, tolerance: f64) -> C {
    let (mut value, mut last) = (C::ZERO, C::ONE);
    while (value - last).norm() > tolerance {
        (value, last) = (1.0 / (1.0 + s + 0.75 * (1.0 - value)), value);
    }
    value
}

#[test]
fn the_error_of_a_function_of_its_own_is_measured() {
    let times = [0.05, 0.2, 1.0, 4.0, 20.0];
    for inverter in [Inverter::new(), Inverter::new().with_singularities_on_negative_axis()] {
        for tolerance in [1e-6, 1e-8, 1e-10] {
            for (found, t) in
                outcome(inverter.invert(|s| busy_period(s, tolerance), &times)).into_iter().zip(times)
            {
                let truth = xsf::bessel_i1(t * 3f64.sqrt()) * (-1.75 * t).exp() / (t * 0.75f64.sqrt());
                assert!(found.covers(truth) && found.error < 1e5 * tolerance, "{tolerance} at {t}: {found}");
            }
        }
        let rounded = |z: C| C::new(f64::from(z.re as f32), f64::from(z.im as f32));
        for (found, t) in
            outcome(inverter.invert(|s| rounded(1.0 / (s + 1.0)), &times)).into_iter().zip(times)
        {
            assert!(found.covers((-t).exp()) && found.error < 1e-3, "{t}: {found}");
        }
    }
}

#[test]
fn under_a_sector_it_is_measured_where_the_contours_agree() {
    let inverter = Inverter::new().with_singularities_on_negative_axis();
    for t in (0..12).map(|k| 1e-3 * 1.5f64.powi(k)) {
        let found = outcome(inverter.invert(|s| busy_period(s, 1e-8), &[t]))[0];
        let truth = xsf::bessel_i1(t * 3f64.sqrt()) * (-1.75 * t).exp() / (t * 0.75f64.sqrt());
        assert!(found.covers(truth) && found.error < 1e-2, "{t}: {found}");
    }
    // The contours come first, so a small budget still gives an answer.
    assert!(
        inverter.with_budget(120).invert(|s| 1.0 / (s + 1.0), &[1.0]).unwrap().estimates()[0]
            .covers((-1f64).exp())
    );
}

#[test]
fn an_overflow_concerns_only_its_own_times() {
    let growth = outcome(Inverter::new().invert(|s| 1.0 / (s - 1.0), &[1.0, 800.0, 1e6]));
    assert!(growth[0].covers(1f64.exp()) && growth[0].error < 1e-10);
    assert_eq!(growth[1..], [Estimate::new(f64::INFINITY, f64::INFINITY); 2]);
    // The functions overflow beyond |s| = 1e6, and for the second that is where its own line lies.
    let flux = |s: C| s.sqrt().sinh().fdiv(s.sqrt().cosh()) / s.sqrt();
    assert!(invert(flux, 1e-3).unwrap().covers((1e-3 * std::f64::consts::PI).sqrt().recip()));
    assert!(invert(|s| 1.0 / (s * s.sqrt().cosh()), 1e-6).unwrap().covers(0.0));
}
