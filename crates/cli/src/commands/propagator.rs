//! `propagator`.

use crate::failure::Failure;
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
    query: Query,
}

pub fn run(Request { levels, x, diffusivity, query }: &Request) -> Result<(), Failure> {
    Statistic::new("propagator", "density of the position", |_| default_tolerance::LAW)
        .with_option("diffusivity", *diffusivity)
        .show_at_levels(query, levels, ("x", x), &|e, t, xs| e.propagator_many(t, xs, *diffusivity))
}
