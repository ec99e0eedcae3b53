//! The choice among the fits of all families.

use first_passage::{Family, Fit, FitError, FitStatus, FitWarning};

/// Every family with its fit, by AIC. It is empty unless `all` was asked for.
pub type Ranking = Vec<(Family, Result<Fit, FitError>)>;

/// Pareto lives begin at 1, in whatever unit the file has.
pub fn depends_on_unit(fit: &Fit) -> bool {
    fit.family().name() == Family::PARETO_JUMPS.name()
}

/// Late entries hide the start of such a law, so it fits with one parameter fewer than it has earned.
fn rests_on_unit(fit: &Fit) -> bool {
    depends_on_unit(fit)
        && fit.warnings().iter().any(|warning| matches!(warning, FitWarning::LateEntry { .. }))
}

/// The best fit that has bounds and does not rest on the unit of time, or else the best of all, or else why the first
/// family failed.
pub fn choose(ranking: &Ranking) -> Result<Fit, FitError> {
    let is_sound = |fit: &&Result<Fit, FitError>| matches!(fit, Ok(fit) if *fit.status() == FitStatus::Regular && !rests_on_unit(fit));
    ranking.iter().map(|entry| &entry.1).find(is_sound).unwrap_or(&ranking[0].1).clone()
}

pub fn doubts_about_choice(ranking: &Ranking, chosen: &Fit) -> Vec<String> {
    let Some((_, Ok(best))) = ranking.first() else { return Vec::new() };
    let (name, own) = (best.family().name(), chosen.family().name());
    let flaw = if rests_on_unit(best) {
        "its least life of 1 depends on the unit of time, and no record shows that age"
    } else {
        "no regular maximum"
    };
    let passed_over = (name != own)
        .then(|| format!("{name} has a lower AIC, but {flaw}, so the results are those of {own}"));
    let unit = depends_on_unit(chosen).then(|| {
        format!("{own} takes the least life to be 1, so its rank and its results depend on the unit of time")
    });
    passed_over.into_iter().chain(unit).collect()
}
