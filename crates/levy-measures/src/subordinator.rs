use crate::{Growth, probe};
use first_passage_numerics::Estimate;
use num_complex::Complex64;
use std::sync::Arc;

/// Values that are kept on the stack while a sum over them is formed.
pub(crate) const BATCH: usize = 48;

/// A subordinator D, with 𝔼e^(−sD(x)) = e^(−xφ(s)) and φ(s) = μs + ∫(1 − e^(−sy))Π(dy).
///
/// Only [`exponent`](Self::exponent) is required. The other methods have safe defaults, and each one that a type
/// overrides buys speed or accuracy. Solvers trust what they are told.
///
/// ```
/// use levy_measures::{Complex64, Subordinator};
///
/// struct ExponentialJumps;
/// impl Subordinator for ExponentialJumps {
///     fn exponent(&self, s: Complex64) -> Complex64 {
///         s / (1.0 + s)
///     }
/// }
/// assert_eq!(ExponentialJumps.total_mass(), 1.0);
/// ```
pub trait Subordinator: Send + Sync {
    /// φ(s), drift included, for Re s > 0 and wherever else the description says that it is analytic.
    fn exponent(&self, s: Complex64) -> Complex64;

    /// Writes φ at each point, as far as both slices go. Solvers ask for many points at once wherever they can.
    /// An override must give the values of [`exponent`](Self::exponent), whatever the other points are.
    fn exponents(&self, points: &[Complex64], values: &mut [Complex64]) {
        values.iter_mut().zip(points).for_each(|(value, &s)| *value = self.exponent(s));
    }

    /// 𝔼D(1)·s − φ(s), to a relative accuracy that the subtraction loses near 0. It keeps variances and covariances
    /// accurate at large times. Its relative error is within 16 times the [`exponent_error`](Self::exponent_error).
    /// `None` leaves solvers to subtract.
    fn compensated_exponent(&self, _s: Complex64) -> Option<Complex64> {
        None
    }

    /// The relative error of the exponent where |s| is about `modulus`. The default measures its rounding noise.
    ///
    /// It holds for Re s ≥ 0, as a share of the larger of |φ(s)| and φ(|s|). Left of the imaginary axis φ is the
    /// exponential of a large number, and so is the [`jump_transform`](Self::jump_transform) f far to the right. There
    /// the error is a share of the value at Re s, and greater by 4ε(|s·f′/f| + |ln(f/mass)|), with ε = 2⁻⁵².
    ///
    /// At an infinite `modulus` it is the error of the limits of φ: the [`drift`](Self::drift) and the
    /// [`total_mass`](Self::total_mass). It is infinite if their defaults could not tell what those are.
    fn exponent_error(&self, modulus: f64) -> f64 {
        if modulus == f64::INFINITY {
            return probe::error_of_limits(&|s| self.exponent(s), self.drift(), self.total_mass());
        }
        probe::noise(&|s| self.exponent(s.into()).re, modulus)
    }

    /// The same for φ and its undelayed part alone. Far to the right the delayed jumps may have fewer digits, and add nothing.
    #[doc(hidden)]
    fn undelayed_error(&self, modulus: f64) -> f64 {
        self.exponent_error(modulus)
    }

    /// Where φ is analytic. The default claims only the right half-plane.
    fn analyticity(&self) -> Analyticity {
        Analyticity::RightHalfPlane
    }

    /// A rate θ such that [`exponent`](Self::exponent) also holds for Re s > −θ. It gives far tails their
    /// relative accuracy.
    fn tail_decay(&self) -> f64 {
        0.0
    }

    /// The drift μ. The default is the limit of φ(s)/s, if one shows.
    fn drift(&self) -> f64 {
        probe::drift(&|s| self.exponent(s)).value
    }

    /// Π(0, ∞), which is finite for a compound Poisson process. The default is the limit of φ, or else infinite.
    fn total_mass(&self) -> f64 {
        probe::mass(&|s| self.exponent(s)).value
    }

    /// The rate of jumps, counting those of size 0, which Π leaves out.
    fn jump_rate(&self) -> f64 {
        self.total_mass()
    }

    /// 𝔼D(1), which may be infinite; `None` if it is not known.
    fn mean(&self) -> Option<f64> {
        None
    }

    /// The density of Π at `x` > 0, atoms apart; `None` if it is not known.
    fn levy_density(&self, _x: f64) -> Option<f64> {
        None
    }

    /// Π(x, ∞) for `x` > 0, atoms included; `None` if it is not known.
    fn tail(&self, _x: f64) -> Option<f64> {
        None
    }

    /// The logarithm of [`levy_density`](Self::levy_density). An override keeps it finite where the density underflows.
    fn ln_levy_density(&self, x: f64) -> Option<f64> {
        self.levy_density(x).map(f64::ln)
    }

    /// The logarithm of [`tail`](Self::tail). An override keeps it finite where the tail underflows.
    fn ln_tail(&self, x: f64) -> Option<f64> {
        self.tail(x).map(f64::ln)
    }

    /// The atoms of Π. Each size should also be among the [`delays`](Self::delays).
    fn atoms(&self) -> Vec<Atom> {
        Vec::new()
    }

    /// The first `count` numbers |λʲφ⁽ʲ⁾(λ)/j!|, for λ > 0. The default uses Cauchy's formula.
    fn taylor_coefficients(&self, lambda: f64, count: usize) -> Vec<Estimate> {
        probe::taylor_coefficients(&|s| self.exponent(s), lambda, count, self.exponent_error(lambda))
    }

    /// ∫e^(−sy)Π(dy) of a finite measure, to a relative accuracy that subtracting φ from the mass loses.
    /// Below 1e-280 it is too near underflow to have any digits. `None` leaves solvers to subtract.
    fn jump_transform(&self, _s: Complex64) -> Option<Complex64> {
        None
    }

    /// Writes the [`jump_transform`](Self::jump_transform) at each point, or NaN if there is none, in the manner of
    /// [`exponents`](Self::exponents).
    fn jump_transforms(&self, points: &[Complex64], values: &mut [Complex64]) {
        let at = |s: Complex64| self.jump_transform(s).unwrap_or(f64::NAN.into());
        values.iter_mut().zip(points).for_each(|(value, &s)| *value = at(s));
    }

    /// The positive aⱼ in φ(s) = φ₀(s) − Σ e^(−aⱼs)Gⱼ(s): atoms, and edges of the density.
    fn delays(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Returns φ₀(s) and writes Gⱼ(s), one for each of the [`delays`](Self::delays), for Re s > 0.
    ///
    /// A type that states delays must override this too.
    fn split_exponent(&self, s: Complex64, delayed: &mut [Complex64]) -> Complex64 {
        delayed.fill(Complex64::ZERO);
        self.exponent(s)
    }

    /// [`split_exponent`](Self::split_exponent) at each point, in the manner of [`exponents`](Self::exponents). `delayed` holds the
    /// Gⱼ of the first point, then those of the second, and so on.
    fn split_exponents(&self, points: &[Complex64], undelayed: &mut [Complex64], delayed: &mut [Complex64]) {
        split_each(self, points, undelayed, delayed);
    }

    /// A lower bound on Re φ(iω) for all ω beyond `frequency`. It ends the search for ripples of U early.
    fn damping(&self, frequency: f64) -> f64 {
        match self.analyticity() {
            Analyticity::OffNegativeAxis => self.exponent(Complex64::new(0.0, frequency)).re,
            Analyticity::RightHalfPlane => 0.0,
        }
    }

    /// Atoms that bound what the measure can do to φ at all frequencies ω ≥ `frequency`.
    ///
    /// There |φ′(iω)| ≤ Σ rate·size, and φ moves by at most Σ rate·(e^(σ·size) − 1) between iω and iω − σ, drift apart.
    /// Each atom stands for the jumps between the next smaller atom and itself, and its rate bounds their transform.
    /// A part of the measure that is smooth on the scale 1/ω needs no atom. From this bound solvers learn how long a
    /// ripple of U can last. `None` leaves them to sample φ, which is slower and can miss a faint oscillation.
    fn detail(&self, _frequency: f64) -> Option<Vec<Atom>> {
        (self.analyticity() == Analyticity::OffNegativeAxis).then(Vec::new)
    }

    /// The same where Re s = `damping` < 0, which weighs the far tail up.
    #[doc(hidden)]
    fn detail_left_of_axis(&self, frequency: f64, _damping: f64) -> Option<Vec<Atom>> {
        self.detail(frequency)
    }

    /// The highest angular frequency at which the Lévy density oscillates for several cycles, or 0.
    fn modulation(&self) -> f64 {
        0.0
    }

    /// The greatest size up to which the measure is known. Solvers refuse times beyond it.
    fn horizon(&self) -> f64 {
        f64::INFINITY
    }

    /// The leading term of φ as s → 0. The default follows from a finite mean.
    fn growth_near_zero(&self) -> Option<Growth> {
        Growth::linear(self.mean()?)
    }

    /// The leading term of φ as s → ∞. The default follows from a drift or a finite mass.
    fn growth_near_infinity(&self) -> Option<Growth> {
        Growth::linear(self.drift()).or_else(|| Growth::bounded(self.total_mass()))
    }

    /// The law of the increments, if it is one with an exact sampler.
    fn closed_form(&self) -> Option<ClosedForm> {
        None
    }

    /// The weighted terms of a sum; empty for anything else.
    fn summands(&self) -> &[(f64, Arc<dyn Subordinator>)] {
        &[]
    }
}

/// [`Subordinator::split_exponents`], point by point.
pub(crate) fn split_each<S: Subordinator + ?Sized>(
    model: &S,
    points: &[Complex64],
    undelayed: &mut [Complex64],
    delayed: &mut [Complex64],
) {
    let each = delayed.len() / points.len().max(1);
    for (index, (&s, value)) in points.iter().zip(undelayed).enumerate() {
        *value = model.split_exponent(s, &mut delayed[index * each..][..each]);
    }
}

/// Where an exponent is analytic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Analyticity {
    /// Re s > 0, as for every subordinator.
    RightHalfPlane,
    /// Off the negative real axis, with Im φ ≥ 0 above it: a complete Bernstein function. Equivalently, the Lévy
    /// density is completely monotone. U is then smooth, and contours apply.
    OffNegativeAxis,
}

/// Jumps of one size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Atom {
    size: f64,
    rate: f64,
}

impl Atom {
    /// Jumps of `size` that come at `rate`.
    pub fn new(size: f64, rate: f64) -> Self {
        Self { size, rate }
    }

    /// The size of the jumps.
    pub fn size(self) -> f64 {
        self.size
    }

    /// Their rate: the mass of the atom.
    pub fn rate(self) -> f64 {
        self.rate
    }
}

/// An exponent whose first passages can be sampled exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ClosedForm {
    /// φ(s) = weight·s^α.
    Stable {
        /// The index α.
        alpha: f64,
        /// The factor before the power.
        weight: f64,
    },
    /// φ(s) = shape·ln(1 + s/rate).
    Gamma {
        /// The shape of D(1).
        shape: f64,
        /// The rate of D(1).
        rate: f64,
    },
    /// φ(s) = δ(√(γ² + 2s) − γ).
    InverseGaussian {
        /// δ.
        delta: f64,
        /// γ.
        gamma: f64,
    },
    /// φ(s) = weight·((s + θ)^α − θ^α).
    TemperedStable {
        /// The index α.
        alpha: f64,
        /// The tempering θ > 0.
        theta: f64,
        /// The factor before the difference.
        weight: f64,
    },
}

impl ClosedForm {
    pub(crate) fn times(self, factor: f64) -> Self {
        match self {
            Self::Stable { alpha, weight } => Self::Stable { alpha, weight: weight * factor },
            Self::Gamma { shape, rate } => Self::Gamma { shape: shape * factor, rate },
            Self::InverseGaussian { delta, gamma } => Self::InverseGaussian { delta: delta * factor, gamma },
            Self::TemperedStable { alpha, theta, weight } => {
                Self::TemperedStable { alpha, theta, weight: weight * factor }
            }
        }
    }
}

/// Passes all methods, those about transforms, or the listed ones on to an inner subordinator.
macro_rules! delegate {
    ($this:ident => $inner:expr) => {
        $crate::subordinator::delegate!(transforms of $this => $inner);
        $crate::subordinator::delegate!($this => $inner;
            drift() -> f64,
            total_mass() -> f64,
            levy_density(x: f64) -> Option<f64>,
            tail(x: f64) -> Option<f64>,
            ln_levy_density(x: f64) -> Option<f64>,
            ln_tail(x: f64) -> Option<f64>,
            summands() -> &[(f64, std::sync::Arc<dyn $crate::Subordinator>)]);
    };
    (transforms of $this:ident => $inner:expr) => {
        $crate::subordinator::delegate!($this => $inner;
            exponent(s: $crate::Complex64) -> $crate::Complex64,
            exponents(points: &[$crate::Complex64], values: &mut [$crate::Complex64]) -> (),
            compensated_exponent(s: $crate::Complex64) -> Option<$crate::Complex64>,
            exponent_error(modulus: f64) -> f64,
            undelayed_error(modulus: f64) -> f64,
            detail(frequency: f64) -> Option<Vec<$crate::Atom>>,
            detail_left_of_axis(frequency: f64, damping: f64) -> Option<Vec<$crate::Atom>>,
            modulation() -> f64,
            horizon() -> f64,
            analyticity() -> $crate::Analyticity,
            tail_decay() -> f64,
            jump_rate() -> f64,
            mean() -> Option<f64>,
            atoms() -> Vec<$crate::Atom>,
            taylor_coefficients(lambda: f64, count: usize) -> Vec<$crate::Estimate>,
            jump_transform(s: $crate::Complex64) -> Option<$crate::Complex64>,
            jump_transforms(points: &[$crate::Complex64], values: &mut [$crate::Complex64]) -> (),
            delays() -> Vec<f64>,
            split_exponent(s: $crate::Complex64, delayed: &mut [$crate::Complex64]) -> $crate::Complex64,
            split_exponents(
                points: &[$crate::Complex64], undelayed: &mut [$crate::Complex64], delayed: &mut [$crate::Complex64]
            ) -> (),
            damping(frequency: f64) -> f64,
            growth_near_zero() -> Option<$crate::Growth>,
            growth_near_infinity() -> Option<$crate::Growth>,
            closed_form() -> Option<$crate::ClosedForm>);
    };
    ($this:ident => $inner:expr; $($name:ident($($arg:ident: $type:ty),*) -> $output:ty),*) => {
        $(fn $name(&self, $($arg: $type),*) -> $output {
            let $this = self;
            $inner.$name($($arg),*)
        })*
    };
}
pub(crate) use delegate;

impl<S: Subordinator + ?Sized> Subordinator for Box<S> {
    delegate!(this => **this);
}

impl<S: Subordinator + ?Sized> Subordinator for Arc<S> {
    delegate!(this => **this);
}
