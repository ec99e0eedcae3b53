//! Parts in service: lives, fleets, availability and replacement.

use first_passage::*;
use first_passage_tests::{Model, assert_agree, every_model, formula, integral, model, sum};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

const ONE: Estimate = Estimate::exact(1.0);

fn of(family: &str, parameters: &[f64]) -> InverseSubordinator {
    InverseSubordinator::new(model(family, parameters))
}

fn every_life() -> impl ParallelIterator<Item = (String, Model)> {
    every_model().into_par_iter().filter(|(_, model)| model.total_mass().is_finite() && model.drift() == 0.0)
}

#[test]
fn an_aged_part_agrees_with_a_new_one_for_every_law() {
    every_life().for_each(|(name, model)| {
        let e = InverseSubordinator::new(model);
        let known = |result: Result<Estimate, QuantityError>| {
            result.or_best().unwrap_or_else(|error| panic!("{name}: {error}"))
        };
        let (age, t) = (0.4, 1.7);
        let (new, left, fleet) = (e.life(0.0).unwrap(), e.life(age).unwrap(), e.fleet(&[age]).unwrap());
        assert_agree(known(left.sf(0.3)) * known(new.sf(age)), known(new.sf(0.7)), 1e-9, &name);
        assert_agree(
            known(left.hazard(0.3)) * known(new.sf(0.7)) + ONE,
            known(new.pdf(0.7)) + ONE,
            1e-9,
            &name,
        );
        let counts = fleet.counts(t).unwrap();
        assert_agree(known(counts.sf(0)), known(left.cdf(t)), 1e-8, &name);
        let tails: Estimate =
            (0..40).map(|n| counts.sf(n).or_best().unwrap()).take_while(|tail| tail.value > 1e-12).sum();
        assert_agree(tails + Estimate::new(0.0, 1e-11), known(fleet.renewals(t)), 1e-7, &name);
        assert_agree(known(e.fleet(&[0.0]).unwrap().renewals(t)), e.renewals(t).unwrap(), 1e-8, &name);
    });
}

#[test]
fn costs_and_availability_agree_with_lives_and_renewals_for_every_law() {
    every_life().for_each(|(name, model)| {
        let (e, t) = (InverseSubordinator::new(model), 1.7);
        let known = |result: Result<Estimate, QuantityError>| {
            result.or_best().unwrap_or_else(|error| panic!("{name}: {error}"))
        };
        let [by_age, in_blocks] =
            [Policy::Age, Policy::Block].map(|policy| e.replacement(policy, 1.0, 6.0, 0.0).unwrap());
        let life = e.life(0.0).unwrap();
        let cycle = known(life.expect(|x| x.min(t)));
        assert_agree(known(by_age.cost_rate(t)) * cycle, ONE + known(life.cdf(t)) * 5.0, 1e-7, &name);
        assert_agree(known(in_blocks.cost_rate(t)) * t, ONE + e.renewals(t).unwrap() * 6.0, 1e-9, &name);
        let best = by_age.best().unwrap_or_else(|error| panic!("{name}: {error}")).cost_rate;
        for other in [0.2, 0.45, 0.99, 1.7, 4.0, f64::INFINITY].map(|t| known(by_age.cost_rate(t))) {
            assert!(best.value - best.error <= other.value + other.error, "{name}: {best} against {other}");
        }
        // No repair can have ended by t.
        let works = e
            .availability(DiscreteJumps::fixed(2.0).unwrap(), &[0.7])
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_agree(works[0], known(life.sf(0.7)), 1e-9, &name);
    });
}

#[test]
fn a_simulated_fleet_follows_its_law() {
    const RUNS: u32 = 20_000;
    let (shape, t, mut rng) = (2.5, 0.8, ChaCha8Rng::seed_from_u64(27));
    let ages: Vec<f64> = (0..150).map(|_| 1.6 * rng.random::<f64>()).collect();
    let mut life_beyond = |age: f64| (age.powf(shape) - rng.random::<f64>().ln()).powf(1.0 / shape) - age;
    let mut failures = |age: f64| {
        let first = life_beyond(age);
        std::iter::successors(Some(first), |end| Some(end + life_beyond(0.0)))
            .take_while(|&end| end <= t)
            .count() as u64
    };
    let totals: Vec<u64> = (0..RUNS).map(|_| ages.iter().map(|&age| failures(age)).sum()).collect();
    let fleet = of("weibull_jumps", &[shape, 1.0]).fleet(&ages).unwrap();
    let (counts, mean) = (fleet.counts(t).unwrap(), fleet.renewals(t).unwrap());
    // By the inequality of Dvoretzky, Kiefer and Wolfowitz, a right law strays so far once in 4,000 seeds.
    for n in 100..190 {
        let share = totals.iter().filter(|&&total| total <= n).count() as f64 / f64::from(RUNS);
        assert!((counts.cdf(n).unwrap().value - share).abs() < 0.015, "at {n}: {share}");
    }
    assert!((120.0..170.0).contains(&mean.value));
    assert_agree(counts.mean().unwrap(), mean, 1e-7, "the mean");
    assert_agree(
        counts.variance().unwrap(),
        fleet.renewal_variance_many(&[t]).unwrap()[0],
        1e-7,
        "the variance",
    );
}

#[test]
fn parts_without_memory_make_a_poisson_count_at_any_ages() {
    let ages: Vec<f64> = (0..4000).map(|k| 0.3 * f64::from(k)).collect();
    let fleet = of("exponential_jumps", &[2.0]).fleet(&ages).unwrap();
    assert_agree(fleet.renewals(0.01).unwrap(), formula(20.0), 1e-10, "the mean");
    let poisson = |mean: f64, n: u32| {
        Estimate::new(1.0, 1e-13) * (1..=n).fold((-mean).exp(), |mass, k| mass * mean / f64::from(k))
    };
    let counts = fleet.counts(0.01).unwrap();
    for n in [0, 20, 90] {
        assert_agree(counts.pmf(n.into()).unwrap(), poisson(20.0, n), 1e-8, "one fleet");
    }
    assert_agree(counts.with_units(3).unwrap().pmf(70).unwrap(), poisson(60.0, 70), 1e-8, "three");
}

#[test]
fn an_age_far_in_the_tail_keeps_its_digits() {
    // Of the lives that reach this age, whose share is e^−10000, the next 1e-4 ends about 2%.
    let part = of("weibull_jumps", &[2.0, 1.0]).fleet(&[100.0]).unwrap();
    assert_agree(part.counts(1e-4).unwrap().sf(0).unwrap(), formula(-(-0.02f64 - 1e-8).exp_m1()), 1e-8, "");
}

#[test]
fn the_first_of_two_ways_to_fail_is_no_mixture() {
    let ways = [model("weibull_jumps", &[2.0, 3.0]), model("weibull_jumps", &[2.0, 4.0])];
    let first = InverseSubordinator::new(FirstOf::new(ways.clone()).unwrap());
    assert_agree(
        first.renewals(5.0).unwrap(),
        of("weibull_jumps", &[2.0, 2.4]).renewals(5.0).unwrap(),
        1e-10,
        "",
    );
    let mixture = InverseSubordinator::new(sum(&ways.map(|way| (0.5, way))));
    assert!(mixture.renewals(5.0).unwrap().value < 0.7 * first.renewals(5.0).unwrap().value);
}

#[test]
fn availability_has_its_closed_form_and_its_limit() {
    let (part, times) = (of("exponential_jumps", &[10.0]), [0.0, 0.3, 4.0, 1e6]);
    for (found, t) in
        part.availability(model("exponential_jumps", &[0.5]), &times).unwrap().into_iter().zip(times)
    {
        assert_agree(found, formula((2.0 + 0.1 * (-2.1 * t).exp()) / 2.1), 1e-10, "exponential");
    }
    let found =
        of("gamma_jumps", &[3.0, 1.0]).availability(model("uniform_jumps", &[0.5, 1.5]), &[200.0]).unwrap();
    assert_agree(found[0], formula(0.75), 1e-10, "the limit");
}

#[test]
fn the_best_interval_is_the_lowest_of_several_dips() {
    // Few parts fail at 1, so it pays to go on until just before 3.
    let lives = sum(&[(0.05, model("fixed_jumps", &[1.0])), (0.95, model("fixed_jumps", &[3.0]))]);
    let best =
        InverseSubordinator::new(lives).replacement(Policy::Age, 1.0, 9.0, 0.0).unwrap().best().unwrap();
    assert!(
        best.interval.value < 3.0 && best.interval.covers(3.0) && best.cost_rate.covers(1.4 / 2.9),
        "{best:?}"
    );
    let never =
        of("weibull_jumps", &[0.8, 1.0]).replacement(Policy::Block, 1.0, 9.0, 0.1).unwrap().best().unwrap();
    assert_eq!(never.interval.value, f64::INFINITY);
}

#[test]
fn a_discounted_cost_is_the_ratio_of_its_integrals() {
    let (t, rate) = (1.3f64, 0.2);
    let worth = |x: f64| (-x * x - rate * x).exp();
    let [failures, time] =
        [1, 0].map(|power| integral(|x| formula((2.0 * x).powi(power) * worth(x)), 0.0, t));
    let costs = of("weibull_jumps", &[2.0, 1.0]).replacement(Policy::Age, 1.0, 7.0, rate).unwrap();
    assert_agree(costs.cost_rate(t).unwrap(), (formula(worth(t)) + failures * 7.0) / time, 1e-9, "");
}

#[test]
fn bad_ages_and_costs_are_named() {
    let bounded = of("uniform_jumps", &[1.0, 2.0]);
    assert!(bounded.fleet(&[0.5, 2.5]).unwrap_err().to_string().contains("longest life"));
    assert!(of("stable", &[0.5]).life(0.0).unwrap_err().to_string().contains("infinitely many"));
    assert!(
        bounded.replacement(Policy::Age, -1.0, 5.0, 0.0).unwrap_err().to_string().contains("planned cost")
    );
    assert!(bounded.fleet(&[]).is_err() && bounded.life(f64::NAN).is_err());
}

#[test]
fn an_atom_that_ends_on_a_root_of_the_statistic_does_not_pass_it() {
    // U rises as the power 0.3 after each whole time. The true values are sums of incomplete gamma functions, from mpmath.
    let lives = sum(&[(1.0, model("fixed_jumps", &[1.0])), (1.0, model("gamma_jumps", &[0.3, 1.0]))]);
    let e = InverseSubordinator::new(lives);
    let aged = e.fleet(&[0.5]).unwrap().renewals(1.5).unwrap();
    assert_agree(aged, formula(2.280_723_180_621_833), 1e-10, "renewals");
    assert_agree(
        e.increment_moment(0.5, 2.0, 2.0).unwrap(),
        formula(1.951_444_081_432_232),
        1e-9,
        "increment",
    );
}
