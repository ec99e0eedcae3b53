//! Waves that are still to come where a line ends.
//!
//! The frequency y of a transform arrives at the time −d ln|F|/d Re s. Where that equals t, the phase of e^(st)F(s) is
//! stationary, and the sum on a line must pass y. The top band of a shorter sum shows nothing of it.

use super::value::LN_UNDERFLOW;
use crate::reading::{FADED, Program, Region};
use laplace_rules::line::Grid;
use num_complex::Complex64 as C;

/// The first height, times the top of the octave. The shortest line reaches 100.
const FIRST_HEIGHT: f64 = 64.0;
/// Heights double up to this multiple of 1/top, which no line reaches. Beyond, each step is a sixteenfold.
const DOUBLED_UP_TO: f64 = 1e7;
/// The last height leaves room for that step within the doubles.
const LAST_HEIGHT: f64 = 1e305;
/// The step of the derivative, over the height. It is long, so that a zero of F beside the line is no late arrival.
const STEP: f64 = 1.0 / 64.0;
/// An arrival that moves by less than this share of the top is a plain delay. Rounding moves it by 1e-14.
const STEADY: f64 = 1e-9;
/// Beyond this multiple of the modulus of every singularity, arrivals change in one direction only.
const BEYOND_SINGULARITIES: f64 = 4.0;

/// Between two heights, a wave arrives at each of some times.
pub(super) struct Chirp {
    times: [f64; 2],
    pub(super) heights: [f64; 2],
    /// It adds at most e^(ln_mass + damping·t) to the inverse.
    ln_mass: f64,
    damping: f64,
}

impl Chirp {
    /// A bound on what it adds to the inverse at `t`.
    pub(super) fn size_at(&self, t: f64) -> f64 {
        if (self.times[0]..=self.times[1]).contains(&t) {
            (self.ln_mass + self.damping * t).exp()
        } else {
            0.0
        }
    }
}

/// The logarithms of the moduli at one point.
struct Sizes {
    whole: f64,
    /// Of the wave that carries the others. Delays make the whole transform beat, and then it is the outer exponential.
    carrier: f64,
    /// Of each wave inside a sum, which may be too faint to show in the whole.
    inner: Vec<f64>,
}

impl Sizes {
    fn at(transform: &Program, region: &Region, s: C) -> Self {
        let (value, outer, inner) = transform.with_exponents(s);
        Self {
            whole: value.ln_bound(),
            carrier: if region.is_delayed { outer } else { value.ln_bound() },
            inner,
        }
    }
}

/// The waves at one height.
struct Arrivals {
    height: f64,
    ln_size: f64,
    /// For the carrier, and for each inner wave alone and upon the carrier: its arrival, and whether it counts.
    waves: Vec<(f64, bool)>,
}

impl Arrivals {
    fn new(sizes: impl Fn(C) -> Sizes, on_axis: &Sizes, s: C) -> Self {
        let step = STEP * s.im.abs();
        let (here, further) = (sizes(s), sizes(s + step));
        let carried = (here.carrier - further.carrier) / step;
        let mut waves = vec![(carried, true)];
        for ((own, further), on_axis) in here.inner.iter().zip(further.inner).zip(&on_axis.inner) {
            // One that has outgrown its sum is part of the carrier.
            let counts = (on_axis - FADED..on_axis.max(0.0) + FADED).contains(own);
            let arrival = (own - further) / step;
            waves.extend([(arrival, counts), (carried + arrival, counts)]);
        }
        Self { height: s.im.abs(), ln_size: here.whole, waves }
    }
}

/// The chirps of the times from top/2 to top. They are sought beside the singularities, where no damping hides them.
pub(super) fn chirps(transform: &Program, region: &Region, is_real: bool, top: f64) -> Vec<Chirp> {
    let damping = Grid::for_octave(top, region.abscissa).damping;
    let sizes = |s: C| Sizes::at(transform, region, s);
    let on_axis = sizes(damping.into());
    let beyond = |size: fn(C) -> f64| {
        BEYOND_SINGULARITIES * region.points.iter().fold(0.0, |most, point| size(point.at).max(most))
    };
    let (highest, furthest) = (beyond(|at| at.im.abs()), beyond(|at| at.l1_norm()));
    let mut found = Vec::new();
    for side in [1.0, -1.0].into_iter().take(if is_real { 1 } else { 2 }) {
        let arrivals = |height: f64| Arrivals::new(sizes, &on_axis, C::new(damping, side * height));
        let mut low = arrivals(FIRST_HEIGHT / top);
        while low.height < LAST_HEIGHT {
            let high = arrivals(low.height * if low.height * top < DOUBLED_UP_TO { 2.0 } else { 16.0 });
            let ln_mass = low.ln_size.max(high.ln_size) + high.height.ln();
            let has_mass = ln_mass + (damping * top).max(0.5 * damping * top) > LN_UNDERFLOW;
            let mut is_pending = false;
            for (&(before, counted), &(after, counts)) in low.waves.iter().zip(&high.waves) {
                let (times, moves) =
                    ([before.min(after), before.max(after)], (before - after).abs() > STEADY * top);
                if (counted || counts) && has_mass && moves && times[0] <= top && times[1] >= 0.5 * top {
                    found.push(Chirp { times, heights: [low.height, high.height], ln_mass, damping });
                }
                is_pending |= counts && after >= 0.5 * top && (moves || high.height < furthest);
            }
            if high.height > highest && !(is_pending && (has_mass || high.ln_size > low.ln_size)) {
                break;
            }
            low = high;
        }
    }
    found
}
