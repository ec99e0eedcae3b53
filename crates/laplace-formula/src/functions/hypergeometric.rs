//! ₁F₁ and ₂F₁ with complex parameters, which `xsf` does not take.
//!
//! The power series serves where its terms do not cancel. Elsewhere the function is carried out from the origin by
//! Taylor steps on its differential equation, twice with different steps, and the difference is its error.

use super::special::log_gamma;
use crate::wide::Wide;
use first_passage_toolkit::complex::abs;
use num_complex::Complex64 as C;

/// A value this accurate ends the search for a better way.
const GOOD: f64 = 2e-13;
const MAX_TERMS: usize = 5000;
const MAX_STEPS: usize = 2000;
/// An asymptotic series that ends at its least term is off by about that term, and by a few times more near a Stokes line.
const REMAINDER_TERMS: f64 = 4.0;
/// The logarithm of the share at which a term is a hundredth of a rounding.
const LN_LAST_TERM: f64 = -41.0;
/// The steps of the two runs, over the radius of convergence. They have no simple ratio, so the runs round independently.
const STEP_SHARES: [f64; 2] = [0.31, 0.45];
/// Two independent errors can nearly agree, so their difference counts this many times.
const GAP_TO_ERROR: f64 = 8.0;

fn more_accurate(a: Wide, b: Wide) -> Wide {
    if !a.is_finite() || b.is_finite() && b.relative_noise() < a.relative_noise() { b } else { a }
}

fn is_good(value: Wide) -> bool {
    value.is_finite() && value.relative_noise() <= GOOD
}

/// Σ (upper)ₖ/(lower)ₖ·zᵏ/k!. A divergent series is cut at its least term, which joins the error.
fn series(upper: &[Wide], lower: &[Wide], z: Wide) -> Wide {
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

/// (p₀ + p₁z + p₂z²)y″ + (q₀ + q₁z)y′ + ry = 0 with p₀ = 0, and the series of its solution at 0.
struct Equation<'a> {
    upper: &'a [Wide],
    lower: Wide,
    p: [f64; 2],
    q: [C; 2],
    r: C,
}

impl Equation<'_> {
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
    fn follow(&self, path: &[C], share: f64) -> Wide {
        let growth = abs(self.r / self.lower.value()).max(abs(self.r).sqrt());
        let mut z = path[0] * (share * (4.0 / growth).min(1.0) / abs(path[0])).min(1.0);
        let raised: Vec<Wide> = self.upper.iter().map(|&a| a + Wide::ONE).collect();
        let mut scale = series(self.upper, &[self.lower], z.into());
        let slope = series(&raised, &[self.lower + Wide::ONE], z.into()) * Wide::from(-self.r) / self.lower;
        let (mut state, mut steps) = ([C::ONE, (slope / scale).value()], 0);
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
        (scale * Wide::from(state[0])).blurred(f64::EPSILON * steps as f64)
    }

    fn solution(&self, path: &[C], z: Wide) -> Wide {
        let (fine, coarse) = (self.follow(path, STEP_SHARES[0]), self.follow(path, STEP_SHARES[1]));
        let sensitivity = 1.0 + abs(self.q[1]) * if self.p[1] == 0.0 { abs(z.value()) } else { 1.0 };
        let gap = abs((coarse / fine).value() - 1.0);
        if gap.is_nan() {
            Wide::NAN
        } else {
            fine.blurred(GAP_TO_ERROR * gap + sensitivity * z.relative_noise())
        }
    }
}

fn is_non_positive_integer(a: Wide) -> bool {
    matches!(a.value(), C { re, im: 0.0 } if re <= 0.0 && re.fract() == 0.0)
}

/// The expansion of ₁F₁ for large z with Re z ≥ 0 (DLMF 13.7.2).
fn confluent_far_out(a: Wide, b: Wide, z: Wide) -> Wide {
    let part = |logarithm: Wide, pole: Wide, upper: [Wide; 2], step: Wide| {
        if is_non_positive_integer(pole) {
            return Wide::ZERO;
        }
        (log_gamma(b) - log_gamma(pole) + logarithm).exp() * series(&upper, &[], step)
    };
    let sum = part(z + (a - b) * z.ln(), a, [Wide::ONE - a, b - a], z.recip())
        + part(-(a * (-z).ln()), b - a, [a, a - b + Wide::ONE], -z.recip());
    if [a, b, z].iter().all(|x| x.value().im == 0.0) { (sum + sum.conj()) * 0.5 } else { sum }
}

/// Kummer's function ₁F₁(a; b; z).
pub(super) fn confluent(a: Wide, b: Wide, z: Wide) -> Wide {
    let x = z.value();
    if is_non_positive_integer(a) && a.value().re > -30.0 {
        return series(&[a], &[b], z);
    }
    if x.re < 0.0 {
        let transformed = z.exp() * confluent(b - a, b, -z);
        let may_be_better = !is_good(transformed) && abs(x) < MAX_TERMS as f64;
        return if may_be_better { more_accurate(transformed, series(&[a], &[b], z)) } else { transformed };
    }
    let mut best =
        if abs(x) > 30.0 + abs(a.value()) + abs(b.value()) { confluent_far_out(a, b, z) } else { Wide::NAN };
    if !is_good(best) && abs(x) < MAX_TERMS as f64 {
        best = more_accurate(best, series(&[a], &[b], z));
    }
    if is_good(best) || !(abs(x) < MAX_STEPS as f64) {
        return best;
    }
    let equation = Equation { upper: &[a], lower: b, p: [1.0, 0.0], q: [b.value(), -C::ONE], r: -a.value() };
    more_accurate(best, equation.solution(&[x], z))
}

/// Gauss's function ₂F₁(a, b; c; z), with its cut along z > 1.
pub(super) fn gauss(a: Wide, b: Wide, c: Wide, z: Wide) -> Wide {
    /// Within this radius the series needs some hundreds of terms at most.
    const NEAR: f64 = 0.8;
    let x = z.value();
    let is_polynomial = is_non_positive_integer(a) || is_non_positive_integer(b);
    let mut best = if abs(x) < NEAR || is_polynomial { series(&[a, b], &[c], z) } else { Wide::NAN };
    if !is_good(best) && abs(x) < NEAR * abs(x - 1.0) {
        // Pfaff's transformation.
        best = more_accurate(best, (Wide::ONE - z).pow(-a) * series(&[a, c - b], &[c], z / (z - Wide::ONE)));
    }
    if is_good(best) || !x.is_finite() {
        return best;
    }
    if x == C::ONE && (c - a - b).value().re > 0.0 {
        return (log_gamma(c) + log_gamma(c - a - b) - log_gamma(c - a) - log_gamma(c - b)).exp();
    }
    let (q, r) = ([c.value(), -(a + b).value() - 1.0], -(a * b).value());
    let equation = Equation { upper: &[a, b], lower: c, p: [1.0, -1.0], q, r };
    let detour = [C::new(1.0, if x.im > 0.0 { 0.6 } else { -0.6 }), x];
    let passes_one = x.re > 1.0 && x.im.abs() < 0.6 * x.re;
    more_accurate(best, equation.solution(&detour[usize::from(!passes_one)..], z))
}
