//! Lifetimes or inspections from a file, with what is needed to speak of its lines.

use super::request::Request;
use crate::messages;
use first_passage::{Family, Fit, FitError, Inspections, Lifetimes};
use first_passage_data::{Note, Role, Sense, Table, Wide, read_wide};
use std::collections::HashMap;

/// Every family with its fit, by AIC. It is empty unless `all` was asked for.
pub type Ranking = Vec<(Family, Result<Fit, FitError>)>;

pub struct Data {
    source: String,
    /// The line of the file for each row.
    lines: Vec<usize>,
    pub kind: Kind,
}

pub enum Kind {
    Lifetimes(Lifetimes),
    Inspections(Inspections, Readings),
}

/// One entry a reading, but for the names of the units.
#[derive(Default)]
pub struct Readings {
    pub times: Vec<f64>,
    pub levels: Vec<f64>,
    pub units: Vec<usize>,
    pub names: Vec<String>,
}

impl Request {
    fn has_inspection_options(&self) -> bool {
        let is_given = [self.time.is_some(), self.resolution.is_some(), self.threshold.is_some()];
        is_given.contains(&true) || self.wide || self.from_zero || self.power_time
    }

    fn has_lifetime_options(&self) -> bool {
        [&self.event, &self.censored, &self.entry, &self.count, &self.t].iter().any(|option| option.is_some())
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
        match &request.time {
            Some(time) => Self::long(request, time),
            None if request.has_inspection_options() || process.is_some() => {
                let hint = |message| {
                    format!(
                        "{message}\nA wide file has the times in its header and a row for each unit. For one reading a row, give --column and --time."
                    )
                };
                Self::wide(request, read_wide(&request.file, request.decimal).map_err(hint)?)
            }
            None => Self::lifetimes(request).or_else(|message| {
                let may_be_wide =
                    family.is_none() && request.column.is_none() && !request.has_lifetime_options();
                match may_be_wide.then(|| read_wide(&request.file, request.decimal)) {
                    // Two columns of numbers are more likely lifetimes with their marks.
                    Some(Ok(wide)) if wide.times.len() > 2 => Self::wide(request, wide),
                    _ => Err(message),
                }
            }),
        }
    }

    fn lifetimes(request: &Request) -> Result<Self, String> {
        let table = Table::read(&request.file, request.column.as_deref(), Role::Waits, request.decimal)?;
        let mut records = Lifetimes::new(table.values());
        for (name, sense) in [(&request.event, Sense::Event), (&request.censored, Sense::Censored)] {
            if let Some(name) = name {
                records = records.with_failed(table.failures(name, sense)?);
            }
        }
        if let Some(name) = &request.entry {
            records = records.with_entries(table.numbers(name)?);
        }
        if let Some(name) = &request.count {
            records = records.with_counts(table.numbers(name)?);
        }
        messages::notes(&table.notes());
        Ok(Self { source: source(request), lines: table.lines(), kind: Kind::Lifetimes(records) })
    }

    fn long(request: &Request, time: &str) -> Result<Self, String> {
        let table = Table::read(&request.file, request.column.as_deref(), Role::Readings, request.decimal)?;
        let mut readings =
            Readings { times: table.numbers(time)?, levels: table.values().to_vec(), ..Readings::default() };
        let names =
            request.unit.as_ref().map_or(Ok(vec!["1"; readings.times.len()]), |name| table.texts(name))?;
        let mut numbers = HashMap::new();
        for name in names {
            readings.units.push(*numbers.entry(name).or_insert_with(|| {
                readings.names.push(name.to_owned());
                readings.names.len() - 1
            }));
        }
        messages::notes(&table.notes());
        Ok(Self::inspections(request, readings, table.lines()))
    }

    fn wide(request: &Request, wide: Wide) -> Result<Self, String> {
        let (mut readings, mut lines) = (Readings::default(), Vec::new());
        for (number, unit) in wide.units.into_iter().enumerate() {
            for (&time, level) in wide.times.iter().zip(unit.readings) {
                if let Some(level) = level {
                    readings.push(number, time, level);
                    lines.push(unit.line);
                }
            }
            readings.names.push(unit.name);
        }
        messages::notes(&wide.notes);
        Ok(Self::inspections(request, readings, lines))
    }

    fn inspections(request: &Request, mut readings: Readings, mut lines: Vec<usize>) -> Self {
        let late = readings.first_rows_after_zero();
        if request.from_zero {
            for row in late {
                readings.push(readings.units[row], 0.0, 0.0);
                lines.push(lines[row]);
            }
        } else if !late.is_empty() {
            messages::notes(&[Note::Summary(format!(
                "{} of {} units have no reading at time 0, so their growth before the first reading is not used; if they began at 0, give --from-zero",
                late.len(),
                readings.names.len()
            ))]);
        }
        let inspections = Inspections::new(&readings.times[..], &readings.levels[..])
            .with_units(&readings.units[..])
            .with_power_time(request.power_time);
        let inspections = request.resolution.into_iter().fold(inspections, Inspections::with_resolution);
        Self { source: source(request), lines, kind: Kind::Inspections(inspections, readings) }
    }

    pub fn fit(&self, family: &Family) -> Result<Fit, FitError> {
        match &self.kind {
            Kind::Lifetimes(records) => records.fit(family),
            Kind::Inspections(inspections, _) => inspections.fit(family),
        }
    }

    pub fn fit_all(&self) -> Ranking {
        match &self.kind {
            Kind::Lifetimes(records) => records.fit_all(),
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

fn source(request: &Request) -> String {
    if request.file.as_os_str() == "-" {
        "standard input".to_owned()
    } else {
        request.file.display().to_string()
    }
}

impl Readings {
    fn push(&mut self, unit: usize, time: f64, level: f64) {
        self.units.push(unit);
        self.times.push(time);
        self.levels.push(level);
    }

    /// The rows of each unit, by time.
    pub fn rows_by_unit(&self) -> Vec<Vec<usize>> {
        let mut units = vec![Vec::new(); self.names.len()];
        self.units.iter().enumerate().for_each(|(row, &unit)| units[unit].push(row));
        units.iter_mut().for_each(|rows| rows.sort_by(|&a, &b| self.times[a].total_cmp(&self.times[b])));
        units
    }

    fn first_rows_after_zero(&self) -> Vec<usize> {
        self.rows_by_unit()
            .iter()
            .filter_map(|rows| rows.first().copied())
            .filter(|&row| self.times[row] > 0.0)
            .collect()
    }
}
