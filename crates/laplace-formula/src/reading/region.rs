//! How far right and how high the singularities of a node lie.

use super::counting::{
    Bounds, CLEARANCE, HARMLESS, LEANS, LEAST_REACH, LastCount, SECTOR_ANGLE, TEST_RADIUS,
};
use super::graph::Graph;
use super::hints::Hints;
use super::node::Id;
use super::program::Program;
use super::singularities::{Kind, Point, Singularities};
use super::winding::{Boundary, ZeroCounter};
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::sort_by;
use num_complex::Complex64 as C;
use std::f64::consts::TAU;

/// A tip further right of the singularities, times the last time, would multiply rounding too much.
const GREATEST_SHIFT: f64 = 3.0;
/// A contour for the times from t on ends below the height 80/t.
const SEPARATION: f64 = 160.0;
/// A singularity that is damped by e^−FADED is lost in rounding.
pub const FADED: f64 = 45.0;
/// A row of poles is summed up to this harmonic at least.
const HARMONICS: f64 = 8.0;
/// Each order of a pole takes this much more: (dt)^m/m! gains about e³ with each m there.
const FADED_PER_ORDER: f64 = 3.0;

/// Where the singularities of a node lie, as far as times up to some horizon can tell.
#[derive(Clone, Debug)]
pub struct Region {
    /// None has a greater real part.
    pub abscissa: f64,
    /// Those that are roots of polynomials.
    pub points: Vec<Point>,
    pub is_rational: bool,
    pub is_delayed: bool,
    /// Its rightmost singularity is removable, but could not be left out.
    pub is_too_wide: bool,
    /// Zeros that are only counted may be essential singularities.
    pub has_unplaced_essentials: bool,
    is_steep: bool,
    bounds: Option<Bounds>,
}

fn right_edge(point: &Point) -> f64 {
    if point.kind == Kind::Bump { f64::NEG_INFINITY } else { point.at.re + point.radius }
}

/// Drops the rightmost points for as long as they are removable. A branch point that guards must keep clear of stays
/// even so, and then the answer is true.
fn drop_removable(found: &mut Singularities, program: &Program, horizon: f64) -> bool {
    let all = found.points.clone();
    while let Some(&first) = found.points.iter().max_by(|a, b| right_edge(a).total_cmp(&right_edge(b))) {
        let reach = |point: &Point| abs(point.at - first.at) + point.radius;
        let is_same =
            |point: &Point| reach(point) <= 4.0 * (point.radius + first.radius) + 1e-9 * abs(first.at);
        let (same, others): (Vec<Point>, Vec<Point>) = all.iter().partition(|point| is_same(point));
        let room = others
            .iter()
            .fold(abs(first.at), |room, point| room.min(abs(point.at - first.at) - point.radius));
        let radius = same.iter().fold(TEST_RADIUS * room, |radius, point| radius.max(4.0 * reach(point)));
        let hinders_guards = !found.guards.is_empty() && same.iter().any(|point| point.kind != Kind::Pole);
        if right_edge(&first) * horizon < HARMLESS
            || radius > 0.1 * room
            || !program.is_regular_within(first.at, radius)
        {
            return false;
        }
        if hinders_guards {
            return true;
        }
        found.points.retain(|point| !is_same(point));
    }
    false
}

impl Region {
    /// `None` if the node cannot be read. `program` evaluates it.
    pub fn of(
        graph: &mut Graph,
        last: &mut LastCount,
        id: Id,
        program: &Program,
        horizon: f64,
    ) -> Option<Self> {
        let mut found = graph.singularities(id)?;
        // A line sees a function that begins long before 0 through its aliases.
        if found.is_delayed && graph.asymptote(id).is_some_and(|far| far.order > 1e3) {
            return None;
        }
        let is_too_wide = drop_removable(&mut found, program, horizon);
        let abscissa = found
            .points
            .iter()
            .map(right_edge)
            .reduce(f64::max)
            .filter(|edge| edge.is_finite())
            .unwrap_or(0.0);
        let bounds = if found.guards.is_empty() {
            None
        } else {
            Some(Bounds::of(graph, last, &found, program, abscissa, horizon)?)
        };
        Some(Self {
            abscissa: bounds.as_ref().map_or(abscissa, |bounds| bounds.boundaries[0].abscissa),
            is_rational: !found.has_functions && bounds.is_none(),
            is_delayed: found.is_delayed,
            is_too_wide,
            has_unplaced_essentials: found.has_unplaced_essentials,
            is_steep: found.is_steep,
            points: found.points,
            bounds,
        })
    }

    fn counters(&self) -> &[ZeroCounter] {
        self.bounds.as_ref().map_or(&[], |bounds| &bounds.counters)
    }

    /// Whether zeros were counted far enough out for the time `t`.
    pub fn serves(&self, t: f64) -> bool {
        self.counters().iter().all(|counter| counter.far * t >= LEAST_REACH)
    }

    fn is_in_narrow_sector(&self, point: &Point, top: f64) -> bool {
        point.at.im.abs() + point.radius
            <= SECTOR_ANGLE * (self.abscissa - point.at.re).max(0.0) + CLEARANCE / top
    }

    /// Whether all singularities lie on the real axis, or at least those that are counted in the narrow sector about it.
    pub fn is_along_the_axis(&self) -> bool {
        self.tip_of_counted_zeros() == Some(self.abscissa)
            && self.points.iter().all(|point| point.at.im.abs() <= point.radius)
    }

    /// Whether counting has left no room for a zero that the hints exclude, as far as times up to `horizon` can tell.
    pub(crate) fn counts_no_zero_against(&self, hints: Hints, horizon: f64) -> bool {
        self.bounds.is_none()
            || (self.abscissa - hints.abscissa) * horizon <= 2.0 * CLEARANCE
                && (hints.half_angle.is_none() || self.is_along_the_axis())
    }

    /// The tip of a narrow sector about the real axis that holds the zeros of the guards; `None` if no contour serves.
    fn tip_of_counted_zeros(&self) -> Option<f64> {
        match self.bounds.as_ref().map(|bounds| bounds.boundaries[0]) {
            _ if self.is_steep || self.is_delayed => None,
            Some(boundary) => {
                (boundary.lean == LEANS[0]).then(|| self.abscissa + boundary.height / SECTOR_ANGLE)
            }
            None => Some(self.abscissa),
        }
    }

    /// The tips of narrow sectors that open to the left and hold all singularities, for contours that serve the times
    /// from `first` to `last`. Cuts run left too, so singularities at very different heights get a sector each.
    pub fn sectors(&self, first: f64, last: f64) -> Option<Vec<C>> {
        let tip = |points: &[Point], height: f64, least: f64| {
            let needed =
                |point: &Point| point.at.re + ((point.at.im - height).abs() + point.radius) / SECTOR_ANGLE;
            let tip = points.iter().map(needed).fold(least, f64::max);
            ((tip - self.abscissa) * last <= GREATEST_SHIFT).then_some(C::new(tip, height))
        };
        // Both contours err alike beside an essential singularity.
        if self.points.iter().any(|point| point.kind == Kind::Essential) {
            return None;
        }
        if let Some(tip) = tip(&self.points, 0.0, self.tip_of_counted_zeros()?) {
            return Some(vec![tip]);
        }
        if self.bounds.is_some() {
            return None;
        }
        let mut points = self.points.clone();
        sort_by(&mut points, |point| point.at.im);
        let group_tip = |group: &[Point]| {
            let (low, high) = (group[0].at.im, group[group.len() - 1].at.im);
            let is_on_axis =
                low.max(-high) * first <= 0.25 * SEPARATION && (high + low).abs() * last < GREATEST_SHIFT;
            tip(group, if is_on_axis { 0.0 } else { 0.5 * (low + high) }, f64::NEG_INFINITY)
        };
        points.chunk_by(|a, b| (b.at.im - a.at.im) * first < SEPARATION).map(group_tip).collect()
    }

    /// The highest frequency at which the inverse can oscillate, from the time `t` on. `prominence(y)` is the logarithm
    /// of how much more the transform weighs near the height y than near the real axis.
    pub fn highest_frequency(&self, t: f64, prominence: impl Fn(f64) -> f64) -> f64 {
        // Poles of total order m fade like t^m·e^(−dt). After a delay they begin afresh.
        let orders: f64 = self.points.iter().map(|point| point.order).sum();
        let matters = |point: &&Point| match point.kind {
            Kind::Bump => true,
            Kind::Essential => !self.is_in_narrow_sector(point, t),
            _ if self.is_delayed => !self.is_in_narrow_sector(point, t),
            _ => {
                let excess = (self.abscissa - right_edge(point)) * t - FADED - FADED_PER_ORDER * orders;
                excess < 0.0 || !self.is_in_narrow_sector(point, t) && excess < prominence(point.at.im)
            }
        };
        let of_points = self.points.iter().filter(matters).map(|point| point.at.im.abs() + point.radius);
        let of_boundary = |boundary: &Boundary| boundary.height + FADED / (t * boundary.lean.tan());
        let of_zeros =
            self.bounds.iter().flat_map(|bounds| bounds.boundaries.iter().map(of_boundary).reduce(f64::min));
        let of_rows = self.counters().iter().filter_map(|counter| {
            let delayed = counter.delayed.as_ref()?;
            let scales = delayed
                .resonances
                .iter()
                .chain(self.points.iter().map(|point| &point.at))
                .map(|&at| 4.0 * abs(at));
            let endless = scales.fold(HARMONICS * TAU / delayed.least_gap(), f64::max);
            Some(
                counter
                    .dominant_above(self.abscissa - FADED / t)
                    .min(endless)
                    .max(counter.dominant_above(self.abscissa)),
            )
        });
        of_points.chain(of_zeros).chain(of_rows).fold(0.0, f64::max)
    }
}
