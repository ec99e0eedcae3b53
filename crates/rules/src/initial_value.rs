use crate::ROUNDING;
use first_passage_numerics::Estimate;

/// The limit of a function of s as s → ∞.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InitialValue {
    /// It exists.
    Finite(Estimate),
    /// The function grows without bound.
    Unbounded,
    /// The samples show neither.
    Unknown,
}

/// The points are s = 1.37·4^k, from 1e-12 to 1e60. The factor is not round, so that no point lands on a pole.
const POINT_FACTOR: f64 = 1.37;
const POINT_EXPONENTS: std::ops::RangeInclusive<i32> = -20..=100;
/// A formula that fails within so many points fails at small s, and the sequence starts again.
const LEAST_POINTS: usize = 8;
/// Points from which a plateau may be chosen when the formula breaks down: 18 decades.
const RECENT: usize = 30;
/// A function that has fallen to this share of an earlier value tends to 0.
const VANISHED: f64 = 1e-20;
/// A step this small is rounding. The spread of the last points then gives the error.
const NOISE: f64 = 2e-13;
/// Steps that shrink by less than this ratio, as those of ln s do by rounding, lead to no limit.
const SLOWEST_RATIO: f64 = 0.999;
/// So many rising steps among the last mean growth.
const RISING_STEPS: usize = 4;

/// The values of s that [`initial_value`] asks for, in its order. It may stop early.
pub fn initial_value_points() -> impl Iterator<Item = f64> {
    POINT_EXPONENTS.map(|k| POINT_FACTOR * 4f64.powi(k))
}

/// The initial-value theorem: the limit of G(s) = sF(s) as s → ∞, by Aitken's acceleration along a geometric sequence.
///
/// A formula may overflow or cancel on the way. The sequence then ends, at the flattest stretch before that.
/// A change of G beyond the last point, on a time scale below 1e-60, is not seen.
pub fn initial_value(mut stieltjes: impl FnMut(f64) -> f64) -> InitialValue {
    limit(&mut stieltjes)
}

fn limit(stieltjes: &mut dyn FnMut(f64) -> f64) -> InitialValue {
    let mut values: Vec<f64> = Vec::new();
    let mut broke_down = false;
    for s in initial_value_points() {
        let value = stieltjes(s);
        let has_vanished = values
            .last()
            .is_none_or(|last| values.iter().any(|earlier| last.abs() <= VANISHED * earlier.abs()));
        if value.is_finite() && (value != 0.0 || has_vanished) {
            values.push(value);
        } else if values.len() > LEAST_POINTS {
            if has_vanished {
                return InitialValue::Finite(Estimate::new(0.0, values[values.len() - 1].abs()));
            }
            broke_down = true;
            break;
        } else {
            values.clear();
        }
    }
    let accelerate = |w: &[f64]| {
        let (earlier, later) = (w[1] - w[0], w[2] - w[1]);
        if later.abs() <= NOISE * w[2].abs() {
            w[2]
        } else if (later / earlier).abs() < SLOWEST_RATIO {
            w[2] - later * (later / (later - earlier))
        } else {
            f64::NAN
        }
    };
    let limits: Vec<f64> = values.windows(3).map(accelerate).collect();
    let candidate = |(i, w): (usize, &[f64])| {
        let spread = w.iter().map(|y| (y - w[3]).abs()).sum::<f64>();
        // An approach like 1/ln s leaves a gap that the spread does not show. Slowness is that gap in steps.
        let gap = (values[i + 5] - w[3]).abs();
        let steps = gap / (values[i + 5] - values[i + 4]).abs();
        let slowness = if gap == 0.0 { 0.0 } else { steps.min(1.0 / (1.0 - SLOWEST_RATIO)) };
        Estimate::new(
            w[3],
            2.0 * spread * (1.0 + slowness)
                + 2.0 * ROUNDING * values[i + 5].abs() * (1.0 + slowness * slowness),
        )
    };
    let candidates: Vec<Estimate> = limits.windows(4).enumerate().map(candidate).collect();
    let recent = &candidates[candidates.len().saturating_sub(if broke_down { RECENT } else { 1 })..];
    let is_growing = values
        .windows(2)
        .rev()
        .take(if broke_down { RECENT } else { RISING_STEPS })
        .filter(|w| w[1].abs() > w[0].abs())
        .count()
        >= RISING_STEPS;
    match recent.iter().filter(|c| c.error.is_finite()).min_by(|a, b| a.error.total_cmp(&b.error)) {
        Some(&best) => InitialValue::Finite(best),
        None if is_growing => InitialValue::Unbounded,
        None => InitialValue::Unknown,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fast_and_slow_limits_are_covered() {
        type Case = (fn(f64) -> f64, f64);
        let cases: [Case; 3] = [
            (|s| 2.0 * s / (s + 1e9), 1e-13),
            (|s| 2.0 + s.powf(-0.05), 1e-9),
            (|s| 2.0 + 1.0 / s.ln_1p(), 0.1),
        ];
        for (function, accuracy) in cases {
            let found = initial_value(function);
            assert!(
                matches!(found, InitialValue::Finite(x) if x.covers(2.0) && x.error < accuracy),
                "{found:?}"
            );
        }
    }

    #[test]
    fn growth_however_slow_is_no_limit() {
        assert_eq!(initial_value(f64::sqrt), InitialValue::Unbounded);
        assert_eq!(initial_value(f64::ln), InitialValue::Unbounded);
        assert_eq!(initial_value(|_| f64::NAN), InitialValue::Unknown);
    }
}
