use crate::functions::{BESSEL, Bessel, EXP_MINUS_ONE, LOG_OF_ONE_PLUS, UNARY, Unary};
use crate::syntax::{Kind, Node, Operator, parse};
use crate::wide::Wide;
use crate::{Mistake, nearest};
use num_complex::Complex64 as C;

/// A function of one variable, ready to evaluate.
#[derive(Clone, Debug)]
pub struct Formula(Expression);

#[derive(Clone, Debug)]
enum Expression {
    Constant(Wide),
    Variable,
    Unary(Unary, Box<Expression>),
    Bessel(Bessel, f64, Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
}

impl Formula {
    /// Reads a formula in `variable`.
    pub fn parse(text: &str, variable: &str) -> Result<Self, Mistake> {
        Lowering { text, variable: Some(variable) }.lower(&parse(text)?).map(Self)
    }

    /// Its value at a complex point.
    pub fn complex(&self, z: C) -> C {
        self.0.at(z.into()).value()
    }

    /// Its value at a real point; NaN if that is not real.
    pub fn real(&self, x: f64) -> f64 {
        real_part(self.complex(x.into()))
    }
}

fn real_part(value: C) -> f64 {
    if value.im.abs() <= 1e-13 * value.re.abs() { value.re } else { f64::NAN }
}

/// The real value of an expression without a variable.
pub(crate) fn constant(node: &Node, text: &str) -> Result<f64, Mistake> {
    Ok(real_part(Lowering { text, variable: None }.lower(node)?.at(C::ZERO.into()).value()))
}

impl Expression {
    fn at(&self, z: Wide) -> Wide {
        match self {
            Self::Constant(value) => *value,
            Self::Variable => z,
            Self::Unary(function, inner) => function(inner.at(z)),
            Self::Bessel(function, order, inner) => match inner.at(z).value() {
                argument if argument.is_finite() => function(*order, argument),
                _ => C::from(f64::NAN).into(),
            },
            Self::Binary(operator, sides) => {
                let (left, right) = (sides[0].at(z), sides[1].at(z));
                match operator {
                    Operator::Add => left + right,
                    Operator::Subtract => left + -right,
                    Operator::Multiply => left * right,
                    Operator::Divide => left * right.recip(),
                    Operator::Power => left.pow(right.value()),
                }
            }
        }
    }

    /// The same, worked out now if it does not depend on the variable.
    fn folded(self) -> Self {
        let is_constant = |inner: &Self| matches!(inner, Self::Constant(_));
        match &self {
            Self::Unary(_, inner) | Self::Bessel(_, _, inner) if is_constant(inner) => {
                Self::Constant(self.at(C::ZERO.into()))
            }
            Self::Binary(_, sides) if sides.iter().all(is_constant) => {
                Self::Constant(self.at(C::ZERO.into()))
            }
            _ => self,
        }
    }
}

struct Lowering<'a> {
    text: &'a str,
    variable: Option<&'a str>,
}

fn is_one(node: &Node) -> bool {
    matches!(node.kind, Kind::Number(1.0))
}

/// The only argument of a call of one of these names.
fn argument_of<'n, 'a>(node: &'n Node<'a>, names: &[&str]) -> Option<&'n Node<'a>> {
    match &node.kind {
        Kind::Call(name, arguments)
            if names.contains(name) && arguments.len() == 1 && arguments[0].0.is_none() =>
        {
            Some(&arguments[0].1)
        }
        _ => None,
    }
}

impl Lowering<'_> {
    fn apply(&self, function: Unary, node: &Node) -> Result<Expression, Mistake> {
        Ok(Expression::Unary(function, Box::new(self.lower(node)?)).folded())
    }

    fn lower(&self, node: &Node) -> Result<Expression, Mistake> {
        let number = |value: f64| Ok(Expression::Constant(C::from(value).into()));
        match &node.kind {
            Kind::Number(value) => number(*value),
            Kind::Name(name) if Some(*name) == self.variable => Ok(Expression::Variable),
            Kind::Name("pi") => number(std::f64::consts::PI),
            Kind::Name(name) => Err(self.unknown_name(name, node)),
            Kind::Text(_) => Err(self.mistake("quoted text has no value here".into(), node)),
            Kind::Negate(inner) => self.apply(|z| -z, inner),
            Kind::Binary(operator, sides) => {
                match (operator, sides.each_ref().map(|side| argument_of(side, &["exp"]))) {
                    (Operator::Subtract, [Some(inner), _]) if is_one(&sides[1]) => {
                        self.apply(EXP_MINUS_ONE, inner)
                    }
                    (Operator::Subtract, [_, Some(inner)]) if is_one(&sides[0]) => {
                        self.apply(|z| -EXP_MINUS_ONE(z), inner)
                    }
                    _ => Ok(Expression::Binary(
                        *operator,
                        Box::new([self.lower(&sides[0])?, self.lower(&sides[1])?]),
                    )
                    .folded()),
                }
            }
            Kind::Call(name, arguments) => self.call(node, name, arguments),
        }
    }

    fn call(
        &self,
        node: &Node,
        name: &str,
        arguments: &[(Option<&str>, Node)],
    ) -> Result<Expression, Mistake> {
        if let Some(Kind::Binary(Operator::Add, sides)) =
            argument_of(node, &["log", "ln"]).map(|inner| &inner.kind)
            && let Some(one) = sides.iter().position(is_one)
        {
            return self.apply(LOG_OF_ONE_PLUS, &sides[1 - one]);
        }
        let (unary, bessel) =
            (UNARY.iter().find(|entry| entry.0 == name), BESSEL.iter().find(|entry| entry.0 == name));
        match (unary, bessel, arguments) {
            (Some(entry), _, [(None, inner)]) => self.apply(entry.1, inner),
            (Some(_), ..) => Err(self.mistake(format!("{name} takes one argument"), node)),
            (_, Some(entry), [(None, order), (None, inner)]) => match self.lower(order)? {
                Expression::Constant(value) if real_part(value.value()).abs() <= 1e4 => {
                    Ok(Expression::Bessel(entry.1, value.value().re, Box::new(self.lower(inner)?)).folded())
                }
                _ => {
                    Err(self
                        .mistake("the order must be a real constant between -10000 and 10000".into(), order))
                }
            },
            (_, Some(_), _) => Err(self.mistake(format!("{name} takes an order and an argument"), node)),
            _ => {
                let guess = nearest(name, function_names()).unwrap_or_default();
                let message = if Some(name) == self.variable {
                    format!("{name} is not a function; write {name}*(…) for a product")
                } else {
                    format!("unknown function {name}; did you mean {guess}?")
                };
                Err(Mistake::new(message, self.text, node.span.start..node.span.start + name.len()))
            }
        }
    }

    fn unknown_name(&self, name: &str, node: &Node) -> Mistake {
        let message = match self.variable {
            _ if function_names().any(|known| known == name) => {
                format!("{name} needs an argument in brackets")
            }
            Some(variable) => {
                format!("unknown name {name}; the variable here is {variable}, and the only constant is pi")
            }
            None => {
                format!("expected a number, not the name {name}; a formula or a file name goes in quotes")
            }
        };
        self.mistake(message, node)
    }

    fn mistake(&self, message: String, node: &Node) -> Mistake {
        Mistake::new(message, self.text, node.span.clone())
    }
}

fn function_names() -> impl Iterator<Item = &'static str> {
    UNARY.iter().map(|entry| entry.0).chain(BESSEL.iter().map(|entry| entry.0))
}
