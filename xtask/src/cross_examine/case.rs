//! One request, and the checks that every statistic gets.

use super::draws::{Draw, LENGTH, Model, SPEED};
use first_passage::{Error, Estimate, InverseSubordinator, OrBest, Subordinator, Tolerance};
use first_passage_toolkit::examination::{Plan, Record, examine, within_time};
use first_passage_toolkit::routes::overlap;
use first_passage_toolkit::{gauss_legendre, tolerance};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The share of a stage's time that one forced route may take.
const ROUTE_SHARE: f64 = 0.2;

pub type Answer = Result<Estimate, Error>;

/// The best estimate, whether or not it met its tolerance.
pub fn best(answer: Result<Estimate, impl Into<Error>>) -> Answer {
    answer.map_err(Into::into).or_best()
}

/// The first-passage time in some units: its levels are `length` times the model's, and its values `speed` times less.
pub struct Clock {
    pub e: InverseSubordinator,
    pub length: f64,
    pub speed: f64,
}

impl Clock {
    /// In the model's own units.
    pub fn of(e: &InverseSubordinator) -> Self {
        Self { e: e.clone(), length: 1.0, speed: 1.0 }
    }
}

/// What became of a request.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Fate {
    Met(Estimate),
    Missed(Estimate),
    Refused(String),
    #[default]
    Unfinished,
}

/// What a request would have done without one of its routes.
pub struct Ablation {
    pub route: (&'static str, &'static str),
    pub is_needed: bool,
    pub seconds_saved: f64,
}

#[derive(Default)]
pub struct Findings {
    pub request: String,
    pub fate: Fate,
    pub seconds: f64,
    pub conflicts: Vec<String>,
    /// The name of each check, and whether it had the time to finish.
    pub checks: Vec<(&'static str, bool)>,
    pub records: Vec<Record>,
    pub ablations: Vec<Ablation>,
}

pub struct Case {
    pub draw: Draw,
    pub model: Model,
    pub e: InverseSubordinator,
    pub findings: Findings,
    tolerance: Tolerance,
    limit: Duration,
    work: Work,
}

/// What is done with a request once it is answered.
#[derive(Clone, Copy, PartialEq)]
pub enum Work {
    Check,
    /// It is made again without each route.
    Ablate,
    /// Nothing: it has the default tolerance of a law, and is only timed.
    Time,
}

/// Whether two estimates of one number agree, and otherwise what they are.
pub fn same(a: Estimate, b: Estimate) -> Option<String> {
    (!overlap(a, b)).then(|| format!("{a} against {b}"))
}

/// The same for two of which the first is the lesser.
pub fn ordered(low: Estimate, high: Estimate) -> Option<String> {
    (low.value > high.value).then(|| same(low, high))?
}

impl Case {
    pub fn new(mut draw: Draw, model: Model, limit: Duration, work: Work) -> Self {
        let relative = draw.one_of(&[1e-6, 1e-8, 1e-8, 1e-8, 1e-10, 1e-10, 1e-11, 1e-13]);
        let tolerance = tolerance(relative, draw.one_of(&[0.0, 1e-50]));
        let tolerance = if work == Work::Time { first_passage::default_tolerance::LAW } else { tolerance };
        let e = InverseSubordinator::new(Arc::clone(&model.subordinator)).with_tolerance(tolerance);
        Self { draw, model, e, findings: Findings::default(), tolerance, limit, work }
    }

    fn fresh(&self, model: &Arc<dyn Subordinator>, length: f64, speed: f64) -> Clock {
        Clock { e: InverseSubordinator::new(Arc::clone(model)).with_tolerance(self.tolerance), length, speed }
    }

    /// Only a logarithm is negative, and it has an absolute tolerance.
    fn is_met(&self, answer: &Answer) -> bool {
        answer.as_ref().is_ok_and(|&found| {
            self.tolerance.is_met_by(found) || found.value < 0.0 && found.error <= self.tolerance.relative()
        })
    }

    /// Runs `work` under a plan, and notes the conflicts among its routes. `None` if it ran out of time.
    fn stage<T>(&mut self, name: &'static str, plan: Plan, work: impl FnOnce(&Self) -> T) -> Option<T> {
        let (outcome, mut record) =
            examine(plan, || catch_unwind(AssertUnwindSafe(|| within_time(self.limit, || work(self)))));
        let conflict = std::mem::take(&mut record.conflicts).first().map(|conflict| match plan {
            Plan::Without(choice, route) => format!("{conflict}, without {choice}: {route}"),
            _ => conflict.to_string(),
        });
        self.findings
            .conflicts
            .extend(conflict.filter(|conflict| !self.findings.conflicts.contains(conflict)));
        self.findings.conflicts.extend(outcome.is_err().then(|| format!("{name}: a panic")));
        self.findings.records.push(record);
        outcome.ok()?.ok()
    }

    /// An identity. It gives its contradiction, if there is one. A refusal contradicts nothing.
    pub fn check(
        &mut self,
        name: &'static str,
        identity: impl FnOnce(&InverseSubordinator) -> Result<Option<String>, Error>,
    ) {
        self.check_under(name, Plan::Usual, |case| identity(&case.e));
    }

    fn check_under(
        &mut self,
        name: &'static str,
        plan: Plan,
        identity: impl FnOnce(&Self) -> Result<Option<String>, Error>,
    ) {
        let outcome = self.stage(name, plan, identity);
        self.findings.checks.push((name, outcome.is_some()));
        let conflict = outcome.and_then(Result::ok).flatten();
        self.findings.conflicts.extend(conflict.map(|conflict| format!("{name}: {conflict}")));
    }

    /// Makes the request, and holds it against every route, another tolerance and other units. `question` answers in the model's units.
    pub fn ask(
        &mut self,
        command: &str,
        options: String,
        question: impl Fn(&Clock) -> Answer,
    ) -> Option<Estimate> {
        let (tol, atol) = (self.tolerance.relative(), self.tolerance.absolute());
        self.findings.request =
            format!("{command} '{}' {options} --tol {tol:e} --atol {atol:e}", self.model.text());
        let (own, start) = (Clock::of(&self.e), Instant::now());
        let answer = self.stage("the request", Plan::Usual, |_| question(&own));
        self.findings.seconds = start.elapsed().as_secs_f64();
        let is_met = self.is_met(answer.as_ref()?);
        let found =
            best(answer?).inspect_err(|error| self.findings.fate = Fate::Refused(error.to_string())).ok()?;
        self.findings.fate = if is_met { Fate::Met(found) } else { Fate::Missed(found) };
        if self.work == Work::Ablate {
            self.ablate(&question);
        }
        (self.work == Work::Check).then_some(())?;
        let again = |clock: Clock| Ok(same(found, best(question(&clock))?));
        let every = Plan::Every(self.limit.mul_f64(ROUTE_SHARE));
        self.check_under("every route", every, |case| again(case.fresh(&case.model.subordinator, 1.0, 1.0)));
        let other = tolerance(if tol > 1e-9 { 1e-4 * tol } else { 1e4 * tol }, 0.0);
        self.check("another tolerance", |e| again(Clock { e: e.clone().with_tolerance(other), ..own }));
        let length = if self.model.has_unit { LENGTH } else { 1.0 };
        // Beside an atom that a drift makes, even the rounding of a decimal weight would count.
        let speed = if self.draw.is_decimal && self.model.subordinator.drift() > 0.0 { 4.0 } else { SPEED };
        if let Ok(model) = self.model.in_units(length, speed) {
            self.check_under("other units", Plan::Usual, |case| again(case.fresh(&model, length, speed)));
        }
        Some(found)
    }

    /// Makes the request again without each route that it took.
    fn ablate(&mut self, question: &impl Fn(&Clock) -> Answer) {
        let taken = self.findings.records[0].routes.iter().filter(|(_, uses)| uses.usual > 0);
        let routes: Vec<_> = taken.map(|(&route, _)| route).collect();
        let mut run = |plan| {
            let start = Instant::now();
            let answer = self.stage("without a route", plan, |case| {
                question(&case.fresh(&case.model.subordinator, 1.0, 1.0))
            });
            (answer.is_some_and(|answer| self.is_met(&answer)), start.elapsed().as_secs_f64())
        };
        let (is_met, seconds) = run(Plan::Usual);
        let ablation = |route: (&'static str, &'static str)| {
            let without = run(Plan::Without(route.0, route.1));
            Ablation {
                route,
                is_needed: is_met && !without.0,
                seconds_saved: if is_met == without.0 { without.1 - seconds } else { 0.0 },
            }
        };
        let ablations = routes.into_iter().map(ablation).collect();
        self.findings.ablations = ablations;
        self.findings.records.truncate(1);
    }

    /// A density integrates to the rise of its `primitive`, beside `x`. With atoms it may fall short.
    pub fn integrates(
        &mut self,
        x: f64,
        has_atoms: bool,
        density: impl Fn(&InverseSubordinator, f64) -> Answer,
        primitive: impl Fn(&InverseSubordinator, f64) -> Answer,
    ) {
        /// Simpson's rule sees a pole at an end, and Gauss's rules do not. Their disagreement so many times over is their error.
        const SIMPSON: [(f64, f64); 3] = [(-1.0, 1.0 / 3.0), (0.0, 4.0 / 3.0), (1.0, 1.0 / 3.0)];
        const MARGIN: f64 = 10.0;
        let step = x * self.draw.between(1e-7, 1e-2);
        let beside = |e: &InverseSubordinator, low: f64, high: f64| {
            let rule = |nodes: &[(f64, f64)]| -> Answer {
                let term = |&(u, weight): &(f64, f64)| {
                    Ok(best(density(e, low + 0.5 * (high - low) * (1.0 + u)))? * (0.5 * weight))
                };
                Ok(nodes.iter().map(term).sum::<Answer>()? * (high - low))
            };
            let [first, second, last] = [&SIMPSON, gauss_legendre(3), gauss_legendre(4)].map(rule);
            let (last, others) = (last?, [first?, second?]);
            let change = others.iter().map(|other| (other.value - last.value).abs()).sum::<f64>();
            let integral = last + Estimate::new(0.0, MARGIN * change);
            let rise = best(primitive(e, high))? - best(primitive(e, low))?;
            Ok(if has_atoms { ordered(integral, rise) } else { same(integral, rise) })
        };
        // A kink or a narrow peak can hide between the nodes on one side of x, but not on both.
        self.check("a density integrates", |e| match beside(e, x, x + step)? {
            Some(_) => beside(e, x - step, x),
            None => Ok(None),
        });
    }
}
