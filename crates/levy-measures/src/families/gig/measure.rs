//! The Lévy measure of the GIG subordinator, less its gamma part.
//!
//! It is a mixture of gamma processes: the density is ∫e^(−(θ + y)x)w(y)dy/x, with θ = γ²/2 and the weight w of the
//! [`Spectrum`]. So the tail is ∫E₁((θ + y)x)w(y)dy, and the exponent is ∫ln(1 + s/(θ + y))w(y)dy.

use super::spectrum::Spectrum;
use crate::doubles::{LAST_TERM, ROUNDING_DEPTH, UNDERFLOW_DEPTH};
use crate::special::{ln_remainder, scaled_exp1};
use crate::tabulated::{OctaveTable, gauss_nodes};
use first_passage_toolkit::Compensated;
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::once;
use num_complex::Complex64 as C;
use std::sync::OnceLock;

/// The density may fall like x^−ν, and a steeper one needs more panels than a table repays.
const GREATEST_TABULATED_ORDER: f64 = 50.0;
/// The Taylor series of φ at 0 has the radius θ. It is used up to half of that, where these terms reach rounding.
const SERIES_TERMS: usize = 54;
/// Past its turning point w(y) falls like y^−½, so ∫w(y)dy/y is complete this many times further out.
const FIRST_MOMENT_REACH: f64 = 1e34;
/// The same for ∫w(y)dy/y².
const SECOND_MOMENT_REACH: f64 = 1e12;
/// A node that adds less than this share of a sum is left out, as are hundreds like it.
const LEAST_NODE: f64 = LAST_TERM / 64.0;

/// eˣE₁(x), ten times quicker than by its series or continued fraction.
pub(super) fn tabulated_exp1(x: f64) -> f64 {
    static TABLE: OctaveTable = OctaveTable::new();
    TABLE.look_up(x, 1.0, scaled_exp1).unwrap_or_else(|| scaled_exp1(x))
}

#[derive(Debug)]
pub(super) struct Measure {
    order: f64,
    delta: f64,
    /// θ.
    decay: f64,
    spectrum: Spectrum,
    densities: OctaveTable,
    tails: OctaveTable,
    series_at_zero: OnceLock<Vec<f64>>,
}

impl Measure {
    pub(super) fn new(order: f64, delta: f64, decay: f64) -> Self {
        let (spectrum, series_at_zero) = (Spectrum::new(order, delta), OnceLock::new());
        Self {
            order,
            delta,
            decay,
            spectrum,
            densities: OctaveTable::new(),
            tails: OctaveTable::new(),
            series_at_zero,
        }
    }

    /// The y at which the Bessel functions begin to oscillate.
    fn turning_point(&self) -> f64 {
        (self.order.max(1.0) / self.delta).powi(2)
    }

    /// The `function` at `x`, if possible from a table of `sample`, which is the same within the octave of `x`.
    fn tabulated(
        &self,
        table: &OctaveTable,
        x: f64,
        sample: impl Fn(f64) -> f64,
        function: impl Fn(f64) -> f64,
    ) -> f64 {
        if self.delta == 0.0 {
            0.0
        } else if self.order <= GREATEST_TABULATED_ORDER {
            table.look_up(x, 1.0 / self.turning_point(), sample).unwrap_or_else(|| function(x))
        } else {
            function(x)
        }
    }

    /// ∫e^(−yx)·factor(y)·w(y)dy, for a factor that is constant well below `finest`.
    fn integral(&self, x: f64, finest: f64, factor: impl Fn(f64) -> f64) -> f64 {
        let mut sum = Compensated::default();
        self.spectrum
            .visit(finest, UNDERFLOW_DEPTH / x, |y, weight| sum.add(weight * (-y * x).exp() * factor(y)));
        sum.value()
    }

    /// The density times x·e^(θx).
    pub(super) fn scaled_density(&self, x: f64) -> f64 {
        let by_spectrum = |x: f64| self.integral(x, 1.0 / x, |_| 1.0);
        self.tabulated(&self.densities, x, by_spectrum, by_spectrum)
    }

    /// The tail times e^(θx); NaN if it is not known.
    pub(super) fn scaled_tail(&self, x: f64) -> f64 {
        // A table's samples all lie in one octave, and share the dear integral over the spectrum at its top.
        let at_top = OnceLock::new();
        let top = 2.0 * OctaveTable::start_of_octave(x);
        let from_density = |from: f64| {
            let reach = (top - from).min(ROUNDING_DEPTH / self.decay);
            let nodes = gauss_nodes(0.0, reach, self.decay + self.order / from);
            let term = |(v, weight): (f64, f64)| {
                weight * (-self.decay * v).exp() * self.scaled_density(from + v) / (from + v)
            };
            nodes.map(term).sum::<f64>()
                + (-self.decay * (top - from)).exp() * at_top.get_or_init(|| self.tail_by_spectrum(top))
        };
        self.tabulated(&self.tails, x, from_density, |x| self.tail_by_spectrum(x))
    }

    fn tail_by_spectrum(&self, x: f64) -> f64 {
        let factor = |y: f64| tabulated_exp1((self.decay + y) * x);
        if self.decay > 0.0 {
            return self.integral(x, self.decay.min(1.0 / x), factor);
        }
        // E₁(yx) grows like −ln y toward 0, where the rule has only one node.
        let finest = self.delta.powi(-2).min(1.0 / x);
        self.integral(x, finest, factor) + self.spectrum.logarithm_below(finest)
    }

    /// For j = 1, …, `count` − 1, ∫(scale/(λ + θ + y))ʲw(y)dy. The first sum is not filled.
    pub(super) fn power_sums(&self, lambda: f64, scale: f64, count: usize) -> Vec<f64> {
        let (shifted, mut sums) = (lambda + self.decay, vec![Compensated::default(); count]);
        let largest = FIRST_MOMENT_REACH * shifted.max(self.turning_point());
        self.spectrum.visit(shifted / count as f64, largest, |y, mut term| {
            let ratio = scale / (shifted + y);
            for sum in sums.iter_mut().skip(1) {
                term *= ratio;
                if !(term > LEAST_NODE * sum.value().max(f64::MIN_POSITIVE)) {
                    break;
                }
                sum.add(term);
            }
        });
        sums.into_iter().map(Compensated::value).collect()
    }

    /// The tangent at 0 less the exponent, by its Taylor series; `None` too far from 0.
    pub(super) fn compensated_by_series(&self, s: C) -> Option<C> {
        (abs(s) < 0.5 * self.decay).then(|| {
            let series = once(&self.series_at_zero, || {
                let sums = self.power_sums(0.0, self.decay, SERIES_TERMS + 2);
                sums.iter().enumerate().skip(2).map(|(j, sum)| sum / j as f64).collect()
            });
            let z = -s / self.decay;
            z * (z * series.iter().rev().fold(C::ZERO, |sum, term| term + z * sum))
        })
    }

    /// The same at any s, by the spectrum. Without tempering this needs an order well above 1.
    pub(super) fn compensated_by_spectrum(&self, s: C) -> C {
        let (modulus, mut sums) = (abs(s), [Compensated::default(); 2]);
        let finest = if self.decay > 0.0 { self.decay } else { modulus };
        self.spectrum.visit(finest, SECOND_MOMENT_REACH * modulus.max(self.turning_point()), |y, weight| {
            let term = weight * ln_remainder(s / (self.decay + y));
            sums[0].add(term.re);
            sums[1].add(term.im);
        });
        C::new(sums[0].value(), sums[1].value())
    }
}
