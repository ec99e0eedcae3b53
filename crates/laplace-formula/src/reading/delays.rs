//! A node as Σ e^(−aₖs)Gₖ(s), where no Gₖ holds a delay.
//!
//! Such series are added and multiplied term by term. A reciprocal, a power, an exponential or a logarithm of one
//! follows from the usual recurrence for power series, with the delay in the place of the degree.

use super::graph::Graph;
use super::known::Growth;
use super::node::{Id, Node, ONE, S, Scaled};
use crate::functions::Function;
use crate::wide::Wide;
use first_passage_numerics::Monitor;
use first_passage_toolkit::sort_by;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

/// A series ends early once it has made this many products of terms, or added this many nodes to the graph.
const MAX_PRODUCTS: usize = 300_000;
const MAX_NEW_NODES: usize = 1500;

/// A time in two doubles, so that a long sum of delays is off by no more than its terms are.
#[derive(Clone, Copy, Debug, Default)]
pub struct Delay {
    pub time: f64,
    low: f64,
    pub error: f64,
}

impl Delay {
    fn of(time: Wide) -> Self {
        Self { time: time.value().re, low: 0.0, error: time.noise() }
    }

    fn plus(self, other: Self) -> Self {
        let sum = self.time + other.time;
        let second = sum - self.time;
        let low = (self.time - (sum - second)) + (other.time - second) + self.low + other.low;
        Self { time: sum + low, low: low - ((sum + low) - sum), error: self.error + other.error }
    }

    fn times(self, factor: f64) -> Self {
        let time = self.time * factor;
        Self {
            time,
            low: self.time.mul_add(factor, -time) + self.low * factor,
            error: self.error * factor.abs(),
        }
    }

    /// How long after it `t` comes.
    pub fn until(self, t: f64) -> f64 {
        (t - self.time) - self.low
    }

    /// Makes it stand for `other` too, if the two cannot be told apart.
    fn absorbs(&mut self, other: Self) -> bool {
        let gap = (self.until(other.time) + other.low).abs();
        gap <= self.error + other.error && {
            self.error = self.error.max(other.error + gap);
            true
        }
    }

    fn wide(self) -> Wide {
        Wide::within(self.time.into(), self.error + self.low.abs())
    }
}

#[derive(Clone, Debug)]
pub struct Series {
    /// By ascending delay.
    pub terms: Vec<(Delay, Scaled)>,
    /// No term with a lesser delay is missing.
    pub complete_below: f64,
}

impl Series {
    fn single(delay: Delay, term: Scaled) -> Self {
        Self { terms: vec![(delay, term)], complete_below: f64::INFINITY }
    }

    /// Whether its last terms are new functions, and not multiples of earlier ones as in a periodic signal.
    pub fn is_varied(&self) -> bool {
        /// A period with more pieces than this is rare.
        const PERIOD: usize = 8;
        let mut ids = self.terms.iter().rev().map(|term| term.1.1);
        ids.next().is_some_and(|last| ids.take(PERIOD).all(|id| id != last))
    }

    fn start(&self) -> f64 {
        self.terms.first().map_or(self.complete_below, |term| term.0.time)
    }
}

/// y = (1 + u)^p, e^u or ln(1 + u).
#[derive(Clone, Copy)]
enum Recurrence {
    Power(f64),
    Exp,
    Log,
}

struct Expansion<'a> {
    graph: &'a mut Graph,
    /// How far beyond its first delay each series goes.
    span: f64,
    done: HashMap<Id, Rc<Series>>,
}

impl Graph {
    /// Whether some exponential in it grows or falls like e^(as).
    pub fn has_delay(&mut self, root: Id) -> bool {
        for id in self.below(root, |id| self.known.delayed.contains_key(&id)) {
            let found = self.parts(id).iter().any(|part| self.known.delayed[part])
                || self
                    .exponent_of(id)
                    .is_some_and(|exponent| matches!(self.growth(exponent), Growth::Linear(_)));
            self.known.delayed.insert(id, found);
        }
        self.known.delayed[&root]
    }

    /// The h of e^h or e^h − 1.
    pub(super) fn exponent_of(&self, id: Id) -> Option<Id> {
        match &self[id] {
            &Node::Exp(exponent) => Some(exponent),
            Node::Call(Function::ExpM1, arguments) => Some(arguments[0]),
            _ => None,
        }
    }

    /// The series up to the delay `horizon`, or as far as its budget goes. `None` if a delay is inside a function
    /// that has no recurrence.
    pub fn delay_series(&mut self, id: Id, horizon: f64) -> Option<Rc<Series>> {
        let mut expand = |span: f64| Expansion { graph: self, span, done: HashMap::new() }.series(id);
        let first = expand(horizon);
        // A first delay below 0, or first terms that cancel, use up some of the span.
        match first {
            Some(series) if series.complete_below > horizon || series.terms.len() > MAX_NEW_NODES / 4 => {
                Some(series)
            }
            Some(series) => expand(2.0 * (horizon - series.complete_below) + horizon).or(Some(series)),
            None => None,
        }
    }
}

impl Expansion<'_> {
    fn series(&mut self, id: Id) -> Option<Rc<Series>> {
        if !self.graph.has_delay(id) {
            return Some(Rc::new(Series::single(Delay::default(), self.graph.unscaled(id))));
        }
        if let Some(series) = self.done.get(&id) {
            return Some(series.clone());
        }
        let found = match self.graph[id].clone() {
            Node::Sum(terms) => {
                let parts = terms.into_iter().map(|(weight, id)| Some((weight, self.series(id)?)));
                let parts = parts.collect::<Option<Vec<_>>>()?;
                self.sum(&parts)
            }
            Node::Product(factors) => {
                let mut product = Series::single(Delay::default(), (Wide::ONE, ONE));
                for (id, power) in factors {
                    let factor = self.series(id)?;
                    let raised = self.power(&factor, power.into())?;
                    product = self.product(&product, &raised);
                }
                product
            }
            Node::Exp(exponent) => self.exp(exponent)?,
            Node::Call(Function::ExpM1, arguments) => {
                let parts = [(Wide::ONE, Rc::new(self.exp(arguments[0])?)), (-Wide::ONE, self.series(ONE)?)];
                self.sum(&parts)
            }
            Node::Power(branch, power) => {
                let base = self.series(branch.base)?;
                self.power(&base, power)?
            }
            Node::Call(Function::LambertW, arguments) => self.lambert(arguments[0])?,
            Node::Log(branch, _) => self.log(branch.base)?,
            _ => return None,
        };
        Some(self.done.entry(id).or_insert(Rc::new(found)).clone())
    }

    fn node(&mut self, (weight, id): Scaled) -> Id {
        self.graph.scaled(weight, id)
    }

    fn times(&mut self, a: Scaled, b: Scaled) -> Scaled {
        let id = if a.1 == ONE || b.1 == ONE { a.1.max(b.1) } else { self.graph.times(a.1, b.1) };
        let (scale, id) = self.graph.unscaled(id);
        (a.0.times(b.0).times(scale), id)
    }

    /// The sum of terms that share a delay, unless it is 0.
    fn total(&mut self, terms: &[Scaled]) -> Option<Scaled> {
        let found = if terms.iter().all(|term| term.1 == terms[0].1) {
            (terms.iter().map(|term| term.0).reduce(Wide::plus)?, terms[0].1)
        } else {
            let sum = self.graph.sum(terms.iter().copied());
            self.graph.unscaled(sum)
        };
        (!found.0.is_zero() && (terms.len() == 1 || !found.0.is_negligible())).then_some(found)
    }

    fn collected(&mut self, mut all: Vec<(Delay, Scaled)>, mut complete_below: f64) -> Series {
        sort_by(&mut all, |term| term.0.time);
        let (mut terms, mut all) = (Vec::<(Delay, Scaled)>::new(), all.into_iter().peekable());
        while let Some((mut delay, first)) = all.next() {
            if delay.time >= complete_below
                || terms.first().is_some_and(|first| delay.time > first.0.time + self.span)
            {
                complete_below = complete_below.min(delay.time);
                break;
            }
            let mut like = vec![first];
            while let Some((_, term)) = all.next_if(|next| delay.absorbs(next.0)) {
                like.push(term);
            }
            terms.extend(self.total(&like).map(|term| (delay, term)));
        }
        Series { terms, complete_below }
    }

    fn sum(&mut self, parts: &[(Wide, Rc<Series>)]) -> Series {
        let weighted = parts.iter().flat_map(|(weight, series)| {
            series.terms.iter().map(|&(delay, term)| (delay, (weight.times(term.0), term.1)))
        });
        let complete_below = parts.iter().fold(f64::INFINITY, |least, part| part.1.complete_below.min(least));
        self.collected(weighted.collect(), complete_below)
    }

    fn product(&mut self, a: &Series, b: &Series) -> Series {
        let mut complete_below = (a.complete_below + b.start()).min(b.complete_below + a.start());
        let (last, most_nodes) = (a.start() + b.start() + self.span, self.graph.len() + 2 * MAX_NEW_NODES);
        let mut all = Vec::new();
        let (short, long) = if a.terms.len() < b.terms.len() { (a, b) } else { (b, a) };
        for &(own, x) in &long.terms {
            Monitor::checkpoint();
            let is_spent = all.len() > MAX_PRODUCTS || self.graph.len() > most_nodes;
            for &(other, y) in &short.terms {
                let delay = own.plus(other);
                if delay.time > last || is_spent {
                    complete_below = complete_below.min(delay.time);
                    break;
                }
                all.push((delay, self.times(x, y)));
            }
        }
        self.collected(all, complete_below)
    }

    /// The terms after the first, divided by it.
    fn relative(&mut self, series: &Series) -> Option<(Delay, Id, Series)> {
        let (&(start, lead), rest) =
            series.terms.split_first().filter(|split| !split.0.1.0.is_negligible())?;
        let inverse = (lead.0.to_the(-1), self.graph.product([(lead.1, -1)]));
        let terms = rest
            .iter()
            .map(|&(delay, term)| (delay.plus(start.times(-1.0)), self.times(term, inverse)))
            .collect();
        Some((start, self.node(lead), Series { terms, complete_below: series.complete_below - start.time }))
    }

    fn power(&mut self, base: &Series, power: f64) -> Option<Series> {
        if power == 1.0 {
            return Some(base.clone());
        }
        if power.fract() == 0.0 && power > 1.0 {
            let half = self.power(base, (0.5 * power).floor())?;
            let square = self.product(&half, &half);
            return Some(if power % 2.0 == 0.0 { square } else { self.product(&square, base) });
        }
        let (start, lead, rest) = self.relative(base)?;
        let lead = self.graph.power(lead, power);
        let series = self.solve(Recurrence::Power(power), &rest);
        Some(self.product(&Series::single(start.times(power), self.graph.unscaled(lead)), &series))
    }

    fn exp(&mut self, exponent: Id) -> Option<Series> {
        let mut rest = Series::clone(&*self.series(exponent)?);
        let own = match rest.terms.first() {
            Some(first) if first.0.time < -first.0.error => return None,
            Some(&(delay, term)) if delay.time <= delay.error => {
                rest.terms.remove(0);
                self.node(term)
            }
            _ => self.graph.constant(0.0),
        };
        let (delay, own) = match self.graph.growth(own) {
            Growth::Linear(slope) => {
                let remainder = self.graph.add(own, -slope, S);
                (Delay::of(-slope), self.graph.without_cancellation(remainder))
            }
            _ => (Delay::default(), own),
        };
        let lead = self.graph.exp(own);
        let series = self.solve(Recurrence::Exp, &rest);
        Some(self.product(&Series::single(delay, self.graph.unscaled(lead)), &series))
    }

    fn log(&mut self, base: Id) -> Option<Series> {
        let base = self.series(base)?;
        let (start, lead, rest) = self.relative(&base)?;
        let lead = self.graph.log(lead);
        let lead = self.graph.add(lead, -start.wide(), S);
        let mut series = self.solve(Recurrence::Log, &rest);
        series.terms[0].1 = self.graph.unscaled(lead);
        Some(self.collected(series.terms, series.complete_below))
    }

    /// W(u) = Σ (−n)^(n − 1)uⁿ/n!, for a u of one delayed term.
    fn lambert(&mut self, argument: Id) -> Option<Series> {
        let series = self.series(argument)?;
        let [(delay, u)] = series.terms[..] else { return None };
        if !(delay.time > delay.error && series.complete_below.is_infinite()) {
            return None;
        }
        let mut terms = vec![(delay, u)];
        for n in (1..=(self.span / delay.time).min(MAX_NEW_NODES as f64) as i32).map(f64::from) {
            let ratio = -(Wide::from(n).recip().ln_1p() * (n - 1.0)).exp();
            terms.push((delay.times(n + 1.0), self.times(terms[terms.len() - 1].1, (ratio * u.0, u.1))));
        }
        Some(Series { complete_below: delay.time * (terms.len() + 1) as f64, terms })
    }

    /// With y₀ = 1, d·y_d = Σ weight(a, d − a)·u_a·y_(d − a) over the delays a of u.
    fn solve(&mut self, recurrence: Recurrence, u: &Series) -> Series {
        let mut y =
            Series { complete_below: u.complete_below, ..Series::single(Delay::default(), (Wide::ONE, ONE)) };
        let (mut waiting, mut products, most_nodes) = (BTreeMap::new(), 0, self.graph.len() + MAX_NEW_NODES);
        let (mut pushed, limit) = (0, self.span);
        loop {
            for (j, earlier) in y.terms.iter().enumerate().skip(pushed) {
                for (k, step) in u.terms.iter().enumerate() {
                    let delay = earlier.0.plus(step.0);
                    waiting.insert((delay.time.to_bits(), j, k), delay);
                    products += 1;
                    if delay.time > limit {
                        break;
                    }
                }
            }
            pushed = y.terms.len();
            let Some((first, mut delay)) = waiting.pop_first() else { return y };
            if delay.time >= y.complete_below
                || delay.time > limit
                || products > MAX_PRODUCTS
                || self.graph.len() > most_nodes
            {
                y.complete_below = y.complete_below.min(delay.time);
                return y;
            }
            Monitor::checkpoint();
            let mut like = vec![first];
            while let Some(next) = waiting.first_entry().filter(|next| delay.absorbs(*next.get())) {
                like.push(next.remove_entry().0);
            }
            let term = |(_, j, k): (u64, usize, usize)| {
                let share = || if j == 0 { Wide::ONE } else { u.terms[k].0.wide() / delay.wide() };
                let weight = match recurrence {
                    Recurrence::Power(-1.0) => -Wide::ONE,
                    Recurrence::Power(power) => {
                        Wide::written(power).plus(Wide::ONE).times(share()).plus(-Wide::ONE)
                    }
                    Recurrence::Exp => share(),
                    Recurrence::Log if j == 0 => Wide::ONE,
                    Recurrence::Log => share() - Wide::ONE,
                };
                let product = self.times(u.terms[k].1, y.terms[j].1);
                (weight.times(product.0), product.1)
            };
            let terms: Vec<Scaled> = like.into_iter().map(term).collect();
            y.terms.extend(self.total(&terms).map(|term| (delay, term)));
        }
    }
}
