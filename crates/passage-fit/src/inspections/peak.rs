//! The trapezoidal rule for a function with one peak, in logarithms.

use first_passage_toolkit::vector::real::exp;
use std::ops::RangeInclusive;

/// Nodes by their number, and their weights as shares of e^`ln_scale`.
pub(super) struct Peak {
    pub(super) nodes: Vec<(i64, f64)>,
    pub(super) ln_scale: f64,
}

#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn exponentials(nodes: &mut [(i64, f64)], ln_scale: f64) {
    for node in nodes {
        node.1 = exp(node.1 - ln_scale);
    }
}

impl Peak {
    /// Walks both ways from the node `start`, to the end of the `range` or until the logarithm of the weight is `depth` below
    /// its greatest. Returns `None` if no weight is known, or if there are too many.
    pub(super) fn new(
        start: i64,
        range: RangeInclusive<i64>,
        depth: f64,
        mut ln_weight: impl FnMut(i64) -> f64,
    ) -> Option<Self> {
        /// Only parameters that are far from any maximum need more.
        const MOST_NODES: usize = 20_000;
        let start = start.max(*range.start()).min(*range.end());
        let (mut nodes, mut top) = (Vec::with_capacity(256), f64::NEG_INFINITY);
        for (mut node, direction) in [(start, -1), (start + 1, 1)] {
            while range.contains(&node) {
                let found = ln_weight(node);
                top = if found > top { found } else { top };
                if !(found > top - depth) {
                    break;
                }
                if nodes.len() == MOST_NODES {
                    return None;
                }
                nodes.push((node, found));
                node += direction;
            }
        }
        exponentials(&mut nodes, top);
        top.is_finite().then_some(Self { nodes, ln_scale: top })
    }

    pub(super) fn total(&self) -> f64 {
        self.nodes.iter().map(|node| node.1).sum()
    }
}
