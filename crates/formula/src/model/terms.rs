//! A model: a sum of multiples of calls. What the calls mean is the catalogue's business.

use crate::Mistake;
use crate::formula::constant;
use crate::syntax::{Kind, Node, Operator, parse};
use std::ops::Range;

/// One multiple of one family.
#[derive(Clone, Debug, PartialEq)]
pub struct Term<'a> {
    /// The multiple.
    pub weight: f64,
    /// The family's name.
    pub family: &'a str,
    /// Its arguments, as written.
    pub arguments: Vec<Argument<'a>>,
    /// The bytes of the call.
    pub span: Range<usize>,
}

/// One argument of a family.
#[derive(Clone, Debug, PartialEq)]
pub struct Argument<'a> {
    /// Its name, unless it goes by position.
    pub name: Option<&'a str>,
    /// Its value.
    pub value: Value<'a>,
    /// The bytes of the value.
    pub span: Range<usize>,
}

/// The value of an argument.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    /// A constant formula, `inf` or `nan`.
    Number(f64),
    /// Quoted text.
    Text(&'a str),
    /// `true` or `false`.
    Flag(bool),
    /// The text of another model.
    Model(&'a str),
}

/// Reads a model. `is_family` tells a family's name from a function's.
pub fn parse_model<'a>(text: &'a str, is_family: &dyn Fn(&str) -> bool) -> Result<Vec<Term<'a>>, Mistake> {
    let mut reader = Reader { text, is_family, terms: Vec::new() };
    reader.collect(&parse(text)?, 1.0)?;
    Ok(reader.terms)
}

/// The text of a `span`, with the brackets that close or open outside it.
fn balanced(text: &str, span: Range<usize>) -> &str {
    let (mut start, mut end) = (span.start, span.end);
    while parse(&text[start..end]).is_err() {
        let (before, after) = (text[..start].trim_end(), text[end..].trim_start());
        let [opened, closed] = ['(', ')'].map(|bracket| text[start..end].matches(bracket).count());
        match (before.strip_suffix('('), after.strip_prefix(')')) {
            (Some(rest), _) if opened <= closed => start = rest.len(),
            (_, Some(rest)) if opened > closed => end = text.len() - rest.len(),
            _ => break,
        }
    }
    &text[start..end]
}

struct Reader<'a, 'f> {
    text: &'a str,
    is_family: &'f dyn Fn(&str) -> bool,
    terms: Vec<Term<'a>>,
}

impl<'a> Reader<'a, '_> {
    fn names_a_family(&self, node: &Node) -> bool {
        match &node.kind {
            Kind::Name(name) => (self.is_family)(name),
            // Γ has one argument, and the gamma process two.
            Kind::Call("gamma", arguments) => !matches!(arguments[..], [(None, _)]),
            Kind::Call(name, _) => (self.is_family)(name),
            Kind::Negate(inner) => self.names_a_family(inner),
            Kind::Binary(_, sides) => sides.iter().any(|side| self.names_a_family(side)),
            Kind::Number(_) | Kind::Text(_) => false,
        }
    }

    fn collect(&mut self, node: &Node<'a>, weight: f64) -> Result<(), Mistake> {
        let text = self.text;
        let refuse = |message: &str| Err(Mistake::new(message, text, node.span.clone()));
        match &node.kind {
            Kind::Binary(Operator::Add, sides) => {
                sides.iter().try_for_each(|side| self.collect(side, weight))
            }
            Kind::Binary(Operator::Multiply, sides) => {
                match sides.each_ref().map(|side| self.names_a_family(side)) {
                    [true, true] => refuse("families can be added, but not multiplied together"),
                    [true, false] => self.collect(&sides[0], weight * constant(&sides[1], text)?),
                    [false, _] => self.collect(&sides[1], weight * constant(&sides[0], text)?),
                }
            }
            Kind::Binary(Operator::Divide, sides) => {
                self.collect(&sides[0], weight / constant(&sides[1], text)?)
            }
            Kind::Binary(Operator::Subtract, _) | Kind::Negate(_) => {
                refuse("a subordinator only rises: its terms cannot be negative")
            }
            Kind::Name(family) => {
                self.terms.push(Term { weight, family, arguments: Vec::new(), span: node.span.clone() });
                Ok(())
            }
            Kind::Call(family, arguments) => {
                let arguments = arguments
                    .iter()
                    .map(|(name, value)| self.argument(*name, value))
                    .collect::<Result<_, _>>()?;
                self.terms.push(Term { weight, family, arguments, span: node.span.clone() });
                Ok(())
            }
            _ => refuse("expected a family, such as stable(alpha=0.5)"),
        }
    }

    fn argument(&self, name: Option<&'a str>, node: &Node<'a>) -> Result<Argument<'a>, Mistake> {
        let value = match node.kind {
            Kind::Text(text) => Value::Text(text),
            Kind::Name("true") => Value::Flag(true),
            Kind::Name("false") => Value::Flag(false),
            Kind::Name("inf") => Value::Number(f64::INFINITY),
            Kind::Name("nan" | "NaN") => Value::Number(f64::NAN),
            _ if self.names_a_family(node) => Value::Model(balanced(self.text, node.span.clone())),
            _ => Value::Number(constant(node, self.text)?),
        };
        Ok(Argument { name, value, span: node.span.clone() })
    }
}
