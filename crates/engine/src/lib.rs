#![doc = include_str!("../README.md")]

pub mod atoms;
pub mod default_tolerance;
mod engine;
mod error;
mod fft;
mod goal;
mod inverse;
mod kinked_table;
mod line;
mod memo;
pub mod parallel;
mod point;
mod power;
pub mod precision;
pub mod renewal;
mod shift;
mod transform;

pub use engine::{Engine, Model, finish, is_smooth};
pub use error::{
    Error, beyond_horizon, beyond_longest_life, length_mismatch, no_expectation, undefined_correlation,
    unknown_jumps, unresolved_tail,
};
pub use fft::fft;
pub use goal::Goal;
pub use inverse::Inverse;
pub use levy_measures::derived::{has_only_atoms, summands};
pub use line::{at_difference, is_wholly_delayed};
pub use memo::Lazy;
pub use point::{Input, LEAST_TRANSFORM, Point};
pub use shift::{Shift, Terms};
pub use transform::{Envelope, Expansion, LOG_FLOOR, Parts, PowerForm, Products, Transform};

/// A time this close to a jump, relative to its size, is on it: jumps of 0.1 reach 0.3.
pub const SNAP: f64 = 6.0 * f64::EPSILON;
/// Times are told apart from jumps only while [`SNAP`] moves them by less than this share of the distance between two.
pub const MAX_SNAPPED_SHARE: f64 = 0.1;
/// A size times this lies below it for any model, though the model may round the size, and has passed no other edge.
pub const JUST_BELOW: f64 = 1.0 - 1e-12;
