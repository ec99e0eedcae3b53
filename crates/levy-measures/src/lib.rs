#![doc = include_str!("../README.md")]

mod error;
mod families;
mod growth;
mod probe;
mod special;
mod subordinator;
mod sum;
mod tabulated;

pub use error::Error;
pub use families::{
    DiscreteJumps, Drift, Exponent, Gamma, GammaJumps, Gig, InverseGaussian, LevyDensity, LognormalJumps,
    ParetoJumps, Poisson, Stable, StableMixture, TemperedStable, UniformJumps, UniformMixture, WeibullJumps,
};
pub use first_passage_numerics::{Estimate, OutOfRange};
pub use growth::Growth;
pub use num_complex::Complex64;
pub use subordinator::{Analyticity, Atom, ClosedForm, Subordinator};
pub use sum::Sum;
