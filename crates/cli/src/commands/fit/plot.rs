//! The data against the fit.

use super::answers::{Answer, Answers};
use super::data::{Data, Kind, Ranking, rows_by_unit};
use super::request::Request;
use crate::output::brief;
use first_passage::{
    Error, Estimate, Fit, FitStatus, FittedModel, InverseSubordinator, OrBest, Prediction, Range, Tolerance,
};
use first_passage_data::Readings;
use first_passage_plot::{Figure, Panel, Reading, Stroke};

/// The points of a fitted curve.
const POINTS: usize = 120;
/// The same for a curve of quantiles, each of which costs a search.
const LEVELS: usize = 40;
/// Straight lines between fewer times than this would show corners that the renewals do not have.
const FEWEST_JOINED: usize = 15;
/// Further families and units would only clutter the figure.
const RIVALS: usize = 2;
const MAX_UNITS: usize = 200;
/// The probabilities of the curves between which most units should stay, and of the one in the middle.
const SPREAD: [f64; 3] = [0.05, 0.5, 0.95];

type Points = Vec<(f64, f64)>;

/// A fitted curve that cannot be computed is left out, and the data are still drawn.
pub fn figure(request: &Request, data: &Data, fit: &Fit, ranking: &Ranking, answers: &Answers) -> Figure {
    let panels = match &data.kind {
        Kind::Lifetimes(records) => {
            let observed = records.kaplan_meier().unwrap_or_default();
            [Some(survival(request, observed, fit, ranking)), renewals(request, fit, answers)]
        }
        Kind::Inspections(_, readings) => {
            let life = request.threshold.and_then(|threshold| life(request, fit, threshold).ok());
            [Some(growth(request, readings, fit)), life]
        }
    };
    Figure::Panels(panels.into_iter().flatten().collect())
}

fn evenly(first: f64, last: f64, steps: usize) -> Vec<f64> {
    (0..=steps).map(|step| first + (last - first) * (step as f64 / steps as f64)).collect()
}

/// Adds the confidence band of a curve. Where a point has no bounds, the band has a gap.
fn with_band(panel: Panel, fit: &Fit, bounds: impl Iterator<Item = (f64, Option<(f64, f64)>)>) -> Panel {
    let edges = |(x, bounds): (f64, Option<(f64, f64)>)| {
        let (lower, upper) = bounds.unwrap_or((f64::NAN, f64::NAN));
        (x, lower, upper)
    };
    let band: Vec<_> = bounds.map(edges).collect();
    if band.iter().all(|point| point.1.is_nan()) {
        return panel;
    }
    panel.band(&format!("{}% confidence", brief(100.0 * fit.confidence())), band)
}

/// Adds a fitted curve and its confidence band.
fn with_curve(panel: Panel, fit: &Fit, inputs: &[f64], curve: &[Prediction]) -> Panel {
    let points = || inputs.iter().copied().zip(curve);
    let line = points().map(|(x, y)| (x, y.estimate().value)).collect();
    with_band(panel, fit, points().map(|(x, y)| (x, y.bounds()))).line(
        fit.family().name(),
        Stroke::Curve,
        line,
    )
}

fn title(what: &str, fit: &Fit) -> String {
    match fit.status() {
        FitStatus::Regular => what.to_owned(),
        status => format!("{what} ({}: no bounds)", status.name().replace('_', " ")),
    }
}

fn survival(request: &Request, observed: Points, fit: &Fit, ranking: &Ranking) -> Panel {
    let [first, last] = [observed.first(), observed.last()].map(|point| point.map_or(0.0, |point| point.0));
    let ages = evenly(first, last, POINTS);
    let shares = |model: &FittedModel| {
        let jumps = model.subordinator();
        let tail = |age: f64| if age > 0.0 { jumps.tail(age).unwrap_or(f64::NAN) } else { 1.0 };
        ages.iter().map(|&age| Estimate::exact(tail(age) / tail(first))).collect::<Vec<_>>()
    };
    let quantity = match first {
        0.0 => "share that survive".to_owned(),
        _ => format!("share that survive, of those that reach {}", brief(first)),
    };
    let panel = Panel::new(
        &title("The records and the fit", fit),
        request.column.as_deref().unwrap_or("age"),
        &quantity,
    );
    let curve = fit.predict(Range::Probability, |model| Ok::<_, Error>(shares(model))).unwrap_or_default();
    let panel = with_curve(panel.line("Kaplan-Meier", Stroke::Steps, observed), fit, &ages, &curve);
    let others = ranking.iter().filter(|(family, _)| family.name() != fit.family().name());
    let rivals = others.filter_map(|(family, fit)| Some((family, fit.as_ref().ok()?.model().ok()?)));
    rivals.take(RIVALS).fold(panel, |panel, (family, model)| {
        let points = ages.iter().zip(shares(&model)).map(|(&age, share)| (age, share.value));
        panel.line(family.name(), Stroke::Curve, points.collect())
    })
}

fn renewals(request: &Request, fit: &Fit, answers: &Answers) -> Option<Panel> {
    if request.t.is_none() || answers.rows.len() < 2 {
        return None;
    }
    let mut rows: Vec<&Answer> = answers.rows.iter().collect();
    rows.sort_by(|a, b| a.input.total_cmp(&b.input));
    let (times, is_joined): (Vec<f64>, _) =
        (rows.iter().map(|row| row.input).collect(), rows.len() >= FEWEST_JOINED);
    // A gap after each time turns the band into bars.
    let bounds = rows.iter().flat_map(|row| {
        std::iter::once((row.input, row.prediction.bounds())).chain((!is_joined).then_some((row.input, None)))
    });
    let reading = |row: usize| {
        let Estimate { value, error, .. } = rows[row].prediction.estimate();
        Reading { value, error, is_missed: !rows[row].is_met }
    };
    let panel =
        Panel::new(&title("Expected renewals", fit), request.column.as_deref().unwrap_or("t"), "M(t)")
            .logarithmic(answers.is_logarithmic, answers.is_logarithmic);
    let stroke = if is_joined { Stroke::Curve } else { Stroke::Dots };
    Some(with_band(panel, fit, bounds).readings(fit.family().name(), stroke, &times, reading))
}

/// The passage times of a model, as accurate as a drawing needs them.
fn passages(model: &FittedModel) -> Result<InverseSubordinator, Error> {
    Ok(InverseSubordinator::new(model.subordinator()).with_tolerance(Tolerance::new(1e-5, 1e-12)?))
}

/// The ages by which these shares of new units have grown by `rise`.
fn ages_at(model: &FittedModel, rise: f64, shares: &[f64]) -> Result<Vec<f64>, Error> {
    Ok(passages(model)?
        .quantile_many(rise, shares)?
        .iter()
        .map(|span| span.value.powf(model.power().recip()))
        .collect())
}

/// The height of a rising curve, which stays level beyond its end.
fn height(curve: &Points, x: f64) -> f64 {
    let next = curve.partition_point(|point| point.0 <= x);
    let before = curve[next - 1];
    curve
        .get(next)
        .map_or(before.1, |after| before.1 + (after.1 - before.1) * (x - before.0) / (after.0 - before.0))
}

fn growth(request: &Request, readings: &Readings, fit: &Fit) -> Panel {
    let (time, level) =
        (request.time.as_deref().unwrap_or("time"), request.column.as_deref().unwrap_or("level"));
    let mut panel = Panel::new(&title("The readings and the fit", fit), time, level);
    let (start, last) =
        (fit.initial_level().unwrap_or(0.0), readings.times.iter().copied().fold(0.0, f64::max));
    let highest = readings.levels.iter().copied().chain(request.threshold).fold(start, f64::max);
    // The level that a share p of units have passed at some age is the level whose passage time has that p-quantile.
    let mut curves = SPREAD.map(|_| vec![(0.0, start)]);
    for share in &evenly(0.0, 1.0, LEVELS)[1..] {
        let rise = 1.1 * (highest - start) * share * share;
        let ages = fit.model().ok().and_then(|model| ages_at(&model, rise, &SPREAD).ok()).unwrap_or_default();
        curves.iter_mut().zip(ages).for_each(|(curve, age)| curve.push((age, start + rise)));
    }
    let ([upper, median, lower], ages) = (&curves, evenly(0.0, last, POINTS));
    if median.len() > 1 {
        let band = ages.iter().map(|&age| (age, height(lower, age), height(upper, age)));
        panel = panel.band("90% of new units", band.collect());
    }
    for (number, rows) in rows_by_unit(readings).iter().take(MAX_UNITS).enumerate() {
        let path = rows.iter().map(|&row| (readings.times[row], readings.levels[row]));
        panel = panel.line(if number == 0 { "readings" } else { "" }, Stroke::Faint, path.collect());
    }
    let known = ages.iter().filter(|&&age| median.last().is_some_and(|end| age <= end.0));
    let line = known.map(|&age| (age, height(median, age))).collect();
    panel = panel.line(&format!("median of {}", fit.family().name()), Stroke::Curve, line);
    request
        .threshold
        .into_iter()
        .fold(panel, |panel, x| panel.line("threshold", Stroke::Curve, vec![(0.0, x), (last, x)]))
}

fn life(request: &Request, fit: &Fit, threshold: f64) -> Result<Panel, Error> {
    let rise = threshold - fit.initial_level().unwrap_or(0.0);
    let ends = ages_at(&fit.model()?, rise, &[0.001, 0.999])?;
    let ages = evenly(ends[0], ends[1], POINTS);
    let curve = fit.predict(Range::Probability, |model| {
        let spans: Vec<f64> = ages.iter().map(|age| age.powf(model.power())).collect();
        passages(model)?.cdf_many(rise, &spans).or_best()
    })?;
    let quantity = format!("share of new units past {}", brief(threshold));
    let panel = Panel::new(&title("Life", fit), request.time.as_deref().unwrap_or("time"), &quantity);
    Ok(with_curve(panel, fit, &ages, &curve))
}
