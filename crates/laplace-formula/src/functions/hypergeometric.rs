//! ₁F₁ and ₂F₁ with complex parameters, which `xsf` does not take.
//!
//! The power series serves where its terms do not cancel. Elsewhere the function is carried out from the origin.

use super::large_parameter;
use super::series::{Equation, MAX_STEPS, MAX_TERMS, is_good, more_accurate, series};
use super::special::log_gamma;
use crate::wide::Wide;
use first_passage_toolkit::complex::abs;
use num_complex::Complex64 as C;

pub(super) fn is_non_positive_integer(a: Wide) -> bool {
    matches!(a.value(), C { re, im: 0.0 } if re <= 0.0 && re.fract() == 0.0)
}

/// Whether the expansions for large z may be tried. Imaginary parts of the parameters turn their Stokes lines.
pub(super) fn is_far_out(parameters: [Wide; 2], z: Wide) -> bool {
    let size = |a: Wide| abs(a.value()) + 8.0 * a.value().im.abs();
    z.ln_size() > (30.0 + size(parameters[0]) + size(parameters[1])).ln()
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
    if a.bits() == b.bits() {
        return z.exp();
    }
    if let Some(found) = large_parameter::confluent(a, b, z).filter(|found| found.is_finite()) {
        return found;
    }
    if x.re < 0.0 {
        let transformed = z.exp() * confluent(b - a, b, -z);
        let may_be_better = !is_good(transformed) && abs(x) < MAX_TERMS as f64;
        return if may_be_better { more_accurate(transformed, series(&[a], &[b], z)) } else { transformed };
    }
    let mut best = if is_far_out([a, b], z) { confluent_far_out(a, b, z) } else { Wide::NAN };
    if !is_good(best) && abs(x) < MAX_TERMS as f64 {
        best = more_accurate(best, series(&[a], &[b], z));
    }
    if is_good(best) || !(abs(x) < MAX_STEPS as f64) {
        return best;
    }
    more_accurate(best, Equation::confluent(a, b).regular_solution(&[a], b, &[x], z))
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
    let equation = Equation { p: [1.0, -1.0], q, r };
    let detour = [C::new(1.0, if x.im > 0.0 { 0.6 } else { -0.6 }), x];
    let passes_one = x.re > 1.0 && x.im.abs() < 0.6 * x.re;
    more_accurate(best, equation.regular_solution(&[a, b], c, &detour[usize::from(!passes_one)..], z))
}
