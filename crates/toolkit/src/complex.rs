//! Complex functions that keep their relative accuracy near 0 and do not overflow on the way to a finite result.
//!
//! `num_complex` divides through the squared norm, which leaves the range of doubles beyond 1e±154.

use num_complex::Complex64 as C;

/// A squared norm between these has lost no digits to underflow, and neither has its reciprocal.
const MODERATE: [f64; 2] = [1e-290, 1e290];
/// Below this exponent, e^x rounds to 0.
pub(crate) const UNDERFLOW_EXPONENT: f64 = -745.0;
/// Below this, z²/6 is lost in the rounding of 1.
const LINEAR_BELOW: f64 = 1e-9;

#[inline]
fn is_moderate(squared_norm: f64) -> bool {
    squared_norm > MODERATE[0] && squared_norm < MODERATE[1]
}

/// |z|.
#[inline]
pub fn abs(z: C) -> f64 {
    let squared = z.norm_sqr();
    if is_moderate(squared) { squared.sqrt() } else { z.norm() }
}

/// `atan` and a quadrant are quicker than `atan2`.
#[inline]
fn arg(z: C) -> f64 {
    match z.im / z.re {
        slope if slope.is_nan() || z.re == 0.0 => z.arg(),
        slope if z.re > 0.0 => slope.atan(),
        slope => slope.atan() + std::f64::consts::PI.copysign(z.im),
    }
}

/// 1/z.
#[inline]
pub fn recip(z: C) -> C {
    let squared = z.norm_sqr();
    if is_moderate(squared) {
        return z.conj() * (1.0 / squared);
    }
    let norm = z.norm();
    z.conj() / norm / norm
}

/// The principal logarithm.
#[inline]
pub fn ln(z: C) -> C {
    let squared = z.norm_sqr();
    C::new(if is_moderate(squared) { 0.5 * squared.ln() } else { z.norm().ln() }, arg(z))
}

/// ln(1 + z).
#[inline]
pub fn ln_1p(z: C) -> C {
    if z.norm_sqr() < 0.25 {
        C::new(0.5 * (z.re * (2.0 + z.re) + z.im * z.im).ln_1p(), (z.im / (1.0 + z.re)).atan())
    } else {
        ln(1.0 + z)
    }
}

/// e^z − 1.
#[inline]
pub fn exp_m1(z: C) -> C {
    if z.re < UNDERFLOW_EXPONENT {
        return C::from(-1.0);
    }
    let (growth, (sin, cos)) = (z.re.exp_m1(), (0.5 * z.im).sin_cos());
    let versine = 2.0 * sin * sin;
    let scale = if z.re < -1.0 { z.re.exp() } else { growth + 1.0 };
    C::new(growth - scale * versine, scale * 2.0 * sin * cos)
}

/// (e^z − 1)/z.
#[inline]
pub fn exprel(z: C) -> C {
    if z.l1_norm() < LINEAR_BELOW { 1.0 + 0.5 * z } else { exp_m1(z) * recip(z) }
}

/// The principal power.
#[inline]
pub fn powf(z: C, power: f64) -> C {
    C::from_polar(abs(z).powf(power), power * arg(z))
}

/// The principal square root, without the detour through polar form.
#[inline]
pub fn sqrt(z: C) -> C {
    let root = (0.5 * abs(z) + 0.5 * z.re.abs()).sqrt();
    if root == 0.0 {
        return z;
    }
    let other = 0.5 * z.im / root;
    if z.re >= 0.0 { C::new(root, other) } else { C::new(other.abs(), root.copysign(z.im)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn close(found: C, truth: C) -> bool {
        (found - truth).norm() <= 1e-15 * truth.norm()
    }

    #[test]
    fn small_arguments_keep_their_digits() {
        let z = C::new(3e-10, -4e-10);
        assert!(close(ln_1p(z), z - z * z / 2.0) && close(exp_m1(z), z + z * z / 2.0));
        assert!(close(exprel(z), 1.0 + z / 2.0) && close(exprel(C::ONE), (std::f64::consts::E - 1.0).into()));
    }

    #[test]
    fn huge_arguments_do_not_overflow() {
        let z = C::new(3e200, 4e200);
        assert!(close(recip(z), C::new(1.2e-201, -1.6e-201)) && close(sqrt(z), C::new(2e100, 1e100)));
        assert!(close(sqrt(C::new(-3.0, -4.0)), C::new(1.0, -2.0)));
    }
}
