//! Identities of the overshoot, the undershoot, relaxation, counts and the propagator, over every family.

use first_passage::*;
use first_passage_tests::{assert_agree, every_model, formula, model, sum};
use first_passage_toolkit::gauss_legendre;

const T: f64 = 2.3;
const ONE: Estimate = Estimate::exact(1.0);

/// Runs a check on every model, and names the model if it fails.
fn for_every_model(check: impl Fn(&str, InverseSubordinator) -> Result<(), Error>) {
    for (name, model) in every_model() {
        check(&name, InverseSubordinator::new(model)).unwrap_or_else(|error| panic!("{name}: {error}"));
    }
}

/// A Gauss rule on each piece, for a function that takes all the nodes at once.
fn quadrature(ends: &[f64], f: impl Fn(&[f64]) -> Result<Vec<Estimate>, Error>) -> Result<f64, Error> {
    let rule = |ends: &[f64]| {
        let (middle, radius) = (0.5 * (ends[0] + ends[1]), 0.5 * (ends[1] - ends[0]));
        gauss_legendre(8).iter().map(move |(x, weight)| (middle + radius * x, radius * weight))
    };
    let (nodes, weights): (Vec<f64>, Vec<f64>) = ends.windows(2).flat_map(rule).unzip();
    Ok(f(&nodes)?.iter().zip(weights).map(|(found, weight)| found.value * weight).sum())
}

#[test]
fn the_age_at_a_later_level_is_the_overshoot_at_an_earlier_one() {
    for_every_model(|name, e| {
        let (over, under) = (e.overshoot(T)?, e.undershoot(T + 0.31)?);
        assert_agree(over.sf(0.31)?, under.sf(0.31)?, 1e-8, name);
        // So small a probability is no complement, and the two sides integrate different kernels.
        let x = 2f64.powi(-22);
        let [over, under] = [over.cdf(x).or_best()?, e.undershoot(T + x)?.cdf(x).or_best()?];
        // A tail from a bare exponent has only absolute accuracy.
        assert!(
            name.starts_with("exponent") || over.error + under.error <= 1e-8 * over.value,
            "{name}: {over}"
        );
        assert!((over - under).covers(0.0), "{name}: {over} against {under}");
        Ok(())
    });
}

#[test]
fn a_jump_or_the_drift_passes_the_level() {
    for_every_model(|name, e| {
        let under = e.undershoot(T)?;
        // With a tolerance that no complement meets, each tail is its own integral.
        let strict = e.clone().with_tolerance(Tolerance::new(1e-16, 0.0)?).undershoot(T)?;
        let direct = strict.cdf_many(&[1e-3]).or_best()?[0];
        assert_agree(direct + under.sf(1e-3)?, ONE, 1e-8, name);
        assert_eq!(under.atom()?.value > 0.0, e.model().drift() > 0.0, "{name}");
        assert_eq!(e.overshoot(T)?.cdf(0.0)?, under.atom()?, "{name}");
        Ok(())
    });
}

#[test]
fn the_density_is_the_slope_of_the_tail_and_logarithms_agree() {
    for_every_model(|name, e| {
        for law in [e.overshoot(T)?, e.undershoot(T)?] {
            let (low, high) = (0.355, 0.365);
            let (mass, drop) =
                (quadrature(&[low, high], |xs| Ok(law.pdf_many(xs)?))?, law.sf(low)? - law.sf(high)?);
            assert!((mass - drop.value).abs() < 1e-10, "{name}: {mass} against {drop}");
            let pairs = [
                (law.pdf(low)?, law.ln_pdf(low)?),
                (law.cdf(low)?, law.ln_cdf(low)?),
                (law.sf(low)?, law.ln_sf(low)?),
            ];
            for (plain, log) in pairs {
                assert!(
                    (log.value.exp() - plain.value).abs() <= 1e-9 * plain.value,
                    "{name}: {log} against {plain}"
                );
            }
        }
        Ok(())
    });
}

#[test]
fn quantiles_invert_the_distribution_function() {
    for_every_model(|name, e| {
        for law in [e.overshoot(T)?, e.undershoot(T)?] {
            let x = law.quantile(0.83)?.value;
            let [below, above] = [law.cdf(x * (1.0 - 1e-7))?, law.cdf(x * (1.0 + 1e-7))?];
            assert!(
                (x == 0.0 || below.value < 0.83) && above.value >= 0.83,
                "{name}: {below} and {above} at {x}"
            );
        }
        Ok(())
    });
}

/// The mean overshoot comes from Wald's identity, and so owes nothing to the tail that is integrated here.
#[test]
fn walds_identity_holds() {
    let ends = [-21, -15, -10, -6, -4, 2, 3, 4, 5, 7, 9, 11, 13, 15, 16].map(|k| 2f64.powi(k));
    for_every_model(|name, e| {
        let (over, model) = (e.overshoot(T)?, e.model());
        let mean = over.mean()?;
        assert_eq!(mean.value.is_infinite(), model.mean().is_none_or(f64::is_infinite), "{name}");
        if mean.value.is_finite() {
            let mut ends = [&[0.0, 0.2, 0.45, 0.7, 0.95, 1.2, 1.45, 1.7, 1.95][..], &ends].concat();
            ends.sort_by(f64::total_cmp);
            let area = quadrature(&ends, |xs| Ok(over.sf_many(xs).or_best()?))?;
            // Pareto's tail of index 1.5 has half a percent beyond the last end.
            let accuracy = if name == "pareto + drift" { 1e-2 } else { 1e-4 };
            assert!((area / mean.value - 1.0).abs() < accuracy, "{name}: {area} against {mean}");
        }
        Ok(())
    });
}

#[test]
fn counts_sum_to_one_and_have_the_right_moments() {
    let counts: Vec<u64> = (0..40).collect();
    let moment = |law: &[Estimate], power: i32| {
        (0..).zip(law).map(|(n, &p)| p * f64::from(n).powi(power)).sum::<Estimate>()
    };
    let agree = |a: Estimate, b: Estimate, name: &str| {
        assert!((a.value / b.value - 1.0).abs() < 1e-8, "{name}: {a} against {b}")
    };
    for_every_model(|name, e| {
        let rate = 0.5 / e.mean(T)?.value;
        let law = e.poisson_counts(T, rate)?;
        let masses = law.pmf_many(&counts[..30])?;
        agree(moment(&masses, 0), ONE, name);
        agree(moment(&masses, 1), formula(0.5), name);
        assert_agree(masses[0], e.relaxation(T, rate)?, 1e-8, name);
        assert_agree(moment(&masses[..3], 0), law.cdf(2)?, 1e-8, name);
        assert_agree(law.cdf(2)? + law.sf(2)?, ONE, 1e-8, name);
        if let Ok(law) = e.renewal_counts(T) {
            let masses = law.pmf_many(&counts)?;
            agree(moment(&masses, 0), ONE, name);
            agree(moment(&masses, 1), e.renewals(T)?, name);
            let pair: Estimate = (0..=6).map(|n| masses[n] * masses[6 - n]).sum();
            assert!((law.with_units(2)?.pmf(6)? - pair).covers(0.0), "{name}: two units against {pair}");
        }
        Ok(())
    });
}

/// The Fourier transform of the propagator at k is the relaxation function at q = Kk².
#[test]
fn the_propagator_has_the_relaxation_function_as_its_transform() {
    let ends = [0.0, 0.25, 0.5, 1.0, 2.0, 3.0, 4.5, 6.5, 9.0, 13.0, 20.0, 32.0];
    for_every_model(|name, e| {
        let diffusivity = 1.0 / e.mean(T)?.value;
        let weighted = |xs: &[f64]| {
            let densities = e.propagator_many(T, xs, diffusivity)?;
            Ok(densities.iter().zip(xs).map(|(&density, x)| density * (2.0 * (0.7 * x).cos())).collect())
        };
        let (found, truth) = (quadrature(&ends, weighted)?, e.relaxation(T, 0.49 * diffusivity)?);
        assert!((found - truth.value).abs() < 1e-6, "{name}: {found} against {truth}");
        Ok(())
    });
}

#[test]
fn far_tails_keep_their_digits() -> Result<(), Error> {
    let exponential = InverseSubordinator::new(sum(&[(3.0, model("gamma_jumps", &[1.0, 1.0]))]));
    assert_agree(exponential.relaxation(1000.0, 1.0)?, formula(0.75 * (-250f64).exp()), 1e-10, "relaxation");
    assert_agree(exponential.undershoot(1e6)?.ln_sf(5e5)?, formula(-5e5), 1e-13, "age");
    // From mpmath: ln erfc(500), and a Poisson probability nine deviations out.
    let stable = InverseSubordinator::new(Stable::new(0.5)?);
    assert_agree(stable.law(1.0)?.ln_sf(1000.0)?, formula(-250006.78697504132), 1e-10, "passage time");
    let fleet = exponential.renewal_counts(1.0)?.with_units(1_000_000)?;
    assert_agree(fleet.pmf(1_009_000)?, formula(1.1549642282255028e-21), 1e-8, "fleet");
    Ok(())
}

#[test]
fn the_ends_of_the_range_are_exact() -> Result<(), Error> {
    let periodic = InverseSubordinator::new(DiscreteJumps::fixed(0.1)?);
    assert_eq!(periodic.undershoot(0.3)?.mean()?.value, 0.0);
    assert_eq!(periodic.overshoot(0.3)?.cdf_many(&[0.09, 0.1])?, [Estimate::exact(0.0), ONE]);
    assert_eq!(periodic.renewal_counts(0.3)?.with_units(7)?.quantile(0.99)?, Estimate::exact(21.0));
    // One renewal by t < 4 needs two jumps that sum to more than t.
    let uniform = InverseSubordinator::new(UniformJumps::new(1.0, 2.0)?);
    assert!(uniform.renewal_counts(4.0 - 2f64.powi(-13))?.pmf(1).or_best()?.covers(2f64.powi(-27)));
    let last = uniform.renewal_counts(16.0 - 2f64.powi(-26))?.pmf(7).or_best()?;
    assert!(last.covers(2f64.powi(-208) / 40_320.0), "{last}");
    assert_eq!(uniform.renewal_counts(4.0)?.pmf_many(&[1, 4])?, [Estimate::exact(0.0); 2]);
    let stable = InverseSubordinator::new(Stable::new(0.5)?);
    assert_eq!(stable.overshoot(1.0)?.quantile(1.0)?, Estimate::exact(f64::INFINITY));
    assert_eq!(stable.overshoot(0.0)?.cdf(0.0)?, ONE);
    assert_eq!(stable.overshoot(1.0)?.mean()?, Estimate::exact(f64::INFINITY));
    assert_eq!(stable.undershoot(2.0)?.quantile(1.0)?.value, 2.0);
    assert_eq!(stable.relaxation_many(&[0.0, 5.0], 0.0)?, [ONE; 2]);
    Ok(())
}

#[test]
fn bad_input_names_its_cause() -> Result<(), Error> {
    let stable = InverseSubordinator::new(Stable::new(0.5)?);
    assert_eq!(stable.renewal_counts(1.0).err(), Some(Error::Quantity(QuantityError::NotCompoundPoisson)));
    let hidden_atom = InverseSubordinator::new(Exponent::new(|s| 1.0 - (-s).exp())?);
    assert_eq!(hidden_atom.overshoot(2.5).err(), Some(Error::Quantity(QuantityError::UnknownTail)));
    let messages = [
        ("q", stable.relaxation(1.0, f64::NAN).err()),
        ("rate", stable.poisson_counts(1.0, 0.0).err()),
        ("diffusivity", stable.propagator(1.0, 0.0, f64::NAN).err()),
        ("units", stable.poisson_counts(1.0, 1.0)?.with_units(0).err().map(Error::from)),
        ("x", stable.overshoot(1.0)?.sf(f64::NAN).err().map(Error::from)),
    ];
    for (name, error) in messages {
        assert!(error.is_some_and(|error| error.to_string().starts_with(name)), "{name}");
    }
    Ok(())
}

#[test]
fn a_pole_of_the_density_at_a_shift_keeps_its_mass() -> Result<(), Error> {
    let shifted =
        |shift| Ok::<_, Error>(InverseSubordinator::new(Shifted::new(GammaJumps::new(0.5, 1.0)?, shift)?));
    // Late, the density is the tail over the mean. Early, it is a sum of convolutions, here in high precision.
    assert!(shifted(2.0)?.overshoot(5000.0)?.pdf(1.0)?.covers(0.4));
    assert!(shifted(1.0)?.overshoot(3.0)?.pdf(0.5)?.covers(0.7363615743105695));
    Ok(())
}

#[test]
fn a_pole_of_the_renewal_density_leaves_its_digits_further_out() -> Result<(), Box<dyn std::error::Error>> {
    // U is a Mittag-Leffler function before the first edge. The true value is its integral against the tail, from mpmath.
    let both = sum(&[(1.26, model("uniform_jumps", &[427.0, 730.0])), (0.196, model("stable", &[0.127]))]);
    let e = InverseSubordinator::new(both).with_tolerance(Tolerance::new(1e-9, 0.0)?);
    assert_agree(e.overshoot(400.0)?.sf(346.0)?, formula(0.066_416_183_119_216_34), 1e-9, "");
    Ok(())
}
