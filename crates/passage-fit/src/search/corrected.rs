//! A condensed likelihood that takes the height and the slopes of the whole at one point.

use super::Likelihood;
use super::newton::Optimum;
use first_passage_numerics::Estimate;
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

pub(super) struct Corrected {
    condensed: Arc<dyn Likelihood>,
    at: DVector<f64>,
    /// The whole likelihood there, and what the condensed one lacks of it.
    pub(super) height: Estimate,
    offset: f64,
    /// The principal directions as columns, and the slope of the offset along each.
    directions: DMatrix<f64>,
    slopes: DVector<f64>,
    /// The greatest change of the offset over a standard error, or over a distance of 1 if that is less.
    pub(super) tilt: f64,
}

impl Corrected {
    /// The offset is small and smooth, so one difference along each axis gives its slopes.
    pub(super) fn new(whole: &dyn Likelihood, condensed: &Arc<dyn Likelihood>, near: &Optimum) -> Self {
        let (height, probes) = (whole.at(near.at.as_slice()), near.probes());
        let offset = height.value - condensed.at(near.at.as_slice()).value;
        let slope = |i: usize| {
            let ahead = &near.at + near.directions.column(i) * probes[i];
            (whole.at(ahead.as_slice()).value - condensed.at(ahead.as_slice()).value - offset) / probes[i]
        };
        let slopes = DVector::from_fn(probes.len(), |i, _| slope(i));
        let tilt = slopes.component_mul(&near.scales(1.0)).norm();
        Self {
            condensed: Arc::clone(condensed),
            at: near.at.clone(),
            height,
            offset,
            directions: near.directions.clone(),
            slopes,
            tilt,
        }
    }
}

impl Likelihood for Corrected {
    /// The correction levels off, so that it does not tilt a plateau.
    fn at(&self, coordinates: &[f64]) -> Estimate {
        let along = |i: usize| {
            (0..coordinates.len())
                .map(|k| self.directions[(k, i)] * (coordinates[k] - self.at[k]))
                .sum::<f64>()
        };
        let correction: f64 = self.slopes.iter().enumerate().map(|(i, slope)| slope * along(i).tanh()).sum();
        self.condensed.at(coordinates) + Estimate::exact(self.offset + correction)
    }

    fn links(&self, coordinates: &[f64]) -> Vec<f64> {
        self.condensed.links(coordinates)
    }

    fn all_coordinates(&self, coordinates: &[f64]) -> Vec<f64> {
        self.condensed.all_coordinates(coordinates)
    }

    fn starts(&self) -> Vec<Vec<f64>> {
        self.condensed.starts()
    }

    fn limits(&self) -> Vec<(f64, f64)> {
        self.condensed.limits()
    }

    fn condensed(&self) -> Option<Arc<dyn Likelihood>> {
        None
    }
}
