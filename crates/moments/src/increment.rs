//! 𝔼(E(t) − E(s))^p = Γ(1 + p)∫U_(p−1)(t − y)dU(y) over s < y ≤ t.

use crate::default_tolerance::DERIVED;
use crate::powers::{MAX_ORDER, factorial};
use crate::{Error, Moments};
use first_passage_numerics::Estimate;
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{check, share_of, tolerance};
use passage_engine::renewal::{Measure, Power, Window};
use passage_engine::{Lazy, SNAP, parallel};

impl Moments {
    /// 𝔼(E(t) − E(s))^p for s ≤ t and a real `power` with 1 ≤ p ≤ 100: mean-squared displacement and ageing.
    ///
    /// It is Γ(1 + p)∫U_(p−1)(t − y)dU(y) over (s, t], which has no cancellation when t is close to s.
    ///
    /// # Errors
    ///
    /// If the power is outside its range, or t is before s.
    ///
    /// ```
    /// # use moments::{Moments, levy_measures::Poisson};
    /// assert!(Moments::new(Poisson::new(1.0)?).increment_moment(0.5, 2.5, 2.0)?.covers(6.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn increment_moment(&self, s: f64, t: f64, power: f64) -> Result<Estimate, Error> {
        Ok(self.increment_moment_many(s, &[t], power)?[0])
    }

    /// [`increment_moment`](Self::increment_moment) from one `s` to many times.
    pub fn increment_moment_many(&self, s: f64, times: &[f64], power: f64) -> Result<Vec<Estimate>, Error> {
        check::that((1.0..=MAX_ORDER).contains(&power), "power", power, "between 1 and 100")?;
        check::non_negative("s", s)?;
        let span = self.engine.span(times)?;
        times.iter().try_for_each(|&t| check::that(t >= s, "t", t, "at least s").map(drop))?;
        self.on_tables(times.len(), 1.0, |moments| moments.increments(s, times, span, power))
    }

    fn increments(&self, s: f64, times: &[f64], (first, last): (f64, f64), power: f64) -> Vec<Estimate> {
        let engine = &self.engine;
        let wanted = self.tolerance_or(DERIVED);
        let measure = Lazy::default();
        let measure = || measure.get(|| Measure::new(engine, first, last));
        let shortest = times.iter().map(|t| t - s).filter(|&length| length > 0.0).fold(last, f64::min);
        let lower = (power > 1.0).then(|| {
            engine.inverse(Power(power - 1.0), last - s + 8.0 * SNAP * last).tabulated_for_integrals(shortest)
        });
        let mean = engine.inverse(Power::MEAN, last).prepared_for(first, times.len());
        let increment = |&t: &f64| {
            let window = Window::between(s, t, [false, true]);
            let Some(lower) = &lower else {
                // Two values of U cost less than a table of U′, unless they cancel.
                let precise = tolerance(1e-3 * wanted.relative() * (t - s) / t, 0.0);
                let is_enough =
                    |found| t > s && !engine.is_smooth() && share_of(wanted, 0.5).is_met_by(found);
                return choose(
                    "increment",
                    &is_enough,
                    &[
                        ("difference", &|_| {
                            Some(mean.to_tolerance(t, precise) - mean.to_tolerance(s, precise))
                        }),
                        ("mass of dU", &|_| Some(measure().mass(window))),
                    ],
                );
            };
            measure().integrate(|x, _| lower.at(x), window, &measure().kinks[1..]) * factorial(power)
        };
        let at_least_zero = |found: Estimate| Estimate::new(found.value.max(0.0), found.error);
        self.reporting(|| parallel::map(times, 8, |t| at_least_zero(increment(t))))
    }
}
