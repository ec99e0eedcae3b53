//! From a file's bytes to text. A sheet of a workbook becomes text too.

use crate::numbers::Decimal;
use crate::rows::canonical;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use std::io::Read;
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
        let is_meant = |name: &str| self.sheet.is_none_or(|sheet| canonical(sheet) == canonical(name));
        let mark = if self.decimal == Some(Decimal::Comma) { ',' } else { '.' };
        let sheets = first_passage_workbook::sheets(bytes, &is_meant, mark).map_err(|error| {
            format!("this is no workbook that can be read ({error}); save the sheet as CSV")
        })?;
        if sheets.iter().all(|(_, text)| text.is_none()) {
            let (sheet, names) =
                (self.sheet.unwrap_or_default(), Vec::from_iter(sheets.into_iter().map(|sheet| sheet.0)));
            return Err(format!("there is no sheet '{sheet}'; the workbook has: {}", names.join(", ")));
        }
        Ok(sheets.into_iter().filter_map(|(name, text)| Some((Some(name), text?))).collect())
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
