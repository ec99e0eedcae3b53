//! What is left of a function after a time g, without leaving the transforms.
//!
//! If f has the transform F, then f(g + ·) has the inverse at g of (F(s) − F(λ))/(λ − s), as a function of λ. That has no pole at
//! λ = s, so one rule for the time g serves every s, also left of the imaginary axis.

use laplace_rules::contour::Rule;
use levy_measures::Complex64 as C;

/// Beyond this many times the nodes, the fourth power of s would leave the doubles.
const FARTHEST: f64 = 1e70;

/// A rule of inversion at one time.
pub struct Shift {
    /// The nodes λ, in the upper half-plane.
    pub nodes: Vec<C>,
    /// The inverse is the real part of the sum of F times these.
    weights: Vec<C>,
    unit: f64,
}

/// The terms of one transform, as the coefficients of 1 and of s over (λ − s)(λ̄ − s).
pub struct Terms(Vec<[f64; 2]>);

impl Shift {
    /// At the time `g`, by a `rule` whose times are in this `unit`.
    pub fn new(rule: &Rule, unit: f64, g: f64) -> Self {
        let nodes: Vec<C> = rule.nodes.iter().map(|node| node / unit).collect();
        let weights = nodes.iter().zip(&rule.weights).map(|(node, weight)| weight * node * (node * g).exp());
        Self { weights: weights.collect(), nodes, unit }
    }

    /// The inverse of the transform with these `values` at the nodes, and the size of its terms.
    pub fn invert(&self, values: impl IntoIterator<Item = C>) -> (f64, f64) {
        let terms = values.into_iter().zip(&self.weights).map(|(value, weight)| value * weight);
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term.re, size + term.l1_norm()))
    }

    /// Prepares the transform with these `values` for [`over_distance`](Self::over_distance).
    pub fn terms(&self, values: impl IntoIterator<Item = C>) -> Terms {
        let term = |((value, weight), node): ((C, &C), &C)| {
            let term = value * weight * self.unit;
            [(term * (node * self.unit).conj()).re, term.re]
        };
        Terms(values.into_iter().zip(&self.weights).zip(&self.nodes).map(term).collect())
    }

    /// For each transform F, the inverse of F(λ)/(λ − `s`) by the rule, and the size of its terms.
    pub fn over_distance(&self, s: C, transforms: &[Terms], sums: &mut [(C, f64)]) {
        /// The nodes whose distances are kept at once.
        const BLOCK: usize = 32;
        let (s, mut inverses) = (s * self.unit, [C::ZERO; BLOCK]);
        let modulus = s.l1_norm();
        sums.fill((C::ZERO, if modulus < FARTHEST { 0.0 } else { f64::INFINITY }));
        for (block, nodes) in self.nodes.chunks(BLOCK).enumerate() {
            for (inverse, node) in inverses.iter_mut().zip(nodes) {
                let product = (node * self.unit - s) * (node.conj() * self.unit - s);
                *inverse = product.conj() * product.norm_sqr().recip();
            }
            for (Terms(terms), (sum, size)) in transforms.iter().zip(&mut *sums) {
                let mut both = [C::ZERO; 2];
                for ([constant, linear], inverse) in
                    terms[block * BLOCK..].iter().zip(&inverses[..nodes.len()])
                {
                    both = [both[0] + constant * inverse, both[1] + linear * inverse];
                    *size += (constant.abs() + modulus * linear.abs()) * inverse.l1_norm();
                }
                *sum += both[0] - s * both[1];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exponential_is_shifted_on_either_side_of_the_contour() {
        let transform = |s: C| 1.0 / (s + 0.7);
        for rule in [Rule::single(), Rule::on_line(0.0)] {
            let shift = Shift::new(&rule, 2.0, 2.0);
            let terms = [
                shift.terms(shift.nodes.iter().map(|_| C::ONE)),
                shift.terms(shift.nodes.iter().copied().map(transform)),
            ];
            for s in [C::new(0.01, 0.0), C::new(-3.0, 5.0), C::new(40.0, 900.0)] {
                let mut sums = [(C::ZERO, 0.0); 2];
                shift.over_distance(s, &terms, &mut sums);
                let found = transform(s) * sums[0].0 - sums[1].0;
                assert!((found / (transform(s) * (-1.4f64).exp()) - 1.0).norm() < 1e-11, "{found} at {s}");
            }
        }
    }
}
