//! `observed_jumps`: the law of the waits in a data file.

use super::family::{Given, Problem};
use first_passage_data::{Decimal, LifeColumns, Lives, Note, Source, Spelling};
use first_passage_toolkit::sort_by;
use levy_measures::DiscreteJumps;
use passage_fit::Lifetimes;
use std::path::Path;

pub(super) const PARAMETERS: &[&str] = &[
    "file",
    "column",
    "decimal",
    "event",
    "censored",
    "entry",
    "count",
    "failed_when",
    "cause",
    "lower",
    "upper",
    "start",
    "end",
    "as_of",
    "sheet",
];

fn place(name: &str) -> usize {
    PARAMETERS.iter().position(|known| *known == name).expect("the name is that of a parameter")
}

pub(super) fn jumps(given: &Given) -> Result<DiscreteJumps, Problem> {
    let lives = read(given)?;
    given.notes.replace(lives.notes());
    let Lives { lower, upper, entries, counts, table, .. } = &lives;
    let file = table.source();
    let warn = |text: String| given.notes.borrow_mut().push(Note::Warning(format!("{file}: {text}")));
    if lower.iter().chain(upper).all(|&age| age == 0.0 || age.is_infinite()) {
        return Err(Problem::File(format!("{file} holds no waiting time greater than 0")));
    } else if lower == upper && entries.is_none() && counts.is_none() {
        return Ok(DiscreteJumps::observed(lower)?);
    }
    let mut rows = Vec::new();
    for (row, line) in table.lines().into_iter().enumerate() {
        let (entry, count) =
            (entries.as_ref().map_or(0.0, |all| all[row]), counts.as_ref().map_or(1.0, |all| all[row]));
        if entry > lower[row] {
            let age = lower[row];
            return Err(Problem::File(format!(
                "{file}: line {line}: the entry at age {entry} must come before the unit's last age, {age}"
            )));
        }
        rows.push(Life { entry, exit: lower[row], has_failed: upper[row].is_finite(), count });
    }
    if lower.iter().zip(upper).any(|(lower, upper)| upper.is_finite() && upper > lower) {
        warn("some failures are known only between two ages, and Turnbull's estimate puts them at the later one, so the renewals are too few; a fitted law spreads them".to_owned());
        rows = turnbull(&lives).map_err(|error| Problem::File(format!("{file}: {error}")))?;
    }
    let unseen = rows.iter().filter(|life| !life.was_at_risk() && life.has_failed).count();
    if unseen > 0 {
        warn(format!(
            "rows that fail at the age at which they enter were never at risk, and are left out: {unseen}"
        ));
    }
    rows.retain(|life| life.was_at_risk() && life.count > 0.0);
    sort_by(&mut rows, |row| row.entry);
    let kept = richest_stretch(&rows);
    if kept.len() < rows.len() {
        let (first, last) = (kept[0].entry, kept.iter().map(|life| life.exit).fold(0.0, f64::max));
        warn(format!(
            "at some ages no unit is at risk, so the law is that of a unit that has reached the age {first}, from the {} of {} rows between there and {last}",
            kept.len(),
            rows.len()
        ));
    }
    let list = |part: fn(&Life) -> f64| kept.iter().map(part).collect::<Vec<_>>();
    let failed: Vec<bool> = kept.iter().map(|life| life.has_failed).collect();
    let (entries, counts) = (list(|life| life.entry), list(|life| life.count));
    Ok(DiscreteJumps::kaplan_meier_with_counts(
        &list(|life| life.exit),
        &failed,
        Some(&entries),
        Some(&counts),
    )?)
}

fn read(given: &Given) -> Result<Lives, Problem> {
    let text = |name| given.optional(place(name), Given::column);
    let is_given = |name| text(name).is_ok_and(|text| text.is_some());
    let exclusive = [
        ("event", "censored"),
        ("failed_when", "censored"),
        ("column", "lower"),
        ("column", "start"),
        ("upper", "start"),
    ];
    if let Some((one, other)) = exclusive.into_iter().find(|&(one, other)| is_given(one) && is_given(other)) {
        return Err(given.refuse(place(other), &format!("left out when {one} is given")));
    }
    let needs: [(&str, &[&str]); 6] = [
        ("lower", &["upper"]),
        ("upper", &["lower", "column"]),
        ("start", &["end"]),
        ("end", &["start"]),
        ("as_of", &["start"]),
        ("failed_when", &["event", "cause"]),
    ];
    if let Some((name, others)) =
        needs.into_iter().find(|(name, others)| is_given(name) && !others.iter().any(|other| is_given(other)))
    {
        return Err(given.refuse(place(name), &format!("given with {}", others.join(" or "))));
    }
    let mark = |name: String| {
        Decimal::named(&name).ok_or_else(|| given.refuse(place("decimal"), "\"point\" or \"comma\""))
    };
    let (decimal, sheet) = (text("decimal")?.map(mark).transpose()?, text("sheet")?);
    let columns = LifeColumns {
        age: text("column")?.or(text("lower")?),
        upper: text("upper")?,
        start: text("start")?,
        end: text("end")?,
        as_of: text("as_of")?,
        event: text("event")?,
        censored: text("censored")?,
        failed_when: Vec::from_iter(text("failed_when")?),
        cause: text("cause")?,
        entry: text("entry")?,
        count: text("count")?,
        spelling: Spelling::Argument,
    };
    let source = Source { path: Path::new(given.text(place("file"))?), sheet: sheet.as_deref(), decimal };
    Lives::read(&source, columns).map_err(Problem::File)
}

struct Life {
    entry: f64,
    exit: f64,
    has_failed: bool,
    count: f64,
}

impl Life {
    fn was_at_risk(&self) -> bool {
        self.entry < self.exit || self.entry == 0.0
    }
}

/// Lives that have the estimate for their law: a share of a unit for each of its steps, and the rest still working.
fn turnbull(lives: &Lives) -> Result<Vec<Life>, passage_fit::Error> {
    let records = Lifetimes::between(&lives.lower[..], &lives.upper[..]);
    let records = lives.entries.iter().cloned().fold(records, Lifetimes::with_entries);
    let curve = lives.counts.iter().cloned().fold(records, Lifetimes::with_counts).kaplan_meier()?;
    let life = |exit, has_failed, count| Life { entry: 0.0, exit, has_failed, count };
    let steps = curve.windows(2).map(|step| life(step[1].0, true, step[0].1 - step[1].1));
    Ok(steps.chain(curve.last().map(|&(age, rest)| life(age, false, rest))).collect())
}

/// The Kaplan-Meier estimate cannot cross an age at which no unit is at risk. Of the stretches between such ages, this is
/// the first, unless that one gives no law or one that ends: then it is the one with most failures. `lives` ascend by entry.
fn richest_stretch(lives: &[Life]) -> &[Life] {
    // The last age so far, and whether all units that reach it fail there.
    let (mut stretches, mut start, mut end) = (Vec::new(), 0, (0.0, true));
    for (index, life) in lives.iter().enumerate() {
        if index > 0 && (life.entry > end.0 || life.entry == end.0 && end.1 && end.0 > 0.0) {
            stretches.push((&lives[start..index], end.1));
            start = index;
        }
        if life.exit >= end.0 {
            end = (life.exit, life.has_failed && (end.1 || life.exit > end.0));
        }
    }
    let failures =
        |stretch: &[Life]| stretch.iter().filter(|life| life.has_failed).map(|life| life.count).sum::<f64>();
    match stretches.first() {
        Some(&(first, is_extinct)) if is_extinct || failures(first) == 0.0 => {
            let all = stretches.iter().map(|stretch| stretch.0).chain([&lives[start..]]);
            all.rev().max_by(|a, b| failures(a).total_cmp(&failures(b))).unwrap_or(lives)
        }
        _ => lives,
    }
}
