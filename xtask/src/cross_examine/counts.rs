//! Requests for the laws of counts, and their identities.

use super::case::{Case, Clock, best, ordered, same};
use super::laws::{ONE, probability};
use super::service::Start;
use first_passage::{Counts, Error, Estimate, InverseSubordinator};

/// The first probabilities of the sum of so many independent counts, by repeated squaring.
fn convolution_power(masses: &[Estimate], units: u64) -> Vec<Estimate> {
    let product = |a: &[Estimate], b: &[Estimate]| {
        (0..a.len()).map(|n| (0..=n).map(|k| a[k] * b[n - k]).sum()).collect::<Vec<Estimate>>()
    };
    let half = if units > 1 { convolution_power(masses, units / 2) } else { return masses.to_vec() };
    let even = product(&half, &half);
    if units.is_multiple_of(2) { even } else { product(&even, masses) }
}

pub fn counts(case: &mut Case, start: &Start, is_poisson: bool, is_fleet: bool) -> Option<()> {
    /// The most counts that an identity sums.
    const TERMS: u64 = 24;
    let (t, factor) = (case.draw.level(&case.model), case.draw.between(0.01, 20.0));
    let (typical, model) = (case.model.typical_passage(t), &case.model.subordinator);
    let rate = if is_poisson { case.draw.shortened(factor / typical) } else { model.jump_rate() };
    let units = if is_fleet { case.draw.one_of(&[2, 3, 10, 200, 1000, 1000, 100_000]) } else { 1 };
    let usual = (rate * typical - f64::from(!is_poisson)).max(0.0) * (units * start.parts()) as f64;
    let n = (usual * f64::from(case.draw.chance(0.5)) * case.draw.between(0.3, 3.0)).min(1e12) as u64
        + case.draw.one_of(&[0, 0, 0, 1, 1, 2, 4, 9]);
    let law = |c: &Clock| start.counts(c, t, is_poisson.then_some(rate));
    let all = |c: &Clock| Ok::<Counts, Error>(law(c)?.with_units(units)?);
    let own = |e: &InverseSubordinator| all(&Clock::of(e));
    let options = format!(
        "--t {t:?}{start} --units {units}{}",
        if is_poisson { format!(" --rate {rate:?}") } else { String::new() }
    );
    if case.draw.chance(0.1) {
        let p = probability(case);
        let found = case
            .ask("counts", format!("{options} --p {p:?}"), |c| Ok(all(c)?.quantile(p)?))
            .filter(|found| found.error == 0.0)?;
        case.check("a quantile comes back", |e| {
            let (n, counts, p) = (found.value as u64, own(e)?, Estimate::exact(p));
            let below = n.checked_sub(1).map_or(Ok(Estimate::exact(0.0)), |n| best(counts.cdf(n)))?;
            Ok(ordered(below, p).or(ordered(p, best(counts.cdf(n))?)))
        });
        return Some(());
    }
    let (part, flag) =
        case.draw.one_of(&[(0, ""), (1, " --cumulative"), (2, " --exceeding"), (2, " --exceeding")]);
    let at = |counts: &Counts, part: usize, n: u64| [Counts::pmf, Counts::cdf, Counts::sf][part](counts, n);
    let found = case.ask("counts", format!("{options} --n {n}{flag}"), |c| Ok(at(&all(c)?, part, n)?))?;
    case.check("the tails add up to 1", |e| {
        let counts = own(e)?;
        let below = n.checked_sub(1).map_or(Ok(Estimate::exact(0.0)), |n| best(counts.cdf(n)));
        let others = match part {
            0 => below? + best(counts.sf(n))?,
            _ => best(at(&counts, 3 - part, n))?,
        };
        Ok(same(found + others, ONE))
    });
    if usual < 0.5 * TERMS as f64 && case.draw.chance(0.2) {
        case.check("the mean of the law", |e| {
            let mean =
                if is_poisson { start.mean(e, t)? * rate } else { start.renewals(&Clock::of(e), &[t])? };
            Ok(same(best(own(e)?.mean())?, mean * units as f64))
        });
    }
    if is_fleet && n < TERMS {
        case.check("a sum of units", |e| {
            let unit = law(&Clock::of(&e.clone().with_tolerance(first_passage::default_tolerance::LAW)))?;
            let masses =
                convolution_power(&(0..=n).map(|k| best(unit.pmf(k))).collect::<Result<Vec<_>, _>>()?, units);
            let below = masses.iter().copied().sum();
            Ok(same(found, [masses[n as usize], below, ONE - below][part]))
        });
    }
    if !is_fleet && usual < 0.5 * TERMS as f64 {
        case.check("counts have their mean", |e| {
            let mean =
                if is_poisson { start.mean(e, t)? * rate } else { start.renewals(&Clock::of(e), &[t])? };
            // Each part's later renewals are fewer than a new one's, and one.
            let later = if is_poisson {
                best(e.mean(t))? * rate
            } else {
                (best(e.renewals(t))? + ONE) * start.parts() as f64
            };
            let (counts, mut sum) = (own(e)?, Estimate::exact(0.0));
            for k in 0..TERMS {
                // What the later counts add is at most this tail times that.
                let tail = best(counts.sf(k))?;
                sum += tail;
                let conflict = ordered(sum, mean).or(ordered(mean, sum + tail * later));
                if conflict.is_some() || tail.value * later.value <= sum.error {
                    return Ok(conflict);
                }
            }
            Ok(None)
        });
    }
    Some(())
}
