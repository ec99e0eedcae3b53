use super::method::{Method, guarded};
use crate::Error;
use crate::extrapolation::at_zero;
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::kernels::reciprocal_series;
use first_passage_toolkit::{UNKNOWN, better, check, taylor_by_cauchy, tolerance};
use num_complex::Complex64 as C;

/// The paper goes no further, since its form overflows soon after.
const PAPER_LEVELS: u32 = 9;
/// Up to k = 512, where extrapolation has reached rounding on smooth functions.
const DEFAULT_LEVELS: u32 = 10;
/// The most by which one more level is expected to divide the change.
const BEST_GAIN: f64 = 64.0;

/// The Post-Widder formula at k = 1, 2, 4, …, extrapolated to 1/k = 0 (Veillette and Taqqu, section 3.2).
///
/// It needs the transform only near the positive axis, and gives about twelve digits on smooth functions. Level k
/// averages the function over a relative width k^(−½), so it fails silently on finer features: on a staircase it
/// converges to the straight line through it.
///
/// ```
/// use laplace_inversion::{Estimate, PostWidder};
///
/// // φ(s) = s, so that 1/(sφ) and 1/φ invert to t and 1.
/// let series = |lambda, count| (0..count).map(|j| Estimate::exact(if j < 2 { lambda } else { 0.0 })).collect();
/// let [line, slope] = PostWidder::new().estimate_reciprocal(series, 3.0)?;
/// assert!(line.covers(3.0) && slope.covers(1.0));
/// # Ok::<(), laplace_inversion::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PostWidder {
    levels: u32,
    tolerance: Tolerance,
    threshold: Option<f64>,
}

impl Default for PostWidder {
    fn default() -> Self {
        Self { levels: DEFAULT_LEVELS, tolerance: tolerance(0.0, 0.0), threshold: None }
    }
}

impl PostWidder {
    /// Ten levels, up to k = 512, all of them run.
    pub fn new() -> Self {
        Self::default()
    }

    /// Another number of levels, from 3 to 14.
    pub fn with_levels(self, levels: u32) -> Self {
        Self { levels, ..self }
    }

    /// An accuracy at which to stop early.
    pub fn with_tolerance(self, tolerance: Tolerance) -> Self {
        Self { tolerance, ..self }
    }

    /// The paper's own rule: stop when two extrapolations differ by less than `threshold`, or after nine levels.
    /// The error given is that difference, which can be far below the truth.
    pub fn with_paper_stopping_rule(self, threshold: f64) -> Self {
        Self { threshold: Some(threshold), ..self }
    }

    /// The inverse at `t` > 0 from derivatives: `coefficient(λ, n)` is (−λ)ⁿF⁽ⁿ⁾(λ)/n!.
    ///
    /// # Errors
    ///
    /// If `t` or an option is out of range, or a coefficient is not finite.
    pub fn estimate_from_taylor(
        &self,
        mut coefficient: impl FnMut(f64, usize) -> Estimate,
        t: f64,
    ) -> Result<Estimate, Error> {
        let [found] = self.run(t, |lambda, k| [coefficient(lambda, k - 1) * lambda])?;
        Ok(found)
    }

    /// The inverses of 1/(sφ) and of 1/φ at `t` > 0: a renewal function and its derivative.
    ///
    /// `series(λ, count)` gives a₀ = φ(λ) and then aⱼ = −(−λ)ʲφ⁽ʲ⁾(λ)/j!. For a Bernstein function they are all
    /// positive, and so are the terms of the paper's triangular system in this form: nothing overflows or cancels.
    ///
    /// # Errors
    ///
    /// If `t` or an option is out of range, or a coefficient is not finite.
    pub fn estimate_reciprocal(
        &self,
        mut series: impl FnMut(f64, usize) -> Vec<Estimate>,
        t: f64,
    ) -> Result<[Estimate; 2], Error> {
        self.run(t, |lambda, k| {
            let a = series(lambda, k);
            let b = reciprocal_series(&a.iter().map(|term| term.value).collect::<Vec<_>>());
            let (Some(&last), true) = (b.last(), b.len() == k) else { return [UNKNOWN; 2] };
            // To first order δb = b * δa * b, and the recurrence rounds as if a were perturbed.
            let perturbation = a.iter().map(|term| term.error).sum::<f64>() + f64::EPSILON * a[0].value;
            let total = b.iter().map(|&term| Estimate::exact(term)).sum::<Estimate>();
            let upper_half = b[k / 2..].iter().fold(0.0, |most, term| term.abs().max(most));
            let far_errors = a[k / 2..].iter().fold(0.0, |most, term| term.error.max(most));
            let slope_error = total.value * (perturbation * upper_half + far_errors * b[0]);
            [
                Estimate::new(total.value, total.error + perturbation * total.value * total.value),
                Estimate::new(last, slope_error) * lambda,
            ]
        })
    }

    fn run<const N: usize>(
        &self,
        t: f64,
        mut level: impl FnMut(f64, usize) -> [Estimate; N],
    ) -> Result<[Estimate; N], Error> {
        check::positive("t", t)?;
        check::that((3..=14).contains(&self.levels), "levels", self.levels.into(), "between 3 and 14")?;
        self.threshold.map(|threshold| check::positive("threshold", threshold)).transpose()?;
        let mut sequences: [Sequence; N] = std::array::from_fn(|_| Sequence::default());
        for k in (0..self.threshold.map_or(self.levels, |_| PAPER_LEVELS)).map(|i| 1usize << i) {
            Monitor::checkpoint();
            let lambda = k as f64 / t;
            for (sequence, found) in sequences.iter_mut().zip(level(lambda, k)) {
                if !found.value.is_finite() {
                    return Err(Error::NonFinite { s: lambda.into() });
                }
                sequence.push(1.0 / k as f64, found);
            }
            let is_done = match self.threshold {
                Some(threshold) => sequences[0].change(1) < threshold,
                None => sequences.iter().all(|sequence| self.tolerance.is_met_by(sequence.best())),
            };
            if is_done {
                break;
            }
        }
        Ok(sequences.map(|sequence| match (self.threshold, sequence.limits.last()) {
            (Some(_), Some(last)) => Estimate::new(last.value, sequence.change(1)),
            _ => sequence.best(),
        }))
    }
}

/// The approximants so far, and the extrapolation after each.
#[derive(Default)]
struct Sequence {
    points: Vec<(f64, Estimate)>,
    limits: Vec<Estimate>,
}

impl Sequence {
    fn push(&mut self, step: f64, found: Estimate) {
        self.points.push((step, found));
        self.limits.push(at_zero(&self.points));
    }

    /// The change made by the level `back` from the end.
    fn change(&self, back: usize) -> f64 {
        let pair = self.limits.len().checked_sub(back + 1).map(|i| &self.limits[i..]);
        pair.map_or(f64::INFINITY, |pair| (pair[1].value - pair[0].value).abs())
    }

    /// The last limit. One small change may be an accident, so the change before counts too, at the best rate of
    /// convergence to be expected.
    fn best(&self) -> Estimate {
        let Some(last) = self.limits.last() else { return UNKNOWN };
        let truncation = 2.0 * self.change(1).max(self.change(2) / BEST_GAIN);
        better(Estimate::new(last.value, last.error + truncation), Estimate::new(last.value, f64::INFINITY))
    }
}

impl Method for PostWidder {
    /// The derivatives come from Cauchy's formula, at about 8,000 evaluations for ten levels.
    fn estimate(&self, transform: &mut dyn FnMut(C) -> C, t: f64) -> Result<Estimate, Error> {
        guarded(transform, t, |f| {
            self.estimate_from_taylor(
                |lambda, n| taylor_by_cauchy(&mut *f, lambda, n + 1, f64::EPSILON)[n],
                t,
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};

    /// The paper's triangular system and scalar product as printed, for φ(s) = ln(1 + s).
    #[test]
    fn the_overflow_free_form_solves_the_papers_triangular_system() {
        let factorial = |n: usize| (1..=n).map(|i| i as f64).product::<f64>();
        for (k, t) in [(1, 0.5), (8, 2.0), (32, 0.7), (64, 20.0)] {
            let lambda = k as f64 / t;
            let derivative = |j: usize| {
                if j == 0 { lambda.ln_1p() } else { -factorial(j - 1) * (-1.0 - lambda).powi(-(j as i32)) }
            };
            let entry = |j: usize, i: usize| {
                if i > j { 0.0 } else { factorial(j) / factorial(i) / factorial(j - i) * derivative(j - i) }
            };
            let unit = DVector::from_fn(k, |i, _| f64::from(i == 0));
            let w = DMatrix::from_fn(k, k, entry).solve_lower_triangular(&unit).unwrap();
            let v = DVector::from_fn(k, |i, _| (-lambda).powi(i as i32) / factorial(i));

            let a: Vec<f64> = (0..k).map(|j| (derivative(j) * v[j]).abs()).collect();
            let b = reciprocal_series(&a);
            assert!((b.iter().sum::<f64>() / v.dot(&w) - 1.0).abs() < 1e-13);
            assert!((b[k - 1] / (v[k - 1] * w[k - 1]) - 1.0).abs() < 1e-13);
        }
    }
}
