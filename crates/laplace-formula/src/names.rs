//! The names of functions and constants, in the systems from which people bring their formulas.

use crate::functions::Function;
use crate::syntax::Operator;
use crate::wide::Wide;
use std::f64::consts::{E, PI};

/// What a name of a function stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Meaning {
    Plain(Function),
    /// 1/f(z).
    Reciprocal(Function),
    /// f(1/z).
    OfReciprocal(Function),
    /// Without an `order` of its own, it takes one first. Scaled, it is as in SciPy and MATLAB.
    Bessel {
        function: Function,
        order: Option<f64>,
        is_scaled: bool,
    },
    Logarithm {
        base: f64,
    },
    Binary(Operator),
    /// The argument and a number, on the left and the right of an operator.
    With(Operator, f64),
    /// Γ(z + 1).
    Factorial,
    CubeRoot,
    /// −i·erf(iz).
    Erfi,
    /// ½ erfc(−z/√2).
    NormalCdf,
    /// E_n(z).
    ExponentialIntegral,
    /// Γ(a, z) or γ(a, z), perhaps over Γ(a).
    IncompleteGamma {
        is_upper: bool,
        is_regularised: bool,
    },
    /// D_ν(z).
    ParabolicCylinder,
    /// √(x²), for a real variable.
    Abs,
    /// The greater of two real numbers, or with the sign −1 the lesser.
    Extreme(f64),
    /// A conversion between types of numbers.
    Same,
}

const fn bessel(function: Function, order: Option<f64>, is_scaled: bool) -> Meaning {
    Meaning::Bessel { function, order, is_scaled }
}

/// Each meaning with its names in lower case, the language's own first. A name may have one for each count of arguments.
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
        (&["pow", "power"], Binary(Operator::Power)),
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
        (&["ndtr", "ncdf", "normcdf", "pnorm"], NormalCdf),
        (&["lambertw", "productlog", "lambert_w"], Plain(LambertW)),
        (&["e1", "exp1", "expint"], Plain(E1)),
        (&["expn", "expint", "expintegrale", "expintegral_e"], ExponentialIntegral),
        (&["gamma"], Plain(Gamma)),
        (
            &["gamma", "uppergamma", "igamma", "gamma_incomplete"],
            IncompleteGamma { is_upper: true, is_regularised: false },
        ),
        (&["gammaincc", "gammaregularized"], IncompleteGamma { is_upper: true, is_regularised: true }),
        (&["lowergamma"], IncompleteGamma { is_upper: false, is_regularised: false }),
        (&["gammainc"], IncompleteGamma { is_upper: false, is_regularised: true }),
        (&["rgamma"], Reciprocal(Gamma)),
        (&["loggamma"], Plain(LogGamma)),
        (&["gammaln", "lgamma"], Plain(LogAbsGamma)),
        (&["digamma", "psi", "polygamma"], Plain(Digamma)),
        (&["besseli", "iv", "bessel_i"], bessel(BesselI, None, false)),
        (&["besselj", "jv", "jn", "bessel_j"], bessel(BesselJ, None, false)),
        (&["besselk", "kv", "kn", "bessel_k"], bessel(BesselK, None, false)),
        (&["bessely", "yv", "yn", "bessel_y"], bessel(BesselY, None, false)),
        (&["i0", "i_0"], bessel(BesselI, Some(0.0), false)),
        (&["i1", "i_1"], bessel(BesselI, Some(1.0), false)),
        (&["j0", "j_0"], bessel(BesselJ, Some(0.0), false)),
        (&["j1", "j_1"], bessel(BesselJ, Some(1.0), false)),
        (&["k0", "k_0"], bessel(BesselK, Some(0.0), false)),
        (&["k1", "k_1"], bessel(BesselK, Some(1.0), false)),
        (&["y0", "y_0"], bessel(BesselY, Some(0.0), false)),
        (&["y1", "y_1"], bessel(BesselY, Some(1.0), false)),
        (&["hyp1f1", "hypergeometric1f1"], Plain(Hyp1f1)),
        (&["hyp2f1", "hypergeometric2f1"], Plain(Hyp2f1)),
        (&["hyperu", "hypergeometricu", "kummeru"], Plain(HyperU)),
        (&["pcfd", "paraboliccylinderd"], ParabolicCylinder),
    ]
};

/// Names that yield to a product of one-letter parameters: with a and b given, `abs` is a·b·s.
const YIELDING_NAMES: &[(&[&str], Meaning)] = {
    use Function::*;
    use Meaning::*;
    &[
        (&["factorial"], Factorial),
        (&["cbrt"], CubeRoot),
        (&["erfi"], Erfi),
        (&["abs", "fabs"], Abs),
        (&["max", "maximum", "fmax", "pmax"], Extreme(1.0)),
        (&["min", "minimum", "fmin", "pmin"], Extreme(-1.0)),
        (&["mpf", "float"], Same),
        (&["ive"], bessel(BesselI, None, true)),
        (&["jve"], bessel(BesselJ, None, true)),
        (&["kve"], bessel(BesselK, None, true)),
        (&["yve"], bessel(BesselY, None, true)),
        (&["i0e"], bessel(BesselI, Some(0.0), true)),
        (&["i1e"], bessel(BesselI, Some(1.0), true)),
        (&["k0e"], bessel(BesselK, Some(0.0), true)),
        (&["k1e"], bessel(BesselK, Some(1.0), true)),
        (&["add"], Binary(Operator::Add)),
        (&["subtract"], Binary(Operator::Subtract)),
        (&["multiply"], Binary(Operator::Multiply)),
        (&["divide", "true_divide", "rational"], Binary(Operator::Divide)),
        (&["float_power"], Binary(Operator::Power)),
        (&["square"], With(Operator::Power, 2.0)),
        (&["reciprocal"], With(Operator::Power, -1.0)),
        (&["negative"], With(Operator::Multiply, -1.0)),
    ]
};

/// The modules before a name, and the name.
pub(crate) fn split_modules(name: &str) -> (&str, &str) {
    name.rsplit_once('.').unwrap_or(("", name))
}

pub(crate) fn constant(name: &str) -> Option<Wide> {
    match split_modules(name) {
        (_, "pi" | "Pi" | "PI" | "π" | "%pi" | "\\[Pi]") => Some(Wide::written(PI)),
        (_, "e" | "E" | "%e" | "\\[ExponentialE]") => Some(Wide::written(E)),
        (_, "i" | "I" | "j" | "%i" | "\\[ImaginaryI]") => Some(Wide::I),
        (_, "euler_gamma" | "EulerGamma" | "%gamma") | ("mp" | "mpmath", "euler") => {
            Some(Wide::written(0.577_215_664_901_532_9))
        }
        _ => None,
    }
}

/// Every name of a function.
pub(crate) fn functions() -> impl Iterator<Item = &'static str> {
    NAMES.iter().chain(YIELDING_NAMES).flat_map(|entry| entry.0.iter().copied())
}

/// Capitals do not matter, so Mathematica's `BesselK` is `besselk`.
fn among(names: &'static [(&[&str], Meaning)], name: &str) -> impl Iterator<Item = Meaning> {
    names
        .iter()
        .filter(move |entry| entry.0.iter().any(|known| known.eq_ignore_ascii_case(name)))
        .map(|entry| entry.1)
}

/// Whether it names a function even where its letters could be a product.
pub(crate) fn is_reserved(name: &str) -> bool {
    among(NAMES, name).next().is_some()
}

impl Meaning {
    /// What a name stands for with `count` arguments, or else with another count. `Err` says why it cannot be told.
    pub(crate) fn of(full_name: &str, count: usize) -> Result<Option<Self>, &'static str> {
        let (modules, name) = split_modules(full_name);
        let all = || among(NAMES, name).chain(among(YIELDING_NAMES, name));
        match (name, split_modules(modules).1) {
            ("gammainc", "mp" | "mpmath") => return Self::of("uppergamma", count),
            ("gammainc", "special" | "sc" | "sp") => {}
            _ if name.eq_ignore_ascii_case("gammainc") => {
                return Err(
                    "gammainc has another meaning in SciPy, mpmath and MATLAB; write uppergamma(a, z) or lowergamma(a, z), and divide by gamma(a) if it is regularised",
                );
            }
            ("jn" | "yn", "sym" | "sympy") => {
                return Err("in SymPy this is a spherical Bessel function, which the language lacks");
            }
            _ => {}
        }
        Ok(all().find(|meaning| meaning.arguments().0 == count).or_else(|| all().next()))
    }

    /// How many arguments it takes, as a number and in words.
    pub(crate) fn arguments(self) -> (usize, &'static str) {
        match self {
            Self::Bessel { order: None, .. } | Self::ExponentialIntegral | Self::ParabolicCylinder => {
                (2, "an order and an argument")
            }
            Self::IncompleteGamma { .. } => (2, "two arguments: a and z"),
            Self::Plain(Function::Hyp1f1 | Function::HyperU) => (3, "three arguments: a, b and z"),
            Self::Plain(Function::Hyp2f1) => (4, "four arguments: a, b, c and z"),
            Self::Binary(Operator::Power) => (2, "a base and an exponent"),
            Self::Binary(_) | Self::Extreme(_) => (2, "two arguments"),
            _ => (1, "one argument"),
        }
    }

    /// What to write instead of a call with a second argument, which other systems allow.
    pub(crate) fn second_argument_hint(self) -> &'static str {
        match self {
            Self::Plain(Function::Ln) => "; for the base b write log(z)/log(b)",
            Self::Plain(Function::E1) => "; it is E₁, and Eₙ(z) is expint(n, z)",
            Self::Plain(Function::LambertW) => "; it is the principal branch",
            Self::Plain(Function::Digamma) => {
                "; it is the digamma function, whose derivatives the language lacks"
            }
            _ => "",
        }
    }
}
