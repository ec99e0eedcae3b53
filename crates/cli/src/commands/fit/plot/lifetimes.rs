//! The panels for lifetimes.

use super::super::answers::{Answer, Answers};
use super::super::data::Ranking;
use super::{drawable, evenly, title, with_band, with_curve};
use crate::output::brief;
use first_passage::{Estimate, Fit, Prediction};
use first_passage_plot::{Panel, Reading, Stroke};
use first_passage_toolkit::sort_by;

/// Straight lines between fewer times than this would show corners that the renewals do not have.
const FEWEST_JOINED: usize = 15;
/// Further families would only clutter the figure.
const RIVALS: usize = 2;
/// Further markers would lie on each other.
const MAX_DOTS: usize = 400;
/// The paper reaches this far beyond the failures, in its own heights.
const MARGIN: f64 = 1.0;
/// The percentages that are ruled, the most wanted first.
const PERCENTAGES: [f64; 20] = [
    10.0, 50.0, 90.0, 1.0, 99.0, 0.1, 0.01, 1e-3, 1e-4, 99.9, 5.0, 20.0, 2.0, 70.0, 30.0, 0.5, 0.2, 95.0,
    0.05, 0.02,
];

/// `estimate` names the curve of the records.
pub fn survival(age: &str, estimate: &str, fit: &Fit, ranking: &Ranking) -> Panel {
    let observed = fit.observed_survival().unwrap_or_default();
    let [first, last] = [observed.first(), observed.last()].map(|point| point.map_or(0.0, |point| point.0));
    let ages = evenly(first, last);
    let quantity = match first {
        0.0 => "share that survive".to_owned(),
        _ => format!("share that survive, of those that reach {}", brief(first)),
    };
    let panel = Panel::new(&title("The records and the fit", fit), age, &quantity).line(
        estimate,
        Stroke::Steps,
        observed,
    );
    let panel = with_curve(panel, fit, &ages, &drawable(fit.survival_from(first, &ages)), |share| share);
    let others = ranking.iter().filter_map(|(_, rival)| rival.as_ref().ok());
    others.filter(|rival| rival.family().name() != fit.family().name()).take(RIVALS).fold(
        panel,
        |panel, rival| {
            let shares = drawable(rival.survival_from(first, &ages));
            let points = ages.iter().zip(shares).map(|(&age, share)| (age, share.estimate().value));
            panel.line(rival.family().name(), Stroke::Curve, points.collect())
        },
    )
}

/// The probability plot.
pub fn paper(age: &str, fit: &Fit) -> Option<Panel> {
    let plot = fit.probability_plot().ok()?;
    let (&first, &last) = (plot.points().first()?, plot.points().last()?);
    let is_logarithmic = plot.is_logarithmic();
    let across = |age: f64| if is_logarithmic { age.log10() } else { age };
    let places = evenly(across(0.9 * first.0), across(1.1 * last.0));
    let ages: Vec<f64> =
        places.iter().map(|&place| if is_logarithmic { 10f64.powf(place) } else { place }).collect();
    let (bottom, top) = (plot.height(first.1) - 2.0 * MARGIN, plot.height(last.1) + MARGIN);

    let stride = plot.points().len().div_ceil(MAX_DOTS);
    // The earliest failures lie far apart on the paper.
    let shown = plot.points().iter().enumerate().filter(|(rank, _)| *rank < MAX_DOTS || rank % stride == 0);
    let dots = shown.map(|(_, &(age, share))| (across(age), plot.height(share))).collect();
    let name = title(&format!("On {} paper", plot.paper()), fit);
    let panel = Panel::new(&name, age, "share that have failed").line("failures", Stroke::Dots, dots);
    let height = |survival: f64| plot.height(1.0 - survival);
    let is_on_paper =
        |(_, share): &(f64, Prediction)| (bottom..=top).contains(&height(share.estimate().value));
    let (places, curve): (Vec<_>, Vec<_>) =
        places.into_iter().zip(drawable(fit.survival(&ages))).filter(is_on_paper).unzip();
    let panel = with_curve(panel, fit, &places, &curve, |share| height(share).clamp(bottom, top));

    let decade = last.0.log10().floor() as i32;
    let round = |digit: i32, power: i32| format!("{digit}e{power}").parse().unwrap_or(f64::NAN);
    let rounds: Vec<f64> = match is_logarithmic {
        true => [1, 5, 2, 3, 7]
            .into_iter()
            .flat_map(|digit| (first.0.log10() as i32 - 2..decade + 3).map(move |power| round(digit, power)))
            .collect(),
        false => [10, 5, 1]
            .into_iter()
            .flat_map(|step| (0..=200).step_by(step).map(|digits| round(digits, decade - 1)))
            .collect(),
    };
    let ages = rounds.into_iter().map(|age| (across(age), brief(age))).collect();
    let shares = PERCENTAGES.map(|percent| (plot.height(percent / 100.0), format!("{percent}%")));
    Some(panel.ruled(ages, shares.to_vec()))
}

pub fn renewals(time: &str, fit: &Fit, answers: &Answers) -> Option<Panel> {
    let mut rows: Vec<&Answer> = answers.renewals.iter().collect();
    if rows.len() < 2 {
        return None;
    }
    sort_by(&mut rows, |row| row.input);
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
    let panel = Panel::new(&title("Expected renewals", fit), time.trim_start_matches("age, "), "M(t)")
        .logarithmic(answers.is_logarithmic, answers.is_logarithmic);
    let stroke = if is_joined { Stroke::Curve } else { Stroke::Dots };
    Some(with_band(panel, fit, bounds).readings(fit.family().name(), stroke, &times, reading))
}
