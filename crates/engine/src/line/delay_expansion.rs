//! With φ = φ₀ − Σ e^(−aⱼs)Gⱼ, Taylor's series in the delayed parts makes G a sum of terms
//! cₙ·Π (e^(−aⱼs)Gⱼ)^kⱼ/kⱼ!, where n = Σ kⱼ.
//!
//! Finitely many have begun by any time. Each is smooth after its own start Σ kⱼaⱼ, and is inverted from there, so that no
//! jump or kink is left to resolve. Terms that began at nearly the same time, and long ago, are inverted as one *block*.

use super::delay_sums::{MAX_TERMS, Term};
use super::delays::Delays;
use super::split_line::{LEVELS, SplitLine};
use super::summand::{Samples, Summand};
use crate::memo::{ByOctave, Lazy};
use crate::precision::GOOD_ENOUGH;
use crate::{Engine, SNAP, Transform};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{UNKNOWN, examination, sort_by, tolerance};
use laplace_rules::line::{Grid, Partial, WindowedSum, refine};
use std::sync::Arc;

/// Room for the lines of so many terms is made at once.
const GROUP: usize = 64;
/// The terms in a block. Each is a multiple of the next, so a time takes about a dozen blocks of each size.
const BLOCKS: [usize; 3] = [256, 32, 4];
/// The share of its age within which all terms of a block must have begun. The shortest line of the octave then clears most.
const BLOCK_SPREAD: f64 = 0.25;
/// For a term of both signs, the bound on its aliases rests on a few samples. Above this share of the value, all may be alias.
const SURE_ALIASING: f64 = 0.01;
/// A block that needs more levels is taken apart.
const BLOCK_LEVELS: usize = 3;

/// What is asked of a sum of terms.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub(super) wanted: Tolerance,
    /// The sum ends once its error exceeds this.
    pub(super) to_beat: f64,
    /// The most levels of a line.
    pub(super) levels: usize,
    /// Whether it is a sample of a table or an integral, for which a block may have a digit less than its terms.
    pub(super) is_sample: bool,
}

/// One term at one level.
struct TermSum {
    sum: WindowedSum,
    aliasing: f64,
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
    terms: [Lazy<Box<[LinesOfTerm; GROUP]>>; MAX_TERMS / GROUP],
}

#[derive(Default)]
struct LinesOfTerm {
    plain: Lazy<Box<TermLine>>,
    tilted: Lazy<Box<TiltedLines>>,
    /// The blocks that begin with this term.
    blocks: [Lazy<Box<TermLine>>; BLOCKS.len()],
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

impl TermLines {
    pub(super) fn transient() -> Self {
        Self { is_transient: true, ..Self::default() }
    }

    /// The sum at `t` of the `terms` from the index `first` on.
    pub(super) fn sum(
        &self,
        engine: &Engine,
        transform: &dyn Transform,
        (terms, first): (&[Term], usize),
        t: f64,
        Demand { wanted, to_beat, levels, is_sample }: Demand,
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
            let tilted = |_| self.term(&summand(index), (index, elapsed), true, wanted, levels);
            choose(
                "term of the expansion",
                &|found| is_enough(found, wanted),
                &[("line of the octave", &|_| Some(plain)), ("tilted line", &tilted)],
            )
        };
        // A steep term needs a tilted line, but only if it counts beside the others. So it waits for them.
        let mut steep = Vec::new();
        let (degree, mut next) = (transform.expansion().map_or(0.0, |all| all.degree()), first);
        while let Some(term) = terms.get(next) {
            if total.error > to_beat {
                return UNKNOWN;
            }
            let (index, wanted) = (next, share(total, largest));
            let block = |(kind, size): (usize, usize)| {
                let all =
                    terms.get(index..index + size).filter(|_| index % size == 1 && !self.is_transient)?;
                let wanted = tolerance(wanted.relative(), wanted.absolute() * size as f64);
                let found = self.block(&summand(index), all, (index, kind), t, wanted)?;
                (wanted.is_met_by(found) || is_sample && is_enough(found, wanted)).then_some((found, size))
            };
            if let Some((found, size)) = BLOCKS.into_iter().enumerate().find_map(block) {
                (total, largest, next) = (total + found, largest.max(found.value.abs()), next + size);
                continue;
            }
            next += 1;
            let (summand, elapsed) = (summand(index), term.elapsed(t, &delays.sizes));
            let constant = (index == 0).then(|| *self.constant.get(|| summand.constant())).flatten();
            let found = if let Some(constant) = constant {
                constant
            } else if term.jumps() > degree {
                continue;
            } else if elapsed == 0.0 || (elapsed <= SNAP * t && summand.starts_on_kink()) {
                summand.at_start()
            } else if elapsed < 0.0 {
                Estimate::exact(0.0)
            } else {
                let found = self.term(&summand, (index, elapsed), false, wanted, levels).unwrap_or(UNKNOWN);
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
        sort_by(&mut steep, |term| -size(term.2));
        for (index, elapsed, plain) in steep {
            let found = settled(index, elapsed, plain, share(total, largest));
            (total, largest) = (total + found, largest.max(found.value.abs()));
            if !(total.error <= to_beat.min(f64::MAX)) {
                return UNKNOWN;
            }
        }
        if total.error.is_finite() { total } else { UNKNOWN }
    }

    /// The octave of the time `t` since the start of the term at this `index`, and that term's lines.
    fn lines(
        &self,
        Summand { engine, delays, .. }: &Summand,
        index: usize,
        t: f64,
    ) -> (&Arc<SplitLine>, &LinesOfTerm) {
        let new = |top| OctaveLines {
            shared: SplitLine::of(engine, delays, top, 0.0),
            terms: std::array::from_fn(|_| Lazy::default()),
        };
        let (octave, room) =
            (self.lines.get(t, new), || Box::new(std::array::from_fn(|_| LinesOfTerm::default())));
        let group = octave.terms[index / GROUP].get(room);
        (&octave.shared, &group[index % GROUP])
    }

    /// The term at this `index`, a time `t` after its start, on the line of that octave or on a tilted one.
    fn term(
        &self,
        summand: &Summand,
        (index, t): (usize, f64),
        is_tilted: bool,
        wanted: Tolerance,
        levels: usize,
    ) -> Option<Estimate> {
        let (Summand { engine, delays, .. }, eighth) = (summand, t.to_bits() >> 49);
        let (shared, lines) = self.lines(summand, index, t);
        let line = if is_tilted {
            let top = f64::from_bits((eighth + 1) << 49);
            let place = || Some(TermLine::on(SplitLine::of(engine, delays, top, summand.tilt(top)?)));
            lines.tilted.get(Box::default)[eighth as usize % 8].get(place).as_ref()?
        } else {
            lines.plain.get(|| TermLine::on(Arc::clone(shared)))
        };
        let samples = |level| summand.samples(&line.line, level);
        Some(line.at(summand, &samples, !self.is_transient, [t, t], wanted, levels))
    }

    /// The sum of `all` terms of a block at `t`, if they are old enough. Each is the summand of its `first` but for the term.
    fn block(
        &self,
        first: &Summand,
        all: &[Term],
        (index, kind): (usize, usize),
        t: f64,
        wanted: Tolerance,
    ) -> Option<Estimate> {
        let (start, degree) = (first.term.delay(), first.transform.expansion()?.degree());
        let ages = [t - start, t - all[all.len() - 1].delay()];
        // Sums that differ only by their rounding must not pass for old.
        (ages[1] > (1.0 - BLOCK_SPREAD) * ages[0] && ages[1] > SNAP.sqrt() * t).then_some(())?;
        let (shared, lines) = self.lines(first, index, ages[0]);
        let line = lines.blocks[kind].get(|| TermLine::on(Arc::clone(shared)));
        let samples = |level| {
            let of = |term| {
                (Summand { term, ..*first }.samples(shared, level), -term.elapsed(start, &first.delays.sizes))
            };
            Samples::sum(shared.grid, level, all.iter().filter(|term| term.jumps() <= degree).map(of))
        };
        Some(line.at(first, &samples, true, ages, wanted, BLOCK_LEVELS))
    }
}

impl TermLine {
    fn on(line: Arc<SplitLine>) -> Box<Self> {
        Box::new(Self { line, levels: Default::default() })
    }

    /// Goes up the levels, at the time `t` since the first start and `youngest` since the last. A line that `is_kept` counts
    /// against the engine's memory.
    fn at(
        &self,
        summand @ &Summand { engine, delays, transform, .. }: &Summand,
        samples: &dyn Fn(usize) -> Samples,
        is_kept: bool,
        [t, youngest]: [f64; 2],
        wanted: Tolerance,
        levels: usize,
    ) -> Estimate {
        let sum = |level: usize| {
            self.levels[level].get(|| {
                let Samples { values, errors, accuracy, aliasing, amplification } = samples(level);
                let (all, shared) =
                    (0..Grid::count(level), [accuracy, self.line.model_error(engine, transform)]);
                let sum = WindowedSum::of_runs(self.line.grid, level, &[all], shared, &values, &errors);
                engine.charge(if is_kept { sum.bytes() } else { 0 });
                Box::new(TermSum { sum, aliasing, amplification })
            })
        };
        // A band that is down to rounding gains only from being trusted more.
        let may_gain = |factor: Option<f64>| {
            let mut points = self.line.last_band(engine, delays).parts.iter().map(|parts| &parts.undelayed);
            let last = summand.amplification(self.line.grid, LEVELS - 1, &mut points);
            last.is_some_and(|last| last < 0.5 * factor.unwrap_or(f64::INFINITY))
        };
        let mut is_final = false;
        let at_level = |level: usize| {
            (!is_final || may_gain(sum(level - 1).amplification)).then_some(())?;
            let partial = sum(level).sum.at(t, 0.0);
            is_final = partial.is_final();
            let aliasing = sum(level).aliasing;
            let aliasing = if aliasing > SURE_ALIASING * partial.value.abs() {
                aliasing + partial.value.abs()
            } else {
                aliasing
            };
            Some(Partial { rounding: partial.rounding + aliasing + f64::MIN_POSITIVE, ..partial })
        };
        let unseen = |level: usize, partial: Partial| {
            // A term that underflows at the real points does so at all frequencies.
            let untrusted =
                if sum(level).aliasing == 0.0 && partial.truncation == 0.0 { 0.0 } else { f64::INFINITY };
            sum(level).amplification.map_or(untrusted, |factor| (factor - 1.0) * partial.truncation)
        };
        // Level 0 would serve only the top of an octave.
        refine(self.line.grid.first_level(youngest).max(1)..=levels - 1, wanted, at_level, unseen).0
    }
}
