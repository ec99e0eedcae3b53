#![doc = include_str!("../README.md")]

mod builder;
mod invert;
mod lowering;
mod names;
mod statements;

// `first-passage-formula` builds models with these. They carry no promise.
#[doc(hidden)]
pub mod circle;
#[doc(hidden)]
pub mod expression;
#[doc(hidden)]
pub mod formula;
#[doc(hidden)]
pub mod functions;
#[doc(hidden)]
pub mod mistake;
#[doc(hidden)]
pub mod reading;
#[doc(hidden)]
pub mod syntax;
#[doc(hidden)]
pub mod wide;

#[doc(inline)]
pub use formula::{Formula, parse_parameters};
pub use invert::{Inverse, InvertError, InvertOptions};
pub use laplace_inversion::{self, Complex64, Estimate, Tolerance};
#[doc(inline)]
pub use mistake::Mistake;
