//! The circle to which a line closes when all jumps lie on a lattice.

use first_passage_toolkit::complex::{exp_m1, recip};
use levy_measures::Complex64 as C;
use std::f64::consts::PI;

/// The nodes zⱼ = e^(−damping − iπ(2j + 1)/count), where the count is a power of two.
#[derive(Clone, Copy)]
pub(super) struct Circle {
    pub(super) damping: f64,
    pub(super) count: usize,
}

impl Circle {
    /// The angle of zⱼ^−`steps`, reduced in integers to within π of 0.
    pub(super) fn angle(self, node: usize, steps: u128) -> f64 {
        let unused_bits = u64::BITS - 1 - self.count.ilog2();
        let turns = (2 * node as u64 + 1).wrapping_mul(steps as u64) << unused_bits;
        turns as i64 as f64 * (PI / -(i64::MIN as f64))
    }

    /// 1/(1 − zⱼ).
    pub(super) fn kernel(self, node: usize) -> C {
        -recip(exp_m1(-C::new(self.damping, self.angle(node, 1))))
    }
}
