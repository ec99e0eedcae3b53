//! From the syntax of a formula to an expression: gives each name its meaning.

use crate::builder::Builder;
use crate::expression::{Expression, Place, Step};
use crate::functions::{self, Meaning};
use crate::mistake::{Mistake, did_you_mean};
use crate::syntax::{Kind, Names, Node, Operator};
use crate::wide::{ROUNDOFF, Wide, is_short};
use num_complex::Complex64 as C;
use std::f64::consts::{E, PI};

/// Beyond this order the library's Bessel functions lose their digits.
const MAX_ORDER: f64 = 1e4;

/// The names that a formula may use, besides those of the language.
pub(crate) struct Scope<'a> {
    pub(crate) variable: Option<&'a str>,
    pub(crate) parameters: &'a [(String, C)],
    /// Whether the user could give an unknown name a value.
    pub(crate) takes_parameters: bool,
}

impl Scope<'_> {
    fn parameter(&self, name: &str) -> Option<C> {
        self.parameters.iter().find(|parameter| parameter.0 == name).map(|parameter| parameter.1)
    }

    fn is_own(&self, name: &str) -> bool {
        self.variable == Some(name) || self.parameter(name).is_some()
    }

    /// A parameter hides a constant of the same name.
    fn constant(&self, name: &str) -> Option<Wide> {
        if let Some(value) = self.parameter(name) {
            let is_exact = is_short(value.re) && is_short(value.im);
            return Some(Wide::from(value).blurred(if is_exact { 0.0 } else { ROUNDOFF }));
        }
        match name {
            "pi" | "Pi" | "PI" | "π" => Some(Wide::written(PI)),
            "e" | "E" => Some(Wide::written(E)),
            "i" | "I" | "j" => Some(Wide::I),
            "euler_gamma" | "EulerGamma" => Some(Wide::written(0.577_215_664_901_532_9)),
            _ => None,
        }
    }
}

impl Names for Scope<'_> {
    fn is_value(&self, name: &str) -> bool {
        self.variable == Some(name) || self.constant(name).is_some()
    }

    fn is_product(&self, name: &str) -> bool {
        name.chars().all(|letter| self.is_own(letter.encode_utf8(&mut [0; 4]))) && !Meaning::is_reserved(name)
    }
}

pub(crate) fn lower(node: &Node, text: &str, scope: &Scope) -> Result<Expression, Mistake> {
    let mut lowering = Lowering { text, scope, builder: Builder::default() };
    let root = lowering.lower(node)?;
    if scope.variable.is_some() && lowering.builder.is_never_finite(root) {
        let part = lowering.never_finite_part(node);
        return Err(lowering.mistake("this has no finite value".into(), part));
    }
    Ok(lowering.builder.finish(root))
}

struct Lowering<'a> {
    text: &'a str,
    scope: &'a Scope<'a>,
    builder: Builder,
}

impl Lowering<'_> {
    /// The innermost part of `node` that is never finite, given that `node` is not.
    fn never_finite_part<'n, 'a>(&mut self, node: &'n Node<'a>) -> &'n Node<'a> {
        let parts = match &node.kind {
            Kind::Negate(inner) => vec![&**inner],
            Kind::Binary(_, sides) => sides.iter().collect(),
            Kind::Call(_, arguments) => arguments.iter().map(|argument| &argument.1).collect(),
            _ => Vec::new(),
        };
        let is_at_fault =
            |part: &&Node| self.lower(part).is_ok_and(|part| self.builder.is_never_finite(part));
        parts.into_iter().find(is_at_fault).map_or(node, |part| self.never_finite_part(part))
    }

    fn lower(&mut self, node: &Node) -> Result<Place, Mistake> {
        let step = match &node.kind {
            Kind::Number(value) => Step::Constant(Wide::written(*value)),
            Kind::Name(name) if Some(*name) == self.scope.variable => Step::Variable,
            Kind::Name(name) => {
                Step::Constant(self.scope.constant(name).ok_or_else(|| self.unknown_name(name, node))?)
            }
            Kind::Text(_) => return Err(self.mistake("quoted text has no value here".into(), node)),
            Kind::Negate(inner) => Step::Negate(self.lower(inner)?),
            Kind::Binary(operator, sides) => {
                let places = [self.lower(&sides[0])?, self.lower(&sides[1])?];
                let divisor = match operator {
                    Operator::Divide => Some(1),
                    Operator::Power => {
                        self.builder.as_constant(places[1]).filter(|power| power.value().re < 0.0).map(|_| 0)
                    }
                    _ => None,
                };
                let is_zero = |&side: &usize| {
                    self.scope.variable.is_some() && self.builder.is_always_zero(places[side])
                };
                if let Some(side) = divisor.filter(is_zero) {
                    return Err(
                        self.mistake("division by zero: this is 0, to within rounding".into(), &sides[side])
                    );
                }
                Step::Binary(*operator, places)
            }
            Kind::Call(name, arguments) => return self.call(node, name, arguments),
        };
        Ok(self.builder.push(step))
    }

    fn call(
        &mut self,
        node: &Node,
        name: &str,
        arguments: &[(Option<&str>, Node)],
    ) -> Result<Place, Mistake> {
        let meaning = Meaning::of(name).ok_or_else(|| self.unknown_function(name, node))?;
        let (count, in_words) = meaning.arguments();
        if arguments.len() != count || arguments.iter().any(|argument| argument.0.is_some()) {
            let hint = if arguments.len() == 2 { functions::second_argument_hint(meaning) } else { "" };
            return Err(self.mistake(format!("{name} takes {in_words}{hint}"), node));
        }
        let all = arguments.iter().map(|argument| self.lower(&argument.1)).collect::<Result<Vec<_>, _>>()?;
        let (first, z) = (self.builder.as_constant(all[0]).and_then(Wide::real), all[count - 1]);
        match meaning {
            Meaning::Plain(function)
                if function.is_bessel() && !first.is_some_and(|order| order.abs() <= MAX_ORDER) =>
            {
                let message = "the order must be a real constant between -10000 and 10000";
                Err(self.mistake(message.into(), &arguments[0].1))
            }
            Meaning::CubeRoot if first.is_some_and(|x| x < 0.0) => {
                let message = "this has two readings; write -cbrt(-z) for the real root, or z^(1/3)";
                Err(self.mistake(message.into(), node))
            }
            Meaning::Abs if !(matches!(self.scope.variable, Some("x" | "b")) && self.builder.is_real(z)) => {
                let message =
                    format!("{name} is not analytic: it serves only for real parts of densities and weights");
                Err(self.mistake(message, node))
            }
            _ => Ok(self.builder.meaning(meaning, all)),
        }
    }

    fn unknown_function(&self, name: &str, node: &Node) -> Mistake {
        if self.scope.takes_parameters && name.chars().count() == 1 {
            return self.unknown_name(name, node);
        }
        let message = format!("unknown function {name}{}", did_you_mean(name, functions::names()));
        Mistake::new(message, self.text, node.span.start..node.span.start + name.len())
    }

    fn unknown_name(&self, name: &str, node: &Node) -> Mistake {
        let message = match self.scope.variable {
            _ if Meaning::of(name).is_some() && !self.scope.takes_parameters => {
                format!("{name} needs an argument in brackets")
            }
            _ if Meaning::of(name).is_some() => {
                format!("{name} needs an argument in brackets, or a value if it is a parameter")
            }
            Some(variable) if self.scope.takes_parameters => format!(
                "unknown name {name}; the variable here is {variable}, and a parameter needs a value, as in --let {name}=1"
            ),
            Some(variable) => {
                format!(
                    "unknown name {name}; the variable here is {variable}, and the constants are pi, e and i"
                )
            }
            None if self.scope.takes_parameters => format!("{name} has no value yet"),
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
