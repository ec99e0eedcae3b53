//! What can be learnt of an exponent from its values alone.

use first_passage_numerics::Estimate;
use first_passage_toolkit::taylor_by_cauchy;
use num_complex::Complex64;

type Exponent<'a> = &'a dyn Fn(Complex64) -> Complex64;

/// The spacing of the samples of noise, relative to their place. A smooth function's sixth differences, about 1e-18
/// of it, are then below rounding.
const NOISE_SPACING: f64 = 1e-3;
/// Standard deviations of the noise that count as its bound.
const NOISE_DEVIATIONS: f64 = 6.0;
/// The rounding of a formula that shows no noise.
const LEAST_NOISE: f64 = 4.0 * f64::EPSILON;
/// A limit is read from this many arguments, equally spaced in their logarithm.
const LIMIT_SAMPLES: usize = 6;
/// Octaves between them. The first keeps s² in range, and the others are for formulas that overflow sooner.
const SAMPLE_OCTAVES: [i32; 5] = [60, 30, 15, 8, 4];
/// Values this close, relative to their size, differ by the rounding of a formula.
const SETTLED: f64 = 1e-13;
/// Two extrapolations this close have found a limit, and a limit below this share of the values is 0.
const AGREEMENT: f64 = 1e-9;

/// The numbers |λʲφ⁽ʲ⁾(λ)/j!|, by Cauchy's formula, for a φ with this relative `error`.
pub(crate) fn taylor_coefficients(phi: Exponent, lambda: f64, count: usize, error: f64) -> Vec<Estimate> {
    let series = taylor_by_cauchy(phi, lambda, count, error);
    series.into_iter().enumerate().map(|(j, term)| if j == 0 { term } else { -term }).collect()
}

/// The relative rounding noise of `f` near `at`, from sixth differences, in which a smooth part cancels.
pub(crate) fn noise(f: &dyn Fn(f64) -> f64, at: f64) -> f64 {
    // Irregular, since even spacing can keep in step with the rounding of a formula that cancels.
    let points: [f64; 14] =
        std::array::from_fn(|k| at * (1.0 + NOISE_SPACING * (k as f64 + 0.5 * (k as f64).powf(1.7).sin())));
    let samples = points.map(f);
    let squared_difference = |(xs, ys): (&[f64], &[f64])| {
        let weight = |x: &f64| {
            1.0 / xs.iter().filter(|other| *other != x).map(|other| (x - other) / at).product::<f64>()
        };
        let (sum, squares) =
            xs.iter().map(weight).zip(ys).fold((0.0, 0.0), |(sum, squares), (w, y)| {
                (sum + w * ((y - ys[3]) / ys[3]), squares + w * w)
            });
        sum * sum / squares
    };
    let scatter =
        (points.windows(7).zip(samples.windows(7)).map(squared_difference).sum::<f64>() / 8.0).sqrt();
    // A rounding step too coarse to show in the window shows as a value that is stuck.
    let (below, here, above) = (f(0.75 * at), samples[0], f(1.5 * at));
    let is_stuck = samples[0] == samples[13] && below != above;
    let coarse = if is_stuck { ((above - below) / here).abs() } else { 0.0 };
    let total = LEAST_NOISE + NOISE_DEVIATIONS * scatter + coarse;
    if total.is_nan() { f64::INFINITY } else { total }
}

/// The drift: the limit of φ(s)/s. Where none shows, it is 0 with an infinite error.
pub(crate) fn drift(phi: Exponent) -> Estimate {
    let found = limit(|s| phi(s.into()).re / s).filter(|drift| drift.value.is_finite());
    found.unwrap_or(Estimate::new(0.0, f64::INFINITY))
}

/// The limit of φ. Where none shows, it is infinite with an infinite error.
pub(crate) fn mass(phi: Exponent) -> Estimate {
    limit(|s| phi(s.into()).re).unwrap_or(Estimate::new(f64::INFINITY, f64::INFINITY))
}

/// The relative error of a model's drift and mass, as far as they are the ones that these probes find.
pub(crate) fn error_of_limits(phi: Exponent, stated_drift: f64, stated_mass: f64) -> f64 {
    let share = |stated: f64, found: Estimate| match found.error {
        error if stated != found.value || error == 0.0 => 0.0,
        f64::INFINITY => f64::INFINITY,
        error => error / found.value,
    };
    LEAST_NOISE + share(stated_drift, drift(phi)).max(share(stated_mass, mass(phi)))
}

/// The limit at ∞ of a monotone `f` ≥ 0, if it reaches one, approaches one like a power of s or of 1/ln s, or grows at
/// least like ln s.
fn limit(f: impl Fn(f64) -> f64) -> Option<Estimate> {
    let samples_at = |octaves: i32| std::array::from_fn(|k| f(2f64.powi(octaves * (k as i32 + 1))));
    // Where a formula overflows inside, it gives 0 or NaN.
    let is_in_range = |samples: &[f64; LIMIT_SAMPLES]| samples.iter().all(|y| y.is_finite() && *y > 0.0);
    let samples = SAMPLE_OCTAVES.into_iter().map(samples_at).find(is_in_range)?;
    let [first, .., a, b, c, d] = samples;
    if (d - c).abs() <= SETTLED * d {
        // What is left to come is at most the rest of a geometric series.
        let ratio = ((d - c) / (c - b)).abs();
        return Some(Estimate::new(d, (d - c).abs() * if ratio < 0.5 { 2.0 * ratio } else { 1.0 }));
    }
    if d > c && d - c >= (1.0 - AGREEMENT) * (c - b) {
        return Some(Estimate::exact(f64::INFINITY));
    }
    if d <= AGREEMENT * first && d < 0.5 * c {
        return Some(Estimate::exact(0.0));
    }
    let aitken = |a: f64, b: f64, c: f64| c - (c - b) * ((c - b) / (c - b - (b - a)));
    let agreed = |[earlier, later]: [f64; 2]| {
        if later.abs() <= AGREEMENT * d && (later - earlier).abs() <= AGREEMENT * c {
            return Some(Estimate::exact(0.0));
        }
        let change = (later - earlier).abs();
        (change <= AGREEMENT * later).then(|| Estimate::new(later, 2.0 * change + SETTLED * d))
    };
    agreed([aitken(a, b, c), aitken(b, c, d)]).or_else(|| agreed(in_reciprocal_logarithm(samples)))
}

/// The last two values of Neville's extrapolation to 1/ln s = 0.
fn in_reciprocal_logarithm(mut values: [f64; LIMIT_SAMPLES]) -> [f64; 2] {
    for order in 1..LIMIT_SAMPLES {
        for k in 0..LIMIT_SAMPLES - order {
            values[k] = values[k + 1] + (values[k + 1] - values[k]) * (k + 1) as f64 / order as f64;
        }
    }
    [values[1], values[0]]
}
