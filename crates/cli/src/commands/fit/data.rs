//! Lifetimes or inspections from a file, with what is needed to speak of its lines.

use super::covariates::{self, assignments};
use super::request::Request;
use crate::messages;
use first_passage::{Family, Fit, FitError, Inspections, Lifetimes};
use first_passage_data::{LifeColumns, Lives, Note, Readings, Source, Spelling};

/// Every family with its fit, by AIC. It is empty unless `all` was asked for.
pub type Ranking = Vec<(Family, Result<Fit, FitError>)>;

pub struct Data {
    /// The warnings about the file, which have been shown.
    pub doubts: Vec<String>,
    source: String,
    /// The line of the file for each row.
    lines: Vec<usize>,
    pub kind: Kind,
}

pub enum Kind {
    /// With the number of units in service.
    Lifetimes(Lifetimes, f64),
    Inspections(Inspections, Box<Readings>),
}

/// Shows the notes, and returns the warnings among them.
fn tell(notes: &[Note]) -> Vec<String> {
    messages::notes(notes);
    notes.iter().filter(|note| matches!(note, Note::Warning(_))).map(Note::to_string).collect()
}

impl Request {
    fn has_inspection_options(&self) -> bool {
        let is_given = [self.time.is_some(), self.resolution.is_some(), self.threshold.is_some()];
        is_given.contains(&true)
            || self.wide
            || self.from_zero
            || self.power_time
            || self.random_rate
            || self.noise
    }

    fn has_lifetime_options(&self) -> bool {
        let options = [
            &self.event,
            &self.censored,
            &self.cause,
            &self.entry,
            &self.count,
            &self.upper,
            &self.start,
            &self.t,
            &self.forecast,
        ];
        options.iter().any(|option| option.is_some()) || self.planned_cost.is_some()
    }

    fn source(&self) -> Source<'_> {
        Source { path: &self.file, sheet: self.sheet.as_deref(), decimal: self.decimal }
    }

    fn life_columns(&self) -> LifeColumns {
        LifeColumns {
            age: self.column.clone().or(self.lower.clone()),
            upper: self.upper.clone(),
            start: self.start.clone(),
            end: self.end.clone(),
            as_of: self.as_of.clone(),
            event: self.event.clone(),
            censored: self.censored.clone(),
            failed_when: self.failed_when.clone(),
            cause: self.cause.clone(),
            entry: self.entry.clone(),
            count: self.count.clone(),
            spelling: Spelling::Flag,
        }
    }
}

impl Data {
    /// The options say which kind of data the file holds. Failing that the family does, and failing that the file.
    pub fn read(request: &Request, family: Option<&Family>) -> Result<Self, String> {
        let process = family.map(Family::name).filter(|name| !name.ends_with("_jumps"));
        let lacks_times = request.column.is_some() && request.time.is_none();
        if let Some(name) = process.filter(|_| lacks_times || request.has_lifetime_options()) {
            let law = Family::named(&format!("{name}_jumps")).unwrap_or(Family::WEIBULL_JUMPS);
            return Err(format!(
                "{name} is a process, which is fitted to inspections and needs --time; for lifetimes, fit a law such as {}",
                law.name()
            ));
        }
        if request.has_inspection_options() && lacks_times {
            return Err("inspections need --time, the column of the times of the readings".to_owned());
        }
        let source = request.source();
        match &request.time {
            Some(time) => Self::inspections(
                request,
                Readings::long(&source, request.column.as_deref(), time, request.unit.as_deref())?,
            ),
            None if request.has_inspection_options() || process.is_some() => {
                let hint = "A wide file has the times in its header or in one column. For one reading a row, give --column and --time.";
                Self::inspections(
                    request,
                    Readings::wide(&source, true).map_err(|message| format!("{message}\n{hint}"))?,
                )
            }
            None => match Lives::read(&source, request.life_columns()) {
                Ok(lives) => Self::lifetimes(request, lives),
                Err(message) => {
                    let may_be_wide =
                        family.is_none() && request.column.is_none() && !request.has_lifetime_options();
                    match may_be_wide.then(|| Readings::wide(&source, false)) {
                        // Two columns of numbers are more likely lifetimes with their marks.
                        Some(Ok(wide)) if wide.times.len() > 2 * wide.names.len() => {
                            Self::inspections(request, wide)
                        }
                        _ => Err(message),
                    }
                }
            },
        }
    }

    fn lifetimes(request: &Request, lives: Lives) -> Result<Self, String> {
        let rows: Vec<usize> = (0..lives.lower.len()).collect();
        let covariates = covariates::read(request, &lives.table, &rows)?;
        let doubts = tell(&lives.notes());
        let Lives { lower, upper, is_in_service, entries, counts, causes, table, .. } = lives;
        let units = |row: usize| counts.as_ref().map_or(1.0, |counts| counts[row]);
        let fleet = rows.into_iter().filter(|&row| is_in_service[row]).map(units).sum();
        let records = entries
            .into_iter()
            .fold(Lifetimes::between(lower, upper).with_in_service(is_in_service), Lifetimes::with_entries);
        let records = counts.into_iter().fold(records, Lifetimes::with_counts);
        let records = causes.into_iter().fold(records, Lifetimes::with_causes);
        let records = covariates.into_iter().fold(records, Lifetimes::with_covariate);
        let records = assignments("--fix", &request.fix)?
            .into_iter()
            .fold(records, |all, (name, value)| all.with_fixed(name, value));
        Ok(Self {
            source: table.source().to_owned(),
            lines: table.lines(),
            doubts,
            kind: Kind::Lifetimes(records, fleet),
        })
    }

    fn inspections(request: &Request, readings: Readings) -> Result<Self, String> {
        let covariates = covariates::read(request, &readings.table, &readings.rows)?;
        let doubts = tell(&readings.notes());
        let starts_late = |rows: &&Vec<usize>| rows.first().is_some_and(|&row| readings.times[row] > 0.0);
        let late = rows_by_unit(&readings).iter().filter(starts_late).count();
        if late > 0 && !request.from_zero {
            messages::note(&format!(
                "{late} of {} units have no reading at time 0, so their growth before the first reading is not used; if they began at 0, give --from-zero",
                readings.names.len()
            ));
        }
        let inspections = Inspections::new(&readings.times[..], &readings.levels[..])
            .with_units(&readings.units[..])
            .with_start_at_zero(request.from_zero)
            .with_power_time(request.power_time)
            .with_random_rate(request.random_rate)
            .with_noise(request.noise);
        let inspections = request.resolution.into_iter().fold(inspections, Inspections::with_resolution);
        let inspections = covariates.into_iter().fold(inspections, Inspections::with_covariate);
        let inspections = assignments("--fix", &request.fix)?
            .into_iter()
            .fold(inspections, |all, (name, value)| all.with_fixed(name, value));
        let (source, lines) = (readings.table.source().to_owned(), readings.table.lines());
        let lines = readings.rows.iter().map(|&row| lines[row]).collect();
        Ok(Self { source, lines, doubts, kind: Kind::Inspections(inspections, Box::new(readings)) })
    }

    pub fn fit(&self, family: &Family) -> Result<Fit, FitError> {
        match &self.kind {
            Kind::Lifetimes(records, _) => records.fit(family),
            Kind::Inspections(inspections, _) => inspections.fit(family),
        }
    }

    pub fn fit_all(&self) -> Ranking {
        match &self.kind {
            Kind::Lifetimes(records, _) => records.fit_all(),
            Kind::Inspections(inspections, _) => inspections.fit_all(),
        }
    }

    /// An error in the terms of the file and the options.
    pub fn explain(&self, error: &FitError) -> String {
        let place = |row: &usize| format!("{}: line {}", self.source, self.lines[*row]);
        match (error, &self.kind) {
            (FitError::Row { row, cause, .. }, Kind::Inspections(_, readings))
                if readings.names.len() == 1 =>
            {
                format!(
                    "{}: {cause}; if the file holds several units, name their column with --unit",
                    place(row)
                )
            }
            (FitError::Row { row, cause, .. }, _) => format!("{}: {cause}", place(row)),
            (FitError::EqualReadings { row, level, .. }, _) => format!(
                "{}: the reading {level} equals the one before it; give --resolution, the least rise that the instrument shows",
                place(row)
            ),
            _ => error.to_string(),
        }
    }
}

/// The readings of each unit, by time.
pub fn rows_by_unit(readings: &Readings) -> Vec<Vec<usize>> {
    let mut units = vec![Vec::new(); readings.names.len()];
    readings.units.iter().enumerate().for_each(|(row, &unit)| units[unit].push(row));
    units.iter_mut().for_each(|rows| first_passage_toolkit::sort_by(rows, |&row| readings.times[row]));
    units
}
