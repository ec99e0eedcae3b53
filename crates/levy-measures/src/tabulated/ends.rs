//! The power laws that continue a table toward 0 and ∞.

use crate::doubles::BELOW_ROUNDING;
use crate::special::{EULER_GAMMA, ExponentialIntegral};
use first_passage_toolkit::complex::{abs, exp_m1, ln, powf};
use num_complex::Complex64 as C;

/// A power is read from the masses of octaves this far apart, and its uncertainty from the same reading one span earlier.
const SPAN: usize = 4;
pub(super) const OCTAVES_FOR_POWER: usize = 2 * SPAN + 1;
/// What the rounding of the masses puts into a power.
const POWER_ROUNDING: f64 = 2e-16;
/// A uncertainty below this, for each unit of the power, is the noise of the masses and no drift.
const SETTLED_UNCERTAINTY: f64 = 2e-15;
/// Beyond this power, Γ(p + 1) and z^(p+1) are combined as logarithms.
const GREATEST_DIRECT_POWER: f64 = 100.0;
/// The series of the incomplete gamma function is used up to |z| = p + 4, where its terms rise by at most two bits.
const SERIES_REACH: f64 = 4.0;
/// It then needs about 30 + 9√p terms, and no power that stays within the doubles for nine octaves exceeds 250.
const MAX_SERIES_TERMS: u32 = 2000;

/// ∫(1 − e^(−su)) and ∫e^(−su); the second only means something for a finite mass.
#[derive(Clone, Copy, Default)]
pub(super) struct Transforms {
    pub(super) exponent: C,
    pub(super) jumps: C,
}

/// The density below the first panel: a power law, and the later terms of its series if they are known.
#[derive(Clone, Debug)]
pub(super) struct Head {
    pub(super) leading: PowerLaw,
    /// With the same edge. Their levels may be negative.
    pub(super) corrections: Vec<PowerLaw>,
}

impl Head {
    /// The least first.
    fn terms(&self) -> impl Iterator<Item = &PowerLaw> {
        self.corrections.iter().rev().chain([&self.leading])
    }

    /// ∫(u/edge)^n; infinite if it diverges.
    pub(super) fn moment(&self, n: f64) -> f64 {
        self.terms().map(|law| law.moment_below(n)).sum()
    }

    /// The density and its slope at the edge.
    pub(super) fn at_edge(&self) -> [f64; 2] {
        let (edge, levels) = (self.leading.edge, self.terms().map(|law| [law.level, law.level * law.power]));
        let [height, slope] = levels.fold([0.0; 2], |sums, own| [sums[0] + own[0], sums[1] + own[1]]);
        [height / edge, slope / edge / edge]
    }

    pub(super) fn transforms(&self, s: C) -> Transforms {
        if self.leading.power <= -1.0 {
            return Transforms { exponent: self.leading.exponent_below(s), jumps: C::ZERO };
        }
        let jumps = self.terms().map(|law| law.jumps_below(s)).sum();
        Transforms { exponent: self.moment(0.0) - jumps, jumps }
    }
}

impl From<PowerLaw> for Head {
    fn from(leading: PowerLaw) -> Self {
        Self { leading, corrections: Vec::new() }
    }
}

/// The density level·(u/edge)^power/edge beyond `edge`.
#[derive(Clone, Copy, Debug)]
pub(super) struct PowerLaw {
    pub(super) edge: f64,
    pub(super) level: f64,
    pub(super) power: f64,
    /// How much the power may be off.
    pub(super) uncertainty: f64,
}

impl PowerLaw {
    /// The law that continues the masses of successive octaves, the last of which ends at `edge`.
    /// `direction` is 1 if they run toward ∞ and −1 toward 0.
    pub(super) fn continuing(masses: &[f64], edge: f64, direction: f64) -> Option<Self> {
        let last = masses.last_chunk::<OCTAVES_FOR_POWER>()?;
        let [a, b, c] = [0, SPAN, 2 * SPAN].map(|octave| last[octave]);
        let rate = |from: f64, to: f64| direction * (to / from).log2() / SPAN as f64;
        let (index, uncertainty) = (rate(b, c), (rate(b, c) - rate(a, b)).abs());
        // A whole power is far likelier than one within rounding of it.
        let index = if (index - index.round()).abs() <= 2.0 * (uncertainty + POWER_ROUNDING) {
            index.round()
        } else {
            index
        };
        let octave = if index == 0.0 {
            std::f64::consts::LN_2
        } else {
            (-direction * index * std::f64::consts::LN_2).exp_m1() / (-direction * index)
        };
        (uncertainty.is_finite() && c > 0.0).then_some(Self {
            edge,
            level: c / octave,
            power: index - 1.0,
            uncertainty: 2.0 * uncertainty + POWER_ROUNDING,
        })
    }

    /// The size beyond which a `frequency` ω does not feel a head u^p. The first moment up to there exceeds the slope of its
    /// transform, Γ(p + 2)/ω^(p+2).
    pub(super) fn smooth_from(&self, frequency: f64) -> f64 {
        (2.0 * self.power + 5.0) / frequency
    }

    /// Whether the power has stopped changing.
    pub(super) fn is_settled(&self) -> bool {
        self.uncertainty < SETTLED_UNCERTAINTY * (2.0 + self.power.abs())
    }

    pub(super) fn density(&self, u: f64) -> f64 {
        self.level / self.edge * (u / self.edge).powf(self.power)
    }

    pub(super) fn ln_density(&self, u: f64) -> f64 {
        self.level.ln() - self.edge.ln() + self.power * (u / self.edge).ln()
    }

    /// The mass between `u` and the edge.
    pub(super) fn mass_to_edge(&self, u: f64) -> f64 {
        let distance = (u / self.edge).ln();
        self.level * distance.abs() * xsf::exprel((self.power + 1.0) * distance)
    }

    /// ∫(u/edge)^n over (0, edge); infinite if it diverges.
    pub(super) fn moment_below(&self, n: f64) -> f64 {
        self.level / (self.power + 1.0 + n).max(0.0)
    }

    /// ∫e^(−su) over (0, edge), for a power above −1.
    pub(super) fn jumps_below(&self, s: C) -> C {
        self.level * lower_integral(self.power, s * self.edge)
    }

    /// ∫(1 − e^(−su)) over (0, edge), by parts.
    fn exponent_below(&self, s: C) -> C {
        let (z, index) = (s * self.edge, self.power + 1.0);
        if index == 0.0 {
            return self.level * (ExponentialIntegral::new(0.0, 1.0).at(z) + ln(z) + EULER_GAMMA);
        }
        self.level * (-exp_m1(-z) - z * lower_integral(index, z)) / index
    }

    /// The relative error that a wrong power puts into the exponent. `index` is the power of s by which the
    /// law's share of the exponent fades on the table's side of the edge, and `depth` is ln(s·edge), signed so
    /// that it is positive on the law's side.
    pub(super) fn error(&self, index: f64, depth: f64) -> f64 {
        let by_parts =
            if depth > 0.0 && self.power != -1.0 { f64::EPSILON / (self.power + 1.0).abs() } else { 0.0 };
        // The sizes that matter reach this far in ln u beyond the edge.
        let reach = 1.0 / index + depth.max(0.0);
        // A power that still drifts goes on doing so, as under a logarithmic factor; the mass may even be infinite.
        let drift =
            if self.is_settled() { 0.0 } else { self.uncertainty / (SPAN as f64 * std::f64::consts::LN_2) };
        let from_drift = drift * reach * reach / (1.0 - 0.5 * drift / (index * index)).max(0.0);
        (self.uncertainty * reach + from_drift) * (index.min(1.0) * depth.min(0.0)).exp() + by_parts
    }
}

/// ∫₀¹ e^(−zu)u^p du for p > −1.
fn lower_integral(p: f64, z: C) -> C {
    if abs(z) > p + SERIES_REACH {
        let whole = if p < GREATEST_DIRECT_POWER {
            xsf::gamma(p + 1.0) * powf(z, -p - 1.0)
        } else {
            (xsf::gammaln(p + 1.0) - (p + 1.0) * ln(z)).exp()
        };
        // What lies beyond 1 is at most e^(−Re z)/(Re z − p).
        if (-z.re).exp() < BELOW_ROUNDING * (z.re - p) * whole.l1_norm() {
            return whole;
        }
        return whole - ExponentialIntegral::new(-p, 0.0).at(z);
    }
    let mut term = C::from(1.0 / (p + 1.0));
    let mut sum = term;
    for k in (2..MAX_SERIES_TERMS).map(f64::from) {
        term *= z / (p + k);
        sum += term;
        if term.l1_norm() < BELOW_ROUNDING * sum.l1_norm() {
            return sum * (-z).exp();
        }
    }
    C::new(f64::NAN, f64::NAN)
}
