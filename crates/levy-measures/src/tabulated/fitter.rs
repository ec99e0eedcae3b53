//! Bisects an interval until polynomials resolve a density on it.

use super::panel::{POINTS, Panel, slopes};
use crate::Error;
use crate::doubles::NEAR_UNDERFLOW;
use first_passage_numerics::Monitor;
use first_passage_toolkit::{gauss_legendre, sort};
use std::array::from_fn;
use std::ops::Range;

/// Trial panels, after which a density is refused as too rough. They take about 0.2 s and 130 MB.
const MAX_PANELS: usize = 120_000;
/// After this many, a part that is too faint to matter is no longer resolved.
const PANELS_BEFORE_CUT: usize = 10_000;
/// The least radius, in units of the rounding of the abscissa. Below it the nodes are no longer Gauss's.
const LEAST_RADIUS: f64 = 2048.0;
/// What rounding puts into a Legendre coefficient, as a share of the largest sample.
const COEFFICIENT_ROUNDING: f64 = 16.0 * f64::EPSILON;
/// The polynomial may be this many times further off at a single point than its last coefficients are large.
const POINTWISE: f64 = 64.0;
/// The last three coefficients are a small sample of the noise in all; the largest may be this many times theirs.
const NOISE_MARGIN: f64 = 4.0;
/// The mass averages the noise of 24 samples, and is this much more accurate than the level at which terms are dropped.
const NOISE_IN_MASS: f64 = 8.0;
/// A misfit below this that bisection does not lessen is the rounding noise of the user's formula.
const GREATEST_NOISE: f64 = 1e-9;
/// A panel's error is a share of its peak, so it may rise by this factor at most if a left tail is to keep its digits.
const GREATEST_RISE: f64 = 12.0;
/// Likewise for a right tail, which a line left of 0 weighs up. Its transform is a larger exponential, and so has more error to hide in.
const GREATEST_FALL: f64 = 1000.0;
/// A greater rise than this starts from a zero of the density, where no bisection gives relative accuracy.
const RISE_FROM_ZERO: f64 = 1e12;

/// A panel from 0 is bisected no further than this. Whatever it then misses counts as unresolved.
const LEAST_RADIUS_AT_ZERO: f64 = 1e-100;
/// The ends of a panel are sampled this many roundings inside, or this share of the radius if that is less.
const INSET: [f64; 2] = [4.0, 1e-3];
/// Between these ratios of place to radius, the rounding of the nodes is undone. On a wider panel the correction is
/// below rounding, and on a narrower one the slope means nothing.
const CORRECTED_NODES: Range<f64> = 8.0..1e12;
/// Beyond the last node a density near underflow may still rise by this factor and count as 0.
const RISE_BEYOND_NODES: f64 = 1e6;
/// A density that falls by more than e^8 across a panel has a zero there, and its slope is no greater for that.
const GREATEST_LOG_RANGE: f64 = 8.0;
/// Bisection takes at least half off the misfit of a kink. One that keeps this share of its parent's is noise.
const STALLED: f64 = 0.7;
/// Below the square root of the least double, a factor of the formula may have lost its digits to underflow. A panel
/// there that varies by less than the second number is smoothed, and the misfit counts as unresolved.
const UNDERFLOWING: [f64; 2] = [1e-150, 50.0];

/// What is fitted.
pub(crate) trait Density {
    fn at(&self, x: f64) -> f64;

    /// The same at the nodes of a panel.
    fn at_each(&self, places: &[f64; POINTS]) -> [f64; POINTS] {
        places.map(|x| self.at(x))
    }
}

impl<F: Fn(f64) -> f64> Density for F {
    fn at(&self, x: f64) -> f64 {
        self(x)
    }
}

/// Fits one density, interval by interval, within one budget.
pub(crate) struct Fitter<'a> {
    density: &'a dyn Density,
    /// The density is sampled at `offset` plus the panels' own variable.
    pub(super) offset: f64,
    /// Points, ascending, at which a panel must match the density besides its own nodes and ends.
    check_points: Vec<f64>,
    attempts: usize,
    /// Mass that no polynomial accounts for.
    pub(crate) unresolved: f64,
    /// Whether a sample that is not finite counts as 0.
    pub(super) skips_overflow: bool,
    /// Whether the table is used far left of the imaginary axis.
    pub(super) is_tilted: bool,
    /// The mass below which a panel is too faint to matter, and the least size at which one was left out.
    pub(super) faint: f64,
    pub(super) cut: f64,
}

impl<'a> Fitter<'a> {
    /// Around each of `peaks` the density is checked at every scale, so a peak need only be placed within its width.
    pub(crate) fn new(density: &'a dyn Density, offset: f64, peaks: &[f64]) -> Self {
        let mut check_points = Vec::new();
        for &peak in peaks {
            let distances = (1..f64::MANTISSA_DIGITS as i32).map(|halvings| peak * 0.5f64.powi(halvings));
            check_points.extend(distances.flat_map(|distance| [peak - distance, peak + distance]));
            check_points.push(peak);
        }
        check_points.iter_mut().for_each(|x| *x -= offset);
        sort(&mut check_points);
        Self {
            density,
            offset,
            check_points,
            attempts: 0,
            unresolved: 0.0,
            skips_overflow: false,
            is_tilted: true,
            faint: 0.0,
            cut: f64::INFINITY,
        }
    }

    /// Panels for `[low, high]`, ascending, leaving out those with no mass.
    pub(crate) fn fit(&mut self, low: f64, high: f64) -> Result<Vec<Panel>, Error> {
        let mut panels = Vec::new();
        self.refine(low, high, f64::INFINITY, &mut panels)?;
        Ok(panels)
    }

    /// The point nearest to `u` at which the density can be sampled, and its value there.
    fn sample(&self, u: f64) -> Result<(f64, f64), Error> {
        let at = self.offset + u;
        Ok((at - self.offset, self.checked(at, self.density.at(at))?))
    }

    #[inline]
    fn checked(&self, at: f64, value: f64) -> Result<f64, Error> {
        match value {
            0.0..f64::INFINITY => Ok(value),
            _ if self.skips_overflow && !value.is_finite() => Ok(0.0),
            _ => Err(Error::InvalidDensity { at, value }),
        }
    }

    /// The density at the Gauss nodes. On a narrow panel, a step along the slope undoes the rounding of each node.
    fn at_nodes(&self, low: f64, radius: f64) -> Result<[f64; POINTS], Error> {
        let rule = &gauss_legendre(POINTS)[..POINTS];
        let places = from_fn(|k| self.offset + (low + radius * (1.0 + rule[k].0)));
        let mut samples = self.density.at_each(&places);
        for (&at, sample) in places.iter().zip(&mut samples) {
            *sample = self.checked(at, *sample)?;
        }
        if CORRECTED_NODES.contains(&((self.offset + low) / radius)) {
            let slopes = slopes(&samples);
            for k in 0..POINTS {
                let step = slopes[k] * (((places[k] - self.offset - low) / radius - 1.0) - rule[k].0);
                samples[k] = if step.is_finite() { (samples[k] - step).max(0.0) } else { samples[k] };
            }
        }
        Ok(samples)
    }

    /// The density just inside both ends, where a step could hide behind the last node, and at the check points.
    fn checks(&self, low: f64, high: f64, inset: f64) -> Result<Vec<(f64, f64)>, Error> {
        let ends = [low + inset, high - inset];
        let [first, last] = ends.map(|end| self.check_points.partition_point(|&u| u < end));
        ends.iter().chain(&self.check_points[first..last]).map(|&u| self.sample(u)).collect()
    }

    fn refine(
        &mut self,
        low: f64,
        high: f64,
        parent_misfit: f64,
        panels: &mut Vec<Panel>,
    ) -> Result<(), Error> {
        Monitor::checkpoint();
        self.attempts += 1;
        if self.attempts > MAX_PANELS {
            return Err(Error::Unresolved { near: self.offset + low });
        }
        let (radius, grain) = (0.5 * (high - low), f64::EPSILON * (self.offset + high));
        let narrowest = radius <= LEAST_RADIUS * grain || radius < LEAST_RADIUS_AT_ZERO && low == 0.0;
        let samples = self.at_nodes(low, radius)?;
        let checks = self.checks(low, high, (INSET[0] * grain).min(INSET[1] * radius))?;
        let highest_check = checks.iter().fold(0.0, |highest, check| check.1.max(highest));
        let (least, peak) =
            samples.iter().fold((f64::INFINITY, 0.0), |(least, peak), &y| (y.min(least), y.max(peak)));
        let mut misfit = f64::INFINITY;
        if peak < NEAR_UNDERFLOW {
            if highest_check < RISE_BEYOND_NODES * NEAR_UNDERFLOW {
                return Ok(());
            }
            if narrowest {
                self.unresolved += 2.0 * radius * highest_check;
                return Ok(());
            }
        } else if self.attempts > PANELS_BEFORE_CUT && 2.0 * radius * peak.max(highest_check) < self.faint {
            self.unresolved += 2.0 * radius * peak.max(highest_check);
            self.cut = self.cut.min(low);
            return Ok(());
        } else {
            // A small density is the exponential of a large number. A formula may also round its argument.
            let of_value =
                COEFFICIENT_ROUNDING - 0.5 * f64::EPSILON * (peak.ln() + (self.offset + high).ln()).min(0.0);
            let noise = of_value + 2.0 * grain / radius * (peak / least).ln().min(GREATEST_LOG_RANGE);
            let (panel, last_terms) = Panel::new(low, high, samples, |last_terms| {
                (NOISE_MARGIN * last_terms).min(noise).max(of_value)
            });
            let off = |&(u, y): &(f64, f64)| (panel.density(u) - y).abs() / peak;
            misfit = last_terms.max(checks.iter().map(off).fold(0.0, f64::max) / POINTWISE);
            let is_resolved = misfit <= noise;
            let rises_too_far = (GREATEST_RISE..RISE_FROM_ZERO).contains(&(checks[1].1 / checks[0].1));
            let falls_too_far =
                self.is_tilted && (GREATEST_FALL..RISE_FROM_ZERO).contains(&(checks[0].1 / checks[1].1));
            if is_resolved && (narrowest || !panel.is_steep() && !rises_too_far && !falls_too_far) {
                self.unresolved += 2.0 * radius * peak * (panel.noise - of_value) / NOISE_IN_MASS;
                panels.push(panel);
                return Ok(());
            }
            if narrowest {
                self.unresolved += 2.0 * radius * peak.max(highest_check);
                panels.push(Panel::new(low, high, samples, |_| 2.0).0);
                return Ok(());
            }
            let has_underflowed = peak.max(highest_check) < UNDERFLOWING[0] && peak < UNDERFLOWING[1] * least;
            let is_noise = misfit < GREATEST_NOISE && misfit > STALLED * parent_misfit;
            if !is_resolved && (is_noise || has_underflowed) {
                let (smoothed, _) = Panel::new(low, high, samples, |_| 2.0 * misfit);
                if !smoothed.is_steep() {
                    self.unresolved += 2.0 * radius * peak * misfit;
                    panels.push(smoothed);
                    return Ok(());
                }
            }
        }
        self.refine(low, low + radius, misfit, panels)?;
        self.refine(low + radius, high, misfit, panels)
    }
}
