//! One expression grammar for formulas and models, by precedence climbing.

use crate::Mistake;
use std::ops::Range;

const MAX_LENGTH: usize = 10_000;
/// The depth of the tree, which brackets, signs and every operator of a chain add to.
const MAX_DEPTH: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

#[derive(Debug)]
pub(crate) struct Node<'a> {
    pub(crate) kind: Kind<'a>,
    pub(crate) span: Range<usize>,
    height: usize,
}

#[derive(Debug)]
pub(crate) enum Kind<'a> {
    Number(f64),
    Text(&'a str),
    Name(&'a str),
    /// Each argument may have a name.
    Call(&'a str, Vec<(Option<&'a str>, Node<'a>)>),
    Negate(Box<Node<'a>>),
    Binary(Operator, Box<[Node<'a>; 2]>),
}

pub(crate) fn parse(text: &str) -> Result<Node<'_>, Mistake> {
    if let Some((at, _)) = text.char_indices().nth(MAX_LENGTH) {
        return Err(Mistake::new("too long: the limit is 10,000 characters", text, at..at));
    }
    let mut parser = Parser { text, at: 0 };
    let node = parser.expression(0, 0)?;
    match parser.rest().chars().next() {
        None => Ok(node),
        Some(')') => Err(parser.mistake("this bracket closes nothing")),
        Some(_) => Err(parser.mistake("expected an operator such as + or *")),
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Parser<'a> {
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
        self.check_depth(height).map(|()| Node { kind, span: start..end, height })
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
        // Token, operator, how tightly it binds, and how tightly its right side does.
        const OPERATORS: [(&str, Operator, u8, u8); 6] = [
            ("**", Operator::Power, 4, 3),
            ("^", Operator::Power, 4, 3),
            ("*", Operator::Multiply, 2, 3),
            ("/", Operator::Divide, 2, 3),
            ("+", Operator::Add, 1, 2),
            ("-", Operator::Subtract, 1, 2),
        ];
        self.check_depth(depth)?;
        self.rest();
        let start = self.at;
        let mut left = self.operand(depth + 1)?;
        loop {
            let rest = self.rest();
            let next =
                OPERATORS.iter().find(|entry| rest.starts_with(entry.0)).filter(|entry| entry.2 >= least);
            let Some(&(token, operator, _, right_binding)) = next else { return Ok(left) };
            self.at += token.len();
            let right = self.expression(right_binding, depth + 1)?;
            left = self.node(Kind::Binary(operator, Box::new([left, right])), start)?;
        }
    }

    fn operand(&mut self, depth: usize) -> Result<Node<'a>, Mistake> {
        let start = self.at;
        let kind = match self.rest().chars().next() {
            Some('+') if self.eat("+") => return self.expression(3, depth),
            Some('-') if self.eat("-") => Kind::Negate(Box::new(self.expression(3, depth)?)),
            Some('(') if self.eat("(") => {
                let inner = self.expression(0, depth)?;
                return if self.eat(")") {
                    Ok(Node { span: start..self.at, ..inner })
                } else {
                    Err(self.mistake("expected an operator or a closing bracket"))
                };
            }
            Some(quote @ ('"' | '\'')) => {
                self.at += 1;
                let inside = self.take_while(|c| c != quote);
                if self.at == self.text.len() {
                    return Err(Mistake::new("this quote is never closed", self.text, start..start));
                }
                self.at += 1;
                Kind::Text(inside)
            }
            Some(c) if c.is_ascii_digit() || c == '.' => self.number()?,
            Some(c) if c.is_alphabetic() => {
                let name = self.name();
                if self.eat("(") { Kind::Call(name, self.arguments(depth)?) } else { Kind::Name(name) }
            }
            _ => return Err(self.mistake("expected a number, a name or an opening bracket")),
        };
        self.node(kind, start)
    }

    fn name(&mut self) -> &'a str {
        self.take_while(|c| c.is_alphanumeric() || c == '_')
    }

    fn number(&mut self) -> Result<Kind<'a>, Mistake> {
        let start = self.at;
        self.take_while(|c| c.is_ascii_digit() || c == '.');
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

    fn arguments(&mut self, depth: usize) -> Result<Vec<(Option<&'a str>, Node<'a>)>, Mistake> {
        let mut arguments = Vec::new();
        while !self.eat(")") {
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
