//! The law of a fleet's replacements in each of thousands of models, and a quantile of their mixture.
//!
//! A quantile of a count needs few digits, and the engine's would cost a thousand times too much. So the lives are put on
//! a lattice in time that keeps their mean, and the units are gathered at a few ages.

use crate::lifetimes::Life;
use crate::sample::{Point, condense};
use first_passage_numerics::Monitor;
use first_passage_toolkit::gauss_legendre;
use nalgebra::Complex;
use std::f64::consts::TAU;

/// A smaller chance is left out.
const NEGLIGIBLE: f64 = 1e-11;
/// The cells of the lattice: at least, in the middle half of the lives, and at most.
const FEWEST_CELLS: f64 = 24.0;
const CELLS_PER_LIFE: f64 = 8.0;
const MOST_CELLS: f64 = 4096.0;

/// A few ages, each with a whole number of units, that stand for all.
pub(super) fn gathered(fleet: &[(f64, f64)], time: f64) -> Vec<(f64, f64)> {
    const PANELS: usize = 24;
    let ends: Vec<Point> = fleet.iter().map(|&(age, units)| Point::new(age + time, units)).collect();
    if ends.len() <= 2 * PANELS {
        return fleet.to_vec();
    }
    // What rounding takes from one age goes to the next, which moves so that the mean stays.
    let mut rest = Point::new(1.0, 0.0);
    let rounded = |end: Point| {
        let units = (end.weight + rest.weight).round();
        let ln_end = end.ln_x + rest.weight * (rest.ln_x - end.ln_x) / units.max(1.0);
        rest = Point { weight: end.weight + rest.weight - units, ..end };
        ((ln_end.exp() - time).max(0.0), units)
    };
    condense(&ends, PANELS).into_iter().map(rounded).filter(|group| group.1 > 0.0).collect()
}

/// The law of a count, by its characteristic function on a window that holds all of it.
pub(super) struct Count {
    first: f64,
    width: f64,
    /// Of the count less `first`, at the frequencies 2πk/`width` from k = 1, until it is negligible.
    waves: Vec<Complex<f64>>,
}

impl Count {
    /// Returns `None` if the time spans too many lives.
    pub(super) fn new(life: Life, fleet: &[(f64, f64)], time: f64) -> Option<Self> {
        /// The window reaches so many standard deviations from the mean, and so many counts more for the tail of a rare one.
        const REACH: (f64, f64) = (8.0, 12.0);
        let sums = Sums::new(life, time)?;
        let laws: Vec<(Vec<f64>, f64)> =
            fleet.iter().map(|&(age, units)| (sums.count(life, age, time), units)).collect();
        let (mut mean, mut variance, mut longest) = (0.0, 0.0, 0);
        for (law, units) in &laws {
            let moment =
                |power| law.iter().zip(0..).map(|(chance, n)| chance * f64::from(n).powi(power)).sum::<f64>();
            (mean, variance) =
                (mean + units * moment(1), variance + units * (moment(2) - moment(1).powi(2)).max(0.0));
            longest = longest.max(law.len());
        }
        let reach = (REACH.0 * variance.sqrt() + REACH.1 + longest as f64).ceil();
        let (first, width) = ((mean - reach).floor().max(0.0), 2.0 * reach + 1.0);
        let wave = |k: u32| {
            let angle = TAU * f64::from(k) / width;
            let turn = Complex::cis(angle);
            let of_unit =
                |law: &[f64]| law.iter().rev().fold(Complex::ZERO, |sum, chance| sum * turn + chance);
            let power = |(law, units): &(Vec<f64>, f64)| match u32::try_from(*units as u64) {
                Ok(units) => of_unit(law).powu(units),
                Err(_) => of_unit(law).powf(*units),
            };
            laws.iter().map(power).product::<Complex<f64>>() * Complex::cis(-angle * first)
        };
        let waves =
            (1..=reach as u32).map(wave).take_while(|wave| wave.norm_sqr() > NEGLIGIBLE.powi(2)).collect();
        (mean + variance).is_finite().then_some(Self { first, width, waves })
    }

    fn cdf(&self, n: f64) -> f64 {
        let counts = (n + 1.0 - self.first).clamp(0.0, self.width);
        let term = |(wave, k): (&Complex<f64>, u32)| {
            let half = 0.5 * TAU * f64::from(k) / self.width;
            (wave * Complex::cis(-half * (counts - 1.0))).re * (half * counts).sin() / half.sin()
        };
        (counts + 2.0 * self.waves.iter().zip(1..).map(term).sum::<f64>()) / self.width
    }
}

/// The least stock that suffices with the chance `service`, for weighted laws. A missing law is a count without bound, and
/// there is no answer if those could change it.
pub(super) fn spares(laws: &[(Option<Count>, f64)], service: f64) -> Option<u64> {
    let total: f64 = laws.iter().map(|law| law.1).sum();
    let known = || laws.iter().filter_map(|(law, weight)| Some((law.as_ref()?, weight / total)));
    if 1.0 - known().map(|law| law.1).sum::<f64>() > 0.01 * (1.0 - service) + 1e-12 {
        return None;
    }
    let (mut short, mut enough) = (-1.0, known().map(|(law, _)| law.first + law.width).fold(0.0, f64::max));
    loop {
        let middle = (0.5 * (short + enough)).floor();
        if middle <= short || middle >= enough {
            return Some(enough as u64);
        }
        let chance: f64 = known().map(|(law, weight)| weight * law.cdf(middle)).sum();
        *(if chance >= service { &mut enough } else { &mut short }) = middle;
    }
}

/// The laws of the sums of 1, 2, … new lives, on the lattice up to the end of the time. Each is its first point and its masses.
struct Sums {
    cells: usize,
    laws: Vec<(usize, Vec<f64>)>,
}

impl Sums {
    fn new(life: Life, time: f64) -> Option<Self> {
        // Where few new lives end in the time, their middle half need not be found.
        let quartile = |share: f64| life.age_at(-share.ln());
        let lives = if life.hazard(time) < 0.1 { 0.0 } else { time / (quartile(0.25) - quartile(0.75)) };
        let cells = (CELLS_PER_LIFE * lives).max(FEWEST_CELLS).ceil();
        if cells > MOST_CELLS {
            return None;
        }
        let (spacing, cells) = (time / cells, cells as usize);
        // A point takes the mean of S over the cell before it, less that over the cell after it.
        let survival = |cells: f64| (-life.hazard(cells * spacing)).exp();
        let over = |cell: f64| {
            gauss_legendre(2).iter().map(|(x, _)| 0.5 * survival(cell + 0.5 * (1.0 + x))).sum::<f64>()
        };
        // The substitution x = u³ serves a density with a pole at 0.
        let first = gauss_legendre(5)
            .iter()
            .map(|(x, w)| (0.5 * (1.0 + x), w))
            .map(|(u, w)| 1.5 * w * u * u * survival(u.powi(3)));
        let mut means = vec![1.0, first.sum()];
        while means.len() < cells + 2 && means[means.len() - 1] > NEGLIGIBLE {
            means.push(over((means.len() - 1) as f64));
        }
        let one: Vec<f64> = means.windows(2).map(|pair| (pair[0] - pair[1]).max(0.0)).collect();
        let (mut laws, mut law) = (Vec::new(), (0, one.clone()));
        while let Some(last) = law.1.iter().rposition(|&mass| mass > NEGLIGIBLE) {
            Monitor::checkpoint();
            if laws.len() as f64 > MOST_CELLS {
                return None;
            }
            let skipped = law.1.iter().take_while(|&&mass| mass <= NEGLIGIBLE).count();
            let (start, masses) = (law.0 + skipped, &law.1[skipped..=last]);
            let mut next = vec![0.0; (masses.len() + one.len() - 1).min(cells + 1 - start)];
            for (shift, mass) in masses.iter().enumerate() {
                next[shift..].iter_mut().zip(&one).for_each(|(sum, other)| *sum += mass * other);
            }
            laws.push((start, masses.to_vec()));
            law = (start, next);
        }
        Some(Self { cells, laws })
    }

    /// The chances of 0, 1, … replacements of a unit of this age.
    fn count(&self, life: Life, age: f64, time: f64) -> Vec<f64> {
        let before = life.exposure(Point::new(age, 1.0));
        // A unit that is older than the law allows fails at once.
        let failed_by =
            |wait: f64| (-(before - life.exposure(Point::new(age + wait, 1.0))).exp_m1()).min(1.0);
        // The chance that the first life is over in time for a sum of new ones at each point.
        let mut in_time = vec![1.0; self.cells + 1];
        let needed = self.laws.first().map_or(self.cells + 1, |law| law.0);
        for point in (needed..=self.cells).rev() {
            in_time[point] = failed_by(time * (1.0 - point as f64 / self.cells as f64));
            if in_time[point] > 1.0 - NEGLIGIBLE {
                break;
            }
        }
        let more = self
            .laws
            .iter()
            .map(|(start, masses)| masses.iter().zip(&in_time[*start..]).map(|(a, b)| a * b).sum());
        let tails: Vec<f64> = [1.0, failed_by(time)].into_iter().chain(more).chain([0.0]).collect();
        tails.windows(2).map(|pair| pair[0] - pair[1]).collect()
    }
}
