//! How often the 95% bounds of a fit cover the truth, its stock suffices, and it says that it does not fit, in seeded simulations.

mod departures;
mod inspections;
mod lifetimes;
mod records;
mod wear;

pub use inspections::tempered_stable;

use crate::{Draws, Outcome, markdown_table, root, write};
use first_passage::{Fit, FitError, FitStatus, FitWarning, Prediction};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

/// The failures or increments in each simulated set of data.
const OBSERVATIONS: usize = 100;
/// The shares of covering bounds that pass.
const ACCEPTED: (f64, f64) = (0.93, 0.97);
/// The greatest share of fits to their own model that may say that they do not fit, and the least of those to a gross departure.
const MOST_FALSE_ALARMS: f64 = 0.02;
const LEAST_POWER: f64 = 0.8;
/// Seeds below this are for work on the code, and the published page uses this one.
const PUBLISHED_SEED: u64 = 101;
const CASES: u64 = 2000;

type Simulation = dyn Fn(&mut ChaCha8Rng) -> Outcome<Trial> + Sync;

/// One way to simulate data and fit them.
struct Scenario {
    name: String,
    /// It runs this share of the cases, since some fits cost a thousand times more than others.
    share: f64,
    /// Whether it is known to miss the aim. It is published, and left out of the verdict.
    is_blind_spot: bool,
    run: Box<Simulation>,
}

impl Scenario {
    fn new(name: &str, share: f64, run: impl Fn(&mut ChaCha8Rng) -> Outcome<Trial> + Sync + 'static) -> Self {
        Self { name: name.to_owned(), share, is_blind_spot: false, run: Box::new(run) }
    }

    fn blind_spot(self) -> Self {
        Self { is_blind_spot: true, ..self }
    }
}

/// For each quantity, whether its bounds covered the truth. A fit that is not regular has none.
#[derive(Default)]
struct Trial {
    covered: Vec<(String, Option<bool>)>,
    is_unconverged: bool,
    says_units_differ: bool,
    says_no_fit: bool,
    /// The share of a fleet's futures that its stock covers, and that one spare fewer does.
    stock: Option<[f64; 2]>,
}

impl Trial {
    fn of_parameters(fit: &Fit, truths: &[f64]) -> Self {
        let mut trial = Self {
            covered: Vec::new(),
            is_unconverged: *fit.status() == FitStatus::NotConverged,
            says_units_differ: fit.warnings().iter().any(|w| matches!(w, FitWarning::UnitsDiffer { .. })),
            says_no_fit: fit.warnings().iter().any(|w| matches!(w, FitWarning::DoesNotFit { .. })),
            stock: None,
        };
        if *fit.status() == FitStatus::Regular {
            // Bounds are found only if there are truths to hold them against.
            for (k, &truth) in truths.iter().enumerate().take_while(|(k, _)| *k < fit.parameters().len()) {
                let parameter = &fit.parameters()[k];
                if parameter.is_fixed() {
                    continue;
                }
                trial.record(parameter.name(), parameter.bounds(), truth);
            }
        }
        trial
    }

    fn is_regular(&self) -> bool {
        !self.covered.is_empty()
    }

    fn record(&mut self, name: &str, bounds: Option<(f64, f64)>, truth: f64) {
        self.covered.push((name.to_owned(), bounds.map(|(lower, upper)| lower <= truth && truth <= upper)));
    }

    /// A model that cannot be built counts as bounds that missed.
    fn record_all(
        &mut self,
        names: &[&str],
        found: Result<Vec<Prediction>, FitError>,
        truths: &[f64],
    ) -> Outcome {
        let predictions = match best(found) {
            Err(FitError::Model(_)) => Vec::new(),
            other => other?,
        };
        for (k, (name, &truth)) in names.iter().zip(truths).enumerate() {
            self.record(name, predictions.get(k).and_then(|found| found.bounds()), truth);
        }
        Ok(())
    }
}

/// Predictions, whether or not they met their numerical tolerance.
fn best(found: Result<Vec<Prediction>, FitError>) -> Result<Vec<Prediction>, FitError> {
    match found {
        Err(FitError::ToleranceMissed { predictions, .. }) => Ok(predictions),
        other => other,
    }
}

/// A unit of measurement between 1e-9 and 1e9.
fn any_unit(rng: &mut ChaCha8Rng) -> f64 {
    10f64.powf(rng.random_range(-9.0..9.0))
}

struct Coverage {
    trials: Vec<Trial>,
}

impl Coverage {
    fn measure(scenario: &Scenario, cases: u64, seed: u64) -> Outcome<Self> {
        let stream = scenario.name.bytes().fold(0u64, |hash, byte| hash.wrapping_mul(131) ^ u64::from(byte));
        let trial = |case: u64| {
            let mut rng = ChaCha8Rng::seed_from_u64(seed << 32 | case);
            rng.set_stream(stream);
            (scenario.run)(&mut rng)
                .map_err(|error| format!("{}, case {case}: {error}", scenario.name).into())
        };
        let cases = (cases as f64 * scenario.share).ceil() as u64;
        Ok(Self { trials: (0..cases).into_par_iter().map(trial).collect::<Outcome<_>>()? })
    }

    fn count(&self, holds: impl Fn(&Trial) -> bool) -> usize {
        self.trials.iter().filter(|trial| holds(trial)).count()
    }

    fn share(&self, holds: impl Fn(&Trial) -> bool) -> f64 {
        self.count(holds) as f64 / self.trials.len() as f64
    }

    /// The share of the regular fits whose bounds cover each quantity. Missing bounds do not cover.
    fn shares(&self) -> Vec<(&str, f64)> {
        let Some(first) = self.trials.iter().find(|trial| trial.is_regular()) else { return Vec::new() };
        let regular = self.count(Trial::is_regular) as f64;
        let covering = |k| self.count(|trial| matches!(trial.covered.get(k), Some((_, Some(true))))) as f64;
        first
            .covered
            .iter()
            .enumerate()
            .map(|(k, (name, _))| (name.as_str(), covering(k) / regular))
            .collect()
    }

    /// The standard error of a share of 95%.
    fn noise(&self) -> f64 {
        (0.95 * 0.05 / self.count(Trial::is_regular) as f64).sqrt()
    }

    /// Whether every share is accepted, or outside by less than two standard errors of the simulation.
    fn passes(&self) -> bool {
        let (shares, slack) = (self.shares(), 2.0 * self.noise());
        let allowed = MOST_FALSE_ALARMS + 2.0 * (MOST_FALSE_ALARMS / self.trials.len() as f64).sqrt();
        !shares.is_empty()
            && self.share(|trial| trial.says_no_fit) <= allowed
            && shares.iter().all(|&(_, share)| ACCEPTED.0 - slack <= share && share <= ACCEPTED.1 + slack)
    }

    /// The cells of a row of bounds after its name and its number of sets, and whether it passes.
    fn of_bounds(&self) -> (Vec<String>, bool) {
        let cell = |(name, share): (&str, f64)| {
            let mark = if (ACCEPTED.0..=ACCEPTED.1).contains(&share) { "" } else { "**" };
            format!("{name} {mark}{}{mark}", percent(share))
        };
        let unconverged = self.count(|trial| trial.is_unconverged);
        let cells = vec![
            (self.count(|trial| !trial.is_regular()) - unconverged).to_string(),
            unconverged.to_string(),
            self.shares().into_iter().map(cell).collect::<Vec<_>>().join(", "),
            percent(self.noise()),
            percent(self.share(|trial| trial.says_no_fit)),
            percent(self.share(|trial| trial.says_units_differ)),
        ];
        (cells, self.passes())
    }

    /// A stock is a whole number, so it should suffice at least as often as it says, and one spare fewer should not.
    fn of_stocks(&self) -> (Vec<String>, bool) {
        let sets = self.trials.len() as f64;
        let mean = |term: &dyn Fn([f64; 2]) -> f64| {
            self.trials.iter().map(|trial| term(trial.stock.unwrap_or_default())).sum::<f64>() / sets
        };
        let (suffices, fewer) = (mean(&|shares| shares[0]), mean(&|shares| shares[1]));
        let noise = (mean(&|shares| (shares[0] - suffices).powi(2)) / sets).sqrt();
        let cells = vec![
            self.count(|trial| trial.stock.is_none()).to_string(),
            percent(suffices),
            percent(fewer),
            percent(noise),
        ];
        (cells, suffices >= ACCEPTED.0 - 2.0 * noise && fewer <= ACCEPTED.1 + 2.0 * noise)
    }

    fn of_power(&self) -> (Vec<String>, bool) {
        let power = self.share(|trial| trial.says_no_fit);
        (vec![percent(power)], power >= LEAST_POWER)
    }
}

fn percent(share: f64) -> String {
    format!("{:.1}", 100.0 * share)
}

/// Runs the scenarios whose names contain `only`.
pub fn run(draws: &Draws, only: Option<&str>) -> Outcome {
    type Judge = fn(&Coverage) -> (Vec<String>, bool);
    let (cases, seed) = (draws.cases.unwrap_or(CASES), draws.seed.unwrap_or(PUBLISHED_SEED));
    let mut failed = Vec::new();
    let mut table = |scenarios: Vec<Scenario>, columns: &[&str], judge: Judge| -> Outcome<String> {
        let mut rows = Vec::new();
        for scenario in scenarios.iter().filter(|scenario| scenario.name.contains(only.unwrap_or(""))) {
            let (start, coverage) = (std::time::Instant::now(), Coverage::measure(scenario, cases, seed)?);
            let (cells, passes) = judge(&coverage);
            let name =
                format!("{}{}", if scenario.is_blind_spot { "blind spot: " } else { "" }, scenario.name);
            let row = [&[name, coverage.trials.len().to_string()], &cells[..columns.len()]].concat();
            eprintln!("{} | {:.1?}", row.join(" | "), start.elapsed());
            rows.push(row);
            if !scenario.is_blind_spot && !passes {
                failed.push(scenario.name.clone());
            }
        }
        Ok(markdown_table(&[&["data", "sets"], columns].concat(), &rows))
    };
    let bounds = [
        "boundary or flat",
        "not converged",
        "covered, %",
        "noise, %",
        "\"does not fit\", %",
        "\"units differ\", %",
    ];
    let stocks = ["no stock", "it sufficed, %", "one fewer would have, %", "noise, %"];
    let all_records = records::scenarios().into_iter().chain([records::replacement()]).collect();
    let page = format!(
        include_str!("page.md"),
        seed = seed,
        lifetimes = table(lifetimes::scenarios()?, &bounds[..5], Coverage::of_bounds)?,
        records = table(all_records, &bounds[..5], Coverage::of_bounds)?,
        stocks = table(records::stocks(), &stocks, Coverage::of_stocks)?,
        inspections = table(inspections::scenarios()?, &bounds, Coverage::of_bounds)?,
        wear = table(wear::scenarios(), &bounds[..5], Coverage::of_bounds)?,
        departures = table(departures::scenarios(), &bounds[4..5], Coverage::of_power)?,
    );
    if draws.cases.or(draws.seed).is_none() && only.is_none() {
        write(&root().join("docs/evidence/fitting-accuracy.md"), page)?;
    }
    if failed.is_empty() {
        Ok(())
    } else {
        Err(format!("the fits miss their aim for {}", failed.join("; ")).into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_that_cover_too_seldom_or_too_often_fail() {
        for (chance, passes) in [(0.88, false), (0.95, true), (1.0, false)] {
            let run = move |rng: &mut ChaCha8Rng| {
                Ok(Trial {
                    covered: vec![("x".to_owned(), Some(rng.random_bool(chance)))],
                    ..Trial::default()
                })
            };
            let scenario = Scenario::new("coin", 1.0, run);
            assert_eq!(Coverage::measure(&scenario, 2000, 1).unwrap().passes(), passes);
        }
    }

    #[test]
    fn a_quick_share_of_the_scenarios_is_covered() {
        let all = lifetimes::scenarios().unwrap().into_iter().chain(inspections::scenarios().unwrap());
        let chosen: Vec<_> =
            all.filter(|s| ["gamma_jumps, late entry", "gamma"].contains(&&*s.name)).collect();
        assert_eq!(chosen.len(), 2);
        for scenario in chosen {
            let coverage = Coverage::measure(&scenario, 100, 1).unwrap();
            assert!(coverage.passes(), "{:?}", coverage.of_bounds());
        }
    }
}
