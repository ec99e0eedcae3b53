//! The caller's transform, evaluated a batch of points at a time and within a budget.

use crate::error::{Error, Failure};
use first_passage_numerics::Monitor;
use num_complex::Complex64 as C;

/// The most values in one batch. They fit in the cache, and a callback's fixed cost is small beside them.
const BATCH_VALUES: usize = 16_384;
/// A transform that takes one point at a time may be slow, so cancellation is polled after so many.
const POINTS_PER_CHECKPOINT: usize = 32;

/// Writes the transform point by point, and within a point component by component.
pub(crate) type Batch<'a, E> = &'a mut dyn FnMut(&[C], &mut [C]) -> Result<(), E>;

/// A transform, with a count of its evaluations.
pub(crate) struct Evaluator<'a> {
    transform: Batch<'a, ()>,
    pub(crate) components: usize,
    pub(crate) spent: usize,
    budget: usize,
    /// Whether it has shown an error of its own, which is then measured before any probe.
    pub(crate) has_bias: bool,
}

/// Runs `work` on a transform.
pub(crate) fn evaluating<E, T>(
    transform: Batch<E>,
    components: usize,
    budget: usize,
    work: impl FnOnce(&mut Evaluator) -> Result<T, Failure>,
) -> Result<T, Error<E>> {
    let mut own = None;
    let transform =
        &mut |points: &[C], values: &mut [C]| transform(points, values).map_err(|error| own = Some(error));
    work(&mut Evaluator { transform, components, spent: 0, budget, has_bias: false })
        .map_err(|failure| failure.with(own))
}

impl Evaluator<'_> {
    pub(crate) fn can_afford(&self, evaluations: usize) -> bool {
        evaluations <= self.budget.saturating_sub(self.spent)
    }

    /// The values at `points`, finite or not.
    pub(crate) fn at(&mut self, points: &[C]) -> Result<Vec<C>, Failure> {
        let mut values = vec![C::ZERO; points.len() * self.components];
        let length = self.batch_length();
        for (points, values) in points.chunks(length).zip(values.chunks_mut(length * self.components)) {
            Monitor::checkpoint();
            self.spent += points.len();
            (self.transform)(points, values).map_err(Error::Transform)?;
        }
        Ok(values)
    }

    /// The points in a full batch.
    pub(crate) fn batch_length(&self) -> usize {
        (BATCH_VALUES / self.components).max(1)
    }
}

/// A transform of one point as a transform of batches.
pub(crate) fn pointwise<E>(
    mut transform: impl FnMut(C, &mut [C]) -> Result<(), E>,
) -> impl FnMut(&[C], &mut [C]) -> Result<(), E> {
    move |points, values| {
        let components = values.len() / points.len();
        for (index, (&s, values)) in points.iter().zip(values.chunks_mut(components)).enumerate() {
            if (index + 1) % POINTS_PER_CHECKPOINT == 0 {
                Monitor::checkpoint();
            }
            transform(s, values)?;
        }
        Ok(())
    }
}

/// The same for one component that cannot fail.
pub(crate) fn scalar<E>(mut transform: impl FnMut(C) -> C) -> impl FnMut(&[C], &mut [C]) -> Result<(), E> {
    pointwise(move |s, value| {
        value[0] = transform(s);
        Ok(())
    })
}

/// Runs `work` on such a transform, with no budget.
pub(crate) fn with_evaluator<T>(
    transform: impl FnMut(C) -> C,
    work: impl FnOnce(&mut Evaluator) -> Result<T, Failure>,
) -> Result<T, Error> {
    evaluating(&mut scalar(transform), 1, usize::MAX, work)
}

/// The size of the largest of some values.
pub(crate) fn largest(values: &[C]) -> f64 {
    values.iter().fold(0.0, |peak, value| value.l1_norm().max(peak))
}
