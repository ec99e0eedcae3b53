//! The model at the nodes of a line, in chunks that all transforms on that line share.
//!
//! Far up the line φ is mostly smooth, or its parts are once the delays are taken out. They are then interpolated.

use super::delays::Delays;
use super::stretch::{Stretch, sizes};
use crate::engine::compensated_by_subtraction;
use crate::{Engine, Input, Point};
use first_passage_toolkit::vector;
use laplace_rules::line::Grid;
use levy_measures::Complex64 as C;
use std::ops::Range;
use std::sync::Arc;

/// The nodes of a chunk. The first two chunks, which are the first two levels, have half as many.
const CHUNK: usize = 384;
/// An input this far below its value on the real axis needs no digits of its own.
const FAINT: f64 = 0.01;
/// A line that needs more nodes than this has features that no polynomial follows, unless they come from delays.
const SMOOTH_NODES: usize = 768;
/// With more delays than this, interpolating each of them is no quicker than asking the model.
const FEW_DELAYS: usize = 4;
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
    let samples = engine.points(input, &stretch.places().filter(|_| stretch.start() < SMOOTH_NODES)?);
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
    let (delays, places) = (Delays::of(engine), stretch.places()?);
    // The transform of the jumps keeps its digits only if all of them are delayed.
    if delays.sizes.len() > FEW_DELAYS
        || engine.only_size().is_some()
        || (input == Input::Jumps && !delays.hold_all_jumps())
    {
        return None;
    }
    let mut samples = Vec::with_capacity(places.len());
    delays.for_parts(engine, &places, |_, undelayed, delayed| {
        samples.push((
            undelayed,
            std::array::from_fn::<_, FEW_DELAYS, _>(|j| delayed.get(j).copied().unwrap_or_default()),
        ));
    });

    let spread =
        |part: &dyn Fn(usize) -> C| stretch.spread(part, error * sizes((0..places.len()).map(part)).0);
    let point = |(s, exponent)| Point { s, exponent, input: C::ZERO };
    let mut points: Vec<Point> = stretch.nodes().zip(spread(&|k| samples[k].0)?).map(point).collect();
    let mut magnitudes = vec![0.0; points.len()];
    for (index, &delay) in delays.sizes.iter().enumerate() {
        let mut shifts: Vec<C> = points.iter().map(|point| -delay * point.s).collect();
        vector::exp(&mut shifts);
        let terms =
            spread(&|k| samples[k].1[index])?.into_iter().zip(shifts).map(|(part, shift)| part * shift);
        for ((point, magnitude), term) in points.iter_mut().zip(&mut magnitudes).zip(terms) {
            (point.input, *magnitude) = (point.input + term, *magnitude + term.l1_norm());
        }
    }
    let (mut is_safe, mean) = (true, engine.mean_for(input));
    for (point, magnitude) in points.iter_mut().zip(magnitudes) {
        let exponent = point.exponent - point.input;
        is_safe &= exponent.l1_norm() >= SAFE_SUM * (point.exponent.l1_norm() + magnitude);
        let own = match input {
            Input::Exponent => Some(C::ZERO),
            Input::Jumps => Some(point.input).filter(|jumps| jumps.l1_norm() >= SAFE_SUM * magnitude),
            Input::Compensated => compensated_by_subtraction(mean, point.s, exponent),
        };
        is_safe &= own.is_some();
        (point.exponent, point.input) = (exponent, own.unwrap_or_default());
    }
    is_safe.then_some(points)
}
