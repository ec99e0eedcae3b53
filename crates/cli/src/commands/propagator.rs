//! `propagator`.

use crate::failure::Failure;
use crate::start::Since;
use crate::statistic::{Levels, Query, Statistic};
use clap::Args;
use first_passage::default_tolerance;

#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    levels: Levels,
    /// Positions, written as times are
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    x: String,
    /// The motion has the variance 2*K*E(t)
    #[arg(long, value_name = "K", default_value_t = 1.0, allow_hyphen_values = true)]
    diffusivity: f64,
    #[command(flatten)]
    since: Since,
    #[command(flatten)]
    query: Query,
}

pub fn run(Request { levels, x, diffusivity, since, query }: &Request) -> Result<(), Failure> {
    let statistic = Statistic::new("propagator", "density of the position", |_| default_tolerance::LAW);
    since.describe(statistic.with_option("diffusivity", *diffusivity)).show_at_levels(
        query,
        levels,
        ("x", x),
        &|e, run| match since.clock(e)? {
            Some(clock) => run(&|t, xs| Ok(clock.propagator_many(t, xs, *diffusivity)?)),
            None => run(&|t, xs| e.propagator_many(t, xs, *diffusivity)),
        },
    )
}
