//! The header of a wide table: which of its cells are times, and whether they really are.

use crate::cells::{Row, is_serial, shown, words_of};
use crate::labels::label;
use crate::numbers::is_number;
use crate::unread::UNIT_WORDS;
use std::ops::Range;

/// One row of a [`Wide`](crate::Wide) table.
#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    /// Its cell before the readings, if there is one; otherwise its number, from 1.
    pub name: String,
    /// Its line in the file, from 1.
    pub line: usize,
    /// One for each time; `None` where the cell is empty or says that the value is missing.
    pub readings: Vec<Option<f64>>,
}

/// What stands before the number in a cell such as `X100` or `100 h`, the number, and what stands after it.
pub fn parts(cell: &str) -> Option<(&str, &str, &str)> {
    if is_number(cell) {
        return Some(("", cell, ""));
    }
    let (start, end) =
        (cell.find(|c: char| c.is_ascii_digit())?, cell.rfind(|c: char| c.is_ascii_digit())? + 1);
    let (before, number, after) = (&cell[..start], &cell[start..end], &cell[end..]);
    let is_wording = |text: &str| text.chars().all(|c| c.is_alphabetic() || " _=()".contains(c));
    (is_wording(before) && is_number(number) && is_wording(after)).then_some((before, number, after))
}

/// The columns of a header that hold times, if it is one. Names of units may come before them, and summaries after.
pub fn time_columns(row: Row) -> Option<Range<usize>> {
    let is_summary = |column: usize| label(row.cell(column), column).is_some();
    let end = (0..row.len()).rfind(|&column| !row.cell(column).is_empty() && !is_summary(column))? + 1;
    let (before, _, after) = parts(row.cell(end - 1))?;
    let time = |column: usize| parts(row.cell(column)).filter(|cell| (cell.0, cell.2) == (before, after));
    let columns = (0..end).rfind(|&column| time(column).is_none()).map_or(0, |last| last + 1)..end;
    // pandas and R put the numbers of the rows first, under no name.
    let most_before = 1 + usize::from(["", "Unnamed: 0"].contains(&row.cell(0)));
    // V1, V2, V3 number the columns.
    let numbers = || columns.clone().filter_map(time).map(|cell| cell.1);
    let is_numbering = !before.is_empty() && numbers().next() == Some("1") && is_serial(numbers());
    (columns.len() > 1 && columns.start <= most_before && !is_numbering).then_some(columns)
}

/// Refuses a table that is likely to be laid out otherwise, and warns of one that may be. `corner` heads the names.
pub fn doubt(
    top: Row,
    corner: Option<&str>,
    times: &[f64],
    units: &[Unit],
) -> Result<Option<String>, String> {
    const TIME_WORDS: [&str; 16] = [
        "t", "time", "times", "age", "h", "hrs", "hour", "hours", "day", "days", "week", "weeks", "months",
        "years", "cycles", "km",
    ];
    let has = |list: &[&str]| words_of(corner.unwrap_or("")).iter().any(|word| list.contains(&word.as_str()));
    if has(&UNIT_WORDS) || units.is_empty() {
        return Ok(None);
    }
    let names = || units.iter().map(|unit| unit.name.as_str());
    let firsts: Option<Vec<f64>> = names().map(|name| name.replace(',', ".").parse().ok()).collect();
    let may_be_times = corner.is_some() && firsts.is_some_and(|firsts| firsts.is_sorted_by(|a, b| a < b));
    let is_counting = times[0] <= 1.0 && times.windows(2).all(|pair| pair[1] - pair[0] == 1.0);
    let is_a_row_of_readings = resembles_readings(times, units);
    let (doubt, is_likely) = if may_be_times && (is_counting || !is_serial(names())) && has(&TIME_WORDS) {
        (
            "the times seem to run down the first column, but must run along the header; transpose the table",
            true,
        )
    } else if may_be_times && is_counting && !is_serial(names()) {
        (
            "the times may run down the first column, but were taken from the header; if so, transpose the table",
            false,
        )
    } else if is_a_row_of_readings {
        let is_a_name = corner.is_some_and(|corner| names().any(|name| shape(name) == shape(corner)));
        (
            "this row looks like the readings of a unit, but the first row must hold the times; add a header",
            is_a_name,
        )
    } else {
        return Ok(None);
    };
    let way_out = corner.map_or("add a first column 'unit'".to_owned(), |corner| {
        format!("write 'unit' in place of '{}'", shown(corner))
    });
    let message = format!("{doubt}, or if this row does hold the times, {way_out}");
    if is_likely { top.refuse(message) } else { Ok(Some(format!("line {}: {message}", top.line))) }
}

/// Whether the times are uneven, and end near the last readings.
fn resembles_readings(times: &[f64], units: &[Unit]) -> bool {
    /// Units of one kind seldom differ by a greater factor.
    const NEAR: f64 = 2.0;
    /// Steps that differ by a smaller share are equal but for rounding.
    const EVEN: f64 = 1e-6;
    let (step, end) = (times[1] - times[0], times[times.len() - 1]);
    let mut last = units.iter().filter_map(|unit| *unit.readings.last()?);
    times.windows(2).any(|pair| (pair[1] - pair[0] - step).abs() > EVEN * step)
        && last.any(|reading| reading < NEAR * end && end < NEAR * reading)
}

/// What the names of one series share: `Pump 7` and `Pump 12`, or `a` and `b`.
fn shape(name: &str) -> String {
    name.chars().filter(|c| !c.is_numeric()).map(|c| if c.is_alphabetic() { 'a' } else { c }).collect()
}
