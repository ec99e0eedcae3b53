//! The functions of the formula language, on their principal branches.

mod bessel;
mod hypergeometric;
mod large_parameter;
mod series;
mod special;
mod tricomi;

pub(crate) use special::reciprocal_gamma;

use crate::wide::Wide;
use special::{gamma_remainder, scaled_e1};
use std::f64::consts::FRAC_PI_2;

/// A function that the language does not define by others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Sqrt,
    Exp,
    /// e^z − 1.
    ExpM1,
    Ln,
    /// ln(1 + z).
    Ln1p,
    Sin,
    Cos,
    Tan,
    Sinh,
    Cosh,
    Tanh,
    Asin,
    Acos,
    Atan,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Erfc,
    Erfcx,
    E1,
    Gamma,
    LogGamma,
    /// ln|Γ| of a real argument.
    LogAbsGamma,
    /// γ(a, z).
    LowerGamma,
    Digamma,
    LambertW,
    BesselI,
    BesselJ,
    BesselK,
    BesselY,
    Hyp1f1,
    Hyp2f1,
    HyperU,
    /// The greater of two real numbers.
    Max,
    /// e^−z·I(z), which has no name in the language; nor have those that follow.
    ScaledI,
    /// e^z·K(z).
    ScaledK,
    /// e^(z²/4)·D_ν(z).
    ScaledD,
    /// Γ(a)·U(a, b, z).
    ScaledU,
    /// e^z·E₁(z).
    ScaledE1,
    /// ln Γ(z + b) − z(ln z − 1), with the parameter b.
    GammaRemainder,
}

/// The most arguments of any function.
const MAX_ARGUMENTS: usize = 4;

impl Function {
    /// Its value at those `values` that have these `places`.
    pub fn of_some(self, values: &[Wide], places: &[usize]) -> Wide {
        let mut arguments = [Wide::ZERO; MAX_ARGUMENTS];
        arguments.iter_mut().zip(places).for_each(|(argument, &place)| *argument = values[place]);
        self.at(&arguments[..places.len()])
    }

    /// Its value. The parameters come first among the `arguments`.
    pub fn at(self, arguments: &[Wide]) -> Wide {
        let [parameters @ .., z] = arguments else { return Wide::NAN };
        let (z, one) = (*z, Wide::ONE);
        if !parameters.is_empty() && !arguments.iter().all(|argument| argument.is_finite()) {
            return Wide::NAN;
        }
        // The circular functions are the hyperbolic ones, turned by a right angle.
        let turned = |hyperbolic: Self| -(Wide::I * hyperbolic.at(&[Wide::I * z]));
        match (self, parameters) {
            (Self::Sqrt, _) => z.sqrt(),
            (Self::Exp, _) => z.exp(),
            (Self::ExpM1, _) => z.exp_m1(),
            (Self::Ln, _) => z.ln(),
            (Self::Ln1p, _) => z.ln_1p(),
            (Self::Sin, _) => turned(Self::Sinh),
            (Self::Cos, _) => Self::Cosh.at(&[Wide::I * z]),
            (Self::Tan, _) => turned(Self::Tanh),
            (Self::Asin, _) => turned(Self::Asinh),
            (Self::Atan, _) => turned(Self::Atanh),
            (Self::Acos, _) => Wide::written(FRAC_PI_2) - Self::Asin.at(&[z]),
            (Self::Sinh | Self::Tanh | Self::Asinh, _) if z.value().re < 0.0 => -self.at(&[-z]),
            (Self::Sinh | Self::Cosh, _) if z.value().re.abs() < 100.0 => {
                let (sinh, cosh) = (z.value().sinh(), z.value().cosh());
                let (value, slope) = if self == Self::Sinh { (sinh, cosh) } else { (cosh, sinh) };
                Wide::within(value, slope.l1_norm() * z.noise()).blurred(2.0 * f64::EPSILON)
            }
            (Self::Sinh, _) => z.exp() * 0.5,
            (Self::Cosh, _) => (z.exp() + (-z).exp()) * 0.5,
            (Self::Tanh, _) if z.value().re > 30.0 => one,
            (Self::Tanh, _) => Self::Sinh.at(&[z]) / Self::Cosh.at(&[z]),
            (Self::Asinh, _) => (z + z * z / (one + (one + z * z).sqrt())).ln_1p(),
            (Self::Acosh, _) => (z - one + (z - one).sqrt() * (z + one).sqrt()).ln_1p(),
            (Self::Atanh, _) => (z.ln_1p() - (-z).ln_1p()) * 0.5,
            (Self::Erf, _) => special::erf(z),
            (Self::Erfc, _) => special::erfc(z),
            (Self::Erfcx, _) => special::erfcx(z),
            (Self::E1, _) => (-z).exp() * scaled_e1(z),
            (Self::Gamma, _) => special::gamma(z),
            (Self::LogGamma, _) => special::log_gamma(z),
            (Self::Digamma, _) => special::digamma(z),
            (Self::LogAbsGamma, _) => special::log_abs_gamma(z),
            (Self::LowerGamma, &[a]) => tricomi::lower_gamma(a, z),
            (Self::LambertW, _) => special::lambert_w(z),
            (Self::BesselI, [order]) => bessel::i(order.value().re, z),
            (Self::BesselK, [order]) => bessel::k(order.value().re, z),
            (Self::BesselJ, [order]) => bessel::j(order.value().re, z),
            (Self::BesselY, [order]) => bessel::y(order.value().re, z),
            (Self::ScaledI, [order]) => bessel::scaled_i(order.value().re, z),
            (Self::ScaledK, [order]) => bessel::scaled_k(order.value().re, z),
            (Self::ScaledD, &[order]) => tricomi::scaled_d(order, z),
            (Self::ScaledU, &[a, b]) => tricomi::scaled_u(a, b, z),
            (Self::HyperU, &[a, b]) => tricomi::u(a, b, z),
            (Self::Max, &[other]) if other.is_real() && z.is_real() => match z - other {
                gap if gap.is_negligible() && other.noise() > z.noise() => other,
                gap if gap.is_negligible() || gap.is_positive() => z,
                _ => other,
            },
            (Self::ScaledE1, _) => scaled_e1(z),
            (Self::GammaRemainder, &[b]) => gamma_remainder(b, z),
            (Self::Hyp1f1, &[a, b]) => hypergeometric::confluent(a, b, z),
            (Self::Hyp2f1, &[a, b, c]) => hypergeometric::gauss(a, b, c, z),
            _ => Wide::NAN,
        }
    }
}
