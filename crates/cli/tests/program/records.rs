//! `fit` with each kind of record and each answer. Exponential lives give them closed forms.

use crate::fit::{assert_near, fit, fit_and_plot, json};
use serde_json::Value;

/// Two failures and a planned removal in 100 + 300 + 50 + 200 + 150 days. Two units are in service.
const DATED: &str = "pump;in;out;why\n\
    a;01.01.2020;10.04.2020;Burst\nb;01.01.2020;27.10.2020;burst\nc;01.01.2020;20.02.2020;Planned\n\
    a;15.06.2020;;\nc;04.08.2020;;In service\n";
const BY_DATES: &str = "--start in --end out --as-of 2021-01-01 --event why --failed-when burst";
const OVENS: &str = "hours,Heat (C),volts\n30,50,1\n50,50,1\n5,100,1\n15,100,1\n4,50,10\n";

fn value<'a>(found: &'a Value, parameter: &str) -> &'a Value {
    &found["parameters"][parameter]["value"]
}

#[test]
fn all_answers_come_in_one_run() {
    let found =
        json("exponential_jumps", DATED, &format!("{BY_DATES} --t 200 --p 0.5 --survival 100 --forecast 40"));
    assert_near(value(&found, "mean"), 400.0);
    let lowest = found["parameters"]["mean"]["lower"].as_f64().unwrap();
    assert_near(&found["rows"][0]["value"], 0.5);
    assert_near(&found["quantiles"][0]["value"], 400.0 * 2f64.ln());
    assert_near(&found["survival"][0]["value"], (-0.25f64).exp());
    assert_near(&found["survival"][0]["lower"], (-100.0 / lowest).exp());
    assert_near(&found["forecast"][0]["value"], 2.0 * 40.0 / 400.0);
    assert_near(&found["forecast"][0]["upper"], 2.0 * 40.0 / lowest);
}

#[test]
fn the_spares_allow_for_the_doubt_about_the_fit() {
    // The rate has a gamma law of shape 2 over 800 days, so 800 more days have the count P(n) = (n + 1)/2^(n + 2).
    for (fleet, service, spares) in [("--units 8", 0.95, 6), ("--age 5,70 --units 4", 0.8, 3)] {
        let found = json(
            "exponential_jumps",
            DATED,
            &format!("{BY_DATES} --forecast 100 {fleet} --service {service}"),
        );
        assert_near(&found["forecast"][0]["value"], 2.0);
        assert_eq!(found["forecast"][0]["spares"], spares);
    }
}

#[test]
fn the_best_interval_balances_the_costs() {
    // With the hazard 2t/84.5, the least cost by age is (F − P) times the hazard at the best interval.
    let options = "--fix shape=2 --planned-cost 1 --failure-cost 5";
    let best = &json("weibull_jumps", "3\n4\n12+\n", options)["replacement"];
    let interval = |column: &str| best["interval"][column].as_f64().unwrap();
    assert_near(&best["cost_rate"]["value"], 4.0 * 2.0 * interval("value") / 84.5);
    assert!(interval("lower") < interval("value") && interval("value") < interval("upper"));
    let never = json("exponential_jumps", "3\n5\n", "--planned-cost 1 --failure-cost 5 --policy block");
    assert_eq!(never["replacement"]["interval"]["value"], "inf");
    assert_near(&never["replacement"]["cost_rate"]["value"], 5.0 / 4.0);
}

#[test]
fn failures_between_inspections_have_their_own_likelihood() {
    // Three of four units fail in the first ten hours.
    let files = [
        ("a,b,n\n0,10,3\n10,,1\n", "--lower a --upper b"),
        ("t,m,n\n10,left,3\n10,right,1\n", "--column t --event m"),
    ];
    for (file, options) in files {
        assert_near(
            value(&json("exponential_jumps", file, &format!("{options} --count n")), "mean"),
            10.0 / 4f64.ln(),
        );
    }
}

#[test]
fn each_cause_censors_the_others() {
    let found = json(
        "exponential_jumps",
        "t,why\n10,seal\n20,Seal\n30,shaft\n60,\n",
        "--column t --cause why --p 0.5",
    );
    assert_near(value(&found, "seal.mean"), 60.0);
    assert_near(value(&found, "shaft.mean"), 120.0);
    assert_near(&found["rows"][0]["value"], 40.0 * 2f64.ln());
    assert_eq!(crate::run(&format!("mean '{}' --t 1", found["model"].as_str().unwrap())).status, 0);
}

#[test]
fn a_fixed_parameter_has_no_bounds() {
    let found = json("weibull_jumps", "3\n4\n12+\n", "--fix shape=2");
    assert_near(value(&found, "scale"), 13.0 / 2f64.sqrt());
    assert!(value(&found, "shape") == 2.0 && found["parameters"]["shape"]["lower"].is_null());
}

#[test]
fn covariates_are_formulas_of_any_columns() {
    // The mean lives are 40 at 50 °C, 10 at 100 °C, and 4 at ten times the voltage.
    let options = "--column hours --covariate 'arrhenius(heat (c))' --covariate 'log(volts)' --at 'Heat (C)=100,volts=10'";
    let found = json("exponential_jumps", OVENS, options);
    assert_near(value(&found, "mean"), 1.0);
    assert_near(
        value(&found, "arrhenius(heat (c))"),
        4f64.ln() / (11604.518 * (1.0 / 323.15 - 1.0 / 373.15)),
    );
    assert_near(value(&found, "log(volts)"), -1.0);
    let product = json(
        "exponential_jumps",
        OVENS,
        "--column hours --covariate volts --covariate 'Heat (C)/50*volts^0'",
    );
    assert_near(value(&product, "Heat (C)/50*volts^0"), -(4f64.ln()));
    assert!(
        fit("exponential_jumps", OVENS, "--column hours --covariate volts")
            .messages
            .contains("give --at volts=")
    );
}

#[test]
fn the_probability_plot_is_ruled_in_shares() {
    let plot = fit_and_plot("lognormal_jumps", "2\n3\n5\n8\n13\n21+\n", "--plot plot.svg").1;
    assert!(["On lognormal paper", ">10%<", ">50%<"].iter().all(|text| plot.contains(text)));
}

#[test]
fn options_that_do_not_go_together_are_refused() {
    let cases = [
        (OVENS, "--column hours --covariate load", "no formula of the columns hours, Heat (C), volts"),
        (OVENS, "--column hours --covariate volts --at load=2", "--at gives load, which no covariate uses"),
        (OVENS, "--column hours --covariate 'volts*Heat (C)' --at volts=2", "--at lacks Heat (C)"),
        (OVENS, "--column hours --covariate 'log(volts)' --at volts=0", "not finite under --at"),
        (OVENS, "--column hours --covariate 'log(volts - 1)'", "line 2: log(volts - 1) is -inf"),
        (OVENS, "--column hours --fix mean", "--fix takes NAME=NUMBER"),
        (OVENS, "--column hours --fix shape=2", "shape"),
        (OVENS, "--column hours --t 1 --p 0.5 --format csv", "CSV holds one table"),
        (OVENS, "--column hours --forecast 1 --service 95", "--service 95 is out of range"),
        (OVENS, "--column hours --forecast 1", "no unit"),
        (OVENS, "--column hours --failed-when x", "--event"),
        (OVENS, "--column hours --sheet one", "this is no workbook"),
        (DATED, "--start in --end out", "--as-of"),
        (DATED, "--start in --end out --noise", "--noise"),
    ];
    for (file, options, cause) in cases {
        let done = fit("exponential_jumps", file, options);
        assert!(
            done.status == 2 && done.output.is_empty() && done.messages.contains(cause),
            "{options}: {}",
            done.messages
        );
    }
}
