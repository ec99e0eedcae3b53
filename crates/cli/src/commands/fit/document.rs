//! A result of several tables, as text for people, as JSON, or as the one table that CSV can hold.

use crate::output::{Format, brief, csv_text, rounded};
use serde_json::Value;

/// The search for a maximum fixes about this many digits, and sampling error leaves far fewer a meaning.
pub const DIGITS: usize = 7;

#[derive(Clone)]
pub enum Entry {
    Missing,
    /// Missing too, for a reason that a table shows.
    Absent(&'static str),
    Input(f64),
    /// A number, and the digits that a table shows of it.
    Rounded(f64, usize),
    /// A number, and the decimal places that a table shows of it.
    Fixed(f64, usize),
    Error(f64),
    Count(usize),
    Flag(bool),
    Text(String),
    Texts(Vec<String>),
}

pub struct Section {
    /// Its name in JSON.
    pub key: &'static str,
    /// The line above it in a table.
    pub title: String,
    pub columns: Vec<&'static str>,
    /// So many of the first columns are shown in a table.
    pub shown: usize,
    /// Whether JSON has an object, with the first column for its keys, in place of a list.
    pub is_keyed: bool,
    pub rows: Vec<Vec<Entry>>,
}

pub struct Document {
    /// The single entries of the JSON object.
    pub facts: Vec<(&'static str, Entry)>,
    /// CSV holds the last of them.
    pub sections: Vec<Section>,
}

impl Entry {
    fn shown(&self) -> String {
        match self {
            Self::Missing => "-".to_owned(),
            Self::Absent(reason) => (*reason).to_owned(),
            Self::Input(number) => brief(*number),
            Self::Rounded(number, digits) => rounded(*number, *digits),
            Self::Fixed(number, places) => format!("{number:.places$}"),
            Self::Error(error) if *error > 0.0 => format!("{error:.1e}"),
            Self::Error(error) => brief(*error),
            Self::Text(text) => text.replace(char::is_control, " "),
            other => other.json(),
        }
    }

    fn json(&self) -> String {
        match self {
            Self::Missing | Self::Absent(_) => "null".to_owned(),
            Self::Input(number) | Self::Rounded(number, _) | Self::Fixed(number, _) | Self::Error(number) => {
                let digits = ryu::Buffer::new().format(*number).to_owned();
                if number.is_finite() { digits } else { format!("\"{digits}\"") }
            }
            Self::Count(count) => count.to_string(),
            Self::Flag(flag) => flag.to_string(),
            Self::Text(text) => Value::from(&**text).to_string(),
            Self::Texts(texts) => Value::from(&texts[..]).to_string(),
        }
    }

    fn csv(&self) -> String {
        match self {
            Self::Missing | Self::Absent(_) => String::new(),
            Self::Text(text) => csv_text(text).into_owned(),
            other => other.json().replace('"', ""),
        }
    }
}

impl Section {
    fn table(&self) -> String {
        let header = self.columns[..self.shown].iter().map(|name| name.to_string()).collect();
        let rows = self.rows.iter().map(|row| row[..self.shown].iter().map(Entry::shown).collect());
        let lines: Vec<Vec<String>> = std::iter::once(header).chain(rows).collect();
        let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..self.shown).map(width).collect();
        let line = |cells: &Vec<String>| {
            let pad = |(cell, width): (&String, &usize)| {
                cell.clone() + &" ".repeat(width + 3 - cell.chars().count())
            };
            format!("{}\n", cells.iter().zip(&widths).map(pad).collect::<String>().trim_end())
        };
        format!("{}\n{}", self.title, lines.iter().map(line).collect::<String>())
    }

    fn json(&self) -> String {
        let object = |row: &Vec<Entry>| {
            let pairs = self.columns.iter().zip(row).skip(self.is_keyed.into());
            let pairs: Vec<String> =
                pairs.map(|(name, entry)| format!("\"{name}\": {}", entry.json())).collect();
            let key = if self.is_keyed { format!("{}: ", row[0].json()) } else { String::new() };
            format!("\n    {key}{{{}}}", pairs.join(", "))
        };
        let rows = self.rows.iter().map(object).collect::<Vec<_>>().join(",");
        let rows = if rows.is_empty() { rows } else { rows + "\n  " };
        if self.is_keyed { format!("{{{rows}}}") } else { format!("[{rows}]") }
    }

    fn csv(&self) -> String {
        let line = |row: &Vec<Entry>| row.iter().map(Entry::csv).collect::<Vec<_>>().join(",") + "\n";
        format!("{}\n{}", self.columns.join(","), self.rows.iter().map(line).collect::<String>())
    }
}

impl Document {
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Table => {
                let filled = self.sections.iter().filter(|section| !section.rows.is_empty());
                filled.map(Section::table).collect::<Vec<_>>().join("\n")
            }
            Format::Csv => self.sections.last().map(Section::csv).unwrap_or_default(),
            Format::Json => {
                let facts = self.facts.iter().map(|(key, entry)| (*key, entry.json()));
                let all = facts.chain(self.sections.iter().map(|section| (section.key, section.json())));
                let pairs: Vec<String> = all.map(|(key, value)| format!("  \"{key}\": {value}")).collect();
                format!("{{\n{}\n}}\n", pairs.join(",\n"))
            }
        }
    }
}
