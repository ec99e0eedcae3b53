//! A family's signature, and the arguments that a term gives it.

use super::terms::{Argument, Term, Value};
use crate::{Formula, Mistake, nearest};
use first_passage_data::Note;
use levy_measures::entry::{Alias, Entry};
use levy_measures::{Error as ModelError, Subordinator};
use std::cell::RefCell;
use std::sync::Arc;

pub(crate) type Built = Result<Arc<dyn Subordinator>, Problem>;

/// The parameter that every jump law takes, by name only.
const SHIFT: &str = "shift";

/// The last parameter of a family that takes any number of arguments.
pub(super) const MORE: &str = "...";

/// A family that a model may name.
#[derive(Clone)]
pub struct Family {
    /// Its name.
    pub name: &'static str,
    /// The names of its parameters, in order.
    pub parameters: Vec<&'static str>,
    /// How many of the parameters must be given.
    pub required: usize,
    /// Other names under which a parameter may be given.
    pub aliases: &'static [Alias],
    /// Its exponent or its jump law, in a line.
    pub description: &'static str,
    builder: Builder,
}

#[derive(Clone, Copy)]
enum Builder {
    OfNumbers(&'static Entry),
    OfText(fn(&Given) -> Built),
}

impl Family {
    pub(super) fn of_numbers(entry: &'static Entry) -> Self {
        let Entry { name, aliases, description, .. } = *entry;
        let parameters: Vec<_> = entry.parameters.iter().map(|parameter| parameter.0).collect();
        Self {
            name,
            required: parameters.len(),
            parameters,
            aliases,
            description,
            builder: Builder::OfNumbers(entry),
        }
    }

    /// Only the first parameter must be given.
    pub(super) fn of_text(
        name: &'static str,
        parameters: &[&'static str],
        description: &'static str,
        build: fn(&Given) -> Built,
    ) -> Self {
        let builder = Builder::OfText(build);
        Self { name, parameters: parameters.to_vec(), required: 1, aliases: &[], description, builder }
    }

    pub(super) fn build(&self, given: &Given) -> Built {
        match self.builder {
            Builder::OfText(build) => build(given),
            Builder::OfNumbers(entry) => {
                let numbers = (0..self.required).map(|place| given.number(place));
                Ok((entry.build)(&numbers.collect::<Result<Vec<_>, _>>()?)?)
            }
        }
    }

    /// Whether it is a law of jumps at rate 1. Each such family also takes `shift=`.
    pub fn is_jump_law(&self) -> bool {
        self.name.ends_with("_jumps")
    }

    /// As in `levy_density(g[, low, high])`.
    pub fn signature(&self) -> String {
        let (required, optional) = self.parameters.split_at(self.required);
        let optional =
            if optional.is_empty() { String::new() } else { format!("[, {}]", optional.join(", ")) };
        format!("{}({}{optional})", self.name, required.join(", "))
    }

    /// As in `; also rate = 1/scale`, or nothing.
    pub fn also(&self) -> String {
        let meaning = |alias: &Alias| {
            format!("{} = {}{}", alias.name, if alias.is_reciprocal { "1/" } else { "" }, alias.parameter)
        };
        let meanings: Vec<String> = self.aliases.iter().map(meaning).collect();
        if meanings.is_empty() { String::new() } else { format!("; also {}", meanings.join(", ")) }
    }
}

/// Why a model could not be built.
#[derive(Debug, thiserror::Error)]
pub enum Problem {
    /// The text is at fault, at a place that the message shows.
    #[error(transparent)]
    Text(#[from] Mistake),
    /// A family refused its parameters.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// A data file could not be read.
    #[error("{0}")]
    File(String),
}

/// The arguments of one term, in the order of its family's parameters.
pub(crate) struct Given<'a> {
    text: &'a str,
    family: &'a Family,
    slots: Vec<Option<&'a Argument<'a>>>,
    /// What the family has to say about the data that it read.
    pub notes: RefCell<Vec<Note>>,
}

impl<'a> Given<'a> {
    pub(super) fn new(text: &'a str, family: &'a Family, term: &'a Term) -> Result<Self, Mistake> {
        let Family { name, parameters, aliases, .. } = family;
        if parameters.last() == Some(&MORE) && !term.arguments.is_empty() {
            return Ok(Self {
                text,
                family,
                slots: term.arguments.iter().map(Some).collect(),
                notes: RefCell::default(),
            });
        }
        let names: Vec<&str> =
            parameters.iter().copied().chain(family.is_jump_law().then_some(SHIFT)).collect();
        let mut slots = vec![None; names.len()];
        for (position, argument) in term.arguments.iter().enumerate() {
            let refuse = |message: String| Err(Mistake::new(message, text, argument.span.clone()));
            let alias = aliases.iter().find(|alias| Some(alias.name) == argument.name);
            let place = match alias.map(|alias| alias.parameter).or(argument.name) {
                Some(given) => names.iter().position(|known| *known == given),
                None => (position < parameters.len()).then_some(position),
            };
            match (place, argument.name) {
                (Some(place), _) if slots[place].is_none() => slots[place] = Some(argument),
                (Some(place), _) => {
                    return refuse(format!("{} is given twice{}", names[place], family.also()));
                }
                (None, Some(given)) => {
                    let known = names.iter().copied().chain(aliases.iter().map(|alias| alias.name));
                    let help = match nearest(given, known) {
                        Some(guess) => format!("did you mean {guess}?"),
                        None => format!("write {}{}", family.signature(), family.also()),
                    };
                    return refuse(format!("{name} has no parameter {given}; {help}"));
                }
                (None, None) => return refuse(format!("too many arguments for {}", family.signature())),
            }
        }
        match slots[..family.required].iter().position(Option::is_none) {
            Some(place) => {
                Err(Mistake::new(format!("{name} needs {}", parameters[place]), text, term.span.clone()))
            }
            None => Ok(Self { text, family, slots, notes: RefCell::default() }),
        }
    }

    pub fn refuse(&self, place: usize, expected: &str) -> Problem {
        let span = self.slots[place].map_or(0..0, |argument| argument.span.clone());
        let name = self.written_name(place).unwrap_or_else(|| self.family.parameters[place]);
        Problem::Text(Mistake::new(format!("{name} must be {expected}"), self.text, span))
    }

    fn written_name(&self, place: usize) -> Option<&'a str> {
        self.slots[place]?.name
    }

    fn value(&self, place: usize) -> Option<Value<'a>> {
        self.slots[place].map(|argument| argument.value)
    }

    pub fn number(&self, place: usize) -> Result<f64, Problem> {
        let Some(Value::Number(number)) = self.value(place) else {
            return Err(self.refuse(place, "a number"));
        };
        let inverts = |alias: &Alias| alias.is_reciprocal && Some(alias.name) == self.written_name(place);
        if !self.family.aliases.iter().any(inverts) {
            Ok(number)
        } else if number > 0.0 && number.is_finite() {
            Ok(1.0 / number)
        } else {
            Err(self.refuse(place, "finite and greater than 0"))
        }
    }

    /// What is added to each jump.
    pub fn shift(&self) -> Result<Option<f64>, Problem> {
        if self.family.is_jump_law() {
            self.optional(self.family.parameters.len(), Self::number)
        } else {
            Ok(None)
        }
    }

    /// A column's name in quotes, or its number.
    pub fn column(&self, place: usize) -> Result<String, Problem> {
        match self.value(place) {
            Some(Value::Number(number)) => Ok(number.to_string()),
            _ => self.text(place).map(str::to_owned),
        }
    }

    pub fn text(&self, place: usize) -> Result<&'a str, Problem> {
        if let Some(Value::Text(text)) = self.value(place) {
            Ok(text)
        } else {
            Err(self.refuse(place, "in quotes"))
        }
    }

    pub fn flag(&self, place: usize) -> Result<bool, Problem> {
        if let Some(Value::Flag(flag)) = self.value(place) {
            Ok(flag)
        } else {
            Err(self.refuse(place, "true or false"))
        }
    }

    /// The model that each argument describes.
    pub fn models(&self) -> Result<Vec<levy_measures::Sum>, Problem> {
        let model = |argument: &&Argument| match (argument.name, argument.value) {
            (None, Value::Model(text)) => {
                let model = super::build_model(text)?;
                self.notes.borrow_mut().extend(model.notes);
                Ok(model.subordinator)
            }
            _ => {
                let message =
                    format!("{} takes laws of lives, such as weibull_jumps(2, 1)", self.family.name);
                Err(Mistake::new(message, self.text, argument.span.clone()).into())
            }
        };
        self.slots.iter().flatten().map(model).collect()
    }

    pub fn formula(&self, place: usize, variable: &str) -> Result<Formula, Problem> {
        Formula::parse(self.text(place)?, variable).map_err(Problem::Text)
    }

    pub fn optional<T>(
        &self,
        place: usize,
        read: fn(&Self, usize) -> Result<T, Problem>,
    ) -> Result<Option<T>, Problem> {
        self.slots[place].map(|_| read(self, place)).transpose()
    }
}
