//! Formulas against closed forms of their inverses.

use first_passage_numerics::{Estimate, Interrupted, Monitor, Tolerance};
use laplace_formula::{Formula, Inverse, InvertError, InvertOptions};
use laplace_inversion::Talbot;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::f64::consts::PI;
use xsf::{bessel_i0, bessel_j0, bessel_j1, bessel_k0, erfc, erfcx, gamma};

fn invert(text: &str, times: &[f64]) -> Result<Inverse, InvertError> {
    Formula::transform(text, &[]).unwrap().invert(times, &InvertOptions::new())
}

type Case<'a> = (&'a str, &'a [f64], fn(f64) -> f64);

/// The default tolerance is met, and each error covers the truth to within the truth's own rounding.
fn check(cases: &[Case]) {
    for (text, times, truth) in cases {
        let inverse = invert(text, times).unwrap_or_else(|error| panic!("{text}: {error:?}"));
        assert!(inverse.imaginary().is_none(), "{text}");
        for (&t, found) in times.iter().zip(inverse.real()) {
            let off = (found.value - truth(t)).abs();
            assert!(
                off <= found.error + 1e-14 * truth(t).abs(),
                "{text} at {t}: {found} against {}",
                truth(t)
            );
        }
    }
}

#[test]
fn poles_are_found_however_faint_late_or_fast() {
    check(&[
        ("1/(s+1) + exp(-s)/(s-30)", &[2.0], |t| (-t).exp() + (30.0 * (t - 1.0)).exp()),
        ("1/s + 1e-40/(s-2)", &[1.0, 50.0], |t| 1.0 + 1e-40 * (2.0 * t).exp()),
        ("(1/s + 1e-30/(s-1))/(s+1)", &[1.0, 90.0], |t| 1.0 - (-t).exp() + 1e-30 * t.sinh()),
        ("1/s + exp(-s)*s/(s^2+1e8)", &[2.0], |t| 1.0 + (1e4 * (t - 1.0)).cos()),
        ("1/(sqrt(s)*(sqrt(s)-3))", &[0.1, 9.0], |t| erfcx(-3.0 * t.sqrt())),
    ]);
}

#[test]
fn multiple_poles_and_essential_singularities_keep_their_digits() {
    check(&[
        ("1/(s^2-4s+4)", &[1e-6, 1.0, 5.0], |t| t * (2.0 * t).exp()),
        ("1/(s^6+6s^5+15s^4+20s^3+15s^2+6s+1)", &[0.1, 40.0], |t| t.powi(5) * (-t).exp() / 120.0),
        ("s^-30.5", &[20.0], |t| t.powf(29.5) / gamma(30.5)),
        ("exp(2/s)/s", &[1.0, 100.0], |t| bessel_i0((8.0 * t).sqrt())),
        ("exp(-1/s)/s", &[1e4], |t| bessel_j0(2.0 * t.sqrt())),
    ]);
}

/// The values are sums of the series in t, in high precision.
#[test]
fn an_essential_singularity_is_bounded_off_its_own_height() {
    check(&[
        ("exp(-1/s^4)/s", &[8.0], |_| 15.03006790835781),
        ("exp(-1/s^3)/s", &[2.0], |_| -0.28912368859171),
        ("exp(-1/(s-2)^4)/(s-2)", &[8.0], |t| 15.03006790835781 * (2.0 * t).exp()),
        ("erf(1/s^2)", &[10.0], |_| -32.8962729933118),
    ]);
}

#[test]
fn a_line_passes_the_frequency_at_which_a_chirp_arrives() {
    check(&[("exp(-sqrt(s))*cos(sqrt(s))/sqrt(s)", &[0.001, 1.0], |t| (0.5 / t).cos() / (PI * t).sqrt())]);
    let turning = invert("exp(-30*sqrt(-I*s))/sqrt(s)", &[1.0]).unwrap();
    let (sin, cos) = 225f64.sin_cos();
    assert!(
        turning.real()[0].covers(cos / PI.sqrt()) && turning.imaginary().unwrap()[0].covers(sin / PI.sqrt())
    );
}

#[test]
fn a_chirp_is_seen_inside_a_sum() {
    check(&[
        ("(sqrt(s+2)*exp(-sqrt(2000*s))*cos(sqrt(2000*s))/sqrt(s) + 1/sqrt(s+2))/sqrt(s+2)", &[1.0], |t| {
            (1000.0 / t).cos() / (PI * t).sqrt() + (-2.0 * t).exp()
        }),
        ("exp(-sqrt(2000*(s-30)))*cos(sqrt(2000*(s-30)))/sqrt(s-30) + 1/(s-10)", &[1.0], |t| {
            (30.0 * t).exp() * (1000.0 / t).cos() / (PI * t).sqrt() + (10.0 * t).exp()
        }),
    ]);
}

#[test]
fn a_weight_magnifies_what_underflow_has_lost() {
    check(&[("1e30/((s+735)^2+1)", &[1.0], |t| (30.0 * 10f64.ln() - 735.0 * t).exp() * t.sin())]);
}

#[test]
fn a_singularity_that_cancels_costs_nothing() {
    check(&[
        ("(s-1)/(s^2-1)", &[1.0, 100.0], |t| (-t).exp()),
        ("(sqrt(s)-1)/(sqrt(s)*(s-1))", &[1.0, 100.0], |t| erfcx(t.sqrt())),
        ("(1-exp(1-s))/(s-1)", &[0.5, 100.0], |t| if t < 1.0 { t.exp() } else { 0.0 }),
        ("acosh(s)/sqrt(s^2-1)", &[1.0, 40.0], bessel_k0),
    ]);
}

#[test]
fn branches_are_continued_from_the_right() {
    check(&[
        ("1/sqrt(s^5)", &[2.0], |t| t.powf(1.5) / gamma(2.5)),
        ("1/sqrt((s^2+1)^3)", &[0.01, 7.0, 300.0], |t| t * bessel_j1(t)),
        ("1/sqrt(s^2+1)", &[1e6], bessel_j0),
        ("log((s^2+1)*(s^2+4))", &[0.5, 20.0], |t| -2.0 * (t.cos() + (2.0 * t).cos()) / t),
        ("sqrt(s^2+1) - s", &[1e-7, 3.0], |t| bessel_j1(t) / t),
    ]);
}

#[test]
fn delays_are_split_off() {
    let grid: Vec<f64> = (0..300).map(|k| 0.013 + 0.2 * f64::from(k)).collect();
    check(&[
        ("tanh(s/2)/s", &grid, |t| 1.0 - 2.0 * (t.floor() % 2.0)),
        ("tanh(s/2)/s^2", &grid, |t| 1.0 - (t % 2.0 - 1.0).abs()),
        ("coth(pi s/2)/(s^2+1)", &grid, |t| t.sin().abs()),
        ("exp(-sqrt(s^2+1))/sqrt(s^2+1)", &[1.0001, 10.0], |t| bessel_j0(((t - 1.0) * (t + 1.0)).sqrt())),
        ("besselk(0, s)", &[1.01, 9.0], |t| ((t - 1.0) * (t + 1.0)).sqrt().recip()),
        ("exp(-2(1-exp(-s)))/s", &[2.5], |_| 5.0 * (-2f64).exp()),
        // The waiting time of an M/D/1 queue: the terms reach e^900, and the limit is 1.
        ("0.3/(s-0.7+0.7exp(-s))", &[100.5, 1000.0], |_| 1.0),
    ]);
}

#[test]
fn exponentials_that_cancel_are_merged() {
    check(&[
        ("exp(s^2/4)*erfc(s/2)", &[0.3, 2.5], |t| 2.0 * (-t * t).exp() / PI.sqrt()),
        ("gamma(s)/gamma(s+0.5)", &[0.01, 40.0], |t| (-PI * (-t).exp_m1()).sqrt().recip()),
        ("exp(5000*(1-sqrt(1+s/2500)))/s", &[0.99, 1.03], |t| {
            let [behind, mirrored] = [1.0 - t, 1.0 + t].map(|x| 50.0 * x / t.sqrt());
            0.5 * (erfc(behind) + (-behind * behind).exp() * erfcx(mirrored))
        }),
    ]);
}

/// Both contours of a table share its error of interpolation.
#[test]
fn a_steep_front_shows_in_the_error_of_a_table() {
    check(&[("(1+s/500)^-500/s", &[0.9, 1.1, 1.2, 1.3], |t| xsf::gammainc(500.0, 500.0 * t))]);
}

#[test]
fn two_contours_that_agree_by_chance_are_not_believed() {
    let loose = InvertOptions::new().with_tolerance(Tolerance::new(1e-5, 1e-5).unwrap());
    let times: Vec<f64> = (0..40).map(|k| 1.07f64.powi(k)).collect();
    for a in (0..150).map(|k| 0.05 * 1.025f64.powi(k)) {
        let inverse = Formula::transform("exp(a/s)/s", &[("a".into(), a.into())])
            .unwrap()
            .invert(&times, &loose)
            .unwrap();
        for (t, found) in times.iter().zip(inverse.real()) {
            let truth = bessel_i0(2.0 * (a * t).sqrt());
            assert!((found.value - truth).abs() <= found.error + 1e-14 * truth, "a = {a}, t = {t}: {found}");
        }
    }
}

#[test]
fn a_complex_inverse_has_its_imaginary_part() {
    let options = InvertOptions::new().with_abscissa(0.0);
    let spiral = Formula::transform("1/(s+1+3i)", &[]).unwrap().invert(&[0.0, 1.0], &options).unwrap();
    let (real, imaginary) = (spiral.real(), spiral.imaginary().unwrap());
    assert!(real[0].covers(1.0) && real[1].covers((-1f64).exp() * 3f64.cos()));
    assert!(imaginary[0].covers(0.0) && imaginary[1].covers(-(-1f64).exp() * 3f64.sin()));
    check(&[("1/(s-i) + 1/(s+i)", &[2.0], |t| 2.0 * t.cos())]);
}

#[test]
fn a_singular_start_is_one_row() {
    let first = |text| invert(text, &[0.0, 1.0]).unwrap().real()[0];
    assert_eq!(first("1/sqrt(s)"), Estimate::exact(f64::INFINITY));
    assert_eq!(first("-log(s)/s"), Estimate::exact(f64::NEG_INFINITY));
    assert!(first("s/(s+2)").value.is_nan());
    assert!(first("exp(-sqrt(s))/s").covers(0.0) && first("(3s+1)/(s^2+3)").covers(3.0));
}

#[test]
fn a_jump_is_a_miss_that_reaches_both_sides_and_a_kink_is_none() {
    let Err(InvertError::ToleranceMissed(inverse)) = invert("1/(s*(1-exp(-0.1s)))", &[0.25, 0.3]) else {
        panic!()
    };
    assert_eq!(inverse.missed().collect::<Vec<_>>(), [1]);
    assert!(inverse.real()[1].covers(3.0) && inverse.real()[1].covers(4.0) && inverse.real()[1].error < 0.51);
    check(&[("exp(-0.3s)/s^2", &[0.3], |_| 0.0)]);
}

#[test]
fn a_named_method_is_held_against_the_reading() {
    let talbot = Talbot::new();
    let found = Formula::transform("1/(s^2+1)", &[])
        .unwrap()
        .invert(&[1.0, 100.0], &InvertOptions::new().with_method(&talbot));
    let inverse = found.or_else(InvertError::into_best).unwrap();
    assert_eq!(inverse.missed().collect::<Vec<_>>(), [1]);
    assert!(inverse.real()[1].covers(100f64.sin()));
}

/// The values are sums of the series in t, in high precision.
#[test]
fn bessel_functions_may_leave_the_range_of_doubles() {
    check(&[
        ("2^120*besseli(120,sqrt(s))/besseli(120,2*sqrt(s))/s", &[100.0], |_| 1.0),
        ("besseli(150,1/s)*(2*s)^150*gamma(151)/s", &[1.0], |_| 1.0008278713012798),
        ("besselk(200,sqrt(s))/(s^1.5*besselk(201,sqrt(s)))", &[1.0], |_| 0.0025),
        ("besselj(100,101i)/besseli(100,101)/s", &[1.0], |_| 1.0),
    ]);
}

#[test]
fn a_term_below_its_own_rounding_stays_in_the_error() {
    for (text, truth) in [
        ("(1+1e-17-1)*1e30/s", 1e13),
        ("1e30*((1+1e-17)/s - 1/s)", 1e13),
        ("(1+1e-17-1)*1e30*exp(-s/2)/s", 1e13),
        ("(2^70+1-2^70)/s", 1.0),
        ("1/(s+(1+1e-17-1)*1e17)", (-1f64).exp()),
        ("exp((1+1e-17-1)*1e19)/s", 100f64.exp()),
    ] {
        let Err(InvertError::ToleranceMissed(inverse)) = invert(text, &[1.0]) else { panic!("{text}") };
        assert!(inverse.real()[0].covers(truth), "{text}: {}", inverse.real()[0]);
    }
    check(&[
        ("1/((0.3-0.1*3)*s^2+s+1)", &[1.0], |t| (-t).exp()),
        ("sinh((0.3-0.3)*sqrt(s))/sinh(0.3*sqrt(s))/s", &[1.0], |_| 0.0),
    ]);
}

#[test]
fn the_rarer_special_functions_are_read() {
    check(&[
        ("exp(1/4)*pcfd(-s,1)/pcfd(-s,0)", &[0.05, 6.0], |t| {
            (0.5 * t - (-t).exp() / (4.0 * t.sinh())).exp() / (4.0 * PI * t.sinh().powi(3)).sqrt()
        }),
        ("exp(s^2/4)*pcfd(-2.5,s)", &[0.1, 3.0], |t| t.powf(1.5) * (-0.5 * t * t).exp() / gamma(2.5)),
        ("gamma(s)*hyperu(s,2,3)", &[0.5, 3.0], |t| (-3.0 / t.exp_m1()).exp() / (-t).exp_m1().powi(2)),
        ("hyperu(1.5,0.25,s)", &[0.01, 50.0], |t| t.sqrt() * (1.0 + t).powf(-2.25) / gamma(1.5)),
        ("expint(3,s)", &[0.5, 2.0], |t| if t > 1.0 { t.powi(-3) } else { 0.0 }),
        ("exp(s)*gammaincc(0.3,s)/s^0.3", &[0.01, 100.0], |t| (1.0 + t).powf(-0.7) / gamma(0.3)),
        ("lowergamma(2.5,s)/s^2.5", &[0.99, 1.5], |t| if t < 1.0 { t.powf(1.5) } else { 0.0 }),
        ("exp(s^2/2)*ndtr(-s)", &[2.5], |t| (-0.5 * t * t).exp() / (2.0 * PI).sqrt()),
        ("-lambertw(-0.75*exp(-0.75-s))/(0.75*s)", &[2.0001], |_| (-0.75f64).exp() + 0.75 * (-1.5f64).exp()),
        ("ive(0,s)", &[0.5], |t| (t * (2.0 - t)).sqrt().recip() / PI),
        ("besselk(0,s,1)", &[2.5], |t| (t * (t + 2.0)).sqrt().recip()),
        // ₁F₁(a; ½; z²/2) at a = −1 is 1 − z², so the slowest rate at which the process leaves (−1, 1) is 2.
        ("1/(s*hyp1f1(s/2,0.5,0.5))", &[20.0], |_| 1.0),
    ]);
}

/// Sixty rounds give the busy period of an M/M/1 queue to rounding, as a ratio of polynomials of that degree.
#[test]
fn a_long_continued_fraction_has_its_poles_counted() {
    let text = format!("v = 0; {} v", "v = 1/(1 + s + (1 - v)/2);".repeat(60));
    check(&[(&text, &[0.05, 1.0, 20.0], |t| {
        xsf::bessel_i1(t * 2f64.sqrt()) * (-1.5 * t).exp() * 2f64.sqrt() / t
    })]);
}

#[test]
fn an_overflow_is_a_miss_at_its_own_times() {
    let Err(InvertError::ToleranceMissed(inverse)) = invert("1/s - 1/(s-1)", &[1.0, 1e3]) else { panic!() };
    assert!(inverse.real()[0].covers(1.0 - 1f64.exp()) && inverse.missed().eq([1]));
    assert_eq!(inverse.real()[1], Estimate::new(f64::NEG_INFINITY, f64::INFINITY));
    assert_eq!(
        invert("1/(s-1)", &[1e4]).or_else(InvertError::into_best).unwrap().real()[0].value,
        f64::INFINITY
    );
}

#[test]
fn a_hint_that_the_formula_disproves_is_dropped() {
    let hinted = |text: &str, times: &[f64]| {
        let options = InvertOptions::new().with_abscissa(0.0).with_singularities_in_sector(0.0);
        Formula::transform(text, &[])
            .unwrap()
            .invert(times, &options)
            .or_else(InvertError::into_best)
            .unwrap()
    };
    for (text, re, im) in
        [("1/s+1e-30/(s-1)", 1.0, 0.0), ("1/(s*(sqrt(s)-2))", 4.0, 0.0), ("1/sqrt(s^2+1)", 0.0, 1.0)]
    {
        let (found, times) = (hinted(text, &[100.0, 1e3]), [100.0, 1e3]);
        assert_eq!(
            found.real(),
            invert(text, &times).or_else(InvertError::into_best).unwrap().real(),
            "{text}"
        );
        let place = found.singularity_beyond_hints().unwrap();
        assert!((place.re - re).hypot(place.im - im) < 1e-9, "{text}: {place}");
    }
    for text in ["(s-1)/(s^2-1)", "1/(s*cosh(sqrt(s)))", "(sqrt(s)-1)/(sqrt(s)*(s-1))"] {
        let found = hinted(text, &[1e3]);
        assert!(found.singularity_beyond_hints().is_none() && found.missed().next().is_none(), "{text}");
    }
}

#[test]
fn bad_requests_are_refused_and_work_can_be_cancelled() {
    assert!(matches!(invert("1/(s-1)", &[1e4]), Err(InvertError::Overflow { .. })));
    assert!(
        [-1.0, f64::NAN, 1e301].iter().all(|&t| matches!(invert("1/s", &[t]), Err(InvertError::Refused(_))))
    );
    for no_transform in ["exp(-s^2)", "exp(-s^1.5)/s"] {
        assert!(matches!(invert(no_transform, &[1.0]), Err(InvertError::Refused(_))));
    }
    let monitor = Monitor::new().with_poll(|| Monitor::fail("stop"));
    assert!(matches!(monitor.run(|| invert("tanh(s)/s", &[1e4])), Err(Interrupted::Failed(_))));
}

/// Formulas whose inverses stay moderate.
fn stable_formula() -> impl Strategy<Value = String> {
    let leaf = (0..6, 0.2..3.0f64).prop_map(|(kind, a)| {
        ["1/(s+A)", "1/sqrt(s^2+A)", "exp(-A*sqrt(s))", "exp(-A*s)/s", "log(1+A/s)", "tanh(sqrt(A*s))/s"]
            [kind as usize]
            .replace('A', &format!("{a:.3}"))
    });
    leaf.prop_recursive(2, 6, 2, |inner| {
        (inner.clone(), inner, 0..3).prop_map(|(a, b, kind)| match kind {
            0 => format!("({a}-{b})"),
            1 => format!("({a})*({b})"),
            _ => format!("({a})/(3+({b})/(s+1))"),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_shift_of_s_damps_the_inverse(text in stable_formula(), t in 0.1..6.0f64) {
        let shifted = text.replace("sqrt", "√").replace('s', "(s+0.75)");
        let [plain, damped] = [&text, &shifted].map(|text| invert(text, &[t]).unwrap().real()[0]);
        let gap = plain * Estimate::new((-0.75 * t).exp(), 4.0 * f64::EPSILON) - damped;
        prop_assert!(gap.covers(0.0), "{text} at {t}: {gap}");
    }
}

#[test]
fn many_times_report_their_progress() {
    use std::sync::{Arc, atomic::AtomicUsize, atomic::Ordering::Relaxed};
    let times: Vec<f64> = (1..=128).map(f64::from).collect();
    for text in ["1/sqrt(s + 1)", "exp(-s/2)/s + 1/(s + 1)"] {
        let most = Arc::new(AtomicUsize::new(0));
        let seen = Arc::clone(&most);
        let monitor = first_passage_numerics::Monitor::new()
            .with_progress(move |done, _| _ = seen.fetch_max(done, Relaxed));
        let formula = Formula::transform(text, &[]).unwrap();
        monitor.run(|| formula.invert(&times, &InvertOptions::new())).unwrap().unwrap();
        assert_eq!(most.load(Relaxed), times.len(), "{text}");
    }
}
