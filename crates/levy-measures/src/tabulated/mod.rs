//! Subordinators known only through samples of their Lévy density.

mod blocks;
mod ends;
mod fitter;
mod law;
mod octaves;
mod panel;
mod spectrum;
mod survey;
mod tail;
mod transform;

pub(crate) use fitter::Fitter;
pub(crate) use law::{NearZero, TabulatedLaw, Unimodal};
pub(crate) use octaves::OctaveTable;
pub(crate) use panel::{POINTS, Panel, gauss_nodes};
pub(crate) use tail::TabulatedTail;

use crate::doubles::BELOW_ROUNDING;
use crate::special::{EULER_GAMMA, exp_remainder, poisson_probabilities};
use crate::{Atom, Complex64 as C, Error, Estimate, Growth, Subordinator, probe};
use ends::{PowerLaw, Transforms};
use first_passage_toolkit::complex::{exp_m1, recip};
use first_passage_toolkit::within;
use survey::{BLIND_OCTAVES, Survey};
use transform::Table;

/// Derivatives matched by the function that stands for the density beyond an upper edge.
const EDGE_ORDERS: usize = 4;

/// The greatest −Re s·size at which a table is used. It keeps e^(−s·size) in range, and leaves what lies beyond the
/// table, where the density has underflowed, below 1e-29.
const GREATEST_TILT: f64 = 600.0;

/// Up to |Re s|·size = 20, the tilt e^(−s·size) leaves what lies outside the bulk below rounding.
const BULK_TILT: f64 = 20.0;

/// A table that ends within this share of the stated end of the support has an edge there.
const EDGE_TOLERANCE: f64 = 1e-9;
/// A density that leaves more than this share of φ unresolved in its top octave is taken to diverge at its edge.
const GREATEST_UNRESOLVED: f64 = 1e-3;
/// The rounding of the sum over the panels, whose series and integrations by parts each lose up to three bits.
const TRANSFORM_ROUNDING: f64 = 12.0 * f64::EPSILON;
/// The bulk of a law holds so many moments.
const KNOWN_MOMENTS: usize = 8;

/// Jumps of size offset + scale·u, with the density of u tabulated.
#[derive(Clone, Debug)]
pub(crate) struct Tabulated {
    table: Table,
    offset: f64,
    scale: f64,
    /// The stated upper end of the support, where the density drops to 0.
    edge: Option<f64>,
    mass: f64,
    /// Its error, if it was stated. What the table misses is then only misplaced.
    stated_error: Option<f64>,
    /// The highest frequency at which the density of u oscillates.
    modulation: f64,
    unresolved: Vec<(f64, f64)>,
    /// The u from which a faint, rough tail is only bounded.
    cut: f64,
}

impl Tabulated {
    /// Any Lévy density on (low, high), which may have narrow `peaks`.
    pub(crate) fn measure(
        density: &dyn Fn(f64) -> f64,
        low: f64,
        high: f64,
        peaks: &[f64],
    ) -> Result<Self, Error> {
        let survey = Survey::new(density, low, high - low, BLIND_OCTAVES, peaks)?;
        let has_edge =
            survey.panels.last().is_some_and(|last| low + last.high() > high * (1.0 - EDGE_TOLERANCE));
        let model = Self::new(survey, low, 1.0, has_edge.then_some(high));
        match model
            .unresolved
            .iter()
            .find(|&&(size, mass)| mass > GREATEST_UNRESOLVED * model.exponent((1.0 / size).into()).re)
        {
            Some(&(size, _)) if has_edge && size >= 0.5 * (high - low) => {
                Err(Error::Divergent { near: high })
            }
            _ => Ok(Self { modulation: model.table.modulation(), ..model }),
        }
    }

    /// The same with a `mass` that is known, if the table's is within its error of that. The difference goes to the power law beside
    /// the offset, where the sizes have too few digits to be sampled.
    pub(crate) fn with_mass(self, Estimate { value: mass, error }: Estimate) -> Self {
        let lack = mass - self.mass;
        let fits = |law: &PowerLaw| lack.abs() < (self.mass_error() * mass).min(law.moment_below(0.0));
        let Some(law) = self.table.head().filter(fits) else { return self };
        let head = PowerLaw { level: law.level * (1.0 + lack / law.moment_below(0.0)), ..law };
        let table = Table::new(self.table.panels, Some(head.into()), self.table.tail.map(|tail| tail.0));
        Self { table, mass, stated_error: Some(error), ..self }
    }

    fn new(survey: Survey, offset: f64, scale: f64, edge: Option<f64>) -> Self {
        let table = Table::new(survey.panels, survey.head, survey.tail);
        Self {
            mass: table.mass(),
            stated_error: None,
            table,
            offset,
            scale,
            edge,
            modulation: 0.0,
            unresolved: survey.unresolved,
            cut: survey.cut,
        }
    }

    /// The transform of e^(−λv)·(a cubic in v), which meets the density smoothly at the upper edge.
    fn beyond_edge(&self, s: C) -> C {
        let Some(last) = self.table.panels.last() else { return C::ZERO };
        let decay = 2.0 / last.radius;
        let mut derivatives: [f64; EDGE_ORDERS] = std::array::from_fn(|order| last.derivative(1.0, order));
        for done in 1..EDGE_ORDERS {
            for order in (done..EDGE_ORDERS).rev() {
                derivatives[order] += decay * derivatives[order - 1];
            }
        }
        let inverse = recip(s + decay);
        derivatives.iter().rev().fold(C::ZERO, |sum, derivative| (sum + derivative) * inverse)
    }

    /// What the table adds to the parts of φ: jumps behind an offset, and otherwise an exponent.
    fn own_part(&self, transforms: Transforms) -> C {
        if self.offset > 0.0 { transforms.jumps } else { transforms.exponent }
    }

    /// [`Subordinator::split_exponent`], given its [`own_part`](Self::own_part).
    fn split(&self, s: C, own: C, delayed: &mut [C]) -> C {
        let beyond = self.edge.map(|_| self.beyond_edge(s));
        let extension = beyond.map_or(C::ZERO, |beyond| beyond * (-s * self.table.end()).exp());
        let parts = beyond.map(|beyond| -beyond).into_iter().chain([own + extension]);
        delayed.iter_mut().zip(parts).for_each(|(slot, part)| *slot = part);
        if self.offset > 0.0 { self.mass.into() } else { own - extension }
    }

    /// The relative error of the mass.
    fn mass_error(&self) -> f64 {
        if self.mass.is_infinite() {
            return 0.0;
        }
        if let Some(error) = self.stated_error {
            return TRANSFORM_ROUNDING + error / self.mass;
        }
        let head =
            self.table.head().map_or(0.0, |law| law.moment_below(0.0) * law.error(law.power + 1.0, 0.0));
        let tail = self
            .table
            .tail
            .as_ref()
            .map_or(0.0, |(law, shape)| law.level / shape.alpha * law.error(shape.alpha, 0.0));
        TRANSFORM_ROUNDING
            + (head + tail + self.unresolved.iter().map(|(_, mass)| mass).sum::<f64>()) / self.mass
    }

    /// The share of an error of the mass at the size `u` that a transform feels at `s`, given the share if that mass were lost.
    fn felt(&self, lost: f64, s: f64, u: f64) -> f64 {
        if self.stated_error.is_some() { lost.min(2.0 * s * u) } else { lost }
    }

    /// Far to the right the transform feels only the sizes just above the offset, which have lost digits to it. This is its relative error.
    fn error_beside_offset(&self, modulus: f64) -> f64 {
        if modulus * self.offset < 1.0 || self.mass.is_infinite() {
            return 0.0;
        }
        let s = modulus * self.scale;
        let head = self.table.head().map_or(0.0, |law| {
            law.error(law.power + 1.0, (s * law.edge).ln().max(0.0))
                * law.jumps_below(s.into()).re
                * self.felt(1.0, s, law.edge)
        });
        // With a stated mass, the power law beside the offset has made up for it.
        let reach = |size: f64| if self.stated_error.is_some() { 1.0 } else { (-0.5 * s * size).exp() };
        let missed: f64 =
            self.unresolved.iter().map(|&(size, mass)| mass * self.felt(reach(size), s, size)).sum();
        let jumps = self.table.at(s.into()).jumps.re;
        if jumps > 0.0 { ((head + missed) / jumps).min(1.0) } else { 0.0 }
    }

    /// φ(s), given the exponent of the jumps less their offset.
    fn offset_exponent(&self, s: C, from_offset: C) -> C {
        if s.re < 0.0 && s.re < -self.tail_decay() {
            C::new(f64::NAN, f64::NAN)
        } else if self.offset == 0.0 {
            from_offset
        } else {
            (-self.offset * s).exp() * from_offset - self.mass * exp_m1(-self.offset * s)
        }
    }

    /// The same for the transform of the jumps.
    fn offset_transform(&self, s: C, from_offset: C) -> C {
        if self.mass.is_infinite() || s.re < 0.0 && s.re < -self.tail_decay() {
            C::new(f64::NAN, f64::NAN)
        } else if self.offset == 0.0 {
            from_offset
        } else {
            (-self.offset * s).exp() * from_offset
        }
    }
}

impl Subordinator for Tabulated {
    fn exponent(&self, s: C) -> C {
        self.offset_exponent(s, self.table.at(self.scale * s).exponent)
    }

    fn exponents(&self, points: &[C], values: &mut [C]) {
        let count = points.len().min(values.len());
        values.iter_mut().zip(points).for_each(|(value, s)| *value = self.scale * s);
        self.table.apply(&mut values[..count], |transforms| transforms.exponent);
        values.iter_mut().zip(points).for_each(|(value, &s)| *value = self.offset_exponent(s, *value));
    }

    fn compensated_exponent(&self, s: C) -> Option<C> {
        let (own, delay) = (self.table.compensated_exponent(self.scale * s)?, -self.offset * s);
        Some(if s.re < -self.tail_decay() {
            C::new(f64::NAN, f64::NAN)
        } else if self.offset == 0.0 {
            own
        } else {
            own + self.mass * exp_remainder(delay) - exp_m1(delay) * self.table.at(self.scale * s).exponent
        })
    }

    fn exponent_error(&self, modulus: f64) -> f64 {
        self.undelayed_error(modulus)
            + if modulus.is_finite() { self.error_beside_offset(modulus) } else { 0.0 }
    }

    fn undelayed_error(&self, modulus: f64) -> f64 {
        if modulus == f64::INFINITY {
            return self.mass_error();
        }
        let s = modulus * self.scale;
        let head = self.table.head().map_or(0.0, |law| {
            // Above an edge the law holds only the mass within rounding of that edge.
            if self.offset > 0.0 {
                law.error(law.power + 1.0, 0.0) * law.moment_below(0.0) / self.mass
                    * self.felt(1.0, s, law.edge)
            } else {
                law.error(law.power + 2.0, (s * law.edge).ln())
            }
        });
        let tail =
            self.table.tail.as_ref().map_or(0.0, |(law, shape)| law.error(shape.alpha, -(s * law.edge).ln()));
        let missed: f64 = self
            .unresolved
            .iter()
            .map(|&(size, mass)| {
                mass * self.felt((2.0 * modulus * (self.offset + self.scale * size)).min(2.0), s, size)
            })
            .sum();
        let unresolved = if missed > 0.0 { missed / self.exponent(modulus.into()).re } else { 0.0 };
        TRANSFORM_ROUNDING.max(0.5 * self.table.noise(s))
            + head
            + tail
            + unresolved
            + self.stated_error.map_or(0.0, |error| error / self.mass)
    }

    fn tail_decay(&self) -> f64 {
        // The table ends where the density underflows, so its transform is entire; this keeps it in range.
        if self.table.tail.is_some() {
            0.0
        } else if self.cut.is_finite() {
            BULK_TILT / (self.offset + self.scale * self.table.end())
        } else {
            GREATEST_TILT / (self.offset + self.scale * self.table.end())
        }
    }

    fn drift(&self) -> f64 {
        0.0
    }

    fn total_mass(&self) -> f64 {
        self.mass
    }

    fn mean(&self) -> Option<f64> {
        let tail = self
            .table
            .tail
            .as_ref()
            .map_or(0.0, |(law, shape)| law.level * law.edge / (shape.alpha - 1.0).max(0.0));
        let from_offset = self.scale * (self.table.end() * self.table.scaled_moment(1)? + tail);
        Some(if self.offset > 0.0 { from_offset + self.offset * self.mass } else { from_offset })
    }

    fn levy_density(&self, x: f64) -> Option<f64> {
        let u = (x - self.offset) / self.scale;
        let density =
            match (self.table.panels.get(self.table.panel_from(u)), self.table.head(), &self.table.tail) {
                (Some(panel), ..) if u >= panel.low() => panel.density(u),
                (_, Some(law), _) if u > 0.0 && u < law.edge => law.density(u),
                (None, _, Some((law, _))) => law.density(u),
                _ => 0.0,
            };
        (u < self.cut).then_some(density / self.scale)
    }

    fn tail(&self, x: f64) -> Option<f64> {
        let u = (x - self.offset) / self.scale;
        let index = self.table.panel_from(u);
        let above = &self.table.above;
        let tail = match (self.table.panels.get(index), self.table.head(), &self.table.tail) {
            _ if u <= 0.0 => self.mass,
            (Some(panel), ..) if u >= panel.low() => above[index + 1] + panel.mass_above(u),
            (_, Some(law), _) if u < law.edge => above[0] + law.mass_to_edge(u),
            (None, _, Some((law, shape))) => above[index] * (u / law.edge).powf(-shape.alpha),
            _ => above[index],
        };
        let beyond_cut = self.unresolved.iter().filter(|(size, _)| *size > self.cut).map(|(_, mass)| mass);
        (self.cut.is_infinite() || beyond_cut.sum::<f64>() <= TRANSFORM_ROUNDING * tail).then_some(tail)
    }

    fn ln_levy_density(&self, x: f64) -> Option<f64> {
        let u = (x - self.offset) / self.scale;
        Some(match (self.table.head(), &self.table.tail) {
            (Some(law), _) if u > 0.0 && u < law.edge => law.ln_density(u) - self.scale.ln(),
            (_, Some((law, _))) if u > law.edge => law.ln_density(u) - self.scale.ln(),
            _ => self.levy_density(x)?.ln(),
        })
    }

    fn ln_tail(&self, x: f64) -> Option<f64> {
        let u = (x - self.offset) / self.scale;
        Some(match &self.table.tail {
            Some((law, shape)) if u > law.edge => {
                (law.level / shape.alpha).ln() - shape.alpha * (u / law.edge).ln()
            }
            _ => self.tail(x)?.ln(),
        })
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        let reach = lambda * self.scale * self.table.end();
        // For a tiny λ the higher coefficients are moments, and far below the noise of Cauchy's formula.
        if count <= KNOWN_MOMENTS
            && self.table.tail.is_none()
            && reach + lambda * self.offset < BELOW_ROUNDING
        {
            let accuracy = self.exponent_error(lambda);
            let shifts = poisson_probabilities(lambda * self.offset, count).0;
            let moment = |n: usize| self.table.scaled_moment(n).unwrap_or(0.0) * reach.powi(n as i32);
            let coefficient =
                |j: usize| (0..=j).filter(|&n| shifts[j - n] > 0.0).map(|n| shifts[j - n] * moment(n)).sum();
            return (0..count)
                .map(|j| {
                    within(
                        if j == 0 { self.exponent(lambda.into()).re } else { coefficient(j) },
                        2.0 * accuracy,
                    )
                })
                .collect();
        }
        probe::taylor_coefficients(&|s| self.exponent(s), lambda, count, self.exponent_error(lambda))
    }

    fn jump_transform(&self, s: C) -> Option<C> {
        self.mass.is_finite().then(|| self.offset_transform(s, self.table.at(self.scale * s).jumps))
    }

    fn jump_transforms(&self, points: &[C], values: &mut [C]) {
        let count = points.len().min(values.len());
        values.iter_mut().zip(points).for_each(|(value, s)| *value = self.scale * s);
        self.table.apply(&mut values[..count], |transforms| transforms.jumps);
        values.iter_mut().zip(points).for_each(|(value, &s)| *value = self.offset_transform(s, *value));
    }

    fn delays(&self) -> Vec<f64> {
        self.edge.into_iter().chain((self.offset > 0.0).then_some(self.offset)).collect()
    }

    fn split_exponent(&self, s: C, delayed: &mut [C]) -> C {
        self.split(s, self.own_part(self.table.at(self.scale * s)), delayed)
    }

    fn split_exponents(&self, points: &[C], undelayed: &mut [C], delayed: &mut [C]) {
        let (count, each) = (points.len().min(undelayed.len()), delayed.len() / points.len().max(1));
        undelayed.iter_mut().zip(points).for_each(|(value, s)| *value = self.scale * s);
        self.table.apply(&mut undelayed[..count], |transforms| self.own_part(transforms));
        for (index, (&s, value)) in points.iter().zip(undelayed).enumerate() {
            *value = self.split(s, *value, &mut delayed[index * each..][..each]);
        }
    }

    fn damping(&self, frequency: f64) -> f64 {
        self.table.damping(frequency * self.scale)
    }

    fn detail(&self, frequency: f64) -> Option<Vec<Atom>> {
        let placed = |atom: Atom| Atom::new(self.offset + self.scale * atom.size(), atom.rate());
        let mut atoms: Vec<Atom> =
            self.table.detail(frequency * self.scale).into_iter().map(placed).collect();
        // Behind an offset, even the least jumps turn the phase with their whole mass.
        let least = self.table.head().filter(|_| self.offset > 0.0);
        atoms.extend(least.map(|law| placed(Atom::new(law.edge, law.moment_below(0.0)))));
        Some(atoms)
    }

    fn modulation(&self) -> f64 {
        self.modulation / self.scale
    }

    fn growth_near_zero(&self) -> Option<Growth> {
        match &self.table.tail {
            Some((law, shape)) if shape.alpha < 1.0 => {
                let weight = law.level / shape.alpha * (self.scale * law.edge).powf(shape.alpha);
                Some(Growth::power(weight * xsf::gamma(1.0 - shape.alpha), shape.alpha))
            }
            Some((law, shape)) if shape.alpha == 1.0 => {
                let edge = self.scale * law.edge;
                let bulk = edge * self.table.scaled_moment(1)?
                    + if self.offset > 0.0 { self.offset * self.mass } else { 0.0 };
                Some(
                    Growth::power(law.level * edge, 1.0)
                        .with_logarithm(1.0, 1.0 - EULER_GAMMA - edge.ln() + bulk / (law.level * edge)),
                )
            }
            _ => Growth::linear(self.mean()?),
        }
    }

    fn growth_near_infinity(&self) -> Option<Growth> {
        Growth::bounded(self.mass).or_else(|| {
            let law = self.table.head()?;
            let (alpha, edge) = (-1.0 - law.power, self.scale * law.edge);
            Some(if alpha == 0.0 {
                Growth::power(law.level, 0.0)
                    .with_logarithm(1.0, EULER_GAMMA + edge.ln() + self.table.above[0] / law.level)
            } else {
                Growth::power(law.level / alpha * edge.powf(alpha) * xsf::gamma(1.0 - alpha), alpha)
            })
        })
    }
}
