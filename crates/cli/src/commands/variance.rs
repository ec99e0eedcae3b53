//! `var`.

use crate::failure::Failure;
use crate::statistic::{OverTimes, Statistic};
use first_passage::{InverseSubordinator, default_tolerance};

pub fn run(OverTimes { times, query }: &OverTimes) -> Result<(), Failure> {
    let statistic = Statistic::new("var", "Var E(t)", |_| default_tolerance::DERIVED);
    statistic.show_at_times(times, query, &InverseSubordinator::variance_many)
}
