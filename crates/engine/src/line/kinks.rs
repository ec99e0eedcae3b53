//! The times at which an inverse is not analytic.

use super::delay_sums::{DelaySums, Term};
use super::delays::{Delays, MAX_DELAYS};
use super::splits::Splits;
use crate::{Engine, SNAP};
use first_passage_numerics::Estimate;
use first_passage_toolkit::sort;
use laplace_rules::octave_start;
use levy_measures::Complex64 as C;

/// A kink shows at the frequency that a table's polynomials resolve, 24 radians in the least delay, unless it is e^−32 weak.
const FELT_FREQUENCY: f64 = 24.0;
const FELT_STRENGTH: f64 = -32.0;
/// Within this share of a time after a kink, a function may be so steep that the rounding of that time counts.
const SOON_AFTER: f64 = 0.01;

/// A right-continuous `g` at the `difference` of two times up to `scale`, which has rounded. Its `kinks` ascend.
pub fn at_difference(
    g: &mut dyn FnMut(f64) -> Estimate,
    difference: f64,
    scale: f64,
    kinks: &[f64],
) -> Estimate {
    let slack = SNAP * scale;
    let last =
        kinks[..kinks.partition_point(|&kink| kink <= difference + slack)].last().map_or(0.0, |&kink| kink);
    if difference - last <= slack {
        return g(last);
    }
    if kinks.is_empty() || difference - last > SOON_AFTER * scale {
        // It must not be left just short of a jump that is not listed.
        return g(difference + slack);
    }
    let found = g(difference);
    found + Estimate::new(0.0, (g(difference + f64::EPSILON * scale).value - found.value).abs())
}

/// Whether the sums of the delays up to `horizon` are few enough for [`kinks`] to list them.
pub(crate) fn lists_all_kinks(engine: &Engine, horizon: f64) -> bool {
    !engine.has_delays()
        || DelaySums::up_to_time(engine, 2.0 * octave_start(horizon)).up_to(horizon).is_some()
}

/// The positive times, to the end of the octave of `horizon`, at which an inverse has a kink that polynomials would feel.
pub(crate) fn kinks(engine: &Engine, horizon: f64) -> Vec<f64> {
    if !engine.has_delays() {
        return Vec::new();
    }
    let delays = Delays::of(engine);
    let split = Splits::at(engine, &delays, &[C::new(1.0, FELT_FREQUENCY) / delays.sizes[0]]);
    let is_felt = |term: &&Term| {
        let log_size =
            split.log_product(term, 0).re - term.log_factorials() + xsf::gammaln(term.jumps() + 1.0);
        term.jumps() <= 2.0 || log_size - term.jumps() * split.parts[0].log_undelayed.re > FELT_STRENGTH
    };
    let sums = DelaySums::up_to_time(engine, 2.0 * octave_start(horizon));
    // A kink is rounded down: much of the mass after it may lie within one rounding.
    let start = |term: &Term| {
        let mut places = std::iter::successors(Some(term.delay()), |place| Some(place.next_down()));
        places.find(|&place| term.elapsed(place, &delays.sizes) <= 0.0).unwrap_or_default()
    };
    let mut kinks: Vec<f64> = sums.terms[1..].iter().filter(is_felt).map(start).collect();
    // The delays themselves are the strongest, however many sums come before them.
    kinks.extend(
        delays.sizes.iter().take(MAX_DELAYS).take_while(|&&size| size <= 2.0 * octave_start(horizon)),
    );
    sort(&mut kinks);
    kinks.dedup_by(|later, earlier| *later <= *earlier * (1.0 + SNAP));
    kinks
}

impl Engine {
    /// The last kink up to `t` > 0, of a model that is no staircase.
    pub fn kink_before(&self, t: f64) -> Option<f64> {
        struct Kinks(Vec<f64>);
        let Kinks(all) = &*self.keep(&[octave_start(t)], || Kinks(kinks(self, t)));
        all[..all.partition_point(|&kink| kink <= t)].last().copied()
    }
}
