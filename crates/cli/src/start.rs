//! The options for a process that is not new: `--since`, and the ages of a fleet.

use crate::arguments::read_column;
use crate::input::parse_grid;
use crate::statistic::Statistic;
use clap::Args;
use first_passage::{Clock, Error, InverseSubordinator};
use first_passage_data::Role;
use serde_json::Value;
use std::path::PathBuf;

#[derive(Args)]
pub struct Since {
    /// Begin at the time S: the clock is E(S + t) - E(S), and counts are those of (S, S + t]; inf is the stationary limit
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    pub since: Option<f64>,
}

impl Since {
    pub fn clock(&self, e: &InverseSubordinator) -> Result<Option<Clock>, Error> {
        self.since.map(|s| e.since(s)).transpose()
    }

    /// Records the option with the statistic, if it was given.
    pub fn describe<'a>(&self, statistic: Statistic<'a>) -> Statistic<'a> {
        self.since.into_iter().fold(statistic, |statistic, s| statistic.with_option("since", number(s)))
    }
}

/// JSON has no infinite number.
pub fn number(value: f64) -> Value {
    if value.is_finite() { value.into() } else { value.to_string().into() }
}

#[derive(Args)]
pub struct Ages {
    /// The ages of parts that are in service, written as times are; the result is their total
    #[arg(long, value_name = "AGES", allow_hyphen_values = true, conflicts_with_all = ["since", "age_file"])]
    age: Option<String>,
    /// A file with the age of each part in service; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "since")]
    age_file: Option<PathBuf>,
    /// Take the ages from the column with this name or number
    #[arg(long, value_name = "NAME", requires = "age_file")]
    age_column: Option<String>,
}

impl Ages {
    pub fn read(&self) -> Result<Option<Vec<f64>>, String> {
        match (&self.age, &self.age_file) {
            (Some(list), _) => Ok(Some(parse_grid("--age", list)?.values)),
            (_, Some(path)) => read_column(path, self.age_column.as_deref(), Role::Times, None).map(Some),
            _ => Ok(None),
        }
    }

    /// Records the ages with the statistic, if there are any.
    pub fn describe<'a>(ages: Option<&[f64]>, statistic: Statistic<'a>) -> Statistic<'a> {
        ages.into_iter().fold(statistic, |statistic, ages| statistic.with_option("age", ages))
    }
}
