//! A formula as a graph of shared nodes, in a normal form: like terms are collected, and exponentials are merged.
//!
//! Merging is what lets e^(s²)·erfc(s) and K₀(√s)/K₁(√s) be seen as the slowly varying functions that they are.

use super::known::Known;
use super::node::{Id, Node, ONE, Scaled};
use crate::functions::Function;
use crate::wide::Wide;
use std::collections::{BTreeSet, HashMap};

pub struct Graph {
    nodes: Vec<(Node, Vec<Id>)>,
    places: HashMap<(Vec<u64>, Vec<Id>), Id>,
    pub(super) known: Known,
}

impl std::ops::Index<Id> for Graph {
    type Output = Node;
    fn index(&self, id: Id) -> &Node {
        &self.nodes[id].0
    }
}

impl Default for Graph {
    fn default() -> Self {
        let nodes = vec![(Node::One, Vec::new()), (Node::Variable, Vec::new())];
        Self { nodes, places: HashMap::new(), known: Default::default() }
    }
}

impl Graph {
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn insert(&mut self, node: Node) -> Id {
        let parts = node.parts();
        *self.places.entry((node.numbers(), parts.clone())).or_insert_with(|| {
            self.nodes.push((node, parts));
            self.nodes.len() - 1
        })
    }

    pub(super) fn parts(&self, id: Id) -> &[Id] {
        &self.nodes[id].1
    }

    /// `root` and all that it is made of, in order, short of the nodes that are `done`.
    pub(super) fn below(&self, root: Id, done: impl Fn(Id) -> bool) -> Vec<Id> {
        let (mut waiting, mut found) = (BTreeSet::from([root]), Vec::new());
        while let Some(id) = waiting.pop_last() {
            if !done(id) {
                found.push(id);
                waiting.extend(self.parts(id));
            }
        }
        found.reverse();
        found
    }

    pub fn constant(&mut self, value: impl Into<Wide>) -> Id {
        self.sum([(value.into(), ONE)])
    }

    pub fn as_constant(&self, id: Id) -> Option<Wide> {
        Some(self.unscaled(id)).filter(|scaled| scaled.1 == ONE).map(|scaled| scaled.0)
    }

    /// A node without its constant factor.
    pub fn unscaled(&self, id: Id) -> Scaled {
        match &self[id] {
            Node::Sum(terms) if terms.len() <= 1 => terms.first().copied().unwrap_or((Wide::ZERO, ONE)),
            _ => (Wide::ONE, id),
        }
    }

    /// The terms of any node, read as a sum.
    pub fn terms(&self, id: Id) -> Vec<Scaled> {
        if let Node::Sum(terms) = &self[id] { terms.clone() } else { vec![(Wide::ONE, id)] }
    }

    /// Like terms that cancel to within their rounding are dropped: the reading has made both from one number.
    pub fn sum(&mut self, given: impl IntoIterator<Item = Scaled>) -> Id {
        self.collect(given, true)
    }

    /// A sum that the formula itself holds. What is left of its like terms stays with its error, however small it is.
    pub(super) fn written_sum(&mut self, given: [Scaled; 2]) -> Id {
        self.collect(given, false)
    }

    fn collect(&mut self, given: impl IntoIterator<Item = Scaled>, may_cancel: bool) -> Id {
        let mut terms: Vec<Scaled> = Vec::new();
        for (weight, id) in given {
            match &self[id] {
                Node::Sum(inner) => terms.extend(inner.iter().map(|term| (weight.times(term.0), term.1))),
                _ => terms.push((weight, id)),
            }
        }
        terms.sort_by_key(|term| term.1);
        let total = |like: &[Scaled]| {
            let weight = like.iter().map(|term| term.0).reduce(Wide::plus)?;
            let cancels = may_cancel && like.len() > 1 && weight.is_negligible() && weight.is_finite();
            (!cancels && !weight.is_zero()).then_some((weight, like[0].1))
        };
        let terms: Vec<Scaled> = terms.chunk_by(|a, b| a.1 == b.1).filter_map(total).collect();
        match terms[..] {
            [(weight, id)] if weight.is_one() => id,
            _ => self.insert(Node::Sum(terms)),
        }
    }

    pub fn scaled(&mut self, weight: impl Into<Wide>, id: Id) -> Id {
        self.sum([(weight.into(), id)])
    }

    /// a + weight·b.
    pub fn add(&mut self, a: Id, weight: impl Into<Wide>, b: Id) -> Id {
        self.sum([(Wide::ONE, a), (weight.into(), b)])
    }

    pub fn times(&mut self, a: Id, b: Id) -> Id {
        self.product([(a, 1), (b, 1)])
    }

    pub fn over(&mut self, a: Id, b: Id) -> Id {
        self.product([(a, 1), (b, -1)])
    }

    pub fn product(&mut self, given: impl IntoIterator<Item = (Id, i32)>) -> Id {
        let mut waiting: Vec<(Id, i32)> = given.into_iter().collect();
        let (mut weight, mut exponent, mut factors) = (Wide::ONE, Vec::new(), Vec::new());
        while !waiting.is_empty() {
            while let Some((id, power)) = waiting.pop() {
                let (scale, id) = self.unscaled(id);
                weight = weight.times(scale.to_the(power));
                match &self[id] {
                    Node::One => {}
                    Node::Product(inner) => match inner
                        .iter()
                        .map(|f| Some((f.0, f.1.checked_mul(power)?)))
                        .collect::<Option<Vec<_>>>()
                    {
                        Some(raised) => waiting.extend(raised),
                        None => weight = Wide::NAN,
                    },
                    &Node::Exp(inner) => exponent.push((f64::from(power).into(), inner)),
                    _ => factors.push((id, power)),
                }
            }
            factors.sort_unstable();
            factors.dedup_by(|next, kept| {
                next.0 == kept.0 && {
                    kept.1 = kept.1.saturating_add(next.1);
                    true
                }
            });
            // The square of a root is its base again.
            factors.retain(|&(id, power)| match self[id] {
                Node::Power(branch, p) if power != 0 && (p * f64::from(power)).fract() == 0.0 => {
                    waiting.push((branch.base, (p * f64::from(power)) as i32));
                    false
                }
                _ => power != 0,
            });
        }
        if !exponent.is_empty() {
            let exponent = self.sum(exponent);
            let exponential = self.exp(exponent);
            let (scale, id) = self.unscaled(exponential);
            weight = weight.times(scale);
            factors.extend((id != ONE).then_some((id, 1)));
            factors.sort_unstable();
        }
        let id = match factors[..] {
            [] => ONE,
            [(id, 1)] => id,
            _ => self.insert(Node::Product(factors)),
        };
        self.scaled(weight, id)
    }

    pub fn exp(&mut self, exponent: Id) -> Id {
        let (constant, rest): (Vec<_>, Vec<_>) =
            self.terms(exponent).into_iter().partition(|term| term.1 == ONE);
        let id = if rest.is_empty() {
            ONE
        } else {
            let rest = self.sum(rest);
            self.insert(Node::Exp(rest))
        };
        self.scaled(constant.first().map_or(Wide::ONE, |term| term.0.exp()), id)
    }

    pub fn call(&mut self, function: Function, arguments: &[Id]) -> Id {
        match arguments.iter().map(|&id| self.as_constant(id)).collect::<Option<Vec<_>>>() {
            Some(values) => self.constant(function.at(&values)),
            None => self.insert(Node::Call(function, arguments.to_vec())),
        }
    }

    /// The product `id` multiplied out over the first of its factors that is a sum and `is_wanted`.
    pub fn distributed(&mut self, id: Id, is_wanted: impl Fn(&Self, Id, i32) -> bool) -> Option<Id> {
        let Node::Product(mut factors) = self[id].clone() else { return None };
        let is_open = |&(id, power): &(Id, i32)| {
            power > 0 && matches!(self[id], Node::Sum(_)) && is_wanted(self, id, power)
        };
        let place = factors.iter().position(is_open)?;
        factors[place].1 -= 1;
        let terms = self.terms(factors[place].0);
        let rest = self.product(factors);
        let terms: Vec<Scaled> =
            terms.into_iter().map(|(weight, id)| (weight, self.times(id, rest))).collect();
        Some(self.sum(terms))
    }
}
