//! The paper's closed forms, as tests of the general path.

use first_passage::*;
use first_passage_tests::{assert_agree, formula, model, sum};
use xsf::{gamma, hyp2f1};

#[test]
fn the_stable_covariance_is_hypergeometric() {
    for (alpha, s, t) in [(0.5, 10.0, 20.0), (0.1, 1.0, 1.5), (0.85, 0.01, 0.09)] {
        let scale = f64::powf(s * t, alpha) / gamma::<f64>(1.0 + alpha).powi(2);
        let truth = formula(s.powf(2.0 * alpha) / gamma::<f64>(1.0 + 2.0 * alpha))
            + formula(scale * hyp2f1(alpha, -alpha, alpha + 1.0, s / t))
            - formula(scale);
        assert_agree(
            InverseSubordinator::new(model("stable", &[alpha])).covariance(t, s).unwrap(),
            truth,
            1e-10,
            "stable",
        );
    }
}

/// E(t) is a sum of ⌊t⌋ + 1 exponential waits. A second atom beyond the horizon, with no rate to speak of, keeps
/// the model off the short cut for one size.
#[test]
fn poisson_moments_are_gamma_moments() {
    let general = sum(&[(2.0, model("poisson", &[1.0])), (1e-30, model("observed_jumps", &[100.0]))]);
    for e in [model("poisson", &[2.0]), general].map(InverseSubordinator::new) {
        assert_agree(e.covariance(3.5, 9.0).unwrap(), formula(1.0), 1e-11, "covariance");
        assert_agree(
            e.moment(6.0, 2.5).unwrap(),
            formula(gamma::<f64>(9.5) / gamma::<f64>(7.0) / 2f64.powf(2.5)),
            1e-12,
            "moment",
        );
        // With G = E(0.5): 𝔼G²(G + H) = 6/8 + (2/4)(2/2).
        assert_agree(
            e.joint_moment(&[2.0, 0.5, 7.0, 0.5], &[1, 1, 0, 1]).unwrap(),
            formula(1.25),
            1e-12,
            "joint",
        );
    }
}

#[test]
fn the_uniform_mixture_is_an_exponential_integral() {
    let e = InverseSubordinator::new(UniformMixture::new());
    for t in [0.3, 1.0, 64.0, 1e9] {
        let slope = xsf::scaled_exp1(t) / t;
        assert_agree(e.mean(t).unwrap(), formula(0.577_215_664_901_532_9 + slope + f64::ln(t)), 1e-12, "U");
        assert_agree(e.renewal_density(t).unwrap(), formula(slope), 1e-10, "U′");
    }
    // Post-Widder meets the removable singularity at s = 1 whenever k = t.
    assert!(
        e.clone().with_method(Method::PostWidder).mean(64.0).unwrap().covers(e.mean(64.0).unwrap().value)
    );
}

#[test]
fn six_times_of_exponential_jumps() {
    // E(0) is exponential, and E then rises by independent compound Poisson steps: the moments multiply out by cumulants.
    fn moment(times: &[f64]) -> f64 {
        let Some((&first, rest)) = times.split_first() else { return 1.0 };
        let block = |chosen: usize| {
            let others: Vec<f64> =
                (0..rest.len()).filter(|i| chosen >> i & 1 == 0).map(|i| rest[i]).collect();
            let size = f64::from(chosen.count_ones()) + 1.0;
            (gamma::<f64>(size) + gamma::<f64>(size + 1.0) * first) * moment(&others)
        };
        (0..1 << rest.len()).map(block).sum()
    }
    let times = [0.0, 0.4, 1.0, 1.1, 3.0, 7.0];
    let found =
        InverseSubordinator::new(model("gamma_jumps", &[1.0, 1.0])).joint_moment(&times, &[1; 6]).unwrap();
    assert_agree(found, formula(moment(&times)), 1e-10, "six times");
}

#[test]
fn increments_keep_their_digits_when_the_times_are_close() {
    let (e, s, gap) = (InverseSubordinator::new(model("stable", &[0.5])), 1024.0, 2f64.powi(-40));
    let slope = 1.0 / (std::f64::consts::PI * s).sqrt();
    assert_agree(e.increment_moment(s, s + gap, 1.0).unwrap(), formula(slope * gap), 1e-10, "mean");
    assert_agree(
        e.increment_moment(s, s + gap, 2.0).unwrap(),
        formula(2.0 * slope * gap.powf(1.5) / gamma::<f64>(2.5)),
        1e-10,
        "square",
    );
}

#[test]
fn renewals_a_million_means_out_lie_on_their_line() {
    for shape in [0.5, 2.0, 8.0] {
        let [mean, square, cube] = [1.0, 2.0, 3.0].map(|n| gamma::<f64>(1.0 + n / shape));
        let (e, t) = (InverseSubordinator::new(model("weibull_jumps", &[shape, 1.0])), 1e6 * mean);
        assert_agree(
            e.renewals(t).unwrap(),
            formula(t / mean + square / (2.0 * mean * mean) - 1.0),
            1e-10,
            "M",
        );
        let constant = 1.25 * square * square / mean.powi(4)
            - 2.0 * cube / (3.0 * mean.powi(3))
            - square / (2.0 * mean * mean);
        let variance = (formula(square) - formula(mean * mean)) * (t / mean.powi(3)) + formula(constant);
        assert_agree(e.renewal_variance(t).unwrap(), variance, 1e-8, "Var N");
    }
}

#[test]
fn observed_data_count_zeros_and_bracket_what_lies_on_no_lattice() {
    // Half the waits are 0, so each step comes with a geometric number of renewals, of mean 2 and variance 2.
    let e = InverseSubordinator::new(model("observed_jumps", &[0.0, 0.07]));
    assert_agree(e.renewals(0.21).unwrap(), formula(7.0), 1e-13, "M");
    assert_agree(e.renewal_variance(0.21).unwrap(), formula(8.0), 1e-12, "Var N");

    // Spread evenly over (0, 1), the waits are all but uniform, for which U = eᵗ.
    let waits: Vec<f64> = (1..=100_000).map(|i| (f64::from(i) * 0.618_033_988_749_894_9).fract()).collect();
    let Err(Error::ToleranceMissed(missed)) =
        InverseSubordinator::new(DiscreteJumps::observed(&waits).unwrap()).mean(0.9)
    else {
        panic!()
    };
    let found = missed.estimates()[0];
    assert!((found.value - 0.9f64.exp()).abs() < found.error + 1e-4 && found.error < 1e-3, "{found}");
}

#[test]
fn a_heavy_left_tail_keeps_its_relative_accuracy() {
    // For tiny x, only a single jump can pass the level.
    for (model, t) in [
        (model("pareto_jumps", &[12.0]), 300.0),
        (model("lognormal_jumps", &[0.0, 0.5]), 100.0),
        (model("gig", &[2.0, 0.0, -9.0]), 500.0),
    ] {
        let (tail, e) = (model.tail(t).unwrap(), InverseSubordinator::new(model));
        assert!(tail < 1e-19);
        assert!((e.cdf(t, 1e-10).unwrap().value / (1e-10 * tail) - 1.0).abs() < 1e-8);
        assert!((e.pdf(t, 1e-10).unwrap().value / tail - 1.0).abs() < 1e-8);
    }
}

#[test]
fn a_jump_just_after_the_start_of_a_long_increment_counts() {
    // The jumps at 2 to 100,000 each add an exponential wait, and k of those have the mean square k(k + 1).
    let e = InverseSubordinator::new(Poisson::new(1.0).unwrap());
    let found = e.increment_moment(2.0 - 1e-11, 100_000.5, 2.0).unwrap();
    assert!(found.covers(99_999.0 * 100_000.0) && found.error < 1.0, "{found}");
}
