//! From the text of a model to a subordinator.

mod catalogue;
mod family;
mod observed;
mod terms;

pub use catalogue::FAMILIES;
pub use family::{Family, Problem};
pub use levy_measures::entry::Alias;
pub use terms::{Argument, Term, Value, parse_model};

use crate::{Mistake, nearest};
use family::Given;
use first_passage_data::Note;
use levy_measures::{Shifted, Sum};

/// What a text describes.
#[derive(Debug)]
pub struct Model {
    /// The sum of its terms.
    pub subordinator: Sum,
    /// What was read from data files, and what is in doubt there. A front end should show them.
    pub notes: Vec<Note>,
}

/// The subordinator that a text such as `2*gamma(1, 0.5) + drift(0.1)` describes.
///
/// # Errors
///
/// If the text is no model, a parameter is out of range, or a data file cannot be read.
pub fn build_model(text: &str) -> Result<Model, Problem> {
    let mut model = Model { subordinator: Sum::new(), notes: Vec::new() };
    for term in terms_of(text)? {
        model = add_term(model, text, &term).map_err(|problem| match problem {
            Problem::Model(error) => Mistake::new(error.to_string(), text, term.span.clone()).into(),
            other => other,
        })?;
    }
    Ok(model)
}

/// What to write instead, where renewals are asked of a model that names a process and may have meant a law of waits.
pub fn jump_law_hint(text: &str) -> String {
    let law = |term: &Term| find(&format!("{}_jumps", term.family));
    match terms_of(text).unwrap_or_default().iter().find_map(law) {
        Some(law) => format!("for waits with this law, write {}{}", law.signature(), law.also()),
        None => {
            "give the law of the waits as a *_jumps family, such as weibull_jumps(shape, scale)".to_owned()
        }
    }
}

fn find(name: &str) -> Option<&'static Family> {
    FAMILIES.iter().find(|family| family.name == name)
}

fn terms_of(text: &str) -> Result<Vec<Term<'_>>, Mistake> {
    parse_model(text, &|name| find(name).is_some())
}

fn add_term(Model { subordinator, mut notes }: Model, text: &str, term: &Term) -> Result<Model, Problem> {
    let family = find(term.family).ok_or_else(|| unknown_family(text, term))?;
    let given = Given::new(text, family, term)?;
    let built = family.build(&given)?;
    notes.extend(given.notes.take());
    let subordinator = match given.shift()? {
        Some(shift) => subordinator.plus(term.weight, Shifted::new(built, shift)?),
        None => subordinator.plus(term.weight, built),
    }?;
    Ok(Model { subordinator, notes })
}

fn unknown_family(text: &str, term: &Term) -> Mistake {
    let names = || FAMILIES.iter().map(|family| family.name);
    let stems = names().filter_map(|name| name.strip_suffix("_jumps"));
    let guess = nearest(term.family, names())
        .map(str::to_owned)
        .or_else(|| nearest(term.family, stems).map(|stem| format!("{stem}_jumps")));
    let help = match guess {
        Some(guess) => format!("did you mean {guess}?"),
        None => format!("the families are {}", names().collect::<Vec<_>>().join(", ")),
    };
    let span = term.span.start..term.span.start + term.family.len();
    Mistake::new(format!("unknown family {}; {help}", term.family), text, span)
}
