//! 𝔼k(E(t)) for a kernel k ≥ 0 with one peak, by quadrature over the law of E(t).
//!
//! It costs hundreds of inversions, so it is the last resort. No term is negative, so it has the relative accuracy of the law.
//! The tails of the law bound what lies outside the pieces, and show any peak that the nodes of a piece have stepped over.

use crate::distribution::{Function, Level};
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::at_most;
use first_passage_toolkit::between;
use first_passage_toolkit::{UNKNOWN, gauss_legendre, search, tolerance, within};
use passage_engine::Goal;
use passage_engine::precision::LEAST_MASS;

/// The share of the tolerance for each value of the law, and for each piece.
const SHARE: f64 = 0.02;
/// The most pieces that are summed, each from 24 values of the density.
const MAX_PIECES: usize = 160;
/// How closely the peak of the integrand is located, in ln u.
const RESOLUTION: f64 = 1e-6;
/// The first pieces end where the logarithm of the integrand has fallen by about this much.
const FIRST_FALL: f64 = 3.0;
/// The two Gauss rules of a piece. Their difference is the error of the first, and so bounds that of the second.
const POINTS: [usize; 2] = [8, 16];
/// A kernel may be infinite at 0. Its height on a piece from there is read at this share of the piece, below the first node.
const NEAR_ZERO: f64 = 1e-6;

/// With a drift μ, the mass within this share of t/μ is taken whole: it holds an atom, or a pole that no node reaches.
const SLIVER: f64 = 64.0 * f64::EPSILON;

pub(crate) struct Mixture<'a, K> {
    pub(crate) level: Level<'a>,
    /// ln k(u).
    pub(crate) log_kernel: K,
    /// Where k is greatest, and how many times ε its logarithm rounds beyond that of its value.
    pub(crate) mode: f64,
    pub(crate) rounding: f64,
}

impl<K: Fn(f64) -> f64> Mixture<'_, K> {
    /// The mean, unless it turns out no better than what is `known`.
    pub(crate) fn mean(&self, wanted: Tolerance, known: Estimate) -> Estimate {
        let (level, engine) = (self.level, &self.level.parts.whole);
        let greatest = level.support().1 * (1.0 - SLIVER);
        // Atoms and a drift together scatter atoms over the law.
        if (engine.drift() > 0.0 && !engine.atoms().is_empty()) || engine.mass() == 0.0 || greatest == 0.0 {
            return UNKNOWN;
        }
        let accuracy =
            tolerance((SHARE * wanted.relative()).max(passage_engine::precision::TABLE_ACCURACY), 0.0);
        let Some((peak, width)) = self.peak() else { return UNKNOWN };
        let ([density], goal) = level.trial(Function::Density, [peak], accuracy);
        // The saddle point is as good as the slow methods, but for nearly a drift. Hundreds of those would take minutes.
        let goal =
            if engine.is_smooth() { Goal { enough: tolerance(f64::MAX, f64::MAX), ..goal } } else { goal };
        // The mean is no more accurate than the density at its peak.
        if density.error * known.value.abs() > density.value * known.error {
            return UNKNOWN;
        }
        let mut total = if engine.drift() > 0.0 {
            level.at(Function::Survival, greatest, goal)
                * between(self.kernel(greatest), self.kernel(level.support().1))
        } else {
            Estimate::exact(0.0)
        };
        let mut pieces = 0;
        for direction in [1.0, -1.0] {
            let (mut near, mut step) = (peak, width);
            while near > 0.0 && (direction < 0.0 || near < greatest) {
                let (function, highest) = if direction > 0.0 {
                    (Function::Survival, near.max(self.mode))
                } else {
                    (Function::Distribution, near.min(self.mode))
                };
                let outside = level.at(function, near, tolerance(0.1, 0.0)) * self.kernel(highest);
                let (remainder, allowed) =
                    (outside.value + outside.error, SHARE * wanted.allowed(total.value));
                if remainder <= allowed || pieces >= MAX_PIECES {
                    total += Estimate::new(0.0, remainder);
                    break;
                }
                // Toward 0 the pieces shrink for as long as the kernel's own peak lies ahead.
                let is_last =
                    direction < 0.0 && step > 1.0 && !(1e-30 * peak..64.0 * near).contains(&self.mode);
                let far = if is_last { 0.0 } else { (near * (direction * step).exp()).min(greatest) };
                total += self.between(near.min(far), near.max(far), goal, allowed, &mut pieces);
                if total.error > known.error {
                    return UNKNOWN;
                }
                (near, step) = (far, (2.0 * step).min(if direction > 0.0 { 1.0 } else { 2.0 }));
            }
        }
        total + at_most(LEAST_MASS)
    }

    fn kernel(&self, u: f64) -> Estimate {
        let log = (self.log_kernel)(u);
        within(log.exp(), f64::EPSILON * (4.0 + self.rounding + 2.0 * log.abs().min(800.0)))
    }

    /// About where the integrand is greatest, and its width there in ln u.
    fn peak(&self) -> Option<(f64, f64)> {
        let (level, typical) = (self.level, self.level.typical_passage());
        let height = |v: f64| {
            let tail =
                |function| Some(level.ln_at(function, v.exp(), 0.01)).filter(|found| found.error < 1.0);
            let smaller = match tail(Function::Survival) {
                Some(found) if found.value < -0.7 => Some(found),
                _ => tail(Function::Distribution),
            };
            smaller.map_or(f64::NEG_INFINITY, |tail| tail.value + (self.log_kernel)(v.exp()))
        };
        let low = self.mode.clamp(1e-6 * typical, typical) / 4.0;
        let high = (4.0 * self.mode.max(typical)).min(level.support().1 * (1.0 - 2.0 * SLIVER));
        let v = search::minimum(|v| -height(v), low.ln(), high.ln(), RESOLUTION);
        let top = Some(height(v)).filter(|top| top.is_finite())?;
        let is_narrow_enough = |width: &f64| top - height(v - width).max(height(v + width)) < FIRST_FALL;
        let widths = std::iter::successors(Some(0.5), |width| Some(0.25 * width));
        Some((
            v.exp(),
            widths.take_while(|&width| width > RESOLUTION).find(is_narrow_enough).unwrap_or(RESOLUTION),
        ))
    }

    /// Two Gauss rules in √u, which also suits a kernel like 1/√u, and bisection where they differ.
    fn between(&self, low: f64, high: f64, goal: Goal, allowed: f64, pieces: &mut usize) -> Estimate {
        Monitor::checkpoint();
        *pieces += 1;
        let (level, start) = (self.level, low.sqrt());
        let radius = 0.5 * (high - low) / (high.sqrt() + start);
        let tables = level.tables().filter(|_| !level.parts.whole.is_smooth());
        let density = |u: f64| {
            let tabulated = tables.and_then(|tables| tables.at(Function::Density, u, tolerance(1e-9, 0.0)));
            let tabulated = tabulated.filter(|&found| goal.aim.is_met_by(found));
            tabulated.unwrap_or_else(|| level.at(Function::Density, u, goal))
        };
        let [(coarse, _), (fine, mass)] = POINTS.map(|nodes| {
            gauss_legendre(nodes).iter().fold(
                Default::default(),
                |(sum, mass): (Estimate, Estimate), (x, weight)| {
                    let root = start + radius * (1.0 + x);
                    let term = density(root * root) * (2.0 * root * radius * weight);
                    (sum + term * self.kernel(root * root), mass + term)
                },
            )
        });

        let gap = match level.at(Function::Survival, low, goal) {
            above if above.value < 0.5 => above - level.at(Function::Survival, high, goal),
            _ => level.at(Function::Distribution, high, goal) - level.at(Function::Distribution, low, goal),
        } - mass;
        let highest = self.kernel(self.mode.clamp(low.max(NEAR_ZERO * high), high)).value;
        let change = (fine.value - coarse.value).abs() + highest * (gap.value.abs() - gap.error).max(0.0);
        if !(change > allowed.max(goal.aim.allowed(fine.value)).max(2.0 * fine.error))
            || *pieces >= MAX_PIECES
        {
            return fine + Estimate::new(0.0, change);
        }
        let (middle, allowed) =
            ((start + radius).powi(2), allowed.max(goal.aim.allowed(fine.value - change.min(fine.value))));
        [(low, middle), (middle, high)]
            .map(|(low, high)| self.between(low, high, goal, 0.5 * allowed, pieces))
            .into_iter()
            .sum()
    }
}
