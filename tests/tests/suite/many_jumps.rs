//! Jumps of nearly fixed sizes: thousands of them, and a few among other jumps. Literal values are sums of probabilities in mpmath, at 40 digits.

use first_passage::*;
use first_passage_tests::{assert_agree, formula, model, sum};

#[track_caller]
fn assert_tight(found: Result<Estimate, Error>, truth: f64) {
    let found = found.unwrap();
    assert!(found.covers(truth) && found.error < 1e-9 * truth, "{found} against {truth:e}");
}

fn of_atoms(atoms: impl IntoIterator<Item = (f64, f64)>) -> InverseSubordinator {
    InverseSubordinator::new(DiscreteJumps::new(atoms.into_iter().map(|(a, r)| Atom::new(a, r))).unwrap())
}

#[test]
fn two_incommensurate_sizes_keep_both_tails_and_the_density() {
    let e = of_atoms([(1.0, 0.5), (2f64.sqrt(), 0.5)]);
    assert_tight(e.cdf(1e4, 7300.0), 5.740207118715468e-29);
    assert_tight(e.cdf(1e4, 8300.0), 0.5668266814970041);
    assert_tight(e.sf(1e4, 8300.0), 0.4331733185029959);
    assert_tight(e.sf(1e4, 9400.0), 2.511523754044053e-31);
    for (x, truth) in
        [(7300.0, 7.566489173671058e-30), (8300.0, 0.004253968409235298), (9400.0, 2.921484614645878e-32)]
    {
        assert_tight(e.pdf(1e4, x), truth);
    }
}

#[test]
fn three_sizes_are_a_poisson_mixture_of_two() {
    let (sizes, x, t) = ([(1.0, 0.5), (2f64.sqrt(), 0.5), (7.3, 0.01)], 1000.0, 1300.05);
    let pair = of_atoms(sizes[..2].iter().copied());
    let mut chance = (-10f64).exp();
    let given = |count: i32| {
        let term = pair.sf(t - 7.3 * f64::from(count), x).unwrap() * formula(chance);
        chance *= 10.0 / f64::from(count + 1);
        term
    };
    assert_agree(of_atoms(sizes).sf(t, x).unwrap(), (0..60).map(given).sum(), 1e-10, "three sizes");
}

/// Jumps of k steps at the rate pᵏ/k make D(x) negative binomial.
#[test]
fn thousands_of_sizes_on_a_lattice_of_twenty_million_steps() {
    let e = of_atoms((1..3500).map(f64::from).map(|k| (k, (63.0f64 / 64.0).powf(k) / k)));
    assert_tight(e.cdf(2e7, 310_000.0), 4.990388158891242e-40);
    assert_tight(e.cdf(2e7, 316_000.0), 0.005025191592521002);
    assert_tight(e.sf(2e7, 317_500.0), 0.4723873227395049);
    assert_tight(e.sf(2e7, 325_000.0), 3.223141251035283e-40);
}

/// With φ₀ = (1 + 2s)/(1 + s), 1/φ₀ = ½ + ¼/(s + ½), and the term that starts at 1 is its square.
#[test]
fn the_renewal_density_holds_on_an_atom_and_just_after_it() {
    let both = sum(&[(1.0, model("poisson", &[1.0])), (1.0, model("gamma_jumps", &[1.0, 1.0]))]);
    let e = InverseSubordinator::new(both);
    for t in [1.0f64, 1.0 + 1e-13, 1.0 + 1e-7, 1.01] {
        let second = (0.25 + (t - 1.0) / 16.0) * (0.5 - 0.5 * t).exp();
        assert_tight(e.renewal_density(t), 0.25 * (-0.5 * t).exp() + second);
    }
}

/// The values are sums of gamma densities over the numbers of both kinds of jump.
#[test]
fn a_faint_pole_of_the_renewal_density_shows_just_after_its_atom() {
    let both = sum(&[(0.01, model("poisson", &[1.0])), (1.0, model("gamma_jumps", &[0.1, 0.5]))]);
    let e = InverseSubordinator::new(both);
    for (t, truth) in [(8.000000001, 16.6666667228007), (8.000000000000028, 16.666901134895473)] {
        let found = e.renewal_density(t).unwrap();
        assert!(found.covers(truth), "{found} at {t}");
    }
    for t in [3.0, 10.0] {
        assert_eq!(e.renewal_density(t).unwrap(), Estimate::exact(f64::INFINITY));
    }
}

/// Before a second jump can come, E(t) is one wait, or two if the first jump is at most t.
#[test]
fn a_joint_moment_holds_on_the_steep_flank_of_a_narrow_law() {
    let [first, second] = [0.9f64, 1.1].map(|t| xsf::ndtr(t.ln() / 0.05));
    let e = InverseSubordinator::new(model("lognormal_jumps", &[0.0, 0.05]));
    assert_tight(e.joint_moment(&[0.9, 1.1], &[1, 1]), 2.0 + second + 3.0 * first);
}

#[test]
fn joint_moments_give_the_cube_of_an_increment() {
    let waits: Vec<f64> = (1..=150).map(|k| f64::from(200 + k * k * 37 % 1601) / 1000.0).collect();
    let with_poles = sum(&[(1.0, model("poisson", &[1.0])), (1.0, model("gamma", &[1.0, 1.0]))]);
    let with_steps = sum(&[(1.0, model("poisson", &[1.0])), (0.1, model("weibull_jumps", &[2.0, 1.0]))]);
    for (model, s, t) in
        [(with_poles, 1.0, 2.3), (with_steps, 3.0, 10.0), (model("observed_jumps", &waits), 300.0, 700.0)]
    {
        let e = InverseSubordinator::new(model);
        let joint = |power: u32| e.joint_moment(&[s, t], &[power, 3 - power]).unwrap();
        let expanded = joint(0) - joint(1) * 3.0 + joint(2) * 3.0 - joint(3);
        assert_agree(expanded, e.increment_moment(s, t, 3.0).unwrap(), 1e-9, "cube");
    }
}

#[test]
fn the_count_of_nearly_equal_jumps_keeps_its_small_variance() {
    let found =
        InverseSubordinator::new(LognormalJumps::new(0.0, 0.01).unwrap()).renewal_variance(1000.0).unwrap();
    assert!(found.covers(0.24951188326180004), "{found}");
}

/// The true values are Bromwich integrals in mpmath, on two lines that agree.
#[test]
fn one_large_jump_among_a_million_makes_the_left_tail() {
    let pareto = InverseSubordinator::new(ParetoJumps::new(3.5).unwrap());
    assert_tight(pareto.cdf(1e6, 7e5), 6.39379457177359e-10);
    assert_tight(pareto.pdf(1e6, 7e5), 1.6059627997828263e-13);
    assert_tight(pareto.cdf(1e6, 7.1e5), 1.7031515823923022e-6);
    let gig = InverseSubordinator::new(Gig::new(1.0, 0.0, -3.0).unwrap());
    assert_tight(gig.cdf(1e6, 3.98e6), 7.061513454045528e-7);
}

#[test]
fn moments_of_several_times_follow_ripples_that_are_still_alive() {
    // Each jump is 400 phases of a Poisson process. The values are sums over its counts, in extended precision.
    let e = InverseSubordinator::new(GammaJumps::new(400.0, 0.0025).unwrap());
    assert_tight(e.joint_moment(&[30.25, 60.5, 100.75], &[1; 3]), 197_330.597_179_523_02);
    assert_tight(e.covariance(30.25, 60.5), 30.891_471_339_389_534);
}
