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
