//! Integrals ∫k(a)dU(t − a) over the age a, for a kernel k made from the Lévy measure.
//!
//! The atoms of dU are summed. Its density is integrated piece by piece, from the least age on, until the tail of the jumps
//! leaves nothing. The landmarks of Π and the table of U′ say where to cut, so that no piece hides a peak.

use super::jump_measure::JumpMeasure;
use super::kernel::Kernel;
use first_passage_numerics::{Estimate, Monitor, Point, integrate};
use first_passage_toolkit::quadrature::{POLE_SPAN, below_pole, is_rough, over_piece};
use first_passage_toolkit::routes::{better, choose, is_known, overlap};
use first_passage_toolkit::{UNKNOWN, sort_by, tolerance, within};
use laplace_rules::octave_start;
use passage_engine::renewal::{Measure, Power, Window};
use passage_engine::{Engine, Input, SNAP};

/// A remainder of this share of the sum is not integrated.
const LEAST_REMAINDER: f64 = 1e-15;
/// The ratio of the ends of a piece, over which a power of the age is still easy for the tanh-sinh rule.
const GROWTH: f64 = 256.0;
/// Within this share of the level, U′ is constant to rounding.
const YOUNGEST: f64 = 16.0 * f64::EPSILON;
/// A light tail falls by e^−16 over the first piece.
const FIRST_DECAY: f64 = 16.0;
/// The pieces of one integral, which take some seconds.
const MAX_PIECES: usize = 50_000;

/// Over a shorter share of the level, the difference of U is too coarse to tell anything.
const SHORT: f64 = 1e-10;
/// A piece begins soon after a kink if it does so within this share of its length.
const SOON: f64 = 1.0 / 256.0;
/// Only a kernel that is constant to this share is worth more than the table of U.
const FLAT: f64 = 1e-9;

/// The ages above `after`, if there is one, and up to `last`.
#[derive(Clone, Copy)]
pub(super) struct Ages {
    pub(super) after: Option<f64>,
    pub(super) last: f64,
}

/// The end of a piece: an age, and the position t − age. Each keeps its own digits.
#[derive(Clone, Copy)]
struct Cut {
    age: f64,
    position: f64,
}

/// A node that has rounded onto a cut, which may be a kink, moved to its own side of it.
fn inside(young: Cut, old: Cut, position: f64) -> f64 {
    position.max(old.position * (1.0 + 2.0 * SNAP)).min(young.position * (1.0 - 2.0 * SNAP))
}

#[derive(Clone, Copy)]
pub(super) struct Integral<'a> {
    pub(super) engine: &'a Engine,
    pub(super) jumps: &'a JumpMeasure,
    pub(super) renewals: &'a Measure,
    pub(super) t: f64,
    pub(super) kernel: Kernel,
    /// The logarithm of the unit of the result.
    pub(super) log_unit: f64,
}

/// ∫Π̄(t − y)dU(y) over [0, t], where the `jumps` and the `renewals` of the `engine` may be those of two models.
pub(crate) fn in_service(engine: &Engine, renewals: &Measure, jumps: &JumpMeasure, t: f64) -> Estimate {
    Integral { engine, jumps, renewals, t, kernel: Kernel::Tail(0.0), log_unit: 0.0 }
        .over(Ages { after: None, last: t })
}

impl Integral<'_> {
    pub(super) fn over(self, ages: Ages) -> Estimate {
        if self.t > self.renewals.atoms_reach() {
            return UNKNOWN;
        }
        let atoms = self.over_atoms(ages);
        if self.engine.is_staircase() || atoms.value == f64::INFINITY {
            return atoms;
        }
        self.with_density(atoms, ages.after.unwrap_or(0.0), ages.last)
    }

    fn accuracy(self) -> f64 {
        self.engine.table_accuracy()
    }

    fn over_atoms(self, Ages { after, last }: Ages) -> Estimate {
        let (t, slack) = (self.t, SNAP * self.t);
        let atoms = self.renewals.atoms_in(Window::between(0.0, t, [true; 2]));
        // The atom at 0 has no rounding, and so no slack.
        let is_older = |age: f64| move |atom: &(f64, Estimate)| t - atom.0 > age + slack.min(atom.0);
        let [first, end] = [Some(last), after]
            .map(|age| age.map_or(atoms.len(), |age| atoms.partition_point(is_older(age))));
        let age = |position: f64| if position > 0.0 && t - position <= slack { 0.0 } else { t - position };
        let largest = self.jumps.breaks.last().filter(|_| self.engine.is_staircase());
        let youngest_first = atoms.get(first..end).unwrap_or_default().iter().rev();
        let mut is_infinite = false;
        let sum = youngest_first
            .take_while(|atom| largest.is_none_or(|&largest| age(atom.0) + self.shift() <= largest))
            .map(|&(position, mass)| self.at(age(position), true) * mass)
            .inspect(|term| is_infinite |= term.value == f64::INFINITY && self.shift() == 0.0)
            .sum();
        if is_infinite { Estimate::exact(f64::INFINITY) } else { sum }
    }

    /// Adds the part of the density between two ages to `total`.
    fn with_density(self, mut total: Estimate, mut young: f64, last: f64) -> Estimate {
        if !(young < last) {
            return total;
        }
        let (t, shift) = (self.t, self.shift());
        let mut old = GROWTH * young;
        if young + shift == 0.0 {
            let scale = if let Kernel::Within(x) = self.kernel { x.min(t) } else { t };
            old = (YOUNGEST * scale).max(f64::MIN_POSITIVE).min(last);
            if self.engine.mass().is_infinite() {
                total += self.youngest(old);
                (young, old) = (old, GROWTH * old);
            }
        } else {
            let size = young + shift;
            let decay = FIRST_DECAY * (self.jumps.log_tail(size) - self.jumps.log_density(size)).exp();
            let is_light = decay > YOUNGEST * size && !self.jumps.is_inverted();
            old = old.max(shift).min(if is_light { young + decay } else { f64::INFINITY });
        }
        let (whole, first, mut pieces) = (self.renewals.mean.at(t), young, 0);
        while young < last {
            let remainder = self.bound(young) * (whole.value + whole.error);
            let end = if 1.25 * old < last { old } else { last };
            let cuts = (!(remainder <= LEAST_REMAINDER * total.value) && pieces < MAX_PIECES)
                .then(|| self.cuts(young, end));
            let Some(cuts) = cuts.flatten() else { return total + Estimate::new(0.0, remainder) };
            for pair in cuts.windows(2) {
                let remainder = self.bound(pair[0].age) * (whole.value + whole.error);
                if remainder <= LEAST_REMAINDER * total.value || pieces >= MAX_PIECES {
                    return total + Estimate::new(0.0, remainder);
                }
                total += self.between(pair[0], pair[1], 0.1 * self.accuracy() * total.value, &mut pieces);
                if !total.error.is_finite() {
                    return UNKNOWN;
                }
            }
            (young, old) = (end, first + GROWTH * (end - first));
            old = old.max(young * (1.0 + YOUNGEST));
        }
        total
    }

    /// The ages up to `reach`, where infinitely many jumps have mass that no node can find. With s = 1/reach, the integral of
    /// Π̄ over them follows from φ(s)/s = μ + ∫e^(−sa)Π̄(a)da.
    fn youngest(self, reach: f64) -> Estimate {
        /// e^−sa ends the integral here.
        const SPAN: f64 = 45.0;
        let (engine, s, wanted) = (self.engine, 1.0 / reach, tolerance(self.accuracy(), 0.0));
        let [near, far] =
            [0.0, reach].map(|age| self.renewals.density.at((self.t - age) * (1.0 - 2.0 * SNAP)));
        let density = near + Estimate::new(0.0, (far.value - near.value).abs() + far.error);
        let tail = |share: f64| self.jumps.tail((share * reach).max(f64::MIN_POSITIVE), 0.0) * reach;
        let exponent = engine.real_point(Input::Exponent, s).exponent.re;
        let whole = within(exponent * reach, engine.model().exponent_error(s) + f64::EPSILON)
            - Estimate::exact(engine.drift());
        let inside = integrate(|p: Point| tail(p.x) * -(-p.x).exp_m1(), 0.0, 1.0, wanted);
        // Below the least normal size the tail was held constant. It grows no faster than 1/a.
        let held = f64::MIN_POSITIVE / reach;
        let inside = inside + Estimate::new(0.0, held * held * tail(held).value);
        let by_exponent = whole + inside - integrate(|p: Point| tail(p.x) * (-p.x).exp(), 1.0, SPAN, wanted);
        let integral = match self.kernel {
            Kernel::Tail(_) => by_exponent,
            Kernel::Within(x) => by_exponent - self.jumps.tail(x, 0.0) * reach,
            Kernel::Moment => Estimate::new(0.0, reach * (by_exponent.value + by_exponent.error)),
            Kernel::Density(_) => UNKNOWN,
        };
        integral * density * (-self.log_unit).exp()
    }

    /// The two ages, and between them the kinks of U′ and the landmarks of the kernel.
    fn cuts(self, young: f64, old: f64) -> Option<Vec<Cut>> {
        let (t, mut cuts) = (self.t, Vec::new());
        let widened = if let Kernel::Within(x) = self.kernel { Some(x) } else { None };
        for shift in [self.shift()].into_iter().chain(widened) {
            let mut sizes = Vec::new();
            let low = (young + shift).max(f64::EPSILON * old);
            self.jumps.landmarks(low, old + shift, &mut sizes).then_some(())?;
            cuts.extend(
                sizes
                    .iter()
                    .map(|size| Cut { age: size - shift, position: (t.max(shift) - size) + t.min(shift) }),
            );
        }
        cuts.extend([young, old].map(|age| Cut { age, position: t - age }));
        // A cut that has rounded to beside a kink is on it.
        let (kinks, slack) = (&self.renewals.kinks, 4.0 * SNAP * t);
        let from = |position: f64| kinks.partition_point(|&kink| kink < position);
        for cut in cuts.iter_mut().filter(|cut| cut.age > slack) {
            let next = kinks.get(from(cut.position - slack));
            let is_beside = |kink: &f64| {
                *kink <= cut.position + slack && (*kink > 0.0 || (young < cut.age && cut.age < old))
            };
            cut.position = next.copied().filter(is_beside).unwrap_or(cut.position);
        }
        let inside = kinks.get(from(t - old + slack)..from(t - young - slack)).unwrap_or_default();
        cuts.extend(inside.iter().map(|&kink| Cut { age: t - kink, position: kink }));
        cuts.retain(|cut| (young..=old).contains(&cut.age));
        sort_by(&mut cuts, |cut| cut.age);
        Some(cuts)
    }

    /// U, without its table where that is poor.
    fn precise_mean(self, position: f64) -> Estimate {
        // Every integral asks again at the same kinks.
        struct DirectMean(Estimate);
        let direct =
            || DirectMean(self.engine.invert_kept(Power::MEAN, position, tolerance(self.accuracy(), 0.0)));
        match self.renewals.mean.at(position) {
            found if found.error <= self.accuracy() * found.value => found,
            found if found.error < found.value => {
                better(found, self.engine.keep(&[position, self.accuracy()], direct).0)
            }
            _ => self.engine.keep(&[position, self.accuracy()], direct).0,
        }
    }

    /// The mass of the density of dU between two cuts, from that.
    fn precise_mass(self, young: Cut, old: Cut) -> Estimate {
        let atoms = self.renewals.atoms_between(old.position, young.position);
        self.precise_mean(young.position) - self.precise_mean(old.position) - atoms
    }

    /// How far a cut lies beyond its position. Of an age and a position the smaller says where it is, and the other has rounded.
    fn gap(self, cut: Cut) -> f64 {
        if cut.age < cut.position { (self.t - cut.position) - cut.age } else { 0.0 }
    }

    /// The integral between two cuts.
    fn between(self, young: Cut, old: Cut, allowed: f64, pieces: &mut usize) -> Estimate {
        Monitor::checkpoint();
        let (length, more) = (old.age - young.age, std::cell::Cell::new(1));
        let range = (length > SHORT * self.t).then(|| self.range(young.age, old.age));
        let by_range = |_| {
            let is_flat = range?.error <= FLAT * range?.value;
            let mut mass = self.renewals.continuous_mass(old.position, young.position);
            if is_flat && range?.value * mass.error > allowed {
                mass = self.precise_mass(young, old);
            }
            // The position of a young cut has rounded, and may lie on a peak of U′.
            let mean = |position: f64| self.renewals.mean.at(position).value;
            for cut in [young, old].into_iter().filter(|&cut| self.gap(cut) != 0.0) {
                mass.error +=
                    (mean(cut.position.next_up().min(self.t)) - mean(cut.position.next_down())).abs();
            }
            Some(range? * mass * within(1.0, 2.0 * f64::EPSILON * self.t / length))
        };
        let found = choose(
            "ages between two cuts",
            &tolerance(self.accuracy(), allowed),
            &[
                ("range of the kernel", &by_range),
                ("quadrature", &|_| Some(self.by_quadrature(young, old, allowed, &more))),
            ],
        );
        *pieces += more.get();
        found
    }

    /// The integral between two cuts by quadrature, which is cut further at the peaks of U′.
    fn by_quadrature(self, young: Cut, old: Cut, allowed: f64, pieces: &std::cell::Cell<usize>) -> Estimate {
        /// The share of a piece that is set apart after a kink, where U′ may be singular.
        const SLIVER: f64 = 1e-6;
        let mut total = Estimate::exact(0.0);
        let is_on_kink = old.age > 4.0 * SNAP * self.t
            && self.renewals.kinks.binary_search_by(|kink| kink.total_cmp(&old.position)).is_ok();
        let mut positions = Vec::new();
        if old.age - young.age > SHORT * self.t && !self.engine.is_smooth() {
            let sliver = if is_on_kink {
                octave_start(SLIVER * (old.age - young.age)).max(0.5 * SHORT * old.position)
            } else {
                0.0
            };
            positions.extend(is_on_kink.then_some(old.position + sliver));
            positions.extend(self.renewals.cuts(old.position + sliver, young.position));
        }
        sort_by(&mut positions, |position| -position);
        pieces.set(1 + positions.len());
        let mut young = young;
        for next in positions.iter().map(|&position| Cut { age: self.t - position, position }) {
            total += self.piece(young, next, allowed.max(0.1 * self.accuracy() * total.value), None);
            young = next;
        }
        let allowed = allowed.max(0.1 * self.accuracy() * total.value);
        total
            + if is_on_kink {
                self.after_kink(young, old, allowed)
            } else {
                self.piece(young, old, allowed, None)
            }
    }

    /// Just after a kink may lie mass that no node can reach. The kernel's value there is then taken out, and gets the exact mass.
    fn after_kink(self, young: Cut, old: Cut, allowed: f64) -> Estimate {
        let slack = 4.0 * SNAP * (self.t + self.shift());
        let held = self.on_break(old.age, slack).map_or(0.0, |_| slack.min(0.5 * (old.age - young.age)));
        let (level, exact) = (self.at(old.age - held, false), self.precise_mass(young, old));
        if !level.value.is_finite() {
            return UNKNOWN;
        }
        let allowed = allowed.max(0.1 * self.accuracy() * level.value * exact.value);
        let rest = self.piece(young, old, allowed, Some((level.value, old.age - held)));
        let density = |position: f64| self.renewals.density.at(inside(young, old, position));
        // The difference of U may cancel. The density then does better, if it has all the mass.
        let from_density = |_| {
            let found = self.renewals.mass_of_density(old.position, young.position, 0.1 * exact.error);
            let near = 2.0 * SNAP * old.position;
            let far = (POLE_SPAN * near).min(young.position - old.position);
            let [first, second] = [near, far].map(|beyond| density(old.position + beyond).value);
            let unseen = below_pole((first / second).ln() / (far / near).max(2.0).ln(), near, first);
            (is_known(exact) && overlap(found, exact)).then_some(found + Estimate::new(0.0, unseen))
        };
        let needed = (0.3 * allowed).max(self.accuracy() * rest.value.abs() - rest.error)
            / (level.value + level.error);
        let mass = choose(
            "mass after a kink",
            &tolerance(self.accuracy(), needed),
            &[("difference", &|_| Some(exact)), ("density", &from_density)],
        );
        let gap = self.gap(young);
        rest + level * if gap == 0.0 { mass } else { mass + density(young.position) * gap }
    }

    /// The integral over one piece. A `level` is taken off the kernel, which is held constant beyond the age given with it.
    fn piece(self, young: Cut, old: Cut, allowed: f64, level: Option<(f64, f64)>) -> Estimate {
        let is_near_zero = old.position < young.age;
        let length = if is_near_zero { young.position - old.position } else { old.age - young.age };
        if !(length > 0.0) {
            return Estimate::exact(0.0);
        }
        let density = |position: f64| self.renewals.density.at(inside(young, old, position));
        // Beside a pole of the kernel, U′ there is taken out in turn, and gets the kernel's exact mass.
        let (first, base) =
            self.mass_beside_pole(young.age, old.age).map_or((0.0, Estimate::exact(0.0)), |mass| {
                let first = density(young.position);
                (first.value, (mass - Estimate::exact(level.map_or(0.0, |level| level.0 * length))) * first)
            });
        // A break of the kernel at the old end must stay beyond it. A node that rounds across hides a layer of U′, or magnifies a pole.
        let clearance = |cut: Cut| {
            let Some(size) = self.on_break(cut.age, 0.0) else { return 0.0 };
            let [of_size, of_age] = [size, cut.age].map(|x| 2.0 * f64::EPSILON * x);
            if of_size < (0.5 * length).min(SHORT * cut.age) { of_size } else { of_age }
        };
        let oldest = if clearance(old) > 0.0 { old.age - clearance(old) } else { f64::INFINITY };
        // So must one at the young end, where the position has the digits that the age has lost.
        let youngest = if is_near_zero && first == 0.0 { young.age + clearance(young) } else { 0.0 };
        // Positions are rounded, which shifts U′ against the kernel.
        let (reference, mut shifted, mut largest) = (density(young.position).value, 0f64, 0f64);
        let mut integrand = |from_start: f64, to_end: f64| {
            let age = (young.age + to_end).max(youngest).min(oldest);
            let kernel = match level {
                Some((_, last)) if age >= last => Estimate::exact(0.0),
                Some((level, _)) => self.at(age, false) - Estimate::exact(level),
                None => self.at(age, false),
            };
            if kernel == Estimate::exact(0.0) || (first != 0.0 && kernel.value == f64::INFINITY) {
                return Estimate::exact(0.0);
            }
            largest = largest.max(kernel.value.abs());
            let density = density(old.position + from_start);
            let change = (density.value - reference).abs() - density.error;
            shifted = shifted.max(f64::EPSILON * (old.position + from_start) * kernel.value.abs() * change);
            kernel * Estimate::new(density.value - first, density.error)
        };
        let wanted = tolerance(self.accuracy(), allowed.max(0.1 * self.accuracy() * base.value));
        // A smooth model has no landmarks, and may have mass on every scale.
        let has_peaks = self.engine.is_smooth()
            || length <= SHORT * self.t
            || self.renewals.has_narrow_peaks(old.position, young.position)
            || first != 0.0
            || level.is_some()
                && is_rough(&mut |beyond, _| density(old.position + beyond), length, self.accuracy());
        let rest = over_piece(&mut integrand, length, wanted, has_peaks);
        // A cut that was moved onto a kink has an age and a position that disagree.
        let moved =
            ((old.age - young.age) - (young.position - old.position)).abs() - 2.0 * f64::EPSILON * self.t;
        let mut hidden = self.renewals.hidden_mass(old.position, young.position, largest);
        // Soon after a kink the tables are rough, and a faint peak of U′ may have escaped them.
        let kinks = &self.renewals.kinks;
        let since_kink = old.position - kinks[kinks.partition_point(|&kink| kink <= old.position).max(1) - 1];
        if level.is_none() && 0.0 < since_kink && since_kink < SOON * length && !self.engine.is_smooth() {
            let exact = self.precise_mass(young, old);
            let lack = exact - self.renewals.mass_of_density(old.position, young.position, exact.error);
            hidden += if lack.covers(0.0) { 0.0 } else { largest * (lack.value.abs() + lack.error) };
        }
        base + Estimate::new(
            rest.value,
            rest.error + hidden + shifted + 2.0 * moved.max(0.0) / length * rest.value.abs(),
        )
    }
}
