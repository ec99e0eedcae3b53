//! Boundaries with no zero of any guard on their right.

use super::graph::Graph;
use super::program::Program;
use super::singularities::{Guard, Kind, Singularities};
use super::winding::{Boundary, Failure, ZeroCounter};
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::search::crossing;
use num_complex::Complex64 as C;
use std::f64::consts::FRAC_PI_2;
use std::rc::Rc;

/// Contours serve for singularities within this angle of the negative axis.
pub(super) const SECTOR_ANGLE: f64 = 0.3;
/// The angles by which boundaries lean left. The first leaves just that narrow sector.
pub(super) const LEANS: [f64; 3] = [FRAC_PI_2 - SECTOR_ANGLE, 0.4, 0.03];
/// Boundaries keep this far, over the greatest time, from known singularities.
pub(super) const CLEARANCE: f64 = 0.02;
/// A singularity that makes the inverse grow by less than e^HARMLESS is not worth proving removable.
pub(super) const HARMLESS: f64 = 1.0;
/// The radius of the circle that tests that, over the distance to anything else.
pub(super) const TEST_RADIUS: f64 = 1e-3;
/// Zeros beyond the closing arc are not counted. It lies at this many times 1/t at least.
pub(super) const LEAST_REACH: f64 = 1e3;
/// The most zeros of guards that may count as removable.
const MAX_REMOVABLE: usize = 8;

/// The guards, the points that they must keep clear of, and the abscissa and horizon to begin from.
type Question = (Vec<Guard>, Vec<(C, f64)>, [f64; 2], bool);

/// What counting zeros has shown.
#[derive(Clone, Debug)]
pub(super) struct Bounds {
    /// All singularities lie left of each of these.
    pub(super) boundaries: Vec<Boundary>,
    pub(super) counters: Rc<[ZeroCounter]>,
}

/// The last bounds found, which the terms of a delay series mostly share.
#[derive(Default)]
pub struct LastCount(Option<(Question, Option<Bounds>)>);

/// Narrows an interval, at whose high end alone a condition `holds`, to the `resolution`.
fn threshold(mut holds: impl FnMut(f64) -> bool, low: f64, high: f64, resolution: f64) -> (f64, f64) {
    // With no sizes to interpolate, the search bisects.
    let sign = |x: f64| if holds(x) { f64::INFINITY } else { f64::NEG_INFINITY };
    crossing(sign, (low, f64::NEG_INFINITY), (high, f64::INFINITY), resolution)
}

struct Count<'a> {
    counters: &'a [ZeroCounter],
    /// Real zeros at which the whole node is regular, each with the place of its guard.
    removable: Vec<(usize, f64)>,
}

impl Count<'_> {
    /// Whether every guard holds right of the boundary; `None` if one could not be followed.
    fn is_clear(&self, boundary: Boundary) -> Option<bool> {
        for (place, counter) in self.counters.iter().enumerate() {
            let removable =
                self.removable.iter().filter(|zero| zero.0 == place && zero.1 > boundary.abscissa).count();
            if counter.delayed.is_some() && boundary.lean > 0.0 {
                continue;
            }
            match counter.count(boundary) {
                Ok(count) if count == removable => {}
                Err(Failure::Lost) => return None,
                _ => return Some(false),
            }
        }
        Some(true)
    }

    /// Two abscissas, `step` apart, of which only the second is clear; or `start` twice if that is clear.
    fn rightmost(&self, start: f64, step: f64) -> Option<(f64, f64)> {
        let is_clear = |abscissa: f64| self.is_clear(Boundary { abscissa, height: 0.0, lean: 0.0 });
        let (mut low, mut high, mut leap) = (start, start, step);
        while !is_clear(high)? {
            (low, high, leap) = (high, high + leap, 4.0 * leap);
        }
        let mut is_lost = false;
        let holds = |abscissa: f64| {
            let found = is_clear(abscissa);
            is_lost |= found.is_none();
            found != Some(false)
        };
        let found = threshold(holds, low, high, 1.01 * step.max(1e-14 * high.abs()));
        (!is_lost).then_some(found)
    }

    /// A guard that changes sign between two real points, and where.
    fn real_zero(&self, (low, high): (f64, f64)) -> Option<(usize, f64)> {
        let changes_sign = |counter: &ZeroCounter, a: f64, b: f64| {
            (counter.program.near(a.into()) / counter.program.near(b.into())).direction().re < 0.0
        };
        let is_new = |place: usize| {
            !self.removable.iter().any(|zero| zero.0 == place && (low..=high).contains(&zero.1))
        };
        let (place, counter) = self.counters.iter().enumerate().find(|(place, counter)| {
            matches!(counter.guard, Guard::IsNotZero(_)) && is_new(*place) && changes_sign(counter, low, high)
        })?;
        Some((
            place,
            threshold(|x| changes_sign(counter, low, x), low, high, 1e-9 * high.abs().max(low.abs())).1,
        ))
    }

    /// The boundary with this lean, at about the least height at which it is clear.
    fn lowest(&self, least: Boundary, unit: f64) -> Option<Boundary> {
        let is_clear = |height: f64| self.is_clear(Boundary { height, ..least }) == Some(true);
        if is_clear(least.height) {
            return Some(least);
        }
        let far = self.counters.iter().fold(f64::INFINITY, |far, counter| counter.far.min(far));
        let (low, high) = (least.height.max(unit), 0.01 * far);
        let lowest = || threshold(|ln_height| is_clear(ln_height.exp()), low.ln(), high.ln(), 1.5f64.ln()).1;
        is_clear(high).then(|| Boundary { height: lowest().exp(), ..least })
    }
}

impl Bounds {
    pub(super) fn of(
        graph: &mut Graph,
        last: &mut LastCount,
        found: &Singularities,
        program: &Program,
        start: f64,
        horizon: f64,
    ) -> Option<Self> {
        let inner = found.points.iter().filter(|point| matches!(point.kind, Kind::Branch | Kind::Essential));
        let inner: Vec<_> = inner.map(|point| (point.at, point.radius)).collect();
        let question = (found.guards.clone(), inner, [start, horizon], found.is_delayed);
        if let Some((_, bounds)) = last.0.as_ref().filter(|known| known.0 == question) {
            return bounds.clone();
        }
        let least_radius =
            question.1.iter().fold(LEAST_REACH / horizon + 100.0 * start.abs(), |radius, point| {
                radius.max(100.0 * abs(point.0))
            });
        let counter = |&guard: &Guard| ZeroCounter::new(graph, guard, &found.points, horizon, least_radius);
        let counters: Rc<[ZeroCounter]> = found.guards.iter().map(counter).collect::<Option<_>>()?;
        let mut count = Count { counters: &counters, removable: Vec::new() };
        let bounds = count
            .boundaries(&question, program)
            .map(|boundaries| Self { boundaries, counters: counters.clone() });
        if count.removable.is_empty() {
            last.0 = Some((question, bounds.clone()));
        }
        bounds
    }
}

impl Count<'_> {
    fn boundaries(
        &mut self,
        &(_, ref inner, [start, horizon], is_delayed): &Question,
        program: &Program,
    ) -> Option<Vec<Boundary>> {
        let margin = (CLEARANCE / horizon).max(1e-12 * start.abs());
        let clear_of_points = |abscissa: f64, lean: f64| {
            let needed = |&(at, radius): &(C, f64)| {
                at.im.abs() + radius - (abscissa - 0.5 * margin - at.re - radius) / lean.tan()
            };
            let height = inner.iter().map(needed).map(|height| if height > 0.0 { 1.1 * height } else { 0.0 });
            Boundary { abscissa, height: height.fold(0.0, f64::max), lean }
        };
        let narrow = clear_of_points(start + margin, LEANS[0]);
        if narrow.height == 0.0 && !is_delayed && self.is_clear(narrow) == Some(true) {
            return Some(vec![narrow]);
        }
        let abscissa = loop {
            let (low, high) = self.rightmost(start + margin, 10.0 * margin)?;
            let is_removable = |&(_, zero): &(usize, f64)| {
                program.is_regular_within(zero.into(), TEST_RADIUS * zero.min(zero - start))
            };
            let is_worth_it = low < high && low * horizon > HARMLESS && self.removable.len() < MAX_REMOVABLE;
            match is_worth_it.then(|| self.real_zero((low, high))).flatten().filter(is_removable) {
                Some(zero) => self.removable.push(zero),
                None => break if low < high { high + margin } else { high },
            }
        };
        let mut boundaries = Vec::new();
        for &lean in &LEANS[..if is_delayed { 1 } else { LEANS.len() }] {
            boundaries.extend(self.lowest(clear_of_points(abscissa, lean), margin));
            if boundaries.last().is_some_and(|last| last.height == 0.0) {
                break;
            }
        }
        (!boundaries.is_empty()).then_some(boundaries)
    }
}
