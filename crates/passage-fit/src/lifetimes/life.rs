//! One member of a family of lives, in closed form and under any stress. It costs far less than its subordinator.

use super::laws::{Law, Scale};
use super::records::{Ages, Group, Interval};
use crate::covariate::ln_stretch;
use crate::sample::Point;
use first_passage_toolkit::search::crossing;
use std::borrow::Cow;

/// The law of one way to fail.
pub(crate) struct Cause {
    pub(super) law: Box<dyn Law>,
    /// The logarithm of the law's unit of time under the mean stress.
    pub(super) ln_unit: f64,
    pub(super) slopes: Vec<f64>,
    /// The scale of ages under the stress at which the answers hold.
    reference: Scale,
}

impl Cause {
    pub(super) fn new(law: Box<dyn Law>, ln_unit: f64, slopes: &[f64], reference: &[f64]) -> Self {
        let reference = Scale::to_unit(ln_unit + ln_stretch(slopes, reference));
        Self { law, ln_unit, slopes: slopes.to_vec(), reference }
    }

    pub(super) fn scale(&self, stress: &[f64]) -> Scale {
        if stress.is_empty() {
            self.reference
        } else {
            Scale::to_unit(self.ln_unit + ln_stretch(&self.slopes, stress))
        }
    }
}

/// The least of the lives of some causes. Ages are under the stress at which the answers hold.
#[derive(Clone, Copy)]
pub(crate) struct Life<'a>(pub(crate) &'a [Cause]);

impl Life<'_> {
    /// The cumulative hazard −ln S.
    pub(crate) fn hazard(self, age: f64) -> f64 {
        let age = Point::new(age, 1.0);
        self.0.iter().map(|cause| cause.law.hazard(cause.reference.of(age))).sum()
    }

    /// The same but for a constant, which keeps the digits of its differences where few units live so long.
    pub(crate) fn exposure(self, age: Point) -> f64 {
        self.0.iter().map(|cause| cause.law.exposure(cause.reference.of(age))).sum()
    }

    /// [`exposure`](Self::exposure) at many ages.
    pub(crate) fn exposures(self, ages: &[Point]) -> Vec<f64> {
        let mut sums = vec![0.0; ages.len()];
        self.0.iter().for_each(|cause| cause.law.add_exposures(ages, cause.reference, &mut sums));
        sums
    }

    /// The age at which the cumulative hazard reaches `hazard`, or NaN if doubles do not hold it.
    pub(crate) fn age_at(self, hazard: f64) -> f64 {
        /// Steps that double cross the logarithms of all doubles.
        const DOUBLINGS: i32 = 11;
        let (centre, goal) = (-self.0[0].reference.ln_factor, hazard.ln());
        let excess = |offset: f64| self.hazard((centre + offset).exp()).max(0.0).ln() - goal;
        let mut near = (0.0, excess(0.0));
        let direction = if near.1 < 0.0 { 1.0 } else { -1.0 };
        for doubling in 0..DOUBLINGS {
            let offset = direction * 2f64.powi(doubling);
            let far = (offset, excess(offset));
            if (far.1 < 0.0) != (near.1 < 0.0) {
                let (low, high) = if direction > 0.0 { (near, far) } else { (far, near) };
                return (centre + crossing(excess, low, high, f64::EPSILON).1).exp();
            }
            near = far;
        }
        f64::NAN
    }

    /// The age that is as worn as `age` is under another stress.
    pub(crate) fn equivalent(self, age: Point, stress: &[f64]) -> Point {
        match self.0 {
            _ if stress.is_empty() || age.x == 0.0 => age,
            [only] => Scale::to_unit(only.reference.ln_factor - only.scale(stress).ln_factor).of(age),
            all => {
                let hazard = all.iter().map(|cause| cause.law.hazard(cause.scale(stress).of(age))).sum();
                Point::new(self.age_at(hazard), age.weight)
            }
        }
    }

    /// The records as those of one cause under one stress. If a `cause` is chosen, the others censor it.
    pub(crate) fn pooled<'a>(self, groups: &'a [Group], cause: Option<usize>) -> Cow<'a, Ages> {
        pooled(groups, cause, |age, stress| self.equivalent(age, stress))
    }
}

/// The same, with each age `moved` from its stress.
pub(super) fn pooled(
    groups: &[Group],
    cause: Option<usize>,
    moved: impl Fn(Point, &[f64]) -> Point,
) -> Cow<'_, Ages> {
    if let [Group { stress, ages }] = groups
        && stress.is_empty()
        && ages.failures.len() == 1
    {
        return Cow::Borrowed(ages);
    }
    let mut all = Ages::of_causes(1);
    for Group { stress, ages } in groups {
        let moved = |age: &Point| moved(*age, stress);
        for (own, failures) in ages.failures.iter().enumerate() {
            let is_counted = cause.is_none_or(|cause| cause == own);
            if is_counted { &mut all.failures[0] } else { &mut all.survivals }
                .extend(failures.iter().map(moved));
        }
        let interval =
            |old: &Interval| Interval { lower: moved(&old.lower), upper: moved(&old.upper), cause: 0 };
        all.intervals.extend(ages.intervals.iter().map(interval));
        all.survivals.extend(ages.survivals.iter().map(moved));
        all.entries.extend(ages.entries.iter().map(moved));
        all.new_units += ages.new_units;
    }
    Cow::Owned(all)
}
