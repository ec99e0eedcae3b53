//! `relaxation`.

use crate::arguments::Times;
use crate::failure::Failure;
use crate::input::parse_grid;
use crate::output::brief;
use crate::report::Inputs;
use crate::start::Since;
use crate::statistic::{Query, Statistic, check_rows};
use clap::Args;
use first_passage::{Complex64, OrBest, default_tolerance};
use serde_json::Value;

#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    times: Times,
    /// The rate of relaxation on the clock E. It may be negative or complex, as in -1,1+2i; several give a curve each
    #[arg(long, allow_hyphen_values = true)]
    q: String,
    #[command(flatten)]
    since: Since,
    #[command(flatten)]
    query: Query,
}

fn rates(text: &str) -> Result<Vec<Complex64>, String> {
    let complex = |item: &str| {
        item.trim()
            .parse()
            .map_err(|_| format!("--q: '{}' is not a number, such as 2, -1 or 1+2i", item.trim()))
    };
    match parse_grid("--q", text) {
        Ok(grid) if !grid.values.is_empty() => Ok(grid.values.into_iter().map(Complex64::from).collect()),
        Err(error) if text.contains(':') => Err(error),
        _ => text.split(',').map(complex).collect(),
    }
}

pub fn run(Request { times, q, since, query }: &Request) -> Result<(), Failure> {
    let (rates, grid) = (rates(q)?, times.read()?);
    check_rows("q", rates.len(), grid.values.len())?;
    let is_complex = rates.iter().any(|q| q.im != 0.0);
    let label = |q: &Complex64| {
        format!("{}{}{}i", brief(q.re), if q.im < 0.0 { "-" } else { "+" }, brief(q.im.abs()))
    };
    let (real, labels): (Vec<f64>, Vec<String>) = rates.iter().map(|q| (q.re, label(q))).unzip();
    let (option, inputs): (Value, _) = match (&real[..], is_complex) {
        ([only], false) => ((*only).into(), Inputs::times(&grid)),
        ([_], true) => (labels[0].as_str().into(), Inputs::times(&grid)),
        (_, false) => {
            (real.clone().into(), Inputs::Curves { fixed: Some(("q", &real)), name: "t", grid: &grid })
        }
        (_, true) => (labels.clone().into(), Inputs::Labelled { fixed: ("q", &labels), grid: &grid }),
    };
    let statistic = if is_complex {
        Statistic::new("relaxation", "mean of exp(−qE(t))", |_| default_tolerance::COMPLEX_RELAXATION)
            .complex()
    } else {
        Statistic::new("relaxation", "mean of exp(−qE(t))", |_| default_tolerance::RELAXATION)
    };
    since.describe(statistic.with_option("q", option)).show(query, &inputs, &|e, part| {
        let (clock, times) = (since.clock(e)?, part.points);
        crate::statistic::joined(rates[part.curves.clone()].iter().map(|&q| match (&clock, is_complex) {
            (Some(clock), true) => Ok(clock.complex_relaxation_many(times, q).or_best()?),
            (Some(clock), false) => Ok(clock.relaxation_many(times, q.re).or_best()?),
            (None, true) => e.complex_relaxation_many(times, q),
            (None, false) => e.relaxation_many(times, q.re),
        }))
    })
}
