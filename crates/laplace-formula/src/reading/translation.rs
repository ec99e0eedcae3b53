//! From a formula as written to its graph. Each function is parted into an exponential and a slowly varying rest.

use super::graph::Graph;
use super::infinity::UNBOUNDED_ORDER;
use super::node::{Id, Node, ONE, S};
use crate::expression::{Expression, Step};
use crate::functions::Function;
use crate::syntax::Operator;
use crate::wide::Wide;
use num_complex::Complex64 as C;
use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, PI, SQRT_2};

/// Products in an exponent are multiplied out this many times over, which serves a square of a sum and its kin.
const EXPANSIONS: usize = 3;
/// A direction counts as off an axis if its sine from it exceeds this, which is ten times the noise of a value with digits.
const OFF_AXIS: f64 = 0.01;

impl Graph {
    pub fn read(&mut self, expression: &Expression) -> Id {
        expression.fold(|step, ids: &[Id]| match *step {
            Step::Constant(value) => self.constant(value),
            Step::Variable => S,
            Step::Negate(inner) => self.scaled(-1.0, ids[inner]),
            Step::Binary(operator, [left, right]) => self.binary(operator, ids[left], ids[right]),
            Step::Call(function, ref arguments) => {
                let (arguments, last): (Vec<Id>, _) =
                    (arguments.iter().map(|&place| ids[place]).collect(), arguments.len() - 1);
                self.apply(function, &arguments[..last], arguments[last])
            }
        })
    }

    fn binary(&mut self, operator: Operator, left: Id, right: Id) -> Id {
        match operator {
            Operator::Add | Operator::Subtract => {
                let sign = if operator == Operator::Add { Wide::ONE } else { -Wide::ONE };
                let sum = self.written_sum([(Wide::ONE, left), (sign, right)]);
                self.without_cancellation(sum)
            }
            Operator::Multiply => self.times(left, right),
            Operator::Divide => self.over(left, right),
            Operator::Power => match self.as_constant(right).and_then(Wide::sharp_real) {
                Some(power) => self.power(left, power),
                None => {
                    let logarithm = self.log(left);
                    let exponent = self.times(right, logarithm);
                    self.exponential(1.0, exponent)
                }
            },
        }
    }

    /// e^(sign·z), with squares in z multiplied out so that they can cancel against those of other exponents.
    fn exponential(&mut self, sign: f64, z: Id) -> Id {
        let mut exponent = self.scaled(sign, z);
        let is_plain = |graph: &Self, id: Id| match &graph[id] {
            Node::Product(factors) => factors.iter().all(|factor| factor.1 > 0),
            _ => false,
        };
        for _ in 0..EXPANSIONS {
            let mut terms = self.terms(exponent);
            for term in &mut terms {
                if is_plain(self, term.1) {
                    let is_small =
                        |graph: &Self, id, power| power <= 2 && graph.parts(id).len() <= EXPANSIONS;
                    term.1 = self.distributed(term.1, is_small).unwrap_or(term.1);
                }
            }
            exponent = self.sum(terms);
        }
        self.exp(exponent)
    }

    fn points_left(&self, z: Id) -> bool {
        self.heading(z) < -OFF_AXIS
    }

    fn is_unbounded(&self, z: Id) -> bool {
        self.asymptote(z).is_some_and(|far| far.order > UNBOUNDED_ORDER)
    }

    /// weight·f(factor·z).
    fn turned(
        &mut self,
        weight: impl Into<Wide>,
        function: Function,
        parameters: &[Id],
        factor: impl Into<Wide>,
        z: Id,
    ) -> Id {
        let argument = self.scaled(factor, z);
        let value = self.apply(function, parameters, argument);
        self.scaled(weight, value)
    }

    /// e^(sign·z)·f(z).
    fn with_exponential(&mut self, sign: f64, function: Function, parameters: &[Id], z: Id) -> Id {
        let (exponential, rest) =
            (self.exponential(sign, z), self.call(function, &[parameters, &[z]].concat()));
        self.times(exponential, rest)
    }

    fn apply(&mut self, function: Function, parameters: &[Id], z: Id) -> Id {
        use Function::*;
        let arguments = [parameters, &[z]].concat();
        if arguments.iter().all(|&id| self.as_constant(id).is_some()) {
            return self.call(function, &arguments);
        }
        match function {
            Sqrt => self.power(z, 0.5),
            Exp => self.exponential(1.0, z),
            Ln => self.log(z),
            Ln1p => {
                let base = self.add(z, 1.0, ONE);
                self.log(base)
            }
            ExpM1 if self.tends_right(z) => {
                let (exponential, rest) = (self.exponential(1.0, z), self.turned(-1.0, ExpM1, &[], -1.0, z));
                self.times(exponential, rest)
            }
            Sin => self.turned(-C::I, Sinh, &[], C::I, z),
            Cos => self.turned(1.0, Cosh, &[], C::I, z),
            Tan => self.turned(-C::I, Tanh, &[], C::I, z),
            Asin => self.turned(-C::I, Asinh, &[], C::I, z),
            Atan => self.turned(-C::I, Atanh, &[], C::I, z),
            Acos => {
                let complement = self.turned(-1.0, Asin, &[], 1.0, z);
                self.add(complement, Wide::written(FRAC_PI_2), ONE)
            }
            Sinh | Tanh | Asinh | Erf if self.points_left(z) => self.turned(-1.0, function, &[], -1.0, z),
            Cosh if self.points_left(z) => self.turned(1.0, Cosh, &[], -1.0, z),
            Sinh | Cosh | Tanh => self.hyperbolic(function, z),
            Asinh | Acosh | Atanh => self.area(function, z),
            Erf | Erfc | Erfcx => self.error_function(function, z),
            E1 => self.with_exponential(-1.0, ScaledE1, &[], z),
            Gamma => self.gamma(z),
            LogAbsGamma if self.far_value(z).is_some_and(|far| far.1.is_real() && !far.1.is_positive()) => {
                let value = self.gamma(z);
                let square = self.times(value, value);
                let logarithm = self.log(square);
                self.scaled(0.5, logarithm)
            }
            LogGamma | LogAbsGamma => self.log_gamma(z),
            LowerGamma => self.lower_gamma(parameters[0], z),
            HyperU if self.tends_right(parameters[0]) => {
                let (scaled, gamma) = (self.call(ScaledU, &arguments), self.gamma(parameters[0]));
                self.over(scaled, gamma)
            }
            ScaledD if self.points_left(parameters[0]) && self.as_constant(z).is_some() => {
                self.parabolic_cylinder(parameters[0], z)
            }
            BesselI | BesselJ | BesselK | BesselY => self.bessel(function, parameters[0], z),
            // Kummer's transformation.
            Hyp1f1 if self.tends_right(z) => {
                let lowered = [self.add(parameters[1], -1.0, parameters[0]), parameters[1]];
                let (exponential, rest) =
                    (self.exponential(1.0, z), self.turned(1.0, Hyp1f1, &lowered, -1.0, z));
                self.times(exponential, rest)
            }
            _ => self.call(function, &arguments),
        }
    }

    fn hyperbolic(&mut self, function: Function, z: Id) -> Id {
        let twice = self.scaled(-2.0, z);
        let (rising, falling) = (self.exponential(1.0, z), self.exponential(1.0, twice));
        let (odd, even) = (self.call(Function::ExpM1, &[twice]), self.add(ONE, 1.0, falling));
        let (weight, unscaled) = match function {
            Function::Sinh => (-0.5, self.times(rising, odd)),
            Function::Cosh => (0.5, self.times(rising, even)),
            _ => (-1.0, self.over(odd, even)),
        };
        self.scaled(weight, unscaled)
    }

    /// The inverse hyperbolic functions.
    fn area(&mut self, function: Function, z: Id) -> Id {
        if function == Function::Atanh {
            let [above, below] =
                [1.0, -1.0].map(|sign| self.turned(0.5 * sign, Function::Ln1p, &[], sign, z));
            return self.add(above, 1.0, below);
        }
        if function == Function::Acosh {
            let roots = [1.0, -1.0].map(|shift| {
                let shifted = self.add(z, shift, ONE);
                (self.power(shifted, 0.5), 1)
            });
            let root = self.product(roots);
            let base = self.add(z, 1.0, root);
            return self.log(base);
        }
        let square = self.times(z, z);
        let radicand = self.add(square, 1.0, ONE);
        let root = self.power(radicand, 0.5);
        let divisor = self.add(root, 1.0, ONE);
        let rise = self.over(square, divisor);
        let excess = self.add(z, 1.0, rise);
        self.apply(Function::Ln1p, &[], excess)
    }

    fn error_function(&mut self, function: Function, z: Id) -> Id {
        let (square, heading) = (self.times(z, z), self.heading(z));
        match function {
            Function::Erf if heading > OFF_AXIS => {
                let complement = self.apply(Function::Erfc, &[], z);
                self.add(ONE, -1.0, complement)
            }
            Function::Erfc | Function::Erfcx if heading < -OFF_AXIS => {
                let whole = if function == Function::Erfc { ONE } else { self.exponential(1.0, square) };
                let mirrored = self.turned(-1.0, function, &[], -1.0, z);
                self.add(mirrored, 2.0, whole)
            }
            Function::Erfc => {
                let (exponential, rest) = (self.exponential(-1.0, square), self.call(Function::Erfcx, &[z]));
                self.times(exponential, rest)
            }
            _ => self.call(function, &[z]),
        }
    }

    fn gamma(&mut self, z: Id) -> Id {
        if !self.is_unbounded(z) {
            return self.call(Function::Gamma, &[z]);
        }
        let logarithm = self.log_gamma(z);
        self.exp(logarithm)
    }

    /// ln Γ(as + b) = a·s ln s + a(ln a − 1)s + a rest, so that the first terms cancel in a ratio of gamma functions.
    fn log_gamma(&mut self, z: Id) -> Id {
        let Some((slope, intercept)) = self.as_linear(z).filter(|line| line.0.is_positive()) else {
            return self.call(Function::LogGamma, &[z]);
        };
        let arguments = [self.constant(intercept), self.scaled(slope, S)];
        let (rest, logarithm) = (self.call(Function::GammaRemainder, &arguments), self.log(S));
        let leading = self.times(S, logarithm);
        let linear = if slope.is_one() { -slope } else { slope * (slope.ln() - Wide::ONE) };
        self.sum([(slope, leading), (linear, S), (Wide::ONE, rest)])
    }

    /// Γ(a) − Γ(a, z) shows the delay in γ(a, z). A bounded z has none, and takes the series.
    fn lower_gamma(&mut self, a: Id, z: Id) -> Id {
        if self.tends_right(z) {
            let (whole, lowered) = (self.apply(Function::Gamma, &[], a), self.add(ONE, -1.0, a));
            let upper = self.with_exponential(-1.0, Function::HyperU, &[lowered, lowered], z);
            return self.add(whole, -1.0, upper);
        }
        let (power, raised) = (self.binary(Operator::Power, z, a), self.add(a, 1.0, ONE));
        let series = self.with_exponential(-1.0, Function::Hyp1f1, &[ONE, raised], z);
        self.product([(power, 1), (series, 1), (a, -1)])
    }

    /// e^(z²/4)·D_ν(z) for a constant z, with the gamma functions of ν taken out (DLMF 12.7.14 and 12.4.1).
    fn parabolic_cylinder(&mut self, order: Id, z: Id) -> Id {
        let (a, half, square) = (self.scaled(-0.5, order), self.constant(0.5), self.times(z, z));
        let (x, exponent) = (self.scaled(0.5, square), self.scaled(-Wide::from(2.0).ln(), a));
        let (raised, z) = (self.add(a, 0.5, ONE), self.as_constant(z).unwrap_or(Wide::NAN));
        let sum = if z.value().re > 0.0 {
            self.apply(Function::HyperU, &[a, half], x)
        } else {
            let (three_halves, root) = (self.constant(1.5), Wide::written(PI.sqrt()));
            let [even, odd] = [(a, half, raised), (raised, three_halves, a)].map(|(a, b, other)| {
                let series = if z.is_zero() { ONE } else { self.call(Function::Hyp1f1, &[a, b, x]) };
                let gamma = self.gamma(other);
                self.over(series, gamma)
            });
            self.sum([(root, even), (-root * z * Wide::written(SQRT_2), odd)])
        };
        let power = self.exp(exponent);
        self.times(power, sum)
    }

    fn bessel(&mut self, function: Function, order: Id, z: Id) -> Id {
        use Function::*;
        let nu = self.as_constant(order).unwrap_or(Wide::NAN);
        let quarter_turns = |count: Wide| (Wide::I * Wide::written(FRAC_PI_2) * count).exp();
        let far = self.asymptote(z).filter(|far| far.order > UNBOUNDED_ORDER).map(|far| far.lead.direction());
        match (function, far) {
            (BesselK, _) => self.with_exponential(-1.0, ScaledK, &[order], z),
            (BesselI, Some(far)) if far.re > OFF_AXIS => self.with_exponential(1.0, ScaledI, &[order], z),
            (BesselI, Some(far)) if far.re < -OFF_AXIS => {
                let side = if far.im < 0.0 { -2.0 } else { 2.0 };
                self.turned(quarter_turns(nu * side), BesselI, &[order], -1.0, z)
            }
            // DLMF 10.27.6 and 10.27.11.
            (BesselJ | BesselY, Some(far)) if far.im.abs() > OFF_AXIS => {
                let side = far.im.signum();
                let (turn, phase) = (C::new(0.0, -side), quarter_turns(nu * side));
                if function == BesselJ {
                    return self.turned(phase, BesselI, &[order], turn, z);
                }
                let rising = self.turned(phase * Wide::from(-turn), BesselI, &[order], turn, z);
                let falling = self.turned(-Wide::written(FRAC_2_PI) / phase, BesselK, &[order], turn, z);
                self.add(rising, 1.0, falling)
            }
            _ => self.call(function, &[order, z]),
        }
    }
}
