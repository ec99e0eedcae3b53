use crate::{Z, assert_close, assert_unbounded, rng, values};
use passage_fit::levy_measures::{DiscreteJumps, Subordinator};
use passage_fit::{Error, Estimate, Family, Lifetimes, Range, Status, Tolerance, Warning};
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

struct Records {
    times: Vec<f64>,
    failed: Vec<bool>,
    entries: Vec<f64>,
}

impl Records {
    /// Weibull lives of shape 2.5 and scale 5, of which every other one enters late, and about half are censored.
    fn simulate(seed: u64, rows: usize) -> Self {
        let (mut rng, mut records) = (rng(seed), Self { times: vec![], failed: vec![], entries: vec![] });
        for row in 0..rows {
            let entry: f64 = if row % 2 == 0 { 0.0 } else { rng.random_range(0.0..4.0) };
            let life = 5.0 * ((entry / 5.0).powf(2.5) + rng.sample::<f64, _>(Exp1)).powf(0.4);
            let end = entry + rng.random_range(0.0..7.0);
            records.times.push(life.min(end));
            records.failed.push(life < end);
            records.entries.push(entry);
        }
        records
    }

    fn in_unit(&self, unit: f64) -> Lifetimes {
        let scaled = |column: &[f64]| column.iter().map(|time| time * unit).collect::<Vec<_>>();
        Lifetimes::new(scaled(&self.times))
            .with_failed(self.failed.clone())
            .with_entries(scaled(&self.entries))
    }

    fn failures(&self) -> f64 {
        self.failed.iter().filter(|&&failed| failed).count() as f64
    }
}

fn scale_families() -> impl Iterator<Item = Family> {
    Family::all().filter(|family| {
        family.name().ends_with("_jumps")
            && !["pareto_jumps", "mittag_leffler_jumps"].contains(&family.name())
    })
}

#[test]
fn the_exponential_fit_and_its_bounds_have_closed_forms() {
    let records = Records::simulate(1, 60);
    let exposure: f64 = records.times.iter().zip(&records.entries).map(|(time, entry)| time - entry).sum();
    let (failures, fit) = (records.failures(), records.in_unit(1.0).fit(&Family::EXPONENTIAL_JUMPS).unwrap());
    let (mean, found) = (exposure / failures, &fit.parameters()[0]);
    assert_close(found.value(), mean, 1e-7);
    assert_close(found.standard_error().unwrap(), mean / failures.sqrt(), 1e-4);
    let log_likelihood = |mean: f64| -failures * mean.ln() - exposure / mean;
    assert_close(fit.log_likelihood().value, log_likelihood(mean), 1e-13);
    assert_close(fit.aic(), 2.0 - 2.0 * log_likelihood(mean), 1e-13);
    let (lower, upper) = found.bounds().unwrap();
    for bound in [lower, upper] {
        assert_close(2.0 * (log_likelihood(mean) - log_likelihood(bound)), Z * Z, 1e-3);
    }
    // M(t) = t/mean.
    let renewals = fit.renewals(&[0.0, 7.0]).unwrap();
    assert_eq!(renewals[0].bounds(), Some((0.0, 0.0)));
    assert_close(renewals[1].bounds().unwrap().1, 7.0 / lower, 1e-4);
    assert!(renewals[1].estimate().error < 1e-9);
}

#[test]
fn the_lognormal_profile_has_a_closed_form() {
    let (mut rng, n) = (rng(2), 12.0);
    let logarithms: Vec<f64> = (0..12).map(|_| 3.0 + rng.sample::<f64, _>(StandardNormal)).collect();
    let mu = logarithms.iter().sum::<f64>() / n;
    let sigma = (logarithms.iter().map(|y| (y - mu).powi(2)).sum::<f64>() / n).sqrt();
    let records = Lifetimes::new(logarithms.iter().map(|y| y.exp()).collect::<Vec<_>>());
    let fit = records.fit(&Family::LOGNORMAL_JUMPS).unwrap();
    assert_close(values(&fit)[0], mu, 1e-7);
    assert_close(values(&fit)[1], sigma, 1e-6);
    assert_close(fit.parameters()[0].bounds().unwrap().1 - mu, sigma * (Z * Z / n).exp_m1().sqrt(), 1e-3);
    assert!(matches!(fit.warnings(), [Warning::FewObservations { count: 12, .. }]));
    let narrower = fit.with_confidence(0.682_689_492_137_086).unwrap();
    assert_close(mu - narrower.parameters()[0].bounds().unwrap().0, sigma * (1.0 / n).exp_m1().sqrt(), 2e-3);
}

/// The models' own densities and tails share no code with the likelihoods.
#[test]
fn every_likelihood_is_that_of_its_model() {
    let records = Records::simulate(3, 200);
    for family in scale_families() {
        let fit = records.in_unit(1.0).fit(&family).unwrap();
        let model = fit.model().unwrap().subordinator();
        let tail = |time: f64| if time > 0.0 { model.tail(time).unwrap() } else { 1.0 };
        let term = |row: usize| {
            let time = records.times[row];
            let chance = if records.failed[row] { model.levy_density(time).unwrap() } else { tail(time) };
            (chance / tail(records.entries[row])).ln()
        };
        assert_close(fit.log_likelihood().value, (0..200).map(term).sum(), 1e-11);
    }
}

#[test]
fn the_unit_of_time_changes_nothing() {
    let records = Records::simulate(4, 150);
    for family in scale_families() {
        let plain = records.in_unit(1.0).fit(&family).unwrap();
        for unit in [1e-9, 1e9] {
            let fit = records.in_unit(unit).fit(&family).unwrap();
            assert_eq!(fit.status().name(), plain.status().name(), "{family:?}");
            assert_close(
                fit.log_likelihood().value + records.failures() * unit.ln(),
                plain.log_likelihood().value,
                1e-9,
            );
        }
    }
}

#[test]
fn many_rows_solve_the_weibull_score_equations() {
    let records = Records::simulate(5, 20_000);
    let [shape, scale] = values(&records.in_unit(1.0).fit(&Family::WEIBULL_JUMPS).unwrap())[..] else {
        panic!()
    };
    let hazard = |time: f64| (time / scale).powf(shape);
    let moment = |time: f64| if time > 0.0 { hazard(time) * (time / scale).ln() } else { 0.0 };
    let (mut exposure, mut score) = (0.0, 0.0);
    for ((&time, &failed), &entry) in records.times.iter().zip(&records.failed).zip(&records.entries) {
        exposure += hazard(time) - hazard(entry);
        score += f64::from(failed) * (1.0 / shape + (time / scale).ln()) - moment(time) + moment(entry);
    }
    assert_close(exposure, records.failures(), 1e-8);
    assert!(score.abs() < 1e-8 * records.failures(), "{score}");
}

#[test]
fn a_count_stands_for_so_many_rows() {
    let (times, failed, counts) =
        ([2.0, 3.0, 5.0, 6.0, 9.0], [true, true, true, false, true], [2, 1, 3, 900, 0]);
    let rows: Vec<usize> = (0..5).flat_map(|row| vec![row; counts[row]]).collect();
    let counted = Lifetimes::new(times).with_failed(failed).with_counts(counts.map(|count| count as f64));
    let listed = Lifetimes::new(rows.iter().map(|&row| times[row]).collect::<Vec<_>>())
        .with_failed(rows.iter().map(|&row| failed[row]).collect::<Vec<_>>());
    let [counted, listed] = [counted, listed].map(|records| records.fit(&Family::WEIBULL_JUMPS).unwrap());
    assert_eq!((counted.status(), counted.observations()), (&Status::Regular, 6));
    values(&counted).into_iter().zip(values(&listed)).for_each(|(a, b)| assert_close(a, b, 1e-6));
}

#[test]
fn the_kaplan_meier_curve_is_that_of_the_observed_jumps() {
    let records = Records::simulate(12, 80);
    let law = DiscreteJumps::kaplan_meier(&records.times, &records.failed, Some(&records.entries)).unwrap();
    let curve = records.in_unit(1.0).kaplan_meier().unwrap();
    assert!(curve.len() > 30 && curve[0] == (0.0, 1.0));
    curve.into_iter().for_each(|(age, share)| assert_close(share, law.tail(age).unwrap(), 1e-13));

    let restarted =
        Lifetimes::new([1.0, 3.0, 4.0]).with_failed([true, true, false]).with_entries([0.0, 2.0, 2.0]);
    let curve = restarted.with_counts([1.0, 1.0, 3.0]).kaplan_meier().unwrap();
    assert_eq!(curve, [(2.0, 1.0), (3.0, 0.75), (4.0, 0.75)]);
}

#[test]
fn the_true_family_ranks_first() {
    let ranking = Records::simulate(6, 20_000).in_unit(1.0).fit_all();
    assert_eq!(ranking[0].0.name(), "weibull_jumps");
    assert!(ranking.iter().all(|(family, fit)| fit.is_ok() && !family.depends_on_unit()));
}

#[test]
fn a_falling_hazard_puts_rising_hazards_on_their_boundary() {
    let mut rng = rng(7);
    let records = Lifetimes::new((0..80).map(|_| rng.sample::<f64, _>(Exp1).powi(2)).collect::<Vec<_>>());
    let exponential = records.fit(&Family::EXPONENTIAL_JUMPS).unwrap().log_likelihood().value;
    let edges =
        [(Family::GOMPERTZ_JUMPS, "shape → ∞, scale → ∞"), (Family::NORMAL_JUMPS, "mu → −∞, sigma → ∞")];
    for (family, edge) in edges {
        let fit = records.fit(&family).unwrap();
        assert_eq!(*fit.status(), Status::Boundary(edge.to_owned()));
        assert_close(fit.log_likelihood().value, exponential, 1e-8);
        assert_unbounded(&fit);
        assert_eq!(fit.renewals(&[1.0]).unwrap()[0].bounds(), None);
    }
}

#[test]
fn a_uniform_fit_is_on_its_boundary() {
    let fit = Lifetimes::new([2.0, 3.0, 7.0]).fit(&Family::UNIFORM_JUMPS).unwrap();
    assert_eq!((values(&fit), fit.status().name()), (vec![2.0, 7.0], "boundary"));
    assert_unbounded(&fit);
    // Two failures of eight by age 4 put a quarter of the mass between 2 and 4.
    let censored =
        Lifetimes::new([2.0, 3.0, 4.0]).with_failed([true, true, false]).with_counts([1.0, 1.0, 6.0]);
    assert_close(values(&censored.fit(&Family::UNIFORM_JUMPS).unwrap())[1], 10.0, 1e-6);
}

#[test]
fn data_with_no_maximum_are_refused() {
    let none_failed = Lifetimes::new([1.0, 2.0]).with_failed([false, false]);
    for records in [Lifetimes::new([]), none_failed, Lifetimes::new([4.0; 9])] {
        assert!(matches!(records.fit(&Family::WEIBULL_JUMPS), Err(Error::NoMaximum { .. })));
    }
    assert_close(values(&Lifetimes::new([4.0; 9]).fit(&Family::EXPONENTIAL_JUMPS).unwrap())[0], 4.0, 1e-6);
}

#[test]
fn a_bad_row_is_named() {
    let good = Lifetimes::new([1.0, 2.0, 3.0]);
    for records in [
        Lifetimes::new([1.0, f64::NAN, 3.0]),
        Lifetimes::new([1.0, 0.0, 3.0]),
        good.clone().with_entries([0.0, 2.5, 0.0]),
        good.clone().with_counts([1.0, 0.5, 1.0]),
    ] {
        assert!(matches!(records.fit(&Family::GAMMA_JUMPS), Err(Error::Row { row: 1, .. })));
    }
    assert!(matches!(good.fit(&Family::GAMMA), Err(Error::Family { .. })));
    assert!(matches!(good.with_failed([true]).fit(&Family::GAMMA_JUMPS), Err(Error::LengthMismatch { .. })));
}

#[test]
fn numerical_error_and_bounds_stay_apart() {
    let fit = Records::simulate(8, 200).in_unit(1.0).fit(&Family::WEIBULL_JUMPS).unwrap();
    let bounds = |error: f64| {
        let shape =
            fit.predict(Range::Real, |model| Ok::<_, Error>(vec![Estimate::new(model.values()[0], error)]));
        shape.unwrap()[0].bounds()
    };
    assert_eq!((bounds(1e-6).unwrap(), bounds(0.1)), (bounds(0.0).unwrap(), None));

    let missed = fit.with_tolerance(Tolerance::new(0.0, 0.0).unwrap()).renewals(&[8.0]);
    assert!(
        matches!(missed, Err(Error::ToleranceMissed { predictions, .. }) if predictions[0].bounds().is_some())
    );
}

/// The bounds of a parameter come from its profile, and those of a prediction from the rim of the region.
#[test]
fn a_parameter_has_the_same_bounds_as_a_prediction() {
    for (seed, rows, tolerance) in [(9, 20, 0.05), (10, 30, 0.05), (11, 200, 0.005)] {
        for family in [Family::WEIBULL_JUMPS, Family::GAMMA_JUMPS, Family::LOG_LOGISTIC_JUMPS] {
            let fit = Records::simulate(seed, rows).in_unit(1.0).fit(&family).unwrap();
            let predictions = fit.predict(Range::Positive, |model| {
                Ok::<_, Error>(model.values().iter().map(|&value| Estimate::exact(value)).collect())
            });
            for (parameter, prediction) in fit.parameters().iter().zip(predictions.unwrap()) {
                let (profile, rim) = (parameter.bounds().unwrap(), prediction.bounds().unwrap());
                let reach = |bound: f64| (bound / parameter.value()).ln();
                assert_close(reach(rim.0), reach(profile.0), tolerance);
                assert_close(reach(rim.1), reach(profile.1), tolerance);
            }
        }
    }
}

#[test]
fn a_quantity_outside_its_stated_range_is_refused() {
    let fit = Records::simulate(11, 200).in_unit(1.0).fit(&Family::WEIBULL_JUMPS).unwrap();
    let scale =
        fit.predict(Range::Probability, |model| Ok::<_, Error>(vec![Estimate::exact(model.values()[1])]));
    assert!(scale.unwrap_err().to_string().contains("the range that was stated"));
}

/// A few rows often have no regular maximum. Whatever is found, no NaN comes out, and bounds hold their estimate.
#[test]
fn tiny_samples_give_sound_answers() {
    for seed in 0..60 {
        for (family, fit) in Records::simulate(seed, 3 + seed as usize % 6).in_unit(1.0).fit_all() {
            let Ok(fit) = fit else { continue };
            assert!(fit.log_likelihood().value.is_finite(), "{seed} {family:?}");
            for parameter in fit.parameters() {
                assert_eq!(parameter.bounds().is_some(), *fit.status() == Status::Regular);
                let (lower, upper) = parameter.bounds().unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
                assert!(
                    lower <= parameter.value() && parameter.value() <= upper,
                    "{seed} {fit:?} {parameter:?}"
                );
            }
        }
    }
}

#[test]
fn quantiles_of_an_exponential_life_are_multiples_of_its_mean() {
    let fit = Records::simulate(5, 200).in_unit(1e-7).fit(&Family::EXPONENTIAL_JUMPS).unwrap();
    let (mean, shares) = (&fit.parameters()[0], [0.01, 0.5, 0.999f64]);
    for (found, share) in fit.quantile(&shares).unwrap().into_iter().zip(shares) {
        let factor = -(-share).ln_1p();
        assert!(found.estimate().covers(factor * mean.value()), "{found:?}");
        assert_close(found.bounds().unwrap().0, factor * mean.bounds().unwrap().0, 1e-3);
        assert_close(found.bounds().unwrap().1, factor * mean.bounds().unwrap().1, 1e-3);
    }
    assert!(matches!(fit.quantile(&[1.0]), Err(Error::OutOfRange(_))));
    assert!(matches!(fit.quantile(&[1e-9]), Err(Error::ToleranceMissed { .. })));
}

#[test]
fn the_best_of_a_ranking_has_bounds_and_says_what_it_passed_over() {
    let even = Lifetimes::new((0..60).map(|k| 5.0 + f64::from(k) / 60.0).collect::<Vec<_>>());
    let best = passage_fit::Fit::best(&even.fit_all()).unwrap();
    assert_eq!(*best.status(), Status::Regular);
    assert!(matches!(best.warnings(), [Warning::PassedOver { family, .. }] if family == "uniform_jumps"));

    let heavy = Lifetimes::new((0..60).map(|k| 60.0 / (f64::from(k) + 0.5)).collect::<Vec<_>>());
    let best = passage_fit::Fit::best(&[(Family::PARETO_JUMPS, heavy.fit(&Family::PARETO_JUMPS))]).unwrap();
    assert!(best.family().depends_on_unit() && matches!(best.warnings(), [Warning::DependsOnUnit { .. }]));

    assert!(passage_fit::Fit::best(&[]).is_err());
    assert!(passage_fit::Fit::best(&Lifetimes::new([1.0]).with_failed([false]).fit_all()).is_err());
}

/// At α = ½ the survival function is e^u·erfc √u, with u = x/scale.
#[test]
fn a_mittag_leffler_fit_of_index_one_half_has_a_closed_form() {
    let records = Lifetimes::between([0.0, 3.0], [3.0, f64::INFINITY]).with_counts([20.0, 80.0]);
    let scale = values(&records.with_fixed("alpha", 0.5).fit(&Family::MITTAG_LEFFLER_JUMPS).unwrap())[1];
    assert_close(xsf::erfcx((3.0 / scale).sqrt()), 0.8, 1e-7);
}
