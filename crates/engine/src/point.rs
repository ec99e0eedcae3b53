//! What the model says at one point.

use levy_measures::Complex64 as C;

/// A transform of the jumps below this has no digits, and is at most this.
pub const LEAST_TRANSFORM: f64 = 1e-280;

/// What G needs beside φ, because a subtraction would lose it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// Nothing.
    Exponent,
    /// The transform of the jumps, Π(0, ∞) − φ, of a compound Poisson process without drift.
    Jumps,
    /// The compensated exponent 𝔼D(1)·s − φ.
    Compensated,
}

/// The model at one point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    /// The point.
    pub s: C,
    /// φ(s).
    pub exponent: C,
    /// The transform's [`Input`].
    pub input: C,
}
