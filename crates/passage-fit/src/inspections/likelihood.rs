//! The increment over (t₁, t₂] has the law of D(t₂^b − t₁^b), and increments are independent.

use crate::Range;
use crate::family::{Family, Kind};
use crate::model::values_of;
use crate::sample::{self, Point, condense, weighted_sum};
use crate::search::{Likelihood, WIDE};
use first_passage_numerics::{Estimate, OrBest};
use first_passage_toolkit::tolerance;
use passage_engine::parallel;
use passage_law::PassageLaw;
use std::borrow::Cow;
use std::sync::Arc;

/// The relative accuracy asked of an inverted density. Differences of the likelihood need most of these digits.
const ACCURACY: f64 = 1e-11;
/// A log-likelihood with a greater error than this, as a share of its size, counts as unknown.
const MAX_ERROR: f64 = 1e-4;
/// At uneven times a group is one increment, which is too little work for a task.
const GROUPS_PER_TASK: usize = 8;
/// The limits of ln b.
const LN_POWER: (f64, f64) = (-7.0, 5.0);

/// The growth of one unit from a reading to the next.
pub(super) struct Step {
    pub(super) unit: usize,
    /// The row of the later reading.
    pub(super) row: usize,
    pub(super) start: f64,
    pub(super) end: f64,
    pub(super) rise: f64,
}

/// The increments over intervals that span the same time on the clock, whatever the power is.
#[derive(Clone)]
pub(super) struct Group {
    pub(super) start: f64,
    pub(super) end: f64,
    /// The increments above 0.
    pub(super) rises: Vec<Point>,
    /// The number of increments of 0.
    pub(super) ties: f64,
}

impl Group {
    fn count(&self) -> f64 {
        sample::count(&self.rises) + self.ties
    }
}

/// ln(end^b − start^b).
pub(super) fn ln_span(start: f64, end: f64, power: f64) -> f64 {
    power * end.ln() + (-(power * ((start - end) / end).ln_1p()).exp_m1()).ln()
}

/// The time t^b, scaled so that the mean span of the increments is 1.
#[derive(Clone)]
struct Clock {
    /// Of each group.
    ln_spans: Vec<f64>,
    /// The mean span before the scaling.
    ln_mean: f64,
}

impl Clock {
    fn new(groups: &[Group], shares: &[f64], power: f64) -> Self {
        let spans: Vec<f64> = groups.iter().map(|group| ln_span(group.start, group.end, power)).collect();
        let longest = spans.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let mean: f64 = spans.iter().zip(shares).map(|(span, share)| share * (span - longest).exp()).sum();
        let ln_mean = longest + mean.ln();
        Self { ln_spans: spans.into_iter().map(|span| span - ln_mean).collect(), ln_mean }
    }
}

#[derive(Clone)]
pub(super) struct IncrementLikelihood {
    family: Family,
    /// The ranges of the parameters, without the power.
    ranges: Vec<Range>,
    groups: Vec<Group>,
    /// The share of all increments that each group holds.
    shares: Vec<f64>,
    /// That of b = 1.
    plain_clock: Clock,
    resolution: Option<f64>,
    has_power: bool,
    /// The logarithm of a typical increment.
    ln_unit: f64,
}

impl IncrementLikelihood {
    pub(super) fn new(family: &Family, groups: Vec<Group>, resolution: Option<f64>, has_power: bool) -> Self {
        let rises: Vec<Point> = groups.iter().flat_map(|group| group.rises.iter().copied()).collect();
        let total: f64 = groups.iter().map(Group::count).sum();
        let shares: Vec<f64> = groups.iter().map(|group| group.count() / total).collect();
        Self {
            family: family.clone(),
            ranges: family.process_parameters().iter().map(|parameter| parameter.1).collect(),
            plain_clock: Clock::new(&groups, &shares, 1.0),
            shares,
            groups,
            resolution,
            has_power,
            ln_unit: sample::moments_of_logarithm(&rises).0,
        }
    }

    fn clock(&self, coordinates: &[f64]) -> Cow<'_, Clock> {
        match coordinates.get(self.ranges.len()) {
            Some(ln_power) => Cow::Owned(Clock::new(&self.groups, &self.shares, ln_power.exp())),
            None => Cow::Borrowed(&self.plain_clock),
        }
    }

    /// The links of the family's parameters on the scaled clock.
    fn scaled_links(&self, coordinates: &[f64]) -> Vec<f64> {
        let own = &coordinates[..self.ranges.len()];
        match self.family.kind() {
            Kind::Process(process) => (process.links)(own, self.ln_unit),
            // Coordinate 0 is the logarithm of the mean number of jumps, and the unit is shared among them.
            Kind::Jumps(law) => [vec![own[0]], (law.law)(&own[1..]).links(self.ln_unit - own[0])].concat(),
            _ => own.to_vec(),
        }
    }

    fn inverted(&self, coordinates: &[f64], ln_spans: &[f64]) -> Option<Estimate> {
        let values = values_of(self.ranges.iter().copied(), &self.scaled_links(coordinates));
        let subordinator = self.family.build_process(&values).ok()?;
        let jump_rate = subordinator.total_mass();
        let law = PassageLaw::new(subordinator).with_tolerance(tolerance(ACCURACY, 0.0));
        let of_group = |&(group, ln_span): &(&Group, &f64)| {
            let (span, levels) = (ln_span.exp(), group.rises.iter().map(|rise| rise.x).collect::<Vec<_>>());
            let ln_densities = law.subordinator_ln_pdf_many(span, &levels).or_best().ok()?;
            let rises: Estimate =
                ln_densities.into_iter().zip(&group.rises).map(|(term, rise)| term * rise.weight).sum();
            let ln_chance_of_tie = match self.resolution {
                _ if group.ties == 0.0 => return Some(rises),
                Some(step) => logarithm(law.subordinator_cdf_many(span, &[step]).or_best().ok()?[0])?,
                None => Estimate::exact(-span * jump_rate),
            };
            Some(rises + ln_chance_of_tie * group.ties)
        };
        let groups: Vec<_> = self.groups.iter().zip(ln_spans).collect();
        let total: Estimate =
            parallel::map(&groups, GROUPS_PER_TASK, of_group).into_iter().sum::<Option<_>>()?;
        // The search takes differences below the error for noise, so it must not go where that is large.
        (total.error < MAX_ERROR * total.value.abs().max(groups.len() as f64)).then_some(total)
    }

    /// The logarithms of the mean and the shape of an increment over the mean span, by the method of moments.
    fn moments(&self) -> (f64, f64) {
        let (unit, count) = (self.ln_unit.exp(), self.groups.iter().map(Group::count).sum::<f64>());
        let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
            let of_group = |(group, ln_span): (&Group, &f64)| {
                let span = ln_span.exp();
                weighted_sum(&group.rises, |rise| term(rise.x / unit, span)).value
                    + group.ties * term(0.0, span)
            };
            self.groups.iter().zip(&self.plain_clock.ln_spans).map(of_group).sum::<f64>() / count
        };
        let mean = sum(&|rise, _| rise);
        let variance = sum(&|rise, span| (rise - mean * span).powi(2));
        (mean.ln(), (mean * mean / variance).ln())
    }
}

/// The logarithm of a number whose leading digits are known.
fn logarithm(estimate: Estimate) -> Option<Estimate> {
    let Estimate { value, error } = estimate;
    (error < 0.5 * value).then(|| Estimate::new(value.ln(), error / (value - error)))
}

impl Likelihood for IncrementLikelihood {
    fn at(&self, coordinates: &[f64]) -> Estimate {
        let ln_spans = &self.clock(coordinates).ln_spans;
        let closed_form = match self.family.kind() {
            Kind::Process(process) => process.increment,
            _ => None,
        };
        let Some(increment) = closed_form else {
            return self.inverted(coordinates, ln_spans).unwrap_or(Estimate::UNKNOWN);
        };
        let of_group = |(group, &ln_span): (&Group, &f64)| {
            let law = increment(coordinates, ln_span);
            let rises =
                weighted_sum(&group.rises, |rise| law.ln_density(rise.ln_x - self.ln_unit) - self.ln_unit);
            match self.resolution.filter(|_| group.ties > 0.0) {
                Some(step) => {
                    rises
                        + weighted_sum(&[Point::new(step, group.ties)], |tie| {
                            law.ln_cdf(tie.ln_x - self.ln_unit)
                        })
                }
                None => rises,
            }
        };
        self.groups.iter().zip(ln_spans).map(of_group).sum()
    }

    fn links(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut links = self.scaled_links(coordinates);
        links[0] -= self.clock(coordinates).ln_mean;
        links.extend(&coordinates[self.ranges.len()..]);
        links
    }

    fn starts(&self) -> Vec<Vec<f64>> {
        let (ln_mean, ln_shape) = self.moments();
        let starts = match self.family.kind() {
            Kind::Process(process) => (process.starts)(ln_mean, ln_shape),
            // A sum of n exponential jumps, with n Poisson, has the shape 𝔼n/2.
            Kind::Jumps(law) => vec![[vec![ln_shape + 2f64.ln()], (law.start)(1.0)].concat()],
            Kind::Custom(custom) => vec![custom.start(self.ln_unit)],
            Kind::UniformJumps => Vec::new(),
        };
        starts.into_iter().map(|start| [start, vec![0.0; self.has_power.into()]].concat()).collect()
    }

    fn limits(&self) -> Vec<(f64, f64)> {
        let mut limits = match self.family.kind() {
            Kind::Process(process) => process.limits.to_vec(),
            Kind::Custom(custom) => {
                custom.start(self.ln_unit).iter().map(|start| (start + WIDE.0, start + WIDE.1)).collect()
            }
            Kind::Jumps(law) => [&[WIDE], law.limits].concat(),
            Kind::UniformJumps => Vec::new(),
        };
        limits.extend(self.has_power.then_some(LN_POWER));
        limits
    }

    fn condensed(&self) -> Option<Arc<dyn Likelihood>> {
        let size = |groups: &[Group]| groups.iter().map(|group| group.rises.len()).sum::<usize>();
        // The error of condensing is about increments/panels⁴, so this keeps it small and level.
        let panels = (4.0 * (size(&self.groups) as f64).powf(0.25)) as usize;
        let condense = |group: &Group| Group { rises: condense(&group.rises, panels), ..*group };
        let groups: Vec<Group> = self.groups.iter().map(condense).collect();
        (2 * size(&groups) < size(&self.groups)).then(|| Arc::new(Self { groups, ..self.clone() }) as _)
    }
}
