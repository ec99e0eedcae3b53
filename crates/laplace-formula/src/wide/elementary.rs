//! Exponentials, logarithms and powers of wide numbers.

use super::{ROUNDOFF, Wide, is_short};
use first_passage_toolkit::complex;
use num_complex::Complex64 as C;
use std::f64::consts::LN_2;

/// What the double nearest ln 2 lacks.
const LN_2_LOW: f64 = 2.319_046_813_846_299_6e-17;

impl Wide {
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
