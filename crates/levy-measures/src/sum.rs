use crate::special::ln_sum_exp;
use crate::subordinator::BATCH;
use crate::{Analyticity, Atom, ClosedForm, Error, Growth, Subordinator};
use first_passage_numerics::Estimate;
use first_passage_toolkit::check;
use num_complex::Complex64;
use std::fmt;
use std::sync::Arc;

/// A sum of multiples of independent subordinators: their exponents, and so their Lévy measures, add.
///
/// A multiple of a compound Poisson process has that multiple of its rate.
///
/// ```
/// use levy_measures::{Drift, ParetoJumps, Subordinator, Sum};
///
/// let model = Sum::new().plus(3.0, ParetoJumps::new(1.5)?)?.plus(1.0, Drift::new(0.25)?)?;
/// assert_eq!((model.total_mass(), model.mean()), (3.0, Some(9.25)));
/// # Ok::<(), levy_measures::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Sum {
    terms: Vec<(f64, Arc<dyn Subordinator>)>,
    delay_counts: Vec<usize>,
}

impl Sum {
    /// The empty sum: the zero subordinator, which solvers refuse.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `weight` ≥ 0 times the exponent of `model`.
    ///
    /// # Errors
    ///
    /// If the weight is negative or not finite.
    pub fn plus(mut self, weight: f64, model: impl Subordinator + 'static) -> Result<Self, Error> {
        let weight = check::non_negative("weight", weight)?;
        let terms = match model.summands() {
            [] => vec![(1.0, Arc::new(model) as Arc<dyn Subordinator>)],
            nested => nested.to_vec(),
        };
        for (inner, term) in terms {
            let weight = check::finite("weight", weight * inner)?;
            if weight > 0.0 && (term.total_mass() > 0.0 || term.drift() > 0.0) {
                self.delay_counts.push(term.delays().len());
                self.terms.push((weight, term));
            }
        }
        Ok(self)
    }

    fn models(&self) -> impl Iterator<Item = &dyn Subordinator> {
        self.terms.iter().map(|(_, model)| &**model)
    }

    fn total(&self, of: impl Fn(&dyn Subordinator) -> f64) -> f64 {
        self.terms.iter().fold(0.0, |sum, (weight, model)| sum + weight * of(&**model))
    }

    fn worst(&self, error: impl Fn(&dyn Subordinator) -> f64) -> f64 {
        // `min` turns a NaN into ∞, where `max` alone would drop it.
        self.models().fold(0.0, |worst, model| error(model).min(f64::INFINITY).max(worst)) + f64::EPSILON
    }

    fn total_if_known(&self, of: impl Fn(&dyn Subordinator) -> Option<f64>) -> Option<f64> {
        self.terms.iter().map(|(weight, model)| Some(weight * of(&**model)?)).sum()
    }

    fn totals(
        &self,
        points: &[Complex64],
        values: &mut [Complex64],
        of: impl Fn(&dyn Subordinator, &[Complex64], &mut [Complex64]),
    ) {
        let count = points.len().min(values.len());
        let mut buffer = [Complex64::ZERO; BATCH];
        values[..count].fill(Complex64::ZERO);
        for (points, values) in points[..count].chunks(BATCH).zip(values.chunks_mut(BATCH)) {
            let terms = &mut buffer[..points.len()];
            for (weight, model) in &self.terms {
                of(&**model, points, terms);
                values.iter_mut().zip(&*terms).for_each(|(value, term)| *value += weight * term);
            }
        }
    }

    /// The logarithm of the total, from those of the terms.
    fn ln_total(&self, ln_of: impl Fn(&dyn Subordinator) -> Option<f64>) -> Option<f64> {
        let terms = self.terms.iter().map(|(weight, model)| Some(weight.ln() + ln_of(&**model)?));
        Some(ln_sum_exp(&terms.collect::<Option<Vec<_>>>()?))
    }

    fn growth(&self, of: impl Fn(&dyn Subordinator) -> Option<Growth>, direction: f64) -> Option<Growth> {
        let each: Option<Vec<_>> =
            self.terms.iter().map(|(weight, model)| Some(of(&**model)?.times(*weight))).collect();
        each?.into_iter().reduce(|a, b| a.plus(b, direction))
    }
}

impl fmt::Debug for Sum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let weights: Vec<f64> = self.terms.iter().map(|term| term.0).collect();
        f.debug_struct("Sum").field("weights", &weights).finish_non_exhaustive()
    }
}

impl Subordinator for Sum {
    fn exponent(&self, s: Complex64) -> Complex64 {
        self.terms.iter().map(|(weight, model)| weight * model.exponent(s)).sum()
    }

    fn exponents(&self, points: &[Complex64], values: &mut [Complex64]) {
        self.totals(points, values, |model, points, terms| model.exponents(points, terms));
    }

    fn compensated_exponent(&self, s: Complex64) -> Option<Complex64> {
        self.terms.iter().map(|(weight, model)| Some(weight * model.compensated_exponent(s)?)).sum()
    }

    fn exponent_error(&self, modulus: f64) -> f64 {
        self.worst(|model| model.exponent_error(modulus))
    }

    fn undelayed_error(&self, modulus: f64) -> f64 {
        self.worst(|model| model.undelayed_error(modulus))
    }

    fn analyticity(&self) -> Analyticity {
        let smooth = self.models().all(|model| model.analyticity() == Analyticity::OffNegativeAxis);
        if smooth { Analyticity::OffNegativeAxis } else { Analyticity::RightHalfPlane }
    }

    fn tail_decay(&self) -> f64 {
        self.models().fold(f64::INFINITY, |least, model| least.min(model.tail_decay()))
    }

    fn drift(&self) -> f64 {
        self.total(|model| model.drift())
    }

    fn total_mass(&self) -> f64 {
        self.total(|model| model.total_mass())
    }

    fn jump_rate(&self) -> f64 {
        self.total(|model| model.jump_rate())
    }

    fn mean(&self) -> Option<f64> {
        self.total_if_known(|model| model.mean())
    }

    fn levy_density(&self, x: f64) -> Option<f64> {
        self.total_if_known(|model| model.levy_density(x))
    }

    fn tail(&self, x: f64) -> Option<f64> {
        self.total_if_known(|model| model.tail(x))
    }

    fn ln_levy_density(&self, x: f64) -> Option<f64> {
        self.ln_total(|model| model.ln_levy_density(x))
    }

    fn ln_tail(&self, x: f64) -> Option<f64> {
        self.ln_total(|model| model.ln_tail(x))
    }

    fn atoms(&self) -> Vec<Atom> {
        let scaled = |weight: f64| move |atom: Atom| Atom::new(atom.size(), weight * atom.rate());
        self.terms.iter().flat_map(|(weight, model)| model.atoms().into_iter().map(scaled(*weight))).collect()
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        let mut sums = vec![Estimate::exact(0.0); count];
        for (weight, model) in &self.terms {
            for (sum, term) in sums.iter_mut().zip(model.taylor_coefficients(lambda, count)) {
                *sum += term * *weight;
            }
        }
        sums
    }

    fn jump_transform(&self, s: Complex64) -> Option<Complex64> {
        self.terms.iter().map(|(weight, model)| Some(weight * model.jump_transform(s)?)).sum()
    }

    fn jump_transforms(&self, points: &[Complex64], values: &mut [Complex64]) {
        self.totals(points, values, |model, points, terms| model.jump_transforms(points, terms));
    }

    fn delays(&self) -> Vec<f64> {
        self.models().flat_map(|model| model.delays()).collect()
    }

    fn split_exponent(&self, s: Complex64, mut delayed: &mut [Complex64]) -> Complex64 {
        let mut undelayed = Complex64::ZERO;
        for ((weight, model), &count) in self.terms.iter().zip(&self.delay_counts) {
            let (own, rest) = delayed.split_at_mut(count.min(delayed.len()));
            undelayed += weight * model.split_exponent(s, own);
            own.iter_mut().for_each(|part| *part *= weight);
            delayed = rest;
        }
        undelayed
    }

    fn split_exponents(&self, points: &[Complex64], undelayed: &mut [Complex64], delayed: &mut [Complex64]) {
        let (all, mut first) = ((delayed.len() / points.len().max(1)).max(1), 0);
        let (mut own, mut parts) = (vec![Complex64::ZERO; points.len()], Vec::new());
        undelayed.iter_mut().take(points.len()).for_each(|value| *value = Complex64::ZERO);
        for ((weight, model), &count) in self.terms.iter().zip(&self.delay_counts) {
            if count == 0 {
                model.exponents(points, &mut own);
            } else {
                parts.clear();
                parts.resize(count * points.len(), Complex64::ZERO);
                model.split_exponents(points, &mut own, &mut parts);
                for (row, parts) in delayed.chunks_mut(all).zip(parts.chunks(count)) {
                    row.iter_mut().skip(first).zip(parts).for_each(|(slot, part)| *slot = part * weight);
                }
            }
            undelayed.iter_mut().zip(&own).for_each(|(sum, own)| *sum += weight * own);
            first += count;
        }
    }

    fn damping(&self, frequency: f64) -> f64 {
        self.total(|model| model.damping(frequency))
    }

    fn detail(&self, frequency: f64) -> Option<Vec<Atom>> {
        let mut all = Vec::new();
        for (weight, model) in &self.terms {
            all.extend(
                model.detail(frequency)?.iter().map(|atom| Atom::new(atom.size(), weight * atom.rate())),
            );
        }
        Some(all)
    }

    fn modulation(&self) -> f64 {
        self.models().fold(0.0, |highest, model| model.modulation().max(highest))
    }

    fn horizon(&self) -> f64 {
        self.models().fold(f64::INFINITY, |least, model| model.horizon().min(least))
    }

    fn growth_near_zero(&self) -> Option<Growth> {
        self.growth(|model| model.growth_near_zero(), -1.0)
    }

    fn growth_near_infinity(&self) -> Option<Growth> {
        Growth::linear(self.drift()).or_else(|| self.growth(|model| model.growth_near_infinity(), 1.0))
    }

    fn closed_form(&self) -> Option<ClosedForm> {
        match &self.terms[..] {
            [(weight, model)] => Some(model.closed_form()?.times(*weight)),
            _ => None,
        }
    }

    fn summands(&self) -> &[(f64, Arc<dyn Subordinator>)] {
        &self.terms
    }
}
