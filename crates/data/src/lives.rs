//! Records of lives, as ages, bounds or dates, brought to one form: each life ended in (lower, upper].

use crate::marks::{self, Marks, Outcome};
use crate::note::{self, Note, Spelling};
use crate::numbers;
use crate::rows::{Row, canonical, is_missing};
use crate::source::Source;
use crate::table::{Role, Table};
use crate::{spells, unread};
use std::collections::HashMap;

/// The columns that hold the records. With neither `age` nor `start`, the file must have only one.
#[derive(Clone, Debug, Default)]
pub struct LifeColumns {
    /// The age at which each unit failed or was last seen working; with `upper`, the lower bound. `3400+` still works.
    pub age: Option<String>,
    /// The age by which it had failed. An empty cell is a unit that goes on.
    pub upper: Option<String>,
    /// In place of `age`, the date of its installation.
    pub start: Option<String>,
    /// The date of its removal. An empty cell is a unit in service on the date `as_of`.
    pub end: Option<String>,
    /// No column, but the date of the records.
    pub as_of: Option<String>,
    /// Marks in which a yes is a failure.
    pub event: Option<String>,
    /// Marks in which a yes is a unit that has not failed.
    pub censored: Option<String>,
    /// No columns, but all values of `event`, or else of `cause`, that mark a failure.
    pub failed_when: Vec<String>,
    /// The cause of each failure.
    pub cause: Option<String>,
    /// The age, or with `start` perhaps the date, from which it was watched.
    pub entry: Option<String>,
    /// The number of units that the row stands for.
    pub count: Option<String>,
    /// How messages name these.
    pub spelling: Spelling,
}

/// The records of a file, with one entry a row in each list.
pub struct Lives {
    /// The age that the unit is known to have reached.
    pub lower: Vec<f64>,
    /// The age by which it had failed: `lower` if that is known exactly, and infinite if it has not failed.
    pub upper: Vec<f64>,
    /// Whether it has neither failed nor been removed.
    pub is_in_service: Vec<bool>,
    /// The ages at entry.
    pub entries: Option<Vec<f64>>,
    /// The numbers of units.
    pub counts: Option<Vec<f64>>,
    /// The causes, each in its commonest spelling. That of a unit that has not failed is empty.
    pub causes: Option<Vec<String>>,
    /// The rows, for their lines and further columns.
    pub table: Table,
    asked: LifeColumns,
    has_outcomes: bool,
}

/// The bounds that a row states, before its mark is read. One that it leaves empty is `None`.
pub type Bounds = (Option<f64>, Option<f64>);

impl Lives {
    /// Reads the records.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, lacks a column, holds something that could be read two ways, or contradicts itself.
    pub fn read(source: &Source, asked: LifeColumns) -> Result<Self, String> {
        let role = if asked.upper.is_some() || asked.start.is_some() {
            Role::Times
        } else if asked.cause.is_some() || !asked.failed_when.is_empty() {
            Role::MarkedWaits
        } else {
            Role::Waits
        };
        let table = Table::open(source, asked.start.as_deref().or(asked.age.as_deref()), role)?;
        let (lower, upper, is_in_service, entries, counts, causes) = Default::default();
        let mut lives =
            Self { lower, upper, is_in_service, entries, counts, causes, table, asked, has_outcomes: false };
        let filled = lives.fill();
        lives.table.in_file(filled)?;
        Ok(lives)
    }

    /// The summary of what was read, then the warnings. Call it last: it warns of columns that seem to matter but were left unread.
    pub fn notes(&self) -> Vec<Note> {
        let doubts = unread::beside_lives(&self.table, &self.asked, self.has_outcomes);
        let doubts = doubts.into_iter().map(|doubt| Note::Warning(format!("{}: {doubt}", self.table.source)));
        self.table.notes().into_iter().chain(doubts).collect()
    }

    fn fill(&mut self) -> Result<(), String> {
        let Self { table, asked, .. } = &*self;
        let find = |name: &Option<String>| name.as_deref().map(|name| table.find(name)).transpose();
        let numbers = |column: Option<usize>| {
            column.map(|column| table.each_number(column, numbers::at_least_0)).transpose()
        };
        let (upper, end, entry) = (find(&asked.upper)?, find(&asked.end)?, find(&asked.entry)?);
        let (bounds, entries, unit) = match (end, upper) {
            (Some(end), _) => spells::read(table, asked, end, entry)?,
            (_, Some(upper)) => {
                let bound =
                    |cell: &str, mark| (!is_open(cell)).then(|| numbers::at_least_0(cell, mark)).transpose();
                let [lower, upper] = [table.column, upper].map(|column| table.each_number(column, bound));
                (lower?.into_iter().zip(upper?).collect(), numbers(entry)?, "")
            }
            _ => {
                let age = |cell: &str, mark| {
                    numbers::at_least_0(cell.trim_end_matches(['+', ' ']), mark)
                        .map(|age| (Some(age), (!cell.ends_with('+')).then_some(age)))
                };
                (table.each_number(table.column, age)?, numbers(entry)?, "")
            }
        };
        let counts = numbers(find(&asked.count)?)?;
        let (marked, cause) = (find(&asked.event)?.or(find(&asked.censored)?), find(&asked.cause)?);
        let (outcomes, unfailed) = marked
            .or(cause)
            .map(|column| self.outcomes(column, marked.is_none()))
            .transpose()?
            .unwrap_or_default();
        let mut spans = Vec::with_capacity(bounds.len());
        for (index, (row, &bounds)) in table.rows.iter().zip(&bounds).enumerate() {
            spans.push(
                span(bounds, outcomes.get(index).copied(), upper.is_some())
                    .or_else(|complaint| row.refuse(complaint))?,
            );
        }
        let is_cut_short =
            |(span, stated): (&(f64, f64), &Bounds)| span.1.is_infinite() && stated.1 > Some(span.0);
        if let Some(index) = spans.iter().zip(&bounds).position(is_cut_short) {
            table.warn(&table.rows[index], "by its mark this unit has not failed, so its upper bound was not used; if it failed between its bounds, mark it 'interval'");
        }
        let causes = cause.map(|column| causes(table, column, &spans)).transpose()?;

        let units = |is_it: &dyn Fn(usize) -> bool| {
            (0..spans.len())
                .filter(|&row| is_it(row))
                .map(|row| counts.as_ref().map_or(1.0, |counts| counts[row]))
                .fold(0.0, |sum, count| sum + count)
        };
        let (failed, censored) =
            (units(&|row| spans[row].1.is_finite()), units(&|row| spans[row].1.is_infinite()));
        let has_outcomes = !outcomes.is_empty() || end.is_none() && (censored > 0.0 || upper.is_some());
        let count = match has_outcomes || counts.is_some() || end.is_some() {
            true => format!(
                "{} ({failed} failed, {censored} censored{unfailed})",
                note::counted(failed + censored, "unit")
            ),
            false => note::counted(failed, "value"),
        };
        let columns =
            [Some(table.column), upper, end].into_iter().flatten().map(|column| table.describe(column));
        let ages = note::range(spans.iter().flat_map(|span| [span.0, span.1]).filter(|age| age.is_finite()));
        self.table.summary = format!("{count} in {}{ages}{unit}", columns.collect::<Vec<_>>().join(" and "));
        self.is_in_service = spans
            .iter()
            .zip(&bounds)
            .map(|(span, stated)| span.1.is_infinite() && (end.is_none() || stated.1.is_none()))
            .collect();
        (self.lower, self.upper) = spans.into_iter().unzip();
        (self.entries, self.counts, self.causes, self.has_outcomes) = (entries, counts, causes, has_outcomes);
        self.table.values = self.lower.clone();
        Ok(())
    }

    /// The outcome of each row; and the marks that were taken for no failure, where the user has not seen them named.
    fn outcomes(&self, column: usize, holds_causes: bool) -> Result<(Vec<Outcome>, String), String> {
        let (asked, marks) = (&self.asked, Marks::new(&self.table, column));
        let is_of_censoring = asked.event.is_none();
        let outcomes = if !asked.failed_when.is_empty() {
            marks.failed_when(&asked.failed_when)?
        } else if holds_causes {
            marks.causes()?
        } else {
            if let Some(readings) = marks.both_readings(asked.spelling)
                && marks::names_censoring(&self.table.names()[column]) == Some(!is_of_censoring)
            {
                let (name, meaning) = (
                    self.table.describe(column),
                    if is_of_censoring { "a unit that has not failed" } else { "a failure" },
                );
                let doubt = format!(
                    "in {name}, 1 or true was taken for {meaning}, but the name says the opposite; {readings}"
                );
                self.table.warnings.borrow_mut().push(doubt);
            }
            marks.outcomes(is_of_censoring, asked.spelling)?
        };
        let is_unnamed = |class: usize| {
            outcomes[class] == Outcome::Working
                && (holds_causes || !asked.failed_when.is_empty())
                && !marks.classes[class].mark.is_empty()
        };
        let listed = marks.listed(is_unnamed, |_| String::new());
        Ok((
            marks.of_rows.iter().map(|&class| outcomes[class]).collect(),
            if listed.is_empty() { listed } else { format!(": {listed}") },
        ))
    }
}

/// Whether a cell leaves a bound or an end unstated.
pub fn is_open(cell: &str) -> bool {
    is_missing(cell)
        || ["inf", "infinity", "∞", "*"].iter().any(|word| cell.eq_ignore_ascii_case(word))
        || cell.len() > 1
            && cell.starts_with(char::is_alphabetic)
            && marks::outcome(&canonical(cell)) == Some(Outcome::Working)
}

/// The (lower, upper] of a row. Its mark overrides its bounds.
fn span((lower, upper): Bounds, outcome: Option<Outcome>, has_bounds: bool) -> Result<(f64, f64), String> {
    let (Some(first), Some(last)) = (lower.or(upper), upper.or(lower)) else {
        return Err("both bounds are empty; remove the row if it is a total".to_owned());
    };
    match (outcome, upper) {
        (Some(Outcome::Working), _) | (None, None) => Ok((first, f64::INFINITY)),
        (Some(Outcome::Left), _) => Ok((0.0, last.max(first))),
        (Some(Outcome::Interval), _) if !has_bounds || upper.is_none() => {
            Err("the mark 'interval' needs a lower and an upper bound".to_owned())
        }
        (_, None) if has_bounds => Ok((first, first)),
        (_, None) => Err("this unit is marked as failed, but its record has no end".to_owned()),
        _ if first > last => Err(format!("the lower bound {first} is above the upper bound {last}")),
        _ => Ok((lower.unwrap_or(0.0), last)),
    }
}

fn causes(table: &Table, column: usize, spans: &[(f64, f64)]) -> Result<Vec<String>, String> {
    let (marks, mut tallies) = (Marks::new(table, column), HashMap::new());
    let mut names: Vec<(&str, usize)> = vec![("", 0); marks.classes.len()];
    for (cell, &class) in table.cells(column).zip(&marks.of_rows) {
        let tally = *tallies.entry(cell).and_modify(|tally| *tally += 1).or_insert(1);
        if tally > names[class].1 {
            names[class] = (cell, tally);
        }
    }
    let cause = |((row, &class), span): ((&Row, &usize), &(f64, f64))| match names[class].0 {
        _ if span.1.is_infinite() => Ok(String::new()),
        "" => {
            table.refuse(row, column, "this unit has failed, but has no cause; write one, such as 'unknown'")
        }
        cause => Ok(cause.to_owned()),
    };
    table.rows.iter().zip(&marks.of_rows).zip(spans).map(cause).collect()
}
