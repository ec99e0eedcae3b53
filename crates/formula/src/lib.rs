#![doc = include_str!("../README.md")]

mod enclosure;
mod landmarks;
mod model;
mod real_function;
pub mod subordinators;

pub use laplace_formula::mistake::{did_you_mean, nearest};
pub use laplace_formula::{Formula, Inverse, InvertError, InvertOptions, Mistake, parse_parameters};
use laplace_formula::{formula, syntax};
pub use model::{
    Alias, Argument, FAMILIES, Family, Model, Problem, Term, Value, build_model, jump_law_hint, parse_model,
};
pub use real_function::RealFunction;
