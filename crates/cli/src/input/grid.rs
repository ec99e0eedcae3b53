//! Lists and ranges of numbers.

use crate::messages;

pub const MAX_POINTS: f64 = first_passage_toolkit::check::MAX_POINTS as f64;

const ORDER: &str = "the order is START:STEP:STOP";

pub struct Grid {
    pub values: Vec<f64>,
    pub is_logarithmic: bool,
}

fn number(text: &str) -> Result<f64, String> {
    text.trim().parse().map_err(|_| format!("'{}' is not a number", text.trim()))
}

fn finite(text: &str) -> Result<f64, String> {
    number(text).and_then(|value| {
        if value.is_finite() { Ok(value) } else { Err(format!("a range needs finite numbers, not {value}")) }
    })
}

fn count(points: f64) -> Result<usize, String> {
    if (1.0..=MAX_POINTS).contains(&points) && points.fract() == 0.0 {
        Ok(points as usize)
    } else {
        Err(format!("a range must have a whole number of points from 1 to 50,000,000, not {points:?}"))
    }
}

/// The decimal that was meant, so that the third step of 0.1 is 0.3: `value` to 14 digits of `scale`, if it is
/// within rounding of that.
fn tidy(value: f64, scale: f64) -> f64 {
    let places = 13.0 - scale.log10().floor();
    if !(0.0..=22.0).contains(&places) {
        return value;
    }
    let power = 10f64.powi(places as i32);
    let rounded = (value * power).round() / power;
    if (rounded - value).abs() <= 4.0 * f64::EPSILON * scale { rounded + 0.0 } else { value }
}

fn spaced(first: f64, last: f64, points: usize, between: impl Fn(f64) -> f64) -> Vec<f64> {
    let point = |i: usize| {
        if i == 0 {
            first
        } else if i + 1 == points {
            last
        } else {
            between(i as f64)
        }
    };
    (0..points).map(point).collect()
}

/// Numbers between commas, or spaces.
fn list(text: &str) -> Result<Vec<f64>, String> {
    let items =
        text.split(',').flat_map(|item| item.split_whitespace().chain(item.trim().is_empty().then_some("")));
    items.map(number).collect()
}

fn values(option: &str, text: &str) -> Result<Vec<f64>, String> {
    match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [""] => Ok(Vec::new()),
        [items] => list(items),
        ["lin", first, last, points] => {
            let (first, last, points) = (finite(first)?, finite(last)?, count(number(points)?)?);
            let step = (last - first) / (points - 1) as f64;
            Ok(spaced(first, last, points, |i| tidy(first + i * step, first.abs() + (i * step).abs())))
        }
        ["log", first, last, points] => {
            let (first, last, points) = (finite(first)?, finite(last)?, count(number(points)?)?);
            if first <= 0.0 || last <= 0.0 {
                return Err("both ends of a log range must be greater than 0".to_owned());
            }
            let (low, decades) = (first.log10(), last.log10() - first.log10());
            Ok(spaced(first, last, points, |i| 10f64.powf(low + i * decades / (points - 1) as f64)))
        }
        [start, step, stop] if start != "lin" && start != "log" => {
            let (start, step, stop) = (finite(start)?, finite(step)?, finite(stop)?);
            let steps = (stop - start) / step;
            if !(steps >= 0.0) || step == 0.0 {
                return Err(format!("steps of {step} never lead from {start} to {stop}; {ORDER}"));
            }
            let slack = (4.0 * f64::EPSILON * (start.abs() + stop.abs()) / step.abs()).min(0.25);
            let points = count((steps + slack).floor() + 1.0)?;
            if points == 1 && start != stop {
                messages::warn(&format!(
                    "{option} {text} is the single value {start}: {ORDER}, so steps of {stop} up to {step} are {start}:{stop}:{step}"
                ));
            }
            Ok((0..points)
                .map(|i| i as f64 * step)
                .map(|offset| tidy(start + offset, start.abs() + offset.abs()))
                .collect())
        }
        _ => {
            Err("expected 1,2.5,4 or START:STEP:STOP or lin:FIRST:LAST:COUNT or log:FIRST:LAST:COUNT"
                .to_owned())
        }
    }
}

/// `option` is for messages.
pub fn parse_grid(option: &str, text: &str) -> Result<Grid, String> {
    let values = values(option, text).map_err(|message| format!("{option}: {message}"))?;
    Ok(Grid { values, is_logarithmic: text.trim_start().starts_with("log") })
}
