//! The picture of a result.

use super::Report;
use super::answer::{Answer, misses};
use super::inputs::Inputs;
use crate::arguments::LogAxes;
use crate::failure::Failure;
use crate::output::brief;
use first_passage::Estimate;
use first_passage_plot::{Figure, HeatMap, Panel, Reading, Stroke, check_destination};
use std::path::Path;

/// More could not be told apart.
const MAX_CURVES: usize = 35;

/// Refuses a plot that cannot be written, before any work is done for it.
pub fn check_plot_name(path: Option<&Path>) -> Result<(), Failure> {
    path.map_or(Ok(()), |path| check_destination(path).map_err(|error| unwritable(path, error)))
}

pub fn save(figure: &Figure, path: &Path) -> Result<(), Failure> {
    figure.save(path).map_err(|error| unwritable(path, error))
}

fn unwritable(path: &Path, error: std::io::Error) -> Failure {
    format!("cannot write {}: {error}", path.display()).into()
}

/// Which input runs along the axis, and which is fixed on each curve.
struct Roles<'a> {
    along: (&'a str, &'a [f64]),
    /// As in `t = 1`, for each curve.
    settings: Vec<String>,
    is_logarithmic: bool,
    is_swapped: bool,
    /// How many rows lie between two curves, and between two points of a curve.
    strides: (usize, usize),
}

fn roles<'a>(inputs: &Inputs<'a>) -> Option<Roles<'a>> {
    let settings = |(name, values): (&str, &[f64])| {
        values.iter().map(|&value| format!("{name} = {}", brief(value))).collect()
    };
    let (name, grid, settings) = match *inputs {
        // Curves of one point each, or too many curves, are drawn over the other input.
        Inputs::Curves { fixed: Some(along @ (_, levels @ [_, _, ..])), name, grid }
            if grid.values.len() == 1 || levels.len() > MAX_CURVES =>
        {
            let (settings, strides) = (settings((name, &grid.values)), (1, grid.values.len()));
            return Some(Roles { along, settings, is_logarithmic: false, is_swapped: true, strides });
        }
        Inputs::Curves { fixed, name, grid } => (name, grid, fixed.map_or_else(Vec::new, settings)),
        Inputs::Labelled { fixed: (name, labels), grid } => {
            ("t", grid, labels.iter().map(|label| format!("{name} = {label}")).collect())
        }
        _ => return None,
    };
    let (along, strides) = ((name, &grid.values[..]), (grid.values.len(), 1));
    Some(Roles { along, settings, is_logarithmic: grid.is_logarithmic, is_swapped: false, strides })
}

/// Refuses a result that has no picture.
pub(super) fn check_shape(inputs: &Inputs, subjects: usize) -> Result<(), String> {
    let curves = subjects * roles(inputs).map_or(1, |roles| roles.settings.len().max(1));
    match inputs {
        Inputs::Joint { .. } => Err("a joint moment is one number, and cannot be plotted".to_owned()),
        Inputs::Matrix(_) if subjects > 1 => {
            Err("a heat map shows one model; give --s to compare several".to_owned())
        }
        _ if curves > MAX_CURVES => Err(format!("a plot holds at most {MAX_CURVES} curves, not {curves}")),
        _ => Ok(()),
    }
}

pub(super) fn draw(report: &Report, inputs: &Inputs, answers: &[Answer]) -> Figure {
    let Report { quantity, tolerance, .. } = *report;
    let reading = |found: Estimate| Reading {
        value: found.value,
        error: found.error,
        is_missed: misses(found, tolerance),
    };
    match (inputs, roles(inputs)) {
        (_, Some(roles)) => Figure::Panels(vec![curves(report, &roles, answers, reading)]),
        (Inputs::Matrix(times), _) => {
            let Answer { subject, values, .. } = &answers[0];
            Figure::HeatMap(HeatMap::new(subject, quantity, times, |i, j| {
                reading(values[i * times.len() + j])
            }))
        }
        _ => Figure::Panels(Vec::new()),
    }
}

fn curves(
    report: &Report,
    roles: &Roles,
    answers: &[Answer],
    reading: impl Fn(Estimate) -> Reading,
) -> Panel {
    let Roles { along: (name, xs), is_logarithmic, is_swapped, strides, .. } = *roles;
    // What all curves share names the axes, and what sets them apart goes into the legend.
    let (quantity, settings) = match &roles.settings[..] {
        [] => (report.quantity.to_owned(), vec![String::new()]),
        [only] => (format!("{} at {only}", report.quantity), vec![String::new()]),
        several => (report.quantity.to_owned(), several.to_vec()),
    };
    let values =
        || answers.iter().flat_map(|answer| answer.values.iter().chain(answer.imaginary.iter().flatten()));
    let is_positive =
        !values().any(|found| found.value < -found.error) && values().any(|found| found.value > found.error);
    let title = if let [only] = answers { only.subject } else { &quantity };
    let [log_x, log_y] = match report.log_axes {
        Some(axes) => [LogAxes::X, LogAxes::Y].map(|axis| axes == axis || axes == LogAxes::Both),
        None => [is_logarithmic, is_logarithmic && is_positive],
    };
    let mut panel = Panel::new(title, name, &quantity).logarithmic(log_x, log_y);
    for answer in answers {
        let subject = if answers.len() > 1 { answer.subject } else { "" };
        let parts = match &answer.imaginary {
            Some(imaginary) => vec![("real part", &answer.values), ("imaginary part", imaginary)],
            None => vec![("", &answer.values)],
        };
        for (part, values) in parts {
            for (curve, setting) in settings.iter().enumerate() {
                let label: Vec<&str> =
                    [setting, part, subject].into_iter().filter(|word| !word.is_empty()).collect();
                // Bars stand over counts, and a probability is a curve over time.
                let stroke =
                    if is_swapped && answer.stroke == Stroke::Bars { Stroke::Curve } else { answer.stroke };
                panel = panel.readings(&label.join(", "), stroke, xs, |point| {
                    reading(values[curve * strides.0 + point * strides.1])
                });
            }
        }
    }
    panel
}
