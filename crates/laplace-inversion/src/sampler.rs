use crate::Error;
use num_complex::Complex64 as C;

/// Writes every component of a transform at s.
pub(crate) type Transform<'a, E> = &'a mut dyn FnMut(C, &mut [C]) -> Result<(), E>;

/// The user's transform, with a count of its evaluations.
pub(crate) struct Sampler<'a, E> {
    transform: Transform<'a, E>,
    pub(crate) components: usize,
    pub(crate) spent: usize,
    budget: usize,
}

impl<'a, E> Sampler<'a, E> {
    pub(crate) fn new(transform: Transform<'a, E>, components: usize, budget: usize) -> Self {
        Self { transform, components, spent: 0, budget }
    }

    pub(crate) fn can_afford(&self, evaluations: usize) -> bool {
        evaluations <= self.budget.saturating_sub(self.spent)
    }

    /// Appends the components at `s`, unless one is not finite.
    pub(crate) fn push(&mut self, s: C, values: &mut Vec<C>) -> Result<(), Error<E>> {
        let start = values.len();
        values.resize(start + self.components, C::ZERO);
        self.spent += 1;
        (self.transform)(s, &mut values[start..]).map_err(Error::Transform)?;
        if values[start..].iter().all(|value| value.is_finite()) {
            return Ok(());
        }
        values.truncate(start);
        Err(Error::NonFinite { s })
    }
}

/// The size of the largest of some values.
pub(crate) fn largest(values: &[C]) -> f64 {
    values.iter().fold(0.0, |peak, value| value.l1_norm().max(peak))
}
