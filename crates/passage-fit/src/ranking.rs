//! The choice among families.

use crate::{Error, Family, Fit, Status, Warning};
use first_passage_numerics::Progress;
use first_passage_toolkit::sort_by;

/// Fits each family, and sorts them by AIC.
pub(crate) fn rank(
    families: &[Family],
    fit: impl Fn(&Family) -> Result<Fit, Error>,
) -> Vec<(Family, Result<Fit, Error>)> {
    let progress = Progress::new(families.len());
    let fits = families.iter().map(|family| (family.clone(), fit(family))).inspect(|_| progress.advance(1));
    let mut fits: Vec<_> = fits.collect();
    let aic = |fit: &Result<Fit, Error>| fit.as_ref().map_or(f64::INFINITY, Fit::aic);
    sort_by(&mut fits, |fit| aic(&fit.1));
    fits
}

impl Fit {
    /// The fit to use from a `ranking` that `fit_all` gave: the first that is regular and does not owe its rank to the
    /// unit of time, or else the first of all. Its [`warnings`](Self::warnings) say what was passed over.
    ///
    /// # Errors
    ///
    /// If no family could be fitted, that of the first.
    pub fn best(ranking: &[(Family, Result<Self, Error>)]) -> Result<Self, Error> {
        let first = ranking.first().ok_or(Error::NoMaximum { cause: "no family was fitted" })?;
        let first = first.1.as_ref().map_err(Error::clone)?;
        let mut fits = ranking.iter().filter_map(|(_, fit)| fit.as_ref().ok());
        let mut best = fits.find(|fit| fit.flaw().is_none()).unwrap_or(first).clone();
        let chosen = best.family().name().to_owned();
        if let Some(cause) = first.flaw().filter(|_| best.flaw().is_none()) {
            let family = first.family().name().to_owned();
            best.warnings.push(Warning::PassedOver { family, cause, chosen: chosen.clone() });
        }
        best.warnings
            .extend(best.family().depends_on_unit().then_some(Warning::DependsOnUnit { family: chosen }));
        Ok(best)
    }

    /// Why a low AIC is no reason to choose it.
    fn flaw(&self) -> Option<&'static str> {
        // Late entries hide the start of such a law, so it fits with one parameter fewer than it has earned.
        let is_start_unseen =
            self.warnings.iter().any(|warning| matches!(warning, Warning::LateEntry { .. }));
        if self.family().depends_on_unit() && is_start_unseen {
            Some("its least life of 1 depends on the unit of time, and no record shows that age")
        } else {
            (*self.status() != Status::Regular).then_some("no regular maximum")
        }
    }
}
