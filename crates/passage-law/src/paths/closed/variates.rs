//! Gamma and beta variates that keep their digits at small shapes.

use rand::{Rng, RngExt};
use rand_distr::{Exp1, Gamma, Open01};

/// A smaller shape gives the same variate, 0, but its logarithm would overflow.
const LEAST_SHAPE: f64 = 1e-300;

pub(super) fn uniform<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    rng.sample(Open01)
}

pub(super) fn exponential<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    rng.sample(Exp1)
}

/// A gamma variate of `shape` ≥ 1.
pub(super) fn gamma<R: Rng + ?Sized>(shape: f64, rng: &mut R) -> f64 {
    Gamma::new(shape, 1.0).map_or(shape, |law| rng.sample(law))
}

/// The logarithm of a gamma variate, which for a small shape would itself underflow.
pub(super) fn log_gamma<R: Rng + ?Sized>(shape: f64, rng: &mut R) -> f64 {
    if shape >= 1.0 {
        return gamma(shape, rng).ln();
    }
    -exponential(rng) / shape.max(LEAST_SHAPE) + gamma(shape + 1.0, rng).ln()
}

/// Jöhnk's method: X/(X + Y) given X + Y ≤ 1 is a beta variate, where X^a and Y^b are uniform. If a + b ≤ 2, at least half
/// of the proposals are accepted. This gives ln(X/Y), and the smaller of X and Y over the larger.
fn johnk_odds<R: Rng + ?Sized>(a: f64, b: f64, rng: &mut R) -> (f64, f64) {
    loop {
        let [x, y] = [a, b].map(|shape| exponential(rng) / shape.max(LEAST_SHAPE));
        let ratio = (-(x - y).abs()).exp();
        // ln(1 + ratio) ≤ ratio spares most logarithms.
        if x.min(y) >= ratio || x.min(y) >= ratio.ln_1p() {
            return (y - x, ratio);
        }
    }
}

/// A beta variate, for a + b ≤ 2.
pub(super) fn small_beta<R: Rng + ?Sized>(a: f64, b: f64, rng: &mut R) -> f64 {
    let (odds, ratio) = johnk_odds(a, b, rng);
    (if odds > 0.0 { 1.0 } else { ratio }) / (1.0 + ratio)
}

/// The same variate B, and 1 − B, as logarithms.
pub(super) fn log_beta<R: Rng + ?Sized>(a: f64, b: f64, rng: &mut R) -> [f64; 2] {
    let (odds, ratio) = johnk_odds(a, b, rng);
    let shared = ratio.ln_1p();
    [odds.min(0.0) - shared, (-odds).min(0.0) - shared]
}

#[cfg(test)]
mod tests {
    use super::super::tests::assert_mean;
    use super::*;

    #[test]
    fn small_shapes_keep_their_moments() {
        for (a, b) in [(1e-3, 2e-3), (0.3, 0.9), (1.7, 0.2)] {
            let square = a * (a + 1.0) / ((a + b) * (a + b + 1.0));
            assert_mean(square, |rng| small_beta(a, b, rng).powi(2));
            assert_mean(square, |rng| (2.0 * log_beta(a, b, rng)[0]).exp());
        }
        assert_mean(xsf::digamma(1e-6), |rng| log_gamma(1e-6, rng));
    }
}
