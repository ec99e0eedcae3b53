//! Complex numbers with an exponent of their own, so that sinh(s)/cosh(s) is fine wherever its value is, and with a
//! running bound on their rounding error, so that a formula which cancels says so.

use first_passage_toolkit::complex;
use num_complex::Complex64 as C;
use std::f64::consts::LN_2;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// What the double nearest ln 2 lacks.
const LN_2_LOW: f64 = 2.319_046_813_846_299_6e-17;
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

    pub fn exp(self) -> Self {
        let (z, relative) = (self.value(), self.noise() + 2.0 * ROUNDOFF);
        if z.re.abs() < 160.0 || z.re.is_nan() {
            let modulus = z.re.exp();
            let value = if z.im == 0.0 { modulus.into() } else { C::from_polar(modulus, z.im) };
            return Self::new(value, relative * modulus, 0.0);
        }
        if z.re == f64::NEG_INFINITY {
            return if self.is_negligible() { Self::NAN } else { Self::ZERO };
        }
        let twos = (z.re / LN_2).round();
        let rest = if twos.abs() < 1e15 { (-twos).mul_add(LN_2, z.re) - twos * LN_2_LOW } else { 0.0 };
        Self::new(C::new(rest, z.im).exp(), 0.0, twos).blurred(relative)
    }

    /// e^z − 1, which keeps its digits near 0.
    pub fn exp_m1(self) -> Self {
        if self.value().re >= 1.0 {
            return self.exp() - Self::ONE;
        }
        let value = complex::exp_m1(self.value());
        let slope = (value + 1.0).l1_norm();
        Self::within(value, if slope == 0.0 { 0.0 } else { slope * self.noise() }).blurred(4.0 * ROUNDOFF)
    }

    pub fn ln(self) -> Self {
        let rounding = if self.mantissa.im == 0.0 { 0.0 } else { ROUNDOFF };
        let value = if self.mantissa.im == 0.0 && self.mantissa.re > 0.0 {
            self.mantissa.re.ln().into()
        } else {
            complex::ln(self.mantissa)
        };
        Self::within(value + self.twos * LN_2, self.relative_noise() + rounding).blurred(2.0 * ROUNDOFF)
    }

    /// ln(1 + z), which keeps its digits near 0.
    pub fn ln_1p(self) -> Self {
        match self.value() {
            z if z.l1_norm() < 1e-17 => self,
            z if z.l1_norm() < 0.5 => {
                Self::within(complex::ln_1p(z), 2.0 * self.noise()).blurred(4.0 * ROUNDOFF)
            }
            _ => (self + Self::ONE).ln(),
        }
    }

    #[inline]
    pub fn recip(self) -> Self {
        let square = self.mantissa.norm_sqr();
        let (inverse, size) = (1.0 / square, square.sqrt());
        let noise = (self.noise + 2.0 * ROUNDOFF * size) * inverse;
        Self::new(C::new(self.mantissa.re, 0.0 - self.mantissa.im) * inverse, noise, -self.twos)
    }

    pub fn sqrt(self) -> Self {
        let odd = if self.twos == 0.0 { 0.0 } else { self.twos.rem_euclid(2.0) };
        let root = Self::new(complex::sqrt(self.mantissa * (1.0 + odd)), 0.0, 0.5 * (self.twos - odd));
        if self.mantissa == C::ZERO {
            return Self { noise: self.noise.sqrt(), ..root };
        }
        root.blurred(0.5 * self.relative_noise() + 2.0 * ROUNDOFF)
    }

    /// The principal power.
    pub fn pow(self, power: Self) -> Self {
        match power.value() {
            C { re, im: 0.0 } if power.relative_noise() <= 4.0 * f64::EPSILON => self.powf(re),
            C { re, .. } if self.mantissa == C::ZERO => self.powf(re),
            _ => (power * self.ln()).exp(),
        }
    }

    /// The principal power with a real exponent.
    pub fn powf(self, p: f64) -> Self {
        if p < 0.0 && self.mantissa != C::ZERO {
            return self.powf(-p).recip();
        }
        if p == 0.5 {
            return self.sqrt();
        }
        if p == f64::from(p as u8) && p <= 64.0 {
            return self.whole_power(p as u8);
        }
        if self.mantissa == C::ZERO {
            return if p > 0.0 { Self { noise: self.noise.powf(p), ..self } } else { Self::NAN };
        }
        let modulus = self.size().powf(p);
        if !(1e-290..1e290).contains(&modulus) {
            return (Self::written(p) * self.ln()).exp();
        }
        // The exponent's own power is split exactly into a whole part and a fraction.
        let twos = (p * self.twos).round();
        let fraction = if self.twos == 0.0 { 1.0 } else { p.mul_add(self.twos, -twos).exp2() };
        let angle = if self.mantissa.im == 0.0 && self.mantissa.re > 0.0 { 0.0 } else { self.mantissa.arg() };
        let turn = match angle {
            0.0 => C::ONE,
            _ if self.mantissa.im == 0.0 && p.fract() == 0.0 => C::from(1.0 - 2.0 * (p % 2.0)),
            _ => C::cis(p * angle),
        };
        let of_exponent = if is_short(p) { 0.0 } else { self.ln_size().abs() };
        let relative = p * (self.relative_noise() + ROUNDOFF * (1.0 + angle.abs() + of_exponent));
        Self::new(modulus * fraction * turn, 0.0, twos).blurred(relative + 2.0 * ROUNDOFF)
    }

    fn whole_power(self, power: u8) -> Self {
        match power {
            0 => Self::ONE,
            1 => self,
            // Between these sizes no power up to the 64th leaves the range of doubles.
            _ if (1e-4..1e4).contains(&self.mantissa.l1_norm()) => {
                let (value, power) = (self.mantissa.powu(power.into()), f64::from(power));
                Self::new(value, 0.0, self.twos * power)
                    .blurred(power * self.relative_noise() + (power - 1.0) * ROUNDOFF)
            }
            _ => {
                let half = self.whole_power(power / 2);
                if power % 2 == 1 { half * half * self } else { half * half }
            }
        }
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
