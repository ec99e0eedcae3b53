//! The size of a small jump that passes a level.
//!
//! A level is held by a jump in proportion to its size, so below the cut that size has the distribution function m(z)/m(cut),
//! where m(z) = ∫₀ᶻ yΠ(dy). Between the sizes at which m is kept, and below them, it is taken for a power of z. For a stable
//! measure it is one.

use super::tail::{Tail, Unresolved};

/// Below the least cut, each step down spans this share of the octaves so far, and at least one.
const STRIDE_SHARE: f64 = 0.25;
/// The table ends when this share of the passages by small jumps is left, or at a size whose square underflows.
const LAST_SHARE: f64 = 1e-6;
const DEEPEST: f64 = 1e-150;
/// It also ends where the error of m exceeds this share of its fall, which then tells nothing of its power.
const SHARP: f64 = 0.1;

/// The logarithms of sizes and of m, descending.
pub(super) struct SmallJumps(Vec<[f64; 2]>);

impl SmallJumps {
    /// For the cuts from `least` to `greatest`, which differ by powers of 2.
    pub(super) fn new(tail: &Tail, least: f64, greatest: f64) -> Result<Self, Unresolved> {
        let (mut size, mut above) = (greatest, tail.small_mean(greatest)?.value.max(f64::MIN_POSITIVE));
        let (mut table, mut at_least) = (vec![[size.ln(), above.ln()]], above);
        while size > least || (size > DEEPEST && above > LAST_SHARE * at_least) {
            size *= (-(STRIDE_SHARE * (least / size).log2()).max(1.0).floor()).exp2();
            let mean = match tail.small_mean(size) {
                Ok(mean) if mean.value > mean.error && mean.error < SHARP * (above - mean.value) => {
                    mean.value
                }
                Ok(_) if size >= least => continue,
                Err(cause) if size >= least => return Err(cause),
                _ => break,
            };
            table.push([size.ln(), mean.ln()]);
            (above, at_least) = (mean, if size >= least { mean } else { at_least });
        }
        Ok(Self(table))
    }

    /// The size up to which jumps have this `mean`.
    pub(super) fn size_at(&self, mean: f64) -> f64 {
        let (table, log_mean) = (&self.0, mean.ln());
        let lower = table.partition_point(|entry| entry[1] > log_mean).max(1).min(table.len() - 1);
        let (low, high) = (table[lower], table[lower.saturating_sub(1)]);
        // With one entry, no power is known, and that of a bounded y·Π(dy)/dy stands in.
        let slope = if lower == 0 { 1.0 } else { (high[0] - low[0]) / (high[1] - low[1]) };
        (low[0] + slope * (log_mean - low[1])).min(table[0][0]).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Arc;

    #[test]
    fn the_gamma_measure_gives_its_closed_form() {
        let tail = Tail::new(Arc::new(levy_measures::Gamma::new(1.0, 1.0).unwrap()), 1e-3, 1.0);
        let small = SmallJumps::new(&tail, 2f64.powi(-10), 2f64.powi(-7)).unwrap();
        for size in [1e-30, 1e-9, 3e-4, 5e-3] {
            assert!((small.size_at(-f64::exp_m1(-size)) / size - 1.0).abs() < 1e-3, "{size}");
        }
    }
}
