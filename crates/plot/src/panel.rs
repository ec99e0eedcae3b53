use crate::axis::Axis;
use crate::literal;
use crate::strokes::Pen;
use kuva::plot::{LinePlot, LineStyle, ScatterPlot};
use kuva::render::{annotations::TextAnnotation, layout::Layout, plots::Plot};

/// Colours that colour-blind readers tell apart (Okabe and Ito), each with dashes of its own for print.
const PENS: [(&str, Option<&str>); 5] = [
    ("#000000", None),
    ("#0072b2", Some("9 5")),
    ("#d55e00", Some("14 4 2 4")),
    ("#009e73", Some("3 4")),
    ("#cc79a7", Some("16 4 2 4 2 4")),
];
/// Room beside the outer ticks, as a share of the axis, so that no curve lies on the frame.
const PADDING: f64 = 0.02;
/// A curve with more points keeps only the extremes of each run of them.
const MAX_POINTS: usize = 4000;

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
    /// Markers alone.
    Dots,
}

#[derive(Clone, Debug)]
struct Series {
    label: String,
    stroke: Stroke,
    points: Vec<(f64, f64)>,
}

/// One pair of axes with its curves, and the legend below them.
#[derive(Clone, Debug)]
pub struct Panel {
    texts: [String; 3],
    logarithmic: [bool; 2],
    series: Vec<Series>,
    names: Vec<(String, (f64, f64))>,
}

impl Panel {
    /// An empty panel with linear axes.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self {
            texts: [title, x_label, y_label].map(literal),
            logarithmic: [false; 2],
            series: Vec::new(),
            names: Vec::new(),
        }
    }

    /// Makes the axes logarithmic. Points that are not positive are then left out.
    pub fn logarithmic(self, x: bool, y: bool) -> Self {
        Self { logarithmic: [x, y], ..self }
    }

    /// Adds a series. An empty label keeps it out of the legend.
    pub fn line(mut self, label: &str, stroke: Stroke, points: Vec<(f64, f64)>) -> Self {
        self.series.push(Series { label: literal(label), stroke, points });
        self
    }

    /// Adds markers, each with its name beside it.
    pub fn labelled_dots(mut self, label: &str, dots: Vec<(String, (f64, f64))>) -> Self {
        self.names.extend(dots.iter().map(|(name, point)| (literal(name), *point)));
        self.line(label, Stroke::Dots, dots.into_iter().map(|dot| dot.1).collect())
    }

    fn with_pens(&self) -> impl Iterator<Item = (&Series, Pen)> {
        let mut used = 0;
        self.series.iter().map(move |series| {
            let pen = match series.stroke {
                Stroke::Guide => Pen { colour: "#666666", width: 1.2, dashes: Some("1.2 3.5") },
                Stroke::Faint => Pen { colour: "#999999", width: 0.8, dashes: None },
                _ => {
                    let (colour, dashes) = PENS[used % PENS.len()];
                    used += 1;
                    Pen { colour, width: 2.0, dashes }
                }
            };
            (series, pen)
        })
    }

    /// Each label, with its pen and whether it is a line.
    pub(crate) fn legend(&self) -> Vec<(&str, Pen, bool)> {
        let labelled = self.with_pens().filter(|(series, _)| !series.label.is_empty());
        labelled.map(|(series, pen)| (&*series.label, pen, series.stroke != Stroke::Dots)).collect()
    }

    pub(crate) fn draw(&self) -> (Vec<Plot>, Layout) {
        let data = || {
            self.series
                .iter()
                .filter(|series| series.stroke != Stroke::Guide)
                .flat_map(|series| &series.points)
        };
        let x = Axis::new(data().map(|point| point.0), self.logarithmic[0]);
        let y = Axis::new(data().map(|point| point.1), self.logarithmic[1]);
        let mut plots = Vec::new();
        for (Series { stroke, points, .. }, Pen { colour, width, dashes }) in self.with_pens() {
            let is_inside = |&(a, b): &(f64, f64)| {
                (-1e-6..=x.ticks + 1e-6).contains(&a) && (-1e-6..=y.ticks + 1e-6).contains(&b)
            };
            let points =
                thinned(points.iter().map(|&(a, b)| (x.place(a), y.place(b))).filter(is_inside).collect());
            if *stroke == Stroke::Dots || points.len() == 1 {
                let dots = ScatterPlot::new().with_data(points).with_color(colour).with_size(3.5);
                plots.push(Plot::Scatter(dots));
            } else if !points.is_empty() {
                let style = dashes.map_or(LineStyle::Solid, |dashes| LineStyle::Custom(dashes.into()));
                let line = LinePlot::new()
                    .with_data(points)
                    .with_color(colour)
                    .with_stroke_width(width)
                    .with_line_style(style);
                let line = if *stroke == Stroke::Steps { line.with_step() } else { line };
                plots.push(Plot::Line(line));
            }
        }
        let legend_height = if self.legend().is_empty() { 0.0 } else { 48.0 };
        let [title, x_label, y_label] = self.texts.clone();
        let layout = if plots.is_empty() {
            Layout::new((0.0, 1.0), (0.0, 1.0))
        } else {
            Layout::auto_from_plots(&plots)
        };
        let layout = layout
            .with_title(title)
            .with_title_size(16)
            .with_x_label(x_label)
            .with_y_label(y_label)
            .with_x_axis_min(-0.5 * PADDING * x.ticks)
            .with_x_axis_max((1.0 + 0.5 * PADDING) * x.ticks)
            .with_x_tick_step(1.0)
            .with_x_tick_format(x.labels())
            .with_y_axis_min(-PADDING * y.ticks)
            .with_y_axis_max((1.0 + PADDING) * y.ticks)
            .with_y_tick_step(1.0)
            .with_y_tick_format(y.labels())
            .with_force_margins_y(40.0, 55.0 + legend_height)
            .with_x_label_offset(0.0, -legend_height);
        let name = |(name, (a, b)): &(String, (f64, f64))| {
            TextAnnotation::new(name, x.place(*a), y.place(*b) + 0.015 * y.ticks).with_font_size(10)
        };
        (plots, self.names.iter().map(name).fold(layout, Layout::with_annotation))
    }
}

fn thinned(points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    if points.len() <= MAX_POINTS {
        return points;
    }
    let extremes = |run: &[(f64, f64)]| {
        let by_height = |&a: &usize, &b: &usize| run[a].1.total_cmp(&run[b].1);
        let mut kept = [
            0,
            (0..run.len()).min_by(by_height).unwrap_or(0),
            (0..run.len()).max_by(by_height).unwrap_or(0),
            run.len() - 1,
        ];
        kept.sort_unstable();
        kept.map(|index| run[index])
    };
    points.chunks((4 * points.len()).div_ceil(MAX_POINTS)).flat_map(extremes).collect()
}
