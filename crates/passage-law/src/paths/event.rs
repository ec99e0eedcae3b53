//! The passage time together with the undershoot and the overshoot.

/// How D passes one level t.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PassageEvent {
    pub(super) time: f64,
    pub(super) undershoot: f64,
    pub(super) overshoot: f64,
}

impl PassageEvent {
    /// The passage time E(t).
    pub fn time(self) -> f64 {
        self.time
    }

    /// t − D(E(t)−): the age, in renewal theory. It is 0 if D drifts over the level.
    pub fn undershoot(self) -> f64 {
        self.undershoot
    }

    /// D(E(t)) − t: the residual life. It is 0 if D drifts over the level, and may be infinite if it exceeds 1e300.
    pub fn overshoot(self) -> f64 {
        self.overshoot
    }

    /// The same jump, seen from a level that is higher by `rise` and still within it.
    pub(super) fn raised(self, rise: f64) -> Self {
        Self { time: self.time, undershoot: self.undershoot + rise, overshoot: self.overshoot - rise }
    }
}
