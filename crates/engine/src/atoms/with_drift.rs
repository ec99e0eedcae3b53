//! Jumps of one size a at rate r, with drift μ. Splitting the delay sums to
//! U_p(t) = r^−p Σ_k (p)_k/k! · P(k + p, r(t − ka)/μ), with P the regularised incomplete gamma function.

use super::poisson_tails::{MAX_ORDER, gamma_tails};
use super::{incomplete_gamma, poisson_probability, rising_factorial};
use crate::precision::BELOW_ROUNDING;
use crate::{Engine, SNAP, Transform};
use first_passage_numerics::Estimate;
use first_passage_toolkit::vector::WIDTH;
use first_passage_toolkit::within;

/// The sum is kept while the spread of D after the middle number of jumps is below this share of their spacing. Beyond, the
/// ripples have mostly died, and a line is quicker.
const WIDEST: f64 = 0.6;
/// Beyond this many jumps a line would be long, and the sum goes on until the ripples are below rounding.
const MANY_JUMPS: f64 = 1e4;
const WIDEST_AFTER_MANY: f64 = 1.5;
/// While the terms are quick to sum, they serve until the ripples are below 1e-12, where a line can ignore them.
const WIDEST_WHILE_QUICK: f64 = 1.2;
/// Up to this many jumps the sum is short in any case.
const FEW_JUMPS: f64 = 12.0;
/// The terms of the density above and below the middle one. Beyond them they fall below rounding, at least as fast as a
/// Gaussian of width 1.5 or a Poisson law of mean 13 does.
const DENSITY_TERMS: [usize; 2] = [64, 16];
/// `xsf`'s incomplete gamma function has this many roundings, and those of the logarithms that cancel in xⁿe^−x/n!.
const GAMMA_ROUNDINGS: f64 = 8.0;
/// It takes those from |x − n| at large n. That is at most the first of these plus the second times √n while a tail counts.
const GAMMA_CANCELLING: [f64; 2] = [50.0, 8.0];

#[derive(Clone, Copy)]
struct PoissonWithDrift {
    size: f64,
    rate: f64,
    /// How far the drift goes between jumps, on average.
    stride: f64,
}

/// The inverse of a power of φ, if the model is of this kind and the sum is short.
pub(crate) fn with_drift(engine: &Engine, transform: &dyn Transform, t: f64) -> Option<Estimate> {
    let (size, rate) = (engine.only_size()?, engine.mass());
    let form = transform.power_form().filter(|form| form.shift == 0.0 && !form.is_count)?;
    PoissonWithDrift { size, rate, stride: engine.drift() / rate }.at(form.order, transform.is_density(), t)
}

impl PoissonWithDrift {
    fn at(self, p: f64, is_density: bool, t: f64) -> Option<Estimate> {
        let period = self.size + self.stride;
        let middle = (t / period).floor();
        let widest = match middle {
            _ if is_quick(middle + p) => WIDEST_WHILE_QUICK,
            ..=MANY_JUMPS => WIDEST,
            _ => WIDEST_AFTER_MANY,
        };
        if (middle > FEW_JUMPS && middle.sqrt() * self.stride / period > widest)
            || middle * f64::EPSILON > 0.25
        {
            return None;
        }
        // The mean number of jumps while the drift covers what k jumps leave; `None` before term k begins.
        let mean = |k: f64| match (-k).mul_add(self.size, t) {
            rest if rest.abs() <= SNAP * t => Some(0.0),
            rest => (rest > 0.0).then(|| rest / self.stride),
        };
        let mut upward = (0..).map(|i| middle + f64::from(i)).map_while(|k| Some((k, mean(k)?)));
        let mut downward = (1..)
            .map(|i| middle - f64::from(i))
            .take_while(|&k| k >= 0.0)
            .filter_map(|k| Some((k, mean(k)?)));
        if is_density {
            let terms = upward.take(DENSITY_TERMS[0]).chain(downward.take(DENSITY_TERMS[1]));
            return Some(
                terms.map(|(k, x)| poisson_probability(k, x)).sum::<Estimate>()
                    * (1.0 / (self.rate * self.stride)),
            );
        }
        let scale = xsf::rgamma(p);
        let weight = |k: f64| {
            if p == 1.0 { Estimate::exact(1.0) } else { rising_factorial(k + 1.0, p) * (scale / (k + p)) }
        };
        let whole =
            if middle > 0.0 { rising_factorial(middle, p) * (scale / p) } else { Estimate::exact(0.0) };
        let mut total = whole * within(1.0, 2.0 * f64::EPSILON);
        let mut add_all = |terms: &mut dyn Iterator<Item = (f64, f64)>, is_begun: bool| loop {
            let (mut jumps, mut means, mut count) = ([0.0; WIDTH], [0.0; WIDTH], 0);
            for (k, x) in (&mut *terms).take(WIDTH) {
                (jumps[count], means[count], count) = (k, x, count + 1);
            }
            let last = jumps.into_iter().fold(0.0, f64::max);
            let quick = (count > 0 && is_quick(last + p)).then(|| {
                let negligible = BELOW_ROUNDING * total.value / weight(last).value;
                gamma_tails(&jumps.map(|k| k + p), &means, is_begun, negligible)
            });
            for lane in 0..count {
                let tail = quick
                    .as_ref()
                    .map_or_else(|| gamma_tail(jumps[lane] + p, means[lane], is_begun), |all| all[lane]);
                let term = weight(jumps[lane]) * tail;
                total += if is_begun { term } else { -term };
                // The terms fall at least geometrically from here.
                if term.value <= 10.0 * BELOW_ROUNDING * total.value {
                    total.error += term.value;
                    return;
                }
            }
            if count < WIDTH {
                return;
            }
        };
        add_all(&mut upward, true);
        add_all(&mut downward, false);
        Some(total * within(self.rate.powf(-p), f64::EPSILON))
    }
}

fn is_quick(order: f64) -> bool {
    order <= MAX_ORDER as f64 && order == order as usize as f64
}

/// P(order, x) if `is_lower`, and else 1 − P.
fn gamma_tail(order: f64, x: f64, is_lower: bool) -> Estimate {
    let cancelling = 2.0 * (order + x).min(GAMMA_CANCELLING[0] + GAMMA_CANCELLING[1] * order.sqrt())
        + order * x.clamp(1e-300, 1.0).ln().abs();
    incomplete_gamma(order, x, is_lower, GAMMA_ROUNDINGS + cancelling)
}
