//! What the rows of a result stand for.

use crate::input::Grid;
use crate::output::{Cell, brief};
use std::ops::Range;

pub enum Inputs<'a> {
    /// A row for each point of a grid. With a `fixed` input, the grid is repeated for each of its values.
    Curves { fixed: Option<(&'a str, &'a [f64])>, name: &'a str, grid: &'a Grid },
    /// The same over times, for a fixed input whose values are texts.
    Labelled { fixed: (&'a str, &'a [String]), grid: &'a Grid },
    /// A row for each pair of times.
    Matrix(&'a [f64]),
    /// One row.
    Joint { times: &'a [f64], powers: &'a [f64] },
}

/// Rows that are computed together: some curves, at some of their points.
pub struct Part<'a> {
    pub curves: Range<usize>,
    pub points: &'a [f64],
    pub first_row: usize,
}

impl<'a> Inputs<'a> {
    /// The number of curves, and the points of each.
    fn shape(&self) -> (usize, &'a [f64]) {
        match *self {
            Self::Curves { fixed, grid, .. } => (fixed.map_or(1, |input| input.1.len()), &grid.values),
            Self::Labelled { fixed, grid } => (fixed.1.len(), &grid.values),
            Self::Matrix(times) => (times.len(), times),
            Self::Joint { times, .. } => (1, &times[..times.len().min(1)]),
        }
    }

    pub(super) fn rows(&self) -> usize {
        self.shape().0 * self.shape().1.len()
    }

    /// All rows in order, in parts of at most so many. A matrix is one part.
    pub(super) fn parts(&self, most: usize) -> Vec<Part<'a>> {
        let (curves, points) = self.shape();
        if self.rows() <= most || matches!(self, Self::Matrix(_)) {
            return vec![Part { curves: 0..curves, points, first_row: 0 }];
        }
        let together = (most / points.len()).max(1);
        let of_curves = |first: usize| {
            (first * points.len()..).step_by(most).zip(points.chunks(most)).map(move |(first_row, points)| {
                Part { curves: first..curves.min(first + together), points, first_row }
            })
        };
        (0..curves).step_by(together).flat_map(of_curves).collect()
    }
    pub fn times(grid: &'a Grid) -> Self {
        Self::Curves { fixed: None, name: "t", grid }
    }

    /// Times, after an input that all rows share.
    pub fn times_at(name: &'a str, value: &'a f64, grid: &'a Grid) -> Self {
        Self::Curves { fixed: Some((name, std::slice::from_ref(value))), name: "t", grid }
    }

    pub(super) fn names(&self) -> Vec<&str> {
        match *self {
            Self::Curves { fixed, name, .. } => {
                fixed.map(|input| input.0).into_iter().chain([name]).collect()
            }
            Self::Labelled { fixed, .. } => vec![fixed.0, "t"],
            Self::Matrix(_) => vec!["s", "t"],
            Self::Joint { .. } => vec!["t", "powers"],
        }
    }

    /// The inputs of a row; the first is there only if there are two.
    pub(super) fn cells(&self, row: usize) -> (Option<Cell<'a>>, Cell<'a>) {
        let (outer, inner) = match *self {
            Self::Curves { fixed, grid, .. } => (fixed.map(|input| input.1), &grid.values[..]),
            Self::Labelled { fixed: (_, labels), grid: Grid { values, .. } } => {
                return (
                    Some(Cell::Text(&labels[row / values.len()])),
                    Cell::Number(values[row % values.len()]),
                );
            }
            Self::Matrix(times) => (Some(times), times),
            Self::Joint { times, powers } => return (Some(Cell::List(times)), Cell::List(powers)),
        };
        match outer {
            Some(outer) => {
                (Some(Cell::Number(outer[row / inner.len()])), Cell::Number(inner[row % inner.len()]))
            }
            None => (None, Cell::Number(inner[row])),
        }
    }

    pub(super) fn describe(&self, row: usize) -> String {
        let is_shared = matches!(self, Self::Curves { fixed: Some((_, [_])), .. });
        match (self.cells(row), &self.names()[..]) {
            ((Some(Cell::Number(first)), Cell::Number(second)), [outer, inner]) if !is_shared => {
                format!("({outer}, {inner}) = ({}, {})", brief(first), brief(second))
            }
            ((Some(Cell::Text(first)), Cell::Number(second)), [outer, inner]) => {
                format!("({outer}, {inner}) = ({first}, {})", brief(second))
            }
            ((_, Cell::Number(input)), [.., name]) => format!("{name} = {}", brief(input)),
            _ => "the only row".to_owned(),
        }
    }
}
