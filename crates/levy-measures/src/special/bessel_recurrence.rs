//! K_ν(z) for 0 ≤ ν ≤ 3/2 and Re z > 0, by Miller's backward recurrence for wₙ = n!·U(n + ½ − ν, 1 − 2ν, 2z), normalised by a
//! sum as in Temme's method.
//!
//! Each step waits for the one before, so several arguments go side by side. An argument gets the same bits as it does alone.

use first_passage_toolkit::complex::{abs, recip};
use first_passage_toolkit::vector::WIDTH;
use num_complex::Complex64 as C;
use std::array::from_fn;

/// Miller's recurrence is used from this |z| + Re z on. Below it, Temme's series cancels by less than e^1.5.
const RECURRENCE_FROM: f64 = 1.5;
/// After n steps it is off by about exp(−2√(n(|z| + Re z))). That is e^−37 at n(|z| + Re z) = 342, and a few more steps
/// cover large z, where this law has not set in.
const DEPTH_TIMES_DISTANCE: f64 = 342.0;
const LEAST_DEPTH: usize = 12;
/// Beyond this |z| + Re z, the first term of Hankel's series is exact to rounding.
const HANKEL_FROM: f64 = 1e17;

/// e^z·K_ν(z)/√(π/2z) and K_(ν−1)(z)/K_ν(z); `None` too near 0.
pub(crate) type Recurred = Option<(C, C)>;

/// The last two terms and the sum.
type State = [C; 3];

const START: State = [C::ZERO, C::ONE, C::ONE];

/// The steps that `z` needs, or the result if it needs none.
fn depth(z: C) -> Result<usize, Recurred> {
    let distance = abs(z) + z.re;
    if (RECURRENCE_FROM..HANKEL_FROM).contains(&distance) {
        Ok(LEAST_DEPTH + (DEPTH_TIMES_DISTANCE / distance) as usize)
    } else {
        Err((distance >= HANKEL_FROM).then_some((C::ONE, C::ONE)))
    }
}

#[inline(always)]
fn factor(order: f64, n: f64) -> f64 {
    ((n - 0.5) - order) * ((n - 0.5) + order) * (1.0 / n)
}

/// The step down to n − 1, given the [`factor`] at n and at n + 1.
#[inline(always)]
fn step([later, term, sum]: State, z: C, n: f64, [factor, later_factor]: [f64; 2]) -> State {
    let inverse = 1.0 / n;
    let next = (z + n) * (2.0 * inverse) * term - (later_factor * inverse) * later;
    [term, next, next + (factor * inverse) * sum]
}

fn normalised(order: f64, z: C, [later, term, sum]: State) -> Recurred {
    Some((term * recip(sum), 1.0 + (0.5 - order - factor(order, 1.0) * (later * recip(term))) * recip(z)))
}

pub(super) fn at(order: f64, z: C) -> Recurred {
    let run = |depth: usize| {
        let (mut state, mut factors) = (START, [0.0; 2]);
        for n in (1..=depth).rev().map(|n| n as f64) {
            factors = [factor(order, n), factors[0]];
            state = step(state, z, n, factors);
        }
        normalised(order, z, state)
    };
    depth(z).map_or_else(|known| known, run)
}

/// Each lane waits at the start until its own depth is reached.
#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn side_by_side(order: f64, points: &[C; WIDTH], depths: &[f64; WIDTH]) -> [State; WIDTH] {
    let (re, im) = (points.map(|z| z.re), points.map(|z| z.im));
    let ([mut later, mut term, mut sum], mut factors) =
        (START.map(|start| [[start.re; WIDTH], [start.im; WIDTH]]), [0.0; 2]);
    let deepest = depths.iter().copied().fold(0.0, f64::max) as usize;
    for n in (1..deepest + 1).rev().map(|n| n as f64) {
        factors = [factor(order, n), factors[0]];
        let mut next = [[0.0; WIDTH]; 6];
        for lane in 0..WIDTH {
            let state = [in_lane(&later, lane), in_lane(&term, lane), in_lane(&sum, lane)];
            let [a, b, c] = step(state, C::new(re[lane], im[lane]), n, factors);
            let (parts, starts) = ([a.re, a.im, b.re, b.im, c.re, c.im], [0.0, 0.0, 1.0, 0.0, 1.0, 0.0]);
            for k in 0..6 {
                next[k][lane] = if n <= depths[lane] { parts[k] } else { starts[k] };
            }
        }
        (later, term, sum) = ([next[0], next[1]], [next[2], next[3]], [next[4], next[5]]);
    }
    from_fn(|lane| [in_lane(&later, lane), in_lane(&term, lane), in_lane(&sum, lane)])
}

#[inline(always)]
fn in_lane([re, im]: &[[f64; WIDTH]; 2], lane: usize) -> C {
    C::new(re[lane], im[lane])
}

pub(super) fn at_each(order: f64, points: &[C]) -> Vec<Recurred> {
    let mut results = Vec::with_capacity(points.len());
    for points in points.chunks(WIDTH) {
        let lanes = from_fn(|lane| points[lane.min(points.len() - 1)]);
        let depths = lanes.map(depth);
        let states = side_by_side(order, &lanes, &depths.map(|depth| depth.unwrap_or(0) as f64));
        let result = |lane: usize| {
            depths[lane].map_or_else(|known| known, |_| normalised(order, lanes[lane], states[lane]))
        };
        results.extend((0..points.len()).map(result));
    }
    results
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lanes_give_the_bits_of_single_arguments_and_the_closed_form() {
        let points: Vec<C> = (-3..60).map(|k| C::from_polar(2f64.powi(k), f64::from(k % 4) * 0.5)).collect();
        for order in [0.3, 1.5] {
            assert_eq!(at_each(order, &points), points.iter().map(|&z| at(order, z)).collect::<Vec<_>>());
        }
        // K_(3/2) = (1 + 1/z)·K_(1/2).
        let z = C::new(2.0, 1.0);
        let (share, ratio) = at(1.5, z).unwrap();
        assert!(abs(share - (1.0 + 1.0 / z)) < 1e-15 && abs(ratio * share - 1.0) < 1e-15);
    }
}
