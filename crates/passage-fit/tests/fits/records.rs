//! Intervals, causes, covariates, known parameters, and what a fit says of its records.

use crate::{Z, assert_close, departure, rng, values};
use passage_fit::levy_measures::WeibullJumps;
use passage_fit::{Covariate, Error, Estimate, Family, Lifetimes, Policy, Range, Status};
use rand::RngExt;
use rand_distr::Exp1;

const GOES_ON: f64 = f64::INFINITY;

fn weibull(seed: u64, count: usize, shape: f64, scale: f64) -> Vec<f64> {
    let mut rng = rng(seed);
    (0..count).map(|_| scale * rng.sample::<f64, _>(Exp1).powf(shape.recip())).collect()
}

#[test]
fn one_inspection_gives_a_binomial_share() {
    let records = Lifetimes::between([0.0, 4.0], [4.0, GOES_ON]).with_counts([30.0, 70.0]);
    let fit = records.fit(&Family::EXPONENTIAL_JUMPS).unwrap();
    assert_close(values(&fit)[0], -4.0 / 0.7f64.ln(), 1e-7);
    let log_likelihood = |share: f64| 70.0 * share.ln() + 30.0 * (1.0 - share).ln();
    assert_close(fit.log_likelihood().value, log_likelihood(0.7), 1e-12);
    let (lower, upper) = fit.survival(&[4.0]).unwrap()[0].bounds().unwrap();
    for bound in [lower, upper] {
        assert_close(2.0 * (log_likelihood(0.7) - log_likelihood(bound)), Z * Z, 1e-3);
    }
    assert_eq!(records.fit(&Family::WEIBULL_JUMPS).unwrap().status().name(), "flat");
}

#[test]
fn narrow_intervals_give_the_fit_of_exact_ages() {
    let (lives, width) = (weibull(1, 60, 2.0, 1e6), 10.0);
    let entries: Vec<f64> =
        lives.iter().enumerate().map(|(row, life)| (row % 3) as f64 * 0.3 * life).collect();
    let [lower, upper] =
        [-0.5, 0.5].map(|side| lives.iter().map(|life| life + side * width).collect::<Vec<_>>());
    for family in [Family::WEIBULL_JUMPS, Family::GAMMA_JUMPS, Family::LOGNORMAL_JUMPS, Family::NORMAL_JUMPS]
    {
        let records = [Lifetimes::new(lives.clone()), Lifetimes::between(lower.clone(), upper.clone())];
        let [exact, inspected] =
            records.map(|records| records.with_entries(entries.clone()).fit(&family).unwrap());
        assert_close(
            inspected.log_likelihood().value,
            exact.log_likelihood().value + 60.0 * width.ln(),
            1e-8,
        );
        assert_close(values(&inspected)[1], values(&exact)[1], 1e-5);
    }
}

#[test]
fn turnbulls_curve_has_a_closed_form_for_single_inspections() {
    // The shares found failed at the ages 1, 2 and 3 are 1/4, 3/4 and 1/2, and the last two are pooled.
    let records =
        Lifetimes::between([0.0, 1.0, 0.0, 2.0, 0.0, 3.0], [1.0, GOES_ON, 2.0, GOES_ON, 3.0, GOES_ON]);
    let curve = records.with_counts([1.0, 3.0, 3.0, 1.0, 2.0, 2.0]).kaplan_meier().unwrap();
    let at = |age: f64| curve.iter().rfind(|point| point.0 <= age).unwrap().1;
    [(1.0, 0.75), (2.0, 0.375), (3.0, 0.375)]
        .into_iter()
        .for_each(|(age, share)| assert_close(at(age), share, 1e-4));
}

#[test]
fn each_cause_is_censored_by_the_others() {
    let (early, late) = (weibull(2, 150, 0.8, 9.0), weibull(3, 150, 3.0, 5.0));
    let times: Vec<f64> = early.iter().zip(&late).map(|(a, b)| a.min(*b).min(6.0)).collect();
    let cause = |row: usize| {
        if times[row] == early[row] {
            "seal"
        } else if times[row] == late[row] {
            "bearing"
        } else {
            ""
        }
    };
    let fit =
        Lifetimes::new(times.clone()).with_causes((0..150).map(cause)).fit(&Family::WEIBULL_JUMPS).unwrap();
    let mut survival = 1.0;
    for name in ["bearing", "seal"] {
        let failed: Vec<bool> = (0..150).map(|row| cause(row) == name).collect();
        let alone = Lifetimes::new(times.clone()).with_failed(failed).fit(&Family::WEIBULL_JUMPS).unwrap();
        for own in alone.parameters() {
            let joint = fit.parameter(&format!("{name}.{}", own.name())).unwrap();
            assert_close(joint.value(), own.value(), 1e-6);
            assert_close(joint.bounds().unwrap().1, own.bounds().unwrap().1, 1e-3);
        }
        survival *= (-(3.0 / values(&alone)[1]).powf(values(&alone)[0])).exp();
    }
    assert_close(fit.survival(&[3.0]).unwrap()[0].estimate().value, survival, 1e-6);
    assert!(fit.model_text().starts_with("first_of(weibull_jumps(shape=2."));
}

#[test]
fn exponential_causes_share_an_interval_by_their_rates() {
    let records = Lifetimes::between([0.0, 0.0, 2.0], [2.0, 2.0, GOES_ON]).with_counts([10.0, 30.0, 60.0]);
    let fit = records.with_causes(["a", "b", ""]).fit(&Family::EXPONENTIAL_JUMPS).unwrap();
    let rate = -0.5 * 0.6f64.ln();
    assert_close(values(&fit)[0], 4.0 / rate, 1e-6);
    assert_close(
        fit.log_likelihood().value,
        10.0 * 0.1f64.ln() + 30.0 * 0.3f64.ln() + 60.0 * 0.6f64.ln(),
        1e-11,
    );
}

#[test]
fn a_covariate_stretches_the_ages() {
    let (lives, loads): (_, Vec<f64>) =
        (weibull(4, 90, 2.0, 5.0), (0..90).map(|row| f64::from(row % 3 + 40)).collect());
    let stretched = |beta: f64| {
        lives.iter().zip(&loads).map(|(life, x)| life * (beta * (x - 38.0)).exp()).collect::<Vec<_>>()
    };
    let load = || Covariate::new("load", loads.clone()).at(38.0);
    for family in [Family::WEIBULL_JUMPS, Family::GAMMA_JUMPS, Family::NORMAL_JUMPS] {
        let [plain, steep] = [0.0, -2.0]
            .map(|beta| Lifetimes::new(stretched(beta)).with_covariate(load()).fit(&family).unwrap());
        assert_close(values(&steep)[2] + 2.0, values(&plain)[2], 1e-4);
        assert_close(
            steep.quantile(&[0.1]).unwrap()[0].bounds().unwrap().0,
            plain.quantile(&[0.1]).unwrap()[0].bounds().unwrap().0,
            1e-3,
        );
        let known = Lifetimes::new(stretched(-2.0))
            .with_covariate(load())
            .with_fixed("load", -2.0)
            .fit(&family)
            .unwrap();
        let free = Lifetimes::new(lives.clone());
        assert_close(values(&known)[1], values(&free.fit(&family).unwrap())[1], 1e-6);
        assert_close(known.observed_survival().unwrap()[9].0, free.kaplan_meier().unwrap()[9].0, 1e-12);
    }
}

#[test]
fn a_known_weibull_shape_leaves_a_closed_form() {
    let lives = weibull(5, 50, 2.0, 3.0);
    let fit = Lifetimes::new(lives.clone()).with_fixed("shape", 2.5).fit(&Family::WEIBULL_JUMPS).unwrap();
    assert_eq!(values(&fit)[0], 2.5);
    assert_close(
        values(&fit)[1],
        (lives.iter().map(|life| life.powf(2.5)).sum::<f64>() / 50.0).powf(0.4),
        1e-7,
    );
    assert!(fit.parameters()[0].is_fixed() && fit.parameters()[0].bounds().is_none());
    assert_eq!(fit.aic(), 2.0 - 2.0 * fit.log_likelihood().value);
}

#[test]
fn a_parameter_fixed_at_its_bound_costs_half_of_z_squared() {
    let records = Lifetimes::new(weibull(6, 80, 1.6, 3e4));
    for (family, fit) in records.fit_all() {
        let fit = fit.unwrap();
        for parameter in fit.parameters().iter().filter(|_| *fit.status() == Status::Regular) {
            let held = records
                .clone()
                .with_fixed(parameter.name(), parameter.bounds().unwrap().0)
                .fit(&family)
                .unwrap();
            assert_close(2.0 * (fit.log_likelihood().value - held.log_likelihood().value), Z * Z, 2e-3);
        }
    }
}

/// With late entries the likelihood has a plateau beside its ridge, and a profile must not take one for the other.
#[test]
fn no_model_beyond_a_bound_is_inside_the_region() {
    for (seed, family) in
        (0..12).flat_map(|seed| [(seed, Family::INVERSE_GAUSSIAN_JUMPS), (seed, Family::LOG_LOGISTIC_JUMPS)])
    {
        let (mut rng, mut rows) = (rng(seed), Vec::new());
        while rows.len() < 100 {
            let (life, entry): (f64, f64) =
                (rng.sample(rand_distr::InverseGaussian::new(2.0, 0.5).unwrap()), rng.random_range(0.1..0.8));
            rows.extend((life > entry).then_some((life.min(entry + 0.7), life < entry + 0.7, entry)));
        }
        let (times, failed, entries): (Vec<_>, Vec<_>, Vec<_>) = rows.into_iter().collect();
        let records = Lifetimes::new(times).with_failed(failed).with_entries(entries);
        let fit = records.fit(&family).unwrap();
        for parameter in fit.parameters() {
            let Some((lower, upper)) = parameter.bounds() else { continue };
            for beyond in [0.97 * lower, 1.03 * upper].into_iter().filter(|value| value.is_normal()) {
                let held = records.clone().with_fixed(parameter.name(), beyond).fit(&family).unwrap();
                assert!(
                    2.0 * (fit.log_likelihood().value - held.log_likelihood().value) > Z * Z - 0.01,
                    "{seed} {fit:?} {parameter:?}"
                );
            }
        }
    }
}

/// The chance of outliving the age t is S at the scale t/(−ln S)^(1/shape), so a scan over the shape gives its profile.
#[test]
fn far_out_the_bounds_of_survival_are_those_of_its_profile() {
    let lives = weibull(7, 40, 2.0, 1.0);
    let fit = Lifetimes::new(lives.clone()).fit(&Family::WEIBULL_JUMPS).unwrap();
    for age in [0.01, 3.0, 6.0] {
        let predicted = fit.predict(Range::Probability, |model| {
            Ok::<_, Error>(vec![Estimate::exact(model.subordinator().tail(age).unwrap())])
        });
        for found in [fit.survival(&[age]).unwrap()[0], predicted.unwrap()[0]] {
            for bound in <[f64; 2]>::from(found.bounds().unwrap()) {
                let log_likelihood = |shape: f64| {
                    let hazards = lives.iter().map(|life| (life, -bound.ln() * (life / age).powf(shape)));
                    hazards.map(|(life, hazard)| (shape * hazard / life).ln() - hazard).sum::<f64>()
                };
                let profile =
                    (1000..4000).map(|k| log_likelihood(0.001 * f64::from(k))).fold(f64::MIN, f64::max);
                assert_close(2.0 * (fit.log_likelihood().value - profile), Z * Z, 0.02);
            }
        }
    }
}

#[test]
fn a_law_of_ones_own_gives_the_fit_of_the_built_in_one() {
    let parameters = [("shape", Range::Positive, 1.0), ("scale", Range::Positive, 1.0)];
    let own = Family::custom("own", &parameters, |p| WeibullJumps::new(p[0], p[1])).unwrap();
    let stress = Covariate::new("x", (0..40).map(|row| f64::from(row % 2)).collect::<Vec<_>>()).at(3.0);
    let records = Lifetimes::new(weibull(8, 40, 2.0, 5.0)).with_covariate(stress);
    let [own, built_in] = [own, Family::WEIBULL_JUMPS].map(|family| records.fit(&family).unwrap());
    values(&own).into_iter().zip(values(&built_in)).for_each(|(a, b)| assert_close(a, b, 1e-5));
}

#[test]
fn a_fit_says_where_the_records_refute_it() {
    let mut lives = weibull(9, 100, 1.5, 40.0);
    assert_eq!(departure(&Lifetimes::new(lives.clone()).fit(&Family::WEIBULL_JUMPS).unwrap()), None);
    // Failures cease, and 400 more units outlive the age 800.
    lives.push(800.0);
    let records = Lifetimes::new(lives).with_failed([vec![true; 100], vec![false]].concat());
    let fit =
        records.with_counts([vec![1.0; 100], vec![400.0]].concat()).fit(&Family::WEIBULL_JUMPS).unwrap();
    let message = departure(&fit).unwrap();
    assert!(
        message.contains("does not fit") && message.contains("age") && message.contains("--cause"),
        "{message}"
    );
}

#[test]
fn ages_that_were_rounded_raise_no_alarm() {
    let lives: Vec<f64> = weibull(10, 2000, 3.0, 10.0).iter().map(|life| life.round().max(1.0)).collect();
    assert_eq!(departure(&Lifetimes::new(lives).fit(&Family::WEIBULL_JUMPS).unwrap()), None);
}

#[test]
fn a_ranking_does_not_depend_on_the_unit_of_time() {
    let names = |unit: f64| {
        let records = Lifetimes::new([1.0, 3.0, 4.0, 6.0, 7.0, 9.0, 10.0].map(|age| age * unit));
        let records = records
            .with_failed([true, true, true, true, true, true, false])
            .with_counts([1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 150.0]);
        records.fit_all().iter().take(5).map(|ranked| ranked.0.name().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(names(1.0), names(7.0));
}

/// With exponential lives the likelihood of the rate is a gamma law, and the count is negative binomial.
#[test]
fn the_stock_averages_over_the_likelihood() {
    let records =
        Lifetimes::new([2.0, 3.0, 3.0]).with_failed([true, false, false]).with_counts([8.0, 200.0, 50.0]);
    let fit = records.with_in_service([false, true, false]).fit(&Family::EXPONENTIAL_JUMPS).unwrap();
    for (time, service) in [(0.1, 0.9), (2.0, 0.5), (10.0, 0.99), (100.0, 0.95)] {
        let (found, exposures) = (fit.forecast(&[time], service).unwrap()[0], 200.0 * time / 766.0);
        assert_close(found.replacements().estimate().value, 8.0 * exposures, 1e-6);
        let truth =
            (0..).find(|&n| xsf::betainc(8.0, n as f64 + 1.0, 1.0 / (1.0 + exposures)) >= service).unwrap();
        assert!(
            found.is_met() && found.spares().unwrap().abs_diff(truth) <= truth / 100,
            "{found:?}, not {truth}"
        );
    }
}

/// A gamma life of whole shape k is k exponential phases, so a unit that has passed j of them needs nk − j more for n failures.
#[test]
fn with_known_parameters_the_stock_is_an_exact_quantile() {
    for (shape, time, units, oldest) in
        [(3f64, 0.6, 400, 5.0), (0.5, 0.4, 30, 0.0), (2.0, 30.0, 5, 2.0), (20.0, 50.0, 100, 25.0)]
    {
        let fleet: Vec<(f64, f64)> =
            (0..units).map(|unit| (oldest * f64::from(unit) / f64::from(units), 1.0)).collect();
        let mut total = vec![1.0];
        for &(age, _) in &fleet {
            let phases =
                (0..shape.ceil() as i32).map(|j| (f64::from(j), age.powi(j) / xsf::gamma(f64::from(j + 1))));
            let reached = |n: f64| {
                phases.clone().map(|(j, weight)| weight * xsf::gammainc(n * shape - j, time)).sum::<f64>()
            };
            let whole: f64 = phases.clone().map(|phase| phase.1).sum();
            let more = (1..).map(|n| reached(f64::from(n)) / whole).take_while(|&tail| tail > 1e-12);
            let tails: Vec<f64> = [1.0].into_iter().chain(more).chain([0.0]).collect();
            let mut next = vec![0.0; total.len() + tails.len()];
            for (n, pair) in tails.windows(2).enumerate() {
                next[n..]
                    .iter_mut()
                    .zip(&total)
                    .for_each(|(sum, chance)| *sum += chance * (pair[0] - pair[1]));
            }
            total = next;
        }
        let records = Lifetimes::new([1.0]).with_fixed("shape", shape).with_fixed("scale", 1.0);
        let fit = records.fit(&Family::GAMMA_JUMPS).unwrap();
        // Just below the chance of a count the stock is that count, and just above it one more.
        let mean: f64 = total.iter().zip(0..).map(|(chance, n)| chance * f64::from(n)).sum();
        let (count, chance) = (mean as u64 + 2, total[..=mean as usize + 2].iter().sum::<f64>());
        for (service, spares) in [(chance - 0.003, count), (chance + 0.003, count + 1)] {
            let found = fit.forecast_for(&fleet, &[time], service).unwrap()[0];
            assert_eq!(found.spares(), Some(spares), "{shape} {chance}");
            assert_close(found.replacements().estimate().value, mean, 1e-8);
        }
    }
}

#[test]
fn the_best_interval_is_a_multiple_of_the_scale() {
    let records = Lifetimes::new(weibull(11, 60, 2.0, 7.0));
    let fit = records.clone().with_fixed("shape", 2.0).fit(&Family::WEIBULL_JUMPS).unwrap();
    let ([interval, cost], (lower, upper)) =
        (fit.replacement(Policy::Age, 1.0, 5.0, 0.0).unwrap(), fit.parameters()[1].bounds().unwrap());
    // The root of T√π·erf T + e^(−T²) = 5/4.
    let best = interval.estimate().value / values(&fit)[1];
    assert_close(best * std::f64::consts::PI.sqrt() * xsf::erf(best) + (-best * best).exp(), 1.25, 1e-8);
    assert_close(interval.bounds().unwrap().0, best * lower, 1e-3);
    assert_close(cost.bounds().unwrap().0, 8.0 * best / upper, 1e-3);

    let unsure = Lifetimes::new(weibull(12, 60, 1.05, 7.0)).fit(&Family::WEIBULL_JUMPS).unwrap();
    assert!(unsure.parameters()[0].bounds().unwrap().0 < 1.0);
    assert_eq!(unsure.replacement(Policy::Age, 1.0, 5.0, 0.0).unwrap()[0].bounds().unwrap().1, f64::INFINITY);
}

#[test]
fn exact_quantiles_lie_on_a_line_on_their_paper() {
    let lives: Vec<f64> = (0..50).map(|k| 3.0 * (-(1.0 - (f64::from(k) + 0.5) / 50.0).ln()).sqrt()).collect();
    let plot = Lifetimes::new(lives).fit(&Family::WEIBULL_JUMPS).unwrap().probability_plot().unwrap();
    assert_eq!((plot.paper(), plot.points().len(), plot.is_logarithmic()), ("Weibull", 50, true));
    plot.points()
        .iter()
        .for_each(|&(age, share)| assert_close(plot.height(share), 2.0 * (age / 3.0).ln(), 1e-9));
}

#[test]
fn records_and_options_that_cannot_be_are_named() {
    let good = || Lifetimes::new([1.0, 2.0, 3.0]);
    let refusals = [
        (Lifetimes::between([1.0, 3.0], [2.0, 2.0]), "index 1: upper"),
        (Lifetimes::between([1.0, 3.0], [2.0, f64::NAN]), "index 1: upper"),
        (Lifetimes::between([1.0, 3.0], [2.0, 4.0]).with_causes(["a", ""]), "no cause"),
        (Lifetimes::between([1.0, 3.0], [2.0, GOES_ON]).with_causes(["a", "b"]), "no upper bound"),
        (Lifetimes::new([0.0, 3.0]), "--upper"),
        (good().with_in_service([true; 3]), "not in service"),
        (good().with_fixed("form", 2.0), "are shape, scale"),
        (good().with_fixed("shape", -2.0), "greater than 0"),
        (good().with_covariate(Covariate::new("x", [1.0, f64::NAN, 2.0])), "index 1: x"),
        (good().with_covariate(Covariate::new("shape", [1.0, 3.0, 2.0])), "two parameters"),
    ];
    for (records, words) in refusals {
        let message = records.fit(&Family::WEIBULL_JUMPS).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    let message = good().fit(&Family::WEIBULL_JUMPS).unwrap().forecast(&[1.0], 0.9).unwrap_err().to_string();
    assert!(message.contains("in service"), "{message}");
}
