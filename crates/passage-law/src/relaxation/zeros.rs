//! The zeros of q + φ off the negative axis, for a complete Bernstein function φ.
//!
//! They are sought in w = ln s. At the angle θ, |φ| lies within the factor cos(θ/2) of φ(|s|), and arg φ ≤ θ. That leaves a
//! rectangle, in which the argument principle counts them. It is halved until Newton's method has found each.

use first_passage_numerics::Monitor;
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::search;
use levy_measures::{Complex64 as C, Subordinator};
use std::cell::Cell;
use std::f64::consts::{PI, TAU};

/// The angles that part the two rectangles and end the second. A zero nearer to the cut is left to the contours, whose
/// difference shows it. The first begins below the axis, where no zero lies.
const ANGLES: [f64; 3] = [-0.125, 2.375, PI - 0.05];
/// The range of ln|s|.
const LOG_RANGE: f64 = 690.0;
/// A bound on |d ln φ/dw| up to the second angle, where it is 1/cos(θ/2).
const SLOPE: f64 = 2.7;
/// Each step changes q + φ by at most this share of itself.
const STEP_SHARE: f64 = 0.7;
/// The values of φ that one search may take.
const MAX_VALUES: usize = 200_000;
const NEWTON_STEPS: usize = 40;
/// The circle for a derivative has so many points, and this share of the distance to the cut.
const CIRCLE_POINTS: usize = 28;
const CIRCLE_SHARE: f64 = 0.25;

/// A simple pole of φ/(s(q + φ)).
#[derive(Clone, Copy)]
pub(super) struct Pole {
    pub(super) place: C,
    pub(super) residue: C,
    /// The relative errors of those two.
    pub(super) errors: [f64; 2],
}

struct Search<'a> {
    model: &'a dyn Subordinator,
    /// −q, above the real axis or on it.
    target: C,
    values: Cell<usize>,
}

/// All poles; `None` if they could not be told.
pub(super) fn poles(model: &dyn Subordinator, q: C) -> Option<Vec<Pole>> {
    let search = Search { model, target: C::new(-q.re, q.im.abs()), values: Cell::new(0) };
    let mut zeros = Vec::new();
    for angles in ANGLES.windows(2).filter(|angles| angles[1] > search.target.arg()) {
        let spread = 0.99 * (0.5 * angles[1]).cos();
        let [low, high] = [spread, 1.0 / spread].map(|factor| {
            let excess = |v: f64| (model.exponent(v.exp().into()).re / (factor * abs(q))).ln();
            search::crossing(excess, (-LOG_RANGE, -1.0), (LOG_RANGE, 1.0), 0.1).0
        });
        let corners = [C::new(low - 0.2, angles[0]), C::new(high + 0.2, angles[1])];
        search.collect(corners, &mut zeros)?;
    }
    let mirrored = |pole: Pole| Pole { place: pole.place.conj(), residue: pole.residue.conj(), ..pole };
    Some(
        zeros
            .into_iter()
            .map(|w| search.pole(w))
            .map(|pole| if q.im > 0.0 { mirrored(pole) } else { pole })
            .collect(),
    )
}

impl Search<'_> {
    fn exponent(&self, w: C) -> C {
        self.values.set(self.values.get() + 1);
        self.model.exponent(w.exp())
    }

    /// The zeros within a rectangle.
    fn count(&self, [low, high]: [C; 2]) -> Option<usize> {
        Monitor::checkpoint();
        let corners = [low, C::new(high.re, low.im), high, C::new(low.re, high.im), low];
        let (mut turn, mut exponent) = (0.0, self.exponent(low));
        for side in corners.windows(2) {
            let (length, mut done) = (abs(side[1] - side[0]), 0.0);
            while done < length {
                let before = exponent - self.target;
                done = length.min(done + (STEP_SHARE * abs(before) / abs(exponent)).ln_1p() / SLOPE);
                exponent = self.exponent(side[0] + (side[1] - side[0]) * (done / length));
                turn += ((exponent - self.target) / before).arg();
                (turn.is_finite() && self.values.get() < MAX_VALUES).then_some(())?;
            }
        }
        Some((turn / TAU).round().max(0.0) as usize)
    }

    fn collect(&self, corners @ [low, high]: [C; 2], zeros: &mut Vec<C>) -> Option<()> {
        let (count, size) = (self.count(corners)?, high - low);
        let is_inside = |w: &C| (low.re..=high.re).contains(&w.re) && (low.im..=high.im).contains(&w.im);
        if let Some(zero) = (count == 1).then(|| self.newton(low + 0.5 * size)).flatten().filter(is_inside) {
            zeros.push(zero);
        } else if count > 0 {
            // Off the middle, where the zero of a simple model is apt to lie.
            let step = 0.47 * if size.re > size.im { C::new(size.re, 0.0) } else { C::new(0.0, size.im) };
            let rest = if size.re > size.im { C::new(0.0, size.im) } else { C::new(size.re, 0.0) };
            self.collect([low, low + step + rest], zeros)?;
            self.collect([low + step, high], zeros)?;
        }
        Some(())
    }

    /// The secant method on ln φ, which is nearly linear in w.
    fn newton(&self, start: C) -> Option<C> {
        let at = |w: C| (w, (self.exponent(w) / self.target).ln());
        let (mut earlier, mut last) = (at(start + 0.01), at(start));
        for _ in 0..NEWTON_STEPS {
            let step = last.1 * (last.0 - earlier.0) / (last.1 - earlier.1);
            if abs(last.1) < f64::EPSILON.sqrt() * abs(last.1 - earlier.1).min(1e-3) || last.1 == C::ZERO {
                return Some(if step.is_finite() { last.0 - step } else { last.0 });
            }
            (earlier, last) =
                (last, at(Some(last.0 - step).filter(|w| w.re.abs() < LOG_RANGE && w.im.abs() < PI)?));
        }
        None
    }

    /// The residue is 1/(d ln φ/dw), which Cauchy's formula gives.
    fn pole(&self, w: C) -> Pole {
        let (place, radius) = (w.exp(), CIRCLE_SHARE * (PI - w.im.abs()).min(1.0));
        let turns = (0..CIRCLE_POINTS).map(|k| C::cis(TAU * k as f64 / CIRCLE_POINTS as f64));
        let sum: C = turns
            .map(|turn| (self.model.exponent(place * (radius * turn).exp()) / self.target - 1.0) / turn)
            .sum();
        let slope = sum / (radius * CIRCLE_POINTS as f64);
        let place = place * (1.0 - (self.model.exponent(place) / self.target - 1.0) / slope);
        let error = (self.model.exponent_error(abs(place)) + 2.0 * f64::EPSILON) * SLOPE;
        let shift = (abs(self.model.exponent(place) / self.target - 1.0) + error) / abs(slope) + f64::EPSILON;
        Pole { place, residue: 1.0 / slope, errors: [shift, (error / abs(slope) + shift) / radius] }
    }
}
