//! The marks that say how a unit's record ends.

use crate::note::Spelling;
use crate::numbers::Decimal;
use crate::rows::{canonical, has_word, is_missing, is_spreadsheet_error, shown};
use crate::table::Table;
use std::collections::HashMap;

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Failed,
    Working,
    /// It had failed by its age.
    Left,
    /// It failed between its bounds.
    Interval,
}

/// The marks whose meaning depends on the column: the one for yes, and the one for no.
const ANSWERS: [[&str; 2]; 5] = [["1", "0"], ["true", "false"], ["t", "f"], ["yes", "no"], ["y", "n"]];
/// A message lists so many values.
const LISTED: usize = 10;

/// What a word means in any column.
pub fn outcome(mark: &str) -> Option<Outcome> {
    match mark.strip_suffix("censored").unwrap_or(mark).trim_end_matches([' ', '-']) {
        "failed" | "failure" | "fail" | "f" | "exact" => Some(Outcome::Failed),
        "" if mark == "censored" => Some(Outcome::Working),
        "right" | "suspended" | "suspension" | "s" | "c" | "running" | "working" | "survived"
        | "in service" => Some(Outcome::Working),
        "left" => Some(Outcome::Left),
        "interval" => Some(Outcome::Interval),
        _ => None,
    }
}

/// The mark in small letters, with 1.0 as 1.
fn plain(cell: &str) -> String {
    Decimal::Point
        .read(cell)
        .or_else(|| Decimal::Comma.read(cell))
        .map_or_else(|| canonical(cell), |number| number.to_string())
}

/// One of the different values of a column.
pub struct Class<'a> {
    pub mark: String,
    /// Its first cell, and the line of that.
    pub cell: &'a str,
    pub line: usize,
    pub rows: usize,
}

/// A column as its different values, and which of them each row has.
pub struct Marks<'a> {
    name: String,
    pub classes: Vec<Class<'a>>,
    pub of_rows: Vec<usize>,
}

impl<'a> Marks<'a> {
    pub fn new(table: &'a Table, column: usize) -> Self {
        let (mut classes, mut by_cell, mut by_mark) = (Vec::new(), HashMap::new(), HashMap::new());
        let of_rows = table.rows.iter().map(|row| {
            let cell = row.cell(column);
            let class = *by_cell.entry(cell).or_insert_with(|| {
                *by_mark.entry(plain(cell)).or_insert_with_key(|mark| {
                    classes.push(Class { mark: mark.clone(), cell, line: row.line, rows: 0 });
                    classes.len() - 1
                })
            });
            classes[class].rows += 1;
            class
        });
        Self { name: table.describe(column), of_rows: of_rows.collect(), classes }
    }

    /// Such as `'a', 'b' and more`, each followed by its `detail`.
    pub fn listed(&self, is_wanted: impl Fn(usize) -> bool, detail: impl Fn(&Class) -> String) -> String {
        let wanted = self.classes.iter().enumerate().filter(|(number, _)| is_wanted(*number));
        let listed: Vec<String> = wanted
            .take(LISTED + 1)
            .map(|(_, class)| format!("'{}'{}", shown(class.cell), detail(class)))
            .collect();
        listed[..listed.len().min(LISTED)].join(", ") + if listed.len() > LISTED { " and more" } else { "" }
    }

    fn with_lines(&self) -> String {
        self.listed(|_| true, |class| format!(" (line {})", class.line))
    }

    /// The rows that say yes and those that say no, if the column holds nothing else.
    pub fn answers(&self) -> Option<[usize; 2]> {
        let coding =
            ANSWERS.iter().find(|coding| self.classes.iter().all(|class| coding.contains(&&*class.mark)))?;
        Some(
            coding.map(|mark| {
                self.classes.iter().find(|class| class.mark == mark).map_or(0, |class| class.rows)
            }),
        )
    }

    /// The outcome of each class. A yes is a failure unless the column `is_of_censoring`.
    pub fn outcomes(&self, is_of_censoring: bool, spelling: Spelling) -> Result<Vec<Outcome>, String> {
        if let Some(class) = self.classes.iter().find(|class| class.mark.is_empty()) {
            let option = spelling.of("failed-when");
            return Err(format!(
                "line {}: the mark is missing ({}); if that means no failure, name the mark of one with {option}",
                class.line, self.name
            ));
        }
        let answer =
            |class: &Class| match ANSWERS.iter().any(|coding| coding[0] == class.mark) == is_of_censoring {
                true => Outcome::Working,
                false => Outcome::Failed,
            };
        let answered = self.answers().map(|_| self.classes.iter().map(answer).collect::<Vec<_>>());
        match (answered, self.classes.iter().map(|class| outcome(&class.mark)).collect()) {
            (Some(outcomes), None) | (None, Some(outcomes)) => Ok(outcomes),
            // F alone may be "false" or "failed".
            (Some(outcomes), Some(named)) if outcomes == named => Ok(outcomes),
            _ => Err(format!(
                "{} holds {}, which does not tell the failures from the rest; name the column with {} and the mark of a failure with {}",
                self.name,
                self.with_lines(),
                spelling.of("event"),
                spelling.of("failed-when")
            )),
        }
    }

    /// The outcome of each class, if these `values` and no others mark a failure.
    pub fn failed_when(&self, values: &[String]) -> Result<Vec<Outcome>, String> {
        if let Some(absent) =
            values.iter().find(|value| self.classes.iter().all(|class| class.mark != plain(value)))
        {
            return Err(format!("no row has the mark '{absent}'; {} holds {}", self.name, self.with_lines()));
        }
        self.each(|class| values.iter().any(|value| class.mark == plain(value)))
    }

    /// The outcome of each class, if the column names the causes of failures.
    pub fn causes(&self) -> Result<Vec<Outcome>, String> {
        let is_none = |class: &Class| is_missing(class.cell) && class.mark != "unknown" || class.mark == "0";
        // Causes are often called A, B, C.
        self.each(|class| {
            !is_none(class) && (class.mark.len() == 1 || outcome(&class.mark) != Some(Outcome::Working))
        })
    }

    fn each(&self, has_failed: impl Fn(&Class) -> bool) -> Result<Vec<Outcome>, String> {
        let of = |class: &Class| match has_failed(class) {
            _ if is_spreadsheet_error(class.cell) => {
                Err(format!("line {}: '{}' is a spreadsheet's error ({})", class.line, class.cell, self.name))
            }
            true => {
                Ok(outcome(&class.mark).filter(|&named| named != Outcome::Working).unwrap_or(Outcome::Failed))
            }
            false => Ok(Outcome::Working),
        };
        self.classes.iter().map(of).collect()
    }

    /// What becomes of a column of yes and no under either option.
    pub fn both_readings(&self, spelling: Spelling) -> Option<String> {
        let ([yes, no], event, censored) = (self.answers()?, spelling.of("event"), spelling.of("censored"));
        Some(format!("with {event}, {yes} of the {} rows are failures, and with {censored}, {no}", yes + no))
    }
}

/// Whether a yes in a column of this name is a unit that has not failed, if the name leaves no doubt. `cens` is used both ways.
pub fn names_censoring(name: &str) -> Option<bool> {
    let is_censored =
        has_word(name, "censored suspended suspension suspensions survived survivors alive running working");
    let is_event = has_word(name, "event events failed failure failures dead death deaths died broke broken");
    // A name such as "failed (0 = no)" explains its own coding.
    (is_censored != is_event && !name.contains('0')).then(|| is_censored != has_word(name, "not non no"))
}
