//! One node that is inverted as a whole, by the quickest rule that its singularities allow and that meets the goal.

use super::chirps::{Chirp, chirps};
use super::contours::{Contours, OCTAVES};
use super::line::{Effort, Line};
use super::residues::Residues;
use super::value::{Part, Value, allowing_underflow};
use crate::reading::{Graph, Id, LastCount, Node, Program, Region, S};
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::{tolerance, within};
use laplace_rules::octave_start;
use num_complex::Complex64 as C;

/// No rule improves on a value with this relative error.
const ATTAINABLE: f64 = 1e-14;

#[derive(Clone, Copy)]
enum Rule {
    /// Circles around the poles of a rational function.
    Residues,
    /// Two hyperbolas around each narrow sector of singularities.
    Hyperbolas,
    /// A vertical line that serves a whole octave.
    OctaveLine,
    /// One through the saddle point for nearly this time.
    SaddleLine,
}

/// From the quickest on.
const RULES: [Rule; 4] = [Rule::Residues, Rule::Hyperbolas, Rule::OctaveLine, Rule::SaddleLine];

/// What has been prepared for each range of times, by a time that stands for the range.
struct Prepared<T>(Vec<(f64, T)>);

impl<T> Prepared<T> {
    fn get(&mut self, start: f64, prepare: impl FnOnce() -> T) -> &mut T {
        let place = self.0.iter().rposition(|entry| entry.0 == start).unwrap_or_else(|| {
            Monitor::checkpoint();
            self.0.push((start, prepare()));
            self.0.len() - 1
        });
        &mut self.0[place].1
    }
}

pub(super) struct Piece {
    transform: Program,
    pub(super) region: Region,
    is_real: bool,
    /// The n of a transform s^−(n + 1), whose inverse is tⁿ/n!. Steps and ramps come in their thousands.
    degree: Option<i32>,
    residues: Prepared<Option<Residues>>,
    contours: Prepared<Option<Contours>>,
    chirps: Prepared<Vec<Chirp>>,
    lines: Prepared<Vec<Line>>,
}

/// The greatest power of 16 not above `t`. The exponent field of 1 is 1023.
fn table_start(t: f64) -> f64 {
    let field = ((t.to_bits() >> 52) + 1) / OCTAVES as u64 * OCTAVES as u64;
    f64::from_bits(field.saturating_sub(1) << 52)
}

/// Whether conjugate points have conjugate values, near the real axis and near each singularity.
fn is_symmetric(transform: &Program, region: &Region, horizon: f64) -> bool {
    let heights = region.points.iter().map(|point| point.at.im).chain([0.0, 1.0 / horizon]);
    heights
        .flat_map(|y| [0.7, 1e3].map(|x| C::new(region.abscissa + x / horizon, y)))
        .all(|s| (transform.near(s) - transform.near(s.conj()).conj()).is_negligible())
}

impl Piece {
    /// For times up to `horizon`; `None` if the node cannot be read.
    pub(super) fn new(graph: &mut Graph, last: &mut LastCount, id: Id, horizon: f64) -> Option<Self> {
        let transform = graph.program(id);
        let region = Region::of(graph, last, id, &transform, horizon)?;
        let is_real = transform.is_real() || is_symmetric(&transform, &region, horizon);
        let (residues, contours, lines) = (Prepared(Vec::new()), Prepared(Vec::new()), Prepared(Vec::new()));
        let degree = match &graph[id] {
            Node::Product(factors) => match factors[..] {
                [(S, power @ -20..0)] => Some(-1 - power),
                _ => None,
            },
            _ => None,
        };
        Some(Self {
            transform,
            region,
            is_real,
            degree,
            residues,
            contours,
            chirps: Prepared(Vec::new()),
            lines,
        })
    }

    pub(super) fn at(&mut self, t: f64, goal: Tolerance, effort: Effort) -> Value {
        if let Some(degree) = self.degree {
            let value = (1..=degree).fold(1.0, |value, k| value * t / f64::from(k));
            return Value::real(within(value, f64::from(degree) * f64::EPSILON));
        }
        let goal = tolerance(goal.relative().max(ATTAINABLE), goal.absolute());
        let mut best = if self.is_real { Value::real(Estimate::UNKNOWN) } else { Value::UNKNOWN };
        if !(t.is_normal() && self.region.serves(t)) {
            return best;
        }
        for rule in RULES {
            let found = match rule {
                Rule::Residues => self.by_residues(t),
                Rule::Hyperbolas => self.on_hyperbolas(t),
                Rule::OctaveLine => Some(self.on_line(t, 1.5 * octave_start(t), goal, effort, best)),
                Rule::SaddleLine => {
                    self.nearer_centre(t).map(|centre| self.on_line(t, centre, goal, effort, best))
                }
            };
            best = found.map_or(best, |found| best.reconciled(self.with_underflow(found)));
            if best.meets(goal) {
                break;
            }
        }
        best
    }

    /// What [`at`](Self::at) tries first, if the latest table holds `t`. Most times of a grid need no more.
    #[inline]
    pub(super) fn in_latest_table(&self, t: f64) -> Option<Value> {
        let (start, contours) = self.contours.0.last()?;
        let is_first = !self.region.is_rational && *start == table_start(t) && self.region.serves(t);
        contours.as_ref().filter(|_| is_first).map(|contours| self.with_underflow(contours.at(t)))
    }

    #[inline]
    fn with_underflow(&self, Value([real, imaginary]): Value) -> Value {
        Value([
            allowing_underflow(real),
            if self.is_real { imaginary } else { allowing_underflow(imaginary) },
        ])
    }

    fn by_residues(&mut self, t: f64) -> Option<Value> {
        let top = self.region.is_rational.then(|| 2.0 * octave_start(t))?;
        let residues = self.residues.get(top, || Residues::new(&self.transform, &self.region.points, top));
        Some(residues.as_ref()?.at(t, self.is_real))
    }

    fn on_hyperbolas(&mut self, t: f64) -> Option<Value> {
        let start = table_start(t);
        let prepare = || {
            let tips = self.region.sectors(start, 16.0 * start).filter(|_| start > 0.0)?;
            Some(Contours::new(&self.transform, self.is_real, &tips, start))
        };
        Some(self.contours.get(start, prepare).as_ref()?.at(t))
    }

    /// On the line through the saddle point for the time `centre`. Parts of `known` that meet the goal stay.
    fn on_line(&mut self, t: f64, centre: f64, goal: Tolerance, effort: Effort, mut known: Value) -> Value {
        let (transform, region) = (&self.transform, &self.region);
        let (parts, top) = (Part::all(self.is_real), 2.0 * octave_start(t));
        let of = |part: Part| move |s| part.of(|s| transform.near(s), s);
        let chirps = &*self.chirps.get(top, || chirps(transform, region, self.is_real, top));
        let lines = self.lines.get(centre, || {
            parts.iter().map(|&part| Line::new(of(part), region, chirps, top, centre)).collect()
        });
        for ((slot, line), &part) in known.0.iter_mut().zip(lines).zip(parts) {
            if !goal.is_met_by(*slot) {
                *slot = line.at(of(part), chirps, t, goal, effort);
            }
        }
        known
    }

    fn nearer_centre(&mut self, t: f64) -> Option<f64> {
        self.lines.get(1.5 * octave_start(t), Vec::new).iter().find_map(|line| line.nearer_centre(t))
    }
}
