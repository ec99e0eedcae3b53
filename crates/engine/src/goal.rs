//! How hard to try.

use first_passage_numerics::Tolerance;
use first_passage_toolkit::tolerance;

/// The accuracy that is asked of a part of a result. A plain tolerance is both its fields.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// The quick methods go on until they meet this.
    pub aim: Tolerance,
    /// Those that take a hundred times as long are tried only if this is missed.
    pub enough: Tolerance,
    /// Whether the same transform is wanted at many times nearby, as under an integral. Its lines are then kept.
    pub shares_lines: bool,
}

impl Goal {
    /// The quick methods alone, which aim at a tolerance.
    pub fn quick(aim: Tolerance) -> Self {
        Self { enough: tolerance(f64::MAX, f64::MAX), ..aim.into() }
    }

    /// The goal with both tolerances changed alike.
    pub fn map(self, change: impl Fn(Tolerance) -> Tolerance) -> Self {
        Self { aim: change(self.aim), enough: change(self.enough), ..self }
    }
}

impl From<Tolerance> for Goal {
    #[inline]
    fn from(wanted: Tolerance) -> Self {
        Self { aim: wanted, enough: wanted, shares_lines: false }
    }
}
