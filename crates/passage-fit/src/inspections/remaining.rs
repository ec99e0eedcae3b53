//! What is left of a unit's life, when its rate or its level is not known exactly.
//!
//! A unit passes the threshold once D has risen by the *distance* Z·(threshold − level). The readings give that a law.

use super::graded::{Graded, Node};
use super::noise::{Filter, Level};
use super::processes::Closed;
use super::rate::{Prior, Rate, step_for};
use super::readings::Unit;
use super::wear::Wear;

/// The law of the advance of a unit's clock until it passes the threshold.
pub(crate) struct Remaining<'a> {
    wear: &'a Wear<'a>,
    closed: Closed,
    distances: Distances,
    /// The chance that it has passed already.
    passed: f64,
}

enum Distances {
    /// Each with its weight.
    Points(Vec<(f64, f64)>),
    /// A gamma law of this shape and mean. The rise of a gamma process over it has an F law.
    Gamma(f64, f64),
}

impl<'a> Remaining<'a> {
    /// The error of a chance that no fineness mends.
    pub(crate) const ROUNDING: f64 = 1e-14;

    /// The errors of its rules fall quickly as `fineness` grows from 1.
    pub(crate) fn new(
        wear: &'a Wear<'a>,
        closed: Closed,
        unit: &Unit,
        threshold: f64,
        fineness: f64,
    ) -> Option<Self> {
        /// The rule for a rate ends where its density is 1e-11 of its peak, at a fineness of 1.
        const DEPTH: f64 = 25.0;
        /// The incomplete beta function loses digits at greater shapes.
        const GREATEST_SHAPE: f64 = 1e4;
        let law = |distances, passed| Some(Self { wear, closed, distances, passed });
        let gap = (threshold - unit.last().level) / wear.unit;
        // The shape of the rise that covers a distance, which says how sharply its chance depends on that distance.
        let shape_of = |distance: f64| (wear.own[1] - wear.own[0]).exp() * distance.max(0.0);
        if let Some(noise) = wear.noise.filter(|_| unit.readings.len() > 1 || !unit.starts_exactly) {
            let (_, levels) =
                Filter::new(wear, closed, noise, unit, fineness).over_rates(shape_of(gap + noise))?;
            let (top, mut points) = ((threshold - unit.readings[0].level) / wear.unit, Vec::new());
            for (weight, level) in &levels {
                let sharpness = shape_of(level.ln_z.exp() * level.spacing);
                points.extend(
                    below(top, level, sharpness, fineness)
                        .map(|(distance, share)| (distance, weight * share)),
                );
            }
            points.retain(|point| point.1.abs() > 1e-10 / fineness.powi(4));
            let passed = 1.0 - points.iter().map(|point| point.1).sum::<f64>();
            return law(Distances::Points(points), passed);
        }
        let rate = match wear.spread {
            _ if gap <= 0.0 => return law(Distances::Points(Vec::new()), 1.0),
            None => return law(Distances::Points(vec![(gap, 1.0)]), 0.0),
            Some(spread) => Rate::new(wear, closed, Prior::new(spread), unit),
        };
        if let Some((shape, rate)) = rate.as_gamma().filter(|_| closed == Closed::Gamma)
            && shape.max(shape_of(gap * shape / rate)) < GREATEST_SHAPE
        {
            return law(Distances::Gamma(shape, gap * shape / rate), 0.0);
        }
        let (mode, curvature) = rate.mode();
        let step = step_for(curvature + shape_of(gap * mode.exp())) / fineness.sqrt();
        let peak = rate.nodes(mode, step, DEPTH * fineness.sqrt())?;
        let total = peak.total();
        let point = |&(n, weight): &(i64, f64)| (gap * (mode + step * n as f64).exp(), weight / total);
        law(Distances::Points(peak.nodes.iter().map(point).collect()), 0.0)
    }

    /// The chance that the unit has passed once its clock has advanced by e^`ln_span`.
    pub(crate) fn cdf(&self, ln_span: f64) -> f64 {
        match self.distances {
            _ if ln_span == f64::NEG_INFINITY => self.passed,
            Distances::Points(ref points) => {
                let rise = self.wear.increment(self.closed, ln_span);
                let survival = rise.survivals();
                self.passed
                    + points.iter().map(|&(distance, weight)| weight * survival(distance)).sum::<f64>()
            }
            Distances::Gamma(shape, mean) => {
                let odds = (self.wear.own[1] - self.wear.own[0]).exp() * mean / shape;
                xsf::betainc(shape, (self.wear.own[1] + ln_span).exp(), (1.0 + odds).recip())
            }
        }
    }

    /// The advance of the clock by which a share `p` have passed, to a relative `resolution`. It is NaN if it is not found.
    /// The share is first moved by `slip` toward a half.
    pub(crate) fn quantile(&self, p: f64, slip: f64, resolution: f64) -> f64 {
        /// Enough for steps that double across all doubles, and then for bisection.
        const MAX_STEPS: i32 = 80;
        let p = p + slip.copysign(0.5 - p);
        if p <= self.passed {
            return 0.0;
        }
        // The normal score of the chance is nearly linear in the logarithm of the span.
        let (mean, variation) = match &self.distances {
            Distances::Gamma(shape, mean) => (*mean, shape.recip()),
            Distances::Points(points) => {
                let moment = |n| {
                    points.iter().map(|point| point.1 * point.0.powi(n)).sum::<f64>() / (1.0 - self.passed)
                };
                (moment(1), (moment(2) / moment(1).powi(2) - 1.0).max(0.0))
            }
        };
        let (centre, goal) = (mean.ln() - self.wear.own[0], xsf::ndtri(p));
        let width = (variation + (-centre - self.wear.own[1]).exp()).sqrt().min(1.0);
        let (mut x, mut slope, mut before) = (centre + goal * width, width.recip(), (f64::NAN, f64::NAN));
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        for step in 0..MAX_STEPS {
            let miss = xsf::ndtri(self.cdf(x).clamp(0.0, 1.0)) - goal;
            *(if miss < 0.0 { &mut low } else { &mut high }) = x;
            let secant = (miss - before.1) / (x - before.0);
            let is_secant = secant > 0.0 && secant.is_finite();
            // Where the chance rounds to 0 or 1 there is no secant, and the steps grow.
            slope = if is_secant { secant } else { slope / f64::from(step.min(1) + 1) };
            let longest = 2f64.powi(step.min(8));
            let next = x - (miss / slope).clamp(-longest, longest);
            if miss.is_nan()
                || miss == 0.0
                || is_secant && (next - x).abs() < resolution
                || high - low < resolution
            {
                return if miss.is_nan() { miss } else { next.clamp(low, high).exp() };
            }
            (before, x) = ((x, miss), if low < next && next < high { next } else { 0.5 * (low + high) });
        }
        f64::NAN
    }
}

/// A rule for the part of a level that lies below `top`: distances, and their chances. The chance of a passage is not
/// smooth at the distance 0, so the nodes crowd toward it. `sharpness` is the shape of a rise of one spacing.
fn below(top: f64, level: &Level, sharpness: f64, fineness: f64) -> impl Iterator<Item = (f64, f64)> {
    /// The nodes reach down to this share of a spacing, and so far beyond the masses as their interpolation does.
    const NEAREST: f64 = 1e-8;
    const MARGIN: f64 = 4.0;
    /// A process that is sharper still is resolved no better, which a second fineness shows.
    const MOST_SHARPNESS: f64 = 1e4;
    let rule = Graded::for_shape(0.0);
    let (top, stride) =
        (top / level.spacing, 1.0 / (fineness * (1.0 + 4.0 * sharpness.min(MOST_SHARPNESS)).sqrt()));
    let farthest = top - level.masses.first as f64 + MARGIN;
    let nearest = farthest - level.masses.values.len() as f64 - 2.0 * MARGIN;
    let [first, last] = [nearest, farthest].map(|distance| rule.number((distance / stride).max(NEAREST)));
    (first..=last).map(move |n| {
        let Node { y, ln_weight, .. } = rule.node(n);
        let distance = stride * y;
        (
            level.ln_z.exp() * level.spacing * distance,
            stride * ln_weight.exp() * level.masses.density(top - distance),
        )
    })
}
