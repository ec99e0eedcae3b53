//! Walks a density octave by octave, until it vanishes or becomes a power law.

use super::ends::{Head, OCTAVES_FOR_POWER, PowerLaw};
use super::fitter::Fitter;
use super::panel::Panel;
use crate::Error;
use first_passage_toolkit::sort_by;
use std::ops::{Range, RangeInclusive};

/// The bulk of a density leaves out this share of its mass.
pub(super) const BEYOND_BULK: f64 = 1e-26;
/// How far a density of unknown shape is followed in any case, and how far at most.
pub(super) const BLIND_OCTAVES: i32 = 128;
pub(super) const MAX_OCTAVES: i32 = 900;

/// Above an edge, sizes within 2⁻⁴⁰ of it keep too few bits of their distance to be fitted.
const OCTAVES_ABOVE_EDGE: i32 = 40;
/// The walk passes a peak by enough octaves to read a power law behind it.
const OCTAVES_BEHIND_PEAK: i32 = 16;
/// A formula that overflows nearer than this to the origin of the walk is refused. Further out it is continued.
const OCTAVES_BEFORE_OVERFLOW: i32 = 24;
/// A power within this many times its uncertainty of a divergent one is not known to converge.
const DIVERGENCE_MARGIN: f64 = 100.0;
/// A power law is read off once the density or the size leaves these ranges, before either underflows or overflows.
const MODERATE_DENSITIES: Range<f64> = 1e-250..1e250;
const MODERATE_SIZES: Range<f64> = 1e-280..1e280;
/// No walk goes beyond these sizes.
const SIZES: Range<f64> = 1e-300..1e300;

pub(super) struct Survey {
    pub(super) panels: Vec<Panel>,
    pub(super) head: Option<Head>,
    pub(super) tail: Option<PowerLaw>,
    /// Mass that the panels miss, each with the size at which it lies.
    pub(super) unresolved: Vec<(f64, f64)>,
    /// The size from which a faint, rough tail is left unresolved.
    pub(super) cut: f64,
}

impl Survey {
    /// Surveys the density on (offset, offset + width), for at least `least_octaves` each way.
    pub(super) fn new(
        density: &dyn Fn(f64) -> f64,
        offset: f64,
        width: f64,
        least_octaves: i32,
        peaks: &[f64],
    ) -> Result<Self, Error> {
        let fitter = Fitter::new(&density, offset, peaks);
        let origin = if width.is_finite() {
            width
        } else if offset > 0.0 {
            offset
        } else {
            1.0
        };
        let deepest = if offset > 0.0 {
            ((origin / offset).log2() as i32 + OCTAVES_ABOVE_EDGE)
                .clamp(OCTAVES_FOR_POWER as i32, MAX_OCTAVES)
        } else {
            MAX_OCTAVES
        };
        let octaves_to = |peak: &f64| ((peak - offset) / origin).log2().abs().min(MAX_OCTAVES.into()) as i32;
        let inside = peaks.iter().filter(|&&peak| peak > offset);
        let least_octaves =
            inside.map(|peak| octaves_to(peak) + OCTAVES_BEHIND_PEAK).fold(least_octaves, i32::max);
        let integrable = if offset > 0.0 { -1.0 } else { -2.0 };
        let upward = width.is_infinite().then_some((least_octaves..=MAX_OCTAVES, -1.0));
        Self::both_ways(fitter, origin, (least_octaves.min(deepest)..=deepest, integrable), upward)
    }

    /// Surveys the tail of a Lévy measure, which needs an integral near 0 alone.
    pub(super) fn of_tail(tail: &dyn Fn(f64) -> f64) -> Result<Self, Error> {
        let walk = |critical: f64| (BLIND_OCTAVES..=MAX_OCTAVES, critical);
        Self::both_ways(Fitter::new(&tail, 0.0, &[]), 1.0, walk(-1.0), Some(walk(f64::INFINITY)))
    }

    fn empty() -> Self {
        Self { panels: Vec::new(), head: None, tail: None, unresolved: Vec::new(), cut: f64::INFINITY }
    }

    /// Each walk has its octaves and its critical power.
    fn both_ways(
        mut fitter: Fitter,
        origin: f64,
        downward: (RangeInclusive<i32>, f64),
        upward: Option<(RangeInclusive<i32>, f64)>,
    ) -> Result<Self, Error> {
        let mut survey = Self::empty();
        let head = survey.walk(&mut fitter, origin, -1.0, downward.0, downward.1)?;
        if let Some((octaves, critical)) = upward {
            survey.tail = survey.walk(&mut fitter, origin, 1.0, octaves, critical)?;
        }
        survey.cut = fitter.cut;
        sort_by(&mut survey.panels, |panel| panel.centre);
        survey.head = head.map(Head::from);
        if survey.panels.is_empty() { Err(Error::NoMass) } else { Ok(survey) }
    }

    /// Fits a density from `start` to `end`, in octaves from `origin`. From a start of 0 to the origin is one interval.
    pub(super) fn between(fitter: &mut Fitter, start: f64, origin: f64, end: f64) -> Result<Self, Error> {
        let (mut survey, mut low) = (Self::empty(), start);
        while low < end {
            let high = if low > 0.0 { 2.0 * low } else { origin }.min(end);
            survey.fit(fitter, low, high)?;
            low = high;
        }
        Ok(survey)
    }

    /// Adds the panels of one interval, and returns them.
    fn fit(&mut self, fitter: &mut Fitter, low: f64, high: f64) -> Result<&[Panel], Error> {
        let first = self.panels.len();
        self.panels.extend(fitter.fit(low, high)?);
        if fitter.unresolved > 0.0 {
            self.unresolved.push((high, std::mem::take(&mut fitter.unresolved)));
        }
        Ok(&self.panels[first..])
    }

    /// Walks from `edge` toward 0 (`direction` −1) or ∞ (1), and returns the power law that continues the density. At the
    /// `critical` power its integral diverges.
    fn walk(
        &mut self,
        fitter: &mut Fitter,
        mut edge: f64,
        direction: f64,
        octaves: RangeInclusive<i32>,
        critical: f64,
    ) -> Result<Option<PowerLaw>, Error> {
        let ((least, most), mut masses) = (octaves.into_inner(), Vec::new());
        let near = if direction > 0.0 { f64::INFINITY } else { fitter.offset };
        let convergent = |law: PowerLaw, masses: &[f64]| {
            // A power that moves away from the critical one, as a lognormal's does, needs no margin for where it will end.
            let recedes =
                masses.last_chunk().is_some_and(|&[a, b, .., c, d]: &[f64; OCTAVES_FOR_POWER]| d / c < b / a);
            let margin = law.uncertainty * if recedes && !law.is_settled() { 1.0 } else { DIVERGENCE_MARGIN };
            if direction * (critical - law.power) > margin {
                Ok(Some(law))
            } else {
                Err(Error::Divergent { near })
            }
        };
        for octave in 1..=most {
            let next = edge * direction.exp2();
            let panels = match self.fit(fitter, edge.min(next), edge.max(next)) {
                Ok(panels) => panels,
                // Far from 1 a formula may overflow inside, though the density has vanished or settled.
                Err(error @ Error::InvalidDensity { value, .. }) if !value.is_finite() => {
                    if masses.last() == Some(&0.0) {
                        return if stays_empty(fitter, edge, direction, least - octave) {
                            Ok(None)
                        } else {
                            Err(error)
                        };
                    }
                    let law = PowerLaw::continuing(&masses, edge, direction);
                    return convergent(
                        law.filter(|_| octave > OCTAVES_BEFORE_OVERFLOW).ok_or(error)?,
                        &masses,
                    );
                }
                Err(error) => return Err(error),
            };
            let mass: f64 = panels.iter().map(|panel| panel.mass).sum();
            let is_extreme = panels.iter().any(|panel| !MODERATE_DENSITIES.contains(&panel.peak))
                || !MODERATE_SIZES.contains(&next);
            masses.push(mass);
            fitter.faint += if direction > 0.0 { BEYOND_BULK * mass } else { 0.0 };
            edge = next;
            let law = PowerLaw::continuing(&masses, edge, direction);
            let is_settled = law.is_some_and(|law| law.is_settled());
            let is_growing = mass > 1.0 && law.is_some() && masses.iter().all(|&earlier| earlier <= mass);
            if (octave >= least && (mass == 0.0 || is_settled))
                || (is_extreme && (is_settled || is_growing))
                || !SIZES.contains(&edge)
            {
                break;
            }
        }
        match PowerLaw::continuing(&masses, edge, direction) {
            // The walk has ended amid mass that nothing continues.
            None if masses.last() != Some(&0.0) => Err(Error::Unresolved { near: fitter.offset + edge }),
            law => law.map_or(Ok(None), |law| convergent(law, &masses)),
        }
    }
}

/// Whether the density is 0 wherever it is finite, in the octave from `edge` and in `more` of them.
fn stays_empty(fitter: &mut Fitter, edge: f64, direction: f64, more: i32) -> bool {
    fitter.skips_overflow = true;
    let ends = |octave: i32| [octave, octave + 1].map(|count| edge * (direction * f64::from(count)).exp2());
    let mut octaves = (0..=more.max(0)).map(ends).take_while(|[_, far]| SIZES.contains(far));
    let is_empty = octaves.all(|[a, b]| fitter.fit(a.min(b), a.max(b)).is_ok_and(|panels| panels.is_empty()));
    fitter.skips_overflow = false;
    is_empty
}
