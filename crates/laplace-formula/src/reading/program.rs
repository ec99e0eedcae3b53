//! One node of a graph, laid out for evaluation.

use super::graph::Graph;
use super::node::{Branch, Id, Node};
use crate::functions::Function;
use crate::wide::{ROUNDOFF, Wide};
use num_complex::Complex64 as C;
use std::f64::consts::TAU;

/// The nodes that one node needs, renumbered in the order of their evaluation.
#[derive(Clone, Debug)]
pub struct Program(pub(super) Vec<Node>);

/// Programs of up to this many steps run without allocating.
const SHORT: usize = 24;

impl Graph {
    pub fn program(&self, root: Id) -> Program {
        let ids = self.below(root, |_| false);
        let renumbered = |&id: &Id| {
            let mut node = self[id].clone();
            node.for_each_part(|part| *part = ids.partition_point(|id| id < part));
            node
        };
        Program(ids.iter().map(renumbered).collect())
    }
}

impl Program {
    pub fn at(&self, s: Wide) -> Wide {
        let last = self.0.len() - 1;
        if last >= SHORT {
            return self.steps_at(s)[last];
        }
        let mut values = [Wide::ZERO; SHORT];
        self.run(s, &mut values);
        values[last]
    }

    /// Its value at a point that is itself rounded.
    pub fn near(&self, s: C) -> Wide {
        self.at(Wide::from(s).blurred(ROUNDOFF))
    }

    /// Its value at `s`; the real part of the exponent of its outer factor, or 0; and the logarithms of the moduli of
    /// its other waves. These are its exponentials, and each term that holds one, alone and as a share of its sum.
    pub fn with_exponents(&self, s: C) -> (Wide, f64, Vec<f64>) {
        let (values, last) = (self.steps_at(s.into()), self.0.len() - 1);
        let unscaled = match &self.0[last] {
            Node::Sum(terms) if terms.len() == 1 => terms[0].1,
            _ => last,
        };
        let is_outer = |place: Id| {
            place == unscaled
                || matches!(&self.0[unscaled], Node::Product(factors) if factors.contains(&(place, 1)))
        };
        let (mut outer, mut inner) = (0.0, Vec::new());
        let mut has_wave = Vec::with_capacity(self.0.len());
        for (place, node) in self.0.iter().enumerate() {
            has_wave.push(match node {
                &Node::Exp(exponent) => !self.is_linear(exponent),
                Node::Call(..) => true,
                Node::Sum(terms) => terms.iter().any(|term| has_wave[term.1]),
                Node::Product(factors) => factors.iter().any(|factor| has_wave[factor.0]),
                Node::Power(branch, _) | Node::Log(branch, _) => has_wave[branch.base],
                Node::One | Node::Variable | Node::Angle(_) => false,
            });
            match node {
                // In e^(−√s)·cos √s neither factor is the wave.
                Node::Sum(terms) if terms.len() > 1 => {
                    for &(weight, id) in terms.iter().filter(|term| has_wave[term.1]) {
                        let own = weight.scaling(values[id]).ln_bound();
                        inner.extend([own, own - values[place].ln_bound()]);
                    }
                }
                &Node::Exp(exponent) if is_outer(place) => outer = values[exponent].value().re,
                &Node::Exp(exponent) => inner.push(values[exponent].value().re),
                Node::Call(Function::ExpM1, arguments) => inner.push(values[arguments[0]].value().re),
                _ => {}
            }
        }
        (values[last], outer, inner)
    }

    fn is_linear(&self, id: Id) -> bool {
        match &self.0[id] {
            Node::Sum(terms) => terms.iter().all(|term| self.is_linear(term.1)),
            node => matches!(node, Node::One | Node::Variable),
        }
    }

    /// Whether it is built of real numbers alone, so that conjugate points have conjugate values.
    pub fn is_real(&self) -> bool {
        self.0
            .iter()
            .all(|node| !matches!(node, Node::Sum(terms) if terms.iter().any(|term| !term.0.is_real())))
    }

    /// The value of each of its steps.
    pub(super) fn steps_at(&self, s: Wide) -> Vec<Wide> {
        let mut values = vec![Wide::ZERO; self.0.len()];
        self.run(s, &mut values);
        values
    }

    fn run(&self, s: Wide, values: &mut [Wide]) {
        for (place, node) in self.0.iter().enumerate() {
            values[place] = step(node, s, values);
        }
    }
}

/// How many turns about 0 the wanted sheet lies from the principal one.
fn turns(branch: Branch, values: &[Wide]) -> f64 {
    branch.guide.map_or(0.0, |guide| ((values[guide].value().im - values[branch.base].arg()) / TAU).round())
}

fn step(node: &Node, s: Wide, values: &[Wide]) -> Wide {
    match node {
        Node::One => Wide::ONE,
        Node::Variable => s,
        Node::Sum(terms) => {
            let term = |&(weight, id): &(Wide, Id)| weight.scaling(values[id]);
            terms.iter().map(term).reduce(|sum, term| sum + term).unwrap_or(Wide::ZERO)
        }
        Node::Product(factors) => {
            let factor = |&(id, power): &(Id, i32)| values[id].powi(power);
            factors.iter().map(factor).reduce(|product, factor| product * factor).unwrap_or(Wide::ONE)
        }
        &Node::Exp(exponent) => values[exponent].exp(),
        &Node::Power(branch, power) => match (values[branch.base].powf(power), turns(branch, values)) {
            (principal, 0.0) => principal,
            (principal, turns) => {
                principal * Wide::within(C::cis(TAU * (turns * power).fract()), TAU * ROUNDOFF)
            }
        },
        &Node::Log(branch, excess) => {
            let small = excess.map(|id| values[id]).filter(|excess| excess.value().l1_norm() < 0.5);
            match (small.map_or_else(|| values[branch.base].ln(), Wide::ln_1p), turns(branch, values)) {
                (principal, 0.0) => principal,
                (principal, turns) => principal + Wide::from(C::new(0.0, TAU * turns)),
            }
        }
        Node::Angle(roots) => C::new(
            0.0,
            roots.iter().map(|(root, multiplicity)| multiplicity * (s.value() - root).arg()).sum(),
        )
        .into(),
        Node::Call(function, arguments) => function.of_some(values, arguments),
    }
}
