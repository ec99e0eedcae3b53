use crate::{program, run, run_in, words};
use std::io::{BufRead, BufReader};
use std::process::Stdio;

/// Without the expression, which would repeat every command line at the head of the snapshot.
macro_rules! snapshot {
    ($text:expr) => {
        insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!($text) })
    };
}

fn transcript(lines: &[&str], status: i32) -> String {
    let one = |line: &&str| {
        let done = run(line);
        assert_eq!(done.status, status, "{line}: {}", done.messages);
        format!("$ {line}\n{}{}\n", done.output, done.messages)
    };
    lines.iter().map(one).collect()
}

#[test]
fn help() {
    let commands = "mean renewal-density renewals var cov corr moment increment pdf cdf sf quantile relaxation counts propagator hazard expect ruin availability replace sample fit invert models completions";
    let lines: Vec<String> =
        [""].into_iter().chain(commands.split(' ')).map(|command| format!("{command} --help")).collect();
    snapshot!(transcript(&lines.iter().map(String::as_str).collect::<Vec<_>>(), 0));
}

#[test]
fn formats() {
    snapshot!(transcript(
        &[
            "models",
            "mean 'stable(0.5)' --t 1,0,1e-12",
            "mean 'fixed_jumps(0.1)' --t 0:0.1:0.3 --format csv",
            "renewal-density 'stable(0.5)' --t 0 --format json",
            "cov 'poisson(2)' --t lin:0:1:2 --format csv",
            "moment 'poisson(1)' --t 0.5,2 --powers 1,1 --format csv",
            "mean 'poisson(1)' --t '' --format json",
            "invert -1/s --t 0",
            "sample 'stable(0.7)' --t 1,2 --paths 2 --seed 1 --format table",
        ],
        0
    ));
}

#[test]
fn bad_input() {
    snapshot!(transcript(
        &[
            "mean 'stable(alpha=1.5)' --t 1",
            "mean 'gig(0, 1, -1)' --t 1",
            "mean 'stabel(0.5)' --t 1",
            "mean 'gamma(shpe=1, rate=2)' --t 1",
            "mean 'gamma(1)' --t 1",
            "mean 'gamma(1, shape=2)' --t 1",
            "mean 'stable(0.5) - drift(1)' --t 1",
            "mean '-2*stable(0.5)' --t 1",
            "mean '0*stable(0.5) + drift(0)' --t 1",
            "mean 'levy_density(\"x^-2\")' --t 1",
            "mean 'levy_density(\"exp(-s)\")' --t 1",
            "mean 'exponent(\"s^2\")' --t 1",
            "mean 'stable(0.5)' --t 1,-2",
            "mean 'stable(0.5)' --t nan",
            "mean 'stable(0.5)' --t log:0:1:5",
            "mean 'stable(0.5)' --t 0:1e-9:1",
            "mean 'stable(0.5)' --t 1 --tol -1",
            "mean 'stable(0.5)' --t 1 --plot u.pdf",
            "corr 'drift(2)' --t 1,2",
            "renewals 'stable(0.5)' --t 1",
            "moment 'stable(0.5)' --t 1,2,3 --powers 1,1",
            "invert '1/sqr(s)' --t 1",
            "invert '1/2s' --t 1",
        ],
        2
    ));
}

#[test]
fn a_missed_tolerance_prints_every_row() {
    snapshot!(transcript(&["mean 'poisson(1)' --t 0,10.1 --method post-widder"], 1));
}

#[test]
fn csv_and_json_read_back_to_the_same_doubles() {
    let line = "mean 'exponent(\"sqrt(s)\")' --t log:0.3:7:5 --format";
    let json: serde_json::Value = serde_json::from_str(&run(&format!("{line} json")).output).unwrap();
    assert_eq!(json["subject"], "exponent(\"sqrt(s)\")");
    let csv = run(&format!("{line} csv")).output;
    assert_eq!(csv.lines().count(), 6);
    for (row, line) in json["rows"].as_array().unwrap().iter().zip(csv.lines().skip(1)) {
        let [t, value, error] = line.split(',').map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>()[..]
        else {
            panic!()
        };
        assert!((value - 2.0 * (t / std::f64::consts::PI).sqrt()).abs() <= error);
        assert!((row["value"].as_f64().unwrap() / value - 1.0).abs() <= f64::EPSILON);
    }
}

#[test]
fn a_seed_gives_the_same_paths_on_any_threads() {
    let on = |threads: u32| {
        run(&format!("sample 'gamma(1, 1) + poisson(1)' --t 1,2 --paths 300 --seed 5 --threads {threads}"))
            .output
    };
    assert!(on(1) == on(3) && on(1).lines().count() == 601);
}

#[test]
fn sampled_passages_come_with_their_jumps_and_a_motion_scales_with_its_diffusivity() {
    let events = run("sample 'poisson(1)' --t 2.25 --overshoot").output;
    assert!(
        events.starts_with("path,t,value,undershoot,overshoot\n") && events.ends_with(",0.25,0.75\n"),
        "{events}"
    );

    let position = |options: &str| -> f64 {
        let output = run(&format!("sample 'stable(0.5)' --t 1 --brownian {options}")).output;
        output.trim().rsplit(',').next().unwrap().parse().unwrap()
    };
    assert_eq!(position("--diffusivity 4"), 2.0 * position(""));
    for options in ["--diffusivity 2", "--brownian --diffusivity 0", "--overshoot --subordinator"] {
        assert_eq!(run(&format!("sample 'stable(0.5)' --t 1 {options}")).status, 2, "{options}");
    }
}

#[test]
fn a_closed_pipe_ends_an_endless_run_quietly() {
    let mut command = program(".".as_ref(), &words("sample 'stable(0.5)' --t 1 --paths 1000000000000"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "path,t,value");
    let done = child.wait_with_output().unwrap();
    assert!(done.status.success() && done.stderr.is_empty());
}

#[test]
fn plots_keep_text_as_text_and_leave_no_half_written_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("$a<b>&$.csv"), "1\n2\n").unwrap();
    assert_eq!(
        run_in(folder.path(), "mean 'observed_jumps(\"$a<b>&$.csv\")' --t 0:1:5 --plot u.svg").status,
        0
    );
    assert!(std::fs::read_to_string(folder.path().join("u.svg")).unwrap().contains("$a&lt;b&gt;&amp;$.csv"));
    for line in [
        "corr 'stable(0.5)' --t log:1:9:9",
        "mean 'stable(0.5)' --t log:1e-300:1e300:9",
        "mean 'drift(1)' --t 0",
        "cov 'poisson(1)' --t ''",
        "sample 'gamma(1, 1)' --t 0:1:3",
    ] {
        assert_eq!(run_in(folder.path(), &format!("{line} --plot p.png")).status, 0, "{line}");
        assert!(std::fs::read(folder.path().join("p.png")).unwrap().starts_with(b"\x89PNG"));
    }
    assert_eq!(run_in(folder.path(), "mean 'drift(1)' --t 1 --plot missing/p.png").status, 2);
    assert_eq!(folder.path().read_dir().unwrap().count(), 3);
}
