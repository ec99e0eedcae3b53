//! The model at the nodes of a line, in chunks that all transforms on that line share.
//!
//! Far up the line φ is mostly smooth, or its parts are once the delays are taken out. They are then interpolated.

use super::columns::Columns;
use super::delays::Delays;
use super::stretch::{FAINT, Stretch, sizes};
use crate::engine::compensated_by_subtraction;
use crate::{Engine, Input, Point};
use first_passage_toolkit::vector::{self, Exp};
use laplace_rules::line::Grid;
use levy_measures::Complex64 as C;
use std::ops::Range;
use std::sync::Arc;

/// The nodes of a chunk. The first two chunks, which are the first two levels, have half as many.
const CHUNK: usize = 384;
/// Further up, the samples of a stretch are so far apart that an oscillating density could put a peak between them.
const SMOOTH_NODES: usize = 768;
/// With more delays than this, interpolating each of them is no quicker than asking the model.
const FEW_DELAYS: usize = 8;
/// φ is put together from its parts only while it is at least this share of their sizes.
const SAFE_SUM: f64 = 0.25;

pub(super) struct Chunk {
    pub(super) first: usize,
    pub(super) points: Vec<Point>,
}

fn chunk_around(node: usize) -> Range<usize> {
    let length = if node < CHUNK { CHUNK / 2 } else { CHUNK };
    node - node % length..node - node % length + length
}

/// The chunks that hold these nodes.
pub(super) fn chunks(
    engine: &Engine,
    input: Input,
    grid: Grid,
    nodes: Range<usize>,
) -> impl Iterator<Item = Arc<Chunk>> {
    let ranges =
        std::iter::successors(Some(chunk_around(nodes.start)), |range| Some(chunk_around(range.end)));
    ranges.take_while(move |range| range.start < nodes.end).map(move |range| {
        let key = [grid.damping, grid.period, f64::from(input as u8), range.start as f64];
        engine.keep_nodes(&key, range.len() * size_of::<Point>(), || sample(engine, input, grid, range))
    })
}

fn sample(engine: &Engine, input: Input, grid: Grid, nodes: Range<usize>) -> Chunk {
    let mut points = Vec::with_capacity(nodes.len());
    let error = engine.error_on_line(input, grid.damping) + f64::EPSILON;
    for stretch in Stretch::all(grid, nodes.clone()) {
        let interpolated = match engine.has_delays() {
            true => from_parts(engine, input, &stretch, error),
            false => smooth(engine, input, &stretch, error),
        };
        points.extend(
            interpolated.unwrap_or_else(|| engine.points(input, &stretch.nodes().collect::<Vec<_>>())),
        );
    }
    Chunk { first: nodes.start, points }
}

/// The nodes of a stretch, if a polynomial is as accurate as the model, whose relative error is `error`.
fn smooth(engine: &Engine, input: Input, stretch: &Stretch, error: f64) -> Option<Vec<Point>> {
    let may_oscillate = || engine.may_hide_atoms() || engine.model().modulation() > 0.0;
    (stretch.start() < SMOOTH_NODES || !may_oscillate()).then_some(())?;
    let samples = engine.points(input, &stretch.places()?);
    let least = sizes(samples.iter().map(|point| point.exponent)).0;
    let exponents = stretch.spread(|k| samples[k].exponent, error * least)?;
    let on_axis = FAINT * engine.real_point(input, samples[0].s.re).input.l1_norm();
    let size = sizes(samples.iter().map(|point| point.input)).1.max(on_axis);
    let inputs = stretch.spread(|k| samples[k].input, error * size)?;
    let point = |((s, exponent), input)| Point { s, exponent, input };
    Some(stretch.nodes().zip(exponents).zip(inputs).map(point).collect())
}

/// The same from φ = φ₀ − Σ e^(−aⱼs)Gⱼ, with a polynomial for each part.
fn from_parts(engine: &Engine, input: Input, stretch: &Stretch, error: f64) -> Option<Vec<Point>> {
    let (delays, places, is_jumps) = (Delays::of(engine), stretch.places()?, input == Input::Jumps);
    let has_digits = !is_jumps || delays.hold_all_jumps() || engine.provides(input);
    (delays.sizes.len() <= FEW_DELAYS && engine.only_size().is_none() && has_digits).then_some(())?;
    let on_axis = engine.real_point(input, stretch.damping());
    let floors = [on_axis.exponent, if is_jumps { on_axis.input } else { on_axis.exponent }];
    let floor = FAINT * sizes(floors.into_iter()).0;
    let floor_of = |column: usize| match column.checked_sub(1) {
        Some(delay) => floor * (delays.sizes[delay] * stretch.damping()).exp().min(1.0 / f64::MIN_POSITIVE),
        None if is_jumps => floor,
        None => f64::MAX,
    };
    let Columns { exponents, jumps } =
        Columns::at(engine, &delays, &places, f64::from(is_jumps)).spread(stretch, error, floor_of)?;

    let (mut late, mut magnitudes) = (vec![C::ZERO; exponents.len()], vec![0.0; exponents.len()]);
    for (&delay, parts) in delays.sizes.iter().zip(&jumps[1..]) {
        let shifts = vector::mapped(&Exp, stretch.nodes().map(|s| -delay * s));
        for (k, term) in parts.iter().zip(shifts).map(|(part, shift)| part * shift).enumerate() {
            (late[k], magnitudes[k]) = (late[k] + term, magnitudes[k] + term.l1_norm());
        }
    }
    let mean = engine.mean_for(input);
    let point = |(k, s): (usize, C)| {
        let exponent = exponents[k] - late[k];
        (exponent.l1_norm() >= SAFE_SUM * (exponents[k].l1_norm() + magnitudes[k])).then_some(())?;
        let input = match input {
            Input::Exponent => C::ZERO,
            Input::Jumps => jumps[0][k] + late[k],
            Input::Compensated => compensated_by_subtraction(mean, s, exponent)?,
        };
        Some(Point { s, exponent, input })
    };
    let points: Vec<Point> = stretch.nodes().enumerate().map(point).collect::<Option<_>>()?;
    // The transform of the jumps has zeros, at which it needs no more digits than beside them.
    let keeps_digits = || {
        let size = sizes(points.iter().map(|point| point.input)).1.max(floor);
        magnitudes.iter().zip(&jumps[0]).all(|(late, early)| SAFE_SUM * (late + early.l1_norm()) <= size)
    };
    (!is_jumps || keeps_digits()).then_some(points)
}
