#![doc = include_str!("../README.md")]

mod automatic;
mod error;
mod evaluator;
mod extrapolation;
mod hinted;
mod initial;
mod inverter;
mod methods;
mod routes;
mod symmetry;
mod table;

pub use error::Error;
pub use extrapolation::extrapolate;
pub use first_passage_numerics::{Estimate, Missed, OrBest, OutOfRange, Tolerance};
pub use inverter::{Inversion, Inverter, invert, invert_many};
pub use methods::{Bromwich, DeHoog, Euler, GaverStehfest, Hyperbola, Method, PostWidder, Talbot};
pub use num_complex::Complex64;
pub use table::Table;
