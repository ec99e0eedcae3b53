//! The increment over (t₁, t₂] has the law of D(t₂^b − t₁^b), and increments are independent. A random rate adds a term for
//! each unit, and with noise each unit is followed through its readings.

use super::groups::{self, Group};
use super::noise::Filter;
use super::processes::Closed;
use super::rate::{Prior, Rate};
use super::readings::{Readings, Step, Unit};
use super::starts;
use super::wear::{Wear, ln_span};
use crate::Range;
use crate::family::{Family, Kind};
use crate::model::values_of;
use crate::sample::{self, Point, weighted_sum};
use crate::search::{Likelihood, WIDE};
use crate::special::LN_SQRT_TAU;
use first_passage_numerics::{Estimate, OrBest};
use first_passage_toolkit::tolerance;
use levy_measures::Subordinator;
use passage_engine::parallel;
use passage_law::PassageLaw;
use std::sync::Arc;

/// The relative accuracy asked of an inverted density. Differences of the likelihood need most of these digits.
const ACCURACY: f64 = 1e-11;
/// A log-likelihood with a greater error than this, as a share of its size, counts as unknown.
const MAX_ERROR: f64 = 1e-4;
/// At uneven times a group is one increment, which is too little work for a task.
const GROUPS_PER_TASK: usize = 8;
/// So many closed forms are about as much work.
const TERMS_PER_TASK: usize = 1024;
/// How much the term of one reading with noise jitters, as the lattice moves with the parameters.
const JITTER: f64 = 1e-8;
/// The limits of ln b, of the logarithm of the spread, and of that of the noise in typical rises.
const LN_POWER: (f64, f64) = (-7.0, 5.0);
const LN_SPREAD: (f64, f64) = (-12.0, 1.5);
const LN_NOISE: (f64, f64) = (-12.0, 12.0);

/// The coordinates are those of the family, then the logarithms of the power, the spread and the noise where those are
/// fitted, and then the slopes of the covariates.
#[derive(Clone)]
pub(crate) struct WearLikelihood {
    pub(super) family: Family,
    pub(crate) readings: Arc<Readings>,
    /// The ranges of the family's parameters.
    ranges: Vec<Range>,
    /// There are none with noise.
    groups: Arc<[Group]>,
    /// The mean times of the first and the last reading of a unit, and its mean number of steps.
    typical: (f64, f64, f64),
    /// The logarithm of a typical increment.
    pub(super) ln_unit: f64,
    /// Coordinates of the family's own from which it may be as narrow as shocks of one size.
    shocks: Vec<Vec<f64>>,
    /// Of the lattice of a level with noise.
    pub(crate) fineness: f64,
}

impl WearLikelihood {
    pub(super) fn new(family: &Family, readings: &Arc<Readings>) -> Self {
        let units = readings.moving().count() as f64;
        let mean = |time: fn(Step) -> f64| readings.moving().map(|unit| time(unit.whole()) / units).sum();
        let (first, span): (f64, f64) = (mean(|whole| whole.start), mean(|whole| whole.end - whole.start));
        let first = if readings.has_power { first } else { 0.0 };
        let rises: Vec<Point> = readings.steps().map(|(_, step)| Point::new(step.rise.abs(), 1.0)).collect();
        let ln_unit = sample::moments_of_logarithm(&rises).0;
        Self {
            family: family.clone(),
            readings: Arc::clone(readings),
            ranges: family.process_parameters().iter().map(|parameter| parameter.1).collect(),
            groups: if readings.has_noise { Arc::default() } else { groups::gather(readings).into() },
            typical: (first, first + span, rises.len() as f64 / units),
            ln_unit,
            shocks: starts::of_shocks(family, &rises, ln_unit),
            fineness: 1.0,
        }
    }

    pub(crate) fn closed(&self) -> Option<Closed> {
        self.family.closed()
    }

    /// The mean time between two readings.
    pub(crate) fn typical_interval(&self) -> f64 {
        (self.typical.1 - self.typical.0) / self.typical.2
    }

    pub(super) fn finer(&self) -> Self {
        Self { fineness: 2.0 * self.fineness, ..self.clone() }
    }

    /// The name and the limits of each coordinate between the family's and the covariates'.
    fn extras(&self) -> impl Iterator<Item = (&'static str, (f64, f64))> {
        let Readings { has_power, has_random_rate, has_noise, .. } = *self.readings;
        let all = [
            (has_power, "power", LN_POWER),
            (has_random_rate, "spread", LN_SPREAD),
            (has_noise, "noise", LN_NOISE),
        ];
        all.into_iter().filter(|extra| extra.0).map(|extra| (extra.1, extra.2))
    }

    pub(crate) fn parameters(&self) -> Vec<(String, Range)> {
        let extras = self.extras().map(|(name, _)| (name, Range::Positive));
        let covariates = self.readings.stresses.names().map(|name| (name, Range::Real));
        let others = extras.chain(covariates).map(|(name, range)| (name.to_owned(), range));
        self.family.process_parameters().into_iter().chain(others).collect()
    }

    pub(crate) fn wear<'a>(&self, coordinates: &'a [f64]) -> Wear<'a> {
        let (own, mut rest) = coordinates.split_at(self.ranges.len());
        let mut next =
            |is_fitted: bool| is_fitted.then(|| rest.split_off_first().map(|ln| ln.exp())).flatten();
        let power = next(self.readings.has_power).unwrap_or(1.0);
        let (spread, noise) = (next(self.readings.has_random_rate), next(self.readings.has_noise));
        let ln_typical_span = ln_span(self.typical.0, self.typical.1, power) - self.typical.2.ln();
        let (unit, resolution) = (self.ln_unit.exp(), self.readings.resolution);
        Wear { own, power, spread, noise, slopes: rest, ln_typical_span, unit, resolution }
    }

    /// The links of the family's parameters on the scaled clock.
    fn scaled_links(&self, own: &[f64]) -> Vec<f64> {
        match self.family.kind() {
            Kind::Process(process) => (process.links)(own, self.ln_unit),
            // Coordinate 0 is the logarithm of the mean number of jumps, and the unit is shared among them.
            Kind::Jumps(law) => [vec![own[0]], (law.law)(&own[1..]).links(self.ln_unit - own[0])].concat(),
            _ => own.to_vec(),
        }
    }

    /// D on the scaled clock, in the data's own unit of level.
    pub(super) fn subordinator(&self, wear: &Wear) -> Option<Arc<dyn Subordinator>> {
        self.family.build_process(&values_of(self.ranges.iter().copied(), &self.scaled_links(wear.own))).ok()
    }

    fn ln_span(&self, wear: &Wear, group: &Group) -> f64 {
        wear.ln_span(group.step, &self.readings.units[group.unit].stress)
    }

    fn inverted(&self, wear: &Wear) -> Option<Estimate> {
        let subordinator = self.subordinator(wear)?;
        let jump_rate = subordinator.total_mass();
        let law = PassageLaw::new(subordinator).with_tolerance(tolerance(ACCURACY, 0.0));
        let of_group = |group: &Group| {
            let (span, levels) =
                (self.ln_span(wear, group).exp(), group.rises.iter().map(|rise| rise.x).collect::<Vec<_>>());
            let ln_densities = law.subordinator_ln_pdf_many(span, &levels).or_best().ok()?;
            let rises: Estimate =
                ln_densities.into_iter().zip(&group.rises).map(|(term, rise)| term * rise.weight).sum();
            let ln_chance_of_tie = match wear.resolution {
                _ if group.ties == 0.0 => return Some(rises),
                Some(step) => logarithm(law.subordinator_cdf_many(span, &[step]).or_best().ok()?[0])?,
                None => Estimate::exact(-span * jump_rate),
            };
            Some(rises + ln_chance_of_tie * group.ties)
        };
        let total: Estimate =
            parallel::map(&self.groups, GROUPS_PER_TASK, of_group).into_iter().sum::<Option<_>>()?;
        // The search takes differences below the error for noise, so it must not go where that is large.
        (total.error < MAX_ERROR * total.value.abs().max(self.groups.len() as f64)).then_some(total)
    }

    /// A start at which some rise is all but impossible costs a thousand times more than the maximum. The last coordinate of
    /// the family thickens its lower tail as it falls, and P(D(x) ≤ y) is at most exp(1 − xφ(1/y)). Returns whether it fell
    /// far enough.
    fn admit_small_rises(&self, start: &mut [f64]) -> bool {
        const IMPOSSIBLE: f64 = 30.0;
        let last = self.ranges.len() - 1;
        let is_impossible = |wear: Wear| {
            let Some(model) = self.subordinator(&wear) else { return false };
            let depth = |group: &Group| {
                let least = group.rises.first()?.x;
                Some(self.ln_span(&wear, group).exp() * model.exponent(least.recip().into()).re)
            };
            self.groups.iter().filter_map(depth).any(|depth| depth > IMPOSSIBLE)
        };
        while is_impossible(self.wear(start)) {
            if start[last] - 1.0 < self.limits()[last].0 {
                return false;
            }
            start[last] -= 1.0;
        }
        true
    }

    fn in_closed_form(&self, wear: &Wear, closed: Closed) -> Estimate {
        let of_group = |group: &Group| {
            let law = wear.increment(closed, self.ln_span(wear, group));
            let ties = wear.resolution.filter(|_| group.ties > 0.0).map(|step| Point::new(step, group.ties));
            weighted_sum(&group.rises, |rise| law.ln_density(rise.ln_x - self.ln_unit) - self.ln_unit)
                + ties
                    .into_iter()
                    .map(|ties| weighted_sum(&[ties], |tie| law.ln_cdf(tie.ln_x - self.ln_unit)))
                    .sum()
        };
        let rates = wear.spread.map(Prior::new).map(|prior| {
            sum_of(&self.readings.units, TERMS_PER_TASK, |unit| {
                Rate::new(wear, closed, prior, unit).ln_mean_ratio()
            })
        });
        sum_of(&self.groups, TERMS_PER_TASK, of_group) + rates.into_iter().sum()
    }

    fn with_noise(&self, wear: &Wear, closed: Closed, noise: f64) -> Estimate {
        /// So many readings take about a millisecond.
        const READINGS_PER_TASK: f64 = 60.0;
        let of_unit = |unit: &Unit| {
            let steps = (unit.readings.len() - 1) as f64;
            if steps == 0.0 {
                return Estimate::exact(0.0);
            }
            let found = Filter::new(wear, closed, noise, unit, self.fineness).over_rates(0.0);
            found.map_or(Estimate::UNKNOWN, |found| {
                Estimate::new(found.0 - steps * self.ln_unit, JITTER * steps)
            })
        };
        let deviation = noise * wear.unit;
        let blanks = self
            .readings
            .blanks
            .iter()
            .map(|blank| -0.5 * (blank / deviation).powi(2) - deviation.ln() - LN_SQRT_TAU);
        sum_of(&self.readings.units, (READINGS_PER_TASK / self.typical.2).ceil() as usize, of_unit)
            + Estimate::exact(blanks.sum())
    }
}

/// A sum that does not depend on the number of threads.
fn sum_of<T: Sync>(items: &[T], per_task: usize, term: impl Fn(&T) -> Estimate + Sync) -> Estimate {
    if items.len() <= per_task {
        return items.iter().map(term).sum();
    }
    let tasks: Vec<&[T]> = items.chunks(per_task).collect();
    parallel::map(&tasks, 1, |items| items.iter().map(&term).sum::<Estimate>()).into_iter().sum()
}

/// The logarithm of a number whose leading digits are known.
fn logarithm(estimate: Estimate) -> Option<Estimate> {
    let Estimate { value, error } = estimate;
    (error < 0.5 * value).then(|| Estimate::new(value.ln(), error / (value - error)))
}

impl Likelihood for WearLikelihood {
    fn at(&self, coordinates: &[f64]) -> Estimate {
        let wear = self.wear(coordinates);
        match (self.family.closed(), wear.noise) {
            (None, _) => self.inverted(&wear).unwrap_or(Estimate::UNKNOWN),
            (Some(closed), None) => self.in_closed_form(&wear, closed),
            (Some(closed), Some(noise)) => self.with_noise(&wear, closed, noise),
        }
    }

    fn links(&self, coordinates: &[f64]) -> Vec<f64> {
        let (wear, stresses) = (self.wear(coordinates), &self.readings.stresses);
        let mut links = self.scaled_links(wear.own);
        links[0] -= wear.ln_tick(&stresses.reference);
        let extras = coordinates[wear.own.len()..].iter().zip(self.extras());
        links.extend(extras.map(|(ln, (name, _))| if name == "noise" { ln + self.ln_unit } else { *ln }));
        links.extend(stresses.coefficients(wear.slopes));
        links
    }

    fn starts(&self) -> Vec<Vec<f64>> {
        let origin = vec![0.0; self.limits().len()];
        let moments = starts::Moments::new(&self.readings, &self.wear(&origin));
        let mut starts = match self.family.kind() {
            Kind::Process(process) => (process.starts)(moments.ln_mean, moments.ln_shape),
            // A sum of n exponential jumps, with n Poisson, has the shape 𝔼n/2.
            Kind::Jumps(law) => vec![[vec![moments.ln_shape + 2f64.ln()], (law.start)(1.0)].concat()],
            Kind::Custom(custom) => {
                vec![[vec![custom.ln_multiple(self.ln_unit)], self.family.first_links()].concat()]
            }
            Kind::UniformJumps => Vec::new(),
        };
        starts.extend(self.shocks.iter().cloned());
        for start in &mut starts {
            start.extend(self.readings.has_power.then_some(0.0));
            start.extend(self.readings.has_random_rate.then_some(moments.ln_spread));
            start.extend(self.readings.has_noise.then_some(moments.ln_noise));
            start.resize(origin.len(), 0.0);
        }
        if matches!(self.family.kind(), Kind::Process(_)) && self.closed().is_none() {
            // The last start has the thickest lower tail, and stays in any case.
            let mut others = starts.len();
            starts.retain_mut(|start| {
                others -= 1;
                self.admit_small_rises(start) || others == 0
            });
        }
        starts
    }

    fn limits(&self) -> Vec<(f64, f64)> {
        let mut limits = match self.family.kind() {
            Kind::Process(process) => process.limits.to_vec(),
            Kind::Custom(custom) => {
                let start = custom.ln_multiple(self.ln_unit);
                [vec![(start + WIDE.0, start + WIDE.1)], self.family.limits()].concat()
            }
            _ => [vec![WIDE], self.family.limits()].concat(),
        };
        limits.extend(self.extras().map(|extra| extra.1));
        limits.extend(self.readings.stresses.names().map(|_| WIDE));
        limits
    }

    fn condensed(&self) -> Option<Arc<dyn Likelihood>> {
        // Condensing would blur the peaks of a density of shocks.
        let groups = self
            .shocks
            .is_empty()
            .then(|| groups::condensed(&self.groups, &self.readings, self.closed().is_some()))??;
        Some(Arc::new(Self { groups: groups.into(), ..self.clone() }))
    }
}
