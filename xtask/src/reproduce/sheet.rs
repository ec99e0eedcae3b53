//! A figure together with the numbers that it plots.

use crate::Outcome;
use first_passage::{Asymptote, Estimate};
use first_passage_plot::{Figure, Panel, Stroke};

pub struct Sheet {
    pub caption: &'static str,
    pub charts: Vec<Chart>,
}

pub struct Chart {
    title: String,
    panel: Panel,
    /// Series, abscissa, value, and error if it has one.
    rows: Vec<(String, f64, f64, Option<f64>)>,
}

impl Chart {
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self { title: title.to_owned(), panel: Panel::new(title, x_label, y_label), rows: Vec::new() }
    }

    pub fn log_log(self) -> Self {
        Self { panel: self.panel.logarithmic(true, true), ..self }
    }

    fn add(
        mut self,
        name: &str,
        legend: &str,
        stroke: Stroke,
        points: impl Iterator<Item = (f64, f64, Option<f64>)>,
    ) -> Self {
        let first = self.rows.len();
        self.rows.extend(points.map(|(x, value, error)| (name.to_owned(), x, value, error)));
        Self {
            panel: self.panel.line(
                legend,
                stroke,
                self.rows[first..].iter().map(|row| (row.1, row.2)).collect(),
            ),
            ..self
        }
    }

    pub fn curve(self, label: &str, stroke: Stroke, xs: &[f64], estimates: Vec<Estimate>) -> Self {
        self.add(
            label,
            label,
            stroke,
            xs.iter().zip(estimates).map(|(&x, found)| (x, found.value, Some(found.error))),
        )
    }

    /// Numbers with no error, such as a sample path.
    pub fn plain(self, label: &str, stroke: Stroke, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.add(label, label, stroke, points.into_iter().map(|(x, y)| (x, y, None)))
    }

    /// All asymptotes share one entry in the legend.
    pub fn asymptote(self, of: &str, asymptote: Option<Asymptote>, times: &[f64]) -> Self {
        let legend =
            if self.rows.iter().any(|row| row.0.starts_with("asymptote")) { "" } else { "asymptotes" };
        let points = times
            .iter()
            .filter_map(|&t| Some((t, asymptote?.at(t), None)))
            .filter(|point| point.1 > 0.0 && point.1.is_finite());
        self.add(&format!("asymptote of {of}"), legend, Stroke::Guide, points)
    }
}

impl Sheet {
    pub fn figure(&self) -> Figure {
        Figure::Panels(self.charts.iter().map(|chart| chart.panel.clone()).collect())
    }

    pub fn csv(&self) -> Outcome<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(["panel", "series", "x", "value", "error"])?;
        for chart in &self.charts {
            for (series, x, value, error) in &chart.rows {
                let error = error.map_or(String::new(), |error| format!("{error:?}"));
                writer.write_record([
                    &chart.title,
                    series,
                    &format!("{x:?}"),
                    &format!("{value:?}"),
                    &error,
                ])?;
            }
        }
        Ok(writer.into_inner().map_err(|error| error.into_error())?)
    }
}
