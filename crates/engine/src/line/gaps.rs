//! Lines with gaps, for ripples at frequencies far beyond 1/t.
//!
//! Between its harmonics φ is so deep that G can be continued far to the left, and adds nothing at t. Those nodes are left
//! out, behind a mask whose edges are smooth enough not to disturb t either. What is left is a *segment* of about a thousand
//! nodes around each harmonic, however long the time.

use super::ripples::Setting;
use crate::precision::LOG_BELOW_ROUNDING;
use first_passage_toolkit::kernels::LANES;
use laplace_rules::line::Grid;
use std::ops::Range;

/// The nodes over which the mask falls from 1 to 0, for each 18 times t that the period has. That keeps it smooth at t.
const EDGE: usize = 512;
const PERIOD_PER_EDGE: f64 = 18.0;
/// The argument of the mask's erfc at the ends of an edge, where it is within 1e-17 of 0 and 1.
const EDGE_STEEPNESS: f64 = 6.1;
/// A sample must be deeper by this much again, so that the stride from it is not short.
const MARGIN: f64 = 10.0;
/// The nodes that a sample which is not dead marks as alive.
const LIVE_STRIDE: usize = 128;

/// The nodes of an edge.
pub(super) fn edge(setting: Setting) -> usize {
    EDGE * (setting.placement.grid.period / (PERIOD_PER_EDGE * setting.first)).ceil().clamp(1.0, 1e6) as usize
}

/// The nodes that a level adds to the one below and that may be alive; `None` if there are too many to find.
pub(super) fn alive(setting: Setting, level: usize) -> Option<Vec<Range<usize>>> {
    let grid = setting.placement.grid;
    let all = if level == 0 { 0 } else { Grid::count(level - 1) }..Grid::count(level);
    if all.start < 3 * edge(setting) || setting.transform.has_own_delay() {
        return Some(vec![all]);
    }
    // The edge of a segment may reach back into the level below.
    let spectrum = setting.spectrum(grid.node(all.start - edge(setting)).im);
    let (strength, slope) = (setting.strength(&spectrum), spectrum.slope());
    let floor = spectrum.floor(setting.transform.envelope());
    // The bound counts the frequencies beyond Ω with the weight 1/Ωt, which the edges of the mask do not keep.
    let dead =
        LOG_BELOW_ROUNDING - if setting.transform.is_density() { 0.0 } else { (all.start as f64).ln() };
    if !spectrum.is_described() {
        return Some(vec![all]);
    }
    if strength.log_share(floor) < dead {
        return Some(Vec::new());
    }
    let (least, safe) = (strength.depth_for(floor, dead), strength.depth_for(floor, dead - MARGIN));
    if !(safe < 1e290) {
        return Some(vec![all]);
    }
    let (mut runs, mut node) = (Vec::<Range<usize>>::new(), all.start);
    for _ in 0..setting.max_steps() {
        if node >= all.end {
            return Some(runs);
        }
        let depth = setting.depth_at(grid.node(node).im);
        let stride = ((depth - least) / (slope * grid.step())).min(1e18) as usize;
        if depth > safe && stride >= LANES {
            node += stride;
            continue;
        }
        let end = all.end.min(node + LIVE_STRIDE);
        match runs.last_mut() {
            Some(last) if last.end == node => last.end = end,
            _ => runs.push(node..end),
        }
        node = end;
    }
    None
}

/// The segments of a level, with their edges, from the nodes that are alive.
pub(super) fn segments(
    alive: impl Iterator<Item = Range<usize>>,
    level: usize,
    edge: usize,
) -> Vec<Range<usize>> {
    let mut segments: Vec<Range<usize>> = Vec::new();
    for run in alive {
        let start = run.start.saturating_sub(edge) / LANES * LANES;
        let end = (run.end + edge).next_multiple_of(LANES).min(Grid::count(level));
        match segments.last_mut() {
            Some(last) if last.end >= start => last.end = end,
            _ => segments.push(start..end),
        }
    }
    segments
}

/// The weight of a node of a segment. Where a segment reaches an end of the line, it has no edge.
pub(super) fn mask(segment: &Range<usize>, level: usize, edge: usize, node: usize) -> f64 {
    let side = |distance: usize, is_open: bool| match is_open && distance < edge {
        true => 0.5 * xsf::erfc(EDGE_STEEPNESS * (1.0 - 2.0 * distance as f64 / edge as f64)),
        false => 1.0,
    };
    side(node - segment.start, segment.start > 0)
        * side(segment.end - 1 - node, segment.end < Grid::count(level))
}
