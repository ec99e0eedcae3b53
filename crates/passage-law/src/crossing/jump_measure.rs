//! The Lévy measure Π as an integrand: its tail and density with their errors, and the places where they change.
//!
//! Values come in a unit e^`log_unit`, so that far tails do not underflow.

use super::tail_transform::FromExponent;
use crate::distribution::{LOGARITHM_ERROR, TAIL_ERROR};
use first_passage_numerics::{Estimate, Point, integrate};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{UNKNOWN, gauss_legendre, tolerance, within};
use first_passage_toolkit::{at_most, sort, sort_by};
use laplace_rules::octave_start;
use levy_measures::Atom;
use passage_engine::precision::{GOOD_ENOUGH, LEAST_NORMAL, TABLE_ACCURACY};
use passage_engine::{Engine, Inverse, SNAP};

/// A rule with so many nodes that finds the mass of a piece to this share has stepped over no peak that counts.
const PROBE_NODES: usize = 20;
const PROBE_ACCURACY: f64 = 1e-10;
/// The halvings of a piece, which end at a singular edge, and the most pieces of one interval.
const MAX_DEPTH: u32 = 40;
const MAX_PIECES: usize = 4096;
/// The density has a pole after a break if it doubles between these distances, as shares of the break. A milder one
/// has less mass between two doubles than rounding loses.
const POLE_PROBES: [f64; 2] = [1e-12, 1e-6];
/// Within this share of a pole, the rounding of a size moves the density by more than the model's error.
const BESIDE_POLE: f64 = 1e-3;
/// A Gauss rule that agrees with a coarser one on a short piece, and then spares the hundred nodes of the adaptive one.
const SHORT_POINTS: usize = 8;

pub(crate) struct JumpMeasure {
    engine: Engine,
    /// The tail and the density, where the model does not give them.
    inverted: [Option<Inverse<FromExponent>>; 2],
    /// Ascending, as are the `breaks`: the atoms, and the edges of the density.
    pub(crate) atoms: Vec<Atom>,
    pub(crate) breaks: Vec<f64>,
    /// The edges just after which the density is unbounded.
    poles: Vec<f64>,
}

/// The cuts within one octave of sizes, and whether they resolve it.
struct Landmarks(Vec<f64>, bool);

/// The Gauss-Legendre rule from `start`, over `width`.
fn gauss(nodes: usize, f: impl Fn(f64) -> Estimate, start: f64, width: f64) -> Estimate {
    let term = |&(x, weight): &(f64, f64)| f(start + 0.5 * width * (1.0 + x)) * weight;
    gauss_legendre(nodes).iter().map(term).sum::<Estimate>() * (0.5 * width)
}

/// A value of the model in a unit, given the value and its logarithm.
fn in_unit(plain: impl Fn() -> Option<f64>, log: impl Fn() -> Option<f64>, log_unit: f64) -> Estimate {
    let error = |log: f64| (TAIL_ERROR + LOGARITHM_ERROR * log.abs()).exp_m1();
    if log_unit == 0.0
        && let Some(value) = plain().filter(|&value| value > LEAST_NORMAL)
    {
        // The exponent field bounds the logarithm.
        let log = ((value.to_bits() >> 52) as f64 - 1023.0) * std::f64::consts::LN_2;
        return within(value, TAIL_ERROR + LOGARITHM_ERROR * log.abs());
    }
    match log() {
        Some(f64::NEG_INFINITY) => Estimate::exact(0.0),
        Some(log) if !log.is_nan() => match (log - log_unit).exp() {
            ..f64::MIN_POSITIVE => at_most(f64::MIN_POSITIVE),
            value => within(value, error(log).min(f64::MAX)),
        },
        _ => UNKNOWN,
    }
}

impl JumpMeasure {
    /// For sizes of about `scale`.
    pub(crate) fn new(engine: &Engine, scale: f64) -> Self {
        /// Tables reach this far beyond the scale. Greater sizes are inverted one by one.
        const TABLE_REACH: f64 = 1e6;
        /// They have relative accuracy down to this share of it, where the jumps of a far level are.
        const TABLE_DEPTH: f64 = 1e-8;
        let (model, scale) = (engine.model(), scale.clamp(1e-250, 1e250));
        let probe = scale.min(model.horizon());
        let inverted = |is_density: bool, known: Option<f64>| {
            let inverse = || engine.inverse(FromExponent::new(engine, is_density), TABLE_REACH * scale);
            known.is_none().then(|| inverse().tabulated_for_integrals(TABLE_DEPTH * scale))
        };
        let (mut atoms, mut breaks) = (engine.atoms().to_vec(), model.delays());
        sort_by(&mut atoms, |atom| atom.size());
        breaks.extend(atoms.iter().map(|atom| atom.size()));
        sort(&mut breaks);
        breaks.dedup();
        let density = if engine.is_staircase() { Some(0.0) } else { model.levy_density(probe) };
        let inverted = [inverted(false, model.tail(probe)), inverted(true, density)];
        let mut this = Self { engine: engine.clone(), inverted, atoms, breaks, poles: Vec::new() };
        let is_pole = |edge: &f64| {
            let [near, far] = POLE_PROBES.map(|share| this.density(edge * (1.0 + share), 0.0).value);
            near > 2.0 * far
        };
        let edges = if engine.is_staircase() { Vec::new() } else { model.delays() };
        this.poles = edges.into_iter().filter(is_pole).collect();
        this
    }

    pub(crate) fn engine(&self) -> &Engine {
        &self.engine
    }

    /// Whether some size from `low` up to `high` lies just after a pole of the density, where only tails keep its mass.
    pub(crate) fn is_beside_pole(&self, low: f64, high: f64) -> bool {
        self.poles.iter().any(|&pole| pole < high && low < pole * (1.0 + BESIDE_POLE))
    }

    /// The mass of the density from `low` to `high`, from the tails.
    pub(crate) fn continuous_mass(&self, low: f64, high: f64, log_unit: f64) -> Estimate {
        self.tail(low, log_unit) - self.tail(high, log_unit) - self.atoms_in(low, high) * (-log_unit).exp()
    }

    /// Whether the tail comes from the exponent.
    pub(crate) fn is_inverted(&self) -> bool {
        self.inverted[0].is_some()
    }

    /// Whether the tail falls at some break by more than the atoms that the model lists.
    pub(crate) fn has_hidden_atoms(&self) -> bool {
        /// A density puts less than this share of the tail into so narrow a gap, unless it has a strong pole there.
        const LEAST_STEP: f64 = 1e-5;
        self.breaks.iter().any(|&size| {
            let before = self.tail(size * passage_engine::JUST_BELOW, 0.0);
            let step = before - self.tail(size, 0.0) - self.atoms_in(size * passage_engine::JUST_BELOW, size);
            step.value > step.error + LEAST_STEP * before.value
        })
    }

    /// What the model's division by its scale may move a `size` by. The distance from an edge is exact.
    pub(crate) fn rounding_of_scale(&self, size: f64) -> f64 {
        f64::EPSILON
            * (size - self.breaks[..self.breaks.partition_point(|&edge| edge <= size)].last().unwrap_or(&0.0))
    }

    /// What the tail may be off by at a `size` that is a sum, rounded by `residual`. That counts beside an edge of the density.
    pub(crate) fn rounding_of_tail(&self, size: f64, residual: f64, log_unit: f64) -> f64 {
        if residual == 0.0
            || self.engine.is_staircase()
            || self.break_within(size, BESIDE_POLE * size).is_none()
        {
            return 0.0;
        }
        let other = if residual > 0.0 {
            (size + residual).max(size.next_up())
        } else {
            (size + residual).min(size.next_down())
        };
        let lost = self.continuous_mass(size.min(other), size.max(other), log_unit);
        (lost.value.abs() - lost.error).max(
            self.density(size.max(other), log_unit).value.min(self.density(size.min(other), log_unit).value)
                * residual.abs(),
        )
    }

    /// The same for the density. On an edge it has the value that the model gives it there.
    pub(crate) fn rounding_of_density(&self, size: f64, residual: f64, log_unit: f64) -> f64 {
        let step = (4.0 * f64::EPSILON * size).max(residual.abs());
        if residual == 0.0
            || self.break_within(size, BESIDE_POLE * size).is_none()
            || self.break_within(size, step).is_some()
        {
            return 0.0;
        }
        let change = self.density(size + step, log_unit) - self.density(size - step, log_unit);
        change.value.abs() * residual.abs() / step
    }

    /// The atom within `slack` of a size that is a rounded sum, or else that size.
    pub(crate) fn on_atom(&self, size: f64, slack: f64) -> f64 {
        self.atoms_between(size - slack, size + slack).first().map_or(size, |atom| atom.size())
    }

    /// The break within `slack` of a size that is a rounded sum, or else that size.
    pub(crate) fn snapped(&self, size: f64, slack: f64) -> f64 {
        self.break_within(size, slack).unwrap_or(size)
    }

    pub(crate) fn break_within(&self, size: f64, slack: f64) -> Option<f64> {
        let next = self.breaks.get(self.breaks.partition_point(|&other| other < size - slack));
        next.copied().filter(|&other| other <= size + slack)
    }

    /// ln Π̄(`size`), roughly; 0 if the model does not give it.
    pub(crate) fn log_tail(&self, size: f64) -> f64 {
        self.engine.model().ln_tail(size.max(f64::MIN_POSITIVE)).unwrap_or(0.0)
    }

    /// The same for the density.
    pub(crate) fn log_density(&self, size: f64) -> f64 {
        self.engine.model().ln_levy_density(size.max(f64::MIN_POSITIVE)).unwrap_or(0.0)
    }

    /// The relative error of a finite mass, beside the tails. A table may have missed some that a formula for the tail has.
    pub(crate) fn mass_error(&self) -> f64 {
        let (model, mass) = (self.engine.model(), self.engine.mass());
        let gap = model.tail(f64::MIN_POSITIVE).map_or(0.0, |tail| (tail / mass - 1.0).abs());
        TAIL_ERROR + gap.min(model.exponent_error(f64::INFINITY))
    }

    /// Π(`size`, ∞).
    pub(crate) fn tail(&self, size: f64, log_unit: f64) -> Estimate {
        let model = self.engine.model();
        match &self.inverted[0] {
            _ if size == 0.0 && self.engine.mass().is_infinite() => Estimate::exact(f64::INFINITY),
            _ if size == 0.0 => within(self.engine.mass() * (-log_unit).exp(), self.mass_error()),
            Some(inverse) => inverse.at(size) * (-log_unit).exp(),
            None => in_unit(|| model.tail(size), || model.ln_tail(size), log_unit),
        }
    }

    /// The density of Π, atoms apart. At 0 it is the limit.
    pub(crate) fn density(&self, size: f64, log_unit: f64) -> Estimate {
        let model = self.engine.model();
        match &self.inverted[1] {
            _ if self.engine.is_staircase() => Estimate::exact(0.0),
            _ if size == 0.0 => match [1e-280, 1e-140].map(|size| self.density(size, log_unit)) {
                [near, far] if (near - far).covers(0.0) => near,
                [near, far] => Estimate::exact(if near.value > far.value { f64::INFINITY } else { 0.0 }),
            },
            Some(inverse) => inverse.at(size) * (-log_unit).exp(),
            None => in_unit(|| model.levy_density(size), || model.ln_levy_density(size), log_unit),
        }
    }

    /// The atoms in (`low`, `high`].
    pub(crate) fn atoms_between(&self, low: f64, high: f64) -> &[Atom] {
        let above = |size: f64| self.atoms.partition_point(|atom| atom.size() <= size);
        self.atoms.get(above(low)..above(high)).unwrap_or_default()
    }

    fn atoms_in(&self, low: f64, high: f64) -> Estimate {
        self.atoms_between(low, high).iter().map(|atom| Estimate::exact(atom.rate())).sum()
    }

    /// Π(`low`, `high`]. Its `width` is given too, so that a short interval keeps its digits.
    pub(crate) fn mass(&self, (low, high): (f64, f64), width: f64, log_unit: f64) -> Estimate {
        choose(
            "mass of jumps",
            &tolerance(GOOD_ENOUGH, 0.0),
            &[
                ("tails", &|_| {
                    let rounding = self.rounding_of_tail(high, width - (high - low), log_unit);
                    let is_short = width < BESIDE_POLE * high && !self.is_beside_pole(low, high);
                    let of_scale = if is_short {
                        2.0 * self.rounding_of_scale(high) * self.density(high, log_unit).value
                    } else {
                        0.0
                    };
                    Some(
                        self.tail(low, log_unit) - self.tail(high, log_unit)
                            + Estimate::new(0.0, rounding + of_scale),
                    )
                }),
                ("density", &|_| {
                    (!self.is_beside_pole(low, high))
                        .then(|| self.integrated((low, high), width, log_unit))?
                }),
            ],
        )
    }

    fn integrated(&self, (low, high): (f64, f64), width: f64, log_unit: f64) -> Option<Estimate> {
        let atoms = self.atoms_in(low, high);
        let mut total = if atoms.value > 0.0 { atoms * (-log_unit).exp() } else { atoms };
        if self.engine.has_only_atoms() {
            return Some(total);
        }
        let density = |size: f64| self.density(size, log_unit);
        let mut cuts = Vec::new();
        // The sizes within rounding of 0 are one piece, which must hold no edge.
        let least = low.max(f64::EPSILON * high);
        let has_early_edge = self.breaks.iter().any(|&edge| low < edge && edge < least);
        (!has_early_edge && self.landmarks(least, high, &mut cuts)).then_some(())?;
        // A completely monotone density has no landmarks, but it may have mass on every scale.
        let octaves = std::iter::successors(Some(2.0 * least), |size| Some(2.0 * size));
        cuts.extend(octaves.take_while(|&size| size < high));
        sort(&mut cuts);
        // An edge may itself be a rounded sum, and so lie before or after its double.
        let from = |size: f64| self.breaks.partition_point(|&other| other <= size);
        for &edge in self.breaks.get(from(low)..from(high.next_up())).unwrap_or_default() {
            let [before, after] = [-SNAP, SNAP].map(|side| density(edge * (1.0 + side)));
            total.error += f64::EPSILON * edge * (before - after).value.abs();
        }
        let mut start = 0.0;
        for end in cuts.iter().map(|cut| cut - low).chain([width]) {
            // The rounding of the nodes moves the mass as far as the density varies. Beside an edge they must keep to their side of it.
            let inside = [(low + start).next_up(), (low + end).next_down()];
            let is_beside_edge = self.break_within(inside[0], BESIDE_POLE * inside[0]).is_some();
            let [first, last] = inside.map(density);
            if low + start > 0.0 {
                total.error += (f64::EPSILON * inside[0]).min(end - start) * (first - last).value.abs();
            }
            if start == 0.0 && is_beside_edge {
                total.error += f64::EPSILON * inside[0] * (density(low).value - first.value).max(0.0);
            }
            let density =
                |size: f64| density(if is_beside_edge { size.min(inside[1]).max(inside[0]) } else { size });
            // Lobatto's rule has the ends among its nodes, and so sees a layer beside an edge.
            let at = |u: f64| density(low + start + 0.5 * (end - start) * (1.0 + u));
            let inner = (3f64 / 7.0).sqrt();
            let coarse = ((first + last) * 9.0 + (at(-inner) + at(inner)) * 49.0 + at(0.0) * 64.0)
                * ((end - start) / 180.0);
            let fine = gauss(SHORT_POINTS, density, low + start, end - start);
            let change = (fine.value - coarse.value).abs();
            // Nodes that all underflow have seen nothing.
            total += if change <= TABLE_ACCURACY * fine.value + fine.error
                && (fine.value > fine.error || fine.error == 0.0)
            {
                fine + Estimate::new(0.0, change)
            } else {
                let at = |p: Point| density(low + start + p.from_start);
                integrate(at, 0.0, end - start, tolerance(TABLE_ACCURACY, 0.0))
            };
            start = end;
        }
        Some(total)
    }

    /// Adds the sizes between `low` > 0 and `high` at which an integral must be cut, so that no piece holds a kink or a
    /// hidden peak of the density. Says whether they are all known.
    pub(crate) fn landmarks(&self, low: f64, high: f64, cuts: &mut Vec<f64>) -> bool {
        if self.engine.is_smooth() {
            return true;
        }
        let octaves = std::iter::successors(Some(octave_start(low.max(1e-300))), |start| Some(2.0 * start));
        octaves.take_while(|&start| start < high).all(|start| {
            let Landmarks(own, is_resolved) = &*self.engine.keep(&[start], || self.landmarks_from(start));
            cuts.extend(own.iter().filter(|&&cut| low < cut && cut < high));
            *is_resolved
        })
    }

    fn landmarks_from(&self, start: f64) -> Landmarks {
        let end = (2.0 * start).min(self.engine.model().horizon()).min(f64::MAX);
        let from = |size: f64| self.breaks.partition_point(|&other| other < size);
        let breaks = self.breaks.get(from(start)..from(end)).unwrap_or_default();
        let ends = [&[start], breaks, &[end]].concat();
        let mut open = Vec::from_iter(
            ends.windows(2).filter(|ends| ends[0] < ends[1]).map(|ends| (ends[0], ends[1], 0)),
        );
        let (mut cuts, most) = (Vec::new(), MAX_PIECES * open.len());
        // A peak between the nodes of a fixed rule shows as missing mass.
        while let Some((low, high, depth)) = open.pop().filter(|_| cuts.len() <= most) {
            let known = self.continuous_mass(low, high, 0.0);
            let gap = gauss(PROBE_NODES, |size| self.density(size, 0.0), low, high - low) - known;
            let is_missed = gap.value.abs() > gap.error + PROBE_ACCURACY * known.value.abs() + LEAST_NORMAL;
            if is_missed && depth < MAX_DEPTH && high - low > 64.0 * SNAP * high {
                let middle = 0.5 * (low + high);
                cuts.push(middle);
                open.extend([(low, middle, depth + 1), (middle, high, depth + 1)]);
            }
        }
        let is_resolved = cuts.len() <= most;
        if !cuts.is_empty() {
            cuts.extend([start, end.next_down()]);
        }
        cuts.extend(breaks);
        self.engine.charge(size_of_val(&cuts[..]));
        Landmarks(cuts, is_resolved)
    }
}
