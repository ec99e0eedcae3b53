//! Joint moments by the recursion of Veillette and Taqqu (their Theorem 2.1):
//! J_m(t) = Σᵢ mᵢ ∫ J_(m−eᵢ)(t − τ)dU(τ), up to the least time whose power is not 0.
//!
//! It shifts all times by the same τ, so each lower moment is a function of τ alone, and is tabulated once.

mod continuous;
mod discrete;
mod transforms;

use crate::default_tolerance::DERIVED;
use crate::powers::MAX_ORDER;
use crate::{Error, Moments};
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::routes::choose;
use first_passage_toolkit::{check, sort_by};
use passage_engine::Engine;

/// The lower moments of one request. Each takes some milliseconds.
const MAX_INDICES: f64 = 4096.0;

/// Distinct times, ascending, with positive powers. A multi-index below them is a number in mixed radix.
struct Request {
    times: Vec<f64>,
    powers: Vec<usize>,
}

impl Request {
    fn indices(&self) -> usize {
        self.powers.iter().map(|power| power + 1).product()
    }

    /// For each time with a positive power in `index`: its place, that power, and the index with one less.
    fn active(&self, index: usize) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
        let digits = self.powers.iter().enumerate().scan(1, move |stride, (place, power)| {
            let own = std::mem::replace(stride, *stride * (power + 1));
            Some((place, index / own % (power + 1), index.wrapping_sub(own)))
        });
        digits.filter(|digit| digit.1 > 0)
    }

    fn order(&self, index: usize) -> usize {
        self.active(index).map(|digit| digit.1).sum()
    }

    /// The least time with a positive power in `index`; the greatest of all for the empty index.
    fn least_time(&self, index: usize) -> f64 {
        self.times[self.active(index).next().map_or(self.times.len() - 1, |digit| digit.0)]
    }
}

/// 𝔼E(s)E(t) from the transforms, if they serve these two ascending `times`.
pub(crate) fn of_two_times(engine: &Engine, times: [f64; 2], wanted: Tolerance) -> Option<Estimate> {
    transforms::joint_moment(engine, &Request { times: times.into(), powers: vec![1; 2] }, wanted)
}

impl Moments {
    /// 𝔼[E(t₁)^m₁ ⋯ E(tₙ)^mₙ], for times in any order, repeated or 0, and powers that may be 0.
    ///
    /// The cost grows with the sum of the powers times the number of distinct times; for a model of atoms alone, with
    /// Π(mᵢ + 1) over them.
    ///
    /// # Errors
    ///
    /// If the lists differ in length. A request is also refused at once if that product exceeds 4,096 or
    /// the powers sum to more than 100, or if the model has so many kinks or atoms before the times that it would
    /// take more than about a minute.
    ///
    /// ```
    /// # use moments::{Moments, levy_measures::Drift};
    /// assert!(Moments::new(Drift::new(1.0)?).joint_moment(&[3.0, 1.0, 2.0], &[2, 1, 1])?.covers(18.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn joint_moment(&self, times: &[f64], powers: &[u32]) -> Result<Estimate, Error> {
        if times.len() != powers.len() {
            return Err(passage_engine::length_mismatch(times.len(), "powers", powers.len()));
        }
        self.engine.span(times)?;
        let order: f64 = powers.iter().copied().map(f64::from).sum();
        check::that(order <= MAX_ORDER, "the sum of the powers", order, "at most 100")?;
        let mut factors: Vec<(f64, usize)> = times
            .iter()
            .zip(powers)
            .filter(|pair| *pair.1 > 0)
            .map(|(t, &power)| (t.abs(), power as usize))
            .collect();
        sort_by(&mut factors, |factor| factor.0);
        let merged = factors
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (same[0].0, same.iter().map(|factor| factor.1).sum::<usize>()));
        let (times, powers): (Vec<f64>, Vec<usize>) = merged.unzip();
        let indices: f64 = powers.iter().map(|&power| power as f64 + 1.0).product();
        check::that(indices <= MAX_INDICES, "the product of (power + 1)", indices, "at most 4,096")?;
        let request = Request { times, powers };
        let found = match request.times[..] {
            [] => Estimate::exact(1.0),
            [t] => self.powers(&[t], order, self.tolerance_or(DERIVED))?[0],
            _ if self.engine.is_staircase() => {
                self.reporting(|| discrete::joint_moment(&self.engine, &request))?
            }
            _ => {
                let (wanted, refusal) = (self.tolerance_or(DERIVED), std::cell::Cell::new(None));
                let on_tables = |engine: &Engine| {
                    let found = self.reporting(|| continuous::joint_moment(engine, &request));
                    found.map_err(|error| refusal.set(Some(error))).ok()
                };
                let on_transforms = |_| transforms::joint_moment(&self.engine, &request, wanted);
                let found = choose(
                    "joint moment",
                    &wanted,
                    &[
                        ("transforms", &on_transforms),
                        ("tables", &|_| Some(self.engine.on_tables(wanted, 1.0, &on_tables))),
                    ],
                );
                refusal.take().filter(|_| !found.error.is_finite()).map_or(Ok(found), Err)?
            }
        };
        Ok(self.finish(vec![found], DERIVED)?[0])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_multi_index_is_a_number_in_mixed_radix() {
        let request = Request { times: vec![1.0, 2.0, 3.0], powers: vec![1, 2, 1] };
        // The powers (0, 2, 1).
        let index = 2 * 2 + 6;
        assert_eq!(request.active(index).collect::<Vec<_>>(), [(1, 2, index - 2), (2, 1, index - 6)]);
        assert_eq!((request.indices(), request.order(index), request.least_time(index)), (12, 3, 2.0));
    }
}
