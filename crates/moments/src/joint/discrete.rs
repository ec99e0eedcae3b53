//! The recursion where dU has only atoms. Each moment then solves J(τ) = S(τ)/rate + Σⱼ pⱼ·J(τ + sizeⱼ), backward.

use super::Request;
use crate::Error;
use first_passage_numerics::{Estimate, Monitor, Progress};
use first_passage_toolkit::{UNKNOWN, between, check, within};
use passage_engine::Engine;
use passage_engine::atoms::{AtomSums, Recurrence};
use passage_engine::precision::ROUNDED_POINTS;

/// The multiplications for each lower moment on a rounded lattice.
const ROUNDED_WORK: f64 = 1e8;

/// Values kept, and multiplications.
const MAX_VALUES: f64 = 1e8;
const MAX_WORK: f64 = 2e10;

pub(super) fn joint_moment(engine: &Engine, request: &Request) -> Result<Estimate, Error> {
    let last = request.times[request.times.len() - 1];
    let exact = AtomSums::of(engine, last);
    if exact.position_of(last) <= exact.reach() {
        return on_sums(&exact, request);
    }
    let points = ROUNDED_POINTS.min(ROUNDED_WORK / engine.atoms().len() as f64);
    let [smaller, larger] =
        AtomSums::rounded(engine.atoms(), last, points).map(|sums| on_sums(&sums, request));
    Ok(between(smaller?, larger?))
}

fn on_sums(sums: &AtomSums, request: &Request) -> Result<Estimate, Error> {
    let end = sums.position_of(request.times[request.times.len() - 1]);
    if end > sums.reach() || sums.jumps().is_empty() {
        return Ok(UNKNOWN);
    }
    let points = |index: usize| sums.index_at(sums.position_of(request.least_time(index))) + 1;
    let values: f64 = (0..request.indices()).map(|index| points(index) as f64).sum();
    check::that(values <= MAX_VALUES, "the number of atoms to sum over", values, "at most 1e8")?;
    let work = values * sums.jumps_up_to(end).len() as f64;
    check::that(work <= MAX_WORK, "the number of pairs of atoms to sum over", work, "at most 2e10")?;

    let progress = Progress::new(request.indices() - 1);
    let mut tables = vec![vec![1.0; points(0)]];
    for index in 1..request.indices() {
        let (limit, terms) =
            (sums.position_of(request.least_time(index)), request.active(index).collect::<Vec<_>>());
        let source = |point: usize| -> f64 {
            terms.iter().map(|&(_, power, lower)| power as f64 * tables[lower][point]).sum()
        };
        tables.push(match sums.is_dense() {
            true => backward_on_lattice(sums, points(index), source),
            false => backward(sums, limit, source),
        });
        progress.advance(1);
    }
    let top = request.indices() - 1;
    Ok(within(tables[top][0], request.order(top) as f64 * sums.rounding(end, sums.mean_jump())))
}

/// J at each point up to the position `limit`, given S.
fn backward(sums: &AtomSums, limit: u128, source: impl Fn(usize) -> f64) -> Vec<f64> {
    let (mut table, rate) = (vec![0.0; sums.index_at(limit) + 1], sums.rate());
    for point in (0..table.len()).rev() {
        if point % 1024 == 0 {
            Monitor::checkpoint();
        }
        let position = sums.position(point);
        let reachable = sums.jumps().iter().take_while(|jump| position + jump.0 <= limit);
        let later: f64 = reachable.map(|&(size, share)| share * table[sums.index_at(position + size)]).sum();
        table[point] = (source(point) + later) / rate;
    }
    table
}

/// The same at the first `count` points of a lattice. Read from the last, it is Panjer's recurrence with a source.
fn backward_on_lattice(sums: &AtomSums, count: usize, source: impl Fn(usize) -> f64) -> Vec<f64> {
    let (last, rate) = (count - 1, sums.rate());
    // The recurrence starts from 1.
    let unit = source(last);
    let add_source = |steps: usize, masses: &mut [f64]| {
        masses[steps] += source(last - steps) / unit;
        true
    };
    let mut table = Recurrence { constant: 1.0 / rate, linear: 0.0 }.masses(sums, count, true, add_source);
    table.reverse();
    table.iter_mut().for_each(|value| *value *= unit / rate);
    table
}
