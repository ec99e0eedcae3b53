#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod derived;
mod doubles;
#[doc(hidden)]
pub mod entry;
mod error;
mod families;
mod growth;
mod jump_law;
mod jumps;
mod probe;
mod shifted;
mod special;
mod subordinator;
mod sum;
mod tabulated;

pub use error::Error;
pub use families::*;
pub use first_passage_numerics::{Estimate, OutOfRange};
pub use growth::Growth;
pub use jump_law::JumpLaw;
pub use jumps::{Jumps, check_mass};
pub use num_complex::Complex64;
pub use shifted::Shifted;
pub use subordinator::{Analyticity, Atom, ClosedForm, Subordinator};
pub use sum::Sum;
