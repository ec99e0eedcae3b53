//! One term of the [delay expansion](super::delay_expansion) at the nodes of a line, with what bounds its errors.

use super::delay_sums::Term;
use super::delays::{Delays, Scope};
use super::placement::SPIKES;
use super::ripples::amplification;
use super::spectrum::Spectrum;
use super::spikes::may_fall;
use super::split_line::SplitLine;
use super::splits::Splits;
use crate::{Engine, Envelope, Input, LEAST_TRANSFORM, LOG_FLOOR, Parts, Point, Products, Transform};
use first_passage_numerics::Monitor;
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::vector::{self, Exp};
use laplace_rules::line::{ALIASING_EXPONENT, Grid};
use levy_measures::Complex64 as C;
use std::borrow::Cow;

/// The period of an octave's line is more than this many times any time that it serves.
const LEAST_PERIOD_RATIO: f64 = 7.0;

/// The ratio of those two falls is 1 for a power of time, and 3 for a peak.
const POWER_LIKE: f64 = 1.5;
/// The further dampings that are tried for a steep term, times its age. They suit a rise like the powers from 8 to 100.
const TILTS: [f64; 8] = [3.0, 6.0, 11.0, 18.0, 28.0, 42.0, 64.0, 96.0];

/// One term of one transform.
pub(super) struct Summand<'a> {
    pub(super) engine: &'a Engine,
    pub(super) delays: &'a Delays,
    pub(super) transform: &'a dyn Transform,
    pub(super) term: &'a Term,
}

/// The transform of a term, or of several, at all nodes of a level.
pub(super) struct Samples {
    pub(super) values: Vec<C>,
    /// Their relative errors, and the part of those that all may share.
    pub(super) errors: Vec<f64>,
    pub(super) accuracy: f64,
    pub(super) aliasing: f64,
    /// See [`amplification`].
    pub(super) amplification: Option<f64>,
}

impl Samples {
    /// The sum of several terms, each with the time by which it begins later than the sum does.
    pub(super) fn sum(grid: Grid, level: usize, terms: impl Iterator<Item = (Self, f64)>) -> Self {
        let (values, errors) = (vec![C::ZERO; Grid::count(level)], vec![0.0; Grid::count(level)]);
        let mut sum = Self { values, errors, accuracy: 0.0, aliasing: 0.0, amplification: Some(1.0) };
        let mut sizes = vec![0.0; sum.values.len()];
        for (term, lag) in terms {
            let exponents = || (0..term.values.len()).map(|k| -lag * grid.node(k));
            for (k, (exponent, delay)) in exponents().zip(vector::mapped(&Exp, exponents())).enumerate() {
                let value = term.values[k] * delay;
                sum.values[k] += value;
                sizes[k] +=
                    value.l1_norm() * (term.errors[k] + term.accuracy + f64::EPSILON * exponent.l1_norm());
            }
            sum.aliasing += term.aliasing;
            sum.accuracy = sum.accuracy.max(term.accuracy);
            sum.amplification = sum.amplification.zip(term.amplification).map(|(a, b)| a.max(b));
        }
        for ((value, error), size) in sum.values.iter_mut().zip(&mut sum.errors).zip(sizes) {
            (*value, *error) = super::unexpanded::with_relative_error(*value, size);
        }
        sum
    }
}

impl Summand<'_> {
    pub(super) fn log_coefficient(&self) -> f64 {
        let jumps = self.term.jumps();
        self.transform
            .expansion()
            .filter(|_| jumps > 0.0)
            .map_or(0.0, |expansion| expansion.log_coefficient(jumps))
    }

    /// The further damping at which Chernoff's bound on the term is least, if it rises so steeply at `t` that there is any.
    pub(super) fn tilt(&self, t: f64) -> Option<f64> {
        let usual = Grid::for_octave(t, self.delays.abscissa(self.engine)).damping;
        let log_bound = |tilt: f64| abs(self.values(&self.split(usual + tilt))[0]).ln() + tilt * t;
        // The first tilt may cost a little rounding: it removes the aliases of a term that grows.
        let (mut best, mut least) = (None, log_bound(0.0) + 1.0);
        for tilt in TILTS.map(|tilt| tilt / t) {
            match log_bound(tilt) {
                bound if bound < least && bound - tilt * t > LOG_FLOOR => (best, least) = (Some(tilt), bound),
                _ => break,
            }
        }
        best
    }

    /// Appends the term without its delay, at each point. Returns the cancellation at each, if there may be any.
    fn append_values(&self, splits: &Splits, values: &mut Vec<C>) -> Vec<f64> {
        let (transform, jumps) = (self.transform, self.term.jumps());
        let mut parts = Cow::Borrowed(&splits.parts[..]);
        if transform.input() == Input::Compensated {
            let mean = self.engine.model().mean().unwrap_or(f64::NAN);
            for Parts { undelayed: point, .. } in parts.to_mut() {
                point.input = mean * point.s - point.exponent;
            }
        }
        let Some(expansion) = transform.expansion().filter(|_| jumps > 0.0) else {
            values.extend(
                transform.scaled_values(&Vec::from_iter(parts.iter().map(|parts| parts.undelayed)), 0.0),
            );
            return Vec::new();
        };
        let first = values.len();
        values.resize(first + parts.len(), (self.log_coefficient() - self.term.log_factorials()).into());
        splits.add_log_products(self.term, &mut values[first..]);
        let mut terms = Products {
            logs: &mut values[first..],
            factors: vec![C::ONE; parts.len()],
            cancellation: Vec::new(),
        };
        expansion.multiply(jumps, &parts, &mut terms);
        terms.evaluate()
    }

    pub(super) fn values(&self, splits: &Splits) -> Vec<C> {
        let mut values = Vec::new();
        self.append_values(splits, &mut values);
        values
    }

    pub(super) fn samples(&self, line: &SplitLine, level: usize) -> Samples {
        Monitor::checkpoint();
        let (engine, transform, grid, jumps) = (self.engine, self.transform, line.grid, self.term.jumps());
        let levels = || (0..=level).map(|level| line.added(engine, self.delays, level));
        let points = || levels().flat_map(|splits| &splits.parts).map(|parts| &parts.undelayed);
        // Chernoff's bound on the term one period after any time that the grid serves.
        let latest = grid.period / LEAST_PERIOD_RATIO;
        let later = |(parts, value): (&Parts, C)| {
            let s = parts.undelayed.s.re;
            let rate = s - grid.damping;
            abs(value) * (rate * grid.period + s * latest).exp() * s
                / (rate + ALIASING_EXPONENT / grid.period)
        };
        let exponent_error = line.model_error(engine, transform);
        let delayed_error = engine.exponent_error(grid.damping);
        // The delays make the transform of all jumps underflow, and a term has none.
        let mut on_axis = engine.real_point(transform.input(), grid.damping);
        if transform.input() == Input::Jumps {
            on_axis.input.re = on_axis.input.re.max(LEAST_TRANSFORM);
        }
        let mut of_transform = transform.accuracy(&on_axis, exponent_error);
        if transform.input() == Input::Exponent {
            of_transform = of_transform.max(
                transform.accuracy(&line.added(engine, self.delays, 0).parts[0].undelayed, exponent_error),
            );
        }
        // The term is the exponential of a sum of logarithms, each of which rounds.
        let logarithms = line.bounds.log_product(self.term, 2).l1_norm()
            + self.term.log_factorials()
            + self.log_coefficient().abs()
            + jumps * (3.0 + line.bounds.parts[2].log_undelayed.l1_norm());
        let cancelled = |&(delay, count): &(usize, u32)| {
            f64::from(count) * (delayed_error * (1.0 + line.cancellation[delay]) - exponent_error).ln_1p()
        };
        let of_parts = self.term.counts.iter().map(cancelled).sum::<f64>().exp_m1();
        let accuracy = of_transform * (1.0 + jumps) + of_parts + f64::EPSILON * logarithms;
        let mut values = Vec::with_capacity(Grid::count(level));
        let cancellation =
            Vec::from_iter(levels().flat_map(|splits| self.append_values(splits, &mut values)));
        let mut errors = vec![accuracy; values.len()];
        errors
            .iter_mut()
            .zip(cancellation)
            .for_each(|(error, gain)| *error += gain * (exponent_error + f64::EPSILON));
        // An exponential magnifies the error of φ more, the further up the line it is.
        if matches!(transform.envelope(), Envelope::Exponential { .. })
            && transform.input() == Input::Exponent
        {
            let own = transform.accuracies(&Vec::from_iter(points().copied()), exponent_error);
            errors.iter_mut().zip(own).for_each(|(error, own)| *error += (own - of_transform).max(0.0));
        }
        if jumps == 0.0 && transform.input() == Input::Jumps {
            for (error, point) in errors.iter_mut().zip(points()).filter(|(_, point)| point.input != C::ZERO)
            {
                *error = transform.accuracy(point, exponent_error);
            }
        }
        if jumps == 0.0 && transform.input() == Input::Compensated {
            let mean = engine.mean_for(Input::Compensated);
            for (error, point) in errors.iter_mut().zip(points()) {
                let line = mean * point.s;
                *error *= ((line.l1_norm() + point.exponent.l1_norm()) / (line - point.exponent).l1_norm())
                    .min(1.0 / f64::EPSILON);
            }
        }
        let mut at_bounds = self.values(&line.bounds);
        if self.atom_drowns_density(grid.damping) {
            self.take_off_atom(points(), &mut values, &mut errors, exponent_error);
            let bounds = line.bounds.parts.iter().map(|parts| &parts.undelayed);
            self.take_off_atom(bounds, &mut at_bounds, &mut errors.clone(), exponent_error);
        }

        // Chernoff's bound holds for local means. A term that is not monotone, and that is still to rise, may have a peak at its alias.
        let rise = abs(at_bounds[0]) / abs(values[0]);
        // A power of time has none: its transform falls as much from the first real point to the second as from there to the third.
        let [first, second] = [0, 1].map(|k| (abs(at_bounds[k]) / abs(at_bounds[k + 1])).ln());
        let may_peak = may_fall(transform) && !(second < POWER_LIKE * first);
        let peak = if may_peak { rise.max(1.0).min(SPIKES.exp()) } else { 1.0 };
        // A term with both signs may be small at a real point, but not above it too.
        let bounds =
            Vec::from_iter(line.bounds.parts.iter().zip(at_bounds).map(|at| later(at).min(f64::INFINITY)));
        let uncancelled = |(gap, lost): (usize, &Vec<f64>)| {
            let lost: f64 =
                self.term.counts.iter().map(|&(delay, count)| f64::from(count) * lost[delay]).sum();
            bounds[gap..]
                .iter()
                .step_by(line.cancelled.len())
                .fold(bounds[gap] * lost.exp(), |most, bound| bound.max(most))
        };
        let least_bound = line.cancelled.iter().enumerate().map(uncancelled).fold(f64::INFINITY, f64::min);
        let band = Grid::band(level);
        let amplification = self.amplification(grid, level, &mut points().skip(band.start).take(band.len()));
        Samples { values, errors, accuracy, aliasing: 2.0 * peak * least_bound, amplification }
    }

    /// The [`amplification`] of the top band of a level, from φ₀ at some of its `points`.
    pub(super) fn amplification(
        &self,
        grid: Grid,
        level: usize,
        points: &mut dyn Iterator<Item = &Point>,
    ) -> Option<f64> {
        let envelope = match self.transform.envelope() {
            Envelope::Pole { log_weight, shift, frequency, order } => {
                Envelope::Pole { log_weight, shift, frequency, order: order + self.term.jumps() }
            }
            other => other,
        };
        let first = grid.node(Grid::band(level).start);
        let spectrum = Spectrum::of(self.engine, Scope::Undelayed, grid.damping, first.im);
        let depth = points.map(|point| envelope.depth(point)).fold(f64::INFINITY, f64::min);
        amplification(envelope, &spectrum, depth, f64::INFINITY, grid.period / LEAST_PERIOD_RATIO)
    }
}
