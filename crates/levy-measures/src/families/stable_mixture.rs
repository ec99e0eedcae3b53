use super::common::{coefficients, completely_monotone};
use super::stable::binomial_series;
use crate::tabulated::{Fitter, OctaveTable, Panel};
use crate::{Complex64, Error, Estimate, Growth, Subordinator};
use first_passage_toolkit::complex::ln;
use first_passage_toolkit::{check, sort_by};
use std::sync::Arc;

/// A weight that leaves more than this share of its mass unresolved is taken to diverge.
const GREATEST_UNRESOLVED: f64 = 1e-3;
/// More than this share comes from a weight that is unbounded at an end, and so does not vanish there.
const UNRESOLVED_IF_UNBOUNDED: f64 = 1e-12;
/// The fitter bisects down to a narrower panel only where the weight is not smooth.
const LEAST_SMOOTH_RADIUS: f64 = 1e-4;
/// Units of rounding in a panel's transform, apart from the rounding of ln s.
const ROUNDING_UNITS: f64 = 6.0;
/// Within 2 to these powers of β = 0 and of β = 1, an unbounded weight is taken as a power of the distance. Nearer to 1
/// the rounding of the nodes would show in a panel.
const END_TWOS: [i32; 2] = [-60, -34];
/// The power is read over two spans of so many octaves, which end short of the last double before 1.
const POWER_SPAN: i32 = 9;
/// The powers that are continued so. Above them the weight is as good as bounded, and below them as good as divergent.
const END_POWERS: std::ops::Range<f64> = -0.999..-0.001;
/// If the spans differ by more than this share of the mass, the weight is no power there.
const GREATEST_END_DOUBT: f64 = 1e-6;

/// A mixture of stable subordinators: the clock of distributed-order diffusion.
///
/// # Parameters
///
/// An integrable weight p(β) ≥ 0 on (0, 1), which need not integrate to 1.
///
/// # Formula
///
/// φ(s) = ∫₀¹ p(β)s^β dβ.
///
/// # Example
///
/// ```
/// use levy_measures::{StableMixture, Subordinator};
/// let model = StableMixture::new(|b| 6.0 * b * (1.0 - b))?;
/// assert!((model.exponent(1.0.into()).re - 1.0).abs() < 1e-14);
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// The weight is tabulated once. A peak that falls between the samples goes unseen: state it by
/// [`with_peaks`](Self::with_peaks). A weight that is unbounded at β = 1, and no power of 1 − β there, limits the
/// accuracy, since doubles cannot come closer to 1 than 1e-16; the reported errors include that.
///
/// # Source
///
/// Veillette and Taqqu (arXiv:0904.4232), section 4.3.
#[derive(Clone, Debug)]
pub struct StableMixture {
    panels: Vec<Panel>,
    unresolved: f64,
    /// The leading terms of φ, if the weight is a power of the distance from 0 and from 1.
    power_growths: [Option<Growth>; 2],
    measure: Arc<MixedMeasure>,
}

impl StableMixture {
    /// The mixture with an integrable `weight` p(β) ≥ 0 on (0, 1), which need not integrate to 1.
    ///
    /// # Errors
    ///
    /// If a sample is negative or not finite, the integral diverges or is 0, or the weight is too rough to tabulate.
    pub fn new(weight: impl Fn(f64) -> f64) -> Result<Self, Error> {
        Self::with_peaks(weight, &[])
    }

    /// The same, resolved around each of `peaks` however narrow the weight is there.
    ///
    /// ```
    /// use levy_measures::{StableMixture, Subordinator};
    /// let spike = |b: f64| (-((b - 0.7) / 1e-6).powi(2)).exp() / (1e-6 * std::f64::consts::PI.sqrt());
    /// for background in [0.0, 1.0] {
    ///     let model = StableMixture::with_peaks(|b| background + spike(b), &[0.7])?;
    ///     assert!((model.exponent(1.0.into()).re - background - 1.0).abs() < 1e-14);
    /// }
    /// # Ok::<(), levy_measures::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new), and if a peak lies outside [0, 1].
    pub fn with_peaks(weight: impl Fn(f64) -> f64, peaks: &[f64]) -> Result<Self, Error> {
        for &peak in peaks {
            check::that((0.0..=1.0).contains(&peak), "peak", peak, "between 0 and 1")?;
        }
        let mut fitter = Fitter::new(&weight, 0.0, peaks);
        let mut panels = Vec::new();
        for (end, twos) in [0.0, 1.0].into_iter().zip(END_TWOS) {
            let is_clear = peaks.iter().all(|peak| *peak == end || (peak - end).abs() > 2f64.powi(twos));
            match PowerEnd::new(&weight, end, twos).filter(|_| is_clear) {
                Some(power) => panels.extend(power.panels(&mut fitter)?),
                None => panels.extend(fitter.fit(end.min(0.5), end.max(0.5))?),
            }
        }
        sort_by(&mut panels, |panel| panel.centre);
        let mass: f64 = panels.iter().map(|panel| panel.mass).sum();
        let heaviest_end = panels
            .first()
            .zip(panels.last())
            .map(|(a, b)| if a.density(a.centre) > b.density(b.centre) { 0.0 } else { 1.0 });
        match heaviest_end {
            None => Err(Error::NoMass),
            Some(near) if fitter.unresolved > GREATEST_UNRESOLVED * mass => Err(Error::Divergent { near }),
            Some(_) => Ok(Self {
                panels,
                unresolved: fitter.unresolved / mass,
                power_growths: [0, 1].map(|end| growth_of_power(&weight, end)),
                measure: Arc::default(),
            }),
        }
    }

    fn nodes(&self, scale: f64) -> impl Iterator<Item = (f64, f64)> {
        self.panels.iter().flat_map(move |panel| panel.nodes(steepness(scale)))
    }

    /// Watson's lemma at the greatest (`side` 1) or least (−1) index, if the weight is smooth there.
    fn growth(&self, side: f64) -> Option<Growth> {
        let panel = if side > 0.0 { self.panels.last() } else { self.panels.first() }?;
        let (order, derivative) =
            panel.leading_derivative(side).filter(|_| panel.radius > LEAST_SMOOTH_RADIUS)?;
        Some(
            Growth::power(derivative.abs(), panel.centre + side * panel.radius)
                .with_logarithm(-1.0 - order as f64, 0.0),
        )
    }
}

/// Watson's lemma for a weight c·dᵖ at the distance d from an `end` of (0, 1).
fn growth_of_power(weight: impl Fn(f64) -> f64, end: u8) -> Option<Growth> {
    let distances = [0, 1, 2].map(|k| 2f64.powi(END_TWOS[usize::from(end)] - k * POWER_SPAN));
    let [outer, middle, inner] = distances.map(|distance| weight((f64::from(end) - distance).abs()));
    let [rough, power] = [outer / middle, middle / inner].map(|ratio| ratio.log2() / f64::from(POWER_SPAN));
    let coefficient = inner / distances[2].powf(power) * xsf::gamma(1.0 + power);
    ((rough - power).abs() < GREATEST_END_DOUBT && power > -1.0)
        .then(|| Growth::power(coefficient, end.into()).with_logarithm(-1.0 - power, 0.0))
}

/// The last stretch of a weight that grows like a power toward an end of (0, 1).
struct PowerEnd {
    end: f64,
    /// The stretch has the length 2^twos.
    twos: i32,
    power: f64,
    mass: f64,
    doubt: f64,
}

impl PowerEnd {
    fn new(weight: impl Fn(f64) -> f64, end: f64, twos: i32) -> Option<Self> {
        let [outer, middle, inner] =
            [0, 1, 2].map(|k| weight((end - 2f64.powi(twos - k * POWER_SPAN)).abs()));
        let [rough, power] =
            [outer / middle, middle / inner].map(|ratio| ratio.log2() / f64::from(POWER_SPAN));
        let mass = outer * 2f64.powi(twos) / (1.0 + power);
        // A next term of the weight shifts the outer power by its share over the span, and the mass by that share.
        let doubt = ((rough - power).abs() * f64::from(POWER_SPAN) + f64::EPSILON) / (1.0 + power);
        (END_POWERS.contains(&power) && mass > 0.0 && doubt < GREATEST_END_DOUBT).then_some(Self {
            end,
            twos,
            power,
            mass,
            doubt: doubt * mass,
        })
    }

    /// The panels of its half of (0, 1). The stretch becomes a flat one with the same mass and centroid.
    fn panels(&self, fitter: &mut Fitter) -> Result<Vec<Panel>, Error> {
        let between = |near: f64, far: f64| {
            let [a, b] = [near, far].map(|distance| (self.end - distance).abs());
            (a.min(b), a.max(b))
        };
        let (low, high) = between(0.0, 2f64.powi(self.twos + 1) * (1.0 + self.power) / (2.0 + self.power));
        let mut panels = Fitter::new(&|_: f64| self.mass / (high - low), 0.0, &[]).fit(low, high)?;
        for twos in self.twos..-1 {
            let (low, high) = between(2f64.powi(twos), 2f64.powi(twos + 1));
            panels.extend(fitter.fit(low, high)?);
        }
        fitter.unresolved += self.doubt;
        Ok(panels)
    }
}

impl Subordinator for StableMixture {
    completely_monotone!();

    fn exponent(&self, s: Complex64) -> Complex64 {
        let logarithm = -ln(s);
        self.panels.iter().map(|panel| panel.transform(logarithm)).sum()
    }

    fn exponent_error(&self, modulus: f64) -> f64 {
        if modulus == f64::INFINITY {
            return 0.0;
        }
        let stretch = 1.0 + modulus.ln().abs();
        // A weight that vanishes at an end is known there only to the rounding of its peak. That error counts over
        // the width 1/stretch on which s^β changes, or over the panel if it is much narrower.
        let peak = self
            .panels
            .iter()
            .map(|panel| {
                panel.mass
                    * panel.radius.recip().min(4.0 * stretch)
                    * modulus.powf(panel.centre + panel.radius.copysign(modulus - 1.0))
            })
            .fold(0.0, f64::max);
        let cancellation = if self.unresolved > UNRESOLVED_IF_UNBOUNDED {
            0.0
        } else {
            peak / (stretch * self.exponent(modulus.into()).re)
        };
        f64::EPSILON * (ROUNDING_UNITS + stretch + 2.0 * cancellation) + self.unresolved * stretch
    }

    fn mean(&self) -> Option<f64> {
        Some(f64::INFINITY)
    }

    fn levy_density(&self, x: f64) -> Option<f64> {
        Some(self.measure.density_times_size(x, |x| self.nodes(x)) / x)
    }

    fn tail(&self, x: f64) -> Option<f64> {
        Some(self.measure.tail(x, |x| self.nodes(x)))
    }

    fn ln_levy_density(&self, x: f64) -> Option<f64> {
        Some(self.measure.density_times_size(x, |x| self.nodes(x)).ln() - x.ln())
    }

    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        mixed_coefficients(self, self.nodes(lambda), lambda, count)
    }

    fn growth_near_zero(&self) -> Option<Growth> {
        self.growth(-1.0).or(self.power_growths[0])
    }

    fn growth_near_infinity(&self) -> Option<Growth> {
        self.growth(1.0).or(self.power_growths[1])
    }
}

/// The tables in |ln x| have their octaves up to this, where powers of x are still normal.
const LOG_UNIT: f64 = 708.4;

/// The Lévy measure of a mixture. `rule(x)` gives pairs of β and its weight that integrate x^−β.
#[derive(Debug, Default)]
pub(super) struct MixedMeasure {
    /// Each has a table in x, and for the sizes far below and far above 1 a table in |ln x|.
    densities: [OctaveTable; 3],
    tails: [OctaveTable; 3],
}

/// Beyond these sizes a table in |ln x| serves many octaves for the cost of one.
const NEAR_ONE: std::ops::Range<f64> = 1.0 / 256.0..256.0;

impl MixedMeasure {
    pub(super) const fn new() -> Self {
        Self { densities: [const { OctaveTable::new() }; 3], tails: [const { OctaveTable::new() }; 3] }
    }

    /// ∫p(β)·βx^−β/Γ(1 − β)dβ.
    pub(super) fn density_times_size<R: Iterator<Item = (f64, f64)>>(
        &self,
        x: f64,
        rule: impl Fn(f64) -> R,
    ) -> f64 {
        Self::mixed_tail(&self.densities, x, |x| rule(x).map(|(beta, weight)| (beta, beta * weight)))
    }

    /// ∫p(β)·x^−β/Γ(1 − β)dβ.
    pub(super) fn tail<R: Iterator<Item = (f64, f64)>>(&self, x: f64, rule: impl Fn(f64) -> R) -> f64 {
        Self::mixed_tail(&self.tails, x, rule)
    }

    fn mixed_tail<R: Iterator<Item = (f64, f64)>>(
        [near, below, above]: &[OctaveTable; 3],
        x: f64,
        rule: impl Fn(f64) -> R,
    ) -> f64 {
        let times = |x: f64, factor: f64| {
            rule(x).map(|(beta, weight)| weight * (factor * x.powf(-beta)) * xsf::rgamma(1.0 - beta)).sum()
        };
        let by_rule = |x: f64| times(x, 1.0);
        let far = || match x.ln() {
            log if log.abs() >= LOG_UNIT => None,
            log if log < 0.0 => {
                let times_size = |v: f64| times((-LOG_UNIT * v).exp(), (-LOG_UNIT * v).exp());
                Some(below.look_up(-log / LOG_UNIT, 1.0, times_size)? / x)
            }
            log => above.look_up(log / LOG_UNIT, 1.0, |v| by_rule((LOG_UNIT * v).exp())),
        };
        let near = || NEAR_ONE.contains(&x).then(|| near.look_up(x, 1.0, by_rule))?;
        near().or_else(far).unwrap_or_else(|| by_rule(x))
    }
}

/// How steep an exponential in β is as hard to integrate as scale^β times a binomial coefficient or 1/Γ(1 − β).
pub(super) fn steepness(scale: f64) -> f64 {
    /// The coefficient of order j varies like j^−β, and this covers orders up to 20,000.
    const OF_COEFFICIENTS: f64 = 10.0;
    scale.ln().abs() + OF_COEFFICIENTS
}

pub(super) fn mixed_coefficients(
    model: &impl Subordinator,
    nodes: impl Iterator<Item = (f64, f64)>,
    lambda: f64,
    count: usize,
) -> Vec<Estimate> {
    let mut series: Vec<_> =
        nodes.map(|(beta, weight)| binomial_series(beta, weight * lambda.powf(beta), 1.0)).collect();
    coefficients(model, lambda, count, |j| series.iter_mut().map(|next| next(j)).sum())
}
