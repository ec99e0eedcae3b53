//! Mass that lies within a few roundings of an edge, a kink or an atom is neither lost nor counted twice.

use first_passage::*;
use first_passage_tests::{assert_agree, formula, model, sum};

#[test]
fn a_thin_layer_after_an_edge_counts_in_the_stationary_law() {
    let (shift, layer, t) = (6.38e-6, 1.1e-11, 1.914e-5);
    let rare = model("shifted_exponential_jumps", &[shift, layer]);
    let e = InverseSubordinator::new(sum(&[(0.5, model("gamma_jumps", &[20.0, 40.0])), (0.03, rare)]));
    let found = e.since(f64::INFINITY).unwrap().renewal_counts(t).unwrap().sf(0).unwrap();
    // It is the integral of the tail up to t, over that up to infinity.
    let truth = (0.5 * t + 0.03 * (shift + layer)) / (400.0 + 0.03 * (shift + layer));
    assert_agree(found, formula(truth), 1e-10, "the first renewal");
}

#[test]
fn a_pole_after_a_kink_that_rounds_up_keeps_its_mass() {
    let e = InverseSubordinator::new(model("shifted_gamma_jumps", &[2.68, 0.014, 2.37]));
    let found = e.overshoot(8.040000666516).unwrap().sf(10.719511168).or_best().unwrap();
    // The sum over the renewals of integrals against gamma laws, by mpmath at 40 digits.
    assert_agree(found, formula(1.022_801_720_207_607_8e-4), 1e-6, "the overshoot");
}

#[test]
fn the_least_of_two_lives_with_a_pole_at_their_edge_has_all_its_mass() {
    // Hazards add, so this is a Weibull life whose scale is 2^−5 of theirs.
    let life = || model("shifted_weibull_jumps", &[7.8, 0.2, 64.0]);
    let e = InverseSubordinator::new(FirstOf::new([life(), life()]).unwrap());
    for t in [7.9f64, 12.0, 15.0] {
        let truth = -(-((t - 7.8) / 2.0).powf(0.2)).exp_m1();
        assert_agree(e.renewals(t).unwrap(), formula(truth), 1e-10, "before a second life can end");
    }
}

#[test]
fn the_aged_clock_meets_its_tolerance_where_the_start_has_edges() {
    // Stationary, with no second jump by t: the start has the density 1 below ½.
    let e = InverseSubordinator::new(model("uniform_jumps", &[0.5, 1.5]));
    let found = e.since(f64::INFINITY).unwrap().relaxation(0.25, 0.7).unwrap();
    assert_agree(found, formula(0.75 + 0.25 / 1.7), 1e-10, "stationary");
    // The sum of P(N = n)/1.7ⁿ over the renewals in (2.3, 4.9], computed apart from the library.
    let found = e.since(2.3).unwrap().relaxation(2.6, 0.7).unwrap();
    assert_agree(found, formula(0.265_064_570_384_760_67), 1e-10, "aged");
}

#[test]
fn the_variance_of_d_holds_where_nearly_all_of_its_law_is_beside_0() {
    let e = InverseSubordinator::new(model("gamma", &[1.0, 2.0]));
    for x in [1e-2, 1e-3, 1e-7, 1e-15] {
        let found = e.subordinator_law(x).unwrap().variance().unwrap();
        assert_agree(found, formula(0.25 * x), 1e-8, "shape·x/rate²");
    }
}

#[test]
fn the_aged_clock_keeps_its_digits_where_a_drift_has_all_but_passed_the_level() {
    let (rate, mean, drift, t) = (0.25, 8.0, 1024.0, 0.5);
    let jumps = model("exponential_jumps", &[mean]);
    let e = InverseSubordinator::new(sum(&[(rate, jumps), (1.0, model("drift", &[drift]))]));
    let (law, creeps) = (e.since(8000.0).unwrap().law(t).unwrap(), drift / (drift + rate * mean));
    for left in [0.5f64.powi(12), 0.5f64.powi(30)] {
        // By then the start is stationary: 0, or else one more jump.
        let x = (t - left) / drift;
        let passes = |jumps: f64| if jumps > 0.0 { xsf::gammaincc(jumps, left / mean) } else { 0.0 };
        let term = |n: f64| {
            let chance = (-rate * x).exp() * (rate * x).powf(n) / xsf::gamma(n + 1.0);
            chance * (creeps * passes(n) + rate * mean / (drift + rate * mean) * passes(n + 1.0))
        };
        assert_agree(
            law.cdf(x).unwrap(),
            formula((0..8).map(f64::from).map(term).sum()),
            1e-8,
            "the aged clock",
        );
    }
}

#[test]
fn a_size_that_rounds_onto_an_edge_keeps_to_its_side() {
    // No jump ends below the level, so dU has the density e^−y. The integral is by mpmath.
    let shift = 2f64.powi(27);
    let jumps = model("shifted_lomax_jumps", &[shift, 1.5, 3e8]);
    let e = InverseSubordinator::new(sum(&[(1.0, jumps), (1.0, model("drift", &[1.0]))]));
    assert_agree(
        e.overshoot(1.0).unwrap().pdf(shift).unwrap(),
        formula(3.160_602_778_814_478e-9),
        1e-10,
        "on the edge",
    );
}

#[test]
fn a_pulse_of_renewals_just_after_0_keeps_its_digits() {
    let e = InverseSubordinator::new(sum(&[
        (0.774, model("drift", &[1.44])),
        (1.0, model("gamma_jumps", &[0.431, 6.19e6])),
    ]));
    let found = e.overshoot(2.66e7).unwrap().sf(2_611.299_014_218_761).unwrap();
    // By mpmath's inversion of the transform in the level.
    assert_agree(found, formula(1.0 - 9.522_748_976_018_949e-4), 1e-10, "the overshoot");
}

#[test]
fn a_narrow_peak_of_renewals_after_a_far_kink_is_found() {
    let terms = [
        (1.0, model("gamma_jumps", &[3.22, 2.34])),
        (0.0442, model("drift", &[0.687])),
        (0.19, model("fixed_jumps", &[1.22e7])),
    ];
    let law = InverseSubordinator::new(sum(&terms)).overshoot(36_914_760.0).unwrap();
    // The fourth large jump passes the level, from 314,760 below it less a few hundred.
    assert_agree(law.sf(1e7).unwrap(), formula(1.0), 1e-8, "the overshoot");
}

#[test]
fn a_faint_peak_of_renewals_is_not_stepped_over() {
    let (rate, rare) = (94.5, 1.76e-9);
    let terms =
        [(rate, model("weibull_jumps", &[12.1, 305.0])), (rare, model("weibull_jumps", &[14.9, 8.14e-4]))];
    let found =
        InverseSubordinator::new(sum(&terms)).undershoot(1.16).unwrap().cdf(1.1599).or_best().unwrap();
    // That is the chance that a small jump comes first.
    assert_agree(found, formula(rare / (rate + rare)), 0.05, "the undershoot");
}

#[test]
fn a_quantile_of_the_overshoot_may_lie_where_the_doubles_end() {
    let e = InverseSubordinator::new(sum(&[
        (0.0004, model("stable", &[0.8])),
        (1.2, model("uniform_mixture", &[])),
    ]));
    // The mass below x falls only as 1/ln(1/x), and is 0.005 at the least double.
    assert!(e.overshoot(0.019).unwrap().quantile(1e-4).unwrap().covers(0.0));
}

#[test]
fn a_table_finds_the_layer_that_ends_where_its_polynomial_would() {
    let terms = [(1.0, model("fixed_jumps", &[317.0])), (75.4, model("gamma", &[6.26, 4.446]))];
    let times = Vec::from_iter((0..100).map(|k| 634.015_625 + f64::from(k)));
    let e = InverseSubordinator::new(sum(&terms)).with_tolerance(Tolerance::new(5e-12, 0.0).unwrap());
    // The sum over the atoms of integrals of gamma laws, by mpmath at 30 digits.
    assert_agree(e.mean_many(&times).unwrap()[0], formula(1.796_046_391_351_019_4), 5e-12, "the mean");
}

#[test]
fn the_tail_above_the_atom_of_a_drift_keeps_the_mass_of_a_pole() {
    let terms = [(1.0, model("drift", &[0.75])), (0.055, model("gamma_jumps", &[0.4, 0.5]))];
    let found =
        InverseSubordinator::new(sum(&terms)).subordinator_law(0.0625).unwrap().sf(0.046_875).unwrap();
    assert_agree(found, formula(-(-0.055 * 0.0625f64).exp_m1()), 1e-13, "the chance of a jump");
}

#[test]
fn no_renewal_comes_in_a_window_before_the_least_jump() {
    let e = InverseSubordinator::new(ParetoJumps::new(3.0).unwrap());
    assert_eq!(e.since(0.087).unwrap().mean(0.36).unwrap(), Estimate::exact(0.0));
}

#[test]
fn the_start_of_a_sum_of_narrow_jumps_is_no_step() {
    let e = InverseSubordinator::new(
        UniformJumps::new(0.190_581_440_817_553_02, 0.190_772_213_030_591_33).unwrap(),
    );
    // The thirtieth jump has ended with a probability below 1e-100.
    assert_agree(e.mean(5.717_443_482_823_000_5).unwrap(), formula(30.0), 1e-10, "the mean");
}

#[test]
fn the_overshoot_of_infinitely_many_jumps_has_a_pole_at_0() {
    let terms = [(1.0, model("stable", &[0.5])), (1.0, model("lognormal_jumps", &[3.0, 1.0]))];
    let law = InverseSubordinator::new(sum(&terms)).overshoot(0.25).unwrap();
    assert_eq!(law.pdf(0.0).unwrap(), Estimate::exact(f64::INFINITY));
}

#[test]
fn a_fast_drift_leaves_the_density_its_digits() {
    let terms = [(0.0488, model("drift", &[1e9])), (1.0, model("gamma", &[0.319, 0.01044]))];
    let found = InverseSubordinator::new(sum(&terms)).pdf(207.0, 4.240_085_348_360_656e-6).unwrap();
    // The derivative of an incomplete gamma function, by mpmath at 40 digits.
    assert_agree(found, formula(788.701_853_570_068_1), 1e-10, "the density");
}
