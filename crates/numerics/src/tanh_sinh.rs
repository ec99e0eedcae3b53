//! Tanh-sinh quadrature (Takahasi and Mori) that keeps the distances to the end points.
//!
//! With x = 1/(1 + e^(−π sinh u)) the integrand falls doubly exponentially in u, and the trapezoidal rule doubles its
//! digits each time the step is halved. A panel on which it does not is bisected.

use crate::{Compensated, Estimate, Monitor, Tolerance};
use std::f64::consts::PI;
use std::sync::LazyLock;

/// A quadrature node. Near an end `x` has rounded onto it, but the distance has not.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Point {
    /// The abscissa.
    pub x: f64,
    /// `x` minus the lower limit.
    pub from_start: f64,
    /// The upper limit minus `x`.
    pub to_end: f64,
}

/// Nodes per unit of the transformed variable at the finest level, and at the first.
const FINEST: usize = 32;
const COARSEST: usize = 4;
/// Every integral goes out to 1e-17 of the width from each end, and further while the terms matter.
const LEAST_REACH: usize = 13 * FINEST / 4;
/// The nodes end at 1e-275 of the width from each end.
const GREATEST_REACH: usize = 6 * FINEST;
/// Enough to close in on about five kinks or jumps.
const MAX_BISECTIONS: usize = 200;
/// The share of the allowed error that each new panel aims at, so that some dozens of them stay within it.
const PANEL_SHARE: f64 = 1.0 / 32.0;
/// The nodes go no further out than a term below the rounding of the sum, or below this share of the absolute tolerance.
const LAST_SHARE: f64 = 0.01;
/// The least double, over the finest step.
const LEAST_ERROR: f64 = f64::from_bits(FINEST as u64);

/// A change that is not this much smaller than the one before is not the convergence of a smooth integrand.
const SMOOTH_RATIO: f64 = 1e-3;
/// The share of the highest frequency at which the spectrum of the terms is read too.
const BESIDE_NYQUIST: f64 = 15.0 / 16.0;

/// Distance to the nearer end and weight, on an interval of width 1.
static NODES: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    let node = |k: usize| {
        let u = k as f64 / FINEST as f64;
        let distance = 1.0 / (1.0 + (PI * u.sinh()).exp());
        (distance, PI * u.cosh() * distance * (1.0 - distance))
    };
    (0..=GREATEST_REACH).map(node).collect()
});

/// Those nodes, 32 to a unit of the transformed variable, for rules that sum more than one function. It carries no promise.
pub fn tanh_sinh_nodes() -> &'static [(f64, f64)] {
    &NODES
}

/// The error of the rule with these `terms`, from its `sums` at this step, at twice and at four times it. No change below `floor`
/// tells anything. A part of a panel that has failed `is_suspect`. It carries no promise.
pub fn tanh_sinh_error(
    terms: impl Iterator<Item = f64>,
    sums: [f64; 3],
    floor: f64,
    is_suspect: bool,
) -> f64 {
    // The change is the terms' spectrum at its highest frequency, where it is real and may vanish by chance. Beside that it is not.
    let (sine, cosine) = (BESIDE_NYQUIST * PI).sin_cos();
    let turned = |(re, im, size): (f64, f64, f64), term: f64| {
        (re * cosine - im * sine + term, re * sine + im * cosine, size + term.abs())
    };
    let (re, im, size) = terms.fold((0.0, 0.0, 0.0), turned);
    let (change, earlier) = ((sums[0] - sums[1]).abs().max(re.hypot(im)), (sums[1] - sums[2]).abs());
    // Slow convergence means a kink inside, beside which one change in a thousand is small by chance.
    if change > SMOOTH_RATIO * earlier && earlier > floor || is_suspect && change > floor {
        return change + earlier;
    }
    // Digits at best double from level to level, so a smaller change is an accident.
    change.max(if size > 0.0 { earlier * (earlier / size) } else { 0.0 })
}

/// The integral of `f` over `[start, end]`, which may be singular at either end.
///
/// The errors of the samples carry into the result. The caller compares the result with `tolerance`: it is
/// missed if 200 bisections do not suffice. A non-finite sample or limit makes the error infinite.
///
/// ```
/// # use first_passage_numerics::{Estimate, Tolerance, integrate};
/// let area = integrate(|p| Estimate::exact(p.x.ln()), 0.0, 1.0, Tolerance::default());
/// assert!(area.covers(-1.0));
/// ```
pub fn integrate(
    mut f: impl FnMut(Point) -> Estimate,
    start: f64,
    end: f64,
    tolerance: Tolerance,
) -> Estimate {
    let width = end - start;
    if width == 0.0 {
        return Estimate::exact(0.0);
    }
    if !(width > 0.0 && width.is_finite()) {
        return Estimate::UNKNOWN;
    }
    let mut rule = |low: f64, high: f64, tolerance| {
        Monitor::checkpoint();
        let at = |left: f64, right: f64| {
            let (from_start, to_end) = (low + left, (width - high) + right);
            Point {
                x: if from_start < to_end { start + from_start } else { end - to_end },
                from_start,
                to_end,
            }
        };
        let (sum, truncation) =
            panel(|left, right| f(at(left, right)), high - low, tolerance, high - low < width);
        Panel { low, high, sum, truncation }
    };
    let whole = rule(0.0, width, tolerance);
    if whole.truncation <= tolerance.allowed(whole.sum.value).max(whole.sum.error) {
        return Estimate::new(whole.sum.value, whole.sum.error + whole.truncation);
    }
    let mut panels = vec![whole];
    loop {
        let sum: Estimate = panels.iter().map(|p| p.sum).sum();
        let truncation: f64 = panels.iter().map(|p| p.truncation).sum();
        let allowed = tolerance.allowed(sum.value).max(sum.error);
        if truncation <= allowed || panels.len() > MAX_BISECTIONS {
            return Estimate::new(sum.value, sum.error + truncation);
        }
        let by_truncation = |&a: &usize, &b: &usize| panels[a].truncation.total_cmp(&panels[b].truncation);
        let worst = (0..panels.len()).max_by(by_truncation).unwrap_or(0);
        let Panel { low, high, .. } = panels.swap_remove(worst);
        let share = Tolerance { relative: 0.0, absolute: PANEL_SHARE * allowed };
        let middle = 0.5 * (low + high);
        panels.extend([rule(low, middle, share), rule(middle, high, share)]);
    }
}

struct Panel {
    low: f64,
    high: f64,
    sum: Estimate,
    truncation: f64,
}

struct Terms {
    /// By their place, with the centre in the middle.
    all: [f64; 2 * GREATEST_REACH + 1],
    sum: Compensated,
    size: f64,
    error: f64,
}

/// One panel: the sum with the error that refinement cannot reduce, and the error that it can.
fn panel(
    mut f: impl FnMut(f64, f64) -> Estimate,
    width: f64,
    tolerance: Tolerance,
    is_suspect: bool,
) -> (Estimate, f64) {
    let nodes = &*NODES;
    let mut add = |terms: &mut Terms, k: usize, side: usize| {
        let (near, weight) = (nodes[k].0 * width, nodes[k].1 * width);
        let sample = if side == 0 { f(near, width - near) } else { f(width - near, near) };
        terms.all[if side == 0 { GREATEST_REACH - k } else { GREATEST_REACH + k }] = weight * sample.value;
        terms.sum.add(weight * sample.value);
        terms.size += weight * sample.value.abs();
        // A product that underflows loses up to the least double.
        terms.error += weight * sample.error + if sample == Estimate::exact(0.0) { 0.0 } else { LEAST_ERROR };
        weight * sample.value.abs()
    };
    let mut terms = Terms { all: [0.0; _], sum: Compensated::default(), size: 0.0, error: 0.0 };
    add(&mut terms, 0, 0);
    let mut stride = FINEST / COARSEST;
    let (mut reach, mut beyond) = ([0; 2], 0.0);
    for (side, k) in reach.iter_mut().enumerate() {
        let (mut before, mut last) = (f64::INFINITY, f64::INFINITY);
        let matters = |term: f64, terms: &Terms| {
            term > (f64::EPSILON * terms.size).max(LAST_SHARE * tolerance.absolute)
        };
        while *k + stride < nodes.len()
            && nodes[*k + stride].0 * width > if *k < LEAST_REACH { 0.0 } else { f64::MIN_POSITIVE }
            && (*k < LEAST_REACH || matters(last, &terms))
        {
            *k += stride;
            (before, last) = (last, add(&mut terms, *k, side));
        }
        beyond += last;
        // The nodes ran out first. The rest is below a geometric series if the terms fall, and may diverge if not.
        if *k > stride && matters(last, &terms) {
            beyond += last * last / (before - last).max(0.0) / COARSEST as f64;
        }
    }
    let mut sums = [terms.sum.value() / COARSEST as f64; 3];
    loop {
        stride /= 2;
        for (side, &limit) in reach.iter().enumerate() {
            for k in (stride..limit).step_by(2 * stride) {
                add(&mut terms, k, side);
            }
        }
        let step = stride as f64 / FINEST as f64;
        let (value, size) = (terms.sum.value() * step, terms.size * step);
        let floor = terms.error * step + 2.0 * f64::EPSILON * size + beyond;
        if !(value.is_finite() && floor.is_finite()) {
            return (Estimate::new(if value.is_finite() { value } else { 0.0 }, f64::INFINITY), 0.0);
        }
        sums = [value, sums[0], sums[1]];
        if stride == FINEST / COARSEST / 2 {
            continue;
        }
        let taken = terms.all[GREATEST_REACH - reach[0]..=GREATEST_REACH + reach[1]].iter().step_by(stride);
        let truncation = tanh_sinh_error(taken.map(|term| step * term), sums, floor, is_suspect);
        if truncation <= tolerance.allowed(value).max(floor) {
            return (Estimate::new(value, floor), truncation);
        }
        if stride == 1 {
            return (Estimate::new(value, floor), 2.0 * truncation);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kink_anywhere_is_covered() {
        for place in (0..4000).map(|k| (f64::from(k) * 0.618_033_988_749_895).fract()) {
            let wanted = Tolerance::new(1e-12, 0.0).unwrap();
            let found = integrate(|p| Estimate::exact(1.0 + (p.x - place).max(0.0)), 0.0, 1.0, wanted);
            assert!(
                found.covers(1.0 + 0.5 * (1.0 - place).powi(2)) && found.error < 2e-12,
                "{place}: {found}"
            );
        }
    }

    fn unit(f: impl Fn(Point) -> f64) -> Estimate {
        integrate(|p| Estimate::exact(f(p)), 0.0, 1.0, Tolerance::default())
    }

    #[test]
    fn errors_cover_and_meet_the_tolerance() {
        let cases = [
            (unit(|p| p.from_start.powf(-0.9)), 10.0),
            (unit(|p| 1.0 / (p.from_start * p.to_end).sqrt()), PI),
            (unit(|p| (p.x - 0.3).abs()), 0.29),
            (unit(|p| f64::from(p.x > 0.3)), 0.7),
            (unit(|p| (200.0 * p.x).cos()), 200f64.sin() / 200.0),
        ];
        for (found, truth) in cases {
            assert!(found.covers(truth) && found.error < 2e-10 * truth.abs(), "{found} against {truth}");
        }
    }

    #[test]
    fn what_lies_beyond_the_last_node_is_in_the_error() {
        for power in [0.98, 0.995, 0.999, 0.99999] {
            assert!(unit(|p| p.from_start.powf(-power)).covers(1.0 / (1.0 - power)), "{power}");
        }
        assert_eq!(unit(|p| 1.0 / p.to_end).error, f64::INFINITY);
    }

    #[test]
    fn a_pole_on_a_width_near_the_least_double_is_covered() {
        for width in [1e-285f64, 1e-295, 1e-300] {
            let found = integrate(
                |p| Estimate::exact(p.x.powf(-0.9)),
                0.0,
                width,
                Tolerance::new(1e-12, 0.0).unwrap(),
            );
            assert!(found.covers(10.0 * width.powf(0.1)) && found.error < found.value, "{found}");
        }
    }

    #[test]
    fn a_faint_pulse_beside_an_end_is_covered() {
        for scale in (0..3000).map(|k| 1e-5 * 0.997f64.powi(k)) {
            let f =
                |p: Point| Estimate::exact(p.x.exp() + 1e-9 * p.x * (-p.x / scale).exp() / (scale * scale));
            let found = integrate(f, 0.0, 1.0, Tolerance::new(1e-12, 0.0).unwrap());
            assert!(found.covers(1f64.exp_m1() + 1e-9), "{found} for {scale:e}");
        }
    }

    #[test]
    fn an_integrand_beyond_the_budget_is_still_covered() {
        for frequency in [3e4f64, 1e6, 1e9] {
            assert!(unit(|p| (frequency * p.x).cos()).covers(frequency.sin() / frequency), "{frequency}");
        }
    }

    #[test]
    fn a_nan_sample_is_never_zero() {
        assert_eq!(unit(|p| (p.x - 0.5).sqrt()).error, f64::INFINITY);
    }
}
