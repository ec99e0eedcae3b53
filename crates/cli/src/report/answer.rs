//! The estimates for one model or formula.

use crate::output::is_undefined;
use first_passage::{Estimate, Tolerance};
use first_passage_plot::Stroke;

pub struct Answer<'a> {
    /// The model or the formula, as it was typed.
    pub subject: &'a str,
    pub stroke: Stroke,
    /// One for each row. An exact infinity and [`UNDEFINED`](crate::output::UNDEFINED) are no misses.
    pub values: Vec<Estimate>,
    /// The imaginary parts, if the values are complex. Each part must meet the tolerance by itself.
    pub imaginary: Option<Vec<Estimate>>,
}

pub(super) fn misses(estimate: Estimate, tolerance: Tolerance) -> bool {
    !tolerance.is_met_by(estimate) && !is_undefined(estimate)
}

impl Answer<'_> {
    pub(super) fn parts(&self, row: usize) -> impl Iterator<Item = Estimate> {
        [self.values[row]].into_iter().chain(self.imaginary.as_ref().map(|parts| parts[row]))
    }

    pub(super) fn is_missed(&self, row: usize, tolerance: Tolerance) -> bool {
        self.parts(row).any(|part| misses(part, tolerance))
    }
}
