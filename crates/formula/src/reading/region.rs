//! How far right and how high the singularities of a node lie.

use super::graph::{Graph, Id};
use super::program::Program;
use super::singularities::{Guard, Kind, Point, Singularities};
use super::winding::{Boundary, Failure, Watch};
use first_passage_toolkit::complex::abs;
use num_complex::Complex64 as C;
use std::f64::consts::{FRAC_PI_2, TAU};
use std::rc::Rc;

/// Contours serve for singularities within this angle of the negative axis.
const NARROW: f64 = 0.3;
/// The angles by which boundaries lean left. The first leaves just that narrow sector.
const LEANS: [f64; 3] = [FRAC_PI_2 - NARROW, 0.4, 0.03];
/// Boundaries keep this far, over the greatest time, from known singularities.
const MARGIN: f64 = 0.02;
/// A tip further right of the singularities, times the last time, would multiply rounding too much.
const GREATEST_SHIFT: f64 = 3.0;
/// A contour for the times from t on ends below the height 80/t.
const SEPARATION: f64 = 160.0;
/// A singularity that is damped by e^−FADED is lost in rounding.
pub(crate) const FADED: f64 = 45.0;
/// A singularity that makes the inverse grow by less than e^HARMLESS is not worth proving removable.
const HARMLESS: f64 = 1.0;
/// The radius of the circle that tests that, over the distance to anything else.
const TEST_RADIUS: f64 = 1e-3;
/// A row of poles is summed up to this harmonic at least.
const HARMONICS: f64 = 8.0;
/// Zeros beyond the closing arc are not counted. It lies at this many times 1/t at least.
const LEAST_REACH: f64 = 1e3;
/// The most zeros of guards that are excused as removable.
const MAX_EXCUSED: usize = 8;
/// Each order of a pole takes this much more: (dt)^m/m! gains about e³ with each m there.
const FADED_PER_ORDER: f64 = 3.0;

/// The guards, the points that they must keep clear of, and the abscissa and horizon to begin from.
pub(super) type Question = (Vec<Guard>, Vec<(C, f64)>, [f64; 2], bool);

/// What counting zeros has shown.
#[derive(Clone, Debug)]
pub(super) struct Bounds {
    /// All singularities lie left of each of these.
    boundaries: Vec<Boundary>,
    watches: Rc<[Watch]>,
}

/// Where the singularities of a node lie, as far as times up to some horizon can tell.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    /// None has a greater real part.
    pub(crate) abscissa: f64,
    /// Those that are roots of polynomials.
    pub(crate) points: Vec<Point>,
    pub(crate) is_rational: bool,
    pub(crate) is_delayed: bool,
    /// Its rightmost singularity is removable, but could not be left out.
    pub(crate) is_too_wide: bool,
    /// Zeros that are only counted may be essential singularities.
    pub(crate) has_unplaced_essentials: bool,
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
    pub(crate) fn of(graph: &mut Graph, id: Id, program: &Program, horizon: f64) -> Option<Self> {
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
            Some(Bounds::of(graph, &found, program, abscissa, horizon)?)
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

    fn watches(&self) -> &[Watch] {
        self.bounds.as_ref().map_or(&[], |bounds| &bounds.watches)
    }

    /// Whether zeros were counted far enough out for the time `t`.
    pub(crate) fn serves(&self, t: f64) -> bool {
        self.watches().iter().all(|watch| watch.far * t >= LEAST_REACH)
    }

    fn is_in_narrow_sector(&self, point: &Point, top: f64) -> bool {
        point.at.im.abs() + point.radius <= NARROW * (self.abscissa - point.at.re).max(0.0) + MARGIN / top
    }

    /// Whether all singularities lie on the real axis, or at least those that are counted in the narrow sector about it.
    pub(crate) fn is_along_the_axis(&self) -> bool {
        self.tip_of_counted_zeros() == Some(self.abscissa)
            && self.points.iter().all(|point| point.at.im.abs() <= point.radius)
    }

    /// The tip of a narrow sector about the real axis that holds the zeros of the guards; `None` if no contour serves.
    fn tip_of_counted_zeros(&self) -> Option<f64> {
        match self.bounds.as_ref().map(|bounds| bounds.boundaries[0]) {
            _ if self.is_steep || self.is_delayed => None,
            Some(boundary) => (boundary.lean == LEANS[0]).then(|| self.abscissa + boundary.height / NARROW),
            None => Some(self.abscissa),
        }
    }

    /// The tips of narrow sectors that open to the left and hold all singularities, for contours that serve the times
    /// from `first` to `last`. Cuts run left too, so singularities at very different heights get a sector each.
    pub(crate) fn sectors(&self, first: f64, last: f64) -> Option<Vec<C>> {
        let tip = |points: &[Point], height: f64, least: f64| {
            let needed = |point: &Point| point.at.re + ((point.at.im - height).abs() + point.radius) / NARROW;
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
        points.sort_by(|a, b| a.at.im.total_cmp(&b.at.im));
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
    pub(crate) fn highest_frequency(&self, t: f64, prominence: impl Fn(f64) -> f64) -> f64 {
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
        let of_rows = self.watches().iter().filter_map(|watch| {
            let delayed = watch.delayed.as_ref()?;
            let scales = delayed
                .resonances
                .iter()
                .chain(self.points.iter().map(|point| &point.at))
                .map(|&at| 4.0 * abs(at));
            let endless = scales.fold(HARMONICS * TAU / delayed.least_gap(), f64::max);
            Some(
                watch
                    .quiet_above(self.abscissa - FADED / t)
                    .min(endless)
                    .max(watch.quiet_above(self.abscissa)),
            )
        });
        of_points.chain(of_zeros).chain(of_rows).fold(0.0, f64::max)
    }
}

struct Count<'a> {
    watches: &'a [Watch],
    /// Real zeros at which the whole node is regular, each with the place of its guard.
    excused: Vec<(usize, f64)>,
}

impl Count<'_> {
    /// Whether every guard holds right of the boundary; `None` if one could not be followed.
    fn is_clear(&self, boundary: Boundary) -> Option<bool> {
        for (place, watch) in self.watches.iter().enumerate() {
            let excused =
                self.excused.iter().filter(|zero| zero.0 == place && zero.1 > boundary.abscissa).count();
            if watch.delayed.is_some() && boundary.lean > 0.0 {
                continue;
            }
            match watch.count(boundary) {
                Ok(count) if count == excused => {}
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
        while high - low > 1.01 * step.max(1e-14 * high.abs()) {
            let middle = 0.5 * (low + high);
            *(if is_clear(middle)? { &mut high } else { &mut low }) = middle;
        }
        Some((low, high))
    }

    /// A guard that changes sign between two real points, and where.
    fn real_zero(&self, (mut low, mut high): (f64, f64)) -> Option<(usize, f64)> {
        let changes_sign = |watch: &Watch, a: f64, b: f64| {
            (watch.program.near(a.into()) / watch.program.near(b.into())).direction().re < 0.0
        };
        let is_new =
            |place: usize| !self.excused.iter().any(|zero| zero.0 == place && (low..=high).contains(&zero.1));
        let (place, watch) = self.watches.iter().enumerate().find(|(place, watch)| {
            matches!(watch.guard, Guard::IsNotZero(_)) && is_new(*place) && changes_sign(watch, low, high)
        })?;
        while high - low > 1e-9 * high.abs().max(low.abs()) {
            let middle = 0.5 * (low + high);
            *(if changes_sign(watch, low, middle) { &mut high } else { &mut low }) = middle;
        }
        Some((place, high))
    }

    /// The boundary with this lean, at about the least height at which it is clear.
    fn lowest(&self, least: Boundary, unit: f64) -> Option<Boundary> {
        let is_clear = |height: f64| self.is_clear(Boundary { height, ..least }) == Some(true);
        if is_clear(least.height) {
            return Some(least);
        }
        let far = self.watches.iter().fold(f64::INFINITY, |far, watch| watch.far.min(far));
        let (mut low, mut high) = (least.height.max(unit), 0.01 * far);
        if !is_clear(high) {
            return None;
        }
        while high > 1.5 * low {
            let middle = low.sqrt() * high.sqrt();
            *(if is_clear(middle) { &mut high } else { &mut low }) = middle;
        }
        Some(Boundary { height: high, ..least })
    }
}

impl Bounds {
    fn of(
        graph: &mut Graph,
        found: &Singularities,
        program: &Program,
        start: f64,
        horizon: f64,
    ) -> Option<Self> {
        let inner = found.points.iter().filter(|point| matches!(point.kind, Kind::Branch | Kind::Essential));
        let inner: Vec<_> = inner.map(|point| (point.at, point.radius)).collect();
        let question = (found.guards.clone(), inner, [start, horizon], found.is_delayed);
        if let Some((_, bounds)) = graph.known.bounds.as_ref().filter(|known| known.0 == question) {
            return bounds.clone();
        }
        let least_radius =
            question.1.iter().fold(LEAST_REACH / horizon + 100.0 * start.abs(), |radius, point| {
                radius.max(100.0 * abs(point.0))
            });
        let watch = |&guard: &Guard| Watch::new(graph, guard, &found.points, horizon, least_radius);
        let watches: Rc<[Watch]> = found.guards.iter().map(watch).collect::<Option<_>>()?;
        let mut count = Count { watches: &watches, excused: Vec::new() };
        let bounds = count
            .boundaries(&question, program)
            .map(|boundaries| Self { boundaries, watches: watches.clone() });
        if count.excused.is_empty() {
            graph.known.bounds = Some((question, bounds.clone()));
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
        let margin = (MARGIN / horizon).max(1e-12 * start.abs());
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
            let is_worth_it = low < high && low * horizon > HARMLESS && self.excused.len() < MAX_EXCUSED;
            match is_worth_it.then(|| self.real_zero((low, high))).flatten().filter(is_removable) {
                Some(zero) => self.excused.push(zero),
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
