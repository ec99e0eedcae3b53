//! The rows, checked and sorted by what they say.

use super::Lifetimes;
use crate::Error;
use crate::covariate::Stresses;
use crate::sample::{self, Point, condense};
use first_passage_toolkit::check;
use std::collections::{BTreeMap, BTreeSet};

/// The one kind of observation: `count` units, watched from the age `entry`, whose lives ended in (`lower`, `upper`]. The
/// ends are equal if the age at failure is known, and the upper one is infinite if the life goes on.
struct Observation {
    lower: f64,
    upper: f64,
    entry: f64,
    count: f64,
}

/// Lives that ended between two ages. Both carry their number.
#[derive(Clone, Copy)]
pub(crate) struct Interval {
    pub(crate) lower: Point,
    pub(crate) upper: Point,
    pub(crate) cause: usize,
}

/// The observations under one stress, in lists that the likelihood can sum.
#[derive(Clone, Default)]
pub(crate) struct Ages {
    /// For each cause.
    pub(crate) failures: Vec<Vec<Point>>,
    pub(crate) intervals: Vec<Interval>,
    pub(crate) survivals: Vec<Point>,
    pub(crate) entries: Vec<Point>,
    /// Units that work, and were watched for no time.
    unwatched: Vec<Point>,
    /// The units that the data name as in service.
    listed: Vec<Point>,
    /// The number of units that were watched from new.
    pub(crate) new_units: f64,
}

impl Ages {
    pub(crate) fn of_causes(causes: usize) -> Self {
        Self { failures: vec![Vec::new(); causes], ..Self::default() }
    }

    pub(crate) fn failure_count(&self) -> f64 {
        self.failures.iter().map(|points| sample::count(points)).sum::<f64>()
            + self.intervals.iter().map(|interval| interval.upper.weight).sum::<f64>()
    }

    /// The last age at which each unit is known to have worked.
    pub(crate) fn exits(&self) -> impl Iterator<Item = &Point> {
        let lower_ends = self.intervals.iter().map(|interval| &interval.lower);
        self.failures.iter().flatten().chain(&self.survivals).chain(lower_ends)
    }

    /// Fewer ages with nearly the same likelihood.
    pub(super) fn condensed(&self, panels: usize) -> Self {
        Self {
            failures: self.failures.iter().map(|failures| condense(failures, panels)).collect(),
            intervals: self.intervals.clone(),
            survivals: condense(&self.survivals, panels),
            entries: condense(&self.entries, panels),
            new_units: self.new_units,
            ..Self::default()
        }
    }

    pub(crate) fn len(&self) -> usize {
        let failures: usize = self.failures.iter().map(Vec::len).sum();
        failures + self.intervals.len() + self.survivals.len() + self.entries.len()
    }

    fn add(&mut self, Observation { lower, upper, entry, count }: Observation, cause: usize) {
        let point = |age| Point::new(age, count);
        if upper == lower {
            self.failures[cause].push(point(lower));
        } else if upper.is_finite() {
            self.intervals.push(Interval { lower: point(lower), upper: point(upper), cause });
        } else if lower > entry {
            self.survivals.push(point(lower));
        } else {
            return self.unwatched.push(point(lower));
        }
        if entry > 0.0 { self.entries.push(point(entry)) } else { self.new_units += count }
    }

    /// Inspections on a schedule give the same few intervals many times.
    fn merge_intervals(&mut self) {
        let key =
            |interval: &Interval| (interval.lower.x.to_bits(), interval.upper.x.to_bits(), interval.cause);
        self.intervals.sort_unstable_by_key(key);
        self.intervals.dedup_by(|next, kept| {
            let is_same = key(next) == key(kept);
            if is_same {
                kept.upper.weight += next.upper.weight;
                kept.lower.weight = kept.upper.weight;
            }
            is_same
        });
    }
}

#[derive(Clone)]
pub(crate) struct Group {
    pub(crate) stress: Vec<f64>,
    pub(crate) ages: Ages,
}

pub(crate) struct Records {
    pub(crate) groups: Vec<Group>,
    /// Their names, in order. There are none unless they were given.
    pub(crate) causes: Vec<String>,
    pub(crate) stresses: Stresses,
    /// Whether the data name the units in service.
    has_list: bool,
    /// The row and the age of the earliest failure whose age is known.
    pub(crate) earliest: Option<(usize, f64)>,
}

impl Records {
    pub(super) fn new(data: &Lifetimes) -> Result<Self, Error> {
        let rows = data.times.len();
        Error::unless_as_long(rows, "upper bounds", data.uppers.as_ref().map_or(rows, Vec::len))?;
        Error::unless_as_long(rows, "failure marks", data.failed.as_ref().map_or(rows, Vec::len))?;
        Error::unless_as_long(rows, "entries", data.entries.as_ref().map_or(rows, Vec::len))?;
        Error::unless_as_long(rows, "counts", data.counts.as_ref().map_or(rows, Vec::len))?;
        Error::unless_as_long(rows, "causes", data.causes.as_ref().map_or(rows, Vec::len))?;
        Error::unless_as_long(rows, "marks of service", data.in_service.as_ref().map_or(rows, Vec::len))?;
        let stresses = Stresses::new(&data.covariates, rows)?;
        let named = data.causes.iter().flatten().enumerate();
        let is_seen =
            |row| observation(data, row).is_ok_and(|seen| seen.upper.is_finite() && seen.count > 0.0);
        let causes: BTreeSet<&String> =
            named.filter(|(row, _)| is_seen(*row)).map(|(_, name)| name).collect();
        let causes: Vec<String> = causes.into_iter().cloned().collect();

        let none = Ages::of_causes(causes.len().max(1));
        let (mut unstressed, mut stressed) = (none.clone(), BTreeMap::<Vec<u64>, Ages>::new());
        let mut earliest = None;
        for row in 0..rows {
            let seen = observation(data, row).map_err(|cause| Error::row(row, cause))?;
            if seen.count == 0.0 {
                continue;
            }
            if seen.lower == seen.upper && earliest.is_none_or(|(_, age)| seen.lower < age) {
                earliest = Some((row, seen.lower));
            }
            let cause = data.causes.as_ref().and_then(|names| causes.binary_search(&names[row]).ok());
            let ages = match stresses.len() {
                0 => &mut unstressed,
                _ => {
                    let key = stresses.of_row(row).into_iter().map(f64::to_bits).collect();
                    stressed.entry(key).or_insert_with(|| none.clone())
                }
            };
            if data.in_service.as_ref().is_some_and(|marks| marks[row]) {
                if seen.upper.is_finite() {
                    return Err(Error::row(row, "this unit has failed, so it is not in service"));
                }
                ages.listed.push(Point::new(seen.lower, seen.count));
            }
            ages.add(seen, cause.unwrap_or(0));
        }
        let group = |(key, mut ages): (Vec<u64>, Ages)| {
            ages.merge_intervals();
            Group { stress: key.into_iter().map(f64::from_bits).collect(), ages }
        };
        let unstressed = stressed.is_empty().then_some((Vec::new(), unstressed));
        Ok(Self {
            groups: stressed.into_iter().chain(unstressed).map(group).collect(),
            causes,
            stresses,
            earliest,
            has_list: data.in_service.is_some(),
        })
    }

    /// The age and the stress of the units in service.
    pub(crate) fn in_service(&self) -> impl Iterator<Item = (Point, &[f64])> {
        self.groups.iter().flat_map(|Group { stress, ages }| {
            let lists: [&[Point]; 2] =
                if self.has_list { [&ages.listed, &[]] } else { [&ages.survivals, &ages.unwatched] };
            lists.into_iter().flatten().map(|age| (*age, stress.as_slice()))
        })
    }

    pub(crate) fn cause_count(&self) -> usize {
        self.causes.len().max(1)
    }

    pub(crate) fn has_intervals(&self) -> bool {
        self.groups.iter().any(|group| !group.ages.intervals.is_empty())
    }

    pub(crate) fn failure_count(&self) -> f64 {
        self.groups.iter().map(|group| group.ages.failure_count()).sum()
    }
}

#[inline]
fn observation(data: &Lifetimes, row: usize) -> Result<Observation, Box<dyn std::error::Error>> {
    /// Doubles hold every whole number up to here.
    const MAX_COUNT: f64 = 1e15;
    let cell = |column: &Option<Vec<f64>>, default| column.as_ref().map_or(default, |column| column[row]);
    let lower =
        check::non_negative(if data.uppers.is_some() { "lower" } else { "time" }, data.times[row])? + 0.0;
    let (upper, entry, count) =
        (cell(&data.uppers, lower), cell(&data.entries, 0.0), cell(&data.counts, 1.0));
    check::non_negative("entry", entry)?;
    let is_whole = (0.0..=MAX_COUNT).contains(&count) && count == (count as u64) as f64;
    check::that(is_whole, "count", count, "a whole number from 0 to 1e15")?;
    check::that(
        upper >= lower,
        "upper",
        upper,
        "at least the lower bound, or infinite for a life that goes on",
    )?;
    let has_cause = data.causes.as_ref().map(|causes| !causes[row].is_empty());
    let by_bounds = data.uppers.as_ref().map(|_| upper.is_finite());
    let marked = data.failed.as_ref().map(|failed| failed[row]);
    let has_failed = upper.is_finite() && marked.or(by_bounds).or(has_cause).unwrap_or(true);
    if has_failed && has_cause == Some(false) {
        return Err("this unit has failed, and no cause is named".into());
    }
    if !has_failed && marked != Some(false) && has_cause == Some(true) {
        return Err("a cause of failure is named, but the life has no upper bound".into());
    }
    let upper = if has_failed { upper } else { f64::INFINITY };
    // A unit that was seen to enter was working then.
    let lower = if entry < upper && upper.is_finite() { lower.max(entry) } else { lower };
    if entry > lower {
        return Err(format!("the entry {entry} comes after the time {lower}").into());
    }
    Ok(Observation { lower, upper, entry, count })
}
