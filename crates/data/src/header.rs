//! Finds the delimiter, the header and the first row of data.

use crate::dates::is_date;
use crate::numbers::{Decimal, STATE_THE_MARK, is_number};
use crate::rows::{Delimiter, Row, canonical, is_index, looks_like_a_value, shown};

/// The header must be among this many rows.
const HEADER_ROWS: usize = 200;
pub const NO_ROWS: &str = "there are no rows of data";

/// The rows of a text, and where among them the data begin.
pub struct Layout {
    pub delimiter: Delimiter,
    pub rows: Vec<Row>,
    /// The row that names the columns. Other rows before the data are titles.
    pub header: Option<usize>,
    pub first_row: usize,
    /// A name for each column, empty if there is no header.
    pub names: Vec<String>,
}

pub fn first_rows(text: &str, delimiter: Delimiter) -> Vec<Row> {
    delimiter.split(text).take(HEADER_ROWS).collect()
}

impl Layout {
    /// The table of the first `rows` whose `top` one is its header, or else its first row of data.
    pub fn new(delimiter: Delimiter, rows: &[Row], top: usize, has_header: bool) -> Self {
        let name = |cell: &str| if has_header { cell.to_owned() } else { String::new() };
        let mut names: Vec<String> = rows[top].cells().map(name).collect();
        // NumPy writes its header as a comment.
        if matches!(delimiter, Delimiter::Spaces(_)) && names[0] == "#" {
            names.remove(0);
        }
        // R and pandas may leave the names of the rows out of the header.
        let below = &rows[top + 1..];
        if below.iter().all(|row| row.width() == names.len() + 1 && !row.text.ends_with('\0'))
            && below.len() > 1
            && has_header
            && delimiter != Delimiter::Byte(b',')
            && is_index(below.iter().map(|row| row.cell(0)))
        {
            names.insert(0, String::new());
        }
        let (header, first_row) = (has_header.then_some(top), top + usize::from(has_header));
        Self { delimiter, rows: rows.to_vec(), header, first_row, names }
    }

    /// The header, or else the first row.
    pub fn top(&self) -> &Row {
        &self.rows[self.header.unwrap_or(self.first_row)]
    }

    /// The same table with all rows of the text.
    pub fn completed(self, text: &str) -> Self {
        Self { rows: self.delimiter.split(text).collect(), ..self }
    }

    /// The column with this name, or else with this number, counted from 1.
    pub fn column(&self, name: &str) -> Result<usize, String> {
        let named = |is_it: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.names.len())
                .filter(|&column| self.header.is_some() && is_it(&self.names[column]))
                .collect()
        };
        let (wanted, width) = (canonical(name), self.names.len());
        let position = name.trim().parse().ok().filter(|place| (1..=width).contains(place));
        match (&named(&|own| own == name)[..], &named(&|own| canonical(own) == wanted)[..], position) {
            ([column], ..) | (_, [column], _) => Ok(*column),
            (_, [_, _, ..], _) => Err(format!("more than one column is named '{name}'")),
            (.., Some(place)) => Ok(place - 1),
            _ if self.header.is_none() => Err(format!(
                "there is no column '{name}', and no header; give the column's number, from 1 to {width}"
            )),
            _ => {
                let hint =
                    if name.is_ascii() { "" } else { "; if a name looks garbled, save the file as UTF-8" };
                Err(format!("there is no column '{name}'; the header has: {}{hint}", self.listed_names()))
            }
        }
    }

    fn listed_names(&self) -> String {
        const LISTED: usize = 30;
        let names = self.names.iter().filter(|name| !name.is_empty());
        names.take(LISTED).map(|name| shown(name)).collect::<Vec<_>>().join(", ")
    }
}

/// The table that has the column `name`, or else only one column; and that column.
pub fn find(text: &str, name: Option<&str>, decimal: Option<Decimal>) -> Result<(Layout, usize), String> {
    let shaped = by_shape(text);
    let Some(name) = name else { return only_column(text, shaped, decimal) };
    // A number may be a column's position or its name, and a row that holds it may be data.
    let layout = match shaped {
        Some(layout)
            if is_number(name)
                && layout.header.is_none()
                && layout.top().cells().any(|cell| cell == name) =>
        {
            let counts_from =
                |first: usize| layout.top().cells().zip(first..).all(|(cell, n)| cell == n.to_string());
            if counts_from(1) {
                return layout
                    .top()
                    .refuse("this row may be data or the numbers of the columns; give the columns names");
            }
            // pandas names its columns 0, 1, 2, …
            Layout::new(
                layout.delimiter,
                &layout.rows,
                layout.first_row,
                counts_from(0) || layout.column(name).is_err(),
            )
        }
        // Under a single name, 1,5 is rather one number than two.
        Some(layout)
            if name == "1"
                && layout.header.is_none()
                && layout.first_row > 0
                && layout.names.len() == 2
                && layout.rows[layout.first_row..]
                    .iter()
                    .all(|row| Decimal::Comma.read(&row.text.replace('\0', ",")).is_some())
                && layout.delimiter == Delimiter::Byte(b',')
                && !layout.rows[layout.first_row - 1].is_comment() =>
        {
            match decimal {
                Some(Decimal::Point) => layout,
                Some(Decimal::Comma) => return only_column(text, None, decimal),
                None => {
                    return layout
                        .top()
                        .refuse(format!("this may be two columns or a decimal comma; {STATE_THE_MARK}"));
                }
            }
        }
        Some(layout) if is_number(name.trim()) && layout.column(name).is_ok() => layout,
        shaped => by_name(text, name).or(shaped).ok_or(NO_ROWS)?,
    };
    let column = layout.column(name)?;
    Ok((layout.completed(text), column))
}

/// The fullest row that holds the name, under the delimiter that makes it fullest.
fn by_name(text: &str, name: &str) -> Option<Layout> {
    let (wanted, mut best) = (canonical(name), None::<(_, Layout)>);
    for delimiter in Delimiter::ALL {
        let rows = first_rows(text, delimiter);
        for top in (0..rows.len()).filter(|&top| rows[top].cells().any(|cell| canonical(cell) == wanted)) {
            let layout = Layout::new(delimiter, &rows, top, true);
            let is_spaced = matches!(delimiter, Delimiter::Spaces(_));
            // Any title has words between spaces, so such a header must be as wide as the first values below it.
            let data = rows[top + 1..].iter().find(|row| row.cells().any(looks_like_a_value));
            let is_aligned = match delimiter {
                Delimiter::None => data.is_none_or(|row| !row.text.starts_with('"')),
                _ => {
                    layout.names.len() > 1
                        && (!is_spaced || data.is_some_and(|row| row.width() == layout.names.len()))
                }
            };
            let filled = rows[top].cells().filter(|cell| !cell.is_empty()).count();
            let merit = (!is_spaced, filled, rows[top].width());
            if is_aligned && best.as_ref().is_none_or(|best| merit > best.0) {
                best = Some((merit, layout));
            }
        }
    }
    best.map(|best| best.1)
}

/// The table under the first delimiter that parts most rows with values. Its header is a row of its width above them.
pub fn by_shape(text: &str) -> Option<Layout> {
    Delimiter::ALL.into_iter().find_map(|delimiter| {
        let rows = first_rows(text, delimiter);
        // Among numbers, a date is more likely that of the export.
        let is_value = if rows.iter().flat_map(Row::cells).any(is_number) { is_number } else { is_date };
        let is_data = |row: &Row| !row.is_comment() && row.cells().any(is_value);
        let mut widths: Vec<usize> = rows.iter().filter(|row| is_data(row)).map(Row::width).collect();
        widths.sort_unstable();
        let width =
            *widths.get(widths.len() / 2).filter(|&&width| width > 1 || delimiter == Delimiter::None)?;
        // A row that is too short may still be data; it is refused later, not skipped as a title.
        let first = rows.iter().position(is_data)?;
        let is_names = |row: &Row| row.width() == width && !row.is_comment();
        // Units may stand between the names and the data.
        let is_full = |row: &&Row| is_names(row) && !row.cells().any(looks_like_a_value);
        let top = match first.checked_sub(1).filter(|&above| is_names(&rows[above])) {
            Some(above) if width > 1 => above - rows[..above].iter().rev().take_while(is_full).count(),
            above => above.unwrap_or(first),
        };

        let names_a_value = |(above, below)| !looks_like_a_value(above) && is_value(below);
        let has_header = rows
            .get(first.max(top + 1))
            .is_some_and(|next| rows[top].cells().zip(next.cells()).any(names_a_value));
        Some(Layout::new(delimiter, &rows, top, has_header))
    })
}

/// The data begin at the first line that looks like a value; what comes before is a title or a header.
fn only_column(
    text: &str,
    shaped: Option<Layout>,
    decimal: Option<Decimal>,
) -> Result<(Layout, usize), String> {
    let name_a_column = match shaped {
        // R and pandas put the numbers of the rows before it, under an empty name.
        Some(table) if matches!(&table.names[..], [first, second] if first.is_empty() && !second.is_empty()) =>
        {
            return Ok((table.completed(text), 1));
        }
        Some(table) if table.header.is_some() => {
            format!("name the column (one of: {})", table.listed_names())
        }
        _ => "name the column, or give its number".to_owned(),
    };
    let mut rows: Vec<Row> = Delimiter::None.split(text).collect();
    // A spreadsheet ends every row with separators for the empty columns beside the data.
    if rows.iter().all(|row| row.text.ends_with([',', ';'])) {
        rows.iter_mut().for_each(|row| row.text = row.text.trim_end_matches([',', ';']).into());
    }
    let Some(first_row) = rows.iter().position(|row| looks_like_a_value(&row.text)) else {
        return Err(if rows.len() > 1 {
            format!("no line holds just a number; for a table, {name_a_column}")
        } else {
            NO_ROWS.to_owned()
        });
    };
    let (header, first) = (first_row.checked_sub(1), &rows[first_row]);
    let name = header.map(|row| &*rows[row].text);
    // Bare lines such as 1,5 or 1 120 may be two columns. A header of one name, or one line without the mark, shows that they are not.
    let is_quoted = text
        .lines()
        .nth(first.line - 1)
        .is_some_and(|line| line.trim().trim_matches('"') == &*first.text && line.contains('"'));
    let data = || rows[first_row..].iter().filter(|row| !row.is_comment());
    for (mark, in_header, number) in
        [(',', ",;\t", "a decimal comma"), (' ', " \t", "thousands set off by a space")]
    {
        let could_part = name.is_none_or(|name| name.contains(|c| in_header.contains(c)))
            && data().all(|row| row.text.contains(mark));
        if could_part && !is_quoted && decimal.is_none() {
            return first.refuse(if data().all(|row| is_number(&row.text)) {
                format!("this may be several columns or {number}; {name_a_column}, or {STATE_THE_MARK}")
            } else {
                format!("'{}' is not one number; for a table, {name_a_column}", shown(&first.text))
            });
        }
    }
    let names = vec![name.unwrap_or_default().to_owned()];
    Ok((Layout { delimiter: Delimiter::None, rows, header, first_row, names }, 0))
}
