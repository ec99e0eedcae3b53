//! Sums of the panels' transforms, in vectors.
//!
//! A vector holds either one panel at several points or several panels at one point. Each pair of a panel and a point
//! goes through the same operations in both, and the panels are added in the same order, so the bits are the same.

use super::panel::{POINTS, Panel, TAYLOR_RADIUS, TAYLOR_TERMS};
use first_passage_toolkit::vector::real::{GREATEST_ANGLE, ROUNDER};
use first_passage_toolkit::vector::{Functions, Quick, WIDTH};
use num_complex::Complex64 as C;
use std::array::from_fn;
use std::f64::consts::TAU;
use std::ops::Range;

type Lanes = [f64; WIDTH];

/// Complex numbers side by side.
#[derive(Clone, Copy, Default)]
struct Complexes {
    re: Lanes,
    im: Lanes,
}

impl Complexes {
    #[inline(always)]
    fn from_fn(value: impl Fn(usize) -> C) -> Self {
        let mut all = Self::default();
        for lane in 0..WIDTH {
            C { re: all.re[lane], im: all.im[lane] } = value(lane);
        }
        all
    }

    #[inline(always)]
    fn at(&self, lane: usize) -> C {
        C::new(self.re[lane], self.im[lane])
    }
}

/// What the transform needs of consecutive panels.
#[derive(Clone, Debug)]
#[repr(align(64))]
struct Block {
    low: Lanes,
    high: Lanes,
    centre: Lanes,
    radius: Lanes,
    /// The radius times the peak.
    scale: Lanes,
    /// The Taylor coefficients, in pairs of an even and an odd one.
    taylor: [[Lanes; 2]; TAYLOR_TERMS / 2],
    /// The derivatives of each order at the left and the right end.
    derivatives: [[Lanes; 2]; POINTS],
}

/// Two real polynomials at one complex argument, by Horner's rule.
#[inline(always)]
fn two_polynomials(rows: &[[Lanes; 2]], pick: impl Fn(&Lanes) -> Lanes, w: &Complexes) -> [Complexes; 2] {
    let (mut first, mut second) = (Complexes::default(), Complexes::default());
    for row in rows.iter().rev() {
        let (a, b) = (pick(&row[0]), pick(&row[1]));
        first = Complexes::from_fn(
            #[inline(always)]
            |lane| first.at(lane) * w.at(lane) + a[lane],
        );
        second = Complexes::from_fn(
            #[inline(always)]
            |lane| second.at(lane) * w.at(lane) + b[lane],
        );
    }
    [first, second]
}

/// e^(−s·`size`). Whole turns are taken off an angle that is too large for the quick function, which rounds as the angle did.
#[inline(always)]
fn delay(s: C, size: f64) -> C {
    let angle = -s.im * size;
    let turns = if angle.abs() <= GREATEST_ANGLE { 0.0 } else { (angle * (1.0 / TAU) + ROUNDER) - ROUNDER };
    Quick::exp(C::new(-s.re * size, angle - turns * TAU))
}

impl Block {
    fn new(panels: &[Panel]) -> Self {
        let lanes: [&Panel; WIDTH] = from_fn(|lane| &panels[lane.min(panels.len() - 1)]);
        Self {
            low: lanes.map(Panel::low),
            high: lanes.map(Panel::high),
            centre: lanes.map(|panel| panel.centre),
            radius: lanes.map(|panel| panel.radius),
            scale: lanes.map(|panel| panel.radius * panel.peak),
            taylor: from_fn(|k| from_fn(|odd| from_fn(|lane| lanes[lane].taylor[2 * k + odd]))),
            derivatives: from_fn(|k| from_fn(|end| from_fn(|lane| lanes[lane].derivatives[end][k]))),
        }
    }

    /// [`Panel::transform`] in the lanes that are `wanted`, and 0 in the others. `pick` brings the panels to their lanes.
    /// The result is not finite where the quick functions are out of range.
    #[inline(always)]
    fn transforms(
        &self,
        pick: impl Fn(&Lanes) -> Lanes + Copy,
        terms: usize,
        s: &Complexes,
        wanted: [bool; WIDTH],
    ) -> Complexes {
        let (radius, scale) = (pick(&self.radius), pick(&self.scale));
        let z = Complexes::from_fn(
            #[inline(always)]
            |lane| s.at(lane) * radius[lane],
        );
        let (mut near, mut far) = ([false; WIDTH], [false; WIDTH]);
        for lane in 0..WIDTH {
            let is_near = z.at(lane).norm_sqr() <= TAYLOR_RADIUS * TAYLOR_RADIUS;
            (near[lane], far[lane]) = (wanted[lane] & is_near, wanted[lane] & !is_near);
        }
        let mut found = Complexes::default();
        if near != [false; WIDTH] {
            let square = Complexes::from_fn(
                #[inline(always)]
                |lane| z.at(lane) * z.at(lane),
            );
            let ([even, odd], centre) = (two_polynomials(&self.taylor, pick, &square), pick(&self.centre));
            found = Complexes::from_fn(
                #[inline(always)]
                |lane| {
                    let series = even.at(lane) + z.at(lane) * odd.at(lane);
                    let value = Quick::exp(-s.at(lane) * centre[lane]) * series * scale[lane];
                    if near[lane] { value } else { C::ZERO }
                },
            );
        }
        if far != [false; WIDTH] {
            let inverse = Complexes::from_fn(
                #[inline(always)]
                |lane| Quick::recip(z.at(lane)),
            );
            let [left, right] = two_polynomials(&self.derivatives[..terms], pick, &inverse);
            let (low, high) = (pick(&self.low), pick(&self.high));
            found = Complexes::from_fn(
                #[inline(always)]
                |lane| {
                    let ends = delay(s.at(lane), low[lane]) * left.at(lane)
                        - delay(s.at(lane), high[lane]) * right.at(lane);
                    let (value, other) = (inverse.at(lane) * ends * scale[lane], found.at(lane));
                    if far[lane] { value } else { other }
                },
            );
        }
        found
    }
}

/// The panels of a table, laid out for vectors.
#[derive(Clone, Debug)]
pub(super) struct Blocks(Vec<Block>);

impl Blocks {
    pub(super) fn new(panels: &[Panel]) -> Self {
        Self(panels.chunks(WIDTH).map(Block::new).collect())
    }

    /// The transform of the `active` ones among the `panels` from which these blocks were made.
    pub(super) fn sum(&self, panels: &[Panel], s: C, active: Range<usize>) -> C {
        or_carefully(across_panels(&self.0, s, active.clone()), &panels[active], s)
    }

    /// The same at several points.
    pub(super) fn sums(
        &self,
        panels: &[Panel],
        points: &[C; WIDTH],
        active: &[Range<usize>; WIDTH],
    ) -> [C; WIDTH] {
        let sums = across_points(&self.0, panels, points, active);
        from_fn(|lane| or_carefully(sums.at(lane), &panels[active[lane].clone()], points[lane]))
    }
}

fn or_carefully(quick: C, panels: &[Panel], s: C) -> C {
    if quick.is_finite() { quick } else { panels.iter().map(|panel| panel.transform(s)).sum() }
}

#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn across_panels(blocks: &[Block], s: C, active: Range<usize>) -> C {
    let (points, mut sum) = (Complexes { re: [s.re; WIDTH], im: [s.im; WIDTH] }, C::ZERO);
    for (number, block) in blocks[..active.end.div_ceil(WIDTH)].iter().enumerate().skip(active.start / WIDTH)
    {
        let wanted = from_fn(|lane| active.contains(&(number * WIDTH + lane)));
        let terms = block.transforms(|row| *row, POINTS, &points, wanted);
        (0..WIDTH).for_each(|lane| sum += terms.at(lane));
    }
    sum
}

#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn across_points(
    blocks: &[Block],
    panels: &[Panel],
    points: &[C; WIDTH],
    active: &[Range<usize>; WIDTH],
) -> Complexes {
    let (points, mut sums) = (Complexes::from_fn(|lane| points[lane]), Complexes::default());
    let (starts, ends): ([_; WIDTH], [_; WIDTH]) =
        (from_fn(|lane| active[lane].start), from_fn(|lane| active[lane].end));
    for index in starts.into_iter().fold(usize::MAX, usize::min)..ends.into_iter().fold(0, usize::max) {
        let wanted = from_fn(|lane| (starts[lane] <= index) & (index < ends[lane]));
        let pick = |row: &Lanes| [row[index % WIDTH]; WIDTH];
        let terms = blocks[index / WIDTH].transforms(pick, panels[index].terms, &points, wanted);
        sums = Complexes::from_fn(|lane| sums.at(lane) + terms.at(lane));
    }
    sums
}
