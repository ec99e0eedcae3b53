//! With φ = φ₀ − Σ e^(−aⱼs)Gⱼ, Taylor's series in the delayed parts makes G a sum of terms
//! cₙ·Π (e^(−aⱼs)Gⱼ)^kⱼ/kⱼ!, where n = Σ kⱼ.
//!
//! Finitely many have begun by any time. Each is smooth after its own start Σ kⱼaⱼ, and is inverted from there, so that no
//! jump or kink is left to resolve.

use super::delay_sums::Term;
use super::delays::Delays;
use super::delays::Scope;
use super::placement::SPIKES;
use super::ripples::amplification;
use super::spectrum::Spectrum;
use super::split_line::{LEVELS, SplitLine};
use super::splits::Splits;
use crate::LOG_FLOOR;
use crate::memo::{ByOctave, Lazy};
use crate::precision::GOOD_ENOUGH;
use crate::{Engine, Envelope, Input, Parts, Products, SNAP, Transform};
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{UNKNOWN, examination, tolerance};
use laplace_rules::line::{ALIASING_EXPONENT, Grid, Partial, WindowedSum, refine};
use levy_measures::Complex64 as C;
use std::borrow::Cow;
use std::sync::Arc;

/// The terms whose sums are kept for other times.
pub(super) const KEPT_TERMS: usize = 128;
/// The period of an octave's line is more than this many times any time that it serves.
const LEAST_PERIOD_RATIO: f64 = 7.0;

/// The ratio of those two falls is 1 for a power of time, and 3 for a peak.
const POWER_LIKE: f64 = 1.5;
/// The further dampings that are tried for a steep term, times its age. They suit a rise like the powers from 8 to 100.
const TILTS: [f64; 8] = [3.0, 6.0, 11.0, 18.0, 28.0, 42.0, 64.0, 96.0];

/// One term at one level.
struct TermSum {
    sum: WindowedSum,
    aliasing: f64,
    /// See [`amplification`].
    amplification: Option<f64>,
}

/// One term on one line.
struct TermLine {
    line: Arc<SplitLine>,
    levels: [Lazy<Box<TermSum>>; LEVELS],
}

/// One term on the tilted line of each eighth of an octave, if it has one.
type TiltedLines = [Lazy<Option<Box<TermLine>>>; 8];

/// The line of one octave, and the sums of each term.
struct OctaveLines {
    shared: Arc<SplitLine>,
    plain: [Lazy<Box<TermLine>>; KEPT_TERMS],
    tilted: [Lazy<Box<TiltedLines>>; KEPT_TERMS],
}

/// The sums of one transform's terms, by the octave of the time since their start.
#[derive(Default)]
pub(super) struct TermLines {
    /// Whether they serve one time only, and so take none of the engine's memory.
    is_transient: bool,
    delays: Lazy<Arc<Delays>>,
    /// The term without delays, if it is constant.
    constant: Lazy<Option<Estimate>>,
    lines: ByOctave<OctaveLines>,
}

/// One term of one transform.
pub(super) struct Summand<'a> {
    pub(super) engine: &'a Engine,
    pub(super) delays: &'a Delays,
    pub(super) transform: &'a dyn Transform,
    pub(super) term: &'a Term,
}

impl TermLines {
    pub(super) fn transient() -> Self {
        Self { is_transient: true, ..Self::default() }
    }

    /// The sum at `t` of the `terms` from the index `first` on, on lines of at most so many `levels`.
    pub(super) fn sum(
        &self,
        engine: &Engine,
        transform: &dyn Transform,
        (terms, first): (&[Term], usize),
        t: f64,
        wanted: Tolerance,
        levels: usize,
    ) -> Estimate {
        let delays = self.delays.get(|| Delays::of(engine));
        let summand = |index: usize| Summand { engine, delays, transform, term: &terms[index] };
        let (mut total, mut largest) = (Estimate::exact(0.0), 0.0f64);
        let share = |total: Estimate, largest: f64| {
            let allowed = 0.5 * wanted.allowed(largest.min(total.value.abs())) / terms.len() as f64;
            tolerance(0.25 * wanted.relative(), allowed)
        };
        let is_enough = |found: Estimate, wanted: Tolerance| {
            wanted.is_met_by(found) || found.error <= GOOD_ENOUGH * found.value.abs()
        };
        let settled = |index: usize, elapsed: f64, plain: Estimate, wanted: Tolerance| {
            let tilted = |_| self.on_tilted_line(&summand(index), index, elapsed, wanted, levels);
            choose(
                "term of the expansion",
                &|found| is_enough(found, wanted),
                &[("line of the octave", &|_| Some(plain)), ("tilted line", &tilted)],
            )
        };
        // A steep term needs a tilted line, but only if it counts beside the others. So it waits for them.
        let mut steep = Vec::new();
        for (index, term) in terms.iter().enumerate().skip(first) {
            let (summand, elapsed) = (summand(index), term.elapsed(t, &delays.sizes));
            let constant = (index == 0).then(|| *self.constant.get(|| summand.constant())).flatten();
            let found = if let Some(constant) = constant {
                constant
            } else if elapsed == 0.0 || (elapsed <= SNAP * t && summand.starts_on_kink()) {
                summand.at_start()
            } else if elapsed < 0.0 {
                Estimate::exact(0.0)
            } else {
                let wanted = share(total, largest);
                let found = self.on_plain_line(&summand, index, elapsed, wanted, levels);
                if !is_enough(found, wanted) {
                    steep.push((index, elapsed, found));
                    continue;
                }
                if examination::is_running() { settled(index, elapsed, found, wanted) } else { found }
            };
            if found.value == f64::INFINITY {
                return found;
            }
            (total, largest) = (total + found, largest.max(found.value.abs()));
        }
        let size = |found: Estimate| found.value.abs() + found.error;
        steep.sort_by(|a, b| size(b.2).total_cmp(&size(a.2)));
        for (index, elapsed, plain) in steep {
            let found = settled(index, elapsed, plain, share(total, largest));
            (total, largest) = (total + found, largest.max(found.value.abs()));
            if !total.error.is_finite() {
                break;
            }
        }
        if total.error.is_finite() { total } else { UNKNOWN }
    }

    fn octave(&self, Summand { engine, delays, .. }: &Summand, t: f64) -> &OctaveLines {
        self.lines.get(t, |top| OctaveLines {
            shared: SplitLine::of(engine, delays, top, 0.0),
            plain: std::array::from_fn(|_| Lazy::default()),
            tilted: std::array::from_fn(|_| Lazy::default()),
        })
    }

    fn on_plain_line(
        &self,
        summand: &Summand,
        index: usize,
        t: f64,
        wanted: Tolerance,
        levels: usize,
    ) -> Estimate {
        let (octave, passing) = (self.octave(summand, t), Lazy::default());
        let line =
            octave.plain.get(index).unwrap_or(&passing).get(|| TermLine::on(Arc::clone(&octave.shared)));
        line.at(summand, t, wanted, levels, index < KEPT_TERMS && !self.is_transient)
    }

    fn on_tilted_line(
        &self,
        summand: &Summand,
        index: usize,
        t: f64,
        wanted: Tolerance,
        levels: usize,
    ) -> Option<Estimate> {
        let (eighth, passing) = (t.to_bits() >> 49, Lazy::default());
        let top = f64::from_bits((eighth + 1) << 49);
        let place =
            || Some(TermLine::on(SplitLine::of(summand.engine, summand.delays, top, summand.tilt(top)?)));
        let lines = self.octave(summand, t).tilted.get(index).unwrap_or(&passing).get(Box::default);
        let line = lines[eighth as usize % 8].get(place).as_ref()?;
        Some(line.at(summand, t, wanted, levels, index < KEPT_TERMS && !self.is_transient))
    }
}

impl TermLine {
    fn on(line: Arc<SplitLine>) -> Box<Self> {
        Box::new(Self { line, levels: Default::default() })
    }

    /// Goes up the levels. If the line `is_kept`, they count against the engine's memory.
    fn at(&self, summand: &Summand, t: f64, wanted: Tolerance, levels: usize, is_kept: bool) -> Estimate {
        let sum = |level: usize| {
            self.levels[level].get(|| {
                let found = summand.sum(&self.line, level);
                summand.engine.charge(if is_kept { found.sum.bytes() } else { 0 });
                Box::new(found)
            })
        };
        let at_level = |level: usize| {
            let partial = sum(level).sum.at(t, 0.0);
            Some(Partial { rounding: partial.rounding + sum(level).aliasing + f64::MIN_POSITIVE, ..partial })
        };
        let unseen = |level: usize, partial: Partial| {
            sum(level).amplification.map_or(f64::INFINITY, |factor| (factor - 1.0) * partial.truncation)
        };
        // Level 0 would serve only the top of an octave.
        refine(self.line.grid.first_level(t).max(1)..=levels - 1, wanted, at_level, unseen).0
    }
}

impl Summand<'_> {
    pub(super) fn log_coefficient(&self) -> f64 {
        let jumps = self.term.jumps();
        self.transform
            .expansion()
            .filter(|_| jumps > 0.0)
            .map_or(0.0, |expansion| expansion.log_coefficient(jumps))
    }

    /// The further damping at which Chernoff's bound on the term is least, if it rises so steeply at `t` that there is any.
    fn tilt(&self, t: f64) -> Option<f64> {
        let usual = Grid::for_octave(t, self.delays.abscissa(self.engine)).damping;
        let log_bound = |tilt: f64| abs(self.values(&self.split(usual + tilt))[0]).ln() + tilt * t;
        // The first tilt may cost a little rounding: it removes the aliases of a term that grows.
        let (mut best, mut least) = (None, log_bound(0.0) + 1.0);
        for tilt in TILTS.map(|tilt| tilt / t) {
            match log_bound(tilt) {
                bound if bound < least && bound - tilt * t > LOG_FLOOR => (best, least) = (Some(tilt), bound),
                _ => break,
            }
        }
        best
    }

    /// Appends the term without its delay, at each point.
    fn append_values(&self, splits: &Splits, values: &mut Vec<C>) {
        let (transform, jumps) = (self.transform, self.term.jumps());
        let mut parts = Cow::Borrowed(&splits.parts[..]);
        if transform.input() == Input::Compensated {
            let mean = self.engine.model().mean().unwrap_or(f64::NAN);
            for Parts { undelayed: point, .. } in parts.to_mut() {
                point.input = mean * point.s - point.exponent;
            }
        }
        let Some(expansion) = transform.expansion().filter(|_| jumps > 0.0) else {
            return values.extend(
                transform.scaled_values(&Vec::from_iter(parts.iter().map(|parts| parts.undelayed)), 0.0),
            );
        };
        let first = values.len();
        values.resize(first + parts.len(), (self.log_coefficient() - self.term.log_factorials()).into());
        splits.add_log_products(self.term, &mut values[first..]);
        let mut terms = Products { logs: &mut values[first..], factors: vec![C::ONE; parts.len()] };
        expansion.multiply(jumps, &parts, &mut terms);
        terms.evaluate();
    }

    pub(super) fn values(&self, splits: &Splits) -> Vec<C> {
        let mut values = Vec::new();
        self.append_values(splits, &mut values);
        values
    }

    fn sum(&self, line: &SplitLine, level: usize) -> TermSum {
        Monitor::checkpoint();
        let (engine, transform, grid, jumps) = (self.engine, self.transform, line.grid, self.term.jumps());
        let levels = || (0..=level).map(|level| line.added(engine, self.delays, level));
        let points = || levels().flat_map(|splits| &splits.parts).map(|parts| &parts.undelayed);
        // Chernoff's bound on the term one period after any time that the grid serves.
        let latest = grid.period / LEAST_PERIOD_RATIO;
        let later = |(parts, value): (&Parts, C)| {
            let s = parts.undelayed.s.re;
            let rate = s - grid.damping;
            abs(value) * (rate * grid.period + s * latest).exp() * s
                / (rate + ALIASING_EXPONENT / grid.period)
        };
        let exponent_error = engine.exponent_error(grid.damping);
        let mut of_transform =
            transform.accuracy(&engine.real_point(transform.input(), grid.damping), exponent_error);
        if transform.input() == Input::Exponent {
            of_transform = of_transform.max(
                transform.accuracy(&line.added(engine, self.delays, 0).parts[0].undelayed, exponent_error),
            );
        }
        // The term is the exponential of a sum of logarithms, each of which rounds.
        let logarithms = line.bounds.log_product(self.term, 2).l1_norm()
            + self.term.log_factorials()
            + self.log_coefficient().abs()
            + jumps * (3.0 + line.bounds.parts[2].log_undelayed.l1_norm());
        let cancelled = |&(delay, count): &(usize, u32)| {
            f64::from(count) * (exponent_error * line.cancellation[delay]).ln_1p()
        };
        let of_parts = self.term.counts.iter().map(cancelled).sum::<f64>().exp_m1();
        let accuracy = of_transform * (1.0 + jumps) + of_parts + f64::EPSILON * logarithms;
        let mut values = Vec::with_capacity(Grid::count(level));
        levels().for_each(|splits| self.append_values(splits, &mut values));
        let mut errors = vec![accuracy; values.len()];
        // An exponential magnifies the error of φ more, the further up the line it is.
        if matches!(transform.envelope(), Envelope::Exponential { .. })
            && transform.input() == Input::Exponent
        {
            let own = transform.accuracies(&Vec::from_iter(points().copied()), exponent_error);
            errors.iter_mut().zip(own).for_each(|(error, own)| *error += (own - of_transform).max(0.0));
        }
        if jumps == 0.0 && transform.input() == Input::Jumps {
            for (error, point) in errors.iter_mut().zip(points()).filter(|(_, point)| point.input != C::ZERO)
            {
                *error = transform.accuracy(point, exponent_error);
            }
        }
        if jumps == 0.0 && transform.input() == Input::Compensated {
            let mean = engine.mean_for(Input::Compensated);
            for (error, point) in errors.iter_mut().zip(points()) {
                let line = mean * point.s;
                *error *= ((line.l1_norm() + point.exponent.l1_norm()) / (line - point.exponent).l1_norm())
                    .min(1.0 / f64::EPSILON);
            }
        }
        let mut at_bounds = self.values(&line.bounds);
        if self.atom_drowns_density(grid.damping) {
            self.take_off_atom(points(), &mut values, &mut errors, exponent_error);
            let bounds = line.bounds.parts.iter().map(|parts| &parts.undelayed);
            self.take_off_atom(bounds, &mut at_bounds, &mut errors.clone(), exponent_error);
        }

        let envelope = match transform.envelope() {
            Envelope::Pole { log_weight, shift, frequency, order } => {
                Envelope::Pole { log_weight, shift, frequency, order: order + jumps }
            }
            other => other,
        };
        // Chernoff's bound holds for local means. A term that is not monotone, and that is still to rise, may have a peak at its alias.
        let rise = abs(at_bounds[0]) / abs(values[0]);
        // A power of time has none: its transform falls as much from the first real point to the second as from there to the third.
        let [first, second] = [0, 1].map(|k| (abs(at_bounds[k]) / abs(at_bounds[k + 1])).ln());
        let may_peak = (transform.is_density() || transform.is_entire()) && !(second < POWER_LIKE * first);
        let peak = if may_peak { rise.max(1.0).min(SPIKES.exp()) } else { 1.0 };
        // A term with both signs may be small at a real point, but not above it too.
        let bounds =
            Vec::from_iter(line.bounds.parts.iter().zip(at_bounds).map(|at| later(at).min(f64::INFINITY)));
        let uncancelled = |(gap, lost): (usize, &Vec<f64>)| {
            let lost: f64 =
                self.term.counts.iter().map(|&(delay, count)| f64::from(count) * lost[delay]).sum();
            bounds[gap..]
                .iter()
                .step_by(line.cancelled.len())
                .fold(bounds[gap] * lost.exp(), |most, bound| bound.max(most))
        };
        let least_bound = line.cancelled.iter().enumerate().map(uncancelled).fold(f64::INFINITY, f64::min);
        let band = Grid::band(level);
        let depths = points().skip(band.start).take(band.len()).map(|point| envelope.depth(point));
        let spectrum = Spectrum::of(engine, Scope::Undelayed, grid.damping, grid.node(band.start).im);
        TermSum {
            sum: WindowedSum::of_runs(
                grid,
                level,
                std::slice::from_ref(&(0..Grid::count(level))),
                accuracy,
                &values,
                &errors,
            ),
            aliasing: 2.0 * peak * least_bound,
            amplification: amplification(
                envelope,
                &spectrum,
                depths.fold(f64::INFINITY, f64::min),
                f64::INFINITY,
                latest,
            ),
        }
    }
}
