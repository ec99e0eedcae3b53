//! The public face of every law.

use super::{Plain, Sampled, Variable, expectation};
use crate::distribution::Function;
use crate::quantile::{self, Tail};
use crate::tails::exponential;
use crate::{Error, PassageLaw};
use first_passage_numerics::{Estimate, Integrand, Tolerance};
use first_passage_toolkit::{UNKNOWN, check, share_of, tolerance};
use passage_engine::precision::LEAST_NORMAL;
use passage_engine::{beyond_horizon, finish, parallel};
use std::fmt;
use std::sync::Arc;

/// The law of one variable X ≥ 0: a passage time, an overshoot, an undershoot, a life, or a value of D.
///
/// It comes from [`PassageLaw::law`], [`PassageLaw::overshoot`], [`PassageLaw::undershoot`], [`PassageLaw::life`],
/// [`PassageLaw::subordinator_law`] or [`Clock::law`](crate::Clock::law), and has their tolerance. A logarithm meets that if
/// its error is at most tol·max(1, |value|). [`cdf`](Self::cdf) is right-continuous and includes atoms; [`pdf`](Self::pdf) is
/// the density of the rest.
///
/// # Errors
///
/// Every method fails with [`Error::OutOfRange`] if an argument is not finite or outside its range, with
/// [`Error::BeyondHorizon`] if censored data do not tell of so large a value, and with [`Error::ToleranceMissed`],
/// which holds the best estimates, if an error exceeds the tolerance.
///
/// ```
/// use passage_law::{PassageLaw, levy_measures::GammaJumps};
///
/// let residual_life = PassageLaw::new(GammaJumps::exponential(2.0)?).overshoot(3.0)?;
/// assert!(residual_life.sf(1.0)?.covers((-0.5f64).exp()) && residual_life.mean()?.covers(2.0));
/// assert!(residual_life.ln_sf(5000.0)?.covers(-2500.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct CrossingLaw {
    pub(crate) variable: Arc<dyn Variable>,
    tolerance: Tolerance,
}

macro_rules! functions {
    ($($doc:literal $one:ident, $many:ident = $by:ident($function:ident);)*) => {
        $(#[doc = $doc]
        pub fn $one(&self, x: f64) -> Result<Estimate, Error> {
            Ok(self.$many(&[x])?[0])
        }

        #[doc = concat!("[`", stringify!($one), "`](Self::", stringify!($one), ") at many points.")]
        pub fn $many(&self, xs: &[f64]) -> Result<Vec<Estimate>, Error> {
            self.$by(Function::$function, xs)
        })*
    };
}

impl CrossingLaw {
    pub(crate) fn new(law: &PassageLaw, variable: impl Variable + 'static) -> Self {
        Self { variable: Arc::new(variable), tolerance: law.tolerance() }
    }

    functions! {
        "The density at `x`, atoms apart." pdf, pdf_many = values(Density);
        "P(X ≤ x), with relative accuracy where it is small." cdf, cdf_many = values(Distribution);
        "P(X > x), with relative accuracy where it is small." sf, sf_many = values(Survival);
        "The logarithm of the density, also where that underflows." ln_pdf, ln_pdf_many = logarithms(Density);
        "ln P(X ≤ x)." ln_cdf, ln_cdf_many = logarithms(Distribution);
        "ln P(X > x)." ln_sf, ln_sf_many = logarithms(Survival);
        "The density over P(X > x), also where both underflow. It is infinite from the greatest value on." hazard, hazard_many = rates(Density);
    }

    /// The least x ≥ 0 with P(X ≤ x) ≥ `p`, for 0 ≤ p ≤ 1.
    pub fn quantile(&self, p: f64) -> Result<Estimate, Error> {
        Ok(self.quantile_many(&[p])?[0])
    }

    /// [`quantile`](Self::quantile) at many probabilities.
    pub fn quantile_many(&self, probabilities: &[f64]) -> Result<Vec<Estimate>, Error> {
        quantile::check(probabilities)?;
        Ok(finish(self.variable.quantiles(probabilities, self.tolerance), self.tolerance)?)
    }

    /// For each of the `probabilities`, the least x ≥ 0 with P(X > x) at most that. A tiny one keeps its digits.
    pub fn upper_quantile_many(&self, probabilities: &[f64]) -> Result<Vec<Estimate>, Error> {
        quantile::check(probabilities)?;
        let one = |&p: &f64| match p {
            _ if p > 0.0 && p < 0.5 => self.variable.quantile(Tail::above(p), self.tolerance),
            _ => self.variable.quantiles(&[1.0 - p], self.tolerance)[0],
        };
        Ok(finish(parallel::map(probabilities, 1, one), self.tolerance)?)
    }

    /// The mean. It is exactly infinite if the jumps make it so.
    pub fn mean(&self) -> Result<Estimate, Error> {
        self.finish(self.variable.mean(self.tolerance)?)
    }

    /// The variance, which may be exactly infinite too.
    pub fn variance(&self) -> Result<Estimate, Error> {
        self.finish(variance(&*self.variable, self.tolerance)?)
    }

    /// 𝔼g(X), atoms included.
    ///
    /// The function is sampled in 2,048 equal steps up to a typical value of X, and as finely over the ranges of a few
    /// octaves that follow. A peak between those samples may go unseen: [`expect_of`](Self::expect_of) can be told of it.
    ///
    /// # Errors
    ///
    /// [`Error::NoExpectation`] if the integral diverges, or g has no value where X has some probability.
    ///
    /// ```
    /// # use passage_law::{PassageLaw, levy_measures::GammaJumps};
    /// let life = PassageLaw::new(GammaJumps::exponential(1.0)?).life(0.0)?;
    /// assert!(life.expect(|x| (x - 30.0).max(0.0))?.covers((-30f64).exp()));
    /// assert!(life.expect(|x| 1.0 / x).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn expect(&self, g: impl Fn(f64) -> f64) -> Result<Estimate, Error> {
        self.expect_of(&Sampled(g))
    }

    /// [`expect`](Self::expect) for a function that knows its kinks and peaks, as a formula does.
    pub fn expect_of(&self, g: &dyn Integrand) -> Result<Estimate, Error> {
        self.finish(expectation(&*self.variable, g, self.tolerance)?)
    }

    /// Bounds between which X lies.
    pub fn support(&self) -> (f64, f64) {
        self.variable.support()
    }

    /// The values up to `x` that have a probability of their own, ascending, each with that probability.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] also if they are too many to list.
    pub fn atoms(&self, x: f64) -> Result<Vec<(f64, Estimate)>, Error> {
        check::that(x >= 0.0, "x", x, "at least 0")?;
        let last =
            x.min(self.support().1).min(self.variable.horizon() - self.variable.offset()).min(f64::MAX);
        let too_many = crate::OutOfRange::new("x", x, "small enough for the atoms below it to be listed");
        let mut atoms = self.variable.atoms(last).ok_or(too_many)?;
        atoms.retain(|atom| atom.0 <= x && atom.1.value > 0.0);
        Ok(atoms)
    }

    /// The atom that a drift μ gives. For the overshoot and the undershoot it is the probability that the drift carries D over
    /// the level, so that both are 0. For the passage time it is P(E(t) = t/μ). Without a drift it is 0.
    pub fn atom(&self) -> Result<Estimate, Error> {
        self.finish(self.variable.atom_of_drift())
    }

    fn finish(&self, found: Estimate) -> Result<Estimate, Error> {
        Ok(finish(vec![found], self.tolerance)?[0])
    }

    fn check(&self, xs: &[f64]) -> Result<(), Error> {
        let count = xs.len() as f64;
        check::that(xs.len() <= check::MAX_POINTS, "the number of points", count, "at most 50,000,000")?;
        let greatest = xs.iter().try_fold(0.0, |most, &x| check::finite("x", x).map(|x| x.max(most)))?;
        let (reach, horizon) = (self.variable.offset() + greatest, self.variable.horizon());
        if reach > horizon { Err(beyond_horizon(reach, horizon)) } else { Ok(()) }
    }

    fn values(&self, function: Function, xs: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.check(xs)?;
        Ok(finish(self.variable.many(function, xs, self.tolerance), self.tolerance)?)
    }

    fn logarithms(&self, function: Function, xs: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.check(xs)?;
        let relative = self.tolerance.relative();
        let found = parallel::map(xs, 4, |&x| self.variable.ln_at(function, x, relative));
        Ok(finish(found, tolerance(relative, relative))?)
    }

    /// The function over the survival function.
    fn rates(&self, function: Function, xs: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.check(xs)?;
        let each = tolerance(0.25 * self.tolerance.relative(), 0.0);
        let [values, tails] =
            [function, Function::Survival].map(|function| self.variable.many(function, xs, each));
        let rate = |&row: &usize| match (values[row], tails[row]) {
            (_, tail) if tail == Estimate::exact(0.0) => Estimate::exact(f64::INFINITY),
            (value, _) if value.error == 0.0 && (value.value == 0.0 || value.value.is_infinite()) => value,
            (value, tail) if tail.value > LEAST_NORMAL => value / tail,
            _ => {
                let [value, tail] = [function, Function::Survival]
                    .map(|function| self.variable.ln_at(function, xs[row], each.relative()));
                exponential(value - tail)
            }
        };
        Ok(finish(parallel::map(&Vec::from_iter(0..xs.len()), 256, rate), self.tolerance)?)
    }
}

/// 𝔼(X − c)² less the square of what the computed mean c is off by.
pub(crate) fn variance(law: &dyn Variable, wanted: Tolerance) -> Result<Estimate, Error> {
    let mean = law.mean(share_of(wanted, 0.01))?;
    if !(mean.value + mean.error).is_finite() {
        return Ok(if mean.error == 0.0 { mean } else { UNKNOWN });
    }
    if let Some(found) = law.variance().filter(|&found| wanted.is_met_by(found)) {
        return Ok(found);
    }
    match expectation(law, &Plain(|x: f64| (x - mean.value).powi(2)), wanted) {
        Ok(found) if law.support().0 == law.support().1 && found.value == 0.0 => Ok(Estimate::exact(0.0)),
        Ok(found) => Ok(found + Estimate::new(0.0, mean.error.powi(2))),
        Err(Error::NoExpectation { .. }) => Ok(Estimate::exact(f64::INFINITY)),
        Err(error) => Err(error),
    }
}

impl fmt::Debug for CrossingLaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CrossingLaw").field("support", &self.support()).finish_non_exhaustive()
    }
}
