//! The long jumps of a recurrence on a lattice, by FFT.
//!
//! The jumps are cut into partitions of B steps. When a block of B masses is complete, its spectrum is kept. The next block
//! is the inverse transform of Σ (partition p)·(the block p back): the overlap-save method. The cost is n log n for each
//! length of block.

use first_passage_numerics::Monitor;
use levy_measures::Complex64 as C;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::collections::VecDeque;
use std::sync::Arc;

pub(super) struct PartitionedConvolution {
    block: usize,
    forward: Arc<dyn RealToComplex<f64>>,
    backward: Arc<dyn ComplexToReal<f64>>,
    kernels: Vec<Kernel>,
    /// The spectra of the last pairs of blocks, the latest first; empty for those that are 0.
    recent: VecDeque<Vec<C>>,
    depth: usize,
}

/// The rates, or the rates times the sizes.
struct Kernel {
    factor: f64,
    by_size: bool,
    /// Each partition that has jumps: how many blocks back it reaches, and its spectrum.
    partitions: Vec<(usize, Vec<C>)>,
}

fn spectrum(forward: &dyn RealToComplex<f64>, mut values: Vec<f64>) -> Vec<C> {
    Monitor::checkpoint();
    let mut spectrum = forward.make_output_vec();
    forward.process(&mut values, &mut spectrum).expect("the lengths are those of the plan");
    spectrum
}

impl PartitionedConvolution {
    /// For the recurrence with these two factors, and `jumps` that ascend, and are no shorter than the block.
    pub(super) fn new([constant, linear]: [f64; 2], jumps: &[(usize, f64)], block: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, backward) = (planner.plan_fft_forward(2 * block), planner.plan_fft_inverse(2 * block));
        let kernel = |(factor, by_size): (f64, bool)| {
            let partition = |jumps: &[(usize, f64)]| {
                let mut values = vec![0.0; 2 * block];
                jumps.iter().for_each(|&(size, rate)| {
                    values[size % block] = if by_size { rate * size as f64 } else { rate }
                });
                (jumps[0].0 / block, spectrum(&*forward, values))
            };
            let partitions = jumps.chunk_by(|a, b| a.0 / block == b.0 / block).map(partition).collect();
            Kernel { factor: factor / (2 * block) as f64, by_size, partitions }
        };
        let terms = [(constant, false), (linear, true)];
        let kernels = terms.into_iter().filter(|term| term.0 != 0.0).map(kernel).collect();
        let depth = jumps.last().map_or(0, |jump| jump.0 / block);
        Self { block, forward, backward, kernels, recent: VecDeque::new(), depth }
    }

    /// If a block begins at `start`, adds to it what these jumps bring from the masses before it, but for the one at 0.
    pub(super) fn add_block(&mut self, masses: &mut [f64], start: usize) {
        let block = self.block;
        if !start.is_multiple_of(block) {
            return;
        }
        let (mut pair, first) = (vec![0.0; 2 * block], start.saturating_sub(2 * block).max(1));
        pair[2 * block - (start - first)..].copy_from_slice(&masses[first..start]);
        self.recent.truncate(self.depth - 1);
        self.recent.push_front(if pair.iter().all(|&mass| mass == 0.0) {
            Vec::new()
        } else {
            spectrum(&*self.forward, pair)
        });
        for kernel in &self.kernels {
            let (mut product, mut is_zero) = (self.backward.make_input_vec(), true);
            for (back, partition) in &kernel.partitions {
                let earlier = self.recent.get(back - 1).map_or(&[][..], Vec::as_slice);
                product.iter_mut().zip(partition).zip(earlier).for_each(|((sum, a), b)| *sum += a * b);
                is_zero &= earlier.is_empty();
            }
            if is_zero {
                continue;
            }
            let mut sums = self.backward.make_output_vec();
            self.backward
                .process(&mut product, &mut sums)
                .expect("the spectrum of real values has real ends");
            for ((mass, sum), y) in masses[start..].iter_mut().zip(&sums[block..]).zip(start..) {
                *mass += kernel.factor * if kernel.by_size { sum / y as f64 } else { *sum };
            }
        }
    }
}
