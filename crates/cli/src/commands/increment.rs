//! `increment`.

use crate::failure::Failure;
use crate::report::Inputs;
use crate::statistic::{OverTimes, Statistic};
use clap::Args;
use first_passage::default_tolerance;

#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    over: OverTimes,
    /// The earlier time
    #[arg(long, allow_hyphen_values = true)]
    s: f64,
    /// A real power from 1 to 100
    #[arg(long, default_value_t = 1.0, allow_hyphen_values = true)]
    power: f64,
}

pub fn run(Request { over: OverTimes { times, query }, s, power }: &Request) -> Result<(), Failure> {
    let (grid, quantity) = (times.read()?, format!("mean of (E(t) − E(s))^{power}"));
    Statistic::new("increment", &quantity, |_| default_tolerance::DERIVED).with_option("power", *power).show(
        query,
        &Inputs::times_at("s", s, &grid),
        &|e, part| e.increment_moment_many(*s, part.points, *power),
    )
}
