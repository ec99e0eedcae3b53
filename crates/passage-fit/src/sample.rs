//! Weighted observations, and sums of log-likelihoods over them.

use first_passage_numerics::{Compensated, Estimate, Monitor};

/// The terms are computed so many at a time, which fills the widest vectors twice.
const BLOCK: usize = 16;
/// The relative error of one closed-form term of a log-likelihood, and of adding up a block.
pub(crate) const TERM_ROUNDING: f64 = 10.0 * f64::EPSILON;
/// So many terms take about a millisecond.
const TERMS_PER_CHECKPOINT: usize = 8192;

/// A value that was seen `weight` times.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub(crate) x: f64,
    pub(crate) ln_x: f64,
    pub(crate) weight: f64,
}

impl Point {
    pub(crate) fn new(x: f64, weight: f64) -> Self {
        Self { x, ln_x: x.ln(), weight }
    }
}

/// Σ weight·term, with its rounding error.
#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub(crate) fn weighted_sum<F: Fn(Point) -> f64>(points: &[Point], term: F) -> Estimate {
    let (mut sum, mut size) = (Compensated::default(), 0.0);
    for (number, chunk) in points.chunks(TERMS_PER_CHECKPOINT).enumerate() {
        if number > 0 {
            Monitor::checkpoint();
        }
        let (blocks, rest) = chunk.as_chunks::<BLOCK>();
        for block in blocks {
            // The compiler makes vectors of a loop only if each field lies in an array of its own.
            let [mut x, mut ln_x, mut weights, mut terms, mut sizes] = [[0.0; BLOCK]; 5];
            for k in 0..BLOCK {
                (x[k], ln_x[k], weights[k]) = (block[k].x, block[k].ln_x, block[k].weight);
            }
            for k in 0..BLOCK {
                let value = term(Point { x: x[k], ln_x: ln_x[k], weight: weights[k] });
                (terms[k], sizes[k]) = (weights[k] * value, weights[k] * (1.0 + value.abs()));
            }
            sum.add(pairwise_sum(terms));
            size += pairwise_sum(sizes);
        }
        for &point in rest {
            let value = term(point);
            sum.add(point.weight * value);
            size += point.weight * (1.0 + value.abs());
        }
    }
    Estimate::new(sum.value(), TERM_ROUNDING * size)
}

/// Adds the term of each point to its sum.
#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub(crate) fn add_terms<F: Fn(Point) -> f64>(points: &[Point], sums: &mut [f64], term: F) {
    for (sum, &point) in sums.iter_mut().zip(points) {
        *sum += term(point);
    }
}

#[inline(always)]
fn pairwise_sum(terms: [f64; BLOCK]) -> f64 {
    let eight: [f64; 8] = std::array::from_fn(|k| terms[k] + terms[k + 8]);
    let four: [f64; 4] = std::array::from_fn(|k| eight[k] + eight[k + 4]);
    (four[0] + four[2]) + (four[1] + four[3])
}

/// The total weight.
pub(crate) fn count(points: &[Point]) -> f64 {
    points.iter().map(|point| point.weight).sum()
}

/// The mean and the standard deviation of ln x, over the points above 0.
pub(crate) fn moments_of_logarithm(points: &[Point]) -> (f64, f64) {
    let positive = || points.iter().filter(|point| point.x > 0.0);
    let total: f64 = positive().map(|point| point.weight).sum();
    let mean = positive().map(|point| point.weight * point.ln_x).sum::<f64>() / total;
    let variance = positive().map(|point| point.weight * (point.ln_x - mean).powi(2)).sum::<f64>() / total;
    (mean, variance.sqrt())
}

/// A few points whose weighted sums of any smooth function are close to those of `points`.
///
/// The range of ln x is cut into equal panels. The points of each panel give way to the two nodes of their own Gauss
/// rule, which has the same first four moments. Points at 0 are kept as one.
pub(crate) fn condense(points: &[Point], panels: usize) -> Vec<Point> {
    if points.len() <= 2 * panels {
        return points.to_vec();
    }
    let (mut least, mut greatest, mut zeros) = (f64::INFINITY, f64::NEG_INFINITY, 0.0);
    for point in points {
        if point.x == 0.0 {
            zeros += point.weight;
        } else if !(least..=greatest).contains(&point.ln_x) {
            (least, greatest) = (least.min(point.ln_x), greatest.max(point.ln_x));
        }
    }
    let width = ((greatest - least) / panels as f64).max(f64::MIN_POSITIVE);
    let (mut sums, density) = (vec![[0.0; 4]; panels], width.recip());
    for point in points.iter().filter(|point| point.x > 0.0) {
        let position = (point.ln_x - least) * density;
        let panel = (position as i32).min(panels as i32 - 1);
        let offset = position - f64::from(panel);
        let (square, sums) = (offset * offset, &mut sums[panel as usize]);
        sums.iter_mut()
            .zip([1.0, offset, square, square * offset])
            .for_each(|(sum, power)| *sum += point.weight * power);
    }
    let mut nodes = vec![Point::new(0.0, zeros)];
    for (panel, sums) in sums.into_iter().enumerate() {
        for (offset, weight) in gauss_rule(sums) {
            let ln_x = least + (panel as f64 + offset) * width;
            nodes.push(Point { x: ln_x.exp(), ln_x, weight });
        }
    }
    nodes.retain(|node| node.weight > 0.0);
    nodes
}

/// The two nodes and weights whose sums of the powers 0 to 3 are the given ones, for points in [0, 1].
fn gauss_rule([total, first, second, third]: [f64; 4]) -> [(f64, f64); 2] {
    /// A variance below this is mostly rounding, and the points count as one.
    const NO_SPREAD: f64 = 1e-9;
    let mean = first / total;
    let variance = second / total - mean * mean;
    if !(variance > NO_SPREAD) {
        return [(mean, total), (mean, 0.0)];
    }
    let centre = 0.5 * (third / total - mean * (3.0 * variance + mean * mean)) / variance;
    let radius = (centre * centre + variance).sqrt();
    let lower_share = 0.5 * (centre + radius) / radius;
    [(mean + centre - radius, total * lower_share), (mean + centre + radius, total * (1.0 - lower_share))]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn condensing_keeps_the_sums_of_cubics() {
        let points: Vec<_> = (0..999).map(|i| Point::new(f64::from(i / 3), f64::from(1 + i % 5))).collect();
        let few = condense(&points, 8);
        assert!(few.len() <= 17);
        let cubic = |point: Point| if point.x > 0.0 { (point.ln_x - 1.0).powi(3) } else { 7.0 };
        let (all, condensed) = (weighted_sum(&points, cubic).value, weighted_sum(&few, cubic).value);
        assert!((condensed / all - 1.0).abs() < 1e-12, "{condensed} against {all}");
    }
}
