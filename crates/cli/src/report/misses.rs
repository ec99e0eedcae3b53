//! Says which rows missed the tolerance, and what may be done.

use super::answer::{Answer, misses};
use super::inputs::Inputs;
use first_passage::{Estimate, Tolerance};

const NAMED_ROWS: usize = 5;
/// An error above this share of the value comes from a sum that has not converged, so it may itself be wrong.
/// A tolerance that accepted it would turn a warning into a wrong answer.
const CONVERGED: f64 = 1e-6;
/// Advice is printed to two digits, and must still hold if they are rounded down.
const MARGIN: f64 = 1.1;

/// What the rows so far have missed.
pub struct Misses<'a> {
    inputs: &'a Inputs<'a>,
    tolerance: Tolerance,
    has_models: bool,
    /// The rows, those that missed, and the names of the first of those.
    all: usize,
    count: usize,
    places: Vec<String>,
    /// The greatest relative and absolute error of a miss, and the greatest value that is none.
    greatest: [f64; 3],
}

impl<'a> Misses<'a> {
    pub fn new(inputs: &'a Inputs, tolerance: Tolerance, has_models: bool) -> Self {
        Self { inputs, tolerance, has_models, all: 0, count: 0, places: Vec::new(), greatest: [0.0; 3] }
    }

    pub fn add(&mut self, answer: &Answer, first_row: usize) {
        self.all += answer.values.len();
        for row in (0..answer.values.len()).filter(|&row| answer.is_missed(row, self.tolerance)) {
            self.count += 1;
            if self.count <= NAMED_ROWS {
                let whose = if self.has_models { format!(" of {}", answer.subject) } else { String::new() };
                self.places.push(self.inputs.describe(first_row + row) + &whose);
            }
        }
        let [relative, absolute, scale] = &mut self.greatest;
        for &part @ Estimate { value, error } in answer.values.iter().chain(answer.imaginary.iter().flatten())
        {
            if misses(part, self.tolerance) {
                *relative = relative.max(error / value.abs());
                *absolute = absolute.max(if value.is_finite() { error } else { f64::INFINITY });
            } else if value.is_finite() {
                *scale = scale.max(value.abs());
            }
        }
    }

    /// `None` if every row met the tolerance.
    pub fn explain(self, is_error_in_doubt: bool) -> Option<String> {
        let Self { tolerance, all, count, mut places, greatest: [relative, absolute, scale], .. } = self;
        (count > 0).then_some(())?;
        places.extend((count > NAMED_ROWS).then(|| format!("and {} more", count - NAMED_ROWS)));
        let remedy = if absolute.is_infinite() {
            "An infinite error means that nothing is known of that value: try less extreme input.".to_owned()
        } else if !is_error_in_doubt && relative <= CONVERGED {
            format!("Their errors are printed; --tol {:.1e} would accept them.", MARGIN * relative)
        } else if !is_error_in_doubt && absolute <= CONVERGED * scale {
            format!(
                "Their errors are printed, and small beside the other values; --atol {:.1e} would accept them.",
                MARGIN * absolute
            )
        } else {
            format!("Their errors are printed, and reach {absolute:.1e}.")
        };
        let (tol, atol) = (tolerance.relative(), tolerance.absolute());
        Some(format!(
            "{count} of {all} values missed the tolerance (tol {tol:e}, atol {atol:e}): {}\n{remedy}",
            places.join(", ")
        ))
    }
}
