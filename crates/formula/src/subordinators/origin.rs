//! Taylor series at 0, for sums that cancel there, as e^(−x) − e^(−2x) and 1 − (1 − e^(−s))/s do.

use first_passage_toolkit::complex::abs;
use laplace_formula::circle::{Circle, roots_of_unity};
use laplace_formula::expression::{Expression, Place};
use laplace_formula::reading::Program;
use laplace_formula::wide::Wide;
use num_complex::Complex64 as C;

const SAMPLES: isize = 64;
/// The radii tried are the powers of two up to this exponent, and down to its opposite.
const OCTAVES: i32 = 60;
/// A series serves within this share of the radius of its circle, where the errors of its terms fall geometrically.
const REACH: f64 = 0.5;
/// A sum cancels at 0 if it has no digits left at 2 to this power, far inside the least circle.
const TINY_TWOS: f64 = -200.0;
/// A coefficient counts if it is this many times the rounding of the samples.
const SIGNIFICANT: f64 = 4.0;
/// The greatest relative error of the first coefficient, in a density and in an exponent. That bound adds the worst
/// case at every step of every sample, and the mean over the samples is a hundred times better.
const DENSITY_ACCURACY: f64 = 1e-12;
const EXPONENT_ACCURACY: f64 = 1e-14;

#[derive(Clone)]
pub(super) struct Taylor {
    radius: f64,
    /// Of the powers of x/radius, from the first that counts.
    coefficients: Vec<f64>,
    /// That power.
    order: i32,
    /// The relative error of its coefficient; infinite if there is none.
    accuracy: f64,
}

impl Taylor {
    /// `None` unless the function is real, and analytic well beyond the circle of radius 2^`twos`.
    fn on_circle(function: &dyn Fn(C) -> Wide, roots: &[C], twos: i32) -> Option<Self> {
        let radius = 2f64.powi(twos);
        let circle =
            Circle::new(roots, &roots.iter().map(|root| function(radius * root)).collect::<Vec<_>>());
        let is_rounding = |size: f64| size.abs() <= SIGNIFICANT * circle.noise;
        if !(circle.noise.is_finite()
            && (SAMPLES / 2..SAMPLES).all(|k| is_rounding(abs(circle.coefficient(k)))))
        {
            return None;
        }
        let all: Vec<C> = (0..SAMPLES / 2).map(|k| circle.coefficient(k)).collect();
        let coefficients: Vec<f64> =
            all.iter().map(|term| term.re).skip_while(|&term| is_rounding(term)).collect();
        let order = (all.len() - coefficients.len()) as i32;
        let accuracy = coefficients.first().map_or(f64::INFINITY, |first| circle.noise / first.abs());
        all.iter().all(|term| is_rounding(term.im)).then_some(Self { radius, coefficients, order, accuracy })
    }

    /// From the circle that shows the lowest power, and that best.
    fn of_sum(sum: &Expression) -> Option<Self> {
        let (roots, at) =
            (roots_of_unity(SAMPLES as usize), |z: C| sum.at(Wide::from(z).blurred(f64::EPSILON)));
        let circles = (-OCTAVES..=OCTAVES).map_while(|twos| Self::on_circle(&at, &roots, twos));
        let best = circles.min_by(|a, b| a.order.cmp(&b.order).then(a.accuracy.total_cmp(&b.accuracy)));
        best.filter(|series| series.accuracy <= DENSITY_ACCURACY)
    }

    /// From the widest circle that shows a simple zero, which leaves the least to the formula.
    pub(super) fn of_exponent(phi: &Program) -> Option<Self> {
        let roots = roots_of_unity(SAMPLES as usize);
        let mut circles =
            (-OCTAVES..=OCTAVES).rev().filter_map(|twos| Self::on_circle(&|s| phi.near(s), &roots, twos));
        circles.find(|series| series.order == 1 && series.accuracy <= EXPONENT_ACCURACY)
    }

    /// Its value, where it serves.
    pub(super) fn at(&self, x: C) -> Option<Wide> {
        let z = Some(x / self.radius).filter(|&z| abs(z) < REACH)?;
        let rest = self.coefficients.iter().rev().fold(C::ZERO, |sum, term| sum * z + term);
        Some((Wide::from(z).powi(self.order) * Wide::from(rest)).blurred(self.accuracy))
    }

    /// The derivative at a simple zero.
    pub(super) fn slope(&self) -> f64 {
        self.coefficients[0] / self.radius
    }
}

/// A formula, with the series of its sums that cancel at 0.
pub(super) struct WithSeries<'a> {
    whole: &'a Expression,
    series: Vec<(Place, Taylor)>,
}

impl<'a> WithSeries<'a> {
    /// Inner sums come first, since the outer ones may then keep their digits.
    pub(super) fn new(whole: &'a Expression) -> Self {
        let (mut series, tiny) = (Vec::new(), TINY_TWOS.exp2());
        whole.fold(|step, values| {
            let (value, place) = (step.at(tiny.into(), values), values.len());
            let own = (step.is_sum() && value.is_negligible())
                .then(|| Taylor::of_sum(&whole.part(place)))
                .flatten();
            let better = own.as_ref().and_then(|own| own.at(tiny.into()));
            series.extend(own.map(|own| (place, own)));
            better.unwrap_or(value)
        });
        Self { whole, series }
    }

    /// Its value at x ≥ 0; NaN if that is not real.
    pub(super) fn at(&self, x: f64) -> f64 {
        let value = self.whole.fold(|step, values| {
            let series = self.series.iter().find(|series| series.0 == values.len());
            series.and_then(|series| series.1.at(x.into())).unwrap_or_else(|| step.at(x.into(), values))
        });
        value.real().unwrap_or(f64::NAN)
    }
}
