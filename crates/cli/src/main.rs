//! The program `first-passage`: it parses, calls the facade, and prints or plots.

mod arguments;
mod commands;
mod failure;
mod input;
mod messages;
mod output;
mod progress;
mod report;
mod start;
mod statistic;
mod variable;

use clap::Parser;
use commands::Program;
use failure::Failure;
use std::process::ExitCode;

fn parse() -> Program {
    let words: Vec<_> = std::env::args_os().collect();
    // A number after a list may still be a formula, or the name of a file.
    Program::try_parse_from(input::join_lists(&words))
        .or_else(|error| Program::try_parse_from(&words).map_err(|_| error))
        .unwrap_or_else(|error| error.exit())
}

fn main() -> ExitCode {
    let program = parse();
    match progress::watch(messages::note, || program.run())
        .unwrap_or_else(|stopped| Err(stopped.to_string().into()))
    {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failure::Missed(message)) => {
            messages::warn(&message);
            ExitCode::from(1)
        }
        Err(Failure::BadInput(message)) => {
            messages::error(&message);
            ExitCode::from(2)
        }
    }
}
