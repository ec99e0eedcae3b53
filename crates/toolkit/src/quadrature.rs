//! The integral over one piece between two kinks.
//!
//! Most pieces are analytic up to their ends. Clenshaw and Curtis's rule then takes a fifth of the nodes of the tanh-sinh rule.
//! The ends are among its nodes, so a pole or a layer there keeps its last coefficients from falling.

use crate::estimates::UNDERFLOW;
use crate::routes::{choose, is_known};
use first_passage_numerics::{Estimate, Point, Tolerance, integrate};
use std::cell::RefCell;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// The intervals between the nodes of the first rule and of the last. Each rule has those of the one before.
const COARSEST: usize = 8;
const FINEST: usize = 64;
/// The share of the tolerance for the truncation. The rest is left to the samples.
const SHARE: f64 = 0.25;
/// The order of a pole is read this many clearances from it.
pub const POLE_SPAN: f64 = 1e3;

/// The last coefficients, whose sum times the width bounds the error also where a step, a kink or a root lies inside. Half-way
/// between two nodes, it makes the very last ones cancel against their aliases.
fn tail_length(count: usize) -> usize {
    3 + count / 16
}

/// A function of the distances from the start of a piece and to its end.
pub type Integrand<'a> = &'a mut dyn FnMut(f64, f64) -> Estimate;

/// cos(kπ/FINEST) over a whole turn, and sin²(kπ/2·FINEST), which is the distance of node k from the start.
static TABLES: LazyLock<[[f64; 2 * FINEST]; 2]> = LazyLock::new(|| {
    let angle = |k: usize| PI * k as f64 / FINEST as f64;
    [std::array::from_fn(|k| angle(k).cos()), std::array::from_fn(|k| (0.5 * angle(k)).sin().powi(2))]
});

/// The integral over a `width`, if a polynomial follows `f` as well as is `wanted`, or as its samples allow.
///
/// No two nodes are more than a fifth of the width apart. A peak that lies wholly between two goes unseen, also beside an end.
pub fn by_polynomial(f: Integrand, width: f64, wanted: Tolerance) -> Option<Estimate> {
    let ([cosines, places], mut samples) = (&*TABLES, [Estimate::default(); FINEST + 1]);
    let mut take = |k: usize| {
        let [from_start, to_end] = [k, FINEST - k].map(|k| width * places[k].max(f64::EPSILON));
        Some(f(from_start, to_end)).filter(|found| (found.value + found.error).is_finite())
    };
    for stride in std::iter::successors(Some(FINEST / 2), |stride| (*stride > 1).then_some(stride / 2)) {
        let count = FINEST / stride;
        let ends = [0, FINEST].into_iter().filter(|_| count == COARSEST);
        for k in (stride..FINEST).step_by(2 * stride).chain(ends) {
            samples[k] = take(k)?;
        }
        if count < COARSEST {
            continue;
        }
        let (inner, end_share) = (|| (stride..FINEST).step_by(stride), 1.0 / count as f64);
        let coefficient = |degree: usize| {
            let ends = samples[0].value + cosines[degree * FINEST % (2 * FINEST)] * samples[FINEST].value;
            let sum: f64 = inner().map(|k| samples[k].value * cosines[degree * k % (2 * FINEST)]).sum();
            (2.0 * sum + ends) * end_share * if degree.is_multiple_of(count) { 0.5 } else { 1.0 }
        };
        let term = |degree: usize| coefficient(degree) / (1.0 - (degree * degree) as f64);
        let value = width * (0..=count / 2).rev().map(|half| term(2 * half)).sum::<f64>();
        let noise = |k: usize| samples[k].error + 4.0 * f64::EPSILON * samples[k].value.abs();
        let weight = |k: usize| PI * end_share * (places[k] * places[FINEST - k]).sqrt();
        let (of_inner, of_ends) =
            (inner().map(|k| weight(k) * noise(k)).sum::<f64>(), noise(0) + noise(FINEST));
        let underflow =
            if of_ends > 0.0 || inner().any(|k| noise(k) > 0.0) { UNDERFLOW * count as f64 } else { 0.0 };
        let floor = width * (of_inner + end_share * end_share * of_ends) + underflow * width.max(1.0);
        let tail = |last: usize| {
            (last + 1 - tail_length(last)..=last).map(|degree| coefficient(degree).abs()).sum::<f64>()
        };
        // An end that is known far less well than the rest may hide a layer.
        let truncation = width * (tail(count) + end_share * (of_ends - 4.0 * of_inner).max(0.0));
        let allowed = (SHARE * wanted.allowed(value)).max(floor);
        if truncation <= allowed {
            return Some(Estimate::new(value, floor + truncation));
        }
        // The first coefficients of a peak say little of how the later ones fall.
        let fall = (tail(count) / tail(count / 2)).powi((2 * (FINEST - count) / count) as i32);
        (count == COARSEST || truncation * fall <= allowed).then_some(())?;
    }
    None
}

/// Whether no polynomial follows a `factor`. Where the other factor vanishes at an end, their product would not show a layer there.
pub fn is_rough(factor: Integrand, width: f64, relative: f64) -> bool {
    by_polynomial(factor, width, crate::tolerance(relative, 0.0)).is_none()
}

/// What nodes lack that keep a `clearance` from a pole of this `order`, where the function has this `height`. It is twice what a
/// power lacks, which covers the pole 1/(x ln²x) of the gamma process too.
pub fn below_pole(order: f64, clearance: f64, height: f64) -> f64 {
    if order > 0.0 { 2.0 * clearance * height.abs() * order / (1.0 - order).max(0.0) } else { 0.0 }
}

/// The integral over a `width`. A polynomial is tried first, unless `f` may have narrow peaks beside an end.
pub fn over_piece(f: Integrand, width: f64, wanted: Tolerance, has_narrow_peaks: bool) -> Estimate {
    let f = RefCell::new(f);
    let at = |point: Point| f.borrow_mut()(point.from_start, point.to_end);
    choose(
        "piece of an integral",
        &is_known,
        &[
            ("polynomial", &|_| {
                (width > 0.0 && !has_narrow_peaks).then(|| by_polynomial(*f.borrow_mut(), width, wanted))?
            }),
            ("tanh-sinh", &|_| Some(integrate(at, 0.0, width, wanted))),
        ],
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tolerance;

    /// Over (0, 1), with the number of values that it took.
    fn unit(f: impl Fn(f64) -> f64, relative: f64) -> (Option<Estimate>, usize) {
        let mut count = 0;
        let mut counted = |x: f64, _| (count += 1, Estimate::exact(f(x))).1;
        (by_polynomial(&mut counted, 1.0, tolerance(relative, 0.0)), count)
    }

    #[test]
    fn an_analytic_function_takes_few_values() {
        for (rate, most) in [(0.01f64, 9), (1.0, 17), (10.0, 33), (30.0, 65)] {
            let (found, count) = unit(|x| (-rate * x).exp(), 1e-12);
            let (found, truth) = (found.unwrap(), -(-rate).exp_m1() / rate);
            assert!(found.covers(truth) && found.error < 2e-12 * truth && count <= most, "{found}, {count}");
        }
    }

    #[test]
    fn a_faint_step_kink_root_or_layer_is_covered_or_refused() {
        let mut answers = 0;
        for k in 1..20_000 {
            let (place, size) = ((f64::from(k) * 0.618_033_988_749_895).fract(), 0.7f64.powi(30 + k % 37));
            let layer = place.powi(12);
            let faults: [(&dyn Fn(f64) -> f64, f64); 5] = [
                (&|x| f64::from(x > place), 1.0 - place),
                (&|x| (x - place).max(0.0), 0.5 * (1.0 - place).powi(2)),
                (&|x| (x - place).max(0.0).sqrt(), (1.0 - place).powf(1.5) / 1.5),
                (&|x| x.powf(3.0 * place), 1.0 / (1.0 + 3.0 * place)),
                (&|x| (-x / layer).exp(), -layer * (-1.0 / layer).exp_m1()),
            ];
            for (fault, area) in faults {
                let Some(found) = unit(|x| x.exp() + size * fault(x), 1e-8).0 else { continue };
                assert!(found.covers(1f64.exp_m1() + size * area), "{found} for {place}, {size:e}");
                answers += 1;
            }
        }
        assert!(answers > 20_000);
    }

    #[test]
    fn a_pole_is_left_to_the_other_rule() {
        let found = over_piece(&mut |x, _| Estimate::exact(x.powf(-0.5)), 4.0, Tolerance::default(), false);
        assert!(found.covers(4.0) && found.error < 1e-9 && unit(|x| x.powf(-0.5), 1e-8).0.is_none());
    }
}
