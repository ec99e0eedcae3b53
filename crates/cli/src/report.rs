//! Prints and plots the estimates of one command, and says which missed the tolerance.

use crate::arguments::Presentation;
use crate::failure::Failure;
use crate::input::Grid;
use crate::output::{Cell, Layout, brief, drain};
use first_passage::{Error, Estimate, Missed};
use first_passage_plot::{Figure, HeatMap, Panel, Stroke};
use std::path::Path;

/// What the rows stand for.
pub enum Inputs<'a> {
    /// A row for each point of a grid, after an input that they share.
    Curve { shared: Option<(&'a str, f64)>, name: &'a str, grid: &'a Grid },
    /// A row for each pair of times.
    Matrix(&'a [f64]),
    /// One row.
    Joint { times: &'a [f64], powers: &'a [f64] },
}

pub struct Report<'a> {
    pub command: &'a str,
    pub subject: &'a str,
    /// The label of the plotted values.
    pub quantity: &'a str,
    pub stroke: Stroke,
    /// What to try if a tolerance is missed.
    pub advice: &'a str,
    pub presentation: &'a Presentation,
}

pub fn check_plot_name(path: Option<&Path>) -> Result<(), Failure> {
    path.map_or(Ok(()), |path| {
        first_passage_plot::is_png(path)
            .map(drop)
            .map_err(|error| format!("{}: {error}", path.display()).into())
    })
}

pub fn save(figure: &Figure, path: &Path) -> Result<(), Failure> {
    figure.save(path).map_err(|error| format!("cannot write {}: {error}", path.display()).into())
}

impl Inputs<'_> {
    fn names(&self) -> Vec<&str> {
        match *self {
            Self::Curve { shared, name, .. } => {
                shared.map(|input| input.0).into_iter().chain([name]).collect()
            }
            Self::Matrix(_) => vec!["s", "t"],
            Self::Joint { .. } => vec!["t", "powers"],
        }
    }

    /// The inputs of a row; the first is there only if there are two.
    fn cells(&self, row: usize) -> (Option<Cell<'_>>, Cell<'_>) {
        match *self {
            Self::Curve { shared, grid, .. } => {
                (shared.map(|input| Cell::Number(input.1)), Cell::Number(grid.values[row]))
            }
            Self::Matrix(times) => {
                (Some(Cell::Number(times[row / times.len()])), Cell::Number(times[row % times.len()]))
            }
            Self::Joint { times, powers } => (Some(Cell::List(times)), Cell::List(powers)),
        }
    }

    fn describe(&self, row: usize) -> String {
        match *self {
            Self::Curve { name, grid, .. } => format!("{name} = {}", brief(grid.values[row])),
            Self::Matrix(times) => {
                format!("(s, t) = ({}, {})", brief(times[row / times.len()]), brief(times[row % times.len()]))
            }
            Self::Joint { .. } => "the only row".to_owned(),
        }
    }
}

impl Report<'_> {
    /// `compute` runs once the request is known to be sound.
    pub fn present(
        &self,
        inputs: &Inputs,
        compute: impl FnOnce() -> Result<Vec<Estimate>, Error>,
    ) -> Result<(), Failure> {
        let plot = self.presentation.plot.as_deref();
        check_plot_name(plot)?;
        if plot.is_some() && matches!(inputs, Inputs::Joint { .. }) {
            return Err("a joint moment is one number, and cannot be plotted".to_owned().into());
        }
        let outcome = compute();
        let (estimates, missed) = match &outcome {
            Ok(estimates) => (&estimates[..], None),
            Err(Error::ToleranceMissed(missed)) => (missed.estimates(), Some(missed)),
            Err(error) => return Err(error.clone().into()),
        };
        if let Some(path) = plot {
            save(&self.figure(inputs, estimates), path)?;
        }
        let columns = [inputs.names(), vec!["value", "error"]].concat();
        let (layout, mut text) = (Layout { format: self.presentation.format, columns: &columns }, Vec::new());
        layout.header(&mut text, self.command, self.subject);
        for (row, &estimate) in estimates.iter().enumerate() {
            match inputs.cells(row) {
                (Some(first), second) => {
                    layout.row(&mut text, row == 0, &[first, second, Cell::Estimate(estimate)])
                }
                (None, only) => layout.row(&mut text, row == 0, &[only, Cell::Estimate(estimate)]),
            }
            drain(&mut text, false)?;
        }
        layout.footer(&mut text);
        drain(&mut text, true)?;
        missed.map_or(Ok(()), |missed| Err(Failure::Missed(self.explain(inputs, missed))))
    }

    fn explain(&self, inputs: &Inputs, missed: &Missed) -> String {
        const NAMED: usize = 5;
        let (tolerance, count) = (missed.tolerance(), missed.positions().count());
        let mut places: Vec<String> =
            missed.positions().take(NAMED).map(|row| inputs.describe(row)).collect();
        places.extend((count > NAMED).then(|| format!("and {} more", count - NAMED)));
        let worst = |of: fn(Estimate) -> f64| {
            1.1 * missed.positions().map(|row| of(missed.estimates()[row])).fold(0.0, f64::max)
        };
        let (relative, absolute) =
            (worst(|found| found.error / found.value.abs()), worst(|found| found.error));
        let remedy = match (relative < 0.1, absolute.is_finite()) {
            (true, _) => format!("Their errors are printed; --tol {relative:.1e} would accept them."),
            (false, true) => format!("Their errors are printed; --atol {absolute:.1e} would accept them."),
            (false, false) => {
                "An infinite error means that nothing is known of that value: try less extreme input."
                    .to_owned()
            }
        };
        let (all, tol, atol) = (missed.estimates().len(), tolerance.relative(), tolerance.absolute());
        let summary = format!(
            "{count} of {all} values missed the tolerance (tol {tol:e}, atol {atol:e}): {}",
            places.join(", ")
        );
        format!("{summary}\n{remedy} {}", self.advice).trim_end().to_owned()
    }

    fn figure(&self, inputs: &Inputs, estimates: &[Estimate]) -> Figure {
        match *inputs {
            Inputs::Curve { name, grid, .. } => {
                let mut points: Vec<(f64, f64)> =
                    grid.values.iter().zip(estimates).map(|(&x, found)| (x, found.value)).collect();
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                let is_positive =
                    points.iter().all(|point| point.1 >= 0.0) && points.iter().any(|point| point.1 > 0.0);
                let panel = Panel::new(self.subject, name, self.quantity)
                    .logarithmic(grid.is_logarithmic, grid.is_logarithmic && is_positive);
                Figure::Panels(vec![panel.line("", self.stroke, points)])
            }
            Inputs::Matrix(times) | Inputs::Joint { times, .. } => {
                Figure::HeatMap(HeatMap::new(self.subject, self.quantity, times, |i, j| {
                    estimates[i * times.len() + j].value
                }))
            }
        }
    }
}
