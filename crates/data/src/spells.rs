//! Spells of service: ages from the dates of installation and removal.

use crate::dates::{self, Order, SERIALS};
use crate::lives::{Bounds, LifeColumns, is_open};
use crate::numbers::{self, Decimal};
use crate::rows::{Row, shown};
use crate::table::Table;

type Spells = (Vec<Bounds>, Option<Vec<f64>>, &'static str);

/// The ages between the main column and `end`, those at entry, and their unit. Plain numbers, such as years, keep theirs.
pub fn read(table: &Table, asked: &LifeColumns, end: usize, entry: Option<usize>) -> Result<Spells, String> {
    let (as_of, option) = (asked.as_of.as_deref(), asked.spelling.of("as-of"));
    let columns = [table.column, end].into_iter().chain(entry);
    let order = dates::order(
        table.rows.iter().flat_map(|row| columns.clone().map(|column| (row.line, row.cell(column)))),
    )?;
    let is_dated =
        as_of.into_iter().chain(table.cells(table.column)).chain(table.cells(end)).any(dates::is_date);
    let moment = |cell: &str, mark| match (
        is_dated.then(|| dates::days(cell, order)).flatten(),
        numbers::number(cell, mark),
    ) {
        (Some(day), _) => Ok(day),
        (_, Ok(number)) if !is_dated || SERIALS.contains(&number) => Ok(number),
        (_, Err(complaint)) if !complaint.contains("not a number") => Err(complaint),
        _ => Err(format!("'{}' is not a date such as 2024-01-31", shown(cell))),
    };
    let starts = table.each_number(table.column, moment)?;
    let ends =
        table.each_number(end, |cell, mark| (!is_open(cell)).then(|| moment(cell, mark)).transpose())?;
    let today = match as_of
        .map(|text| (text, dates::days(text, Order::DayMonth).zip(dates::days(text, Order::MonthDay))))
    {
        Some((text, Some((one, other)))) if one != other => {
            return Err(format!(
                "{option} {text} is ambiguous: its day and month could be swapped; write it as 2024-01-31"
            ));
        }
        Some((text, _)) => {
            Some(moment(text, Some(Decimal::Point)).map_err(|complaint| format!("{option}: {complaint}"))?)
        }
        None => None,
    };
    let is_later = |end: &Option<f64>| end.zip(today).is_some_and(|(end, today)| end.floor() > today);
    if let Some((row, _)) = table.rows.iter().zip(&ends).find(|(_, end)| is_later(end)) {
        table.warn(
            row,
            format!(
                "the end '{}' is later than {option}, which must be the date of the records",
                shown(row.cell(end))
            ),
        );
    }
    let bounds = |((row, start), stated): ((&Row, &f64), &Option<f64>)| match stated
        .or(today)
        .map(|last| last - start)
    {
        Some(age) if age >= 0.0 => Ok((Some(age), stated.map(|_| age))),
        Some(_) if stated.is_some() => row.refuse(format!(
            "the end '{}' comes before the start '{}'",
            shown(row.cell(end)),
            shown(row.cell(table.column))
        )),
        Some(_) => {
            row.refuse(format!("the start '{}' is later than {option}", shown(row.cell(table.column))))
        }
        None => row.refuse(format!(
            "this unit has no end, so it is still in service; give the date of the records with {option}"
        )),
    };
    let bounds = table.rows.iter().zip(&starts).zip(&ends).map(bounds).collect::<Result<_, _>>()?;
    let day_or_age = |cell: &str, mark| match dates::days(cell, order) {
        Some(day) => Ok((Some(day), 0.0)),
        None if cell.is_empty() => Ok((None, 0.0)),
        None => numbers::at_least_0(cell, mark).map(|age| (None, age)),
    };
    let entries = entry.map(|column| table.each_number(column, day_or_age)).transpose()?;
    let age = |((day, age), start): ((Option<f64>, f64), &f64)| day.map_or(age, |day| (day - start).max(0.0));
    Ok((
        bounds,
        entries.map(|entries| entries.into_iter().zip(&starts).map(age).collect()),
        if is_dated { " days" } else { "" },
    ))
}
