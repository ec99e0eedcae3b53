//! The predictions that the options ask for.

use super::data::{Data, Kind};
use super::request::Request;
use crate::failure::Failure;
use crate::input::{Grid, parse_grid};
use first_passage::{Fit, FitError, FitStatus, Prediction, Tolerance, default_tolerance};

/// Each time is computed for nine models or more, and all rows are held until the end.
const MAX_VALUES: usize = 1_000_000;

pub struct Question {
    /// The times of the renewals, or the probabilities of the lives.
    inputs: Option<Grid>,
    is_renewals: bool,
    threshold: Option<f64>,
    confidence: f64,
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
    /// Renewals, or the life of a new unit.
    pub rows: Vec<Answer>,
    /// The row of each unit's last reading, and its remaining life.
    pub units: Vec<(usize, Vec<Answer>)>,
    pub is_logarithmic: bool,
    is_regular: bool,
}

impl Question {
    /// Refuses what it can before the data are read.
    pub fn new(request: &Request) -> Result<Self, Failure> {
        let (inputs, default) = match (&request.t, request.threshold.is_some() || request.p.is_some()) {
            (Some(times), _) => (Some(parse_grid("--t", times)?), default_tolerance::RENEWALS),
            (_, true) => (
                Some(parse_grid("--p", request.p.as_deref().unwrap_or("0.1,0.5,0.9"))?),
                default_tolerance::LAW,
            ),
            _ => (None, default_tolerance::LAW),
        };
        let tolerance =
            request.accuracy.tol.or(request.accuracy.atol).and(Some(request.accuracy.or(default)?));
        if inputs.as_ref().is_some_and(|grid| grid.values.len() > MAX_VALUES) {
            return Err("a fit predicts at most 1,000,000 values; give its model to `renewals` or `quantile` for more".to_owned().into());
        }
        let confidence = request.confidence;
        if !(0.0 < confidence && confidence < 1.0) {
            return Err(
                format!("--confidence is {confidence}: it must be between 0 and 1, such as 0.95").into()
            );
        }
        let is_renewals = request.t.is_some();
        let mut shares = inputs.iter().filter(|_| !is_renewals).flat_map(|grid| &grid.values);
        if let Some(p) = shares.find(|&&p| !(0.0 < p && p < 1.0)) {
            return Err(format!("p = {p} is out of range: it must be between 0 and 1, such as 0.1").into());
        }
        Ok(Self { inputs, is_renewals, threshold: request.threshold, confidence, tolerance })
    }

    pub fn applied(&self, fit: Fit) -> Result<Fit, first_passage::Error> {
        Ok(self.tolerance.into_iter().fold(fit, Fit::with_tolerance).with_confidence(self.confidence)?)
    }

    pub fn answer(&self, fit: &Fit, data: &Data) -> Result<Answers, first_passage::Error> {
        let Some(Grid { values: inputs, is_logarithmic }) =
            self.inputs.as_ref().filter(|_| fit.model().is_ok())
        else {
            return Ok(Answers::default());
        };
        let is_regular = *fit.status() == FitStatus::Regular;
        let mut answers = Answers { is_logarithmic: *is_logarithmic, is_regular, ..Answers::default() };
        let (Kind::Inspections(inspections, readings), Some(threshold)) = (&data.kind, self.threshold) else {
            let rows =
                marked(inputs, if self.is_renewals { fit.renewals(inputs) } else { fit.quantile(inputs) })?;
            return Ok(Answers { rows, ..answers });
        };
        answers.rows = marked(inputs, fit.life(threshold, inputs))?;
        let last_rows = inspections.last_rows()?;
        let last: Vec<_> = last_rows.iter().map(|&row| (readings.times[row], readings.levels[row])).collect();
        let mut lives = marked(inputs, fit.remaining_life_many(&last, threshold, inputs))?.into_iter();
        answers.units =
            last_rows.into_iter().map(|row| (row, lives.by_ref().take(inputs.len()).collect())).collect();
        Ok(answers)
    }
}

fn marked(inputs: &[f64], found: Result<Vec<Prediction>, FitError>) -> Result<Vec<Answer>, FitError> {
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
        let all = || self.rows.iter().chain(self.units.iter().flat_map(|unit| &unit.1));
        let missed = all().filter(|answer| !answer.is_met).count();
        let unbounded =
            all().filter(|answer| self.is_regular && answer.prediction.bounds().is_none()).count();
        let faults = [
            (missed, "missed the numerical tolerance; their errors are printed"),
            (
                unbounded,
                "have no bounds, since they cannot be computed well enough for all the models that the data allow",
            ),
        ];
        let faults = faults.into_iter().filter(|fault| fault.0 > 0);
        faults.map(|(count, what)| format!("{count} of {} predictions {what}", all().count())).collect()
    }
}
