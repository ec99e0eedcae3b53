//! The functions of the formula language, on their principal branches.

mod hypergeometric;
mod special;

use crate::wide::Wide;
use special::{gamma_remainder, scaled_bessel_i, scaled_bessel_k, scaled_e1};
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
    Digamma,
    BesselI,
    BesselJ,
    BesselK,
    BesselY,
    Hyp1f1,
    Hyp2f1,
    /// e^−z·I(z), which has no name in the language; nor have those that follow.
    ScaledI,
    /// e^z·K(z).
    ScaledK,
    /// e^z·E₁(z).
    ScaledE1,
    /// ln Γ(z + b) − z(ln z − 1), with the parameter b.
    GammaRemainder,
}

/// What a name of a function stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Meaning {
    Plain(Function),
    /// 1/f(z).
    Reciprocal(Function),
    /// f(1/z).
    OfReciprocal(Function),
    /// A Bessel function of this order.
    OfOrder(Function, f64),
    Logarithm {
        base: f64,
    },
    Power,
    /// Γ(z + 1).
    Factorial,
    CubeRoot,
    /// −i·erf(iz).
    Erfi,
    /// √(x²), for a real variable.
    Abs,
    /// A conversion between types of numbers.
    Same,
}

/// Each meaning with its names in lower case, the language's own first.
const NAMES: &[(&[&str], Meaning)] = {
    use Function::*;
    use Meaning::*;
    &[
        (&["sqrt", "√"], Plain(Sqrt)),
        (&["exp"], Plain(Exp)),
        (&["expm1"], Plain(ExpM1)),
        (&["log", "ln"], Plain(Ln)),
        (&["log1p"], Plain(Ln1p)),
        (&["log10"], Logarithm { base: 10.0 }),
        (&["log2"], Logarithm { base: 2.0 }),
        (&["pow", "power"], Power),
        (&["sin"], Plain(Sin)),
        (&["cos"], Plain(Cos)),
        (&["tan"], Plain(Tan)),
        (&["csc", "cosec"], Reciprocal(Sin)),
        (&["sec"], Reciprocal(Cos)),
        (&["cot"], Reciprocal(Tan)),
        (&["sinh"], Plain(Sinh)),
        (&["cosh"], Plain(Cosh)),
        (&["tanh"], Plain(Tanh)),
        (&["csch", "cosech"], Reciprocal(Sinh)),
        (&["sech"], Reciprocal(Cosh)),
        (&["coth"], Reciprocal(Tanh)),
        (&["asin", "arcsin"], Plain(Asin)),
        (&["acos", "arccos"], Plain(Acos)),
        (&["atan", "arctan"], Plain(Atan)),
        (&["acsc", "arccsc"], OfReciprocal(Asin)),
        (&["asec", "arcsec"], OfReciprocal(Acos)),
        (&["acot", "arccot"], OfReciprocal(Atan)),
        (&["asinh", "arcsinh", "arsinh"], Plain(Asinh)),
        (&["acosh", "arccosh", "arcosh"], Plain(Acosh)),
        (&["atanh", "arctanh", "artanh"], Plain(Atanh)),
        (&["acsch", "arccsch", "arcsch"], OfReciprocal(Asinh)),
        (&["asech", "arcsech", "arsech"], OfReciprocal(Acosh)),
        (&["acoth", "arccoth", "arcoth"], OfReciprocal(Atanh)),
        (&["erf"], Plain(Erf)),
        (&["erfc"], Plain(Erfc)),
        (&["erfcx"], Plain(Erfcx)),
        (&["e1", "exp1", "expint"], Plain(E1)),
        (&["gamma"], Plain(Gamma)),
        (&["rgamma"], Reciprocal(Gamma)),
        (&["loggamma", "gammaln", "lgamma"], Plain(LogGamma)),
        (&["digamma", "psi", "polygamma"], Plain(Digamma)),
        (&["besseli", "iv"], Plain(BesselI)),
        (&["besselj", "jv", "jn"], Plain(BesselJ)),
        (&["besselk", "kv", "kn"], Plain(BesselK)),
        (&["bessely", "yv", "yn"], Plain(BesselY)),
        (&["i0", "i_0"], OfOrder(BesselI, 0.0)),
        (&["i1", "i_1"], OfOrder(BesselI, 1.0)),
        (&["j0", "j_0"], OfOrder(BesselJ, 0.0)),
        (&["j1", "j_1"], OfOrder(BesselJ, 1.0)),
        (&["k0", "k_0"], OfOrder(BesselK, 0.0)),
        (&["k1", "k_1"], OfOrder(BesselK, 1.0)),
        (&["y0", "y_0"], OfOrder(BesselY, 0.0)),
        (&["y1", "y_1"], OfOrder(BesselY, 1.0)),
        (&["hyp1f1", "hypergeometric1f1"], Plain(Hyp1f1)),
        (&["hyp2f1", "hypergeometric2f1"], Plain(Hyp2f1)),
    ]
};

/// Names that yield to a product of one-letter parameters: with a and b given, `abs` is a·b·s.
const YIELDING_NAMES: &[(&[&str], Meaning)] = &[
    (&["factorial"], Meaning::Factorial),
    (&["cbrt"], Meaning::CubeRoot),
    (&["erfi"], Meaning::Erfi),
    (&["abs"], Meaning::Abs),
    (&["mpf"], Meaning::Same),
];

/// What to write instead of a call with a second argument, which other systems allow.
pub(crate) fn second_argument_hint(meaning: Meaning) -> &'static str {
    match meaning {
        Meaning::Plain(Function::Ln) => "; for the base b write log(z)/log(b)",
        Meaning::Plain(Function::Gamma) => {
            "; of the incomplete gamma functions there are e1(z), which is Γ(0, z), and erfc"
        }
        Meaning::Plain(Function::E1) => "; it is E₁, and E₂(z) is exp(-z) - z*e1(z)",
        Meaning::Plain(Function::Digamma) => {
            "; it is the digamma function, whose derivatives the language lacks"
        }
        _ => "",
    }
}

/// Every name of a function.
pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    NAMES.iter().chain(YIELDING_NAMES).flat_map(|entry| entry.0.iter().copied())
}

impl Meaning {
    /// Capitals do not matter, so Mathematica's `BesselK` is `besselk`.
    pub(crate) fn of(name: &str) -> Option<Self> {
        Self::among(NAMES, name).or_else(|| Self::among(YIELDING_NAMES, name))
    }

    /// Whether it names a function even where its letters could be a product.
    pub(crate) fn is_reserved(name: &str) -> bool {
        Self::among(NAMES, name).is_some()
    }

    fn among(names: &[(&[&str], Self)], name: &str) -> Option<Self> {
        let is_named = |known: &&str| known.eq_ignore_ascii_case(name);
        names.iter().find(|entry| entry.0.iter().any(is_named)).map(|entry| entry.1)
    }

    /// How many arguments it takes, as a number and in words.
    pub(crate) fn arguments(self) -> (usize, &'static str) {
        match self {
            Self::Plain(function) if function.is_bessel() => (2, "an order and an argument"),
            Self::Plain(Function::Hyp1f1) => (3, "three arguments: a, b and z"),
            Self::Plain(Function::Hyp2f1) => (4, "four arguments: a, b, c and z"),
            Self::Power => (2, "a base and an exponent"),
            _ => (1, "one argument"),
        }
    }
}

/// The most arguments of any function.
const MAX_ARGUMENTS: usize = 4;

impl Function {
    pub(crate) fn is_bessel(self) -> bool {
        matches!(self, Self::BesselI | Self::BesselJ | Self::BesselK | Self::BesselY)
    }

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
            (Self::BesselI, [order]) => z.exp() * scaled_bessel_i(order.value().re, z),
            (Self::BesselK, [order]) => (-z).exp() * scaled_bessel_k(order.value().re, z),
            (Self::BesselJ, [order]) => special::oscillating(xsf::bessel_je, order.value().re, z),
            (Self::BesselY, [order]) => special::oscillating(xsf::bessel_ye, order.value().re, z),
            (Self::ScaledI, [order]) => scaled_bessel_i(order.value().re, z),
            (Self::ScaledK, [order]) => scaled_bessel_k(order.value().re, z),
            (Self::ScaledE1, _) => scaled_e1(z),
            (Self::GammaRemainder, &[b]) => gamma_remainder(b, z),
            (Self::Hyp1f1, &[a, b]) => hypergeometric::confluent(a, b, z),
            (Self::Hyp2f1, &[a, b, c]) => hypergeometric::gauss(a, b, c, z),
            _ => Wide::NAN,
        }
    }
}
