//! The special functions and the bounds on their errors, against Arb. `tests/reference/special.py` makes the table.

use laplace_formula::formula::expression;
use laplace_formula::wide::Wide;
use laplace_formula::{Complex64 as C, Formula};
use std::collections::BTreeMap;

/// The true relative error of one row, and the bound on it.
fn errors(row: &str) -> (f64, f64) {
    let mut cells = row.split('\t');
    let formula = Formula::parse(cells.next().unwrap(), "s");
    let [x, y, re, im, twos] = [(); 5].map(|()| cells.next().unwrap().parse::<f64>().unwrap());
    let found = formula.map_or(Wide::NAN, |formula| expression(&formula).at(C::new(x, y).into()));
    let ((value, noise), truth) = (found.scaled_by_two_to(-twos).with_noise(), C::new(re, im));
    // A value with no digits claims nothing.
    if !(value.is_finite() && found.relative_noise() < 1.0) {
        return (f64::INFINITY, f64::INFINITY);
    }
    // The table's values are rounded too.
    ((value - truth).norm() / truth.norm(), noise / truth.norm() + 0.5 * f64::EPSILON)
}

#[test]
fn each_bound_covers_the_true_error_and_is_mostly_small() {
    let table = match std::env::var("SPECIAL_TABLE") {
        Ok(path) => std::fs::read_to_string(path).unwrap(),
        Err(_) => include_str!("special.tsv").to_owned(),
    };
    let (mut functions, mut faults) = (BTreeMap::<&str, Vec<(f64, f64)>>::new(), Vec::new());
    for row in table.lines().skip(1) {
        let (error, bound) = errors(row);
        functions.entry(row.split('(').next().unwrap()).or_default().push((error, bound));
        faults.extend((error > bound).then(|| format!("{row}: {error:.1e} exceeds {bound:.1e}")));
    }
    println!(
        "| function | points | median error | median bound | bound above 1e-10 | worst error over bound |"
    );
    for (name, all) in functions {
        let median = |of: fn(&(f64, f64)) -> f64| {
            let mut sorted: Vec<f64> = all.iter().map(of).collect();
            sorted.sort_by(f64::total_cmp);
            sorted[sorted.len() / 2] / f64::EPSILON
        };
        let (error, bound) = (median(|pair| pair.0), median(|pair| pair.1));
        let loose = all.iter().filter(|pair| pair.1 > 1e-10).count() as f64 / all.len() as f64;
        let worst = all.iter().map(|pair| pair.0 / pair.1).fold(0.0, f64::max);
        println!(
            "| `{name}` | {} | {error:.1}ε | {bound:.0}ε | {:.1}% | {worst:.2} |",
            all.len(),
            100.0 * loose
        );
        faults.extend((bound > 1000.0 || loose > 0.25).then(|| format!("the bounds of {name} are loose")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
