//! Complex formulas over many points at once.
//!
//! A [`Formula`] is written once, in terms of some [`Functions`]. It is evaluated with the [`Quick`] ones, which have no
//! branches or calls and so compile to vector instructions. They give NaN outside their range, and such a point is
//! evaluated again with those of [`complex`]. No step fuses a multiplication with an addition, so a point gets the same
//! bits at every vector width, and alone or among others.

pub mod real;

use crate::complex;
use num_complex::Complex64 as C;

/// Points that are evaluated side by side.
pub const WIDTH: usize = 8;

const NAN: C = C::new(f64::NAN, f64::NAN);

/// The functions of [`complex`], with the same meaning and accuracy.
pub trait Functions {
    /// Whether these are the [`Quick`] functions. A formula can leave its rare cases to the others.
    const IS_QUICK: bool = false;

    /// 1/z.
    fn recip(z: C) -> C;
    /// The principal square root.
    fn sqrt(z: C) -> C;
    /// The principal logarithm.
    fn ln(z: C) -> C;
    /// ln(1 + z).
    fn ln_1p(z: C) -> C;
    /// e^z.
    fn exp(z: C) -> C;
    /// e^z − 1.
    fn exp_m1(z: C) -> C;
    /// The principal power, for |`power`| ≤ 1.
    fn powf(z: C, power: f64) -> C;
}

/// A function of one complex number.
pub trait Formula {
    /// Its value. Only if this is `#[inline(always)]`, and has no loops or other calls, does it run in vectors.
    fn at<F: Functions>(&self, z: C) -> C;
}

/// The functions for moduli from 1e-145 to 1e145, and for exponentials of phases up to a million.
#[derive(Debug)]
pub struct Quick;

/// |z|², or NaN where that is near the end of the range of doubles.
#[inline(always)]
fn squared_modulus(z: C) -> f64 {
    let squared = z.norm_sqr();
    if (squared > 1e-290) & (squared < 1e290) { squared } else { f64::NAN }
}

/// The phase of e^z. Where that underflows, a phase beyond the range of [`real::turn`] does no harm.
#[inline(always)]
fn felt_phase(z: C) -> f64 {
    if z.re < complex::UNDERFLOW_EXPONENT - 1.0 { 0.0 * z.im } else { z.im }
}

impl Functions for Quick {
    const IS_QUICK: bool = true;

    #[inline(always)]
    fn recip(z: C) -> C {
        z.conj() * (1.0 / squared_modulus(z))
    }

    #[inline(always)]
    fn sqrt(z: C) -> C {
        let root = (0.5 * squared_modulus(z).sqrt() + 0.5 * z.re.abs()).sqrt();
        let other = 0.5 * z.im / root;
        if z.re >= 0.0 { C::new(root, other) } else { C::new(other.abs(), root.copysign(z.im)) }
    }

    #[inline(always)]
    fn ln(z: C) -> C {
        let squared = squared_modulus(z);
        C::new(0.5 * real::ln_with_excess(squared, squared - 1.0), real::atan2(z.im, z.re))
    }

    #[inline(always)]
    fn ln_1p(z: C) -> C {
        let (excess, squared) = (z.re * (2.0 + z.re) + z.im * z.im, squared_modulus(1.0 + z));
        let (squared, excess) =
            if z.norm_sqr() < 0.25 { (1.0 + excess, excess) } else { (squared, squared - 1.0) };
        C::new(0.5 * real::ln_with_excess(squared, excess), real::atan2(z.im, 1.0 + z.re))
    }

    #[inline(always)]
    fn exp(z: C) -> C {
        let turn = real::turn(felt_phase(z));
        real::exp(z.re) * C::new(turn.cos, turn.sin)
    }

    #[inline(always)]
    fn exp_m1(z: C) -> C {
        let (turn, modulus) = (real::turn(felt_phase(z)), real::exp(z.re));
        C::new(real::exp_m1(z.re) - modulus * turn.versine, modulus * turn.sin)
    }

    #[inline(always)]
    fn powf(z: C, power: f64) -> C {
        let turn = real::turn(power * real::atan2(z.im, z.re));
        real::powf(squared_modulus(z), 0.5 * power) * C::new(turn.cos, turn.sin)
    }
}

/// The functions for every argument.
#[derive(Debug)]
pub struct Careful;

impl Functions for Careful {
    fn recip(z: C) -> C {
        complex::recip(z)
    }

    fn sqrt(z: C) -> C {
        complex::sqrt(z)
    }

    fn ln(z: C) -> C {
        complex::ln(z)
    }

    fn ln_1p(z: C) -> C {
        complex::ln_1p(z)
    }

    fn exp(z: C) -> C {
        z.exp()
    }

    fn exp_m1(z: C) -> C {
        complex::exp_m1(z)
    }

    fn powf(z: C, power: f64) -> C {
        complex::powf(z, power)
    }
}

#[inline(always)]
fn is_finite(z: C) -> bool {
    z.l1_norm() < f64::INFINITY
}

/// The formula at one point.
#[inline]
pub fn evaluate_one(formula: &impl Formula, z: C) -> C {
    let quick = formula.at::<Quick>(z);
    if is_finite(quick) { quick } else { formula.at::<Careful>(z) }
}

/// Replaces each point by the formula's value there.
#[multiversion::multiversion(targets("x86_64+avx2+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub fn apply<T: Formula>(formula: &T, points: &mut [C]) {
    let (blocks, rest) = points.as_chunks_mut::<WIDTH>();
    let mut padded = [rest.first().copied().unwrap_or(NAN); WIDTH];
    padded.iter_mut().zip(&*rest).for_each(|(slot, point)| *slot = *point);
    for index in 0..blocks.len() + usize::from(!rest.is_empty()) {
        let block = blocks.get_mut(index).unwrap_or(&mut padded);
        let (mut values, mut are_finite) = ([NAN; WIDTH], true);
        for lane in 0..WIDTH {
            values[lane] = formula.at::<Quick>(block[lane]);
            are_finite &= is_finite(values[lane]);
        }
        if !are_finite {
            mend(formula, block, &mut values);
        }
        *block = values;
    }
    rest.iter_mut().zip(padded).for_each(|(slot, value)| *slot = value);
}

#[cold]
#[inline(never)]
fn mend(formula: &impl Formula, points: &[C], values: &mut [C]) {
    for (value, &z) in values.iter_mut().zip(points).filter(|(value, _)| !is_finite(**value)) {
        *value = formula.at::<Careful>(z);
    }
}

/// Writes the formula's value at each point, as far as both slices go.
#[inline]
pub fn evaluate(formula: &impl Formula, points: &[C], values: &mut [C]) {
    let count = points.len().min(values.len());
    values[..count].copy_from_slice(&points[..count]);
    apply(formula, &mut values[..count]);
}

/// e^z.
#[derive(Debug)]
pub struct Exp;

impl Formula for Exp {
    #[inline(always)]
    fn at<F: Functions>(&self, z: C) -> C {
        F::exp(z)
    }
}

/// e^z − 1.
#[derive(Debug)]
pub struct ExpM1;

impl Formula for ExpM1 {
    #[inline(always)]
    fn at<F: Functions>(&self, z: C) -> C {
        F::exp_m1(z)
    }
}

/// The principal logarithm.
#[derive(Debug)]
pub struct Ln;

impl Formula for Ln {
    #[inline(always)]
    fn at<F: Functions>(&self, z: C) -> C {
        F::ln(z)
    }
}

/// ln(1 + z).
#[derive(Debug)]
pub struct Ln1p;

impl Formula for Ln1p {
    #[inline(always)]
    fn at<F: Functions>(&self, z: C) -> C {
        F::ln_1p(z)
    }
}

/// The formula at each of the `points`.
pub fn mapped(formula: &impl Formula, points: impl IntoIterator<Item = C>) -> Vec<C> {
    let mut values = Vec::from_iter(points);
    apply(formula, &mut values);
    values
}

/// Replaces each z by e^z.
pub fn exp(points: &mut [C]) {
    apply(&Exp, points);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks one function against the standard library's, through [`Careful`], and against itself at single points.
    macro_rules! check {
        ($function:ident($($argument:expr)?), $ulps:expr) => {{
            struct One;
            impl Formula for One {
                #[inline(always)]
                fn at<F: Functions>(&self, z: C) -> C {
                    F::$function(z $(, $argument)?)
                }
            }
            compare(&One, stringify!($function), $ulps);
        }};
    }

    fn compare(formula: &impl Formula, name: &str, ulps: f64) {
        let spiral = |reach: f64| {
            (0..20_001).map(move |k| C::from_polar((reach * (f64::from(k) / 1e4 - 1.0)).exp(), f64::from(k)))
        };
        let edges = [0.0, -0.0, 1.0, -1.0, 709.5, -740.0, -1e300, 1e300, 1e-320, f64::INFINITY, f64::NAN];
        let corners = edges.into_iter().flat_map(|re| edges.map(|im| C::new(re, im)));
        let points: Vec<C> = [1.0, 7.0, 30.0, 700.0].into_iter().flat_map(spiral).chain(corners).collect();
        let mut values = vec![C::ZERO; points.len()];
        evaluate(formula, &points, &mut values);
        for (&z, found) in points.iter().zip(values) {
            let (alone, truth) = (evaluate_one(formula, z), formula.at::<Careful>(z));
            assert!(found == alone || found.is_nan() && alone.is_nan(), "{name}({z:e})");
            let allowed = ulps * f64::EPSILON * truth.norm().max(f64::MIN_POSITIVE);
            let agrees = if is_finite(truth) { (found - truth).norm() <= allowed } else { !is_finite(found) };
            assert!(agrees, "{name}({z:e}) = {found:e}, not {truth:e}");
        }
    }

    #[test]
    fn quick_functions_agree_with_careful_ones_and_with_a_batch_of_one() {
        check!(recip(), 0.0);
        check!(sqrt(), 0.0);
        check!(ln(), 2.0);
        check!(ln_1p(), 2.0);
        check!(exp(), 2.0);
        check!(exp_m1(), 4.0);
        check!(powf(0.3), 3.0);
        check!(powf(-0.95), 4.0);
    }
}
