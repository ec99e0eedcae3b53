//! Joint samples at given points: of E, of its passage events, of a Brownian motion on the clock E, and of D.
//!
//! A model with a closed form has an exact method of its own, in `closed`. Any other is a drift plus jumps, in `jumps`.

mod closed;
mod event;
mod events;
mod jumps;
mod points;

pub use event::PassageEvent;
pub use events::PassageEvents;

use crate::Error;
use closed::{Closed, ClosedPath};
use first_passage_toolkit::check;
use jumps::{Goal, JumpPath, JumpScheme};
use passage_engine::{Engine, summands, unknown_jumps};
use points::Points;
use rand::distr::Distribution;
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use std::fmt;

/// The bound on the bias, unless another is given.
pub(crate) const DEFAULT_BIAS: f64 = 1e-3;

/// A `rand` distribution of paths: each sample holds the process at the points given, in their order.
///
/// There is no time grid. Samples are exact for a compound Poisson process with or without drift, and for a stable,
/// tempered stable, gamma or inverse Gaussian process alone; those of D also for any sum of these. Continuous jump laws
/// are inverted to about twelve digits.
///
/// Otherwise the smallest jumps are replaced by their mean. On the way to a level t they carry at most bias² of the
/// variance of the jumps capped at t, so the error in D has at most `bias` times its standard deviation, and smooth
/// statistics are off by the order of bias². A tighter bias costs more jumps, and a request for more than 1e8 jumps
/// a path is refused.
///
/// Under a [`Monitor`](crate::Monitor), a long path can be cancelled while it is drawn.
///
/// ```
/// use passage_law::{PassageLaw, levy_measures::Gamma};
/// use rand::{SeedableRng, distr::Distribution};
///
/// let paths = PassageLaw::new(Gamma::new(2.0, 1.0)?).passage_paths(&[5.0, 1.0])?;
/// let path = paths.sample(&mut rand_chacha::ChaCha8Rng::seed_from_u64(1));
/// assert!(path[0] >= path[1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Paths {
    points: Points,
    process: Process,
}

enum Process {
    Passage(Clock),
    /// The motion has the variance `spread`² for each unit of the clock.
    Brownian {
        clock: Clock,
        spread: f64,
    },
    /// The terms of D are independent, so each has its own method.
    Subordinator(Vec<Closed>, JumpScheme),
}

/// A way to draw first passages.
enum Clock {
    Closed(Closed),
    Jumps(JumpScheme),
}

/// One path of a [`Clock`], on its way through ascending levels.
enum SamplePath<'a> {
    Closed(ClosedPath<'a>),
    Jumps(JumpPath<'a>),
}

impl Clock {
    fn new(engine: &Engine, goal: Goal, times: &[f64], bias: f64) -> Result<(Points, Self), Error> {
        let (model, (least, greatest)) = (engine.model(), engine.span(times)?);
        check::inside_unit_interval("bias", bias)?;
        if goal == Goal::Events && !times.is_empty() && model.horizon().is_finite() {
            return Err(unknown_jumps("the overshoot", model.horizon()));
        }
        let points = Points::new(times);
        let closed = model.closed_form().and_then(|form| match goal {
            Goal::Events => Closed::with_events(form),
            _ => Closed::new(form),
        });
        let clock = match closed.filter(|closed| closed.passes(least, greatest)) {
            Some(closed) => Self::Closed(closed),
            None => Self::Jumps(JumpScheme::new(model, summands(model), goal, points.ascending(), bias)?),
        };
        Ok((points, clock))
    }

    fn is_exact(&self) -> bool {
        match self {
            Self::Closed(_) => true,
            Self::Jumps(scheme) => scheme.is_exact(),
        }
    }

    fn start_path(&self) -> SamplePath<'_> {
        match self {
            Self::Closed(closed) => SamplePath::Closed(closed.start_path()),
            Self::Jumps(scheme) => SamplePath::Jumps(scheme.start_path()),
        }
    }
}

impl SamplePath<'_> {
    /// The passage over the next level. Only a clock that was built for events gives more than its time.
    fn pass<R: Rng + ?Sized>(&mut self, level: f64, rng: &mut R) -> PassageEvent {
        match self {
            Self::Closed(path) => path.pass(level, rng),
            Self::Jumps(path) => path.pass(level, rng),
        }
    }
}

impl Paths {
    pub(crate) fn of_passage(engine: &Engine, times: &[f64], bias: f64) -> Result<Self, Error> {
        let (points, clock) = Clock::new(engine, Goal::Times, times, bias)?;
        Ok(Self { points, process: Process::Passage(clock) })
    }

    pub(crate) fn of_brownian_motion(
        engine: &Engine,
        times: &[f64],
        diffusivity: f64,
        bias: f64,
    ) -> Result<Self, Error> {
        let spread = std::f64::consts::SQRT_2 * check::positive("diffusivity", diffusivity)?.sqrt();
        let (points, clock) = Clock::new(engine, Goal::Times, times, bias)?;
        Ok(Self { points, process: Process::Brownian { clock, spread } })
    }

    pub(crate) fn of_subordinator(engine: &Engine, xs: &[f64], bias: f64) -> Result<Self, Error> {
        let model = engine.model();
        engine.span(&[])?;
        let greatest = check::points("x", xs)?.1;
        check::inside_unit_interval("bias", bias)?;
        if greatest > 0.0 && model.horizon().is_finite() {
            return Err(unknown_jumps("a path of D", model.horizon()));
        }
        let (points, mut closed, mut others) = (Points::new(xs), Vec::new(), Vec::new());
        for (weight, term) in summands(model) {
            match term.closed_form().and_then(|form| Closed::weighted(form, weight)) {
                Some(method) => closed.push(method),
                None => others.push((weight, term)),
            }
        }
        let scheme = JumpScheme::new(model, others, Goal::Values, points.ascending(), bias)?;
        Ok(Self { points, process: Process::Subordinator(closed, scheme) })
    }

    /// Whether the samples have exactly the right law.
    pub fn is_exact(&self) -> bool {
        match &self.process {
            Process::Passage(clock) | Process::Brownian { clock, .. } => clock.is_exact(),
            Process::Subordinator(_, scheme) => scheme.is_exact(),
        }
    }
}

impl Distribution<Vec<f64>> for Paths {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<f64> {
        let (mut now, mut position) = (0.0, 0.0);
        match &self.process {
            Process::Passage(clock) => {
                let mut path = clock.start_path();
                self.points.map(|t| path.pass(t, rng).time)
            }
            Process::Brownian { clock, spread } => {
                let mut path = clock.start_path();
                self.points.map(|t| {
                    let time = path.pass(t, rng).time;
                    if time > now && f64::is_finite(position) {
                        let elapsed = time - std::mem::replace(&mut now, time);
                        position += spread * elapsed.sqrt() * rng.sample::<f64, _>(StandardNormal);
                    }
                    position
                })
            }
            Process::Subordinator(closed, scheme) => {
                let mut path = scheme.start_path();
                self.points.map(|x| {
                    if x > now {
                        let elapsed = x - std::mem::replace(&mut now, x);
                        closed.iter().for_each(|term| position += term.increment(elapsed, rng));
                    }
                    position + path.value_at(x, rng)
                })
            }
        }
    }
}

impl fmt::Debug for Paths {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let process = match self.process {
            Process::Passage(_) => "Passage",
            Process::Brownian { .. } => "Brownian",
            Process::Subordinator(..) => "Subordinator",
        };
        f.debug_struct("Paths")
            .field("process", &format_args!("{process}"))
            .field("points", &self.points.ascending())
            .finish_non_exhaustive()
    }
}
