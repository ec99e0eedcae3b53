//! A node over its common denominator, with its dominant exponential taken out.
//!
//! What is left of each sum then has no poles of its own, and grows no faster than a power. So its zeros can be counted.

use super::graph::Graph;
use super::known::Factors;
use super::node::{Id, Node, ONE, Scaled};
use crate::wide::Wide;
use std::collections::BTreeMap;
use std::rc::Rc;

impl Graph {
    pub(super) fn factors(&mut self, root: Id) -> Rc<Factors> {
        let is_opaque = |graph: &Self, id| !matches!(graph[id], Node::Sum(_) | Node::Product(_));
        let ids =
            self.below(root, |id| self.known.factors.contains_key(&id) || id != root && is_opaque(self, id));
        for id in ids {
            let found = self.factors_from_parts(id);
            self.known.factors.insert(id, Rc::new(found));
        }
        self.known.factors[&root].clone()
    }

    fn factors_from_parts(&mut self, id: Id) -> Factors {
        let mut found = Factors { scale: Wide::ONE, exponent: self.constant(0.0), atoms: BTreeMap::new() };
        match self[id].clone() {
            Node::One => {}
            Node::Exp(exponent) => found.exponent = exponent,
            Node::Product(parts) => {
                parts.into_iter().for_each(|(part, power)| self.join(&mut found, part, power))
            }
            Node::Sum(terms) if terms.len() <= 1 => {
                let (scale, part) = self.unscaled(id);
                found.scale = scale;
                self.join(&mut found, part, 1);
            }
            Node::Sum(terms) => self.take_out_of_sum(&mut found, &terms),
            _ => found.atoms = [(id, 1)].into(),
        }
        found.atoms.retain(|_, power| *power != 0);
        found
    }

    fn join(&mut self, found: &mut Factors, part: Id, power: i32) {
        let part = self.factors(part);
        found.scale = found.scale.times(part.scale.to_the(power));
        found.exponent = self.add(found.exponent, f64::from(power), part.exponent);
        for (&atom, own) in &part.atoms {
            let total = found.atoms.entry(atom).or_default();
            *total = total.saturating_add(own.saturating_mul(power));
        }
    }

    fn take_out_of_sum(&mut self, found: &mut Factors, terms: &[Scaled]) {
        let parts: Vec<_> = terms.iter().map(|term| self.factors(term.1)).collect();
        let power_in = |part: &Factors, atom: &Id| part.atoms.get(atom).copied().unwrap_or(0);
        for atom in parts.iter().flat_map(|part| part.atoms.keys()) {
            found
                .atoms
                .entry(*atom)
                .or_insert_with(|| parts.iter().map(|part| power_in(part, atom)).min().unwrap_or(0));
        }
        found.exponent = parts[0].exponent;
        for part in &parts[1..] {
            let gap = self.add(part.exponent, -1.0, found.exponent);
            if self.tends_right(gap) {
                found.exponent = part.exponent;
            }
        }
        let mut remainders = Vec::new();
        for (part, &(weight, _)) in parts.iter().zip(terms) {
            let gap = self.add(part.exponent, -1.0, found.exponent);
            let exponential = self.exp(gap);
            let atoms = found
                .atoms
                .iter()
                .map(|(atom, common)| (*atom, power_in(part, atom).saturating_sub(*common)));
            remainders.push((weight.times(part.scale), self.product(atoms.chain([(exponential, 1)]))));
        }
        let numerator = self.sum(remainders);
        match self.unscaled(numerator) {
            (scale, ONE) => found.scale = scale,
            (scale, atom) => {
                found.scale = scale;
                // The numerator of 1/s + 1e-30/(s − 1) rounds to s − 1, and must not cancel that pole.
                let has_denominator = found.atoms.values().any(|power| *power < 0);
                let atom = if has_denominator { self.insert(Node::Product(vec![(atom, 1)])) } else { atom };
                *found.atoms.entry(atom).or_default() += 1;
            }
        }
    }

    /// The same sum with its rational terms as one fraction, whose numerator is in powers of s. Then 1 − 1/(1 + s)²
    /// keeps its digits near 0.
    pub fn over_common_denominator(&mut self, id: Id) -> Option<Id> {
        let (rational, mut others): (Vec<_>, Vec<_>) = self.terms(id).into_iter().partition(|term| {
            self.below(term.1, |_| false)
                .iter()
                .all(|&id| matches!(self[id], Node::One | Node::Variable | Node::Sum(_) | Node::Product(_)))
        });
        if rational.len() < 2 {
            return None;
        }
        let rational = self.sum(rational);
        let factors = self.factors(rational);
        let expanded = factors
            .atoms
            .iter()
            .map(|(&atom, &power)| Some((if power > 0 { self.in_powers(atom)? } else { atom }, power)));
        let expanded: Vec<_> = expanded.collect::<Option<_>>()?;
        others.push((factors.scale, self.product(expanded)));
        Some(self.sum(others))
    }

    /// The same function with the exponentials of its sums taken out, and so merged with those beside them.
    pub fn factored(&mut self, id: Id) -> Id {
        let factors = self.factors(id);
        if factors.atoms.keys().any(|&atom| {
            matches!(self[atom], Node::Product(_)) && factors.atoms.contains_key(&self.parts(atom)[0])
        }) {
            return id;
        }
        let exponential = self.exp(factors.exponent);
        let product = self.product(factors.atoms.clone().into_iter().chain([(exponential, 1)]));
        self.scaled(factors.scale, product)
    }
}
