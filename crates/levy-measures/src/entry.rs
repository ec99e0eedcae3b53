//! What the table of families says of each. It serves the other First Passage crates, and carries no promise.

use crate::{Error, OutOfRange, Subordinator};
use first_passage_toolkit::check;
use std::sync::Arc;

/// A model of any family, or why its parameters were refused.
pub type Built = Result<Arc<dyn Subordinator>, Error>;

/// Forgets the type of a model.
pub fn shared(model: Result<impl Subordinator + 'static, Error>) -> Built {
    Ok(Arc::new(model?))
}

/// A family whose parameters are numbers.
pub struct Entry {
    /// Its name in the model language. That of a law of jumps at rate 1 ends in `_jumps`.
    pub name: &'static str,
    /// Its exponent or its law of jumps, in a line.
    pub description: &'static str,
    /// Each parameter's name, its range, and a value that makes jumps of order 1, for tests.
    pub parameters: &'static [(&'static str, Range, f64)],
    /// Other names under which a parameter may be given.
    pub aliases: &'static [Alias],
    /// The model, from a value for each parameter.
    pub build: fn(&[f64]) -> Built,
}

impl Entry {
    /// Passes through a value for each parameter, if each is in its range. −0 becomes 0.
    pub(crate) fn check<const N: usize>(&self, mut values: [f64; N]) -> Result<[f64; N], OutOfRange> {
        for (value, (name, range, _)) in values.iter_mut().zip(self.parameters) {
            *value =
                check::that((range.least..=range.greatest).contains(value), name, *value, range.words)? + 0.0;
        }
        Ok(values)
    }
}

/// The values that a parameter can take, ends included. A constructor may demand more of several together.
#[derive(Clone, Copy)]
pub struct Range {
    /// The least double in it.
    pub least: f64,
    /// The greatest.
    pub greatest: f64,
    /// What an error says that the value must be.
    pub(crate) words: &'static str,
}

impl Range {
    pub(crate) const REAL: Self = Self::new(f64::MIN, f64::MAX, "finite");
    pub(crate) const NON_NEGATIVE: Self = Self::new(0.0, f64::MAX, "finite and at least 0");
    pub(crate) const POSITIVE: Self = Self::new(0f64.next_up(), f64::MAX, "finite and greater than 0");
    pub(crate) const INDEX: Self = Self::new(0f64.next_up(), 1f64.next_down(), "strictly between 0 and 1");

    pub(crate) const fn new(least: f64, greatest: f64, words: &'static str) -> Self {
        Self { least, greatest, words }
    }
}

/// The [`Range`] between two numbers.
macro_rules! between {
    ($least:expr, $greatest:expr) => {
        Range::new(
            $least as f64,
            $greatest as f64,
            concat!("between ", stringify!($least), " and ", stringify!($greatest)),
        )
    };
}
pub(crate) use between;

/// Another usual way to give a parameter. Only names that have one meaning in the literature are listed.
#[derive(Clone, Copy)]
pub struct Alias {
    /// The other name.
    pub name: &'static str,
    /// The parameter that it sets.
    pub parameter: &'static str,
    /// Whether it is 1 over the parameter.
    pub is_reciprocal: bool,
}

impl Alias {
    pub(crate) const fn same(name: &'static str, parameter: &'static str) -> Self {
        Self { name, parameter, is_reciprocal: false }
    }

    pub(crate) const fn reciprocal(name: &'static str, parameter: &'static str) -> Self {
        Self { name, parameter, is_reciprocal: true }
    }
}
