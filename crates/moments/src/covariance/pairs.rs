//! Cov(E(s), E(t)) = U₂(s) − ∫(U(s) − U(x))dU(t − x) over 0 ≤ x < s ≤ t.
//!
//! With a finite mean m both terms grow as s²/2m². Where that costs the tolerance, the part dt/m of dU is integrated in the
//! transform. With V = U − t/m, what is left is (U₂(s) − s²/2m² + ∫₀ˢV/m) − sV(s)/m − ∫(U(s) − U(x))dV(t − x).

use super::on_atoms::OnAtoms;
use super::smooth_row::{DEPTH, SmoothRow};
use crate::Moments;
use crate::default_tolerance::DERIVED;
use first_passage_numerics::{Estimate, Tolerance};
use first_passage_toolkit::{UNKNOWN, share_of};
use first_passage_toolkit::{examination, routes::choose};
use passage_engine::precision::UTMOST;
use passage_engine::renewal::{Centred, Density, Measure, Power, Window};
use passage_engine::{Inverse, Lazy, Transform};
use std::cell::RefCell;

/// The share of the tolerance that a covariance may take. A correlation has the errors of two variances as well.
const SHARE: f64 = 0.5;

/// What the covariances of one model share.
pub(super) struct Pairs<'a> {
    moments: &'a Moments,
    span: (f64, f64),
    least_gap: f64,
    count: usize,
    wanted: Tolerance,
    square: Inverse<Power>,
    kind: Kind,
    centred: Lazy<Option<CentredPairs>>,
}

enum Kind {
    /// The covariance is the variance at the earlier time: a pure drift, or jumps of one size.
    IndependentIncrements,
    Steps(Box<OnAtoms>),
    Continuous {
        mean: Box<Inverse<Power>>,
        measure: Box<Against<Power, Density>>,
    },
}

/// The measure under the integral.
enum Against<M, D> {
    Smooth(Inverse<D>),
    Rough(Measure<M, D>),
}

struct CentredPairs {
    excess: Inverse<Centred>,
    square: Inverse<Centred>,
    measure: Against<Centred, Centred>,
}

impl<M: Transform, D: Transform> Against<M, D> {
    /// The integral for `s` and any later time. `near_mass` bounds the measure of a stretch of length s near 0.
    fn row<'a>(
        &'a self,
        mean: &'a Inverse<Power>,
        s: f64,
        near_mass: f64,
    ) -> impl FnMut(f64) -> Estimate + 'a {
        let mut smooth = match self {
            Self::Smooth(density) => mean
                .contour_table()
                .zip(density.contour_table())
                .map(|(mean, density)| SmoothRow::new(s, mean, density, near_mass)),
            Self::Rough(_) => None,
        };
        move |t| match self {
            Self::Smooth(_) => smooth.as_mut().map_or(UNKNOWN, |row| row.integral(t - s)),
            Self::Rough(measure) => {
                let at_s = mean.at(s);
                measure.integrate(
                    |x, _| at_s - mean.at(x),
                    Window::before(t, s, [false, true]),
                    &measure.kinks[1..],
                )
            }
        }
    }
}

impl<'a> Pairs<'a> {
    /// For `count` earlier times, positive ones from `first` on, and later ones up to `last`, `least_gap` apart.
    pub(super) fn new(moments: &'a Moments, (first, last): (f64, f64), least_gap: f64, count: usize) -> Self {
        let (engine, mean) = (&moments.engine, || moments.engine.inverse(Power::MEAN, last));
        let kind = if engine.mass() == 0.0 || (engine.is_staircase() && engine.only_size().is_some()) {
            Kind::IndependentIncrements
        } else if engine.is_staircase() {
            Kind::Steps(OnAtoms::new(engine, last).into())
        } else if engine.is_smooth() {
            let density = engine.inverse(Density::of(engine), last.next_up()).tabulated(least_gap);
            let mean = mean().tabulated(first * 0.5f64.powi(DEPTH + 1));
            Kind::Continuous { mean: mean.into(), measure: Against::Smooth(density).into() }
        } else {
            let measure = Against::Rough(Measure::new(engine, first, last));
            Kind::Continuous { mean: mean().tabulated_for_integrals(first).into(), measure: measure.into() }
        };
        let square = engine.inverse(Power(2.0), last).prepared_for(first, count);
        let wanted = share_of(moments.tolerance_or(DERIVED), SHARE);
        Self {
            moments,
            span: (first, last),
            least_gap,
            count,
            wanted,
            square,
            kind,
            centred: Lazy::default(),
        }
    }

    fn centred(&self) -> Option<&CentredPairs> {
        let (engine, (first, last)) = (&self.moments.engine, self.span);
        let build = |excess: Centred| CentredPairs {
            excess: engine.inverse(excess, last).prepared_for(first, self.count),
            square: engine.inverse(excess.square(1.0), last).prepared_for(first, self.count),
            measure: match engine.is_smooth() {
                true => Against::Smooth(
                    engine.inverse(excess.density(), last.next_up()).tabulated(self.least_gap),
                ),
                false => Against::Rough(Measure::centred(engine, excess, first, last)),
            },
        };
        self.centred.get(|| Centred::mean(engine).map(build)).as_ref()
    }

    /// The centred form for `s` and any later time, if the model has one.
    fn centred_row<'b>(
        &'b self,
        mean: &'b Inverse<Power>,
        s: f64,
    ) -> Option<impl FnMut(f64) -> Estimate + 'b> {
        let centred = self.centred()?;
        let excess = centred.excess.to_tolerance(s, UTMOST);
        let elapsed = centred.excess.transform().line(&self.moments.engine, s);
        let outside = centred.square.to_tolerance(s, UTMOST) - elapsed * excess;
        let mut integral = centred.measure.row(mean, s, excess.value);
        Some(move |t| outside - integral(t))
    }

    /// The covariance of `s`, whose variance is given, with any time from it on.
    pub(super) fn row(&self, s: f64, variance: Estimate) -> impl FnMut(f64) -> Estimate {
        let square = self.square.to_tolerance(s, UTMOST);
        let (mut plain, centred) = (None, RefCell::new(None));
        move |t| match &self.kind {
            _ if t == s => variance,
            Kind::IndependentIncrements => variance,
            _ if s == 0.0 => square,
            Kind::Steps(on_atoms) => on_atoms.at(self.moments, [s, t], square, variance),
            Kind::Continuous { mean, measure } => {
                let found = square - plain.get_or_insert_with(|| measure.row(mean, s, mean.at(s).value))(t);
                // The entries of a matrix take nanoseconds.
                if self.wanted.is_met_by(found) && !examination::is_running() {
                    return found;
                }
                let centred = |_| {
                    Some(centred.borrow_mut().get_or_insert_with(|| self.centred_row(mean, s)).as_mut()?(t))
                };
                choose("covariance", &self.wanted, &[("moments", &|_| Some(found)), ("centred", &centred)])
            }
        }
    }
}
