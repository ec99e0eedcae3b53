//! The count N(t) of jumps that end by t, for a compound Poisson process without drift.
//!
//! If the jumps come at the rate m and have the transform f, then M = 𝔼N has the transform f/(sφ). The mean number of pairs
//! of them, M * dM, has (f/φ)²/s.

use crate::{Error, Moments, default_tolerance};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::complex::recip;
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{share_of, tolerance, within};
use levy_measures::Complex64 as C;
use passage_engine::precision::UTMOST;
use passage_engine::renewal::{Centred, JumpsError, Power};
use passage_engine::{Engine, Envelope, Expansion, Input, Parts, Point, PowerForm, Products, Transform};
use passage_engine::{Lazy, parallel};

/// Below this mean count, its variance is found from the pairs: the general formula cancels while N(t) is mostly 0.
const FEW_RENEWALS: f64 = 0.1;

/// Below this mean count, a second renewal is below rounding.
const ONE_RENEWAL: f64 = 1e-16;
/// A far tail e^−y of a narrow density moves by up to about 100·y roundings of its argument.
const DENSITY_ERROR: f64 = 100.0 * f64::EPSILON;

/// G = (f/φ)^order, for the order 1 or 2.
#[derive(Clone, Copy)]
struct Renewals {
    order: u32,
    jumps: JumpsError,
}

impl Transform for Renewals {
    fn parameters(&self) -> [f64; 4] {
        [self.order.into(), 0.0, 0.0, 0.0]
    }

    fn input(&self) -> Input {
        Input::Jumps
    }

    fn value(&self, point: &Point) -> C {
        let ratio = point.input * recip(point.exponent);
        if self.order == 1 { ratio } else { ratio * ratio }
    }

    fn accuracy(&self, point: &Point, exponent_error: f64) -> f64 {
        f64::from(self.order) * self.jumps.at(point, exponent_error)
    }

    fn envelope(&self) -> Envelope {
        let order = f64::from(self.order);
        Envelope::Pole { log_weight: order * self.jumps.mass.ln(), shift: 0.0, frequency: 0.0, order }
    }

    fn at_zero(&self, _: &Engine) -> Estimate {
        Estimate::exact(0.0)
    }

    fn is_stieltjes(&self) -> bool {
        true
    }

    fn expansion(&self) -> Option<&dyn Expansion> {
        Some(self)
    }

    fn power_form(&self) -> Option<PowerForm> {
        (self.order == 1).then_some(PowerForm { order: 1.0, shift: 0.0, is_count: true })
    }
}

/// From f/φ = m/φ − 1.
impl Expansion for Renewals {
    fn multiply(&self, jumps: f64, parts: &[Parts], terms: &mut Products) {
        let mass = self.jumps.mass;
        Power(self.order.into()).multiply(jumps, parts, terms);
        terms.times(parts.iter().map(|parts| match self.order {
            1 => mass.into(),
            _ => ((jumps - 1.0) * mass + 2.0 * parts.undelayed.input) * (mass / (jumps + 1.0)),
        }));
    }

    fn log_coefficient(&self, jumps: f64) -> f64 {
        Power(self.order.into()).log_coefficient(jumps)
    }
}

impl Moments {
    /// The classical renewal function M(t) = 𝔼N(t) = rate·U(t) − 1, where N(t) counts the jumps that end by t.
    ///
    /// It keeps its relative accuracy at small t. Jumps of size 0 count.
    ///
    /// # Errors
    ///
    /// [`Error::NotCompoundPoisson`] if the model has a drift or infinitely many jumps.
    ///
    /// ```
    /// # use moments::{Moments, levy_measures::WeibullJumps};
    /// assert!(Moments::new(WeibullJumps::new(2.0, 1.0)?).renewals(10.0)?.covers(10.92041144332288));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn renewals(&self, t: f64) -> Result<Estimate, Error> {
        Ok(self.renewals_many(&[t])?[0])
    }

    /// [`renewals`](Self::renewals) at many times.
    pub fn renewals_many(&self, times: &[f64]) -> Result<Vec<Estimate>, Error> {
        let default = default_tolerance::RENEWALS;
        self.finish(self.mean_counts(times, self.tolerance_or(default))?, default)
    }

    /// Var N(t).
    ///
    /// # Errors
    ///
    /// As for [`renewals`](Self::renewals).
    ///
    /// ```
    /// # use moments::{Moments, levy_measures::GammaJumps};
    /// assert!(Moments::new(GammaJumps::exponential(2.0)?).renewal_variance(3.0)?.covers(1.5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn renewal_variance(&self, t: f64) -> Result<Estimate, Error> {
        Ok(self.renewal_variance_many(&[t])?[0])
    }

    /// [`renewal_variance`](Self::renewal_variance) at many times.
    pub fn renewal_variance_many(&self, times: &[f64]) -> Result<Vec<Estimate>, Error> {
        let (engine, wanted) = (&self.engine, self.tolerance_or(default_tolerance::RENEWAL_VARIANCE));
        let (counts, variances) = (self.mean_counts(times, UTMOST)?, self.variances(times, 0.0)?);
        let (rate, one) = (within(self.model().jump_rate(), f64::EPSILON), Estimate::exact(1.0));
        let ((first, last), has_no_zeros) = (engine.span(times)?, rate.value == engine.mass());
        let (pairs, excess) = (engine.inverse(self.renewals_of_order(2)?, last), Lazy::default());
        let variance = |&row: &usize| {
            let (t, count) = (times[row], counts[row]);
            // E(t) is the sum of N(t) + 1 exponential waits.
            let from_passage = |count: Estimate| variances[row] * rate * rate - count - one;
            // The count grows with t, and so does its error. V = U − t/m does not.
            let centred = || {
                let prepare = |excess| engine.inverse(excess, last).prepared_for(first, times.len());
                let excess = excess.get(|| Centred::mean(engine).map(prepare)).as_ref()?;
                Some(from_passage(
                    rate * (excess.to_tolerance(t, UTMOST) + excess.transform().line(engine, t)) - one,
                ))
            };
            let from_pairs = |pairs: Estimate| pairs * 2.0 + count - count * count;
            let (is_rare, enough) = (
                has_no_zeros && count.value < FEW_RENEWALS,
                tolerance(0.0, 10.0 * UTMOST.relative() * count.value),
            );
            // While the count is mostly 0 its variance is tiny, and the absolute tolerance would leave it no digits.
            let is_enough = |found: Estimate| match is_rare {
                true if engine.is_staircase() => share_of(wanted, 0.1).is_met_by(found),
                true => found.error <= 2.0 * count.error + UTMOST.allowed(count.value),
                false => wanted.is_met_by(found),
            };
            let is_sure = has_no_zeros && (engine.only_size().is_some() || count == Estimate::exact(0.0));
            choose(
                "variance of a count",
                &is_enough,
                &[
                    ("sure count", &|_| is_sure.then_some(Estimate::exact(0.0))),
                    // There are at most M² pairs.
                    ("bound on pairs", &|_| {
                        is_rare.then(|| from_pairs(Estimate::new(0.0, (count.value + count.error).powi(2))))
                    }),
                    ("passage time", &|_| Some(from_passage(count))),
                    ("pairs", &|turn| {
                        (has_no_zeros && turn.pays(is_rare))
                            .then(|| from_pairs(pairs.to_tolerance(t, enough)))
                    }),
                    ("centred", &|turn| {
                        (!engine.is_staircase() && !wanted.is_met_by(turn.best)).then(centred)?
                    }),
                ],
            )
        };
        let mut found = parallel::map(&Vec::from_iter(0..times.len()), 1024, variance);
        found.iter_mut().for_each(|variance| variance.value = variance.value.max(0.0));
        Ok(passage_engine::finish(found, wanted)?)
    }

    /// F(t) ≤ M(t) ≤ F(t)/(1 − F(t)), for where the transform of the jumps underflows before M does.
    fn first_renewal(&self, t: f64, inverted: Estimate) -> Estimate {
        let model = self.model();
        let density = |point: first_passage_numerics::Point| {
            let found = model.levy_density(point.x).map_or(f64::NAN, |density| density / self.engine.mass());
            within(
                found,
                model.exponent_error(1.0 / t) + DENSITY_ERROR * found.max(f64::MIN_POSITIVE).ln().abs(),
            )
        };
        let first = first_passage_numerics::integrate(density, 0.0, t, UTMOST);
        // The nodes can step over the little mass that there is.
        let is_found = first.value > 0.0 && inverted.covers(first.value);
        if is_found { first + Estimate::new(0.0, 2.0 * first.value.powi(2)) } else { Estimate::UNKNOWN }
    }

    fn renewals_of_order(&self, order: u32) -> Result<Renewals, Error> {
        Ok(Renewals { order, jumps: JumpsError::of(&self.engine).ok_or(Error::NotCompoundPoisson)? })
    }

    fn mean_counts(&self, times: &[f64], wanted: Tolerance) -> Result<Vec<Estimate>, Error> {
        let span = self.engine.span(times)?;
        let mut positive = self.engine.invert_many(self.renewals_of_order(1)?, times, span, wanted);
        parallel::improve(&mut positive, wanted, 16, &|row, count| {
            let is_rare = count.value + count.error < ONE_RENEWAL && self.engine.atoms().is_empty();
            choose(
                "renewals",
                &wanted,
                &[
                    ("transform", &|_| Some(count)),
                    ("first life", &|_| is_rare.then(|| self.first_renewal(times[row], count))),
                ],
            )
        });
        let (rate, mass) = (self.model().jump_rate(), self.engine.mass());
        if rate == mass {
            return Ok(positive);
        }
        let zeros = Estimate::new(rate / mass - 1.0, 2.0 * f64::EPSILON * rate / mass);
        Ok(positive.into_iter().map(|count| count + (count + Estimate::exact(1.0)) * zeros).collect())
    }
}
