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
mod shortfall;
mod sums;
mod table;
mod transform;
mod waits;

pub(crate) use large_jumps::{CAP, Capped, TAIL_ERROR};
pub(crate) use level::{Level, tail_error};
pub(crate) use parts::Decomposition;
pub(crate) use saddle::after_start;
pub(crate) use sums::Sums;
pub(crate) use transform::Function;
pub(crate) use waits::Waits;

/// The relative error of a model's tail or density for each unit of its logarithm, which takes a few operations.
pub(crate) const LOGARITHM_ERROR: f64 = 8.0 * f64::EPSILON;
/// From this order on, `xsf`'s incomplete gamma function uses expansions in which no large logarithms cancel.
pub(crate) const LARGE_ORDER: f64 = 200.0;
