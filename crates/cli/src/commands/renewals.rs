//! `renewals`.

use crate::failure::Failure;
use crate::start::{Ages, Since};
use crate::statistic::{OverTimes, Statistic};
use clap::Args;
use first_passage::{OrBest, default_tolerance};

#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    over: OverTimes,
    /// Give the variance of the number of renewals instead of its mean
    #[arg(long)]
    variance: bool,
    /// Add the renewals of so many independent units, or of so many like fleets
    #[arg(long, value_name = "K", allow_hyphen_values = true, value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    units: Option<u64>,
    #[command(flatten)]
    ages: Ages,
    #[command(flatten)]
    since: Since,
}

pub fn run(
    Request { over: OverTimes { times, query }, variance, units, ages, since }: &Request,
) -> Result<(), Failure> {
    let statistic = if *variance {
        Statistic::new("renewals", "Var N(t)", |_| default_tolerance::RENEWAL_VARIANCE)
    } else {
        Statistic::new("renewals", "M(t)", |_| default_tolerance::RENEWALS)
    };
    let (ages, statistic) = (ages.read()?, since.describe(statistic.with_option("variance", *variance)));
    let statistic = units.iter().fold(statistic, |statistic, &units| statistic.with_option("units", units));
    Ages::describe(ages.as_deref(), statistic).show_at_times(times, query, &|e, times| {
        let one = match (&ages, since.clock(e)?, variance) {
            (Some(ages), _, false) => e.fleet(ages)?.renewals_many(times).or_best()?,
            (Some(ages), _, true) => e.fleet(ages)?.renewal_variance_many(times).or_best()?,
            (_, Some(clock), false) => clock.renewals_many(times).or_best()?,
            (_, Some(clock), true) => clock.renewal_variance_many(times).or_best()?,
            (.., false) => e.renewals_many(times).or_best()?,
            (.., true) => e.renewal_variance_many(times).or_best()?,
        };
        Ok(one.into_iter().map(|found| units.map_or(found, |units| found * units as f64)).collect())
    })
}
