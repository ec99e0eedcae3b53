#![doc = include_str!("../README.md")]

pub mod atoms;
pub mod default_tolerance;
mod engine;
mod error;
mod goal;
mod inverse;
mod kinked_table;
mod line;
mod memo;
pub mod parallel;
mod power;
pub mod renewal;
mod transform;

pub use engine::{Engine, Model, finish, has_only_atoms, is_smooth, summands};
pub use error::{
    Error, beyond_horizon, length_mismatch, undefined_correlation, unknown_jumps, unresolved_tail,
};
pub use goal::Goal;
pub use inverse::Inverse;
pub use memo::Lazy;
pub use transform::{Envelope, Expansion, Input, LOG_FLOOR, Parts, Point, PowerForm, Transform};

/// A time this close to a jump, relative to its size, is on it: jumps of 0.1 reach 0.3.
pub const SNAP: f64 = 6.0 * f64::EPSILON;
