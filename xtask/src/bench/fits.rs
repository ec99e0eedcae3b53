//! Fits to simulated data, beside relife's. Each time includes the standard errors and the bounds of the parameters.

use super::{duration, on_threads, seconds};
use crate::audit::fits::tempered_stable;
use crate::{Outcome, markdown_table, root};
use first_passage::{Family, Fit, FitError, FitStatus, Inspections, Lifetimes};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Exp1, Gamma, StandardNormal};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

const ROWS: usize = 4000;

/// The time, the mark and the entry of Weibull lives of shape 3. Half enter late, and about 70% are censored.
fn simulate(rows: usize) -> Vec<(f64, bool, f64)> {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let life = |row: usize| {
        let entry: f64 = if row.is_multiple_of(2) { 0.0 } else { rng.random_range(0.0..40.0) };
        let life = 80.0 * ((entry / 80.0).powi(3) + rng.sample::<f64, _>(Exp1)).cbrt();
        let end = entry + rng.random_range(0.0..80.0);
        (life.min(end), life < end, entry)
    };
    (0..rows).map(life).collect()
}

pub(super) fn records(rows: usize) -> Lifetimes {
    let (times, failed, entries): (Vec<_>, Vec<_>, Vec<_>) = simulate(rows).into_iter().collect();
    Lifetimes::new(times).with_failed(failed).with_entries(entries)
}

/// Fifteen units of a tempered stable process with α = 0.6, each read after sixteen intervals.
fn readings(is_even: bool) -> Inspections {
    let (mut rng, mut rows) = (ChaCha8Rng::seed_from_u64(0), Vec::new());
    for unit in 0..15 {
        let (mut time, mut level) = (0.0, 0.0);
        for _ in 0..=16 {
            rows.push((time, level, unit));
            let span = if is_even { 1.0 } else { rng.random_range(0.5..1.5) };
            (time, level) = (time + span, level + tempered_stable(&mut rng, 0.6, span));
        }
    }
    let (times, levels, units): (Vec<_>, Vec<_>, Vec<_>) = rows.into_iter().collect();
    Inspections::new(times, levels).with_units(units)
}

/// Units of a gamma process, each read after so many uneven intervals. Their rates have a `spread`, and the readings `noise`.
fn wear(units: usize, intervals: usize, spread: f64, noise: f64) -> Outcome<Inspections> {
    let (mut rng, mut rows) = (ChaCha8Rng::seed_from_u64(0), Vec::new());
    for unit in 0..units {
        let (mut time, mut level, rate) = (0.0, 0.0, (spread * rng.sample::<f64, _>(StandardNormal)).exp());
        for _ in 0..intervals {
            let span = rng.random_range(0.5..1.5);
            (time, level) = (time + span, level + rng.sample(Gamma::new(2.0 * span, rate)?));
            rows.push((time, level + noise * rng.sample::<f64, _>(StandardNormal), unit));
        }
    }
    let (times, levels, units): (Vec<_>, Vec<_>, Vec<_>) = rows.into_iter().collect();
    let readings = Inspections::new(times, levels).with_units(units).with_start_at_zero(true);
    Ok(readings.with_random_rate(spread > 0.0).with_noise(noise > 0.0))
}

/// A row for work that relife has no peer of.
fn timed<T>(name: &str, work: impl Fn() -> Result<T, FitError> + Sync) -> Outcome<Vec<String>> {
    work()?;
    let time = on_threads(1, || seconds(|| work().is_ok()))?;
    Ok([name.to_owned(), duration(time)].into_iter().chain(<[String; 3]>::default()).collect())
}

/// The seconds and the log-likelihood of relife's Weibull and gamma fits.
fn relife(python: &Path) -> Outcome<Vec<(f64, f64)>> {
    let mut command = Command::new(python);
    command.arg(root().join("xtask/fit_peer.py")).env("OMP_NUM_THREADS", "1");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let line = |(time, failed, entry)| format!("{time:e} {} {entry:e}\n", u8::from(failed));
    let lines: String = simulate(ROWS).into_iter().map(line).collect();
    child.stdin.take().ok_or("no pipe to Python")?.write_all(lines.as_bytes())?;
    let output = child.wait_with_output()?;
    if !output.status.success() {
        return Err("relife's fits failed".into());
    }
    let pair = |line: &str| {
        let (seconds, height) = line.split_once('\t').ok_or("relife's result has one column")?;
        Ok((seconds.parse()?, height.parse()?))
    };
    String::from_utf8(output.stdout)?.lines().map(pair).collect()
}

fn row(
    name: &str,
    peer: Option<&(f64, f64)>,
    fit: impl Fn() -> Result<Fit, FitError> + Sync,
) -> Outcome<Vec<String>> {
    let found = fit()?;
    if *found.status() != FitStatus::Regular {
        return Err(format!("{name}: {}", found.status()).into());
    }
    let time = on_threads(1, || seconds(|| fit().map(|fit| fit.parameters().len())))?;
    let beside = peer.map_or(Default::default(), |&(seconds, height)| {
        [
            duration(seconds),
            format!("{:.0}×", seconds / time),
            format!("{:.0e}", found.log_likelihood().value - height),
        ]
    });
    Ok([name.to_owned(), duration(time)].into_iter().chain(beside).collect())
}

/// `python` has relife installed. Without it, there is no comparison.
pub fn table(python: Option<&Path>) -> Outcome<String> {
    let peers = python.map_or(Ok(Vec::new()), relife)?;
    let (few, many) = (records(ROWS), records(1_000_000));
    let (even, uneven) = (readings(true), readings(false));
    let ([random, more_random], [noisy, more_noisy]) = (
        [wear(25, 10, 0.3, 0.0)?, wear(250, 10, 0.3, 0.0)?],
        [wear(25, 10, 0.0, 1.0)?, wear(250, 10, 0.0, 1.0)?],
    );
    let (both, plain) = (wear(25, 10, 0.3, 1.0)?, wear(200, 10, 0.0, 0.0)?);
    let (alike, unlike) =
        (wear(100_000, 3, 0.0, 0.0)?.fit(&Family::GAMMA)?, wear(100_000, 3, 0.3, 0.0)?.fit(&Family::GAMMA)?);
    let (weibull, fleet): (_, Vec<_>) =
        (few.fit(&Family::WEIBULL_JUMPS)?, (0..ROWS).map(|unit| (unit as f64 / 50.0, 1.0)).collect());
    let rows = [
        row("Weibull, 4,000 rows", peers.first(), || few.fit(&Family::WEIBULL_JUMPS))?,
        row("gamma jumps, 4,000 rows", peers.get(1), || few.fit(&Family::GAMMA_JUMPS))?,
        row("Weibull, a million rows", None, || many.fit(&Family::WEIBULL_JUMPS))?,
        row("gamma process, 240 increments at uneven times", None, || uneven.fit(&Family::GAMMA))?,
        row("tempered stable, 240 increments at even times", None, || even.fit(&Family::TEMPERED_STABLE))?,
        row("tempered stable, 240 increments at uneven times", None, || {
            uneven.fit(&Family::TEMPERED_STABLE)
        })?,
        row("gamma process with a random rate, 250 readings", None, || random.fit(&Family::GAMMA))?,
        row("the same, 2,500 readings", None, || more_random.fit(&Family::GAMMA))?,
        row("gamma process with noise, 250 readings", None, || noisy.fit(&Family::GAMMA))?,
        row("the same, 2,500 readings", None, || more_noisy.fit(&Family::GAMMA))?,
        row("gamma process with a random rate and noise, 250 readings", None, || both.fit(&Family::GAMMA))?,
        timed("all five processes, 2,000 increments at uneven times", || {
            Fit::best(&plain.fit_all()).map(|fit| fit.parameters().len())
        })?,
        timed("forecast with its stock, 4,000 Weibull units of unlike ages", || {
            weibull.forecast_for(&fleet, &[5.0], 0.95)
        })?,
        timed("remaining lives of 100,000 units, with bounds", || alike.remaining_lives(30.0, &[0.1]))?,
        timed("the same, with a random rate", || unlike.remaining_lives(30.0, &[0.1]))?,
    ];
    Ok(markdown_table(&["fit", "time", "relife", "ratio", "log-likelihood above relife's"], &rows))
}
