//! The sums of a model's delays, in ascending order.
//!
//! The term of the counts kⱼ begins at Σ kⱼaⱼ. Each term has two successors that begin later, so a heap lists them in order.

use super::delays::{Delays, MAX_DELAYS};
use crate::{Engine, SNAP};
use laplace_rules::octave_start;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

/// An expansion with more terms would take over 0.1 s for each time.
pub(super) const MAX_TERMS: usize = 4096;

/// A choice of how often each delay occurs.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Term {
    /// The bits of the total delay, which order as the number does.
    delay_bits: u64,
    /// Index of a delay, ascending, and its count.
    pub(super) counts: Vec<(usize, u32)>,
}

impl Term {
    pub(super) fn delay(&self) -> f64 {
        f64::from_bits(self.delay_bits)
    }

    pub(super) fn jumps(&self) -> f64 {
        self.counts.iter().map(|&(_, count)| f64::from(count)).sum()
    }

    /// ln Π kⱼ!
    pub(super) fn log_factorials(&self) -> f64 {
        self.counts.iter().map(|&(_, count)| xsf::gammaln(f64::from(count) + 1.0)).sum()
    }

    /// `t` less the total delay, which is not rounded first.
    pub(super) fn elapsed(&self, t: f64, delays: &[f64]) -> f64 {
        self.counts
            .iter()
            .rev()
            .fold(t, |rest, &(index, count)| (-f64::from(count)).mul_add(delays[index], rest))
    }

    fn plus(mut self, index: usize, delays: &[f64]) -> Self {
        match self.counts.last_mut() {
            Some(last) if last.0 == index => last.1 += 1,
            _ => self.counts.push((index, 1)),
        }
        Self { delay_bits: (-self.elapsed(0.0, delays)).to_bits(), ..self }
    }
}

/// The terms that begin by the end of some octave.
pub(super) struct DelaySums {
    pub(super) terms: Vec<Term>,
    first_omitted: f64,
}

impl DelaySums {
    /// `None` if there are no delays, or surely too many terms before `t`.
    pub(super) fn for_octave_of(engine: &Engine, t: f64) -> Option<Arc<Self>> {
        let (delays, start) = (engine.has_delays().then(|| Delays::of(engine))?, octave_start(t));
        (start < MAX_TERMS as f64 * delays.sizes[0]).then(|| Self::up_to_time(engine, 2.0 * start))
    }

    pub(super) fn up_to_time(engine: &Engine, horizon: f64) -> Arc<Self> {
        engine.keep(&[horizon], || {
            let sizes = &Delays::of(engine).sizes;
            let limit =
                sizes.get(MAX_DELAYS).map_or(f64::INFINITY, |first_dropped| first_dropped.next_down());
            let (terms, first_omitted) = terms(sizes, limit.min(horizon * (1.0 + 2.0 * SNAP)));
            engine.charge(2 * size_of_val(&terms[..]));
            Self { terms, first_omitted }
        })
    }

    /// The terms that have begun at `t` > 0, if all of those are known.
    pub(super) fn up_to(&self, t: f64) -> Option<&[Term]> {
        let t = t * (1.0 + SNAP);
        let has_begun = |term: &Term| term.delay_bits <= t.to_bits();
        (t < self.first_omitted).then(|| &self.terms[..self.terms.partition_point(has_begun)])
    }
}

/// The terms up to `horizon`, or the first 4,096, and the delay of the first one left out. `delays` ascend.
fn terms(delays: &[f64], horizon: f64) -> (Vec<Term>, f64) {
    let mut found = vec![Term::default()];
    let mut queue = BinaryHeap::new();
    queue.extend(delays.first().map(|_| Reverse(Term::default().plus(0, delays))));
    while let Some(Reverse(term)) = queue.pop() {
        if term.delay() > horizon || found.len() >= MAX_TERMS {
            return (found, term.delay());
        }
        // Every term follows from exactly one other: by repeating its last delay, or by advancing it.
        let Some(&(last, count)) = term.counts.last() else { continue };
        queue.push(Reverse(term.clone().plus(last, delays)));
        if last + 1 < delays.len() {
            let mut shorter = term.clone();
            shorter.counts.pop();
            shorter.counts.extend((count > 1).then_some((last, count - 1)));
            queue.push(Reverse(shorter.plus(last + 1, delays)));
        }
        found.push(term);
    }
    (found, f64::INFINITY)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_choice_of_delays_comes_once_and_in_order() {
        let (found, first_omitted) = terms(&[2.0, 3.0], 7.5);
        let delays: Vec<f64> = found.iter().map(Term::delay).collect();
        assert_eq!((delays, first_omitted), (vec![0.0, 2.0, 3.0, 4.0, 5.0, 6.0, 6.0, 7.0], 8.0));
    }
}
