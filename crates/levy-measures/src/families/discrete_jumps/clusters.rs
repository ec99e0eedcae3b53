//! Sums over many atoms, at a cost that grows with |s| times their spread and not with their number.
//!
//! Neighbouring atoms form a cluster, and neighbouring clusters a larger one. Where a cluster is narrow on the scale
//! 1/|s|, its transform is e^(−s·centre) times a power series in s whose coefficients are its central moments.

use crate::Atom;
use crate::special::{exp_remainder, polynomial};
use crate::subordinator::BATCH;
use first_passage_toolkit::Compensated;
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::vector::{Exp, ExpM1, apply, evaluate_one};
use num_complex::Complex64 as C;

/// The series is used up to this |s|·radius, where its terms cancel by less than three bits.
const REACH: f64 = 2.0;
/// Its terms from the square on: 2²⁶/26! is below rounding.
const TERMS: usize = 24;
/// The parts of a cluster. A series costs as much as 15 atoms, so a finer tree would gain nothing.
const PARTS: usize = 4;

/// What is summed: rate times a function of z = −s·size.
#[derive(Clone, Copy)]
pub(super) enum Term {
    /// e^z.
    Exp,
    /// e^z − 1.
    ExpM1,
    /// e^z − 1 − z.
    Remainder,
}

impl Term {
    /// Replaces each z by the function's value.
    pub(super) fn apply(self, points: &mut [C]) {
        match (self, points) {
            (Self::Exp, [z]) => *z = evaluate_one(&Exp, *z),
            (Self::ExpM1, [z]) => *z = evaluate_one(&ExpM1, *z),
            (Self::Exp, points) => apply(&Exp, points),
            (Self::ExpM1, points) => apply(&ExpM1, points),
            (Self::Remainder, points) => points.iter_mut().for_each(|z| *z = exp_remainder(*z)),
        }
    }

    /// The sum over at most [`BATCH`] atoms, one by one.
    pub(super) fn sum(self, atoms: &[Atom], s: C) -> C {
        if let [atom] = atoms {
            let mut term = [-atom.size() * s];
            self.apply(&mut term);
            return atom.rate() * term[0];
        }
        let terms = &mut [C::ZERO; BATCH][..atoms.len()];
        terms.iter_mut().zip(atoms).for_each(|(term, atom)| *term = -atom.size() * s);
        self.apply(terms);
        terms.iter().zip(atoms).map(|(term, atom)| atom.rate() * term).sum()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Cluster {
    rate: f64,
    /// The mean size, and the greatest distance from it.
    centre: f64,
    radius: f64,
    /// Σ rate·((size − centre)/radius)ⁿ/n! for n = 1, which is only the rounding of the centre, and from n = 2 on.
    first_moment: f64,
    higher_moments: [f64; TERMS],
    /// Empty for a cluster of few atoms.
    parts: Vec<Cluster>,
}

impl Cluster {
    /// The cluster of several `atoms` of distinct, ascending sizes.
    pub(super) fn new(atoms: &[Atom]) -> Self {
        let mut total = Compensated::default();
        atoms.iter().for_each(|atom| total.add(atom.rate()));
        let rate = total.value();
        let centre: f64 = atoms.iter().map(|atom| atom.rate() / rate * atom.size()).sum();
        let radius = (centre - atoms[0].size()).max(atoms[atoms.len() - 1].size() - centre);
        let mut sums = [Compensated::default(); TERMS + 1];
        for atom in atoms {
            let (place, mut power) = ((atom.size() - centre) / radius, atom.rate());
            for sum in &mut sums {
                power *= place;
                sum.add(power);
            }
        }
        let mut factorial = 1.0;
        let higher_moments = std::array::from_fn(|k| {
            factorial *= (k + 2) as f64;
            sums[k + 1].value() / factorial
        });
        let parts = if atoms.len() > BATCH { split(atoms).map(Self::new).collect() } else { Vec::new() };
        Self { rate, centre, radius, first_moment: sums[0].value(), higher_moments, parts }
    }

    /// The sum over the `atoms` from which this cluster was made.
    pub(super) fn sum(&self, term: Term, atoms: &[Atom], s: C) -> C {
        let z = -s * self.radius;
        if !(abs(z) <= REACH) {
            return match &self.parts[..] {
                [] => term.sum(atoms, s),
                parts => parts.iter().zip(split(atoms)).map(|(part, atoms)| part.sum(term, atoms, s)).sum(),
            };
        }
        let delay = -s * self.centre;
        let (linear, higher) = (z * self.first_moment, z * z * polynomial(&self.higher_moments, z));
        let (factor, excess) = (evaluate_one(&Exp, delay), || evaluate_one(&ExpM1, delay));
        match term {
            Term::Exp => factor * (self.rate + (linear + higher)),
            Term::ExpM1 => self.rate * excess() + factor * (linear + higher),
            Term::Remainder => self.rate * exp_remainder(delay) + excess() * linear + factor * higher,
        }
    }
}

fn split(atoms: &[Atom]) -> impl Iterator<Item = &[Atom]> {
    atoms.chunks(atoms.len().div_ceil(PARTS))
}
