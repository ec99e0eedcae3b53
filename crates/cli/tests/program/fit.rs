//! `fit`, on made-up files.

use crate::{Run, run_in};
use serde_json::Value;

const RECORDS: &str = "hours,status,from,count\n10,F,0,1\n20,f,5,2\n30,S,0,3\n45,F,10,1\n";
const LONG: &str = "unit,t,x\nb,2,2.5\n=a,0,0\n=a,3,7\nb,0,0\n=a,1,1.5\nb,3,5\n";
const WIDE: &str = "unit,0,1,2,3\nb,0,,2.5,5\n=a,0,1.5,,7\n";

/// Runs `fit FAMILY data.csv OPTIONS`, and gives what it drew into `plot.svg`.
pub fn fit_and_plot(family: &str, file: &str, options: &str) -> (Run, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), file).unwrap();
    let done = run_in(folder.path(), &format!("fit {family} data.csv {options}"));
    (done, std::fs::read_to_string(folder.path().join("plot.svg")).unwrap_or_default())
}

pub fn fit(family: &str, file: &str, options: &str) -> Run {
    fit_and_plot(family, file, options).0
}

pub fn json(family: &str, file: &str, options: &str) -> Value {
    let done = fit(family, file, &format!("{options} --format json"));
    serde_json::from_str(&done.output).unwrap_or_else(|_| panic!("{}", done.messages))
}

pub fn assert_near(found: &Value, truth: f64) {
    assert!((found.as_f64().unwrap() / truth - 1.0).abs() < 1e-6, "{found}, not {truth}");
}

#[test]
fn marks_entries_and_counts_reach_the_fit() {
    // Four failures in 10 + 2·15 + 3·30 + 35 hours.
    let options = "--column hours --entry from --count count --t 33";
    let found = json("exponential_jumps", RECORDS, &format!("{options} --event status"));
    assert_near(&found["parameters"]["mean"]["value"], 165.0 / 4.0);
    assert_near(&found["rows"][0]["value"], 0.8);
    assert_near(&found["rows"][0]["upper"], 33.0 / found["parameters"]["mean"]["lower"].as_f64().unwrap());
    let opposite = RECORDS.replace(['F', 'f'], "0").replace('S', "1").replace("0rom", "from");
    assert_eq!(json("exponential_jumps", &opposite, &format!("{options} --censored status")), found);
    assert!(fit("exponential_jumps", RECORDS, "--column hours --event status").messages.contains("--count"));
    let unread = json("exponential_jumps", RECORDS, "--column hours --event status");
    assert!(unread["warnings"].to_string().contains("--count"), "{unread}");
}

#[test]
fn lifetimes_have_quantiles() {
    let found = json(
        "exponential_jumps",
        RECORDS,
        "--column hours --entry from --count count --event status --p 0.5",
    );
    assert_near(&found["rows"][0]["value"], 165.0 / 4.0 * 2f64.ln());
}

#[test]
fn a_name_that_contradicts_its_option_gets_a_warning() {
    let said =
        fit("exponential_jumps", "t,censored\n3,0\n5,1\n9,0\n", "--column t --event censored").messages;
    assert!(said.contains("the name says the opposite"), "{said}");
    assert!(
        fit("gamma", "unit,t,x\na,0,0\na,1,1\nb,2,3\nb,3,7\n", "--column x --time t")
            .messages
            .contains("--unit")
    );
}

#[test]
fn the_ranking_does_not_depend_on_the_unit_of_time() {
    let file = "weeks,days,n\n1,7,1\n3,21,1\n4,28,2\n7,49,1\n10+,70+,90\n";
    let [weeks, days] =
        ["weeks", "days"].map(|unit| json("all", file, &format!("--column {unit} --count n")));
    assert_eq!(weeks["family"], days["family"]);
    assert_near(&(weeks["aic"].as_f64().unwrap() + 10.0 * 7f64.ln()).into(), days["aic"].as_f64().unwrap());
}

#[test]
fn long_and_wide_files_give_one_fit() {
    let long = json("gamma", LONG, "--column x --time t --unit unit --threshold 6");
    assert_eq!(json("gamma", WIDE, "--threshold 6"), long);
    let parameter = |name: &str| long["parameters"][name]["value"].as_f64().unwrap();
    assert_near(&(parameter("shape") / parameter("rate")).into(), 12.0 / 6.0);
    let lives = long["remaining_life"].as_array().unwrap();
    assert!(lives[0]["unit"] == "b" && lives[0]["value"].as_f64() > Some(0.0));
    assert!(lives[3]["unit"] == "=a" && lives[3]["value"] == 0.0);
    assert!(fit("gamma", WIDE, "--threshold 6 --format csv").output.contains("\n\"'=a\",3.0,7.0,0.1,"));

    let late = "unit,1,2,3\nb,,2.5,5\n=a,1.5,,7\n";
    assert_eq!(json("gamma", late, "--threshold 6 --from-zero"), long);
    assert!(fit("gamma", late, "").messages.contains("--from-zero"));
}

#[test]
fn a_units_own_rate_reaches_its_remaining_life() {
    // The same rises at three rates. The slow and the fast unit end at one level.
    let rises = [1.0, 1.3, 0.8, 0.9, 1.2, 0.8];
    let unit = |(name, start, rate): (&str, f64, f64)| {
        let levels = (0..=6).map(|end| format!(",{}", start + rate * rises[..end].iter().sum::<f64>()));
        format!("{name}{}\n", levels.collect::<String>())
    };
    let file = "unit,0,1,2,3,4,5,6\n".to_owned()
        + &[("slow", 9.0, 0.5), ("usual", 0.0, 1.0), ("fast", 0.0, 2.0)].map(unit).concat();
    let ratio = |options: &str| {
        let lives = &json("gamma", &file, &format!("--threshold 30 --p 0.5 {options}"))["remaining_life"];
        lives[0]["value"].as_f64().unwrap() / lives[2]["value"].as_f64().unwrap()
    };
    assert_near(&ratio("").into(), 1.0);
    assert!((3.5..4.0).contains(&ratio("--random-rate")));
    assert!(fit("gamma", &file, "").messages.contains("--random-rate"));
}

#[test]
fn noise_lets_a_reading_fall() {
    let file = "t,x\n1,1.6\n2,1.4\n3,3.5\n4,3.4\n5,5.6\n6,5.5\n";
    let options = "--column x --time t --from-zero";
    assert!(fit("gamma", file, options).messages.contains("--noise"));
    // So regular a process is the line x = t, and the noise is the scatter about it.
    let found = json("gamma", file, &format!("{options} --noise --fix shape=1e6,rate=1e6"));
    assert!((found["parameters"]["noise"]["value"].as_f64().unwrap() - (1.94f64 / 6.0).sqrt()).abs() < 1e-4);
}

#[test]
fn every_printed_model_can_be_used() {
    let ranking = json("all", RECORDS, "--column hours --event status")["ranking"].clone();
    let processes = ["stable", "uniform_mixture", "exponential_jumps", "'stable(0.5) + gamma(1, 2)'"];
    let fits = processes.map(|family| json(family, WIDE, "--wide"));
    let models = ranking.as_array().unwrap().iter().chain(&fits).map(|fit| fit["model"].as_str().unwrap());
    for model in models {
        assert_eq!(crate::run(&format!("mean '{model}' --t 0")).status, 0, "{model}");
    }
}

#[test]
fn a_fit_on_a_boundary_says_so_and_has_no_bounds() {
    let (done, plot) =
        fit_and_plot("gompertz_jumps", "1\n2\n3\n50\n400\n", "--t 5 --format json --plot plot.svg");
    let found: Value = serde_json::from_str(&done.output).unwrap();
    assert!(done.status == 1 && done.messages.contains("boundary") && found["status"] == "boundary");
    assert!(found["parameters"]["shape"]["standard_error"].is_null() && found["rows"][0]["lower"].is_null());
    assert!(plot.contains("no bounds") && !plot.contains("confidence"));
}

#[test]
fn plots_hold_the_data_the_fit_and_its_band() {
    let lifetimes =
        fit_and_plot("weibull_jumps", RECORDS, "--column hours --event status --t 9,50 --plot plot.svg").1;
    assert!(
        ["Kaplan-Meier", "weibull_jumps", "95% confidence", "M(t)"]
            .iter()
            .all(|text| lifetimes.contains(text))
    );
    let levels = fit_and_plot("gamma", WIDE, "--threshold 9 --confidence 0.8 --plot plot.svg").1;
    assert!(
        ["readings", "90% of new units", "future", "threshold", "80% confidence"]
            .iter()
            .all(|text| levels.contains(text))
    );
}

#[test]
fn bad_requests_name_their_cause() {
    let cases = [
        ("gamma", "0,1,2\n0,1,3\n0,2,1\n", "", "line 3: the level falls from 2"),
        (
            "gamma",
            "0,1,2\n0,1,3\n0,2,2\n",
            "",
            "line 3: the reading 2 equals the one before it; give --resolution",
        ),
        ("gamma", LONG, "--column x --time t", "--unit"),
        ("gamma", WIDE, "--threshold 0", "threshold"),
        ("gamma", WIDE, "--threshold 9 --p 1", "p = 1"),
        ("gamma", RECORDS, "--column hours", "gamma_jumps"),
        ("weibull", RECORDS, "--column hours", "did you mean weibull_jumps"),
        (
            "weibull_jumps",
            RECORDS,
            "--column from --entry hours",
            "line 2: the entry 10 comes after the time 0",
        ),
        ("weibull_jumps", RECORDS, "--column hours --confidence 95", "between 0 and 1"),
        ("weibull_jumps", "t,e\n1,1\n2,2\n", "--column t --event e", "'2' (line 3)"),
        ("weibull_jumps", "4\n4\n4\n", "", "no maximum"),
        ("all", "t,e\n1,0\n2,0\n", "--column t --event e", "no unit has failed"),
    ];
    for (family, file, options, cause) in cases {
        let done = fit(family, file, options);
        assert!(
            done.status == 2 && done.output.is_empty() && done.messages.contains(cause),
            "{}",
            done.messages
        );
    }
}
