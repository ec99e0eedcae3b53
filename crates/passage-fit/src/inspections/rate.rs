//! A random rate: a unit's level is D/Z, where Z has a gamma law of mean 1.
//!
//! For the gamma and the inverse Gaussian process, the likelihood of a unit's steps at Z, over that at 1, is
//! Z^p·exp(−a(Z − 1) − b(1/Z − 1)). So three sums hold all that they say of Z.

use super::peak::Peak;
use super::processes::{Closed, Increment};
use super::readings::Unit;
use super::wear::Wear;
use crate::sample::TERM_ROUNDING;
use crate::special::GammaLaw;
use first_passage_numerics::Estimate;
use first_passage_toolkit::vector::real::exp_m1;

/// The law of w = ln Z among all units.
#[derive(Clone, Copy)]
pub(super) struct Prior {
    pub(super) shape: f64,
    ln_peak: f64,
}

impl Prior {
    pub(super) fn new(spread: f64) -> Self {
        Self { shape: spread.powi(-2), ln_peak: GammaLaw::new(-2.0 * spread.ln(), 0.0).ln_density(0.0) }
    }

    pub(super) fn ln_density(&self, w: f64) -> f64 {
        self.ln_peak + self.shape * (w - exp_m1(w))
    }
}

/// The step in w of the trapezoidal rule, for an integrand of this curvature. The rule then errs by about 1e-11.
pub(super) fn step_for(curvature: f64) -> f64 {
    (1.3 * curvature + 8.0).sqrt().recip()
}

/// What a unit's steps say of its Z.
pub(super) struct Rate {
    prior: Prior,
    p: f64,
    a: f64,
    b: f64,
    /// The law of each step that showed no rise, and the logarithm of the resolution.
    ties: Vec<(Increment, f64)>,
}

impl Rate {
    pub(super) fn new(wear: &Wear, closed: Closed, prior: Prior, unit: &Unit) -> Self {
        let (mean, shape) = (wear.own[0].exp(), wear.own[1].exp());
        let mut rate = Self { prior, p: 0.0, a: 0.0, b: 0.0, ties: Vec::new() };
        let per_tick = (-wear.ln_tick(&unit.stress)).exp();
        for step in unit.steps() {
            let span = if wear.power == 1.0 {
                (step.end - step.start) * per_tick
            } else {
                wear.ln_span(step, &unit.stress).exp()
            };
            let rise = step.rise / wear.unit / mean;
            match (closed, wear.resolution) {
                (_, Some(least)) if rise == 0.0 => {
                    rate.ties.push((wear.increment(closed, span.ln()), (least / wear.unit).ln()))
                }
                (Closed::Gamma, _) => (rate.p, rate.a) = (rate.p + shape * span, rate.a + shape * rise),
                (Closed::InverseGaussian, _) => {
                    (rate.p, rate.a) = (rate.p - 0.5, rate.a + 0.5 * shape * rise);
                    rate.b += 0.5 * shape * span * span / rise;
                }
            }
        }
        rate
    }

    /// The shape and the rate of Z, if its law is still a gamma law.
    pub(super) fn as_gamma(&self) -> Option<(f64, f64)> {
        (self.b == 0.0 && self.ties.is_empty())
            .then_some((self.prior.shape + self.p, self.prior.shape + self.a))
    }

    /// The most likely w, and the curvature there.
    pub(super) fn mode(&self) -> (f64, f64) {
        let (p, a) = (self.prior.shape + self.p, self.prior.shape + self.a);
        let curvature = p.hypot(2.0 * (a * self.b).sqrt());
        let z = if p > 0.0 { 0.5 * (p + curvature) / a } else { 2.0 * self.b / (curvature - p) };
        (
            z.ln(),
            curvature + self.ties.iter().map(|(law, ln_least)| law.curvature_below(*ln_least)).sum::<f64>(),
        )
    }

    /// The density of w times the likelihood ratio, at the nodes `mode` + `step`·n.
    pub(super) fn nodes(&self, mode: f64, step: f64, depth: f64) -> Option<Peak> {
        Peak::new(0, i64::MIN..=i64::MAX, depth, |n| {
            let w = mode + step * n as f64;
            let excess = exp_m1(w);
            let falling = if self.b == 0.0 { 0.0 } else { self.b * exp_m1(-w) };
            let ties: f64 =
                self.ties.iter().map(|(law, least)| law.ln_cdf(least + w) - law.ln_cdf(*least)).sum();
            self.prior.ln_peak + self.prior.shape * (w - excess) + self.p * w - self.a * excess - falling
                + ties
        })
    }

    /// What the unit adds to the log-likelihood of a process with one rate.
    pub(super) fn ln_mean_ratio(&self) -> Estimate {
        /// The nodes end where the integrand is 1e-13 of its peak.
        const DEPTH: f64 = 30.0;
        let (mode, curvature) = self.mode();
        let step = step_for(curvature);
        let size = (self.prior.shape + self.p.abs() + self.a + self.b) * (mode.abs() + step);
        self.nodes(mode, step, DEPTH).map_or(Estimate::UNKNOWN, |peak| {
            Estimate::new(peak.ln_scale + (step * peak.total()).ln(), 1e-10 + TERM_ROUNDING * size)
        })
    }
}
