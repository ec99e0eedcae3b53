use crate::expression::{Expression, Step};
use crate::lowering::{Scope, lower};
use crate::mistake::Mistake;
use crate::syntax::{Node, parse_with};
use num_complex::Complex64 as C;

/// A function of one variable, ready to evaluate.
#[derive(Clone, Debug)]
pub struct Formula(pub(crate) Expression);

impl Formula {
    /// Reads a formula in `variable`.
    ///
    /// # Errors
    ///
    /// If the text is no formula, has two readings, uses an unknown name, or has no finite value anywhere.
    pub fn parse(text: &str, variable: &str) -> Result<Self, Mistake> {
        Self::in_scope(text, &Scope { variable: Some(variable), parameters: &[], takes_parameters: false })
    }

    /// Reads a Laplace transform with named `parameters`. Its variable is `s`, or else `p`.
    ///
    /// # Errors
    ///
    /// As for [`parse`](Self::parse), and if a parameter is named twice or takes the variable's name.
    pub fn transform(text: &str, parameters: &[(String, C)]) -> Result<Self, Mistake> {
        let is_given = |name: &str| parameters.iter().any(|parameter| parameter.0 == name);
        for (position, (name, value)) in parameters.iter().enumerate() {
            let complaint = match name {
                _ if parameters[..position].iter().any(|earlier| earlier.0 == *name) => "is given twice",
                _ if !value.is_finite() => "must be finite",
                _ => continue,
            };
            return Err(Mistake::new(format!("the parameter {name} {complaint}"), name, 0..name.len()));
        }
        let text = without_heading(text);
        let read = |variable| {
            Self::in_scope(text, &Scope { variable: Some(variable), parameters, takes_parameters: true })
        };
        let names = |name: &str| text.split(|c: char| !c.is_alphabetic()).any(|word| word == name);
        match (is_given("s"), is_given("p")) {
            (true, false) if text.contains('p') => read("p").and_then(|formula| match formula.0.steps[..] {
                [Step::Constant(_)] => Err(Mistake::new("s is the variable, and takes no value", "s", 0..1)),
                _ => Ok(formula),
            }),
            (true, _) => Err(Mistake::new("s is the variable, and takes no value", "s", 0..1)),
            (false, false) if !names("s") => {
                read("s").or_else(|in_s| read("p").map_err(|in_p| if names("p") { in_p } else { in_s }))
            }
            (false, true) if names("p") => read("s").and_then(|formula| match formula.0.steps[..] {
                [Step::Constant(_)] => Err(Mistake::new(
                    "p has a value, so no variable is left; write s for it",
                    text,
                    0..text.len(),
                )),
                _ => Ok(formula),
            }),
            (false, _) => read("s"),
        }
    }

    fn in_scope(text: &str, scope: &Scope) -> Result<Self, Mistake> {
        lower(&parse_with(text, Some(scope))?, text, scope).map(Self)
    }

    /// Its value at a complex point, with every function on its principal branch.
    pub fn complex(&self, z: C) -> C {
        self.0.at(z.into()).value()
    }

    /// Its value at a real point; NaN if that is not real.
    pub fn real(&self, x: f64) -> f64 {
        self.0.at(x.into()).real().unwrap_or(f64::NAN)
    }
}

/// A transform without the `F(s) =`, `@(s)` or `lambda s:` before it, and the `;` after it.
fn without_heading(text: &str) -> &str {
    let text = text.trim_end().strip_suffix(';').unwrap_or(text);
    let after = |variable: &str| {
        let (name, rest) = text.split_once(&format!("({variable})")).unwrap_or_default();
        match name.trim() {
            "@" => Some(rest),
            name if !name.is_empty() && name.chars().all(char::is_alphanumeric) && rest.contains('=') => {
                rest.trim_start().strip_prefix('=')
            }
            _ => text.trim_start().strip_prefix(&format!("lambda {variable}:")),
        }
    };
    after("s").or_else(|| after("p")).unwrap_or(text)
}

/// Reads a list such as `a=3, w=2*pi, b=a/2`, in which a value may use the names before it.
///
/// # Errors
///
/// If an entry is not a name, an equals sign and a constant formula.
pub fn parse_parameters(text: &str) -> Result<Vec<(String, C)>, Mistake> {
    let mut parameters: Vec<(String, C)> = Vec::new();
    let mut depth = 0i32;
    let ends_an_entry = move |c: char| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        c == ',' && depth == 0
    };
    for entry in text.split(ends_an_entry) {
        let is_name = |name: &str| {
            name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || c == '_')
        };
        let Some((name, value)) = entry.split_once('=').filter(|(name, _)| is_name(name.trim())) else {
            return Err(Mistake::new("expected a name and its value, such as a=3", entry, 0..entry.len()));
        };
        let scope = Scope { variable: None, parameters: &parameters, takes_parameters: true };
        let value = Formula::in_scope(value, &scope)?.complex(C::ZERO);
        parameters.push((name.trim().to_owned(), value));
    }
    Ok(parameters)
}

/// The real value of an expression without a variable.
pub fn constant(node: &Node, text: &str) -> Result<f64, Mistake> {
    let scope = Scope { variable: None, parameters: &[], takes_parameters: false };
    Ok(Formula(lower(node, text, &scope)?).real(0.0))
}

/// The steps of a formula.
pub fn expression(formula: &Formula) -> &Expression {
    &formula.0
}
