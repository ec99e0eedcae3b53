//! The transform at the nodes of the midpoint rule, shared by all the times of an octave.

use super::reach::LEAST_REACH;
use crate::error::{Error, Failure};
use crate::evaluator::{Evaluator, largest};
use laplace_rules::ROUNDING;
use laplace_rules::line::{Grid, WindowedSum};
use num_complex::Complex64 as C;
use std::cell::{OnceCell, RefCell};

/// A transform this far below its peak adds less than a rounding over all 2²¹ nodes. It cannot matter, nor can
/// a non-finite value beyond it.
pub(super) const DECAYED_SHARE: f64 = f64::EPSILON / (1 << 21) as f64;
/// So many negligible values in a row are no accidental zero.
const DECAYED_RUN: usize = 16;
/// 1.6 million nodes, which reach a scaled frequency of 8·10⁵.
pub(super) const MAX_LEVEL: usize = 13;
/// 128 MB of values, over all components.
const MAX_VALUES: usize = 8_000_000;

pub(super) struct Samples {
    pub(super) grid: Grid,
    top: f64,
    values: RefCell<Vec<C>>,
    /// By level, one sum for each component.
    sums: [OnceCell<Vec<WindowedSum>>; MAX_LEVEL + 1],
}

impl Samples {
    pub(super) fn new(grid: Grid, top: f64) -> Self {
        Self { grid, top, values: RefCell::default(), sums: Default::default() }
    }

    /// Samples up to a level; false if the budget, the cap on memory, or an overflow far out does not allow it.
    pub(super) fn extend(&self, evaluator: &mut Evaluator, level: usize) -> Result<bool, Failure> {
        let (mut values, components) = (self.values.borrow_mut(), evaluator.components);
        // Most times need the second level, so the first two make one batch.
        let (have, want) = (values.len() / components, Grid::count(level.max(1)));
        if have >= want {
            return Ok(true);
        }
        if !evaluator.can_afford(want - have) || want * components > MAX_VALUES {
            return Ok(false);
        }
        let nodes: Vec<C> = (have..want).map(|k| self.grid.node(k)).collect();
        let more = evaluator.at(&nodes)?;
        let finite = more.iter().position(|value| !value.is_finite()).unwrap_or(more.len()) / components;
        values.extend(&more[..finite * components]);
        let has_decayed = |start: usize| largest(&values[start..]) <= DECAYED_SHARE * largest(&values);
        if finite < nodes.len()
            && !values.len().checked_sub(DECAYED_RUN * components).is_some_and(has_decayed)
        {
            values.truncate(have * components);
            let is_far = self.grid.node(have).im * self.top >= LEAST_REACH;
            return if is_far { Ok(false) } else { Err(Error::NonFinite { s: nodes[finite] }) };
        }
        values.resize(want * components, C::ZERO);
        Ok(true)
    }

    /// The largest value between two frequencies that have been sampled.
    pub(super) fn largest_between(&self, components: usize, low: f64, high: f64) -> f64 {
        let position = |frequency: f64| (frequency / self.grid.step()) as usize * components;
        largest(&self.values.borrow()[position(low)..position(high)])
    }

    /// The windowed sum of one component at a level, if it can be sampled.
    pub(super) fn sum(
        &self,
        evaluator: &mut Evaluator,
        level: usize,
        component: usize,
    ) -> Result<Option<&WindowedSum>, Failure> {
        if self.sums[level].get().is_none() && !self.extend(evaluator, level)? {
            return Ok(None);
        }
        let sums = self.sums[level].get_or_init(|| {
            let (grid, values, components) = (self.grid, self.values.borrow(), evaluator.components);
            let one = |i: usize| {
                WindowedSum::new(grid, level, ROUNDING, |k| values[k * components + i] * grid.node(k))
            };
            let mut sums: Vec<WindowedSum> = (0..components).map(one).collect();
            WindowedSum::share_rounding(&mut sums);
            sums
        });
        Ok(Some(&sums[component]))
    }
}
