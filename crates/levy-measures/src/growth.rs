use std::cmp::Ordering;

/// The leading term of an exponent at 0 or ∞: φ(s) ≈ coefficient·s^index·(|ln s| + shift)^log_power.
///
/// ```
/// use levy_measures::{Stable, Subordinator};
/// assert_eq!(Stable::new(0.3)?.growth_near_zero().map(|g| g.index()), Some(0.3));
/// # Ok::<(), levy_measures::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Growth {
    coefficient: f64,
    index: f64,
    log_power: f64,
    log_shift: f64,
}

impl Growth {
    /// coefficient·s^index.
    pub fn power(coefficient: f64, index: f64) -> Self {
        Self { coefficient, index, log_power: 0.0, log_shift: 0.0 }
    }

    /// The same, times (|ln s| + shift)^power.
    pub fn with_logarithm(self, power: f64, shift: f64) -> Self {
        Self { log_power: power, log_shift: shift, ..self }
    }

    /// The constant factor.
    pub fn coefficient(self) -> f64 {
        self.coefficient
    }

    /// The power of s.
    pub fn index(self) -> f64 {
        self.index
    }

    /// The power of the logarithm.
    pub fn log_power(self) -> f64 {
        self.log_power
    }

    /// What is added to the logarithm.
    pub fn log_shift(self) -> f64 {
        self.log_shift
    }

    pub(crate) fn linear(slope: f64) -> Option<Self> {
        (slope > 0.0 && slope.is_finite()).then(|| Self::power(slope, 1.0))
    }

    pub(crate) fn bounded(mass: f64) -> Option<Self> {
        (mass > 0.0 && mass.is_finite()).then(|| Self::power(mass, 0.0))
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { coefficient: self.coefficient * factor, ..self }
    }

    /// The leading term of a sum. `direction` is 1 toward ∞ and −1 toward 0.
    pub(crate) fn plus(self, other: Self, direction: f64) -> Self {
        let rank = |g: Self| (direction * g.index, g.log_power);
        let (major, minor) = if rank(self).partial_cmp(&rank(other)) == Some(Ordering::Less) {
            (other, self)
        } else {
            (self, other)
        };
        if major.index != minor.index {
            major
        } else if major.log_power == minor.log_power {
            let coefficient = major.coefficient + minor.coefficient;
            let log_shift =
                (major.coefficient * major.log_shift + minor.coefficient * minor.log_shift) / coefficient;
            Self { coefficient, log_shift, ..major }
        } else if major.log_power == minor.log_power + 1.0 && major.log_power != 0.0 {
            Self {
                log_shift: major.log_shift + minor.coefficient / (major.coefficient * major.log_power),
                ..major
            }
        } else {
            major
        }
    }
}
