//! The Laplace transform and exponent of a surveyed density.
//!
//! At each s the sizes fall into three parts. Those below 2/|s| are summed at once, as a power series in s whose
//! coefficients are moments: leaving out its first terms gives φ, and φ less its tangent, without cancellation. The
//! panels above are transformed one by one, and a power-law tail by an exponential integral.

use super::blocks::Blocks;
use super::ends::{Head, PowerLaw, Transforms};
use super::panel::Panel;
use crate::doubles::{ROUNDING_DEPTH, UNDERFLOW_DEPTH};
use crate::special::{PowerTail, polynomial};
use first_passage_toolkit::Compensated;
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::vector::WIDTH;
use num_complex::Complex64 as C;
use std::array::from_fn;
use std::ops::Range;

/// The series is used up to this |s|·size, where its terms cancel by less than three bits.
const MOMENT_REACH: f64 = 2.0;
/// Its terms after the one or two that are left out: 2²⁴/25! is below rounding.
const SERIES_TERMS: usize = 24;
const MOMENTS: usize = SERIES_TERMS + 2;
/// A panel with more noise than this was flattened or smoothed, and counts as unresolved mass instead.
const ROUGH_NOISE: f64 = 1e-10;
/// Below this s·radius the transform sees only a panel's mass, which dropping terms does not change.
const LEAST_SEEN_PHASE: f64 = 0.01;

/// (−1)^n ∫(u/X)^n/n! over all sizes below some X.
type Moments = [f64; MOMENTS];

/// What decides whether a panel matters at some s. It is kept apart so that a search through many stays in the cache.
#[derive(Clone, Copy, Debug)]
struct Extent {
    low: f64,
    high: f64,
    ln_mass: f64,
    /// Of the mass from this panel upward.
    ln_above: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Table {
    pub(super) panels: Vec<Panel>,
    pub(super) head: Option<Head>,
    pub(super) tail: Option<(PowerLaw, PowerTail)>,
    blocks: Blocks,
    extents: Vec<Extent>,
    /// For each panel, the moments up to its upper end.
    below: Vec<Moments>,
    /// The mass from each panel upward, the tail included, and then the tail alone.
    pub(super) above: Vec<f64>,
    /// The first moment from each panel upward, without the tail, and then 0.
    moment_above: Vec<f64>,
}

const RECIPROCAL_FACTORIALS: Moments = {
    let (mut terms, mut factorial, mut n) = ([1.0; MOMENTS], 1.0, 1);
    while n < MOMENTS {
        factorial *= n as f64;
        terms[n] = 1.0 / factorial;
        n += 1;
    }
    terms
};

/// The moments up to the end of each panel.
#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn cumulative_moments(panels: &[Panel], head: Option<&Head>) -> Vec<Moments> {
    /// The moments, rounded up to whole vectors.
    const PADDED: usize = MOMENTS.next_multiple_of(WIDTH);
    let sign = |n: usize| if n.is_multiple_of(2) { 1.0 } else { -1.0 };
    let mut moments: Moments =
        from_fn(|n| head.map_or(0.0, |head| sign(n) * RECIPROCAL_FACTORIALS[n] * head.moment(n as f64)));
    let (mut reach, mut all) = (head.map_or(0.0, |head| head.leading.edge), Vec::with_capacity(panels.len()));
    for panel in panels {
        let ratios = [reach, -panel.centre, panel.radius].map(|size| size / panel.high());
        let mut powers = [1.0, 1.0, panel.radius * panel.peak];
        // The binomial theorem moves the panel's moments from its centre to 0: a convolution, padded in front.
        let (mut shifts, mut central) = ([0.0; MOMENTS + PADDED], [0.0; MOMENTS]);
        for n in 0..MOMENTS {
            moments[n] *= powers[0];
            (shifts[MOMENTS + n], central[n]) =
                (powers[1] * RECIPROCAL_FACTORIALS[n], powers[2] * panel.taylor[n]);
            powers = from_fn(|i| powers[i] * ratios[i]);
        }
        let mut own = [0.0; PADDED];
        for (k, central) in central.iter().enumerate() {
            own.iter_mut()
                .zip(&shifts[MOMENTS - k..][..PADDED])
                .for_each(|(sum, shift)| *sum += central * shift);
        }
        moments.iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
        reach = panel.high();
        all.push(moments);
    }
    all
}

/// For each panel, the sum of its `part` and of those above it, and at last the `rest` that all of them include.
fn sums_from_above(panels: &[Panel], rest: f64, part: impl Fn(&Panel) -> f64) -> Vec<f64> {
    let (mut sums, mut sum) = (vec![rest; panels.len() + 1], Compensated::default());
    sum.add(rest);
    for (index, panel) in panels.iter().enumerate().rev() {
        sum.add(part(panel));
        sums[index] = sum.value();
    }
    sums
}

impl Table {
    pub(super) fn new(panels: Vec<Panel>, head: Option<Head>, tail: Option<PowerLaw>) -> Self {
        let tail_mass = tail.map_or(0.0, |law| law.level / (-1.0 - law.power));
        let above = sums_from_above(&panels, tail_mass, |panel| panel.mass);
        let extent = |(panel, above): (&Panel, &f64)| Extent {
            low: panel.low(),
            high: panel.high(),
            ln_mass: panel.mass.ln(),
            ln_above: above.ln(),
        };
        Self {
            tail: tail.map(|law| (law, PowerTail::new(-1.0 - law.power))),
            blocks: Blocks::new(&panels),
            extents: panels.iter().zip(&above).map(extent).collect(),
            below: cumulative_moments(&panels, head.as_ref()),
            head,
            above,
            moment_above: sums_from_above(&panels, 0.0, Panel::first_moment),
            panels,
        }
    }

    pub(super) fn mass(&self) -> f64 {
        self.above[0] + self.head.as_ref().map_or(0.0, |head| head.moment(0.0))
    }

    /// The power law that the density follows toward 0.
    pub(super) fn head(&self) -> Option<PowerLaw> {
        self.head.as_ref().map(|head| head.leading)
    }

    /// The noise of the panels that make up the transform at a real `s`.
    pub(super) fn noise(&self, s: f64) -> f64 {
        let log_weight = |extent: &Extent| extent.ln_mass - 0.5 * s * (extent.low + extent.high);
        let heaviest = self.extents.iter().map(log_weight).fold(f64::NEG_INFINITY, f64::max);
        let is_seen = |extent: &Extent| {
            0.5 * (extent.high - extent.low) * s > LEAST_SEEN_PHASE
                && log_weight(extent) > heaviest - ROUNDING_DEPTH
        };
        let seen = self
            .extents
            .iter()
            .zip(&self.panels)
            .filter(|(extent, panel)| is_seen(extent) && panel.noise < ROUGH_NOISE);
        seen.map(|(extent, panel)| panel.noise * (log_weight(extent) - heaviest).exp()).fold(0.0, f64::max)
    }

    pub(super) fn end(&self) -> f64 {
        self.panels.last().map_or(0.0, Panel::high)
    }

    /// ∫(u/end)^n/n! over the head and the panels.
    pub(super) fn scaled_moment(&self, n: usize) -> Option<f64> {
        Some(self.below.last()?.get(n)?.abs())
    }

    /// The index of the panel that holds `u`, or else of the next one.
    pub(super) fn panel_from(&self, u: f64) -> usize {
        self.extents.partition_point(|extent| extent.high <= u)
    }

    /// How many panels the series of moments covers at `s`.
    fn lumped(&self, s: C) -> usize {
        let modulus = abs(s);
        self.extents.partition_point(|extent| extent.high * modulus <= MOMENT_REACH)
    }

    /// The panels beyond the `lumped` ones that are not negligible under e^(−`damping`·u).
    fn active(&self, lumped: usize, damping: f64) -> Range<usize> {
        let (mut end, mut floor) = (lumped, f64::NEG_INFINITY);
        for extent in &self.extents[lumped..] {
            if damping >= 0.0 && extent.ln_above - damping * extent.low < floor {
                break;
            }
            floor = floor.max(extent.ln_mass - 0.5 * damping * (extent.low + extent.high) - ROUNDING_DEPTH);
            end += 1;
        }
        let is_negligible = |extent: &&Extent| {
            extent.ln_mass - damping * (if damping > 0.0 { extent.low } else { extent.high }) < floor
        };
        let start = lumped + self.extents[lumped..end].iter().take_while(is_negligible).count();
        start..end - self.extents[start..end].iter().rev().take_while(is_negligible).count()
    }

    /// The transform of the panels beyond the `lumped` ones.
    fn of_panels(&self, s: C, lumped: usize) -> C {
        self.blocks.sum(&self.panels, s, self.active(lumped, s.re))
    }

    pub(super) fn at(&self, s: C) -> Transforms {
        let lumped = self.lumped(s);
        self.with_ends(s, lumped, self.of_panels(s, lumped))
    }

    /// Replaces each point by one `part` of the transforms there.
    pub(super) fn apply(&self, points: &mut [C], part: impl Fn(Transforms) -> C) {
        // Along a vertical line, neighbours have the same active panels.
        let (mut known_for, mut known) = ((0, f64::NAN), 0..0);
        let (blocks, rest) = points.as_chunks_mut::<WIDTH>();
        for block in blocks {
            let lumped = block.map(|s| self.lumped(s));
            let active = from_fn(|lane| {
                if known_for != (lumped[lane], block[lane].re) {
                    known_for = (lumped[lane], block[lane].re);
                    known = self.active(known_for.0, known_for.1);
                }
                known.clone()
            });
            let sums = self.blocks.sums(&self.panels, block, &active);
            *block = from_fn(|lane| part(self.with_ends(block[lane], lumped[lane], sums[lane])));
        }
        rest.iter_mut().for_each(|s| *s = part(self.at(*s)));
    }

    /// Adds the least sizes and the tail to the transform `of_panels`.
    #[inline]
    fn with_ends(&self, s: C, lumped: usize, of_panels: C) -> Transforms {
        let mut sum = match (lumped.checked_sub(1), &self.head) {
            (Some(last), _) => {
                let z = s * self.extents[last].high;
                let exponent = -z * polynomial(&self.below[last][1..=SERIES_TERMS], z);
                Transforms { exponent, jumps: self.below[last][0] - exponent }
            }
            (None, Some(head)) => head.transforms(s),
            (None, None) => Transforms::default(),
        };
        sum.jumps += of_panels;
        match &self.tail {
            Some((law, shape)) if s.re * law.edge < UNDERFLOW_DEPTH => {
                let (mass, z) = (self.above[self.panels.len()], s * law.edge);
                sum.exponent += (self.above[lumped] - mass) - of_panels + mass * shape.exponent(z);
                sum.jumps += mass * shape.transform(z);
            }
            _ => sum.exponent += self.above[lumped] - of_panels,
        }
        sum
    }

    /// ∫(e^(−su) − 1 + su); `None` if the mean is infinite.
    pub(super) fn compensated_exponent(&self, s: C) -> Option<C> {
        let (lumped, tail_mass) = (self.lumped(s), self.above[self.panels.len()]);
        let of_tail = match &self.tail {
            Some((law, shape)) => tail_mass * shape.compensated_exponent(s * law.edge)?,
            None => C::ZERO,
        };
        let of_least = match (lumped.checked_sub(1), &self.head) {
            (Some(last), _) => {
                let z = s * self.extents[last].high;
                z * (z * polynomial(&self.below[last][2..], z))
            }
            (None, Some(head)) => s * head.leading.edge * head.moment(1.0) - head.transforms(s).exponent,
            (None, None) => C::ZERO,
        };
        let tangent = (self.above[lumped] - tail_mass) - s * self.moment_above[lumped];
        Some(of_least + (self.of_panels(s, lumped) - tangent) + of_tail)
    }
}
