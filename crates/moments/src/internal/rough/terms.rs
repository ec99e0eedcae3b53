//! The sums of a model's delays, in ascending order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

const MAX_TERMS: usize = 4096;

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

/// The terms up to `horizon`, or the first 4,096, and the delay of the first one left out. `delays` ascend.
pub(super) fn terms(delays: &[f64], horizon: f64) -> (Vec<Term>, f64) {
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
