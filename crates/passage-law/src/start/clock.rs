//! The clock E(S + t) − E(S). Its start is the overshoot at S.

use super::aged_time::AgedTime;
use super::counts::moment_of_renewals;
use super::renewals::Renewals;
use super::{Demand, Fresh, Head, Shape, TABLE_PAYS};
use crate::counts::{Events, Part, Source, Unit};
use crate::integral::{for_samples, many};
use crate::variable::{Sure, Variable, sorted, speed, stationary};
use crate::{Counts, CrossingLaw, Error, PassageLaw, default_tolerance, propagator, relaxation};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::routes::{choose, is_known};
use first_passage_toolkit::{check, examination, tolerance, within};
use levy_measures::Complex64;
use passage_engine::precision::GOOD_ENOUGH;
use passage_engine::renewal::{Measure, Power, Window};
use passage_engine::{Goal, Lazy, SNAP, finish, parallel};
use std::fmt;
use std::sync::Arc;

/// Up to this ratio of S to t, the levels from t to S + t span few octaves.
const FEW_OCTAVES: f64 = 7.0;
/// What the two moments are asked for whose difference is a variance.
pub(super) const FOR_VARIANCE: Tolerance = tolerance(GOOD_ENOUGH, 1e-20);

/// The clock E(S + t) − E(S) of an observer who comes at the time S. Its dependence on S is called ageing.
///
/// It comes from [`PassageLaw::since`]. Its methods are those of the same names for E itself, with their tolerances and
/// their errors. The clock stands still until the jump that passed S has ended, so its law has an atom at 0.
///
/// ```
/// use passage_law::{PassageLaw, levy_measures::Stable};
///
/// let aged = PassageLaw::new(Stable::new(0.5)?).since(1.0)?;
/// // By the arcsine law, it has not moved after as long again with the probability 1/2.
/// assert!(aged.law(1.0)?.cdf(0.0)?.covers(0.5));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Clock {
    pub(super) law: PassageLaw,
    start: Arc<Lazy<Arc<dyn Variable>>>,
    pub(super) head: Option<Arc<Head>>,
    since: f64,
}

impl PassageLaw {
    /// The clock from the time `s` ≥ 0 on. With an infinite `s` it is the stationary clock.
    ///
    /// # Errors
    ///
    /// As for [`overshoot`](Self::overshoot), and [`Error::NoStationaryLimit`] if `s` is infinite and so is the mean of D(1).
    pub fn since(&self, s: f64) -> Result<Clock, Error> {
        check::that(s >= 0.0, "since", s, "at least 0")?;
        self.engine.span(&[])?;
        let head = Head::new(&self.engine, s).map(Arc::new);
        let clock = Clock { law: self.clone(), start: Arc::default(), head, since: s.abs() };
        // Where nothing can fail, the law of the start waits until it is needed.
        if clock.head.is_none() || s.is_infinite() || self.engine.model().tail(s).is_none() {
            let start = self.start_at(s)?;
            clock.start.get(|| start);
        }
        Ok(clock)
    }

    fn start_at(&self, s: f64) -> Result<Arc<dyn Variable>, Error> {
        Ok(match s {
            _ if self.engine.mass() == 0.0 => {
                Arc::new(Sure { value: Estimate::exact(0.0), offset: 0.0, has_drift: true })
            }
            f64::INFINITY => Arc::new(stationary(&self.engine)?),
            _ => self.overshoot(s)?.variable,
        })
    }
}

impl Clock {
    /// The same clock with another accuracy to reach.
    pub fn with_tolerance(self, tolerance: Tolerance) -> Self {
        Self { law: self.law.with_tolerance(tolerance), ..self }
    }
    pub(super) fn start(&self) -> &Arc<dyn Variable> {
        let unknown = |_| Arc::new(Sure { value: Estimate::UNKNOWN, offset: 0.0, has_drift: false }) as _;
        self.start.get(|| self.law.start_at(self.since).unwrap_or_else(unknown))
    }

    fn demand(&self, times: &[f64], default: Tolerance) -> Result<Demand, Error> {
        let span = self.law.engine.span(times)?;
        self.law.engine.span(&[(self.since + span.1).min(f64::MAX)])?;
        Ok(Demand { span, integrals: times.len(), wanted: self.law.tolerance_or(default) })
    }

    fn level(&self, t: f64) -> Result<f64, Error> {
        Ok(self.demand(&[t], default_tolerance::LAW)?.span.1)
    }

    fn jump_rate(&self) -> Result<f64, Error> {
        let engine = &self.law.engine;
        if engine.exponent_limit().is_finite() {
            Ok(engine.model().jump_rate())
        } else {
            Err(Error::NotCompoundPoisson)
        }
    }

    /// U(S + t) − U(S).
    pub(super) fn means(&self, times: &[f64], demand: Demand) -> Vec<Estimate> {
        let (engine, s, Demand { span: (_, last), wanted, .. }) = (&self.law.engine, self.since, demand);
        if s.is_infinite() {
            let speed = speed(&**engine.model());
            return times.iter().map(|&t| Estimate::exact(t) / speed).collect();
        }
        let mean = engine.inverse(Power::MEAN, s + last).prepared_for(s + demand.span.0, times.len());
        let (measure, at_start) = (Lazy::default(), mean.to_tolerance(s, tolerance(0.0, 0.0)));
        let one = |&t: &f64| {
            let (end, precise) = (s + t, tolerance(0.1 * wanted.relative() * t / (s + t), 0.0));
            // The end of a short window far out has lost digits, which its length has not.
            let is_exact = end - s == t || engine.is_staircase();
            let at_end = mean.to_tolerance(end, precise);
            let slope_times_end = match is_exact {
                true => 0.0,
                // U is then concave.
                false if engine.is_smooth() => at_end.value,
                false => (mean.to_tolerance(end * (1.0 + 1e-6), precise) - at_end).value.abs() * 1e6,
            };
            // Just after a kink, U is far steeper within the window than beyond it.
            let of_window =
                if is_exact { 0.0 } else { 2.0 * ((end - s - t) / t * (at_end - at_start).value).abs() };
            let difference =
                at_end - at_start + Estimate::new(0.0, of_window.max(f64::EPSILON * slope_times_end));
            if t > 0.0 && wanted.is_met_by(difference) && !examination::is_running() {
                return Estimate::new(difference.value.max(0.0), difference.error);
            }
            let window = Window { length: t, ..Window::between(s, end, [false, true]) };
            let measure = || measure.get(|| Measure::new(engine, s + demand.span.0, s + last));
            let integral = |_| Some(measure().integrate(|_, _| Estimate::exact(1.0), window, &[]));
            let found = choose(
                "increment",
                &wanted,
                &[("difference", &|_| Some(difference)), ("mass of dU", &integral)],
            );
            if t == 0.0 { Estimate::exact(0.0) } else { Estimate::new(found.value.max(0.0), found.error) }
        };
        parallel::map(times, 256, one)
    }

    /// The mean of E(S + t) − E(S).
    pub fn mean(&self, t: f64) -> Result<Estimate, Error> {
        Ok(self.mean_many(&[t])?[0])
    }

    /// [`mean`](Self::mean) at many times.
    pub fn mean_many(&self, times: &[f64]) -> Result<Vec<Estimate>, Error> {
        let demand = self.demand(times, default_tolerance::MEAN)?;
        Ok(finish(self.means(times, demand), demand.wanted)?)
    }

    /// The mean number of renewals in (S, S + t].
    pub fn renewals(&self, t: f64) -> Result<Estimate, Error> {
        Ok(self.renewals_many(&[t])?[0])
    }

    /// [`renewals`](Self::renewals) at many times.
    pub fn renewals_many(&self, times: &[f64]) -> Result<Vec<Estimate>, Error> {
        let (rate, demand) = (self.jump_rate()?, self.demand(times, default_tolerance::RENEWALS)?);
        let mut found = self.means(times, demand);
        found.iter_mut().for_each(|mean| *mean = *mean * within(rate, f64::EPSILON));
        let fresh = Lazy::default();
        parallel::improve(&mut found, demand.wanted, 1, &|row, mean| {
            let fresh = || fresh.get(|| moment_of_renewals(&self.law, 1, demand));
            let after = |_| Some(fresh().after(&**self.start(), times[row], demand.wanted));
            choose("renewals since", &demand.wanted, &[("mean", &|_| Some(mean)), ("over the start", &after)])
        });
        Ok(finish(found, demand.wanted)?)
    }

    /// The variance of that number, at many times.
    pub fn renewal_variance_many(&self, times: &[f64]) -> Result<Vec<Estimate>, Error> {
        let (_, demand) = (self.jump_rate()?, self.demand(times, default_tolerance::RENEWAL_VARIANCE)?);
        let moment = |power| {
            moment_of_renewals(&self.law, power, Demand { wanted: FOR_VARIANCE, ..demand }).after_many(
                &**self.start(),
                times,
                FOR_VARIANCE,
            )
        };
        let variances = moment(1).into_iter().zip(moment(2)).map(|(mean, square)| square - mean * mean);
        Ok(finish(
            variances.map(|found| Estimate::new(found.value.max(0.0), found.error)).collect(),
            demand.wanted,
        )?)
    }

    /// The law of E(S + t) − E(S).
    pub fn law(&self, t: f64) -> Result<CrossingLaw, Error> {
        Ok(CrossingLaw::new(&self.law, AgedTime { clock: self.clone(), t: self.level(t)? }))
    }

    /// The law of the number of renewals in (S, S + t].
    pub fn renewal_counts(&self, t: f64) -> Result<Counts, Error> {
        self.counts(t, Events::Renewals(self.jump_rate()?))
    }

    /// The law of a Poisson process of this `rate` on the clock.
    pub fn poisson_counts(&self, t: f64, rate: f64) -> Result<Counts, Error> {
        self.counts(t, Events::Poisson(check::positive("rate", rate)?))
    }

    fn counts(&self, t: f64, events: Events) -> Result<Counts, Error> {
        Ok(Counts::new(&self.law, self.level(t)?, events, Source::Aged(self.clone()), 1))
    }

    /// The mean of exp(−`q` times the clock), for a real `q`.
    pub fn relaxation(&self, t: f64, q: f64) -> Result<Estimate, Error> {
        Ok(self.relaxation_many(&[t], q)?[0])
    }

    /// [`relaxation`](Self::relaxation) at many times.
    pub fn relaxation_many(&self, times: &[f64], q: f64) -> Result<Vec<Estimate>, Error> {
        let demand = self.demand(times, default_tolerance::RELAXATION)?;
        let found = if relaxation::is_infinite(&self.law.engine, check::finite("q", q)?) {
            let has_moved = |&t: &f64| {
                self.start().at(crate::distribution::Function::Distribution, t, demand.wanted)
                    != Estimate::exact(0.0)
            };
            times.iter().map(|t| Estimate::exact(if has_moved(t) { f64::INFINITY } else { 1.0 })).collect()
        } else {
            self.part_of_relaxation(times, q.into(), 0, demand)
        };
        Ok(finish(found, demand.wanted)?)
    }

    /// The same for a complex `q`: the real and the imaginary part at each time, in turn.
    pub fn complex_relaxation_many(&self, times: &[f64], q: Complex64) -> Result<Vec<Estimate>, Error> {
        let demand = self.demand(times, default_tolerance::COMPLEX_RELAXATION)?;
        relaxation::check(&self.law.engine, q)?;
        let [real, imaginary] = [0, 1].map(|part| self.part_of_relaxation(times, q, part, demand));
        Ok(finish(real.into_iter().zip(imaginary).flat_map(|(a, b)| [a, b]).collect(), demand.wanted)?)
    }

    fn part_of_relaxation(&self, times: &[f64], q: Complex64, part: usize, demand: Demand) -> Vec<Estimate> {
        let (engine, since) = (&self.law.engine, self.since);
        // An oscillation has no one peak, and is not narrow.
        let shape = Shape { idle: f64::from(part == 0), delay: 0.0, peak: (q.im != 0.0).then_some(0.0) };
        let parts = |t: f64, goal: Goal| match q.im == 0.0
            && q.re > 0.0
            && !engine.is_smooth()
            && !engine.is_staircase()
        {
            true => {
                let count = Unit { level: self.law.level_among_others(t), events: Events::Poisson(q.re) };
                [count.at(Part::Exactly, 0.0, goal), Estimate::exact(0.0)]
            }
            false => relaxation::parts(&self.law, &[t], (t, t), q, goal.aim)[0],
        };
        let head = self.head.as_ref().filter(|_| q.im == 0.0 && q.re > 0.0 && part == 0);
        let table = head.and_then(|head| head.relaxation(engine, q.re, demand.span));
        let is_met = |found: &Estimate| demand.wanted.is_met_by(*found) && !examination::is_running();
        if let Some(found) = table
            .as_ref()
            .map(|table| Vec::from_iter(times.iter().map(|&t| table(t))))
            .filter(|found| found.iter().all(is_met))
        {
            return found;
        }
        // The kernel is −q times the relaxation.
        let (earlier, over_start) = (Lazy::default(), Lazy::default());
        let earlier = || {
            let kernel = move |t: f64, wanted| {
                let parts = parts(t, wanted);
                parts[part] * q.re + parts[1 - part] * if part == 0 { -q.im } else { q.im }
            };
            let demand = Demand { span: (demand.span.0, since + demand.span.1), ..demand };
            earlier
                .get(|| {
                    Some((
                        Renewals::new(engine, since, None)?,
                        Fresh::new(engine, Shape { idle: 0.0, ..shape }, demand, kernel),
                    ))
                })
                .as_ref()
        };
        let over_start =
            || over_start.get(|| Fresh::new(engine, shape, demand, move |t, wanted| parts(t, wanted)[part]));
        let at = |t: f64, wanted| {
            let over_renewals = |_| {
                let (renewals, kernel) = earlier()?;
                renewals.add(
                    &|level| parts(level, for_samples(demand.wanted).into())[part],
                    kernel,
                    shape.idle,
                    t,
                    wanted,
                )
            };
            choose(
                "aged clock",
                &wanted,
                &[
                    ("transform", &|_| table.as_ref().map(|table| table(t))),
                    ("over the renewals", &over_renewals),
                    ("over the start", &|turn| {
                        // For a sample of a table, a digit more is not worth a hundred times the time.
                        turn.pays(wanted == demand.wanted || !is_known(turn.best))
                            .then(|| over_start().after(&**self.start(), t, wanted))
                    }),
                ],
            )
        };
        let kinks = |last: f64| match since.is_finite() && !engine.is_staircase() {
            true => {
                Some(sorted(engine.kinks(since + last)?.into_iter().flat_map(|kink| [kink, kink - since])))
            }
            false => over_start().kinks_after(&**self.start(), last),
        };
        many(times, kinks, demand.wanted, &at)
    }

    /// The upper or the lower tail of a count or of the clock at `t`, from its `kernel` and the `lower_tail` for the new clock.
    pub(super) fn tail_over_renewals(
        &self,
        (t, is_upper): (f64, bool),
        kernel: &dyn Fn(Demand) -> Fresh<'static>,
        lower_tail: &dyn Fn(f64, Tolerance) -> Estimate,
        wanted: Tolerance,
    ) -> Option<Estimate> {
        let level = Some(self.since + t).filter(|level| level.is_finite() && t > 0.0)?;
        // The upper tail is in proportion to its window, whose length the level must not have rounded away.
        (!is_upper || (level - self.since - t).abs() <= SNAP * t).then_some(())?;
        let known =
            |level: f64| if is_upper { Estimate::exact(0.0) } else { lower_tail(level, for_samples(wanted)) };
        // Over a few octaves, a table of the kernel takes fewer values than the nodes do.
        let integrals = if !is_upper && self.since <= FEW_OCTAVES * t { TABLE_PAYS } else { 1 };
        let kernel = kernel(Demand { span: (2.0 * t, level), integrals, wanted });
        Some(self.law.engine.on_tables(wanted, 1.0, &|engine| {
            let renewals = Renewals::new(engine, self.since, is_upper.then_some(level))?;
            renewals.add(&known, &kernel, f64::from(!is_upper), t, wanted)
        }))
    }

    /// The density at `x` of a Brownian motion on the clock. It has not moved while the clock stands, and that atom is left out.
    pub fn propagator(&self, t: f64, x: f64, diffusivity: f64) -> Result<Estimate, Error> {
        Ok(self.propagator_many(t, &[x], diffusivity)?[0])
    }

    /// [`propagator`](Self::propagator) at many `x`.
    pub fn propagator_many(&self, t: f64, xs: &[f64], diffusivity: f64) -> Result<Vec<Estimate>, Error> {
        let (t, wanted, distances) =
            (self.level(t)?, self.law.tolerance(), propagator::distances(xs, diffusivity)?);
        let one = |distance: f64, wanted| {
            let peak = Some(self.law.typical_level(0.5 * distance * distance / diffusivity));
            let at = |t: f64, Goal { aim: wanted, .. }| {
                propagator::values(self.law.level_among_others(t), &[distance], diffusivity, wanted)[0]
            };
            Fresh::new(&self.law.engine, Shape { idle: 0.0, delay: 0.0, peak }, Demand::once(t, wanted), at)
                .after(&**self.start(), t, wanted)
        };
        Ok(finish(many(&distances, |_| Some(Vec::new()), wanted, &one), wanted)?)
    }
}

impl fmt::Debug for Clock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Clock").field("since", &self.since).finish_non_exhaustive()
    }
}
