//! `quantile`.

use crate::failure::Failure;
use crate::statistic::{Levels, Query, Statistic};
use crate::variable::Subject;
use clap::Args;
use first_passage::default_tolerance;

#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    levels: Levels,
    /// Probabilities, written as times are
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    p: String,
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    query: Query,
}

pub fn run(Request { levels, p, subject, query }: &Request) -> Result<(), Failure> {
    let quantity = format!("quantile of {}", subject.of.symbol());
    Statistic::new("quantile", &quantity, |_| default_tolerance::LAW).of(subject.of).show_at_levels(
        query,
        levels,
        ("p", p),
        &|e, t, ps| Ok(subject.of.law(e, t)?.quantile_many(ps)?),
    )
}
