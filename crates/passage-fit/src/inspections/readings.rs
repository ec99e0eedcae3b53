//! The readings, checked and kept by unit.

use super::Inspections;
use crate::Error;
use crate::covariate::Stresses;
use first_passage_toolkit::check;

#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) time: f64,
    pub(crate) level: f64,
}

/// The growth of one unit from a reading to the next.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) start: f64,
    pub(super) end: f64,
    pub(super) rise: f64,
}

pub(crate) struct Unit {
    /// At least one, by time.
    pub(crate) readings: Vec<Reading>,
    /// Whether the first is known to have no noise.
    pub(crate) starts_exactly: bool,
    pub(crate) stress: Vec<f64>,
}

impl Unit {
    pub(super) fn steps(&self) -> impl Iterator<Item = Step> {
        let step = |pair: &[Reading]| Step {
            start: pair[0].time,
            end: pair[1].time,
            rise: pair[1].level - pair[0].level,
        };
        self.readings.windows(2).map(step)
    }

    pub(crate) fn last(&self) -> Reading {
        self.readings[self.readings.len() - 1]
    }

    /// All its steps as one.
    pub(super) fn whole(&self) -> Step {
        let (first, last) = (self.readings[0], self.last());
        Step { start: first.time, end: last.time, rise: last.level - first.level }
    }
}

pub(crate) struct Readings {
    pub(crate) units: Vec<Unit>,
    pub(crate) stresses: Stresses,
    /// Readings at time 0 of a level that is known to be 0, which are all noise.
    pub(super) blanks: Vec<f64>,
    /// The row and the level of the first reading that equals the one before it.
    pub(super) first_tie: Option<(usize, f64)>,
    /// The level of a new unit.
    pub(crate) initial_level: f64,
    pub(super) resolution: Option<f64>,
    pub(crate) has_power: bool,
    pub(crate) has_random_rate: bool,
    pub(crate) has_noise: bool,
}

impl Readings {
    pub(super) fn new(data: &Inspections) -> Result<Self, Error> {
        let Inspections { resolution, has_power, has_random_rate, has_noise, .. } = *data;
        resolution.map(|resolution| check::positive("resolution", resolution)).transpose()?;
        if has_noise && resolution.is_some() {
            return Err(Error::option(
                "--resolution does not go with --noise, which takes rounding as part of the noise",
            ));
        }
        let (order, stresses) = (data.order()?, Stresses::new(&data.covariates, data.times.len())?);
        let (units, blanks, first_tie, initial_level) = Default::default();
        let mut all = Self {
            units,
            stresses,
            blanks,
            first_tie,
            initial_level,
            resolution,
            has_power,
            has_random_rate,
            has_noise,
        };
        for rows in order.chunk_by(|&a, &b| data.unit(a) == data.unit(b)) {
            all.add(data, rows)?;
        }
        let at_zero = all.units.iter().map(|unit| unit.readings[0]).filter(|first| first.time == 0.0);
        // A running mean is exact where the readings agree.
        all.initial_level =
            at_zero.zip(1..).fold(0.0, |mean, (first, count)| mean + (first.level - mean) / f64::from(count));
        Ok(all)
    }

    fn add(&mut self, data: &Inspections, rows: &[usize]) -> Result<(), Error> {
        let starts_exactly = data.starts_at_zero && (self.has_noise || data.times[rows[0]] > 0.0);
        let mut readings = Vec::with_capacity(rows.len() + 1);
        readings.extend(starts_exactly.then_some(Reading { time: 0.0, level: 0.0 }));
        let stress = self.stresses.of_row(rows[0]);
        for &row in rows {
            let (end, to) = (data.times[row], data.levels[row]);
            if self.stresses.of_row(row) != stress {
                return Err(Error::row(
                    row,
                    "a covariate changes between the readings of one unit, which is not supported",
                ));
            }
            if starts_exactly && end == 0.0 {
                // A reading of exactly 0 only states the start again.
                self.blanks.extend((to != 0.0).then_some(to));
                continue;
            }
            if let Some(&Reading { time: start, level: from }) = readings.last() {
                if start == end {
                    return Err(Error::row(
                        row,
                        format!("this is a second reading of one unit at time {end}"),
                    ));
                }
                if to < from && !self.has_noise {
                    let fall = format!("the level falls from {from} at time {start} to {to} at time {end}");
                    return Err(Error::row(
                        row,
                        format!("{fall}, and these models only grow; if the gauge has noise, use --noise"),
                    ));
                }
                check::finite("increment", to - from).map_err(|cause| Error::row(row, cause))?;
                self.first_tie = self.first_tie.or((to == from && !self.has_noise).then_some((row, to)));
            }
            readings.push(Reading { time: end, level: to });
        }
        self.units.push(Unit { readings, starts_exactly, stress });
        Ok(())
    }

    /// Those that have a step.
    pub(super) fn moving(&self) -> impl Iterator<Item = &Unit> + Clone {
        self.units.iter().filter(|unit| unit.readings.len() > 1)
    }

    pub(super) fn steps(&self) -> impl Iterator<Item = (&Unit, Step)> {
        self.units.iter().flat_map(|unit| unit.steps().map(move |step| (unit, step)))
    }

    pub(super) fn step_count(&self) -> usize {
        self.units.iter().map(|unit| unit.readings.len() - 1).sum()
    }

    /// Without scatter, the likelihood of a family that can be as narrow as it likes grows without end.
    pub(super) fn require_scatter(&self, can_be_narrow: bool) -> Result<(), Error> {
        /// Increments that differ by less than this share of the readings differ only by rounding.
        const READING_ROUNDING: f64 = 16.0 * f64::EPSILON;
        let rate = |(unit, step): (&Unit, Step)| {
            let rate = step.rise / (step.end - step.start);
            let size = unit.last().level.abs() + unit.readings[0].level.abs() + rate.abs() * step.end;
            (rate, READING_ROUNDING * size / (step.end - step.start))
        };
        let mut rates = self.steps().map(rate);
        let cause = match rates.next() {
            None => "no unit has two readings, so there is no increment",
            Some(_) if self.steps().all(|(_, step)| step.rise == 0.0) => "no reading rises",
            Some(_) if self.units.iter().map(|unit| unit.whole().rise).sum::<f64>() <= 0.0 => {
                "the readings fall on the whole; for a quantity that only falls, give the loss"
            }
            Some(first)
                if can_be_narrow && rates.all(|next| (next.0 - first.0).abs() <= next.1 + first.1) =>
            {
                "the rates of growth have one distinct value"
            }
            Some(_) => return Ok(()),
        };
        Err(Error::NoMaximum { cause })
    }
}
