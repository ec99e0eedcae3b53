//! What the reader has to say about a file that it has read.

use std::fmt;

/// One line for the front end to show.
#[derive(Clone, Debug, PartialEq)]
pub enum Note {
    /// How many values were read, from which column, in what range, and which rows were skipped.
    Summary(String),
    /// Something that may make the answer wrong, and what to do about it.
    Warning(String),
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Summary(text) | Self::Warning(text)) = self;
        f.write_str(text)
    }
}

/// How a message names an option.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Spelling {
    /// `--failed-when`
    #[default]
    Flag,
    /// `failed_when=`
    Argument,
}

impl Spelling {
    pub(crate) fn of(self, option: &str) -> String {
        if self == Self::Flag { format!("--{option}") } else { option.replace('-', "_") + "=" }
    }
}

/// "1 value", "2 values".
pub fn counted(count: f64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1.0 { "" } else { "s" })
}

/// ", from 95 to 410", or nothing if there are no values.
pub fn range(values: impl Iterator<Item = f64>) -> String {
    let short =
        |x: f64| if x == 0.0 || (1e-4..1e15).contains(&x.abs()) { x.to_string() } else { format!("{x:e}") };
    let (low, high) =
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)));
    if low <= high { format!(", from {} to {}", short(low), short(high)) } else { String::new() }
}

/// "skipped line 1 (header), line 7 (Total)".
pub fn skipped(rows: &[(usize, String)]) -> String {
    const NAMED: usize = 6;
    let mut rows: Vec<&(usize, String)> = rows.iter().collect();
    rows.sort();
    let mut named: Vec<String> =
        rows.iter().take(NAMED).map(|(line, why)| format!("line {line} ({why})")).collect();
    if rows.len() > NAMED {
        named.push(format!("and {} more", rows.len() - NAMED));
    }
    if named.is_empty() { "skipped no row".to_owned() } else { format!("skipped {}", named.join(", ")) }
}
