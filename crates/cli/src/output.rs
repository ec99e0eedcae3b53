//! Rows as a table, CSV or JSON, streamed to standard output.

use crate::progress;
use clap::ValueEnum;
use first_passage::Estimate;
use serde_json::Value;
use std::borrow::Cow;
use std::io::{self, IsTerminal, Write};

const BUFFER: usize = 1 << 16;

/// The value of a quantity that has none at this input, such as the correlation of a constant.
pub const UNDEFINED: Estimate = Estimate::exact(f64::NAN);

pub fn is_undefined(estimate: Estimate) -> bool {
    estimate.value.is_nan() && estimate.error == 0.0
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Json,
}

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Number(f64),
    Count(u64),
    Flag(bool),
    Text(&'a str),
    List(&'a [f64]),
    /// Two columns: the value and the error.
    Estimate(Estimate),
}

/// How the rows of one result are written.
#[derive(Clone, Copy)]
pub struct Layout<'a> {
    pub format: Format,
    pub columns: &'a [&'a str],
}

/// The shortest text that reads back to the same double.
fn push_number(text: &mut Vec<u8>, number: f64, format: Format) {
    let mut buffer = ryu::Buffer::new();
    let digits = buffer.format(number);
    match format {
        Format::Json if number.is_nan() => text.extend_from_slice(b"null"),
        Format::Json if !number.is_finite() => text.extend(format!("\"{digits}\"").bytes()),
        _ => text.extend_from_slice(digits.as_bytes()),
    }
}

/// A user's text as one cell. A spreadsheet would run one that begins like a formula, unless an apostrophe leads.
pub fn csv_text(text: &str) -> Cow<'_, str> {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if guard.is_empty() && !text.contains([',', '"', '\n', '\r']) {
        text.into()
    } else {
        format!("\"{guard}{}\"", text.replace('"', "\"\"")).into()
    }
}

/// An input as a table shows it.
pub fn brief(number: f64) -> String {
    rounded(number, 12)
}

/// To so many digits at most.
pub fn rounded(number: f64, digits: usize) -> String {
    let rounded: f64 = format!("{number:.*e}", digits - 1).parse().unwrap_or(number);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

fn table_row(text: &mut Vec<u8>, columns: &[&str], cells: impl Iterator<Item = String>) {
    let padded = |(name, cell): (&&str, String)| {
        format!("{cell:<width$}  ", width = if ["value", "imaginary"].contains(name) { 22 } else { 15 })
    };
    text.extend(columns.iter().zip(cells).map(padded).collect::<String>().trim_end().bytes());
    text.push(b'\n');
}

impl Layout<'_> {
    /// Only JSON records the command, its subject, and the `options` that define the quantity.
    pub fn header(self, text: &mut Vec<u8>, command: &str, subject: &str, options: &[(&str, Value)]) {
        match self.format {
            Format::Table => table_row(text, self.columns, self.columns.iter().map(|name| name.to_string())),
            Format::Csv => text.extend(format!("{}\n", self.columns.join(",")).bytes()),
            Format::Json => {
                let options: Vec<String> =
                    options.iter().map(|(name, value)| format!("\"{name}\": {value}")).collect();
                let (subject, options) = (Value::from(subject), options.join(", "));
                let head =
                    format!("\"command\": \"{command}\", \"subject\": {subject}, \"options\": {{{options}}}");
                text.extend(format!("{{{head}, \"rows\": [").bytes());
            }
        }
    }

    pub fn footer(self, text: &mut Vec<u8>) {
        if self.format == Format::Json {
            text.extend(b"\n]}\n");
        }
    }

    pub fn row(self, text: &mut Vec<u8>, is_first: bool, cells: &[Cell]) {
        if self.format == Format::Table {
            let shown = |cell: &Cell| match *cell {
                Cell::Number(number) => vec![brief(number)],
                Cell::Count(count) => vec![count.to_string()],
                Cell::Flag(flag) => vec![flag.to_string()],
                Cell::Text(words) => vec![words.replace(char::is_control, " ")],
                Cell::Estimate(estimate) if is_undefined(estimate) => vec!["undefined".to_owned(); 2],
                Cell::List(list) => vec![list.iter().copied().map(brief).collect::<Vec<_>>().join(",")],
                Cell::Estimate(estimate) => estimate.to_string().split(" ± ").map(str::to_owned).collect(),
            };
            return table_row(text, self.columns, cells.iter().flat_map(shown));
        }
        let is_json = self.format == Format::Json;
        if is_json {
            text.extend(if is_first { &b"\n  {"[..] } else { b",\n  {" });
        }
        let mut column = 0;
        let mut begin = |text: &mut Vec<u8>| {
            if column > 0 {
                text.extend_from_slice(if is_json { b", " } else { b"," });
            }
            if is_json {
                ["\"", self.columns[column], "\": "]
                    .iter()
                    .for_each(|part| text.extend_from_slice(part.as_bytes()));
            }
            column += 1;
        };
        for cell in cells {
            begin(text);
            match *cell {
                Cell::Number(number) => push_number(text, number, self.format),
                Cell::Count(count) => text.extend(count.to_string().bytes()),
                Cell::Flag(flag) => text.extend_from_slice(if flag { b"true" } else { b"false" }),
                Cell::Text(words) if is_json => text.extend(Value::from(words).to_string().bytes()),
                Cell::Text(words) => text.extend(csv_text(words).bytes()),
                Cell::List(list) => {
                    let items = list.iter().map(|item| format!("{item:?}")).collect::<Vec<_>>().join(",");
                    text.extend(if is_json { format!("[{items}]") } else { format!("\"{items}\"") }.bytes());
                }
                Cell::Estimate(estimate @ Estimate { value, error }) => {
                    push_number(text, value, self.format);
                    begin(text);
                    push_number(text, if is_undefined(estimate) { value } else { error }, self.format);
                }
            }
        }
        text.push(if is_json { b'}' } else { b'\n' });
    }
}

/// Writes out the text once there is enough of it, or now if it `is_last`.
pub fn drain(text: &mut Vec<u8>, is_last: bool) -> io::Result<()> {
    if is_last {
        write(text, text.len())
    } else if text.len() >= BUFFER {
        drain_lines(text)
    } else {
        Ok(())
    }
}

/// Writes out the lines that are complete. The progress bar would erase a part of one.
pub fn drain_lines(text: &mut Vec<u8>) -> io::Result<()> {
    write(text, text.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1))
}

fn write(text: &mut Vec<u8>, length: usize) -> io::Result<()> {
    let mut output = io::stdout().lock();
    let is_terminal = output.is_terminal();
    let mut write = || output.write_all(&text[..length]).and_then(|()| output.flush());
    if is_terminal { progress::hidden(write) } else { write() }?;
    text.drain(..length);
    Ok(())
}
