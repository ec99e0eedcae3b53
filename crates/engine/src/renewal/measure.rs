//! Integrals against the renewal measure dU, or against dV = dU − dt/m.
//!
//! The atoms are summed. The density is integrated between its kinks.

use super::{Centred, Density, Power};
use crate::atoms::{Staircase, extent};
use crate::{Engine, Inverse, SNAP, Transform, line};
use first_passage_numerics::Estimate;
use first_passage_toolkit::quadrature::{is_rough, over_piece};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{UNKNOWN, between, sort_by, tolerance, within};

/// Cuts closer than this share of the end of the window are one: each is a rounded difference of two times.
const SAME_CUT: f64 = 16.0 * SNAP;

/// Pieces of a table within this share of a cut lie where the quadrature crowds its nodes anyway.
const LEAST_PIECE: f64 = 1e-9;

/// A piece of a table that is narrower than this share of an interval may hold a peak that a polynomial's nodes step over.
const NARROW_PIECE: f64 = 1.0 / 20.0;

/// A mass that is known only to this share of U has an end next to a hidden jump.
const HIDDEN_MASS: f64 = 1e-10;

/// An interval. Its length is kept too, so that a short one far out keeps its digits.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// The lower end.
    pub start: f64,
    /// The upper end.
    pub end: f64,
    /// Their distance.
    pub length: f64,
    /// Whether an atom at the lower and at the upper end counts.
    pub closed: [bool; 2],
    /// Whether the lower end is a difference from the upper one, and so has its rounding.
    pub is_start_rounded: bool,
}

impl Window {
    /// The interval between two times.
    pub fn between(start: f64, end: f64, closed: [bool; 2]) -> Self {
        Self { start, end, length: end - start, closed, is_start_rounded: false }
    }

    /// The interval of this `length` that ends at `end`.
    pub fn before(end: f64, length: f64, closed: [bool; 2]) -> Self {
        Self { start: end - length, end, length, closed, is_start_rounded: true }
    }

    /// Within this distance of the lower end, an atom or a kink is on it.
    fn slack_at_start(self) -> f64 {
        SNAP * if self.is_start_rounded { self.end } else { self.start }
    }
}

/// The atoms of dU, and how far they are complete.
struct Atoms {
    list: Vec<(f64, Estimate)>,
    reach: f64,
}

impl Atoms {
    fn of(engine: &Engine, horizon: f64) -> Self {
        let rate = engine.exponent_limit();
        if rate.is_infinite() {
            return Self { list: Vec::new(), reach: f64::INFINITY };
        }
        if engine.atoms().is_empty() {
            return Self {
                list: vec![(0.0, within(1.0 / rate, engine.exponent_error(f64::INFINITY)))],
                reach: f64::INFINITY,
            };
        }
        let own: Estimate = engine.atoms().iter().map(|atom| Estimate::exact(atom.rate())).sum();
        let (killing, extent) =
            (if engine.is_staircase() { 0.0 } else { rate - own.value }, horizon.min(extent(engine)));
        let staircase = Staircase::of(engine, 1.0, killing, extent, false);
        let (sums, list) = (staircase.sums(), staircase.atoms());
        let is_complete = sums.position_of(extent) <= sums.reach();
        Self { reach: if is_complete { f64::INFINITY } else { list[list.len() - 1].0 }, list }
    }
}

impl Engine {
    /// dU up to `horizon`, only as well as shows where its density has kinks and peaks.
    pub fn ripples(&self, horizon: f64) -> Measure {
        Measure::new(&self.with_rough_tables(), horizon, horizon)
    }

    /// The positive times, at least up to `horizon`, at which a statistic has a kink or a step; `None` if steps are too many to list.
    pub fn kinks(&self, horizon: f64) -> Option<Vec<f64>> {
        if !self.is_staircase() {
            return Some(if horizon > 0.0 { line::kinks(self, horizon) } else { Vec::new() });
        }
        let atoms = Atoms::of(self, horizon);
        (horizon <= atoms.reach.min(extent(self)))
            .then(|| atoms.list[1..].iter().map(|atom| atom.0).collect())
    }
}

/// A measure with its distribution function `M` and density `D`.
pub struct Measure<M = Power, D = Density> {
    /// The distribution function, U or V.
    pub mean: Inverse<M>,
    /// Its density.
    pub density: Inverse<D>,
    /// Where the density may be singular, from 0 on.
    pub kinks: Vec<f64>,
    atoms: Atoms,
    has_density: bool,
    accuracy: f64,
    /// Whether the model has atoms that it does not state, or more kinks than can be listed.
    may_hide_mass: bool,
}

impl Measure {
    /// dU, for windows that end from `first` to `last`.
    pub fn new(engine: &Engine, first: f64, last: f64) -> Self {
        Self::with(engine, Power::MEAN, Density::of(engine), first, last)
    }

    /// The mass of a window: a difference of U, or the integral of its density where that difference cancels.
    pub fn mass(&self, window: Window) -> Estimate {
        let Window { start, end, length, closed, .. } = window;
        let atom_at = |t: f64| {
            self.atoms_in(Window::between(t, t, [true; 2])).iter().map(|atom| atom.1).sum::<Estimate>()
        };
        let direct = {
            let mut difference = self.mean.at(end) - self.mean.at(start);
            if closed[0] {
                difference += atom_at(start);
            }
            if !closed[1] {
                difference += -atom_at(end);
            }
            // Where the atoms are not listed, only a range of the form (s, t] or [0, t] is known.
            if end > self.atoms.reach && !(closed[1] && (start == 0.0 || !closed[0])) {
                difference.error += 2.0 * self.mean.at(0.0).value;
            }
            difference
        };
        choose(
            "mass of dU",
            &|found: Estimate| found.error <= self.accuracy * found.value && length > 0.0,
            &[
                ("difference", &|_| Some(direct)),
                ("integral", &|_| Some(self.integrate(|_, _| Estimate::exact(1.0), window, &[]))),
            ],
        )
    }
}

impl Measure<Centred, Centred> {
    /// dV, likewise, for a model that is no staircase.
    pub fn centred(engine: &Engine, mean: Centred, first: f64, last: f64) -> Self {
        Self::with(engine, mean, mean.density(), first, last)
    }
}

impl<M: Transform, D: Transform> Measure<M, D> {
    fn with(engine: &Engine, mean: M, density: D, first: f64, last: f64) -> Self {
        let has_density = !engine.is_staircase();
        let kinks = if has_density { line::kinks(engine, last) } else { Vec::new() };
        Self {
            mean: engine.inverse(mean, last).tabulated_for_integrals(first),
            density: engine.inverse(density, last).tabulated_for_integrals(first),
            kinks: [0.0].into_iter().chain(kinks).collect(),
            atoms: Atoms::of(engine, last),
            has_density,
            accuracy: engine.table_accuracy(),
            may_hide_mass: engine.may_hide_atoms() || (has_density && !line::lists_all_kinks(engine, last)),
        }
    }

    /// What its tables are asked for.
    pub fn accuracy(&self) -> f64 {
        self.accuracy
    }

    /// The time up to which the atoms are listed.
    pub fn atoms_reach(&self) -> f64 {
        self.atoms.reach
    }

    /// The positions and masses of the atoms in a window.
    pub fn atoms_in(&self, window @ Window { start, end, closed, .. }: Window) -> &[(f64, Estimate)] {
        let (atoms, [below, above]) = (&self.atoms.list, closed.map(|is_in| if is_in { 1.0 } else { -1.0 }));
        let first = if start == 0.0 {
            usize::from(!closed[0])
        } else {
            atoms.partition_point(|atom| atom.0 < start - below * window.slack_at_start())
        };
        atoms.get(first..atoms.partition_point(|atom| atom.0 <= end + above * SNAP * end)).unwrap_or_default()
    }

    /// ∫g(end − y, y)dU(y) over the window. `g` is right-continuous in its first argument, with kinks at `breaks`, which ascend.
    pub fn integrate(
        &self,
        mut g: impl FnMut(f64, f64) -> Estimate,
        window: Window,
        breaks: &[f64],
    ) -> Estimate {
        let end = window.end;
        if end > self.atoms.reach {
            return UNKNOWN;
        }
        let at_atom = |&(y, mass): &(f64, Estimate)| {
            mass * if y == 0.0 {
                g(end, y)
            } else {
                line::at_difference(&mut |x| g(x, y), end - y, end, breaks)
            }
        };
        let of_atoms = self.atoms_in(window).iter().map(at_atom).sum();
        self.add_density(of_atoms, g, window, breaks)
    }

    /// `total`, and the same integral without the atoms.
    pub fn add_density(
        &self,
        mut total: Estimate,
        mut g: impl FnMut(f64, f64) -> Estimate,
        window @ Window { start, end, length, .. }: Window,
        breaks: &[f64],
    ) -> Estimate {
        if !self.has_density || length == 0.0 {
            return total;
        }
        // Cuts as (distance to the end, position), by rising position; a kink keeps its exact position.
        let near = SAME_CUT * end;
        let inside = |x: f64| x > near && x < length - near;
        let from_kinks = self.kinks[self.kinks.partition_point(|&kink| kink < start)..]
            .iter()
            .map(|&kink| (end - kink, kink));
        let mut cuts: Vec<(f64, f64)> =
            from_kinks.take_while(|cut| cut.0 > 0.0).filter(|cut| inside(cut.0)).collect();
        let is_new = |x: f64| {
            self.kinks
                .get(self.kinks.partition_point(|&kink| kink < end - x - near))
                .is_none_or(|&kink| kink > end - x + near)
        };
        cuts.extend(breaks.iter().filter(|&&x| inside(x) && is_new(x)).map(|&x| (x, end - x)));
        // A start that has rounded to just beside a kink is on it.
        let beside =
            self.kinks.get(self.kinks.partition_point(|&kink| kink < start - window.slack_at_start()));
        let start = beside.copied().filter(|&kink| kink > 0.0 && kink <= start + SNAP * end).unwrap_or(start);
        let last =
            self.pole_before(end).filter(|&pole| pole >= start).map_or((0.0, end), |pole| (end - pole, pole));
        if last.1 < end {
            total += between(g(0.0, end), g(last.0, last.1)) * self.continuous_mass(last.1, end);
        }
        if last.1 == start && last.1 < end {
            return total;
        }
        cuts.extend([(length, start), last]);
        sort_by(&mut cuts, |cut| -cut.0);
        let resolved = |pair: &[(f64, f64)]| {
            // A jump of g at the cut must stay on its side of it, also in the pieces that lie within rounding of the cut.
            let next = breaks.get(breaks.partition_point(|&x| x < pair[0].0 - 2.0 * near));
            let is_on_cut = next.is_some_and(|&x| x <= pair[0].0 + 2.0 * near);
            let held = pair[0].0 - if is_on_cut && 4.0 * near < pair[0].0 - pair[1].0 { near } else { 0.0 };
            self.resolved(pair[0], pair[1]).into_iter().map(move |cut| (cut, (cut.0 - held).max(0.0)))
        };
        let cuts = Vec::from_iter(cuts.windows(2).flat_map(resolved).chain([(last, 0.0)]));
        for pair in cuts.windows(2) {
            let ((low, nudge), allowed) = (pair[0], self.accuracy * total.value.abs() / cuts.len() as f64);
            total += self.continuous_part(&mut g, low, pair[1].0, nudge, allowed);
        }
        total
    }

    /// A kink at which the density is infinite, too close before `end` for nodes to fit between them.
    fn pole_before(&self, end: f64) -> Option<f64> {
        let kink = *self.kinks[..self.kinks.partition_point(|&kink| kink * (1.0 + SNAP) < end)].last()?;
        let is_finite = |found: Estimate| (found.value + found.error).is_finite();
        (end - kink <= SAME_CUT * end && !is_finite(self.density.at(kink))).then_some(kink)
    }

    /// The mass of the atoms after one time and up to another.
    pub fn atoms_between(&self, from: f64, to: f64) -> Estimate {
        self.atoms_in(Window::between(from, to, [false, true])).iter().map(|atom| atom.1).sum()
    }

    /// The mass between two times, atoms apart.
    pub fn continuous_mass(&self, from: f64, to: f64) -> Estimate {
        self.mean.at(to) - self.mean.at(from) - self.atoms_between(from, to)
    }

    /// The places between two times that keep a quadrature from stepping over a kink or a peak of the density.
    pub fn cuts(&self, from: f64, to: f64) -> Vec<f64> {
        let kinks = self.kinks.iter().copied().filter(|&kink| from < kink && kink < to);
        let ends: Vec<(f64, f64)> =
            [from].into_iter().chain(kinks).chain([to]).map(|y| (to - y, y)).collect();
        ends.windows(2).flat_map(|pair| self.resolved(pair[0], pair[1])).map(|cut| cut.1).skip(1).collect()
    }

    /// Whether the density changes, somewhere between two times, on a far shorter scale than their distance.
    pub fn has_narrow_peaks(&self, from: f64, to: f64) -> bool {
        let ends = [&[from], &self.density.breaks(from, to)[..], &[to]].concat();
        // The first and the last may be only the slivers of wide pieces.
        let is_whole = |end: f64| self.kinks.binary_search_by(|kink| kink.total_cmp(&end)).is_ok();
        let pieces = &ends[usize::from(!is_whole(from))..ends.len() - 1];
        pieces.windows(2).any(|piece| piece[1] - piece[0] < NARROW_PIECE * (to - from))
    }

    /// `low`, and the further cuts up to `high` that keep the quadrature from stepping over a peak of the density.
    fn resolved(&self, low: (f64, f64), high: (f64, f64)) -> Vec<(f64, f64)> {
        let clearance = LEAST_PIECE * high.1;
        let mut ends = vec![low.1];
        ends.extend(self.density.breaks(low.1 + clearance * f64::from(low.1 > 0.0), high.1 - clearance));
        ends.push(high.1);
        let (mut cuts, mut pending) = (vec![low], vec![&ends[..]]);
        while let Some(ends) = pending.pop() {
            let (first, last) = (ends[0], ends[ends.len() - 1]);
            // At the distance d from the nearer end, the nodes are about d·(3 + ln(length/d))/16 apart.
            let is_sampled = |piece: &[f64]| {
                let distance = (piece[1] - first).min(last - piece[0]);
                piece[1] - piece[0] >= distance * (3.0 + ((last - first) / distance).ln()) / 16.0
            };
            if ends.len() == 2 || ends.windows(2).all(is_sampled) {
                cuts.extend((first > low.1).then_some((high.0 + (high.1 - first), first)));
            } else {
                pending.extend([&ends[ends.len() / 2..], &ends[..=ends.len() / 2]]);
            }
        }
        cuts
    }

    /// The integral against the density between two cuts.
    fn continuous_part(
        &self,
        g: &mut impl FnMut(f64, f64) -> Estimate,
        low: (f64, f64),
        high: (f64, f64),
        nudge: f64,
        allowed: f64,
    ) -> Estimate {
        // Of the distances to the end and the positions, the smaller keep the digits.
        let length = if high.1 < high.0 { high.1 - low.1 } else { low.0 - high.0 };
        let kink = self.kinks[self.kinks.partition_point(|&kink| kink <= low.1 * (1.0 + 2.0 * SAME_CUT)) - 1];
        // Just after a kink lies mass that no node can reach: the gamma process has 1/690 below 1e-300.
        // So the value of g there is taken out, and multiplied by the exact mass.
        let is_soon =
            low.1 - kink < 0.25 * length && (low.1 == kink || self.density.at(low.1) != Estimate::exact(0.0));
        let first = if is_soon { g(low.0 - nudge, low.1) } else { UNKNOWN };
        let (level, mut base) =
            (if first.value.is_finite() { first.value } else { 0.0 }, Estimate::exact(0.0));
        if level != 0.0 {
            base = self.continuous_mass(low.1, high.1) * level;
        }
        let mut largest = 0f64;
        // Nodes that round onto a kink must stay on their own side of it.
        let inner = |y: f64| y.max(low.1.max(kink) * (1.0 + 2.0 * SNAP)).min(high.1 * (1.0 - 2.0 * SNAP));
        let mut integrand = |from_start: f64, to_end: f64| {
            let y = low.1 + from_start;
            let value = g((high.0 + to_end).min(low.0 - nudge), y);
            largest = largest.max((value.value - level).abs());
            Estimate::new(value.value - level, value.error) * self.density.at(inner(y))
        };
        let wanted = tolerance(self.accuracy, allowed.max(0.1 * self.accuracy * base.value.abs()));
        let has_peaks = self.has_narrow_peaks(low.1, high.1)
            || level != 0.0
                && is_rough(&mut |beyond, _| self.density.at(inner(low.1 + beyond)), length, self.accuracy);
        let rest = over_piece(&mut integrand, length, wanted, has_peaks);
        let unreached = if level == 0.0 { 0.0 } else { first.error * (base.value / level).abs() };
        let mut found = base + Estimate::new(rest.value, rest.error.max(unreached));
        if nudge * nudge > self.accuracy * length * length {
            // Within the nudge of its end g was held constant, and a short piece feels that.
            let [held, next] = [nudge, 2.0 * nudge].map(|step| g(low.0 - step, low.1).value);
            found.error +=
                (held - next).abs() * nudge.min(length) * self.density.at(inner(low.1 + nudge)).value.abs();
        }
        found + Estimate::new(0.0, self.hidden_mass(low.1, high.1, largest))
    }

    /// A bound on what a function, which is at most `largest`, gains between two times from mass that the density lacks. That
    /// lies in atoms which the model does not state, or just after kinks that are not listed.
    pub fn hidden_mass(&self, low: f64, high: f64, largest: f64) -> f64 {
        if !(self.may_hide_mass && largest > 0.0) {
            return 0.0;
        }
        let from = if low > 0.0 { low } else { LEAST_PIECE * high };
        let mass = self.continuous_mass(from, high);
        let lack = mass - self.mass_of_density(from, high, mass.error);
        let is_rounding = lack.covers(0.0) && mass.error <= HIDDEN_MASS * self.mean.at(high).value.abs();
        if is_rounding { 0.0 } else { largest * (lack.value.abs() + lack.error) }
    }

    /// What the table of the density holds between two times, with no kink between them, to within `allowed`.
    pub fn mass_of_density(&self, low: f64, high: f64, allowed: f64) -> Estimate {
        let at = |y: f64| self.density.at(y.max(low * (1.0 + 2.0 * SNAP)).min(high * (1.0 - 2.0 * SNAP)));
        let (wanted, has_peaks) = (tolerance(self.accuracy, allowed), self.has_narrow_peaks(low, high));
        // The lower end has rounded.
        let of_end = if low > 0.0 { f64::EPSILON * low * at(low).value.abs() } else { 0.0 };
        over_piece(&mut |beyond, _| at(low + beyond), high - low, wanted, has_peaks)
            + Estimate::new(0.0, of_end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use levy_measures::{Drift, GammaJumps, Poisson, Sum};
    use std::sync::Arc;

    fn is_tight(found: Estimate, truth: f64) -> bool {
        found.covers(truth) && found.error < 1e-10 * truth.abs()
    }

    #[test]
    fn the_measure_and_its_centred_form_integrate_against_closed_forms() {
        // For gamma jumps of shape 2, dU is a unit atom at 0 and the density (1 − e^(−2y))/2.
        let engine = Engine::new(Arc::new(GammaJumps::new(2.0, 1.0).unwrap()));
        let (decay, window) =
            (|_, y: f64| within((-y).exp(), f64::EPSILON), Window::between(0.0, 3.0, [true; 2]));
        let centred = 1.0 + (-9f64).exp_m1() / 6.0;
        let plain = Measure::new(&engine, 3.0, 3.0).integrate(decay, window, &[]);
        assert!(is_tight(plain, centred - 0.5 * (-3f64).exp_m1()), "{plain}");
        let found = Measure::centred(&engine, Centred::mean(&engine).unwrap(), 3.0, 3.0).integrate(
            decay,
            window,
            &[],
        );
        assert!(is_tight(found, centred), "{found}");
    }

    #[test]
    fn a_window_counts_the_atoms_at_its_closed_ends() {
        let measure = Measure::new(&Engine::new(Arc::new(Poisson::new(2.0).unwrap())), 1.0, 3.0);
        for (closed, atoms) in
            [([true; 2], 3.0), ([false, true], 2.0), ([true, false], 2.0), ([false; 2], 1.0)]
        {
            assert!(is_tight(measure.mass(Window::between(1.0, 3.0, closed)), 0.5 * atoms), "{closed:?}");
        }
    }

    #[test]
    fn mass_within_rounding_of_the_start_of_a_long_window_counts() {
        // The transform of dU is 1/φ. The second term makes the tables fine near 0, where the first has a pole.
        let terms = Sum::new().plus(1.0, GammaJumps::new(0.35, 1.0).unwrap()).unwrap();
        let engine = Engine::new(Arc::new(terms.plus(0.1, GammaJumps::new(9.0, 1e-9).unwrap()).unwrap()));
        let exponent = 1.1 - (1.0 + 1e6f64).powf(-0.35) - 0.1 * 1.001f64.powi(-9);
        let decay = |_, y: f64| within((-1e6 * y).exp(), f64::EPSILON * (1.0 + 1e6 * y));
        let found =
            Measure::new(&engine, 1e-8, 1e3).integrate(decay, Window::between(0.0, 1e3, [true; 2]), &[]);
        assert!(found.covers(1.0 / exponent) && found.error < 1e-8, "{found}");
    }

    #[test]
    fn a_short_window_keeps_its_digits() {
        // Before the first jump can end, U′ is e^−y.
        let model =
            Sum::new().plus(1.0, Poisson::new(1.0).unwrap()).unwrap().plus(1.0, Drift::new(1.0).unwrap());
        let measure = Measure::new(&Engine::new(Arc::new(model.unwrap())), 0.5, 0.5);
        let length = 0.5f64.powi(30);
        assert!(is_tight(
            measure.mass(Window::before(0.5, length, [true; 2])),
            (-0.5f64).exp() * length.exp_m1()
        ));
    }
}
