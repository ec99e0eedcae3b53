use super::method::{Method, guarded};
use crate::Error;
use first_passage_numerics::{Estimate, Monitor, Tolerance};
use first_passage_toolkit::{Compensated, check, tolerance};
use laplace_rules::ROUNDING;
use num_complex::Complex64 as C;
use std::cell::RefCell;
use std::f64::consts::PI;

/// The line is Re s = DAMPING/t.
const DAMPING: f64 = 1.0;
/// With fewer panels, the shortest window would still feel the start of the function.
const FIRST_PANELS: usize = 128;
/// About two million evaluations.
const MAX_PANELS: usize = 1 << 17;
/// The window is ½ erfc(13(k/N − 0.55)): 1 to rounding at the first panel, and 0 at the last.
const WINDOW_CENTRE: f64 = 0.55;
const WINDOW_STEEPNESS: f64 = 13.0;
/// The sum is compared with those of these shares of the panels. They are not in proportion, so that an oscillating
/// remainder cannot vanish in all.
const SHORTER_SHARES: [f64; 3] = [0.5, 0.61, 0.77];
/// If doubling multiplies the change by at most 0.8, four changes cover all later ones.
const SLOWEST_RATIO: f64 = 0.8;
const CHANGE_TO_ERROR: f64 = 4.0;
/// The standard deviations that bound a sum of roundings.
const DEVIATIONS: f64 = 3.0;
/// The quadrature's own estimate does not fall below about this many times the noise of the values.
const QUADRATURE_FLOOR: f64 = 16.0;

/// The Bromwich integral in its cosine or sine form (Veillette and Taqqu, section 3.1), over half periods.
///
/// Each panel is a Clenshaw-Curtis integral. Their sum converges slowly, so it is taken under a smooth window, and
/// the panels are doubled, up to 131,072, until the result stands still. That fails silently on an oscillation
/// beyond the panels reached, ωt ≈ 300 at the least, unless [`with_bandwidth`](Self::with_bandwidth) tells of it.
/// At a jump the result is the midpoint.
///
/// ```
/// use laplace_inversion::{Bromwich, Method};
///
/// let sine = Bromwich::sine().with_bandwidth(1.0).estimate(&mut |s| 1.0 / (s * s + 1.0), 1000.0)?;
/// assert!(sine.covers(1000f64.sin()));
/// # Ok::<(), laplace_inversion::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bromwich {
    sine: bool,
    tolerance: Tolerance,
    bandwidth: f64,
    threshold: Option<f64>,
}

impl Default for Bromwich {
    fn default() -> Self {
        Self::cosine()
    }
}

impl Bromwich {
    /// The integral of Re F against the cosine.
    pub fn cosine() -> Self {
        Self { sine: false, tolerance: tolerance(1e-12, 0.0), bandwidth: 0.0, threshold: None }
    }

    /// The integral of Im F against the sine.
    pub fn sine() -> Self {
        Self { sine: true, ..Self::cosine() }
    }

    /// The accuracy at which doubling stops; 1e-12 relative by default.
    pub fn with_tolerance(self, tolerance: Tolerance) -> Self {
        Self { tolerance, ..self }
    }

    /// An angular frequency that the panels must pass before they may stop.
    pub fn with_bandwidth(self, bandwidth: f64) -> Self {
        Self { bandwidth, ..self }
    }

    /// The paper's own rule: the plain sum, stopped at the first panel smaller than `threshold`. The error given
    /// is that panel, which can be far below the truth, or infinite if no panel is that small.
    pub fn with_paper_stopping_rule(self, threshold: f64) -> Self {
        Self { threshold: Some(threshold), ..self }
    }

    /// Panel k, between two zeros of the cosine or sine.
    fn panel(&self, transform: &mut dyn FnMut(C) -> C, t: f64, k: usize) -> Estimate {
        Monitor::checkpoint();
        // In x = ut − kπ the oscillating factor needs no large argument.
        let sign = if k.is_multiple_of(2) { 1.0 } else { -1.0 };
        let (low, high) =
            if self.sine { (0.0, PI) } else { (if k == 0 { 0.0 } else { -0.5 * PI }, 0.5 * PI) };
        let transform = RefCell::new(transform);
        let sample = |x: f64| transform.borrow_mut()(C::new(DAMPING, k as f64 * PI + x) / t) / t;
        let integrand = |x: f64| if self.sine { -sample(x).im * x.sin() } else { sample(x).re * x.cos() };
        let noise = ROUNDING * sample(0.5 * (low + high)).l1_norm();
        let jitter = noise * (1.0 + k as f64);
        let found = quadrature::clenshaw_curtis::integrate(integrand, low, high, QUADRATURE_FLOOR * jitter);
        Estimate::new(
            found.integral,
            found.error_estimate.min(jitter).max(found.error_estimate - QUADRATURE_FLOOR * jitter) + noise,
        ) * (sign * 2.0 * DAMPING.exp() / PI)
    }

    fn plain(&self, transform: &mut dyn FnMut(C) -> C, t: f64, threshold: f64) -> Estimate {
        let mut sum = 0.0;
        for k in 0..MAX_PANELS {
            let panel = self.panel(transform, t, k).value;
            sum += panel;
            if panel.abs() < threshold {
                return Estimate::new(sum, panel.abs());
            }
        }
        Estimate::new(sum, f64::INFINITY)
    }

    fn accelerated(&self, transform: &mut dyn FnMut(C) -> C, t: f64) -> Estimate {
        let (mut panels, mut noise) = (Vec::new(), 0.0);
        let needed = 2.0 * self.bandwidth * t / PI;
        let is_reachable = needed <= MAX_PANELS as f64;
        let mut count =
            FIRST_PANELS.max(if is_reachable { (needed as usize).next_power_of_two() } else { 0 });
        let mut earlier_change = 0.0;
        loop {
            for k in panels.len()..count {
                let panel = self.panel(transform, t, k);
                panels.push(panel.value);
                noise = panel.error.hypot(noise);
            }
            let windowed = |share: f64| {
                let mut sum = Compensated::default();
                for (k, panel) in panels.iter().enumerate() {
                    sum.add(
                        panel
                            * 0.5
                            * xsf::erfc(
                                (k as f64 / (share * count as f64) - WINDOW_CENTRE) * WINDOW_STEEPNESS,
                            ),
                    );
                }
                sum.value()
            };
            let value = windowed(1.0);
            let change =
                SHORTER_SHARES.map(|share| (windowed(share) - value).abs()).into_iter().fold(0.0, f64::max);
            let found = Estimate::new(value, CHANGE_TO_ERROR * change + DEVIATIONS * noise);
            if is_reachable && (self.tolerance.is_met_by(found) || !(change > noise)) {
                return found;
            }
            if !is_reachable || count >= MAX_PANELS {
                let converges = is_reachable && change <= SLOWEST_RATIO * earlier_change;
                return if converges { found } else { Estimate::new(value, f64::INFINITY) };
            }
            (count, earlier_change) = (2 * count, change);
        }
    }
}

impl Method for Bromwich {
    fn estimate(&self, transform: &mut dyn FnMut(C) -> C, t: f64) -> Result<Estimate, Error> {
        check::non_negative("bandwidth", self.bandwidth)?;
        // `quadrature` would turn a non-finite sample into 0; the guard makes it an error.
        guarded(transform, t, |f| match self.threshold {
            Some(threshold) => Ok(self.plain(f, t, check::positive("threshold", threshold)?)),
            None => Ok(self.accelerated(f, t)),
        })
    }
}
