//! The records on probability paper.

use super::life::Life;
use super::product_limit;
use crate::{Error, Family, Fit};

/// The records on the paper on which the fitted family is a straight line. A family that has no paper of its own is drawn
/// on Weibull's.
#[derive(Clone, Debug, PartialEq)]
pub struct ProbabilityPlot {
    points: Vec<(f64, f64)>,
    paper: Paper,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Paper {
    Weibull,
    Lognormal,
    Normal,
    LogLogistic,
}

impl ProbabilityPlot {
    /// Each age at which units failed, and the share of all that had failed by then, which is strictly between 0 and 1.
    pub fn points(&self) -> &[(f64, f64)] {
        &self.points
    }

    /// The height on the paper of a share that has failed.
    pub fn height(&self, share: f64) -> f64 {
        match self.paper {
            Paper::Weibull => (-(-share).ln_1p()).ln(),
            Paper::Lognormal | Paper::Normal => xsf::ndtri(share),
            Paper::LogLogistic => xsf::logit(share),
        }
    }

    /// Whether the axis of age is logarithmic.
    pub fn is_logarithmic(&self) -> bool {
        self.paper != Paper::Normal
    }

    /// The name of the paper: `Weibull`, `lognormal`, `normal` or `log-logistic`.
    pub fn paper(&self) -> &'static str {
        match self.paper {
            Paper::Weibull => "Weibull",
            Paper::Lognormal => "lognormal",
            Paper::Normal => "normal",
            Paper::LogLogistic => "log-logistic",
        }
    }
}

impl Fit {
    /// The curve of [`Lifetimes::kaplan_meier`](crate::Lifetimes::kaplan_meier), with each age moved by the fitted
    /// covariates to the stress at which the answers hold.
    ///
    /// # Errors
    ///
    /// If the fit is to inspections.
    pub fn observed_survival(&self) -> Result<Vec<(f64, f64)>, Error> {
        let likelihood = self.subject.lifetimes()?;
        let causes = likelihood.causes(&self.maximum.coordinates);
        Ok(product_limit::curve(&Life(&causes).pooled(&likelihood.records.groups, None)))
    }

    /// The probability plot. A failure is drawn halfway up its step of the [observed curve](Self::observed_survival), and
    /// an inspection at the top. If no unit was watched from new, the fit gives the share that failed before the first entry.
    ///
    /// # Errors
    ///
    /// If the fit is to inspections.
    pub fn probability_plot(&self) -> Result<ProbabilityPlot, Error> {
        let (likelihood, curve) = (self.subject.lifetimes()?, self.observed_survival()?);
        let papers = [
            (Family::LOGNORMAL_JUMPS, Paper::Lognormal),
            (Family::NORMAL_JUMPS, Paper::Normal),
            (Family::LOG_LOGISTIC_JUMPS, Paper::LogLogistic),
        ];
        let own = papers.into_iter().find(|paper| paper.0.name() == self.family().name());
        let paper = own.map_or(Paper::Weibull, |paper| paper.1);
        let first = curve.first().map_or(0.0, |point| point.0);
        let reaching = (-Life(&likelihood.causes(&self.maximum.coordinates)).hazard(first)).exp();
        let below_top = if likelihood.records.has_intervals() { 0.0 } else { 0.5 };
        let point = |step: &[(f64, f64)]| {
            let (age, fall) = (step[1].0, step[0].1 - step[1].1);
            let share = 1.0 - reaching * (step[1].1 + below_top * fall);
            (fall > 0.0 && 0.0 < share && share < 1.0 && (age > 0.0 || paper == Paper::Normal))
                .then_some((age, share))
        };
        Ok(ProbabilityPlot { points: curve.windows(2).filter_map(point).collect(), paper })
    }
}
