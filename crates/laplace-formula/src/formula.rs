use crate::expression::{Expression, Step};
use crate::lowering::Lowering;
use crate::mistake::Mistake;
use crate::statements::{Statements, assignment, split, without_comments};
use crate::syntax::Node;
use crate::wide::Wide;
use num_complex::Complex64 as C;

/// A function of one variable, ready to evaluate.
#[derive(Clone, Debug)]
pub struct Formula(pub(crate) Expression);

/// What a name is given as, outside the formula.
#[derive(Clone, Copy)]
enum Given<'a> {
    Number(C),
    Text(&'a str),
}

impl Formula {
    /// Reads a formula in `variable`. It may have steps, as in `q = sqrt(x); exp(-q)/q`.
    ///
    /// # Errors
    ///
    /// If the text is no formula, has two readings, uses an unknown name, or has no finite value anywhere.
    pub fn parse(text: &str, variable: &str) -> Result<Self, Mistake> {
        let text = without_comments(text);
        let statements = Statements::of(&text)?;
        let mut lowering =
            Lowering::new(Some(statements.arguments.first().map_or(variable, |first| first.0)));
        lowering.is_real = matches!(variable, "x" | "b");
        Self::read(lowering, &statements, &[])
    }

    /// Reads a Laplace transform with named `parameters`. Its variable is `s`, or else `p`, or that of a head such as
    /// `F(z) =` or `lambda z:`.
    ///
    /// # Errors
    ///
    /// As for [`parse`](Self::parse), and if a parameter is named twice or takes the variable's name.
    pub fn transform(text: &str, parameters: &[(String, C)]) -> Result<Self, Mistake> {
        let given: Vec<_> =
            parameters.iter().map(|(name, value)| (name.as_str(), Given::Number(*value))).collect();
        Self::transform_of(text, &given)
    }

    /// The same with a list of `definitions`, each of which may use the variable and the names before it.
    ///
    /// ```
    /// use laplace_formula::Formula;
    ///
    /// let front = Formula::transform_where("exp(-a*q)/s", "a=1.5, q=sqrt(s)")?;
    /// assert!((front.real(4.0) - 0.25 * (-3f64).exp()).abs() < 1e-16);
    /// # Ok::<(), laplace_formula::Mistake>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`transform`](Self::transform), and if an entry is not a name, an equals sign and a formula.
    pub fn transform_where(text: &str, definitions: &str) -> Result<Self, Mistake> {
        let (mut waiting, mut given) = (entries(definitions)?, Vec::new());
        // Each comes after those that it names. Entries that name each other stay in their order, and are refused.
        while !waiting.is_empty() {
            let is_ready = |&(own, text): &(&str, &str)| {
                let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
                words.all(|word| word == own || waiting.iter().all(|other| other.0 != word))
            };
            let (name, text) = waiting.remove(waiting.iter().position(is_ready).unwrap_or(0));
            given.push((name, Given::Text(text)));
        }
        Self::transform_of(text, &given)
    }

    fn transform_of(text: &str, given: &[(&str, Given)]) -> Result<Self, Mistake> {
        let text = without_comments(text);
        let statements = Statements::of(&text)?;
        let is_step = |name: &str| statements.all.iter().rev().skip(1).any(|step| step.0 == Some(name));
        let refuse = |message: &str, name: &str| Err(Mistake::new(message, name, 0..name.len()));
        for (position, &(name, value)) in given.iter().enumerate() {
            if given[..position].iter().any(|earlier| earlier.0 == name) || is_step(name) {
                return refuse(&format!("the parameter {name} is given twice"), name);
            } else if matches!(value, Given::Number(value) if !value.is_finite()) {
                return refuse(&format!("the parameter {name} must be finite"), name);
            }
        }
        let is_given = |name: &str| given.iter().any(|parameter| parameter.0 == name);
        let read = |variable| {
            let mut lowering = Lowering::new(Some(variable));
            lowering.takes_parameters = true;
            Self::read(lowering, &statements, given)
        };
        let varying = |formula: Self, message: &str, name: &str| match formula.0.steps[..] {
            [Step::Constant(_)] => refuse(message, name),
            _ => Ok(formula),
        };
        let texts =
            given.iter().filter_map(|entry| if let Given::Text(text) = entry.1 { Some(text) } else { None });
        let texts: Vec<&str> = statements.all.iter().map(|step| step.1).chain(texts).collect();
        let names = |name: &str| {
            texts.iter().any(|text| text.split(|c: char| !c.is_alphabetic()).any(|word| word == name))
        };
        let no_value = "s is the variable, and takes no value";
        let free =
            || statements.arguments.iter().filter(|argument| argument.1.is_none() && !is_given(argument.0));
        match (
            free().next().filter(|_| free().all(|argument| !matches!(argument.0, "s" | "p"))),
            is_given("s"),
            is_given("p"),
        ) {
            (Some(argument), ..) => read(argument.0),
            (_, true, false) if texts.iter().any(|text| text.contains('p')) => {
                varying(read("p")?, no_value, "s")
            }
            (_, true, _) => refuse(no_value, "s"),
            (_, false, false) if is_step("s") => {
                varying(read("s").or_else(|in_s| read("p").or(Err(in_s)))?, no_value, "s")
            }
            (_, false, false) => read("s").or_else(|in_s| match names("s") {
                true => Err(in_s),
                false => read("p").map_err(|in_p| if names("p") { in_p } else { in_s }),
            }),
            (_, false, true) if names("p") => {
                varying(read("s")?, "p has a value, so no variable is left; write s for it", &text)
            }
            (_, false, true) => read("s"),
        }
    }

    fn read<'a>(
        mut lowering: Lowering<'a>,
        statements: &Statements<'a>,
        given: &[(&'a str, Given<'a>)],
    ) -> Result<Self, Mistake> {
        lowering.language = statements.language;
        for &(name, value) in given {
            match value {
                Given::Number(value) => lowering.give(name, value),
                Given::Text(text) => _ = lowering.statement(Some(name), text)?,
            }
        }
        let is_open = |argument: &&(&str, _)| given.iter().all(|entry| entry.0 != argument.0);
        let defaults =
            statements.arguments.iter().filter(is_open).filter_map(|&(name, text)| Some((Some(name), text?)));
        let (before, body) = statements.all.split_at(statements.head);
        let mut root = 0;
        for (name, text) in before.iter().copied().chain(defaults).chain(body.iter().copied()) {
            root = lowering.statement(name, text)?;
        }
        Ok(Self(lowering.finish(root)))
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

/// The names and the texts of a list such as `a=3, q=sqrt(s)`.
fn entries(list: &str) -> Result<Vec<(&str, &str)>, Mistake> {
    let entry = |entry| {
        assignment(entry)
            .ok_or_else(|| Mistake::new("expected a name and its value, such as a=3", entry, 0..entry.len()))
    };
    split(list, |_, c, _| c == ',').into_iter().map(entry).collect()
}

/// Reads a list such as `a=3, w=2*pi, b=a/2`, in which a value may use the names before it.
///
/// # Errors
///
/// If an entry is not a name, an equals sign and a constant formula.
pub fn parse_parameters(text: &str) -> Result<Vec<(String, C)>, Mistake> {
    let mut lowering = Lowering::new(None);
    lowering.takes_parameters = true;
    let parameter = |(name, text)| {
        let place = lowering.statement(Some(name), text)?;
        Ok((name.to_owned(), lowering.value(place).map_or(f64::NAN.into(), Wide::value)))
    };
    entries(text)?.into_iter().map(parameter).collect()
}

/// The real value of an expression without a variable.
pub fn constant(node: &Node, text: &str) -> Result<f64, Mistake> {
    let mut lowering = Lowering::new(None);
    let place = lowering.node(node, text)?;
    Ok(lowering.value(place).and_then(Wide::real).unwrap_or(f64::NAN))
}

/// The steps of a formula.
pub fn expression(formula: &Formula) -> &Expression {
    &formula.0
}
