use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// A computed number and its error.
///
/// The error is meant to cover truncation, interpolation, quadrature, rounding and cancellation. It is an
/// estimate, not a proof. Arithmetic on estimates propagates it, and `Display` shows the digits it supports.
///
/// ```
/// # use first_passage_numerics::Estimate;
/// let third = Estimate::new(1.0, 3e-6) / Estimate::exact(3.0);
/// assert_eq!(third.to_string(), "0.333333 ± 1.0e-6");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Estimate {
    /// The best value found.
    pub value: f64,
    /// How far the truth may lie from `value`; infinite when nothing is known.
    pub error: f64,
}

const UNIT_ROUNDOFF: f64 = f64::EPSILON / 2.0;
/// The least positive double: what a product or a quotient can lose by underflow.
const UNDERFLOW: f64 = f64::from_bits(1);

impl Estimate {
    /// The estimate that claims nothing.
    pub const UNKNOWN: Self = Self::new(0.0, f64::INFINITY);

    /// A value with its error.
    #[inline]
    pub const fn new(value: f64, error: f64) -> Self {
        Self { value, error }
    }

    /// A value with no error.
    #[inline]
    pub const fn exact(value: f64) -> Self {
        Self::new(value, 0.0)
    }

    /// Whether `truth` lies within the error, allowing for the rounding of `truth` itself.
    pub fn covers(self, truth: f64) -> bool {
        self.value == truth || (self.value - truth).abs() <= self.error + f64::EPSILON * truth.abs()
    }

    /// The square root of a quantity known not to be negative.
    #[inline]
    pub fn sqrt(self) -> Self {
        let root = self.value.max(0.0).sqrt();
        let lowest = (self.value - self.error).max(0.0).sqrt();
        Self::rounded(root, if lowest > 0.0 { self.error / (root + lowest) } else { self.error.sqrt() })
    }

    #[inline]
    fn rounded(value: f64, error: f64) -> Self {
        let error = error + UNIT_ROUNDOFF * value.abs();
        Self::new(value, if error.is_nan() { f64::INFINITY } else { error })
    }

    /// A product, which is exact only if it `is_zero` by one of its factors.
    #[inline]
    fn product(value: f64, error: f64, is_zero: bool) -> Self {
        let Self { value, error } = Self::rounded(value, error);
        Self::new(value, if is_zero || error > 0.0 { error } else { UNDERFLOW })
    }

    #[inline]
    fn is_zero(self) -> bool {
        (self.value == 0.0) & (self.error == 0.0)
    }
}

impl Add for Estimate {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self::rounded(self.value + other.value, self.error + other.error)
    }
}

impl AddAssign for Estimate {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Neg for Estimate {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.value, self.error)
    }
}

impl Sub for Estimate {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Estimate {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        let error = self.error * (other.value.abs() + other.error) + other.error * self.value.abs();
        Self::product(self.value * other.value, error, self.is_zero() | other.is_zero())
    }
}

impl Mul<f64> for Estimate {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self::product(self.value * factor, self.error * factor.abs(), self.is_zero() | (factor == 0.0))
    }
}

impl Div for Estimate {
    type Output = Self;
    #[inline]
    fn div(self, divisor: Self) -> Self {
        let value = self.value / divisor.value;
        let least = (divisor.value.abs() - divisor.error).max(0.0);
        Self::product(
            value,
            (self.error + value.abs() * divisor.error) / least,
            self.is_zero() | divisor.value.is_infinite(),
        )
    }
}

impl Sum for Estimate {
    /// Compensated, so that rounding does not grow with the number of terms.
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        let (mut total, mut error) = (crate::Compensated::default(), 0.0);
        for term in terms {
            total.add(term.value);
            error += term.error;
        }
        Self::rounded(total.value(), error)
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { value, error } = *self;
        let magnitude = value.abs().log10().floor();
        let digits = (magnitude - error.log10().floor() + 1.0).clamp(1.0, 17.0) as usize;
        let plain = (-4.0..15.0).contains(&magnitude);
        if value == 0.0 || !value.is_finite() || (error == 0.0 && plain) {
            write!(f, "{value}")?;
        } else if plain && magnitude < digits as f64 {
            write!(f, "{value:.*}", (digits as f64 - 1.0 - magnitude) as usize)?;
        } else {
            write!(f, "{value:.*e}", digits.max(1) - 1)?;
        }
        if error == 0.0 { write!(f, " ± 0") } else { write!(f, " ± {error:.1e}") }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_covers_every_corner() {
        let (a, b) = (Estimate::new(2.0, 0.25), Estimate::new(-3.0, 0.5));
        for (x, y) in [(1.75, -3.5), (1.75, -2.5), (2.25, -3.5), (2.25, -2.5)] {
            assert!((a + b).covers(x + y) && (a - b).covers(x - y));
            assert!((a * b).covers(x * y) && (a / b).covers(x / y) && a.sqrt().covers(f64::sqrt(x)));
        }
        assert!(!(a * b).covers(-7.9));
    }

    #[test]
    fn a_divisor_that_may_vanish_leaves_nothing_known() {
        assert_eq!((Estimate::exact(1.0) / Estimate::new(0.1, 0.2)).error, f64::INFINITY);
    }

    #[test]
    fn display_stops_at_the_error() {
        assert_eq!(Estimate::new(1234.5678, 0.02).to_string(), "1234.57 ± 2.0e-2");
        assert_eq!(Estimate::new(1234.5678, 200.0).to_string(), "1.2e3 ± 2.0e2");
        assert_eq!(Estimate::exact(4.0).to_string(), "4 ± 0");
    }
}
