//! The counts of a cross-examination, and its page.

use super::STATISTICS;
use super::case::{Fate, Findings};
use crate::{Outcome, markdown_table};
use std::collections::BTreeMap;
use std::fmt;

/// Numbers by their table, their row and their column.
#[derive(Default)]
pub struct Tally(BTreeMap<(&'static str, String, &'static str), f64>);

impl fmt::Display for Fate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Met(found) => write!(f, "met {:e} {:.1e}", found.value, found.error),
            Self::Missed(found) => write!(f, "missed {:e} {:.1e}", found.value, found.error),
            Self::Refused(why) => write!(f, "refused: {why}"),
            Self::Unfinished => write!(f, "unfinished"),
        }
    }
}

impl Tally {
    fn add(&mut self, table: &'static str, row: &str, column: &'static str, count: impl Into<f64>) {
        *self.0.entry((table, row.to_owned(), column)).or_default() += count.into();
    }

    pub fn with(mut self, statistic: &str, findings: Findings) -> Self {
        let fate = match findings.fate {
            Fate::Met(_) => "met",
            Fate::Missed(_) => "missed",
            Fate::Refused(_) => "refused",
            Fate::Unfinished => "out of time",
        };
        for row in [statistic, "all"] {
            self.add("statistic", row, "requests", 1);
            self.add("statistic", row, fate, 1);
            self.add("statistic", row, "conflicts", !findings.conflicts.is_empty());
        }
        for (check, is_finished) in findings.checks {
            self.add("check", check, if is_finished { "made" } else { "out of time" }, 1);
        }
        let mut routes = BTreeMap::<_, [bool; 3]>::new();
        for (route, uses) in findings.records.iter().flat_map(|record| &record.routes) {
            let seen = routes.entry(route).or_default();
            *seen = [seen[0] || uses.usual > 0, seen[1] || uses.forced > 0, seen[2] || uses.abandoned > 0];
        }
        for ((choice, route), seen) in routes {
            for (column, seen) in ["taken", "forced", "out of time"].into_iter().zip(seen) {
                self.add("route", &format!("{choice}: {route}"), column, seen);
            }
        }
        for ablation in findings.ablations {
            let row = format!("{}: {}", ablation.route.0, ablation.route.1);
            self.add("route", &row, "needed", ablation.is_needed);
            self.add("route", &row, "ms saved", 1e3 * ablation.seconds_saved);
        }
        self
    }

    pub fn merged(mut self, other: Self) -> Self {
        other.0.into_iter().for_each(|((table, row, column), count)| self.add(table, &row, column, count));
        self
    }

    fn get(&self, table: &'static str, row: &str, column: &'static str) -> f64 {
        self.0.get(&(table, row.to_owned(), column)).copied().unwrap_or(0.0)
    }

    /// The requests that gave a number.
    pub fn answered(&self) -> u64 {
        (self.get("statistic", "all", "met") + self.get("statistic", "all", "missed")) as u64
    }

    fn table(&self, table: &'static str, columns: &[&'static str]) -> String {
        let mut rows: Vec<&str> =
            self.0.keys().filter(|key| key.0 == table).map(|key| key.1.as_str()).collect();
        rows.dedup();
        rows.sort_by_key(|&row| {
            STATISTICS.iter().position(|statistic| statistic.0 == row).unwrap_or(usize::MAX)
        });
        let cells = |row: &&str| {
            let counts = columns.iter().map(|column| format!("{:.0}", self.get(table, row, column)));
            [row.to_string()].into_iter().chain(counts).collect()
        };
        markdown_table(&[&[table], columns].concat(), &rows.iter().map(cells).collect::<Vec<_>>())
    }

    pub fn worth(&self) -> String {
        self.table("route", &["taken", "needed", "ms saved"])
    }

    pub fn page(&self, seeds: &[u64], cases: u64, limit: u64) -> String {
        format!(
            "# Cross-examination\n\n`cargo xtask cross-examine --cases {cases} --limit {limit}` wrote this page.\n\n\
             The other audits need a true value, and so draw only where one is easy to get. This one\nneeds none. It holds each request against every other route to the same number, and against identities. Two results whose errors do not\n\
             overlap are a *conflict*. It cannot see a fault that all routes share and that no identity feels, such as a wrong formula for a family.\n\n\
             Models are sums of up to three families, with scales up to 1e9 apart, and one parameter in seven lies toward an end of its range. Where a model\n\
             has kinks, most levels lie within 1e-12 to 0.1 of one. Values go far into both tails, and tolerances run from 1e-6 to 1e-13. One model in\n\
             thirteen is a user's formula, or has only a few sizes of jump.\n\n\
             The seeds are {seeds:?}. Of their requests {} gave a number. A request has {limit} ms, and so has each of its checks. **One that runs\nout of time is not examined**, \
             and those counts depend on the machine.\n\n{}\n## Checks\n\n{}\n## Routes\n\n\
             The requests in which a route was taken in the usual course, or forced beside the usual ones. A table makes one choice thousands of times,\n\
             so routes are forced at its first call, its 8th, its 64th and so on.\n\n{}",
            self.answered(),
            self.table("statistic", &["requests", "met", "missed", "refused", "out of time", "conflicts"]),
            self.table("check", &["made", "out of time"]),
            self.table("route", &["taken", "forced", "out of time"]),
        )
    }

    pub fn verdict(&self) -> Outcome {
        match self.get("statistic", "all", "conflicts") {
            0.0 => Ok(()),
            count => Err(format!("{count} requests show a conflict").into()),
        }
    }
}
