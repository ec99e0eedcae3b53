//! Jumps of finitely many sizes. D then sits on the sums of those sizes, and statistics are sums over those points.

mod convolution;
mod poisson_tails;
mod recurrence;
mod staircase;
mod steps;
mod sums;
mod with_drift;

pub use recurrence::Recurrence;
pub use staircase::Staircase;
pub use steps::Steps;
pub(crate) use steps::extent;
pub use sums::AtomSums;
pub(crate) use with_drift::with_drift;

use first_passage_numerics::Estimate;

/// From here on four terms of Stirling's series reach rounding.
const STIRLING_FROM: f64 = 30.0;
/// The roundings of the product that leads up to there, and for each unit of p those of two logarithms of that size.
const RISING_ROUNDINGS: [f64; 2] = [12.0, 4.0];

/// ln Γ(x + 1) − (x + ½)ln x + x − ½ ln 2π, for x ≥ 30.
pub fn stirling_correction(x: f64) -> f64 {
    (1.0 / 12.0 - (1.0 / 360.0 - (1.0 / 1260.0 - 1.0 / (1680.0 * x * x)) / (x * x)) / (x * x)) / x
}

/// Γ(x + p)/Γ(x) for x > 0 and p ≥ 0, without the cancellation of two large logarithms.
fn rising_factorial(x: f64, p: f64) -> Estimate {
    let (mut x, mut product) = (x, 1.0);
    if p.fract() == 0.0 {
        let product: f64 = (0..p as usize).map(|i| x + i as f64).product();
        return Estimate::new(product, (p - 1.0).max(0.0) * f64::EPSILON * product);
    }
    while x < STIRLING_FROM {
        product *= x / (x + p);
        x += 1.0;
    }
    let logarithm = (x + p - 0.5) * (p / x).ln_1p() - p + stirling_correction(x + p) - stirling_correction(x);
    let value = product * x.powf(p) * logarithm.exp();
    Estimate::new(value, (RISING_ROUNDINGS[0] + RISING_ROUNDINGS[1] * p) * f64::EPSILON * value)
}

/// The probability that a Poisson variate of this `mean` is `count`.
pub fn poisson_probability(count: f64, mean: f64) -> Estimate {
    // Near the mode of a large mean, the large terms of the logarithm are cancelled by hand.
    let terms = if count >= STIRLING_FROM && (0.5 * count..2.0 * count).contains(&mean) {
        let spread = -0.5 * (std::f64::consts::TAU * count).ln();
        [count * xsf::log1pmx((mean - count) / count), spread, -stirling_correction(count)]
    } else {
        [xsf::xlogy(count, mean), -mean, -xsf::gammaln(count + 1.0)]
    };
    let size: f64 = terms.iter().map(|term| term.abs().min(1e300)).sum();
    first_passage_toolkit::within(
        terms.iter().sum::<f64>().exp(),
        2.0 * f64::EPSILON * (2.0 + size + (mean - count).abs()),
    )
}

/// P(`order`, `x`) if `is_lower`, and else 1 − P, where it has so many `roundings`.
pub fn incomplete_gamma(order: f64, x: f64, is_lower: bool, roundings: f64) -> Estimate {
    match if is_lower { xsf::gammainc(order, x) } else { xsf::gammaincc(order, x) } {
        // `xsf` gives 0 for a subnormal number.
        value if value < f64::MIN_POSITIVE && x > 0.0 => Estimate::new(value, f64::MIN_POSITIVE),
        value => first_passage_toolkit::within(value, f64::EPSILON * roundings.min(1e15)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_arguments_keep_their_digits() {
        // From mpmath.
        assert!(rising_factorial(1e9, 0.5).covers(31_622.776_597_730_946));
        let found = poisson_probability(1e8, 1e8);
        assert!(found.covers(3.989_422_800_689_808e-5) && found.error < 1e-14 * found.value, "{found}");
    }
}
