//! The parts of φ = φ₀ − Σ e^(−aⱼs)Gⱼ at many points, with their logarithms.

use super::columns::{CANCELLING, Columns};
use super::delay_sums::Term;
use super::delays::{Delays, MAX_DELAYS};
use crate::{Engine, Parts, Point};
use first_passage_toolkit::complex::ln;
use first_passage_toolkit::vector::{self, Ln};
use levy_measures::Complex64 as C;

/// Stands for the logarithm of 0, and keeps its multiples finite.
const LOG_ZERO: f64 = -1e4;

pub(super) struct Splits {
    /// With the undelayed jumps as input.
    pub(super) parts: Vec<Parts>,
    /// ln Gⱼ, delay by delay.
    log_delayed: Vec<Vec<C>>,
}

impl Splits {
    /// No points yet, but room for so many.
    pub(super) fn with_room(delays: &Delays, count: usize) -> Self {
        let log_delayed =
            (0..delays.sizes.len().min(MAX_DELAYS)).map(|_| Vec::with_capacity(count)).collect();
        Self { parts: Vec::with_capacity(count), log_delayed }
    }

    pub(super) fn at(engine: &Engine, delays: &Delays, points: &[C]) -> Self {
        let mut splits = Self::with_room(delays, points.len());
        splits.extend(points.iter().copied(), Columns::at(engine, delays, points, CANCELLING));
        splits
    }

    /// The limit of the parts for a finite `mass`, where φ₀ is that less `jumps` and only the `atoms` are left of the Gⱼ.
    pub(super) fn far_out(s: f64, mass: f64, jumps: C, atoms: &[f64]) -> Self {
        let undelayed = Point { s: s.into(), exponent: mass - jumps, input: jumps };
        Self {
            parts: vec![Parts { undelayed, log_undelayed: ln(undelayed.exponent) }],
            log_delayed: atoms.iter().map(|rate| vec![rate.ln().max(LOG_ZERO).into()]).collect(),
        }
    }

    /// Adds these `points`.
    pub(super) fn extend(&mut self, points: impl Iterator<Item = C>, Columns { exponents, jumps }: Columns) {
        let parts = |((k, s), log_undelayed): ((usize, C), C)| Parts {
            undelayed: Point { s, exponent: exponents[k], input: jumps[0][k] },
            log_undelayed,
        };
        self.parts.extend(points.enumerate().zip(logarithms(exponents.clone())).map(parts));
        for (all, column) in self.log_delayed.iter_mut().zip(jumps.into_iter().skip(1)) {
            let finite = |log: C| if log.re == f64::NEG_INFINITY { LOG_ZERO.into() } else { log };
            all.extend(logarithms(column).into_iter().map(finite));
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.parts.len() * (size_of::<Parts>() + self.log_delayed.len() * size_of::<C>())
    }

    /// ln Π Gⱼ^kⱼ at one point, for the counts kⱼ of a term.
    pub(super) fn log_product(&self, term: &Term, point: usize) -> C {
        term.counts.iter().map(|&(index, count)| f64::from(count) * self.log_delayed[index][point]).sum()
    }

    /// Adds that logarithm at each point to `sums`.
    pub(super) fn add_log_products(&self, term: &Term, sums: &mut [C]) {
        for &(index, count) in &term.counts {
            sums.iter_mut()
                .zip(&self.log_delayed[index])
                .for_each(|(sum, log)| *sum += f64::from(count) * log);
        }
    }
}

/// The part of an atom is constant, and takes one logarithm.
fn logarithms(mut values: Vec<C>) -> Vec<C> {
    let count = values.len();
    values.truncate(if values.iter().all(|value| *value == values[0]) { 1 } else { count });
    vector::apply(&Ln, &mut values);
    values.resize(count, values.first().copied().unwrap_or_default());
    values
}
