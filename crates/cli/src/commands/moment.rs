//! `moment`.

use crate::failure::Failure;
use crate::input::parse_grid;
use crate::report::Inputs;
use crate::statistic::{OverTimes, Statistic};
use clap::Args;
use first_passage::default_tolerance;

#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    over: OverTimes,
    /// A whole power for each time; or one real power, which gives a row for each time
    #[arg(long, allow_hyphen_values = true)]
    powers: String,
}

pub fn run(Request { over: OverTimes { times, query }, powers }: &Request) -> Result<(), Failure> {
    let (grid, powers) = (times.read()?, parse_grid("--powers", powers)?.values);
    if let [power] = powers[..] {
        return Statistic::new("moment", "mean of E(t)^power", |_| default_tolerance::MEAN)
            .with_option("powers", powers)
            .show(query, &Inputs::times_at("power", &power, &grid), &|e, part| {
                e.moment_many(part.points, power)
            });
    }
    let whole = |&power: &f64| match power as u32 {
        whole if f64::from(whole) == power => Ok(whole),
        _ => Err(format!(
            "--powers: {power} is out of range: the powers of a joint moment must be whole numbers from 0 to 100"
        )),
    };
    let whole: Vec<u32> = powers.iter().map(whole).collect::<Result<_, _>>()?;
    let inputs = Inputs::Joint { times: &grid.values, powers: &powers };
    Statistic::new("moment", "joint moment", |_| default_tolerance::DERIVED)
        .with_option("powers", &powers[..])
        .show(query, &inputs, &|e, _| Ok(vec![e.joint_moment(&grid.values, &whole)?]))
}
