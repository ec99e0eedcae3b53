//! Each row adds ln f(t) if it failed and ln S(t) if not, less ln S(entry).

use super::laws::{LawFamily, Support};
use crate::sample::{self, Point, condense};
use crate::search::Likelihood;
use first_passage_numerics::Estimate;
use std::sync::Arc;

/// The ages at failure, at censoring and at entry.
pub(super) struct Ages {
    pub(super) failures: Vec<Point>,
    pub(super) survivals: Vec<Point>,
    pub(super) entries: Vec<Point>,
}

impl Ages {
    fn map(&self, change: impl Fn(&[Point]) -> Vec<Point>) -> Self {
        Self {
            failures: change(&self.failures),
            survivals: change(&self.survivals),
            entries: change(&self.entries),
        }
    }

    pub(super) fn units(&self) -> f64 {
        sample::count(&self.failures) + sample::count(&self.survivals)
    }

    /// The number of units that were watched from new.
    pub(super) fn new_units(&self) -> f64 {
        self.units() - sample::count(&self.entries)
    }

    fn len(&self) -> usize {
        self.failures.len() + self.survivals.len() + self.entries.len()
    }
}

pub(super) struct LifetimeLikelihood {
    family: &'static LawFamily,
    /// In units of e^`ln_unit`.
    ages: Ages,
    ln_unit: f64,
    failure_count: f64,
    new_units: f64,
    /// The standard deviation of the logarithms of the failure times.
    spread: f64,
}

impl LifetimeLikelihood {
    pub(super) fn new(family: &'static LawFamily, ages: &Ages) -> Self {
        let (ln_typical, spread) = sample::moments_of_logarithm(&ages.failures);
        let ln_unit =
            if family.support == Support::FromOne || ln_typical.is_nan() { 0.0 } else { ln_typical };
        let unit = ln_unit.exp();
        let rescale = |point: &Point| Point { x: point.x / unit, ln_x: point.ln_x - ln_unit, ..*point };
        let ages = ages.map(|points| points.iter().map(rescale).collect());
        Self {
            family,
            failure_count: sample::count(&ages.failures),
            new_units: ages.new_units(),
            ages,
            ln_unit,
            spread,
        }
    }
}

impl Likelihood for LifetimeLikelihood {
    fn at(&self, coordinates: &[f64]) -> Estimate {
        let law = (self.family.law)(coordinates);
        let common = self.new_units * law.common_term();
        law.sum_of_ln_density(&self.ages.failures) + law.sum_of_ln_survival(&self.ages.survivals)
            - law.sum_of_ln_survival(&self.ages.entries)
            - Estimate::exact(self.failure_count * self.ln_unit)
            + Estimate::new(common, sample::TERM_ROUNDING * common.abs())
    }

    fn links(&self, coordinates: &[f64]) -> Vec<f64> {
        (self.family.law)(coordinates).links(self.ln_unit)
    }

    /// The failures alone understate the spread of censored data, so a wide law is tried too. A law that is no line in
    /// ln x has so light a tail that it must be as wide as the greatest age.
    fn starts(&self) -> Vec<Vec<f64>> {
        let ages = self.ages.failures.iter().chain(&self.ages.survivals).map(|point| point.x);
        let wide = if self.family.support == Support::FromZero {
            ages.fold(1.0, f64::max)
        } else {
            self.spread.max(1.0)
        };
        let spreads = [self.spread, 2.0 * wide].into_iter().filter(|&spread| spread > 0.0);
        let mut starts: Vec<_> = spreads.map(self.family.start).collect();
        starts.dedup();
        starts
    }

    fn limits(&self) -> Vec<(f64, f64)> {
        self.family.limits.to_vec()
    }

    fn condensed(&self) -> Option<Arc<dyn Likelihood>> {
        // The error of condensing is about rows/panels⁴, so this keeps it small and level.
        let panels = (16.0 * (self.ages.len() as f64).powf(0.25)) as usize;
        let ages = self.ages.map(|points| condense(points, panels));
        (2 * ages.len() < self.ages.len()).then(|| Arc::new(Self { ages, ..*self }) as _)
    }
}
