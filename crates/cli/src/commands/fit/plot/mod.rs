//! The data against the fit. A fitted curve that cannot be computed is left out, and the data are still drawn.

mod lifetimes;
mod wear;

use super::answers::Answers;
use super::data::{Data, Kind, Ranking};
use super::request::Request;
use crate::output::brief;
use first_passage::{Fit, FitError, FitStatus, Prediction};
use first_passage_plot::{Figure, Panel, Stroke};

/// The points of a fitted curve.
const POINTS: usize = 120;

pub fn figure(request: &Request, data: &Data, fit: &Fit, ranking: &Ranking, answers: &Answers) -> Figure {
    let panels = match &data.kind {
        Kind::Lifetimes(..) => {
            let age = request.column.as_deref().unwrap_or(if request.start.is_some() {
                "age, in days"
            } else {
                "age"
            });
            vec![
                Some(lifetimes::survival(
                    age,
                    if request.upper.is_some() { "Turnbull" } else { "Kaplan-Meier" },
                    fit,
                    ranking,
                )),
                lifetimes::paper(age, fit),
                lifetimes::renewals(age, fit, answers),
            ]
        }
        Kind::Inspections(inspections, readings) => {
            let last_rows = inspections.last_rows().unwrap_or_default();
            vec![Some(wear::growth(request, readings, &last_rows, fit)), wear::life(request, fit)]
        }
    };
    Figure::Panels(panels.into_iter().flatten().collect())
}

fn evenly(first: f64, last: f64) -> Vec<f64> {
    (0..=POINTS).map(|step| first + (last - first) * (step as f64 / POINTS as f64)).collect()
}

/// A drawing does not need the tolerance.
fn drawable(found: Result<Vec<Prediction>, FitError>) -> Vec<Prediction> {
    match found {
        Ok(predictions) | Err(FitError::ToleranceMissed { predictions, .. }) => predictions,
        Err(_) => Vec::new(),
    }
}

/// Adds the confidence band of a curve. Where a point has no bounds, the band has a gap.
fn with_band(panel: Panel, fit: &Fit, bounds: impl Iterator<Item = (f64, Option<(f64, f64)>)>) -> Panel {
    let edges = |(x, bounds): (f64, Option<(f64, f64)>)| {
        let (one, other) = bounds.unwrap_or((f64::NAN, f64::NAN));
        (x, one.min(other), one.max(other))
    };
    let band: Vec<_> = bounds.map(edges).collect();
    if band.iter().all(|point| point.1.is_nan()) {
        return panel;
    }
    panel.band(&format!("{}% confidence", brief(100.0 * fit.confidence())), band)
}

/// Adds a fitted curve and its confidence band, with each value at its `height`.
fn with_curve(
    panel: Panel,
    fit: &Fit,
    inputs: &[f64],
    curve: &[Prediction],
    height: impl Fn(f64) -> f64,
) -> Panel {
    let points = || inputs.iter().copied().zip(curve);
    let line = points().map(|(x, y)| (x, height(y.estimate().value))).collect();
    let bounds = points().map(|(x, y)| (x, y.bounds().map(|(lower, upper)| (height(lower), height(upper)))));
    with_band(panel, fit, bounds).line(fit.family().name(), Stroke::Curve, line)
}

fn title(what: &str, fit: &Fit) -> String {
    match fit.status() {
        FitStatus::Regular => what.to_owned(),
        status => format!("{what} ({}: no bounds)", status.name().replace('_', " ")),
    }
}
