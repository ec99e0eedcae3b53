use crate::derived::{has_only_atoms, undelayed_jumps};
use crate::special::{exp_remainder, poisson_probabilities};
use crate::subordinator::{BATCH, delegate, split_each};
use crate::{Atom, Complex64, Error, Estimate, Growth, JumpLaw, Subordinator, Sum};
use first_passage_toolkit::complex::{abs, exp_m1};
use first_passage_toolkit::vector::{Exp, ExpM1, Formula, apply, evaluate_one};
use first_passage_toolkit::{check, sort, within};
use std::fmt;
use std::sync::Arc;

/// A compound Poisson process with a constant added to every jump: a minimum life, or a fixed repair time.
///
/// # Parameters
///
/// A model with no drift and a finite rate r of jumps, and a shift ≥ 0.
///
/// # Formula
///
/// If the jumps have the transform f(s), then φ(s) = r(1 − e^(−shift·s)f(s)). Jumps of size 0 are shifted like any
/// other.
///
/// # Example
///
/// ```
/// use levy_measures::{GammaJumps, Shifted, Subordinator};
/// let model = Shifted::new(GammaJumps::exponential(2.0)?, 0.5)?;
/// assert_eq!((model.mean(), model.tail(0.4), model.delays()), (Some(2.5), Some(1.0), vec![0.5]));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent is as accurate as the model's own.
///
/// # Source
///
/// The shift is SciPy's `loc`.
#[derive(Clone)]
pub struct Shifted {
    shift: f64,
    shifted: Arc<dyn Subordinator>,
}

impl Shifted {
    /// The `model` with `shift` added to each of its jumps.
    ///
    /// # Errors
    ///
    /// Unless `shift` is finite and at least 0, and the model has no drift and a finite, positive rate of jumps.
    pub fn new(model: impl Subordinator + 'static, shift: f64) -> Result<Self, Error> {
        let shift = check::non_negative("shift", shift)?;
        let (drift, rate) = (model.drift(), model.jump_rate());
        check::that(drift == 0.0, "the drift of a shifted model", drift, "0")?;
        check::positive("the rate of jumps of a shifted model", rate)?;
        let shifted: Arc<dyn Subordinator> = match model.summands() {
            _ if shift == 0.0 => Arc::new(model),
            [] => Arc::new(ShiftedTerm::new(Arc::new(model), shift)),
            terms => Arc::new(terms.iter().try_fold(Sum::new(), |sum, (weight, term)| {
                sum.plus(*weight, ShiftedTerm::new(Arc::clone(term), shift))
            })?),
        };
        Ok(Self { shift, shifted })
    }

    /// What is added to each jump.
    pub fn shift(&self) -> f64 {
        self.shift
    }
}

impl fmt::Debug for Shifted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shifted").field("shift", &self.shift).finish_non_exhaustive()
    }
}

impl Subordinator for Shifted {
    delegate!(this => this.shifted);
}

/// The law of one jump, whatever their rate is. Its values are NaN where the model does not know its measure.
impl JumpLaw for Shifted {
    fn ln_pdf(&self, x: f64) -> f64 {
        self.ln_levy_density(x).unwrap_or(f64::NAN) - self.jump_rate().ln()
    }

    fn ln_sf(&self, x: f64) -> f64 {
        self.ln_tail(x).unwrap_or(f64::NAN) - self.jump_rate().ln()
    }

    fn support(&self) -> (f64, f64) {
        (self.shift, f64::INFINITY)
    }

    fn edges(&self) -> Vec<f64> {
        self.delays()
    }

    fn point_masses(&self) -> Vec<Atom> {
        let rate = self.jump_rate();
        self.atoms().iter().map(|atom| Atom::new(atom.size(), atom.rate() / rate)).collect()
    }
}

/// Whether some jumps of a compound Poisson model precede its delays.
pub(crate) fn has_undelayed_jumps(model: &dyn Subordinator) -> bool {
    // The undelayed part of φ is the rate less a transform, which is positive on the real axis unless it is 0.
    let delays = model.delays();
    delays.iter().copied().reduce(f64::max).is_none_or(|longest| {
        let mut parts = vec![Complex64::ZERO; delays.len()];
        model.split_exponent((1.0 / longest).into(), &mut parts) != model.jump_rate().into()
    })
}

/// The [`detail`](Subordinator::detail) of a compound Poisson model, for use behind a delay. A smooth part and the jumps of
/// size 0 needed no atom, but there they turn with what is left of their transform.
pub(crate) fn detail_of_all_jumps(
    model: &dyn Subordinator,
    frequency: f64,
    damping: f64,
) -> Option<Vec<Atom>> {
    let (rate, s) = (model.jump_rate(), Complex64::new(0.0, frequency));
    let zeros = (rate - model.total_mass()).max(0.0);
    let mut atoms: Vec<Atom> = (zeros > 0.0).then(|| Atom::new(0.0, zeros)).into_iter().collect();
    atoms.extend(if damping < 0.0 {
        model.detail_left_of_axis(frequency, damping)
    } else {
        model.detail(frequency)
    }?);
    let transform = model.jump_transform(s).map_or_else(|| rate - model.exponent(s), |jumps| jumps + zeros);
    let smooth = abs(transform) - atoms.iter().map(|atom| atom.rate()).sum::<f64>();
    atoms.extend((smooth > 0.0).then(|| Atom::new(1.0 / frequency, smooth)));
    Some(atoms)
}

/// One summand, with a positive shift.
struct ShiftedTerm {
    model: Arc<dyn Subordinator>,
    shift: f64,
    rate: f64,
    rate_of_zeros: f64,
    own_delays: Vec<f64>,
    ascending_delays: Vec<f64>,
    /// How far the rounding of its sum with the shift has moved an edge of the density. An atom lies at the rounded sum.
    misplacement: f64,
    /// Whether some jumps precede the model's own delays, so that the shift is a delay too.
    has_undelayed_jumps: bool,
}

impl ShiftedTerm {
    fn new(model: Arc<dyn Subordinator>, shift: f64) -> Self {
        let (rate, own_delays) = (model.jump_rate(), model.delays());
        let has_undelayed_jumps = has_undelayed_jumps(&*model);
        let rate_of_zeros = (rate - model.total_mass()).max(0.0);
        let mut ascending_delays = own_delays.clone();
        sort(&mut ascending_delays);
        let rounding = |delay: &f64| first_passage_toolkit::rounding_of_sum(shift, *delay).abs();
        let has_density = !has_only_atoms(&*model);
        let misplacement = own_delays.iter().filter(|_| has_density).map(rounding).fold(0.0, f64::max);
        Self {
            model,
            shift,
            rate,
            rate_of_zeros,
            own_delays,
            ascending_delays,
            misplacement,
            has_undelayed_jumps,
        }
    }

    /// The transform of the jumps before the shift, those of size 0 included.
    fn unshifted_transform(&self, s: Complex64) -> Option<Complex64> {
        Some(self.model.jump_transform(s)? + self.rate_of_zeros)
    }

    /// The `function` of −shift·s, for at most [`BATCH`] points.
    fn delayed(&self, function: &impl Formula, points: &[Complex64]) -> [Complex64; BATCH] {
        let mut values = [Complex64::ZERO; BATCH];
        values.iter_mut().zip(points).for_each(|(value, s)| *value = -self.shift * s);
        apply(function, &mut values[..points.len()]);
        values
    }

    /// `x` less the shift. An atom lies at the rounded sum of its size and the shift, which subtracting need not undo.
    fn unshifted(&self, x: f64) -> f64 {
        let passed = self.ascending_delays.partition_point(|size| self.shift + size <= x);
        match self.ascending_delays[..passed].last() {
            Some(&size) if x == self.shift + size => size,
            size => size.map_or(x - self.shift, |size| size.max(x - self.shift)),
        }
    }

    fn moved(&self, atoms: impl IntoIterator<Item = Atom>) -> Vec<Atom> {
        atoms.into_iter().map(|atom| Atom::new(self.shift + atom.size(), atom.rate())).collect()
    }
}

impl Subordinator for ShiftedTerm {
    delegate!(this => this.model; tail_decay() -> f64, modulation() -> f64);

    fn exponent(&self, s: Complex64) -> Complex64 {
        let delay = -self.shift * s;
        evaluate_one(&Exp, delay) * self.model.exponent(s) - self.rate * evaluate_one(&ExpM1, delay)
    }

    fn exponents(&self, points: &[Complex64], values: &mut [Complex64]) {
        self.model.exponents(points, values);
        for (points, values) in points.chunks(BATCH).zip(values.chunks_mut(BATCH)) {
            let (factors, excesses) = (self.delayed(&Exp, points), self.delayed(&ExpM1, points));
            for (k, value) in values.iter_mut().take(points.len()).enumerate() {
                *value = factors[k] * *value - self.rate * excesses[k];
            }
        }
    }

    fn compensated_exponent(&self, s: Complex64) -> Option<Complex64> {
        let (delay, own) = (-self.shift * s, self.model.compensated_exponent(s)?);
        Some(own + self.rate * exp_remainder(delay) - exp_m1(delay) * self.model.exponent(s))
    }

    fn exponent_error(&self, modulus: f64) -> f64 {
        let of_delays = if modulus.is_finite() { (self.misplacement * modulus).min(1.0) } else { 0.0 };
        self.undelayed_error(modulus) + of_delays
    }

    fn undelayed_error(&self, modulus: f64) -> f64 {
        self.model.exponent_error(modulus) + 2.0 * f64::EPSILON
    }

    fn drift(&self) -> f64 {
        0.0
    }

    fn total_mass(&self) -> f64 {
        self.rate
    }

    fn mean(&self) -> Option<f64> {
        Some(self.model.mean()? + self.rate * self.shift)
    }

    fn levy_density(&self, x: f64) -> Option<f64> {
        if x > self.shift {
            self.model.levy_density(x - self.shift)
        } else {
            self.model.levy_density(self.shift.min(self.model.horizon())).map(|_| 0.0)
        }
    }

    fn tail(&self, x: f64) -> Option<f64> {
        if x <= self.shift {
            let above = if x < self.shift { self.rate } else { self.rate - self.rate_of_zeros };
            return self.model.tail(self.shift.min(self.model.horizon())).map(|_| above);
        }
        self.model.tail(self.unshifted(x))
    }

    fn ln_levy_density(&self, x: f64) -> Option<f64> {
        if x > self.shift {
            self.model.ln_levy_density(x - self.shift)
        } else {
            self.levy_density(x).map(f64::ln)
        }
    }

    fn ln_tail(&self, x: f64) -> Option<f64> {
        if x > self.shift { self.model.ln_tail(self.unshifted(x)) } else { self.tail(x).map(f64::ln) }
    }

    fn atoms(&self) -> Vec<Atom> {
        let zeros = (self.rate_of_zeros > 0.0).then(|| Atom::new(0.0, self.rate_of_zeros));
        self.moved(zeros.into_iter().chain(self.model.atoms()))
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        let mut own = self.model.taylor_coefficients(lambda, count);
        let Some(first) = own.first_mut() else { return own };
        let accuracy = self.exponent_error(lambda);
        *first = match self.unshifted_transform(lambda.into()) {
            Some(transform) => {
                within(transform.re, accuracy * (1.0 + (self.rate / transform.re).ln().min(750.0)))
            }
            None => Estimate::exact(self.rate) - *first,
        };
        // The series of a product: the shift's own coefficients are Poisson probabilities.
        let (probabilities, error) = poisson_probabilities(lambda * self.shift, count);
        let coefficient = |j: usize| match j {
            0 => within(self.exponent(lambda.into()).re, accuracy),
            _ => (0..=j).map(|n| own[n] * probabilities[j - n]).sum::<Estimate>() * within(1.0, error),
        };
        (0..count).map(coefficient).collect()
    }

    fn jump_transform(&self, s: Complex64) -> Option<Complex64> {
        Some(evaluate_one(&Exp, -self.shift * s) * self.unshifted_transform(s)?)
    }

    fn jump_transforms(&self, points: &[Complex64], values: &mut [Complex64]) {
        self.model.jump_transforms(points, values);
        for (points, values) in points.chunks(BATCH).zip(values.chunks_mut(BATCH)) {
            let factors = &self.delayed(&Exp, points)[..points.len()];
            values
                .iter_mut()
                .zip(factors)
                .for_each(|(value, factor)| *value = factor * (*value + self.rate_of_zeros));
        }
    }

    fn delays(&self) -> Vec<f64> {
        let own = self.own_delays.iter().map(|delay| self.shift + delay);
        own.chain(self.has_undelayed_jumps.then_some(self.shift)).collect()
    }

    fn split_exponent(&self, s: Complex64, delayed: &mut [Complex64]) -> Complex64 {
        let (own, rest) = delayed.split_at_mut(self.own_delays.len().min(delayed.len()));
        let early =
            (!rest.is_empty()).then(|| undelayed_jumps(&*self.model, &self.own_delays, s, own)).flatten();
        rest.fill(early.map_or_else(
            || self.rate - self.model.split_exponent(s, own),
            |early| early + self.rate_of_zeros,
        ));
        self.rate.into()
    }

    fn split_exponents(&self, points: &[Complex64], undelayed: &mut [Complex64], delayed: &mut [Complex64]) {
        if self.own_delays.is_empty() && delayed.len() == points.len() {
            self.model.jump_transforms(points, delayed);
            delayed.iter_mut().for_each(|part| *part += self.rate_of_zeros);
            if !delayed.iter().any(|part| part.is_nan()) {
                return undelayed.iter_mut().take(points.len()).for_each(|value| *value = self.rate.into());
            }
        }
        split_each(self, points, undelayed, delayed);
    }

    fn damping(&self, frequency: f64) -> f64 {
        let amplitude = |atoms: Vec<Atom>| atoms.iter().map(|atom| atom.rate()).sum::<f64>();
        self.detail(frequency).map_or(0.0, |atoms| (self.rate - amplitude(atoms)).max(0.0))
    }

    fn detail(&self, frequency: f64) -> Option<Vec<Atom>> {
        self.detail_left_of_axis(frequency, 0.0)
    }

    fn detail_left_of_axis(&self, frequency: f64, damping: f64) -> Option<Vec<Atom>> {
        Some(self.moved(detail_of_all_jumps(&*self.model, frequency, damping)?))
    }

    fn horizon(&self) -> f64 {
        self.shift + self.model.horizon()
    }

    fn growth_near_zero(&self) -> Option<Growth> {
        Some(self.model.growth_near_zero()?.plus(Growth::linear(self.rate * self.shift)?, -1.0))
    }
}
