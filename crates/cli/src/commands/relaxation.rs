//! `relaxation`.

use crate::arguments::Times;
use crate::failure::Failure;
use crate::statistic::{Query, Statistic};
use clap::Args;
use first_passage::default_tolerance;

#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    times: Times,
    /// The rate of relaxation on the clock E, at least 0
    #[arg(long, allow_hyphen_values = true)]
    q: f64,
    #[command(flatten)]
    query: Query,
}

pub fn run(Request { times, q, query }: &Request) -> Result<(), Failure> {
    Statistic::new("relaxation", "mean of exp(−qE(t))", |_| default_tolerance::RELAXATION)
        .with_option("q", *q)
        .show_at_times(times, query, &|e, times| e.relaxation_many(times, *q))
}
