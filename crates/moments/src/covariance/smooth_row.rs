//! ∫₀ˢ (U(s) − U(s − y))·U′(t − s + y)dy for one s and many t, on a smooth model. V′ = U′ − 1/m may stand for U′: it is
//! completely monotone too.
//!
//! The first factor does not depend on t, and is folded into the weights once. What is left for each t is U′ at ten
//! to forty nodes, as few as its distance from the singularity at y = s − t allows.

use first_passage_numerics::Estimate;
use first_passage_toolkit::gauss_legendre;
use first_passage_toolkit::kernels::{Column, ROWS, multiply};
use laplace_rules::table::Table;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// Halvings toward y = s, where U(s − y) is singular. What lies beyond is below rounding.
pub(super) const DEPTH: i32 = 48;
/// Gauss points on an interval as long as its distance from the singularity, and on one twice that.
const OCTAVE_POINTS: usize = 9;
const CLOSING_POINTS: usize = 12;
/// The error of those rules on a completely monotone function.
const GAUSS_ERROR: f64 = 1e-13;
/// Gauss points on the first halving. Each gains a factor 34, so one is dropped whenever the weight has fallen by 2⁵.
const OUTER_POINTS: usize = 12;
const HALVINGS_PER_POINT: usize = 5;
/// From this many times s away from the singularity, the shortest product rule reaches rounding.
const FAR_GAP: f64 = 4.0;
/// U′ falls, and at the near end of the interval it is less than this many times its value at the nearest node.
const STEEPEST_MARGIN: f64 = 1.1;

/// Interpolation of U′ at Chebyshev points on [start·s, s], whose weights take up rows from `row` on.
struct ProductRule {
    start: f64,
    row: usize,
    nodes: Vec<f64>,
    /// What each sample adds to the last Chebyshev coefficient, times the share of it that the error is.
    residual: Vec<f64>,
}

struct Plan {
    /// For t − s ≥ 4s, for t − s ≥ s, and for the upper half when t is closer.
    rules: [ProductRule; 3],
    /// Where U(s − y) is sampled, as shares of s, and what each sample adds to each weight.
    samples: Vec<f64>,
    columns: Vec<Column>,
}

static PLAN: LazyLock<Plan> = LazyLock::new(|| {
    let rules = [(0.0, 0, 11, 0.12), (0.0, 12, 18, 0.35), (0.5, 30, 18, 0.35)].map(
        |(start, row, count, decay): (f64, usize, usize, f64)| {
            let angles = || (0..count).map(move |k| PI * (k as f64 + 0.5) / count as f64);
            let nodes = angles().map(|angle| start + (1.0 - start) * 0.5 * (1.0 + angle.cos())).collect();
            let residual = angles()
                .map(|angle| decay * 2.0 / count as f64 * ((count - 1) as f64 * angle).cos())
                .collect();
            ProductRule { start, row, nodes, residual }
        },
    );
    let (mut samples, mut columns) = (Vec::new(), Vec::new());
    for halving in 0..DEPTH {
        let radius = 0.25 * 0.5f64.powi(halving);
        for (u, weight) in gauss_legendre(OUTER_POINTS - halving as usize / HALVINGS_PER_POINT) {
            let (share, mut column) = (radius * (3.0 + u), [0.0; ROWS]);
            for rule in rules.iter().filter(|rule| 1.0 - share > rule.start) {
                for (entry, node) in column[rule.row..].iter_mut().zip(&rule.nodes) {
                    let others = rule.nodes.iter().filter(|&other| other != node);
                    *entry = radius
                        * weight
                        * others.map(|other| (1.0 - share - other) / (node - other)).product::<f64>();
                }
            }
            samples.push(share);
            columns.push(Column(column));
        }
    }
    Plan { rules, samples, columns }
});

/// Nodes y, and weights that include U(s) − U(s − y).
type Rule<const N: usize> = [(f64, f64); N];

pub(super) struct SmoothRow<'a> {
    s: f64,
    mean: &'a Table,
    density: &'a Table,
    mean_at_s: Estimate,
    /// The largest error of U on (0, s].
    mean_error: f64,
    /// A bound on the integral of the density over a stretch of length s near 0.
    near_mass: f64,
    weights: [f64; ROWS],
    masses: [f64; 3],
    /// For each halving toward y = 0: the rule from 0 up to it, and the one for its upper half.
    halvings: Vec<(Rule<CLOSING_POINTS>, Rule<OCTAVE_POINTS>)>,
}

impl<'a> SmoothRow<'a> {
    pub(super) fn new(s: f64, mean: &'a Table, density: &'a Table, near_mass: f64) -> Self {
        let (plan, mean_at_s) = (&*PLAN, mean.at(s));
        let mut mean_error = mean_at_s.error;
        let drop = |share: &f64| {
            let earlier = mean.at(s * share);
            mean_error = earlier.error.max(mean_error);
            s * (mean_at_s.value - earlier.value)
        };
        let weights = multiply(&plan.columns, &plan.samples.iter().map(drop).collect::<Vec<_>>());
        let masses = plan.rules.each_ref().map(|rule| weights[rule.row..][..rule.nodes.len()].iter().sum());
        Self { s, mean, density, mean_at_s, mean_error, near_mass, weights, masses, halvings: Vec::new() }
    }

    fn gauss_rule<const N: usize>(&self, low: f64, high: f64) -> Rule<N> {
        let (rule, radius) = (gauss_legendre(N), 0.5 * (high - low));
        std::array::from_fn(|k| {
            let y = low + radius * (1.0 + rule[k].0);
            (y, radius * rule[k].1 * (self.mean_at_s.value - self.mean.at(self.s - y).value))
        })
    }

    /// The part below y = s/2, on intervals that halve until they are as short as twice the gap.
    fn lower_half(&mut self, gap: f64) -> Estimate {
        let (mut value, mut error) = (0.0, 0.0);
        let (mut length, mut depth) = (0.5 * self.s, 0);
        loop {
            if depth == self.halvings.len() {
                self.halvings.push((self.gauss_rule(0.0, length), self.gauss_rule(0.5 * length, length)));
            }
            let is_last = length <= 2.0 * gap;
            for &(y, weight) in
                if is_last { &self.halvings[depth].0[..] } else { &self.halvings[depth].1[..] }
            {
                let slope = self.density.at(gap + y);
                value += weight * slope.value;
                error += weight.abs() * (slope.error + GAUSS_ERROR * slope.value.abs());
            }
            if is_last {
                return Estimate::new(value, error);
            }
            (length, depth) = (0.5 * length, depth + 1);
        }
    }

    /// The integral for a `gap` t − s > 0.
    #[inline]
    pub(super) fn integral(&mut self, gap: f64) -> Estimate {
        let which = if gap >= FAR_GAP * self.s {
            0
        } else if gap >= self.s {
            1
        } else {
            2
        };
        let rule = &PLAN.rules[which];
        let (mut value, mut error, mut residual, mut steepest) = (0.0, 0.0, 0.0, 0f64);
        for ((node, weight), share) in rule.nodes.iter().zip(&self.weights[rule.row..]).zip(&rule.residual) {
            let slope = self.density.at(gap + self.s * node);
            value += weight * slope.value;
            error += weight.abs() * slope.error;
            residual += share * slope.value;
            steepest = slope.value;
        }
        error += residual.abs() * self.masses[which];
        if which == 2 {
            let lower = self.lower_half(gap);
            (value, error) = (value + lower.value, error + lower.error);
        }
        // An error of U is multiplied by the mass of dU under the integral.
        let mass = if which == 2 { self.near_mass } else { STEEPEST_MARGIN * self.s * steepest.abs() };
        Estimate::new(value, error + 2.0 * self.mean_error * mass)
    }
}
