//! Jump laws whose density and tail have closed forms, and whose transform has none.

use super::ends::{Head, PowerLaw};
use super::fitter::{Density, Fitter};
use super::survey::{BEYOND_BULK, MAX_OCTAVES, Survey};
use super::{BULK_TILT, KNOWN_MOMENTS, POINTS, Tabulated};
use crate::doubles::{NEAR_UNDERFLOW, ROUNDING_BITS};
use crate::jump_law::{TAIL_ERROR, measure_by_law};
use crate::subordinator::delegate;
use crate::{Atom, Complex64 as C, Error, Estimate, JumpLaw, Subordinator};
use first_passage_toolkit::once;
use first_passage_toolkit::search;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

/// Ends are sought in steps of this ratio: a little too far costs only a few panels.
const END_STEP: f64 = 1.125;
/// The start is sought to this share of itself, which is a fraction of the narrowest law's width.
const START_RESOLUTION: f64 = 1e-6;
/// A steeper power is tabulated until it underflows, since its incomplete gamma function would lose digits.
const STEEPEST_POWER: f64 = 40.0;

/// A series takes over from the panels this many octaves below 1. Its transform is dearer than theirs, and few
/// inversions reach the |s| > 2¹⁴ that need it.
const SERIES_OCTAVES: f64 = 13.0;
/// A series that would need more terms there takes over further down.
const MAX_SERIES_TERMS: f64 = 8.0;

/// How a density behaves toward 0.
pub(crate) enum NearZero {
    /// It is analytic and positive at 0.
    Smooth,
    /// The distribution function is a power series in u^`index` that converges for u < 1. It starts with u^`index`, and
    /// `ratio(j)` leads from the coefficient of the power j − 1 to that of j.
    Series { index: f64, ratio: fn(f64) -> f64 },
    /// It falls faster than any power.
    Vanishing,
}

/// A law on (0, ∞) with one mode, in units that keep its density far from overflow and underflow. What it knows of its
/// ends spares its table the search for them.
pub(crate) trait Unimodal: JumpLaw {
    /// The density at the nodes of a panel, which a law may evaluate in vectors.
    fn densities(&self, sizes: &[f64; POINTS]) -> [f64; POINTS] {
        sizes.map(|u| self.pdf(u))
    }

    fn mean(&self) -> f64;

    fn near_zero(&self) -> NearZero;

    /// A size within the bulk of the law.
    fn typical(&self) -> f64 {
        1.0
    }

    /// The α of a tail u^−α·(1 + O(u^−α)).
    fn tail_index(&self) -> Option<f64> {
        None
    }
}

struct DensityOf<'a, L>(&'a L);

impl<L: Unimodal> Density for DensityOf<'_, L> {
    fn at(&self, u: f64) -> f64 {
        self.0.pdf(u)
    }

    fn at_each(&self, sizes: &[f64; POINTS]) -> [f64; POINTS] {
        self.0.densities(sizes)
    }
}

/// Jumps at rate 1 of size scale·u.
///
/// Most panels of a light tail, on either side, matter only far from the imaginary axis. They are fitted when first needed; which
/// table serves an argument depends on that argument alone.
#[derive(Clone, Debug)]
pub(crate) struct TabulatedLaw<L> {
    pub(crate) law: L,
    pub(crate) scale: f64,
    bulk: Arc<Tabulated>,
    whole: Arc<OnceLock<Option<Tabulated>>>,
    /// The real parts of s at which the bulk is enough.
    bulk_strip: RangeInclusive<f64>,
    /// Where the bulk ends, and where the density underflows.
    ends: [f64; 2],
}

/// The power law that the density follows to rounding toward ∞, if there is one.
fn power_tail(law: &impl Unimodal) -> Option<PowerLaw> {
    let index = law.tail_index().filter(|&index| index <= STEEPEST_POWER)?;
    let octaves = (ROUNDING_BITS / index).ceil().min(MAX_OCTAVES.into());
    let (edge, uncertainty) = (octaves.exp2(), f64::EPSILON + 2.0 * (-octaves * index).exp2());
    Some(PowerLaw { edge, level: edge * law.pdf(edge), power: -index - 1.0, uncertainty })
}

/// The series that the density follows to rounding toward 0, if there is one.
fn series_head(law: &impl Unimodal) -> Option<Head> {
    let NearZero::Series { index, ratio } = law.near_zero() else { return None };
    let for_one_term = ROUNDING_BITS / index;
    let octaves = (for_one_term / MAX_SERIES_TERMS).max(SERIES_OCTAVES).min(for_one_term).ceil();
    let edge = (-octaves).exp2();
    let (step, mut mass) = (edge.powf(index), 1.0);
    let mut terms = (1..=(for_one_term / octaves).ceil() as u32).map(f64::from).map(|j| {
        mass *= if j > 1.0 { step * ratio(j) } else { step };
        PowerLaw { edge, level: j * index * mass, power: j * index - 1.0, uncertainty: 0.0 }
    });
    Some(Head { leading: terms.next().filter(|_| index <= STEEPEST_POWER)?, corrections: terms.collect() })
}

/// The first size, in steps of `ratio` from the typical one, that `is_end`.
fn first_size(law: &impl Unimodal, ratio: f64, is_end: impl Fn(f64) -> bool) -> f64 {
    let mut size = ratio * law.typical();
    while size.is_normal() && !is_end(size) {
        size *= ratio;
    }
    size
}

/// A size left of the mode below which the density is under `floor`.
fn start_of(law: &impl Unimodal, floor: f64) -> f64 {
    let start = first_size(law, 0.5, |u| law.pdf(u) < floor);
    let excess = |u: f64| law.ln_pdf(u) - floor.ln();
    let [low, high] = [start, 2.0 * start].map(|u| (u, excess(u)));
    search::crossing(excess, low, high, START_RESOLUTION * start).0
}

/// The table up to `end`, from where the density reaches `floor` unless it follows a power law down to 0.
fn tabulate(law: &impl Unimodal, scale: f64, floor: f64, end: f64) -> Result<Tabulated, Error> {
    let head = series_head(law);
    let start = match (&head, law.near_zero()) {
        (Some(head), _) => head.leading.edge,
        (None, NearZero::Smooth) if law.pdf(0.0) >= floor => 0.0,
        (None, _) => start_of(law, floor),
    };
    let density = DensityOf(law);
    let mut fitter = Fitter::new(&density, 0.0, &[]);
    fitter.is_tilted = floor == NEAR_UNDERFLOW;
    let mut survey = Survey::between(&mut fitter, start, law.typical(), end)?;
    survey.head = head;
    survey.tail = power_tail(law);
    let table = Tabulated::new(survey, 0.0, scale, None);
    if (table.mass - 1.0).abs() < TAIL_ERROR {
        Ok(Tabulated { mass: 1.0, ..table })
    } else {
        Err(Error::Unresolved { near: scale })
    }
}

impl<L: Unimodal> TabulatedLaw<L> {
    pub(crate) fn new(law: L, scale: f64) -> Result<Self, Error> {
        let ends = match power_tail(&law) {
            Some(tail) => [tail.edge; 2],
            None => {
                let weighted_tail = |u: f64| law.ln_sf(u) + KNOWN_MOMENTS as f64 * (u / law.typical()).ln();
                let last = first_size(&law, END_STEP, |u| law.pdf(u) < NEAR_UNDERFLOW);
                [first_size(&law, END_STEP, |u| u >= last || weighted_tail(u) < BEYOND_BULK.ln()), last]
            }
        };
        let bulk = Arc::new(tabulate(&law, scale, BEYOND_BULK / law.typical(), ends[0])?);
        let reaches_zero = bulk.table.head().is_some() || bulk.table.panels[0].low() == 0.0;
        let tilt = |is_complete: bool, size: f64| {
            if is_complete { f64::INFINITY } else { BULK_TILT / (scale * size) }
        };
        let bulk_strip = -tilt(ends[0] == ends[1], ends[0])..=tilt(reaches_zero, law.typical());
        Ok(Self { law, scale, bulk, whole: Arc::default(), bulk_strip, ends })
    }

    /// The table for φ, in which the left tail never matters.
    fn table_for_exponent(&self, s: C) -> Option<&Tabulated> {
        self.table(s.re.min(0.0).into())
    }

    /// The table that holds at `s`.
    fn table(&self, s: C) -> Option<&Tabulated> {
        if self.bulk_strip.contains(&s.re) {
            return Some(&self.bulk);
        }
        once(&self.whole, || tabulate(&self.law, self.scale, NEAR_UNDERFLOW, self.ends[1]).ok()).as_ref()
    }
}

/// Evaluates each run of points that have the same `table` at once.
fn by_runs<'a>(
    points: &[C],
    mut values: &mut [C],
    table: impl Fn(C) -> Option<&'a Tabulated>,
    evaluate: impl Fn(&Tabulated, &[C], &mut [C]),
) {
    let address = |s: &C| table(*s).map(std::ptr::from_ref);
    for run in points.chunk_by(|a, b| a.re == b.re || address(a) == address(b)) {
        let (own, rest) = values.split_at_mut(run.len().min(values.len()));
        match table(run[0]) {
            Some(table) => evaluate(table, run, own),
            None => own.fill(C::new(f64::NAN, f64::NAN)),
        }
        values = rest;
    }
}

impl<L: Unimodal> JumpLaw for TabulatedLaw<L> {
    fn pdf(&self, x: f64) -> f64 {
        let u = x / self.scale;
        if u > 0.0 && u.is_finite() { self.law.pdf(u) / self.scale } else { 0.0 }
    }

    fn sf(&self, x: f64) -> f64 {
        self.law.sf((x / self.scale).max(0.0))
    }

    fn ln_pdf(&self, x: f64) -> f64 {
        let u = x / self.scale;
        if u > 0.0 && u.is_finite() { self.law.ln_pdf(u) - self.scale.ln() } else { f64::NEG_INFINITY }
    }

    fn ln_sf(&self, x: f64) -> f64 {
        self.law.ln_sf((x / self.scale).max(0.0))
    }
}

impl<L: Unimodal> Subordinator for TabulatedLaw<L> {
    delegate!(this => this.bulk;
        exponent_error(modulus: f64) -> f64,
        damping(frequency: f64) -> f64,
        growth_near_zero() -> Option<crate::Growth>,
        taylor_coefficients(lambda: f64, count: usize) -> Vec<Estimate>);
    measure_by_law!();

    fn exponent(&self, s: C) -> C {
        self.table_for_exponent(s).map_or(C::new(f64::NAN, f64::NAN), |table| table.exponent(s))
    }

    fn exponents(&self, points: &[C], values: &mut [C]) {
        by_runs(points, values, |s| self.table_for_exponent(s), Tabulated::exponents);
    }

    fn compensated_exponent(&self, s: C) -> Option<C> {
        self.table_for_exponent(s)?.compensated_exponent(s)
    }

    fn jump_transform(&self, s: C) -> Option<C> {
        self.table(s)?.jump_transform(s)
    }

    fn jump_transforms(&self, points: &[C], values: &mut [C]) {
        by_runs(points, values, |s| self.table(s), Tabulated::jump_transforms);
    }

    fn tail_decay(&self) -> f64 {
        self.bulk.tail_decay().min(super::GREATEST_TILT / (self.scale * self.ends[1]))
    }

    fn mean(&self) -> Option<f64> {
        Some(self.scale * self.law.mean())
    }

    fn detail_left_of_axis(&self, frequency: f64, damping: f64) -> Option<Vec<Atom>> {
        if self.bulk_strip.contains(&damping) {
            self.detail(frequency)
        } else {
            self.table(damping.into())?.detail(frequency)
        }
    }

    fn detail(&self, frequency: f64) -> Option<Vec<Atom>> {
        let mut atoms = self.bulk.detail(frequency)?;
        let mut size = self.ends[0];
        while size < self.ends[1] {
            let next = (END_STEP * size).min(self.ends[1]);
            atoms.push(Atom::new(self.scale * next, self.law.sf(size)));
            size = next;
        }
        Some(atoms)
    }
}
