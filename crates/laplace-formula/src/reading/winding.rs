//! Tests a guard on a whole region by following its angle along the boundary: the argument principle.

use super::graph::Graph;
use super::node::Id;
use super::program::Program;
use super::singularities::{Guard, Kind, Point};
use crate::wide::Wide;
use first_passage_numerics::Monitor;
use first_passage_toolkit::complex::abs;
use num_complex::Complex64 as C;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// A step stands if the logarithm of the guard comes this close to its forecast, and doubles if four times closer.
const DEVIATION: f64 = 0.3;
/// Steps are in the logarithm of the distance, or in the angle.
const FIRST_STEP: f64 = 0.125;
const LONGEST_STEP: f64 = 1.0;
/// A boundary that needs shorter steps passes through a zero.
const SHORTEST_STEP: f64 = 1e-13;
/// The steps grow in number like the root of the logarithm of a guard that grows exponentially: about 1,000 for this.
const GREATEST_LOG: f64 = 3e4;
const MAX_STEPS: usize = 20_000;
/// The boundary is closed at this many times the slowest rate of interest, or nearer if the guard has no digits there.
const CLOSING_RADIUS: f64 = 1e24;
/// The ratio of the heights at which the delayed terms of a guard are compared with the first.
const HEIGHT_RATIO: f64 = 1.1;

/// The region right of a path that rises from `abscissa` to `height`, and from there leans left by the angle `lean`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Boundary {
    pub(super) abscissa: f64,
    pub(super) height: f64,
    pub(super) lean: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Failure {
    /// The guard fails in the region, or on its edge.
    Blocked,
    /// It could not be followed, which proves nothing.
    Lost,
}

/// g₀ + Σ e^(−aₖs)gₖ. Wherever g₀ outweighs the rest, the two wind alike (Rouché).
#[derive(Clone, Debug)]
pub(super) struct DelayedGuard {
    first: Program,
    later: Vec<(f64, Wide, Program)>,
    /// The roots of the polynomial factors of g₀.
    pub(super) resonances: Vec<C>,
}

/// A guard, ready to be followed.
#[derive(Clone, Debug)]
pub(super) struct ZeroCounter {
    pub(super) guard: Guard,
    pub(super) program: Program,
    pub(super) delayed: Option<DelayedGuard>,
    /// The delay of its first term, which is taken out.
    start: f64,
    is_real: bool,
    /// Nothing is known beyond this radius.
    pub(super) far: f64,
    /// The least length that matters.
    unit: f64,
    /// Where it is not analytic.
    obstacles: Vec<C>,
}

impl DelayedGuard {
    fn new(graph: &mut Graph, id: Id, horizon: f64) -> Option<(Self, f64)> {
        let series = graph
            .delay_series(id, CLOSING_RADIUS * horizon)
            .filter(|series| series.complete_below.is_infinite())?;
        let (&(start, lead), rest) = series.terms.split_first()?;
        let atoms = graph.factors(lead.1).atoms.clone();
        let resonances = atoms.keys().filter_map(|&atom| graph.roots(atom)).flat_map(|roots| roots.to_vec());
        let resonances = resonances.map(|root| root.at).collect();
        let first = graph.scaled(lead.0, lead.1);
        let later = rest
            .iter()
            .map(|&(delay, term)| (delay.time - start.time, term.0, graph.program(term.1)))
            .collect();
        Some((Self { first: graph.program(first), later, resonances }, start.time))
    }

    fn is_outweighed(&self, s: C) -> bool {
        let first = self.first.near(s).ln_size();
        let share = |(delay, weight, term): &(f64, Wide, Program)| {
            ((*weight * term.near(s)).ln_size() - delay * s.re - first).exp()
        };
        self.later.iter().map(share).sum::<f64>() < 1.0
    }

    /// The least gap between its delays, which sets the spacing of its zeros.
    pub(super) fn least_gap(&self) -> f64 {
        let gaps = self.later.iter().scan(0.0, |last, term| Some(term.0 - std::mem::replace(last, term.0)));
        gaps.fold(f64::INFINITY, f64::min)
    }
}

impl ZeroCounter {
    /// `least_radius` is the least at which the boundary may be closed.
    pub(super) fn new(
        graph: &mut Graph,
        guard: Guard,
        points: &[Point],
        horizon: f64,
        least_radius: f64,
    ) -> Option<Self> {
        let (Guard::IsNotZero(id) | Guard::IsOffTheNegativeAxis(id)) = guard;
        let (delayed, start) = if graph.has_delay(id) {
            DelayedGuard::new(graph, id, horizon).map(|(delayed, start)| (Some(delayed), start))?
        } else {
            (None, 0.0)
        };
        let program = graph.program(id);
        let outer = delayed.as_ref().map_or(&program, |delayed| &delayed.first);
        let has_digits = |radius: &f64| {
            [0.0, 1.5, 2.8].iter().map(|&angle| outer.near(C::from_polar(*radius, angle))).all(|value| {
                value.is_finite() && value.relative_noise() < 1e-3 && value.ln_size().abs() < GREATEST_LOG
            })
        };
        let radii =
            std::iter::successors(Some((CLOSING_RADIUS / horizon).max(least_radius).min(1e300)), |radius| {
                Some(radius / 30.0)
            });
        let far = radii.take_while(|radius| *radius >= least_radius).find(has_digits)?;
        let obstacles =
            points.iter().filter(|point| point.kind != Kind::Pole).map(|point| point.at).collect();
        let is_real = program.is_real();
        Some(Self { guard, program, delayed, start, is_real, far, unit: 0.01 / horizon, obstacles })
    }

    /// A height above which the first term outweighs the delayed ones on the line Re s = `abscissa`.
    pub(super) fn dominant_above(&self, abscissa: f64) -> f64 {
        let Some(delayed) = &self.delayed else { return 0.0 };
        let is_in_doubt = |height: &f64| {
            [1.0, -1.0].iter().any(|side| !delayed.is_outweighed(C::new(abscissa, side * height)))
        };
        if is_in_doubt(&self.far) {
            return f64::INFINITY;
        }
        let heights = std::iter::successors(Some(self.far), |height| Some(height / HEIGHT_RATIO))
            .take_while(|height| *height > self.unit);
        let suspects =
            delayed.resonances.iter().chain(&self.obstacles).map(|point| point.im.abs()).filter(is_in_doubt);
        HEIGHT_RATIO * suspects.chain(heights.into_iter().find(is_in_doubt)).fold(self.unit, f64::max)
    }

    /// The number of its zeros in the region. A delayed guard takes only an upright boundary.
    pub(super) fn count(&self, boundary: Boundary) -> Result<usize, Failure> {
        let upper = self.half_turn(boundary, false)?;
        let lower = if self.is_real { upper } else { self.half_turn(boundary, true)? };
        match ((upper + lower) / TAU).round() {
            count if count >= 0.0 => Ok(count as usize),
            _ => Err(Failure::Blocked),
        }
    }

    /// How far its angle turns from far right, over the top and down to the real axis; or the same for its mirror image.
    fn half_turn(&self, mut boundary: Boundary, is_mirrored: bool) -> Result<f64, Failure> {
        let mirror = |z: Wide| if is_mirrored { z.conj() } else { z };
        let evaluate =
            |program: &Program, s: C| mirror(program.at(mirror(Wide::from(s).blurred(f64::EPSILON))));
        let whole = |s: C| evaluate(&self.program, s) * Wide::from(self.start * s).exp();
        let outer = |s: C| evaluate(self.delayed.as_ref().map_or(&self.program, |delayed| &delayed.first), s);
        let mut stride = f64::INFINITY;
        if let Some(delayed) = &self.delayed {
            boundary.height = self.dominant_above(boundary.abscissa);
            stride = delayed.later.last().map_or(stride, |longest| longest.0.recip());
        }
        if boundary.height / stride > 0.5 * MAX_STEPS as f64 || boundary.height.is_infinite() {
            return Err(Failure::Blocked);
        }
        if 10.0 * (boundary.height + boundary.abscissa.abs()) > self.far {
            return Err(Failure::Lost);
        }
        let (corner, slant) = (C::new(boundary.abscissa, boundary.height), FRAC_PI_2 + boundary.lean);
        let last = outer(corner + self.far);
        let mut winding = Winding { counter: self, last, angle: last.arg(), steps: 0, is_mirrored };
        winding.follow(outer, |u| corner + C::from_polar(self.far, u), slant, f64::INFINITY)?;
        let length = (self.far / self.unit).ln_1p();
        let heading = C::cis(slant);
        winding.follow(
            outer,
            |u| corner + heading * self.unit * (length - u).exp_m1(),
            length,
            f64::INFINITY,
        )?;
        if boundary.height > 0.0 {
            let length = (boundary.height / self.unit).ln_1p();
            winding.angle += (whole(corner) / winding.last).arg();
            winding.last = whole(corner);
            winding.follow(
                whole,
                |u| C::new(boundary.abscissa, self.unit * (length - u).exp_m1()),
                length,
                stride,
            )?;
        }
        Ok(winding.angle - last.arg())
    }
}

struct Winding<'a> {
    counter: &'a ZeroCounter,
    last: Wide,
    angle: f64,
    steps: usize,
    is_mirrored: bool,
}

impl Winding<'_> {
    /// Follows `guard` along path(u) for 0 ≤ u ≤ `length`, in steps of s no longer than `stride`.
    fn follow(
        &mut self,
        guard: impl Fn(C) -> Wide,
        path: impl Fn(f64) -> C,
        length: f64,
        stride: f64,
    ) -> Result<(), Failure> {
        // With no forecast yet, a guard that grows exponentially could turn whole circles in one step.
        let first = FIRST_STEP / (1.0 + self.last.ln_size().abs()).min(GREATEST_LOG);
        let (mut u, mut step, mut slope, mut here) = (0.0, first, C::ZERO, path(0.0));
        while u < length {
            self.steps += 1;
            if self.steps.is_multiple_of(256) {
                Monitor::checkpoint();
            }
            if self.steps > MAX_STEPS {
                return Err(Failure::Lost);
            }
            if step < SHORTEST_STEP {
                return Err(Failure::Blocked);
            }
            let next = (u + step).min(length);
            let there = path(next);
            let seen = if self.is_mirrored { there.conj() } else { there };
            let room = self
                .counter
                .obstacles
                .iter()
                .fold(stride, |room, obstacle| room.min(2.0 * abs(seen - obstacle)));
            if abs(there - here) > room {
                step *= 0.5;
                continue;
            }
            let value = guard(there);
            if !(value.is_finite() && value.relative_noise() < DEVIATION) {
                return Err(if value.is_negligible() { Failure::Blocked } else { Failure::Lost });
            }
            let forecast = slope * (next - u);
            let deviation = (value / self.last * Wide::from(-forecast).exp()).ln().value();
            if !(abs(deviation) <= DEVIATION) {
                step *= 0.5;
                continue;
            }
            self.angle += (forecast + deviation).im;
            if matches!(self.counter.guard, Guard::IsOffTheNegativeAxis(_)) && self.angle.abs() >= PI {
                return Err(Failure::Blocked);
            }
            (slope, u, here, self.last) = ((forecast + deviation) / (next - u), next, there, value);
            if abs(deviation) < 0.25 * DEVIATION {
                step = (2.0 * step).min(LONGEST_STEP);
            }
        }
        Ok(())
    }
}
