//! One curve of a panel, and how it is drawn.

use crate::axis::Axis;
use crate::curve::{Reading, thinned};
use crate::strokes::{ALARM, BAND_OPACITY, Pen};
use kuva::plot::{BandPlot, LinePlot, LineStyle, ScatterPlot, scatter::MarkerShape};
use kuva::render::plots::Plot;

/// An error is drawn from this share of the axis on, which is about a pixel.
const VISIBLE: f64 = 0.003;
/// A lone error is drawn as a bar, of twice this share of the axis.
const BAR: f64 = 0.004;

/// Bars are this share of the distance between them wide.
const BAR_WIDTH: f64 = 0.8;

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stroke {
    /// Straight lines, with the next pen.
    Curve,
    /// A right-continuous step function, with the next pen.
    Steps,
    /// Dotted grey: an asymptote. It does not widen the axes.
    Guide,
    /// Thin grey, as one of many sample paths.
    Faint,
    /// The same for a step function.
    FaintSteps,
    /// A bar from 0 at each point, for the probabilities of counts.
    Bars,
    /// Markers alone.
    Dots,
}

#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub(crate) label: String,
    pub(crate) stroke: Stroke,
    pub(crate) points: Vec<(f64, Reading)>,
}

/// A shaded range over x: each point is x, the lower edge and the upper edge.
pub(crate) fn band(points: &[(f64, f64, f64)], colour: &str, [x, y]: [Axis; 2]) -> Vec<Plot> {
    let placed: Vec<[f64; 3]> = points
        .iter()
        .map(|&(at, low, high)| [x.place(at), y.place_within(low), y.place_within(high)])
        .collect();
    let shade = |run: &[[f64; 3]]| {
        let run = match *run {
            [[at, low, high]] => &[-BAR, BAR].map(|side| [at + side * x.ticks, low, high])[..],
            _ => run,
        };
        let part = |i: usize| run.iter().map(move |point| point[i]);
        Plot::Band(BandPlot::new(part(0), part(1), part(2)).with_color(colour).with_opacity(BAND_OPACITY))
    };
    placed
        .split(|point| point.iter().any(|part| !part.is_finite()))
        .filter(|run| !run.is_empty())
        .map(shade)
        .collect()
}

impl Series {
    /// How far the drawing reaches on either side of a point.
    pub(crate) fn margin(&self) -> f64 {
        let gaps = self.points.windows(2).map(|pair| pair[1].0 - pair[0].0).filter(|&gap| gap > 0.0);
        if self.stroke == Stroke::Bars { 0.5 * BAR_WIDTH * gaps.reduce(f64::min).unwrap_or(1.0) } else { 0.0 }
    }

    /// The outline of the bars, and their shade.
    fn bars(&self, pen: Pen, axes @ [x, y]: [Axis; 2]) -> Vec<Plot> {
        let margin = self.margin();
        let corners = |&(at, reading): &(f64, Reading)| {
            let (left, right, top) = (at - margin, at + margin, reading.known_value());
            [(left, 0.0), (left, top), (right, top), (right, 0.0)]
        };
        let outline: Vec<(f64, f64)> =
            self.points.iter().flat_map(corners).filter(|corner| !corner.1.is_nan()).collect();
        let shade: Vec<_> = outline.iter().map(|&(at, top)| (at, 0.0, top)).collect();
        let placed = outline
            .iter()
            .map(|&(at, top)| (x.place(at), y.place_within(top)))
            .filter(|place| (place.0 + place.1).is_finite());
        let line =
            LinePlot::new().with_data(placed).with_color(pen.colour).with_stroke_width(0.5 * pen.width);
        band(&shade, pen.colour, axes).into_iter().chain([Plot::Line(line)]).collect()
    }

    fn is_steps(&self) -> bool {
        matches!(self.stroke, Stroke::Steps | Stroke::FaintSteps)
    }

    /// The band of the errors; empty if it would be too thin to see.
    pub(crate) fn errors(&self, y: Axis) -> Vec<(f64, f64, f64)> {
        let edges = |&(x, Reading { value, error, .. }): &(f64, Reading)| {
            if error == f64::INFINITY { (x, -error, error) } else { (x, value - error, value + error) }
        };
        let band: Vec<_> = self.points.iter().map(edges).collect();
        let shows = |&(_, low, high): &(f64, f64, f64)| {
            y.place_within(high) - y.place_within(low) > VISIBLE * y.ticks
        };
        if !band.iter().any(shows) {
            Vec::new()
        } else if self.is_steps() {
            let held = band.windows(2).flat_map(|pair| [pair[0], (pair[1].0, pair[0].1, pair[0].2)]);
            held.chain(band.last().copied()).collect()
        } else {
            band
        }
    }

    /// The curve, broken where it leaves the axes or has no value.
    pub(crate) fn lines(&self, pen @ Pen { colour, width, dashes }: Pen, [x, y]: [Axis; 2]) -> Vec<Plot> {
        if self.stroke == Stroke::Bars && !self.points.is_empty() {
            return self.bars(pen, [x, y]);
        }
        /// A point on the edge of an axis may be rounded beyond it by this share of a tick.
        const OVERHANG: f64 = 1e-6;
        let is_inside = |place: f64, axis: Axis| (-OVERHANG..=axis.ticks + OVERHANG).contains(&place);
        let placed: Vec<(f64, f64)> =
            self.points.iter().map(|&(at, reading)| (x.place(at), y.place(reading.known_value()))).collect();
        let draw = |run: &[(f64, f64)]| {
            let points = thinned(run.to_vec());
            if self.stroke == Stroke::Dots || points.len() == 1 {
                return Plot::Scatter(ScatterPlot::new().with_data(points).with_color(colour).with_size(3.5));
            }
            let style = dashes.map_or(LineStyle::Solid, |dashes| LineStyle::Custom(dashes.into()));
            let line = LinePlot::new()
                .with_data(points)
                .with_color(colour)
                .with_stroke_width(width)
                .with_line_style(style);
            Plot::Line(if self.is_steps() { line.with_step() } else { line })
        };
        let runs = placed.split(|&(a, b)| !is_inside(a, x) || !is_inside(b, y));
        runs.filter(|run| !run.is_empty()).map(draw).collect()
    }

    /// A cross on each miss. One that is off the axis, or has no value, lies on the edge.
    pub(crate) fn crosses(&self, [x, y]: [Axis; 2]) -> Option<Plot> {
        let place =
            |&(at, reading): &(f64, Reading)| (x.place(at), y.place_within(reading.known_value()).max(0.0));
        let missed: Vec<_> = self.points.iter().filter(|point| point.1.is_missed).map(place).collect();
        let crosses = ScatterPlot::new().with_color(ALARM).with_size(3.0).with_marker(MarkerShape::Cross);
        (!missed.is_empty()).then(|| Plot::Scatter(crosses.with_data(missed)))
    }
}
