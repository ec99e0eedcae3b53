//! The tanh-sinh rule on one piece of an integral of g against a density h.
//!
//! The same nodes integrate h alone. If they lack some of its mass, as beside a pole, that mass counts with the value of g
//! at the lower end, and the variation of g bounds the error.

use super::piece::{CLEARANCE, Piece, with_hidden_peak};
use super::{Factor, SLACK_SHARE, Weight};
use first_passage_numerics::{Estimate, Tolerance, tanh_sinh_error, tanh_sinh_nodes};
use first_passage_toolkit::quadrature::{POLE_SPAN, below_pole};
use first_passage_toolkit::{UNKNOWN, between, without_nan};
use passage_engine::precision::{LEAST_MASS, LEAST_NORMAL};

/// The strides through the table of nodes: of the first level that is summed, and of the first that may be believed.
const FIRST_STRIDE: usize = 8;
const BELIEVED_STRIDE: usize = 4;
/// Every piece goes out to 1e-17 of its width from each end, and further while the terms matter.
const LEAST_REACH: usize = 104;
/// A rule that is off by more than this share is not helped by more nodes.
const PROMISING: f64 = 1e-3;
/// Where the nodes know the mass this many times less well than the tails do, the value of g at the end is taken out.
const POOR_DENSITY: f64 = 16.0;
/// A node takes a monotone g from its neighbours if that costs no more than this share of the piece's error.
const SKIPPED_SHARE: f64 = 1e-3;
/// The share of a piece that is split off beside a pole.
const BESIDE_POLE: f64 = 1.0 / 64.0;
/// A fault that holds this share of all the roughness of the terms is at one place, and the piece is split there.
const LOCAL_SHARE: f64 = 0.2;
/// Every so many splits are in the middle, so that none stalls.
const HALVING_TURN: u32 = 3;

#[derive(Clone, Copy)]
struct Sample {
    y: f64,
    weight: f64,
    density: Estimate,
    /// `None` where the density is exactly 0.
    factor: Option<Estimate>,
    /// The argument of g, and its rounding.
    argument: f64,
    doubt: f64,
}

impl Sample {
    fn factor(&self) -> Estimate {
        self.factor.unwrap_or_default()
    }

    fn term(&self, level: f64) -> f64 {
        self.weight * self.density.value * (self.factor().value - level)
    }
}

/// The samples of one piece, by their place in the table of nodes. The centre is in the middle.
struct Rule<'a> {
    piece: &'a Piece,
    factor: Factor<'a>,
    weight: Weight<'a>,
    samples: Vec<Option<Sample>>,
    /// The places of the outermost nodes.
    reach: [usize; 2],
}

impl Piece {
    /// The same piece after the rule, which stops at the `goal`.
    pub(super) fn by_tanh_sinh(self, factor: Factor, weight: Weight, goal: Tolerance) -> Self {
        let centre = tanh_sinh_nodes().len() - 1;
        let reach = [centre - LEAST_REACH, centre + LEAST_REACH];
        let mut rule = Rule { piece: &self, factor, weight, samples: vec![None; 2 * centre + 1], reach };
        let mut size = 0.0;
        for stride in [4 * FIRST_STRIDE, 2 * FIRST_STRIDE, FIRST_STRIDE] {
            rule.fill(stride, goal.allowed(size));
            size = rule.sum(stride, |sample| sample.term(0.0).abs());
        }
        rule.extend(goal.allowed(size).max(f64::EPSILON * size));
        let mut stride = BELIEVED_STRIDE;
        let (found, truncation, lack) = loop {
            rule.fill(stride, goal.allowed(size));
            let (found, truncation, lack) = rule.result(stride);
            let is_promising = stride > 2 || truncation + lack < PROMISING * size;
            if truncation + lack <= goal.allowed(found.value) || stride == 1 || !is_promising {
                break (found, truncation, lack);
            }
            stride /= 2;
        };
        let open = truncation + lack;
        let split = rule.split(stride, lack > truncation);
        let narrowest = 8.0 * CLEARANCE * (weight.offset + factor.mirror.unwrap_or(0.0) + self.high);
        let can_split = split - self.low > if self.low > 0.0 { narrowest } else { f64::MIN_POSITIVE }
            && self.high - split > narrowest;
        let split = Some(if can_split { split } else { self.low.midpoint(self.high) });
        let is_final = !can_split && self.high - self.low < 4.0 * narrowest;
        match (found.error + open).min(f64::INFINITY) {
            // The bracket is better. Only splitting can improve it, unless the samples are too poor for anything.
            error if self.open < error && !is_final && found.error < self.open => Self { split, ..self },
            error if self.open < error => {
                Self { found: Estimate::new(self.found.value, self.open), open: 0.0, ..self }
            }
            error if is_final || !error.is_finite() => {
                Self { found: without_nan(Estimate::new(found.value, error)), open: 0.0, ..self }
            }
            _ => Self { found, open, split, ..self },
        }
    }
}

impl Rule<'_> {
    fn at_stride(&self, stride: usize) -> impl Iterator<Item = &Sample> + Clone {
        let centre = self.samples.len() / 2;
        let first = self.reach[0] + (centre - self.reach[0]) % stride;
        self.samples[first..=self.reach[1]].iter().step_by(stride).flatten()
    }

    fn step(stride: usize) -> f64 {
        stride as f64 / (4 * FIRST_STRIDE) as f64
    }

    fn sum(&self, stride: usize, term: impl Fn(&Sample) -> f64) -> f64 {
        Self::step(stride) * self.at_stride(stride).map(term).sum::<f64>()
    }

    fn fill(&mut self, stride: usize, allowed: f64) {
        let centre = self.samples.len() / 2;
        for place in (self.reach[0] + (centre - self.reach[0]) % stride..=self.reach[1]).step_by(stride) {
            if self.samples[place].is_none() {
                self.samples[place] = self.sample(place, stride, allowed);
            }
        }
    }

    fn sample(&self, place: usize, stride: usize, allowed: f64) -> Option<Sample> {
        let (piece, centre) = (self.piece, self.samples.len() / 2);
        let (width, (near, weight)) = (piece.high - piece.low, tanh_sinh_nodes()[place.abs_diff(centre)]);
        let (near, weight) = (near * width, weight * width);
        (near >= f64::MIN_POSITIVE).then_some(())?;
        let node = if place < centre { (near, width - near) } else { (width - near, near) };
        let y = piece.place(piece.clear(self.weight.offset, node, false));
        // A node on a pole counts as lacking mass, and so does one too near 0 for the density to be known.
        let is_known =
            |found: &Estimate| found.value.is_finite() && (found.error.is_finite() || y >= LEAST_NORMAL);
        let slack = (SLACK_SHARE * allowed / (weight * self.factor.size)).min(f64::MAX);
        let density = Some((self.weight.density)(y, slack)).filter(is_known)?;
        let (argument, doubt) = piece.argument(self.factor, self.weight, node);
        let from_neighbours = || {
            let [low, high] = piece.ends?;
            let known = |other: Option<usize>, end| self.samples.get(other?).copied()??.factor.or(Some(end));
            let bracket = between(
                known(place.checked_sub(stride), low).unwrap_or(low),
                known(Some(place + stride), high).unwrap_or(high),
            );
            (weight * (density.value + density.error) * bracket.error <= SKIPPED_SHARE * allowed)
                .then_some(bracket)
        };
        let factor = (density != Estimate::exact(0.0)).then(|| {
            from_neighbours().unwrap_or_else(|| {
                (self.factor.at)(
                    argument,
                    (SLACK_SHARE * allowed / (weight * (density.value + density.error))).min(f64::MAX),
                )
            })
        });
        Some(Sample { y, weight, density, factor, argument, doubt })
    }

    /// Goes nearer to an end for as long as the terms, or the masses, matter there.
    fn extend(&mut self, allowed: f64) {
        let mass = self.sum(FIRST_STRIDE, |sample| sample.weight * sample.density.value);
        for side in 0..2 {
            loop {
                let place = self.reach[side];
                let next =
                    if side == 0 { place.checked_sub(FIRST_STRIDE) } else { Some(place + FIRST_STRIDE) };
                let matters = |last: Sample| {
                    last.term(0.0).abs() > SKIPPED_SHARE * allowed
                        || last.weight * last.density.value > 16.0 * f64::EPSILON * mass
                };
                let next = next
                    .filter(|&next| next < self.samples.len() && self.samples[place].is_some_and(matters));
                let Some((next, sample)) =
                    next.and_then(|next| Some((next, self.sample(next, FIRST_STRIDE, allowed)?)))
                else {
                    break;
                };
                (self.samples[next], self.reach[side]) = (Some(sample), next);
            }
        }
    }

    /// The sum with the error of its terms, the error of the rule, and that from the mass which the nodes lack.
    fn result(&self, stride: usize) -> (Estimate, f64, f64) {
        let seen = self.sum(stride, |sample| sample.weight * sample.density.value);
        let seen = Estimate::new(
            seen,
            self.sum(stride, |sample| sample.weight * sample.density.error) + 16.0 * f64::EPSILON * seen,
        );
        let gap = self.piece.mass - seen;
        let lack = if gap.value.abs() > gap.error { gap.value.abs() + gap.error } else { 0.0 };
        let factors = || {
            self.at_stride(stride)
                .filter_map(|sample| sample.factor)
                .chain(self.piece.ends.into_iter().flatten())
        };
        let beside = |level: Estimate| {
            let (sum, truncation) = self.above_level(stride, level.value);
            if lack == 0.0 && level.value == 0.0 {
                return (sum, truncation, 0.0);
            }
            let spread =
                factors().map(|found| (found.value - level.value).abs() + found.error).reduce(f64::max);
            let base = if level.value == 0.0 { Estimate::exact(0.0) } else { self.piece.mass * level.value };
            (sum + base, truncation, if lack > 0.0 { lack * spread.unwrap_or(f64::INFINITY) } else { 0.0 })
        };
        let plain = beside(Estimate::exact(0.0));
        let error = |found: &(Estimate, f64, f64)| (found.0.error + found.1 + found.2).min(f64::INFINITY);
        match factors()
            .next()
            .filter(|_| lack > 0.0 || seen.error > POOR_DENSITY * self.piece.mass.error)
            .map(beside)
        {
            Some(corrected) if error(&corrected) < error(&plain) => corrected,
            _ if plain.0.value.is_finite() => plain,
            _ => (UNKNOWN, 0.0, 0.0),
        }
    }

    /// The integral of (g − `level`)·h with the error of its terms, and the error of the rule.
    fn above_level(&self, stride: usize, level: f64) -> (Estimate, f64) {
        let sums @ [value, ..] = [1, 2, 4].map(|times| self.sum(times * stride, |sample| sample.term(level)));
        let size = self.sum(stride, |sample| sample.term(level).abs());
        let of_samples = self.sum(stride, |sample| {
            let (factor, density) = (sample.factor(), sample.density);
            sample.weight
                * (density.error * ((factor.value - level).abs() + factor.error)
                    + density.value * factor.error)
        });
        // Rounding moves each node, by no more than the distance to the next.
        let (samples, step) = (self.at_stride(stride), Self::step(stride));
        let moved = |(a, b): (&Sample, &Sample)| {
            let (Some(first), Some(second)) = (a.factor, b.factor) else { return 0.0 };
            let (spacing, density) = (step * a.weight.min(b.weight), a.density.value.min(b.density.value));
            let of_density = (f64::EPSILON * (self.weight.offset + a.y)).min(spacing)
                * (b.density.value - a.density.value).abs();
            of_density * (first.value - level).abs().min((second.value - level).abs())
                + a.doubt.min(spacing) * (second.value - first.value).abs() * density
        };
        let of_nodes: f64 = samples.clone().zip(samples.skip(1)).map(moved).sum();
        let is_exact = self.at_stride(stride).all(|sample| sample.factor() == Estimate::exact(0.0));
        let of_underflow = if is_exact { 0.0 } else { LEAST_MASS };
        let floor = of_samples + of_nodes + 8.0 * f64::EPSILON * size + of_underflow + self.at_ends(level);

        let terms = self.at_stride(stride).map(|sample| step * sample.term(level));
        let factors = self
            .at_stride(stride)
            .map(|sample| [step * sample.weight, sample.factor().value - level, sample.density.value]);
        let truncation =
            with_hidden_peak(tanh_sinh_error(terms, sums, floor, self.piece.depth > 0), size, factors)
                .max(self.in_steepest_gap(stride));
        if truncation <= floor {
            (Estimate::new(value, floor + truncation), 0.0)
        } else {
            (Estimate::new(value, floor), truncation)
        }
    }

    /// What a monotone g may add between two nodes, if it makes most of its change there. Near an end the gap to the next node
    /// is many times the weight of the last, so the terms understate it.
    fn in_steepest_gap(&self, stride: usize) -> f64 {
        let Some([low, high]) = self.piece.ends else { return 0.0 };
        let samples = self.at_stride(stride);
        let gap = |(a, b): (&Sample, &Sample)| {
            let step = b.factor? - a.factor?;
            let height = step.value.abs() - step.error;
            (height > 0.5 * (high - low).value.abs()).then(|| {
                0.5 * height * (b.argument - a.argument).abs() * a.density.value.min(b.density.value)
            })
        };
        samples.clone().zip(samples.skip(1)).find_map(gap).unwrap_or(0.0)
    }

    /// What lies beyond the outermost nodes, and in the rounding of the cuts.
    fn at_ends(&self, level: f64) -> f64 {
        let samples: Vec<&Sample> = self.at_stride(FIRST_STRIDE).collect();
        let [first, second, .., before, last] = samples[..] else { return f64::INFINITY };
        let beyond =
            |outer: &Sample, inner: &Sample| match [outer, inner].map(|sample| sample.term(level).abs()) {
                [outer, inner] if outer < 0.5 * inner || outer == 0.0 => outer,
                [outer, inner] => outer * inner / (inner - outer).max(0.0),
            };
        // A cut is a rounded difference, and the integrand may jump there.
        let scale = self.weight.offset + self.factor.mirror.unwrap_or(0.0);
        let is_exact = |end: f64| end == 0.0 || self.factor.mirror == Some(end);
        let of_cut = |end: f64, sample: &Sample| {
            if is_exact(end) {
                0.0
            } else {
                f64::EPSILON * (scale + end) * sample.term(level).abs() / sample.weight
            }
        };
        // The nodes keep clear of a cut, and so lack part of a pole of g there. Its order shows a little further in.
        let of_pole = |end: f64, inward: Vec<&&Sample>| {
            let mut samples = inward.into_iter();
            let nearest = samples
                .next()
                .filter(|_| end > 0.0 && !self.factor.is_monotone && self.factor.mirror != Some(end))?;
            let pole = self.factor.mirror.map_or(end, |t| t - end);
            let distance = |sample: &Sample| (sample.argument - pole).abs();
            let clearance = distance(nearest);
            let mut further = samples.filter(|sample| distance(sample) > 2.0 * clearance);
            let is_far = |sample: &&&Sample| distance(sample) > POLE_SPAN * clearance;
            let inner = further.clone().find(is_far).or(further.next_back())?;
            let span = (distance(inner) / clearance).ln();
            let order = (nearest.factor?.value / inner.factor?.value).abs().ln() / span;
            // A density that vanishes there tempers the pole. An order from 1 to 2 is the flank of a peak that lies
            // within rounding, such as a stable law's. What rises faster still is a step.
            let order = order + ((nearest.density.value / inner.density.value).ln() / span).min(0.0);
            let doubt = 2.0 * nearest.doubt / clearance / span;
            let height = nearest.term(0.0).abs() / nearest.weight;
            (order > 0.0 && order - doubt < 2.0)
                .then(|| below_pole(order + doubt, clearance, height * order / (order + doubt)))
        };
        // Within its clearance g is held constant, which a short piece feels.
        let of_clearance = |end: f64, inward: &mut dyn Iterator<Item = &&Sample>| {
            let (clearance, nearest) = (CLEARANCE * (scale + end), inward.next().filter(|_| !is_exact(end))?);
            let inner = inward
                .filter(|sample| (sample.y - end).abs() > clearance)
                .nth(1)
                .unwrap_or(&samples[samples.len() / 2]);
            let share = clearance / (inner.y - end).abs().max(clearance);
            Some(
                share
                    * (inner.factor?.value - nearest.factor?.value).abs()
                    * (clearance * inner.density.value),
            )
        };
        let poles = [
            of_clearance(self.piece.low, &mut samples.iter()),
            of_clearance(self.piece.high, &mut samples.iter().rev()),
            of_pole(self.piece.low, samples.iter().collect()),
            of_pole(self.piece.high, samples.iter().rev().collect()),
        ];
        poles.into_iter().flatten().filter(|lack| !lack.is_nan()).sum::<f64>()
            + beyond(first, second)
            + beyond(last, before)
            + of_cut(self.piece.low, first)
            + of_cut(self.piece.high, last)
    }

    /// Where the fault of the rule lies.
    fn split(&self, stride: usize, lacks_mass: bool) -> f64 {
        let (Piece { low, high, depth, .. }, samples) =
            (*self.piece, self.at_stride(stride).collect::<Vec<_>>());
        let middle = low.midpoint(high);
        if lacks_mass {
            let inside =
                samples.iter().find(|sample| sample.y > low + BESIDE_POLE * BESIDE_POLE * (high - low));
            let has_pole = samples
                .first()
                .zip(inside)
                .is_some_and(|(first, next)| first.density.value > 1.5 * next.density.value);
            return if has_pole { low + BESIDE_POLE * (high - low) } else { middle };
        }
        let roughness = |run: &[&Sample]| {
            let terms = run.iter().zip([1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0]);
            (run[3].y, terms.map(|(sample, weight)| weight * sample.term(0.0)).sum::<f64>().abs())
        };
        let total: f64 = samples.windows(7).map(|run| roughness(run).1).sum();
        let worst = samples.windows(7).map(roughness).max_by(|a, b| a.1.total_cmp(&b.1));
        worst
            .filter(|worst| worst.1 > LOCAL_SHARE * total && depth % HALVING_TURN != HALVING_TURN - 1)
            .map_or(middle, |worst| worst.0)
    }
}
