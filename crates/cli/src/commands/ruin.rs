//! `ruin`.

use crate::failure::Failure;
use crate::input::parse_grid;
use crate::report::Inputs;
use crate::start::number;
use crate::statistic::{Query, Statistic};
use clap::Args;
use first_passage::default_tolerance;

#[derive(Args)]
pub struct Request {
    /// The slope of the line: what comes in per unit of time
    #[arg(long, value_name = "C", allow_hyphen_values = true)]
    premium: f64,
    /// Where the line begins: the capital, written as times are
    #[arg(long, value_name = "LEVELS", allow_hyphen_values = true)]
    level: String,
    /// Count only a ruin up to this time
    #[arg(long, value_name = "T", default_value = "inf", allow_hyphen_values = true)]
    horizon: f64,
    #[command(flatten)]
    query: Query,
}

pub fn run(Request { premium, level, horizon, query }: &Request) -> Result<(), Failure> {
    let statistic = match horizon.is_finite() {
        true => Statistic::new("ruin", "probability of ruin by the horizon", |_| default_tolerance::LAW),
        false => Statistic::new("ruin", "probability of ruin", |_| default_tolerance::RELAXATION),
    };
    let grid = parse_grid("--level", level)?;
    let inputs = Inputs::Curves { fixed: None, name: "level", grid: &grid };
    let statistic = statistic.with_option("premium", *premium).with_option("horizon", number(*horizon));
    statistic.show(query, &inputs, &|e, part| e.ruin(*premium, part.points, *horizon))
}
