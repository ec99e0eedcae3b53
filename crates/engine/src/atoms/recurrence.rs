//! Panjer's recurrence (1981) for the masses that a function of φ puts on the sums of the atoms.
//!
//! The terms are all positive, so every mass keeps its relative accuracy. On a lattice the sum is a convolution with the
//! masses found so far. Jumps of at least B steps need only masses at least B back, and are added a block of B at a time.

use super::AtomSums;
use super::convolution::PartitionedConvolution;
use crate::precision::LEAST_MASS;
use first_passage_numerics::Monitor;

/// The blocks for the jumps that are summed directly. The longer one fits the nearest cache.
const DIRECT_BLOCKS: [usize; 2] = [16, 256];
/// Each further block is this many times as long, and takes the jumps up to the next.
const BLOCK_RATIO: usize = 16;
/// Among the jumps of one block, an FFT costs as much as this many sizes do directly.
const FFT_PAYS: usize = 96;
/// Up to this many multiplications, about 20 ms, the direct sum is kept for its accuracy.
const DIRECT_WORK: f64 = 5e7;

/// mass(y) = Σⱼ rateⱼ·(constant + linear·sizeⱼ/y)·mass(y − sizeⱼ), from mass(0) = 1.
#[derive(Clone, Copy, Debug)]
pub struct Recurrence {
    /// The constant.
    pub constant: f64,
    /// The factor of size/y.
    pub linear: f64,
}

fn flushed(mass: f64) -> f64 {
    if mass.abs() < LEAST_MASS { 0.0 } else { mass }
}

impl AtomSums {
    /// The multiplications of the direct sum up to a position.
    pub fn direct_work(&self, position: u128) -> f64 {
        (self.index_at(position.min(self.reach())) as f64) * self.jumps_up_to(position).len() as f64
    }

    /// The index from which the masses are still 0 when the direct sum has reached `index`.
    pub fn filled_ahead(&self, index: usize) -> usize {
        let largest = self.jumps().last().map_or(0, |jump| jump.0.min(1 << 40) as usize);
        (index + DIRECT_BLOCKS[1]).max(largest) + 1
    }

    /// Whether [`Recurrence::masses`] may take the FFT. Each mass then has the absolute error of those around it.
    pub fn is_worth_fft(&self) -> bool {
        self.is_dense() && self.jumps().len() >= FFT_PAYS && self.direct_work(self.reach()) > DIRECT_WORK
    }
}

impl Recurrence {
    /// The masses of the first `count` points. After each, `proceed` gets its index, and may end the work. Without
    /// `may_use_fft`, it may also rescale all that it sees.
    pub fn masses(
        self,
        sums: &AtomSums,
        count: usize,
        may_use_fft: bool,
        proceed: impl FnMut(usize, &mut [f64]) -> bool,
    ) -> Vec<f64> {
        if sums.is_dense() {
            self.on_lattice(sums, count, may_use_fft && sums.is_worth_fft(), proceed)
        } else {
            self.off_lattice(sums, count, proceed)
        }
    }

    fn off_lattice(
        self,
        sums: &AtomSums,
        count: usize,
        mut proceed: impl FnMut(usize, &mut [f64]) -> bool,
    ) -> Vec<f64> {
        let jumps = sums.jumps_up_to(sums.reach());
        let (mut masses, mut sources) = (vec![1.0], vec![0; jumps.len()]);
        for index in 1..count {
            if index % 1024 == 0 {
                Monitor::checkpoint();
            }
            let (position, mut plain, mut weighted) = (sums.position(index), 0.0, 0.0);
            for (&(size, rate), source) in jumps.iter().zip(&mut sources) {
                if sums.position(*source) + size == position {
                    plain += rate * masses[*source];
                    weighted += if self.linear == 0.0 { 0.0 } else { rate * size as f64 * masses[*source] };
                    *source += 1;
                }
            }
            masses.push(flushed(self.constant * plain + self.linear * weighted / position as f64));
            if !proceed(index, &mut masses) {
                break;
            }
        }
        masses
    }

    fn on_lattice(
        self,
        sums: &AtomSums,
        count: usize,
        use_fft: bool,
        mut proceed: impl FnMut(usize, &mut [f64]) -> bool,
    ) -> Vec<f64> {
        let jumps: Vec<(usize, f64)> =
            sums.jumps_up_to(count as u128 - 1).iter().map(|jump| (jump.0 as usize, jump.1)).collect();
        let between = |low: usize, high: usize| {
            &jumps[jumps.partition_point(|jump| jump.0 < low)..jumps.partition_point(|jump| jump.0 < high)]
        };
        let [short, long] = DIRECT_BLOCKS;
        let (near, mut far, mut transforms) = (between(0, short), Vec::new(), Vec::new());
        for block in std::iter::successors(Some(long), |block| Some(block * BLOCK_RATIO))
            .take_while(|&block| block < count)
        {
            match between(block, block * BLOCK_RATIO) {
                own if use_fft && own.len() >= FFT_PAYS => {
                    transforms.push(PartitionedConvolution::new([self.constant, self.linear], own, block))
                }
                own => far.extend_from_slice(own),
            }
        }
        // The first jump is put in by hand, so that the large mass at 0 does not set the rounding of the FFT.
        let mut masses = vec![0.0; count];
        jumps.iter().for_each(|&(size, rate)| masses[size] = rate * (self.constant + self.linear));
        masses[0] = 1.0;
        for y in 1..count {
            if y % short == 0 {
                self.add_block(between(short, long), &mut masses, y, short);
            }
            if y % long == 0 {
                Monitor::checkpoint();
                self.add_block(&far, &mut masses, y, long);
                transforms.iter_mut().for_each(|transform| transform.add_block(&mut masses, y));
            }
            let (mut plain, mut weighted) = (0.0, 0.0);
            for &(size, rate) in near.iter().take_while(|jump| jump.0 < y) {
                plain += rate * masses[y - size];
                weighted += rate * size as f64 * masses[y - size];
            }
            let of_size =
                if weighted == 0.0 || self.linear == 0.0 { 0.0 } else { self.linear * weighted / y as f64 };
            masses[y] = flushed(masses[y] + self.constant * plain + of_size);
            if !proceed(y, &mut masses) {
                masses.truncate(y + 1);
                masses.shrink_to_fit();
                break;
            }
        }
        masses
    }

    /// Adds what `jumps`, none shorter than the block, bring to the block from `start` on.
    fn add_block(self, jumps: &[(usize, f64)], masses: &mut [f64], start: usize, block: usize) {
        let ((known, ahead), end) = (masses.split_at_mut(start), start + block);
        let length = block.min(ahead.len());
        for (factor, by_size) in [(self.constant, false), (self.linear, true)] {
            if factor == 0.0 || jumps.first().is_none_or(|jump| jump.0 >= end) {
                continue;
            }
            let mut sums = [0.0; DIRECT_BLOCKS[1]];
            for &(size, rate) in jumps.iter().take_while(|jump| jump.0 + 1 < start + length) {
                let (weight, skipped) =
                    (if by_size { rate * size as f64 } else { rate }, (size + 1).saturating_sub(start));
                for (sum, source) in sums[skipped..length].iter_mut().zip(&known[start + skipped - size..]) {
                    *sum += weight * source;
                }
            }
            for ((mass, sum), y) in ahead[..length].iter_mut().zip(sums).zip(start..) {
                *mass += factor * if by_size { sum / y as f64 } else { sum };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use levy_measures::Atom;

    #[test]
    fn blocks_and_transforms_give_the_plain_recurrence() {
        let atoms: Vec<Atom> =
            (1..400).map(|k| Atom::new(f64::from(k * k % 9001 + k % 7), 1.0 / 399.0)).collect();
        let [sums, _] = AtomSums::rounded(&atoms, 20_000.0, 20_000.0);
        let (recurrence, mut truth) = (Recurrence { constant: 1.0, linear: 0.7 }, vec![1.0]);
        for y in 1..20_000 {
            let term = |&(size, rate): &(u128, f64)| {
                rate * (1.0 + 0.7 * size as f64 / y as f64) * truth[y - size as usize]
            };
            truth.push(sums.jumps_up_to(y as u128).iter().map(term).sum());
        }
        for use_fft in [false, true] {
            let found = recurrence.on_lattice(&sums, truth.len(), use_fft, |_, _| true);
            assert!(
                found.iter().zip(&truth).all(|(found, truth)| (found - truth).abs() < 1e-14 * truth + 1e-18),
                "{use_fft}"
            );
        }
    }
}
