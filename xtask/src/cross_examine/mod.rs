//! An audit that needs no true value: each request is held against every other route to it, and against identities.

mod case;
mod counts;
mod draws;
mod laws;
mod moments;
mod page;
mod service;

use crate::{Outcome, root, write};
use case::{Case, Fate, Findings, Work};
pub use draws::{Draw, Model, Models};
use laws::Of;
use page::Tally;
use rayon::prelude::*;
use service::Start;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Options {
    /// Make only the requests of the rows whose names contain this text
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// The number of requests on each seed
    #[arg(long, default_value_t = 100_000)]
    cases: u64,
    /// The number of the first request
    #[arg(long, default_value_t = 0)]
    from: u64,
    /// Draw from these seeds, and only print [default: those of the published page]
    #[arg(long, value_delimiter = ',')]
    seed: Vec<u64>,
    /// The milliseconds for each request, and for each of its checks
    #[arg(long, default_value_t = 100)]
    limit: u64,
    /// Print every request with its result
    #[arg(long)]
    list: bool,
    /// Check nothing, and measure what each route earns: how often it is needed, and the time that it saves
    #[arg(long)]
    worth: bool,
}

/// Nothing has been mended on these.
const PUBLISHED_SEEDS: [u64; 2] = [9001, 9002];

/// A statistic: its name, its share of the draws, its models, and how to draw a request and check it.
type Statistic = (&'static str, u64, Models, fn(&mut Case) -> Option<()>);

const STATISTICS: &[Statistic] = &[
    ("mean", 4, Models::All, moments::mean),
    ("renewal density", 4, Models::All, moments::renewal_density),
    ("renewals", 7, Models::CompoundPoisson, moments::renewals),
    ("variance of renewals", 2, Models::CompoundPoisson, moments::renewal_variance),
    ("moment", 2, Models::All, moments::moment),
    ("variance", 2, Models::All, moments::variance),
    ("covariance and correlation", 2, Models::All, moments::covariance),
    ("increment", 2, Models::All, moments::increment),
    ("joint moment", 1, Models::All, moments::joint_moment),
    ("integral against dU", 1, Models::All, moments::renewal_integral),
    ("tail of E", 7, Models::All, |case| laws::tail(case, Of::Time)),
    ("density of E", 4, Models::All, |case| laws::density(case, Of::Time)),
    ("quantile of E", 2, Models::All, |case| laws::quantile(case, Of::Time)),
    ("tail of the overshoot", 5, Models::All, |case| laws::tail(case, Of::Overshoot)),
    ("density of the overshoot", 2, Models::All, |case| laws::density(case, Of::Overshoot)),
    ("quantile of the overshoot", 1, Models::All, |case| laws::quantile(case, Of::Overshoot)),
    ("tail of the undershoot", 3, Models::All, |case| laws::tail(case, Of::Undershoot)),
    ("density of the undershoot", 2, Models::All, |case| laws::density(case, Of::Undershoot)),
    ("quantile of the undershoot", 1, Models::All, |case| laws::quantile(case, Of::Undershoot)),
    ("mean overshoot and undershoot", 2, Models::All, laws::mean_of_jump),
    ("tail of a life", 2, Models::CompoundPoisson, |case| laws::tail(case, Of::Life)),
    ("density and hazard of a life", 1, Models::CompoundPoisson, |case| laws::density(case, Of::Life)),
    ("quantile of a life", 1, Models::CompoundPoisson, |case| laws::quantile(case, Of::Life)),
    ("tail of D", 2, Models::All, |case| laws::tail(case, Of::Subordinator)),
    ("density of D", 2, Models::All, |case| laws::density(case, Of::Subordinator)),
    ("quantile of D", 1, Models::All, |case| laws::quantile(case, Of::Subordinator)),
    ("law of D against that of E", 1, Models::All, laws::subordinator),
    ("tail of the aged clock", 2, Models::All, |case| aged(case, laws::tail)),
    ("density of the aged clock", 1, Models::All, |case| aged(case, laws::density)),
    ("quantile of the aged clock", 1, Models::All, |case| aged(case, laws::quantile)),
    ("mean, relaxation and propagator of the aged clock", 2, Models::All, service::aged_clock),
    ("expectation", 3, Models::All, laws::expectation),
    ("variance of a law", 1, Models::All, laws::moments_of_law),
    ("complex relaxation", 2, Models::All, laws::complex_relaxation),
    ("relaxation", 4, Models::All, laws::relaxation),
    ("propagator", 2, Models::All, laws::propagator),
    ("count of renewals", 7, Models::CompoundPoisson, |case| counts::counts(case, &Start::New, false, false)),
    ("count of a fleet's renewals", 3, Models::CompoundPoisson, |case| {
        counts::counts(case, &Start::New, false, true)
    }),
    ("Poisson count", 3, Models::All, |case| counts::counts(case, &Start::New, true, false)),
    ("Poisson count of a fleet", 1, Models::All, |case| counts::counts(case, &Start::New, true, true)),
    ("renewals after a start", 3, Models::CompoundPoisson, service::renewals),
    ("count after a start", 3, Models::CompoundPoisson, |case| service::counts(case, false)),
    ("Poisson count of the aged clock", 1, Models::All, |case| service::counts(case, true)),
    ("availability", 1, Models::CompoundPoisson, service::availability),
    ("cost of replacement", 2, Models::CompoundPoisson, service::replacement),
    ("ruin", 2, Models::All, service::ruin),
    ("samples", 1, Models::All, laws::samples),
];

fn aged(case: &mut Case, request: fn(&mut Case, Of) -> Option<()>) -> Option<()> {
    let of = Of::aged(case);
    request(case, of)
}

/// The statistics take turns, so that a request has the same number whichever rows are asked for.
fn statistic(index: u64) -> &'static Statistic {
    let turns = || STATISTICS.iter().flat_map(|row| std::iter::repeat_n(row, row.1 as usize));
    turns().nth(index as usize % turns().count()).unwrap_or(&STATISTICS[0])
}

/// A request, its seconds, and unless it was refused whether it met its tolerance.
pub fn timed(seed: u64, index: u64, limit: Duration) -> (String, f64, Option<bool>) {
    let Findings { request, seconds, fate, .. } = examine(seed, index, limit, Work::Time);
    (request, seconds, (!matches!(fate, Fate::Refused(_))).then_some(matches!(fate, Fate::Met(_))))
}

fn examine(seed: u64, index: u64, limit: Duration, work: Work) -> Findings {
    let (&(_, _, models, request), mut draw) = (statistic(index), Draw::new(seed, index));
    let model = match draw.model(models) {
        Ok(model) => model,
        Err(error) => return Findings { fate: Fate::Refused(error.to_string()), ..Findings::default() },
    };
    let mut case = Case::new(draw, model, limit, work);
    request(&mut case);
    case.findings
}

fn tally(seed: u64, options: &Options) -> Tally {
    let is_chosen = |index: &u64| statistic(*index).0.contains(options.only.as_deref().unwrap_or(""));
    let one = |tally: Tally, index: u64| {
        let findings = examine(
            seed,
            index,
            Duration::from_millis(options.limit),
            if options.worth { Work::Ablate } else { Work::Check },
        );
        if options.list || !findings.conflicts.is_empty() {
            let conflicts: String =
                findings.conflicts.iter().map(|conflict| format!("\n    CONFLICT {conflict}")).collect();
            println!(
                "{seed} {index} {:.3} s: {} => {}{conflicts}",
                findings.seconds, findings.request, findings.fate
            );
        }
        tally.with(statistic(index).0, findings)
    };
    let indices = (options.from..options.from + options.cases).filter(is_chosen);
    indices.par_bridge().fold(Tally::default, one).reduce(Tally::default, Tally::merged)
}

pub fn run(options: &Options) -> Outcome {
    let seeds = if options.seed.is_empty() { &PUBLISHED_SEEDS[..] } else { &options.seed };
    let tally = seeds.iter().map(|&seed| tally(seed, options)).fold(Tally::default(), Tally::merged);
    let page = if options.worth { tally.worth() } else { tally.page(seeds, options.cases, options.limit) };
    println!("{page}");
    // The page stands whatever the verdict, or it would show only lucky seeds.
    if options.seed.is_empty() && options.only.is_none() && !options.worth {
        write(&root().join("docs/evidence/cross-examination.md"), page)?;
    }
    tally.verdict()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each of these showed a fault of another kind.
    #[test]
    fn hard_requests_show_no_conflict() {
        let requests: &[(u64, &[u64])] = &[
            (31, &[828, 1708, 2756]),
            (32, &[2496]),
            (33, &[1762]),
            (34, &[1052, 1290, 3019]),
            (41, &[3546, 8639, 12819]),
            (42, &[145, 9746]),
            (43, &[16019]),
            (45, &[533, 22488, 27491]),
            (8301, &[3756, 5928, 5989, 7837, 8177, 9650]),
            (8302, &[3180, 4618]),
            (8402, &[3175, 6652, 8836, 9884]),
            (8501, &[7542, 8417, 10765, 23080, 38009, 39837, 39974, 58588, 84952]),
            (8502, &[6525, 11209, 13921, 17080, 21514, 24428, 26415, 27054, 35727, 56903, 73948, 74120]),
            (8511, &[19376, 23578, 34801, 54227, 61601, 86490]),
            (8601, &[290, 5669, 5824, 12720, 18250, 18587, 23222, 38553, 52667, 62340, 66399]),
            (8602, &[1293, 21142, 27568, 28913, 34877, 37577, 42675, 60121]),
            (8701, &[23363, 46156, 70593, 88326]),
            (8702, &[8250, 33248, 66105, 77874, 81243]),
            (8711, &[9407, 11180, 17081, 26621, 27932, 54485]),
            (8712, &[3082, 10729, 18153, 50003]),
            (8713, &[14810, 21409]),
            (8714, &[22171, 37991, 49011]),
            (8715, &[39774, 54676]),
            (8721, &[6731, 7142, 10143, 16498, 18362]),
            (8722, &[2711, 7205, 15098]),
            (8724, &[55525]),
            (8801, &[90677, 91104, 94286]),
            (8802, &[7645, 64368, 75062]),
            (8741, &[21045, 23223, 23816, 40614]),
            (8742, &[3819, 11875]),
            (8901, &[5592]),
            (8902, &[13084, 33546, 50124]),
        ];
        requests.par_iter().for_each(|&(seed, indices)| {
            for &index in indices {
                // A request that runs out of time is not examined, so it gets more.
                let mut tries =
                    (0..5).map(|k| examine(seed, index, Duration::from_millis(300 << k), Work::Check));
                let found = tries.find(|found| found.fate != Fate::Unfinished).unwrap();
                assert!(found.conflicts.is_empty(), "{}: {:?}", found.request, found.conflicts);
            }
        });
    }

    #[test]
    fn a_slice_of_every_statistic_shows_no_conflict() {
        let options = Options {
            only: None,
            cases: 320,
            from: 0,
            seed: Vec::new(),
            limit: 60,
            list: false,
            worth: false,
        };
        let tally = tally(1, &options);
        assert!(tally.verdict().is_ok() && tally.answered() > 100);
    }
}
