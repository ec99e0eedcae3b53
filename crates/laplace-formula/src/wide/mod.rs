//! Complex numbers with an exponent of their own, so that sinh(s)/cosh(s) is fine wherever its value is, and with a
//! running bound on their rounding error, so that a formula which cancels says so.

mod elementary;

use num_complex::Complex64 as C;
use std::f64::consts::LN_2;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// The relative error of one rounding.
pub const ROUNDOFF: f64 = 0.5 * f64::EPSILON;

/// (mantissa ± noise)·2^twos.
#[derive(Clone, Copy, Debug)]
pub struct Wide {
    mantissa: C,
    noise: f64,
    twos: f64,
}

impl From<C> for Wide {
    /// An exact number.
    #[inline]
    fn from(value: C) -> Self {
        Self::new(value, 0.0, 0.0)
    }
}

impl From<f64> for Wide {
    /// An exact number.
    #[inline]
    fn from(value: f64) -> Self {
        C::from(value).into()
    }
}

/// Whether a number has so few binary digits that it is surely what was written, like 3 or 0.25 and unlike 0.1.
pub fn is_short(value: f64) -> bool {
    value.to_bits().trailing_zeros() >= 20
}

impl Wide {
    pub const ZERO: Self = Self { mantissa: C::ZERO, noise: 0.0, twos: 0.0 };
    pub const ONE: Self = Self { mantissa: C::ONE, noise: 0.0, twos: 0.0 };
    pub const I: Self = Self { mantissa: C::I, noise: 0.0, twos: 0.0 };
    pub const NAN: Self = Self { mantissa: C::new(f64::NAN, 0.0), noise: 0.0, twos: 0.0 };

    /// The mantissa stays where products and squares of it cannot overflow.
    #[inline]
    fn new(mantissa: C, noise: f64, twos: f64) -> Self {
        let size = mantissa.l1_norm();
        if (1e-70..1e70).contains(&size) {
            Self { mantissa, noise, twos }
        } else {
            Self::rescaled(mantissa, noise, twos)
        }
    }

    #[cold]
    fn rescaled(mantissa: C, noise: f64, twos: f64) -> Self {
        let size = mantissa.l1_norm();
        if size == 0.0 {
            let noise = if noise == 0.0 { noise } else { noise * twos.exp2() };
            return Self { mantissa, noise, twos: 0.0 };
        }
        if !size.is_finite() {
            return Self { mantissa, noise, twos };
        }
        let shift = 2.0 * (0.5 * size.log2()).round().clamp(-510.0, 510.0);
        Self { mantissa: mantissa * (-shift).exp2(), noise: noise * (-shift).exp2(), twos: twos + shift }
    }

    /// A number as it was written in decimals.
    pub fn written(value: f64) -> Self {
        Self::from(value).blurred(if is_short(value) { 0.0 } else { ROUNDOFF })
    }

    /// A computed number, with its absolute error.
    #[inline]
    pub fn within(value: C, noise: f64) -> Self {
        Self::new(value, noise, 0.0)
    }

    #[inline]
    fn size(self) -> f64 {
        self.mantissa.norm_sqr().sqrt()
    }

    /// The same with a further relative error.
    #[inline]
    pub fn blurred(self, relative: f64) -> Self {
        Self { noise: self.noise + relative * self.size(), ..self }
    }

    /// The same, taken as exact.
    pub fn sharp(self) -> Self {
        Self { noise: 0.0, ..self }
    }

    #[inline]
    fn scaled(self, part: f64) -> f64 {
        if self.twos == 0.0 || part == 0.0 {
            return part;
        }
        part * (0.5 * self.twos).floor().exp2() * (0.5 * self.twos).ceil().exp2()
    }

    #[inline]
    pub fn value(self) -> C {
        C::new(self.scaled(self.mantissa.re), self.scaled(self.mantissa.im))
    }

    /// The bound on its absolute error.
    #[inline]
    pub fn noise(self) -> f64 {
        self.scaled(self.noise)
    }

    pub fn with_noise(self) -> (C, f64) {
        (self.value(), self.noise())
    }

    #[inline]
    pub fn relative_noise(self) -> f64 {
        if self.noise == 0.0 { 0.0 } else { self.noise / self.size() }
    }

    /// Whether it cannot be told from 0.
    pub fn is_negligible(self) -> bool {
        self.size() <= self.noise
    }

    pub fn is_finite(self) -> bool {
        self.mantissa.is_finite() && self.twos.is_finite()
    }

    /// Whether it is exactly 0.
    pub fn is_zero(self) -> bool {
        self.mantissa == C::ZERO && self.noise == 0.0
    }

    /// Whether it is exactly 1.
    #[inline]
    pub fn is_one(self) -> bool {
        self.mantissa == C::ONE && self.noise == 0.0 && self.twos == 0.0
    }

    /// Whether its imaginary part is within its noise.
    pub fn is_real(self) -> bool {
        self.mantissa.im.abs() <= self.noise
    }

    pub fn is_positive(self) -> bool {
        self.is_real() && self.mantissa.re > 0.0
    }

    pub fn real_part(self) -> Self {
        Self { mantissa: self.mantissa.re.into(), ..self }
    }

    pub fn arg(self) -> f64 {
        self.mantissa.arg()
    }

    /// ln(|z| + noise).
    pub fn ln_bound(self) -> f64 {
        (self.size() + self.noise).ln() + self.twos * LN_2
    }

    /// 2^twos, for a whole number of any size.
    pub fn two_to(twos: f64) -> Self {
        if twos.abs() < 200.0 { twos.exp2().into() } else { Self { twos, ..Self::ONE } }
    }

    pub fn scaled_by_two_to(self, twos: f64) -> Self {
        if self.is_zero() { self } else { Self { twos: self.twos + twos, ..self } }
    }

    /// Its own power of two, which is 0 for a number of moderate size.
    pub fn twos_if_extreme(self) -> f64 {
        self.twos
    }

    /// The result of exact `operands` is exact too, if it has few binary digits and `is_reversible`.
    fn settled(self, operands: [Self; 2], is_reversible: impl FnOnce() -> bool) -> Self {
        let is_exact = operands.iter().all(|operand| operand.noise == 0.0);
        if is_exact && is_short(self.mantissa.re) && is_short(self.mantissa.im) && is_reversible() {
            self.sharp()
        } else {
            self
        }
    }

    /// Whether it has so few binary digits that a product of two such is not rounded.
    fn has_half_the_digits(self) -> bool {
        [self.mantissa.re, self.mantissa.im].iter().all(|part| part.to_bits().trailing_zeros() >= 27)
    }

    /// The product of two constants, exact where it can be; and so are the next three.
    pub fn times(self, other: Self) -> Self {
        let product = self.scaling(other);
        let is_exact = || match (self.mantissa, other.mantissa) {
            (C { re: a, im: 0.0 }, C { re: b, im: 0.0 }) => a.mul_add(b, -(a * b)) == 0.0,
            _ => self.has_half_the_digits() && other.has_half_the_digits(),
        };
        product.settled([self, other], is_exact)
    }

    pub fn over(self, other: Self) -> Self {
        let quotient = self / other;
        quotient.settled([self, other], || quotient.sharp().times(other).plus(-self).is_zero())
    }

    pub fn plus(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self };
        }
        let sum = self + other;
        sum.settled([self, other], || {
            (sum - self).bits() == other.bits() && (sum - other).bits() == self.bits()
        })
    }

    pub fn to_the(self, power: i32) -> Self {
        if self.is_one() { self } else { self.powi(power).settled([self; 2], || self.has_half_the_digits()) }
    }

    /// Itself times `other`, with no rounding if either is 1 or it is −1.
    #[inline]
    pub fn scaling(self, other: Self) -> Self {
        if self.is_one() {
            other
        } else if other.is_one() {
            self
        } else if (-self).is_one() {
            -other
        } else {
            self * other
        }
    }

    #[inline]
    pub fn powi(self, power: i32) -> Self {
        match power {
            1 => self,
            -1 => self.recip(),
            _ => self.powf(power.into()),
        }
    }

    /// Its value, if that is real to within rounding.
    pub fn real(self) -> Option<f64> {
        (self.mantissa.im.abs() <= 1e-13 * self.mantissa.re.abs()).then(|| self.value().re)
    }

    /// The same, if its error is also no more than that of a few dozen roundings, so that it may count as one number.
    pub fn sharp_real(self) -> Option<f64> {
        self.real().filter(|value| self.noise() <= 64.0 * f64::EPSILON * value.abs().max(1.0))
    }

    /// A number of modulus 1 in its direction.
    pub fn direction(self) -> C {
        self.mantissa / self.size()
    }

    /// ln|z|.
    pub fn ln_size(self) -> f64 {
        self.size().ln() + self.twos * LN_2
    }

    /// Equal for equal values.
    pub fn bits(self) -> [u64; 3] {
        [self.mantissa.re, self.mantissa.im, self.twos].map(|part| (part + 0.0).to_bits())
    }

    /// Equal for equal values whose errors are both a few roundings at most, or are of one size.
    pub fn key(self) -> [u64; 4] {
        let ([re, im, twos], is_rounded) = (self.bits(), self.relative_noise() <= 128.0 * ROUNDOFF);
        [re, im, twos, if is_rounded { 0 } else { self.noise.to_bits() >> 54 }]
    }

    /// Itself times i or −i, by the sign of `side`, with no rounding.
    pub fn turned(self, side: f64) -> Self {
        Self { mantissa: C::new(0.0 - side * self.mantissa.im, 0.0 + side * self.mantissa.re), ..self }
    }

    pub fn conj(self) -> Self {
        Self { mantissa: self.mantissa.conj(), ..self }
    }
}

impl Add for Wide {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        if self.twos == other.twos {
            let sum = self.mantissa + other.mantissa;
            return Self::new(sum, self.noise + other.noise + ROUNDOFF * sum.l1_norm(), self.twos);
        }
        let is_nothing = |z: Self| z.mantissa == C::ZERO && z.noise == 0.0;
        if is_nothing(self) || is_nothing(other) {
            return if is_nothing(self) { other } else { self };
        }
        let twos = self.twos.max(other.twos);
        let [left, right] = [self, other].map(|z| match (z.twos - twos).exp2() {
            0.0 if z.mantissa.is_finite() => (C::ZERO, 0.0),
            scale => (z.mantissa * scale, z.noise * scale),
        });
        let sum = left.0 + right.0;
        Self::new(sum, left.1 + right.1 + ROUNDOFF * sum.l1_norm(), twos)
    }
}

impl Sub for Wide {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Wide {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        let (left, right) = (self.size(), other.size());
        let noise = self.noise * (right + other.noise) + (other.noise + ROUNDOFF * right) * left;
        Self::new(self.mantissa * other.mantissa, noise, self.twos + other.twos)
    }
}

impl Mul<f64> for Wide {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        self * Self::from(factor)
    }
}

impl Div for Wide {
    type Output = Self;
    #[inline]
    fn div(self, other: Self) -> Self {
        // One real division is exact where it can be, as in 6/3.
        if other.mantissa.im != 0.0 || other.mantissa.re == 0.0 {
            return self * other.recip();
        }
        let divisor = other.mantissa.re;
        Self::new(self.mantissa / divisor, self.noise / divisor.abs(), self.twos - other.twos)
            .blurred(other.relative_noise() + ROUNDOFF)
    }
}

impl Neg for Wide {
    type Output = Self;
    /// A negative zero would put −1 below the cut, and make its root −i.
    #[inline]
    fn neg(self) -> Self {
        Self { mantissa: C::ZERO - self.mantissa, ..self }
    }
}
