//! Inverts a formula by what can be read from it, and by sampling where nothing can.

mod chirps;
mod contours;
mod initial;
mod line;
mod options;
mod peak;
mod piece;
mod residues;
mod sampling;
mod solver;
mod value;

pub use options::{Inverse, InvertError, InvertOptions};

use crate::Formula;
use crate::reading::{Graph, Id, Verdict};
use first_passage_numerics::Progress;
use first_passage_toolkit::{check, share_of};
use laplace_inversion::Error;
use solver::Solver;
use value::Value;

/// Times that differ by more than this factor get readings of their own, each on its own scale.
const SPAN: f64 = 1e12;
/// The share of the tolerance for the automatic inversion that checks a named method.
const CHECK_SHARE: f64 = 0.25;

impl Formula {
    /// The inverse Laplace transform at each of the `times` ≥ 0. A `Monitor` can cancel the work.
    ///
    /// The transform is the continuation of the formula's values at large real s. At a jump of the inverse the value
    /// is the midpoint, and its error reaches both sides.
    ///
    /// ```
    /// use laplace_formula::{Formula, InvertOptions};
    ///
    /// let faint = Formula::transform("1/s + 1e-30/(s - a)", &[("a".into(), 1.0.into())])?;
    /// let inverse = faint.invert(&[80.0], &InvertOptions::new())?;
    /// assert!(inverse.real()[0].covers(1.0 + 1e-30 * 80f64.exp()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a tolerance is missed, a time or a hint is out of range, or there is no inverse. A value that overflows is an
    /// infinity with an infinite error, and a miss.
    pub fn invert(&self, times: &[f64], options: &InvertOptions) -> Result<Inverse, InvertError> {
        let (least, greatest) = check::points("t", times).map_err(Error::from)?;
        for t in [least.min(1.0), greatest.max(1.0)] {
            check::that((1e-300..=1e300).contains(&t), "t", t, "0, or between 1e-300 and 1e300")
                .map_err(Error::from)?;
        }
        // The inverter of closures knows the ranges of the hints.
        options.inverter().invert(|s| s, &[])?;

        let mut graph = Graph::default();
        let root = graph.read(&self.0);
        if let Some(order) = graph.order_beyond_exponential(root) {
            let allowed = "at most 1, or the formula is no Laplace transform";
            check::that(false, "the power of s in ln|F(s)|", order, allowed).map_err(Error::from)?;
        }
        let is_real_far_right = graph.is_real_far_right(root);
        let (mut values, mut horizon) = (vec![Value::UNKNOWN; times.len()], greatest.max(1e-300));
        let (mut options, mut beyond_hints) = (*options, None);
        loop {
            let floor = if least * SPAN < horizon { horizon / SPAN } else { -1.0 };
            let rows: Vec<usize> =
                (0..times.len()).filter(|&row| times[row] > floor && times[row] <= horizon).collect();
            let mut solver = Solver::new(graph, if greatest > 0.0 { horizon } else { 1.0 });
            let verdict = options.hints().map_or(Verdict::Open, |hints| solver.judge(root, hints));
            if let Verdict::Disproved(at) = verdict {
                (options.abscissa, options.half_angle, beyond_hints) = (None, None, Some(at));
            }
            solve(
                &mut solver,
                root,
                &rows,
                times,
                &mut values,
                &options,
                matches!(verdict, Verdict::Cancels),
            )?;
            graph = solver.graph;
            match times.iter().copied().filter(|&t| t <= floor).reduce(f64::max) {
                Some(next) => horizon = next,
                None => break,
            }
        }
        let is_complex =
            !is_real_far_right || values.iter().any(|value| value.0[1].value.abs() > value.0[1].error);
        let mut overflows = 0;
        for value in &mut values {
            overflows += usize::from(value.settle_overflow(is_complex));
        }
        if let Some(method) = options.method {
            sampling::by_named_method(
                method,
                &graph.program(root),
                &options,
                is_complex,
                times,
                &mut values,
            )?;
        }
        let column = |k: usize| values.iter().map(|value| value.0[k]).collect();
        let inverse = Inverse {
            real: column(0),
            imaginary: is_complex.then(|| column(1)),
            tolerance: options.tolerance,
            beyond_hints,
        };
        if overflows > 0 && overflows == times.len() {
            Err(InvertError::Overflow { t: times[0], inverse })
        } else if inverse.missed().next().is_some() {
            Err(InvertError::ToleranceMissed(inverse))
        } else {
            Ok(inverse)
        }
    }
}

/// Fills in the `values` of some `rows`. The hints `may_cancel` singularities that the reading could not leave out.
fn solve(
    solver: &mut Solver,
    root: Id,
    rows: &[usize],
    times: &[f64],
    values: &mut [Value],
    options: &InvertOptions,
    may_cancel: bool,
) -> Result<(), Error> {
    let goal = share_of(options.tolerance, if options.method.is_some() { CHECK_SHARE } else { 1.0 });
    let mut open = rows.to_vec();
    solver.solve_directly(root, times, goal, &mut open, values);
    loop {
        let progress = Progress::new(open.len());
        open.retain(|&row| {
            values[row] = solver.solve(root, times[row], goal);
            progress.advance(1);
            times[row] > 0.0 && !values[row].meets(goal)
        });
        drop(progress);
        if solver.unread.is_empty() {
            break;
        }
        if options.hints().is_some() || sampling::unread_nodes(solver, goal).is_err() {
            return sampling::entire_formula(solver, root, options, goal, &open, times, values);
        }
    }
    let Some(hints) = options.hints().filter(|_| !open.is_empty()) else { return Ok(()) };
    let read = solver.piece(root).map(|piece| piece.region.abscissa);
    if may_cancel || read.is_none() {
        open.retain(|&row| read.is_none_or(|read| (read - hints.abscissa) * times[row] > 1.0));
        // What the reading found stands if the samples fail.
        let _ = sampling::entire_formula(solver, root, options, goal, &open, times, values);
    }
    Ok(())
}
