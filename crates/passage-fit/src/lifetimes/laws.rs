//! The laws of a lifetime: ln f and ln S in closed form, in coordinates that suit the search.
//!
//! Times are in a *unit* typical of the failures, so x is near 1. Coordinate 0 sets the spread of a law, and coordinate 1
//! places it by what it says at x = 1, where the data are. Under heavy censoring a scale parameter lies far beyond the
//! data, and would make a poor coordinate.
//!
//! Most laws are stated here again, and not taken from their models. In these coordinates each costs one exponential of
//! the stored ln x, and holds far beyond the ranges of the model, where a search must go to find a boundary.

use crate::sample::{Point, add_terms, weighted_sum};
use crate::search::WIDE;
use crate::special::{GammaLaw, LN_SQRT_TAU, inverse_gaussian};
use first_passage_numerics::Estimate;
use first_passage_toolkit::vector::real::exp;
use levy_measures::entry::Entry;
use levy_measures::{
    GammaJumps, GompertzJumps, InverseGaussianJumps, JumpLaw, LogLogisticJumps, LognormalJumps, LomaxJumps,
    MittagLefflerJumps, NormalJumps, ParetoJumps, Subordinator, WeibullJumps,
};
use std::sync::Arc;

/// One member of a family.
pub(crate) trait Law: Sync {
    fn ln_density(&self, point: Point) -> f64;

    fn ln_survival(&self, point: Point) -> f64;

    /// What `ln_density` and `ln_survival` both leave out. It cancels for a unit that enters late, and may be so great
    /// that its rounding would drown the rest.
    fn common_term(&self) -> f64 {
        0.0
    }

    /// −ln S but for the common term, from x = 0 on.
    fn exposure(&self, point: Point) -> f64 {
        if point.x == 0.0 { self.common_term() } else { -self.ln_survival(point) }
    }

    /// The cumulative hazard −ln S.
    fn hazard(&self, point: Point) -> f64 {
        self.exposure(point) - self.common_term()
    }

    /// The parameters through their link functions, in the data's own unit, of which x = 1 is e^`ln_unit`.
    fn links(&self, ln_unit: f64) -> Vec<f64>;

    /// Σ weight·ln f, of ages in the data's own unit. The loop is here so that each law gets its own, with no call for
    /// each point.
    fn sum_of_ln_density(&self, points: &[Point], scale: Scale) -> Estimate {
        weighted_sum(
            points,
            #[inline(always)]
            |point| self.ln_density(scale.of(point)) + scale.ln_factor,
        )
    }

    /// Adds the exposure at each point to its sum.
    fn add_exposures(&self, points: &[Point], scale: Scale, sums: &mut [f64]) {
        let common = self.common_term();
        add_terms(
            points,
            sums,
            #[inline(always)]
            |point| {
                let found = -self.ln_survival(scale.of(point));
                if point.x == 0.0 { common } else { found }
            },
        );
    }

    /// Σ weight·ln S.
    fn sum_of_ln_survival(&self, points: &[Point], scale: Scale) -> Estimate {
        weighted_sum(
            points,
            #[inline(always)]
            |point| self.ln_survival(scale.of(point)),
        )
    }
}

/// A change of the unit of time.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    factor: f64,
    pub(crate) ln_factor: f64,
}

impl Scale {
    pub(crate) fn to_unit(ln_unit: f64) -> Self {
        Self { factor: (-ln_unit).exp(), ln_factor: -ln_unit }
    }

    #[inline(always)]
    pub(crate) fn of(self, point: Point) -> Point {
        Point { x: point.x * self.factor, ln_x: point.ln_x + self.ln_factor, ..point }
    }
}

/// The times at which a family's density is positive and finite.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Support {
    AboveZero,
    FromZero,
    /// From 1 in the data's own unit, which the family therefore depends on.
    FromOne,
}

pub(crate) struct LawFamily {
    pub(crate) entry: &'static Entry,
    pub(crate) support: Support,
    pub(crate) limits: &'static [(f64, f64)],
    pub(crate) law: fn(coordinates: &[f64]) -> Box<dyn Law>,
    /// Coordinates at which ln x has about this standard deviation, and x is near 1.
    pub(crate) start: fn(spread: f64) -> Vec<f64>,
}

/// z = intercept + slope·v, for a law that is a standard one in z.
struct Line {
    ln_slope: f64,
    slope: f64,
    intercept: f64,
}

impl Line {
    fn new(ln_slope: f64, intercept: f64) -> Self {
        Self { ln_slope, slope: ln_slope.exp(), intercept }
    }

    fn start(spread: f64) -> Vec<f64> {
        vec![-spread.ln(), 0.0]
    }

    #[inline(always)]
    fn at(&self, v: f64) -> f64 {
        self.intercept + self.slope * v
    }

    /// The v at which z is 0.
    fn root(&self) -> f64 {
        -self.intercept / self.slope
    }
}

pub(crate) const EXPONENTIAL: LawFamily = LawFamily {
    entry: &GammaJumps::EXPONENTIAL,
    support: Support::FromZero,
    limits: &[WIDE],
    law: |u| Box::new(Exponential { ln_mean: u[0], rate: (-u[0]).exp() }),
    start: |_| vec![0.0],
};

struct Exponential {
    ln_mean: f64,
    rate: f64,
}

impl Law for Exponential {
    fn ln_density(&self, point: Point) -> f64 {
        -self.ln_mean - self.rate * point.x
    }

    fn ln_survival(&self, point: Point) -> f64 {
        -self.rate * point.x
    }

    fn links(&self, ln_unit: f64) -> Vec<f64> {
        vec![ln_unit + self.ln_mean]
    }
}

pub(crate) const WEIBULL: LawFamily = LawFamily {
    entry: &WeibullJumps::ENTRY,
    support: Support::AboveZero,
    limits: &[WIDE; 2],
    law: |u| Box::new(Weibull(Line::new(u[0], u[1]))),
    start: Line::start,
};

/// S = exp(−e^z), with z linear in ln x.
struct Weibull(Line);

impl Law for Weibull {
    #[inline(always)]
    fn ln_density(&self, point: Point) -> f64 {
        let z = self.0.at(point.ln_x);
        self.0.ln_slope - point.ln_x + z - exp(z)
    }

    #[inline(always)]
    fn ln_survival(&self, point: Point) -> f64 {
        -exp(self.0.at(point.ln_x))
    }

    fn links(&self, ln_unit: f64) -> Vec<f64> {
        vec![self.0.ln_slope, ln_unit + self.0.root()]
    }
}

pub(crate) const LOG_LOGISTIC: LawFamily = LawFamily {
    entry: &LogLogisticJumps::ENTRY,
    support: Support::AboveZero,
    limits: &[WIDE; 2],
    law: |u| Box::new(LogLogistic(Line::new(u[0], u[1]))),
    start: Line::start,
};

/// S = 1/(1 + e^z), with z linear in ln x.
struct LogLogistic(Line);

impl Law for LogLogistic {
    fn ln_density(&self, point: Point) -> f64 {
        let z = self.0.at(point.ln_x);
        self.0.ln_slope - point.ln_x + z + 2.0 * xsf::log_expit(-z)
    }

    fn ln_survival(&self, point: Point) -> f64 {
        xsf::log_expit(-self.0.at(point.ln_x))
    }

    fn links(&self, ln_unit: f64) -> Vec<f64> {
        vec![self.0.ln_slope, ln_unit + self.0.root()]
    }
}

pub(crate) const LOGNORMAL: LawFamily = LawFamily {
    entry: &LognormalJumps::ENTRY,
    support: Support::AboveZero,
    limits: &[WIDE; 2],
    // The family tends to a power tail as intercept·slope stays fixed. Through sinh, that path is straight.
    law: |u| Box::new(Lognormal(Line::new(u[0], u[1].sinh()))),
    start: Line::start,
};

/// S = Φ(−z), with z linear in ln x.
struct Lognormal(Line);

impl Lognormal {
    /// z²/2 plus the common term, which would cancel as the family tends to a power tail.
    fn half_square(&self, ln_x: f64) -> f64 {
        let (Line { slope, intercept, .. }, z) = (&self.0, self.0.at(ln_x));
        0.5 * if *intercept > 0.0 { slope * ln_x * (z + intercept) } else { z * z }
    }
}

impl Law for Lognormal {
    fn ln_density(&self, point: Point) -> f64 {
        self.0.ln_slope - point.ln_x - LN_SQRT_TAU - self.half_square(point.ln_x)
    }

    fn ln_survival(&self, point: Point) -> f64 {
        let z = self.0.at(point.ln_x);
        if z > 0.0 {
            Normal::ln_scaled_tail(z) - self.half_square(point.ln_x)
        } else {
            xsf::log_ndtr(-z) - self.common_term()
        }
    }

    fn common_term(&self) -> f64 {
        -0.5 * self.0.intercept.max(0.0).powi(2)
    }

    fn hazard(&self, point: Point) -> f64 {
        -xsf::log_ndtr(-self.0.at(point.ln_x))
    }

    fn links(&self, ln_unit: f64) -> Vec<f64> {
        vec![ln_unit + self.0.root(), -self.0.ln_slope]
    }
}

pub(crate) const NORMAL: LawFamily = LawFamily {
    entry: &NormalJumps::ENTRY,
    support: Support::FromZero,
    // The model takes no mu below −1e6·sigma. The law is exponential there, to twelve digits.
    limits: &[WIDE, (WIDE.0, 14.0)],
    law: |u| Box::new(Normal::new(Line::new(u[0], u[1].sinh()))),
    start: Line::start,
};

/// S = Φ(−z)/Φ(−z₀), with z linear in x − 1, and z₀ its value at x = 0.
struct Normal {
    line: Line,
    at_zero: f64,
    /// ln Φ(−z₀) + max(z₀, 0)²/2.
    ln_scaled_mass: f64,
}

impl Normal {
    fn new(line: Line) -> Self {
        let at_zero = line.at(-1.0);
        Self { line, at_zero, ln_scaled_mass: Self::ln_scaled_tail(at_zero) }
    }

    fn ln_scaled_tail(z: f64) -> f64 {
        if z > 0.0 { (0.5 * xsf::erfcx(z / 2f64.sqrt())).ln() } else { xsf::log_ndtr(-z) }
    }

    /// (z² − max(z₀, 0)²)/2, which would cancel as the family tends to the exponential law.
    fn half_square(&self, x: f64) -> f64 {
        let z = self.line.at(x - 1.0);
        0.5 * if self.at_zero > 0.0 { self.line.slope * x * (z + self.at_zero) } else { z * z }
    }
}

impl Law for Normal {
    fn ln_density(&self, point: Point) -> f64 {
        self.line.ln_slope - LN_SQRT_TAU - self.half_square(point.x) - self.ln_scaled_mass
    }

    fn ln_survival(&self, point: Point) -> f64 {
        let z = self.line.at(point.x - 1.0);
        Self::ln_scaled_tail(z) - self.ln_scaled_mass - if z > 0.0 { self.half_square(point.x) } else { 0.0 }
    }

    fn links(&self, ln_unit: f64) -> Vec<f64> {
        vec![ln_unit.exp() * (1.0 + self.line.root()), ln_unit - self.line.ln_slope]
    }
}

pub(crate) const GOMPERTZ: LawFamily = LawFamily {
    entry: &GompertzJumps::ENTRY,
    support: Support::FromZero,
    limits: &[WIDE; 2],
    law: |u| Box::new(Gompertz(Line::new(u[0], u[1]))),
    start: |spread| vec![-spread.ln(), -spread.ln()],
};

/// The hazard is e^z, with z linear in x − 1. So S = exp(−shape·(e^(x/scale) − 1)).
struct Gompertz(Line);

impl Law for Gompertz {
    fn ln_density(&self, point: Point) -> f64 {
        self.0.at(point.x - 1.0) + self.ln_survival(point)
    }

    fn ln_survival(&self, point: Point) -> f64 {
        self.0.at(point.x - 1.0).exp() * (-self.0.slope * point.x).exp_m1() / self.0.slope
    }

    fn links(&self, ln_unit: f64) -> Vec<f64> {
        vec![self.0.at(-1.0) - self.0.ln_slope, ln_unit - self.0.ln_slope]
    }
}

pub(crate) const GAMMA: LawFamily = LawFamily {
    entry: &GammaJumps::ENTRY,
    support: Support::AboveZero,
    // At a small shape, heavy censoring puts the mean as far out as doubles reach. Through sinh, that path is straight.
    limits: &[WIDE, (WIDE.0, 7.0)],
    law: |u| {
        let ln_mean = u[1].max(u[1].sinh());
        Box::new(Gamma { law: GammaLaw::new(u[0], ln_mean), ln_shape: u[0], ln_mean })
    },
    start: |spread| vec![-2.0 * spread.ln(), 0.0],
};

struct Gamma {
    law: GammaLaw,
    ln_shape: f64,
    ln_mean: f64,
}

impl Law for Gamma {
    fn ln_density(&self, point: Point) -> f64 {
        self.law.ln_density(point.ln_x)
    }

    fn ln_survival(&self, point: Point) -> f64 {
        self.law.ln_survival(point.ln_x)
    }

    fn links(&self, ln_unit: f64) -> Vec<f64> {
        vec![self.ln_shape, ln_unit + self.ln_mean - self.ln_shape]
    }
}

pub(crate) const INVERSE_GAUSSIAN: LawFamily = LawFamily {
    entry: &InverseGaussianJumps::ENTRY,
    support: Support::AboveZero,
    limits: &[WIDE; 2],
    law: |u| Box::new(Own { law: inverse_gaussian(u[1], u[0]), links: [(u[1], true), (u[0], true)] }),
    start: |spread| vec![-2.0 * spread.ln(), 0.0],
};

pub(crate) const MITTAG_LEFFLER: LawFamily = LawFamily {
    entry: &MittagLefflerJumps::ENTRY,
    support: Support::AboveZero,
    // The model takes no α below 0.05. Beyond 0.99 the law is all but exponential, and its density costs ever more.
    limits: &[(-2.9, 4.6), WIDE],
    law: |u| {
        let law = MittagLefflerJumps::new(xsf::expit(u[0]), u[1].exp()).ok();
        Box::new(Own { law, links: [(u[0], false), (u[1], true)] })
    },
    // The variance of ln x is π²(2/α² − 1)/6.
    start: |spread| vec![xsf::logit((0.5 + 0.3 * spread * spread).powf(-0.5).clamp(0.1, 0.9)), 0.0],
};

/// The model's own law, where that is as quick as a form in the coordinates and as accurate at their limits.
struct Own<L> {
    /// `None` outside the family's ranges.
    law: Option<L>,
    /// The link of each parameter, and whether that is a time.
    links: [(f64, bool); 2],
}

impl<L: JumpLaw + Sync> Law for Own<L> {
    fn ln_density(&self, point: Point) -> f64 {
        self.law.as_ref().map_or(f64::NAN, |law| law.ln_pdf(point.x))
    }

    fn ln_survival(&self, point: Point) -> f64 {
        self.law.as_ref().map_or(f64::NAN, |law| law.ln_sf(point.x))
    }

    fn links(&self, ln_unit: f64) -> Vec<f64> {
        self.links.map(|(link, is_time)| if is_time { ln_unit + link } else { link }).to_vec()
    }
}

pub(crate) const LOMAX: LawFamily = LawFamily {
    entry: &LomaxJumps::ENTRY,
    // The density at 0 grows without bound as the scale falls.
    support: Support::AboveZero,
    // The model takes α from 0.01 to 1000.
    limits: &[(-4.6, 6.9), WIDE],
    law: |u| {
        Box::new(Lomax { ln_alpha: u[0], alpha: u[0].exp(), ln_hazard: u[1], rate: (u[1] - u[0]).exp() })
    },
    start: |spread| vec![1.0 - spread.max(0.5).ln(), 0.0],
};

/// S = (1 + rate·x)^−α. The hazard at 0, α·rate, stays as the family tends to the exponential law.
struct Lomax {
    ln_alpha: f64,
    alpha: f64,
    ln_hazard: f64,
    rate: f64,
}

impl Law for Lomax {
    fn ln_density(&self, point: Point) -> f64 {
        self.ln_hazard - (self.alpha + 1.0) * (self.rate * point.x).ln_1p()
    }

    fn ln_survival(&self, point: Point) -> f64 {
        -self.alpha * (self.rate * point.x).ln_1p()
    }

    fn links(&self, ln_unit: f64) -> Vec<f64> {
        vec![self.ln_alpha, ln_unit + self.ln_alpha - self.ln_hazard]
    }
}

pub(crate) const PARETO: LawFamily = LawFamily {
    entry: &ParetoJumps::ENTRY,
    support: Support::FromOne,
    limits: &[WIDE],
    law: |u| Box::new(Pareto { ln_alpha: u[0], alpha: u[0].exp() }),
    start: |_| vec![0.0],
};

/// S = x^−α from x = 1.
struct Pareto {
    ln_alpha: f64,
    alpha: f64,
}

impl Law for Pareto {
    fn ln_density(&self, point: Point) -> f64 {
        self.ln_alpha - (self.alpha + 1.0) * point.ln_x
    }

    fn ln_survival(&self, point: Point) -> f64 {
        -self.alpha * point.ln_x.max(0.0)
    }

    fn links(&self, _ln_unit: f64) -> Vec<f64> {
        vec![self.ln_alpha]
    }
}

/// One jump of any model, in the data's own unit. Its coordinates are the links of its parameters.
pub(crate) struct OneJump {
    /// `None` outside the family's ranges.
    pub(crate) model: Option<Arc<dyn Subordinator>>,
    pub(crate) links: Vec<f64>,
}

impl OneJump {
    fn share(&self, ln_mass: impl Fn(&dyn Subordinator) -> Option<f64>) -> f64 {
        self.model
            .as_deref()
            .and_then(|model| Some(ln_mass(model)? - model.total_mass().ln()))
            .unwrap_or(f64::NAN)
    }
}

impl Law for OneJump {
    fn ln_density(&self, point: Point) -> f64 {
        self.share(|model| model.ln_levy_density(point.x))
    }

    fn ln_survival(&self, point: Point) -> f64 {
        self.share(|model| model.ln_tail(point.x))
    }

    fn links(&self, _ln_unit: f64) -> Vec<f64> {
        self.links.clone()
    }
}
