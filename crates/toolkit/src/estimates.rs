//! Ways to make and combine estimates.

use first_passage_numerics::{Estimate, Tolerance};

/// The estimate that claims nothing.
pub const UNKNOWN: Estimate = Estimate::UNKNOWN;

/// A tolerance from computed numbers. A NaN or a negative one counts as 0, and an infinite one as the largest double.
#[inline]
pub const fn tolerance(relative: f64, absolute: f64) -> Tolerance {
    match Tolerance::new(relative.max(0.0).min(f64::MAX), absolute.max(0.0).min(f64::MAX)) {
        Ok(tolerance) => tolerance,
        Err(_) => unreachable!(),
    }
}

/// A share of a tolerance, for one part of a result.
#[inline]
pub fn share_of(whole: Tolerance, share: f64) -> Tolerance {
    tolerance(share * whole.relative(), share * whole.absolute())
}

/// What a few operations can lose among the subnormal numbers, where rounding is absolute.
pub(crate) const UNDERFLOW: f64 = f64::from_bits(8);

/// A computed value with a relative error. One that has underflowed is not exact, so a true 0 needs [`Estimate::exact`].
#[inline]
pub fn within(value: f64, relative_error: f64) -> Estimate {
    let error = if value == 0.0 && relative_error.is_finite() { 0.0 } else { relative_error * value.abs() };
    Estimate::new(value, if error < UNDERFLOW { UNDERFLOW } else { error })
}

/// What the sum of two numbers, neither of them negative, loses by rounding (Dekker).
#[inline]
pub fn rounding_of_sum(a: f64, b: f64) -> f64 {
    a.min(b) - (a + b - a.max(b))
}

/// A number of which only a bound is known, which may have underflowed.
#[inline]
pub fn at_most(bound: f64) -> Estimate {
    without_nan(Estimate::new(0.0, if bound < UNDERFLOW { UNDERFLOW } else { bound }))
}

/// The estimate of a number known to lie between two others.
pub fn between(a: Estimate, b: Estimate) -> Estimate {
    let middle = (a + b) * 0.5;
    Estimate::new(
        middle.value,
        0.5 * (a.value - b.value).abs() + a.error.max(b.error) + f64::EPSILON * middle.value.abs(),
    )
}

/// `found`, unless it holds a NaN, which claims nothing.
#[inline]
pub fn without_nan(found: Estimate) -> Estimate {
    if found.value.is_nan() || found.error.is_nan() { UNKNOWN } else { found }
}

/// `found`, with an error that also reaches the independent estimate `check`.
pub fn checked_against(found: Estimate, check: Estimate) -> Estimate {
    let reach = if found.value == check.value { 0.0 } else { (found.value - check.value).abs() };
    Estimate::new(found.value, found.error.max(reach + check.error))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn combined_estimates_cover_their_parts() {
        let (low, high) = (Estimate::new(1.0, 0.1), Estimate::new(3.0, 0.2));
        assert!(
            between(low, high).covers(0.9)
                && between(low, high).covers(3.2)
                && !between(low, high).covers(3.3)
        );
        assert_eq!(checked_against(low, high), Estimate::new(1.0, 2.2));
        assert_eq!(without_nan(Estimate::new(0.0, f64::NAN)), UNKNOWN);
    }

    #[test]
    fn any_numbers_make_a_tolerance() {
        let found = tolerance(f64::NAN, f64::INFINITY);
        assert_eq!((found.relative(), found.absolute()), (0.0, f64::MAX));
    }
}
