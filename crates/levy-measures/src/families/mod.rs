//! One family a file, and their table.

mod common;
mod discrete_jumps;
mod drift;
mod exponent;
mod first_of;
mod gamma;
mod gamma_jumps;
mod gig;
mod gompertz_jumps;
mod inverse_gaussian;
mod inverse_gaussian_jumps;
mod levy_density;
mod levy_tail;
mod log_logistic_jumps;
mod lognormal_jumps;
mod lomax_jumps;
mod mittag_leffler_jumps;
mod normal_jumps;
mod pareto_jumps;
mod poisson;
mod stable;
mod stable_mixture;
mod tempered_stable;
mod uniform_jumps;
mod uniform_mixture;
mod weibull_jumps;

pub use discrete_jumps::DiscreteJumps;
pub use drift::Drift;
pub use exponent::Exponent;
pub use first_of::FirstOf;
pub use gamma::Gamma;
pub use gamma_jumps::GammaJumps;
pub use gig::Gig;
pub use gompertz_jumps::GompertzJumps;
pub use inverse_gaussian::InverseGaussian;
pub use inverse_gaussian_jumps::InverseGaussianJumps;
pub use levy_density::LevyDensity;
pub use levy_tail::LevyTail;
pub use log_logistic_jumps::LogLogisticJumps;
pub use lognormal_jumps::LognormalJumps;
pub use lomax_jumps::LomaxJumps;
pub use mittag_leffler_jumps::MittagLefflerJumps;
pub use normal_jumps::NormalJumps;
pub use pareto_jumps::ParetoJumps;
pub use poisson::Poisson;
pub use stable::Stable;
pub use stable_mixture::StableMixture;
pub use tempered_stable::TemperedStable;
pub use uniform_jumps::UniformJumps;
pub use uniform_mixture::UniformMixture;
pub use weibull_jumps::WeibullJumps;

/// Every family whose parameters are numbers. The model language, the fits and the tests take them from here.
#[doc(hidden)]
pub const CATALOGUE: &[crate::entry::Entry] = &[
    Drift::ENTRY,
    Poisson::ENTRY,
    Stable::ENTRY,
    TemperedStable::ENTRY,
    Gamma::ENTRY,
    InverseGaussian::ENTRY,
    Gig::ENTRY,
    UniformMixture::ENTRY,
    ParetoJumps::ENTRY,
    DiscreteJumps::FIXED,
    GammaJumps::EXPONENTIAL,
    UniformJumps::ENTRY,
    GammaJumps::ENTRY,
    WeibullJumps::ENTRY,
    LognormalJumps::ENTRY,
    LogLogisticJumps::ENTRY,
    GompertzJumps::ENTRY,
    InverseGaussianJumps::ENTRY,
    NormalJumps::ENTRY,
    LomaxJumps::ENTRY,
    MittagLefflerJumps::ENTRY,
];
