//! The delays of a model: φ(s) = φ₀(s) − Σ e^(−aⱼs)Gⱼ(s), where no part has a delay of its own.

use crate::memo::Lazy;
use crate::{Engine, Input, LOG_FLOOR, Model, summands};
use first_passage_numerics::Monitor;
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::vector::WIDTH;
use first_passage_toolkit::{search, sort};
use levy_measures::Complex64 as C;
use levy_measures::Subordinator;
use levy_measures::derived::undelayed_jumps_at_each;
use std::sync::Arc;

/// The expansion serves only the times before the delay that comes after this many.
pub(super) const MAX_DELAYS: usize = 512;
/// The parts that a model is asked for at once, unless one vector of points has more.
const BATCH_PARTS: usize = 4096;
/// Re φ₀ is sampled at these multiples of a damping, and of one over the longest delay. The damping begins at this share of
/// that, and grows in such steps. A line keeps five over its time from the abscissa, which allows for what lies between.
const HEIGHTS: [f64; 8] = [0.4, 0.8, 1.3, 2.0, 3.0, 5.0, 9.0, 20.0];
const LEAST_DAMPING: f64 = 0.01;
const DAMPING_STEP: f64 = 1.2;

pub(super) struct Delays {
    /// The distinct delays, ascending.
    pub(super) sizes: Vec<f64>,
    /// The place among them of each that the model lists.
    places: Vec<usize>,
    abscissa: Lazy<f64>,
    /// The summands that have jumps before any delay, each with its weight and its delays.
    early: Vec<(f64, Vec<f64>, Model)>,
}

/// Whether all jumps of a finite measure are delayed.
pub fn is_wholly_delayed(model: &dyn Subordinator) -> bool {
    let least = model.delays().into_iter().reduce(f64::min);
    let has_no_early_part = || {
        let mut parts = vec![C::ZERO; model.delays().len()];
        least.is_some_and(|least| {
            model.split_exponent(least.recip().into(), &mut parts) == model.total_mass().into()
        })
    };
    // The tail alone would not show the few that its rounding hides. It may itself have rounded away from the mass.
    least.map(|least| least * crate::JUST_BELOW).is_some_and(|size| match model.ln_levy_density(size) {
        Some(f64::NEG_INFINITY) => model.tail(size) == Some(model.total_mass()) || has_no_early_part(),
        Some(..LOG_FLOOR) => has_no_early_part(),
        density => density.is_none() && model.tail(size) == Some(model.total_mass()),
    })
}

/// For a model that has some.
pub(crate) fn least_delay(engine: &Engine) -> f64 {
    Delays::of(engine).sizes[0]
}

impl Engine {
    /// The model's relative error for a transform with this `input`, on a line that may lie too far right to feel the delayed jumps.
    pub(super) fn error_on_line(&self, input: Input, damping: f64) -> f64 {
        struct UndelayedError(f64);
        let whole = self.exponent_error(damping.abs());
        if !(self.has_delays() && damping > 0.0) {
            return whole;
        }
        let own = self.keep(&[damping], || UndelayedError(self.model().undelayed_error(damping))).0;
        if own == whole || input != Input::Jumps {
            return own;
        }
        let late = self.mass() * (-damping * least_delay(self)).exp();
        own + (whole - own) * (late / self.real_point(input, damping).input.re).min(1.0)
    }
}

impl Delays {
    pub(super) fn of(engine: &Engine) -> Arc<Self> {
        engine.keep(&[], || {
            let listed = engine.model().delays();
            let mut sizes = listed.clone();
            sort(&mut sizes);
            sizes.dedup();
            let places = listed.iter().map(|delay| sizes.partition_point(|other| other < delay)).collect();
            let early =
                summands(engine.model()).into_iter().filter(|(_, model)| !is_wholly_delayed(&**model));
            let early = early.map(|(weight, model)| (weight, model.delays(), model)).collect();
            Self { sizes, places, abscissa: Lazy::default(), early }
        })
    }

    /// Whether no jump comes before the least delay, so that φ₀ is the mass.
    pub(super) fn hold_all_jumps(&self) -> bool {
        self.early.is_empty()
    }

    /// The mass less φ₀, summand by summand, so that the mass of the others does not round it away.
    pub(super) fn undelayed_jumps(&self, points: &[C]) -> Option<Vec<C>> {
        let (mut sums, mut own) = (vec![C::ZERO; points.len()], vec![C::ZERO; points.len()]);
        for (weight, delays, model) in &self.early {
            undelayed_jumps_at_each(&**model, delays, points, &mut own);
            sums.iter_mut().zip(&own).for_each(|(sum, own)| *sum += weight * own);
        }
        sums.iter().all(|sum| !sum.is_nan()).then_some(sums)
    }

    /// Gives `take` each point, with φ₀ and the Gⱼ of the distinct delays there.
    pub(super) fn for_parts(&self, engine: &Engine, points: &[C], mut take: impl FnMut(C, C, &[C])) {
        let (listed, is_sorted) = (self.places.len(), self.places.iter().copied().eq(0..self.places.len()));
        let batch = (BATCH_PARTS / listed.max(1)).max(WIDTH).min(points.len()).max(1);
        let mut buffer = vec![C::ZERO; batch * (1 + listed) + self.sizes.len()];
        let (undelayed, rest) = buffer.split_at_mut(batch);
        let (merged, delayed) = rest.split_at_mut(self.sizes.len());
        for points in points.chunks(batch) {
            Monitor::checkpoint();
            let delayed = &mut delayed[..points.len() * listed];
            delayed.fill(C::ZERO);
            engine.model().split_exponents(points, &mut undelayed[..points.len()], delayed);
            for (index, (&s, &exponent)) in points.iter().zip(&*undelayed).enumerate() {
                let own = &delayed[index * listed..][..listed];
                if !is_sorted {
                    merged.fill(C::ZERO);
                    own.iter().zip(&self.places).for_each(|(part, &place)| merged[place] += part);
                }
                take(s, exponent, if is_sorted { own } else { merged });
            }
        }
    }

    /// For each delay, by how many times more than 1 the parts that the model lists there exceed their sum at `s`.
    pub(super) fn cancellation(&self, engine: &Engine, s: C) -> Vec<f64> {
        // Without a transform of the jumps, a part may be a difference from their mass.
        let is_difference = engine.mass().is_finite() && !engine.provides(Input::Jumps);
        let size = if is_difference { engine.mass() } else { 0.0 };
        let (mut parts, mut sums) =
            (vec![C::ZERO; self.places.len()], vec![(C::ZERO, size); self.sizes.len()]);
        if parts.len() > sums.len() || is_difference {
            engine.model().split_exponent(s, &mut parts);
        }
        parts
            .iter()
            .zip(&self.places)
            .for_each(|(&part, &place)| sums[place] = (sums[place].0 + part, sums[place].1 + abs(part)));
        sums.into_iter()
            .map(
                |(sum, size)| {
                    if size > 0.0 { (size / abs(sum) - 1.0).clamp(0.0, 1.0 / f64::EPSILON) } else { 0.0 }
                },
            )
            .collect()
    }

    /// The rate of the atom at each delay.
    pub(super) fn atoms(&self, engine: &Engine) -> Vec<f64> {
        let mut atoms = vec![0.0; self.sizes.len()];
        for atom in engine.atoms() {
            if let Ok(place) = self.sizes.binary_search_by(|size| size.total_cmp(&atom.size())) {
                atoms[place] += atom.rate();
            }
        }
        atoms
    }

    /// The least damping from which Re φ₀ is positive, so that no transform has a singularity further right. It is 0 unless a
    /// density ends while it is positive. The zeros of φ₀ may then lie off the real axis.
    pub(super) fn abscissa(&self, engine: &Engine) -> f64 {
        *self.abscissa.get(|| {
            let least_at = |points: &[C]| {
                let mut least = f64::INFINITY;
                self.for_parts(engine, points, |_, exponent, _| least = least.min(exponent.re));
                least
            };
            let (on_axis, longest) = (|s: f64| least_at(&[s.into()]), self.sizes[self.sizes.len() - 1]);
            let (mut low, mut damping) = (1e-6 / longest, 0.0);
            if on_axis(low) < 0.0 {
                while on_axis(4.0 * low) < 0.0 && low < 1e300 {
                    low *= 4.0;
                }
                let [below, above] = [low, 4.0 * low].map(|s| (s, on_axis(s)));
                damping = search::crossing(on_axis, below, above, 1e-4 * low).1;
            }
            let dips = |damping: f64| {
                let points =
                    HEIGHTS.map(|height| [damping, 1.0 / longest].map(|unit| C::new(damping, height * unit)));
                least_at(points.as_flattened()) < 0.0
            };
            if !self.hold_all_jumps() {
                let mut tried = damping.max(LEAST_DAMPING / longest);
                while dips(tried) && tried < 1e300 {
                    tried *= DAMPING_STEP;
                    damping = tried;
                }
            }
            damping
        })
    }
}

/// Which exponent is described.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    Whole,
    /// φ₀, which is left when the delayed jumps only kill the process.
    Undelayed,
}
