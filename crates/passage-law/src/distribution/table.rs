//! Many x at one level, from polynomial tables of the logarithm of the law.
//!
//! Without a drift, or for a smooth model, the law is analytic in x. A table covers one octave of x. Where the law is much
//! narrower, or underflows within it, the octave is cut into eight, and each of those once more.

use super::{Function, Level, Waits};
use crate::counts::{Events, Part, Unit};
use crate::tails::logarithm;
use first_passage_numerics::{Estimate, Piecewise, Tolerance};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{tolerance, within};
use passage_engine::parallel;
use passage_engine::precision::TABLE_ACCURACY;

/// A cell with more points than this is tabulated: a table takes about as many values.
const CROWD: usize = 40;
/// The bits of a double that are free within an octave, an eighth of it and a sixty-fourth.
const CELL_BITS: [u32; 3] = [52, 49, 46];
/// A cell is at most this many standard deviations wide. Far tails cost ten times the bulk, and few ask for them.
const WIDEST: f64 = 16.0;
/// A law below this at an end of a cell is about to underflow there.
const LEAST: f64 = 1e-250;
/// The share of the tolerance that a table aims at.
const SHARE: f64 = 0.01;

/// The memory of a typical table.
const TABLE_BYTES: usize = 2048;

struct Cell(Option<Piecewise>);

/// The tables of one level.
#[derive(Clone, Copy)]
pub(crate) struct Tables<'a> {
    level: Level<'a>,
    /// The sizes of cell that are tried, from the widest.
    cell_bits: &'static [u32],
}

impl Tables<'_> {
    /// The value from a table, if one holds `x`.
    pub(crate) fn at(self, function: Function, x: f64, wanted: Tolerance) -> Option<Estimate> {
        let Self { level, cell_bits } = self;
        let (engine, accuracy) =
            (&level.parts.whole, (SHARE * wanted.relative()).clamp(TABLE_ACCURACY, 1e-6));
        cell_bits.iter().filter(|_| x.is_normal() && x > 0.0).find_map(|bits| {
            let [start, end] = [0, 1].map(|next| f64::from_bits(((x.to_bits() >> bits) + next) << bits));
            let cell = engine.keep(&[f64::from(function as u8), level.t, start, end, accuracy], || {
                engine.charge(TABLE_BYTES);
                let is_alive = |found: &Estimate| found.value > LEAST && found.error < 1e-6 * found.value;
                let tabulate = |(ends, goal): ([Estimate; 2], _)| {
                    let exact = |x: f64| logarithm(level.at(function, x, goal));
                    ends.iter()
                        .all(is_alive)
                        .then(|| Piecewise::new(exact, start, end, tolerance(0.0, accuracy)))
                };
                let trial = || level.trial(function, [start, end], tolerance(accuracy, 0.0));
                // A drift leaves an atom at the greatest value.
                Cell((end < level.support().1).then(trial).and_then(tabulate))
            });
            let found = cell.0.as_ref()?.at(x);
            let most = if function.complement().is_some() { 1.0 } else { f64::INFINITY };
            Some(within(found.value.exp().min(most), found.error.exp_m1() + f64::EPSILON))
        })
    }
}

impl<'a> Level<'a> {
    pub(crate) fn tables(self) -> Option<Tables<'a>> {
        (self.parts.whole.drift() == 0.0 || self.parts.whole.is_smooth()).then(|| {
            let widest = WIDEST * self.relative_spread();
            let is_too_wide = |&&bits: &&u32| f64::EPSILON * (1u64 << bits) as f64 > widest;
            let skipped = CELL_BITS[..CELL_BITS.len() - 1].iter().take_while(is_too_wide).count();
            Tables { level: self, cell_bits: &CELL_BITS[skipped..] }
        })
    }

    /// E(t) is one wait more than the renewals.
    pub(crate) fn waits(self, wanted: Tolerance) -> Option<Waits<'a>> {
        let unit = Unit { level: self, events: Events::Renewals(self.parts.whole.model().jump_rate()) };
        let law = move |part, waits: f64, wanted| match waits {
            0.0 => Estimate::exact(f64::from(part == Part::MoreThan)),
            _ => unit.at(part, waits - 1.0, wanted),
        };
        Waits::new(&self.parts.whole, self.typical_passage(), wanted, law).filter(|_| self.t > 0.0)
    }

    pub(crate) fn many(self, function: Function, xs: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        let tables = (xs.len() > CROWD).then(|| self.tables()).flatten();
        let waits = tables.and_then(|_| self.waits(wanted));
        let bits = tables.map_or(u64::BITS - 1, |tables| tables.cell_bits[0]);
        let (cell, mut counts) = (|x: f64| (x.to_bits() >> bits) as usize, vec![0; 1 << (u64::BITS - bits)]);
        xs.iter().for_each(|&x| counts[cell(x)] += 1);
        let one = |&x: &f64| {
            let tabulated = |_| tables.filter(|_| counts[cell(x)] > CROWD)?.at(function, x, wanted);
            choose(
                "many values",
                &wanted,
                &[
                    ("waits", &|_| waits.as_ref()?.at(function, x)),
                    ("table", &tabulated),
                    ("one value", &|_| Some(self.at(function, x, wanted))),
                ],
            )
        };
        parallel::map(xs, (xs.len() / 64).clamp(4, 4096), one)
    }
}
