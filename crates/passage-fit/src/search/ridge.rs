//! The greatest likelihood among the points at which one function of the coordinates has a given value.

use super::likelihood::Likelihood;
use super::newton::{Ending, climb, confine};
use first_passage_numerics::Estimate;
use nalgebra::{DMatrix, DVector};

/// The share of an axis over which the constraint is differenced. It is cheap and free of noise.
const DIFFERENCE_STEP: f64 = 1e-5;
/// The constraint is met to this share of its change along one axis.
const CONSTRAINT_TOLERANCE: f64 = 1e-10;
/// The secant method needs about five steps where it works at all.
const MAX_SECANTS: usize = 30;
/// An axis across the ridge is at most so many of those at the maximum.
const WIDEST_SECTION: f64 = 10.0;

#[derive(Clone, Copy)]
pub(super) struct Ridge<'a> {
    pub(super) likelihood: &'a dyn Likelihood,
    pub(super) constraint: &'a (dyn Fn(&DVector<f64>) -> f64 + Sync),
    /// Columns along each of which the log-likelihood falls by about a half.
    pub(super) axes: &'a DMatrix<f64>,
    pub(super) limits: &'a [(f64, f64)],
    pub(super) last_gain: f64,
}

impl Ridge<'_> {
    /// The change of the constraint along each axis.
    pub(super) fn slopes(&self, at: &DVector<f64>) -> DVector<f64> {
        let slope = |i| {
            let offset = self.axes.column(i) * DIFFERENCE_STEP;
            ((self.constraint)(&(at + &offset)) - (self.constraint)(&(at - &offset)))
                / (2.0 * DIFFERENCE_STEP)
        };
        DVector::from_fn(at.len(), |i, _| slope(i))
    }

    /// Whether a maximum is as low as it is only because a limit holds it back. It then falls further if the
    /// limit is drawn in.
    pub(super) fn is_held_back(&self, at: &DVector<f64>, height: f64) -> bool {
        /// A limit is drawn in by this much,
        const MARGIN: f64 = 0.5;
        /// and a fall beyond this shows that it binds.
        const FALL: f64 = 0.01;
        let drawn_in = |(&u, &(low, high)): (&f64, &(f64, f64))| {
            (
                if u < low + MARGIN { low + 2.0 * MARGIN } else { low },
                if u > high - MARGIN { high - 2.0 * MARGIN } else { high },
            )
        };
        let limits: Vec<_> = at.iter().zip(self.limits).map(drawn_in).collect();
        limits != self.limits
            && Ridge { limits: &limits, ..*self }
                .maximum(at, (self.constraint)(at))
                .is_none_or(|maximum| maximum.1.value < height - FALL)
    }

    /// The highest point at which the constraint is `target`, searched for from `anchor`. Returns `None` unless the
    /// search converges.
    pub(super) fn maximum(&self, anchor: &DVector<f64>, target: f64) -> Option<(DVector<f64>, Estimate)> {
        self.section(anchor, target).map(|(at, height, _)| (at, height))
    }

    /// The same, with the principal axes across the ridge there.
    pub(super) fn section(
        &self,
        anchor: &DVector<f64>,
        target: f64,
    ) -> Option<(DVector<f64>, Estimate, DMatrix<f64>)> {
        let size = anchor.len();
        let slopes = self.slopes(anchor);
        let (rate, normal) = (slopes.norm(), slopes.normalize());
        // A Householder reflection completes the normal to an orthonormal basis.
        let mut mirror = normal.clone();
        mirror[0] += normal[0].signum();
        let basis =
            DMatrix::identity(size, size) - 2.0 * &mirror * mirror.transpose() / mirror.norm_squared();
        let (along, across) = (self.axes * normal, self.axes * basis.columns(1, size - 1));

        let place = |offsets: &[f64]| {
            let base = anchor + &across * DVector::from_column_slice(offsets);
            let point = |distance: f64| confine(&base + &along * distance, self.limits);
            let noise = 4.0 * f64::EPSILON * target.abs() / rate;
            secant_root(
                |distance| ((self.constraint)(&point(distance)) - target) / rate,
                CONSTRAINT_TOLERANCE + noise,
            )
            .map(point)
        };
        let height = |offsets: &[f64]| {
            place(offsets).map_or(Estimate::UNKNOWN, |point| self.likelihood.at(point.as_slice()))
        };
        let free = vec![(f64::NEG_INFINITY, f64::INFINITY); size - 1];
        let optimum = climb(&height, &DVector::zeros(size - 1), None, &free, self.last_gain)?;
        let at = place(optimum.at.as_slice()).filter(|_| optimum.ending == Ending::Converged)?;
        Some((at, optimum.height, &across * optimum.axes(WIDEST_SECTION)))
    }
}

/// A root of a function whose slope near 0 is about 1.
fn secant_root(f: impl Fn(f64) -> f64, tolerance: f64) -> Option<f64> {
    let (mut x, mut y, mut slope) = (0.0, f(0.0), 1.0);
    for _ in 0..MAX_SECANTS {
        if y.abs() <= tolerance {
            return Some(x);
        }
        let next = x - y / slope;
        let next_y = f(next);
        (x, y, slope) = (next, next_y, (next_y - y) / (next - x));
        if !(slope > 0.0) {
            break;
        }
    }
    (y.abs() <= tolerance).then_some(x)
}
