//! One model, what its description says, and what has been computed for it.

use crate::memo::{Lazy, Memo};
use crate::{Error, Input, Point};
use first_passage_numerics::{Estimate, Missed, Monitor, Tolerance};
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::{UNKNOWN, check};
use levy_measures::{Analyticity, Atom, Complex64 as C, Subordinator};
use std::any::TypeId;
use std::fmt;
use std::sync::Arc;

/// A shared subordinator.
pub type Model = Arc<dyn Subordinator>;

/// Atoms that fall short of the mass by this share are all of it: the rest is the rounding of their sum.
const MASS_ROUNDING: f64 = 1e-14;
/// While φ is at least this share of the mass, subtracting the transform of the jumps gives it to two bits.
const SAFE_DIFFERENCE: f64 = 0.25;
/// The atoms that cost as much to evaluate as a closed form does.
const ATOMS_PER_UNIT_COST: usize = 4;
/// Room for the longest staircase, and for the nodes of two of the longest lines.
const MEMO_MEGABYTES: usize = 208;
const NODE_MEGABYTES: usize = 80;
/// The points that a model is asked for between checkpoints.
const BATCH: usize = 384;

/// Whether the Lévy density is completely monotone, so that U has no kinks and no ripples.
pub fn is_smooth(model: &dyn Subordinator) -> bool {
    model.analyticity() == Analyticity::OffNegativeAxis
}

/// Whether the model has atoms, and no other jumps.
pub fn has_only_atoms(model: &dyn Subordinator) -> bool {
    if !model.summands().is_empty() {
        let jumping = || model.summands().iter().filter(|(_, part)| part.total_mass() > 0.0);
        return jumping().next().is_some() && jumping().all(|(_, part)| has_only_atoms(&**part));
    }
    let mass: Estimate = model.atoms().iter().map(|atom| Estimate::exact(atom.rate())).sum();
    mass.value > 0.0 && mass.value >= model.total_mass() * (1.0 - MASS_ROUNDING)
}

/// The weighted terms of a model, which may be no sum.
pub fn summands(model: &Model) -> Vec<(f64, Model)> {
    if model.summands().is_empty() { vec![(1.0, Arc::clone(model))] } else { model.summands().to_vec() }
}

/// Passes the estimates if they meet the tolerance. Those that miss it hold no NaN.
///
/// # Errors
///
/// If any misses it.
pub fn finish(estimates: Vec<Estimate>, tolerance: Tolerance) -> Result<Vec<Estimate>, Missed> {
    tolerance.require(estimates).or_else(|missed| {
        let cleaned =
            |found: Estimate| if found.value.is_nan() || found.error.is_nan() { UNKNOWN } else { found };
        tolerance.require(missed.into_estimates().into_iter().map(cleaned).collect())
    })
}

/// 𝔼D(1)·s − φ, where φ is so much the smaller that the difference is as accurate as the model's own.
pub(crate) fn compensated_by_subtraction(mean: f64, s: C, exponent: C) -> Option<C> {
    (exponent.l1_norm() <= SAFE_DIFFERENCE * mean * s.l1_norm()).then(|| mean * s - exponent)
}

/// The answers of a model that are needed at every turn, and may be costly to ask for.
struct Description {
    is_smooth: bool,
    drift: f64,
    mass: f64,
    horizon: f64,
    atoms: Vec<Atom>,
    has_only_atoms: bool,
    delays: usize,
}

struct Shared {
    model: Model,
    description: Lazy<Description>,
    provides_jumps: Lazy<bool>,
    may_hide_atoms: Lazy<bool>,
    memo: Memo<MEMO_MEGABYTES>,
    /// The model at the nodes of lines. They are bulky, and must not crowd out the small tables that took many lines to fill.
    nodes: Memo<NODE_MEGABYTES>,
}

/// Inverts functions of one model's exponent. Clones share what has been computed, which takes at most about 300 MB.
#[derive(Clone)]
pub struct Engine(Arc<Shared>);

impl Engine {
    /// An engine that has asked the model nothing yet.
    pub fn new(model: Model) -> Self {
        Self(Arc::new(Shared {
            model,
            description: Lazy::default(),
            provides_jumps: Lazy::default(),
            may_hide_atoms: Lazy::default(),
            memo: Memo::default(),
            nodes: Memo::default(),
        }))
    }

    /// The subordinator.
    pub fn model(&self) -> &Model {
        &self.0.model
    }

    fn description(&self) -> &Description {
        self.0.description.get(|| {
            let model = &**self.model();
            let is_smooth = is_smooth(model);
            Description {
                is_smooth,
                drift: model.drift(),
                mass: model.total_mass(),
                horizon: model.horizon(),
                atoms: if is_smooth { Vec::new() } else { model.atoms() },
                has_only_atoms: !is_smooth && has_only_atoms(model),
                delays: if is_smooth { 0 } else { model.delays().len() },
            }
        })
    }

    /// See [`is_smooth`].
    pub fn is_smooth(&self) -> bool {
        self.description().is_smooth
    }

    /// The drift μ.
    pub fn drift(&self) -> f64 {
        self.description().drift
    }

    /// Π(0, ∞).
    pub fn mass(&self) -> f64 {
        self.description().mass
    }

    /// The limit of φ at ∞: the rate of a compound Poisson process without drift, and otherwise infinite.
    pub fn exponent_limit(&self) -> f64 {
        if self.drift() > 0.0 { f64::INFINITY } else { self.mass() }
    }

    /// The atoms of Π.
    pub fn atoms(&self) -> &[Atom] {
        &self.description().atoms
    }

    /// Whether D moves only by its atoms, so that every statistic is a step function of t.
    pub fn is_staircase(&self) -> bool {
        self.description().has_only_atoms && self.drift() == 0.0
    }

    /// The size of the jumps, if all have the same.
    pub fn only_size(&self) -> Option<f64> {
        let size = self.atoms().first().filter(|_| self.description().has_only_atoms)?.size();
        self.atoms().iter().all(|atom| atom.size() == size).then_some(size)
    }

    /// Whether the model gives no bound on its high frequencies, as a bare exponent does not.
    pub(crate) fn may_hide_atoms(&self) -> bool {
        *self.0.may_hide_atoms.get(|| !self.is_smooth() && self.model().detail(1.0).is_none())
    }

    pub(crate) fn has_delays(&self) -> bool {
        self.description().delays > 0
    }

    /// What one value of φ costs, beside a closed form. Budgets are divided by it.
    pub(crate) fn cost(&self) -> usize {
        1 + self.description().delays / ATOMS_PER_UNIT_COST
    }

    /// Checks the model and the times, and returns the least positive time and the greatest.
    ///
    /// # Errors
    ///
    /// If the model is 0, or a time is negative, not finite or beyond the model's horizon.
    #[inline]
    pub fn span(&self, times: &[f64]) -> Result<(f64, f64), Error> {
        let &Description { drift, mass, horizon, .. } = self.description();
        if mass == 0.0 && drift == 0.0 {
            return Err(Error::ZeroSubordinator);
        }
        let (least, greatest) = check::points("t", times)?;
        if greatest > horizon {
            return Err(Error::BeyondHorizon { t: greatest, horizon });
        }
        Ok((least.min(greatest), greatest))
    }

    /// The value that `build` gives for these `numbers`, of which there are at most eight. It is kept under its type and
    /// them, so it must depend on nothing else but the model. It must not hold this engine.
    pub fn keep<T: Send + Sync + 'static>(&self, numbers: &[f64], build: impl FnOnce() -> T) -> Arc<T> {
        self.keep_for(TypeId::of::<()>(), numbers, build)
    }

    pub(crate) fn keep_for<T: Send + Sync + 'static>(
        &self,
        owner: TypeId,
        numbers: &[f64],
        build: impl FnOnce() -> T,
    ) -> Arc<T> {
        self.0.memo.keep(owner, numbers, build)
    }

    /// [`keep`](Self::keep) for values of the model at many nodes, which hold so many `bytes`.
    pub(crate) fn keep_nodes<T: Send + Sync + 'static>(
        &self,
        numbers: &[f64],
        bytes: usize,
        build: impl FnOnce() -> T,
    ) -> Arc<T> {
        self.0.nodes.keep(TypeId::of::<()>(), numbers, || (self.0.nodes.charge(bytes), build()).1)
    }

    /// Counts memory that a kept value holds on the heap.
    pub fn charge(&self, bytes: usize) {
        self.0.memo.charge(bytes);
    }

    /// Whether the model gives this input itself, to its own relative accuracy.
    pub fn provides(&self, input: Input) -> bool {
        match input {
            Input::Exponent => true,
            Input::Jumps => *self.0.provides_jumps.get(|| self.model().jump_transform(C::ONE).is_some()),
            Input::Compensated => {
                self.model().mean().is_some_and(f64::is_finite)
                    && self.model().compensated_exponent(C::ONE).is_some()
            }
        }
    }

    /// The model at one point.
    pub fn point(&self, input: Input, s: C) -> Point {
        let model = self.model();
        match input {
            Input::Exponent => Point { s, exponent: model.exponent(s), input: C::ZERO },
            Input::Compensated => Point { s, exponent: model.exponent(s), input: self.compensated(s) },
            Input::Jumps => match model.jump_transform(s) {
                Some(jumps) => self.with_jumps(s, jumps),
                None => self.with_jumps_by_subtraction(s, model.exponent(s)),
            },
        }
    }

    /// 𝔼D(1) if the input needs it, and otherwise NaN.
    pub(crate) fn mean_for(&self, input: Input) -> f64 {
        (input == Input::Compensated).then(|| self.model().mean()).flatten().unwrap_or(f64::NAN)
    }

    fn compensated(&self, s: C) -> C {
        self.model().compensated_exponent(s).unwrap_or(f64::NAN.into())
    }

    fn with_jumps(&self, s: C, jumps: C) -> Point {
        let difference = self.mass() - jumps;
        let is_safe = abs(difference) > SAFE_DIFFERENCE * self.mass();
        Point { s, exponent: if is_safe { difference } else { self.model().exponent(s) }, input: jumps }
    }

    /// A difference that has cancelled wholly is put at its rounding, so that nothing takes it for an exact 0.
    fn with_jumps_by_subtraction(&self, s: C, exponent: C) -> Point {
        let (jumps, least) = (self.mass() - exponent, 0.5 * f64::EPSILON * self.mass());
        Point { s, exponent, input: if jumps.l1_norm() < least { least.into() } else { jumps } }
    }

    /// The model at many points.
    pub fn points(&self, input: Input, nodes: &[C]) -> Vec<Point> {
        let mut points = Vec::with_capacity(nodes.len());
        let (is_provided, mean) = (input == Input::Jumps && self.provides(input), self.mean_for(input));
        for nodes in nodes.chunks(BATCH) {
            Monitor::checkpoint();
            if input == Input::Jumps && is_provided {
                let mut jumps = vec![C::ZERO; nodes.len()];
                self.model().jump_transforms(nodes, &mut jumps);
                points.extend(nodes.iter().zip(jumps).map(|(&s, jumps)| self.with_jumps(s, jumps)));
                continue;
            }
            let mut exponents = vec![C::ZERO; nodes.len()];
            self.model().exponents(nodes, &mut exponents);
            points.extend(nodes.iter().zip(exponents).map(|(&s, exponent)| match input {
                Input::Exponent => Point { s, exponent, input: C::ZERO },
                Input::Jumps => self.with_jumps_by_subtraction(s, exponent),
                Input::Compensated => {
                    let input =
                        compensated_by_subtraction(mean, s, exponent).unwrap_or_else(|| self.compensated(s));
                    Point { s, exponent, input }
                }
            }));
        }
        points
    }

    /// The model at a real point, which is kept.
    pub fn real_point(&self, input: Input, s: f64) -> Point {
        *self.keep(&[s, f64::from(input as u8)], || self.point(input, s.into()))
    }

    /// The model's relative error where |s| is `modulus`, which is kept. At ∞ it is that of the drift and the mass.
    pub(crate) fn exponent_error(&self, modulus: f64) -> f64 {
        struct ExponentError(f64);
        self.keep(&[modulus], || ExponentError(self.model().exponent_error(modulus))).0
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine").finish_non_exhaustive()
    }
}
