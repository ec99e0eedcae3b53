//! The regularised incomplete gamma function P(n, x) of whole orders, several at once.
//!
//! P(n, x) is the chance that a Poisson variate of mean x is at least n. The smaller tail is summed, away from the mode.

use super::{STIRLING_FROM, stirling_correction};
use first_passage_numerics::Estimate;
use first_passage_toolkit::vector::{WIDTH, real};
use std::sync::LazyLock;

/// Up to this order, a tail of Poisson probabilities is several times quicker than the general incomplete gamma function.
pub(super) const MAX_ORDER: usize = 300;
/// The terms that are added between two looks at whether the rest is negligible.
const ROUND: usize = 4;
/// The least ratio of mean to order that the vector logarithm takes. Below it P is less than that.
const LEAST_RATIO: f64 = 1e-300;
/// The roundings of the first term apart from its exponent: the probability at the mode, the exponential, and two products.
const FIRST_TERM_ROUNDINGS: f64 = 6.0;

type Lanes = [f64; WIDTH];

/// For each n, the probability that a Poisson variate of mean n is n.
static MODES: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let mode = |n: f64| match n {
        ..STIRLING_FROM => n.powf(n) * (-n).exp() / xsf::gamma(n + 1.0),
        _ => (-stirling_correction(n)).exp() / (std::f64::consts::TAU * n).sqrt(),
    };
    (0..=MAX_ORDER).map(|n| mode(n as f64)).collect()
});

/// P(order, mean) in each lane if `is_lower`, and else 1 − P. Up to `negligible` of each may be left to its error.
pub(super) fn gamma_tails(
    orders: &Lanes,
    means: &Lanes,
    is_lower: bool,
    negligible: f64,
) -> [Estimate; WIDTH] {
    let [values, errors] =
        smaller_tails(orders, means, &orders.map(|order| MODES[order as usize]), negligible);
    std::array::from_fn(|lane| {
        let small = Estimate::new(values[lane], errors[lane]);
        if (means[lane] < orders[lane]) == is_lower { small } else { Estimate::exact(1.0) - small }
    })
}

#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn smaller_tails(orders: &Lanes, means: &Lanes, modes: &Lanes, negligible: f64) -> [Lanes; 2] {
    // Each term is the one before times above/below. Upward `below` rises by 1 a term, and downward `above` falls.
    let [mut terms, mut above, mut below, mut rises, mut rounding] = [[0.0; WIDTH]; 5];
    for lane in 0..WIDTH {
        let (n, x) = (orders[lane], means[lane]);
        let logarithm = n * real::ln_with_excess((x / n).max(LEAST_RATIO), (x - n) / n);
        let at_order = if x > 0.0 { modes[lane] * real::exp(logarithm + (n - x)) } else { 0.0 };
        rises[lane] = f64::from(x < n);
        terms[lane] = if x < n { at_order } else { at_order * (n / x) };
        (above[lane], below[lane]) = if x < n { (x, n + 1.0) } else { (n - 1.0, x) };
        rounding[lane] = FIRST_TERM_ROUNDINGS + 2.0 * (logarithm.abs() + (n - x).abs());
    }
    let (mut sums, mut count) = (terms, 1.0f64);
    while terms.iter().fold(false, |is_left, &term| is_left | (term > negligible)) {
        for _ in 0..ROUND {
            for lane in 0..WIDTH {
                terms[lane] *= above[lane] / below[lane];
                sums[lane] += terms[lane];
                (above[lane], below[lane]) = (above[lane] - (1.0 - rises[lane]), below[lane] + rises[lane]);
            }
        }
        count += ROUND as f64;
    }
    let mut errors = [0.0; WIDTH];
    for lane in 0..WIDTH {
        // The ratios fall, so the rest is below a geometric series.
        let rest = (terms[lane] * above[lane] / (below[lane] - above[lane])).abs();
        errors[lane] = f64::EPSILON * (rounding[lane] + count.sqrt()) * sums[lane]
            + rest
            + if means[lane] > 0.0 && means[lane] < LEAST_RATIO * orders[lane] { sums[lane] } else { 0.0 };
    }
    [sums, errors]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_tails_are_covered() {
        let orders = [1.0, 1.0, 2.0, 29.0, 30.0, 100.0, 300.0, 300.0];
        let means = [1e-9, 3.0, 2.0, 5.0, 31.0, 180.0, 299.5, 200.0];
        // The smaller of P and 1 − P, from mpmath.
        let truth = [
            9.999999995e-10,
            0.049787068367863944,
            0.40600584970983805,
            1.701197829265562e-13,
            0.4046521790343891,
            2.948294557648285e-11,
            0.49615651294602264,
            2.7114684433431115e-11,
        ];
        for is_lower in [true, false] {
            for (lane, found) in gamma_tails(&orders, &means, is_lower, 1e-40).into_iter().enumerate() {
                let truth =
                    if (means[lane] < orders[lane]) == is_lower { truth[lane] } else { 1.0 - truth[lane] };
                assert!(found.covers(truth) && found.error < 2e-13 * truth, "{found} against {truth}");
            }
        }
    }
}
