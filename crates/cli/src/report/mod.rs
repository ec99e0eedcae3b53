//! Prints and plots the estimates of one command, and says which missed the tolerance.

mod answer;
mod figure;
mod inputs;
mod misses;

pub use answer::Answer;
pub use figure::{check_plot_name, save};
pub use inputs::Inputs;

use crate::arguments::{LogAxes, Presentation};
use crate::failure::Failure;
use crate::output::{Cell, Format, Layout, drain};
use crate::progress;
use first_passage::{Estimate, Tolerance};
use serde_json::Value;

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
    /// `answer` runs for each subject, once the request is known to be sound.
    pub fn present<'s, S>(
        &self,
        inputs: &Inputs,
        subjects: impl IntoIterator<Item = S, IntoIter: ExactSizeIterator>,
        answer: impl FnMut(S) -> Result<Answer<'s>, Failure>,
    ) -> Result<(), Failure> {
        let (subjects, plot) = (subjects.into_iter(), self.presentation.plot.as_deref());
        check_plot_name(plot)?;
        plot.map_or(Ok(()), |_| figure::check_shape(inputs, subjects.len()))?;
        let answers: Vec<Answer> = subjects.map(answer).collect::<Result<_, _>>()?;
        if let Some(path) = plot {
            save(&figure::draw(self, inputs, &answers), path)?;
        }
        let printed = self.print(inputs, &answers).map_err(Failure::from);
        match (printed, misses::explain(inputs, &answers, self.tolerance, self.is_error_in_doubt)) {
            // A reader that left early must still hear of a miss.
            (Ok(()) | Err(Failure::ClosedPipe), Some(missed)) => {
                Err(Failure::Missed(format!("{missed} {}", self.advice).trim_end().to_owned()))
            }
            (printed, _) => printed,
        }
    }

    fn print(&self, inputs: &Inputs, answers: &[Answer]) -> std::io::Result<()> {
        let format = self.presentation.format;
        let (has_models, has_met) = (answers.len() > 1, format == Format::Json);
        let mut columns = [inputs.names(), vec!["value", "error"]].concat();
        if answers.iter().any(|answer| answer.imaginary.is_some()) {
            columns.extend(["imaginary", "imaginary_error"]);
        }
        columns.extend(self.beside.iter().flat_map(|beside| beside.0));
        columns.extend(has_models.then_some("model").into_iter().chain(has_met.then_some("met")));
        let subjects: Vec<&str> = answers.iter().map(|answer| answer.subject).collect();
        let tolerance =
            [("tol", self.tolerance.relative().into()), ("atol", self.tolerance.absolute().into())];

        let (layout, mut text, mut cells) = (Layout { format, columns: &columns }, Vec::new(), Vec::new());
        layout.header(&mut text, self.command, &subjects.join("; "), &[self.options, &tolerance].concat());
        let total = answers.iter().map(|answer| answer.values.len() as u64).sum();
        let rows = answers.iter().flat_map(|answer| (0..answer.values.len()).map(move |row| (answer, row)));
        for (done, (answer, row)) in (0..).zip(rows) {
            let (first, second) = inputs.cells(row);
            cells.clear();
            cells.extend(first.into_iter().chain([second]).chain(answer.parts(row).map(Cell::Estimate)));
            cells.extend(self.beside.map(|beside| Cell::Estimate(beside.1)));
            cells.extend(has_models.then_some(Cell::Text(answer.subject)));
            cells.extend(has_met.then(|| Cell::Flag(!answer.is_missed(row, self.tolerance))));
            layout.row(&mut text, done == 0, &cells);
            drain(&mut text, false)?;
            progress::count(done, total);
        }
        layout.footer(&mut text);
        drain(&mut text, true)
    }
}
