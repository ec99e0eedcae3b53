//! Every route alone, against the table that `reference/routes.py` writes.

use first_passage::*;
use first_passage_formula::build_model;
use first_passage_toolkit::examination::{Plan, Uses, examine, within_time};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

type Route = (&'static str, &'static str);

/// A row of a smooth model, or one `_of_many`, is asked at the head of a crowd of this size, which goes through the tables.
const CROWD: u32 = 80;

fn answer(e: &InverseSubordinator, quantity: &str, a: &[f64]) -> Result<Estimate, Error> {
    let (quantity, is_crowded) = match quantity.strip_suffix("_of_many") {
        Some(quantity) => (quantity, true),
        None => (quantity, e.model().analyticity() == Analyticity::OffNegativeAxis),
    };
    let crowd = |x: f64| {
        (0..if is_crowded { CROWD } else { 1 }).map(|i| x * (1.0 + 1e-4 * f64::from(i))).collect::<Vec<_>>()
    };
    let (t, counts) = (a[0], || e.renewal_counts(a[0]));
    Ok(match quantity {
        "mean" => e.mean_many(&crowd(t))?[0],
        "renewal_density" => e.renewal_density(t)?,
        "renewals" => e.renewals(t)?,
        "renewal_variance" => e.renewal_variance(t)?,
        "moment" => e.moment(t, a[1])?,
        "variance" => e.variance(t)?,
        "covariance" => e.covariance(t, a[1])?,
        "increment" => e.increment_moment(t, a[1], 1.0)?,
        "triangle" => e.renewal_measure(t)?.integrate(|y| (1.0 - (y - a[1]).abs()).max(0.0), ..)?,
        "pdf" => e.pdf(t, a[1])?,
        "cdf" => e.cdf(t, a[1])?,
        "sf" => e.sf_many(t, &crowd(a[1]))?[0],
        "ln_cdf" => e.law(t)?.ln_cdf(a[1])?,
        "ln_sf" => e.law(t)?.ln_sf(a[1])?,
        "quantile" => e.quantile_many(t, &crowd(a[1]))?[0],
        "overshoot_cdf" => e.overshoot(t)?.cdf(a[1])?,
        "overshoot_sf" => e.overshoot(t)?.sf(a[1])?,
        "overshoot_ln_sf" => e.overshoot(t)?.ln_sf(a[1])?,
        "undershoot_sf" => e.undershoot(t)?.sf(a[1])?,
        "mean_overshoot" => e.overshoot(t)?.mean()?,
        "relaxation" => e.relaxation(t, a[1])?,
        "propagator" => e.propagator(t, a[1], 1.0)?,
        "pmf" => counts()?.pmf(a[1] as u64)?,
        "mean_count" => counts()?.mean()?,
        "at_most" => counts()?.cdf(a[1] as u64)?,
        "more_than" => counts()?.sf(a[1] as u64)?,
        "fleet_more_than" => counts()?.with_units(a[1] as u64)?.sf(a[2] as u64)?,
        "poisson_pmf" => e.poisson_counts(t, a[1])?.pmf(a[2] as u64)?,
        "product" => e.joint_moment(a, &vec![1; a.len()])?,
        "aged_relaxation" => e.since(a[1])?.relaxation(t, a[2])?,
        "aged_sf" => e.since(a[1])?.law(t)?.sf_many(&crowd(a[2]))?[0],
        "aged_cdf" => e.since(a[1])?.law(t)?.cdf(a[2])?,
        "more_than_since" => e.since(a[1])?.renewal_counts(t)?.sf(a[2] as u64)?,
        "at_most_since" => e.since(a[1])?.renewal_counts(t)?.cdf(a[2] as u64)?,
        "aged_renewals" => e.fleet(&[a[1]])?.renewals_many(&[t, 0.9 * t, 0.8 * t])?[0],
        "aged_pmf" => e.fleet(&[a[1]])?.counts(t)?.pmf(a[2] as u64)?,
        "renewals_since" => e.since(a[1])?.renewals(t)?,
        "stationary_rest" => e.since(f64::INFINITY)?.law(t)?.cdf(0.0)?,
        "availability" => e.availability(UniformJumps::new(a[1], a[2])?, &[t])?[0],
        "ruin" => e.ruin(a[1], &[t], f64::INFINITY)?[0],
        "ruin_by" => e.ruin(a[1], &[t], a[2])?[0],
        "imaginary_part" => e.complex_relaxation_many(&[t], Complex64::new(a[1], a[2])).or_best()?[1],
        _ => panic!("{quantity}"),
    })
}

/// Checks a row under a plan, unless that takes too long. Returns whether it met the tolerance, and the routes that it saw.
fn check(line: &str, plan: Plan, relative: f64, time: Duration) -> (bool, BTreeMap<Route, Uses>) {
    let [text, quantity, arguments, value] = line.split('\t').collect::<Vec<_>>()[..] else {
        panic!("{line}")
    };
    let arguments: Vec<f64> = arguments.split(',').map(|number| number.parse().unwrap()).collect();
    let e = InverseSubordinator::new(build_model(text).unwrap().subordinator)
        .with_tolerance(Tolerance::new(relative, 0.0).unwrap());
    let (result, record) =
        examine(plan, || within_time(time, || answer(&e, quantity.trim_start_matches('~'), &arguments)));
    assert!(record.conflicts.is_empty(), "{line}, {plan:?}: {}", record.conflicts[0]);
    let Ok(result) = result else { return (false, BTreeMap::new()) };
    let (is_met, found) = (result.is_ok(), result.or_best().unwrap());
    assert!(found.covers(value.parse().unwrap()), "{line}, {plan:?} at {relative:e}: {found}");
    // What underflows is not exact.
    assert!(found != Estimate::exact(0.0) || value == "0.0", "{line}, {plan:?}: exactly 0");
    (is_met || quantity.starts_with('~'), record.routes)
}

#[test]
fn each_route_is_right_by_itself_and_is_in_the_manual() {
    let rows: Vec<&str> = include_str!("../../reference/routes.tsv").lines().skip(1).collect();
    let as_usual = |line| {
        let (is_met, routes) = check(line, Plan::Usual, 1e-8, Duration::MAX);
        assert!(is_met, "{line} misses");
        routes.into_keys().map(|route| (route, line)).collect::<Vec<_>>()
    };
    let pairs: Vec<(Route, &str)> = rows.into_par_iter().flat_map(as_usual).collect();
    let gives_value = |&(route, line): &(Route, &str), time| {
        check(line, Plan::Only(route.0, route.1), 1e-12, time)
            .1
            .get(&route)
            .is_some_and(|uses| uses.forced > 0)
    };
    // A route may take minutes where it is forced. So each row gets a little time, and a route that never had enough gets all it needs.
    let quick: BTreeSet<Route> = pairs
        .par_iter()
        .filter(|pair| gives_value(pair, Duration::from_millis(40)))
        .map(|pair| pair.0)
        .collect();
    let offered: BTreeSet<Route> = pairs.iter().map(|pair| pair.0).collect();
    for route in &offered - &quick {
        let mut rows = pairs.iter().rev().filter(|pair| pair.0 == route);
        assert!(rows.any(|pair| gives_value(pair, Duration::MAX)), "{route:?} gave no value");
    }

    let section = include_str!("../../../docs/evidence/architecture.md")
        .split("\n## ")
        .find(|part| part.starts_with("The routes"));
    let rows = section.unwrap().lines().filter_map(|line| line.strip_prefix("| `")?.split_once("` |"));
    let listed = rows
        .flat_map(|(choice, routes)| routes.split('`').skip(1).step_by(2).map(move |route| (choice, route)));
    assert_eq!(listed.collect::<BTreeSet<_>>(), offered);
}
