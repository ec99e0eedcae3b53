//! Covariance and correlation: of a pair, of one time against many, and as matrices.

mod matrix;
mod on_atoms;
mod pairs;
mod smooth_row;

pub use matrix::EstimateMatrix;

use crate::default_tolerance::DERIVED;
use crate::{Error, Moments};
use first_passage_numerics::{Estimate, Monitor, OrBest};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{check, share_of, sort, sort_by};
use pairs::Pairs;
use passage_engine::precision::UTMOST;
use passage_engine::renewal::Power;
use passage_engine::{Input, finish, parallel, undefined_correlation};
use std::sync::atomic::{AtomicBool, Ordering};

/// The values and errors of such a matrix take 400 MB.
const MAX_SIDE: usize = 5000;

/// A time, with what a covariance or a correlation needs of it.
#[derive(Clone, Copy)]
struct Marginal {
    t: f64,
    variance: Estimate,
    /// One over the standard deviation, for a correlation.
    scale: Option<Estimate>,
}

impl Marginal {
    #[inline]
    fn normalise(self, other: Self, covariance: Estimate) -> Estimate {
        match self.scale.zip(other.scale) {
            None => covariance,
            Some(_) if self.t == other.t => Estimate::exact(1.0),
            Some((first, second)) => {
                let found = covariance * first * second;
                Estimate::new(found.value.clamp(-1.0, 1.0), found.error)
            }
        }
    }
}

impl Moments {
    /// Cov(E(s), E(t)), for the times in either order.
    ///
    /// ```
    /// # use moments::{Moments, levy_measures::GammaJumps};
    /// assert!(Moments::new(GammaJumps::exponential(1.0)?).covariance(2.0, 5.0)?.covers(5.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn covariance(&self, s: f64, t: f64) -> Result<Estimate, Error> {
        Ok(self.covariance_many(s, &[t])?[0])
    }

    /// The covariance of one time `s` with each of many.
    pub fn covariance_many(&self, s: f64, times: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.against(s, times, false)
    }

    /// The covariance of every pair of at most 5,000 times.
    ///
    /// # Errors
    ///
    /// If there are more.
    pub fn covariance_matrix(&self, times: &[f64]) -> Result<EstimateMatrix, Error> {
        self.matrix(times, false)
    }

    /// Corr(E(s), E(t)).
    ///
    /// # Errors
    ///
    /// [`Error::UndefinedCorrelation`] for a pure drift and at a time 0 where E(0) = 0.
    ///
    /// ```
    /// # use moments::{Moments, levy_measures::Poisson};
    /// assert!(Moments::new(Poisson::new(2.0)?).correlation(0.0, 3.5)?.covers(0.5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn correlation(&self, s: f64, t: f64) -> Result<Estimate, Error> {
        Ok(self.correlation_many(s, &[t])?[0])
    }

    /// The correlation of one time `s` with each of many.
    pub fn correlation_many(&self, s: f64, times: &[f64]) -> Result<Vec<Estimate>, Error> {
        self.against(s, times, true)
    }

    /// The correlation of every pair of at most 5,000 times. The crate's front page has an example.
    pub fn correlation_matrix(&self, times: &[f64]) -> Result<EstimateMatrix, Error> {
        self.matrix(times, true)
    }

    /// A covariance needs no variance after the `earlier` time of its pair.
    fn marginals(&self, times: &[f64], correlate: bool, earlier: f64) -> Result<Vec<Marginal>, Error> {
        let starts_at_zero = self.engine.exponent_limit().is_infinite();
        let marginal = |(variance, &t): (Estimate, &f64)| match correlate {
            true if self.engine.mass() == 0.0 => Err(undefined_correlation(t, "a pure drift is not random")),
            true if t == 0.0 && starts_at_zero => {
                Err(undefined_correlation(t, "this model passes 0 at once"))
            }
            _ => Ok(Marginal {
                t: t.abs(),
                variance,
                scale: correlate.then(|| Estimate::exact(1.0) / variance.sqrt()),
            }),
        };
        let needed = Vec::from_iter(times.iter().map(|&t| if correlate { t } else { t.min(earlier) }));
        self.variances(&needed, self.tolerance_or(DERIVED).relative())?
            .into_iter()
            .zip(times)
            .map(marginal)
            .collect()
    }

    fn against(&self, s: f64, times: &[f64], correlate: bool) -> Result<Vec<Estimate>, Error> {
        let s = check::non_negative("s", s)?;
        let (first, last) = self.engine.span(times)?;
        let span = self.engine.span(&[s, first, last])?;
        let (others, own) = (self.marginals(times, correlate, s)?, self.marginals(&[s], correlate, s)?[0]);
        // The covariance is the difference of two terms of the size of U(s)².
        let size =
            self.engine.real_point(Input::Exponent, 1.0 / s.max(f64::MIN_POSITIVE)).exponent.re.powi(-2);
        let (share, wanted) = (own.variance.value / size, self.tolerance_or(DERIVED));
        let on_tables = || self.on_tables(others.len(), share, |moments| moments.row(own, &others, span));
        let [other] = others[..] else { return on_tables() };
        let from_product = |_| Some(own.normalise(other, self.centred_product([s, other.t], share)?));
        let from_tables = |_| Some(on_tables().or_best().ok()?[0]);
        let found =
            choose("one covariance", &wanted, &[("joint moment", &from_product), ("tables", &from_tables)]);
        self.finish(vec![found], DERIVED)
    }

    /// 𝔼E(s)E(t) − U(s)U(t), which is about this `share` of its terms. It needs no table of the ripples between the `times`.
    fn centred_product(&self, mut times: [f64; 2], share: f64) -> Option<Estimate> {
        let (engine, wanted) = (&self.engine, share_of(self.tolerance_or(DERIVED), share.min(1.0)));
        sort(&mut times);
        (!engine.is_smooth() && !engine.is_staircase()).then_some(())?;
        let product = crate::joint::of_two_times(engine, times, wanted)?;
        let [first, second] = times.map(|t| engine.invert_kept(Power::MEAN, t, UTMOST));
        Some(product - first * second)
    }

    fn row(&self, own: Marginal, others: &[Marginal], span: (f64, f64)) -> Vec<Estimate> {
        let (s, times) = (own.t, others.iter().map(|other| other.t));
        let least_gap = times.map(|t| (t - s).abs()).filter(|&gap| gap > 0.0).fold(span.1, f64::min);
        let pairs = Pairs::new(self, span, least_gap, others.len());
        let chunk = |others: &&[Marginal]| {
            let mut row = pairs.row(s, own.variance);
            let entry = |&other: &Marginal| {
                Monitor::checkpoint();
                own.normalise(
                    other,
                    if other.t >= s { row(other.t) } else { pairs.row(other.t, other.variance)(s) },
                )
            };
            others.iter().map(entry).collect::<Vec<_>>()
        };
        let chunks: Vec<&[Marginal]> = others.chunks(32).collect();
        self.reporting(|| parallel::map(&chunks, 1, chunk)).concat()
    }

    fn matrix(&self, times: &[f64], correlate: bool) -> Result<EstimateMatrix, Error> {
        let side = times.len();
        check::that(side <= MAX_SIDE, "the side of the matrix", side as f64, "at most 5,000")?;
        let (span, marginals) = (self.engine.span(times)?, self.marginals(times, correlate, f64::INFINITY)?);
        let mut order: Vec<usize> = (0..side).collect();
        sort_by(&mut order, |&place| times[place]);
        let least_gap = order
            .windows(2)
            .map(|pair| times[pair[1]] - times[pair[0]])
            .filter(|&gap| gap > 0.0)
            .fold(span.1, f64::min);
        let pairs = Pairs::new(self, span, least_gap, side);
        let mut ranks = vec![0; side];
        order.iter().enumerate().for_each(|(rank, &i)| ranks[i] = rank);

        // Each column is filled for the later times, and then mirrored.
        let (mut values, mut errors) = (vec![0.0; side * side], vec![0.0; side * side]);
        let (all_met, wanted) = (AtomicBool::new(true), self.tolerance_or(DERIVED));
        let fill_column = |(j, (values, errors)): (usize, (&mut [f64], &mut [f64]))| {
            let (own, mut met) = (marginals[j], true);
            let mut row = pairs.row(own.t, own.variance);
            for &i in &order[ranks[j]..] {
                let found = own.normalise(marginals[i], row(marginals[i].t));
                (values[i], errors[i]) = (found.value, found.error);
                met &= wanted.is_met_by(found);
            }
            all_met.fetch_and(met, Ordering::Relaxed);
        };
        let columns = values.chunks_mut(side.max(1)).zip(errors.chunks_mut(side.max(1)));
        self.reporting(|| parallel::for_each(columns.enumerate(), fill_column));
        // Beside the columns this is no work worth a count of its own.
        let quiet = first_passage_numerics::Progress::new(0);
        parallel::for_each([&mut values, &mut errors].into_iter(), |entries| mirror(entries, &ranks));
        drop(quiet);
        let matrix = EstimateMatrix::from_parts(side, values, errors);
        if all_met.into_inner() {
            return Ok(matrix);
        }
        Ok(EstimateMatrix::from_rows(finish(matrix.into_rows(), wanted)?))
    }
}

/// Copies each entry from the column of the earlier time to that of the later, in tiles that fit the cache.
fn mirror(entries: &mut [f64], ranks: &[usize]) {
    const TILE: usize = 32;
    let side = ranks.len();
    for (first_column, first_row) in
        (0..side).step_by(TILE).flat_map(|j| (j..side).step_by(TILE).map(move |i| (j, i)))
    {
        for j in first_column..side.min(first_column + TILE) {
            for i in first_row.max(j + 1)..side.min(first_row + TILE) {
                let (from, to) = if ranks[j] < ranks[i] {
                    (j * side + i, i * side + j)
                } else {
                    (i * side + j, j * side + i)
                };
                entries[to] = entries[from];
            }
        }
    }
}
