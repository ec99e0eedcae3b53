//! Whether a fit puts much of life at ages that the records do not show.

use super::life::Life;
use super::records::Records;
use crate::Warning;
use crate::sample::count;

/// Before the first entry nothing checks the law, and an error there moves the renewals by about this share.
const MOST_UNSEEN: f64 = 0.2;
/// If fewer reach the mean age at entry, each unit in the records would be the survivor of over twenty.
const FEWEST_SURVIVORS: f64 = 0.05;

pub(super) fn warning(records: &Records, life: Life) -> Option<Warning> {
    if records.groups.iter().all(|group| group.ages.entries.is_empty()) {
        return None;
    }
    let ages = life.pooled(&records.groups, None);
    let units = ages.new_units + count(&ages.entries);
    let first = ages.entries.iter().map(|point| point.x).reduce(f64::min)?;
    let mean = ages.entries.iter().map(|point| point.weight * point.x).sum::<f64>() / units;
    let beyond = |age: f64, most: f64, is_first_entry: bool| {
        let share_failed = -(-life.hazard(age)).exp_m1();
        (share_failed > most).then_some(Warning::LateEntry { age, share_failed, is_first_entry })
    };
    let unseen = if ages.new_units == 0.0 { beyond(first, MOST_UNSEEN, true) } else { None };
    unseen.or_else(|| beyond(mean, 1.0 - FEWEST_SURVIVORS, false))
}
