//! The rows of data under a header, and the numbers in their cells.

use crate::header::{self, Layout, NO_ROWS};
use crate::note::{self, Note};
use crate::numbers::{self, Decimal, STATE_THE_MARK, is_number};
use crate::rows::{Delimiter, Row, looks_like_a_value, shown};
use crate::source::Source;
use crate::summaries;
use std::cell::RefCell;
use std::path::Path;

/// What the main column holds, which decides what is suspect in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// Times at which to compute something, or bounds. They often begin with 0 and have a round step.
    Times,
    /// Waiting times, lifetimes or ages.
    Waits,
    /// The same beside marks that may be empty, so that an empty cell is no sign of a summary.
    MarkedWaits,
    /// Readings of a level.
    Readings,
}

/// The observations in a file: a main column of numbers, and any other columns on request.
///
/// A column is given by its name, in any letter case, or by its number from 1. Every error names the file, and the
/// line where there is one.
pub struct Table {
    pub(crate) source: String,
    pub(crate) layout: Layout,
    pub(crate) rows: Vec<Row>,
    /// The line of each row that is not data, and what it is.
    pub(crate) skipped: Vec<(usize, String)>,
    pub(crate) column: usize,
    pub(crate) values: Vec<f64>,
    /// How many values were read, and in what range.
    pub(crate) summary: String,
    pub(crate) warnings: RefCell<Vec<String>>,
    /// The columns that have been asked for.
    pub(crate) used: RefCell<Vec<usize>>,
    stated_mark: Option<Decimal>,
}

impl Table {
    /// Reads a file, or standard input for `-`. Without a `column`, the file must have only one.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, has no such column or no rows, or holds something that could be read two ways.
    /// Also if a value is below 0.
    pub fn read(
        path: &Path,
        column: Option<&str>,
        role: Role,
        decimal: Option<Decimal>,
    ) -> Result<Self, String> {
        let mut table = Self::open(&Source { path, sheet: None, decimal }, column, role)?;
        table.values = table.in_file(table.each_number(table.column, numbers::at_least_0))?;
        table.summary = table.summary_of(&note::counted(table.values.len() as f64, "value"));
        Ok(table)
    }

    /// The rows that are observations, with no values yet.
    pub(crate) fn open(source: &Source, column: Option<&str>, role: Role) -> Result<Self, String> {
        let (name, (layout, column)) = source.search(|text| header::find(text, column, source.decimal))?;
        Self::new(name, layout, column, role, source.decimal)
    }

    pub(crate) fn new(
        source: String,
        layout: Layout,
        column: usize,
        role: Role,
        stated_mark: Option<Decimal>,
    ) -> Result<Self, String> {
        let (rows, skipped, values, summary, warnings) = Default::default();
        let used = RefCell::new(vec![column]);
        let mut table =
            Self { source, layout, rows, skipped, column, values, summary, warnings, used, stated_mark };
        let sorted = table
            .sort_rows()
            .and_then(|()| table.settle_leading_zero(role))
            .and_then(|()| summaries::skip(&mut table, role));
        table.in_file(
            sorted.and_then(|()| if table.rows.is_empty() { Err(NO_ROWS.to_owned()) } else { Ok(()) }),
        )?;
        Ok(table)
    }

    /// Tells the data from what surrounds them.
    fn sort_rows(&mut self) -> Result<(), String> {
        let rows = std::mem::take(&mut self.layout.rows);
        let header = self.layout.header.map(|index| rows[index].text.clone());
        let has_values =
            rows[self.layout.first_row..].iter().any(|row| looks_like_a_value(row.cell(self.column)));
        let mut next_line = 0;
        for (index, row) in rows.into_iter().enumerate() {
            // An empty line among the data may be a missing value.
            if row.line > next_line && index >= self.layout.first_row.max(1) {
                self.skipped.push((next_line, "empty".to_owned()));
            }
            next_line = row.line + row.text.matches('\n').count() + 1;
            let is_header =
                Some(index) == self.layout.header && (self.layout.names.len() > 1 || !row.is_comment());
            let what = match () {
                () if is_header => "header",
                () if row.is_comment() => "comment",
                () if index < self.layout.first_row => "title",
                () if Some(&row.text) == header.as_ref() && !is_number(row.cell(self.column)) => "header",
                () if self.rows.is_empty() && has_values && holds_labels(&row, self.column) => "labels",
                () => {
                    self.check_shape(&row)?;
                    self.rows.push(row);
                    continue;
                }
            };
            self.skipped.push((row.line, what.to_owned()));
        }
        Ok(())
    }

    fn check_shape(&self, row: &Row) -> Result<(), String> {
        let width = self.layout.names.len();
        let is_a_row = |line: &str, byte: u8| {
            let cells: Vec<&str> = line.split(char::from(byte)).map(str::trim).collect();
            cells.get(self.column).is_some_and(|cell| {
                is_number(cell) || cells.len() >= width && !cell.is_empty() && looks_like_a_value(cell)
            })
        };
        match self.layout.delimiter {
            // Between spaces, a missing cell would move the later ones to other columns.
            Delimiter::Spaces(_) if row.width() != width => row.refuse(format!(
                "the table has {width} columns, but this row has {}; put quotes around text with spaces",
                row.width()
            )),
            Delimiter::Byte(byte)
                if row.cells().any(|cell| cell.lines().skip(1).any(|line| is_a_row(line, byte))) =>
            {
                row.refuse("a quote opened here swallows later rows; close it, or remove it")
            }
            Delimiter::Byte(_) if row.cells().skip(width).any(|extra| !extra.is_empty()) => {
                let top = if self.layout.header.is_some() { "header" } else { "first" };
                row.refuse(format!(
                    "this row has more cells than the {top}; a number with a comma needs quotes"
                ))
            }
            _ => Ok(()),
        }
    }

    /// pandas heads a nameless column with `0`.
    fn settle_leading_zero(&mut self, role: Role) -> Result<(), String> {
        let [first, rest @ ..] = &self.rows[..] else { return Ok(()) };
        if self.layout.header.is_some() || &*first.text != "0" {
            return Ok(());
        }
        let values = || rest.iter().filter_map(|row| row.text.parse::<f64>().ok());
        let doubt = "'0' may be a value, or the header that pandas gives to a nameless column; write 0.0 for a value, or name the column \"0\"";
        // Whatever wrote 120.0 would have written a value of zero as 0.0.
        if role == Role::Waits
            && rest.iter().all(|row| row.text.contains(['.', 'e']))
            && rest.iter().any(|row| row.text.ends_with(".0"))
        {
            self.skip(|index, _| (index == 0).then(|| "header".to_owned()));
        } else if role == Role::Waits && !values().is_sorted() && values().all(|value| value != 0.0) {
            return first.refuse(doubt);
        } else if role == Role::Waits || !values().is_sorted() {
            self.warn(first, doubt);
        }
        Ok(())
    }

    /// Takes out of the data each row for which `what` says what it is instead.
    pub(crate) fn skip(&mut self, mut what: impl FnMut(usize, &Row) -> Option<String>) {
        let mut indices = 0..;
        self.rows.retain(|row| {
            let found = indices.next().and_then(|index| what(index, row));
            found.map(|what| self.skipped.push((row.line, what))).is_none()
        });
    }

    /// The main column.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Takes the main column.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    /// The line of the file, from 1, of each observation.
    pub fn lines(&self) -> Vec<usize> {
        self.rows.iter().map(|row| row.line).collect()
    }

    /// What messages call the file.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The names of the columns.
    pub fn names(&self) -> &[String] {
        &self.layout.names
    }

    /// A column of numbers.
    ///
    /// # Errors
    ///
    /// If there is no such column, or a cell is not a finite number.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>, String> {
        self.in_file(self.find(name).and_then(|column| self.each_number(column, numbers::number)))
    }

    /// The summary of what was read, then the warnings.
    pub fn notes(&self) -> Vec<Note> {
        let Self { source, summary, .. } = self;
        let summary = Note::Summary(format!("{source}: read {summary}; {}", note::skipped(&self.skipped)));
        let warnings = self.warnings.borrow();
        [summary]
            .into_iter()
            .chain(warnings.iter().map(|text| Note::Warning(format!("{source}: {text}"))))
            .collect()
    }

    pub(crate) fn summary_of(&self, count: &str) -> String {
        format!("{count} in {}{}", self.describe(self.column), note::range(self.values.iter().copied()))
    }

    pub(crate) fn find(&self, name: &str) -> Result<usize, String> {
        self.layout.column(name).inspect(|&column| self.used.borrow_mut().push(column))
    }

    pub(crate) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.cell(column))
    }

    /// For each column, whether some cell is so.
    pub(crate) fn has_any(&self, is_so: impl Fn(&str) -> bool) -> Vec<bool> {
        let mut found = vec![false; self.names().len()];
        for row in &self.rows {
            found.iter_mut().zip(row.cells()).for_each(|(has, cell)| *has = *has || is_so(cell));
        }
        found
    }

    /// "column 'hours'", or "column 2" if it has no name.
    pub(crate) fn describe(&self, column: usize) -> String {
        match self.layout.names[column].trim_start_matches(['#', ' ']) {
            "" if self.layout.names.len() == 1 => "the only column".to_owned(),
            "" => format!("column {}", column + 1),
            name => format!("column '{}'", shown(name)),
        }
    }

    pub(crate) fn warn(&self, row: &Row, text: impl std::fmt::Display) {
        self.warnings.borrow_mut().push(format!("line {}: {text}", row.line));
    }

    pub(crate) fn in_file<T>(&self, result: Result<T, String>) -> Result<T, String> {
        result.map_err(|message| format!("{}: {message}", self.source))
    }

    pub(crate) fn refuse<T>(&self, row: &Row, column: usize, complaint: &str) -> Result<T, String> {
        let place =
            if self.layout.names.len() > 1 { format!(" ({})", self.describe(column)) } else { String::new() };
        row.refuse(format!("{complaint}{place}"))
    }

    /// The mark that the column shows, or else the rest of the file. Without either, 1.234 has a decimal point unless
    /// the file has semicolons, and 1,234 stays in doubt.
    pub(crate) fn decimal_mark(&self, column: usize) -> Option<Decimal> {
        let all_cells = || self.rows.iter().flat_map(Row::cells);
        let has_commas = || {
            self.rows.iter().any(|row| {
                row.text.contains(',') && row.cells().any(|cell| cell.contains(',') && is_number(cell))
            })
        };
        if self.stated_mark.is_some() || self.layout.delimiter != Delimiter::Byte(b';') && !has_commas() {
            return self.stated_mark.or(Some(Decimal::Point));
        }
        self.cells(column).find_map(Decimal::shown_by).or_else(|| {
            let mut elsewhere = all_cells().filter_map(Decimal::shown_by);
            let first = elsewhere.next()?;
            elsewhere.all(|mark| mark == first).then_some(first)
        })
    }

    /// What `read` makes of each cell of a column, given the decimal mark. Warns if its points may set off thousands, as in 1.200 beside 340.
    pub(crate) fn each_number<T>(
        &self,
        column: usize,
        read: impl Fn(&str, Option<Decimal>) -> Result<T, String>,
    ) -> Result<Vec<T>, String> {
        let (mark, cells) = (self.decimal_mark(column), self.cells(column));
        let could_be_whole = |cell: &str| {
            if cell.contains('.') { Decimal::Comma.read(cell).is_some() } else { cell.len() <= 3 }
        };
        if let Some(row) = self.rows.iter().find(|row| row.cell(column).contains('.'))
            && (self.stated_mark, mark) == (None, Some(Decimal::Point))
            && cells.clone().all(could_be_whole)
            && cells.clone().any(|cell| (2..=3).contains(&cell.len()))
        {
            let cell = shown(row.cell(column));
            self.warn(row, format!("'{cell}' was read with a decimal point; if the point sets off thousands, {STATE_THE_MARK}"));
        }
        let of_row = |row: &Row| {
            match row.cell(column) {
            cell if self.layout.names.len() == 1 && cell.starts_with(',') && self.stated_mark.is_none() => row.refuse(format!(
                "'{}' may be a second cell; remove the row if it is a total, or write 0 before a decimal comma",
                shown(cell)
            )),
            cell => read(cell, mark).or_else(|complaint| self.refuse(row, column, &complaint)),
        }
        };
        self.rows.iter().map(of_row).collect()
    }
}

/// Whether a row below the header holds units or longer names: no values, unless in brackets. One dash alone is a missing value.
fn holds_labels(row: &Row, column: usize) -> bool {
    let is_label = |cell: &str| {
        ["", "-"].contains(&cell)
            || !looks_like_a_value(cell)
            || cell.starts_with(['[', '(']) && cell.contains(char::is_alphabetic)
    };
    let is_missing = row.cell(column).is_empty()
        || row.cell(column) == "-" && row.cells().filter(|&cell| cell == "-").count() == 1;
    !is_missing && row.cells().all(is_label)
}
