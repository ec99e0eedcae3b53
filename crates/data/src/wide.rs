//! A table of readings whose times run along its header, or down a column.

use crate::header::{self, Layout, first_rows};
use crate::note;
use crate::numbers::{self, Decimal, is_number};
use crate::readings::{Readings, reading, warn_of_errors};
use crate::rows::{Delimiter, Row, has_word};
use crate::source::Source;
use crate::summaries::names_a_statistic;
use crate::table::{Role, Table};
use crate::unread::UNIT_WORDS;
use std::ops::Range;

const TIME_WORDS: &str =
    "t time times age h hrs hour hours day days week weeks month months year years cycles km";
/// The last readings of units of one kind seldom differ by a greater factor.
const NEAR: f64 = 2.0;
/// Steps that differ by a smaller share are equal but for rounding.
const EVEN: f64 = 1e-6;

/// What stands before the number in a cell such as `X100` or `100 h`, the number, and what stands after it.
fn parts(cell: &str) -> Option<(&str, &str, &str)> {
    if is_number(cell) {
        return Some(("", cell, ""));
    }
    let (start, end) =
        (cell.find(|c: char| c.is_ascii_digit())?, cell.rfind(|c: char| c.is_ascii_digit())? + 1);
    let (before, number, after) = (&cell[..start], &cell[start..end], &cell[end..]);
    let is_wording = |text: &str| text.chars().all(|c| c.is_alphabetic() || " _=()".contains(c));
    (is_wording(before) && is_number(number) && is_wording(after)).then_some((before, number, after))
}

/// The longest run of names that are times in one wording, if they are most of the header. V1, V2, V3 number the columns.
fn time_columns(names: &[String]) -> Option<Range<usize>> {
    let wording = |column: &usize| parts(&names[*column]).map(|(before, _, after)| (before, after));
    let columns: Vec<usize> = (0..names.len()).collect();
    let run = columns
        .chunk_by(|a, b| wording(a).is_some() && wording(a) == wording(b))
        .max_by_key(|run| run.len())?;
    let is_numbering = run.iter().zip(1..).all(|(&column, n)| {
        parts(&names[column]).is_some_and(|cell| !cell.0.is_empty() && cell.1 == n.to_string())
    });
    let is_most = 2 * run.len() >= names.iter().filter(|name| !name.is_empty()).count();
    (run.len() > 1 && is_most && !is_numbering).then(|| run[0]..run[0] + run.len())
}

fn is_serial<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    (0..2).any(|first| cells.clone().zip(first..).all(|(cell, n)| cell.parse() == Ok::<usize, _>(n)))
}

/// The table, the main column, and the columns whose names are times. Without any, the main column holds the times.
fn find(text: &str) -> Result<(Layout, usize, Option<Range<usize>>), String> {
    let with_times = |delimiter: Delimiter| {
        let rows = first_rows(text, delimiter);
        let names = |row: &Row| row.cells().map(str::to_owned).collect::<Vec<_>>();
        let top = rows.iter().position(|row| time_columns(&names(row)).is_some())?;
        Some(Layout::new(delimiter, &rows, top, true))
    };
    // A full row of names above them makes them data.
    let is_full = |table: &Layout| {
        table.header.is_some()
            && table.names.len() > 1
            && table.names[1..].iter().filter(|name| !name.is_empty()).count() * 2 >= table.names.len()
    };
    let tables =
        Delimiter::ALL.into_iter().filter_map(with_times).chain(header::by_shape(text).filter(is_full));
    let layout = tables
        .min_by_key(|table| table.top().line)
        .ok_or("no row or column holds the times of the readings")?
        .completed(text);
    let (names, along) = (&layout.names, time_columns(&layout.names));
    let named = names.iter().position(|name| has_word(name, TIME_WORDS) && parts(name).is_none());
    let down = named.unwrap_or(0);
    let cells =
        layout.rows[layout.first_row..].iter().map(|row| row.cell(down)).filter(|cell| is_number(cell));
    let increases =
        cells.clone().map(|cell| Decimal::Point.read(&cell.replace(',', "."))).is_sorted_by(|a, b| a < b);
    // Numbers from 0 or 1 name units, whether they run down or along.
    let are_columns_counted = is_serial(names.iter().map(String::as_str).filter(|name| is_number(name)));
    let is_down = match (named, &along) {
        (Some(_), Some(_)) => are_columns_counted || !is_serial(cells.clone()),
        (None, None) => !is_serial(cells.clone()),
        _ => named.is_some(),
    };
    let is_long =
        names.iter().any(|name| !name.contains(|c: char| !c.is_alphabetic()) && has_word(name, UNIT_WORDS));
    match along {
        _ if is_down && !is_long && increases && cells.count() > 1 => Ok((layout, down, None)),
        Some(along) => Ok((layout, along.end - 1, Some(along))),
        None => {
            layout.top().refuse("this header holds names, not times; for one reading a row, name the columns")
        }
    }
}

impl Readings {
    /// Reads a table with a row for each unit and the times in its header; or, if they `may_run_down`, with a column for
    /// each unit and one for the times.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, has no such form, or holds something that could be read two ways.
    pub fn wide(source: &Source, may_run_down: bool) -> Result<Self, String> {
        let (name, (layout, main, along)) = source.search(find)?;
        if along.is_none() && !may_run_down {
            return Err(format!("{name}: the header holds no times"));
        }
        let (top, role) = (layout.top().clone(), if along.is_some() { Role::Readings } else { Role::Times });
        let mut readings = Self::of(Table::new(name, layout, main, role, source.decimal)?, true);
        let filled = readings.fill_wide(&top, along);
        readings.table.in_file(filled)?;
        Ok(readings)
    }

    fn fill_wide(&mut self, top: &Row, along: Option<Range<usize>>) -> Result<(), String> {
        let (table, names) = (&self.table, self.table.names());
        let (mark, is_down) = (table.decimal_mark(table.column), along.is_none());
        let (is_read, times): (Vec<bool>, _);
        if let Some(columns) = along {
            if let Some(stray) =
                (1..names.len()).find(|column| !columns.contains(column) && is_number(&names[*column]))
            {
                return top.refuse(format!("other cells part the time {} from the rest", names[stray]));
            }
            let time = |column: usize| {
                numbers::at_least_0(parts(&names[column]).map_or("", |cell| cell.1), mark)
                    .or_else(|complaint| top.refuse(complaint))
            };
            times = columns.clone().map(time).collect::<Result<Vec<_>, _>>()?;
            if !times.is_sorted_by(|a, b| a < b) {
                return top.refuse("the header must hold times that increase from 0 or later");
            }
            // pandas and R put the numbers of the rows first, under no name.
            let naming = (0..columns.start)
                .find(|&column| !["", "Unnamed: 0"].contains(&&*names[column]))
                .or(columns.start.checked_sub(1));
            let name = |(row, number): (&Row, usize)| {
                naming.map_or(number.to_string(), |column| row.cell(column).to_owned())
            };
            self.names = table.rows.iter().zip(1..).map(name).collect();
            table.used.borrow_mut().extend(naming);
            is_read = (0..names.len()).map(|column| columns.contains(&column)).collect();
            doubt_the_header(table, top, naming, &times);
        } else {
            times = table.each_number(table.column, numbers::at_least_0)?;
            let is_unit = |(column, name): (usize, &String)| {
                column != table.column && !name.is_empty() && !names_a_statistic(name)
            };
            is_read = names
                .iter()
                .enumerate()
                .map(is_unit)
                .zip(table.has_any(is_number))
                .map(|(is, has)| is && has)
                .collect();
            self.names =
                names.iter().zip(&is_read).filter(|name| *name.1).map(|name| name.0.clone()).collect();
        }
        let cells =
            |row| Row::cells(row).enumerate().filter(|(column, _)| is_read.get(*column) == Some(&true));
        warn_of_errors(table, table.rows.iter().flat_map(|row| cells(row).map(move |cell| (row, cell.1))));
        for (index, row) in table.rows.iter().enumerate() {
            for (place, (column, cell)) in cells(row).enumerate() {
                let Some(level) =
                    reading(cell, mark).or_else(|complaint| table.refuse(row, column, &complaint))?
                else {
                    continue;
                };
                let (unit, time) = if is_down { (place, index) } else { (index, place) };
                self.times.push(times[time]);
                self.levels.push(level);
                self.units.push(unit);
                self.rows.push(index);
            }
        }
        let is_left_out = |&column: &usize| {
            !is_read[column] && !names[column].is_empty() && !table.used.borrow().contains(&column)
        };
        let left_out: Vec<String> =
            (0..names.len()).filter(is_left_out).map(|column| table.describe(column)).collect();
        self.table.summary = format!(
            "{}{}, at {}{}{}{}",
            self.count(),
            note::range(self.levels.iter().copied()),
            note::counted(times.len() as f64, "time"),
            if is_down { format!(" in {}", table.describe(table.column)) } else { String::new() },
            note::range(times.iter().copied()),
            if left_out.is_empty() {
                String::new()
            } else {
                format!("; no readings in {}", left_out.join(", "))
            }
        );
        Ok(())
    }
}

/// Warns if the header may be something else: the numbers of units, or, with uneven times that end near the last readings, a unit.
fn doubt_the_header(table: &Table, top: &Row, naming: Option<usize>, times: &[f64]) {
    let (step, end) = (times[1] - times[0], times[times.len() - 1]);
    let numbers = |column| table.cells(column).filter_map(|cell| numbers::number(cell, None).ok());
    let is_uneven = times.windows(2).any(|pair| (pair[1] - pair[0] - step).abs() > EVEN * step);
    let may_run_down = |column| {
        numbers(column).count() == table.rows.len()
            && numbers(column).is_sorted()
            && !is_serial(table.cells(column))
    };
    let doubt = match naming {
        Some(column) if has_word(&table.names()[column], UNIT_WORDS) => return,
        Some(column) if step == 1.0 && !is_uneven && may_run_down(column) => {
            "if they run down the first column, name that 'time'"
        }
        _ if is_uneven && numbers(table.column).any(|last| last < NEAR * end && end < NEAR * last) => {
            "if it holds the readings of a unit, add a header"
        }
        _ => return,
    };
    table.warn(top, format!("this row was taken for the times; {doubt}"));
}
