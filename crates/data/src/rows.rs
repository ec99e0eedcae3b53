//! A text split into rows and cells.

use crate::numbers::is_number;
use unicode_normalization::UnicodeNormalization;

/// What separates the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delimiter {
    /// Nothing: each line is one cell.
    None,
    Byte(u8),
    /// Tabs, or runs of at least so many spaces.
    Spaces(usize),
}

impl Delimiter {
    /// A comma may be a decimal mark between the bytes before it, and wide gaps allow a space inside a name.
    pub const ALL: [Self; 7] = [
        Self::Byte(b'|'),
        Self::Byte(b'\t'),
        Self::Byte(b';'),
        Self::Byte(b','),
        Self::Spaces(2),
        Self::Spaces(1),
        Self::None,
    ];

    /// The rows that are not empty.
    pub fn split(self, text: &str) -> Box<dyn Iterator<Item = Row> + '_> {
        let lines = text.lines().zip(1..);
        let byte = match self {
            Self::None => return Box::new(lines.filter_map(|(text, line)| Row::new(line, [text]))),
            Self::Spaces(least) => {
                return Box::new(lines.filter_map(move |(text, line)| Row::new(line, words(text, least))));
            }
            Self::Byte(byte) => byte,
        };
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(byte)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let mut record = csv::StringRecord::new();
        let rows = std::iter::from_fn(move || {
            // The text is valid and in memory, so reading cannot fail.
            reader.read_record(&mut record).ok().filter(|&is_read| is_read)?;
            // A record's position lies before the empty lines that precede it.
            let position = record.position()?;
            let empty_lines =
                text.as_bytes()[position.byte() as usize..].iter().take_while(|&&byte| byte == b'\n').count();
            Some(Row::new(position.line() as usize + empty_lines, &record))
        });
        Box::new(rows.flatten())
    }
}

#[derive(Clone, Debug)]
pub struct Row {
    /// The line of the file on which the row begins, from 1.
    pub line: usize,
    /// The cells, with a zero byte between them.
    pub text: Box<str>,
}

impl Row {
    fn new<'a>(line: usize, cells: impl IntoIterator<Item = &'a str>) -> Option<Self> {
        let unquoted = |cell: &'a str| {
            cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).map_or(cell, str::trim)
        };
        let mut text = String::new();
        cells.into_iter().for_each(|cell| text.extend([unquoted(cell.trim()), "\0"]));
        text.pop();
        text.contains(|c: char| !c.is_whitespace() && !"\0,;".contains(c))
            .then(|| Self { line, text: text.into() })
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        // Cells are short, and a closure finds their ends sooner than a search for the character does.
        self.text.split(|c| c < '\u{1}')
    }

    /// A cell beyond the end of the row is empty.
    pub fn cell(&self, column: usize) -> &str {
        self.cells().nth(column).unwrap_or("")
    }

    pub fn width(&self) -> usize {
        self.cells().count()
    }

    /// The space after the sign tells a comment from a spreadsheet's #N/A. Markdown's fences count too.
    pub fn is_comment(&self) -> bool {
        let is_alone = || !self.text.trim_end_matches('\0').contains('\0');
        self.text.starts_with("#\0")
            || (self.text.starts_with("# ") || self.text.starts_with("```")) && is_alone()
    }

    pub fn refuse<T>(&self, message: impl std::fmt::Display) -> Result<T, String> {
        Err(format!("line {}: {message}", self.line))
    }
}

/// The parts of a line between tabs, or runs of at least `least` spaces, outside quotes.
fn words(line: &str, least: usize) -> Vec<&str> {
    let (mut rest, mut words) = (line.trim(), Vec::new());
    while !rest.is_empty() {
        let quoted = rest.strip_prefix('"').and_then(|inner| inner.find('"')).map_or(0, |end| end + 2);
        let bytes = rest.as_bytes();
        let is_gap = |&at: &usize| bytes[at] == b'\t' || bytes[at..].starts_with(&b"  "[..least]);
        let end = (quoted..rest.len()).find(is_gap).unwrap_or(rest.len());
        words.push(&rest[..end]);
        rest = rest[end..].trim_start();
    }
    words
}

/// A name or a word without regard to letter case, spacing, a full stop, or the way its letters were typed.
pub fn canonical(name: &str) -> String {
    let lower = name.trim_start_matches('#').nfkc().collect::<String>().to_lowercase();
    let words = lower.trim_end_matches('.').split(|c: char| c.is_whitespace() || c == '_');
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// Whether one of the runs of letters in a text is among `words`, which are set off by spaces.
pub fn has_word(text: &str, words: &str) -> bool {
    text.to_lowercase()
        .split(|c: char| !c.is_alphabetic())
        .any(|word| !word.is_empty() && words.split(' ').any(|known| known == word))
}

/// A cell as a message shows it: short, and on one line.
pub fn shown(cell: &str) -> String {
    const LONGEST: usize = 40;
    cell.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

pub fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 12] =
        ["", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "?", "-", "missing", "unknown"];
    WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Such as `#DIV/0!`, `#NAME?`, `#N/A`, or the `###` of a narrow column.
pub fn is_spreadsheet_error(cell: &str) -> bool {
    cell.len() > 2
        && cell.starts_with('#')
        && !cell.contains(' ')
        && cell.ends_with(['!', '?', 'A', 'V', '#'])
        || cell.starts_with("Err:")
}

/// Whether a cell was meant as a value, even one that cannot be read, such as `>500`, `ca. 120` or `NA`.
pub fn looks_like_a_value(cell: &str) -> bool {
    const HEDGES: &str = "approx about around circa ca over under more less least";
    let bare = cell.trim_start_matches(|c: char| !c.is_alphanumeric() && c != '#');
    cell.starts_with(|c: char| c.is_ascii_digit() || "+-−.".contains(c))
        || bare.starts_with(char::is_numeric) && bare.split_whitespace().count() <= 2
        || cell.ends_with(char::is_numeric) && cell.len() < 20 && has_word(cell, HEDGES)
        || is_number(cell)
        || is_missing(cell)
        || is_spreadsheet_error(cell)
}

/// Whether the cells are whole numbers that increase, as those of rows do.
pub fn is_index<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    cells.map(|cell| cell.parse::<usize>().ok()).is_sorted_by(|a, b| a.is_some() && a < b)
}
