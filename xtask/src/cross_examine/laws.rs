//! Requests for the laws, with their identities. Each ends where its request has no answer.

use super::case::{Answer, Case, Clock, best, ordered, same};
use first_passage::{
    Counts, CrossingLaw, Error, Estimate, InverseSubordinator, Monitor, OrBest, PassageEvent,
};
use first_passage_toolkit::within;
use rand::distr::Distribution;

const ONE: Estimate = Estimate::exact(1.0);

#[derive(Clone, Copy, PartialEq)]
pub enum Of {
    Time,
    Overshoot,
    Undershoot,
}

impl Of {
    fn law(self, e: &InverseSubordinator, t: f64) -> Result<CrossingLaw, Error> {
        match self {
            Self::Time => e.law(t),
            Self::Overshoot => e.overshoot(t),
            Self::Undershoot => e.undershoot(t),
        }
    }

    fn flag(self) -> &'static str {
        ["", " --of overshoot", " --of undershoot"][self as usize]
    }

    /// A value of the variable in the clock's units, and how many of the model's units one of those is.
    fn convert(self, clock: &Clock, x: f64) -> (f64, Estimate) {
        match self {
            Self::Time => (x / clock.speed, Estimate::exact(clock.speed)),
            _ if clock.length == 1.0 => (x, ONE),
            _ => (x * clock.length, ONE / Estimate::exact(clock.length)),
        }
    }

    fn draw(self, case: &mut Case) -> [f64; 2] {
        let t = case.draw.level(&case.model);
        [
            t,
            if self == Self::Time {
                case.draw.passage_time(&case.model, t)
            } else {
                case.draw.distance(&case.model, t)
            },
        ]
    }

    fn of_event(self, event: PassageEvent) -> f64 {
        [event.time(), event.overshoot(), event.undershoot()][self as usize]
    }
}

/// The number whose logarithm this is.
fn exponential(log: Estimate) -> Estimate {
    match log.value {
        f64::NEG_INFINITY | f64::INFINITY if log.error == 0.0 => Estimate::exact(log.value.exp()),
        _ if log.error > 1.0 => Estimate::new(0.0, (log.value + log.error).exp().max(f64::MIN_POSITIVE)),
        _ => {
            within(log.value.exp(), log.error.exp_m1() + f64::EPSILON) + Estimate::new(0.0, f64::MIN_POSITIVE)
        }
    }
}

/// A value and its logarithm agree, and the value is exactly 0 only if its logarithm is exactly −∞.
fn has_logarithm(value: Estimate, log: Estimate) -> Option<String> {
    let is_false_zero = value == Estimate::exact(0.0) && (log.value + log.error).is_finite();
    same(value, exponential(log)).or(is_false_zero.then(|| format!("exactly 0 against the logarithm {log}")))
}

pub fn tail(case: &mut Case, of: Of) -> Option<()> {
    let ([t, x], is_upper, is_log) = (of.draw(case), case.draw.chance(0.5), case.draw.chance(0.2));
    let at = |law: &CrossingLaw, x: f64, is_upper: bool, is_log: bool| match (is_upper, is_log) {
        (true, true) => law.ln_sf(x),
        (true, false) => law.sf(x),
        (false, true) => law.ln_cdf(x),
        (false, false) => law.cdf(x),
    };
    let options = format!("--t {t:?} --x {x:?}{}{}", of.flag(), if is_log { " --log" } else { "" });
    let question = |c: &Clock| Ok(at(&of.law(&c.e, t * c.length)?, of.convert(c, x).0, is_upper, is_log)?);
    let found = case.ask(if is_upper { "sf" } else { "cdf" }, options, question)?;
    let value = if is_log { exponential(found) } else { found };
    case.check("the tails add up to 1", |e| {
        Ok(same(value + best(at(&of.law(e, t)?, x, !is_upper, false))?, ONE))
    });
    case.check("a logarithm", |e| {
        let other = best(at(&of.law(e, t)?, x, is_upper, !is_log))?;
        Ok(if is_log { has_logarithm(other, found) } else { has_logarithm(found, other) })
    });
    if of == Of::Time && case.draw.chance(0.1) {
        let xs: Vec<f64> = (0..140).map(|i| x * (1.0 + f64::from(i) * 1e-5)).collect();
        case.check("among other values", |e| {
            Ok(same(value, if is_upper { e.sf_many(t, &xs) } else { e.cdf_many(t, &xs) }.or_best()?[0]))
        });
    }
    if of == Of::Overshoot && x > 0.0 {
        // No point of the path lies in (t, t + x], as seen from either end. The sum is rounded, so the second has two sides.
        case.check("the undershoot of a later level", |e| {
            let slack = 64.0 * f64::EPSILON * (t + x);
            let gap = |level: f64, age: f64| best(e.undershoot(level)?.sf(age));
            let above = if is_upper { value } else { ONE - value };
            let most = if t > 0.0 && x > 2.0 * slack { gap(t + x - slack, x - 2.0 * slack)? } else { ONE };
            Ok(ordered(gap(t + x + slack, x + 2.0 * slack)?, above).or(ordered(above, most)))
        });
    }
    Some(())
}

pub fn density(case: &mut Case, of: Of) -> Option<()> {
    let [t, x] = of.draw(case);
    let found = case.ask("pdf", format!("--t {t:?} --x {x:?}{}", of.flag()), |c| {
        let (x, unit) = of.convert(c, x);
        let found = best(of.law(&c.e, t * c.length)?.pdf(x))?;
        Ok(if found.value.is_finite() { found / unit } else { found })
    })?;
    case.check("a logarithm", |e| Ok(has_logarithm(found, best(of.law(e, t)?.ln_pdf(x))?)));
    let model = &case.model.subordinator;
    let has_atoms = if of == Of::Time { model.drift() > 0.0 } else { !model.atoms().is_empty() };
    // The smaller tail keeps its digits.
    let is_low = std::cell::OnceCell::new();
    let primitive = |e: &InverseSubordinator, at: f64| {
        let law = of.law(e, t)?;
        if *is_low.get_or_init(|| best(law.cdf(x)).is_ok_and(|below| below.value < 0.5)) {
            best(law.cdf(at))
        } else {
            Ok(-best(law.sf(at))?)
        }
    };
    case.integrates(x, has_atoms, |e, x| Ok(of.law(e, t)?.pdf(x)?), primitive);
    Some(())
}

fn probability(case: &mut Case) -> f64 {
    let least = case.draw.one_of(&[0.01, 0.01, 1e-14]);
    let small = case.draw.between(least, 0.5);
    if case.draw.chance(0.5) { small } else { 1.0 - small }
}

pub fn quantile(case: &mut Case, of: Of) -> Option<()> {
    let (t, p) = (case.draw.level(&case.model), probability(case));
    let question = |c: &Clock| Ok(best(of.law(&c.e, t * c.length)?.quantile(p))? * of.convert(c, 0.0).1);
    let found = case.ask("quantile", format!("--t {t:?} --p {p:?}{}", of.flag()), question)?;
    case.check("a quantile comes back", |e| {
        // A value within some roundings of an atom is on it.
        let slack = 16.0 * f64::EPSILON * (found.value + if of == Of::Time { 0.0 } else { t });
        let slack = slack.max(if of == Of::Time && e.model().drift() > 0.0 {
            16.0 * f64::EPSILON * t / e.model().drift()
        } else {
            0.0
        });
        let (law, reach) = (of.law(e, t)?, found.error + slack);
        let excess = |x: f64| {
            Ok::<_, Error>(if p < 0.5 {
                best(law.cdf(x))? - Estimate::exact(p)
            } else {
                Estimate::exact(1.0 - p) - best(law.sf(x))?
            })
        };
        let [below, above] = [(found.value - reach).next_down(), found.value + reach].map(excess);
        Ok(ordered(below?, Estimate::exact(0.0)).or(ordered(Estimate::exact(0.0), above?)))
    });
    Some(())
}

pub fn mean_of_jump(case: &mut Case) -> Option<()> {
    let of = case.draw.one_of(&[Of::Overshoot, Of::Undershoot]);
    let [t, x] = of.draw(case);
    let found = case.ask("mean", format!("--t {t:?}{}", of.flag()), |c| {
        let found = best(of.law(&c.e, t * c.length)?.mean())?;
        Ok(if found.value.is_finite() { found * of.convert(c, 0.0).1 } else { found })
    })?;
    case.check("Markov's inequality", |e| Ok(ordered(best(of.law(e, t)?.sf(x))? * x, found)));
    let speed = case.model.subordinator.mean().filter(|mean| mean.is_finite() && of == Of::Overshoot)?;
    let speed = within(speed, case.model.subordinator.exponent_error(1.0 / t.max(1.0)));
    case.check("Wald's identity", |e| Ok(same(found + Estimate::exact(t), speed * best(e.mean(t))?)));
    Some(())
}

pub fn subordinator(case: &mut Case) -> Option<()> {
    let [t, x] = Of::Time.draw(case);
    let found = case.ask("subordinator_pdf", format!("--t {x:?} --x {t:?}"), |c| {
        let found = best(c.e.subordinator_pdf(x / c.speed, t * c.length))?;
        Ok(if found.value.is_finite() { found * c.length } else { found })
    })?;
    case.check("a logarithm", |e| {
        Ok(has_logarithm(found, e.subordinator_ln_pdf_many(x, &[t]).or_best()?[0]))
    });
    let has_atoms = case.model.subordinator.total_mass().is_finite();
    case.integrates(t, has_atoms, |e, t| e.subordinator_pdf(x, t), |e, t| e.subordinator_cdf(x, t));
    case.check("the law of E", |e| Ok(ordered(best(e.sf(t, x))?, best(e.subordinator_cdf(x, t))?)));
    Some(())
}

pub fn relaxation(case: &mut Case) -> Option<()> {
    let t = case.draw.level(&case.model);
    let q = case.draw.spread() / case.model.typical_passage(t);
    let q = case.draw.shortened(q);
    let found = case
        .ask("relaxation", format!("--t {t:?} --q {q:?}"), |c| c.e.relaxation(t * c.length, q * c.speed))?;
    case.check("Jensen's inequality", |e| Ok(ordered(exponential(best(e.mean(t))? * -q), found)));
    let times: Vec<f64> = (0..12).map(|i| t * (1.0 - 0.01 * f64::from(i))).collect();
    case.check("among other times", |e| Ok(same(found, e.relaxation_many(&times, q).or_best()?[0])));
    Some(())
}

pub fn propagator(case: &mut Case) -> Option<()> {
    let t = case.draw.level(&case.model);
    let x = (case.model.typical_passage(t) * case.draw.spread()).sqrt();
    let found =
        case.ask("propagator", format!("--t {t:?} --x {x:?}"), |c| c.e.propagator(t * c.length, x, c.speed))?;
    case.check("it falls with the distance", |e| Ok(ordered(best(e.propagator(t, 1.001 * x, 1.0))?, found)));
    Some(())
}

/// The first probabilities of the sum of so many independent counts, by repeated squaring.
fn convolution_power(masses: &[Estimate], units: u64) -> Vec<Estimate> {
    let product = |a: &[Estimate], b: &[Estimate]| {
        (0..a.len()).map(|n| (0..=n).map(|k| a[k] * b[n - k]).sum()).collect::<Vec<Estimate>>()
    };
    let half = if units > 1 { convolution_power(masses, units / 2) } else { return masses.to_vec() };
    let even = product(&half, &half);
    if units.is_multiple_of(2) { even } else { product(&even, masses) }
}

pub fn counts(case: &mut Case, is_poisson: bool, is_fleet: bool) -> Option<()> {
    /// The most counts that an identity sums.
    const TERMS: u64 = 24;
    let (t, factor) = (case.draw.level(&case.model), case.draw.between(0.01, 20.0));
    let (typical, model) = (case.model.typical_passage(t), &case.model.subordinator);
    let rate = if is_poisson { case.draw.shortened(factor / typical) } else { model.jump_rate() };
    let units = if is_fleet { case.draw.one_of(&[2, 3, 10, 200, 1000, 1000, 100_000]) } else { 1 };
    let usual = (rate * typical - f64::from(!is_poisson)).max(0.0) * units as f64;
    let n = (usual * f64::from(case.draw.chance(0.5)) * case.draw.between(0.3, 3.0)).min(1e12) as u64
        + case.draw.one_of(&[0, 0, 0, 1, 1, 2, 4, 9]);
    let law = |e: &InverseSubordinator, length: f64, speed: f64| {
        if is_poisson { e.poisson_counts(t * length, rate * speed) } else { e.renewal_counts(t * length) }
    };
    let all = |c: &Clock| Ok::<Counts, Error>(law(&c.e, c.length, c.speed)?.with_units(units)?);
    let own = |e: &InverseSubordinator| all(&Clock { e: e.clone(), length: 1.0, speed: 1.0 });
    let options = format!(
        "--t {t:?} --units {units}{}",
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
    if is_fleet && n < TERMS {
        case.check("a sum of units", |e| {
            let unit = law(&e.clone().with_tolerance(first_passage::default_tolerance::LAW), 1.0, 1.0)?;
            let masses =
                convolution_power(&(0..=n).map(|k| best(unit.pmf(k))).collect::<Result<Vec<_>, _>>()?, units);
            let below = masses.iter().copied().sum();
            Ok(same(found, [masses[n as usize], below, ONE - below][part]))
        });
    }
    if !is_fleet && usual < 0.5 * TERMS as f64 {
        case.check("counts have their mean", |e| {
            let mean = if is_poisson { best(e.mean(t))? * rate } else { best(e.renewals(t))? };
            let (counts, mut sum) = (own(e)?, Estimate::exact(0.0));
            for k in 0..TERMS {
                // What the later counts add is at most this tail times the mean.
                let tail = best(counts.sf(k))?;
                sum += tail;
                let conflict = ordered(sum, mean).or(ordered(mean, sum + tail * mean));
                if conflict.is_some() || tail.value * mean.value <= sum.error {
                    return Ok(conflict);
                }
            }
            Ok(None)
        });
    }
    Some(())
}

/// The share of a sample below one of its own values, against the law.
pub fn samples(case: &mut Case) -> Option<()> {
    /// By Hoeffding's inequality, so many samples stray further than this less than once in 1e12 times.
    const SAMPLES: (u32, f64) = (1000, 0.12);
    /// A sampler that is not exact may move its values by this share, ten times its bias.
    const BIAS: f64 = 0.01;
    let of = case.draw.one_of(&[Of::Time, Of::Overshoot, Of::Undershoot]);
    let (t, rng) = (case.draw.level(&case.model), case.draw.rng.clone());
    let sample = |e: &InverseSubordinator, count: u32| {
        let (events, mut rng) = (e.passage_events(&[t])?, rng.clone());
        Ok::<Vec<f64>, Error>(
            (0..count).map(|_| (Monitor::checkpoint(), of.of_event(events.sample(&mut rng)[0])).1).collect(),
        )
    };
    case.ask("sample", format!("--t {t:?}{}", of.flag()), |c| -> Answer {
        Ok(of.law(&c.e, t * c.length)?.atom()?)
    })?;
    case.check("samples follow the law", |e| {
        let (values, law) = (sample(e, SAMPLES.0 + 1)?, of.law(e, t)?);
        // The path rounds, and so do the distances of its points from t.
        let slack = BIAS * values[0] + if of == Of::Time { 0.0 } else { 1e-12 * t } + f64::MIN_POSITIVE;
        let share = values[1..].iter().filter(|&&x| x <= values[0]).count() as f64 / f64::from(SAMPLES.0);
        let share = Estimate::new(share, SAMPLES.1);
        Ok(ordered(best(law.cdf(values[0] - slack))?, share)
            .or(ordered(share, best(law.cdf(values[0] + slack))?)))
    });
    Some(())
}
