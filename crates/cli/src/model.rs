//! From the text of a model to a subordinator.

use crate::catalogue::{FAMILIES, Family};
use crate::failure::Failure;
use first_passage::{ModelError, Sum};
use first_passage_formula::{Argument, Formula, Mistake, Term, Value, nearest, parse_model};

/// Why a family could not be built.
pub enum Problem {
    Text(Mistake),
    Model(ModelError),
    File(String),
}

impl From<ModelError> for Problem {
    fn from(error: ModelError) -> Self {
        Self::Model(error)
    }
}

/// The arguments of one term, in the order of its family's parameters.
pub struct Given<'a> {
    text: &'a str,
    family: &'a Family,
    slots: Vec<Option<&'a Argument<'a>>>,
}

impl<'a> Given<'a> {
    fn new(text: &'a str, family: &'a Family, term: &'a Term) -> Result<Self, Mistake> {
        let Family { name, parameters, .. } = family;
        let mut slots = vec![None; parameters.len()];
        for (position, argument) in term.arguments.iter().enumerate() {
            let refuse = |message: String| Err(Mistake::new(message, text, argument.span.clone()));
            let place = argument
                .name
                .map_or(Some(position), |given| parameters.iter().position(|known| *known == given));
            match (
                place.and_then(|place| Some((parameters.get(place)?, slots.get_mut(place)?))),
                argument.name,
            ) {
                (Some((_, slot @ None)), _) => *slot = Some(argument),
                (Some((parameter, _)), _) => return refuse(format!("{parameter} is given twice")),
                (None, Some(given)) if !parameters.is_empty() => {
                    let guess = nearest(given, parameters.iter().copied()).unwrap_or_default();
                    return refuse(format!("{name} has no parameter {given}; did you mean {guess}?"));
                }
                (None, _) => {
                    return refuse(format!("too many arguments for {name}({})", parameters.join(", ")));
                }
            }
        }
        match slots[..family.required].iter().position(Option::is_none) {
            Some(place) => {
                Err(Mistake::new(format!("{name} needs {}", parameters[place]), text, term.span.clone()))
            }
            None => Ok(Self { text, family, slots }),
        }
    }

    pub fn refuse(&self, place: usize, expected: &str) -> Problem {
        let span = self.slots[place].map_or(0..0, |argument| argument.span.clone());
        Problem::Text(Mistake::new(
            format!("{} must be {expected}", self.family.parameters[place]),
            self.text,
            span,
        ))
    }

    fn value(&self, place: usize) -> Option<Value<'a>> {
        self.slots[place].map(|argument| argument.value)
    }

    pub fn number(&self, place: usize) -> Result<f64, Problem> {
        if let Some(Value::Number(number)) = self.value(place) {
            Ok(number)
        } else {
            Err(self.refuse(place, "a number"))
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

pub fn build(text: &str) -> Result<Sum, Failure> {
    let find = |name: &str| FAMILIES.iter().find(|family| family.name == name);
    parse_model(text, &|name| find(name).is_some())?.iter().try_fold(Sum::new(), |sum, term| {
        let family = find(term.family).ok_or_else(|| {
            let guess = nearest(term.family, FAMILIES.iter().map(|family| family.name)).unwrap_or_default();
            let span = term.span.start..term.span.start + term.family.len();
            Mistake::new(format!("unknown family {}; did you mean {guess}?", term.family), text, span)
        })?;
        let built = (family.build)(&Given::new(text, family, term)?);
        built.and_then(|model| Ok(sum.plus(term.weight, model)?)).map_err(|problem| match problem {
            Problem::Text(mistake) => mistake.into(),
            Problem::Model(error) => Mistake::new(error.to_string(), text, term.span.clone()).into(),
            Problem::File(message) => message.into(),
        })
    })
}
