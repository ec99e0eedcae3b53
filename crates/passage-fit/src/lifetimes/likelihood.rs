//! Each row adds ln(S(lower) − S(upper)), or ln f where the two ages meet, less ln S(entry). With several causes, S is the
//! product of theirs, and a failure adds the logarithm of its own cause's share.

use super::laws::{Scale, Support};
use super::life::Cause;
use super::records::{Group, Interval, Records};
use crate::Range;
use crate::covariate::ln_stretch;
use crate::family::{Family, Kind};
use crate::sample::{self, Point, TERM_ROUNDING};
use crate::search::{Likelihood, WIDE};
use first_passage_numerics::{Estimate, Monitor};
use first_passage_toolkit::{once, within};
use std::sync::{Arc, OnceLock};

/// The coordinates of each cause follow each other: those of its law, and then the slopes of the covariates.
#[derive(Clone)]
pub(crate) struct LifetimeLikelihood {
    family: Family,
    pub(crate) records: Arc<Records>,
    /// What stands in for the groups of the records.
    condensed: Option<Vec<Group>>,
    /// The number of a law's own parameters.
    pub(super) own: usize,
    /// For each cause, the logarithm of its unit of time, and the standard deviation of the logarithms of its failures.
    typical: Vec<(f64, f64)>,
}

impl LifetimeLikelihood {
    pub(super) fn new(family: &Family, records: &Arc<Records>) -> Self {
        let typical = |cause: usize| {
            let mut failures = Vec::new();
            for Group { ages, .. } in &records.groups {
                let intervals = ages.intervals.iter().filter(|interval| interval.cause == cause);
                failures.extend(&ages.failures[cause]);
                failures.extend(
                    intervals
                        .map(|span| Point::new(0.5 * span.lower.x + 0.5 * span.upper.x, span.upper.weight)),
                );
            }
            let (ln_typical, spread) = sample::moments_of_logarithm(&failures);
            (if family.has_any_unit() && !ln_typical.is_nan() { ln_typical } else { 0.0 }, spread)
        };
        Self {
            family: family.clone(),
            records: Arc::clone(records),
            condensed: None,
            own: family.parameters().len(),
            typical: (0..records.cause_count()).map(typical).collect(),
        }
    }

    /// Those of one cause.
    pub(crate) fn parameters(&self) -> Vec<(String, Range)> {
        let covariates = self.records.stresses.names().map(|name| (name.to_owned(), Range::Real));
        self.family.parameters().into_iter().chain(covariates).collect()
    }

    /// The number of parameters of one cause.
    pub(super) fn width(&self) -> usize {
        self.own + self.records.stresses.len()
    }

    /// For each cause, the numbers that belong to its law, and those of its covariates.
    pub(crate) fn by_cause<'a>(&self, all: &'a [f64]) -> impl Iterator<Item = (&'a [f64], &'a [f64])> {
        (0..self.typical.len())
            .map(move |cause| all[cause * self.width()..][..self.width()].split_at(self.own))
    }

    pub(crate) fn causes(&self, coordinates: &[f64]) -> Vec<Cause> {
        let reference = &self.records.stresses.reference;
        let cause = |(own, slopes): (&[f64], &[f64]), ln_unit: f64| {
            // A law that cannot change its unit is stated where the answers hold.
            let ln_unit = if self.family.has_any_unit() { ln_unit } else { -ln_stretch(slopes, reference) };
            Cause::new(self.family.law(own), ln_unit, slopes, reference)
        };
        self.by_cause(coordinates)
            .zip(&self.typical)
            .map(|(parts, typical)| cause(parts, typical.0))
            .collect()
    }

    fn groups(&self) -> &[Group] {
        self.condensed.as_ref().unwrap_or(&self.records.groups)
    }
}

/// What one cause adds, but for its hazard inside the intervals.
fn of_cause(cause: &Cause, place: usize, Group { stress, ages }: &Group) -> Estimate {
    let (law, scale) = (&cause.law, cause.scale(stress));
    let ln_survival = |points: &[Point]| match points {
        [] => Estimate::exact(0.0),
        _ => law.sum_of_ln_survival(points, scale),
    };
    let others = ages.failures.iter().enumerate().filter(|other| other.0 != place);
    let lower_ends = ages.intervals.iter().map(|interval| {
        within(-interval.lower.weight * law.exposure(scale.of(interval.lower)), TERM_ROUNDING)
    });
    law.sum_of_ln_density(&ages.failures[place], scale)
        + others.map(|other| ln_survival(other.1)).chain(lower_ends).sum()
        + ln_survival(&ages.survivals)
        - ln_survival(&ages.entries)
        + within(ages.new_units * law.common_term(), TERM_ROUNDING)
}

/// The logarithm of the chance that a unit which works at the start of an interval fails in it, by its cause.
fn of_interval(causes: &[Cause], stress: &[f64], interval: &Interval) -> Estimate {
    let (mut hazard, mut size) = (0.0, 0.0);
    for cause in causes {
        let scale = cause.scale(stress);
        let [lower, upper] = [interval.lower, interval.upper].map(|age| cause.law.exposure(scale.of(age)));
        // Where a life is sure to end by the upper age, its hazard there is infinite.
        hazard += (upper - lower).min(f64::MAX.sqrt());
        size += lower.abs() + upper.abs().min(f64::MAX.sqrt());
        if (upper - lower).is_nan() {
            return Estimate::UNKNOWN;
        }
    }
    let ln_chance = xsf::log1mexp(-hazard);
    let found = Estimate::new(ln_chance, TERM_ROUNDING * (size / hazard.exp_m1() - ln_chance));
    (if causes.len() > 1 { found + ln_share(causes, stress, interval) } else { found })
        * interval.upper.weight
}

/// The share of the failures in an interval that are due to its cause c: ∫h_c·S over ∫h·S, by the tanh-sinh rule, which
/// takes a pole at age 0 in its stride. The error is the square of that of every other node.
fn ln_share(causes: &[Cause], stress: &[f64], interval: &Interval) -> Estimate {
    static RULE: OnceLock<Vec<(f64, f64)>> = OnceLock::new();
    let rule = once(&RULE, || {
        let node = |v: f64| {
            let y = std::f64::consts::PI * v.sinh();
            (xsf::expit(y), (v.cosh().ln() + xsf::log_expit(y) + xsf::log_expit(-y)))
        };
        (-40..=26).map(|k| node(f64::from(k) / 8.0)).collect()
    });
    let scales: Vec<Scale> = causes.iter().map(|cause| cause.scale(stress)).collect();
    let laws = || causes.iter().map(|cause| &cause.law).zip(&scales);
    let at_start: f64 = laws().map(|(law, scale)| law.exposure(scale.of(interval.lower))).sum();
    // For the even and the odd nodes, the sums of this cause and of all.
    let mut sums = [[0.0; 2]; 2];
    for (k, (share, ln_weight)) in rule.iter().enumerate() {
        let age = Point::new(interval.lower.x + share * (interval.upper.x - interval.lower.x), 1.0);
        let (mut exposure, mut rates) = (-at_start, [0.0; 2]);
        for (cause, (law, scale)) in laws().enumerate() {
            let own = law.exposure(scale.of(age));
            let rate = (law.ln_density(scale.of(age)) + own + scale.ln_factor + age.ln_x).exp() / age.x;
            exposure += own;
            rates = [if cause == interval.cause { rate } else { rates[0] }, rates[1] + rate];
        }
        let weight = (ln_weight - exposure).exp();
        if weight > 0.0 {
            sums[k % 2] = [0, 1].map(|i| sums[k % 2][i] + weight * rates[i]);
        }
    }
    let [even, odd] = sums;
    let (fine, coarse) = (((even[0] + odd[0]) / (even[1] + odd[1])).ln(), (even[0] / even[1]).ln());
    Estimate::new(fine, (fine - coarse).powi(2) + rule.len() as f64 * TERM_ROUNDING)
}

impl Likelihood for LifetimeLikelihood {
    fn at(&self, coordinates: &[f64]) -> Estimate {
        /// So many groups of one row take about a millisecond.
        const GROUPS_PER_CHECKPOINT: usize = 4096;
        let causes = self.causes(coordinates);
        let of_group = |group: &Group| {
            let intervals =
                group.ages.intervals.iter().map(|interval| of_interval(&causes, &group.stress, interval));
            causes
                .iter()
                .enumerate()
                .map(|(place, cause)| of_cause(cause, place, group))
                .chain(intervals)
                .sum()
        };
        let of_chunk = |(number, groups): (usize, &[Group])| -> Estimate {
            if number > 0 {
                Monitor::checkpoint();
            }
            groups.iter().map(of_group).sum()
        };
        self.groups().chunks(GROUPS_PER_CHECKPOINT).enumerate().map(of_chunk).sum()
    }

    fn links(&self, coordinates: &[f64]) -> Vec<f64> {
        let (stresses, mut links) = (&self.records.stresses, Vec::with_capacity(coordinates.len()));
        for ((own, slopes), (ln_unit, _)) in self.by_cause(coordinates).zip(&self.typical) {
            match self.family.kind() {
                Kind::Jumps(family) => {
                    links.extend((family.law)(own).links(ln_unit + ln_stretch(slopes, &stresses.reference)));
                }
                _ => links.extend(own),
            }
            links.extend(stresses.coefficients(slopes));
        }
        links
    }

    /// The failures alone understate the spread of censored data, so a wide law is tried too. A law that is no line in
    /// ln x has so light a tail that it must be as wide as the greatest age.
    fn starts(&self) -> Vec<Vec<f64>> {
        let of_cause = |is_wide: bool, &(ln_unit, spread): &(f64, f64)| {
            let own = match self.family.kind() {
                Kind::Jumps(family) if !is_wide && spread > 0.0 => (family.start)(spread),
                Kind::Jumps(family) if family.support == Support::FromZero => {
                    let ages = self.groups().iter().flat_map(|group| group.ages.exits());
                    (family.start)(2.0 * ages.map(|age| age.x / ln_unit.exp()).fold(1.0, f64::max))
                }
                Kind::Jumps(family) => (family.start)(2.0 * spread.max(1.0)),
                _ => self.family.first_links(),
            };
            [own, vec![0.0; self.records.stresses.len()]].concat()
        };
        let start = |is_wide| self.typical.iter().flat_map(|typical| of_cause(is_wide, typical)).collect();
        let mut starts = vec![start(false), start(true)];
        starts.dedup();
        starts
    }

    fn limits(&self) -> Vec<(f64, f64)> {
        let mut limits = self.family.limits();
        limits.resize(self.width(), WIDE);
        limits.repeat(self.typical.len())
    }

    fn condensed(&self) -> Option<Arc<dyn Likelihood>> {
        let size = |groups: &[Group]| groups.iter().map(|group| group.ages.len()).sum::<usize>();
        // The error of condensing is about rows/panels⁴, so this keeps it small and level.
        let panels = (12.0 * (size(self.groups()) as f64).powf(0.25)) as usize;
        let group =
            |Group { stress, ages }: &Group| Group { stress: stress.clone(), ages: ages.condensed(panels) };
        let groups: Vec<Group> = self.groups().iter().map(group).collect();
        (2 * size(&groups) < size(self.groups()))
            .then(|| Arc::new(Self { condensed: Some(groups), ..self.clone() }) as _)
    }
}
