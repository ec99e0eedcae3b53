//! Arguments that Python has broadcast, and their way to library functions that take many values of only one.

use crate::found::Found;
use first_passage::{Error, Estimate};
use first_passage_numerics::Progress;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyFloat;
use std::borrow::Cow;
use std::collections::BTreeMap;

pub type Estimates = Result<Vec<Estimate>, Error>;
/// The numbers that are held fixed in one call of the library. Those that it has no use for are 0.
pub type Fixed = [f64; 3];

/// One number, which needs no array, or many.
#[derive(FromPyObject)]
pub enum Column<'py> {
    One(Bound<'py, PyFloat>),
    Many(PyReadonlyArray1<'py, f64>),
}

/// The points, and fixed arguments that each hold one number or one for each point.
pub struct Columns<'a> {
    points: Cow<'a, [f64]>,
    fixed: Vec<Cow<'a, [f64]>>,
}

impl Column<'_> {
    fn numbers(&self) -> PyResult<Cow<'_, [f64]>> {
        Ok(match self {
            Self::One(number) => vec![number.value()].into(),
            Self::Many(array) => array.as_slice()?.into(),
        })
    }
}

impl<'a> Columns<'a> {
    pub fn new(points: &'a Column, fixed: &'a [Column]) -> PyResult<Self> {
        Ok(Self {
            points: points.numbers()?,
            fixed: fixed.iter().map(Column::numbers).collect::<PyResult<_>>()?,
        })
    }

    /// Points that agree in all the fixed arguments go to `compute` together. It gives `width` estimates for each.
    pub fn evaluate(&self, width: usize, compute: impl Fn(&[f64], Fixed) -> Estimates) -> PyResult<Found> {
        let Self { points, fixed } = self;
        let fixed_at = |row: usize| -> Fixed {
            std::array::from_fn(|k| fixed.get(k).map_or(0.0, |column| column[row % column.len()]))
        };
        if fixed.iter().all(|column| column.len() == 1) {
            return Found::of(compute(points, fixed_at(0)));
        }
        let mut groups = BTreeMap::<_, Vec<usize>>::new();
        let sorting = Progress::new(points.len());
        for row in 0..points.len() {
            groups.entry(fixed_at(row).map(f64::to_bits)).or_default().push(row);
            sorting.advance(1);
        }
        drop(sorting);
        let mut all = Found { estimates: vec![Estimate::default(); width * points.len()], miss: None };
        let progress = Progress::new(points.len());
        for rows in groups.values() {
            let group: Vec<f64> = rows.iter().map(|&row| points[row]).collect();
            let found = Found::of(compute(&group, fixed_at(rows[0])))?;
            let place = |k: usize| width * rows[k / width] + k % width;
            found
                .estimates
                .into_iter()
                .enumerate()
                .for_each(|(k, estimate)| all.estimates[place(k)] = estimate);
            if let Some((missed, tolerance)) = found.miss {
                all.miss.get_or_insert((Vec::new(), tolerance)).0.extend(missed.iter().map(|&k| place(k)));
            }
            progress.advance(rows.len());
        }
        Ok(all)
    }
}
