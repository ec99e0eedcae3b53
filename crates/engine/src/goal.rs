//! How hard to try.

use first_passage_numerics::Tolerance;
use first_passage_toolkit::share_of;

/// The accuracy that is asked of a part of a result. A plain tolerance is both its fields.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// The quick methods go on until they meet this.
    pub aim: Tolerance,
    /// Those that take a hundred times as long are tried only if this is missed.
    pub enough: Tolerance,
}

impl Goal {
    /// A goal that is content with so many `times` its aim.
    pub fn with_leeway(aim: Tolerance, times: f64) -> Self {
        Self { aim, enough: share_of(aim, times) }
    }

    /// The goal with both tolerances changed alike.
    pub fn map(self, change: impl Fn(Tolerance) -> Tolerance) -> Self {
        Self { aim: change(self.aim), enough: change(self.enough) }
    }
}

impl From<Tolerance> for Goal {
    #[inline]
    fn from(wanted: Tolerance) -> Self {
        Self { aim: wanted, enough: wanted }
    }
}
