//! The project's own tasks: `cargo xtask --help`.

mod api;
mod audit;
mod bench;
mod cross_examine;
mod exact;
mod reproduce;
mod tune;

use clap::Parser;
use first_passage::{Error, Estimate, OrBest};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
enum Task {
    /// Compute the paper's figures and tables
    Reproduce {
        /// Where to write them [default: target/paper]
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        /// Write nothing, and fail if the figures under docs/ are stale
        #[arg(long, conflicts_with_all = ["out", "update", "names"])]
        check: bool,
        /// Redraw the figures under docs/
        #[arg(long, conflicts_with_all = ["out", "names"])]
        update: bool,
        /// figure-01 to figure-11, table-1, table-2 [default: all]
        #[arg(value_name = "NAME")]
        names: Vec<String>,
    },
    /// Hold the reported errors against independent values, and regenerate docs/accuracy.md
    Audit(Draws),
    /// The same for overshoots, relaxation, counts and propagators, and regenerate docs/crossing-accuracy.md
    AuditCrossing(Draws),
    /// The same for general Laplace inversion, and regenerate docs/inversion-accuracy.md
    AuditInversion(Draws),
    /// The same for the inversion of formulas, and regenerate docs/formula-accuracy.md
    AuditFormulas(Draws),
    /// Count how often the bounds of a fit cover the truth, and regenerate docs/fitting-accuracy.md
    AuditFits(Draws),
    /// Hold sampled paths against the law, and regenerate docs/sampling-accuracy.md
    AuditSamplers(Draws),
    /// Hold the routes to each number against each other and against identities, and regenerate docs/cross-examination.md
    CrossExamine(cross_examine::Options),
    /// Time this project beside its peers, and regenerate docs/performance.md
    Bench {
        /// Leave out the peers, compare with a plain Talbot rule of our own, and only print
        #[arg(long)]
        quick: bool,
        /// The same, for the rows whose names contain this text
        #[arg(long, value_name = "TEXT", conflicts_with_all = ["quick", "sweep"])]
        only: Option<String>,
        /// Run only the everyday requests of the sweep that contain this text, and print each; needs a release build of the program
        #[arg(long, value_name = "TEXT", conflicts_with = "quick")]
        sweep: Option<String>,
    },
    /// Derive the constants of the tuned contours, and print them beside those in use
    Tune {
        /// Also fail if those in use are stale
        #[arg(long)]
        check: bool,
    },
    /// Fail if the public API differs from tests/public-api.txt
    Api {
        /// Rewrite that file instead
        #[arg(long)]
        update: bool,
    },
    /// Print the time and peak memory of one piece of work, in a process of its own
    #[command(hide = true)]
    Footprint { work: String, size: usize },
}

#[derive(clap::Args)]
struct Draws {
    /// Run the rows whose names contain this text, list what they miss, and only print
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// Draw this many cases, and only print
    #[arg(long)]
    cases: Option<u64>,
    /// Draw other cases, and only print
    #[arg(long)]
    seed: Option<u64>,
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new("."))
}

fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(root());
    command
}

fn succeed(command: &mut Command) -> Outcome {
    if command.status()?.success() { Ok(()) } else { Err(format!("{command:?} failed").into()) }
}

fn write(path: &Path, contents: impl AsRef<[u8]>) -> Outcome {
    let written = std::fs::create_dir_all(path.parent().unwrap_or(Path::new(".")))
        .and_then(|()| first_passage_plot::write_whole(path, contents.as_ref()));
    written.map_err(|error| format!("cannot write {}: {error}", path.display()).into())
}

/// The estimates, whether or not they met their tolerance.
fn best(result: Result<Vec<Estimate>, impl Into<Error>>) -> Result<Vec<Estimate>, Error> {
    result.map_err(Into::into).or_best()
}

fn linear(first: f64, last: f64, points: usize) -> Vec<f64> {
    (0..points).map(|i| first + (last - first) * i as f64 / (points - 1) as f64).collect()
}

fn logarithmic(first: f64, last: f64, points: usize) -> Vec<f64> {
    linear(first.log10(), last.log10(), points).into_iter().map(|power| 10f64.powf(power)).collect()
}

fn markdown_table(header: &[impl AsRef<str>], rows: &[Vec<String>]) -> String {
    let header: Vec<&str> = header.iter().map(AsRef::as_ref).collect();
    let body: String = rows.iter().map(|row| format!("| {} |\n", row.join(" | "))).collect();
    format!("| {} |\n|{}\n{body}", header.join(" | "), "---|".repeat(header.len()))
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Reproduce { check, update, .. } if check || update => reproduce::gallery(update),
        Task::Reproduce { out, names, .. } => {
            reproduce::run(&out.unwrap_or_else(|| root().join("target/paper")), &names)
        }
        Task::Audit(draws) => audit::models(&draws),
        Task::AuditCrossing(draws) => audit::crossing(&draws),
        Task::AuditInversion(draws) => audit::inversion(&draws),
        Task::AuditFormulas(draws) => audit::formulas(&draws),
        Task::AuditFits(draws) => audit::fits::run(&draws, draws.only.as_deref()),
        Task::AuditSamplers(draws) => audit::samplers::run(&draws),
        Task::CrossExamine(options) => cross_examine::run(&options),
        Task::Tune { check } => tune::run(check),
        Task::Api { update } => api::run(update),
        Task::Bench { sweep: Some(only), .. } => bench::sweep(&only),
        Task::Bench { quick, only, .. } => bench::run(only.as_deref().or(quick.then_some(""))),
        Task::Footprint { work, size } => bench::footprint(&work, size),
    };
    outcome.map(|()| ExitCode::SUCCESS).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}
