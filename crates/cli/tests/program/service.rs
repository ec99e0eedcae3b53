//! Ages, aged clocks and decisions, against closed forms.

use crate::{run, run_in};
use std::f64::consts::PI;

/// The cells of the last row, which has met its tolerance.
fn last_row(line: &str) -> Vec<f64> {
    let done = run(&format!("{line} --format csv"));
    assert_eq!(done.status, 0, "{line}: {}", done.messages);
    done.output.lines().last().unwrap().split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect()
}

#[test]
fn each_option_reaches_its_statistic() {
    for (line, column, truth) in [
        ("sf weibull_jumps(2,1) --of life --age 3 --x 1", 2, (-7f64).exp()),
        ("hazard weibull_jumps(2,1) --of life --x 1.5", 1, 3.0),
        ("renewals exponential_jumps(2) --t 4 --age 0,1,7 --units 5", 1, 30.0),
        ("counts fixed_jumps(10) --t 5 --age 1,6,8 --p 0.5", 2, 2.0),
        ("mean first_of(exponential_jumps(3),exponential_jumps(6)) --of life", 1, 2.0),
        ("cdf stable(0.5) --t 1 --x 0 --since 1", 2, 0.5),
        ("mean gamma(2,1) --t 3 --since inf", 1, 1.5),
        ("sf gamma(1,1) --of subordinator --t 1 --x 3", 2, (-3f64).exp()),
        ("expect stable(0.5) --t 1 --function min(x^2,1e9)", 1, 2.0),
        ("relaxation drift(1) --t 0.5 --q=-1i", 3, 0.5f64.sin()),
        ("ruin exponential_jumps(1) --premium 2 --level 2", 1, 0.5 / 1f64.exp()),
        (
            "availability exponential_jumps(1) --repair exponential_jumps(1) --t 1",
            1,
            0.5 + 0.5 * (-2f64).exp(),
        ),
        ("replace uniform_jumps(0,1) --planned-cost 1 --failure-cost 5", 0, 0.5),
        ("mean 'levy_tail(\"1/sqrt(pi*x)\")' --t 1", 1, 2.0 / PI.sqrt()),
    ] {
        let found = last_row(line)[column];
        assert!((found / truth - 1.0).abs() < 1e-8, "{line}: {found} for {truth}");
    }
    assert_eq!(last_row("replace exponential_jumps(1) --planned-cost 1 --failure-cost 5")[0], f64::INFINITY);
}

#[test]
fn bad_input_is_named() {
    for (line, cause) in [
        ("renewals uniform_jumps(0,1) --t 1 --age 2", "longest life"),
        ("cdf stable(0.5) --of life --x 1", "infinitely many"),
        ("replace weibull_jumps(2,1) --planned-cost -1 --failure-cost 5", "planned cost"),
        ("mean 'levy_tail(\"x*exp(-x)\")' --t 1", "rises"),
        ("mean stable(0.5) --t 1 --since inf", "finite mean"),
        ("ruin poisson(1) --premium -1 --level 1", "premium"),
        ("expect stable(0.5) --t 1 --function 1/x", "does not exist"),
        ("mean drift(1) drift(2) --t lin:1:2:30000000", "60000000 rows"),
    ] {
        let done = run(line);
        assert!(
            done.status == 2 && done.output.is_empty() && done.messages.contains(cause),
            "{line}: {}",
            done.messages
        );
    }
}

#[test]
fn ages_come_from_a_file_and_each_result_has_a_plot() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("ages.csv"), "part,age\na,1\nb,6\nc,8\n").unwrap();
    for (line, label) in [
        ("counts fixed_jumps(10) --t 5 --n 0:1:3 --age-file ages.csv --age-column age", "<rect"),
        ("hazard weibull_jumps(2,1) --of life --x 0.1:0.1:2 --log-axes y", "hazard"),
        ("availability exponential_jumps(1) --repair fixed_jumps(0.1) --t 0:0.5:3", "works"),
        ("replace weibull_jumps(2,1) --planned-cost 1 --failure-cost 5", "failure"),
        ("ruin exponential_jumps(1) --premium 2 --level 0:1:5", "ruin"),
    ] {
        let done = run_in(folder.path(), &format!("{line} --plot p.svg"));
        assert_eq!(done.status, 0, "{line}: {}", done.messages);
        assert!(std::fs::read_to_string(folder.path().join("p.svg")).unwrap().contains(label), "{line}");
    }
}

#[test]
fn rows_that_are_printed_in_parts_keep_their_inputs_and_their_misses() {
    let done = run("relaxation drift(1) --q 0,1 --t lin:0:1:1000001 --format csv --tol 1e-17");
    let last: Vec<&str> = done.output.lines().last().unwrap().split(',').collect();
    let [q, t, value] = [0, 1, 2].map(|column| last[column].parse::<f64>().unwrap());
    assert!(
        done.output.lines().count() == 2_000_003
            && q == 1.0
            && t == 1.0
            && (value - (-1f64).exp()).abs() < 1e-12
    );
    assert!(
        done.status == 1
            && done.messages.contains("of 2000002 values")
            && done.messages.contains("(q, t) = (1, ")
    );
}
