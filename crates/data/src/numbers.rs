//! Numbers as people write them: with a decimal point or comma, and perhaps with their thousands grouped.

use crate::dates::is_date;
use crate::rows::{is_spreadsheet_error, shown};

/// A decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decimal {
    /// 1.5
    Point,
    /// 1,5
    Comma,
}

pub const STATE_THE_MARK: &str =
    "state the decimal mark with --decimal, or with decimal=\"point\" or \"comma\" in observed_jumps";
const SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

impl Decimal {
    /// The mark called "point" or "comma", in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        [("point", Self::Point), ("comma", Self::Comma)]
            .into_iter()
            .find_map(|(own, mark)| name.eq_ignore_ascii_case(own).then_some(mark))
    }

    /// The cell's value if this is its decimal mark.
    pub fn read(self, cell: &str) -> Option<f64> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        if let Some(plain) = cell.parse().ok().filter(|_| !cell.contains(other)) {
            return Some(plain);
        }
        if cell.contains(is_full_width) {
            const TO_ASCII: u32 = '０' as u32 - '0' as u32;
            let narrow =
                |c: char| if is_full_width(c) { char::from_u32(c as u32 - TO_ASCII) } else { Some(c) };
            return self.read(&cell.chars().filter_map(narrow).collect::<String>());
        }
        if !cell.bytes().any(|byte| byte.is_ascii_digit()) || cell.starts_with(char::is_alphabetic) {
            return None;
        }
        let (sign, digits) =
            cell.strip_prefix(['-', '−']).map_or(("", cell.trim_start_matches('+')), |digits| ("-", digits));
        let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
        let groups: Vec<&str> = whole.split(|c| c == other || SPACES.contains(&c)).collect();
        let is_grouped = (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..]
                .iter()
                .all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
        let point = if digits.contains(mark) { "." } else { "" };
        (groups.len() == 1 || is_grouped)
            .then(|| format!("{sign}{}{point}{fraction}", groups.concat()).parse().ok())
            .flatten()
    }

    /// The only mark with which the cell is a number, if it settles that.
    pub fn shown_by(cell: &str) -> Option<Self> {
        match cell.contains(['.', ',']).then(|| (Self::Point.read(cell), Self::Comma.read(cell)))? {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }
}

/// The digits and signs that East Asian keyboards type.
fn is_full_width(c: char) -> bool {
    ('＋'..='９').contains(&c)
}

pub fn is_number(cell: &str) -> bool {
    Decimal::Point.read(cell).or_else(|| Decimal::Comma.read(cell)).is_some()
}

/// Half a unit of the last digit written: how far the cell may be from a value that was rounded to give it.
pub fn rounding(cell: &str, mark: Option<Decimal>) -> f64 {
    let (digits, exponent) = cell.split_once(['e', 'E']).unwrap_or((cell, "0"));
    let mark = if mark == Some(Decimal::Comma) { ',' } else { '.' };
    let decimals = digits.split_once(mark).map_or(0, |(_, fraction)| fraction.len());
    0.5 * 10f64.powf(exponent.parse().unwrap_or(0.0) - decimals as f64)
}

/// The finite number in a cell. Without a `mark`, both must give the same.
pub fn number(cell: &str, mark: Option<Decimal>) -> Result<f64, String> {
    let readings = mark.map_or_else(
        || [Decimal::Point.read(cell), Decimal::Comma.read(cell)],
        |mark| [mark.read(cell), None],
    );
    let complaint = match readings {
        [Some(point), Some(comma)] if point != comma && !point.is_nan() => {
            format!("may be {point} or {comma}; {STATE_THE_MARK}")
        }
        [Some(value), _] | [_, Some(value)] if value.is_finite() => return Ok(value),
        [Some(value), _] | [_, Some(value)] => {
            return Err(format!("{value} is out of range: it must be finite"));
        }
        _ if cell.is_empty() => return Err("the cell is empty".to_owned()),
        _ if is_number(cell) => "has another decimal mark than the rest".to_owned(),
        _ if is_spreadsheet_error(cell) => {
            "is a spreadsheet's error; mend the formula that gave it".to_owned()
        }
        _ if is_date(cell) => {
            "is a date, not a number; `fit` takes dates of service with --start and --end".to_owned()
        }
        _ if cell.starts_with(['>', '≥']) => {
            "is not a number; for a unit that has not failed yet, write + after its age".to_owned()
        }
        _ if cell.contains([',', ';', '\t', '|', '"']) => {
            "is not a number; remove the row if it is a summary, or for a table, name the column".to_owned()
        }
        _ => "is not a number".to_owned(),
    };
    Err(format!("'{}' {complaint}", shown(cell)))
}

pub fn at_least_0(cell: &str, mark: Option<Decimal>) -> Result<f64, String> {
    number(cell, mark).and_then(|x| {
        if x >= 0.0 { Ok(x) } else { Err(format!("{x} is out of range: it must be at least 0")) }
    })
}
