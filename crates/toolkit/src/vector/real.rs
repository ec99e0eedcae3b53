//! Real functions without branches or calls, good to one or two units in the last place.
//!
//! Each reduces its argument to a short interval and sums a Taylor series there. All pass NaN on.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI};

/// Adding 1.5·2⁵² rounds to a whole number, which then stands in the lowest bits.
pub const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// ln 2 and π/2 as sums, whose leading terms are short enough to be multiplied exactly by whole numbers up to 2²⁰.
const LN_2_PARTS: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
const RIGHT_ANGLE_PARTS: [f64; 3] =
    [1.570_796_326_734_125_6, 6.077_100_506_303_966e-11, 2.022_266_248_795_950_6e-21];
/// The greatest angle that [`turn`] takes.
pub const GREATEST_ANGLE: f64 = 1e6;
/// The arctangents of ¼ and ½.
const ARCTANGENTS: [f64; 2] = [0.244_978_663_126_864_14, 0.463_647_609_000_806_1];

/// 1/first!, 1/(first + step)!, …
const fn reciprocal_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let (mut terms, mut factorial, mut n) = ([0.0; N], 1.0, 1);
    while n <= first + step * (N - 1) {
        factorial *= n as f64;
        if n >= first && (n - first).is_multiple_of(step) {
            terms[(n - first) / step] = 1.0 / factorial;
        }
        n += 1;
    }
    terms
}

/// Σ cₖxᵏ by Estrin's scheme, whose chains of dependent steps are short.
#[inline(always)]
fn eight_terms(c: [f64; 8], x: f64) -> f64 {
    let square = x * x;
    let low = (c[0] + c[1] * x) + square * (c[2] + c[3] * x);
    let high = (c[4] + c[5] * x) + square * (c[6] + c[7] * x);
    low + (square * square) * high
}

/// x/3 + x²/5 + … + x¹⁰/21, which reaches rounding for |x| ≤ 0.036. It is atanh(w)/w − 1 at x = w², and atan(w)/w − 1
/// at x = −w².
#[inline(always)]
fn odd_reciprocals(x: f64) -> f64 {
    const TERMS: [f64; 8] =
        [1.0 / 7.0, 1.0 / 9.0, 1.0 / 11.0, 1.0 / 13.0, 1.0 / 15.0, 1.0 / 17.0, 1.0 / 19.0, 1.0 / 21.0];
    x * ((1.0 / 3.0 + 0.2 * x) + (x * x) * eight_terms(TERMS, x))
}

/// 2ⁿ for a whole n, |n| ≤ 1022, that has had [`ROUNDER`] added.
#[inline(always)]
fn power_of_two(rounded: f64) -> f64 {
    f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

/// e^r − 1 for |r| ≤ ½ ln 2.
#[inline(always)]
fn short_exp_m1(r: f64) -> f64 {
    const LOW: [f64; 4] = reciprocal_factorials(2, 1);
    const HIGH: [f64; 8] = reciprocal_factorials(6, 1);
    let square = r * r;
    let low = (LOW[0] + LOW[1] * r) + square * (LOW[2] + LOW[3] * r);
    r + square * (low + (square * square) * eight_terms(HIGH, r))
}

/// The whole n and the e^r − 1 in e^x = 2ⁿe^r.
#[inline(always)]
fn exp_parts(x: f64) -> (f64, f64) {
    let x = x.clamp(-760.0, 760.0);
    let n = (x * LOG2_E + ROUNDER) - ROUNDER;
    (n, short_exp_m1((x - n * LN_2_PARTS[0]) - n * LN_2_PARTS[1]))
}

/// 2ⁿx in two steps, so that it underflows and overflows as it should.
#[inline(always)]
fn scaled(x: f64, n: f64) -> f64 {
    let half = 0.5 * n + ROUNDER;
    x * power_of_two(half) * power_of_two((n - (half - ROUNDER)) + ROUNDER)
}

/// e^x.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (n, excess) = exp_parts(x);
    scaled(1.0 + excess, n)
}

/// e^x − 1, for x < 709.
#[inline(always)]
pub fn exp_m1(x: f64) -> f64 {
    let (n, excess) = exp_parts(x);
    let power = scaled(1.0, n);
    (power - 1.0) + power * excess
}

/// An upper bound on e^−x for x ≥ 0, which is close while that is not small, and costs far less.
#[inline(always)]
pub fn decay_bound(x: f64) -> f64 {
    (1.0 + x / 16.0).recip().powi(16)
}

/// The whole n and the m in x = 2ⁿm with √½ ≤ m < √2, for a normal x > 0.
#[inline(always)]
fn octave(x: f64) -> (f64, f64) {
    let biased = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let n = f64::from_bits(ROUNDER.to_bits() + biased) - (ROUNDER + 1023.0);
    (n, x * power_of_two(ROUNDER - n))
}

/// ln(1 + f) = 2 atanh(f/(2 + f)), for √½ ≤ 1 + f ≤ √2.
#[inline(always)]
fn short_ln_1p(f: f64) -> f64 {
    let w = f / (2.0 + f);
    f - w * (f - 2.0 * odd_reciprocals(w * w))
}

/// ln x for 1e-307 < x < 1e307, given also x − 1, which may be the more accurate of the two.
#[inline(always)]
pub fn ln_with_excess(x: f64, excess: f64) -> f64 {
    let (n, m) = octave(x);
    n * LN_2_PARTS[0] + (short_ln_1p(if n == 0.0 { excess } else { m - 1.0 }) + n * LN_2_PARTS[1])
}

/// x^power for 1e-307 < x < 1e307. Its error grows with |power|, and not with ln x.
#[inline(always)]
pub fn powf(x: f64, power: f64) -> f64 {
    let (n, m) = octave(x);
    // The leading bits of the power times n are exact, and their whole part goes straight to the exponent.
    let leading = f64::from_bits(power.to_bits() & !0xfff);
    let within_octave = power * short_ln_1p(m - 1.0);
    let whole = (leading * n + within_octave * LOG2_E + ROUNDER) - ROUNDER;
    let rest = ((leading * n - whole) + (power - leading) * n) * LN_2 + within_octave;
    scaled(1.0 + short_exp_m1(rest), whole.clamp(-1100.0, 1100.0))
}

/// The circular functions of one angle.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    /// The sine.
    pub sin: f64,
    /// The cosine.
    pub cos: f64,
    /// 1 − cos, with its relative accuracy.
    pub versine: f64,
}

/// The circular functions of an angle up to a million, and NaN beyond.
#[inline(always)]
pub fn turn(angle: f64) -> Turn {
    const SINE: [f64; 8] = reciprocal_factorials(3, 2);
    const VERSINE: [f64; 8] = reciprocal_factorials(2, 2);
    let angle = if angle.abs() <= GREATEST_ANGLE { angle } else { f64::NAN };
    let rounded = angle * FRAC_2_PI + ROUNDER;
    let (n, quadrant) = (rounded - ROUNDER, rounded.to_bits());
    let r = ((angle - n * RIGHT_ANGLE_PARTS[0]) - n * RIGHT_ANGLE_PARTS[1]) - n * RIGHT_ANGLE_PARTS[2];
    let square = r * r;
    let (sin, versine) =
        (r - r * square * eight_terms(SINE, -square), square * eight_terms(VERSINE, -square));
    let (sin, cos) = if quadrant & 1 == 0 { (sin, 1.0 - versine) } else { (1.0 - versine, -sin) };
    let (sin, cos) = if quadrant & 2 == 0 { (sin, cos) } else { (-sin, -cos) };
    Turn { sin, cos, versine: if quadrant & 3 == 0 { versine } else { 1.0 - cos } }
}

/// The angle of the point (x, y), and NaN at the origin.
#[inline(always)]
pub fn atan2(y: f64, x: f64) -> f64 {
    let is_steep = y.abs() > x.abs();
    let (short, long) = if is_steep { (x.abs(), y.abs()) } else { (y.abs(), x.abs()) };
    // Turning back by the nearest of four known angles leaves a slope of at most 3/16.
    let mut known = (0.0, 0.0);
    known = if short > 0.1875 * long { (0.25, ARCTANGENTS[0]) } else { known };
    known = if short > 0.375 * long { (0.5, ARCTANGENTS[1]) } else { known };
    known = if short > 0.72 * long { (1.0, FRAC_PI_4) } else { known };
    let slope = (short - known.0 * long) / (long + known.0 * short);
    let angle = known.1 + (slope + slope * odd_reciprocals(-slope * slope));
    let from_axis = if is_steep {
        FRAC_PI_2
    } else if x < 0.0 {
        PI
    } else {
        0.0
    };
    (if is_steep == (x < 0.0) { from_axis + angle } else { from_axis - angle }).copysign(y)
}
