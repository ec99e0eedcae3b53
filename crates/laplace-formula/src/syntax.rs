//! One expression grammar for formulas and models, by precedence climbing.

use crate::mistake::Mistake;
use std::ops::Range;

const MAX_LENGTH: usize = 10_000;
/// The depth of the tree, which brackets, signs and every operator of a chain add to.
pub(crate) const MAX_DEPTH: usize = 500;

/// Modules that other languages write before a function or a constant.
const MODULES: [&str; 13] =
    ["np", "numpy", "math", "Math", "cmath", "mp", "mpmath", "sp", "sym", "sympy", "scipy", "special", "sc"];
const BRACKETS: [(&str, &str); 3] = [("(", ")"), ("[", "]"), ("{", "}")];
const MINUS_SIGNS: [&str; 3] = ["-", "−", "–"];
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// How tightly the operators bind. A sign binds less tightly than a power, so that −s² is negative.
const SUM: u8 = 1;
const PRODUCT: u8 = 2;
const SIGN: u8 = 3;
const POWER: u8 = 4;

/// The spellings of an operator, how tightly it binds, and how tightly its right side does.
const OPERATORS: [(&[&str], Operator, u8, u8); 5] = [
    (&["**", "^", ".^"], Operator::Power, POWER, SIGN),
    (&["*", ".*", "·", "⋅", "×"], Operator::Multiply, PRODUCT, SIGN),
    (&["/", "./", "÷"], Operator::Divide, PRODUCT, SIGN),
    (&["+"], Operator::Add, SUM, PRODUCT),
    (&MINUS_SIGNS, Operator::Subtract, SUM, PRODUCT),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

#[derive(Debug)]
pub struct Node<'a> {
    pub kind: Kind<'a>,
    pub span: Range<usize>,
    height: usize,
    is_bracketed: bool,
}

#[derive(Debug)]
pub enum Kind<'a> {
    Number(f64),
    Text(&'a str),
    Name(&'a str),
    /// Each argument may have a name.
    Call(&'a str, Vec<(Option<&'a str>, Node<'a>)>),
    Negate(Box<Node<'a>>),
    Binary(Operator, Box<[Node<'a>; 2]>),
}

/// What the parser must know of the names in a formula, to tell `s(s + 1)` from a call.
pub trait Names {
    /// Whether it stands for a number: the variable, a parameter or a constant.
    fn is_value(&self, name: &str) -> bool;
    /// Whether it is no name of its own but one-letter names run together, as in `RCs`.
    fn is_product(&self, name: &str) -> bool;
    /// Whether the formula had the head of a MATLAB function.
    fn is_matlab(&self) -> bool;
}

/// Reads a text in which every product has its sign.
pub fn parse(text: &str) -> Result<Node<'_>, Mistake> {
    parse_with(text, None)
}

/// Reads a text. With `names`, factors may also stand side by side.
pub fn parse_with<'a>(text: &'a str, names: Option<&dyn Names>) -> Result<Node<'a>, Mistake> {
    if let Some((at, _)) = text.char_indices().nth(MAX_LENGTH) {
        return Err(Mistake::new("too long: the limit is 10,000 characters", text, at..at));
    }
    let mut parser =
        Parser { text, at: 0, names, is_matlab: text.contains(".^") || names.is_some_and(Names::is_matlab) };
    let node = parser.expression(0, 0)?;
    match parser.rest().chars().next() {
        None => Ok(node),
        Some(')' | ']' | '}') => Err(parser.mistake("this bracket closes nothing")),
        Some(_) => Err(parser.mistake("expected an operator such as + or *")),
    }
}

fn is_in_a_name(c: char) -> bool {
    c.is_alphanumeric() && !SUPERSCRIPTS.contains(&c) || c == '_'
}

/// The bytes of the name with which a text begins. It may be Maxima's `%pi` or Mathematica's `\[Pi]`.
pub(crate) fn name_length(text: &str) -> usize {
    let word = |text: &str| match text.starts_with(char::is_alphabetic) {
        true => text.find(|c| !is_in_a_name(c)).unwrap_or(text.len()),
        false => 0,
    };
    match (text.strip_prefix('%').map(word), text.strip_prefix("\\[").map(word)) {
        (Some(length), _) if matches!(&text[1..=length], "e" | "pi" | "i" | "gamma") => length + 1,
        (_, Some(length @ 1..)) if text[length + 2..].starts_with(']') => length + 3,
        _ => word(text),
    }
}

/// A number is left out: `s 2` is more likely a lost `^` than a product.
fn starts_a_factor(text: &str) -> bool {
    text.starts_with(['(', '[', '{', '√']) || name_length(text) > 0
}

/// The last divisor or exponent of `node`, if some readers would take a factor that follows into it.
fn open_end<'n, 'a>(node: &'n Node<'a>, touches_a_name: bool) -> Option<&'n Node<'a>> {
    match &node.kind {
        _ if node.is_bracketed => None,
        Kind::Binary(Operator::Divide, sides) => Some(&sides[1]),
        Kind::Binary(Operator::Power, sides) => {
            let is_exponential = matches!(sides[0].kind, Kind::Name(name) if matches!(name.rsplit(['.', '%']).next(), Some("e" | "E")));
            (!sides[1].is_bracketed && (is_exponential || touches_a_name)).then_some(&sides[1])
        }
        Kind::Binary(_, sides) => open_end(&sides[1], touches_a_name),
        Kind::Negate(inner) => open_end(inner, touches_a_name),
        Kind::Call("√", arguments) if touches_a_name => {
            Some(&arguments[0].1).filter(|end| !end.is_bracketed)
        }
        _ => None,
    }
}

struct Parser<'a, 'n> {
    text: &'a str,
    at: usize,
    names: Option<&'n dyn Names>,
    /// MATLAB's powers bind to the left.
    is_matlab: bool,
}

impl<'a> Parser<'a, '_> {
    /// What is left, after any spaces.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn mistake(&mut self, message: &str) -> Mistake {
        self.rest();
        Mistake::new(message, self.text, self.at..self.at)
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let taken = &rest[..rest.find(|c| !wanted(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn node(&mut self, kind: Kind<'a>, start: usize) -> Result<Node<'a>, Mistake> {
        let height = 1 + match &kind {
            Kind::Call(_, arguments) => arguments.iter().map(|argument| argument.1.height).max().unwrap_or(0),
            Kind::Negate(inner) => inner.height,
            Kind::Binary(_, sides) => sides[0].height.max(sides[1].height),
            _ => 0,
        };
        let end = self.text[..self.at].trim_end().len().max(start);
        self.check_depth(height).map(|()| Node { kind, span: start..end, height, is_bracketed: false })
    }

    fn check_depth(&mut self, depth: usize) -> Result<(), Mistake> {
        if depth > MAX_DEPTH {
            Err(self.mistake("nested too deeply: the limit is 500 levels"))
        } else {
            Ok(())
        }
    }

    /// An expression whose operators bind at least as tightly as `least`.
    fn expression(&mut self, least: u8, depth: usize) -> Result<Node<'a>, Mistake> {
        self.check_depth(depth)?;
        self.rest();
        let start = self.at;
        let mut left = self.operand(least, depth + 1)?;
        loop {
            let rest = self.rest();
            let written = OPERATORS.iter().find_map(|entry| {
                entry.0.iter().find(|token| rest.starts_with(**token)).map(|token| (token.len(), entry))
            });
            let (operator, right) = match written {
                Some((length, &(_, operator, binding, right_binding))) if binding >= least => {
                    self.at += length;
                    let binds_left = operator == Operator::Power && self.is_matlab;
                    (
                        operator,
                        self.expression(if binds_left { POWER + 1 } else { right_binding }, depth + 1)?,
                    )
                }
                // `!!` is another function.
                None if self.names.is_some() && rest.starts_with('!') && !rest.starts_with("!!") => {
                    self.at += 1;
                    left = self.node(Kind::Call("factorial", vec![(None, left)]), start)?;
                    continue;
                }
                None if rest.starts_with(SUPERSCRIPTS) => (Operator::Power, self.superscript()?),
                None if PRODUCT >= least && self.names.is_some() && starts_a_factor(rest) => {
                    (Operator::Multiply, self.unsigned_factor(&left, depth + 1)?)
                }
                _ => return Ok(left),
            };
            left = self.node(Kind::Binary(operator, Box::new([left, right])), start)?;
        }
    }

    fn superscript(&mut self) -> Result<Node<'a>, Mistake> {
        let start = self.at;
        let digits = self.take_while(|c| SUPERSCRIPTS.contains(&c)).chars();
        let digits = digits.filter_map(|c| SUPERSCRIPTS.iter().position(|&digit| digit == c));
        let value = digits.fold(0.0, |value, digit| 10.0 * value + digit as f64);
        Ok(Node { is_bracketed: true, ..self.node(Kind::Number(value), start)? })
    }

    /// The factor that follows `left` with no sign between them, unless readers would disagree on what that means.
    fn unsigned_factor(&mut self, left: &Node, depth: usize) -> Result<Node<'a>, Mistake> {
        let touches_a_name = self.at == left.span.end && self.rest().starts_with(char::is_alphabetic);
        let factor = self.expression(SIGN, depth)?;
        let Some(end) = open_end(left, touches_a_name) else { return Ok(factor) };
        let [whole, head, tail, factor_text] =
            [left.span.clone(), left.span.start..end.span.start, end.span.clone(), factor.span.clone()]
                .map(|span| &self.text[span]);
        let message =
            format!("this has two readings; write ({whole})*{factor_text} or {head}({tail}*{factor_text})");
        Err(Mistake::new(message, self.text, left.span.start..factor.span.end))
    }

    /// The bracket that closes the one which opens here.
    fn open_bracket(&mut self) -> Option<&'static str> {
        BRACKETS.iter().find(|pair| self.eat(pair.0)).map(|pair| pair.1)
    }

    /// A sign takes what binds as tightly as a sign does, or as `least`.
    fn operand(&mut self, least: u8, depth: usize) -> Result<Node<'a>, Mistake> {
        self.check_depth(depth)?;
        let first = self.rest().chars().next();
        let start = self.at;
        if let Some(closing) = self.open_bracket() {
            let inner = self.expression(0, depth)?;
            return if self.eat(closing) {
                Ok(Node { span: start..self.at, is_bracketed: true, ..inner })
            } else {
                Err(self.mistake("expected an operator or a closing bracket"))
            };
        }
        let kind = match first {
            _ if self.eat("+") => return self.expression(SIGN.max(least), depth),
            _ if MINUS_SIGNS.iter().any(|sign| self.eat(sign)) => {
                Kind::Negate(Box::new(self.expression(SIGN.max(least), depth)?))
            }
            _ if self.eat("√") => Kind::Call("√", vec![(None, self.operand(SIGN, depth + 1)?)]),
            Some(quote @ ('"' | '\'')) => {
                self.at += 1;
                let inside = self.take_while(|c| c != quote);
                if self.at == self.text.len() {
                    return Err(Mistake::new("this quote is never closed", self.text, start..start));
                }
                self.at += 1;
                Kind::Text(inside)
            }
            Some(c) if c.is_ascii_digit() || c == '.' => return self.literal(),
            _ if name_length(self.rest()) > 0 => self.name_or_call(depth)?,
            _ => return Err(self.mistake("expected a number, a name or an opening bracket")),
        };
        self.node(kind, start)
    }

    fn name_or_call(&mut self, depth: usize) -> Result<Kind<'a>, Mistake> {
        let start = self.at;
        self.at += name_length(&self.text[start..]);
        let mut name = &self.text[start..self.at];
        while MODULES.contains(&name)
            && self.text[self.at..]
                .strip_prefix('.')
                .is_some_and(|rest| rest.starts_with(char::is_alphabetic))
        {
            self.at += 1;
            name = self.name();
        }
        // In a formula the module tells a function from a parameter, and one system's function from another's.
        let name = if self.names.is_some() { &self.text[start..self.at] } else { name };
        match (self.names, name.chars().next()) {
            (Some(names), _) if names.is_value(name) => Ok(Kind::Name(name)),
            (Some(names), Some(first)) if names.is_product(name) => {
                self.at -= name.len() - first.len_utf8();
                Ok(Kind::Name(&name[..first.len_utf8()]))
            }
            _ => Ok(match self.open_bracket() {
                Some(closing) => Kind::Call(name, self.arguments(closing, depth)?),
                None => Kind::Name(name),
            }),
        }
    }

    fn name(&mut self) -> &'a str {
        self.take_while(is_in_a_name)
    }

    /// A number, or an imaginary one such as `2j`, which is one operand as in Python and MATLAB.
    fn literal(&mut self) -> Result<Node<'a>, Mistake> {
        let start = self.at;
        let number = self.number().and_then(|kind| self.node(kind, start))?;
        let end = self.at;
        let unit = self.name();
        if !matches!(unit, "i" | "j") {
            self.at = end;
            return Ok(number);
        }
        let unit = self.node(Kind::Name(unit), end)?;
        self.node(Kind::Binary(Operator::Multiply, Box::new([number, unit])), start)
    }

    fn number(&mut self) -> Result<Kind<'a>, Mistake> {
        let start = self.at;
        self.take_while(|c| c.is_ascii_digit() || c == '.');
        // In `0.5.^s` and `2.^s` the last point belongs to the operator.
        let digits = self.text[start..self.at].strip_suffix('.');
        self.at -= usize::from(
            digits.is_some_and(|digits| digits.contains('.') || self.text[self.at..].starts_with('^')),
        );
        let exponent = self.text[self.at..]
            .strip_prefix(['e', 'E'])
            .map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
        if let Some(digits) = exponent.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
            self.at = self.text.len() - digits.len();
            self.take_while(|c| c.is_ascii_digit());
        }
        let number = self.text[start..self.at].parse().ok().filter(|value: &f64| value.is_finite());
        number
            .map(Kind::Number)
            .ok_or_else(|| Mistake::new("this is not a finite number", self.text, start..self.at))
    }

    fn arguments(
        &mut self,
        closing: &str,
        depth: usize,
    ) -> Result<Vec<(Option<&'a str>, Node<'a>)>, Mistake> {
        let mut arguments = Vec::new();
        while !self.eat(closing) {
            if !arguments.is_empty() && !self.eat(",") {
                return Err(self.mistake("expected an operator, a comma or a closing bracket"));
            }
            self.rest();
            let before = self.at;
            let name = Some(self.name()).filter(|name| !name.is_empty() && self.eat("="));
            if name.is_none() {
                self.at = before;
            }
            arguments.push((name, self.expression(0, depth)?));
        }
        Ok(arguments)
    }
}
