//! Requests for the moments, with their identities. Each ends where its request has no answer.

use super::case::{Case, best, ordered, same};
use first_passage::{Estimate, InverseSubordinator, OrBest};

const ONE: Estimate = Estimate::exact(1.0);

/// `t` at the head of a crowd, as large as makes the solvers tabulate.
fn crowd(case: &mut Case, t: f64) -> Vec<f64> {
    let count = case.draw.one_of(&[2, 40, 40, 40, 40, 40, 40, 20_001]);
    (0..count).map(|i| t * (1.0 - 0.4 * f64::from(i) / f64::from(count))).collect()
}

/// An earlier level than `t`, which may be close to it.
fn earlier(case: &mut Case, t: f64) -> [f64; 2] {
    let s = if case.draw.chance(0.3) { case.draw.beside(t) } else { case.draw.level(&case.model) };
    [s.min(t), s.max(t)]
}

pub fn mean(case: &mut Case) -> Option<()> {
    let t = case.draw.level(&case.model);
    let found = case.ask("mean", format!("--t {t:?}"), |c| Ok(best(c.e.mean(t * c.length))? * c.speed))?;
    let times = crowd(case, t);
    case.check("among other times", |e| Ok(same(found, e.mean_many(&times).or_best()?[0])));
    case.check("a table", |e| Ok(same(found, best(e.mean_table(0.5 * t, t)?.at(t))?)));
    Some(())
}

pub fn renewal_density(case: &mut Case) -> Option<()> {
    let t = case.draw.level(&case.model);
    let found = case.ask("renewal-density", format!("--t {t:?}"), |c| {
        Ok(best(c.e.renewal_density(t * c.length))? * (c.speed * c.length))
    })?;
    let times = crowd(case, t);
    case.check("among other times", |e| Ok(same(found, e.renewal_density_many(&times).or_best()?[0])));
    let has_atoms = !case.model.subordinator.atoms().is_empty();
    case.integrates(t, has_atoms, InverseSubordinator::renewal_density, InverseSubordinator::mean);
    Some(())
}

pub fn renewals(case: &mut Case) -> Option<()> {
    let t = case.draw.level(&case.model);
    let found = case.ask("renewals", format!("--t {t:?}"), |c| c.e.renewals(t * c.length))?;
    let times = crowd(case, t);
    case.check("among other times", |e| Ok(same(found, e.renewals_many(&times).or_best()?[0])));
    case.check("one life", |e| {
        // F ≤ M ≤ F/(1 − F), and before a second life can end M = F.
        let (life, first) = (e.overshoot(0.0)?, best(e.overshoot(0.0)?.cdf(t))?);
        let most =
            if best(life.cdf(0.5 * t))? == Estimate::exact(0.0) { first } else { first / best(life.sf(t))? };
        Ok(ordered(first, found).or(ordered(found, most)))
    });
    case.check("the mean of E", |e| Ok(same(found + ONE, best(e.mean(t))? * e.model().jump_rate())));
    Some(())
}

pub fn renewal_variance(case: &mut Case) -> Option<()> {
    let t = case.draw.level(&case.model);
    let found =
        case.ask("renewals", format!("--t {t:?} --variance"), |c| c.e.renewal_variance(t * c.length))?;
    case.check("Chebyshev's inequality", |e| {
        let mean = best(e.renewals(t))?;
        Ok(ordered(mean * mean * best(e.renewal_counts(t)?.pmf(0))?, found))
    });
    Some(())
}

pub fn moment(case: &mut Case) -> Option<()> {
    let (t, real) = (case.draw.level(&case.model), case.draw.between(0.01, 100.0));
    let power = case.draw.one_of(&[2.0, 3.0, real, real]);
    let scale =
        |speed: f64| first_passage_toolkit::within(speed.powf(power), f64::EPSILON * f64::from(speed != 1.0));
    let found = case.ask("moment", format!("--t {t:?} --powers {power:?}"), |c| {
        Ok(best(c.e.moment(t * c.length, power))? * scale(c.speed))
    })?;
    let x = case.draw.passage_time(&case.model, t);
    case.check("Markov's inequality", |e| Ok(ordered(best(e.sf(t, x))? * scale(x), found)));
    Some(())
}

pub fn variance(case: &mut Case) -> Option<()> {
    let t = case.draw.level(&case.model);
    let found =
        case.ask("var", format!("--t {t:?}"), |c| Ok(best(c.e.variance(t * c.length))? * c.speed.powi(2)))?;
    case.check("from other moments", |e| {
        Ok(same(found, best(e.moment(t, 2.0))? - best(e.mean(t))? * best(e.mean(t))?))
    });
    Some(())
}

pub fn covariance(case: &mut Case) -> Option<()> {
    let t = case.draw.level(&case.model);
    let [s, t] = earlier(case, t);
    let found = case.ask("cov", format!("--s {s:?} --t {t:?}"), |c| {
        Ok(best(c.e.covariance(s * c.length, t * c.length))? * c.speed.powi(2))
    })?;
    case.check("from other moments", |e| {
        Ok(same(found, best(e.joint_moment(&[s, t], &[1, 1]))? - best(e.mean(s))? * best(e.mean(t))?))
    });
    case.check("the correlation", |e| {
        let entry = e.correlation_matrix(&[s, t]).or_best()?.estimates().nth(1).unwrap_or(Estimate::UNKNOWN);
        Ok(same(found, entry * (best(e.variance(s))? * best(e.variance(t))?).sqrt()))
    });
    Some(())
}

/// 𝔼(E(t) − E(s))^`power` by the binomial theorem.
fn expanded(e: &InverseSubordinator, [s, t]: [f64; 2], power: u32) -> super::case::Answer {
    let signed_binomial = |k: u32| {
        (0..k).map(|j| -f64::from(power - j)).product::<f64>() / (1..=k).map(f64::from).product::<f64>()
    };
    (0..=power).map(|k| Ok(best(e.joint_moment(&[s, t], &[k, power - k]))? * signed_binomial(k))).sum()
}

pub fn increment(case: &mut Case) -> Option<()> {
    let (t, power) = (case.draw.level(&case.model), case.draw.one_of(&[1, 1, 2, 2, 3]));
    let ([s, t], real) = (earlier(case, t), f64::from(power));
    let options = format!("--s {s:?} --t {t:?} --power {power}");
    let found = case.ask("increment", options, |c| {
        Ok(best(c.e.increment_moment(s * c.length, t * c.length, real))? * c.speed.powf(real))
    })?;
    case.check("from other moments", |e| Ok(same(found, expanded(e, [s, t], power)?)));
    Some(())
}

pub fn joint_moment(case: &mut Case) -> Option<()> {
    let t = case.draw.level(&case.model);
    let ([s, t], middle) = (earlier(case, t), case.draw.level(&case.model));
    let times = [s, middle.clamp(s, t), t];
    let options = format!("--t {s:?},{:?},{t:?} --powers 1,1,1", times[1]);
    let found = case.ask("moment", options, |c| {
        Ok(best(c.e.joint_moment(&times.map(|t| t * c.length), &[1; 3]))? * c.speed.powi(3))
    })?;
    case.check("from other moments", |e| {
        let [least, most] = [[2, 1], [1, 2]].map(|powers| best(e.joint_moment(&[s, t], &powers)));
        Ok(ordered(least?, found).or(ordered(found, most?)))
    });
    Some(())
}

/// A triangle under dU, from as wide as the range to as narrow as a user's function may be.
pub fn renewal_integral(case: &mut Case) -> Option<()> {
    let t = case.draw.level(&case.model);
    let [radius, share] = [case.draw.between(1e-3, 0.3), case.draw.between(0.01, 1.0)];
    let [radius, centre] =
        [radius * t, t * (radius + share * (1.0 - 2.0 * radius))].map(|x| case.draw.shortened(x));
    let triangle = |y: f64| (1.0 - (y - centre).abs() / radius).max(0.0);
    let options = format!("--t {t:?} of a triangle at {centre:?} with the radius {radius:?}");
    // The argument of the function is rounded, and so its value by ε·t/radius.
    let rounding = |mass: Estimate| Estimate::new(0.0, 4.0 * f64::EPSILON * t / radius) * mass;
    let found = case.ask("renewal_integral", options, |c| {
        let measure = c.e.renewal_measure(t * c.length)?;
        let found = best(measure.integrate(|y| triangle(y / c.length), ..))? * c.speed;
        let mass = || best(measure.mass((centre - radius) * c.length..=(centre + radius) * c.length));
        Ok(if c.length == 1.0 { found } else { found + rounding(mass()? * c.speed) })
    })?;
    case.check("piece by piece", |e| {
        let measure = e.renewal_measure(t)?;
        let [left, right] = [centre - radius..centre, centre..centre + radius]
            .map(|range| best(measure.integrate(triangle, range)));
        Ok(same(found, left? + right? + rounding(best(measure.mass(centre - radius..=centre + radius))?)))
    });
    Some(())
}
