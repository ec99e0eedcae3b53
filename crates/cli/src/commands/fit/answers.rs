//! The predictions that the options ask for.

use super::data::{Data, Kind};
use super::request::Request;
use crate::arguments::read_column;
use crate::commands::replace::When;
use crate::failure::Failure;
use crate::input::{Grid, parse_grid};
use crate::output::Format;
use first_passage::{Fit, FitError, FitStatus, Forecast, Policy, Prediction, Tolerance, default_tolerance};
use first_passage_data::Role;

/// Each value is computed for nine models or more, and all rows are held until the end.
const MAX_VALUES: usize = 1_000_000;

pub struct Question<'a> {
    request: &'a Request,
    /// The inputs of `--t`, `--p`, `--survival` and `--forecast`.
    grids: [Option<Grid>; 4],
    /// The age and the number of each kind of unit, if the options give a fleet.
    fleet: Option<Vec<(f64, f64)>>,
    /// Without one, each quantity has its default.
    tolerance: Option<Tolerance>,
}

pub struct Answer {
    pub input: f64,
    pub prediction: Prediction,
    pub is_met: bool,
}

#[derive(Default)]
pub struct Answers {
    pub renewals: Vec<Answer>,
    /// Of the life of a new unit.
    pub quantiles: Vec<Answer>,
    pub survival: Vec<Answer>,
    /// The replacements of the fleet, and its spares.
    pub forecast: Vec<(Answer, Option<u64>)>,
    /// The number of units in that fleet.
    pub fleet: f64,
    /// The best interval, and its cost per unit time.
    pub replacement: Vec<Answer>,
    /// The row of each unit's last reading, and its remaining life.
    pub units: Vec<(usize, Vec<Answer>)>,
    /// Whether the times of the renewals are.
    pub is_logarithmic: bool,
    is_regular: bool,
}

impl<'a> Question<'a> {
    /// Refuses what it can before the data are read.
    pub fn new(request: &'a Request) -> Result<Self, Failure> {
        let grid = |option, text: Option<&str>| text.map(|text| parse_grid(option, text)).transpose();
        let grids = [
            grid("--t", request.t.as_deref())?,
            grid("--p", request.p.as_deref().or(request.threshold.and(Some("0.1,0.5,0.9"))))?,
            grid("--survival", request.survival.as_deref())?,
            grid("--forecast", request.forecast.as_deref())?,
        ];
        if grids.iter().flatten().any(|grid| grid.values.len() > MAX_VALUES) {
            return Err("a fit predicts at most 1,000,000 values; give its model to `renewals` or `quantile` for more".to_owned().into());
        }
        let tables = grids.iter().flatten().count() + usize::from(request.planned_cost.is_some());
        if request.presentation.format == Format::Csv && tables > 1 {
            return Err("CSV holds one table, and several answers are asked for; give --format json"
                .to_owned()
                .into());
        }
        let shares = grids[1].iter().flat_map(|grid| &grid.values).map(|&p| ("p =", p, 0.1));
        let mut levels =
            shares.chain([("--confidence", request.confidence, 0.95), ("--service", request.service, 0.95)]);
        if let Some((name, value, usual)) = levels.find(|level| !(0.0 < level.1 && level.1 < 1.0)) {
            return Err(format!(
                "{name} {value} is out of range: it must be between 0 and 1, such as {usual}"
            )
            .into());
        }
        let default = if request.t.is_some() { default_tolerance::RENEWALS } else { default_tolerance::LAW };
        let tolerance =
            request.accuracy.tol.or(request.accuracy.atol).and(Some(request.accuracy.or(default)?));
        let ages = match &request.age_file {
            Some(path) => Some(read_column(path, request.age_column.as_deref(), Role::Times, None)?),
            None => grid("--age", request.age.as_deref().or(request.units.and(Some("0"))))?
                .map(|grid| grid.values),
        };
        let fleet =
            ages.map(|ages| ages.into_iter().map(|age| (age, request.units.unwrap_or(1) as f64)).collect());
        Ok(Self { request, grids, fleet, tolerance })
    }

    pub fn applied(&self, fit: Fit) -> Result<Fit, first_passage::Error> {
        Ok(self
            .tolerance
            .into_iter()
            .fold(fit, Fit::with_tolerance)
            .with_confidence(self.request.confidence)?)
    }

    pub fn answer(&self, fit: &Fit, data: &Data) -> Result<Answers, FitError> {
        let mut answers = Answers { is_regular: *fit.status() == FitStatus::Regular, ..Answers::default() };
        if fit.model().is_err() {
            return Ok(answers);
        }
        let [times, shares, ages, periods] = &self.grids;
        match (&data.kind, self.request.threshold) {
            (Kind::Lifetimes(_, in_service), _) => {
                answers.is_logarithmic = times.as_ref().is_some_and(|grid| grid.is_logarithmic);
                answers.renewals = marked(times, |times| fit.renewals(times))?;
                answers.quantiles = marked(shares, |shares| fit.quantile(shares))?;
                answers.survival = marked(ages, |ages| fit.survival(ages))?;
                if let (Some(planned), Some(failure)) = (self.request.planned_cost, self.request.failure_cost)
                {
                    let policy =
                        if matches!(self.request.policy, When::Age) { Policy::Age } else { Policy::Block };
                    let best = fit.replacement(policy, planned, failure, self.request.discount);
                    answers.replacement = with_misses(&[f64::NAN], best.map(Vec::from))?;
                }
                if let Some(Grid { values: periods, .. }) = periods {
                    let service = self.request.service;
                    let (forecasts, units) = match &self.fleet {
                        Some(fleet) => (
                            fit.forecast_for(fleet, periods, service)?,
                            fleet.iter().map(|units| units.1).sum(),
                        ),
                        None => (fit.forecast(periods, service)?, *in_service),
                    };
                    let row = |(&input, found): (&f64, Forecast)| {
                        (
                            Answer { input, prediction: found.replacements(), is_met: found.is_met() },
                            found.spares(),
                        )
                    };
                    answers.forecast = periods.iter().zip(forecasts).map(row).collect();
                    answers.fleet = units;
                }
            }
            (Kind::Inspections(inspections, _), Some(threshold)) => {
                answers.quantiles = marked(shares, |shares| fit.life(threshold, shares))?;
                answers.survival = marked(ages, |ages| fit.survival_below(threshold, ages))?;
                let mut lives = marked(shares, |shares| fit.remaining_lives(threshold, shares))?.into_iter();
                let of_unit = |row| (row, lives.by_ref().take(answers.quantiles.len()).collect());
                answers.units = inspections.last_rows()?.into_iter().map(of_unit).collect();
            }
            _ => {}
        }
        Ok(answers)
    }
}

fn marked(
    grid: &Option<Grid>,
    predict: impl Fn(&[f64]) -> Result<Vec<Prediction>, FitError>,
) -> Result<Vec<Answer>, FitError> {
    grid.as_ref().map_or(Ok(Vec::new()), |grid| with_misses(&grid.values, predict(&grid.values)))
}

/// The inputs repeat, if there are more predictions.
fn with_misses(inputs: &[f64], found: Result<Vec<Prediction>, FitError>) -> Result<Vec<Answer>, FitError> {
    let (predictions, misses) = match found {
        Err(FitError::ToleranceMissed { predictions, missed, .. }) => {
            (predictions, missed.positions().collect())
        }
        other => (other?, Vec::new()),
    };
    let answer = |(&input, prediction)| Answer { input, prediction, is_met: true };
    let mut answers: Vec<Answer> = inputs.iter().cycle().zip(predictions).map(answer).collect();
    misses.into_iter().for_each(|row| answers[row].is_met = false);
    Ok(answers)
}

impl Answers {
    /// What falls short in them.
    pub fn faults(&self) -> Vec<String> {
        let tables = [&self.renewals, &self.quantiles, &self.survival, &self.replacement]
            .into_iter()
            .chain(self.units.iter().map(|unit| &unit.1));
        let all = tables.flatten().chain(self.forecast.iter().map(|row| &row.0));
        let missed = all.clone().filter(|answer| !answer.is_met).count();
        let unbounded =
            all.clone().filter(|answer| self.is_regular && answer.prediction.bounds().is_none()).count();
        let faults = [
            (missed, "missed the numerical tolerance; their errors are printed"),
            (
                unbounded,
                "have no bounds, since they cannot be computed well enough for all the models that the data allow",
            ),
        ];
        let faults = faults.into_iter().filter(|fault| fault.0 > 0);
        faults.map(|(count, what)| format!("{count} of {} predictions {what}", all.clone().count())).collect()
    }
}
