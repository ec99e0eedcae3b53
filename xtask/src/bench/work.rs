//! Typical requests. Each time includes building the model and estimating the error.

use super::rows::{Rows, measure, ratio, reported};
use super::{Contender, Task, duration, on_threads, peers, samplers, seconds, service, values, worst_error};
use crate::{Outcome, linear, logarithmic, markdown_table};
use first_passage::{InverseSubordinator as E, *};
use first_passage_formula::{Formula, InvertOptions};
use std::hint::black_box;

fn gamma() -> Result<E, Error> {
    Ok(E::new(Gamma::new(black_box(1.0), 1.0)?))
}

fn gig() -> Result<E, Error> {
    Ok(E::new(Gig::new(1.0, 1.0, black_box(0.3))?))
}

fn weibull(shape: f64) -> Result<E, Error> {
    Ok(E::new(WeibullJumps::new(black_box(shape), 1.0)?))
}

fn plus_drift(mu: f64) -> Result<E, Error> {
    Ok(E::new(Sum::new().plus(1.0, Poisson::new(1.0)?)?.plus(1.0, Drift::new(mu)?)?))
}

fn matrix() -> Result<EstimateMatrix, Error> {
    gamma()?.correlation_matrix(&logarithmic(0.01, 100.0, 500))
}

fn smooth_means(rows: &mut Rows, task: &Task) -> Outcome {
    let (times, truth) = (&task.times, Some(&task.truth[..]));
    rows.add("U, gamma, one time on a new model", || {
        measure(1000, truth, || times.iter().map(|&t| gamma()?.mean(t)).collect())
    })?;
    let million: Vec<f64> = times.iter().copied().chain(logarithmic(0.01, 100.0, 999_000)).collect();
    rows.add("U, gamma, a million times", || measure(million.len(), truth, || gamma()?.mean_many(&million)))?;
    rows.add("U, gamma, a million times, from a prepared table into a buffer", || {
        let (table, mut buffer) =
            (gamma()?.mean_table(0.01, 100.0)?, vec![Estimate::default(); million.len()]);
        let each = on_threads(1, || seconds(|| table.fill(&million, &mut buffer)))? / million.len() as f64;
        Ok((each, format!("{:.0e}", worst_error(values(buffer), &task.truth))))
    })?;
    rows.add("U, GIG, a million times", || measure(million.len(), None, || gig()?.mean_many(&million)))
}

fn means_with_jumps(rows: &mut Rows) -> Outcome {
    let (to_ten, to_hundred) = (linear(0.0, 10.0, 1000), linear(0.0, 100.0, 1000));
    for shape in [2.0, 0.5] {
        rows.add(&format!("M, Weibull {shape}, 1,000 times"), || {
            measure(1000, None, || weibull(shape)?.renewals_many(&to_ten))
        })?;
    }
    rows.add("M, Weibull 2, 1,000 single calls on one object", || {
        measure(1000, None, || weibull(2.0).and_then(|e| to_ten.iter().map(|&t| e.renewals(t)).collect()))
    })?;
    for alpha in [0.5, 2.0] {
        rows.add(&format!("U, Pareto {alpha}, 1,000 times"), || {
            measure(1000, None, || E::new(ParetoJumps::new(alpha)?).mean_many(&to_hundred))
        })?;
    }
    for mu in [0.1, 1.0] {
        rows.add(&format!("U, Poisson with drift {mu}, 1,000 times"), || {
            measure(1000, None, || plus_drift(mu)?.mean_many(&to_hundred))
        })?;
    }
    Ok(())
}

fn other_statistics(rows: &mut Rows, task: &Task) -> Outcome {
    rows.add("correlation, gamma, each distinct entry of 500 × 500", || {
        Ok((on_threads(1, || seconds(matrix))? / 125_250.0, reported(matrix()?.estimates())))
    })?;
    rows.add("joint moment of the times 1 to 6, gamma", || {
        measure(1, None, || Ok(vec![gamma()?.joint_moment(&linear(1.0, 6.0, 6), &[1; 6])?]))
    })?;
    let (to_three, to_forty) = (linear(0.003, 3.0, 1000), linear(0.04, 40.0, 1000));
    rows.add("density of E(1), stable ¾, 1,000 values to 3", || {
        measure(1000, None, || E::new(Stable::new(0.75)?).pdf_many(1.0, &to_three))
    })?;
    rows.add("cdf of E(10), Weibull 2, 1,000 values to 40", || {
        measure(1000, None, || weibull(2.0)?.cdf_many(10.0, &to_forty))
    })?;
    let probabilities = linear(0.0005, 0.9995, 1000);
    rows.add("quantiles of E(10), Weibull 2, 1,000 of them", || {
        measure(1000, None, || weibull(2.0)?.quantile_many(10.0, &probabilities))
    })?;
    rows.add("the formula `exp(-sqrt(s))/s` with no hints, 1,000 times", || {
        let truth: Vec<f64> = task.times.iter().map(|t| xsf::erfc(0.5 / t.sqrt())).collect();
        let invert = || -> Outcome<Vec<Estimate>> {
            Ok(Formula::transform(black_box("exp(-sqrt(s))/s"), &[])?
                .invert(&task.times, &InvertOptions::new())?
                .real()
                .to_vec())
        };
        let error = values(invert()?).zip(truth).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        Ok((on_threads(1, || seconds(invert))? / 1000.0, format!("{error:.0e}, absolute")))
    })
}

/// The rows whose names contain `only`. `peer` is the seconds of one peer point.
pub fn table(task: &Task, peer: f64, only: &str) -> Outcome<String> {
    let mut rows = Rows::new(peer, only);
    smooth_means(&mut rows, task)?;
    means_with_jumps(&mut rows)?;
    other_statistics(&mut rows, task)?;
    service::add_rows(&mut rows)?;
    samplers::add_rows(&mut rows)?;
    Ok(rows.table())
}

/// Work for which a peer does the very same.
pub fn like_for_like(
    task: &Task,
    [relife_2, relife_half, mittag_leffler, oscillation, interval]: [Contender; 5],
) -> Outcome<String> {
    let (model, strict, to_ten) = (gig()?, Tolerance::new(1e-12, 0.0)?, linear(0.0, 10.0, 1000));
    let truth: Vec<f64> = values(model.mean_many(&task.times)?).collect();
    let talbot = |t| peers::talbot(|s| 1.0 / (s * model.model().exponent(s)), t);
    let on_gig =
        Task { times: task.times.clone(), truth }.pointwise("rust_physics_engine, on our exponent", talbot);
    let relaxation =
        || E::new(Stable::new(black_box(0.7))?).with_tolerance(strict).relaxation_many(&task.times, 1.0);
    let pairs = [
        ("U, GIG", measure(1000, None, || gig()?.mean_many(&task.times))?, on_gig),
        ("M, Weibull 2", measure(1000, None, || weibull(2.0)?.renewals_many(&to_ten))?, relife_2),
        ("M, Weibull 0.5", measure(1000, None, || weibull(0.5)?.renewals_many(&to_ten))?, relife_half),
        (
            "relaxation, stable 0.7, at tol 1e-12",
            measure(1000, Some(&task.relaxation()), relaxation)?,
            mittag_leffler,
        ),
        (
            "relaxation, stable 0.7, q = −i",
            measure(1000, None, || service::stable()?.complex_relaxation_many(&task.times, -Complex64::I))?,
            oscillation,
        ),
        ("one best age of replacement, Weibull 2", measure(1, None, service::best_interval)?, interval),
    ];
    let rows = pairs.map(|(work, (ours, _), (peer, theirs, error))| {
        vec![
            work.to_owned(),
            peer,
            duration(theirs),
            format!("{error:.0e}"),
            format!("{}×", ratio(theirs / ours)),
        ]
    });
    Ok(markdown_table(
        &[
            "work, at 1,000 times unless it is one",
            "peer",
            "its time for each",
            "its error",
            "we are faster by",
        ],
        &rows,
    ))
}

/// How many times as fast two threads are as one.
pub fn two_threads() -> Outcome<String> {
    let paths = gamma()?.passage_paths(&linear(1.0, 10.0, 10))?;
    let gain = |job: &(dyn Fn() + Sync)| -> Outcome<f64> {
        // In turns, so that a slow spell of the machine falls on both.
        let mut least = [f64::INFINITY; 2];
        for threads in [1, 2].repeat(4) {
            least[threads - 1] = least[threads - 1].min(on_threads(threads, || seconds(job))?);
        }
        Ok(least[0] / least[1])
    };
    Ok(format!(
        "Two threads are {:.2} times as fast as one on that matrix, and {:.2} times on paths of the gamma process.",
        gain(&|| drop(black_box(matrix())))?,
        gain(&|| samplers::draw_paths(&paths, 20_000))?
    ))
}
