use crate::Error;
use crate::evaluator::with_evaluator;
use crate::symmetry::{SYMMETRY_RATIO, asymmetry};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::check;
use laplace_rules::table;
use num_complex::Complex64 as C;

/// The inverse of a transform on a range of times, as polynomials: a few nanoseconds a point.
///
/// The transform must be real on the positive axis, analytic off the negative one, and without a delay. Its
/// error is the difference of two contours, about 105 evaluations for each sixteenfold of time. As with
/// [`Hyperbola`](crate::Hyperbola), a singularity outside both contours goes unseen.
///
/// ```
/// use laplace_inversion::Table;
///
/// let table = Table::new(|s| 1.0 / (s * (s + 1.0)), 0.01, 100.0)?;
/// assert!(table.at(2.0).covers(1.0 - (-2f64).exp()) && table.at(2.0).error < 1e-12);
/// # Ok::<(), laplace_inversion::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    pieces: table::Table,
}

impl Table {
    /// Tabulates the inverse of `transform` for 0 < `first` ≤ t ≤ `last`.
    ///
    /// # Errors
    ///
    /// If the range is not such, the transform is not finite on a contour, or its inverse is not real.
    pub fn new(mut transform: impl FnMut(C) -> C, first: f64, last: f64) -> Result<Self, Error> {
        check::positive("first", first)?;
        check::that(last >= first && last.is_finite(), "last", last, "finite and at least first")?;
        for t in std::iter::successors(Some(last), |t| Some(t / SYMMETRY_RATIO).filter(|&t| t > first)) {
            with_evaluator(&mut transform, |evaluator| asymmetry(evaluator, 0.0, t))?;
        }
        let mut failure = None;
        let mut stieltjes = |s: C| {
            let value = transform(s);
            failure = failure.or((!value.is_finite()).then_some(s));
            (s * value, 0.0)
        };
        let pieces = table::checked_table(&mut stieltjes, first, last);
        failure.map_or(Ok(Self { pieces }), |s| Err(Error::NonFinite { s }))
    }

    /// The inverse at `t`. The table covers whole octaves; outside them the error is infinite.
    #[inline]
    pub fn at(&self, t: f64) -> Estimate {
        self.pieces.at(t)
    }

    /// Writes the inverse at each time, as far as both slices go, and says whether all meet the tolerance.
    pub fn fill(&self, times: &[f64], results: &mut [Estimate], tolerance: Tolerance) -> bool {
        self.pieces.fill(times, results, tolerance)
    }
}
