//! One pair of axes.

use crate::axis::Axis;
use crate::curve::{self, Reading};
use crate::rulings::{self, Rulings};
use crate::series::{self, Series, Stroke};
use crate::strokes::{BAND_OPACITY, Key, MISSED, Pen};
use crate::text::literal;
use kuva::render::{annotations::TextAnnotation, layout::Layout, plots::Plot};

/// Colours that colour-blind readers tell apart (Okabe and Ito).
const COLOURS: [&str; 7] = ["#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
/// Dashes, for print. Five of them and seven colours give 35 different pens.
const DASHES: [Option<&str>; 5] = [None, Some("9 5"), Some("14 4 2 4"), Some("3 4"), Some("16 4 2 4 2 4")];
/// Room beside the outer ticks, as a share of the axis, so that no curve lies on the frame.
const PADDING: f64 = 0.02;
/// A miss with a larger relative error may be any size, and does not set the scale of the axis.
const TRUSTED: f64 = 0.1;

#[derive(Clone, Debug)]
struct Band {
    label: String,
    points: Vec<(f64, f64, f64)>,
}

/// One pair of axes with its curves, and the legend below them.
#[derive(Clone, Debug)]
pub struct Panel {
    texts: [String; 3],
    logarithmic: [bool; 2],
    series: Vec<Series>,
    bands: Vec<Band>,
    names: Vec<(String, (f64, f64))>,
    rulings: Option<Rulings>,
}

impl Panel {
    /// An empty panel with linear axes.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self {
            texts: [title, x_label, y_label].map(literal),
            logarithmic: [false; 2],
            series: Vec::new(),
            bands: Vec::new(),
            names: Vec::new(),
            rulings: None,
        }
    }

    /// Makes the axes logarithmic. Points that are not positive are then left out.
    pub fn logarithmic(self, x: bool, y: bool) -> Self {
        Self { logarithmic: [x, y], ..self }
    }

    /// Adds a series. An empty label keeps it out of the legend.
    pub fn line(mut self, label: &str, stroke: Stroke, points: Vec<(f64, f64)>) -> Self {
        let exact = |(x, value)| (x, Reading { value, error: 0.0, is_missed: false });
        self.series.push(Series {
            label: literal(label),
            stroke,
            points: points.into_iter().map(exact).collect(),
        });
        self
    }

    /// Adds the values `at(i)` over `xs[i]`, in any order and any number. Errors are drawn as a band if they can be
    /// seen, and misses as crosses. Call [`logarithmic`](Self::logarithmic) first.
    pub fn readings(
        mut self,
        label: &str,
        stroke: Stroke,
        xs: &[f64],
        at: impl Fn(usize) -> Reading,
    ) -> Self {
        let points = curve::visible(xs, self.logarithmic[0], at);
        self.series.push(Series { label: literal(label), stroke, points });
        self
    }

    /// Shades a range under the curves. Each point is x, the lower edge and the upper edge, by ascending x.
    pub fn band(mut self, label: &str, points: Vec<(f64, f64, f64)>) -> Self {
        self.bands.push(Band { label: literal(label), points });
        self
    }

    /// Adds markers, each with its name beside it.
    pub fn labelled_dots(mut self, label: &str, dots: Vec<(String, (f64, f64))>) -> Self {
        self.names.extend(dots.iter().map(|(name, point)| (literal(name), *point)));
        self.line(label, Stroke::Dots, dots.into_iter().map(|dot| dot.1).collect())
    }

    /// Rules both axes at these values, with these labels, in place of the ticks. Where they crowd, the earlier ones are kept.
    pub fn ruled(self, x: Vec<(f64, String)>, y: Vec<(f64, String)>) -> Self {
        Self { rulings: Some([x, y]), ..self }
    }

    fn with_pens(&self) -> impl Iterator<Item = (&Series, Pen)> {
        let mut used = 0;
        self.series.iter().map(move |series| {
            let pen = match series.stroke {
                Stroke::Guide => Pen { colour: "#666666", width: 1.2, dashes: Some("1.2 3.5") },
                Stroke::Faint | Stroke::FaintSteps => Pen { colour: "#999999", width: 0.8, dashes: None },
                _ => {
                    let (colour, dashes) = (COLOURS[used % COLOURS.len()], DASHES[used % DASHES.len()]);
                    used += 1;
                    Pen { colour, width: 2.0, dashes }
                }
            };
            (series, pen)
        })
    }

    /// Black is left to the errors of the first curve.
    fn with_shades(&self) -> impl Iterator<Item = (&Band, &'static str)> {
        self.bands.iter().zip(COLOURS.into_iter().skip(1).cycle())
    }

    fn points(&self) -> impl Iterator<Item = &(f64, Reading)> {
        self.series.iter().filter(|series| series.stroke != Stroke::Guide).flat_map(|series| &series.points)
    }

    pub(crate) fn legend(&self) -> Vec<(&str, Key)> {
        let key = |series: &Series, pen: Pen| match series.stroke {
            Stroke::Dots => Key::Dot(pen.colour),
            Stroke::Bars => Key::Patch(pen.colour, BAND_OPACITY),
            _ => Key::Line(pen),
        };
        let lines = self.with_pens().map(|(series, pen)| (&*series.label, key(series, pen)));
        let bands = self.with_shades().map(|(band, colour)| (&*band.label, Key::Patch(colour, BAND_OPACITY)));
        let mut entries: Vec<_> = lines.chain(bands).filter(|entry| !entry.0.is_empty()).collect();
        let [_, y] = self.axes();
        if let Some((_, pen)) = self.with_pens().find(|(series, _)| !series.errors(y).is_empty()) {
            entries.push(("numerical error", Key::Patch(pen.colour, BAND_OPACITY)));
        }
        entries.extend(self.points().any(|point| point.1.is_missed).then_some((MISSED, Key::Cross)));
        entries
    }

    /// The values that can be trusted set the scale. Errors and wild misses may widen it by as much again each way.
    fn axes(&self) -> [Axis; 2] {
        let shaded = || self.bands.iter().flat_map(|band| &band.points);
        let bars = || self.series.iter().filter(|series| series.stroke == Stroke::Bars);
        let sides = bars().flat_map(|own| {
            let (ends, margin) = (own.points.first().into_iter().chain(own.points.last()), own.margin());
            ends.flat_map(move |point| [point.0 - margin, point.0 + margin])
        });
        let xs = self.points().map(|point| point.0).chain(shaded().map(|point| point.0)).chain(sides);
        let readings = || self.points().map(|point| point.1);
        let is_trusted =
            |reading: &Reading| !reading.is_missed || reading.error < TRUSTED * reading.value.abs();
        let trusts_all = readings().filter(is_trusted).nth(1).is_none();
        let core = || {
            let values =
                readings().filter(|reading| trusts_all || is_trusted(reading)).map(Reading::known_value);
            values.chain(shaded().flat_map(|point| [point.1, point.2])).chain(bars().map(|_| 0.0))
        };
        let scale = Axis::new(core(), self.logarithmic[1]);
        let is_near = |&edge: &f64| (-scale.ticks..=2.0 * scale.ticks).contains(&scale.place(edge));
        let missed = readings().filter(|reading| reading.is_missed);
        let edges = missed.flat_map(|Reading { value, error, .. }| [value - error, value, value + error]);
        // The edge of an error too thin to see must not cost a whole tick.
        let is_outside = |&edge: &f64| !(-PADDING..=scale.ticks + PADDING).contains(&scale.place(edge));
        let ys = core().chain(edges.filter(is_near).filter(is_outside));
        [Axis::new(xs, self.logarithmic[0]), Axis::new(ys, self.logarithmic[1])]
    }

    /// `legend_height` is left free below the axes.
    pub(crate) fn draw(&self, legend_height: f64) -> (Vec<Plot>, Layout) {
        let axes @ [x, y] = self.axes();
        let bands = self.with_shades().flat_map(|(band, colour)| series::band(&band.points, colour, axes));
        let errors = self.with_pens().flat_map(|(own, pen)| series::band(&own.errors(y), pen.colour, axes));
        let lines = self.with_pens().flat_map(|(own, pen)| own.lines(pen, axes));
        let crosses = self.series.iter().filter_map(|own| own.crosses(axes));
        let plots: Vec<Plot> = bands.chain(errors).chain(lines).chain(crosses).collect();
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
        let layout = self.rulings.iter().fold(layout, |layout, own| rulings::ruled(layout, own, axes));
        let name = |(name, (a, b)): &(String, (f64, f64))| {
            TextAnnotation::new(name, x.place(*a), y.place(*b) + 0.015 * y.ticks).with_font_size(10)
        };
        (plots, self.names.iter().map(name).fold(layout, Layout::with_annotation))
    }
}
