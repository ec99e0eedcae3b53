//! `availability`.

use crate::arguments::read_model;
use crate::failure::Failure;
use crate::statistic::{OverTimes, Statistic};
use clap::Args;
use first_passage::default_tolerance;

#[derive(Args)]
pub struct Request {
    /// The law of the time that a repair takes, such as 'lognormal_jumps(-2, 0.5)' or 'fixed_jumps(0.1)'
    #[arg(long, value_name = "MODEL")]
    repair: String,
    #[command(flatten)]
    over: OverTimes,
}

pub fn run(Request { repair, over: OverTimes { times, query } }: &Request) -> Result<(), Failure> {
    let law = read_model(repair)?;
    let statistic =
        Statistic::new("availability", "probability that the part works", |_| default_tolerance::RENEWALS);
    let statistic = statistic.with_option("repair", repair.as_str()).without_steps();
    statistic.show_at_times(times, query, &|e, times| e.availability(law.clone(), times))
}
