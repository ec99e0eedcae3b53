//! Var E(t) = 2U₂(t) − U(t)².
//!
//! With a finite mean m both terms grow as t²/m², and their difference only as t. With V = U − t/m and W = U₂ − t²/2m², it is
//! also 2W − 2tV/m − V², which does not cancel. A model that cannot give V has the asymptote of the variance instead.

use crate::default_tolerance::DERIVED;
use crate::{Error, Moments};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{tolerance, within};
use passage_engine::Inverse;
use passage_engine::SNAP;
use passage_engine::atoms::{AtomSums, Steps};
use passage_engine::precision::{GOOD_ENOUGH, UTMOST};
use passage_engine::renewal::{Centred, Power};
use passage_engine::{Lazy, parallel};

/// A variance this good is not sought in another way.
const GOOD: Tolerance = tolerance(GOOD_ENOUGH, 0.0);
/// The share of the tolerance for a variance from lines. A correlation has the errors of two.
const SHARE: f64 = 0.2;
/// A relative error of both moments moves the variance by at most this many times U₂, and at first by so many variances.
const MAGNIFIED: f64 = 6.0;
const USUAL_CANCELLING: f64 = 30.0;
/// The asymptote is compared with direct values from this many lags on, up to where those have no digits left.
const FIRST_CHECK: f64 = 32.0;
const LAST_CHECK: f64 = 1e7;
/// The times of one check, over the first. Their uneven steps keep a ripple from vanishing at all of them.
const CHECK_TIMES: [f64; 8] = [1.0, 1.07, 1.13, 1.29, 1.41, 1.53, 1.71, 1.9];
/// Once a check has agreed this well, a worse one means that the direct values are losing digits, and ends the search.
const SETTLED: f64 = 1e-9;
/// An asymptote that never agrees this well has not set in, and is not used.
const PLAUSIBLE: f64 = 0.01;
/// At this λt, Taylor coefficients at λ are those at 0 unless the third moment is infinite. The cube of the least λ is normal.
const TINY_ARGUMENT: f64 = 1e-40;
const LEAST_ARGUMENT: f64 = 1e-90;

impl Moments {
    /// Var E(t).
    ///
    /// ```
    /// # use moments::{Moments, levy_measures::GammaJumps};
    /// assert!(Moments::new(GammaJumps::exponential(1.0)?).variance(1e12)?.covers(2e12 + 1.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn variance(&self, t: f64) -> Result<Estimate, Error> {
        Ok(self.variance_many(&[t])?[0])
    }

    /// [`variance`](Self::variance) at many times.
    pub fn variance_many(&self, times: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.finish(self.variances(times, self.tolerance_or(DERIVED).relative())?, DERIVED)
    }

    /// `wanted` is the relative tolerance.
    pub(crate) fn variances(&self, times: &[f64], wanted: f64) -> Result<Vec<Estimate>, Error> {
        let (engine, span) = (&self.engine, self.engine.span(times)?);
        if engine.mass() == 0.0 {
            return Ok(vec![Estimate::exact(0.0); times.len()]);
        }
        if let Some(size) = engine.only_size().filter(|_| engine.is_staircase()) {
            let each_wait = within(engine.mass().powi(-2), f64::EPSILON);
            return Ok(times
                .iter()
                .map(|&t| (Steps::jumps_by(size, t) + Estimate::exact(1.0)) * each_wait)
                .collect());
        }
        let [mean, square] =
            [1.0, 2.0].map(|order| engine.inverse(Power(order), span.1).prepared_for(span.0, times.len()));
        let difference = |(mean, square): (Estimate, Estimate)| square * 2.0 - mean * mean;
        // Lines pay dearly for the last digits, so they are asked only for those that the difference keeps.
        let is_cheap = engine.is_smooth() || engine.is_staircase();
        let good = if is_cheap { GOOD } else { tolerance((SHARE * wanted).max(GOOD_ENOUGH), 0.0) };
        let plain = |t: f64, each| difference((mean.to_tolerance(t, each), square.to_tolerance(t, each)));
        let each = |share: f64| tolerance(share.max(UTMOST.relative()), 0.0);
        let first = if is_cheap || wanted == 0.0 { UTMOST } else { each(good.relative() / USUAL_CANCELLING) };
        let mut found: Vec<Estimate> =
            mean.many(times, first).into_iter().zip(square.many(times, first)).map(difference).collect();
        let (centred, line) = (Lazy::default(), Lazy::default());
        let poor = found.iter().filter(|&&found| !good.is_met_by(found)).count();
        let excess = || Centred::mean(engine).filter(|_| !engine.is_staircase());
        let prepare = |excess: Centred| {
            [excess, excess.square(0.0)].map(|part| engine.inverse(part, span.1).prepared_for(span.0, poor))
        };
        let asymptote = || {
            let lattice = engine.is_staircase().then(|| AtomSums::of(engine, 0.0).span()).flatten();
            self.variance_line(lattice, span.1, |t| difference((mean.at(t), square.at(t))))
        };
        parallel::improve(&mut found, good, 64, &|row, rough| {
            let (t, centred) = (times[row], centred.get(|| excess().map(prepare)).as_ref());
            let from_moments = |_| {
                let share = || {
                    good.allowed(rough.value - rough.error)
                        / (MAGNIFIED * square.to_tolerance(t, first).value)
                };
                Some(if first == UTMOST { rough } else { plain(t, each(share())) })
            };
            let from_centred = |[mean, square]: &[Inverse<Centred>; 2]| {
                let excess = mean.to_tolerance(t, first);
                (square.to_tolerance(t, first) - excess * mean.transform().line(engine, t)) * 2.0
                    - excess * excess
            };
            choose(
                "variance",
                &good,
                &[
                    ("moments", &from_moments),
                    ("centred", &|_| centred.map(from_centred)),
                    ("asymptote", &|_| {
                        centred
                            .is_none()
                            .then(|| line.get(asymptote).filter(|line| t >= line.from))?
                            .map(|line| line.at(t))
                    }),
                ],
            )
        });
        Ok(found
            .into_iter()
            .map(|variance| Estimate::new(variance.value.max(0.0), variance.error.min(f64::INFINITY)))
            .collect())
    }

    /// The asymptote of the variance, trusted as far as it agrees with the `direct` values that still have digits.
    fn variance_line(
        &self,
        span: Option<f64>,
        horizon: f64,
        direct: impl Fn(f64) -> Estimate,
    ) -> Option<VarianceLine> {
        // At a tiny argument the Taylor coefficients are the cumulants, λʲκⱼ/j!.
        let lambda = (TINY_ARGUMENT / horizon).max(LEAST_ARGUMENT);
        let [_, first, second, third] = self.model().taylor_coefficients(lambda, 4)[..] else { return None };
        let (speed, lag) = (first.value / lambda, second.value / first.value / lambda);
        let skew = third.value / first.value / lambda / lambda;
        let intercept = 5.0 * lag * lag - 4.0 * skew - span.map_or(0.0, |span| span * span / 12.0);
        let mut line = VarianceLine {
            lag,
            intercept,
            speed,
            span,
            from: FIRST_CHECK * lag,
            relative_error: f64::INFINITY,
        };
        let mut best: Option<VarianceLine> = None;
        while line.from > 0.0 && 2.0 * line.from < horizon && line.from < LAST_CHECK * lag {
            let checks = CHECK_TIMES.map(|factor| factor * line.from);
            let gap = |(found, &t): (Estimate, &f64)| {
                (((found.value - line.at(t).value).abs() + found.error) / found.value.abs())
                    .min(f64::INFINITY)
            };
            line.relative_error =
                2.0 * checks.map(&direct).into_iter().zip(&checks).map(gap).fold(0.0, f64::max);
            if best.is_none_or(|best| line.relative_error < best.relative_error) {
                best = Some(line);
            } else if best.is_some_and(|best| best.relative_error < SETTLED) {
                break;
            }
            line.from *= 4.0;
        }
        best.filter(|best| best.relative_error < PLAUSIBLE)
    }
}

/// Var E(t) ≈ (2·lag·t + intercept)/speed², with speed κ₁ and lag κ₂/2κ₁.
#[derive(Clone, Copy)]
struct VarianceLine {
    lag: f64,
    intercept: f64,
    speed: f64,
    /// On a lattice the line holds at the middle of each step.
    span: Option<f64>,
    from: f64,
    relative_error: f64,
}

impl VarianceLine {
    fn at(self, t: f64) -> Estimate {
        let t = self.span.map_or(t, |span| ((t / span * (1.0 + SNAP)).floor() + 0.5) * span);
        within((2.0 * self.lag * t + self.intercept) / self.speed / self.speed, self.relative_error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use levy_measures::GammaJumps;

    #[test]
    fn the_asymptote_is_trusted_only_as_far_as_it_agrees() {
        // For exponential jumps the variance is 1 + 2t.
        let moments = Moments::new(GammaJumps::exponential(1.0).unwrap());
        let line =
            |factor: f64| moments.variance_line(None, 1e6, |t| Estimate::exact(factor * (1.0 + 2.0 * t)));
        let found = line(1.0).unwrap().at(1e6);
        assert!(found.covers(2e6 + 1.0) && found.error < 1e-6);
        assert!(line(1.001).unwrap().at(1e6).covers(1.001 * (2e6 + 1.0)) && line(1.1).is_none());
    }
}
