//! The search for the leftmost vertical line that has no singularity on its right.
//!
//! A line is given by its *shift*: its scaled distance from the first line. Each unit of needless shift
//! multiplies the rounding error by up to e, so the shift is doubled until it is safe, and then bisected to 1.

use super::causality::Leak;
use super::line::Line;
use super::probe::{Ending, Extent, Probe, Stretch};
use super::reach::{FIRST_DISTANCE, MAX_SHIFT, PROMISED_REACH};
use super::samples::MAX_LEVEL;
use super::{causality, faint_poles, resonance};
use crate::error::{Error, Failure};
use crate::evaluator::Evaluator;
use num_complex::Complex64 as C;

/// Delays are left behind on a line this many times further out. The samples of the nearer line cover the gap.
const LEAP: f64 = 512.0;
/// On that line, only a singularity about as near as the first line drives panels below this width.
const NARROW_AFTER_LEAP: f64 = 32.0;
/// An inverse that rises steeply, as a diffusion does early on, aliases as if it were not causal. Each unit of shift
/// divides that by 1,400. Up to this shift, trying each in turn costs less than bisection with its probes.
const MOST_ALIASED_SHIFT: f64 = 32.0;

/// Why a line cannot be used.
enum Obstacle {
    SingularityOnRight,
    Cut(C),
    NonFinite(C),
}

type Verdict = Result<Result<Line, Obstacle>, Failure>;

#[derive(Clone, Copy)]
pub(super) struct Search {
    top: f64,
    abscissa: Option<f64>,
}

impl Search {
    pub(super) fn new(top: f64, abscissa: Option<f64>) -> Self {
        Self { top, abscissa }
    }

    pub(super) fn first_line(self) -> f64 {
        self.abscissa.unwrap_or(0.0) + FIRST_DISTANCE / self.top
    }

    /// A probe of the first line that also serves tops down to 1/`span` of this one, if it finds nothing amiss.
    pub(super) fn shared_probe(self, evaluator: &mut Evaluator, span: f64) -> Result<Option<Probe>, Failure> {
        let probe = match Probe::new(evaluator, Extent::for_summing(self.first_line(), self.top, span)) {
            Err(Error::NonFinite { .. }) => return Ok(None),
            other => other?,
        };
        let is_safe = probe.ending == Ending::Complete
            && probe.cut.is_none()
            && (self.abscissa.is_some()
                || causality::cauchy_integrals_vanish(&probe)
                    && faint_poles::rightmost(evaluator, probe.extent, false, probe.bias)?
                        == faint_poles::Finding::Nothing);
        Ok(is_safe.then_some(probe))
    }

    /// The first line, on the word of a shared probe, unless the inverse that it gives is not causal. Otherwise the
    /// shift from which to search: lines that aliasing spoils need no probes of their own to be ruled out.
    pub(super) fn shared_line(
        self,
        evaluator: &mut Evaluator,
        probe: &Probe,
    ) -> Result<Result<Line, f64>, Failure> {
        let mut shift = 0.0;
        loop {
            let line = Line::new(probe, self.top, self.first_line() + shift / self.top);
            if self.abscissa.is_some() {
                return Ok(Ok(line));
            }
            match causality::leak_before_start(evaluator, &line) {
                // Further right the transform is smaller, and a probe there finds poles that the shared one cannot.
                Ok(Leak::Small { band_masks: false, noise_masks: false, .. }) if shift == 0.0 => {
                    return Ok(Ok(line));
                }
                Ok(Leak::Singularity { may_be_aliasing: true }) if shift < MOST_ALIASED_SHIFT => shift += 1.0,
                Ok(_) | Err(Error::NonFinite { .. }) => return Ok(Err(shift)),
                Err(error) => return Err(error),
            }
        }
    }

    /// The leftmost safe line from the shift `least` on. `t` is for messages.
    pub(super) fn safe_line(self, evaluator: &mut Evaluator, least: f64, t: f64) -> Result<Line, Failure> {
        let mut line = self.bisect(evaluator, least, t)?;
        while self.abscissa.is_none() && line.is_verified {
            let has_delays = line.has_delays();
            match faint_poles::rightmost(
                evaluator,
                Extent::for_summing(line.abscissa, self.top, 1.0),
                has_delays,
                line.bias,
            )? {
                faint_poles::Finding::Nothing => break,
                faint_poles::Finding::OutOfBudget => line.is_verified = false,
                faint_poles::Finding::Pole(pole) => line = self.bisect(evaluator, pole.re * self.top, t)?,
            }
        }
        Ok(line)
    }

    fn bisect(self, evaluator: &mut Evaluator, least: f64, t: f64) -> Result<Line, Failure> {
        if least > MAX_SHIFT {
            return Err(Error::Overflow { t });
        }
        // A stated abscissa is trusted until its own line fails.
        let mut try_line =
            |step: f64| self.try_line(evaluator, least + step, self.abscissa.is_some() && step == 0.0);
        let (mut unsafe_step, mut step) = (-1.0, 0.0);
        let (mut first_cut, mut first_non_finite) = (None, None);
        let mut safe = loop {
            let failure = match try_line(step)? {
                Ok(line) => break line,
                Err(Obstacle::Cut(s)) if s.im > 0.0 => Error::BranchCut { s: *first_cut.get_or_insert(s) },
                Err(Obstacle::NonFinite(s)) => Error::NonFinite { s: *first_non_finite.get_or_insert(s) },
                Err(_) => Error::Overflow { t },
            };
            if step > MAX_SHIFT {
                return Err(failure);
            }
            (unsafe_step, step) = (step, (2.0 * step).max(1.0));
        };
        while step - unsafe_step > 1.0 && safe.is_verified {
            let middle = 0.5 * (step + unsafe_step);
            match try_line(middle)? {
                Ok(line) if line.is_verified => (safe, step) = (line, middle),
                Ok(_) => break,
                Err(_) => unsafe_step = middle,
            }
        }
        Ok(safe)
    }

    fn try_line(self, evaluator: &mut Evaluator, shift: f64, is_trusted: bool) -> Verdict {
        let extent = Extent::for_summing(self.first_line() + shift / self.top, self.top, 1.0);
        match examine(evaluator, Extent { origin: self.abscissa.unwrap_or(0.0), ..extent }, is_trusted) {
            Err(Error::NonFinite { s }) => Ok(Err(Obstacle::NonFinite(s))),
            other => other,
        }
    }
}

/// Probes one line, and unless it `is_trusted`, looks for singularities on its right.
fn examine(evaluator: &mut Evaluator, extent: Extent, is_trusted: bool) -> Verdict {
    let probe = Probe::new(evaluator, extent)?;
    if let Some(s) = probe.cut {
        return Ok(Err(Obstacle::Cut(s)));
    }
    if !is_trusted && !causality::cauchy_integrals_vanish(&probe) {
        return Ok(Err(Obstacle::SingularityOnRight));
    }
    let mut line = Line::new(&probe, extent.top, extent.line);
    if !is_trusted && extent.is_for_summing && line.is_verified {
        match causality::leak_before_start(evaluator, &line)? {
            Leak::Singularity { .. } => return Ok(Err(Obstacle::SingularityOnRight)),
            Leak::OutOfBudget => line.is_verified = false,
            // Only an oscillation beyond the promised reach is still in the band.
            Leak::Small { .. } => {}
        }
    }
    if probe.ending != Ending::Unresolved || (is_trusted && !extent.is_for_summing) {
        return Ok(Ok(line));
    }

    // Delays keep polynomials from resolving the line. Its samples show the near singularities,
    // and a line further right, where the delays have died, shows the far ones.
    line.is_verified = line.samples.extend(evaluator, line.least_level)?;
    let mut highest = PROMISED_REACH;
    if line.is_verified && extent.is_for_summing {
        let resonances = resonance::above_promised_reach(evaluator, &line)?;
        line.is_verified = resonances.is_some();
        for frequency in resonances.unwrap_or_default() {
            line.oscillations.push(Stretch { low: frequency, width: 0.0, size: f64::INFINITY });
            highest = highest.max(frequency);
        }
    }
    if !is_trusted && line.is_verified {
        // A pole must lie below the top band, which would otherwise excuse it.
        let level = line.level_reaching(highest) + 1;
        line.is_verified = level <= MAX_LEVEL && line.samples.extend(evaluator, level)?;
        if line.is_verified {
            match causality::leak_at_start(evaluator, &line, level)? {
                Leak::Singularity { .. } => return Ok(Err(Obstacle::SingularityOnRight)),
                Leak::OutOfBudget => line.is_verified = false,
                Leak::Small { size, .. } => line.leak = size,
            }
        }
    }
    if !line.is_verified || extent.reach < LEAP * PROMISED_REACH {
        return Ok(Ok(line));
    }

    let top = extent.top / LEAP;
    let reach = extent.reach / LEAP;
    let leapt =
        Extent { line: extent.line + 1.0 / top, top, span: 1.0, reach, is_for_summing: false, ..extent };
    match examine(evaluator, leapt, is_trusted) {
        Ok(Ok(further)) => {
            line.is_verified = further.is_verified;
            let is_sharp = |feature: &&Stretch| !further.has_delays() && feature.width <= NARROW_AFTER_LEAP;
            let rescaled = |s: &Stretch| Stretch { low: s.low * LEAP, width: s.width * LEAP, size: s.size };
            line.oscillations.extend(further.oscillations.iter().filter(is_sharp).map(rescaled));
            Ok(Ok(line))
        }
        // So far out, a formula may overflow on the way to a harmless value.
        Err(Error::NonFinite { .. }) => Ok(Ok(line)),
        other => other,
    }
}
