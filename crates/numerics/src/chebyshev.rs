//! One Chebyshev interpolant with its error, which is read from how its last coefficients fall.
//!
//! The toolkit's Chebyshev weights stand on this crate, so the one table of cosines here is its own.

use crate::Estimate;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// On an interval [x, 2x], a singularity at 0 leaves coefficients of 5.8⁻ⁿ, which reach rounding by this count.
const POINTS: usize = 20;
/// The Lebesgue constant of 20 Chebyshev points.
const NOISE_GAIN: f64 = 2.9;
/// A step between the first two nodes leaves about three times the error there that it leaves at the end.
const STEP_GAIN: f64 = 4.0;
/// Parts of a piece that each keep their own error.
const BINS: usize = 16;
/// The rounding of the coefficients and of Clenshaw's sum, per unit of the largest sample: at worst, and as a rule.
const WORST_ROUNDING: f64 = 8.0 * f64::EPSILON;
const ROUNDING: f64 = 6.0 * f64::EPSILON;
/// The coefficients that make up the tail. Four hold two of each parity, so symmetry cannot make it vanish.
const TAIL: usize = 4;
/// If the tail is q times the four before it, those left out sum to q/(1 − q) tails, and count twice by aliasing.
/// This many times q covers that up to q = 7/8.
const RATIO_TO_ERROR: f64 = 16.0;
/// The error in tails is at least the first, and at most the second, or the third if the tail is only noise.
const LEAST_TAILS: f64 = 0.5;
const MOST_TAILS: f64 = 8.0;
const MOST_NOISY_TAILS: f64 = 2.0;
/// An error above this share of the variation means that the coefficients have not begun to fall.
const UNRESOLVED: f64 = 0.1;
/// Samples that have rounded further than this share of the radius are corrected, so many times.
const LEAST_SHIFT: f64 = 64.0 * f64::EPSILON;
const CORRECTIONS: usize = 2;

/// Row n holds T_n at the nodes.
static BASIS: LazyLock<[[f64; POINTS]; POINTS]> = LazyLock::new(|| {
    let angle = |n: usize, k: usize| PI * ((n * (2 * k + 1)) % (4 * POINTS)) as f64 / (2 * POINTS) as f64;
    std::array::from_fn(|n| std::array::from_fn(|k| angle(n, k).cos()))
});

fn coefficients_of(values: &[f64; POINTS]) -> [f64; POINTS] {
    let mut all =
        BASIS.map(|row| row.iter().zip(values).map(|(t, y)| t * y).sum::<f64>() * 2.0 / POINTS as f64);
    all[0] /= 2.0;
    all
}

/// Clenshaw's recurrence, on the even and the odd terms side by side to halve its latency.
#[inline]
fn clenshaw(coefficients: &[f64; POINTS], u: f64) -> f64 {
    let twice = 4.0 * u * u - 2.0;
    let (mut near, mut far) = ([0.0; 2], [0.0; 2]);
    for pair in coefficients.chunks_exact(2).rev() {
        (near, far) = ([pair[0] - far[0] + twice * near[0], pair[1] - far[1] + twice * near[1]], near);
    }
    near[0] - 0.5 * twice * far[0] + u * (near[1] - far[1])
}

#[derive(Clone, Debug)]
pub(crate) struct Chebyshev {
    centre: f64,
    inverse_radius: f64,
    coefficients: [f64; POINTS],
    /// The error of interpolating, which a narrower piece would reduce.
    pub(crate) truncation: f64,
    /// The most that the errors of the samples can do; no truncation below it can be told from them.
    pub(crate) noise: f64,
    /// The errors of the nearby samples. What varies from sample to sample shows in the truncation instead.
    inherited: [f64; BINS + 1],
    /// What poor samples further off may do. They move the whole piece, and leave a tail that does not go on falling.
    from_afar: f64,
    pub(crate) largest: f64,
}

impl Chebyshev {
    /// `f` gives a sample, and how far from the node its argument has rounded.
    pub(crate) fn fit(mut f: impl FnMut(f64) -> (Estimate, f64), low: f64, high: f64) -> Self {
        let basis = &*BASIS;
        let (centre, radius) = (0.5 * low + 0.5 * high, 0.5 * (high - low));
        let found = basis[1].map(|u| f(centre + radius * u));
        let (samples, shifts) = (found.map(|found| found.0), found.map(|found| found.1 / radius));
        let mut values = samples.map(|sample| sample.value);
        let mut coefficients = coefficients_of(&values);
        // The interpolant itself carries each sample back to its node.
        for _ in (0..CORRECTIONS).take_while(|_| shifts.iter().any(|shift| shift.abs() > LEAST_SHIFT)) {
            for k in 0..POINTS {
                values[k] += samples[k].value - clenshaw(&coefficients, basis[1][k] + shifts[k]);
            }
            coefficients = coefficients_of(&values);
        }
        let largest = samples.iter().fold(0.0, |m, y| y.value.abs().max(m));
        let poorest = samples.iter().fold(0.0, |m, y| y.error.max(m));
        let noise = NOISE_GAIN * poorest + WORST_ROUNDING * largest;
        let size = |terms: &[f64]| terms.iter().map(|c| c.abs()).sum::<f64>();
        let (tail, before) =
            (size(&coefficients[POINTS - TAIL..]), size(&coefficients[POINTS - 2 * TAIL..POINTS - TAIL]));
        // Coefficients that fall slowly leave a long tail unseen.
        let most = if tail > noise { MOST_TAILS } else { MOST_NOISY_TAILS };
        // A faint feature leaves a plateau, which may begin only within the tail.
        let within_tail =
            size(&coefficients[POINTS - TAIL / 2..]) / size(&coefficients[POINTS - TAIL..POINTS - TAIL / 2]);
        let ratio = if tail > noise { (tail / before).max(within_tail * within_tail) } else { tail / before };
        let truncation = tail * (RATIO_TO_ERROR * ratio).clamp(LEAST_TAILS, most);
        let inherited = std::array::from_fn(|bin| {
            let (from, to) =
                (2.0 * bin as f64 / BINS as f64 - 1.0, 2.0 * (bin + 1) as f64 / BINS as f64 - 1.0);
            let is_near = |k: &usize| {
                basis[1].get(k + 1).is_none_or(|&next| next < to) && (*k == 0 || basis[1][k - 1] > from)
            };
            (0..POINTS).filter(is_near).fold(0.0, |most, k| samples[k].error.max(most)) + ROUNDING * largest
        });
        let mut fit = Self {
            centre,
            inverse_radius: 1.0 / radius,
            coefficients,
            truncation,
            noise,
            inherited,
            from_afar: poorest.min(MOST_TAILS * tail),
            largest,
        };
        if tail == 0.0 {
            fit.truncation = 0.0;
        } else if !(tail + noise).is_finite() {
            (fit.coefficients, fit.truncation, fit.noise, fit.largest) =
                ([0.0; POINTS], f64::INFINITY, 0.0, 0.0);
        }
        fit
    }

    /// For a tail that poor samples excuse. They lie beside a kink, whose coefficients beat and may be small at the very end.
    pub(crate) fn allow_for_kink(&mut self) {
        let block = |back: usize| -> f64 {
            self.coefficients[POINTS - back * TAIL..][..TAIL].iter().map(|c| c.abs()).sum()
        };
        self.truncation = self.truncation.max(MOST_NOISY_TAILS * block(2) * (block(2) / block(3)).min(1.0));
    }

    /// Gives up on convergence: the function may be anywhere within twice the variation that has not begun to fall.
    pub(crate) fn abandon(&mut self) {
        let from = |first: usize| self.coefficients[first..].iter().map(|c| c.abs()).sum::<f64>();
        // Under a trend, as in a staircase, only the later coefficients show that.
        let mut variations = [1, TAIL].map(from).into_iter();
        if let Some(variation) = variations.find(|variation| self.truncation > UNRESOLVED * variation) {
            self.truncation = self.truncation.max(2.0 * variation);
        }
    }

    pub(crate) fn noise_at_high_end(&self) -> f64 {
        NOISE_GAIN * self.inherited[BINS]
    }

    /// Holds the interpolant against `f` in the two gaps between its nodes where the last terms are greatest, which is beside the
    /// nearest singularity. A ripple that is too fast for the nodes aliases, and at one phase in some dozens leaves the whole tail
    /// small. It does not leave it at rounding.
    pub(crate) fn confirm_inside(&mut self, mut f: impl FnMut(f64) -> (Estimate, f64)) {
        if self.truncation > MOST_NOISY_TAILS * WORST_ROUNDING * self.largest {
            let at_node =
                |k: usize| (POINTS - TAIL..POINTS).map(|n| self.coefficients[n] * BASIS[n][k]).sum::<f64>();
            let sizes: [f64; POINTS] = std::array::from_fn(|k| at_node(k).abs());
            let worst = (1..POINTS - 1).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])).unwrap_or(1);
            for gap in [worst, worst + 1] {
                let x = self.centre + (PI * gap as f64 / POINTS as f64).cos() / self.inverse_radius;
                let (sample, shift) = f(x);
                self.confirm(x + shift, sample);
            }
        }
    }

    /// Holds the interpolant against one more sample.
    pub(crate) fn confirm(&mut self, x: f64, sample: Estimate) {
        let off = (self.at(x).value - sample.value).abs() - sample.error;
        self.truncation =
            if off.is_nan() { f64::INFINITY } else { self.truncation.max(2.0 * (off - self.noise)) };
        // What may be the noise of far samples is no reason to split the piece, but it is an error.
        let uncovered = (STEP_GAIN * off - self.at(x).error).max(0.0).min(2.0 * self.noise);
        // A sample that is too poor to tell confirms nothing, and beyond the last node a slow series strays furthest.
        let uncovered = if sample.error > self.noise {
            uncovered.max(sample.error.min(MOST_TAILS * self.truncation))
        } else {
            uncovered
        };
        let bin = Self::bin((x - self.centre) * self.inverse_radius);
        self.inherited[bin.saturating_sub(1)..=(bin + 1).min(BINS)]
            .iter_mut()
            .for_each(|error| *error += uncovered);
    }

    #[inline]
    pub(crate) fn at(&self, x: f64) -> Estimate {
        let u = (x - self.centre) * self.inverse_radius;
        Estimate::new(
            clenshaw(&self.coefficients, u),
            self.truncation + self.inherited[Self::bin(u)].max(self.from_afar),
        )
    }

    #[inline]
    fn bin(u: f64) -> usize {
        (((u + 1.0) * (BINS / 2) as f64) as usize).min(BINS)
    }
}
