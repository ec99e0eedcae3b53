//! The jump that passes a level: from where, and by how much.

mod ages;
mod jump;
mod jump_measure;
mod kernel;
mod tail_transform;

pub(crate) use ages::in_service;
pub(crate) use jump_measure::JumpMeasure;

use crate::distribution::Function;
use crate::integral::{self, Curve};
use crate::variable::{Atoms, Sure, Variable, merged, sorted};
use crate::{CrossingLaw, Error, PassageLaw, quantile};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::tolerance;
use jump::{CrossingJump, Side};
use laplace_rules::octave_start;
use passage_engine::precision::TABLE_ACCURACY;
use passage_engine::renewal::Window;
use passage_engine::{Engine, Lazy, SNAP, parallel};

/// The most pairs of a place from which a jump leaves and a size at which the Lévy measure changes.
const MAX_PAIRS: usize = 4_000_000;

/// Under an integral the tails only check the nodes. One that is the complement of the other serves while it has these digits.
const MASS_ACCURACY: f64 = 1e-6;

impl PassageLaw {
    /// The law of the overshoot D(E(t)) − t: the residual life of the part in service at `t`.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownTail`] if the model does not give the tail of its Lévy measure, and its exponent does not reveal it.
    pub fn overshoot(&self, t: f64) -> Result<CrossingLaw, Error> {
        self.side_of_jump(Side::Over, t)
    }

    /// The law of the undershoot t − D(E(t)−): the age of the part in service at `t`.
    ///
    /// # Errors
    ///
    /// As for [`overshoot`](Self::overshoot).
    pub fn undershoot(&self, t: f64) -> Result<CrossingLaw, Error> {
        self.side_of_jump(Side::Under, t)
    }

    fn side_of_jump(&self, side: Side, t: f64) -> Result<CrossingLaw, Error> {
        let t = self.level(t)?.t;
        if let Some(value) = side.sure_value(&self.engine, t) {
            return Ok(CrossingLaw::new(
                self,
                Sure { value, offset: t, has_drift: self.engine.drift() > 0.0 },
            ));
        }
        let jump = CrossingJump::new(&self.engine, t)?;
        Ok(CrossingLaw::new(
            self,
            PartOfJump {
                side,
                jump,
                rough: Lazy::default(),
                atoms: Lazy::default(),
                kinks: Lazy::default(),
                densities: Lazy::default(),
                tails: self.engine.store(),
            },
        ))
    }
}

/// The overshoot or the undershoot.
struct PartOfJump {
    side: Side,
    jump: CrossingJump,
    /// The same on rough tables.
    rough: Lazy<Option<CrossingJump>>,
    atoms: Lazy<Option<Atoms>>,
    kinks: Lazy<Vec<f64>>,
    densities: Lazy<Curve>,
    /// Those that integrals have asked for, by the function, the place and the tolerance.
    tails: Engine,
}

impl PartOfJump {
    /// The atoms of dU from which a jump may pass the level, each at its age.
    fn sources(&self) -> impl Iterator<Item = (f64, Estimate)> {
        let (t, reach) = (self.jump.t, self.jump.greatest(Side::Over));
        let atoms = self.jump.renewals.atoms_in(Window::before(t, reach.min(t), [true; 2]));
        atoms.iter().map(move |&(y, mass)| (if y > 0.0 && t - y <= SNAP * t { 0.0 } else { t - y }, mass))
    }

    fn all_atoms(&self) -> Option<Atoms> {
        let CrossingJump { t, jumps, renewals, .. } = &self.jump;
        (*t <= renewals.atoms_reach() && self.sources().count() * jumps.atoms.len() <= MAX_PAIRS)
            .then_some(())?;
        let mut atoms = vec![(0.0, self.jump.creeping())];
        for (age, mass) in self.sources() {
            let size = jumps.on_atom(age, SNAP * t);
            if self.side == Side::Under {
                atoms.push((age, mass * jumps.tail(size, 0.0)));
            } else {
                let passing = jumps.atoms_between(size, f64::INFINITY).iter();
                atoms.extend(passing.map(|atom| (atom.size() - age, mass * atom.rate())));
            }
        }
        Some(merged(atoms, *t))
    }

    fn all_kinks(&self) -> Vec<f64> {
        let CrossingJump { t, jumps, renewals, .. } = &self.jump;
        let ages = renewals.kinks.iter().filter(|kink| *kink <= t).map(|kink| t - kink).chain([0.0]);
        if self.side == Side::Under {
            return sorted(ages.chain(jumps.breaks.iter().copied()));
        }
        let pairs = ages.flat_map(|age| jumps.breaks.iter().map(move |size| size - age));
        sorted(pairs.take(MAX_PAIRS).filter(|&x| x > SNAP * t))
    }
}

impl Variable for PartOfJump {
    fn at(&self, function: Function, x: f64, wanted: Tolerance) -> Estimate {
        self.jump.engine.on_tables(wanted, 1.0, &|engine| {
            let rough = || self.rough.get(|| CrossingJump::new(engine, self.jump.t).ok()).as_ref();
            let jump = if engine.has_rough_tables() { rough()? } else { &self.jump };
            Some(jump.at(self.side, function, x, wanted))
        })
    }

    fn under_integral(&self, function: Function, x: f64, accuracy: Tolerance) -> Estimate {
        if function != Function::Density {
            let wanted = tolerance(accuracy.relative().max(MASS_ACCURACY), octave_start(accuracy.absolute()));
            let key = [f64::from(function as u8), x, wanted.relative(), wanted.absolute()];
            return *self.tails.keep(&key, || self.at(function, x, wanted));
        }
        let last = self.support().1.min(self.horizon() - self.offset()).min(f64::MAX);
        let curve = || Curve::new(&self.kinks(last), self.typical(), last, tolerance(TABLE_ACCURACY, 0.0));
        self.densities.get(curve).at(x, &|x, accuracy| self.at(function, x, accuracy))
    }

    fn many(&self, function: Function, xs: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        let kinks = |last: f64| {
            let kinks = (self.has_density() && self.jump.jumps.atoms.is_empty()).then(|| self.kinks(last));
            kinks.filter(|kinks| kinks.len() < xs.len() && self.jump.renewals.kinks.len() < xs.len())
        };
        integral::many(xs, kinks, wanted, &|x, wanted| self.at(function, x, wanted))
    }

    fn ln_at(&self, function: Function, x: f64, relative: f64) -> Estimate {
        self.jump.ln_at(self.side, function, x, relative)
    }

    fn quantiles(&self, probabilities: &[f64], wanted: Tolerance) -> Vec<Estimate> {
        let is_plain = self.jump.jumps.atoms.is_empty() && self.jump.jumps.breaks.is_empty();
        if is_plain && probabilities.len() >= quantile::CROWD && probabilities.iter().all(|&p| p < 1.0) {
            return quantile::of_law(self, probabilities, wanted);
        }
        parallel::map(probabilities, 1, |&p| self.jump.quantile(self.side, p, wanted))
    }

    fn support(&self) -> (f64, f64) {
        (0.0, self.jump.greatest(self.side))
    }

    fn typical(&self) -> f64 {
        self.jump.typical()
    }

    fn atoms(&self, _: f64) -> Option<Atoms> {
        self.atoms.get(|| self.all_atoms()).clone()
    }

    fn kinks(&self, _: f64) -> Vec<f64> {
        self.kinks.get(|| self.all_kinks()).clone()
    }

    fn has_density(&self) -> bool {
        !self.jump.engine.is_staircase()
    }

    fn offset(&self) -> f64 {
        // Without kinks, no value depends on a difference from the level.
        if self.jump.jumps.breaks.is_empty() { 0.0 } else { self.jump.t }
    }

    fn horizon(&self) -> f64 {
        if self.side == Side::Over { self.jump.engine.model().horizon() } else { f64::INFINITY }
    }

    fn mean(&self, _: Tolerance) -> Result<Estimate, Error> {
        if self.side == Side::Over { self.jump.mean_overshoot() } else { Ok(self.jump.mean_undershoot()) }
    }

    fn atom_of_drift(&self) -> Estimate {
        self.jump.creeping()
    }
}
