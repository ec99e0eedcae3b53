#![doc = include_str!("../README.md")]

mod formula;
mod functions;
mod mistake;
mod model;
mod syntax;
mod wide;

pub use formula::Formula;
pub use mistake::{Mistake, nearest};
pub use model::{Argument, Term, Value, parse_model};
