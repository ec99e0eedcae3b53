//! Inversion on a vertical line, with no knowledge of the transform but perhaps its abscissa.
//!
//! The times of an octave [top/2, top) share one line. Each takes the first of these on which rounding does not dominate:
//!
//! 1. the line next to the abscissa, on the word of one [probe] for a whole block of octaves;
//! 2. the leftmost [line that is safe](safe_line) for the octave itself;
//! 3. the line through the [saddle] point of e^(st)F(s).
//!
//! With no abscissa, which it takes depends on the time alone, and not on the other times.

mod bias;
mod causality;
mod faint_poles;
mod line;
mod panel;
mod probe;
mod reach;
mod resonance;
mod saddle;
mod safe_line;
mod samples;

pub(crate) use bias::own_error;
pub(crate) use line::{OVERFLOW, Request};

use crate::error::{Error, Failure};
use crate::evaluator::Evaluator;
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::better;
use line::{Line, Sum};
use probe::Probe;
use saddle::Shifts;
use safe_line::Search;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// The octaves that may share a probe. It costs a sixth more than the probe of one.
const OCTAVES_PER_BLOCK: i32 = 8;
/// A shared probe is wasted on a transform with delays, so it is risked only under a budget above this.
const AMPLE_BUDGET: usize = 100_000;
/// A formula that overflows on the line of a short time may have died away on those of these longer ones.
const LONGER_TOPS: [f64; 2] = [8.0, 64.0];
/// A part of an error below this share is not worth another line.
const SIGNIFICANT_SHARE: f64 = 0.25;

/// Inverts one transform, octave by octave.
pub(crate) struct Automatic {
    abscissa: Option<f64>,
    tolerance: Tolerance,
    /// The tops of the octaves that hold times.
    tops: Vec<f64>,
    /// The tops in the latest block, and its probe if that shows the line to be safe.
    block: Option<(RangeInclusive<f64>, Option<Probe>)>,
}

impl Automatic {
    pub(crate) fn new(abscissa: Option<f64>, tolerance: Tolerance, tops: Vec<f64>) -> Self {
        Self { abscissa, tolerance, tops, block: None }
    }

    /// Improves the `estimates` that are requested in the octave below `top`.
    pub(crate) fn invert_octave(
        &mut self,
        evaluator: &mut Evaluator,
        top: f64,
        requests: &[Request],
        estimates: &mut [Estimate],
    ) -> Result<(), Failure> {
        if requests.is_empty() {
            return Ok(());
        }
        let own = self.on_lines_for(evaluator, top, requests.to_vec(), estimates);
        if matches!(own, Err(Error::NonFinite { .. })) {
            for longer in LONGER_TOPS {
                match self.on_lines_for(evaluator, longer * top, requests.to_vec(), estimates) {
                    Ok(())
                        if requests.iter().all(|request| estimates[request.position].error.is_finite()) =>
                    {
                        return Ok(());
                    }
                    Err(Error::Transform(())) => return Err(Error::Transform(())),
                    _ => {}
                }
            }
        }
        own
    }

    /// The same on the lines for times up to `top`.
    fn on_lines_for(
        &mut self,
        evaluator: &mut Evaluator,
        top: f64,
        mut requests: Vec<Request>,
        estimates: &mut [Estimate],
    ) -> Result<(), Failure> {
        let mut octave =
            Octave { search: Search::new(top, self.abscissa), tolerance: self.tolerance, estimates };
        let mut least_shift = 0.0;
        if let Some(probe) = self.shared_probe(evaluator, top)? {
            match octave.search.shared_line(evaluator, probe)? {
                Ok(line) => requests = octave.sum(evaluator, line, requests, true)?,
                Err(shift) => least_shift = shift,
            }
        }
        if let Some(first) = requests.first() {
            let line = octave.search.safe_line(evaluator, least_shift, first.t)?;
            octave.sum(evaluator, line, requests, false)?;
        }
        Ok(())
    }

    /// The tops that are to share a probe with `top`. With no abscissa, blocks end at fixed powers of two, so that no
    /// time changes what is found for another. With one, they hold only what is asked for.
    fn block_with(&self, top: f64) -> RangeInclusive<f64> {
        let span = 2f64.powi(OCTAVES_PER_BLOCK - 1);
        if self.abscissa.is_some() {
            return top..=self.tops.iter().copied().filter(|&other| other <= span * top).fold(top, f64::max);
        }
        let last = top * 2f64.powi((-top.log2().round() as i32).rem_euclid(OCTAVES_PER_BLOCK));
        last / span..=last
    }

    /// The probe of the block that holds the octave below `top`.
    fn shared_probe(&mut self, evaluator: &mut Evaluator, top: f64) -> Result<Option<&Probe>, Failure> {
        if self.block.as_ref().is_none_or(|block| !block.0.contains(&top)) {
            let tops = self.block_with(top);
            let span = tops.end() / tops.start();
            let probe = if span > 1.0 && evaluator.can_afford(AMPLE_BUDGET) {
                Search::new(*tops.end(), self.abscissa).shared_probe(evaluator, span)?
            } else {
                None
            };
            self.block = Some((tops, probe));
        }
        Ok(self.block.as_ref().and_then(|block| block.1.as_ref()))
    }
}

struct Octave<'a> {
    search: Search,
    tolerance: Tolerance,
    estimates: &'a mut [Estimate],
}

impl Octave<'_> {
    /// Answers the requests from `line`, or from the saddle line if that is better. If the line `is_shared`, those
    /// whose error comes from its probe are handed back.
    fn sum(
        &mut self,
        evaluator: &mut Evaluator,
        line: Line,
        requests: Vec<Request>,
        is_shared: bool,
    ) -> Result<Vec<Request>, Failure> {
        let (mut shifts, mut handed_back) = (None, Vec::new());
        let mut by_line: BTreeMap<usize, Vec<(Request, Sum)>> = BTreeMap::new();
        for request in requests {
            let sum = line.at(evaluator, request, self.tolerance)?;
            let allowed = self.tolerance.allowed(sum.estimate.value);
            if self.tolerance.is_met_by(sum.estimate) || sum.rounding < SIGNIFICANT_SHARE * allowed {
                self.settle(request, sum);
            } else if is_shared && !(sum.inherited < SIGNIFICANT_SHARE * sum.rounding) {
                handed_back.push(request);
            } else {
                if shifts.is_none() {
                    shifts = Some(Shifts::new(evaluator, &line)?);
                }
                match shifts.as_ref().and_then(|shifts| shifts.better_line(request.t, sum, self.tolerance)) {
                    Some(index) => by_line.entry(index).or_default().push((request, sum)),
                    None => self.settle(request, sum),
                }
            }
        }
        let shift = (line.abscissa - self.search.first_line()) * line.top;
        drop(line);
        let was_safe = shifts.is_none_or(|shifts| shifts.last_peak().is_none());
        for (index, members) in by_line {
            let line = self.search.safe_line(evaluator, shift + Shifts::shift(index), members[0].0.t)?;
            for (request, earlier) in members {
                let sum = line.at(evaluator, request, self.tolerance)?;
                self.settle(request, if was_safe { sum.or(earlier) } else { sum });
            }
        }
        Ok(handed_back)
    }

    fn settle(&mut self, request: Request, sum: Sum) {
        let slot = &mut self.estimates[request.position];
        *slot = better(sum.estimate, *slot);
    }
}
