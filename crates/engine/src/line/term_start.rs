//! A term of the [delay expansion](super::delay_expansion) at its own start, and just after it.
//!
//! That is its behaviour as s → ∞. If its delays hold atoms and the mass is finite, it starts with a step, which in a density is
//! an atom. Subtracting that would leave only rounding, so it is taken off in the formula.

use super::columns::CANCELLING;
use super::splits::Splits;
use super::summand::Summand;
use crate::transform::log_magnitude;
use crate::{Envelope, Input, Point};
use first_passage_numerics::Estimate;
use first_passage_toolkit::complex::{abs, exp_m1, ln_1p};
use first_passage_toolkit::{UNKNOWN, within};
use laplace_rules::{InitialValue, initial_value};
use levy_measures::Complex64 as C;

/// The share of an atom below which what is left when it is taken off is rounding.
const ATOM_ROUNDING: f64 = 1e-10;
/// A relative step whose square is below rounding.
const COMPLEX_STEP: f64 = 1e-20;
/// The relative error of a term at one point.
const TERM_ERROR: f64 = 1e-13;
/// About where the limit of a term is read, per unit of the least delay.
const FAR_OUT: f64 = 1e6;
/// On a line this far right, per unit of the least delay, the delayed jumps are lost in the rounding of the others.
const FAR_DAMPING: f64 = 50.0;
/// A term is the exponential of logarithms that round: for each jump those of its rate, of φ₀, and of two factorials.
const LOGARITHMS_PER_JUMP: f64 = 4.0;
/// The roundings of that exponential and of the transform's own factors.
const BASE_ROUNDINGS: f64 = 8.0;

impl Summand<'_> {
    /// Whether the term's delays hold nothing but their `atoms`, and the model gives the other jumps without subtraction.
    fn has_only_atoms(&self, atoms: &[f64]) -> bool {
        let (mut parts, probe) = (Vec::<C>::new(), 1.0 / self.delays.sizes[0]);
        self.delays.for_parts(self.engine, &[probe.into()], |_, _, delayed| parts.extend(delayed));
        let is_pure = |&(j, _): &(usize, u32)| (parts[j] - atoms[j]).l1_norm() <= f64::EPSILON * atoms[j];
        self.engine.provides(Input::Jumps) && self.term.counts.iter().all(is_pure)
    }

    /// Whether this is a term s·c/φ₀ⁿ⁺¹ of U′, on a line for times so soon after its start that its atom sets the rounding.
    pub(super) fn atom_drowns_density(&self, damping: f64) -> bool {
        self.transform.is_density()
            && matches!(self.transform.envelope(), Envelope::Pole { order: 1.0, shift: 0.0, .. })
            && self.engine.exponent_limit().is_finite()
            && self.term.jumps() > 0.0
            && damping * self.delays.sizes[0] > FAR_DAMPING
            && self.has_only_atoms(&self.delays.atoms(self.engine))
    }

    /// Multiplies the `values` of such a term by 1 − (φ₀/mass)ⁿ⁺¹, and adds to their relative `errors`.
    pub(super) fn take_off_atom<'a>(
        &self,
        points: impl Iterator<Item = &'a Point>,
        values: &mut [C],
        errors: &mut [f64],
        exponent_error: f64,
    ) {
        let (mass, order) = (self.engine.exponent_limit(), self.term.jumps() + 1.0);
        for ((point, value), error) in points.zip(values).zip(errors) {
            let share = point.input / mass;
            let (factor, size) = (-exp_m1(order * ln_1p(-share)), abs(share));
            let gain = if size < CANCELLING { 1.0 } else { 1.0 + 1.0 / size };
            let of_share = gain * (exponent_error + f64::EPSILON) + 2.0 * f64::EPSILON * log_magnitude(size);
            *value *= factor;
            if factor != C::ZERO {
                *error += of_share * order * size / abs(factor) * abs(1.0 - factor) / abs(1.0 - share);
            }
        }
    }

    /// The first term does not change if every jump is delayed, so it has no density.
    pub(super) fn constant(&self) -> Option<Estimate> {
        let (engine, transform) = (self.engine, self.transform);
        let is_of_exponent_alone =
            transform.input() != Input::Compensated && !transform.has_own_delay() && !transform.is_integral();

        let value = || match transform.is_density() {
            true => transform.power_form().map(|_| Estimate::exact(0.0)),
            false => Some(transform.at_zero(engine)),
        };
        (is_of_exponent_alone && engine.exponent_limit().is_finite() && self.delays.hold_all_jumps())
            .then(value)?
    }

    /// Whether a time within rounding of the term's start counts as on it. That needs a jump there, of the inverse or of a density.
    pub(super) fn starts_on_kink(&self) -> bool {
        let atoms = self.delays.atoms(self.engine);
        self.transform.is_density() || self.term.counts.iter().all(|&(delay, _)| atoms[delay] > 0.0)
    }

    pub(super) fn split(&self, s: f64) -> Splits {
        Splits::at(self.engine, self.delays, &[s.into()])
    }

    /// The limit from the right at the term's own start, where of the delayed parts only the atoms are left.
    pub(super) fn at_start(&self) -> Estimate {
        let (mass, jumps) = (self.engine.exponent_limit(), self.term.jumps());
        let atoms = self.delays.atoms(self.engine);
        // A density has the factor s, and its limit is the atom. In other terms the powers of 1/s must vanish.
        let s = if self.transform.is_density() { 1.0 } else { FAR_OUT / f64::EPSILON / self.delays.sizes[0] };
        let far = Splits::far_out(s, mass, C::ZERO, &atoms);
        let (at_infinity, limit) =
            (far.parts[0].undelayed, if mass.is_finite() { self.values(&far)[0].re } else { 0.0 });
        if !self.transform.is_density() {
            if mass.is_infinite() || !self.starts_on_kink() || self.transform.is_integral() {
                return Estimate::exact(0.0);
            }
            let has_own = mass.is_finite() && self.transform.input() == Input::Exponent;
            let of_transform =
                if has_own { self.transform.accuracy(&at_infinity, f64::EPSILON) } else { 0.0 };
            let logarithms =
                LOGARITHMS_PER_JUMP * jumps * (2.0 + jumps.ln() + mass.ln().abs().min(f64::MAX.ln()))
                    + self.log_coefficient().abs();
            return within(limit, of_transform + f64::EPSILON * (BASE_ROUNDINGS + logarithms));
        }
        if let Some(found) = (limit != 0.0).then(|| self.density_beside_atom(&atoms)).flatten() {
            return found;
        }
        let density = |s: f64| match self.values(&self.split(s))[0].re - s * limit {
            rest if rest.abs() < ATOM_ROUNDING * s * limit => f64::NAN,
            rest => rest,
        };
        match initial_value(|s| density(s / self.delays.sizes[0])) {
            InitialValue::Finite(found) => {
                found
                    * within(
                        1.0,
                        TERM_ERROR
                            + self.engine.exponent_error(FAR_OUT / f64::EPSILON / self.delays.sizes[0]),
                    )
            }
            InitialValue::Unbounded if limit == 0.0 => Estimate::exact(f64::INFINITY),
            _ => UNKNOWN,
        }
    }

    /// That limit for a density whose term has only atoms for its delays, without subtracting the atom that it starts with.
    /// Far out φ₀ = mass − ρ/s, where ρ is the Lévy density at 0, so the limit is ρ times the term's derivative in −φ₀.
    fn density_beside_atom(&self, atoms: &[f64]) -> Option<Estimate> {
        let (mass, least) = (self.engine.exponent_limit(), self.delays.sizes[0]);
        self.has_only_atoms(atoms).then_some(())?;
        let undelayed = |s: f64| s * self.split(s).parts[0].undelayed.input.re;
        let nudge = COMPLEX_STEP * mass;
        let slope = self.values(&Splits::far_out(1.0, mass, C::new(0.0, nudge), atoms))[0].im / nudge;
        match initial_value(|s| undelayed(s / least)) {
            InitialValue::Finite(step) => Some(step * within(slope, TERM_ERROR)),
            InitialValue::Unbounded if slope > 0.0 => Some(Estimate::exact(f64::INFINITY)),
            _ => None,
        }
    }
}
