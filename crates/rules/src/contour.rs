//! The midpoint rule on a hyperbola z(u) = m(1 + sin(iu − a)) (Weideman and Trefethen 2007).
//!
//! With the nodes u = (k + ½)h, k < N, the rule has three errors. The hyperbolas of larger angle reach the
//! singularities, at the angle b from the negative axis, and leave e^(−2π(π/2 − b − a)/h). Those of smaller angle
//! open into a vertical line, and leave e^(mt − 2πa/h). The cut-off leaves e^(mt(1 − sin a cosh Nh)).
//! Rounding grows as the largest term, e^(mt(1 − sin a)).

use crate::ROUNDING;
use first_passage_numerics::Estimate;
use first_passage_toolkit::complex::{abs, recip};
use num_complex::Complex64 as C;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::LazyLock;

/// The error of the tuned rules on 1/(s + x) for any x ≥ 0, with rounding, per unit of the size of their terms.
pub const STIELTJES_ERROR: f64 = 4.0 * f64::EPSILON;

/// In a rule for a sector, the largest term is e to this share of the error's exponent: 55 for an error of e^−40.
const GROWTH_SHARE: f64 = 0.1;

/// Up to this share of the size of their terms, two rules differ by rounding and interpolation.
const CONVERGED: f64 = 1e3 * f64::EPSILON;

/// The error of a rule that a second one checks, from the `gap` between them. The other arguments are sums over both:
/// the errors that are `known`, the `size` of their terms, and what the `noise` of the transform adds.
///
/// Rules that have not converged may agree by chance, so only half the digits of such an agreement count.
pub fn error_of_pair(gap: f64, known: f64, size: f64, noise: f64) -> f64 {
    let error = known + 2.0 * gap + noise;
    let unexplained = error - CONVERGED * size - 5.0 * noise;
    (error + if unexplained > 0.0 { unexplained.sqrt() * size.sqrt() } else { 0.0 }).min(f64::INFINITY)
}

/// The shape of a contour, and its nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hyperbola {
    /// a: how far the asymptotes lean left of the vertical.
    pub angle: f64,
    /// m.
    pub scale: f64,
    /// h.
    pub step: f64,
    /// N.
    pub count: usize,
}

impl Hyperbola {
    /// For t = 1. `cargo xtask tune` derives it, as the best on the class of [`invert_stieltjes`].
    pub const SINGLE: Self = Self { angle: 0.977122, scale: 27.519423, step: 0.082593, count: SINGLE_NODES };
    /// For 1 ≤ t ≤ 16. It is derived in the same way.
    pub const SIXTEENFOLD: Self = Self { angle: 0.734351, scale: 0.572757, step: 0.108333, count: 48 };
}

/// Nodes in the upper half-plane, and weights such that f(t) ≈ Re Σ weight·e^(node·t)·G(node).
#[derive(Clone, Debug)]
pub struct Rule {
    /// The nodes, from the vertex outward.
    pub nodes: Vec<C>,
    /// Their weights.
    pub weights: Vec<C>,
}

impl Rule {
    /// The rule on a hyperbola.
    pub fn new(Hyperbola { angle, scale, step, count }: Hyperbola) -> Self {
        let point = |k: usize| {
            let w = C::new(-angle, (k as f64 + 0.5) * step);
            // 1 + sin w = 2 sin²(w/2 + π/4), which keeps its digits at the vertex.
            let node = 2.0 * scale * (0.5 * w + PI / 4.0).sin().powi(2);
            (node, step / PI * scale * w.cos() * recip(node))
        };
        let (nodes, weights) = (0..count).map(point).unzip();
        Self { nodes, weights }
    }

    /// The rule on [`Hyperbola::SINGLE`].
    pub fn single() -> Self {
        Self::new(Hyperbola::SINGLE)
    }

    /// The rule on [`Hyperbola::SIXTEENFOLD`].
    pub fn sixteenfold() -> Self {
        Self::new(Hyperbola::SIXTEENFOLD)
    }

    /// For 1 ≤ t ≤ `ratio` and singularities within `half_angle` of the negative axis. The contour lies midway between
    /// them and the vertical, and the errors of the step and of the cut-off are all about e^−`exponent`.
    pub fn for_sector(half_angle: f64, ratio: f64, exponent: f64) -> Self {
        let angle = 0.5 * (FRAC_PI_2 - half_angle);
        let scale = GROWTH_SHARE * exponent / (ratio * (1.0 - angle.sin()));
        let step = TAU * angle / (exponent + scale * ratio);
        let reach = ((exponent / scale + 1.0) / angle.sin()).acosh();
        Self::new(Hyperbola { angle, scale, step, count: (reach / step).ceil() as usize })
    }

    /// The inverse at `t` from the transform at the nodes, with the rounding and cut-off errors.
    pub fn sum(&self, values: impl Iterator<Item = C>, t: f64) -> Estimate {
        self.sum_and_size(values, t).0
    }

    /// The same, and the sum of the moduli of the terms.
    pub fn sum_and_size(&self, values: impl Iterator<Item = C>, t: f64) -> (Estimate, f64) {
        let (mut value, mut size, mut rounding, mut last) = (0.0, 0.0, 0.0, 0.0);
        for ((node, weight), sample) in self.nodes.iter().zip(&self.weights).zip(values) {
            let term = weight * (node * t).exp() * sample;
            last = abs(term);
            (value, size) = (value + term.re, size + last);
            // The exponent is rounded too.
            rounding += last * (ROUNDING + 0.5 * f64::EPSILON * node.l1_norm() * t);
        }
        (Estimate::new(value, rounding + last), size)
    }
}

/// The inverse at one time of a transform that is a positive mixture of terms 1/(s + x), or an integral or a
/// square of one. The rule's error is known on that class, so one contour is enough.
///
/// `accuracy` is the relative error of `transform`.
#[inline]
pub fn invert_stieltjes(mut transform: impl FnMut(C) -> C, t: f64, accuracy: f64) -> Estimate {
    let sample = |points: &mut [C; SINGLE_NODES]| {
        *points = points.map(&mut transform);
        accuracy
    };
    invert_stieltjes_in_batch(sample, t)
}

/// The nodes of [`Rule::single`].
pub const SINGLE_NODES: usize = 20;

/// [`invert_stieltjes`], where `sample` replaces all nodes by G there, and returns the relative error of the values.
#[inline]
pub fn invert_stieltjes_in_batch(sample: impl FnOnce(&mut [C; SINGLE_NODES]) -> f64, t: f64) -> Estimate {
    static RULE: LazyLock<Vec<(C, C, f64)>> = LazyLock::new(|| {
        let Rule { nodes, weights } = Rule::single();
        nodes.into_iter().zip(weights).map(|(z, w)| (z, w * z.exp(), (w * z.exp()).norm())).collect()
    });
    let rate = 1.0 / t;
    let mut samples = std::array::from_fn(|k| RULE[k].0 * rate);
    let accuracy = sample(&mut samples);
    let (mut value, mut size, mut last) = (0.0, 0.0, 0.0);
    for (&(_, weight, modulus), sample) in RULE.iter().zip(samples) {
        last = modulus * sample.l1_norm();
        value += weight.re * sample.re - weight.im * sample.im;
        size += last;
    }
    Estimate::new(value, (accuracy + STIELTJES_ERROR) * size + last)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stieltjes_table;

    #[test]
    fn a_rule_for_a_sector_inverts_poles_on_its_edge() {
        for (half_angle, size) in [(0.0, 1.0), (0.7, 0.01), (0.7, 3.0), (1.4, 1.0)] {
            let (rule, pole) = (Rule::for_sector(half_angle, 16.0, 40.0), -C::from_polar(size, half_angle));
            for t in [1.0, 5.0, 16.0] {
                let found = rule.sum(
                    rule.nodes.iter().map(|s| 0.5 * s * (1.0 / (s - pole) + 1.0 / (s - pole.conj()))),
                    t,
                );
                assert!(
                    found.covers((pole * t).exp().re) && found.error < 1e-12,
                    "{half_angle}, {size}, {t}: {found}"
                );
            }
        }
    }

    #[test]
    fn one_contour_covers_every_stieltjes_kernel() {
        for x in (-60..60).map(|k| 1.3f64.powi(k)) {
            type Pair<'a> = (&'a dyn Fn(C) -> C, &'a dyn Fn(f64) -> f64);
            let kernels: [Pair; 3] = [
                (&|s| s / (s + x), &|t| (-x * t).exp()),
                (&|s| 1.0 / (s + x), &|t| -(-x * t).exp_m1() / x),
                (&|s| 1.0 / ((s + x) * (s + x)), &|t| xsf::gammainc(2.0, x * t) / (x * x)),
            ];
            for (which, (kernel, truth)) in kernels.into_iter().enumerate() {
                let table = stieltjes_table(kernel, |_| f64::EPSILON, 1.0, 16.0);
                for t in (0..40).map(|k| 1.07f64.powi(k)) {
                    for found in [table.at(t), invert_stieltjes(kernel, t, f64::EPSILON)] {
                        assert!(
                            found.covers(truth(t)),
                            "kernel {which}, x = {x}, t = {t}: {found} against {}",
                            truth(t)
                        );
                    }
                }
            }
        }
    }
}
