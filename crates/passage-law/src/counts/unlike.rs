//! The total count of parts of unlike ages, by convolving their laws in pairs.
//!
//! No term is negative, so both tails keep their digits. An error of one part's tail moves the tail of the total by itself
//! times a probability of the others, so those errors are convolved along.

use super::{Part, least_with};
use crate::Fleet;
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::tolerance;
use passage_engine::precision::GOOD_ENOUGH;
use passage_engine::{Lazy, parallel};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

/// The probability that each law leaves out. The first serves the bulk, and a far tail goes on to the next.
const DEPTHS: [f64; 7] = [1e-6, 1e-9, 1e-14, 1e-28, 1e-54, 1e-110, 1e-270];
/// The first law that is tried leaves out at most this share of the relative tolerance.
const FIRST_SHARE: f64 = 2e-3;
/// The share of the tolerance for one part's tails, per root of the number of parts: the spread of the total magnifies them.
const TAIL_SHARE: f64 = 0.1;
/// Each part and each pairing leaves out two tails.
const CUTS_PER_PART: f64 = 4.0;
/// The parts of one task.
const CHUNK: usize = 256;
/// The most counts that one part can have, and the most multiplications of one pairing.
const MAX_COUNTS: u64 = 200_000;
const MAX_WORK: usize = 20_000_000_000;

pub(crate) struct Unlike {
    fleet: Fleet,
    t: f64,
    /// How many such fleets there are.
    units: usize,
    totals: [Lazy<Option<Total>>; DEPTHS.len()],
}

/// The law of a count from `first` on.
#[derive(Clone)]
struct Law {
    first: u64,
    /// Whether no smaller count can occur.
    is_least: bool,
    masses: Vec<f64>,
    /// The error of P(N > n) at each count.
    errors: Vec<f64>,
    /// A bound on what has been left out.
    outside: f64,
    /// The relative error of each mass from rounding.
    rounding: f64,
}

struct Total {
    law: Law,
    at_most: Vec<f64>,
    more_than: Vec<f64>,
    mass_errors: Vec<f64>,
}

fn add_convolution(sums: &mut [f64], first: &[f64], second: &[f64]) {
    let (short, long) = if first.len() < second.len() { (first, second) } else { (second, first) };
    for (k, &weight) in short.iter().enumerate() {
        sums[k..].iter_mut().zip(long).for_each(|(sum, term)| *sum += weight * term);
    }
}

/// The `combined` value of each entry and the one before it, with 0 beyond both ends.
fn with_previous(values: &[f64], combined: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    values.iter().chain([&0.0]).zip([&0.0].into_iter().chain(values)).map(|(&a, &b)| combined(a, b)).collect()
}

impl Law {
    fn plus(&self, other: &Self) -> Option<Self> {
        (self.masses.len() * other.masses.len() <= MAX_WORK).then_some(())?;
        Monitor::checkpoint();
        let length = self.masses.len() + other.masses.len();
        let (mut masses, mut errors) = (vec![0.0; length - 1], vec![0.0; length]);
        let mut most = with_previous(&other.errors, |a, b| a + b);
        most.iter_mut().zip(&other.masses).for_each(|(most, mass)| *most += mass);
        add_convolution(&mut masses, &self.masses, &other.masses);
        add_convolution(&mut errors, &self.errors, &most);
        add_convolution(&mut errors, &self.masses, &other.errors);
        errors.pop();
        let terms = self.masses.len().min(other.masses.len()) as f64;
        let rounding = self.rounding + other.rounding + f64::EPSILON * (0.5 + 0.5 * terms.sqrt());
        Some(Self {
            first: self.first + other.first,
            is_least: self.is_least && other.is_least,
            masses,
            errors,
            outside: self.outside + other.outside,
            rounding,
        })
    }

    /// Without as much of each end as has less than the probability `floor`.
    fn trimmed(mut self, floor: f64) -> Self {
        let mut dropped = |entries: &mut dyn Iterator<Item = (&f64, &f64)>| {
            let mut sum = 0.0;
            let count = entries
                .map_while(|(mass, error)| (sum + mass + error <= floor).then(|| sum += mass + error))
                .count();
            self.outside += sum;
            count
        };
        let low = dropped(&mut self.masses.iter().zip(&self.errors));
        self.is_least &= self.masses.iter().zip(&self.errors).take(low).all(|entry| entry == (&0.0, &0.0));
        let high = self.masses.len() - dropped(&mut self.masses.iter().zip(&self.errors).skip(low + 1).rev());
        for entries in [&mut self.masses, &mut self.errors] {
            entries.truncate(high);
            entries.drain(..low);
        }
        Self { first: self.first + low as u64, ..self }
    }

    fn times(self, count: usize, floor: f64) -> Option<Self> {
        if count == 1 {
            return Some(self);
        }
        let even = self.plus(&self)?.trimmed(floor).times(count / 2, floor)?;
        if count.is_multiple_of(2) { Some(even) } else { Some(even.plus(&self)?.trimmed(floor)) }
    }

    /// The sum of all, in a balanced tree.
    fn sum(laws: &[Option<Self>], floor: f64) -> Option<Self> {
        let [first, second] = match laws {
            [] | [_] => return laws.first().cloned()?,
            _ => [&laws[..laws.len() / 2], &laws[laws.len() / 2..]].map(|half| Self::sum(half, floor)),
        };
        Some(first?.plus(&second?)?.trimmed(floor))
    }

    /// That of one part, from its `tail`s.
    fn of_part(tail: impl Fn(Part, u64) -> Estimate, floor: f64) -> Option<Self> {
        let bound = |found: Estimate| found.value + found.error;
        let first = least_with(|n| n > MAX_COUNTS || bound(tail(Part::AtMost, n)) > floor)?;
        let outside = first.checked_sub(1).map_or(0.0, |n| bound(tail(Part::AtMost, n)));
        let mut law = Self {
            first,
            is_least: outside == 0.0,
            masses: Vec::new(),
            errors: Vec::new(),
            outside,
            rounding: 2.0 * f64::EPSILON,
        };
        // The smaller tail before each count, and whether that is the lower one.
        let (mut before, mut is_lower) = (0.0, true);
        for n in first..MAX_COUNTS {
            let lower = is_lower.then(|| tail(Part::AtMost, n)).filter(|lower| lower.value <= 0.5);
            if lower.is_none() && is_lower {
                (before, is_lower) = (1.0 - before, false);
            }
            let found = lower.unwrap_or_else(|| tail(Part::MoreThan, n));
            (found.error < 0.5).then_some(())?;
            if !is_lower && (bound(found) <= 2.0 * floor || found.value <= found.error) {
                law.outside += bound(found);
                law.masses.push(before);
                law.errors.push(0.0);
                return Some(law);
            }
            // Noise must not make a mass negative.
            let value = if is_lower { found.value.max(before) } else { found.value.min(before) };
            law.masses.push((value - before).abs());
            law.errors.push(found.error + (value - found.value).abs());
            before = value;
        }
        None
    }
}

impl Total {
    /// The error of a mass is the difference of those of two tails, which the other half smooths.
    fn new(a: &Law, b: &Law) -> Option<Self> {
        let law = a.plus(b)?;
        let mut mass_errors = vec![0.0; law.masses.len() + 2];
        for (own, other) in [(a, b), (b, a)] {
            let mut steps = with_previous(&with_previous(&other.errors, |a, b| a + b), |a, b| a + b);
            steps
                .iter_mut()
                .zip(with_previous(&other.masses, |a, b| (a - b).abs()))
                .for_each(|(step, own)| *step += own);
            add_convolution(&mut mass_errors, &own.errors, &steps);
        }
        let running = |sum: &mut f64, mass: &f64| Some(std::mem::replace(sum, *sum + mass));
        let at_most = law.masses.iter().chain([&0.0]).scan(0.0, running).skip(1).collect();
        let mut more_than: Vec<f64> = law.masses.iter().rev().scan(0.0, running).collect();
        more_than.reverse();
        Some(Self { law, at_most, more_than, mass_errors })
    }

    fn at(&self, part: Part, n: u64) -> Estimate {
        let Law { first, is_least, masses, errors, outside, rounding } = &self.law;
        if n < *first && *is_least {
            return Estimate::exact(f64::from(part == Part::MoreThan));
        }
        let (value, error) = match (n.checked_sub(*first).map(|index| index as usize), part) {
            (None, _) => (f64::from(part == Part::MoreThan), 0.0),
            (Some(index), _) if index >= masses.len() => (f64::from(part == Part::AtMost), 0.0),
            (Some(index), Part::Exactly) => (masses[index], self.mass_errors[index]),
            (Some(index), Part::AtMost) => (self.at_most[index], errors[index]),
            (Some(index), Part::MoreThan) => (self.more_than[index], errors[index]),
        };
        let of_sums = f64::EPSILON * (masses.len() as f64).sqrt();
        Estimate::new(value.min(1.0), error + 2.0 * outside + (rounding + of_sums) * value)
    }
}

impl Unlike {
    pub(crate) fn new(fleet: Fleet, t: f64, units: usize) -> Self {
        Self { fleet, t, units, totals: Default::default() }
    }

    pub(super) fn with_tolerance(&self, wanted: Tolerance) -> Self {
        Self::new(self.fleet.clone().with_tolerance(wanted), self.t, self.units)
    }

    pub(super) fn with_units(&self, units: u64) -> Self {
        Self::new(self.fleet.clone(), self.t, units as usize)
    }

    /// `wanted` is the tolerance of this value, which may be looser than that of the whole law.
    pub(super) fn at(&self, part: Part, n: u64, wanted: Tolerance) -> Estimate {
        let relative = self.fleet.law.tolerance().relative();
        let mut found = Estimate::new(0.0, 1.0);
        let first = DEPTHS.iter().position(|&depth| depth <= FIRST_SHARE * relative).unwrap_or(2).min(2);
        for (stage, &depth) in DEPTHS.iter().enumerate().skip(first) {
            // A law that leaves out more than the value can be tells nothing new.
            if stage > first && stage + 1 < DEPTHS.len() && depth > wanted.allowed(found.value + found.error)
            {
                continue;
            }
            let Some(total) = self.totals[stage].get(|| self.total(relative, depth)) else { break };
            found = total.at(part, n);
            if wanted.is_met_by(found) || found.error > 1e3 * depth {
                break;
            }
        }
        found
    }

    fn total(&self, relative: f64, depth: f64) -> Option<Total> {
        let (fleet, parts) = (&self.fleet, self.fleet.ages.len() as f64 * self.units as f64);
        let floor = depth / (CUTS_PER_PART * parts);
        let wanted = tolerance((TAIL_SHARE * relative / parts.sqrt()).max(3.0 * GOOD_ENOUGH), 0.25 * floor);
        let (cells, tails) = (fleet.cells(self.t, wanted), Mutex::new(BTreeMap::new()));
        let of_chunk = |groups: &&[&[f64]]| {
            // Each task looks a tail up once, and not for every part.
            let known = std::cell::RefCell::new(BTreeMap::new());
            let tail = |part: Part, n: u64, age: f64| {
                let key = (part == Part::AtMost, n);
                let shared = || {
                    let new = || Arc::new(fleet.tail(cells.as_ref(), part, n as f64, self.t, wanted));
                    Arc::clone(
                        tails.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_insert_with(new),
                    )
                };
                known.borrow_mut().entry(key).or_insert_with(shared)(age)
            };
            let law = |same: &&[f64]| {
                Law::of_part(|part, n| tail(part, n, same[0]), floor)?.times(same.len(), floor)
            };
            Law::sum(&groups.iter().map(law).collect::<Vec<_>>(), floor)
        };
        // Alternate ages make two halves of like spread.
        let [first, second] = [0, 1].map(|half| {
            let ages: Vec<f64> = fleet.ages.iter().copied().skip(half).step_by(2).collect();
            let groups: Vec<&[f64]> = ages.chunk_by(|a, b| a == b).collect();
            let chunks: Vec<_> = groups.chunks(CHUNK.min(groups.len().div_ceil(4))).collect();
            Law::sum(&parallel::map(&chunks, 1, of_chunk), floor)?.times(self.units, floor)
        });
        Total::new(&first?, &second?)
    }
}
