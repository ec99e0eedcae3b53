//! `mean` and `renewal-density`.

use crate::failure::Failure;
use crate::input::parse_grid;
use crate::statistic::{Estimates, OverTimes, Statistic};
use crate::variable::{Subject, Variable};
use clap::{Args, ValueEnum};
use first_passage::{CrossingLaw, InverseSubordinator, Method, default_tolerance};

#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    over: OverTimes,
    /// A named method runs even where it is unsuitable, and its error covers the damage
    #[arg(long, default_value = "auto")]
    method: MeanMethod,
}

#[derive(Args)]
pub struct MeanRequest {
    #[command(flatten)]
    request: Request,
    #[command(flatten)]
    subject: Subject,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MeanMethod {
    Auto,
    Contour,
    Bromwich,
    PostWidder,
}

pub fn mean(MeanRequest { request, subject }: &MeanRequest) -> Result<(), Failure> {
    let (quantity, is_passage) = (format!("mean {}", subject.symbol()), subject.of == Variable::Passage);
    let OverTimes { times, query } = &request.over;
    if request.method != MeanMethod::Auto && !(is_passage && subject.since.since.is_none()) {
        return Err(format!("--method applies to the passage time, not to the {}", subject.symbol()).into());
    }
    if !is_passage {
        let statistic = Statistic::new("mean", &quantity, |_| default_tolerance::LAW);
        return statistic.show_for_each_law(subject, &request.over, &CrossingLaw::mean);
    }
    subject.index((times.t.is_some() || times.t_file.is_some()).then_some(|| parse_grid("", "")))?;
    match subject.since.since {
        None => show(
            request,
            Statistic::new("mean", "U(t)", |_| default_tolerance::MEAN),
            InverseSubordinator::mean_many,
        ),
        Some(s) => subject
            .describe(Statistic::new("mean", &quantity, |_| default_tolerance::MEAN))
            .show_at_times(times, query, &|e, times| Ok(e.since(s)?.mean_many(times)?)),
    }
}

pub fn renewal_density(request: &Request) -> Result<(), Failure> {
    show(
        request,
        Statistic::new("renewal-density", "U′(t)", default_tolerance::renewal_density),
        InverseSubordinator::renewal_density_many,
    )
}

fn show(
    request: &Request,
    statistic: Statistic,
    compute: fn(&InverseSubordinator, &[f64]) -> Estimates,
) -> Result<(), Failure> {
    let (name, method) = match request.method {
        MeanMethod::Auto => ("auto", None),
        MeanMethod::Contour => ("contour", Some(Method::Contour)),
        MeanMethod::Bromwich => ("bromwich", Some(Method::Bromwich)),
        MeanMethod::PostWidder => ("post-widder", Some(Method::PostWidder)),
    };
    let statistic = statistic.with_option("method", name).with_named_method(method.is_some());
    statistic.show_at_times(&request.over.times, &request.over.query, &|e, times| match method {
        Some(method) => compute(&e.clone().with_method(method), times),
        None => compute(e, times),
    })
}
