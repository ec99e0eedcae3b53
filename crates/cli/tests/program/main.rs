//! The program, run as a user runs it.

mod edges;
mod files;
mod fit;
mod manual;
mod output;
mod plots;
mod records;
mod service;
#[cfg(target_os = "linux")]
mod terminal;
mod transcripts;

use std::path::Path;
use std::process::Command;

struct Run {
    status: i32,
    output: String,
    messages: String,
}

fn program(folder: &Path, arguments: &[impl AsRef<std::ffi::OsStr>]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_first-passage"));
    command.current_dir(folder).args(arguments);
    command
}

/// Splits a command line at spaces outside single quotes.
fn words(line: &str) -> Vec<&str> {
    line.split('\'')
        .enumerate()
        .flat_map(|(i, part)| if i % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
        .collect()
}

fn run_in(folder: &Path, line: &str) -> Run {
    let done = program(folder, &words(line)).output().unwrap();
    let [output, messages] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { status: done.status.code().unwrap(), output, messages }
}

fn run(line: &str) -> Run {
    run_in(Path::new("."), line)
}
