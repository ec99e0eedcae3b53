//! A file with one unit a row, whose header holds the times of the readings.

use crate::cells::{Cells, Delimiter, Row, is_missing, shown};
use crate::header::{HEADER_ROWS, Layout};
use crate::note::{self, Note};
use crate::numbers::Decimal;
use crate::role::Role;
use crate::sheet::Sheet;
use crate::summary_rows;
use crate::text::{read_text, source_name};
use crate::wide_header::{self, Unit, time_columns};
use std::path::Path;

/// Readings of many units at common times.
#[derive(Clone, Debug, PartialEq)]
pub struct Wide {
    /// The times in the header, which increase.
    pub times: Vec<f64>,
    /// One for each row.
    pub units: Vec<Unit>,
    /// The summary of what was read, then the warnings.
    pub notes: Vec<Note>,
}

/// Reads a table whose header holds times, perhaps after a first column of names.
///
/// # Errors
///
/// If the file cannot be read, has no such header, or holds something that could be read two ways.
pub fn read_wide(path: &Path, decimal: Option<Decimal>) -> Result<Wide, String> {
    let source = source_name(path);
    read_text(path)
        .and_then(|text| parse(&source, &text, decimal))
        .map_err(|message| format!("{source}: {message}"))
}

fn parse(source: &str, text: &str, decimal: Option<Decimal>) -> Result<Wide, String> {
    let header_under = |delimiter: Delimiter| {
        let cells = Cells::split(text, delimiter, HEADER_ROWS);
        cells
            .rows()
            .enumerate()
            .find_map(|(index, row)| Some((row.line, delimiter, index, time_columns(row)?)))
    };
    // A comma comes last among the bytes, since it may be a decimal mark between the others.
    let headers = Delimiter::BYTES.into_iter().rev().chain(Delimiter::SPACES).filter_map(header_under);
    let (_, delimiter, header, columns) = headers
        .min_by_key(|header| header.0)
        .ok_or("no row holds the times of the readings, one for each column")?;
    let cells = Cells::split(text, delimiter, usize::MAX);
    let is_names = |row: Row| row.filled() >= columns.end && !cells.is_comment(row);
    if let Some(names) = header.checked_sub(1).map(|above| cells.row(above)).filter(|&row| is_names(row)) {
        return names.refuse("this header holds names, not times; for one reading a row, name the columns");
    }
    let layout = Layout::under_header(&cells, header);
    // A leading # is no column.
    let dropped = cells.row(header).len() - layout.names.len();
    let columns = columns.start - dropped..columns.end - dropped;
    let mut sheet = Sheet::new(cells, layout, decimal)?;
    let last = columns.end - 1;
    let mark = sheet.decimal_mark(last);
    let mut findings = summary_rows::find(&sheet, last, Role::Readings, mark)?;
    sheet.skip(findings.summaries);

    let top = sheet.all_rows().row(header);
    let time = |column: usize| match wide_header::parts(top.cell(column)) {
        Some((_, number, _)) if number != top.cell(column) => {
            let complaint = || format!("line {}: '{}' is no time", top.line, shown(top.cell(column)));
            mark.unwrap_or(Decimal::Point).read(number).filter(|time| time.is_finite()).ok_or_else(complaint)
        }
        _ => sheet.number(top, column, mark),
    };
    let times: Vec<f64> = columns.clone().map(|column| time(column + dropped)).collect::<Result<_, _>>()?;
    let names = columns.start.checked_sub(1);
    if times[0] < 0.0 || !times.is_sorted_by(|a, b| a < b) {
        return top.refuse("the header must hold times that increase from 0 or later");
    }
    let mut units = Vec::new();
    for (index, row) in sheet.rows().enumerate() {
        let reading =
            |column| (!is_missing(row.cell(column))).then(|| sheet.number(row, column, mark)).transpose();
        let name = names.map_or_else(|| (index + 1).to_string(), |column| row.cell(column).to_owned());
        units.push(Unit {
            name,
            line: row.line,
            readings: columns.clone().map(reading).collect::<Result<_, _>>()?,
        });
    }
    let corner = names.map(|column| top.cell(column + dropped));
    findings.warnings.extend(wide_header::doubt(top, corner, &times, &units)?);
    let summaries = (columns.end..sheet.width()).filter(|&column| !sheet.layout.names[column].is_empty());
    let left_out: String = summaries.map(|column| format!(", {}", sheet.describe(column))).collect();
    let readings = || units.iter().flat_map(|unit| unit.readings.iter().flatten().copied());
    let summary = format!(
        "{source}: read {} of {}{}, at {}{}; {}{left_out}",
        note::counted(readings().count(), "reading"),
        note::counted(units.len(), "unit"),
        note::range(readings()),
        note::counted(times.len(), "time"),
        note::range(times.iter().copied()),
        note::skipped(&sheet.skipped)
    );
    let warnings = findings.warnings.iter().map(|warning| Note::Warning(format!("{source}: {warning}")));
    let notes = [Note::Summary(summary)].into_iter().chain(warnings).collect();
    Ok(Wide { times, units, notes })
}
