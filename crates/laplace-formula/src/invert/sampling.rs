//! Inversion that only samples: for nodes that cannot be read, and by the named methods.

use super::options::InvertOptions;
use super::solver::Solver;
use super::value::{Part, Value};
use crate::reading::{Graph, Id, Program};
use first_passage_numerics::{Estimate, Monitor, Progress, Tolerance};
use first_passage_toolkit::{checked_against, share_of};
use laplace_inversion::{Error, Inverter, Method};
use num_complex::Complex64 as C;

/// The share of the tolerance for each sampled term of a sum.
const SAMPLED_SHARE: f64 = 0.25;

fn sample(graph: &Graph, id: Id, inverter: Inverter, times: &[f64]) -> Result<Vec<Value>, Error> {
    let (program, is_real) = (graph.program(id), graph.is_real_far_right(id));
    let transform = |s: C| {
        Monitor::checkpoint();
        program.at(s.into()).value()
    };
    let found =
        if is_real { inverter.invert(transform, times) } else { inverter.invert_complex(transform, times) };
    let estimates = match found {
        Ok(found) => found.into_estimates(),
        Err(Error::ToleranceMissed(missed)) => missed.into_estimates(),
        Err(Error::Overflow { .. }) => {
            vec![Estimate::new(f64::INFINITY, f64::INFINITY); times.len() * (2 - usize::from(is_real))]
        }
        Err(error) => return Err(error),
    };
    Ok(if is_real {
        estimates.into_iter().map(Value::real).collect()
    } else {
        estimates.as_chunks().0.iter().copied().map(Value).collect()
    })
}

/// Gives the solver the values that it waits for.
pub(super) fn unread_nodes(solver: &mut Solver, goal: Tolerance) -> Result<(), Error> {
    for (id, times) in std::mem::take(&mut solver.unread) {
        let found =
            sample(&solver.graph, id, Inverter::new().with_tolerance(share_of(goal, SAMPLED_SHARE)), &times)?;
        solver.sampled.extend(times.iter().map(|t| (id, t.to_bits())).zip(found));
    }
    Ok(())
}

/// Improves the `values` of some `rows` by sampling the whole formula, with the caller's hints.
pub(super) fn entire_formula(
    solver: &Solver,
    root: Id,
    options: &InvertOptions,
    goal: Tolerance,
    rows: &[usize],
    times: &[f64],
    values: &mut [Value],
) -> Result<(), Error> {
    let times: Vec<f64> = rows.iter().map(|&row| times[row]).collect();
    let found = sample(&solver.graph, root, options.inverter().with_tolerance(goal), &times)?;
    rows.iter().zip(found).for_each(|(&row, found)| values[row] = found.or_better(values[row]));
    Ok(())
}

/// Puts the values of a named method in the place of `values`, with errors that reach those.
pub(super) fn by_named_method(
    method: &dyn Method,
    transform: &Program,
    options: &InvertOptions,
    is_complex: bool,
    times: &[f64],
    values: &mut [Value],
) -> Result<(), Error> {
    let shift = options.abscissa.unwrap_or(0.0);
    let progress = Progress::new(times.iter().filter(|&&t| t > 0.0).count());
    for (value, &t) in values.iter_mut().zip(times).filter(|row| *row.1 > 0.0) {
        progress.advance(1);
        if value.0[0].value.is_infinite() {
            continue;
        }
        let growth = (shift * t).exp();
        for (slot, part) in value.0.iter_mut().zip(Part::all(!is_complex)) {
            let damped =
                method.estimate(&mut |s| part.of(|s| transform.at(s.into()), s + shift).value(), t)?;
            *slot = checked_against(
                damped * Estimate::new(growth, f64::EPSILON * (shift * t).abs() * growth),
                *slot,
            );
        }
    }
    Ok(())
}
