//! The panels for inspections.

use super::super::data::rows_by_unit;
use super::super::request::Request;
use super::{drawable, evenly, title, with_curve};
use crate::output::brief;
use first_passage::Fit;
use first_passage_data::Readings;
use first_passage_plot::{Panel, Stroke};

/// Further units would only clutter the figure, and further futures would hide each other.
const MAX_UNITS: usize = 200;
const MAX_FUTURES: usize = 20;
/// The probabilities of the curves between which most units should stay, and of the one in the middle.
const SPREAD: [f64; 3] = [0.05, 0.5, 0.95];
/// The curves of new units run a little beyond the highest reading.
const HEADROOM: f64 = 1.1;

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
    units.sort_by(|&a, &b| readings.levels[last_rows[b]].total_cmp(&readings.levels[last_rows[a]]));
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
    let panel = futures.into_iter().fold(panel, |panel, future| panel.line("", Stroke::Guide, future.1));
    panel.line("threshold", Stroke::Curve, vec![(0.0, threshold), (end, threshold)])
}

pub fn life(request: &Request, fit: &Fit) -> Option<Panel> {
    let threshold = request.threshold?;
    let [first, last] = drawable(fit.life(threshold, &[0.001, 0.999]))[..] else { return None };
    let ages = evenly(first.estimate().value, last.estimate().value);
    let quantity = format!("share of new units past {}", brief(threshold));
    let panel = Panel::new(&title("Life", fit), request.time.as_deref().unwrap_or("time"), &quantity);
    Some(with_curve(panel, fit, &ages, &drawable(fit.survival_below(threshold, &ages)), |below| 1.0 - below))
}
