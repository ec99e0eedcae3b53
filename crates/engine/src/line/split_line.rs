//! The parts of the exponent along one line, which all transforms and all terms of an expansion share.
//!
//! A term that has lasted τ is inverted on the line of the octave of τ. That lies right of the greatest zero of φ₀, at which
//! every term has a pole. The line holds φ₀ and the Gⱼ of φ = φ₀ − Σ e^(−aⱼs)Gⱼ, with their logarithms.

use super::columns::{CANCELLING, Columns};
use super::delays::Delays;
use super::splits::Splits;
use super::stretch::{FAINT, Stretch};
use crate::memo::Lazy;
use crate::{Engine, Input, Transform};
use laplace_rules::line::Grid;
use levy_measures::Complex64 as C;
use std::sync::Arc;

/// A term is smooth, and seldom needs more than two levels.
pub(super) const LEVELS: usize = 8;
/// The distances of the points that bound the aliases from the abscissa, times the period. The best depends on how fast a term grows.
const ALIAS_GAPS: [f64; 3] = [1.0, 3.0, 9.0];
/// Their heights, times the period. A term that changes its sign a few times has its weight among them.
const ALIAS_HEIGHTS: [f64; 5] = [0.0, 1.0, 4.0, 16.0, 64.0];

/// The line for one octave of the time since a term's start.
pub(super) struct SplitLine {
    pub(super) grid: Grid,
    /// At the real points that bound the aliases, and then above them.
    pub(super) bounds: Splits,
    /// At each of the real ones, for each delay: the logarithm of what Gⱼ has lost there, as parts of both signs cancel.
    pub(super) cancelled: Vec<Vec<f64>>,
    /// For each delay, the [cancellation](Delays::cancellation) where the terms on the line are greatest.
    pub(super) cancellation: Vec<f64>,
    /// The size below which each column of jumps is faint.
    floors: Vec<f64>,
    levels: [Lazy<Splits>; LEVELS],
    last_band: Lazy<Splits>,
}

impl SplitLine {
    /// For the times up to `top`, with so much more damping than usual.
    pub(super) fn of(engine: &Engine, delays: &Delays, top: f64, tilt: f64) -> Arc<Self> {
        engine.keep(&[top, tilt], || {
            let abscissa = delays.abscissa(engine) + tilt;
            let grid = Grid::for_octave(top, abscissa);
            let points = ALIAS_HEIGHTS
                .map(|height| ALIAS_GAPS.map(|gap| abscissa + C::new(gap, height) / grid.period));
            let bounds = Splits::at(engine, delays, points.as_flattened());
            let (atoms, mut parts) = (delays.atoms(engine), Vec::new());
            delays.for_parts(engine, points.as_flattened(), |_, _, own| parts.push(own.to_vec()));
            let lost = |gap: usize, delay: usize| {
                let (part, atom) = (parts[gap][delay], atoms[delay]);
                let above = parts[gap..].iter().step_by(ALIAS_GAPS.len()).map(|parts| parts[delay].norm());
                (above.fold(atom + (part - atom).norm(), f64::max) / part.norm()).ln().max(0.0)
            };
            let of_gap = |gap| (0..atoms.len()).map(|delay| lost(gap, delay)).collect();
            let cancelled = (0..ALIAS_GAPS.len()).map(of_gap).collect();
            let on_axis = Columns::at(engine, delays, &[grid.damping.into()], CANCELLING);
            Self {
                grid,
                bounds,
                cancelled,
                cancellation: delays.cancellation(engine, grid.damping * C::new(1.0, 2.0)),
                floors: on_axis.jumps.iter().map(|column| FAINT * column[0].l1_norm()).collect(),
                levels: Default::default(),
                last_band: Lazy::default(),
            }
        })
    }

    /// The relative error of what a transform takes from the model.
    pub(super) fn model_error(&self, engine: &Engine, transform: &dyn Transform) -> f64 {
        engine.error_on_line(transform.input(), self.grid.damping)
    }

    /// A few nodes of the top band of the last level.
    pub(super) fn last_band(&self, engine: &Engine, delays: &Delays) -> &Splits {
        let nodes = Grid::band(LEVELS - 1).step_by(Grid::count(0)).map(|k| self.grid.node(k));
        self.last_band.get(|| Splits::at(engine, delays, &Vec::from_iter(nodes)))
    }

    /// The nodes that a level adds to the one below.
    pub(super) fn added(&self, engine: &Engine, delays: &Delays, level: usize) -> &Splits {
        self.levels[level].get(|| {
            let nodes = if level == 0 { 0 } else { Grid::count(level - 1) }..Grid::count(level);
            let (mut all, error) = (
                Splits::with_room(delays, nodes.len()),
                engine.error_on_line(Input::Exponent, self.grid.damping) + f64::EPSILON,
            );
            for stretch in Stretch::all(self.grid, nodes) {
                let samples = stretch.places().map(|places| Columns::at(engine, delays, &places, 1.0));
                let columns = samples.and_then(|samples| samples.spread(&stretch, error, |k| self.floors[k]));
                let direct = || Columns::at(engine, delays, &Vec::from_iter(stretch.nodes()), CANCELLING);
                all.extend(stretch.nodes(), columns.unwrap_or_else(direct));
            }
            engine.charge(all.bytes());
            all
        })
    }
}
