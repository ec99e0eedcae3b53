#![doc = include_str!("../README.md")]

use calamine::{Data, Range, Reader};
use std::io::Cursor;

/// The name of each sheet, with its text if it `is_meant`: a line for each row, tabs between the cells, and this decimal `mark`.
pub fn sheets(
    bytes: &[u8],
    is_meant: &dyn Fn(&str) -> bool,
    mark: char,
) -> Result<Vec<(String, Option<String>)>, calamine::Error> {
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes))?;
    let names = book.sheet_names();
    let read = |name: String| {
        let range = is_meant(&name).then(|| book.worksheet_range(&name)).transpose()?;
        Ok((name, range.map(|range| text_of(&range, mark))))
    };
    names.into_iter().map(read).collect()
}

fn text_of(range: &Range<Data>, mark: char) -> String {
    let written = |cell: &Data| match cell {
        // A fourth decimal shows that the mark does not set off thousands.
        Data::Float(number) => match number.to_string().split_once('.') {
            Some((whole, part)) => {
                format!("{whole}{mark}{part}{}", if part.len() == 3 { "0" } else { "" })
            }
            None => number.to_string(),
        },
        Data::DateTime(moment) if moment.is_datetime() => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}").replace(" 00:00:00", "")
        }
        // It is stored in days and shown in hours, so neither may be assumed.
        Data::DateTime(span) => {
            format!("{}:{:02.0} (a duration)", (24.0 * span.as_f64()).floor(), 1440.0 * span.as_f64() % 60.0)
        }
        Data::String(text) if text.contains('"') => format!("\"{}\"", text.replace('"', "\"\"")),
        other => other.to_string(),
    };
    let line = |row: &[Data]| {
        row.iter().map(|cell| written(cell).replace(char::is_control, " ")).collect::<Vec<_>>().join("\t")
            + "\n"
    };
    "\n".repeat(range.start().map_or(0, |start| start.0 as usize))
        + &range.rows().map(line).collect::<String>()
}
