//! `cov` and `corr`.

use crate::failure::Failure;
use crate::messages;
use crate::output::UNDEFINED;
use crate::report::Inputs;
use crate::statistic::{Estimates, OverTimes, Statistic};
use clap::Args;
use first_passage::default_tolerance;
use first_passage::{Error, Estimate, EstimateMatrix, InverseSubordinator, OrBest, QuantityError};

#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    over: OverTimes,
    /// The one time to pair with all the others
    #[arg(long, allow_hyphen_values = true)]
    s: Option<f64>,
}

pub fn covariance(request: &Request) -> Result<(), Failure> {
    let statistic = Statistic::new("cov", "Cov(E(s), E(t))", |_| default_tolerance::DERIVED);
    show(request, statistic, |e, times| match request.s {
        Some(s) => e.covariance_many(s, times),
        None => e.covariance_matrix(times).map(into_rows),
    })
}

pub fn correlation(request: &Request) -> Result<(), Failure> {
    let compute = |e: &InverseSubordinator, times: &[f64]| match request.s {
        Some(s) => e.correlation_many(s, times),
        None => e.correlation_matrix(times).map(into_rows),
    };
    let statistic = Statistic::new("corr", "Corr(E(s), E(t))", |_| default_tolerance::DERIVED);
    show(request, statistic, |e, times| match compute(e, times) {
        // A constant E(0) spoils only its own rows.
        Err(error @ Error::Quantity(QuantityError::UndefinedCorrelation { .. }))
            if times.iter().any(|&t| t > 0.0) =>
        {
            let positive: Vec<f64> = times.iter().copied().filter(|&t| t != 0.0).collect();
            let mut defined = compute(e, &positive).or_best()?.into_iter();
            messages::warn(&format!("{error}; the rows with that time are marked undefined"));
            let earlier = if request.s.is_some() { request.s.as_slice() } else { times };
            let pairs = earlier.iter().flat_map(|&s| times.iter().map(move |&t| s != 0.0 && t != 0.0));
            Ok(pairs
                .map(|is_defined| is_defined.then(|| defined.next()).flatten().unwrap_or(UNDEFINED))
                .collect())
        }
        outcome => outcome,
    })
}

/// The matrix gives up its memory as the rows take theirs, so that the two are never held whole at once.
/// It is symmetric, so its columns serve as rows.
fn into_rows(matrix: EstimateMatrix) -> Vec<Estimate> {
    const CHUNK: usize = 1 << 20;
    let (values, errors) = matrix.into_parts();
    let [mut values, mut errors]: [Vec<f64>; 2] = [values, errors].map(|part| part.data.into());
    let mut rows = Vec::with_capacity(values.len());
    while !values.is_empty() {
        let kept = values.len().saturating_sub(CHUNK);
        let last = values.drain(kept..).zip(errors.drain(kept..));
        rows.extend(last.rev().map(|(value, error)| Estimate::new(value, error)));
        values.shrink_to_fit();
        errors.shrink_to_fit();
    }
    rows.reverse();
    rows
}

fn show(
    request: &Request,
    statistic: Statistic,
    compute: impl Fn(&InverseSubordinator, &[f64]) -> Estimates,
) -> Result<(), Failure> {
    let grid = request.over.times.read()?;
    let inputs = request.s.as_ref().map_or(Inputs::Matrix(&grid.values), |s| Inputs::times_at("s", s, &grid));
    statistic.show(&request.over.query, &inputs, &|e, part| compute(e, part.points))
}
