//! The covariance of a staircase, as a sum over the atoms of dU.
//!
//! Once dU has settled on its limit, Cov(E(s), E(t) − E(s)) no longer changes when both times move by whole steps of the
//! lattice, or when t alone moves on. Late times are moved back, where that difference of large numbers still has digits.

use crate::Moments;
use first_passage_numerics::Estimate;
use first_passage_toolkit::{UNKNOWN, between, within};
use passage_engine::atoms::{Staircase, Steps};
use passage_engine::precision::UTMOST;
use passage_engine::renewal::Power;
use passage_engine::{Engine, Lazy};
use std::sync::Arc;

pub(super) struct OnAtoms {
    /// The time from which dU is constant, if the last time is well beyond it.
    settled_from: Option<f64>,
    exact: Arc<Staircase>,
    rounded: Lazy<[Staircase; 2]>,
    last: f64,
}

impl OnAtoms {
    pub(super) fn new(engine: &Engine, last: f64) -> Self {
        let settled_from =
            Staircase::of(engine, 1.0, 0.0, last, true).settled_from().filter(|&from| 4.0 * from < last);
        let exact = Staircase::of(engine, 1.0, 0.0, settled_from.map_or(last, |from| 4.0 * from), false);
        Self { settled_from, exact, rounded: Lazy::default(), last }
    }

    /// The covariance of 0 < s < t, given U₂(s) and the variance at s.
    pub(super) fn at(
        &self,
        moments: &Moments,
        [s, t]: [f64; 2],
        square: Estimate,
        variance: Estimate,
    ) -> Estimate {
        let (engine, sums) = (&moments.engine, self.exact.sums());
        let [first, second] = [s, t].map(|time| sums.position_of(time));
        if let Some(most) = self.settled_from.map(|from| sums.position_of(1.5 * from)) {
            let gap = (second - first).min(most);
            if first <= most {
                return self.integral(first, first + gap).map_or(UNKNOWN, |integral| square - integral);
            }
            let early = most as f64 * sums.unit();
            let [mean, square] = [1.0, 2.0].map(|order| engine.invert_kept(Power(order), early, UTMOST));
            let excess =
                self.integral(most, most + gap).map_or(UNKNOWN, |integral| mean * mean - square - integral);
            return if gap == 0 { variance } else { variance + excess };
        }
        self.integral(first, second).map_or_else(
            || {
                let [smaller, larger] = self.rounded.get(|| Steps::rounded_means(engine.atoms(), self.last));
                let mean = |t| between(smaller.at(t), larger.at(t));
                between(product_moment(smaller, s, t), product_moment(larger, s, t)) - mean(s) * mean(t)
            },
            |integral| square - integral,
        )
    }

    /// Σ (U(s) − U(t − y))dU(y) over t − s < y ≤ t, for two positions.
    fn integral(&self, s: u128, t: u128) -> Option<Estimate> {
        let stairs = &self.exact;
        let integral = stairs.sum(Some(t - s), t, |y, mean| mean(s) - mean(t - y))?;
        let size = stairs.sum(Some(t - s), t, |_, mean| mean(s))?;
        Some(Estimate::new(integral, integral * stairs.rounding(t) + 2.0 * size * stairs.rounding(s)))
    }
}

/// 𝔼E(s)E(t) = ∫(U(s − y) + U(t − y))dU(y) over y ≤ s. Unlike the covariance, it is monotone in the sizes of the jumps.
fn product_moment(stairs: &Staircase, s: f64, t: f64) -> Estimate {
    let [s, t] = [s, t].map(|time| stairs.sums().position_of(time));
    let sum = stairs.index_at(t).and_then(|_| stairs.sum(None, s, |y, mean| mean(s - y) + mean(t - y)));
    sum.map_or(UNKNOWN, |sum| within(sum, 2.0 * stairs.rounding(t)))
}
