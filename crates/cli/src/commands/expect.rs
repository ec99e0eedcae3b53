//! `expect`.

use crate::failure::Failure;
use crate::statistic::{OverTimes, Statistic};
use crate::variable::Subject;
use clap::Args;
use first_passage::default_tolerance;
use first_passage_formula::{Formula, RealFunction};

#[derive(Args)]
pub struct Request {
    /// A formula in x, such as 'x^-0.5' or 'max(x - 62, 0)'
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    function: String,
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    over: OverTimes,
}

pub fn run(Request { function, subject, over }: &Request) -> Result<(), Failure> {
    let g =
        RealFunction::new(Formula::parse(function, "x")?).map_err(|error| format!("--function: {error}"))?;
    let quantity = format!("mean of {function} for x = {}", subject.symbol());
    let statistic = Statistic::new("expect", &quantity, |_| default_tolerance::LAW);
    statistic
        .with_option("function", function.as_str())
        .show_for_each_law(subject, over, &|law| law.expect_of(&g))
}
