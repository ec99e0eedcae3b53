//! Interval arithmetic on a real formula: its range over a whole panel, and that of its derivative.
//!
//! Rounding is to nearest. The enclosures only say where to look: what is found there is confirmed by point values.

use laplace_formula::expression::{Expression, Step};
use laplace_formula::functions::Function;
use laplace_formula::syntax::Operator;
use laplace_formula::wide::Wide;
use std::f64::consts::{FRAC_2_SQRT_PI, FRAC_PI_2, PI, TAU};
use std::ops::{Add, Mul, Neg};

/// Where Γ is least on the positive axis.
const GAMMA_MINIMUM: f64 = 1.461_632_144_968_362_3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Interval {
    const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    fn spanning(ends: &[f64]) -> Self {
        if ends.iter().any(|end| end.is_nan()) {
            return Self::ALL;
        }
        let fold = |pick: fn(f64, f64) -> f64| ends.iter().copied().fold(ends[0], pick);
        Self { low: fold(f64::min), high: fold(f64::max) }
    }

    fn point(x: f64) -> Self {
        Self::spanning(&[x])
    }

    pub(crate) fn width(self) -> f64 {
        self.high - self.low
    }

    /// The greatest modulus.
    pub(crate) fn size(self) -> f64 {
        self.high.max(-self.low)
    }

    pub(crate) fn holds_zero(self) -> bool {
        self.low <= 0.0 && self.high >= 0.0
    }

    fn through(self, monotone: impl Fn(f64) -> f64) -> Self {
        Self::spanning(&[monotone(self.low), monotone(self.high)])
    }

    fn abs(self) -> Self {
        Self { low: self.low.max(-self.high).max(0.0), high: self.size() }
    }

    fn not_negative(self) -> Self {
        self.through(|x| x.max(0.0))
    }

    fn recip(self) -> Self {
        match self {
            _ if self.low >= 0.0 => self.through(|x| x.abs().recip()),
            _ if self.high <= 0.0 => self.through(|x| -x.abs().recip()),
            _ => Self::ALL,
        }
    }

    fn powf(self, power: f64) -> Self {
        match power.abs() % 2.0 {
            _ if power < 0.0 => self.powf(-power).recip(),
            0.0 => self.abs(),
            1.0 => self,
            _ => self.not_negative(),
        }
        .through(|x| if power < 0.0 { x } else { x.powf(power) })
    }

    fn cos(self) -> Self {
        let holds = |phase: f64| !(((self.low - phase) / TAU).ceil() > ((self.high - phase) / TAU).floor());
        let ends = self.through(f64::cos);
        Self { low: if holds(PI) { -1.0 } else { ends.low }, high: if holds(0.0) { 1.0 } else { ends.high } }
    }
}

impl Add for Interval {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::spanning(&[self.low + other.low, self.high + other.high])
    }
}

impl Neg for Interval {
    type Output = Self;
    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl Mul for Interval {
    type Output = Self;
    /// An infinite end stands for a large number, so 0 times it is 0.
    fn mul(self, other: Self) -> Self {
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let Self { low, high } = self;
        Self::spanning(&[
            product(low, other.low),
            product(low, other.high),
            product(high, other.low),
            product(high, other.high),
        ])
    }
}

/// The ranges of a function and of its derivative.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enclosure {
    pub(crate) value: Interval,
    /// A wave with several cycles in the panel counts as constant here: it is wide, and hides no peak.
    pub(crate) slope: Interval,
    pub(crate) has_waves: bool,
}

impl Enclosure {
    fn chain(self, value: Interval, derivative: Interval) -> Self {
        Self { value, slope: derivative * self.slope, ..self }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            slope: self.slope + other.slope,
            has_waves: self.has_waves || other.has_waves,
        }
    }

    fn times(self, other: Self) -> Self {
        let slope = self.slope * other.value + self.value * other.slope;
        Self { value: self.value * other.value, slope, has_waves: self.has_waves || other.has_waves }
    }

    fn max(self, other: Self) -> Self {
        match (self.value, other.value) {
            (a, b) if a.low >= b.high => self,
            (a, b) if b.low >= a.high => other,
            (a, b) => Self {
                value: Interval { low: a.low.max(b.low), high: a.high.max(b.high) },
                slope: Interval::spanning(&[
                    self.slope.low,
                    self.slope.high,
                    other.slope.low,
                    other.slope.high,
                ]),
                has_waves: self.has_waves || other.has_waves,
            },
        }
    }

    fn negated(self) -> Self {
        self.chain(-self.value, Interval::point(-1.0))
    }

    fn powf(self, power: f64) -> Self {
        self.chain(self.value.powf(power), Interval::point(power) * self.value.powf(power - 1.0))
    }

    fn cos(self, phase: f64) -> Self {
        let angle = |shift: f64| self.value + Interval::point(phase + shift);
        if self.value.width() < TAU {
            self.chain(angle(0.0).cos(), angle(FRAC_PI_2).cos())
        } else {
            Self { has_waves: true, ..self.chain(angle(0.0).cos(), Interval::point(0.0)) }
        }
    }

    fn through(self, function: Function) -> Option<Self> {
        use Function::*;
        let (x, one) = (self.value, Interval::point(1.0));
        let bell = |falling: fn(f64) -> f64| x.abs().through(falling);
        let gaussian = bell(|x| FRAC_2_SQRT_PI * (-x * x).exp());
        Some(match function {
            Sqrt => self.powf(0.5),
            Exp => self.chain(x.through(f64::exp), x.through(f64::exp)),
            ExpM1 => self.chain(x.through(f64::exp_m1), x.through(f64::exp)),
            Ln => self.chain(x.not_negative().through(f64::ln), x.not_negative().recip()),
            Ln1p => self.chain(x.through(|x| x.max(-1.0).ln_1p()), (x + one).not_negative().recip()),
            Cos => self.cos(0.0),
            Sin if x.size() < FRAC_PI_2 => self.chain(x.through(f64::sin), x.cos()),
            Sin => self.cos(-FRAC_PI_2),
            Tan => self.through(Sin)?.times(self.cos(0.0).powf(-1.0)),
            Sinh => self.chain(x.through(f64::sinh), x.abs().through(f64::cosh)),
            Cosh => self.chain(x.abs().through(f64::cosh), x.through(f64::sinh)),
            Tanh => self.chain(x.through(f64::tanh), bell(|x| x.cosh().powi(-2))),
            Atan => self.chain(x.through(f64::atan), bell(|x| (1.0 + x * x).recip())),
            Asinh => self.chain(x.through(f64::asinh), bell(|x| x.hypot(1.0).recip())),
            Erf => self.chain(x.through(xsf::erf), gaussian),
            Erfc => self.chain(x.through(xsf::erfc), -gaussian),
            Gamma if x.low > 0.0 => self.through(LogGamma)?.through(Exp)?,
            LogGamma | LogAbsGamma if x.low > 0.0 => {
                let (ends, least) =
                    (x.through(xsf::gammaln), xsf::gammaln(GAMMA_MINIMUM.clamp(x.low, x.high)));
                self.chain(Interval { low: least, ..ends }, x.through(xsf::digamma))
            }
            _ => return None,
        })
    }
}

/// The other functions vary slowly over an octave of their arguments, and are sampled there.
fn sampled(function: Function, arguments: &[Enclosure]) -> Enclosure {
    let has_waves = arguments.iter().any(|argument| argument.has_waves);
    let mut found = Enclosure { value: Interval::ALL, slope: Interval::point(0.0), has_waves };
    let at = |share: f64| {
        let within = |range: &Enclosure| (range.value.low + share * range.value.width()).into();
        function.at(&arguments.iter().map(within).collect::<Vec<Wide>>()).real().unwrap_or(f64::NAN)
    };
    if arguments.iter().any(|argument| !(argument.value.width() <= argument.value.abs().low.max(0.25))) {
        return Enclosure { slope: Interval::ALL, ..found };
    }
    let values = [0.0, 0.5, 1.0].map(at);
    let rises = Interval::spanning(&[2.0 * (values[1] - values[0]), 2.0 * (values[2] - values[1])]);
    let rises = rises + Interval::spanning(&[-rises.width(), rises.width()]);
    let overshoot = if rises.holds_zero() { 0.25 * rises.size() } else { 0.0 };
    found.value = Interval::spanning(&values) + Interval::spanning(&[-overshoot, overshoot]);
    for argument in arguments.iter().filter(|argument| argument.value.width() > 0.0) {
        found.slope = found.slope + rises * Interval::point(argument.value.width().recip()) * argument.slope;
    }
    found
}

/// Whether a function is enclosed at every argument, and never only sampled.
pub(crate) fn is_enclosed(function: Function) -> bool {
    let any = Enclosure { value: Interval::ALL, slope: Interval::ALL, has_waves: false };
    function == Function::Max || any.through(function).is_some()
}

pub(crate) fn enclose(expression: &Expression, panel: Interval) -> Enclosure {
    let leaf = |value, slope| Enclosure { value, slope: Interval::point(slope), has_waves: false };
    expression.fold(|step, found: &[Enclosure]| match *step {
        Step::Constant(value) => leaf(Interval::point(value.real().unwrap_or(f64::NAN)), 0.0),
        Step::Variable => leaf(panel, 1.0),
        Step::Negate(inner) => found[inner].negated(),
        Step::Binary(operator, sides) => {
            let [left, right] = sides.map(|side| found[side]);
            match (operator, &expression.steps[sides[1]]) {
                (Operator::Add, _) => left.plus(right),
                (Operator::Subtract, _) => left.plus(right.negated()),
                (Operator::Multiply, _) => left.times(right),
                (Operator::Divide, _) => left.times(right.powf(-1.0)),
                (Operator::Power, Step::Constant(_)) if right.value.width() == 0.0 => {
                    left.powf(right.value.low)
                }
                (Operator::Power, _) => {
                    let power =
                        left.through(Function::Ln).and_then(|ln| ln.times(right).through(Function::Exp));
                    power.unwrap_or(leaf(Interval::ALL, f64::NAN))
                }
            }
        }
        Step::Call(Function::Max, ref sides) => found[sides[0]].max(found[sides[1]]),
        Step::Call(function, ref arguments) => found[arguments[0]].through(function).unwrap_or_else(|| {
            sampled(function, &arguments.iter().map(|&place| found[place]).collect::<Vec<_>>())
        }),
    })
}
