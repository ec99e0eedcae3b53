//! The groups of options that commands share.

use crate::input::{Grid, parse_grid};
use crate::output::Format;
use crate::{messages, progress};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use first_passage::{Error, Sum, Tolerance};
use first_passage_data::{Decimal, Role, Table};
use first_passage_formula::{Problem, build_model};
use std::path::{Path, PathBuf};

/// Builds a model, and says what it read from files.
pub fn read_model(text: &str) -> Result<Sum, Problem> {
    let model = build_model(text)?;
    messages::notes(&model.notes);
    Ok(model.subordinator)
}

/// One column of a file, and says what was read.
pub fn read_column(
    path: &Path,
    column: Option<&str>,
    role: Role,
    decimal: Option<Decimal>,
) -> Result<Vec<f64>, String> {
    let read = || Table::read(path, column, role, decimal);
    // The user may be typing them.
    let table = if path == Path::new("-") { progress::hidden(read) } else { read() }?;
    messages::notes(&table.notes());
    Ok(table.into_values())
}

/// Lets a command go without its times.
pub fn optional(times: clap::Arg) -> clap::Arg {
    times.required_unless_present(clap::builder::Resettable::Reset)
}

#[derive(Args)]
pub struct Times {
    /// Times: 1,2.5,4 or START:STEP:STOP or lin:FIRST:LAST:COUNT or log:FIRST:LAST:COUNT
    #[arg(long, value_name = "TIMES", allow_hyphen_values = true, required_unless_present = "t_file", conflicts_with_all = ["t_file", "column", "decimal"])]
    pub t: Option<String>,
    /// A file of times, one a line; - is standard input
    #[arg(long, value_name = "FILE")]
    pub t_file: Option<PathBuf>,
    /// Take the times from the column of a table with this name or number
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// The file's decimal mark, where it does not show
    #[arg(long, value_name = "MARK", value_parser = PossibleValuesParser::new(["point", "comma"]).try_map(|name| Decimal::named(&name).ok_or("no such mark")))]
    pub decimal: Option<Decimal>,
}

impl Times {
    pub fn read(&self) -> Result<Grid, String> {
        let Some(path) = &self.t_file else {
            return parse_grid("--t", self.t.as_deref().unwrap_or_default());
        };
        Ok(Grid {
            values: read_column(path, self.column.as_deref(), Role::Times, self.decimal)?,
            is_logarithmic: false,
        })
    }
}

/// The axes of a plot that are logarithmic.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum LogAxes {
    X,
    Y,
    Both,
    None,
}

#[derive(Args)]
pub struct Accuracy {
    /// Relative tolerance [default: 1e-10; 1e-8 for second and joint moments, laws, and U' with kinks]
    #[arg(long, allow_hyphen_values = true)]
    pub tol: Option<f64>,
    /// Absolute tolerance [default: 1e-10 for invert; else 0, or tiny where a value may vanish]
    #[arg(long, allow_hyphen_values = true)]
    pub atol: Option<f64>,
}

impl Accuracy {
    /// The parts that are given, and the rest from `default`.
    pub fn or(&self, default: Tolerance) -> Result<Tolerance, Error> {
        Ok(Tolerance::new(self.tol.unwrap_or(default.relative()), self.atol.unwrap_or(default.absolute()))?)
    }
}

#[derive(Args)]
pub struct Presentation {
    /// How to print the rows
    #[arg(long, default_value = "table")]
    pub format: Format,
    /// Also draw the result, into FILE.svg or FILE.png
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}
