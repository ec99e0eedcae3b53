//! Columns that nobody asked for, but that seem to change what the rows mean.

use crate::dates::is_date;
use crate::lives::LifeColumns;
use crate::marks::{self, Marks};
use crate::numbers;
use crate::rows::{has_word, is_index};
use crate::table::Table;
use std::collections::HashSet;

/// Words in the name of a column that tells units apart.
pub const UNIT_WORDS: &str = "unit units id name specimen sample serial item device part subject machine";
const COUNT_WORDS: &str = "count counts freq frequency quantity qty weight weights anzahl units n number";
/// Failed, still working, and perhaps removed.
const MOST_STATES: usize = 3;
/// The same for the reasons for a removal.
const MOST_REASONS: usize = 8;
/// A column with more different cells than this holds no marks.
const MOST_SPELLINGS: usize = 100;
/// Numbers are below the lives by design if, dealt out at random, so many of them would be above.
const TELLING_INVERSIONS: f64 = 3.0;
/// The lives in another unit of time keep their ratio to within this, for all their rounding.
const ROUNDED_RATIO: f64 = 1.1;

/// The columns that hold something, and have not been read.
fn unread(table: &Table) -> Vec<usize> {
    let is_left = table.has_any(|cell| !cell.is_empty());
    (0..is_left.len()).filter(|column| is_left[*column] && !table.used.borrow().contains(column)).collect()
}

/// `has_outcomes` if something has told the failures from the rest.
pub fn beside_lives(table: &Table, asked: &LifeColumns, has_outcomes: bool) -> Vec<String> {
    let option = |name| asked.spelling.of(name);
    let (event, count) = (option("event"), option("count"));
    let doubt = |column: usize| {
        let (name, mark) = (&table.names()[column], table.decimal_mark(column));
        let number = |cell: &str| if cell.is_empty() { Some(0.0) } else { numbers::number(cell, mark).ok() };
        let is_data = !is_index(table.cells(column)) || table.rows.len() <= MOST_STATES;
        let numbers: Vec<f64> =
            table.cells(column).map(number).collect::<Option<_>>().filter(|_| is_data).unwrap_or_default();
        let is_counted =
            has_word(name, COUNT_WORDS) && !has_word(name, "serial part") || name.starts_with("# of");
        let exceeds = |least: usize| numbers.iter().any(|&number| number > least as f64);
        let doubt = if asked.count.is_none() && is_counted && exceeds(1) {
            format!("may hold numbers of units, but each row was taken for one; if so, name it with {count}")
        } else if marks::names_censoring(name).is_some()
            && exceeds(if has_outcomes { 1 } else { MOST_STATES })
        {
            format!(
                "may hold the ages or the numbers of further units, which were left out; if so, give those rows of their own, with columns for {event} and {count}"
            )
        } else if let Some(advice) = (!has_outcomes).then(|| as_marks(table, column, asked)).flatten() {
            let taken = if asked.start.is_some() { "end" } else { "value" };
            format!(
                "may mark units that have not failed, but every {taken} was taken for a failure; {advice}"
            )
        } else if asked.entry.is_none() && holds_entries(name, &numbers, table.values()) {
            format!(
                "may hold ages at entry, but every unit was taken as watched from new; if so, name it with {}",
                option("entry")
            )
        } else {
            return None;
        };
        Some(format!("{} {doubt}", table.describe(column)))
    };
    unread(table).into_iter().filter_map(doubt).collect()
}

/// How to read a column as marks, if it holds two values, a word such as `running`, or a few values where marks are likely.
fn as_marks(table: &Table, column: usize, asked: &LifeColumns) -> Option<String> {
    let mut seen = HashSet::new();
    if table.cells(column).any(|cell| seen.insert(cell) && seen.len() > MOST_SPELLINGS) {
        return None;
    }
    let (name, marks) = (&table.names()[column], Marks::new(table, column));
    let is_likely = marks::names_censoring(name).is_some()
        || has_word(name, "status state cause reason mode")
        || asked.start.is_some();
    let holds_marks = match marks.classes.len() {
        1 => is_likely && marks.answers().is_some(),
        2 if table.rows.len() > 2 || marks.answers().is_some() => true,
        classes if is_likely && classes <= MOST_REASONS => {
            !marks.classes.iter().any(|class| is_date(class.cell))
        }
        _ => marks.classes.iter().any(|class| class.mark.len() > 1 && marks::outcome(&class.mark).is_some()),
    };
    let [event, failed_when] = ["event", "failed-when"].map(|option| asked.spelling.of(option));
    let values = marks.listed(|_| true, |class| format!(" ({})", class.rows));
    let advice = format!(
        "it holds {values}; if so, name it with {event}, and the mark of a failure with {failed_when}"
    );
    holds_marks.then(|| marks.both_readings(asked.spelling).unwrap_or(advice))
}

/// Whether the numbers stay below the lives, and either chance or the column's name rules out an accident.
fn holds_entries(name: &str, numbers: &[f64], lives: &[f64]) -> bool {
    let ratios = || numbers.iter().zip(lives).map(|(entry, life)| entry / life);
    if numbers.iter().zip(lives).any(|(entry, life)| entry > life || *entry < 0.0)
        || !ratios().any(|ratio| ratio > 0.0)
    {
        return false;
    }
    let mut sorted = lives.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let inversions =
        numbers.iter().map(|entry| sorted.partition_point(|life| life < entry) as f64).sum::<f64>()
            / lives.len() as f64;
    has_word(name, "entry entered enter truncation truncated start tstart begin from")
        || inversions >= TELLING_INVERSIONS
            && ratios().fold(0.0, f64::max) > ROUNDED_RATIO * ratios().fold(1.0, f64::min)
}

/// For readings whose units have not been named.
pub fn beside_readings(table: &Table) -> Vec<String> {
    let names_units = |&column: &usize| {
        let is_text = || table.cells(column).all(|cell| cell.contains(char::is_alphabetic));
        (has_word(&table.names()[column], UNIT_WORDS) || is_text())
            && (2..table.rows.len()).contains(&Marks::new(table, column).classes.len())
    };
    let warning = |column| {
        format!(
            "{} may tell units apart, but all readings were taken to be of one; if so, name it with --unit",
            table.describe(column)
        )
    };
    unread(table).into_iter().filter(names_units).map(warning).collect()
}
