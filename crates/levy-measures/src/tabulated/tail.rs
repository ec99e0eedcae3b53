//! A measure from a table of its tail Π̄. With T the transform of Π̄, φ(s) = s·T(s).

use super::Tabulated;
use super::ends::PowerLaw;
use super::survey::Survey;
use crate::special::ExponentialIntegral;
use crate::{Complex64 as C, Error, Growth, Subordinator};

/// The panels' misfits reach φ whole at high frequencies, where in a density they fade.
const NOISE_GAIN: f64 = 4.0;
/// A panel's misfit varies by at most this many times its mean, which bounds its share of φ once the panel spans many waves.
const MISFIT_WAVES: f64 = 64.0;

#[derive(Clone, Debug)]
pub(crate) struct TabulatedTail {
    /// Π̄ as if it were a density.
    table: Tabulated,
    /// The power law that Π̄ follows beyond the table, if it has no integral, and E_α for its index.
    slow: Option<(PowerLaw, ExponentialIntegral)>,
    mass: f64,
}

impl TabulatedTail {
    pub(crate) fn new(tail: &dyn Fn(f64) -> f64) -> Result<Self, Error> {
        let mut survey = Survey::of_tail(tail).map_err(|error| match error {
            Error::InvalidDensity { at, .. } => Error::NotATail { cause: "it is negative or not finite", at },
            Error::Divergent { near } => Error::NotATail { cause: "its integral diverges", at: near },
            other => other,
        })?;
        let slow = survey.tail.take_if(|law| law.power >= -1.0 - law.uncertainty);
        if let Some(law) = slow.filter(|law| law.power >= -law.uncertainty) {
            return Err(Error::NotATail { cause: "it does not fall to 0", at: law.edge });
        }
        let table = Tabulated::new(survey, 0.0, 1.0, None);
        let (head, at_zero) = (table.table.head(), tail(0.0));
        let least = head.map_or(0.0, |law| law.density(law.edge));
        let mass = match head {
            _ if at_zero >= least * (1.0 - table.mass_error()) => at_zero,
            Some(law) if law.power == 0.0 => least,
            _ => f64::INFINITY,
        };
        Ok(Self { table, slow: slow.map(|law| (law, ExponentialIntegral::new(-law.power, 0.0))), mass })
    }

    /// φ, given the transform of the table.
    fn with_far_tail(&self, s: C, transform: C) -> C {
        match &self.slow {
            _ if s == C::ZERO => s,
            Some((law, integral)) if s.re * law.edge < crate::doubles::UNDERFLOW_DEPTH => {
                s * (transform + law.level * integral.at(s * law.edge))
            }
            _ => s * transform,
        }
    }
}

impl Subordinator for TabulatedTail {
    fn exponent(&self, s: C) -> C {
        self.with_far_tail(s, self.table.jump_transform(s).unwrap_or(f64::NAN.into()))
    }

    fn exponents(&self, points: &[C], values: &mut [C]) {
        self.table.jump_transforms(points, values);
        values.iter_mut().zip(points).for_each(|(value, &s)| *value = self.with_far_tail(s, *value));
    }

    fn compensated_exponent(&self, s: C) -> Option<C> {
        self.slow.is_none().then(|| s * self.table.exponent(s))
    }

    fn exponent_error(&self, modulus: f64) -> f64 {
        let Tabulated { table, unresolved, .. } = &self.table;
        let of_panels = NOISE_GAIN * super::TRANSFORM_ROUNDING.max(table.noise(modulus.min(f64::MAX)));
        if modulus == f64::INFINITY {
            return of_panels;
        }
        let head = table.head().map_or(0.0, |law| law.error(law.power + 1.0, (modulus * law.edge).ln()));
        let far = self.slow.as_ref().map(|slow| slow.0).or(table.tail.as_ref().map(|tail| tail.0));
        // Under e^(−sx) the far law counts only once s·edge is small.
        let far = far.filter(|law| modulus * law.edge < 1.0 / f64::EPSILON);
        let far = far.map_or(0.0, |law| law.error(1.0, -(modulus * law.edge).ln().min(0.0)));
        let missed: f64 = unresolved.iter().map(|(size, mass)| mass * modulus.min(MISFIT_WAVES / size)).sum();
        of_panels + head + far + if missed > 0.0 { missed / self.exponent(modulus.into()).re } else { 0.0 }
    }

    fn tail_decay(&self) -> f64 {
        if self.slow.is_some() { 0.0 } else { self.table.tail_decay() }
    }

    fn drift(&self) -> f64 {
        0.0
    }

    fn total_mass(&self) -> f64 {
        self.mass
    }

    fn mean(&self) -> Option<f64> {
        Some(if self.slow.is_some() { f64::INFINITY } else { self.table.mass })
    }

    fn tail(&self, x: f64) -> Option<f64> {
        match &self.slow {
            Some((law, _)) if x >= law.edge => Some(law.density(x)),
            _ => Some(self.table.levy_density(x)?.min(self.mass)),
        }
    }

    fn growth_near_zero(&self) -> Option<Growth> {
        let Some((law, _)) = &self.slow else { return Growth::linear(self.table.mass) };
        let (alpha, weight) = (-law.power, law.level * law.edge.powf(-law.power - 1.0));
        (law.is_settled() && alpha < 1.0).then(|| Growth::power(weight * xsf::gamma(1.0 - alpha), alpha))
    }

    fn growth_near_infinity(&self) -> Option<Growth> {
        Growth::bounded(self.mass).or_else(|| {
            let law = self.table.table.head().filter(PowerLaw::is_settled)?;
            let weight = law.level * law.edge.powf(-law.power - 1.0);
            Some(Growth::power(weight * xsf::gamma(1.0 + law.power), -law.power))
        })
    }
}
