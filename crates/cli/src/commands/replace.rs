//! `replace`.

use crate::arguments::{Accuracy, Presentation, read_model};
use crate::failure::Failure;
use crate::input::{Grid, parse_grid};
use crate::messages;
use crate::report::{Answer, Inputs, Report, check_plot_name, save};
use clap::{Args, ValueEnum};
use first_passage::{
    Error, Estimate, InverseSubordinator, OrBest, Policy, QuantityError, Replacement, default_tolerance,
};
use first_passage_plot::{Figure, Panel, Stroke};
use first_passage_toolkit::sort_by;

/// The plot has so many intervals, up to this multiple of the best one, and costs up to this multiple of the least.
const PLOTTED: u32 = 300;
const PLOTTED_REACH: f64 = 3.0;

#[derive(Args)]
pub struct Request {
    /// The law of a life, such as 'weibull_jumps(2.5, 10)'
    #[arg(value_name = "MODEL", allow_hyphen_values = true)]
    model: String,
    /// Replace a part that still works at this age, or in blocks at every multiple of the interval
    #[arg(long, default_value = "age")]
    policy: When,
    /// The cost of replacing a part that still works
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    planned_cost: f64,
    /// The whole cost of a failure, its replacement included
    #[arg(long, value_name = "F", allow_hyphen_values = true)]
    failure_cost: f64,
    /// A continuous rate of discount; the cost is then R times the present value of all costs
    #[arg(long, value_name = "R", default_value_t = 0.0, allow_hyphen_values = true)]
    discount: f64,
    /// The intervals, written as times are [default: the best one]
    #[arg(long, value_name = "INTERVALS", allow_hyphen_values = true)]
    t: Option<String>,
    #[command(flatten)]
    accuracy: Accuracy,
    #[command(flatten)]
    presentation: Presentation,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum When {
    Age,
    Block,
}

pub fn run(request: &Request) -> Result<(), Failure> {
    let Request { model, planned_cost, failure_cost, discount, presentation, .. } = request;
    check_plot_name(presentation.plot.as_deref())?;
    let given = request.t.as_deref().map(|list| parse_grid("--t", list)).transpose()?;
    let tolerance = request.accuracy.or(if given.is_some() {
        default_tolerance::MEAN
    } else {
        default_tolerance::DERIVED
    })?;
    let e = InverseSubordinator::new(read_model(model)?).with_tolerance(tolerance);
    let (policy, name) = match request.policy {
        When::Age => (Policy::Age, "age"),
        When::Block => (Policy::Block, "block"),
    };
    let costs = e.replacement(policy, *planned_cost, *failure_cost, *discount)?;
    let (grid, values) = match given {
        Some(grid) => costs.cost_rate_many(&grid.values).or_best().map(|values| (grid, values)),
        None => best(&costs),
    }
    .map_err(Error::from)?;
    // Censored data do not tell what running to failure costs.
    let never = costs.cost_rate(f64::INFINITY).or_best().ok();
    if let Some(path) = &presentation.plot {
        save(&figure(request, &e, &costs, (&grid, &values), never)?, path)?;
    }
    let report = Report {
        command: "replace",
        quantity: "",
        options: &[
            ("policy", name.into()),
            ("planned_cost", (*planned_cost).into()),
            ("failure_cost", (*failure_cost).into()),
            ("discount", (*discount).into()),
        ],
        tolerance,
        is_error_in_doubt: false,
        advice: "",
        presentation: &Presentation { format: presentation.format, plot: None },
        beside: never.map(|never| (["run_to_failure", "run_to_failure_error"], never)),
        log_axes: None,
    };
    report.present(&Inputs::times(&grid), &[model], |_, part| {
        Ok(Answer {
            subject: model,
            stroke: Stroke::Curve,
            values: values[part.first_row..][..part.points.len()].to_vec(),
            imaginary: None,
        })
    })
}

fn best(costs: &Replacement) -> Result<(Grid, Vec<Estimate>), QuantityError> {
    let [cost_rate, interval] = match costs.best() {
        Ok(best) => [best.cost_rate, best.interval],
        Err(QuantityError::ToleranceMissed(missed)) => [0, 1].map(|k| missed.estimates()[k]),
        Err(error) => return Err(error),
    };
    if interval.value.is_infinite() {
        messages::note("no finite interval is best: replace a part only when it fails");
    }
    Ok((Grid { values: vec![interval.value], is_logarithmic: false }, vec![cost_rate]))
}

/// The cost rate over the intervals that were given, or else around the best one.
fn figure(
    request: &Request,
    e: &InverseSubordinator,
    costs: &Replacement,
    (grid, values): (&Grid, &[Estimate]),
    never: Option<Estimate>,
) -> Result<Figure, Error> {
    let mut points: Vec<(f64, f64)> = grid
        .values
        .iter()
        .zip(values)
        .map(|(&t, cost)| (t, cost.value))
        .filter(|point| point.0.is_finite())
        .collect();
    let mut panel = Panel::new(&request.model, "interval", "cost per unit of time")
        .logarithmic(grid.is_logarithmic, false);
    let best = request.t.is_none().then(|| std::mem::take(&mut points));
    if let Some(best) = &best {
        let middle = match best.first() {
            Some(&(t, _)) if t > 0.0 => t,
            _ => e.life(0.0)?.quantile(0.75).or_best()?.value,
        };
        let intervals: Vec<f64> =
            (1..=PLOTTED).map(|k| PLOTTED_REACH * middle * f64::from(k) / f64::from(PLOTTED)).collect();
        let highest = PLOTTED_REACH * values[0].value.max(0.5 * never.unwrap_or_default().value);
        let curve = intervals
            .iter()
            .zip(costs.cost_rate_many(&intervals).or_best()?)
            .map(|(&t, cost)| (t, cost.value));
        points = curve.filter(|point| point.1 <= highest || highest == 0.0).collect();
    }
    sort_by(&mut points, |point| point.0);
    let ends = points.first().into_iter().chain(points.last()).map(|point| point.0);
    let level: Vec<(f64, f64)> = ends.filter_map(|t| Some((t, never?.value))).collect();
    panel = panel.line("with planned replacements", Stroke::Curve, points);
    for (label, stroke, points) in [
        ("running to failure", Stroke::Curve, level),
        ("best interval", Stroke::Dots, best.unwrap_or_default()),
    ] {
        panel = if points.is_empty() { panel } else { panel.line(label, stroke, points) };
    }
    Ok(Figure::Panels(vec![panel]))
}
