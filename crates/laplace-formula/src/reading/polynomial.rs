//! The polynomials in a graph, and their roots.

use super::graph::Graph;
use super::known::{Polynomial, Root};
use super::node::{Id, Node, ONE, S};
use crate::wide::Wide;
use first_passage_numerics::Monitor;
use first_passage_toolkit::complex::abs;
use num_complex::Complex64 as C;
use std::f64::consts::TAU;
use std::rc::Rc;

/// A sum of higher degree has its zeros counted like those of any other function.
const MAX_DEGREE: usize = 128;
/// From this degree on, so has one whose rounding hides its roots, as in a ladder network.
const LONG: usize = 8;
/// And so has one for which a sweep over all roots takes more steps than this.
const MAX_SWEEP_STEPS: usize = 20_000;
/// A root of multiplicity m gains a factor (m − 1)/m in each sweep. The radii hold wherever the sweeps end.
const MAX_SWEEPS: usize = 500;

fn multiply(a: &[Wide], b: &[Wide]) -> Vec<Wide> {
    let mut product = vec![Wide::ZERO; (a.len() + b.len()).saturating_sub(1)];
    for (i, x) in a.iter().enumerate() {
        b.iter().enumerate().for_each(|(j, y)| product[i + j] = product[i + j].plus(x.times(*y)));
    }
    product
}

/// Points on circles whose radii the Newton polygon gives, so that roots of any sizes start near their own.
fn starting_points(polynomial: &[Wide]) -> Vec<C> {
    let height =
        |k: usize| if polynomial[k].is_negligible() { f64::NEG_INFINITY } else { polynomial[k].ln_size() };
    let (mut points, mut high, mut radius) = (Vec::new(), polynomial.len() - 1, 1.0);
    while high > 0 {
        let slope = |low: usize| (height(low) - height(high)) / (high - low) as f64;
        let low = (0..high).min_by(|&a, &b| slope(b).total_cmp(&slope(a))).unwrap_or(0);
        radius = if slope(low).is_finite() { slope(low).exp() } else { 1e-8 * radius };
        // The offset breaks the symmetry about the real axis, which would trap the iteration.
        let angle = |k: usize| TAU * (k - low) as f64 / (high - low) as f64 + 0.4 + 0.9 * low as f64;
        points.extend((low..high).map(|k| C::from_polar(radius, angle(k))));
        high = low;
    }
    points
}

impl Graph {
    pub(super) fn polynomial(&mut self, root: Id) -> Option<Polynomial> {
        for id in self.below(root, |id| self.known.polynomials.contains_key(&id)) {
            let found = self.polynomial_from_parts(id).map(|mut coefficients| {
                while coefficients.pop_if(|last| last.is_negligible()).is_some() {}
                coefficients.into()
            });
            self.known.polynomials.insert(id, found);
        }
        self.known.polynomials[&root].clone()
    }

    fn polynomial_from_parts(&self, id: Id) -> Option<Vec<Wide>> {
        let part = |id: Id| self.known.polynomials[&id].as_deref();
        match &self[id] {
            Node::One => Some(vec![Wide::ONE]),
            Node::Variable => Some(vec![Wide::ZERO, Wide::ONE]),
            Node::Sum(terms) => terms.iter().try_fold(Vec::new(), |mut sum, &(weight, id)| {
                sum.resize(sum.len().max(part(id)?.len()), Wide::ZERO);
                sum.iter_mut().zip(part(id)?).for_each(|(sum, term)| *sum = sum.plus(weight.times(*term)));
                Some(sum)
            }),
            Node::Product(factors) => factors.iter().try_fold(vec![Wide::ONE], |product, &(id, power)| {
                let (factor, power) = (part(id)?, usize::try_from(power).ok()?);
                let degree = product.len().saturating_sub(1) + factor.len().saturating_sub(1).max(1) * power;
                (degree <= MAX_DEGREE)
                    .then(|| (0..power).fold(product, |product, _| multiply(&product, factor)))
            }),
            _ => None,
        }
    }

    /// The same polynomial as a sum of powers of s, so that its leading terms have cancelled once and for all.
    pub(super) fn in_powers(&mut self, id: Id) -> Option<Id> {
        let polynomial = self.polynomial(id)?;
        let terms: Vec<_> =
            polynomial.iter().zip(0..).map(|(&weight, k)| (weight, self.product([(S, k)]))).collect();
        Some(self.sum(terms))
    }

    /// The slope and the intercept of a node that is linear in s.
    pub fn as_linear(&self, id: Id) -> Option<(Wide, Wide)> {
        match self.terms(id)[..] {
            [(slope, S)] => Some((slope, Wide::ZERO)),
            [(intercept, ONE), (slope, S)] => Some((slope, intercept)),
            _ => None,
        }
    }

    /// The roots of a polynomial; `None` for anything else, and if their discs say nothing.
    pub(super) fn roots(&mut self, id: Id) -> Option<Rc<[Root]>> {
        if let Some(roots) = self.known.roots.get(&id) {
            return roots.clone();
        }
        let roots: Rc<[Root]> = match *self.polynomial(id)? {
            [] | [_] => Rc::new([]),
            [intercept, slope] => {
                let root = -intercept / slope;
                Rc::new([Root { at: root.value(), radius: root.noise() }])
            }
            ref polynomial if polynomial.len() * self.below(id, |_| false).len() > MAX_SWEEP_STEPS => {
                return None;
            }
            ref polynomial => self.weierstrass(id, polynomial).into(),
        };
        let is_placed = roots.len() < LONG || roots.iter().all(|root| root.radius <= 0.5 * abs(root.at));
        self.known.roots.entry(id).or_insert(is_placed.then_some(roots)).clone()
    }

    /// Weierstrass's iteration. It evaluates the node as written, which may know its roots far better than the
    /// coefficients do, and n times its corrections are radii that hold the roots (Braess and Hadeler 1973).
    fn weierstrass(&self, id: Id, polynomial: &[Wide]) -> Vec<Root> {
        let (program, degree) = (self.program(id), polynomial.len() - 1);
        let mut points = starting_points(polynomial);
        let correction = |points: &[C], i: usize| {
            let others = (0..degree).filter(|&j| j != i).map(|j| Wide::from(points[i] - points[j]));
            program.near(points[i]) / others.fold(polynomial[degree], |product, gap| product * gap)
        };
        for _ in 0..MAX_SWEEPS {
            Monitor::checkpoint();
            let mut has_moved = false;
            for i in 0..degree {
                let step = correction(&points, i);
                if !step.is_negligible() && step.value().is_finite() {
                    points[i] -= step.value();
                    has_moved = true;
                }
            }
            if !has_moved {
                break;
            }
        }
        let root = |i: usize| {
            let step = correction(&points, i);
            Root { at: points[i], radius: degree as f64 * (abs(step.value()) + step.noise()) }
        };
        (0..degree).map(root).collect()
    }
}
