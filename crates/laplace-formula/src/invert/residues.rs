//! The inverse of a rational function as a sum over circles around its poles.
//!
//! A circle of radius r about c adds r·e^(ct)·Σ mₖ(rt)ᵏ/k!, where mₖ is the mean of F(c + rw)·w^(k+1) over |w| = 1.
//! Poles that are close on the scale 1/t share a circle, so neither a multiple root nor a near miss loses digits.

use super::value::Value;
use crate::circle::{Circle, roots_of_unity};
use crate::reading::{Point, Program};
use crate::wide::Wide;
use first_passage_numerics::Estimate;
use first_passage_toolkit::complex::abs;
use num_complex::Complex64 as C;

/// The poles inside a circle lie within this share of its radius, and it within this share of the way to the others.
const CLEARANCE: f64 = 0.25;
/// With that clearance, half as many coefficients fall below rounding.
const LEAST_SAMPLES: usize = 64;
/// The work grows like the square of the order, and beyond this a line is quicker.
const MAX_ORDER: f64 = 96.0;
/// The last coefficients, which measure truncation and aliasing.
const TAIL: usize = 3;
/// A coefficient is off by its noise, and one that was dropped by up to half as much again.
const NOISE_MARGIN: f64 = 1.5;

struct Cluster {
    centre: C,
    extent: f64,
    order: f64,
}

impl Cluster {
    fn gap(&self, other: &Self) -> f64 {
        abs(self.centre - other.centre) - other.extent
    }

    fn absorb(&mut self, other: &Self) {
        let centre = self.centre + (other.centre - self.centre) * (other.order / (self.order + other.order));
        let reach = |cluster: &Self| abs(cluster.centre - centre) + cluster.extent;
        *self = Self { centre, extent: reach(self).max(reach(other)), order: self.order + other.order };
    }
}

fn clusters(points: &[Point], top: f64) -> Vec<Cluster> {
    let mut all: Vec<_> = points
        .iter()
        .map(|point| Cluster { centre: point.at, extent: point.radius, order: point.order })
        .collect();
    loop {
        let crowds = |a: &Cluster, b: &Cluster| {
            a.gap(b) < (a.extent / CLEARANCE.powi(2)).max(0.5 * (a.order + b.order) / top)
        };
        let pairs = (0..all.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        let crowded = pairs.filter(|&(i, j)| crowds(&all[i], &all[j]) || crowds(&all[j], &all[i]));
        let Some((i, j)) = crowded.min_by(|a, b| all[a.0].gap(&all[a.1]).total_cmp(&all[b.0].gap(&all[b.1])))
        else {
            return all;
        };
        let other = all.swap_remove(i);
        all[j].absorb(&other);
    }
}

struct Residue {
    centre: C,
    radius: f64,
    /// The logarithm of the factor that was taken out of the coefficients.
    ln_scale: f64,
    /// mₖ/k!.
    coefficients: Vec<C>,
    /// The error of each mₖ.
    noise: f64,
}

impl Residue {
    fn new(transform: &Program, centre: C, radius: f64, order: f64) -> Option<Self> {
        let count = LEAST_SAMPLES.max(4 * order as usize + 32).next_power_of_two();
        let turns = roots_of_unity(count);
        let values: Vec<Wide> =
            turns.iter().map(|turn| transform.near(centre + radius * turn) * radius).collect();
        let twos = values[0].twos_if_extreme();
        let values: Vec<_> =
            values.iter().map(|value| value.scaled_by_two_to(-twos).blurred(f64::EPSILON)).collect();
        let circle = Circle::new(&turns, &values);
        let mut coefficients: Vec<C> = (1..=count as isize / 2).map(|k| circle.coefficient(-k)).collect();
        let noise =
            circle.noise + coefficients.iter().rev().take(TAIL).fold(0.0, |most, last| abs(*last).max(most));
        while coefficients.pop_if(|last| abs(*last) <= 0.5 * noise).is_some() {}
        let mut factorial = 1.0;
        for (k, coefficient) in coefficients.iter_mut().enumerate().skip(1) {
            factorial *= k as f64;
            *coefficient *= factorial.recip();
        }
        noise.is_finite().then_some(Self {
            centre,
            radius,
            ln_scale: twos * std::f64::consts::LN_2,
            coefficients,
            noise,
        })
    }

    /// Its share of the inverse, and the error of that.
    fn at(&self, t: f64) -> (C, f64) {
        let (x, exponent) = (self.radius * t, self.centre * t + self.ln_scale);
        let sum = self.coefficients.iter().rev().fold(C::ZERO, |sum, coefficient| sum * x + coefficient);
        let growth = exponent.re.exp();
        let value = sum * if exponent.im == 0.0 { growth.into() } else { C::from_polar(growth, exponent.im) };
        let rounding = f64::EPSILON * (2.0 + exponent.l1_norm() + self.ln_scale.abs() + 0.5 * x);
        (value, NOISE_MARGIN * self.noise * (exponent.re + x).exp() + rounding * value.l1_norm())
    }
}

/// The circles for times from top/2 to top.
pub(super) struct Residues(Vec<Residue>);

impl Residues {
    pub(super) fn new(transform: &Program, poles: &[Point], top: f64) -> Option<Self> {
        let clusters = clusters(poles, top);
        let circle = |(i, own): (usize, &Cluster)| {
            let others = clusters.iter().enumerate().filter(|other| other.0 != i);
            let room = others.fold(f64::INFINITY, |room, other| own.gap(other.1).min(room));
            // The saddle point of e^(st)/sᵐ is at m/t.
            let radius = (own.order / top).min(CLEARANCE * room).max(own.extent / CLEARANCE);
            (own.order <= MAX_ORDER && radius * top <= MAX_ORDER.max(-0.5 * own.centre.re * top))
                .then(|| Residue::new(transform, own.centre, radius, own.order))?
        };
        clusters.iter().enumerate().map(circle).collect::<Option<_>>().map(Self)
    }

    pub(super) fn at(&self, t: f64, is_real: bool) -> Value {
        let (value, error) = self
            .0
            .iter()
            .map(|circle| circle.at(t))
            .fold((C::ZERO, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
        let part = |value: f64| {
            Estimate::new(value, if value.is_finite() && !error.is_nan() { error } else { f64::INFINITY })
        };
        if is_real { Value::real(part(value.re)) } else { Value([part(value.re), part(value.im)]) }
    }
}
