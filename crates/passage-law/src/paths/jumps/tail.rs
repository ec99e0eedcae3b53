//! The tail Π̄ of one term's Lévy measure, atoms apart: from its description, or else by inverting φ(s)/s.
//!
//! An error η in the tail around the size z moves the variance of D by about ηz². So an inverted tail is measured against
//! S(z) = 2φ(1/z) − φ(2/z) = ∫(1 − e^(−y/z))²Π(dy). For the variance V(z) of the jumps capped at z, 0.4·V(z) ≤ z²S(z) ≤ V(z).

use super::density_part::DensityPart;
use super::hidden_atoms;
use first_passage_numerics::{Estimate, Monitor};
use first_passage_toolkit::complex::recip;
use first_passage_toolkit::{sort, tolerance};
use levy_measures::{Atom, Complex64 as C};
use passage_engine::{Engine, Envelope, Expansion, Model, Parts, Point, Products, Transform};
use std::sync::Arc;

/// Smaller jumps of a finite measure get this size. Lines serve down to it.
pub(super) const LEAST_SIZE: f64 = 1e-290;
/// The relative accuracy to which a described tail is followed.
const DESCRIBED_ACCURACY: f64 = 1e-12;
/// The share of the paths that no run is long enough to draw one of.
const RAREST: f64 = 1e-17;
/// The rounding of a described tail, where atoms are taken off it.
const TAIL_ROUNDING: f64 = 8.0 * f64::EPSILON;
/// An inverted tail is asked for to this share of bias²·S. Next to a kink it is accepted to this share of bias·S.
const BIAS_SHARE: f64 = 0.1;
/// The share of φ(1/z) below which a line does not resolve a tail, and the share that it may miss. The second moves
/// 𝔼D by less than a hundredth of the default bias, even over 1e8 jumps.
const LINE_NOISE: [f64; 2] = [1e-11, 1e-9];
/// (1 − 1/e)², the least of (1 − e^−y)²/min(y, 1)².
const LEAST_RATIO: f64 = 0.399;
/// The bound from S on the variance of small jumps is within 4³ of it, but for tails that vary more slowly than ln y.
const CUT_DOUBLINGS: usize = 3;
/// With so many jumps on average, e^−16 = 1e-7 of the paths have none. They cost less than a microsecond.
const LEAST_JUMPS: f64 = 16.0;
/// Each atom that was found makes φ dearer by one exponential.
const MAX_FOUND_ATOMS: usize = 64;
/// If found atoms leave this share of a finite mass, it is the error of their rates.
const ATOM_ACCURACY: f64 = 1e-9;

/// The size near which a tail could not be found.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unresolved(pub(super) f64);

/// The tail, integrated `order` times from 0: G = φ/s^order.
struct IntegratedTail {
    order: i32,
}

impl Transform for IntegratedTail {
    fn parameters(&self) -> [f64; 4] {
        [self.order.into(), 0.0, 0.0, 0.0]
    }

    fn value(&self, point: &Point) -> C {
        (0..self.order).fold(point.exponent, |value, _| value * recip(point.s))
    }

    fn accuracy(&self, _: &Point, exponent_error: f64) -> f64 {
        exponent_error + 2.0 * f64::EPSILON * f64::from(self.order)
    }

    /// G is linear in φ, so a dip of φ magnifies nothing (x = 0) and the depth of φ bounds nothing (the weight is infinite).
    /// A line must then pass every modulation of the density, and its top band measures the rest.
    fn envelope(&self) -> Envelope {
        Envelope::Exponential { log_weight: f64::INFINITY, x: 0.0, growth: 0.0 }
    }

    fn at_zero(&self, engine: &Engine) -> Estimate {
        Estimate::exact(if self.order == 0 { engine.mass() } else { 0.0 })
    }

    fn is_stieltjes(&self) -> bool {
        true
    }

    fn expansion(&self) -> Option<&dyn Expansion> {
        Some(self)
    }
}

impl Expansion for IntegratedTail {
    /// The series ends with its first term.
    fn multiply(&self, jumps: f64, parts: &[Parts], terms: &mut Products) {
        let exponent = if jumps > 1.0 { C::ZERO } else { -C::ONE };
        terms.times(parts.iter().map(|parts| self.value(&Point { exponent, ..parts.undelayed })));
    }
}

/// The tail at one size.
#[derive(Clone, Copy)]
pub(super) struct Rate {
    pub(super) value: f64,
    /// How closely a table need follow it. It covers the error.
    pub(super) slack: f64,
    pub(super) is_described: bool,
}

#[derive(Clone)]
pub(super) struct Tail {
    model: Model,
    stated_atoms: Vec<Atom>,
    found_atoms: Vec<Atom>,
    /// For the term without its drift and all those atoms.
    engine: Engine,
    bias: f64,
    /// The rate of which a path sees one jump, or the mass if that is less.
    once_a_path: f64,
}

impl Tail {
    /// For paths that last for about `duration`.
    pub(super) fn new(model: Model, bias: f64, duration: f64) -> Self {
        let (stated_atoms, once_a_path) = (model.atoms(), (1.0 / duration).min(model.total_mass()));
        let engine = Engine::new(Arc::new(DensityPart::new(model.clone(), stated_atoms.clone())));
        Self { model, stated_atoms, found_atoms: Vec::new(), engine, bias, once_a_path }
    }

    /// The same without the atoms that its exponent shows from about `size` on, if there are some, and not too many.
    pub(super) fn without_atoms_near(&self, size: f64) -> Option<Self> {
        let room = MAX_FOUND_ATOMS - self.found_atoms.len();
        let faintest =
            |size: f64| self.wanted_share() * self.scale(size) + LINE_NOISE[1] * self.exponent_at_scale(size);
        let more = hidden_atoms::find(&**self.engine.model(), size, faintest, room);
        (1..=room).contains(&more.len()).then(|| {
            let found_atoms = [&self.found_atoms[..], &more].concat();
            let rest = DensityPart::new(self.model.clone(), [&self.stated_atoms[..], &found_atoms].concat());
            Self { found_atoms, engine: Engine::new(Arc::new(rest)), ..self.clone() }
        })
    }

    /// The atoms that the model does not state.
    pub(super) fn found_atoms(&self) -> &[Atom] {
        &self.found_atoms
    }

    /// The sizes at which the density has an edge, ascending.
    pub(super) fn edges(&self) -> Vec<f64> {
        let mut edges = self.model.delays();
        sort(&mut edges);
        edges
    }

    pub(super) fn mass(&self) -> f64 {
        let found: f64 = self.found_atoms.iter().map(|atom| atom.rate()).sum();
        Some(self.engine.mass()).filter(|&mass| mass > ATOM_ACCURACY * found).unwrap_or(0.0)
    }

    /// φ(1/`size`) of the whole term, which sets the rounding.
    fn exponent_at_scale(&self, size: f64) -> f64 {
        self.model.exponent((1.0 / size).into()).re
    }

    /// S(`size`).
    fn scale(&self, size: f64) -> f64 {
        let at = |s: f64| self.engine.model().exponent(s.into()).re;
        (2.0 * at(1.0 / size) - at(2.0 / size)).max(0.0)
    }

    /// S(`size`), with its error.
    fn scale_with_error(&self, size: f64) -> Estimate {
        // φ(2s) ≤ 2φ(s), so the two terms of S are together at most 4φ(s).
        Estimate::new(
            self.scale(size),
            4.0 * self.model.exponent_error(1.0 / size) * self.exponent_at_scale(size),
        )
    }

    /// A bound on the tail that needs no inversion.
    fn bound(&self, size: f64) -> f64 {
        let scale = self.scale_with_error(size);
        (scale.value + scale.error) / LEAST_RATIO
    }

    fn wanted_share(&self) -> f64 {
        BIAS_SHARE * self.bias * self.bias
    }

    /// The rate of jumps that no path shows.
    pub(super) fn rarest(&self) -> f64 {
        RAREST * self.once_a_path
    }

    /// The rate of jumps that fewer than bias² of the paths show.
    fn negligible(&self) -> f64 {
        self.wanted_share().max(RAREST) * self.once_a_path
    }

    /// Whether jumps beyond `size`, where the tail has this `rate`, are too rare to count. An inverted tail that seems to have
    /// ended may hold rare jumps below its error, so that error counts too.
    pub(super) fn has_ended(&self, size: f64, rate: Rate) -> bool {
        if rate.is_described {
            return rate.value <= self.rarest();
        }
        self.mass() == 0.0 || self.bound(size).min(rate.value + rate.slack) <= self.negligible()
    }

    /// The tail integrated `order` times, over size^order, with the error that was asked for.
    fn inverted(&self, order: i32, size: f64) -> Result<(Estimate, f64), Unresolved> {
        Monitor::checkpoint();
        let (scale, exponent, unit) = (self.scale(size), self.exponent_at_scale(size), size.powi(order));
        let wanted = self.wanted_share() * scale + LINE_NOISE[0] * exponent;
        let found = self.engine.invert_kept(IntegratedTail { order }, size, tolerance(0.0, wanted * unit));
        let found = Estimate::new(found.value / unit, found.error / unit);
        let is_resolved =
            found.error <= BIAS_SHARE * self.bias * scale + LINE_NOISE[1] * exponent + self.negligible();
        if is_resolved && found.value.is_finite() { Ok((found, wanted)) } else { Err(Unresolved(size)) }
    }

    pub(super) fn at(&self, size: f64) -> Result<Rate, Unresolved> {
        if let Some(tail) =
            self.model.tail(size).filter(|tail| tail.is_finite() && self.found_atoms.is_empty())
        {
            let atoms = self.stated_atoms.iter().filter(|atom| atom.size() > size);
            let value = atoms.fold(tail, |rest, atom| rest - atom.rate()).max(0.0);
            return Ok(Rate {
                value,
                slack: DESCRIBED_ACCURACY * value + TAIL_ROUNDING * tail,
                is_described: true,
            });
        }
        let (found, wanted) = self.inverted(0, size)?;
        let value = if found.value > found.error { found.value } else { 0.0 };
        Ok(Rate { value, slack: wanted.max(2.0 * found.error), is_described: false })
    }

    /// The mean, per unit of time, of the jumps up to `size`.
    pub(super) fn small_mean(&self, size: f64) -> Result<Estimate, Unresolved> {
        let (capped, rate) = (self.inverted(1, size)?.0, self.at(size)?);
        Ok((capped - Estimate::new(rate.value, rate.slack)) * size)
    }

    /// The mean of the jumps up to `cut`, and the rate of the others.
    pub(super) fn split_at(&self, cut: f64) -> Result<[f64; 2], Unresolved> {
        Ok([self.small_mean(cut)?.value.max(0.0), self.at(cut)?.value])
    }

    /// A bound on the variance, per unit of time, of the jumps up to `size`, over size².
    fn small_variance(&self, size: f64) -> Result<f64, Unresolved> {
        let (capped, rate) = ((self.inverted(1, size)?.0 - self.inverted(2, size)?.0) * 2.0, self.at(size)?);
        Ok(capped.value + capped.error - rate.value + rate.slack)
    }

    /// A cut, `level` over a power of 2, whose small jumps carry at most bias² of the variance of those capped at the level.
    /// Where rounding hides that variance, it is so small beside φ that the rounding may stand for it.
    pub(super) fn cut_for(&self, level: f64) -> Option<f64> {
        let scale = self.scale_with_error(level);
        let scale =
            (scale.value - scale.error).max(scale.error.min(LINE_NOISE[0] * self.exponent_at_scale(level)));
        let allowed = |cut: f64| (self.bias * level / cut).powi(2) * scale;
        let halvings = std::iter::successors(Some(level), |cut| Some(0.5 * cut));
        let safe = halvings
            .take_while(|&cut| cut > LEAST_SIZE.sqrt())
            .find(|&cut| self.bound(cut) <= allowed(cut))?;
        let higher = std::iter::successors(Some(2.0 * safe), |cut| Some(2.0 * cut)).take(CUT_DOUBLINGS);
        let keeps_within = |&cut: &f64| {
            cut <= level && self.small_variance(cut).is_ok_and(|variance| variance <= allowed(cut))
        };
        Some(higher.take_while(keeps_within).last().unwrap_or(safe))
    }

    /// Lowers a cut until a path of this `duration` is all but sure to jump, as far as the tail is sharp and the level feels it.
    /// Paths without a jump would be all alike, and put an atom in a law that has none.
    pub(super) fn deepened(&self, mut cut: f64, level: f64, duration: f64) -> f64 {
        let sharp =
            |size: f64| self.at(size).ok().filter(|rate| rate.slack <= self.bias * self.bias * rate.value);
        while cut > f64::EPSILON * level
            && sharp(cut).is_some_and(|rate| rate.value * duration < LEAST_JUMPS)
            && sharp(0.5 * cut).is_some()
        {
            cut *= 0.5;
        }
        cut
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use levy_measures::{Exponent, Stable};

    #[test]
    fn the_cut_keeps_within_the_bias_and_wastes_little() {
        for alpha in [0.1, 0.5, 0.9] {
            let tail = Tail::new(Arc::new(Stable::new(alpha).unwrap()), 1e-3, 1.0);
            let cut = tail.cut_for(4.0).unwrap();
            // The variance below the cut, over that of the jumps capped at the level.
            let share = 0.5 * alpha * (cut / 4.0).powf(2.0 - alpha);
            assert!(share <= 1e-6 && share > 1e-7, "{alpha}: {share}");
            let mean = alpha * cut.powf(1.0 - alpha) * xsf::rgamma(2.0 - alpha);
            assert!((tail.split_at(cut).unwrap()[0] / mean - 1.0).abs() < 1e-10);
        }
    }

    #[test]
    fn an_inverted_tail_is_right_or_unresolved() {
        let model = Exponent::new(|s| s.sqrt() + 2.0 * s + 3.0 * (1.0 - (-s).exp())).unwrap();
        let tail = Tail::new(Arc::new(model), 1e-3, 1.0);
        for size in [1e-4, 0.5, 0.9, 1.1, 30.0] {
            let (rate, truth) = (tail.at(size).unwrap(), (std::f64::consts::PI * size).powf(-0.5));
            let truth = truth + if size < 1.0 { 3.0 } else { 0.0 };
            assert!((rate.value - truth).abs() <= rate.slack && rate.slack < 1e-6 * truth, "at {size}");
        }
        assert!(tail.at(1.0).is_err());
    }
}
