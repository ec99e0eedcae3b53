mod measure;
mod spectrum;

use super::Gamma;
use super::common::{coefficients, completely_monotone};
use crate::entry::{Entry, Range, between, shared};
use crate::special::{BesselProfile, EULER_GAMMA, Recurred};
use crate::{ClosedForm, Complex64, Error, Estimate, Growth, Subordinator};
use first_passage_toolkit::once;

use first_passage_toolkit::complex::{abs, recip, sqrt};
use first_passage_toolkit::{check, gauss_legendre};
use measure::{Measure, tabulated_exp1};
use std::f64::consts::SQRT_2;
use std::sync::{Arc, OnceLock};

/// The range of δ and γ.
const SCALES: Range = Range::new(0.0, 1e70, "0, or between 1e-70 and 1e70");
/// Up to this |z − δγ|/δγ the two logarithms in φ would cancel, and their derivative is integrated instead.
const INTEGRATED_UP_TO: f64 = 0.4;
/// A Gauss rule gains twice the logarithm of its Bernstein ellipse with each node, and rounding lies at e^−37.
const HALF_ROUNDING_DEPTH: f64 = 18.5;
/// The tangent less φ is found by subtraction if it is at least this share of the tangent.
const LEAST_DIFFERENCE: f64 = 0.125;
/// Without tempering, the power series of the tangent less φ cancels by a factor of the order.
const GREATEST_SERIES_ORDER: f64 = 50.0;

/// The generalised inverse Gaussian subordinator.
///
/// # Parameters
///
/// δ and γ from 1e-70 to 1e70, and |κ| ≤ 10,000. The limit δ = 0 with κ > 0 is the gamma process, and γ = 0 with κ < 0
/// the reciprocal gamma process.
///
/// # Formula
///
/// D(1) has a density proportional to x^(κ−1)exp(−(δ²/x + γ²x)/2). With z = δ√(γ² + 2s), φ(s) = κ ln(z/δγ) −
/// ln(K_κ(z)/K_κ(δγ)).
///
/// # Example
///
/// ```
/// use levy_measures::{Gig, Subordinator};
/// let inverse_gaussian = Gig::new(3.0, 2.0, -0.5)?;
/// assert!((inverse_gaussian.mean().unwrap() - 1.5).abs() < 1e-14);
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The exponent is good to about 1e-14, and its cost grows with |κ|. The tail and the density are integrals of Bessel
/// functions, tabulated on first use for |κ| ≤ 50. Their logarithms are finite wherever e^(γ²x/2) times them does not
/// underflow. With γ = 0 and |κ| below about 1e-6 the tail is not known.
///
/// # Source
///
/// Veillette and Taqqu (arXiv:0904.4232), section 4.4. D(1) is SciPy's `geninvgauss(κ, δγ, scale=δ/γ)`.
#[derive(Clone, Debug)]
pub struct Gig {
    delta: f64,
    gamma: f64,
    kappa: f64,
    /// κ ln(1 + 2s/γ²) if κ > 0. The rest of φ is ln h(δγ) − ln h(z), with h the profile of order |κ|.
    gamma_part: Option<Gamma>,
    profile: BesselProfile,
    /// ln h(δγ), and ln h(δγ) + δγ.
    start: f64,
    scaled_start: f64,
    measure: Arc<Measure>,
    /// The mean of that rest.
    bessel_mean: OnceLock<f64>,
}

/// How ln h(δγ) − ln h(z) is found at one point. The `step` is z − δγ.
#[derive(Clone, Copy)]
enum Route {
    Known(Complex64),
    /// The derivative, by a Gauss rule of so many points.
    Integral {
        step: Complex64,
        points: usize,
    },
    Difference {
        z: Complex64,
        step: Complex64,
    },
}

impl Gig {
    #[doc(hidden)]
    pub const ENTRY: Entry = Entry {
        name: "gig",
        description: "kappa*ln(z/z0) - ln(K(kappa, z)/K(kappa, z0)); z = delta*sqrt(gamma^2 + 2*s), z0 = z(0)",
        parameters: &[
            ("delta", SCALES, 1.0),
            ("gamma", SCALES, 1.0),
            ("kappa", between!(-10000, 10000), 0.0),
        ],
        aliases: &[],
        build: |p| shared(Self::new(p[0], p[1], p[2])),
    };

    /// The subordinator with δ = `delta`, γ = `gamma` and κ = `kappa`.
    ///
    /// # Errors
    ///
    /// Unless |κ| ≤ 10,000, and δ and γ are between 1e-70 and 1e70. δ may also be 0 if κ > 0, and γ if κ < 0.
    pub fn new(delta: f64, gamma: f64, kappa: f64) -> Result<Self, Error> {
        let [delta, gamma, kappa] = Self::ENTRY.check([delta, gamma, kappa])?;
        for (name, value) in [("delta", delta), ("gamma", gamma)] {
            check::that(value == 0.0 || value >= 1e-70, name, value, SCALES.words)?;
        }
        check::that(delta > 0.0 || kappa > 0.0, "delta", delta, "greater than 0 unless kappa > 0")?;
        check::that(gamma > 0.0 || kappa < 0.0, "gamma", gamma, "greater than 0 unless kappa < 0")?;
        let gamma_part = (kappa > 0.0).then(|| Gamma::new(kappa, 0.5 * gamma * gamma)).transpose()?;
        let (profile, z) = (BesselProfile::new(kappa.abs()), Complex64::from(delta * gamma));
        let (start, scaled_start) = match profile.near_zero(z) {
            Some(start) => (start.re, start.re + z.re),
            None => {
                let scaled = profile.scaled(z, profile.recur(z)).re;
                (scaled - z.re, scaled)
            }
        };
        let measure = Arc::new(Measure::new(kappa.abs(), delta, 0.5 * gamma * gamma));
        Ok(Self {
            delta,
            gamma,
            kappa,
            gamma_part,
            profile,
            start,
            scaled_start,
            measure,
            bessel_mean: OnceLock::new(),
        })
    }

    /// The parameter δ.
    pub fn delta(&self) -> f64 {
        self.delta
    }

    /// The parameter γ.
    pub fn gamma(&self) -> f64 {
        self.gamma
    }

    /// The index κ.
    pub fn kappa(&self) -> f64 {
        self.kappa
    }

    fn bessel_part(&self, s: Complex64) -> Complex64 {
        self.complete(self.route(s), |z| self.profile.recur(z))
    }

    fn route(&self, s: Complex64) -> Route {
        if self.delta == 0.0 || s == Complex64::ZERO {
            return Route::Known(Complex64::ZERO);
        }
        let root = sqrt(self.gamma * self.gamma + 2.0 * s);
        let (z, from) = (self.delta * root, self.delta * self.gamma);
        let step = 2.0 * self.delta * (s * recip(root + self.gamma));
        let closeness = abs(step) / from;
        if closeness < INTEGRATED_UP_TO {
            let points = (HALF_ROUNDING_DEPTH / (4.0 / closeness - 2.0).ln()).ceil().max(1.0) as usize;
            return Route::Integral { step, points };
        }
        self.profile.near_zero(z).map_or(Route::Difference { z, step }, |log| Route::Known(self.start - log))
    }

    /// The arguments and weights of a [`Route::Integral`].
    fn nodes(&self, step: Complex64, points: usize) -> impl Iterator<Item = (Complex64, f64)> {
        let from = self.delta * self.gamma;
        gauss_legendre(points).iter().map(move |&(u, weight)| (from + 0.5 * (1.0 + u) * step, weight))
    }

    fn complete(&self, route: Route, mut recur: impl FnMut(Complex64) -> Recurred) -> Complex64 {
        match route {
            Route::Known(value) => value,
            Route::Integral { step, points } => {
                let sample = |(z, weight): (Complex64, f64)| weight * self.profile.ratio(z, recur(z));
                0.5 * step * self.nodes(step, points).map(sample).sum::<Complex64>()
            }
            Route::Difference { z, step } => step + (self.scaled_start - self.profile.scaled(z, recur(z))),
        }
    }

    fn bessel_mean(&self) -> f64 {
        *once(&self.bessel_mean, || match (self.delta, self.gamma) {
            (0.0, _) => 0.0,
            (delta, 0.0) => delta * delta / (2.0 * (-self.kappa - 1.0).max(0.0)),
            (delta, gamma) => {
                let z = Complex64::from(delta * gamma);
                delta / gamma * self.profile.ratio(z, self.profile.recur(z)).re
            }
        })
    }

    /// Its error need only be small beside itself or the gamma part, whose size is given.
    fn compensated_bessel_part(&self, s: Complex64, of_gamma_part: f64) -> Complex64 {
        if let Some(near_zero) = self.measure.compensated_by_series(s) {
            return near_zero;
        }
        let tangent = self.bessel_mean() * s;
        let difference = tangent - self.bessel_part(s);
        if !(abs(difference).max(of_gamma_part) < LEAST_DIFFERENCE * abs(tangent)) {
            return difference;
        }
        let has_series = self.gamma == 0.0 && -self.kappa <= GREATEST_SERIES_ORDER;
        let by_series = has_series.then(|| self.profile.remainder_near_zero(self.delta * sqrt(2.0 * s)));
        by_series.flatten().unwrap_or_else(|| self.measure.compensated_by_spectrum(s))
    }

    /// The density times x·e^(γ²x/2).
    fn scaled_density(&self, x: f64) -> f64 {
        self.kappa.max(0.0) + self.measure.scaled_density(x)
    }

    /// The tail times e^(γ²x/2).
    fn scaled_tail(&self, x: f64) -> Option<f64> {
        let of_gamma_part =
            if self.kappa > 0.0 { self.kappa * tabulated_exp1(self.tail_decay() * x) } else { 0.0 };
        Some(of_gamma_part + self.measure.scaled_tail(x)).filter(|tail| !tail.is_nan())
    }
}

impl Subordinator for Gig {
    completely_monotone!();

    fn exponent(&self, s: Complex64) -> Complex64 {
        self.bessel_part(s) + self.gamma_part.map_or(Complex64::ZERO, |part| part.exponent(s))
    }

    fn exponents(&self, points: &[Complex64], values: &mut [Complex64]) {
        let routes: Vec<Route> = points.iter().map(|&s| self.route(s)).collect();
        let mut arguments = Vec::with_capacity(points.len());
        for &route in &routes {
            match route {
                Route::Known(_) => {}
                Route::Integral { step, points } => {
                    arguments.extend(self.nodes(step, points).map(|node| node.0))
                }
                Route::Difference { z, .. } => arguments.push(z),
            }
        }
        match self.gamma_part {
            Some(part) => part.exponents(points, values),
            None => values.iter_mut().take(points.len()).for_each(|value| *value = Complex64::ZERO),
        }
        let mut recurred = self.profile.recur_each(&arguments).into_iter();
        for (value, route) in values.iter_mut().zip(routes) {
            *value += self.complete(route, |_| recurred.next().flatten());
        }
    }

    fn compensated_exponent(&self, s: Complex64) -> Option<Complex64> {
        let of_gamma_part =
            self.gamma_part.map_or(Some(Complex64::ZERO), |part| part.compensated_exponent(s))?;
        self.bessel_mean()
            .is_finite()
            .then(|| self.compensated_bessel_part(s, abs(of_gamma_part)) + of_gamma_part)
    }

    fn exponent_error(&self, modulus: f64) -> f64 {
        /// Units of rounding, fitted to values in high precision: of the Bessel functions, for each √ν of the recurrence in
        /// the order, and for each unit of |ln z| that is subtracted, above and below the order ½.
        const UNITS: [f64; 4] = [12.0, 2.0, 0.5, 6.0];
        let (order, z) = (self.kappa.abs(), self.delta * (self.gamma * self.gamma + 2.0 * modulus).sqrt());
        let logarithm = if z > 0.0 && order < 1.0 { -z.ln().min(0.0) } else { 0.0 };
        let from_logarithm = if order >= 0.5 {
            UNITS[2] * logarithm
        } else if self.gamma > 0.0 {
            UNITS[3] * logarithm / (1.0 + order * logarithm)
        } else {
            0.0
        };
        f64::EPSILON * (UNITS[0] + UNITS[1] * order.sqrt() + from_logarithm)
    }

    fn tail_decay(&self) -> f64 {
        0.5 * self.gamma * self.gamma
    }

    fn mean(&self) -> Option<f64> {
        Some(self.bessel_mean() + self.gamma_part.and_then(|part| part.mean()).unwrap_or(0.0))
    }

    fn levy_density(&self, x: f64) -> Option<f64> {
        Some(self.scaled_density(x) / x * (-self.tail_decay() * x).exp())
    }

    fn tail(&self, x: f64) -> Option<f64> {
        Some(self.scaled_tail(x)? * (-self.tail_decay() * x).exp())
    }

    fn ln_levy_density(&self, x: f64) -> Option<f64> {
        Some(self.scaled_density(x).ln() - x.ln() - self.tail_decay() * x)
    }

    fn ln_tail(&self, x: f64) -> Option<f64> {
        Some(self.scaled_tail(x)?.ln() - self.tail_decay() * x)
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        let sums = self.measure.power_sums(lambda, lambda, count);
        let (ratio, mut of_gamma_part) = (lambda / (lambda + self.tail_decay()), self.kappa.max(0.0));
        coefficients(self, lambda, count, |j| {
            of_gamma_part *= ratio;
            (of_gamma_part + sums[j as usize]) / j
        })
    }

    fn growth_near_zero(&self) -> Option<Growth> {
        let (half, order) = (0.5 * self.delta * self.delta, -self.kappa);
        if self.gamma > 0.0 || order > 1.0 {
            Growth::linear(self.mean()?)
        } else if order == 1.0 {
            Some(Growth::power(half, 1.0).with_logarithm(1.0, 1.0 - 2.0 * EULER_GAMMA - half.ln()))
        } else {
            Some(Growth::power(half.powf(order) * xsf::gamma(1.0 - order) / xsf::gamma(1.0 + order), order))
        }
    }

    fn growth_near_infinity(&self) -> Option<Growth> {
        if self.delta > 0.0 {
            Some(Growth::power(SQRT_2 * self.delta, 0.5))
        } else {
            self.gamma_part?.growth_near_infinity()
        }
    }

    fn closed_form(&self) -> Option<ClosedForm> {
        match (self.delta, self.kappa) {
            (0.0, _) => self.gamma_part?.closed_form(),
            (delta, -0.5) => Some(ClosedForm::InverseGaussian { delta, gamma: self.gamma }),
            _ => None,
        }
    }
}
