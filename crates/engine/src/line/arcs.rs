//! The nodes on the circle of a lattice at which a transform still differs from its limit.
//!
//! After many jumps those lie on a few short *arcs*, where the sizes are nearly in phase. Elsewhere φ is so deep that the
//! transform's [`Envelope`] is below rounding. The depth changes no faster than Σ rⱼaⱼe^(−caⱼ), which gives safe strides.

use super::circle::Circle;
use crate::atoms::AtomSums;
use crate::{Engine, Envelope, Point};
use first_passage_numerics::Monitor;
use first_passage_toolkit::{Compensated, vector};
use levy_measures::Complex64 as C;
use std::sync::Arc;

/// The terms of φ that cost as much as one node of the whole circle.
const TERMS_PER_NODE: f64 = 8.0;
/// The most terms for one search, which take about a second, and the most nodes that it keeps.
const MAX_TERMS: f64 = 2e8;
const MAX_ALIVE: usize = 1 << 18;
/// What one value of φ costs beside its terms, in terms.
const OVERHEAD: f64 = 16.0;
/// The rounding of a term: its angle, its exponential and its rate.
const TERM_ERROR: f64 = 3.0 * f64::EPSILON;

/// The nodes of the upper half of a circle at which φ may be less deep than some depth.
#[derive(Default)]
pub(super) struct Arcs {
    pub(super) nodes: Vec<usize>,
    pub(super) points: Vec<Point>,
    /// The errors of φ and of the transform of the jumps.
    pub(super) errors: Vec<[f64; 2]>,
    /// 1/(1 − z).
    pub(super) kernels: Vec<C>,
}

impl Arcs {
    /// `None` if finding them would cost more than the whole circle. The `envelope` has no pole.
    pub(super) fn of(
        engine: &Engine,
        lattice: &AtomSums,
        circle: Circle,
        envelope: Envelope,
        depth: f64,
    ) -> Arc<Option<Self>> {
        let is_exponential = matches!(envelope, Envelope::Exponential { .. });
        engine.keep(&[circle.damping, circle.count as f64, f64::from(is_exponential), depth], || {
            let arcs = Self::find(engine.mass(), lattice.jumps(), circle, envelope, depth)?;
            engine.charge(2 * size_of_val(&arcs.points[..]));
            Some(arcs)
        })
    }

    fn find(
        mass: f64,
        jumps: &[(u128, f64)],
        circle: Circle,
        envelope: Envelope,
        depth: f64,
    ) -> Option<Self> {
        let damped = |&(size, rate): &(u128, f64)| rate * (-circle.damping * size as f64).exp();
        let on_axis: f64 = jumps.iter().map(damped).sum();
        let slope =
            jumps.iter().map(|jump| jump.0 as f64 * damped(jump)).sum::<f64>() * 2.0 * circle.angle(0, 1);
        let budget = MAX_TERMS.min(TERMS_PER_NODE * circle.count as f64) / (OVERHEAD + jumps.len() as f64);
        // No stride is longer than the greatest depth allows.
        if !(0.5 * circle.count as f64 * slope / (2.0 * on_axis) < budget) {
            return None;
        }
        let (mut arcs, mut node, mut terms) = (Self::default(), 0, vec![C::ZERO; jumps.len()]);
        let steps: Vec<(u128, f64)> =
            jumps.iter().map(|jump| (jump.0, circle.damping * jump.0 as f64)).collect();
        let exponents = |terms: &mut [C], node: usize| {
            for (term, &(size, decay)) in terms.iter_mut().zip(&steps) {
                *term = -C::new(decay, circle.angle(node, size));
            }
        };
        for _ in 0..budget as usize {
            if node >= circle.count / 2 {
                return Some(arcs);
            }
            Monitor::checkpoint();
            exponents(&mut terms, node);
            vector::exp(&mut terms);
            let rough: C = terms.iter().zip(jumps).map(|(term, jump)| term * jump.1).sum();
            let here = envelope.depth(&Point { s: C::ONE, exponent: mass - rough, input: rough });
            let room =
                here - depth - f64::EPSILON * (OVERHEAD + jumps.len() as f64) * (here.abs() + 2.0 * on_axis);
            if room > 0.0 {
                node += 1 + (room / slope).min(circle.count as f64) as usize;
                continue;
            }
            let input = weighted_sum(&terms, jumps).0;
            exponents(&mut terms, node);
            vector::apply(&vector::ExpM1, &mut terms);
            let (exponent, size) = weighted_sum(&terms, jumps);
            arcs.nodes.push(node);
            arcs.points.push(Point { s: C::ONE, exponent: -exponent, input });
            arcs.errors.push([TERM_ERROR * size, TERM_ERROR * on_axis]);
            arcs.kernels.push(circle.kernel(node));
            (arcs.nodes.len() <= MAX_ALIVE).then_some(())?;
            node += 1;
        }
        None
    }
}

/// Σ rⱼ·termⱼ, and the same sum of their sizes.
fn weighted_sum(terms: &[C], jumps: &[(u128, f64)]) -> (C, f64) {
    let (mut real, mut imaginary, mut size) = (Compensated::default(), Compensated::default(), 0.0);
    for term in terms.iter().zip(jumps).map(|(term, jump)| term * jump.1) {
        real.add(term.re);
        imaginary.add(term.im);
        size += term.l1_norm();
    }
    (C::new(real.value(), imaginary.value()), size)
}
