//! The functions of the age that are integrated against dU, with what the rounding of an age does to them.

use super::ages::Integral;
use first_passage_numerics::Estimate;
use first_passage_toolkit::{between, rounding_of_sum};
use passage_engine::SNAP;

/// No peak of the Lévy density is narrower than the spacing of doubles, so it is below this many times Π̄(y)/y.
const SHARPEST_PEAK: f64 = 1e16;

/// A function of the age a.
#[derive(Clone, Copy)]
pub(super) enum Kernel {
    /// Π̄(a + x).
    Tail(f64),
    /// The density of Π at a + x.
    Density(f64),
    /// Π(a, a + x].
    Within(f64),
    /// aΠ̄(a).
    Moment,
}

impl Integral<'_> {
    pub(super) fn shift(self) -> f64 {
        if let Kernel::Tail(x) | Kernel::Density(x) = self.kernel { x } else { 0.0 }
    }

    /// The kernel. With `is_on_atom`, a size that has rounded to beside a break is on it.
    pub(super) fn at(self, age: f64, is_on_atom: bool) -> Estimate {
        let Self { jumps, log_unit, .. } = self;
        let slack = |x: f64| if is_on_atom { SNAP * (self.t + x) } else { 0.0 };
        let residual = |x: f64| rounding_of_sum(age, x);
        let size = |x: f64| match age + x {
            sum if is_on_atom => jumps.on_atom(sum, slack(x)),
            // A sum that has rounded up onto an atom has not passed it.
            sum if residual(x) < 0.0 && !jumps.atoms_between(sum.next_down(), sum).is_empty() => {
                sum.next_down()
            }
            sum => sum,
        };
        // An atom of dU lies at a rounded position, unless it is the one at 0.
        let doubt = if is_on_atom && age > 0.0 && age < self.t { f64::EPSILON * self.t } else { 0.0 };
        let rounding = |x: f64| {
            let residual = residual(x);
            let of = |residual: f64| jumps.rounding_of_tail(age + x, residual, log_unit);
            Estimate::new(
                0.0,
                if doubt > 0.0 { of(residual + doubt).max(of(residual - doubt)) } else { of(residual) },
            )
        };
        match self.kernel {
            Kernel::Tail(x) => jumps.tail(size(x), log_unit) + rounding(x),
            Kernel::Density(x) => {
                let size = match jumps.break_within(age + x, slack(x)) {
                    // A node that has rounded onto an edge keeps to its own side of it.
                    Some(edge) if !is_on_atom && residual(x) > 0.0 => edge.next_up(),
                    Some(edge) if !is_on_atom && residual(x) < 0.0 => edge.next_down(),
                    edge => edge.unwrap_or(age + x),
                };
                let moved = if is_on_atom { residual(x).abs() + doubt } else { 0.0 };
                jumps.density(size, log_unit)
                    + Estimate::new(0.0, jumps.rounding_of_density(size, moved, log_unit))
            }
            Kernel::Within(x) => {
                jumps.mass((size(0.0), size(x)), x, log_unit)
                    + if doubt > 0.0 { rounding(0.0) + rounding(x) } else { Estimate::exact(0.0) }
            }
            Kernel::Moment => (jumps.tail(size(0.0), log_unit) + rounding(0.0)) * Estimate::new(age, doubt),
        }
    }

    /// A bound on the kernel from this age on.
    pub(super) fn bound(self, age: f64) -> f64 {
        let size = age + self.shift();
        let tail = self.jumps.tail(size, self.log_unit);
        let factor = match self.kernel {
            Kernel::Tail(_) | Kernel::Within(_) => 1.0,
            Kernel::Density(_) => SHARPEST_PEAK / size,
            Kernel::Moment => self.t,
        };
        (tail.value + tail.error) * factor
    }

    /// An estimate that covers the kernel at all ages between two cuts.
    pub(super) fn range(self, young: f64, old: f64) -> Estimate {
        // A cut may have rounded to the other side of its break.
        let inside = |x: f64| {
            let [low, high] = [young, old].map(|age| self.jumps.snapped(age + x, 4.0 * SNAP * (old + x)));
            if low < high { [low, high.next_down()] } else { [(young + x).next_down(), (old + x).next_up()] }
        };
        let tails = |x: f64| inside(x).map(|size| self.jumps.tail(size, self.log_unit));
        let [highest, lowest] = match self.kernel {
            Kernel::Tail(x) => tails(x),
            Kernel::Within(x) => {
                let (near, far) = (tails(0.0), tails(x));
                [near[0] - far[1], near[1] - far[0]]
            }
            Kernel::Moment => [tails(0.0)[0] * old, Estimate::exact(0.0)],
            Kernel::Density(x) => [tails(x)[0] * (SHARPEST_PEAK / inside(x)[0]), Estimate::exact(0.0)],
        };
        if highest == lowest { highest } else { between(highest, lowest) }
    }

    /// The size at which the kernel has a break, if that lies within rounding or within `slack` of this age.
    pub(super) fn on_break(self, age: f64, slack: f64) -> Option<f64> {
        let widened = if let Kernel::Within(x) = self.kernel { x } else { 0.0 };
        let is_on_break = |&size: &f64| self.jumps.break_within(size, slack.max(4.0 * SNAP * size)).is_some();
        [widened, self.shift()].map(|x| age + x).into_iter().find(is_on_break)
    }

    /// The integral of the kernel between two ages, if it is a density that has a pole there.
    pub(super) fn mass_beside_pole(self, young: f64, old: f64) -> Option<Estimate> {
        let Kernel::Density(x) = self.kernel else { return None };
        // Only the age 0 is free of rounding.
        let size = |age: f64| if age > 0.0 { self.jumps.snapped(age + x, SNAP * (age + x)) } else { x };
        let (low, high) = (size(young), size(old));
        self.jumps.is_beside_pole(low, high).then(|| self.jumps.continuous_mass(low, high, self.log_unit))
    }
}
