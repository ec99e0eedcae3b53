use crate::subordinator::delegate;
use crate::tabulated::TabulatedTail;
use crate::{Error, Subordinator};
use first_passage_toolkit::sort_by;
use std::cell::RefCell;

/// A sample may exceed an earlier one by this share of it, which a formula's rounding explains.
const GREATEST_RISE: f64 = 1e-9;

/// A subordinator without drift, given by the tail of its Lévy measure and nothing else.
///
/// # Parameters
///
/// The tail Π(x, ∞), which does not rise and falls to 0, however slowly. It may be infinite at 0, like x^−α with α < 1.
/// A survival function gives jumps at rate 1.
///
/// # Formula
///
/// φ(s) = s∫e^(−sx)Π(x, ∞)dx.
///
/// # Example
///
/// ```
/// use levy_measures::{LevyTail, Subordinator};
/// let ultraslow = LevyTail::new(|x| 1.0 / (x + std::f64::consts::E).ln())?;
/// assert_eq!((ultraslow.total_mass(), ultraslow.mean()), (1.0, Some(f64::INFINITY)));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The tail is sampled as the density of a [`LevyDensity`](crate::LevyDensity) is. Solvers find the density from the
/// exponent, so it has no relative accuracy far in a light tail. A step of the tail is an atom that is not listed, and
/// times beside its multiples miss their tolerance: add atoms as a term of their own.
///
/// # Source
///
/// The Lévy-Khintchine formula, integrated by parts.
#[derive(Clone, Debug)]
pub struct LevyTail(TabulatedTail);

impl LevyTail {
    /// The subordinator with this `tail` on (0, ∞).
    ///
    /// # Errors
    ///
    /// If a sample is negative or not finite, the tail rises or does not fall to 0, its integral diverges at 0, or it is
    /// too rough to tabulate.
    pub fn new(tail: impl Fn(f64) -> f64) -> Result<Self, Error> {
        let samples = RefCell::new(Vec::new());
        let table = TabulatedTail::new(&|x| {
            let value = tail(x);
            samples.borrow_mut().push((x, value));
            value
        });
        let mut samples = samples.into_inner();
        samples.retain(|sample| sample.1.is_finite());
        sort_by(&mut samples, |sample| sample.0);
        let mut least = f64::INFINITY;
        for (at, value) in samples {
            if value > least * (1.0 + GREATEST_RISE) + f64::MIN_POSITIVE && least >= 0.0 {
                return Err(Error::NotATail { cause: "it rises", at });
            }
            least = least.min(value);
        }
        table.map(Self)
    }
}

impl Subordinator for LevyTail {
    delegate!(this => this.0);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex64 as C;

    #[test]
    fn tails_give_their_exponents() {
        type Case = (fn(f64) -> f64, fn(C) -> C, f64);
        let cases: [Case; 4] = [
            (|x| x.powf(-0.75) / xsf::gamma(0.25), |s| s.powf(0.75), f64::INFINITY),
            (|x| x.powf(-0.01) / xsf::gamma(0.99), |s| s.powf(0.01), f64::INFINITY),
            (|x| (1.0 + x) * (-x).exp(), |s| s * (2.0 + s) / (1.0 + s).powi(2), 1.0),
            (xsf::exp1, first_passage_toolkit::complex::ln_1p, f64::INFINITY),
        ];
        for (tail, exponent, mass) in cases {
            let model = LevyTail::new(tail).unwrap();
            assert_eq!(model.total_mass(), mass);
            for s in
                [C::new(1e-60, 0.0), C::new(1e-3, 0.1), C::new(1.0, 3.0), C::new(0.01, 1e4), C::new(1e9, 1e9)]
            {
                let (off, error) =
                    ((model.exponent(s) / exponent(s) - 1.0).norm(), model.exponent_error(s.norm()));
                assert!(off <= error + 1e-14 && error < 1e-12, "{off:e} beside {error:e} at {s}");
            }
        }
    }

    #[test]
    fn what_is_no_tail_is_refused() {
        let message = |tail: fn(f64) -> f64| LevyTail::new(tail).unwrap_err().to_string();
        assert!(message(|x| (-x).exp() * (2.0 + (9.0 * x).sin())).contains("it rises"));
        assert!(message(|x| 1.0 + (-x).exp()).contains("does not fall to 0"));
        assert!(message(|x| 1.0 / x).contains("diverges"));
    }
}
