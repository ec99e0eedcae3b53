mod clusters;
mod kaplan_meier;

use super::common::{ELEMENTARY, coefficients};
use crate::entry::{Entry, Range, shared};
use crate::special::poisson_probabilities;
use crate::subordinator::BATCH;
use crate::{Atom, Complex64, Error, Estimate, Subordinator};
use clusters::{Cluster, Term};
use first_passage_toolkit::{Compensated, check, within};
use first_passage_toolkit::{once, sort_by};
use std::sync::{Arc, OnceLock};

/// A compound Poisson process whose jumps take finitely many sizes, commensurate or not.
///
/// # Parameters
///
/// Sizes and their rates, all at least 0; or data, from which they are estimated.
///
/// # Formula
///
/// φ(s) = Σ rate·(1 − e^(−size·s)).
///
/// # Example
///
/// ```
/// use levy_measures::{DiscreteJumps, Subordinator};
/// let waits = DiscreteJumps::observed(&[2.0, 0.0, 2.0, 4.0])?;
/// assert_eq!((waits.mean(), waits.total_mass(), waits.jump_rate()), (Some(2.0), 0.75, 1.0));
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The rounding of the exponent grows like the square root of the number of sizes. Its cost grows with their number
/// only until they are dense on the scale 1/|s|.
///
/// # Source
///
/// Veillette and Taqqu (arXiv:0904.4232), section 4.2.
#[derive(Clone, Debug)]
pub struct DiscreteJumps {
    /// Distinct positive sizes, ascending.
    atoms: Vec<Atom>,
    /// The rate of the jumps from each atom upward, and then 0.
    above: Vec<f64>,
    rate_of_zeros: f64,
    horizon: f64,
    /// Of many atoms, once an exponent is asked for.
    clusters: OnceLock<Arc<Cluster>>,
}

impl PartialEq for DiscreteJumps {
    fn eq(&self, other: &Self) -> bool {
        (&self.atoms, self.rate_of_zeros, self.horizon) == (&other.atoms, other.rate_of_zeros, other.horizon)
    }
}

impl DiscreteJumps {
    #[doc(hidden)]
    pub const FIXED: Entry = Entry {
        name: "fixed_jumps",
        description: "jumps of one size",
        parameters: &[("size", Range::POSITIVE, 0.75)],
        aliases: &[],
        build: |p| shared(Self::fixed(p[0])),
    };

    /// Jumps of each size ≥ 0 at its own rate ≥ 0.
    ///
    /// # Errors
    ///
    /// If a size or a rate is negative or not finite, or no jump is positive.
    pub fn new(atoms: impl IntoIterator<Item = Atom>) -> Result<Self, Error> {
        let checked = |atom: Atom| {
            Ok(Atom::new(
                check::non_negative("size", atom.size())?,
                check::non_negative("rate", atom.rate())?,
            ))
        };
        let mut all = atoms.into_iter().map(checked).collect::<Result<Vec<_>, Error>>()?;
        all.retain(|atom| atom.rate() > 0.0);
        sort_by(&mut all, |atom| atom.size());
        let merged = |same: &[Atom]| Atom::new(same[0].size(), same.iter().map(|atom| atom.rate()).sum());
        let (atoms, zeros): (Vec<_>, Vec<_>) =
            all.chunk_by(|a, b| a.size() == b.size()).map(merged).partition(|atom| atom.size() > 0.0);
        if atoms.is_empty() {
            return Err(Error::NoMass);
        }
        let (mut above, mut rate) = (vec![0.0; atoms.len() + 1], Compensated::default());
        for (index, atom) in atoms.iter().enumerate().rev() {
            rate.add(atom.rate());
            above[index] = rate.value();
        }
        let rate_of_zeros = zeros.first().map_or(0.0, |atom| atom.rate());
        Ok(Self { atoms, above, rate_of_zeros, horizon: f64::INFINITY, clusters: OnceLock::new() })
    }

    /// Jumps of one `size`, at rate 1.
    ///
    /// # Errors
    ///
    /// Unless the size is finite and positive.
    pub fn fixed(size: f64) -> Result<Self, Error> {
        let [size] = Self::FIXED.check([size])?;
        Self::new([Atom::new(size, 1.0)])
    }

    /// Jumps at rate 1 with the empirical law of `sizes`. Zeros are legal.
    ///
    /// # Errors
    ///
    /// If a size is negative or not finite, or none is positive.
    pub fn observed(sizes: &[f64]) -> Result<Self, Error> {
        let counts = Self::new(sizes.iter().map(|&size| Atom::new(size, 1.0)))?;
        let (share, zeros) = (1.0 / sizes.len() as f64, Atom::new(0.0, counts.rate_of_zeros));
        Self::new(counts.atoms.iter().chain([&zeros]).map(|atom| Atom::new(atom.size(), share * atom.rate())))
    }

    /// Jumps at rate 1 with the Kaplan-Meier law of lives that may be censored on the right and may enter late.
    ///
    /// Unit i is watched from the age `entries[i]`, or from new, to the age `times[i]`, at which it has `failed[i]` or
    /// is still working. It is at risk at the ages in (entry, time]: at a tie, failures come before censorings, and
    /// entries after both. If no unit is watched from new, the law is that of a unit that survives to the first entry.
    ///
    /// The records tell nothing beyond the first age at which no unit is left at risk. Unless the estimate has reached
    /// 1 there, that age is the [`horizon`](Subordinator::horizon), and the mean is unknown. The remaining mass is
    /// then one atom beyond the horizon, whose place changes no result up to it.
    ///
    /// ```
    /// use levy_measures::{DiscreteJumps, Subordinator};
    /// let lives = DiscreteJumps::kaplan_meier(&[3.0, 5.0, 8.0, 9.0], &[true, false, true, false], None)?;
    /// assert_eq!((lives.tail(8.5), lives.horizon(), lives.mean()), (Some(0.375), 9.0, None));
    /// # Ok::<(), levy_measures::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the lists differ in length, an age is negative or not finite, or a unit enters after its time or fails as it
    /// enters. Also if no unit fails up to the horizon, or all at risk fail before a later unit enters: the estimate
    /// would then give that unit's life no probability.
    pub fn kaplan_meier(times: &[f64], failed: &[bool], entries: Option<&[f64]>) -> Result<Self, Error> {
        Self::kaplan_meier_with_counts(times, failed, entries, None)
    }

    /// The same, where row i stands for `counts[i]` units, which need not be a whole number.
    ///
    /// # Errors
    ///
    /// As for [`kaplan_meier`](Self::kaplan_meier), and if a count is negative or not finite.
    pub fn kaplan_meier_with_counts(
        times: &[f64],
        failed: &[bool],
        entries: Option<&[f64]>,
        counts: Option<&[f64]>,
    ) -> Result<Self, Error> {
        let kaplan_meier::ProductLimit { mut atoms, survival, horizon } =
            kaplan_meier::estimate(times, failed, entries, counts)?;
        if survival == 0.0 {
            return Self::new(atoms);
        }
        // A multiple of the last failure keeps the lattice of the others.
        let step = atoms.last().map(|atom| atom.size()).filter(|&size| size > 0.0).unwrap_or(horizon);
        if step == 0.0 {
            return Err(Error::NoMass);
        }
        atoms.push(Atom::new(step * ((horizon / step).ceil() + 1.0), survival));
        Ok(Self { horizon, ..Self::new(atoms)? })
    }

    /// Σ rate·term(−size·s) over the atoms.
    fn sum(&self, term: Term, s: Complex64) -> Complex64 {
        if self.atoms.len() <= BATCH {
            return term.sum(&self.atoms, s);
        }
        once(&self.clusters, || Arc::new(Cluster::new(&self.atoms))).sum(term, &self.atoms, s)
    }

    /// The same at many points.
    fn sums(&self, term: Term, points: &[Complex64], values: &mut [Complex64]) {
        // The vectors run along the longer of the two lists. The terms and their order are the same either way.
        if self.atoms.len() > points.len().min(BATCH) {
            return values.iter_mut().zip(points).for_each(|(value, &s)| *value = self.sum(term, s));
        }
        let mut buffer = [Complex64::ZERO; BATCH];
        for (points, values) in points.chunks(BATCH).zip(values.chunks_mut(BATCH)) {
            let terms = &mut buffer[..points.len()];
            values.iter_mut().take(points.len()).for_each(|value| *value = Complex64::ZERO);
            for atom in &self.atoms {
                terms.iter_mut().zip(points).for_each(|(term, s)| *term = -atom.size() * s);
                term.apply(terms);
                values.iter_mut().zip(&*terms).for_each(|(value, term)| *value += atom.rate() * term);
            }
        }
    }

    fn expectation(&self, of: impl Fn(f64) -> f64) -> f64 {
        self.atoms.iter().map(|atom| Estimate::exact(atom.rate() * of(atom.size()))).sum::<Estimate>().value
    }
}

impl Subordinator for DiscreteJumps {
    fn exponent(&self, s: Complex64) -> Complex64 {
        Complex64::ZERO - self.sum(Term::ExpM1, s)
    }

    fn exponents(&self, points: &[Complex64], values: &mut [Complex64]) {
        self.sums(Term::ExpM1, points, values);
        values.iter_mut().take(points.len()).for_each(|value| *value = Complex64::ZERO - *value);
    }

    fn compensated_exponent(&self, s: Complex64) -> Option<Complex64> {
        self.horizon.is_infinite().then(|| self.sum(Term::Remainder, s))
    }

    fn exponent_error(&self, _modulus: f64) -> f64 {
        ELEMENTARY * (self.atoms.len() as f64).sqrt()
    }

    fn tail_decay(&self) -> f64 {
        f64::INFINITY
    }

    fn drift(&self) -> f64 {
        0.0
    }

    fn total_mass(&self) -> f64 {
        self.above[0]
    }

    fn jump_rate(&self) -> f64 {
        self.total_mass() + self.rate_of_zeros
    }

    fn mean(&self) -> Option<f64> {
        self.horizon.is_infinite().then(|| self.expectation(|size| size))
    }

    fn levy_density(&self, x: f64) -> Option<f64> {
        (x <= self.horizon).then_some(0.0)
    }

    fn tail(&self, x: f64) -> Option<f64> {
        (x <= self.horizon).then(|| self.above[self.atoms.partition_point(|atom| atom.size() <= x)])
    }

    fn atoms(&self) -> Vec<Atom> {
        self.atoms.clone()
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        let mut sums = vec![Estimate::exact(0.0); count];
        for atom in &self.atoms {
            let (probabilities, error) = poisson_probabilities(lambda * atom.size(), count);
            for (sum, probability) in sums.iter_mut().zip(probabilities) {
                *sum += within(atom.rate() * probability, error);
            }
        }
        sums.splice(..count.min(1), coefficients(self, lambda, count.min(1), |_| 0.0));
        sums
    }

    fn jump_transform(&self, s: Complex64) -> Option<Complex64> {
        Some(self.sum(Term::Exp, s))
    }

    fn jump_transforms(&self, points: &[Complex64], values: &mut [Complex64]) {
        self.sums(Term::Exp, points, values);
    }

    fn detail(&self, _frequency: f64) -> Option<Vec<Atom>> {
        Some(self.atoms.clone())
    }

    fn horizon(&self) -> f64 {
        self.horizon
    }

    fn delays(&self) -> Vec<f64> {
        self.atoms.iter().map(|atom| atom.size()).collect()
    }

    fn split_exponent(&self, _s: Complex64, delayed: &mut [Complex64]) -> Complex64 {
        for (part, atom) in delayed.iter_mut().zip(&self.atoms) {
            *part = atom.rate().into();
        }
        self.total_mass().into()
    }
}
