//! A rule on the positive numbers whose nodes crowd toward 0, and how each node is shared among the points of a lattice.

use first_passage_toolkit::once;
use std::sync::OnceLock;

/// A mass between the points of the lattice is shared among so many of them, by Lagrange's weights.
pub(super) const STENCIL: usize = 8;
/// The first of them lies so many points below it.
pub(super) const BELOW: i64 = STENCIL as i64 / 2 - 1;
/// Beyond this n·step, e^(−n·step) is below rounding.
const LINEAR: f64 = 36.0;
/// The steps in an octave. So many of the longest keep their nodes, from n·step = −36 to so many beyond 36.
const STEPS_PER_OCTAVE: f64 = 4.0;
const KEPT_STEPS: usize = 20;
const KEPT_BEYOND: i64 = 256;

/// The first of the points around a place, and Lagrange's weights of them all.
pub(super) fn stencil(place: f64) -> (i64, [f64; STENCIL]) {
    /// 1/Π(k − j), over the j that are not k.
    const DIVISORS: [f64; STENCIL] = [
        -1.0 / 5040.0,
        1.0 / 720.0,
        -1.0 / 240.0,
        1.0 / 144.0,
        -1.0 / 144.0,
        1.0 / 240.0,
        -1.0 / 720.0,
        1.0 / 5040.0,
    ];
    let floor = place.floor();
    let (x, mut weights, mut products) = (place - floor + BELOW as f64, DIVISORS, [1.0; 2]);
    for k in 0..STENCIL {
        let back = STENCIL - 1 - k;
        weights[k] *= products[0];
        weights[back] *= products[1];
        products = [products[0] * (x - k as f64), products[1] * (x - back as f64)];
    }
    (floor as i64 - BELOW, weights)
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) y: f64,
    pub(super) ln_y: f64,
    pub(super) ln_weight: f64,
    /// Its [`stencil`].
    pub(super) first: i64,
    pub(super) shares: [f64; STENCIL],
}

/// The nodes y = ln(1 + e^(n·step))/step. Far out they lie 1 apart, and toward 0 they shrink by the factor e^step.
#[derive(Clone, Copy)]
pub(super) struct Graded {
    pub(super) step: f64,
    /// The nodes from the number `first` on.
    kept: &'static [Node],
    first: i64,
}

impl Graded {
    /// One that resolves a law of this shape, which is mean²/variance, to about 1e-9.
    pub(super) fn for_shape(shape: f64) -> Self {
        static KEPT: [OnceLock<Vec<Node>>; KEPT_STEPS] = [const { OnceLock::new() }; KEPT_STEPS];
        let rank = (0.5 * STEPS_PER_OCTAVE * (1.0 + 0.5 * shape).log2()).ceil();
        let step = 0.5 * (-rank / STEPS_PER_OCTAVE).exp2();
        let rule = Self { step, kept: &[], first: -(LINEAR / step) as i64 };
        let all = || (rule.first..KEPT_BEYOND - rule.first).map(|n| rule.node(n)).collect();
        Self { kept: KEPT.get(rank as usize).map_or(&[], |kept| once::<Vec<_>>(kept, all)), ..rule }
    }

    #[inline]
    pub(super) fn node(self, n: i64) -> Node {
        let kept = usize::try_from(n.saturating_sub(self.first)).ok().and_then(|place| self.kept.get(place));
        kept.copied().unwrap_or_else(|| self.computed(n))
    }

    fn computed(self, n: i64) -> Node {
        let v = n as f64 * self.step;
        let excess = if v > LINEAR { 0.0 } else { (-v.abs()).exp().ln_1p() };
        let y = if v > LINEAR { n as f64 } else { (v.max(0.0) + excess) / self.step };
        let (first, shares) = stencil(y);
        Node { y, ln_y: y.ln(), ln_weight: v.min(0.0) - excess, first, shares }
    }

    /// The number of the last node that is not above y.
    pub(super) fn number(self, y: f64) -> i64 {
        (y + xsf::log1mexp(-y * self.step) / self.step).floor() as i64
    }
}
