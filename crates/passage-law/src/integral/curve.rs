//! A costly function of x ≥ 0, tabulated cell by cell as it is asked for.
//!
//! Cells end at its kinks and at the powers of two. Toward 0 they widen, and are tabulated in ln x. Where the function is
//! positive its logarithm is tabulated, which keeps its relative accuracy however steep it is.

use super::for_samples;
use crate::tails::{exponential, logarithm};
use first_passage_numerics::{Estimate, Piecewise, Tolerance};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{between, sort_by, tolerance};
use laplace_rules::octave_start;
use passage_engine::{Lazy, SNAP, parallel};
use std::cell::{Cell, LazyCell};

/// A cell with more points than this is worth a table, which takes about half as many values.
const CROWD: usize = 48;
/// The share of the tolerance for such a table. Its samples may be integrals, whose own samples take a tenth.
const CROWD_SHARE: f64 = 0.3;
/// Beside a zero, errors count against this share of the function's size in the cell.
const BESIDE_ZERO: f64 = 1e-3;
/// A value that is known to this share has a logarithm that can be tabulated.
const ALIVE: f64 = 1e-3;
/// A power of two this close to a kink is no cut: the sliver between them would be too short to tabulate.
const SLIVER: f64 = 1e-6;
/// Within this share of a cell, only a function with a zero at its end falls by half.
const BEFORE_KINK: f64 = 1e-4;
/// The cells end this far below the first, in octaves.
const DEEPEST: i32 = 1024;

type Function<'a> = &'a (dyn Fn(f64, Tolerance) -> Estimate + Sync);

enum Table {
    Constant(Estimate),
    Plain(Piecewise),
    /// Of the logarithm of the function over this value.
    Logarithmic(Piecewise, f64),
}

/// Every call must give it the same function.
pub(crate) struct Curve {
    /// Each with whether it is a kink.
    cuts: Vec<(f64, bool)>,
    /// `None` for a cell that is not to be tabulated.
    cells: Vec<Option<Lazy<Table>>>,
    accuracy: Tolerance,
    has_steps: bool,
    is_monotone: bool,
}

impl Curve {
    /// For x up to `last`, with cells of one octave from `first` on. The `kinks` ascend.
    pub(crate) fn new(kinks: &[f64], first: f64, last: f64, accuracy: Tolerance) -> Self {
        let first = octave_start(first.min(last).max(f64::MIN_POSITIVE));
        let upward = std::iter::successors(Some(first), |x| Some(2.0 * x)).take_while(|&x| x < last);
        let depths =
            std::iter::successors(Some(1), |depth| Some(2 * depth)).take_while(|&depth| depth <= DEEPEST);
        let downward = depths.map(|depth| (first * 0.5f64.powi(depth)).max(f64::MIN_POSITIVE));
        let is_clear = |x: &f64| {
            let next = kinks.get(kinks.partition_point(|&kink| kink < x * (1.0 - SLIVER)));
            next.is_none_or(|&kink| kink > x * (1.0 + SLIVER)) && *x < last * (1.0 - SLIVER)
        };
        let mut cuts: Vec<(f64, bool)> =
            upward.chain(downward).filter(is_clear).map(|x| (x, false)).collect();
        cuts.extend(kinks.iter().filter(|&&kink| 0.0 < kink && kink < last).map(|&kink| (kink, true)));
        cuts.push((last, true));
        sort_by(&mut cuts, |cut| cut.0);
        cuts.dedup_by(|later, earlier| later.0 <= earlier.0 * (1.0 + SNAP));
        Self {
            cells: cuts[1..].iter().map(|_| Some(Lazy::default())).collect(),
            cuts,
            accuracy,
            has_steps: false,
            is_monotone: false,
        }
    }

    /// The same for a function that is constant between its kinks, or monotone there.
    pub(crate) fn with_shape(self, has_steps: bool, is_monotone: bool) -> Self {
        Self { has_steps, is_monotone, ..self }
    }

    /// With tables only for the cells in which these points crowd, if there is one.
    pub(crate) fn for_crowd(
        xs: &[f64],
        kinks: impl FnOnce(f64) -> Option<Vec<f64>>,
        wanted: Tolerance,
    ) -> Option<Self> {
        (xs.len() > CROWD).then_some(())?;
        let positive = || xs.iter().copied().filter(|&x| x > 0.0);
        let (first, last) = (positive().reduce(f64::min)?, positive().fold(0.0, f64::max));
        let least = for_samples(wanted);
        let accuracy = tolerance(least.relative().max(CROWD_SHARE * wanted.relative()), least.absolute());
        let mut curve = Self::new(&kinks(last)?, first, last, accuracy);
        let mut counts = vec![0; curve.cells.len()];
        positive().filter_map(|x| curve.cell_of(x)).for_each(|cell| counts[cell] += 1);
        curve
            .cells
            .iter_mut()
            .zip(&counts)
            .filter(|(_, count)| **count <= CROWD)
            .for_each(|(cell, _)| *cell = None);
        curve.cells.iter().any(Option::is_some).then_some(curve)
    }

    /// The same cells, for another function.
    pub(crate) fn blank(&self) -> Self {
        let cells = self.cells.iter().map(|cell| cell.as_ref().map(|_| Lazy::default())).collect();
        Self { cuts: self.cuts.clone(), cells, ..*self }
    }

    /// `None` outside the cells, and within rounding of a kink. On a step the function has its later value.
    fn cell_of(&self, x: f64) -> Option<usize> {
        let cell = self.cuts.partition_point(|cut| cut.0 <= x).checked_sub(1)?;
        let is_beside = |cut: &(f64, bool)| cut.1 && (x - cut.0).abs() <= 2.0 * SNAP * x;
        let cuts = self.cuts.get(cell..cell + 2)?;
        (!cuts[usize::from(self.has_steps && x == cuts[0].0)..].iter().any(is_beside)).then_some(cell)
    }

    /// The value from a table, if one holds `x`.
    pub(crate) fn look_up(&self, x: f64, function: Function) -> Option<Estimate> {
        let cell = self.cell_of(x)?;
        let (start, end) = (self.cuts[cell].0, self.cuts[cell + 1].0);
        let variable = if end > 2.0 * start { x.ln() } else { x };
        Some(match self.cells[cell].as_ref()?.get(|| self.tabulate(start, self.cuts[cell + 1], function)) {
            Table::Constant(value) => *value,
            Table::Plain(table) => table.at(variable),
            Table::Logarithmic(table, unit) => exponential(table.at(variable)) * *unit,
        })
    }

    /// The value for use under an integral.
    pub(crate) fn at(&self, x: f64, function: Function) -> Estimate {
        let tabulated = self.look_up(x, function).filter(|found| found.error < f64::INFINITY);
        tabulated.unwrap_or_else(|| function(x, self.accuracy))
    }

    /// The value, from the function itself if the table misses the tolerance.
    pub(crate) fn to_tolerance(
        curve: Option<&Self>,
        x: f64,
        wanted: Tolerance,
        function: Function,
    ) -> Estimate {
        choose(
            "many values",
            &wanted,
            &[("table", &|_| curve?.look_up(x, function)), ("one value", &|_| Some(function(x, wanted)))],
        )
    }

    fn tabulate(&self, start: f64, (end, is_kink): (f64, bool), function: Function) -> Table {
        if self.has_steps {
            return Table::Constant(function(start.midpoint(end), self.accuracy));
        }
        let is_wide = end > 2.0 * start;
        let [low, high] = [start, end].map(|x| if is_wide { x.ln() } else { x });
        let inside = [start * (1.0 + 2.0 * SNAP), end * (1.0 - 2.0 * SNAP)];
        // Errors are relative, or else to this `size`.
        let beside = |size: f64, v: f64| {
            let (relative, absolute) = (self.accuracy.relative(), self.accuracy.absolute());
            let x = (if is_wide { v.exp() } else { v }).min(inside[1]).max(inside[0]);
            function(x, tolerance(relative, absolute.max(relative * size)))
        };
        let [first, last] = [low, high].map(|v| LazyCell::new(move || beside(0.0, v)));
        if self.is_monotone && self.accuracy.is_met_by(between(*first, *last)) {
            return Table::Constant(between(*first, *last));
        }
        // A function that falls to 0 at a kink has no logarithm there, and no digits that are worth their cost.
        if is_kink {
            let inner = beside(0.0, high - BEFORE_KINK * (high - low)).value.abs();
            if inner.is_normal() && beside(inner, high).value.abs() < 0.5 * inner {
                let size = BESIDE_ZERO * beside(inner, low.midpoint(high)).value.abs();
                return Table::Plain(Piecewise::new(|v| beside(size, v), low, high, self.accuracy));
            }
        }
        let at = |v: f64| beside(0.0, v);
        let is_alive = |found: Estimate| found.error < ALIVE * found.value && found.value.is_normal();
        let has_died = Cell::new(false);
        if is_alive(*first) && is_alive(*last) {
            let last = *last;
            let log = |v: f64| {
                let found = if has_died.get() { last } else { at(v) };
                has_died.set(has_died.get() || !is_alive(found));
                logarithm(found * (1.0 / last.value))
            };
            let table = Piecewise::new(log, low, high, tolerance(0.0, self.accuracy.relative()));
            if !has_died.get() {
                return Table::Logarithmic(table, last.value);
            }
        }
        Table::Plain(Piecewise::new(at, low, high, self.accuracy))
    }
}

/// A `function` at each of `xs`. `kinks` gives its kinks up to some x, if they can be listed.
pub(crate) fn many(
    xs: &[f64],
    kinks: impl FnOnce(f64) -> Option<Vec<f64>>,
    wanted: Tolerance,
    function: Function,
) -> Vec<Estimate> {
    let curve = Curve::for_crowd(xs, kinks, wanted);
    let chunk = if curve.is_some() { (xs.len() / 64).clamp(4, 4096) } else { 1 };
    parallel::map(xs, chunk, |&x| Curve::to_tolerance(curve.as_ref(), x, wanted, function))
}
