//! Every route alone, against the table that `reference/routes.py` writes.

use first_passage::*;
use first_passage_formula::build_model;
use first_passage_toolkit::examination::{Plan, examine};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::Arc;

type Route = (&'static str, &'static str);

/// A row is asked alone, and at the head of a crowd of this size, which for a smooth model goes through the tables.
const CROWD: u32 = 80;

fn answer(e: &InverseSubordinator, quantity: &str, a: &[f64]) -> Result<Estimate, Error> {
    let crowd = |x: f64| {
        (0..if e.model().analyticity() == Analyticity::OffNegativeAxis { CROWD } else { 1 })
            .map(|i| x * (1.0 + 1e-4 * f64::from(i)))
            .collect::<Vec<_>>()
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
        "at_most" => counts()?.cdf(a[1] as u64)?,
        "more_than" => counts()?.sf(a[1] as u64)?,
        "fleet_more_than" => counts()?.with_units(a[1] as u64)?.sf(a[2] as u64)?,
        "poisson_pmf" => e.poisson_counts(t, a[1])?.pmf(a[2] as u64)?,
        _ => panic!("{quantity}"),
    })
}

/// Checks one row as usual and then with each route forced. Returns the routes on offer, and those that gave a value.
fn check(line: &str) -> [BTreeSet<Route>; 2] {
    let [text, quantity, arguments, value] = line.split('\t').collect::<Vec<_>>()[..] else {
        panic!("{line}")
    };
    let arguments: Vec<f64> = arguments.split(',').map(|number| number.parse().unwrap()).collect();
    let (model, truth) = (Arc::new(build_model(text).unwrap().subordinator), value.parse::<f64>().unwrap());
    let run = |plan: Plan, relative: f64| {
        let e = InverseSubordinator::new(Arc::clone(&model))
            .with_tolerance(Tolerance::new(relative, 0.0).unwrap());
        let (result, record) = examine(plan, || answer(&e, quantity.trim_start_matches('~'), &arguments));
        let (is_met, found) = (result.is_ok(), result.or_best().unwrap());
        assert!(record.conflicts.is_empty(), "{line}, {plan:?}: {}", record.conflicts[0]);
        assert!(found.covers(truth), "{line}, {plan:?} at {relative:e}: {found}");
        // What underflows is not exact.
        assert!(found != Estimate::exact(0.0) || value == "0.0", "{line}, {plan:?}: exactly 0");
        (is_met, record.routes)
    };
    let (is_met, usual) = run(Plan::Usual, 1e-8);
    assert!(is_met || quantity.starts_with('~'), "{line} misses");
    let (mut offered, mut forced): (BTreeSet<Route>, _) = (usual.into_keys().collect(), BTreeSet::new());
    let mut untried: Vec<Route> = offered.iter().copied().collect();
    while let Some(route) = untried.pop() {
        let routes = run(Plan::Only(route.0, route.1), 1e-12).1;
        forced.extend(routes.get(&route).is_some_and(|uses| uses.forced > 0).then_some(route));
        // A choice that only a forced route leads to has the usual routes around it, so it is not forced from here.
        offered.extend(routes.into_keys());
    }
    [offered, forced]
}

#[test]
fn each_route_is_right_by_itself_and_is_in_the_manual() {
    let rows: Vec<&str> = include_str!("../../reference/routes.tsv").lines().skip(1).collect();
    let all = rows.into_par_iter().map(check);
    let [offered, forced] = all.reduce(Default::default, |a, b| [0, 1].map(|k| &a[k] | &b[k]));
    assert_eq!(&offered - &forced, BTreeSet::new(), "these routes gave no value");

    let section = include_str!("../../../docs/architecture.md")
        .split("\n## ")
        .find(|part| part.starts_with("The routes"));
    let rows = section.unwrap().lines().filter_map(|line| line.strip_prefix("| `")?.split_once("` |"));
    let listed = rows
        .flat_map(|(choice, routes)| routes.split('`').skip(1).step_by(2).map(move |route| (choice, route)));
    assert_eq!(listed.collect::<BTreeSet<_>>(), offered);
}
