//! Poles right of the line whose residues are too small to show on it.
//!
//! Discs cover the real axis right of the line, and a cone about it if the transform has delays. On the rim of a
//! disc, an analytic function has no Fourier coefficients of negative order, and the trapezoidal rule finds them
//! to rounding whatever the delays. A pole of residue r inside gives c₋₁ = r/radius. Where the first few stand
//! above later ones, smaller discs close in. That makes a true pole stand out ever more, and anything else fade,
//! so the first suspicion can be raised at the level of rounding without false alarms.

use super::bias::Bias;
use super::probe::Extent;
use super::reach::MAX_SHIFT;
use crate::error::Failure;
use crate::evaluator::{Evaluator, largest};
use num_complex::Complex64 as C;
use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;
use std::sync::LazyLock;

/// The nodes on a rim, and its radius per unit of distance from the line. Singularities left of the line then alias
/// onto the orders below as 0.3³³ = 6·10⁻¹⁸.
const NODES: usize = 64;
const RADIUS: f64 = 0.3;
/// The negative orders that show poles, and those that measure the noise.
const POLE_ORDERS: RangeInclusive<usize> = 1..=4;
const NOISE_ORDERS: RangeInclusive<usize> = 28..=31;
/// Across a wide disc a delay has large positive orders, which alias onto those. It leaves these much quieter.
const NEARER_NOISE_ORDERS: RangeInclusive<usize> = 14..=17;
/// They count at this many times their size, so that plain rounding is still measured by the first.
const NEARER_MARGIN: f64 = 10.0;
/// The first scaled distance of a centre. Nearer poles lie left of the sum's own line.
const FIRST_CENTRE: f64 = 6.0;
/// With these ratios from one centre to the next, and this spacing up a column per unit of its distance, every
/// point sought lies within 0.75 of some radius. A pole of order 3 there has a contrast of 8, and lower orders more.
const AXIS_RATIO: f64 = 1.57;
const CONE_RATIO: f64 = 1.4;
const CONE_SPACING: f64 = 0.27;
/// The cone reaches this ratio of Im s to the distance from the line: 70,000 values, a fifth of what a delay costs.
const CONE_SLOPE: f64 = 16.0;
/// The contrast that raises a suspicion. Noise reaches it on about one disc in 200.
const SUSPICIOUS: f64 = 5.0;
/// The contrast that proves a pole. If a zero is meant to cancel a pole, as in many queueing formulas, the noise
/// grows with the pole that rounding leaves, and the contrast stays below this unless they differ by 10⁻¹¹.
const PROVEN: f64 = 1e6;
/// Seven smaller discs, one central and six at this distance, hold each point sought within 0.75 of their radius.
const CHILD_OFFSET: f64 = 0.7;
const CHILD_RADIUS: f64 = 0.6;
/// The scaled radius within which a pole is placed. The line then lies at most twice that too far right.
const PRECISION: f64 = 0.25;
/// Closing in ends at this radius per unit of |s|. In a smaller disc the rounding of s would lower the contrast.
const LEAST_RADIUS: f64 = 1e-9;

/// e^(iπk/NODES). The nodes are the odd ones, which avoid the real axis.
static TURNS: LazyLock<[C; 2 * NODES]> =
    LazyLock::new(|| std::array::from_fn(|k| C::cis(PI * k as f64 / NODES as f64)));

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Finding {
    Nothing,
    Pole(C),
    OutOfBudget,
}

#[derive(Clone, Copy)]
struct Disc {
    centre: C,
    radius: f64,
}

impl Disc {
    /// On the real axis, the lower half of the rim mirrors the upper.
    fn nodes(self) -> impl Iterator<Item = C> {
        let count = if self.centre.im == 0.0 { NODES / 2 } else { NODES };
        TURNS.iter().skip(1).step_by(2).take(count).map(move |turn| self.centre + self.radius * turn)
    }

    /// On the real axis, those below it would mirror those above.
    fn children(self) -> Vec<Self> {
        let above = [1.0, 2.0].map(|k| C::from_polar(CHILD_OFFSET, TAU * k / 6.0));
        let below = above.map(|offset| offset.conj()).into_iter().filter(|_| self.centre.im != 0.0);
        let offsets = [CHILD_OFFSET, -CHILD_OFFSET, 0.0].map(C::from).into_iter().chain(above).chain(below);
        offsets
            .map(|offset| Self {
                centre: self.centre + self.radius * offset,
                radius: CHILD_RADIUS * self.radius,
            })
            .collect()
    }
}

/// The largest coefficient that shows a pole over the largest that measures noise. It is 0 if a value is not finite.
fn contrast(rim: &[C], bias: Bias) -> f64 {
    // Without its mean, the rounding of the sum is far below that of the values.
    let mean = C::from(rim[rim.len() / 2].re);
    let coefficient = |order: usize| {
        let terms = rim
            .iter()
            .enumerate()
            .map(|(k, value)| (value - mean) * TURNS[(2 * k + 1) * order % (2 * NODES)]);
        let sum: C = terms.sum();
        if rim.len() < NODES { sum.re.abs() } else { sum.l1_norm() }
    };
    let [pole, far, near] = [POLE_ORDERS, NOISE_ORDERS, NEARER_NOISE_ORDERS]
        .map(|orders| orders.map(coefficient).fold(0.0, f64::max));
    let noise = if near > 0.0 { far.min(NEARER_MARGIN * near) } else { far };
    // A jump across the disc gives a coefficient of a third of itself, which is to raise no suspicion.
    let noise = noise.max(bias.at(largest(rim)) * rim.len() as f64 / (3.0 * SUSPICIOUS));
    if noise > 0.0 && pole.is_finite() { pole / noise } else { 0.0 }
}

/// The greatest contrast among the components on each disc, from one batch. `None` if the budget does not allow it.
fn contrasts(evaluator: &mut Evaluator, discs: &[Disc], bias: Bias) -> Result<Option<Vec<f64>>, Failure> {
    let mut nodes = Vec::with_capacity(NODES * discs.len());
    discs.iter().for_each(|disc| nodes.extend(disc.nodes()));
    if !evaluator.can_afford(nodes.len()) {
        return Ok(None);
    }
    let upper: Vec<C> = nodes.iter().map(|s| C::new(s.re, s.im.abs())).collect();
    let (values, components) = (evaluator.at(&upper)?, evaluator.components);
    let (mut first, mut rim) = (0, Vec::with_capacity(NODES));
    let on_disc = |disc: &Disc| {
        let own = first..first + disc.nodes().count();
        first = own.end;
        let of_component = |component: usize| {
            let value = |k: usize| values[k * components + component];
            rim.clear();
            rim.extend(own.clone().map(|k| if nodes[k].im < 0.0 { value(k).conj() } else { value(k) }));
            contrast(&rim, bias)
        };
        (0..components).map(of_component).fold(0.0, f64::max)
    };
    Ok(Some(discs.iter().map(on_disc).collect()))
}

/// Follows a suspicion into ever smaller discs, until a pole is proven and placed within the radius `precision`.
fn close_in(
    evaluator: &mut Evaluator,
    mut disc: Disc,
    precision: f64,
    bias: Bias,
) -> Result<Finding, Failure> {
    let mut is_proven = false;
    while disc.radius > LEAST_RADIUS * disc.centre.l1_norm() && !(is_proven && disc.radius <= precision) {
        let children = disc.children();
        let Some(contrasts) = contrasts(evaluator, &children, bias)? else { return Ok(Finding::OutOfBudget) };
        match children.into_iter().zip(contrasts).max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((child, contrast)) if contrast > SUSPICIOUS => {
                (disc, is_proven) = (child, is_proven || contrast > PROVEN)
            }
            _ => break,
        }
    }
    Ok(if is_proven { Finding::Pole(disc.centre + disc.radius) } else { Finding::Nothing })
}

/// A point just right of a pole, in the rightmost column of discs that holds one.
pub(super) fn rightmost(
    evaluator: &mut Evaluator,
    extent: Extent,
    has_delays: bool,
    bias: Bias,
) -> Result<Finding, Failure> {
    let (ratio, rows) =
        if has_delays { (CONE_RATIO, (CONE_SLOPE / CONE_SPACING) as u32) } else { (AXIS_RATIO, 0) };
    let distances = std::iter::successors(Some(FIRST_CENTRE), |distance| Some(ratio * distance));
    let mut discs = Vec::new();
    for distance in distances.take_while(|distance| (1.0 - RADIUS) * distance < MAX_SHIFT * extent.span) {
        let distance = distance / extent.top;
        let centre = |row: u32| C::new(extent.line + distance, f64::from(row) * CONE_SPACING * distance);
        discs.extend((0..=rows).map(|row| Disc { centre: centre(row), radius: RADIUS * distance }));
    }
    discs.reverse();
    for discs in discs.chunks(evaluator.batch_length().div_ceil(NODES)) {
        let Some(contrasts) = contrasts(evaluator, discs, bias)? else { return Ok(Finding::OutOfBudget) };
        for (&disc, _) in discs.iter().zip(contrasts).filter(|pair| pair.1 > SUSPICIOUS) {
            match close_in(evaluator, disc, PRECISION / extent.top, bias)? {
                Finding::Nothing => {}
                Finding::Pole(pole) if pole.re <= extent.line => {}
                finding => return Ok(finding),
            }
        }
    }
    Ok(Finding::Nothing)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::evaluator::with_evaluator;

    fn finding(transform: impl FnMut(C) -> C, has_delays: bool) -> Finding {
        with_evaluator(transform, |evaluator| {
            rightmost(evaluator, Extent::for_summing(1.0, 1.0, 1.0), has_delays, Bias::default())
        })
        .unwrap()
    }

    #[test]
    fn a_pole_of_a_few_ulps_is_found_wherever_it_lies() {
        for k in 0..40 {
            let pole = C::new(8.0 * 1.11f64.powi(k), if k % 2 == 0 { 0.0 } else { 2.3 * f64::from(k) });
            let found =
                finding(|s| 1.0 / s + 2e-15 * (1.0 / (s - pole) + 1.0 / (s - pole.conj())), pole.im > 0.0);
            assert!(
                matches!(found, Finding::Pole(s) if (0.0..0.5).contains(&(s.re - pole.re))),
                "{found:?} against {pole}"
            );
        }
    }

    #[test]
    fn so_is_a_faint_pole_of_order_three() {
        for pole in (0..60).map(|k| 8.0 * 1.07f64.powi(k)) {
            let found = finding(|s| 1.0 / s + 1e-13 * pole * pole / (s - pole).powi(3), false);
            assert!(
                matches!(found, Finding::Pole(s) if (0.0..0.5).contains(&(s.re - pole))),
                "{found:?} against {pole}"
            );
        }
    }

    #[test]
    fn so_is_one_behind_a_longer_delay_than_the_rest() {
        let found = finding(|s| (-0.5 * s).exp() / s + (-s).exp() / (s - 47.0).powi(2), true);
        assert!(matches!(found, Finding::Pole(s) if (47.0..47.5).contains(&s.re)), "{found:?}");
    }

    #[test]
    fn a_pole_that_a_rounded_zero_cancels_is_none() {
        for offset in [0.0, 4e-15, 1e-12] {
            let root = 20f64.sqrt();
            assert_eq!(
                finding(|s| (s.sqrt() - root + offset) / ((s - 20.0) * s), false),
                Finding::Nothing,
                "{offset}"
            );
        }
    }
}
