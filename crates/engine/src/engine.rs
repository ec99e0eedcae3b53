//! One model, what its description says, and what has been computed for it.

use crate::memo::{ENTRY_BYTES, Lazy, Memo};
use crate::precision::{ROUGH_TABLE_ACCURACY, TABLE_ACCURACY};
use crate::{Error, Input, Point};
use first_passage_numerics::{Estimate, Missed, Monitor, Tolerance};
use first_passage_toolkit::check;
use first_passage_toolkit::complex::abs;
use first_passage_toolkit::routes::{Turn, choose};
use first_passage_toolkit::without_nan;
use levy_measures::derived::has_only_atoms;
use levy_measures::{Analyticity, Atom, Complex64 as C, Subordinator};
use std::any::TypeId;
use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// A shared subordinator.
pub type Model = Arc<dyn Subordinator>;

/// While φ is at least this share of the mass, subtracting the transform of the jumps gives it to two bits.
const SAFE_DIFFERENCE: f64 = 0.25;
/// The atoms that cost as much to evaluate as a closed form does.
const ATOMS_PER_UNIT_COST: usize = 4;
/// The room in each [`Cache`]: for the longest staircase, and for the nodes of two of the longest lines.
const MEGABYTES: [usize; 2] = [208, 80];
/// The points that a model is asked for between checkpoints.
const BATCH: usize = 384;
/// An integral over tables has up to about this many times their error.
const ROUGH_MARGIN: f64 = 15.0;

/// Whether the Lévy density is completely monotone, so that U has no kinks and no ripples.
pub fn is_smooth(model: &dyn Subordinator) -> bool {
    model.analyticity() == Analyticity::OffNegativeAxis
}

/// Passes the estimates if they meet the tolerance. Those that miss it hold no NaN.
///
/// # Errors
///
/// If any misses it.
pub fn finish(estimates: Vec<Estimate>, tolerance: Tolerance) -> Result<Vec<Estimate>, Missed> {
    tolerance
        .require(estimates)
        .or_else(|missed| tolerance.require(missed.into_estimates().into_iter().map(without_nan).collect()))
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
    caches: [Memo; 2],
    /// The engine whose memory this one counts against, and those that count against this one's.
    owner: Weak<Shared>,
    derived: Mutex<Vec<Weak<Shared>>>,
    derived_bytes: [AtomicUsize; 2],
}

/// A cache that is full is emptied.
#[derive(Clone, Copy)]
enum Cache {
    General,
    /// The model at the nodes of lines. They are bulky, and must not crowd out the small tables that took many lines to fill.
    Nodes,
}

/// Inverts functions of one model's exponent. Clones share what has been computed, which takes at most about 300 MB.
#[derive(Clone)]
pub struct Engine {
    shared: Arc<Shared>,
    table_accuracy: f64,
}

impl Engine {
    /// An engine that has asked the model nothing yet.
    pub fn new(model: Model) -> Self {
        Self::owned_by(Weak::new(), model)
    }

    /// An engine for a model that is derived from this one's. What it keeps counts against the same memory, so it may
    /// itself be [kept](Self::keep).
    pub fn derived(&self, model: Model) -> Self {
        self.charge(size_of::<Shared>());
        let owner = self.shared.owner.upgrade().unwrap_or_else(|| Arc::clone(&self.shared));
        let engine = Self::owned_by(Arc::downgrade(&owner), model);
        owner.derived.lock().unwrap_or_else(PoisonError::into_inner).push(Arc::downgrade(&engine.shared));
        engine
    }

    /// An engine for the same model, in which one object can [keep](Self::keep) values that depend on more than the model.
    pub fn store(&self) -> Self {
        self.derived(Arc::clone(self.model()))
    }

    fn owned_by(owner: Weak<Shared>, model: Model) -> Self {
        let shared = Arc::new(Shared {
            model,
            description: Lazy::default(),
            provides_jumps: Lazy::default(),
            may_hide_atoms: Lazy::default(),
            caches: Default::default(),
            owner,
            derived: Mutex::default(),
            derived_bytes: Default::default(),
        });
        Self { shared, table_accuracy: TABLE_ACCURACY }
    }

    /// The same engine with rough tables.
    pub(crate) fn with_rough_tables(&self) -> Self {
        Self { table_accuracy: ROUGH_TABLE_ACCURACY, ..self.clone() }
    }

    /// A number that `work` finds from tables. It gets rough ones first, if those are quicker for this model and may give what is
    /// `wanted`, of a result that is this `share` of its terms.
    pub fn on_tables(
        &self,
        wanted: Tolerance,
        share: f64,
        work: &dyn Fn(&Self) -> Option<Estimate>,
    ) -> Estimate {
        let is_costly = !self.is_smooth() && !self.is_staircase();
        let pays = is_costly && share * wanted.relative() >= ROUGH_MARGIN * ROUGH_TABLE_ACCURACY;
        let rough = |turn: Turn| (is_costly && turn.pays(pays)).then(|| work(&self.with_rough_tables()))?;
        choose("tables", &wanted, &[("rough", &rough), ("fine", &|_| work(self))])
    }

    /// Whether it is the one that gives them.
    pub fn has_rough_tables(&self) -> bool {
        self.table_accuracy > TABLE_ACCURACY
    }

    /// What its tables, and the integrals over them, are asked for.
    pub fn table_accuracy(&self) -> f64 {
        self.table_accuracy
    }

    /// The subordinator.
    pub fn model(&self) -> &Model {
        &self.shared.model
    }

    fn description(&self) -> &Description {
        self.shared.description.get(|| {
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

    /// Whether all jumps come from atoms.
    pub fn has_only_atoms(&self) -> bool {
        self.description().has_only_atoms
    }

    /// Whether D moves only by its atoms, so that every statistic is a step function of t.
    pub fn is_staircase(&self) -> bool {
        self.has_only_atoms() && self.drift() == 0.0
    }

    /// The size of the jumps, if all have the same.
    pub fn only_size(&self) -> Option<f64> {
        let size = self.atoms().first().filter(|_| self.has_only_atoms())?.size();
        self.atoms().iter().all(|atom| atom.size() == size).then_some(size)
    }

    /// Whether the model gives no bound on its high frequencies, as a bare exponent does not.
    pub(crate) fn may_hide_atoms(&self) -> bool {
        *self.shared.may_hide_atoms.get(|| !self.is_smooth() && self.model().detail(1.0).is_none())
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
        self.keep_on(Cache::General, owner, numbers, 0, build)
    }

    /// [`keep`](Self::keep) for values of the model at many nodes, which hold so many `bytes`.
    pub(crate) fn keep_nodes<T: Send + Sync + 'static>(
        &self,
        numbers: &[f64],
        bytes: usize,
        build: impl FnOnce() -> T,
    ) -> Arc<T> {
        self.keep_on(Cache::Nodes, TypeId::of::<()>(), numbers, bytes, build)
    }

    fn keep_on<T: Send + Sync + 'static>(
        &self,
        cache: Cache,
        owner: TypeId,
        numbers: &[f64],
        bytes: usize,
        build: impl FnOnce() -> T,
    ) -> Arc<T> {
        self.shared.caches[cache as usize].keep(owner, numbers, || {
            self.charge_on(cache, ENTRY_BYTES + size_of::<T>() + bytes);
            build()
        })
    }

    /// Counts memory that a kept value holds on the heap.
    pub fn charge(&self, bytes: usize) {
        self.charge_on(Cache::General, bytes);
    }

    fn charge_on(&self, cache: Cache, bytes: usize) {
        let (owner, cache) = (self.shared.owner.upgrade(), cache as usize);
        let (own, of_derived) = if owner.is_some() { (0, bytes) } else { (bytes, 0) };
        let (owner, room) = (owner.as_ref().unwrap_or(&self.shared), MEGABYTES[cache] << 20);
        let own = owner.caches[cache].charge(own);
        if own + owner.derived_bytes[cache].fetch_add(of_derived, Relaxed) + of_derived <= room {
            return;
        }
        // One table of the owner takes hundreds of values from the derived engines, so theirs go first.
        if own > room / 2 {
            owner.caches[cache].forget();
        }
        owner.derived_bytes[cache].store(0, Relaxed);
        let mut derived = owner.derived.lock().unwrap_or_else(PoisonError::into_inner);
        derived.retain(|other| other.upgrade().inspect(|other| other.caches[cache].forget()).is_some());
    }

    /// Whether the model gives this input itself, to its own relative accuracy.
    pub fn provides(&self, input: Input) -> bool {
        match input {
            Input::Exponent => true,
            Input::Jumps => *self.shared.provides_jumps.get(|| self.model().jump_transform(C::ONE).is_some()),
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

#[cfg(test)]
mod tests {
    use super::*;
    use levy_measures::{Drift, GammaJumps, Poisson, Sum};

    fn poisson() -> Model {
        Arc::new(Poisson::new(2.0).unwrap())
    }

    #[test]
    fn a_model_is_classified_by_its_description() {
        let with_drift =
            Sum::new().plus(1.0, poisson()).unwrap().plus(1.0, Drift::new(0.5).unwrap()).unwrap();
        let [steps, sloped] = [poisson(), Arc::new(with_drift)].map(Engine::new);
        assert!(steps.is_staircase() && !steps.is_smooth() && steps.exponent_limit() == 2.0);
        assert!(
            !sloped.is_staircase()
                && sloped.only_size() == Some(1.0)
                && sloped.exponent_limit().is_infinite()
        );
        assert_eq!(steps.span(&[0.0, 3.0, 2.0]), Ok((2.0, 3.0)));
        assert!(steps.span(&[f64::NAN]).is_err());
    }

    #[test]
    fn each_input_is_what_it_says() {
        // Jumps of the shape 2 have the transform 1/(1 + s)² and the mean 2.
        let (engine, s) = (Engine::new(Arc::new(GammaJumps::new(2.0, 1.0).unwrap())), C::new(1.0, 2.0));
        let jumps = (1.0 + s).powi(-2);
        for (input, truth) in [(Input::Jumps, jumps), (Input::Compensated, 2.0 * s - (1.0 - jumps))] {
            for point in [engine.point(input, s), engine.points(input, &[s])[0]] {
                assert!(abs(point.input - truth) < 1e-14 && abs(point.exponent - (1.0 - jumps)) < 1e-14);
            }
        }
    }

    #[test]
    fn derived_engines_share_one_bound_on_memory() {
        let owner = Engine::new(poisson());
        let child = owner.derived(poisson());
        let engines = [&owner, &child, &child.derived(poisson())];
        let kept = |fresh: u8| engines.map(|engine| *engine.keep(&[], || fresh));
        assert_eq!((kept(1), kept(2)), ([1; 3], [1; 3]));
        engines.iter().for_each(|engine| engine.charge((MEGABYTES[0] << 20) / 3));
        assert_eq!(kept(3), [1, 3, 3]);
        owner.charge(MEGABYTES[0] << 20);
        assert_eq!(kept(4), [4; 3]);
    }

    #[test]
    fn a_kept_derived_engine_dies_with_its_owner() {
        let (owner, model) = (Engine::new(poisson()), poisson());
        owner.keep(&[], || owner.derived(Arc::clone(&model)));
        assert_eq!(Arc::strong_count(&model), 2);
        drop(owner);
        assert_eq!(Arc::strong_count(&model), 1);
    }
}
