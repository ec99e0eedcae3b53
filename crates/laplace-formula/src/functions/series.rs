//! Hypergeometric series, and Taylor steps on their differential equations.
//!
//! A solution is carried along a path twice, with different steps, and the difference is its error.

use crate::wide::Wide;
use first_passage_toolkit::complex::abs;
use num_complex::Complex64 as C;

/// A value this accurate ends the search for a better way.
pub(super) const GOOD: f64 = 2e-13;
pub(super) const MAX_TERMS: usize = 5000;
pub(super) const MAX_STEPS: usize = 2000;
/// An asymptotic series that ends at its least term is off by about that term, and by a few times more near a Stokes line.
const REMAINDER_TERMS: f64 = 4.0;
/// The logarithm of the share at which a term is a hundredth of a rounding.
const LN_LAST_TERM: f64 = -41.0;
/// The steps of the two runs, over the radius of convergence. They have no simple ratio, so the runs round independently.
const STEP_SHARES: [f64; 2] = [0.31, 0.45];
/// Two independent errors can nearly agree, so their difference counts this many times.
const GAP_TO_ERROR: f64 = 24.0;

pub(super) fn more_accurate(a: Wide, b: Wide) -> Wide {
    if !a.is_finite() || b.is_finite() && b.relative_noise() < a.relative_noise() { b } else { a }
}

pub(super) fn is_good(value: Wide) -> bool {
    value.is_finite() && value.relative_noise() <= GOOD
}

/// Σ (upper)ₖ/(lower)ₖ·zᵏ/k!. A divergent series is cut at its least term, which joins the error.
pub(super) fn series(upper: &[Wide], lower: &[Wide], z: Wide) -> Wide {
    let diverges = upper.len() > lower.len() + 1;
    // Before this term a lower parameter may still pass close to 0, and the terms grow again.
    let settled = lower.iter().fold(0.0, |last, b| (-b.value().re).max(last));
    let turning = upper.iter().fold(1.0, |last, a| abs(a.value()).max(last));
    let (mut sum, mut term) = (Wide::ONE, Wide::ONE);
    for k in (0..MAX_TERMS).map(|k| k as f64) {
        let rising =
            |all: &[Wide], first: Wide| all.iter().fold(first, |product, &a| product * (a + k.into()));
        let ratio = rising(upper, z) / rising(lower, (k + 1.0).into());
        let shrinks = abs(ratio.value()) < 1.0;
        if diverges && !shrinks && k > turning {
            return sum.blurred(REMAINDER_TERMS * (term.ln_size() - sum.ln_size()).exp());
        }
        term = term * ratio;
        if term.ln_size() == f64::NEG_INFINITY
            || shrinks && k > settled && term.ln_size() < sum.ln_size() + LN_LAST_TERM
        {
            return sum;
        }
        sum = sum + term;
        if !sum.is_finite() {
            break;
        }
    }
    Wide::NAN
}

/// (p₁z + p₂z²)y″ + (q₀ + q₁z)y′ + ry = 0.
pub(super) struct Equation {
    pub(super) p: [f64; 2],
    pub(super) q: [C; 2],
    pub(super) r: C,
}

/// A point, and there a solution and its derivative.
pub(super) type Start = (C, [Wide; 2]);

impl Equation {
    /// The coefficients of y″, y′ and y at `z`.
    fn coefficients(&self, z: C) -> [C; 3] {
        [z * (self.p[0] + self.p[1] * z), self.q[0] + self.q[1] * z, self.r]
    }

    /// (y, y′) at z + h from the same at z.
    fn step(&self, z: C, h: C, [y, slope]: [C; 2]) -> [C; 2] {
        let [p, q, r] = self.coefficients(z);
        let p_slope = self.p[0] + 2.0 * self.p[1] * z;
        let (mut earlier, mut current) = (y, slope * h);
        let (mut value, mut derivative) = (earlier + current, current);
        for n in (0..200).map(f64::from) {
            let next = -((p_slope * n + q) * (n + 1.0) * h * current
                + (self.p[1] * n * (n - 1.0) + self.q[1] * n + r) * h * h * earlier)
                / (p * (n + 1.0) * (n + 2.0));
            (earlier, current) = (current, next);
            value += next;
            derivative += (n + 2.0) * next;
            if earlier.l1_norm() + current.l1_norm() < 1e-19 * (value.l1_norm() + derivative.l1_norm()) {
                break;
            }
        }
        [value, derivative / h]
    }

    /// The solution at the end of `path`, by steps of this `share` of the local scale.
    fn follow(&self, (mut z, [mut scale, slope]): Start, path: &[C], share: f64) -> Wide {
        let slope = slope / scale;
        // The runs start apart by the error of the start, so that their gap shows what becomes of it.
        let offset =
            slope.noise() * (share - STEP_SHARES[0]) / (GAP_TO_ERROR * (STEP_SHARES[1] - STEP_SHARES[0]));
        let (mut state, mut steps) = ([C::ONE, slope.value() + 4.0 * offset], 0);
        for &goal in path {
            while z != goal {
                let [p, q, r] = self.coefficients(z);
                let radius = if self.p[1] == 0.0 { abs(z) } else { abs(z).min(abs(z - 1.0)) };
                let length = share * radius.min(6.0 / (abs(q / p) + abs(r / p).sqrt()));
                let next =
                    if abs(goal - z) <= length { goal } else { z + (goal - z) * (length / abs(goal - z)) };
                state = self.step(z, next - z, state);
                let size = state[0].l1_norm();
                (z, scale, state, steps) = (next, scale * size, state.map(|part| part / size), steps + 1);
                if steps > MAX_STEPS || !size.is_normal() {
                    return Wide::NAN;
                }
            }
        }
        (scale * Wide::from(state[0])).blurred(2.0 * f64::EPSILON * steps as f64)
    }

    /// Kummer's equation.
    pub(super) fn confluent(a: Wide, b: Wide) -> Self {
        Self { p: [1.0, 0.0], q: [b.value(), -C::ONE], r: -a.value() }
    }

    /// The solution that is the series with these parameters at 0, at `z`, which ends the `path`.
    pub(super) fn regular_solution(&self, upper: &[Wide], lower: Wide, path: &[C], z: Wide) -> Wide {
        let growth = abs(self.r / lower.value()).max(abs(self.r).sqrt());
        let raised: Vec<Wide> = upper.iter().map(|&a| a + Wide::ONE).collect();
        let start = |share: f64| {
            let z = path[0] * (share * (4.0 / growth).min(1.0) / abs(path[0])).min(1.0);
            let slope = series(&raised, &[lower + Wide::ONE], z.into()) * Wide::from(-self.r) / lower;
            (z, [series(upper, &[lower], z.into()), slope])
        };
        self.solution(&start, path, z)
    }

    /// The same for any solution. `start` gives it at a point, which may depend on the share of the steps.
    pub(super) fn solution(&self, start: &dyn Fn(f64) -> Start, path: &[C], z: Wide) -> Wide {
        let [fine, coarse] = STEP_SHARES.map(|share| self.follow(start(share), path, share));
        // How many radians the solution may turn on the way. The parameters count as rounded.
        let size = if self.p[1] == 0.0 { abs(z.value()) } else { 1.0 };
        let sensitivity = 1.0 + abs(self.q[1]) * size + (abs(self.r) * size).sqrt();
        let gap = abs((coarse / fine).value() - 1.0);
        if !(GAP_TO_ERROR * gap < 1.0) {
            Wide::NAN
        } else {
            fine.blurred(GAP_TO_ERROR * gap + sensitivity * (z.relative_noise() + f64::EPSILON))
        }
    }
}
