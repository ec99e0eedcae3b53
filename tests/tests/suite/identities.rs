//! One suite of identities over every family.

use approx::assert_relative_eq;
use first_passage::*;
use first_passage_tests::{assert_agree, every_model, integral, model};

/// ∫f over (0, ∞) in the logarithm, with a break at each edge of the model.
fn over_all_sizes(model: &dyn Subordinator, from: f64, f: impl Fn(f64) -> f64) -> f64 {
    let mut breaks: Vec<f64> = model
        .delays()
        .into_iter()
        .chain([from, 1e-9, 0.01, 0.1, 1.0, 10.0, 1e3, 1e9, 1e80])
        .filter(|&x| x >= from)
        .map(f64::ln)
        .collect();
    breaks.sort_by(f64::total_cmp);
    breaks
        .windows(2)
        .map(|ends| integral(|v| Estimate::exact(f(v.exp()) * v.exp()), ends[0], ends[1]).value)
        .sum()
}

/// Those whose measure is described, and has all but 1e-12 of each integral below between sizes 1e-80 and 1e80.
fn described() -> impl Iterator<Item = (String, first_passage_tests::Model)> {
    every_model().into_iter().filter(|(name, _)| {
        !name.contains("mixture") && !name.starts_with("exponent") && !name.starts_with("levy_tail")
    })
}

/// For GIG this is the paper's appendix: the K-Bessel exponent against the density through J² + Y².
#[test]
fn the_exponent_is_the_levy_khintchine_integral() {
    for (name, model) in described() {
        let s = 1.7;
        let atoms: f64 = model.atoms().iter().map(|atom| -atom.rate() * (-s * atom.size()).exp_m1()).sum();
        let jumps = over_all_sizes(&*model, 1e-80, |x| -(-s * x).exp_m1() * model.levy_density(x).unwrap());
        let (found, truth) = (model.drift() * s + atoms + jumps, model.exponent(s.into()).re);
        assert!((found / truth - 1.0).abs() < 1e-10, "{name}: {found} against {truth}");
    }
}

#[test]
fn the_tail_is_the_integral_of_the_density() {
    for (name, model) in
        every_model().into_iter().filter(|(_, model)| model.tail(1.0).and(model.levy_density(1.0)).is_some())
    {
        for (low, high) in [(0.01, 0.45), (1.3, 1.45)] {
            let inside = model.atoms().into_iter().filter(|atom| low < atom.size() && atom.size() <= high);
            let mass = integral(|x| Estimate::exact(model.levy_density(x).unwrap()), low, high).value
                + inside.map(Atom::rate).sum::<f64>();
            let drop = model.tail(low).unwrap() - model.tail(high).unwrap();
            assert!((mass - drop).abs() <= 1e-11 * model.tail(low).unwrap(), "{name}: {mass} against {drop}");
        }
    }
}

#[test]
fn taylor_coefficients_sum_to_the_exponent_at_complex_points() {
    for (name, model) in every_model() {
        for lambda in [1e-4, 1.0, 9.0, 800.0] {
            let (a, z) = (model.taylor_coefficients(lambda, 300), Complex64::new(0.3, 0.8));
            let series = a[1..].iter().rev().fold(Complex64::ZERO, |sum, term| (sum + term.value) * z);
            let truth = model.exponent(lambda * (1.0 - z));
            assert!(((a[0].value - series) / truth - 1.0).norm() < 1e-12, "{name} at {lambda}");
            assert!(a.iter().all(|term| term.value >= -term.error), "{name} at {lambda}");
        }
    }
}

#[test]
fn the_split_the_jump_transform_and_the_damping_fit_the_exponent() {
    for (name, model) in every_model() {
        let (s, delays) = (Complex64::new(0.4, 3.0), model.delays());
        let mut parts = vec![Complex64::ZERO; delays.len()];
        let undelayed = model.split_exponent(s, &mut parts);
        let whole = undelayed
            - parts.iter().zip(&delays).map(|(part, delay)| part * (-delay * s).exp()).sum::<Complex64>();
        assert!((whole - model.exponent(s)).norm() < 1e-13, "{name}");
        if let Some(jumps) = model.jump_transform(s) {
            assert!(
                (model.total_mass() - jumps + model.drift() * s - model.exponent(s)).norm() < 1e-13,
                "{name}"
            );
        }
        for frequency in [0.5, 4.0, 30.0] {
            let least = (0..200)
                .map(|k| model.exponent(Complex64::new(1e-12, frequency + 0.1 * f64::from(k))).re)
                .fold(f64::INFINITY, f64::min);
            assert!(model.damping(frequency) <= least + 1e-9, "{name} at {frequency}");
        }
    }
}

#[test]
fn the_mean_is_the_slope_at_zero() {
    for (name, model) in every_model() {
        let slope = |s: f64| model.exponent(s.into()).re / s;
        match model.mean() {
            Some(f64::INFINITY) => assert!(slope(1e-200) > 1.9 * slope(1e-100), "{name}"),
            Some(mean) => assert_relative_eq!(slope(1e-60), mean, max_relative = 1e-13),
            None => assert!(name.starts_with("exponent")),
        }
    }
}

#[test]
fn asymptotes_match_values_far_out() {
    for (name, model) in every_model().into_iter().filter(|(name, _)| !name.starts_with("exponent")) {
        let e = InverseSubordinator::new(model);
        for (asymptote, t) in [(e.asymptote_at_zero(), 1e-100), (e.asymptote_at_infinity(), 1e100)] {
            let asymptote = asymptote.unwrap_or_else(|| panic!("{name} at {t:e}"));
            // A logarithm's next correction is 1/ln² t, or 1/ln t where only the first term is described.
            let allowed = if !asymptote.to_string().contains("ln") {
                1e-9
            } else if name.contains("stable_mixture") || name.contains('+') {
                1e-2
            } else {
                1e-4
            };
            let ratio =
                asymptote.at(t) / e.mean(t).unwrap_or_else(|error| panic!("{name} at {t:e}: {error}")).value;
            assert!((ratio - 1.0).abs() < allowed, "{name} at {t:e}: {ratio}");
        }
    }
}

#[test]
fn the_printed_gig_asymptote_for_kappa_minus_one_is_wrong() {
    let (delta, t) = (3.0f64, 1e12f64);
    let printed = delta * delta / 2.0 * t
        / (2.0 * 0.5772156649 - 1.0 + (2.0 * delta * delta).ln() - 4f64.ln() + t.ln());
    let e = InverseSubordinator::new(model("gig", &[delta, 0.0, -1.0]));
    let mean = e.mean(t).unwrap().value;
    assert_relative_eq!(printed / mean, 17.7, max_relative = 0.01);
    assert_relative_eq!(e.asymptote_at_infinity().unwrap().at(t), mean, max_relative = 0.002);
}

/// ∫e^(−sy)dU(y) = 1/φ(s), with the atom at 0, lattices, and the gamma process's mass near 0.
#[test]
fn the_renewal_measure_has_the_transform_one_over_phi() {
    for (name, model) in every_model() {
        let (e, s) = (InverseSubordinator::new(model.clone()), 4.0);
        let measure = e.renewal_measure(10.0).unwrap();
        let found =
            measure.integrate(|y| (-s * y).exp(), ..).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_agree(found, first_passage_tests::formula(1.0 / model.exponent(s.into()).re), 1e-8, &name);
        let parts = measure.mass(..1.0).unwrap() + measure.mass(1.0..=2.5).unwrap();
        assert_agree(parts, e.mean(2.5).unwrap(), 1e-8, &name);
    }
}

#[test]
fn covariances_joint_moments_and_increments_agree() {
    for (name, model) in every_model() {
        let e = InverseSubordinator::new(model);
        let known =
            |result: Result<Estimate, Error>| result.unwrap_or_else(|error| panic!("{name}: {error}"));
        for (s, t) in [(1.3, 2.9), (2.0, 3.0)] {
            let product = known(e.joint_moment(&[t, s], &[1, 1]));
            assert_agree(
                known(e.covariance(s, t)) + known(e.mean(s)) * known(e.mean(t)),
                product,
                1e-8,
                &name,
            );
            let square = known(e.moment(s, 2.0)) + known(e.moment(t, 2.0)) - product * 2.0;
            assert_agree(known(e.increment_moment(s, t, 2.0)), square, 1e-7, &name);
        }
    }
}
