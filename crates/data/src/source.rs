//! From a file's bytes to text. A sheet of a workbook becomes text too, with a line for each of its rows.

use crate::numbers::Decimal;
use crate::rows::canonical;
use calamine::{Data, Range, Reader};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use std::io::{Cursor, Read};
use std::path::Path;

const MAX_BYTES: u64 = 64 << 20;

/// A file, and what its user has said about it.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    /// `-` is standard input.
    pub path: &'a Path,
    /// The sheet of a workbook. It is needed where several could be meant.
    pub sheet: Option<&'a str>,
    /// The decimal mark. It is needed where the file does not show it.
    pub decimal: Option<Decimal>,
}

impl Source<'_> {
    /// What `find` makes of the text, or of the one sheet that it takes; and what messages call that.
    pub(crate) fn search<T>(&self, find: impl Fn(&str) -> Result<T, String>) -> Result<(String, T), String> {
        let file = self.path.to_str().filter(|&path| path == "-").map(|_| "standard input".to_owned());
        let file = file.unwrap_or_else(|| self.path.display().to_string());
        let (mut found, mut refusals) = (Vec::new(), Vec::new());
        for (sheet, text) in self.texts().map_err(|message| format!("{file}: {message}"))? {
            let name = sheet.as_ref().map_or(file.clone(), |sheet| format!("{file}, sheet '{sheet}'"));
            match find(&text) {
                Ok(value) => found.push((sheet.unwrap_or_default(), (name, value))),
                Err(message) => refusals.push(format!("{name}: {message}")),
            }
        }
        if found.len() > 1 {
            let sheets: Vec<String> = found.into_iter().map(|found| found.0).collect();
            return Err(format!(
                "{file}: the sheets {} could each be meant; name one with --sheet in fit or sheet= in observed_jumps, or save it as CSV",
                sheets.join(", ")
            ));
        }
        found.pop().map(|found| found.1).ok_or_else(|| refusals.join("\n"))
    }

    fn texts(&self) -> Result<Vec<(Option<String>, String)>, String> {
        let source: Box<dyn Read> = match self.path.to_str() {
            Some("-") => Box::new(std::io::stdin()),
            _ => Box::new(std::fs::File::open(self.path).map_err(|error| error.to_string())?),
        };
        let mut bytes = Vec::new();
        source.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
        if bytes.len() as u64 > MAX_BYTES {
            Err("the file is larger than the limit of 64 MiB".to_owned())
        } else if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            self.sheets(&bytes)
        } else if let Some(sheet) = self.sheet {
            Err(format!("this is no workbook, so it has no sheet '{sheet}'"))
        } else {
            Ok(vec![(None, decoded(&bytes))])
        }
    }

    fn sheets(&self, bytes: &[u8]) -> Result<Vec<(Option<String>, String)>, String> {
        let unreadable =
            |error| format!("this is no workbook that can be read ({error}); save the sheet as CSV");
        let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
        let names = book.sheet_names();
        let is_meant = |name: &&String| self.sheet.is_none_or(|sheet| canonical(sheet) == canonical(name));
        let mut texts = Vec::new();
        for name in names.iter().filter(is_meant) {
            texts.push((Some(name.clone()), self.text_of(&book.worksheet_range(name).map_err(unreadable)?)));
        }
        if texts.is_empty() {
            let sheet = self.sheet.unwrap_or_default();
            return Err(format!("there is no sheet '{sheet}'; the workbook has: {}", names.join(", ")));
        }
        Ok(texts)
    }

    fn text_of(&self, range: &Range<Data>) -> String {
        let mark = if self.decimal == Some(Decimal::Comma) { "," } else { "." };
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
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
                    .replace(" 00:00:00", "")
            }
            // It is stored in days and shown in hours, so neither may be assumed.
            Data::DateTime(span) => format!(
                "{}:{:02.0} (a duration)",
                (24.0 * span.as_f64()).floor(),
                1440.0 * span.as_f64() % 60.0
            ),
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
}

/// The text, with line feeds for its line endings, and without the characters that pad, join or end files.
fn decoded(bytes: &[u8]) -> String {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let text =
        detector.guess(None, Utf8Detection::Allow).decode(bytes).0.replace(['\0', '\u{feff}', '\u{1a}'], "");
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}
