//! The tables that `reference/generate.py` writes.

use first_passage::*;
use first_passage_tests::{Model, model};

struct Row<'a> {
    line: &'a str,
    model: Model,
    quantity: &'a str,
    arguments: Vec<f64>,
    value: f64,
}

fn rows(table: &str) -> Vec<Row<'_>> {
    let numbers =
        |list: &str| list.split_terminator(',').map(|number| number.parse().unwrap()).collect::<Vec<f64>>();
    let row = |line| {
        let [family, parameters, quantity, arguments, value] = str::split(line, '\t').collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        Row {
            line,
            model: model(family, &numbers(parameters)),
            quantity,
            arguments: numbers(arguments),
            value: value.parse().unwrap(),
        }
    };
    let rows: Vec<_> = table.lines().skip(1).map(row).collect();
    assert!(rows.len() > 10);
    rows
}

fn check(table: &str, tolerance: fn(&str) -> f64) {
    for Row { line, model, quantity, arguments, value } in rows(table) {
        let e =
            InverseSubordinator::new(model).with_tolerance(Tolerance::new(tolerance(quantity), 0.0).unwrap());
        let (t, last) = (arguments[0], arguments[arguments.len() - 1]);
        // Alone, and at the head of a crowd, which goes through the tables.
        for count in [1, 500] {
            let points: Vec<f64> = (0..count)
                .map(|i| 1.0 - 1e-3 * f64::from(i))
                .map(|share| share * if quantity == "moment" { t } else { last })
                .collect();
            let found = match quantity {
                "mean" => e.mean_many(&points),
                "renewal_density" => e.renewal_density_many(&points),
                "renewals" => e.renewals_many(&points),
                "moment" => e.moment_many(&points, last),
                "pdf" => e.pdf_many(t, &points),
                "cdf" => e.cdf_many(t, &points),
                "sf" => e.sf_many(t, &points),
                _ => panic!("{line}"),
            };
            let found = found.unwrap_or_else(|error| panic!("{line}: {error}"))[0];
            assert!(found.covers(value), "{line}: {found} among {count}");
        }
    }
}

#[test]
fn smooth_models() {
    check(
        include_str!("../../reference/smooth.tsv"),
        |quantity| if quantity == "mean" { 1e-12 } else { 1e-10 },
    );
}

#[test]
fn models_with_kinks_and_ripples() {
    check(include_str!("../../reference/jumps.tsv"), |_| 1e-10);
}

#[test]
fn the_stable_law_in_both_tails() {
    check(include_str!("../../reference/laws.tsv"), |_| 1e-8);
}

#[test]
fn exponents_are_as_accurate_as_they_say() {
    for pair in rows(include_str!("../../reference/exponents.tsv")).chunks(2) {
        let (model, s) = (&pair[0].model, Complex64::new(pair[0].arguments[0], pair[0].arguments[1]));
        let off = (model.exponent(s) / Complex64::new(pair[0].value, pair[1].value) - 1.0).norm();
        let claimed = model.exponent_error(s.norm());
        assert!(
            off <= claimed + f64::EPSILON && claimed < 5e-14,
            "{}: off by {off:e}, claimed {claimed:e}",
            pair[0].line
        );
    }
}
