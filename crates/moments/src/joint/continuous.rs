//! The recursion where dU has a density, on Chebyshev tables that break at the kinks.
//!
//! Unrolled, it is an integral over ascending points τ₁ ≤ … ≤ τ_N with steps dU, summed over the ways to give each point one of
//! the N factors whose time is not before it. Let c(τ) count those factors. The last point has c(τ_N) choices, the one before it
//! c(τ_(N−1)) − 1, and so on. So all lower moments of one order merge into one function:
//!
//! W₁(τ) = Σᵢ mᵢU(tᵢ − τ), W_r(τ) = ∫ (c(σ) − r + 1)₊ W_(r−1)(σ)dU(σ − τ) over σ ≥ τ, and the moment is W_N(0).
//!
//! c is constant on the *span* from one time to the next. There W_r is tabulated against what is left of the span.

use super::Request;
use crate::Error;
use first_passage_numerics::{Estimate, Piecewise, Progress};
use first_passage_toolkit::{UNKNOWN, check, sort, tolerance};
use passage_engine::renewal::{Measure, Window};
use passage_engine::{Engine, SNAP, at_difference, parallel};

/// Pairs of intervals, each of which costs about a millisecond.
const MAX_WORK: f64 = 1e5;
/// Kinks closer than this share of the last time are one: each is a rounded difference of several times.
const SAME_KINK: f64 = 64.0 * SNAP;
/// A sample this share of the last time before a jump of W may be snapped onto it.
const SNAPPED: f64 = 4.0 * SNAP;

struct Span {
    end: f64,
    length: f64,
    /// c on this span.
    factors: usize,
    /// Where W has kinks, in what is left of the span: from 0 to the length.
    starts: Vec<f64>,
    /// How far samples keep from the next start.
    clearance: f64,
    /// What its tables are asked for.
    accuracy: f64,
}

/// W_r on one span, with a table for each start. The last is the single point at the length.
type Tables = Vec<Piecewise>;

struct Recursion<'a> {
    request: &'a Request,
    measure: Measure,
    spans: Vec<Span>,
    /// r, and W_r on the spans where c > r.
    order: usize,
    tables: Vec<Tables>,
}

impl Span {
    fn all(request: &Request, kinks: &[f64], accuracy: f64) -> Vec<Self> {
        let times = &request.times;
        let [near, clearance] = [SAME_KINK, SNAPPED].map(|share| share * times[times.len() - 1]);
        let span = |(place, &end): (usize, &f64)| {
            let length = end - if place == 0 { 0.0 } else { times[place - 1] };
            let shifted =
                times[place..].iter().flat_map(|later| kinks.iter().map(move |kink| kink - (later - end)));
            let mut breaks: Vec<f64> = shifted.filter(|&left| left > near && left < length - near).collect();
            sort(&mut breaks);
            breaks.dedup_by(|later, earlier| *later - *earlier < near);
            let starts = [&[0.0], &breaks[..], &[length]].concat();
            Self { end, length, factors: request.powers[place..].iter().sum(), starts, clearance, accuracy }
        };
        times.iter().enumerate().map(span).collect()
    }

    fn look_up(&self, tables: &Tables, left: f64) -> Estimate {
        let has_begun = |&start: &f64| start <= left + if start > 0.0 { 2.0 * SNAP * self.end } else { 0.0 };
        let place = self.starts.partition_point(has_begun) - 1;
        tables[place].at(left.clamp(self.starts[place], self.length))
    }

    /// A `guide` of the same shape saves trying pieces that are too wide.
    fn tabulate(
        &self,
        f: impl Fn(f64) -> Estimate + Sync,
        guide: Option<&Tables>,
        progress: Option<&Progress>,
    ) -> Tables {
        let wanted = tolerance(self.accuracy, 0.0);
        let interval = |&place: &usize| {
            let (start, end) = (self.starts[place], *self.starts.get(place + 1).unwrap_or(&self.length));
            let (last, before) = (end - self.clearance, end - 2.0 * self.clearance);
            let sample = |left: f64| match left > last && before > start {
                true => {
                    let found = f(last);
                    found + Estimate::new(0.0, 2.0 * (found.value - f(before).value).abs())
                }
                false => f(left),
            };
            match guide {
                Some(guide) => guide[place].on_same_pieces(sample, wanted),
                None => Piecewise::new(sample, start, end, wanted),
            }
        };
        let counted = |place: &usize| (interval(place), progress.inspect(|progress| progress.advance(1))).0;
        parallel::map(&Vec::from_iter(0..self.starts.len()), 1, counted)
    }
}

impl Recursion<'_> {
    /// W_r, where so much is `left` of the span at `place`. A later time that has rounded onto a kink keeps this `clearance` before it.
    fn current(&self, place: usize, left: f64, clearance: f64) -> Estimate {
        let span = &self.spans[place];
        if self.order > 1 {
            return span.look_up(&self.tables[place], left);
        }
        let factors = self.request.times[place..].iter().zip(&self.request.powers[place..]);
        let term = |(&t, &power): (&f64, &usize)| {
            let (time, kinks) = (left + (t - span.end), &self.measure.kinks);
            let next = kinks.get(kinks.partition_point(|&kink| kink * (1.0 + SNAP) < time));
            let next = next.filter(|_| t - span.end > clearance && clearance > 0.0);
            self.measure.mean.at(next.map_or(time, |kink| time.min(kink - clearance))) * power as f64
        };
        factors.map(term).fold(Estimate::exact(0.0), |sum, term| sum + term)
    }

    /// The integrand of W_(r+1).
    fn weighted(&self, place: usize, left: f64, clearance: f64) -> Estimate {
        self.current(place, left, clearance) * (self.spans[place].factors - self.order) as f64
    }

    /// How many spans have c above `order`.
    fn reach(&self, order: usize) -> usize {
        self.spans.partition_point(|span| span.factors > order)
    }

    /// What the atoms of dU add to W_(r+1). One pass over all spans counts each exactly once, however the times round.
    fn of_atoms(&self, place: usize, left: f64) -> Estimate {
        let (spans, own) = (&self.spans[..self.reach(self.order)], self.spans[place].end);
        let last = spans[spans.len() - 1].end;
        let window = Window::between(0.0, left + (last - own) + SNAP * last, [true; 2]);
        if window.end > self.measure.atoms_reach() {
            return UNKNOWN;
        }
        let at_atom = |&(y, mass): &(f64, Estimate)| {
            if y == 0.0 {
                return self.weighted(place, left, 0.0) * mass;
            }
            let rest = |span: &Span| left + (span.end - own) - y;
            let later = place + spans[place..].partition_point(|span| rest(span) < -SNAP * span.end);
            spans.get(later).map_or(Estimate::exact(0.0), |span| {
                mass * at_difference(
                    &mut |x| self.weighted(later, x, 0.0),
                    rest(span),
                    span.end,
                    &span.starts[1..],
                )
            })
        };
        self.measure.atoms_in(window).iter().map(at_atom).sum()
    }

    /// `total`, and what the density of dU adds to W_(r+1) from the spans `among`.
    fn add_density(
        &self,
        total: Estimate,
        place: usize,
        left: f64,
        among: std::ops::Range<usize>,
    ) -> Estimate {
        let own = self.spans[place].end;
        among.fold(total, |total, later| {
            let span = &self.spans[later];
            let end = left + (span.end - own);
            let window = match later == place {
                true => Window::between(0.0, left, [true; 2]),
                false => Window {
                    start: left + (self.spans[later - 1].end - own),
                    end,
                    length: span.length,
                    closed: [false, true],
                    is_start_rounded: true,
                },
            };
            // A jump may fall on the very end, where it makes no interval but must be kept on its side.
            let (breaks, clearance) = if self.measure.kinks.len() > 1 {
                (&span.starts[1..], span.clearance)
            } else {
                (&[][..], 0.0)
            };
            self.measure.add_density(total, |x, _| self.weighted(later, x, clearance), window, breaks)
        })
    }

    /// W_(r+1) on the span at `place`.
    fn next(&self, place: usize, progress: &Progress) -> Tables {
        let (span, reach) = (&self.spans[place], self.reach(self.order));
        // The spans beyond the next one add nothing singular at the end of this one, so few samples serve for them.
        let near = reach.min(place + 2);
        let far = (near < reach).then(|| {
            span.tabulate(|left| self.add_density(Estimate::exact(0.0), place, left, near..reach), None, None)
        });
        let whole = |left: f64| {
            let far = far.as_ref().map_or(Estimate::exact(0.0), |far| span.look_up(far, left));
            self.add_density(self.of_atoms(place, left) + far, place, left, place..near)
        };
        let first = || span.tabulate(|left| self.current(place, left, 0.0), None, None);
        let first = (self.order == 1 && span.starts.len() == 2).then(first);
        span.tabulate(whole, self.tables.get(place).or(first.as_ref()), Some(progress))
    }
}

pub(super) fn joint_moment(engine: &Engine, request: &Request) -> Result<Estimate, Error> {
    let (first, last) = engine.span(&request.times)?;
    let measure = Measure::new(engine, first * 1e-3, last * (1.0 + 1e-9));
    let spans = Span::all(request, &measure.kinks[1..], engine.table_accuracy());
    let orders = 2..spans[0].factors;
    let mut recursion = Recursion { request, measure, spans, order: 1, tables: Vec::new() };
    let kinks = |order: usize| -> f64 {
        recursion.spans[..recursion.reach(order)].iter().map(|span| (span.starts.len() - 2) as f64).sum()
    };
    let work: f64 = orders.clone().map(|order| kinks(order) * kinks(order - 1)).sum();
    check::that(work <= MAX_WORK, "the number of pairs of kinks to integrate over", work, "at most 100,000")?;
    let spans = orders.clone().flat_map(|order| &recursion.spans[..recursion.reach(order)]);
    let progress = Progress::new(spans.map(|span| span.starts.len()).sum());
    for order in orders {
        let tabulate = |&place: &usize| recursion.next(place, &progress);
        recursion.tables = parallel::map(&Vec::from_iter(0..recursion.reach(order)), 1, tabulate);
        recursion.order = order;
    }
    let (left, reach) = (request.times[0], recursion.reach(recursion.order));
    Ok(recursion.add_density(recursion.of_atoms(0, left), 0, left, 0..reach))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_breaks_wherever_a_later_time_is_a_kink_away() {
        let spans = Span::all(&Request { times: vec![2.5, 3.25], powers: vec![2, 1] }, &[1.0, 2.0, 3.0], 0.0);
        assert_eq!(
            (&spans[0].starts[..], spans[0].factors),
            (&[0.0, 0.25, 1.0, 1.25, 2.0, 2.25, 2.5][..], 3)
        );
        assert_eq!((&spans[1].starts[..], spans[1].factors), (&[0.0, 0.75][..], 1));
    }
}
