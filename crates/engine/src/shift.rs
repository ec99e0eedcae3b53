//! What is left of a function after a time g, without leaving the transforms.
//!
//! If f has the transform F, then f(g + ·) has the inverse at g of (F(s) − F(λ))/(λ − s), as a function of λ. That has no pole at
//! λ = s, so one rule for the time g serves every s, also left of the imaginary axis.

use crate::fft::fft_of_rows;
use first_passage_numerics::Monitor;
use first_passage_toolkit::complex::recip;
use first_passage_toolkit::vector::WIDTH;
use laplace_rules::contour::Rule;
use levy_measures::Complex64 as C;

/// Beyond this many times the nodes, the fourth power of s would leave the doubles.
const FARTHEST: f64 = 1e70;

/// A rule of inversion at one time.
pub struct Shift {
    /// The nodes λ, in the upper half-plane.
    pub nodes: Vec<C>,
    /// The inverse is the real part of the sum of F times these.
    weights: Vec<C>,
    unit: f64,
    /// The nodes in that unit.
    lanes: Vec<[Lanes; 2]>,
}

/// The terms of one transform, as the coefficients of 1 and of s over (λ − s)(λ̄ − s).
pub struct Terms(Vec<[Lanes; 2]>);

type Lanes = [f64; WIDTH];

/// Pairs of numbers side by side. The last block is filled up with the `rest`.
fn in_lanes(pairs: impl Iterator<Item = [f64; 2]>, rest: [f64; 2]) -> Vec<[Lanes; 2]> {
    let block =
        |pairs: &[[f64; 2]]| [0, 1].map(|i| std::array::from_fn(|lane| pairs.get(lane).unwrap_or(&rest)[i]));
    Vec::from_iter(pairs).chunks(WIDTH).map(block).collect()
}

/// The sum of each row. Inlined, it keeps the loop that feeds it from being vectorised.
#[inline(never)]
fn folded(rows: &[Lanes; 5]) -> [f64; 5] {
    rows.map(|x| ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7])))
}

/// For each transform, the sum of its terms at `s`, and their size.
#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn add_over_distance(nodes: &[[Lanes; 2]], s: C, transforms: &[Terms], sums: &mut [(C, f64)]) {
    /// The blocks of nodes whose distances are kept at once.
    const BLOCKS: usize = 16;
    let (modulus, mut inverses) = (s.l1_norm(), [[[0.0; WIDTH]; 3]; BLOCKS]);
    for (chunk, nodes) in nodes.chunks(BLOCKS).enumerate() {
        for (inverse, [re, im]) in inverses.iter_mut().zip(nodes) {
            for lane in 0..WIDTH {
                let product = (C::new(re[lane], im[lane]) - s) * (C::new(re[lane], -im[lane]) - s);
                let found = product.conj() * product.norm_sqr().recip();
                (inverse[0][lane], inverse[1][lane], inverse[2][lane]) =
                    (found.re, found.im, found.l1_norm());
            }
        }
        for (Terms(terms), (sum, size)) in transforms.iter().zip(&mut *sums) {
            let mut totals = [[0.0; WIDTH]; 5];
            for ([constant, linear], [re, im, norm]) in
                terms[chunk * BLOCKS..].iter().zip(&inverses[..nodes.len()])
            {
                for lane in 0..WIDTH {
                    totals[0][lane] += constant[lane] * re[lane];
                    totals[1][lane] += constant[lane] * im[lane];
                    totals[2][lane] += linear[lane] * re[lane];
                    totals[3][lane] += linear[lane] * im[lane];
                    totals[4][lane] += (constant[lane].abs() + modulus * linear[lane].abs()) * norm[lane];
                }
            }
            let [a, b, c, d, own] = folded(&totals);
            (*sum, *size) = (*sum + (C::new(a, b) - s * C::new(c, d)), *size + own);
        }
    }
}

impl Shift {
    /// At the time `g`, by a `rule` whose times are in this `unit`.
    pub fn new(rule: &Rule, unit: f64, g: f64) -> Self {
        let nodes: Vec<C> = rule.nodes.iter().map(|node| node / unit).collect();
        let weights = nodes.iter().zip(&rule.weights).map(|(node, weight)| weight * node * (node * g).exp());
        let lanes = in_lanes(
            nodes.iter().map(|node| [node.re * unit, node.im * unit]),
            [nodes[0].re * unit, nodes[0].im * unit],
        );
        Self { weights: weights.collect(), nodes, unit, lanes }
    }

    /// The inverse of the transform with these `values` at the nodes, and the size of its terms.
    pub fn invert(&self, values: impl IntoIterator<Item = C>) -> (f64, f64) {
        let terms = values.into_iter().zip(&self.weights).map(|(value, weight)| value * weight);
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term.re, size + term.l1_norm()))
    }

    /// Prepares the transform with these `values` for [`over_distance`](Self::over_distance).
    pub fn terms(&self, values: impl IntoIterator<Item = C>) -> Terms {
        let term = |((value, weight), node): ((C, &C), &C)| {
            let term = value * weight * self.unit;
            [(term * (node * self.unit).conj()).re, term.re]
        };
        Terms(in_lanes(values.into_iter().zip(&self.weights).zip(&self.nodes).map(term), [0.0; 2]))
    }

    /// For each transform F, the inverse of F(λ)/(λ − `s`) by the rule, and the size of its terms.
    pub fn over_distance(&self, s: C, transforms: &[Terms], sums: &mut [(C, f64)]) {
        let s = s * self.unit;
        sums.fill((C::ZERO, if s.l1_norm() < FARTHEST { 0.0 } else { f64::INFINITY }));
        add_over_distance(&self.lanes, s, transforms, sums);
    }

    /// Those inverses at each node of a `later` rule in turn, for the transforms with these `rows` of values.
    pub fn onto(&self, rows: &[Vec<C>], later: &Self) -> Option<Vec<C>> {
        if self.unit == later.unit && self.nodes[0].re == self.nodes[1].re {
            return Some(self.by_convolution(rows, later));
        }
        let terms = Vec::from_iter(rows.iter().map(|row| self.terms(row.iter().copied())));
        let (mut all, mut sums) = (Vec::new(), vec![(C::ZERO, 0.0); rows.len()]);
        for &s in &later.nodes {
            Monitor::checkpoint();
            self.over_distance(s, &terms, &mut sums);
            sums[0].1.is_finite().then(|| all.extend(sums.iter().map(|sum| sum.0)))?;
        }
        Some(all)
    }

    /// The same between two lines whose nodes are equally far apart, so that λ − s depends only on the difference of their indices.
    fn by_convolution(&self, rows: &[Vec<C>], later: &Self) -> Vec<C> {
        let (own, others, step) = (self.nodes.len(), later.nodes.len(), 2.0 * self.nodes[0].im);
        let (length, gap) = ((2 * own + others).next_power_of_two(), self.nodes[0].re - later.nodes[0].re);
        let mut all = vec![C::ZERO; length * (1 + rows.len())];
        for (lag, slot) in all[..length].iter_mut().enumerate() {
            *slot = 0.5 / length as f64 * recip(C::new(gap, (own as f64 - lag as f64 - 1.0) * step));
        }
        for (row, slots) in rows.iter().zip(all[length..].chunks_mut(length)) {
            for (k, term) in row.iter().zip(&self.weights).map(|(value, weight)| value * weight).enumerate() {
                (slots[own + k], slots[own - 1 - k]) = (term, term.conj());
            }
        }
        fft_of_rows(&mut all, length);
        Monitor::checkpoint();
        let (kernel, all) = all.split_at_mut(length);
        all.iter_mut().zip(kernel.iter().cycle()).for_each(|(value, factor)| *value *= factor);
        // A second forward transform gives the sums in reverse.
        fft_of_rows(all, length);
        (0..others).flat_map(|n| all.chunks(length).map(move |row| row[length - (2 * own - 1 + n)])).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exponential_is_shifted_on_either_side_of_the_contour() {
        let transform = |s: C| 1.0 / (s + 0.7);
        for rule in [Rule::single(), Rule::on_line(0.0, 0.0)] {
            let shift = Shift::new(&rule, 2.0, 2.0);
            let terms = [
                shift.terms(shift.nodes.iter().map(|_| C::ONE)),
                shift.terms(shift.nodes.iter().copied().map(transform)),
            ];
            for s in [C::new(0.01, 0.0), C::new(-3.0, 5.0), C::new(40.0, 900.0)] {
                let mut sums = [(C::ZERO, 0.0); 2];
                shift.over_distance(s, &terms, &mut sums);
                let found = transform(s) * sums[0].0 - sums[1].0;
                assert!((found / (transform(s) * (-1.4f64).exp()) - 1.0).norm() < 1e-11, "{found} at {s}");
            }
        }
    }

    #[test]
    fn an_exponential_is_shifted_onto_all_nodes_of_a_later_rule() {
        let transform = |s: C| 1.0 / (s + 0.7);
        let line = |shift: f64, unit: f64| Shift::new(&Rule::on_line(300.0 * shift, shift), unit, 2.0);
        let others = [Shift::new(&Rule::single(), 0.1, 0.1), line(0.0, 2.0), line(2.0, 2.0)];
        for shift in [Shift::new(&Rule::single(), 2.0, 2.0), line(1.0, 2.0)] {
            let rows =
                [vec![C::ONE; shift.nodes.len()], shift.nodes.iter().copied().map(transform).collect()];
            for later in &others {
                for (&s, sums) in later.nodes.iter().zip(shift.onto(&rows, later).unwrap().chunks(2)) {
                    let found = transform(s) * sums[0] - sums[1];
                    assert!(
                        (found / (transform(s) * (-1.4f64).exp()) - 1.0).norm() < 1e-10,
                        "{found} at {s}"
                    );
                }
            }
        }
    }
}
