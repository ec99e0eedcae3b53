//! Jumps at rate 1, each the sum of one jump of a model and one of another: a life and then its repair.

use super::{Model, has_only_atoms, summands, undelayed_jumps};
use crate::shifted::detail_of_all_jumps;
use crate::{Atom, Complex64 as C, DiscreteJumps, Error, Shifted, Subordinator, Sum};
use first_passage_toolkit::sort_by;
use std::collections::BTreeMap;

/// The atoms of a detail whose sizes differ only in so many last bits, which is by 3% to 6%, are one.
const MERGED_BITS: u32 = 48;
/// A transform below this leaves the exponent its digits, and spares a second value of the model.
const SAFE_TRANSFORM: f64 = 0.5;

/// That model, term by term, for two compound Poisson models without drift.
///
/// # Errors
///
/// If a size or a weight leaves the range of doubles.
pub fn cycle(first: &Model, second: &Model) -> Result<Sum, Error> {
    let terms = |model: &Model| {
        let share = |(weight, term): (f64, Model)| (weight * term.jump_rate() / model.jump_rate(), term);
        summands(model).into_iter().map(share).collect::<Vec<_>>()
    };
    let mut sum = Sum::new();
    for (share, a) in terms(first) {
        for (other_share, b) in terms(second) {
            let (weight, [a, b]) = (share * other_share, [a.clone(), b].map(Jump::new));
            sum = match (a.only_size(), b.only_size()) {
                _ if a.has_only_atoms && b.has_only_atoms => {
                    sum.plus(weight, DiscreteJumps::new(sums(&a.atoms, &b.atoms))?)
                }
                (Some(size), _) => sum.plus(weight / b.rate, Shifted::new(b.model, size)?),
                (_, Some(size)) => sum.plus(weight / a.rate, Shifted::new(a.model, size)?),
                _ => sum.plus(weight, Convolution([a, b])),
            }?;
        }
    }
    Ok(sum)
}

fn sums(first: &[Atom], second: &[Atom]) -> Vec<Atom> {
    let both = |a: &Atom, b: &Atom| Atom::new(a.size() + b.size(), a.rate() * b.rate());
    first.iter().flat_map(|a| second.iter().map(move |b| both(a, b))).collect()
}

/// One jump of a model.
struct Jump {
    model: Model,
    rate: f64,
    /// With their probabilities. The first is the one at 0.
    atoms: Vec<Atom>,
    has_only_atoms: bool,
    delays: Vec<f64>,
    /// Whether some jumps precede the least delay.
    is_undelayed: bool,
}

impl Jump {
    fn new(model: Model) -> Self {
        let (rate, delays) = (model.jump_rate(), model.delays());
        let zeros = Atom::new(0.0, (rate - model.total_mass()).max(0.0));
        let atoms =
            [zeros].into_iter().chain(model.atoms()).map(|atom| Atom::new(atom.size(), atom.rate() / rate));
        let (has_only_atoms, is_undelayed) =
            (has_only_atoms(&*model), crate::shifted::has_undelayed_jumps(&*model));
        Self { atoms: atoms.collect(), model, rate, has_only_atoms, delays, is_undelayed }
    }

    fn only_size(&self) -> Option<f64> {
        let [zeros, only] = self.atoms[..] else { return None };
        (self.has_only_atoms && zeros.rate() == 0.0).then_some(only.size())
    }

    fn at_rate_one(&self, points: &[C], function: fn(&Model, &[C], &mut [C])) -> Vec<C> {
        let mut values = vec![C::ZERO; points.len()];
        function(&self.model, points, &mut values);
        values.into_iter().map(|value| value / self.rate).collect()
    }

    /// The delays, after a 0 if some jumps precede them.
    fn starts(&self) -> impl Iterator<Item = f64> {
        self.is_undelayed.then_some(0.0).into_iter().chain(self.delays.iter().copied())
    }

    /// φ₀ at rate 1, and the transform of the jumps behind each of the [`starts`](Self::starts).
    fn split(&self, s: C) -> (C, Vec<C>) {
        let mut parts = vec![C::ZERO; self.delays.len()];
        let own =
            self.is_undelayed.then(|| undelayed_jumps(&*self.model, &self.delays, s, &mut parts)).flatten();
        let own = own.map(|own| own / self.rate + self.atoms[0].rate());
        let undelayed = match own {
            Some(own) if own.l1_norm() < SAFE_TRANSFORM => 1.0 - own,
            _ => self.model.split_exponent(s, &mut parts) / self.rate,
        };
        let first = own.unwrap_or(1.0 - undelayed);
        (
            undelayed,
            self.is_undelayed
                .then_some(first)
                .into_iter()
                .chain(parts.iter().map(|part| part / self.rate))
                .collect(),
        )
    }

    /// Ascending, each with the least size for which it stands.
    fn detail(&self, frequency: f64) -> Option<Vec<(f64, Atom)>> {
        let mut atoms = detail_of_all_jumps(&*self.model, frequency, 0.0)?;
        sort_by(&mut atoms, |atom| atom.size());
        let least = [0.0].into_iter().chain(atoms.iter().map(|atom| atom.size()));
        Some(least.zip(atoms.iter().map(|atom| Atom::new(atom.size(), atom.rate() / self.rate))).collect())
    }
}

struct Convolution([Jump; 2]);

impl Convolution {
    fn each<T>(&self, of: impl Fn(&Jump) -> T) -> [T; 2] {
        self.0.each_ref().map(of)
    }

    /// The pairs of starts that make no delay: that of two zeros.
    fn undelayed_pairs(&self) -> usize {
        usize::from(self.0.iter().all(|jump| jump.is_undelayed))
    }
}

impl Subordinator for Convolution {
    fn exponent(&self, s: C) -> C {
        let [a, b] = self.each(|jump| jump.model.exponent(s) / jump.rate);
        a + b * (1.0 - a)
    }

    fn exponents(&self, points: &[C], values: &mut [C]) {
        let [first, second] = self.each(|jump| jump.at_rate_one(points, Subordinator::exponents));
        values
            .iter_mut()
            .zip(first.into_iter().zip(second))
            .for_each(|(value, (a, b))| *value = a + b * (1.0 - a));
    }

    fn exponent_error(&self, modulus: f64) -> f64 {
        self.each(|jump| 2.0 * (jump.model.exponent_error(modulus) + f64::EPSILON)).iter().sum()
    }

    fn tail_decay(&self) -> f64 {
        // Half of it keeps the product of the two transforms in range.
        0.5 * self.each(|jump| jump.model.tail_decay()).into_iter().fold(f64::INFINITY, f64::min)
    }

    fn drift(&self) -> f64 {
        0.0
    }

    fn total_mass(&self) -> f64 {
        1.0 - self.each(|jump| jump.atoms[0].rate()).iter().product::<f64>()
    }

    fn jump_rate(&self) -> f64 {
        1.0
    }

    fn mean(&self) -> Option<f64> {
        self.each(|jump| Some(jump.model.mean()? / jump.rate)).into_iter().sum()
    }

    /// Only where no jump has ended yet.
    fn tail(&self, x: f64) -> Option<f64> {
        let least: f64 = self.each(|jump| jump.starts().fold(f64::INFINITY, f64::min)).iter().sum();
        (x < least).then(|| self.total_mass())
    }

    fn atoms(&self) -> Vec<Atom> {
        let mut atoms = sums(&self.0[0].atoms, &self.0[1].atoms);
        atoms.retain(|atom| atom.size() > 0.0 && atom.rate() > 0.0);
        atoms
    }

    fn jump_transform(&self, s: C) -> Option<C> {
        let [a, b] = self.each(|jump| Some(jump.model.jump_transform(s)? / jump.rate));
        let [zeros, other_zeros] = self.each(|jump| jump.atoms[0].rate());
        Some(a? * (b? + other_zeros) + zeros * b?)
    }

    fn jump_transforms(&self, points: &[C], values: &mut [C]) {
        let [first, second] = self.each(|jump| jump.at_rate_one(points, Subordinator::jump_transforms));
        let [zeros, other_zeros] = self.each(|jump| jump.atoms[0].rate());
        let both = first.into_iter().zip(second).map(|(a, b)| a * (b + other_zeros) + zeros * b);
        values.iter_mut().zip(both).for_each(|(value, both)| *value = both);
    }

    fn delays(&self) -> Vec<f64> {
        let all = self.0[0].starts().flat_map(|a| self.0[1].starts().map(move |b| a + b));
        all.skip(self.undelayed_pairs()).collect()
    }

    fn split_exponent(&self, s: C, delayed: &mut [C]) -> C {
        let [(a, first), (b, second)] = self.each(|jump| jump.split(s));
        let products = first.iter().flat_map(|f| second.iter().map(move |g| f * g));
        delayed.iter_mut().zip(products.skip(self.undelayed_pairs())).for_each(|(slot, part)| *slot = part);
        if self.undelayed_pairs() == 0 { C::ONE } else { a + b * (1.0 - a) }
    }

    fn damping(&self, frequency: f64) -> f64 {
        let amplitude =
            |detail: Vec<(f64, Atom)>| detail.iter().map(|part| part.1.rate()).sum::<f64>().min(1.0);
        1.0 - self.each(|jump| jump.detail(frequency).map_or(1.0, amplitude)).iter().product::<f64>()
    }

    /// A pair of parts spreads over sizes that other pairs share, so it counts at both ends of its range.
    fn detail(&self, frequency: f64) -> Option<Vec<Atom>> {
        let [first, second] = self.each(|jump| jump.detail(frequency));
        let (first, second, mut rates) = (first?, second?, BTreeMap::<u64, f64>::new());
        for ((least, a), (other_least, b)) in first.iter().flat_map(|a| second.iter().map(move |b| (a, b))) {
            for size in [least + other_least, a.size() + b.size()] {
                *rates.entry(size.max(1.0 / frequency).to_bits() >> MERGED_BITS).or_default() +=
                    a.rate() * b.rate();
            }
        }
        Some(
            rates
                .into_iter()
                .map(|(step, rate)| Atom::new(f64::from_bits((step + 1) << MERGED_BITS), rate))
                .collect(),
        )
    }

    fn modulation(&self) -> f64 {
        self.each(|jump| jump.model.modulation()).into_iter().fold(0.0, f64::max)
    }
}
