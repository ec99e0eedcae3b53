//! The panels for inspections.

use super::super::data::rows_by_unit;
use super::super::request::Request;
use super::{drawable, evenly, title, with_band};
use crate::output::brief;
use first_passage::{Fit, Prediction};
use first_passage_data::Readings;
use first_passage_plot::{Panel, Stroke};
use first_passage_toolkit::sort_by;

/// Further units would only clutter the figure, and further futures would hide each other.
const MAX_UNITS: usize = 200;
const MAX_FUTURES: usize = 20;
/// The probabilities of the curves between which most units should stay, and of the one in the middle.
const SPREAD: [f64; 3] = [0.05, 0.5, 0.95];
/// The curves of new units run a little beyond the highest reading.
const HEADROOM: f64 = 1.1;
/// The shares of the curve of life have odds up to these, in so many equal ratios on either side of a half.
const LONGEST_ODDS: f64 = 1000.0;
const ODDS_STEPS: i32 = 20;

type Points = Vec<(f64, f64)>;
type Band = Vec<(f64, f64, f64)>;

/// The height of a rising curve, which stays level beyond its ends.
fn height(curve: &Points, x: f64) -> f64 {
    let next = curve.partition_point(|point| point.0 <= x);
    match (next.checked_sub(1).map(|index| curve[index]), curve.get(next)) {
        (Some(before), Some(after)) => {
            before.1 + (after.1 - before.1) * (x - before.0) / (after.0 - before.0)
        }
        (before, after) => before.or(after.copied()).map_or(f64::NAN, |point| point.1),
    }
}

/// The band and the median of a unit's growth up to the level `top`, and no later than `end`.
fn ahead(fit: &Fit, unit: Option<usize>, top: f64, end: f64) -> Option<(Band, Points)> {
    let [fast, median, slow]: [Points; 3] = fit.growth(unit, top, &SPREAD).ok()?.try_into().ok()?;
    let (first, middle, last) = (slow.first()?.0, median.last()?.0, slow.last()?.0);
    let times = evenly(first, last.min(end));
    let band = times.iter().map(|&time| (time, height(&slow, time), height(&fast, time))).collect();
    let line = evenly(first, middle.min(end)).into_iter().map(|time| (time, height(&median, time))).collect();
    (last > first).then_some((band, line))
}

/// `last_rows` holds the last reading of each unit, in the order in which the fit numbers them.
pub fn growth(request: &Request, readings: &Readings, last_rows: &[usize], fit: &Fit) -> Panel {
    let (time, level) =
        (request.time.as_deref().unwrap_or("time"), request.column.as_deref().unwrap_or("level"));
    let mut panel = Panel::new(&title("The readings and the fit", fit), time, level);
    for (number, rows) in rows_by_unit(readings).iter().take(MAX_UNITS).enumerate() {
        let path = rows.iter().map(|&row| (readings.times[row], readings.levels[row]));
        panel = panel.line(if number == 0 { "readings" } else { "" }, Stroke::Faint, path.collect());
    }
    let (start, mut end) =
        (fit.initial_level().unwrap_or(0.0), readings.times.iter().copied().fold(0.0, f64::max));
    let Some(threshold) = request.threshold else {
        let top = start + HEADROOM * (readings.levels.iter().copied().fold(start, f64::max) - start);
        let Some((band, median)) = ahead(fit, None, top, end) else { return panel };
        return panel.band("90% of new units", band).line(
            &format!("median of {}", fit.family().name()),
            Stroke::Curve,
            median,
        );
    };
    // The units nearest to the threshold matter most.
    let mut units: Vec<usize> =
        (0..last_rows.len()).filter(|&unit| readings.levels[last_rows[unit]] < threshold).collect();
    sort_by(&mut units, |&place| -readings.levels[last_rows[place]]);
    let futures: Vec<_> = units
        .into_iter()
        .take(MAX_FUTURES)
        .filter_map(|unit| ahead(fit, Some(unit), threshold, f64::INFINITY))
        .collect();
    end = futures.iter().filter_map(|future| future.0.last()).fold(end, |end, point| end.max(point.0));
    if let Some((band, median)) = ahead(fit, None, threshold, end) {
        panel = panel.band("90% of new units", band).line(
            &format!("median of {}", fit.family().name()),
            Stroke::Curve,
            median,
        );
    }
    // A gap parts one unit's band from the next.
    let bands =
        futures.iter().flat_map(|future| future.0.iter().copied().chain([(f64::NAN, f64::NAN, f64::NAN)]));
    if !futures.is_empty() {
        panel = panel.band("90% of a unit's future", bands.collect());
    }
    let names = ["its median"].into_iter().chain(std::iter::repeat(""));
    let panel = futures
        .into_iter()
        .zip(names)
        .fold(panel, |panel, (future, name)| panel.line(name, Stroke::Guide, future.1));
    panel.line("threshold", Stroke::Curve, vec![(0.0, threshold), (end, threshold)])
}

/// The quantiles of life against their shares. Their bounds cost far less than those of a probability that saturates.
pub fn life(request: &Request, fit: &Fit) -> Option<Panel> {
    let threshold = request.threshold?;
    let shares = Vec::from_iter(
        (-ODDS_STEPS..=ODDS_STEPS)
            .map(|step| 1.0 / (1.0 + LONGEST_ODDS.powf(f64::from(-step) / f64::from(ODDS_STEPS)))),
    );
    let lives = drawable(fit.life(threshold, &shares));
    let curve = |age: fn(&Prediction) -> Option<f64>| -> Option<Points> {
        lives.iter().zip(&shares).map(|(life, &share)| Some((age(life)?, share))).collect()
    };
    let line = curve(|life| Some(life.estimate().value))?;
    let edges = curve(|life| Some(life.bounds()?.0)).zip(curve(|life| Some(life.bounds()?.1)));
    let band = evenly(line.first()?.0, line.last()?.0)
        .into_iter()
        .map(|age| (age, edges.as_ref().map(|(early, late)| (height(late, age), height(early, age)))));
    let quantity = format!("share of new units past {}", brief(threshold));
    let panel = Panel::new(&title("Life", fit), request.time.as_deref().unwrap_or("time"), &quantity);
    Some(with_band(panel, fit, band).line(fit.family().name(), Stroke::Curve, line))
}
