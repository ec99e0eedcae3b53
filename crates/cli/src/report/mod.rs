//! Prints and plots the estimates of one command, and says which missed the tolerance.

mod answer;
mod figure;
mod inputs;
mod misses;

pub use answer::Answer;
pub use figure::{check_plot_name, save};
pub use inputs::{Inputs, Part};

use crate::arguments::{LogAxes, Presentation};
use crate::failure::Failure;
use crate::input::MAX_POINTS;
use crate::output::{Cell, Format, Layout, drain};
use crate::progress;
use first_passage::{Estimate, Tolerance};
use misses::Misses;
use serde_json::Value;

/// Up to so many rows are computed before the first is printed. More go in parts of that size, which take about 100 MB.
const ROWS_AT_ONCE: usize = 2_000_000;

pub struct Report<'a> {
    pub command: &'a str,
    /// The label of the plotted values.
    pub quantity: &'a str,
    /// The options that define the quantity, beside the tolerance.
    pub options: &'a [(&'a str, Value)],
    pub tolerance: Tolerance,
    /// Whether the error of a miss may itself be wrong. No looser tolerance is then advised.
    pub is_error_in_doubt: bool,
    /// What to try if a tolerance is missed.
    pub advice: &'a str,
    pub presentation: &'a Presentation,
    /// A number that every row shows beside its own, with the names of its two columns.
    pub beside: Option<([&'a str; 2], Estimate)>,
    /// By default both are logarithmic if the grid is.
    pub log_axes: Option<LogAxes>,
}

impl Report<'_> {
    /// `answer` runs for the number of each of the `subjects` and each part of the rows, once the request is known to be sound.
    pub fn present<'s>(
        &self,
        inputs: &Inputs,
        subjects: &[&str],
        mut answer: impl FnMut(usize, &Part) -> Result<Answer<'s>, Failure>,
    ) -> Result<(), Failure> {
        let (plot, total) = (self.presentation.plot.as_deref(), subjects.len() * inputs.rows());
        if total as f64 > MAX_POINTS {
            return Err(format!(
                "{} models ask for {total} rows together; the limit is 50,000,000",
                subjects.len()
            )
            .into());
        }
        check_plot_name(plot)?;
        plot.map_or(Ok(()), |_| figure::check_shape(inputs, subjects.len()))?;
        let is_whole = plot.is_some() || total <= ROWS_AT_ONCE;
        let parts = inputs.parts(if is_whole { usize::MAX } else { ROWS_AT_ONCE });
        let mut pending =
            (0..subjects.len()).flat_map(|subject| parts.iter().map(move |part| (subject, part)));
        let first = pending
            .by_ref()
            .take(if is_whole { usize::MAX } else { 1 })
            .map(|(subject, part)| answer(subject, part));
        let first: Vec<Answer> = first.collect::<Result<_, _>>()?;
        if let Some(path) = plot {
            save(&figure::draw(self, inputs, &first), path)?;
        }
        let mut misses = Misses::new(inputs, self.tolerance, subjects.len() > 1);
        first.iter().for_each(|answer| misses.add(answer, 0));
        let is_complex = first.iter().any(|answer| answer.imaginary.is_some());
        let later = pending.map(|(subject, part)| {
            answer(subject, part)
                .inspect(|found| misses.add(found, part.first_row))
                .map(|found| (found, part.first_row))
        });
        let printed = self.print(
            inputs,
            subjects,
            is_complex,
            first.into_iter().map(|answer| Ok((answer, 0))).chain(later),
        );
        match (printed, misses.explain(self.is_error_in_doubt)) {
            // A reader that left early must still hear of a miss.
            (Ok(()) | Err(Failure::ClosedPipe), Some(missed)) => {
                Err(Failure::Missed(format!("{missed} {}", self.advice).trim_end().to_owned()))
            }
            (printed, _) => printed,
        }
    }

    /// Each of the `answers` comes with its first row.
    fn print<'s>(
        &self,
        inputs: &Inputs,
        subjects: &[&str],
        is_complex: bool,
        answers: impl Iterator<Item = Result<(Answer<'s>, usize), Failure>>,
    ) -> Result<(), Failure> {
        let format = self.presentation.format;
        let (has_models, has_met) = (subjects.len() > 1, format == Format::Json);
        let mut columns = [inputs.names(), vec!["value", "error"]].concat();
        if is_complex {
            columns.extend(["imaginary", "imaginary_error"]);
        }
        columns.extend(self.beside.iter().flat_map(|beside| beside.0));
        columns.extend(has_models.then_some("model").into_iter().chain(has_met.then_some("met")));
        let tolerance =
            [("tol", self.tolerance.relative().into()), ("atol", self.tolerance.absolute().into())];

        let (layout, mut text, mut cells) = (Layout { format, columns: &columns }, Vec::new(), Vec::new());
        layout.header(&mut text, self.command, &subjects.join("; "), &[self.options, &tolerance].concat());
        let (mut done, total) = (0, (subjects.len() * inputs.rows()) as u64);
        for found in answers {
            let (answer, first_row) = found?;
            for row in 0..answer.values.len() {
                let (first, second) = inputs.cells(first_row + row);
                cells.clear();
                cells.extend(first.into_iter().chain([second]).chain(answer.parts(row).map(Cell::Estimate)));
                cells.extend(self.beside.map(|beside| Cell::Estimate(beside.1)));
                cells.extend(has_models.then_some(Cell::Text(answer.subject)));
                cells.extend(has_met.then(|| Cell::Flag(!answer.is_missed(row, self.tolerance))));
                layout.row(&mut text, done == 0, &cells);
                drain(&mut text, false)?;
                progress::count(done, total);
                done += 1;
            }
        }
        layout.footer(&mut text);
        Ok(drain(&mut text, true)?)
    }
}
