//! The three laws at one level: when it is passed, from where, and by how much.

mod ages;
mod jump;
mod jump_measure;
mod tail_transform;

use crate::distribution::Function;
use crate::tails::logarithm;
use crate::{Error, PassageLaw, quantile};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{check, tolerance};
use jump::{CrossingJump, Side};
use passage_engine::renewal::Power;
use passage_engine::{SNAP, finish, parallel};
use std::fmt;
use std::sync::Arc;

/// The law of the passage time, the overshoot or the undershoot at one level.
///
/// It comes from [`PassageLaw::law`], [`PassageLaw::overshoot`] or [`PassageLaw::undershoot`], and has their tolerance. A
/// logarithm meets that if its error is at most tol·max(1, |value|). [`cdf`](Self::cdf) is right-continuous and includes atoms;
/// [`pdf`](Self::pdf) is the density of the rest.
///
/// # Errors
///
/// Every method fails with [`Error::OutOfRange`] if an argument is not finite or outside its range, with
/// [`Error::BeyondHorizon`] if censored data do not tell of so large an overshoot, and with [`Error::ToleranceMissed`],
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
    law: PassageLaw,
    t: f64,
    variable: Variable,
}

#[derive(Clone)]
enum Variable {
    PassageTime,
    Jump(Side, Arc<CrossingJump>),
    /// An overshoot or undershoot that is not random.
    Sure(Estimate),
}

impl PassageLaw {
    /// The law of the passage time E(t).
    pub fn law(&self, t: f64) -> Result<CrossingLaw, Error> {
        Ok(CrossingLaw { law: self.clone(), t: self.level(t)?.t, variable: Variable::PassageTime })
    }

    /// The law of the overshoot D(E(t)) − t: the residual life of the part in service at `t`.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownTail`] if the model does not give the tail of its Lévy measure, and its exponent does not reveal it.
    pub fn overshoot(&self, t: f64) -> Result<CrossingLaw, Error> {
        self.side_of_jump(Side::Over, t)
    }

    /// The law of the undershoot t − D(E(t)−): the age of the part in service at `t`.
    ///
    /// # Errors
    ///
    /// As for [`overshoot`](Self::overshoot).
    pub fn undershoot(&self, t: f64) -> Result<CrossingLaw, Error> {
        self.side_of_jump(Side::Under, t)
    }

    fn side_of_jump(&self, side: Side, t: f64) -> Result<CrossingLaw, Error> {
        let t = self.level(t)?.t;
        let variable = match side.sure_value(&self.engine, t) {
            Some(value) => Variable::Sure(value),
            None => Variable::Jump(side, Arc::new(CrossingJump::new(&self.engine, t)?)),
        };
        Ok(CrossingLaw { law: self.clone(), t, variable })
    }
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
    functions! {
        "The density at `x`, atoms apart." pdf, pdf_many = values(Density);
        "P(X ≤ x), with relative accuracy where it is small." cdf, cdf_many = values(Distribution);
        "P(X > x), with relative accuracy where it is small." sf, sf_many = values(Survival);
        "The logarithm of the density, also where that underflows." ln_pdf, ln_pdf_many = logarithms(Density);
        "ln P(X ≤ x)." ln_cdf, ln_cdf_many = logarithms(Distribution);
        "ln P(X > x)." ln_sf, ln_sf_many = logarithms(Survival);
    }

    /// The least x ≥ 0 with P(X ≤ x) ≥ `p`, for 0 ≤ p ≤ 1.
    pub fn quantile(&self, p: f64) -> Result<Estimate, Error> {
        Ok(self.quantile_many(&[p])?[0])
    }

    /// [`quantile`](Self::quantile) at many probabilities.
    pub fn quantile_many(&self, probabilities: &[f64]) -> Result<Vec<Estimate>, Error> {
        quantile::check(probabilities)?;
        let wanted = self.law.tolerance();
        let found = match &self.variable {
            Variable::PassageTime => quantile::quantiles(self.law.level(self.t)?, probabilities, wanted),
            Variable::Jump(side, jump) => {
                parallel::map(probabilities, 1, |&p| jump.quantile(*side, p, wanted))
            }
            Variable::Sure(value) => vec![*value; probabilities.len()],
        };
        Ok(finish(found, wanted)?)
    }

    /// The mean. That of the overshoot is exactly infinite if the jumps have no finite mean.
    pub fn mean(&self) -> Result<Estimate, Error> {
        self.finish(match &self.variable {
            Variable::PassageTime => self.law.engine.invert_kept(Power::MEAN, self.t, self.law.tolerance()),
            Variable::Jump(Side::Over, jump) => jump.mean_overshoot()?,
            Variable::Jump(Side::Under, jump) => jump.mean_undershoot(),
            Variable::Sure(value) => *value,
        })
    }

    /// The atom that a drift μ gives. For the overshoot and the undershoot it is the probability that the drift carries D over
    /// the level, so that both are 0. For the passage time it is P(E(t) = t/μ). Without a drift it is 0.
    pub fn atom(&self) -> Result<Estimate, Error> {
        self.finish(match &self.variable {
            Variable::PassageTime => self.law.level(self.t)?.without_jumps(),
            Variable::Jump(_, jump) => jump.creeping(),
            Variable::Sure(_) => Estimate::exact(f64::from(self.law.engine.drift() > 0.0)),
        })
    }

    fn finish(&self, found: Estimate) -> Result<Estimate, Error> {
        Ok(finish(vec![found], self.law.tolerance())?[0])
    }

    fn check(&self, xs: &[f64]) -> Result<(), Error> {
        let count = xs.len() as f64;
        check::that(xs.len() <= check::MAX_POINTS, "the number of points", count, "at most 50,000,000")?;
        let greatest = xs.iter().try_fold(0.0, |most, &x| check::finite("x", x).map(|x| x.max(most)))?;
        if let Variable::Jump(Side::Over, _) = self.variable {
            self.law.engine.span(&[(self.t + greatest).min(f64::MAX)])?;
        }
        Ok(())
    }

    fn when_sure(&self, value: Estimate, function: Function, x: f64) -> Estimate {
        let slack = if value.value > 0.0 { SNAP * (self.t + value.value) } else { 0.0 };
        if value.error > 4.0 * slack && (x - value.value).abs() < value.error {
            return Estimate::UNKNOWN;
        }
        function.when_sure(x + slack < value.value)
    }

    fn values(&self, function: Function, xs: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.check(xs)?;
        let wanted = self.law.tolerance();
        let found = match &self.variable {
            Variable::PassageTime => self.law.level(self.t)?.many(function, xs, wanted),
            Variable::Jump(side, jump) => parallel::map(xs, 4, |&x| jump.at(*side, function, x, wanted)),
            Variable::Sure(value) => xs.iter().map(|&x| self.when_sure(*value, function, x)).collect(),
        };
        Ok(finish(found, wanted)?)
    }

    fn logarithms(&self, function: Function, xs: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.check(xs)?;
        let (level, relative) = (self.law.level(self.t)?, self.law.tolerance().relative());
        let one = |&x: &f64| match &self.variable {
            Variable::PassageTime => level.ln_at(function, x, relative),
            Variable::Jump(side, jump) => jump.ln_at(*side, function, x, relative),
            Variable::Sure(value) => logarithm(self.when_sure(*value, function, x)),
        };
        let wanted: Tolerance = tolerance(relative, relative);
        Ok(finish(parallel::map(xs, 4, one), wanted)?)
    }
}

impl fmt::Debug for CrossingLaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CrossingLaw").field("t", &self.t).finish_non_exhaustive()
    }
}
