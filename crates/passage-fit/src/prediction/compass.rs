//! The extremes of quantities on the rim of the confidence region, by computing them there until no neighbour is more extreme.
//!
//! This serves where a polynomial through a few points fails, as it does for a probability that saturates. Directions lie on
//! a lattice, so that quantities share their points.

use super::extremes::is_above_noise;
use first_passage_numerics::Estimate;
use nalgebra::DVector;
use std::collections::HashSet;

/// The length of a direction on the lattice. A step of 1 then leaves an error of about 1e-4 of the width.
const RADIUS: i32 = 32;

type Direction = Vec<i32>;

pub(super) struct Compass {
    visited: HashSet<Direction>,
    /// For each quantity, its least and its greatest value with their directions, and its greatest error.
    extremes: Vec<([(f64, Direction); 2], f64)>,
}

impl Compass {
    /// Starts from the values of all quantities in some `directions`.
    pub(super) fn new(directions: &[DVector<f64>], values: &[Vec<Estimate>]) -> Self {
        let none = ([(f64::INFINITY, Vec::new()), (f64::NEG_INFINITY, Vec::new())], 0.0);
        let mut compass =
            Self { visited: HashSet::new(), extremes: vec![none; values.first().map_or(0, Vec::len)] };
        for (direction, found) in directions.iter().zip(values) {
            compass.visit(direction.iter().map(|x| (x * f64::from(RADIUS)).round() as i32).collect(), found);
        }
        compass
    }

    fn visit(&mut self, direction: Direction, found: &[Estimate]) {
        for (([least, greatest], noise), found) in self.extremes.iter_mut().zip(found) {
            *noise = if found.value.is_finite() { noise.max(found.error) } else { f64::INFINITY };
            if found.value < least.0 {
                *least = (found.value, direction.clone());
            }
            if found.value > greatest.0 {
                *greatest = (found.value, direction.clone());
            }
        }
        self.visited.insert(direction);
    }

    /// The bounds of the quantity `k`. `values` gives all quantities in a direction, if the rim is found there.
    pub(super) fn bounds<E>(
        &mut self,
        k: usize,
        centre: f64,
        mut values: impl FnMut(DVector<f64>) -> Result<Option<Vec<Estimate>>, E>,
    ) -> Result<Option<(f64, f64)>, E> {
        for (side, step) in (0..2).flat_map(|side| [8, 4, 2, 1].map(|step| (side, step))) {
            while let Some(direction) = self.unvisited(&self.extremes[k].0[side].1, step) {
                let unit = DVector::from_iterator(direction.len(), direction.iter().map(|&x| f64::from(x)))
                    .normalize();
                let Some(found) = values(unit)? else { return Ok(None) };
                self.visit(direction, &found);
            }
        }
        let ([least, greatest], noise) = &self.extremes[k];
        let bounds = (least.0.min(centre), greatest.0.max(centre));
        Ok(is_above_noise(bounds, centre, *noise).then_some(bounds))
    }

    fn unvisited(&self, around: &Direction, step: i32) -> Option<Direction> {
        let neighbour = |(axis, step): (usize, i32)| {
            let mut direction = around.clone();
            direction[axis] += step;
            let square: i32 = direction.iter().map(|x| x * x).sum();
            let is_in_shell = (RADIUS * RADIUS / 4..=4 * RADIUS * RADIUS).contains(&square);
            (is_in_shell && !self.visited.contains(&direction)).then_some(direction)
        };
        (0..around.len()).flat_map(|axis| [(axis, step), (axis, -step)]).find_map(neighbour)
    }
}
