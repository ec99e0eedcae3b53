//! 𝔼g(X) over the whole of a law, or the reason why there is none.
//!
//! The integral goes outward from a typical value, in blocks. First the product of |g| and the tail is probed along the way, in
//! logarithms and to the end of the doubles. That bounds what the blocks leave out, and shows a mean that does not exist.

use super::{Variable, sampling, sorted};
use crate::Error;
use crate::distribution::Function;
use crate::integral::{Factor, SAME_CUT, add_mean};
use first_passage_numerics::{Estimate, Integrand, Tolerance};
use first_passage_toolkit::{UNKNOWN, between, search, tolerance, within};
use passage_engine::{beyond_horizon, no_expectation};
use std::cell::Cell;

/// The ratios of the ends of the first blocks, and of all later ones.
const FIRST_RATIOS: [f64; 6] = [2.0, 2.0, 2.0, 4.0, 4.0, 16.0];
const RATIO: f64 = 256.0;
/// The ends of the blocks stay within these.
const RANGE: std::ops::Range<f64> = 1e-300..1e300;
/// Logarithms beyond this are about to leave the doubles.
const LOG_RANGE: f64 = 680.0;
/// The probes end where all later ones are this far below the highest, as a logarithm.
const LOG_UNSEEN: f64 = -60.0;
/// What lies beyond a probe is at most this many times its product, unless the tail all but matches the growth of g.
const MARGIN: f64 = 100.0;
/// How closely the peak of the product is located, in ln x. That of a power 1,000 has this width.
const PEAK_RESOLUTION: f64 = 0.03;
/// The share of the tolerance for each block, and for all that lies beyond the last.
const SHARE: f64 = 0.1;
/// A probe also takes g this share further out, where it may only just have left 0.
const BESIDE: f64 = 1e-3;
/// The product is held against that so many probes before. If it has fallen by less than this, it does not fall.
const PROBES_APART: usize = 8;
const LEAST_FALL: f64 = 1e-6;
/// So many blocks on either side are searched for what lies between the probes.
const SEARCHED_BLOCKS: usize = 9;
/// The relative error of a probe's tail, unless it is to show whether the product falls.
const ROUGH: f64 = 0.1;
/// The order of a pole is read at these distances from it, and from this order on it has no integral.
const POLE_DISTANCES: [f64; 2] = [1e-13, 1e-11];
const DIVERGENT_ORDER: f64 = 0.98;
/// Blocks are a geometric series while the change of their ratio ρ is below this share of (1 − ρ)².
const STEADY: f64 = 0.05;

/// An elementary function, which hides nothing between its samples.
pub(crate) struct Plain<F>(pub(crate) F);

impl<F: Fn(f64) -> f64> Integrand for Plain<F> {
    fn at(&self, x: f64) -> Estimate {
        within(self.0(x), 2.0 * f64::EPSILON)
    }

    fn landmarks(&self) -> Option<&[f64]> {
        Some(&[])
    }
}

/// A function of which nothing is known.
pub(crate) struct Sampled<F>(pub(crate) F);

impl<F: Fn(f64) -> f64> Integrand for Sampled<F> {
    fn at(&self, x: f64) -> Estimate {
        Some(self.0(x))
            .filter(|&value| value != 0.0)
            .map_or(Estimate::exact(0.0), |value| within(value, f64::EPSILON))
    }
}

struct Expectation<'a> {
    law: &'a dyn Variable,
    g: &'a dyn Integrand,
    wanted: Tolerance,
    centre: f64,
    has_atom_at_zero: bool,
    /// Where g has had no real value, or an infinite one.
    fault: Cell<Option<(f64, f64)>>,
}

pub(crate) fn expectation(
    law: &dyn Variable,
    g: &dyn Integrand,
    wanted: Tolerance,
) -> Result<Estimate, Error> {
    let (least, greatest) = law.support();
    if law.offset() + greatest > law.horizon() {
        return Err(beyond_horizon(f64::INFINITY, law.horizon()));
    }
    let centre = law.typical().max(least).min(greatest).max(RANGE.start);
    let has_atom_at_zero =
        law.atoms(0.0).is_some_and(|atoms| atoms.first().is_some_and(|atom| atom.0 == 0.0));
    let this = Expectation { law, g, wanted, centre, has_atom_at_zero, fault: Cell::new(None) };
    this.check_poles()?;
    let is_bounded = least > 0.0
        || !law.has_density()
        || !(g.ln_size(RANGE.start) > g.ln_size(centre * f64::EPSILON) + BESIDE);
    let mut total = this.block(wanted.allowed(0.0), (None, if is_bounded { centre } else { 0.0 }))?;
    total = this.outward(total, 1.0)?;
    if is_bounded { Ok(total) } else { this.outward(total, -1.0) }
}

impl Expectation<'_> {
    fn check_poles(&self) -> Result<(), Error> {
        for (&place, side) in
            self.g.landmarks().unwrap_or_default().iter().flat_map(|place| [(place, 1.0), (place, -1.0)])
        {
            let [near, far] = POLE_DISTANCES.map(|distance| place * (1.0 + side * distance));
            let order =
                (self.g.ln_size(near) - self.g.ln_size(far)) / (POLE_DISTANCES[1] / POLE_DISTANCES[0]).ln();
            let density = |x: f64| self.law.ln_at(Function::Density, x, BESIDE);
            if order.is_finite() && order >= DIVERGENT_ORDER && density(near).error < 1.0 {
                let fading =
                    (density(far).value - density(near).value) / (POLE_DISTANCES[1] / POLE_DISTANCES[0]).ln();
                if order - fading >= DIVERGENT_ORDER {
                    return Err(no_expectation("its integral diverges at", place));
                }
            }
        }
        Ok(())
    }

    /// The logarithm of the greatest |g| that samples show between two places.
    fn ln_largest(&self, low: f64, high: f64) -> f64 {
        let landmarks = self.g.landmarks();
        let inside = landmarks.unwrap_or_default().iter().copied().filter(|x| (low..=high).contains(x));
        let places = sampling::places(low, high, landmarks.is_some()).chain(inside);
        places.map(|x| self.g.ln_size(x)).fold(f64::NEG_INFINITY, f64::max)
    }

    /// For each of the first blocks, the most that a function of which nothing is known adds there.
    fn hidden(&self, ends: &[f64], direction: f64) -> Vec<f64> {
        let blocks = ends.windows(2).take(if self.g.landmarks().is_none() { SEARCHED_BLOCKS } else { 0 });
        let masses = blocks.map(|ends| (ends, self.ln_mass(ends[0], direction)));
        let most = |(ends, mass): (&[f64], (f64, bool))| {
            mass.0 + self.ln_largest(ends[0].min(ends[1]), ends[0].max(ends[1]))
        };
        masses.take_while(|(_, mass)| mass.1 && mass.0 > -LOG_RANGE).map(most).map(f64::exp).collect()
    }

    /// The integral over one range, within a share of the error that is `allowed` for the total.
    fn block(&self, allowed: f64, (low, high): (Option<f64>, f64)) -> Result<Estimate, Error> {
        let at = |x: f64, _| {
            let found = self.g.at(x);
            if !found.value.is_finite() {
                self.fault.set(self.fault.get().or(Some((x, found.value))));
            }
            found
        };
        let cuts = match self.g.landmarks() {
            Some(landmarks) => landmarks.to_vec(),
            None if !self.law.has_density() || high == 0.0 => Vec::new(),
            None => sampling::rough_places(
                |x| self.g.at(x).value,
                low.unwrap_or(0.0).max(self.law.support().0),
                high,
            ),
        };
        let goal = tolerance(2.0 * SHARE * self.wanted.relative(), SHARE * allowed);
        let size = self.ln_largest(low.unwrap_or(0.0), high).exp();
        let factor = Factor { at: &at, size, mirror: None, is_monotone: false };
        let found = add_mean(Estimate::exact(0.0), factor, self.law, (low, high), &cuts, goal);
        let is_atom = |x: f64| {
            self.law.atoms(x).is_some_and(|atoms| atoms.iter().any(|atom| atom.0 == x && atom.1.value > 0.0))
        };
        match self.fault.take() {
            Some((x, value)) if value.is_nan() => Err(no_expectation("the function has no real value at", x)),
            Some((x, _)) if is_atom(x) => Err(no_expectation("the function is infinite at the atom", x)),
            _ => Ok(found),
        }
    }

    /// The logarithm of the mass beyond `x`, and whether that is more than a bound.
    fn ln_mass(&self, x: f64, direction: f64) -> (f64, bool) {
        self.ln_mass_to(x, direction, ROUGH)
    }

    fn ln_mass_to(&self, x: f64, direction: f64, relative: f64) -> (f64, bool) {
        let (function, log_factor) = match (direction > 0.0, self.has_atom_at_zero) {
            (true, _) => (Function::Survival, 0.0),
            (false, false) => (Function::Distribution, 0.0),
            (false, true) => (Function::Density, x.ln()),
        };
        match self.law.ln_at(function, x, relative) {
            found if found.error < 1f64.max(BESIDE * found.value.abs()) => (found.value + log_factor, true),
            _ => {
                let found = self.law.at(function, x, tolerance(0.5, 0.0));
                ((found.value + found.error).ln() + log_factor, false)
            }
        }
    }

    /// The ends of the blocks. They stop where g leaves the doubles, if it has no logarithm beyond.
    fn ends(&self, direction: f64) -> Vec<f64> {
        let (ratios, greatest) =
            (FIRST_RATIOS.into_iter().chain(std::iter::repeat(RATIO)), self.law.support().1);
        let mut ends = vec![self.centre];
        for ratio in ratios {
            let last = ends[ends.len() - 1];
            let next = (last * ratio.powf(direction)).min(greatest);
            if next == last || !RANGE.contains(&next) {
                break;
            }
            if self.g.ln_size(next) == f64::INFINITY && next < greatest {
                let edge = edge_of(|x| self.g.ln_size(x) < f64::INFINITY, last, next);
                ends.extend([last.powf(0.1) * edge.powf(0.9), edge].into_iter().filter(|_| edge != last));
                break;
            }
            ends.push(next);
        }
        ends
    }

    /// Places beyond the centre, in order, each with the logarithm of |g| times the mass beyond it.
    fn probes(&self, ends: &[f64], direction: f64) -> Result<Vec<(f64, f64)>, Error> {
        let last = ends[ends.len() - 1];
        let is_inside = |x: &f64| direction * (x - self.centre) > 0.0 && direction * (last - x) > 0.0;
        let mut places = sorted(
            self.g
                .landmarks()
                .unwrap_or_default()
                .iter()
                .copied()
                .filter(is_inside)
                .chain(ends.iter().copied()),
        );
        if direction < 0.0 {
            places.reverse();
        }
        let size = |x: f64| {
            [x, x * (1.0 + direction * BESIDE)]
                .map(|x| self.g.ln_size(x))
                .into_iter()
                .filter(|size| *size < f64::INFINITY)
        };
        let sizes: Vec<f64> = places.iter().map(|&x| size(x).fold(f64::NEG_INFINITY, f64::max)).collect();
        let (mut probes, mut highest) = (Vec::<(f64, f64)>::new(), f64::NEG_INFINITY);
        let diverges = |cause| no_expectation(cause, if direction > 0.0 { f64::INFINITY } else { 0.0 });
        let is_falling = |probes: &[(f64, f64)]| {
            let apart = if probes.len() > 2 * PROBES_APART { PROBES_APART } else { 1 };
            let precise = |&(x, rough): &(f64, f64)| match self.ln_mass_to(x, direction, LEAST_FALL * BESIDE)
            {
                (mass, true) => rough - self.ln_mass(x, direction).0 + mass,
                _ => f64::NAN,
            };
            probes.last().zip(probes.iter().rev().nth(apart)).is_none_or(|(far, near)| {
                !(far.1 > near.1 - 1.0
                    && self.g.ln_size(far.0) > self.g.ln_size(near.0) + LEAST_FALL
                    && precise(far) >= precise(near) - LEAST_FALL)
            })
        };
        for (index, &x) in places.iter().enumerate() {
            let (mass, is_known) = self.ln_mass(x, direction);
            // Where the tail is only bounded and g is beyond the doubles, nothing can be told.
            if !is_known && sizes[index] > LOG_RANGE {
                return Ok(probes);
            }
            if is_known && sizes[index] + mass > 2.0 * LOG_RANGE {
                return Err(diverges("its integral diverges, or leaves the doubles, toward"));
            }
            if !is_known
                && direction < 0.0
                && probes.len() > 2 * PROBES_APART
                && mass > -LOG_RANGE
                && !is_falling(&probes)
            {
                return Err(diverges("its integral diverges toward"));
            }
            highest = highest.max(sizes[index] + mass);
            probes.push((x, sizes[index] + mass));
            let most = sizes[index..].iter().copied().fold(f64::NEG_INFINITY, f64::max);
            if most + mass <= highest + LOG_UNSEEN && index + PROBES_APART < places.len()
                || !is_known && mass < -LOG_RANGE
            {
                return Ok(probes);
            }
            if !is_known && index + 1 == places.len() {
                return Ok(probes);
            }
        }
        if is_falling(&probes) || direction > 0.0 && last >= self.law.support().1 {
            Ok(probes)
        } else {
            Err(diverges("its integral diverges toward"))
        }
    }

    /// Under a steep g, the product peaks between two probes, and far above both. The first block is never left out.
    fn with_peak(&self, mut probes: Vec<(f64, f64)>, direction: f64) -> Vec<(f64, f64)> {
        let top = (0..probes.len()).rev().max_by(|&a, &b| probes[a].1.total_cmp(&probes[b].1));
        let Some(top) = top.filter(|&top| top > 0) else { return probes };
        let [a, b] = [top - 1, (top + 1).min(probes.len() - 1)].map(|index| probes[index].0);
        if (self.g.ln_size(b) - self.g.ln_size(a)).abs() > MARGIN.ln() {
            let product = |x: f64| self.g.ln_size(x) + self.ln_mass(x, direction).0;
            let x =
                search::minimum(|v| -product(v.exp()), a.min(b).ln(), a.max(b).ln(), PEAK_RESOLUTION).exp();
            if let Some(peak) = Some(product(x)).filter(|&peak| peak > probes[top].1 && peak.is_finite()) {
                probes.insert(top + usize::from(direction * (x - probes[top].0) > 0.0), (x, peak));
            }
        }
        probes
    }

    /// Adds all that lies on one side of the centre.
    fn outward(&self, mut total: Estimate, direction: f64) -> Result<Estimate, Error> {
        let ends = self.ends(direction);
        let probes = self.with_peak(self.probes(&ends, direction)?, direction);
        // The probe at the end of a block may be that of a landmark within rounding of it.
        let beyond = |x: f64| {
            let later = probes.iter().skip(
                probes
                    .partition_point(|probe| direction * (probe.0 - x) < -SAME_CUT * x)
                    .min(probes.len().saturating_sub(1)),
            );
            MARGIN * later.map(|probe| probe.1.exp()).sum::<f64>()
        };
        let (mut blocks, mut near, hidden) = (Vec::new(), self.centre, self.hidden(&ends, direction));
        for &far in &ends[1..] {
            let allowed = SHARE * self.wanted.allowed(total.value);
            if !blocks.is_empty()
                && beyond(near) <= allowed
                && hidden.iter().skip(blocks.len()).all(|&most| most <= allowed)
            {
                return Ok(total + Estimate::new(0.0, beyond(near)));
            }
            // A density that has underflowed is harmless only under a small g.
            let is_usable = |x: f64| {
                self.g.ln_size(x) < LOG_RANGE && self.ln_mass(x, direction).0 - x.ln().max(0.0) > -LOG_RANGE
                    || self.g.ln_size(x) + x.ln().max(0.0) - LOG_RANGE
                        < (allowed * f64::EPSILON).ln().max(-LOG_RANGE / 2.0)
            };
            let range = |far: f64| (Some(near.min(far)), near.max(far));
            if !is_usable(far) && far < self.law.support().1 {
                if blocks.len() > FIRST_RATIOS.len() + PROBES_APART {
                    break;
                }
                let edge = edge_of(is_usable, near, far);
                total += self.block(self.wanted.allowed(total.value), range(edge))?;
                let rest =
                    MARGIN * (self.g.ln_size(edge) + self.ln_mass(edge, direction).0).exp() + beyond(far);
                return Ok(if rest <= BESIDE * total.value.abs() {
                    total + Estimate::new(0.0, rest)
                } else {
                    UNKNOWN
                });
            }
            blocks.push(range(far));
            (total, near) = (total + self.block(self.wanted.allowed(total.value), range(far))?, far);
            if !total.error.is_finite() {
                return Ok(UNKNOWN);
            }
        }
        if direction > 0.0 && near >= self.law.support().1 {
            return Ok(total);
        }
        let is_small = beyond(near) <= SHARE * self.wanted.allowed(total.value);
        Ok(total
            + if is_small {
                Estimate::new(0.0, beyond(near))
            } else {
                self.extrapolated(&blocks, near, direction)
            })
    }

    /// What lies beyond the last of the `blocks`, which ends at `x`, if g has settled there or the blocks fall steadily.
    fn extrapolated(&self, blocks: &[(Option<f64>, f64)], x: f64, direction: f64) -> Estimate {
        let [before, last] = [x / RATIO.powf(direction), x].map(|x| self.g.at(x));
        if direction > 0.0 && (last.value - before.value).abs() <= last.error + before.error {
            return self.law.at(Function::Survival, x, self.wanted) * between(before, last);
        }
        let [.., a, b, c] = *blocks else { return UNKNOWN };
        // Beside the total they needed no digits of their own.
        let [a, b, c] = [a, b, c].map(|range| self.block(0.0, range).unwrap_or(UNKNOWN));
        let (ratio, gap) = (c / b, 1.0 - c.value / b.value);
        let drift = (ratio.value - b.value / a.value).abs() / (gap * gap);
        if ratio.value > 0.0 && gap > 0.0 && drift < STEADY {
            c * ratio / (Estimate::exact(1.0) - ratio) * within(1.0, 4.0 * drift)
        } else {
            UNKNOWN
        }
    }
}

/// About the last place from `inside` toward `outside` at which a condition holds.
fn edge_of(holds: impl Fn(f64) -> bool, inside: f64, outside: f64) -> f64 {
    let place = |share: f64| inside * (outside / inside).powf(share);
    place(
        search::crossing(
            |share| if holds(place(share)) { -1.0 } else { 1.0 },
            (0.0, -1.0),
            (1.0, 1.0),
            BESIDE,
        )
        .0,
    )
}
