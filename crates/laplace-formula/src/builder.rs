//! Puts an expression together, in forms that keep their digits, and knows the parts that are constant or have no value.

use crate::expression::{Expression, Place, Step};
use crate::functions::{Function, Meaning};
use crate::syntax::Operator::{self, Add, Divide, Multiply, Power, Subtract};
use crate::wide::Wide;
use num_complex::Complex64 as C;
use std::f64::consts::E;

/// No formula has a zero or a pole at this point by accident.
const GENERIC: C = C::new(1.137_035_1, 0.412_897_3);
/// It is scaled by the powers of 2 to this, across the doubles.
const TWOS_PER_SCALE: i32 = 32;

#[derive(Default)]
pub(crate) struct Builder {
    expression: Expression,
    /// Of each step at the generic point.
    values: Vec<Wide>,
    is_constant: Vec<bool>,
}

impl Builder {
    pub(crate) fn push(&mut self, step: Step) -> Place {
        let step = self.keeping_digits(step);
        self.values.push(step.at(GENERIC.into(), &self.values));
        self.is_constant
            .push(!matches!(step, Step::Variable) && step.parts().iter().all(|&part| self.is_constant[part]));
        self.expression.push(step)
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

    /// A call, with as many `arguments` as the meaning takes.
    pub(crate) fn meaning(&mut self, meaning: Meaning, arguments: Vec<Place>) -> Place {
        let z = arguments[arguments.len() - 1];
        match meaning {
            Meaning::Plain(function) => self.push(Step::Call(function, arguments)),
            Meaning::Reciprocal(function) => {
                let value = self.call(function, z);
                self.reciprocal(value)
            }
            Meaning::OfReciprocal(function) => {
                let reciprocal = self.reciprocal(z);
                self.call(function, reciprocal)
            }
            Meaning::OfOrder(function, order) => {
                let order = self.number(order);
                self.push(Step::Call(function, vec![order, z]))
            }
            Meaning::Logarithm { base } => {
                let natural = self.call(Function::Ln, z);
                self.with_number(natural, Divide, Wide::from(base).ln())
            }
            Meaning::Power => self.push(Step::Binary(Power, [arguments[0], z])),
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
            Meaning::Abs => {
                let square = self.with_number(z, Power, 2.0);
                self.call(Function::Sqrt, square)
            }
            Meaning::Same => z,
        }
    }

    pub(crate) fn as_constant(&self, place: Place) -> Option<Wide> {
        self.is_constant[place].then(|| self.values[place])
    }

    /// Whether it is written with real numbers alone.
    pub(crate) fn is_real(&self, place: Place) -> bool {
        self.expression
            .part(place)
            .steps
            .iter()
            .all(|step| !matches!(step, Step::Constant(value) if !value.is_real()))
    }

    fn is_always(&self, place: Place, property: fn(Wide) -> bool) -> bool {
        property(self.values[place]) && {
            let (part, scales) = (self.expression.part(place), f64::MAX_EXP / TWOS_PER_SCALE - 2);
            let point = |k: i32| Wide::from(GENERIC) * Wide::two_to((TWOS_PER_SCALE * k).into());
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
        for place in (0..=root).filter(|&place| self.is_constant[place]) {
            self.expression.steps[place] = Step::Constant(self.values[place]);
        }
        self.expression.part(root)
    }
}
