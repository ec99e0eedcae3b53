//! From the syntax of a formula to an expression: gives each name its meaning.

use crate::builder::Builder;
use crate::expression::{Expression, Place, Step};
use crate::mistake::{Mistake, did_you_mean};
use crate::names::{self, Meaning, split_modules};
use crate::statements::Language;
use crate::syntax::{Kind, MAX_DEPTH, Names, Node, Operator, parse_with};
use crate::wide::{ROUNDOFF, Wide, is_short};
use num_complex::Complex64 as C;
use std::collections::HashMap;

/// The accuracy of the Bessel functions is known up to this order.
const MAX_ORDER: f64 = 1e4;

/// A formula in the making, and the names that it may use besides those of the language.
#[derive(Default)]
pub(crate) struct Lowering<'a> {
    variable: Option<&'a str>,
    /// The variable, the parameters and the steps. They hide the language's names.
    own: HashMap<&'a str, Place>,
    /// Whether the user could give an unknown name a value.
    pub(crate) takes_parameters: bool,
    /// Whether the variable takes real values only.
    pub(crate) is_real: bool,
    pub(crate) language: Language,
    /// The step at hand.
    text: &'a str,
    builder: Builder,
}

impl Names for Lowering<'_> {
    fn is_value(&self, name: &str) -> bool {
        self.own.contains_key(name) || names::constant(name).is_some()
    }

    fn is_product(&self, name: &str) -> bool {
        name.chars().all(|letter| self.own.contains_key(&*letter.encode_utf8(&mut [0; 4])))
            && !names::is_reserved(name)
    }

    fn is_matlab(&self) -> bool {
        self.language == Language::Matlab
    }
}

impl<'a> Lowering<'a> {
    pub(crate) fn new(variable: Option<&'a str>) -> Self {
        let mut lowering = Self { variable, ..Self::default() };
        lowering.own.extend(variable.map(|name| (name, lowering.builder.push(Step::Variable))));
        lowering
    }

    pub(crate) fn give(&mut self, name: &'a str, value: C) {
        let is_exact = is_short(value.re) && is_short(value.im);
        let value = Wide::from(value).blurred(if is_exact { 0.0 } else { ROUNDOFF });
        self.own.insert(name, self.builder.push(Step::Constant(value)));
    }

    /// Reads one step, which later ones may use by its `name`.
    pub(crate) fn statement(&mut self, name: Option<&'a str>, text: &'a str) -> Result<Place, Mistake> {
        let place = self.node(&parse_with(text, Some(self))?, text)?;
        self.own.extend(name.map(|name| (name, place)));
        Ok(place)
    }

    pub(crate) fn node(&mut self, node: &Node, text: &'a str) -> Result<Place, Mistake> {
        self.text = text;
        let root = self.lower(node)?;
        if self.builder.depth(root) > 2 * MAX_DEPTH {
            return Err(
                self.mistake("nested too deeply: the limit is 1,000 levels over all steps".into(), node)
            );
        }
        if self.variable.is_some() && self.builder.is_never_finite(root) {
            let part = self.never_finite_part(node);
            return Err(self.mistake("this has no finite value".into(), part));
        }
        Ok(root)
    }

    pub(crate) fn value(&self, place: Place) -> Option<Wide> {
        self.builder.as_constant(place)
    }

    pub(crate) fn finish(self, root: Place) -> Expression {
        self.builder.finish(root)
    }

    /// The innermost part of `node` that is never finite, given that `node` is not.
    fn never_finite_part<'n, 't>(&mut self, node: &'n Node<'t>) -> &'n Node<'t> {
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
            Kind::Name(name) => match self.own.get(name) {
                Some(&place) => return Ok(place),
                None => Step::Constant(names::constant(name).ok_or_else(|| self.unknown_name(name, node))?),
            },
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
                let is_zero =
                    |&side: &usize| self.variable.is_some() && self.builder.is_always_zero(places[side]);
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
        full_name: &str,
        arguments: &[(Option<&str>, Node)],
    ) -> Result<Place, Mistake> {
        let meaning =
            Meaning::of(full_name, arguments.len()).map_err(|doubt| self.mistake(doubt.into(), node))?;
        let (mut meaning, name) =
            (meaning.ok_or_else(|| self.unknown_function(full_name, node))?, split_modules(full_name).1);
        let mut arguments: Vec<_> = arguments.iter().collect();
        if let Meaning::Bessel { function, order: None, is_scaled: false } = meaning {
            // MATLAB asks for the scaled function by a third argument, and R takes the order last.
            if let [_, _, (None, Node { kind: Kind::Number(flag @ (0.0 | 1.0)), .. })] = arguments[..]
                && name == full_name
            {
                meaning = Meaning::Bessel { function, order: None, is_scaled: *flag == 1.0 };
                arguments.pop();
            }
            if self.language == Language::R {
                arguments.reverse();
            }
        }
        let (count, in_words) = meaning.arguments();
        if arguments.len() != count || arguments.iter().any(|argument| argument.0.is_some()) {
            let hint = if arguments.len() == 2 { meaning.second_argument_hint() } else { "" };
            return Err(self.mistake(format!("{name} takes {in_words}{hint}"), node));
        }
        let all = arguments.iter().map(|argument| self.lower(&argument.1)).collect::<Result<Vec<_>, _>>()?;
        let first = self.builder.as_constant(all[0]).and_then(Wide::sharp_real);
        match meaning {
            Meaning::Bessel { order: None, .. } if !first.is_some_and(|order| order.abs() <= MAX_ORDER) => {
                Err(self.mistake(
                    "the order must be a real constant between -10000 and 10000".into(),
                    &arguments[0].1,
                ))
            }
            Meaning::CubeRoot if first.is_some_and(|x| x < 0.0) => Err(self.mistake(
                "this has two readings; write -cbrt(-z) for the real root, or z^(1/3)".into(),
                node,
            )),
            _ => self.builder.meaning(meaning, all, self.is_real).ok_or_else(|| {
                let serves = match meaning {
                    Meaning::Abs | Meaning::Extreme(_) => "real parts of densities and weights",
                    _ => "an argument that is real or imaginary at large s",
                };
                self.mistake(format!("{name} is not analytic: it serves only for {serves}"), node)
            }),
        }
    }

    fn unknown_function(&self, full_name: &str, node: &Node) -> Mistake {
        let name = split_modules(full_name).1;
        if self.takes_parameters && name.chars().count() == 1 {
            return self.unknown_name(name, node);
        }
        let message = format!("unknown function {name}{}", did_you_mean(name, names::functions()));
        Mistake::new(message, self.text, node.span.start..node.span.start + full_name.len())
    }

    fn unknown_name(&self, name: &str, node: &Node) -> Mistake {
        let is_function = !matches!(Meaning::of(name, 1), Ok(None));
        let message = match self.variable {
            _ if is_function && !self.takes_parameters => {
                format!("{name} needs an argument in brackets")
            }
            _ if is_function => {
                format!("{name} needs an argument in brackets, or a value if it is a parameter")
            }
            Some(variable) if self.takes_parameters => format!(
                "unknown name {name}; the variable here is {variable}, and a parameter needs a value, as in --let {name}=1"
            ),
            Some(variable) => {
                format!(
                    "unknown name {name}; the variable here is {variable}, and the constants are pi, e and i"
                )
            }
            None if self.takes_parameters => format!("{name} has no value yet"),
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
