//! The mean of a function under a law: ∫g dH. Expectations, starts, costs and ruin are all this one integral.
//!
//! The atoms of H are summed. Its density is integrated between the kinks of both, and the piece with the greatest error
//! is split. The tails of H give the mass of each piece, which shows any peak that the nodes have stepped over.

mod curve;
mod piece;
mod rule;

pub(crate) use curve::{Curve, many};

use crate::distribution::Function;
use crate::variable::Variable;
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{UNKNOWN, sort, sort_by, tolerance, without_nan};
use passage_engine::precision::{LEAST_NORMAL, TABLE_ACCURACY};
use passage_engine::{SNAP, at_difference};
use piece::Piece;

/// The share of the tolerance for the values under an integral, and for the rule.
const SAMPLE_SHARE: f64 = 0.1;
const RULE_SHARE: f64 = 0.25;
/// The share of the error allowed for a sample that hardly counts, and so need not have digits of its own.
pub(crate) const SLACK_SHARE: f64 = 0.005;
/// Enough to close in on about twenty kinks that are not listed.
const MAX_SPLITS: usize = 300;
/// Each round takes the pieces whose error is at least this share of the greatest.
const ROUND_SHARE: f64 = 1.0 / 16.0;
/// Cuts closer than this share of their size are one: each is a rounded difference.
pub(crate) const SAME_CUT: f64 = 16.0 * SNAP;

/// What to ask of the values under an integral.
pub(crate) fn for_samples(wanted: Tolerance) -> Tolerance {
    tolerance(
        (SAMPLE_SHARE * wanted.relative()).max(TABLE_ACCURACY),
        (SAMPLE_SHARE * wanted.absolute()).max(LEAST_NORMAL),
    )
}

/// The function g.
#[derive(Clone, Copy)]
pub(crate) struct Factor<'a> {
    /// Its second argument is an absolute error that would not matter.
    pub(crate) at: &'a dyn Fn(f64, f64) -> Estimate,
    /// Roughly a bound on |g|, or infinite. It sets how well the weight must be known where that is small.
    pub(crate) size: f64,
    /// With a mirror t, `at` is asked for t − y, and is right-continuous in that.
    pub(crate) mirror: Option<f64>,
    /// Whether it is monotone between two cuts. Its values there then bound it.
    pub(crate) is_monotone: bool,
}

/// A density, and what checks it.
#[derive(Clone, Copy)]
pub(crate) struct Weight<'a> {
    /// Its second argument is an absolute error that would not matter.
    pub(crate) density: &'a dyn Fn(f64, f64) -> Estimate,
    /// Its integral between two points, or [`UNKNOWN`].
    pub(crate) mass: &'a dyn Fn(f64, f64) -> Estimate,
    /// Whether it may have narrow peaks between two points, which that mass would not show.
    pub(crate) may_hide_peaks: &'a dyn Fn(f64, f64) -> bool,
    /// A number that is added to y inside the density, and so sets the rounding of y.
    pub(crate) offset: f64,
}

/// `low`, `high`, and the `kinks` and `others` between them, ascending. A kink stands for the others that round to it.
pub(crate) fn cuts(
    low: f64,
    high: f64,
    scale: f64,
    kinks: &[f64],
    others: impl IntoIterator<Item = f64>,
) -> Vec<f64> {
    let is_near = |a: f64, b: f64| (a - b).abs() <= SAME_CUT * (scale + a.max(b));
    let is_new = |x: &f64| {
        let next = kinks.partition_point(|kink| kink < x);
        !kinks[next.saturating_sub(1)..kinks.len().min(next + 1)].iter().any(|&kink| is_near(kink, *x))
    };
    let mut all: Vec<f64> = kinks.iter().copied().chain(others.into_iter().filter(is_new)).collect();
    all.retain(|&x| low < x && x < high && !is_near(x, high) && (low == 0.0 || !is_near(x, low)));
    sort(&mut all);
    all.dedup_by(|later, earlier| is_near(*later, *earlier));
    [low].into_iter().chain(all).chain([high]).collect()
}

/// `known`, and the integral of `factor` against `weight` from the first of the `cuts` to the last.
pub(crate) fn add_density(
    known: Estimate,
    factor: Factor,
    weight: Weight,
    cuts: &[f64],
    wanted: Tolerance,
) -> Estimate {
    let new = |ends: &[f64]| Piece::bounded(factor, weight, ends[0], ends[1]);
    let mut pieces: Vec<Piece> = cuts.windows(2).filter(|ends| ends[0] < ends[1]).map(new).collect();
    let mut splits = 0;
    loop {
        let total = known + pieces.iter().map(|piece| piece.found).sum::<Estimate>();
        let open: f64 = pieces.iter().map(|piece| piece.open).sum();
        let allowed = RULE_SHARE * wanted.allowed((total.value.abs() - open).max(0.0));
        if open <= allowed.max(RULE_SHARE * total.error) || splits >= MAX_SPLITS || !total.error.is_finite() {
            return without_nan(total + Estimate::new(0.0, open));
        }
        let count = pieces.len() as f64;
        let least = ROUND_SHARE * pieces.iter().fold(0.0, |most, piece| piece.open.max(most));
        let (worst, rest): (Vec<Piece>, _) = pieces.into_iter().partition(|piece| piece.open >= least);
        pieces = rest;
        // A piece without a bound is taken in the order of its likely size, so that the small ones can be done roughly.
        let mut worst = Vec::from_iter(worst.into_iter().map(|piece| {
            (if open.is_finite() || count == 1.0 { 0.0 } else { piece.likely_size(factor, weight) }, piece)
        }));
        sort_by(&mut worst, |piece| -piece.0);
        let mut sum = known.value;
        for (_, piece) in worst {
            let each = if open.is_finite() { allowed } else { RULE_SHARE * wanted.allowed(sum) } / count;
            let goal = tolerance(RULE_SHARE * RULE_SHARE * wanted.relative(), each);
            match piece.halves(factor, weight) {
                Some(halves) => (_, splits) = (pieces.extend(halves), splits + 1),
                None => {
                    let done = piece.integrated(factor, weight, goal);
                    sum += if done.open < done.found.value.abs() { done.found.value } else { 0.0 };
                    pieces.push(done);
                }
            }
        }
    }
}

/// `known`, and the integral of `factor` against a `law` over (`low`, `high`], or from 0 on if `low` is `None`. The factor has
/// its `kinks` at these values of its argument, which ascend if it has a mirror.
pub(crate) fn add_mean(
    known: Estimate,
    factor: Factor,
    law: &dyn Variable,
    (low, high): (Option<f64>, f64),
    kinks: &[f64],
    wanted: Tolerance,
) -> Estimate {
    let (offset, mirror) = (law.offset(), factor.mirror.unwrap_or(0.0));
    let passed = |y: f64| if y > 0.0 { y + SNAP * (offset + y) } else { 0.0 };
    let Some(atoms) = law.atoms(passed(high)) else { return UNKNOWN };
    let atoms_in = |low: Option<f64>, high: f64| {
        let up_to = |y: f64| atoms.partition_point(|atom| atom.0 <= passed(y));
        &atoms[low.map_or(0, up_to)..up_to(high)]
    };
    let at_atom = |&(y, mass): &(f64, Estimate)| match factor.mirror {
        None if y == 0.0 || offset == 0.0 => (factor.at)(y, 0.0) * mass,
        // The place of the atom is a rounded difference. A jump of g there lies on one side only.
        None => {
            let [found, before, after] = [0.0, -2.0, 2.0]
                .map(|side| (factor.at)((y + side * f64::EPSILON * offset).max(0.5 * y), 0.0));
            let moved = (before.value - found.value).abs().min((after.value - found.value).abs());
            (found + Estimate::new(0.0, moved)) * mass
        }
        Some(t) if y == 0.0 => (factor.at)(t, 0.0) * mass,
        Some(t) => at_difference(&mut |rest| (factor.at)(rest, 0.0), t - y, offset + t, kinks) * mass,
    };
    let known = known + atoms_in(low, high).iter().map(at_atom).sum::<Estimate>();
    let (least, greatest) = law.support();
    let (low, high) = (low.unwrap_or(0.0).max(least), high.min(greatest));
    if !(law.has_density() && low < high) {
        return known;
    }
    let slack = (SAMPLE_SHARE * wanted.allowed(known.value) / factor.size).min(1.0);
    let [accuracy, of_density] = [slack, slack / (high - low)]
        .map(|slack| tolerance(for_samples(wanted).relative(), slack.max(LEAST_NORMAL)));
    // The tails are ill-conditioned on a pole of the density, which begins at a kink. Just before it they are not.
    let own = law.kinks(high);
    let before = |y: f64| match own.binary_search_by(|kink| kink.total_cmp(&y)) {
        Ok(_) if low < y && y < high && offset > 0.0 => (y - 0.5 * SAME_CUT * (offset + y)).max(low),
        _ => y,
    };
    let density = |y: f64, slack: f64| {
        let wanted = tolerance(of_density.relative(), of_density.absolute().max(slack));
        law.under_integral(Function::Density, y, wanted)
    };
    let passed_over =
        |y: f64| if before(y) < y { (y - before(y)) * density(before(y), 0.0).value.abs() } else { 0.0 };
    let between = |low: f64, high: f64| {
        let at = |function, y: f64| law.under_integral(function, y, accuracy);
        // Much of a law may lie within rounding of its least value.
        if low == least && least > 0.0 {
            return at(Function::Distribution, high)
                - atoms_in(None, high).iter().map(|atom| atom.1).sum::<Estimate>();
        }
        let whole = match at(Function::Survival, low) {
            above if above.value < 0.5 => above - at(Function::Survival, high),
            _ => at(Function::Distribution, high) - at(Function::Distribution, low),
        };
        whole - atoms_in(Some(low), high).iter().map(|atom| atom.1).sum::<Estimate>()
    };
    let mass = |low: f64, high: f64| {
        between(before(low), before(high)) + Estimate::new(0.0, passed_over(low) + passed_over(high))
    };
    let others =
        kinks.iter().map_while(|&kink| factor.mirror.map_or(Some(kink), |t| (kink < t).then_some(t - kink)));
    let cuts = cuts(low, high, offset + mirror, &own, others);
    let weight = Weight { density: &density, mass: &mass, may_hide_peaks: &|_, _| false, offset };
    add_density(known, factor, weight, &cuts, wanted)
}
