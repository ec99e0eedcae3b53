use super::common::delegate_to_jumps;
use crate::{Atom, Error, JumpLaw, Jumps, Shifted, Subordinator};
use first_passage_toolkit::sort;
use std::sync::Arc;

/// Jumps at rate 1, each the least of several independent lives: a part with several ways to fail.
///
/// # Parameters
///
/// One or more compound Poisson models without drift. One jump of each is a life, and their rates do not count.
///
/// # Formula
///
/// The survival function is the product of theirs. A [`Sum`](crate::Sum) is instead a mixture, in which each part has
/// only one way to fail. With a jump of the fixed size T among the lives, the part is replaced at the age T.
///
/// # Example
///
/// ```
/// use levy_measures::{DiscreteJumps, FirstOf, GammaJumps, Subordinator};
/// let lives: [Box<dyn Subordinator>; 2] = [Box::new(GammaJumps::exponential(1.0)?), Box::new(DiscreteJumps::fixed(2.0)?)];
/// assert!((FirstOf::new(lives)?.mean().unwrap() - (1.0 - (-2f64).exp())).abs() < 1e-14);
/// # Ok::<(), levy_measures::Error>(())
/// ```
///
/// # Limits
///
/// Those of [`Jumps`].
///
/// # Source
///
/// The series system of Barlow and Proschan, *Mathematical Theory of Reliability* (1965).
#[derive(Clone, Debug)]
pub struct FirstOf {
    jumps: Jumps,
}

impl FirstOf {
    /// The least of these `lives`.
    ///
    /// # Errors
    ///
    /// [`Error::NotALife`] if there is none, or one has a drift, infinitely many jumps, jumps of size 0 or an unknown
    /// tail, or is known only up to an age that the part may reach.
    pub fn new<S: Subordinator + 'static>(lives: impl IntoIterator<Item = S>) -> Result<Self, Error> {
        let lives: Vec<Life> =
            lives.into_iter().map(|life| Life::new(Arc::new(life))).collect::<Result<_, _>>()?;
        let longest = lives.iter().map(Life::longest).reduce(f64::min);
        let longest = longest.ok_or(Error::NotALife { cause: "none is given" })?;
        if lives.iter().any(|life| life.model.horizon() < longest) {
            return Err(Error::NotALife { cause: "its data end before the longest life does" });
        }
        Ok(Self { jumps: Jumps::new(Least { lives, longest })? })
    }
}

delegate_to_jumps!(FirstOf);

/// One jump of a model.
struct Life {
    model: Arc<dyn Subordinator>,
    rate: f64,
}

impl Life {
    fn new(model: Arc<dyn Subordinator>) -> Result<Self, Error> {
        let (rate, size) = (model.jump_rate(), model.horizon().min(1.0));
        let cause = if model.drift() > 0.0 {
            "this model has a drift"
        } else if rate.is_infinite() {
            "this model has infinitely many jumps"
        } else if rate == 0.0 || rate > model.total_mass() {
            "this model has jumps of size 0, or none"
        } else if model.tail(size).and(model.levy_density(size)).is_none() {
            "this model does not give the density and the tail of its jumps"
        } else {
            return Ok(Self { model, rate });
        };
        Err(Error::NotALife { cause })
    }

    fn longest(&self) -> f64 {
        let last = self.model.delays().into_iter().reduce(f64::max);
        last.filter(|&last| self.model.ln_tail(last) == Some(f64::NEG_INFINITY)).unwrap_or(f64::INFINITY)
    }

    fn density_and_tail(&self, x: f64) -> [f64; 2] {
        [self.model.levy_density(x), self.model.tail(x)].map(|value| value.unwrap_or(f64::NAN) / self.rate)
    }

    fn ln_density_and_tail(&self, x: f64) -> [f64; 2] {
        let logs = [self.model.ln_levy_density(x), self.model.ln_tail(x)];
        logs.map(|log| log.unwrap_or(f64::NAN) - self.rate.ln())
    }

    /// The median of each term, so that the table misses no narrow one.
    fn medians(&self) -> Vec<f64> {
        let terms = self.model.summands().iter().map(|term| &term.1).chain([&self.model]);
        terms.filter_map(|term| Some(Shifted::new(Arc::clone(term), 0.0).ok()?.quantile(0.5).value)).collect()
    }
}

struct Least {
    lives: Vec<Life>,
    longest: f64,
}

impl Least {
    fn within_support(&self, sizes: impl Fn(&Life) -> Vec<f64>) -> Vec<f64> {
        let mut all: Vec<f64> = self.lives.iter().flat_map(sizes).collect();
        all.retain(|&size| size > 0.0 && size <= self.longest);
        sort(&mut all);
        all.dedup();
        all
    }

    /// The density and the tail, by the product rule.
    fn density_and_tail(&self, x: f64) -> [f64; 2] {
        let each = self.lives.iter().map(|life| life.density_and_tail(x));
        each.fold([0.0, 1.0], |[density, tail], [own, above]| [density * above + tail * own, tail * above])
    }
}

impl JumpLaw for Least {
    fn pdf(&self, x: f64) -> f64 {
        self.density_and_tail(x)[0]
    }

    fn sf(&self, x: f64) -> f64 {
        self.lives.iter().map(|life| life.model.tail(x).unwrap_or(f64::NAN) / life.rate).product()
    }

    fn ln_pdf(&self, x: f64) -> f64 {
        let with = |[density, tail]: [f64; 2], [own, above]: [f64; 2]| {
            [crate::special::ln_sum_exp(&[density + above, tail + own]), tail + above]
        };
        self.lives.iter().map(|life| life.ln_density_and_tail(x)).fold([f64::NEG_INFINITY, 0.0], with)[0]
    }

    fn ln_sf(&self, x: f64) -> f64 {
        self.lives.iter().map(|life| life.ln_density_and_tail(x)[1]).sum()
    }

    fn support(&self) -> (f64, f64) {
        (0.0, self.longest)
    }

    fn edges(&self) -> Vec<f64> {
        self.within_support(|life| life.model.delays())
    }

    fn peaks(&self) -> Vec<f64> {
        self.within_support(Life::medians)
    }

    fn point_masses(&self) -> Vec<Atom> {
        let atoms: Vec<Vec<Atom>> = self.lives.iter().map(|life| life.model.atoms()).collect();
        let mass_at = |size: f64| {
            let with = |[mass, tail]: [f64; 2], (life, atoms): (&Life, &Vec<Atom>)| {
                let own: f64 = atoms.iter().filter(|atom| atom.size() == size).map(|atom| atom.rate()).sum();
                let (own, above) = (own / life.rate, life.density_and_tail(size)[1]);
                [mass * (above + own) + tail * own, tail * above]
            };
            Atom::new(size, self.lives.iter().zip(&atoms).fold([0.0, 1.0], with)[0])
        };
        let sizes = self.within_support(|life| life.model.atoms().iter().map(|atom| atom.size()).collect());
        sizes.into_iter().map(mass_at).filter(|atom| atom.rate() > 0.0).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{DiscreteJumps, GammaJumps, Stable, WeibullJumps};

    #[test]
    fn hazards_add() {
        // 1/3² + 1/4² = 1/2.4².
        let least = FirstOf::new([3.0, 4.0].map(|scale| WeibullJumps::new(2.0, scale).unwrap())).unwrap();
        let mean = 1.2 * std::f64::consts::PI.sqrt();
        assert!((least.mean().unwrap() / mean - 1.0).abs() < 1e-14);
        assert!((least.ln_tail(240.0).unwrap() + 1e4).abs() < 1e-10);
    }

    #[test]
    fn a_density_keeps_its_digits_where_a_hazard_underflows() {
        let lives = [
            (2.432080800226741, 18.688744427448032),
            (1.7996404504309522, 14.97932919358066),
            (1.8214921196850227, 17.070399531176502),
        ];
        let least =
            FirstOf::new(lives.map(|(shape, scale)| WeibullJumps::new(shape, scale).unwrap())).unwrap();
        let hazard: f64 = lives.iter().map(|(shape, scale)| (2.0 / scale).powf(*shape)).sum();
        assert!((least.ln_tail(2.0).unwrap() + hazard).abs() < 1e-15);
    }

    #[test]
    fn lives_that_end_together_count_once() {
        let dice = |sizes: [f64; 2]| DiscreteJumps::observed(&sizes).unwrap();
        let least = FirstOf::new([dice([1.0, 2.0]), dice([2.0, 3.0]), dice([1.0, 3.0])]).unwrap();
        assert_eq!(least.atoms(), [Atom::new(1.0, 0.75), Atom::new(2.0, 0.25)]);
    }

    #[test]
    fn what_is_no_life_is_refused() {
        let lives: [Box<dyn Subordinator>; 2] =
            [Box::new(Stable::new(0.5).unwrap()), Box::new(GammaJumps::exponential(1.0).unwrap())];
        assert!(FirstOf::new(lives).unwrap_err().to_string().contains("infinitely many jumps"));
        assert!(FirstOf::new(Vec::<Stable>::new()).is_err());
    }
}
