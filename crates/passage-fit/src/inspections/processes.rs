//! The families that a growing level may follow, in coordinates that suit the search.
//!
//! The clock is scaled so that the mean interval is 1, and levels are in a *unit* typical of the increments. Most
//! families take the mean of D(1) and its shape, mean²/variance, as their first coordinates, because the data fix those
//! two whatever the rest may be. The first parameter of every family is proportional to the speed of the clock.

use crate::search::WIDE;
use crate::special::{GammaLaw, LN_SQRT_TAU, inverse_gaussian};
use first_passage_toolkit::vector::real::exp;
use levy_measures::entry::Entry;
use levy_measures::{Gamma, Gig, InverseGaussian, JumpLaw, Stable, TemperedStable, UniformMixture};

/// The limits of logit α. Beyond α = 0.999 the density is too narrow to invert at a fair cost.
const INDEX: (f64, f64) = (-12.0, 7.0);

pub(crate) struct ProcessFamily {
    pub(crate) entry: &'static Entry,
    /// Whether it has no parameter of its own for the speed of its clock, and so gains a factor before its exponent.
    pub(crate) has_multiple: bool,
    pub(crate) limits: &'static [(f64, f64)],
    /// The parameters through their link functions, for levels whose unit is e^`ln_unit`.
    pub(crate) links: fn(coordinates: &[f64], ln_unit: f64) -> Vec<f64>,
    /// Coordinates at which the increments have about this mean and shape.
    pub(crate) starts: fn(ln_mean: f64, ln_shape: f64) -> Vec<Vec<f64>>,
    pub(crate) closed: Option<Closed>,
}

/// A family whose increments have a law in closed form. Its coordinates are the logarithms of their mean and their shape,
/// both of which are proportional to the span.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Closed {
    Gamma,
    InverseGaussian,
}

impl Closed {
    pub(crate) fn increment(self, ln_mean: f64, ln_shape: f64) -> Increment {
        match self {
            Self::Gamma => Increment::Gamma(GammaLaw::new(ln_shape, ln_mean)),
            // That law has a shape parameter of its own, which is the mean times ours.
            Self::InverseGaussian => Increment::InverseGaussian { ln_mean, ln_shape: ln_mean + ln_shape },
        }
    }
}

pub(crate) enum Increment {
    Gamma(GammaLaw),
    InverseGaussian { ln_mean: f64, ln_shape: f64 },
}

impl Increment {
    pub(crate) fn ln_density(&self, ln_level: f64) -> f64 {
        match *self {
            Self::Gamma(ref law) => law.ln_density(ln_level),
            // At uneven times each increment has a law of its own, and building that would cost more than this.
            Self::InverseGaussian { ln_mean, ln_shape } => {
                let deviate = (0.5 * (ln_shape - ln_level)).exp() * (ln_level - ln_mean).exp_m1();
                0.5 * ln_shape - 1.5 * ln_level - LN_SQRT_TAU - 0.5 * deviate * deviate
            }
        }
    }

    /// The same for many levels, each with its logarithm. It takes no exponential, and loses as many roundings as the shape is large.
    pub(crate) fn ln_densities(&self) -> impl Fn(f64, f64) -> f64 {
        let (is_gamma, ln_mean, shape) = self.mean_and_shape();
        let (at_mean, inverse_mean) = (self.ln_density(ln_mean), (-ln_mean).exp());
        move |level, ln_level| {
            let (ratio, ln_ratio) = (level * inverse_mean, ln_level - ln_mean);
            at_mean
                - if is_gamma {
                    shape * (ratio - 1.0 - ln_ratio) + ln_ratio
                } else {
                    0.5 * shape * (ratio - 1.0).powi(2) / ratio + 1.5 * ln_ratio
                }
        }
    }

    /// The chance of a greater rise than any level, to an absolute error near rounding.
    pub(crate) fn survivals(&self) -> impl Fn(f64) -> f64 {
        /// Beyond this, e^−z² is below rounding.
        const SURE: f64 = 6.2;
        let (is_gamma, ln_mean, shape) = self.mean_and_shape();
        let inverse_mean = (-ln_mean).exp();
        move |level| {
            let ratio = level * inverse_mean;
            if is_gamma {
                return xsf::gammaincc(shape, shape * ratio);
            }
            let scale = (0.5 * shape / ratio).sqrt();
            let (near, far) = (scale * (ratio - 1.0), scale * (ratio + 1.0));
            if near.abs() > SURE {
                return f64::from(near < 0.0);
            }
            let half = 0.5 * exp(-near * near);
            if near > 0.0 {
                half * (xsf::erfcx(near) - xsf::erfcx(far))
            } else {
                1.0 - half * (xsf::erfcx(-near) + xsf::erfcx(far))
            }
        }
    }

    /// Whether it is a gamma law, the logarithm of its mean, and mean²/variance.
    fn mean_and_shape(&self) -> (bool, f64, f64) {
        match *self {
            Self::Gamma(ref law) => (true, law.ln_mean, law.shape),
            Self::InverseGaussian { ln_mean, ln_shape } => (false, ln_mean, (ln_shape - ln_mean).exp()),
        }
    }

    /// About the greatest curvature of [`ln_cdf`](Self::ln_cdf) near this level.
    pub(crate) fn curvature_below(&self, ln_level: f64) -> f64 {
        match *self {
            Self::Gamma(ref law) => law.shape,
            Self::InverseGaussian { ln_mean, ln_shape } => (ln_shape - ln_level.min(ln_mean)).exp(),
        }
    }

    pub(crate) fn ln_cdf(&self, ln_level: f64) -> f64 {
        match *self {
            Self::Gamma(ref law) => law.ln_cdf(ln_level),
            Self::InverseGaussian { ln_mean, ln_shape } => {
                inverse_gaussian(ln_mean, ln_shape).map_or(f64::NAN, |law| law.ln_cdf(ln_level.exp()))
            }
        }
    }
}

/// The mean is shape/rate.
pub(crate) const GAMMA: ProcessFamily = ProcessFamily {
    entry: &Gamma::ENTRY,
    has_multiple: false,
    limits: &[WIDE; 2],
    links: |u, ln_unit| vec![u[1], u[1] - u[0] - ln_unit],
    starts: |ln_mean, ln_shape| vec![vec![ln_mean, ln_shape]],
    closed: Some(Closed::Gamma),
};

/// The mean is δ/γ and the shape is δγ. D(x) is inverse Gaussian with λ = (δx)².
pub(crate) const INVERSE_GAUSSIAN: ProcessFamily = ProcessFamily {
    entry: &InverseGaussian::ENTRY,
    has_multiple: false,
    limits: &[WIDE; 2],
    links: |u, ln_unit| vec![0.5 * (u[1] + u[0] + ln_unit), 0.5 * (u[1] - u[0] - ln_unit)],
    starts: |ln_mean, ln_shape| vec![vec![ln_mean, ln_shape]],
    closed: Some(Closed::InverseGaussian),
};

/// There is no mean. The coordinates are the logarithm of the scale c^(1/α) of c·s^α, and logit α.
pub(crate) const STABLE: ProcessFamily = ProcessFamily {
    entry: &Stable::ENTRY,
    has_multiple: true,
    limits: &[WIDE, INDEX],
    links: |u, ln_unit| vec![xsf::expit(u[1]) * (u[0] + ln_unit), u[1]],
    starts: |_, _| vec![vec![0.0, 0.0]],
    closed: None,
};

/// For c·((s + θ)^α − θ^α), the mean is cαθ^(α−1) and the shape is cαθ^α/(1 − α). The third coordinate is logit α.
pub(crate) const TEMPERED_STABLE: ProcessFamily = ProcessFamily {
    entry: &TemperedStable::ENTRY,
    has_multiple: true,
    limits: &[WIDE, WIDE, INDEX],
    links: |u, ln_unit| {
        let ln_theta = xsf::log_expit(-u[2]) + u[1] - u[0] - ln_unit;
        vec![u[1] - u[2] - xsf::expit(u[2]) * ln_theta, u[2], ln_theta]
    },
    starts: |ln_mean, ln_shape| vec![vec![ln_mean, ln_shape, 0.0]],
    closed: None,
};

/// With ω = δγ and rₙ = K_(κ+n)(ω)/K_κ(ω), c times the GIG process has the mean c·r₁·δ/γ and the shape c·r₁²/(r₂ − r₁²).
/// The other coordinates are asinh κ and ln ω.
pub(crate) const GIG: ProcessFamily = ProcessFamily {
    entry: &Gig::ENTRY,
    has_multiple: true,
    limits: &[WIDE, WIDE, (-4.0, 4.0), (-10.0, 5.0)],
    links: |u, ln_unit| {
        let (kappa, ln_omega) = (u[2].sinh(), u[3]);
        let [k0, k1, k2] = [0.0, 1.0, 2.0].map(|n| xsf::bessel_ke(kappa + n, ln_omega.exp()));
        let ln_multiple = u[1] + (k2 / k1 * (k0 / k1) - 1.0).ln();
        let ln_delta_over_gamma = u[0] + ln_unit - ln_multiple - (k1 / k0).ln();
        vec![
            ln_multiple,
            0.5 * (ln_omega + ln_delta_over_gamma),
            0.5 * (ln_omega - ln_delta_over_gamma),
            kappa,
        ]
    },
    // At κ = −½ the family is inverse Gaussian whatever ω is, and the search does not cross that line.
    starts: |ln_mean, ln_shape| vec![vec![ln_mean, ln_shape, -1.5, 1.0], vec![ln_mean, ln_shape, 0.7, 0.0]],
    closed: None,
};

/// The coordinate is ln(cφ(1/unit)), which is near 0 when D(1) is near the unit.
pub(crate) const UNIFORM_MIXTURE: ProcessFamily = ProcessFamily {
    entry: &UniformMixture::ENTRY,
    has_multiple: true,
    limits: &[WIDE],
    links: |u, ln_unit| vec![u[0] - xsf::exprel(-ln_unit).ln()],
    starts: |_, _| vec![vec![0.0]],
    closed: None,
};
