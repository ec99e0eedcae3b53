//! Seeded property tests.

use first_passage::*;
use first_passage_tests::{Model, best, every_model, model, sum};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::sync::LazyLock;

static MODELS: LazyLock<Vec<(String, Model)>> = LazyLock::new(every_model);

fn any_model() -> impl Strategy<Value = usize> {
    0..MODELS.len()
}

fn solver(index: usize) -> InverseSubordinator {
    InverseSubordinator::new(MODELS[index].1.clone())
}

fn time() -> impl Strategy<Value = f64> {
    (-2.0..2.0).prop_map(|power| 10f64.powf(power))
}

fn is_at_most(a: Estimate, b: Estimate) -> bool {
    a.value <= b.value + a.error + b.error
}

fn agree(a: Estimate, b: Estimate) -> bool {
    is_at_most(a, b) && is_at_most(b, a)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_mean_rises_and_is_subadditive(index in any_model(), s in time(), t in time()) {
        let u = solver(index).mean_many(&[s, t, s + t])?;
        prop_assert!(is_at_most(u[0], u[2]) && is_at_most(u[2], u[0] + u[1]));
    }

    #[test]
    fn a_multiple_divides_the_mean(index in any_model(), weight in time(), t in time()) {
        let faster = InverseSubordinator::new(sum(&[(weight, MODELS[index].1.clone())]));
        prop_assert!(agree(faster.mean(t)? * weight, solver(index).mean(t)?));
    }

    #[test]
    fn stretching_the_jumps_stretches_time(shape in 0.3..6.0, twos in -40..40, t in time()) {
        let scale = 2f64.powi(twos);
        for family in ["weibull_jumps", "gamma_jumps"] {
            let [plain, stretched] = [1.0, scale].map(|scale| InverseSubordinator::new(model(family, &[shape, scale])).mean(t * scale));
            prop_assert!(agree(plain?, stretched?));
        }
    }

    #[test]
    fn a_value_does_not_depend_on_its_company(index in any_model(), times in prop::collection::vec(time(), 30)) {
        let e = solver(index);
        prop_assert!(agree(e.mean_many(&times)?[7], e.mean(times[7])?));
    }

    #[test]
    fn named_methods_cover_the_default(index in any_model(), t in 0.05..5.0, which in 0..3usize) {
        let e = solver(index).with_tolerance(Tolerance::new(1e-6, 0.0)?);
        let named = best(e.clone().with_method([Method::Contour, Method::Bromwich, Method::PostWidder][which]).mean_many(&[t]))[0];
        prop_assert!(agree(named, solver(index).mean(t)?));
        prop_assert!(named.error < 1e-6 * named.value || e.model().analyticity() != Analyticity::OffNegativeAxis);
    }

    #[test]
    fn the_tails_sum_to_one_and_the_quantile_undoes_them(index in any_model(), t in 0.1..20.0, p in 0.001..0.999) {
        let e = solver(index);
        let x = e.quantile(t, p)?;
        let [before, after] = [-2.0, 2.0].map(|side| e.cdf(t, x.value + side * x.error));
        prop_assert!(is_at_most(before?, Estimate::exact(p)) && is_at_most(Estimate::exact(p), after?));
        prop_assert!(agree(e.cdf(t, 0.9 * x.value)? + e.sf(t, 0.9 * x.value)?, Estimate::exact(1.0)));
    }
}

#[test]
fn correlation_matrices_are_symmetric_positive_and_the_same_on_any_threads() {
    let times = [3.0, 0.2, 1.0, 2.5 + 1e-9, 2.5, 0.2, 4.0];
    for (name, model) in MODELS.iter() {
        let e = InverseSubordinator::new(model.clone());
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| e.correlation_matrix(&times))
        };
        let matrix = on(1).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(Ok(&matrix), on(3).as_ref(), "{name}");
        let values: &nalgebra::DMatrix<f64> = matrix.values();
        assert!(
            *values == values.transpose() && values.diagonal().iter().all(|&entry| entry == 1.0),
            "{name}"
        );
        assert!(values.symmetric_eigenvalues().min() >= -matrix.errors().norm() - 1e-14, "{name}");
        assert!(
            agree(Estimate::new(values[(0, 2)], matrix.errors()[(0, 2)]), e.correlation(1.0, 3.0).unwrap()),
            "{name}"
        );
    }
}

#[test]
fn the_table_for_a_crowd_with_kinks_agrees_with_single_times() {
    let times: Vec<f64> = (0..=24_000).map(|i| f64::from(i) / 4000.0).collect();
    for (name, model) in MODELS.iter().filter(|(_, model)| !model.delays().is_empty()) {
        let e = InverseSubordinator::new(model.clone());
        let crowd = e.mean_many(&times).unwrap_or_else(|error| panic!("{name}: {error}"));
        for i in [0, 1, 3999, 4000, 4001, 8000, 13_777, 24_000] {
            assert!(agree(crowd[i], e.mean(times[i]).unwrap()), "{name} at {}", times[i]);
        }
    }
}
