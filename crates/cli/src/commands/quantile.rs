//! `quantile`.

use crate::failure::Failure;
use crate::statistic::{LawQuery, Statistic};
use clap::Args;
use first_passage::{CrossingLaw, default_tolerance};

#[derive(Args)]
pub struct Request {
    /// Probabilities, written as times are
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    p: String,
    #[command(flatten)]
    law: LawQuery,
}

pub fn run(Request { p, law }: &Request) -> Result<(), Failure> {
    let quantity = format!("quantile of {}", law.subject.symbol());
    Statistic::new("quantile", &quantity, |_| default_tolerance::LAW).show_for_laws(
        law,
        ("p", p),
        CrossingLaw::quantile_many,
    )
}
