//! The list of commands. Each has a file with its options and what it asks of the facade.

mod availability;
mod counts;
mod covariance;
mod expect;
mod fit;
mod increment;
mod invert;
mod law;
mod mean;
mod models;
mod moment;
mod propagator;
mod quantile;
mod relaxation;
mod renewals;
mod replace;
mod ruin;
mod sample;
mod variance;

use crate::arguments::optional;
use crate::failure::Failure;
use crate::output::drain;
use crate::statistic::OverTimes;
use clap::{CommandFactory, Parser, Subcommand};

const AFTER_HELP: &str = "\
Examples:
  first-passage mean 'gig(delta=1, gamma=0, kappa=-0.5)' --t log:0.01:100:9
  first-passage corr '0.5*stable(0.75) + 0.5*stable(0.25)' --s 10 --t 1:1:30 --plot corr.svg
  first-passage renewals 'weibull_jumps(shape=2, scale=1)' --t 0:0.5:5 --format csv
  first-passage cdf 'gamma(shape=2, rate=1)' --t 10 --x 1,2,5
  first-passage invert '1/sqrt(s^2+1)' --t 1,10,100

Exit status: 0 if every tolerance is met; 1 if some is missed (all rows are still printed); 2 for bad input.";

/// First-passage times E(t) = inf{x : D(x) > t} of Lévy subordinators, each number with its error.
#[derive(Parser)]
#[command(name = "first-passage", version, after_help = AFTER_HELP)]
pub struct Program {
    #[command(subcommand)]
    command: Command,
    /// Threads to use, up to 1024 [default: one for each core]
    #[arg(long, global = true, display_order = 100, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// The mean U(t) of E(t), or that of another variable
    #[command(mut_arg("t", optional))]
    #[command(after_help = "Example:\n  first-passage mean 'poisson(1) + drift(0.1)' --t 0:0.25:3")]
    Mean(mean::MeanRequest),
    /// The density U'(t) of the renewal measure, atoms apart
    #[command(after_help = "Example:\n  first-passage renewal-density 'pareto_jumps(2)' --t 1.5,2.5")]
    RenewalDensity(mean::Request),
    /// The classical renewal function M(t) = rate*U(t) - 1 of a compound Poisson model
    #[command(after_help = "Example:\n  first-passage renewals 'weibull_jumps(2, 1)' --t 0:0.5:5")]
    Renewals(renewals::Request),
    /// The variance of E(t)
    #[command(after_help = "Example:\n  first-passage var 'gamma(1, 0.5)' --t log:1:1e6:7")]
    Var(OverTimes),
    /// The covariance of E(s) and E(t); without --s, the matrix
    #[command(after_help = "Example:\n  first-passage cov 'stable(0.5)' --s 10 --t 5,10,20")]
    Cov(covariance::Request),
    /// The correlation of E(s) and E(t); without --s, the matrix
    #[command(after_help = "Example:\n  first-passage corr 'uniform_mixture()' --t 1,2,4")]
    Corr(covariance::Request),
    /// The joint moment of E(t1)^m1 * E(t2)^m2 * ...
    #[command(after_help = "Example:\n  first-passage moment 'stable(0.5)' --t 1,2,4 --powers 1,2,1")]
    Moment(moment::Request),
    /// A moment of the increment E(t) - E(s), for s <= t
    #[command(
        after_help = "Example:\n  first-passage increment 'stable(0.5)' --s 100 --t 100.001,101 --power 2"
    )]
    Increment(increment::Request),
    /// The density of E(t) or of another variable, atoms apart
    #[command(after_help = "Example:\n  first-passage pdf 'stable(0.75)' --t 1 --x 0:0.25:3")]
    Pdf(law::Request),
    /// P(E(t) <= x), or the same for another variable
    #[command(after_help = "Example:\n  first-passage cdf 'gamma(2, 1)' --t 10 --x 1,2,5")]
    Cdf(law::Request),
    /// P(E(t) > x), or the same for another variable
    #[command(after_help = "Example:\n  first-passage sf 'stable(0.5)' --t 1 --x 10,20")]
    Sf(law::Request),
    /// The density over P(E(t) > x), or the same for another variable
    #[command(after_help = "Example:\n  first-passage hazard 'weibull_jumps(2.5, 10)' --of life --x 1,5,10")]
    Hazard(law::AtValues),
    /// The mean of a function of E(t) or of another variable
    #[command(mut_arg("t", optional))]
    #[command(after_help = "Example:\n  first-passage expect 'stable(0.75)' --t 3 --function 'x^-0.5'")]
    Expect(expect::Request),
    /// Quantiles of E(t) or of another variable
    #[command(after_help = "Example:\n  first-passage quantile 'gamma(2, 1)' --t 10 --p 0.05,0.5,0.95")]
    Quantile(quantile::Request),
    /// The relaxation function: the mean of exp(-q*E(t))
    #[command(after_help = "Example:\n  first-passage relaxation 'stable(0.7)' --t log:0.01:1e4:7 --q 1")]
    Relaxation(relaxation::Request),
    /// P(N(t) = n) for the number of renewals, or for a Poisson process on the clock E
    #[command(after_help = "Example:\n  first-passage counts 'weibull_jumps(2, 3)' --t 5 --n 0:1:4")]
    Counts(counts::Request),
    /// The density of a Brownian motion on the clock E
    #[command(after_help = "Example:\n  first-passage propagator 'stable(0.5)' --t 1 --x 0:1:4")]
    Propagator(propagator::Request),
    /// The probability that D passes a rising line: an insurer's ruin
    #[command(
        after_help = "Example:\n  first-passage ruin 'gamma_jumps(2, 0.5)' --premium 1.25 --level 0:5:20 --horizon 50"
    )]
    Ruin(ruin::Request),
    /// The probability that a part works, where lives and repairs alternate
    #[command(
        after_help = "Example:\n  first-passage availability 'weibull_jumps(2, 10)' --repair 'fixed_jumps(1)' --t 0:5:20"
    )]
    Availability(availability::Request),
    /// The cost of replacing a part before it fails, and the best interval
    #[command(
        after_help = "Example:\n  first-passage replace 'weibull_jumps(2.5, 10)' --policy age --planned-cost 1 --failure-cost 5"
    )]
    Replace(replace::Request),
    /// Sample paths of E, with its overshoots, or of D or a Brownian motion on the clock E
    #[command(after_help = "Example:\n  first-passage sample 'stable(0.7)' --t 1:1:3 --paths 2 --seed 1")]
    Sample(sample::Request),
    /// Fit a model to lifetimes or inspections, and predict with confidence bounds
    Fit(Box<fit::Request>),
    /// The inverse Laplace transform of a formula in s
    #[command(after_help = "Example:\n  first-passage invert 'exp(-5*s)/(s^2+1)' --t 1,10,100")]
    Invert(invert::Request),
    /// Every family, with its parameters and exponent
    Models,
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  first-passage completions bash")]
    Completions { shell: clap_complete::Shell },
}

impl Program {
    pub fn run(&self) -> Result<(), Failure> {
        if let Some(threads) = self.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
            pool.map_err(|error| format!("cannot start {threads} threads: {error}"))?;
        }
        match &self.command {
            Command::Mean(request) => mean::mean(request),
            Command::RenewalDensity(request) => mean::renewal_density(request),
            Command::Renewals(request) => renewals::run(request),
            Command::Var(request) => variance::run(request),
            Command::Cov(request) => covariance::covariance(request),
            Command::Corr(request) => covariance::correlation(request),
            Command::Moment(request) => moment::run(request),
            Command::Increment(request) => increment::run(request),
            Command::Pdf(request) => law::pdf(request),
            Command::Cdf(request) => law::cdf(request),
            Command::Sf(request) => law::sf(request),
            Command::Quantile(request) => quantile::run(request),
            Command::Relaxation(request) => relaxation::run(request),
            Command::Counts(request) => counts::run(request),
            Command::Propagator(request) => propagator::run(request),
            Command::Hazard(request) => law::hazard(request),
            Command::Expect(request) => expect::run(request),
            Command::Ruin(request) => ruin::run(request),
            Command::Availability(request) => availability::run(request),
            Command::Replace(request) => replace::run(request),
            Command::Sample(request) => sample::run(request),
            Command::Fit(request) => fit::run(request),
            Command::Invert(request) => invert::run(request),
            Command::Models => models::run(),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Self::command(), "first-passage", &mut script);
                Ok(drain(&mut script, true)?)
            }
        }
    }
}
