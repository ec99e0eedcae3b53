//! Units that differ, readings with noise, and stresses.

use crate::{assert_close, departure, rng, values};
use passage_fit::{Covariate, Error, Family, Inspections, Status};
use rand::RngExt;
use rand_distr::{Gamma, StandardNormal};

const READINGS: usize = 8;

/// Times and levels of a gamma process of shape 2 and rate 1 in the time t^`power`. Unit k is `spread`^k times as fast.
fn simulate(seed: u64, units: usize, power: f64, spread: f64, noise: f64) -> (Vec<f64>, Vec<f64>) {
    let (mut rng, mut rows) = (rng(seed), Vec::new());
    for unit in 0..units {
        let (mut clock, mut level) = (0.0f64, 0.0);
        for _ in 0..READINGS {
            let span = rng.random_range(0.5..1.5);
            (clock, level) =
                (clock + span, level + rng.sample(Gamma::new(2.0 * span, spread.powi(unit as i32)).unwrap()));
            rows.push((clock.powf(power.recip()), level + noise * rng.sample::<f64, _>(StandardNormal)));
        }
    }
    rows.into_iter().unzip()
}

fn readings((times, levels): &(Vec<f64>, Vec<f64>)) -> Inspections {
    let units: Vec<usize> = (0..times.len()).map(|row| row / READINGS).collect();
    Inspections::new(times.clone(), levels.clone()).with_units(units).with_start_at_zero(true)
}

/// Lawless and Crowder's likelihood, and their F law of a level.
#[test]
fn a_gamma_process_with_a_random_rate_has_closed_forms() {
    let data = simulate(1, 10, 1.0, 1.15, 0.0);
    let fit = readings(&data).with_random_rate(true).fit(&Family::GAMMA).unwrap();
    let [shape, rate, spread] = values(&fit)[..] else { panic!() };
    let (k, mut log_likelihood) = (spread.powi(-2), 0.0);
    let lives = fit.remaining_lives(90.0, &[0.1]).unwrap();
    for ((times, levels), life) in data.0.chunks(READINGS).zip(data.1.chunks(READINGS)).zip(lives) {
        let (mut time, mut level) = (0.0, 0.0);
        for (&next, &to) in times.iter().zip(levels) {
            let a = shape * (next - time);
            log_likelihood += a * rate.ln() + (a - 1.0) * (to - level).ln() - xsf::gammaln(a);
            (time, level) = (next, to);
        }
        let (a, b) = (k + shape * time, k + rate * level);
        log_likelihood += k * k.ln() - xsf::gammaln(k) + xsf::gammaln(a) - a * b.ln();
        assert_close(
            xsf::betainc(a, shape * life.estimate().value, b / (b + rate * (90.0 - level))),
            0.1,
            1e-7,
        );
    }
    assert_close(fit.log_likelihood().value, log_likelihood, 1e-10);
    let median = fit.life(90.0, &[0.5]).unwrap()[0].estimate().value;
    assert_close(xsf::betainc(k, shape * median, k / (k + rate * 90.0)), 0.5, 1e-7);
    assert_close(fit.survival_below(90.0, &[median]).unwrap()[0].estimate().value, 0.5, 1e-7);
    assert_close(fit.growth(None, 90.0, &[0.5]).unwrap()[0].last().unwrap().0, median, 1e-4);
    assert!(fit.warnings().is_empty(), "{:?}", fit.warnings());
}

#[test]
fn a_little_noise_changes_little() {
    let data = readings(&simulate(2, 3, 1.0, 1.5, 0.0)).with_random_rate(true);
    for (family, own) in [(Family::GAMMA, ["shape", "rate"]), (Family::INVERSE_GAUSSIAN, ["delta", "gamma"])]
    {
        let known = data.clone().with_fixed(own[0], 2.0).with_fixed(own[1], 1.0).with_fixed("spread", 0.4);
        let [plain, noisy] = [known.clone(), known.with_noise(true).with_fixed("noise", 1e-4)]
            .map(|data| data.fit(&family).unwrap());
        assert_close(noisy.log_likelihood().value, plain.log_likelihood().value, 1e-6);
        let [plain, noisy] =
            [plain, noisy].map(|fit| fit.remaining_lives(50.0, &[0.1]).unwrap()[1].estimate().value);
        assert_close(noisy, plain, 1e-4);
    }
}

/// With a shape of 1 for each step, one reading has the exponentially modified normal law.
#[test]
fn one_noisy_reading_has_a_closed_form() {
    let seen = [0.3, -0.4, 2.5];
    let data =
        Inspections::new([1.0; 3], seen).with_units([0, 1, 2]).with_start_at_zero(true).with_noise(true);
    let fit = data
        .with_fixed("shape", 1.0)
        .with_fixed("rate", 2.0)
        .with_fixed("noise", 0.5)
        .fit(&Family::GAMMA)
        .unwrap();
    let truth: f64 = seen.iter().map(|y| 2f64.ln() + 0.5 - 2.0 * y + xsf::log_ndtr(2.0 * y - 1.0)).sum();
    assert!(
        fit.log_likelihood().covers(truth) && fit.log_likelihood().error < 1e-4,
        "{}, not {truth}",
        fit.log_likelihood()
    );
}

#[test]
fn noise_is_found_and_a_fall_without_it_points_there() {
    let data = readings(&simulate(3, 8, 1.0, 1.0, 1.0));
    assert!(data.fit(&Family::GAMMA).unwrap_err().to_string().contains("--noise"));
    let fit = data.clone().with_noise(true).fit(&Family::GAMMA).unwrap();
    let (lower, upper) = fit.parameter("noise").unwrap().bounds().unwrap();
    assert!(0.3 < lower && lower < 1.0 && 1.0 < upper);
    assert!(matches!(data.clone().with_noise(true).fit(&Family::STABLE), Err(Error::Family { .. })));
    assert!(matches!(
        data.with_noise(true).with_resolution(0.1).fit(&Family::GAMMA),
        Err(Error::Option { .. })
    ));
}

#[test]
fn a_spread_or_a_noise_of_zero_is_a_boundary() {
    // Units that are all alike, and increments that follow each other more closely than independent ones would.
    let levels = [0.5, 1.1, 2.0, 3.5, 5.5, 8.0, 11.0, 15.0].repeat(3);
    let data = readings(&((0..24).map(|row| f64::from(row % 8 + 1)).collect(), levels));
    for (data, edge) in
        [(data.clone().with_random_rate(true), "spread → 0"), (data.with_noise(true), "noise → 0")]
    {
        assert_eq!(*data.fit(&Family::GAMMA).unwrap().status(), Status::Boundary(edge.to_owned()));
    }
}

#[test]
fn a_stress_stretches_the_times() {
    let (times, levels) = simulate(4, 9, 1.4, 1.2, 0.0);
    let loads: Vec<f64> = (0..times.len()).map(|row| (row / READINGS % 3) as f64).collect();
    let stretched =
        (times.iter().zip(&loads).map(|(time, x)| time * (0.8 * (x - 5.0)).exp()).collect(), levels.clone());
    for has_random_rate in [false, true] {
        let with_options = |data: &(Vec<f64>, Vec<f64>)| {
            readings(data).with_power_time(true).with_random_rate(has_random_rate)
        };
        let plain = with_options(&(times.clone(), levels.clone())).fit(&Family::GAMMA).unwrap();
        let stressed = with_options(&stretched).with_covariate(Covariate::new("x", loads.clone()).at(5.0));
        let known = stressed.clone().with_fixed("x", 0.8).fit(&Family::GAMMA).unwrap();
        values(&plain).into_iter().zip(values(&known)).for_each(|(a, b)| assert_close(a, b, 1e-5));
        let [a, b] =
            [&plain, &known].map(|fit| fit.remaining_lives(90.0, &[0.5]).unwrap()[1].estimate().value);
        assert_close(a, b, 1e-5);
        let (lower, upper) = stressed.fit(&Family::GAMMA).unwrap().parameter("x").unwrap().bounds().unwrap();
        assert!(0.0 < lower && lower < 0.8 && 0.8 < upper);
    }
    let changing = readings(&stretched).with_covariate(Covariate::new("x", times));
    assert!(matches!(changing.fit(&Family::GAMMA), Err(Error::Row { row: 1, .. })));
}

#[test]
fn wear_that_speeds_up_does_not_fit_a_plain_clock() {
    for (has_random_rate, noise) in [(false, 0.0), (true, 0.0), (false, 0.5)] {
        let data = readings(&simulate(5, 10, 2.5, 1.0, noise))
            .with_random_rate(has_random_rate)
            .with_noise(noise > 0.0);
        assert!(departure(&data.fit(&Family::GAMMA).unwrap()).unwrap().contains("--power-time"));
        assert_eq!(departure(&data.with_power_time(true).fit(&Family::GAMMA).unwrap()), None);
    }
}

#[test]
fn many_uneven_readings_solve_the_score_equations() {
    let data = simulate(6, 1000, 1.0, 1.0, 0.0);
    let fit = readings(&data).fit(&Family::GAMMA).unwrap();
    let [shape, rate] = values(&fit)[..] else { panic!() };
    let step = |column: &[f64], row: usize| {
        column[row] - if row.is_multiple_of(READINGS) { 0.0 } else { column[row - 1] }
    };
    let steps = || (0..data.0.len()).map(|row| (step(&data.0, row), step(&data.1, row)));
    assert_close(
        shape / rate,
        steps().map(|step| step.1).sum::<f64>() / steps().map(|step| step.0).sum::<f64>(),
        1e-7,
    );
    let score: f64 =
        steps().map(|(span, rise)| span * ((rate * rise).ln() - xsf::digamma(shape * span))).sum();
    assert!(score.abs() < 1e-3, "{score}");

    // So many remaining lives come from a table.
    let lives = fit.remaining_lives(25.0, &[0.1]).unwrap();
    for (life, level) in lives.iter().zip(data.1.chunks(READINGS).map(|levels| levels[READINGS - 1])) {
        match level < 25.0 {
            true => {
                assert_close(xsf::gammaincc(shape * life.estimate().value, rate * (25.0 - level)), 0.1, 1e-7)
            }
            false => assert_eq!(life.estimate().value, 0.0),
        }
    }
}

#[test]
fn shocks_of_nearly_equal_size_are_found() {
    let (mut rng, mut levels) = (rng(7), vec![0.0]);
    for _ in 0..16 {
        let shocks: f64 = rng.sample(rand_distr::Poisson::new(3.0).unwrap());
        let rise = if shocks > 0.0 { rng.sample(Gamma::new(400.0 * shocks, 0.005).unwrap()) } else { 0.0 };
        levels.push(levels[levels.len() - 1] + rise);
    }
    let fit = Inspections::new((0..17).map(f64::from).collect::<Vec<_>>(), levels)
        .fit(&Family::GAMMA_JUMPS)
        .unwrap();
    let found = fit.model().unwrap();
    assert_close(found.values()[1] * found.values()[2], 2.0, 0.03);
}

/// With much noise, the readings cannot tell the process from a straight line, and the region runs out along its shape.
#[test]
fn bounds_hold_the_lives_all_along_a_plateau() {
    // Simulated readings of ten units, at the times 0, 100, … 600.
    let levels = [
        [0.028, 0.228, 2.029, 3.453, 3.977, 4.907, 5.916],
        [-0.107, 1.964, 3.602, 5.913, 7.571, 8.558, 10.584],
        [0.028, 0.382, 3.026, 3.724, 4.476, 5.611, 6.751],
        [-0.222, 1.981, 2.596, 4.440, 5.121, 6.366, 7.221],
        [-0.080, 2.559, 3.812, 6.328, 6.633, 8.160, 9.749],
        [0.104, 0.496, 1.370, 1.330, 2.635, 3.395, 3.941],
        [0.127, 0.389, 0.956, 1.592, 1.344, 1.694, 2.784],
        [-0.355, 1.192, 1.695, 2.420, 4.353, 6.279, 6.944],
        [0.435, 2.032, 2.753, 4.458, 5.070, 5.830, 8.590],
        [0.107, 0.704, 2.051, 4.661, 4.978, 7.281, 8.798],
    ]
    .concat();
    let times = Vec::from_iter((0..70).map(|row| f64::from(row % 7 * 100)));
    let data = Inspections::new(times, levels).with_units(Vec::from_iter((0..70usize).map(|row| row / 7)));
    let fit = data.with_noise(true).with_random_rate(true).fit(&Family::GAMMA).unwrap();
    // By a filter in SciPy, shape 1, rate 102, spread 0.4 and noise 0.41 have the deviance 2.95, and give the first unit this life.
    let upper = fit.remaining_lives(9.0, &[0.1]).unwrap()[0].bounds().unwrap().1;
    assert!((232.0..240.0).contains(&upper), "{upper}");
    // At the time of the last reading, the slow edge of the future lies well below the fast one.
    let curves = fit.growth(Some(0), 9.0, &[0.05, 0.95]).unwrap();
    let now = |curve: &[(f64, f64)]| curve.iter().rfind(|point| point.0 == curve[0].0).unwrap().1;
    let noise = fit.parameters()[2].value();
    assert!(
        curves[1][0].1 < now(&curves[1]) && now(&curves[1]) < now(&curves[0]) - 0.3 * noise,
        "{curves:?}"
    );
}
