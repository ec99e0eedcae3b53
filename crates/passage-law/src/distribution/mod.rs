//! The law of E(t) at one level t, from P(E(t) > x) = P(D(x) ≤ t).
//!
//! The model is taken apart: its drift lowers the level, its atoms are summed over exactly, and the rest is inverted.

mod atom_counts;
mod atoms;
mod continuous;
mod large_jumps;
mod level;
mod parts;
mod saddle;
mod table;
mod transform;

pub(crate) use large_jumps::Capped;
pub(crate) use level::{Level, logarithm};
pub(crate) use parts::Decomposition;
pub(crate) use table::Tables;
pub(crate) use transform::Function;
