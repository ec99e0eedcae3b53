//! The options that say whose law is meant: `--of`, and the start of the clock.

use crate::failure::Failure;
use crate::input::{Grid, parse_grid};
use crate::start::Since;
use crate::statistic::Statistic;
use clap::{Args, ValueEnum};
use first_passage::{CrossingLaw, Error, InverseSubordinator};

#[derive(Args)]
pub struct Subject {
    /// Whose law: E(t), the residual life D(E(t)) - t, the age t - D(E(t)-), one jump, or D(t)
    #[arg(long, default_value = "passage")]
    pub of: Variable,
    /// For a life: what is left of it at this age; several give a curve each
    #[arg(long, value_name = "AGES", allow_hyphen_values = true)]
    age: Option<String>,
    #[command(flatten)]
    pub since: Since,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Variable {
    Passage,
    Overshoot,
    Undershoot,
    Life,
    Subordinator,
}

/// The input that picks one law among those of a variable.
pub struct Index {
    pub name: &'static str,
    pub grid: Grid,
    /// Whether the user gave it.
    pub is_given: bool,
}

impl Subject {
    /// How a label names the variable.
    pub fn symbol(&self) -> &'static str {
        match self.of {
            Variable::Passage if self.since.since.is_some() => "E(S + t) − E(S)",
            Variable::Passage => "E(t)",
            Variable::Overshoot => "overshoot",
            Variable::Undershoot => "undershoot",
            Variable::Life => "life",
            Variable::Subordinator => "D(t)",
        }
    }

    /// Records these options with the statistic.
    pub fn describe<'a>(&self, statistic: Statistic<'a>) -> Statistic<'a> {
        let name = self.of.to_possible_value().filter(|_| self.of != Variable::Passage);
        self.since.describe(
            name.into_iter().fold(statistic, |statistic, name| statistic.with_option("of", name.get_name())),
        )
    }

    /// The ages of a life, or else the `times`, which are read only if they were given.
    pub fn index(&self, times: Option<impl FnOnce() -> Result<Grid, String>>) -> Result<Index, Failure> {
        let refuse = |message: &str| Err(message.to_owned().into());
        match (self.of == Variable::Life, times, &self.age) {
            _ if self.since.since.is_some() && self.of != Variable::Passage => {
                refuse(&format!("--since applies to the passage time, not to the {}", self.symbol()))
            }
            (true, Some(_), _) => {
                refuse("a life takes no --t; give --age for what is left of it at that age")
            }
            (true, None, age) => Ok(Index {
                name: "age",
                grid: parse_grid("--age", age.as_deref().unwrap_or("0"))?,
                is_given: age.is_some(),
            }),
            (false, _, Some(_)) => refuse("--age applies to a life: add --of life"),
            (false, Some(read), None) => Ok(Index { name: "t", grid: read()?, is_given: true }),
            (false, None, None) => refuse("--t is required, unless the law is that --of life"),
        }
    }

    /// The law for each value of the [`Index`].
    pub fn laws<'a>(
        &'a self,
        e: &'a InverseSubordinator,
    ) -> Result<impl Fn(f64) -> Result<CrossingLaw, Error> + 'a, Error> {
        let clock = self.since.clock(e)?;
        Ok(move |index: f64| match (self.of, &clock) {
            (_, Some(clock)) => Ok(clock.law(index)?),
            (Variable::Passage, _) => e.law(index),
            (Variable::Overshoot, _) => e.overshoot(index),
            (Variable::Undershoot, _) => e.undershoot(index),
            (Variable::Life, _) => e.life(index),
            (Variable::Subordinator, _) => e.subordinator_law(index),
        })
    }
}
