use super::method::{Method, compared, guarded, rounded_sum};
use crate::Error;
use first_passage_numerics::Estimate;
use num_complex::Complex64 as C;
use std::f64::consts::LN_2;

/// Half the number of terms. With more, the weights magnify rounding beyond what is gained.
const HALF: u32 = 8;

/// The Gaver-Stehfest formula with 16 terms, checked by 14 and 12: for a transform known only on the real axis.
///
/// Its weights reach 1e10, so doubles leave five or six digits, and noisy data none. It is for smooth functions
/// that do not oscillate; on others it can fail silently.
///
/// ```
/// let decay = laplace_inversion::GaverStehfest::new().estimate_from_real(|s| 1.0 / (s + 1.0), 1.0)?;
/// assert!(decay.covers((-1f64).exp()) && decay.error < 1e-4);
/// # Ok::<(), laplace_inversion::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GaverStehfest;

impl GaverStehfest {
    /// The method.
    pub fn new() -> Self {
        Self
    }

    /// The inverse at `t` > 0 of a real function of a real argument.
    ///
    /// # Errors
    ///
    /// As for [`Method::estimate`].
    pub fn estimate_from_real(
        &self,
        mut transform: impl FnMut(f64) -> f64,
        t: f64,
    ) -> Result<Estimate, Error> {
        self.estimate(&mut |s| transform(s.re).into(), t)
    }
}

/// The weight of sample k in the formula with 2·half terms.
fn weight(half: u32, k: u32) -> f64 {
    let choose =
        |n: u32, r: u32| (1..=r).fold(1.0, |product, i| product * f64::from(n + 1 - i) / f64::from(i));
    let term =
        |j: u32| f64::from(j).powi(half as i32 + 1) * choose(half, j) * choose(2 * j, j) * choose(j, k - j);
    let sign = if (half + k).is_multiple_of(2) { 1.0 } else { -1.0 };
    sign * (k.div_ceil(2)..=k.min(half)).map(term).sum::<f64>() / (1..=half).map(f64::from).product::<f64>()
}

impl Method for GaverStehfest {
    fn estimate(&self, transform: &mut dyn FnMut(C) -> C, t: f64) -> Result<Estimate, Error> {
        guarded(transform, t, |f| {
            let samples: Vec<C> =
                (1..=2 * HALF).map(|k| LN_2 / t * f(C::from(f64::from(k) * LN_2 / t))).collect();
            let formula =
                |half: u32| rounded_sum((1..=2 * half).zip(&samples).map(|(k, y)| weight(half, k) * y), 1.0);
            Ok(compared(formula(HALF), &[formula(HALF - 1).value, formula(HALF - 2).value]))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_invert_a_constant_exactly() {
        assert_eq!([1, 2, 3, 4].map(|k| weight(2, k)), [-2.0, 26.0, -48.0, 24.0]);
        assert!(((1..=2 * HALF).map(|k| weight(HALF, k) / f64::from(k)).sum::<f64>() - 1.0).abs() < 1e-6);
    }
}
