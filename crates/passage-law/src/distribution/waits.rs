//! Many x at one level, for a compound Poisson model. The clock is then a sum of W exponential waits.
//!
//! If K is a Poisson variate of mean rate·x, the clock exceeds x when W > K. So a few dozen values of the law of W serve every x,
//! and no term is negative.

use super::Function;
use crate::counts::Part;
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{at_most, between, share_of, tolerance, within};
use passage_engine::atoms::poisson_probability;
use passage_engine::precision::LEAST_MASS;
use passage_engine::{Engine, Lazy};

/// Up to this typical number of waits, they take fewer values than a table of the law. No sum goes beyond the second.
const FEW_WAITS: f64 = 40.0;
const MAX_WAITS: usize = 512;
/// The share of the tolerance for the law of W, and for each tail of K that is left out.
const SHARE: f64 = 0.02;

type Law<'a> = Box<dyn Fn(Part, f64, Tolerance) -> Estimate + Send + Sync + 'a>;

pub(crate) struct Waits<'a> {
    rate: f64,
    /// About the median of W.
    typical: f64,
    wanted: Tolerance,
    law: Law<'a>,
    /// P(W > k), P(W ≤ k) and P(W = k + 1).
    known: [Vec<Lazy<Estimate>>; 3],
}

impl<'a> Waits<'a> {
    /// For a clock with this `typical` value and this `law` of W, if they pay. Atoms alone have quicker sums of their own.
    pub(crate) fn new(
        engine: &Engine,
        typical: f64,
        wanted: Tolerance,
        law: impl Fn(Part, f64, Tolerance) -> Estimate + Send + Sync + 'a,
    ) -> Option<Self> {
        (engine.exponent_limit().is_finite() && !engine.is_staircase() && !engine.is_smooth())
            .then_some(())?;
        let rate = Some(engine.model().jump_rate()).filter(|rate| rate * typical <= FEW_WAITS)?;
        let wanted = share_of(tolerance(wanted.relative(), wanted.absolute() / rate.max(1.0)), SHARE);
        let known = std::array::from_fn(|_| Vec::from_iter((0..MAX_WAITS).map(|_| Lazy::default())));
        Some(Self { rate, typical: rate * typical, wanted, law: Box::new(law), known })
    }

    #[inline]
    fn weight(&self, function: Function, k: usize) -> Estimate {
        let (row, part, waits) = match function {
            Function::Survival => (0, Part::MoreThan, k),
            Function::Distribution => (1, Part::AtMost, k),
            _ => (2, Part::Exactly, k + 1),
        };
        *self.known[row][k].get(|| {
            // Of the two tails, only the smaller takes an inversion.
            let is_larger = (function == Function::Survival) == ((k as f64) < self.typical);
            let other = function.complement().filter(|_| is_larger).map(|other| self.weight(other, k));
            let rest =
                other.map(|other| Estimate::exact(1.0) - other).filter(|&rest| self.wanted.is_met_by(rest));
            rest.unwrap_or_else(|| (self.law)(part, waits as f64, self.wanted))
        })
    }

    /// A tail or the density of the clock, unless `x` is too far out.
    pub(crate) fn at(&self, function: Function, x: f64) -> Option<Estimate> {
        let mean = Some(self.rate * x).filter(|&mean| mean > 0.0 && 2.0 * mean < MAX_WAITS as f64)?;
        let (mode, inverse, is_tail) = (mean as usize, mean.recip(), function != Function::Density);
        let (relative, absolute) = (self.wanted.relative(), self.wanted.absolute());
        let (peak, first) = (poisson_probability(mode as f64, mean), self.weight(function, mode));
        let (mut value, mut error, mut steps) = (peak.value * first.value, peak.value * first.error, 0.0);
        for is_upward in [true, false] {
            let rises = is_tail && is_upward == (function == Function::Distribution);
            let (mut k, mut chance, mut weight, mut is_saturated) = (mode, peak.value, first, false);
            loop {
                let ratio = if is_upward { mean / (k + 1) as f64 } else { k as f64 * inverse };
                let rest = chance * ratio * if rises || !is_tail { 1.0 } else { weight.value + weight.error };
                if rest <= (1.0 - ratio) * (relative * value + absolute) || k + 1 == MAX_WAITS {
                    error += rest / (1.0 - ratio);
                    break;
                }
                (k, chance, steps) = (if is_upward { k + 1 } else { k - 1 }, chance * ratio, steps + 1.0);
                if !is_saturated {
                    is_saturated = rises && 1.0 - weight.value <= relative;
                    weight = if is_saturated {
                        between(weight, Estimate::exact(1.0))
                    } else {
                        self.weight(function, k)
                    };
                }
                (value, error) = (value + chance * weight.value, error + chance * weight.error);
            }
        }
        let rounding = peak.error / peak.value + f64::EPSILON * (2.0 + 3.0 * steps);
        let found = within(value, rounding) + at_most(error + LEAST_MASS);
        Some(if is_tail { Estimate::new(found.value.min(1.0), found.error) } else { found * self.rate })
    }
}
