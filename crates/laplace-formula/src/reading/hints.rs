//! Holds a caller's hints against the singularities that a formula shows.

use super::counting::TEST_RADIUS;
use super::graph::Graph;
use super::node::Id;
use super::program::Program;
use super::singularities::{Guard, Kind};
use first_passage_numerics::Monitor;
use first_passage_toolkit::{complex::abs, sort_by};
use num_complex::Complex64 as C;
use std::f64::consts::PI;

/// Zeros that are only counted are sought from these angles about the abscissa, and their mirror images.
const ANGLES: [f64; 4] = [0.0, 0.25 * PI, 0.48 * PI, 0.75 * PI];
/// The distances are the powers of 3 in this range, over the last time.
const DISTANCES: std::ops::Range<i32> = -2..20;
const SECANT_STEPS: usize = 25;
/// The secant method ends at a step of this share of |s|, after which the next would be below rounding.
const PLACED: f64 = 1e-10;

/// No singularity lies right of `abscissa`, nor more than `half_angle` from the real axis on its left.
#[derive(Clone, Copy)]
pub struct Hints {
    pub abscissa: f64,
    pub half_angle: Option<f64>,
}

pub enum Verdict {
    /// The formula is singular at this point, which the hints exclude.
    Disproved(C),
    /// Some parts of it are singular at such points, but all that were found cancel.
    Cancels,
    /// Nothing was found there.
    Open,
}

impl Hints {
    fn exclude(self, at: C, radius: f64) -> bool {
        let offset = at - self.abscissa;
        let margin = radius + PLACED * abs(at);
        let is_beside = |angle: f64| offset.im.abs() * angle.cos() + offset.re * angle.sin() > margin;
        offset.re > margin || self.half_angle.is_some_and(is_beside)
    }
}

/// A zero near `start`, by the secant method. No step is longer than the `reach`.
fn zero_near(guard: &Program, start: C, reach: f64) -> Option<C> {
    Monitor::checkpoint();
    let mut last = [start + 0.01 * reach, start].map(|s| (s, guard.near(s)));
    for _ in 0..SECANT_STEPS {
        let [(earlier, before), (s, value)] = last;
        let step = (s - earlier) * (value / (before - value)).value();
        if value.is_negligible() || abs(step) <= PLACED * abs(s) && abs(s - earlier) <= TEST_RADIUS * abs(s) {
            return Some(if step.is_finite() { s + step } else { s });
        }
        let next = Some(s + step * (reach / abs(step)).min(1.0)).filter(|next| next.is_finite())?;
        last = [(s, value), (next, guard.near(next))];
    }
    None
}

impl Graph {
    /// The zeros of functions that are no polynomials are sought only if the hints `are_in_doubt`.
    pub fn judge(&mut self, root: Id, hints: Hints, horizon: f64, are_in_doubt: bool) -> Verdict {
        let (found, program) = (self.suspects(root), self.program(root));
        let singular = found.points.iter().filter(|point| point.kind != Kind::Bump);
        let mut discs: Vec<(C, f64)> = singular.map(|point| (point.at, point.radius)).collect();
        for guard in found.guards.iter().filter(|_| are_in_doubt) {
            let (Guard::IsNotZero(id) | Guard::IsOffTheNegativeAxis(id)) = *guard;
            let guard = self.program(id);
            let sides: &[f64] = if guard.is_real() { &[1.0] } else { &[1.0, -1.0] };
            for (distance, side) in
                DISTANCES.flat_map(|k| sides.iter().map(move |side| (3f64.powi(k) / horizon, side)))
            {
                let starts = ANGLES.map(|angle| hints.abscissa + C::from_polar(distance, side * angle));
                let zeros = starts.into_iter().filter_map(|start| zero_near(&guard, start, distance));
                discs.extend(zeros.map(|zero| (zero, PLACED * abs(zero))));
            }
        }
        sort_by(&mut discs, |disc| -disc.0.im);
        sort_by(&mut discs, |disc| -disc.0.re);
        let mut verdict = Verdict::Open;
        for &(at, radius) in discs.iter().filter(|disc| hints.exclude(disc.0, disc.1)) {
            let gaps =
                discs.iter().map(|other| (abs(other.0 - at), 4.0 * (radius + other.1) + PLACED * abs(at)));
            let room = gaps
                .filter(|(gap, same)| gap > same)
                .fold(abs(at - hints.abscissa), |room, gap| room.min(gap.0));
            if !program.is_regular_within(at, (TEST_RADIUS * room).max(4.0 * radius)) {
                let beyond_radius = |part: f64| if part.abs() > radius { part } else { 0.0 };
                return Verdict::Disproved(C::new(beyond_radius(at.re), beyond_radius(at.im)));
            }
            verdict = Verdict::Cancels;
        }
        verdict
    }
}
