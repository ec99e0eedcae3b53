//! The parts of φ = φ₀ − Σ e^(−aⱼs)Gⱼ at many points. None has a delay, so polynomials follow them along a line.

use super::delays::{Delays, MAX_DELAYS};
use super::stretch::{Stretch, sizes};
use crate::Engine;
use levy_measures::Complex64 as C;

/// Below this share of the mass, the undelayed jumps are not found by subtraction from it.
pub(super) const CANCELLING: f64 = 0.01;

pub(super) struct Columns {
    /// φ₀.
    pub(super) exponents: Vec<C>,
    /// The transform of the undelayed jumps, and then each Gⱼ.
    pub(super) jumps: Vec<Vec<C>>,
}

impl Columns {
    /// Where the undelayed jumps are at least this `share` of the mass, they are its difference from φ₀.
    pub(super) fn at(engine: &Engine, delays: &Delays, points: &[C], share: f64) -> Self {
        let (mass, column) = (engine.exponent_limit(), || Vec::with_capacity(points.len()));
        let (mut exponents, mut jumps) =
            (column(), Vec::from_iter((0..=delays.sizes.len().min(MAX_DELAYS)).map(|_| column())));
        delays.for_parts(engine, points, |_, exponent, delayed| {
            exponents.push(exponent);
            jumps[0].push(if mass.is_finite() { mass - exponent } else { mass.into() });
            jumps[1..].iter_mut().zip(delayed).for_each(|(column, &part)| column.push(part));
        });
        if jumps[0].iter().any(|early| early.l1_norm() < share * mass)
            && let Some(early) = delays.undelayed_jumps(points)
        {
            jumps[0] = early;
        }
        Self { exponents, jumps }
    }

    /// From the places of a `stretch` to its nodes, if polynomials are as accurate as the model, whose relative error is `error`.
    /// A column of jumps needs no digits of its own below its `floor`.
    pub(super) fn spread(&self, stretch: &Stretch, error: f64, floor: impl Fn(usize) -> f64) -> Option<Self> {
        let least = sizes(self.exponents.iter().copied()).0;
        let spread = |(index, column): (usize, &Vec<C>)| {
            stretch.spread(|k| column[k], error * sizes(column.iter().copied()).1.max(floor(index)))
        };
        Some(Self {
            jumps: self.jumps.iter().enumerate().map(spread).collect::<Option<_>>()?,
            exponents: stretch.spread(|k| self.exponents[k], error * least)?,
        })
    }
}
