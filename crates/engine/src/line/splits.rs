//! The parts of φ = φ₀ − Σ e^(−aⱼs)Gⱼ at many points, with their logarithms.

use super::delay_sums::Term;
use super::delays::CANCELLING;
use super::delays::{Delays, MAX_DELAYS};

use super::stretch::{Stretch, sizes};
use crate::{Engine, Parts, Point};
use first_passage_toolkit::complex::{abs, ln};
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
        splits.extend(engine, delays, points);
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

    /// Adds these points.
    pub(super) fn extend(&mut self, engine: &Engine, delays: &Delays, points: &[C]) {
        let (mass, first) = (engine.exponent_limit(), self.parts.len());

        let mut logs = Vec::with_capacity(points.len());
        delays.for_parts(engine, points, |s, exponent, delayed| {
            let mut input = mass - exponent;
            // That difference cancels where few jumps are small, and may even be 0.
            if mass.is_finite() && abs(input) < CANCELLING * mass {
                input = delays.undelayed_jumps(s).unwrap_or(input);
            }
            logs.push(exponent);
            self.parts.push(Parts { undelayed: Point { s, exponent, input }, log_undelayed: C::ZERO });
            self.log_delayed.iter_mut().zip(delayed).for_each(|(parts, &part)| parts.push(part));
        });
        vector::apply(&Ln, &mut logs);
        self.parts[first..].iter_mut().zip(logs).for_each(|(parts, log)| parts.log_undelayed = log);
        for logs in self.log_delayed.iter_mut().map(|logs| &mut logs[first..]) {
            vector::apply(&Ln, logs);
            logs.iter_mut().filter(|log| log.re == f64::NEG_INFINITY).for_each(|log| *log = LOG_ZERO.into());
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

    /// From the places of a stretch to its nodes, which are added to `all`, if polynomials are as accurate as the model, whose
    /// relative error is `error`.
    pub(super) fn spread(&self, stretch: &Stretch, error: f64, all: &mut Self) -> Option<()> {
        let least = |value: &dyn Fn(usize) -> C| sizes((0..self.parts.len()).map(value)).0;
        let plain = |value: &dyn Fn(usize) -> C| stretch.spread(value, error * least(value));
        let logarithm = |log: &dyn Fn(usize) -> C| stretch.spread(log, error + f64::EPSILON * least(log));
        let exponents = plain(&|k| self.parts[k].undelayed.exponent)?;
        let inputs = if self.parts[0].undelayed.input.is_finite() {
            plain(&|k| self.parts[k].undelayed.input)?
        } else {
            vec![self.parts[0].undelayed.input; exponents.len()]
        };
        let logs = logarithm(&|k| self.parts[k].log_undelayed)?;
        let log_delayed: Vec<Vec<C>> =
            self.log_delayed.iter().map(|logs| logarithm(&|k| logs[k])).collect::<Option<_>>()?;
        let parts = |(k, s): (usize, C)| Parts {
            undelayed: Point { s, exponent: exponents[k], input: inputs[k] },
            log_undelayed: logs[k],
        };
        all.parts.extend(stretch.nodes().enumerate().map(parts));
        all.log_delayed.iter_mut().zip(log_delayed).for_each(|(logs, more)| logs.extend(more));
        Some(())
    }
}
