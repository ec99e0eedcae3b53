use crate::evaluator::{Batch, evaluating, pointwise, scalar};
use crate::hinted::undamped;
use crate::routes::best_estimates;
use crate::{Error, Method};
use first_passage_numerics::{Estimate, Missed, OutOfRange, Progress, Tolerance};
use first_passage_toolkit::{UNKNOWN, check, checked_against, share_of, tolerance};
use num_complex::Complex64 as C;
use std::convert::Infallible;

/// The share of the tolerance that the check of a named method may use up.
const CHECK_SHARE: f64 = 0.25;

/// The inverse Laplace transform of `transform` at `t` ≥ 0, with no hints and both tolerances 1e-10.
///
/// ```
/// let sine = laplace_inversion::invert(|s| 1.0 / (s * s + 1.0), 100.0)?;
/// assert!(sine.covers(100f64.sin()));
/// # Ok::<(), laplace_inversion::Error>(())
/// ```
///
/// # Errors
///
/// As for [`Inverter::invert`].
pub fn invert(transform: impl FnMut(C) -> C, t: f64) -> Result<Estimate, Error> {
    Ok(invert_many(transform, &[t])?[0])
}

/// [`invert`] at many times, in any order. Times within an octave share their evaluations.
///
/// ```
/// let growth = laplace_inversion::invert_many(|s| 1.0 / (s - 2.0), &[5.0, 0.0])?;
/// assert!(growth[0].covers(10f64.exp()) && growth[1].covers(1.0));
/// # Ok::<(), laplace_inversion::Error>(())
/// ```
///
/// # Errors
///
/// As for [`Inverter::invert`].
pub fn invert_many(transform: impl FnMut(C) -> C, times: &[f64]) -> Result<Vec<Estimate>, Error> {
    Ok(Inverter::new().invert(transform, times)?.estimates)
}

/// The result of an [`Inverter`].
#[derive(Clone, Debug, PartialEq)]
pub struct Inversion {
    estimates: Vec<Estimate>,
    evaluations: usize,
}

impl Inversion {
    /// The inverse, time by time in the order asked, and within a time component by component.
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// Takes the estimates.
    pub fn into_estimates(self) -> Vec<Estimate> {
        self.estimates
    }

    /// At how many points the transform was evaluated.
    pub fn evaluations(&self) -> usize {
        self.evaluations
    }
}

/// The best estimates of a missed inversion. Its count of evaluations is not kept, and reads 0.
impl From<Missed> for Inversion {
    fn from(missed: Missed) -> Self {
        Self { estimates: missed.into_estimates(), evaluations: 0 }
    }
}

/// Inversion with hints, tolerances and a budget. Hints buy speed, and are trusted.
///
/// ```
/// use laplace_inversion::Inverter;
///
/// let heat = Inverter::new().with_singularities_on_negative_axis().invert(|s| 1.0 / s.sqrt(), &[1.0, 4.0])?;
/// assert!(heat.estimates()[1].covers(0.5 / std::f64::consts::PI.sqrt()) && heat.evaluations() < 350);
/// # Ok::<(), laplace_inversion::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Inverter {
    tolerance: Tolerance,
    abscissa: Option<f64>,
    half_angle: Option<f64>,
    delay: f64,
    budget: usize,
}

impl Default for Inverter {
    fn default() -> Self {
        Self {
            tolerance: Self::DEFAULT_TOLERANCE,
            abscissa: None,
            half_angle: None,
            delay: 0.0,
            budget: usize::MAX,
        }
    }
}

impl Inverter {
    /// Both tolerances are 1e-10, unless others are set.
    pub const DEFAULT_TOLERANCE: Tolerance = tolerance(1e-10, 1e-10);

    /// No hints, no budget, and the [default tolerance](Self::DEFAULT_TOLERANCE).
    pub fn new() -> Self {
        Self::default()
    }

    /// The accuracy to reach.
    pub fn with_tolerance(self, tolerance: Tolerance) -> Self {
        Self { tolerance, ..self }
    }

    /// No singularity has a real part above `abscissa`. The transform is then sampled only to its right, unless a
    /// sector is given too.
    pub fn with_abscissa(self, abscissa: f64) -> Self {
        Self { abscissa: Some(abscissa), ..self }
    }

    /// The transform is analytic off the real axis left of the abscissa, 0 by default, and has no delay.
    pub fn with_singularities_on_negative_axis(self) -> Self {
        self.with_singularities_in_sector(0.0)
    }

    /// The same for a sector of `half_angle` ≤ 1.5 radians about that axis, with its tip at the abscissa.
    pub fn with_singularities_in_sector(self, half_angle: f64) -> Self {
        Self { half_angle: Some(half_angle), ..self }
    }

    /// The transform is e^(−delay·s) times the function given, which leaves that factor out.
    pub fn with_delay(self, delay: f64) -> Self {
        Self { delay, ..self }
    }

    /// The most evaluations for one call. What it leaves unchecked gets an error that says so.
    pub fn with_budget(self, evaluations: usize) -> Self {
        Self { budget: evaluations, ..self }
    }

    /// The inverse of the transform of a real function.
    ///
    /// # Errors
    ///
    /// [`Error::ToleranceMissed`], with all the best estimates, if an error exceeds the tolerance. Otherwise if a time or
    /// a hint is out of range, the transform is not analytic, or not finite where it matters, a cut crosses every line,
    /// the inverse is complex or overflows, or it has no value at 0 and no other time is asked for.
    pub fn invert(&self, mut transform: impl FnMut(C) -> C, times: &[f64]) -> Result<Inversion, Error> {
        self.try_invert(|s| Ok(transform(s)), times)
    }

    /// The same for a transform that can fail. Its first error ends the work and is passed through.
    ///
    /// ```
    /// use laplace_inversion::{Complex64, Error, Inverter};
    ///
    /// let refused = Inverter::new().try_invert(|_| Err::<Complex64, _>("no data"), &[1.0]);
    /// assert_eq!(refused, Err(Error::Transform("no data")));
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`invert`](Self::invert), and [`Error::Transform`] if the transform fails.
    pub fn try_invert<E>(
        &self,
        mut transform: impl FnMut(C) -> Result<C, E>,
        times: &[f64],
    ) -> Result<Inversion, Error<E>> {
        self.try_invert_vector(|s, value| transform(s).map(|found| value[0] = found), 1, times)
    }

    /// The inverse of the transform of a complex-valued function: its real and its imaginary part at each time.
    ///
    /// ```
    /// use laplace_inversion::{Complex64, Inverter};
    ///
    /// let spiral = Inverter::new().invert_complex(|s| 1.0 / (s - Complex64::I), &[2.0])?;
    /// assert!(spiral.estimates()[0].covers(2f64.cos()) && spiral.estimates()[1].covers(2f64.sin()));
    /// # Ok::<(), laplace_inversion::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`invert`](Self::invert), but a complex inverse is none.
    pub fn invert_complex(&self, transform: impl FnMut(C) -> C, times: &[f64]) -> Result<Inversion, Error> {
        self.try_invert_complex_batch(scalar(transform), 1, times)
    }

    /// The inverse of a transform with 1 to 10,000 real-valued `components`, all written by one call.
    ///
    /// Rounding errors are those of the largest component. The crate's front page has an example.
    ///
    /// # Errors
    ///
    /// As for [`invert`](Self::invert), and if the number of components is out of range.
    pub fn invert_vector(
        &self,
        mut transform: impl FnMut(C, &mut [C]),
        components: usize,
        times: &[f64],
    ) -> Result<Inversion, Error> {
        let infallible = |s, values: &mut [C]| {
            transform(s, values);
            Ok::<_, Infallible>(())
        };
        self.try_invert_vector(infallible, components, times)
    }

    /// The same for a transform that can fail.
    ///
    /// # Errors
    ///
    /// As for [`invert_vector`](Self::invert_vector), and [`Error::Transform`] if the transform fails.
    pub fn try_invert_vector<E>(
        &self,
        transform: impl FnMut(C, &mut [C]) -> Result<(), E>,
        components: usize,
        times: &[f64],
    ) -> Result<Inversion, Error<E>> {
        self.try_invert_batch(pointwise(transform), components, times)
    }

    /// The same for a transform that takes many points at once, as vectorised code does.
    ///
    /// `transform(points, values)` writes component j at `points[i]` to `values[i * components + j]`. A batch is
    /// never empty, and holds at most 16,384 values. Where the transform overflows it should write NaN or infinity
    /// rather than fail: many of the points lie far out, where that does no harm.
    ///
    /// ```
    /// use laplace_inversion::{Complex64, Inverter};
    ///
    /// let decay = |points: &[Complex64], values: &mut [Complex64]| {
    ///     values.iter_mut().zip(points).for_each(|(value, s)| *value = 1.0 / (s + 1.0));
    ///     Ok(())
    /// };
    /// assert!(Inverter::new().try_invert_batch(decay, 1, &[2.0])?.estimates()[0].covers((-2f64).exp()));
    /// # Ok::<(), laplace_inversion::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`try_invert`](Self::try_invert).
    pub fn try_invert_batch<E>(
        &self,
        mut transform: impl FnMut(&[C], &mut [C]) -> Result<(), E>,
        components: usize,
        times: &[f64],
    ) -> Result<Inversion, Error<E>> {
        let found = self.run(&mut transform, components, times)?;
        Ok(Inversion { estimates: self.tolerance.require(found.estimates)?, ..found })
    }

    /// The same for up to 5,000 complex-valued components. Each gives two estimates: its real part, and then its
    /// imaginary part. A batch holds each point together with its conjugate.
    ///
    /// # Errors
    ///
    /// As for [`try_invert`](Self::try_invert).
    pub fn try_invert_complex_batch<E>(
        &self,
        mut transform: impl FnMut(&[C], &mut [C]) -> Result<(), E>,
        components: usize,
        times: &[f64],
    ) -> Result<Inversion, Error<E>> {
        check::that(
            (1..=5000).contains(&components),
            "components",
            components as f64,
            "between 1 and 5,000",
        )?;
        let mut evaluations = 0;
        // With G(s) the conjugate of F at the conjugate of s, Re f has the transform (F + G)/2 and Im f has (F − G)/2i.
        let parts = |points: &[C], parts: &mut [C]| {
            let conjugates = points.iter().filter(|s| s.im != 0.0).map(C::conj);
            let both: Vec<C> = points.iter().copied().chain(conjugates).collect();
            let mut values = vec![C::ZERO; both.len() * components];
            evaluations += both.len();
            transform(&both, &mut values)?;
            let (direct, mirrored) = values.split_at(points.len() * components);
            let mut mirrored = mirrored.chunks(components);
            for ((s, direct), parts) in
                points.iter().zip(direct.chunks(components)).zip(parts.chunks_mut(2 * components))
            {
                let mirrored = if s.im == 0.0 { direct } else { mirrored.next().unwrap_or(direct) };
                for ((f, g), parts) in direct.iter().zip(mirrored).zip(parts.chunks_mut(2)) {
                    parts.copy_from_slice(&[0.5 * (f + g.conj()), -0.5 * C::I * (f - g.conj())]);
                }
            }
            Ok(())
        };
        let found = self.with_budget(self.budget / 2).try_invert_batch(parts, 2 * components, times)?;
        Ok(Inversion { evaluations, ..found })
    }

    /// The inverse of Σ e^(−aₖs)Gₖ(s), where aₖ is `delays[k]` and Gₖ(s) is `term(k, s)`.
    ///
    /// Each term is inverted from its own start, so jumps cost nothing, and no delay can hide a pole. At a jump the
    /// value is the one just after it. The hints describe every Gₖ, and the budget is for all together.
    ///
    /// ```
    /// use laplace_inversion::{Complex64, Inverter};
    ///
    /// // 1/(s + 1) + e^(−s)/(s − 90)
    /// let term = |k: usize, s: Complex64| 1.0 / (s - [-1.0, 90.0][k]);
    /// let found = Inverter::new().invert_delayed(term, &[0.0, 1.0], &[0.5, 1.25])?.into_estimates();
    /// assert!(found[0].covers((-0.5f64).exp()) && found[1].covers((-1.25f64).exp() + 22.5f64.exp()));
    /// # Ok::<(), laplace_inversion::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`invert`](Self::invert), and if a delay is negative or not finite.
    pub fn invert_delayed(
        &self,
        mut term: impl FnMut(usize, C) -> C,
        delays: &[f64],
        times: &[f64],
    ) -> Result<Inversion, Error> {
        let batch = |k, points: &[C], values: &mut [C]| scalar(|s| term(k, s))(points, values);
        self.try_invert_delayed_batch(batch, delays, 1, times)
    }

    /// The same for terms that are evaluated as in [`try_invert_batch`](Self::try_invert_batch).
    ///
    /// # Errors
    ///
    /// As for [`try_invert`](Self::try_invert), and if a delay is negative or not finite.
    pub fn try_invert_delayed_batch<E>(
        &self,
        mut term: impl FnMut(usize, &[C], &mut [C]) -> Result<(), E>,
        delays: &[f64],
        components: usize,
        times: &[f64],
    ) -> Result<Inversion, Error<E>> {
        self.check(components, times)?;
        check::points("delay", delays)?;
        let last = times.iter().fold(0.0, |last, t| t.max(last));
        let begun =
            || delays.iter().map(|delay| self.delay + delay).enumerate().filter(|term| term.1 <= last);
        let tolerance = share_of(self.tolerance, 1.0 / delays.len() as f64);
        let (mut sums, mut evaluations) = (vec![Estimate::exact(0.0); components * times.len()], 0);
        let progress = Progress::new(begun().count());
        for (k, delay) in begun() {
            let mut transform = |points: &[C], values: &mut [C]| term(k, points, values);
            let budget = self.budget - evaluations;
            let found = Self { tolerance, delay, budget, ..*self }.run(&mut transform, components, times)?;
            for (sum, found) in sums.iter_mut().zip(found.estimates) {
                *sum = Some(*sum + found).filter(|sum| !sum.value.is_nan()).unwrap_or(UNKNOWN);
            }
            evaluations += found.evaluations;
            progress.advance(1);
        }
        Ok(Inversion { estimates: self.tolerance.require(sums)?, evaluations })
    }

    /// The values of a named method, with errors widened to reach the automatic inversion, so that they cover
    /// the damage where the method is unsuitable. The budget limits only the automatic part.
    ///
    /// ```
    /// use laplace_inversion::{Error, Inverter, Talbot};
    ///
    /// let Err(Error::ToleranceMissed(missed)) = Inverter::new().invert_by(&Talbot::new(), |s| 1.0 / (s * s + 1.0), &[100.0]) else {
    ///     panic!("Talbot's contour misses these poles");
    /// };
    /// assert!(missed.estimates()[0].covers(100f64.sin()));
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`invert`](Self::invert), and any error of the method.
    pub fn invert_by(
        &self,
        method: &dyn Method,
        mut transform: impl FnMut(C) -> C,
        times: &[f64],
    ) -> Result<Inversion, Error> {
        let stricter = self.with_tolerance(share_of(self.tolerance, CHECK_SHARE));
        let Inversion { mut estimates, mut evaluations } =
            stricter.run(&mut scalar(&mut transform), 1, times)?;
        let shift = self.abscissa.unwrap_or(0.0);
        let progress = Progress::new(times.iter().filter(|&&t| t > self.delay).count());
        for (estimate, t) in
            estimates.iter_mut().zip(times.iter().map(|t| t - self.delay)).filter(|pair| pair.1 > 0.0)
        {
            let mut shifted = |s| {
                evaluations += 1;
                transform(s + shift)
            };
            *estimate = checked_against(undamped(method.estimate(&mut shifted, t)?, shift * t), *estimate);
            progress.advance(1);
        }
        Ok(Inversion { estimates: self.tolerance.require(estimates)?, evaluations })
    }

    fn check(&self, components: usize, times: &[f64]) -> Result<(), OutOfRange> {
        let (least, greatest) = check::points("t", times)?;
        check::that(least >= 1e-300, "t", least, "0, or between 1e-300 and 1e300")?;
        check::that(greatest <= 1e300, "t", greatest, "0, or between 1e-300 and 1e300")?;
        check::that(
            (1..=10_000).contains(&components),
            "components",
            components as f64,
            "between 1 and 10,000",
        )?;
        let values = components * times.len();
        check::that(values <= check::MAX_POINTS, "times × components", values as f64, "at most 50,000,000")?;
        let half_angle = self.half_angle.unwrap_or(0.0);
        check::that((0.0..=1.5).contains(&half_angle), "half_angle", half_angle, "between 0 and 1.5")?;
        check::finite("abscissa", self.abscissa.unwrap_or(0.0))?;
        check::non_negative("delay", self.delay).map(drop)
    }

    /// The best estimates, whether or not they meet the tolerance.
    fn run<E>(&self, transform: Batch<E>, components: usize, times: &[f64]) -> Result<Inversion, Error<E>> {
        self.check(components, times)?;
        let times = times.iter().map(|t| t - self.delay).collect();
        evaluating(transform, components, self.budget, |evaluator| {
            let estimates = best_estimates(evaluator, times, self.tolerance, self.abscissa, self.half_angle)?;
            Ok(Inversion { estimates, evaluations: evaluator.spent })
        })
    }
}
