//! `counts`.

use crate::failure::Failure;
use crate::start::{Ages, Since};
use crate::statistic::{Levels, Query, Statistic};
use clap::Args;
use first_passage::{Counts, Error, InverseSubordinator, OrBest, OutOfRange, default_tolerance};
use first_passage_plot::Stroke;

/// A grid that is given by its ends may round a whole number by this share.
const GRID_ROUNDING: f64 = 1e-14;

#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    levels: Levels,
    /// Counts: 0,1,5 or START:STEP:STOP
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true, required_unless_present = "p")]
    n: Option<String>,
    /// Instead, give the least count n with P(N(t) <= n) >= p: the spares that suffice
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true, conflicts_with_all = ["n", "cumulative", "exceeding"])]
    p: Option<String>,
    /// Count the events of a Poisson process of this rate on the clock E, and not the renewals
    #[arg(long, value_name = "R", allow_hyphen_values = true, conflicts_with_all = ["age", "age_file"])]
    rate: Option<f64>,
    /// Add the counts of so many independent units, or of so many like fleets
    #[arg(long, value_name = "K", default_value_t = 1, allow_hyphen_values = true)]
    units: u64,
    /// Give P(N(t) <= n)
    #[arg(long)]
    cumulative: bool,
    /// Give P(N(t) > n)
    #[arg(long, conflicts_with = "cumulative")]
    exceeding: bool,
    #[command(flatten)]
    ages: Ages,
    #[command(flatten)]
    since: Since,
    #[command(flatten)]
    query: Query,
}

impl Request {
    /// The law of the count at each time.
    fn laws<'a>(
        &'a self,
        e: &'a InverseSubordinator,
        ages: Option<&[f64]>,
    ) -> Result<impl Fn(f64) -> Result<Counts, Error> + 'a, Error> {
        let (fleet, clock) = (ages.map(|ages| e.fleet(ages)).transpose()?, self.since.clock(e)?);
        Ok(move |t: f64| {
            let one = match (&fleet, &clock, self.rate) {
                (Some(fleet), ..) => fleet.counts(t)?,
                (_, Some(clock), Some(rate)) => clock.poisson_counts(t, rate)?,
                (_, Some(clock), None) => clock.renewal_counts(t)?,
                (.., Some(rate)) => e.poisson_counts(t, rate)?,
                (.., None) => e.renewal_counts(t)?,
            };
            Ok(one.with_units(self.units)?)
        })
    }
}

fn whole(&n: &f64) -> Result<u64, OutOfRange> {
    if (0.0..=1e15).contains(&n) && (n - n.round()).abs() <= (GRID_ROUNDING * n).min(1e-3) {
        Ok(n.round() as u64)
    } else {
        Err(OutOfRange::new("n", n, "a whole number from 0 to 1e15"))
    }
}

pub fn run(request: &Request) -> Result<(), Failure> {
    let Request { levels, n, p, rate, units, cumulative, exceeding, ages, since, query } = request;
    let ages = ages.read()?;
    let statistic = |quantity| {
        let statistic =
            Statistic::new("counts", quantity, |_| default_tolerance::LAW).with_stroke(Stroke::Steps);
        Ages::describe(
            ages.as_deref(),
            since.describe(statistic.with_option("rate", *rate).with_option("units", *units)),
        )
    };
    if let Some(p) = p {
        return statistic("quantile of N(t)").show_at_levels(query, levels, ("p", p), &|e, run| {
            let laws = request.laws(e, ages.as_deref())?;
            run(&|t, probabilities| {
                let law = laws(t)?;
                probabilities.iter().map(|&p| Ok(law.quantile(p).or_best()?)).collect()
            })
        });
    }
    let (statistic, function): (_, fn(&Counts, &[u64]) -> _) = match (cumulative, exceeding) {
        (true, _) => (statistic("P(N(t) ≤ n)"), Counts::cdf_many),
        (_, true) => (statistic("P(N(t) > n)"), Counts::sf_many),
        _ => (statistic("P(N(t) = n)").with_stroke(Stroke::Bars), Counts::pmf_many),
    };
    let statistic = statistic.with_option("cumulative", *cumulative).with_option("exceeding", *exceeding);
    statistic.show_at_levels(query, levels, ("n", n.as_deref().unwrap_or_default()), &|e, run| {
        let laws = request.laws(e, ages.as_deref())?;
        run(&|t, counts| Ok(function(&laws(t)?, &counts.iter().map(whole).collect::<Result<Vec<_>, _>>()?)?))
    })
}
