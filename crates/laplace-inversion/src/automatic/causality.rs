//! Tests for singularities right of a line, from samples on the line alone.

use super::line::Line;
use super::panel::{POINTS, Panel};
use super::probe::Probe;
use super::reach::{LEAST_VALUE, PROMISED_REACH};
use crate::error::Failure;
use crate::evaluator::{Evaluator, largest};
use first_passage_toolkit::gauss_legendre;
use num_complex::Complex64 as C;
use std::sync::LazyLock;

/// The least share of an integral's size that counts as a residue: about 200 ulps, which special functions may lose.
const SENSITIVITY: f64 = 5e-14;
/// The scaled distances R run from the first by this factor. Halfway between two, g is still 0.6 of its peak.
const FIRST_DISTANCE: f64 = 2.0;
const DISTANCE_RATIO: f64 = 4.0;
/// R stays this factor below the last frequency, so that g has fallen by the end of the probe.
const END_CLEARANCE: f64 = 8.0;
/// A bound on ∫|Fg| beyond the probe, per unit of |Fg|·ω at its end. It holds while F grows slower than ω^2.75.
const TAIL_MARGIN: f64 = 4.0;
/// So many octaves from R, g is below 10⁻¹⁸, and a panel is bounded instead of summed.
const OCTAVES_SUMMED: i32 = 17;

/// g = (4Rz/(R + z)²)⁴ at z = i·`ratio`·R.
fn test_function(ratio: f64) -> C {
    let inverse = C::new(1.0, -ratio) / (1.0 + ratio * ratio);
    let root = C::new(0.0, 4.0 * ratio) * inverse * inverse;
    (root * root) * (root * root)
}

/// The Gauss weights times g, for a panel between two multiples of R, per unit of R.
fn weights(low: f64, high: f64) -> [C; POINTS] {
    let mut weights = [C::ZERO; POINTS];
    for ((slot, ratio), (_, weight)) in
        weights.iter_mut().zip(Panel::nodes(low, high)).zip(gauss_legendre(POINTS))
    {
        *slot = 0.5 * (high - low) * weight * test_function(ratio);
    }
    weights
}

/// The same from a table, for a panel that is a whole octave, as most are.
fn tabulated_weights(low: f64, high: f64) -> Option<&'static [C; POINTS]> {
    static TABLE: LazyLock<Vec<[C; POINTS]>> = LazyLock::new(|| {
        (-OCTAVES_SUMMED..OCTAVES_SUMMED).map(|k| weights(2f64.powi(k), 2f64.powi(k + 1))).collect()
    });
    let exponent = |x: f64| (x.to_bits() >> (f64::MANTISSA_DIGITS - 1)) as usize;
    TABLE.get(exponent(low).checked_sub(exponent(2f64.powi(-OCTAVES_SUMMED)))?).filter(|_| high == 2.0 * low)
}

/// Along the line, F(s)g(s) integrates to the residues on its right. Each g = (4Rz/(R + z)²)⁴, with z measured
/// from the line, looks at distances near R, so a geometric sequence of R covers the half-plane.
pub(super) fn cauchy_integrals_vanish(probe: &Probe) -> bool {
    let Some(last) = probe.panels.last() else { return true };
    let components = last.ends.len();
    let last_octave = probe.panels.iter().filter(|panel| panel.high > 0.5 * last.high);
    let end_peak = last_octave.fold(0.0, |most, panel| panel.peak.max(most));
    let summed = 2f64.powi(-OCTAVES_SUMMED)..2f64.powi(OCTAVES_SUMMED);
    let vanishes = |distance: f64| {
        let mut integrals = vec![0.0; components];
        let mut doubt = TAIL_MARGIN * end_peak * last.high * test_function(last.high / distance).l1_norm();
        for panel in &probe.panels {
            let (low, high) = (panel.low / distance, panel.high / distance);
            let nearest = 1f64.clamp(low, high);
            let most = panel.width() * test_function(nearest).l1_norm();
            if !summed.contains(&nearest) {
                doubt += most * panel.peak;
                continue;
            }
            doubt += most * (SENSITIVITY * panel.peak + 2.0 * panel.misfit);
            let weights = tabulated_weights(low, high).copied().unwrap_or_else(|| weights(low, high));
            for (component, integral) in integrals.iter_mut().enumerate() {
                let terms = weights
                    .iter()
                    .enumerate()
                    .map(|(k, weight)| (weight * panel.values[k * components + component]).re);
                *integral += distance * terms.sum::<f64>();
            }
        }
        integrals.iter().all(|integral| !(integral.abs() > doubt))
    };
    std::iter::successors(Some(FIRST_DISTANCE), |distance| Some(DISTANCE_RATIO * distance))
        .take_while(|distance| END_CLEARANCE * distance < last.high)
        .all(vanishes)
}

/// The real axis is sampled from a scaled 9, right of the sum's line, to 5·10⁴, where a delay of top/70 underflows.
const FIRST_REAL: f64 = 9.0;
const REAL_RATIO: f64 = 1.2;
const REAL_POINTS: i32 = 48;
/// Slopes of ln|F| are taken from the last point to these points back, which lie at 0.48 to 0.23 of it.
const SLOPE_POINTS: std::ops::Range<usize> = 4..9;
/// A power s^−ν adds about 2ν/s to those slopes. After a fall of e^−300 that is within the next two shares, for ν ≤ 6.
const LEAST_FALL: f64 = 300.0;
const POWER_SHARE: f64 = 0.04;
/// A fall like e^(−√s) makes them differ by 14%, and is no delay.
const STEADY_SHARE: f64 = 0.06;
/// The sum repeats after 7.25 tops, so a longer delay is cut to this many.
const LONGEST_DELAY: f64 = 6.0;

/// A time before which the inverse is surely 0, from how fast the transform falls along the real axis.
fn leading_delay(evaluator: &mut Evaluator, top: f64) -> Result<f64, Failure> {
    let points: Vec<C> = (0..REAL_POINTS).map(|k| C::from(FIRST_REAL * REAL_RATIO.powi(k) / top)).collect();
    let values = evaluator.at(&points)?;
    let logarithms: Vec<(f64, f64)> = (points.iter().zip(values.chunks(evaluator.components)))
        .take_while(|(_, values)| {
            values.iter().all(|value| value.is_finite()) && largest(values) > LEAST_VALUE
        })
        .map(|(s, values)| (s.re, largest(values).ln()))
        .collect();
    let [.., _, far] = logarithms[..] else { return Ok(0.0) };
    let nearer = logarithms.iter().rev().take(SLOPE_POINTS.end).skip(SLOPE_POINTS.start);
    let (least, most) = nearer
        .map(|near| (near.1 - far.1) / (far.0 - near.0))
        .fold((f64::INFINITY, 0.0), |(least, most), slope| (slope.min(least), slope.max(most)));
    let is_delay = least * far.0 > LEAST_FALL && most < (1.0 + STEADY_SHARE) * least && most > 0.0;
    Ok(if is_delay { ((1.0 - POWER_SHARE) * least).min(LONGEST_DELAY * top) } else { 0.0 })
}

/// The inverse is tried at leads before its start that grow by this factor, which is not round, so that no
/// oscillation vanishes at all of them. The last is this share of the top.
const LEAD_RATIO: f64 = 1.7;
const LONGEST_LEAD: f64 = 0.1;
/// A false alarm loses the result, while a small leak only enters the error. So an alarm needs these multiples of
/// the measured errors, and of the predicted ones.
const MEASURED_MARGIN: f64 = 4.0;
const PREDICTED_MARGIN: f64 = 20.0;
/// Aliasing above this many times the rounding is no excuse, or a steep singularity would blind the test. It falls
/// as the line moves right. Poles up to order 3 stay below it.
const MOST_ALIASING: f64 = 3e4;

/// A pole of order n at the distance d shows most at the time −n/d, and hardly in Cauchy's integrals. These
/// multiples of the top are tried for it. Earlier ones would be lost in aliasing.
const EARLY_TIMES: [f64; 4] = [-0.5, -0.8, -1.3, -2.1];

/// What the damped inverse shows at times where it should be 0.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Leak {
    /// At most `size`, which a pole just right of the line leaves at later times too. It says whether the top band, or
    /// the formula's noise, is large enough to hide more.
    Small {
        size: f64,
        band_masks: bool,
        noise_masks: bool,
    },
    /// More than is excused. It says whether the bound on aliasing, taken in full, would explain it.
    Singularity {
        may_be_aliasing: bool,
    },
    OutOfBudget,
}

/// A pole p right of the line shows in the inverse before it begins, as −e^(pt).
fn leak(evaluator: &mut Evaluator, line: &Line, level: usize, times: &[f64]) -> Result<Leak, Failure> {
    let (damping, noise) = (line.samples.grid.damping, line.noise(level));
    // All is damped. A delay turns the rounding of s into noise, as it does at the positive times.
    let latest = line.top + times.iter().fold(0.0, |latest, t| t.max(latest));
    let (mut size, mut band_masks, mut noise_masks) = (0.0f64, false, false);
    for component in 0..evaluator.components {
        let Some(sum) = line.samples.sum(evaluator, level, component)? else { return Ok(Leak::OutOfBudget) };
        let rounding = sum.at(latest, -damping * latest).rounding;
        // What begins after a long delay aliases on every line.
        let most_aliasing = if line.has_delays() { f64::INFINITY } else { MOST_ALIASING * rounding };
        for &t in times {
            let found = sum.at(t, -damping * t);
            let excess = found.value.abs() - MEASURED_MARGIN * found.truncation;
            let aliasing = line.aliasing(t, -damping * t);
            let predicted = PREDICTED_MARGIN * (rounding + aliasing.min(most_aliasing));
            let allowed = predicted + MEASURED_MARGIN * noise;
            if excess > allowed {
                return Ok(Leak::Singularity { may_be_aliasing: excess <= PREDICTED_MARGIN * aliasing });
            }
            size = size.max(excess);
            band_masks |= found.value.abs().max(found.truncation) > allowed;
            noise_masks |= excess > predicted;
        }
    }
    Ok(Leak::Small { size, band_masks, noise_masks })
}

/// The leak just before the inverse begins. Behind a delay a residue is too small to show at negative times, so the
/// times just before the delay are tried too.
pub(super) fn leak_at_start(evaluator: &mut Evaluator, line: &Line, level: usize) -> Result<Leak, Failure> {
    if !evaluator.can_afford(REAL_POINTS as usize) {
        return Ok(Leak::OutOfBudget);
    }
    let delay = leading_delay(evaluator, line.top)?;
    let times: Vec<f64> =
        std::iter::successors(Some(line.samples.grid.clearance(level)), |lead| Some(LEAD_RATIO * lead))
            .take_while(|&lead| lead < LONGEST_LEAD * line.top)
            .flat_map(|lead| [-lead, delay - lead])
            .collect();
    leak(evaluator, line, level, &times)
}

/// The leak well before 0. The level passes the oscillations that the probe saw, and rises while its band masks them.
pub(super) fn leak_before_start(evaluator: &mut Evaluator, line: &Line) -> Result<Leak, Failure> {
    let times = EARLY_TIMES.map(|share| share * line.top);
    let (least, mut rounding) = (line.least_level.max(1), 0.0f64);
    for component in 0..evaluator.components {
        let Some(sum) = line.samples.sum(evaluator, least, component)? else { return Ok(Leak::OutOfBudget) };
        rounding = rounding.max(sum.at(line.top, -line.samples.grid.damping * line.top).rounding);
    }
    let mut level = line.level_reaching(line.highest_oscillation(rounding)).max(least);
    loop {
        match leak(evaluator, line, level, &times)? {
            Leak::Small { band_masks: true, .. } if level <= line.level_reaching(PROMISED_REACH) => {
                level += 1
            }
            found => return Ok(found),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::probe::Extent;
    use super::*;
    use crate::evaluator::with_evaluator;

    #[test]
    fn cauchy_integrals_tell_the_side_of_a_pole() {
        for (pole, is_left) in [
            (C::new(0.5, 0.0), true),
            (C::new(1.5, 0.0), false),
            (C::new(0.0, 300.0), true),
            (C::new(40.0, 3e5), false),
        ] {
            let transform = |s: C| 1.0 / s + 1e-6 * (1.0 / (s - pole) + 1.0 / (s - pole.conj()));
            let probe = with_evaluator(transform, |evaluator| {
                Probe::new(evaluator, Extent::for_summing(1.0, 1.0, 1.0))
            });
            assert_eq!(cauchy_integrals_vanish(&probe.unwrap()), is_left, "{pole}");
        }
    }

    #[test]
    fn a_leading_delay_is_underestimated_and_diffusion_has_none() {
        let delay = |transform: fn(C) -> C| {
            with_evaluator(transform, |evaluator| leading_delay(evaluator, 1.0)).unwrap()
        };
        assert!((0.66..0.7).contains(&delay(|s| (-0.7 * s).exp() / s.powi(4))));
        assert_eq!(delay(|s| (-4.0 * s.sqrt()).exp()), 0.0);
    }
}
