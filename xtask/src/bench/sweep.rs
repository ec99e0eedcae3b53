//! Random requests, to find the slowest. Each is one run of the program, on one thread.

use super::rows::ratio;
use crate::cross_examine::{Draw, Model, Models, timed};
use crate::{Outcome, markdown_table};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Nothing has been tuned on this seed.
pub const PUBLISHED_SEED: u64 = 8201;
/// A request is stopped after so many peer points.
const PATIENCE: f64 = 2e6;
/// The peer points within which nearly all everyday requests are to end, and all.
const LIMITS: [f64; 2] = [1e5, 1e6];

/// A command with its options. `{t}` is a level, `{ts}` are levels up to it, `{s}` is an earlier one, `{xs}` are values of E(t),
/// `{ys}` are sizes of a jump, `{ps}` probabilities, and `{ns}` counts. `{q}` is a rate on the clock, and `{c}` a premium.
const REQUESTS: [(Models, &str); 36] = [
    (Models::All, "mean --t {ts}"),
    (Models::All, "renewal-density --t {ts}"),
    (Models::All, "var --t {ts}"),
    (Models::All, "cov --s {s} --t {ts}"),
    (Models::All, "moment --t {ts} --powers 3"),
    (Models::All, "moment --t {s},{u},{t} --powers 1,1,1"),
    (Models::All, "increment --s {s} --t {t} --power 2"),
    (Models::All, "pdf --t {t} --x {xs}"),
    (Models::All, "cdf --t {t} --x {xs}"),
    (Models::All, "quantile --t {t} --p {ps}"),
    (Models::All, "sf --t {t} --x {ys} --of overshoot"),
    (Models::All, "quantile --t {t} --p 0.05,0.5,0.95 --of overshoot"),
    (Models::All, "cdf --t {t} --x {ys} --of undershoot"),
    (Models::All, "sf --t {x} --x {ts} --of subordinator"),
    (Models::All, "relaxation --t {ts} --q {q}"),
    (Models::All, "relaxation --t {ts} --q={q}i"),
    (Models::All, "propagator --t {t} --x {xs}"),
    (Models::All, "counts --t {t} --rate {q} --n 0:1:15"),
    (Models::All, "expect --t {t} --function max(x-{x},0)"),
    (Models::All, "mean --t {ts} --since {s}"),
    (Models::All, "cdf --t {t} --x {xs} --since {s}"),
    (Models::All, "relaxation --t {ts} --q {q} --since {s}"),
    (Models::All, "ruin --premium {c} --level {ts}"),
    (Models::All, "ruin --premium {c} --level {s} --horizon {x}"),
    (Models::CompoundPoisson, "renewals --t {ts}"),
    (Models::CompoundPoisson, "renewals --t {ts} --variance"),
    (Models::CompoundPoisson, "counts --t {t} --n {ns}"),
    (Models::CompoundPoisson, "counts --t {t} --units 200 --p 0.95"),
    (Models::CompoundPoisson, "counts --t {t} --n {ns} --since {s}"),
    (Models::CompoundPoisson, "renewals --t {t} --age {ys}"),
    (Models::CompoundPoisson, "counts --t {t} --age {ys} --p 0.95"),
    (Models::CompoundPoisson, "hazard --of life --x {ys}"),
    (Models::CompoundPoisson, "availability --t {ts} --repair lognormal_jumps({r},0.5)"),
    (Models::CompoundPoisson, "replace --planned-cost 1 --failure-cost 8"),
    (Models::CompoundPoisson, "replace --planned-cost 1 --failure-cost 8 --policy block"),
    (Models::All, "sample --t {t} --paths 100 --seed 1"),
];

/// A request, its peer points, and whether it met its tolerance; `None` if it was refused.
struct Timing(String, f64, Option<bool>);

fn arguments(draw: &mut Draw, model: &Model, request: &str) -> Vec<String> {
    let (scale, count) = (draw.scale(model), draw.one_of(&[1, 10, 100, 1000]));
    let t = scale * draw.between(0.3, 30.0);
    let (x, mean) = (model.typical_passage(t), model.subordinator.mean().filter(|mean| mean.is_finite()));
    let grid = |last: f64| format!("lin:{:.2e}:{last:.2e}:{count}", last / f64::from(count));
    let numbers = [
        ("{t}", t),
        ("{s}", t * draw.between(0.1, 0.5)),
        ("{u}", t * draw.between(0.6, 0.9)),
        ("{x}", x),
        ("{q}", draw.between(0.3, 10.0) / x),
        ("{c}", draw.between(1.1, 2.0) * mean.unwrap_or(t / x)),
        ("{r}", (0.05 * scale).ln()),
    ];
    let lists =
        [("{ts}", grid(t)), ("{xs}", grid(2.0 * x)), ("{ys}", grid(0.9 * scale)), ("{ps}", grid(0.99))];
    let counts =
        ("{ns}", format!("0:1:{}", (2.0 * x * model.subordinator.jump_rate()).clamp(15.0, 999.0).round()));
    let all =
        numbers.map(|(name, value)| (name, format!("{value:.2e}"))).into_iter().chain(lists).chain([counts]);
    let filled = all.fold(request.to_owned(), |text, (name, value)| text.replace(name, &value));
    let mut words: Vec<String> = filled.split(' ').map(str::to_owned).collect();
    words.insert(1, model.text());
    words
}

fn everyday(seed: u64, index: u64, peer: f64) -> Outcome<Timing> {
    let ((models, request), mut draw) =
        (REQUESTS[index as usize % REQUESTS.len()], Draw::everyday(seed, index));
    let model = draw.model(models)?;
    let (words, start) = (arguments(&mut draw, &model, request), Instant::now());
    let mut program = Command::new(std::env::current_exe()?.with_file_name("first-passage"));
    let mut child =
        program.args(&words).args(["--threads", "1"]).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    while child.try_wait()?.is_none() && start.elapsed().as_secs_f64() < PATIENCE * peer {
        std::thread::sleep(Duration::from_micros(300));
    }
    let points = start.elapsed().as_secs_f64() / peer;
    child.kill()?;
    let code = child.wait()?.code();
    let quoted = words.iter().map(|word| if word.contains('(') { format!("'{word}'") } else { word.clone() });
    Ok(Timing(Vec::from_iter(quoted).join(" "), points, (code != Some(2)).then_some(code == Some(0))))
}

fn summary(name: &str, timings: &mut Vec<Timing>) -> Vec<String> {
    timings.retain(|timing| timing.2.is_some());
    timings.sort_by(|a, b| b.1.total_cmp(&a.1));
    let from_top =
        |share: f64| timings.get((share * timings.len() as f64) as usize).map_or(0.0, |timing| timing.1);
    let points = |points: f64| if points < PATIENCE { ratio(points) } else { "stopped".to_owned() };
    let within = |limit: f64| {
        let count = timings.iter().filter(|timing| timing.1 <= limit && timing.2 == Some(true)).count();
        format!("{:.1}%", 100.0 * count as f64 / timings.len() as f64)
    };
    let cells = [0.5, 0.01, 0.0].map(from_top).map(points).into_iter().chain(LIMITS.map(within));
    [name.to_owned(), timings.len().to_string()].into_iter().chain(cells).collect()
}

/// Prints each of so many everyday requests with its peer points.
pub fn list(seed: u64, cases: u64, only: &str, peer: f64) -> Outcome {
    for index in (0..cases).filter(|&index| REQUESTS[index as usize % REQUESTS.len()].1.contains(only)) {
        let Timing(request, points, is_met) = everyday(seed, index, peer)?;
        println!(
            "{points:8.0} {:7} {request}",
            is_met.map_or("refused", |is_met| if is_met { "met" } else { "missed" })
        );
    }
    Ok(())
}

/// Times so many `cases` of each class, in points of a peer that take `peer` seconds, and lists the `slowest` everyday ones.
pub fn section(seed: u64, cases: u64, slowest: usize, peer: f64) -> Outcome<String> {
    let mut plain: Vec<Timing> =
        (0..cases).map(|index| everyday(seed, index, peer)).collect::<Outcome<_>>()?;
    let hard = |index: u64| {
        let (request, seconds, is_met) = timed(seed, index, Duration::from_secs_f64(PATIENCE * peer));
        Timing(request, seconds / peer, is_met)
    };
    let mut hard: Vec<Timing> = super::on_threads(1, || (0..cases).map(hard).collect())?;
    let rows = [summary("everyday", &mut plain), summary("those of the cross-examination", &mut hard)];
    let header = [
        "requests",
        "answered",
        "median",
        "99th percentile",
        "worst",
        "met within 100,000",
        "within a million",
    ];
    let row = |Timing(request, points, is_met): &Timing| {
        let outcome = if *points >= PATIENCE {
            "stopped"
        } else if *is_met == Some(true) {
            "met"
        } else {
            "missed"
        };
        vec![format!("`{request}`"), ratio(*points), outcome.to_owned()]
    };
    let worst: Vec<_> = plain.iter().take(slowest).map(row).collect();
    Ok(format!(
        "{}\n{}",
        markdown_table(&header, &rows),
        markdown_table(&["the slowest everyday requests", "peer points", "outcome"], &worst)
    ))
}
