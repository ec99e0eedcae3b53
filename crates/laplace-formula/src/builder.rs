//! Puts an expression together, in forms that keep their digits, and knows the parts that are constant or have no value.

use crate::expression::{Expression, Place, Step};
use crate::functions::{Function, reciprocal_gamma};
use crate::names::Meaning;
use crate::syntax::Operator::{self, Add, Divide, Multiply, Power, Subtract};
use crate::wide::Wide;
use num_complex::Complex64 as C;
use std::collections::HashMap;
use std::f64::consts::{E, FRAC_1_SQRT_2};

/// No formula has a zero or a pole at this point by accident.
const GENERIC: C = C::new(1.137_035_1, 0.412_897_3);
/// It is scaled by the powers of 2 to this, across the doubles.
const TWOS_PER_SCALE: i32 = 32;

/// Far right, an argument shows whether it is real, and its sign, at 2 to this power.
const FAR_TWOS: f64 = 64.0;

/// What is known of a step.
#[derive(Clone, Copy)]
struct Facts {
    is_constant: bool,
    /// How deeply it is nested. A further term of a sum adds nothing.
    depth: usize,
}

#[derive(Default)]
pub(crate) struct Builder {
    expression: Expression,
    /// Of each step at the generic point.
    values: Vec<Wide>,
    facts: Vec<Facts>,
    /// Of the numbers, so that one which is written twice is known to be the same.
    numbers: HashMap<([u64; 3], u64), Place>,
}

impl Builder {
    pub(crate) fn push(&mut self, step: Step) -> Place {
        let (step, next) = (self.keeping_digits(step), self.values.len());
        if let Step::Constant(value) = step {
            let place = *self.numbers.entry((value.bits(), value.noise().to_bits())).or_insert(next);
            if place != next {
                return place;
            }
        }
        let parts = || step.parts().iter().map(|&part| self.facts[part]);
        let is_constant = !matches!(step, Step::Variable) && parts().all(|part| part.is_constant);
        let is_chain = step.is_sum() && step.parts().iter().any(|&part| self.expression.steps[part].is_sum());
        let depth =
            parts().map(|part| part.depth).max().unwrap_or(0) + usize::from(!is_chain && !is_constant);
        self.values.push(match step {
            Step::Binary(operator, [left, right]) if is_constant => self.of_constants(operator, left, right),
            _ => step.at(GENERIC.into(), &self.values),
        });
        // A bound of the first order says nothing of a function whose argument has no digit after the point.
        let is_lost = |&part: &Place| self.values[part].noise() > 0.5;
        if is_constant
            && matches!(step, Step::Call(..) | Step::Binary(Power, _))
            && step.parts().iter().any(is_lost)
        {
            let value = self.values[next];
            if value.relative_noise() > 0.5 && value.value() != C::ZERO {
                self.values[next] = value.blurred(f64::INFINITY);
            }
        }
        self.facts.push(Facts { is_constant, depth });
        self.expression.push(step)
    }

    /// Exact where it can be, as in 3 − 2, or in L − x with the same decimal for both.
    fn of_constants(&self, operator: Operator, left: Place, right: Place) -> Wide {
        let (a, b) = (self.values[left], self.values[right]);
        match operator {
            Subtract if left == right && a.is_finite() => Wide::ZERO,
            Divide if left == right && a.is_finite() && !a.is_negligible() => Wide::ONE,
            Add => a.plus(b),
            Subtract => a.plus(-b),
            Multiply => a.times(b),
            Divide => a.over(b),
            Power => a.pow(b),
        }
    }

    pub(crate) fn depth(&self, place: Place) -> usize {
        self.facts[place].depth
    }

    /// log(1 + z) and exp(z) − 1 become functions of their own, and a power of e an exponential.
    fn keeping_digits(&mut self, step: Step) -> Step {
        let steps = &self.expression.steps;
        let is_one = |place: Place| matches!(steps[place], Step::Constant(value) if value.is_one());
        let exponent = |place: Place| match &steps[place] {
            Step::Call(Function::Exp, z) => Some(Step::Call(Function::ExpM1, z.clone())),
            _ => None,
        };
        match step {
            Step::Call(Function::Ln, ref z) => match steps[z[0]] {
                Step::Binary(Add, [one, z] | [z, one]) if is_one(one) => Step::Call(Function::Ln1p, vec![z]),
                _ => step,
            },
            Step::Binary(Subtract, [left, right]) if is_one(right) => exponent(left).unwrap_or(step),
            Step::Binary(Subtract, [left, right]) if is_one(left) => {
                exponent(right).map_or(step, |inner| Step::Negate(self.push(inner)))
            }
            Step::Binary(Power, [base, z]) if matches!(steps[base], Step::Constant(e) if e.value() == C::from(E)) => {
                Step::Call(Function::Exp, vec![z])
            }
            _ => step,
        }
    }

    fn number(&mut self, value: impl Into<Wide>) -> Place {
        self.push(Step::Constant(value.into()))
    }

    fn with_number(&mut self, z: Place, operator: Operator, value: impl Into<Wide>) -> Place {
        let number = self.number(value);
        self.push(Step::Binary(operator, [z, number]))
    }

    fn reciprocal(&mut self, z: Place) -> Place {
        let one = self.number(1.0);
        self.push(Step::Binary(Divide, [one, z]))
    }

    fn call(&mut self, function: Function, z: Place) -> Place {
        self.push(Step::Call(function, vec![z]))
    }

    /// value·e^(factor·z).
    fn times_exp(&mut self, value: Place, factor: impl Into<Wide>, z: Place) -> Place {
        let exponent = self.with_number(z, Multiply, factor);
        let exponential = self.call(Function::Exp, exponent);
        self.push(Step::Binary(Multiply, [value, exponential]))
    }

    /// K is scaled by e^z, I by e^−|Re z|, and J and Y by e^−|Im z|. Those are continued from large real s, which
    /// makes them functions of z only if z is real or imaginary there.
    fn scaled_bessel(&mut self, function: Function, value: Place, z: Place, is_real: bool) -> Option<Place> {
        if function == Function::BesselK {
            return Some(self.times_exp(value, 1.0, z));
        }
        let turn = if function == Function::BesselI { Wide::ONE } else { -Wide::I };
        let far = self.expression.part(z).at(Wide::two_to(FAR_TWOS)).times(turn);
        let sign = far.value().re.signum();
        if self.facts[z].is_constant {
            let size = self.number(far.real_part());
            Some(self.times_exp(value, -sign, size))
        } else if (far * Wide::I).is_real() {
            Some(value)
        } else if is_real && function == Function::BesselI && self.is_real(z) {
            let size = self.meaning(Meaning::Abs, vec![z], true)?;
            Some(self.times_exp(value, -1.0, size))
        } else {
            far.is_real().then(|| self.times_exp(value, turn.times((-sign).into()), z))
        }
    }

    /// A call, with as many `arguments` as the meaning takes. `None` if that is not analytic where it must be, which is
    /// everywhere unless the variable `is_real`.
    pub(crate) fn meaning(
        &mut self,
        meaning: Meaning,
        arguments: Vec<Place>,
        is_real: bool,
    ) -> Option<Place> {
        let z = arguments[arguments.len() - 1];
        Some(match meaning {
            Meaning::Plain(function) => self.push(Step::Call(function, arguments)),
            Meaning::Reciprocal(Function::Gamma) if self.facts[z].is_constant => {
                self.number(reciprocal_gamma(self.values[z]))
            }
            Meaning::Reciprocal(function) => {
                let value = self.call(function, z);
                self.reciprocal(value)
            }
            Meaning::OfReciprocal(function) => {
                let reciprocal = self.reciprocal(z);
                self.call(function, reciprocal)
            }
            Meaning::Bessel { function, order, is_scaled } => {
                let order = order.map_or(arguments[0], |order| self.number(order));
                let value = self.push(Step::Call(function, vec![order, z]));
                if is_scaled { self.scaled_bessel(function, value, z, is_real)? } else { value }
            }
            Meaning::NormalCdf => {
                let scaled = self.with_number(z, Multiply, Wide::written(-FRAC_1_SQRT_2));
                let value = self.call(Function::Erfc, scaled);
                self.with_number(value, Multiply, 0.5)
            }
            // DLMF 8.19.6 and 8.5.3.
            Meaning::ExponentialIntegral => {
                let [one, two] = [1.0, 2.0].map(|number| self.number(number));
                let b = self.push(Step::Binary(Subtract, [two, arguments[0]]));
                let scaled = self.push(Step::Call(Function::HyperU, vec![one, b, z]));
                self.times_exp(scaled, -1.0, z)
            }
            Meaning::IncompleteGamma { is_upper, is_regularised } => {
                let (a, one) = (arguments[0], self.number(1.0));
                let value = if is_upper {
                    let lowered = self.push(Step::Binary(Subtract, [one, a]));
                    let scaled = self.push(Step::Call(Function::HyperU, vec![lowered, lowered, z]));
                    self.times_exp(scaled, -1.0, z)
                } else {
                    self.push(Step::Call(Function::LowerGamma, arguments))
                };
                let divisor = if is_regularised {
                    self.meaning(Meaning::Reciprocal(Function::Gamma), vec![a], is_real)?
                } else {
                    one
                };
                self.push(Step::Binary(Multiply, [value, divisor]))
            }
            Meaning::ParabolicCylinder => {
                let (square, scaled) =
                    (self.with_number(z, Power, 2.0), self.push(Step::Call(Function::ScaledD, arguments)));
                self.times_exp(scaled, -0.25, square)
            }
            Meaning::Logarithm { base } => {
                let natural = self.call(Function::Ln, z);
                self.with_number(natural, Divide, Wide::from(base).ln())
            }
            Meaning::Binary(operator) => self.push(Step::Binary(operator, [arguments[0], z])),
            Meaning::With(operator, number) => self.with_number(z, operator, number),
            Meaning::Factorial => {
                let next = self.with_number(z, Add, 1.0);
                self.call(Function::Gamma, next)
            }
            Meaning::CubeRoot => self.with_number(z, Power, Wide::ONE / Wide::from(3.0)),
            Meaning::Erfi => {
                let turned = self.with_number(z, Multiply, Wide::I);
                let value = self.call(Function::Erf, turned);
                self.with_number(value, Multiply, -Wide::I)
            }
            Meaning::Abs if !((is_real || self.facts[z].is_constant) && self.is_real(z)) => return None,
            Meaning::Abs => {
                let square = self.with_number(z, Power, 2.0);
                self.call(Function::Sqrt, square)
            }
            Meaning::Extreme(_)
                if !arguments.iter().all(|&z| (is_real || self.facts[z].is_constant) && self.is_real(z)) =>
            {
                return None;
            }
            Meaning::Extreme(1.0) => self.push(Step::Call(Function::Max, arguments)),
            Meaning::Extreme(_) => {
                let negated = arguments.into_iter().map(|z| self.push(Step::Negate(z))).collect();
                let greater = self.push(Step::Call(Function::Max, negated));
                self.push(Step::Negate(greater))
            }
            Meaning::Same => z,
        })
    }

    pub(crate) fn as_constant(&self, place: Place) -> Option<Wide> {
        self.facts[place].is_constant.then(|| self.values[place])
    }

    /// Whether it is written with real numbers alone.
    fn is_real(&self, place: Place) -> bool {
        self.expression
            .part(place)
            .steps
            .iter()
            .all(|step| !matches!(step, Step::Constant(value) if !value.is_real()))
    }

    fn is_always(&self, place: Place, property: fn(Wide) -> bool) -> bool {
        property(self.values[place]) && {
            let (part, scales) = (self.expression.part(place), f64::MAX_EXP / TWOS_PER_SCALE - 2);
            // The greater of two has a value on the real axis alone.
            let is_ordered = part.steps.iter().any(|step| matches!(step, Step::Call(Function::Max, _)));
            let generic = Wide::from(if is_ordered { GENERIC.re.into() } else { GENERIC });
            let point = |k: i32| generic * Wide::two_to((TWOS_PER_SCALE * k).into());
            (1..=scales).flat_map(|k| [k, -k]).all(|k| property(part.at(point(k))))
        }
    }

    /// Whether it cannot be told from 0 at any scale of the variable.
    pub(crate) fn is_always_zero(&self, place: Place) -> bool {
        self.is_always(place, |value| value.is_finite() && value.is_negligible())
    }

    pub(crate) fn is_never_finite(&self, place: Place) -> bool {
        self.is_always(place, |value| !value.is_finite())
    }

    /// The step `root`, with its constant parts worked out. That comes last, so that `1 - exp(-1e-9)` keeps its digits.
    pub(crate) fn finish(mut self, root: Place) -> Expression {
        for place in (0..=root).filter(|&place| self.facts[place].is_constant) {
            self.expression.steps[place] = Step::Constant(self.values[place]);
        }
        self.expression.part(root)
    }
}
