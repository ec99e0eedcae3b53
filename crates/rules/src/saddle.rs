//! The trapezoidal rule on a hyperbola that crosses the real axis at a saddle point.
//!
//! The contour is s(u) = vertex + scale·(sin a·(1 − cosh u) + i cos a·sinh u) with a = π/8. The integrand must be
//! analytic, and fall, along every ray from the vertex that leans left by up to 2a. The rule then converges
//! geometrically, and no term is much larger than the result, however small that is.

use first_passage_numerics::Estimate;
use first_passage_toolkit::once;
use num_complex::Complex64 as C;
use std::f64::consts::{FRAC_PI_8, PI};
use std::sync::OnceLock;

/// The first step in u. Its error is about e^(−2πa/step), or 4e-6, and each halving squares that.
const FIRST_STEP: f64 = 0.2;
const MAX_HALVINGS: usize = 6;
/// An integrand that has not died by so many steps, where |s| is 1e26 scales, has no inverse that the rule can find.
const MAX_STEPS: usize = 300;
/// A term this small beside the sum of the sizes ends the contour.
const LAST_TERM: f64 = f64::EPSILON / 16.0;
/// A change below the noise counts as convergence only after one that was this small beside the terms.
const CONVERGING: f64 = 1e-6;
/// The nodes that are asked for at once while the end of the contour is sought.
const BATCH: usize = 8;
/// The most nodes that are asked for at once.
pub const MAX_POINTS: usize = 32;
/// Halving stops at a truncation of so many times the noise: twice the nodes would gain less than a digit.
const NOISES_LEFT: f64 = 4.0;

/// The running sums of the real parts, the sizes and the errors of the terms.
#[derive(Default)]
struct Sums {
    value: f64,
    size: f64,
    noise: f64,
}

/// The contour of vertex 0 and scale 1 at the nodes that a halving adds: the points, and their weights.
fn nodes(halving: usize) -> &'static [(C, C)] {
    static KEPT: [OnceLock<Vec<(C, C)>>; MAX_HALVINGS + 1] = [const { OnceLock::new() }; MAX_HALVINGS + 1];
    once::<Vec<_>>(&KEPT[halving], || {
        let (sin, cos) = FRAC_PI_8.sin_cos();
        let (offset, parts) = if halving == 0 { (0.0, 1) } else { (0.5, 1 << (halving - 1)) };
        let node = |k: usize| {
            let u = (k as f64 + offset) * FIRST_STEP / parts as f64;
            let (sinh, cosh, weight) = (u.sinh(), u.cosh(), if u == 0.0 { 0.5 } else { 1.0 });
            (C::new(sin * (1.0 - cosh), cos * sinh), weight * C::new(cos * cosh, sin * sinh))
        };
        (0..parts * (MAX_STEPS + BATCH)).map(node).collect()
    })
}

/// (1/2πi)∫f(s)ds. `integrand` gets points in the upper half-plane, and writes f at each, and its relative error.
pub fn integrate_through_saddle(
    vertex: f64,
    scale: f64,
    mut integrand: impl FnMut(&[C], &mut [C], &mut [f64]),
) -> Estimate {
    let mut sums = Sums::default();
    let (mut points, mut values, mut errors) =
        ([C::ZERO; MAX_POINTS], [C::ZERO; MAX_POINTS], [0.0; MAX_POINTS]);
    // Returns the size of the last term.
    let mut add = |sums: &mut Sums, nodes: &[(C, C)]| {
        let mut last = 0.0;
        for nodes in nodes.chunks(MAX_POINTS) {
            let count = nodes.len();
            points.iter_mut().zip(nodes).for_each(|(point, node)| *point = vertex + scale * node.0);
            integrand(&points[..count], &mut values[..count], &mut errors[..count]);
            for ((value, error), node) in values.iter().zip(&errors).zip(nodes) {
                let term = value * scale * node.1;
                last = term.l1_norm();
                (sums.value, sums.size, sums.noise) =
                    (sums.value + term.re, sums.size + last, sums.noise + last * error);
            }
        }
        last
    };
    let (mut count, mut last) = (0, f64::INFINITY);
    while last > LAST_TERM * sums.size {
        if count > MAX_STEPS {
            return Estimate::UNKNOWN;
        }
        last = add(&mut sums, &nodes(0)[count..count + BATCH]);
        count += BATCH;
    }
    let (mut step, mut earlier_change, mut truncation) = (FIRST_STEP, f64::INFINITY, f64::INFINITY);
    count -= 1;
    for halving in 1..=MAX_HALVINGS {
        let before = sums.value * step;
        add(&mut sums, &nodes(halving)[..count]);
        (step, count) = (0.5 * step, 2 * count);
        let (change, size, noise) = ((sums.value * step - before).abs(), sums.size * step, sums.noise * step);
        // Halving the step squares the error. Only half of that gain is counted on.
        let earlier_share = earlier_change / size;
        truncation = (change * (change / earlier_change).min(1.0)).max(size * earlier_share.powi(3));
        if halving > 1 && (truncation <= NOISES_LEFT * noise || change <= noise && earlier_share < CONVERGING)
        {
            break;
        }
        if halving == MAX_HALVINGS {
            truncation = truncation.max(change + earlier_change);
        }
        earlier_change = change;
    }
    Estimate::new(sums.value * step, truncation + sums.noise * step) * (1.0 / PI)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_far_tail_keeps_its_digits() {
        // e^(s − x√s)/s has the inverse erfc(x/2) at 1, and its saddle near x²/4. The factor e^(−x²/4) is taken out.
        for x in [3.0f64, 30.0] {
            let peak = 0.25 * x * x;
            let f = |points: &[C], values: &mut [C], errors: &mut [f64]| {
                values
                    .iter_mut()
                    .zip(points)
                    .for_each(|(value, s)| *value = (s - x * s.sqrt() + peak).exp() / s);
                errors.fill(4.0 * f64::EPSILON * (1.0 + peak));
            };
            let found = integrate_through_saddle(peak + 2.0, 3.0 * x, f);
            assert!(found.covers(xsf::erfcx(0.5 * x)) && found.error < 1e-12 * found.value, "{found}");
        }
    }
}
