//! Resolves a transform along a vertical line by polynomials, from one panel for each octave of frequency.
//!
//! Where wide panels resolve it, it holds nothing that oscillates at the times in question. Where only narrow
//! ones do, a singularity lies near the line, and the sum must pass it. Where no panel does, the formula is noisy.
//! Where neighbours disagree at their common end, a branch cut crosses the line.

use super::bias::Bias;
use super::panel::{POINTS, Panel};
use super::reach::{FIRST_DISTANCE, FURTHEST_REACH, LEAST_REACH, LEAST_VALUE, PROMISED_REACH};
use super::samples::DECAYED_SHARE;
use crate::error::{Error, Failure};
use crate::evaluator::Evaluator;
use num_complex::Complex64 as C;

/// Enough for about a dozen pairs of poles near the line. More means a delay, which no number would resolve.
const MAX_PANELS: usize = 800;
/// The first panel ends at half the distance from the line to the abscissa.
const FIRST_WIDTH: f64 = 0.5;
/// A singularity that lets panels of half this scaled width resolve the transform is so far left of the line that
/// its term has decayed below rounding.
pub(super) const NARROW_PANEL: f64 = 512.0;
/// A panel is resolved at this misfit per unit of its peak: what errors of some 30 ulps in the values produce.
const RESOLUTION: f64 = 3e-14;
/// The rounding of s moves F by ε|s||F′|. This many ε cover that in the misfit, with |F′| taken from the steepest step.
const JITTER: f64 = 32.0 * f64::EPSILON;
/// A misfit is of no account if its integral is this share of the largest ∫|F| over a panel, or if it underflows.
const IGNORED_SHARE: f64 = 16.0 * f64::EPSILON * f64::EPSILON;
/// Bisection ends at this width relative to the frequency, where the rounding of the nodes begins to show, …
const FINEST_SHARE: f64 = 1e-9;
/// … but not above this scaled width, which resolves any singularity that is not almost on the line.
const FINEST_WIDTH: f64 = 0.01;
/// Halving a panel divides a true misfit by far more than this, once it is below the next share of the peak.
const PLATEAU_GAIN: f64 = 8.0;
const PLATEAU_LEVEL: f64 = 1e-3;
/// No term that matters varies within this scaled width, a tenth of the distance to the singularities. A misfit
/// that survives there, up to the next factor, is noise.
const NOISE_TEST_WIDTH: f64 = 0.1;
const NOISE_TEST_GAIN: f64 = 16.0;
/// No sum has a node above this scaled frequency. There a plateau counts as noise without that test.
const LAST_NODE: f64 = 1.4e6;
/// The misfit of noise varies by this factor from panel to panel.
const NOISE_SPREAD: f64 = 4.0;
/// A formula whose noise is this share of its value has no digits left to probe.
const EXHAUSTED: f64 = 1e-4;
/// A pole that a panel fails to resolve adds at most this many times misfit × width to the inverse.
const MISFIT_TO_AMPLITUDE: f64 = 10.0;
/// A polynomial's error at its end is below this many misfits, plus the next share of its peak.
const MISFIT_TO_END_ERROR: f64 = 64.0;
const END_ROUNDING: f64 = 1e-13;
/// A jump above this share of the transform is a cut. A smaller one may be a switch between two approximations
/// in a special function, and only enters the error.
const CUT_SHARE: f64 = 1e-6;

/// Why a probe stopped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ending {
    /// It went as far as asked, or as the transform has digits.
    Complete,
    /// It ran out of panels, as it does when the transform has delays.
    Unresolved,
    OutOfBudget,
}

/// A stretch of scaled frequencies, and the size of something on it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub(super) low: f64,
    pub(super) width: f64,
    pub(super) size: f64,
}

impl Stretch {
    pub(super) fn high(&self) -> f64 {
        self.low + self.width
    }
}

/// What a probe is to cover.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// The real part of the line.
    pub(super) line: f64,
    /// The abscissa from which the search for a line began.
    pub(super) origin: f64,
    pub(super) top: f64,
    /// `top` over the top of the lowest octave to be served.
    pub(super) span: f64,
    /// The scaled frequency at which to stop.
    pub(super) reach: f64,
    /// Whether the inverse may be summed from this probe, so that a value that is not finite matters.
    pub(super) is_for_summing: bool,
}

impl Extent {
    pub(super) fn for_summing(line: f64, top: f64, span: f64) -> Self {
        Self {
            line,
            origin: line - FIRST_DISTANCE / top,
            top,
            span,
            reach: FURTHEST_REACH * span,
            is_for_summing: true,
        }
    }
}

pub(super) struct Probe {
    pub(super) extent: Extent,
    pub(super) panels: Vec<Panel>,
    pub(super) ending: Ending,
    /// Narrow panels that had to be split, with the most that the cause adds to the damped inverse.
    pub(super) features: Vec<Stretch>,
    /// Panels whose misfit is the formula's own rounding.
    pub(super) noise: Vec<Stretch>,
    /// Jumps between panels.
    pub(super) jumps: Vec<Stretch>,
    /// The lowest point at which a cut crosses the line.
    pub(super) cut: Option<C>,
    pub(super) bias: Bias,
    fitted: usize,
    /// The largest ∫|F| over a panel so far.
    mass: f64,
    /// The position of the latest panel whose ends can be trusted.
    latest_whole: Option<usize>,
}

enum Stop {
    Ended(Ending),
    Failed(Failure),
}

impl Probe {
    /// A function that is not smooth is probed again if that comes from an error of its own.
    pub(super) fn new(evaluator: &mut Evaluator, extent: Extent) -> Result<Self, Failure> {
        let Extent { origin, top, span, is_for_summing, .. } = extent;
        let plain =
            if evaluator.has_bias { None } else { Some(Self::allowing(Bias::default(), evaluator, extent)?) };
        let is_in_doubt = plain.as_ref().is_none_or(Self::is_rough);
        let bias = match is_in_doubt && is_for_summing {
            true => Bias::measure(evaluator, origin, top, span)?,
            false => None,
        };
        evaluator.has_bias |= bias.is_some();
        plain
            .filter(|_| bias.is_none())
            .map_or_else(|| Self::allowing(bias.unwrap_or_default(), evaluator, extent), Ok)
    }

    fn is_rough(&self) -> bool {
        self.ending == Ending::Unresolved
            || !(self.jumps.is_empty() && self.noise.is_empty())
            || self.panels.iter().any(|panel| panel.width() < FINEST_WIDTH)
    }

    fn allowing(bias: Bias, evaluator: &mut Evaluator, extent: Extent) -> Result<Self, Failure> {
        let (panels, features, noise, jumps, cut, fitted, mass, latest_whole) = Default::default();
        let mut probe = Self {
            extent,
            bias,
            ending: Ending::Complete,
            panels,
            features,
            noise,
            jumps,
            cut,
            fitted,
            mass,
            latest_whole,
        };
        let octaves: Vec<(f64, f64)> =
            std::iter::successors(Some((0.0, FIRST_WIDTH)), |&(_, high)| Some((high, 2.0 * high)))
                .take_while(|&(low, high)| low < extent.reach && (high / extent.top).is_finite())
                .collect();
        if !evaluator.can_afford(POINTS * octaves.len()) {
            probe.ending = Ending::OutOfBudget;
            return Ok(probe);
        }
        let (points, values) = probe.sample(evaluator, &octaves)?;
        let samples = points.chunks(POINTS).zip(values.chunks(POINTS * evaluator.components));
        let promised = PROMISED_REACH * extent.span;
        for (&(low, high), (points, values)) in octaves.iter().zip(samples) {
            let accepted = probe.panels.len();
            let outcome =
                fitted_to(low, high, points, values).and_then(|panel| probe.refine(evaluator, panel));
            let last = probe.panels.last();
            let has_decayed = last.is_some_and(|panel| panel.peak * panel.high <= DECAYED_SHARE * probe.mass);
            match outcome {
                Ok(()) if high > promised && last.is_some_and(|last| last.misfit > EXHAUSTED * last.peak) => {
                    break;
                }
                Ok(()) => {}
                Err(Stop::Failed(Error::NonFinite { .. }))
                    if !extent.is_for_summing
                        || has_decayed
                        || low >= LEAST_REACH * extent.span && probe.is_smooth_before(low)
                        || low > promised =>
                {
                    break;
                }
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::Ended(ending)) => {
                    // After smooth octaves, this one holds the start of a comb of poles, not a delay.
                    if !probe.is_smooth_before(low) && low < promised {
                        probe.features.clear();
                    }
                    probe.panels.truncate(accepted);
                    probe.ending = ending;
                    break;
                }
            }
        }
        Ok(probe)
    }

    /// The nodes of some panels, and the values there, from one batch.
    fn sample(
        &mut self,
        evaluator: &mut Evaluator,
        panels: &[(f64, f64)],
    ) -> Result<(Vec<C>, Vec<C>), Failure> {
        let Extent { line, top, .. } = self.extent;
        let mut points = Vec::with_capacity(POINTS * panels.len());
        for &(low, high) in panels {
            points.extend(Panel::nodes(low, high).map(|frequency| C::new(line, frequency / top)));
        }
        self.fitted += panels.len();
        let values = evaluator.at(&points)?;
        Ok((points, values))
    }

    fn fit(&mut self, evaluator: &mut Evaluator, panels: &[(f64, f64)]) -> Result<Vec<Panel>, Stop> {
        if self.fitted + panels.len() > MAX_PANELS {
            return Err(Stop::Ended(Ending::Unresolved));
        }
        if !evaluator.can_afford(POINTS * panels.len()) {
            return Err(Stop::Ended(Ending::OutOfBudget));
        }
        let (points, values) = self.sample(evaluator, panels).map_err(Stop::Failed)?;
        let samples = points.chunks(POINTS).zip(values.chunks(POINTS * evaluator.components));
        panels
            .iter()
            .zip(samples)
            .map(|(&(low, high), (points, values))| fitted_to(low, high, points, values))
            .collect()
    }

    /// Whether the two octaves below a frequency were smooth.
    fn is_smooth_before(&self, frequency: f64) -> bool {
        self.features.iter().all(|feature| feature.low >= frequency || feature.high() < 0.25 * frequency)
    }

    fn is_resolved(&self, panel: &Panel) -> bool {
        let distance = panel.high + (self.extent.line * self.extent.top).abs();
        let allowed = RESOLUTION * panel.peak + LEAST_VALUE + self.bias.at(panel.peak);
        panel.misfit <= allowed
            || panel.misfit <= allowed + JITTER * distance / panel.width() * panel.steepest_step()
            || panel.misfit * panel.width() <= IGNORED_SHARE * self.mass
    }

    /// Noise seen lower down lasts, even where rounding has frozen it into a smooth bias. But noise that only the
    /// upper octaves of a block would meet comes from cancellation at small s, and must not blind the lower ones.
    fn lasting_noise(&self) -> f64 {
        let lasts = |noise: &&Stretch| noise.low + 1.0 >= self.extent.span;
        self.noise.last().filter(lasts).map_or(0.0, |noise| noise.size)
    }

    fn refine(&mut self, evaluator: &mut Evaluator, mut panel: Panel) -> Result<(), Stop> {
        let (low, width, middle) = (panel.low, panel.width(), 0.5 * (panel.low + panel.high));
        let lasting_noise = self.lasting_noise();
        let is_finest = width < FINEST_SHARE * panel.high.max(1.0) && width < FINEST_WIDTH;
        if !is_finest && !self.is_resolved(&panel) {
            let halves = self.fit(evaluator, &[(low, middle), (middle, panel.high)])?;
            let is_plateau = panel.misfit < PLATEAU_LEVEL * panel.peak
                && halves.iter().all(|half| half.misfit > panel.misfit / PLATEAU_GAIN);
            let sliver = (middle, middle + (0.5 * width).min(NOISE_TEST_WIDTH));
            let is_noise = panel.misfit <= NOISE_SPREAD * lasting_noise
                || is_plateau
                    && (low > LAST_NODE * self.extent.span
                        || self.fit(evaluator, &[sliver])?[0].misfit > panel.misfit / NOISE_TEST_GAIN);
            if !is_noise {
                if width <= NARROW_PANEL * self.extent.span {
                    let size = MISFIT_TO_AMPLITUDE * panel.misfit * width / self.extent.top;
                    self.features.push(Stretch { low, width, size });
                }
                return halves.into_iter().try_for_each(|half| self.refine(evaluator, half));
            }
            panel.misfit = halves.iter().fold(panel.misfit, |most, half| half.misfit.max(most));
            self.noise.push(Stretch { low, width, size: panel.misfit });
        }
        self.mass = self.mass.max(panel.peak * width);
        panel.misfit = panel.misfit.max(lasting_noise).max(self.bias.at(panel.peak));
        // A jump inside a panel drives it to the finest width, and then shows between its neighbours.
        if !is_finest {
            self.compare_ends(&panel);
            self.latest_whole = Some(self.panels.len());
        }
        self.panels.push(panel);
        Ok(())
    }

    /// Holds the low end of `panel` against the panel below it, which for the first is its own mirror image.
    fn compare_ends(&mut self, panel: &Panel) {
        let below = self.latest_whole.map(|position| &self.panels[position]);
        let end_below = |component: usize| {
            below.map_or(panel.ends[component][0].conj(), |below| below.ends[component][1])
        };
        let gaps =
            panel.ends.iter().enumerate().map(|(component, ends)| (ends[0] - end_below(component)).l1_norm());
        let below = below.unwrap_or(panel);
        let peak = panel.peak.max(below.peak);
        let jump = gaps.fold(0.0, f64::max)
            - MISFIT_TO_END_ERROR * (panel.misfit + below.misfit)
            - END_ROUNDING * peak;
        if !(jump > 0.0) {
            return;
        }
        self.jumps.push(Stretch { low: panel.low, width: 0.0, size: jump });
        // A formula also jumps where it overflows to 0, and where cancellation has left it few digits.
        let is_sound = panel.peak > 0.0 && (self.noise.is_empty() || panel.low < PROMISED_REACH);
        if is_sound && jump > CUT_SHARE * peak && jump * panel.high.max(1.0) > END_ROUNDING * self.mass {
            self.cut.get_or_insert(C::new(self.extent.line, panel.low / self.extent.top));
        }
    }
}

fn fitted_to(low: f64, high: f64, points: &[C], values: &[C]) -> Result<Panel, Stop> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(position) => Err(Stop::Failed(Error::NonFinite { s: points[position * POINTS / values.len()] })),
        None => Ok(Panel::new(low, high, values)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::evaluator::with_evaluator;

    fn probe(transform: impl FnMut(C) -> C) -> Probe {
        with_evaluator(transform, |evaluator| Probe::new(evaluator, Extent::for_summing(1.0, 1.0, 1.0)))
            .unwrap()
    }

    #[test]
    fn an_oscillation_is_found_at_its_frequency_and_with_its_amplitude() {
        let found = probe(|s| 1.0 / s + 1e-3 * s / (s * s + 1e12));
        assert!(found.ending == Ending::Complete && found.cut.is_none());
        assert!(found.features.iter().all(|feature| (feature.low - 1e6).abs() < 2.0 * NARROW_PANEL));
        let size: f64 = found.features.iter().map(|feature| feature.size).sum();
        assert!((1e-3..1.0).contains(&size), "{size}");
    }

    #[test]
    fn a_delay_is_never_resolved_and_cancellation_is_noise() {
        assert_eq!(probe(|s| (-s).exp() / s).ending, Ending::Unresolved);
        let cancelling = probe(|s| (s + 1.0).sqrt() - s.sqrt());
        assert!(
            cancelling.ending == Ending::Complete && !cancelling.noise.is_empty() && cancelling.cut.is_none()
        );
    }

    #[test]
    fn a_cut_is_located_inside_a_panel_and_between_two() {
        for height in [0.0, 4.0, 4.7] {
            let end = C::new(3.0, height);
            let cut = probe(|s| ((s - end).sqrt() + (s - end.conj()).sqrt()) / (s * s)).cut.unwrap();
            assert!((cut - C::new(1.0, height)).norm() < 0.01, "{cut} against {height}");
        }
    }
}
