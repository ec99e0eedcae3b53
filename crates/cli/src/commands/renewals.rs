//! `renewals`.

use crate::failure::Failure;
use crate::statistic::{OverTimes, Statistic};
use clap::Args;
use first_passage::default_tolerance;

#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    over: OverTimes,
    /// Give the variance of the number of renewals instead of its mean
    #[arg(long)]
    variance: bool,
}

pub fn run(Request { over: OverTimes { times, query }, variance }: &Request) -> Result<(), Failure> {
    let statistic = if *variance {
        Statistic::new("renewals", "Var N(t)", |_| default_tolerance::RENEWAL_VARIANCE)
    } else {
        Statistic::new("renewals", "M(t)", |_| default_tolerance::RENEWALS)
    };
    statistic.with_option("variance", *variance).show_at_times(times, query, &|e, times| {
        if *variance { e.renewal_variance_many(times) } else { e.renewals_many(times) }
    })
}
