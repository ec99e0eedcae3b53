//! Tells totals, means and their like from observations.
//!
//! A row is skipped only if a value proves it a summary, and its label or its shape agrees. A sum or a mean is proof.
//! An extreme or a count is easily met by an observation, so under a label that may be a name, such as Max, it needs more.

use crate::dates::is_date;
use crate::numbers::{self, Decimal, is_number, rounding};
use crate::rows::{Row, has_word, shown};
use crate::table::{Role, Table};

/// Summaries of the whole table are sought among so many last rows. Excel's Descriptive Statistics has up to 16.
const FOOTER_ROWS: usize = 24;
/// With fewer values above it, a value equals their sum or mean too easily, as in 1, 2, 3.
const TELLING_COUNT: usize = 3;
/// A sum of this many digits, of more than `TELLING_COUNT` values, is hardly ever met by chance.
const TELLING_DIGITS: usize = 3;
const SUMMATION_ERROR: f64 = 1e-12;
const TOTALS: &str = "total totals subtotal sum summe gesamt somme totale totaal suma итого 合计 合計 \
    mean average avg mtbf mttf mttr mittelwert durchschnitt moyenne promedio 平均";
const OTHERS: &str = "all overall stdev stddev std sd deviation variance range median min minimum max maximum shortest longest \
    smallest largest count n error se sem mode kurtosis skewness confidence percentile quartile cv failures rate";

pub fn names_a_statistic(cell: &str) -> bool {
    cell.ends_with('%') || has_word(cell, TOTALS) || has_word(cell, OTHERS)
}

/// Outside the first column, one or two letters are a code, as in Y and N.
fn label(row: &Row) -> Option<&str> {
    row.cells().find(|&cell| (cell.len() > 2 || cell == row.cell(0)) && names_a_statistic(cell))
}

/// The sum and the mean, then the lesser statistics.
fn statistics(mut sorted: Vec<f64>) -> Vec<f64> {
    sorted.sort_unstable_by(f64::total_cmp);
    let (count, sum) = (sorted.len() as f64, sorted.iter().sum::<f64>());
    let [least, .., most] = sorted[..] else { return vec![f64::NAN; 2] };
    let median = 0.5 * (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]);
    let squares: f64 = sorted.iter().map(|value| (value - sum / count).powi(2)).sum();
    let variances = [count, count - 1.0].map(|freedom| squares / freedom);
    [&[sum, sum / count, least, most, most - least, median, count][..], &variances, &variances.map(f64::sqrt)]
        .concat()
}

struct Search<'a> {
    table: &'a Table,
    role: Role,
    mark: Option<Decimal>,
    /// NaN where a cell is no number.
    values: Vec<f64>,
    /// What each row is, if it is a summary.
    found: Vec<Option<String>>,
}

/// Takes the summaries of the main column out of the data.
pub fn skip(table: &mut Table, role: Role) -> Result<(), String> {
    let mark = table.decimal_mark(table.column);
    let mut search = Search { table, role, mark, values: Vec::new(), found: vec![None; table.rows.len()] };
    // A spreadsheet leaves 3400+ out of a sum, and a person does not.
    let has_plus = table.cells(table.column).any(|cell| cell.ends_with('+'));
    for marks in [&[][..], &['+', ' ']].into_iter().take(1 + usize::from(has_plus)) {
        let value = |cell: &str| numbers::number(cell.trim_end_matches(marks), mark).unwrap_or(f64::NAN);
        search.values = table.cells(table.column).map(value).collect();
        if table.names().len() > 1 {
            search.totals();
            search.footer();
        }
    }
    search.doubts()?;
    let mut found = search.found;
    table.skip(|index, _| found[index].take());
    Ok(())
}

impl Search<'_> {
    /// Whether a row's value is one of `candidates`, rounded to the digits written.
    fn is_among(&self, index: usize, candidates: &[f64]) -> bool {
        let written = rounding(self.table.rows[index].cell(self.table.column), self.mark);
        candidates.iter().any(|x| (self.values[index] - x).abs() <= written + SUMMATION_ERROR * x.abs())
    }

    fn is_total(&self, index: usize) -> bool {
        self.table.names().len() > 1 && has_word(self.table.rows[index].cell(0), TOTALS)
    }

    /// The values of the observations among these rows.
    fn observed(&self, rows: std::ops::Range<usize>) -> Vec<f64> {
        let kept = rows.filter(|&index| self.found[index].is_none()).map(|index| self.values[index]);
        kept.filter(|value| !value.is_nan()).collect()
    }

    /// Totals of the group above them, or of all rows below; and those with no value, which sum up another column.
    fn totals(&mut self) {
        let mut group = 0;
        for (index, row) in self.table.rows.iter().enumerate() {
            if self.is_total(index) {
                let values = self.observed(if index == 0 { 1..self.values.len() } else { group..index });
                let is_bare = self.values[index].is_nan() && !is_date(row.cell(self.table.column));
                // Under dates, the total is the number of rows.
                let count =
                    if values.is_empty() && index > group { (index - group) as f64 } else { f64::NAN };
                if is_bare || self.is_among(index, &[count]) || self.is_among(index, &statistics(values)[..2])
                {
                    self.found[index] = Some(shown(row.cell(0)));
                }
                group = index + 1;
            }
        }
    }

    /// The last rows, if each has a label or a kind of cell that no row above them has, and the first of them holds.
    fn footer(&mut self) {
        let (rows, column, end) = (&self.table.rows, self.table.column, self.values.len());
        let kind = |row: &Row, place: usize| (row.cell(place).is_empty(), is_number(row.cell(place)));
        let goes_by_shape = matches!(self.role, Role::Waits | Role::Readings);
        for start in end.saturating_sub(FOOTER_ROWS)..end {
            let is_new = |name: &&str| rows[..start].iter().all(|above| label(above) != Some(name));
            let name = |index: usize| label(&rows[index]).filter(is_new);
            let is_odd = |index: usize| {
                let mut places =
                    (0..rows[0].width().max(rows[index].width())).filter(|&place| place != column);
                let differs =
                    |place| rows[..start].iter().all(|above| kind(above, place) != kind(&rows[index], place));
                start >= TELLING_COUNT && places.any(differs)
            };
            if !(start..end).all(|index| name(index).is_some() || goes_by_shape && is_odd(index)) {
                continue;
            }
            let all = statistics(self.observed(0..start));
            let named = |name: &str| if has_word(name, TOTALS) { &all[..2] } else { &all };
            let holds = |index: &usize| name(*index).is_some_and(|name| self.is_among(*index, named(name)));
            let is_sure =
                |index: usize| is_odd(index) || name(index).is_some_and(|name| name.len() > "Max".len());
            let signs: usize = (start..end).filter(holds).map(|index| 1 + usize::from(is_sure(index))).sum();
            // A mean time between failures is the total over some number of them.
            let per_failure = [all[0] / (all[0] / self.values[start]).round()];
            let is_per_failure = self.is_total(start) && is_odd(start) && self.is_among(start, &per_failure);
            if self.is_among(start, &all[..2]) || holds(&start) && signs > 1 || is_per_failure {
                for index in start..end {
                    let what = [("the sum", all[0]), ("the mean", all[1])]
                        .into_iter()
                        .find(|what| self.is_among(index, &[what.1]));
                    let what = format!("{} of the rows above", what.map_or("a summary", |what| what.0));
                    self.found[index] = Some(name(index).map_or(what, shown));
                }
                return;
            }
        }
    }

    /// Refuses a row that is likely to be a summary, though nothing proves it, and warns of one that may be.
    fn doubts(&self) -> Result<(), String> {
        const UNPROVEN: &str = "looks like a summary, but its value does not follow from the other rows; remove or rename the row";
        let (table, end) = (self.table, self.values.len());
        let last = self.found.iter().rposition(Option::is_none);
        for (index, row) in table.rows.iter().enumerate().filter(|(index, _)| self.found[*index].is_none()) {
            if self.is_total(index) && !row.cell(0).contains(' ') {
                return row.refuse(format!("'{}' {UNPROVEN}", shown(row.cell(0))));
            } else if index + FOOTER_ROWS < end {
                continue;
            }
            let (above, cell, is_last) =
                (self.observed(0..index), shown(row.cell(table.column)), Some(index) == last);
            let (sum, digits) =
                (above.iter().sum::<f64>(), cell.trim_matches(['0', '.']).matches(char::is_numeric));
            let is_telling =
                above.len() > TELLING_COUNT && digits.count() >= TELLING_DIGITS && self.role != Role::Times;
            // In 1, 2, 4, 8, … every value is about the sum of those before it.
            let is_doubling = above.is_sorted() && above.last().is_none_or(|last| 2.0 * last >= sum);
            let is_sum = above.len() >= TELLING_COUNT && !is_doubling && self.is_among(index, &[sum]);
            let is_mean =
                self.is_among(index, &[sum / above.len() as f64]) && !above.contains(&self.values[index]);
            let is_final = |name: &String| {
                !name.to_lowercase().starts_with("sub") && self.found[index..].iter().all(Option::is_none)
            };
            let doubt = match label(row).filter(|_| is_last) {
                _ if index > 1 && self.found[index - 1].as_ref().is_some_and(is_final) => {
                    return row.refuse(
                        "this row comes after the summary above it, and may be one too; remove the summaries",
                    );
                }
                _ if is_sum && is_telling => {
                    return row.refuse(format!("{cell} is the sum of the values above it; remove the row if it is a total, or else move it up"));
                }
                Some(name) if table.rows[..index].iter().all(|above| label(above) != Some(name)) => {
                    format!("'{}' names a statistic", shown(name))
                }
                _ if is_last && is_sum => format!("{cell} is the sum of the values above it"),
                _ if is_last && is_mean && is_telling => format!("{cell} is the mean of the values above it"),
                _ => continue,
            };
            table.warn(
                row,
                format!("{doubt}; the row was read as an observation, so remove it if it is a summary"),
            );
        }
        Ok(())
    }
}
