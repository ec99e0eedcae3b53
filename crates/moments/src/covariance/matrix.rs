//! A matrix of estimates, and its passage into and out of a missed result in the memory of one copy.

use first_passage_numerics::{Estimate, Missed};
use nalgebra::DMatrix;

/// Memory is given back whenever so many entries have been moved.
const RELEASED_ENTRIES: usize = 1 << 18;

/// A symmetric matrix of estimates, with rows and columns in the order of the times given.
#[derive(Clone, Debug, PartialEq)]
pub struct EstimateMatrix {
    values: DMatrix<f64>,
    errors: DMatrix<f64>,
}

impl EstimateMatrix {
    /// The values.
    pub fn values(&self) -> &DMatrix<f64> {
        &self.values
    }

    /// Their errors.
    pub fn errors(&self) -> &DMatrix<f64> {
        &self.errors
    }

    /// Takes the values and the errors.
    pub fn into_parts(self) -> (DMatrix<f64>, DMatrix<f64>) {
        (self.values, self.errors)
    }

    /// Every entry, row by row.
    pub fn estimates(&self) -> impl Iterator<Item = Estimate> + '_ {
        self.values.iter().zip(&self.errors).map(|(&value, &error)| Estimate::new(value, error))
    }

    pub(super) fn from_parts(side: usize, values: Vec<f64>, errors: Vec<f64>) -> Self {
        Self { values: DMatrix::from_vec(side, side, values), errors: DMatrix::from_vec(side, side, errors) }
    }

    pub(super) fn from_rows(mut estimates: Vec<Estimate>) -> Self {
        let side = estimates.len().isqrt();
        estimates.truncate(side * side);
        let (mut values, mut errors) = (Vec::with_capacity(side * side), Vec::with_capacity(side * side));
        while let Some(found) = take_last(&mut estimates) {
            values.push(found.value);
            errors.push(found.error);
        }
        values.reverse();
        errors.reverse();
        Self::from_parts(side, values, errors)
    }

    pub(super) fn into_rows(self) -> Vec<Estimate> {
        let (mut values, mut errors): (Vec<f64>, Vec<f64>) =
            (self.values.data.into(), self.errors.data.into());
        let mut estimates = Vec::with_capacity(values.len());
        while let Some((value, error)) = take_last(&mut values).zip(take_last(&mut errors)) {
            estimates.push(Estimate::new(value, error));
        }
        estimates.reverse();
        estimates
    }
}

/// The best estimates of a matrix that missed its tolerance, in its shape. [`or_best`](crate::OrBest::or_best) calls this.
impl From<Missed> for EstimateMatrix {
    fn from(missed: Missed) -> Self {
        Self::from_rows(missed.into_estimates())
    }
}

fn take_last<T>(entries: &mut Vec<T>) -> Option<T> {
    if entries.len().is_multiple_of(RELEASED_ENTRIES) {
        entries.shrink_to_fit();
    }
    entries.pop()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_come_back_as_they_went_in() {
        let rows: Vec<Estimate> = (0..600 * 600).map(f64::from).map(|k| Estimate::new(k, 0.5 * k)).collect();
        let matrix = EstimateMatrix::from_rows(rows.clone());
        assert!(matrix.values().shape() == (600, 600) && matrix.estimates().eq(rows.iter().copied()));
        assert_eq!(matrix.into_rows(), rows);
    }
}
