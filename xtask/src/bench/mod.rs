//! This project and its peers, timed in one run, each with its true error.

mod fits;
mod peers;
mod rows;
mod samplers;
mod scaling;
mod service;
mod sweep;
mod work;

pub use scaling::footprint;

use crate::{Outcome, cargo, exact, logarithmic, markdown_table, root, succeed, write};
use first_passage::laplace_inversion::{self, DeHoog, Euler, GaverStehfest, Hyperbola, Method, PostWidder};
use first_passage::{Complex64 as C, Estimate, Gamma, InverseSubordinator};
use first_passage_plot::{Figure, Panel};
use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

/// The least time of many runs, since noise only ever adds to it.
fn seconds<T>(mut work: impl FnMut() -> T) -> f64 {
    let (start, mut least, mut runs) = (Instant::now(), f64::INFINITY, 0);
    while runs < 3 || start.elapsed().as_secs_f64() < 0.4 {
        let before = Instant::now();
        black_box(work());
        (least, runs) = (least.min(before.elapsed().as_secs_f64()), runs + 1);
    }
    least
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> Outcome<T> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(work))
}

fn duration(seconds: f64) -> String {
    let (scale, unit) = [(1e9, "ns"), (1e6, "µs"), (1e3, "ms")]
        .into_iter()
        .find(|unit| seconds * unit.0 < 1e3)
        .unwrap_or((1.0, "s"));
    format!(
        "{:.*} {unit}",
        if seconds * scale < 10.0 { 2 } else { usize::from(seconds * scale < 100.0) },
        seconds * scale
    )
}

fn worst_error(found: impl IntoIterator<Item = f64>, truth: &[f64]) -> f64 {
    found
        .into_iter()
        .zip(truth)
        .map(|(found, truth)| if found == *truth { 0.0 } else { (found / truth - 1.0).abs() })
        .fold(0.0, f64::max)
}

fn values(estimates: Vec<Estimate>) -> impl Iterator<Item = f64> {
    estimates.into_iter().map(|found| found.value)
}

/// The common task: 1/(s ln(1 + s)) at 1,000 times in [0.01, 100].
struct Task {
    times: Vec<f64>,
    truth: Vec<f64>,
}

/// A way to do it: its name, seconds a point and worst relative error.
type Contender = (String, f64, f64);

fn transform(s: C) -> C {
    1.0 / (s * (1.0 + s).ln())
}

impl Task {
    /// The relaxation function of the stable law 0.7 at these times, for q = 1.
    fn relaxation(&self) -> Vec<f64> {
        self.times.iter().map(|t| exact::mittag_leffler(0.7, t.powf(0.7)).value).collect()
    }

    fn measure(&self, name: &str, run: impl Fn(&[f64]) -> Vec<f64>) -> Contender {
        (
            name.to_owned(),
            seconds(|| run(black_box(&self.times))) / self.times.len() as f64,
            worst_error(run(&self.times), &self.truth),
        )
    }

    fn pointwise(&self, name: &str, one: impl Fn(f64) -> f64) -> Contender {
        self.measure(name, |times| times.iter().map(|&t| one(t)).collect())
    }

    fn ours(&self) -> Outcome<Vec<Contender>> {
        let (e, flat) = (InverseSubordinator::new(Gamma::new(1.0, 1.0)?), |found: Option<Vec<Estimate>>| {
            values(found.unwrap_or_default()).collect()
        });
        let named = |name: &str, method: &dyn Method| {
            self.pointwise(name, |t| method.estimate(&mut transform, t).map_or(f64::NAN, |found| found.value))
        };
        let series = |lambda, count| e.model().taylor_coefficients(lambda, count);
        Ok(vec![
            self.measure("`mean_many`", |times| flat(e.mean_many(times).ok())),
            self.pointwise("`mean`", |t| e.mean(t).map_or(f64::NAN, |found| found.value)),
            self.measure("`invert_many`, no hints", |times| {
                flat(laplace_inversion::invert_many(transform, times).ok())
            }),
            self.pointwise("`PostWidder`", |t| {
                PostWidder::new().estimate_reciprocal(series, t).map_or(f64::NAN, |found| found[0].value)
            }),
            named("`Hyperbola`", &Hyperbola::new()),
            named("`Euler`", &Euler::new()),
            named("`DeHoog`", &DeHoog::new()),
            named("`GaverStehfest`", &GaverStehfest::new()),
        ])
    }
}

fn hardware() -> String {
    let description = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = description
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(':'))
        .map_or(std::env::consts::ARCH, |pair| pair.1.trim());
    let width =
        ["avx512f", "avx2"].into_iter().find(|flag| description.contains(flag)).unwrap_or("baseline vectors");
    let compiler = Command::new("rustc").arg("--version").output().map(|output| {
        String::from_utf8_lossy(&output.stdout).split(' ').take(2).collect::<Vec<_>>().join(" ")
    });
    format!("{name}, {} cores, {width}, {}", rayon::current_num_threads(), compiler.unwrap_or_default())
}

/// The requests of each class in the sweep.
const SWEEP_CASES: u64 = 360;

impl Task {
    fn new() -> Self {
        let times = logarithmic(0.01, 100.0, 1000);
        Self { truth: times.iter().map(|&t| exact::gamma_mean(t).value).collect(), times }
    }
}

/// The seed is not that of the published page.
pub fn sweep(only: &str) -> Outcome {
    sweep::list(1, SWEEP_CASES, only, peers::in_rust(&Task::new())[0].1)
}

/// With `only`, the peers are left out, and the rows whose names contain it are printed.
pub fn run(only: Option<&str>) -> Outcome {
    let quick = only.is_some();
    if !quick && !cfg!(feature = "peers") {
        return succeed(cargo().args([
            "run",
            "--release",
            "--package",
            "xtask",
            "--features",
            "peers",
            "--",
            "bench",
        ]));
    }
    let task = Task::new();
    let mut others = peers::in_rust(&task);
    let in_python = if quick { None } else { Some(peers::in_python(&task, &mut others)?) };
    // Every ratio rests on this one time, so a slow spell of the machine must not flatter them.
    others[0].1 = (0..8).map(|_| peers::in_rust(&task)[0].1).fold(others[0].1, f64::min);
    let work = work::table(&task, others[0].1, only.unwrap_or_default())?;
    let Some(in_python) = in_python else {
        println!("A peer point takes {}.\n\n{work}", duration(others[0].1));
        if only == Some("") {
            println!("{}\n{}", service::ageing(&task)?, fits::table(None)?);
        }
        return Ok(());
    };
    let (like_for_like, fits) =
        (work::like_for_like(&task, in_python)?, fits::table(Some(&peers::python()))?);
    let ours = on_threads(1, || task.ours())??;
    let all: Vec<(usize, &Contender)> = (1..).zip(others.iter().chain(&ours)).collect();
    let row = |&(number, (name, seconds, error)): &(usize, &Contender)| {
        vec![number.to_string(), name.clone(), duration(*seconds), format!("{error:.0e}")]
    };
    let contenders = markdown_table(
        &["in the plot", "method", "a point", "worst relative error"],
        &all.iter().map(row).collect::<Vec<_>>(),
    );
    let place = |&(number, (_, seconds, error)): &(usize, &Contender)| {
        (number.to_string(), (seconds * 1e9, error.max(1e-16)))
    };
    let mut peers: Vec<_> = all.iter().map(place).collect();
    let panel = Panel::new("Work against precision", "nanoseconds a point", "worst relative error")
        .logarithmic(true, true);
    let panel =
        panel.labelled_dots("this project", peers.split_off(others.len())).labelled_dots("peers", peers);
    write(&root().join("docs/figures/work-precision.svg"), Figure::Panels(vec![panel]).svg())?;
    let page = format!(
        include_str!("page.md"),
        hardware = hardware(),
        work = work,
        two_threads = work::two_threads()?,
        like_for_like = like_for_like,
        contenders = contenders,
        fits = fits,
        ageing = service::ageing(&task)?,
        // This builds the program, which the sweep runs.
        scaling = scaling::section()?,
        sweep = sweep::section(sweep::PUBLISHED_SEED, SWEEP_CASES, 6, others[0].1)?
    );
    println!("{page}");
    write(&root().join("docs/performance.md"), page)
}
