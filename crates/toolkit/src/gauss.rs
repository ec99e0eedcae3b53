use crate::{once, sort_by};
use gauss_quad::GaussLegendre;
use std::num::NonZeroUsize;
use std::sync::OnceLock;

/// Nodes, ascending, and weights of the Gauss-Legendre rule on [−1, 1] with 1 to 32 points.
pub fn gauss_legendre(points: usize) -> &'static [(f64, f64)] {
    static RULES: [OnceLock<Vec<(f64, f64)>>; 33] = [const { OnceLock::new() }; 33];
    once::<Vec<_>>(&RULES[points], || {
        let degree = NonZeroUsize::new(points).unwrap_or(NonZeroUsize::MIN);
        let mut rule = GaussLegendre::new(degree).as_node_weight_pairs().to_vec();
        sort_by(&mut rule, |node| node.0);
        rule
    })
}
