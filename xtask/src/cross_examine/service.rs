//! Requests that have a start, and those about costs and ruin. Each ends where its request has no answer.

use super::case::{Answer, Case, Clock, best, ordered, same};
use super::draws::Models;
use super::laws::{exponential, since};
use first_passage::{Counts, Error, Estimate, InverseSubordinator, OrBest, Policy};
use first_passage_toolkit::within;
use std::fmt;

const ONE: Estimate = Estimate::exact(1.0);

pub enum Start {
    New,
    Since(f64),
    Ages(Vec<f64>),
}

impl Start {
    fn draw(case: &mut Case) -> Self {
        if case.draw.chance(0.4) {
            return Self::Since(since(case));
        }
        // The largest fleet is a crowd, for which the solvers tabulate.
        let (oldest, parts) = (case.draw.level(&case.model), case.draw.one_of(&[1, 1, 1, 2, 3, 128]));
        Self::Ages(
            (0..parts)
                .map(|i| case.draw.shortened(oldest * (1.0 - f64::from(i) / f64::from(parts + 1))))
                .collect(),
        )
    }

    pub fn parts(&self) -> u64 {
        if let Self::Ages(ages) = self { ages.len() as u64 } else { 1 }
    }

    fn fleet(c: &Clock, ages: &[f64]) -> Result<first_passage::Fleet, Error> {
        c.e.fleet(&Vec::from_iter(ages.iter().map(|age| age * c.length)))
    }

    /// Of renewals, or of Poisson events at a `rate`.
    pub fn counts(&self, c: &Clock, t: f64, rate: Option<f64>) -> Result<Counts, Error> {
        let (t, rate) = (t * c.length, rate.map(|rate| rate * c.speed));
        Ok(match (self, rate) {
            (Self::Ages(ages), _) => Self::fleet(c, ages)?.counts(t)?,
            (Self::Since(s), None) => c.e.since(s * c.length)?.renewal_counts(t)?,
            (Self::Since(s), Some(rate)) => c.e.since(s * c.length)?.poisson_counts(t, rate)?,
            (Self::New, None) => c.e.renewal_counts(t)?,
            (Self::New, Some(rate)) => c.e.poisson_counts(t, rate)?,
        })
    }

    /// That of the clock.
    pub fn mean(&self, e: &InverseSubordinator, t: f64) -> Answer {
        if let Self::Since(s) = self { best(e.since(*s)?.mean(t)) } else { best(e.mean(t)) }
    }

    /// At the first of the `times`.
    pub fn renewals(&self, c: &Clock, times: &[f64]) -> Answer {
        let times = Vec::from_iter(times.iter().map(|t| t * c.length));
        Ok(match self {
            Self::New => c.e.renewals_many(&times).or_best()?,
            Self::Since(s) => c.e.since(s * c.length)?.renewals_many(&times).or_best()?,
            Self::Ages(ages) => Self::fleet(c, ages)?.renewals_many(&times).or_best()?,
        }[0])
    }

    fn renewal_variance(&self, c: &Clock, t: f64) -> Answer {
        let times = [t * c.length];
        Ok(match self {
            Self::New => c.e.renewal_variance_many(&times).or_best()?,
            Self::Since(s) => c.e.since(s * c.length)?.renewal_variance_many(&times).or_best()?,
            Self::Ages(ages) => Self::fleet(c, ages)?.renewal_variance_many(&times).or_best()?,
        }[0])
    }
}

impl fmt::Display for Start {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::New => Ok(()),
            Self::Since(s) => write!(f, " --since {s:?}"),
            Self::Ages(ages) => {
                write!(f, " --age {}", Vec::from_iter(ages.iter().map(|age| format!("{age:?}"))).join(","))
            }
        }
    }
}

pub fn renewals(case: &mut Case) -> Option<()> {
    let (start, t) = (Start::draw(case), case.draw.level(&case.model));
    if case.draw.chance(0.2) {
        let found =
            case.ask("renewals", format!("--t {t:?}{start} --variance"), |c| start.renewal_variance(c, t))?;
        case.check("Chebyshev's inequality", |e| {
            let mean = start.renewals(&Clock::of(e), &[t])?;
            Ok(ordered(mean * mean * best(start.counts(&Clock::of(e), t, None)?.pmf(0))?, found))
        });
        return Some(());
    }
    let found = case.ask("renewals", format!("--t {t:?}{start}"), |c| start.renewals(c, &[t]))?;
    let count = case.draw.one_of(&[2, 4, 4, 4, 120]);
    let times: Vec<f64> = (0..count).map(|i| t * (1.0 - 0.4 * f64::from(i) / f64::from(count))).collect();
    case.check("among other times", |e| Ok(same(found, start.renewals(&Clock::of(e), &times)?)));
    match &start {
        Start::Ages(ages) if ages.len() > 1 => case.check("a sum of parts", |e| {
            Ok(same(found, ages.iter().map(|&age| best(e.fleet(&[age])?.renewals(t))).sum::<Answer>()?))
        }),
        _ => case.check("one life", |e| {
            let first = best(start.counts(&Clock::of(e), t, None)?.sf(0))?;
            Ok(ordered(first, found).or(ordered(found, first * (ONE + best(e.renewals(t))?))))
        }),
    }
    Some(())
}

pub fn counts(case: &mut Case, is_poisson: bool) -> Option<()> {
    let start = if is_poisson { Start::Since(since(case)) } else { Start::draw(case) };
    let is_fleet = case.draw.chance(0.1);
    super::counts::counts(case, &start, is_poisson, is_fleet)
}

pub fn aged_clock(case: &mut Case) -> Option<()> {
    let (s, t) = (since(case), case.draw.level(&case.model));
    let typical = case.model.typical_passage(t) * case.draw.spread();
    let (q, x) = (case.draw.shortened(1.0 / typical), typical.sqrt());
    let (clock, options) = (|c: &Clock| c.e.since(s * c.length), format!("--t {t:?} --since {s:?}"));
    match case.draw.one_of(&[0, 1, 1, 2]) {
        0 => {
            let found = case.ask("mean", options, |c| Ok(best(clock(c)?.mean(t * c.length))? * c.speed))?;
            case.check("the mean", |e| Ok(same(found, best(e.since(s)?.law(t)?.expect(|x| x))?)));
        }
        1 => {
            let question = |c: &Clock| Ok(clock(c)?.relaxation(t * c.length, q * c.speed)?);
            let found = case.ask("relaxation", format!("{options} --q {q:?}"), question)?;
            case.check("Jensen's inequality", |e| {
                Ok(ordered(exponential(best(e.since(s)?.mean(t))? * -q), found))
            });
            case.check("a count of 0", |e| Ok(same(found, best(e.since(s)?.poisson_counts(t, q)?.pmf(0))?)));
        }
        _ => {
            let question = |c: &Clock| Ok(clock(c)?.propagator(t * c.length, x, c.speed)?);
            let found = case.ask("propagator", format!("{options} --x {x:?}"), question)?;
            case.check("it falls with the distance", |e| {
                Ok(ordered(best(e.since(s)?.propagator(t, 1.001 * x, 1.0))?, found))
            });
        }
    }
    Some(())
}

pub fn availability(case: &mut Case) -> Option<()> {
    let scale = case.draw.scale(&case.model) * case.draw.between(0.003, 3.0);
    let (repair, t) = (case.draw.single(Models::CompoundPoisson, scale).ok()?, case.draw.level(&case.model));
    case.model.has_unit &= repair.has_unit;
    let question = |c: &Clock| {
        let repair = repair.in_units(c.length, 1.0).unwrap_or_else(|_| repair.subordinator.clone());
        Ok(c.e.availability(repair, &[t * c.length])?[0])
    };
    let found = case.ask("availability", format!("--t {t:?} --repair '{}'", repair.text()), question)?;
    case.check("one life", |e| {
        // A part that has failed works only if its repair has ended too.
        let (life, repaired) =
            (e.life(0.0)?, best(InverseSubordinator::new(repair.subordinator.clone()).life(0.0)?.cdf(t))?);
        Ok(ordered(best(life.sf(t))?, found)
            .or(ordered(found, best(life.sf(t))? + best(life.cdf(t))? * repaired)))
    });
    Some(())
}

pub fn replacement(case: &mut Case) -> Option<()> {
    let (policy, name) = case.draw.one_of(&[(Policy::Age, "age"), (Policy::Block, "block")]);
    let (failure, t) = (case.draw.between(0.8, 300.0), case.draw.level(&case.model));
    let discount =
        case.draw.between(1e-3, 3.0) / case.draw.scale(&case.model) * f64::from(case.draw.chance(0.4));
    let discount = super::draws::LENGTH * case.draw.shortened(discount / super::draws::LENGTH);
    let costs = |c: &Clock| c.e.replacement(policy, 1.0, failure, discount / c.length);
    let options =
        format!("--policy {name} --planned-cost 1 --failure-cost {failure:?} --discount {discount:?}");
    if case.draw.chance(0.5) {
        let question = |c: &Clock| Ok(best(costs(c)?.cost_rate(t * c.length))? * c.length);
        let found = case.ask("replace", format!("{options} --t {t:?}"), question)?;
        case.check("one life", |e| {
            let failed = best(e.life(0.0)?.cdf(t))?
                * within((-discount * t).exp(), f64::EPSILON * (1.0 + discount * t));
            Ok(ordered(failed * failure, found * t))
        });
        return Some(());
    }
    let found = case
        .ask("replace", options, |c| Ok(best(costs(c)?.best().map(|found| found.cost_rate))? * c.length))?;
    let scale = case.draw.scale(&case.model);
    case.check("no interval is better", |e| {
        let others = (-12..6).map(|k| scale * 1.37f64.powi(k)).chain([t, f64::INFINITY]).filter(|&t| t > 0.0);
        let rates = costs(&Clock::of(e))?.cost_rate_many(&Vec::from_iter(others)).or_best()?;
        Ok(rates.into_iter().find_map(|rate| ordered(found, rate)))
    });
    Some(())
}

pub fn ruin(case: &mut Case) -> Option<()> {
    let (level, scale) = (case.draw.level(&case.model), case.draw.scale(&case.model));
    let usual = case.model.subordinator.mean().filter(|mean| mean.is_finite());
    let premium = usual.unwrap_or(scale / case.model.typical_passage(scale)) * case.draw.between(0.8, 5.0);
    let premium = case.draw.shortened(premium);
    let horizon = if case.draw.chance(0.5) {
        f64::INFINITY
    } else {
        case.draw.passage_time(&case.model, level + scale)
    };
    let at = |c: &Clock, horizon: f64| {
        Ok::<_, Error>(c.e.ruin(premium * c.length * c.speed, &[level * c.length], horizon / c.speed)?[0])
    };
    let options = format!("--premium {premium:?} --level {level:?} --horizon {horizon:?}");
    let found = case.ask("ruin", options, |c| at(c, horizon))?;
    if horizon.is_finite() {
        case.check("ruin ever is likelier", |e| Ok(ordered(found, best(at(&Clock::of(e), f64::INFINITY))?)));
        case.check("the law of D", |e| {
            let total = e.subordinator_law(horizon)?;
            let end = (level + premium * horizon) * (1.0 + 16.0 * f64::EPSILON);
            Ok(ordered(best(total.sf(end))?, found).or(ordered(found, best(total.sf(level))?)))
        });
    } else if level == 0.0 && case.model.subordinator.drift() == 0.0 {
        let share =
            within(usual? / premium, case.model.subordinator.exponent_error(1.0 / scale) + f64::EPSILON);
        case.check("no capital", |_| Ok(same(found, Estimate::new(share.value.min(1.0), share.error))));
    }
    Some(())
}
