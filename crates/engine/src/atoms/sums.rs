//! The sums that jumps of finitely many sizes can reach, in exact integer arithmetic.
//!
//! Those are the points Σ kⱼaⱼ with whole kⱼ ≥ 0. If the sizes aⱼ have a common divisor, which continued fractions find, the
//! points lie on its lattice. Otherwise the unit is so fine that each size is a whole multiple of it, and they are listed.

use crate::{Engine, SNAP};
use first_passage_numerics::{Estimate, Monitor};
use first_passage_toolkit::sort_by;
use laplace_rules::octave_start;
use levy_measures::Atom;
use std::sync::Arc;

/// The steps of a lattice that are filled. With the buffers of the FFT they take up to about 700 MB.
const MAX_DENSE_POINTS: u128 = 12_000_000;
/// The points that are listed off a lattice, and the most of them times the sizes: about a second of work.
const MAX_SPARSE_POINTS: usize = 3_000_000;
const MAX_SPARSE_WORK: usize = 30_000_000;
/// Sizes are on a lattice if the least of them is at most this many steps. Any finer one would fit by accident.
const MAX_DENOMINATOR: f64 = 1e9;
/// Beyond this many steps a double no longer tells whether a size is a whole number of them.
const MAX_STEPS: f64 = 1e13;
/// With fewer sizes than this, each of more steps than that, most points of the lattice are no sum.
const FEW_SIZES: usize = 20;
const LONG_JUMP: u128 = 1000;
/// A point that must be searched for costs as much as this many of a lattice.
const SPARSE_COST: f64 = 8.0;
/// Positions saturate here.
const FARTHEST: f64 = 1e37;
/// A multiple of the ratio of two sizes has the roundings of both, of the division and of the product, with some to spare.
const RATIO_ROUNDING: f64 = 3.0 * f64::EPSILON;
/// One step of a recurrence rounds its weight, its product and its scaling, each by half a unit.
const STEP_ROUNDINGS: f64 = 1.5;
/// The roundings of a sum add like a random walk. Those of a longer sum than this average out over the many steps.
const MOST_SUMMANDS: f64 = 64.0;

/// The points, up to a horizon, that sums of jumps can reach. Positions are multiples of a unit.
#[derive(Clone, Debug)]
pub struct AtomSums {
    unit: f64,
    jumps: Vec<(u128, f64)>,
    /// The points, unless they are taken to be all of 0, 1, 2, …
    sparse: Option<Vec<u128>>,
    len: usize,
    /// The last position up to which the points are complete.
    reach: u128,
    /// Whether the unit is a true common divisor of the sizes.
    is_lattice: bool,
    /// The greatest share by which a size differs from its multiple of the unit.
    misfit: f64,
}

/// The least q up to `most` that makes q·x whole, to rounding.
fn denominator(x: f64, most: f64) -> Option<f64> {
    let (mut earlier, mut q, mut rest) = (0.0, 1.0, x.fract());
    while q <= most {
        if (q * x - (q * x).round()).abs() <= RATIO_ROUNDING * q * x {
            return Some(q);
        }
        (earlier, q, rest) = (q, (1.0 / rest).floor() * q + earlier, (1.0 / rest).fract());
    }
    None
}

/// The power of ten of which all sizes are whole multiples, as measured data are, times their greatest common divisor.
fn decimal_span(atoms: &[Atom]) -> Option<f64> {
    let least = atoms.first()?.size();
    let first = -least.log10().floor() as i32;
    let steps = |size: f64, scale: f64| {
        Some((size * scale).round())
            .filter(|steps| (size * scale - steps).abs() <= 2.0 * f64::EPSILON * steps && *steps <= MAX_STEPS)
    };
    let scales =
        (first..).map(|digits| 10f64.powi(digits)).take_while(|scale| least * scale <= MAX_DENOMINATOR);
    let greatest_common = |a: f64, b: f64| {
        std::iter::successors(Some((a, b)), |&(a, b)| (b > 0.0).then(|| (b, a % b))).last().map(|pair| pair.0)
    };
    scales.into_iter().find_map(|scale| {
        Some(
            atoms
                .iter()
                .try_fold(0.0, |divisor, atom| greatest_common(steps(atom.size(), scale)?, divisor))?
                / scale,
        )
    })
}

/// The greatest common divisor of sizes that are ascending, if they have one.
fn span(atoms: &[Atom]) -> Option<f64> {
    // A continued fraction finds a denominator only up to about the root of 1/ε.
    const MAX_CONVERGENT: f64 = 1e7;
    let (least, mut parts) = (atoms.first()?.size(), 1.0);
    decimal_span(atoms).or_else(|| {
        for atom in atoms {
            parts *= denominator(atom.size() / least * parts, MAX_CONVERGENT / parts)?;
            (atom.size() / least * parts <= MAX_STEPS).then_some(())?;
        }
        Some(least / parts)
    })
}

fn sorted(atoms: &[Atom]) -> Vec<Atom> {
    let mut atoms = atoms.to_vec();
    sort_by(&mut atoms, |atom| atom.size());
    atoms
}

impl AtomSums {
    /// Positions saturate beyond this one, so a later time must not count as reached.
    pub const LAST_POSITION: f64 = 0.1 * FARTHEST;

    fn with_unit(atoms: &[Atom], unit: f64, round: impl Fn(f64) -> f64, is_lattice: bool) -> Self {
        let mut jumps: Vec<(u128, f64)> = Vec::new();
        for (size, rate) in
            atoms.iter().map(|atom| (round(atom.size() / unit).min(FARTHEST) as u128, atom.rate()))
        {
            match jumps.last_mut() {
                Some(last) if last.0 == size => last.1 += rate,
                _ if size > 0 => jumps.push((size, rate)),
                _ => {}
            }
        }
        let misfit = |size: f64| round(size / unit).mul_add(unit, -size).abs() / size;
        let misfit = atoms.iter().map(|atom| misfit(atom.size())).fold(0.0, f64::max);
        // Sizes that were rounded on purpose bracket the true ones.
        Self { unit, jumps, sparse: None, len: 1, reach: 0, is_lattice, misfit: misfit.min(SNAP) }
    }

    /// The exact points of the model's atoms, as far toward `horizon` as the limits on work allow.
    pub fn of(engine: &Engine, horizon: f64) -> Arc<Self> {
        // Rounded up to two bits, so that nearby times share their work.
        let horizon = if horizon > 0.0 { f64::from_bits(((horizon.to_bits() >> 50) + 1) << 50) } else { 0.0 };
        engine.keep(&[horizon], || {
            let sums = Self::exact(engine.atoms(), horizon);
            engine.charge(size_of_val(&sums.jumps[..]) + sums.sparse.as_deref().map_or(0, size_of_val));
            sums
        })
    }

    fn exact(atoms: &[Atom], horizon: f64) -> Self {
        let atoms = sorted(atoms);
        let Some(unit) = span(&atoms) else {
            let least = atoms.first().map_or(1.0, |atom| atom.size());
            // A power of two below the last bit of every size.
            let unit = octave_start(least) * 2f64.powi(-53);
            return Self::with_unit(&atoms, unit, f64::round, false).enumerated(horizon);
        };
        let dense = Self::with_unit(&atoms, unit, f64::round, true).filled(horizon);
        let falls_short = dense.reach < dense.position_of(horizon);
        let are_few = SPARSE_COST * dense.most_points(horizon) < dense.len as f64;
        if !(are_few || dense.jumps[0].0 > LONG_JUMP && (dense.jumps.len() < FEW_SIZES || falls_short)) {
            return dense;
        }
        let sparse = dense.clone().enumerated(horizon);
        if sparse.reach >= dense.reach { sparse } else { dense }
    }

    /// The sizes rounded down and rounded up, to lattices with so many `points` before the horizon.
    pub fn rounded(atoms: &[Atom], horizon: f64, points: f64) -> [Self; 2] {
        let atoms = sorted(atoms);
        let horizon = horizon.max(atoms.first().map_or(1.0, |atom| atom.size()));
        [f64::floor, f64::ceil]
            .map(|round| Self::with_unit(&atoms, horizon / points, round, true).filled(horizon))
    }

    /// A bound on the number of sums up to any `horizon`: the volume of a simplex.
    pub fn most_points(&self, horizon: f64) -> f64 {
        let side = self.jumps.iter().fold(horizon / self.unit, |side, jump| side + jump.0 as f64);
        (1..).zip(&self.jumps).map(|(k, jump)| side / jump.0 as f64 / f64::from(k)).product()
    }

    /// The jumps that fit below a position.
    pub fn jumps_up_to(&self, limit: u128) -> &[(u128, f64)] {
        &self.jumps[..self.jumps.partition_point(|jump| jump.0 <= limit)]
    }

    fn filled(mut self, horizon: f64) -> Self {
        self.reach = self.position_of(horizon).min(MAX_DENSE_POINTS);
        self.len = self.reach as usize + 1;
        self
    }

    /// Merges the points shifted by each size, as for Hamming's numbers.
    fn enumerated(mut self, horizon: f64) -> Self {
        let wanted = self.position_of(horizon);
        let jumps = self.jumps_up_to(wanted);
        let most = MAX_SPARSE_POINTS.min(MAX_SPARSE_WORK / jumps.len().max(1));
        let (mut points, mut sources) = (vec![0], vec![0; jumps.len()]);
        let reach = loop {
            if points.len() % 1024 == 0 {
                Monitor::checkpoint();
            }
            let next = jumps
                .iter()
                .zip(&sources)
                .map(|(jump, &source)| points[source] + jump.0)
                .min()
                .unwrap_or(u128::MAX);
            if next > wanted || points.len() >= most {
                break wanted.min(next - 1);
            }
            jumps
                .iter()
                .zip(&mut sources)
                .filter(|(jump, source)| points[**source] + jump.0 == next)
                .for_each(|(_, source)| *source += 1);
            points.push(next);
        };
        (self.len, self.reach, self.sparse) =
            (points.len(), reach.min(Self::LAST_POSITION as u128), Some(points));
        self
    }

    /// The length of one step of position.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// The unit, if the sizes lie on a lattice.
    pub fn span(&self) -> Option<f64> {
        self.is_lattice.then_some(self.unit)
    }

    /// The sizes in units, ascending, with their rates.
    pub fn jumps(&self) -> &[(u128, f64)] {
        &self.jumps
    }

    /// The position that a time has passed.
    pub fn position_of(&self, t: f64) -> u128 {
        (t / self.unit * (1.0 + SNAP)).min(FARTHEST) as u128
    }

    /// `t` less a position. On a lattice whose sizes are rounded multiples of its step, each way to that position has its own rounding.
    pub fn distance(&self, t: f64, position: u128) -> Estimate {
        let (high, low) = (position as f64, (position as i128 - position as f64 as i128) as f64);
        Estimate::new((-high).mul_add(self.unit, t) - low * self.unit, self.misfit * high * self.unit)
    }

    /// The last position up to which the points are complete.
    pub fn reach(&self) -> u128 {
        self.reach
    }

    /// Whether the points are all of 0, 1, 2, …
    pub fn is_dense(&self) -> bool {
        self.sparse.is_none()
    }

    /// The number of points.
    pub fn points(&self) -> usize {
        self.len
    }

    /// The position of a point.
    pub fn position(&self, index: usize) -> u128 {
        self.sparse.as_ref().map_or(index as u128, |points| points[index])
    }

    /// The last point at or before a position within reach.
    pub fn index_at(&self, position: u128) -> usize {
        self.sparse
            .as_ref()
            .map_or(position as usize, |points| points.partition_point(|&point| point <= position) - 1)
    }

    /// The rate of all jumps.
    pub fn rate(&self) -> f64 {
        self.jumps.iter().map(|jump| Estimate::exact(jump.1)).sum::<Estimate>().value
    }

    /// The mean jump, in units.
    pub fn mean_jump(&self) -> f64 {
        self.jumps.iter().map(|jump| Estimate::exact(jump.0 as f64 * jump.1)).sum::<Estimate>().value
            / self.rate()
    }

    /// The relative rounding error of a recurrence at a position. Each jump on the way adds that of a sum over the sizes.
    pub fn rounding(&self, position: u128, mean_jump: f64) -> f64 {
        let each = STEP_ROUNDINGS + 0.5 * (self.jumps_up_to(position).len() as f64).min(MOST_SUMMANDS).sqrt();
        f64::EPSILON * (4.0 + each * (1.0 + position as f64 / mean_jump))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sums(sizes: &[f64], horizon: f64) -> AtomSums {
        AtomSums::exact(&sizes.iter().map(|&size| Atom::new(size, 1.0)).collect::<Vec<_>>(), horizon)
    }

    #[test]
    fn lattices_are_found_in_decimals_and_in_fractions() {
        assert_eq!(sums(&[0.3, 0.12], 1.0).span(), Some(0.06));
        assert_eq!(sums(&[912_345.67, 1_000_000.01, 998_877.66], 1.0).span(), Some(0.01));
        assert_eq!(sums(&[1.0 / 3.0, 0.5], 1.0).jumps(), [(2, 1.0), (3, 1.0)]);
        assert_eq!(sums(&[1.0, 2f64.sqrt()], 1.0).span(), None);
    }

    #[test]
    fn sums_off_a_lattice_are_listed_once() {
        // 0, 1, √2, 2, 1 + √2, 2√2, 3.
        assert_eq!(sums(&[1.0, 2f64.sqrt()], 3.0).points(), 7);
    }
}
