//! Requests for the laws, with their identities. Each ends where its request has no answer.

use super::case::{Answer, Case, Clock, best, ordered, same};
use first_passage::{
    Complex64, CrossingLaw, Error, Estimate, InverseSubordinator, Monitor, OrBest, OutOfRange, PassageEvent,
};
use first_passage_formula::{Formula, RealFunction};
use first_passage_toolkit::within;
use rand::distr::Distribution;

pub const ONE: Estimate = Estimate::exact(1.0);

#[derive(Clone, Copy, PartialEq)]
pub enum Of {
    Time,
    Overshoot,
    Undershoot,
    /// What is left of a life at the age t.
    Life,
    /// D(t).
    Subordinator,
    /// E(S + t) − E(S), for this S.
    Aged(f64),
}

impl Of {
    pub fn aged(case: &mut Case) -> Self {
        Self::Aged(since(case))
    }

    pub fn any(case: &mut Case) -> Self {
        let aged = Self::aged(case);
        let is_life =
            case.model.subordinator.total_mass().is_finite() && case.model.subordinator.drift() == 0.0;
        let life = if is_life { Self::Life } else { Self::Time };
        case.draw.one_of(&[
            Self::Time,
            Self::Time,
            Self::Overshoot,
            Self::Undershoot,
            life,
            life,
            Self::Subordinator,
            aged,
        ])
    }

    pub fn law(self, e: &InverseSubordinator, t: f64) -> Result<CrossingLaw, Error> {
        self.in_units(&Clock::of(e), t)
    }

    pub fn in_units(self, Clock { e, length, speed }: &Clock, t: f64) -> Result<CrossingLaw, Error> {
        match self {
            Self::Time => e.law(t * length),
            Self::Overshoot => e.overshoot(t * length),
            Self::Undershoot => e.undershoot(t * length),
            Self::Life => e.life(t * length),
            Self::Subordinator => e.subordinator_law(t / speed),
            Self::Aged(s) => Ok(e.since(s * length)?.law(t * length)?),
        }
    }

    pub fn options(self, t: f64) -> String {
        match self {
            Self::Time => format!("--t {t:?}"),
            Self::Overshoot => format!("--t {t:?} --of overshoot"),
            Self::Undershoot => format!("--t {t:?} --of undershoot"),
            Self::Life => format!("--age {t:?} --of life"),
            Self::Subordinator => format!("--t {t:?} --of subordinator"),
            Self::Aged(s) => format!("--t {t:?} --since {s:?}"),
        }
    }

    fn is_time(self) -> bool {
        matches!(self, Self::Time | Self::Aged(_))
    }

    /// A value of the variable in the clock's units, and how many of the model's units one of those is.
    pub fn convert(self, clock: &Clock, x: f64) -> (f64, Estimate) {
        match self {
            _ if self.is_time() => (x / clock.speed, Estimate::exact(clock.speed)),
            _ if clock.length == 1.0 => (x, ONE),
            _ => (x * clock.length, ONE / Estimate::exact(clock.length)),
        }
    }

    /// Its parameter t, and one of its values.
    pub fn draw(self, case: &mut Case) -> [f64; 2] {
        let t = if self == Self::Life && case.draw.chance(0.3) { 0.0 } else { case.draw.level(&case.model) };
        match self {
            _ if self.is_time() => [t, case.draw.passage_time(&case.model, t)],
            Self::Subordinator => [case.draw.passage_time(&case.model, t), t],
            _ => [t, case.draw.distance(&case.model, t)],
        }
    }

    fn of_event(self, event: PassageEvent) -> f64 {
        match self {
            Self::Overshoot => event.overshoot(),
            Self::Undershoot => event.undershoot(),
            _ => event.time(),
        }
    }
}

/// The time at which an observer comes.
pub fn since(case: &mut Case) -> f64 {
    let has_limit = case.model.subordinator.mean().is_some_and(f64::is_finite);
    if has_limit && case.draw.chance(0.25) { f64::INFINITY } else { case.draw.level(&case.model) }
}

/// The number whose logarithm this is.
pub fn exponential(log: Estimate) -> Estimate {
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
    let options = format!("{} --x {x:?}{}", of.options(t), if is_log { " --log" } else { "" });
    let question = |c: &Clock| Ok(at(&of.in_units(c, t)?, of.convert(c, x).0, is_upper, is_log)?);
    let found = case.ask(if is_upper { "sf" } else { "cdf" }, options, question)?;
    let value = if is_log { exponential(found) } else { found };
    case.check("the tails add up to 1", |e| {
        Ok(same(value + best(at(&of.law(e, t)?, x, !is_upper, false))?, ONE))
    });
    case.check("a logarithm", |e| {
        let other = best(at(&of.law(e, t)?, x, is_upper, !is_log))?;
        Ok(if is_log { has_logarithm(other, found) } else { has_logarithm(found, other) })
    });
    if case.draw.chance(0.1) {
        let xs: Vec<f64> = (0..140).map(|i| x * (1.0 + f64::from(i) * 1e-5)).collect();
        case.check("among other values", |e| {
            let law = of.law(e, t)?;
            Ok(same(value, if is_upper { law.sf_many(&xs) } else { law.cdf_many(&xs) }.or_best()?[0]))
        });
    }
    if of == Of::Life && t > 0.0 && x > 0.0 {
        case.check("a new life", |e| {
            let (new, slack) = (e.life(0.0)?, 16.0 * f64::EPSILON * (t + x));
            let above = if is_upper { value } else { ONE - value } * best(new.sf(t))?;
            Ok(ordered(best(new.sf(t + x + slack))?, above).or(ordered(above, best(new.sf(t + x - slack))?)))
        });
    }
    if let Of::Aged(_) = of {
        case.check("a start only delays", |e| {
            Ok(ordered(if is_upper { value } else { ONE - value }, best(e.sf(t, x))?))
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
    let found = case.ask("pdf", format!("{} --x {x:?}", of.options(t)), |c| {
        let (x, unit) = of.convert(c, x);
        let found = best(of.in_units(c, t)?.pdf(x))?;
        Ok(if found.value.is_finite() { found / unit } else { found })
    })?;
    case.check("a logarithm", |e| Ok(has_logarithm(found, best(of.law(e, t)?.ln_pdf(x))?)));
    let model = &case.model.subordinator;
    let has_atoms = match of {
        Of::Subordinator => model.total_mass().is_finite(),
        _ if of.is_time() => model.drift() > 0.0,
        _ => !model.atoms().is_empty(),
    };
    case.check("the hazard", |e| {
        let (hazard, tail) = (best(of.law(e, t)?.hazard(x))?, best(of.law(e, t)?.sf(x))?);
        Ok(same(hazard * tail, found).filter(|_| hazard.value.is_finite()))
    });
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

pub fn probability(case: &mut Case) -> f64 {
    let least = case.draw.one_of(&[0.01, 0.01, 1e-14]);
    let small = case.draw.between(least, 0.5);
    if case.draw.chance(0.5) { small } else { 1.0 - small }
}

pub fn quantile(case: &mut Case, of: Of) -> Option<()> {
    let (t, p) = (of.draw(case)[0], probability(case));
    let question = |c: &Clock| Ok(best(of.in_units(c, t)?.quantile(p))? * of.convert(c, 0.0).1);
    let found = case.ask("quantile", format!("{} --p {p:?}", of.options(t)), question)?;
    if case.draw.chance(0.3) {
        let crowd: Vec<f64> = (0..30).map(|i| p * (1.0 - 0.01 * f64::from(i))).collect();
        case.check("among other values", |e| {
            Ok(same(found, of.law(e, t)?.quantile_many(&crowd).or_best()?[0]))
        });
    }
    case.check("a quantile comes back", |e| {
        // A value within some roundings of an atom is on it.
        let slack = 16.0
            * f64::EPSILON
            * (found.value + if of.is_time() || of == Of::Subordinator { 0.0 } else { t });
        let slack = slack.max(if of.is_time() && e.model().drift() > 0.0 {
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
    let found = case.ask("mean", of.options(t), |c| {
        let found = best(of.in_units(c, t)?.mean())?;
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
    let found = case.ask("subordinator_cdf", format!("--t {x:?} --x {t:?}"), |c| {
        c.e.subordinator_cdf(x / c.speed, t * c.length)
    })?;
    case.check("the law of E", |e| Ok(ordered(best(e.sf(t, x))?, found)));
    Some(())
}

/// The mean of a function with a kink, which the tail at that kink bounds.
pub fn expectation(case: &mut Case) -> Option<()> {
    let of = Of::any(case);
    let [t, x] = of.draw(case);
    let kind = case.draw.one_of(&[0, 0, 1, 2]);
    let text = |x: f64| {
        [format!("min(x/{x:?},1)"), format!("max(1-x/{x:?},0)^2"), format!("exp(-x/{x:?})")][kind].clone()
    };
    let mean = |law: CrossingLaw, text: &str| match Formula::parse(text, "x").ok().map(RealFunction::new) {
        Some(Ok(function)) => Ok(law.expect_of(&function)?),
        _ => Err(Error::from(OutOfRange::new("x", x, "positive"))),
    };
    let options = format!("{} --function '{}'", of.options(t), text(x));
    let found = case.ask("expect", options, |c| mean(of.in_units(c, t)?, &text(of.convert(c, x).0)))?;
    case.check("Markov's inequality", |e| {
        let law = of.law(e, t)?;
        Ok(if kind == 0 {
            ordered(best(law.sf(x))?, found)
        } else {
            ordered(best(law.cdf(0.5 * x))? * 0.25, found)
        })
    });
    case.check("the probabilities add up to 1", |e| {
        Ok(same(found + best(mean(of.law(e, t)?, &format!("1-{}", text(x))))?, ONE))
    });
    let relaxation = |e: &InverseSubordinator| match of {
        Of::Aged(s) => best(e.since(s)?.relaxation(t, 1.0 / x)),
        Of::Subordinator => {
            let exponent = within(e.model().exponent((1.0 / x).into()).re, e.model().exponent_error(1.0 / x));
            Ok(exponential(exponent * within(-t, f64::EPSILON)))
        }
        _ => best(e.relaxation(t, 1.0 / x)),
    };
    if kind == 2 && (of.is_time() || of == Of::Subordinator) {
        // The rate 1/x is rounded.
        let rounding =
            |found: Estimate| within(1.0, 2.0 * f64::EPSILON * (1.0 - found.value.max(1e-300).ln()));
        case.check("the Laplace transform", |e| Ok(same(found * rounding(found), relaxation(e)?)));
    }
    Some(())
}

/// The mean and the variance that every law has by its integral.
pub fn moments_of_law(case: &mut Case) -> Option<()> {
    let of = Of::any(case);
    let [t, x] = of.draw(case);
    let found = case.ask("var", of.options(t), |c| {
        let (found, unit) = (best(of.in_units(c, t)?.variance())?, of.convert(c, 0.0).1);
        Ok(if found.value.is_finite() { found * unit * unit } else { found })
    })?;
    case.check("Chebyshev's inequality", |e| {
        let (law, gap) = (of.law(e, t)?, Estimate::exact(x) - best(of.law(e, t)?.mean())?);
        let tail = best(if gap.value > 0.0 { law.sf(x) } else { law.cdf(x) })?;
        Ok(ordered(gap * gap * tail, found))
    });
    if found.value.is_finite() {
        case.check("the mean", |e| Ok(same(best(of.law(e, t)?.mean())?, best(of.law(e, t)?.expect(|x| x))?)));
    }
    if of == Of::Time {
        case.check("from other moments", |e| Ok(same(found, best(e.variance(t))?)));
    }
    Some(())
}

pub fn complex_relaxation(case: &mut Case) -> Option<()> {
    let t = case.draw.level(&case.model);
    let size = case.draw.between(0.01, 30.0) / case.model.typical_passage(t);
    let [re, im] =
        case.draw.one_of(&[[0.0, 1.0], [0.0, -1.0], [0.5, 1.0], [1.0, 0.25], [-0.125, 1.0], [-0.25, 0.0]]);
    let q = Complex64::new(re, im) * case.draw.shortened(size);
    let part = usize::from(im != 0.0 && case.draw.chance(0.5));
    let at = |e: &InverseSubordinator, times: &[f64], q| {
        Ok::<_, Error>(e.complex_relaxation_many(times, q).or_best()?[part])
    };
    let options = format!("--t {t:?} --q={:?}{:+?}i", q.re, q.im);
    let found = case.ask("relaxation", options, |c| at(&c.e, &[t * c.length], q * c.speed))?;
    case.check("the real part bounds it", |e| {
        Ok(ordered(Estimate::new(found.value.abs(), found.error), best(e.relaxation(t, q.re))?))
    });
    let times: Vec<f64> = (0..6).map(|i| t * (1.0 - 0.1 * f64::from(i))).collect();
    case.check("among other times", |e| Ok(same(found, at(e, &times, q)?)));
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
    case.ask("sample", of.options(t), |c| -> Answer { Ok(of.in_units(c, t)?.atom()?) })?;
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
