//! Newton's method in a trust region, for a function of a few variables whose values carry an error.
//!
//! Derivatives are central differences along the principal axes of the last Hessian, each over a small share of its
//! own standard error. That keeps their accuracy when the curvatures differ by many orders.

use first_passage_numerics::{Estimate, Monitor};
use nalgebra::{DMatrix, DVector, SymmetricEigen};

const MAX_ITERATIONS: usize = 100;
/// The longest step along one axis, at first and at most.
const FIRST_RADIUS: f64 = 1.0;
const MAX_RADIUS: f64 = 4.0;
/// A trust region this small means that the search has stalled.
const MIN_RADIUS: f64 = 1e-12;
/// The length of the first differences, before any curvature is known.
const FIRST_PROBE: f64 = 1e-3;
/// Differences span at least this share of a standard error: their truncation error is about its square.
const LEAST_SHARE: f64 = 1e-3;
/// A greater standard error does not lengthen the differences, since the ridge that they follow may bend.
const LONGEST_SCALE: f64 = 3.0;
/// Differences whose length is off by more than this factor are taken again before the search ends.
const MISMATCH: f64 = 30.0;

pub(super) type Objective<'a> = dyn Fn(&[f64]) -> Estimate + Sync + 'a;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Ending {
    Converged,
    /// The function still rises in this direction, which leads out of the limits.
    AtLimit(DVector<f64>),
    Unfinished,
}

/// Where a climb ended.
#[derive(Clone, Debug)]
pub(super) struct Optimum {
    pub(super) at: DVector<f64>,
    pub(super) height: Estimate,
    pub(super) ending: Ending,
    /// The principal directions of the Hessian as columns, and minus the second derivative along each.
    pub(super) directions: DMatrix<f64>,
    curvatures: DVector<f64>,
}

impl Optimum {
    pub(super) fn is_concave_maximum(&self) -> bool {
        self.ending == Ending::Converged && self.curvatures.iter().all(|&curvature| curvature > 0.0)
    }

    /// The principal directions, each as long as its standard error or as `longest`.
    pub(super) fn axes(&self, longest: f64) -> DMatrix<f64> {
        &self.directions * DMatrix::from_diagonal(&self.scales(longest))
    }

    /// The directions whose standard error exceeds 1, the weakest first.
    pub(super) fn weak_directions(&self) -> Vec<DVector<f64>> {
        let mut weak: Vec<usize> = (0..self.at.len()).filter(|&i| self.curvatures[i] < 1.0).collect();
        first_passage_toolkit::sort_by(&mut weak, |&i| self.curvatures[i]);
        weak.into_iter().map(|i| self.directions.column(i).into()).collect()
    }

    pub(super) fn scales(&self, longest: f64) -> DVector<f64> {
        self.curvatures.map(|curvature| curvature.abs().sqrt().recip().min(longest))
    }

    /// The lengths of the differences. The cube root of the noise balances it against truncation.
    pub(super) fn probes(&self) -> DVector<f64> {
        self.scales(LONGEST_SCALE) * self.height.error.cbrt().clamp(LEAST_SHARE, 0.3)
    }

    /// Newton's step with no component longer than `radius`, and the gain that it promises. Where the function is
    /// convex, the step goes uphill by the same rule.
    fn step(&self, gradient: &DVector<f64>, radius: f64) -> (DVector<f64>, f64) {
        let (mut step, mut gain) = (DVector::zeros(self.at.len()), 0.0);
        for (direction, curvature) in self.directions.column_iter().zip(&self.curvatures) {
            let slope = direction.dot(gradient);
            let length = (slope / curvature.abs().max(f64::MIN_POSITIVE)).clamp(-radius, radius);
            step += direction * length;
            gain += length * (slope - 0.5 * curvature * length);
        }
        (step, gain)
    }
}

/// Climbs from `start` until less than `last_gain` is left to gain. `similar` is the optimum of a function with about the
/// same curvature. Returns `None` if the function cannot be computed at the start.
pub(super) fn climb(
    f: &Objective,
    start: &DVector<f64>,
    similar: Option<&Optimum>,
    limits: &[(f64, f64)],
    last_gain: f64,
) -> Option<Optimum> {
    let size = start.len();
    let try_at = |at: DVector<f64>| {
        let at = confine(at, limits);
        Some(f(at.as_slice())).filter(is_known).map(|height| (at, height))
    };
    let (at, height) = try_at(start.clone())?;
    let (directions, curvatures) = match similar {
        Some(optimum) => (optimum.directions.clone(), optimum.curvatures.clone()),
        None => (DMatrix::identity(size, size), DVector::repeat(size, 1.0)),
    };
    let mut here = Optimum { at, height, ending: Ending::Unfinished, directions, curvatures };
    if size == 0 {
        return Some(Optimum { ending: Ending::Converged, ..here });
    }
    let mut probes = if similar.is_some() { here.probes() } else { DVector::repeat(size, FIRST_PROBE) };
    let mut radius = FIRST_RADIUS;
    for _ in 0..MAX_ITERATIONS {
        Monitor::checkpoint();
        let Some((mut gradient, mut curvature)) = derivatives(f, &here, &probes) else {
            // Some difference reached a point where the function is not known.
            probes /= MISMATCH;
            if probes.max() < MIN_RADIUS {
                break;
            }
            continue;
        };
        let outward = hold_at_limits(&here.at, limits, &mut gradient, &mut curvature);
        let Some(eigen) = SymmetricEigen::try_new(curvature, f64::EPSILON, 1000) else { break };
        (here.directions, here.curvatures) = (eigen.eigenvectors, eigen.eigenvalues);
        let used = std::mem::replace(&mut probes, here.probes());
        let were_well_scaled = used.min() < MISMATCH * probes.min() && probes.max() < MISMATCH * used.max();

        let (step, gain) = here.step(&gradient, FIRST_RADIUS);
        let noise = 2.0 * here.height.error;
        if gain < last_gain + noise {
            if !were_well_scaled {
                continue;
            }
            if let Some(last) =
                try_at(&here.at + step).filter(|last| last.1.value > here.height.value - noise)
            {
                (here.at, here.height) = last;
            }
            here.ending = outward.map_or(Ending::Converged, Ending::AtLimit);
            break;
        }
        match advance(&here, &gradient, &mut radius, &try_at) {
            Some(next) => (here.at, here.height) = next,
            None if were_well_scaled => break,
            None => radius = FIRST_RADIUS,
        }
    }
    Some(here)
}

/// One more Newton step from a maximum, with slopes of the fourth order. Those of the climb are of the second, which
/// leaves an error of about (`LEAST_SHARE` × standard error)² in a coordinate.
pub(super) fn refine(f: &Objective, top: Optimum) -> Optimum {
    /// With smaller standard errors than this, that error is below 1e-9 already.
    const REFINED_FROM: f64 = 0.03;
    let is_noisy = top.height.error.cbrt() > LEAST_SHARE;
    if is_noisy || top.scales(LONGEST_SCALE).iter().all(|&scale| scale < REFINED_FROM) {
        return top;
    }
    let probes = top.probes();
    let slope = |i: usize| {
        let at = |steps: f64| f((&top.at + top.directions.column(i) * (steps * probes[i])).as_slice()).value;
        (8.0 * (at(1.0) - at(-1.0)) - (at(2.0) - at(-2.0))) / (12.0 * probes[i])
    };
    let gradient = &top.directions * DVector::from_fn(probes.len(), |i, _| slope(i));
    let at = &top.at + top.step(&gradient, FIRST_RADIUS).0;
    let height = f(at.as_slice());
    let is_no_lower = is_known(&height) && height.value >= top.height.value - 2.0 * top.height.error;
    if is_no_lower { Optimum { at, height, ..top } } else { top }
}

type Visit = (DVector<f64>, Estimate);

/// Finds a higher point, and adapts the radius of the trust region.
fn advance(
    here: &Optimum,
    gradient: &DVector<f64>,
    radius: &mut f64,
    try_at: &dyn Fn(DVector<f64>) -> Option<Visit>,
) -> Option<Visit> {
    /// On an exponential, Newton's step gains 1.26 times what it promises, and a longer one does better.
    const BETTER_THAN_PROMISED: f64 = 1.15;
    while *radius > MIN_RADIUS {
        let (mut step, promised) = here.step(gradient, *radius);
        let Some(mut next) = try_at(&here.at + &step).filter(|next| next.1.value > here.height.value) else {
            *radius = 0.25 * radius.min(step.norm());
            continue;
        };
        let success = (next.1.value - here.height.value) / promised;
        while success > BETTER_THAN_PROMISED && step.norm() < MAX_RADIUS {
            step *= 2.0;
            match try_at(&here.at + &step) {
                Some(further) if further.1.value > next.1.value => next = further,
                _ => break,
            }
        }
        *radius = (*radius * if success > 0.5 { 2.0 } else { 0.7 }).min(MAX_RADIUS);
        return Some(next);
    }
    None
}

/// The gradient and minus the Hessian.
fn derivatives(f: &Objective, here: &Optimum, probes: &DVector<f64>) -> Option<(DVector<f64>, DMatrix<f64>)> {
    let size = probes.len();
    let offset = |i: usize| here.directions.column(i) * probes[i];
    let height = |offset: DVector<f64>| {
        Some(f((&here.at + offset).as_slice())).filter(is_known).map(|found| found.value - here.height.value)
    };
    let rises: Vec<[f64; 2]> =
        (0..size).map(|i| Some([height(offset(i))?, height(-offset(i))?])).collect::<Option<_>>()?;
    let gradient = DVector::from_fn(size, |i, _| 0.5 * (rises[i][0] - rises[i][1]) / probes[i]);
    let mut curvature = DMatrix::from_diagonal(&DVector::from_fn(size, |i, _| {
        -(rises[i][0] + rises[i][1]) / probes[i].powi(2)
    }));
    // Between principal axes the mixed derivatives are small, and one side tells them well enough.
    for (i, j) in super::rim::pairs(size) {
        curvature[(i, j)] =
            (rises[i][0] + rises[j][0] - height(offset(i) + offset(j))?) / (probes[i] * probes[j]);
        curvature[(j, i)] = curvature[(i, j)];
    }
    let curvature = &here.directions * curvature * here.directions.transpose();
    curvature.iter().all(|entry| entry.is_finite()).then(|| (&here.directions * gradient, curvature))
}

/// Takes out of the step each coordinate that presses against its limit. Returns the direction in which they press.
fn hold_at_limits(
    at: &DVector<f64>,
    limits: &[(f64, f64)],
    gradient: &mut DVector<f64>,
    curvature: &mut DMatrix<f64>,
) -> Option<DVector<f64>> {
    let mut outward = DVector::zeros(at.len());
    for (i, &(low, high)) in limits.iter().enumerate() {
        if (at[i] <= low && gradient[i] <= 0.0) || (at[i] >= high && gradient[i] >= 0.0) {
            outward[i] = if at[i] <= low { -1.0 } else { 1.0 };
            gradient[i] = 0.0;
            curvature.fill_row(i, 0.0);
            curvature.fill_column(i, 0.0);
            curvature[(i, i)] = 1.0;
        }
    }
    (outward.norm() > 0.0).then_some(outward)
}

/// The nearest point within the limits.
pub(super) fn confine(mut at: DVector<f64>, limits: &[(f64, f64)]) -> DVector<f64> {
    for (coordinate, &(low, high)) in at.iter_mut().zip(limits) {
        *coordinate = coordinate.clamp(low, high);
    }
    at
}

fn is_known(height: &Estimate) -> bool {
    height.value.is_finite() && height.error.is_finite()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::WIDE;

    fn climb_from(start: [f64; 2], f: impl Fn(&[f64]) -> f64 + Sync) -> Optimum {
        let start = DVector::from_column_slice(&start);
        climb(&|u| Estimate::new(f(u), 1e-14), &start, None, &[WIDE; 2], 1e-10).unwrap()
    }

    #[test]
    fn follows_rosenbrocks_valley() {
        let top = climb_from([-1.2, 1.0], |u| -100.0 * (u[1] - u[0] * u[0]).powi(2) - (1.0 - u[0]).powi(2));
        assert!(top.is_concave_maximum() && top.at.add_scalar(-1.0).norm() < 1e-3, "{top:?}");
    }

    #[test]
    fn a_slope_without_end_stops_at_the_limit() {
        let top = climb_from([0.0, 0.0], |u| u[0] - (u[1] - 0.1 * u[0]).powi(2));
        assert_eq!(top.ending, Ending::AtLimit(DVector::from_column_slice(&[1.0, 0.0])));
        assert!((top.at[1] - 3.0).abs() < 1e-6);
    }
}
