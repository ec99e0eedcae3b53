//! Readings of a level, unit by unit.

use crate::marks::Marks;
use crate::note::{self, Note};
use crate::numbers::{self, Decimal};
use crate::rows::{Row, is_missing, is_spreadsheet_error, shown};
use crate::source::Source;
use crate::table::{Role, Table};
use crate::unread;
use std::collections::{HashMap, HashSet};

/// The readings of a file, with one entry a reading in each list but `names`.
pub struct Readings {
    /// When it was taken.
    pub times: Vec<f64>,
    /// What it showed.
    pub levels: Vec<f64>,
    /// Its unit, as a place in `names`.
    pub units: Vec<usize>,
    /// Its row in `table`.
    pub rows: Vec<usize>,
    /// The names of the units.
    pub names: Vec<String>,
    /// The rows, for their lines and further columns.
    pub table: Table,
    pub(crate) has_names: bool,
}

impl Readings {
    /// Reads a table with one reading a row. Without a column for the `unit`, all are of one.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, lacks a column, or holds something that could be read two ways.
    pub fn long(
        source: &Source,
        level: Option<&str>,
        time: &str,
        unit: Option<&str>,
    ) -> Result<Self, String> {
        let mut readings = Self::of(Table::open(source, level, Role::Readings)?, unit.is_some());
        let filled = readings.fill(time, unit);
        readings.table.in_file(filled)?;
        Ok(readings)
    }

    pub(crate) fn of(table: Table, has_names: bool) -> Self {
        let (times, levels, units, rows, names) = Default::default();
        Self { times, levels, units, rows, names, table, has_names }
    }

    fn fill(&mut self, time: &str, unit: Option<&str>) -> Result<(), String> {
        let (table, column) = (&self.table, self.table.column);
        warn_of_errors(table, table.rows.iter().map(|row| (row, row.cell(column))));
        self.table.skip(|_, row| match row.cell(column) {
            cell if is_spreadsheet_error(cell) => Some(format!("the spreadsheet's error {}", shown(cell))),
            cell => is_missing(cell).then(|| "no reading".to_owned()),
        });
        let table = &self.table;
        self.levels = table.each_number(column, numbers::number)?;
        self.times = table.each_number(table.find(time)?, numbers::at_least_0)?;
        self.rows = (0..self.times.len()).collect();
        (self.units, self.names) = match unit {
            Some(name) => units(table, table.find(name)?, &self.times)?,
            None => (vec![0; self.times.len()], vec!["1".to_owned()]),
        };
        self.table.values = self.levels.clone();
        self.table.summary = self.table.summary_of(&self.count());
        Ok(())
    }

    pub(crate) fn count(&self) -> String {
        format!(
            "{} of {}",
            note::counted(self.times.len() as f64, "reading"),
            note::counted(self.names.len() as f64, "unit")
        )
    }

    /// The summary of what was read, then the warnings. Call it last: it warns of columns that seem to matter but were left unread.
    pub fn notes(&self) -> Vec<Note> {
        let doubts = if self.has_names { Vec::new() } else { unread::beside_readings(&self.table) };
        let doubts = doubts.into_iter().map(|doubt| Note::Warning(format!("{}: {doubt}", self.table.source)));
        self.table.notes().into_iter().chain(doubts).collect()
    }
}

/// A reading, unless none was taken.
pub fn reading(cell: &str, mark: Option<Decimal>) -> Result<Option<f64>, String> {
    (!is_missing(cell) && !is_spreadsheet_error(cell)).then(|| numbers::number(cell, mark)).transpose()
}

pub fn warn_of_errors<'a>(table: &Table, cells: impl Iterator<Item = (&'a Row, &'a str)>) {
    let mut errors = cells.filter(|(_, cell)| is_spreadsheet_error(cell));
    if let Some((row, cell)) = errors.next() {
        let left_out = note::counted(1.0 + errors.count() as f64, "such cell");
        table.warn(row, format!("'{}' is a spreadsheet's error; the readings lack {left_out}", shown(cell)));
    }
}

/// The unit of each row, and their names. Names that differ only in case are one unit, unless it then has two readings at a time.
fn units(table: &Table, column: usize, times: &[f64]) -> Result<(Vec<usize>, Vec<String>), String> {
    if let Some(row) = table.rows.iter().find(|row| row.cell(column).is_empty()) {
        return table.refuse(row, column, "the cell is empty");
    }
    let (marks, mut seen) = (Marks::new(table, column), HashSet::new());
    let first_spelling = |index: usize| marks.classes[marks.of_rows[index]].cell;
    // 1.1 and 1.10 are two names.
    let variant = table.rows.iter().enumerate().find(|(index, row)| {
        row.cell(column) != first_spelling(*index) && row.cell(column).contains(char::is_alphabetic)
    });
    let variant = variant
        .filter(|_| marks.of_rows.iter().zip(times).all(|(unit, time)| seen.insert((unit, time.to_bits()))));
    if let Some((index, row)) = variant {
        let (own, first) = (shown(row.cell(column)), shown(first_spelling(index)));
        table.warn(row, format!("'{own}' was taken for the unit '{first}', as were other names that differ only in letter case or spacing"));
    }
    let (mut names, mut numbers) = (Vec::new(), HashMap::new());
    let number = |(index, cell)| {
        let name = if variant.is_some() { first_spelling(index) } else { cell };
        *numbers.entry(name).or_insert_with(|| {
            names.push(name.to_owned());
            names.len() - 1
        })
    };
    let units = table.cells(column).enumerate().map(number).collect();
    Ok((units, names))
}
