//! Dates, as days on the calendar of spreadsheets, which begins on 1899-12-30.

use crate::rows::shown;
use jiff::civil::{Date, date};
use jiff::fmt::strtime;

/// The order of a date that begins with no full year.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    DayMonth,
    MonthDay,
    /// As in 24-01-31.
    YearFirst,
}

const ORDERS: [Order; 3] = [Order::DayMonth, Order::MonthDay, Order::YearFirst];
const EPOCH: Date = date(1899, 12, 30);
const SECONDS_A_DAY: f64 = 86_400.0;
/// A number among dates is a spreadsheet's count of days if it falls between 1927 and 2119.
pub const SERIALS: std::ops::Range<f64> = 10_000.0..80_000.0;

pub fn is_date(cell: &str) -> bool {
    ORDERS.iter().any(|&order| days(cell, order).is_some())
}

/// The day of a cell such as `2024-01-31`, `31.01.24`, `Jan 31, 2024` or `1/31/2024 2:30 PM`, with the time as its fraction.
pub fn days(cell: &str, order: Order) -> Option<f64> {
    let end = cell.find(':').map_or(Some(cell.len()), |colon| cell[..colon].rfind([' ', 'T']))?;
    let (day, time) = cell.split_at(end);
    let fields: Vec<&str> =
        day.split(['-', '/', '.', ' ', ',', '年', '月', '日']).filter(|field| !field.is_empty()).collect();
    let is_word = |field: &str| field.starts_with(char::is_alphabetic);
    let [year, month, day] =
        match (&fields[usize::from(fields.len() == 4 && fields[0].ends_with("day"))..], order) {
            (&[packed], _) if packed.len() == 9 && packed.is_ascii() && is_word(&packed[2..]) => {
                [&packed[5..], &packed[2..5], &packed[..2]]
            }
            (&[packed], _) if packed.len() == 8 && packed.is_ascii() && packed.starts_with(['1', '2']) => {
                [&packed[..4], &packed[4..6], &packed[6..]]
            }
            (&[year, month, day], _) if year.len() == 4 && !is_word(year) => [year, month, day],
            (&[month, day, year], _) if is_word(month) => [year, month, day],
            (&[day, month, year], _) if is_word(month) || order == Order::DayMonth => [year, month, day],
            (&[month, day, year], Order::MonthDay) => [year, month, day],
            (&[year, month, last], _) if year.len() == 2 && day.contains('-') => [year, month, last],
            _ => return None,
        };
    let year_format = [(4, "%Y"), (2, "%y")].into_iter().find(|format| format.0 == year.len())?.1;
    let (month, month_format) = if is_word(month) { (month.get(..3)?, "%b") } else { (month, "%m") };
    let day =
        Date::strptime(format!("{year_format} {month_format} %d"), format!("{year} {month} {day}")).ok()?;
    Some(
        f64::from((day - EPOCH).get_days())
            + if time.is_empty() { 0.0 } else { seconds(time[1..].trim())? / SECONDS_A_DAY },
    )
}

/// The seconds since midnight, in universal time if there is an offset.
fn seconds(time: &str) -> Option<f64> {
    const FORMATS: [&str; 6] =
        ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p", "%H:%M:%S%.f%:z", "%H:%M:%S%.f %z"];
    let time = time.trim_end_matches('Z').trim_end_matches(" UTC");
    let parsed = FORMATS.iter().find_map(|format| strtime::parse(format, time).ok())?;
    let since_midnight = parsed.to_time().ok()?.duration_since(jiff::civil::Time::midnight());
    Some(since_midnight.as_secs_f64() - parsed.offset().map_or(0.0, |offset| offset.seconds().into()))
}

/// The order in which all the dates among these cells can be read, each with its line. The whole file must settle it.
pub fn order<'a>(cells: impl Iterator<Item = (usize, &'a str)>) -> Result<Order, String> {
    let (mut is_possible, mut doubts) = ([true; 3], Vec::new());
    let mut settled_by = (0, "");
    // A date that begins with its year says nothing of the others.
    for (line, cell) in cells.filter(|(_, cell)| !cell.bytes().take(4).all(|byte| byte.is_ascii_digit())) {
        let readings = ORDERS.map(|order| days(cell, order));
        let remain: [bool; 3] = std::array::from_fn(|order| is_possible[order] && readings[order].is_some());
        if readings == [None; 3] {
            continue;
        } else if remain == [false; 3] {
            let (first, other) = settled_by;
            return Err(format!(
                "line {line}: '{}' has its day and month in another order than '{}' on line {first}; write the dates as 2024-01-31",
                shown(cell),
                shown(other)
            ));
        } else if remain != is_possible {
            (is_possible, settled_by) = (remain, (line, cell));
        }
        doubts.push((line, cell, readings));
    }
    let mut possible = (0..ORDERS.len()).filter(|&order| is_possible[order]);
    let first = possible.next().unwrap_or(0);
    let swapped = |other: usize| Some((other, doubts.iter().find(|doubt| doubt.2[first] != doubt.2[other])?));
    match possible.find_map(swapped) {
        Some((other, (line, cell, _))) => Err(format!(
            "line {line}: '{}' is ambiguous: its day and {} could be swapped, and no other date settles the order; write the dates as 2024-01-31",
            shown(cell),
            if ORDERS[other] == Order::YearFirst { "year" } else { "month" }
        )),
        None => Ok(ORDERS[first]),
    }
}
