//! The recursion on transforms, from one time to the next. Its cost does not depend on the kinks and ripples that have died by then.
//!
//! The moment is an integral over ascending points with steps dU, as for the [tables](super::continuous). On the span from one time
//! to the next, let A_r be the measure of point r + 1 if the earlier points lie before the span, and B_r the same if they may also
//! lie in it. With w_r choices of a factor for point r, B_r = A_r + w_r·B_(r−1)/φ. The next span's A_r follows by a [`Shift`].

use super::Request;
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::complex::recip;
use first_passage_toolkit::{tolerance, without_nan};
use laplace_rules::contour::{Rule, error_of_pair};
use levy_measures::Complex64 as C;
use passage_engine::precision::TABLE_ACCURACY;
use passage_engine::{Engine, Input, Shift};
use std::cell::Cell;
use std::f64::consts::TAU;

/// The two passes: the exponent of a hyperbola's error, and how far a line goes beyond what U needs.
const PASSES: [(f64, f64); 2] = [(36.0, 1.0), (40.0, 1.3)];
/// A shift cancels where the next span's nodes lie inside its contour, and magnifies the noise by about this.
const SHIFT_GAIN: f64 = 5.0;
/// Each span stretches its rule by a factor of its own below this, which keeps the nodes of equal spans apart.
const STRETCH: f64 = 1.4;
const GOLDEN: f64 = 0.381_966_011_250_105;
/// The share of the tolerance, over the order, for the frequencies that the lines leave out.
const UNSEEN_SHARE: f64 = 0.002;
/// A line has a few nodes for each radian of its span, and serves that time if those are at least so many.
const LEAST_REACH: f64 = 150.0;
/// The most pairs of radians in a pass, times the order. They take about a quarter of a second.
const MAX_WORK: f64 = 5e7;
/// In a convolution, each radian costs as much as so many pairs.
const CONVOLUTION_WORK: f64 = 60.0;
/// The distance between two lines, over that between their nodes.
const LINES_APART: f64 = 0.4;

struct Span {
    length: f64,
    /// The factors whose times are not before it.
    factors: usize,
    /// The highest frequency that is alive at its end, on a line.
    frequency: Option<f64>,
}

/// The moment, the size of its terms, and their noise.
fn pass(engine: &Engine, spans: &[Span], number: usize) -> Option<[f64; 3]> {
    let (order, (exponent, margin)) = (spans[0].factors, PASSES[number]);
    let stretch = |place: usize| STRETCH.powf((GOLDEN * (1 + place + number * spans.len()) as f64).fract());
    let reach = |span: &Span| margin * span.frequency.unwrap_or(0.0).max(LEAST_REACH / span.length);
    let longest = spans.iter().fold(0.0, |most, span| span.length.max(most));
    let (counts, highest) = (|| spans.iter().map(|span| reach(span) * span.length), spans.iter().map(reach));
    let of_pairs = 0.5 * (counts().sum::<f64>().powi(2) - counts().map(|count| count * count).sum::<f64>());
    let of_convolutions = CONVOLUTION_WORK * (spans.len() - 1) as f64 * highest.sum::<f64>() * longest;
    (of_pairs.min(of_convolutions) * order as f64 <= MAX_WORK).then_some(())?;
    let shift = |(place, span): (usize, &Span)| {
        let (rule, unit) = match span.frequency {
            None => (Rule::for_sector(0.0, STRETCH, exponent), span.length / stretch(place)),
            // In one unit, the lines are kept apart by their damping.
            Some(_) if of_convolutions < of_pairs => {
                let unit = STRETCH * longest * stretch(0);
                // Over a period the moment grows more, the shorter the span.
                let (growth, count) = (order as f64 * (longest / span.length).ln() / TAU, spans.len() as f64);
                let slot = (growth / (LINES_APART * count)).ceil() * count + place as f64;
                (Rule::on_line(reach(span) * unit, LINES_APART * slot), unit)
            }
            Some(_) => {
                let unit = STRETCH * span.length / stretch(place);
                (Rule::on_line(reach(span) * unit, 0.0), unit)
            }
        };
        Shift::new(&rule, unit, span.length)
    };
    let shifts: Vec<Shift> = spans.iter().enumerate().map(shift).collect();

    // For each node of each span: 1/φ, and then each A_r.
    let start = |shift: &Shift| {
        let own = |point: passage_engine::Point| {
            [recip(point.exponent); 2].into_iter().chain(vec![C::ZERO; order - 1]).collect()
        };
        engine.points(Input::Exponent, &shift.nodes).into_iter().map(own).collect()
    };
    let mut states: Vec<Vec<Vec<C>>> = shifts.iter().map(start).collect();
    let [mut value, mut size, mut noise] = [0.0; 3];
    for (place, (span, shift)) in spans.iter().zip(&shifts).enumerate() {
        let choices = |point: usize| (span.factors + point).saturating_sub(order) as f64;
        let (own, later) = states[place..].split_first_mut()?;
        for state in &mut *own {
            (1..order).for_each(|r| state[r + 1] = state[r + 1] + choices(r) * state[r] * state[0]);
        }
        let last =
            shift.invert(own.iter().zip(&shift.nodes).map(|(state, &node)| state[order] * recip(node)));
        let accuracy = engine.model().exponent_error(shift.nodes[0].re) + f64::EPSILON;
        (value, size) = (value + choices(order) * last.0, size + choices(order) * last.1);
        noise += choices(order) * last.1 * accuracy * order as f64 * SHIFT_GAIN.powi(place as i32);

        let row = |r: usize| own.iter().map(|state| if r == 0 { C::ONE } else { state[r] }).collect();
        let rows = Vec::from_iter((0..=order).map(row));
        for (states, later) in later.iter_mut().zip(&shifts[place + 1..]) {
            for (state, sums) in states.iter_mut().zip(shift.onto(&rows, later)?.chunks(order + 1)) {
                for r in 0..order {
                    let earlier = if r > 0 { choices(r) * sums[r] * state[0] } else { C::ZERO };
                    state[r + 1] = state[r + 1] * sums[0] + earlier - sums[r + 1];
                }
            }
        }
    }
    Some([value, size, noise])
}

/// `None` if some time lies too close to a kink of another, or too many ripples are alive there.
pub(super) fn joint_moment(
    engine: &Engine,
    Request { times, powers }: &Request,
    wanted: Tolerance,
) -> Option<Estimate> {
    let order: usize = powers.iter().sum();
    let (aim, unseen) = (
        tolerance((UNSEEN_SHARE * wanted.relative() / order as f64).max(TABLE_ACCURACY), 0.0),
        Cell::new(0.0),
    );
    let span = |(place, &end): (usize, &f64)| {
        let starts = || [0.0].iter().chain(&times[..place]);
        let length = starts().next_back().map(|start| end - start).filter(|length| length.is_normal())?;
        let needed = |most: f64, start: &f64| {
            let [frequency, error] = engine.needed_frequency(end - start, aim)?;
            unseen.set(error.max(unseen.get()));
            Some(frequency.max(most))
        };
        let frequency = if engine.is_smooth() { None } else { Some(starts().try_fold(0.0, needed)?) };
        Some(Span { length, factors: powers[place..].iter().sum(), frequency })
    };
    let spans: Vec<Span> = times.iter().enumerate().map(span).collect::<Option<_>>()?;
    let (fine, coarse) = (pass(engine, &spans, 1)?, pass(engine, &spans, 0)?);
    let known = order as f64 * unseen.get() * fine[0].abs();
    let error = error_of_pair((fine[0] - coarse[0]).abs(), 0.0, fine[1] + coarse[1], fine[2] + coarse[2]);
    Some(without_nan(Estimate::new(fine[0], error + known)))
}
