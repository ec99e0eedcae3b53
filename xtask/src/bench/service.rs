//! Fleets, aged clocks and replacement.

use super::rows::{Rows, measure, ratio};
use super::{Task, duration};
use crate::{Outcome, linear, markdown_table};
use first_passage::{InverseSubordinator as E, *};
use std::hint::black_box;

fn weibull() -> Result<E, Error> {
    Ok(E::new(WeibullJumps::new(black_box(2.0), 1.0)?))
}

pub fn stable() -> Result<E, Error> {
    Ok(E::new(Stable::new(black_box(0.7))?))
}

/// The interval and its cost, if a failure costs five times a planned replacement.
pub fn best_interval() -> Result<Vec<Estimate>, Error> {
    let best = weibull()?.replacement(Policy::Age, 1.0, 5.0, 0.0)?.best()?;
    Ok(vec![best.interval, best.cost_rate])
}

pub fn add_rows(rows: &mut Rows) -> Outcome {
    for (parts, name) in [(4000, "4,000"), (1_000_000, "a million")] {
        let ages = linear(0.0, 2.0, parts);
        rows.add(
            &format!("a fleet of {name} ages, Weibull 2: its mean count by 0.2, for each part"),
            || measure(parts, None, || Ok(vec![weibull()?.fleet(&ages)?.renewals(0.2)?])),
        )?;
        rows.add(
            &format!("a fleet of {name} ages, Weibull 2: the spares that suffice at 95%, for each part"),
            || measure(parts, None, || Ok(vec![weibull()?.fleet(&ages)?.counts(0.2)?.quantile(0.95)?])),
        )?;
    }
    Ok(())
}

/// Statistics of the clock since 5, beside those of the new one.
pub fn ageing(task: &Task) -> Outcome<String> {
    type Model = fn() -> Result<E, Error>;
    let (values, times, mut rows) = (linear(0.01, 6.0, 1000), &task.times, Vec::new());
    for (name, model) in [("stable 0.7", stable as Model), ("Weibull 2", weibull)] {
        type Work<'a> = &'a (dyn Fn(E) -> Result<Vec<Estimate>, Error> + Sync);
        let pairs: [(&str, [Work; 2]); 3] = [
            ("mean", [&|e| e.mean_many(times), &|e| Ok(e.since(5.0)?.mean_many(times)?)]),
            (
                "relaxation",
                [&|e| e.relaxation_many(times, 1.0), &|e| Ok(e.since(5.0)?.relaxation_many(times, 1.0)?)],
            ),
            (
                "cdf at t = 3",
                [&|e| e.cdf_many(3.0, &values), &|e| Ok(e.since(5.0)?.law(3.0)?.cdf_many(&values)?)],
            ),
        ];
        for (statistic, both) in pairs {
            let [new, aged] = both.map(|work| measure(1000, None, || work(model()?)));
            let (new, aged) = (new?.0, aged?.0);
            rows.push(vec![
                format!("{statistic}, {name}"),
                duration(new),
                duration(aged),
                format!("{}×", ratio(aged / new)),
            ]);
        }
    }
    Ok(markdown_table(&["1,000 values of the", "new, for each", "since 5", "ratio"], &rows))
}
